"""From the codes of each date to the transitions of each period.

Only what later stages need of a hectare's past is carried along: its last observed state and the
age of its regrowth. Whole histories would multiply without bound over a long series.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from clareira.columns import STATES
from clareira.inputs.rasters import NO_CODE

FOREST, REGROWTH, CLEARED, OTHER, UNOBSERVED, KEEP = range(6)
STATE_NUMBERS = {state: number for number, state in enumerate((*STATES, "keep"))}
# Whole numbers of these make both a day and a year of 365.25 days.
TICKS_PER_DAY, TICKS_PER_YEAR = 4, 1461


@dataclass(frozen=True)
class Reading:
    """How one map's codes become states.

    A raster's codes are its pixel values, and those of polygons are their labels, for which
    `class_of_label` gives the user's code. Without a legend, every code is `other`.
    """

    source: int
    state_of_code: dict[int, int] | None
    without_value: int
    over: list[int] | None
    class_of_label: np.ndarray | None = None

    def laid_on(
        self, below: tuple[np.ndarray, np.ndarray] | None, codes: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The states and classes of a date, once this map lies on top of those before it."""
        states, classes = self._read(codes)
        if below is None:
            return np.where(states == KEEP, np.int8(UNOBSERVED), states), classes
        covers = states != KEEP
        if self.over is not None:
            covers &= np.isin(below[0], self.over)
        return np.where(covers, states, below[0]), np.where(covers, classes, below[1])

    def _read(self, codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """An unlisted code is unobserved here, and an error at the end."""
        missing = codes == NO_CODE
        states = np.full(len(codes), OTHER if self.state_of_code is None else UNOBSERVED, np.int8)
        if self.state_of_code:
            listed, state = np.array(sorted(self.state_of_code.items())).T
            place = np.searchsorted(listed, codes).clip(max=len(listed) - 1)
            states = np.where(listed[place] == codes, state[place], UNOBSERVED).astype(np.int8)
        states[missing] = self.without_value
        if self.class_of_label is None:
            return states, codes
        return states, np.append(self.class_of_label, NO_CODE)[np.where(missing, -1, codes)]


@dataclass(frozen=True)
class Step:
    """One period for every piece of land.

    Attributes
    ----------
    before_class, after_class, before, after
        The map codes and the states at its start and its end.
    is_new, age_ticks, unseen_ticks
        Where `before` is regrowth: whether it began in the series, its age, and its time in cloud.
    other_class
        Where vegetation is seen cleared after a time as `other`: that class. The step then starts
        from the vegetation, so that its loss is booked.
    hides_vegetation
        Where the land is `other` at the end, and was vegetation before that.
    cover_class
        The land-cover class at the end, where the next map tells it.
    """

    before_class: np.ndarray
    after_class: np.ndarray
    before: np.ndarray
    after: np.ndarray
    is_new: np.ndarray
    age_ticks: np.ndarray
    unseen_ticks: np.ndarray
    other_class: np.ndarray
    hides_vegetation: np.ndarray
    cover_class: np.ndarray | None = None


def remove_flicker(
    states: np.ndarray, classes: np.ndarray, persistence: int, by_class: bool
) -> np.ndarray:
    """Undo, in place, each change that goes back within `persistence` observed dates.

    Both arrays are (dates, pieces). Returns which pieces were touched. A change that lasts to the
    end of the series stands, since nothing contradicts it.
    """
    dates, count = states.shape
    pieces, cover = np.arange(count), classes if by_class else states
    next_seen = np.full((dates + 1, count), dates)
    for date in range(dates - 2, -1, -1):
        next_seen[date] = np.where(states[date + 1] != UNOBSERVED, date + 1, next_seen[date + 1])
    accepted, touched = np.zeros(count, np.intp), np.zeros(count, bool)
    for date in range(1, dates):
        seen, held = states[date] != UNOBSERVED, cover[accepted, pieces]
        returns, ahead = np.zeros(count, bool), next_seen[date]
        for _ in range(min(persistence, dates) - 1):
            returns |= (ahead < dates) & (cover[ahead.clip(max=dates - 1), pieces] == held)
            ahead = next_seen[ahead, pieces]
        undo = seen & returns & (cover[date] != held) & (states[accepted, pieces] != UNOBSERVED)
        for values in (states, classes):
            values[date, undo] = values[accepted, pieces][undo]
        touched |= undo
        accepted[seen] = date
    return touched


def follow(
    states: np.ndarray, classes: np.ndarray, interval_ticks: Sequence[int]
) -> Iterator[Step]:
    """Walk through the dates. Land under cloud keeps its last observed state and class."""
    before, before_class = states[0], classes[0]
    disturbed = (before == CLEARED) | (before == REGROWTH)
    is_new = before == CLEARED
    age, unseen = np.zeros((2, len(before)), np.int64)
    # The vegetation that the land last had, unless it has been seen cleared since.
    last, last_class = np.where(before <= REGROWTH, before, OTHER), before_class
    for after, after_class, ticks in zip(states[1:], classes[1:], interval_ticks, strict=True):
        after = np.where(disturbed & (after == FOREST), REGROWTH, after)
        is_loss = (after == CLEARED) & (last != OTHER) | (after == REGROWTH) & (last == FOREST)
        shows_loss = is_loss & (before == OTHER)
        other_class = np.where(shows_loss, before_class, NO_CODE)
        before = np.where(shows_loss, last, before)
        before_class = np.where(shows_loss, last_class, before_class)
        last = np.where(after <= REGROWTH, after, np.where(after == CLEARED, OTHER, last))
        last_class = np.where(after <= REGROWTH, after_class, last_class)

        was_regrowth, seen = before == REGROWTH, after != UNOBSERVED
        hides = (np.where(seen, after, before) == OTHER) & (last != OTHER)
        history = is_new & was_regrowth, age * was_regrowth, unseen * was_regrowth
        yield Step(before_class, after_class, before, after, *history, other_class, hides)

        regrows = after == REGROWTH
        begins = regrows & ((before == FOREST) | (before == CLEARED))
        age = np.where(regrows & was_regrowth, age + unseen + ticks, age)
        age = np.where(begins, ticks, np.where(after == CLEARED, 0, age))
        is_new = is_new | begins | (after == CLEARED)
        unseen = np.where(seen, 0, unseen + ticks)
        disturbed = disturbed | regrows | (after == CLEARED)
        before, before_class = (
            np.where(seen, after, before),
            np.where(seen, after_class, before_class),
        )
