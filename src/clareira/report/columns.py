"""The words for the columns of the results, their units, and the keys in their cells."""

from collections.abc import Iterable

from clareira.messages import Message, Term
from clareira.model.columns import (
    CO2,
    CO2_A_HECTARE_AND_YEAR,
    CO2_A_YEAR,
    CO2_EQUIVALENT,
    POOL_STOCKS,
)
from clareira.model.result_columns import declared
from clareira.model.states import State

_WRITTEN_UNITS = {
    CO2_A_YEAR: Message("t CO2/yr"),
    CO2_A_HECTARE_AND_YEAR: Message("t CO2/ha/yr"),
    CO2: "t CO2",
    CO2_EQUIVALENT: "t CO2e",
    "tC/ha": "t C/ha",
    "tC/ha/yr": Message("t C/ha/yr"),
    "yr": Message("yr"),
}

STATE_LABELS = {state.value: state.label for state in State}

# The cells of `factor` and `applied_to` in factors_used.csv, in words. An analysis may add more.
FACTOR_LABELS = {
    "density_tc_ha": Message("Carbon density"),
    "regrowth_tc_ha_yr": Message("Rate of regrowth"),
    "regrowth_stock_tc_ha": Message("Carbon of regrowth at first"),
    "regrowth_stock_share": Message("Carbon of regrowth at first"),
    "cleared_tc_ha": Message("Carbon of cleared land"),
    "soil_loss_tc_ha": Message("Carbon lost from the soil"),
    **{column.name: pool.label for pool, column in POOL_STOCKS.items()},
    "forest_loss": Message("Native vegetation lost"),
    "regrowth_loss": Message("Regrowth cleared"),
    "regrowth": Message("Growing regrowth"),
    "old_regrowth": Message("Regrowth of unknown age"),
    "class_before": Message("Class before the change"),
    "class_after": Message("Class after the change"),
}
# The cells of `category` in sources.csv, in words. An analysis may add more.
CATEGORY_LABELS = {
    "all": Term("categories", "all"),
    "net_flux": Message("Net flux"),
    "land_use": Message("Land-use change"),
    "cement": Message("Cement"),
    "forest_clearing": Message("Clearing of native vegetation"),
    "regrowth_clearing": Message("Clearing of regrowth"),
    "cotton": Message("Cotton"),
    "sugar_cane": Message("Sugar cane"),
    "beef_bulls": Message("Beef bulls"),
    "beef_males": Message("Adult beef males"),
    "beef_females": Message("Adult beef females"),
    "beef_confined": Message("Feedlot cattle"),
    "beef_under_1y": Message("Beef cattle under 1 year"),
    "beef_1_2y": Message("Beef cattle of 1 to 2 years"),
    "dairy_high": Message("High-yield dairy cows"),
    "dairy_low": Message("Low-yield dairy cows"),
    "swine_breeding_industrial": Message("Breeding swine, industrial"),
    "swine_breeding_subsistence": Message("Breeding swine, subsistence"),
    "swine_nursery_industrial": Message("Nursery swine, industrial"),
    "swine_nursery_subsistence": Message("Nursery swine, subsistence"),
    "swine_finishing_industrial": Message("Finishing swine, industrial"),
    "swine_finishing_subsistence": Message("Finishing swine, subsistence"),
    "sheep": Message("Sheep"),
    "buffalo": Message("Buffalo"),
    "goats": Message("Goats"),
    "horses": Message("Horses"),
    "mules": Message("Mules"),
    "asses": Message("Asses"),
    "hens": Message("Hens"),
    "broilers": Message("Broilers"),
    "quail": Message("Quail"),
}


def description_of(column: str) -> Message | None:
    """What a column holds; None if that is not declared."""
    return declared(column).description


def heading_of(column: str) -> str:
    """A short name for a column or zone layer. A name of the user's own stays as typed.

    >>> heading_of("net_tco2_yr"), heading_of("net_low_tco2_yr"), heading_of("fazenda")
    ('Net emission', '95% lower', 'fazenda')
    """
    return declared(column).label or description_of(column) or column


def unit_of(column: str) -> str:
    """The unit that a column is declared with; empty if it has none."""
    return declared(column).unit


def written_unit(column: str) -> str:
    """A column's unit as readers see it.

    >>> written_unit("net_tco2_yr")
    't CO2/yr'
    """
    unit = unit_of(column)
    return _WRITTEN_UNITS.get(unit, unit)


def with_unit(columns: Iterable[str], *units: str) -> list[str]:
    """Those of the columns that are declared with one of the units."""
    return [column for column in columns if unit_of(column) in units]
