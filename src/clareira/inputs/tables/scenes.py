"""Reads the scenes table: each scene's dates, stratum and auxiliaries."""

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.sheets.table import Kind, read_table, refuse_repeats
from clareira.inputs.values.keys import unify_spellings
from clareira.inputs.values.text import refuse_cells
from clareira.inventory import Inventory
from clareira.inventory.section import describe
from clareira.model.names import fold, map_distinct

_COLUMNS: dict[str, Kind] = {
    "scene": "scene",
    "biome": "text",
    "stratum": "text",
    "period": "integer",
    "sampled": "flag",
    "date_start": "date",
    "date_end": "date",
    "interval_years": "number",
    "season_start_day": "number",
    "season_end_day": "number",
    "increment_ha": "number",
    "cleared_at_start_ha": "number",
    "mean_density_tc_ha": "number",
    "original_area_index": "number",
}
_ALIASES = {
    "cena": "scene",
    "path_row": "scene",
    "orbita_ponto": "scene",
    "bioma": "biome",
    "estrato": "stratum",
    "periodo": "period",
    "amostrada": "sampled",
    "start": "date_start",
    "inicio": "date_start",
    "end": "date_end",
    "fim": "date_end",
    "start_date": "date_start",
    "data_inicial": "date_start",
    "end_date": "date_end",
    "data_final": "date_end",
    "intervalo_anos": "interval_years",
}


def read_scenes(settings: Inventory) -> pd.DataFrame | None:
    """The `[scenes]` table, a row for each scene (biome, period), or None if there is none.

    Only `scene` is always there. Further columns are kept, and the index is the row in the file.

    Raises
    ------
    InputError
        For a row without a scene, a repeated scene, or dates and intervals that do not run forward.
    """
    if settings.scenes is None:
        return None
    file = describe(settings.scenes.table)
    auxiliaries = [
        settings.scenes.auxiliary,
        *(rules.auxiliary for rules in settings.rules.values()),
    ]
    columns: dict[str, Kind] = dict.fromkeys(settings.zones, "text")
    columns |= {name: "number" for name in auxiliaries if name}
    scenes = read_table(
        settings.scenes.table,
        columns | _COLUMNS,
        required=["scene"],
        aliases=_ALIASES,
        sheet=settings.scenes.sheet,
    )
    if scenes.empty:
        raise InputError(f"{file} has a header and no rows. List the scenes, or remove [scenes].")
    refuse_cells(scenes["scene"][scenes["scene"].isna()], file, "has no scene", "Fill it in.")
    for name in scenes.columns.intersection(["biome", "stratum"]):
        # NA is what R writes in an empty cell.
        names = scenes[name].mask(scenes[name] == "NA")
        if name == "biome":
            # No two biomes differ only in accents, as towns do.
            scenes[name] = names.groupby(map_distinct(names, fold)).transform("first")
        else:
            scenes[name] = unify_spellings(names, f'{file}, column "{name}"')
    if "period" in scenes:
        periods = scenes["period"]
        if periods.isna().all():
            scenes = scenes.drop(columns="period")
        else:
            refuse_cells(periods[periods.isna()], file, "has no period", "Number it: 1, 2, 3.")
            scenes["period"] = periods.astype("int64")
    refuse_repeats(scenes, [key for key in ("biome", "scene", "period") if key in scenes], file)
    _check_times(scenes, file)
    return scenes


def _check_times(scenes: pd.DataFrame, file: str) -> None:
    if "interval_years" in scenes:
        years = scenes["interval_years"]
        where = f'{file}, column "interval_years"'
        refuse_cells(years[years <= 0], where, "is not above zero", "Correct it or leave it empty.")
    if "date_start" in scenes and "date_end" in scenes:
        refuse_cells(
            scenes["date_end"][scenes["date_end"] <= scenes["date_start"]],
            f'{file}, column "date_end"',
            "is not after date_start",
            "Correct the dates; 01/02/2020 is read as 1 February.",
        )
