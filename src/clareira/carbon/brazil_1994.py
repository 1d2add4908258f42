"""The table `brazil-1994`: densities by biome, map sheet and RADAMBRASIL vegetation symbol."""

import numpy as np
import pandas as pd

from clareira.carbon.biomes import biome_of_rows
from clareira.carbon.land import column, is_state, name_land
from clareira.carbon.lookup import Lookup
from clareira.errors import InputError
from clareira.inputs.values.keys import fold
from clareira.inventory import Inventory
from clareira.notices import notify

_SHEET_MEAN_RULE = 5


def look_up_1994(
    transitions: pd.DataFrame, table: pd.DataFrame, settings: Inventory, needed: np.ndarray
) -> dict[str, np.ndarray]:
    """The carbon columns of each row. Notices speak only of the rows that are `needed`."""
    biomes = biome_of_rows(transitions, settings, needed)
    layers = [name for name, layer in settings.zones.items() if layer.grid == "imw"]
    layers += [name for name in transitions if fold(name) == "sheet"]
    land = transitions.reindex(columns=["vegetation", "area_ha"]).assign(
        biome=biomes, sheet=transitions[layers[0]] if layers else None
    )
    lookup = Lookup(table, land, settings, "brazil-1994")
    found, source = lookup.values(), lookup.rows("density_tc_ha")
    if not layers and (needed & (source < 0) & (biomes != "Mata Atlântica").to_numpy()).any():
        raise InputError(
            'The carbon table brazil-1994 goes by map sheet. Add [zones.sheet] with grid = "imw".'
        )
    if (rows := needed & (lookup.take("rule", source) == _SHEET_MEAN_RULE)).any():
        english, portuguese = name_land(land, rows, ["biome", "sheet", "vegetation"])
        notify(
            "sheet-mean",
            "Where the vegetation map shows no forest, brazil-1994 gives the mean density of the "
            f"map sheet: {english}.",
            "Onde o mapa de vegetação não mostra floresta, brazil-1994 dá a densidade média da "
            f"folha: {portuguese}.",
        )
    # Mangrove, alone in Mata Atlântica, has no rate: the report has it back in full once seen.
    mangrove = (biomes == "Mata Atlântica").to_numpy() & np.isnan(found["regrowth_tc_ha_yr"])
    if settings.inventory.method == "brazil-1994":
        in_full = found["density_tc_ha"] / column(transitions, "interval_years")
        rate = np.where(is_state(transitions, "from", "regrowth"), 0, in_full)
        found["regrowth_tc_ha_yr"] = np.where(mangrove, rate, found["regrowth_tc_ha_yr"])
    return found
