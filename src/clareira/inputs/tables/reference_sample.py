"""Reads a reference sample: what checked points were on the map, and on the ground."""

from typing import Any

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.sheets.layout import header_key, is_total
from clareira.inputs.sheets.table import Kind, read_table, refuse_repeats
from clareira.inputs.values.keys import parse_numbers
from clareira.inputs.values.text import refuse_cells
from clareira.inventory.section import describe
from clareira.messages import listing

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
        cells = table[column]
        refuse_cells(cells[cells.isna()], f'{file}, column "{column}"', "is empty", "Fill it in.")
    table = table[~table["map_class"].map(is_total).astype(bool)]
    if table.empty:
        raise InputError(f"{file} has a header and no rows. List the reference sample.")
    if "reference_class" not in table:
        table = _from_matrix(table, file)
    table = table.assign(count=table.get("count", 1)).reindex(columns=list(_COLUMNS))
    counts = table["count"]
    refuse_cells(
        counts[(counts < 0) | (counts % 1 != 0)],
        file,
        "is not a count",
        "Give numbers of sample units, not shares or areas.",
    )
    spelling: dict[str, str] = {}
    for column in ("map_class", "reference_class"):
        names = {n: spelling.setdefault(header_key(n), n) for n in table[column].unique()}
        table[column] = table[column].map(names)
    cells = table.groupby(["period", "map_class", "reference_class"], dropna=False, sort=False)
    return cells.agg({"count": "sum", "mapped_size": "first"}).astype({"count": int}).reset_index()


def _from_matrix(table: pd.DataFrame, file: str) -> pd.DataFrame:
    known = list(table.columns.intersection(list(_COLUMNS)))
    classes = [name for name in table if name not in known and not is_total(name)]
    headers = set(map(header_key, classes))
    if absent := [name for name in table["map_class"].unique() if header_key(name) not in headers]:
        raise InputError(
            f"{file} has no column for {listing(absent)}. An error matrix needs a column for each "
            "class; a list of points needs the column reference_class."
        )
    refuse_repeats(table, [key for key in ("period", "map_class") if key in table], file)
    mapped, parts = set(map(header_key, table["map_class"])), []
    for name in classes:
        cells, where = table[name], f'{file}, column "{name}"'
        is_remark = header_key(name) not in mapped and not cells.str.match(r"\d").any()
        if not is_remark:
            counts = parse_numbers(cells, where)
            refuse_cells(cells[counts.isna()], where, "has no count", "Write 0 for none.")
            parts.append(table[known].assign(reference_class=name, count=counts))
    return pd.concat(parts)
