"""`[footprint]`. In the synthetic maps a pixel is 1 ha, and its forest holds 550 t of CO2."""

import datetime
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from builders import LEGEND, part_count, pixel_box, series_inventory, write_polygons, write_raster

import clareira
from clareira import InputError
from clareira.overlay import counted_table, spill
from clareira.report.digest import digest

F, R, C, WATER, CLOUD = 3, 4, 15, 33, 27
CLEARED = "cleared_after_cutoff_ha"
UNDECIDED = "undecided_ha"
UNSEEN = "unseen_after_cutoff_ha"
TONNES = "discounted_tco2"
EMPTY = np.nan


def farms_of(folder, histories, footprint, moments=None, **sections):
    """A farm for each item of `histories`, which lists the classes of each of its pixels in turn.

    The maps are of 31 December from 2000 on, unless `moments` has their years or dates.
    """
    pixels = [pixel for farm in histories.values() for pixel in farm]
    inventory = series_inventory(folder, *np.array(pixels).T[:, None, :], footprint=footprint)
    for number, entry in enumerate(inventory["maps"]):
        del entry["year"]
        moment = moments[number] if moments else datetime.date(2000 + number, 12, 31)
        entry["year" if isinstance(moment, int) else "date"] = moment
    edges = np.cumsum([0, *map(len, histories.values())])
    boxes = [pixel_box(left, 0, right, 1) for left, right in pairwise(edges)]
    path = write_polygons(folder / "farms.gpkg", boxes, name=list(histories))
    return inventory | {"zones": {"farm": {"path": path, "field": "name"}}} | sections


def by_farm(results):
    return results.table("footprint_by_farm").set_index("farm")


def codes(results):
    return {notice.code for notice in results.notices}


def assert_cells(row, expected):
    assert row[list(expected)].tolist() == pytest.approx(list(expected.values()), nan_ok=True)


def plots_on_prodes(data, reference, **footprint):
    plots = {"path": reference / "redd/plots_example.geojson", "field": "ProductionPlace"}
    plots |= {"overlap": "each", "point_ha": 4, "point_field": "Area"}
    prodes = {"path": data / "prodes/rondonia_small.tif", "product": "prodes-2021"}
    return clareira.run(
        {
            "maps": [prodes | {"years": list(range(2007, 2022))}],
            "zones": {"plot": plots},
            "carbon": {"density_tc_ha": 150},
            "footprint": footprint,
        }
    )


@pytest.mark.parametrize("discount", ["linear", "equal"])
def test_the_example_plots_meet_every_expected_column(data, reference, discount):
    expected = pd.read_csv(reference / "redd/plots_expected.csv", index_col="plot")
    results = plots_on_prodes(data, reference, cutoff="2020-12-31", year=2021, discount=discount)
    found = results.table("footprint_by_plot").set_index("plot").loc[expected.index]
    yearly = results.by("plot").pivot(index="plot", columns="end", values="forest_loss_ha")
    for column in expected.filter(like="cleared_"):
        of_year = yearly.loc[expected.index, int(column.split("_")[1])]
        np.testing.assert_allclose(of_year, expected[column], atol=0.0006)
    np.testing.assert_allclose(found["area_ha"], expected["area_ha"], atol=0.0006)
    np.testing.assert_allclose(found[TONNES], expected[f"luc_2021_{discount}_tco2"], atol=0.002)
    # PRODES 2021 holds 31 December 2020.
    np.testing.assert_allclose(found[UNDECIDED], expected["cleared_2021_ha"], atol=0.0006)
    assert (found[CLEARED] == 0).all()


def test_31_july_is_the_end_of_a_prodes_year(data, reference):
    expected = pd.read_csv(reference / "redd/plots_expected.csv", index_col="plot")
    results = plots_on_prodes(data, reference, cutoff="2019-07-31")
    found = results.table("footprint_by_plot").set_index("plot").loc[expected.index]
    since_2020 = expected["cleared_2020_ha"] + expected["cleared_2021_ha"]
    np.testing.assert_allclose(found[CLEARED], since_2020, atol=0.0011)
    assert (found[UNDECIDED] == 0).all()
    assert "footprint-undecided" not in codes(results)


YEARLY = {"farm": [[F, C, C, C], *[[F, F, C, C]] * 2, *[[F, F, F, C]] * 4]}


@pytest.mark.parametrize(
    ("cutoff", "moments", "cleared", "undecided"),
    [
        ("2001-12-31", None, 6, 0),
        ("2001-12-30", None, 6, 1),
        ("2002-01-01", None, 4, 2),
        # The map of 2001 may be from January, so the 2 ha may have gone before the year's end.
        ("2001-12-31", [2000, 2001, 2002, 2003], 4, 2),
        ("2001-06-30", [2000, 2001, 2002, 2003], 4, 3),
    ],
)
def test_the_calendar_decides(tmp_path, cutoff, moments, cleared, undecided):
    results = clareira.run(farms_of(tmp_path, YEARLY, {"cutoff": cutoff}, moments))
    assert_cells(by_farm(results).loc["farm"], {CLEARED: cleared, UNDECIDED: undecided, UNSEEN: 0})
    assert ("footprint-undecided" in codes(results)) == (undecided > 0)


def test_a_year_of_gfc_is_a_calendar_year(tmp_path):
    loss = write_raster(tmp_path / "lossyear.tif", [[20, 21, 21, 22, 0]])
    cover = write_raster(tmp_path / "treecover.tif", [[90] * 5])
    maps = [{"product": "gfc", "path": loss, "cover": cover, "years": [2019, 2020, 2021, 2022]}]
    footprint = {"cutoff": "2020-12-31"}
    results = clareira.run({"maps": maps, "carbon": {"density_tc_ha": 150}, "footprint": footprint})
    tonnes = 550 * (0.0875 + 2 * 0.0925 + 0.0975)
    assert_cells(results.table("footprint").iloc[0], {CLEARED: 3, UNDECIDED: 0, TONNES: tonnes})


def test_each_scene_is_judged_by_its_own_dates():
    areas = pd.DataFrame({"scene": ["a", "b"], "from": "forest", "to": "cleared"})
    areas = areas.assign(area_ha=[1, 2], period=1, start=["2020-09-01", "2021-02-01"])
    areas = areas.assign(end="2021-09-01")
    inventory = {"transitions": {"table": areas}, "carbon": {"density_tc_ha": 150}}
    results = clareira.run(inventory | {"footprint": {"cutoff": "2020-12-31"}})
    tonnes = 3 * 550 * 0.0975
    assert_cells(results.table("footprint").iloc[0], {CLEARED: 2, UNDECIDED: 1, TONNES: tonnes})


HISTORIES = {
    "clean": [[F, F, F, F], [C, C, C, CLOUD]],
    "cloudy": [[F, F, F, CLOUD], [F, F, F, F]],
    "never seen": [[CLOUD] * 4],
    "first seen cleared": [[CLOUD, CLOUD, C, C], [F, F, F, F]],
    "lost under cloud": [[F, CLOUD, CLOUD, C], [F, F, F, C]],
    "cloud came later": [[F, F, CLOUD, C]],
    "cloud lifted": [[F, CLOUD, F, C]],
    "regrowth": [[R, R, R, C]],
    "flooded": [[F, F, F, WATER]],
    "cleared and cloudy": [[F, F, C, C], [F, F, F, CLOUD]],
}


@pytest.fixture(scope="module")
def histories(tmp_path_factory):
    inventory = farms_of(tmp_path_factory.mktemp("farms"), HISTORIES, {"cutoff": "2001-12-31"})
    inventory["carbon"] = {"density_tc_ha": 150, "regrowth_tc_ha_yr": 0}
    inventory["categories"] = {"wetlands": [WATER]}
    return clareira.run(inventory)


@pytest.mark.parametrize(
    ("farm", "cleared", "undecided", "unseen", "tonnes"),
    [
        ("clean", 0, 0, 0, 0),
        ("cloudy", EMPTY, EMPTY, 1, EMPTY),
        ("never seen", EMPTY, EMPTY, 1, EMPTY),
        ("first seen cleared", EMPTY, EMPTY, 1, EMPTY),
        ("lost under cloud", 1, 1, 0, 2 * 550 * 0.0975),
        ("cloud came later", 1, 0, 0, 550 * 0.0975),
        ("cloud lifted", 1, 0, 0, 550 * 0.0975),
        ("regrowth", 1, 0, 0, 0.44 * 550 * 0.0975),
        ("flooded", 0, 0, 0, 0),
        ("cleared and cloudy", 1, 0, 1, 550 * 0.0925),
    ],
)
def test_what_the_maps_can_tell(histories, farm, cleared, undecided, unseen, tonnes):
    expected = {CLEARED: cleared, UNDECIDED: undecided, UNSEEN: unseen, TONNES: tonnes}
    assert_cells(by_farm(histories).loc[farm], expected)


def test_regrowth_is_told_apart_and_the_limits_are_named(histories):
    assert by_farm(histories)["regrowth_cleared_ha"].loc[lambda ha: ha > 0].index == ["regrowth"]
    limits = ("after-cloud", "lost-to-other", "unseen", "short-look-back")
    assert {f"footprint-{limit}" for limit in limits} <= codes(histories)


def test_land_beyond_the_maps_is_never_clean(tmp_path):
    inventory = farms_of(tmp_path, {"a": [[F, F]] * 2}, {"cutoff": "2000-12-31"})
    boxes = [pixel_box(0, 0, 1, 1), pixel_box(1, 0, 3, 1), pixel_box(5, 0, 8, 1)]
    write_polygons(tmp_path / "farms.gpkg", boxes, name=["on", "half", "off"])
    farms = by_farm(clareira.run(inventory)).loc[["on", "half", "off"]]
    np.testing.assert_allclose(farms[UNSEEN], [0, 1, 3], atol=1e-3)
    np.testing.assert_allclose(farms["mapped_pct"], [100, 50, 0], atol=0.1)
    np.testing.assert_array_equal(farms[[CLEARED, TONNES]].T, [[0, EMPTY, EMPTY]] * 2)

    inventory["area"] = {"path": write_polygons(tmp_path / "area.gpkg", boxes[1:2])}
    whole = clareira.run(inventory).table("footprint").iloc[0]
    assert whole[UNSEEN] == pytest.approx(1, abs=1e-3)
    assert whole[[CLEARED, TONNES]].isna().all()


def test_maps_that_begin_late_or_end_early(tmp_path):
    farms = {"forest": [[F, F]], "pasture": [[C, C]]}
    late = clareira.run(farms_of(tmp_path, farms, {"cutoff": "1995-12-31"}))
    np.testing.assert_array_equal(by_farm(late)[CLEARED], [0, EMPTY])
    assert "footprint-maps-begin-late" in codes(late)
    early = clareira.run(farms_of(tmp_path, farms, {"cutoff": "2001-12-31", "year": 2003}))
    assert by_farm(early)[CLEARED].isna().all()
    assert {"footprint-maps-end-early", "footprint-year-not-mapped"} <= codes(early)


@pytest.mark.parametrize(
    ("footprint", "share"),
    [
        # The years 2001 to 2004 are k = 5 to 2 in 2005, and k = 22 to 19 in 2022.
        ({"year": 2005}, (31 + 33 + 35 + 37) / 400 / 4),
        ({"year": 2022}, (1 + 3) / 400 / 4),
        ({"year": 2022, "discount": "equal"}, 2 * 0.05 / 4),
        ({"year": 2002}, (37 + 39) / 400 / 4),
    ],
)
def test_a_long_period_spreads_its_emission_evenly(tmp_path, footprint, share):
    footprint = footprint | {"cutoff": "2000-12-31"}
    inventory = farms_of(tmp_path, {"a": [[F, C, C]]}, footprint, [2000, 2004, 2022])
    assert by_farm(clareira.run(inventory)).loc["a", TONNES] == pytest.approx(550 * share)


@pytest.mark.parametrize("errors", ["propagation", "monte-carlo"])
def test_history_counts_and_a_density_is_one_draw(tmp_path, errors):
    farms = {"a": [[F, C, C, C], [F, F, F, C], [C, R, R, R]]}
    inventory = farms_of(tmp_path, farms, {"cutoff": "2000-12-31"})
    inventory["inventory"] = {"report_from": 2003}
    inventory["uncertainty"] = {"method": errors}
    inventory["carbon"] |= {"density_se_pct": 10, "regrowth_se_pct": 50}
    farm = by_farm(clareira.run(inventory)).loc["a"]
    tonnes = 550 * (0.0875 + 0.0975)
    assert_cells(farm, {CLEARED: 2, TONNES: tonnes})
    ends = farm[["discounted_se_tco2", "discounted_low_tco2", "discounted_high_tco2"]].tolist()
    tolerance = 1e-4 if errors == "propagation" else 0.03
    assert ends == pytest.approx(tonnes * np.array([0.1, 0.804, 1.196]), rel=tolerance)


def test_bookkeeping_discounts_what_is_committed(tmp_path):
    inventory = farms_of(tmp_path, {"a": [[F, C, C]]}, {"cutoff": "2000-12-31"})
    inventory["inventory"] = {"method": "bookkeeping"}
    inventory["carbon"] = {"density_tc_ha": 47, "density_se_pct": 10}
    results = clareira.run(inventory)
    # 100 t of biomass above ground and what goes with it, at 1.601 t of CO2 a tonne.
    tonnes = 100 * results.method.parameters.total_ratio * 1.601 * 0.0925
    assert_cells(by_farm(results).loc["a"], {TONNES: tonnes, "discounted_se_tco2": 0.1 * tonnes})


def test_stock_difference_needs_a_legend(tmp_path):
    inventory = farms_of(tmp_path, {"a": [[F, C]]}, {"cutoff": "2000-12-31"})
    inventory["inventory"] = {"method": "stock-difference"}
    inventory["carbon"] = {"table": pd.DataFrame({"class": [F, C], "density_tc_ha": [160, 10]})}
    assert by_farm(clareira.run(inventory)).loc["a", TONNES] == pytest.approx(550 * 0.0975)
    del inventory["legend"]
    with pytest.raises(InputError, match=r"List them in \[legend\]"):
        clareira.run(inventory)


def test_the_terminal_shows_the_farms_that_cleared_most(histories):
    findings, *others = digest(histories)
    assert findings.total[2] == "4.00" and findings.total[4] == "2.00"
    (table,) = [table for table in others if table.title.startswith("The zones that cleared most")]
    assert table.rows[0] == ["lost under cloud", "1.00", "550", "1.00", "550", "0.00"]
    assert ["cloudy", "–", "–", "–", "–", "1.00"] in table.rows


def test_the_terminal_shows_a_single_farm_in_portuguese(tmp_path):
    inventory = farms_of(tmp_path, {"a": [[F, C]]}, {"cutoff": datetime.date(2000, 12, 31)})
    inventory["inventory"] = {"language": "pt"}
    assert digest(clareira.run(inventory))[0].rows[0][:3] == ["a", "1,00", "550"]


def test_extrapolated_scenes_are_unseen():
    areas = pd.DataFrame(
        {"scene": ["a", "b"], "from": "forest", "to": "cleared", "area_ha": [1, 3]}
    )
    scenes = pd.DataFrame({"scene": list("abc"), "sampled": [True, True, False]})
    results = clareira.run(
        {
            "transitions": {"table": areas.assign(start="2021-01-01", end="2022-01-01")},
            "scenes": {"table": scenes.assign(increment_ha=[1, 3, 4]), "auxiliary": "increment_ha"},
            "carbon": {"density_tc_ha": 150},
            "footprint": {"cutoff": "2020-12-31"},
        }
    )
    assert_cells(results.table("footprint").iloc[0], {CLEARED: 4, UNSEEN: 4})
    assert results.table("footprint_by_scene").set_index("scene")[CLEARED].isna()["c"]
    assert "footprint-not-extrapolated" in codes(results)


@pytest.mark.parametrize("overlap", ["first", "each"])
def test_in_parts_and_reopened(tmp_path, monkeypatch, overlap):
    maps = np.random.default_rng(3).choice([F, F, F, R, C, WATER, CLOUD], (5, 20, 30))
    boxes = [pixel_box(left, 0, left + 8, 20) for left in range(0, 36, 6)]
    ids = [f"00{number}" for number in range(6)]
    path = write_polygons(tmp_path / "farms.gpkg", boxes, name=ids, code=ids)
    zones = {"farm": {"path": path, "field": "name", "keep": ["code"], "overlap": overlap}}
    inventory = series_inventory(tmp_path, *maps, legend=LEGEND, zones=zones)
    inventory |= {"footprint": {"cutoff": "2001-12-31"}, "inventory": {"report_from": 2004}}
    inventory["carbon"] |= {"density_se_pct": 10}
    whole = clareira.run(inventory)
    whole.write(tmp_path / "results", outputs=["tables", "workbook"])
    reopened = clareira.open_results(tmp_path / "results")
    monkeypatch.setattr(spill, "ROWS_IN_A_FILE", 10)
    monkeypatch.setattr(counted_table, "ROWS_IN_A_PART", 200)
    parted = clareira.run(inventory)
    assert part_count(parted) > 1
    assert reopened.table_names() == whole.table_names()
    assert by_farm(reopened)["code"].tolist() == ids
    for name in ("footprint", "footprint_by_farm"):
        pd.testing.assert_frame_equal(reopened.table(name), whole.table(name))
        pd.testing.assert_frame_equal(parted.table(name), whole.table(name), check_dtype=False)


@pytest.mark.parametrize(
    ("sections", "problem"),
    [
        ({"footprint": {"cutoff": 2020}}, "no full date"),
        ({"footprint": {"year": 2020}}, "cutoff"),
        ({}, "needs the dates of every period"),
    ],
)
def test_what_is_refused(sections, problem):
    areas = pd.DataFrame({"from": ["forest"], "to": "cleared", "area_ha": 1, "interval_years": 1})
    inventory = {"transitions": {"table": areas}, "carbon": {"density_tc_ha": 150}}
    with pytest.raises(InputError, match=problem):
        clareira.run(inventory | {"footprint": {"cutoff": "2020-12-31"}} | sections)
