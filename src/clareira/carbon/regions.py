"""What Brazil's named tables share: they go by the biome and the state of each row."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar

import numpy as np
import pandas as pd
import shapely

from clareira.carbon.factors_used import FactorList
from clareira.carbon.values import Offer, Source
from clareira.errors import InputError
from clareira.inputs.geography.projection import describe_extent
from clareira.inputs.geography.regions import are_municipality_codes, names_states, state_of
from clareira.inputs.tables.carbon import BUILT_IN_TABLES
from clareira.inventory import Inventory
from clareira.messages import Message, listing
from clareira.model.biomes import BIOMES, is_named_for_biomes
from clareira.model.columns import DENSITY, NO_ZONE, working
from clareira.model.names import fold
from clareira.model.ranges import RANGES
from clareira.model.transitions import Transitions, describe_land
from clareira.named_tables import NamedTable, Zones
from clareira.notices import notify
from clareira.study import Study

_LAYERS_OF_STATES = ("state", "states", "estado", "estados", "uf")
# What `regions_of_places` gives, in place of the layers that it was found from.
_STATE = working("state")
_LAYER_OF_STATES = working("layer of states")


class BrazilianTable(NamedTable):
    """A named table that is a file of ours.

    Attributes
    ----------
    name, reference, pools
        Its name in the inventory, its publication, and the pools that its stocks include.
    """

    name: ClassVar[str]
    reference: ClassVar[Message]
    pools: ClassVar[Message]

    def read(self) -> pd.DataFrame:
        return pd.read_csv(BUILT_IN_TABLES / f"{self.name.replace('-', '_')}.csv", comment="#")

    def checked_zones(self, zones: Zones, land: shapely.Geometry) -> Zones:
        if not RANGES["brazil"].meets(land):
            raise InputError(
                "table-out-of-place",
                '[carbon] table = "{table}" has the stocks of Brazil, but the land lies far from '
                'it ({extent}). Give a table of your own, or table = "ipcc".',
                table=self.name,
                extent=describe_extent(land.bounds),
            )
        return zones

    def look_up(
        self,
        transitions: Transitions,
        moves: np.ndarray,
        others: Mapping[Source, Offer],
        study: Study,
    ) -> Offer:
        earlier = Source.MAP if DENSITY.name in others[Source.MAP].values else Source.OWN_COLUMN
        assert study.carbon_table is not None
        needed = moves & ~others[earlier].has(DENSITY.name)
        return self.offer(transitions, study.carbon_table, needed)

    @abstractmethod
    def offer(self, transitions: Transitions, table: pd.DataFrame, needed: np.ndarray) -> Offer:
        """What the table gives each row. Notices speak only of the rows that are `needed`."""

    def factor_list(self, moving: Transitions, study: Study) -> FactorList:
        return FactorList(moving, study, self.reference, self.pools)


def regions_of_places(places: Transitions, settings: Inventory) -> pd.DataFrame:
    """The layer of biomes, and further columns with all that a built-in table reads of the others.

    Rows that have these columns can do without the other layers, and are far fewer.
    """
    nowhere = np.zeros(len(places), bool)
    layer = settings.biomes.layer_among(_names_of_zones(places))
    if layer is None:
        return pd.DataFrame(index=places.rows.index)
    columns = {layer: places[layer]}
    if found := _layer_of_states(places, settings):
        columns |= {_STATE: state_of_rows(places, settings, nowhere), _LAYER_OF_STATES: found[0]}
    return pd.DataFrame(columns)


def _names_of_zones(transitions: Transitions) -> dict[str, list[str]]:
    return {zone: transitions[zone].dropna().unique().tolist() for zone in transitions.zones}


def biome_of_rows(transitions: Transitions, settings: Inventory, needed: np.ndarray) -> pd.Series:
    """Each row's biome for a built-in table, from the first layer that names biomes.

    Biome layers leave out rivers and coasts. Unless `[carbon]` has a density for such land, it
    takes the biome that covers most of the study. Under brazil-qcn, whose values go by state too,
    it takes that of its state. No other layer changes this. Notices speak only of the `needed`
    rows.
    """
    table = settings.carbon.named_table
    names = _names_of_zones(transitions)
    layer = settings.biomes.layer_among(names)
    if layer is None:
        found = Message(" Its zones are {zones}.", zones=listing(names.get("biome", ())))
        raise InputError(
            "no-biomes",
            "The carbon table {table} needs each place's biome, one of {biomes}. Give "
            "[zones.biome] a layer of biomes, and the field that has their names.{found}",
            table=table,
            biomes=listing(BIOMES),
            found=found if "biome" in names else "",
        )
    if not is_named_for_biomes(layer) and needed.any():
        notify(
            "biome-layer-inferred",
            'No layer is named biome, so {table} took the zones of "{layer}" for biomes. If they '
            "are something else, add [zones.biome].",
            table=table,
            layer=layer,
        )
    biome_of_zone = {name: settings.biomes.brazilian(name, layer) for name in names[layer]}
    biomes = transitions[layer].map(biome_of_zone).astype("str")
    is_outside = biomes.isna().to_numpy()
    if settings.carbon.density_tc_ha is not None or not is_outside.any():
        return biomes
    area_ha = transitions["area_ha"]
    largest = area_ha.groupby(biomes).sum().idxmax()
    if table == "brazil-qcn":
        states = state_of_rows(transitions, settings, np.zeros(len(transitions), bool))
        sums = area_ha.groupby([states.rename("state"), biomes.rename("biome")]).sum()
        of_state = sums.sort_values().reset_index().groupby("state")["biome"].last()
        biomes = biomes.fillna(states.map(of_state).astype("str"))
    biomes = biomes.fillna(largest)
    if (is_outside & needed).any():
        land = pd.DataFrame(
            {layer: transitions[layer], "as": biomes, "area_ha": transitions["area_ha"]}
        )
        notify(
            "biome-assumed",
            "Some land that changed is in none of the biomes of {table}, and took the values of "
            "the largest biome of its state or of the study: {land}. If that is wrong, give this "
            "land its biome in the layer, or set density_tc_ha in [carbon].",
            table=table,
            land=describe_land(land, is_outside & needed, [layer, "as"]),
        )
    return biomes


def state_of_rows(transitions: Transitions, settings: Inventory, needed: np.ndarray) -> pd.Series:
    """Each row's state, from a layer of states or else one of IBGE's municipality codes.

    A layer that is not named for states gives a notice, if any of the rows are `needed`.
    """
    if _STATE in transitions:
        layer = transitions[_LAYER_OF_STATES].iloc[0]
        states = transitions[_STATE]
    elif found := _layer_of_states(transitions, settings):
        layer, text_of_zone = found
        names = {
            zone: state.name for zone, text in text_of_zone.items() if (state := state_of(text))
        }
        states = transitions[layer].map(names).astype("str")
    else:
        return pd.Series(index=transitions.rows.index, dtype="str")
    if fold(layer) not in _LAYERS_OF_STATES and needed.any():
        notify(
            "state-layer-inferred",
            'No layer is named state, so brazil-qcn took the states from the zones of "{layer}". '
            "If those are neither states nor IBGE's municipality codes, add [zones.state].",
            layer=layer,
        )
    return states


def _layer_of_states(
    transitions: Transitions, settings: Inventory
) -> tuple[str, dict[str, str]] | None:
    """The layer, and for each of its zones the name or code of its state."""
    layers = sorted(transitions.zones, key=lambda name: fold(name) not in _LAYERS_OF_STATES)
    layers = settings.layers_that_add_up(layers)
    zones = {layer: set(transitions[layer].dropna().unique()) - {NO_ZONE} for layer in layers}
    for layer in layers:
        if names_states(zones[layer]):
            return layer, {zone: zone for zone in zones[layer]}
    for layer in layers:
        field = settings.zones[layer].field if layer in settings.zones else ""
        is_declared = "mun" in fold(f"{layer} {field}")
        if are_municipality_codes(zones[layer], check_digits=not is_declared):
            return layer, {code: code[:2] for code in zones[layer]}
    return None
