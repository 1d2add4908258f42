"""Opens the layers that a polygon setting names, and settles their CRS and fields."""

import codecs
import json
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS
from pyproj.exceptions import ProjError

from clareira.errors import InputError
from clareira.inputs.archives import StoredFile
from clareira.inputs.files import decode, decode_loosely
from clareira.inputs.geography.crs import fits, is_on_earth, parse_crs
from clareira.inputs.geography.projection import Bounds, same_coordinates
from clareira.inputs.patterns import files_of
from clareira.inputs.polygons import shapefiles
from clareira.inputs.polygons.files import pyogrio_path, vector_files
from clareira.inputs.remote import gdal_options, with_retries
from clareira.inputs.values.text import cell_text
from clareira.inventory.maps import Polygons
from clareira.inventory.section import describe, is_url
from clareira.messages import did_you_mean, listing
from clareira.model.names import fold
from clareira.notices import notify

# Every byte is a letter of Latin-1, so text read in it can be decoded again properly.
RAW_BYTES = "ISO-8859-1"
_SHAPEFILE_NAME_LETTERS = 10
# GeoJSON with no CRS of its own: degrees by its standard, but not by every program that writes it.
_ASSUMED_DEGREES = "urn:ogc:def:crs:EPSG::4326"


@dataclass(frozen=True)
class VectorLayer:
    """One layer, opened but not loaded. `fields` maps each clean name to the stored one."""

    name: str
    driver: str
    crs: Any
    bounds: Bounds
    count: int
    fields: dict[str, Any]
    size_bytes: int = 0
    file: StoredFile | None = None
    gdal_path: str = ""
    layer: str | None = None
    encoding: str | None = None
    sniffed: bool = False
    id_column: str = ""
    geometry_column: str = ""
    frame: gpd.GeoDataFrame | None = None

    def stored_field(self, wanted: str) -> Any:
        """The stored name of a field, matched exactly or else without case and accents."""
        alike = [name for name in self.fields if fold(name) == fold(wanted)]
        if wanted in self.fields or len(alike) == 1:
            return self.fields[wanted if wanted in self.fields else alike[0]]
        hint = did_you_mean(wanted, self.fields)
        for name in self.fields:
            if len(name.encode()) >= _SHAPEFILE_NAME_LETTERS and fold(wanted).startswith(
                fold(name)
            ):
                hint = f' Shapefiles cut names to ten letters: did you mean "{name}"?'
        choices = f"Choose one of its fields: {listing(self.fields, most=40)}."
        if not self.fields:
            choices = "It has no fields at all; add one or, for a shapefile, copy its .dbf too."
        raise InputError(f'{self.name} has no field "{wanted}".{hint} {choices}')


@contextmanager
def gdal_errors(name: str) -> Iterator[None]:
    """Turns GDAL's failures into an InputError, and hushes its warnings about shapes we repair."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            warnings.filterwarnings("ignore", module="pyogrio")
            yield
    except (DataSourceError, DataLayerError, OSError, ValueError) as error:
        reason = str(error).split(";")[0].replace(f"'{name}' ", "").rstrip(".")
        raise InputError(
            f"{name} cannot be read as polygons ({reason}). If it is a polygon file, it may be cut "
            "short: download it again, or save it from QGIS as a GeoPackage."
        ) from error


def open_layers(source: Polygons) -> list[VectorLayer]:
    """The layer of each file that `source` names; for KML, each folder of placemarks."""
    try:
        "".encode(source.encoding or "utf-8")
    except LookupError:
        raise InputError(
            f'{describe(source.path)}: "{source.encoding}" is not a known encoding. Try "cp850".'
        ) from None
    layers = []
    for location in files_of(source.path):
        if isinstance(location, gpd.GeoDataFrame | gpd.GeoSeries):
            layers.append(_frame_layer(location, describe(location)))
        elif isinstance(location, Path):
            layers += _opened(location, source)
        elif is_url(location):
            pyogrio.set_gdal_config_options(gdal_options())
            layers += with_retries(location, partial(_opened, location, source))
        else:
            raise InputError(
                f"{describe(location)} has no polygons. Give a file or a GeoDataFrame."
            )
    return [replace(layer, crs=_settle_crs(layer, source.crs)) for layer in layers]


def _opened(location: Path | str, source: Polygons) -> list[VectorLayer]:
    with gdal_errors(describe(location)):
        return _file_layers(location, source)


def _frame_layer(frame: gpd.GeoDataFrame | gpd.GeoSeries, name: str) -> VectorLayer:
    frame = frame.to_frame("geometry") if isinstance(frame, gpd.GeoSeries) else frame
    if frame.active_geometry_name is None:
        raise InputError(f"{name} has no geometry column. Choose one with set_geometry.")
    levels = [level for level in frame.index.names if level is not None and level not in frame]
    frame = frame.reset_index(levels) if levels else frame
    fields = {str(column): column for column in frame if column != frame.active_geometry_name}
    bounds = tuple(frame.total_bounds)
    return VectorLayer(name, "frame", frame.crs, bounds, len(frame), fields, frame=frame)


def _parquet_layer(path: Path) -> VectorLayer:
    from pyarrow import parquet

    with parquet.ParquetFile(path) as file:
        schema, count = file.schema_arrow, file.metadata.num_rows
    geo = json.loads((schema.metadata or {}).get(b"geo", "{}"))
    if "primary_column" not in geo:
        raise InputError(f"{path} is Parquet with no geometry. Save it as GeoParquet.")
    column = geo["columns"][geo["primary_column"]]
    if column["encoding"] != "WKB" or len(column.get("bbox", ())) not in (4, 6):
        return _frame_layer(gpd.read_parquet(path), str(path))
    return VectorLayer(
        str(path),
        "Parquet",
        column.get("crs", "OGC:CRS84"),
        tuple(np.reshape(column["bbox"], (2, -1))[:, :2].ravel()),
        count,
        {name: name for name in schema.names if name not in geo["columns"]},
        path.stat().st_size,
        StoredFile(path),
        geometry_column=geo["primary_column"],
    )


def _file_layers(location: Path | str, source: Polygons) -> list[VectorLayer]:
    if isinstance(location, str):
        found: list[tuple[Any, ...]] = [(None, *layer) for layer in pyogrio.list_layers(location)]
    elif location.suffix.lower() in (".parquet", ".geoparquet") and location.is_file():
        return [_parquet_layer(location)]
    elif location.suffix.lower() in (".geojson", ".json") and _needs_recoding(location):
        content = location.read_bytes()
        text = (
            decode_field(content, source.encoding)
            if source.encoding
            else decode(content, str(location))
        )
        return [_frame_layer(pyogrio.read_dataframe(text.encode()), str(location))]
    else:
        found = [(f, *layer) for f in vector_files(location) for layer in _list_layers(f)]
    spatial = [entry for entry in found if entry[2] is not None]
    areal = [entry for entry in spatial if not any(w in entry[2] for w in ("Point", "Line"))]
    if source.layer is not None:
        areal = _named(spatial, source.layer, str(location))
    is_kml = all(file is not None and file.suffix == ".kml" for file, _, _ in areal)
    if not areal:
        kinds = listing(dict.fromkeys(kind for _, _, kind in spatial)) or "no shapes"
        raise InputError(f"{location} has no polygons: it holds {kinds}. Give a file of polygons.")
    if len(areal) > 1 and not is_kml:
        raise InputError(
            f"{location} has several layers of polygons: {listing(_labels(areal), most=30)}. "
            'Choose one with layer = "NAME".'
        )
    layers = [
        _gdal_layer(str(location), file, layer, source.encoding, name_layer=len(spatial) > 1)
        for file, layer, _ in areal
    ]
    return [layer for layer in layers if layer.count] or layers[:1]


def _needs_recoding(path: Path) -> bool:
    """GDAL reads only UTF-8 JSON. Stray bytes in values further down are decoded as they come."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        head = file.read(1 << 20)
    try:
        return "\0" in codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return True


def _list_layers(file: StoredFile) -> list[Any]:
    if file.suffix == ".shp":
        shapefiles.check_whole(file)
    try:
        return list(pyogrio.list_layers(pyogrio_path(file)))
    except DataSourceError:
        # Downloads come with JSON files that only describe them.
        if file.suffix == ".json" and file.member:
            return []
        raise


def _labels(entries: list[Any]) -> list[str]:
    names = [layer for _, layer, _ in entries]
    if len(set(names)) == len(names):
        return names
    return [f"{file.member or file.path.name}/{layer}" for file, layer, _ in entries]


def _named(entries: list[Any], wanted: str, where: str) -> list[Any]:
    for simplify in (str, fold):
        matching = []
        for file, layer, kind in entries:
            inner = (file.member or file.path.name) if file else ""
            spellings = (
                layer,
                inner,
                Path(inner).name,
                inner.rpartition(".")[0],
                f"{inner}/{layer}",
            )
            if simplify(wanted.replace("\\", "/")) in map(simplify, spellings):
                matching.append((file, layer, kind))
        if matching:
            return matching
    labels = _labels(entries)
    raise InputError(
        f'{where} has no layer "{wanted}".{did_you_mean(wanted, labels)} Choose one of its layers: '
        f"{listing(labels, most=30)}."
    )


def _gdal_layer(
    location: str, file: StoredFile | None, layer: str, encoding: str | None, name_layer: bool
) -> VectorLayer:
    name = f'{location} (layer "{layer}")' if name_layer else location
    is_shapefile = file is not None and file.suffix == ".shp"
    sniffed = bool(file and is_shapefile and (encoding or shapefiles.needs_sniffing(file)))
    path = pyogrio_path(file) if file else location
    info = pyogrio.read_info(
        path,
        layer,
        encoding=RAW_BYTES if sniffed else None,
        force_feature_count=True,
        force_total_bounds=True,
    )
    crs, size_bytes = info["crs"], 0
    if file is not None:
        head, size_bytes = file.part(file.suffix) or (b"", 0)
        if crs is None and is_shapefile:
            crs = shapefiles.stray_projection(file)
        if (
            info["driver"] == "GeoJSON"
            and b'"crs"' not in head
            and crs in ("EPSG:4326", "EPSG:4979")
        ):
            crs = _ASSUMED_DEGREES
    fields = {
        cell_text(decode_field(stored.encode(RAW_BYTES), encoding) if sniffed else stored): stored
        for stored in info["fields"]
    }
    if id_column := info["fid_column"]:
        fields.setdefault(id_column, id_column)
    return VectorLayer(
        name,
        info["driver"],
        crs,
        info["total_bounds"] or (np.nan,) * 4,
        info["features"],
        fields,
        size_bytes,
        file,
        path,
        layer,
        encoding,
        sniffed,
        id_column,
        info["geometry_name"],
    )


def decode_field(content: bytes, encoding: str | None) -> str:
    return content.decode(encoding, "replace") if encoding else decode_loosely(content)


def _settle_crs(layer: VectorLayer, setting: str | int | None) -> CRS:
    given = None if setting is None else parse_crs(setting, f"crs of {layer.name}")
    try:
        stored = None if layer.crs is None else CRS.from_user_input(layer.crs)
    except ProjError:
        stored = None
    stored = parse_crs(stored, layer.name) if stored is not None and is_on_earth(stored) else None
    crs = given or stored
    if crs is None:
        raise InputError(
            f"{layer.name} does not say which coordinate system it is in (a shapefile says it in "
            'its .prj file). Declare it beside the path, for example crs = "EPSG:4674".'
        )
    located = bool(np.isfinite(layer.bounds).all())
    if located and not fits(layer.bounds, crs):
        west, south, east, north = layer.bounds
        raise InputError(
            f"{layer.name} has x from {west:,.2f} to {east:,.2f} and y from {south:,.2f} to "
            f"{north:,.2f}, which cannot be {crs.axis_info[0].unit_name}s of {crs.name}. Declare "
            'the system that they are in beside the path, as in crs = "EPSG:31980"; that key does '
            "not reproject."
        )
    if stored and layer.crs is not _ASSUMED_DEGREES and not same_coordinates(stored, crs):
        notify(
            "crs-overridden",
            f"{layer.name} says that it is in {stored.name}; it is read as {crs.name}, as set. "
            "`crs` declares a system and does not reproject, so remove it if the file is right.",
            f"{layer.name} declara {stored.name}; foi lido como {crs.name}, conforme configurado. "
            "`crs` declara um sistema e não reprojeta; remova-o se o arquivo estiver certo.",
        )
    return crs
