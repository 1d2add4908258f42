"""States as small numbers, which is how the overlay's arrays hold them."""

import numpy as np

from clareira.model.states import Change, State

# The number of a state is its position here.
STATE_NAMES = tuple(state.value for state in State)


def number_of(state: str) -> int:
    return STATE_NAMES.index(state)


def is_any(numbers: np.ndarray, first: State, *others: State) -> np.ndarray:
    """Where an array of state numbers has one of these states.

    >>> numbers = np.array([number_of(State.FOREST), number_of(State.OTHER)])
    >>> is_any(numbers, State.FOREST, State.REGROWTH).tolist()
    [True, False]
    """
    mask = numbers == number_of(first)
    for state in others:
        mask |= numbers == number_of(state)
    return mask


def undergoes(before: np.ndarray, after: np.ndarray, *changes: Change) -> np.ndarray:
    """Where two arrays of state numbers show one of these changes."""
    mask = np.zeros(len(before), bool)
    for change in changes:
        mask |= is_any(before, *change.before) & is_any(after, *change.after)
    return mask
