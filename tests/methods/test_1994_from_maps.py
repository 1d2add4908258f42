"""The steps of the 1988-94 method that need the vegetation map. All maps are synthetic."""

from itertools import pairwise

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from builders import one_zone, pixel_box, series_inventory, write_polygons, write_raster

import clareira
from clareira.carbon.plots import weight_by_area

DENSITIES = pd.DataFrame({"vegetation": ["dense", "open"], "density_tc_ha": [160, 40]})


@pytest.fixture
def amazon(tmp_path):
    """Scenes of 4 ha. `a` is mapped and loses 1 ha; `b` and `c` lie beyond the maps."""
    boxes = [pixel_box(left, 0, left + 4, 1) for left in (0, 4, 8)]
    scenes = write_polygons(tmp_path / "scenes.gpkg", boxes, name=list("abc"))
    table = pd.DataFrame(
        {"scene": list("abc"), "biome": "Amazônia", "sampled": [True, False, False]}
    )
    table = table.assign(increment_ha=1, cleared_at_start_ha=1, mean_density_tc_ha=[None, None, 30])
    return series_inventory(
        tmp_path,
        [[3, 3, 3, 3]],
        [[15, 3, 3, 3]],
        inventory={"method": "brazil-1994"},
        zones={"biome": one_zone("Amazônia"), "scene": {"path": scenes, "field": "name"}},
        scenes={"table": table},
        carbon={"table": DENSITIES},
    )


@pytest.mark.parametrize("form", ["polygons", "raster"])
def test_an_unsampled_scene_takes_the_mean_of_its_vegetation(amazon, tmp_path, form):
    """`b` has 2 ha of 160 tC/ha, 1 of 40, and 1 of water: 120. `c` keeps the 30 of the table."""
    boxes = [pixel_box(0, 0, 6, 1), pixel_box(6, 0, 7, 1), pixel_box(7, 0, 12, 1)]
    names = ["dense", "open", "water"]
    vegetation = {"path": write_polygons(tmp_path / "veg.gpkg", boxes, name=names), "field": "name"}
    if form == "raster":
        raster = write_raster(tmp_path / "veg.tif", [[1] * 6 + [2] + [3] * 5])
        vegetation = {"path": raster, "names": dict(enumerate(names, start=1))}
    results = clareira.run(amazon | {"vegetation": vegetation})
    gross_tc = results.by("scene").dropna(subset="basis")["gross_tco2_yr"] * 12 / 44
    assert gross_tc.tolist() == pytest.approx([160, 120, 30], rel=1e-4)
    (notice,) = (notice for notice in results.notices if notice.code == "scene-density-from-map")
    assert "b: 120.0 tC/ha on 75% of its land" in notice.message


def test_a_scene_beyond_the_vegetation_map_is_refused(amazon, tmp_path):
    polygons = write_polygons(tmp_path / "veg.gpkg", [pixel_box(0, 0, 3, 1)], name=["dense"])
    with pytest.raises(clareira.InputError, match=r"no mean_density_tc_ha for b \(Amazônia\)"):
        clareira.run(amazon | {"vegetation": {"path": polygons, "field": "name"}})


def test_a_sheets_mean_is_weighted_by_the_map(cli, tmp_path):
    """Three degrees of SB.20 are `Da`, one is `Db`, and two are not forest."""
    edges = [-66, -63, -62, -60]
    boxes = [shapely.box(west, -8, east, -4) for west, east in pairwise(edges)]
    gpd.GeoDataFrame({"symbol": ["Da", "Db", "Pa"]}, geometry=boxes, crs=4674).to_file(
        tmp_path / "radam.gpkg"
    )
    (tmp_path / "trees.csv").write_text("plot,vegetation,dbh_cm\n1,Da,50\n2,Db,100\n")
    (tmp_path / "classes.csv").write_text("vegetation,non_forest\nDa,\nDb,\nPa,true\n")
    options = "--plot-area-ha 1 --sheet SB.20 --classes classes.csv -o table.csv"
    options += " --vegetation-map radam.gpkg --field symbol"
    done = cli("densities", "trees.csv", *options.split(), cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    table = pd.read_csv(tmp_path / "table.csv").set_index("vegetation")
    first, second, mean = table["density_tc_ha"]
    assert mean == pytest.approx(0.75 * first + 0.25 * second, rel=1e-4)
    assert table.loc["Pa", "plain_mean_tc_ha"] == pytest.approx((first + second) / 2)


def test_the_error_of_a_weighted_mean():
    """Equal areas of 100 ± 6 and 140 ± 8: 3² + 4² from the errors, and 20² between the two."""
    table = pd.DataFrame({"sheet": "SB.20", "vegetation": ["Da", "Db", "Pa"], "rule": [1, 1, 5]})
    table = table.assign(density_tc_ha=[100, 140, 120.0], density_se_tc_ha=[6, 8, 1.0])
    weighted = weight_by_area(table, table[["sheet", "vegetation"]].assign(area_ha=1.0))
    assert weighted["density_se_tc_ha"].iloc[2] == pytest.approx(425**0.5)


def test_standing_regrowth_is_that_of_the_published_inventory(brazil, reference):
    published = pd.read_csv(reference / "land_use_1994" / "published_biomes.csv")
    published = published.query("part == 'all'").set_index("biome")["regrowth_km2"].dropna()
    found_km2 = brazil.by("biome").set_index("biome")["regrowth_ha"] / 100
    biomes = published.index.intersection(found_km2.index)
    assert len(biomes) >= 4
    assert found_km2[biomes].tolist() == pytest.approx(published[biomes].tolist(), abs=100)
