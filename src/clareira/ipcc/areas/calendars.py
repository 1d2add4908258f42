"""The periods of each place of a table of areas, which must follow one another."""

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.tables.periods import advice_on_counted_years
from clareira.messages import Message, joined
from clareira.model.columns import NO_ZONE
from clareira.model.land_uses import FROM_USE, TO_USE
from clareira.model.periods import decimal_years, period_label
from clareira.model.rows import ABSENT, first_rows, positions, take
from clareira.model.transitions import Transitions

_TIMES = ["start", "end", "interval_years"]
# A period may start this far from the end of the one before, as with dates of images.
_LONGEST_BREAK_YR = 0.5


def calendar_of_places(transitions: Transitions, place: np.ndarray) -> pd.DataFrame:
    """`start`, `end`, `interval_years` and whole `years`, for each `place` and `period`.

    A place with no rows in a period takes the times of its scene, or else of that period.

    Raises
    ------
    InputError
        If land has no interval, the rows of a place differ in their dates within a period, or its
        periods do not follow one another.
    """
    has_use = ~(transitions.holds(FROM_USE, NO_ZONE) & transitions.holds(TO_USE, NO_ZONE))
    _require_intervals(transitions, has_use)
    zones = [zone for zone in ("biome", "scene") if zone in transitions.zones]
    rows = transitions.rows[[*zones, "period", *_TIMES]].assign(place=place)
    _refuse_mixed_dates(rows, transitions)

    places = rows[["place", *zones]].take(first_rows(place))
    calendar = places.merge(rows[["period"]].drop_duplicates(), how="cross")
    calendar = calendar.sort_values(["place", "period"], ignore_index=True)
    timed = rows.dropna(subset="interval_years")

    def row_with_same(*keys: str) -> np.ndarray:
        known = timed.drop_duplicates(list(keys))
        return take(known.index, positions(calendar, known, keys), ABSENT)

    own_row = row_with_same("place", "period")
    if zones:
        own_row = np.where(own_row == ABSENT, row_with_same(*zones, "period"), own_row)
    has_own_times = pd.Series(own_row != ABSENT)
    row = np.where(has_own_times, own_row, row_with_same("period"))
    calendar = calendar.join(rows[_TIMES].reindex(row).reset_index(drop=True))
    calendar["years"] = calendar["interval_years"].fillna(1).round().clip(lower=1).astype(int)
    is_followed = calendar["place"].isin(place[has_use])
    _check_sequence(calendar[is_followed], has_own_times[is_followed])
    return calendar


def _require_intervals(transitions: Transitions, has_use: np.ndarray) -> None:
    lacking = has_use & np.isnan(transitions.numbers("interval_years"))
    if lacking.any():
        raise InputError(
            "missing-interval",
            "The method ipcc follows land year by year, and some land has no dates: {land}. Give "
            "the table of areas the columns start and end, or year.",
            land=transitions.describe(lacking, ["biome", "scene", "from", "to"]),
        )


def _refuse_mixed_dates(rows: pd.DataFrame, transitions: Transitions) -> None:
    distinct = rows.dropna(subset="interval_years").drop_duplicates()
    is_mixed = distinct.duplicated(["place", "period"], keep=False)
    if is_mixed.any():
        raise InputError(
            "periods-unclear",
            "The method ipcc needs the rows of one zone to have the same dates within a period, "
            "and these differ: {land}. Give them the same start, end and interval_years.",
            land=transitions.describe(
                is_mixed.reindex(rows.index, fill_value=False).to_numpy(),
                [*transitions.zones[:2], "start", "end"],
            ),
        )


def _check_sequence(calendar: pd.DataFrame, has_own_times: pd.Series) -> None:
    """Each period of a place must start where the one before it ends."""
    has_next = (calendar["place"] == calendar["place"].shift(-1)).to_numpy(bool)[:-1]
    break_yr = decimal_years(calendar["start"])[1:] - decimal_years(calendar["end"])[:-1]
    if (has_next & np.isnan(break_yr)).any():
        raise InputError(
            "periods-not-consecutive",
            "The method ipcc follows land through every year, so it must know that each period "
            "starts where the one before it ends. Give every period a start and an end.",
        )
    is_checked = has_next.copy()
    if calendar.groupby("period")["end"].nunique().max() > 1:
        # Where scenes have dates of their own, those of another scene say nothing.
        is_checked &= has_own_times.to_numpy()[1:] & has_own_times.to_numpy()[:-1]
    broken = np.flatnonzero(is_checked & (abs(break_yr) > _LONGEST_BREAK_YR))
    if len(broken):
        earlier, later = calendar.iloc[broken[0] : broken[0] + 2].itertuples()
        gap = Message(
            "The method ipcc follows land through every year, but the period {earlier} is followed "
            "by {later}. Each period must start where the one before it ends. If nothing changed "
            "in between, add a row of 0 ha for those years. If they were not measured, set "
            'gaps = "interpolate" in [transitions]. They are then filled, and earn no credits.',
            earlier=period_label(earlier.start, earlier.end),
            later=period_label(later.start, later.end),
        )
        advice = advice_on_counted_years(calendar)
        raise InputError("periods-not-consecutive", joined([gap, advice]) if advice else gap)
