"""The user's carbon table as this method reads it: by map code or by name, and by year."""

import numpy as np
import pandas as pd

from clareira.carbon.lookup import Lookup
from clareira.carbon.own_table import OwnTable
from clareira.carbon.values import Source, Values
from clareira.errors import InputError
from clareira.inputs.tables.carbon import LAND_OF_ROW, YEAR_OF_ROW, key_columns
from clareira.ipcc.carbon.calendar import calendar_years
from clareira.ipcc.carbon.needs import Need
from clareira.ipcc.carbon.strata import USES
from clareira.ipcc.memory.own_classes import names_of, own_names_of
from clareira.messages import listing
from clareira.model.columns import DENSITY, POOL_STOCKS, SCHEMA, working
from clareira.model.rows import ABSENT, first_rows, group_numbers
from clareira.model.transitions import Transitions, numbers
from clareira.notices import notify, without_notices
from clareira.study import Study

_USE = working("use that a row serves")


class FactorTable(OwnTable):
    """A map code comes before the name of a use, and that before the name of a category.

    Attributes
    ----------
    years
        The calendar year of each row of the land; None unless the table goes by year.
    """

    def __init__(self, transitions: Transitions, study: Study) -> None:
        super().__init__(transitions, study)
        self._names = self.table.reindex(columns=[LAND_OF_ROW])[LAND_OF_ROW].to_numpy(object)
        self._has_class = self.table.filter(["class", LAND_OF_ROW]).notna().any(axis=1).to_numpy()
        self._courses: dict[str, _Courses] = {}
        self.years = None
        if YEAR_OF_ROW in self.table:
            self.years = calendar_years(transitions, study)
            if np.isnan(self.years[transitions.area_ha > 0]).any():
                raise InputError(
                    "years-without-dates",
                    "{file} gives values by year, and some periods have no dates. Give each a "
                    "start and an end, or keep the rows of one year.",
                    file=self.file,
                )

    def fill(self, values: Values, need: Need, by_class: bool) -> None:
        """Fill the gaps from the table's rows that have a class, or from those that have none."""
        rows = np.flatnonzero(need.rows & ~values.is_known)
        if need.tabled not in self.table or not len(rows):
            return
        column = SCHEMA[need.tabled]
        table = self.table
        among = np.flatnonzero(self._has_class == by_class)
        if self.years is not None:
            # One row stands for all the years of its land. Equal courses are one estimate.
            courses = self._courses_of(need.tabled)
            table = table.drop(columns=str(column.error), errors="ignore")
            table = table.assign(**{need.tabled: courses.number})
            among = np.intersect1d(among, courses.first_rows)
        if not len(among):
            return
        with without_notices():
            lookup, among = self._matched(table, among, need, rows)
            found = lookup.values(column)
        found.origin[:] = (
            among[found.origin.astype(int) // len(Source)] * len(Source) + Source.TABLE
        )
        # Each column, and each half of the table, numbers its estimates apart from the others.
        half = 2 * self.table.columns.get_loc(need.tabled) + by_class
        found.estimate_id += half * len(table) * len(Source)
        if self.years is not None:
            found = self._in_years(found, need.tabled, (self.years - need.years_ago)[rows])
        values.fill(rows, found)

    def _matched(
        self, table: pd.DataFrame, among: np.ndarray, need: Need, rows: np.ndarray
    ) -> tuple[Lookup, np.ndarray]:
        """Some rows of the table matched to some land, and the position of each row in the table.

        A row with a name is repeated for each use that it serves.
        """
        land = self._transitions.rows[self.keys].iloc[rows]
        if "class" in table:
            land = land.assign(**{"class": pd.array(need.code[rows], dtype="Int64")})
            table = table.astype({"class": "Int64"})
        if pd.isna(self._names[among]).all():
            return Lookup(table.iloc[among], land, self._biomes, self.file), among
        served: list[tuple[int, str | None, int]] = [
            (row, None, 0) for row in among if pd.isna(self._names[row])
        ]
        for use in USES:
            for breadth, name in enumerate(names_of(use), start=1):
                served += [(row, use.value, breadth) for row in among[self._names[among] == name]]
        positions, uses, breadths = map(np.array, zip(*served, strict=True))
        table = table.iloc[positions].assign(**{_USE: pd.array(uses, dtype="str")})
        names = pd.array([*(use.value for use in USES), None], dtype="str")
        land = land.assign(**{_USE: names.take(need.use[rows])})
        return Lookup(table, land, self._biomes, self.file, breadths), positions

    def years_before(self, values: Values, name: str, years_ago: np.ndarray) -> Values:
        """The values of a column as they were so many years before each row's own."""
        if self.years is None or name not in self.table:
            return values
        return self._in_years(values, name, self.years - years_ago)

    def _in_years(self, values: Values, name: str, years: np.ndarray) -> Values:
        courses = self._courses_of(name)
        row = self.rows_behind(values)
        is_tabled = row != ABSENT
        at = (courses.of_row[row[is_tabled]], courses.positions(years[is_tabled]))
        values = values[np.arange(len(row))]
        values.value[is_tabled] = courses.value[at]
        values.se[is_tabled] = courses.se[at]
        values.origin[is_tabled] = courses.nearest_row[at] * len(Source) + Source.TABLE
        return values

    def rows_behind(self, values: Values) -> np.ndarray:
        """The position of each value's row in the table; `ABSENT` if it comes from elsewhere."""
        is_tabled = values.is_known & (values.source == Source.TABLE)
        return np.where(is_tabled, values.origin // len(Source), ABSENT).astype(int)

    def is_of_wider_name(self, values: Values, need: Need) -> np.ndarray:
        """The values whose row names more than the use that they are needed for."""
        is_wider = [
            [pd.notna(name) and name not in own_names_of(use) for use in USES]
            for name in (*self._names, None)
        ]
        return np.array(is_wider)[self.rows_behind(values), need.use]

    def may_be_negative(self, values: Values, name: str) -> np.ndarray:
        """The values of a column that are below zero in some year."""
        is_negative = numbers(self.table, name) < 0
        if self.years is not None and is_negative.any():
            courses = self._courses_of(name)
            is_negative = (courses.value < 0).any(axis=1)[courses.of_row]
        return np.append(is_negative, False)[self.rows_behind(values)]

    def notify_stocks_by_year(self) -> None:
        if self.years is None:
            return
        names = self.table.columns.intersection(
            [stock.name for stock in (DENSITY, *POOL_STOCKS.values())]
        )
        if varying := [
            name for name in names if (np.ptp(self._courses_of(name).value, axis=1) > 0).any()
        ]:
            notify(
                "stocks-by-year",
                "{file} gives {columns} by year. Land that changes takes the stocks of that year. "
                "On land that stays, the change of a stock from year to year is no emission or "
                "removal. To count it, give old_growth_tc_ha_yr, or own_estimates in [ipcc].",
                file=self.file,
                columns=listing(varying),
            )

    def _courses_of(self, name: str) -> "_Courses":
        if name not in self._courses:
            self._courses[name] = _Courses(self.table, name)
        return self._courses[name]


class _Courses:
    """One column of a table by year. A *course* is the values of one land over all the years.

    Years between two rows are interpolated, and years beyond them take the nearest.

    Attributes
    ----------
    value, se, nearest_row
        Arrays by course and year: the value, its error, and the position of the nearest row.
    of_row, number
        For each row of the table: its course, and a number that is equal for equal courses.
    first_rows
        The first row of each course that has values.
    """

    def __init__(self, table: pd.DataFrame, name: str) -> None:
        years = numbers(table, YEAR_OF_ROW)
        self._years = np.arange(np.nanmin(years), np.nanmax(years) + 1)
        years = np.nan_to_num(years, nan=self._years[0])
        values = numbers(table, name)
        errors = numbers(table, str(SCHEMA[name].error))
        keys = [*key_columns(table), *table.columns.intersection([LAND_OF_ROW])]
        self.of_row = group_numbers(table, keys)
        shape = (self.of_row.max() + 1, len(self._years))
        self.value, self.se, self.nearest_row = np.full((3, *shape), np.nan)
        given = np.flatnonzero(~np.isnan(values))
        given = given[np.argsort(years[given])]
        self.first_rows = given[first_rows(pd.factorize(self.of_row[given])[0])]
        for course in self.of_row[self.first_rows]:
            rows = given[self.of_row[given] == course]
            self.value[course] = np.interp(self._years, years[rows], values[rows])
            self.se[course] = np.interp(self._years, years[rows], errors[rows])
            self.nearest_row[course] = rows[abs(self._years[:, None] - years[rows]).argmin(axis=1)]
        both = np.nan_to_num(np.hstack([self.value, self.se]), nan=-1)
        self.number = np.unique(both, axis=0, return_inverse=True)[1].ravel()[self.of_row]

    def positions(self, years: np.ndarray) -> np.ndarray:
        return np.nan_to_num(years - self._years[0]).clip(0, len(self._years) - 1).astype(int)
