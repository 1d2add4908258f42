"""`Estimates`: any sum of the land with its unsampled scenes and its errors, and its rows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from clareira.estimates.accounts import Accounts, BookedPart
from clareira.estimates.sums import KEYS_OF_EVERY_SUM, Sum, SumOrder, add_up
from clareira.model.columns import NET, NO_ZONE, is_working
from clareira.model.history import history_periods, without_periods
from clareira.model.rows import ABSENT, first_rows, group_numbers, with_plain_text
from clareira.model.states import Basis
from clareira.model.transitions import Transitions
from clareira.notices import without_notices
from clareira.overlay.counted_table import array_for_rows
from clareira.sampling import Uncertainty
from clareira.sampling.frame import Frame
from clareira.sampling.rows import append_rows
from clareira.sampling.uncertainty.area_error import AreaError
from clareira.sampling.uncertainty.assessment import assess_errors
from clareira.sampling.uncertainty.carbon_error import CarbonError, of_rows
from clareira.sampling.uncertainty.causes import Cause
from clareira.study import Study


@dataclass
class EstimatedSum:
    """A sum of the transitions, with its extrapolated rows.

    Attributes
    ----------
    keys
        The columns that it keeps apart, beside the period, the states and the basis.
    transitions, uncertainty
        What the rows themselves would give, for any sum by those columns.
    """

    keys: frozenset[str]
    transitions: Transitions
    _assess: Callable[[], Uncertainty]

    @cached_property
    def uncertainty(self) -> Uncertainty:
        with without_notices():
            return self._assess()

    def assess_with_notices(self) -> None:
        self.uncertainty = self._assess()


@dataclass(eq=False)
class Estimates:
    """All that is known of the land. A sum that is not at hand takes a pass over the parts.

    A results folder keeps these attributes, so its sums are those of the run; see `archive`.

    Attributes
    ----------
    always_apart
        The layers that every sum keeps apart, since a sample or the filling of clouds goes by them.
    frame, extrapolated
        If scenes are extrapolated: their sample, and the rows of the unsampled scenes.
    unseen
        The flows that a reference sample may have missed.
    area_error
        The errors that a table of areas declares.
    make_as_mapped
        Makes `as_mapped`, where a sample has changed the land of a run with overlapping layers,
        or has made a table of its maps.
    """

    accounts: Accounts
    study: Study
    always_apart: Sequence[str] = ()
    frame: Frame | None = None
    extrapolated: pd.DataFrame = field(default_factory=pd.DataFrame)
    unseen: Accounts | None = None
    area_error: AreaError | None = None
    make_as_mapped: Callable[[], "Estimates"] | None = None
    _sums: list[EstimatedSum] = field(default_factory=list, init=False)

    def sum_by(self, keys: Sequence[str]) -> EstimatedSum:
        """The shortest sum at hand that keeps these columns apart."""
        if self.is_as_mapped(keys):
            assert self.as_mapped
            return self.as_mapped.sum_by(keys)
        asked = set(keys) - set(KEYS_OF_EVERY_SUM)
        # A sum by overlapping zones counts some land twice, so no coarser sum can be made from it.
        fitting = [
            found
            for found in self._sums
            if found.keys >= asked >= found.keys.intersection(self._overlapping)
        ]
        if not fitting:
            orders = [self.order(keys)]
            fitting = self.keep(orders, add_up(self.accounts, orders))
        return min(fitting, key=lambda found: len(found.transitions))

    @property
    def by_zones(self) -> EstimatedSum:
        """Within a run: the sum by every layer that adds up, with the detail that fire needs."""
        return self._sums[0]

    @property
    def uncertainty(self) -> Uncertainty:
        """The errors of the whole."""
        return self.sum_by(["vegetation"]).uncertainty

    @cached_property
    def history(self) -> list[int]:
        """The periods that `report_from` leaves out of the results."""
        report_from = self.study.settings.inventory.report_from
        return history_periods(self.sum_by([]).transitions.rows, report_from)

    def is_as_mapped(self, keys: Sequence[str]) -> bool:
        """Whether a sum by these columns has what the maps show, unlike the total."""
        return self.make_as_mapped is not None and any(key in self._overlapping for key in keys)

    @cached_property
    def as_mapped(self) -> "Estimates | None":
        """The estimates for the overlapping layers. A sample cannot tell what one farm did."""
        with without_notices():
            return self.make_as_mapped() if self.make_as_mapped else None

    def order(self, keys: Sequence[str], with_carbon: bool = False) -> SumOrder:
        """What `add_up` must be asked for, to give a sum by these columns."""
        overlapping = tuple(layer for layer in self._overlapping if layer in keys)
        return SumOrder((*keys, *self.always_apart), overlapping, with_carbon)

    def keep(self, orders: list[SumOrder], sums: list[Sum]) -> list[EstimatedSum]:
        """Complete these sums of the accounts with the unsampled scenes, and keep them at hand."""
        unseen: Sequence[Sum | None] = [None] * len(sums)
        if self.unseen:
            unseen = add_up(self.unseen, [replace(order, with_carbon=False) for order in orders])
        found = []
        for order, summed, flows in zip(orders, sums, unseen, strict=True):
            is_mapped = self.is_mapped(summed.transitions.rows)
            mapped = summed.transitions if is_mapped.all() else summed.transitions.only(is_mapped)
            errors = of_rows(summed.errors, is_mapped, mapped)
            transitions = self.with_extrapolated(mapped)
            assess = partial(self._assess, transitions, errors, flows)
            keys = set(order.keys)
            if self.accounts.hectares.is_listed:
                keys = set(self.column_names) - set(self._overlapping)
            found.append(EstimatedSum(frozenset(keys), transitions, assess))
        self._sums += found
        return found

    def reported_stands(self) -> Transitions:
        """Sums of the reported periods that keep every density apart, extrapolated land too."""
        stands = self.accounts.rates.stands
        stands = self.with_extrapolated(stands.only(self.is_mapped(stands.rows)))
        return stands.with_rows(without_periods(stands.rows, self.history))

    @property
    def row_count(self) -> int:
        """Roughly the number of rows in `parts`."""
        return self.accounts.hectares.row_count + len(self.extrapolated)

    @property
    def column_names(self) -> list[str]:
        tables = (self.accounts.cells, self.accounts.kinds, self.accounts.rates.stands.rows)
        names = dict.fromkeys(name for table in tables for name in table)
        return [name for name in names if not is_working(name)]

    def parts(self) -> Iterator[pd.DataFrame]:
        """Every row of the transitions. The extrapolated come last."""
        if self.accounts.hectares.is_listed:
            yield self.by_zones.transitions.rows
            return
        for rows in self.accounts.each_part(self._mapped_rows, in_order=True):
            yield rows
        if len(self.extrapolated):
            no_rows = self.by_zones.transitions.with_rows(with_plain_text(rows.head(0)))
            in_no_zone = dict.fromkeys(self._overlapping, NO_ZONE)
            yield append_rows(no_rows, self.extrapolated.assign(**in_no_zone)).rows

    def observed_flux_per_ha(self, row_count: int) -> np.ndarray:
        """For each `overlay_row`, the net flux that was observed over its area; NaN if unseen.

        The overlay has at most `row_count` rows.
        """
        accounts = self.accounts
        if accounts.hectares.is_listed and self.as_mapped:
            return self.as_mapped.observed_flux_per_ha(row_count)
        kinds = Transitions(accounts.kinds, ())
        is_observed, is_seen = kinds.has_basis(Basis.OBSERVED), kinds.is_seen

        def of_part(part: BookedPart) -> np.ndarray:
            net = part.amount(NET)
            is_counted = part.overlay_row != ABSENT
            # Slash goes on decaying under cloud, so unseen land can have a flux.
            shows = is_seen.take(part.kind) | (np.nan_to_num(net) != 0)
            shows &= is_observed.take(part.kind) & self._are_mapped(part)

            def by_row(amounts: np.ndarray) -> np.ndarray:
                return np.bincount(part.overlay_row[is_counted], amounts[is_counted])

            per_ha = by_row(np.where(shows, net, 0)) / by_row(part.area_ha)
            return np.where(by_row(shows) > 0, per_ha, np.nan)

        values = array_for_rows(row_count, np.float64)
        stop = 0
        for found in accounts.each_part(of_part, in_order=True):
            first, stop = stop, stop + len(found)
            values[first:stop] = found
        return values[:stop]

    def is_mapped(self, rows: pd.DataFrame) -> np.ndarray:
        """The rows that count as they were mapped: all but those of unsampled scenes."""
        if self.frame is None:
            return np.ones(len(rows), bool)
        keys = [*self.frame.keys, "period"]
        unit = group_numbers(rows, keys)
        units = with_plain_text(rows[keys].iloc[first_rows(unit)])
        return self.frame.is_mapped_in(units)[unit]

    def _are_mapped(self, part: BookedPart) -> np.ndarray:
        if self.frame is None:
            return np.ones(len(part), bool)
        scenes = self.accounts.cells[self.frame.keys].take(part.cell)
        return self.is_mapped(
            scenes.assign(period=self.accounts.kinds["period"].array.take(part.kind))
        )

    def _mapped_rows(self, part: BookedPart) -> pd.DataFrame:
        return part.table()[self._are_mapped(part)] if self.frame else part.table()

    @property
    def _overlapping(self) -> list[str]:
        return self.study.settings.overlapping_layers

    def _assess(
        self, transitions: Transitions, errors: dict[Cause, CarbonError], unseen: Sum | None
    ) -> Uncertainty:
        flows = unseen.transitions if unseen else None
        return assess_errors(transitions, self.study, self.frame, errors, self.area_error, flows)

    def with_extrapolated(self, mapped: Transitions) -> Transitions:
        return append_rows(mapped, self.extrapolated) if self.frame else mapped
