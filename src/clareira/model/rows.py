"""Finding and grouping the rows of any table by its keys."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

# The position of a row that a table does not have.
ABSENT = -1
_FEWEST_ROWS_TO_ADD = 500_000
_MOST_COMBINATIONS = 1 << 62


def positions(rows: pd.DataFrame, table: pd.DataFrame, keys: Sequence[str]) -> np.ndarray:
    """For each of `rows`, the position in `table` that has the same keys, or `ABSENT`.

    No two rows of `table` may have the same keys. With no keys, its first row fits all.

    >>> table = pd.DataFrame({"scene": ["a", "b"]})
    >>> positions(pd.DataFrame({"scene": ["b", "c"]}), table, ["scene"]).tolist()
    [1, -1]
    """
    if not len(table):
        return np.full(len(rows), ABSENT)
    if not keys:
        return np.zeros(len(rows), np.intp)
    known = pd.MultiIndex.from_frame(table[list(keys)])
    return known.get_indexer(pd.MultiIndex.from_frame(rows[list(keys)]))


def take(values: Any, at: np.ndarray, fill: Any) -> np.ndarray:
    """The values at some positions, and `fill` where a position is `ABSENT`.

    >>> take([10, 20], np.array([1, ABSENT]), 0).tolist()
    [20, 0]
    """
    return np.append(np.asarray(values), np.array([fill]))[at]


def sum_at(at: np.ndarray, amounts: Any, count: int) -> np.ndarray:
    """The sum of the amounts at each of `count` positions. Those at `ABSENT` are left out.

    >>> sum_at(np.array([1, ABSENT, 1]), [1.0, 2.0, 4.0], 2).tolist()
    [0.0, 5.0]
    """
    return np.bincount(at + 1, amounts, count + 1)[1:]


def sum_of_known(groups: np.ndarray, amounts: np.ndarray, count: int) -> np.ndarray:
    """The sum of each of `count` groups without its NaNs; NaN for a group that has nothing else.

    >>> sum_of_known(np.array([0, 0, 1]), np.array([2.0, np.nan, np.nan]), 2).tolist()
    [2.0, nan]
    """
    is_known = ~np.isnan(amounts)
    sums = np.bincount(groups, np.where(is_known, amounts, 0), count)
    return np.where(np.bincount(groups, is_known, count) > 0, sums, np.nan)


def group_numbers(rows: pd.DataFrame, keys: Sequence[str], in_order: bool = False) -> np.ndarray:
    """A number from 0 for each combination of keys: as they first appear, or else `in_order`."""
    groups = np.zeros(len(rows), np.int64)
    count = 1
    for key in keys:
        codes, values = pd.factorize(rows[key], sort=in_order)
        # A missing value has the code -1. It is one more value, which comes last.
        size = len(values) + 1
        if count * size > _MOST_COMBINATIONS:
            groups, combinations = pd.factorize(groups, sort=in_order)
            count = len(combinations)
        groups = groups * size + np.where(codes < 0, size - 1, codes)
        count *= size
    return pd.factorize(groups, sort=in_order)[0]


def first_rows(groups: np.ndarray) -> np.ndarray:
    """The position of the first row of each group, in the order of the groups' numbers.

    >>> first_rows(np.array([1, 1, 0])).tolist()
    [2, 0]
    """
    return np.unique(groups, return_index=True)[1]


def with_plain_text(table: pd.DataFrame) -> pd.DataFrame:
    """The table without categorical columns."""
    plain = table.copy(deep=False)
    for name, cells in table.select_dtypes("category").items():
        plain[name] = cells.astype(cells.cat.categories.dtype)
    return plain


def sum_by_key(
    keys: np.ndarray, amounts: Sequence[np.ndarray] | np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row's position among the distinct keys, those keys, and an array of (amounts, keys).

    >>> sum_by_key(np.array([7, 3, 7]), [np.array([1.0, 2.0, 4.0])])
    (array([0, 1, 0]), array([7, 3]), array([[5., 2.]]))
    """
    position, distinct = pd.factorize(keys, size_hint=1 << 14)
    return position, distinct, np.array([np.bincount(position, amount) for amount in amounts])


class Totals:
    """Adds up when the new rows outnumber the old, so that time stays linear and memory bounded."""

    def __init__(self) -> None:
        self._keys: list[np.ndarray] = []
        self._amounts: list[np.ndarray] = []

    def add(self, keys: np.ndarray, amounts: np.ndarray) -> None:
        self._keys.append(keys)
        self._amounts.append(amounts)
        if sum(map(len, self._keys)) > 2 * len(self._keys[0]) + _FEWEST_ROWS_TO_ADD:
            self._add_up()

    def result(self) -> tuple[np.ndarray, np.ndarray]:
        """The keys in rising order, and an array of (amounts, keys)."""
        self._add_up()
        order = np.argsort(self._keys[0])
        return self._keys[0][order], self._amounts[0][:, order]

    def _add_up(self) -> None:
        _, keys, amounts = sum_by_key(np.concatenate(self._keys), np.hstack(self._amounts))
        self._keys = [keys]
        self._amounts = [amounts]
