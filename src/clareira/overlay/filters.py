"""Which pixels change at each date, and which of those changes are flicker or small patches.

`histories.Filters` says what then becomes of them.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from rasterio.windows import Window

from clareira.errors import InputError
from clareira.inputs.geography.grid import Grid, common_window
from clareira.inputs.products.coding import PlainMap
from clareira.inventory.section import describe
from clareira.model.states import State
from clareira.overlay.counting_rules import CountingRules, PatchRule
from clareira.overlay.engine.areas import PixelAreas, smallest_pixel_ha
from clareira.overlay.engine.groups import Groups, differences, ranges, union
from clareira.overlay.engine.patches import patch_areas
from clareira.overlay.engine.pixels import BandReader, BlockPixels, read_block
from clareira.overlay.engine.runs import cut_runs
from clareira.overlay.engine.scanline import centre_spans
from clareira.overlay.histories import sides_of
from clareira.overlay.state_numbers import number_of

# The verdicts on a change.
STANDS, FLICKER, SMALL_PATCH = range(3)
_UNOBSERVED = number_of(State.UNOBSERVED)
_WIDEST_HALO = 1024
# A patch of just the least area must count, however its sum is rounded.
_ROUNDING = 1e-9


def patch_rule(
    least_ha: float | None, entries: Sequence[PlainMap], whole_grid: Grid, grid: Grid
) -> PatchRule | None:
    """`min_patch_ha` on `grid`, which is a part of `whole_grid`; None if it is unset or 0.

    Raises an InputError for a map of polygons or without a legend, and for too large an area.
    """
    if not least_ha:
        return None
    for entry in entries:
        if entry.field is not None:
            raise InputError(
                "patches-need-rasters",
                "[overlay] min_patch_ha = {least_ha:g} finds patches of pixels, but {file} is "
                "polygons. Remove min_patch_ha, or give that map as a raster.",
                least_ha=least_ha,
                file=describe(entry.path),
            )
        if entry.legend is None:
            raise InputError(
                "no-legend",
                "[overlay] min_patch_ha = {least_ha:g} must tell vegetation from cleared land, but "
                "{file} has no legend. Add a [legend], or remove min_patch_ha.",
                least_ha=least_ha,
                file=describe(entry.path),
            )
    pixel_ha = smallest_pixel_ha(whole_grid)
    if least_ha > _WIDEST_HALO * pixel_ha:
        raise InputError(
            "patch-too-large",
            "[overlay] min_patch_ha = {least_ha:g} is more than {limit:,} pixels of {file}, which "
            "is the limit. Give an area in hectares, of at most {most_ha:g}.",
            least_ha=least_ha,
            limit=_WIDEST_HALO,
            file=describe(entries[0].path),
            most_ha=math.floor(_WIDEST_HALO * pixel_ha * 100) / 100,
        )
    left, top = ~grid.transform @ (whole_grid.transform.c, whole_grid.transform.f)
    extent = Window(round(left), round(top), whole_grid.width, whole_grid.height)
    return PatchRule(least_ha, math.ceil(least_ha / pixel_ha), extent)


def with_halo(rules: CountingRules, window: Window) -> Window:
    """A block and the land around it that its patches may need."""
    if rules.patches is None:
        return window
    halo = rules.patches.halo
    width = window.width + 2 * halo
    height = window.height + 2 * halo
    wider = Window(window.col_off - halo, window.row_off - halo, width, height)
    return common_window(wider, rules.patches.extent) or window


def read_with_patch_marks(rules: CountingRules, window: Window) -> BlockPixels:
    """A block for `measure_block`, with bands whose bits mark the small patches of each date."""
    block = read_block(rules.query.classes, with_halo(rules, window))
    masks = [mask for mask in block.masks if mask is not None]
    rows = centre_spans([], block.window)
    starts, lengths, _ = cut_runs([*block.bands, *masks], rows, block.window)
    marks = np.zeros((math.ceil(len(rules.legends) / 8), len(block.bands[0])), np.uint8)
    units = BandReader.holding(block.taken(starts))
    for date, changed, verdicts in Changes(rules, block.window, units, (starts, lengths)):
        runs = changed[verdicts == SMALL_PATCH]
        marks[date // 8][ranges(starts[runs], lengths[runs])] |= 1 << date % 8
    marked = block.joined(BlockPixels(block.window, list(marks), [None] * len(marks)))
    return marked.cropped(window).joined(read_block(rules.query.quantities, window))


def unpack_patch_marks(marks: Sequence[np.ndarray]) -> np.ndarray:
    """Whether land lies in a small patch, as an array of (dates and some spare rows, pieces)."""
    return np.unpackbits(np.array(marks), axis=0, bitorder="little").view(bool)


class Changes:
    """The changes of a block's raster maps. Its *units* are its pixels, or else the given runs.

    Iterating gives each later date, the units that may have changed then, and the verdict on each.
    """

    def __init__(
        self,
        rules: CountingRules,
        window: Window,
        units: BandReader,
        starts_and_lengths: tuple[np.ndarray, np.ndarray] | None = None,
    ) -> None:
        self._rules = rules
        self._window = window
        self._runs = starts_and_lengths
        self._units = units
        self._bands = rules.map_bands
        self._state_of_byte: dict[int, np.ndarray] = {}

    def __iter__(self) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        if self._rules.persistence > 1 or self._rules.patches is not None:
            yield from self._judged()
            return
        for date in range(1, len(self._bands)):
            units = self._units.differing(self._bands[date], self._bands[date - 1])
            yield date, units, np.full(len(units), STANDS, np.uint8)

    def _judged(self) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        patches = self._rules.patches
        areas = PixelAreas(self._rules.query.grid, self._window)
        last_states = self._first_states()
        side_under_other = np.zeros_like(last_states)
        undone = np.empty(0, np.intp)
        for date in range(1, len(self._bands)):
            units = self._units_to_judge(date, undone)
            verdicts = np.full(len(units), STANDS, np.uint8)
            states = self._states(date, units)
            earlier = last_states.take(units)
            # Positions in `units`, of those that are seen in a new state.
            changed = np.flatnonzero((states != earlier) & (states != _UNOBSERVED))
            if self._rules.persistence > 1:
                goes_back = self._goes_back(date, units.take(changed), earlier.take(changed))
                flickering = changed.compress(goes_back)
                verdicts[flickering] = FLICKER
                undone = units.take(flickering)
                changed = changed.compress(~goes_back)
            changed_units = units.take(changed)
            states = states.take(changed)
            last_states[changed_units] = states
            if patches is not None:
                sides = sides_of(states)
                earlier_sides = sides_of(earlier.take(changed))
                # Only land that is `other` needs its side kept apart from its state.
                was_other = np.flatnonzero(earlier_sides == 0)
                earlier_sides[was_other] = side_under_other.take(changed_units.take(was_other))
                is_other = np.flatnonzero(sides == 0)
                side_under_other[changed_units.take(is_other)] = earlier_sides.take(is_other)
                for side in (1, -1):
                    crossing = changed.compress((sides == side) & (earlier_sides == -side))
                    patch_ha = self._patch_areas(units.take(crossing), areas)
                    is_small = patch_ha < patches.least_ha * (1 - _ROUNDING)
                    verdicts[crossing.compress(is_small)] = SMALL_PATCH
            yield date, units, verdicts

    def _first_states(self) -> np.ndarray:
        """The states of all units at the first date. Like pixels in a row are looked up once."""
        if self._runs is not None:
            return self._states(0, np.arange(len(self._runs[0])))
        first = self._units.pixels(self._bands[0])
        arrays = [array for array in (*first.bands, *first.masks) if array is not None]
        starts = union([np.array([0]), *(differences(each[1:], each[:-1]) + 1 for each in arrays)])
        return np.repeat(self._states(0, starts), np.diff(starts, append=len(arrays[0])))

    def _units_to_judge(self, date: int, undone: np.ndarray) -> np.ndarray:
        """Those whose stored values changed or were just undone; all if the legends changed."""
        if self._reading(date) != self._reading(date - 1):
            return np.arange(self._units.window.height * self._units.window.width)
        return union([self._units.differing(self._bands[date], self._bands[date - 1]), undone])

    def _reading(self, date: int) -> list[tuple]:
        """Equal for dates at which equal stored values mean the same."""
        reading = []
        for legend in self._rules.legends[date]:
            raster, band = self._rules.query.bands[legend.source]
            # As text, NaN equals NaN.
            nodata = str((raster.tiles[0].nodata[band - 1], raster.declared_nodata))
            reading.append((replace(legend, source=0), raster.dtype, nodata))
        return reading

    def _goes_back(self, date: int, units: np.ndarray, earlier: np.ndarray) -> np.ndarray:
        """Rules 2 to 4 of `histories.remove_flicker`, for units that left their `earlier` state."""
        goes_back = np.zeros(len(units), bool)
        undecided = np.flatnonzero(earlier != _UNOBSERVED)
        dates_seen = np.ones(len(undecided), np.int32)
        for later in range(date + 1, len(self._bands)):
            if not len(undecided):
                break
            states = self._states(later, units.take(undecided))
            is_back = states == earlier.take(undecided)
            goes_back[undecided] = is_back
            dates_seen += states != _UNOBSERVED
            still_open = np.flatnonzero(~is_back & (dates_seen < self._rules.persistence))
            undecided = undecided[still_open]
            dates_seen = dates_seen[still_open]
        return goes_back

    def _patch_areas(self, units: np.ndarray, areas: PixelAreas) -> np.ndarray:
        starts = units
        lengths: np.ndarray | int = 1
        if self._runs is not None:
            starts = self._runs[0][units]
            lengths = self._runs[1][units]
        return patch_areas(starts, lengths, self._window.width, areas.of_stretches(starts, lengths))

    def _states(self, date: int, units: np.ndarray) -> np.ndarray:
        """The states of some units as mapped. Each distinct value is looked up once."""
        first, *others = self._bands[date]
        band, mask = self._units.band(first)
        if band.dtype == np.uint8 and not others and mask is None:
            if date not in self._state_of_byte:
                every_byte = [np.arange(256, dtype=np.uint8), np.zeros(256, bool)]
                self._state_of_byte[date] = self._states_of_stored(date, every_byte)
            return self._state_of_byte[date].take(band.take(units))
        distinct = Groups(self._units.stored_at(self._bands[date], units))
        return self._states_of_stored(date, distinct.columns).take(distinct.numbers())

    def _states_of_stored(self, date: int, stored: Sequence[np.ndarray]) -> np.ndarray:
        return self._rules.cover_of_date(date, self._rules.codes_of_date(date, stored)).states
