"""Extrapolation by transition on two auxiliaries, as the 1988-94 inventory did in Amazônia.

Only areas are extrapolated. They then go through accounting, with the scene's own mean density.
"""

import pandas as pd

from clareira.accounting.fluxes import book_fluxes
from clareira.accounting.intervals import time_periods
from clareira.errors import InputError
from clareira.model.columns import CLEARED_STOCK, DENSITY, NO_ZONE, REGROWTH_RATE
from clareira.model.states import Basis, State
from clareira.model.transitions import Transitions
from clareira.notices import without_notices
from clareira.overlay import Land
from clareira.sampling.frame import Frame
from clareira.sampling.rows import UNIT
from clareira.sampling.scene_densities import mean_densities_tc_ha
from clareira.sampling.units import name_strata, scene_values
from clareira.sampling.weights import BY_TRANSITION
from clareira.study import Study

# The column of the scenes table that each transition follows.
_AUXILIARIES = {
    (State.FOREST, State.CLEARED): "increment_ha",
    (State.FOREST, State.REGROWTH): "increment_ha",
    (State.REGROWTH, State.REGROWTH): "cleared_at_start_ha",
    (State.CLEARED, State.REGROWTH): "cleared_at_start_ha",
}
_ZONES = ["biome", "scene"]


def extrapolate_by_transition(
    with_units: Transitions, frame: Frame, study: Study, land: Land | None
) -> pd.DataFrame:
    """The accounted rows of the unsampled units that use this estimator (FUNCATE and MCT, 2004).

    For each transition, with sums over the sampled scenes of the stratum:

        area of an unsampled scene = x Σ area / Σ x

    For the loss of forest, x is the scene's yearly PRODES `increment_ha` times its interval. For
    other regrowth, x is `cleared_at_start_ha`.
    """
    units = frame.units[frame.units["estimator"] == BY_TRANSITION]
    units = units.assign(interval_years=_intervals(units, with_units.rows, study))
    auxiliaries = {
        "increment_ha": scene_values(frame.scenes, "increment_ha", units) * units["interval_years"],
        "cleared_at_start_ha": scene_values(frame.scenes, "cleared_at_start_ha", units),
    }
    units = units.assign(**auxiliaries)
    sampled = units[units["sampled"]]
    unsampled = units[~units["sampled"]]

    scene_rows = unsampled[[*_ZONES, "period", "interval_years"]].copy()
    scene_rows[UNIT] = unsampled.index
    scene_rows[DENSITY.name] = mean_densities_tc_ha(unsampled, frame, study, land)
    scene_rows["basis"] = Basis.EXTRAPOLATED.value
    for name in (REGROWTH_RATE.name, CLEARED_STOCK.name):
        default = getattr(study.settings.carbon, name)
        if default is not None:
            scene_rows[name] = default

    sample = with_units.only(with_units[UNIT].isin(sampled.index).to_numpy())
    ratio_group_of_row = sample[UNIT].map(sampled["ratio_group"])
    parts = []
    for (before, after), column in _AUXILIARIES.items():
        area_ha = sample["area_ha"].where(sample.starts_as(before) & sample.ends_as(after), 0)
        area_by_group = area_ha.groupby(ratio_group_of_row).sum()
        auxiliary_by_group = sampled.groupby("ratio_group")[column].sum()
        sampled_ha = unsampled["ratio_group"].map(area_by_group).fillna(0)
        sampled_auxiliary = unsampled["ratio_group"].map(auxiliary_by_group)
        lacks_ratio = (sampled_auxiliary == 0) & (unsampled[column] > 0)
        _refuse_zero_auxiliary(unsampled[lacks_ratio], column, frame.scenes.file)
        estimated_ha = (unsampled[column] * sampled_ha / sampled_auxiliary).fillna(0)
        states = {"from": before.value, "to": after.value}
        parts.append(scene_rows.assign(**states, area_ha=estimated_ha))

    rows = pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)
    with without_notices():
        return book_fluxes(Transitions(rows, _ZONES), study).rows


def _refuse_zero_auxiliary(units: pd.DataFrame, column: str, file: str) -> None:
    if len(units):
        raise InputError(
            "zero-auxiliary",
            '{file}: "{column}" is zero in every sampled scene of {strata}, so it gives no ratio. '
            "Correct it, or merge that stratum with another.",
            file=file,
            column=column,
            strata=name_strata(units),
        )


def _intervals(units: pd.DataFrame, listed: pd.DataFrame, study: Study) -> pd.Series:
    """Each unit's interval: that of its listed rows, or what its own dates or its period's give."""
    years = listed.groupby(UNIT)["interval_years"].first().reindex(units.index)
    untimed = units[years.isna()]
    if len(untimed):
        by_period = listed.groupby("period")[["start", "end"]]
        dates_of_period = by_period.first().where(by_period.nunique() == 1)
        # A cleared hectare stands in for the scene, so that it is timed as a mapped one would be.
        hectare = {"from": State.FOREST.value, "to": State.CLEARED.value, "area_ha": 1.0}
        rows = untimed[[*_ZONES, "period"]].join(dates_of_period, on="period").assign(**hectare)
        # Each biome and period that the settings or the scenes table name must occur in the land.
        others = listed[["biome", "period"]].drop_duplicates()
        others = others.assign(**hectare | {"scene": NO_ZONE, "area_ha": 0.0})
        land = pd.concat([rows, others], ignore_index=True)
        timed = time_periods(Transitions(land, _ZONES), study)
        years[untimed.index] = timed.numbers("interval_years")[: len(rows)]
    return years
