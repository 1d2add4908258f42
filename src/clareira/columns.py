"""Names and constants of the transitions table, which every stage shares."""

CO2_PER_CARBON = 44 / 12
DAYS_PER_YEAR = 365.25

STATES = ("forest", "regrowth", "cleared", "other", "unobserved")
NO_ZONE = "(none)"
POOLS = ("roots", "dead_wood", "litter", "soil")

PERIOD = ("period", "start", "end")
HISTORY = ("regrowth_is_new", "regrowth_age_yr", "unseen_yr")
FLUXES = ("gross_tco2_yr", "removal_tco2_yr", "net_tco2_yr")

# Text columns with a meaning of their own; any other text column of a transitions table is a zone.
RESERVED = (
    *PERIOD,
    *HISTORY,
    *FLUXES,
    "vegetation",
    "class",
    "from_class",
    "to_class",
    "from",
    "to",
    "area_ha",
    "interval_years",
    "basis",
    "overlay_row",
)
