"""The yearly change of each pool (IPCC 2006 and 2019, volume 4, chapter 2).

The equations at the end give tC/ha, and take numbers or arrays alike.
"""

from typing import Any

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.ipcc import columns
from clareira.ipcc.columns import YOUNG_FOREST_YR
from clareira.ipcc.section import Ipcc
from clareira.ipcc.year import YearOfLand
from clareira.methods.ledger import Ledger
from clareira.model.columns import (
    DENSITY,
    END_DENSITY,
    GROSS,
    POOL_STOCKS,
    REGROWTH_RATE,
    REMOVAL,
    Column,
)
from clareira.model.land_uses import FORESTS, FROM_USE, TO_USE, Use
from clareira.model.states import Pool
from clareira.model.transitions import Transitions
from clareira.model.units import CO2_PER_CARBON

_NO_FORESTS = [use for use in Use if use not in FORESTS]
_DEAD_MATTER = {columns.DEAD_WOOD: Pool.DEAD_WOOD, columns.LITTER: Pool.LITTER}


def fluxes_of_years(ledger: Ledger, section: Ipcc) -> pd.DataFrame:
    """The rows with their fluxes. A pool's loss is a gross emission, and its gain is a removal."""
    transitions = ledger.transitions
    year = YearOfLand(transitions, section)
    is_organic = transitions.numbers(columns.IS_ORGANIC.name, 0) != 0
    gained, lost, cleared, growth_is_unknown = _biomass(section, ledger, year)
    # Each is a gain in tonnes of carbon, and NaN where it is not estimated.
    changes = {
        **_dead_matter(section, transitions, year),
        columns.SOIL: _mineral_soil(section, transitions, year, is_organic),
    }
    drained = np.where(year.is_managed, transitions.numbers(columns.ORGANIC_LOSS.name), np.nan)

    # Each row has one year's changes. Those of all years are spread over the true interval.
    years = transitions.numbers(columns.YEARS_IN_PERIOD, 0)
    to_tco2_yr = np.divide(
        CO2_PER_CARBON * years, ledger.interval_yr, out=np.zeros(len(years)), where=ledger.moves
    )
    is_deforested = transitions.holds(FROM_USE, *FORESTS) & transitions.holds(TO_USE, *_NO_FORESTS)
    biomass_gain = gained * year.area_ha * to_tco2_yr
    biomass_loss = (lost * year.area_ha + year.harvest_tc) * to_tco2_yr
    others = {pool: 0 - np.nan_to_num(change) * to_tco2_yr for pool, change in changes.items()}
    others[columns.ORGANIC_SOIL] = np.nan_to_num(drained) * year.area_ha * to_tco2_yr
    amounts = {
        GROSS: biomass_loss + sum(np.maximum(flux, 0) for flux in others.values()),
        REMOVAL: biomass_gain + sum(np.maximum(-flux, 0) for flux in others.values()),
        columns.BIOMASS: biomass_loss - biomass_gain,
        **others,
        columns.BIOMASS_GAIN: biomass_gain,
        columns.HARVESTED: year.harvest_tc * to_tco2_yr,
        columns.FOREST_BIOMASS_CLEARED: cleared * year.was_forest * year.area_ha * to_tco2_yr,
        columns.SOIL_LOSS: np.maximum(others[columns.SOIL], 0),
        columns.LAND_HA: year.area_ha,
        columns.DEFORESTED_HA: transitions.area_ha * years * is_deforested,
        columns.ORGANIC_HA: year.area_ha * is_organic,
        columns.DRAINED_HA: year.area_ha * ~np.isnan(drained),
        columns.NOT_ESTIMATED_HA[columns.BIOMASS]: year.area_ha * growth_is_unknown,
    }
    for pool, change in changes.items():
        area_ha = year.soil_ha if pool == columns.SOIL else year.area_ha
        amounts[columns.NOT_ESTIMATED_HA[pool]] = area_ha * np.isnan(change)
    return pd.concat([transitions.rows, pd.DataFrame(amounts, transitions.rows.index)], axis=1)


def _biomass(
    section: Ipcc, ledger: Ledger, year: YearOfLand
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Equations 2.7 and 2.15, in tC/ha: the gain, the loss, and the part that is cleared.

    The last array marks the standing forest whose growth is not estimated.
    """
    is_managed_forest = ledger.transitions.numbers(columns.IS_MANAGED_FOREST.name, 0) != 0
    needs = year.needs(is_managed_forest)

    def value(column: Column) -> np.ndarray:
        return np.where(needs[column], ledger.require(column.name, needs[column]), 0)

    mature = value(DENSITY)
    end_mature = value(END_DENSITY)
    young_rate = value(REGROWTH_RATE)
    old_rate = value(columns.OLD_GROWTH)
    end_rate = value(columns.END_GROWTH)
    given_rate = ledger.transitions.numbers(REGROWTH_RATE.name)
    given_end_rate = ledger.transitions.numbers(columns.END_GROWTH.name)
    earlier = np.where(
        year.has_earlier, ledger.transitions.numbers(columns.EARLIER_DENSITY.name), np.nan
    )
    in_density = ledger.transitions.numbers(columns.UNRECOVERED_IN_DENSITY.name, 0)
    lost_share = _share_lost_by_degradation(section, year, in_density, needs[DENSITY])
    degradable = degradable_stock(mature, lost_share, in_density)

    last_counted_yr = np.where(is_managed_forest, np.inf, year.counted_yr)
    of_forest = grown_stock(year.age_yr, young_rate, old_rate, last_counted_yr)
    of_perennial = perennial_stock(year.age_yr, young_rate, mature)
    stock = np.select(
        [~year.has_age, year.was_perennial],
        [mature - degradable * (year.unrecovered_before - in_density), of_perennial],
        of_forest,
    )
    regained = np.fmin(stock, earlier + given_rate * year.in_class_yr)
    stock = np.where(year.has_passed, regained, np.maximum(stock, 0) + np.nan_to_num(earlier))
    cleared = np.where(year.is_cleared, stock, 0)
    # Only the last class is remembered, so a new gain starts from the stock of that class.
    start = np.where(year.passes, mature, stock)
    difference = start - stock + class_difference(start, end_mature, given_end_rate)
    difference = np.where(year.follows_difference, difference, 0)
    # Forest grows as older forest in what is left of the year once it has reached its new stock.
    busy_share = np.divide(
        difference, given_end_rate, out=np.zeros(len(stock)), where=given_end_rate > 0
    )
    crop_rate = np.where(needs[columns.END_GROWTH], end_rate, young_rate)
    degraded = degradable * (year.unrecovered_after - year.unrecovered_before)
    degraded *= year.is_degraded_or_recovers

    is_young = year.has_age & (year.age_yr < YOUNG_FOREST_YR)
    is_counted = is_managed_forest | (year.has_age & (year.age_yr < year.counted_yr))
    growth = np.select(
        [
            year.is_replaced & year.is_forest,
            year.is_replaced & year.is_perennial,
            year.is_replaced,
            year.was_perennial & year.has_age,
            year.forest_stands & is_young,
            year.forest_stands & is_counted,
        ],
        [
            end_rate,
            np.minimum(end_rate, end_mature),
            end_mature,
            np.minimum(crop_rate, mature - of_perennial),
            young_rate,
            old_rate * (1 - busy_share.clip(0, 1)),
        ],
        0,
    )
    changes = np.array([growth, difference, -degraded])
    gained = np.maximum(changes, 0).sum(axis=0)
    lost = cleared + np.maximum(-changes, 0).sum(axis=0)
    return gained, lost, cleared, year.forest_stands & ~is_counted


def _share_lost_by_degradation(
    section: Ipcc, year: YearOfLand, in_density: np.ndarray, has_stock: np.ndarray
) -> float:
    is_degraded = (year.unrecovered_before > 0) | (year.unrecovered_after > 0)
    if section.between_classes == "difference":
        lacks_stock = has_stock & (year.unrecovered_before != in_density)
        is_degraded = year.is_degraded_or_recovers | lacks_stock
    if section.degradation_loss_pct is not None and section.degradation_recovery_yr:
        return section.degradation_loss_pct / 100
    if is_degraded.any():
        raise InputError(
            "missing-degradation",
            "The land has degraded forest, and the IPCC has no default for what that loses. In "
            "[ipcc], give degradation_loss_pct and degradation_recovery_yr.",
        )
    return 0


def _dead_matter(
    section: Ipcc, transitions: Transitions, year: YearOfLand
) -> dict[str, np.ndarray]:
    transition_yr = section.transition_yr
    gathered_yr = transitions.numbers(columns.FOREST_AGE, transition_yr)
    is_changing = year.is_converted_to_forest | year.leaves_forest
    changes = {}
    for flux, pool in _DEAD_MATTER.items():
        stock = np.where(is_changing, transitions.numbers(POOL_STOCKS[pool].name), 0)
        changes[flux] = year.area_ha * dead_matter_change(
            stock, year.is_converted_to_forest, year.leaves_forest, gathered_yr, transition_yr
        )
    return changes


def _mineral_soil(
    section: Ipcc, transitions: Transitions, year: YearOfLand, is_organic: np.ndarray
) -> np.ndarray:
    change = mineral_soil_change(
        transitions.numbers(columns.SOIL_FROM.name),
        transitions.numbers(columns.SOIL_TO.name),
        section.transition_yr,
    )
    change *= transitions.numbers(columns.SOIL_SCALE.name, 1) * year.soil_ha
    return np.where(year.changes_soil & ~is_organic, change, 0)


def grown_stock(age_yr: Any, young_rate: Any, old_rate: Any, last_counted_yr: Any) -> Any:
    """What a new forest has taken up by equation 2.9, and so gives back when it is cleared.

    It grows at one rate for 20 years, and at another for as long as its growth is counted.

    >>> float(grown_stock(25, young_rate=3, old_rate=1, last_counted_yr=np.inf))
    65.0
    """
    old_yr = np.maximum(np.minimum(age_yr, last_counted_yr) - YOUNG_FOREST_YR, 0)
    return young_rate * np.minimum(age_yr, YOUNG_FOREST_YR) + old_rate * old_yr


def perennial_stock(age_yr: Any, rate: Any, mean_stock: Any) -> Any:
    """A perennial crop grows until it holds the mean stock of its cycles, as harvests are unseen.

    >>> perennial_stock(np.array([2, 20]), rate=2.5, mean_stock=30).tolist()
    [5.0, 30.0]
    """
    return np.minimum(age_yr * rate, mean_stock)


def class_difference(stock: Any, new_stock: Any, rate: Any) -> Any:
    """The year's change of land in a new class: a loss at once, and a gain at the class's rate.

    With no rate, the gain too comes at once.

    >>> class_difference(np.array([150, 20, 59, 20]), 60, np.array([3, 3, 3, np.nan])).tolist()
    [-90.0, 3.0, 1.0, 40.0]
    """
    return np.fmin(new_stock - stock, rate)


def degradable_stock(density: Any, lost_share: float, unrecovered_in_density: Any) -> Any:
    """What a whole degradation takes of the intact forest, whose density may not be the one given.

    Degraded forest of 90 tC/ha that has lost 40% held 150 tC/ha, and so lost 60.

    >>> degradable_stock(np.array([150, 90]), 0.4, np.array([0, 1])).tolist()
    [60.0, 60.0]
    """
    kept_share = 1 - lost_share * unrecovered_in_density
    return density * lost_share / np.where(kept_share > 0, kept_share, np.inf)


def dead_matter_change(
    stock: Any, is_gained: Any, is_lost: Any, gathered_yr: Any, transition_yr: int
) -> Any:
    """Equation 2.23: a forest gains its dead wood or litter over T years, and loses it in one.

    A forest that is cleared after 5 of 20 years loses the quarter that it has gathered.

    >>> float(dead_matter_change(8.0, False, True, gathered_yr=5, transition_yr=20))
    -2.0
    """
    return (
        stock * (is_gained * 1.0 - is_lost * np.minimum(gathered_yr, transition_yr)) / transition_yr
    )


def mineral_soil_change(stock_from: Any, stock_to: Any, transition_yr: int) -> Any:
    """Equation 2.25: the soil goes to its new equilibrium in a straight line of D years.

    >>> round(mineral_soil_change(70, 70 * 0.9 * 0.92, 20), 3)
    -0.602
    """
    return (stock_to - stock_from) / transition_yr
