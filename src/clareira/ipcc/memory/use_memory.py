"""`UseMemory`: how the overlay follows the land use and the soil of each pixel."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import numpy as np
import pandas as pd

from clareira.inputs.products.coding import PlainMap
from clareira.inputs.rasters import NO_CODE
from clareira.inventory.maps import Code
from clareira.ipcc.memory.own_classes import OwnClasses
from clareira.ipcc.memory.use_histories import (
    AT_CHANGE,
    BEFORE_CHANGE,
    SoilStep,
    UseHistory,
    start_soil_lines,
    use_columns,
)
from clareira.ipcc.memory.use_table import NO_USE, UseTable
from clareira.ipcc.section import Ipcc
from clareira.model.land_uses import MappedUse, Use
from clareira.model.rows import sum_at, take
from clareira.overlay.engine.groups import Groups
from clareira.overlay.engine.pixel_groups import Moves, PixelGroups
from clareira.overlay.memory import DividedRows
from clareira.overlay.series import TICKS_PER_YEAR, Series

# A smaller part of a parcel's soil is the rounding of its others.
_LEAST_SOIL_SHARE = 1e-9


class UseMemory:
    """The method's `overlay.memory.Memory`. Tags are numbers of uses, and keys are `YearKeys`."""

    def __init__(self, series: Series, classes: OwnClasses, section: Ipcc) -> None:
        coded_uses: list[tuple[Code | None, MappedUse]] = []
        for entry in series.entries:
            coded_uses += entry.uses.items()
            if entry.outside_use:
                coded_uses.append((None, entry.outside_use))
        years = [max(1, round(ticks / TICKS_PER_YEAR)) for ticks in series.interval_ticks]
        self._table = UseTable(coded_uses, years, classes, section)

    def __repr__(self) -> str:
        return repr(self._table)

    @property
    def can_count_changes(self) -> bool:
        return max(self._table.years_in_periods) == 1

    def tags(self, entry: PlainMap, codes: Mapping[int, Code]) -> dict[int, int]:
        number_of = self._table.number_of
        numbers = {value: number_of(code, entry.uses.get(code)) for value, code in codes.items()}
        return numbers | {NO_CODE: number_of(None, entry.outside_use)}

    def tags_covered(self, entry: PlainMap) -> list[int] | None:
        if entry.role != "degradation":
            return None
        return np.flatnonzero(self._table.is_any(Use.FOREST)).tolist()

    def follow(self, tags: np.ndarray, keeps_class: Sequence[np.ndarray]) -> Iterator[DividedRows]:
        """A period has rows for each of its years, and for each origin of the soil.

        To spread the changes evenly, each piece is cut in parts. Its first part changes in the
        first year of every period, and its last part in the last.
        """
        table = self._table
        ends = sorted({Fraction(year + 1, n) for n in table.years_in_periods for year in range(n)})
        piece_count = tags.shape[1]
        piece = np.tile(np.arange(piece_count), len(ends))
        part_share = np.repeat(np.diff(np.array([0, *ends], float)), piece_count)
        history = UseHistory(tags[0][piece], table)
        origins = np.zeros((len(table.soils), len(piece)))
        for mapped, keeps, years in zip(tags[1:], keeps_class, table.years_in_periods, strict=True):
            year_of_change = np.repeat([-(-end * years // 1) for end in ends], piece_count)
            rows = []
            for year in range(1, years + 1):
                phase = np.sign(year - year_of_change) + AT_CHANGE
                shown = np.where(phase == BEFORE_CHANGE, NO_USE, mapped[piece])
                phase = _phases(phase, mapped[piece], keeps[piece])
                keys, soil = history.pass_year(shown, year, phase, table)
                starting = np.flatnonzero(soil.starts)
                origins[:, starting] = start_soil_lines(
                    origins[:, starting], soil.taken(starting), 1, table.transition_yr
                )
                origins[:, history.soil_yr == 0] = 0
                part, soil_from, share = _divide_by_origin(origins, np.ones(len(piece)))
                rows.append((piece[part], keys[part] + soil_from, share * part_share[part] / years))
            pieces, keys, shares = map(np.concatenate, zip(*rows, strict=True))
            summed = Groups([pieces, keys], shares)
            yield summed.columns[0], summed.columns[1], summed.totals

    def of_block(self, first_tags: np.ndarray, groups: PixelGroups) -> "_BlockUses":
        return _BlockUses(self._table, first_tags, groups)

    def columns(self, keys: np.ndarray, kinds: pd.DataFrame) -> dict[str, object]:
        return use_columns(keys, kinds, self._table)


class _BlockUses:
    """The method's `BlockMemory`. `start_soil_lines` explains the origins of a soil.

    Pixels of one group may differ in their origins. So a group holds the sum of its pixels'
    origins, and the note of each pixel is the number of its own, which it takes along.
    """

    def __init__(self, table: UseTable, first_uses: np.ndarray, groups: PixelGroups) -> None:
        self._table = table
        self._groups = groups
        self._history = UseHistory(first_uses, table)
        self._origins_ha = np.zeros((len(table.soils), len(groups)))
        # The origins as shares, by note and soil. Only the first `_note_count` are in use.
        self._shares = np.zeros((1024, len(table.soils)))
        self._note_count = 1
        self._moved_tickets = np.empty(0, np.intp)
        self._unmoved_groups = len(groups)

    def profile_columns(self) -> list[np.ndarray]:
        return list(vars(self._history).values())

    def take_profiles(self, profiles: np.ndarray) -> None:
        columns = vars(self._history)
        columns.update({name: column.take(profiles) for name, column in columns.items()})

    def move(self, moves: Moves) -> None:
        groups = self._groups
        self._moved_tickets = moves.tickets
        # Soil that has reached its equilibrium has no origins.
        is_on_line = self._history.soil_yr.take(groups.profile.take(moves.parent)) > 0
        notes = groups.note_of_ticket.take(moves.tickets) * is_on_line
        groups.note_of_ticket[moves.tickets] = notes
        added = len(groups) - self._unmoved_groups
        self._origins_ha = np.pad(self._origins_ha, ((0, 0), (0, added)))
        new = groups.group_of_ticket.take(moves.tickets)
        for origin_ha, share in zip(self._origins_ha, self._shares.take(notes, 0).T, strict=True):
            moved_ha = share * moves.area_ha
            origin_ha += np.bincount(new, moved_ha, len(groups))
            origin_ha -= np.bincount(moves.parent, moved_ha, len(groups))

    def pass_period(self, tags: np.ndarray, keeps_class: np.ndarray) -> np.ndarray:
        phase = _phases(AT_CHANGE, tags, keeps_class)
        keys, step = self._history.pass_year(tags, 1, phase, self._table)
        profile = self._groups.profile
        area_ha = self._groups.amounts[0]
        starting = np.flatnonzero(step.starts.take(profile) & (area_ha > 0))
        self._origins_ha[:, starting] = start_soil_lines(
            self._origins_ha.take(starting, axis=1),
            step.taken(profile.take(starting)),
            area_ha.take(starting),
            self._table.transition_yr,
        )
        self._origins_ha *= self._history.soil_yr.take(profile) > 0
        tickets = self._moved_tickets
        if (starting < self._unmoved_groups).any():
            # Where a legend changes, land changes its use although its pixels do not.
            tickets = np.flatnonzero(take(area_ha, self._groups.group_of_ticket, 0))
        self._note_new_origins(tickets, step)
        return keys

    def _note_new_origins(self, tickets: np.ndarray, step: SoilStep) -> None:
        """Give new notes to those of the tickets whose profile starts a line, by its `step`."""
        groups = self._groups
        profiles = groups.profile.take(groups.group_of_ticket.take(tickets))
        starting = np.flatnonzero(step.starts.take(profiles))
        tickets = tickets.take(starting)
        profiles = profiles.take(starting)
        distinct = Groups([step.before, step.after, step.years_left])
        notes = groups.note_of_ticket.take(tickets) * (step.years_left > 0).take(profiles)
        alike = Groups([notes, distinct.numbers().take(profiles)])
        notes, steps = alike.columns
        taken = SoilStep(np.ones(len(distinct), bool), *distinct.columns).taken(steps)
        shares = start_soil_lines(
            self._shares.take(notes, 0).T, taken, 1, self._table.transition_yr
        )

        count = self._note_count + len(alike)
        if count > len(self._shares):
            self._shares = np.pad(self._shares, ((0, count), (0, 0)))
        self._shares[self._note_count : count] = shares.T
        groups.note_of_ticket[tickets] = self._note_count + alike.numbers()
        self._note_count = count

    def divide(self, rows: Groups) -> DividedRows:
        return _divide_by_origin(np.array(list(map(rows.sum, self._origins_ha))), rows.totals)

    def merge(self, numbers: np.ndarray) -> None:
        count = len(self._groups)
        self._origins_ha = np.array([sum_at(numbers, each, count) for each in self._origins_ha])
        self._moved_tickets = np.empty(0, np.intp)
        self._unmoved_groups = count


def _phases(phase: np.ndarray | int, mapped: np.ndarray, keeps_class: np.ndarray) -> np.ndarray:
    """The phase of each piece. It says nothing where the class stays, and cloud has no class."""
    return np.select([mapped == NO_USE, keeps_class], [BEFORE_CHANGE, AT_CHANGE], phase)


def _divide_by_origin(origins: np.ndarray, whole: np.ndarray) -> DividedRows:
    """A row for each origin of each parcel's soil, and one for its rest.

    Gives the parcel, the digit `soil_from` and the part of `whole` of each row.
    """
    least = _LEAST_SOIL_SHARE * whole
    origins = origins * (origins > least)
    parts = np.vstack([whole - origins.sum(axis=0), origins])
    kept = np.flatnonzero(parts > least)
    soil_from = kept // len(whole)
    return kept - soil_from * len(whole), soil_from, parts.take(kept)
