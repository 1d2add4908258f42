"""The sum of the blocks, which goes to Parquet files whenever it grows long.

Each file has the sum of some consecutive blocks, as `CodedRows` in the order of the final table.
"""

import tempfile
import uuid
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from clareira.errors import OutputError
from clareira.model.states import State
from clareira.overlay.block_transitions import FactoredAreas, TransitionKeys
from clareira.overlay.cache import hold_files
from clareira.overlay.engine.groups import Groups
from clareira.overlay.hectares import CodedRows
from clareira.overlay.plan import Plan
from clareira.overlay.state_numbers import is_any
from clareira.overlay.table import place_ranks

ROWS_IN_A_FILE = 3_000_000
_ROWS_IN_A_GROUP = 32_768
_HELD = ("cell", "kind", "amounts")


@dataclass(frozen=True)
class TableOrder:
    """The order of the table's rows: by place, then by period and classes, then by cell.

    Attributes
    ----------
    place_of_cell
        The rank of each cell's place, by the names of its zones and vegetation.
    rank_of_kind
        The rank of each kind.
    """

    place_of_cell: np.ndarray
    rank_of_kind: np.ndarray

    def ranks(self, cell: np.ndarray, kind: np.ndarray) -> np.ndarray:
        """Numbers that rise from row to row of the table."""
        of_cell, of_kind = self._digits
        return of_cell.take(cell) + of_kind.take(kind)

    @cached_property
    def _digits(self) -> tuple[np.ndarray, np.ndarray]:
        rank_in_place = pd.Series(self.place_of_cell).groupby(self.place_of_cell).cumcount()
        most_cells = rank_in_place.max() + 1
        first_of_place = self.place_of_cell * len(self.rank_of_kind) * most_cells
        return first_of_place + rank_in_place.to_numpy(), self.rank_of_kind * most_cells

    def added(self, rows: CodedRows, are_in_runs: bool = False) -> CodedRows:
        """The rows in this order, with those of one cell and kind added up.

        `are_in_runs` says that they are a few stretches that are each in order already.
        """
        position = self.ranks(rows.cell, rows.kind)
        # A stable sort adds the rows in the given order, so every digit is the same on any machine.
        order = np.argsort(position, kind="stable") if are_in_runs else _stable_order(position)
        position = position.take(order)
        firsts = np.flatnonzero(np.append(True, position[1:] != position[:-1]))
        amounts = np.add.reduceat(rows.amounts.take(order, axis=1), firsts, axis=1)
        kept = order.take(firsts)
        return CodedRows(rows.cell.take(kept), rows.kind.take(kept), amounts)


class SpillFiles:
    """The files, in a run's cache or else in a temporary folder that lasts as long as this does.

    In the cache a file is named by the cache's key and its own number. Whoever writes it writes the
    same rows, so runs can share it. Runs with another key leave it for as long as this lasts.

    Attributes
    ----------
    held
        The rows, if they all fit in one file. No file is then written.
    """

    def __init__(self, prefix: Path | None) -> None:
        self.held: CodedRows | None = None
        self._temporary: tempfile.TemporaryDirectory[str] | None = None
        self._in_cache = prefix and prefix.absolute()

    @cached_property
    def _prefix(self) -> Path:
        """Rows that are held need neither a folder nor a lock."""
        if self._in_cache:
            hold_files(self._in_cache, self)
            return self._in_cache
        self._temporary = tempfile.TemporaryDirectory(
            prefix="clareira-", ignore_cleanup_errors=True
        )
        return Path(self._temporary.name) / "overlay-"

    def __getstate__(self) -> dict[str, Any]:
        """A pickle outlives a temporary folder, so it takes the files along."""
        files = self._prefix.parent.iterdir() if self._temporary else ()
        contents = {file.name: file.read_bytes() for file in files}
        return {"prefix": self._in_cache, "files": contents, "held": self.held}

    def __setstate__(self, state: dict[str, Any]) -> None:
        SpillFiles.__init__(self, state["prefix"])
        self.held = state["held"]
        if self.held is None:
            folder = self._prefix.parent
            for name, content in state["files"].items():
                (folder / name).write_bytes(content)

    def held_arrays(self) -> dict[str, np.ndarray]:
        if self.held is None:
            return {}
        return {f"held_{name}": getattr(self.held, name) for name in _HELD}

    def hold_arrays(self, stored: dict[str, np.ndarray]) -> None:
        """Hold the rows that `held_arrays` put among these arrays, if there are any."""
        if "held_cell" in stored:
            self.held = CodedRows(*(stored[f"held_{name}"] for name in _HELD))

    def path(self, number: int) -> Path:
        return self._prefix.with_name(f"{self._prefix.name}{number}.parquet")

    def are_whole(self, sizes_bytes: np.ndarray) -> bool:
        paths = map(self.path, range(len(sizes_bytes)))
        sizes = [path.stat().st_size if path.is_file() else None for path in paths]
        return sizes == sizes_bytes.tolist()

    def write(self, number: int, rows: CodedRows) -> int:
        """Save the rows, and return the size of their file in bytes."""
        from pyarrow import parquet

        amounts = {f"amount_{place}": amount for place, amount in enumerate(rows.amounts)}
        table = pa.table({"cell": rows.cell, "kind": rows.kind, **amounts})
        draft = self._prefix.with_name(f"{self._prefix.name}{uuid.uuid4().hex}.part")
        try:
            parquet.write_table(
                table,
                draft,
                row_group_size=_ROWS_IN_A_GROUP,
                # The amounts would shrink by a quarter only, and take twice as long to read.
                compression={"cell": "zstd", "kind": "zstd"} | dict.fromkeys(amounts, "none"),
                use_dictionary=False,
                write_statistics=False,
                write_page_checksum=True,
            )
            size_bytes = draft.stat().st_size
            draft.replace(self.path(number))
        except OSError as error:
            raise OutputError(
                "cannot-write",
                "The table of transitions is too long for memory, and cannot be kept in {file} "
                "({reason}). Free some space there, or choose a results folder on another disk.",
                file=self._prefix.parent,
                reason=error.strerror or str(error),
            ) from error
        finally:
            draft.unlink(missing_ok=True)
        return size_bytes

    def read(self, number: int, first: int, stop: int) -> CodedRows:
        """The rows of one file from position `first` up to `stop`."""
        if self.held is not None:
            rows = slice(first, stop)
            return CodedRows(self.held.cell[rows], self.held.kind[rows], self.held.amounts[:, rows])
        from pyarrow import parquet

        groups = range(first // _ROWS_IN_A_GROUP, (stop - 1) // _ROWS_IN_A_GROUP + 1)
        try:
            with parquet.ParquetFile(self.path(number), page_checksum_verification=True) as file:
                table = file.read_row_groups(groups, use_threads=False)
        except (OSError, pa.ArrowInvalid) as error:
            # Without the file, the next run counts the maps again.
            self.path(number).unlink(missing_ok=True)
            raise OutputError(
                "cache-lost",
                "{file} held rows of the transitions, but it is damaged, or a later run has "
                "removed it. Run the inventory again.",
                file=self.path(number),
            ) from error
        table = table.slice(first - groups[0] * _ROWS_IN_A_GROUP, stop - first)
        cell, kind, *amounts = (column.to_numpy() for column in table.columns)
        return CodedRows(cell, kind, np.array(amounts))


class Spill:
    """Adds up blocks, and writes the sum to a new file whenever it grows long.

    Attributes
    ----------
    files
        Where the rows go.
    cells, kinds
        Their keys, and the numbers that rows know them by.
    sizes_bytes
        The size of each file.
    contents
        An array of (3, entries): a file's number, a cell in it, and that cell's count of rows. The
        entries of a file are in the order of its places.
    kind_ha
        The hectares of each kind.
    first_period_ha
        An array of (cells, 2): the hectares of the first period that are not, and are, seen.
    lowest
        For the carbon raster and for its error layer: the lowest mean in any row, or 0.
    """

    def __init__(self, plan: Plan, files: SpillFiles, saved: dict[str, np.ndarray] | None) -> None:
        self._plan = plan
        self._waiting: list[FactoredAreas] = []
        self._waiting_rows = 0
        self._order: TableOrder | None = None
        self.files = files
        saved = saved or {}
        self.cells = _Numbering(saved.get("cells"))
        self.kinds = _Numbering(saved.get("kinds"))
        self.sizes_bytes = saved.get("sizes_bytes", np.empty(0, np.int64))
        self.contents = saved.get("contents", np.empty((3, 0), np.int64))
        self.kind_ha = saved.get("kind_ha", np.empty(0))
        self.first_period_ha = saved.get("first_period_ha", np.empty((0, 2)))
        self.lowest = saved.get("lowest", np.zeros(2))

    def as_arrays(self) -> dict[str, np.ndarray]:
        """What a later run needs to go on from here, just after `write`."""
        return {
            "cells": self.cells.keys,
            "kinds": self.kinds.keys,
            "sizes_bytes": self.sizes_bytes,
            "contents": self.contents,
            "kind_ha": self.kind_ha,
            "first_period_ha": self.first_period_ha,
            "lowest": self.lowest,
        }

    @property
    def row_count(self) -> int:
        """The rows written so far. Those of one cell and kind may stand in several files."""
        return int(self.contents[2].sum())

    @property
    def is_due(self) -> bool:
        return self._waiting_rows >= ROWS_IN_A_FILE

    def add(self, block: FactoredAreas) -> None:
        cell_keys, cell = _only_used(block.cell_keys, block.cell)
        kind_keys, kind = _only_used(block.kind_keys, block.kind)
        self._waiting.append(FactoredAreas(cell_keys, kind_keys, cell, kind, block.amounts))
        self._waiting_rows += len(block)

    def order(self) -> TableOrder:
        """New cells and kinds may fall between the known ones, but never change their order."""
        if self._order is None:
            names = np.array(place_ranks(self._plan, self.cells.keys))
            self._order = TableOrder(_ranks(names), _ranks(self.kinds.keys))
        return self._order

    def write(self, is_last: bool = False) -> None:
        """Write the blocks that have been added since the last file."""
        if not self._waiting:
            return
        waiting = self._take_waiting()
        order = self.order()
        rows = order.added(waiting)
        number = len(self.sizes_bytes)
        if is_last and number == 0:
            self.files.held = rows
        else:
            self.sizes_bytes = np.append(self.sizes_bytes, self.files.write(number, rows))

        counts = np.bincount(rows.cell)
        cells = np.flatnonzero(counts)
        cells = cells[np.argsort(order.place_of_cell[cells], kind="stable")]
        entries = np.array([np.full(len(cells), number), cells, counts[cells]])
        self.contents = np.hstack([self.contents, entries])
        self._add_to_totals(rows)

    def _take_waiting(self) -> CodedRows:
        blocks = self._waiting
        self._waiting = []
        self._waiting_rows = 0
        self._order = None
        cells = self.cells.numbers([block.cell_keys for block in blocks])
        kinds = self.kinds.numbers([block.kind_keys for block in blocks])
        parts = [
            CodedRows(cell.take(block.cell), kind.take(block.kind), block.amounts)
            for block, cell, kind in zip(blocks, cells, kinds, strict=True)
        ]
        return CodedRows.stacked(parts)

    def _add_to_totals(self, rows: CodedRows) -> None:
        area_ha = rows.amounts[0]
        kind_ha = np.bincount(rows.kind, area_ha, len(self.kinds))
        kind_ha[: len(self.kind_ha)] += self.kind_ha
        self.kind_ha = kind_ha

        kinds = TransitionKeys.of_kinds(self.kinds.keys)
        is_seen = ~is_any(kinds.before, State.UNOBSERVED) & ~is_any(kinds.after, State.UNOBSERVED)
        first = np.flatnonzero((kinds.period == 1)[rows.kind])
        slot = 2 * rows.cell[first] + is_seen[rows.kind[first]]
        first_period_ha = (
            np.bincount(slot, area_ha[first], 2 * len(self.cells)).reshape(-1, 2).astype(float)
        )
        first_period_ha[: len(self.first_period_ha)] += self.first_period_ha
        self.first_period_ha = first_period_ha
        for raster, amount in enumerate(rows.amounts[1:]):
            self.lowest[raster] = min(self.lowest[raster], (amount / area_ha).min())


class _Numbering:
    """A number from 0 for each combination of keys, in the order in which they are met.

    Attributes
    ----------
    keys
        An array of (key columns, combinations).
    """

    def __init__(self, keys: np.ndarray | None) -> None:
        self.keys = np.empty((0, 0), np.int64) if keys is None else keys

    def __len__(self) -> int:
        return self.keys.shape[1]

    def numbers(self, keys_of_blocks: list[np.ndarray]) -> list[np.ndarray]:
        """For each block, the number of each of its combinations."""
        known = self.keys.reshape(len(keys_of_blocks[0]), len(self))
        keys = np.hstack([known, *keys_of_blocks])
        groups = Groups(list(keys))
        numbers, _ = pd.factorize(groups.numbers())
        self.keys = keys[:, np.diff(np.maximum.accumulate(numbers), prepend=-1) > 0]
        sizes = [part.shape[1] for part in (known, *keys_of_blocks)]
        return np.split(numbers.astype(np.int32), np.cumsum(sizes))[1:-1]


def _only_used(keys: np.ndarray, combination_of_row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The combinations that some row has, and each row's position among those."""
    is_used = np.bincount(combination_of_row, minlength=keys.shape[1]) > 0
    position = np.cumsum(is_used, dtype=np.int32) - 1
    return keys[:, is_used].astype(np.int64, copy=False), position.take(combination_of_row)


def _stable_order(numbers: np.ndarray) -> np.ndarray:
    """A stable argsort. It is several times faster if each number has room for its own position.

    >>> _stable_order(np.array([5, 2, 5, 0])).tolist()
    [3, 1, 0, 2]
    """
    position_bits = len(numbers).bit_length()
    if int(numbers.max()).bit_length() + position_bits > 63:
        return np.argsort(numbers, kind="stable")
    packed = numbers << position_bits
    packed |= np.arange(len(numbers))
    packed.sort()
    packed &= (1 << position_bits) - 1
    return packed


def _ranks(keys: np.ndarray) -> np.ndarray:
    """The rank of each combination among the distinct ones, by its first key, then its second.

    >>> _ranks(np.array([[2, 1, 2, 1], [0, 5, 0, 3]])).tolist()
    [2, 1, 2, 0]
    """
    order = np.lexsort(keys[::-1])
    differs = (np.diff(keys[:, order], axis=1) != 0).any(axis=0)
    ranks = np.empty(len(order), np.int64)
    ranks[order] = np.append(0, np.cumsum(differs))
    return ranks
