"""Rows for the unsampled scenes, by transition and zone."""

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inventory import Inventory
from clareira.model.columns import NO_ZONE, flux_columns
from clareira.overlay import Land
from clareira.sampling.amazon_1994 import extrapolate_by_transition
from clareira.sampling.auxiliaries import BY_TRANSITION, name_strata
from clareira.sampling.frame import Frame
from clareira.sampling.rows import (
    EXTRAPOLATED,
    SHARE,
    STATE_PAIR,
    UNIT,
    append_rows,
    is_seen,
    numbers,
)
from clareira.sampling.territory import announce_overflow, divide_scenes, remaining_land


def extrapolate(
    transitions: pd.DataFrame,
    frame: Frame,
    zones: list[str],
    settings: Inventory,
    land: Land | None,
) -> pd.DataFrame:
    """The table in which estimated changes take their hectares from the unsampled scenes."""
    rows = transitions.assign(**{UNIT: frame.unit_of_row})
    unsampled = ~frame.of_rows("sampled", True)
    donors = rows[is_donor(transitions, frame)]
    by_transition = frame.units["estimator"].to_numpy()[donors[UNIT]] == BY_TRANSITION
    added = pd.concat(
        [
            _scale_fluxes(
                donors[~by_transition], frame, settings.inventory.method == "bookkeeping"
            ),
            *extrapolate_by_transition(rows, frame, settings),
        ],
        ignore_index=True,
    )
    # A scene whose stratum saw no change still needs a row, to show as a zero.
    idle = frame.units.index[~frame.units["sampled"]].difference(pd.Index(added[UNIT]))
    nothing = pd.DataFrame({UNIT: idle, "from": "forest", "to": "cleared", "area_ha": 0.0})
    added = pd.concat([added, nothing], ignore_index=True)
    added = _date(added, frame, rows)

    pieces = divide_scenes(frame, rows[unsampled], zones, settings, land)
    if settings.maps:
        announce_overflow(frame, pieces, added)
    added = added.drop(columns=zones, errors="ignore").merge(pieces, on=UNIT)
    amounts = ["area_ha", *flux_columns(added)]
    added[amounts] = added[amounts].mul(added[SHARE], axis=0)
    rest = remaining_land(rows[unsampled], added, zones)
    return append_rows(
        transitions[~unsampled],
        added.assign(vegetation=NO_ZONE, basis=EXTRAPOLATED),
        rest.assign(basis=EXTRAPOLATED),
    )


def is_donor(transitions: pd.DataFrame, frame: Frame) -> np.ndarray:
    """The rows that are extrapolated from: those of sampled scenes with a change or a flux."""
    changes = (transitions["from"] != transitions["to"]) | (transitions["to"] == "regrowth")
    active = changes.to_numpy() & is_seen(transitions)
    for column in flux_columns(transitions):
        active |= numbers(transitions, column) != 0
    return active & (frame.of_rows("expansion", 0.0) != 0)


def _scale_fluxes(donors: pd.DataFrame, frame: Frame, lagged: bool) -> pd.DataFrame:
    """Areas and fluxes as x Σy / Σx, with the donors' mean densities and interval."""
    units = frame.units
    unit = units.take(donors[UNIT].to_numpy()).set_index(donors.index)
    groups = [unit["pool"], donors["from"], donors["to"]]
    amounts = ["area_ha", *flux_columns(donors)]
    weighted = donors[amounts].mul(unit["expansion"], axis=0)
    # The decay of earlier clearings is a flux, but does not say how much land is cleared.
    weighted.loc[
        (donors["from"] == "cleared") & (donors["to"] == "cleared") & lagged, "area_ha"
    ] = 0
    pools = weighted.groupby(groups).sum()
    if len(negative := pools[pools["area_ha"] < 0].reset_index()):
        strata = name_strata(units[units["pool"].isin(negative["pool"])])
        raise InputError(
            f"{frame.file}: the combined ratio leaves a negative area for the unsampled scenes of "
            f'{strata}. Set estimator = "separate-ratio" in [scenes].'
        )

    def mean(values: pd.Series) -> pd.Series:
        weight = weighted["area_ha"].abs().where(values.notna())
        return (values * weight).groupby(groups).sum() / weight.groupby(groups).sum()

    for column in donors:
        if column.endswith(("_tc_ha", "_tc_ha_yr")) and "_se_" not in column:
            pools[column] = mean(donors[column])
    if "interval_years" in donors:
        pools["interval_years"] = 1 / mean(1 / donors["interval_years"])
    targets = units.loc[~units["sampled"], ["pool", "share"]].reset_index(names=UNIT)
    added = targets.merge(pools.reset_index(), on="pool")
    added[amounts] = added[amounts].mul(added["share"], axis=0)
    return added.drop(columns=["pool", "share"]).sort_values([UNIT, *STATE_PAIR])


def _date(added: pd.DataFrame, frame: Frame, rows: pd.DataFrame) -> pd.DataFrame:
    """Rows take the dates that their scene has in the table, or that their whole period shares."""
    added["period"] = frame.units["period"].to_numpy()[added[UNIT]]
    for column in {"start", "end", "interval_years"} & set(rows):
        by_period = rows.groupby("period")[column]
        shared = by_period.first().where(by_period.nunique() == 1)
        own = rows.groupby(UNIT)[column].first()
        found = added[UNIT].map(own).astype(own.dtype)
        found = found.fillna(added["period"].map(shared).astype(own.dtype))
        added[column] = added[column].fillna(found) if column in added else found
    if {"start", "end"} <= set(added):
        added.loc[added["start"].isna() | added["end"].isna(), ["start", "end"]] = None
    return added
