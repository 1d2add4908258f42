"""Gives densities and fluxes to land that a correction has moved to another transition."""

import numpy as np
import pandas as pd

from clareira.carbon import attach_densities, load_densities
from clareira.inventory import Inventory
from clareira.notices import collect_notices, notify
from clareira.sampling.OLD import book_fluxes, hectares, moves_carbon
from clareira.sampling.rows import STATE_PAIR, append_rows, locate


def restate(kept: pd.DataFrame, moved: pd.DataFrame, settings: Inventory) -> pd.DataFrame:
    """Both sets of rows as one accounted table. Moved land keeps its zones and vegetation."""
    carbon = [
        name
        for name in moved
        if "_tc_ha" in name or name in ("density_id", "end_density_id", "regrowth_id")
    ]
    moved = moved.reset_index(drop=True).assign(overlay_row=np.nan)
    moved = _borrow(_follow_classes(moved, carbon, settings), kept, carbon, settings)
    with collect_notices():
        return book_fluxes(append_rows(kept, moved), settings)


def _follow_classes(moved: pd.DataFrame, carbon: list[str], settings: Inventory) -> pd.DataFrame:
    """Where the carbon table is by map code, new codes bring new values."""
    with collect_notices():
        table = load_densities(settings)
        if table is None or not ("class" in table or settings.carbon.named_table == "brazil-qcn"):
            return moved
        fresh = attach_densities(moved.drop(columns=carbon), table, settings)
    by_place = settings.carbon.raster or settings.carbon.field
    for name in fresh.columns.intersection(carbon):
        if not by_place or name.startswith(("cleared", "regrowth")):
            moved[name] = fresh[name] if settings.maps else fresh[name].fillna(moved[name])
    return moved


def _borrow(
    moved: pd.DataFrame, kept: pd.DataFrame, carbon: list[str], settings: Inventory
) -> pd.DataFrame:
    """Land with no value of its own takes the mean of its transition: in its scene, or overall."""
    moves, borrowed = moves_carbon(moved, settings), np.zeros(len(moved), bool)
    lenders = kept[moves_carbon(kept, settings)].sort_values("area_ha", ascending=False)
    for place in (["biome", "scene"], ["biome"], []):
        keys = [*(key for key in place if key in kept), *STATE_PAIR]
        if settings.inventory.method == "stock-difference":
            keys += ["from_class", "to_class"]
        for value in (name for name in carbon if "_se_" not in name and "_tc_" in name):
            lacking, having = moves & moved[value].isna(), lenders[lenders[value].notna()]
            if not (lacking.any() and len(having)):
                continue
            by_key = [having[key] for key in keys]
            means = having.groupby(keys).first()
            error, identity = value.replace("_tc_", "_se_tc_"), value.partition("_tc_")[0] + "_id"
            for name in having.columns.intersection([value, error]):
                amounts = (having[name] * having["area_ha"]).groupby(by_key).sum(min_count=1)
                means[name] = amounts / having["area_ha"].groupby(by_key).sum()
            at = locate(moved, means.reset_index(), keys)
            lacking &= at >= 0
            for name in having.columns.intersection([value, error, identity]):
                moved.loc[lacking, name] = means[name].array.take(at[lacking])
            borrowed |= lacking.to_numpy() & value.endswith("density_tc_ha")
    if borrowed.any():
        english, portuguese = hectares(moved, borrowed)
        notify(
            "density-borrowed",
            f"{english} that were filled or adjusted have no density of their own, and took the "
            "mean of the mapped land with the same transition.",
            f"{portuguese} preenchidos ou ajustados não têm densidade própria e receberam a média "
            "da área mapeada com a mesma transição.",
        )
    return moved
