"""`Stages`: the hectares of a run, as observed and after each correction."""

from contextlib import nullcontext
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from clareira.accounting.intervals import time_periods
from clareira.errors import InputError
from clareira.estimates.accounts import Accounts
from clareira.estimates.rates import Rates
from clareira.estimates.stands import Stands
from clareira.estimates.sums import KEYS_OF_EVERY_SUM, SumOrder, add_up
from clareira.estimates.totals import Estimates
from clareira.inventory.section import describe
from clareira.model.columns import PERIOD, POOL_STOCKS, Role, with_role
from clareira.model.states import Basis
from clareira.model.transitions import Transitions
from clareira.notices import notify, without_notices
from clareira.overlay import Land
from clareira.overlay.hectares import Hectares
from clareira.overlay.result import first_period
from clareira.sampling.corrections.checked_land import layers_of_sample
from clareira.sampling.corrections.clouds import fill_clouds
from clareira.sampling.corrections.map_error import (
    CELL,
    adjust_transitions,
    notify_of_adjustment,
    unseen_flows,
)
from clareira.sampling.corrections.restating import MOVED
from clareira.sampling.estimation import (
    Correction,
    correct_mapped_land,
    forget_extrapolation,
    with_basis,
)
from clareira.sampling.extrapolation import extrapolate
from clareira.sampling.frame import build_frame
from clareira.sampling.points.mapped import with_map_classes
from clareira.sampling.uncertainty.area_error import assess_area_error
from clareira.study import Recount, Study

_CLASSES = ("from_class", "to_class")
# All that a correction reads of the land, beside the zones of a reference sample.
_KEYS_OF_CORRECTIONS = ("biome", "scene", *_CLASSES, MOVED, *KEYS_OF_EVERY_SUM)


class Stages:
    """Takes the land through its intervals, its carbon and its corrections, with their notices.

    Each stage works on a short sum of the land, and `Hectares.divided` makes all land follow it.
    """

    def __init__(self, land: Land, study: Study) -> None:
        self._land = land
        self.study = study
        followed = None
        if study.reference_sample is not None:
            study.reference_sample = with_map_classes(study.reference_sample, land, study)
            followed = study.method.followed_sample()
        # The land that a method makes from the sample gives the same notices, with its own areas.
        with without_notices() if followed else nullcontext():
            timed, by_scene = _with_intervals(land.hectares, study)
            self._stands = Stands(timed, study)
        self._frame = build_frame(forget_extrapolation(by_scene), study, land)

        section = study.settings.uncertainty
        self._sample_layers: list[str] = []
        self._observed = self._filled = self._stands.hectares
        if section.fill_clouds:
            self._filled = self._corrected(self._observed, fill_clouds)
        self._adjusted = self._filled
        self._followed: Stands | None = None
        self._unseen: Transitions | None = None
        if followed:
            rows, self._unseen = followed.corrected(land.hectares, study)
            self._followed = Stands(Hectares.of_table(rows), study)
            self._adjusted = self._followed.hectares
        elif study.reference_sample is not None:
            if not timed.is_listed:
                places = Transitions(first_period(timed.cells), self._layers_that_add_up)
                self._sample_layers = layers_of_sample(study.reference_sample, places)
            self._adjusted = self._corrected(self._filled, adjust_transitions)

    @property
    def is_corrected(self) -> bool:
        return self._adjusted is not self._observed

    def of_all_land(self, recount: Recount | None = None) -> Estimates:
        """The best estimates, with every correction. `recount` gives another flux as their net."""
        foreseen = [] if recount else self._keys_of_results()
        study = self.study.counting(recount)
        estimates = self._estimates(self._adjusted, self._filled, study, foreseen)
        has_map = not self.study.settings.has_sample_alone
        if CELL in self._adjusted.kinds and has_map and recount is None:
            self._notify_of_adjustment(estimates)
        return estimates

    def of_observed_land(self, recount: Recount | None = None) -> Estimates:
        """The estimates that a run would give without `fill_clouds` or a reference sample."""
        return self._estimates(self._observed, self._observed, self.study.counting(recount), [])

    def _estimates(
        self, hectares: Hectares, as_mapped: Hectares, study: Study, foreseen: list[list[str]]
    ) -> Estimates:
        """The sums by `foreseen` are sure to be asked for, so they share the first pass."""
        is_adjusted = CELL in hectares.kinds
        apart = [*self._sample_layers] if is_adjusted else []
        if study.scenes is not None or study.settings.uncertainty.fill_clouds:
            apart += ["biome", "scene"]
        estimates = Estimates(self._accounts(hectares, study), study, apart, self._frame)
        is_table_of_maps = hectares.is_listed and not as_mapped.is_listed
        if is_table_of_maps or (study.settings.overlapping_layers and (is_adjusted or self._frame)):
            estimates.make_as_mapped = partial(self._without_samples, as_mapped, study)

        orders = [self._order_by_zones(estimates), estimates.order(["vegetation"])]
        if len(hectares.parts) > 1:
            foreseen = [keys for keys in foreseen if not estimates.is_as_mapped(keys)]
            orders += map(estimates.order, foreseen)
        sums = add_up(estimates.accounts, orders)
        if self._frame:
            zones = sums[0].transitions
            whole = extrapolate(zones, self._frame.for_rows(zones), study, self._land)
            estimates.extrapolated = whole.rows[whole.has_basis(Basis.EXTRAPOLATED)]
        if is_adjusted:
            book = self._book_followed_unseen if self._followed else self._book_unseen
            estimates.unseen = book(estimates)
        estimates.keep(orders, sums)
        if hectares.is_listed:
            estimates.area_error = assess_area_error(estimates.by_zones.transitions, study)
        estimates.sum_by(["vegetation"]).assess_with_notices()
        return estimates

    def _without_samples(self, hectares: Hectares, study: Study) -> Estimates:
        return Estimates(self._accounts(hectares, study), study)

    def _order_by_zones(self, estimates: Estimates) -> SumOrder:
        """The sum with all the detail that extrapolation and fire need."""
        keys = self._layers_that_add_up
        if self._frame:
            keys = [*keys, "vegetation", *with_role(estimates.accounts.kinds, Role.LAND_USE)]
        stands = estimates.accounts.rates.stands
        has_pools = any(stock.name in stands for stock in POOL_STOCKS.values())
        # Where the method has gases of its own, fire burns their sum.
        has_pools &= self.study.method.gases(self.study) is None
        return estimates.order(keys, with_carbon=has_pools or self._frame is not None)

    @property
    def _layers_that_add_up(self) -> list[str]:
        return self.study.settings.layers_that_add_up(self._land.zones)

    def _keys_of_results(self) -> list[list[str]]:
        keys = [list(_CLASSES), *([layer] for layer in self.study.settings.overlapping_layers)]
        if gases := self.study.method.gases(self.study):
            keys.append(gases.keys(self._observed.cells, self._layers_that_add_up))
        return keys

    def _accounts(self, hectares: Hectares, study: Study) -> Accounts:
        stands = self._followed if self._followed and hectares is self._adjusted else self._stands
        return Accounts(hectares, Rates.of_land(stands.of(hectares), hectares, study))

    def _corrected(self, hectares: Hectares, correction: Correction) -> Hectares:
        if MOVED not in hectares.kinds:
            # The kinds of a table that a run wrote may still be extrapolated.
            kinds = forget_extrapolation(Transitions(hectares.kinds, ())).rows
            hectares = replace(hectares, kinds=kinds.assign(**{MOVED: False}))
        summed = hectares.summed([*_KEYS_OF_CORRECTIONS, *self._sample_layers])
        frame = self._frame and self._frame.for_rows(summed.transitions)
        pieces = correct_mapped_land(correction, summed.transitions, frame, self.study)
        return hectares.divided(summed, pieces.rows)

    def _book_unseen(self, estimates: Estimates) -> Accounts | None:
        study = estimates.study
        summed = self._adjusted.summed([*_KEYS_OF_CORRECTIONS, *self._sample_layers])
        mapped = summed.transitions.only(estimates.is_mapped(summed.transitions.rows))
        flows = unseen_flows(estimates.with_extrapolated(mapped), study)
        if flows.empty:
            return None
        hectares = self._adjusted.divided(summed, flows)
        stands = estimates.accounts.rates.stands
        stands = stands.only(estimates.is_mapped(stands.rows))
        rates = Rates.of_unseen_flows(self._stands.of(hectares), hectares, stands, study)
        return Accounts(hectares, rates)

    def _book_followed_unseen(self, estimates: Estimates) -> Accounts | None:
        if self._unseen is None:
            return None
        try:
            with without_notices():
                stands = Stands(Hectares.of_table(self._unseen), self.study)
                flows = stands.hectares
                return Accounts(flows, Rates.of_land(stands.of(flows), flows, estimates.study))
        except InputError as error:
            notify(
                "empty-cell-without-carbon",
                "The interval leaves out the changes that {file} does not show but could have "
                "missed, and is too narrow. They lack a value: {reason}",
                file=describe(self.study.settings.uncertainty.reference),
                reason=error.message,
            )
            return None

    def _notify_of_adjustment(self, adjusted: Estimates) -> None:
        layers = [*self._layers_that_add_up, *with_role(self._observed.cells, Role.VEGETATION)]
        with without_notices():
            accounts = self._accounts(self._filled, self.study)
        of_scenes = self._frame.keys if self._frame else []
        sums = add_up(accounts, [SumOrder((layer, *of_scenes)) for layer in layers])
        before = {
            layer: found.transitions.only(adjusted.is_mapped(found.transitions.rows))
            for layer, found in zip(layers, sums, strict=True)
        }
        after = {layer: adjusted.sum_by([layer]).transitions for layer in layers}
        notify_of_adjustment(adjusted.sum_by([]).transitions, before, after, self.study)


def _with_intervals(hectares: Hectares, study: Study) -> tuple[Hectares, Transitions]:
    """The hectares with their intervals and basis, and a sum of them that has their scenes."""
    if hectares.is_listed:
        table = time_periods(Transitions(hectares.whole(), hectares.zones), study)
        table = with_basis(study.method.with_further_rows(table, study), study)
        return Hectares.of_table(table), table
    keys = (
        ["biome", *hectares.kinds] if study.scenes is None else ["biome", "scene", *hectares.kinds]
    )
    summed = hectares.summed(keys)
    timed = with_basis(time_periods(summed.transitions, study), study)
    return _with_further_rows(hectares.divided(summed, timed.rows), study), timed


def _with_further_rows(hectares: Hectares, study: Study) -> Hectares:
    """The method needs only a table in which each place and each period occurs."""
    tables = (
        hectares.cells[[*hectares.zones, "vegetation"]],
        hectares.kinds.drop_duplicates(PERIOD),
    )
    row = np.arange(max(map(len, tables)))
    repeated = [table.take(row % len(table)).reset_index(drop=True) for table in tables]
    land = Transitions(pd.concat(repeated, axis=1), hectares.zones)
    longer = study.method.with_further_rows(land, study)
    added = longer.rows.columns.difference(land.rows.columns)
    hectares = replace(hectares, kinds=hectares.kinds.assign(**dict.fromkeys(added, 0.0)))
    further = longer.with_rows(longer.rows.iloc[len(row) :])
    return hectares.with_part(further) if len(further) else hectares
