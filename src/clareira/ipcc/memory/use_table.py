"""The land uses of a series as small numbers, which is how the overlay's arrays hold them."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from clareira.errors import InputError
from clareira.inventory.maps import Code
from clareira.ipcc.memory.own_classes import OwnClass, OwnClasses
from clareira.ipcc.section import Ipcc
from clareira.model.land_uses import WOODY, Category, MappedUse, Use
from clareira.overlay.memory import NO_TAG

# The number of land that no map has shown yet, or that the map of this date does not show.
NO_USE = NO_TAG
MOST_USES = 127
MOST_YEARS = 254


class UseTable:
    """A number, from 1, for each mapped use. Codes with stocks of their own get one each.

    Attributes
    ----------
    transition_yr, recovery_yr
        The years for which land counts as converted, and in which degraded forest recovers.
    books_differences, keeps_plants, needs_ages
        Whether land passes between classes by the difference of their stocks, whether it keeps its
        plants when it becomes forest, and whether standing forest needs its very age.
    years_in_periods
        The whole years that each period counts as.
    uses, soils
        The use of each number from 1; and the use and code of each kind of soil, from 0.
    plants
        The class of each number from 1, if it has a density of its own that must be followed.
    category, soil, is_managed
        For each number: the position of its category, that of its soil, and whether it is managed.
    """

    def __init__(
        self,
        coded_uses: Sequence[tuple[Code | None, MappedUse]],
        years_in_periods: list[int],
        classes: OwnClasses,
        section: Ipcc,
    ) -> None:
        self.transition_yr = section.transition_yr
        self.recovery_yr = section.degradation_recovery_yr or 1
        self.years_in_periods = years_in_periods
        self.books_differences = section.between_classes == "difference"
        self.keeps_plants = section.biomass_before_forest == "kept"
        self.needs_ages = classes.needs_ages
        self._classes = classes
        listed = list(dict.fromkeys(self._entry(code, mapped) for code, mapped in coded_uses))
        _refuse_beyond_limits(len(listed), sum(self.years_in_periods))
        self._numbers = {entry: number for number, entry in enumerate(listed, start=1)}
        self.uses = [mapped.use for mapped, _, _ in listed]
        self.plants = [plants for _, _, plants in listed]
        soil_of_uses = [soil for _, soil, _ in listed]
        self.soils = list(dict.fromkeys(soil_of_uses))
        self.category = np.array([0, *(list(Category).index(use.category) for use in self.uses)])
        self.soil = np.array([0, *map(self.soils.index, soil_of_uses)])
        self.is_managed = np.array([False, *(mapped.is_managed for mapped, _, _ in listed)])

    def __repr__(self) -> str:
        """All that the counting depends on, for the key of the cache."""
        choices = (self.books_differences, self.keeps_plants, self.needs_ages)
        return repr((self._numbers, self.transition_yr, self.recovery_yr, choices))

    def _entry(
        self, code: Code | None, mapped: MappedUse
    ) -> tuple[MappedUse, OwnClass, OwnClass | None]:
        return mapped, self._classes.soil(code, mapped.use), self._classes.plants(code, mapped.use)

    def number_of(self, code: Code | None, mapped: MappedUse | None) -> int:
        return NO_USE if mapped is None else self._numbers[self._entry(code, mapped)]

    def is_any(self, *uses: Use) -> np.ndarray:
        """For each number, whether it is of one of these uses."""
        return np.array([False, *(use in uses for use in self.uses)])

    @cached_property
    def is_woody(self) -> np.ndarray:
        return self.is_any(*WOODY)

    @cached_property
    def replaces(self) -> np.ndarray:
        """By the numbers before and after: whether that change clears the plants."""
        matrix = [[after.replaces(before) for after in self.uses] for before in self.uses]
        return np.pad(np.array(matrix, bool, ndmin=2), (1, 0))

    @cached_property
    def has_own_plants(self) -> np.ndarray:
        return np.array([False, *(plants is not None for plants in self.plants)])

    @cached_property
    def passes(self) -> np.ndarray:
        """By the numbers before and after: whether that change books the difference of stocks."""
        differs = [[before != after for after in self.plants] for before in self.plants]
        passes = np.pad(np.array(differs, bool, ndmin=2), (1, 0))
        passes &= np.outer(self.has_own_plants, self.has_own_plants) & self.books_differences
        return passes & (self.category[:, np.newaxis] == self.category)


def _refuse_beyond_limits(use_count: int, years: int) -> None:
    if use_count > MOST_USES:
        raise InputError(
            "too-many-uses",
            "The carbon table gives the maps' codes over {limit} different stocks, which is "
            "the limit. Give like classes the same stock.",
            limit=MOST_USES,
        )
    if years > MOST_YEARS:
        raise InputError(
            "too-many-dates",
            "The maps span {years:,} years, and land use is followed for at most {limit}. Check "
            "their dates.",
            years=years,
            limit=MOST_YEARS,
        )
