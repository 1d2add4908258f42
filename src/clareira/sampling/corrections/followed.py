"""What a method does with a reference sample, if it follows land into later periods.

Such a method corrects a table of areas, and makes its own rows from that. Each of those rows has
the cell of the error matrix that its land came from, so it shares the error of that cell.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from clareira.model.columns import working
from clareira.model.transitions import Transitions
from clareira.overlay.hectares import Hectares
from clareira.study import Study

# The period in which the sample checked a row's land, and the hectares that it checked then. Those
# are given once in each period that the land reaches.
CHECKED_PERIOD = working("checked period")
CHECKED_HA = working("checked hectares")
# Only a sample that is the only source of areas has this column.
STANDS_ALONE = working("stands alone")


class ClassWords(NamedTuple):
    """The words in which the classes of a sample say what land was, and what it became.

    Attributes
    ----------
    usual
        The transitions of the classes that need no `[uncertainty.classes]`.
    read
        Gives the transition of a text such as "forest>cleared". The name of its class and the name
        of the file are for the error.
    """

    usual: Mapping[str, Sequence[tuple[str, str]]]
    read: Callable[[str, str, str], tuple[str, str]]


class FollowedSample(Protocol):
    """What `Method.followed_sample` gives."""

    words: ClassWords

    def read_alone(self, study: Study) -> pd.DataFrame:
        """As `read_reference_sample`, for a sample that is the only source of areas."""

    def areas_alone(self, study: Study) -> Transitions:
        """The table of areas that such a sample estimates."""

    def words_of_codes(self, hectares: Hectares) -> pd.DataFrame:
        """For each `period`, pair of states and pair of map codes: its `before` and `after`."""

    def corrected(self, hectares: Hectares, study: Study) -> tuple[Transitions, Transitions | None]:
        """The method's rows of the corrected land, and those of any `unseen_flows`."""


def as_checked(rows: Transitions) -> tuple[Transitions, np.ndarray]:
    """The rows with the period and area in which they were checked; and the area of later rows."""
    if CHECKED_HA not in rows:
        return rows, np.zeros(len(rows))
    period = rows[CHECKED_PERIOD].fillna(rows["period"]).to_numpy(int)
    is_later = period != rows["period"].to_numpy(int)
    area_ha = rows.numbers(CHECKED_HA, 0)
    return rows.with_columns(period=period, area_ha=area_ha * ~is_later), area_ha * is_later
