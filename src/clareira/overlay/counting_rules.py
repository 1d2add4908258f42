"""What both ways of counting a block share: the rules, the findings and the keys of a period."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from rasterio.windows import Window

from clareira.inputs.rasters import NO_CODE
from clareira.model.states import State
from clareira.overlay.block_transitions import NO_FINDINGS, FindingKind, KeyedAreas, TransitionKeys
from clareira.overlay.engine.block_areas import FIRST_ORDINARY_LEVEL, AreaQuery, split_levels
from clareira.overlay.histories import PeriodStates
from clareira.overlay.legends import Cover, MapLegend
from clareira.overlay.memory import Memory
from clareira.overlay.state_numbers import is_any

# With fewer dates, runs are long enough to be counted faster than changes.
FEWEST_DATES_OF_LONG_SERIES = 8


@dataclass(frozen=True)
class PatchRule:
    """`[overlay] min_patch_ha` on one grid.

    Attributes
    ----------
    least_ha
        The least area of a patch that counts.
    halo
        The pixels to read around a block. A patch that reaches across them is large enough.
    extent
        The whole of the maps, as a window of the grid. It may reach beyond the grid.
    """

    least_ha: float
    halo: int
    extent: Window


@dataclass(frozen=True)
class CarbonDetail:
    """What only some sources of carbon need. Each makes the table longer.

    Attributes
    ----------
    class_under_regrowth
        Whether regrowth remembers the class of the cleared land on which it began.
    levels_of_change
        Whether all land that changes keeps the levels of the carbon raster apart. Regrowth always
        does. For other land a mean is enough, as long as its fluxes are in step with its density.
    """

    class_under_regrowth: bool = False
    levels_of_change: bool = False


@dataclass(frozen=True)
class CountingRules:
    """What to measure in a block, and how that becomes transitions. It travels to the workers.

    Attributes
    ----------
    query
        The grid and the rasters to measure.
    legends
        For each date, the legends of its maps, from the bottom of the stack up.
    interval_ticks
        The length of each period.
    persistence
        The number of observed dates that a change must last.
    reported_layers
        How many of the polygon layers, from the first, become columns of the transitions.
    vegetation_band
        The number of the vegetation raster's band, if there is one.
    biome_layer
        The number of the layer of biomes, if the maps' codes are to be found biome by biome.
    dates_told_by_next
        The dates whose land-cover class stands in the last two digits of the next date's code.
    patches
        The least area of a change, if one is set.
    memory
        That of the method, if it has one.
    detail
        What the carbon stage needs the overlay to keep apart.
    """

    query: AreaQuery
    legends: Sequence[Sequence[MapLegend]]
    interval_ticks: Sequence[int]
    persistence: int
    reported_layers: int
    vegetation_band: int | None
    biome_layer: int | None = None
    dates_told_by_next: Sequence[int] = ()
    patches: PatchRule | None = None
    memory: Memory | None = None
    detail: CarbonDetail = CarbonDetail()

    @property
    def ageing_ticks(self) -> Sequence[int]:
        """What each period adds to the age of regrowth. A method's memory has ages of its own."""
        if self.memory is None:
            return self.interval_ticks
        return [0] * len(self.interval_ticks)

    @property
    def has_no_legend(self) -> bool:
        return self.legends[0][0].state_of_code is None

    @property
    def map_bands(self) -> list[list[int]]:
        """For each date, the bands of its maps. They must all be rasters."""
        return [[legend.source for legend in stack] for stack in self.legends]

    @property
    def is_long_series(self) -> bool:
        """Whether many dates have rasters of their own, alike in number and type.

        Such a series is counted by its changes, and any other by its runs.
        """
        if len(self.legends) < FEWEST_DATES_OF_LONG_SERIES or self.query.coverage != "centre":
            return False
        if any(legend.class_of_label is not None for stack in self.legends for legend in stack):
            return False
        if self.has_no_legend and self.persistence > 1:
            return False
        if self.memory and not self.memory.can_count_changes:
            return False
        rasters = [raster for raster, _ in self.query.bands]
        types = {tuple(rasters[band].dtype for band in bands) for bands in self.map_bands}
        distinct_stacks = set(map(tuple, self.map_bands))
        return len(types) == 1 and len(distinct_stacks) == len(self.legends)

    @property
    def files_held(self) -> int | None:
        """The most files whose pixels a long series holds at once; None for other maps."""
        if not self.is_long_series:
            return None
        if self.persistence > 1:
            # Under cloud, it looks ahead as far as the last date.
            return len(self.query.classes)
        return 2 * len(self.legends[0]) + 1

    def needs_level(self, period: PeriodStates) -> np.ndarray:
        """The pieces whose level of density is kept apart in this period."""
        needs = is_any(period.before, State.REGROWTH) | is_any(period.after, State.REGROWTH)
        if self.detail.levels_of_change:
            needs |= (period.before != period.after) | ~period.keeps_class
        return needs

    def codes_of_date(self, date: int, stored: Sequence[np.ndarray]) -> list[np.ndarray]:
        """The codes of each raster map of a date, given what `BandReader.stored_at` gives."""
        codes = []
        for legend, values, hidden in zip(
            self.legends[date], stored[0::2], stored[1::2], strict=True
        ):
            listed = legend.state_of_code or ()
            codes.append(self.query.codes(legend.source, values, hidden, listed))
        return codes

    def cover_of_date(
        self, date: int, codes_of_maps: Sequence[np.ndarray], findings: "Findings | None" = None
    ) -> Cover:
        """Lay the maps of a date on one another, and note their codes in `findings`."""
        first_map = sum(map(len, self.legends[:date]))
        cover = None
        for position, legend in enumerate(self.legends[date]):
            codes = codes_of_maps[position]
            if findings is not None:
                findings.add_codes(codes, first_map + position)
                if cover is not None and legend.hides_where_empty:
                    is_hidden = (codes == NO_CODE) & ~is_any(cover.states, State.UNOBSERVED)
                    findings.add(FindingKind.NODATA_ON_TOP, is_hidden, first_map + position)
            cover = legend.laid_on(cover, codes)
        assert cover is not None
        return cover


class Findings:
    """Gathers the findings of one block. `where` is a mask of its pieces."""

    def __init__(self, area_ha: np.ndarray, biomes: np.ndarray | None = None) -> None:
        self._area_ha = area_ha
        self._zeros = np.zeros(len(area_ha), np.int64)
        self._biomes = self._zeros if biomes is None else biomes
        self._parts = [NO_FINDINGS]

    def add(self, kind: FindingKind, where: np.ndarray, source: int = 0) -> None:
        self._add(kind, where, source, self._zeros, self._zeros)

    def add_codes(self, codes: np.ndarray, source: int) -> None:
        self._add(FindingKind.HAS_CODE, codes != NO_CODE, source, codes, self._biomes)

    def table(self) -> KeyedAreas:
        return KeyedAreas.stacked(self._parts)

    def _add(
        self,
        kind: FindingKind,
        where: np.ndarray,
        source: int,
        codes: np.ndarray,
        biomes: np.ndarray,
    ) -> None:
        if where.any():
            found = KeyedAreas.summed([codes[where], biomes[where]], [self._area_ha[where]])
            keys = np.vstack([np.full(len(found), kind), np.full(len(found), source), found.keys])
            self._parts.append(KeyedAreas(keys, found.amounts))


def period_keys(
    number: int,
    period: PeriodStates,
    vegetation_code: np.ndarray,
    level: np.ndarray,
    rules: CountingRules,
) -> TransitionKeys:
    """The keys of each piece in one period, given its vegetation and its level of density."""
    count = len(level)
    return TransitionKeys(
        vegetation_code=vegetation_code,
        density_level=np.where(rules.needs_level(period), level, merged_level(level)),
        period=np.full(count, number),
        before_class=period.before_class,
        after_class=period.after_class,
        before=period.before,
        after=period.after,
        regrowth_is_new=period.regrowth_is_new & (rules.memory is None),
        age_ticks=period.age_ticks,
        unseen_ticks=period.unseen_ticks,
        other_class=period.other_class,
        under_class=period.under_class,
        remembered=np.zeros(count, np.int64),
        cover_class=np.full(count, NO_CODE) if period.cover_class is None else period.cover_class,
    )


def merged_level(level: np.ndarray) -> np.ndarray:
    """The key of `joined_levels` in which all ordinary densities are one level."""
    of_density, _ = split_levels(level)
    return level - np.maximum(of_density - FIRST_ORDINARY_LEVEL, 0)


def last_years_class(classes: np.ndarray) -> np.ndarray:
    """The land-cover class that stands in the last two digits of the next year's code."""
    return np.where(classes >= 100, classes % 100, NO_CODE)
