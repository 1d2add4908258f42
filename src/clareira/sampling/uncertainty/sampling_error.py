"""The sampling variance of the net flux, for the total or any part of it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from clareira.inventory.sampling import Interval
from clareira.model.columns import NET, REMOVAL
from clareira.model.rows import ABSENT, group_numbers
from clareira.model.transitions import Transitions
from clareira.notices import notify
from clareira.sampling.estimators import (
    StratifiedSample,
    flux_estimates,
    notify_borrowed_spread,
    notify_too_few_fluxes,
    scenes_with_flux,
    stratum_estimates,
    unit_errors,
)
from clareira.sampling.frame import Frame
from clareira.sampling.margins import (
    FEWEST_SCENES_WITH_FLUX,
    NORMAL_FACTOR,
    FluxError,
    SamplingVariances,
    Spread,
    student_margin,
)
from clareira.sampling.rows import STATE_PAIR, is_estimated_change, magnitudes
from clareira.sampling.uncertainty.sensitivities import Blend
from clareira.sampling.uncertainty.zone_shares import ZoneShares
from clareira.sampling.units import name_strata

__all__ = ["SamplingError", "SamplingVariances", "choose_interval", "propagate"]

# A ratio whose variance is this many times that of the plain mean gets a notice.
_POOR_RATIO = 2
# A standard error below this share of the estimate is rounding.
_NO_SCATTER = 1e-9
# Student's interval gets a notice if its margin is over this share of the extrapolated flux.
_WIDE_MARGIN = 0.1


def _ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    return np.divide(above, below, out=np.zeros(len(above)), where=below != 0)


class SamplingError:
    """The variances of the strata, and their shares in any grouping of the extrapolated rows.

    An `indicative` variance is that of the plain stratified mean, whatever the estimator.
    """

    def __init__(self, transitions: Transitions, frame: Frame, indicative: bool) -> None:
        self._transitions = transitions
        self._frame = frame
        self._indicative = indicative
        self._net = transitions.numbers(NET, 0)
        self._removal = transitions.numbers(REMOVAL, 0)
        self._magnitude = magnitudes(transitions)
        self._extrapolated_rows = np.flatnonzero(is_estimated_change(transitions))
        self._size_of_unit = self._sizes_of_units()
        self._designs = {as_mean: self._design(as_mean) for as_mean in (False, True)}
        self._strata = self._estimate_strata(self._net, as_mean=indicative)

    def _sizes_of_units(self) -> np.ndarray:
        """What the variance is shared by: the auxiliary or, if indicative, the size of the flux.

        Zeros are raised to the smallest size of their ratio group, since no estimate is exact.
        """
        units = self._frame.units
        size = units["auxiliary"]
        if self._indicative:
            size = pd.Series(self._frame.sum_by_unit(self._magnitude))
        positive = size.where(size > 0)
        smallest = positive.groupby(units["ratio_group"]).transform("min")
        return positive.fillna(smallest).fillna(1).to_numpy()

    def _estimate_strata(self, net: np.ndarray, as_mean: bool) -> pd.DataFrame:
        """A row for each stratum: its labels, its sizes, its net flux and `stratum_estimates`."""
        units = self._frame.units.assign(**{NET: self._frame.sum_by_unit(net)})
        by_stratum = units.groupby("stratum_id")
        strata = by_stratum[["period", "biome", "stratum", "estimator", "ratio_group"]].first()
        strata["scenes"] = by_stratum.size()
        strata["sampled"] = by_stratum["sampled"].sum()
        strata[NET] = by_stratum[NET].sum()
        return strata.join(stratum_estimates(self._sample(net, as_mean)))

    def _sample(self, net: np.ndarray, as_mean: bool) -> StratifiedSample:
        is_sampled = self._frame.units["sampled"].to_numpy(bool)
        return replace(self._designs[as_mean], y=self._frame.sum_by_unit(net)[is_sampled])

    def _design(self, as_mean: bool) -> StratifiedSample:
        """The sample without a flux, which is all that differs from one sum to the next."""
        units = self._frame.units
        if as_mean:
            units = units.assign(auxiliary=1.0, ratio_group=units["stratum_id"])
        by_stratum = units.groupby("stratum_id")
        sampled = units[units["sampled"]]
        return StratifiedSample(
            stratum=sampled["stratum_id"].to_numpy(),
            x=sampled["auxiliary"].to_numpy(),
            y=np.zeros(len(sampled)),
            stratum_size=by_stratum.size().to_numpy(float),
            ratio_group=by_stratum["ratio_group"].first().to_numpy(),
            auxiliary_total=units.groupby("ratio_group")["auxiliary"].sum().to_numpy(),
            period=by_stratum["period"].first().to_numpy(),
        )

    def of_blend(
        self, groups: SamplingVariances, group: np.ndarray, period: np.ndarray, blend: Blend
    ) -> SamplingVariances:
        """The errors of a blend of these groups, each of which has a `period`.

        The same scenes are sampled again and again, so the errors of the periods go together. With
        w the weights, s the standard errors and r the correlation of two periods' totals:

            variance = Σ Σ w₁ s₁ r₁₂ w₂ s₂

        It has the mean degrees of freedom of its periods, as more periods bring no more scenes.
        Each lognormal margin is joined in the same way, with margins in place of s (Zou and Donner
        2008). A period with a negative weight gives the margin of its other side.
        """
        correlation = self._correlation_of_periods()
        column = correlation.index.get_indexer(period)
        weights = blend.weights.multiply(self._mean_factors(group, len(period), blend)).tocoo()
        weights.eliminate_zeros()
        count = weights.shape[0]

        def add(amounts: np.ndarray) -> np.ndarray:
            return np.bincount(weights.row, amounts, count)

        def joined(of_periods: np.ndarray) -> np.ndarray:
            errors = np.zeros((count, len(correlation)))
            errors[weights.row, column[weights.col]] = weights.data * of_periods
            return np.maximum(((errors @ correlation.to_numpy()) * errors).sum(axis=1), 0)

        def blended(variance: np.ndarray, terms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            total = joined(np.sqrt(variance[weights.col]))
            squares = weights.data**2
            inverse_freedom = _ratio(
                add(squares * _ratio(terms, variance)[weights.col]),
                add(squares * variance[weights.col]),
            )
            return total, total**2 * inverse_freedom

        def by_sign(if_added: np.ndarray, if_subtracted: np.ndarray) -> np.ndarray:
            return np.where(weights.data > 0, if_added[weights.col], if_subtracted[weights.col])

        def room(if_added: np.ndarray, if_subtracted: np.ndarray) -> np.ndarray:
            return add(abs(weights.data) * by_sign(if_added, if_subtracted))

        magnitude = abs(weights.data) * groups.magnitude[weights.col]
        # The periods that are added need fluxes in one of them, and so do those subtracted.
        lacks_fluxes = np.zeros(count, bool)
        for side in (weights.data > 0, weights.data < 0):
            period_lacks = groups.lacks_fluxes[weights.col]
            has_fluxes = add(side & ~period_lacks & (magnitude > 0)) > 0
            lacks_fluxes |= (add(side & period_lacks) > 0) & ~has_fluxes

        return SamplingVariances(
            *blended(groups.variance, groups.freedom_terms),
            *blended(groups.jackknife, groups.jackknife_terms),
            net=add(weights.data * groups.net[weights.col]),
            magnitude=add(magnitude),
            below=np.sqrt(joined(by_sign(groups.below, groups.above))),
            above=np.sqrt(joined(by_sign(groups.above, groups.below))),
            room_below=room(groups.room_below, groups.room_above),
            room_above=room(groups.room_above, groups.room_below),
            mapped_share=self._mapped_share_of_blend(group, len(period), blend),
            lacks_fluxes=lacks_fluxes,
        )

    def _mapped_share_of_blend(self, group: np.ndarray, count: int, blend: Blend) -> np.ndarray:
        def add(amounts: np.ndarray) -> np.ndarray:
            return abs(blend.weights) @ np.bincount(group, amounts * blend.factor_of_row, count)

        subtracts = (blend.weights < 0).sum(axis=1) > 0
        return np.where(subtracts, 1, self._mapped_share(add))

    def _mapped_share(self, add: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """`SamplingVariances.mapped_share`, of the sums that `add` makes of the rows."""
        mapped = self._magnitude.copy()
        mapped[self._extrapolated_rows] = 0
        whole = add(self._magnitude)
        only_emits = (add(self._removal) == 0) & (whole > 0)
        return np.where(only_emits, _ratio(add(mapped), whole), 1)

    def _mean_factors(self, group: np.ndarray, count: int, blend: Blend) -> np.ndarray:
        """Each group's factor: the mean of its extrapolated rows, by the size of their fluxes."""
        rows = self._extrapolated_rows
        factor = blend.factor_of_row[rows]
        size = self._magnitude[rows]
        has_flux = np.bincount(group[rows], size, count) > 0
        size = np.where(has_flux[group[rows]], size, factor > 0)
        return _ratio(
            np.bincount(group[rows], size * factor, count), np.bincount(group[rows], size, count)
        )

    def _correlation_of_periods(self) -> pd.DataFrame:
        """The correlation of each two periods' totals; 1 where a period shows no scatter."""
        units = self._frame.units
        sampled = units[units["sampled"]]
        errors = sampled.assign(error=unit_errors(self._sample(self._net, self._indicative)))
        by_scene = errors.groupby(["biome", "scene", "period"])["error"].sum().unstack(fill_value=0)
        covariance = by_scene.T @ by_scene
        se = np.sqrt(np.diag(covariance))
        return (covariance / np.outer(se, se)).fillna(1)

    def by_group(self, group: np.ndarray, count: int, keys: list[str]) -> SamplingVariances:
        """The errors of `count` groups. `group` is each row's number, by its columns `keys`."""
        state_keys = [key for key in keys if key in STATE_PAIR]
        # Where groups go by state, each transition has a variance from its own sampled flux.
        transition = group_numbers(self._transitions.rows, state_keys)
        fluxes = (self._net, self._net + self._removal, self._removal)
        errors = [FluxError.none(count) for _ in fluxes]
        with_flux = np.zeros(count)
        for number in np.unique(transition[self._extrapolated_rows]):
            is_own = transition == number
            shares = self._zone_shares(is_own, group, count)
            of_net = stratum_estimates(self._sample(self._net * is_own, self._indicative))
            for flux, error in zip(fluxes, errors, strict=True):
                self._add_error(error, flux * is_own, of_net, shares)
            sizes = self._sample(self._magnitude * is_own, self._indicative)
            of_strata = scenes_with_flux(sizes, of_net["borrowed"])
            with_flux += shares.sum_of_whole(self._by_ratio_group(of_strata))

        rows = self._extrapolated_rows
        for flux, error in zip(fluxes, errors, strict=True):
            error.extrapolated[:] = np.bincount(group[rows], flux[rows], count)
        is_extrapolated = np.bincount(group[rows], minlength=count) > 0
        net, emission, removal = errors
        return SamplingVariances.of(
            net,
            emission,
            removal,
            mapped_share=self._mapped_share(lambda amounts: np.bincount(group, amounts, count)),
            lacks_fluxes=is_extrapolated & (with_flux < FEWEST_SCENES_WITH_FLUX),
        )

    def _add_error(
        self, error: FluxError, flux: np.ndarray, of_net: pd.DataFrame, shares: ZoneShares
    ) -> None:
        """Adds to `error` each group's share of the errors of one flux of the rows."""
        sample = self._sample(flux, self._indicative)
        strata = flux_estimates(sample, of_net)
        jackknife = self._by_ratio_group(strata["jackknife"])
        error.variance[:] += shares.sum_of_shares(self._by_ratio_group(strata["variance"]))
        error.jackknife[:] += shares.sum_of_shares(jackknife)
        # The terms v² / f go with the square of a variance.
        for name in ("freedom_terms", "jackknife_terms"):
            terms = getattr(error, name)
            terms += shares.sum_of_shares(self._by_ratio_group(strata[name]), power=2)
        largest = strata["largest_error"].groupby(self._strata["ratio_group"]).max()
        error.largest_error[:] += shares.largest_error(largest.to_numpy())
        error.zone_variance[:] += shares.zone_variance(jackknife, sample.residual)

    def _by_ratio_group(self, of_strata: np.ndarray | pd.Series) -> np.ndarray:
        return np.bincount(self._strata["ratio_group"], of_strata)

    def _zone_shares(self, is_own: np.ndarray, group: np.ndarray, count: int) -> ZoneShares:
        """How the groups divide the units, by the area of the rows that are marked."""
        counts = self._frame.is_mapped & (self._frame.unit_of_row != ABSENT)
        counts[self._extrapolated_rows] = True
        rows = np.flatnonzero(counts & is_own)
        return ZoneShares(
            self._frame.units.assign(size=self._size_of_unit),
            unit=self._frame.unit_of_row[rows],
            group=group[rows],
            area_ha=self._transitions.area_ha[rows],
            count=count,
        )

    def table(self) -> pd.DataFrame:
        """strata.csv."""
        columns = ["period", "biome", "stratum", "scenes", "sampled", "estimator", NET]
        table = self._strata[columns].assign(net_se_tco2_yr=self._strata["variance"] ** 0.5)
        table.loc[table["scenes"] == table["sampled"], "estimator"] = "census"
        return table.sort_values("period", kind="stable").reset_index(drop=True)

    def notify_limits(self, interval: Interval) -> None:
        """Gives notice of whatever makes this kind of interval doubtful."""
        self._notify_weak_strata()
        if self._indicative:
            notify(
                "indicative-interval",
                "The interval is indicative: it takes the variance of the plain stratified mean, "
                "since the 1988-94 inventory did not publish the auxiliaries of its sampled "
                "scenes.",
            )
        elif interval == "student":
            group, periods = pd.factorize(self._transitions["period"])
            totals = self.by_group(group, len(periods), [])
            if (NORMAL_FACTOR * np.sqrt(totals.variance) > _WIDE_MARGIN * totals.magnitude).any():
                notify(
                    "interval-may-be-short",
                    "The sampled scenes scatter widely. If a few scenes hold much of the change, "
                    "Student's interval holds the truth less often than 95%: set "
                    'interval = "auto" in [uncertainty].',
                )
        if interval == "auto":
            self._notify_too_few_fluxes()

    def _notify_too_few_fluxes(self) -> None:
        strata = self._strata
        sizes = self._sample(self._magnitude, self._indicative)
        with_flux = self._by_ratio_group(scenes_with_flux(sizes, strata["borrowed"]))
        lacks_fluxes = with_flux[strata["ratio_group"]] < FEWEST_SCENES_WITH_FLUX
        # A stratum with no variance at all has a notice of its own.
        lacks_fluxes &= (strata["sampled"] < strata["scenes"]) & strata["variance"].notna()
        if lacks_fluxes.any():
            notify_too_few_fluxes(name_strata(strata[lacks_fluxes]))

    def _notify_weak_strata(self) -> None:
        """Gives notice of strata whose variance is borrowed, unknown, needlessly large or zero."""
        strata = self._strata[self._strata["sampled"] < self._strata["scenes"]]
        if strata["borrowed"].any():
            notify_borrowed_spread(name_strata(strata[strata["borrowed"]]))
        has_no_variance = strata["variance"].isna()
        if has_no_variance.any():
            notify(
                "no-sampling-variance",
                "A single scene was sampled in {strata}, and no other stratum can lend a "
                "variance, so sums that include it have no interval. Sample a second scene.",
                strata=name_strata(strata[has_no_variance]),
            )
        variance_of_mean = self._estimate_strata(self._net, as_mean=True)["variance"].sum()
        if strata["jackknife"].sum() > _POOR_RATIO * variance_of_mean:
            notify(
                "auxiliary-does-not-help",
                "In this sample the ratio varies much more than the plain mean, so the auxiliary "
                "tells little about the flux, and even a wide interval may miss. Use a closer one.",
            )
        has_no_scatter = strata["variance"] <= (_NO_SCATTER * strata[NET]) ** 2
        if has_no_scatter.any():
            notify(
                "sample-without-scatter",
                "The sampled scenes of {strata} show no scatter, so that stratum adds nothing to "
                "the interval. Its unsampled scenes may still differ.",
                strata=name_strata(strata[has_no_scatter]),
            )


def choose_interval(asked: Interval, frame: Frame | None, indicative: bool) -> Interval:
    """The kind of interval to use. An indicative variance gets Student's, unless one is set."""
    if asked == "auto" and frame is not None and indicative:
        return "student"
    return asked


def propagate(
    sampling: SamplingVariances,
    shared: np.ndarray,
    margins: tuple[np.ndarray, np.ndarray],
    interval: Interval,
) -> Spread:
    """Sampling and the `shared` variance of the other causes, by the IPCC's Approach 1:

        variance         = sampling variance + shared
        Student's margin = t √variance, but no less than the margin of sampling alone
        any other margin = √(margin of sampling² + their own margin on that side²)

    The other causes count as known exactly, so they only add to the degrees of freedom of t.
    Where there are only emissions, the lower limit is at least that of the mapped land alone.
    """
    alone = sampling.spread(interval)
    variance = sampling.variance + shared
    shared_below, shared_above = margins
    if interval == "student":
        # At one or two degrees of freedom, a further error would otherwise narrow the interval.
        below = above = np.maximum(student_margin(variance, sampling.freedom_terms), alone.above)
    else:
        below = np.hypot(alone.below, shared_below)
        above = np.hypot(alone.above, shared_above)
    room_below = sampling.room_below + sampling.mapped_share * shared_below
    return Spread(variance, below=np.minimum(below, room_below), above=above)
