"""Reads the table of carbon densities: a user's own, or a built-in one."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.sheets.table import Kind, read_table, refuse_repeats
from clareira.inputs.values.keys import unify_spellings
from clareira.inputs.values.numbers import parse_numbers
from clareira.inputs.values.text import as_text, refuse_cells
from clareira.inventory import Inventory
from clareira.inventory.carbon import NAMED_TABLES
from clareira.inventory.section import describe
from clareira.messages import did_you_mean, listing
from clareira.model.columns import CARBON_TABLE_COLUMNS as CARBON_COLUMNS
from clareira.model.names import fold
from clareira.notices import notify

BUILT_IN_TABLES = Path(__file__).parent / "data"
_REMARKS = ("rule", "plots", "note", "notes", "source", "name", "class name", "description")
_ALIASES = {
    **dict.fromkeys(("carbon", "carbono", "carbon_tc_ha", "densidade_tc_ha"), "density_tc_ha"),
    "classe": "class",
    "vegetacao": "vegetation",
    "bioma": "biome",
    "cena": "scene",
}


def load_carbon_table(settings: Inventory) -> pd.DataFrame | None:
    """The table that `[carbon] table` names; None if there is none."""
    section = settings.carbon
    if section.named_table:
        name = section.named_table.replace("-", "_")
        return pd.read_csv(BUILT_IN_TABLES / f"{name}.csv", comment="#")
    if section.table is None:
        return None
    table = read_carbon_table(settings)
    # The zones of a table of areas are not known until that is read.
    return (
        keyed_table(table, list(settings.zones), describe(section.table))
        if settings.maps
        else table
    )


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


def keyed_table(table: pd.DataFrame, zones: Sequence[str], file: str) -> pd.DataFrame:
    """The table with only its keys, named as the zones are, and its carbon columns.

    Raises an InputError if two rows have the same keys.
    """
    names = {fold(name): name for name in ("class", "vegetation", *zones)}
    table = table.rename(columns=lambda header: names.get(fold(header), header))
    keys = [name for name in names.values() if name in table]
    values = [name for name in CARBON_COLUMNS if name in table]
    idle = [n for n in table if n not in (*keys, *values) and fold(n) not in _REMARKS]
    texts = {
        key: unify_spellings(as_text(table[key]), f'{file}, column "{key}"')
        for key in keys
        if key != "class"
    }
    table = table.assign(**texts)[table[[*keys, *values]].notna().any(axis=1).to_numpy()]
    repeats = table.duplicated(keys).any() if keys else len(table) > 1
    if repeats and (not keys or (idle and not table.duplicated([*keys, *idle]).any())):
        unknown = (
            f"No zone layer is named {listing(idle)}.{did_you_mean(idle[0], names.values())} "
            if idle
            else ""
        )
        rows, same = table, "have no key"
        if keys:
            first = table[keys][table.duplicated(keys)].head(1)
            rows = table.rename_axis("row").reset_index().merge(first).set_index("row")
            same = "all have " + listing(f'{key} "{first[key].item()}"' for key in keys)
        raise InputError(
            f"{file}: rows {listing(rows.index)} {same}, so they claim the same land. "
            f"{unknown}The table can be joined on {listing(names.values())}. Keep one row, rename "
            "the column that tells them apart, or add a zone layer of its name."
        )
    if repeats:
        refuse_repeats(table, keys, file)
    if idle:
        notify(
            "carbon-column-unused",
            f"{file}: {listing(idle)} is neither a zone layer nor a carbon column and was not "
            "used. If it limits where a row holds, add a zone layer of that name.",
            f"{file}: {listing(idle)} não é camada de zonas nem coluna de carbono e não foi usado. "
            "Se limita onde uma linha vale, acrescente uma camada de zonas com esse nome.",
        )
    return table.filter([*keys, *values, "rule"])


def key_columns(keyed: pd.DataFrame) -> list[str]:
    return [name for name in keyed if name not in (*CARBON_COLUMNS, "rule")]
