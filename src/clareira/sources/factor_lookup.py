"""Factors for rows of activity: the user's where given, and otherwise the built-in ones."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.geography.regions import Atlas
from clareira.inputs.tables.factor_table import UNBOUNDED, FactorColumns, read_factors, snake_case
from clareira.inputs.tables.row_errors import describe_keys, refuse_rows, where_is
from clareira.messages import Message, listing
from clareira.model.lookup import best_rows, fitting_rows
from clareira.model.rows import first_rows, group_numbers
from clareira.notices import notify

DATA = Path(__file__).parent / "data"
# In a lookup, the region of a row that holds everywhere.
_ANYWHERE = ""
_built_in_tables: dict[Path, pd.DataFrame] = {}


@dataclass(frozen=True)
class Factors:
    """One kind of factors, from the user's table and from ours.

    Attributes
    ----------
    columns
        The keys and values of this kind.
    table
        The rows of `read_factors`, numbered from 0, with `built_in` telling ours from the user's.
    atlas
        Tells which regions lie within which.
    """

    columns: FactorColumns
    table: pd.DataFrame
    atlas: Atlas

    @classmethod
    def load(cls, columns: FactorColumns, location: Any, atlas: Atlas, built_in: str = "") -> Self:
        """The user's table, if any, and the built-in one, which is by default `columns.name`."""
        tables = []
        if location is not None:
            tables.append(read_factors(location, columns, atlas).assign(built_in=False))
        file = DATA / f"{built_in or columns.name}.csv"
        if file.exists():
            if file not in _built_in_tables:
                _built_in_tables[file] = read_factors(file, columns, Atlas()).assign(built_in=True)
            tables.append(_built_in_tables[file])
        return cls(columns, pd.concat(tables, ignore_index=True), atlas)

    def names(self, key: str) -> list[str]:
        """The names that the table has in a column."""
        return self.table[key].dropna().unique().tolist()

    def lookup(self, rows: pd.DataFrame, optional: Collection[str] = ()) -> pd.DataFrame:
        """The values for each of `rows`, which have the keys and, if need be, `region` and `year`.

        Cell by cell, the user's rows win over built-in ones; then the nearest region; then the row
        that names more keys. Built-in values of the nearest year serve beyond their years, with a
        notice.

        Raises
        ------
        InputError
            If a value that is not `optional` is missing, or if two rows of the table tie.
        """
        if rows.empty:
            return pd.DataFrame(index=rows.index, columns=self.columns.values, dtype=float)
        cases, case_of_row = self._cases(rows)
        fits = self._fits(cases)
        self._refuse_ties(fits)
        self._notify_unused(cases, fits)

        chosen = {column: self._best(column, fits, len(cases)) for column in self.columns.values}
        self._notify_nearest_years(cases, chosen)
        self._notify_assumed(chosen)

        of_case = pd.DataFrame({column: best[column] for column, best in chosen.items()})
        values = of_case.iloc[case_of_row].set_axis(rows.index)
        for column in self.columns.values:
            if column not in optional:
                self._refuse_missing(rows, values[column].isna(), column)
        return values

    def _cases(self, rows: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray]:
        """The distinct cases to look up, and the case of each row.

        A case has the keys, the nearest `region` that the table lists, and the `year`. Its
        `built_in_year` is the nearest year that the built-in rows reach.
        """
        wanted = rows[list(self.columns.keys)].assign(region=_ANYWHERE, year=np.nan)
        listed = set(self.names("region"))
        if listed:
            nearest = {
                name: self._regions_around(name, listed)[0] for name in rows["region"].unique()
            }
            wanted["region"] = rows["region"].map(nearest)
        if self.table[["year_from", "year_to"]].notna().any(axis=None):
            wanted["year"] = rows["year"].astype(float)
        case_of_row = group_numbers(wanted, list(wanted))
        firsts = first_rows(case_of_row)
        cases = wanted.iloc[firsts].reset_index(drop=True)
        ours = self.table[self.table["built_in"]]
        cases["built_in_year"] = cases["year"].clip(ours["year_from"].min(), ours["year_to"].max())
        return cases, case_of_row

    def _regions_around(self, name: str, listed: set[str]) -> list[str]:
        """Of a region and those that hold it, the ones that the table lists, nearest first."""
        around = (name, *self.atlas[name].within)
        return [*(region for region in around if region in listed), _ANYWHERE]

    def _fits(self, cases: pd.DataFrame) -> pd.DataFrame:
        """Each `case` with each `row` of the table that fits it. The lowest `rank` is the best."""
        keys = list(self.columns.keys)
        listed = set(self.names("region"))
        # A case is tried in its own region, and in each wider one at a greater distance.
        regions = pd.DataFrame(
            [
                (name, wider, distance)
                for name in cases["region"].unique()
                for distance, wider in enumerate(self._regions_around(name, listed))
            ],
            columns=["own_region", "region", "distance"],
        )
        tries = cases.rename(columns={"region": "own_region"}).reset_index(names="case")
        tries = tries.merge(regions, on="own_region")
        table = self.table.fillna({"region": _ANYWHERE})
        table["empty_keys"] = table[[*keys, "year_from"]].isna().sum(axis=1)

        tried, row = fitting_rows(tries, table, [*keys, "region"])
        of_try = tries[["case", "year", "built_in_year", "distance"]].iloc[tried]
        of_row = table[["built_in", "empty_keys", "year_from", "year_to"]].iloc[row]
        fits = of_try.reset_index(drop=True).join(of_row.reset_index(names="row"))

        year = fits["built_in_year"].where(fits["built_in"], fits["year"])
        has_begun = fits["year_from"].isna() | (year >= fits["year_from"])
        has_not_ended = fits["year_to"].isna() | (year <= fits["year_to"])
        fits = fits[has_begun & has_not_ended]
        return fits.assign(rank=fits.groupby(["built_in", "distance", "empty_keys"]).ngroup())

    def _best(self, column: str, fits: pd.DataFrame, case_count: int) -> pd.DataFrame:
        """For each case, the best row of the table that has this value; empty cells if none has."""
        has_value = self.table[column].notna().to_numpy()
        fits = fits[has_value[fits["row"]]]
        best = best_rows(
            fits["case"].to_numpy(), fits["row"].to_numpy(), fits["rank"].to_numpy(), case_count
        )
        return self.table.reindex(best).reset_index(drop=True)

    def _refuse_ties(self, fits: pd.DataFrame) -> None:
        ties = fits[fits.duplicated(["case", "rank"], keep=False)]
        if ties.empty:
            return
        tied_rows = self.table.iloc[ties.sort_values(["case", "rank", "row"])["row"]]
        raise InputError(
            "factor-rows-tie",
            "{first} and {second} give values for the same case. Keep one.",
            first=where_is(tied_rows, 0),
            second=where_is(tied_rows, 1),
        )

    def _notify_unused(self, cases: pd.DataFrame, fits: pd.DataFrame) -> None:
        """A misspelt key would leave the built-in value in force without a word."""
        ours = self.table[self.table["built_in"]]
        theirs = self.table[~self.table["built_in"]]
        if ours.empty or theirs.empty:
            return
        if fits["built_in"].all():
            notify(
                "factors-unused",
                "{where}: neither this row nor any other fits the activity, so built-in values "
                "were used. Check the table's names, regions and years.",
                where=where_is(theirs),
            )
            return
        for key in self.columns.keys:
            stray = theirs[theirs[key].notna() & ~theirs[key].isin({*ours[key], *cases[key]})]
            if not stray.empty:
                notify(
                    "factors-unused",
                    "{where}: nothing uses the values for {names}. Check the spelling.",
                    where=where_is(stray),
                    names=listing(stray[key].unique()),
                )

    def _notify_nearest_years(self, cases: pd.DataFrame, chosen: dict[str, pd.DataFrame]) -> None:
        is_beyond = cases["year"] != cases["built_in_year"]
        years: set[int] = set()
        for best in chosen.values():
            is_ours_and_dated = best["built_in"].eq(True) & best["year_from"].notna()
            years.update(cases.loc[is_beyond & is_ours_and_dated, "year"].astype(int))
        if years:
            notify(
                "factors-nearest-year",
                "The built-in `{table}` does not reach {years}, so the values of its nearest year "
                "were used. Give a table of your own under that key.",
                table=self.columns.name,
                years=listing(sorted(years)),
            )

    def _notify_assumed(self, chosen: dict[str, pd.DataFrame]) -> None:
        if "category" not in self.columns.keys:
            return
        assumed = []
        for column in sorted(chosen):
            best = chosen[column]
            categories = sorted(best.loc[best["assumed"] == column, "category"].dropna().unique())
            if categories:
                assumed.append(
                    Message("{column} ({names})", column=column, names=listing(categories))
                )
        if assumed:
            notify(
                "factors-assumed",
                "The source of the built-in `{table}` prints no single value for {values}. One was "
                "assumed, as the table's source column says.",
                table=self.columns.name,
                values=listing(assumed),
            )

    def _refuse_missing(self, rows: pd.DataFrame, is_missing: pd.Series, column: str) -> None:
        def problem(row: dict[str, Any]) -> Message:
            case = describe_keys(row, self.columns.keys)
            if self.columns.regional and "region" in row and "year" in row:
                case = Message(
                    "{case} in {region} in {year}",
                    case=case,
                    region=row["region"],
                    year=row["year"],
                )
            return Message(
                "there is no {column} for {case}. Give one in a table under `{table}`.",
                column=column,
                case=case,
                table=self.columns.name,
            )

        refuse_rows(rows, is_missing, "missing-factor", problem)


def load_constants(built_in: str, location: Any = None) -> dict[str, float]:
    """The `name` and `value` rows of a built-in table, with the user's in their place.

    An unknown name, and a fraction above 1, are an InputError.
    """
    columns = FactorColumns("constants", {"name": snake_case}, {"value": UNBOUNDED}, regional=False)
    constants = Factors.load(columns, location, Atlas(), built_in)
    table = constants.table
    known = table.loc[table["built_in"], ["name"]]
    refuse_rows(
        table,
        ~table["name"].isin(known["name"]),
        "unknown-name",
        lambda row: Message(
            '"{name}" is none of {names}. Correct it.',
            name=row["name"],
            names=listing(known["name"]),
        ),
    )
    # The IPCC's EF4 and EF5 are fractions of the nitrogen.
    is_fraction = table["name"].str.endswith("_fraction") | table["name"].str.startswith("ef")
    refuse_rows(
        table,
        is_fraction & (table["value"] > 1),
        "bad-cell",
        lambda row: Message("{name} is more than 1 (100%). Correct it.", **row),
    )
    return dict(zip(known["name"], constants.lookup(known)["value"], strict=True))
