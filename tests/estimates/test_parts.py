"""No result depends on the size of the parts, or on a layer that is only reported."""

import pickle

import numpy as np
import pandas as pd
import pytest
from builders import part_count, pixel_box, series_inventory, write_polygons, write_raster

import clareira
from clareira.accounting import account, add_intervals
from clareira.carbon import attach_densities
from clareira.overlay import add_blocks, counted_table, hectares, measure_land, spill
from clareira.overlay.engine import blocks
from clareira.sampling import assess_uncertainty, estimate

LEGEND = {"forest": [3, 4], "cleared": [15, 39], "other": [33], "unobserved": [27]}
BY_CLASS = pd.DataFrame({"class": [3, 4, 15, 39, 33], "density_tc_ha": [160, 60, 10, 6, 0]})
BY_VEGETATION = pd.DataFrame(
    {
        "vegetation": ["dense", "open"],
        "density_tc_ha": [180, 30],
        "density_se_tc_ha": [20, 5],
        "regrowth_tc_ha_yr": [5, 9],
        "regrowth_se_tc_ha_yr": [1, 2],
    }
)
SCENES = pd.DataFrame(
    {"scene": list("abcd"), "sampled": [True, False, True, True], "increment_ha": [5, 3, 9, 4]}
)
EXTRAPOLATED = {"scenes": {"table": SCENES, "auxiliary": "increment_ha"}}
CLASSES = ["deforestation", "forest_gain", "stable_forest", "stable_non_forest"]
UNITS = [[40, 0, 6, 4], [0, 35, 5, 10], [3, 1, 140, 6], [1, 2, 4, 70]]
SAMPLE = pd.DataFrame(
    [
        {"period": period, "map_class": mapped, "reference_class": true, "count": count}
        for period in range(1, 6)
        for mapped, counts in zip(CLASSES, UNITS, strict=True)
        for true, count in zip(CLASSES, counts, strict=True)
    ]
)
CORRECTED = {"uncertainty": {"fill_clouds": True, "reference": SAMPLE}}
DATED_SCENES = pd.DataFrame(
    [
        {
            "scene": scene,
            "period": period,
            "date_start": f"{1999 + period}-{month:02}-15",
            "date_end": f"{2000 + period}-{month + (period == 5):02}-15",
        }
        for scene, month in zip("abcd", (7, 8, 8, 9), strict=True)
        for period in range(1, 6)
    ]
)
QCN = {"table": "brazil-qcn", "density_se_pct": 10}
CASES = {
    "gain-loss": ("gain-loss", {"carbon": {"table": BY_VEGETATION}}),
    "by class": ("gain-loss", {"carbon": {"table": BY_CLASS, "regrowth_tc_ha_yr": 40}}),
    "qcn": ("gain-loss", {"carbon": QCN, "sources": {"fire": {}}}),
    "pools": (
        "gain-loss",
        {"carbon": {"table": BY_VEGETATION.assign(roots_tc_ha=[30, 20])}, "sources": {"fire": {}}},
    ),
    "1994": ("brazil-1994", {"carbon": {"table": BY_VEGETATION}}),
    "stock-difference": ("stock-difference", {"carbon": QCN, **EXTRAPOLATED}),
    "bookkeeping": ("bookkeeping", {"carbon": {"table": BY_VEGETATION}, "sources": {"fire": {}}}),
    "bookkeeping extrapolated": ("bookkeeping", {"carbon": QCN, **EXTRAPOLATED}),
    "extrapolated": ("gain-loss", {"carbon": {"table": BY_VEGETATION}, **EXTRAPOLATED}),
    "corrected": ("gain-loss", {"carbon": QCN, **CORRECTED, **EXTRAPOLATED}),
    "bookkeeping corrected": ("bookkeeping", {"carbon": {"table": BY_VEGETATION}, **CORRECTED}),
    "seasons": (
        "gain-loss",
        {"carbon": {"table": BY_VEGETATION}, "scenes": {"table": DATED_SCENES}, "season": {}},
    ),
    "monte carlo": (
        "gain-loss",
        {
            "carbon": {"table": BY_VEGETATION},
            "uncertainty": {"method": "monte-carlo", "draws": 200},
        },
    ),
}


@pytest.fixture(scope="module")
def land(tmp_path_factory):
    """Six years of 32 x 48 ha, in which a pixel changes a fifth of the time."""
    folder = tmp_path_factory.mktemp("land")
    rng = np.random.default_rng(8)
    maps = rng.choice([3, 4, 15, 39, 33, 27], (6, 32, 48), p=[0.4, 0.2, 0.2, 0.1, 0.05, 0.05])
    for year in range(1, 6):
        maps[year] = np.where(rng.random((32, 48)) < 0.2, maps[year], maps[year - 1])
    # A farm that is cleared once and then flooded has no row for its decay to go in.
    maps[:, :2, :2] = np.array([3, 15, 33, 33, 33, 33])[:, None, None]

    def layer(name, *boxes, names):
        shapes = [pixel_box(*box) for box in boxes]
        return {
            "path": write_polygons(folder / f"{name}.gpkg", shapes, name=names),
            "field": "name",
        }

    strips = [(left, 0, left + 12, 32) for left in range(0, 48, 12)]
    inventory = series_inventory(folder, *maps, legend=LEGEND)
    for entry, values in zip(inventory["maps"], maps, strict=True):
        write_raster(entry["path"], values, tiled=True, blockxsize=16, blockysize=16)
    return inventory | {
        "zones": {
            "biome": layer("biomes", (0, 0, 48, 20), (0, 20, 48, 30), names=["Amazônia", "Pampa"]),
            "scene": layer("scenes", *strips, names=list("abcd")),
            "farm": layer("farms", (0, 0, 2, 2), (2, 0, 30, 25), names=["wet", "=big"]),
        },
        "vegetation": layer("vegetation", (0, 0, 20, 32), (20, 0, 48, 32), names=["dense", "open"]),
    }


@pytest.fixture
def in_parts(monkeypatch):
    """Runs an inventory with limits so low that a few thousand rows make many files and parts."""
    monkeypatch.setattr(blocks, "MOST_BLOCK_PIXELS", 256)

    def run(inventory, **keys):
        monkeypatch.setattr(spill, "ROWS_IN_A_FILE", 500)
        monkeypatch.setattr(spill, "_ROWS_IN_A_GROUP", 100)
        monkeypatch.setattr(hectares, "_MOST_KEYS_IN_AN_ARRAY", 0)
        monkeypatch.setattr(counted_table, "ROWS_IN_A_PART", 700)
        return clareira.run(inventory, **keys)

    return run


def assert_same(found, expected):
    if "from_class" in expected:
        keys = [name for name in expected if not name.endswith(("_ha", "_tco2_yr", "_ha_yr"))]
        order = [*keys, "area_ha", "density_tc_ha"]
        found, expected = (
            t.round(7).sort_values(order, ignore_index=True) for t in (found, expected)
        )
    pd.testing.assert_frame_equal(found, expected, rtol=1e-9, atol=1e-6, check_dtype=False)


def assert_same_results(found, expected):
    assert part_count(found) > 2 and part_count(expected) == 1
    assert found.table_names() == expected.table_names()
    for name in expected.table_names():
        assert_same(found.table(name), expected.table(name))
    assert {notice.code for notice in found.notices} == {notice.code for notice in expected.notices}


@pytest.mark.parametrize("case", CASES)
def test_parts_and_a_reopened_folder_give_every_sum_of_the_whole(land, in_parts, case, tmp_path):
    method, sections = CASES[case]
    inventory = land | sections | {"inventory": {"method": method}}
    whole = clareira.run(inventory)
    parted = in_parts(inventory)
    assert_same_results(parted, whole)
    parted.write(tmp_path, "tables")
    reopened = clareira.open_results(tmp_path)
    for keys in (["scene"], ["from", "to"], ["farm", "vegetation", "to_class"]):
        assert_same(parted.sum_by(keys), whole.sum_by(keys))
        assert_same(reopened.sum_by(keys), whole.sum_by(keys))
    assert_same(reopened.cumulative_by(["farm", "to"]), whole.cumulative_by(["farm", "to"]))
    assert_same(reopened.cumulative_ranges(), whole.cumulative_ranges())


def test_a_density_raster_and_its_flux_map(land, in_parts, tmp_path):
    densities = np.random.default_rng(1).uniform(8, 30, (32, 48))
    densities[5] = -1
    raster = write_raster(tmp_path / "carbon.tif", densities, "float32", nodata=-1)
    carbon = {"raster": raster, "unit": "biomass", "table": BY_VEGETATION, "density_se_pct": 10}
    whole = clareira.run(land | {"carbon": carbon})
    parted = in_parts(land | {"carbon": carbon})
    assert_same_results(parted, whole)
    np.testing.assert_allclose(parted.flux_map(), whole.flux_map(), rtol=1e-6)


def test_notices_and_errors_speak_of_all_the_land(land, in_parts):
    gaps = land | {
        "carbon": {"table": BY_VEGETATION.head(1), "density_tc_ha": 900, "regrowth_tc_ha_yr": 1}
    }
    lacking = land | {"carbon": {"table": BY_VEGETATION.head(1)}}
    whole = clareira.run(gaps)
    with pytest.raises(clareira.InputError) as expected:
        clareira.run(lacking)
    assert set(in_parts(gaps).notices) == set(whole.notices)
    with pytest.raises(clareira.InputError) as found:
        in_parts(lacking)
    assert str(found.value).split(":")[0] == str(expected.value).split(":")[0]


def with_rasters(land, folder):
    rng = np.random.default_rng(1)
    densities = rng.uniform(4, 30, (32, 48))
    errors = densities * np.linspace(0.05, 0.4, 48)
    carbon = {
        "raster": write_raster(folder / "carbon.tif", densities, "float32"),
        "raster_se": write_raster(folder / "errors.tif", errors, "float32"),
    }
    return land | {
        "carbon": carbon | {"unit": "carbon", "regrowth_tc_ha_yr": 5, "cleared_tc_ha": 6}
    }


@pytest.mark.parametrize(
    "case", ["by class", "pools", "1994", "bookkeeping", "bookkeeping corrected", "monte carlo", ""]
)
def test_no_reporting_layer_changes_a_total_or_its_interval(land, tmp_path, case):
    inventory = with_rasters(land, tmp_path)
    if case:
        inventory = land | CASES[case][1] | {"inventory": {"method": CASES[case][0]}}
    plots = [pixel_box(3, 1, 29, 17), pixel_box(11, 9, 40, 30)]
    plots = {
        "path": write_polygons(tmp_path / "plots.gpkg", plots, name=["p", "q"]),
        "field": "name",
    }
    bare = clareira.run(inventory | {"zones": {"biome": land["zones"]["biome"]}})
    zones = {name: land["zones"][name] for name in ("biome", "farm")}
    divided = clareira.run(inventory | {"zones": zones | {"plot": plots | {"overlap": "each"}}})
    for name in ("total", "cumulative", "by_biome", "uncertainty"):
        assert_same(divided.table(name), bare.table(name))


@pytest.mark.parametrize("case", ["pools", "stock-difference", "bookkeeping corrected", "seasons"])
def test_the_stages_give_the_same_row_by_row(land, case):
    """The public stages book every row by itself, and know nothing of pools."""
    inventory = land | CASES[case][1] | {"inventory": {"method": CASES[case][0]}}
    results = clareira.run(inventory)
    settings, scenes = results.settings, results.scenes
    measured = measure_land(settings, scenes)
    rows = add_intervals(measured.transitions, scenes, settings)
    rows = account(attach_densities(rows, None, settings), settings)
    rows = estimate(rows, scenes, settings, measured)
    errors = assess_uncertainty(rows, scenes, settings, measured).intervals(["farm"])
    expected = rows.groupby(["farm", "period"], as_index=False)[["area_ha", "net_tco2_yr"]].sum()
    found = results.by("farm")
    assert_same(found[list(expected)], expected)
    assert_same(found[list(errors)], errors)


def test_a_corrected_total_stands_beside_farms_as_they_are_mapped(land, tmp_path):
    zones = land["zones"] | {"farm": land["zones"]["farm"] | {"overlap": "each"}}
    mapped = land | {"carbon": {"table": BY_VEGETATION}, "footprint": {"cutoff": "2002-12-31"}}
    sampled = {"uncertainty": {"reference": SAMPLE}, **EXTRAPOLATED}
    results = clareira.run(mapped | sampled | {"zones": zones})
    plain = clareira.run(mapped | {"zones": zones})
    assert_same(results.total, clareira.run(mapped | sampled).total)
    assert_same(results.by("farm"), plain.by("farm"))
    columns = ["farm", "cleared_after_cutoff_ha", "discounted_tco2"]
    assert_same(*(one.table("footprint_by_farm")[columns] for one in (results, plain)))
    assert results.total["net_tco2_yr"].sum() != pytest.approx(plain.total["net_tco2_yr"].sum())
    assert {"zones-as-mapped", "footprint-as-mapped"} <= {notice.code for notice in results.notices}
    assert results.transitions["farm"].notna().all()

    results.write(tmp_path, "tables,workbook,layers,report")
    reopened = clareira.open_results(tmp_path)
    assert_same(reopened.by("farm"), plain.by("farm"))
    assert_same(reopened.by(["farm", "vegetation"]), plain.by(["farm", "vegetation"]))
    reopened.write(tmp_path / "again", "workbook,report")
    assert "farm" not in clareira.compare(results, plain).layers


def test_a_footprint_ignores_clouds_that_are_filled(land):
    mapped = land | {"carbon": {"table": BY_VEGETATION}, "footprint": {"cutoff": "2002-12-31"}}
    corrected = clareira.run(mapped | CORRECTED)
    for name in ("footprint", "footprint_by_farm"):
        assert_same(corrected.table(name), clareira.run(mapped).table(name))


def test_a_stopped_run_resumes_and_another_method_reuses_it(land, in_parts, tmp_path, monkeypatch):
    expected = in_parts(land).transitions
    counted, count_block = [], add_blocks.count_block
    monkeypatch.setattr(
        add_blocks, "count_block", lambda *call: counted.append(1) or count_block(*call)
    )

    def stop(done, total):
        if done == total - 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        in_parts(land, cache=tmp_path, progress=stop)
    block_count = len(counted)
    counted.clear()
    assert in_parts(land, cache=tmp_path).transitions.equals(expected)
    assert 0 < len(counted) < block_count - 1

    counted.clear()
    reused = in_parts(land | {"inventory": {"method": "bookkeeping"}}, cache=tmp_path)
    assert part_count(reused) > 2 and not counted

    next((tmp_path / ".cache").glob("*.parquet")).unlink()
    with pytest.raises(clareira.OutputError, match="Run the inventory again"):
        reused.transitions  # noqa: B018
    assert in_parts(land, cache=tmp_path).transitions.equals(expected)


def test_the_results_pickle_and_are_written_without_the_whole_table(land, in_parts, tmp_path):
    inventory = land | CASES["extrapolated"][1]
    whole = clareira.run(inventory)
    parted = pickle.loads(pickle.dumps(in_parts(inventory)))
    parted.write(tmp_path)
    assert "transitions" not in vars(parted) and "transitions" not in vars(parted.land)
    assert_same(clareira.open_results(tmp_path).transitions, whole.transitions)
    change = clareira.compare(whole, parted).by("farm")
    assert change["change_tco2_yr"].abs().max() < 1e-6 < change["net_a_tco2_yr"].abs().max()


def test_spread_regrowth_keeps_its_delay_in_periods_of_unequal_length(land, in_parts):
    years = (2000, 2005, 2006, 2009, 2016, 2017)
    maps = [entry | {"year": year} for entry, year in zip(land["maps"], years, strict=True)]
    inventory = land | {"maps": maps, "carbon": land["carbon"] | {"new_regrowth": "spread"}}
    whole = clareira.run(inventory)
    assert set(whole.transitions["regrowth_delay_yr"]) == {0, 1, 2, 3}
    assert_same_results(in_parts(inventory), whole)


def test_history_is_left_out_of_a_parquet_table(land, in_parts, tmp_path):
    inventory = land | CASES["bookkeeping"][1] | {"results": {"transitions": "parquet"}}
    inventory["inventory"] = {"method": "bookkeeping", "report_from": 2004}
    whole = clareira.run(inventory)
    parted = in_parts(inventory)
    assert_same_results(parted, whole)
    parted.write(tmp_path, outputs=["tables"])
    stored = clareira.open_results(tmp_path).transitions
    assert set(stored["end"]) == {2004, 2005}
    assert_same(stored, whole.transitions)


def test_kept_fields_are_those_of_the_whole(land, in_parts):
    zones = {name: layer | {"keep": [layer["field"]]} for name, layer in land["zones"].items()}
    method, sections = next(iter(CASES.values()))
    inventory = land | sections | {"inventory": {"method": method}, "zones": zones}
    whole = clareira.run(inventory)
    parted = in_parts(inventory)
    assert_same_results(parted, whole)
    for layer in zones:
        (column,) = parted.kept_fields(layer)
        named = parted.by(layer).dropna(subset=column)
        assert len(named) and named[column].tolist() == named[layer].tolist()
