"""`stock-difference`: the stock of the class at the start, less that of the class at the end."""

import numpy as np
import pandas as pd

from clareira.accounting.ledger import Ledger
from clareira.carbon.land import column, hectares, is_state, name_land
from clareira.columns import POOLS
from clareira.errors import InputError
from clareira.notices import notify


def stock_difference(ledger: Ledger) -> pd.DataFrame:
    """A hectare emits C(from) - C(to) over the period (IPCC 2006, volume 4, equation 2.5).

    A loss, summed over the pools, is a gross emission and a gain is a removal.
    """
    transitions = ledger.transitions
    losses = {
        pool: ledger.require(f"{pool}_tc_ha", ledger.moves)
        - ledger.require(f"end_{pool}_tc_ha", ledger.moves)
        for pool in ("density", *POOLS)
        if pool == "density" or f"{pool}_tc_ha" in transitions
    }
    lost = np.sum(list(losses.values()), axis=0)
    same_code = column(transitions, "from_class") == column(transitions, "to_class")
    stays = is_state(transitions, "to", "forest", "regrowth")
    if (rows := ledger.was_forest & same_code & (lost == 0) & ~stays).any():
        raise InputError(
            "Some forest is lost and keeps its map code, as in a year-of-clearing raster, so "
            "stocks by class would show no change: "
            f"{name_land(transitions, rows, ['from_class'])[0]}. Use method = "
            '"gain-loss".'
        )
    _notify_gains(transitions, ledger.moves & (lost < 0))
    return transitions.assign(
        gross_tco2_yr=ledger.yearly(np.maximum(lost, 0)),
        removal_tco2_yr=ledger.yearly(np.maximum(-lost, 0)),
        **{f"{pool}_tco2_yr": ledger.yearly(losses[pool]) for pool in POOLS if pool in losses},
    )


def _notify_gains(transitions: pd.DataFrame, gains: np.ndarray) -> None:
    """Gains on land that becomes vegetation; without a legend, that may be any of them."""
    regrows = is_state(transitions, "to", "forest", "regrowth")
    regrows = regrows & is_state(transitions, "from", "cleared", "other")
    has_states = is_state(transitions, "from", "forest", "regrowth", "cleared").any()
    if (rows := gains & regrows if has_states else gains).any():
        english, portuguese = hectares(transitions, rows)
        notify(
            "stock-gained-at-once",
            f"{english} pass to a class with more carbon, and gain its whole stock in one period. "
            "Forest takes decades to regrow, so the removal comes too early. Give young vegetation "
            'a class of its own, or use method = "gain-loss".',
            f"{portuguese} passam a uma classe com mais carbono e ganham todo o seu estoque em um "
            "período. A floresta leva décadas para crescer, e a remoção vem cedo demais. Dê uma "
            'classe própria à vegetação jovem, ou use method = "gain-loss".',
        )
