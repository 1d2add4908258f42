"""Each scene's anthropism and auxiliaries, from a coarse map that covers all the land."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from clareira.accounting.intervals import time_periods
from clareira.errors import InputError
from clareira.inputs.inventory_file import load_inventory
from clareira.inputs.values.keys import scene_ids
from clareira.inventory import Inventory
from clareira.inventory.maps import Layer, Zones
from clareira.inventory.section import describe
from clareira.messages import Message, listing
from clareira.model.columns import NO_ZONE
from clareira.model.states import FOREST_LOSS, LAND_USES, State
from clareira.notices import notify
from clareira.overlay import Execution, tabulate
from clareira.overlay.land import overlay_land
from clareira.study import Study, studying

_ONCE_CLEARED = (State.CLEARED, State.REGROWTH)
_FIRST_ANTARCTIC_ROW = "102"
_MOST_CODES_NAMED = 40


def measure_anthropism(
    source: Any,
    *,
    forest: Sequence[int] = (),
    cleared: Sequence[int] = (),
    crs: str | None = None,
    biomes: Any = None,
    biome_field: str | None = None,
) -> pd.DataFrame:
    """A scenes table with `original_area_ha`, `cleared_ha` and `anthropism_pct`, their ratio.

    Regrowth counts as cleared. Scenes with neither vegetation nor clearing are left out.

    Parameters
    ----------
    source
        One raster, measured by WRS-2 scene. Or an inventory with maps and a scene layer, as a file
        or a dictionary; that also gives `cleared_at_start_ha` and the yearly `increment_ha`.
    forest, cleared
        For a raster, the codes of native vegetation and of cleared land.
    crs
        For a raster, its CRS, if the file has none or a wrong one.
    biomes, biome_field
        For a raster, polygons that divide each scene by biome, and the field that names them.

    Raises
    ------
    InputError
        If a file cannot be used, or the map has none of the codes.
    """
    is_file = isinstance(source, str | Path) and Path(source).suffix.lower() == ".toml"
    if is_file or isinstance(source, Mapping | Inventory):
        if forest or cleared or crs or biomes is not None or biome_field:
            raise InputError(
                "options-conflict",
                "An inventory has its own legend, CRS and biomes. Give none beside it.",
            )
        with studying(load_inventory(source)) as study:
            return _by_scene(_areas_of_inventory(study))

    if not (forest and cleared) or set(forest) & set(cleared):
        raise InputError(
            "bad-option",
            "Say which codes of {file} are forest and which are cleared, each code once: "
            "--forest 3,4 --cleared 15,39.",
            file=describe(source),
        )
    if (biomes is None) != (biome_field is None):
        raise InputError(
            "bad-option", "Give both the biome polygons and the field that names them."
        )
    zones = {}
    if biomes is not None:
        zones["biome"] = Zones(path=biomes, field=biome_field)
    zones["scene"] = Zones(grid="wrs2")
    return _by_scene(_areas_of_raster(Layer(path=source, crs=crs), zones, forest, cleared))


def _by_scene(areas: pd.DataFrame) -> pd.DataFrame:
    """The areas summed by scene (and biome), with anthropism = 100 cleared / original."""
    keys = [key for key in ("biome", "scene") if key in areas]
    is_outside = (areas[keys] == NO_ZONE).any(axis=1)
    outside_ha = areas["original_area_ha"][is_outside].sum()
    if outside_ha:
        layers = "scene"
        if "biome" in keys:
            layers = Message("{first} or {second}", first="biome", second="scene")
        notify(
            "land-outside-frame",
            "{area_ha:,.1f} ha of the map lie in no {layers} and are left out.",
            area_ha=outside_ha,
            layers=layers,
        )
    table = areas[~is_outside].groupby(keys, as_index=False).sum()
    table = table[table["original_area_ha"] > 0].reset_index(drop=True)
    if table.empty:
        raise InputError(
            "no-land", "The map has no forest or cleared land in any scene. Check its legend."
        )
    cleared_share = (table["cleared_ha"] / table["original_area_ha"]).clip(upper=1)
    return table.assign(
        scene=scene_ids(table["scene"], "scene"), anthropism_pct=100 * cleared_share
    )


def _areas_of_raster(
    layer: Layer, zones: dict[str, Zones], forest: Sequence[int], cleared: Sequence[int]
) -> pd.DataFrame:
    file = describe(layer.path)
    counted = tabulate({"code": layer}, zones).dropna(subset="code")
    code = counted["code"]
    area_ha = counted["area_ha"]
    for state, codes in ((State.FOREST, forest), (State.CLEARED, cleared)):
        if not code.isin(codes).any():
            raise InputError(
                "code-absent",
                "{file} has no code {codes}, given as {state}. Its codes are {present}.",
                file=file,
                codes=listing(codes),
                state=state.value,
                present=listing(sorted(code.unique()), most=_MOST_CODES_NAMED),
            )
    wrs2_row = counted["scene"].str[-3:]
    if (wrs2_row >= _FIRST_ANTARCTIC_ROW).all():
        raise InputError(
            "wrong-crs",
            "By its CRS, {file} lies in Antarctica. Give the right one with --crs.",
            file=file,
        )
    is_counted = code.isin([*forest, *cleared])
    if not is_counted.all():
        notify(
            "codes-left-out",
            "{file}: codes {codes} ({area_ha:,.1f} ha) count as neither forest nor cleared.",
            file=file,
            codes=listing(sorted(code[~is_counted].unique()), most=_MOST_CODES_NAMED),
            area_ha=area_ha[~is_counted].sum(),
        )
    return counted[list(zones)].assign(
        original_area_ha=area_ha.where(is_counted, 0),
        cleared_ha=area_ha.where(code.isin(cleared), 0),
    )


def _areas_of_inventory(study: Study) -> pd.DataFrame:
    """Original and cleared land are as last seen; the increment is the mean over all periods."""
    if not study.settings.maps or "scene" not in study.settings.zones:
        raise InputError(
            "no-scene-layer", "The inventory of the coarse map needs [[maps]] and [zones.scene]."
        )
    land = overlay_land(study, Execution())
    # The coarse map is timed by its own dates, and not by those of the scenes.
    study.use_scenes(None)
    transitions = time_periods(land.table, study)
    period = transitions["period"]
    years = transitions.rows.groupby("period")["interval_years"].mean().sum()

    def hectares(rows: np.ndarray) -> np.ndarray:
        return np.where(rows, transitions.area_ha, 0)

    def last_seen_as(*states: State) -> np.ndarray:
        went_unseen = transitions.starts_as(*states) & transitions.ends_as(State.UNOBSERVED)
        return (period == period.max()) & (transitions.ends_as(*states) | went_unseen)

    keys = [key for key in ("biome", "scene") if key in transitions]
    return transitions.rows[keys].assign(
        original_area_ha=hectares(last_seen_as(*LAND_USES)),
        cleared_ha=hectares(last_seen_as(*_ONCE_CLEARED)),
        cleared_at_start_ha=hectares((period == 1) & transitions.starts_as(*_ONCE_CLEARED)),
        increment_ha=transitions["area_ha"].where(transitions.undergoes(FOREST_LOSS), 0) / years,
    )
