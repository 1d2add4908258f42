"""Activity tables (herds, harvests, burnt areas): long, with years across, or from SIDRA."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.geography.regions import state_of
from clareira.inputs.sheets.sidra import is_sidra, parse_sidra
from clareira.inputs.sheets.table import Kind, read_cells, read_table
from clareira.inputs.tables.row_errors import (
    file_rows,
    refuse_empty_cells,
    refuse_negative_amounts,
    refuse_out_of_range,
)
from clareira.inputs.values.numbers import parse_numbers, whole_numbers
from clareira.inventory.section import describe
from clareira.messages import Message, listing
from clareira.model.names import fold, map_distinct

# The columns that may hold the region, finest first, each with its other headers.
_REGION_COLUMNS = {
    "municipality": ("município",),
    "state": ("uf", "estado", "unidade da federação"),
    "region": ("região", "zone"),
    "biome": ("bioma",),
    "country": ("país",),
}
_OTHER_HEADERS = {
    **_REGION_COLUMNS,
    "category": (
        "categoria", "species", "espécie", "animal", "crop", "cultura", "product", "produto",
    ),
    "year": ("ano",),
    "code": ("cód.",),
}  # fmt: skip
REGION_HEADERS = tuple(
    header for name, others in _REGION_COLUMNS.items() for header in (name, *others)
)
_COLUMNS = ["category", "region", "code", "level", "year", "amount", "unit", "where"]
_DASHES = ["-", "–"]
# As in "Quantidade produzida (Toneladas)".
_VARIABLE_AND_UNIT = r"^(?P<name>.*?)(?: \((?P<unit>[^()]*)\))?$"


@dataclass(frozen=True)
class Quantity:
    """What an activity table measures.

    Attributes
    ----------
    column, aliases
        The headers of the value in a long table.
    units
        The SIDRA units that may stand for it, best first; any, if there is none.
    extras
        Further optional number columns, each with its greatest value.
    labels
        Further optional text columns. They are read only from a table that is not SIDRA's.
    """

    column: str
    aliases: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    extras: Mapping[str, float] = field(default_factory=dict)
    labels: tuple[str, ...] = ()


def read_activity(location: Any, quantity: Quantity) -> pd.DataFrame:
    """One table or a list of them, as one row for each value.

    Returns
    -------
    `category` and `region` as typed (missing if the file has none); SIDRA's `code`, `level` and
    `unit` (or empty text); `year`; `amount`; `where`, a `FileRow`; the extras and the labels. A
    dash is an amount of 0, as in SIDRA, while an empty cell and `...` are NaN. Stacked territorial
    levels are all returned, but a category "Total" beside others is not.

    Raises
    ------
    InputError
        For a negative amount, a missing year, or a SIDRA table of some other quantity.
    """
    locations = location if isinstance(location, list) else [location]
    if not locations:
        raise InputError(
            "no-files", "A source in [sources] has an empty list of files. Name a file."
        )
    table = pd.concat([_read_one(each, quantity) for each in locations], ignore_index=True)
    table = table.astype(dict.fromkeys(["category", "region", "code", "level", "unit"], "str"))
    table = table.fillna({"code": "", "level": "", "unit": ""})
    refuse_empty_cells(table, "year")
    refuse_negative_amounts(table)
    for column, most in quantity.extras.items():
        refuse_out_of_range(table, column, most)
    return table


def year_columns(table: pd.DataFrame) -> list[str]:
    """The columns whose header is a year."""
    return [name for name in table if re.fullmatch(r"[12]\d{3}", name)]


def _read_one(location: Any, quantity: Quantity) -> pd.DataFrame:
    file = describe(location)
    cells = [] if isinstance(location, pd.DataFrame) else read_cells(location)
    if is_sidra(cells):
        table = _read_sidra(cells, quantity, file)
    else:
        table = _read_plain(location, quantity, file)
    if table.empty:
        raise InputError(
            "empty-table",
            "{file} has no rows. Add them, or remove it from the inventory.",
            file=file,
        )
    if "category" in table and table["category"].nunique() > 1:
        table = table[table["category"].str.lower() != "total"]
    table["where"] = file_rows(file, table["row"])
    return table.reindex(columns=[*_COLUMNS, *quantity.extras, *quantity.labels])


def _read_sidra(cells: list[list[str]], quantity: Quantity, file: str) -> pd.DataFrame:
    table = parse_sidra(cells, file)
    variable = table["variable"].str.extract(_VARIABLE_AND_UNIT)
    table["unit"] = map_distinct(variable["unit"].fillna(""), fold)
    # A table of one thing, such as milked cows, names it only as its variable.
    table["category"] = table["category"].mask(table["category"] == "", variable["name"])
    if quantity.units:
        table = _in_best_unit(table, quantity, file)
    years = parse_numbers(table["year"].set_axis(table["row"]), file)
    return table.assign(year=whole_numbers(years, file).array)


def _in_best_unit(table: pd.DataFrame, quantity: Quantity, file: str) -> pd.DataFrame:
    """Of a SIDRA table with several variables, the rows that measure the quantity."""
    for unit in quantity.units:
        has_unit = table["unit"] == fold(unit)
        if has_unit.any():
            return table[has_unit]
    choices = quantity.units[0]
    for unit in filter(None, quantity.units[1:]):
        choices = Message("{first} or {second}", first=choices, second=unit)
    raise InputError(
        "wrong-unit",
        '{file} holds "{variables}", but {column} needs a variable in {units}. Export that one.',
        file=file,
        variables=listing(table["variable"].unique()),
        column=quantity.column,
        units=choices,
    )


def _read_plain(location: Any, quantity: Quantity, file: str) -> pd.DataFrame:
    """A table with a column `year`, or with a column for each year."""
    kinds: dict[str, Kind] = dict.fromkeys((*_REGION_COLUMNS, "category", "code"), "text")
    kinds |= dict.fromkeys(quantity.labels, "text")
    kinds["year"] = "integer"
    kinds |= dict.fromkeys((quantity.column, *quantity.extras), "number")
    aliases = {header: name for name, headers in _OTHER_HEADERS.items() for header in headers}
    aliases |= dict.fromkeys((*quantity.aliases, "value", "valor"), quantity.column)

    # It is read as text first, to learn its layout and to tell dashes from empty cells.
    texts = read_table(location, dict.fromkeys(kinds, "text"), aliases=aliases, others="text")
    years_across = [] if "year" in texts else year_columns(texts)
    kinds |= dict.fromkeys(years_across, "number")
    required = () if years_across else ("year", quantity.column)
    table = read_table(location, kinds, required=required, aliases=aliases, others="drop")
    for column in years_across or [quantity.column]:
        table[column] = table[column].mask(texts[column].isin(_DASHES), 0.0)

    table = _with_finest_region(table).rename_axis("row").reset_index()
    if not years_across:
        return table.rename(columns={quantity.column: "amount"})
    if quantity.column in table:
        raise InputError(
            "two-layouts",
            "{file} has both {column} and a column for each year. Keep one layout.",
            file=file,
            column=quantity.column,
        )
    others = [name for name in table if name not in years_across]
    long = table.melt(others, years_across, var_name="year", value_name="amount")
    return long.astype({"year": "Int64"})


def _with_finest_region(table: pd.DataFrame) -> pd.DataFrame:
    """The table with `region`. A municipality is written with its state, as "Ariquemes (RO)"."""
    present = [name for name in _REGION_COLUMNS if name in table]
    if not present:
        return table
    if "municipality" not in present:
        return table.assign(region=table[present[0]])
    names = table["municipality"]
    if "state" in table:
        states = map_distinct(table["state"], _state_abbreviation)
        has_state_or_code = names.str.contains(r"\)$|^\d+$")
        names = names.where(has_state_or_code | states.isna(), names + " (" + states + ")")
    return table.assign(region=names, level="municipality")


def _state_abbreviation(text: str) -> str:
    state = state_of(text)
    return text if state is None else state.name
