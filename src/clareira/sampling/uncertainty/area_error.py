"""How the net flux follows the standard errors that a table of transitions gives its areas."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from clareira.model.columns import AREA_ID, AREA_SE
from clareira.model.states import Basis
from clareira.model.transitions import Transitions
from clareira.notices import notify
from clareira.sampling.corrections.checked_land import share_of
from clareira.sampling.corrections.restating import net_if_real, own_net
from clareira.sampling.margins import NORMAL_FACTOR, Spread
from clareira.sampling.uncertainty.carbon_error import RELATIVE_SE_RANGE
from clareira.sampling.uncertainty.sensitivities import (
    Blend,
    Propagation,
    Sensitivities,
    mover_margins,
)
from clareira.study import Study


@dataclass(frozen=True)
class AreaError:
    """The errors in `area_se_ha`. The area of each row of the user's table is a parameter.

    Attributes
    ----------
    sensitivities
        How the rows follow the parameters: net × area_se_ha / area_ha.
    relative_se
        For each parameter, its standard error over its value.
    periods
        The periods in which any row has an error.
    declared_share
        By period, the share of the flux whose area has an error.
    """

    sensitivities: Sensitivities
    relative_se: np.ndarray
    periods: np.ndarray
    declared_share: pd.Series

    def spread(
        self, propagation: Propagation, group: np.ndarray, count: int, blend: Blend | None
    ) -> Spread:
        """The errors of groups or their blend. Each area reaches 1.96 errors, but not below 0."""
        by_group = propagation.by_group(self.sensitivities, group, count, blend)
        below = np.minimum(NORMAL_FACTOR, 1 / self.relative_se)
        above = np.full(len(below), NORMAL_FACTOR)
        return Spread(by_group.variances(), *mover_margins(by_group.of_groups(), below, above))


def assess_area_error(transitions: Transitions, study: Study) -> AreaError | None:
    """The errors of the areas; None if no row has one."""
    transitions = study.method.with_erring_areas(transitions)
    se_ha = transitions.numbers(AREA_SE)
    is_mapped = ~transitions.has_basis(Basis.EXTRAPOLATED)
    has_error = is_mapped & ~np.isnan(se_ha)
    if not (has_error & (se_ha > 0)).any():
        return None
    net = own_net(transitions, study.method)
    row = np.flatnonzero(has_error & (se_ha > 0))
    area_ha = transitions.area_ha[row]
    tco2_yr = net[row] * share_of(se_ha[row], area_ha)
    has_no_area = area_ha == 0
    if has_no_area.any():
        tco2_yr[has_no_area] = _net_of_one_error(row[has_no_area], transitions, study)

    area_id = transitions.numbers(AREA_ID)[row]
    parameter, _ = pd.factorize(np.where(np.isnan(area_id), -1 - row, area_id))
    with np.errstate(divide="ignore"):
        relative_se = np.bincount(parameter, se_ha[row]) / np.bincount(parameter, area_ha)

    size = pd.DataFrame({"all": abs(net) * is_mapped, "declared": abs(net) * has_error})
    size = size.groupby(transitions["period"].to_numpy()).sum()
    periods = transitions["period"][has_error].unique()
    return AreaError(
        Sensitivities(row, parameter, tco2_yr),
        relative_se.clip(*RELATIVE_SE_RANGE),
        periods,
        (size["declared"] / size["all"]).fillna(1).where(size.index.isin(periods), 0),
    )


def _net_of_one_error(row: np.ndarray, transitions: Transitions, study: Study) -> np.ndarray:
    """For rows of no area: the flux that their standard error would have as an area."""
    rows = transitions.rows.iloc[row]
    net = net_if_real(rows.assign(area_ha=rows[AREA_SE]), transitions, study)
    if net is not None:
        return net
    notify(
        "area-error-without-carbon",
        "Some rows of no area have an area_se_ha, but no density or rate, so the interval leaves "
        "out the rows of no area. Give them those values.",
    )
    return np.zeros(len(row))
