"""What becomes of one tonne of above-ground biomass in the years after it is cleared.

The scheme and its defaults are those of INPE-EM. Element n of a curve is the dry biomass that
moves in year n; year 0 is that of the clearing.
"""

import numpy as np

from clareira.inventory.accounting import Bookkeeping


def _first_fate(model: Bookkeeping) -> tuple[float, float, list[tuple[float, float]]]:
    """What burns at once, the slash, and the size and decay rate of each other pool."""
    burnt = (
        model.burnt_share
        + model.dead_wood_ratio * model.dead_wood_burnt_share
        + model.litter_ratio * model.litter_burnt_share
    )
    left = model.total_ratio - burnt
    kept = 1 - model.charcoal_share
    pools = [
        (model.product_share * kept, model.product_decay_per_yr),
        (model.root_ratio * kept, model.root_decay_per_yr),
        (left * model.charcoal_share, model.charcoal_decay_per_yr),
    ]
    return burnt, (left - model.product_share - model.root_ratio) * kept, pools


def release_curves(model: Bookkeeping, years: int) -> tuple[np.ndarray, np.ndarray]:
    """The biomass that burns, and that which decays, in each year.

    A pool M releases M (exp(-k (n - 1)) - exp(-k n)) in year n. Every third year, after that
    year's decay, half of the remaining slash burns.

    >>> burnt, decayed = release_curves(Bookkeeping(), 4)
    >>> burnt.round(4).tolist(), decayed.round(4).tolist()
    ([0.5, 0.0, 0.0, 0.0679], [0.0, 0.2613, 0.1613, 0.1026])
    """
    burnt, decayed = np.zeros((2, years))
    burnt[0], slash, pools = _first_fate(model)
    for size, rate in pools:
        decayed[1:] -= np.diff(size * np.exp(-rate * np.arange(years)))
    for year in range(1, years):
        standing = slash * np.exp(-model.slash_decay_per_yr)
        decayed[year] += slash - standing
        if year % model.reburn_every_yr == 0:
            burnt[year] = standing * model.reburn_share
        slash = standing - burnt[year]
    return burnt, decayed


def eventual_co2(model: Bookkeeping) -> float:
    """The CO2 released once every pool is empty.

    A share L of the slash outlasts the years between two fires, and each fire takes a share f of
    it. So all fires together take the geometric sum L f / (1 - L (1 - f)), and the rest decays.
    """
    burnt, slash, _ = _first_fate(model)
    lasting = np.exp(-model.slash_decay_per_yr * model.reburn_every_yr)
    burnt += slash * lasting * model.reburn_share / (1 - lasting * (1 - model.reburn_share))
    return burnt * model.co2_by_fire + (model.total_ratio - burnt) * model.co2_by_decay


def _growth_points(model: Bookkeeping) -> tuple[list[float], list[float]]:
    ages = [0, model.fast_growth_yr, model.fast_growth_yr + model.slow_growth_yr]
    return ages, [0, model.fast_growth_share, 1]


def grown_share(model: Bookkeeping, age_yr: np.ndarray) -> np.ndarray:
    """Regrowth of some age, as a share of the mature biomass.

    >>> grown_share(Bookkeeping(), np.array([1, 25, 50, 200])).round(3).tolist()
    [0.028, 0.7, 0.85, 1.0]
    """
    return np.interp(age_yr, *_growth_points(model))


def age_at_share(model: Bookkeeping, share: np.ndarray) -> np.ndarray:
    """The inverse of `grown_share`."""
    ages, shares = _growth_points(model)
    return np.interp(share, shares, ages)


def cohort_curves(model: Bookkeeping, years: int) -> tuple[np.ndarray, np.ndarray]:
    """The biomass that modelled regrowth takes up, and that which its clearing burns, each year.

    A share of the cleared land is farmed, regrows, and is cleared again with a half-life. What is
    cleared in one year starts a new cohort in the next.
    """
    age = np.arange(years)
    standing = grown_share(model, age - model.farming_yr) * (1 + model.root_ratio)
    exposed_yr = np.maximum(age - model.farming_yr - model.fallow_yr, 0)
    surviving = 0.5 ** (exposed_yr / model.half_life_yr)
    felled = -np.diff(surviving, prepend=1)
    growth = np.diff(standing, prepend=0)
    cohorts = np.zeros(years)
    cohorts[0] = model.abandoned_share
    for year in range(1, years):
        cohorts[year] = cohorts[:year] @ felled[:year][::-1]
    return (
        np.convolve(cohorts, surviving * growth)[:years],
        np.convolve(cohorts, felled * (standing - growth))[:years],
    )


def moved_by(
    curve: np.ndarray, interval_yr: np.ndarray, later_yr: np.ndarray | float
) -> np.ndarray:
    """How much of a curve has passed `later_yr` after a period of evenly spread clearing ends.

    Of two years' clearing, half has been through years 0 and 1, and half through year 0 alone:

    >>> moved_by(np.array([0.5, 0.2, 0.1]), np.array([2.0]), 0).tolist()
    [0.6]
    """
    years = np.arange(len(curve) + 1)
    under_steady_clearing = np.append(0, curve.cumsum().cumsum())
    since_start = np.interp(interval_yr + later_yr, years, under_steady_clearing)
    since_end = np.interp(later_yr, years, under_steady_clearing)
    return (since_start - since_end) / interval_yr
