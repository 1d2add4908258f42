"""`estimate`: from what the maps show to what happened on all the land."""

import pandas as pd

from clareira.inventory import Inventory
from clareira.model.columns import flux_columns
from clareira.model.transitions import Transitions
from clareira.overlay import Land
from clareira.sampling.clouds import fill_clouds
from clareira.sampling.extrapolation import extrapolate
from clareira.sampling.frame import build_frame, place_rows
from clareira.sampling.map_error import adjust_transitions, is_adjusted, notify_map_error_left_out
from clareira.sampling.OLD import as_transitions, zone_columns
from clareira.sampling.rows import OBSERVED, UNOBSERVED, is_extrapolated
from clareira.study import Study


def estimate(
    transitions: pd.DataFrame,
    scenes: pd.DataFrame | None,
    settings: Inventory,
    land: Land | None = None,
) -> pd.DataFrame:
    """Fill clouds and correct map error if asked to, then extrapolate to the unsampled scenes.

    Takes accounted transitions and adds `basis`: "observed", "filled", "adjusted" or
    "extrapolated". Estimated hectares come out of those that the table already lists, so each
    still counts once. Without `land`, every text column of the user's is a zone.

    Raises
    ------
    InputError
        If a stratum has no sampled scene, an auxiliary is missing, a scene marked as sampled has
        no map, or the reference sample does not fit the transitions.
    """
    transitions = as_transitions(transitions)
    if settings.uncertainty.reference is None and is_adjusted(transitions):
        notify_map_error_left_out(None)
    if is_extrapolated(transitions).any():
        transitions = _forget_extrapolation(transitions)
    basis = transitions["basis"].fillna(OBSERVED) if "basis" in transitions else OBSERVED
    transitions = transitions.assign(basis=basis)
    frame = build_frame(transitions, scenes, settings, land)
    for wanted, correct in (
        (settings.uncertainty.fill_clouds, fill_clouds),
        (settings.uncertainty.reference is not None, adjust_transitions),
    ):
        if wanted:
            mapped = frame.of_rows("sampled", True) if frame else pd.Series(True, transitions.index)
            corrected = correct(transitions[mapped], settings)
            transitions = pd.concat([corrected, transitions[~mapped]], ignore_index=True)
            frame = frame and place_rows(frame, transitions)
    if frame is None:
        return transitions
    zones = land.zones if land else zone_columns(transitions)
    return extrapolate(transitions, frame, zones, settings, land)


def _forget_extrapolation(transitions: pd.DataFrame) -> pd.DataFrame:
    """Rows that an earlier run extrapolated, as the unobserved land that they are."""
    earlier, transitions = is_extrapolated(transitions), transitions.copy()
    transitions.loc[earlier, ["from", "to", "basis"]] = [UNOBSERVED, UNOBSERVED, OBSERVED]
    transitions.loc[earlier, flux_columns(transitions)] = 0.0
    return transitions


def estimate_all_land(transitions: Transitions, study: Study, land: Land | None) -> Transitions:
    """`estimate` within a run."""
    scenes = study.scenes.table if study.scenes else None
    return transitions.with_rows(estimate(transitions.rows, scenes, study.settings, land))
