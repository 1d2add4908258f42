"""The words for the columns of the results, their units, and the keys in their cells."""

from collections.abc import Iterable

from clareira.ipcc.columns import OLD_GROWTH, ORGANIC_LOSS
from clareira.messages import Message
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

# The cells of `factor` and `applied_to` in factors_used.csv, in words.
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
    # The IPCC's defaults, and the figures that they are made of.
    OLD_GROWTH.name: Message("Growth of older forest"),
    ORGANIC_LOSS.name: Message("Loss from drained organic soil"),
    "above_ground_biomass": Message("Dry matter above ground"),
    "above_ground_growth": Message("Growth above ground"),
    "root_ratio": Message("Root-to-shoot ratio"),
    "carbon_fraction": Message("Carbon fraction"),
    "grass_carbon_fraction": Message("Carbon fraction"),
    "grass_biomass": Message("Dry matter of grassland"),
    "crop_stock": Message("Carbon of crops"),
    "crop_growth": Message("Growth of crops"),
    "soil_reference": Message("Reference stock of soil"),
    "soil_use_factor": Message("Factor of land use (FLU)"),
    "soil_management_factor": Message("Factor of management (FMG)"),
    "soil_input_factor": Message("Factor of input (FI)"),
    "drained_on_site": Message("Carbon lost on site"),
    "drained_off_site": Message("Dissolved carbon"),
    "drained_n2o_n": Message("N₂O of drained soil"),
    "drained_ch4_land": Message("CH₄ of drained land"),
    "drained_ch4_ditches": Message("CH₄ of ditches"),
    "ditch_share": Message("Share of ditches"),
    "cn_ratio": Message("C:N ratio"),
    "ef1": Message("Direct N₂O (EF1)"),
    "leached_share": Message("Share leached (FracLEACH)"),
    "ef5": Message("N₂O of leaching (EF5)"),
    "use_before": Message("Use before the change"),
    "use_after": Message("Use after the change"),
    "new_stand": Message("First year of a stand"),
    "young_stand": Message("Young stand"),
    "standing_forest": Message("Standing forest"),
    "forest_gained_or_lost": Message("Forest gained or lost"),
    "soil_before": Message("Soil before the change"),
    "soil_after": Message("Soil after the change"),
    "drained_soil": Message("Drained organic soil"),
    "soil_loss": Message("Loss from mineral soil"),
}
# The cells of `unit` in factors_used.csv that have words.
FACTOR_UNITS = {
    "t/ha/yr": Message("t/ha/yr"),
    "tC/t": "t C/t",
    "kg CH4/ha/yr": Message("kg CH₄/ha/yr"),
    "kg CH4/ha of ditch/yr": Message("kg CH₄/ha of ditch/yr"),
    "kg N2O-N/ha/yr": Message("kg N₂O-N/ha/yr"),
    "kg N2O-N/kg N": "kg N₂O-N/kg N",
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
