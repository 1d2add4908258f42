"""Stratified estimators of a total, with their variances.

One formula serves all three. Strata that share a ratio form a pool: each stratum alone for the
separate ratio, several for the combined ratio; the plain mean is a separate ratio with x = 1.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inventory.sampling import Estimator, Interval
from clareira.messages import listing
from clareira.notices import notify
from clareira.sampling.margins import (
    FEWEST_SCENES_FOR_SKEW,
    satterthwaite,
    scatters_widely,
    skewed_margins,
    student_factor,
)


@dataclass(frozen=True)
class Total:
    """An estimated total, with its standard error and 95% interval, in the unit of the values."""

    total: float
    se: float
    low: float
    high: float
    degrees_of_freedom: float


def estimate_total(
    sample: pd.DataFrame,
    value: str,
    size: int | str | Mapping[Any, int],
    *,
    stratum: str | None = None,
    auxiliary: str | None = None,
    auxiliary_total: float | Mapping[Any, float] | None = None,
    estimator: Estimator | None = None,
    interval: Interval = "auto",
) -> Total:
    """The population total of `value`, from a stratified random sample without replacement.

    With X̂ = Σ N x̄ and Ŷ = Σ N ȳ over the strata that share a ratio B = Ŷ / X̂, the total is B X,
    and each stratum adds (X / X̂)² N² (1 - n/N) s²(y - B x) / n to its variance.

    Parameters
    ----------
    sample
        A row for each sampled unit. Missing values are an error.
    size
        Units in the population: a number, a number for each stratum, or the column that has it.
    stratum, auxiliary
        Column names. Without `stratum` the sample is one stratum.
    auxiliary_total
        The auxiliary's sum over the population: by stratum or, for the combined ratio, in all.
    estimator
        By default "separate-ratio" if there is an auxiliary, and "mean" if there is none.
    interval
        "student" is Student's t with Satterthwaite's degrees of freedom. "skewed" reaches further
        on the side of the long tail, and holds the truth more often in small skewed samples.
        "auto" is the latter where eight or more units scatter widely, and else the former.

    Raises
    ------
    InputError
        If a stratum has no sampled unit or a zero auxiliary. A stratum with one unit borrows the
        largest relative spread of the others, with a warning; if none has any, that is an error.

    Examples
    --------
    >>> sample = pd.DataFrame({"y": [10, 30], "x": [1, 4]})
    >>> found = estimate_total(sample, "y", 8, auxiliary="x", auxiliary_total=20)
    >>> found.total, round(found.se**2)
    (160.0, 192)
    """
    estimator = estimator or ("separate-ratio" if auxiliary else "mean")
    for choice, choices in ((estimator, get_args(Estimator)), (interval, get_args(Interval))):
        if choice not in choices:
            raise InputError(f'"{choice}" is unknown. Choose one of {listing(choices)}.')
    if not (estimator == "mean") == (auxiliary is None) == (auxiliary_total is None):
        raise InputError("A ratio needs both auxiliary and auxiliary_total; the mean, neither.")
    for column in (value, stratum, auxiliary, size):
        if isinstance(column, str) and (column not in sample or sample[column].isna().any()):
            raise InputError(f'The sample needs a column "{column}" with a value in every row.')
    labels = sample[stratum] if stratum else pd.Series("(all)", sample.index)
    codes, names = pd.factorize(labels)
    if isinstance(size, str):
        if sample.groupby(codes)[size].nunique().max() > 1:
            raise InputError(f'"{size}" differs within a stratum. It must be the stratum\'s size.')
        size = sample[size].groupby(labels).first().to_dict()
    sizes = _by_stratum(size, names, "size")
    if len(over := names[np.bincount(codes) > sizes]):
        raise InputError(f"Stratum {listing(over)} has more sampled units than its size.")

    x = sample[auxiliary].to_numpy(float) if auxiliary else np.ones(len(sample))
    pools = np.arange(len(names))
    if estimator == "combined-ratio":
        pools, given = np.zeros_like(pools), auxiliary_total
        totals = np.array([sum(given.values()) if isinstance(given, Mapping) else given], float)
    else:
        totals = _by_stratum(auxiliary_total, names, "auxiliary_total") if auxiliary else sizes
    if len(zero := names[((np.bincount(pools[codes], x) <= 0) | (totals <= 0))[pools]]):
        raise InputError(
            f'"{auxiliary}" sums to zero in stratum {listing(zero)}, so it gives no ratio. Use the '
            "mean, or merge that stratum with another."
        )
    y = sample[value].to_numpy(float)
    strata = stratum_estimates(codes, x, y, sizes, pools, totals)
    if strata["variance"].isna().any():
        raise InputError(
            f"Stratum {listing(names[strata['variance'].isna()])} has one sampled unit, and no "
            "other stratum can lend it a variance. Sample another unit, or merge strata."
        )
    if strata["borrowed"].any():
        announce_borrowing(listing(names[strata["borrowed"]]))
    total, variance = strata["total"].sum(), strata["variance"].sum()
    freedom = satterthwaite(variance, (strata["variance"] ** 2 / strata["freedom"]).sum())
    below = above = student_factor(freedom) * variance**0.5
    jackknife, unsampled = strata["jackknife"], total - y.sum()
    wide = len(y) >= FEWEST_SCENES_FOR_SKEW and scatters_widely(variance, abs(unsampled))
    if interval == "skewed" or (interval == "auto" and wide):
        squares = (jackknife**2 / strata["freedom"]).sum()
        below, above = skewed_margins(jackknife.sum(), squares, unsampled, abs(unsampled))
    return Total(*map(float, (total, variance**0.5, total - below, total + above, freedom)))


def _by_stratum(given: Any, names: pd.Index, argument: str) -> np.ndarray:
    if not isinstance(given, Mapping | pd.Series):
        if len(names) != 1:
            raise InputError(f"The sample has {len(names)} strata. Give {argument} for each one.")
        return np.array([given], float)
    given = dict(given)
    if absent := [name for name in names if name not in given]:
        raise InputError(f"{argument} has no value for stratum {listing(absent)}. Add it.")
    if unsampled := [name for name in given if name not in names]:
        raise InputError(
            f"Stratum {listing(unsampled)} has no sampled unit. Sample it, or merge strata."
        )
    return np.array([given[name] for name in names], float)


def announce_borrowing(strata: str) -> None:
    notify(
        "one-sampled-scene",
        f"A single scene was sampled in: {strata}. Each such stratum borrows the largest relative "
        "spread of the others for its variance. Sample a second scene there.",
        f"Uma única cena foi amostrada em: {strata}. Cada um desses estratos usa na variância a "
        "maior dispersão relativa dos demais. Amostre ali uma segunda cena.",
    )


def stratum_estimates(
    stratum: np.ndarray,
    x: np.ndarray,
    y: np.ndarray,
    sizes: np.ndarray,
    pools: np.ndarray,
    pool_totals: np.ndarray,
    families: np.ndarray | None = None,
) -> pd.DataFrame:
    """Each stratum's `total`, `variance`, `jackknife` variance and degrees of `freedom`.

    `stratum`, `x` and `y` describe the sampled units; `sizes`, `pools` and `families` the strata.
    A stratum with one unit borrows from its family, and has a NaN variance if it cannot.
    """

    def mean(values: np.ndarray) -> np.ndarray:
        return np.bincount(stratum, values, len(sizes)) / sampled

    def spread_of(values: np.ndarray) -> np.ndarray:
        return mean((values - mean(values)[stratum]) ** 2) * sampled / freedom

    sampled = np.bincount(stratum, minlength=len(sizes))
    expanded_x = np.bincount(pools, sizes * mean(x))
    ratio = (np.bincount(pools, sizes * mean(y)) / expanded_x)[pools]
    calibration = (pool_totals / expanded_x)[pools]
    residual = y - ratio[stratum] * x
    freedom = np.maximum(sampled - 1, 1)
    spread = spread_of(residual)
    # Leaving a unit out moves the ratio by its residual over the auxiliary that remains.
    remains = 1 - (sizes / freedom / expanded_x[pools])[stratum] * (x - mean(x)[stratum])
    jackknife = spread_of(
        (residual - mean(residual)[stratum]) / np.where(remains > 1e-9, remains, 1)
    )

    lonely = (sampled == 1) & (sizes > 1)
    if lonely.any():
        level = mean(np.abs(y))
        relative = np.where(sampled > 1, spread / np.where(level > 0, level, 1) ** 2, 0)
        family = np.zeros(len(sizes), int) if families is None else families
        lender = pd.Series(relative).groupby(family).transform("idxmax").to_numpy()
        # A lone scene with no flux says nothing of its stratum's scale.
        level = np.where(level > 0, level, level[lender])
        borrowed = np.where(relative[lender] > 0, relative[lender] * level**2, np.nan)
        spread, jackknife = np.where(lonely, borrowed, [spread, jackknife])
        freedom = np.where(lonely, freedom[lender], freedom)
    scale = calibration**2 * sizes * (sizes - sampled) / sampled
    return pd.DataFrame(
        {
            "total": calibration * sizes * mean(y),
            "variance": scale * spread,
            "jackknife": scale * jackknife,
            "freedom": freedom,
            "borrowed": lonely & ~np.isnan(spread),
        }
    )
