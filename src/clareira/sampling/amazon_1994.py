"""Extrapolation by transition on two auxiliaries, as the 1988-94 inventory did in Amazônia.

Clearing follows the scene's PRODES increment times its interval, and regrowth follows the area
that was already cleared at the start. The fluxes then come from the scene's own mean density.
"""

from collections.abc import Iterator

import pandas as pd

from clareira.accounting import add_intervals
from clareira.errors import InputError
from clareira.inventory import Inventory
from clareira.notices import collect_notices
from clareira.sampling.auxiliaries import BY_TRANSITION, name_strata, scene_values
from clareira.sampling.frame import Frame
from clareira.sampling.OLD import book_fluxes
from clareira.sampling.rows import EXTRAPOLATED, UNIT

_FOLLOWS = {
    ("forest", "cleared"): "clearing_ha",
    ("forest", "regrowth"): "clearing_ha",
    ("regrowth", "regrowth"): "cleared_at_start_ha",
    ("cleared", "regrowth"): "cleared_at_start_ha",
}


def extrapolate_by_transition(
    rows: pd.DataFrame, frame: Frame, settings: Inventory
) -> Iterator[pd.DataFrame]:
    """The accounted rows of the unsampled units that use this estimator, if there are any."""
    units = frame.units[frame.units["estimator"] == BY_TRANSITION]
    if units.empty:
        return
    units = units.assign(interval_years=_intervals(units, rows, frame, settings))
    increment_ha = scene_values(frame.scenes, "increment_ha", units, frame.file)
    units["clearing_ha"] = increment_ha * units["interval_years"]
    units["cleared_at_start_ha"] = scene_values(
        frame.scenes, "cleared_at_start_ha", units, frame.file
    )
    sampled, targets = units[units["sampled"]], units[~units["sampled"]]
    added = targets[["biome", "scene", "period", "interval_years"]].assign(
        **{UNIT: targets.index},
        density_tc_ha=scene_values(frame.scenes, "mean_density_tc_ha", targets, frame.file),
        basis=EXTRAPOLATED,
    )
    for name in ("regrowth_tc_ha_yr", "cleared_tc_ha"):
        if (value := getattr(settings.carbon, name)) is not None:
            added[name] = value
    donors = rows[rows[UNIT].isin(sampled.index)]
    pool_of_donor = donors[UNIT].map(sampled["pool"])
    parts = []
    for (start, end), auxiliary in _FOLLOWS.items():
        area_ha = donors["area_ha"] * ((donors["from"] == start) & (donors["to"] == end))
        seen_ha = targets["pool"].map(area_ha.groupby(pool_of_donor).sum()).fillna(0)
        base_ha = targets["pool"].map(sampled.groupby("pool")[auxiliary].sum())
        if len(zero := targets[(base_ha == 0) & (targets[auxiliary] > 0)]):
            column = "increment_ha" if auxiliary == "clearing_ha" else auxiliary
            raise InputError(
                f'{frame.file}: "{column}" is zero in every sampled scene of {name_strata(zero)}, '
                "so it gives no ratio. Correct it, or merge that stratum with another."
            )
        estimated_ha = (targets[auxiliary] * seen_ha / base_ha).fillna(0)
        parts.append(added.assign(**{"from": start, "to": end, "area_ha": estimated_ha}))
    with collect_notices():
        accounted = book_fluxes(
            pd.concat(parts).sort_index(kind="stable").reset_index(drop=True), settings
        )
    yield accounted


def _intervals(
    units: pd.DataFrame, rows: pd.DataFrame, frame: Frame, settings: Inventory
) -> pd.Series:
    """Each unit's interval: that of its rows, or what its own dates or its period's give."""
    years = rows.groupby(UNIT)["interval_years"].first().reindex(units.index)
    if len(rest := units[years.isna()]):
        dates = rows.groupby("period")[["start", "end"]]
        shared = dates.first().where(dates.nunique() == 1)
        blank = rest[["biome", "scene", "period"]].join(shared, on="period")
        blank = blank.assign(**{"from": "forest", "to": "cleared", "area_ha": 1.0})
        years[rest.index] = add_intervals(blank, frame.scenes, settings)[
            "interval_years"
        ].to_numpy()
    return years
