"""Gives densities and fluxes to land that a correction has moved to another transition.

This is the one step of the corrections that runs carbon and accounting again.
"""

import numpy as np
import pandas as pd

from clareira.accounting.fluxes import book_fluxes
from clareira.carbon.attach import join_carbon
from clareira.errors import InputError
from clareira.inventory.section import describe
from clareira.messages import listing
from clareira.methods import Method
from clareira.model.columns import (
    AREA_ID,
    AREA_SE,
    CLEARED_STOCK,
    DENSITY,
    END_DENSITY,
    GROSS,
    NET,
    PERIOD,
    REGROWTH_RATE,
    REGROWTH_STOCK,
    REMOVAL,
    SCHEMA,
    Column,
    Role,
    origin_of,
    with_role,
    working,
)
from clareira.model.rows import ABSENT, positions
from clareira.model.states import Basis
from clareira.model.transitions import Transitions
from clareira.notices import notify, without_notices
from clareira.sampling.rows import STATE_PAIR, append_rows
from clareira.study import Study

# Whether a correction has moved a row, which then still has the carbon of the land it came from.
MOVED = working("is moved")
# In the flows that a reference sample does not show: the name of their class.
UNSEEN_CLASS = working("unseen class")
CARBON_ROLES = (Role.CARBON, Role.CARBON_ERROR, Role.ESTIMATE_ID, Role.ORIGIN)
# A map of densities describes the vegetation of a place, and so does not give these.
_NEVER_MAPPED = (
    CLEARED_STOCK.name,
    REGROWTH_STOCK.name,
    REGROWTH_RATE.name,
    REGROWTH_RATE.error,
    REGROWTH_RATE.estimate_id,
    *map(origin_of, (CLEARED_STOCK, REGROWTH_STOCK, REGROWTH_RATE)),
)
# Where land with no value looks for a mean, from the nearest to the widest.
_SURROUNDINGS = (("biome", "scene"), ("biome",), ())


def number_areas(transitions: Transitions) -> Transitions:
    """Numbers the rows before they are divided, so that the pieces of an area share its error."""
    if AREA_SE not in transitions or AREA_ID in transitions:
        return transitions
    return transitions.with_columns(**{AREA_ID: np.arange(len(transitions))})


def share_of_rows(rows: pd.DataFrame, share: np.ndarray) -> pd.DataFrame:
    """The rows with a share of their area, and of its standard error."""
    return rows.assign(**{name: rows[name] * share for name in with_role(rows, Role.AREA)})


def own_net(transitions: Transitions, method: Method) -> np.ndarray:
    """The net flux that goes with each row's area: without the decay of earlier clearing."""
    if not method.has_lagged_fluxes:
        return transitions.numbers(NET, 0)
    emitted, removed = method.own_fluxes(transitions.rows)
    return (emitted - removed).fillna(0).to_numpy(float)


def with_moved(kept: Transitions, moved: pd.DataFrame) -> Transitions:
    """Both sets of rows as one table. Moved land keeps its zones and vegetation."""
    if MOVED not in kept:
        kept = kept.with_columns(**{MOVED: False})
    return append_rows(kept, moved.assign(**{MOVED: True}, overlay_row=np.nan))


def with_carbon_of_moved(transitions: Transitions, study: Study) -> Transitions:
    """The same rows, in which the moved land has the carbon of its new transition."""
    is_moved = transitions.numbers(MOVED, 0) != 0
    if not is_moved.any():
        return transitions
    kept = transitions.only(~is_moved)
    moved = _with_own_carbon(transitions.only(is_moved), kept, study)
    position = np.append(np.flatnonzero(~is_moved), np.flatnonzero(is_moved))
    rows = append_rows(kept, moved.rows).rows.take(np.argsort(position))
    return transitions.with_rows(rows.reset_index(drop=True))


def restate(corrected: Transitions, study: Study) -> Transitions:
    """An accounted table after a correction, accounted again."""
    if MOVED not in corrected:
        return corrected
    restated = with_carbon_of_moved(corrected, study)
    with without_notices():
        return book_fluxes(restated.with_rows(restated.rows.drop(columns=MOVED)), study)


def net_if_real(rows: pd.DataFrame, transitions: Transitions, study: Study) -> np.ndarray | None:
    """The net flux that further rows would have; None if they lack a density or a rate."""
    mapped = transitions.only(~transitions.has_basis(Basis.EXTRAPOLATED))
    try:
        with without_notices():
            further = _with_own_carbon(mapped.with_rows(rows), mapped, study)
            kinds = [*PERIOD, "interval_years", *STATE_PAIR, "area_ha"]
            both = pd.concat([mapped.rows.filter(kinds), further.rows.filter(kinds)])
            method = study.method.for_land(Transitions(both.reset_index(drop=True), ()))
            booked = book_fluxes(further, study, method)
    except InputError:
        return None
    return own_net(booked, study.method)[: len(rows)]


def book_unseen(flows: Transitions, mapped: Transitions, study: Study) -> Transitions:
    """The flows that a reference sample does not show, with the net flux that they would have."""
    net = np.zeros(len(flows))
    unvalued = []
    for name in sorted(flows[UNSEEN_CLASS].unique()):
        is_of_class = flows.holds(UNSEEN_CLASS, name)
        found = net_if_real(flows.rows[is_of_class], mapped, study)
        if found is None:
            unvalued.append(name)
        else:
            net[is_of_class] = found
    if unvalued:
        notify(
            "empty-cell-without-carbon",
            "Land that {file} does not show as {classes} could still be that, but has no density "
            "or rate for it. The interval leaves out that flux, and is too narrow. Give that land "
            "its values in [carbon].",
            file=describe(study.settings.uncertainty.reference),
            classes=listing(unvalued),
        )
    fluxes = {GROSS: np.maximum(net, 0), REMOVAL: np.maximum(-net, 0), NET: net}
    return flows.without(Role.FLUX, Role.DETAIL).with_columns(**fluxes)


def _with_own_carbon(moved: Transitions, kept: Transitions, study: Study) -> Transitions:
    moved = _with_carbon_of_new_classes(moved.with_rows(moved.rows.reset_index(drop=True)), study)
    return _with_means_in_gaps(moved, kept, study.method)


def _with_carbon_of_new_classes(moved: Transitions, study: Study) -> Transitions:
    """Where the carbon table is by map code, new codes bring new values."""
    section = study.settings.carbon
    with without_notices():
        table = study.carbon_table
        by_class = table is not None and ("class" in table or section.named_table == "brazil-qcn")
        if not (by_class or (study.named_table and study.method.stocks_by_class)):
            return moved
        looked_up = join_carbon(moved.without(*CARBON_ROLES), study)
    names = [name for name in moved.columns(*CARBON_ROLES) if name in looked_up]
    if section.raster or section.field:
        names = [name for name in names if name in _NEVER_MAPPED]
    if study.settings.maps:
        return moved.with_columns(**{name: looked_up[name] for name in names})
    # A table of areas may have values of its own, which the carbon table lacks.
    return moved.with_columns(**{name: looked_up[name].fillna(moved[name]) for name in names})


def _with_means_in_gaps(moved: Transitions, kept: Transitions, method: Method) -> Transitions:
    """Land with no value of its own takes the mean of its transition: in its scene, or wider."""
    rows = moved.rows.copy()
    moves = method.moves_carbon(moved)
    mapped = kept.rows[method.moves_carbon(kept)].sort_values("area_ha", ascending=False)
    transition = list(STATE_PAIR)
    if method.stocks_by_class:
        transition += ["from_class", "to_class"]

    took_density = np.zeros(len(moved), bool)
    for layers in _SURROUNDINGS:
        keys = [layer for layer in layers if layer in kept] + transition
        for name in moved.columns(Role.CARBON):
            lacks_value = moves & rows[name].isna().to_numpy()
            if not lacks_value.any() or mapped[name].isna().all():
                continue
            means = _means(mapped[mapped[name].notna()], SCHEMA[name], keys)
            at = positions(rows, means.index.to_frame(), keys)
            takes_mean = lacks_value & (at != ABSENT)
            for column in means:
                rows.loc[takes_mean, column] = means[column].array.take(at[takes_mean])
            if name in (DENSITY.name, END_DENSITY.name):
                took_density |= takes_mean
    if took_density.any():
        notify(
            "density-borrowed",
            "{area_ha:ha} that were filled or adjusted have no density of their own, and took the "
            "mean of the mapped land with the same transition.",
            area_ha=moved.hectares(took_density),
        )
    return moved.with_rows(rows)


def _means(largest_first: pd.DataFrame, column: Column, keys: list[str]) -> pd.DataFrame:
    """By `keys`: Σ area × value / Σ area, for a value and for its standard error.

    The mean counts as the same estimate as the value of the largest row.
    """
    groups = [largest_first[key] for key in keys]
    area_ha = largest_first["area_ha"]
    means = {}
    for name in (column.name, column.error):
        if name in largest_first:
            amounts = (largest_first[name] * area_ha).groupby(groups).sum(min_count=1)
            means[name] = amounts / area_ha.groupby(groups).sum()
    if column.estimate_id in largest_first:
        means[column.estimate_id] = largest_first[column.estimate_id].groupby(groups).first()
    return pd.DataFrame(means)
