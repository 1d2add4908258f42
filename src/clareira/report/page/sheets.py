"""Tables as the page's scripts take them: by column, rounded as shown, with labels and units."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from clareira.report.page.words import Words, decimals_for

# At about three bytes a cell, these keep the page under 15 MB.
MOST_CELLS = 2_300_000
MOST_ROWS_AT_ONCE = 20_000
UNITS = {
    "_tco2_ha_yr": "t CO₂/ha/{yr}",
    "_tco2_yr": "t CO₂/{yr}",
    "_tc_ha": "t C/ha",
    "_ha": "ha",
    "_pct": "%",
}


@dataclass
class Sheet:
    """`names` are the columns that name a row, and `when` the one that a picker chooses by."""

    rows: pd.DataFrame
    names: list[str]
    columns: list[str]
    when: str | None
    order: str | None
    extras: dict[str, Any] = field(default_factory=dict)
    is_cut: bool = False

    @property
    def cells(self) -> int:
        return len(self.rows) * len(self.columns)

    def keep(self, wanted: pd.Series) -> None:
        self.rows, self.is_cut = self.rows[wanted], self.is_cut or not wanted.all()


class Sheets(dict[str, Sheet]):
    """All the tables of one page, by name."""

    def __init__(self, say: Words) -> None:
        self.say = say

    def add(
        self,
        name: str,
        rows: pd.DataFrame,
        names: Sequence[str],
        columns: Iterable[str],
        when: str | None = None,
        order: str | None = None,
        **extras: Any,
    ) -> str:
        """Add a table, without those of `columns` that it lacks, and give back its name."""
        shown = [*names, *(column for column in columns if column in rows)]
        if when and order:
            # With the rows of one zone together, its name costs next to nothing once compressed.
            zones = rows.groupby(list(names), sort=False, dropna=False).ngroup().to_numpy()
            rows = rows.iloc[np.argsort(zones, stable=True)]
        self[name] = Sheet(rows.reset_index(drop=True), list(names), shown, when, order, extras)
        return name

    def fit_to_page(self) -> None:
        """Leave out the smallest rows of huge tables, then the earliest periods of the largest."""
        for sheet in self.values():
            if len(sheet.rows) > MOST_ROWS_AT_ONCE:
                rows = sheet.rows
                size = rows[sheet.order].abs() if sheet.order else -rows.index.to_series()
                together = size.groupby(rows[sheet.when]) if sheet.when else size
                rank = together.rank(method="first", ascending=False, na_option="bottom")
                sheet.keep(rank <= MOST_ROWS_AT_ONCE)
        while sum(sheet.cells for sheet in self.values()) > MOST_CELLS:
            timed = [s for s in self.values() if s.when and s.rows[s.when].nunique() > 1]
            if not timed:
                return
            largest = max(timed, key=lambda sheet: sheet.cells)
            when = largest.rows[largest.when]
            largest.keep(when != when.min())

    def stored(self) -> dict[str, dict[str, Any]]:
        return {
            name: {
                "names": sheet.names,
                "columns": [self._column(sheet, key) for key in sheet.columns],
                "when": sheet.when and sheet.rows[sheet.when].astype("str").tolist(),
                "order": sheet.order,
                **sheet.extras,
            }
            for name, sheet in self.items()
        }

    def _column(self, sheet: Sheet, key: str) -> dict[str, Any]:
        values, decimals = sheet.rows[key], None
        if key in sheet.names or not pd.api.types.is_any_real_numeric_dtype(values):
            cells = values.astype("str").to_numpy(object, na_value=None)
        else:
            numbers = values.to_numpy(float, na_value=np.nan)
            known = np.isfinite(numbers)
            size = np.abs(numbers[known]).max(initial=0)
            decimals = 0 if pd.api.types.is_integer_dtype(values) else decimals_for(size)
            if key.endswith("_ha"):
                decimals = min(decimals, 2)
            # Halves go away from zero, as in a spreadsheet.
            scaled = numbers[known] * 10**decimals
            rounded = np.trunc(scaled + np.copysign(0.5, scaled)) / 10**decimals
            cells = np.full(len(numbers), None)
            cells[known] = (rounded if decimals else rounded.astype(np.int64)).tolist()
        is_co2e = key.startswith("co2e_") or key in sheet.extras.get("parts", ())
        return {
            "key": key,
            "label": self.say.term(key),
            "unit": "" if decimals is None else "t CO₂e" if is_co2e else self._unit(key),
            "decimals": decimals,
            "values": cells.tolist(),
        }

    def _unit(self, key: str) -> str:
        units = (unit for suffix, unit in UNITS.items() if key.endswith(suffix))
        return next(units, "t" if key.startswith("emission_") else "").format(yr=self.say("yr"))
