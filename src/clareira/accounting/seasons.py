"""Intervals counted in clearing seasons, as Brazil's first inventory did in Amazônia."""

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inventory.accounting import Season
from clareira.model.periods import read_moments
from clareira.model.transitions import Transitions, numbers
from clareira.model.units import DAYS_PER_YEAR


def season_time(
    dates: np.ndarray, start_day: np.ndarray | float, length_days: np.ndarray | float
) -> np.ndarray:
    """A date's year, plus the share of that year's clearing that is already done.

        t = year + min(1, max(0, (day of year - start_day) / length_days))

    A season that runs past 31 December goes on in the next year.

    >>> season_time(np.array(["1990-01-10", "1990-07-15", "1990-12-01"], "datetime64[s]"), 150, 92)
    array([1990. , 1990.5, 1991. ])
    """
    days = pd.DatetimeIndex(dates)
    year = days.year.to_numpy(float)
    day = days.day_of_year.to_numpy(float)
    follows_leap_year = year % 4 == 1
    day_from_last_year = day + np.where(follows_leap_year, 366, 365)
    done_of_this_season = np.clip((day - start_day) / length_days, 0, 1)
    done_of_last_season = np.clip((day_from_last_year - start_day) / length_days, 0, 1)
    return year + done_of_this_season + (done_of_last_season - 1)


def count_in_seasons(
    transitions: Transitions, chosen: np.ndarray, season: Season, scene_of_row: pd.DataFrame
) -> Transitions:
    """The chosen rows' `interval_years` in seasons, and the ages of their regrowth likewise."""
    start_day, length_days = _season_of_rows(transitions, season, scene_of_row)
    start = read_moments(transitions["start"])[1]
    end = read_moments(transitions["end"])[1]

    def time_before_start(years: np.ndarray | float) -> np.ndarray:
        days = np.round(np.multiply(years, DAYS_PER_YEAR)).astype("timedelta64[D]")
        return season_time(start - days, start_day, length_days)

    at_start = time_before_start(0.0)
    interval = season_time(end, start_day, length_days) - at_start
    recounted = {"interval_years": np.where(chosen, interval, transitions["interval_years"])}
    if "regrowth_age_yr" in transitions:
        age_yr = transitions.numbers("regrowth_age_yr", 0)
        unseen_yr = transitions.numbers("unseen_yr", 0)
        last_seen = time_before_start(unseen_yr)
        begun = time_before_start(unseen_yr + age_yr)
        recounted["regrowth_age_yr"] = np.where(chosen, last_seen - begun, age_yr)
        recounted["unseen_yr"] = np.where(chosen, at_start - last_seen, unseen_yr)
    return transitions.with_columns(**recounted)


def _season_of_rows(
    transitions: Transitions, season: Season, scene_of_row: pd.DataFrame
) -> tuple[np.ndarray, np.ndarray]:
    """The first day and the length of each row's season: its scene's, or that of `[season]`."""
    first = numbers(scene_of_row, "season_start_day")
    last = numbers(scene_of_row, "season_end_day")
    out_of_range = (first < 1) | (first > 366) | (last < 1) | (last > 366)
    is_bad = out_of_range | (np.isnan(first) != np.isnan(last))
    if is_bad.any():
        raise InputError(
            "bad-season",
            "The scenes table needs both season_start_day and season_end_day, as days of the year "
            "from 1 to 366, or neither: {land}.",
            land=transitions.describe(is_bad, ["scene"]),
        )
    has_own = ~np.isnan(first)
    own_length = (last - first) % 365 + 1
    return np.where(has_own, first, season.start_day), np.where(
        has_own, own_length, season.length_days
    )
