"""`Values`: one carbon column as it is filled, source by source."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Self

import numpy as np
import pandas as pd

from clareira.model.columns import Column, origin_of


class Source(IntEnum):
    """Where a value comes from, in the order in which the sources serve."""

    OWN_COLUMN = 0
    MAP = 1
    TABLE = 2
    DEFAULT = 3


@dataclass
class Values:
    """Arrays with an item for each row. A row has no value where `value` is NaN.

    Attributes
    ----------
    value, se
        The value and its standard error.
    estimate_id
        Equal for rows whose value is one estimate.
    origin
        Its `Source`, plus the number of sources times its row in the carbon table.
    """

    value: np.ndarray
    se: np.ndarray
    estimate_id: np.ndarray
    origin: np.ndarray

    @classmethod
    def of(cls, value: np.ndarray, origin: Any, se: Any = np.nan, estimate: Any = 0) -> Self:
        """The values of one source. Each further argument is one number, or has one for each row.

        A source numbers its estimates itself, so the source is made part of their ids.
        """
        arrays = np.broadcast_arrays(value, origin, se, estimate)
        value, origin, se, estimate = (array.astype(float) for array in arrays)
        estimate_id = estimate * len(Source) + origin % len(Source)
        return cls(value, se, estimate_id, origin.astype(np.float32))

    @classmethod
    def unknown(cls, count: int) -> Self:
        return cls.of(np.full(count, np.nan), np.nan)

    def __getitem__(self, rows: np.ndarray | slice) -> "Values":
        return Values(*(array[rows] for array in vars(self).values()))

    @property
    def is_known(self) -> np.ndarray:
        return ~np.isnan(self.value)

    @property
    def source(self) -> np.ndarray:
        return self.origin % len(Source)

    def fill(self, rows: np.ndarray, given: "Values") -> None:
        """Give the rows at these positions the values of `given`, unless they have one already."""
        serves = np.isnan(self.value[rows]) & given.is_known
        for name, array in vars(self).items():
            array[rows[serves]] = getattr(given, name)[serves]

    def take(self, offered: "Values | None", rows: np.ndarray | bool = True) -> None:
        """Fill the marked rows from a source that has an item for every row."""
        if offered is not None:
            positions = np.flatnonzero(rows & ~self.is_known)
            self.fill(positions, offered[positions])

    def assume_error(self, percent: float | None) -> None:
        """Give this relative error to the values that have none."""
        if percent is not None:
            self.se = np.where(np.isnan(self.se), self.value * percent / 100, self.se)

    def as_columns(self, column: Column) -> dict[str, Any]:
        """The column and its origin, with its errors and their ids if it has any."""
        found: dict[str, Any] = {column.name: self.value, origin_of(column): self.origin}
        has_error = ~np.isnan(self.se)
        if column.error and column.estimate_id and has_error.any():
            ids = np.where(has_error, self.estimate_id, 0).astype(np.int64)
            found[column.error] = self.se
            found[column.estimate_id] = pd.arrays.IntegerArray(ids, ~has_error)
        return found


@dataclass
class Offer:
    """The carbon that one source, such as a table or a map, has for the rows of the transitions.

    Attributes
    ----------
    values
        By the name of each column that it has.
    is_by_vegetation
        The rows whose density was chosen by their class or vegetation.
    keys
        The columns of the transitions by which messages name land that it has no value for.
    working
        Further columns that a named table adds to the rows, for its own later use.
    """

    values: dict[str, Values] = field(default_factory=dict)
    is_by_vegetation: np.ndarray | bool = True
    keys: list[str] = field(default_factory=lambda: ["biome", "vegetation"])
    working: dict[str, np.ndarray] = field(default_factory=dict)

    def has(self, name: str) -> np.ndarray:
        """The rows to which it gives a value of this column."""
        return self.values[name].is_known if name in self.values else np.array(False)


def at_both_ends(at_start: Offer, at_end: Offer, keys: list[str]) -> Offer:
    """The stocks of a row's two classes, for a method whose stocks go by class."""
    ending = {f"end_{name}": values for name, values in at_end.values.items()}
    return Offer(at_start.values | ending, at_start.is_by_vegetation, keys)
