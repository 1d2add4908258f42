"""Which periods make the reference level, and which are measured against it."""

from collections.abc import Iterable
from statistics import fmean

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inventory.reference_level import ReferenceLevel, Yearly
from clareira.messages import listing
from clareira.model.calendar_years import CalendarYears
from clareira.model.periods import decimal_years, period_labels
from clareira.notices import notify

# The images that end one period may be a little later than those that start the next.
_LONGEST_OVERLAP_YR = 0.5


class Schedule:
    """The part of each period. A period has the years that `CalendarYears` gives it.

    Attributes
    ----------
    periods
        By period: its `start`, `end`, `years`, and the `length_yr` between its dates. Its yearly
        emission is its tonnes over that length.
    reference_weights
        By period: its weight in the mean of the reference years. All are 0 for a given level.
    monitored
        The rows of `periods` that are measured against the level. None of them is among the
        `interpolated` periods, which nobody measured.

    Raises
    ------
    InputError
        If a period has no dates, a year that the section names is in no period, two periods
        overlap, or none is left to measure.
    """

    def __init__(
        self, periods: pd.DataFrame, section: ReferenceLevel, interpolated: Iterable[int] = ()
    ) -> None:
        self.periods = _with_years(periods)
        self.reference_weights = pd.Series(0.0, self.periods.index)
        if section.years:
            weights = self._share_within("years", section.years) * self.periods["length_yr"]
            self.reference_weights = weights / weights.sum()
        is_monitored = self._is_monitored(section)
        is_interpolated = self.periods.index.isin(list(interpolated))
        self.monitored = self.periods[is_monitored & ~is_interpolated]
        if (is_monitored & is_interpolated).any():
            notify(
                "interpolated-not-credited",
                "The areas of {periods} are interpolated, not measured, so they get no reduction.",
                periods=_labels(self.periods[is_monitored & is_interpolated]),
            )
        if self.monitored.empty:
            raise InputError(
                "nothing-to-measure",
                "No period lies wholly in the years that [reference_level] measures. The periods "
                "are {periods}. Add later maps or areas, or correct its years.",
                periods=_labels(self.periods),
            )
        _refuse_overlap(self.periods.loc[self.used])

    @property
    def reference(self) -> pd.Index:
        """The periods that make the level."""
        return self.periods.index[self.reference_weights > 0]

    @property
    def used(self) -> pd.Index:
        """The periods of both sides."""
        return self.reference.union(self.monitored.index)

    def labels(self, periods: Iterable[int]) -> str:
        return _labels(self.periods.loc[list(periods)])

    def of_monitored(self, key: str, yearly: Yearly | None, default: float = 0) -> pd.Series:
        """A setting that goes by year, as the mean over the years of each monitored period."""
        if yearly is None:
            return pd.Series(float(default), self.monitored.index)
        return self.monitored["years"].map(lambda years: mean_over(key, yearly, years))

    def _is_monitored(self, section: ReferenceLevel) -> pd.Series:
        years = self.periods["years"]
        if section.monitored_years:
            return self._share_within("monitored_years", section.monitored_years) == 1
        if section.years:
            return years.map(min) > section.years[-1]
        if isinstance(section.tco2_yr, dict):
            # A gap inside the given years is left for `mean_over` to refuse.
            given = list(section.tco2_yr) or [0]
            return (years.map(max) >= min(given)) & (years.map(min) <= max(given))
        return pd.Series(True, years.index)

    def _share_within(self, key: str, first_and_last: list[int]) -> pd.Series:
        wanted = set(range(first_and_last[0], first_and_last[1] + 1))
        missing = wanted.difference(*self.periods["years"])
        if missing:
            raise InputError(
                "years-not-reported",
                "{key} in [reference_level] includes {years}, but the results have only {periods}. "
                "A year needs the map of the year before, too. Add maps or areas, lower "
                "report_from, or correct {key}. Do not add rows of 0 ha for years that were not "
                "measured: leave those out of monitored_years.",
                key=key,
                years=listing(map(str, sorted(missing))),
                periods=_labels(self.periods),
            )
        share = self.periods["years"].map(lambda years: fmean(year in wanted for year in years))
        is_cut = (share > 0) & (share < 1)
        if is_cut.any():
            notify(
                "period-across-years",
                "{periods} lies only partly within {key} of [reference_level]. Its yearly mean "
                "stands for any reference years in it, and it gets no reduction.",
                periods=_labels(self.periods[is_cut]),
                key=key,
            )
        return share


def mean_over(key: str, yearly: Yearly, years: Iterable[int]) -> float:
    """The mean of a setting over some years.

    >>> mean_over("tco2_yr", {2019: 3.0, 2020: 5.0, 2021: 9.0}, [2019, 2020])
    4.0
    """
    if not isinstance(yearly, dict):
        return yearly
    try:
        return fmean(yearly[year] for year in years)
    except KeyError as lacking:
        raise InputError(
            "year-without-value",
            "{key} in [reference_level] has no value for {year}. Add that year.",
            key=key,
            year=str(lacking.args[0]),
        ) from None


def _with_years(periods: pd.DataFrame) -> pd.DataFrame:
    calendar = CalendarYears(periods)
    if calendar.undated:
        raise InputError(
            "years-without-dates",
            "[reference_level] needs the dates of every period, and period {period} has none. "
            "Give the table of areas the columns start and end.",
            period=calendar.undated[0],
        )
    years = [calendar.between(*calendar.spans[period]) for period in periods["period"]]
    length_yr = periods["period"].map(calendar.length_yr)
    return periods.assign(years=years, length_yr=length_yr).set_index("period")


def _refuse_overlap(periods: pd.DataFrame) -> None:
    in_order = periods.iloc[np.argsort(decimal_years(periods["start"]), kind="stable")]
    overlap_yr = decimal_years(in_order["end"])[:-1] - decimal_years(in_order["start"])[1:]
    overlapping = np.flatnonzero(overlap_yr > _LONGEST_OVERLAP_YR)
    if len(overlapping):
        raise InputError(
            "periods-overlap",
            "The periods {periods} overlap, so [reference_level] would count some years twice. "
            "Let each period start where the one before it ends.",
            periods=_labels(in_order.iloc[overlapping[0] : overlapping[0] + 2]),
        )


def _labels(periods: pd.DataFrame) -> str:
    labels = period_labels(periods.reset_index())
    return listing(labels if len(labels) < 4 else [labels[0], "…", labels[-1]])
