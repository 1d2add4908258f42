"""Errors that many rows share, carried into sums of rows and into the extrapolated scenes.

A loading is what a row's net flux gains when one factor, such as a density, is one standard error
higher. Loadings on one factor add; different factors add in quadrature.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from clareira.sampling.extrapolation import is_donor
from clareira.sampling.frame import Frame
from clareira.sampling.rows import STATE_PAIR, is_extrapolated, is_seen, magnitudes


@dataclass(frozen=True)
class Loadings:
    """A sparse table: the `size`, in tCO2/yr, with which each `row` follows each `factor`."""

    row: np.ndarray
    factor: np.ndarray
    size: np.ndarray


def sparse(values: Any, rows: Any, columns: Any, shape: tuple[int, int]) -> Any:
    from scipy.sparse import csr_array

    return csr_array((values, (rows, columns)), shape=shape)


class Inheritance:
    """Extrapolated fluxes have the relative errors of the sampled ones that they come from."""

    def __init__(self, transitions: pd.DataFrame, frame: Frame | None) -> None:
        count = self._count = len(transitions)
        self._period = pd.factorize(transitions["period"])[0]
        self._gather, self._scatter = sparse([], [], [], (0, count)), sparse([], [], [], (count, 0))
        if frame is None:
            return
        pairs = transitions[STATE_PAIR].assign(pool=frame.of_rows("pool", -1))
        source = pairs.groupby(list(pairs)).ngroup().to_numpy()
        sources, flux = source.max() + 1, magnitudes(transitions)
        weight = frame.of_rows("expansion", 0.0) * is_donor(transitions, frame)
        lent = np.bincount(source, weight * flux)[source]
        heirs = np.flatnonzero(is_extrapolated(transitions) & is_seen(transitions) & (lent != 0))
        donors = np.flatnonzero(weight)
        self._gather = sparse(weight[donors], source[donors], donors, (sources, count))
        self._scatter = sparse(flux[heirs] / lent[heirs], heirs, source[heirs], (count, sources))

    def factored(self, loadings: Loadings, group: np.ndarray, count: int) -> tuple[Any, Any, Any]:
        """The groups' loadings as `own + heirs @ lent`, which stays sparse while it is apart."""
        shape = (self._count, int(loadings.factor.max(initial=0)) + 1)
        by_row = sparse(loadings.size, loadings.row, loadings.factor, shape)
        members = sparse(np.ones(self._count), group, np.arange(self._count), (count, self._count))
        return members @ by_row, members @ self._scatter, self._gather @ by_row

    def variances(self, loadings: Loadings, group: np.ndarray, count: int) -> np.ndarray:
        # No group spans periods, and keeping their factors apart keeps the products sparse.
        factor = loadings.factor * (self._period.max() + 1) + self._period[loadings.row]
        apart = Loadings(loadings.row, pd.factorize(factor)[0], loadings.size)
        own, heirs, lent = self.factored(apart, group, count)
        cross = (2 * own @ lent.T + heirs @ (lent @ lent.T)).multiply(heirs)
        return np.maximum(own.multiply(own).sum(axis=1) + cross.sum(axis=1), 0)
