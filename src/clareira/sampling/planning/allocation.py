"""How many scenes to map in each stratum.

`strata` has a row for each stratum: its number of `scenes` N, the standard deviation `sd` s of the
proxy, the `cost` of a scene, and the `fewest` scenes to take. `sampled` is each stratum's n.
"""

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.sampling.margins import student_margin

# A budget that is spent exactly must not fail by rounding.
_BUDGET_TOLERANCE = 1e-12


def expected_variances(strata: pd.DataFrame, sampled: np.ndarray) -> np.ndarray:
    """The variance of each stratum's estimated total: N² (1 - n/N) s² / n.

    >>> expected_variances(pd.DataFrame({"scenes": [10], "sd": [3]}), np.array([5])).tolist()
    [90.0]
    """
    size = strata["scenes"].to_numpy()
    return size * (size - sampled) * strata["sd"].to_numpy() ** 2 / sampled


def expected_margin(strata: pd.DataFrame, sampled: np.ndarray) -> float:
    """Half the 95% interval of the total, by Student's t."""
    variances = expected_variances(strata, sampled)
    freedom = np.maximum(sampled - 1, 1)
    return float(student_margin(variances.sum(), (variances**2 / freedom).sum()))


def allocate(strata: pd.DataFrame, *, margin: float | None, budget: float | None) -> np.ndarray:
    """Neyman's allocation in whole scenes, for a `margin` or a `budget`.

    One more scene takes N² s² / (n (n + 1)) off a stratum's variance. Each further scene goes where
    that is most for its cost. This leads to n in proportion to N s / √cost, and takes a stratum
    whole where that would exceed N.

    >>> strata = pd.DataFrame({"scenes": [60, 30, 4], "sd": [1, 4, 90], "cost": 1, "fewest": 2})
    >>> allocate(strata, margin=None, budget=19).tolist()
    [5, 10, 4]
    """
    size = strata["scenes"].to_numpy()
    sd = strata["sd"].to_numpy(float)
    cost = strata["cost"].to_numpy(float)
    sampled = strata["fewest"].to_numpy(int).copy()
    least_cost = sampled @ cost
    unspent = np.inf
    if budget is not None:
        unspent = budget * (1 + _BUDGET_TOLERANCE) - least_cost
    if unspent < 0:
        raise InputError(
            "budget-too-small",
            "A budget of {budget:g} is too small: the least for these {count} strata is {least:g}. "
            "Raise it, or use fewer strata.",
            budget=budget,
            count=len(strata),
            least=least_cost,
        )
    while margin is None or expected_margin(strata, sampled) > margin:
        can_grow = np.flatnonzero((sampled < size) & (cost <= unspent))
        if not len(can_grow):
            break
        gain_for_cost = (size * sd) ** 2 / (sampled * (sampled + 1)) / cost
        best = can_grow[gain_for_cost[can_grow] == gain_for_cost[can_grow].max()]
        # Among equals, the stratum with the smallest share of its scenes in the sample.
        chosen = best[np.argmin(sampled[best] / size[best])]
        sampled[chosen] += 1
        unspent -= cost[chosen]
    return sampled
