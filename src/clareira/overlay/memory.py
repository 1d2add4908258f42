"""What a method may remember of each pixel, beyond the states and classes that all methods get.

`Method.memory` gives such a memory. It reads each map code as a *tag*: a number below 256, which
is 0 where nothing is seen. From the tags of all dates it makes one more key of the transitions.
It takes the place of the overlay's own ages of regrowth.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Protocol

import numpy as np
import pandas as pd

from clareira.inputs.products.coding import PlainMap
from clareira.inputs.rasters import NO_CODE
from clareira.inventory.maps import Code
from clareira.overlay.engine.groups import Groups
from clareira.overlay.engine.pixel_groups import Moves, PixelGroups

NO_TAG = 0
_TAG_BITS = 8

# Rows that divide some land: the position of each row's land, its key, and its part of that land.
DividedRows = tuple[np.ndarray, np.ndarray, np.ndarray]


class BlockMemory(Protocol):
    """A memory within one block of a long series. `count_changes` explains its words."""

    def profile_columns(self) -> list[np.ndarray]:
        """What it remembers of each profile. Profiles that differ in it are never merged."""

    def take_profiles(self, profiles: np.ndarray) -> None:
        """The profiles have new numbers. `profiles` has the old profile that each comes from."""

    def move(self, moves: Moves) -> None:
        """Some pixels have moved to new groups."""

    def pass_period(self, tags: np.ndarray, keeps_class: np.ndarray) -> np.ndarray:
        """Move on by a period, at whose end the profiles have these tags. Gives the key of each."""

    def divide(self, rows: Groups) -> DividedRows:
        """Divide sums of groups. Each part has a number to add to its key, and its hectares."""

    def merge(self, numbers: np.ndarray) -> None:
        """The groups have been merged. Each has this new number, or `ABSENT` if it was empty."""


class Memory(Protocol):
    """A memory for one series. It is pickled for workers, and its `repr` is in the cache's key."""

    @property
    def can_count_changes(self) -> bool:
        """Whether `of_block` can follow this series. Otherwise the series is counted by runs."""

    def tags(self, entry: PlainMap, codes: Mapping[int, Code]) -> dict[int, int]:
        """The tag of each pixel value or label of a map, given its code; and that of `NO_CODE`."""

    def tags_covered(self, entry: PlainMap) -> list[int] | None:
        """The only tags that a map of polygons covers when it lies on another; None for all."""

    def follow(self, tags: np.ndarray, keeps_class: Sequence[np.ndarray]) -> Iterator[DividedRows]:
        """The rows of each period with their shares, given tags as an array of (dates, pieces)."""

    def of_block(self, first_tags: np.ndarray, groups: PixelGroups) -> BlockMemory:
        """The memory of a block that is counted by its changes, given the tag of each profile."""

    def columns(self, keys: np.ndarray, kinds: pd.DataFrame) -> dict[str, object]:
        """The columns that its keys become, for kinds with their period, states and classes."""


def with_tags(classes: np.ndarray, tags: np.ndarray) -> np.ndarray:
    """Classes with their tags in the lowest bits, so that stacking and the filters carry both.

    >>> tagged = with_tags(np.array([15, NO_CODE]), np.array([3, 0]))
    >>> [part.tolist() for part in split_tags(tagged)] == [[15, NO_CODE], [3, 0]]
    True
    """
    classes = classes.astype(np.int64)
    return np.where(classes == NO_CODE, NO_CODE, classes << _TAG_BITS) | tags


def split_tags(tagged: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The classes and the tags that `with_tags` joined."""
    classes = tagged >> _TAG_BITS
    classes[classes == NO_CODE >> _TAG_BITS] = NO_CODE
    return classes, tagged & ((1 << _TAG_BITS) - 1)
