"""`Hectares`: the land as one coded table, which is read a part at a time.

A row is three things: its *cell*, which says where it lies; its *kind*, which says what happened
there and when; and its amounts. Cells and kinds are small tables, and only they are held.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd

from clareira.messages import Message
from clareira.model.columns import (
    MAPPED_DENSITY,
    MAPPED_ERROR,
    Column,
    Role,
    declare,
    is_working,
    with_role,
    working,
)
from clareira.model.rows import Totals, first_rows, group_numbers, sum_by_key
from clareira.model.shared_land import copies
from clareira.model.transitions import Transitions
from clareira.overlay.engine.block_areas import NO_LEVEL, split_levels
from clareira.overlay.execution import Workers
from clareira.progress import tracked

Result = TypeVar("Result")

# Columns of cells: the level of the carbon rasters, and the hectares of the first period.
LEVEL = working("level")
SEEN_HA = working("seen_ha")
UNSEEN_HA = working("unseen_ha")
# A column of kinds: the number of the user's row that a kind is.
LISTED_ROW = working("listed row")
# A column of a sum: each row's own position.
SUM_ROW = working("row of the sum")
# A column of a sum: how many times the row holds its kind's `area_ha`. It has the role of an area,
# so a stage that divides a row divides this too, even in a row of no area.
MULTIPLE = declare(Column(working("multiple"), Role.AREA)).name
# With no more possible keys than this, an array with an item for each is faster than a search.
_MOST_KEYS_IN_AN_ARRAY = 1 << 22


@dataclass(frozen=True)
class CodedRows:
    """Rows of the transitions, as numbers.

    Attributes
    ----------
    cell, kind
        The number of each row's cell, and of its kind.
    amounts
        An array of (amounts, rows). The first amount is the row's `MULTIPLE`: its hectares for
        maps, and 1 for a row of a table. Any further amounts are hectares times the carbon raster,
        and hectares times that raster's error.
    overlay_row
        For rows that were read in order: the position, within its part, of the overlay's row that
        each comes from.
    """

    cell: np.ndarray
    kind: np.ndarray
    amounts: np.ndarray
    overlay_row: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.cell)

    @classmethod
    def stacked(cls, parts: list[Self]) -> Self:
        return cls(
            np.concatenate([part.cell for part in parts]),
            np.concatenate([part.kind for part in parts]),
            np.hstack([part.amounts for part in parts]),
        )


# Reads all the rows of some places. With False, they may be in any order and repeat their keys.
Part = Callable[[bool], CodedRows]


@dataclass(frozen=True, eq=False)
class Summed:
    """The hectares, added up by some columns of their cells and of their kinds.

    Attributes
    ----------
    transitions
        The sums, with `SUM_ROW`, `MULTIPLE`, and the mean of each carbon raster if `LEVEL` is a
        key.
    group_of_cell, group_of_kind
        Numbers that are equal for cells, and for kinds, that the sum does not tell apart.
    cell_group, kind_group
        Those numbers for each row of the sum.
    """

    transitions: Transitions
    group_of_cell: np.ndarray
    group_of_kind: np.ndarray
    cell_group: np.ndarray
    kind_group: np.ndarray

    def finder(self) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
        """A function from the groups of cells and of kinds to their rows. Threads may share it."""
        cell_groups = int(self.group_of_cell.max()) + 1
        keys = pd.Index(self.kind_group * cell_groups + self.cell_group)
        if keys[-1] < _MOST_KEYS_IN_AN_ARRAY:
            row_of_key = np.zeros(keys[-1] + 1, np.int32)
            row_of_key[keys] = np.arange(len(keys))
            return partial(_find, row_of_key.take, cell_groups)
        # The first search builds the index, which two threads must not do at once.
        keys.get_indexer(keys[:1].to_numpy().copy())
        return partial(_find, keys.get_indexer, cell_groups)


def _find(
    row_of: Callable[[Any], np.ndarray], cell_groups: int, cell: np.ndarray, kind: np.ndarray
) -> np.ndarray:
    return row_of(kind * cell_groups + cell)


@dataclass(frozen=True, eq=False)
class Hectares:
    """All the land of a run. A small run is one part.

    Attributes
    ----------
    cells
        The zones, the vegetation and any carbon from the fields of its polygons.
    kinds
        Every other column of the transitions.
    zones
        The names of the zone layers.
    parts
        The means to read each part.
    row_count
        Roughly the number of rows.
    is_listed
        Whether it is a table of areas. Each row is then a kind of its own, since it may have its
        own densities and errors, and no sum adds two rows up.
    threads
        How many parts are worked on at once.
    amount_count
        The number of amounts in a row; see `CodedRows`.
    cut_parts
        Given a number, it cuts the same rows into about that many times as many parts. None if the
        parts are fixed.
    """

    cells: pd.DataFrame
    kinds: pd.DataFrame
    zones: tuple[str, ...]
    parts: tuple[Part, ...]
    row_count: int
    is_listed: bool = False
    threads: int = 1
    amount_count: int = 1
    cut_parts: Callable[[float], tuple[Part, ...]] | None = None

    @classmethod
    def of_table(cls, table: Transitions) -> Self:
        place = table.place_numbers()
        of_places = [*table.zones, *table.columns(Role.VEGETATION)]
        cells = table.rows[of_places].iloc[first_rows(place)].reset_index(drop=True)
        number = np.arange(len(table))
        kinds = table.rows.drop(columns=of_places).reset_index(drop=True)
        rows = CodedRows(place, number, np.ones((1, len(table))))
        parts = (partial(_held, rows),)
        kinds = kinds.assign(**{LISTED_ROW: number})
        return cls(cells, kinds, table.zones, parts, len(table), is_listed=True)

    def with_part(self, table: Transitions) -> Self:
        """The same land, and some further rows that have its columns."""
        added = Hectares.of_table(table)
        rows = added.parts[0](True)
        amounts = np.zeros((self.amount_count, len(rows)))
        amounts[0] = 1
        rows = CodedRows(rows.cell + len(self.cells), rows.kind + len(self.kinds), amounts)
        cells = added.cells.assign(**{LEVEL: NO_LEVEL, SEEN_HA: 0.0, UNSEEN_HA: 0.0})
        kinds = self.kinds.assign(**{LISTED_ROW: -1})
        return replace(
            self,
            cells=pd.concat([self.cells, cells], ignore_index=True),
            kinds=pd.concat([kinds, added.kinds], ignore_index=True),
            parts=(*self.parts, partial(_held, rows)),
            row_count=self.row_count + len(rows),
            cut_parts=None,
        )

    def each_part(
        self, task: Callable[[CodedRows], Result], in_order: bool, stage: Message | None = None
    ) -> Iterator[Result]:
        """The task's result for each part in turn. A long table shows its progress as `stage`."""
        if len(self.parts) == 1:
            return iter([task(self.parts[0](in_order))])
        results = self._on_threads(lambda _, read: task(read(in_order)))
        return iter(tracked(results, stage, len(self.parts))) if stage else results

    def _on_threads(self, task: Callable[[None, Part], Result]) -> Iterator[Result]:
        threads = ThreadPoolExecutor(self.threads)
        workers = Workers(threads.submit, lambda shared: shared, most_pending=self.threads + 1)
        try:
            yield from workers.map(task, None, ((read,) for read in self.parts))
        finally:
            threads.shutdown(cancel_futures=True)

    def whole(self) -> pd.DataFrame:
        """Every row in one table. For maps, `overlay_row` is the position of each."""
        rows = CodedRows.stacked([read(True) for read in self.parts])
        table = self._spelt_out(rows, list(self.cells), list(self.kinds))
        table = table.drop(columns=list(filter(is_working, table)))
        return table if self.is_listed else table.assign(overlay_row=np.arange(len(table)))

    def summed(self, keys: Sequence[str], stage: Message | None = None) -> Summed:
        """The sums by those of these columns that it has, in the order of their names."""
        if self.is_listed:
            keys = [*self.cells, *self.kinds]
        cell_keys = [name for name in self.cells if name in keys]
        kind_keys = [name for name in self.kinds if name in (*keys, "area_ha", LISTED_ROW)]
        group_of_cell = _ranks(self.cells, cell_keys)
        group_of_kind = _ranks(self.kinds, sorted(kind_keys, key=lambda key: key != LISTED_ROW))
        cell_groups = group_of_cell.max() + 1
        found, amounts = self._added_up(group_of_kind * cell_groups, group_of_cell, stage)
        kind_group, cell_group = np.divmod(found, cell_groups)
        rows = CodedRows(
            first_rows(group_of_cell)[cell_group], first_rows(group_of_kind)[kind_group], amounts
        )
        table = self._spelt_out(rows, cell_keys, kind_keys)
        table = table.assign(**{MULTIPLE: amounts[0], SUM_ROW: np.arange(len(table))})
        transitions = Transitions(table, [zone for zone in self.zones if zone in cell_keys])
        return Summed(transitions, group_of_cell, group_of_kind, cell_group, kind_group)

    def _added_up(
        self, key_of_kind: np.ndarray, key_of_cell: np.ndarray, stage: Message | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The keys that occur, in rising order, and their amounts.

        A row's key is that of its kind plus that of its cell.
        """
        key_count = key_of_kind.max() + key_of_cell.max() + 1
        fit_an_array = key_count <= _MOST_KEYS_IN_AN_ARRAY

        def with_keys(rows: CodedRows) -> tuple[np.ndarray, np.ndarray]:
            keys = key_of_kind.take(rows.kind) + key_of_cell.take(rows.cell)
            return (keys, rows.amounts) if fit_an_array else sum_by_key(keys, rows.amounts)[1:]

        parts = self.each_part(with_keys, in_order=False, stage=stage)
        if not fit_an_array:
            totals = Totals()
            for keys, amounts in parts:
                totals.add(keys, amounts)
            return totals.result()
        sums: dict[int, np.ndarray] = defaultdict(lambda: np.zeros(key_count))
        for keys, amounts in parts:
            for number, amount in enumerate(amounts):
                np.add.at(sums[number], keys, amount)
        found = np.flatnonzero(sums[0])
        return found, np.array([total.take(found) for total in sums.values()])

    def _spelt_out(
        self, rows: CodedRows, cell_keys: list[str], kind_keys: list[str]
    ) -> pd.DataFrame:
        columns = columns_at(self.cells[cell_keys], rows.cell)
        columns |= columns_at(self.kinds[kind_keys], rows.kind)
        for name in with_role(list(columns), Role.AREA):
            columns[name] = columns[name] * rows.amounts[0]
        if LEVEL in columns:
            levels = split_levels(np.asarray(columns.pop(LEVEL)))
            names = (MAPPED_DENSITY, MAPPED_ERROR)
            for name, level, amount in zip(names, levels, rows.amounts[1:], strict=False):
                columns[name] = np.where(level == NO_LEVEL, np.nan, amount / rows.amounts[0])
        return pd.DataFrame(columns, copy=False)

    def divided(self, summed: Summed, pieces: pd.DataFrame) -> Self:
        """Divide and change every row in the way that a stage has done with a sum of the rows.

        `pieces` are what the stage made of the rows of `summed`. Each has its `SUM_ROW` and its
        share of `MULTIPLE`, and may change or add any column of kinds. Land with no piece is gone.
        """
        pieces = pieces.sort_values(SUM_ROW, kind="stable")
        source = pieces[SUM_ROW].to_numpy()
        unchanged = {*self.cells, SUM_ROW, *with_role(pieces, Role.AREA, Role.MAPPED_CARBON)}
        changes = pieces[[name for name in pieces if name not in unchanged]].reset_index(drop=True)

        # Each kind gives a new one for every distinct outcome that its group has anywhere.
        group = summed.kind_group[source]
        outcome = _ranks(changes.assign(**{SUM_ROW: group}), [SUM_ROW, *changes])
        example = first_rows(outcome)
        outcomes = np.bincount(group[example], minlength=summed.group_of_kind.max() + 1)
        old_kind, new_outcome = copies(summed.group_of_kind, outcomes)
        kinds = self.kinds.take(old_kind).reset_index(drop=True)
        kinds = kinds.assign(**columns_at(changes, example[new_outcome]))

        share = pieces[MULTIPLE].to_numpy() / summed.transitions.numbers(MULTIPLE)[source]
        piece_counts = np.bincount(source, minlength=len(summed.transitions))
        if (outcomes == 1).all() and (piece_counts == 1).all() and (share == 1).all():
            return replace(self, kinds=kinds)
        division = _Division(
            summed.finder(),
            summed.group_of_cell,
            summed.group_of_kind,
            piece_counts,
            share,
            outcome - _counted_before(outcomes)[group],
            _counted_before(outcomes[summed.group_of_kind]),
        )
        cut_parts = partial(division.parts, self)
        row_count = round(self.row_count * piece_counts.mean())
        return replace(
            self, kinds=kinds, parts=cut_parts(1), row_count=row_count, cut_parts=cut_parts
        )


@dataclass(frozen=True, eq=False)
class _Division:
    """How the rows of any part follow the pieces of a sum.

    Attributes
    ----------
    find, group_of_cell, group_of_kind
        Those of the sum.
    piece_counts
        The number of pieces of each row of the sum.
    share, outcome
        For each piece: its share of its row, and which of its kind's new kinds it is.
    first_new_kind
        For each kind, the first of its new kinds.
    """

    find: Callable[[np.ndarray, np.ndarray], np.ndarray]
    group_of_cell: np.ndarray
    group_of_kind: np.ndarray
    piece_counts: np.ndarray
    share: np.ndarray
    outcome: np.ndarray
    first_new_kind: np.ndarray

    def parts(self, whole: Hectares, times: float) -> tuple[Part, ...]:
        """The divided rows. They are read in shorter parts, so that they take no more memory."""
        parts = whole.parts
        if whole.cut_parts:
            parts = whole.cut_parts(times * max(self.piece_counts.mean(), 1))
        return tuple(partial(self._of_part, read) for read in parts)

    def _of_part(self, read: Part, in_order: bool) -> CodedRows:
        rows = read(in_order)
        source = self.find(self.group_of_cell.take(rows.cell), self.group_of_kind.take(rows.kind))
        row, piece = copies(source, self.piece_counts)
        return CodedRows(
            rows.cell.take(row),
            self.first_new_kind.take(rows.kind).take(row) + self.outcome.take(piece),
            rows.amounts.take(row, axis=1) * self.share.take(piece),
            None if rows.overlay_row is None else rows.overlay_row.take(row),
        )


def columns_at(table: pd.DataFrame, at: np.ndarray) -> dict[str, Any]:
    """The columns of a table at some positions, with their types."""
    return {
        name: (cells.to_numpy() if isinstance(cells.dtype, np.dtype) else cells.array).take(at)
        for name, cells in table.items()
    }


def _held(rows: CodedRows, in_order: bool) -> CodedRows:
    return rows


def _ranks(table: pd.DataFrame, keys: list[str]) -> np.ndarray:
    """Numbers in the order of the keys, so that no result depends on the order of the blocks."""
    return group_numbers(table, keys, in_order=True)


def _counted_before(counts: np.ndarray) -> np.ndarray:
    return np.cumsum(counts) - counts
