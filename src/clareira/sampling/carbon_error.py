"""How the net flux follows the declared errors of densities and regrowth rates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from clareira.accounting import account
from clareira.inventory import Inventory
from clareira.notices import collect_notices
from clareira.sampling.loadings import Loadings
from clareira.sampling.rows import NET, is_extrapolated, numbers

# The value, its standard error, and the id that rows with one table value share.
COLUMNS = {
    "densities": ("density_tc_ha", "density_se_tc_ha", "density_id"),
    "regrowth_rates": ("regrowth_tc_ha_yr", "regrowth_se_tc_ha_yr", "regrowth_id"),
}
_STEP = 1e-3


@dataclass(frozen=True)
class CarbonError:
    """Loadings on table values, each value's standard error over its size, and for each period
    the share of the flux that depends on values with a declared error."""

    loadings: Loadings
    relative_se: np.ndarray
    declared_share: pd.Series


def carbon_error(transitions: pd.DataFrame, cause: str, settings: Inventory) -> CarbonError | None:
    """The errors of one cause, or None if none is declared.

    The slopes come from accounting again with each value a little higher and a little lower, so
    they hold for every method, with its caps and derived stocks.
    """
    value, error, identity = COLUMNS[cause]
    if error not in transitions or transitions[error].isna().all():
        return None
    at = np.flatnonzero(~is_extrapolated(transitions))
    rows = transitions.take(at).reset_index(drop=True)
    size, se = numbers(rows, value), numbers(rows, error)
    scale = np.where(se > 0, se, size)
    lower = np.minimum(_STEP * scale, size)

    def net_with(change: np.ndarray) -> np.ndarray:
        with collect_notices():
            return numbers(account(rows.assign(**{value: rows[value] + change}), settings), NET)

    run = _STEP * scale + lower
    slope = (net_with(_STEP * scale) - net_with(-lower)) / np.where(run > 0, run, 1)
    stake = pd.Series(np.abs(slope * size))
    declared = stake.where(rows[error].notna(), 0).groupby(rows["period"]).sum()
    share = (declared / stake.groupby(rows["period"]).sum()).fillna(1)

    erring = np.flatnonzero(slope * se)
    # Without ids, equal values are taken to be one value: the wider reading.
    keys = [identity] if identity in rows else [value, error]
    factor = rows.take(erring).groupby(keys, dropna=False).ngroup().to_numpy()
    relative = np.bincount(factor, se[erring]) / np.maximum(np.bincount(factor, size[erring]), 1e-9)
    return CarbonError(Loadings(at[erring], factor, (slope * se)[erring]), relative, share)
