"""The PRODES annual rate: increments between image dates, moved to one reference day."""

from typing import Any

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.tables.increments import read_increments
from clareira.inventory.section import describe
from clareira.messages import listing
from clareira.notices import notify

REFERENCE_DAY = 211
_CLOUDY_FROM_KM2 = 50
_MOST_RATE_PER_INCREMENT = 1.5


def prodes_rate(increments: Any) -> pd.DataFrame:
    """The rate of each scene, state and year, in km2 a year.

    Clearing is spread evenly over the dry-season days between two images, and the rate is what
    falls between day 211 of last year and day 211 of this one (INPE's PRODES method):

        rate = this year's km2 a day x season days from last year's image to day 211
             + last year's km2 a day x season days from last year's day 211 to its image

    Parameters
    ----------
    increments
        A table file or DataFrame with `scene`, `year`, `increment_km2`, `image_date` or
        `image_day`, `season_start_day` and `season_end_day`; optionally `state` and
        `corrected_km2` (with the clearing under cloud). Earlier years come from the scene's own
        rows, or from `last_year_day`, `two_years_ago_day` and `last_year_corrected_km2`.

    Returns
    -------
    The keys, `increment_km2`, `corrected_km2`, `rate_km2_yr` and `basis`. The basis is `rate`;
    `increment (cloud)` or `increment (dates)` where INPE's rules put the raw increment in the
    rate's place; or `no earlier image`, with a missing rate.

    Raises
    ------
    InputError
        If the table is faulty, or no row has the earlier images that a rate needs.

    Examples
    --------
    Clearing runs at 1 km2 a day, then at 2; the rate is 1 x 10 + 2 x (23 + 61).

    >>> table = pd.DataFrame({"year": [2019, 2020, 2021], "image_day": [220, 220, 200]}).assign(
    ...     scene="232/066", increment_km2=[80, 93, 146], season_start_day=151, season_end_day=242
    ... )
    >>> prodes_rate(table)["rate_km2_yr"].tolist()
    [nan, nan, 178.0]
    """
    table = read_increments(increments)
    keys = [key for key in ("scene", "state", "year") if key in table]
    last_year = _years_before(table, keys, 1)
    two_years_ago = _years_before(table, keys, 2)
    image_day = table["image_day"]
    last_image_day = table["last_year_day"].fillna(last_year["image_day"])
    oldest_image_day = table["two_years_ago_day"].fillna(two_years_ago["image_day"])
    oldest_image_day = oldest_image_day.fillna(last_year["last_year_day"])
    earlier_km2 = table["last_year_corrected_km2"].fillna(last_year["corrected_km2"])
    start = table["season_start_day"]
    end = table["season_end_day"]

    def season_days(first: Any, last: Any) -> pd.Series:
        return (np.minimum(last, end) - np.maximum(first, start) + 1).clip(lower=0)

    def per_day(area_km2: pd.Series, since: pd.Series, until: pd.Series) -> pd.Series:
        days = season_days(since, end) + season_days(start, until)
        return (area_km2 / days).mask(days == 0, 0)

    days_since_image = season_days(np.maximum(last_image_day, REFERENCE_DAY), end)
    days_this_year = season_days(start, REFERENCE_DAY)
    days_before_image = season_days(REFERENCE_DAY, last_image_day).mask(
        last_image_day <= REFERENCE_DAY, 0
    )
    daily_km2 = per_day(table["corrected_km2"], last_image_day, image_day)
    recent_km2 = daily_km2 * (days_since_image + days_this_year)
    carried_km2 = per_day(earlier_km2, oldest_image_day, last_image_day) * days_before_image
    rate_km2 = recent_km2 + carried_km2.mask(days_before_image == 0, 0)

    basis = pd.Series("rate", table.index).mask(rate_km2.isna(), "no earlier image")
    basis[recent_km2 > _MOST_RATE_PER_INCREMENT * table["corrected_km2"]] = "increment (dates)"
    basis[_is_cloudy(table) | _is_cloudy(last_year)] = "increment (cloud)"
    rates = table[[*keys, "increment_km2", "corrected_km2"]].assign(
        rate_km2_yr=rate_km2.mask(basis.str.startswith("increment"), table["increment_km2"]),
        basis=basis,
    )
    if rates["rate_km2_yr"].isna().all():
        raise InputError(
            "no-earlier-images",
            "{file} gives no rate, which needs the images of the two years before. Add a row for "
            "those years, or the columns last_year_day, two_years_ago_day and "
            "last_year_corrected_km2.",
            file=describe(increments),
        )
    _notify_without_season(
        rates[(basis == "rate") & (daily_km2 == 0) & (table["corrected_km2"] > 0)]
    )
    return rates.sort_values(keys).reset_index(drop=True)


def yearly_rates(rates: pd.DataFrame) -> pd.DataFrame:
    """The sums of `prodes_rate` by year. A year in which any scene has no rate has none."""
    years = rates.groupby("year")
    totals = years[["increment_km2", "rate_km2_yr"]].sum(skipna=False)
    return totals.assign(scenes=years["scene"].nunique()).reset_index()


def _years_before(table: pd.DataFrame, keys: list[str], count: int) -> pd.DataFrame:
    earlier = table.assign(year=table["year"] + count)
    return table[keys].merge(earlier, how="left", on=keys).set_axis(table.index)


def _is_cloudy(table: pd.DataFrame) -> pd.Series:
    seen_km2 = table["increment_km2"]
    return (seen_km2 > _CLOUDY_FROM_KM2) & (table["corrected_km2"] > 2 * seen_km2)


def _notify_without_season(lost: pd.DataFrame) -> None:
    if len(lost):
        notify(
            "rate-without-season",
            "No dry-season day lies between the images of {scenes}, so that increment adds nothing "
            "to the rate. Check the season and the dates.",
            scenes=listing(f"{row.scene} ({row.year})" for row in lost.itertuples()),
        )
