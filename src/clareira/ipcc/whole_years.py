"""The whole years that the method counts: how they fall in calendar years, and what they miss."""

from dataclasses import replace

import numpy as np
import pandas as pd

from clareira.ipcc import columns
from clareira.model.history import history_periods
from clareira.model.land_uses import FROM_USE, TO_USE
from clareira.model.transitions import Transitions, numbers
from clareira.notices import notify
from clareira.sources.land_use import LandUseYears
from clareira.study import Study

_NEAR_WHOLE_YR = 0.1
_KEYS = ["period", columns.YEARS_IN_PERIOD, columns.YEAR_OF_PERIOD]


def years_of_rows(rows: pd.DataFrame, of_periods: LandUseYears) -> LandUseYears:
    """The calendar years of rows that are each of one `year_of_period`, of `years_in_period`.

    The whole years of a period are laid over its calendar years, which are mostly as many. `share`
    is the part of a row that falls in the `year`, and `share_before` the part that falls in earlier
    ones. Land with no year of its own is shared as its period is.
    """
    by_period = of_periods.shares.groupby("period")["period"]
    years = of_periods.shares.assign(place=by_period.cumcount(), count=by_period.transform("size"))
    table = rows[_KEYS].drop_duplicates().merge(years, on="period")
    row_years = table[columns.YEARS_IN_PERIOD].astype(float)
    years_before = table[columns.YEAR_OF_PERIOD].astype(float) - 1
    place = table.pop("place")
    count = table.pop("count")

    def share_until(place: pd.Series) -> pd.Series:
        return (place * row_years.fillna(1) / count - years_before.fillna(0)).clip(0, 1)

    if of_periods.repeats_means:
        # If as many years are chosen as the period has, each is one of those. A row has 1/n of it.
        table["share"] = (
            (count * (years_before == place)).where(row_years == count, 1).astype(float)
        )
    else:
        table["share_before"] = share_until(place)
        table["share"] = share_until(place + 1) - table["share_before"]
    return replace(of_periods, shares=table[table["share"] > 0], keys=_KEYS)


def notify_limits_of_years(transitions: Transitions, study: Study) -> None:
    """Say if too few years come before the reported ones, or if a period is not of whole years."""
    _notify_few_earlier_years(transitions, study)
    _notify_rounded_years(transitions)


def _notify_few_earlier_years(transitions: Transitions, study: Study) -> None:
    """Converted land is the sum of `transition_yr` years of conversions, which must be known."""
    transition_yr = study.settings.ipcc_or_defaults.transition_yr
    history = history_periods(transitions.rows, study.settings.inventory.report_from)
    years = (
        transitions.rows[transitions["period"].isin(history)]
        .groupby("period")[columns.YEARS_IN_PERIOD]
        .max()
    )
    history_yr = int(years.sum())
    if history_yr >= transition_yr:
        return
    if _starts_with_converted_land(transitions):
        notify(
            "history-of-earlier-run",
            "The table was written by an earlier run, and keeps that run’s ages and converted "
            "areas. They are complete only if that run had {enough} years before the first "
            "reported one, and they fit only the transition_yr and degradation_recovery_yr that "
            "it had.",
            enough=transition_yr,
        )
        return
    notify(
        "short-history",
        "Land counts as converted for {enough} years, but the history before the first reported "
        "year has only {years}. Land that was converted earlier passes for remaining land. "
        "So converted areas are too low, and the growth of its new forest and the change of its "
        "soil are missing. Start {enough} years before the periods that you need, and set "
        "report_from in [inventory].",
        years=history_yr,
        enough=transition_yr,
    )


def _starts_with_converted_land(transitions: Transitions) -> bool:
    """Whether the first year has land that was converted before it, as only a run's table can."""
    is_first_year = (transitions["period"] == transitions["period"].min()).to_numpy(bool)
    is_first_year = is_first_year & (transitions.numbers(columns.YEAR_OF_PERIOD) == 1)
    first = transitions.rows[is_first_year]
    is_converted = first[columns.LAND_CATEGORY] != first[columns.FORMER_CATEGORY]
    keeps_use = first[FROM_USE] == first[TO_USE]
    changes_only_soil = numbers(first, columns.SOIL_HA, 0) > 0
    return bool((is_converted & keeps_use & ~changes_only_soil).any())


def _notify_rounded_years(transitions: Transitions) -> None:
    interval_yr = transitions.numbers("interval_years")
    whole_yr = transitions.numbers(columns.YEARS_IN_PERIOD)
    difference_yr = np.nan_to_num(abs(interval_yr - whole_yr))
    if (difference_yr > _NEAR_WHOLE_YR).any():
        worst = difference_yr.argmax()
        notify(
            "years-rounded",
            "The method ipcc counts whole years, so a period of {interval:.2f} years is counted as "
            "{whole:.0f}. Its conversions keep their tonnes, which are divided by the true length. "
            "Growth and soil run for the whole years. The periods that are rounded: {land}.",
            interval=interval_yr[worst],
            whole=whole_yr[worst],
            land=transitions.describe(difference_yr > _NEAR_WHOLE_YR, ["start", "end"]),
        )
