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
from clareira.inputs.values.numbers import parse_numbers, whole_numbers
from clareira.inventory.section import describe
from clareira.messages import listing
from clareira.model.names import fold, map_distinct

# The headers that may hold each key. Of the regions, the finest that a file has is used.
_REGIONS = {
    "municipality": ("município",),
    "state": ("uf", "estado", "unidade da federação"),
    "region": ("região", "zone"),
    "biome": ("bioma",),
    "country": ("país",),
}
_CATEGORY = ("categoria", "species", "espécie", "animal", "crop", "cultura", "product", "produto")
REGION_HEADERS = tuple(text for name, others in _REGIONS.items() for text in (name, *others))
_COLUMNS = ["category", "region", "code", "level", "year", "amount", "unit", "where"]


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
    """

    column: str
    aliases: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    extras: Mapping[str, float] = field(default_factory=dict)


def read_activity(location: Any, quantity: Quantity) -> pd.DataFrame:
    """One table or a list of them, as one row for each value.

    Returns
    -------
    `category` and `region` as typed (missing if the file has none); SIDRA's `code`, `level` and
    `unit` (or empty text); `year`; `amount`; `where`, the file and row; and the extras. A dash is
    an amount of 0, as in SIDRA, while an empty cell and `...` are NaN. Stacked territorial levels
    are all returned, but a category "Total" beside others is not.

    Raises
    ------
    InputError
        For a negative amount, a missing year, or a SIDRA table of some other quantity.
    """
    tables = []
    for file in location if isinstance(location, list) else [location]:
        cells = [] if isinstance(file, pd.DataFrame) else read_cells(file)
        name = describe(file)
        table = _from_sidra(cells, quantity, name) if is_sidra(cells) else _plain(file, quantity)
        if table.empty:
            raise InputError(f"{name} has no rows. Add them, or remove it from the inventory.")
        if "category" in table and table["category"].nunique() > 1:
            table = table[table["category"].str.lower() != "total"]
        table["where"] = f"{name}, row " + table["row"].astype("str")
        tables.append(table.reindex(columns=[*_COLUMNS, *quantity.extras]))
    if not tables:
        raise InputError("A source in [sources] has an empty list of files. Name a file.")
    table = pd.concat(tables, ignore_index=True).astype({"category": "str", "region": "str"})
    table[["code", "level", "unit"]] = table[["code", "level", "unit"]].astype("str").fillna("")
    refuse_rows(table, table["year"].isna(), "it has no year. Add one.")
    refuse_rows(table, table["amount"] < 0, "{amount:.15g} is negative. Correct it.")
    for column, most in quantity.extras.items():
        refuse_out_of_range(table, column, most)
    return table


def refuse_rows(table: pd.DataFrame, is_bad: pd.Series, problem: str) -> None:
    """Raise an InputError that names the first bad row, whose cells fill the `problem` text."""
    if is_bad.any():
        bad = table[is_bad]
        places = bad["where"] if "where" in bad else "row " + bad.index.astype("str").to_series()
        more = f" {places.nunique() - 1:,} more row(s) likewise." if places.nunique() > 1 else ""
        raise InputError(f"{places.iloc[0]}: {problem.format(**bad.iloc[0].to_dict())}{more}")


def refuse_out_of_range(table: pd.DataFrame, column: str, most: float) -> None:
    value = f"{column} is {{{column}:.15g}}"
    refuse_rows(table, table[column] < 0, f"{value}, which is negative. Correct it.")
    share = " (100%)" if most == 1 else ""
    refuse_rows(table, table[column] > most, f"{value}, more than {most:g}{share}. Correct it.")


def year_columns(table: pd.DataFrame) -> list[str]:
    return [name for name in table if re.fullmatch(r"[12]\d{3}", name)]


def _from_sidra(cells: list[list[str]], quantity: Quantity, file: str) -> pd.DataFrame:
    table = parse_sidra(cells, file)
    parts = table["variable"].str.extract(r"^(?P<name>.*?)(?: \((?P<unit>[^()]*)\))?$")
    table["unit"] = map_distinct(parts["unit"].fillna(""), fold)
    # A table of one thing, such as milked cows, names it only as its variable.
    table["category"] = table["category"].mask(table["category"] == "", parts["name"])
    if quantity.units:
        found = set(table["unit"])
        unit = next((unit for unit in quantity.units if fold(unit) in found), None)
        if unit is None:
            raise InputError(
                f'{file} holds "{listing(table["variable"].unique())}", but {quantity.column} '
                f"needs a variable in {' or '.join(filter(None, quantity.units))}. Export that one."
            )
        table = table[table["unit"] == fold(unit)]
    years = table["year"].set_axis(table["row"])
    return table.assign(year=whole_numbers(parse_numbers(years, file), file).array)


def _plain(location: Any, quantity: Quantity) -> pd.DataFrame:
    file, value = describe(location), quantity.column
    columns: dict[str, Kind] = dict.fromkeys((*_REGIONS, "category", "code"), "text")
    columns |= {"year": "integer", value: "number", **dict.fromkeys(quantity.extras, "number")}
    aliases = {header: name for name, headers in _REGIONS.items() for header in headers}
    aliases |= dict.fromkeys(_CATEGORY, "category") | {"ano": "year", "cód.": "code"}
    aliases |= dict.fromkeys((*quantity.aliases, "value", "valor"), value)
    texts = read_table(location, dict.fromkeys(columns, "text"), aliases=aliases, others="text")
    across = [] if "year" in texts else year_columns(texts)
    columns |= dict.fromkeys(across, "number")
    required = () if across else ("year", value)
    table = read_table(location, columns, required=required, aliases=aliases, others="drop")
    for column in across or [value]:
        table[column] = table[column].mask(texts[column].isin(["-", "–"]), 0.0)

    if finest := next((name for name in _REGIONS if name in table), None):
        table["region"] = table[finest]
    if finest == "municipality":
        table["level"] = "municipality"
        if "state" in table:
            states = map_distinct(
                table["state"], lambda text: getattr(state_of(text), "name", text)
            )
            has_state = table["region"].str.contains(r"\)$|^\d+$") | states.isna()
            table["region"] = table["region"].where(
                has_state, table["region"] + " (" + states + ")"
            )
    table = table.rename_axis("row").reset_index()
    if not across:
        return table.rename(columns={value: "amount"})
    if value in table:
        raise InputError(f"{file} has both {value} and a column for each year. Keep one layout.")
    kept = [name for name in table if name not in across]
    return table.melt(kept, across, "year", "amount").astype({"year": "Int64"})
