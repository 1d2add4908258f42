"""The values that the IPCC's method reads of each row, and the amounts that it gives.

Beside those below it reads `density_tc_ha` and `end_density_tc_ha`, the living biomass of the
mature use at the start and at the end of the year; `regrowth_tc_ha_yr`, the growth of a young stand
of the use at the start; and the `dead_wood_tc_ha` and `litter_tc_ha` of the forest at either end.
Biomass and growth include roots.
"""

from clareira.inventory.carbon import COLUMNS_OF_METHODS
from clareira.messages import Message
from clareira.model.columns import (
    POOL_FLUXES,
    Column,
    Role,
    declare,
    declare_detail,
    declare_flux,
    origin_of,
    working,
)
from clareira.model.states import Pool


def _estimate(name: str, unit: str, description: Message | None = None) -> Column:
    error = working(f"error of {name}")
    estimate_id = working(f"estimate of {name}")
    return declare(Column(name, Role.CARBON, "number", unit, description, error, estimate_id))


END_GROWTH = _estimate("end_regrowth_tc_ha_yr", "tC/ha/yr", Message("Growth of the new stand"))
OLD_GROWTH = _estimate("old_growth_tc_ha_yr", "tC/ha/yr", Message("Growth of older forest"))
SOIL_FROM = _estimate("soil_from_tc_ha", "tC/ha", Message("Soil stock that is being left"))
SOIL_TO = _estimate("soil_to_tc_ha", "tC/ha", Message("Soil stock at equilibrium"))
# It is 1. Its error is the relative one of the reference stock, which both soil stocks share.
SOIL_SCALE = _estimate(working("scale of the soil"), "")
# Empty where the soil is mineral, or organic and not drained.
ORGANIC_LOSS = _estimate(
    "organic_soil_tc_ha_yr", "tC/ha/yr", Message("Loss from drained organic soil")
)
# It is 1 where `density_tc_ha` is that of degraded forest, and 0 or absent for intact forest.
UNRECOVERED_IN_DENSITY = declare(
    Column(
        "unrecovered_in_density",
        Role.CARBON,
        description=Message("Share of a degradation that the density already lacks"),
    )
)
# Each is 1 or 0.
IS_ORGANIC = declare(Column(working("soil is organic"), Role.CARBON))
IS_MANAGED_FOREST = declare(Column(working("forest is managed"), Role.CARBON))

BIOMASS = declare_flux("biomass_tco2_yr", Message("Net emission from living biomass"))
DEAD_WOOD = POOL_FLUXES[Pool.DEAD_WOOD]
LITTER = POOL_FLUXES[Pool.LITTER]
SOIL = POOL_FLUXES[Pool.SOIL]
ORGANIC_SOIL = declare_flux("organic_soil_tco2_yr", Message("Net emission from organic soil"))
# They add up to the net flux.
POOLS = (BIOMASS, DEAD_WOOD, LITTER, SOIL, ORGANIC_SOIL)

# Parts of those fluxes, each positive and in tCO2/yr.
BIOMASS_GAIN = declare_detail("biomass gained")
FOREST_BIOMASS_CLEARED = declare_detail("biomass of cleared forest")
SOIL_LOSS = declare_detail("mineral soil lost")
# Hectares, as the mean over the period's years.
LAND_HA = declare_detail("land")
ORGANIC_HA = declare_detail("organic soil")
DRAINED_HA = declare_detail("drained organic soil")
# By pool: the hectares on which it changes by an amount that has no default, and counts as 0.
NOT_ESTIMATED_HA = {
    pool: declare_detail(f"{pool} not estimated") for pool in (BIOMASS, DEAD_WOOD, LITTER, SOIL)
}

# For factors_used.csv: the user's roots that a density includes, in tC/ha, and the mapped dry
# matter that chose a default root ratio, in t/ha.
ADDED_ROOTS = declare(Column(working("roots in the density"), Role.ORIGIN)).name
MAPPED_BIOMASS = declare(Column(working("mapped biomass"), Role.ORIGIN)).name

for _column in (
    END_GROWTH,
    OLD_GROWTH,
    SOIL_FROM,
    SOIL_TO,
    ORGANIC_LOSS,
):
    declare(Column(origin_of(_column), Role.ORIGIN))

COLUMNS_OF_METHODS.update(dict.fromkeys([OLD_GROWTH.name, ORGANIC_LOSS.name], "ipcc"))
