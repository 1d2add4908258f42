"""Finds the row of a carbon table that serves each piece of land."""

import numpy as np
import pandas as pd

from clareira.carbon.values import Offer, Source, Values
from clareira.errors import InputError
from clareira.inputs.tables.carbon import key_columns
from clareira.inputs.values.text import as_text
from clareira.messages import in_column
from clareira.model.biomes import Biomes
from clareira.model.columns import DENSITY, NO_ZONE, TABLED_CARBON, Column
from clareira.model.lookup import best_rows, fitting_rows
from clareira.model.names import match_keys
from clareira.model.rows import ABSENT, first_rows, group_numbers, take
from clareira.model.transitions import numbers


class Lookup:
    """A keyed table matched to land, which has a column for each of its keys.

    An empty key cell stands for any value. For each carbon column, land takes the row with the
    most keys among those that match it and have a value; `class`, then `vegetation`, breaks a tie.
    Before all that, a row with a lower `breadth` wins.
    """

    def __init__(
        self,
        table: pd.DataFrame,
        land: pd.DataFrame,
        biomes: Biomes,
        file: str,
        breadth: np.ndarray | int = 0,
    ) -> None:
        self._table = table
        self._file = file
        keys = key_columns(table)
        # A case is one combination of the keys. Each is looked up once.
        self._case_of_land = group_numbers(land, keys)
        self._cases = land[keys].iloc[first_rows(self._case_of_land)]
        for key in keys:
            if key != "class":
                match = biomes.spelt_as if key == "biome" else match_keys
                known = table[key].dropna().unique().tolist()
                self._cases[key] = match(as_text(self._cases[key]), known, in_column(file, key))
        self._case, self._row = fitting_rows(self._cases, table, keys)

        is_named = table.reindex(columns=["class", "vegetation"]).notna().to_numpy()
        specificity = 4 * table[keys].notna().to_numpy().sum(axis=1) + is_named @ [2, 1]
        self._rank_of_row = breadth * (specificity.max(initial=0) + 1) - specificity

    def rows(self, column: str) -> np.ndarray:
        """For each piece of land, the position of the row that gives this column, or `ABSENT`."""
        values = numbers(self._table, column)
        has_value = ~np.isnan(values[self._row])
        case = self._case[has_value]
        row = self._row[has_value]
        best = best_rows(case, row, self._rank_of_row[row], len(self._cases))
        is_tied = self._rank_of_row[row] == self._rank_of_row[best[case]]
        rivals = np.flatnonzero(is_tied & (values[row] != values[best[case]]))
        if len(rivals):
            first, second = sorted(self._table.index[[best[case[rivals[0]]], row[rivals[0]]]])
            raise InputError(
                "carbon-rows-tie",
                "{file}: rows {first} and {second} both fit some land, with as many keys each and "
                "different {column}. Add a row that has the keys of both.",
                file=self._file,
                first=first,
                second=second,
                column=column,
            )
        return best[self._case_of_land]

    def cells(self, column: str, rows: np.ndarray) -> np.ndarray:
        """A column at these positions; NaN for `ABSENT`, or if the table lacks the column."""
        return take(numbers(self._table, column), rows, np.nan)

    def unnamed(self, key: str) -> tuple[np.ndarray, list[str]]:
        """The land that only rows with an empty `key` fit, and the names that no land has."""
        names = self._cases[key]
        listed = self._table[key].dropna()
        is_unlisted = (names.notna() & (names != NO_ZONE) & ~names.isin(listed)).to_numpy()
        is_served = np.isin(np.arange(len(names)), self._case)
        idle = listed[~listed.isin(names)].unique().tolist()
        return (is_unlisted & is_served)[self._case_of_land], idle

    def values(self, column: Column) -> Values:
        """One carbon column of the table, for each piece of land."""
        rows = self.rows(column.name)
        return Values.of(
            self.cells(column.name, rows),
            rows * len(Source) + Source.TABLE,
            self.cells(str(column.error), rows),
            take(self._estimate_ids(column), rows, ABSENT),
        )

    def offer(self) -> Offer:
        """Every carbon column that the table has."""
        columns = [column for column in TABLED_CARBON if column.name in self._table]
        offer = Offer({column.name: self.values(column) for column in columns})
        if DENSITY in columns:
            is_named = self._table.filter(["class", "vegetation"]).notna().any(axis=1)
            offer.is_by_vegetation = take(is_named, self.rows(DENSITY.name), False)
        return offer

    def _estimate_ids(self, column: Column) -> np.ndarray:
        """Rows with the same value and the same error are copies of one estimate."""
        keys = [column.name]
        # Densities from plots say by which `rule` they were copied, and their errors may differ.
        if column.error in self._table and "rule" not in self._table:
            keys.append(str(column.error))
        return group_numbers(self._table, keys)
