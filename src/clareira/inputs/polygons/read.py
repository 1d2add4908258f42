"""Reads polygons of any common format as valid shapes with named fields."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj import CRS

from clareira.errors import InputError
from clareira.inputs.geography.crs import boxes_in
from clareira.inputs.geography.projection import Bounds, reproject, transformer, valid
from clareira.inputs.polygons.features import Features, stream_features
from clareira.inputs.polygons.layers import VectorLayer, open_layers
from clareira.inputs.polygons.repair import LONGEST_EDGE_DEGREES, Repaired, repair_shapes
from clareira.inputs.values.text import cell_text
from clareira.inventory.maps import Polygons
from clareira.inventory.section import describe
from clareira.model.columns import NO_ZONE
from clareira.notices import notify

_THREADS = 2
_MOST_NAMED = 8
_FAULTS = {
    "empty": (
        "features with no shape or no area were left out",
        "feições sem forma ou sem área foram ignoradas",
    ),
    "not-polygons": ("points and lines were left out", "pontos e linhas foram ignorados"),
    "repaired": ("invalid polygons were repaired", "polígonos inválidos foram corrigidos"),
    "unwrapped": (
        "polygons were taken to cross 180° of longitude, not to circle the Earth",
        "polígonos foram lidos como cruzando 180° de longitude, sem dar a volta à Terra",
    ),
}


@dataclass(frozen=True)
class PolygonInfo:
    """A layer's CRS, its bounds in that CRS, its field names and its number of features."""

    crs: CRS
    bounds: Bounds
    fields: list[str]
    count: int


@dataclass(frozen=True)
class Batch:
    """Some of a layer's polygons. A GeoDataFrame takes long to build."""

    shapes: np.ndarray
    crs: CRS
    fields: dict[str, pd.Series]
    index: pd.RangeIndex

    def only(self, kept: np.ndarray) -> "Batch":
        columns = {name: column.array[kept] for name, column in self.fields.items()}
        return _batch(columns, self.shapes[kept], self.crs, self.index.start)

    def frame(self) -> gpd.GeoDataFrame:
        geometry = gpd.array.GeometryArray(self.shapes, self.crs)
        return gpd.GeoDataFrame(self.fields, self.index, geometry=geometry)


def polygon_info(source: Polygons) -> PolygonInfo:
    """Describes a layer without loading it. Raises InputError as `read_polygons` does."""
    layers = open_layers(source)
    crs = layers[0].crs
    for layer in layers if source.field else ():
        layer.stored_field(str(source.field))
    boxes = np.array(
        [
            layer.bounds
            if layer.crs == crs
            else transformer(layer.crs, crs).transform_bounds(*layer.bounds)
            for layer in layers
        ]
    )
    west, south = np.fmin.reduce(boxes[:, :2]).tolist()
    east, north = np.fmax.reduce(boxes[:, 2:]).tolist()
    count = sum(layer.count for layer in layers)
    return PolygonInfo(crs, (west, south, east, north), list(layers[0].fields), count)


def read_polygons(
    source: Polygons, fields: Sequence[str] = (), within: tuple[Bounds, CRS] | None = None
) -> gpd.GeoDataFrame:
    """Valid, two-dimensional, non-empty polygons, in file order and in the (first) file's CRS.

    Parameters
    ----------
    source
        A file, a list or pattern of files, or a GeoDataFrame, with its options.
    fields
        Fields to read besides `source.field`. The columns have the names asked for.
    within
        Bounds and their CRS; in degrees, west may exceed east. Polygons far from them are not
        read. Those near them come whole.

    Invalid polygons are repaired, and features that are not polygons are left out, with notices.

    Raises
    ------
    InputError
        If the file, layer, field or CRS is missing or in doubt, or nothing in it is a polygon.
    """
    frames = [batch.frame() for batch in iter_polygons(source, fields, within)]
    return frames[0] if len(frames) == 1 else pd.concat(frames)


def iter_polygons(
    source: Polygons, fields: Sequence[str] = (), within: tuple[Bounds, CRS] | None = None
) -> Iterator[Batch]:
    """`read_polygons` in batches of a few megabytes, with one running index.

    If no polygon is near `within`, there is one empty batch. Notices come after the last batch.
    """
    names = list(dict.fromkeys([source.field, *fields] if source.field else fields))
    layers = open_layers(source)
    crs, kept, seen = layers[0].crs, 0, 0
    counts: Counter[str] = Counter()
    examples: dict[str, list[str]] = defaultdict(list)
    for layer in layers:
        for features, repaired in _repaired_batches(layer, names, within):
            for fault, mask in repaired.faults.items():
                counts[fault] += int(mask.sum())
                places = np.flatnonzero(mask)[: _MOST_NAMED - len(examples[fault])]
                examples[fault] += [_label(features, place, bool(source.field)) for place in places]
            seen += len(features.ids)
            shapes = repaired.shapes[repaired.keep]
            if not len(shapes):
                continue
            if layer.crs is not crs and layer.crs != crs:
                shapes = valid(reproject(shapes, layer.crs, crs))
            columns = [column.array[repaired.keep] for column in features.columns]
            yield _batch(dict(zip(names, columns, strict=True)), shapes, crs, kept)
            kept += len(shapes)
    name = layers[0].name if len(layers) == 1 else describe(source.path)
    if counts["empty"] + counts["not-polygons"] == sum(layer.count for layer in layers):
        raise InputError(
            f"{name} has no polygons among its {seen:,} features. Give a file of polygons."
        )
    for fault, count in (+counts).items():
        english, portuguese = _FAULTS[fault]
        named = ", ".join(examples[fault]) + (", …" if count > _MOST_NAMED else "")
        notify(
            f"polygons-{fault}",
            f"{name}: {english} ({count}): {named}.",
            f"{name}: {portuguese} ({count}): {named}.",
        )
    if not kept:
        yield _batch({name: pd.array([], "str") for name in names}, np.array([], object), crs, 0)


def as_names(column: pd.Series) -> pd.Series:
    """A field as zone or class names.

    >>> as_names(pd.Series([12.0, None])).tolist()
    ['12', '(none)']
    """
    names = [cell_text(cell) or NO_ZONE for cell in column.tolist()]
    return pd.Series(names, column.index, "str", column.name)


def _repaired_batches(
    layer: VectorLayer, names: list[str], within: tuple[Bounds, CRS] | None
) -> Iterator[tuple[Features, Repaired]]:
    """Each batch is read while threads check the ones before it."""
    stored = [layer.stored_field(name) for name in names]
    boxes = (
        None if within is None else boxes_in(layer.crs, within[0], CRS.from_user_input(within[1]))
    )
    in_degrees = layer.crs.is_geographic
    pending: deque[tuple[Features, Future[Repaired]]] = deque()
    with ThreadPoolExecutor(_THREADS) as pool:
        for features in stream_features(layer, stored, _index_boxes(layer, boxes)):
            pending.append(
                (features, pool.submit(repair_shapes, features.shapes, boxes, in_degrees))
            )
            if len(pending) > _THREADS:
                oldest, repaired = pending.popleft()
                yield oldest, repaired.result()
        for features, repaired in pending:
            yield features, repaired.result()


def _index_boxes(layer: VectorLayer, boxes: np.ndarray | None) -> np.ndarray | None:
    """The boxes to look up in the layer's index, or None where that would save nothing."""
    west, south, east, north = layer.bounds
    if (
        boxes is None
        or (np.array([west, south, -east, -north]) >= boxes * [1, 1, -1, -1]).all(1).any()
    ):
        return None
    if layer.crs.is_geographic and east - west > LONGEST_EDGE_DEGREES:
        # The stored envelope of a shape torn at 180 degrees is all that it does not cover.
        at_seam = (np.abs(boxes[:, [0, 2]]) > LONGEST_EDGE_DEGREES - 180).all()
        if at_seam:
            return np.vstack([boxes, [0, boxes[0, 1], 0, boxes[0, 3]]])
    return boxes


def _label(features: Features, place: int, named: bool) -> str:
    name = cell_text(features.columns[0].iloc[place]) if named else ""
    return f'"{name}" (id {features.ids[place]})' if name else f"id {features.ids[place]}"


def _batch(columns: dict[str, Any], shapes: np.ndarray, crs: CRS, start: int) -> Batch:
    index = pd.RangeIndex(start, start + len(shapes))
    fields = {name: pd.Series(column, index, name=name) for name, column in columns.items()}
    return Batch(shapes, crs, fields, index)
