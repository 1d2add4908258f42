"""The table of areas that a reference sample corrects: how maps give it, and how it stays whole."""

from itertools import pairwise

import numpy as np
import pandas as pd

from clareira.inputs.products.land_uses import state_of_use
from clareira.ipcc import columns
from clareira.model.columns import NO_ZONE, PERIOD
from clareira.model.land_uses import (
    FROM_USE,
    IS_MANAGED,
    PERIOD_USES,
    TO_USE,
    USES_OF,
    WAS_MANAGED,
    Category,
    Use,
)
from clareira.model.rows import ABSENT, first_rows, group_numbers, positions, sum_at
from clareira.model.states import Basis, State
from clareira.model.transitions import Transitions
from clareira.overlay.hectares import Hectares

# The *kind* of land at one date is its use, whether it is managed, its map code and its state.
_KIND_AT = {
    "from": [FROM_USE, WAS_MANAGED, "from_class", "from"],
    "to": [TO_USE, IS_MANAGED, "to_class", "to"],
}
_KIND = ["use", "is_managed", "code", "state"]
CHANGE = ["from_class", "to_class", "from", "to"]
CATEGORY_OF_USE = {use.value: use.category.value for use in Use}
# Less than this share of a sum is its rounding.
_ROUNDING = 1e-9


def table_of_maps(hectares: Hectares, zones: list[str]) -> Transitions:
    """The yearly rows of maps as one row for each place, period and change."""
    keys = [*zones, "vegetation", *PERIOD, *CHANGE]
    years = [columns.YEAR_OF_PERIOD, columns.YEARS_IN_PERIOD]
    rows = hectares.summed([*keys, *PERIOD_USES, *years]).transitions.rows
    rows["area_ha"] *= rows[columns.YEARS_IN_PERIOD]
    changed = rows[(rows[FROM_USE] != rows[TO_USE]) | (rows[WAS_MANAGED] != rows[IS_MANAGED])]
    # The land that stays is that of the last year, less what came to its use within the period.
    at_end = rows[rows[columns.YEAR_OF_PERIOD] == rows[columns.YEARS_IN_PERIOD]]
    stays = pd.concat([at_end, changed.assign(area_ha=-changed["area_ha"])])
    stays = stays.assign(**{FROM_USE: stays[TO_USE], WAS_MANAGED: stays[IS_MANAGED]})
    both = pd.concat([changed, stays], ignore_index=True)
    group = group_numbers(both, [*keys, *PERIOD_USES], in_order=True)
    area_ha = np.bincount(group, both["area_ha"])
    table = both[[*keys, *PERIOD_USES]].iloc[first_rows(group)].assign(area_ha=area_ha)
    table = table[area_ha > _ROUNDING * np.bincount(group, both["area_ha"].abs())]
    # In a table, land under cloud has no use of its own, and keeps the kind of its other date.
    keeps_use = table[FROM_USE] == table[TO_USE]
    for use, _, _, state in _KIND_AT.values():
        table.loc[keeps_use & (table[state] == State.UNOBSERVED), use] = NO_ZONE
    return Transitions(table.reset_index(drop=True), zones)


class Kinds:
    """Writes a table as the correction reads it, and back.

    The correction sees categories in place of states, and numbers of kinds in place of map codes.
    So land that it moves to a category takes the commonest kind of that category.
    """

    def __init__(self, table: Transitions) -> None:
        dates = pd.concat([_at(table.rows, date) for date in _KIND_AT], ignore_index=True)
        plain = [
            (uses[0].value, True, None, state_of_use(uses[0]).value) for uses in USES_OF.values()
        ]
        plain_kinds = pd.DataFrame(plain, columns=_KIND).astype(dates.dtypes)
        self._kinds = pd.concat([plain_kinds, dates.drop_duplicates()], ignore_index=True)
        self._kinds = self._kinds.drop_duplicates(ignore_index=True)

    def in_categories(self, table: Transitions) -> Transitions:
        rows = table.rows.drop(columns=list(PERIOD_USES))
        for date, (use, _, code, state) in _KIND_AT.items():
            rows[code] = pd.array(positions(_at(table.rows, date), self._kinds, _KIND), "Int64")
            category = table[use].map(CATEGORY_OF_USE).where(table[state] != State.UNOBSERVED)
            rows[state] = category.fillna(State.UNOBSERVED.value).astype("str")
        return table.with_rows(rows)

    def in_uses(self, rows: pd.DataFrame, is_moved: np.ndarray) -> pd.DataFrame:
        plain = {category.value: number for number, category in enumerate(Category)}
        before, after = (
            rows[f"{date}_class"].fillna(rows[date].map(plain)).to_numpy(int) for date in _KIND_AT
        )
        # Land that truly stayed in its category did not pass to another kind of it.
        after = np.where(is_moved & (rows["from"] == rows["to"]), before, after)
        rows = rows.reset_index(drop=True)
        for names, kind in zip(_KIND_AT.values(), (before, after), strict=True):
            rows[names] = self._kinds.take(kind).set_axis(names, axis=1).reset_index(drop=True)
        # As on maps, natural forest that comes after clearing is regrowth.
        is_new_forest = is_moved & (rows["from"] == State.CLEARED) & (rows["to"] == State.FOREST)
        rows.loc[is_new_forest, "to"] = State.REGROWTH.value
        return rows


def _at(rows: pd.DataFrame, date: str) -> pd.DataFrame:
    return rows[_KIND_AT[date]].set_axis(_KIND, axis=1)


def carried_over(corrected: Transitions, mapped: Transitions, anchor: int) -> Transitions:
    """The corrected table, in which each period starts with the land that the one before it left.

    Land that was truly cleared is not forest in later periods. So the land that stays takes up the
    corrections, forwards and backwards from the period `anchor`. No conversion changes.
    """
    places = [*corrected.zones, "vegetation"]
    keys = [*places, *_KIND[:3]]

    def at(rows: pd.DataFrame, date: str) -> pd.DataFrame:
        return rows[places].join(_at(rows, date))

    def correction_ha(rows: pd.DataFrame, period: int, date: str) -> pd.DataFrame:
        as_mapped = mapped.rows[mapped["period"] == period]
        both = pd.concat([rows, as_mapped.assign(area_ha=-as_mapped["area_ha"])], ignore_index=True)
        return at(both, date).assign(area_ha=both["area_ha"])

    tables = {
        period: rows.reset_index(drop=True) for period, rows in corrected.rows.groupby("period")
    }
    periods = sorted(tables)
    later, earlier = periods[periods.index(anchor) :], periods[: periods.index(anchor) + 1][::-1]
    for order, known_date, date in ((later, "to", "from"), (earlier, "from", "to")):
        for known, period in pairwise(order):
            rows = tables[period]
            wanted = correction_ha(tables[known], known, known_date)
            made = correction_ha(rows, period, date)
            lacking = pd.concat([wanted, made.assign(area_ha=-made["area_ha"])], ignore_index=True)
            kind = group_numbers(lacking, keys)
            lacking_ha = np.bincount(kind, lacking["area_ha"])
            lacking = lacking.iloc[first_rows(kind)].assign(area_ha=lacking_ha)
            lacking = lacking[abs(lacking_ha) > _ROUNDING * rows["area_ha"].sum()]
            tables[period] = _with_staying_land(rows, lacking.reset_index(drop=True), places)
    return corrected.with_rows(pd.concat(tables.values(), ignore_index=True))


def _with_staying_land(rows: pd.DataFrame, added: pd.DataFrame, places: list[str]) -> pd.DataFrame:
    """The rows of a period, with more or less land that stays in some kinds. No place grows."""
    keys = [*places, *_KIND[:3]]
    before, after = (rows[places].join(_at(rows, date)) for date in _KIND_AT)
    pair = np.split(group_numbers(pd.concat([before, after]), keys), 2)
    stays = (pair[0] == pair[1]) & (rows[FROM_USE] != NO_ZONE).to_numpy(bool)
    # A table that lists only its changes has no land that could take up a correction.
    added = added[positions(added, before[stays].drop_duplicates(places), places) != ABSENT]
    kind = np.where(stays, positions(before, added, keys), ABSENT)
    staying_ha = sum_at(kind, rows["area_ha"].to_numpy(), len(added))
    factor = 1 + added["area_ha"].to_numpy() / np.where(staying_ha > 0, staying_ha, np.inf)
    area_ha = rows["area_ha"] * np.append(np.maximum(factor, 0), 1)[kind]

    new = added[(staying_ha == 0) & (added["area_ha"] > 0)]
    further = new[[*places, "area_ha"]].assign(basis=Basis.ADJUSTED.value)
    for names in _KIND_AT.values():
        further[names] = new[_KIND]
    for name in rows.columns.intersection([*PERIOD, "interval_years"]):
        further[name] = rows[name].iloc[0]
    whole = pd.concat([rows.assign(area_ha=area_ha), further], ignore_index=True)

    # Where a kind has too little land to give, the place's other staying land gives the rest.
    place = group_numbers(whole, places)
    is_staying = np.append(stays, np.ones(len(further), bool))
    old_ha = np.bincount(place[: len(rows)], rows["area_ha"] * stays, place.max() + 1)
    new_ha = np.bincount(place, whole["area_ha"] * is_staying)
    whole["area_ha"] *= np.where(is_staying, (old_ha / np.where(new_ha > 0, new_ha, 1))[place], 1)
    return whole
