"""The table `brazil-1994`: densities by biome, map sheet and RADAMBRASIL vegetation symbol."""

import numpy as np
import pandas as pd

from clareira.carbon.factors_used import ABOVE_GROUND
from clareira.carbon.lookup import Lookup
from clareira.carbon.regions import BrazilianTable, biome_of_rows
from clareira.carbon.values import Offer, Values
from clareira.errors import InputError
from clareira.messages import Message
from clareira.model.biomes import ATLANTIC_FOREST
from clareira.model.columns import DENSITY, REGROWTH_RATE
from clareira.model.names import fold
from clareira.model.rows import ABSENT
from clareira.model.transitions import Transitions, describe_land
from clareira.notices import notify

_SHEET_MEAN_RULE = 5


class Table1994(BrazilianTable):
    name = "brazil-1994"
    reference = Message("Brazil’s first national inventory, FUNCATE 2004 (brazil-1994)")
    pools = ABOVE_GROUND

    def offer(self, transitions: Transitions, table: pd.DataFrame, needed: np.ndarray) -> Offer:
        settings = self.settings
        biomes = biome_of_rows(transitions, settings, needed)
        sheet_layers = [name for name, layer in settings.zones.items() if layer.grid == "imw"]
        sheet_layers += [name for name in transitions.zones if fold(name) == "sheet"]
        land = transitions.rows.reindex(columns=["vegetation", "area_ha"]).assign(
            biome=biomes, sheet=transitions[sheet_layers[0]] if sheet_layers else None
        )
        lookup = Lookup(table, land, settings.biomes, "brazil-1994")
        offer = lookup.offer()
        source_rows = lookup.rows(DENSITY.name)
        in_atlantic_forest = (biomes == ATLANTIC_FOREST).to_numpy()
        if not sheet_layers and (needed & (source_rows == ABSENT) & ~in_atlantic_forest).any():
            raise InputError(
                "no-map-sheets",
                "The carbon table brazil-1994 goes by map sheet. Add [zones.sheet] with grid = "
                '"imw".',
            )
        has_sheet_mean = needed & (lookup.cells("rule", source_rows) == _SHEET_MEAN_RULE)
        if has_sheet_mean.any():
            notify(
                "sheet-mean",
                "Where the vegetation map shows no forest, brazil-1994 gives the mean density of "
                "the map sheet: {land}.",
                land=describe_land(land, has_sheet_mean, ["biome", "sheet", "vegetation"]),
            )
        # Mangrove, alone in Mata Atlântica, has no rate: the report has it back in full once seen.
        density = offer.values[DENSITY.name]
        in_full = Values.of(
            self.method.rate_of_full_recovery(transitions, density.value),
            density.origin,
            estimate=ABSENT,
        )
        offer.values[REGROWTH_RATE.name].take(in_full, in_atlantic_forest)
        return offer
