"""Each scene's anthropism and auxiliaries, from a coarse map that covers all the land."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from clareira.accounting import add_intervals
from clareira.errors import InputError
from clareira.inputs.inventory_file import load_inventory
from clareira.inputs.values.keys import scene_ids
from clareira.inventory import Inventory
from clareira.inventory.maps import Layer, Zones
from clareira.inventory.section import describe
from clareira.messages import listing
from clareira.model.columns import NO_ZONE
from clareira.notices import notify, number_pt
from clareira.overlay import measure_land, tabulate

_ONCE_CLEARED = ("cleared", "regrowth")
_FIRST_ANTARCTIC_ROW = "102"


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
                "An inventory has its own legend, CRS and biomes. Give none beside it."
            )
        areas = _from_inventory(load_inventory(source))
    else:
        if not (forest and cleared) or set(forest) & set(cleared):
            raise InputError(
                f"Say which codes of {describe(source)} are forest and which are cleared, each "
                "code once: --forest 3,4 --cleared 15,39."
            )
        if (biomes is None) != (biome_field is None):
            raise InputError("Give both the biome polygons and the field that names them.")
        zones = {} if biomes is None else {"biome": Zones(path=biomes, field=biome_field)}
        zones["scene"] = Zones(grid="wrs2")
        areas = _from_raster(Layer(path=source, crs=crs), zones, forest, cleared)
    keys = [key for key in ("biome", "scene") if key in areas]
    outside = (areas[keys] == NO_ZONE).any(axis=1)
    if outside_ha := areas["original_area_ha"][outside].sum():
        notify(
            "land-outside-frame",
            f"{outside_ha:,.1f} ha of the map lie in no {' or '.join(keys)} and are left out.",
            f"{number_pt(outside_ha)} ha do mapa ficam fora de {' ou '.join(keys)} e não entram.",
        )
    table = areas[~outside].groupby(keys, as_index=False).sum()
    table = table[table["original_area_ha"] > 0].reset_index(drop=True)
    if table.empty:
        raise InputError("The map has no forest or cleared land in any scene. Check its legend.")
    share = (table["cleared_ha"] / table["original_area_ha"]).clip(upper=1)
    return table.assign(scene=scene_ids(table["scene"], "scene"), anthropism_pct=100 * share)


def _from_raster(
    layer: Layer, zones: dict[str, Zones], forest: Sequence[int], cleared: Sequence[int]
) -> pd.DataFrame:
    counted = tabulate({"code": layer}, zones).dropna(subset="code")
    code, area_ha, file = counted["code"], counted["area_ha"], describe(layer.path)
    for state, codes in (("forest", forest), ("cleared", cleared)):
        if not code.isin(codes).any():
            raise InputError(
                f"{file} has no code {listing(codes)}, given as {state}. Its codes are "
                f"{listing(sorted(code.unique()), most=40)}."
            )
    if (counted["scene"].str[-3:] >= _FIRST_ANTARCTIC_ROW).all():
        raise InputError(f"By its CRS, {file} lies in Antarctica. Give the right one with --crs.")
    known = code.isin([*forest, *cleared])
    if not known.all():
        others, other_ha = listing(sorted(code[~known].unique()), most=40), area_ha[~known].sum()
        notify(
            "codes-left-out",
            f"{file}: codes {others} ({other_ha:,.1f} ha) count as neither forest nor cleared.",
            f"{file}: os códigos {others} ({number_pt(other_ha)} ha) não contam como floresta nem "
            "como área desmatada.",
        )
    return counted[list(zones)].assign(
        original_area_ha=area_ha.where(known, 0), cleared_ha=area_ha.where(code.isin(cleared), 0)
    )


def _from_inventory(settings: Inventory) -> pd.DataFrame:
    if not settings.maps or "scene" not in settings.zones:
        raise InputError("The inventory of the coarse map needs [[maps]] and [zones.scene].")
    rows = add_intervals(measure_land(settings).transitions, None, settings)
    area_ha, period = rows["area_ha"], rows["period"]
    last_state = rows["to"].where(rows["to"] != "unobserved", rows["from"])
    at_end_ha = area_ha * (period == period.max())
    lost = (rows["from"] == "forest") & rows["to"].isin(_ONCE_CLEARED)
    years = rows.groupby("period")["interval_years"].mean().sum()
    return rows[[key for key in ("biome", "scene") if key in rows]].assign(
        original_area_ha=at_end_ha * last_state.isin(["forest", *_ONCE_CLEARED]),
        cleared_ha=at_end_ha * last_state.isin(_ONCE_CLEARED),
        cleared_at_start_ha=area_ha * ((period == 1) & rows["from"].isin(_ONCE_CLEARED)),
        increment_ha=area_ha * lost / years,
    )
