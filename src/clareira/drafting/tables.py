"""Recognises carbon, scenes and transitions tables, and drafts their sections."""

from collections.abc import Mapping, Set
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

import pandas as pd

from clareira.drafting.draft import Draft, DraftSection, Setting, Status
from clareira.drafting.found import FoundRaster
from clareira.drafting.zones import BIOMES
from clareira.inputs.products.gfc import GFC
from clareira.inputs.sheets.table import Kind, read_table
from clareira.inputs.tables.transitions import holds_areas
from clareira.inventory.maps import Code
from clareira.messages import Message, Term, listing
from clareira.model.columns import DENSITY, REGROWTH_RATE

_CARBON = "[carbon]"
_NATIONAL_TABLE = "brazil-qcn"
_USUAL_AUXILIARY = "increment_ha"


class TableRole(Enum):
    """What a table is for, by its name and the columns that mark it. The first that fits wins."""

    TRANSITIONS = Term("table of", "transitions"), ("from", "to", "area_ha")
    CARBON = Term("table of", "carbon"), (DENSITY.name,)
    SCENES = Term("table of", "scenes"), ("scene",)

    def __init__(self, label: Message, columns: tuple[str, ...]) -> None:
        self.label = label
        self.columns = columns


# These are read as text, so that only columns that could be auxiliaries are numbers.
_KNOWN_COLUMNS: dict[str, Kind] = dict.fromkeys(
    [
        *(column for role in TableRole for column in role.columns),
        *("vegetation", "stratum", "sampled", "date_start", "date_end", "interval_years"),
    ],
    "text",
)
_ALIASES = {"cena": "scene", "path_row": "scene", "orbita_ponto": "scene", "amostrada": "sampled"}


@dataclass(frozen=True)
class FoundTable:
    """A table among the user's files.

    Attributes
    ----------
    path, rows
        Its file, and what that holds.
    role
        What its columns show it to be for, if anything.
    """

    path: Path
    rows: pd.DataFrame
    role: TableRole | None


def look_at_table(path: Path) -> FoundTable:
    rows = read_table(path, _KNOWN_COLUMNS, aliases=_ALIASES)
    roles = [role for role in TableRole if set(role.columns) <= set(rows)]
    if not roles and holds_areas(path):
        roles = [TableRole.TRANSITIONS]
    return FoundTable(path, rows, roles[0] if roles else None)


def transitions_section(table: FoundTable) -> DraftSection:
    finding = Message("Areas in place of maps: {file}.", file=table.path.name)
    return DraftSection("[transitions]", [Setting("table", table.path)], finding)


def scenes_section(table: FoundTable) -> DraftSection:
    settings = [Setting("table", table.path)]
    numbers = list(table.rows.select_dtypes("number"))
    if numbers and "sampled" in table.rows:
        comment = Message(
            "scales the unsampled scenes; its columns of numbers: {columns}",
            columns=listing(numbers),
        )
        if _USUAL_AUXILIARY in numbers:
            settings.append(Setting("auxiliary", _USUAL_AUXILIARY, comment))
        else:
            settings.append(Setting("auxiliary", numbers[0], comment, Status.OPTION))
    finding = Message(
        "Scenes table: {file}, {count:,} rows.",
        file=table.path.name,
        count=len(table.rows),
    )
    return DraftSection("[scenes]", settings, finding)


def carbon_section(
    draft: Draft,
    tables: Mapping[TableRole, FoundTable],
    other_tables: list[FoundTable],
    amounts: list[FoundRaster],
    is_abroad: bool,
) -> DraftSection:
    """A table if there is one, and otherwise lines to fill in: a density is never made up.

    `other_tables` have no known role, and `amounts` are the rasters that hold no classes: both
    might hold carbon. `is_abroad` says that the maps are known to lie outside Brazil.
    """
    if TableRole.CARBON in tables:
        table = tables[TableRole.CARBON]
        finding = Message(
            "Carbon table: {file}, {count:,} rows.",
            file=table.path.name,
            count=len(table.rows),
        )
        return DraftSection(_CARBON, [Setting("table", table.path)], finding)
    if TableRole.TRANSITIONS in tables and DENSITY.name in tables[TableRole.TRANSITIONS].rows:
        finding = Message("The transitions table brings its own densities.")
        return DraftSection(_CARBON, [], finding)
    maps = draft.maps
    if maps and all(map(_has_brazils_classes, maps)) and draft.has(BIOMES):
        finding = Message(
            "Stocks of Brazil's Fourth National Communication, by biome and MapBiomas class."
        )
        return DraftSection(_CARBON, [Setting("table", _NATIONAL_TABLE)], finding)
    return DraftSection(_CARBON, _carbon_to_fill_in(maps, other_tables, amounts, is_abroad))


def _carbon_to_fill_in(
    maps: list[DraftSection], tables: list[FoundTable], amounts: list[FoundRaster], is_abroad: bool
) -> list[Setting]:
    comment = Message("the carbon of native vegetation in tC/ha; 150 is only an example")
    settings = [Setting(DENSITY.name, 150, comment, Status.TO_DO, ("table", "raster", "field"))]
    if not maps or any(map(_can_show_regrowth, maps)):
        comment = Message("its regrowth in tC/ha a year; 4.5 is only an example")
        settings.append(Setting(REGROWTH_RATE.name, 4.5, comment, Status.IF_NEEDED))
    presets = [section.preset for section in maps if section.preset]
    # Brazil's neighbours lie within its bounds too.
    is_of_a_country = any(isinstance(section.value_of("collection"), str) for section in maps)
    is_global = any(preset is GFC or preset.shows_cover_only for preset in presets)
    if is_abroad or is_of_a_country or is_global:
        comment = Message(
            "or, in place of those numbers, the IPCC's defaults; then fill in [ipcc] below"
        )
        settings.append(Setting("table", "ipcc", comment, Status.OPTION))
    codes = {code for section in maps for code in section.codes or ()}
    offers = [setting for table in tables for setting in _table_by_class(table, codes)]
    comment = Message("or a table by vegetation and zone")
    settings += offers or [Setting("table", "densities.csv", comment, Status.OPTION)]
    if presets and not is_global:
        comment = Message("or Brazil's national figures, given a [zones.biome] layer")
        settings.append(Setting("table", _NATIONAL_TABLE, comment, Status.OPTION))
    comment = Message("or this raster, if it is carbon per hectare; check its unit")
    settings += [Setting("raster", {"path": file.path}, comment, Status.OPTION) for file in amounts]
    return settings


def _table_by_class(table: FoundTable, codes: Set[Code]) -> list[Setting]:
    """Offer a table that lists most of the maps' codes in one column, and numbers in another."""
    numbers = table.rows.select_dtypes("number")
    of_codes = [name for name in numbers if len(codes & set(numbers[name])) > len(codes) / 2]
    of_amounts = [name for name in numbers if name not in of_codes[:1]]
    if not (of_codes and of_amounts):
        return []
    columns = {"class": of_codes[0], DENSITY.name: of_amounts[0]}
    comment = Message("or this table, which lists the codes of the maps")
    check = Message("its columns; check that the second holds tonnes of carbon a hectare")
    return [
        Setting("table", table.path, comment, Status.OPTION),
        Setting("columns", columns, check, Status.OPTION),
    ]


def _has_brazils_classes(section: DraftSection) -> bool:
    preset = section.preset
    if preset is None or preset.name != "mapbiomas":
        return False
    return section.value_of("collection") not in preset.countries


def _can_show_regrowth(section: DraftSection) -> bool:
    preset = section.preset
    shows_only_clearing = preset is not None and preset.has_year_codes
    return not shows_only_clearing or section.value_of("gain") is not None
