"""Reads a user's table of carbon densities."""

from pathlib import Path

import numpy as np
import pandas as pd

from clareira.columns import POOLS
from clareira.errors import InputError, did_you_mean, listing
from clareira.inputs.sheets.table import Kind, read_table
from clareira.inputs.values.numbers import parse_numbers
from clareira.inputs.values.text import refuse_cells
from clareira.inventory import Inventory
from clareira.inventory.carbon import NAMED_TABLES
from clareira.inventory.section import describe

POOL_STOCKS = tuple(f"{pool}_tc_ha" for pool in POOLS)
CARBON_COLUMNS = (
    "density_tc_ha",
    "density_se_tc_ha",
    "regrowth_tc_ha_yr",
    "regrowth_se_tc_ha_yr",
    "regrowth_stock_tc_ha",
    "cleared_tc_ha",
    *POOL_STOCKS,
)
_ALIASES = {
    **dict.fromkeys(("carbon", "carbono", "carbon_tc_ha", "densidade_tc_ha"), "density_tc_ha"),
    "classe": "class",
    "vegetacao": "vegetation",
    "bioma": "biome",
    "cena": "scene",
}


def read_carbon_table(settings: Inventory) -> pd.DataFrame:
    """`[carbon] table`, with its carbon columns as numbers and every other column as text.

    `class` is an integer, a column `sheet` takes the name of the layer with the `imw` grid, and
    the index is the row number in the file. A table with a column for each class code is turned
    into one with a row for each.
    """
    section, file = settings.carbon, describe(settings.carbon.table)
    _refuse_misspelt_name(section.table)
    kinds: dict[str, Kind] = dict.fromkeys(CARBON_COLUMNS, "number")
    for name, layer in settings.zones.items():
        kinds[name] = "scene" if layer.grid == "wrs2" else "text"
    kinds |= {"class": "integer", "vegetation": "text", "biome": "text", "scene": "scene"}
    for name in section.columns:
        if settings.maps and name not in kinds:
            raise InputError(
                f'[carbon] columns: "{name}" is neither a carbon column nor a key.'
                f'{did_you_mean(name, kinds)} Write density_tc_ha = "HEADER IN THE FILE".'
            )
    sheets = [name for name, layer in settings.zones.items() if layer.grid == "imw"]
    aliases = _ALIASES | {"sheet": sheets[0] if sheets else "sheet"}
    aliases |= {header: name for name, header in section.columns.items()}
    table = read_table(
        section.table,
        kinds,
        required=list(section.columns),
        aliases=aliases,
        others="text",
        sheet=section.sheet,
    )
    if not table.columns.isin(CARBON_COLUMNS).any():
        table = _one_row_for_each_class(table, file)
    for column in table.columns.intersection(CARBON_COLUMNS):
        bad = table[column][(table[column] < 0) | np.isinf(table[column])]
        remedy = "Give a number, 0 or more, or leave the cell empty if the value is unknown."
        refuse_cells(bad, f'{file}, column "{column}"', "is not a possible amount", remedy)
    if table.empty:
        raise InputError(f"{file} has a header and no rows. Add the densities.")
    return table


def _refuse_misspelt_name(location: object) -> None:
    if isinstance(location, Path) and not location.suffix and not location.exists():
        raise InputError(
            f'[carbon] table = "{location.name}" is neither a file nor a built-in table.'
            f"{did_you_mean(location.name, NAMED_TABLES)} Those are {listing(NAMED_TABLES)}."
        )


def _one_row_for_each_class(table: pd.DataFrame, file: str) -> pd.DataFrame:
    codes = [name for name in table if name.isdecimal()]
    if not codes or "class" in table:
        hint = did_you_mean("density_tc_ha", table.columns)
        raise InputError(
            f"{file} has no column density_tc_ha.{hint} Its columns are "
            f"{listing(table.columns, 30)}. Rename the one that holds tonnes of carbon a hectare, "
            'or name it in [carbon] with columns = { density_tc_ha = "HEADER" }.'
        )
    keys = table.columns.difference(codes, sort=False).tolist()
    long = table.melt(keys, codes, "class", "density_tc_ha", ignore_index=False)
    long["class"] = long["class"].astype(int).astype("Int64")
    # All columns are parsed as one, since one decimal mark holds for them all.
    densities = parse_numbers(long["density_tc_ha"], file)
    return long.assign(density_tc_ha=densities.to_numpy())
