"""Writes the tables on their sheets, with every cell where the official workbook has it."""

from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from clareira.ipcc.report.reporting_tables.cells import Cell, Line, Table
from clareira.ipcc.report.reporting_tables.uncertainty import UNCERTAINTY_TABLE, as_sheet
from clareira.ipcc.report.reporting_tables.year import tables_by_year
from clareira.messages import Message, listing
from clareira.report.files.book import HEADER, PROSE, TITLE, Book, fit_row, put
from clareira.report.headline import note_on_trend
from clareira.report.wording import Words
from clareira.results import Results

# Rows and columns are counted from 0: labels are in column B, and data start in row 10.
_LABEL_COLUMN = 1
_GROUP_ROW = 6
_HEADING_ROW = 7
_UNIT_ROW = 8
_FIRST_ROW = 9
# Widths are in characters.
_LABEL_WIDTH = 58
_CELL_WIDTH = 14
_SUBDIVISION_WIDTH = 22
_NOTE_COLUMNS = 7
_MOST_CELLS_LISTED = 150
_GRID = {"border": 1, "border_color": "#bfc5c2"}
_HEADING = {**HEADER, **_GRID, "align": "center", "text_wrap": True}
_CLOSED_COLOUR = "#d9d9d9"
_PARTIAL_COLOUR = "#fdf0d5"
_OWN_COLOUR = "#0b4fc4"
_KEYS = Message(
    "NO: not occurring. NE: not estimated. NA: not applicable, as the land is unmanaged. IE: "
    "included elsewhere."
)


def save_reporting_tables(results: Results, path: Path) -> None:
    """One year has exactly the official sheets, `Table4`, `Table4.1`, `Table4.A` and so on.

    With several years, each has those sheets with the year after the name, as in `Table4.A 2020`,
    and a first sheet links to them all. The sheet `Uncertainty` comes last.
    """
    say = Words(results.language)
    name = results.settings.inventory.name
    by_year = tables_by_year(results, say)
    book = Book(path, str(path.parent))
    # A streamed sheet holds a file open, and 40 years have more sheets than some systems allow.
    book.file.constant_memory = False
    has_several = len(by_year) > 1
    of_trend = list(filter(None, [note_on_trend(results)])) if has_several else []
    if has_several:
        _add_years(book, name, by_year, of_trend, say)
    for year, tables in by_year.items():
        for table in tables:
            sheet = book.add_sheet(_sheet_name(table, year if has_several else None))
            _fill(book, sheet, table, name, year, say)
    if by_year and UNCERTAINTY_TABLE in results.table_names():
        table = as_sheet(results.table(UNCERTAINTY_TABLE))
        table = replace(table, notes=[*table.notes, *of_trend])
        _fill(book, book.add_sheet(table.number), table, name, list(by_year)[-1], say)
    book.close()


def _sheet_name(table: Table, year: int | None) -> str:
    if year is None:
        return f"Table{table.number}"
    return f"Table{table.number} {year}"


def _add_years(
    book: Book,
    name: str,
    by_year: dict[int | None, list[Table]],
    of_trend: list[Message],
    say: Words,
) -> None:
    """The first sheet: each year's total of table 4, and a link to each of its tables."""
    sheet = book.add_sheet("Years")
    sheet.hide_gridlines(2)
    put(sheet, 0, 0, name, book.style(**TITLE))
    notes = [
        say(
            "Each year has its own sheets. These are the totals of its table 4, and links to "
            "its tables."
        ),
        say("A shaded number is only partly estimated."),
        say("A blue number has an own estimate in it."),
        *map(say.text, of_trend),
    ]
    for row, note in enumerate(notes, start=1):
        put(sheet, row, 0, note, book.style(italic=True))
    heading_row = len(notes) + 2
    sector, *others = next(iter(by_year.values()))
    headings = ["Year", *(f"{heading} ({unit})" for _, heading, unit in sector.columns)]
    first_link = len(headings)
    sheet.set_column(1, first_link - 1, _CELL_WIDTH + 2)
    sheet.set_column(first_link, first_link + len(others), 7)
    sheet.set_row(heading_row, 62)
    sheet.freeze_panes(heading_row + 1, 1)
    for column, heading in enumerate(headings):
        put(sheet, heading_row, column, heading, book.style(**_HEADING))
    last_link = first_link + len(others)
    sheet.merge_range(
        heading_row, first_link, heading_row, last_link, "Tables", book.style(**_HEADING)
    )
    link_style = book.style(**_GRID, font_color="#1f4e3d", underline=1, align="center")
    for row, (year, tables) in enumerate(by_year.items(), start=heading_row + 1):
        put(sheet, row, 0, year, book.style(**_GRID, bold=True, align="center"))
        for column, cell in enumerate(tables[0].lines[0].cells, start=1):
            _put_cell(book, sheet, row, column, cell, is_total=False)
        for column, table in enumerate(tables, start=first_link):
            address = f"internal:'{_sheet_name(table, year)}'!A1"
            sheet.write_url(row, column, address, link_style, table.number)


def _fill(book: Book, sheet: Any, table: Table, name: str, year: int | None, say: Words) -> None:
    first_column = _LABEL_COLUMN + 1
    widths = [_LABEL_WIDTH]
    if table.has_subdivisions:
        first_column += 1
        widths.append(_SUBDIVISION_WIDTH)
    widths += [_CELL_WIDTH] * len(table.columns)
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 2)
    for column, width in enumerate(widths, start=_LABEL_COLUMN):
        sheet.set_column(column, column, width)
    sheet.freeze_panes(0, _LABEL_COLUMN + 1)
    put(sheet, 0, _LABEL_COLUMN, _heading(table), book.style(**TITLE))
    put(sheet, 1, _LABEL_COLUMN, table.title, book.style(bold=True))
    put(sheet, 2, _LABEL_COLUMN, name)
    put(sheet, 3, _LABEL_COLUMN, year or say("Undated"), book.style(**TITLE, align="left"))
    _put_headings(book, sheet, table, first_column)

    partial = []
    own = []
    for row, line in enumerate(table.lines, start=_FIRST_ROW):
        _put_label(book, sheet, row, line, table.has_subdivisions)
        for column, cell in enumerate(line.cells, start=first_column):
            _put_cell(book, sheet, row, column, cell, is_total=line.depth == 0)
            if cell.is_partial:
                partial.append(xl_rowcol_to_cell(row, column))
            if cell.is_own:
                own.append(xl_rowcol_to_cell(row, column))

    notes = [*table.notes, _KEYS]
    if own:
        blue = Message(
            "The blue numbers are your own estimates, or have one in them: {cells}.",
            cells=listing(own, _MOST_CELLS_LISTED),
        )
        notes.insert(0, blue)
    if partial:
        shaded = Message(
            "The shaded numbers are only partly estimated, as a part of each is NE: {cells}.",
            cells=listing(partial, _MOST_CELLS_LISTED),
        )
        notes.insert(0, shaded)
    for row, note in enumerate(notes, start=_FIRST_ROW + len(table.lines) + 1):
        text = say.text(note)
        style = book.style(**PROSE)
        sheet.merge_range(row, _LABEL_COLUMN, row, _NOTE_COLUMNS, "", style)
        put(sheet, row, _LABEL_COLUMN, text, style)
        fit_row(sheet, row, [text], [sum(widths[:_NOTE_COLUMNS])])


def _heading(table: Table) -> str:
    return f"Table {table.number}" if table.number[0].isdigit() else table.number


def _put_headings(book: Book, sheet: Any, table: Table, first_column: int) -> None:
    style = book.style(**_HEADING)
    sheet.set_row(_HEADING_ROW, 48)
    sheet.set_row(_UNIT_ROW, 30 if "(" in table.number else None)
    corners = [table.corner, "Subdivision"][: first_column - _LABEL_COLUMN]
    for column, corner in enumerate(corners, start=_LABEL_COLUMN):
        sheet.merge_range(_GROUP_ROW, column, _UNIT_ROW, column, corner, style)
    columns = list(enumerate(table.columns, start=first_column))
    for group, members in groupby(columns, key=lambda column: column[1][0]):
        places = [place for place, _ in members]
        if len(places) > 1:
            sheet.merge_range(_GROUP_ROW, places[0], _GROUP_ROW, places[-1], group, style)
        else:
            put(sheet, _GROUP_ROW, places[0], group, style)
    for column, (_, heading, unit) in columns:
        put(sheet, _HEADING_ROW, column, heading, style)
        put(sheet, _UNIT_ROW, column, f"({unit})" if unit else "", style)


def _put_label(book: Book, sheet: Any, row: int, line: Line, has_subdivisions: bool) -> None:
    label = f"{line.code}. {line.label}" if line.code else line.label
    style = book.style(**_GRID, **PROSE, align="left", bold=line.depth == 0, indent=line.depth)
    fit_row(sheet, row, [label, line.subdivision], [_LABEL_WIDTH + 2, _SUBDIVISION_WIDTH])
    # Empty text is written as a blank cell, which has only its borders.
    sheet.write(row, _LABEL_COLUMN, label, style)
    if has_subdivisions:
        style = book.style(**_GRID, **PROSE, italic=True)
        sheet.write_blank(row, _LABEL_COLUMN + 1, None, style)
        put(sheet, row, _LABEL_COLUMN + 1, line.subdivision or None, style)


def _put_cell(book: Book, sheet: Any, row: int, column: int, cell: Cell, is_total: bool) -> None:
    look: dict[str, Any] = {**_GRID, "align": "right", "bold": is_total}
    if cell.value is None:
        sheet.write_blank(row, column, None, book.style(**look, bg_color=_CLOSED_COLOUR))
        return
    if cell.number is not None:
        look["num_format"] = _number_format(cell.number)
    if cell.is_own:
        look["font_color"] = _OWN_COLOUR
    if cell.is_partial:
        look["bg_color"] = _PARTIAL_COLOUR
    put(sheet, row, column, cell.value, book.style(**look))


def _number_format(number: float) -> str:
    """The tables count in thousands, so a small area must not look like 0."""
    if number == 0 or abs(number) >= 1:
        return "#,##0.00"
    if abs(number) >= 0.001:
        return "0.0000"
    return "0.00E+00"
