"""Rasters as people have them: types, nodata, grids that differ, damage."""

import numpy as np
import pytest
import rasterio
from affine import Affine
from builders import EQUAL_AREA, LEGEND, series_inventory, write_raster, write_vast_raster
from oracles import hectares, overlay
from rasterio.transform import from_origin

from clareira import InputError
from clareira.inputs.inventory_file import load_inventory
from clareira.overlay import check_maps


def pair(start, end=None, legend=LEGEND, **keys):
    maps = [{"path": start, "year": 2000, **keys}, {"path": end or start, "year": 2001, **keys}]
    return {"maps": maps, "legend": legend}


def test_no_crs_is_never_guessed(tmp_path):
    path = write_raster(tmp_path / "bare.tif", [[3, 3], [3, 3]], crs=None)
    with pytest.raises(InputError, match=r"bare.tif has no CRS.*crs = "):
        overlay(pair(path))
    assert hectares(pair(path, crs=EQUAL_AREA)) == 4


def test_metres_labelled_as_degrees(tmp_path):
    path = write_raster(tmp_path / "a.tif", 3, crs=4326, transform=from_origin(5e5, 9e6, 30, 30))
    with pytest.raises(InputError, match="latitude of 9,000,000"):
        overlay(pair(path))


@pytest.mark.parametrize(
    "dtype", ["int8", "uint16", "int16", "uint32", "int32", "int64", "uint64", "float32", "float64"]
)
def test_any_type(tmp_path, dtype):
    start, end = (write_raster(tmp_path / f"{v}.tif", [3, v], dtype) for v in (3, 15))
    assert hectares(pair(start, end), "to_class") == {3: 1, 15: 1}


def test_a_fraction_is_no_class(tmp_path):
    with pytest.raises(InputError, match=r"a.tif holds 8.4, "):
        overlay(pair(write_raster(tmp_path / "a.tif", [3, 8.4], "float32")))


def test_wide_codes_do_not_wrap(tmp_path):
    start, end = (
        write_raster(tmp_path / "a.tif", [41, 15]),
        write_raster(tmp_path / "b.tif", [2**40, 41], "int64"),
    )
    found = hectares(pair(start, end, {"cleared": [15, 41, 2**40]}), "from_class", "to_class")
    assert found == {(41, 2**40): 1, (15, 41): 1}


def test_more_pixels_than_32_bits_can_count(tmp_path):
    path = write_vast_raster(tmp_path / "vast.vrt", 65_600)
    assert hectares(pair(path, legend={"forest": [0]})) == pytest.approx(65_600**2 / 100, rel=1e-12)


def test_every_unlisted_code_comes_with_its_area(tmp_path):
    path = write_raster(tmp_path / "a.tif", [[3, 0, 39], [15, 0, 3]])
    with pytest.raises(InputError, match=r"(?s)a.tif: 0 \(2.0 ha\), 39 \(1.0 ha\).*nodata = 0"):
        overlay(pair(path))
    assert hectares(pair(path, legend=LEGEND | {"cleared": [0, 15, 39]}), "to")["cleared"] == 4


@pytest.mark.parametrize(
    ("dtype", "gap", "declared"),
    [
        ("uint8", 255, 255),
        ("int16", -9999, -9999),
        ("float32", np.nan, None),
        ("float32", -3.4028235e38, -3.4e38),
    ],
)
def test_nodata_differs_from_map_to_map(tmp_path, dtype, gap, declared):
    start = write_raster(tmp_path / "a.tif", [3, 3, 0], nodata=0)
    end = write_raster(tmp_path / "b.tif", [15, gap, 15], dtype, nodata=declared)
    rows = overlay(pair(start, end))[0].transitions
    assert set(zip(rows["from"], rows["to"], strict=True)) == {
        ("forest", "cleared"),
        ("forest", "unobserved"),
        ("unobserved", "cleared"),
    }
    assert rows["from_class"].isna().sum() == rows["to_class"].isna().sum() == 1


def test_nodata_given_in_the_inventory_or_listed_as_a_class(tmp_path):
    undeclared = write_raster(tmp_path / "a.tif", [3, 0])
    assert hectares(pair(undeclared, nodata=0), "to") == {"forest": 1, "unobserved": 1}
    declared = write_raster(tmp_path / "b.tif", [3, 0], nodata=0)
    assert hectares(pair(declared, legend={"forest": [3], "cleared": [0]}), "to")["cleared"] == 1


def test_a_mask_hides_whatever_lies_under_it(tmp_path):
    path = write_raster(tmp_path / "a.tif", [3, 3, 99])
    with rasterio.open(path, "r+") as raster:
        raster.write_mask(np.array([[True, False, False]]))
    assert hectares(pair(path), "to") == {"forest": 1, "unobserved": 2}


def test_a_cropped_second_date_leaves_a_strip_unobserved(tmp_path):
    land, notices = overlay(series_inventory(tmp_path, [[3, 3, 3]] * 2, [[3, 15]] * 2))
    found = land.transitions.groupby("to")["area_ha"].sum().to_dict()
    assert found == {"forest": 2, "cleared": 2, "unobserved": 2}
    assert "resampled" not in notices and "2.0 ha (33%" in notices["seen-at-one-date"]


def test_half_a_pixel_of_shift_is_resampled_and_stated(tmp_path):
    start = write_raster(tmp_path / "a.tif", [3] * 4)
    end = write_raster(tmp_path / "b.tif", [3, 15, 3, 15], transform=from_origin(50, 0, 100, 100))
    land, notices = overlay(pair(start, end))
    assert land.transitions.groupby("to_class")["area_ha"].sum().to_dict() == {3: 2, 15: 2}
    assert "b.tif" in notices["resampled"] and "nearest neighbour" in notices["resampled"]


def test_a_second_date_stored_upside_down(tmp_path):
    start = write_raster(tmp_path / "a.tif", [[3], [15]])
    end = write_raster(tmp_path / "b.tif", [[15], [3]], transform=Affine(100, 0, 0, 0, 100, -200))
    assert hectares(pair(start, end), "from_class", "to_class") == {(3, 3): 1, (15, 15): 1}


def test_longitudes_from_0_to_360_against_180(tmp_path):
    start = write_raster(
        tmp_path / "a.tif", [3, 15], crs=4326, transform=from_origin(-180, 1, 180, 1)
    )
    end = write_raster(tmp_path / "b.tif", [15, 3], crs=4326, transform=from_origin(0, 1, 180, 1))
    assert set(hectares(pair(start, end), "from_class", "to_class")) == {(3, 3), (15, 15)}


def test_maps_of_different_places(tmp_path):
    start = write_raster(tmp_path / "a.tif", 3)
    end = write_raster(tmp_path / "b.tif", 3, transform=from_origin(1e5, 0, 100, 100))
    with pytest.raises(InputError, match=r"b.tif does not overlap"):
        overlay(pair(start, end))


def test_a_stack_needs_its_band_named(tmp_path):
    with pytest.raises(InputError, match=r"has 2 bands. Set `band`"):
        overlay(pair(write_raster(tmp_path / "a.tif", [[[3]], [[15]]])))


@pytest.mark.parametrize("compress", ["lzw", "none"])
def test_a_truncated_download(tmp_path, compress):
    values = np.random.default_rng(0).choice([3, 15], (300, 300))
    path = write_raster(tmp_path / "cut.tif", values, compress=compress)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match=r"cut.tif cannot be .*again"):
        overlay(pair(path))
    assert "cut.tif cannot be" in str(check_maps(load_inventory(pair(path)))[0])


def test_imagery_is_refused(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.arange(40_000).reshape(200, 200), "uint16")
    with pytest.raises(InputError, match="more than 10,000 different codes"):
        overlay(pair(path))


def test_an_undeclared_gap_in_a_density_raster(tmp_path):
    path = write_raster(tmp_path / "carbon.tif", [100, -9999], "float32")
    inventory = series_inventory(tmp_path, [3, 3], [15, 15])
    inventory["carbon"] = {"raster": {"path": path}, "unit": "carbon"}
    with pytest.raises(InputError, match=r"carbon.tif has negative densities.*-9999.* 1.0 ha"):
        overlay(inventory)


def test_check_lists_all_problems_at_once(tmp_path):
    inventory = pair(
        write_raster(tmp_path / "a.tif", [3, 39]), write_raster(tmp_path / "b.tif", 3, crs=None)
    )
    inventory["zones"] = {"farm": {"path": tmp_path / "absent.gpkg", "field": "name"}}
    problems = " | ".join(map(str, check_maps(load_inventory(inventory))))
    assert all(text in problems for text in ("a.tif: 39", "b.tif has no CRS", "absent.gpkg"))
