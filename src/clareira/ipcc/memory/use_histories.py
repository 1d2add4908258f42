"""From the land use of each year to what the IPCC's method must know of that year.

As in `histories`, arrays have an item for each piece of land, and only what is needed of its past
is carried along.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from clareira.ipcc import columns
from clareira.ipcc.columns import YOUNG_FOREST_YR
from clareira.ipcc.memory.use_table import MOST_USES, MOST_YEARS, NO_USE, UseTable
from clareira.model.columns import NO_ZONE
from clareira.model.land_uses import (
    FORESTS,
    FROM_USE,
    HERBACEOUS,
    IS_MANAGED,
    NATURAL_FOREST,
    TO_USE,
    WAS_MANAGED,
    Category,
    Use,
)

# Where a year lies in its period, for land that changes class: before, at or after the change.
BEFORE_CHANGE, AT_CHANGE, AFTER_CHANGE = range(3)
_NO_AGE = -1
_UNCHANGED, _RECOVERS, _DEGRADES, _PASSES = range(4)
# How land came by the plants of an earlier class.
_NO_EARLIER, _KEPT, _PASSED = range(3)


class YearKeys(NamedTuple):
    """One year of each piece, as the digits of one whole number. Ages are raised by 1.

    `ipcc.columns` explains the columns that they become. `soil_from` is 0 at equilibrium, and
    otherwise the position of a soil in the `UseTable`, plus 1. It is the last digit, so that it
    can be added later.

    A whole number has no room for more digits, so two of them serve twice. Land with an `earlier`
    class has no degradation, and `unrecovered_yr` is then the number of that class. If the land
    passed from that class, it has no age, and `stand_age` is the years since then.
    """

    year: np.ndarray
    phase: np.ndarray
    before: np.ndarray
    after: np.ndarray
    former_category: np.ndarray
    was_managed: np.ndarray
    is_managed: np.ndarray
    is_replaced: np.ndarray
    stand_age: np.ndarray
    forest_age: np.ndarray
    unrecovered_yr: np.ndarray
    stock_change: np.ndarray
    earlier: np.ndarray
    soil_from: np.ndarray

    def packed(self) -> np.ndarray:
        return np.ravel_multi_index(self, _DIGITS)


_USES = MOST_USES + 1
_YEARS = MOST_YEARS + 2
_DIGITS = (_YEARS, 3, _USES, _USES, len(Category), 2, 2, 2, _YEARS, 128, _USES, 4, 3, _USES)


@dataclass(frozen=True)
class SoilStep:
    """What a year does to the soil of each piece.

    Attributes
    ----------
    starts
        Whether it starts a line towards another equilibrium.
    before, after
        The positions of the soils of its old and new use.
    years_left
        The years that its old line still had to run.
    """

    starts: np.ndarray
    before: np.ndarray
    after: np.ndarray
    years_left: np.ndarray

    def taken(self, pieces: np.ndarray) -> "SoilStep":
        return SoilStep(*(column.take(pieces) for column in vars(self).values()))


def start_soil_lines(
    origins: np.ndarray, step: SoilStep, whole: np.ndarray | float, transition_yr: int
) -> np.ndarray:
    """The origins of new lines, each of which starts from the stock that its parcel has reached.

    Such a stock is a weighted mean of the equilibria of the parcel's earlier uses, whatever those
    stocks are. `origins` has the weights by soil and parcel, out of `whole`. That of the parcel's
    own use is left out, as that part does not change.

    Forest (0) has been cropland (1) for 15 of 20 years, and becomes grassland (2):

    >>> step = SoilStep(*np.array([[True], [1], [2], [5]]))
    >>> start_soil_lines(np.array([[1.0], [0], [0]]), step, 1, 20).ravel().tolist()
    [0.25, 0.75, 0.0]
    """
    origins = origins * (step.years_left / transition_yr)
    parcels = np.arange(origins.shape[1])
    origins[step.before, parcels] = whole - origins.sum(axis=0)
    origins[step.after, parcels] = 0
    return origins


class UseHistory:
    """What is remembered of each piece. A count of years is 0 once it no longer matters.

    The rules:

    1. Land under cloud keeps its use, and its trees and soil go on changing.
    2. Land that has been managed stays managed.
    3. Managed land that changes its category counts as converted for `transition_yr` years.
    4. Trees that replace other plants have an age. Those of the first map have none.
    5. Forest of the first map that turns degraded loses a share, which it regains in equal steps.
       If it is degraded from the start, it recovers only once it is mapped as intact.
    6. Under `between_classes`, plants with no age that pass between two classes with stocks are
       neither replaced nor degraded. They remember the class that they left.
    7. Under `biomass_before_forest`, new forest remembers the class whose plants it kept.

    Attributes
    ----------
    use, is_managed
        The number of its last observed use, and whether it is managed.
    former_category, converted_yr
        The position of its former category, or else of its own; and the years since it changed.
    stand_yr
        The age of its trees, or -1.
    unrecovered_yr, is_recovering
        The years that its degradation has yet to recover, and whether those are counting down.
    earlier, in_class_yr
        The number of the use of rule 6 or 7; and for rule 6, the years since it left that use.
    soil_yr
        The years that its soil has been on its line.
    """

    def __init__(self, first_use: np.ndarray, table: UseTable) -> None:
        count = len(first_use)
        self.use = np.full(count, NO_USE, np.int64)
        self.is_managed = np.zeros(count, bool)
        self.former_category = np.zeros(count, np.int64)
        self.converted_yr = np.zeros(count, np.int64)
        self.stand_yr = np.full(count, _NO_AGE)
        self.unrecovered_yr = np.zeros(count, np.int64)
        self.is_recovering = np.zeros(count, bool)
        self.earlier = np.full(count, NO_USE, np.int64)
        self.in_class_yr = np.zeros(count, np.int64)
        self.soil_yr = np.zeros(count, np.int64)
        self._see_first(first_use, table)

    def _see_first(self, mapped: np.ndarray, table: UseTable) -> None:
        """Land that is seen for the first time is taken to have long been as it is."""
        first = np.flatnonzero((self.use == NO_USE) & (mapped != NO_USE))
        use = mapped[first]
        self.use[first] = use
        self.is_managed[first] = table.is_managed[use]
        self.former_category[first] = table.category[use]
        self.unrecovered_yr[first] = table.recovery_yr * table.is_any(Use.DEGRADED_FOREST)[use]

    def pass_year(
        self, mapped: np.ndarray, year: int, phase: np.ndarray, table: UseTable
    ) -> tuple[np.ndarray, SoilStep]:
        """Move on by a year, at whose end the land is `mapped`. Gives its packed `YearKeys`."""
        self._see_first(mapped, table)
        before = self.use
        after = np.where(mapped == NO_USE, before, mapped)
        was_managed = self.is_managed
        self.use = after
        self.is_managed = was_managed | table.is_managed[after]
        # Young forest that is then mapped as secondary is still the same stand.
        is_natural = table.is_any(*NATURAL_FOREST)
        is_renamed = (self.stand_yr != _NO_AGE) & is_natural[before] & is_natural[after]
        passes = self.is_managed & table.passes[before, after] & (self.stand_yr == _NO_AGE)
        is_replaced = self.is_managed & table.replaces[before, after] & ~is_renamed & ~passes

        forest_yr = self._convert(before, after, table)
        stand_yr = self._age(before, after, is_replaced, table)
        unrecovered_yr, degradation = self._degrade(before, after, is_replaced | passes, table)
        earlier, in_class_yr = self._remember(before, after, is_replaced, passes, table)
        keys = YearKeys(
            year=np.full(len(after), year),
            phase=phase,
            before=before,
            after=after,
            former_category=self.former_category,
            was_managed=was_managed,
            is_managed=self.is_managed,
            is_replaced=is_replaced,
            stand_age=np.where(in_class_yr > 0, in_class_yr, stand_yr + 1),
            forest_age=forest_yr + 1,
            unrecovered_yr=np.where(earlier == NO_USE, unrecovered_yr, earlier),
            stock_change=np.where(passes, _PASSES, degradation),
            earlier=np.select([in_class_yr > 0, earlier != NO_USE], [_PASSED, _KEPT], _NO_EARLIER),
            soil_from=np.zeros(len(after), np.int64),
        )
        return keys.packed(), self._change_soil(before, after, table)

    def _convert(self, before: np.ndarray, after: np.ndarray, table: UseTable) -> np.ndarray:
        """Rule 3. Gives the years of forest that is lost while it still counts as converted."""
        converts = self.is_managed & (table.category[before] != table.category[after])
        loses_new_forest = converts & table.is_any(*FORESTS)[before] & (self.converted_yr > 0)
        forest_yr = np.where(loses_new_forest, self.converted_yr, _NO_AGE)
        self.converted_yr = _count_on(self.converted_yr, converts, table.transition_yr)
        former = np.where(converts, table.category[before], self.former_category)
        self.former_category = np.where(self.converted_yr > 0, former, table.category[after])
        return forest_yr

    def _age(
        self, before: np.ndarray, after: np.ndarray, is_replaced: np.ndarray, table: UseTable
    ) -> np.ndarray:
        """Rule 4. Gives the age at the start; for standing forest only its class, to save rows."""
        age_yr = self.stand_yr
        bounds = np.unique([_NO_AGE, 0, YOUNG_FOREST_YR, max(YOUNG_FOREST_YR, table.transition_yr)])
        age_class = bounds[np.searchsorted(bounds, age_yr, side="right") - 1]
        new_age_yr = np.where(table.is_woody[after], 1, _NO_AGE)
        self.stand_yr = np.where(is_replaced, new_age_yr, age_yr + (age_yr != _NO_AGE))
        stands = table.is_any(*FORESTS)[before] & ~is_replaced
        return age_yr if table.needs_ages else np.where(stands, age_class, age_yr)

    def _remember(
        self,
        before: np.ndarray,
        after: np.ndarray,
        is_replaced: np.ndarray,
        passes: np.ndarray,
        table: UseTable,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Rules 6 and 7. Gives `earlier` and `in_class_yr` at the start, where they matter."""
        earlier, in_class_yr = self.earlier, self.in_class_yr
        if not (table.books_differences or table.keeps_plants):
            return earlier, in_class_yr
        has_passed = (in_class_yr > 0) & (is_replaced | table.has_own_plants[after])
        keeps = is_replaced & table.is_any(*FORESTS)[after] & table.keeps_plants
        keeps &= table.is_any(*HERBACEOUS, Use.PERENNIAL_CROP)[before]
        forgets = is_replaced | ((in_class_yr > 0) & ~has_passed)
        self.earlier = np.select([passes | keeps, forgets], [before, NO_USE], earlier)
        self.in_class_yr = np.select([passes, forgets], [1, 0], in_class_yr + has_passed)
        return np.where(has_passed | is_replaced, earlier, NO_USE), in_class_yr * has_passed

    def _degrade(
        self, before: np.ndarray, after: np.ndarray, is_replaced: np.ndarray, table: UseTable
    ) -> tuple[np.ndarray, np.ndarray]:
        """Rule 5. Gives the years that were left to recover, and what the year does to them."""
        is_degraded = table.is_any(Use.DEGRADED_FOREST)
        left_yr = self.unrecovered_yr
        is_first_stand = table.is_any(*FORESTS)[after] & (self.stand_yr == _NO_AGE) & ~is_replaced
        degrades = is_first_stand & is_degraded[after] & ~is_degraded[before]
        recovers = is_first_stand & ~degrades & (left_yr > 0)
        recovers &= self.is_recovering | ~is_degraded[after]
        self.unrecovered_yr = np.where(degrades, table.recovery_yr, left_yr - recovers)
        self.unrecovered_yr *= is_first_stand
        self.is_recovering = (degrades | recovers) & (self.unrecovered_yr > 0)
        return left_yr, np.select([degrades, recovers], [_DEGRADES, _RECOVERS], _UNCHANGED)

    def _change_soil(self, before: np.ndarray, after: np.ndarray, table: UseTable) -> SoilStep:
        starts = self.is_managed & (table.soil[before] != table.soil[after])
        years_left = np.where(self.soil_yr > 0, table.transition_yr - self.soil_yr, 0)
        self.soil_yr = _count_on(self.soil_yr, starts, table.transition_yr)
        return SoilStep(starts, table.soil[before], table.soil[after], years_left)


def _count_on(years: np.ndarray, starts: np.ndarray, last_yr: int) -> np.ndarray:
    """1 where a count starts, one more where it runs, and 0 once its last year has passed."""
    return np.where(starts, 1, np.where((years > 0) & (years < last_yr), years + 1, 0))


def use_columns(packed: np.ndarray, kinds: pd.DataFrame, table: UseTable) -> dict[str, object]:
    """The columns of `ipcc.columns` for rows that have their `period` and their classes."""
    keys = YearKeys(*np.unravel_index(packed, _DIGITS))
    has_use = keys.after != NO_USE
    has_passed = keys.earlier == _PASSED
    has_age = (keys.stand_age > 0) & ~has_passed
    earlier = np.where(keys.earlier == _NO_EARLIER, NO_USE, keys.unrecovered_yr)
    categories = pd.array([NO_ZONE, *(category.value for category in Category)], dtype="str")
    uses = pd.array([NO_ZONE, *(use.value for use in table.uses)], dtype="str")
    soil_uses = pd.array([None, *(use.value for use, _ in table.soils)], dtype="str")
    found: dict[str, object] = {
        columns.YEAR_OF_PERIOD: keys.year,
        columns.YEARS_IN_PERIOD: np.take(table.years_in_periods, kinds["period"] - 1),
        columns.LAND_CATEGORY: categories.take(has_use * (table.category[keys.after] + 1)),
        columns.FORMER_CATEGORY: categories.take(has_use * (keys.former_category + 1)),
        FROM_USE: uses.take(keys.before),
        TO_USE: uses.take(keys.after),
        WAS_MANAGED: keys.was_managed != 0,
        IS_MANAGED: keys.is_managed != 0,
        # Land that is seen for the first time has no class before.
        columns.YEAR_FROM_CLASS: kinds["from_class"].mask(
            (keys.phase == AFTER_CHANGE) | (kinds["from"] == "unobserved"), kinds["to_class"]
        ),
        columns.YEAR_TO_CLASS: kinds["to_class"].mask(
            keys.phase == BEFORE_CHANGE, kinds["from_class"]
        ),
        columns.IS_REPLACED: keys.is_replaced != 0,
        columns.STAND_AGE: np.where(has_age, keys.stand_age - 1, np.nan),
        columns.FOREST_AGE: np.where(keys.forest_age > 0, keys.forest_age - 1, np.nan),
        columns.SOIL_FROM_USE: soil_uses.take(keys.soil_from),
    }
    soil_classes = pd.array([None, *(code for _, code in table.soils)], dtype="Int64")
    if not soil_classes.isna().all():
        found[columns.SOIL_FROM_CLASS] = soil_classes.take(keys.soil_from)
    if Use.DEGRADED_FOREST in table.uses:
        before_yr = keys.unrecovered_yr * (keys.earlier == _NO_EARLIER)
        after_yr = before_yr - (keys.stock_change == _RECOVERS)
        after_yr = np.where(keys.stock_change == _DEGRADES, table.recovery_yr, after_yr)
        found[columns.UNRECOVERED_BEFORE] = before_yr / table.recovery_yr
        found[columns.UNRECOVERED_AFTER] = after_yr / table.recovery_yr
    if table.books_differences:
        found[columns.BOOKS_DIFFERENCE] = pd.array(keys.stock_change == _PASSES, dtype="boolean")
        found[columns.YEARS_IN_CLASS] = np.where(has_passed, keys.stand_age, np.nan)
    if table.books_differences or table.keeps_plants:
        names = pd.array([None, *(use.value for use in table.uses)], dtype="str")
        codes = pd.array([None, *(own and own.code for own in table.plants)], dtype="Int64")
        found[columns.EARLIER_USE] = names.take(earlier)
        found[columns.EARLIER_CLASS] = codes.take(earlier)
    return found
