"""Recognises carbon, scenes and transitions tables, and drafts the carbon section."""

from pathlib import Path

import pandas as pd

from clareira.drafting.draft import Block, Draft, Setting
from clareira.drafting.specimens import RasterSpecimen
from clareira.inputs.sheets.table import Kind, read_table
from clareira.messages import listing

_MARKS = {
    "transitions": ("from", "to", "area_ha"),
    "carbon": ("density_tc_ha",),
    "scenes": ("scene",),
}
_NOT_AUXILIARIES = ("stratum", "sampled", "date_start", "date_end", "interval_years")
_COLUMNS: dict[str, Kind] = dict.fromkeys(
    [*(name for names in _MARKS.values() for name in names), "vegetation", *_NOT_AUXILIARIES],
    "text",
)
_ALIASES = {"cena": "scene", "path_row": "scene", "orbita_ponto": "scene", "amostrada": "sampled"}
_WITHOUT_REGROWTH = ("prodes", "prodes-2021", "gfc")


def look_at_table(path: Path) -> tuple[str | None, pd.DataFrame]:
    """A table's role, if its columns show one, and the table."""
    table = read_table(path, _COLUMNS, aliases=_ALIASES)
    roles = (role for role, columns in _MARKS.items() if set(columns) <= set(table))
    return next(roles, None), table


def scenes_block(path: Path, table: pd.DataFrame) -> Block:
    settings = [Setting("table", path)]
    numbers = list(table.select_dtypes("number"))
    if numbers and "sampled" in table:
        comment = f"scales the unsampled scenes; its columns of numbers: {listing(numbers)}"
        is_clear = "increment_ha" in numbers
        column = "increment_ha" if is_clear else numbers[0]
        settings.append(Setting("auxiliary", column, comment, "set" if is_clear else "option"))
    return Block("[scenes]", f"Scenes table: {path.name}, {len(table):,} rows.", settings)


def carbon_block(
    draft: Draft, tables: dict[str, tuple[Path, pd.DataFrame]], amounts: list[RasterSpecimen]
) -> Block:
    """A table if there is one, and otherwise lines to fill in: a density is never made up."""
    if "carbon" in tables:
        path, table = tables["carbon"]
        finding = f"Carbon table: {path.name}, {len(table):,} rows."
        return Block("[carbon]", finding, [Setting("table", path)])
    if "transitions" in tables and "density_tc_ha" in tables["transitions"][1]:
        return Block("[carbon]", "The transitions table brings its own densities.", [])
    maps = [
        {setting.key: setting.value for setting in block.settings if setting.status == "set"}
        for block in draft.blocks
        if block.header == "[[maps]]"
    ]
    products = {entry.get("product") for entry in maps}
    in_brazil = not any(isinstance(entry.get("collection"), str) for entry in maps)
    if products == {"mapbiomas"} and in_brazil and draft.has("[zones.biome]"):
        finding = "Stocks of Brazil's Fourth National Communication, by biome and MapBiomas class."
        return Block("[carbon]", finding, [Setting("table", "brazil-qcn")])
    regrows = not maps or any(
        entry.get("product") not in _WITHOUT_REGROWTH or "gain" in entry for entry in maps
    )
    comment = "the carbon of native vegetation in tC/ha; 150 is only an example"
    settings = [Setting("density_tc_ha", 150, comment, "to do")]
    if regrows:
        comment = "its regrowth in tC/ha a year; 4.5 is only an example"
        settings.append(Setting("regrowth_tc_ha_yr", 4.5, comment, "to do"))
    settings.append(
        Setting("table", "densities.csv", "or a table by vegetation and zone", "option")
    )
    if products - {"gfc", None}:
        comment = "or Brazil's national figures, given a [zones.biome] layer"
        settings.append(Setting("table", "brazil-qcn", comment, "option"))
    for file in amounts:
        comment = "or this raster, if it is carbon per hectare; check its unit"
        settings.append(Setting("raster", {"path": file.path}, comment, "option"))
    return Block("[carbon]", "", settings)
