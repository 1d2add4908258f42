"""results.xlsx: a sheet about the run, one for inventory reporting, and one for each table."""

import math
import re
import tempfile
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

import clareira
from clareira.model.columns import INTERVAL
from clareira.model.periods import period_labels
from clareira.report.files.reporting import reporting_lines
from clareira.report.labels import COLUMNS, localise, say
from clareira.results.record import calendar

if TYPE_CHECKING:
    from clareira.results.tables import ResultTables

SHEET_ROWS = 1_048_576
_LONGEST_SHEET_NAME = 31
_UNITS = {
    "_tco2_yr": "t CO2/{yr}",
    "_tc_ha_yr": "t C/ha/{yr}",
    "_tc_ha": "t C/ha",
    "_ha": "ha",
    "_t": "t",
}
_HEADER = {"bold": True, "font_color": "white", "bg_color": "#1f4e3d", "valign": "vcenter"}
_TITLE = {"bold": True, "font_size": 14}
_PROSE = {"text_wrap": True, "valign": "top"}


def save_workbook(results: "ResultTables", path: Path) -> None:
    """Numbers keep their precision under their formats, and text is never a formula or link."""
    language, tables = results.settings.inventory.language, results.tables()
    with tempfile.TemporaryDirectory(dir=path.parent, ignore_cleanup_errors=True) as scratch:
        book = _Book(path, scratch)
        _about(book, results, tables.values(), language)
        _reporting(book, results, language)
        for name, table in tables.items():
            _table(book, name, table, language)
        try:
            book.file.close()
        except FileCreateError as error:
            raise error.args[0] from None


class _Book:
    """A workbook that streams its rows to disk, so each sheet is written from the top down."""

    def __init__(self, path: Path, scratch: str) -> None:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        self.file = xlsxwriter.Workbook(path, options)
        self.style = cache(lambda **properties: self.file.add_format(properties))

    def add_sheet(self, name: str) -> Any:
        name = title = re.sub(r"[\[\]:*?/\\']", "_", name)[:_LONGEST_SHEET_NAME]
        sheets = self.file.worksheets()
        if name.lower() in {sheet.name.lower() for sheet in sheets}:
            title = f"{name[: _LONGEST_SHEET_NAME - 4]}~{len(sheets) + 1}"
        sheet = self.file.add_worksheet(title)
        sheet.set_landscape()
        sheet.set_paper(9)
        sheet.fit_to_pages(1, 0)
        return sheet


def _put(sheet: Any, row: int, column: int, value: Any, style: Any = None) -> None:
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value, style)
    elif isinstance(value, int | float):
        if math.isfinite(value):
            sheet.write_number(row, column, value, style)
    elif isinstance(value, str) or not pd.isna(value):
        text = str(value)
        # XlsxWriter takes text of this one shape for its own markup.
        if text.startswith("<r>") and text.endswith("</r>"):
            sheet.write_rich_string(
                row, column, text[:1], text[1:2], text[2:], *filter(None, [style])
            )
        else:
            sheet.write_string(row, column, text, style)


def _about(
    book: _Book, results: "ResultTables", tables: Iterable[pd.DataFrame], language: str
) -> None:
    header, sheet = results.settings.inventory, book.add_sheet(say("About", language))
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 34)
    sheet.set_column(1, 1, 100)
    facts: list[tuple[str, Any]] = []
    if results.has_land:
        last = results.total.tail(1)
        facts.append((say("Period", language), period_labels(last)[0]))
        for name, value in last.filter(like="_tco2_yr").iloc[0].items():
            if name in COLUMNS:
                note = f", {say('indicative', language)}" * (
                    results.indicative and name in INTERVAL
                )
                facts.append((f"{say(name, language)} ({_unit(name, language)}){note}", value))
        facts.append((say("Method", language), header.method))
    if results.source_results:
        facts.append((say("potentials", language), results.source_results.gwp))
    facts.append((say("Calendar", language), calendar(results, language)))
    facts.append((say("Written by", language), f"clareira {clareira.__version__}"))
    notices = [
        (notice.code, notice.message_pt if language == "pt" else notice.message)
        for notice in results.notices
    ]
    glossary = [
        (
            name,
            "; ".join(
                filter(None, [say(name, language) * (name in COLUMNS), _unit(name, language)])
            ),
        )
        for name in dict.fromkeys(name for table in tables for name in table)
        if name in COLUMNS or _unit(name, language)
    ]
    row = 0
    for title, lines in (
        (header.name, facts),
        (say("Notices", language), notices),
        (say("Columns", language), glossary),
    ):
        if lines:
            _put(sheet, row, 0, title, book.style(**_TITLE))
            for place, (label, value) in enumerate(lines, start=row + 1):
                _put(sheet, place, 0, label, book.style(**_PROSE, bold=True))
                _put(
                    sheet, place, 1, value, book.style(**_PROSE, align="left", num_format="#,##0.0")
                )
            row += len(lines) + 2


def _reporting(book: _Book, results: "ResultTables", language: str) -> None:
    lines, sheet = reporting_lines(results), book.add_sheet(say("Reporting", language))
    times = {time for line in lines for time in line.values.index.tolist()}
    years = sorted(times, key=lambda time: (len(str(time)), str(time)))
    for column, width in enumerate((22, 48, 16, 8)):
        sheet.set_column(column, column, width)
    sheet.set_column(4, 4 + len(years), 16)
    sheet.freeze_panes(4, 4)
    sheet.repeat_rows(3)
    _put(sheet, 0, 0, results.settings.inventory.name, book.style(**_TITLE))
    _put(sheet, 1, 0, say("reporting note", language), book.style(italic=True))
    headings = [say(key, language) for key in ("Source", "Category", "Quantity", "Unit")]
    for column, heading in enumerate([*headings, *years]):
        _put(
            sheet,
            3,
            column,
            heading,
            book.style(**_HEADER, align="right" if column > 3 else "left"),
        )
    for row, line in enumerate(lines, start=4):
        look = {"bold": line.is_total, "top": int(line.is_total), "italic": line.is_part}
        for column, text in enumerate(line[:4]):
            _put(
                sheet,
                row,
                column,
                text,
                book.style(**look, indent=int(line.is_part and column == 1)),
            )
        style = book.style(**look, num_format=_decimals(line.values))
        for column, value in enumerate(line.values.reindex(years).tolist(), start=4):
            _put(sheet, row, column, value, style)


def _table(book: _Book, name: str, table: pd.DataFrame, language: str) -> None:
    sheet = book.add_sheet(name)
    if len(table) >= SHEET_ROWS:
        # Its first rows alone would give a wrong sum without a sign.
        count = localise(f"{len(table):,}", language)
        _put(sheet, 0, 0, say("too long", language).format(count, name))
        return
    styles = []
    for column, (title, values) in enumerate(table.items()):
        is_amount = values.dtype.kind == "f"
        styles.append(book.style(num_format=_decimals(values)) if is_amount else None)
        sample = (
            [f"{values.abs().max():,.2f}"] if is_amount else values.head(2000).dropna().unique()
        )
        width = max(len(title) + 4, *(len(str(text)) + 2 for text in sample), 0)
        sheet.set_column(column, column, min(width, 60))
        _put(sheet, 0, column, title, book.style(**_HEADER))
    sheet.freeze_panes(1, 1)
    sheet.repeat_rows(0)
    sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
    for first in range(0, len(table), 50_000):
        columns = [values.tolist() for _, values in table.iloc[first : first + 50_000].items()]
        for row, cells in enumerate(zip(*columns, strict=True), start=first + 1):
            for column, value in enumerate(cells):
                _put(sheet, row, column, value, styles[column])


def _decimals(values: pd.Series) -> str:
    largest = values.abs().max()
    if pd.isna(largest) or largest >= 10_000 or largest == 0:
        return "#,##0"
    return "#,##0.00" if largest >= 1 else "0.0000"


def _unit(column: str, language: str) -> str:
    unit = next((unit for suffix, unit in _UNITS.items() if column.endswith(suffix)), "")
    return unit.format(yr=say("yr", language))
