"""One block, counted: hectares for each combination of polygon labels and pixel values.

Land cover comes in runs of like pixels, so the block is cut wherever a band or a layer changes
along a row, and everything after that works on runs. Nothing is rasterised.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import shapely
from rasterio.windows import Window

from clareira.inputs.geography.grid import Grid, apply
from clareira.inputs.rasters import NO_CODE, Raster, RasterView, as_codes
from clareira.overlay.engine.areas import PixelAreas, polygon_areas_ha
from clareira.overlay.engine.faces import cut_faces, exact_spans
from clareira.overlay.engine.groups import Groups
from clareira.overlay.engine.runs import cut_runs, estimate_runs
from clareira.overlay.engine.scanline import Cells, Spans, centre_spans
from clareira.overlay.engine.shapes import NO_LABEL, Chains

# Runs times the values that each carries; each takes some tens of bytes on its way.
MOST_RUN_VALUES = 1 << 22
# Values of a continuous raster are kept apart in steps of 10%, since caps on regrowth are not
# linear in the density.
_LEVEL_RATIO = 1.1
# Values that may stand for no data always keep a level of their own, so that no mean hides them.
NO_LEVEL, NEGATIVE_LEVEL, ZERO_LEVEL, IMPOSSIBLE_LEVEL, FIRST_ORDINARY_LEVEL = range(5)
_IMPOSSIBLE_T_HA = 5_000


@dataclass(frozen=True)
class Within:
    """Land counts only inside a polygon of one of these layers, or only under one label."""

    layers: tuple[int, ...]
    label: int | None = None


@dataclass(frozen=True)
class Survey:
    """What to count on one grid. It holds no pixels or polygons, so it travels to workers.

    The bands of `classes` are numbered in order, view after view. Each view of `quantities` has
    one band, which is summed: per hectare, or per pixel if `per_pixel`. `faces` intersects the
    polygons alone, and uses the grid only to share out the work.
    """

    grid: Grid
    coverage: Literal["centre", "exact", "faces"]
    classes: Sequence[RasterView] = ()
    quantities: Sequence[RasterView] = ()
    within: Sequence[Within] = ()
    per_pixel: bool = False

    @property
    def bands(self) -> list[tuple[Raster, int]]:
        return [(view.raster, band) for view in self.classes for band in view.bands]

    def counts(self, cells: Cells) -> np.ndarray:
        counted = np.ones(cells.labels.shape[1], bool)
        for rule in self.within:
            labels = cells.labels[list(rule.layers)]
            counted &= (labels != NO_LABEL if rule.label is None else labels == rule.label).any(0)
        return counted


@dataclass(frozen=True)
class Runs:
    """Where the combinations lie in the block, for pictures and flux rasters."""

    starts: np.ndarray
    lengths: np.ndarray
    shares: np.ndarray | None
    quantities: list[np.ndarray]
    groups: Groups
    counted: np.ndarray

    def combinations(self, runs: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Each run's index in the census; -1 for land that does not count."""
        index = np.where(self.counted, np.cumsum(self.counted) - 1, -1)
        return np.append(index, -1)[self.groups.numbers(runs)]


@dataclass(frozen=True)
class Census:
    """Arrays with an item for each combination that occurs.

    `values` and `hidden` have an array for each class band; `levels` and `sums`, for each quantity.
    """

    cells: Cells
    area_ha: np.ndarray
    values: list[np.ndarray] = field(default_factory=list)
    hidden: list[np.ndarray] = field(default_factory=list)
    levels: list[np.ndarray] = field(default_factory=list)
    sums: list[np.ndarray] = field(default_factory=list)
    runs: Runs | None = None

    def codes(self, survey: Survey, band: int, listed: Collection[int] = ()) -> np.ndarray:
        """A band's class codes; see `as_codes`."""
        codes = np.full(len(self.area_ha), NO_CODE)
        shown = ~self.hidden[band]
        codes[shown] = as_codes(self.values[band][shown], *survey.bands[band], listed)
        return codes


def take_censuses(
    survey: Survey, window: Window, layers: list[Chains]
) -> Iterator[tuple[Window, Census]]:
    """The block's census, in bands of rows where it has so many runs that memory would suffer.

    Land that does not count gives none, and a block without any is not even read.
    """
    if survey.coverage == "faces":
        if census := _census_of_faces(survey, window, layers):
            yield window, census
        return
    find_spans = exact_spans if survey.coverage == "exact" else centre_spans
    spans = find_spans(layers, window)
    if not survey.counts(spans.cells).any():
        return
    bands, masks = _read([*survey.classes, *survey.quantities], window)
    parts = math.ceil(estimate_runs(bands, window) * (len(bands) + 2) / MOST_RUN_VALUES)
    rows = math.ceil(window.height / max(parts, 1))
    for top in range(0, window.height, rows):
        height = min(rows, window.height - top)
        part = Window(window.col_off, window.row_off + top, window.width, height)
        pixels = slice(top * window.width, (top + height) * window.width)
        cut = {id(array): array[pixels] for array in (*bands, *masks) if array is not None}
        census = _census_of_runs(
            survey,
            part,
            spans if part == window else find_spans(layers, part),
            [cut[id(band)] for band in bands],
            [cut.get(id(mask)) for mask in masks],
        )
        if census is not None:
            yield part, census


def _census_of_runs(
    survey: Survey,
    window: Window,
    spans: Spans,
    bands: list[np.ndarray],
    masks: list[np.ndarray | None],
) -> Census | None:
    cell_counts = survey.counts(spans.cells)
    distinct_masks = {id(mask): mask for mask in masks if mask is not None}
    starts, lengths, span = cut_runs([*bands, *distinct_masks.values()], spans, window)
    cell = spans.cell.astype(np.min_scalar_type(len(cell_counts))).take(span)
    area_ha = PixelAreas(survey.grid, window).of_runs(
        spans.starts // window.width, span, starts, lengths
    )
    shares = None if spans.shares is None else spans.shares.take(span)
    if shares is not None:
        area_ha *= shares

    values = [band.take(starts) for band in bands]
    hidden_by_mask = {key: mask.take(starts) for key, mask in distinct_masks.items()}
    hidden = [hidden_by_mask.get(id(mask)) for mask in masks]
    classes = len(survey.bands)
    quantities = [
        np.where(
            False if mask is None else mask, np.nan, view.raster.quantities(stored, *view.bands)
        )
        for view, stored, mask in zip(
            survey.quantities, values[classes:], hidden[classes:], strict=True
        )
    ]
    levels = [_levels(quantity) for quantity in quantities]
    groups = Groups([*values[:classes], *hidden_by_mask.values(), *levels, cell], area_ha)

    counted = cell_counts[groups.columns[-1]] & (groups.totals > 0)
    if not counted.any():
        return None
    *columns, cells = (column[counted] for column in groups.columns)
    hidden_in_groups = dict(zip(hidden_by_mask, columns[classes:], strict=False))
    weights = lengths * (1 if shares is None else shares) if survey.per_pixel else area_ha
    return Census(
        Cells(spans.cells.labels[:, cells], spans.cells.overlapped[:, cells]),
        groups.totals[counted],
        columns[:classes],
        [hidden_in_groups.get(id(mask), np.zeros(len(cells), bool)) for mask in masks[:classes]],
        columns[classes + len(hidden_by_mask) :],
        [groups.sum(np.nan_to_num(quantity) * weights)[counted] for quantity in quantities],
        Runs(starts, lengths, shares, quantities, groups, counted),
    )


def _read(
    views: Sequence[RasterView], window: Window
) -> tuple[list[np.ndarray], list[np.ndarray | None]]:
    """Every band as one flat array, and its mask; bands that share a mask share the object."""
    bands: list[np.ndarray] = []
    masks: list[np.ndarray | None] = []
    for view in views:
        pixels, count = view.read(window), len(view.bands)
        bands.extend(pixels.values.reshape(count, -1))
        if pixels.hidden is None or not pixels.hidden.any():
            masks.extend([None] * count)
        elif pixels.hidden.ndim == 2:
            masks.extend([pixels.hidden.ravel()] * count)
        else:
            masks.extend(pixels.hidden.reshape(count, -1))
    return bands, masks


def _levels(quantity: np.ndarray) -> np.ndarray:
    smallest = 1e-6
    known = np.nan_to_num(quantity).clip(smallest, _IMPOSSIBLE_T_HA)
    levels = (np.log(known / smallest) / np.log(_LEVEL_RATIO)).astype(np.int16)
    levels += FIRST_ORDINARY_LEVEL
    levels[quantity == 0] = ZERO_LEVEL
    levels[quantity > _IMPOSSIBLE_T_HA] = IMPOSSIBLE_LEVEL
    levels[quantity < 0] = NEGATIVE_LEVEL
    levels[~np.isfinite(quantity)] = NO_LEVEL
    return levels


def _census_of_faces(survey: Survey, window: Window, layers: list[Chains]) -> Census | None:
    faces, cells = cut_faces(layers, window)
    counted = survey.counts(cells)
    if not counted.any():
        return None
    on_map = shapely.transform(
        faces[counted], lambda x, y: apply(survey.grid.transform, x, y), interleaved=False
    )
    area_ha = polygon_areas_ha(on_map, survey.grid.crs)
    return Census(Cells(cells.labels[:, counted], cells.overlapped[:, counted]), area_ha)
