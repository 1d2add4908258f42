"""`stock-difference`: the stock of the class at the start, less that of the class at the end."""

from copy import copy
from typing import Self

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.messages import Message
from clareira.methods.ledger import Ledger
from clareira.methods.method import CARBON_TO_CO2, Method
from clareira.model.columns import (
    DENSITY,
    END_DENSITY,
    END_POOL_STOCKS,
    GROSS,
    POOL_FLUXES,
    POOL_STOCKS,
    REMOVAL,
    Column,
)
from clareira.model.states import LAND_USES, VEGETATION, Change, State
from clareira.model.transitions import Transitions
from clareira.notices import notify

_REVEGETATION = Change((State.CLEARED, State.OTHER), VEGETATION)


class StockDifference(Method):
    """The stock-difference method (IPCC 2006, volume 4, equation 2.5). Over one period,

        a hectare emits C(from_class) - C(to_class)

    where C is a class's stock in tC/ha, summed over the pools. A loss is a gross emission, and a
    gain is a removal.

    Examples
    --------
    A hectare goes from 160 to 10 tC/ha in 2 years: 150 x 44/12 / 2 tonnes of CO2 a year.

    >>> from clareira.accounting import account
    >>> from clareira.inventory import Inventory
    >>> land = pd.DataFrame({"from": ["forest"], "to": "cleared", "area_ha": 1.0})
    >>> land = land.assign(interval_years=2.0, density_tc_ha=160.0, end_density_tc_ha=10.0)
    >>> settings = Inventory(inventory={"method": "stock-difference"}, transitions={"table": land})
    >>> account(land, settings)[GROSS].tolist()
    [275.0]
    """

    name = "stock-difference"
    stocks_by_class = True
    counts_other_land = True
    unused_carbon_keys = (
        "regrowth_tc_ha_yr",
        "regrowth_se_pct",
        "regrowth_stock_tc_ha",
        "cleared_tc_ha",
        "new_regrowth",
        "soil_loss_pct",
    )
    regrowth_rules = ()
    can_spread_regrowth = False
    _has_legend = False

    def notify_unfiltered(self) -> None:
        notify(
            "series-unfiltered",
            "The yearly maps are not filtered, so a pixel that is misclassified for one year "
            "changes class twice. That makes both the gross emission and the removal too high. "
            "Consider persistence in [overlay].",
        )

    def read_areas(self, table: pd.DataFrame, file: str) -> pd.DataFrame:
        """A change matrix has classes and no states. As on maps with no legend, they are other."""
        table = table.copy()
        for state_column in ("from", "to"):
            class_column = f"{state_column}_class"
            if state_column in table:
                if class_column not in table and table[state_column].str.fullmatch(r"-?\d+").all():
                    table[class_column] = table[state_column].astype("Int64")
                    table[state_column] = State.OTHER.value
            elif class_column in table:
                has_class = table[class_column].notna()
                states = has_class.map({True: State.OTHER.value, False: State.UNOBSERVED.value})
                table.insert(
                    table.columns.get_loc(class_column), state_column, states.astype("str")
                )
            else:
                raise InputError(
                    "missing-column",
                    '{file} has no column "{column}". Add it, with the map codes.',
                    file=file,
                    column=class_column,
                )
        return table

    def moves_carbon(self, transitions: Transitions) -> np.ndarray:
        """Any change of state or of class, on land that is seen at both dates."""
        no_code = -np.inf
        to_class = transitions.numbers("to_class", no_code)
        changes_code = transitions.numbers("from_class", no_code) != to_class
        # A code that ends in last year's class stays the same in the year of a change.
        last_years_class = transitions.numbers("to_class") % 100
        changes_cover = abs(transitions.numbers("to_cover_class") - last_years_class) > 0
        changes = transitions.changes_state | changes_code | changes_cover
        return changes & transitions.is_seen & (transitions.area_ha != 0)

    def fluxes(self, ledger: Ledger) -> pd.DataFrame:
        def loss_tc_ha(at_start: Column, at_end: Column) -> np.ndarray:
            return ledger.require(at_start.name, ledger.moves) - ledger.require(
                at_end.name, ledger.moves
            )

        transitions = ledger.transitions
        density_loss = loss_tc_ha(DENSITY, END_DENSITY)
        pool_losses = {
            pool: loss_tc_ha(stock, END_POOL_STOCKS[pool])
            for pool, stock in POOL_STOCKS.items()
            if stock.name in transitions
        }
        lost = sum(pool_losses.values(), density_loss)
        _refuse_loss_within_one_code(transitions, ledger.was_forest & (lost == 0))
        _notify_gains(transitions, ledger.moves & (lost < 0))
        fluxes = {
            GROSS: ledger.yearly(np.maximum(lost, 0)),
            REMOVAL: ledger.yearly(np.maximum(-lost, 0)),
            **{POOL_FLUXES[pool]: ledger.yearly(loss) for pool, loss in pool_losses.items()},
        }
        return transitions.rows.assign(**fluxes)

    def for_land(self, transitions: Transitions) -> Self:
        method = copy(self)
        method._has_legend = bool(transitions.starts_as(*LAND_USES).any())
        return method

    def is_or_was_forest(self, transitions: Transitions) -> np.ndarray:
        """Without a legend, any land may be forest."""
        is_vegetation = transitions.starts_as(*VEGETATION) | transitions.ends_as(*VEGETATION)
        return is_vegetation | (not self._has_legend)

    def describe(self) -> list[Message]:
        return [
            Message(
                "The stock-difference method gives each map class a carbon stock. The yearly flux "
                "of a transition is its area times the stock before less the stock after, divided "
                "by Δt: a loss is an emission and a gain a removal."
            ),
            CARBON_TO_CO2,
        ]


def _refuse_loss_within_one_code(transitions: Transitions, forest_without_flux: np.ndarray) -> None:
    keeps_code = transitions.numbers("from_class") == transitions.numbers("to_class")
    hidden = forest_without_flux & keeps_code & ~transitions.ends_as(*VEGETATION)
    if hidden.any():
        raise InputError(
            "loss-keeps-its-code",
            "Some forest is lost and keeps its map code, as in a year-of-clearing raster, so "
            'stocks by class would show no change: {land}. Use method = "gain-loss".',
            land=transitions.describe(hidden, ["from_class"]),
        )


def _notify_gains(transitions: Transitions, gains: np.ndarray) -> None:
    """Gains on land that becomes vegetation; without a legend, that may be any of them."""
    has_legend = transitions.starts_as(*LAND_USES).any()
    if has_legend:
        gains = gains & transitions.undergoes(_REVEGETATION)
    if gains.any():
        notify(
            "stock-gained-at-once",
            "{area_ha:ha} pass to a class with more carbon, and gain its whole stock in one "
            "period. Forest takes decades to regrow, so the removal comes too early. Give young "
            'vegetation a class of its own, or use method = "gain-loss".',
            area_ha=transitions.hectares(gains),
        )
