"""`bookkeeping`: emissions in the period in which they reach the air, beside the committed ones."""

from copy import copy
from typing import Self

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inventory.accounting import Bookkeeping
from clareira.inventory.sources import Fire
from clareira.messages import Message, joined
from clareira.methods.lagged_fluxes import Timeline, book_lagged
from clareira.methods.ledger import Ledger
from clareira.methods.method import Method
from clareira.methods.response_curves import (
    age_at_share,
    cohort_curves,
    eventual_co2,
    grown_share,
    moved_by,
    release_curves,
)
from clareira.model.columns import DENSITY, GROSS, REMOVAL, declare_flux
from clareira.model.states import State
from clareira.model.transitions import Transitions
from clareira.notices import notify

BURNT = declare_flux("burnt_tco2_yr", Message("Gross emission by burning"))
COMMITTED = declare_flux("committed_tco2_yr", Message("Committed emission"))
PENDING = declare_flux("pending_tco2_yr", Message("Emission still to come"))
_LAGGING_FLUXES = [GROSS, REMOVAL, BURNT]
_LONGEST_YR = 10_000
_AMAZON_BIOMASS_T_HA = 233


class BookkeepingMethod(Method):
    """The bookkeeping model of INPE-EM. Cleared forest burns and decays over the years:

        B = (d - c) / carbon_fraction       biomass above ground, in t/ha
        CO2 of year n = area x B x (burnt(n) x co2_by_fire + decayed(n) x co2_by_decay)

    d is the density and c the stock of cleared land; `response_curves` has the two curves. A
    period's clearing is spread evenly over it. Regrowth follows a growth curve, and is taken from
    the maps or modelled as a share of the clearing.

    Beside gross and removal it gives `committed_tco2_yr` (all the cleared biomass, as if burnt at
    once), `burnt_tco2_yr` (the part of gross that fire releases) and `pending_tco2_yr` (what the
    period's clearing has yet to release after the last date, per year of the period).

    Examples
    --------
    Of 47 / 0.47 = 100 t of biomass, half burns in the first year, at 1.601 t of CO2 a tonne.

    >>> from clareira.accounting import account
    >>> from clareira.inventory import Inventory
    >>> land = pd.DataFrame({"from": ["forest"], "to": "cleared", "area_ha": 1.0})
    >>> land = land.assign(interval_years=1.0, density_tc_ha=47.0)
    >>> settings = Inventory(inventory={"method": "bookkeeping"}, transitions={"table": land})
    >>> account(land, settings)[GROSS].round(2).tolist()
    [80.05]
    """

    name = "bookkeeping"
    takes_pools = False
    takes_above_ground = True
    unused_carbon_keys = ("regrowth_tc_ha_yr", "regrowth_se_pct")
    regrowth_rules = ("rate", "none")
    has_lagged_fluxes = True
    needs_history = True
    follows_regrowth_stock = True

    _timeline: Timeline
    _regrowth_is_mapped: bool

    @property
    def parameters(self) -> Bookkeeping:
        return self.settings.bookkeeping or Bookkeeping()

    @property
    def counts_mapped_regrowth(self) -> bool:
        return self.parameters.regrowth != "modelled"

    @classmethod
    def refuse_settings_under(cls, other: Method) -> None:
        if other.settings.bookkeeping:
            raise InputError(
                "section-of-other-method",
                '[{section}] has no effect on the method {method}. Set method = "{other}" in '
                "[inventory], or remove the section.",
                section=cls.name,
                method=other.name,
                other=cls.name,
            )

    def for_land(self, transitions: Transitions) -> Self:
        """Lays out the periods, and chooses mapped regrowth if any land shows some."""
        self._notify_second_fraction()
        settled = copy(self)
        settled._regrowth_is_mapped = self._choose_regrowth(transitions)
        settled._timeline = Timeline.of(transitions)
        return settled

    def fluxes(self, ledger: Ledger) -> pd.DataFrame:
        model = self.parameters
        density = ledger.require(DENSITY.name, ledger.moves)
        mature_tc_ha = np.maximum(density - ledger.cleared_tc_ha, 0)
        biomass_t_ha = mature_tc_ha / self.settings.carbon_fraction
        felled_t_yr = ledger.yearly(np.where(ledger.was_forest, biomass_t_ha, 0), factor=1)

        gained, lost = _mapped_regrowth(ledger, model, density) * self._regrowth_is_mapped
        regrowth_burnt = ledger.yearly(lost * biomass_t_ha, model.co2_by_fire)
        regrowth_removal = ledger.yearly(gained * biomass_t_ha, model.co2_by_decay)
        fluxes = np.column_stack([regrowth_burnt, regrowth_removal, regrowth_burnt])

        clearings = _Clearings(ledger, felled_t_yr, model, self._timeline, self._regrowth_is_mapped)
        fluxes[clearings.rows] += clearings.within_own_period() / clearings.interval_yr[:, None]
        pending = np.zeros(len(felled_t_yr))
        pending[clearings.rows] = clearings.pending_tco2_yr()
        committed = felled_t_yr * model.total_ratio * model.co2_by_fire + regrowth_burnt
        booked = ledger.transitions.with_columns(
            **dict(zip(_LAGGING_FLUXES, fluxes.T, strict=True)),
            **{COMMITTED: committed, PENDING: pending},
        )
        ledger.notify_unbalanced_histories(Message("its conversion emits nothing"))

        lagged = clearings.in_later_periods(ledger.transitions.place_numbers())
        return booked.rows if lagged is None else book_lagged(booked, lagged, self._timeline)

    def notify_totals(self, accounted: Transitions) -> None:
        super().notify_totals(accounted)
        _notify_horizon(accounted.numbers(PENDING, 0) @ accounted.numbers("interval_years", 0))

    def _choose_regrowth(self, transitions: Transitions) -> bool:
        model = self.parameters
        moves = self.moves_carbon(transitions)
        is_regrowth = transitions.starts_as(State.REGROWTH) | transitions.ends_as(State.REGROWTH)
        seen = moves & is_regrowth
        is_mapped = model.regrowth == "mapped" if model.regrowth else bool(seen.any())
        has_clearing = (moves & transitions.starts_as(State.FOREST)).any()
        is_modelled = not is_mapped and model.abandoned_share and has_clearing
        if is_modelled and not seen.any():
            notify(
                "regrowth-modelled",
                "The land shows no regrowth, so it is modelled: {percent:g}% of the cleared forest "
                "is abandoned, regrows and is cleared again. To count none, set regrowth = "
                '"mapped" in [bookkeeping].',
                percent=model.abandoned_share * 100,
            )
        elif is_modelled:
            notify(
                "regrowth-modelled",
                "Regrowth is modelled: {percent:g}% of the cleared forest is abandoned, regrows "
                'and is cleared again. Set regrowth = "mapped" in [bookkeeping] to count only the '
                "{area_ha:ha} that the maps show.",
                percent=model.abandoned_share * 100,
                area_ha=transitions.hectares(seen),
            )
        if is_mapped and model.regrowth is None and model.abandoned_share:
            notify(
                "regrowth-mapped",
                "Only mapped regrowth is counted, since the land shows some ({area_ha:ha} over all "
                'periods). If the maps miss most of it, set regrowth = "modelled" in '
                "[bookkeeping].",
                area_ha=transitions.hectares(seen),
            )
        return is_mapped

    def _notify_second_fraction(self) -> None:
        model = self.parameters
        used = self.settings.carbon_fraction
        if "carbon_fraction" in model.model_fields_set and model.carbon_fraction != used:
            notify(
                "carbon-fractions-differ",
                "[carbon] and [bookkeeping] give different carbon fractions. That of [carbon], "
                "{fraction:g}, is used for both.",
                fraction=used,
            )

    def default_density_tc_ha(self) -> float:
        notify(
            "default-biomass",
            "No density is given, so all forest has INPE-EM's {biomass_t_ha:g} t/ha of "
            "above-ground biomass, a figure for the Amazon. Give your own in [carbon].",
            biomass_t_ha=_AMAZON_BIOMASS_T_HA,
        )
        return _AMAZON_BIOMASS_T_HA * self.settings.carbon_fraction

    def from_total_stocks(self, stocks_tc_ha: np.ndarray, table: str) -> np.ndarray:
        notify(
            "qcn-above-ground",
            "The stocks of {table} include roots, dead wood and litter, which bookkeeping adds by "
            "itself, so they were first divided by {ratio:g}.",
            table=table,
            ratio=self.parameters.total_ratio,
        )
        return stocks_tc_ha / self.parameters.total_ratio

    def conversion_tco2_yr(self, booked: Transitions) -> np.ndarray:
        """The committed emission, since the gross one is spread over later years."""
        return booked.numbers(COMMITTED, 0)

    def burnt_dry_matter_t(self, rows: pd.DataFrame, section: Fire) -> pd.Series:
        if section.burnt_pct is not None or section.carbon_pct or section.subtract_carbon:
            raise InputError(
                "burning-is-modelled",
                "The {method} method decides what burns, and its CO2 is already without the other "
                "gases. Remove burnt_pct, carbon_pct and subtract_carbon from [sources.fire], and "
                "set burnt_share in [{section}].",
                method=self.name,
                section=self.name,
            )
        if section.factor_set is None and section.factors is None:
            notify(
                "fire-factors",
                "Fire gives 9.2 g of CH4 for each kg burnt, as measured in a clearing fire in Mato "
                "Grosso, so that all methods use the same factors. INPE-EM, which {method} "
                'follows, has 6.25. For its factors, set factor_set = "inpe-em" in [sources.fire].',
                method=self.name,
            )
        return rows[BURNT] / self.parameters.co2_by_fire

    def own_fluxes(self, rows: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
        """Rows that do not start as forest emit by themselves only what they commit."""
        carries_lag = rows["from"] != State.FOREST
        emitted = rows[GROSS].mask(carries_lag, rows[COMMITTED])
        if self.parameters.regrowth != "modelled":
            carries_lag &= rows["to"] != State.REGROWTH
        return emitted, rows[REMOVAL].mask(carries_lag, 0)

    def describe(self) -> list[Message]:
        parameters = self.parameters.model_dump(exclude={"regrowth"})
        values = [
            Message("{key} {value:g}", key=key, value=value) for key, value in parameters.items()
        ]
        return [
            Message(
                "The bookkeeping method follows each year’s clearing through time: part of its "
                "carbon burns at once, and the rest passes to pools that decay exponentially. The "
                "emission of a period therefore includes that of earlier clearing in the series, "
                "and none from before it. Regrowth is taken from the maps or, where they show "
                "none, modelled as a share of the clearing, unless the settings choose. CO₂ "
                "follows from factors for each tonne of biomass burnt or decayed."
            ),
            *self.describe_new_regrowth(),
            Message(
                "Its parameters, which default to those of INPE-EM, are: {values}.",
                values=joined(values, "; "),
            ),
        ]


class _Clearings:
    """The rows in which forest is felled, and the CO2 that their biomass moves over time.

    Tonnes come as arrays with a row for each clearing and a column for each of `_LAGGING_FLUXES`.
    """

    def __init__(
        self,
        ledger: Ledger,
        felled_t_yr: np.ndarray,
        model: Bookkeeping,
        timeline: Timeline,
        regrowth_is_mapped: bool,
    ) -> None:
        self.rows = np.flatnonzero(felled_t_yr > 0)
        self.interval_yr = ledger.interval_yr[self.rows]
        self._felled_t_yr = felled_t_yr[self.rows]
        self._period = timeline.positions_of(ledger.transitions)[self.rows]
        self._ended_yr = timeline.end_yr[self._period]
        self._has_modelled_regrowth = ledger.grows_by_rate[self.rows] & (not regrowth_is_mapped)
        self._model = model
        self._timeline = timeline

        years = int(np.ceil(timeline.end_yr.max(initial=0) + self.interval_yr.max(initial=0))) + 1
        if years > _LONGEST_YR:
            raise InputError(
                "periods-too-long",
                "The periods span {years:,} years. Check the dates and interval_years.",
                years=years,
            )
        self._burnt, decayed = release_curves(model, years)
        self._released_co2 = self._burnt * model.co2_by_fire + decayed * model.co2_by_decay
        self._regrown, self._felled_again = cohort_curves(model, years)

    def within_own_period(self) -> np.ndarray:
        return self._moved_tco2(np.arange(len(self.rows)), 0)

    def pending_tco2_yr(self) -> np.ndarray:
        until_last_date = self._timeline.end_yr.max(initial=0) - self._ended_yr
        released = moved_by(self._released_co2, self.interval_yr, until_last_date)
        return self._felled_t_yr * (eventual_co2(self._model) - released)

    def in_later_periods(self, place_of_row: np.ndarray) -> pd.DataFrame | None:
        """Tonnes by place and period, from the clearing of the periods before; None if none."""
        by_period = {}
        for period in range(len(self._timeline)):
            earlier = np.flatnonzero(self._period < period)
            if len(earlier):
                ended_yr = self._ended_yr[earlier]
                by_its_end = self._moved_tco2(earlier, self._timeline.end_yr[period] - ended_yr)
                by_its_start = self._moved_tco2(earlier, self._timeline.start_yr[period] - ended_yr)
                tonnes = pd.DataFrame(by_its_end - by_its_start, columns=_LAGGING_FLUXES)
                by_period[period] = tonnes.groupby(place_of_row[self.rows[earlier]]).sum()
        return pd.concat(by_period).swaplevel() if by_period else None

    def _moved_tco2(self, chosen: np.ndarray, later_yr: np.ndarray | float) -> np.ndarray:
        """All that some clearings have moved, `later_yr` after the end of their own period."""
        model = self._model
        interval_yr = self.interval_yr[chosen]
        released_co2 = moved_by(self._released_co2, interval_yr, later_yr)
        burnt = moved_by(self._burnt, interval_yr, later_yr)
        is_modelled = self._has_modelled_regrowth[chosen]
        regrown = moved_by(self._regrown, interval_yr, later_yr) * is_modelled
        felled_again = moved_by(self._felled_again, interval_yr, later_yr) * is_modelled
        for_each_tonne = np.column_stack(
            [
                released_co2 + felled_again * model.co2_by_fire,
                regrown * model.co2_by_decay,
                (burnt + felled_again) * model.co2_by_fire,
            ]
        )
        return for_each_tonne * (self._felled_t_yr[chosen] * interval_yr)[:, None]


def _mapped_regrowth(ledger: Ledger, model: Bookkeeping, density: np.ndarray) -> np.ndarray:
    """What regrowth gains and what it loses, roots included, for each tonne of mature biomass."""
    mature = density - ledger.cleared_tc_ha
    first = ledger.first_stock_tc_ha(density)
    first_share = np.divide(first, mature, out=np.zeros(len(mature)), where=mature > 0)
    age_yr = age_at_share(model, first_share) + ledger.age_yr * ledger.grows_by_rate
    before = grown_share(model, age_yr)
    after = grown_share(model, age_yr + ledger.growing_yr * ledger.grows_by_rate)
    gained = np.where(ledger.grows, after - before, 0)
    lost = np.where(ledger.was_regrowth & ~ledger.grows, before, 0)
    return np.array([gained, lost]) * (1 + model.root_ratio)


def _notify_horizon(pending_tco2: float) -> None:
    if pending_tco2:
        notify(
            "bookkeeping-horizon",
            "{tonnes:,.0f} t of CO2 from the mapped clearing are still to be released after the "
            "last date. Clearing before the first date is unknown, so the first years lack its "
            "decay.",
            tonnes=pending_tco2,
        )
