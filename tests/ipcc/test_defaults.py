"""The Tier 1 defaults and the user's values. Each pixel is a hectare, and all maps are synthetic.

Expected values are hand arithmetic on the figures of the IPCC's tables.
"""

from math import hypot

import numpy as np
import pandas as pd
import pytest
from builders import EQUAL_AREA, part_count, pixel_box, write_polygons, write_raster
from places import crs_at

import clareira
from clareira.checks import check_inventory
from clareira.errors import InputError
from clareira.inputs.inventory_file import load_inventory
from clareira.ipcc.carbon.figures import find_figure
from clareira.ipcc.gases.defaults import gas_factors
from clareira.overlay import counted_table, spill
from clareira.study import Study

CO2 = 44 / 12
FOREST, PLANTED, CROP, SOY, PALM, GRASS, WATER, TOWN, BARE = 3, 9, 19, 39, 35, 15, 33, 24, 23
ROCK = 29
CODES = {"forest_land": [FOREST, PLANTED], "planted": [PLANTED], "cropland": [CROP, SOY, PALM]}
CODES |= {"perennial": [PALM], "grassland": [GRASS], "wetlands": [WATER]}
CODES |= {"settlements": [TOWN], "other_land": [BARE, ROCK]}
AMAZON = {"climate": "tropical wet", "soil": "LAC", "continent": "Americas"}
CRS_OF_CONTINENT = {
    **dict.fromkeys(["Asia", "asia", "Ásia"], crs_at(105, 15)),
    "Oceania": crs_at(145, -7),
    "North America": crs_at(-85, 45),
    "Europe": crs_at(8, 53),
}
RAINFOREST = 307.1 * 1.221 * 0.47
RAINFOREST_SE = RAINFOREST * hypot(104.9 / 307.1, 0.036 / 1.221, 0.05 / 3.92 / 0.47)


@pytest.fixture
def inventory(tmp_path):
    def make(*maps, ipcc=AMAZON, method="ipcc", step=1, **sections):
        crs = CRS_OF_CONTINENT.get(ipcc.get("continent"), EQUAL_AREA)
        entries = [
            {"path": write_raster(tmp_path / f"{n}.tif", [codes], crs=crs), "year": 2000 + n * step}
            for n, codes in enumerate(maps)
        ]
        found = {"inventory": {"method": method}, "maps": entries, "ipcc": ipcc}
        if method in ("ipcc", "stock-difference"):
            found["categories"] = CODES
        else:
            found["legend"] = {"forest": [FOREST], "cleared": [CROP, GRASS]}
        return found | sections

    return make


@pytest.fixture
def layer(tmp_path):
    def make(*names):
        """A zone for each pixel, from the left."""
        boxes = [pixel_box(n, 0, n + 1, 1) for n in range(len(names))]
        path = write_polygons(tmp_path / f"{names[0]}.gpkg", boxes, name=list(names))
        return {"path": path, "field": "name"}

    return make


def carbon_lost(results, pool="net"):
    """In tC a year, by period."""
    return (results.total[f"{pool}_tco2_yr"] / CO2).tolist()


def notice(results, code):
    return " ".join(str(found) for found in results.notices if found.code == code)


def factor(results, name, applied_to):
    lines = results.factors.query("factor == @name and applied_to == @applied_to")
    assert len(lines) == 1
    return lines.iloc[0]


def test_all_pools_together(inventory):
    results = clareira.run(inventory([FOREST] * 1000, *[[CROP] * 1000] * 21))
    net = results.total["net_tco2_yr"].tolist()
    assert net[0] == pytest.approx(702_451, abs=0.5)
    assert net[1:] == pytest.approx([1620.67] * 19 + [0], abs=0.005)


def test_errors_reach_the_interval(inventory):
    results = clareira.run(inventory([FOREST] * 2, [CROP] * 2, [CROP] * 2))
    of_soil = hypot(52 * 0.17 * 0.06 / 1.96, 52 * 0.83 * 0.11 / 1.96) / 20
    of_dead_matter = hypot(218.9 - 0.6, 16.4 - 2.1) / 3.92
    first_year = hypot(RAINFOREST_SE, of_dead_matter, 4.7 * 0.75 / 1.96, of_soil)
    assert carbon_lost(results, "net_se") == pytest.approx([2 * first_year, 2 * of_soil], rel=1e-5)


def test_a_default_is_one_draw_wherever_it_is_used(inventory):
    """What is lost here is gained there, so every error cancels."""
    results = clareira.run(inventory([CROP, GRASS], [GRASS, CROP]))
    assert carbon_lost(results, "net_se") == pytest.approx([0], abs=1e-6)


def test_errors_of_defaults_do_not_hide_that_a_density_has_none(inventory):
    results = clareira.run(inventory([FOREST], [CROP], carbon={"density_tc_ha": 150}))
    notes = results.tables()["uncertainty"].set_index("cause")["note"]
    (biomass,), (wood,), (litter,) = (
        carbon_lost(results, pool) for pool in ("biomass", "dead_wood", "litter")
    )
    # The defaults give the dead matter and the crop. The forest's 150 tC have no error.
    known = wood + litter + (150 - biomass)
    assert f"declared for only {known / (known + 150):.1%}" in notes["densities"]
    assert known < 30


def test_factors_name_each_figure(inventory, tmp_path):
    results = clareira.run(inventory([FOREST] * 3, [CROP] * 3, step=5))
    biomass = factor(results, "above_ground_biomass", "use_before")
    assert biomass[["value", "se", "area_ha"]].tolist() == pytest.approx([307.1, 104.9, 3])
    assert biomass[["ecological_zone", "source"]].tolist() == [
        "tropical rainforest",
        "IPCC 2019, table 4.7",
    ]
    assert factor(results, "density_tc_ha", "use_before")["value"] == pytest.approx(RAINFOREST)
    assert factor(results, "root_ratio", "use_before")["value"] == 0.221
    # A fifth of the land changes in each year, so its soil changes for 3 years on average.
    reference = factor(results, "soil_reference", "soil_after")
    assert reference[["value", "se", "area_ha"]].tolist() == pytest.approx(
        [52, 52 * 0.06 / 1.96, 9]
    )
    results.write(tmp_path / "out")
    pd.testing.assert_frame_equal(clareira.open_results(tmp_path / "out").factors, results.factors)


@pytest.mark.parametrize(
    ("keys", "biomass_t_ha", "ratio", "table"),
    [
        ({"climate": 1, "continent": "asia"}, 433.5, 0.345, "2019, table 4.7"),
        (
            {"climate": "Tropical_Montane", "continent": "Ásia", "forest_status": "secondary"},
            66.4,
            0.322,
            "2019, table 4.7",
        ),
        ({"climate": "tropical wet", "continent": "Oceania"}, 300, 0.37, "2006, table 4.12"),
        (
            {"climate": 7, "ecological_zone": 32, "continent": "North America"},
            130,
            (0.277 + 0.29) / 2,
            "2006, table 4.7",
        ),
    ],
)
def test_forest_by_stratum(inventory, keys, biomass_t_ha, ratio, table):
    results = clareira.run(inventory([FOREST], [BARE], ipcc=keys | {"soil": "HAC"}))
    assert carbon_lost(results, "biomass") == pytest.approx([biomass_t_ha * (1 + ratio) * 0.47])
    assert table in factor(results, "above_ground_biomass", "use_before")["source"]
    assert bool(notice(results, "older-default")) == table.startswith("2006")


@pytest.mark.parametrize(
    ("before", "after", "keys", "change"),
    [
        (CROP, TOWN, {}, 52 * 0.83 * (0.8 - 1)),
        (TOWN, GRASS, {}, 52 * (1 - 0.8)),
        (CROP, GRASS, {"grassland": "improved with high input"}, 52 * (1.17 * 1.11 - 0.83)),
        (GRASS, CROP, {"tillage": "no-till", "input": "low"}, 52 * (0.83 * 1.1 * 0.92 - 1)),
        (GRASS, PALM, {"perennial_crop": "oil palm"}, 52 * 0.01),
        (GRASS, BARE, {}, -52),
    ],
)
def test_mineral_soil(inventory, before, after, keys, change):
    results = clareira.run(inventory([before], [after], ipcc=AMAZON | keys))
    assert carbon_lost(results, "soil") == pytest.approx([-change / 20])


def test_growth(inventory, layer):
    zones = {"managed_forest": layer("reserve")}
    maps = [FOREST, FOREST, GRASS, BARE], [FOREST, FOREST, FOREST, PLANTED]
    results = clareira.run(inventory(*maps, zones=zones))
    gain = (1.0 + 5.9) * 1.221 * 0.47 + 15 * 1.17 * 0.47
    assert carbon_lost(results, "biomass") == pytest.approx([16.1 * 0.47 - gain])
    assert "on 1.0 ha" in notice(results, "forest-growth-not-estimated")
    assert notice(results, "growth-passes-stock").startswith("1.0 ha of new forest would hold 165")


def test_negative_growth_counts_as_none(inventory):
    keys = {"climate": "tropical montane", "soil": "HAC", "continent": "Asia"}
    results = clareira.run(inventory([FOREST], [FOREST], ipcc=keys | {"managed_forest": True}))
    assert carbon_lost(results) == [0]


def test_layers_choose_the_stratum(inventory, layer):
    zones = {"Climate": layer("2", "Tropical, moist"), "soil": layer("Ferralsols", "sandy soils")}
    found = inventory([FOREST] * 2, [BARE] * 2, ipcc={"continent": "Americas"}, zones=zones)
    results = clareira.run(found)
    assert carbon_lost(results, "biomass") == pytest.approx([RAINFOREST + 187.3 * 1.284 * 0.47])
    assert carbon_lost(results, "soil") == pytest.approx([(52 + 27) / 20])


@pytest.mark.parametrize(
    ("names", "message"),
    [(["LAC", "clay"], '"clay".*"HAC", "LAC"'), (["LAC"], "1.0 ha need .* no soil in .*LAC.gpkg")],
)
def test_a_layer_must_name_the_land(inventory, layer, names, message):
    keys = AMAZON | {"soil": None}
    with pytest.raises(InputError, match=message):
        clareira.run(inventory([FOREST] * 2, [CROP] * 2, ipcc=keys, zones={"soil": layer(*names)}))


def test_check_finds_choices_before_the_overlay(inventory, layer):
    found = inventory([FOREST], [CROP], ipcc={"climate": "tropical dry"})
    problems = " ".join(check_inventory(found).problems)
    assert all(f"Set {key} in" in problems for key in ("soil", "ecological_zone", "continent"))
    twice = inventory([FOREST], [CROP], zones={"soil": layer("LAC")})
    assert "soil is set in [ipcc]" in check_inventory(twice).problems[0]
    with pytest.raises(InputError, match='"tropical montane"'):
        load_inventory(inventory([FOREST], [CROP], ipcc={"climate": "humid"}))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"soil": "POD"}, r'soil_reference .*soil "POD" \(2.0 ha\).*soil_tc_ha'),
        ({"ecological_zone": "tropical desert"}, r'"tropical desert".*\(2.0 ha\).*density_tc_ha'),
        ({"ecological_zone": "subtropical mountain"}, "set root_ratio"),
    ],
)
def test_a_gap_is_an_error(inventory, keys, message):
    with pytest.raises(InputError, match=message):
        clareira.run(inventory([FOREST] * 2, [CROP] * 2, ipcc=AMAZON | keys))


def test_some_gaps_are_not_estimated(inventory):
    results = clareira.run(inventory([FOREST], [WATER], ipcc=AMAZON | {"ecological_zone": 16}))
    row = results.transitions.iloc[0]
    assert row["dead_wood_tc_ha"] == 3.3
    assert row[["litter_tc_ha", "soil_to_tc_ha"]].isna().all()
    told = notice(results, "pool-not-estimated")
    assert "1.0 ha have no default of litter_tc_ha" in told
    assert 'use "wetlands" (1.0 ha)' in told
    assert "tropical mountain" in notice(results, "zone-unlike-climate")


@pytest.mark.parametrize(
    ("drained", "loss"),
    [(None, 14.82 + 10.42), ("all", 14.82 + 10.42 + 6.12), ("cropland", 14.82), ("none", 0)],
)
def test_drained_organic_soil(inventory, drained, loss):
    keys = AMAZON | {"soil": "organic", "drained": drained}
    results = clareira.run(inventory([FOREST, GRASS, FOREST], [CROP, GRASS, FOREST], ipcc=keys))
    assert carbon_lost(results, "organic_soil") == pytest.approx([loss])
    assert carbon_lost(results, "soil") == [0]


def test_temperate_peat_needs_its_subtype(inventory):
    keys = {"climate": 7, "soil": "peat", "ecological_zone": 31, "continent": "Europe"}
    with pytest.raises(InputError, match="organic_subtype"):
        clareira.run(inventory([GRASS], [GRASS], ipcc=keys))
    results = clareira.run(inventory([GRASS], [GRASS], ipcc=keys | {"organic_subtype": "rich"}))
    assert carbon_lost(results) == pytest.approx([6.1 + 0.31])


def test_gas_factors(inventory):
    study = Study(load_inventory(inventory([FOREST], [CROP], ipcc={"climate": "tropical wet"})))
    sums = pd.DataFrame({"soil": ["organic", "LAC", "LAC"], "former_category": "forest_land"})
    found = gas_factors(sums.assign(to_use=["annual_crop", "annual_crop", "grassland"]), study)
    expected = {
        "ch4_kg_ha_yr": [0.98 * 7 + 0.02 * 2259, np.nan, np.nan],
        "n2o_kg_ha_yr": [5 * 44 / 28, np.nan, np.nan],
        "cn_ratio": [15, 15, np.nan],
        "ef1_se": [0.016 / 3.92] * 3,
        "leached_share": [0.24] * 3,
    }
    np.testing.assert_allclose(found[list(expected)], pd.DataFrame(expected), rtol=1e-6)


def test_a_table_by_class_wins_value_by_value(inventory):
    table = pd.DataFrame({"class": [FOREST, CROP, SOY], "density_tc_ha": [100, None, 2]})
    table = table.assign(roots_tc_ha=[20, None, None], soil_tc_ha=[80, None, None])
    results = clareira.run(inventory([FOREST, CROP], [CROP, SOY], carbon={"table": table}))
    assert carbon_lost(results, "biomass") == pytest.approx([120 - 4.7])
    assert carbon_lost(results, "soil") == pytest.approx([(80 - 52 * 0.83) / 20])
    assert carbon_lost(results, "litter") == pytest.approx([4.8])
    assert notice(results, "soil-sources-mixed")
    assert notice(results, "changes-of-class").startswith("1.0 ha")
    assert factor(results, "density_tc_ha", "use_before")[["class", "value"]].tolist() == [3, 120]


def test_values_without_a_class_are_those_of_natural_forest(inventory):
    carbon = {"table": pd.DataFrame({"soil_tc_ha": [100]}), "density_tc_ha": 150}
    keys = {"climate": "tropical wet", "continent": "Americas"}
    results = clareira.run(inventory([FOREST, PLANTED], [CROP, BARE], ipcc=keys, carbon=carbon))
    assert carbon_lost(results, "biomass") == pytest.approx([150 - 4.7 + 150 * 1.17 * 0.47])
    assert carbon_lost(results, "soil") == pytest.approx([(17 + 100) / 20])
    assert notice(results, "density-as-given")


def test_columns_of_a_table_of_areas():
    areas = pd.DataFrame({"from": "forest", "to": "cropland", "area_ha": [1.0, 2.0]})
    areas = areas.assign(start=2000, end=2001, soil=["LAC", "HAC"], density_tc_ha=[100, None])
    found = {"inventory": {"method": "ipcc"}, "transitions": {"table": areas}}
    results = clareira.run(found | {"ipcc": AMAZON | {"soil": None}})
    assert carbon_lost(results, "biomass") == pytest.approx([100 + 2 * RAINFOREST - 3 * 4.7])
    assert carbon_lost(results, "soil") == pytest.approx([(52 + 2 * 60) * 0.17 / 20])


@pytest.mark.parametrize("is_long", [False, True])
@pytest.mark.parametrize("method", ["ipcc", "gain-loss"])
def test_a_biomass_raster_with_its_errors(inventory, tmp_path, monkeypatch, method, is_long):
    """Asian moist forest has R = 0.323 ± 0.073 up to 125 t/ha, and 0.246 ± 0.036 above."""
    if is_long:
        monkeypatch.setattr(spill, "ROWS_IN_A_FILE", 1)
        monkeypatch.setattr(counted_table, "ROWS_IN_A_PART", 2)
    crs = CRS_OF_CONTINENT["Asia"]
    carbon = {
        "raster": write_raster(tmp_path / "agb.tif", [[100, 300, 0, 65535, 500]], "uint16", crs),
        "raster_se": write_raster(tmp_path / "sd.tif", [[50, 70, 0, 65535, 9]], "uint16", crs),
        "unit": "biomass",
        "table": "ipcc",
    }
    keys = {"climate": "tropical moist", "soil": "LAC", "continent": "Asia"}
    maps = [FOREST] * 5, [BARE, ROCK, BARE, BARE, FOREST]
    found = inventory(*maps, ipcc=keys, method=method, carbon=carbon)
    if method != "ipcc":
        found["legend"] = {"forest": [FOREST], "cleared": [BARE, ROCK]}
    results = clareira.run(found, cache=tmp_path / "cache")
    assert any((tmp_path / "cache").rglob("*.parquet")) == is_long
    dead = 4 * (8.0 + 5.9)
    soil = 4 * 38 / 20 if method == "ipcc" else 0
    living = (100 * 1.323 + 300 * 1.246 + 67.7 * 1.323) * 0.47
    assert carbon_lost(results) == pytest.approx([living + dead + soil])
    # The errors of the map's pixels add up, and the pixel of fill takes the default.
    of_map = 0.47 * (hypot(50 * 1.323, 7.3) + hypot(70 * 1.246, 10.8))
    of_default = 67.7 * 1.323 * 0.47 * hypot(93.4 / 67.7, 0.073 / 1.323, 0.05 / 3.92 / 0.47)
    of_dead_matter = 4 * hypot(21.2 - 1.2, 14.8 - 1.9) / 3.92
    expected = hypot(of_map, of_default, of_dead_matter, soil * 0.05 / 1.96)
    assert carbon_lost(results, "net_se") == pytest.approx([expected], rel=1e-4)
    assert notice(results, "default-roots").startswith("On 3.0 ha")
    assert set(results.factors.query("factor == 'root_ratio'")["value"]) == {0.323, 0.246}


@pytest.mark.parametrize(
    ("method", "density", "lost"),
    [
        ("gain-loss", RAINFOREST, RAINFOREST + 14.8 + 4.8),
        ("stock-difference", RAINFOREST, RAINFOREST + 14.8 + 4.8 - 16.1 * 0.47),
        ("brazil-1994", 307.1 * 0.47, 307.1 * 0.47),
        ("bookkeeping", 307.1 * 0.47, None),
    ],
)
def test_other_methods(inventory, tmp_path, method, density, lost):
    results = clareira.run(inventory([FOREST], [GRASS], method=method, carbon={"table": "ipcc"}))
    assert results.transitions["density_tc_ha"].iloc[0] == pytest.approx(density)
    if lost:
        assert carbon_lost(results) == pytest.approx([lost])
    assert results.total["net_se_tco2_yr"].iloc[0] > 0
    assert 307.1 in results.factors["value"].tolist()
    results.write(tmp_path / "out")


def test_plain_numbers_win_under_another_method(inventory):
    carbon = {"table": "ipcc", "density_tc_ha": 100, "cleared_tc_ha": 10, "soil_loss_pct": 25}
    found = inventory([FOREST, GRASS], [GRASS, FOREST], method="gain-loss", carbon=carbon)
    results = clareira.run(found)
    assert carbon_lost(results, "gross") == pytest.approx([90 + 14.8 + 4.8 + 13])
    rate = factor(results, "regrowth_tc_ha_yr", "regrowth")["value"]
    assert rate == pytest.approx(5.9 * 1.221 * 0.47)


def test_settings_that_do_not_suit_the_method(inventory):
    with pytest.raises(InputError, match=r"\[ipcc\] has no effect"):
        clareira.run(inventory([FOREST], [CROP], method="gain-loss", carbon={"density_tc_ha": 1}))
    with pytest.raises(InputError, match="five pools"):
        clareira.run(inventory([FOREST], [CROP], carbon={"table": "brazil-qcn"}))
    found = inventory([FOREST], [CROP], method="stock-difference", carbon={"table": "ipcc"})
    with pytest.raises(InputError, match=r"\[categories\]"):
        clareira.run(found | {"categories": None})


def test_the_shipped_figures_are_the_published_ones(reference):
    tables = reference / "ipcc/tables"
    for row in pd.read_csv(tables / "soil_reference_stock.csv").itertuples():
        figure = find_figure(
            "soil_reference", {"climate": row.climate_zone, "soil": row.soil_class}
        )
        assert (figure.value if figure else None) == (None if pd.isna(row.value) else row.value)
    statuses = {"secondary_over_20": "secondary", "secondary_to_20": "young secondary"}
    for name in ("biomass", "growth"):
        table = pd.read_csv(tables / f"forest_{name}.csv").dropna(subset="value")
        for row in table[table["table"].str.startswith("2019")].itertuples():
            continent = " ".join(reversed(row.continent.split(";")[0].split("Asia ")))
            choices = {
                "ecological_zone": row.ecological_zone,
                "continent": f"{continent}Asia" if "Asia " in row.continent else continent,
                "forest_status": statuses.get(row.status, row.status),
            }
            assert find_figure(f"above_ground_{name}", choices).value == row.value


def test_a_long_table_gives_the_same_factors_and_errors(inventory, layer, monkeypatch):
    maps = np.random.default_rng(1).choice([FOREST, CROP, GRASS, TOWN, PLANTED], (4, 3))
    zones = {"soil": layer("LAC", "organic", "SAN")}
    carbon = {"table": pd.DataFrame({"vegetation": ["Ds"], "density_tc_ha": [180]})}
    keys = AMAZON | {"soil": None, "managed_forest": True}
    found = inventory(*maps, ipcc=keys, step=2, zones=zones, carbon=carbon, vegetation=layer("Ds"))
    whole = clareira.run(found)
    monkeypatch.setattr(spill, "ROWS_IN_A_FILE", 1)
    monkeypatch.setattr(counted_table, "ROWS_IN_A_PART", 1)
    in_parts = clareira.run(found)
    assert part_count(in_parts) > 1
    pd.testing.assert_frame_equal(in_parts.total, whole.total)

    def in_order(factors):
        return factors.sort_values(list(factors), ignore_index=True)

    pd.testing.assert_frame_equal(in_order(in_parts.factors), in_order(whole.factors))


def test_fields_of_biomass(inventory, tmp_path):
    """The second polygon has roots of its own, and so takes no default ratio."""
    boxes = [pixel_box(0, 0, 1, 1), pixel_box(1, 0, 2, 1)]
    fields = {"name": ["a", "b"], "agb": [200.0, 100.0], "bgb": [np.nan, 40.0]}
    vegetation = {"path": write_polygons(tmp_path / "v.gpkg", boxes, **fields), "field": "name"}
    carbon = {"field": "agb", "pool_fields": {"roots": "bgb"}, "unit": "biomass"}
    found = inventory([FOREST] * 2, [BARE] * 2, vegetation=vegetation, carbon=carbon)
    assert carbon_lost(clareira.run(found), "biomass") == pytest.approx(
        [(200 * 1.221 + 140) * 0.47]
    )


def test_forest_that_becomes_water_may_be_natural(inventory):
    managed = clareira.run(inventory([FOREST, FOREST], [WATER, GRASS]))
    assert "1.0 ha of forest" in notice(managed, "natural-change-counted")
    unmanaged = inventory([FOREST], [WATER], categories=CODES | {"unmanaged": [FOREST, WATER]})
    results = clareira.run(unmanaged)
    assert not notice(results, "natural-change-counted")
    assert carbon_lost(results) == [0]


@pytest.mark.parametrize(
    ("chosen", "drawn"), [({}, "lognormal"), ({"distribution": "normal"}, "normal")]
)
def test_defaults_are_drawn_as_lognormal_unless_the_user_chooses(inventory, chosen, drawn):
    settings = load_inventory(
        inventory([FOREST], [GRASS], uncertainty={"method": "monte-carlo"} | chosen)
    )
    assert settings.uncertainty.distribution == drawn


def test_default_roots_in_the_fuel_are_told(inventory):
    sections = {"carbon": {"table": "ipcc"}, "sources": {"fire": {}}}
    results = clareira.run(inventory([FOREST], [GRASS], method="gain-loss", **sections))
    assert "include roots" in notice(results, "fire-total-biomass")


def test_a_ratio_of_ones_own_gives_any_soil_its_n2o(inventory):
    """A settlement keeps 80% of 52 tC/ha, so it loses 0.52 a year, with 0.04 t of nitrogen."""
    without = clareira.run(inventory([FOREST], [TOWN]))
    assert "cn_ratio" in notice(without, "mineralisation-not-estimated")
    results = clareira.run(inventory([FOREST], [TOWN], ipcc=AMAZON | {"cn_ratio": 13}))
    direct = results.sources.query("category == 'mineralisation_direct'")["emission_t"]
    assert direct.tolist() == pytest.approx([0.04 * 0.01 * 44 / 28])
    assert factor(results, "cn_ratio", "soil_loss")["source"] == "Set in the inventory"
    of_crops = clareira.run(inventory([FOREST], [CROP]))
    assert factor(of_crops, "cn_ratio", "soil_loss")["source"] == "IPCC 2019, equation 11.8"


def test_a_raster_is_still_one_estimate_when_its_run_is_read_back(inventory, tmp_path):
    """Errors of 10 and 30 tC go the same way, so they add up to 40, and not to √1000."""
    raster = write_raster(tmp_path / "carbon.tif", [[100, 300]], "uint16")
    carbon = {"raster": raster, "unit": "carbon", "density_se_pct": 10}
    found = inventory([FOREST] * 2, [BARE, ROCK], carbon=carbon)
    clareira.run(found).write(tmp_path / "out", outputs=["tables"])
    areas = pd.read_csv(tmp_path / "out/transitions.csv")
    areas[["dead_wood_tc_ha", "litter_tc_ha"]] = 0
    again = {key: found[key] for key in ("inventory", "ipcc", "categories")}
    causes = clareira.run(again | {"transitions": {"table": areas}}).uncertainty.set_index("cause")
    assert causes.loc["densities", "net_se_tco2_yr"] / CO2 == pytest.approx(40)


@pytest.mark.parametrize(
    ("second_start", "auxiliary", "text"),
    [
        ("2000-08-01", None, "one start and one end"),
        ("2000-07-01", "ratio-by-transition", "knows no land categories"),
    ],
)
def test_scenes_that_the_method_cannot_use_are_refused_before_the_overlay(
    inventory, layer, second_start, auxiliary, text
):
    table = pd.DataFrame({"scene": ["a", "b"], "date_end": "2001-07-01"})
    table["date_start"] = ["2000-07-01", second_start]
    scenes = {"table": table, "auxiliary": auxiliary}
    harvest = pd.DataFrame({"year": [2001], "wood_m3": 100, "bcef": 1, "root_ratio": 0.2})
    found = inventory([FOREST] * 2, [CROP] * 2, ipcc=AMAZON | {"harvest": harvest}, scenes=scenes)
    blocks = []
    with pytest.raises(InputError, match=text):
        clareira.run(
            found | {"zones": {"scene": layer("a", "b")}},
            progress=lambda done, _: blocks.append(done),
        )
    assert blocks == []
