"""The user's own values under the IPCC's method, which win over the defaults."""

from dataclasses import replace

import numpy as np

from clareira.carbon.resolver import Resolver
from clareira.carbon.values import Source, Values
from clareira.ipcc import columns
from clareira.ipcc.carbon.factor_table import FactorTable
from clareira.ipcc.carbon.needs import SOIL_STOCK, Need
from clareira.model.columns import (
    DENSITY,
    END_DENSITY,
    END_POOL_STOCKS,
    POOL_STOCKS,
    REGROWTH_RATE,
)
from clareira.model.land_uses import FROM_USE, NATURAL_FOREST, WOODY
from clareira.model.states import Pool
from clareira.model.transitions import Transitions
from clareira.study import Study

ROOTS = POOL_STOCKS[Pool.ROOTS]
# The further column of a table of areas that may hold a value.
_OTHER_OWN_COLUMN = {
    columns.SOIL_FROM: SOIL_STOCK,
    columns.SOIL_TO: END_POOL_STOCKS[Pool.SOIL],
    columns.END_GROWTH: REGROWTH_RATE,
}


class OwnValues:
    """The `Resolver`, asked for the use and the map code that each need is of.

    A value comes from the first of: the areas' own column, the raster or field, the table's rows
    with a class, its other rows, the plain number. What has no class describes natural forest.
    """

    def __init__(self, transitions: Transitions, study: Study) -> None:
        self._transitions = transitions
        self._resolver = Resolver(transitions, study)
        self.table = None if study.carbon_table is None else FactorTable(transitions, study)

    def of(self, need: Need) -> Values:
        """The values of the rows that need one and that a source has."""
        of_forest = replace(need, rows=need.rows & need.is_of(*NATURAL_FOREST))
        values = self._own_columns(need)
        if need.column is not END_DENSITY:
            self._resolver.resolve(
                need.tabled, {Source.MAP: of_forest.rows & need.may_be_mapped}, values
            )
        self._from_table(values, need, by_class=True)
        self._from_table(values, of_forest, by_class=False)
        return self._resolver.resolve(need.tabled, {Source.DEFAULT: of_forest.rows}, values)

    def of_class(self, need: Need) -> Values:
        """Only the values of the areas' own columns, and of the table's rows with a class."""
        return self._from_table(self._own_columns(need), need, by_class=True)

    def without_class(self, need: Need) -> Values:
        """Only the values of a map, and of the table's rows with no class, whatever the use."""
        mapped = self._resolver.resolve(need.tabled, {Source.MAP: need.rows})
        return self._from_table(mapped, need, by_class=False)

    def roots_of(self, need: Need) -> np.ndarray:
        """The user's roots of the use whose density is needed, in tC/ha; NaN if there are none."""
        column = ROOTS if need.column is DENSITY else END_POOL_STOCKS[Pool.ROOTS]
        return self.of(replace(need, column=column, tabled=ROOTS.name)).value

    def density_of_class(self, need: Need, of_very_use: bool = False) -> np.ndarray:
        """The table's density of each row's class, or NaN. `of_very_use` excludes wider names."""
        values = self._from_table(Values.unknown(len(need.rows)), need, by_class=True)
        if of_very_use and self.table:
            values.value[self.table.is_of_wider_name(values, need)] = np.nan
        return values.value

    def notify_unmatched_names(self, need: Need) -> None:
        if self.table and self.table.keys:
            self.table.notify_unmatched_names(self.table.lookup(need.code), need.rows)

    def _own_columns(self, need: Need) -> Values:
        values = self._resolver.resolve(need.column.name, {Source.OWN_COLUMN: need.rows})
        if other := _OTHER_OWN_COLUMN.get(need.column):
            rows = need.rows
            if other is REGROWTH_RATE:
                # Where trees give way to others, that column is the rate of the old ones.
                rows = rows & ~self._transitions.holds(FROM_USE, *WOODY)
            self._resolver.resolve(other.name, {Source.OWN_COLUMN: rows}, values)
        return values

    def _from_table(self, values: Values, need: Need, by_class: bool) -> Values:
        """The values, with their gaps filled from the rows that have a class or that have none."""
        if self.table is not None:
            self.table.fill(values, need, by_class)
        return values
