"""How the net flux follows the declared errors of densities and regrowth rates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from clareira.inventory import Inventory
from clareira.notices import collect_notices
from clareira.sampling.OLD import book_fluxes
from clareira.sampling.rows import NET, is_extrapolated, magnitudes, numbers
from clareira.sampling.uncertainty.loadings import Loadings

# For each cause, the columns of a value, its standard error, and the id of the estimate behind it.
_DENSITY = ("density_tc_ha", "density_se_tc_ha", "density_id")
COLUMNS: dict[str, list[tuple[str, ...]]] = {
    "densities": [_DENSITY, tuple(f"end_{name}" for name in _DENSITY)],
    "regrowth_rates": [("regrowth_tc_ha_yr", "regrowth_se_tc_ha_yr", "regrowth_id")],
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
    columns = [
        names
        for names in COLUMNS[cause]
        if names[1] in transitions and transitions[names[1]].notna().any()
    ]
    if not columns:
        return None
    at = np.flatnonzero(~is_extrapolated(transitions))
    rows = transitions.take(at).reset_index(drop=True)
    slopes = pd.concat(_slopes(rows, names, settings) for names in columns)
    # Without an id, equal values are taken to be one estimate: the wider reading.
    slopes["id"] = slopes["id"].fillna(-1 - slopes["value"].where(slopes["se"].notna()))
    # Land that carries the decay of earlier clearings may have no density of its own.
    weightiest = slopes["size"].abs().groupby(slopes["id"].to_numpy()).sum().nlargest(1).index
    factor = pd.factorize(slopes["id"].fillna(max(weightiest, default=0)))[0]
    sums = slopes[["se", "value"]].groupby(factor).sum()
    relative = (sums["se"] / sums["value"]).fillna(0).clip(1e-6, 1e3).to_numpy()
    loadings = Loadings(at[slopes.index], factor, slopes["size"].to_numpy())

    stake = magnitudes(rows) if cause == "densities" else numbers(rows, "removal_tco2_yr")
    value_name, error_name, _ = columns[0]
    stakes = pd.DataFrame({name: stake * rows[name].notna() for name in (value_name, error_name)})
    stakes = stakes.groupby(rows["period"]).sum()
    return CarbonError(loadings, relative, (stakes[error_name] / stakes[value_name]).fillna(1))


def _slopes(rows: pd.DataFrame, names: tuple[str, ...], settings: Inventory) -> pd.DataFrame:
    """The rows that follow one column, with the `size` of what a standard error adds to them."""
    value, error, identity = names
    step = _STEP * numbers(rows, error)
    with collect_notices():
        higher, lower = (
            numbers(book_fluxes(rows.assign(**{value: rows[value] + change}), settings), NET)
            for change in (step, -step)
        )
    table = rows.reindex(columns=[value, error, identity]).set_axis(["value", "se", "id"], axis=1)
    size = (higher - lower)[: len(rows)] / (2 * _STEP)
    return table.astype(float).assign(size=size)[size != 0]
