"""Periods and quantities as people read them."""

from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd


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
