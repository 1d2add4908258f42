"""`Rates`: what the land of each stand does, and how that follows each uncertain value."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from clareira.accounting.fluxes import book_fluxes
from clareira.estimates.stands import RASTER_STEP, StandsWithCarbon
from clareira.methods.lagged_fluxes import Timeline
from clareira.model.columns import DENSITY, GROSS, MAPPED_DENSITY, MAPPED_ERROR, REMOVAL, Role
from clareira.model.transitions import Transitions
from clareira.notices import without_notices
from clareira.overlay.hectares import SUM_ROW, Hectares, Summed
from clareira.sampling.corrections.restating import book_unseen, with_carbon_of_moved
from clareira.sampling.estimation import forget_extrapolation
from clareira.sampling.uncertainty.carbon_error import (
    CarbonError,
    assess_carbon_errors,
    with_declared_fluxes,
)
from clareira.sampling.uncertainty.causes import Cause
from clareira.sampling.uncertainty.sensitivities import Sensitivities, SparseMatrix, sparse
from clareira.study import Study


@dataclass(frozen=True)
class Rates:
    """What the land of each stand does. Any land has its share of its stand's *terms*.

    Without a carbon raster a stand has one term, which is its own value. With a raster, some land
    is denser than its stand. A second term is then the slope by the raster's mean, and a third the
    slope by its error layer. The first terms of all stands come first, then all second terms.

    Attributes
    ----------
    stands
        The stands, with their carbon and fluxes.
    summed, raster_means
        Those of `StandsWithCarbon`.
    amounts
        The columns that add up: fluxes and details.
    terms
        For each of those and for each column of carbon, its terms. A table of areas needs none.
    relative_se
        For each cause of error and each of its uncertain values: the error over the value.
    slopes
        By term and uncertain value: the sensitivity. The values of one cause follow each other.
        It is None if there are no errors and no later fluxes.
    periods, later
        If land causes fluxes in later periods: those periods, and by term their tonnes. Each
        period has a column for each of the `amounts`, and then one for each uncertain value.
    """

    stands: Transitions
    summed: Summed
    raster_means: np.ndarray
    amounts: list[str]
    terms: dict[str, np.ndarray]
    relative_se: dict[Cause, np.ndarray]
    slopes: SparseMatrix = None
    periods: pd.DataFrame | None = None
    later: SparseMatrix = None

    @classmethod
    def of_land(cls, joined: StandsWithCarbon, hectares: Hectares, study: Study) -> Self:
        cases = [with_carbon_of_moved(joined.cases[0], study)]
        with without_notices():
            cases += [with_carbon_of_moved(case, study) for case in joined.cases[1:]]
            method = study.method.for_land(cases[0])
            stands = _stacked(cases)
            if not hectares.is_listed:
                stands = _EachAlone(stands.rows, stands.zones)
            booked = book_fluxes(stands, study, method)
        booked = with_declared_fluxes(forget_extrapolation(booked), study, method)
        errors = assess_carbon_errors(booked, study, method)
        return cls._of_booked(joined, booked, errors, hectares)

    @classmethod
    def of_unseen_flows(
        cls, joined: StandsWithCarbon, hectares: Hectares, mapped: Transitions, study: Study
    ) -> Self:
        """Those of land that a reference sample could have missed. `mapped` has all other land."""
        cases = [book_unseen(joined.cases[0], mapped, study)]
        with without_notices():
            cases += [book_unseen(case, mapped, study) for case in joined.cases[1:]]
        return cls._of_booked(joined, _stacked(cases), {}, hectares)

    @classmethod
    def _of_booked(
        cls,
        joined: StandsWithCarbon,
        booked: Transitions,
        errors: dict[Cause, CarbonError],
        hectares: Hectares,
    ) -> Self:
        """`booked` has the stands of each case in turn, and then any rows of later periods."""
        amounts = booked.columns(Role.FLUX, Role.DETAIL)
        relative_se = {cause: error.relative_se for cause, error in errors.items()}
        if hectares.is_listed:
            slopes = _as_matrix(errors, len(booked)) if errors else None
            return cls(booked, joined.summed, joined.raster_means, amounts, {}, relative_se, slopes)

        stand_count = len(joined.summed.transitions)
        own = booked.with_rows(booked.rows.iloc[: stand_count * len(joined.cases)])
        to_terms = _terms_of_cases(own, stand_count)
        terms = {}
        for name in [*amounts, *own.columns(Role.CARBON, Role.CARBON_ERROR)]:
            terms[name] = to_terms(own.numbers(name))
            np.nan_to_num(terms[name][stand_count:], copy=False)
        stands = Transitions(own.rows.iloc[:stand_count], own.zones)
        rates = cls(stands, joined.summed, joined.raster_means, amounts, terms, relative_se)
        rates = replace(rates, stands=rates._at_own_means())
        if not errors and len(booked) == len(own):
            return rates
        slopes = _as_matrix(errors, len(booked))
        rates = replace(rates, slopes=to_terms(slopes[: len(own)]))
        if len(booked) == len(own):
            return rates
        timeline = Timeline.of(stands)
        appended = booked.with_rows(booked.rows.iloc[len(own) :])
        later = _in_later_periods(appended, amounts, slopes[len(own) :], timeline, len(own))
        return replace(rates, periods=timeline.periods, later=to_terms(later))

    @cached_property
    def terms_of_amounts(self) -> np.ndarray:
        """An array of (terms, amounts), which all sums share."""
        return np.column_stack([self.terms[name] for name in self.amounts])

    def errors(self, slopes: Sensitivities) -> dict[Cause, CarbonError]:
        """Some rows' sensitivities to all of the uncertain values, divided by cause."""
        errors = {}
        value = slopes.parameter
        for cause, relative_se in self.relative_se.items():
            is_own = (value >= 0) & (value < len(relative_se))
            own = Sensitivities(slopes.row[is_own], value[is_own], slopes.tco2_yr[is_own])
            errors[cause] = CarbonError(own, relative_se, pd.Series(dtype=float))
            value = value - len(relative_se)
        return errors

    def departures(self, stand: np.ndarray, means: np.ndarray) -> np.ndarray:
        """By raster and land: by what share the land's `means` exceed those of its stand."""
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = means / self.raster_means[:, stand] - 1
        return np.nan_to_num(shares, posinf=0)

    def at(self, name: str, stand: np.ndarray, departures: np.ndarray) -> np.ndarray:
        """A column of the stands, for land that departs so far from its stand."""
        of_stands, *slopes = self.terms[name].reshape(-1, len(self.stands))
        values = of_stands.take(stand)
        for slope, departure in zip(slopes, departures, strict=True):
            values += slope.take(stand) * departure
        return values

    def _at_own_means(self) -> Transitions:
        """The stands. Those of moved land were given the means of the land that it came from."""
        if not len(self.raster_means):
            return self.stands
        names = (MAPPED_DENSITY, MAPPED_ERROR)[: len(self.raster_means)]
        stand = np.arange(len(self.stands))
        departures = self.departures(
            stand, np.array([self.summed.transitions[one] for one in names])
        )
        return self.stands.with_columns(
            **{name: self.at(name, stand, departures) for name in self.terms}
        )


class _EachAlone(Transitions):
    """Stands, each of which counts as a place of its own.

    A method then books what a stand causes in later periods in rows that it appends to that stand.
    """

    def place_numbers(self) -> np.ndarray:
        return pd.factorize(self[SUM_ROW])[0]


def _stacked(cases: list[Transitions]) -> Transitions:
    rows = pd.concat([case.rows for case in cases], ignore_index=True)
    return cases[0].with_rows(rows.assign(**{SUM_ROW: np.arange(len(rows))}))


def _as_matrix(errors: dict[Cause, CarbonError], row_count: int) -> SparseMatrix:
    from scipy.sparse import hstack

    matrices = [sparse([], [], [], (row_count, 0))]
    for error in errors.values():
        found = error.sensitivities
        shape = (row_count, len(error.relative_se))
        matrices.append(sparse(found.tco2_yr, found.row, found.parameter, shape))
    return hstack(matrices, format="csr")


def _terms_of_cases(cases: Transitions, stand_count: int) -> Callable[[Any], Any]:
    """A function that turns a row for each stand in each case into the terms of the stands.

    A rate may jump at some density, as a root ratio does. So a slope is taken on its gentler side.
    """
    stand = np.arange(stand_count)
    case_count = len(cases) // stand_count
    if case_count == 1:
        return lambda rows: rows
    carbon_t = cases.numbers(DENSITY.name, 0) * cases.area_ha
    sizes = np.array([cases.numbers(GROSS, 0), cases.numbers(REMOVAL, 0), carbon_t])
    by_case = sizes.reshape(len(sizes), case_count, stand_count)
    up, down = abs(by_case[:, 1:3] - by_case[:, :1]).sum(axis=0)
    steps = [(np.where(up <= down, 1, 2), np.where(up <= down, RASTER_STEP, -RASTER_STEP))]
    if case_count > 3:
        steps.append((np.full(stand_count, 3), np.full(stand_count, RASTER_STEP)))
    entries = [(np.ones(stand_count), stand, stand)]
    for term, (case, step) in enumerate(steps, start=1):
        row = term * stand_count + stand
        entries += [(1 / step, row, case * stand_count + stand), (-1 / step, row, stand)]
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    return sparse(values, rows, columns, ((len(steps) + 1) * stand_count, len(cases))).dot


def _in_later_periods(
    appended: Transitions,
    amounts: list[str],
    slopes: SparseMatrix,
    timeline: Timeline,
    stand_count: int,
) -> SparseMatrix:
    """By stand: the tonnes of its appended rows, with the columns of `Rates.later`."""
    from scipy.sparse import csr_array, hstack

    yearly = hstack([csr_array(appended.rows[amounts].fillna(0).to_numpy()), slopes], format="coo")
    width = yearly.shape[1]
    return sparse(
        yearly.data * appended.numbers("interval_years")[yearly.row],
        appended[SUM_ROW].to_numpy()[yearly.row],
        timeline.positions_of(appended)[yearly.row] * width + yearly.col,
        (stand_count, len(timeline) * width),
    )
