"""Settings of different stages, used together."""

import pandas as pd
import pytest
from areas import carbon, notice, run_areas
from builders import pixel_box, series_inventory, write_polygons, write_raster

import clareira

STOCKS = pd.DataFrame({"class": [3, 4, 15], "density_tc_ha": [150, 60, 10]})
BY_CLASS = {"inventory": {"method": "stock-difference"}, "carbon": {"table": STOCKS}}


def from_table(columns, **sections):
    return clareira.run({"transitions": {"table": pd.DataFrame(columns)}, **sections})


@pytest.mark.parametrize("interval", [{}, {"interval_years": 1}])
def test_a_column_of_years_makes_a_series(interval):
    rows = {"ano": [2020, 2019], "from": "forest", "to": "cleared", "area_ha": [20, 10], **interval}
    total = from_table(rows, carbon={"density_tc_ha": 150}).total
    assert list(total["end"]) == [2019, 2020] and carbon(total) == pytest.approx([1500, 3000])


@pytest.mark.parametrize("suffix", ["", "_class"])
def test_stock_difference_from_a_plain_change_matrix(suffix):
    rows = {f"from{suffix}": [3, 3], f"to{suffix}": [15, 3], "area_ha": 10, "interval_years": 1}
    assert carbon(from_table(rows, **BY_CLASS).total) == pytest.approx([1400])


def test_transitions_of_one_method_fed_to_another(tmp_path):
    rows = clareira.run(series_inventory(tmp_path, [3, 15, 4], [15, 4, 4])).transitions
    assert carbon(from_table(rows, **BY_CLASS).total) == pytest.approx([140 - 50])


def test_an_interval_that_contradicts_the_dates():
    rows = {"start": 2000, "end": 2002, "interval_years": 1.0, "density_tc_ha": 100.0}
    assert "end 2002" in notice(run_areas(rows), "interval-overrules-dates")


def test_years_of_clearing_are_no_key_to_a_density(tmp_path):
    entry = {"path": write_raster(tmp_path / "a.tif", [100, 18]), "product": "prodes"}
    table = pd.DataFrame({"class": [100, 18], "density_tc_ha": [150, 10]})
    with pytest.raises(clareira.InputError, match="keeps its map code"):
        clareira.run({"maps": [entry | {"years": [2017, 2018]}], "carbon": {"table": table}})


@pytest.mark.parametrize("method", ["gain-loss", "stock-difference"])
def test_secondary_vegetation_of_mapbiomas_holds_less(tmp_path, method):
    maps = [
        {"path": write_raster(tmp_path / f"{year}.tif", code, "uint16"), "year": year}
        for year, code in ((2000, 303), (2001, 615))
    ]
    biomes = write_polygons(tmp_path / "b.gpkg", [pixel_box(0, 0, 1, 1)], name=["Amazônia"])
    results = clareira.run(
        {
            "inventory": {"method": method},
            "maps": [entry | {"product": "mapbiomas-deforestation"} for entry in maps],
            "zones": {"biome": {"path": biomes, "field": "name"}},
            "carbon": {"table": "brazil-qcn"},
        }
    )
    assert carbon(results.total) == pytest.approx([0.44 * 164.71 - 10])


def test_a_given_rate_reaches_unsampled_amazon_scenes():
    scenes = pd.DataFrame({"biome": "Amazônia", "scene": list("abc"), "sampled": [1, 1, 0]})
    scenes = scenes.assign(increment_ha=1, cleared_at_start_ha=5, mean_density_tc_ha=150)
    rows = {"biome": "Amazônia", "scene": ["a", "b"], "from": "cleared", "to": "regrowth"}
    sections = {
        "scenes": {"table": scenes.assign(interval_years=1)},
        "carbon": {"regrowth_tc_ha_yr": 2},
    }
    assert carbon(run_areas(rows, "brazil-1994", **sections).total, "removal") == pytest.approx([6])


def test_a_further_error_never_narrows_the_interval():
    rows = {"scene": ["a", "b"], "area_ha": [10.0, 11.0], "density_tc_ha": 100.0}
    scenes = {"table": pd.DataFrame({"scene": list("abc"), "sampled": [1, 1, 0]})}
    plain, more = (
        run_areas(rows, scenes=scenes, carbon=errors).total["net_high_tco2_yr"].item()
        for errors in ({}, {"density_se_pct": 5})
    )
    assert more >= plain


def test_biomes_and_dates_from_the_scenes_table(tmp_path):
    shapes = [pixel_box(n, 0, n + 1, 1) for n in range(3)]
    layer = {"path": write_polygons(tmp_path / "s.gpkg", shapes, id=list("abc")), "field": "id"}
    scenes = pd.DataFrame(
        {
            "scene": list("abc"),
            "biome": ["Amazônia", "AMAZONIA", "Amazonia"],
            "date_start": ["2000-01-01", "2000-01-01", None],
            "date_end": ["2004-01-01", "2008-01-01", None],
        }
    )
    sections = {"scenes": {"table": scenes}}
    inventory = series_inventory(tmp_path, [3, 3], [15, 15], zones={"scene": layer}, **sections)
    inventory["carbon"] = {"table": pd.DataFrame({"biome": ["Amazonia"], "density_tc_ha": 160})}
    results = clareira.run(inventory)
    assert list(results.by("biome")["biome"]) == ["Amazônia"]
    assert carbon(results.by("scene")) == pytest.approx([40, 20, 30])
    assert carbon(from_table(results.transitions, **sections).total) == pytest.approx([90])


def test_a_scene_under_cloud_at_the_second_date_is_not_counted_twice(tmp_path):
    shapes = [pixel_box(0, 0, 2, 1), pixel_box(2, 0, 4, 1)]
    layer = {"path": write_polygons(tmp_path / "s.gpkg", shapes, id=["a", "b"]), "field": "id"}
    maps = [3, 3, 3, 3], [15, 3, 27, 27], [15, 15, 15, 15]
    scenes = {"table": pd.DataFrame({"scene": ["a", "b"]})}
    results = clareira.run(series_inventory(tmp_path, *maps, zones={"scene": layer}, scenes=scenes))
    assert carbon(results.total) == pytest.approx([150, 450])


def test_a_borrowed_density_errs_with_the_one_that_it_copies():
    table = {
        "vegetation": ["a", "b"],
        "density_tc_ha": 100,
        "density_se_tc_ha": [9, 12],
        "rule": [1, 2],
    }
    total = run_areas({"vegetation": ["a", "b"]}, carbon={"table": pd.DataFrame(table)}).total
    assert carbon(total, "net_se") == pytest.approx([21])


def test_extrapolated_rows_are_never_dropped_for_want_of_a_scenes_table():
    scenes = {"table": pd.DataFrame({"scene": list("abc")})}
    rows = run_areas({"scene": ["a", "b"], "density_tc_ha": 100.0}, scenes=scenes).transitions
    with pytest.raises(clareira.InputError, match="no scenes table lists c"):
        from_table(rows)


def test_a_scene_s_dates_serve_all_its_biomes(tmp_path):
    def layer(name, *cuts):
        shapes = [pixel_box(left, 0, right, 1) for left, right in cuts]
        return {
            "path": write_polygons(tmp_path / f"{name}.gpkg", shapes, id=["a", "b"]),
            "field": "id",
        }

    zones = {"scene": layer("scene", (0, 2), (2, 3)), "biome": layer("biome", (0, 1), (1, 3))}
    table = pd.DataFrame({"scene": ["a"], "biome": "a", "start": "2000-01-01", "end": "2004-01-01"})
    results = clareira.run(
        series_inventory(tmp_path, [3] * 3, [15] * 3, zones=zones, scenes={"table": table})
    )
    assert carbon(results.by("scene")) == pytest.approx([37.5, 37.5, 150])
    assert 'scene "b"' in notice(results, "scenes-without-dates")
    assert carbon(from_table(results.transitions).total) == pytest.approx([225])
    assert results.write(tmp_path / "r é!", ["layers"])[0].stat().st_size > 0


def test_scenes_with_files_have_their_own_dates_and_the_rest_are_extrapolated(tmp_path):
    for scene, end in (("a", [15, 15, 15, 15]), ("b", [15, 15, 15, 3])):
        write_raster(tmp_path / f"{scene}_2000.tif", [3] * 4)
        write_raster(tmp_path / f"{scene}_2001.tif", end)
    shapes = [pixel_box(left, 0, left + 2, 1) for left in (0, 2, 4)]
    layer = {"path": write_polygons(tmp_path / "s.gpkg", shapes, id=list("abc")), "field": "id"}
    scenes = pd.DataFrame({"scene": list("abc"), "interval_years": [2, 4, None], "x": [3, 1, 2]})
    inventory = series_inventory(tmp_path, zones={"scene": layer})
    inventory["maps"] = [{"path": tmp_path / "{scene}_{year}.tif", "years": [2000, 2001]}]
    results = clareira.run(inventory | {"scenes": {"table": scenes, "auxiliary": "x"}})
    assert carbon(results.by("scene")) == pytest.approx([150, 37.5, 2 * 187.5 / 4])
    assert list(results.by("scene")["basis"]) == ["observed", "observed", "extrapolated"]


def test_zones_named_like_decimals_survive_in_a_run_s_own_table(tmp_path):
    plots = [pixel_box(0, 0, 1, 1), pixel_box(1, 0, 2, 1)]
    layer = write_polygons(tmp_path / "plots.gpkg", plots, id=["1.1", "1.10"])
    sections = {"zones": {"plot": {"path": layer, "field": "id"}}, "carbon": {"density_tc_ha": 3}}
    inventory = series_inventory(tmp_path, [3, 3, 3], [15, 15, 3], **sections)
    clareira.run(inventory).write(tmp_path / "out", "tables")
    again = clareira.run({"transitions": {"table": tmp_path / "out/transitions.csv"}})
    lost_ha = again.by("plot").set_index("plot")["forest_loss_ha"]
    assert lost_ha[["1.1", "1.10"]].tolist() == [1, 1]
