"""`gain-loss`: follows the stock of each hectare, so that carbon is conserved."""

import numpy as np
import pandas as pd

from clareira.accounting.ledger import Ledger

_POOL_LOSSES = {
    "roots": "roots_tc_ha",
    "dead_wood": "dead_wood_tc_ha",
    "litter": "litter_tc_ha",
    "soil": "soil_loss_tc_ha",
}


def gain_loss(ledger: Ledger) -> pd.DataFrame:
    """Cleared forest emits d - c, cleared regrowth s - c, and regrowth removes min(r Δt, d - s).

    Here d is the density, c the stock of cleared land, r the rate, and s the stock of regrowth:
    its first stock plus r times its age, up to d. Each further pool is lost and regained in step
    with d - c; it is part of gross and removal, and its own column holds its net flux.
    """
    transitions, grows = ledger.transitions, ledger.grows
    density = ledger.require("density_tc_ha", ledger.moves)
    needs_rate = ledger.by_rate & (grows | (ledger.age_yr > 0))
    rate = np.where(needs_rate, ledger.require("regrowth_tc_ha_yr", needs_rate), 0)

    # Stocks from here on are over and above that of cleared land.
    mature = density - ledger.cleared_tc_ha
    first = ledger.first_stock_tc_ha(density)
    ceiling = np.maximum(np.maximum(mature, 0), np.where(ledger.full_stock, 0, first))
    stock = np.where(ledger.full_stock, ceiling, np.minimum(first + rate * ledger.age_yr, ceiling))
    stock = np.where(ledger.was_regrowth, stock, 0)
    growth = np.where(ledger.full_stock, np.inf, rate * ledger.growing_yr)
    lost = np.where(ledger.was_forest, mature, np.where(grows, 0, stock))
    gained = np.where(grows, np.minimum(growth, ceiling - stock), 0)

    emitted, removed, pools = np.maximum(lost, 0), gained + np.maximum(-lost, 0), {}
    for pool, name in _POOL_LOSSES.items():
        if name in transitions:
            held = ledger.require(name, ledger.moves)
            for_each_tonne = np.divide(held, ceiling, np.zeros(len(held)), where=ceiling > 0)
            pool_lost = np.where(ledger.was_forest, held, lost * for_each_tonne)
            pool_gained = gained * for_each_tonne
            emitted, removed = emitted + pool_lost, removed + pool_gained
            pools[f"{pool}_tco2_yr"] = ledger.yearly(pool_lost - pool_gained)
    return transitions.assign(
        gross_tco2_yr=ledger.yearly(emitted), removal_tco2_yr=ledger.yearly(removed), **pools
    )
