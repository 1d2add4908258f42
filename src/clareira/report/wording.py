"""Periods and quantities as people read them."""

from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd


def period_label(start: object, end: object, period: object = 1) -> str:
    """A period by its dates or years, or by its number if it has none.

    >>> period_label(2016, 2020), period_label("2016-08-01", "2020-08-01"), period_label(None, None)
    ('2016–2020', '2016-08-01 – 2020-08-01', '1')
    """
    if pd.isna(start) or pd.isna(end):
        return str(period)
    return f"{start} – {end}" if "-" in str(start) else f"{start}–{end}"


def period_labels(table: pd.DataFrame) -> list[str]:
    return list(map(period_label, table["start"], table["end"], table["period"]))


class Scale(NamedTuple):
    """A multiple of the tonne, and the decimals that show about four figures in it."""

    unit: str
    tonnes: float
    decimals: int

    def show(self, tonnes: float, sign: str = "") -> str:
        return "–" if pd.isna(tonnes) else f"{tonnes / self.tonnes:{sign}z,.{self.decimals}f}"


def readable_scale(tonnes: Iterable[float]) -> Scale:
    """The unit in which the largest of these masses is easy to read.

    >>> scale = readable_scale([722_520_000, 27_370_000])
    >>> scale.show(722_520_000), scale.unit
    ('722.5', 'Mt')
    """
    largest = max((abs(mass) for mass in tonnes if pd.notna(mass)), default=0)
    units = (("Gt", 1e9, 1e10), ("Mt", 1e6, 1e6), ("kt", 1e3, 1e4), ("t", 1, 0))
    unit, size = next((unit, size) for unit, size, least in units if largest >= least)
    return Scale(unit, size, 1 if largest >= 100 * size else 2)
