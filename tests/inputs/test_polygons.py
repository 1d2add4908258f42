import json
import pickle
import sqlite3
import struct
import zipfile

import geopandas as gpd
import numpy as np
import pyogrio
import pytest
import shapely
from builders import EQUAL_AREA, write_polygons
from pyproj import CRS
from shapely import box

from clareira.errors import InputError
from clareira.inputs import archives
from clareira.inputs.geography.crs import parse_crs
from clareira.inputs.polygons import features
from clareira.inputs.polygons import read as polygons
from clareira.inputs.polygons.read import as_names, iter_polygons, polygon_info, read_polygons
from clareira.inventory.maps import Polygons
from clareira.notices import collect_notices, speaking

SQUARES = [box(-63, -9, -62.5, -8.5), box(-60, -3, -59.5, -2.5)]
NAMES = ["Rondônia", "Amazonas"]
DEGREES = CRS(4326)


def read(path, fields=(), within=None, **options):
    within = None if within is None else (within, DEGREES)
    return read_polygons(Polygons(path=path, **options), fields, within)


def squares(path, crs=4326, **options):
    frame = gpd.GeoDataFrame({"name": NAMES}, geometry=SQUARES, crs=4326).to_crs(crs)
    frame.to_parquet(path) if path.suffix == ".parquet" else frame.to_file(path, **options)
    return path


def zipped(path, files, folder=""):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file, folder + file.name)
    return path


def area_km2(frame):
    return frame.to_crs("ESRI:102033").area.sum() / 1e6


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "geojson", "kml", "parquet", "fgb"])
def test_formats(tmp_path, suffix):
    (tmp_path / "plain").mkdir()
    squares(tmp_path / f"plain/a.{suffix}", **({"SPATIAL_INDEX": "NO"} if suffix == "fgb" else {}))
    path = (tmp_path / "plain").rename(tmp_path / "áreas #1 (a&b)!") / f"a.{suffix}"
    frame = read(path, field="name")
    assert frame["name"].tolist() == NAMES
    assert frame.area.tolist() == pytest.approx([0.25, 0.25])
    assert read(path, field="NAME", within=(-60, -3, -59, -2))["NAME"].tolist() == ["Amazonas"]
    assert read(path, field="name", within=(0, 0, 1, 1))["name"].empty
    info = polygon_info(Polygons(path=path))
    assert (info.count, info.bounds) == (2, pytest.approx((-63, -9, -59.5, -2.5)))


def test_kmz_with_folders(tmp_path):
    folders = "".join(
        f"<Folder><name>F{n}</name><Placemark><name>{name}</name><Polygon><outerBoundaryIs>"
        f"<LinearRing><coordinates>{n},0,5 {n},1,5 9,1,5 {n},0,5</coordinates></LinearRing>"
        "</outerBoundaryIs></Polygon></Placemark></Folder>"
        for n, name in enumerate(NAMES)
    )
    kml = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{folders}</Document></kml>'
    (tmp_path / "doc.kml").write_text(kml, "utf-8")
    path = zipped(tmp_path / "a.kmz", [tmp_path / "doc.kml"])
    assert read(path, field="name")["name"].tolist() == NAMES
    assert read(path, layer="F1").area.tolist() == [4]


def test_zips_with_subfolders_and_several_shapefiles(tmp_path, monkeypatch):
    squares(tmp_path / "states.shp")
    write_polygons(tmp_path / "rivers.shp", [shapely.LineString([(0, 0), (1, 1)])], 4326)
    one = zipped(tmp_path / "one.zip", list(tmp_path.iterdir()), "dados/limites políticos/")
    assert read(one, field="name")["name"].tolist() == NAMES
    write_polygons(tmp_path / "biomes.shp", SQUARES[:1], 4326)
    two = zipped(tmp_path / "two.zip", list(tmp_path.glob("[sb]*")), "a/")
    with pytest.raises(InputError, match=r"several layers of polygons.*layer ="):
        read(two)
    assert len(read(two, layer="biomes")) == len(read(two / "a/biomes.shp")) == 1
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 100)
    with pytest.raises(InputError, match=r"Unpacked.*the limit is"):
        read(one)


def test_geopackage_layers(tmp_path):
    path = squares(tmp_path / "a.gpkg", layer="my states")
    squares(path, layer="biomes")
    assert read(path, layer="My States", field="fid")["fid"].tolist() == [1, 2]
    with pytest.raises(InputError, match='Did you mean "biomes"'):
        read(path, layer="biome")


@pytest.mark.parametrize("encoding", ["UTF-8", "cp1252"])
@pytest.mark.parametrize("declared", [None, "UTF-8", "1252"])
def test_text_of_undeclared_or_misdeclared_encoding(tmp_path, encoding, declared):
    names = ["Pará", "d’Água"]
    frame = gpd.GeoDataFrame({"região": names}, geometry=SQUARES, crs=4326)
    frame.to_file(tmp_path / "a.shp", encoding=encoding)
    (tmp_path / "a.cpg").write_text(declared) if declared else (tmp_path / "a.cpg").unlink()
    assert read(tmp_path / "a.shp", field="região")["região"].tolist() == names


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_geojson_in_other_encodings(tmp_path, encoding):
    path = squares(tmp_path / "a.geojson")
    path.write_text(path.read_text("utf-8").replace('"name"', '"região"'), encoding)
    assert read(path, field="região")["região"].tolist() == NAMES


def test_a_given_encoding(tmp_path):
    path = squares(tmp_path / "a.shp", encoding="cp850")
    assert read(path, field="name")["name"].tolist() == NAMES
    (tmp_path / "a.cpg").unlink()
    assert read(path, field="name", encoding="cp850")["name"].tolist() == NAMES


def test_a_cut_field_name_is_suggested(tmp_path):
    path = write_polygons(tmp_path / "a.shp", SQUARES, 4326, fitofision=NAMES, code=[1, 2])
    with pytest.raises(
        InputError, match=r'ten letters: did you mean "fitofision".*fitofision, code'
    ):
        read(path, field="fitofisionomia")


@pytest.mark.parametrize("part", ["a.shp", "a.dbf", "a.shx", "a.gpkg", "a.geojson", "a.parquet"])
def test_files_cut_short(tmp_path, part):
    path = squares(tmp_path / ("a.shp" if part in ("a.dbf", "a.shx") else part))
    content = (tmp_path / part).read_bytes()
    (tmp_path / part).write_bytes(content[: len(content) * 9 // 10])
    with pytest.raises(InputError, match="cut short"):
        read(path)


def test_records_marked_as_deleted_are_not_read(tmp_path):
    path = squares(tmp_path / "a.shp")
    table = bytearray((tmp_path / "a.dbf").read_bytes())
    table[struct.unpack("<H", table[8:10])[0]] = ord("*")
    (tmp_path / "a.dbf").write_bytes(table)
    assert read(path, field="name")["name"].tolist() == ["Amazonas"]


@pytest.mark.parametrize(
    "spelling",
    [4674, "4674", "epsg: 4674", "EPSG:4674 - SIRGAS 2000", "SIRGAS 2000", "+init=epsg:4674"],
)
def test_crs_spellings(spelling):
    assert parse_crs(spelling, "a").to_epsg() == 4674


@pytest.mark.parametrize("spelling", ["UTM", "Albers", "EPSG:999999", "EPSG:4978", ""])
def test_a_vague_crs_is_not_guessed(spelling):
    with pytest.raises(InputError, match="for example crs ="):
        parse_crs(spelling, "a")


def test_a_missing_or_contradicted_crs(tmp_path):
    path = squares(tmp_path / "a.shp", 31980)
    with collect_notices() as notices:
        assert read(path, crs=31981).crs == CRS(31981)
    assert "UTM zone 20S; it is read as SIRGAS 2000 / UTM zone 21S" in notices[0].message
    (tmp_path / "a.prj").unlink()
    with pytest.raises(InputError, match=r"a.shp does not say.*crs ="):
        read(path)
    with pytest.raises(InputError, match="cannot be degrees"):
        read(path, crs=4674)
    assert read(path, crs=31980).crs == CRS(31980)


def test_an_impossible_crs_can_be_replaced(tmp_path):
    path = write_polygons(tmp_path / "a.shp", SQUARES, 31980)
    with pytest.raises(InputError, match="cannot be metres"):
        read(path)
    with collect_notices() as notices:
        assert read(path, crs=4674).crs == CRS(4674)
    assert [notice.code for notice in notices] == ["crs-overridden"]


def test_geojson_in_metres_without_a_crs(tmp_path):
    path = squares(tmp_path / "a.geojson", 31980)
    path.write_text(json.dumps({**json.loads(path.read_bytes()), "crs": None}).replace("crs", "x"))
    with pytest.raises(InputError, match="cannot be degrees"):
        read(path)
    assert read(path, crs=31980).crs == CRS(31980)


@pytest.mark.parametrize(
    ("wkt", "area"),
    [
        ("POLYGON Z ((0 0 10, 200 0 10, 200 200 10, 0 200 10, 0 0 10))", 40_000),
        ("POLYGON ((0 0, 2 2, 2 0, 0 2, 0 0))", 2),
        ("MULTIPOLYGON (((0 0, 2 0, 2 2, 0 2, 0 0)), ((1 0, 3 0, 3 2, 1 2, 1 0)))", 6),
        ("POLYGON ((20 0, 21 0, 21 1, 20 1, 20 0), (0 0, 9 0, 9 9, 0 9, 0 0))", 82),
        ("POLYGON ((1 1, 2 1, 2 2, 1 2, 1 1), (0 0, 9 0, 9 9, 0 9, 0 0))", 80),
        ("POLYGON ((0 0, 4 0, 4 4, 0 4, 0 0), (3 1, 5 1, 5 2, 3 2, 3 1))", 15),
        ("GEOMETRYCOLLECTION (POINT (9 9), MULTIPOLYGON (((0 0, 1 0, 1 1, 0 1, 0 0))))", 1),
    ],
)
def test_repairs(wkt, area):
    given = gpd.GeoDataFrame(geometry=[shapely.from_wkt(wkt)], crs=EQUAL_AREA)
    (shape,) = read(given).geometry
    assert (shape.area, shape.is_valid, shape.has_z) == (area, True, False)
    assert shape.geom_type.endswith("Polygon")
    assert given.geometry[0].wkt == wkt


def test_curves_become_polygons(tmp_path):
    path = tmp_path / "circle.csv"
    path.write_text('WKT,n\n"CURVEPOLYGON (CIRCULARSTRING (0 0, 200 0, 0 0))",1\n')
    assert read(path, crs=EQUAL_AREA).area[0] == pytest.approx(np.pi * 100**2, rel=0.002)


@pytest.mark.parametrize("suffix", ["gpkg", "geojson"])
def test_features_without_area_are_named(tmp_path, suffix):
    shapes = [SQUARES[0], None, shapely.Polygon(), shapely.Point(-63, -9)]
    path = write_polygons(tmp_path / f"a.{suffix}", shapes, 4326, name=list("ABCD"))
    with collect_notices() as notices:
        assert read(path, field="name", within=(-64, -10, -62.9, -8))["name"].tolist() == ["A"]
    empty, points = (notice.message for notice in notices)
    assert '"B"' in empty and '"C"' in empty and '"D"' in points


def test_a_file_of_points_is_refused(tmp_path):
    with pytest.raises(InputError, match="has no polygons"):
        read(write_polygons(tmp_path / "a.gpkg", [shapely.Point(0, 0)]))


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp", "parquet"])
def test_an_inside_out_polygon_is_found_by_its_body(tmp_path, suffix):
    shape = shapely.Polygon(box(-50, -3, -49.9, -2.9).exterior, [box(-62, -4, -58, 0).exterior])
    frame, path = gpd.GeoDataFrame(geometry=[shape], crs=4326), tmp_path / f"a.{suffix}"
    frame.to_parquet(path) if suffix == "parquet" else frame.to_file(path)
    assert read(path, within=(-60.1, -2.1, -60, -2)).area.tolist() == pytest.approx([16.01])


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_a_small_area_loads_only_its_own_polygons_in_file_order(tmp_path, monkeypatch, suffix):
    order = np.random.default_rng(1).permutation(2500)
    x, y = order % 50 - 70.0, order // 50 - 40.0
    path = write_polygons(tmp_path / f"a.{suffix}", box(x, y, x + 1, y + 1), 4326, n=range(2500))
    loaded, repair = [], polygons.repair_shapes
    monkeypatch.setattr(features, "_MOST_BATCH_FEATURES", 7)
    monkeypatch.setattr(
        polygons, "repair_shapes", lambda *args: loaded.append(len(args[0])) or repair(*args)
    )
    frame = read(path, field="n", within=(-60.5, -20.5, -51.5, -11.5))
    wanted = (x >= -61) & (x <= -52) & (y >= -21) & (y <= -12)
    assert frame["n"].tolist() == np.flatnonzero(wanted).tolist()
    assert (sum(loaded), max(loaded)) == (100, 7)


def test_a_geopackage_without_an_index(tmp_path):
    path = squares(tmp_path / "a.gpkg", SPATIAL_INDEX="NO")
    assert read(path, field="name", within=(-60, -3, -59, -2))["name"].tolist() == ["Amazonas"]


def test_text_that_is_not_utf8_in_a_geopackage(tmp_path):
    path = squares(tmp_path / "a.gpkg", SPATIAL_INDEX="NO")
    with sqlite3.connect(path) as database:
        database.execute("UPDATE a SET name = CAST(? AS TEXT)", ["Pará".encode("cp1252")])
    database.close()
    assert read(path, field="name")["name"].tolist() == ["Pará"] * 2


def test_notices_are_summed_over_batches(monkeypatch):
    monkeypatch.setattr(features, "_MOST_BATCH_FEATURES", 2)
    frame = gpd.GeoDataFrame(geometry=[SQUARES[0], None] * 5, crs=4326)
    with collect_notices() as notices:
        batches = list(iter_polygons(Polygons(path=frame)))
    assert [batch.index.tolist() for batch in batches] == [[0], [1], [2], [3], [4]]
    assert ["(5)" in notice.message for notice in notices] == [True]


@pytest.mark.parametrize("crs", [4326, 3832, 3857])
def test_bounds_across_180_degrees(tmp_path, crs):
    shapes = [box(179, -17, 179.9, -16), box(150, -17, 151, -16), box(-179.9, -17, -179, -16)]
    frame = gpd.GeoDataFrame({"n": [0, 1, 2]}, geometry=shapes, crs=4326).to_crs(crs)
    frame.to_file(tmp_path / "a.gpkg")
    for east in (-179.5, 180.5):
        assert read(tmp_path / "a.gpkg", ["n"], (179.5, -17, east, -16))["n"].tolist() == [0, 2]


def test_a_polygon_drawn_across_180_degrees(tmp_path):
    torn = shapely.Polygon([(179, -17), (-179, -17), (-179, -16), (179, -16)])
    path = write_polygons(tmp_path / "a.gpkg", [torn], 4326)
    assert read(path, within=(-179.8, -17, -179.5, -16)).area.tolist() == [2]
    assert read(gpd.GeoSeries([box(-180, -20, 180, 20)], crs=4326)).area.tolist() == [360 * 40]


@pytest.mark.parametrize("bounds", [(-180, -90, 180, 90), (-170, -60, 20, 60), (-64, -10, -59, -2)])
def test_wide_bounds_lose_nothing_of_a_projected_file(tmp_path, bounds):
    assert len(read(squares(tmp_path / "a.gpkg", 31980), within=bounds)) == 2


def test_several_files_take_the_first_crs(tmp_path):
    squares(tmp_path / "a1.gpkg"), squares(tmp_path / "a2.gpkg", 31980)
    assert read(tmp_path / "a*.gpkg").area.tolist() == pytest.approx([0.25] * 4, rel=1e-4)


def test_real_biomes(data):
    ibge = read(data / "boundaries/Biomas_5000mil.zip", ["NOM_BIOMA"], field="COD_BIOMA")
    assert (len(ibge), ibge.crs.name) == (10, "SIRGAS 2000")
    assert "Mata Atlântica" in set(ibge["NOM_BIOMA"])
    assert "Amazônia" in set(read(data / "boundaries/Brazil_biomes.zip", field="name")["name"])
    assert len(read(data / "boundaries/br_biomes.shp", within=(-63, -9, -62.9, -8.9))) == 1


def test_real_outlines(data):
    folder = data / "boundaries"
    assert len(read(folder / "legal_amazon_states.zip", field="NOME")) == 9
    assert read(folder / "legal_amazon.shp").total_bounds[2] == pytest.approx(-41.8, abs=0.05)
    assert area_km2(read(folder / "pantanal_ibge_250k.shp")) == pytest.approx(150_961, rel=1e-4)
    legal_amazon = read(folder / "Limites_Amazonia_Legal_2021_shp.zip")
    assert area_km2(legal_amazon) == pytest.approx(5_015_048.67, rel=1e-6)
    reserve = read(data / "mapbiomas/maroaga/CavernaMaroaga.gpkg")
    assert area_km2(reserve) == pytest.approx(3918.8, abs=0.1)
    assert len(read(data / "hansen/dominican/gfw_sample.gpkg")) == 1


def test_real_invalid_polygons(data):
    with collect_notices() as notices:
        assert read(data / "boundaries/br_states.shp").is_valid.all()
    assert "repaired (11)" in notices[0].message
    reserve = read(data / "mapbiomas/maroaga/CavernaMaroaga.gpkg").geometry[0]
    towns = read(data / "boundaries/municipalities_am.geojson", ["name"], reserve.bounds)
    town = towns.set_index("name").geometry["Presidente Figueiredo"]
    assert town.intersection(reserve).area / reserve.area == pytest.approx(0.996, abs=0.002)


def test_real_text(data):
    cells = read(data / "wrs2/inpe_grid_legal_amazon.shp", field="pathrow")
    assert "00358" in set(as_names(cells["pathrow"]))
    assert len(read(data / "wrs2/southAmerica.geojson", ["UR"], field="id")) == 1666
    path = data / "vegetation/bage_ibge_vegetation.geojson"
    bage = read(path, ["legenda_1", "name_mn"], field="veg_pretet")
    assert (as_names(bage["veg_pretet"]) == "(none)").sum() == 135
    assert pyogrio.read_dataframe(path)["legenda_1"].str.contains("Ã").any()
    assert not bage["legenda_1"].str.contains("Ã").any()
    assert set(bage["name_mn"]) == {"Bagé"}


def test_real_layers_in_metres(data):
    goias = read(data / "vegetation/goias_past_vegetation.shp", ["area51116"])
    assert area_km2(goias) == pytest.approx(710.39, rel=1e-3)
    path = data / "prodes/rio_acre_polygons.zip"
    clearings = read(path, layer="1km-rio-acre-desmatamento", field="year")
    assert area_km2(clearings) == pytest.approx(141.27, abs=0.01)
    assert "2018" in set(as_names(clearings["year"]))


def test_an_error_has_its_code_and_file_and_survives_the_way_from_a_worker(tmp_path):
    path = squares(tmp_path / "a.gpkg", layer="states")
    squares(path, layer="biomes")
    with pytest.raises(InputError) as caught, speaking("pt"):
        read(path, layer="states", field="uf")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.code, error.file) == ("missing-field", str(path))
    assert str(error) == (
        f'{path} (camada "states") não tem o campo "uf". Escolha um dos seus campos: name, fid.'
    )
