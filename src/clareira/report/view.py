"""`View`: a table as readers see it. The terminal, the workbook and the page all draw views."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import pandas as pd

from clareira.messages import format_number
from clareira.report.columns import heading_of, written_unit
from clareira.report.wording import MISSING, Words, decimals_for


@dataclass(frozen=True)
class Shown:
    """How a view shows one column.

    Attributes
    ----------
    key
        The column of the view's rows.
    label, unit
        Its heading and its unit, if not those that the column is declared with.
    decimals
        By default, as many as suit its numbers. A workbook keeps every digit.
    divisor, is_signed, high
        Only for `as_text`: what the numbers are divided by, whether they have a plus sign, and the
        column of their upper ends if they are the lower ends of intervals.
    """

    key: str
    label: str = ""
    unit: str | None = None
    decimals: int | None = None
    divisor: float = 1
    is_signed: bool = False
    high: str | None = None

    def heading(self, say: Words) -> str:
        if self.unit:
            return say("{name} ({unit})", name=say.text(self.label), unit=self.unit)
        return say.text(self.label)


@dataclass(frozen=True)
class View:
    """A table with its words. Cells are in the reader's language; other text may be a `Message`.

    Attributes
    ----------
    title, notes
        What it shows, and sentences to read with it.
    rows
        The data, which may have more columns than are shown.
    names, figures
        The columns that say what a row is, and those that follow them. A plain key is shown as its
        column is declared. A figure that `rows` lacks is left out.
    totals
        The positions of the rows that are sums of others.
    name
        Its tab in a workbook, or the name by which the page's scripts find it.
    file
        The file that has it in full.
    layer
        The zone layer that it goes by. The page links to the zones' cards, and warns of overlap.
    leads
        Whether it comes before the views of the land.
    order, when, extras
        On the page: the column that it is sorted by at first, the column by which the picker of
        periods or years chooses rows, and further values for the scripts.
    chart
        In a workbook: a column to draw as bars, and one to draw as a line over them.
    """

    title: str
    rows: pd.DataFrame
    names: Sequence[str | Shown]
    figures: Sequence[str | Shown]
    notes: Sequence[str] = ()
    totals: Sequence[int] = ()
    name: str = ""
    file: str | None = None
    layer: str | None = None
    leads: bool = False
    order: str | None = None
    when: str | None = None
    extras: Mapping[str, Any] = field(default_factory=dict)
    chart: tuple[str, str] | None = None

    @property
    def columns(self) -> list[Shown]:
        """The names and the figures, each with its label and unit."""
        names = [replace(_as_declared(name), unit="") for name in self.names]
        figures = map(_as_declared, self.figures)
        return [*names, *(figure for figure in figures if figure.key in self.rows)]

    def with_notes(self, *notes: str) -> "View":
        return replace(self, notes=[*self.notes, *notes])


def _as_declared(column: str | Shown) -> Shown:
    shown = Shown(column) if isinstance(column, str) else column
    unit = written_unit(shown.key) if shown.unit is None else shown.unit
    return replace(shown, label=shown.label or heading_of(shown.key), unit=unit)


def leading_first(views: Sequence[View]) -> list[View]:
    return sorted(views, key=lambda view: not view.leads)


class TextTable(NamedTuple):
    """A short view written out in one language. The first `name_count` columns are words."""

    title: str
    header: list[str]
    rows: list[list[str]]
    total: Sequence[str] = ()
    notes: Sequence[str] = ()
    name_count: int = 1


def as_text(view: View, say: Words, minus: str = "-") -> TextTable:
    """Write out every cell. A last row that is a sum is set apart as the total."""
    columns = [cells_as_text(view.rows, column, say, minus) for column in view.columns]
    rows = [list(cells) for cells in zip(*columns, strict=True)]
    total = rows.pop() if len(rows) - 1 in view.totals else []
    header = [column.heading(say) for column in view.columns]
    notes = [say.text(note) for note in view.notes]
    return TextTable(say.text(view.title), header, rows, total, notes, len(view.names))


def cells_as_text(rows: pd.DataFrame, column: Shown, say: Words, minus: str = "-") -> list[str]:
    """
    >>> rows = pd.DataFrame({"low": [-1500.0, None], "high": [2500.0, None]})
    >>> cells_as_text(rows, Shown("low", decimals=1, divisor=1000, high="high"), Words("pt"))
    ['-1,5 a 2,5', '–']
    """
    values = rows[column.key]
    if column.decimals is None and values.dtype.kind != "f":
        return values.astype("str").fillna(MISSING).tolist()
    decimals = decimals_for(values.abs().max()) if column.decimals is None else column.decimals
    spec = f"{'+' if column.is_signed else ''}z,.{decimals}f"

    def write(value: float) -> str:
        if pd.isna(value):
            return MISSING
        return format_number(value / column.divisor, spec, say.language).replace("-", minus)

    if column.high is None:
        return list(map(write, values))
    return [
        MISSING if pd.isna(low) else say("{low} to {high}", low=write(low), high=write(high))
        for low, high in zip(values, rows[column.high], strict=True)
    ]
