"""OLD: goes once nothing imports it."""

from clareira.model.columns import (  # noqa: F401
    FLUXES,
    HISTORY,
    INTERVAL,
    NO_ZONE,
    PERIOD,
    flux_columns,
)
from clareira.model.states import Pool, State
from clareira.model.units import CO2_PER_CARBON, DAYS_PER_YEAR  # noqa: F401

STATES = tuple(state.value for state in State)
POOLS = tuple(pool.value for pool in Pool)
