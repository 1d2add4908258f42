"""The four sources of carbon values, in the order in which they serve."""

import numpy as np
import pandas as pd

from clareira.carbon.brazil_1994 import look_up_1994
from clareira.carbon.brazil_qcn import look_up_qcn
from clareira.carbon.lookup import Offer, Source
from clareira.carbon.mapped import mapped_offer
from clareira.carbon.own_table import look_up_own
from clareira.inventory import Inventory
from clareira.ipcc.carbon.other_methods import look_up_defaults
from clareira.model.columns import (
    CARBON_TABLE_COLUMNS,
    DENSITY,
    END_DENSITY,
    REGROWTH_RATE,
    Column,
    Role,
)
from clareira.model.transitions import Transitions
from clareira.notices import notify
from clareira.study import Study

__all__ = ["Source", "gather_offers"]

_BUILT_IN_LOOKUPS = {"brazil-qcn": look_up_qcn, "brazil-1994": look_up_1994}


def gather_offers(transitions: Transitions, moves: np.ndarray, study: Study) -> dict[Source, Offer]:
    """What each source has for the rows."""
    offers = {
        Source.OWN_COLUMN: _own_columns(transitions),
        Source.MAP: mapped_offer(transitions, study),
    }
    plain_numbers = _defaults(len(transitions), study.settings)
    if study.settings.carbon.takes_ipcc_defaults:
        others = offers | {Source.DEFAULT: plain_numbers}
        offers[Source.TABLE] = look_up_defaults(transitions, moves, others, study)
    else:
        density = offers[Source.MAP].values.get(DENSITY.name, transitions.numbers(DENSITY.name))
        offers[Source.TABLE] = _tabled(transitions, moves, moves & np.isnan(density), study)
    offers[Source.DEFAULT] = plain_numbers
    has_density = any(DENSITY.name in offer.values for offer in offers.values())
    has_density |= study.settings.carbon.takes_ipcc_defaults
    if not has_density and study.method.default_biomass_t_ha is not None:
        offers[Source.DEFAULT].values |= _default_of_method(len(transitions), study)
    return offers


def _own_columns(transitions: Transitions) -> Offer:
    amounts = transitions.columns(Role.CARBON, Role.CARBON_ERROR)
    values = {name: transitions.numbers(name) for name in amounts}
    # Equal values are one estimate, whether they stand at the start of a row or at its end.
    for columns in ([DENSITY, END_DENSITY], [REGROWTH_RATE]):
        values |= _estimate_ids(
            transitions, [column for column in columns if column.name in values]
        )
    return Offer(values)


def _estimate_ids(transitions: Transitions, columns: list[Column]) -> dict[str, np.ndarray]:
    """The table's own ids of these columns, and a new one for each distinct value that has none."""
    if not columns:
        return {}
    names = [str(column.estimate_id) for column in columns]
    values = np.concatenate([transitions.numbers(column.name) for column in columns])
    ids = np.concatenate([transitions.numbers(name, -1) for name in names])
    has_none = ids < 0
    ids[has_none] = ids.max(initial=-1) + 1 + pd.factorize(values[has_none])[0]
    return dict(zip(names, np.split(ids, len(columns)), strict=True))


def _tabled(
    transitions: Transitions, moves: np.ndarray, lacks_density: np.ndarray, study: Study
) -> Offer:
    table = study.carbon_table
    if table is None:
        return Offer()
    if name := study.settings.carbon.named_table:
        return _BUILT_IN_LOOKUPS[name](transitions, table, lacks_density, study)
    return look_up_own(transitions, table, moves, study)


def _defaults(count: int, settings: Inventory) -> Offer:
    """The plain numbers of `[carbon]`. Each is one estimate for all the land that takes it."""
    given = settings.carbon.model_dump(include=set(CARBON_TABLE_COLUMNS), exclude_none=True)
    for column in (DENSITY, REGROWTH_RATE):
        if column.name in given:
            given[str(column.estimate_id)] = 0
    for name in (DENSITY.name, DENSITY.error, DENSITY.estimate_id):
        if name in given:
            given[f"end_{name}"] = given[name]
    return Offer({name: np.full(count, value, float) for name, value in given.items()})


def _default_of_method(count: int, study: Study) -> dict[str, np.ndarray]:
    biomass_t_ha = study.method.default_biomass_t_ha or 0
    notify(
        "default-biomass",
        "No density is given, so all forest has INPE-EM's {biomass_t_ha:g} t/ha of above-ground "
        "biomass, a figure for the Amazon. Give your own in [carbon].",
        biomass_t_ha=biomass_t_ha,
    )
    density_tc_ha = biomass_t_ha * study.settings.carbon_fraction
    return {DENSITY.name: np.full(count, density_tc_ha), str(DENSITY.estimate_id): np.zeros(count)}
