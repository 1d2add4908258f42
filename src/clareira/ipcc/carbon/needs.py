"""Which rows need which value under the IPCC's method, and for which use and map code."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from clareira.ipcc import columns
from clareira.ipcc.carbon.defaults import Default, Tier1
from clareira.ipcc.carbon.strata import USES, Strata, use_numbers
from clareira.ipcc.year import YearOfLand
from clareira.model import land_uses as uses
from clareira.model.columns import DENSITY, END_DENSITY, POOL_STOCKS, REGROWTH_RATE, Column
from clareira.model.land_uses import Use
from clareira.model.states import Pool
from clareira.model.transitions import Transitions

NATURAL_FOREST = (Use.FOREST, Use.SECONDARY_FOREST, Use.DEGRADED_FOREST)
DEAD_WOOD_STOCK = POOL_STOCKS[Pool.DEAD_WOOD]
LITTER_STOCK = POOL_STOCKS[Pool.LITTER]
SOIL_STOCK = POOL_STOCKS[Pool.SOIL]


@dataclass(frozen=True)
class Need:
    """One column of the transitions, and the land that must have a value in it.

    Attributes
    ----------
    column, tabled
        The column, and the name of the same value in a carbon table.
    default
        The method of `Tier1` that gives it.
    rows
        The rows that need it.
    use, code
        For each row: the use that the value is of, as from `use_numbers`, and its map code.
    area_ha
        For each row, the hectares that messages give.
    """

    column: Column
    tabled: str
    default: Callable[[Tier1], Default]
    rows: np.ndarray
    use: np.ndarray
    code: np.ndarray
    area_ha: np.ndarray

    def is_of(self, *chosen: Use) -> np.ndarray:
        return np.isin(self.use, [USES.index(use) for use in chosen])


def needs_of_years(
    transitions: Transitions, year: YearOfLand, strata: Strata
) -> dict[Column, Need]:
    """The need of each column of `methods.ipcc.columns`. Any managed land may be drained."""
    rows = year.needs(strata.is_managed_forest) | {columns.ORGANIC_LOSS: year.is_managed}
    from_use = use_numbers(transitions[uses.FROM_USE])
    to_use = use_numbers(transitions[uses.TO_USE])
    from_code = transitions.numbers(uses.YEAR_FROM_CLASS)
    to_code = transitions.numbers(uses.YEAR_TO_CLASS)
    start = (from_use, from_code)
    end = (to_use, to_code)
    of_forest = (
        np.where(year.leaves_forest, from_use, to_use),
        np.where(year.leaves_forest, from_code, to_code),
    )
    soil_origin = (
        use_numbers(transitions[uses.SOIL_FROM_USE]),
        transitions.numbers(uses.SOIL_FROM_CLASS),
    )
    # Natural forest that began within the series is secondary, whatever the map calls it.
    has_regrown = year.has_age & transitions.holds(uses.FROM_USE, *NATURAL_FOREST)
    standing = (np.where(has_regrown, USES.index(Use.SECONDARY_FOREST), from_use), from_code)
    # A row has a share of its period's area, and what happens once happens in each of its years.
    once_ha = year.area_ha * transitions.numbers(uses.YEARS_IN_PERIOD, 1)
    stock_ha = np.where(year.is_replaced, once_ha, year.area_ha)
    dead_matter_ha = np.where(year.leaves_forest, once_ha, year.area_ha)
    plan = (
        (DENSITY, DENSITY, Tier1.biomass, start, stock_ha),
        (END_DENSITY, DENSITY, Tier1.biomass, end, once_ha),
        (REGROWTH_RATE, REGROWTH_RATE, Tier1.young_growth, start, year.area_ha),
        (columns.END_GROWTH, REGROWTH_RATE, Tier1.young_growth, end, once_ha),
        (columns.OLD_GROWTH, columns.OLD_GROWTH, Tier1.old_growth, standing, year.area_ha),
        (DEAD_WOOD_STOCK, DEAD_WOOD_STOCK, Tier1.dead_wood, of_forest, dead_matter_ha),
        (LITTER_STOCK, LITTER_STOCK, Tier1.litter, of_forest, dead_matter_ha),
        (columns.SOIL_FROM, SOIL_STOCK, Tier1.soil_factor, soil_origin, year.soil_ha),
        (columns.SOIL_TO, SOIL_STOCK, Tier1.soil_factor, end, year.soil_ha),
        (columns.ORGANIC_LOSS, columns.ORGANIC_LOSS, Tier1.drained_loss, end, year.area_ha),
    )
    return {
        column: Need(column, tabled.name, default, rows[column], use, code, area_ha)
        for column, tabled, default, (use, code), area_ha in plan
    }
