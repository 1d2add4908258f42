"""Tables of factors, which may differ by category, region and year."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from math import inf
from typing import Any

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.geography.regions import BRAZIL, Atlas
from clareira.inputs.sheets.table import Kind, read_table
from clareira.inputs.tables.activity import REGION_HEADERS, year_columns
from clareira.inputs.tables.row_errors import file_rows, refuse_out_of_range, refuse_rows
from clareira.inventory.section import describe
from clareira.messages import Message, listing
from clareira.model.names import fold, map_distinct
from clareira.notices import notify

# The greatest value that a number may have.
FRACTION = 1.0
PERCENT = 100.0
UNBOUNDED = inf

_YEARS = ("year", "year_from", "year_to")
# Columns that are there for people to read, and get no notice for being unused.
_REMARKS = ("source", "origin", "basis", "note", "unit")

# Gives a key's cell its proper spelling, or None if it does not know the cell.
Speller = Callable[[str], str | None]


def snake_case(text: str) -> str:
    """A name as categories are spelt.

    >>> snake_case("Sugar Cane")
    'sugar_cane'
    """
    return fold(text).replace(" ", "_")


def one_of(names: Collection[str], spell: Callable[[str], str] = snake_case) -> Speller:
    """A speller that knows only these names.

    >>> spell = one_of(["dry_lot"])
    >>> spell("Dry lot"), spell("lagoon")
    ('dry_lot', None)
    """

    def spell_if_known(text: str) -> str | None:
        name = spell(text)
        return name if name in names else None

    return spell_if_known


@dataclass(frozen=True)
class FactorColumns:
    """The columns of one kind of factor table.

    Attributes
    ----------
    name
        The inventory key that gives the table, and the name of the built-in file if there is one.
    keys
        Each key column, with its `Speller`.
    numbers
        Each number column, with its greatest value.
    texts
        Value columns that hold words.
    regional
        Whether rows may be limited to a region and to years.
    aliases
        Other headers, each with the column that it stands for.
    """

    name: str
    keys: Mapping[str, Speller]
    numbers: Mapping[str, float]
    texts: tuple[str, ...] = ()
    regional: bool = True
    aliases: Mapping[str, str] = field(default_factory=dict)

    @property
    def values(self) -> list[str]:
        """The columns that a lookup gives: the numbers and the texts."""
        return [*self.numbers, *self.texts]


def read_factors(location: Any, columns: FactorColumns, atlas: Atlas) -> pd.DataFrame:
    """A table of factors, with every column that its kind may have.

    Returns
    -------
    The keys, `region`, `year_from`, `year_to` and the values; `assumed`, which names a value that
    its source does not print; and `where`, a `FileRow`. A key, region or year that is absent or
    empty is missing, and stands for all.

    Raises
    ------
    InputError
        For a value that is negative or above its limit, and for an unknown key or region.
    """
    table = _read_long(location, columns)
    where = file_rows(describe(location), table.index)
    words = [*columns.keys, *columns.texts, "state", "region", "assumed"]
    table = table.reset_index(drop=True).reindex(columns=[*words, *_YEARS, *columns.numbers])
    table = table.astype(dict.fromkeys(words, "str") | dict.fromkeys(_YEARS, float))
    table["where"] = where

    for column, most in columns.numbers.items():
        refuse_out_of_range(table, column, most)
    for key, spell in columns.keys.items():
        table[key] = _spelt_key(table, key, spell)
    table["region"] = _regions(table, atlas)
    for bound in ("year_from", "year_to"):
        table[bound] = table[bound].fillna(table["year"])
    refuse_rows(
        table,
        table["year_from"] > table["year_to"],
        "bad-years",
        Message("its years run backwards. Swap them."),
    )
    return table.drop(columns=["state", "year"])


def _read_long(location: Any, columns: FactorColumns) -> pd.DataFrame:
    """The file's own columns. Years across, which a table of one value may have, become rows."""
    kinds: dict[str, Kind] = dict.fromkeys((*columns.keys, *columns.texts, "assumed"), "text")
    kinds |= dict.fromkeys(columns.numbers, "number")
    aliases = dict(columns.aliases)
    if columns.regional:
        kinds |= {"state": "text", "region": "text"}
        kinds |= dict.fromkeys(_YEARS, "integer")
        aliases |= dict.fromkeys(REGION_HEADERS, "region") | {"ano": "year"}
    table = read_table(location, kinds, aliases=aliases, others="text")

    years_across = year_columns(table)
    if years_across and columns.regional and len(columns.values) == 1:
        value = columns.values[0]
        as_numbers: dict[str, Kind] = dict.fromkeys(years_across, "number")
        table[years_across] = read_table(location, as_numbers, others="drop")
        others = [name for name in table if name not in (*years_across, "year", value)]
        table = table.melt(
            others, years_across, var_name="year", value_name=value, ignore_index=False
        )
        table = table.astype({"year": "Int64"})

    if table.empty or not set(columns.values) & set(table):
        raise InputError(
            "missing-column",
            "{file} gives no value. As `{key}` it needs rows with {needed}; its columns are "
            "{found}.",
            file=describe(location),
            key=columns.name,
            needed=listing(columns.values),
            found=listing(table.columns),
        )
    unused = [name for name in table if name not in kinds and fold(name) not in _REMARKS]
    if unused:
        notify(
            "factor-columns-unused",
            "{file}: the columns {columns} are not used as `{key}`.",
            file=describe(location),
            columns=listing(unused),
            key=columns.name,
        )
    return table


def _spelt_key(table: pd.DataFrame, key: str, spell: Speller) -> pd.Series:
    spelt = map_distinct(table[key], spell)
    refuse_rows(
        table,
        table[key].notna() & spelt.isna(),
        "unknown-name",
        lambda row: Message(
            '"{name}" is not a known {key}. Correct it, or remove the row.', name=row[key], key=key
        ),
    )
    return spelt


def _regions(table: pd.DataFrame, atlas: Atlas) -> pd.Series:
    """Each row's region as results name it. A row for Brazil holds everywhere, so it has none."""
    typed = table["state"].fillna(table["region"])
    first_rows = table["where"][typed.notna() & ~typed.duplicated()]
    names = {
        typed[index]: atlas.identify(typed[index], where.message).name
        for index, where in first_rows.items()
    }
    return typed.map(names).astype("str").replace(BRAZIL, None)
