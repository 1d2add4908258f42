"""Brazil's six biomes under the names and codes that biome layers give them."""

import numpy as np
import pandas as pd

from clareira.carbon.land import name_land, zone_columns
from clareira.errors import InputError, listing
from clareira.inputs.values.keys import fold
from clareira.inventory import Inventory
from clareira.notices import notify

# In the order of IBGE's numbers.
_SPELLINGS = {
    "Amazônia": ("amz", "amazon", "amazona", "amazonia legal", "legal amazon"),
    "Caatinga": ("caat",),
    "Cerrado": ("cer", "cerr"),
    "Mata Atlântica": ("mat", "matatl", "mataatlantica", "atlantic forest"),
    "Pampa": ("pmp", "pamp", "pampas"),
    "Pantanal": ("ptn", "pant"),
}
BIOMES = tuple(_SPELLINGS)
_BY_SPELLING = {fold(text): name for name, more in _SPELLINGS.items() for text in (name, *more)}


def brazilian_biome(zone: str, settings: Inventory, layer: str = "biome") -> str | None:
    """The biome that a zone's name stands for, if any.

    Layers number the biomes in different orders, so a number counts only in IBGE's `CD_Bioma`.
    """
    source = settings.zones.get(layer)
    if source and fold(source.field) == "cd bioma" and zone in list("123456"):
        return BIOMES[int(zone) - 1]
    return _BY_SPELLING.get(fold(zone).replace("-", " ").removeprefix("bioma "))


def biome_key(zone: str, settings: Inventory) -> str:
    """Equal for all names of one biome, Brazilian or not."""
    return fold(brazilian_biome(zone, settings) or zone)


def biome_of_rows(transitions: pd.DataFrame, settings: Inventory, needed: np.ndarray) -> pd.Series:
    """Each row's biome for a built-in table, from the first layer that names biomes.

    Biome layers leave out rivers and coasts. Unless `[carbon]` has a density for such land, it
    takes the biome that covers most of its other zones, or else most of the whole study.
    """
    table, zones = settings.carbon.named_table, zone_columns(transitions)
    for layer in sorted(zones, key=lambda name: name != "biome"):
        names = transitions[layer].dropna().unique()
        known = {name: brazilian_biome(name, settings, layer) for name in names}
        count = sum(map(bool, known.values()))
        if count and (fold(layer) in ("biome", "bioma") or count * 3 >= len(known)):
            break
    else:
        found = (
            f" Its zones are {listing(transitions['biome'].unique())}." if "biome" in zones else ""
        )
        raise InputError(
            f"The carbon table {table} needs each place's biome, one of {listing(BIOMES)}. Give "
            f"[zones.biome] a layer of biomes, and the field that has their names.{found}"
        )
    biomes = transitions[layer].map(known).astype("str")
    outside = biomes.isna().to_numpy()
    if settings.carbon.density_tc_ha is not None or not outside.any():
        return biomes
    others = [name for name in zones if name != layer]
    place = transitions.groupby(others, dropna=False).ngroup() if others else biomes.isna() * 0
    areas = transitions["area_ha"].groupby([place, biomes]).sum().unstack(fill_value=0)
    biomes = biomes.fillna(place.map(areas.idxmax(axis=1))).fillna(areas.sum().idxmax())
    if (rows := outside & needed).any():
        land = name_land(transitions.assign(**{"as": biomes}), rows, [layer, "as"])
        notify(
            "biome-assumed",
            f"Some land that changed is in none of the biomes of {table}, and took the values of "
            f"the largest biome in its zones: {land[0]}.",
            f"Parte da área que mudou não está em nenhum bioma de {table} e recebeu os valores do "
            f"maior bioma das suas zonas: {land[1]}.",
        )
    return biomes
