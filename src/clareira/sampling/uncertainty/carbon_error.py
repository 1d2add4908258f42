"""How the net flux follows the declared errors of densities and regrowth rates.

This is the one step of the uncertainty that runs accounting again.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from clareira.accounting.fluxes import book_fluxes
from clareira.model.columns import DENSITY, END_DENSITY, NET, REGROWTH_RATE, REMOVAL, Column
from clareira.model.states import Basis
from clareira.model.transitions import Transitions
from clareira.notices import collect_notices
from clareira.sampling.rows import magnitudes
from clareira.sampling.uncertainty.causes import Cause
from clareira.sampling.uncertainty.sensitivities import Sensitivities
from clareira.study import Study

_COLUMNS = {Cause.DENSITIES: (DENSITY, END_DENSITY), Cause.REGROWTH_RATES: (REGROWTH_RATE,)}
# The step of the central difference, in standard errors.
_STEP = 1e-3
# Monte Carlo divides by a relative error, and takes its logarithm.
_RELATIVE_SE_RANGE = (1e-6, 1e3)


@dataclass(frozen=True)
class CarbonError:
    """The errors of the densities, or of the rates. Each estimate among them is a parameter.

    Attributes
    ----------
    sensitivities
        How the rows follow the parameters.
    relative_se
        For each parameter, its standard error over its value.
    declared_share
        By period, the share of the flux that depends on such values whose value has an error.
    """

    sensitivities: Sensitivities
    relative_se: np.ndarray
    declared_share: pd.Series


def assess_carbon_errors(transitions: Transitions, study: Study) -> dict[Cause, CarbonError]:
    """The errors of densities and of regrowth rates, for each of the two that declares any."""
    errors = {}
    for cause, columns in _COLUMNS.items():
        declared = [column for column in columns if _has_errors(transitions, column)]
        if declared:
            errors[cause] = _carbon_error(transitions, cause, declared, study)
    return errors


def _has_errors(transitions: Transitions, column: Column) -> bool:
    error = str(column.error)
    return error in transitions and transitions[error].notna().any()


def _carbon_error(
    transitions: Transitions, cause: Cause, columns: list[Column], study: Study
) -> CarbonError:
    mapped_rows = np.flatnonzero(~transitions.has_basis(Basis.EXTRAPOLATED))
    mapped = transitions.with_rows(transitions.rows.take(mapped_rows).reset_index(drop=True))
    found = pd.concat(_sensitivities_to(column, mapped, study) for column in columns)
    parameter = _parameter_numbers(found)
    sums = found[["se", "value"]].groupby(parameter).sum()
    relative_se = (sums["se"] / sums["value"]).fillna(0).clip(*_RELATIVE_SE_RANGE)

    dependent_flux = magnitudes(mapped)
    if cause == Cause.REGROWTH_RATES:
        dependent_flux = mapped.numbers(REMOVAL, 0)
    return CarbonError(
        Sensitivities(mapped_rows[found.index], parameter, found["tco2_yr"].to_numpy()),
        relative_se.to_numpy(),
        _declared_share(mapped, columns[0], dependent_flux),
    )


def _sensitivities_to(column: Column, mapped: Transitions, study: Study) -> pd.DataFrame:
    """The rows that follow a column, with its `value`, `se`, `estimate_id` and their `tco2_yr`.

    The land is accounted with each value a little higher and a little lower, so the slope holds
    for every method, with its caps and derived stocks. With h = 0.001:

        sensitivity = (net at value + h se  -  net at value - h se) / 2h
    """
    step = _STEP * mapped.numbers(str(column.error), 0)

    def net_after(change: np.ndarray) -> np.ndarray:
        changed = mapped.with_columns(**{column.name: mapped[column.name] + change})
        with collect_notices():
            return book_fluxes(changed, study).numbers(NET, 0)[: len(mapped)]

    sensitivity = (net_after(step) - net_after(-step)) / (2 * _STEP)
    table = mapped.rows.reindex(columns=[column.name, column.error, column.estimate_id])
    table = table.set_axis(["value", "se", "estimate_id"], axis=1).astype(float)
    return table.assign(tco2_yr=sensitivity)[sensitivity != 0]


def _parameter_numbers(found: pd.DataFrame) -> np.ndarray:
    """A number from 0 for each estimate."""
    # Without an id, equal values are taken to be one estimate, which gives the wider interval.
    id_from_value = -1 - found["value"].where(found["se"].notna())
    estimate_id = found["estimate_id"].fillna(id_from_value)
    # Land that carries the decay of earlier clearings may have no density of its own. It goes
    # with the estimate that matters most.
    weight = found["tco2_yr"].abs().groupby(estimate_id.to_numpy()).sum()
    weightiest = weight.idxmax() if len(weight) else 0
    return pd.factorize(estimate_id.fillna(weightiest))[0]


def _declared_share(mapped: Transitions, column: Column, flux: np.ndarray) -> pd.Series:
    """By period: the flux of rows with a standard error, over that of rows with a value."""

    def flux_with(name: str) -> pd.Series:
        return (flux * mapped[name].notna()).groupby(mapped["period"]).sum()

    return (flux_with(str(column.error)) / flux_with(column.name)).fillna(1)
