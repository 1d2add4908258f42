"""Counting one block by its runs of like pixels: the task of threads and cluster workers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from rasterio.windows import Window

from clareira.inputs.rasters import NO_CODE
from clareira.model.states import State
from clareira.overlay.block_transitions import (
    NO_FINDINGS,
    BlockTransitions,
    FindingKind,
    KeyedAreas,
    TransitionKeys,
)
from clareira.overlay.engine.block_areas import (
    FIRST_ORDINARY_LEVEL,
    AreaQuery,
    BlockAreas,
    measure_block,
)
from clareira.overlay.engine.shapes import NO_LABEL, Chains
from clareira.overlay.histories import PeriodStates, follow, remove_flicker
from clareira.overlay.legends import Cover, MapLegend
from clareira.overlay.picture import BlockPicture, picture_spacing
from clareira.overlay.state_numbers import is_any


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
    """

    query: AreaQuery
    legends: Sequence[Sequence[MapLegend]]
    interval_ticks: Sequence[int]
    persistence: int
    reported_layers: int
    vegetation_band: int | None
    biome_layer: int | None = None
    dates_told_by_next: Sequence[int] = ()


def count_block(
    rules: CountingRules, window: Window, layers: list[Chains]
) -> BlockTransitions | None:
    """The transitions of one block; None if none of its land counts."""
    transitions = []
    findings = []
    picture = BlockPicture(window, picture_spacing(rules.query.grid))
    for part, areas in measure_block(rules.query, window, layers):
        periods, found = trace_periods(rules, areas)
        amounts = [areas.area_ha, *areas.sums]
        for keys in transition_keys(rules, areas, periods):
            transitions.append(KeyedAreas.summed(keys, amounts))
        findings.append(found)
        if areas.runs is not None:
            picture.sample(part, areas.runs, periods)
    if not transitions:
        return None

    if rules.query.coverage == "faces":
        # Polygons alone are measured without pixels, which the picture needs.
        by_pixel = replace(rules.query, coverage="centre")
        for part, areas in measure_block(by_pixel, window, layers):
            assert areas.runs is not None
            periods, _ = trace_periods(rules, areas)
            picture.sample(part, areas.runs, periods)

    is_in_parts = len(findings) > 1
    join = KeyedAreas.added if is_in_parts else KeyedAreas.stacked
    return BlockTransitions(join(transitions), join(findings), picture.classes)


def trace_periods(rules: CountingRules, areas: BlockAreas) -> tuple[list[PeriodStates], KeyedAreas]:
    """The states of every piece in each period, and the findings on the way."""
    findings = _Findings(areas, rules.biome_layer)
    covers = _cover_of_each_date(rules, areas, findings)
    states = np.array([cover.states for cover in covers])
    classes = np.array([cover.classes for cover in covers])
    if rules.persistence > 1:
        has_no_legend = rules.legends[0][0].state_of_code is None
        is_mended = remove_flicker(states, classes, rules.persistence, by_class=has_no_legend)
        findings.add(FindingKind.FLICKER_REMOVED, is_mended)
    for layer, is_overlapped in enumerate(areas.cells.overlapped):
        findings.add(FindingKind.POLYGONS_OVERLAP, is_overlapped, layer)

    periods = list(follow(states, classes, rules.interval_ticks))
    findings.add(FindingKind.LOST_TO_OTHER, periods[-1].is_lost_to_other)
    for date in rules.dates_told_by_next:
        next_class = classes[date + 1]
        cover_class = np.where(next_class >= 100, next_class % 100, NO_CODE)
        periods[date - 1] = replace(periods[date - 1], cover_class=cover_class)
    return periods, findings.table()


def transition_keys(
    rules: CountingRules, areas: BlockAreas, periods: list[PeriodStates]
) -> Iterator[list[np.ndarray]]:
    """For each period, the key columns of every piece: its labels, then `TransitionKeys`."""
    count = len(areas.area_ha)
    no_code = np.full(count, NO_CODE)
    vegetation_code = no_code
    if rules.vegetation_band is not None:
        vegetation_code = areas.codes(rules.query, rules.vegetation_band)
    level = areas.levels[0] if areas.levels else np.zeros(count, np.int64)
    # Only regrowth needs its densities kept apart. Other fluxes are right with a mean density.
    merged_level = np.minimum(level, FIRST_ORDINARY_LEVEL)
    for number, period in enumerate(periods, start=1):
        regrows = is_any(period.before, State.REGROWTH) | is_any(period.after, State.REGROWTH)
        keys = TransitionKeys(
            vegetation_code=vegetation_code,
            density_level=np.where(regrows, level, merged_level),
            period=np.full(count, number),
            before_class=period.before_class,
            after_class=period.after_class,
            before=period.before,
            after=period.after,
            regrowth_is_new=period.regrowth_is_new,
            age_ticks=period.age_ticks,
            unseen_ticks=period.unseen_ticks,
            other_class=period.other_class,
            cover_class=no_code if period.cover_class is None else period.cover_class,
        )
        yield [*areas.cells.labels[: rules.reported_layers], *keys]


class _Findings:
    """Gathers the findings of one block. `where` is a mask of its pieces."""

    def __init__(self, areas: BlockAreas, biome_layer: int | None) -> None:
        self._area_ha = areas.area_ha
        self._zeros = np.zeros(len(areas.area_ha), np.int64)
        self._biomes = self._zeros if biome_layer is None else areas.cells.labels[biome_layer]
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


def _cover_of_each_date(
    rules: CountingRules, areas: BlockAreas, findings: _Findings
) -> list[Cover]:
    covers = []
    map_number = 0
    for stack in rules.legends:
        cover = None
        for legend in stack:
            codes = _codes_of_map(legend, rules.query, areas)
            findings.add_codes(codes, map_number)
            if cover is not None and legend.hides_where_empty:
                is_hidden = (codes == NO_CODE) & ~is_any(cover.states, State.UNOBSERVED)
                findings.add(FindingKind.NODATA_ON_TOP, is_hidden, map_number)
            cover = legend.laid_on(cover, codes)
            map_number += 1
        assert cover is not None
        covers.append(cover)
    return covers


def _codes_of_map(legend: MapLegend, query: AreaQuery, areas: BlockAreas) -> np.ndarray:
    """A raster's pixel values or the labels of polygons, and `NO_CODE` where a map has none."""
    if legend.class_of_label is None:
        return areas.codes(query, legend.source, legend.state_of_code or ())
    labels = areas.cells.labels[legend.source]
    return np.where(labels == NO_LABEL, NO_CODE, labels)
