import pandas as pd
import pytest

from clareira.errors import InputError
from clareira.inputs.inventory_file import load_inventory
from clareira.sources import estimate_sources, laboratory_factors

HEADER = "state,year,area_ha,density_tc_ha"


def by_gas(results, column="emission_t"):
    return results.totals(["gas"]).set_index("gas")[column]


def test_the_sample_gives_the_published_hectare(samples):
    results = estimate_sources(load_inventory(samples / "fire/inventory.toml"))
    published_kg = {"CO2": 117_000, "CO": 8_100, "CH4": 675, "NMHC": 407, "PM2.5": 354}
    found = by_gas(results) * 1000
    assert found[list(published_kg)].to_dict() == pytest.approx(published_kg, rel=0.006)
    assert set(found.index) == {*published_kg, "N2O", "NOx"}
    assert set(by_gas(results, "co2e_t").dropna().index) == {"CO2", "CH4", "N2O"}
    means = results.tables["fire_burn_means"].set_index("gas")["ef_g_per_kg"].to_dict()
    assert means == pytest.approx({"CO2": 1613, "CO": 37.03, "NOx": 2.78, "UHC": 6.61}, rel=0.006)


@pytest.mark.parametrize("dropped", [[], ["water_ppmv"]])
def test_all_24_laboratory_factors(reference, dropped):
    burns = pd.read_csv(reference / "biomass_burning/burns.csv").drop(columns=dropped)
    found = laboratory_factors(burns)
    published = pd.read_csv(reference / "biomass_burning/published_factors.csv")
    assert len(found) == 24
    assert found["gas"].str.lower().tolist() == published["gas"].tolist()
    assert found["ef_g_per_kg"].tolist() == pytest.approx(published["ef_g_per_kg"], rel=0.004)


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("final_mass_kg", 9, "row 3: no dry mass"),
        ("moisture_pct", 110, "row 3: moisture_pct is 110"),
        ("co_mean_ppmv", 0, "row 3: co_mean_ppmv is below"),
        ("gas_volume_m3", None, "row 3: it has no gas_volume_m3"),
    ],
)
def test_an_impossible_burn_is_named(samples, column, value, message):
    burns = pd.read_csv(samples / "fire/burns.csv")
    burns.loc[1, column] = value
    with pytest.raises(InputError, match=message):
        laboratory_factors(burns)


@pytest.mark.parametrize(
    ("gwp", "methane", "nitrous"),
    [("SAR", 21, 310), ("AR4", 25, 298), ("AR5", 28, 265), ("AR6", 27.9, 273)],
)
def test_warming_potentials(estimate, csv, gwp, methane, nitrous):
    results = estimate(gwp, fire={"table": csv("a.csv", HEADER, "MT,2020,1,100")})
    ratio = (by_gas(results, "co2e_t") / by_gas(results)).dropna().to_dict()
    assert ratio == pytest.approx({"CO2": 1, "CH4": methane, "N2O": nitrous})


def test_fires_of_one_region_add_up_and_a_row_may_have_its_own_share(estimate, csv, heard):
    table = csv("a.csv", "uf,ano,area_ha,burnt_pct", "MT,2020,10,100", "mato grosso,2020,10,")
    fire = {"table": table, "density_tc_ha": 50, "burnt_pct": 20, "carbon_pct": 50}
    results = estimate(fire=fire)
    assert by_gas(results)["CH4"] == pytest.approx((1000 + 200) * 9.2 / 1000)
    assert set(results.table["region"]) == {"MT"}
    assert not heard()


def test_own_factors_replace_only_their_gas_and_region(estimate, csv):
    table = csv("a.csv", "biome,year,area_ha", "cerrado,2020,1", "AMAZONIA,2020,1")
    factors = csv("f.csv", "biome,gas,ef_g_per_kg", "Cerrado,ch4,2.3")
    fire = {"table": table, "density_tc_ha": 480, "burnt_pct": 100, "factors": factors}
    tonnes = estimate(fire=fire).table.set_index(["region", "gas"])["emission_t"]
    assert tonnes["Cerrado", "CH4"] == pytest.approx(2.3)
    assert tonnes["Amazônia", "CH4"] == pytest.approx(9.2)
    assert tonnes["Cerrado", "CO"] == pytest.approx(111.3)


def test_factors_that_fit_nothing_and_the_default_share_are_noticed(estimate, csv, heard):
    factors = csv("f.csv", "biome,gas,ef_g_per_kg", "Cerrado,CH4,2.3")
    estimate(fire={"table": csv("a.csv", HEADER, "MT,2020,1,100"), "factors": factors})
    assert set(heard()) == {"factors-unused", "fire-burnt-share"}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("MT,2020,-1,100,5", "row 2: -1 is negative"),
        ("MT,2020,1,100,105", "row 2: burnt_pct is 105"),
        ("MT,2020,1,,5", "row 2: it has no density_tc_ha"),
        ("Mato Groso,2020,1,100,5", 'row 2: "Mato Groso" is not a known region. Did you mean'),
        ("MT,,1,100,5", "row 2: it has no year"),
    ],
)
def test_bad_rows_are_named(estimate, csv, row, message):
    with pytest.raises(InputError, match=message):
        estimate(fire={"table": csv("a.csv", f"{HEADER},burnt_pct", row)})


def test_a_total_beside_its_categories_is_skipped(estimate, csv):
    rows = [
        f"{name},MT,2020,{ha},480" for name, ha in [("Total", 3), ("forest", 1), ("savanna", 2)]
    ]
    fire = {"table": csv("a.csv", f"category,{HEADER}", *rows), "burnt_pct": 100}
    assert by_gas(estimate(fire=fire))["CH4"] == pytest.approx(3 * 9.2)


def test_a_fraction_in_place_of_a_percentage_is_noticed(estimate, csv, heard):
    estimate(fire={"table": csv("a.csv", HEADER, "MT,2020,1,100"), "burnt_pct": 0.239})
    assert "fire-share-small" in heard()


def test_fire_needs_areas(estimate):
    with pytest.raises(InputError, match="has no areas"):
        estimate(fire={})
