"""What a band, an axis or a margin means is read from the file, never guessed from its place."""

import io
import zipfile

import netCDF4
import numpy as np
import pytest
import rasterio
import rioxarray
import shapely
import xarray as xr
from areas import CO2, notice
from builders import EQUAL_AREA, LEGEND, pixel_box, series_inventory, write_polygons, write_raster
from oracles import geodesic_ha, hectares, overlay
from rasterio.transform import from_origin

import clareira
from clareira import InputError

MODIS_M = 463.312716528


def stack(path, years, legend=LEGEND, **keys):
    return {"maps": [{"path": path, "years": years, **keys}], "legend": legend}


def pair(first, second, **keys):
    maps = [{"path": first, "year": 2000, **keys}, {"path": second, "year": 2001, **keys}]
    return {"maps": maps, "legend": LEGEND}


def test_a_fourth_year_is_not_alpha(tmp_path):
    path = write_raster(tmp_path / "a.tif", [[[3, 3]], [[3, 15]], [[3, 15]], [[15, 0]]])
    with rasterio.open(path) as raster:
        assert raster.colorinterp[3].name == "alpha"
    legend = LEGEND | {"unobserved": [0]}
    found = hectares(stack(path, [2020, 2021, 2022, 2023], legend), "end", "from", "to")
    assert found[2021, "forest", "cleared"] == found[2023, "forest", "cleared"] == 1
    assert found[2022, "cleared", "cleared"] == 1


@pytest.mark.parametrize("nodata", [None, 99])
def test_an_unnamed_band_of_0_and_255_is_alpha(tmp_path, nodata):
    path = write_raster(tmp_path / "a.tif", [[[3, 3]], [[255, 0]]], alpha="YES", nodata=nodata)
    assert hectares(pair(path, path), "to") == {"forest": 1, "unobserved": 1}


def test_a_named_band_is_never_alpha(tmp_path):
    path = write_raster(tmp_path / "a.tif", [[[3, 3]], [[255, 0]]], alpha="YES")
    with rasterio.open(path, "r+") as raster:
        raster.descriptions = ("cover_2020", "cover_2021")
    legend = {"forest": [3, 255], "cleared": [0]}
    assert hectares(stack(path, [2020, 2021], legend), "to") == {"forest": 1, "cleared": 1}


@pytest.mark.parametrize("alpha", [[], [[[255, 255]]]])
@pytest.mark.parametrize("keys", [{}, {"product": "mapbiomas"}, {"band": 1}])
def test_a_picture_holds_colours(tmp_path, alpha, keys):
    path = write_raster(tmp_path / "a.tif", [[[31, 237]], [[141, 222]], [[73, 142]], *alpha])
    with pytest.raises(InputError, match="colours, not classes"):
        hectares(pair(path, path, **keys))


COVER = np.array([[[3, 3, 3], [3, 3, 15]], [[15, 3, 3], [3, 3, 15]]], "uint8")
AXES = {"time": [2000, 2001], "lat": [-9.05, -9.15], "lon": [-60.25, -60.15, -60.05]}


@pytest.mark.parametrize(
    "order", [("time", "lat", "lon"), ("time", "lon", "lat"), ("lon", "lat", "time")]
)
@pytest.mark.parametrize("south_first", [False, True])
def test_netcdf_axes_in_any_order(tmp_path, order, south_first):
    array = xr.DataArray(COVER, AXES, list(AXES), "cover").transpose(*order)
    array.sortby("lat", ascending=south_first).to_netcdf(tmp_path / "a.nc")
    corner = shapely.box(-60.3, -9.1, -60.2, -9)
    zones = {"corner": {"path": write_polygons(tmp_path / "z.gpkg", [corner], crs=4326)}}
    inventory = stack(tmp_path / "a.nc", [2000, 2001], crs=4326) | {"zones": zones}
    found = hectares(inventory, "corner", "from", "to")
    assert found["1", "forest", "cleared"] == pytest.approx(geodesic_ha(corner))


def test_netcdf_axes_by_their_attributes_or_else_with_a_notice(tmp_path):
    array = xr.DataArray(COVER, AXES, list(AXES), "cover").rename(lat="j", lon="i")
    array.to_netcdf(tmp_path / "bare.nc")
    array["i"].attrs["units"], array["j"].attrs["axis"] = "degrees_east", "Y"
    array.transpose("time", "i", "j").to_netcdf(tmp_path / "marked.nc")
    (bare, told), (marked, silent) = (
        overlay(stack(tmp_path / name, [2000, 2001], crs=4326)) for name in ("bare.nc", "marked.nc")
    )
    assert bare.transitions.equals(marked.transitions)
    assert '"i" was taken to run east' in told["netcdf-axes-assumed"] and not silent


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize(("west", "step"), [(-60, 0.001), (170, 0.00025)])
def test_netcdf_with_unsigned_bytes_and_single_precision_axes(tmp_path, form, west, step):
    with netCDF4.Dataset(tmp_path / "a.nc", "w", format=form) as file:
        centres = (np.arange(40) + 0.5) * step
        for name, values in (
            ("time", [2000, 2001]),
            ("lat", -9 - centres),
            ("lon", west + centres),
        ):
            file.createDimension(name, len(values))
            file.createVariable(name, "f4", name)[:] = values
        cover = file.createVariable("cover", "i1", ("time", "lat", "lon"), fill_value=-1)
        cover.set_auto_maskandscale(False)
        cover._Unsigned = "true"
        cover[0], cover[1, :, :20], cover[1, :, 20:] = 50, 190 - 256, -1
    legend = {"forest": [50], "cleared": [190]}
    half_ha = geodesic_ha(shapely.box(west, -9 - 40 * step, west + 20 * step, -9))
    assert hectares(
        stack(tmp_path / "a.nc", [2000, 2001], legend, crs=4326), "to"
    ) == pytest.approx(
        {"cleared": half_ha, "unobserved": half_ha}, rel=1e-3 if west == 170 else 1e-6
    )


@pytest.mark.parametrize(("margin", "state"), [(0, "unobserved"), (27, "unobserved"), (0, "other")])
def test_a_margin_lets_the_neighbouring_tile_show(tmp_path, margin, state):
    tiles = [
        write_raster(tmp_path / "west.tif", [[3] * 24 + [margin]]),
        write_raster(tmp_path / "east.tif", [[3] * 25], transform=from_origin(2400, 0, 100, 100)),
    ]
    inventory = pair(tiles, tiles) | {"legend": {"forest": [3], state: [margin]}}
    assert hectares(inventory, "to") == {"forest": 49}


def with_biomass(tmp_path, raster, count=2):
    carbon = {"raster": raster, "unit": "carbon"}
    return clareira.run(series_inventory(tmp_path, [[3] * count], [[15] * count], carbon=carbon))


def test_zeros_in_a_density_raster_are_not_hidden_in_a_mean(tmp_path):
    results = with_biomass(tmp_path, write_raster(tmp_path / "b.tif", [[150, 0, 150, 0]]), 4)
    assert notice(results, "density-near-zero").startswith("2.0 ha")
    assert "`nodata`" in notice(results, "density-near-zero")


def test_a_rare_huge_value_is_not_hidden_in_a_mean(tmp_path):
    raster = write_raster(tmp_path / "b.tif", [[100] * 999 + [65535]], "uint16")
    told = notice(with_biomass(tmp_path, raster, 1000), "density-implausible")
    assert told.startswith("1.0 ha") and "`nodata`" in told


@pytest.mark.filterwarnings("ignore:.* differ across bands")
@pytest.mark.parametrize("decoded", [False, True])
def test_a_data_array_keeps_the_scale_of_each_band(tmp_path, decoded):
    path = write_raster(tmp_path / "b.tif", [[[7, 7]], [[1000, 1900]]], "int16")
    with rasterio.open(path, "r+") as raster:
        raster.scales, raster.offsets = (1, 0.1), (0, 5)
    array = rioxarray.open_rasterio(path, mask_and_scale=decoded)
    for raster in (
        {"path": path, "band": 2},
        {"path": array, "band": 2},
        {"path": array.sel(band=2)},
        {"path": array.sel(band=[2, 1]), "band": 1},
    ):
        assert with_biomass(tmp_path, raster).total["net_tco2_yr"][0] == pytest.approx(300 * CO2)


@pytest.mark.parametrize(
    ("earth", "pixel_m", "is_told"),
    [
        ("+datum=WGS84", MODIS_M, True),
        ("+datum=WGS84", 2 * MODIS_M, True),
        ("+datum=WGS84", 500, False),
        ("+R=6371007.181", MODIS_M, False),
    ],
)
def test_the_modis_grid_belongs_on_a_sphere(tmp_path, earth, pixel_m, is_told):
    transform = from_origin(-6_671_703, -1_111_950, pixel_m, pixel_m)
    path = write_raster(tmp_path / "a.tif", [[3]], crs=f"+proj=sinu {earth}", transform=transform)
    assert ("modis-grid-on-ellipsoid" in overlay(pair(path, path))[1]) == is_told


@pytest.mark.parametrize(
    ("crs", "east", "north"),
    [
        ("+proj=sinu +R=6371007.181", 20_015_109.354, 10_007_554.677),
        ("+proj=sinu +datum=WGS84", 20_037_508.343, 10_001_965.729),
        ("+proj=eqearth +datum=WGS84", 17_243_959.06, 8_392_927.6),
        ("+proj=moll +R=6371000", 18_019_909.2, 9_009_954.6),
    ],
)
def test_a_world_map_has_the_area_of_the_earth(tmp_path, crs, east, north):
    transform = from_origin(-east, north, east / 90, north / 45)
    path = write_raster(tmp_path / "a.tif", np.full((90, 180), 3), crs=crs, transform=transform)
    box = shapely.box(-70, -20, -50, 0)
    zones = {"box": {"path": write_polygons(tmp_path / "z.gpkg", [box], crs=4326)}}
    found = hectares(pair(path, path) | {"zones": zones, "overlay": {"coverage": "exact"}}, "box")
    assert sum(found.values()) == pytest.approx(51_006_562_172, rel=1e-3)
    assert found["1"] == pytest.approx(geodesic_ha(box), rel=1e-4)


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, file in files.items():
            archive.writestr(name, file if isinstance(file, bytes) else file.read_bytes())
    return content.getvalue()


def test_rasters_in_a_zip(tmp_path):
    first = write_raster(tmp_path / "first.tif", [[3, 3]])
    second = write_raster(tmp_path / "second.tif", [[3, 15]])
    (tmp_path / "one.zip").write_bytes(zipped({"a/map.tif": first, "a/map.txt": b"About"}))
    (tmp_path / "two.zip").write_bytes(zipped({"2000.tif": first, "2001.tif": second}))
    expected = {"forest": 1, "cleared": 1}
    assert hectares(pair(tmp_path / "one.zip", tmp_path / "two.zip/2001.tif"), "to") == expected
    assert hectares(stack(tmp_path / "two.zip/{year}.tif", [2000, 2001]), "to") == expected
    with pytest.raises(InputError, match=r'2000.tif, 2001.tif.*path = "two.zip/2000.tif"'):
        hectares(pair(first, tmp_path / "two.zip"))


def test_a_zip_of_zipped_shapefiles(tmp_path):
    inner = {}
    for name, width in (("AREA_IMOVEL", 2), ("RESERVA_LEGAL", 1)):
        write_polygons(
            tmp_path / f"{name}.shp", [pixel_box(0, 0, width, 1)], EQUAL_AREA, id=["Sítio"]
        )
        inner[f"{name}.zip"] = zipped({file.name: file for file in tmp_path.glob(f"{name}.*")})
    (registry := tmp_path / "SHAPE_1200013.zip").write_bytes(zipped(inner))

    def farms(**source):
        zones = {"farm": {"field": "id", **source}}
        return hectares(series_inventory(tmp_path, [[3] * 3], [[3] * 3], zones=zones), "farm")

    assert farms(path=registry, layer="AREA_IMOVEL") == {"Sítio": 2, "(none)": 1}
    assert farms(path=registry / "RESERVA_LEGAL.zip") == {"Sítio": 1, "(none)": 2}
    with pytest.raises(InputError, match="several layers of polygons: AREA_IMOVEL, RESERVA_LEGAL"):
        farms(path=registry)
