"""Which periods are only history, under `report_from` of `[inventory]`."""

from collections.abc import Iterable

import pandas as pd

from clareira.errors import InputError
from clareira.model.periods import year_of


def history_periods(rows: pd.DataFrame, report_from: int | None) -> list[int]:
    """The periods that end before that year. One whose scenes have own dates ends with the last.

    `rows` has `period` and `end`. Raises `InputError` if a period has no dates, or if no period
    would be left to report.

    >>> history_periods(pd.DataFrame({"period": [1, 2, 3], "end": [2009, 2010, 2011]}), 2010)
    [1]
    """
    if report_from is None:
        return []
    ends = rows.reindex(columns=["period", "end"]).drop_duplicates()
    years = pd.Series(map(year_of, ends["end"]), ends["period"].to_numpy(), dtype=float)
    last_years = years.groupby(level=0).max()
    if last_years.hasnans:
        raise InputError(
            "report-from-undated",
            "[inventory] report_from = {year} needs the dates of every period, and period {period} "
            "has none. Give the table the columns start and end, or remove report_from.",
            year=report_from,
            period=last_years.index[last_years.isna()][0],
        )
    refuse_late_year(report_from, last_years)
    return last_years.index[last_years < report_from].tolist()


def refuse_late_year(report_from: int, ends: Iterable[object]) -> None:
    """Raise an InputError if all of these years or dates lie before `report_from`."""
    years = [year for year in map(year_of, ends) if year is not None]
    if years and max(years) < report_from:
        raise InputError(
            "report-from-too-late",
            "[inventory] report_from = {year} leaves nothing to report, as the last period ends in "
            "{last}. Give that year or an earlier one.",
            year=report_from,
            last=max(years),
        )


def without_periods(table: pd.DataFrame, periods: list[int]) -> pd.DataFrame:
    """A table less its rows of these periods."""
    if not periods:
        return table
    return table[~table["period"].isin(periods)].reset_index(drop=True)
