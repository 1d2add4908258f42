"""The IPCC's Tier 1 figures, which ship in `data/`, and the one that fits some land.

A row of those files has its `factor`, the choices that it holds for, its `value`, its uncertainty
and its `table`. An empty choice fits any land, and `;` separates alternatives. `above_t_ha` and
`up_to_t_ha` bound the biomass above ground. The first row that fits is used, so rows stand in
order of preference: those of 2019, those of 2006, and the summary by ecological zone.
"""

import csv
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from math import inf, nan
from pathlib import Path

from clareira.messages import Message, joined

_FOLDER = Path(__file__).parent / "data"
_NOT_CHOICES = {"factor", "value", "low", "high", "uncertainty", "uncertainty_type", "unit"}
_NOT_CHOICES |= {"table", "above_t_ha", "up_to_t_ha"}
# Half of a 95% interval, in standard errors.
_HALF_INTERVAL = 1.96


@dataclass(frozen=True)
class Figure:
    """One number of the IPCC's.

    Attributes
    ----------
    factor, value, unit
        What it is.
    se
        Its standard error; NaN if none is published.
    table
        The year of the edition and the number of the table, as in "2019 4.7". It is empty for a
        number of the user's that takes a figure's place.
    number
        Its own number, from 1. All land that uses it shares its error.
    stratum
        The choices by which it was found, as pairs of a key and a name.
    """

    factor: str
    value: float
    unit: str
    se: float = nan
    table: str = ""
    number: int = 0
    stratum: tuple[tuple[str, str], ...] = ()

    @property
    def source(self) -> Message:
        """Its tables in words."""
        if not self.table:
            return Message("Set in the inventory")
        return joined([_in_words(*table.split()) for table in self.table.split(";")], "; ")


def _in_words(year: str, number: str) -> Message:
    if number.startswith("§"):
        return Message("IPCC {year}, section {number}", year=year, number=number[1:])
    if number.startswith("eq."):
        return Message("IPCC {year}, equation {number}", year=year, number=number[3:])
    return Message("IPCC {year}, table {number}", year=year, number=number)


@dataclass(frozen=True)
class _Row:
    """A figure, the `names` of each key that it holds for, and its class of biomass."""

    figure: Figure
    names: dict[str, list[str]]
    above_t_ha: float
    up_to_t_ha: float


def find_figure(
    factor: str, choices: Mapping[str, str | None], biomass_t_ha: float = 0
) -> Figure | None:
    """The first figure that fits these choices and this biomass above ground; None for a gap.

    >>> figure = find_figure("soil_reference", {"climate": "tropical wet", "soil": "LAC"})
    >>> figure.value, figure.table
    (52.0, '2019 2.3')
    """
    for row in _rows_by_factor()[factor]:
        fits = all(choices.get(key) in names for key, names in row.names.items())
        if fits and row.above_t_ha < biomass_t_ha <= row.up_to_t_ha:
            stratum = tuple((key, str(choices[key])) for key in row.names)
            return replace(row.figure, stratum=stratum)
    return None


def standard_error(cells: Mapping[str, str]) -> float:
    """The standard error of a row's value, from the kind of uncertainty that its table gives.

    `pct95` and `ci95` are half of a 95% interval, in percent and in the row's unit. A range is
    taken as such an interval. A standard deviation is that between sites, and is not divided by
    their number, since the user's land is like one more site.

    >>> standard_error({"value": "50", "uncertainty": "19.6", "uncertainty_type": "pct95"})
    5.0
    >>> standard_error({"value": "5", "low": "3.04", "high": "6.96"})
    1.0
    """
    if cells.get("uncertainty"):
        percent = abs(float(cells["value"])) / 100
        scales = {"sd": 1, "se": 1, "ci95": 1 / _HALF_INTERVAL, "pct95": percent / _HALF_INTERVAL}
        return round(float(cells["uncertainty"]) * scales[cells["uncertainty_type"]], 9)
    if cells.get("low"):
        return round((float(cells["high"]) - float(cells["low"])) / (2 * _HALF_INTERVAL), 9)
    return nan


@cache
def _rows_by_factor() -> dict[str, list[_Row]]:
    rows = defaultdict(list)
    records = [cells for file in sorted(_FOLDER.glob("*.csv")) for cells in _read(file)]
    for number, cells in enumerate(records, start=1):
        factor = cells["factor"]
        se = standard_error(cells)
        figure = Figure(
            factor, float(cells["value"]), cells.get("unit", ""), se, cells["table"], number
        )
        names = {
            key: text.split(";") for key, text in cells.items() if text and key not in _NOT_CHOICES
        }
        above_t_ha = float(cells.get("above_t_ha") or -inf)
        up_to_t_ha = float(cells.get("up_to_t_ha") or inf)
        rows[factor].append(_Row(figure, names, above_t_ha, up_to_t_ha))
    return dict(rows)


def _read(file: Path) -> list[dict[str, str]]:
    lines = file.read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))
