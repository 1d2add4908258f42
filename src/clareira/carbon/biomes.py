"""The biome and the state of each row, by which the built-in tables go."""

import numpy as np
import pandas as pd

from clareira.carbon.land import name_land, zone_columns
from clareira.columns import NO_ZONE
from clareira.errors import InputError, listing
from clareira.inputs.geography.biomes import (
    BIOMES,
    biome_layer,
    brazilian_biome,
    is_named_for_biomes,
)
from clareira.inputs.geography.regions import are_municipality_codes, names_states, state_of
from clareira.inputs.values.text import fold
from clareira.inventory import Inventory
from clareira.notices import notify

_LAYERS_OF_STATES = ("state", "states", "estado", "estados", "uf")


def biome_of_rows(transitions: pd.DataFrame, settings: Inventory, needed: np.ndarray) -> pd.Series:
    """Each row's biome for a built-in table, from the first layer that names biomes.

    Biome layers leave out rivers and coasts. Unless `[carbon]` has a density for such land, it
    takes the biome that covers most of its other zones, or else most of the whole study.
    """
    table, zones = settings.carbon.named_table, zone_columns(transitions)
    names = {zone: transitions[zone].dropna().unique().tolist() for zone in zones}
    layer = biome_layer(names, settings)
    if layer is None:
        found = (
            f" Its zones are {listing(transitions['biome'].unique())}." if "biome" in zones else ""
        )
        raise InputError(
            f"The carbon table {table} needs each place's biome, one of {listing(BIOMES)}. Give "
            f"[zones.biome] a layer of biomes, and the field that has their names.{found}"
        )
    if not is_named_for_biomes(layer) and needed.any():
        notify(
            "biome-layer-inferred",
            f'No layer is named biome, so {table} took the zones of "{layer}" for biomes. If they '
            "are something else, add [zones.biome].",
            f'Nenhuma camada se chama biome, e {table} tomou as zonas de "{layer}" por biomas. Se '
            "são outra coisa, acrescente [zones.biome].",
        )
    known = {name: brazilian_biome(name, settings, layer) for name in names[layer]}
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


def state_of_rows(transitions: pd.DataFrame, settings: Inventory, needed: np.ndarray) -> pd.Series:
    """Each row's state, from a layer of states or else one of IBGE's municipality codes.

    A layer that is not named for states gives a notice, if any of the rows are `needed`.
    """
    layers = sorted(zone_columns(transitions), key=lambda name: fold(name) not in _LAYERS_OF_STATES)
    names = {layer: set(transitions[layer].dropna().unique()) - {NO_ZONE} for layer in layers}
    offers = [
        (layer, {n: n for n in names[layer]}) for layer in layers if names_states(names[layer])
    ]
    for layer in layers:
        field = settings.zones[layer].field if layer in settings.zones else ""
        is_declared = "mun" in fold(f"{layer} {field}")
        if are_municipality_codes(names[layer], check_digits=not is_declared):
            offers.append((layer, {code: code[:2] for code in names[layer]}))
    if not offers:
        return pd.Series(index=transitions.index, dtype="str")
    layer, texts = offers[0]
    if fold(layer) not in _LAYERS_OF_STATES and needed.any():
        notify(
            "state-layer-inferred",
            f'No layer is named state, so brazil-qcn took the states from the zones of "{layer}". '
            "If those are neither states nor IBGE's municipality codes, add [zones.state].",
            f'Nenhuma camada se chama state, e brazil-qcn tirou os estados das zonas de "{layer}". '
            "Se não são estados nem códigos de município do IBGE, acrescente [zones.state].",
        )
    states = {name: state.name for name, text in texts.items() if (state := state_of(text))}
    return transitions[layer].map(states).astype("str")
