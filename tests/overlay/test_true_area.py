"""Area on the ellipsoid, in any CRS."""

import numpy as np
import pytest
import rasterio
import shapely
from builders import LEGEND, write_raster
from oracles import geodesic_ha, hectares, overlay
from rasterio.transform import from_origin


def unchanged(path, legend=LEGEND):
    return {"maps": [{"path": path, "year": year} for year in (2000, 2001)], "legend": legend}


@pytest.mark.parametrize(("north", "km2"), [(1, 12_308.46), (-30, 10_642.39)])
def test_cells_of_one_degree(tmp_path, north, km2):
    path = write_raster(tmp_path / "a.tif", 3, crs=4674, transform=from_origin(-50, north, 1, 1))
    assert hectares(unchanged(path)) / 100 == pytest.approx(km2, abs=0.005)


@pytest.mark.parametrize(
    ("crs", "west", "north", "size"),
    [
        ("EPSG:31980", 160_000, 9_000_000, 30),
        ("EPSG:31980", -1_500_000, 9_000_000, 50_000),
        ("EPSG:3857", -7_000_000, -3_000_000, 100),
        ("EPSG:3857", -7_000_000, 12_000_000, 200_000),
        ("EPSG:5880", 3_000_000, 9_000_000, 1_000),
        ("EPSG:3031", -200_000, 150_000, 10_000),
        ("EPSG:32760", 800_000, 8_100_000, 1_000),
        ("EPSG:2263", 1_000_000, 200_000, 100),
        ("+proj=sinu +R=6371007.181", -6_000_000, -1_000_000, 463.3127),
    ],
)
def test_each_part_of_a_row_has_its_own_area(tmp_path, small_blocks, crs, west, north, size):
    values = np.full((30, 60), 3)
    values[:, 23:] = 15
    path = write_raster(
        tmp_path / "a.tif", values, crs=crs, transform=from_origin(west, north, size, size)
    )
    south, middle, east = north - 30 * size, west + 23 * size, west + 60 * size
    expected = {
        "forest": geodesic_ha(shapely.box(west, south, middle, north), crs, edges=8000),
        "cleared": geodesic_ha(shapely.box(middle, south, east, north), crs, edges=8000),
    }
    assert hectares(unchanged(path), "from") == pytest.approx(expected, rel=2e-7)


def test_the_whole_earth(tmp_path):
    values, transform = np.full((18, 36), 3), from_origin(0, 90, 10, 10)
    path = write_raster(tmp_path / "a.tif", values, crs=4326, transform=transform)
    assert hectares(unchanged(path)) / 100 == pytest.approx(510_065_621.7, abs=0.1)


def test_one_utm_zone_stretched_over_the_amazon(data):
    path = data / "prodes/amazon_5km.tif"
    found = hectares(unchanged(path, {"forest": [208], "cleared": [10]}), "from")
    with rasterio.open(path) as raster:
        extent = geodesic_ha(shapely.box(*raster.bounds), raster.crs, edges=8000)
    # The map is on SAD69's ellipsoid, which is 7 parts in a million larger than GRS80.
    assert sum(found.values()) == pytest.approx(extent, rel=1e-5)
    assert found["forest"] < 0.99 * 173_193 * 2500


@pytest.mark.parametrize(
    ("crs", "x", "y", "place"),
    [
        (31981, 500_000, 1_000_000, "latitude -81, longitude -57"),
        (31981, 3_500_000, 9_999_000, "latitude 0, longitude -31"),
        (31981, 1_500_000, 9_000_000, None),
        (3832, 4_400_000, -2_000_000, None),
        (3857, 19_000_000, 8_000_000, None),
    ],
)
def test_a_map_far_from_the_region_of_its_crs_gets_a_notice(tmp_path, crs, x, y, place):
    path = write_raster(tmp_path / "map.tif", 3, crs=crs, transform=from_origin(x, y, 30, 30))
    text = overlay(unchanged(path, {"forest": [3]}))[1].get("crs-far-astray")
    assert place in text if place else text is None


def test_the_amazon_map_that_its_label_puts_in_antarctica(data):
    inventory = unchanged(data / "prodes/amazon_5km.tif", {"forest": [208], "cleared": [10]})
    assert "amazon_5km.tif lies at latitude -" in overlay(inventory)[1]["crs-far-astray"]
