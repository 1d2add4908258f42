"""The columns of the result tables that the transitions lack. An analysis declares its own."""

from dataclasses import replace

from clareira.messages import Message, Term
from clareira.model.columns import (
    CO2,
    CO2_A_HECTARE,
    CO2_A_HECTARE_AND_YEAR,
    CO2_A_YEAR,
    CO2_EQUIVALENT,
    COLUMNS,
    FLUXES,
    HECTARES,
    INTERVAL,
    NET_ERROR,
    NET_HIGH,
    NET_LOW,
    NET_PER_HECTARE,
    TONNES,
    Column,
    Kind,
    declare,
    declare_amount,
)

STANDARD_ERROR = Message("Standard error")
LOWER = Message("95% lower")
UPPER = Message("95% upper")


def declared(name: str) -> Column:
    """The declaration of a column. One that has none, such as a user's own, holds nothing known."""
    return COLUMNS.get(name) or Column(name)


def declare_tonnes(yearly: Column) -> Column:
    """Declare the column that has a yearly flux summed over its years."""
    return declare(replace(yearly, name=yearly.name.removesuffix("_yr"), role=None, unit=CO2))


def _declare_keys(kind: Kind, *unlabelled: str, **labels: Message) -> None:
    for name in (*unlabelled, *labels):
        declare(Column(name, kind=kind, label=labels.get(name)))


# The usual names of zone layers.
_declare_keys(
    "text",
    biome=Message("Biome"),
    scene=Message("Scene"),
    municipality=Message("Municipality"),
    state=Message("State"),
    district=Message("District"),
    country=Message("Country"),
    farm=Term("layer", "farm"),
    reserve=Term("layer", "reserve"),
    region=Message("Region"),
    zone=Message("Zone"),
)

# Sums of the land.
declare_amount("observed_ha", HECTARES, Message("Observed land"), Term("area", "Observed"))
declare_amount(
    "unobserved_ha",
    HECTARES,
    Message("Land under cloud or without data"),
    Term("area", "Not observed"),
)
declare_amount("extrapolated_ha", HECTARES, Message("Extrapolated land"))
declare_amount("unmapped_ha", HECTARES, Message("Land beyond the maps"), Message("Beyond the maps"))
declare_amount("no_data_ha", HECTARES, Message("Land with no data in the maps"))
declare_amount(
    "mapped_pct",
    "%",
    Message("Share of the zone that the maps show"),
    Term("share of a zone", "Mapped"),
)
declare_amount("accounted_ha", HECTARES, Message("Area accounted"))
declare_amount("forest_loss_ha", HECTARES, Message("Native vegetation lost"))
declare_amount("regrowth_loss_ha", HECTARES, Message("Regrowth cleared"))
declare_amount("regrowth_gain_ha", HECTARES, Message("New regrowth"))
declare_amount("regrowth_ha", HECTARES, Message("Standing regrowth"))
declare_amount(NET_ERROR, CO2_A_YEAR, Message("Standard error of the net emission"), STANDARD_ERROR)
declare_amount(NET_LOW, CO2_A_YEAR, Message("Low end of the 95% interval"), LOWER)
declare_amount(NET_HIGH, CO2_A_YEAR, Message("High end of the 95% interval"), UPPER)
declare_amount(NET_PER_HECTARE, CO2_A_HECTARE_AND_YEAR, Message("Net per hectare"))
for _name in (*FLUXES, *INTERVAL):
    declare_tonnes(COLUMNS[_name])

ASSESSED = declare_amount(
    "assessed_pct",
    "%",
    Message("Share of gross plus removal whose factors have a known error"),
    Message("Covered by the interval"),
).name

# breakdown.csv
_declare_keys("text", item=Message("Change"))
declare_amount(
    "tco2_ha", CO2_A_HECTARE, Message("Net emission of one hectare"), Message("Per hectare")
)
declare_amount("tco2", "")

# factors_used.csv
_declare_keys(
    "text",
    "sheet",
    factor=Message("Factor"),
    applied_to=Message("Applied to"),
    class_name=Message("Name of the class"),
    unit=Message("Unit"),
    pools=Message("Pools"),
    use=Term("of land", "Use"),
)
declare(Column("class", kind="integer", label=Message("Class")))
declare_amount("value", "", label=Message("Value"))
declare_amount("se", "", label=STANDARD_ERROR)

# Uncertainty, strata, map error and clouds.
_declare_keys("text", "cause", "note", stratum=Message("Stratum"), estimator=Message("Estimator"))
_declare_keys("count", "sample_units", scenes=Message("Scenes"), sampled=Term("scenes", "Sampled"))
_declare_keys("flag", "assessed")
declare_amount("variance_share", "", Message("Share of variance"))
for _name in ("mapped_ha", "adjusted_ha", "se_ha", "margin_ha", "filled_ha"):
    declare_amount(_name, HECTARES)
declare_amount("filled_net_tco2_yr", CO2_A_YEAR)

# The other sources, and their working tables.
_declare_keys("text", source=Message("Source"), category=Message("Category"), gas=Message("Gas"))
_declare_keys("text", "burn", "species", "system", "land_cover", "kind", "input", "name", "status")
_declare_keys("integer", "ch4_tier", year=Message("Year"), rank=Message("Rank"))
_declare_keys("count", "burns", start_year=Term("year", "From"), end_year=Term("year", "To"))
declare_amount("emission_t", TONNES, Message("Mass of gas"))
declare_amount("emission_low_t", TONNES, label=LOWER)
declare_amount("emission_high_t", TONNES, label=UPPER)
declare_amount(
    "co2e_t", CO2_EQUIVALENT, Message("Emission in CO2 equivalents"), Message("Total emission")
)
declare_amount("co2e_se_t", CO2_EQUIVALENT)
declare_amount("co2e_low_t", CO2_EQUIVALENT, label=LOWER)
declare_amount("co2e_high_t", CO2_EQUIVALENT, label=UPPER)
declare_amount("cumulative_co2e_t", CO2_EQUIVALENT)
declare_amount("share_pct", "%", label=Message("Share"))
declare_amount("area_change_ha", HECTARES)
declare_amount("dry_matter_t", TONNES)
declare_amount("nitrogen_t", TONNES)
declare_amount("direct_n2o_t", TONNES, Message("Direct N2O"))
declare_amount("indirect_n2o_t", TONNES, Message("Indirect N2O"))
