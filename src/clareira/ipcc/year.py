"""What happens to each row's land in its year, and so which values it needs."""

from functools import cached_property

import numpy as np

from clareira.ipcc import columns
from clareira.ipcc.columns import (
    EARLIER_DENSITY,
    END_GROWTH,
    OLD_GROWTH,
    SOIL_FROM,
    SOIL_TO,
    YOUNG_FOREST_YR,
)
from clareira.ipcc.section import Ipcc
from clareira.model.columns import DENSITY, END_DENSITY, POOL_STOCKS, REGROWTH_RATE, Column
from clareira.model.land_uses import (
    FORESTS,
    FROM_USE,
    HERBACEOUS,
    IS_MANAGED,
    TO_USE,
    Category,
    Use,
)
from clareira.model.states import Pool
from clareira.model.transitions import Transitions


class YearOfLand:
    """Masks and ages, each an array with an item for each row.

    Attributes
    ----------
    area_ha, soil_ha
        The row's land, and the land whose soil it changes. They differ only for a table of areas.
    harvest_tc
        The carbon that wood, fuelwood and disturbance take. Only rows of no area have any.
    is_managed
        Whether it is managed. Every mask below is false for land that is not.
    is_replaced
        Whether its plants are cleared, and those of the new use begin.
    is_cleared
        The same, unless it becomes forest and keeps its plants.
    passes, has_passed, in_class_yr
        Whether it books the difference between two stocks this year; whether it did so before; and
        the years since then.
    has_earlier
        Whether it passed from an earlier class, or loses the plants that it kept of one.
    was_forest, is_forest, was_perennial, is_perennial
        Its use at the start and at the end of the year.
    age_yr, has_age
        The age of its trees at the start of the year, and whether they began within the series.
    unrecovered_before, unrecovered_after
        The share of a degradation that is still missing at the start and at the end of the year.
    counted_yr
        The age up to which a new forest takes up carbon, whether or not it is said to be managed.
    """

    def __init__(self, transitions: Transitions, section: Ipcc) -> None:
        self._transitions = transitions
        self.area_ha = transitions.area_ha
        self.soil_ha = self.area_ha
        if columns.FOLLOWED_HA in transitions:
            self.area_ha = transitions.numbers(columns.FOLLOWED_HA, 0)
            self.soil_ha = transitions.numbers(columns.SOIL_HA, 0)
        self.harvest_tc = transitions.numbers(columns.HARVEST, 0)
        self._has_flux = transitions.numbers(IS_MANAGED, 0) != 0
        self.is_managed = self._has_flux & (self.area_ha != 0)
        self.is_replaced = self.is_managed & (transitions.numbers(columns.IS_REPLACED, 0) != 0)
        self.was_forest = self._was(*FORESTS)
        self.is_forest = self._is(*FORESTS)
        self.was_perennial = self._was(Use.PERENNIAL_CROP)
        self.is_perennial = self._is(Use.PERENNIAL_CROP)
        keeps_plants = self.is_forest & ~self.was_forest & (section.biomass_before_forest == "kept")
        self.is_cleared = self.is_replaced & ~keeps_plants
        self.passes = self.is_managed & (transitions.numbers(columns.BOOKS_DIFFERENCE, 0) != 0)
        self.in_class_yr = transitions.numbers(columns.YEARS_IN_CLASS, 0) * self.is_managed
        self.has_passed = self.in_class_yr > 0
        self.has_earlier = np.zeros(len(transitions), bool)
        if columns.EARLIER_USE in transitions:
            self.has_earlier = self.is_managed & transitions[columns.EARLIER_USE].notna().to_numpy()
        age_yr = transitions.numbers(columns.STAND_AGE)
        self.has_age = self.is_managed & ~np.isnan(age_yr)
        self.age_yr = np.nan_to_num(age_yr)
        self.unrecovered_before = (
            transitions.numbers(columns.UNRECOVERED_BEFORE, 0) * self.is_managed
        )
        self.unrecovered_after = transitions.numbers(columns.UNRECOVERED_AFTER, 0) * self.is_managed
        self.counted_yr = max(YOUNG_FOREST_YR, section.transition_yr)

    def _was(self, *chosen: Use) -> np.ndarray:
        return self.is_managed & self._transitions.holds(FROM_USE, *chosen)

    def _is(self, *chosen: Use) -> np.ndarray:
        return self.is_managed & self._transitions.holds(TO_USE, *chosen)

    @cached_property
    def gains_herbs(self) -> np.ndarray:
        return self.is_replaced & self._is(*HERBACEOUS)

    @cached_property
    def loses_mature_stock(self) -> np.ndarray:
        has_plants = self.was_forest | self.was_perennial | self._was(*HERBACEOUS)
        return self.is_cleared & (has_plants | self.has_passed) & ~self.has_age

    @cached_property
    def follows_difference(self) -> np.ndarray:
        """The land whose plants, after this year, lose or gain the difference of two stocks."""
        return (self.passes | self.has_passed) & ~self.is_replaced

    @cached_property
    def forest_stands(self) -> np.ndarray:
        return self.was_forest & ~self.is_replaced

    @cached_property
    def is_degraded_or_recovers(self) -> np.ndarray:
        return self.forest_stands & (self.unrecovered_after != self.unrecovered_before)

    @cached_property
    def leaves_forest(self) -> np.ndarray:
        return self.was_forest & ~self.is_forest

    @cached_property
    def is_converted_to_forest(self) -> np.ndarray:
        return self.is_forest & ~self._transitions.holds(
            columns.FORMER_CATEGORY, Category.FOREST_LAND
        )

    @cached_property
    def changes_soil(self) -> np.ndarray:
        has_origin = self._transitions.holds(columns.SOIL_FROM_USE, *Use)
        return self._has_flux & has_origin & (self.soil_ha != 0)

    def needs(self, is_managed_forest: np.ndarray) -> dict[Column, np.ndarray]:
        """The rows that need each value, given those whose forest is said to be managed.

        Dead wood, litter and the two soil stocks may be missing, and are then not estimated. Land
        that passes between classes may also need the rates, as its stocks will show.
        """
        is_young = self.age_yr < YOUNG_FOREST_YR
        is_old = (
            self.has_age & ~is_young & (is_managed_forest | (self.counted_yr > YOUNG_FOREST_YR))
        )
        grows_on = self.forest_stands & is_managed_forest & ~self.has_age
        is_new_stand = self.has_age & (self.was_forest | self.was_perennial)
        begins_stand = self.is_replaced & (self.is_forest | self.is_perennial)
        # Where rates go by year, a crop's past growth and that of this year are two values.
        has_two_rates = ~np.isnan(self._transitions.numbers(END_GROWTH.name))
        has_two_rates |= columns.YEAR_OF_VALUES in self._transitions
        crop_grows = self.was_perennial & self.has_age & ~self.is_replaced
        has_dead_matter = self.leaves_forest | self.is_converted_to_forest
        return {
            DENSITY: self.loses_mature_stock
            | self.is_degraded_or_recovers
            | self.follows_difference
            | (self.was_perennial & self.has_age),
            END_DENSITY: self.gains_herbs
            | (self.is_replaced & self.is_perennial)
            | self.follows_difference,
            EARLIER_DENSITY: self.has_earlier,
            REGROWTH_RATE: is_new_stand & (is_young | self.is_replaced | self.was_perennial),
            END_GROWTH: begins_stand | (crop_grows & has_two_rates),
            OLD_GROWTH: (self.was_forest & is_old) | grows_on,
            POOL_STOCKS[Pool.DEAD_WOOD]: has_dead_matter,
            POOL_STOCKS[Pool.LITTER]: has_dead_matter,
            SOIL_FROM: self.changes_soil,
            SOIL_TO: self.changes_soil,
        }
