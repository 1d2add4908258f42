"""The user's own values under the IPCC's method, which win over the defaults."""

from dataclasses import replace

import numpy as np
import pandas as pd

from clareira.carbon.lookup import Lookup, Source
from clareira.carbon.mapped import mapped_offer
from clareira.carbon.own_table import notify_unmatched_names, require_keys
from clareira.inputs.tables.carbon import key_columns, keyed_table
from clareira.inventory.section import describe
from clareira.ipcc import columns
from clareira.ipcc.carbon.needs import NATURAL_FOREST, SOIL_STOCK, Need
from clareira.ipcc.carbon.values import Values
from clareira.model.columns import (
    DENSITY,
    END_DENSITY,
    END_POOL_STOCKS,
    POOL_STOCKS,
    REGROWTH_RATE,
    SCHEMA,
)
from clareira.model.land_uses import FROM_USE, WOODY
from clareira.model.rows import ABSENT, take
from clareira.model.states import Pool
from clareira.model.transitions import Transitions
from clareira.notices import collect_notices
from clareira.study import Study

ROOTS = POOL_STOCKS[Pool.ROOTS]
# The further column of a table of areas that may hold a value.
_OTHER_OWN_COLUMN = {
    columns.SOIL_FROM: SOIL_STOCK,
    columns.SOIL_TO: END_POOL_STOCKS[Pool.SOIL],
    columns.END_GROWTH: REGROWTH_RATE,
}


class OwnValues:
    """The sources of `[carbon]`, and the columns of a table of areas.

    A value comes from the first of: the areas' own column, the raster or field, the table's rows
    with a class, its other rows, the plain number. What has no class describes natural forest.
    """

    def __init__(self, transitions: Transitions, study: Study) -> None:
        self._transitions = transitions
        self._study = study
        self._mapped = mapped_offer(transitions, study).values
        self._table = None
        table = study.carbon_table
        if table is not None:
            location = study.settings.carbon.table
            self._file = describe(table if location is None else location)
            self._table = keyed_table(table, transitions.zones, self._file)
            require_keys(transitions, key_columns(self._table), self._file)

    def of(self, need: Need) -> Values:
        """The values of the rows that need one and that a source has."""
        values = Values(len(self._transitions))
        of_forest = replace(need, rows=need.rows & need.is_of(*NATURAL_FOREST))
        self._from_own_columns(values, need)
        if need.column is not END_DENSITY:
            self._from_map(values, of_forest)
        self._from_table(values, need, by_class=True)
        self._from_table(values, of_forest, by_class=False)
        self._from_plain_number(values, of_forest)
        return values

    def of_class(self, need: Need) -> Values:
        """Only the values of the areas' own columns, and of the table's rows with a class."""
        values = Values(len(self._transitions))
        self._from_own_columns(values, need)
        self._from_table(values, need, by_class=True)
        return values

    def without_class(self, need: Need) -> Values:
        """Only the values of a map, and of the table's rows with no class, whatever the use."""
        values = Values(len(self._transitions))
        self._from_map(values, need)
        self._from_table(values, need, by_class=False)
        return values

    def roots_of(self, need: Need) -> np.ndarray:
        """The user's roots of the use whose density is needed, in tC/ha; NaN if there are none."""
        column = ROOTS if need.column is DENSITY else END_POOL_STOCKS[Pool.ROOTS]
        return self.of(replace(need, column=column, tabled=ROOTS.name)).value

    def by_class(self, tabled: str, rows: np.ndarray, code: np.ndarray) -> np.ndarray:
        """A column of the table for these rows and map codes; NaN where it has no such class."""
        found = np.full(len(rows), np.nan)
        if self._table is not None and {"class", tabled} <= set(self._table) and rows.any():
            lookup = self._lookup(self._table.dropna(subset="class"), np.flatnonzero(rows), code)
            found[rows] = lookup.cells(tabled, lookup.rows(tabled))
        return found

    def notify_unmatched_names(self, moves: np.ndarray, code: np.ndarray) -> None:
        if self._table is None:
            return
        keys = [key for key in key_columns(self._table) if key != "class"]
        if keys:
            lookup = self._lookup(self._table, np.arange(len(moves)), code, is_quiet=False)
            notify_unmatched_names(self._transitions, moves, lookup, keys, self._file)

    def _from_own_columns(self, values: Values, need: Need) -> None:
        land = self._transitions
        for column in (need.column, _OTHER_OWN_COLUMN.get(need.column)):
            if column is None or column.name not in land:
                continue
            is_served = need.rows
            if column is REGROWTH_RATE and need.column is not REGROWTH_RATE:
                # Where trees give way to others, that column is the rate of the old ones.
                is_served = is_served & ~land.holds(FROM_USE, *WOODY)
            rows = np.flatnonzero(is_served)
            value = land.numbers(column.name)[rows]
            # Equal values are one estimate, in whichever column they stand.
            number = np.nan_to_num(value * 1e6).round()
            values.fill(
                rows, value, Source.OWN_COLUMN, land.numbers(str(column.error))[rows], number
            )

    def _from_map(self, values: Values, need: Need) -> None:
        if need.tabled in self._mapped:
            rows = np.flatnonzero(need.rows)
            errors = self._mapped.get(str(need.column.error))
            se = np.nan if errors is None else errors[rows]
            values.fill(rows, self._mapped[need.tabled][rows], Source.MAP, se)

    def _from_table(self, values: Values, need: Need, by_class: bool) -> None:
        table = self._table
        if table is None or need.tabled not in table:
            return
        has_class = table.reindex(columns=["class"])["class"].notna().to_numpy()
        chosen = np.flatnonzero(has_class == by_class)
        rows = np.flatnonzero(need.rows & ~values.is_known)
        if not (len(chosen) and len(rows)):
            return
        column = SCHEMA[need.tabled]
        lookup = self._lookup(table.iloc[chosen], rows, need.code)
        found = lookup.rows(column.name)
        # Each column, and each half of the table, numbers its estimates apart from the others.
        first_number = len(table) * (2 * table.columns.get_loc(column.name) + by_class)
        values.fill(
            rows,
            lookup.cells(column.name, found),
            take(chosen, found, ABSENT) * len(Source) + Source.TABLE,
            lookup.cells(str(column.error), found),
            first_number + take(lookup.estimate_ids(column), found, 0),
        )

    def _lookup(
        self, table: pd.DataFrame, rows: np.ndarray, code: np.ndarray, is_quiet: bool = True
    ) -> Lookup:
        keys = [key for key in key_columns(table) if key != "class"]
        land = self._transitions.rows[keys].iloc[rows]
        if "class" in table:
            land = land.assign(**{"class": pd.array(code[rows], dtype="Int64")})
            table = table.astype({"class": "Int64"})
        if not is_quiet:
            return Lookup(table, land, self._study.settings.biomes, self._file)
        with collect_notices():
            return Lookup(table, land, self._study.settings.biomes, self._file)

    def _from_plain_number(self, values: Values, need: Need) -> None:
        section = self._study.settings.carbon
        number = getattr(section, need.tabled, None)
        if number is not None:
            se = getattr(section, str(SCHEMA[need.tabled].error))
            values.fill(
                np.flatnonzero(need.rows), number, Source.DEFAULT, np.nan if se is None else se
            )
