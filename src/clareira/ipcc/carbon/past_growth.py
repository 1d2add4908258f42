"""What plants hold after their earlier years, where growth differs by year or is negative."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from clareira.carbon.values import Source, Values
from clareira.ipcc import columns
from clareira.ipcc.carbon.calendar import calendar_years
from clareira.ipcc.carbon.factor_table import FactorTable
from clareira.ipcc.carbon.needs import DEAD_WOOD_STOCK, LITTER_STOCK, Need
from clareira.ipcc.columns import OLD_GROWTH, YOUNG_FOREST_YR
from clareira.ipcc.year import YearOfLand
from clareira.model.columns import DENSITY, REGROWTH_RATE, Column
from clareira.model.transitions import Transitions
from clareira.notices import notify
from clareira.study import Study


def past_years(transitions: Transitions, year: YearOfLand) -> dict[Column, np.ndarray]:
    """By column: over how many past years each row needs the mean. With 0, it needs this year's."""
    young_yr = np.minimum(year.age_yr, YOUNG_FOREST_YR)
    gathered_yr = transitions.numbers(columns.FOREST_AGE, 0)
    grown_yr = np.where(year.was_forest, young_yr * year.is_replaced, year.age_yr)
    return {
        REGROWTH_RATE: grown_yr + year.in_class_yr,
        OLD_GROWTH: (year.age_yr - young_yr) * year.is_replaced,
        DEAD_WOOD_STOCK: gathered_yr,
        LITTER_STOCK: gathered_yr,
    }


class PastGrowth:
    """Amends the values of a year, so that land loses what it has gained and never more."""

    def __init__(
        self, transitions: Transitions, year: YearOfLand, table: FactorTable, study: Study
    ) -> None:
        self._transitions = transitions
        self._year = year
        self._table = table
        self._study = study

    def take_means(self, found: dict[Column, Values]) -> None:
        """For young stands and dead matter: the mean of the years in which they were gained."""
        past_yr = past_years(self._transitions, self._year)
        age_yr = self._year.age_yr + self._year.in_class_yr
        self._take_mean(found[REGROWTH_RATE], REGROWTH_RATE, 0, age_yr, past_yr[REGROWTH_RATE])
        for column in (DEAD_WOOD_STOCK, LITTER_STOCK):
            self._take_mean(found[column], column, 0, past_yr[column], past_yr[column])

    def follow_older_forest(
        self,
        found: dict[Column, Values],
        needs: dict[Column, Need],
        is_managed: np.ndarray,
        own_values: Callable[[Need], Values],
        own_or_default: Callable[[Need], Values],
    ) -> None:
        """Follow the stock from the first year of the series, or from the age of 20 years."""
        year = self._year
        loses = year.was_forest & ~year.has_age & is_managed & (year.is_cleared | year.passes)
        rates = own_values(replace(needs[OLD_GROWTH], rows=needs[OLD_GROWTH].rows | loses))
        may_shrink = self._table.may_be_negative(rates, OLD_GROWTH.name)
        years_ago = self._years_of_old_growth()
        count_yr = np.minimum(
            years_ago, np.where(is_managed, np.inf, year.counted_yr - YOUNG_FOREST_YR)
        )

        is_new = may_shrink & year.has_age
        young = own_or_default(replace(needs[REGROWTH_RATE], rows=is_new))
        grown, _ = self._stock_after(young, REGROWTH_RATE, 0, year.age_yr, YOUNG_FOREST_YR * is_new)
        mature = own_or_default(
            replace(needs[DENSITY], rows=may_shrink & ~is_new, years_ago=years_ago)
        )
        start = np.where(mature.is_known, mature.value, grown)
        stock, _ = self._stock_after(rates, OLD_GROWTH, start, years_ago, count_yr * may_shrink)

        old, density = found[OLD_GROWTH], found[DENSITY]
        self._take_mean(old, OLD_GROWTH, start, years_ago, count_yr * year.is_replaced)
        is_spent = may_shrink & year.forest_stands & (old.value < -stock)
        old.value[is_spent] = 0 - stock[is_spent]
        has_less = (
            may_shrink & loses & (stock < density.value) & (density.origin != Source.OWN_COLUMN)
        )
        density.se[has_less] *= stock[has_less] / density.value[has_less]
        density.value[has_less] = stock[has_less]
        if (is_spent | has_less).any():
            notify(
                "stock-used-up",
                "A negative old_growth_tc_ha_yr has lowered the stock of some forest since the "
                "first year, and forest cannot lose more than it holds. So {spent_ha:ha} lose less "
                "than that rate, and {cleared_ha:ha} lose less than their density when they "
                "change. Check the rate and the density.",
                spent_ha=year.area_ha[is_spent].sum(),
                cleared_ha=needs[DENSITY].area_ha[has_less].sum(),
            )

    def _years_of_old_growth(self) -> np.ndarray:
        year = self._year
        now = calendar_years(self._transitions, self._study)
        now = np.where(np.isnan(now), self._transitions.numbers(columns.YEAR_OF_PERIOD, 1), now)
        return np.select(
            [year.has_age, year.has_passed],
            [np.maximum(year.age_yr - YOUNG_FOREST_YR, 0), year.in_class_yr],
            now - now.min(initial=np.inf),
        )

    def _stock_after(
        self,
        rates: Values,
        column: Column,
        start_tc_ha: np.ndarray | float,
        years_ago: np.ndarray,
        count_yr: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray]:
        """The stock after `count_yr` years at these rates, and the sum of their errors.

        The first of those years was `years_ago` before each row's own. No stock goes below zero.
        """
        stock = start_tc_ha + np.zeros(len(count_yr))
        error = np.zeros(len(count_yr))
        for passed_yr in range(int(count_yr.max(initial=0))):
            then = self._table.years_before(rates, column.name, years_ago - passed_yr)
            grows = passed_yr < count_yr
            stock = np.where(grows, np.maximum(stock + then.value, 0), stock)
            error += np.where(grows, then.se, 0)
        return stock, error

    def _take_mean(
        self,
        rates: Values,
        column: Column,
        start_tc_ha: np.ndarray | float,
        years_ago: np.ndarray,
        count_yr: np.ndarray,
    ) -> None:
        rows = (count_yr > 0) & rates.is_known & (rates.source == Source.TABLE)
        stock, error = self._stock_after(rates, column, start_tc_ha, years_ago, count_yr * rows)
        rates.value[rows] = (stock - start_tc_ha)[rows] / count_yr[rows]
        rates.se[rows] = error[rows] / count_yr[rows]
