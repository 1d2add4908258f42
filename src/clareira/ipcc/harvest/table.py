"""Reads the table of `[ipcc] harvest`: wood, fuelwood and disturbance, by year and zone."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.sheets.table import Kind, read_table
from clareira.inputs.values.text import refuse_cells
from clareira.inventory.section import describe
from clareira.messages import Message, in_column, listing
from clareira.model.land_uses import FORMER_CATEGORY, Category
from clareira.model.names import fold, map_distinct

# Each amount, and the factors that a row with some of it must give.
_FACTORS_OF = {
    "wood_m3": ("bcef", "root_ratio"),
    "fuelwood_m3": ("bcef", "root_ratio"),
    "fuelwood_parts_m3": ("wood_density_t_m3",),
    "disturbed_ha": ("biomass_t_ha", "root_ratio", "lost_pct"),
}
_NUMBERS = (
    *_FACTORS_OF,
    "bcef",
    "root_ratio",
    "bark_pct",
    "wood_density_t_m3",
    "biomass_t_ha",
    "lost_pct",
)
_NOTES = ("source", "note")
_CATEGORY_OF = {
    fold(word): kind.value for kind in Category for word in (kind.value, *kind.spellings)
}


def read_harvest(location: Any, zones: Sequence[str]) -> pd.DataFrame:
    """The table with `year`, `former_category`, every number, and those of `zones` that it has.

    An empty amount is 0, and so is a factor that no amount of its row needs.

    Raises
    ------
    InputError
        For an unknown column, a negative number, or an amount that lacks one of its factors.
    """
    file = describe(location)
    kinds: dict[str, Kind] = dict.fromkeys([*zones, FORMER_CATEGORY, *_NOTES], "text")
    kinds |= dict.fromkeys(_NUMBERS, "number")
    kinds["year"] = "integer"
    if "scene" in zones:
        kinds["scene"] = "scene"
    table = read_table(
        location,
        kinds,
        required=["year"],
        aliases={"ano": "year"},
        counted_as_zero=[*_FACTORS_OF, "bark_pct"],
    )
    unknown = [name for name in table if name not in kinds]
    if unknown:
        raise InputError(
            "unknown-column",
            "{file} has the column {unknown}, which is no zone layer and no amount or factor of "
            "a harvest. Rename or remove it. The columns may be: {known}.",
            file=file,
            unknown=listing(unknown),
            known=listing(kinds, most=30),
        )
    if table.empty or not table.columns.intersection(list(_FACTORS_OF)).size:
        raise InputError(
            "empty-table",
            "{file} has no amounts. Give it rows with one of the columns {columns}.",
            file=file,
            columns=listing(_FACTORS_OF),
        )
    table = table.reindex(columns=list(dict.fromkeys([*table, *_NUMBERS, FORMER_CATEGORY])))
    _check_numbers(table, file)
    table[FORMER_CATEGORY] = _read_categories(table[FORMER_CATEGORY], file)
    return table.fillna(dict.fromkeys(_NUMBERS, 0)).drop(columns=list(_NOTES), errors="ignore")


def _check_numbers(table: pd.DataFrame, file: str) -> None:
    year = table["year"]
    refuse_cells(
        year[year.isna()],
        in_column(file, "year"),
        Message("is empty"),
        Message("Write it as 2020."),
    )
    refuse_cells(
        year[table[list(_FACTORS_OF)].isna().all(axis=1)],
        in_column(file, "year"),
        Message("has no amount"),
        Message("Write 0 for none."),
    )
    for name in _NUMBERS:
        cells = table[name]
        where = in_column(file, name)
        refuse_cells(cells[cells < 0], where, Message("is negative"), Message("Correct it."))
        if name.endswith("_pct"):
            fault = Message("is above 100")
            refuse_cells(cells[cells > 100], where, fault, Message("Correct it."))
    for amount, factors in _FACTORS_OF.items():
        for factor in factors:
            refuse_cells(
                table[factor][(table[amount] > 0) & table[factor].isna()],
                in_column(file, factor),
                Message("is empty"),
                Message(
                    "A row with {amount} needs it.",
                    amount=amount,
                ),
            )


def _read_categories(cells: pd.Series, file: str) -> pd.Series:
    """An empty cell is forest land remaining forest land."""
    words = cells.astype("str").fillna(Category.FOREST_LAND.value)
    categories = map_distinct(words, lambda word: _CATEGORY_OF.get(fold(word)))
    refuse_cells(
        words[categories.isna()],
        in_column(file, FORMER_CATEGORY),
        Message("is not a land category"),
        Message("Write one of {categories}.", categories=listing(Category)),
    )
    return categories
