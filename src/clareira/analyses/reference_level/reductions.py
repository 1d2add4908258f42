"""Reductions as weighted sums of periods, so that a density is one draw on both sides.

reduction = Σ weight × emission of a reference period  -  emission of the monitored period
"""

from statistics import fmean

import numpy as np
import pandas as pd

from clareira.analyses.reference_level import names
from clareira.analyses.reference_level.names import (
    EMISSION,
    IS_ABOVE,
    REDUCTION,
    REFERENCE,
    UNCERTAINTY,
)
from clareira.analyses.reference_level.schedule import Schedule, mean_over
from clareira.analyses.reference_level.standards import (
    high_forest_adjustment_tco2_yr,
    high_forest_score,
)
from clareira.errors import InputError
from clareira.inventory.reference_level import ReferenceLevel
from clareira.model.columns import NET, TONNES_OF_FLUX
from clareira.model.periods import period_labels
from clareira.model.rows import ABSENT, first_rows, group_numbers, positions, take
from clareira.notices import notify
from clareira.results import Results
from clareira.sampling.margins import normal_factor
from clareira.sampling.uncertainty.assessment import SUM_NUMBER

# A smaller share of the level is the rounding of a sum, and does not put a year above it.
_ROUNDING = 1e-12


class Reductions:
    """Measures the net flux of some results against the level of their `[reference_level]`.

    `listed` is the user's table of areas, and None for maps.
    """

    def __init__(
        self,
        results: Results,
        section: ReferenceLevel,
        schedule: Schedule,
        listed: pd.DataFrame | None,
    ) -> None:
        self._results = results
        self._listed = listed
        self._section = section
        self._schedule = schedule
        self._given_tco2_yr = schedule.of_monitored("tco2_yr", section.tco2_yr)
        self._adjustment_tco2_yr = _high_forest_adjustment_tco2_yr(section)
        self._refuse_unknown_emissions()

    def by_period(self, keys: list[str]) -> pd.DataFrame:
        """A row for each zone and monitored period, in tCO2/yr. No keys give the whole."""
        monitored = self._schedule.monitored
        table = self._measure(keys, pd.DataFrame(np.eye(len(monitored)), columns=monitored.index))
        periods = monitored[["start", "end"]].reset_index().take(table.pop(SUM_NUMBER))
        table = pd.concat(
            [table[keys], periods.reset_index(drop=True), table.drop(columns=keys)], axis=1
        )
        if self._adjustment_tco2_yr and not keys:
            table[names.HIGH_FOREST] = self._adjustment_tco2_yr
        sums = self._results.sum_by(keys)
        if keys and "mapped_pct" in sums:
            at = positions(table, sums, [*keys, "period"])
            table["mapped_pct"] = take(sums["mapped_pct"], at, np.nan)
        return table

    def emissions(self) -> pd.DataFrame:
        """Every reported period with its yearly emission."""
        periods = self._schedule.periods[["start", "end"]].reset_index()
        return periods.assign(**{EMISSION: self._emissions_by_zone([])[1][0]})

    def cumulative(self) -> pd.DataFrame:
        """One row for the whole and all monitored periods, in tCO2."""
        monitored = self._schedule.monitored
        table = self._measure([], monitored[["length_yr"]].T.reset_index(drop=True))
        span = {"start": monitored["start"].array[:1], "end": monitored["end"].array[-1:]}
        return pd.DataFrame(span).join(table.drop(columns=SUM_NUMBER).rename(columns=names.TONNES))

    def _measure(self, keys: list[str], counts: pd.DataFrame) -> pd.DataFrame:
        """A row for each zone and sum. A row of `counts` says how often each period counts."""
        weights = self._schedule.reference_weights
        times = counts.sum(axis=1).to_numpy()
        of_level = pd.DataFrame(np.outer(times, weights), columns=weights.index)
        of_emission = counts.reindex(columns=weights.index, fill_value=0.0)
        given = (counts @ self._given_tco2_yr).to_numpy()
        # The adjustment belongs to the programme, and cannot be shared out among its zones.
        adjustment = 0 if keys else times * self._adjustment_tco2_yr

        zones, emissions = self._emissions_by_zone(keys)
        level = _weighted_sums(emissions, of_level) + given + adjustment
        table = zones.take(np.repeat(np.arange(len(zones)), len(counts))).reset_index(drop=True)
        table[SUM_NUMBER] = np.tile(np.arange(len(counts)), len(zones))
        table[REFERENCE] = level.ravel()
        table[EMISSION] = _weighted_sums(emissions, of_emission).ravel()
        table[REDUCTION] = table[REFERENCE] - table[EMISSION]
        table = self._with_interval(table, keys, of_level - of_emission, given)
        is_above = table[REDUCTION] < -_ROUNDING * table[REFERENCE].abs()
        is_unknown = table[REDUCTION].isna()
        table[IS_ABOVE] = (
            is_above.astype("boolean").mask(is_unknown) if is_unknown.any() else is_above
        )
        return table

    def _emissions_by_zone(self, keys: list[str]) -> tuple[pd.DataFrame, np.ndarray]:
        """The zones, and an array of (zones, periods).

        It is NaN where nothing was observed. A zone that a table of areas does not list has 0 in a
        reference period, and NaN in a monitored one: neither can overstate its reduction.
        """
        sums = self._results.tonnes_by(keys)
        zone = group_numbers(sums, keys)
        zones = sums[keys].take(first_rows(zone))
        periods = self._schedule.periods
        tonnes = np.zeros((len(zones), len(periods)))
        tonnes[zone, periods.index.get_indexer(pd.Index(sums["period"]))] = sums[
            TONNES_OF_FLUX[NET]
        ]
        if keys and self._listed is not None:
            for period in self._schedule.monitored.index:
                own = self._listed.loc[self._listed["period"] == period, keys].drop_duplicates()
                is_unlisted = positions(zones, own, keys) == ABSENT
                tonnes[is_unlisted, periods.index.get_loc(period)] = np.nan
        return zones, tonnes / periods["length_yr"].to_numpy()

    def _with_interval(
        self, table: pd.DataFrame, keys: list[str], weights: pd.DataFrame, given: np.ndarray
    ) -> pd.DataFrame:
        of_tonnes = weights / self._schedule.periods["length_yr"]
        margins = self._results.margins_of_tonnes(keys, of_tonnes, names.CONFIDENCE)
        errors = dict.fromkeys(["se", "below", "above", "mean", "median"], np.zeros(len(table)))
        if margins is not None:
            at = positions(table, margins.index.to_frame(), [*keys, SUM_NUMBER])
            errors = {name: take(margins[name], at, np.nan) for name in errors}
        elif self._section.se_pct is None:
            return table.assign(**dict.fromkeys([*names.INTERVAL, UNCERTAINTY], np.nan))
        given_se = abs(given[table[SUM_NUMBER]]) * (self._section.se_pct or 0) / 100
        given_margin = normal_factor(names.CONFIDENCE) * given_se
        below = np.hypot(errors["below"], given_margin)
        above = np.hypot(errors["above"], given_margin)
        reduction = table[REDUCTION]
        centre = reduction + errors["mean" if self._section.standard == "trees" else "median"]
        columns = {
            names.REDUCTION_SE: np.where(
                reduction.isna(), np.nan, np.hypot(errors["se"], given_se)
            ),
            names.REDUCTION_LOW: reduction - below,
            names.REDUCTION_HIGH: reduction + above,
            UNCERTAINTY: 100 * (below + above) / 2 / centre.abs().where(centre != 0),
        }
        return table.assign(**columns)

    def _refuse_unknown_emissions(self) -> None:
        schedule = self._schedule
        total = self._results.total
        unknown = total[total["period"].isin(schedule.used) & total[NET].isna()]
        if len(unknown):
            raise InputError(
                "period-not-observed",
                "[reference_level] needs the emission of {period}, when no land was observed. "
                "Leave its years out, or give maps or areas that show it.",
                period=period_labels(unknown)[0],
            )


def _weighted_sums(emissions: np.ndarray, weights: pd.DataFrame) -> np.ndarray:
    """By zone and row of `weights`; NaN if a period that has a weight has no emission."""
    factors = weights.to_numpy().T
    lacks_a_period = np.isnan(emissions) @ (factors != 0)
    return np.where(lacks_a_period, np.nan, np.nan_to_num(emissions) @ factors)


def _high_forest_adjustment_tco2_yr(section: ReferenceLevel) -> float:
    if section.live_trees_tco2 is None or section.least_score is None or section.years is None:
        return 0.0
    years = range(section.years[0], section.years[1] + 1)
    scores = {
        year: high_forest_score(
            mean_over("forest_cover_pct", section.forest_cover_pct or 0, [year]),
            mean_over("deforestation_pct", section.deforestation_pct or 0, [year]),
        )
        for year in years
    }
    lowest = min(scores, key=scores.__getitem__)
    # Rounded, so that a score on the limit does not pass it.
    if round(scores[lowest] - section.least_score, 9) <= 0:
        notify(
            "high-forest-score-too-low",
            "The score for high forest and low deforestation is {score:.3f} in {year}. It must "
            "exceed least_score in every reference year, so nothing is added to the level.",
            score=scores[lowest],
            year=str(lowest),
        )
        return 0.0
    return high_forest_adjustment_tco2_yr(fmean(scores.values()), section.live_trees_tco2)
