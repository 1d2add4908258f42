"""`TextTable`, and what all its writers share."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from clareira.messages import ENGLISH, Counted, Message, Term, format_number, translate
from clareira.model.columns import (
    GROSS,
    NET,
    REMOVAL,
)
from clareira.model.periods import period_labels
from clareira.report.columns import heading_of
from clareira.report.wording import Scale
from clareira.results import Results

MOST_ROWS = 12
_MOST_UNOBSERVED_ROWS = 3
MISSING = "–"

PERIOD_HEADING = Message("Period")
TOTAL = Message("Total")
INTERVAL_HEADING = Message("95% interval")
FLUX_HEADINGS = {GROSS: Message("Gross"), REMOVAL: Message("Removal"), NET: Message("Net")}
# The sources, and the categories of the historical one.
_SOURCE_LABELS = {
    "land_use": Message("Land use"),
    "soil": Term("source", "Other gases of soil"),
    "fire": Message("Fire"),
    "crop_burning": Message("Crop burning"),
    "manure": Message("Manure"),
    "historical": Message("Historical"),
    "cement": Message("Cement"),
    "coal": Message("Coal"),
    "herds": Message("Herds"),
}


@dataclass(frozen=True)
class TextTable:
    """A table whose text and numbers are already in the reader's language.

    Attributes
    ----------
    title
        What it shows, and in which unit.
    header, rows
        The first column is a name, and the others are figures.
    total
        A last row, or nothing.
    notes
        Sentences to show beneath it.
    """

    title: str
    header: list[str]
    rows: list[list[str]]
    total: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class Writer:
    """Puts tables into one language. Their index holds the names that their rows are shown by."""

    def __init__(self, language: str) -> None:
        self._language = language

    def _text(self, text: str) -> str:
        return translate(text, self._language)

    def _number(self, value: float, spec: str) -> str:
        return MISSING if pd.isna(value) else format_number(value, spec, self._language)

    def _masses(self, tonnes: pd.Series, scale: Scale, sign: str = "") -> list[str]:
        spec = f"{sign}z,.{scale.decimals}f"
        return [self._number(mass / scale.tonnes, spec) for mass in tonnes]

    def _ranges(self, lows: pd.Series, highs: pd.Series, scale: Scale) -> list[str]:
        ends = zip(self._masses(lows, scale), self._masses(highs, scale), strict=True)
        return [Message("{low} to {high}", low=low, high=high) for low, high in ends]

    def _word(self, key: str, label: str) -> str:
        """A key of the tables is English already. Another language has its label."""
        return key if self._language == ENGLISH else self._text(label)

    def _table(
        self, title: str, columns: Sequence[tuple[str, Sequence[str]]], ends_in_total: bool = False
    ) -> TextTable:
        """A table from the heading and the cells of each column."""
        header = [self._text(heading) for heading, _ in columns]
        lines = zip(*(cells for _, cells in columns), strict=True)
        rows = [[self._text(cell) for cell in line] for line in lines]
        total = rows.pop() if ends_in_total else []
        return TextTable(self._text(title), header, rows, total)

    def _largest(self, rows: pd.DataFrame, by: str, summed: Sequence[str]) -> pd.DataFrame:
        """The largest rows, then the others as one, and then those that were not observed."""
        rows = rows.sort_values(by, key=abs, ascending=False, kind="stable")
        known = rows[rows[by].notna()]
        if len(known) > MOST_ROWS:
            others = known.iloc[MOST_ROWS - 1 :]
            name: Message = Counted("{count:,} other", "{count:,} others", count=len(others))
            sums = others[list(summed)].sum(min_count=1).to_frame(self._text(name)).T
            known = pd.concat([known.head(MOST_ROWS - 1), sums])
        unknown = rows[rows[by].isna()]
        if len(unknown) > _MOST_UNOBSERVED_ROWS:
            name = Message("{count:,} not observed", count=len(unknown))
            unknown = unknown[[by]].head(1).set_axis([self._text(name)])
        return pd.concat([known, unknown])

    def _last_period(
        self, rows: pd.DataFrame, total: pd.DataFrame, by: str, summed: Sequence[str]
    ) -> pd.DataFrame:
        """The largest rows of the last period, and then its total."""
        last = total.tail(1).set_axis([self._text(TOTAL)])
        in_last = rows[rows["period"] == last["period"].item()]
        return pd.concat([self._largest(in_last, by, summed), last])


class RunWriter(Writer):
    def __init__(self, results: Results) -> None:
        super().__init__(results.language)
        self._results = results


def heading_of_layer(layer: str) -> str:
    heading = heading_of(layer)
    if isinstance(heading, Message):
        return heading
    return layer[0].upper() + layer[1:]


def label_of_source(name: str) -> str:
    return _SOURCE_LABELS.get(name, name.replace("_", " ").capitalize())


def years_as_text(years: pd.Series) -> list[str]:
    return years.astype("str").fillna(MISSING).tolist()


def dated(table: TextTable, total: pd.DataFrame) -> TextTable:
    """The table with the last period in its title, if that has dates."""
    if pd.isna(total["end"].iloc[-1]):
        return table
    return replace(table, title=f"{table.title}, {period_labels(total)[-1]}")
