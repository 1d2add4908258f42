"""`brazil-1994`: the method of Brazil's first national inventory (FUNCATE and MCT, 2004)."""

import numpy as np
import pandas as pd

from clareira.accounting.ledger import Ledger
from clareira.accounting.rules import RULES_OF_1994, in_biomes
from clareira.carbon.land import column, hectares, is_state, name_land
from clareira.notices import notify

DENSE_FOREST_TC_HA = 93
FAST_RATE_TC_HA_YR, SLOW_RATE_TC_HA_YR = 4.5, 3.7


def brazil_1994(ledger: Ledger) -> pd.DataFrame:
    """Cleared forest emits d; regrowth removes r a year with no cap, or d at once, or nothing.

    The clearing of regrowth is left out. Amazon regrowth with no rate of its own takes 4.5
    tC/ha/yr where d is above 93 tC/ha, and 3.7 elsewhere.
    """
    transitions, grows = ledger.transitions, ledger.grows
    at_rate, at_once = grows & ledger.by_rate, grows & ledger.full_stock & ~ledger.was_regrowth
    rate = column(transitions, "regrowth_tc_ha_yr")
    in_amazon = in_biomes(transitions, ["Amazônia"], ledger.settings)
    by_threshold = at_rate & in_amazon & np.isnan(rate)
    density = ledger.require("density_tc_ha", ledger.was_forest | at_once | by_threshold)
    ledger.require("regrowth_tc_ha_yr", at_rate & ~by_threshold)
    usual = np.where(density > DENSE_FOREST_TC_HA, FAST_RATE_TC_HA_YR, SLOW_RATE_TC_HA_YR)
    rate = np.where(by_threshold, usual, rate)

    mature = np.maximum(density - ledger.cleared_tc_ha, 0)
    removed = np.select([at_rate, at_once], [rate * ledger.growing_yr, mature], 0)
    _notify_departures(ledger, in_amazon)
    return transitions.assign(
        regrowth_tc_ha_yr=rate,
        gross_tco2_yr=ledger.yearly(np.where(ledger.was_forest, mature, 0)),
        removal_tco2_yr=ledger.yearly(removed),
    )


def _notify_departures(ledger: Ledger, in_amazon: np.ndarray) -> None:
    transitions, settings = ledger.transitions, ledger.settings
    known = in_biomes(transitions, list(RULES_OF_1994), settings)
    ruled = in_biomes(transitions, [n for n, r in settings.rules.items() if r.regrowth], settings)
    if (rows := ledger.grows & ~known & ~ruled).any():
        english, portuguese = name_land(transitions, rows, ["biome"])
        notify(
            "no-1994-rule",
            f"Regrowth outside the five biomes of brazil-1994 grows at its yearly rate: {english}. "
            "Check [zones.biome], or choose a rule in [rules.NAME].",
            f"A regeneração fora dos cinco biomas de brazil-1994 cresce à sua taxa anual: "
            f"{portuguese}. Confira [zones.biome] ou escolha uma regra em [rules.NOME].",
        )
    unreported = ledger.grows & (ledger.was_forest | ledger.was_regrowth & ledger.by_rate)
    if (rows := unreported & known & ~in_amazon).any():
        english, portuguese = name_land(transitions, rows, ["biome", "from"])
        notify(
            "beyond-1994",
            "Outside Amazônia the 1994 inventory mapped regrowth only on cleared land. Other "
            f"regrowth follows its biome's rule here, and the forest before it emits: {english}.",
            "Fora da Amazônia, o inventário de 1994 só mapeou regeneração em área desmatada. "
            f"Aqui a restante segue a regra do bioma, e a floresta anterior emite: {portuguese}.",
        )
    rows = is_state(transitions, "from", "regrowth") & is_state(transitions, "to", "cleared")
    if (rows := rows & (ledger.area_ha > 0)).any():
        english, portuguese = hectares(transitions, rows)
        notify(
            "regrowth-clearing-omitted",
            f"{english} of regrowth were cleared, which brazil-1994 does not count and gain-loss "
            "does.",
            f"{portuguese} de regeneração foram desmatados; brazil-1994 não os conta, e gain-loss "
            "sim.",
        )
