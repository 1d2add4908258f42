"""Notices of the ways in which the dates of a series bias its result."""

import numpy as np
import pandas as pd

from clareira.inputs.products.traits import traits_of_maps
from clareira.model.history import history_periods
from clareira.model.periods import decimal_years
from clareira.model.states import State
from clareira.model.transitions import Transitions
from clareira.notices import notify
from clareira.study import Study

# The years of maps after which most regrowth is known as such.
ENOUGH_HISTORY_YR = 20
# Maps of consecutive years, whatever their months, are less than this apart.
_LONGEST_YEARLY_INTERVAL_YR = 1.5
# Leap days make whole years between dates a little longer or shorter.
_LEAP_DAYS_YR = 0.01


def notify_limits_of_series(transitions: Transitions, study: Study) -> None:
    """Say if the history is short, or a yearly series is unfiltered.

    It needs the rows of all periods, with their intervals. It reads no zones, so they may be
    summed over all of them.
    """
    history = history_periods(transitions.rows, study.settings.inventory.report_from)
    is_reported = ~transitions["period"].isin(history).to_numpy(bool)
    if _has_land_cover_maps(transitions, study):
        if _infers_regrowth(transitions, study):
            _notify_short_history(transitions, is_reported)
        _notify_unfiltered(transitions, study)


def depends_on_history(transitions: Transitions, study: Study) -> bool:
    """Whether the fluxes of a period are the more complete, the more periods come before it."""
    if study.method.needs_history:
        return True
    return _has_land_cover_maps(transitions, study) and _infers_regrowth(transitions, study)


def _has_land_cover_maps(transitions: Transitions, study: Study) -> bool:
    """Whether each date is classified anew. A code that is a year of clearing never changes."""
    if not study.settings.maps or "from_class" not in transitions:
        return False
    if traits_of_maps(study.settings).has_year_codes:
        return False
    from_class = transitions.numbers("from_class")
    to_class = transitions.numbers("to_class")
    changes_code = abs(from_class - to_class) > 0
    # Polygons whose classes are names have no codes.
    changes_name = np.isnan(from_class + to_class) & transitions.changes_state
    return bool(((changes_code | changes_name) & transitions.is_seen).any())


def _infers_regrowth(transitions: Transitions, study: Study) -> bool:
    """Whether regrowth is known only as forest on land that an earlier map shows cleared."""
    if not study.method.regrowth_rules or traits_of_maps(study.settings).has_regrowth_class:
        return False
    is_regrowth = transitions.ends_as(State.REGROWTH)
    if any(section.qml is not None for section in study.settings.maps):
        # A legend file has a class for regrowth if some regrowth has a code that no forest has.
        forest_codes = transitions.numbers("from_class")[transitions.starts_as(State.FOREST)]
        if not np.isin(transitions.numbers("to_class")[is_regrowth], forest_codes).all():
            return False
    return bool(is_regrowth.any())


def _notify_short_history(transitions: Transitions, is_reported: np.ndarray) -> None:
    if not is_reported.any():
        return
    start_yr = decimal_years(transitions["start"])
    history_yr = np.nanmin(start_yr[is_reported]) - np.nanmin(start_yr)
    if history_yr == 0:
        notify(
            "short-history",
            "Regrowth is known only where an earlier map shows cleared land, and no map comes "
            "before the first reported period. Older regrowth passes for primary forest: it takes "
            "up nothing, and emits the full stock when it is cleared. So the net emission is too "
            "high. Start the maps at least {enough} years before the periods that you need, and "
            "set report_from in [inventory].",
            enough=ENOUGH_HISTORY_YR,
        )
    elif history_yr < ENOUGH_HISTORY_YR - _LEAP_DAYS_YR:
        notify(
            "short-history",
            "Regrowth is inferred from earlier maps, and the first reported period has only "
            "{years:.1f} years of them before it. Older regrowth passes for primary forest: it "
            "takes up nothing, and emits the full stock when it is cleared. So the net emission "
            "is too high. Start the maps at least {enough} years before the periods that you "
            "need, and set report_from in [inventory].",
            years=history_yr,
            enough=ENOUGH_HISTORY_YR,
        )


def _notify_unfiltered(transitions: Transitions, study: Study) -> None:
    overlay = study.settings.overlay
    is_filtered = overlay.persistence > 1 or bool(overlay.min_patch_ha)
    if is_filtered or traits_of_maps(study.settings).are_filtered:
        return
    is_yearly = transitions.numbers("interval_years") < _LONGEST_YEARLY_INTERVAL_YR
    if len(pd.unique(transitions["period"][is_yearly])) < 2:
        return
    study.method.notify_unfiltered()
