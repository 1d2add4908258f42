"""The six rules that give each vegetation group on each map sheet a density."""

import re
from functools import cache
from math import nan
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from clareira.notices import notify

_COLUMNS_AROUND_THE_WORLD = 60


class Density(NamedTuple):
    density_tc_ha: float
    density_se_tc_ha: float
    plots: int
    rule: int


@cache
def sheet_cells(sheet: str) -> list[tuple[int, int]]:
    """Row and column in the world index of each sheet of a name; none for any other name.

    >>> sheet_cells("NA.20;SB.20")
    [(0, 20), (-2, 20)]
    """
    found = (re.fullmatch(r"([NS])([A-V])\.(\d\d)", part) for part in sheet.split(";"))
    return [
        (ord(cell[2]) - ord("A") if cell[1] == "N" else ord("A") - ord(cell[2]) - 1, int(cell[3]))
        for cell in found
        if cell
    ]


def are_adjacent(first: str, second: str) -> bool:
    """Whether two sheets share an edge or a corner.

    >>> are_adjacent("NA.20", "SA.21"), are_adjacent("NA.20", "SB.20")
    (True, False)
    """
    return any(
        abs(row - other_row) <= 1 and (column - other_column + 1) % _COLUMNS_AROUND_THE_WORLD <= 2
        for row, column in sheet_cells(first)
        for other_row, other_column in sheet_cells(second)
    )


class Rules:
    """Densities from plots with `sheet`, `group` and `density_tc_ha`."""

    def __init__(self, plots: pd.DataFrame) -> None:
        means = plots.groupby(["sheet", "group"])["density_tc_ha"].agg(["mean", "std", "size"])
        means = means.reset_index()
        # One plot, or plots that happen to agree, must not pass for an exact value.
        has_spread = means["std"] > 1e-9 * means["mean"]
        pooled = _pooled_variation(plots, ["sheet", "group"], "density_tc_ha")
        spread = means["std"].where(has_spread, pooled * means["mean"])
        means["se"] = spread.where(spread > 0) / np.sqrt(means["size"])
        _notify_no_spread(int((~has_spread).sum()), pooled)
        self._means = means
        self._between_sheets = _pooled_variation(means, ["group"], "mean")
        self._between_groups = _pooled_variation(means, ["sheet"], "mean")

    def density(self, sheet: str, kind: Any) -> Density | None:
        """The density of a row of `read_classes` on a sheet, or None if no rule gives one."""
        measured = self._from_plots(sheet, kind.group)
        if measured and measured.rule == 1:
            return measured
        if kind.non_forest:
            return _average(self._means[self._means["sheet"] == sheet], 5, self._between_groups)
        if pd.notna(kind.density_tc_ha):
            return Density(kind.density_tc_ha, kind.density_se_tc_ha, 0, 6)
        if measured is None and pd.notna(kind.similar):
            borrowed = self._from_plots(sheet, kind.similar)
            return borrowed._replace(rule=4) if borrowed else None
        return measured

    def _from_plots(self, sheet: str, group: str) -> Density | None:
        means = self._means[self._means["group"] == group]
        is_near = np.array([are_adjacent(sheet, other) for other in means["sheet"]], bool)
        return (
            _average(means[means["sheet"] == sheet], 1, nan)
            or _average(means[is_near], 2, self._between_sheets)
            or _average(means, 3, self._between_sheets)
        )


def _average(means: pd.DataFrame, rule: int, variation: float) -> Density | None:
    """The plain mean of means. A borrowed value also errs by how much such means vary."""
    if means.empty:
        return None
    density = means["mean"].mean()
    sampling = np.linalg.norm(means["se"]) / len(means)
    error = np.hypot(sampling, np.nan_to_num(variation) * density)
    return Density(density, error, means["size"].sum(), rule)


def _pooled_variation(table: pd.DataFrame, keys: list[str], column: str) -> float:
    """The coefficient of variation within sets of rows, pooled by degrees of freedom."""
    sets = table.groupby(keys)[column].agg(["mean", "std", "size"])
    sets = sets[sets["std"] > 1e-9 * sets["mean"]]
    if sets.empty:
        return nan
    return float(np.average((sets["std"] / sets["mean"]) ** 2, weights=sets["size"] - 1) ** 0.5)


def _notify_no_spread(count: int, pooled: float) -> None:
    if not count:
        return
    english = f"{count} mean(s) rest on one plot, or on plots that do not differ."
    portuguese = f"{count} média(s) vêm de uma só parcela, ou de parcelas iguais."
    if np.isnan(pooled):
        english += " Their standard error is unknown and is left empty."
        portuguese += " O erro padrão é desconhecido e fica vazio."
    else:
        english += f" Their standard error assumes the {pooled:.0%} variation of the other plots."
        portuguese += f" O erro padrão supõe a variação de {pooled:.0%} das outras parcelas."
    notify("plots-single", english, portuguese)
