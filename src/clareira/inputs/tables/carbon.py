"""Reads a user's table of carbon densities."""

from collections.abc import Collection, Sequence
from pathlib import Path

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.sheets.table import Kind, read_table, refuse_repeats
from clareira.inputs.values.keys import unify_spellings
from clareira.inputs.values.numbers import parse_numbers, whole_numbers
from clareira.inputs.values.text import as_text, blank_out_missing, refuse_cells
from clareira.inventory import Inventory
from clareira.inventory.carbon import (
    COLUMNS_OF_METHODS,
    KEYS_OF_METHODS,
    NAMED_TABLES,
    SIGNED_COLUMNS,
    Carbon,
)
from clareira.inventory.section import describe
from clareira.messages import Message, did_you_mean, in_column, listing
from clareira.model.columns import CARBON_TABLE_COLUMNS, DENSITY, REGROWTH_RATE, working
from clareira.model.land_uses import LAND_OF_WORD, Category, Use
from clareira.model.names import fold, map_distinct
from clareira.model.rows import group_numbers
from clareira.notices import notify

BUILT_IN_TABLES = Path(__file__).parent / "data"
# Columns that only describe a row, so that leaving them unused needs no notice.
_REMARKS = (
    *("rule", "plots", "plain mean tc ha"),
    *("note", "notes", "source", "name", "class name", "description"),
)
# Two of those reach the results. They are renamed, since a zone layer may have such a name.
SOURCE_OF_ROW = working("source")
NAME_OF_CLASS = working("class name")
_KEPT_REMARKS = {"source": SOURCE_OF_ROW, "class name": NAME_OF_CLASS}
# The year of a row, where rows differ by it; and the category or use that its `class` names.
YEAR_OF_ROW = working("year")
LAND_OF_ROW = working("category or use")
_YEAR_HEADERS = ("year", "ano")
_FIRST_YEAR, _LAST_YEAR = 1500, 2500
_ALIASES = {
    **dict.fromkeys(("carbon", "carbono", "carbon_tc_ha", "densidade_tc_ha"), DENSITY.name),
    "classe": "class",
    "vegetacao": "vegetation",
    "bioma": "biome",
    "cena": "scene",
}


def _amounts() -> list[str]:
    """The columns of a carbon table that are no keys and no remarks."""
    return [*CARBON_TABLE_COLUMNS, *COLUMNS_OF_METHODS]


def load_carbon_table(settings: Inventory) -> pd.DataFrame | None:
    """The user's own table of `[carbon]`; None if there is none."""
    section = settings.carbon
    if section.table is None:
        return None
    table = _read_carbon_table(settings)
    file = describe(section.table)
    # The zones of a table of areas are not known until that is read.
    if settings.maps:
        table = keyed_table(table, list(settings.zones), file)
    refuse_keys_of_other_methods(table, settings, file)
    return table


def refuse_keys_of_other_methods(table: pd.DataFrame, settings: Inventory, file: str) -> None:
    """Raise an InputError if the rows go by a key that the method cannot follow."""
    problems = {
        YEAR_OF_ROW: Message("has values for several years. Keep the rows of one year"),
        LAND_OF_ROW: Message("has names of categories or uses as its class. Write the map codes"),
    }
    for key, method in KEYS_OF_METHODS.items():
        if key in table and method != settings.inventory.method:
            raise InputError(
                "key-of-other-method",
                '{file} {problem}, or use method = "{method}".',
                file=file,
                problem=problems[key],
                method=method,
            )


def as_written(table: pd.DataFrame) -> pd.DataFrame:
    """A table of `load_carbon_table` with the headers and the classes that users write."""
    if LAND_OF_ROW in table:
        table = table.assign(**{"class": table[LAND_OF_ROW].fillna(as_text(table["class"]))})
    table = table.drop(columns=[SOURCE_OF_ROW, NAME_OF_CLASS, LAND_OF_ROW], errors="ignore")
    return table.rename(columns={YEAR_OF_ROW: "year"})


def _read_carbon_table(settings: Inventory) -> pd.DataFrame:
    """`[carbon] table`, with its carbon columns as numbers and every other column as text.

    `class` is as from `with_class_codes`, a column `sheet` takes the name of the layer with the
    `imw` grid, and the index is the row number in the file. A table with a column for each class
    code is turned into one with a row for each.
    """
    section = settings.carbon
    file = describe(section.table)
    _refuse_misspelt_name(section.table)
    kinds = _column_kinds(settings)
    if settings.maps:
        _refuse_unknown_names(section, kinds)
    sheet_layers = [name for name, layer in settings.zones.items() if layer.grid == "imw"]
    aliases = _ALIASES | {"sheet": sheet_layers[0] if sheet_layers else "sheet"}
    aliases |= {header: name for name, header in section.columns.items()}
    table = read_table(
        section.table,
        kinds,
        required=list(section.columns),
        aliases=aliases,
        others="text",
        sheet=section.sheet,
    )
    if not table.columns.isin(_amounts()).any():
        table = _one_row_for_each_class(table, file)
    table = with_class_codes(table, file)
    for name in table.columns.intersection(_amounts()).difference(list(SIGNED_COLUMNS), sort=False):
        remedy = Message(
            "Give a number, 0 or more, or leave the cell empty if the value is unknown."
        )
        if name == REGROWTH_RATE.name:
            remedy = Message(
                "New plants start with no carbon, so they can lose none. Under the method ipcc, "
                "give a net loss of standing forest as old_growth_tc_ha_yr."
            )
        amounts = table[name]
        refuse_cells(
            amounts[amounts < 0], in_column(file, name), Message("is not a possible amount"), remedy
        )
    if table.empty:
        raise InputError(
            "empty-table", "{file} has a header and no rows. Add the densities.", file=file
        )
    return table


def with_class_codes(table: pd.DataFrame, file: str) -> pd.DataFrame:
    """The table with integers in `class`. Names of categories and uses move to `LAND_OF_ROW`."""
    if "class" not in table or pd.api.types.is_numeric_dtype(table["class"]):
        return table
    where = in_column(file, "class")
    cells = blank_out_missing(as_text(table["class"]))
    lands = map_distinct(cells, lambda cell: getattr(LAND_OF_WORD.get(fold(cell)), "value", None))
    codes = cells[lands.isna()]
    words = codes[codes.str.contains(r"[^\W\d]", na=False)]
    if len(words):
        names = list(dict.fromkeys([*Category, *Use]))
        remedy = Message(
            "Write a map code or, under the method ipcc, one of {names}.{hint}",
            names=listing(names, most=len(names)),
            hint=did_you_mean(words.iloc[0], names),
        )
        refuse_cells(words, where, Message("is no map code, category or use"), remedy)
    table = table.assign(
        **{"class": whole_numbers(parse_numbers(cells.mask(lands.notna()), where), where)}
    )
    return table.assign(**{LAND_OF_ROW: lands}) if lands.notna().any() else table


def _column_kinds(settings: Inventory) -> dict[str, Kind]:
    kinds: dict[str, Kind] = dict.fromkeys(_amounts(), "number")
    for name, layer in settings.zones.items():
        kinds[name] = "scene" if layer.grid == "wrs2" else "text"
    kinds |= {"class": "text", "vegetation": "text", "biome": "text", "scene": "scene"}
    return kinds


def _refuse_misspelt_name(location: object) -> None:
    if isinstance(location, Path) and not location.suffix and not location.exists():
        raise InputError(
            "unknown-table",
            '[carbon] table = "{name}" is neither a file nor a built-in table.{hint} Those are '
            "{tables}.",
            name=location.name,
            hint=did_you_mean(location.name, NAMED_TABLES),
            tables=listing(NAMED_TABLES),
        )


def _refuse_unknown_names(section: Carbon, known: Collection[str]) -> None:
    for name in section.columns:
        if name not in (*known, "year"):
            raise InputError(
                "unknown-column",
                '[carbon] columns: "{name}" is neither a carbon column nor a key.{hint} Write '
                'density_tc_ha = "HEADER IN THE FILE".',
                name=name,
                hint=did_you_mean(name, known),
            )


def _one_row_for_each_class(table: pd.DataFrame, file: str) -> pd.DataFrame:
    """A table whose headers are class codes, with the columns `class` and `density_tc_ha`."""
    codes = [name for name in table if name.isdecimal()]
    if not codes or "class" in table:
        raise InputError(
            "missing-column",
            "{file} has no column density_tc_ha.{hint} Its columns are {headers}. Rename the one "
            "that holds tonnes of carbon a hectare, or name it in [carbon] with "
            'columns = {{ density_tc_ha = "HEADER" }}.',
            file=file,
            hint=did_you_mean(DENSITY.name, table.columns),
            headers=listing(table.columns, most=30),
        )
    keys = table.columns.difference(codes, sort=False).tolist()
    by_class = table.melt(
        keys, codes, var_name="class", value_name=DENSITY.name, ignore_index=False
    )
    by_class["class"] = by_class["class"].astype(int).astype("Int64")
    # All columns are parsed as one, since one decimal mark holds for them all.
    by_class[DENSITY.name] = parse_numbers(by_class[DENSITY.name], file).to_numpy()
    return by_class


def keyed_table(table: pd.DataFrame, zones: Sequence[str], file: str) -> pd.DataFrame:
    """The table with only its keys, named as the zones are, its carbon columns and some remarks.

    A column `year` that is no zone layer becomes `YEAR_OF_ROW`, if it tells rows apart. Otherwise
    each land has one row, which serves all years.

    Raises an InputError if two rows have the same keys.
    """
    key_by_folded_name = {fold(name): name for name in ("class", "vegetation", *zones)}
    possible_keys = list(key_by_folded_name.values())
    new_names = _KEPT_REMARKS | key_by_folded_name
    table = table.rename(columns=lambda header: new_names.get(fold(header), header))
    keys = [name for name in possible_keys if name in table]
    for key in keys:
        if key != "class":
            table[key] = unify_spellings(as_text(table[key]), in_column(file, key))
    keys += table.columns.intersection([LAND_OF_ROW]).tolist()
    used = keys + [name for name in _amounts() if name in table]
    table = table[table[used].notna().any(axis=1).to_numpy()]
    year = next((name for name in table if name not in keys and fold(name) in _YEAR_HEADERS), None)
    if year is not None:
        table = _with_years(table, year, keys, file)
    keys += table.columns.intersection([YEAR_OF_ROW]).tolist()
    kept = [*used, YEAR_OF_ROW, "rule", SOURCE_OF_ROW, NAME_OF_CLASS]
    unused = [name for name in table if name not in kept and fold(name) not in _REMARKS]

    shown_keys = [{LAND_OF_ROW: "class", YEAR_OF_ROW: "year"}.get(key, key) for key in keys]
    shown = as_written(table) if {LAND_OF_ROW, YEAR_OF_ROW} & set(keys) else table
    _refuse_rows_for_same_land(shown, list(dict.fromkeys(shown_keys)), unused, possible_keys, file)
    if unused:
        notify(
            "carbon-column-unused",
            "{file}: {columns} is neither a zone layer nor a carbon column and was not used. If it "
            "limits where a row holds, add a zone layer of that name.",
            file=file,
            columns=listing(unused),
        )
    return table.filter(kept)


def _with_years(table: pd.DataFrame, header: str, keys: list[str], file: str) -> pd.DataFrame:
    land = pd.Series(group_numbers(table, keys), table.index)
    cells = table[header]
    table = table.drop(columns=header)
    if not land.duplicated().any():
        return table
    where = in_column(file, header)
    years = whole_numbers(parse_numbers(as_text(cells), where), where)
    is_odd = ~years.between(_FIRST_YEAR, _LAST_YEAR).fillna(True)
    refuse_cells(years[is_odd], where, Message("is no year"), Message("Write it as in 2015."))
    for name in table.columns.intersection(_amounts()):
        is_given = table[name].notna()
        is_dated = (is_given & years.notna()).groupby(land.to_numpy()).transform("any")
        remedy = Message(
            "Other rows give the {column} of this land by year. Give this row a year too.",
            column=name,
        )
        refuse_cells(years[is_given & is_dated & years.isna()], where, Message("is empty"), remedy)
    return table.assign(**{YEAR_OF_ROW: years})


def key_columns(keyed: pd.DataFrame) -> list[str]:
    """The columns of the result of `keyed_table` that must equal those of the land."""
    others = (*_amounts(), YEAR_OF_ROW, LAND_OF_ROW, "rule", SOURCE_OF_ROW, NAME_OF_CLASS)
    return [name for name in keyed if name not in others]


def _refuse_rows_for_same_land(
    table: pd.DataFrame, keys: list[str], unused: list[str], possible_keys: list[str], file: str
) -> None:
    """Where an unused column tells such rows apart, the error says that its layer is missing."""
    groups = group_numbers(table, keys)
    is_repeat = pd.Series(groups).duplicated().to_numpy()
    if not is_repeat.any():
        return
    if keys and table.duplicated([*keys, *unused]).any():
        refuse_repeats(table, keys, file)

    rows = table[groups == groups[is_repeat][0]]
    if keys:
        problem = Message(
            "rows {rows} all have {keys}, so they claim the same land.",
            rows=listing(rows.index),
            keys=listing(f'{key} "{rows[key].iloc[0]}"' for key in keys),
        )
    else:
        problem = Message(
            "rows {rows} have no key, so they claim the same land.", rows=listing(rows.index)
        )
    missing_layer = ""
    if unused:
        missing_layer = Message(
            " No zone layer is named {names}.{hint}",
            names=listing(unused),
            hint=did_you_mean(unused[0], possible_keys),
        )
    raise InputError(
        "repeated-row",
        "{file}: {problem}{missing_layer} The table can be joined on {keys}. Keep one row, rename "
        "the column that tells them apart, or add a zone layer of its name.",
        file=file,
        problem=problem,
        missing_layer=missing_layer,
        keys=listing(possible_keys),
    )
