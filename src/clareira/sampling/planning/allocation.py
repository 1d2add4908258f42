"""How many scenes to map in each stratum."""

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.sampling.margins import satterthwaite, student_factor


def variances(strata: pd.DataFrame, sampled: np.ndarray) -> np.ndarray:
    """N² (1 - n/N) s² / n for each stratum."""
    size = strata["scenes"].to_numpy()
    return size * (size - sampled) * strata["spread"].to_numpy() ** 2 / sampled


def expected_margin(strata: pd.DataFrame, sampled: np.ndarray) -> float:
    """Half the 95% interval of the total, by Student's t."""
    parts = variances(strata, sampled)
    freedom = satterthwaite(parts.sum(), (parts**2 / np.maximum(sampled - 1, 1)).sum())
    return float(student_factor(freedom) * parts.sum() ** 0.5)


def allocate(strata: pd.DataFrame, *, margin: float | None, budget: float | None) -> np.ndarray:
    """Neyman's allocation in whole scenes, for a `margin` or a `budget`.

    `strata` has `scenes`, `spread` (a standard deviation), `cost` for a scene and the `least` to
    take. Each further scene goes where it removes most variance for its cost, which leads to n in
    proportion to N s / √cost, and takes a stratum whole where that would exceed N.

    >>> strata = pd.DataFrame({"scenes": [60, 30, 4], "spread": [1, 4, 90], "cost": 1, "least": 2})
    >>> allocate(strata, margin=None, budget=19).tolist()
    [5, 10, 4]
    """
    size, cost = strata["scenes"].to_numpy(), strata["cost"].to_numpy(float)
    sampled, stake = strata["least"].to_numpy(int).copy(), size * strata["spread"].to_numpy(float)
    left = np.inf if budget is None else budget * (1 + 1e-12) - sampled @ cost
    if left < 0:
        raise InputError(
            f"A budget of {budget:g} is too small: the least for these {len(strata)} strata is "
            f"{sampled @ cost:g}. Raise it, or use fewer strata."
        )
    while margin is None or expected_margin(strata, sampled) > margin:
        is_open = np.flatnonzero((sampled < size) & (cost <= left))
        if not len(is_open):
            break
        gain = (stake**2 / (sampled * (sampled + 1)) / cost)[is_open]
        chosen = is_open[np.lexsort([(sampled / size)[is_open], -gain])[0]]
        sampled[chosen] += 1
        left -= cost[chosen]
    return sampled
