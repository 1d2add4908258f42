"""Sums of the booked land by any columns, with the slopes that give their errors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from clareira.estimates.accounts import Accounts, BookedPart
from clareira.estimates.rates import Rates
from clareira.messages import Message
from clareira.model.columns import END_DENSITY, GROSS, PERIOD, POOL_STOCKS, REMOVAL, Role
from clareira.model.rows import Totals, first_rows, group_numbers
from clareira.model.shared_land import copies, to_each_zone
from clareira.model.transitions import Transitions
from clareira.overlay.execution import release_freed_memory
from clareira.overlay.hectares import columns_at
from clareira.sampling.corrections.map_error import CELL
from clareira.sampling.uncertainty.carbon_error import CarbonError
from clareira.sampling.uncertainty.causes import Cause
from clareira.sampling.uncertainty.sensitivities import Sensitivities, SparseMatrix

KEYS_OF_EVERY_SUM = (*PERIOD, "interval_years", "from", "to", "basis", CELL)
# Rows are added up only with others whose fluxes go the same way: none, out, in, both, or else.
_BOTH_WAYS, _OTHER_WAY = 3, 4


@dataclass(frozen=True)
class SumOrder:
    """A sum to be made.

    Attributes
    ----------
    keys
        The columns that it keeps apart, beside `KEYS_OF_EVERY_SUM`.
    overlapping
        Those of them whose shared land is handed to each of its zones.
    with_carbon
        Whether it has the means of the carbon columns, by area.
    """

    keys: tuple[str, ...]
    overlapping: tuple[str, ...] = ()
    with_carbon: bool = False


@dataclass(frozen=True)
class Sum:
    """The rows of a sum and, for each cause of error, how they follow its uncertain values."""

    transitions: Transitions
    errors: dict[Cause, CarbonError]


def add_up(accounts: Accounts, orders: Sequence[SumOrder]) -> list[Sum]:
    """Each of the sums, from one pass over the parts. A table of areas is its own sum."""
    if accounts.hectares.is_listed:
        return [_of_listed(accounts.rates)] * len(orders)
    groupings = [_Grouping(accounts, order) for order in orders]
    is_long = len(accounts.hectares.parts) > 1
    if is_long:
        release_freed_memory()

    def add_up_part(part: BookedPart) -> list[_PartSum]:
        return [grouping.of_part(part) for grouping in groupings]

    for sums in accounts.each_part(add_up_part, in_order=False, stage=Message("Accounting")):
        for grouping, part_sum in zip(groupings, sums, strict=True):
            grouping.add(part_sum)
    if is_long:
        release_freed_memory()
    return [grouping.result() for grouping in groupings]


def _of_listed(rates: Rates) -> Sum:
    if rates.slopes is None:
        return Sum(rates.stands, {})
    slopes = rates.slopes.tocoo()
    row, value = (index.astype(np.int64) for index in slopes.coords)
    return Sum(rates.stands, rates.errors(Sensitivities(row, value, slopes.data)))


@dataclass(frozen=True)
class _PartSum:
    """The keys of a part's groups with their amounts, and pairs of a key and an uncertain value."""

    keys: np.ndarray
    amounts: np.ndarray
    pairs: np.ndarray
    slopes: np.ndarray


@dataclass(frozen=True)
class _Sharing:
    """How the sums of land with joint names go to each of its zones.

    Attributes
    ----------
    places
        The distinct combinations of single zones.
    counts
        For each group of cells, the number of those places that hold it.
    holders
        Their positions in `places`, group after group.
    """

    places: pd.DataFrame
    counts: np.ndarray
    holders: np.ndarray

    @classmethod
    def of(cls, groups: pd.DataFrame, layers: Sequence[str]) -> Self:
        places, group = to_each_zone(groups, layers)
        holders = group_numbers(places, list(places))
        return cls(places.iloc[first_rows(holders)], np.bincount(group), holders)

    def copied(self, keys: np.ndarray, keys_in_a_group: int) -> tuple[np.ndarray, np.ndarray]:
        """A copy of each key for every place that holds its group: its position and its new key."""
        group, rest = np.divmod(keys, keys_in_a_group)
        item, holder = copies(group, self.counts)
        return item, self.holders[holder] * keys_in_a_group + rest[item]


class _Grouping:
    """One sum in the making. A key has three digits: the groups of its cell, kind and stand."""

    def __init__(self, accounts: Accounts, order: SumOrder) -> None:
        self._rates = rates = accounts.rates
        cells = accounts.cells
        cell_keys = [name for name in cells if name in order.keys]
        # Grouping by the codes spares pandas a look at every name.
        codes = pd.DataFrame({name: cells[name].cat.codes for name in cell_keys}, cells.index)
        self._group_of_cell = group_numbers(codes, cell_keys, in_order=True)
        self._places = cells[cell_keys].iloc[first_rows(self._group_of_cell)]
        self._sharing = None
        if order.overlapping:
            self._sharing = _Sharing.of(self._places, order.overlapping)
            self._places = self._sharing.places
        self._zones = [name for name in cell_keys if name in accounts.hectares.zones]

        kind_keys = [name for name in accounts.kinds if name in (*order.keys, *KEYS_OF_EVERY_SUM)]
        group_of_kind = group_numbers(accounts.kinds, kind_keys, in_order=True)
        self._kinds = accounts.kinds[kind_keys].iloc[first_rows(group_of_kind)]
        carbon = rates.stands.columns(Role.CARBON) if order.with_carbon else []
        self._group_of_stand = _groups_of_stands(rates.stands, carbon)
        self._stand_groups = self._group_of_stand.max() + 1
        self._key_of_kind = group_of_kind * self._stand_groups
        self._keys_in_a_group = len(self._kinds) * self._stand_groups

        area_ha = np.tile(rates.stands.area_ha, len(rates.raster_means) + 1)
        means = {name: rates.terms[name] for name in carbon}
        if END_DENSITY.error in rates.terms:
            # Of two uncertain stocks either may be the larger, which bears on the interval.
            means[END_DENSITY.error] = np.nan_to_num(rates.terms[END_DENSITY.error])
        self._means = list(means)
        self._terms = rates.terms_of_amounts
        if means:
            self._terms = np.column_stack(
                [self._terms, *(area_ha * mean for mean in means.values())]
            )
        self._value_count = max(sum(map(len, rates.relative_se.values())), 1)
        self._amounts = Totals()
        self._slopes = Totals()

    def of_part(self, part: BookedPart) -> _PartSum:
        key = self._group_of_cell.take(part.cell) * self._keys_in_a_group
        key += self._key_of_kind.take(part.kind)
        key += self._group_of_stand.take(part.stand)
        group, keys = pd.factorize(key, size_hint=1 << 14)
        if self._rates.slopes is None:
            amounts, slopes = part.sums(group, len(keys), self._terms), None
        else:
            amounts, slopes = self._with_slopes(part, group, len(keys))
        amounts = np.vstack([np.bincount(group, part.area_ha), amounts.T])
        item: slice | np.ndarray = slice(None)
        if self._sharing:
            item, keys = self._sharing.copied(keys, self._keys_in_a_group)
        if slopes is None:
            return _PartSum(keys, amounts[:, item], np.empty(0, np.int64), np.empty((1, 0)))
        slopes = slopes[item].tocoo()
        pairs = keys[slopes.row] * self._value_count + slopes.col
        return _PartSum(keys, amounts[:, item], pairs, slopes.data[np.newaxis])

    def _with_slopes(
        self, part: BookedPart, group: np.ndarray, count: int
    ) -> tuple[np.ndarray, SparseMatrix]:
        weights = part.weights(group, count)
        amounts = weights @ self._terms
        slopes = weights @ self._rates.slopes
        earlier = part.from_earlier_periods(group, count)
        if earlier is not None:
            amount_count = len(self._rates.amounts)
            amounts[:, :amount_count] += earlier[:, :amount_count].toarray()
            slopes += earlier[:, amount_count:]
        return amounts, slopes

    def add(self, part: _PartSum) -> None:
        self._amounts.add(part.keys, part.amounts)
        self._slopes.add(part.pairs, part.slopes)

    def result(self) -> Sum:
        keys, (area_ha, *sums) = self._amounts.result()
        place, kind = np.divmod(keys // self._stand_groups, len(self._kinds))
        columns = columns_at(self._places.astype("str"), place) | columns_at(self._kinds, kind)
        columns |= {"area_ha": area_ha, **dict(zip(self._rates.amounts, sums, strict=False))}
        known_ha = np.where(area_ha > 0, area_ha, np.nan)
        for name, total in zip(self._means, sums[len(self._rates.amounts) :], strict=True):
            columns[name] = total / known_ha
        rows = pd.DataFrame(columns, copy=False)
        if END_DENSITY.name in self._rates.stands and END_DENSITY.name not in rows:
            # By this column, `Summaries` knows that stocks go by class.
            rows[END_DENSITY.name] = np.nan

        pairs, (tco2_yr,) = self._slopes.result()
        key, value = np.divmod(pairs, self._value_count)
        slopes = Sensitivities(np.searchsorted(keys, key), value, tco2_yr)
        return Sum(Transitions(rows, self._zones), self._rates.errors(slopes))


def _groups_of_stands(stands: Transitions, carbon: list[str]) -> np.ndarray:
    """A number for the stands that a sum may add up.

    Their fluxes go the same way. A mean of `carbon` needs rows that all have a value, and fire
    needs the mix of roots and soil of each row that both emits and removes.
    """
    direction = (stands.numbers(GROSS) != 0) + 2 * (stands.numbers(REMOVAL) != 0)
    for name in stands.columns(Role.FLUX):
        direction[(direction == 0) & (stands.numbers(name) != 0)] = _OTHER_WAY
    keys = stands.rows[carbon].isna().assign(direction=direction)
    if any(stock.name in carbon for stock in POOL_STOCKS.values()):
        keys["stand"] = np.where(direction == _BOTH_WAYS, np.arange(len(stands)), -1)
    return group_numbers(keys, list(keys), in_order=True)
