"""Notices for densities that are probably in another unit, or of another vegetation."""

import numpy as np
import pandas as pd

from clareira.carbon.classes import vegetated_class
from clareira.inputs.products.mapbiomas import non_forest_classes
from clareira.inventory import Inventory
from clareira.messages import Message, joined
from clareira.model.columns import DENSITY, END_DENSITY, REGROWTH_RATE
from clareira.model.states import VEGETATION, State
from clareira.model.transitions import Transitions
from clareira.notices import notify

_IMPOSSIBLE_TC_HA = 2000
# Brazil's national inventory gives its densest Amazon forest about 200 tC/ha, roots included.
_LIKELY_UNIT_ABOVE_TC_HA = {
    _IMPOSSIBLE_TC_HA: Message(
        "kilograms, an amount per pixel or km², or a raster's undeclared `nodata`"
    ),
    450: Message("CO2 (divide by 3.67) or biomass"),
    250: Message("biomass (multiply by 0.47) or CO2"),
}
_HIGH_RATE_TC_HA_YR = 12
# A sound map has a few very dense pixels.
_TELLING_SHARE = 0.05


def notify_high_densities(transitions: Transitions, moves: np.ndarray) -> None:
    """Only the rows that move carbon are judged, since only they reach the result."""
    density = np.fmax(
        transitions.numbers(DENSITY.name, 0), transitions.numbers(END_DENSITY.name, 0)
    )
    carbon_t = np.where(moves, density * transitions.area_ha, 0)
    for limit_tc_ha, likely_unit in _LIKELY_UNIT_ABOVE_TC_HA.items():
        is_above = moves & (density > limit_tc_ha)
        is_impossible = limit_tc_ha == _IMPOSSIBLE_TC_HA and is_above.any()
        if is_impossible or carbon_t[is_above].sum() > _TELLING_SHARE * carbon_t.sum():
            notify(
                "density-implausible",
                "{area_ha:ha} that changed have densities of up to {highest:,.1f} tC/ha, more than "
                "tropical forests commonly hold. Check that the values are not {unit}.",
                area_ha=transitions.hectares(is_above),
                highest=density[is_above].max(),
                unit=likely_unit,
            )
            return


def notify_high_rates(transitions: Transitions, moves: np.ndarray) -> None:
    rate = transitions.numbers(REGROWTH_RATE.name, 0)
    is_fast = moves & transitions.ends_as(State.REGROWTH) & (rate > _HIGH_RATE_TC_HA_YR)
    if is_fast.any():
        notify(
            "rate-implausible",
            "Regrowth takes up as much as {highest:,.1f} tC/ha a year, faster than forests grow. "
            "Check that the rate is not CO2, biomass or kilograms.",
            highest=rate[is_fast].max(),
        )


def notify_empty_forest(transitions: Transitions, moves: np.ndarray) -> None:
    is_empty = moves & transitions.starts_as(State.FOREST) & (transitions.numbers(DENSITY.name) < 1)
    if is_empty.any():
        notify(
            "density-near-zero",
            "{area_ha:ha} of cleared forest have less than 1 tC/ha, and so emit next to nothing. "
            "If 0 stands for no data, empty those cells or declare it as the raster's `nodata`.",
            area_ha=transitions.hectares(is_empty),
        )


def notify_non_forest(
    transitions: Transitions, has_general_density: np.ndarray, settings: Inventory
) -> None:
    """A density that does not go by class or vegetation is that of forest."""
    is_lost = has_general_density & transitions.starts_as(*VEGETATION) & transitions.changes_state
    if not is_lost.any():
        return
    classes = non_forest_classes(settings)
    lost_ha = (
        pd.Series(transitions.area_ha[is_lost]).groupby(vegetated_class(transitions)[is_lost]).sum()
    )
    non_forest_ha = lost_ha[lost_ha.index.isin(list(classes))].sort_values(
        ascending=False, kind="stable"
    )
    if non_forest_ha.empty:
        return
    parts = [
        Message(
            "{code:.0f} {name} ({area_ha:ha})",
            code=code,
            name=classes[int(code)].name,
            area_ha=area_ha,
        )
        for code, area_ha in non_forest_ha.items()
    ]
    notify(
        "non-forest-with-forest-density",
        "{share:.0%} of the vegetation lost is not forest, but has the same density: {classes}. It "
        "holds far less carbon, so the emission is too high. Give [carbon] a table with a row for "
        "each `class`.",
        share=non_forest_ha.sum() / lost_ha.sum(),
        classes=joined(parts, "; "),
    )
