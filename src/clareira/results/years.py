"""Sums over several periods, and periods divided into their years."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.model.calendar_years import CalendarYears
from clareira.model.columns import (
    CUMULATIVE_INTERVAL,
    INTERVAL,
    NET,
    PERIOD,
    TONNES_OF_FLUX,
    flux_columns,
)
from clareira.model.rows import positions
from clareira.results.summaries import CHANGES

AMOUNTS = ("forest_loss_ha", *TONNES_OF_FLUX.values())


def amounts_of(tonnes: pd.DataFrame, keys: Sequence[str] = ()) -> list[str]:
    """`AMOUNTS`, and any areas that the method adds to a table of `Summaries.tonnes`."""
    return [name for name in tonnes if name not in (*keys, *PERIOD)]


def cumulate(
    tonnes: pd.DataFrame, keys: Sequence[str], margins: pd.DataFrame | None
) -> pd.DataFrame:
    """A row for each combination of keys, over all periods of `Summaries.tonnes`.

    An amount is missing only where no period has one.

    Examples
    --------
    >>> tonnes = pd.DataFrame({"period": [1, 2], "start": [2010, 2011], "end": [2011, 2015]})
    >>> tonnes = tonnes.assign(**dict.fromkeys(AMOUNTS, [1.0, 2.0]))
    >>> cumulate(tonnes, [], None)[["start", "end", "net_tco2"]]
       start   end  net_tco2
    0   2010  2015       3.0
    """
    groups = tonnes.groupby([tonnes[key] for key in keys] or np.zeros(len(tonnes)), dropna=False)
    table = groups[amounts_of(tonnes, keys)].sum(min_count=1)
    table.insert(0, "start", groups["start"].min())
    table.insert(1, "end", groups["end"].max())
    table = table.reset_index(drop=not keys)
    if margins is None:
        return table
    return with_interval(table, margins_of_zones(table, keys, margins))


def margins_of_zones(
    table: pd.DataFrame, keys: Sequence[str], margins: pd.DataFrame
) -> pd.DataFrame:
    """One sum of `margins_of_sums`, in the order of a table's rows."""
    at = positions(table, margins.index.to_frame(), keys)
    return margins.reset_index(drop=True).reindex(at).set_axis(table.index)


def weights_of_ranges(periods: Sequence[int]) -> pd.DataFrame:
    """For each `first` and `last` period: 1 for the periods from the one to the other, else 0.

    >>> weights_of_ranges([4, 5]).values.tolist()
    [[1.0, 0.0], [1.0, 1.0], [0.0, 1.0]]
    """
    numbers = np.asarray(periods)
    first, last = numbers[np.array(np.triu_indices(len(numbers)))]
    is_within = (numbers >= first[:, np.newaxis]) & (numbers <= last[:, np.newaxis])
    ranges = pd.MultiIndex.from_arrays([first, last], names=["first", "last"])
    return pd.DataFrame(is_within.astype(float), ranges, numbers)


def with_interval(table: pd.DataFrame, margins: pd.DataFrame) -> pd.DataFrame:
    """A table of tonnes with its interval, from `margins_of_sums` in the same order."""
    net = table[TONNES_OF_FLUX[NET]]
    se, below, above = margins[["se", "below", "above"]].to_numpy().T
    columns = (pd.Series(se, table.index).where(net.notna()), net - below, net + above)
    return table.assign(**dict(zip(CUMULATIVE_INTERVAL, columns, strict=True)))


def share_among_years(
    table: pd.DataFrame, keys: Sequence[str], tonnes: pd.DataFrame, further_areas: Iterable[str]
) -> pd.DataFrame:
    """A sum with a row for each `year` of each period, which has its share of fluxes and changes.

    `tonnes` is what `Summaries.fluxes_in_tonnes` gives for the same rows.
    """
    calendar = CalendarYears(table)
    if calendar.undated:
        raise InputError(
            "years-without-dates",
            "The results can be given by year only if every period has dates. Give the table "
            "of areas the columns start and end.",
        )
    fluxes = flux_columns(table)
    whole = table.assign(**tonnes[fluxes])
    amounts = [*CHANGES, *fluxes, *(name for name in further_areas if name in table)]
    if set(INTERVAL) <= set(table):
        se, low, high = INTERVAL
        whole[se] = table[se] * tonnes["interval_years"]
        for end in (low, high):
            whole[end] = whole[NET] + (table[end] - table[NET]) * tonnes["interval_years"]
        amounts += INTERVAL
    shares = table[["period"]].reset_index(names="row").merge(calendar.shares, on="period")
    years = whole.loc[shares["row"]].reset_index(drop=True)
    years[amounts] = years[amounts].mul(shares["share"], axis=0)
    years.insert(len(keys), "year", shares["year"].astype("int64"))
    return years
