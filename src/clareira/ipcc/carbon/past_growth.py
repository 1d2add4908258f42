"""What plants hold after the growth of their earlier years, which may differ or be negative."""

import numpy as np

from clareira.carbon.values import Source, Values
from clareira.ipcc.carbon.factor_table import FactorTable


def stock_after(
    start_tc_ha: np.ndarray | float,
    rates: Values,
    name: str,
    table: FactorTable,
    years_ago: np.ndarray,
    count_yr: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The stock after `count_yr` years at the rates of a column, and the sum of their errors.

    The first of those years was `years_ago` before each row's own. No stock goes below zero.
    """
    stock = start_tc_ha + np.zeros(len(count_yr))
    error = np.zeros(len(count_yr))
    for passed_yr in range(int(count_yr.max(initial=0))):
        then = table.years_before(rates, name, years_ago - passed_yr)
        grows = passed_yr < count_yr
        stock = np.where(grows, np.maximum(stock + then.value, 0), stock)
        error += np.where(grows, then.se, 0)
    return stock, error


def take_mean_of_past(
    rates: Values,
    name: str,
    table: FactorTable,
    years_ago: np.ndarray,
    count_yr: np.ndarray,
    start_tc_ha: np.ndarray | float = 0,
) -> None:
    """Give the rows with such years their mean rate, so that they lose what they have gained."""
    rows = (count_yr > 0) & rates.is_known & (rates.source == Source.TABLE)
    stock, error = stock_after(start_tc_ha, rates, name, table, years_ago, count_yr * rows)
    rates.value[rows] = (stock - start_tc_ha)[rows] / count_yr[rows]
    rates.se[rows] = error[rows] / count_yr[rows]
    rates.origin[rows] = table.years_before(rates, name, years_ago).origin[rows]
