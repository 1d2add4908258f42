"""Intervals from seeded draws of every uncertain input."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from clareira.inventory.sampling import UncertaintySettings
from clareira.sampling.map_error import MapError
from clareira.sampling.margins import NORMAL_FACTOR
from clareira.sampling.uncertainty.carbon_error import CarbonError
from clareira.sampling.uncertainty.loadings import Inheritance, Loadings

_BATCH_VALUES = 4_000_000


class Simulation:
    """One set of draws, which every table of a run shares.

    In a draw a row's net flux is a (net + Σ loading z): z is a density's or a rate's departure in
    standard errors, and a is the factor on the area of the row's cell in the error matrix.
    """

    def __init__(
        self,
        net: np.ndarray,
        carbon: Sequence[CarbonError],
        map_error: MapError | None,
        inheritance: Inheritance,
        settings: UncertaintySettings,
    ) -> None:
        sampling_rng, carbon_rng, map_rng = np.random.default_rng(settings.seed).spawn(3)
        self._inheritance, draws = inheritance, settings.draws
        self._sampling = sampling_rng.standard_normal(draws) / NORMAL_FACTOR
        self._area_factors, cell = np.ones((1, draws)), np.zeros(len(net), int)
        if map_error:
            self._area_factors = np.vstack([self._area_factors, map_error.draw(map_rng, draws)])
            cell = map_error.cell_of_row + 1

        adjusted = np.flatnonzero(cell * net)
        rows, factors, sizes = [adjusted], [np.zeros_like(adjusted)], [net[adjusted]]
        departures = [np.ones((1, draws), np.float32)]
        for error in carbon:
            rows.append(error.loadings.row)
            factors.append(error.loadings.factor + sum(map(len, departures)))
            sizes.append(error.loadings.size)
            departures.append(_departures(error.relative_se, carbon_rng, settings))
        self._departures = np.vstack(departures)
        row, cells = np.concatenate(rows), len(self._area_factors)
        term, terms = pd.factorize(np.concatenate(factors) * cells + cell[row])
        self._factor_of_term, self._cell_of_term = np.divmod(terms, cells)
        self._loadings = Loadings(row, term, np.concatenate(sizes))

    def _term_draws(self, terms: np.ndarray) -> np.ndarray:
        factor = self._factor_of_term[terms]
        draws = self._departures[factor] * self._area_factors[self._cell_of_term[terms]]
        return draws - (factor == 0)[:, None]

    def spread(
        self, group: np.ndarray, sampling_below: np.ndarray, sampling_above: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each group's variance apart from sampling, and its whole reach below and above."""
        count, draws = len(sampling_below), len(self._sampling)
        own, heirs, lent = self._inheritance.factored(self._loadings, group, count)
        found, batch = np.zeros((3, count)), max(_BATCH_VALUES // draws, 1)
        for first in range(0, count, batch):
            part = slice(first, first + batch)
            loadings = (own[part] + heirs[part] @ lent).tocsc()
            errors = np.zeros((loadings.shape[0], draws))
            used = np.flatnonzero(np.diff(loadings.indptr))
            for start in range(0, len(used), batch):
                terms = used[start : start + batch]
                errors += loadings[:, terms].toarray() @ self._term_draws(terms)
            found[0, part] = errors.var(axis=1, ddof=1)
            errors += self._sampling * np.where(
                self._sampling < 0, sampling_below[part, None], sampling_above[part, None]
            )
            found[1:, part] = np.quantile(errors, [0.025, 0.975], axis=1, overwrite_input=True)
        return found[0], -found[1], found[2]


def _departures(
    relative_se: np.ndarray, rng: np.random.Generator, settings: UncertaintySettings
) -> np.ndarray:
    """Draws of each value, in standard errors from it. No value goes below zero."""
    normal = rng.standard_normal((len(relative_se), settings.draws), np.float32)
    relative = relative_se[:, None].astype(np.float32)
    if settings.distribution == "normal":
        return np.maximum(normal, -1 / relative)
    sigma = np.sqrt(np.log1p(relative**2))
    return np.expm1(sigma * normal - sigma**2 / 2) / relative
