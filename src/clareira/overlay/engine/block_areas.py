"""One block, measured: hectares for each combination of polygon labels and pixel values.

Land cover comes in runs of like pixels, so the block is cut wherever a band or a layer changes
along a row, and everything after that works on runs. Nothing is rasterised.
"""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
import shapely
from rasterio.windows import Window

from clareira.inputs.geography.grid import Grid, apply
from clareira.inputs.rasters import NO_CODE, Raster, RasterView, as_codes
from clareira.model.rows import ABSENT, take
from clareira.overlay.engine.areas import PixelAreas, polygon_areas_ha
from clareira.overlay.engine.faces import cut_faces, exact_spans
from clareira.overlay.engine.groups import Groups, ranges
from clareira.overlay.engine.pixels import BlockPixels, read_block
from clareira.overlay.engine.runs import cut_runs, estimate_runs
from clareira.overlay.engine.scanline import LabelSets, Spans, centre_spans
from clareira.overlay.engine.shapes import NO_LABEL, Chains

# Runs times the values that each carries; each takes some tens of bytes on its way.
MOST_RUN_VALUES = 1 << 22
# Values of a continuous raster are kept apart in steps of 10%, since caps on regrowth are not
# linear in the density.
_LEVEL_RATIO = 1.1
# Values that may stand for no data always keep a level of their own, so that no mean hides them.
NO_LEVEL, NEGATIVE_LEVEL, ZERO_LEVEL, IMPOSSIBLE_LEVEL, FIRST_ORDINARY_LEVEL = range(5)
_IMPOSSIBLE_T_HA = 5_000
LEVEL_COUNT = 256


Coverage = Literal["centre", "exact", "faces"]


@dataclass(frozen=True)
class Within:
    """A condition that land must meet to count.

    Attributes
    ----------
    layers
        The numbers of polygon layers. The land must lie in a polygon of any of them.
    label
        The label that this polygon must have; None for any.
    """

    layers: tuple[int, ...]
    label: int | None = None

    def holds_for(self, label_sets: LabelSets) -> np.ndarray:
        labels = label_sets.labels[list(self.layers)]
        is_inside = labels != NO_LABEL if self.label is None else labels == self.label
        return is_inside.any(axis=0)


@dataclass(frozen=True)
class AreaQuery:
    """What to measure on one grid. It holds no pixels or polygons, so it travels to workers.

    Attributes
    ----------
    grid
        The ruling grid.
    coverage
        `centre` gives a pixel to the polygon that holds its centre, and `exact` shares it out.
        `faces` intersects the polygons alone, and uses the grid only to share out the work.
    classes
        The rasters of codes. Their bands are numbered in order, view after view.
    quantities
        The rasters to sum, each of one band.
    within
        The conditions that land must meet to count, all of them.
    per_pixel
        Whether the quantities are amounts for each pixel, and not for each hectare.
    """

    grid: Grid
    coverage: Coverage
    classes: Sequence[RasterView] = ()
    quantities: Sequence[RasterView] = ()
    within: Sequence[Within] = ()
    per_pixel: bool = False

    @cached_property
    def bands(self) -> list[tuple[Raster, int]]:
        """The raster and band of each band of `classes`."""
        return [(view.raster, band) for view in self.classes for band in view.bands]

    def codes(
        self, band: int, values: np.ndarray, hidden: np.ndarray, listed: Collection[int] = ()
    ) -> np.ndarray:
        """The class codes of a band's stored values; see `as_codes`."""
        codes = np.full(len(values), NO_CODE)
        shown = ~hidden
        codes[shown] = as_codes(values[shown], *self.bands[band], listed)
        return codes

    def counts(self, label_sets: LabelSets) -> np.ndarray:
        """The label sets whose land counts."""
        counted = np.ones(label_sets.labels.shape[1], bool)
        for condition in self.within:
            counted &= condition.holds_for(label_sets)
        return counted


@dataclass(frozen=True)
class Runs:
    """Where the pieces lie in the block, for pictures and flux rasters.

    Attributes
    ----------
    starts, lengths
        Each run's first pixel, counted row after row, and its number of pixels.
    shares
        With exact coverage, the share of those pixels that each run has. Otherwise None.
    quantities
        For each raster to sum, its value in each run.
    groups
        The runs, grouped by all of their labels and values.
    counted
        Which of the groups count. Those are the pieces.
    """

    starts: np.ndarray
    lengths: np.ndarray
    shares: np.ndarray | None
    quantities: list[np.ndarray]
    groups: Groups
    counted: np.ndarray

    def pieces(self, runs: np.ndarray | slice = slice(None)) -> np.ndarray:
        """The piece of some runs, or of all; `ABSENT` for land that does not count."""
        piece_of_group = np.where(self.counted, np.cumsum(self.counted) - 1, ABSENT)
        return take(piece_of_group, self.groups.numbers(runs), ABSENT)

    def at(self, pixels: np.ndarray) -> np.ndarray:
        """The run of each pixel. Of runs that start together, the one with the largest share."""
        if self.shares is None:
            return np.searchsorted(self.starts, pixels, "right") - 1
        order = np.lexsort((self.shares, self.starts))
        return order[np.searchsorted(self.starts[order], pixels, "right") - 1]

    def spread(self, values: np.ndarray, pixel_count: int) -> np.ndarray:
        """A value for each pixel from one for each run, weighted by share; NaN if none is known."""
        if self.shares is None:
            return np.repeat(values, self.lengths)
        known = ~np.isnan(values)
        pixels = ranges(self.starts[known], self.lengths[known])
        weighted = np.repeat((values * self.shares)[known], self.lengths[known])
        totals = np.bincount(pixels, weighted, pixel_count)
        return np.where(np.bincount(pixels, minlength=pixel_count) > 0, totals, np.nan)


@dataclass(frozen=True)
class BlockAreas:
    """The pieces of a block. A piece is all the land with one combination of labels and values.

    Every array has an item for each piece.

    Attributes
    ----------
    label_sets
        Its label in each polygon layer, and whether polygons overlap there.
    area_ha
        Its area on the ellipsoid.
    values, hidden
        For each band of codes: the stored value, and whether the raster's mask hides it.
    levels, sums
        For each raster to sum: the level of its values, and their sum.
    runs
        Where the pieces lie; None if the polygons were measured without pixels.
    """

    label_sets: LabelSets
    area_ha: np.ndarray
    values: list[np.ndarray] = field(default_factory=list)
    hidden: list[np.ndarray] = field(default_factory=list)
    levels: list[np.ndarray] = field(default_factory=list)
    sums: list[np.ndarray] = field(default_factory=list)
    runs: Runs | None = None

    def codes(self, query: AreaQuery, band: int, listed: Collection[int] = ()) -> np.ndarray:
        """A band's class codes; see `as_codes`."""
        return query.codes(band, self.values[band], self.hidden[band], listed)


def measure_block(
    query: AreaQuery,
    window: Window,
    layers: list[Chains],
    read: Callable[[], BlockPixels] | None = None,
) -> Iterator[tuple[Window, BlockAreas]]:
    """The block's areas, in parts of some rows where it has so many runs that memory would suffer.

    Land that does not count gives none, and a block without any is not even read. `read` may give
    the pixels, with further bands of codes between the query's classes and its quantities.
    """
    if query.coverage == "faces":
        areas = _areas_of_faces(query, window, layers)
        if areas is not None:
            yield window, areas
        return
    find_spans = exact_spans if query.coverage == "exact" else centre_spans
    spans = find_spans(layers, window)
    if not query.counts(spans.label_sets).any():
        return
    block = read() if read else read_block([*query.classes, *query.quantities], window)
    bands = block.bands
    masks = block.masks
    part_count = math.ceil(estimate_runs(bands, window) * (len(bands) + 2) / MOST_RUN_VALUES)
    rows_per_part = math.ceil(window.height / max(part_count, 1))
    for top in range(0, window.height, rows_per_part):
        height = min(rows_per_part, window.height - top)
        part = Window(window.col_off, window.row_off + top, window.width, height)
        pixels = slice(top * window.width, (top + height) * window.width)
        # By `id`, so that bands which share a mask go on sharing one object.
        cut = {id(array): array[pixels] for array in (*bands, *masks) if array is not None}
        areas = areas_of_runs(
            query,
            part,
            spans if part == window else find_spans(layers, part),
            [cut[id(band)] for band in bands],
            [cut.get(id(mask)) for mask in masks],
        )
        if areas is not None:
            yield part, areas


def areas_of_runs(
    query: AreaQuery,
    window: Window,
    spans: Spans,
    bands: list[np.ndarray],
    masks: list[np.ndarray | None],
) -> BlockAreas | None:
    """Cut the bands into runs, and group the runs by their label set and all of their values."""
    label_set_is_counted = query.counts(spans.label_sets)
    distinct_masks = {id(mask): mask for mask in masks if mask is not None}
    starts, lengths, span = cut_runs([*bands, *distinct_masks.values()], spans, window)
    label_set = spans.label_set.astype(np.min_scalar_type(len(label_set_is_counted))).take(span)
    area_ha = PixelAreas(query.grid, window).of_runs(
        spans.starts // window.width, span, starts, lengths
    )
    shares = None if spans.shares is None else spans.shares.take(span)
    if shares is not None:
        area_ha *= shares

    values = [band.take(starts) for band in bands]
    hidden_by_mask = {key: mask.take(starts) for key, mask in distinct_masks.items()}
    hidden = [hidden_by_mask.get(id(mask)) for mask in masks]
    class_bands = len(bands) - len(query.quantities)
    quantities = [
        np.where(
            False if mask is None else mask, np.nan, view.raster.quantities(stored, *view.bands)
        )
        for view, stored, mask in zip(
            query.quantities, values[class_bands:], hidden[class_bands:], strict=True
        )
    ]
    levels = [_levels(quantity) for quantity in quantities]
    groups = Groups([*values[:class_bands], *hidden_by_mask.values(), *levels, label_set], area_ha)

    counted = label_set_is_counted[groups.columns[-1]] & (groups.totals > 0)
    if not counted.any():
        return None
    *columns, label_sets = (column[counted] for column in groups.columns)
    hidden_in_groups = dict(zip(hidden_by_mask, columns[class_bands:], strict=False))
    weights = area_ha
    if query.per_pixel:
        weights = lengths if shares is None else lengths * shares
    nothing_hidden = np.zeros(len(label_sets), bool)
    return BlockAreas(
        label_sets=spans.label_sets.taken(label_sets),
        area_ha=groups.totals[counted],
        values=columns[:class_bands],
        hidden=[hidden_in_groups.get(id(mask), nothing_hidden) for mask in masks[:class_bands]],
        levels=columns[class_bands + len(hidden_by_mask) :],
        sums=[groups.sum(np.nan_to_num(quantity) * weights)[counted] for quantity in quantities],
        runs=Runs(starts, lengths, shares, quantities, groups, counted),
    )


def _levels(quantity: np.ndarray) -> np.ndarray:
    """The level of each value: one of the special ones, or its step on a logarithmic scale."""
    smallest = 1e-6
    known = np.nan_to_num(quantity).clip(smallest, _IMPOSSIBLE_T_HA)
    levels = (np.log(known / smallest) / np.log(_LEVEL_RATIO)).astype(np.int16)
    levels += FIRST_ORDINARY_LEVEL
    levels[quantity == 0] = ZERO_LEVEL
    levels[quantity > _IMPOSSIBLE_T_HA] = IMPOSSIBLE_LEVEL
    levels[quantity < 0] = NEGATIVE_LEVEL
    levels[~np.isfinite(quantity)] = NO_LEVEL
    return levels


def joined_levels(levels: Sequence[np.ndarray], count: int) -> np.ndarray:
    """One key for the level of a raster, and for whether its error layer is empty or negative."""
    key = levels[0].astype(np.int64) if levels else np.zeros(count, np.int64)
    if len(levels) > 1:
        key += LEVEL_COUNT * np.minimum(levels[1], ZERO_LEVEL).astype(np.int64)
    return key


def split_levels(key: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two levels in a key of `joined_levels`."""
    return key % LEVEL_COUNT, key // LEVEL_COUNT


def _areas_of_faces(query: AreaQuery, window: Window, layers: list[Chains]) -> BlockAreas | None:
    faces, label_sets = cut_faces(layers, window)
    counted = query.counts(label_sets)
    if not counted.any():
        return None
    on_map = shapely.transform(
        faces[counted], lambda x, y: apply(query.grid.transform, x, y), interleaved=False
    )
    area_ha = polygon_areas_ha(on_map, query.grid.crs)
    return BlockAreas(label_sets.taken(counted), area_ha)
