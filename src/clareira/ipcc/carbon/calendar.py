"""The calendar year of each yearly row."""

import numpy as np

from clareira.ipcc import columns
from clareira.model.calendar_years import CalendarYears
from clareira.model.periods import read_moment
from clareira.model.rows import first_rows, group_numbers
from clareira.model.transitions import Transitions
from clareira.study import Study


def calendar_years(transitions: Transitions, study: Study) -> np.ndarray:
    """The year in which the middle of each row's own year falls; NaN for land with no dates."""
    spans = transitions.rows.reindex(columns=["start", "end"])
    span = group_numbers(spans, ["start", "end"])
    calendar = CalendarYears(transitions.rows, study.settings.inventory.report_from)
    first, count = np.full((2, span.max(initial=-1) + 1), np.nan)
    for number, cells in enumerate(spans.iloc[first_rows(span)].itertuples(index=False)):
        start, end = map(read_moment, cells)
        if start is not None and end is not None:
            years = calendar.between(start, end)
            first[number], count[number] = years[0], len(years)
    passed_yr = transitions.numbers(columns.YEAR_OF_PERIOD, 1) - 0.5
    share = passed_yr / transitions.numbers(columns.YEARS_IN_PERIOD, 1)
    return first[span] + np.floor(share * count[span])
