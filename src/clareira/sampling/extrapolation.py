"""Rows for the unsampled scenes, by transition and zone."""

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.model.columns import NO_ZONE, Role, amount_columns
from clareira.model.states import Basis, State
from clareira.model.transitions import Transitions
from clareira.overlay import Land
from clareira.sampling.by_transition import extrapolate_by_transition
from clareira.sampling.frame import Frame
from clareira.sampling.rows import SHARE, STATE_PAIR, UNIT, append_rows
from clareira.sampling.territory import divide_scenes, notify_overflow, remaining_land
from clareira.sampling.units import name_strata
from clareira.sampling.weights import BY_TRANSITION
from clareira.study import Study


def extrapolate(
    transitions: Transitions, frame: Frame, study: Study, land: Land | None
) -> Transitions:
    """The table in which estimated changes take their hectares from the unsampled scenes."""
    settings = study.settings
    with_units = transitions.with_columns(**{UNIT: frame.unit_of_row})
    changes = _changes_of_unsampled_units(with_units, frame, study, land)

    unsampled_land = with_units.only(~frame.is_mapped)
    pieces = divide_scenes(
        frame, unsampled_land, land, has_maps=bool(settings.maps), has_area=bool(settings.area)
    )
    if settings.maps:
        notify_overflow(frame, pieces, changes)
    changes = changes.drop(columns=list(transitions.zones), errors="ignore").merge(pieces, on=UNIT)
    amounts = [*amount_columns(changes), *frame.method.implied_areas(changes.columns)]
    changes[amounts] = changes[amounts].mul(changes[SHARE], axis=0)
    return append_rows(
        transitions.only(frame.is_mapped),
        changes.assign(vegetation=NO_ZONE, basis=Basis.EXTRAPOLATED.value),
        remaining_land(unsampled_land, changes).assign(basis=Basis.EXTRAPOLATED.value),
    )


def expansion_of_rows(transitions: Transitions, frame: Frame) -> np.ndarray:
    """The `expansion` of each row's scene, and 0 for rows that are not extrapolated from.

    Only changes, regrowth, converted land and other land with a flux are extrapolated.
    """
    counts = frame.method.has_changed(transitions) & transitions.is_seen
    for column in transitions.columns(Role.FLUX):
        counts |= transitions.numbers(column, 0) != 0
    return np.where(counts, frame.of_rows("expansion", unlisted=0.0), 0)


def _changes_of_unsampled_units(
    with_units: Transitions, frame: Frame, study: Study, land: Land | None
) -> pd.DataFrame:
    """A row for each unsampled unit and transition, with its area, fluxes and dates."""
    units = frame.units
    has_one_ratio = (units["estimator"] != BY_TRANSITION).to_numpy()
    sample = with_units.only(expansion_of_rows(with_units, frame) != 0)
    sample = sample.only(has_one_ratio[sample[UNIT]])
    parts = [_extrapolate_by_ratio(sample, frame)]
    if not has_one_ratio.all():
        parts.append(extrapolate_by_transition(with_units, frame, study, land))
    changes = pd.concat(parts, ignore_index=True)

    # A scene whose stratum saw no change still needs a row, to show as a zero.
    unchanged = units.index[~units["sampled"]].difference(pd.Index(changes[UNIT]))
    zeros = pd.DataFrame(
        {UNIT: unchanged, "from": State.FOREST.value, "to": State.CLEARED.value, "area_ha": 0.0}
    )
    return _with_dates(pd.concat([changes, zeros], ignore_index=True), frame, with_units.rows)


def _extrapolate_by_ratio(sample: Transitions, frame: Frame) -> pd.DataFrame:
    """The ratio estimator, for the area and for each flux y of each transition:

        y of an unsampled scene = its share × Σ expansion y, over the sample of its ratio group

    For the separate ratio that is x Σy / Σx; see `weights.add_weights`. Densities and the interval
    are the means of the sampled rows, weighted by their expanded areas. They only describe the
    row: its fluxes are not computed from them.
    """
    units = frame.units
    unit_of_row = units.take(sample[UNIT].to_numpy()).set_index(sample.rows.index)
    changes_by = [*STATE_PAIR, *sample.columns(Role.LAND_USE)]
    keys = [unit_of_row["ratio_group"], *(sample[name] for name in changes_by)]
    amounts = [*amount_columns(sample.rows), *frame.method.implied_areas(sample.rows.columns)]
    expanded = sample.rows[amounts].mul(unit_of_row["expansion"], axis=0)
    if frame.method.has_lagged_fluxes:
        # The decay of earlier clearings is a flux, but does not say how much land is cleared.
        stays_cleared = sample.starts_as(State.CLEARED) & sample.ends_as(State.CLEARED)
        expanded.loc[stays_cleared, "area_ha"] = 0
    totals = expanded.groupby(keys).sum()
    _refuse_negative_areas(totals.reset_index(), frame)

    def mean(values: pd.Series) -> pd.Series:
        weight = expanded["area_ha"].abs().where(values.notna())
        return (values * weight).groupby(keys).sum() / weight.groupby(keys).sum()

    for column in sample.columns(Role.CARBON):
        totals[column] = mean(sample[column])
    if "interval_years" in sample:
        # Fluxes are divided by the interval, so its mean is the harmonic one.
        totals["interval_years"] = 1 / mean(1 / sample["interval_years"])

    unsampled = units.loc[~units["sampled"], ["ratio_group", "share"]].reset_index(names=UNIT)
    changes = unsampled.merge(totals.reset_index(), on="ratio_group")
    changes[amounts] = changes[amounts].mul(changes["share"], axis=0)
    return changes.drop(columns=["ratio_group", "share"]).sort_values([UNIT, *STATE_PAIR])


def _refuse_negative_areas(totals: pd.DataFrame, frame: Frame) -> None:
    """Under the combined ratio a calibrated weight can be below 1, and its expansion negative."""
    ratio_groups = totals["ratio_group"][totals["area_ha"] < 0]
    if len(ratio_groups):
        raise InputError(
            "negative-extrapolation",
            "{file}: the combined ratio leaves a negative area for the unsampled scenes of "
            '{strata}. Set estimator = "separate-ratio" in [scenes].',
            file=frame.scenes.file,
            strata=name_strata(frame.units[frame.units["ratio_group"].isin(ratio_groups)]),
        )


def _with_dates(changes: pd.DataFrame, frame: Frame, listed: pd.DataFrame) -> pd.DataFrame:
    """Rows take the dates that their scene has in `listed`, or that their whole period shares."""
    changes["period"] = frame.units["period"].to_numpy()[changes[UNIT]]
    for column in listed.columns.intersection(["start", "end", "interval_years"]):
        of_unit = listed.groupby(UNIT)[column].first()
        by_period = listed.groupby("period")[column]
        of_period = by_period.first().where(by_period.nunique() == 1)
        found = changes[UNIT].map(of_unit).astype(of_unit.dtype)
        found = found.fillna(changes["period"].map(of_period).astype(of_unit.dtype))
        if column in changes:
            found = changes[column].fillna(found)
        changes[column] = found
    if "start" in changes and "end" in changes:
        lacks_a_date = changes["start"].isna() | changes["end"].isna()
        changes.loc[lacks_a_date, ["start", "end"]] = None
    return changes
