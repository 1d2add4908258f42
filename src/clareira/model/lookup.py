"""The most specific row of a table whose empty keys stand for any value."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from clareira.model.columns import working
from clareira.model.rows import ABSENT

_CASE, _ROW = working("case"), working("row")


def fitting_rows(
    cases: pd.DataFrame, table: pd.DataFrame, keys: Sequence[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Every pair of a case and a row of the table that fits it, as two arrays of positions.

    >>> table = pd.DataFrame({"biome": [None, "Pampa"]})
    >>> case, row = fitting_rows(pd.DataFrame({"biome": ["Pampa", "Cerrado"]}), table, ["biome"])
    >>> sorted(zip(case.tolist(), row.tolist()))
    [(0, 0), (0, 1), (1, 0)]
    """
    left = cases[list(keys)].astype(object).assign(**{_CASE: np.arange(len(cases))})
    right = table[list(keys)].astype(object).assign(**{_ROW: np.arange(len(table))})
    is_named = table[list(keys)].notna().to_numpy()
    pairs = [np.empty((0, 2), np.intp)]
    for pattern in np.unique(is_named, axis=0):
        named = [key for key, is_used in zip(keys, pattern, strict=True) if is_used]
        alike = right.loc[(is_named == pattern).all(axis=1), [*named, _ROW]]
        own = left[[*named, _CASE]]
        found = own.merge(alike, on=named) if named else own.merge(alike, how="cross")
        pairs.append(found[[_CASE, _ROW]].to_numpy(np.intp))
    case, row = np.concatenate(pairs).T
    return case, row


def best_rows(case: np.ndarray, row: np.ndarray, rank: np.ndarray, count: int) -> np.ndarray:
    """For each of `count` cases, the row of its pair with the lowest rank, or `ABSENT`.

    Among equal ranks, the first row of the table wins.

    >>> best_rows(np.array([0, 0]), np.array([4, 7]), np.array([2, 1]), 2).tolist()
    [7, -1]
    """
    order = np.lexsort([row, rank, case])
    cases, first = np.unique(case[order], return_index=True)
    best = np.full(count, ABSENT)
    best[cases] = row[order][first]
    return best
