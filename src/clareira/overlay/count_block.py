"""Counting one block: the task of threads and cluster workers.

A long series is counted by its changes, in `count_changes`. All else is counted here, by its runs
of like pixels.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from rasterio.windows import Window

from clareira.inputs.rasters import NO_CODE
from clareira.overlay.block_transitions import (
    REMEMBERED_KEY,
    BlockTransitions,
    FactoredAreas,
    FindingKind,
    KeyedAreas,
    with_shared_land,
)
from clareira.overlay.count_changes import count_changes
from clareira.overlay.counting_rules import CountingRules, Findings, last_years_class, period_keys
from clareira.overlay.engine.block_areas import AreaQuery, BlockAreas, joined_levels, measure_block
from clareira.overlay.engine.shapes import NO_LABEL, Chains
from clareira.overlay.filters import read_with_patch_marks, unpack_patch_marks
from clareira.overlay.histories import Filters, PeriodStates, follow, remove_flicker
from clareira.overlay.legends import MapLegend
from clareira.overlay.memory import split_tags
from clareira.overlay.picture import BlockPicture


class PeriodRows(NamedTuple):
    """The rows that some pieces give in one period.

    Attributes
    ----------
    keys
        Their key columns.
    piece, share
        The piece of each row, and the part of it that the row has. None if each piece is one row.
    """

    keys: list[np.ndarray]
    piece: np.ndarray | None = None
    share: np.ndarray | None = None

    def share_of(self, of_pieces: np.ndarray) -> np.ndarray:
        """Each row's part of an amount of its piece."""
        return of_pieces if self.piece is None else of_pieces[self.piece] * self.share

    def mean_by_piece(self, of_rows: np.ndarray) -> np.ndarray:
        """A value per hectare of each piece; NaN only if none of its rows has one."""
        if self.piece is None:
            return of_rows
        means = np.bincount(self.piece, np.nan_to_num(of_rows) * self.share)
        return np.where(np.bincount(self.piece, ~np.isnan(of_rows)) > 0, means, np.nan)


def count_block(
    rules: CountingRules, window: Window, layers: list[Chains]
) -> BlockTransitions | None:
    """The transitions of one block; None if none of its land counts."""
    if rules.is_long_series:
        return count_changes(rules, window, layers, otherwise=count_runs)
    return count_runs(rules, window, layers)


def count_runs(
    rules: CountingRules, window: Window, layers: list[Chains]
) -> BlockTransitions | None:
    """`count_block` for any maps, by following each combination of codes through all periods."""
    transitions = []
    findings = []
    picture = BlockPicture(window, rules.query.grid, len(rules.interval_ticks))
    for part, areas in measure_pieces(rules, window, layers):
        periods, found = trace_periods(rules, areas)
        amounts = [areas.area_ha, *areas.sums]
        for rows in rows_of_periods(rules, areas, periods):
            transitions.append(KeyedAreas.summed(rows.keys, list(map(rows.share_of, amounts))))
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
    return BlockTransitions(FactoredAreas.of(join(transitions)), join(findings), picture.points)


def measure_pieces(
    rules: CountingRules, window: Window, layers: list[Chains]
) -> Iterable[tuple[Window, BlockAreas]]:
    """`measure_block`, with the land of small patches in pieces of its own."""
    if rules.patches is None:
        return measure_block(rules.query, window, layers)
    return measure_block(rules.query, window, layers, lambda: read_with_patch_marks(rules, window))


def trace_periods(rules: CountingRules, areas: BlockAreas) -> tuple[list[PeriodStates], KeyedAreas]:
    """The states of every piece in each period, and the findings on the way."""
    biomes = None if rules.biome_layer is None else areas.label_sets.labels[rules.biome_layer]
    findings = Findings(areas.area_ha, biomes)
    covers = []
    for date, stack in enumerate(rules.legends):
        codes = [_codes_of_map(legend, rules.query, areas) for legend in stack]
        covers.append(rules.cover_of_date(date, codes, findings))
    states = np.array([cover.states for cover in covers])
    classes = np.array([cover.classes for cover in covers])
    if rules.persistence > 1:
        is_mended = remove_flicker(states, classes, rules.persistence, rules.has_no_legend)
        findings.add(FindingKind.FLICKER_REMOVED, is_mended)
    if rules.patches is not None:
        is_small = unpack_patch_marks(areas.values[len(rules.query.bands) :])
        findings.add(FindingKind.HELD_BACK, np.logical_or.reduce(is_small))
        filters = Filters(states[0], classes[0])
        for date in range(1, len(states)):
            states[date], classes[date] = filters.hold_back(
                states[date], classes[date], is_small[date]
            )
    for layer, is_overlapped in enumerate(areas.label_sets.overlapped):
        findings.add(FindingKind.POLYGONS_OVERLAP, is_overlapped, layer)

    tags = None
    if rules.memory:
        classes, tags = split_tags(classes)
    periods = list(follow(states, classes, rules.ageing_ticks, rules.detail.class_under_regrowth))
    if tags is not None:
        periods = [replace(one, tags=tags[at : at + 2]) for at, one in enumerate(periods)]
    findings.add(FindingKind.LOST_TO_OTHER, periods[-1].is_lost_to_other)
    for date in rules.dates_told_by_next:
        cover_class = last_years_class(classes[date + 1])
        periods[date - 1] = replace(periods[date - 1], cover_class=cover_class)
    return periods, with_shared_land(findings.table(), areas.label_sets, areas.area_ha)


def transition_keys(
    rules: CountingRules, areas: BlockAreas, periods: list[PeriodStates]
) -> Iterator[list[np.ndarray]]:
    """For each period, the key columns of every piece: its labels, then `TransitionKeys`."""
    count = len(areas.area_ha)
    vegetation_code = np.full(count, NO_CODE)
    if rules.vegetation_band is not None:
        vegetation_code = areas.codes(rules.query, rules.vegetation_band)
    level = joined_levels(areas.levels, count)
    for number, period in enumerate(periods, start=1):
        keys = period_keys(number, period, vegetation_code, level, rules)
        yield [*areas.label_sets.labels[: rules.reported_layers], *keys]


def rows_of_periods(
    rules: CountingRules, areas: BlockAreas, periods: list[PeriodStates]
) -> Iterator[PeriodRows]:
    """`transition_keys`, with each piece divided into the rows of the method's memory, if any."""
    keys_of_periods = transition_keys(rules, areas, periods)
    if rules.memory is None:
        yield from map(PeriodRows, keys_of_periods)
        return
    pairs = np.array([period.tags for period in periods])
    tags = np.vstack([pairs[:1, 0], pairs[:, 1]])
    divided = rules.memory.follow(tags, [period.keeps_class for period in periods])
    for keys, (piece, remembered, share) in zip(keys_of_periods, divided, strict=True):
        keys = [column[piece] for column in keys]
        keys[REMEMBERED_KEY] = remembered
        yield PeriodRows(keys, piece, share)


def _codes_of_map(legend: MapLegend, query: AreaQuery, areas: BlockAreas) -> np.ndarray:
    """A raster's pixel values or the labels of polygons, and `NO_CODE` where a map has none."""
    if legend.class_of_label is None:
        return areas.codes(query, legend.source, legend.state_of_code or ())
    labels = areas.label_sets.labels[legend.source]
    return np.where(labels == NO_LABEL, NO_CODE, labels)
