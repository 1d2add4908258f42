"""Counting one block of a long series, by moving only the pixels that change at each date.

A *site* is land that is alike in all that never changes: polygons, vegetation and level of
density. A *profile* is the present codes of some land, with all that the rules remember of its
past. A *group* is the land of one profile on one site. The rules are applied to the profiles, which
are few, and land that does not change costs nothing.
"""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from rasterio.windows import Window

from clareira.inputs.rasters import NO_CODE
from clareira.model.rows import ABSENT
from clareira.overlay.block_transitions import (
    REMEMBERED_KEY,
    BlockTransitions,
    FactoredAreas,
    FindingKind,
    KeyedAreas,
    with_shared_land,
)
from clareira.overlay.counting_rules import (
    CountingRules,
    Findings,
    last_years_class,
    merged_level,
    period_keys,
)
from clareira.overlay.engine.areas import PixelAreas
from clareira.overlay.engine.block_areas import (
    IMPOSSIBLE_LEVEL,
    NEGATIVE_LEVEL,
    BlockAreas,
    areas_of_runs,
    joined_levels,
)
from clareira.overlay.engine.groups import Groups, distinct_rows
from clareira.overlay.engine.pixel_groups import PixelGroups
from clareira.overlay.engine.pixels import BandReader, positions_in, read_block
from clareira.overlay.engine.runs import runs_among
from clareira.overlay.engine.scanline import centre_spans
from clareira.overlay.engine.shapes import Chains
from clareira.overlay.filters import FLICKER, SMALL_PATCH, STANDS, Changes, with_halo
from clareira.overlay.histories import Filters, Past, PeriodStates
from clareira.overlay.legends import Cover
from clareira.overlay.memory import BlockMemory, split_tags
from clareira.overlay.picture import BlockPicture, with_states

Counter = Callable[[CountingRules, Window, list[Chains]], BlockTransitions | None]
Remembered = TypeVar("Remembered", Past, Filters)

_FINDING_OF_VERDICT = {FLICKER: FindingKind.FLICKER_REMOVED, SMALL_PATCH: FindingKind.HELD_BACK}


def count_changes(
    rules: CountingRules, window: Window, layers: list[Chains], otherwise: Counter
) -> BlockTransitions | None:
    """`count_block` for a long series.

    Groups gain and lose amounts as pixels move. A block is counted `otherwise` if that would not be
    exact: where its densities are extreme, or its pixels' areas are irregular.
    """
    spans = centre_spans(layers, window)
    if not rules.query.counts(spans.label_sets).any():
        return None
    block = BandReader(rules.query.classes, with_halo(rules, window))
    map_bands = rules.map_bands
    first_bands = list(map_bands[0])
    if rules.vegetation_band is not None:
        first_bands.append(rules.vegetation_band)
    first = block.pixels(first_bands).cropped(window)
    first = first.joined(read_block(rules.query.quantities, window))
    pieces = areas_of_runs(rules.query, window, spans, first.bands, first.masks)
    if pieces is None:
        return None
    areas = PixelAreas(rules.query.grid, window)
    if _has_extreme_densities(pieces) or not areas.is_smooth:
        del block
        return otherwise(rules, window, layers)

    count = _Count(rules, window, pieces, areas)
    del first, pieces, spans
    for date, pixels, verdicts in Changes(rules, block.window, block):
        count.move(block, date, pixels, verdicts)
        count.close_period(date)
        block.keep_only({band for bands in map_bands[date:] for band in bands})
    return count.result()


def _has_extreme_densities(pieces: BlockAreas) -> bool:
    """Whether a value could swamp the others of its group, as undeclared nodata would."""
    assert pieces.runs is not None
    if any(np.isinf(densities).any() for densities in pieces.runs.quantities):
        return True
    return bool(np.isin(pieces.levels, (NEGATIVE_LEVEL, IMPOSSIBLE_LEVEL)).any())


@dataclass(frozen=True)
class _Profiles:
    """The profiles at one date. Every array has an item for each profile.

    Attributes
    ----------
    stored
        The values and masks of the date's maps, as `BandReader.stored_at` gives them.
    verdicts
        What the filters make of a change at this date.
    past, filters
        What the rules remember.
    last_kind
        Its kind in the period before, if this date's map tells the class of that period.
    """

    stored: list[np.ndarray]
    verdicts: np.ndarray
    past: Past
    filters: Filters
    last_kind: np.ndarray

    def taken(self, profiles: np.ndarray) -> "_Profiles":
        return _Profiles(
            [column.take(profiles) for column in self.stored],
            self.verdicts.take(profiles),
            _taken(self.past, profiles),
            _taken(self.filters, profiles),
            self.last_kind.take(profiles),
        )


def _taken(remembered: Remembered, profiles: np.ndarray) -> Remembered:
    taken = copy(remembered)
    vars(taken).update({name: column.take(profiles) for name, column in vars(remembered).items()})
    return taken


@dataclass(frozen=True)
class _Kinds:
    """The distinct kinds of one period. They are the transitions, on whatever site.

    Attributes
    ----------
    keys
        The `TransitionKeys` from `period` on, as an array of (key columns, kinds).
    needs_level
        Whether each kind keeps the levels of density apart.
    """

    keys: np.ndarray
    needs_level: np.ndarray


class _Sites:
    """The sites of a block, from the pieces of its first date.

    Attributes
    ----------
    of_piece
        The site of each piece.
    biomes
        The biome of each site, if codes are found by biome.
    keys
        The distinct key columns that come before `period`, as an array of (key columns, cells).
    cells
        The cell of site s: at 2s with all ordinary levels merged, and at 2s + 1 with its own level.
    """

    def __init__(self, rules: CountingRules, pieces: BlockAreas) -> None:
        count = len(pieces.area_ha)
        vegetation = np.full(count, NO_CODE)
        if rules.vegetation_band is not None:
            vegetation = rules.query.codes(
                rules.vegetation_band, pieces.values[-1], pieces.hidden[-1]
            )
        level = joined_levels(pieces.levels, count)
        columns = [*pieces.label_sets.labels[: rules.reported_layers], vegetation, level]
        self.of_piece, examples = distinct_rows(columns)
        sites = np.array(columns, np.int64)[:, examples]
        self.biomes = None if rules.biome_layer is None else sites[rules.biome_layer]
        both = np.repeat(sites, 2, axis=1)
        both[-1, 0::2] = merged_level(sites[-1])
        self.cells, examples = distinct_rows(list(both))
        self.keys = both[:, examples]


class _Count:
    """One block on its way through the dates."""

    def __init__(
        self, rules: CountingRules, window: Window, pieces: BlockAreas, areas: PixelAreas
    ) -> None:
        self._rules = rules
        self._window = window
        self._areas = areas
        runs = pieces.runs
        assert runs is not None
        run_ha = areas.of_stretches(runs.starts, runs.lengths)
        densities = [np.nan_to_num(quantity) for quantity in runs.quantities]
        amounts = [run_ha, *(run_ha * density for density in densities)]
        self._has_uncounted_land = not runs.counted.all()
        self._densities = [np.repeat(density, runs.lengths) for density in densities]
        self._sites = _Sites(rules, pieces)
        self._groups = PixelGroups(self._sites.of_piece, runs.pieces(), runs.lengths, amounts)

        stored = []
        for position in range(len(rules.legends[0])):
            stored += [pieces.values[position], pieces.hidden[position]]
        count = len(pieces.area_ha)
        biomes = None if rules.biome_layer is None else pieces.label_sets.labels[rules.biome_layer]
        findings = Findings(pieces.area_ha, biomes)
        cover = rules.cover_of_date(0, rules.codes_of_date(0, stored), findings)
        for layer, is_overlapped in enumerate(pieces.label_sets.overlapped):
            findings.add(FindingKind.POLYGONS_OVERLAP, is_overlapped, layer)
        self._findings = [with_shared_land(findings.table(), pieces.label_sets, pieces.area_ha)]
        classes = cover.classes
        self._memory: BlockMemory | None = None
        if rules.memory:
            classes, tags = split_tags(cover.classes)
            self._memory = rules.memory.of_block(tags, self._groups)
        self._profiles = _Profiles(
            stored,
            np.full(count, STANDS, np.uint8),
            Past(cover.states, classes),
            Filters(cover.states, cover.classes),
            np.zeros(count, np.intp),
        )

        # For each period: its kinds, and the cell, kind and amounts of each of its rows.
        self._rows: list[tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]] = []
        self._waiting_kinds: _Kinds | None = None
        # For each filter's verdict, the pixels that ever had it.
        self._was_judged: dict[int, np.ndarray] = {}
        if rules.persistence > 1:
            self._was_judged[FLICKER] = np.zeros(window.height * window.width, bool)
        if rules.patches is not None:
            self._was_judged[SMALL_PATCH] = np.zeros(window.height * window.width, bool)
        self._picture = BlockPicture(window, rules.query.grid, len(rules.interval_ticks))
        _, points = self._picture.points_in(window)
        self._is_point_counted = self._groups.groups_at(points) != ABSENT
        self._points = points[self._is_point_counted]
        self._change_at_point = np.zeros(len(self._points), self._picture.points.dtype)

    def move(self, block: BandReader, date: int, read: np.ndarray, verdicts: np.ndarray) -> None:
        """Give new groups and profiles to the pixels that changed, at the positions `read`."""
        pixels = read
        if block.window != self._window:
            pixels, is_inside = positions_in(self._window, read, block.window)
            pixels, read, verdicts = _where(is_inside, pixels, read, verdicts)
        tickets = self._groups.tickets_at(pixels)
        if self._has_uncounted_land:
            is_counted = self._groups.group_of_ticket.take(tickets) != ABSENT
            pixels, read, verdicts, tickets = _where(is_counted, pixels, read, verdicts, tickets)
        if not len(pixels):
            return
        if verdicts.any():
            for verdict, was_judged in self._was_judged.items():
                was_judged[pixels.compress(verdicts == verdict)] = True

        stored = block.stored_at([legend.source for legend in self._rules.legends[date]], read)
        keys = [*stored, verdicts]
        densities = [density.take(pixels) for density in self._densities]
        firsts, lengths = runs_among(pixels, [tickets, *keys, *densities], self._window)
        area_ha = self._areas.of_stretches(pixels.take(firsts), lengths)
        amounts = [area_ha, *(area_ha * density.take(firsts) for density in densities)]
        shown = Groups([key.take(firsts) for key in keys])
        moves, shown_of_group = self._groups.move(
            pixels, lengths, tickets.take(firsts), shown.numbers(), amounts
        )
        if self._memory:
            self._memory.move(moves)
        self._add_profiles(shown, shown_of_group)

    def _add_profiles(self, shown: Groups, shown_of_group: np.ndarray) -> None:
        """Give new profiles to the newest groups. `shown` has their stored values and verdicts."""
        profile_of_new = self._groups.profile[-len(shown_of_group) :]
        new = Groups([profile_of_new, shown_of_group])
        parents, shown_of_profile = new.columns
        old_count = len(self._profiles.verdicts)
        self._take_profiles(np.append(np.arange(old_count), parents))
        columns = [*self._profiles.stored, self._profiles.verdicts]
        for column, values in zip(columns, shown.columns, strict=True):
            column[old_count:] = values.take(shown_of_profile)
        profile_of_new[:] = old_count + new.numbers()

    def _take_profiles(self, profiles: np.ndarray) -> None:
        self._profiles = self._profiles.taken(profiles)
        if self._memory:
            self._memory.take_profiles(profiles)

    def close_period(self, date: int) -> None:
        """Book the period that ends at a date, and merge the groups that have become alike."""
        rules = self._rules
        profiles = self._profiles
        amounts = self._groups.amounts
        cover = self._filtered_cover(date, amounts[0])
        if self._memory:
            classes, tags = split_tags(cover.classes)
            cover = Cover(cover.states, classes)
        period = profiles.past.period_to(cover.states, cover.classes)
        profiles.past.remember(
            period, rules.ageing_ticks[date - 1], rules.detail.class_under_regrowth
        )

        if self._waiting_kinds is not None:
            keys = self._waiting_kinds.keys[:, profiles.last_kind]
            keys[-1] = last_years_class(cover.classes)
            needs_level = self._waiting_kinds.needs_level[profiles.last_kind]
            self._book(*_distinct_kinds(list(keys), needs_level), amounts)
        unused = np.zeros(len(period.after), np.int64)
        _, _, *columns = period_keys(date, period, unused, unused, rules)
        if self._memory:
            columns[REMEMBERED_KEY] = self._memory.pass_period(tags, period.keeps_class)
        kinds, kind_of_profile = _distinct_kinds(columns, rules.needs_level(period))
        if date in rules.dates_told_by_next:
            self._waiting_kinds = kinds
            self._profiles = replace(profiles, last_kind=kind_of_profile)
        else:
            self._book(kinds, kind_of_profile, amounts)
            self._waiting_kinds = None
            self._profiles = replace(profiles, last_kind=unused)

        profile_at_point = self._groups.profile.take(self._groups.groups_at(self._points))
        changes = self._picture.changes(period, date).take(profile_at_point)
        np.maximum(self._change_at_point, changes, out=self._change_at_point)
        if date == len(rules.interval_ticks):
            self._close_series(period, profile_at_point, amounts[0])
        else:
            self._merge()

    def _filtered_cover(self, date: int, group_ha: np.ndarray) -> Cover:
        rules = self._rules
        profiles = self._profiles
        codes = rules.codes_of_date(date, profiles.stored)
        cover = self._mapped_cover(date, codes, group_ha)
        states = cover.states
        classes = cover.classes
        if rules.persistence > 1:
            states, classes = profiles.filters.undo(states, classes, profiles.verdicts == FLICKER)
        if rules.patches is not None:
            is_small = profiles.verdicts == SMALL_PATCH
            states, classes = profiles.filters.hold_back(states, classes, is_small)
        return Cover(states, classes)

    def _mapped_cover(self, date: int, codes: list[np.ndarray], group_ha: np.ndarray) -> Cover:
        """The cover of each profile as mapped. Its codes are noted among the findings."""
        profile_ha = np.bincount(self._groups.profile, group_ha, len(codes[0]))
        findings = Findings(profile_ha)
        cover = self._rules.cover_of_date(date, codes, findings)
        if self._sites.biomes is not None:
            biomes = self._sites.biomes.take(self._groups.site)
            found = Groups([self._groups.profile, biomes], group_ha)
            profiles, biomes = found.columns
            findings = Findings(found.totals, biomes)
            self._rules.cover_of_date(date, [each.take(profiles) for each in codes], findings)
        self._findings.append(findings.table())
        return cover

    def _book(self, kinds: _Kinds, kind_of_profile: np.ndarray, amounts: np.ndarray) -> None:
        kind_of_group = kind_of_profile.take(self._groups.profile)
        needs_level = kinds.needs_level.take(kind_of_group)
        cells = self._sites.cells.take(2 * self._groups.site + needs_level)
        rows = Groups([cells, kind_of_group], amounts[0])
        sums = np.array([rows.totals, *map(rows.sum, amounts[1:])])
        if self._memory is None:
            self._rows.append((kinds.keys, rows.columns[0], rows.columns[1], sums))
            return
        row, added_key, area_ha = self._memory.divide(rows)
        split_kinds = Groups([rows.columns[1].take(row), added_key])
        keys = kinds.keys.take(split_kinds.columns[0], axis=1)
        keys[REMEMBERED_KEY] += split_kinds.columns[1]
        sums = sums.take(row, axis=1) * (area_ha / rows.totals.take(row))
        self._rows.append((keys, rows.columns[0].take(row), split_kinds.numbers(), sums))

    def _merge(self) -> None:
        rules = self._rules
        profiles = self._profiles
        filters = profiles.filters
        columns = [*profiles.stored, *vars(profiles.past).values(), profiles.last_kind]
        if self._memory:
            columns += self._memory.profile_columns()
        if rules.persistence > 1:
            columns += [filters.lasting, filters.lasting_class]
        if rules.patches is not None:
            columns += [filters.kept, filters.kept_class, filters.is_held]
        pixel_counts = np.bincount(self._groups.profile, self._groups.pixel_counts, len(columns[0]))
        present = np.flatnonzero(pixel_counts)
        numbers, examples = distinct_rows([column.take(present) for column in columns])
        merged_profile = np.zeros(len(pixel_counts), np.intp)
        merged_profile[present] = numbers
        self._take_profiles(present[examples])
        self._profiles.verdicts[:] = STANDS
        self._groups.profile = merged_profile.take(self._groups.profile)
        new_numbers = self._groups.merge()
        if self._memory:
            self._memory.merge(new_numbers)

    def _close_series(
        self, last: PeriodStates, profile_at_point: np.ndarray, group_ha: np.ndarray
    ) -> None:
        self._picture.points[self._is_point_counted] = with_states(
            self._change_at_point, last.before[profile_at_point], last.after[profile_at_point]
        )
        findings = Findings(group_ha)
        findings.add(FindingKind.LOST_TO_OTHER, last.is_lost_to_other[self._groups.profile])
        self._findings.append(findings.table())
        for verdict, was_judged in self._was_judged.items():
            area_ha = self._areas.of_stretches(np.flatnonzero(was_judged)).sum(keepdims=True)
            findings = Findings(area_ha)
            findings.add(_FINDING_OF_VERDICT[verdict], area_ha > 0)
            self._findings.append(findings.table())

    def result(self) -> BlockTransitions:
        kind_keys, cells, kinds, amounts = zip(*self._rows, strict=True)
        first_kinds = np.cumsum([0, *(keys.shape[1] for keys in kind_keys)])
        transitions = FactoredAreas(
            cell_keys=self._sites.keys,
            kind_keys=np.hstack(kind_keys),
            cell=np.concatenate(cells),
            kind=np.concatenate(list(map(np.add, kinds, first_kinds))),
            amounts=np.hstack(amounts),
        )
        findings = KeyedAreas.stacked(self._findings)
        return BlockTransitions(transitions, findings, self._picture.points)


def _distinct_kinds(
    keys: Sequence[np.ndarray], needs_level: np.ndarray
) -> tuple[_Kinds, np.ndarray]:
    """The distinct kinds of a period, given the keys of the profiles; and the kind of each."""
    kind_of_profile, examples = distinct_rows(keys)
    distinct = np.array([column.take(examples) for column in keys], np.int64)
    return _Kinds(distinct, needs_level.take(examples)), kind_of_profile


def _where(is_kept: np.ndarray, *columns: np.ndarray) -> Sequence[np.ndarray]:
    if is_kept.all():
        return columns
    kept = np.flatnonzero(is_kept)
    return [column.take(kept) for column in columns]
