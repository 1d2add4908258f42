"""What the page, the workbook and the figures call each column of the results, and its unit.

The columns of the transitions are declared in `model.columns`. Those of sums are declared here.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from clareira.analyses.reference_level import names as reductions
from clareira.ipcc.accounts import names as accounts
from clareira.ipcc.columns import NOT_ESTIMATED_HA, OLD_GROWTH, ORGANIC_LOSS
from clareira.messages import Message, Term
from clareira.model.columns import (
    CUMULATIVE_INTERVAL,
    GROSS,
    INTERVAL,
    POOL_STOCKS,
    SCHEMA,
    TONNES_OF_FLUX,
)
from clareira.model.states import State

HECTARES = SCHEMA["area_ha"].unit
CO2_A_YEAR = SCHEMA[GROSS].unit
CO2_A_HECTARE_AND_YEAR = "tCO2/ha/yr"
CO2_EQUIVALENT = "tCO2e"
CO2 = "tCO2"
TONNES = "t"

NET_ERROR, NET_LOW, NET_HIGH = INTERVAL
NET_PER_HECTARE = "net_tco2_ha_yr"

_WRITTEN_UNITS = {
    CO2_A_YEAR: Message("t CO2/yr"),
    CO2_A_HECTARE_AND_YEAR: Message("t CO2/ha/yr"),
    CO2: "t CO2",
    CO2_EQUIVALENT: "t CO2e",
    "tC/ha": "t C/ha",
    "tC/ha/yr": Message("t C/ha/yr"),
    "yr": Message("yr"),
}


@dataclass(frozen=True)
class SumColumn:
    """A column that only sums and working tables have.

    Attributes
    ----------
    unit
        The unit of its numbers, if they have one.
    description
        What it holds; None if the workbook need not explain it.
    """

    unit: str = ""
    description: Message | None = None


_SUM_COLUMNS = {
    "observed_ha": SumColumn(HECTARES, Message("Observed land")),
    "unobserved_ha": SumColumn(HECTARES, Message("Land under cloud or without data")),
    "extrapolated_ha": SumColumn(HECTARES, Message("Extrapolated land")),
    "unmapped_ha": SumColumn(HECTARES, Message("Land beyond the maps")),
    "no_data_ha": SumColumn(HECTARES, Message("Land with no data in the maps")),
    "mapped_pct": SumColumn("%", Message("Share of the zone that the maps show")),
    "accounted_ha": SumColumn(HECTARES, Message("Area accounted")),
    "forest_loss_ha": SumColumn(HECTARES, Message("Native vegetation lost")),
    "regrowth_loss_ha": SumColumn(HECTARES, Message("Regrowth cleared")),
    "regrowth_gain_ha": SumColumn(HECTARES, Message("New regrowth")),
    "regrowth_ha": SumColumn(HECTARES, Message("Standing regrowth")),
    NET_ERROR: SumColumn(CO2_A_YEAR, Message("Standard error of the net emission")),
    NET_LOW: SumColumn(CO2_A_YEAR, Message("Low end of the 95% interval")),
    NET_HIGH: SumColumn(CO2_A_YEAR, Message("High end of the 95% interval")),
    NET_PER_HECTARE: SumColumn(CO2_A_HECTARE_AND_YEAR, Message("Net per hectare")),
    "cleared_after_cutoff_ha": SumColumn(HECTARES, Message("Cleared after the cut-off")),
    "undecided_ha": SumColumn(HECTARES, Term("area", "Undecided")),
    "regrowth_cleared_ha": SumColumn(HECTARES, Message("Regrowth among those")),
    "unseen_after_cutoff_ha": SumColumn(HECTARES, Message("Not seen after the cut-off")),
    "discounted_tco2": SumColumn(CO2, Message("Discounted emission")),
    "discounted_se_tco2": SumColumn(CO2, Message("Standard error")),
    "discounted_low_tco2": SumColumn(CO2, Message("95% lower")),
    "discounted_high_tco2": SumColumn(CO2, Message("95% upper")),
    "variance_share": SumColumn("", Message("Share of variance")),
    "mapped_ha": SumColumn(HECTARES),
    "adjusted_ha": SumColumn(HECTARES),
    "se_ha": SumColumn(HECTARES),
    "margin_ha": SumColumn(HECTARES),
    "filled_ha": SumColumn(HECTARES),
    "filled_net_tco2_yr": SumColumn(CO2_A_YEAR),
    "emission_t": SumColumn(TONNES, Message("Mass of gas")),
    "emission_low_t": SumColumn(TONNES),
    "emission_high_t": SumColumn(TONNES),
    "co2e_t": SumColumn(CO2_EQUIVALENT, Message("Emission in CO2 equivalents")),
    "co2e_se_t": SumColumn(CO2_EQUIVALENT),
    "co2e_low_t": SumColumn(CO2_EQUIVALENT),
    "co2e_high_t": SumColumn(CO2_EQUIVALENT),
    "cumulative_co2e_t": SumColumn(CO2_EQUIVALENT),
    "share_pct": SumColumn("%"),
    "area_change_ha": SumColumn(HECTARES),
    "dry_matter_t": SumColumn(TONNES),
    "nitrogen_t": SumColumn(TONNES),
    "direct_n2o_t": SumColumn(TONNES, Message("Direct N2O")),
    "indirect_n2o_t": SumColumn(TONNES, Message("Indirect N2O")),
}

_SUM_COLUMNS |= {
    name: SumColumn(CO2, (SCHEMA.get(yearly) or _SUM_COLUMNS[yearly]).description)
    for yearly, name in (*TONNES_OF_FLUX.items(), *zip(INTERVAL, CUMULATIVE_INTERVAL, strict=True))
}

_OF_REDUCTIONS = {
    reductions.REFERENCE: Message("Reference level"),
    reductions.EMISSION: Term("against a level", "Emission"),
    reductions.REDUCTION: Message("Reduction"),
    reductions.REDUCTION_SE: Message("Standard error of the reduction"),
    reductions.REDUCTION_LOW: Message("90% lower"),
    reductions.REDUCTION_HIGH: Message("90% upper"),
}
_SUM_COLUMNS |= {
    **{name: SumColumn(CO2_A_YEAR, text) for name, text in _OF_REDUCTIONS.items()},
    **{reductions.TONNES[name]: SumColumn(CO2, text) for name, text in _OF_REDUCTIONS.items()},
    reductions.HIGH_FOREST: SumColumn(
        CO2_A_YEAR, Message("Part of the level for high forest and low deforestation")
    ),
    reductions.UNCERTAINTY: SumColumn("%", Message("Half of the 90% interval, over the reduction")),
    reductions.IS_ABOVE: SumColumn("", Message("Whether the emission is above the level")),
    "rate_pct": SumColumn("%", Message("Rate of the deduction")),
}

_SUM_COLUMNS |= {
    accounts.YEAR_SHARE: SumColumn("", Message("Years of the period that count in this year")),
    accounts.PREVIOUS_CATEGORY: SumColumn("", Message("Category a year before")),
    accounts.ORGANIC_AREA: SumColumn(HECTARES, Message("Area of organic soil")),
    accounts.DRAINED_AREA: SumColumn(HECTARES, Message("Drained organic soil")),
    accounts.BIOMASS_GAIN: SumColumn(CO2_A_YEAR, Message("Gain of living biomass")),
    accounts.BIOMASS_LOSS: SumColumn(CO2_A_YEAR, Message("Loss of living biomass")),
    accounts.SOIL_LOSS: SumColumn(CO2_A_YEAR, Message("Loss from mineral soil")),
    accounts.SOIL_LOSS_WITHOUT_N2O: SumColumn(
        CO2_A_YEAR, Message("Loss from mineral soil whose N2O is not fully estimated")
    ),
    accounts.MINERALISED_N: SumColumn(TONNES, Message("Mineralised nitrogen")),
    accounts.LEACHED_N: SumColumn(TONNES, Message("Leached nitrogen")),
    **{
        accounts.not_estimated_column(pool): SumColumn(
            HECTARES,
            Message("{flux}: land where it is not estimated", flux=SCHEMA[pool].description),
        )
        for pool in NOT_ESTIMATED_HA
    },
    **{
        column: SumColumn(TONNES, Message("{gas} from drained organic soil", gas=gas))
        for gas, column in accounts.DRAINAGE.items()
    },
    **{
        column: SumColumn(
            HECTARES, Message("Drained soil whose {gas} is not fully estimated", gas=gas)
        )
        for gas, column in accounts.DRAINED_WITHOUT.items()
    },
    **{
        column: SumColumn(TONNES, Message("{gas} from the fire of clearing", gas=gas))
        for gas, column in accounts.FIRE.items()
    },
}

# For columns that have no description, or one too long for the head of a table.
_HEADINGS = {
    "biome": Message("Biome"),
    "scene": Message("Scene"),
    "vegetation": Message("Vegetation"),
    "municipality": Message("Municipality"),
    "state": Message("State"),
    "district": Message("District"),
    "country": Message("Country"),
    "farm": Term("layer", "farm"),
    "reserve": Term("layer", "reserve"),
    "region": Message("Region"),
    "zone": Message("Zone"),
    "period": Message("Period"),
    "year": Message("Year"),
    "start_year": Term("year", "From"),
    "end_year": Term("year", "To"),
    "from_class": Message("From class"),
    "to_class": Message("To class"),
    "basis": Message("Basis"),
    "observed_ha": Term("area", "Observed"),
    "unobserved_ha": Term("area", "Not observed"),
    "unmapped_ha": Message("Beyond the maps"),
    "stratum": Message("Stratum"),
    "scenes": Message("Scenes"),
    "sampled": Term("scenes", "Sampled"),
    "estimator": Message("Estimator"),
    "source": Message("Source"),
    "category": Message("Category"),
    "gas": Message("Gas"),
    "co2e_t": Message("Total emission"),
    "rank": Message("Rank"),
    "share_pct": Message("Share"),
    "mapped_pct": Term("share of a zone", "Mapped"),
    "factor": Message("Factor"),
    "applied_to": Message("Applied to"),
    "class": Message("Class"),
    "class_name": Message("Name of the class"),
    "value": Message("Value"),
    "unit": Message("Unit"),
    "pools": Message("Pools"),
    "use": Term("of land", "Use"),
    reductions.UNCERTAINTY: Message("Uncertainty"),
    **dict.fromkeys((NET_ERROR, "net_se_tco2", "se"), Message("Standard error")),
    **dict.fromkeys(
        (NET_LOW, "net_low_tco2", "emission_low_t", "co2e_low_t"), Message("95% lower")
    ),
    **dict.fromkeys(
        (NET_HIGH, "net_high_tco2", "emission_high_t", "co2e_high_t"), Message("95% upper")
    ),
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
    declared = SCHEMA.get(column) or _SUM_COLUMNS.get(column, SumColumn())
    return declared.description


def heading_of(column: str) -> str:
    """A short name for a column or zone layer. A name of the user's own stays as typed.

    >>> heading_of("net_tco2_yr"), heading_of("net_low_tco2_yr"), heading_of("fazenda")
    ('Net emission', '95% lower', 'fazenda')
    """
    return _HEADINGS.get(column) or description_of(column) or column


def unit_of(column: str) -> str:
    """The unit that a column is declared with; empty if it has none."""
    declared = SCHEMA.get(column) or _SUM_COLUMNS.get(column, SumColumn())
    return declared.unit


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
