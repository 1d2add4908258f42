import pandas as pd
import pytest

from clareira.errors import InputError
from clareira.inputs.inventory_file import load_inventory
from clareira.sources import estimate_sources

LAST_DIGIT_GG = 0.00005 + 1e-9
PRODUCTION = "crop,year,state,production_t"
BURNED = "crop,year,state,burned_fraction"


def misses(table, published, reference):
    """Which published values, of states, regions or the country, the table does not meet."""
    regions = pd.read_csv(reference / "crop_burning/states.csv").set_index("state")["region"]
    rows = table.rename(columns={"category": "crop"})
    rows = pd.concat([rows, rows.assign(crop="total")], ignore_index=True)
    places = (rows["region"], rows["region"].map(regions), "brazil")
    rows = pd.concat(rows.assign(region=place) for place in places)
    found = rows.groupby(["crop", "year", "region", "gas"])["emission_t"].sum() / 1000
    published = pd.read_csv(reference / f"crop_burning/published_{published}.csv")
    published = published.rename(columns={"state": "region"}).set_index(found.index.names)
    return ~((found.reindex(published.index) - published["emission_gg"]).abs() <= LAST_DIGIT_GG)


def test_all_792_values_when_sao_paulo_burns_all_its_cane(estimate, samples, reference):
    burned = pd.read_csv(samples / "crop_burning/fraction_burned.csv")
    burned.loc[burned.eval("crop == 'sugar_cane' & state == 'SP'"), "burned_fraction"] = 1
    section = {"production": samples / "crop_burning/production.csv", "burned": burned}
    missed = misses(estimate(crop_burning=section).table, "emissions_by_region", reference)
    assert (len(missed), missed.sum()) == (792, 0)


def test_the_sample_follows_the_worksheets(samples, reference):
    table = estimate_sources(load_inventory(samples / "crop_burning/inventory.toml")).table
    assert misses(table, "emissions_by_state", reference).tolist() == [False] * 1323
    assert misses(table, "worksheet_totals_1996", reference).tolist() == [False] * 8
    missed = misses(table, "emissions_by_region", reference)
    assert [year for _, year, _, _ in missed.index[missed]] == [1996] * 16


def test_the_published_example_with_one_share_for_everywhere(estimate, csv):
    production = csv("p.csv", "cultura;UF;1990", "Cana-de-açúcar;São Paulo;137.835.000")
    burned = csv("b.csv", "crop,burned_fraction", "sugar_cane,1")
    table = estimate(crop_burning={"production": production, "burned": burned}).table
    assert table.set_index("gas")["emission_t"][["CH4", "N2O", "NOx"]].tolist() == pytest.approx(
        [61_337.8, 3_026.1, 109_372.0], abs=0.05
    )
    assert list(table) == ["source", "category", "region", "year", "gas", "emission_t", "co2e_t"]


def test_parameters_are_replaced_cell_by_cell(estimate, csv):
    section = {
        "production": csv("p.csv", PRODUCTION, "cotton,2000,GO,1000"),
        "burned": csv("b.csv", "state,2000", "GO,0.5"),
        "crop_parameters": csv("c.csv", "crop,dry_residue_t_per_t_product", "cotton,2"),
        "gas_factors": csv("g.csv", "gas,emission_ratio_t_per_t_element", "CH4,0.003"),
    }
    tonnes = estimate(crop_burning=section).table.set_index("gas")["emission_t"]
    carbon_t = 1000 * 2 * 0.5 * 0.9 * 0.45
    assert tonnes["CH4"] == pytest.approx(carbon_t * 0.003 * 16 / 12)
    assert tonnes["CO"] == pytest.approx(carbon_t * 0.06 * 28 / 12)


@pytest.mark.parametrize(
    ("production", "burned", "message"),
    [
        (["coton,2000,GO,1"], [], r'p.csv, row 2: "coton" is not known. Did you mean "cotton"'),
        (["cotton,2000,XX,1"], [], r'p.csv, row 2: "XX" is not a known region'),
        (["cotton,2000,GO,-5"], [], r"p.csv, row 2: -5 is negative"),
        (["cotton,2001,GO,1"], [], r"p.csv, row 2: there is no burned_fraction .* GO in 2001"),
        (["cotton,2000,GO,1", "cotton,2000,Goiás,1"], [], r"row 2 and .*row 3 both give"),
        (["cotton,2000,GO,1"], ["cotton,2000,SP,1.5"], r"b.csv, row 3: burned_fraction is 1.5"),
        (["cotton,2000,GO,1"], ["wheat,2000,SP,1"], r'b.csv, row 3: "wheat" is not a known crop'),
        (["cotton,2000,GO,1"], ["cotton,2000,52,1"], r"row 2 and .*row 3 give values for the same"),
    ],
)
def test_bad_rows_are_named(estimate, csv, production, burned, message):
    section = {
        "production": csv("p.csv", PRODUCTION, *production),
        "burned": csv("b.csv", BURNED, "cotton,2000,GO,0.5", *burned),
    }
    with pytest.raises(InputError, match=message):
        estimate(crop_burning=section)


def test_regions_outside_brazil_are_declared(estimate, csv):
    section = {
        "production": csv("p.csv", "crop,year,region,production_t", "cotton,2000,santa cruz,1"),
        "burned": csv("b.csv", "burned_fraction", "1"),
    }
    assert set(estimate(crop_burning=section, regions=["Santa Cruz"]).table["region"]) == {
        "Santa Cruz"
    }


def test_planted_hectares_from_sidra_are_never_taken_for_tonnes(estimate, csv, data):
    header = (
        "crop,dry_residue_t_per_t_product,oxidised_fraction,carbon_t_per_t_dry_matter,"
        "nitrogen_t_per_t_carbon,yield_t_per_ha"
    )
    section = {
        "production": data / "statistics/tabela1612.csv",
        "burned": csv("b.csv", "state,burned_fraction", "RS,0.1"),
        "crop_parameters": csv("c.csv", header, "arroz,1,1,0.4,0.01,"),
        "leave_out": ["milho", "Soja (em grão)"],
    }
    with pytest.raises(InputError, match="row 6: arroz is in hectares"):
        estimate(crop_burning=section)
    csv("c.csv", header, "arroz,1,1,0.4,0.01,8")
    tonnes = estimate(crop_burning=section).table.set_index(["region", "gas"])["emission_t"]
    assert tonnes["Aceguá (RS)", "CH4"] == pytest.approx(8249 * 8 * 0.1 * 0.4 * 0.005 * 16 / 12)
