"""`assess_uncertainty`: standard errors and 95% intervals for any sum of the transitions."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from clareira.inventory import Inventory
from clareira.inventory.sampling import UncertaintySettings
from clareira.messages import Message
from clareira.model.columns import END_DENSITY, GROSS, NET, REMOVAL, working
from clareira.model.rows import first_rows, group_numbers
from clareira.model.states import Basis
from clareira.model.transitions import Transitions
from clareira.notices import notify, without_notices
from clareira.overlay import Land
from clareira.sampling.corrections.clouds import cloud_table
from clareira.sampling.corrections.map_error import CELL, unseen_flows
from clareira.sampling.corrections.restating import book_unseen
from clareira.sampling.estimation import estimate_all_land, transitions_on
from clareira.sampling.frame import Frame, build_frame
from clareira.sampling.margins import CONFIDENCE, NORMAL_FACTOR, Spread, margins_of_positive
from clareira.sampling.rows import append_rows
from clareira.sampling.uncertainty.area_error import AreaError, assess_area_error
from clareira.sampling.uncertainty.carbon_error import (
    CarbonError,
    assess_carbon_errors,
    with_declared_fluxes,
)
from clareira.sampling.uncertainty.causes import (
    Cause,
    clouds_note,
    declared_note,
    map_error_note,
    sampling_note,
)
from clareira.sampling.uncertainty.map_error import MapError, assess_map_error
from clareira.sampling.uncertainty.monte_carlo import Simulation
from clareira.sampling.uncertainty.sampling_error import (
    SamplingError,
    SamplingVariances,
    choose_interval,
    propagate,
)
from clareira.sampling.uncertainty.sensitivities import (
    Blend,
    Propagation,
    blend_of_periods,
)
from clareira.study import Study, studying

SUM_NUMBER = working("sum")
# A sum is one-sided if the smaller of its emission and its removal is at most this of the larger.
_MOST_OF_THE_OTHER_SIDE = 0.25
# uncertainty.csv lists these only where they are assessed.
_RARE_CAUSES = (Cause.SOIL, Cause.OWN_ESTIMATES, Cause.AREAS)


def assess_uncertainty(
    transitions: pd.DataFrame,
    scenes: pd.DataFrame | None,
    settings: Inventory,
    land: Land | None = None,
) -> "Uncertainty":
    """The errors of the table that `estimate` returned for the same scenes and settings.

    Sampling is assessed if scenes were extrapolated, densities, rates and areas if they have
    standard errors, and map error if there is a reference sample. A table with no `basis` goes
    through `estimate` first, and may raise its errors.
    """
    with studying(settings) as study:
        study.use_scenes(scenes)
        table = transitions_on(land, transitions)
        if "basis" not in table:
            table = estimate_all_land(table, study, land)
        unseen = None
        if CELL in table and study.reference_sample is not None:
            flows = table.with_rows(unseen_flows(table, study))
            unseen = book_unseen(flows, table, study) if len(flows) else None
        # The notices of the frame were given before the extrapolation.
        with without_notices():
            frame = build_frame(table, study, land)
        carbon_errors = assess_carbon_errors(_with_declared_fluxes(table, study), study)
        area_error = assess_area_error(table, study)
        return assess_errors(table, study, frame, carbon_errors, area_error, unseen)


def _with_declared_fluxes(table: Transitions, study: Study) -> Transitions:
    """Extrapolated rows cannot be booked again, and get none."""
    is_mapped = ~table.has_basis(Basis.EXTRAPOLATED)
    mapped = table.with_rows(table.rows[is_mapped].reset_index(drop=True))
    found = with_declared_fluxes(mapped, study).rows.set_axis(table.rows.index[is_mapped])
    return table.with_columns(**found.drop(columns=list(table.rows)).reindex(table.rows.index))


def assess_errors(
    transitions: Transitions,
    study: Study,
    frame: Frame | None,
    carbon_errors: Mapping[Cause, CarbonError],
    area_error: AreaError | None,
    unseen: Transitions | None,
) -> "Uncertainty":
    """`assess_uncertainty` for rows that may be sums. It reads no file but the reference sample.

    `unseen` is that of `assess_map_error`.
    """
    map_error = assess_map_error(transitions, study, unseen)
    if study.method.has_lagged_fluxes and (map_error or area_error):
        _notify_lagged_errors(transitions)
    uncertainty = Uncertainty(
        transitions,
        frame,
        carbon_errors,
        map_error,
        study.settings.uncertainty,
        area_error=area_error,
        has_two_stocks=study.method.stocks_by_class,
        indicative=frame is not None and study.method.has_indicative_interval,
        language=study.settings.inventory.language,
    )
    uncertainty._notify_limits()
    return uncertainty


def _notify_lagged_errors(transitions: Transitions) -> None:
    if transitions["period"].nunique() > 1:
        notify(
            "area-error-not-lagged",
            "The error of a cleared area counts only in its own period, and not in what that "
            "clearing releases later. The intervals of later periods and of sums over periods are "
            "therefore too narrow.",
        )


class Uncertainty:
    """The errors of a run's net flux, as `assess_uncertainty` gives them.

    It only adds up: whatever needs accounting or a file is done before it is made.

    Attributes
    ----------
    is_assessed
        Whether any cause of error is known.
    indicative
        Whether the sampling variance is only a rough guide.
    interval
        The kind of sampling interval that is used, as `interval` in `[uncertainty]` names it.
    """

    def __init__(
        self,
        transitions: Transitions,
        frame: Frame | None,
        carbon_errors: Mapping[Cause, CarbonError],
        map_error: MapError | None,
        settings: UncertaintySettings,
        *,
        indicative: bool,
        language: str,
        area_error: AreaError | None = None,
        has_two_stocks: bool = False,
    ) -> None:
        self._real_row_count = len(transitions)
        if map_error and len(map_error.unseen_rows):
            transitions = append_rows(transitions, map_error.unseen_rows)
        frame = frame and frame.for_rows(transitions)
        self.indicative = indicative
        self.interval = choose_interval(settings.interval, frame, indicative)
        self._transitions = transitions
        self._frame = frame
        self._settings = settings
        self._language = language
        self._sampling = SamplingError(transitions, frame, indicative) if frame else None
        self._carbon_errors = carbon_errors
        self._map_error = map_error
        self._area_error = area_error
        self._has_two_stocks = has_two_stocks
        self._has_inputs_to_draw = bool(carbon_errors or map_error or area_error)
        self.is_assessed = bool(self._sampling or self._has_inputs_to_draw)
        self._intervals_by_keys: dict[tuple[str, ...], pd.DataFrame] = {}

    def intervals(self, keys: list[str]) -> pd.DataFrame | None:
        """The standard error and 95% interval, in tCO2/yr, of the net flux by `keys` and period.

        No keys give the total. The result is None if no cause was assessed, and a row is NaN if
        it holds a stratum whose variance cannot be estimated.
        """
        if not self.is_assessed:
            return None
        if tuple(keys) not in self._intervals_by_keys:
            group, table = self._groups(keys)
            spread = self._spread(group, table, keys)
            net = table.pop(NET)
            table = table.assign(
                net_se_tco2_yr=np.sqrt(spread.variance),
                net_low_tco2_yr=net - spread.below,
                net_high_tco2_yr=net + spread.above,
            )
            real_groups = np.unique(group[: self._real_row_count])
            self._intervals_by_keys[tuple(keys)] = table.iloc[real_groups].reset_index(drop=True)
        return self._intervals_by_keys[tuple(keys)].copy()

    def margins_over_periods(
        self, keys: list[str], weights: pd.DataFrame, **options: Any
    ) -> pd.DataFrame | None:
        """`margins_of_sums`, with the keys and the number of the `sum` as columns."""
        margins = self.margins_of_sums(keys, weights, **options)
        return None if margins is None else margins.reset_index(names=[*keys, "sum"])

    def margins_of_sums(
        self,
        keys: list[str],
        weights: pd.DataFrame,
        *,
        in_tonnes: bool = True,
        share_of_rows: Callable[[Transitions], np.ndarray] | None = None,
        confidence: float = CONFIDENCE,
    ) -> pd.DataFrame | None:
        """The errors of weighted sums of periods, in which a density is one draw for all years.

        `weights` has a row for each sum and a column for each period. It weighs their tonnes if
        `in_tonnes`, and otherwise their yearly fluxes. The result is indexed by `keys` and by
        `SUM_NUMBER`, which is a position in `weights`. It has the standard error `se`, the margins
        `below` and `above` at `confidence`, and the `mean` and `median` of the drawn errors. It is
        None if no cause was assessed. `share_of_rows` gives a further weight for each row.
        """
        if not self.is_assessed:
            return None
        group, table = self._groups(keys)
        zone = group_numbers(table, keys)
        factor_of_row = np.ones(len(group))
        if in_tonnes:
            factor_of_row = self._transitions.numbers("interval_years", 0)
        if share_of_rows:
            factor_of_row = factor_of_row * share_of_rows(self._transitions)
        of_groups = weights.reindex(columns=table["period"], fill_value=0).to_numpy()
        blend = blend_of_periods(zone, of_groups, factor_of_row)
        spread = self._spread(group, table, keys, blend, confidence)
        zones = table[keys].iloc[np.repeat(first_rows(zone), len(weights))]
        zones[SUM_NUMBER] = np.arange(len(zones)) % len(weights)
        margins = pd.DataFrame(index=pd.MultiIndex.from_frame(zones)).assign(
            se=np.sqrt(spread.variance),
            below=spread.below,
            above=spread.above,
            mean=spread.mean,
            median=spread.median,
        )
        zone_of_sum = np.arange(len(zones)) // len(weights)
        return margins[np.isin(zone_of_sum, zone[group[: self._real_row_count]])]

    @cached_property
    def causes(self) -> pd.DataFrame:
        """uncertainty.csv: each cause's standard error and share of the variance, by period."""
        group, totals = self._groups([])
        variances = self._shared_variances(group, len(totals))
        for cause, spread in self._spreads_of_areas(group, len(totals), []).items():
            variances[cause] = spread.variance
        if self._sampling:
            variances[Cause.SAMPLING] = self._sampling.by_group(group, len(totals), []).variance
        if self._map_error:
            is_checked = totals["period"].isin(self._map_error.periods)
            variances[Cause.MAP_ERROR] = np.where(is_checked, variances[Cause.MAP_ERROR], np.nan)
        if self._area_error:
            is_declared = totals["period"].isin(self._area_error.periods)
            variances[Cause.AREAS] = np.where(is_declared, variances[Cause.AREAS], np.nan)

        listed = [cause for cause in Cause if cause not in _RARE_CAUSES or cause in variances]
        by_cause = {cause.value: variances.get(cause, np.nan) for cause in listed}
        by_period = pd.DataFrame(by_cause, pd.Index(totals["period"]), dtype=float)
        table = by_period.rename_axis(columns="cause").stack().rename("variance").reset_index()
        variance = table.pop("variance")
        table["assessed"] = variance.notna()
        table["net_se_tco2_yr"] = variance**0.5
        table["variance_share"] = variance / variance.groupby(table["period"]).transform("sum")
        table["note"] = [
            self._note(row.period, Cause(row.cause), row.assessed).in_language(self._language)
            for row in table.itertuples()
        ]
        return table

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The further tables that apply: `strata`, `map_error` and `clouds`."""
        tables = {}
        if self._sampling:
            tables["strata"] = self._sampling.table()
        if self._map_error:
            tables["map_error"] = self._map_error.table
        if self._settings.fill_clouds:
            tables["clouds"] = self._cloud_table
        return tables

    def _groups(self, keys: list[str]) -> tuple[np.ndarray, pd.DataFrame]:
        """The number of each row's group by `keys` and period, and each group's net flux."""
        columns = list(dict.fromkeys([*keys, "period"]))
        grouped = self._transitions.rows.groupby(columns, dropna=False)
        return grouped.ngroup().to_numpy(), grouped[NET].sum().reset_index()

    def _spread(
        self,
        group: np.ndarray,
        table: pd.DataFrame,
        keys: list[str],
        blend: Blend | None = None,
        confidence: float = CONFIDENCE,
    ) -> Spread:
        """The errors of the groups in `table`, or of their blend."""
        count = len(table)
        sampling = SamplingVariances.none(blend.weights.shape[0] if blend else count)
        if self._sampling:
            sampling = self._sampling.by_group(group, count, keys)
            if blend:
                period = table["period"].to_numpy()
                sampling = self._sampling.of_blend(sampling, group, period, blend)
        if not self._has_inputs_to_draw:
            return sampling.spread(self.interval).at_confidence(confidence)
        of_areas = self._spreads_of_areas(group, count, keys, blend)
        if self._settings.method == "monte-carlo":
            of_map = of_areas.get(Cause.MAP_ERROR)
            of_sampling = sampling.spread(self.interval)
            spread = self._simulation.add_to(of_sampling, of_map, group, blend, confidence)
            if self._sampling:
                # Sampling and densities are drawn apart, and together could pass below zero.
                floor = self._most_below(group, blend)
                spread = replace(spread, below=np.minimum(spread.below, floor))
        else:
            shared = np.zeros(len(sampling.variance))
            for variance in self._shared_variances(group, count, blend).values():
                shared += variance
            margins = self._margins_of_values(shared, group, blend)
            spread = propagate(sampling, shared, margins, self.interval)
            for other in of_areas.values():
                spread = Spread(
                    spread.variance + other.variance,
                    below=np.hypot(spread.below, other.below),
                    above=np.hypot(spread.above, other.above),
                )
            spread = spread.at_confidence(confidence)
        if not of_areas:
            return spread
        return replace(spread, below=np.minimum(spread.below, self._most_below(group, blend)))

    def _spreads_of_areas(
        self, group: np.ndarray, count: int, keys: list[str], blend: Blend | None = None
    ) -> dict[Cause, Spread]:
        """The errors from the causes that change hectares. Their intervals are not symmetric."""
        spreads = {}
        if self._map_error:
            spreads[Cause.MAP_ERROR] = self._map_error.spread(
                self._propagation, group, count, keys, blend
            )
        if self._area_error:
            spreads[Cause.AREAS] = self._area_error.spread(self._propagation, group, count, blend)
        return spreads

    def _margins_of_values(
        self, variance: np.ndarray, group: np.ndarray, blend: Blend | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The margins below and above that the errors of carbon values give.

        A sum that is nearly all emission, or nearly all removal, is a positive quantity. A
        difference of periods, or of two uncertain stocks, is not.
        """
        margin = NORMAL_FACTOR * np.sqrt(variance)
        if self._settings.interval == "student" or self._has_two_stocks:
            return margin, margin

        def summed(flux: str) -> np.ndarray:
            amounts = self._transitions.numbers(flux, 0) * (blend.factor_of_row if blend else 1)
            sums = np.bincount(group, amounts)
            return blend.weights @ sums if blend else sums

        gross, removal = summed(GROSS), summed(REMOVAL)
        larger = np.maximum(gross, removal)
        is_one_sided = np.minimum(gross, removal) <= _MOST_OF_THE_OTHER_SIDE * larger
        if blend:
            is_one_sided &= (blend.weights < 0).sum(axis=1) == 0
        short, long = margins_of_positive(np.where(is_one_sided, larger, 0), np.sqrt(variance))
        emits = gross >= removal
        return np.where(emits, short, long), np.where(emits, long, short)

    def _most_below(self, group: np.ndarray, blend: Blend | None) -> np.ndarray:
        """A sum in which no land could take up carbon cannot fall by more than its net flux."""
        net = self._transitions.numbers(NET, 0)
        may_remove = (net < 0) | (self._transitions.numbers(REMOVAL, 0) > 0)
        # Of two uncertain stocks, either may be the larger.
        may_remove |= self._transitions.numbers(str(END_DENSITY.error), 0) > 0
        for error in (self._map_error, self._area_error):
            if error:
                may_remove[error.sensitivities.row[error.sensitivities.tco2_yr < 0]] = True
        removing_rows = np.bincount(group, may_remove)
        if blend is None:
            return np.where(removing_rows > 0, np.inf, np.bincount(group, net))
        may_be_negative = abs(blend.weights) @ removing_rows + (blend.weights < 0).sum(axis=1) > 0
        net_of_sum = blend.weights @ np.bincount(group, net * blend.factor_of_row)
        return np.where(may_be_negative, np.inf, net_of_sum)

    def _shared_variances(
        self, group: np.ndarray, count: int, blend: Blend | None = None
    ) -> dict[Cause, np.ndarray]:
        """Each group's variance from densities and from regrowth rates."""
        return {
            cause: self._propagation.variances(error.sensitivities, group, count, blend)
            for cause, error in self._carbon_errors.items()
        }

    @cached_property
    def _propagation(self) -> Propagation:
        return Propagation(self._transitions, self._frame)

    @cached_property
    def _simulation(self) -> Simulation:
        net = self._transitions.numbers(NET, 0)
        carbon_errors = list(self._carbon_errors.values())
        return Simulation(
            net, carbon_errors, self._map_error, self._area_error, self._propagation, self._settings
        )

    def _note(self, period: int, cause: Cause, is_assessed: bool) -> Message:
        if cause == Cause.SAMPLING:
            return sampling_note(self._sampling is not None, is_assessed, self.indicative)
        if cause == Cause.MAP_ERROR:
            return map_error_note(is_assessed, self._was_adjusted_earlier)
        if cause == Cause.CLOUDS:
            clouds = self._clouds_by_period
            return clouds_note(clouds["unobserved_ha"].get(period), clouds["filled_ha"].get(period))
        error = self._area_error if cause == Cause.AREAS else self._carbon_errors.get(cause)
        declared_share = error.declared_share.get(period, 1) if error else 1
        return declared_note(cause, is_assessed, declared_share)

    @cached_property
    def _was_adjusted_earlier(self) -> bool:
        return self._map_error is None and bool(self._transitions.has_basis(Basis.ADJUSTED).any())

    @cached_property
    def _cloud_table(self) -> pd.DataFrame:
        return cloud_table(self._transitions)

    @cached_property
    def _clouds_by_period(self) -> pd.DataFrame:
        return self._cloud_table.groupby("period")[["unobserved_ha", "filled_ha"]].sum()

    def _notify_limits(self) -> None:
        if not self._has_inputs_to_draw and self._settings.method == "monte-carlo":
            notify(
                "nothing-to-draw",
                "Monte Carlo has nothing to draw: no density, rate or map has a declared error.",
            )
        if self._sampling:
            self._sampling.notify_limits(self.interval)
