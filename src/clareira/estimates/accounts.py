"""`Accounts`: hectares times rates, a part at a time."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TypeVar

import numpy as np
import pandas as pd

from clareira.estimates.rates import Rates
from clareira.messages import Message
from clareira.methods.lagged_fluxes import rows_of_no_area, share_among_carriers
from clareira.model.columns import SCHEMA, Role, is_working, with_role
from clareira.model.rows import ABSENT, first_rows, group_numbers
from clareira.model.states import Basis, State
from clareira.model.transitions import Transitions
from clareira.overlay.hectares import MULTIPLE, CodedRows, Hectares, columns_at
from clareira.sampling.corrections.map_error import CELL
from clareira.sampling.corrections.restating import MOVED
from clareira.sampling.uncertainty.sensitivities import SparseMatrix, sparse

Result = TypeVar("Result")


class Accounts:
    """Some hectares with their rates.

    Attributes
    ----------
    cells
        The zones and the vegetation of each cell, as categorical columns.
    kinds
        Those of the hectares. If land causes fluxes in later periods, a kind of no area follows
        for each period, to carry them in a place that has no cleared land then.
    """

    def __init__(self, hectares: Hectares, rates: Rates) -> None:
        self.hectares = hectares
        self.rates = rates
        places = [*hectares.zones, *with_role(hectares.cells, Role.VEGETATION)]
        self.cells = hectares.cells[places].astype("category")
        self.kinds = hectares.kinds
        self.find_stand = rates.summed.finder()
        self.stand_units = rates.summed.transitions.numbers(MULTIPLE)
        if rates.periods is not None:
            first = self.kinds.iloc[np.zeros(len(rates.periods), int)]
            observed = {"basis": Basis.OBSERVED.value, CELL: ABSENT, MOVED: False}
            carriers = rows_of_no_area(first, rates.periods).assign(**observed)
            self.kinds = pd.concat([self.kinds, carriers[list(first)]], ignore_index=True)
            self.place_of_cell = group_numbers(self.cells, places)
            self.period_of_kind = rates.periods.index.get_indexer(self.kinds["period"])

    def each_part(
        self, task: Callable[["BookedPart"], Result], in_order: bool, stage: Message | None = None
    ) -> Iterator[Result]:
        """The task's result for each booked part in turn; see `Hectares.each_part`."""
        return self.hectares.each_part(lambda rows: task(BookedPart(self, rows)), in_order, stage)

    @cached_property
    def shown_kinds(self) -> pd.DataFrame:
        """The columns of the kinds that the transitions show, with text as categories."""
        kinds = self.kinds.drop(columns=[*filter(is_working, self.kinds), "area_ha"])
        texts = [name for name in kinds if name in SCHEMA and SCHEMA[name].kind == "text"]
        return kinds.astype(dict.fromkeys(texts, "category"))

    @cached_property
    def could_carry(self) -> list[np.ndarray]:
        """Of the kinds with an interval: those that were cleared, and those that were regrowth."""
        kinds = Transitions(self.kinds, ())
        is_timed = kinds.numbers("interval_years") > 0
        return [is_timed & kinds.starts_as(state) for state in (State.CLEARED, State.REGROWTH)]


class BookedPart:
    """Some places, with the means to find their fluxes by row or by any groups of rows.

    Attributes
    ----------
    cell, kind, stand
        For each row, its position in the cells and kinds of the `Accounts`, and in their stands.
    area_ha
        Its area.
    overlay_row
        That of `CodedRows`, and `ABSENT` for any rows that the overlay did not count.
    """

    def __init__(self, accounts: Accounts, rows: CodedRows) -> None:
        self._accounts = accounts
        self._rates = rates = accounts.rates
        summed = rates.summed
        self.cell = rows.cell
        self.kind = rows.kind
        self.stand = accounts.find_stand(
            summed.group_of_cell.take(rows.cell), summed.group_of_kind.take(rows.kind)
        )
        units = rows.amounts[0]
        self.area_ha = units * accounts.kinds["area_ha"].to_numpy().take(rows.kind)
        self.overlay_row = (
            np.full(len(rows), ABSENT) if rows.overlay_row is None else rows.overlay_row
        )
        self._share = units / accounts.stand_units.take(self.stand)
        self._departures = rates.departures(self.stand, rows.amounts[1:] / units)
        self._later_tco2 = None
        if rates.periods is not None:
            self._carry_later_fluxes()

    def __len__(self) -> int:
        return len(self.cell)

    def weights(self, group: np.ndarray, count: int) -> SparseMatrix:
        """By group of rows and term of the rates: what that term is multiplied by."""
        from scipy.sparse import coo_array

        weight, term = self._entries()
        shape = (count, (len(self._departures) + 1) * len(self._rates.stands))
        matrix = coo_array((weight.ravel(), (np.tile(group, len(weight)), term.ravel())), shape)
        # Otherwise scipy sorts the entries to add them up first, which takes longer than a product.
        matrix.has_canonical_format = True
        return matrix.tocsr()

    def sums(self, group: np.ndarray, count: int, terms: np.ndarray) -> np.ndarray:
        """`weights` times an array of (terms, columns), for runs that need not load scipy."""
        weight, term = self._entries()
        products = ((column.take(term) * weight).sum(axis=0) for column in terms.T)
        return np.column_stack([np.bincount(group, product, count) for product in products])

    def _entries(self) -> tuple[np.ndarray, np.ndarray]:
        """Two arrays of (terms of a stand, rows): each weight, and the number of its term."""
        weight = np.vstack([self._share, self._share * self._departures])
        first_terms = np.arange(len(weight))[:, np.newaxis] * len(self._rates.stands)
        return weight, first_terms + self.stand

    def from_earlier_periods(self, group: np.ndarray, count: int) -> SparseMatrix | None:
        """By group: the yearly amounts, and then the slopes, that earlier clearing causes there."""
        if self._later_tco2 is None:
            return None
        row, slot, share_a_year = self._carriers
        shape = (count, self._later_tco2.shape[0])
        return sparse(share_a_year, group.take(row), slot, shape) @ self._later_tco2

    def amount(self, name: str) -> np.ndarray:
        """One of the rates' amounts, for each row."""
        values = self._rates.at(name, self.stand, self._departures) * self._share
        if self._later_tco2 is not None:
            row, slot, share_a_year = self._carriers
            of_slots = self._later_tco2[:, [self._rates.amounts.index(name)]].toarray().ravel()
            values[row] += of_slots.take(slot) * share_a_year
        return values

    def table(self) -> pd.DataFrame:
        """The rows of the transitions. Text is categorical."""
        accounts = self._accounts
        columns = columns_at(accounts.cells, self.cell) | columns_at(
            accounts.shown_kinds, self.kind
        )
        columns["area_ha"] = self.area_ha
        stands = self._rates.stands.rows
        for name in stands:
            if name in columns or is_working(name):
                continue
            if name in self._rates.amounts:
                columns[name] = self.amount(name)
            elif name in self._rates.terms:
                columns[name] = self._rates.at(name, self.stand, self._departures)
            else:
                columns |= columns_at(stands[[name]], self.stand)
        return pd.DataFrame(columns, copy=False)

    def _carry_later_fluxes(self) -> None:
        """What a place's clearing causes later is shared among its cleared land of that time."""
        accounts = self._accounts
        assert self._rates.periods is not None
        period_count = len(self._rates.periods)
        place, places = pd.factorize(accounts.place_of_cell.take(self.cell))
        by_place = self.weights(place, len(places)) @ self._rates.later
        by_slot = by_place.reshape(len(places) * period_count, -1).tocsr()
        was_cleared, was_regrowth = accounts.could_carry
        row, slot, share = share_among_carriers(
            place * period_count + accounts.period_of_kind.take(self.kind),
            np.flatnonzero(np.diff(by_slot.indptr)),
            was_cleared.take(self.kind),
            was_regrowth.take(self.kind),
            self.area_ha,
        )
        bare_place, bare_period = np.divmod(slot[row >= len(self)], period_count)
        self._append_empty(
            first_rows(place)[bare_place], len(accounts.hectares.kinds) + bare_period
        )
        interval_yr = accounts.kinds["interval_years"].to_numpy().take(self.kind.take(row))
        self._carriers = (row, slot, share / interval_yr)
        self._later_tco2 = by_slot

    def _append_empty(self, beside: np.ndarray, kind: np.ndarray) -> None:
        nothing = np.zeros(len(kind))
        self.cell = np.append(self.cell, self.cell[beside])
        self.stand = np.append(self.stand, self.stand[beside])
        self.kind = np.append(self.kind, kind)
        self.area_ha = np.append(self.area_ha, nothing)
        self.overlay_row = np.append(self.overlay_row, np.full(len(kind), ABSENT))
        self._share = np.append(self._share, nothing)
        self._departures = np.hstack([self._departures, self._departures[:, beside]])
