"""Every form in which maps arrive gives the count that plain NumPy gives."""

import collections

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import rasterio.shutil
import rioxarray
import shapely
import xarray as xr
from builders import EQUAL_AREA, LEGEND, pixel_box, write_polygons, write_raster
from oracles import geodesic_ha, hectares, overlay, pixel_ha
from pyproj import Transformer
from rasterio.transform import from_origin

import clareira
from clareira import InputError
from clareira.inventory.maps import Layer, Zones
from clareira.overlay import tabulate

MAPS = np.random.default_rng(1).choice([3, 4, 15], (2, 40, 50)).astype("uint8")
COUNTS = dict(collections.Counter(zip(*MAPS.reshape(2, -1).tolist(), strict=True)))


def matrix(*entries, **execution):
    maps = [{"year": year, **entry} for year, entry in enumerate(entries, start=2000)]
    return hectares({"maps": maps, "legend": LEGEND}, "from_class", "to_class", **execution)


def write_tiles(folder, date):
    """Four tiles that overlap by two pixels; one has a nodata margin, type and value of its own."""
    paths = []
    for top, left in ((0, 0), (0, 24), (19, 0), (19, 24)):
        values, keys = MAPS[date, top : top + 21, left : left + 26].astype("int16"), {"nodata": 0}
        if (top, left) == (0, 24):
            values[-2:], keys = -1, {"dtype": "int16", "nodata": -1}
        transform = from_origin(100 * left, -100 * top, 100, 100)
        paths.append(
            write_raster(folder / f"{date}_{top}_{left}.tif", values, transform=transform, **keys)
        )
    return paths


def test_tiles_by_pattern_or_list(tmp_path, small_blocks):
    write_tiles(tmp_path, 0)
    assert (
        matrix({"path": tmp_path / "0_*.tif"}, {"path": write_tiles(tmp_path, 1)[::-1]}) == COUNTS
    )


def test_a_pattern_that_matches_nothing(tmp_path):
    with pytest.raises(InputError, match=r"No file matches .*absent_\*.tif"):
        matrix(*[{"path": tmp_path / "absent_*.tif"}] * 2)


def test_a_vrt_and_the_bands_of_a_stack(tmp_path):
    stack = write_raster(tmp_path / "stack.tif", MAPS, interleave="pixel")
    rasterio.shutil.copy(stack, tmp_path / "stack.vrt", driver="VRT")
    assert matrix({"path": tmp_path / "stack.vrt", "band": 1}, {"path": stack, "band": 2}) == COUNTS


def as_array(folder, **keys):
    return rioxarray.open_rasterio(write_raster(folder / "stack.tif", MAPS), **keys)


@pytest.mark.parametrize("chunks", [None, {"x": 16, "y": 16}])
def test_xarray(tmp_path, small_blocks, chunks):
    stack = as_array(tmp_path, chunks=chunks)
    turned = stack[1].transpose().sortby("y")
    assert matrix({"path": stack, "band": 1}, {"path": turned}) == COUNTS


def test_netcdf_with_variables_and_time(tmp_path):
    stack = as_array(tmp_path).load().rename(band="time")
    stack["time"] = np.array(["2000-08-01", "2001-08-01"], "datetime64[ns]")
    path = tmp_path / "cover.nc"
    xr.Dataset({"cover": stack, "quality": stack * 0}).rio.write_coordinate_system().to_netcdf(path)
    entries = (
        {"path": path, "variable": "cover", "band": f"{year}-08-01"} for year in (2000, 2001)
    )
    assert matrix(*entries) == COUNTS
    with pytest.raises(InputError, match=r"several variables.*cover, quality"):
        matrix({"path": path}, {"path": path})


def test_a_cloud_optimised_geotiff_by_url(tmp_path, server):
    large = np.random.default_rng(2).choice([3, 4, 15], (2, 2048, 2048))
    large[:, :40, :50] = MAPS
    file = write_raster(tmp_path / "a.tif", large, driver="COG", blocksize=128, compress="none")
    inventory = {
        "maps": [
            {"path": f"{server.url}/a.tif?key=secret", "band": n, "year": 2000 + n} for n in (1, 2)
        ],
        "legend": LEGEND,
        "area": {"path": write_polygons(tmp_path / "area.gpkg", [pixel_box(0, 0, 50, 40)])},
    }
    assert hectares(inventory, "from_class", "to_class", cache=tmp_path / "out") == COUNTS
    assert "secret" not in clareira.load_inventory(inventory).model_dump_json()
    assert server.bytes_sent < file.stat().st_size / 20
    write_raster(file, large * 0 + 3, driver="COG", blocksize=128, compress="none")
    assert hectares(inventory, "to_class", cache=tmp_path / "out") == {3: 2000}
    with pytest.raises(InputError, match=r"absent.tif cannot be opened"):
        matrix(*[{"path": f"{server.url}/absent.tif"}] * 2)


def test_a_file_for_each_scene_in_its_own_utm_zone(tmp_path):
    footprints = {
        "232/066": shapely.box(-60.3, -9.2, -59.9, -9),
        "231/066": shapely.box(-60.1, -9.2, -59.7, -9),
    }
    for (scene, footprint), crs, end in zip(
        footprints.items(), (31980, 31981), (15, 4), strict=True
    ):
        west, _, _, north = gpd.GeoSeries([footprint], crs=4674).to_crs(crs).total_bounds
        transform = from_origin(west - 1000, north + 1000, 50, 50)
        for year, code in ((2000, 3), (2001, end)):
            path = tmp_path / f"{scene.replace('/', '_')}_{year}.tif"
            write_raster(path, np.full((500, 950), code), crs=crs, transform=transform)
    footprints["230/066"] = shapely.box(-59.7, -9.2, -59.3, -9)
    scenes = write_polygons(
        tmp_path / "scenes.gpkg", footprints.values(), 4674, id=list(footprints)
    )
    inventory = {
        "maps": [
            {"path": tmp_path / f"{{scene}}_{year}.tif", "year": year} for year in (2000, 2001)
        ],
        "legend": LEGEND,
        "zones": {"scene": {"path": scenes, "field": "id"}},
        "overlay": {"coverage": "exact"},
    }
    half = geodesic_ha(shapely.box(-60.3, -9.2, -60, -9))
    expected = {("232/066", "cleared"): half, ("231/066", "regrowth"): half}
    assert hectares(inventory, "scene", "to") == pytest.approx(expected, rel=1e-5)
    unmapped = overlay(inventory)[0].unmapped["scene"]["unmapped_ha"]
    assert list(unmapped) == pytest.approx([0, 0, half * 4 / 3], rel=1e-5)
    (tmp_path / "231_066_2001.tif").unlink()
    with pytest.raises(InputError, match="no file for scene 231/066"):
        overlay(inventory)


def test_sentinel_against_prodes_on_another_grid(data):
    prodes, sentinel = data / "prodes/rondonia_small.tif", data / "prodes/sentinel2_20LNR_class.tif"
    with rasterio.open(prodes) as first, rasterio.open(sentinel) as second:
        centres = first.transform @ np.meshgrid(
            np.arange(first.width) + 0.5, np.arange(first.height) + 0.5
        )
        moved = Transformer.from_crs(first.crs, second.crs, always_xy=True).transform(*centres)
        columns, rows = np.floor(~second.transform @ moved).astype(int)
        padded = np.pad(second.read(1, masked=True).filled(0), 500)
        areas = np.bincount(padded[rows + 500, columns + 500].ravel(), pixel_ha(first).ravel())
    legend = {"forest": [1, 32], "cleared": [11, 16, 17, 27, 29, 33]}
    maps = [
        {"path": prodes, "year": 2020, "legend": legend},
        {"path": sentinel, "year": 2021, "legend": {"forest": [4], "cleared": [1, 2, 3]}},
    ]
    # A centre within a centimetre of a source pixel's edge may fall either way.
    assert hectares({"maps": maps}, "to_class") == pytest.approx(
        dict(enumerate(areas[1:], 1)), abs=0.5
    )


def test_polygon_maps_are_intersected_exactly(tmp_path):
    start = write_polygons(tmp_path / "a.gpkg", [pixel_box(0, 0, 3, 2)], cover=["mata"])
    cuts = [shapely.Polygon([(0, 0), (33.3, 0), (0, -77.7)]), pixel_box(0, 0, 4, 2)]
    end = write_polygons(tmp_path / "b.gpkg", cuts, cover=["pasto", "mata"])
    maps = [
        {"path": path, "field": "cover", "year": year}
        for year, path in enumerate((start, end), 2000)
    ]
    inventory = {"maps": maps, "legend": {"forest": ["mata"], "cleared": ["pasto"]}}
    cut = 33.3 * 77.7 / 2e4
    expected = {
        ("forest", "cleared"): cut,
        ("forest", "forest"): 6 - cut,
        ("unobserved", "forest"): 2,
    }
    assert hectares(inventory, "from", "to") == pytest.approx(expected, rel=1e-5)
    with pytest.raises(InputError, match=r"b.gpkg: pasto \(0.13 ha\)"):
        overlay(inventory | {"legend": {"forest": ["mata"]}})


def test_clearing_polygons_on_a_raster_or_on_a_stated_background(tmp_path):
    clearing = gpd.GeoDataFrame(
        {"year": [2001.0]}, geometry=[pixel_box(0, 0, 2, 1)], crs=EQUAL_AREA
    )
    top = {"path": clearing, "field": "year", "year": 2001, "legend": {"cleared": [2001]}}
    forest = write_raster(tmp_path / "a.tif", [[3, 3, 3]])
    maps = [{"path": forest, "year": 2000}, {"path": forest, "year": 2001}, top]
    assert hectares({"maps": maps, "legend": LEGEND}, "to_class") == {2001: 2, 3: 1}

    top["outside"] = "forest"
    inventory = {"maps": [top | {"year": 2000, "legend": {"forest": [2001]}}, top]}
    with pytest.raises(InputError, match=r"Add \[area\]"):
        overlay(inventory)
    inventory["area"] = {"path": write_polygons(tmp_path / "area.gpkg", [pixel_box(1, 0, 5, 1)])}
    assert hectares(inventory, "to") == pytest.approx({"cleared": 1, "forest": 3}, rel=1e-5)
    inventory["vegetation"] = {"path": write_raster(tmp_path / "v.tif", [7, 7, 8])}
    assert hectares(inventory, "vegetation") == pytest.approx({"7": 1, "8": 1, "(none)": 2})


def test_prodes_polygons_that_repeat_and_overlap(data):
    file = {
        "path": data / "prodes/rio_acre_polygons.zip",
        "layer": "1km-rio-acre-desmatamento",
        "field": "year",
    }
    years = list(range(2008, 2024))
    maps = [
        file | {"year": 2007, "legend": {"forest": years}},
        file | {"year": 2023, "legend": {"cleared": years}},
    ]
    land, notices = overlay({"maps": maps})
    inside = "shapefile-rio-acre-secoes/1km-rio-acre-desmatamento.shp"
    frame = gpd.read_file(f"zip://{file['path']}!{inside}")
    dissolved = frame.make_valid().union_all()
    found_ha = land.transitions["area_ha"].sum()
    assert found_ha == pytest.approx(geodesic_ha(dissolved, frame.crs, edges=100_000), rel=1e-6)
    assert found_ha / 100 == pytest.approx(91.13, abs=0.005)
    assert "overlapping-polygons" in notices


def test_exact_coverage_equals_exactextract(data, tmp_path):
    from exactextract import exact_extract

    cover, towns = (
        data / "peers/sao_miguel/clc2018_v2020_20u1.tif",
        data / "peers/sao_miguel/concelhos.gpkg",
    )
    frame, expected = gpd.read_file(towns), {}
    with rasterio.open(cover) as raster:
        areas = pixel_ha(raster)[:, 0]
        shares = exact_extract(raster, frame, ["cell_id", "coverage", "values"], output="pandas")
        for name, town in zip(frame["name"], shares.itertuples(), strict=True):
            weights = town.coverage * areas[town.cell_id // raster.width]
            sums = np.bincount(town.values.astype(int), weights)
            expected |= {(name, code): area for code, area in enumerate(sums) if area}
    table = tabulate(
        {"cover": Layer(path=cover)}, {"town": Zones(path=towns, field="name")}, coverage="exact"
    )
    found = table[table["town"] != "(none)"].set_index(["town", "cover"])["area_ha"].to_dict()
    assert found == pytest.approx(expected, rel=1e-6)


def test_published_population_of_sao_miguel(data):
    towns = {"town": Zones(path=data / "peers/sao_miguel/concelhos.gpkg", field="name")}
    people = {"people": Layer(path=data / "peers/sao_miguel/gpw_v411_2020_count_2020.tif")}
    found = tabulate({}, towns, people, "exact").set_index("town")["people"]
    names = gpd.read_file(towns["town"].path)["name"]
    published = [14_539.875, 4_149.851, 66_866.711, 5_293.968, 31_920.496, 9_093.449]
    assert list(found[names]) == pytest.approx(published, abs=0.1)
    assert found.sum() == pytest.approx(145_603, abs=0.5)


def west_and_east(folder, pattern, pixels_each):
    shapes = [pixel_box(left, 0, left + pixels_each, 1) for left in (0, pixels_each)]
    scenes = write_polygons(folder / "scenes.gpkg", shapes, id=["west", "east"])
    return {
        "maps": [{"path": folder / pattern, "year": year} for year in (2000, 2001)],
        "legend": LEGEND,
        "zones": {"scene": {"path": scenes, "field": "id"}},
    }


def test_scene_files_in_a_folder_or_its_subfolders(tmp_path):
    (tmp_path / "sub").mkdir()
    for name in ("west", "sub/east"):
        write_raster(tmp_path / f"{name}_map.tif", [3, 3, 3])
    inventory = west_and_east(tmp_path, "**/{scene}_map.tif", pixels_each=1)
    assert hectares(inventory, "scene") == {"west": 1, "east": 1}


def test_a_file_named_for_the_neighbouring_scene_gets_a_notice(tmp_path):
    inventory = west_and_east(tmp_path, "{scene}_map.tif", pixels_each=9)
    file = write_raster(tmp_path / "west_map.tif", [3] * 10)
    assert "file-in-another-scene" not in overlay(inventory)[1]
    file.rename(tmp_path / "east_map.tif")
    assert "more in scene west. Only the 10%" in overlay(inventory)[1]["file-in-another-scene"]


def test_a_pattern_that_catches_two_dates_gets_a_notice(tmp_path):
    start, end = (write_raster(tmp_path / f"{code}.tif", code) for code in (3, 4))
    (tmp_path / "3.tfw").write_text("100\n0\n0\n-100\n50\n-50\n")
    maps = [{"path": start, "year": 2000}, {"path": tmp_path / "*", "year": 2001}]
    notice = overlay({"maps": maps, "legend": LEGEND})[1]["tiles-overlap"]
    assert str(end) in notice and "100%" in notice


def test_polygons_as_the_first_map_give_the_extent(tmp_path):
    start = write_polygons(tmp_path / "a.gpkg", [pixel_box(0, 0, 4, 1)], cover=[3])
    maps = [
        {"path": start, "field": "cover", "year": 2000},
        {"path": write_raster(tmp_path / "b.tif", [[15], [15]]), "year": 2001},
    ]
    land, notices = overlay({"maps": maps, "legend": LEGEND})
    assert land.transitions.groupby("to")["area_ha"].sum().to_dict() == {
        "cleared": 1,
        "unobserved": 3,
    }
    assert notices["beyond-first-map"].startswith("50%")


def test_a_clearing_layer_with_no_features_is_no_clearing(tmp_path):
    empty = tmp_path / "none.gpkg"
    gpd.GeoDataFrame({"cover": [15]}, geometry=[pixel_box(0, 0, 1, 1)], crs=EQUAL_AREA)[:0].to_file(
        empty
    )
    forest = write_raster(tmp_path / "a.tif", [3, 3])
    maps = [{"path": forest, "year": year} for year in (2000, 2001)]
    maps.append({"path": empty, "field": "cover", "year": 2001})
    assert hectares({"maps": maps, "legend": LEGEND}, "to") == {"forest": 2}


def test_netcdf_with_bare_axes_and_a_calendar_of_365_days(tmp_path):
    time = (
        "time",
        [150 * 365, 151 * 365],
        {"units": "days since 1850-01-01", "calendar": "noleap"},
    )
    axes = {"time": time, "y": -50 - 100.0 * np.arange(40), "x": 50 + 100.0 * np.arange(50)}
    xr.DataArray(MAPS, axes, list(axes), "cover").to_netcdf(tmp_path / "a.nc")
    file = {"path": tmp_path / "a.nc", "crs": EQUAL_AREA}
    assert matrix(file | {"band": "2000-01-01"}, file | {"band": "2001-01-01"}) == COUNTS
