"""Sums of yearly emissions over periods, and the countries in order."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.model.columns import NO_ZONE
from clareira.notices import notify
from clareira.sources.historical.countries import WORLD

_ALL = "all"
_PERIOD = ["category", "start_year", "end_year"]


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
        last = periods[-1] - (rows["category"] == "land_use")
        is_inside = (rows["year"] >= periods[0]) & (rows["year"] <= last)
        _check_span(is_inside, periods)
        rows = rows[is_inside]
    parts = dict(list(rows.groupby("category", sort=False)))
    if len(parts) > 1:
        parts[_ALL] = rows.assign(category=_ALL, gas=None, emission_t=np.nan)
    ends = [year for bounds in own_bounds.values() for year in bounds]
    own_bounds = {**own_bounds, _ALL: [min(ends), max(ends)]}
    by_period, whole = [], []
    for category, part in parts.items():
        bounds = np.array(periods or own_bounds[category])
        by_period.append(_rank(part, bounds))
        whole.append(_rank(part, bounds[[0, -1]]))
    ranking = pd.concat(by_period, ignore_index=True)
    ranking["cumulative_co2e_t"] = ranking.groupby(["category", "country"])["co2e_t"].cumsum()
    return ranking, pd.concat(whole, ignore_index=True)


def _rank(rows: pd.DataFrame, bounds: np.ndarray) -> pd.DataFrame:
    period = np.searchsorted(bounds[1:-1], rows["year"], side="right")
    rows = rows.assign(
        start_year=bounds[period], end_year=bounds[period + 1], country=rows["region"]
    )
    groups = rows.groupby([*_PERIOD, "country", "gas"], dropna=False)
    sums = groups[["emission_t", "co2e_t"]].sum(min_count=1).reset_index()
    totals = sums.groupby(_PERIOD)["co2e_t"].transform("sum")
    sums["share_pct"] = 100 * sums["co2e_t"] / totals.where(totals > 0)
    states = sums[~sums["country"].isin([NO_ZONE, WORLD])]
    rank = states.groupby(_PERIOD)["co2e_t"].rank(method="min", ascending=False)
    sums.insert(len(_PERIOD), "rank", rank.reindex(sums.index).astype("Int64"))
    return sums.sort_values(["start_year", "rank"], kind="stable")


def _check_span(is_inside: pd.Series, periods: Sequence[int]) -> None:
    span = f"{periods[0]}-{periods[-1]}"
    if not is_inside.any():
        raise InputError(f"[sources.historical] no input has a year in {span}. Change `periods`.")
    if not is_inside.all():
        notify(
            "years-outside-periods",
            f"historical: years outside {span} are in sources.csv, but in no ranking.",
            f"historical: os anos fora de {span} estão em sources.csv, mas em nenhum ranking.",
        )
