"""`Values`: one carbon column as it is filled, source by source."""

from typing import Any

import numpy as np
import pandas as pd

from clareira.carbon.lookup import Source
from clareira.ipcc import columns
from clareira.methods.method import DEAD_MATTER_WITH_ERRORS
from clareira.model.columns import (
    Column,
    Role,
    declare,
    origin_of,
    working,
)

# The origin of a Tier 1 default. The plain numbers of `[carbon]` have `Source.DEFAULT` itself.
TIER_1 = len(Source) + Source.DEFAULT
# The origin of a soil stock that is the user's stock of natural forest times the IPCC's factors.
OWN_REFERENCE = 2 * len(Source) + Source.DEFAULT
# The origin of the soil stock of a settlement, which is a share of the stock before it.
PAVED = 3 * len(Source) + Source.DEFAULT
# For factors_used.csv: the user's roots that a density includes, in tC/ha, and the mapped dry
# matter that chose a default root ratio, in t/ha.
ADDED_ROOTS = declare(Column(working("roots in the density"), Role.ORIGIN)).name
MAPPED_BIOMASS = declare(Column(working("mapped biomass"), Role.ORIGIN)).name

for _column in (
    columns.END_GROWTH,
    columns.OLD_GROWTH,
    columns.SOIL_FROM,
    columns.SOIL_TO,
    columns.ORGANIC_LOSS,
):
    declare(Column(origin_of(_column), Role.ORIGIN))


class Values:
    """Arrays with an item for each row, which is NaN until a source gives it.

    Attributes
    ----------
    value, se
        The value and its standard error.
    estimate_id
        Equal for rows whose value is one estimate.
    origin
        Its `Source`, plus the number of sources times its row in the carbon table; or `TIER_1`.
    """

    def __init__(self, count: int) -> None:
        self.value = np.full(count, np.nan)
        self.se = np.full(count, np.nan)
        self.estimate_id = np.full(count, np.nan)
        self.origin = np.full(count, np.nan, np.float32)

    @property
    def is_known(self) -> np.ndarray:
        return ~np.isnan(self.value)

    def fill(
        self, rows: np.ndarray, value: Any, origin: Any, se: Any = np.nan, number: Any = 0
    ) -> None:
        """Give a value to those of the `rows`, which are positions, that have none yet.

        Each argument is one number, or has one for each of `rows`. A source numbers its estimates
        itself, so the source is made part of the id.
        """
        value, origin, se, number, _ = np.broadcast_arrays(value, origin, se, number, rows)
        serves = np.isnan(self.value[rows]) & ~np.isnan(value)
        served = rows[serves]
        self.value[served] = value[serves]
        self.se[served] = se[serves]
        self.origin[served] = origin[serves]
        self.estimate_id[served] = number[serves] * len(Source) + origin[serves] % len(Source)

    def assume_error(self, percent: float | None) -> None:
        """Give this relative error to the values that have none."""
        if percent is not None:
            self.se = np.where(np.isnan(self.se), self.value * percent / 100, self.se)

    def as_columns(self, column: Column) -> dict[str, Any]:
        column = DEAD_MATTER_WITH_ERRORS.get(column, column)
        found: dict[str, Any] = {column.name: self.value, origin_of(column): self.origin}
        has_error = ~np.isnan(self.se)
        if column.error and column.estimate_id and has_error.any():
            ids = np.where(has_error, self.estimate_id, 0).astype(np.int64)
            found[column.error] = self.se
            found[column.estimate_id] = pd.arrays.IntegerArray(ids, ~has_error)
        return found
