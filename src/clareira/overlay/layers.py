"""Polygon layers as the overlay needs them: numbered labels, and outlines on a grid."""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from clareira.errors import InputError
from clareira.inputs.geography.grid import Grid
from clareira.inputs.geography.index_grids import grid_polygons
from clareira.inputs.geography.projection import DEGREES, Bounds, reproject, to_degrees
from clareira.inputs.polygons.plot_names import PLOT_NAME, names_single_plots
from clareira.inputs.polygons.raster_zones import ZONE, is_raster
from clareira.inputs.polygons.read import (
    Batch,
    as_names,
    iter_polygons,
    polygon_info,
    read_polygons,
)
from clareira.inputs.polygons.zones import read_zone_features
from clareira.inputs.products.coding import PlainMap
from clareira.inputs.values.keys import parse_numbers, scene_ids
from clareira.inventory import Inventory
from clareira.inventory.maps import Code, Polygons, Zones, as_code
from clareira.inventory.section import describe
from clareira.messages import Message, joined, listing
from clareira.model.columns import NO_ZONE
from clareira.model.names import fold
from clareira.notices import notify, without_notices
from clareira.overlay.engine.shapes import Shapes
from clareira.overlay.grids import onto_grid, surroundings
from clareira.overlay.nearest_centre import nearest_centre_zones

# The names of fields that tell namesakes apart: a code, such as IBGE's, or else the state.
_CODE_FIELD = re.compile(r"(cd|cod|codigo) ?(mun|geoc|ibge|imovel)|geocod|code muni|id$")
_STATE_FIELD = re.compile(r"((sigla|cd|cod|nm|nome|abbrev|code|name) ?)?(uf|estado|state)$")
# About 50 km, which the parts of one town or farm seldom have between them.
_FAR_APART_DEGREES = 0.5


class Labels:
    """A label is the number of a value. Values are numbered from 0, as they first appear.

    >>> labels = Labels()
    >>> labels.number(["b", "a", "b"]).tolist(), labels.values
    ([0, 1, 0], ['b', 'a'])
    """

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}

    def number(self, values: Iterable[Hashable]) -> np.ndarray:
        numbers = self._numbers
        return np.array([numbers.setdefault(value, len(numbers)) for value in values], np.intp)

    @property
    def values(self) -> list[Any]:
        return list(self._numbers)


def section_title(section: str, source: Polygons) -> Message:
    """How messages name a layer: by its section of the inventory, and its file."""
    return Message("[{section}] ({file})", section=section, file=describe(source.path))


@dataclass
class HeldLayer:
    """A layer kept in memory, as zones and `[area]` are needed again after the overlay.

    Attributes
    ----------
    title
        How messages name it.
    source
        Its section of the inventory.
    crs
        That of its shapes.
    features, names
        Its polygons and the name of each. Features of one name are one zone.
    own_parts
        For scenes that overlap: the part of each feature that is nearest to its own centre.
    """

    title: str
    source: Polygons
    crs: CRS
    features: np.ndarray
    names: list[str]
    own_parts: np.ndarray | None = None

    def __post_init__(self) -> None:
        self.labels = Labels()
        if self.is_shared:
            # Nothing may then depend on the order of the file.
            self.labels.number(sorted(self.names))
        self._label_of_feature = self.labels.number(self.names)

    @property
    def is_shared(self) -> bool:
        """Whether land in several zones belongs to each of them."""
        return isinstance(self.source, Zones) and self.source.overlap == "each"

    def on(self, grid: Grid) -> Shapes:
        features = self._labelled(self.features, grid)
        if self.is_shared:
            shapes, labels = features
            # `(none)` is the land in no named zone, so a feature with no name shares nothing.
            has_name = pd.Index(self.labels.values, dtype="str")[labels] != NO_ZONE
            return Shapes([(shapes[has_name], labels[has_name])], ~grid.transform, is_shared=True)
        if self.own_parts is None:
            return Shapes([features], ~grid.transform)
        # The whole features follow their own parts, so that rounding along a cut leaves no gap.
        parts, part_labels = self._labelled(self.own_parts, grid)
        return Shapes([(parts, part_labels), features], ~grid.transform, derived=len(parts))

    def _labelled(self, shapes: np.ndarray, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
        placed, positions = onto_grid(shapes, self.crs, grid)
        return placed, self._label_of_feature[positions]

    @cached_property
    def in_degrees(self) -> gpd.GeoSeries:
        """One shape for each name."""
        shapes = self.features if self.own_parts is None else self.own_parts
        zones = _dissolved(to_degrees(shapes, self.crs), self._label_of_feature)
        return gpd.GeoSeries(zones, self.labels.values, DEGREES)

    def only(self, names: Collection[str]) -> Self:
        """The layer with just the features of these names."""
        kept = np.flatnonzero(pd.Index(self.names).isin(list(names)))
        return replace(
            self,
            features=self.features[kept],
            names=[self.names[position] for position in kept],
            own_parts=None if self.own_parts is None else self.own_parts[kept],
        )


def hold_shapes(shapes: gpd.GeoSeries) -> HeldLayer:
    """A layer of shapes in degrees, named by their index."""
    no_file = Polygons.model_construct(path=None)
    return HeldLayer("", no_file, DEGREES, shapes.to_numpy(), shapes.index.tolist())


def hold_area(source: Polygons) -> HeldLayer:
    frame = read_polygons(source)
    title = section_title("area", source)
    return HeldLayer(title, source, frame.crs, frame.geometry.to_numpy(), ["area"] * len(frame))


def hold_zones(
    name: str, source: Zones, bounds: Bounds | None, named: Collection[str] = ()
) -> HeldLayer:
    """The zones within `bounds`, or all of a file. A built-in grid also gives those `named`."""
    if source.grid is not None:
        frame = grid_polygons(source.grid, bounds, named)
        title = Message("[zones.{name}] (the {grid} grid)", name=name, grid=source.grid)
        return HeldLayer(title, source, DEGREES, frame.geometry.to_numpy(), frame["name"].tolist())
    title = section_title(f"zones.{name}", source)
    # The kept fields are asked for here so that a misspelt one stops the run before the overlay.
    frame = read_zone_features(source, source.keep or (), _spatial_filter(bounds))
    shapes = frame.geometry.to_numpy()
    names = zone_names(frame, source, title)
    # A biome is often in several pieces, far apart, and has no namesake.
    if source.field and name != "biome" and len(set(names)) < len(names):
        _notify_shared_names(frame, source, title, bounds)
    if name != "scene":
        return HeldLayer(title, source, frame.crs, shapes, names)
    scenes = Labels()
    footprints = _dissolved(shapes, scenes.number(scene_ids(pd.Series(names, dtype="str"), title)))
    own_parts = nearest_centre_zones(footprints, frame.crs)
    return HeldLayer(title, source, frame.crs, footprints, scenes.values, own_parts)


def zone_names(frame: gpd.GeoDataFrame, source: Zones, title: str) -> list[str]:
    """The name of each feature. A file with no fields at all has its features numbered."""
    if PLOT_NAME in frame:
        return frame[PLOT_NAME].tolist()
    if is_raster(source):
        return frame[ZONE].tolist()
    if source.field is not None:
        return as_names(frame[source.field]).tolist()
    fields = [field for field in polygon_info(source).fields if field != "fid"]
    if fields:
        raise InputError(
            "zone-field-unset",
            "{layer} has no `field`. Set it to the column that names the zones, one of: {fields}.",
            layer=title,
            fields=joined(fields, ", "),
        )
    return [str(number + 1) for number in range(len(frame))]


def _notify_shared_names(
    frame: gpd.GeoDataFrame, source: Zones, title: str, bounds: Bounds | None
) -> None:
    """Features of one name are one zone. Where only a few share a name, they may be two towns."""
    names = pd.Series(zone_names(frame, source, title), frame.index, "str")
    if names_single_plots(source):
        notify(
            "zones-share-a-name",
            "In {layer}, features that share a name are added up as one zone: {names}. If "
            "they are different plots, give each a name or code of its own.",
            layer=title,
            names=listing(names[names.duplicated()].unique()),
        )
        return
    others = [name for name in polygon_info(source).fields if fold(name) != fold(source.field)]
    code_fields = [name for name in others if _CODE_FIELD.match(fold(name))]
    state_fields = [name for name in others if _STATE_FIELD.match(fold(name))]
    if code_fields or state_fields:
        with without_notices():
            frame = read_zone_features(source, code_fields + state_fields, _spatial_filter(bounds))
    for field in [*code_fields, *state_fields]:
        values_of_name = frame.groupby(names)[field].nunique()
        shared_names = values_of_name.index[values_of_name > 1]
        if shared_names.empty:
            continue
        # A kept field has a notice of its own.
        is_kept = fold(field) in map(fold, source.keep or ())
        if is_kept or _is_merged_on_purpose(names, values_of_name.sum()):
            return
        if field in code_fields:
            notify(
                "zones-share-a-name",
                'In {layer}, features with different "{field}" share a name, and are one zone: '
                '{names}. To keep them apart, set field = "{field}".',
                layer=title,
                field=field,
                names=listing(shared_names),
            )
        else:
            _notify_namesakes(title, shared_names)
        return
    is_named_by_code = _CODE_FIELD.match(fold(source.field))
    if not (code_fields or is_named_by_code or _is_merged_on_purpose(names, len(names))):
        _notify_namesakes(title, _names_far_apart(frame, names))


def _is_merged_on_purpose(names: pd.Series, place_count: int) -> bool:
    """Whether most places share their name, as municipalities do if they are named by state."""
    return names.nunique() < place_count / 2


def _names_far_apart(frame: gpd.GeoDataFrame, names: pd.Series) -> list[str]:
    """The names whose features fall into groups that lie far from each other."""
    is_shared = names.duplicated(keep=False) & (names != NO_ZONE)
    boxes = to_degrees(shapely.envelope(frame.geometry[is_shared].to_numpy()), frame.crs)
    widened = pd.Series(shapely.buffer(boxes, _FAR_APART_DEGREES / 2))
    return [
        name
        for name, of_name in widened.groupby(names[is_shared].to_numpy())
        if shapely.get_num_geometries(shapely.union_all(of_name.to_numpy())) > 1
    ]


def _notify_namesakes(title: str, names: Collection[str]) -> None:
    if len(names):
        notify(
            "zones-share-a-name",
            "In {layer}, features that lie far apart or in different states share a name, and are "
            "one zone: {names}. If they are different places, give each a name or code of its own.",
            layer=title,
            names=listing(names),
        )


class StreamedLayer(ABC):
    """A layer read a batch at a time, as vegetation and polygon maps can be very large.

    Attributes
    ----------
    title
        How messages name it.
    source
        Its section of the inventory.
    fields
        The fields to read, beside the section's own `field`.
    labels
        The labels of the values that have been read so far.
    """

    def __init__(self, title: str, source: Polygons, fields: tuple[str, ...], labels: Labels):
        self.title = title
        self.source = source
        self.fields = fields
        self.labels = labels

    @abstractmethod
    def values_of(self, batch: Batch) -> Iterable[Hashable]:
        """What each feature of a batch stands for. Features of one value get one label."""

    def batches(self, bounds: Bounds | None = None) -> Iterator[Batch]:
        yield from iter_polygons(self.source, self.fields, _spatial_filter(bounds))

    def on(self, grid: Grid) -> Shapes:
        return Shapes(self._labelled(grid), ~grid.transform)

    def _labelled(self, grid: Grid) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        for batch in self.batches(surroundings(grid).bounds):
            shapes, positions = onto_grid(batch.shapes, batch.crs, grid)
            yield shapes, self.labels.number(self.values_of(batch))[positions]

    def bounds_in(self, crs: CRS, bounds: Bounds | None) -> np.ndarray:
        """The extent of the repaired polygons, which a file's header may understate."""
        boxes = [
            shapely.box(*shapely.total_bounds(reproject(batch.shapes, batch.crs, crs)))
            for batch in self.batches(bounds)
            if len(batch.shapes)
        ]
        return shapely.total_bounds(boxes or [None])


class MapPolygons(StreamedLayer):
    """A land-cover map that is polygons. Its values are its codes."""

    def __init__(self, entry: PlainMap, labels: Labels) -> None:
        fields = (entry.class_field,) if entry.class_field else ()
        super().__init__(describe(entry.path), entry, fields, labels)
        self.entry = entry

    def values_of(self, batch: Batch) -> Iterable[Code]:
        names = as_names(batch.fields[str(self.entry.field)])
        if self.entry.class_field:
            classes = self._classes_of(batch)
            names = names.mask(classes.isin(self.entry.coded_by_class), classes)
        return map(as_code, names.tolist())

    def batches(self, bounds: Bounds | None = None) -> Iterator[Batch]:
        if polygon_info(self.source).count == 0:
            notify("empty-map", "{file} has no features, so it shows nothing.", file=self.title)
            return
        for batch in super().batches(bounds):
            if self.entry.left_out:
                is_left_out = self._classes_of(batch).isin(self.entry.left_out).to_numpy()
                batch = batch.only(~is_left_out)
            if self.entry.later_codes:
                batch = batch.only(~pd.Index(self.values_of(batch)).isin(self.entry.later_codes))
            yield batch

    def _classes_of(self, batch: Batch) -> pd.Series:
        return as_names(batch.fields[str(self.entry.class_field)])


class VegetationPolygons(StreamedLayer):
    """The original vegetation. A value is its name, followed by the numbers of the `fields`."""

    def values_of(self, batch: Batch) -> Iterable[tuple]:
        names = pd.Series(None, batch.index)
        if self.source.field:
            names = batch.fields[self.source.field]
        columns = []
        for field in self.fields:
            where = Message('{file}, field "{field}"', file=describe(self.source.path), field=field)
            numbers = parse_numbers(batch.fields[field], where)
            # NaN differs from itself, so it would get a new label each time.
            columns.append(numbers.astype(object).where(numbers.notna(), None))
        return zip(as_names(names).tolist(), *columns, strict=True)

    @property
    def names(self) -> list[str]:
        """The name of each label."""
        return [value[0] for value in self.labels.values]

    def amounts(self, position: int) -> np.ndarray:
        """Each label's number in the field at this position of `fields`; NaN where it is empty."""
        return np.array([value[1 + position] for value in self.labels.values], float)


def mapped_fields(settings: Inventory) -> dict[str, str]:
    """The columns of the transitions that come from the vegetation polygons, and their fields."""
    fields = {}
    if settings.carbon.field:
        fields["mapped_density"] = settings.carbon.field
    for pool, field in settings.carbon.pool_fields.items():
        fields[f"mapped_{pool}"] = field
    return fields


def vegetation_polygons(settings: Inventory) -> VegetationPolygons | None:
    """None if `[vegetation]` is a raster, or absent."""
    source = settings.vegetation
    fields = tuple(mapped_fields(settings).values())
    if source is None and fields:
        raise InputError(
            "no-vegetation-polygons",
            '[carbon] reads the field "{field}" of the vegetation polygons, but there are none. '
            "Add [vegetation] with their path.",
            field=fields[0],
        )
    if source is None or (source.field is None and not fields):
        return None
    return VegetationPolygons(section_title("vegetation", source), source, fields, Labels())


def _spatial_filter(bounds: Bounds | None) -> tuple[Bounds, CRS] | None:
    return None if bounds is None else (bounds, DEGREES)


def _dissolved(shapes: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """One shape for each label, in the order of the labels."""
    _, first_shapes, counts = np.unique(labels, return_index=True, return_counts=True)
    dissolved = shapes[first_shapes]
    by_label = np.argsort(labels, kind="stable")
    stops = np.cumsum(counts)
    starts = stops - counts
    for label in np.flatnonzero(counts > 1):
        dissolved[label] = shapely.union_all(shapes[by_label[starts[label] : stops[label]]])
    return dissolved
