"""Strata by degree of anthropism: from given bounds, or from the bounds that serve best."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.messages import listing

_MOST_CUTS = 300
_SMALLEST_STRATUM = 2
# Percentages that differ by less than this cannot be parted by a bound.
_LEAST_GAP_PCT = 1e-6


def label_strata(anthropism_pct: pd.Series, bounds: Sequence[float]) -> pd.Series:
    """Each scene's stratum. A stratum includes its lower bound.

    >>> label_strata(pd.Series([0.5, 1, 100]), [1, 5]).tolist()
    ['0-1%', '1-5%', '5-100%']
    """
    are_percentages = all(0 <= bound <= 100 for bound in bounds)
    are_rising = all(lower < upper for lower, upper in pairwise(bounds))
    if not (are_percentages and are_rising):
        raise InputError(
            "bad-option",
            "The bounds {bounds} must be rising percentages, like 1,5,20.",
            bounds=listing(bounds),
        )
    inner = [bound for bound in bounds if 0 < bound < 100]
    names = np.array([f"{lower:.10g}-{upper:.10g}%" for lower, upper in pairwise([0, *inner, 100])])
    stratum = np.searchsorted(inner, anthropism_pct, side="right")
    return pd.Series(names[stratum], anthropism_pct.index, "str")


def choose_bounds(anthropism_pct: pd.Series, count: int) -> list[float]:
    """Round bounds for up to `count` strata, with the least Σ N s and so the least Neyman variance.

    N is a stratum's number of scenes, and s their standard deviation. The search is exact: the best
    k + 1 strata up to a cut are the best k strata up to some earlier cut, and one more.

    >>> choose_bounds(pd.Series([1, 2, 3, 21, 22, 23, 70, 75]), 3)
    [10.0, 50.0]
    """
    values = np.sort(anthropism_pct.to_numpy(float))
    cuts = _possible_cuts(values)
    score_between = _scores_between(values, cuts)

    best_up_to = score_between[0]
    previous_cuts = []
    for _ in range(count - 1):
        with_one_more = best_up_to[:, np.newaxis] + score_between
        has_too_few_scenes = np.isinf(with_one_more[:, -1].min())
        if has_too_few_scenes:
            break
        best_up_to = with_one_more.min(axis=0)
        previous_cuts.append(with_one_more.argmin(axis=0))

    bounds = []
    cut = len(cuts) - 1
    for previous_cut in reversed(previous_cuts):
        cut = previous_cut[cut]
        first_above = cuts[cut]
        bounds.append(_roundest(above=values[first_above - 1], up_to=values[first_above]))
    return sorted(bounds)


def _possible_cuts(values: np.ndarray) -> np.ndarray:
    """The positions in the sorted values at which a stratum may begin, and the end of them all."""
    can_begin = (np.diff(values) > _LEAST_GAP_PCT) & (values[1:] < 100)
    inner = np.flatnonzero(can_begin) + 1
    step = len(inner) // _MOST_CUTS + 1
    return np.array([0, *inner[::step], len(values)])


def _scores_between(values: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    """N s of the stratum from each cut (row) to each cut (column); infinite if it is too small."""

    def sums_between(amounts: np.ndarray) -> np.ndarray:
        before_cut = np.concatenate([[0], np.cumsum(amounts)])[cuts]
        return before_cut[np.newaxis, :] - before_cut[:, np.newaxis]

    size = sums_between(np.ones(len(values)))
    total = sums_between(values)
    squares = sums_between(values**2)
    with np.errstate(divide="ignore", invalid="ignore"):
        variance = np.maximum(squares - total**2 / size, 0) / (size - 1)
        return np.where(size >= _SMALLEST_STRATUM, size * variance**0.5, np.inf)


def _roundest(above: float, up_to: float) -> float:
    """The middle of two values, with as few digits as still parts them."""
    middle = float(above + up_to) / 2
    candidates = [round(middle, digits) for digits in range(-1, 9)]
    return next(bound for bound in candidates if above < bound <= up_to)
