"""A farm that cleared never looks clean. In the synthetic maps a pixel is 1 ha, of 550 t of CO2."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from builders import (
    EQUAL_AREA,
    LEGEND,
    part_count,
    pixel_box,
    series_inventory,
    write_polygons,
    write_raster,
)
from rasterio.transform import from_origin

import clareira
from clareira.overlay import counted_table, spill

F, R, C, BARE, WATER, UNKNOWN, CLOUD = 3, 4, 15, 25, 33, 34, 27
CLEARED = "cleared_after_cutoff_ha"
COLUMNS = [CLEARED, "undecided_ha", "unseen_after_cutoff_ha", "discounted_tco2"]
STRATA = {"climate": "tropical wet", "soil": "low activity clay"}
STRATA |= {"ecological_zone": "tropical rainforest", "continent": "asia insular"}
# The maps are of 2000 to 2003, so the last two periods lie after the cut-off.
FARMS = {
    "bare": ([F, F, F, BARE], [1, 0, 0, np.nan]),
    "flooded": ([F, F, F, WATER], [0, 0, 0, 0]),
    "unknown": ([F, F, F, UNKNOWN], [0, 1, 0, np.nan]),
    "rock": ([BARE] * 4, [0, 0, 0, 0]),
    "bare, then pasture": ([F, F, BARE, C], [1, 0, 0, 550 * 0.0975]),
    "unknown, then pasture": ([F, F, UNKNOWN, C], [1, 0, 0, 550 * 0.0975]),
    "bare before the cut-off": ([F, BARE, BARE, C], [0, 0, 0, 550 * 0.0975]),
    "first seen bare": ([CLOUD, CLOUD, CLOUD, BARE], [np.nan, np.nan, 1, np.nan]),
}


def farms_inventory(folder, names, **sections):
    maps = np.array([FARMS[name][0] for name in names]).T[:, None, :]
    inventory = series_inventory(folder, *maps, footprint={"cutoff": "2001-12-31"})
    for entry in inventory["maps"]:
        entry["date"] = f"{entry.pop('year')}-12-31"
    boxes = [pixel_box(left, 0, left + 1, 1) for left in range(len(names))]
    path = write_polygons(folder / "farms.gpkg", boxes, name=names)
    inventory["zones"] = {"farm": {"path": path, "field": "name"}}
    inventory["legend"] = LEGEND | {"other": [BARE, WATER, UNKNOWN]}
    return inventory | {"categories": {"other_land": [BARE], "wetlands": [WATER]}} | sections


def by_farm(results):
    return results.table("footprint_by_farm").set_index("farm")


def codes(results):
    return {notice.code for notice in results.notices}


@pytest.mark.parametrize("in_parts", [False, True])
def test_other_land_is_clearing_unless_it_is_water(tmp_path, monkeypatch, in_parts):
    if in_parts:
        monkeypatch.setattr(spill, "ROWS_IN_A_FILE", 2)
        monkeypatch.setattr(counted_table, "ROWS_IN_A_PART", 2)
    inventory = farms_inventory(tmp_path, list(FARMS))
    inventory["zones"]["farm"]["overlap"] = "each"
    inventory["carbon"]["density_se_pct"] = 10
    results = clareira.run(inventory)
    assert (part_count(results) > 1) == in_parts
    farms = by_farm(results).loc[list(FARMS)]
    np.testing.assert_allclose(farms[COLUMNS], [row for _, row in FARMS.values()], rtol=1e-6)
    np.testing.assert_allclose(farms["discounted_se_tco2"], farms[COLUMNS[-1]] / 10, rtol=1e-6)
    told = ("lost-to-other", "other-unknown", "bare-without-emission")
    assert {f"footprint-{limit}" for limit in told} <= codes(results)


def test_stock_difference_has_the_tonnes_of_bare_ground(tmp_path):
    stocks = pd.DataFrame({"class": [F, C, BARE, WATER], "density_tc_ha": [150, 0, 0, 0]})
    names = ["bare", "flooded", "bare, then pasture"]
    sections = {"inventory": {"method": "stock-difference"}, "carbon": {"table": stocks}}
    farms = by_farm(clareira.run(farms_inventory(tmp_path, names, **sections))).loc[names]
    expected = [[1, 0, 0, 550 * 0.0975], [0, 0, 0, 0], [1, 0, 0, 550 * 0.0925]]
    np.testing.assert_allclose(farms[COLUMNS], expected, rtol=1e-6)


def test_a_product_says_what_is_bare_water_or_snow(tmp_path):
    in_norway = {"crs": 3035, "transform": from_origin(4_200_000, 4_300_000, 100, 100)}
    maps = []
    for year, classes in ((2020, [10] * 7), (2021, [60, 80, 80, 70, 70, 70, 70])):
        path = write_raster(tmp_path / f"{year}.tif", [classes], **in_norway)
        maps.append({"path": path, "product": "worldcover", "year": year})
    inventory = {"maps": maps, "carbon": {"density_tc_ha": 150}}
    results = clareira.run(inventory | {"footprint": {"cutoff": "2019-12-31"}})
    assert results.table("footprint").loc[0, COLUMNS[:2]].tolist() == pytest.approx([1, 0])


def test_bare_ground_in_a_table_of_land_uses():
    areas = pd.DataFrame({"from": "forest_land", "to": ["other_land", "wetlands"]})
    areas = areas.assign(area_ha=[100, 7], start=2021, end=2025)
    inventory = {"inventory": {"method": "ipcc"}, "transitions": {"table": areas}, "ipcc": STRATA}
    results = clareira.run(inventory | {"footprint": {"cutoff": "2020-12-31"}})
    assert results.table("footprint").loc[0, COLUMNS[:2]].tolist() == pytest.approx([100, 0])


@pytest.mark.parametrize(("categories", "undecided_ha"), [(None, 7), ({"wetlands": ["other"]}, 0)])
def test_other_land_in_a_table_of_states(categories, undecided_ha):
    areas = pd.DataFrame({"from": ["forest"], "to": "other", "area_ha": 7})
    inventory = {"transitions": {"table": areas.assign(start=2021, end=2025)}}
    inventory |= {"carbon": {"density_tc_ha": 150}, "categories": categories}
    results = clareira.run(inventory | {"footprint": {"cutoff": "2020-12-31"}})
    assert results.table("footprint").loc[0, COLUMNS[:2]].tolist() == [0, undecided_ha]


def test_the_plot_in_kalimantan(data):
    folder = data / "national/kalimantan"
    maps = [{"path": folder / f"kalbar_LC{year}.tif", "year": 2000 + year} for year in (11, 15)]
    plot = {"path": folder / "plot.gpkg"}
    results = clareira.run(
        {
            "inventory": {"method": "ipcc"},
            "maps": maps,
            "area": plot,
            "zones": {"farm": plot | {"field": "plot"}},
            "categories": {"forest_land": [2002], "other_land": [2014]},
            "ipcc": STRATA,
            "footprint": {"cutoff": "2010-12-31"},
        }
    )
    farm = by_farm(results).loc["p"]
    assert farm[CLEARED] == pytest.approx(100, rel=0.002)
    # The years 2012 to 2015 are k = 4 to 1. The soil is no part of the footprint.
    pools = ["biomass_tco2_yr", "dead_wood_tco2_yr", "litter_tco2_yr"]
    tonnes = 4 * results.transitions[pools].sum(axis=None) * (33 + 35 + 37 + 39) / 400 / 4
    assert farm["discounted_tco2"] == pytest.approx(tonnes)
    assert farm["discounted_se_tco2"] > 0


@pytest.mark.parametrize("rate", [4.5, 10])
def test_the_error_of_regrowth_is_not_the_footprints(rate):
    areas = pd.DataFrame({"from": ["forest"], "to": "regrowth", "area_ha": 100})
    carbon = {"density_tc_ha": 150, "density_se_pct": 5}
    results = clareira.run(
        {
            "transitions": {"table": areas.assign(start=2000, end=2020)},
            "carbon": carbon | {"regrowth_tc_ha_yr": rate, "regrowth_se_pct": 30},
            "footprint": {"cutoff": "1999-12-31"},
        }
    )
    found = results.table("footprint").loc[0, ["discounted_tco2", "discounted_se_tco2"]]
    assert found.tolist() == pytest.approx([55_000 / 20, 137.5])


def test_an_unnamed_farm_has_a_row_even_after_a_run_without_footprint(tmp_path):
    inventory = farms_inventory(tmp_path, ["rock", "bare"])
    boxes = [pixel_box(0, 0, 1, 1), pixel_box(1, 0, 2, 1)]
    write_polygons(tmp_path / "farms.gpkg", boxes, name=["rock", None])
    plain = clareira.run(inventory | {"footprint": None, "categories": None}, cache=tmp_path)
    assert set(plain.by("farm")["farm"]) == {"rock", "(none)"}
    results = clareira.run(inventory, cache=tmp_path)
    assert by_farm(results)[CLEARED].to_dict() == pytest.approx({"rock": 0, "#2": 1})
    assert "plots-unnamed" in codes(results)


@pytest.mark.parametrize("coverage", ["centre", "exact"])
def test_small_and_swapped_plots_are_named(tmp_path, coverage):
    inventory = series_inventory(tmp_path, [[F] * 8] * 2, [[C] * 8] * 2)
    boxes = [pixel_box(0, 0, 2, 2), pixel_box(2, 0, 3.6, 2), pixel_box(6, 0, 8, 2)]
    plots = gpd.GeoDataFrame({"plot": ["even", "odd", "far"]}, geometry=boxes, crs=EQUAL_AREA)
    plots = plots.to_crs(4326)
    plots.loc[2, "geometry"] = shapely.transform(plots.geometry[2], np.fliplr)
    inventory["zones"] = {"plot": {"path": plots, "field": "plot"}}
    results = clareira.run(inventory | {"overlay": {"coverage": coverage}})
    told = {notice.code: notice.message for notice in results.notices}
    assert "swapped: far." in told["zones-swapped"]
    # The odd plot has 4 whole pixels for its 3.2 ha.
    assert ("up to 25% (1): odd." in told.get("zones-of-few-pixels", "")) == (coverage == "centre")
