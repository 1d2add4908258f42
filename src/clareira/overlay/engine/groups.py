"""Grouping of rows by several columns, and the index arithmetic that the overlay shares."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd

from clareira.model.rows import ABSENT

# Up to this many possible keys, counting in a plain array beats hashing.
_MOST_DENSE_KEYS = 1 << 19
_MOST_KEYS = 1 << 62


class Groups:
    """The distinct rows of equally long columns, with the total of each one's weights.

    Only combinations that occur take memory, and those that weigh nothing are left out. Each row
    gets one whole number as its key, with a digit for each column.

    Attributes
    ----------
    columns
        For each column, its value in each group.
    totals
        The sum of each group's weights or, without weights, its number of rows.

    Examples
    --------
    >>> codes = [np.array([41, 15, 41], "uint8"), np.array([15, 41, 15], "uint8")]
    >>> groups = Groups(codes, np.array([1.0, 2.0, 4.0]))
    >>> sorted(np.column_stack([*groups.columns, groups.totals]).tolist())
    [[15.0, 41.0, 2.0], [41.0, 15.0, 5.0]]
    """

    def __init__(self, columns: Sequence[np.ndarray], weights: np.ndarray | None = None) -> None:
        keys = np.zeros(len(columns[0] if weights is None else weights), np.uint16)
        size = 1
        # For each column, the value of each of its digits, and of each key before it if renumbered.
        stages: list[tuple[np.ndarray, np.ndarray | None]] = []
        for column in columns:
            digits, values = _digits(column)
            earlier = None
            if size * len(values) > _MOST_KEYS:
                keys, earlier = _renumbered(keys)
                size = len(earlier)
            stages.append((values, earlier))
            if len(values) > 1:
                size *= len(values)
                narrow = _narrowest_type(size)
                keys = keys.astype(narrow, copy=False)
                keys *= len(values)
                np.add(keys, digits, out=keys, dtype=narrow, casting="unsafe")
        keys = keys.astype(np.intp, copy=False)
        earlier = None
        if size > min(_MOST_DENSE_KEYS, 16 * len(keys) + 1024):
            keys, earlier = _renumbered(keys)
            size = len(earlier)
        totals = np.bincount(keys, weights, size)
        self._keys = keys
        self._size = size
        self._has_every_row = weights is None
        self._present = np.flatnonzero(totals != 0)
        self.totals = totals[self._present].astype(float, copy=False)
        self.columns: list[np.ndarray] = []
        rest = self._present if earlier is None else earlier[self._present]
        for values, earlier in reversed(stages):
            if len(values) == 1:
                self.columns.insert(0, np.full(len(rest), values[0]))
                continue
            higher = rest // len(values)
            self.columns.insert(0, values.take(rest - higher * len(values)))
            rest = higher if earlier is None else earlier[higher]

    def __len__(self) -> int:
        return len(self._present)

    def sum(self, amounts: np.ndarray) -> np.ndarray:
        """Each group's sum of an amount that is given for each row."""
        return np.bincount(self._keys, amounts, self._size)[self._present].astype(float)

    def numbers(self, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """The number of each row's group; `ABSENT` where it was left out."""
        number_of_key = np.empty(self._size, np.intp)
        if not self._has_every_row:
            number_of_key.fill(ABSENT)
        number_of_key[self._present] = np.arange(len(self))
        return number_of_key.take(self._keys[rows])


def distinct_rows(columns: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """A number for each row, equal for equal rows, and the position of one row of each number.

    It suits a short table of many columns. Rows are told apart by a hash, which is then checked.

    >>> numbers, examples = distinct_rows([np.array([3, 15, 3]), np.array([1, 1, 1])])
    >>> numbers.tolist(), examples.tolist()
    ([0, 1, 0], [2, 1])
    """
    table = np.array([as_bits(column) for column in columns], np.int64)
    # Folding the upper half in lets a difference in the top bit alone reach the whole hash.
    numbers, hashes = _renumbered(_multipliers(len(table)) @ (table ^ (table >> 33)))
    examples = np.empty(len(hashes), np.intp)
    examples[numbers] = np.arange(len(numbers))
    if not np.array_equal(table.take(examples.take(numbers), axis=1), table):
        _, examples, numbers = np.unique(_rows_as_bytes(table), True, True)
    return numbers, examples


@cache
def _multipliers(count: int) -> np.ndarray:
    return np.random.default_rng(0).integers(_MOST_KEYS, size=count) | 1


class RowFinder:
    """Finds rows in a table of 64-bit whole numbers, which is given as (columns, rows).

    >>> RowFinder(np.array([[3, 3], [15, 4]])).positions([np.array([3, 3]), np.array([4, 9])])
    array([ 1, -1])
    """

    def __init__(self, table: np.ndarray) -> None:
        rows = _rows_as_bytes(table)
        self._order = np.argsort(rows)
        self._sorted = rows[self._order]

    def positions(self, columns: Sequence[np.ndarray]) -> np.ndarray:
        """The position in the table of each row of these columns, or `ABSENT`."""
        wanted = _rows_as_bytes(np.array(columns, np.int64))
        nearest = np.searchsorted(self._sorted, wanted).clip(max=len(self._sorted) - 1)
        return np.where(self._sorted[nearest] == wanted, self._order[nearest], ABSENT)


def _rows_as_bytes(table: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(table.T).view(f"V{8 * len(table)}").ravel()


def _narrowest_type(key_count: int) -> type[np.integer]:
    """Narrow keys keep more of a block in the processor's cache."""
    if key_count < 1 << 16:
        return np.uint16
    return np.int32 if key_count < 1 << 31 else np.int64


def _digits(column: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Numbers from 0 that tell a column's values apart, and the value that each stands for."""
    if not len(column):
        return column, np.zeros(1, column.dtype)
    if column.dtype.kind in "biu":
        low, high = int(column.min()), int(column.max())
        if low == high:
            return column, column[:1]
        if column.dtype != np.uint64 and high - low < max(1 << 16, 8 * len(column)):
            if 0 <= low < 16:
                return column, np.arange(high + 1).astype(column.dtype)
            digits = np.subtract(column, low, dtype=np.intp)
            return digits, (np.arange(high - low + 1) + low).astype(column.dtype)
    digits, values = _renumbered(as_bits(column))
    return digits, values.view(column.dtype)


def _renumbered(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return pd.factorize(keys, size_hint=min(len(keys) // 4 + 1, 1 << 16))


def as_bits(values: np.ndarray) -> np.ndarray:
    """Floats as integers of the same bits, so that NaN equals NaN."""
    return values.view(f"i{values.itemsize}") if values.dtype.kind == "f" else values


def differences(values: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The positions at which two arrays of one type differ."""
    return np.flatnonzero(as_bits(values) != as_bits(others))


def union(positions: Sequence[np.ndarray]) -> np.ndarray:
    """The distinct numbers of some ascending arrays, in order."""
    filled = [part for part in positions if len(part)]
    if len(filled) < 2:
        return filled[0] if filled else positions[0]
    merged = np.sort(np.concatenate(filled), kind="stable")
    return merged.take(np.flatnonzero(np.append(True, merged[1:] != merged[:-1])))


def ranges(starts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Consecutive numbers from each start, joined.

    >>> ranges(np.array([5, 20]), np.array([2, 3])).tolist()
    [5, 6, 20, 21, 22]
    """
    ends = np.cumsum(counts)
    numbers = np.repeat(starts - (ends - counts), counts)
    numbers += np.arange(len(numbers))
    return numbers
