"""With `overlap = "each"`, every zone has all of its own land, and the total has it once."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from builders import (
    EQUAL_AREA,
    part_count,
    pixel_box,
    series_inventory,
    write_polygons,
    write_raster,
)
from rasterio.transform import from_bounds

import clareira
from clareira.overlay import add_blocks, counted_table, counting_rules, spill
from clareira.overlay.engine import blocks

HEIGHT, WIDTH = 32, 48
LEGEND = {"forest": [3, 4], "cleared": [15, 39], "other": [33], "unobserved": [27]}
BY_VEGETATION = pd.DataFrame(
    {
        "vegetation": ["dense", "open"],
        "density_tc_ha": [180, 30],
        "density_se_tc_ha": [20, 5],
        "regrowth_tc_ha_yr": [5, 9],
        "regrowth_se_tc_ha_yr": [1, 2],
    }
)
BY_CLASS = pd.DataFrame({"class": [3, 4, 15, 39, 33], "density_tc_ha": [160, 60, 10, 6, 0]})
CATEGORIES = {"forest_land": [3, 4], "cropland": [39], "grassland": [15], "other_land": [33]}
METHODS = {
    "gain-loss": {},
    "brazil-1994": {},
    "bookkeeping": {},
    "stock-difference": {"carbon": {"table": BY_CLASS, "density_se_pct": 10}},
    "ipcc": {
        "carbon": {},
        "categories": CATEGORIES,
        "legend": {"unobserved": [27]},
        "ipcc": {"climate": "tropical wet", "soil": "LAC", "continent": "Americas"},
    },
}


def layer(shapes, names, **keys):
    frame = gpd.GeoDataFrame({"name": list(names)}, geometry=list(shapes), crs=EQUAL_AREA)
    return {"path": frame, "field": "name", **keys}


def random_farms(seed, count=24):
    """Some have a hole, two are equal, and some overlap a namesake."""
    rng = np.random.default_rng(seed)
    centres = rng.uniform((0, -100 * HEIGHT), (100 * WIDTH, 0), (count, 1, 2))
    shapes = shapely.convex_hull(shapely.multipoints(centres + rng.normal(0, 700, (count, 7, 2))))
    shapes[:3] = shapely.difference(shapes[:3], shapely.buffer(shapely.centroid(shapes[:3]), 250))
    shapes[3] = shapes[4]
    names = ["a | b", "|", "a", "b", "=c|", *(f"farm {n % 12}" for n in range(count - 5))]
    return layer(shapes, names, overlap="each")


def outline_of(farms, name):
    frame = farms["path"]
    return frame[frame["name"] == name].union_all()


@pytest.fixture(scope="module")
def maps():
    rng = np.random.default_rng(8)
    maps = rng.choice(
        [3, 4, 15, 39, 33, 27], (5, HEIGHT, WIDTH), p=[0.4, 0.2, 0.2, 0.1, 0.05, 0.05]
    )
    for year in range(1, len(maps)):
        maps[year] = np.where(rng.random((HEIGHT, WIDTH)) < 0.2, maps[year], maps[year - 1])
    return maps


@pytest.fixture(scope="module")
def land(maps, tmp_path_factory):
    inventory = series_inventory(tmp_path_factory.mktemp("land"), *maps, legend=LEGEND)
    for entry, values in zip(inventory["maps"], maps, strict=True):
        write_raster(entry["path"], values, tiled=True, blockxsize=16, blockysize=16)
    towns = layer([pixel_box(0, 0, 48, 13), pixel_box(0, 13, 48, 32)], ["north", "south"])
    return inventory | {
        "zones": {"farm": random_farms(1), "town": towns},
        "vegetation": layer([pixel_box(0, 0, 20, 32), pixel_box(20, 0, 48, 32)], ["dense", "open"]),
        "carbon": {"table": BY_VEGETATION},
    }


@pytest.fixture(scope="module")
def results(land):
    return clareira.run(land)


def use_long_table(monkeypatch):
    monkeypatch.setattr(blocks, "MOST_BLOCK_PIXELS", 256)
    monkeypatch.setattr(spill, "ROWS_IN_A_FILE", 1000)
    monkeypatch.setattr(counted_table, "ROWS_IN_A_PART", 1500)


def assert_same(found, expected):
    found, expected = (table.reset_index(drop=True) for table in (found, expected))
    pd.testing.assert_frame_equal(found, expected, rtol=1e-7, atol=1e-5, check_dtype=False)


def assert_is_total_of(table, name, total):
    total = total.drop(columns="assessed_pct", errors="ignore")
    assert_same(table.loc[table["farm"] == name, total.columns], total)


def notice_of(results, code):
    (found,) = (notice.message for notice in results.notices if notice.code == code)
    return found


def pixel_shares(shape, coverage):
    rows, columns = np.indices((HEIGHT, WIDTH))
    pixels = pixel_box(columns, rows, columns + 1, rows + 1)
    if coverage == "centre":
        return shapely.contains(shape, shapely.centroid(pixels)).astype(float)
    return shapely.area(shapely.intersection(shape, pixels)) / 1e4


@pytest.mark.parametrize(
    ("coverage", "by_changes", "seed"),
    [("centre", False, 2), ("centre", True, 3), ("exact", False, 4)],
)
def test_every_pixel_counts_for_all_that_hold_it(
    land, maps, monkeypatch, coverage, by_changes, seed
):
    monkeypatch.setattr(blocks, "MOST_BLOCK_PIXELS", 256)
    monkeypatch.setattr(counting_rules.CountingRules, "is_long_series", by_changes)
    zones = {"farm": random_farms(seed), "reserve": random_farms(seed + 10, 8)}
    results = clareira.run(land | {"zones": zones, "overlay": {"coverage": coverage}})
    is_lost = np.isin(maps[0], [3, 4]) & np.isin(maps[1], [15, 39])
    tco2 = is_lost * np.where(np.arange(WIDTH) < 20, 180, 30) * 44 / 12

    found = results.by("farm").query("period == 1").set_index("farm")
    names = zones["farm"]["path"]["name"].unique()
    assert set(found.index) == {*names, "(none)"}
    for name in names:
        outline = outline_of(zones["farm"], name)
        shares = pixel_shares(outline, coverage)
        expected = [shares.sum(), (shares * is_lost).sum(), (shares * tco2).sum()]
        amounts = found.loc[name, ["area_ha", "forest_loss_ha", "gross_tco2_yr"]]
        assert amounts.tolist() == pytest.approx(expected, abs=1e-4)
        beyond_ha = outline.difference(pixel_box(0, 0, WIDTH, HEIGHT)).area / 1e4
        assert found.loc[name, "unmapped_ha"] == pytest.approx(beyond_ha, abs=0.05)
    assert results.total["gross_tco2_yr"][0] == pytest.approx(tco2.sum())

    crossed = results.by(["farm", "reserve"]).query("period == 1 and farm == 'a'")
    for name, area_ha in (
        crossed.set_index("reserve")["area_ha"].drop("(none)", errors="ignore").items()
    ):
        both = outline_of(zones["farm"], "a") & outline_of(zones["reserve"], name)
        assert area_ha == pytest.approx(pixel_shares(both, coverage).sum(), abs=1e-4)


def test_maps_of_polygons():
    def cover(year, *codes):
        return layer([pixel_box(0, 0, 3, 2), pixel_box(3, 0, 9, 2)], codes, year=year)

    farms = layer([pixel_box(0, 0, 4.5, 2), pixel_box(1.25, 0, 12, 1)], "AB", overlap="each")
    inventory = {"maps": [cover(2000, 3, 3), cover(2001, 15, 3)], "legend": LEGEND}
    results = clareira.run(inventory | {"zones": {"farm": farms}, "carbon": {"density_tc_ha": 1}})
    found = results.by("farm").set_index("farm").loc[["A", "B"]]
    assert found["forest_loss_ha"].tolist() == pytest.approx([6, 1.75], rel=1e-4)
    assert found["mapped_pct"].tolist() == pytest.approx([100, 100 * 7.75 / 10.75], rel=1e-4)
    assert results.total["forest_loss_ha"][0] == pytest.approx(6, rel=1e-4)


def test_the_order_of_the_file_changes_nothing(land, results):
    farms = land["zones"]["farm"]
    shuffled = farms | {"path": farms["path"].sample(frac=1, random_state=0)}
    other = clareira.run(land | {"zones": land["zones"] | {"farm": shuffled}})
    for name in results.table_names():
        assert_same(other.table(name), results.table(name))


@pytest.mark.parametrize("method", METHODS)
def test_a_farm_is_a_run_on_it_alone(land, monkeypatch, method):
    inventory = land | METHODS[method] | {"inventory": {"method": method, "report_from": 2002}}
    towns = {"town": land["zones"]["town"]}
    without = clareira.run(inventory | {"zones": towns})
    alone = {}
    for name in ("a | b", "farm 2"):
        area = layer([outline_of(land["zones"]["farm"], name)], [name])
        alone[name] = clareira.run(inventory | {"zones": towns, "area": area})
    short = clareira.run(inventory)
    use_long_table(monkeypatch)
    long = clareira.run(inventory)
    assert part_count(long) > 1 and part_count(short) == 1

    for results in (short, long):
        for name, own in alone.items():
            assert_is_total_of(results.by("farm"), name, own.total)
            assert_is_total_of(results.cumulative_by("farm"), name, own.cumulative)
            assert_is_total_of(results.by(["farm", "vegetation"]), name, own.sum_by(["vegetation"]))
            rows = results.rows_by(["farm"])
            own_ha = own.rows_by([])["area_ha"].sum()
            assert rows.loc[rows["farm"] == name, "area_ha"].sum() == pytest.approx(own_ha)
        for name in ("total", "by_town", "cumulative", "by_vegetation"):
            assert_same(results.table(name), without.table(name))
        net = results.transitions.groupby("period")["net_tco2_yr"].sum()
        assert net.tolist() == pytest.approx(without.total["net_tco2_yr"].tolist())
    assert_same(long.by("farm"), short.by("farm"))


def test_monte_carlo_gives_a_farm_its_own_interval(land, results):
    drawn = clareira.run(land | {"uncertainty": {"method": "monte-carlo", "draws": 4000}})
    expected = results.by("farm")["net_se_tco2_yr"]
    np.testing.assert_allclose(drawn.by("farm")["net_se_tco2_yr"], expected, rtol=0.1)


@pytest.fixture
def two_farms(tmp_path):
    """A has 3 ha and B has 4. They share 2, of which 1 is cleared. A nameless feature has all."""
    shapes = [pixel_box(0, 0, 3, 1), pixel_box(1, 0, 5, 1), pixel_box(0, 0, 6, 1)]
    path = write_polygons(tmp_path / "farms.gpkg", shapes, name=["A", "B", None], car=list("xyz"))
    farms = {"path": path, "field": "name", "overlap": "each", "keep": ["car"]}
    return series_inventory(tmp_path, [[3] * 6], [[3, 15, 3, 3, 15, 3]], zones={"farm": farms})


def test_the_outputs_say_that_the_layer_does_not_add_up(two_farms, tmp_path):
    results = clareira.run(two_farms | {"sources": {"fire": {}}})
    assert results.by("farm")[
        ["farm", "car", "area_ha", "net_tco2_yr"]
    ].round().values.tolist() == [
        ["(none)", "z", 1, 0],
        ["A", "x", 3, 550],
        ["B", "y", 4, 1100],
    ]
    assert set(results.transitions["farm"]) == {"(none)", "A", "B", "A | B"}
    assert "has 2.0 ha too many" in notice_of(results, "zones-counted-twice")
    assert results.overlapping_layers == ["farm"] and results.main_layer is None
    land_use = results.sources.query("source == 'land_use'")
    assert land_use["emission_t"].tolist() == pytest.approx([1100])
    outlines = results.outlines("farm").set_index("farm").to_crs(EQUAL_AREA)
    assert (outlines.area[["A", "B"]] / 1e4).tolist() == pytest.approx([3, 4], rel=1e-4)
    assert float(results.flux_map().sum()) == pytest.approx(1100)

    results.write(tmp_path / "out")
    assert json.loads((tmp_path / "out/run.json").read_text())["overlapping_layers"] == ["farm"]
    table = {"table": tmp_path / "out/transitions.csv"}
    assert clareira.run({"transitions": table}).total["net_tco2_yr"][0] == pytest.approx(1100)


def test_first_names_each_and_is_not_compared_with_it(two_farms):
    farms = two_farms["zones"]["farm"] | {"overlap": "first"}
    first = clareira.run(two_farms | {"zones": {"farm": farms}})
    assert 'overlap = "each"' in notice_of(first, "overlapping-polygons")
    comparison = clareira.compare(first, clareira.run(two_farms))
    assert "farm" not in comparison.layers
    assert comparison.total["change_tco2_yr"][0] == pytest.approx(0)


def test_a_reopened_folder_and_compare(land, results, tmp_path):
    results.write(tmp_path, "tables")
    reopened = clareira.open_results(tmp_path)
    assert reopened.overlapping_layers == ["farm"]
    assert_same(reopened.by("farm"), results.by("farm"))
    assert_same(reopened.tonnes_by(["farm"]), results.tonnes_by(["farm"]))
    crossed = reopened.by(["town", "farm"])
    assert_same(crossed, results.by(["town", "farm"])[crossed.columns])

    denser = clareira.run(land | {"carbon": {"table": BY_VEGETATION.assign(density_tc_ha=200)}})
    comparison = clareira.compare(tmp_path, denser)
    for found, a, b in [
        (comparison.total, results.total, denser.total),
        (
            comparison.by("farm"),
            results.by("farm").query("area_ha > 0"),
            denser.by("farm").query("area_ha > 0"),
        ),
    ]:
        change = b["net_tco2_yr"] - a["net_tco2_yr"]
        assert found["change_tco2_yr"].tolist() == pytest.approx(change.fillna(0).tolist())


@pytest.mark.parametrize("is_long", [False, True])
def test_a_stopped_run_resumes_from_its_cache(land, results, tmp_path, monkeypatch, is_long):
    def on_disk(name, source):
        source["path"].to_file(tmp_path / f"{name}.gpkg")
        return source | {"path": tmp_path / f"{name}.gpkg"}

    def stop(done, total):
        if done == total - 1:
            raise KeyboardInterrupt

    monkeypatch.setattr(blocks, "MOST_BLOCK_PIXELS", 256)
    if is_long:
        use_long_table(monkeypatch)
    inventory = land | {"vegetation": on_disk("vegetation", land["vegetation"])}
    inventory["zones"] = {name: on_disk(name, source) for name, source in land["zones"].items()}
    with pytest.raises(KeyboardInterrupt):
        clareira.run(inventory, cache=tmp_path, progress=stop)
    assert_same(clareira.run(inventory, cache=tmp_path).by("farm"), results.by("farm"))
    monkeypatch.delattr(add_blocks, "count_block")
    assert_same(clareira.run(inventory, cache=tmp_path).by("farm"), results.by("farm"))


def test_a_cluster(land, results, monkeypatch):
    distributed = pytest.importorskip("distributed", reason="needs the cluster extra")
    monkeypatch.setattr(blocks, "MOST_BLOCK_PIXELS", 256)
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=1, **settings) as cluster:
        found = clareira.run(land, scheduler=cluster.scheduler_address)
    assert_same(found.by("farm"), results.by("farm"))


def test_values_from_beyond_a_zone_give_notices(land, results):
    filled = clareira.run(land | {"uncertainty": {"fill_clouds": True}})
    assert "zones-filled-from-around" in [notice.code for notice in filled.notices]
    assert "zones-filled-from-around" not in [notice.code for notice in results.notices]


HALVES = [pixel_box(0, 0, 3, 1), pixel_box(3, 0, 6, 1)]
EACH = layer(HALVES, "ab", overlap="each")
AREAS = pd.DataFrame({"farm": ["a"], "from": "forest", "to": "cleared", "area_ha": 1, "year": 2001})
REFUSED = {
    "scene": ({"zones": {"scene": EACH}}, "one scene"),
    "biome": ({"zones": {"biome": EACH}}, "one biome"),
    "biomes by name": (
        {"zones": {"part": layer(HALVES, ["Pampa", "Cerrado"], overlap="each")}},
        "carbon values",
    ),
    "carbon table": (
        {"carbon": {"table": pd.DataFrame({"farm": ["a"], "density_tc_ha": 1})}},
        "carbon values",
    ),
    "sources": ({"sources": {"land_use": {"region": "farm"}}}, "regions"),
    "transitions": ({"maps": [], "transitions": {"table": AREAS}}, "a table cannot"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_it_is_refused_where_it_has_no_meaning(two_farms, case):
    sections, reason = REFUSED[case]
    with pytest.raises(clareira.InputError, match=reason) as error:
        clareira.run(two_farms | sections)
    assert error.value.code == "overlap-each-refused"


def test_farms_of_a_real_registry_over_a_synthetic_map(data, tmp_path):
    farms = gpd.read_file(data / "farms/car_municipality.gpkg").geometry.to_frame()
    farms["name"] = farms.index.astype(str)
    rng = np.random.default_rng(0)
    grid = {"crs": farms.crs, "transform": from_bounds(*farms.total_bounds, 900, 900)}
    entries = [
        {
            "path": write_raster(
                tmp_path / f"{year}.tif",
                rng.choice([3, 15], (90, 90)).repeat(10, 0).repeat(10, 1),
                **grid,
            ),
            "year": year,
        }
        for year in (2000, 2001, 2002)
    ]
    carbon = {"density_tc_ha": 150, "density_se_pct": 10, "regrowth_tc_ha_yr": 4}
    inventory = {"maps": entries, "legend": LEGEND, "carbon": carbon}
    source = {"path": farms, "field": "name"}
    each = clareira.run(inventory | {"zones": {"farm": source | {"overlap": "each"}}}).by("farm")
    first = clareira.run(inventory | {"zones": {"farm": source}}).by("farm")
    each_ha, first_ha = (table.groupby("farm")["area_ha"].sum() for table in (each, first))
    robbed = each_ha.index[first_ha.reindex(each_ha.index, fill_value=0) < each_ha / 2]
    assert len(robbed) > 300
    others = each_ha.index[each_ha > 0].difference([*robbed, "(none)"])
    for name in [*rng.choice(robbed, 8), *rng.choice(others, 4)]:
        alone = clareira.run(inventory | {"area": {"path": farms[farms["name"] == name]}})
        assert_is_total_of(each, name, alone.total)


def test_the_example_plots(data, reference):
    plots = gpd.read_file(reference / "redd/plots_example.geojson")
    plots = plots[plots.geom_type == "Polygon"]
    results = clareira.run(
        {
            "maps": [
                {
                    "product": "prodes-2021",
                    "path": data / "prodes/rondonia_small.tif",
                    "years": list(range(2017, 2022)),
                }
            ],
            "zones": {"plot": {"path": plots, "field": "ProductionPlace", "overlap": "each"}},
            "carbon": {"density_tc_ha": 150},
        }
    )
    found = results.by("plot").set_index(["plot", "end"])
    expected = pd.read_csv(reference / "redd/plots_expected.csv", index_col="plot")
    for plot in ("large", "inside", "straddling"):
        assert found.loc[(plot, 2021), "area_ha"] == pytest.approx(
            expected.loc[plot, "area_ha"], abs=1e-3
        )
        for year in range(2018, 2022):
            cleared_ha = expected.loc[plot, f"cleared_{year}_ha"]
            assert found.loc[(plot, year), "forest_loss_ha"] == pytest.approx(cleared_ha, abs=1e-3)
