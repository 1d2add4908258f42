"""Joins own estimates to the land as carbon values, and books them in place of the run's fluxes."""

from typing import Any

import numpy as np
import pandas as pd

from clareira.ipcc import columns
from clareira.ipcc.own_estimates import columns as own_columns
from clareira.ipcc.own_estimates.columns import CHANGES, GAIN, LOSS, OWN_ROW, PARTS, SCALES
from clareira.ipcc.own_estimates.table import ROW, SERIES, read_own_estimates, terms_of
from clareira.methods.ledger import Ledger
from clareira.model.columns import GROSS, REMOVAL
from clareira.model.land_uses import IS_MANAGED
from clareira.model.rows import ABSENT, take
from clareira.model.transitions import Transitions, numbers
from clareira.model.units import CO2_PER_CARBON
from clareira.study import Study

_FLUX_OF_POOL = {
    "dead_wood": columns.DEAD_WOOD,
    "litter": columns.LITTER,
    "soil": columns.SOIL,
    "organic_soil": columns.ORGANIC_SOIL,
}


def own_values(transitions: Transitions, study: Study, year: np.ndarray) -> dict[str, Any]:
    """The columns of `CHANGES` and `SCALES`, for the parts that the user gives.

    Where the user gives tonnes, the land changes by 0, and a row of no area has those tonnes.
    `year` is the calendar year of each row.
    """
    own = read_own_estimates(study, transitions)
    assert own is not None
    rows = own.rows
    tonnes_tc = rows["change_tc"].fillna(-rows["emission_t"] / CO2_PER_CARBON)
    carried = pd.Index(rows[ROW]).get_indexer(transitions.numbers(OWN_ROW, 0).astype(int))
    carries = carried != ABSENT
    of_land = own.rows_for(transitions.rows.assign(year=year), PARTS)
    terms = terms_of(rows)

    values: dict[str, Any] = {}
    for part in PARTS:
        gives_part = np.array([part in given for given in terms])
        if not gives_part.any():
            continue
        row = np.where(carries, carried, of_land.get(part, ABSENT))
        row = np.where(take(gives_part, row, False), row, ABSENT)
        per_ha = take(rows["change_tc_ha"].fillna(0), row, np.nan)
        change = np.where(carries, take(tonnes_tc, row, np.nan), per_ha)
        # A net change of biomass is either a gain or a loss.
        change = change.clip(0 if part == GAIN else -np.inf, 0 if part == LOSS else np.inf)
        scale = SCALES[part]
        values[CHANGES[part]] = change
        values[scale.name] = np.where(row == ABSENT, np.nan, 1.0)
        values[str(scale.error)] = take(rows["se_pct"] / 100, row, np.nan)
        values[str(scale.estimate_id)] = pd.array(take(rows[SERIES], row, np.nan), "Int64")
    return values


def with_own_fluxes(booked: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """The rows of `fluxes_of_years`, in which each part that the user gives is the user's.

    emission = - change × managed hectares × 44/12
    """
    parts = [part for part in PARTS if CHANGES[part] in booked]
    if not parts:
        return booked
    years = numbers(booked, columns.YEARS_IN_PERIOD, 1)
    # Like its area, a row has 1/n of the tonnes of its year.
    units = np.where(numbers(booked, OWN_ROW, 0) > 0, 1 / years, numbers(booked, columns.LAND_HA))
    units *= numbers(booked, IS_MANAGED, 0)
    to_tco2_yr = np.divide(
        CO2_PER_CARBON * years, ledger.interval_yr, out=np.zeros(len(years)), where=ledger.moves
    )
    gain = numbers(booked, columns.BIOMASS_GAIN)
    emissions = {part: numbers(booked, flux) for part, flux in _FLUX_OF_POOL.items()}
    emissions |= {GAIN: -gain, LOSS: numbers(booked, columns.BIOMASS) + gain}
    lost = {part: np.maximum(emission, 0) for part, emission in emissions.items()}
    amounts = {
        own_columns.DEAD_MATTER_CLEARED: lost["dead_wood"] + lost["litter"],
        own_columns.CONVERSION: lost[LOSS] + lost["dead_wood"] + lost["litter"],
    }

    is_own = {part: ~np.isnan(numbers(booked, CHANGES[part])) for part in PARTS}
    own = {}
    for part in parts:
        change = numbers(booked, CHANGES[part], 0) * numbers(booked, SCALES[part].name, 1)
        own[part] = 0 - change * units * to_tco2_yr
        emissions[part] = np.where(is_own[part], own[part], emissions.get(part, 0))

    amounts |= {
        GROSS: sum(np.maximum(emission, 0) for emission in emissions.values()),
        REMOVAL: sum(np.maximum(-emission, 0) for emission in emissions.values()),
        columns.BIOMASS: emissions[GAIN] + emissions[LOSS],
        columns.BIOMASS_GAIN: 0 - emissions[GAIN],
        columns.HARVESTED: numbers(booked, columns.HARVESTED) * ~is_own[LOSS],
        columns.SOIL_LOSS: np.maximum(emissions["soil"], 0),
        **{flux: emissions[part] for part, flux in _FLUX_OF_POOL.items()},
        **{flux: own[part] for part, flux in own_columns.FLUX_OF_ACTIVITY.items() if part in own},
        own_columns.OWN_FLUX: sum(own.values()),
        own_columns.OWN_STOCK_CHANGE: sum(
            own[part] for part in own if part in own_columns.POOL_PARTS
        ),
    }
    for part, flux in {GAIN: columns.BIOMASS, **_FLUX_OF_POOL}.items():
        if gap := columns.NOT_ESTIMATED_HA.get(flux):
            amounts[gap] = numbers(booked, gap) * ~is_own[part]
    return booked.assign(**amounts)
