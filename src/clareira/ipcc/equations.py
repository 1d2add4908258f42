"""The yearly changes of each pool, in tC/ha (IPCC 2006 and 2019, volume 4, chapter 2).

Each function takes numbers or arrays alike.
"""

from typing import Any

import numpy as np

from clareira.model.land_uses import YOUNG_FOREST_YR


def grown_stock(age_yr: Any, young_rate: Any, old_rate: Any, last_counted_yr: Any) -> Any:
    """What a new forest has taken up by equation 2.9, and so gives back when it is cleared.

    It grows at one rate for 20 years, and at another for as long as its growth is counted.

    >>> float(grown_stock(25, young_rate=3, old_rate=1, last_counted_yr=np.inf))
    65.0
    """
    old_yr = np.maximum(np.minimum(age_yr, last_counted_yr) - YOUNG_FOREST_YR, 0)
    return young_rate * np.minimum(age_yr, YOUNG_FOREST_YR) + old_rate * old_yr


def perennial_stock(age_yr: Any, rate: Any, mean_stock: Any) -> Any:
    """A perennial crop grows until it holds the mean stock of its cycles, as harvests are unseen.

    >>> perennial_stock(np.array([2, 20]), rate=2.5, mean_stock=30).tolist()
    [5.0, 30.0]
    """
    return np.minimum(age_yr * rate, mean_stock)


def degradable_stock(density: Any, lost_share: float, unrecovered_in_density: Any) -> Any:
    """What a whole degradation takes of the intact forest, whose density may not be the one given.

    Degraded forest of 90 tC/ha that has lost 40% held 150 tC/ha, and so lost 60.

    >>> degradable_stock(np.array([150, 90]), 0.4, np.array([0, 1])).tolist()
    [60.0, 60.0]
    """
    kept_share = 1 - lost_share * unrecovered_in_density
    return density * lost_share / np.where(kept_share > 0, kept_share, np.inf)


def dead_matter_change(
    stock: Any, is_gained: Any, is_lost: Any, gathered_yr: Any, transition_yr: int
) -> Any:
    """Equation 2.23: a forest gains its dead wood or litter over T years, and loses it in one.

    A forest that is cleared after 5 of 20 years loses the quarter that it has gathered.

    >>> float(dead_matter_change(8.0, False, True, gathered_yr=5, transition_yr=20))
    -2.0
    """
    return (
        stock * (is_gained * 1.0 - is_lost * np.minimum(gathered_yr, transition_yr)) / transition_yr
    )


def mineral_soil_change(stock_from: Any, stock_to: Any, transition_yr: int) -> Any:
    """Equation 2.25: the soil goes to its new equilibrium in a straight line of D years.

    >>> round(mineral_soil_change(70, 70 * 0.9 * 0.92, 20), 3)
    -0.602
    """
    return (stock_to - stock_from) / transition_yr
