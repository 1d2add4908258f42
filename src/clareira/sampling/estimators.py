"""Stratified estimators of a total, with their variances.

One formula serves all three. Strata that share a ratio form a *ratio group*: each stratum alone for
the separate ratio, and several for the combined ratio. The plain mean is a separate ratio with
x = 1. They are the estimators of Lohr's textbook and of R's survey package, whose worked examples
the tests reproduce.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, get_args

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inventory.sampling import Estimator, Interval
from clareira.messages import listing
from clareira.notices import notify
from clareira.sampling.margins import (
    FEWEST_SCENES_WITH_FLUX,
    FluxError,
    SamplingVariances,
    satterthwaite,
)
from clareira.sampling.units import ONLY_STRATUM


@dataclass(frozen=True)
class Total:
    """An estimated total and its error, in the unit of the values.

    Attributes
    ----------
    total, se
        The estimate and its standard error.
    low, high
        The ends of its 95% interval; NaN if the sample can give none.
    degrees_of_freedom
        Those of the standard error, by Satterthwaite.
    """

    total: float
    se: float
    low: float
    high: float
    degrees_of_freedom: float


@dataclass(frozen=True)
class StratifiedSample:
    """A random sample without replacement from each stratum. Strata are numbered from 0.

    Attributes
    ----------
    stratum, x, y
        For each sampled unit: its stratum, its auxiliary and its value.
    stratum_size
        For each stratum: N, its number of units, sampled or not.
    ratio_group
        For each stratum: the number, from 0, of its ratio group.
    auxiliary_total
        For each ratio group: X, the sum of x over all of its units.
    period
        For each stratum: its period. A spread is only borrowed within one period.
    """

    stratum: np.ndarray
    x: np.ndarray
    y: np.ndarray
    stratum_size: np.ndarray
    ratio_group: np.ndarray
    auxiliary_total: np.ndarray
    period: np.ndarray

    @property
    def sample_size(self) -> np.ndarray:
        """For each stratum: n, its number of sampled units."""
        return np.bincount(self.stratum, minlength=len(self.stratum_size))

    @property
    def freedom(self) -> np.ndarray:
        """For each stratum: n - 1, but at least 1."""
        return np.maximum(self.sample_size - 1, 1)

    def mean(self, values: np.ndarray) -> np.ndarray:
        """For each stratum: the mean of a value of its sampled units."""
        return np.bincount(self.stratum, values, len(self.stratum_size)) / self.sample_size

    def deviation(self, values: np.ndarray) -> np.ndarray:
        """For each sampled unit: its value less the mean of its stratum."""
        return values - self.mean(values)[self.stratum]

    def spread(self, values: np.ndarray) -> np.ndarray:
        """For each stratum: s² = Σ deviation² / (n - 1)."""
        return self.mean(self.deviation(values) ** 2) * self.sample_size / self.freedom

    def expanded(self, values: np.ndarray) -> np.ndarray:
        """For each stratum: Σ N × mean, over the strata of its ratio group."""
        by_group = np.bincount(self.ratio_group, self.stratum_size * self.mean(values))
        return by_group[self.ratio_group]

    @property
    def residual(self) -> np.ndarray:
        """For each sampled unit: y - B x, where B is the ratio of its ratio group."""
        ratio = self.expanded(self.y) / self.expanded(self.x)
        return self.y - ratio[self.stratum] * self.x


def unit_errors(sample: StratifiedSample) -> np.ndarray:
    """For each sampled unit, an error whose squares sum to the variance of the total.

    Their products, over the units that two periods share, sum to the covariance of the two totals.
    """
    estimated_x = sample.expanded(sample.x)
    calibration = sample.auxiliary_total[sample.ratio_group] / estimated_x
    unsampled = sample.stratum_size - sample.sample_size
    scale = calibration**2 * sample.stratum_size * unsampled / sample.sample_size / sample.freedom
    return np.sqrt(scale)[sample.stratum] * sample.deviation(sample.residual)


def stratum_estimates(sample: StratifiedSample) -> pd.DataFrame:
    """A row for each stratum, with its part of the ratio estimate and of the variance.

    With X̂ = Σ N x̄ and Ŷ = Σ N ȳ over the strata of a ratio group, and the ratio B = Ŷ / X̂:

        total     = (X / X̂) N ȳ
        variance  = (X / X̂)² N² (1 - n/N) s²(e) / n,  where e = y - B x
        jackknife = the same, with (e - ē) / r in place of e

    r = 1 - N (x - x̄) / ((n - 1) X̂) is the share of X̂ that remains when the unit is left out.

    `freedom_terms` and `jackknife_terms` are v² / (n - 1) of those two variances; see `margins`.
    `largest_error` is the square root of the most that one unit adds to the jackknife.
    A stratum with one sampled unit has `borrowed` its spread, or has NaN variances if it cannot.

    Examples
    --------
    Two of 8 units: X̂ = 20 = X, B = 8 and e = ±2, so the variance is 8² (1 - 2/8) 8 / 2.

    >>> one = np.array([0])
    >>> units = {"stratum": np.array([0, 0]), "x": np.array([1, 4]), "y": np.array([10, 30])}
    >>> strata = {"stratum_size": np.array([8]), "auxiliary_total": np.array([20])}
    >>> found = stratum_estimates(StratifiedSample(**units, **strata, ratio_group=one, period=one))
    >>> found[["total", "variance"]].values.tolist()
    [[160.0, 192.0]]
    """
    stratum_size = sample.stratum_size
    sample_size = sample.sample_size
    freedom = sample.freedom
    estimated_x = sample.expanded(sample.x)
    calibration = sample.auxiliary_total[sample.ratio_group] / estimated_x

    residual = sample.residual
    spread = sample.spread(residual)
    leverage = (stratum_size / freedom / estimated_x)[sample.stratum] * sample.deviation(sample.x)
    # A unit that holds all of the auxiliary leaves no ratio behind, and keeps its plain residual.
    remains = np.where(1 - leverage > 1e-9, 1 - leverage, 1)
    jackknife_residual = sample.deviation(residual) / remains
    jackknife_spread = sample.spread(jackknife_residual)
    part_of_spread = sample.deviation(jackknife_residual) ** 2 / freedom[sample.stratum]
    largest_part = np.zeros(len(stratum_size))
    np.maximum.at(largest_part, sample.stratum, part_of_spread)

    has_one_unit = (sample_size == 1) & (stratum_size > 1)
    if has_one_unit.any():
        borrowed_spread, borrowed_freedom = _borrowed_spread(sample, spread)
        spread = np.where(has_one_unit, borrowed_spread, spread)
        jackknife_spread = np.where(has_one_unit, borrowed_spread, jackknife_spread)
        largest_part = np.where(has_one_unit, borrowed_spread, largest_part)
        freedom = np.where(has_one_unit, borrowed_freedom, freedom)

    scale = calibration**2 * stratum_size * (stratum_size - sample_size) / sample_size
    variance = scale * spread
    jackknife = scale * jackknife_spread
    return pd.DataFrame(
        {
            "total": calibration * stratum_size * sample.mean(sample.y),
            "variance": variance,
            "freedom_terms": variance**2 / freedom,
            "jackknife": jackknife,
            "jackknife_terms": jackknife**2 / freedom,
            "largest_error": np.sqrt(scale * largest_part),
            "borrowed": has_one_unit & ~np.isnan(spread),
        }
    )


def flux_estimates(sample: StratifiedSample, of_net: pd.DataFrame) -> pd.DataFrame:
    """`stratum_estimates` of an emission or a removal, given those of the net flux.

    A lone unit that finds no spread of this flux to borrow takes that of the net flux.
    """
    strata = stratum_estimates(sample)
    if not strata.isna().to_numpy().any():
        return strata
    has_flux = sample.mean(np.abs(sample.y)) > 0
    return strata.fillna(of_net[strata.columns].mul(has_flux, axis=0))


def scenes_with_flux(sample: StratifiedSample, borrowed: pd.Series) -> np.ndarray:
    """For each stratum: the sampled units with a y other than 0 that it is extrapolated from.

    A stratum that is mapped whole has none, and one that has `borrowed` its spread has enough.
    """
    count = np.bincount(sample.stratum, sample.y != 0, len(sample.stratum_size))
    count[sample.sample_size == sample.stratum_size] = 0
    return np.where(borrowed, FEWEST_SCENES_WITH_FLUX, count)


def _borrowed_spread(sample: StratifiedSample, spread: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The s² that each stratum would borrow, and the degrees of freedom that come with it.

    It is the largest s² / level² of the period, times the stratum's own level², where a level is
    the mean of |y|. It is NaN if no stratum of the period has any spread.
    """
    level = sample.mean(np.abs(sample.y))
    relative_spread = spread / np.where(level > 0, level, 1) ** 2
    relative_spread[sample.sample_size == 1] = 0
    widest = pd.Series(relative_spread).groupby(sample.period).transform("idxmax").to_numpy()
    # A lone scene with no flux says nothing of its stratum's scale.
    level = np.where(level > 0, level, level[widest])
    borrowed = np.where(relative_spread[widest] > 0, relative_spread[widest] * level**2, np.nan)
    return borrowed, sample.freedom[widest]


def notify_borrowed_spread(strata: str) -> None:
    notify(
        "one-sampled-scene",
        "A single scene was sampled in: {strata}. Each such stratum borrows the largest relative "
        "spread of the others for its variance. Sample a second scene there.",
        strata=strata,
    )


def notify_too_few_fluxes(strata: str) -> None:
    notify(
        "too-few-scenes-with-flux",
        "Fewer than two sampled scenes show any flux in {strata}. That cannot tell how much the "
        "unsampled scenes hold, so a total or zone that rests on fewer than two such scenes has "
        "no interval. Sample more scenes there.",
        strata=strata,
    )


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
    removal: str | None = None,
) -> Total:
    """The population total of `value`, from a stratified random sample without replacement.

    With X̂ = Σ N x̄ and Ŷ = Σ N ȳ over the strata that share a ratio B = Ŷ / X̂, the total is B X,
    and each stratum adds (X / X̂)² N² (1 - n/N) s²(y - B x) / n to its variance.

    Parameters
    ----------
    sample
        A row for each sampled unit. Missing values are an error.
    value
        The column to total, y.
    size
        Units in the population: a number, a number for each stratum, or the column that has it.
    stratum, auxiliary
        Column names. Without `stratum` the sample is one stratum.
    auxiliary_total
        The auxiliary's sum over the population: by stratum or, for the combined ratio, in all.
    estimator
        By default "separate-ratio" if there is an auxiliary, and "mean" if there is none.
    interval
        "auto" reaches further towards the long tails of emissions and removals; it is NaN, with a
        warning, if fewer than two units have a flux. "student" is Student's t with Satterthwaite's
        degrees of freedom, and "skewed" stretches that on the side of the total's sign.
    removal
        If `value` is a net flux, the column with the removal that was taken off it. The interval
        is then that of a run. Without it, negative values are the removals.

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
    if not estimator:
        estimator = "separate-ratio" if auxiliary else "mean"
    _check_choices(estimator, interval, auxiliary, auxiliary_total)
    _require_columns(sample, [value, stratum, auxiliary, size, removal])
    labels = sample[stratum] if stratum else pd.Series(ONLY_STRATUM, sample.index)
    stratum_of_unit, names = pd.factorize(labels)
    sizes = _stratum_sizes(sample, size, labels, names)

    x = sample[auxiliary].to_numpy(float) if auxiliary else np.ones(len(sample))
    ratio_group = np.arange(len(names))
    if estimator == "mean":
        totals = sizes
    elif estimator == "separate-ratio":
        totals = _by_stratum(auxiliary_total, names, "auxiliary_total")
    else:
        ratio_group = np.zeros_like(ratio_group)
        if isinstance(auxiliary_total, Mapping):
            auxiliary_total = sum(auxiliary_total.values())
        totals = np.array([auxiliary_total], float)
    has_no_ratio = (np.bincount(ratio_group[stratum_of_unit], x) <= 0) | (totals <= 0)
    if has_no_ratio.any():
        raise InputError(
            "zero-auxiliary",
            '"{column}" sums to zero in stratum {strata}, so it gives no ratio. Use the mean, or '
            "merge that stratum with another.",
            column=auxiliary,
            strata=listing(names[has_no_ratio[ratio_group]]),
        )

    y = sample[value].to_numpy(float)
    one_period = np.zeros(len(names), int)
    net = StratifiedSample(stratum_of_unit, x, y, sizes, ratio_group, totals, one_period)
    removed = np.maximum(-y, 0)
    if removal:
        removed = sample[removal].to_numpy(float)
    return _total_of(net, removed, names, interval)


def _total_of(
    net: StratifiedSample, removed: np.ndarray, names: pd.Index, interval: Interval
) -> Total:
    strata = stratum_estimates(net)
    _report_single_units(strata, names)

    def error_of(y: np.ndarray) -> FluxError:
        of_flux = flux_estimates(replace(net, y=y), strata)
        sums = of_flux[["variance", "freedom_terms", "jackknife", "jackknife_terms"]].sum()
        return FluxError(
            extrapolated=of_flux["total"].sum() - y.sum(),
            largest_error=of_flux["largest_error"].max(),
            zone_variance=np.array(0),
            **sums,
        )

    emitted = net.y + removed
    is_extrapolated = net.sample_size < net.stratum_size
    with_flux = scenes_with_flux(replace(net, y=emitted + removed), strata["borrowed"]).sum()
    lacks_fluxes = is_extrapolated.any() & (with_flux < FEWEST_SCENES_WITH_FLUX)
    if lacks_fluxes and interval == "auto":
        notify_too_few_fluxes(listing(names[is_extrapolated]))
    errors = SamplingVariances.of(
        error_of(net.y), error_of(emitted), error_of(removed), np.array(1), lacks_fluxes
    )
    spread = errors.spread(interval)
    total = strata["total"].sum()
    return Total(
        total=float(total),
        se=float(np.sqrt(errors.variance)),
        low=float(total - spread.below),
        high=float(total + spread.above),
        degrees_of_freedom=float(satterthwaite(errors.variance, errors.freedom_terms)),
    )


def _check_choices(
    estimator: str, interval: str, auxiliary: str | None, auxiliary_total: object
) -> None:
    for choice, choices in ((estimator, get_args(Estimator)), (interval, get_args(Interval))):
        if choice not in choices:
            raise InputError(
                "bad-option",
                '"{choice}" is unknown. Choose one of {choices}.',
                choice=choice,
                choices=listing(choices),
            )
    is_ratio = estimator != "mean"
    if (auxiliary is not None) != is_ratio or (auxiliary_total is not None) != is_ratio:
        raise InputError(
            "ratio-without-auxiliary",
            "A ratio needs both auxiliary and auxiliary_total; the mean, neither.",
        )


def _require_columns(sample: pd.DataFrame, arguments: list[object]) -> None:
    for column in arguments:
        if isinstance(column, str) and (column not in sample or sample[column].isna().any()):
            raise InputError(
                "missing-column",
                'The sample needs a column "{column}" with a value in every row.',
                column=column,
            )


def _stratum_sizes(
    sample: pd.DataFrame, size: int | str | Mapping[Any, int], labels: pd.Series, names: pd.Index
) -> np.ndarray:
    if isinstance(size, str):
        by_stratum = sample[size].groupby(labels)
        if by_stratum.nunique().max() > 1:
            raise InputError(
                "bad-stratum-size",
                '"{column}" differs within a stratum. It must be the stratum\'s size.',
                column=size,
            )
        size = by_stratum.first().to_dict()
    sizes = _by_stratum(size, names, "size")
    is_overfull = np.bincount(names.get_indexer(labels)) > sizes
    if is_overfull.any():
        raise InputError(
            "bad-stratum-size",
            "Stratum {strata} has more sampled units than its size.",
            strata=listing(names[is_overfull]),
        )
    return sizes


def _by_stratum(given: Any, names: pd.Index, argument: str) -> np.ndarray:
    """An argument that is one number, or a number for each stratum, in the order of `names`."""
    if not isinstance(given, Mapping | pd.Series):
        if len(names) != 1:
            raise InputError(
                "stratum-without-value",
                "The sample has {count} strata. Give {argument} for each one.",
                count=len(names),
                argument=argument,
            )
        return np.array([given], float)
    given = dict(given)
    absent = [name for name in names if name not in given]
    if absent:
        raise InputError(
            "stratum-without-value",
            "{argument} has no value for stratum {strata}. Add it.",
            argument=argument,
            strata=listing(absent),
        )
    unsampled = [name for name in given if name not in names]
    if unsampled:
        raise InputError(
            "stratum-not-sampled",
            "Stratum {strata} has no sampled unit. Sample it, or merge strata.",
            strata=listing(unsampled),
        )
    return np.array([given[name] for name in names], float)


def _report_single_units(strata: pd.DataFrame, names: pd.Index) -> None:
    has_no_variance = strata["variance"].isna()
    if has_no_variance.any():
        raise InputError(
            "too-few-units",
            "Stratum {strata} has one sampled unit, and no other stratum can lend it a variance. "
            "Sample another unit, or merge strata.",
            strata=listing(names[has_no_variance]),
        )
    if strata["borrowed"].any():
        notify_borrowed_spread(listing(names[strata["borrowed"]]))
