"""Sums of yearly emissions over periods, and the countries in order."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.model.columns import NO_ZONE
from clareira.notices import notify
from clareira.sources.historical.countries import WORLD

# The category that sums the others.
_ALL = "all"
# The countries are ranked within each combination of these.
_RANKING_KEYS = ["category", "start_year", "end_year"]


def rank_countries(
    rows: pd.DataFrame, periods: Sequence[int] | None, own_bounds: Mapping[str, Sequence[int]]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The ranking in each period, and over the whole span, for each category and for all together.

    `rows` have `category`, `region`, `year`, `gas`, `emission_t` and `co2e_t`. A year that bounds
    two periods goes to the later one. The last bound is included, except for land use, where it is
    the date of a state and not a year of emission. Without `periods`, each category has its
    `own_bounds`.
    """
    if periods:
        rows = _within_periods(rows, periods)
    parts = dict(iter(rows.groupby("category", sort=False)))
    if len(parts) > 1:
        parts[_ALL] = rows.assign(category=_ALL, gas=None, emission_t=np.nan)
    every_bound = [year for bounds in own_bounds.values() for year in bounds]
    own_bounds = {**own_bounds, _ALL: [min(every_bound), max(every_bound)]}

    by_period = []
    over_whole_span = []
    for category, part in parts.items():
        bounds = periods or own_bounds[category]
        by_period.append(_rank(part, np.array(bounds)))
        over_whole_span.append(_rank(part, np.array([bounds[0], bounds[-1]])))
    ranking = pd.concat(by_period, ignore_index=True)
    ranking["cumulative_co2e_t"] = ranking.groupby(["category", "country"])["co2e_t"].cumsum()
    return ranking, pd.concat(over_whole_span, ignore_index=True)


def _within_periods(rows: pd.DataFrame, periods: Sequence[int]) -> pd.DataFrame:
    first = periods[0]
    last = periods[-1]
    is_land_use_at_last = (rows["category"] == "land_use") & (rows["year"] == last)
    is_inside = rows["year"].between(first, last) & ~is_land_use_at_last
    if not is_inside.any():
        raise InputError(
            "bad-years",
            "[sources.historical] no input has a year in {first}-{last}. Change `periods`.",
            first=first,
            last=last,
        )
    if not is_inside.all():
        notify(
            "years-outside-periods",
            "historical: years outside {first}-{last} are in sources.csv, but in no ranking.",
            first=first,
            last=last,
        )
    return rows[is_inside]


def _rank(rows: pd.DataFrame, bounds: np.ndarray) -> pd.DataFrame:
    """Each country's sum, share and rank in each period between these bounds."""
    inner_bounds = bounds[1:-1]
    period = np.searchsorted(inner_bounds, rows["year"], side="right")
    rows = rows.assign(
        start_year=bounds[period], end_year=bounds[period + 1], country=rows["region"]
    )
    groups = rows.groupby([*_RANKING_KEYS, "country", "gas"], dropna=False)
    sums = groups[["emission_t", "co2e_t"]].sum(min_count=1).reset_index()
    total_co2e_t = sums.groupby(_RANKING_KEYS)["co2e_t"].transform("sum")
    sums["share_pct"] = 100 * sums["co2e_t"] / total_co2e_t.where(total_co2e_t > 0)
    ranked = sums[~sums["country"].isin([NO_ZONE, WORLD])]
    rank = ranked.groupby(_RANKING_KEYS)["co2e_t"].rank(method="min", ascending=False)
    sums.insert(len(_RANKING_KEYS), "rank", rank.reindex(sums.index).astype("Int64"))
    return sums.sort_values(["start_year", "rank"], kind="stable")
