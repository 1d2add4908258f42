"""The error that a reference sample leaves in the areas that it has corrected."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from clareira.inventory.section import describe
from clareira.model.columns import NET
from clareira.model.rows import ABSENT, sum_at
from clareira.model.transitions import Transitions
from clareira.sampling.corrections.error_matrix import CELL, STRATUM, adjust_areas, matrix_cells
from clareira.sampling.uncertainty.sensitivities import Sensitivities
from clareira.study import Study


@dataclass(frozen=True)
class MapError:
    """The error of the shares in the error matrix. Each of its cells is a parameter.

    Attributes
    ----------
    cells
        The cells, as `matrix_cells` gives them.
    cell_of_row
        For each row of the transitions, its position in `cells`, or `ABSENT`.
    sensitivities
        How the rows follow the parameters.
    table
        map_error.csv: `adjust_areas` for each period.
    """

    cells: pd.DataFrame
    cell_of_row: np.ndarray
    sensitivities: Sensitivities
    table: pd.DataFrame

    def draw_area_factors(self, rng: np.random.Generator, draws: int) -> np.ndarray:
        """By cell and draw: a drawn share over the sample's share q.

        The shares of a map class with n units are Dirichlet with the weights q (n - 2). That gives
        them the mean q and the sample's variance, q (1 - q) / (n - 1).
        """
        factors = np.ones((len(self.cells), draws))
        for _, cells in self.cells.groupby(STRATUM):
            share = cells["share"].to_numpy()
            # The weights must be above zero, even for a class of two units.
            concentration = max(cells["units"].iloc[0] - 2, 0.1)
            factors[cells.index] = (rng.dirichlet(share * concentration, draws) / share).T
        return factors


def assess_map_error(transitions: Transitions, study: Study) -> MapError | None:
    """The error of a table that `adjust_transitions` has corrected; None for any other."""
    if CELL not in transitions or study.reference_sample is None:
        return None
    file = describe(study.settings.uncertainty.reference)
    cells = matrix_cells(study.reference_sample, transitions["period"].unique().tolist(), file)
    cell_of_row = transitions[CELL].to_numpy(int, na_value=ABSENT)
    area_ha = sum_at(cell_of_row, transitions.area_ha, len(cells))
    sensitivities = _sensitivities(cells, cell_of_row, transitions.numbers(NET, 0))
    return MapError(cells, cell_of_row, sensitivities, _areas_by_period(cells, area_ha))


def _areas_by_period(cells: pd.DataFrame, area_ha: np.ndarray) -> pd.DataFrame:
    tables = {}
    for period, matrix in cells.assign(area_ha=area_ha).groupby("period"):
        counts = matrix.pivot(index="map_class", columns="reference_class", values="count")
        tables[period] = adjust_areas(counts, matrix.groupby("map_class")["area_ha"].sum())
    return pd.concat(tables, names=["period"]).reset_index("period").reset_index(drop=True)


def _sensitivities(cells: pd.DataFrame, cell_of_row: np.ndarray, net: np.ndarray) -> Sensitivities:
    """How a row in cell j follows the parameter of each cell k of the same map class:

        sensitivity = net (δ / qj - 1) √(qk / (n - 1)),  where δ is 1 if j = k, and else 0

    q are the cells' shares, and n the units of the class. Independent parameters so give the shares
    their multinomial covariance, (δ qj - qj qk) / (n - 1), as in Olofsson et al. (2014).

    Examples
    --------
    8 of 10 units are right, and their row emits 80: its variance is 100² x 0.8 x 0.2 / 9.

    >>> cells = pd.DataFrame({"period": 1, "map_class": "lost", "share": [0.8, 0.2], "units": 10})
    >>> found = _sensitivities(cells, np.array([0]), np.array([80.0]))
    >>> round(float((found.tco2_yr**2).sum()), 1)
    177.8
    """
    own = cells.reset_index(names="cell")
    others = cells[[*STRATUM, "share"]].reset_index(names="parameter")
    pairs = own.merge(others, on=STRATUM, suffixes=("", "_of_parameter"))
    is_own_cell = (pairs["cell"] == pairs["parameter"]).astype(float)
    scale = (pairs["share_of_parameter"] / (pairs["units"] - 1)) ** 0.5
    pairs["relative"] = (is_own_cell / pairs["share"] - 1) * scale

    with_flux = np.flatnonzero(net)
    rows = pd.DataFrame({"row": with_flux, "cell": cell_of_row[with_flux]})
    rows = rows.merge(pairs[["cell", "parameter", "relative"]], on="cell")
    row = rows["row"].to_numpy()
    return Sensitivities(row, rows["parameter"].to_numpy(), net[row] * rows["relative"].to_numpy())
