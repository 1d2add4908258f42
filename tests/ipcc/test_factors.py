"""Factors as compilers hold them: by name, by year, negative, and between classes.

Areas are synthetic, except in the tests that take `reference`.
"""

import numpy as np
import pandas as pd
import pytest
from areas import notice
from builders import write_raster
from ipcc_tables import CO2_PER_C, RAINFOREST, areas, codes_of, gain_tc_yr, run_table

import clareira
from clareira import InputError

PRIMARY, SECONDARY, OPEN, GRASS, WOODY_GRASS, BARE = range(1, 7)
CATEGORIES = {
    "forest_land": [PRIMARY, SECONDARY, OPEN],
    "secondary": [SECONDARY],
    "grassland": [GRASS, WOODY_GRASS],
    "other_land": [BARE],
}
STOCKS = pd.DataFrame(
    [
        (PRIMARY, 70, 4),
        (SECONDARY, 60, 2),
        (OPEN, 40, 1),
        (GRASS, 5, None),
        (WOODY_GRASS, 20, 10),
    ],
    columns=["class", "density_tc_ha", "regrowth_tc_ha_yr"],
)
DIFFERENCE = {"between_classes": "difference"}
MANAGED = {"managed_forest": True}


def factors(header, *rows):
    return {"table": pd.DataFrame(rows, columns=header.split())}


def run_hectare(folder, codes, ipcc, carbon, as_table=False, years=None, **sections):
    """One hectare that has these codes, by default in the years from 2000."""
    years = years or range(2000, 2000 + len(codes))
    if as_table:
        table = areas(*zip(years, years[1:], codes, codes[1:], [1] * len(codes), strict=False))
        return run_table(table, ipcc, categories=CATEGORIES, carbon=carbon, **sections)
    maps = [
        {"path": write_raster(folder / f"{year}.tif", [[code]]), "year": year}
        for year, code in zip(years, codes, strict=True)
    ]
    inventory = {"inventory": {"method": "ipcc"}, "maps": maps, "categories": CATEGORIES}
    return clareira.run(inventory | {"ipcc": RAINFOREST | ipcc, "carbon": carbon} | sections)


def test_the_narrowest_name_gives_the_value(tmp_path):
    file = tmp_path / "fatores.csv"
    file.write_text("classe;density_tc_ha\nFloresta;100\nforest;150\nfloresta secundária;60\n7;1,5")
    uses = ["forest", "secondary_forest", "degraded_forest", "planted_forest", 7]
    table = areas(*((2000 + n, 2001 + n, use, "other_land", 1) for n, use in enumerate(uses)))
    degradation = {"degradation_loss_pct": 20, "degradation_recovery_yr": 5}
    results = run_table(table, degradation, carbon={"table": file}, categories={"forest_land": [7]})
    assert gain_tc_yr(results, "biomass") == pytest.approx([-150, -60, -120, -100, -1.5])
    lines = results.factors.query("source == 'fatores.csv' and applied_to == 'use_before'")
    named = lines.dropna(subset="use").set_index("use")["value"].to_dict()
    assert named == {"forest": 150, "secondary_forest": 60, "forest_land": 100}


def test_a_named_forest_leaves_its_own_soil():
    carbon = factors("class soil_tc_ha", ("forest", 80), ("planted_forest", 60), ("grassland", 50))
    table = areas(
        (2000, 2001, "planted_forest", "grassland", 20), (2000, 2001, "forest", "grassland", 2)
    )
    assert gain_tc_yr(run_table(table, carbon=carbon), "soil") == pytest.approx([-10 - 3])


@pytest.mark.parametrize("as_table", [False, True])
def test_years_are_interpolated_and_err_as_one(tmp_path, as_table):
    carbon = factors(
        "class year old_growth_tc_ha_yr density_tc_ha",
        ("forest", 2006, 5, None),
        ("forest", 2002, 1, None),
        ("forest", None, None, 100),
    )
    carbon["regrowth_se_pct"] = 10
    years = [2000, 2001, 2002, 2005, 2008]
    results = run_hectare(tmp_path, [PRIMARY] * 5, MANAGED, carbon, as_table, years)
    assert gain_tc_yr(results, "biomass") == pytest.approx([1, 1, (2 + 3 + 4) / 3, 5])
    assert results.cumulative["net_se_tco2"].item() == pytest.approx(2.6 * CO2_PER_C)
    results.write(tmp_path / "out")
    lines = clareira.open_results(tmp_path / "out").factors
    assert lines["year"].tolist() == list(range(2001, 2009))
    assert lines["value"].tolist() == [1, 1, 2, 3, 4, 5, 5, 5]
    assert lines["source"].str.contains("other years").tolist() == [1, 0, 1, 1, 1, 0, 1, 1]


@pytest.mark.parametrize("kept", ["lost", "kept"])
def test_new_forest_loses_what_it_gained_and_kept(tmp_path, kept):
    carbon = factors(
        "class year regrowth_tc_ha_yr litter_tc_ha density_tc_ha",
        (SECONDARY, 2001, 1, 20, None),
        (SECONDARY, 2004, 7, 80, None),
        (WOODY_GRASS, None, None, None, 20),
    )
    codes = [WOODY_GRASS, SECONDARY, SECONDARY, SECONDARY, BARE]
    results = run_hectare(tmp_path, codes, {"biomass_before_forest": kept}, carbon)
    expected = {"lost": [1 - 20, 3, 5, -9], "kept": [1, 3, 5, -29]}
    assert gain_tc_yr(results, "biomass") == pytest.approx(expected[kept])
    assert gain_tc_yr(results, "litter") == pytest.approx([1, 2, 3, -6])
    means = results.factors.query("applied_to == 'past_years'").set_index("factor")["value"]
    assert means.to_dict() == {"regrowth_tc_ha_yr": 3, "litter_tc_ha": 40}
    assert "litter_tc_ha" in notice(results, "stocks-by-year")


def test_a_perennial_crop_grows_by_year_up_to_its_stock():
    carbon = factors(
        "class year regrowth_tc_ha_yr density_tc_ha",
        ("perennial_crop", 2001, 1, 6),
        ("perennial_crop", 2003, 5, 6),
    )
    uses = ["other_land", *["perennial_crop"] * 4, "other_land"]
    table = areas(*((2000 + n, 2001 + n, uses[n], uses[n + 1], 1) for n in range(5)))
    results = run_table(table, {"perennial_crop": "orchard"}, carbon=carbon)
    assert gain_tc_yr(results, "biomass") == pytest.approx([1, 3, 2, 0, -6])


@pytest.mark.parametrize("last", [PRIMARY, BARE])
def test_shrinking_forest_loses_no_more_than_it_holds(tmp_path, last):
    carbon = factors("class density_tc_ha old_growth_tc_ha_yr", ("forest", 10, -4))
    results = run_hectare(tmp_path, [PRIMARY] * 3 + [last] * 2, MANAGED, carbon)
    assert gain_tc_yr(results, "biomass") == pytest.approx([-4, -4, -2, 0])
    assert results.total["removal_tco2_yr"].eq(0).all()
    assert "stock-used-up" in codes_of(results)


def test_new_forest_that_shrinks_later_ends_with_nothing(tmp_path):
    carbon = factors("class regrowth_tc_ha_yr old_growth_tc_ha_yr", ("forest", 1, -8))
    years = [2000, 2001, 2020, 2022, 2024, 2025]
    codes = [BARE, *[SECONDARY] * 4, BARE]
    results = run_hectare(tmp_path, codes, MANAGED, carbon, years=years)
    assert gain_tc_yr(results, "biomass") == pytest.approx([1, 1, -8, -4 / 2, 0])


@pytest.mark.parametrize("as_table", [False, True])
@pytest.mark.parametrize(
    ("codes", "expected"),
    [
        ([PRIMARY, SECONDARY, *[PRIMARY] * 4, BARE], [-10, 4, 4, 2, 0, -70]),
        ([OPEN, PRIMARY, PRIMARY, OPEN, PRIMARY, BARE], [4, 4, -8, 4, -44]),
        ([WOODY_GRASS, GRASS, WOODY_GRASS, WOODY_GRASS, WOODY_GRASS], [-15, 10, 5, 0]),
    ],
)
def test_land_books_the_difference_between_classes(tmp_path, codes, expected, as_table):
    results = run_hectare(tmp_path, codes, DIFFERENCE, {"table": STOCKS}, as_table)
    assert gain_tc_yr(results, "biomass") == pytest.approx(expected)
    assert "changes-of-class" not in codes_of(results)


def test_a_third_class_completes_the_gain_with_a_notice(tmp_path):
    codes = [OPEN, PRIMARY, SECONDARY, BARE]
    results = run_hectare(tmp_path, codes, DIFFERENCE, {"table": STOCKS})
    assert gain_tc_yr(results, "biomass") == pytest.approx([4, 16, -60])
    assert "16 t C" in notice(results, "difference-gained-early")


def test_a_difference_needs_no_rule_of_degradation_and_can_be_given_back(tmp_path):
    carbon = factors(
        "class density_tc_ha density_se_tc_ha regrowth_tc_ha_yr",
        ("forest_land", 150, 4, 30),
        ("degraded_forest", 100, 3, None),
    )
    table = areas(
        (2000, 2001, "forest", "degraded_forest", 3),
        (2000, 2001, "degraded_forest", "forest", 1),
        (2001, 2003, "forest", "forest", 1),
    )
    results = run_table(table, DIFFERENCE, carbon=carbon)
    assert gain_tc_yr(results, "biomass") == pytest.approx([-150 + 30, 20 / 2])
    # Two hectares more end with the lower stock.
    assert results.cumulative["net_se_tco2"].item() == pytest.approx(2 * 5 * CO2_PER_C)
    results.write(tmp_path / "out")
    again = run_table(tmp_path / "out" / "transitions.csv", DIFFERENCE)
    assert gain_tc_yr(again, "biomass") == pytest.approx([-120, 10])


def test_stocks_that_cannot_be_booked_as_given_are_told():
    carbon = factors(
        "class density_tc_ha", ("forest", 90), ("cropland", 3), ("rice", 5), ("wetlands", 8)
    )
    table = areas(
        (2000, 2001, "forest", "planted_forest", 1),
        (2000, 2001, "cropland", "rice", 2),
        (2000, 2001, "wetlands", "other_land", 3),
    )
    results = run_table(table, DIFFERENCE, carbon=carbon)
    assert notice(results, "difference-not-booked").startswith("1.0 ha")
    assert notice(results, "difference-at-once").startswith("2.0 ha")
    assert notice(results, "density-not-counted").startswith("3.0 ha")


def test_a_class_with_a_stock_in_other_zones_only_is_refused():
    carbon = factors(
        "region class density_tc_ha", (None, "forest", 90), ("north", "secondary_forest", 40)
    )
    table = areas((2000, 2001, "forest", "secondary_forest", 1)).assign(region="south")
    with pytest.raises(InputError, match="south"):
        run_table(table, DIFFERENCE, carbon=carbon)


def test_a_gain_of_difference_takes_the_place_of_old_growth(tmp_path):
    carbon = {"table": STOCKS.assign(old_growth_tc_ha_yr=1)}
    harvest = pd.DataFrame({"year": [2001], "fuelwood_parts_m3": 1, "wood_density_t_m3": 1})
    ipcc = DIFFERENCE | MANAGED | {"harvest": harvest}
    results = run_hectare(tmp_path, [SECONDARY, *[PRIMARY] * 4], ipcc, carbon)
    assert gain_tc_yr(results, "biomass") == pytest.approx([4 - 0.47, 4, 2 + 0.5, 1])


@pytest.mark.parametrize(
    ("method", "header", "rows", "words"),
    [
        ("gain-loss", "year density_tc_ha", [(2000, 1), (2010, 2)], "several years"),
        ("gain-loss", "class density_tc_ha", [("forest", 1)], "Write the map codes"),
        ("ipcc", "class density_tc_ha", [("grasland", 1)], "grassland"),
        ("ipcc", "year density_tc_ha", [(2000, 1), (None, 2)], "Give this row a year"),
        ("ipcc", "year density_tc_ha", [(2000, 1), (2000, 2)], 'year "2000"'),
        ("ipcc", "class density_tc_ha", [("campo", 1), ("grassland", 2)], 'class "grassland"'),
        ("ipcc", "regrowth_tc_ha_yr", [(-1,)], "old_growth_tc_ha_yr"),
    ],
)
def test_a_table_that_cannot_be_followed_is_refused(method, header, rows, words):
    table = areas((2000, 2001, "forest", "other_land" if method == "ipcc" else "cleared", 1))
    sections = {"inventory": {"method": method}, "transitions": {"table": table}}
    with pytest.raises(InputError, match=words):
        clareira.run(sections | {"carbon": factors(header, *rows)})


def test_a_zone_layer_may_be_called_year(tmp_path):
    zones = {"year": {"path": write_raster(tmp_path / "planted.tif", [[90]])}}
    carbon = factors("year density_tc_ha", (90, 30), (2001, 90))
    results = run_hectare(tmp_path, [PRIMARY, BARE], {}, carbon, zones=zones)
    assert gain_tc_yr(results, "biomass") == pytest.approx([-30])


def test_the_twelve_strata_of_ex_act(reference):
    strata = pd.read_csv(reference / "submission" / "exact_forest_to_cropland.csv")
    keys = ["climate", "ecological_zone", "continent", "soil", "area_ha"]
    land = strata[keys].assign(stratum=[f"s{number:02}" for number in strata.index])
    cleared = land.assign(start=2000, end=2001, **{"from": "forest", "to": "cropland"})
    later = land.assign(start=2001, end=2020, **{"from": "cropland", "to": "cropland"})
    table = pd.concat([cleared, later])
    results = clareira.run({"inventory": {"method": "ipcc"}, "transitions": {"table": table}})
    rows = results.by("stratum")
    pools = rows.filter(like="_tco2_yr").mul(rows["end"] - rows["start"], axis=0)
    tonnes = pools.groupby(rows["stratum"]).sum()
    found = {
        "biomass": tonnes["biomass_tco2_yr"],
        "dom": tonnes["dead_wood_tco2_yr"] + tonnes["litter_tco2_yr"],
        "soil": tonnes["soil_tco2_yr"],
    }
    assert len(tonnes) == 12
    for pool, tco2 in found.items():
        assert tco2.tolist() == pytest.approx(strata[f"exact_{pool}_tco2"].tolist(), abs=0.1)


def test_fijis_afforestation_but_for_its_first_half_year(reference):
    published = pd.read_csv(reference / "submission" / "fiji_published.csv")
    published = published.query("quantity == 'afforestation'")["value"]
    planted_ha, rate = 2882.668597, 2.628288
    table = areas(*((year, year + 1, 3, 1, planted_ha) for year in range(2018, 2024)))
    results = run_table(
        table.assign(elevation="lowland"),
        {"biomass_before_forest": "kept"},
        categories={"forest_land": [1], "grassland": [3]},
        carbon={"table": reference / "submission" / "fiji_carbon.csv"},
    )
    half_year_tco2 = planted_ha * rate / 2 * CO2_PER_C
    assert np.allclose(results.total["net_tco2_yr"] + half_year_tco2, published, rtol=1e-5)


def test_italys_converted_land_from_its_factors_by_year(reference):
    """The factors are those that its tables imply: each pool's tonnes over its hectares."""
    folder = reference / "submission"
    published = pd.read_csv(folder / "italy_published_4A_4F.csv", index_col=["code", "year"])
    published = published.apply(pd.to_numeric, errors="coerce").query("year >= 2009")
    codes = ("4.A.2.b.", "4.C.2.b.", "4.E.2.a.")
    new_forest, new_grass, lost_forest = (published.loc[code] for code in codes)
    table = pd.read_csv(folder / "italy_tier2_areas.csv")
    cleared_ha = table[(table["from"] == 1) & (table["to"] == 5)].set_index("end")["area_ha"]
    of_forest = new_forest.div(new_forest["area_kha"], axis=0)
    grass_tc_ha = 78.09
    forest = {
        "density_tc_ha": -1000 * lost_forest["loss_ktc"] / cleared_ha[lost_forest.index],
        "regrowth_tc_ha_yr": of_forest["gain_ktc"] + of_forest["loss_ktc"],
        "dead_wood_tc_ha": 20 * of_forest["dead_wood_ktc"],
        "litter_tc_ha": 20 * of_forest["litter_ktc"],
        "soil_tc_ha": grass_tc_ha + 20 * of_forest["mineral_ktc"],
    }
    crops = {"soil_tc_ha": grass_tc_ha - 20 * new_grass["mineral_ktc"] / new_grass["area_kha"]}
    grass = {"soil_tc_ha": pd.Series({2009: grass_tc_ha})}
    by_name = {"forest_land": forest, "cropland": crops, "grassland": grass}
    carbon = pd.concat(
        {name: pd.DataFrame(values) for name, values in by_name.items()}, names=["class", "year"]
    )
    names = dict(enumerate([*by_name, "wetlands", "settlements", "other_land"], start=1))
    results = run_table(
        table.replace({"from": names, "to": names}),
        {
            "climate": "warm temperate dry",
            "soil": "HAC",
            "continent": "Europe",
            "biomass_before_forest": "kept",
        },
        report_from=2009,
        carbon={"table": carbon},
    )
    rows = results.by("land_category").set_index(["land_category", "former_category"]).sort_index()

    def kilotonnes(category, former, column):
        return (rows.loc[category, former].sort_values("end")[column] / 1000).tolist()

    def near(expected):
        return pytest.approx(expected.tolist(), rel=1e-4)

    assert kilotonnes("forest_land", "grassland", "net_tco2_yr") == near(new_forest["net_ktco2"])
    soil_kt = -CO2_PER_C * new_grass["mineral_ktc"]
    assert kilotonnes("grassland", "cropland", "soil_tco2_yr") == near(soil_kt)
    biomass_kt = -CO2_PER_C * lost_forest["loss_ktc"]
    assert kilotonnes("settlements", "forest_land", "biomass_tco2_yr") == near(biomass_kt)
