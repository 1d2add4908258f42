"""The one rule that shares a period among calendar years.

A period has the years whose 1 July it holds, and each of them takes an equal share of its tonnes
and of its hectares of change. So the years always add up to the cumulative figure.
"""

import datetime
from collections.abc import Iterable
from functools import cached_property

import pandas as pd

from clareira.model.columns import PERIOD
from clareira.model.history import history_periods
from clareira.model.periods import Moment, as_date, read_moment
from clareira.model.units import DAYS_PER_YEAR

Span = tuple[datetime.date, datetime.date]

_JULY = 7
# The months whose first day may decide, in order of preference.
_DECIDING_MONTHS = (_JULY, 6, 8, 5, 9, 4, 10)
# A count of years that is this far from a period's length does not fit it.
_MISFIT_YR = 0.75


class CalendarYears:
    """The calendar years of some periods.

    Maps that lie on both sides of 1 July would give one period a year too many, and the next a year
    too few. The first day of the nearest month that fits the reported periods then decides instead.
    Where scenes have dates of their own, a period has the median dates.

    Parameters
    ----------
    rows
        Any table with `period`, `start` and `end`.
    report_from
        That of the inventory, if the rows include the periods of history.

    Attributes
    ----------
    spans
        The first and the last day of each period that has dates.
    undated
        The other periods.
    deciding_month
        The month whose first day a period must hold, to have that year.

    Examples
    --------
    >>> rows = pd.DataFrame({"period": [1, 2], "start": [2015, 2016], "end": [2016, 2018]})
    >>> CalendarYears(rows).shares.to_numpy().tolist()
    [[1, 2016, 1.0], [2, 2017, 0.5], [2, 2018, 0.5]]
    >>> rows = pd.DataFrame({"period": [1], "start": "2016-06-20", "end": "2017-07-10"})
    >>> CalendarYears(rows).shares.to_numpy().tolist()
    [[1, 2017, 1.0]]
    """

    def __init__(self, rows: pd.DataFrame, report_from: int | None = None) -> None:
        periods = rows.reindex(columns=list(PERIOD)).drop_duplicates()
        self.spans: dict[int, Span] = {
            int(str(period)): (_median_date(dated["start"]), _median_date(dated["end"]))
            for period, dated in periods.dropna().groupby("period")
        }
        self.undated = sorted(set(periods["period"].tolist()) - set(self.spans))
        history = history_periods(periods, report_from)
        reported = [span for period, span in self.spans.items() if period not in history]
        self.deciding_month = min(_DECIDING_MONTHS, key=lambda month: _misfits(reported, month))

    @property
    def is_by_july(self) -> bool:
        return self.deciding_month == _JULY

    def between(self, start: Moment, end: Moment) -> list[int]:
        """The years from one moment to another. If it holds none, the span takes the next year."""
        years = _years_held((as_date(start), as_date(end)), self.deciding_month)
        return list(years) or [years.start]

    @cached_property
    def shares(self) -> pd.DataFrame:
        """Each dated `period` with each of its years: `year`, and its `share` of the period."""
        rows = []
        for period, span in self.spans.items():
            years = self.between(*span)
            rows += [(period, year, 1 / len(years)) for year in years]
        table = pd.DataFrame(rows, columns=["period", "year", "share"])
        return table.astype({"period": "int64", "year": "Int64", "share": float})

    def length_yr(self, period: int) -> float:
        """The time between a period's dates. From one year's map to another's, it is whole."""
        start, end = self.spans[period]
        if (start.month, start.day) == (end.month, end.day):
            return float(end.year - start.year)
        return (end - start).days / DAYS_PER_YEAR


def _median_date(cells: pd.Series) -> datetime.date:
    dates = sorted(as_date(moment) for moment in map(read_moment, cells) if moment is not None)
    return dates[round((len(dates) - 1) / 2)]


def _years_held(span: Span, month: int) -> range:
    """The years whose first day of this month is on or after the start, and before the end."""
    first, after_last = (day.year + (day > datetime.date(day.year, month, 1)) for day in span)
    return range(first, after_last)


def _misfits(spans: Iterable[Span], month: int) -> int:
    lengths_yr = ((span, (span[1] - span[0]).days / DAYS_PER_YEAR) for span in spans)
    return sum(
        length_yr >= _MISFIT_YR and abs(len(_years_held(span, month)) - length_yr) >= _MISFIT_YR
        for span, length_yr in lengths_yr
    )
