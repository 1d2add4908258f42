"""Grouping of rows by several columns, and the index arithmetic that the overlay shares."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

# Up to this many possible keys, counting in a plain array beats hashing.
_MOST_DENSE_KEYS = 1 << 19
_MOST_KEYS = 1 << 62


class Groups:
    """The distinct rows of equally long columns. Only combinations that occur take memory.

    >>> groups = Groups([np.array([41, 15, 41], "uint8"), np.array([15, 41, 15], "uint8")], 3)
    >>> groups.sum(np.array([1.0, 2.0, 4.0]))[groups.numbers()].tolist()
    [5.0, 2.0, 5.0]
    """

    def __init__(self, columns: Iterable[np.ndarray], length: int) -> None:
        keys, size = np.zeros(length, np.uint16), 1
        for column in columns if length else ():
            digits, base = _digits(column)
            if base == 1:
                continue
            if size * base > _MOST_KEYS:
                keys, size = _renumbered(keys)
            size *= base
            # Narrow keys keep more of a block in the processor's cache.
            narrow = np.uint16 if size < 1 << 16 else np.int32 if size < 1 << 31 else np.int64
            keys = keys.astype(narrow, copy=False)
            keys *= base
            np.add(keys, digits, out=keys, dtype=narrow, casting="unsafe")
        keys = keys.astype(np.intp, copy=False)
        if size > min(_MOST_DENSE_KEYS, 16 * length + 1024):
            keys, size = _renumbered(keys)
        rows = np.full(size, -1, np.int32)
        rows[keys] = np.arange(length, dtype=np.int32)
        self._keys, self._size = keys, size
        self._present = np.flatnonzero(rows >= 0)
        self.examples = rows[self._present].astype(np.intp)

    def __len__(self) -> int:
        return len(self._present)

    def sum(self, weights: np.ndarray) -> np.ndarray:
        return np.bincount(self._keys, weights, self._size)[self._present].astype(float)

    def numbers(self, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """The number of each row's group, as an index into `examples`."""
        number_of_key = np.empty(self._size, np.intp)
        number_of_key[self._present] = np.arange(len(self))
        return number_of_key[self._keys[rows]]


def _digits(column: np.ndarray) -> tuple[np.ndarray, int]:
    """Numbers from 0 that tell a column's values apart, and how many there can be."""
    if column.dtype.kind == "b":
        column = column.view(np.uint8)
    if column.dtype.kind in "iu":
        low, high = int(column.min()), int(column.max())
        if low == high:
            return column, 1
        if column.dtype != np.uint64 and high - low < 1 << 16:
            if 0 <= low < 16:
                return column, high + 1
            return np.subtract(column, low, dtype=np.intp), high - low + 1
    return _renumbered(as_bits(column))


def _renumbered(keys: np.ndarray) -> tuple[np.ndarray, int]:
    numbers, distinct = pd.factorize(keys, size_hint=1024)
    return numbers, len(distinct)


def as_bits(values: np.ndarray) -> np.ndarray:
    """Floats as integers of the same bits, so that NaN equals NaN."""
    return values.view(f"i{values.itemsize}") if values.dtype.kind == "f" else values


def ranges(starts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Consecutive numbers from each start, joined.

    >>> ranges(np.array([5, 20]), np.array([2, 3])).tolist()
    [5, 6, 20, 21, 22]
    """
    ends = np.cumsum(counts)
    numbers = np.repeat(starts - (ends - counts), counts)
    numbers += np.arange(len(numbers))
    return numbers


def distinct(values: np.ndarray) -> np.ndarray:
    """Sorted distinct values; quick where they come as a few sorted stretches."""
    ordered = np.sort(values, kind="stable")
    first = np.ones(len(ordered), bool)
    np.not_equal(ordered[1:], ordered[:-1], out=first[1:])
    return ordered[first]
