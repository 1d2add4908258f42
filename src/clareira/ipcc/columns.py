"""The method's columns: what a row says of its year, the values it needs, and its amounts.

Beside those below it reads `density_tc_ha` and `end_density_tc_ha`, the living biomass of the
mature use at the start and at the end of the year; `regrowth_tc_ha_yr`, the growth of a young stand
of the use at the start; and the `dead_wood_tc_ha` and `litter_tc_ha` of the forest at either end.
Biomass and growth include roots.
"""

from clareira.inputs.tables.carbon import LAND_OF_ROW, YEAR_OF_ROW
from clareira.inventory.carbon import COLUMNS_OF_METHODS, KEYS_OF_METHODS, SIGNED_COLUMNS
from clareira.messages import Message
from clareira.model.columns import (
    HECTARES,
    POOL_FLUXES,
    Column,
    Role,
    declare,
    declare_amount,
    declare_detail,
    declare_flux,
    origin_of,
    working,
)
from clareira.model.land_uses import declare_key
from clareira.model.states import Pool

# Up to this age, forest grows at the rate of young forest (IPCC 2019, volume 4, table 4.9).
YOUNG_FOREST_YR = 20


def _estimate(name: str, unit: str, description: Message | None = None) -> Column:
    error = working(f"error of {name}")
    estimate_id = working(f"estimate of {name}")
    return declare(Column(name, Role.CARBON, "number", unit, description, error, estimate_id))


def _history(name: str, kind: str, description: Message) -> str:
    return declare(Column(name, Role.USE_HISTORY, kind, description=description)).name  # type: ignore[arg-type]


# A row is of one year. In a period of n years, each hectare has n rows, and each of them has 1/n of
# its area. So rows still add up to the period's area, and their fluxes to its yearly mean.
YEAR_OF_PERIOD = declare_key("year_of_period", "integer", Message("Year within the period, from 1"))
YEARS_IN_PERIOD = declare_key("years_in_period", "integer", Message("Whole years in the period"))
LAND_CATEGORY = declare_key("land_category", "text", Message("Land category"))
FORMER_CATEGORY = declare_key("former_category", "text", Message("Former category"))
CATEGORIES = (LAND_CATEGORY, FORMER_CATEGORY)

YEAR_FROM_CLASS = _history(
    "year_from_class", "integer", Message("Map code at the start of the year")
)
YEAR_TO_CLASS = _history("year_to_class", "integer", Message("Map code at the end of the year"))
IS_REPLACED = _history("is_replaced", "flag", Message("Whether the plants are cleared this year"))
# Empty for a stand of the first map. Standing forest has only the lower bound of its age class,
# unless it may lose carbon.
STAND_AGE = _history("stand_age_yr", "number", Message("Age of the trees at the start of the year"))
# Only where forest that was still "converted" is lost: how long it gathered dead wood and litter.
FOREST_AGE = _history("forest_age_yr", "number", Message("Years since the land became forest"))
UNRECOVERED_BEFORE = _history(
    "unrecovered_before",
    "number",
    Message("Share of a degradation still missing at the start of the year"),
)
UNRECOVERED_AFTER = _history(
    "unrecovered_after",
    "number",
    Message("Share of a degradation still missing at the end of the year"),
)
# Only under `between_classes`.
BOOKS_DIFFERENCE = _history(
    "books_difference", "flag", Message("Whether it passes between two stocks this year")
)
YEARS_IN_CLASS = _history("years_in_class", "number", Message("Years since it passed to its class"))
# The class from which the land passed to its own, or whose plants it kept when it became forest.
EARLIER_USE = _history("earlier_use", "text", Message("Use whose plants it started with"))
EARLIER_CLASS = _history("earlier_class", "integer", Message("Map code of those plants"))
# Empty where the soil is at equilibrium. A parcel whose soil began to change from a stock between
# several equilibria has a row for each, with the shares of its area that give that stock.
SOIL_FROM_USE = _history("soil_from_use", "text", Message("Use whose soil stock is being left"))
SOIL_FROM_CLASS = _history("soil_from_class", "integer", Message("Map code of that soil stock"))
# A table of areas does not list all the land that it implies. These then stand in for `area_ha`.
FOLLOWED_HA = _history("followed_ha", "number", Message("Land that is followed"))
SOIL_HA = _history("soil_ha", "number", Message("Land whose soil is changing"))
# Equal for the rows whose hectares, and so whose `area_se_ha`, come from one row of such a table.
AREA_ROW = _history("area_row", "integer", Message("Row of the areas that has this error"))
# Only rows of no area have it. Like an area, it is 1/n of that of the row's year.
HARVEST = _history("harvest_tc", "number", Message("Carbon lost to harvest and disturbance"))

EARLIER_DENSITY = _estimate(
    "earlier_density_tc_ha", "tC/ha", Message("Biomass of the earlier class")
)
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
HARVESTED = declare_detail("biomass harvested")
SOIL_LOSS = declare_detail("mineral soil lost")
# Hectares of forest land that became any other category.
DEFORESTED_HA = declare_detail("deforested")
DEFORESTATION = declare_amount(
    "deforestation_ha",
    HECTARES,
    Message("Forest land that became any other category"),
    Message("Deforestation"),
).name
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
# The calendar year of a row, where the carbon table goes by year.
YEAR_OF_VALUES = declare(Column(working("year of the values"), Role.ORIGIN)).name

for _column in (
    EARLIER_DENSITY,
    END_GROWTH,
    OLD_GROWTH,
    SOIL_FROM,
    SOIL_TO,
    ORGANIC_LOSS,
):
    declare(Column(origin_of(_column), Role.ORIGIN))

COLUMNS_OF_METHODS.update(dict.fromkeys([OLD_GROWTH.name, ORGANIC_LOSS.name], "ipcc"))
SIGNED_COLUMNS.add(OLD_GROWTH.name)
KEYS_OF_METHODS.update(dict.fromkeys([YEAR_OF_ROW, LAND_OF_ROW], "ipcc"))
