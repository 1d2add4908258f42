"""The keys and columns of land_accounts.csv, which divides land as the reporting tables do."""

import pandas as pd

from clareira.ipcc import columns
from clareira.ipcc.own_estimates.table import GASES_OF_ACTIVITY
from clareira.model.columns import NO_ZONE
from clareira.model.land_uses import FROM_USE, IS_MANAGED, TO_USE, WAS_MANAGED, Category, Use

LAND_ACCOUNTS = "land_accounts"
# The same by the zones of `[ipcc] subdivisions`, without the other gases.
LAND_SUBDIVISIONS = "land_subdivisions"
SUBDIVISION = "subdivision"
# The category a year before. `former_category` is that before a conversion, up to 20 years ago.
PREVIOUS_CATEGORY = "previous_category"
LAND_KEYS = [
    columns.YEARS_IN_PERIOD,
    *columns.CATEGORIES,
    PREVIOUS_CATEGORY,
    WAS_MANAGED,
    IS_MANAGED,
]
# The columns of the transitions that `land_keys` and the calendar years are made from.
KEYS_OF_ROWS = [
    columns.YEAR_OF_PERIOD,
    columns.YEARS_IN_PERIOD,
    *columns.CATEGORIES,
    FROM_USE,
    TO_USE,
    WAS_MANAGED,
    IS_MANAGED,
]
# The years of a period's interval that count in one calendar year; mostly 1.
YEAR_SHARE = "year_share"
TYPES_OF_KEYS = {
    "year": "Int64",
    "period": "int64",
    columns.YEARS_IN_PERIOD: "Int64",
    **dict.fromkeys([*columns.CATEGORIES, PREVIOUS_CATEGORY], "str"),
    **dict.fromkeys([WAS_MANAGED, IS_MANAGED], "bool"),
}

ORGANIC_AREA = "organic_soil_ha"
DRAINED_AREA = "drained_ha"
# Each is positive.
BIOMASS_GAIN = "biomass_gain_tco2_yr"
BIOMASS_LOSS = "biomass_loss_tco2_yr"
SOIL_LOSS = "soil_loss_tco2_yr"

MINERALISED_N = "mineralised_n_t"
LEACHED_N = "leached_n_t"
DIRECT_N2O = "direct_n2o_t"
INDIRECT_N2O = "indirect_n2o_t"
# The loss of mineral soil whose N2O has no default factor.
SOIL_LOSS_WITHOUT_N2O = "soil_loss_without_n2o_tco2_yr"
# By gas: what drained organic soil emits, and the drained hectares that have no default factor.
DRAINAGE = {"CH4": "drainage_ch4_t", "N2O": "drainage_n2o_t"}
DRAINED_WITHOUT = {"CH4": "drained_without_ch4_ha", "N2O": "drained_without_n2o_ha"}
GASES = ("CO2", "CH4", "N2O", "NOx", "CO", "NMVOC")
DRY_MATTER = "dry_matter"
# The fire of clearing. Its CO2 is only what `subtract_carbon` takes off.
FIRE = {name: f"fire_{name.lower()}_t" for name in (*GASES, DRY_MATTER)}
# The fire of a table of burnt areas.
WILDFIRE = {name: f"wild{column}" for name, column in FIRE.items()}
# By activity and gas: the user's own estimates. Those of CO2 are among the fluxes.
OWN_GASES = {
    (activity, gas): f"own_{activity}_{gas.lower()}_t"
    for activity, gases in GASES_OF_ACTIVITY.items()
    for gas in gases
    if gas != "CO2"
}

# The N2O of their drained soil, and of their soil while they remain so, is reported in table 3.D.
FARMLAND = (Category.CROPLAND, Category.GRASSLAND)


def not_estimated_column(flux: str) -> str:
    """The column of the hectares on which a pool's flux is not estimated.

    >>> not_estimated_column("litter_tco2_yr")
    'litter_not_estimated_ha'
    """
    return flux.replace("_tco2_yr", "_not_estimated_ha")


def land_keys(rows: pd.DataFrame) -> pd.DataFrame:
    """The `LAND_KEYS` of the transitions, or of a sum that keeps `KEYS_OF_ROWS` apart.

    Land that no map has shown has the category `(none)`, and is not managed.
    """
    keys = rows[list(columns.CATEGORIES)].astype("str").fillna(NO_ZONE)
    category_of_use = {use.value: use.category.value for use in Use}
    previous = rows[FROM_USE].astype("str").map(category_of_use)
    keys[PREVIOUS_CATEGORY] = previous.astype("str").fillna(NO_ZONE)
    for flag in (WAS_MANAGED, IS_MANAGED):
        keys[flag] = rows[flag].astype("boolean").fillna(False).astype(bool)
    keys[columns.YEARS_IN_PERIOD] = rows[columns.YEARS_IN_PERIOD]
    return keys[LAND_KEYS]
