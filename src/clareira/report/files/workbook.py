"""results.xlsx: a sheet about the run, one for inventory reporting, and one for each table."""

import math
import re
import tempfile
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

import clareira
from clareira.messages import Message, joined
from clareira.model.columns import INTERVAL
from clareira.model.periods import period_labels
from clareira.model.rows import with_plain_text
from clareira.progress import tracked
from clareira.report.columns import CO2_A_YEAR, description_of, with_unit, written_unit
from clareira.report.files.reporting import reporting_lines
from clareira.report.wording import Words
from clareira.results.record import calendar
from clareira.results.tables import ResultTables

SHEET_ROWS = 1_048_576
_LONGEST_SHEET_NAME = 31
_ROWS_AT_ONCE = 20_000
_A4 = 9
_HEADER = {"bold": True, "font_color": "white", "bg_color": "#1f4e3d", "valign": "vcenter"}
_TITLE = {"bold": True, "font_size": 14}
_PROSE = {"text_wrap": True, "valign": "top"}
# Where the Reporting sheet has its headings and its first year, counted from 0.
_HEADING_ROW = 3
_FIRST_YEAR_COLUMN = 4


def save_workbook(results: ResultTables, path: Path) -> None:
    """Numbers keep their precision under their formats, and text is never a formula or link."""
    say = Words(results.settings.inventory.language)
    tables = {name: _table_of_sheet(results, name) for name in results.table_names()}
    with tempfile.TemporaryDirectory(dir=path.parent, ignore_cleanup_errors=True) as scratch:
        book = _Book(path, scratch)
        _add_about(book, results, [table.rows for table in tables.values()], say)
        _add_reporting(book, results, say)
        for name, table in tables.items():
            if table.note:
                _put(book.add_sheet(name), 0, 0, say(table.note))
            else:
                _add_table(book, name, table.rows)
        try:
            book.file.close()
        except FileCreateError as error:
            raise error.args[0] from None


class _SheetTable(NamedTuple):
    """The `rows` of a sheet; or only their columns, with a `note` that says where they are."""

    rows: pd.DataFrame
    note: Message | None = None


def _table_of_sheet(results: ResultTables, name: str) -> _SheetTable:
    """A table too long for a sheet is left out, as its first rows would give a wrong sum."""
    if name == "transitions":
        parts = results.parts()
        file = results.transitions_file
    else:
        parts = iter([results.table(name)])
        file = f"{name}.csv"
    held = []
    count = 0
    for part in parts:
        held.append(part)
        count += len(part)
        if count >= SHEET_ROWS:
            break
    if count < SHEET_ROWS:
        return _SheetTable(pd.concat(map(with_plain_text, held), ignore_index=True))
    if next(parts, None) is None:
        note = Message(
            "This table has {count:,} rows, more than a sheet can hold. It is whole in {name}, "
            "which the output `tables` writes.",
            count=count,
            name=file,
        )
    else:
        note = Message(
            "This table has more rows than a sheet can hold. It is whole in {name}, which the "
            "output `tables` writes.",
            name=file,
        )
    return _SheetTable(pd.DataFrame(columns=held[0].columns), note)


class _Book:
    """A workbook that streams its rows to disk, so each sheet is written from the top down."""

    def __init__(self, path: Path, scratch: str) -> None:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        self.file = xlsxwriter.Workbook(path, options)
        self.style = cache(lambda **properties: self.file.add_format(properties))

    def add_sheet(self, name: str) -> Any:
        name = re.sub(r"[\[\]:*?/\\']", "_", name)[:_LONGEST_SHEET_NAME]
        sheets = self.file.worksheets()
        if name.lower() in {sheet.name.lower() for sheet in sheets}:
            name = f"{name[: _LONGEST_SHEET_NAME - 4]}~{len(sheets) + 1}"
        sheet = self.file.add_worksheet(name)
        sheet.set_landscape()
        sheet.set_paper(_A4)
        sheet.fit_to_pages(1, 0)
        return sheet


def _put(sheet: Any, row: int, column: int, value: Any, style: Any = None) -> None:
    """Write one cell. A missing value leaves it empty."""
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value, style)
    elif isinstance(value, int | float):
        if math.isfinite(value):
            sheet.write_number(row, column, value, style)
    elif isinstance(value, str) or not pd.isna(value):
        text = str(value)
        # XlsxWriter takes text of this one shape for its own markup.
        if text.startswith("<r>") and text.endswith("</r>"):
            pieces = [text[:1], text[1:2], text[2:]]
            if style:
                pieces.append(style)
            sheet.write_rich_string(row, column, *pieces)
        else:
            sheet.write_string(row, column, text, style)


def _add_about(
    book: _Book, results: ResultTables, tables: Iterable[pd.DataFrame], say: Words
) -> None:
    sheet = book.add_sheet(say("About"))
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 34)
    sheet.set_column(1, 1, 100)
    notices = [(notice.code, notice.in_language(say.language)) for notice in results.notices]
    blocks = [
        (results.settings.inventory.name, list(_facts(results, say))),
        (say("Notices"), notices),
        (say("Columns"), list(_glossary(tables, say))),
    ]
    label_style = book.style(**_PROSE, bold=True)
    value_style = book.style(**_PROSE, align="left", num_format="#,##0.0")
    title_row = 0
    for title, lines in blocks:
        if not lines:
            continue
        _put(sheet, title_row, 0, title, book.style(**_TITLE))
        for row, (label, value) in enumerate(lines, start=title_row + 1):
            _put(sheet, row, 0, label, label_style)
            _put(sheet, row, 1, value, value_style)
        title_row += len(lines) + 2


def _facts(results: ResultTables, say: Words) -> Iterator[tuple[str, Any]]:
    """The fluxes of the last period, and how they were made."""
    if results.has_land:
        last = results.total.tail(1)
        yield say("Period"), period_labels(last)[0]
        for column in with_unit(last, CO2_A_YEAR):
            label = say("{name} ({unit})", name=description_of(column), unit=written_unit(column))
            if results.indicative and column in INTERVAL:
                label = say("{name}, indicative", name=label)
            yield label, last[column].iloc[0]
        yield say("Method"), results.settings.inventory.method
    if results.source_results:
        yield say("Warming potentials"), results.source_results.gwp
    yield say("Calendar"), calendar(results, say.language)
    if results.history_note:
        yield say(Message("History")), say(results.history_note)
    yield say("Written by"), f"clareira {clareira.__version__}"


def _glossary(tables: Iterable[pd.DataFrame], say: Words) -> Iterator[tuple[str, str]]:
    """Each column of the tables that has a description or a unit, once."""
    for column in dict.fromkeys(column for table in tables for column in table):
        meaning = joined([description_of(column) or "", written_unit(column)], "; ")
        if meaning:
            yield column, say(meaning)


def _add_reporting(book: _Book, results: ResultTables, say: Words) -> None:
    lines = reporting_lines(results)
    times = {time for line in lines for time in line.values.index.tolist()}
    # By length first, so that years come before names, and period 9 before period 10.
    years = sorted(times, key=lambda time: (len(str(time)), str(time)))

    sheet = book.add_sheet(say("Reporting"))
    for column, width in enumerate((22, 48, 16, 8)):
        sheet.set_column(column, column, width)
    sheet.set_column(_FIRST_YEAR_COLUMN, _FIRST_YEAR_COLUMN + len(years), 16)
    sheet.freeze_panes(_HEADING_ROW + 1, _FIRST_YEAR_COLUMN)
    sheet.repeat_rows(_HEADING_ROW)
    _put(sheet, 0, 0, results.settings.inventory.name, book.style(**_TITLE))
    note = say(
        "Emissions are positive and removals negative. Each year of land use has the yearly mean "
        "of its period. An empty cell was not estimated, and adds nothing to that year's total."
    )
    _put(sheet, 1, 0, note, book.style(italic=True))
    headings = [say("Source"), say("Category"), say("Gas or quantity"), say("Unit")]
    for column, heading in enumerate(headings):
        _put(sheet, _HEADING_ROW, column, heading, book.style(**_HEADER, align="left"))
    for column, year in enumerate(years, start=_FIRST_YEAR_COLUMN):
        _put(sheet, _HEADING_ROW, column, year, book.style(**_HEADER, align="right"))

    for row, line in enumerate(lines, start=_HEADING_ROW + 1):
        look = {"bold": line.is_total, "top": int(line.is_total), "italic": line.is_part}
        _put(sheet, row, 0, line.source, book.style(**look))
        _put(sheet, row, 1, line.category, book.style(**look, indent=int(line.is_part)))
        _put(sheet, row, 2, line.quantity, book.style(**look))
        _put(sheet, row, 3, line.unit, book.style(**look))
        style = book.style(**look, num_format=_number_format(line.values))
        values = line.values.reindex(years).tolist()
        for column, value in enumerate(values, start=_FIRST_YEAR_COLUMN):
            _put(sheet, row, column, value, style)


def _add_table(book: _Book, name: str, table: pd.DataFrame) -> None:
    sheet = book.add_sheet(name)
    styles = []
    for column, (title, values) in enumerate(table.items()):
        if values.dtype.kind == "f":
            styles.append(book.style(num_format=_number_format(values)))
            texts = [f"{values.abs().max():,.2f}"]
        else:
            styles.append(None)
            texts = [str(value) for value in values.head(2000).dropna().unique()]
        width = max(len(title) + 4, max(map(len, texts), default=0) + 2)
        sheet.set_column(column, column, min(width, 60))
        _put(sheet, 0, column, title, book.style(**_HEADER))
    sheet.freeze_panes(1, 1)
    sheet.repeat_rows(0)
    sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
    firsts: Iterable[int] = range(0, len(table), _ROWS_AT_ONCE)
    if len(table) > _ROWS_AT_ONCE:
        stage = Message("Writing the sheet {name}", name=name)
        firsts = tracked(firsts, stage, math.ceil(len(table) / _ROWS_AT_ONCE))
    for first in firsts:
        part = table.iloc[first : first + _ROWS_AT_ONCE]
        columns = [values.tolist() for _, values in part.items()]
        for row, cells in enumerate(zip(*columns, strict=True), start=first + 1):
            for column, value in enumerate(cells):
                _put(sheet, row, column, value, styles[column])


def _number_format(values: pd.Series) -> str:
    largest = values.abs().max()
    if pd.isna(largest) or largest >= 10_000 or largest == 0:
        return "#,##0"
    return "#,##0.00" if largest >= 1 else "0.0000"
