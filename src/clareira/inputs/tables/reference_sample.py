"""Reads a reference sample: what checked points were on the map, and on the ground."""

import re
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.sheets.layout import header_key, is_total
from clareira.inputs.sheets.table import Kind, read_table, refuse_repeats
from clareira.inputs.tables.collect_earth import (
    LATITUDE,
    LONGITUDE,
    read_collect_earth,
    read_degrees,
)
from clareira.inputs.values.keys import unify_spellings
from clareira.inputs.values.numbers import parse_numbers
from clareira.inputs.values.text import refuse_cells, refuse_empty_cells
from clareira.inventory import Inventory
from clareira.inventory.section import describe
from clareira.messages import Message, in_column, listing
from clareira.model.columns import working
from clareira.model.rows import group_numbers

SAMPLE_COLUMNS: dict[str, Kind] = {
    "map_class": "text",
    "reference_class": "text",
    "count": "number",
    "period": "integer",
    "mapped_size": "number",
    "stratum": "text",
    "stratum_ha": "number",
    "stratum_pixels": "number",
    "unit": "text",
}
# Only where one sample covers several years: the first of them. `period` then has the last.
FIRST_YEAR = working("first year")
_YEARS = re.compile(r"(\d{4}) *[-–] *(\d{4})")
ALIASES = {
    **dict.fromkeys(("map", "mapa", "classe_mapa"), "map_class"),
    **dict.fromkeys(("reference", "referencia", "classe_referencia"), "reference_class"),
    **dict.fromkeys(("n", "points", "pontos"), "count"),
    **dict.fromkeys(("map_pixels", "mapped_ha"), "mapped_size"),
    **dict.fromkeys(("strata", "estrato"), "stratum"),
    **dict.fromkeys(("stratum_area_ha", "estrato_ha", "area_estrato_ha"), "stratum_ha"),
    "periodo": "period",
}
_COORDINATES = {
    **dict.fromkeys(("lon", "long", "longitude"), LONGITUDE),
    **dict.fromkeys(("lat", "latitude"), LATITUDE),
}
_NEVER_EMPTY = ["map_class", "reference_class", "count", "period", "stratum", "unit"]
_TYPE_OF_KIND = {"text": "str", "number": "float64", "integer": "Int64"}
# Rounded fractions of a plot, such as three times 0.33, may miss 1 by this much.
_ROUNDING = 0.02


def read_reference_sample(
    location: Any, settings: Inventory | None = None, *, file: str | None = None
) -> pd.DataFrame:
    """A long table with all of `SAMPLE_COLUMNS`, and the file's further columns, such as zones.

    The file is an error matrix, with a row for each `map_class` and a column for each reference
    class. Or it is a list with `reference_class`, and `map_class` or `stratum` or both. What it
    does not give is missing, but `count` is 1. Rows with one `unit` are the parts of one plot, and
    their counts are fractions that sum to 1. With an inventory's `settings`, the file may also be
    an export of Collect Earth Online, and points with coordinates need no class or stratum. Errors
    name the table as `file`, if that is given.

    Raises
    ------
    InputError
        For an empty class, a count that is negative or not whole, a stratum with no single size, or
        a plot whose parts do not make a whole.
    """
    file = file or describe(location)
    table = None
    if settings is not None:
        table = read_collect_earth(location, settings)
    if table is None:
        table = _read_rows(location, file, bool(settings and settings.maps))
    if "period" in table:
        table = _with_periods(table, file)
    if "count" not in table:
        table["count"] = 1.0
        if "unit" in table:
            plot = group_numbers(table, list(table.filter(["period", "unit"])))
            table["count"] /= np.bincount(plot)[plot]
    further = [name for name in table if name not in SAMPLE_COLUMNS]
    table = table.reindex(columns=[*SAMPLE_COLUMNS, *further])
    table = table.astype({name: _TYPE_OF_KIND[kind] for name, kind in SAMPLE_COLUMNS.items()})
    table = _with_one_spelling_of_classes(table)
    table["stratum"] = unify_spellings(table["stratum"], in_column(file, "stratum"))
    table["count"] = _checked_counts(table, file)
    for column in ("stratum_ha", "stratum_pixels"):
        table[column] = _sizes_of_strata(table, column, file)
    return table.reset_index(drop=True)


def read_years(text: str) -> tuple[int, int] | None:
    """The first and the last of several years; None for any other text.

    >>> read_years("2013-2017"), read_years("3")
    ((2013, 2017), None)
    """
    found = _YEARS.fullmatch(text.strip())
    return (int(found[1]), int(found[2])) if found else None


def _with_periods(table: pd.DataFrame, file: str) -> pd.DataFrame:
    cells = table["period"].astype("str")
    years = cells.str.extract(f"^{_YEARS.pattern}$")
    period = parse_numbers(years[1].fillna(cells), in_column(file, "period"))
    refuse_cells(
        cells[(period % 1 != 0).to_numpy()],
        in_column(file, "period"),
        Message("names no period"),
        Message("Write the number of a period, or years like 2013-2017."),
    )
    table = table.assign(period=period.to_numpy())
    if years[0].notna().any():
        table[FIRST_YEAR] = years[0].astype(float).to_numpy()
    return table


def _read_rows(location: Any, file: str, has_maps: bool) -> pd.DataFrame:
    """The file as a list, with the columns that it has."""
    kinds: dict[str, Kind] = SAMPLE_COLUMNS | {"period": "text"}
    read = partial(read_table, location, kinds, aliases=ALIASES, others="text")
    table = read()
    table = table.drop(
        columns=[name for name in table.filter(["stratum", "unit"]) if table[name].isna().all()]
    )
    if "map_class" not in table and not {"stratum", "reference_class"} <= set(table):
        coordinates = {_COORDINATES.get(header_key(name)): name for name in table}
        if has_maps and "reference_class" in table and {LONGITUDE, LATITUDE} <= set(coordinates):
            for name in (LONGITUDE, LATITUDE):
                table[name] = read_degrees(table[coordinates[name]], file)
        else:
            table = read(required=["map_class"])
    for column in table.columns.intersection(["map_class", "stratum"]):
        table = table[~table[column].fillna("").map(is_total).astype(bool)]
    for column in table.columns.intersection(_NEVER_EMPTY):
        refuse_empty_cells(table[column], in_column(file, column))
    if table.empty:
        raise InputError(
            "empty-table", "{file} has a header and no rows. List the reference sample.", file=file
        )
    if "reference_class" not in table:
        return _from_matrix(table, file)
    return table


def _checked_counts(table: pd.DataFrame, file: str) -> np.ndarray:
    """Whole numbers of points, or fractions of plots that sum to exactly 1."""
    counts = table["count"]
    in_plot = table["unit"].notna()
    refuse_cells(
        counts[(counts < 0) | ((counts % 1 != 0) & ~in_plot)],
        file,
        Message("is not a count"),
        Message("Give numbers of sample units, not shares or areas."),
    )
    plots = table.groupby(group_numbers(table, ["period", "unit"]))
    whole = plots["count"].transform("sum").where(in_plot, 1)
    is_divided = in_plot & (plots["stratum"].transform("nunique") > 1)
    refuse_cells(
        table["unit"][((whole - 1).abs() > _ROUNDING).to_numpy() | is_divided.to_numpy()],
        in_column(file, "unit"),
        Message("is not one whole plot"),
        Message(
            "The rows of a unit lie in one stratum, and their counts are fractions that sum to 1. "
            "Give each plot its own name, or remove the column."
        ),
    )
    return counts.to_numpy() / whole.to_numpy()


def _sizes_of_strata(table: pd.DataFrame, column: str, file: str) -> np.ndarray:
    """A stratum's size in each of its rows. It may be written once, or once for each map class."""
    sizes = table[column]
    if sizes.isna().all():
        return sizes.to_numpy()
    named = table.assign(stratum=table["stratum"].fillna(table["map_class"]))
    by_stratum = sizes.groupby(group_numbers(named, ["period", "stratum"]))
    by_class = sizes.groupby(group_numbers(named, ["period", "stratum", "map_class"]))
    has_one_size = by_stratum.transform("nunique").to_numpy() == 1
    filled = np.where(has_one_size, by_stratum.transform("first"), by_class.transform("first"))
    refuse_cells(
        named["stratum"][~(filled > 0) | (by_class.transform("nunique").to_numpy() > 1)],
        in_column(file, "stratum"),
        Message("has no single size"),
        Message(
            "Write the whole stratum's size in {column}, above zero and alike in all its rows.",
            column=column,
        ),
    )
    return filled


def _with_one_spelling_of_classes(table: pd.DataFrame) -> pd.DataFrame:
    """Each class as it is first spelt, whatever the case, accents and punctuation of the rest."""
    first_spellings: dict[str, str] = {}
    respelt = {}
    for column in ("map_class", "reference_class"):
        spelling_of = {
            name: first_spellings.setdefault(header_key(name), name)
            for name in table[column].dropna().unique()
        }
        respelt[column] = table[column].map(spelling_of).astype("str")
    return table.assign(**respelt)


def _from_matrix(table: pd.DataFrame, file: str) -> pd.DataFrame:
    """An error matrix as a list, with a row for each of its cells."""
    known_columns = list(table.columns.intersection(list(SAMPLE_COLUMNS)))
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
    map_class_keys = set(map(header_key, table["map_class"]))
    further = [
        name
        for name in class_columns
        if header_key(name) not in map_class_keys and not table[name].str.match(r"\d").any()
    ]
    keys = table.columns.intersection(["period", "stratum", "unit", "map_class", *further])
    refuse_repeats(table, list(keys), file)
    parts = []
    for name in class_columns:
        if name in further:
            continue
        cells = table[name]
        where = in_column(file, name)
        counts = parse_numbers(cells, where)
        refuse_cells(
            cells[counts.isna()],
            where,
            Message("has no count"),
            Message("Write 0 for none."),
        )
        parts.append(table[[*known_columns, *further]].assign(reference_class=name, count=counts))
    return pd.concat(parts)
