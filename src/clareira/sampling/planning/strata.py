"""Strata by degree of anthropism: from given bounds, or from the bounds that serve best."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.messages import listing

_MOST_CUTS = 300
_SMALLEST_STRATUM = 2


def label_strata(anthropism_pct: pd.Series, bounds: Sequence[float]) -> pd.Series:
    """Each scene's stratum. A stratum includes its lower bound.

    >>> label_strata(pd.Series([0.5, 1, 100]), [1, 5]).tolist()
    ['0-1%', '1-5%', '5-100%']
    """
    if not all(0 <= bound <= 100 for bound in bounds) or any(a >= b for a, b in pairwise(bounds)):
        raise InputError(f"The bounds {listing(bounds)} must be rising percentages, like 1,5,20.")
    inner = [bound for bound in bounds if 0 < bound < 100]
    names = np.array([f"{low:.10g}-{high:.10g}%" for low, high in pairwise([0, *inner, 100])])
    at = np.searchsorted(inner, anthropism_pct, side="right")
    return pd.Series(names[at], anthropism_pct.index, "str")


def choose_bounds(anthropism_pct: pd.Series, count: int) -> list[float]:
    """Round bounds for up to `count` strata, with the least Σ N s and so the least Neyman variance.

    >>> choose_bounds(pd.Series([1, 2, 3, 21, 22, 23, 70, 75]), 3)
    [10.0, 50.0]
    """
    values = np.sort(anthropism_pct.to_numpy(float))
    cuts = np.flatnonzero((np.diff(values) > 1e-6) & (values[1:] < 100)) + 1
    cuts = np.r_[0, cuts[:: len(cuts) // _MOST_CUTS + 1], len(values)]

    def between_cuts(amounts: np.ndarray) -> np.ndarray:
        running = np.r_[0, np.cumsum(amounts)][cuts]
        return running[None, :] - running[:, None]

    size, total, squares = (between_cuts(values**power) for power in (0, 1, 2))
    with np.errstate(divide="ignore", invalid="ignore"):
        variance = np.maximum(squares - total**2 / size, 0) / (size - 1)
        cost = np.where(size >= _SMALLEST_STRATUM, size * variance**0.5, np.inf)

    best, previous = cost[0], []
    for _ in range(count - 1):
        extended = best[:, None] + cost
        if np.isinf(extended[:, -1].min()):
            break
        best = extended.min(axis=0)
        previous.append(extended.argmin(axis=0))
    bounds, cut = [], len(cuts) - 1
    for step in reversed(previous):
        cut = step[cut]
        bounds.append(_roundest(values[cuts[cut] - 1], values[cuts[cut]]))
    return bounds[::-1]


def _roundest(above: float, up_to: float) -> float:
    candidates = (round(float(above + up_to) / 2, digits) for digits in range(-1, 9))
    return next(bound for bound in candidates if above < bound <= up_to)
