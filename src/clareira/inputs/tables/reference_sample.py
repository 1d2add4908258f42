"""Reads a reference sample: what checked points were on the map, and on the ground."""

from typing import Any

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.sheets.layout import header_key, is_total
from clareira.inputs.sheets.table import Kind, read_table, refuse_repeats
from clareira.inputs.values.numbers import parse_numbers
from clareira.inputs.values.text import refuse_cells, refuse_empty_cells
from clareira.inventory.section import describe
from clareira.messages import Message, in_column, listing

_COLUMNS: dict[str, Kind] = {
    "map_class": "text",
    "reference_class": "text",
    "count": "integer",
    "period": "integer",
    "mapped_size": "number",
}
_ALIASES = {
    **dict.fromkeys(("map", "mapa", "classe_mapa"), "map_class"),
    **dict.fromkeys(("reference", "referencia", "classe_referencia"), "reference_class"),
    **dict.fromkeys(("n", "points", "pontos"), "count"),
    **dict.fromkeys(("map_pixels", "mapped_ha"), "mapped_size"),
    "periodo": "period",
}


def read_reference_sample(location: Any) -> pd.DataFrame:
    """Counts by `period`, `map_class` and `reference_class`, with the class's `mapped_size`.

    The file is an error matrix, with a row for each `map_class` and a column for each reference
    class, or a list with `map_class`, `reference_class` and optionally `count`. Periods and sizes
    that it does not give are missing.

    Raises
    ------
    InputError
        For an empty class, or a count that is negative or not whole.
    """
    file = describe(location)
    table = read_table(location, _COLUMNS, required=["map_class"], aliases=_ALIASES, others="text")
    for column in table.columns.intersection(["map_class", "reference_class", "count", "period"]):
        refuse_empty_cells(table[column], in_column(file, column))
    table = table[~table["map_class"].map(is_total).astype(bool)]
    if table.empty:
        raise InputError(
            "empty-table", "{file} has a header and no rows. List the reference sample.", file=file
        )
    if "reference_class" not in table:
        table = _from_matrix(table, file)
    if "count" not in table:
        table = table.assign(count=1)
    table = table.reindex(columns=list(_COLUMNS))
    counts = table["count"]
    refuse_cells(
        counts[(counts < 0) | (counts % 1 != 0)],
        file,
        Message("is not a count"),
        Message("Give numbers of sample units, not shares or areas."),
    )
    table = _with_one_spelling_of_classes(table)
    cells = table.groupby(["period", "map_class", "reference_class"], dropna=False, sort=False)
    return cells.agg({"count": "sum", "mapped_size": "first"}).astype({"count": int}).reset_index()


def _with_one_spelling_of_classes(table: pd.DataFrame) -> pd.DataFrame:
    """Each class as it is first spelt, whatever the case, accents and punctuation of the rest."""
    first_spellings: dict[str, str] = {}
    respelt = {}
    for column in ("map_class", "reference_class"):
        spelling_of = {
            name: first_spellings.setdefault(header_key(name), name)
            for name in table[column].unique()
        }
        respelt[column] = table[column].map(spelling_of)
    return table.assign(**respelt)


def _from_matrix(table: pd.DataFrame, file: str) -> pd.DataFrame:
    """An error matrix as a list, with a row for each of its cells."""
    known_columns = list(table.columns.intersection(list(_COLUMNS)))
    class_columns = [name for name in table if name not in known_columns and not is_total(name)]
    column_keys = set(map(header_key, class_columns))
    absent = [name for name in table["map_class"].unique() if header_key(name) not in column_keys]
    if absent:
        raise InputError(
            "missing-column",
            "{file} has no column for {classes}. An error matrix needs a column for each class; a "
            "list of points needs the column reference_class.",
            file=file,
            classes=listing(absent),
        )
    refuse_repeats(table, [key for key in ("period", "map_class") if key in table], file)
    map_class_keys = set(map(header_key, table["map_class"]))
    parts = []
    for name in class_columns:
        cells = table[name]
        is_remark = header_key(name) not in map_class_keys and not cells.str.match(r"\d").any()
        if is_remark:
            continue
        where = in_column(file, name)
        counts = parse_numbers(cells, where)
        refuse_cells(
            cells[counts.isna()],
            where,
            Message("has no count"),
            Message("Write 0 for none."),
        )
        parts.append(table[known_columns].assign(reference_class=name, count=counts))
    return pd.concat(parts)
