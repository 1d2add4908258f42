"""Names and constants of the transitions table, which every stage shares."""

from collections.abc import Iterable

CO2_PER_CARBON = 44 / 12
DAYS_PER_YEAR = 365.25

STATES = ("forest", "regrowth", "cleared", "other", "unobserved")
NO_ZONE = "(none)"
POOLS = ("roots", "dead_wood", "litter", "soil")

PERIOD = ("period", "start", "end")
HISTORY = ("regrowth_is_new", "regrowth_age_yr", "unseen_yr")
FLUXES = ("gross_tco2_yr", "removal_tco2_yr", "net_tco2_yr")
INTERVAL = ("net_se_tco2_yr", "net_low_tco2_yr", "net_high_tco2_yr")

# Text columns with a meaning of their own; any other text column of a transitions table is a zone.
RESERVED = (
    *PERIOD,
    *HISTORY,
    *FLUXES,
    "vegetation",
    "class",
    "from_class",
    "to_class",
    "other_class",
    "to_cover_class",
    "from",
    "to",
    "area_ha",
    "interval_years",
    "basis",
    "overlay_row",
)


def flux_columns(table: Iterable[str]) -> list[str]:
    """A table's columns that add up: gross, removal and net, then pools and committed fluxes."""
    found = [name for name in table if name.endswith("_tco2_yr") and name not in INTERVAL]
    return sorted(found, key=lambda name: FLUXES.index(name) if name in FLUXES else len(FLUXES))
