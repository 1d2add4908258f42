"""From the states of each date to the transitions of each period.

A *piece* is land that is alike in every map and layer. Arrays have an item for each piece, and
hold states by their numbers. A *class* is a map's own code. Time is in the ticks of `series`.

Only what later stages need of a piece's past is carried along. Whole histories would multiply
without bound over a long series.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from clareira.inputs.rasters import NO_CODE
from clareira.model.states import FOREST_LOSS, REGROWTH_GAIN, VEGETATION, Change, State
from clareira.overlay.state_numbers import is_any, number_of, undergoes

# Land that was once seen in one of these states is never primary forest again.
DISTURBED = (State.CLEARED, State.REGROWTH)
# These hide what the land is used for, as cloud or a flood does. They do not end its past.
CONCEALING = (State.OTHER, State.UNOBSERVED)
VEGETATION_LOSSES = (FOREST_LOSS, Change(VEGETATION, (State.CLEARED,)))
_CONTINUED_REGROWTH = Change((State.REGROWTH,), (State.REGROWTH,))


@dataclass(frozen=True)
class PeriodStates:
    """One period for every piece of land.

    Attributes
    ----------
    before, after
        The states at its start and at its end.
    before_class, after_class
        The classes at its start and at its end.
    regrowth_is_new
        Whether the regrowth of `before` began within the series. False for other states.
    age_ticks
        The age of the regrowth of `before` when it was last seen. 0 for other states.
    unseen_ticks
        The time from then to the start of the period. 0 for other states.
    other_class
        Where vegetation is seen lost after a time as `other`: that class. Elsewhere `NO_CODE`.
    under_class
        The class of the cleared land on which the regrowth of `before` began, if that is known and
        remembered. Elsewhere `NO_CODE`.
    is_lost_to_other
        Where the land is `other` at the end, and was vegetation before that.
    cover_class
        The land-cover class at the end, if the next map tells it.
    tags
        If the method has a memory: the tags at its start and at its end.
    """

    before: np.ndarray
    after: np.ndarray
    before_class: np.ndarray
    after_class: np.ndarray
    regrowth_is_new: np.ndarray
    age_ticks: np.ndarray
    unseen_ticks: np.ndarray
    other_class: np.ndarray
    under_class: np.ndarray
    is_lost_to_other: np.ndarray
    cover_class: np.ndarray | None = None
    tags: np.ndarray | None = None

    @property
    def keeps_class(self) -> np.ndarray:
        """Where the land ends in the class that it was last seen in."""
        return (self.before_class == self.after_class) & (self.other_class == NO_CODE)


def follow(
    states: np.ndarray,
    classes: np.ndarray,
    interval_ticks: Sequence[int],
    remembers_class: bool = False,
) -> Iterator[PeriodStates]:
    """The periods of a series, given its states and classes as arrays of (dates, pieces).

    The rules, with F for forest, R for regrowth, C for cleared, O for other and ? for unobserved:

    1. A period starts from the last observed state and class. F ? C gives F? and FC.
    2. Forest on land that was ever seen cleared or regrowing is regrowth. F C F gives FC and CR.
    3. Vegetation that is seen lost after a time as `other` starts that period as the vegetation
       that it was, so that its loss is booked. F O C gives FO and FC.
    4. Regrowth that follows forest or cleared land is as old as the period in which it is first
       seen. It ages for as long as it stays regrowth, under cloud too, but not while it is
       `other`. Clearing sets its age to 0. Regrowth of the first date has its age counted from
       that date.
    5. Regrowth is new if the land was seen cleared before, or went from forest to regrowth.
    6. With `remembers_class`, regrowth keeps the class of the cleared land on which it began.

    A state that no rule names passes through as it is.

    Examples
    --------
    >>> seen = [State.FOREST, State.UNOBSERVED, State.CLEARED, State.FOREST, State.FOREST]
    >>> states = np.array([[number_of(state)] for state in seen])
    >>> for period in follow(states, np.zeros_like(states), [10, 10, 10, 10]):
    ...     print(list(State)[period.before[0]], list(State)[period.after[0]], period.age_ticks)
    forest unobserved [0]
    forest cleared [0]
    cleared regrowth [0]
    regrowth regrowth [10]
    """
    past = Past(states[0], classes[0])
    for mapped, mapped_class, ticks in zip(states[1:], classes[1:], interval_ticks, strict=True):
        period = past.period_to(mapped, mapped_class)
        yield period
        past.remember(period, ticks, remembers_class)


class Past:
    """What `follow` remembers of each piece. The numbers in the comments are those of its rules.

    Attributes
    ----------
    seen, seen_class
        The last observed state, and its class.
    unhidden, unhidden_class
        The last state that was not `CONCEALING`, if there was one, and its class.
    is_disturbed
        Whether the land was ever seen in a `DISTURBED` state.
    regrowth_is_new
        Whether any regrowth on it began within the series.
    age_ticks
        The age of its regrowth when that was last seen.
    unseen_ticks
        The time since it was last observed.
    under_class
        The class of the cleared land on which its regrowth began.
    """

    def __init__(self, first: np.ndarray, first_class: np.ndarray) -> None:
        self.seen = first
        self.seen_class = first_class
        self.unhidden = first
        self.unhidden_class = first_class
        self.is_disturbed = is_any(first, *DISTURBED)
        self.regrowth_is_new = is_any(first, State.CLEARED)
        self.age_ticks = np.zeros(len(first), np.int64)
        self.unseen_ticks = np.zeros(len(first), np.int64)
        self.under_class = np.full(len(first), NO_CODE, np.int64)

    def period_to(self, mapped: np.ndarray, mapped_class: np.ndarray) -> PeriodStates:
        """The period that ends at the next date, given what the maps show then."""
        # Rule 2.
        is_secondary = self.is_disturbed & is_any(mapped, State.FOREST)
        after = np.where(is_secondary, number_of(State.REGROWTH), mapped)

        # Rules 1 and 3.
        was_other = is_any(self.seen, State.OTHER)
        shows_loss = was_other & undergoes(self.unhidden, after, *VEGETATION_LOSSES)
        before = np.where(shows_loss, self.unhidden, self.seen)
        before_class = np.where(shows_loss, self.unhidden_class, self.seen_class)

        ends_as_other = is_any(after, State.OTHER) | (was_other & is_any(after, State.UNOBSERVED))
        was_regrowth = is_any(before, State.REGROWTH)
        return PeriodStates(
            before=before,
            after=after,
            before_class=before_class,
            after_class=mapped_class,
            regrowth_is_new=was_regrowth & self.regrowth_is_new,
            age_ticks=np.where(was_regrowth, self.age_ticks, 0),
            unseen_ticks=np.where(was_regrowth, self.unseen_ticks, 0),
            other_class=np.where(shows_loss, self.seen_class, NO_CODE),
            under_class=np.where(was_regrowth, self.under_class, NO_CODE),
            is_lost_to_other=ends_as_other & is_any(self.unhidden, *VEGETATION),
        )

    def remember(self, period: PeriodStates, ticks: int, remembers_class: bool) -> None:
        """Move on to the end of a period that lasts `ticks`."""
        is_seen = ~is_any(period.after, State.UNOBSERVED)
        is_cleared = is_any(period.after, State.CLEARED)
        begins_regrowth = undergoes(period.before, period.after, REGROWTH_GAIN)
        stays_regrowth = undergoes(period.before, period.after, _CONTINUED_REGROWTH)

        # Rule 1.
        self.seen = np.where(is_seen, period.after, self.seen)
        self.seen_class = np.where(is_seen, period.after_class, self.seen_class)

        # Rule 2.
        self.is_disturbed |= is_any(period.after, *DISTURBED)

        # Rule 6, before the last unhidden state is forgotten.
        if remembers_class:
            regrows = is_any(self.unhidden, State.CLEARED) & is_any(period.after, State.REGROWTH)
            self.under_class = np.where(regrows, self.unhidden_class, self.under_class)
            self.under_class[is_cleared] = NO_CODE

        # Rule 3.
        is_concealed = is_any(period.after, *CONCEALING)
        self.unhidden = np.where(is_concealed, self.unhidden, period.after)
        self.unhidden_class = np.where(is_concealed, self.unhidden_class, period.after_class)

        # Rule 4.
        since_seen_ticks = self.unseen_ticks + ticks
        self.age_ticks = np.where(stays_regrowth, self.age_ticks + since_seen_ticks, self.age_ticks)
        self.age_ticks[begins_regrowth] = ticks
        self.age_ticks[is_cleared] = 0
        self.unseen_ticks = np.where(is_seen, 0, since_seen_ticks)

        # Rule 5.
        self.regrowth_is_new |= is_cleared | begins_regrowth


def sides_of(states: np.ndarray) -> np.ndarray:
    """1 for vegetation, -1 for cleared land, and 0 for the states that are on neither side."""
    return is_any(states, *VEGETATION).view(np.int8) - is_any(states, State.CLEARED).view(np.int8)


class Filters:
    """What `persistence` and `min_patch_ha` remember of each piece, from one date to the next.

    Attributes
    ----------
    lasting, lasting_class
        The last observed state that was not undone as flicker, and its class.
    kept, kept_class
        The last state of vegetation or cleared land that was let through, if any, and its class.
    is_held
        Whether the maps last showed it on the other side, which it reached in a small patch.
    """

    def __init__(self, first: np.ndarray, first_class: np.ndarray) -> None:
        self.lasting = first
        self.lasting_class = first_class
        self.kept = first
        self.kept_class = first_class
        self.is_held = np.zeros(len(first), bool)

    def undo(
        self, states: np.ndarray, classes: np.ndarray, is_flicker: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The states and classes of the next date, as `remove_flicker` would leave them."""
        states = np.where(is_flicker, self.lasting, states)
        classes = np.where(is_flicker, self.lasting_class, classes)
        is_unobserved = is_any(states, State.UNOBSERVED)
        self.lasting = np.where(is_unobserved, self.lasting, states)
        self.lasting_class = np.where(is_unobserved, self.lasting_class, classes)
        return states, classes

    def hold_back(
        self, states: np.ndarray, classes: np.ndarray, is_in_small_patch: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The states and classes of the next date, without the changes of small patches.

        Land that crosses between vegetation and cleared in a small patch keeps its state and class
        until the maps are on its side again. Cloud and `other` pass as they are. In the letters of
        `follow`, with c for a small clearing, F c O C F C gives F F O F F C.
        """
        sides = sides_of(states)
        has_side = sides != 0
        is_opposite = sides * sides_of(self.kept) < 0
        is_held_now = is_opposite & (self.is_held | is_in_small_patch)
        states = np.where(is_held_now, self.kept, states)
        classes = np.where(is_held_now, self.kept_class, classes)
        self.is_held = np.where(has_side, is_held_now, self.is_held)
        self.kept = np.where(has_side, states, self.kept)
        self.kept_class = np.where(has_side, classes, self.kept_class)
        return states, classes


def remove_flicker(
    states: np.ndarray, classes: np.ndarray, persistence: int, by_class: bool
) -> np.ndarray:
    """Undo the changes that do not last, in both arrays of (dates, pieces). Returns which pieces.

    The rules, in the letters of `follow` and with a `persistence` of 2:

    1. A change is an observed state that differs from the last observed one. With `by_class`, it
       is the classes that are compared.
    2. It is undone if the land is back as it was at any of the next `persistence - 1` observed
       dates. That date then takes the earlier state and class. F C F gives F F F, and F C C F
       stays.
    3. Unobserved dates are skipped, and stay unobserved. F C ? F gives F F ? F.
    4. A change that lasts to the end of the series stands, since nothing contradicts it.
    5. Dates are mended in order, so each is compared with the mended past. F C F C gives F F F C.

    Examples
    --------
    >>> classes = np.array([[3, 3], [15, 15], [3, 15]])
    >>> states = np.full((3, 2), number_of(State.OTHER))
    >>> remove_flicker(states, classes, persistence=2, by_class=True).tolist()
    [True, False]
    >>> classes.tolist()
    [[3, 3], [3, 15], [3, 15]]
    """
    compared = classes if by_class else states
    is_seen = ~is_any(states, State.UNOBSERVED)
    was_seen = is_seen[0].copy()
    last_state = states[0].copy()
    last_class = classes[0].copy()
    last_compared = last_class if by_class else last_state
    is_mended = np.zeros(states.shape[1], bool)
    for date in range(1, len(states)):
        changed = np.flatnonzero(was_seen & is_seen[date] & (compared[date] != last_compared))
        later = slice(date + 1, None)
        goes_back = _goes_back(
            changed, last_compared[changed], compared[later], is_seen[later], persistence - 1
        )
        undone = changed[goes_back]
        states[date, undone] = last_state[undone]
        classes[date, undone] = last_class[undone]
        is_mended[undone] = True

        np.copyto(last_state, states[date], where=is_seen[date])
        np.copyto(last_class, classes[date], where=is_seen[date])
        was_seen |= is_seen[date]
    return is_mended


def _goes_back(
    pieces: np.ndarray, earlier: np.ndarray, later: np.ndarray, is_seen: np.ndarray, within: int
) -> np.ndarray:
    """Which of some pieces have their `earlier` value at one of the next `within` observed dates.

    `later` and `is_seen` are arrays of (later dates, all pieces).
    """
    goes_back = np.zeros(len(pieces), bool)
    dates_seen = np.zeros(len(pieces), np.intp)
    for values, is_seen_then in zip(later, is_seen, strict=True):
        is_open = dates_seen < within
        if not is_open.any():
            break
        counts = is_open & is_seen_then[pieces]
        goes_back |= counts & (values[pieces] == earlier)
        dates_seen += counts
    return goes_back
