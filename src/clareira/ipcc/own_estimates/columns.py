"""The columns that the transitions have only with own estimates."""

from clareira.messages import Message
from clareira.model.columns import Column, Role, declare, declare_detail, declare_flux, working

# A *part* is one term of a row's net flux: a pool, a half of living biomass, or an activity's CO2.
GAIN, LOSS = "biomass_gain", "biomass_loss"
POOL_PARTS = (GAIN, LOSS, "dead_wood", "litter", "soil", "organic_soil")
FLUX_OF_ACTIVITY = {
    "fire": declare_flux("fire_tco2_yr", Message("CO₂ of fire, by your own estimates")),
    "drainage": declare_flux("drainage_tco2_yr", Message("CO₂ of drainage, by your own estimates")),
    "wood_products": declare_flux(
        "wood_products_tco2_yr", Message("Net emission from wood products")
    ),
}
PARTS = (*POOL_PARTS, *FLUX_OF_ACTIVITY)
OWN_FLUX = declare_flux(
    "own_tco2_yr", Message("Part of the net emission that is your own estimate")
)
FLUXES = (*FLUX_OF_ACTIVITY.values(), OWN_FLUX)

# Only rows of no area have it: the row of the user's table whose tonnes they carry.
OWN_ROW = declare(
    Column("own_estimate_row", Role.USE_HISTORY, description=Message("Row of your own estimates"))
).name
# By part: a year's gain in tC/ha, or in tC for a row of no area. Empty where the run computes it.
CHANGES = {part: declare(Column(working(f"own {part}"), Role.CARBON)).name for part in PARTS}
# By part: 1, with the relative error of the estimate. A change itself may be negative.
SCALES = {
    part: declare(
        Column(
            working(f"scale of own {part}"),
            Role.CARBON,
            error=working(f"error of own {part}"),
            estimate_id=working(f"estimate of own {part}"),
        )
    )
    for part in PARTS
}

# The user's part of the pools' net flux, in tCO2/yr.
OWN_STOCK_CHANGE = declare_detail("own change of stocks")
# The lines of breakdown.csv.
ITEMS = {
    OWN_STOCK_CHANGE: Message("Changes of stock (own estimates)"),
    FLUX_OF_ACTIVITY["fire"]: Message("Fire (own estimate)"),
    FLUX_OF_ACTIVITY["drainage"]: Message("Drainage (own estimate)"),
    FLUX_OF_ACTIVITY["wood_products"]: Message("Wood products (own estimate)"),
}
# As the run computes them, in tCO2/yr, for fire and footprints. An own estimate is that of a whole
# category, and says nothing of the hectares that were cleared.
DEAD_MATTER_CLEARED = declare_detail("dead matter cleared")
CONVERSION = declare_detail("emission of conversion")
