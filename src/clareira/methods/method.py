"""`Method`: what an accounting method needs, which land it counts, its defaults and its fluxes."""

# ruff: noqa: B027  Its empty hooks are meant to do nothing by default.
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Protocol, Self

import numpy as np
import pandas as pd

from clareira.inventory import Inventory
from clareira.inventory.accounting import Rules
from clareira.inventory.section import Section
from clareira.inventory.sources import Fire
from clareira.messages import Message
from clareira.methods.ledger import Ledger
from clareira.methods.rules import BiomeRules
from clareira.model.columns import (
    DENSITY,
    END_DENSITY,
    END_POOL_STOCKS,
    GROSS,
    POOL_STOCKS,
    REGROWTH_RATE,
    REMOVAL,
    Column,
    Role,
    declare,
    working,
)
from clareira.model.history import history_periods
from clareira.model.states import (
    FOREST_CLEARING,
    GROWTH,
    REGROWTH_GAIN,
    REGROWTH_LOSS,
    Change,
    Pool,
    State,
)
from clareira.model.transitions import Transitions
from clareira.notices import notify

if TYPE_CHECKING:
    from clareira.inputs.products.coding import PlainMap
    from clareira.inventory.maps import Code
    from clareira.named_tables import NamedTable
    from clareira.overlay.memory import Memory
    from clareira.overlay.series import Series
    from clareira.refusals import Refusal
    from clareira.sampling.corrections.followed import FollowedSample
    from clareira.sources.land_use import LandUseLayout, LandUseYears
    from clareira.sources.results import SourceResults
    from clareira.study import Study

# Two years, which leap days may make a little longer.
_LONGEST_UNSPREAD_INTERVAL_YR = 2.01


def _with_error(column: Column) -> Column:
    error = declare(Column(working(f"error of {column.name}"), Role.CARBON_ERROR))
    ids = declare(Column(working(f"estimate of {column.name}"), Role.ESTIMATE_ID, "integer"))
    return replace(column, error=error.name, estimate_id=ids.name)


# Only a named table gives these pools errors. Those that a user declares are for densities.
DEAD_MATTER_WITH_ERRORS = {
    stocks[pool]: _with_error(stocks[pool])
    for stocks in (POOL_STOCKS, END_POOL_STOCKS)
    for pool in (Pool.DEAD_WOOD, Pool.LITTER)
}


@dataclass(frozen=True)
class TermsTable:
    """A method's formulas, for the report.

    Attributes
    ----------
    rows
        The state before, the state after, and the carbon that the change emits and removes.
    note
        What the symbols mean.
    """

    rows: tuple[tuple[State, State, str, str], ...]
    note: Message


class Item(NamedTuple):
    """A line of breakdown.csv. It is either a change, or land that stays as it is."""

    name: str
    is_change: bool


class LandGases(Protocol):
    """The gases other than CO2 that a method finds on the land, and how it tells its land apart.

    Land use and fire are then estimated from the same sum of the land as these gases.
    """

    def keys(self, places: pd.DataFrame, layers: list[str]) -> list[str]:
        """The keys of that sum, given the layers that add up."""

    def years(self, rows: pd.DataFrame, of_periods: "LandUseYears") -> "LandUseYears":
        """The calendar years of the sum's rows, given those of its periods."""

    def estimate(self, land: Transitions, layout: "LandUseLayout") -> list["SourceResults"]:
        """The emissions of the gases, source by source."""

    def fuel(self, rows: pd.DataFrame) -> tuple[pd.Series, pd.DataFrame]:
        """For each row: the carbon that may burn, in tC/yr, and the keys that fire keeps apart."""

    def of_fire(
        self, emissions: pd.DataFrame, section: Fire, layout: "LandUseLayout"
    ) -> "SourceResults":
        """The source `fire` with its `by_land`, from its rows by `fuel_row` and gas."""


class Method(ABC):
    """A way to turn hectares and densities into fluxes.

    A method sets `name`, and writes `fluxes` and `describe`. The rest has defaults, which suit a
    method that follows the stock of each hectare. Its steps stand below in the order of a run.

    Attributes
    ----------
    name
        The value of `method` in the inventory.
    states
        The states that it knows. Land in any other is refused, so that no new state is ignored.
    counted
        The changes that move carbon.
    stocks_by_class
        Whether a row has two stocks, those of its two map classes, in place of one density. Such
        a method needs no legend, and counts changes to and from `other`.
    counts_other_land
        Whether it books a change to `other` land, such as water, when it happens.
    own_roles
        The roles of the columns that no other method reads. No zone may have such a name.
    takes_pools
        Whether it can use roots, dead wood, litter and soil beside the density.
    takes_above_ground
        Whether it reads a density as that of above-ground biomass alone.
    unused_carbon_keys
        The keys of `[carbon]` that it ignores, which get a notice.
    regrowth_rules
        The values of `regrowth` in `[rules.BIOME]` that it can follow.
    can_spread_regrowth
        Whether it can follow `new_regrowth = "spread"` in `[carbon]`.
    built_in_rules
        Its own rules, by Brazilian biome.
    seasonal_biomes
        The biomes in which its source counted intervals in clearing seasons.
    by_transition_biomes
        The biomes in which it extrapolates each transition by its own auxiliary.
    has_indicative_interval
        Whether its sampling variance is only a rough guide.
    has_lagged_fluxes
        Whether land that stays cleared carries the fluxes of earlier clearing.
    needs_history
        Whether a period's fluxes are the more complete, the more periods come before it.
    follows_regrowth_stock
        Whether it needs the stock of regrowth that is there at the first date.
    uncertain_values
        The carbon columns that may have errors, by their cause in uncertainty.csv.
    further_sums
        The keys of the sums that it adds to those by zone layer, by the name that `by` takes.
    further_areas
        The hectares of change that it adds to every sum: each column's name, and its detail.
    keys_of_items
        The columns, beside the states, that `items` reads.
    items_without_area
        The details that are parts of the net flux with no area, each with its name as an item.
    refusals
        Its own rows of the table of refusals.
    terms
        Its formulas, if the report shows them as a table.
    auxiliary_note
        What the report says of its built-in auxiliaries.
    """

    name: ClassVar[str]
    states: ClassVar[tuple[State, ...]] = (
        State.FOREST,
        State.REGROWTH,
        State.CLEARED,
        State.OTHER,
        State.UNOBSERVED,
    )
    counted: ClassVar[tuple[Change, ...]] = (FOREST_CLEARING, REGROWTH_LOSS, GROWTH)
    stocks_by_class: ClassVar[bool] = False
    counts_other_land: ClassVar[bool] = False
    own_roles: ClassVar[tuple[Role, ...]] = ()
    takes_pools: ClassVar[bool] = True
    takes_above_ground: ClassVar[bool] = False
    unused_carbon_keys: ClassVar[tuple[str, ...]] = ()
    regrowth_rules: ClassVar[tuple[str, ...]] = ("rate", "full-stock", "none")
    can_spread_regrowth: ClassVar[bool] = True
    built_in_rules: ClassVar[Mapping[str, Rules]] = {}
    seasonal_biomes: ClassVar[tuple[str, ...]] = ()
    by_transition_biomes: ClassVar[tuple[str, ...]] = ()
    has_indicative_interval: ClassVar[bool] = False
    has_lagged_fluxes: ClassVar[bool] = False
    needs_history: ClassVar[bool] = False
    follows_regrowth_stock: ClassVar[bool] = False
    uncertain_values: ClassVar[Mapping[str, tuple[Column, ...]]] = {
        "densities": (DENSITY, END_DENSITY, *DEAD_MATTER_WITH_ERRORS.values()),
        "regrowth_rates": (REGROWTH_RATE,),
    }
    further_sums: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    further_areas: ClassVar[Mapping[str, str]] = {}
    keys_of_items: ClassVar[tuple[str, ...]] = ("from_class", "to_class")
    items_without_area: ClassVar[Mapping[str, Message]] = {}
    refusals: ClassVar[tuple["Refusal", ...]] = ()
    terms: ClassVar[TermsTable | None] = None
    auxiliary_note: ClassVar[Message | None] = None

    def __init__(self, settings: Inventory) -> None:
        self.settings = settings
        self.rules = BiomeRules(settings, self.built_in_rules)

    @property
    def parameters(self) -> Section | None:
        """The values of its section of the inventory, with their defaults."""
        return None

    @property
    def counts_mapped_regrowth(self) -> bool:
        """Whether the regrowth of the transitions takes up carbon as it ages."""
        return not self.stocks_by_class

    @classmethod
    def refuse_settings_under(cls, other: "Method") -> None:
        """Raise `InputError` for a setting of this method in an inventory that names another."""

    @abstractmethod
    def describe(self) -> list[Message]:
        """The sentences that explain it in the report."""

    def describe_new_regrowth(self) -> list[Message]:
        """For `describe`: the sentence on `new_regrowth`, if that changes anything."""
        if not (self.settings.carbon.spreads_new_regrowth and self.counts_mapped_regrowth):
            return []
        return [
            Message(
                "New regrowth is taken to begin evenly over the years of the period in which it is "
                "first seen, so it grows for (Δt + 1) / 2 years of that period, at most Δt, and is "
                "younger by the rest in later periods."
            )
        ]

    # The land: its maps or its table of areas, and its periods.

    def maps(self) -> list["PlainMap"]:
        """A plain entry for each date and layer of `[[maps]]`, with what it needs of each code."""
        from clareira.inputs.products import expand_maps

        return expand_maps(self.settings)

    def check_codes(
        self, entries: Sequence["PlainMap"], found: "Sequence[Mapping[Code, float | None]]"
    ) -> None:
        """Refuse a code of the maps that it cannot account for. `found` has those of each map."""

    def memory(self, study: "Study", series: "Series") -> "Memory | None":
        """What the overlay must remember of each pixel, beside its state and its regrowth."""
        return None

    def read_areas(self, table: pd.DataFrame, file: str) -> pd.DataFrame:
        """A table of areas, with states in `from` and `to` where it has the method's own words."""
        return table

    def divide_periods(self, transitions: Transitions, study: "Study") -> Transitions:
        """The rows, once they have their intervals, in the steps of time that it books."""
        return transitions

    def with_further_rows(self, transitions: Transitions, study: "Study") -> Transitions:
        """The rows, followed by rows of no area for the fluxes that it takes from elsewhere.

        It may read only the zones and the periods. A column that it adds is 0 on all the land.
        """
        return transitions

    def is_further_row(self, transitions: Transitions) -> np.ndarray:
        """The rows that `with_further_rows` added."""
        return np.zeros(len(transitions), bool)

    def notify_unfiltered(self) -> None:
        """Say what a pixel that is misclassified for one year does to the result."""
        notify(
            "series-unfiltered",
            "The yearly maps are not filtered, so a pixel that is misclassified for one year "
            "counts as cleared and then as regrowth. That makes the emission too high. Consider "
            "persistence and min_patch_ha in [overlay].",
        )

    # The carbon values.

    def default_table(self) -> "NamedTable | None":
        """Its own defaults, which serve wherever `[carbon]` gives no value."""
        return None

    def join_carbon(self, transitions: Transitions, study: "Study") -> Transitions | None:
        """The rows with their carbon values, if it finds those by keys of its own."""
        return None

    def layers_of_rates(self, study: "Study") -> list[str]:
        """The zone layers by which its own tables give values, beside those of `[carbon]`."""
        return []

    def default_density_tc_ha(self) -> float | None:
        """The density of forest where none is given at all; None if one is required."""
        return None

    def from_total_stocks(self, stocks_tc_ha: np.ndarray, table: str) -> np.ndarray:
        """The stocks that it takes, given a table's that include roots, dead wood and litter."""
        return stocks_tc_ha

    def rate_of_full_recovery(
        self, transitions: Transitions, density_tc_ha: np.ndarray
    ) -> np.ndarray:
        """The rate of regrowth that a table describes only as back in full once it is seen.

        It is missing, unless the method can take that literally.
        """
        return np.full(len(transitions), np.nan)

    # The rates.

    def moves_carbon(self, transitions: Transitions) -> np.ndarray:
        """The rows with land whose change it counts."""
        return transitions.undergoes(*self.counted) & (transitions.area_ha != 0)

    def kinds_for_rates(self, kinds: pd.DataFrame) -> pd.DataFrame:
        """The kinds of land, made equal in those of its own columns that change no rate."""
        return kinds

    def for_land(self, transitions: Transitions) -> Self:
        """The method with every choice made that takes a look at all of the land.

        After this, `fluxes` gives the same for the whole table as for its places one by one.
        """
        return self

    @abstractmethod
    def fluxes(self, ledger: Ledger) -> pd.DataFrame:
        """The ledger's rows with gross emission and removal, and any fluxes that it declares.

        Both are positive, in tonnes of CO2 a year. It may append rows of no area.
        """

    def notify_totals(self, accounted: Transitions) -> None:
        """Give the notices that need the fluxes of all the land. The rows may be sums."""
        has_choice = self.can_spread_regrowth and self.counts_mapped_regrowth
        if has_choice and self.settings.carbon.new_regrowth is None:
            self._notify_whole_period(accounted)

    def _notify_whole_period(self, accounted: Transitions) -> None:
        interval_yr = accounted.numbers("interval_years")
        credited = accounted.undergoes(REGROWTH_GAIN) & (accounted.area_ha > 0)
        credited &= interval_yr > _LONGEST_UNSPREAD_INTERVAL_YR
        credited &= self.rules.regrows_by_rate(accounted.rows)
        if credited.any():
            history = history_periods(accounted.rows, self.settings.inventory.report_from)
            credited &= ~accounted["period"].isin(history).to_numpy(bool)
        if credited.any():
            notify(
                "regrowth-whole-period",
                "{area_ha:ha} of new regrowth are taken to grow from the first day of a period of "
                'up to {years:g} years, so the removal is too high. Set new_regrowth = "spread" in '
                '[carbon] to count (years + 1) / 2, as yearly maps would, or "whole-period" to '
                "keep this.",
                area_ha=accounted.hectares(credited),
                years=round(interval_yr[credited].max(), 1),
            )

    # Sums, samples and errors.

    def followed_sample(self) -> "FollowedSample | None":
        """How it takes a reference sample, if it follows corrected land into later periods."""
        return None

    def implied_areas(self, names: Collection[str]) -> list[str]:
        """Of these columns, the hectares that a table of areas implies and does not list."""
        return []

    def cover_ha(self, rows: pd.DataFrame, keys: Sequence[str]) -> pd.Series:
        """The hectares that each row adds to the cover of the land, in a sum by these keys."""
        return rows["area_ha"]

    def with_erring_areas(self, transitions: Transitions) -> Transitions:
        """The rows, with the hectares to which `area_se_ha` belongs as their `area_ha`."""
        return transitions

    def has_changed(self, transitions: Transitions) -> np.ndarray:
        """The rows whose land is not as it first was. A sample of scenes extrapolates those."""
        return transitions.changes_state | transitions.ends_as(State.REGROWTH)

    def own_fluxes(self, rows: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
        """The emission and removal of accounted rows, less what earlier clearing causes there."""
        return rows[GROSS], rows[REMOVAL]

    def items(self, land: Transitions, names: Mapping[int | State, str]) -> list[Item]:
        """The line of breakdown.csv of each row, given the names of the states and map codes."""

        def name(state: State, code: float) -> str:
            if np.isnan(code) or (state == State.REGROWTH and not self.stocks_by_class):
                return names[state]
            unnamed = Message("Class {code}", code=str(int(code)))
            return names.get(int(code), unnamed if self.stocks_by_class else names[state])

        items = []
        ends = (land["from"], land.numbers("from_class"), land["to"], land.numbers("to_class"))
        for before, code_before, after, code_after in zip(*ends, strict=True):
            old, new = State(before), State(after)  # type: ignore[call-arg]
            if old != new or (self.stocks_by_class and abs(code_before - code_after) > 0):
                sides = {"before": name(old, code_before), "after": name(new, code_after)}
                items.append(Item(Message("{before} to {after}", **sides), True))
            else:
                items.append(Item(staying(names[new]), False))
        return items

    def values_in_step(self, cause: str, booked: Transitions) -> dict[str, np.ndarray]:
        """The values of a cause that, raised together by 1%, raise their fluxes by 1%.

        With the name of each comes a mask of the rows in which its error is known.
        """
        return {
            column.name: ~np.isnan(booked.numbers(str(column.error)))
            for column in self.uncertain_values[cause]
            if column.name in booked
        }

    # Other gases.

    def gases(self, study: "Study") -> LandGases | None:
        """The further gases that it finds on the land, even without `[sources]`."""
        return None

    def burnt_dry_matter_t(self, rows: pd.DataFrame, section: Fire) -> pd.Series | None:
        """The biomass that burns in a year in each accounted row, if the method decides that."""
        return None

    # Footprints and reference levels.

    def converted_ha(self, transitions: Transitions) -> np.ndarray:
        """For rows that go from one state to another: the hectares that do so in that row."""
        return transitions.area_ha

    def conversion_tco2_yr(self, booked: Transitions) -> np.ndarray:
        """What a footprint takes as the whole emission of each row's change."""
        return booked.numbers(GROSS, 0)

    def notify_footprint(self) -> None:
        """Say what `conversion_tco2_yr` leaves out."""

    def as_level_counts(self, booked: Transitions) -> pd.DataFrame:
        """The rows of `fluxes`, with only the emission and removal of `[reference_level]`.

        A standard counts only land that is or was forest. A gross level counts no removal.
        """
        section = self.settings.reference_level
        assert section is not None
        gross = self.gross_less_replacement(booked) if section.is_gross else booked.numbers(GROSS)
        removal = booked.numbers(REMOVAL) * (not section.is_gross)
        counts = self.is_or_was_forest(booked) if section.standard else True
        return booked.rows.assign(**{GROSS: gross * counts, REMOVAL: removal * counts})

    def gross_less_replacement(self, booked: Transitions) -> np.ndarray:
        """The gross emission, where a clearing emits its stock less that of what replaces it."""
        return booked.numbers(GROSS)

    def is_or_was_forest(self, transitions: Transitions) -> np.ndarray:
        """The rows that a REDD+ standard counts. Most methods book no other land."""
        return np.ones(len(transitions), bool)


def staying(land: str) -> Message:
    """The name of an item that is no change."""
    return Message("{land} that stays so (mean area)", land=land)


CARBON_TO_CO2 = Message("CO₂ is carbon × 44/12.")
