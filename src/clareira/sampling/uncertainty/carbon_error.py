"""How the net flux follows the declared errors of densities and regrowth rates.

It runs accounting again, with each value a little higher and a little lower.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from clareira.accounting.fluxes import book_fluxes
from clareira.methods import Method
from clareira.model.columns import (
    ASSESSED_FLUX,
    GROSS,
    NET,
    REMOVAL,
    Column,
    Role,
    declare_detail,
)
from clareira.model.states import Basis
from clareira.model.transitions import Transitions
from clareira.notices import without_notices
from clareira.sampling.uncertainty.causes import Cause
from clareira.sampling.uncertainty.sensitivities import Sensitivities
from clareira.study import Study

_WITH_VALUE = {cause: declare_detail(f"flux with {cause}") for cause in Cause}
_WITH_ERROR = {cause: declare_detail(f"flux with errors of {cause}") for cause in Cause}
# The step of the central difference, in standard errors.
_STEP = 1e-3
# Monte Carlo divides by a relative error, and takes its logarithm.
RELATIVE_SE_RANGE = (1e-6, 1e3)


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
        It is 1 for a period that is not listed.
    """

    sensitivities: Sensitivities
    relative_se: np.ndarray
    declared_share: pd.Series


def assess_carbon_errors(
    transitions: Transitions, study: Study, method: Method | None = None
) -> dict[Cause, CarbonError]:
    """The errors of each cause that declares any. `method` is that of `book_fluxes`.

    The rows have been `with_declared_fluxes`.
    """
    is_mapped = ~transitions.has_basis(Basis.EXTRAPOLATED)
    mapped_rows = np.flatnonzero(is_mapped)
    mapped = transitions if is_mapped.all() else transitions.only(is_mapped)
    # Categories spare each booking a look at the text of every row.
    texts = mapped.rows.select_dtypes("str").filter(mapped.columns(Role.STATE, Role.LAND_USE))
    names = {name for column in texts for name in texts[column].dropna().unique()}
    rows = mapped.rows.astype(dict.fromkeys(texts, pd.CategoricalDtype(sorted(names))))
    mapped = mapped.with_rows(rows.reset_index(drop=True))

    errors = {}
    for cause, columns in declared_columns(transitions, study.method).items():
        found = pd.concat(_sensitivities_to(column, mapped, study, method) for column in columns)
        # Land that carries the decay of earlier clearings may have no density of its own. It goes
        # with the estimate that matters most.
        sizes = found["tco2_yr"].abs().groupby(found["estimate_id"]).sum()
        estimate_id = found["estimate_id"].fillna(sizes.idxmax() if len(sizes) else 0)
        parameter, _ = pd.factorize(estimate_id, sort=True)
        sums = found[["se", "value"]].groupby(parameter).sum()
        errors[cause] = CarbonError(
            Sensitivities(mapped_rows[found.index], parameter, found["tco2_yr"].to_numpy()),
            (sums["se"] / sums["value"]).fillna(0).clip(*RELATIVE_SE_RANGE).to_numpy(),
            _declared_share(mapped, cause),
        )
    return errors


def of_rows(
    errors: Mapping[Cause, CarbonError], is_kept: np.ndarray, kept: Transitions
) -> dict[Cause, CarbonError]:
    """The errors of some of the rows. Those, or their sums, have been `with_declared_fluxes`."""
    new_row = np.cumsum(is_kept) - 1
    found = {}
    for cause, error in errors.items():
        every = error.sensitivities
        counts = is_kept[every.row]
        own = Sensitivities(
            new_row[every.row[counts]], every.parameter[counts], every.tco2_yr[counts]
        )
        found[cause] = CarbonError(own, error.relative_se, _declared_share(kept, cause))
    return found


def with_declared_fluxes(
    booked: Transitions, study: Study, method: Method | None = None
) -> Transitions:
    """The rows, with `ASSESSED_FLUX` and, by cause, the flux that has a value and an error.

    The flux that goes with some values is found by raising them a little. It is what the gross
    emission and the removal gain, over that step, and at most all of them.
    """
    fluxes = np.array([booked.numbers(GROSS, 0), booked.numbers(REMOVAL, 0)])

    def following(chosen: dict[str, np.ndarray]) -> np.ndarray:
        raised = {name: booked.numbers(name) * (1 + _STEP * rows) for name, rows in chosen.items()}
        with without_notices():
            again = book_fluxes(booked.with_columns(**raised), study, method)
        moved = np.array([again.numbers(name, 0)[: len(booked)] for name in (GROSS, REMOVAL)])
        return np.minimum(abs(moved - fluxes) / _STEP, fluxes)

    amounts: dict[str, np.ndarray] = {}
    assessed = np.zeros(fluxes.shape)
    for cause in declared_columns(booked, study.method):
        has_error = study.method.values_in_step(cause, booked)
        has_value = {name: ~np.isnan(booked.numbers(name)) for name in has_error}
        with_error = following(has_error)
        assessed += with_error
        if any((has_value[name] & ~has_error[name]).any() for name in has_value):
            with_value = np.maximum(following(has_value), with_error)
            amounts[_WITH_VALUE[cause]] = with_value.sum(axis=0)
            amounts[_WITH_ERROR[cause]] = with_error.sum(axis=0)
    if assessed.any():
        amounts[ASSESSED_FLUX] = np.minimum(assessed, fluxes).sum(axis=0)
    return booked.with_columns(**amounts)


def _declared_share(rows: Transitions, cause: Cause) -> pd.Series:
    if _WITH_VALUE[cause] not in rows:
        return pd.Series(dtype=float)
    sums = rows.rows.groupby("period")[[_WITH_ERROR[cause], _WITH_VALUE[cause]]].sum()
    return (sums[_WITH_ERROR[cause]] / sums[_WITH_VALUE[cause]]).fillna(1)


def declared_columns(transitions: Transitions, method: Method) -> dict[Cause, list[Column]]:
    """The columns that have standard errors, by the cause that they belong to."""

    def has_errors(column: Column) -> bool:
        error = str(column.error)
        return error in transitions and transitions[error].notna().any()

    declared = {
        Cause(cause): list(filter(has_errors, columns))
        for cause, columns in method.uncertain_values.items()
    }
    return {cause: columns for cause, columns in declared.items() if columns}


def _sensitivities_to(
    column: Column, mapped: Transitions, study: Study, method: Method | None
) -> pd.DataFrame:
    """The rows that follow a column, with its `value`, `se`, `estimate_id` and their `tco2_yr`.

    The land is accounted with each value a little higher and a little lower, so the slope holds
    for every method, with its caps and derived stocks. With h = 0.001:

        sensitivity = (net at value + h se  -  net at value - h se) / 2h
    """
    step = _STEP * mapped.numbers(str(column.error), 0)

    def net_after(change: np.ndarray) -> np.ndarray:
        changed = mapped.with_columns(**{column.name: mapped[column.name] + change})
        with without_notices():
            return book_fluxes(changed, study, method).numbers(NET, 0)[: len(mapped)]

    sensitivity = (net_after(step) - net_after(-step)) / (2 * _STEP)
    table = mapped.rows.reindex(columns=[column.name, column.error, column.estimate_id])
    table = table.set_axis(["value", "se", "estimate_id"], axis=1).astype(float)
    table = table.assign(tco2_yr=sensitivity)[abs(sensitivity) > 0]
    # Without an id, equal values are taken to be one estimate, which gives the wider interval.
    id_from_value = -1 - table["value"].where(table["se"].notna())
    return table.assign(estimate_id=table["estimate_id"].fillna(id_from_value))
