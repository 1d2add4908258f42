"""`brazil-1994`: the method of Brazil's first national inventory."""

import numpy as np
import pandas as pd

from clareira.inventory.accounting import Rules
from clareira.messages import Message
from clareira.methods.ledger import Ledger
from clareira.methods.method import CARBON_TO_CO2, Method
from clareira.model.biomes import AMAZON, ATLANTIC_FOREST, CAATINGA, CERRADO, PANTANAL
from clareira.model.columns import DENSITY, GROSS, REGROWTH_RATE, REGROWTH_STOCK, REMOVAL
from clareira.model.states import FOREST_CLEARING, GROWTH, REGROWTH_LOSS, State
from clareira.model.transitions import Transitions
from clareira.notices import notify

DENSE_FOREST_TC_HA = 93
FAST_RATE_TC_HA_YR = 4.5
SLOW_RATE_TC_HA_YR = 3.7


class Brazil1994(Method):
    """The method of the inventory of 1988-94 (FUNCATE and MCT, 2004). In tC/ha over one period:

        cleared forest emits                              d - c
        regrowth removes, by the rule "rate"              r Δt, with no cap
        new regrowth removes, by the rule "full-stock"    d - c

    d is the density, c the stock of cleared land, r the rate and Δt the interval. The clearing of
    regrowth is left out. Amazon regrowth with no rate of its own takes 4.5 tC/ha a year where d is
    above 93 tC/ha, and 3.7 elsewhere.

    Examples
    --------
    Two hectares regrow under dense Amazon forest: 2 x 4.5 x 44/12 tonnes of CO2 a year.

    >>> from clareira.accounting import account
    >>> from clareira.inventory import Inventory
    >>> land = pd.DataFrame({"biome": ["Amazônia"], "from": "cleared", "to": "regrowth"})
    >>> land = land.assign(area_ha=2.0, interval_years=6.0, density_tc_ha=120.0)
    >>> settings = Inventory(inventory={"method": "brazil-1994"}, transitions={"table": land})
    >>> account(land, settings)[REMOVAL].tolist()
    [33.0]
    """

    name = "brazil-1994"
    counted = (FOREST_CLEARING, GROWTH)
    takes_pools = False
    unused_carbon_keys = (REGROWTH_STOCK.name,)
    can_spread_regrowth = False
    built_in_rules = {
        AMAZON: Rules(regrowth="rate"),
        CERRADO: Rules(regrowth="full-stock", auxiliary="original_area_index"),
        CAATINGA: Rules(regrowth="none", auxiliary="original_area_index"),
        PANTANAL: Rules(regrowth="full-stock"),
        ATLANTIC_FOREST: Rules(regrowth="rate"),
    }
    seasonal_biomes = (AMAZON,)
    by_transition_biomes = (AMAZON,)
    has_indicative_interval = True
    auxiliary_note = Message(
        "In Cerrado and Caatinga the auxiliary is original_area_index, unless a rule names another."
    )

    def fluxes(self, ledger: Ledger) -> pd.DataFrame:
        transitions = ledger.transitions
        in_amazon = self.settings.biomes.holds(transitions.rows, [AMAZON])
        at_rate = ledger.grows & ledger.grows_by_rate
        at_once = ledger.grows & ledger.regains_full_stock & ~ledger.was_regrowth

        rate = transitions.numbers(REGROWTH_RATE.name)
        takes_usual_rate = at_rate & in_amazon & np.isnan(rate)
        density = ledger.require(DENSITY.name, ledger.was_forest | at_once | takes_usual_rate)
        ledger.require(REGROWTH_RATE.name, at_rate & ~takes_usual_rate)
        usual_rate = np.where(density > DENSE_FOREST_TC_HA, FAST_RATE_TC_HA_YR, SLOW_RATE_TC_HA_YR)
        rate = np.where(takes_usual_rate, usual_rate, rate)

        mature = np.maximum(density - ledger.cleared_tc_ha, 0)
        emitted = np.where(ledger.was_forest, mature, 0)
        removed = np.select([at_rate, at_once], [rate * ledger.growing_yr, mature], 0)
        self._notify_departures(ledger, in_amazon)
        fluxes = {GROSS: ledger.yearly(emitted), REMOVAL: ledger.yearly(removed)}
        return transitions.rows.assign(**{REGROWTH_RATE.name: rate}, **fluxes)

    def _notify_departures(self, ledger: Ledger, in_amazon: np.ndarray) -> None:
        """Land that the published inventory did not cover, or did not count."""
        transitions = ledger.transitions
        biomes = self.settings.biomes
        in_covered_biome = biomes.holds(transitions.rows, self.built_in_rules)
        with_own_rule = [name for name, rules in self.settings.rules.items() if rules.regrowth]
        has_no_rule = ledger.grows & ~in_covered_biome
        has_no_rule &= ~biomes.holds(transitions.rows, with_own_rule)
        if has_no_rule.any():
            notify(
                "no-1994-rule",
                "Regrowth outside the five biomes of brazil-1994 grows at its yearly rate: {land}. "
                "Check [zones.biome], or choose a rule in [rules.NAME].",
                land=transitions.describe(has_no_rule, ["biome"]),
            )
        was_vegetation = ledger.was_forest | (ledger.was_regrowth & ledger.grows_by_rate)
        was_not_mapped = ledger.grows & was_vegetation & in_covered_biome & ~in_amazon
        if was_not_mapped.any():
            notify(
                "beyond-1994",
                "Outside Amazônia the 1994 inventory mapped regrowth only on cleared land. Other "
                "regrowth follows its biome's rule here, and the forest before it emits: {land}.",
                land=transitions.describe(was_not_mapped, ["biome", "from"]),
            )
        omitted_ha = transitions.hectares(transitions.undergoes(REGROWTH_LOSS))
        if omitted_ha > 0:
            notify(
                "regrowth-clearing-omitted",
                "{area_ha:ha} of regrowth were cleared, which brazil-1994 does not count and "
                "gain-loss does.",
                area_ha=omitted_ha,
            )

    def from_total_stocks(self, stocks_tc_ha: np.ndarray, table: str) -> np.ndarray:
        notify(
            "qcn-includes-pools",
            "The stocks of {table} include roots, dead wood and litter, which the 1994 study left "
            'out. For figures comparable with that study, use table = "brazil-1994".',
            table=table,
        )
        return stocks_tc_ha

    def rate_of_full_recovery(
        self, transitions: Transitions, density_tc_ha: np.ndarray
    ) -> np.ndarray:
        """d / Δt in the period in which the regrowth is first seen, and 0 afterwards."""
        in_one_period = density_tc_ha / transitions.numbers("interval_years")
        return np.where(transitions.starts_as(State.REGROWTH), 0, in_one_period)

    def describe(self) -> list[Message]:
        return [
            Message(
                "The method is that of Brazil’s first national inventory (FUNCATE, 2004). Clearing "
                "emits the whole density d of the vegetation, spread over Δt. In Amazônia and Mata "
                "Atlântica, regrowth seen at the end date removes carbon at its yearly rate, with "
                "no cap; in Amazônia, unless given, that is 4.5 t C/ha where d exceeds 93 t C/ha, "
                "and 3.7 elsewhere. In Cerrado and Pantanal new regrowth regains its full stock, "
                "and in Caatinga none is counted. Clearing of regrowth has no flux."
            ),
            CARBON_TO_CO2,
        ]
