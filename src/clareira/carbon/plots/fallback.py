"""The six rules of Brazil's first inventory that give each class on each map sheet a density."""

import re
from enum import IntEnum
from functools import cache
from math import nan
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from clareira.notices import notify

_SHEET = re.compile(r"([NS])([A-V])\.(\d\d)")
_COLUMNS_AROUND_THE_WORLD = 60
# A standard deviation below this share of the mean is only rounding.
_ROUNDING = 1e-9


class Rule(IntEnum):
    """Where a density comes from. The numbers are those of the column `rule`."""

    OWN_SHEET = 1
    NEIGHBOURING_SHEETS = 2
    ALL_SHEETS = 3
    SIMILAR_GROUP = 4
    ALL_GROUPS_OF_SHEET = 5
    LITERATURE = 6


class Density(NamedTuple):
    """The density of one class on one sheet.

    Attributes
    ----------
    density_tc_ha, density_se_tc_ha
        The value and its standard error, which is NaN if it is unknown.
    plots
        The number of plots behind it.
    rule
        The number of the `Rule` that gave it.
    """

    density_tc_ha: float
    density_se_tc_ha: float
    plots: int
    rule: int


@cache
def sheet_cells(sheet: str) -> list[tuple[int, int]]:
    """Row and column in the world index of each sheet of a name; none for any other name.

    Rows count northwards, from 0 just north of the equator.

    >>> sheet_cells("NA.20;SB.20")
    [(0, 20), (-2, 20)]
    """
    cells = []
    for part in sheet.split(";"):
        match = _SHEET.fullmatch(part)
        if match:
            hemisphere, band, column = match.groups()
            bands_from_equator = ord(band) - ord("A")
            row = bands_from_equator if hemisphere == "N" else -1 - bands_from_equator
            cells.append((row, int(column)))
    return cells


def are_adjacent(first: str, second: str) -> bool:
    """Whether two sheets share an edge or a corner.

    >>> are_adjacent("NA.20", "SA.21"), are_adjacent("NA.20", "SB.20")
    (True, False)
    """
    for row, column in sheet_cells(first):
        for other_row, other_column in sheet_cells(second):
            eastwards = (other_column - column) % _COLUMNS_AROUND_THE_WORLD
            westwards = (column - other_column) % _COLUMNS_AROUND_THE_WORLD
            if abs(row - other_row) <= 1 and min(eastwards, westwards) <= 1:
                return True
    return False


class FallbackRules:
    """Densities from plots with `sheet`, `group` and `density_tc_ha`."""

    def __init__(self, plots: pd.DataFrame) -> None:
        self._means = _means_by_sheet_and_group(plots)
        self._variation_between_sheets = _pooled_variation(self._means, ["group"], "mean")
        self._variation_between_groups = _pooled_variation(self._means, ["sheet"], "mean")

    def density(self, sheet: str, map_class: Any) -> Density | None:
        """The density of a row of `read_classes` on a sheet, or None if no rule gives one."""
        measured = self._from_plots(sheet, map_class.group)
        if measured and measured.rule == Rule.OWN_SHEET:
            return measured
        if map_class.non_forest:
            on_sheet = self._means[self._means["sheet"] == sheet]
            return _average(on_sheet, Rule.ALL_GROUPS_OF_SHEET, self._variation_between_groups)
        if pd.notna(map_class.density_tc_ha):
            return Density(
                map_class.density_tc_ha,
                map_class.density_se_tc_ha,
                plots=0,
                rule=Rule.LITERATURE.value,
            )
        if measured is None and pd.notna(map_class.similar):
            borrowed = self._from_plots(sheet, map_class.similar)
            if borrowed:
                return borrowed._replace(rule=Rule.SIMILAR_GROUP.value)
        return measured

    def _from_plots(self, sheet: str, group: str) -> Density | None:
        """A group's density from its nearest plots: on the sheet, around it, or anywhere."""
        means = self._means[self._means["group"] == group]
        is_near = np.array([are_adjacent(sheet, other) for other in means["sheet"]], bool)
        return (
            _average(means[means["sheet"] == sheet], Rule.OWN_SHEET, variation=0)
            or _average(means[is_near], Rule.NEIGHBOURING_SHEETS, self._variation_between_sheets)
            or _average(means, Rule.ALL_SHEETS, self._variation_between_sheets)
        )


def _means_by_sheet_and_group(plots: pd.DataFrame) -> pd.DataFrame:
    """The `mean` density, the number of plots (`size`) and the standard error `se` = s / √n.

    One plot, or plots that happen to agree, must not pass for an exact value. Their s is the mean
    times the variation of the other plots.
    """
    keys = ["sheet", "group"]
    means = plots.groupby(keys)["density_tc_ha"].agg(["mean", "std", "size"]).reset_index()
    has_spread = means["std"] > _ROUNDING * means["mean"]
    variation = _pooled_variation(plots, keys, "density_tc_ha")
    deviation = means["std"].where(has_spread, variation * means["mean"])
    means["se"] = deviation.where(deviation > 0) / np.sqrt(means["size"])
    if not has_spread.all():
        _notify_no_spread(int((~has_spread).sum()), variation)
    return means


def _average(means: pd.DataFrame, rule: Rule, variation: float) -> Density | None:
    """The plain mean of k means. A borrowed value also errs by how much such means vary.

    error² = Σ se² / k² + (variation x density)², where an unknown variation counts as 0.

    >>> means = pd.DataFrame({"mean": [100.0, 140.0], "se": [6.0, 8.0], "size": [2, 3]})
    >>> found = _average(means, Rule.ALL_SHEETS, variation=0.1)
    >>> float(found.density_tc_ha), float(found.density_se_tc_ha)  # √(5² + 12²)
    (120.0, 13.0)
    """
    if means.empty:
        return None
    density_tc_ha = means["mean"].mean()
    sampling_error = np.linalg.norm(means["se"]) / len(means)
    borrowing_error = np.nan_to_num(variation) * density_tc_ha
    error = np.hypot(sampling_error, borrowing_error)
    return Density(density_tc_ha, error, means["size"].sum(), rule.value)


def _pooled_variation(table: pd.DataFrame, keys: list[str], column: str) -> float:
    """The coefficient of variation within sets of rows, pooled by degrees of freedom.

    variation² = Σ (n - 1) (s / mean)² / Σ (n - 1), over the sets whose values differ. It is
    NaN if there is no such set.

    >>> plots = pd.DataFrame({"group": "Db", "density_tc_ha": [90.0, 100.0, 110.0]})
    >>> _pooled_variation(plots, ["group"], "density_tc_ha")
    0.1
    """
    sets = table.groupby(keys)[column].agg(["mean", "std", "size"])
    sets = sets[sets["std"] > _ROUNDING * sets["mean"]]
    if sets.empty:
        return nan
    variations = sets["std"] / sets["mean"]
    return float(np.average(variations**2, weights=sets["size"] - 1) ** 0.5)


def _notify_no_spread(count: int, variation: float) -> None:
    if np.isnan(variation):
        notify(
            "plots-single",
            "{count} mean(s) rest on one plot, or on plots that do not differ. Their standard "
            "error is unknown and is left empty.",
            count=count,
        )
    else:
        notify(
            "plots-single",
            "{count} mean(s) rest on one plot, or on plots that do not differ. Their standard "
            "error assumes the {variation:.0%} variation of the other plots.",
            count=count,
            variation=variation,
        )
