"""A *span* is the periods that one sample covers. It has the number of the last of them.

The sample says what happened to a hectare over the whole span. A hectare that changes does so in
one period, but a hectare that stays is listed again in every period.
"""

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.tables.reference_sample import FIRST_YEAR
from clareira.messages import listing
from clareira.model.periods import period_labels, year_of
from clareira.model.transitions import Transitions


def years_of_periods(rows: pd.DataFrame) -> pd.DataFrame:
    """By period: its `first` and `last` year of change, and its `label`."""
    periods = rows.reindex(columns=["period", "start", "end"]).drop_duplicates()
    start, last = (periods[name].map(year_of).astype(float) for name in ("start", "end"))
    years = periods.assign(first=np.minimum(start + 1, last), last=last)
    years["label"] = period_labels(periods)
    return years.groupby("period").agg({"first": "min", "last": "max", "label": "first"})


def periods_within(years: pd.DataFrame, first: int, last: int) -> list[int]:
    """The periods that make up these years. Years that cut a period are an `InputError`.

    >>> maps = pd.DataFrame({"period": [1, 2], "start": [2010, 2012], "end": [2012, 2017]})
    >>> periods_within(years_of_periods(maps), 2013, 2017)
    [2]
    """
    within = years[(years["first"] >= first) & (years["last"] <= last)]
    # The first year may also be that of the map with which a period of several years starts.
    if within.empty or within["first"].min() > first + 1 or within["last"].max() != last:
        raise InputError(
            "unknown-period",
            "The years {first}-{last} are not whole periods of this inventory. Give the first and "
            "the last year of change of some of these: {periods}.",
            first=str(first),
            last=str(last),
            periods=listing(years["label"], most=60),
        )
    return within.index.tolist()


def with_spans(
    sample: pd.DataFrame, land: pd.DataFrame, file: str
) -> tuple[pd.DataFrame, pd.Series]:
    """The sample with its span as `period`; and the span of each period that it checks."""
    years = years_of_periods(land)
    if sample["period"].isna().all() and len(years) == 1:
        sample = sample.assign(period=years.index[0])
    asked = sample.reindex(columns=[FIRST_YEAR, "period"]).fillna(0).astype(int)
    spans: dict[int, int] = {}
    of_rows = np.zeros(len(sample), int)
    for first_year, period in asked.drop_duplicates().itertuples(index=False):
        if not (first_year or period in years.index):
            raise InputError(
                "unknown-period",
                "{file} needs a column `period` that says which period each row checks, by its "
                "number: {periods}. For several periods, write their years, like 2013-2017.",
                file=file,
                periods=listing(years.index),
            )
        periods = periods_within(years, first_year, period) if first_year else [period]
        if shared := sorted(set(periods) & set(spans)):
            raise InputError(
                "samples-overlap",
                "{file} has two samples that cover {periods}. Correct its column `period`, or "
                "remove one of them.",
                file=file,
                periods=listing(years["label"][shared]),
            )
        spans |= dict.fromkeys(periods, periods[-1])
        of_rows[(asked == [first_year, period]).all(axis=1)] = periods[-1]
    return sample.assign(period=of_rows), pd.Series(spans)


def shares_of_span(
    land: Transitions,
    span: np.ndarray,
    mapped: np.ndarray,
    feeds: np.ndarray,
    strata_ha: pd.Series,
) -> np.ndarray:
    """For each row: the share with which it counts, so that each hectare of its span counts once.

    It is 1 for a change. The land of a stable class is that of the first period, less what changes
    later. Only the maps' own history gives that exactly where land changes twice, so the size of
    the class's strata is taken if the maps allow it. Its periods share it by their lengths.

    Parameters
    ----------
    land, span, mapped
        The checked rows, with the span and the position of the map class of each.
    feeds
        By two classes: whether the first is stable, and its land can undergo the second. A stable
        class feeds itself.
    strata_ha
        By span and position of a map class: the size that the sample gives it, if any.
    """
    shares = np.ones(len(land))
    period = land["period"].to_numpy(int)
    years = land.numbers("interval_years", 1)
    is_stable = feeds.diagonal()
    pairs = pd.DataFrame({"span": span, "class": mapped})[is_stable[mapped]].drop_duplicates()
    for number, stable in pairs.itertuples(index=False):
        in_span = span == number
        first = period[in_span & (land.area_ha > 0)].min()
        if first == number:
            continue
        own = in_span & (mapped == stable)
        by_period = np.bincount(period[own], land.area_ha[own], number + 1)
        leaves = in_span & (period > first) & feeds[stable, mapped] & ~is_stable[mapped]
        least_ha = max(by_period[first] - land.area_ha[leaves].sum(), 0)
        span_ha = np.clip(strata_ha.get((number, stable), least_ha), least_ha, by_period.max())
        span_ha = span_ha or by_period[by_period > 0].min()
        shares[own] = np.minimum(span_ha * years[own] / (land.area_ha * years)[own].sum(), 1)
    return shares
