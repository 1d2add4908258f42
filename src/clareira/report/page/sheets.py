"""Tables as the page's scripts take them: by column, rounded as shown, with labels and units."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from clareira.model.rows import group_numbers
from clareira.report.columns import HECTARES, unit_of
from clareira.report.wording import Words, decimals_for

# At about three bytes a cell, these keep the page under 15 MB.
MOST_CELLS = 2_300_000
MOST_ROWS_AT_ONCE = 20_000


@dataclass
class Sheet:
    """One table of the page.

    Attributes
    ----------
    rows
        Its rows, which may have more columns than are shown.
    names
        The columns that name a row.
    columns
        All the columns that are shown, `names` first.
    when
        The column by which the picker of periods or years chooses rows, if any.
    order
        The column by which rows are sorted at first, if any.
    parts
        The columns that split `co2e_t` by source, each with the name of its source.
    extras
        Further values for the scripts.
    is_cut
        Whether rows were left out to keep the page small.
    """

    rows: pd.DataFrame
    names: list[str]
    columns: list[str]
    when: str | None
    order: str | None
    parts: Mapping[str, str] = field(default_factory=dict)
    extras: dict[str, Any] = field(default_factory=dict)
    is_cut: bool = False

    @property
    def cells(self) -> int:
        return len(self.rows) * len(self.columns)

    def keep(self, wanted: pd.Series) -> None:
        self.rows = self.rows[wanted]
        if not wanted.all():
            self.is_cut = True

    def keep_largest(self, count: int) -> None:
        """Keep `count` rows at each time: the largest by `order`, or else the first."""
        size = self.rows[self.order].abs() if self.order else -self.rows.index.to_series()
        rivals = size.groupby(self.rows[self.when]) if self.when else size
        self.keep(rivals.rank(method="first", ascending=False, na_option="bottom") <= count)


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
        parts: Mapping[str, str] | None = None,
        **extras: Any,
    ) -> str:
        """Add a table, without those of `columns` that it lacks, and give back its name."""
        parts = parts or {}
        shown = [*names, *(column for column in columns if column in rows), *parts]
        if when and order:
            # With the rows of one zone together, its name costs next to nothing once compressed.
            rows = rows.iloc[np.argsort(group_numbers(rows, names), stable=True)]
        rows = rows.reset_index(drop=True)
        self[name] = Sheet(rows, list(names), shown, when, order, parts, extras)
        return name

    def fit_to_page(self) -> None:
        """Leave out the smallest rows of huge tables, then the earliest periods of the largest."""
        for sheet in self.values():
            if len(sheet.rows) > MOST_ROWS_AT_ONCE:
                sheet.keep_largest(MOST_ROWS_AT_ONCE)
        while sum(sheet.cells for sheet in self.values()) > MOST_CELLS:
            timed = [
                sheet
                for sheet in self.values()
                if sheet.when and sheet.rows[sheet.when].nunique() > 1
            ]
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
                "parts": list(sheet.parts),
                **sheet.extras,
            }
            for name, sheet in self.items()
        }

    def _column(self, sheet: Sheet, key: str) -> dict[str, Any]:
        values = sheet.rows[key]
        label = sheet.parts.get(key) or self.say.heading(key)
        if key in sheet.names or not pd.api.types.is_any_real_numeric_dtype(values):
            texts = values.astype("str").to_numpy(object, na_value=None).tolist()
            return {"key": key, "label": label, "unit": "", "decimals": None, "values": texts}
        numbers = values.to_numpy(float, na_value=np.nan)
        decimals = decimals_for(np.abs(numbers[np.isfinite(numbers)]).max(initial=0))
        if pd.api.types.is_integer_dtype(values):
            decimals = 0
        elif unit_of(key) == HECTARES:
            decimals = min(decimals, 2)
        return {
            "key": key,
            "label": label,
            "unit": self.say.unit("co2e_t" if key in sheet.parts else key),
            "decimals": decimals,
            "values": _rounded(numbers, decimals),
        }


def _rounded(numbers: np.ndarray, decimals: int) -> list[float | None]:
    """Halves go away from zero, as in a spreadsheet.

    >>> _rounded(np.array([2.5, -16.5, np.nan]), 0)
    [3, -17, None]
    """
    is_known = np.isfinite(numbers)
    scaled = numbers[is_known] * 10**decimals
    rounded = np.trunc(scaled + np.copysign(0.5, scaled)) / 10**decimals
    if decimals == 0:
        rounded = rounded.astype(np.int64)
    cells = np.full(len(numbers), None)
    cells[is_known] = rounded.tolist()
    return cells.tolist()
