"""`Footprints`: the hectares and tonnes of each zone, by when its land was cleared."""

from collections.abc import Sequence
from statistics import fmean
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from clareira.analyses.footprint.clearing import Clearings
from clareira.analyses.footprint.map_calendar import calendar_of_maps
from clareira.errors import InputError
from clareira.inventory import Inventory
from clareira.methods import Method, method_of
from clareira.model.calendar_years import CalendarYears
from clareira.model.columns import GROSS, PERIOD, REMOVAL
from clareira.model.periods import read_moment
from clareira.model.rows import first_rows, group_numbers, positions, sum_at
from clareira.model.states import (
    FOREST_LOSS,
    LAND_USES,
    LOSS_TO_OTHER,
    REGROWTH_LOSS,
    VEGETATION,
    Basis,
    Change,
    State,
)
from clareira.model.transitions import Transitions
from clareira.model.units import SLIVER_HA
from clareira.notices import without_notices
from clareira.results.years import margins_of_zones

if TYPE_CHECKING:
    from clareira.sampling import Uncertainty

LOOK_BACK_YR = 20
CLEARED = "cleared_after_cutoff_ha"
UNDECIDED = "undecided_ha"
REGROWTH_CLEARED = "regrowth_cleared_ha"
UNSEEN = "unseen_after_cutoff_ha"
CLEARED_TONNES = "after_cutoff_tco2"
UNDECIDED_TONNES = "undecided_tco2"
DISCOUNTED = "discounted_tco2"
DISCOUNTED_INTERVAL = ("discounted_se_tco2", "discounted_low_tco2", "discounted_high_tco2")

_VEGETATION_HIDDEN = Change(VEGETATION, (State.UNOBSERVED,))
_NEVER_SEEN = Change((State.UNOBSERVED,), (State.UNOBSERVED,))
_ONCE_CLEARED = (State.CLEARED, State.REGROWTH)
_FIRST_SEEN_CLEARED = Change((State.UNOBSERVED,), _ONCE_CLEARED)


def discount_share(year_of_clearing: int, reporting_year: int, discount: str) -> float:
    """The share of a clearing's emission that falls to the reporting year.

    With k = 1 in the year of the clearing, the years k = 1 to 20 take

        linear    (41 - 2 k) / 400
        equal     1 / 20

    and all other years take nothing. Either way, the shares add up to 1.

    >>> [discount_share(year, 2021, "linear") for year in (2022, 2021, 2020, 2002, 2001)]
    [0.0, 0.0975, 0.0925, 0.0025, 0.0]
    >>> discount_share(2002, 2021, "equal")
    0.05
    """
    k = reporting_year - year_of_clearing + 1
    if not 1 <= k <= LOOK_BACK_YR:
        return 0.0
    if discount == "equal":
        return 1 / LOOK_BACK_YR
    return (2 * LOOK_BACK_YR + 1 - 2 * k) / LOOK_BACK_YR**2


def only_conversions(method: Method, booked: Transitions) -> pd.DataFrame:
    """The booked rows, with `conversion_tco2_yr` as their only flux."""
    return booked.rows.assign(**{GROSS: method.conversion_tco2_yr(booked), REMOVAL: 0.0})


class Footprints:
    """The tables of `[footprint]`. docs/footprint.md has the rules.

    Parameters
    ----------
    settings
        An inventory that has the section.
    rows
        The rows of the whole, or their sums, with the periods of history.
    has_area_beyond_maps
        Whether `[area]` reaches beyond the maps.
    columns
        The columns of the transitions.

    Attributes
    ----------
    cutoff, year
        The cut-off date and the reporting year.
    discount, calendar
        The kind of discount, and what the year of a map means.
    periods, mapped_years
        The dated periods of the observed land, and their years.
    clearings
        Tells which rows are clearing. The rows of a table must keep its `keys` apart.
    is_extrapolated
        Whether the run has extrapolated land, which the footprint leaves out.

    Raises
    ------
    InputError
        If a period has no dates, or no legend says what is cleared.
    """

    def __init__(
        self,
        settings: Inventory,
        rows: pd.DataFrame,
        has_area_beyond_maps: bool,
        columns: list[str],
    ) -> None:
        assert settings.footprint
        land = Transitions(rows, ())
        self._settings = settings
        self.method = method_of(settings)
        self.discount = settings.footprint.discount
        self.calendar = calendar_of_maps(settings)
        self.is_extrapolated = bool(land.has_basis(Basis.EXTRAPOLATED).any())
        self._has_area_beyond_maps = has_area_beyond_maps
        self.cutoff = settings.footprint.cutoff
        _require_legend(self.method, land)
        self.clearings = Clearings(self.method, land, columns)
        self.periods = _dated_periods(observed(land))
        self._years = CalendarYears(self.periods, settings.inventory.report_from)
        self.mapped_years: set[int] = set()
        for cells in self.periods.itertuples():
            start = read_moment(cells.start)
            end = read_moment(cells.end)
            assert start is not None and end is not None
            self.mapped_years.update(self._years.between(start, end))
        self.year = settings.footprint.year or max(self.mapped_years)

    def table(
        self,
        keys: Sequence[str],
        rows: pd.DataFrame,
        cover: pd.DataFrame,
        errors: "Uncertainty | None",
    ) -> pd.DataFrame:
        """A row for each zone of `cover`, which is what `cover_by(keys)` gives.

        `rows` and `errors` are those of these keys, with the periods of history. The errors are
        those of a study whose net flux is `conversion_tco2_yr`.
        """
        keys = list(keys)
        table = self._measure(keys, rows, cover)
        if errors is not None and not self.is_extrapolated:
            table = self._with_interval(table, keys, errors)
        if not keys:
            table = table.assign(cutoff=self.cutoff.isoformat(), reporting_year=self.year)
        # The columns of earlier releases keep their places.
        last = [CLEARED_TONNES, UNDECIDED_TONNES]
        return table[[*table.columns.drop(last), *last]]

    def _measure(self, keys: list[str], rows: pd.DataFrame, cover: pd.DataFrame) -> pd.DataFrame:
        zones = cover.sort_values("period", kind="stable")
        zones = zones.drop_duplicates(keys, keep="last") if keys else zones.tail(1)
        zones = zones.sort_index().reset_index(drop=True)
        clearings = self.clearings
        land = clearings.by_conversion(observed(Transitions(rows, ())))
        timing = self.timing(land.rows)
        sums = ZoneSums(land, zones[keys])

        is_clearing = clearings.clears(land)
        is_after = timing["is_after"].to_numpy()
        ends_after = timing["ends_after"].to_numpy()
        after_cloud_ha = cleared_since_last_seen_ha(land, is_clearing, is_after, sums)
        cleared_ha = np.maximum(sums.hectares(is_clearing & is_after) - after_cloud_ha, 0)
        undecided_ha = sums.hectares(is_clearing & ends_after & ~is_after) + after_cloud_ha
        is_unknown = clearings.to_unknown_ground(land)
        # Land that a later map shows as cleared is among the clearing already.
        resolved_ha = sums.hectares(clearings.from_unknown_ground(land) & ends_after)
        undecided_ha += np.maximum(sums.hectares(is_unknown & ends_after) - resolved_ha, 0)
        tco2 = self.method.conversion_tco2_yr(land) * land.numbers("interval_years", 0)
        discounted_tco2 = sums.add(clearings.emits(land), tco2 * timing["share"].to_numpy())

        beyond_ha = self._beyond_maps_ha(zones, keys)
        is_hidden = sums.is_last & land.undergoes(_VEGETATION_HIDDEN, _NEVER_SEEN)
        is_first_seen_cleared = land.undergoes(_FIRST_SEEN_CLEARED)
        is_first_seen_cleared |= land.starts_as(State.UNOBSERVED) & clearings.ends_bare(land)
        is_unseen = is_hidden | (is_first_seen_cleared & ends_after) | (sums.is_last & ~ends_after)
        is_unseen |= (
            sums.is_first & timing["may_start_after"].to_numpy() & land.starts_as(*_ONCE_CLEARED)
        )
        whole_ha = sums.hectares(sums.is_last)
        unseen_ha = np.minimum(sums.hectares(is_unseen), whole_ha) + beyond_ha
        is_looked_back_on = timing["share"].to_numpy() > 0
        lacks_tonnes = (
            is_first_seen_cleared | is_unknown | (clearings.to_bare_ground(land) & (tco2 == 0))
        )
        unbooked_ha = sums.hectares(is_hidden | (lacks_tonnes & is_looked_back_on))

        table = zones.filter([*keys, "area_ha", "mapped_pct"])
        table[CLEARED] = cleared_ha
        table[UNDECIDED] = undecided_ha
        table[REGROWTH_CLEARED] = sums.hectares(
            is_clearing & land.starts_as(State.REGROWTH) & ends_after
        )
        table[UNSEEN] = unseen_ha
        table[DISCOUNTED] = discounted_tco2
        # Where the maps found nothing and could not see everything, a 0 would say too much.
        is_in_doubt = (unseen_ha > SLIVER_HA) | (sums.hectares(land.is_seen & ends_after) == 0)
        has_no_clearing = cleared_ha + undecided_ha == 0
        table.loc[is_in_doubt & has_no_clearing, [CLEARED, UNDECIDED, REGROWTH_CLEARED]] = np.nan
        is_in_doubt = unbooked_ha + beyond_ha > SLIVER_HA
        is_in_doubt |= sums.hectares(land.is_seen & is_looked_back_on) == 0
        table.loc[is_in_doubt & (discounted_tco2 == 0), DISCOUNTED] = np.nan

        emits = clearings.emits(land) & ends_after
        after_tco2 = sums.add(emits & is_after, tco2)
        # Clearing that cloud may have hidden takes its share of those tonnes with it.
        with np.errstate(invalid="ignore"):
            doubted_share = np.nan_to_num(after_cloud_ha / (cleared_ha + after_cloud_ha))
        undecided_tco2 = sums.add(emits & ~is_after, tco2) + after_tco2 * doubted_share
        tonnes = {CLEARED: after_tco2 * (1 - doubted_share), UNDECIDED: undecided_tco2}
        for name, area in ((CLEARED_TONNES, CLEARED), (UNDECIDED_TONNES, UNDECIDED)):
            # The method may give no tonnes to land that became bare, or may be water.
            has_none = (table[area] > 0) & (tonnes[area] == 0) & (unbooked_ha > 0)
            table[name] = np.where(table[area].isna() | has_none, np.nan, tonnes[area])
        return table

    def timing(self, rows: pd.DataFrame) -> pd.DataFrame:
        """How the period of each row lies to the cut-off and to the reporting year.

        `is_after`: all of it lies after the cut-off. `ends_after`: some of it may.
        `may_start_after`: its first map may show a later day. `share`: the mean `discount_share` of
        its years, which share its emission evenly.
        """
        span = group_numbers(rows, ["start", "end"])
        spans = []
        for cells in rows[["start", "end"]].iloc[first_rows(span)].itertuples(index=False):
            start = read_moment(cells.start)
            end = read_moment(cells.end)
            if start is None or end is None:
                spans.append((False, False, False, 0.0))
                continue
            earliest_start, latest_start = self.calendar.days_shown(start)
            _, latest_end = self.calendar.days_shown(end)
            years = self._years.between(start, end)
            share = fmean(discount_share(year, self.year, self.discount) for year in years)
            cutoff = self.cutoff
            spans.append(
                (earliest_start >= cutoff, latest_end > cutoff, latest_start > cutoff, share)
            )
        types = {"is_after": bool, "ends_after": bool, "may_start_after": bool, "share": float}
        return pd.DataFrame(spans, columns=list(types)).astype(types).take(span)

    def _beyond_maps_ha(self, zones: pd.DataFrame, keys: list[str]) -> np.ndarray:
        """Each zone's land that no map holds. Extrapolated land stands for some of that."""
        beyond_ha = np.zeros(len(zones))
        if "unmapped_ha" in zones:
            beyond_ha = zones["unmapped_ha"].fillna(0).to_numpy()
        elif not keys and self._has_area_beyond_maps:
            beyond_ha = _area_ha(self._settings) - zones["area_ha"].to_numpy()
        return np.maximum(beyond_ha, zones["extrapolated_ha"].to_numpy())

    def _with_interval(
        self, table: pd.DataFrame, keys: list[str], errors: "Uncertainty"
    ) -> pd.DataFrame:
        every_period = pd.DataFrame(1.0, [0], self.periods["period"].unique())
        margins = errors.margins_of_sums(keys, every_period, share_of_rows=self._share_of_rows)
        if margins is None:
            return table
        margins = margins_of_zones(table, keys, margins)
        tco2 = table[DISCOUNTED]
        se, low, high = DISCOUNTED_INTERVAL
        table[se] = margins["se"].where(tco2.notna())
        table[low] = (tco2 - margins["below"]).clip(lower=0)
        table[high] = tco2 + margins["above"]
        return table

    def _share_of_rows(self, land: Transitions) -> np.ndarray:
        """The share of each row's emission that is in the discounted emission."""
        return self.timing(land.rows)["share"].to_numpy() * self.clearings.emits(land)


class ZoneSums:
    """Adds up chosen rows of some land, for each of the zones.

    Attributes
    ----------
    period
        The period of each row.
    is_first, is_last
        Whether a row is of the first period, or of the last.
    """

    def __init__(self, land: Transitions, zones: pd.DataFrame) -> None:
        self._count = len(zones)
        self._area_ha = land.area_ha
        self._zone = np.zeros(len(land), np.intp)
        if len(zones.columns):
            self._zone = positions(land.rows, zones, list(zones.columns))
        self.period = land["period"].to_numpy(int)
        self.is_first = self.period == self.period.min()
        self.is_last = self.period == self.period.max()

    def add(self, chosen: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        return sum_at(self._zone[chosen], amounts[chosen], self._count).astype(float)

    def hectares(self, chosen: np.ndarray) -> np.ndarray:
        return self.add(chosen, self._area_ha)


def cleared_since_last_seen_ha(
    land: Transitions, is_clearing: np.ndarray, is_after: np.ndarray, sums: ZoneSums
) -> np.ndarray:
    """The most of each zone's clearing after the cut-off that may in truth be from before it.

    A loss under cloud is booked when the land is seen again. The rows do not say which hectares
    had been hidden. So a period's clearing is set against the vegetation that may have been hidden
    ever since a day before the cut-off, until that is used up or comes into sight.
    """
    is_hidden = land.undergoes(_VEGETATION_HIDDEN)
    is_later_clearing = is_clearing & is_after
    in_doubt_ha = sums.hectares(np.zeros(len(land), bool))
    still_hidden_ha = in_doubt_ha.copy()
    if not is_hidden.any():
        return in_doubt_ha
    for period in np.unique(sums.period):
        in_period = sums.period == period
        found_ha = np.minimum(still_hidden_ha, sums.hectares(in_period & is_later_clearing))
        in_doubt_ha += found_ha
        hidden_later_ha = sums.hectares(in_period & is_hidden & is_after)
        still_hidden_ha = np.minimum(still_hidden_ha - found_ha, hidden_later_ha)
        still_hidden_ha += sums.hectares(in_period & is_hidden & ~is_after)
    return in_doubt_ha


def observed(land: Transitions) -> Transitions:
    """The rows that are not extrapolated."""
    is_extrapolated = land.has_basis(Basis.EXTRAPOLATED)
    return land.only(~is_extrapolated) if is_extrapolated.any() else land


def _area_ha(settings: Inventory) -> float:
    """The size of `[area]`, on and beyond the maps."""
    from clareira.overlay.engine.areas import polygon_areas_ha
    from clareira.overlay.layers import hold_area

    assert settings.area
    with without_notices():
        return float(polygon_areas_ha(hold_area(settings.area).in_degrees.to_numpy().copy())[0])


def _dated_periods(land: Transitions) -> pd.DataFrame:
    """Each `period`, `start` and `end`. Land that was not cleared may lack them, and is unseen."""
    periods = land.rows[list(PERIOD)]
    dated = periods.drop_duplicates().dropna()
    is_clearing = land.undergoes(FOREST_LOSS, REGROWTH_LOSS, LOSS_TO_OTHER) & (land.area_ha > 0)
    lacks_dates = periods.isna().any(axis=1) & is_clearing
    undated = periods[lacks_dates | ~periods["period"].isin(dated["period"])]
    if len(undated):
        raise InputError(
            "footprint-undated",
            "[footprint] needs the dates of every period, and period {period} has none. Give the "
            "table the columns start and end, or remove [footprint].",
            period=int(undated["period"].iloc[0]),
        )
    return dated


def _require_legend(method: Method, land: Transitions) -> None:
    has_land_use = (land.starts_as(*LAND_USES) | land.ends_as(*LAND_USES)).any()
    if method.stocks_by_class and not has_land_use:
        raise InputError(
            "footprint-without-legend",
            "[footprint] needs to know which classes are forest and which are cleared, and no land "
            "is either. List them in [legend].",
        )
