"""Polygon layers as the overlay needs them: numbered labels, and outlines on a grid."""

import re
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from clareira.errors import InputError
from clareira.inputs.geography.grid import Grid
from clareira.inputs.geography.index_grids import grid_polygons
from clareira.inputs.geography.projection import (
    DEGREES,
    WORLD,
    Bounds,
    polygonal,
    reproject,
    same_coordinates,
    shift_east,
    to_degrees,
    valid,
)
from clareira.inputs.polygons.read import (
    Batch,
    as_names,
    iter_polygons,
    polygon_info,
    read_polygons,
)
from clareira.inputs.values.keys import scene_ids
from clareira.inventory.maps import Polygons, Zones
from clareira.inventory.section import describe
from clareira.messages import listing
from clareira.model.names import fold
from clareira.notices import collect_notices, notify
from clareira.overlay.engine.shapes import Shapes
from clareira.overlay.nearest_centre import nearest_centre_zones

_CODE_FIELD = re.compile(r"(cd|cod|codigo) (mun|geoc|ibge)|geocod|code muni|id$")


class Labels:
    """Numbers for values, in order of first appearance."""

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}

    def number(self, values: Iterable[Hashable]) -> np.ndarray:
        numbers = self._numbers
        return np.array([numbers.setdefault(value, len(numbers)) for value in values], np.intp)

    @property
    def values(self) -> list[Any]:
        return list(self._numbers)


@dataclass
class HeldLayer:
    """A layer kept in memory, as zones and `[area]` are needed again after the overlay.

    For scenes that overlap, `zones` holds their nearest-centre parts. The footprints then follow
    at lower precedence, so that rounding along a cut leaves no gap.
    """

    title: str
    source: Polygons
    crs: CRS
    features: np.ndarray
    names: list[str]
    zones: np.ndarray | None = None
    labels: Labels = field(default_factory=Labels)

    def __post_init__(self) -> None:
        self.numbers = self.labels.number(self.names)

    def on(self, grid: Grid) -> Shapes:
        parts = [self.features] if self.zones is None else [self.zones, self.features]
        placed = [onto_grid(shapes, self.crs, grid) for shapes in parts]
        batches = [(shapes, self.numbers[index]) for shapes, index in placed]
        return Shapes(batches, ~grid.transform, 0 if self.zones is None else len(batches[0][1]))

    @cached_property
    def in_degrees(self) -> gpd.GeoSeries:
        """One shape for each name."""
        shapes = to_degrees(self.features if self.zones is None else self.zones, self.crs)
        return gpd.GeoSeries(_dissolved(shapes, self.numbers), self.labels.values, DEGREES)

    def only(self, names: Collection[str]) -> "HeldLayer":
        kept = np.flatnonzero(pd.Index(self.names).isin(list(names)))
        zones = None if self.zones is None else self.zones[kept]
        return HeldLayer(
            self.title,
            self.source,
            self.crs,
            self.features[kept],
            [self.names[i] for i in kept],
            zones,
        )


def hold_area(source: Polygons) -> HeldLayer:
    frame = read_polygons(source)
    title = f"[area] ({describe(source.path)})"
    return HeldLayer(title, source, frame.crs, frame.geometry.to_numpy(), ["area"] * len(frame))


def hold_zones(
    name: str, source: Zones, bounds: Bounds | None, scenes: Collection[str] = ()
) -> HeldLayer:
    """A file's polygons, all or within `bounds`; or a grid's cells in `bounds`, and `scenes`."""
    if source.grid is not None:
        frame = grid_polygons(source.grid, bounds, scenes)
        title = f"[zones.{name}] (the {source.grid} grid)"
        return HeldLayer(title, source, DEGREES, frame.geometry.to_numpy(), frame["name"].tolist())
    title = f"[zones.{name}] ({describe(source.path)})"
    frame = read_polygons(source, within=_filter(bounds))
    shapes = frame.geometry.to_numpy()
    if source.field is not None:
        names = as_names(frame[source.field]).tolist()
        _notify_namesakes(source, names, title)
    elif fields := [field for field in polygon_info(source).fields if field != "fid"]:
        raise InputError(
            f"{title} has no `field`. Set it to the column that names the zones, one of: "
            f"{', '.join(fields)}."
        )
    else:
        names = [str(number + 1) for number in range(len(frame))]
    if name != "scene":
        return HeldLayer(title, source, frame.crs, shapes, names)
    labels = Labels()
    footprints = _dissolved(shapes, labels.number(scene_ids(pd.Series(names, dtype="str"), title)))
    zones = nearest_centre_zones(footprints, frame.crs)
    return HeldLayer(
        title, source, frame.crs, footprints, labels.values, None if zones is footprints else zones
    )


def _notify_namesakes(source: Zones, names: list[str], title: str) -> None:
    """Features of one name are one zone. Where a code tells a few apart, they may be two towns."""
    if len(set(names)) == len(names):
        return
    fields = [name for name in polygon_info(source).fields if _CODE_FIELD.match(fold(name))]
    if not fields or fold(fields[0]) == fold(source.field):
        return
    with collect_notices():
        frame = read_polygons(source, fields[:1])
    codes = frame.groupby(as_names(frame[source.field]))[fields[0]].nunique()
    # Where most codes share their name, the features were merged on purpose.
    if (codes > 1).any() and len(codes) >= codes.sum() / 2:
        shared = listing(codes.index[codes > 1])
        notify(
            "zones-share-a-name",
            f'In {title}, features with different "{fields[0]}" share a name, and are one zone: '
            f'{shared}. To keep them apart, set field = "{fields[0]}".',
            f'Em {title}, feições com "{fields[0]}" diferentes têm o mesmo nome e formam uma só '
            f'zona: {shared}. Para separá-las, defina field = "{fields[0]}".',
        )


@dataclass
class StreamedLayer:
    """A layer read a batch at a time, as vegetation and polygon maps can be very large."""

    title: str
    source: Polygons
    values_of: Callable[[Batch], Iterable[Hashable]]
    fields: tuple[str, ...] = ()
    labels: Labels = field(default_factory=Labels)
    may_be_empty: bool = False
    counts: Callable[[Batch], np.ndarray] | None = None

    def on(self, grid: Grid) -> Shapes:
        return Shapes(self._labelled(grid), ~grid.transform)

    def batches(self, bounds: Bounds | None = None) -> Iterator[Batch]:
        if self.may_be_empty and polygon_info(self.source).count == 0:
            notify(
                "empty-map",
                f"{self.title} has no features, so it shows nothing.",
                f"{self.title} não tem feições, e portanto nada mostra.",
            )
        else:
            for batch in iter_polygons(self.source, self.fields, _filter(bounds)):
                yield batch.only(self.counts(batch)) if self.counts else batch

    def _labelled(self, grid: Grid) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        for batch in self.batches(_surroundings(grid).bounds):
            shapes, index = onto_grid(batch.shapes, batch.crs, grid)
            yield shapes, self.labels.number(self.values_of(batch))[index]

    def bounds_in(self, crs: CRS, bounds: Bounds | None) -> np.ndarray:
        """The extent of the repaired polygons, which a file's header may understate."""
        boxes = [
            shapely.box(*shapely.total_bounds(reproject(batch.shapes, batch.crs, crs)))
            for batch in self.batches(bounds)
            if len(batch.shapes)
        ]
        return shapely.total_bounds(boxes or [None])


def extent_in_degrees(source: Polygons) -> Bounds:
    info = polygon_info(source)
    west, south, east, north = info.bounds
    if info.count == 0:
        return WORLD.bounds
    outline = shapely.box(west, south, east, north).segmentize(max(east - west, north - south) / 50)
    extent = reproject(np.array([outline]), info.crs, DEGREES)[0].bounds
    return extent if np.isfinite(extent).all() else WORLD.bounds


def _filter(bounds: Bounds | None) -> tuple[Bounds, CRS] | None:
    return None if bounds is None else (bounds, DEGREES)


def onto_grid(shapes: np.ndarray, crs: CRS, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """The shapes that reach a grid, in its CRS and in their order, and the index of each."""
    index = np.arange(len(shapes))
    if not same_coordinates(crs, grid.crs):
        # Far land is cut off first: half a world away, a projection folds over or has no value.
        shapes, near = to_degrees(shapes, crs), _surroundings(grid)
        boxes = shapely.box(*shapely.bounds(shapes).T)
        index = np.flatnonzero(shapely.intersects(near, boxes))
        shapes, reaches_out = shapes[index], ~shapely.covers(near, boxes[index])
        shapes[reaches_out] = polygonal(shapely.intersection(shapes[reaches_out], near))
        shapes = reproject(shapes, DEGREES, grid.crs)
        off_the_map = np.isinf(shapely.bounds(shapes)).any(axis=1)
        shapes[off_the_map] = polygonal(valid(shapes[off_the_map]))
    (x, y), (west, south, east, north) = grid.corners, shapely.bounds(shapes).T
    found = []
    for turn in (0, -360, 360) if grid.crs.is_geographic else (0,):
        meets = (
            (west + turn < x.max())
            & (east + turn > x.min())
            & (south < y.max())
            & (north > y.min())
        )
        found.append((shift_east(shapes[meets], turn) if turn else shapes[meets], index[meets]))
    shapes, index = (np.concatenate(parts) for parts in zip(*found, strict=True))
    order = np.argsort(index, kind="stable")
    return shapes[order], index[order]


def _surroundings(grid: Grid) -> shapely.Geometry:
    boxes = shapely.bounds(shapely.get_parts(grid.footprint)) + np.array([-1, -1, 1, 1]) * 0.01
    near = shapely.union_all(shapely.box(*boxes.T)).intersection(WORLD)
    shapely.prepare(near)
    return near


def _dissolved(shapes: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """One shape for each number, in the order of the numbers."""
    _, first, counts = np.unique(numbers, return_index=True, return_counts=True)
    whole, order, ends = shapes[first], np.argsort(numbers, kind="stable"), np.cumsum(counts)
    for group in np.flatnonzero(counts > 1):
        whole[group] = shapely.union_all(shapes[order[ends[group] - counts[group] : ends[group]]])
    return whole
