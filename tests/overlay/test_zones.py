"""Zone layers, `[area]` and vegetation on tiny maps of one-hectare pixels."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from builders import EQUAL_AREA, LEGEND, pixel_box, series_inventory, write_polygons, write_raster
from oracles import GRS80, geodesic_ha, hectares, overlay
from rasterio.transform import from_origin

from clareira import InputError
from clareira.inputs.rasters.files import FileTile

FOREST = np.full((10, 10), 3)


def zoned(folder, shapes, layer="farm", crs=EQUAL_AREA, names=None, **sections):
    names = names or list("abcdef"[: len(shapes)])
    path = write_polygons(folder / "zones.gpkg", shapes, crs, name=names)
    zones = {layer: {"path": path, "field": "name"}}
    return series_inventory(folder, FOREST, FOREST, zones=zones, **sections)


def in_degrees(shape):
    return gpd.GeoSeries([shape], crs=EQUAL_AREA).to_crs(4674).iloc[0]


@pytest.mark.parametrize("crs", ["EPSG:4674", "EPSG:4326", "OGC:CRS84"])
def test_an_outline_in_another_crs_holds_the_whole_map(tmp_path, crs):
    assert hectares(zoned(tmp_path, [in_degrees(pixel_box(0, 0, 10, 10))], crs=crs), "farm") == {
        "a": 100
    }


def test_swapped_axes_are_an_error_with_both_extents(tmp_path):
    swapped = shapely.transform(in_degrees(pixel_box(0, 0, 10, 10)), lambda xy: xy[:, ::-1])
    with pytest.raises(InputError, match=r"(?s)zones.gpkg.*latitude -54.*longitude -54.*swapped"):
        overlay(zoned(tmp_path, [swapped], crs=4326))


def test_a_plot_smaller_than_a_pixel(tmp_path):
    inventory = zoned(tmp_path, [shapely.box(0, -20, 20, 0)], names=["garden"])
    land, notices = overlay(inventory)
    assert set(land.transitions["farm"]) == {"(none)"}
    assert "garden" in notices["zones-without-pixels"]
    exact = hectares(inventory | {"overlay": {"coverage": "exact"}}, "farm")
    assert exact == pytest.approx({"garden": 0.04, "(none)": 99.96})


def test_zones_inside_half_outside_and_outside(tmp_path):
    shapes = [pixel_box(0, 0, 2, 2), pixel_box(9, 0, 11, 2), pixel_box(20, 0, 22, 2)]
    land, notices = overlay(zoned(tmp_path, shapes))
    observed = land.transitions.groupby("farm")["area_ha"].sum().to_dict()
    assert observed == {"a": 4, "b": 2, "(none)": 94}
    unmapped = land.unmapped["farm"].set_index("farm")["unmapped_ha"].to_dict()
    assert unmapped == pytest.approx({"a": 0, "b": 2, "c": 4}, abs=1e-5)
    assert "94.0 ha" in notices["mostly-outside-zones"]


def test_overlapping_zones_go_to_the_first_feature(tmp_path):
    inventory = zoned(tmp_path, [pixel_box(0, 0, 2, 2), pixel_box(1, 0, 3, 2)])
    assert hectares(inventory, "farm") == {"a": 4, "b": 2, "(none)": 94}
    land, notices = overlay(inventory)
    assert "2.0 ha" in notices["overlapping-polygons"]
    assert land.layers_with_overlap == ("farm",)
    assert not land.has_area_beyond_maps


@pytest.mark.parametrize("coverage", ["centre", "exact"])
def test_two_scenes_that_share_half_their_land(tmp_path, coverage):
    shapes = [pixel_box(0, 0, 2, 2), pixel_box(1, 0, 3, 2)]
    inventory = zoned(tmp_path, shapes, "scene", overlay={"coverage": coverage})
    found = hectares(inventory, "scene")
    assert found["a"] + found["b"] == pytest.approx(6)
    assert "on 2.0 ha" in overlay(inventory)[1]["overlapping-polygons"]


def test_overlapping_scenes_go_to_the_nearest_centre(tmp_path):
    inventory = zoned(tmp_path, [pixel_box(0, 0, 8, 10), pixel_box(2, 0, 10, 10)], "scene")
    assert hectares(inventory, "scene") == {"a": 50, "b": 50}


def test_real_footprints_against_distances_on_the_ground(tmp_path, data):
    transform = from_origin(-64, -8, 0.02, 0.02)
    path = write_raster(tmp_path / "a.tif", np.full((110, 120), 3), crs=4326, transform=transform)
    scenes = gpd.read_file(data / "wrs2/southAmerica.geojson", bbox=(-64, -10.2, -61.6, -8))
    x, y = transform @ np.meshgrid(np.arange(120) + 0.5, np.arange(110) + 0.5)
    distances = [
        np.where(
            shapely.contains_xy(shape, x, y),
            GRS80.inv(x, y, x * 0 + shape.centroid.x, y * 0 + shape.centroid.y)[2],
            np.inf,
        )
        for shape in scenes.geometry
    ]
    rows = [geodesic_ha(shapely.box(0, top - 0.01, 0.02, top + 0.01)) for top in y[:, 0]]
    areas = np.bincount(np.argmin(distances, 0).ravel(), np.repeat(rows, 120), len(scenes))
    expected = {
        f"{i[:3]}/{i[3:]}": area for i, area in zip(scenes["id"], areas, strict=True) if area
    }
    inventory = {
        "maps": [{"path": path, "year": year} for year in (2000, 2001)],
        "legend": LEGEND,
        "zones": {"scene": {"path": scenes[["id", "geometry"]], "field": "id"}},
    }
    assert hectares(inventory, "scene") == pytest.approx(expected)


def test_a_long_edge_keeps_its_course(tmp_path):
    # The parallel of 12 S passes through the map's corner; its chord would miss it by 20 km.
    inventory = zoned(tmp_path, [shapely.box(-70, -12.0045, -40, 40)], crs=4674)
    assert hectares(inventory, "farm") == {"a": 50, "(none)": 50}


def test_a_zone_as_large_as_the_earth_on_a_utm_map(tmp_path):
    transform = from_origin(500_000, 9_000_000, 100, 100)
    path = write_raster(tmp_path / "a.tif", FOREST, crs=31980, transform=transform)
    inventory = zoned(tmp_path, [shapely.box(-180, -90, 180, 90)], crs=4326)
    inventory["maps"] = [{"path": path, "year": year} for year in (2000, 2001)]
    land = overlay(inventory)[0]
    assert set(land.transitions["farm"]) == {"a"}
    assert land.unmapped["farm"]["unmapped_ha"].item() == pytest.approx(51_006_562_072, abs=20)


@pytest.mark.parametrize(
    ("crs", "transform"),
    [(4326, from_origin(179.5, -16, 0.1, 0.1)), (3832, from_origin(3_289_584.7, -1.8e6, 1e4, 1e4))],
)
def test_a_map_across_180_degrees(tmp_path, crs, transform):
    path = write_raster(tmp_path / "a.tif", FOREST, crs=crs, transform=transform)
    inventory = zoned(
        tmp_path, [shapely.box(170, -20, 180, -10), shapely.box(-180, -20, -170, -10)], crs=4326
    )
    inventory["maps"] = [{"path": path, "year": year} for year in (2000, 2001)]
    land = overlay(inventory)[0]
    found = land.transitions.groupby("farm")["area_ha"].sum()
    assert list(found.index) == ["a", "b"] and found["a"] == pytest.approx(found["b"])
    whole = geodesic_ha(shapely.box(170, -20, 180, -10), edges=4000)
    assert list(found.to_numpy() + land.unmapped["farm"]["unmapped_ha"]) == pytest.approx(
        [whole] * 2
    )


def test_area_counts_only_its_land_and_cuts_the_zones(tmp_path):
    area = write_polygons(tmp_path / "area.gpkg", [pixel_box(7, 0, 12, 2), pixel_box(7, 0, 9, 3)])
    shapes = [pixel_box(0, 0, 8, 10), pixel_box(8, 0, 30, 10), pixel_box(40, 0, 50, 10)]
    land, notices = overlay(zoned(tmp_path, shapes, area={"path": area}))
    assert land.transitions.groupby("farm")["area_ha"].sum().to_dict() == {"a": 3, "b": 5}
    unmapped = land.unmapped["farm"].set_index("farm")["unmapped_ha"].to_dict()
    assert unmapped == pytest.approx({"a": 0, "b": 4}, abs=1e-3)
    assert notices["area-beyond-maps"].startswith("4.0 ha")
    assert land.has_area_beyond_maps
    assert land.layers_with_overlap == ()


def test_a_small_area_reads_only_its_own_pixels(tmp_path, monkeypatch, small_blocks):
    large, windows, read = np.full((400, 400), 3), [], FileTile.read
    area = write_polygons(
        tmp_path / "a.gpkg", [pixel_box(10, 10, 12, 12), pixel_box(390, 390, 392, 392)]
    )
    monkeypatch.setattr(FileTile, "read", lambda *call: windows.append(call[1]) or read(*call))
    assert hectares(series_inventory(tmp_path, large, large, area={"path": area})) == 8
    assert sum(window.width * window.height for window in windows) < 0.15 * 2 * large.size


def test_an_area_beside_the_maps(tmp_path):
    area = write_polygons(tmp_path / "area.gpkg", [pixel_box(50, 0, 60, 2)])
    with pytest.raises(InputError, match=r"area.gpkg\) does not overlap the maps"):
        overlay(series_inventory(tmp_path, FOREST, FOREST, area={"path": area}))


def test_without_a_vegetation_map(tmp_path):
    assert hectares(series_inventory(tmp_path, FOREST, FOREST), "vegetation") == {"(none)": 100}


def test_vegetation_from_a_coarser_raster(tmp_path):
    coarse = from_origin(0, 0, 500, 500)
    path = write_raster(tmp_path / "vegetation.tif", [[1, 2], [2, 0]], transform=coarse, nodata=0)
    inventory = series_inventory(
        tmp_path, FOREST, FOREST, vegetation={"path": path, "names": {"1": "Ds"}}
    )
    assert hectares(inventory, "vegetation") == {"Ds": 25, "2": 50, "(none)": 25}


def test_scenes_beyond_the_maps_are_split_by_biome(tmp_path):
    inventory = zoned(tmp_path, [pixel_box(0, 0, 12, 10), pixel_box(12, 0, 20, 10)], "scene")
    halves = [pixel_box(0, 0, 20, 3), pixel_box(0, 3, 20, 10)]
    path = write_polygons(tmp_path / "biomes.gpkg", halves, name=["north", "south"])
    inventory["zones"]["biome"] = {"path": path, "field": "name"}
    land = overlay(inventory)[0]
    beyond = {("north", "a"): 6, ("south", "a"): 14, ("north", "b"): 24, ("south", "b"): 56}
    found = land.unmapped["scene"].set_index(["biome", "scene"])["unmapped_ha"].to_dict()
    assert found == pytest.approx(beyond, abs=0.01)
    shares = land.scene_areas(["a"]).set_index("biome")["area_ha"].to_dict()
    assert shares == pytest.approx({"north": 36, "south": 84}, abs=0.01)


def test_overlapping_zones_count_once_beyond_the_maps_too(tmp_path):
    land = overlay(zoned(tmp_path, [pixel_box(8, 0, 14, 2), pixel_box(8, 0, 15, 2)]))[0]
    assert list(land.unmapped["farm"]["unmapped_ha"]) == pytest.approx([8, 2], abs=0.01)
