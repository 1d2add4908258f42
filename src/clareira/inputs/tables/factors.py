"""Tables of factors, which may differ by category, region and year."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from math import inf
from typing import Any

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.geography.regions import BRAZIL, Atlas
from clareira.inputs.sheets.table import Kind, read_table
from clareira.inputs.tables.activity import (
    REGION_HEADERS,
    refuse_out_of_range,
    refuse_rows,
    year_columns,
)
from clareira.inventory.section import describe
from clareira.messages import listing
from clareira.model.names import fold, map_distinct
from clareira.notices import notify

FRACTION, PERCENT, UNBOUNDED = 1.0, 100.0, inf
_REMARKS = ("source", "origin", "basis", "note", "unit")


def snake_case(text: str) -> str:
    """A name as categories are spelt.

    >>> snake_case("Sugar Cane")
    'sugar_cane'
    """
    return fold(text).replace(" ", "_")


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of factor table.

    Attributes
    ----------
    name
        The inventory key that gives the table, and the name of the built-in file if there is one.
    keys
        Each key column, with the function that gives a cell its proper spelling, or None for a
        cell that it does not know.
    numbers
        Each number column, with its greatest value.
    texts
        Value columns that hold words.
    regional
        Whether rows may be limited to a region and to years.
    """

    name: str
    keys: Mapping[str, Callable[[str], str | None]]
    numbers: Mapping[str, float]
    texts: tuple[str, ...] = ()
    regional: bool = True
    aliases: Mapping[str, str] = field(default_factory=dict)

    @property
    def values(self) -> list[str]:
        return [*self.numbers, *self.texts]


def read_factors(location: Any, layout: Layout, atlas: Atlas) -> pd.DataFrame:
    """The keys, `region`, `year_from`, `year_to`, the values, `assumed` and `where` of a table.

    A key, region or year that is absent or empty is missing, and stands for all. A value that is
    negative or above its limit, and an unknown key or region, is an InputError naming the row.
    """
    file = describe(location)
    columns: dict[str, Kind] = dict.fromkeys((*layout.keys, *layout.texts, "assumed"), "text")
    columns |= dict.fromkeys(layout.numbers, "number")
    aliases = dict(layout.aliases)
    if layout.regional:
        columns |= {"state": "text", "region": "text"}
        columns |= dict.fromkeys(("year", "year_from", "year_to"), "integer")
        aliases |= dict.fromkeys(REGION_HEADERS, "region") | {"ano": "year"}
    table = read_table(location, columns, aliases=aliases, others="text")
    if layout.regional and len(layout.values) == 1 and (across := year_columns(table)):
        numbers: dict[str, Kind] = dict.fromkeys(across, "number")
        table[across] = read_table(location, numbers, others="drop")
        kept = [name for name in table if name not in (*across, "year", *layout.values)]
        table = table.melt(kept, across, "year", layout.values[0], ignore_index=False)
        table = table.astype({"year": "Int64"})
    if table.empty or not set(layout.values) & set(table):
        raise InputError(
            f"{file} gives no value. As `{layout.name}` it needs rows with "
            f"{listing(layout.values)}; its columns are {listing(table.columns)}."
        )
    if unused := [name for name in table if name not in columns and fold(name) not in _REMARKS]:
        notify(
            "factor-columns-unused",
            f"{file}: the columns {listing(unused)} are not used as `{layout.name}`.",
            f"{file}: as colunas {listing(unused)} não são usadas em `{layout.name}`.",
        )
    table["where"] = [f"{file}, row {row}" for row in table.index]
    words = [*layout.keys, *layout.texts, "state", "region", "assumed", "where"]
    years = ["year", "year_from", "year_to"]
    table = table.reset_index(drop=True).reindex(columns=[*words, *years, *layout.numbers])
    table = table.astype(dict.fromkeys(words, "str") | dict.fromkeys(years, float))

    for column, most in layout.numbers.items():
        refuse_out_of_range(table, column, most)
    for key, spell in layout.keys.items():
        spelt = map_distinct(table[key], spell)
        problem = f'"{{{key}}}" is not a known {key}. Correct it, or remove the row.'
        refuse_rows(table, table[key].notna() & spelt.isna(), problem)
        table[key] = spelt
    table["region"] = table.pop("state").fillna(table["region"])
    named = table.dropna(subset="region").drop_duplicates("region")
    names = {
        text: atlas.identify(text, where).name
        for text, where in zip(named["region"], named["where"], strict=True)
    }
    table["region"] = table["region"].map(names).astype("str").replace(BRAZIL, None)
    for bound in ("year_from", "year_to"):
        table[bound] = table[bound].fillna(table["year"])
    refuse_rows(table, table["year_from"] > table["year_to"], "its years run backwards. Swap them.")
    return table.drop(columns="year")
