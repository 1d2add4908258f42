"""Under `new_regrowth = "spread"`: how much younger regrowth is than its age in the table.

The table counts the age from the start of the period in which the regrowth was first seen, and
does not name that period. So each *cohort*, the regrowth of one age at one date, is followed from
period to period with the delay that it began with.
"""

import numpy as np
import pandas as pd

from clareira.methods.ledger import spread_delay_yr
from clareira.model.rows import group_numbers
from clareira.model.states import REGROWTH_GAIN, State
from clareira.model.transitions import Transitions
from clareira.notices import notify
from clareira.study import Study

_DELAY = "regrowth_delay_yr"
# Two ages are the same if they differ by less than a third of a day.
_SAME_AGE_YR = 0.001
# Ages go by the dates of the maps, and a scene's own dates may lie this far from those.
_SIMILAR_AGE_YR = 1
_ZONES_WITH_OWN_INTERVALS = ("biome", "scene")


def with_regrowth_delay(transitions: Transitions, study: Study) -> Transitions:
    """The rows of all periods, which have their intervals, with `regrowth_delay_yr`.

    It is the `spread_delay_yr` of the period in which a row's regrowth began. It is 0 where the
    row does not start as regrowth, or that began before the first period. The ages stay as they
    are, and a table that has the column keeps it. Without "spread" there is no such column.
    """
    if not study.settings.carbon.spreads_new_regrowth:
        return transitions.with_rows(transitions.rows.drop(columns=_DELAY, errors="ignore"))
    if _DELAY in transitions or "regrowth_age_yr" not in transitions:
        return transitions

    is_new = transitions.numbers("regrowth_is_new", 0) != 0
    rows = pd.DataFrame(
        {
            "calendar": _calendar_numbers(transitions),
            "period": transitions.numbers("period"),
            "interval_yr": transitions.numbers("interval_years", 0),
            "begins": transitions.undergoes(REGROWTH_GAIN),
            "began_earlier": transitions.starts_as(State.REGROWTH) & is_new,
            "grows": transitions.ends_as(State.REGROWTH),
            "becomes_other": transitions.ends_as(State.OTHER),
            "age_yr": transitions.numbers("regrowth_age_yr", 0),
            "unseen_yr": transitions.numbers("unseen_yr", 0),
        }
    )
    kinds = rows.drop_duplicates()
    delay_yr = pd.Series(0.0, kinds.index)
    for _, of_calendar in kinds.groupby("calendar"):
        delay_yr.loc[of_calendar.index] = _follow_cohorts(of_calendar)
    delay_of_row = rows.merge(kinds.assign(delay_yr=delay_yr), how="left")["delay_yr"]
    return transitions.with_columns(**{_DELAY: delay_of_row.to_numpy()})


def _calendar_numbers(transitions: Transitions) -> np.ndarray:
    """A number for each row, equal for land whose periods have the same lengths."""
    interval_yr = pd.Series(transitions.numbers("interval_years"))
    if interval_yr.groupby(transitions.numbers("period")).nunique().max() > 1:
        zones = [zone for zone in _ZONES_WITH_OWN_INTERVALS if zone in transitions]
        if zones:
            return group_numbers(transitions.rows, zones)
    return np.zeros(len(transitions), int)


def _follow_cohorts(kinds: pd.DataFrame) -> pd.Series:
    """The delay of each of the distinct rows of one calendar."""
    length_yr = kinds.groupby("period")["interval_yr"].max().to_numpy()
    start_yr = length_yr.cumsum() - length_yr
    # Each dictionary gives the delay by the age. Regrowth does not age while it is `other`.
    seen_at_date: list[dict[float, float]] = [{} for _ in range(len(length_yr) + 1)]
    once_other: dict[float, float] = {}

    delay_yr = pd.Series(0.0, kinds.index)
    for date, (_, of_period) in enumerate(kinds.groupby("period")):
        seen_next = seen_at_date[date + 1]
        now_other = {}
        for row in of_period[of_period["began_earlier"]].itertuples():
            last_seen = np.abs(start_yr[date] - row.unseen_yr - start_yr).argmin()
            if row.age_yr == 0:
                # It came from `other`. From here on, the table cannot tell it from the regrowth
                # that begins in this period, so it has the same delay.
                delay = float(spread_delay_yr(length_yr[last_seen]))
            else:
                delay = _delay_of_cohort(row.age_yr, seen_at_date[last_seen], once_other)
            delay_yr.at[row.Index] = delay
            if row.grows:
                seen_next[row.age_yr + row.unseen_yr + row.interval_yr] = delay
            elif row.becomes_other:
                now_other[row.age_yr] = delay
        for interval_yr in of_period.loc[of_period["begins"], "interval_yr"]:
            seen_next[interval_yr] = float(spread_delay_yr(interval_yr))
        once_other |= now_other
    return delay_yr


def _delay_of_cohort(
    age_yr: float, seen: dict[float, float], once_other: dict[float, float]
) -> float:
    """The delay of regrowth of some age: that of the cohort which was seen, or else hidden."""
    of_seen = _at_nearest_age(seen, age_yr, _SAME_AGE_YR)
    of_hidden = _at_nearest_age(once_other, age_yr, _SAME_AGE_YR)
    if of_seen is not None and of_hidden is not None and abs(of_seen - of_hidden) > _SAME_AGE_YR:
        notify(
            "regrowth-start-assumed",
            "Some regrowth was `other` for a time, and has the same age as regrowth that began in "
            "a period of another length. It is taken to have begun with that regrowth, so if it "
            "is cleared it may emit a little more or less than it took up.",
        )
    if of_seen is not None:
        return of_seen
    if of_hidden is not None:
        return of_hidden
    return _at_nearest_age(seen, age_yr, _SIMILAR_AGE_YR) or 0.0


def _at_nearest_age(
    delay_by_age: dict[float, float], age_yr: float, within_yr: float
) -> float | None:
    near_ages = [age for age in delay_by_age if abs(age - age_yr) < within_yr]
    if not near_ages:
        return None
    return delay_by_age[min(near_ages, key=lambda age: abs(age - age_yr))]
