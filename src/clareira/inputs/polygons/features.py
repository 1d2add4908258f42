"""Streams a layer's features in file order, through its spatial index where it has one."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyogrio.raw import open_arrow, read

from clareira.errors import InputError
from clareira.inputs.geography.crs import touch_boxes
from clareira.inputs.polygons.layers import RAW_BYTES, VectorLayer, decode_field, gdal_errors
from clareira.inputs.polygons.shapefiles import record_envelopes
from clareira.inputs.values.text import cell_text
from clareira.model.names import map_distinct

_BATCH_BYTES = 4_000_000
_MOST_BATCH_FEATURES = 10_000


@dataclass(frozen=True)
class Features:
    """Shapes as stored, possibly null or invalid, with their ids and their fields."""

    ids: np.ndarray
    shapes: np.ndarray
    columns: list[pd.Series]


def stream_features(
    layer: VectorLayer, fields: list[Any], boxes: np.ndarray | None
) -> Iterator[Features]:
    """Batches of a few megabytes. With `boxes`, an index may leave out features far from them.

    Only envelopes are compared. GDAL's own filter tests the shapes too, and so misses a polygon
    that is stored inside out.
    """
    bytes_each = max(layer.size_bytes // max(layer.count, 1), 1)
    size = int(np.clip(_BATCH_BYTES // bytes_each, 1, _MOST_BATCH_FEATURES))
    if layer.frame is not None:
        batches = _from_frame(layer, fields, size)
    elif layer.driver == "Parquet":
        batches = _from_parquet(layer, fields, size)
    elif layer.driver == "ESRI Shapefile":
        batches = _from_shapefile(layer, fields, size, boxes)
    else:
        batches = _from_gdal(layer, fields, size, boxes)
    count = 0
    while True:
        with gdal_errors(layer.name):
            batch = next(batches, None)
        if batch is None:
            break
        count += len(batch.ids)
        yield batch
    # A shapefile's count includes its deleted records, and its length is checked on opening.
    if boxes is None and count < layer.count and layer.driver != "ESRI Shapefile":
        raise InputError(
            f"{layer.name} should have {layer.count:,} features, but only {count:,} can be read. "
            "It is damaged or cut short: download it again, or save it again from QGIS."
        )


def _from_frame(layer: VectorLayer, fields: list[Any], size: int) -> Iterator[Features]:
    assert layer.frame is not None
    for start in range(0, layer.count, size):
        part = layer.frame.iloc[start : start + size]
        columns = [part[field].reset_index(drop=True) for field in fields]
        yield Features(part.index.to_numpy(), np.array(part.geometry.array, object), columns)


def _from_parquet(layer: VectorLayer, fields: list[str], size: int) -> Iterator[Features]:
    from pyarrow import parquet

    assert layer.file is not None
    start = 0
    with parquet.ParquetFile(layer.file.path, buffer_size=_BATCH_BYTES, pre_buffer=False) as file:
        for batch in file.iter_batches(
            size, columns=[layer.geometry_column, *dict.fromkeys(fields)]
        ):
            shapes = _shapes(batch[layer.geometry_column].to_numpy(zero_copy_only=False))
            columns = [_arrow_column(batch[field], layer) for field in fields]
            yield Features(np.arange(start, start + len(batch)), shapes, columns)
            start += len(batch)


def _from_shapefile(
    layer: VectorLayer, fields: list[str], size: int, boxes: np.ndarray | None
) -> Iterator[Features]:
    if layer.file is not None and not layer.file.member:
        ids, envelopes = record_envelopes(layer.file)
    else:
        ids, transposed = pyogrio.read_bounds(layer.gdal_path, layer.layer)
        envelopes = transposed.T
    if boxes is not None:
        ids = ids[touch_boxes(envelopes, boxes)]
    # Each batch opens the file again, which in an archive means unpacking up to that point.
    size = max(size, len(ids) // 8) if layer.file is None or layer.file.member else size
    for start in range(0, len(ids), size):
        batch = ids[start : start + size]
        encoding = RAW_BYTES if layer.sniffed else None
        meta, _, stored, values = read(layer.gdal_path, layer.layer, encoding, fields, fids=batch)
        by_name = dict(zip(meta["fields"], values, strict=True))
        yield Features(batch, _shapes(stored), [_dbf_column(by_name[f], layer) for f in fields])


def _from_gdal(
    layer: VectorLayer, fields: list[str], size: int, boxes: np.ndarray | None
) -> Iterator[Features]:
    selection: dict[str, Any] = {}
    if boxes is not None and layer.driver == "GPKG":
        selection = {"where": _rtree_clause(layer, boxes)}
    elif boxes is not None and layer.driver == "OpenFileGDB":
        selection = {"mask": shapely.union_all(shapely.box(*boxes.T))}
    with ExitStack() as stack:
        meta, reader = stack.enter_context(
            open_arrow(
                layer.gdal_path,
                layer.layer,
                columns=fields,
                return_fids=True,
                batch_size=size,
                use_pyarrow=True,
                **selection,
            )
        )
        # GDAL fetches the next batch, without the interpreter, while this one is decoded.
        ahead, batches = stack.enter_context(ThreadPoolExecutor(1)), iter(reader)
        coming = ahead.submit(next, batches, None)
        while (batch := coming.result()) is not None:
            coming = ahead.submit(next, batches, None)
            ids = batch.column(0).to_numpy()
            stored = batch[meta["geometry_name"] or "wkb_geometry"].to_numpy(zero_copy_only=False)
            try:
                shapes = _shapes(stored)
            except NotImplementedError:
                # This reader of GDAL's turns curves into short segments.
                shapes = _shapes(read(layer.gdal_path, layer.layer, columns=[], fids=ids)[2])
            places = [batch.schema.get_all_field_indices(field)[-1] for field in fields]
            yield Features(ids, shapes, [_arrow_column(batch.column(n), layer) for n in places])


def _rtree_clause(layer: VectorLayer, boxes: np.ndarray) -> str | None:
    """SQL for the features near the boxes, which SQLite then returns in the order of their ids."""

    def quoted(name: str) -> str:
        return '"' + name.replace('"', '""') + '"'

    tree, key = f"rtree_{layer.layer}_{layer.geometry_column}", quoted(layer.id_column)
    try:
        indexed = read(layer.gdal_path, sql=f"SELECT count(*) FROM {quoted(tree + '_rowid')}")[3][
            0
        ][0]
    except (DataLayerError, DataSourceError):
        return None
    near = " UNION ".join(
        f"SELECT id FROM {quoted(tree)} WHERE maxx >= {west} AND minx <= {east} "
        f"AND maxy >= {south} AND miny <= {north}"
        for west, south, east, north in boxes.tolist()
    )
    if indexed < layer.count:
        near += (
            f" UNION SELECT {key} FROM {quoted(str(layer.layer))} "
            f"WHERE {key} NOT IN (SELECT rowid FROM {quoted(tree + '_rowid')})"
        )
    return f"{key} IN ({near})"


def _shapes(stored: np.ndarray) -> np.ndarray:
    return shapely.from_wkb(stored, on_invalid="fix")


def _arrow_column(values: pa.Array, layer: VectorLayer) -> pd.Series:
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode() if layer.driver == "Parquet" else values.indices
    if pa.types.is_string(values.type) or pa.types.is_large_string(values.type):
        distinct = values.cast(pa.large_binary()).dictionary_encode()
        texts = [_text(content, layer) for content in distinct.dictionary.to_pylist()]
        return pd.Series(pa.array(texts, pa.large_string()).take(distinct.indices), dtype="str")
    return values.to_pandas()


def _dbf_column(values: np.ndarray, layer: VectorLayer) -> pd.Series:
    if values.dtype != object:
        return pd.Series(values)
    encoding = RAW_BYTES if layer.sniffed else "utf-8"
    return map_distinct(pd.Series(values), lambda text: _text(text.encode(encoding), layer))


def _text(content: bytes, layer: VectorLayer) -> str | None:
    return cell_text(decode_field(content, layer.encoding)) or None
