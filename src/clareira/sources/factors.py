"""Factors for rows of activity: the user's where given, and otherwise the built-in ones."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.geography.regions import Atlas
from clareira.inputs.tables.activity import refuse_rows
from clareira.inputs.tables.factors import UNBOUNDED, Layout, read_factors, snake_case
from clareira.messages import listing
from clareira.notices import notify

DATA = Path(__file__).parent / "data"
_ANYWHERE = ""
_built_in: dict[Path, pd.DataFrame] = {}


@dataclass(frozen=True)
class Factors:
    """The rows of `read_factors`, with `built_in` telling ours from the user's."""

    layout: Layout
    table: pd.DataFrame
    atlas: Atlas

    @classmethod
    def load(cls, layout: Layout, location: Any, atlas: Atlas, built_in: str = "") -> Self:
        """The user's table, if any, over the built-in one, by default of the layout's name."""
        ours = DATA / f"{built_in or layout.name}.csv"
        tables = []
        if location is not None:
            tables.append(read_factors(location, layout, atlas).assign(built_in=False))
        if ours.exists():
            if ours not in _built_in:
                _built_in[ours] = read_factors(ours, layout, Atlas()).assign(built_in=True)
            tables.append(_built_in[ours])
        return cls(layout, pd.concat(tables, ignore_index=True), atlas)

    def names(self, key: str) -> list[str]:
        return self.table[key].dropna().unique().tolist()

    def lookup(self, rows: pd.DataFrame, optional: tuple[str, ...] = ()) -> pd.DataFrame:
        """The values for each of `rows`, which have the keys and, if need be, `region` and `year`.

        Cell by cell, the user's rows win over built-in ones; then the nearest region; then the row
        that names more keys. Built-in values of the nearest year serve beyond their years, with a
        notice. A missing value that is not `optional`, or a tie, is an InputError.
        """
        if rows.empty:
            return pd.DataFrame(index=rows.index, columns=self.layout.values, dtype=float)
        cases = rows[list(self.layout.keys)].assign(region=_ANYWHERE, year=np.nan)
        if self.table["region"].notna().any():
            listed = set(self.names("region"))
            nearest = {name: self._scopes(name, listed)[0] for name in rows["region"].unique()}
            cases["region"] = rows["region"].map(nearest)
        if self.table[["year_from", "year_to"]].notna().any(axis=None):
            cases["year"] = rows["year"].astype(float)
        case = cases.groupby(list(cases), dropna=False, sort=False).ngroup()
        distinct = cases.assign(case=case).drop_duplicates("case")
        matches = self._matches(distinct)
        self._notify_unused(distinct, matches)
        values = matches.groupby("case")[self.layout.values].first()
        self._notify_doubts(matches)
        values = values.reindex(case).set_axis(rows.index)
        for column in self.layout.values:
            if column not in optional:
                self._refuse_missing(rows, values[column].isna(), column)
        return values

    def _scopes(self, name: str, listed: set[str]) -> list[str]:
        chain = (name, *self.atlas[name].within)
        return [*(scope for scope in chain if scope in listed), _ANYWHERE]

    def _matches(self, cases: pd.DataFrame) -> pd.DataFrame:
        """Every row of the table that fits each case, the best first."""
        keys, listed = list(self.layout.keys), set(self.names("region"))
        scopes = pd.DataFrame(
            [
                (name, scope, distance)
                for name in cases["region"].unique()
                for distance, scope in enumerate(self._scopes(name, listed))
            ],
            columns=["region", "scope", "distance"],
        )
        table = self.table.rename(columns={"region": "scope"}).fillna({"scope": _ANYWHERE})
        table["vagueness"] = table[[*keys, "year_from"]].isna().sum(axis=1)
        cases = cases.rename(columns={key: f"{key}_wanted" for key in keys})
        pairs = cases.merge(scopes, on="region").merge(table, on="scope")
        for key in keys:
            pairs = pairs[pairs[key].isna() | (pairs[key] == pairs[f"{key}_wanted"])]

        ours = table[table["built_in"]]
        year = pairs["year"].clip(ours["year_from"].min(), ours["year_to"].max())
        pairs["year_used"] = year = year.where(pairs["built_in"], pairs["year"])
        dated = pairs["year_from"].notna() | pairs["year_to"].notna()
        outside = (year < pairs["year_from"]) | (year > pairs["year_to"]) | (dated & year.isna())
        rank = ["case", "built_in", "distance", "vagueness"]
        pairs = pairs[~outside].sort_values(rank, kind="stable")
        ties = pairs[pairs.duplicated(rank, keep=False)]
        if not ties.empty:
            first, second = ties["where"].iloc[:2]
            raise InputError(f"{first} and {second} give values for the same case. Keep one.")
        return pairs

    def _notify_doubts(self, matches: pd.DataFrame) -> None:
        name, years, assumed = self.layout.name, set(), set()
        for column in self.layout.values:
            used = matches.dropna(subset=column).drop_duplicates("case")
            carried = used["year_from"].notna() & (used["year"] != used["year_used"])
            years |= set(used.loc[carried, "year"].astype(int))
            guessed = used[used["assumed"] == column]
            if categories := sorted(set(guessed.get("category", []))):
                assumed.add(f"{column} ({listing(categories)})")
        if years:
            notify(
                "factors-nearest-year",
                f"The built-in `{name}` does not reach {listing(sorted(years))}, so the values of "
                "its nearest year were used. Give a table of your own under that key.",
                f"A tabela embutida `{name}` não cobre {listing(sorted(years))}; usaram-se os "
                "valores do ano mais próximo. Forneça uma tabela própria nessa chave.",
            )
        if assumed:
            notify(
                "factors-assumed",
                f"The source of the built-in `{name}` prints no single value for "
                f"{listing(sorted(assumed))}. One was assumed, as the table's source column says.",
                f"A fonte da tabela embutida `{name}` não traz um valor único para "
                f"{listing(sorted(assumed))}. Adotou-se um, conforme a coluna source da tabela.",
            )

    def _notify_unused(self, cases: pd.DataFrame, matches: pd.DataFrame) -> None:
        """A misspelt key would leave the built-in value in force without a word."""
        ours, theirs = self.table[self.table["built_in"]], self.table[~self.table["built_in"]]
        if len(ours) and len(theirs) and matches["built_in"].all():
            where = theirs["where"].iloc[0]
            notify(
                "factors-unused",
                f"{where}: neither this row nor any other fits the activity, so built-in values "
                "were used. Check the table's names, regions and years.",
                f"{where}: nem esta linha nem as outras se aplicam à atividade; usaram-se os "
                "valores embutidos. Confira nomes, regiões e anos da tabela.",
            )
            return
        for key in self.layout.keys if len(ours) else ():
            stray = theirs[theirs[key].notna() & ~theirs[key].isin({*ours[key], *cases[key]})]
            if not stray.empty:
                where, names = stray["where"].iloc[0], listing(stray[key].unique())
                notify(
                    "factors-unused",
                    f"{where}: nothing uses the values for {names}. Check the spelling.",
                    f"{where}: nada usa os valores de {names}. Confira a grafia.",
                )

    def _refuse_missing(self, rows: pd.DataFrame, missing: pd.Series, column: str) -> None:
        case = ", ".join(f'{key} "{{{key}}}"' for key in self.layout.keys) or "it"
        if self.layout.regional and {"region", "year"} <= set(rows):
            case += " in {region} in {year}"
        remedy = f"Give one in a table under `{self.layout.name}`."
        refuse_rows(rows, missing, f"there is no {column} for {case}. {remedy}")


def load_constants(built_in: str, location: Any = None) -> dict[str, float]:
    """The `name` and `value` rows of a built-in table, with the user's in their place."""
    layout = Layout("constants", {"name": snake_case}, {"value": UNBOUNDED}, regional=False)
    constants = Factors.load(layout, location, Atlas(), built_in)
    table = constants.table
    names = table.loc[table["built_in"], ["name"]]
    problem = f'"{{name}}" is none of {listing(names["name"])}. Correct it.'
    refuse_rows(table, ~table["name"].isin(names["name"]), problem)
    is_share = table["name"].str.contains("_fraction$|^ef")
    refuse_rows(table, is_share & (table["value"] > 1), "{name} is more than 1 (100%). Correct it.")
    return dict(zip(names["name"], constants.lookup(names)["value"], strict=True))
