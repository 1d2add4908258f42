"""results.xlsx: the sheets for people, in their language, and then one for each CSV file."""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from clareira.messages import Message
from clareira.model.columns import NO_ZONE, REMOVAL
from clareira.model.rows import with_plain_text
from clareira.report.files.about import about_blocks
from clareira.report.files.book import (
    HEADER,
    PROSE,
    TITLE,
    Book,
    fit_row,
    number_format,
    put,
    row_heights,
    sheet_names,
)
from clareira.report.files.readable import readable_views
from clareira.report.files.reporting import reporting_lines
from clareira.report.files.sheet_rows import Body, copy_with_bodies
from clareira.report.headline import SHARED_OUT, note_on_trend, periods_of_several_years
from clareira.report.overview import NET_TONNES, NO_REMOVALS, labels_of_periods, words_of
from clareira.report.view import View
from clareira.report.wording import Words
from clareira.results import Results

SHEET_ROWS = 1_048_576
# Beyond this, the transitions of an overlapping layer would be most of the file, and nobody can
# look up a farm in them, as they list shared land under joint names.
MOST_JOINT_ROWS = 100_000
_GREY_TAB = "#999999"
# Widths are in characters.
_ABOUT_WIDTHS = (48, 100)
_WIDEST_TEXT = 48
_NARROWEST_NUMBERS = 15
# Where the Reporting sheet has its headings and its first year, counted from 0.
_HEADING_ROW = 3
_FIRST_YEAR_COLUMN = 4


def save_workbook(results: Results, path: Path) -> None:
    """Numbers keep their precision under their formats, and text is never a formula or link."""
    say = words_of(results)
    tables = {name: _table_of_sheet(results, name) for name in results.table_names()}
    if "by_vegetation" in tables and _has_no_vegetation(tables["by_vegetation"].rows):
        del tables["by_vegetation"]
    views = readable_views(results, say)
    # The tables choose their names first, as formulas refer to them.
    wishes = [
        say("About"),
        say("Reporting"),
        *tables,
        *(say.text(view.name or view.title) for view in views),
    ]
    about, reporting, *names = sheet_names(wishes)

    with tempfile.TemporaryDirectory(dir=path.parent, ignore_cleanup_errors=True) as scratch:
        draft = Path(scratch) / path.name
        book = Book(draft, scratch)
        _add_about(book, about, results, [table.rows for table in tables.values()], say)
        _add_reporting(book, reporting, results, say)
        bodies = {}
        for name, view in zip(names[len(tables) :], views, strict=True):
            sheet = book.add_sheet(name)
            bodies[sheet] = _start_view(book, sheet, view, say)
        for name, table in zip(names[: len(tables)], tables.values(), strict=True):
            sheet = book.add_sheet(name)
            sheet.set_tab_color(_GREY_TAB)
            if table.note:
                put(sheet, 0, 0, say(table.note))
            else:
                bodies[sheet] = _start_table(book, sheet, table.rows)
        with_rows = {sheet: body for sheet, body in bodies.items() if body}
        for sheet, body in with_rows.items():
            body.reserve(sheet)
        book.close()
        copy_with_bodies(draft, path, with_rows)


def _has_no_vegetation(table: pd.DataFrame) -> bool:
    return len(table) > 0 and bool((table["vegetation"] == NO_ZONE).all())


class _SheetTable(NamedTuple):
    """The `rows` of a sheet; or only their columns, with a `note` that says where they are."""

    rows: pd.DataFrame
    note: Message | None = None


def _table_of_sheet(results: Results, name: str) -> _SheetTable:
    """A table too long for a sheet is left out, as its first rows would give a wrong sum."""
    if name == "transitions":
        parts = results.parts()
        file = results.transitions_file
        if results.overlapping_layers and results.row_count > MOST_JOINT_ROWS:
            note = Message(
                "This table is left out, to keep the workbook small. It is whole in {name}, which "
                "the output `tables` writes.",
                name=file,
            )
            return _SheetTable(pd.DataFrame(columns=next(parts).columns), note)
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
        rows = pd.concat(map(with_plain_text, held), ignore_index=True)
        return _SheetTable(_with_class_names(rows, results.class_names))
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


def _with_class_names(table: pd.DataFrame, class_names: dict[int, str]) -> pd.DataFrame:
    """The names come last, so that every other column has the place that it has in its file."""
    for column in ("from_class", "to_class"):
        if class_names and column in table and f"{column}_name" not in table:
            table[f"{column}_name"] = table[column].map(class_names).astype("str")
    return table


def _add_about(
    book: Book, name: str, results: Results, tables: Sequence[pd.DataFrame], say: Words
) -> None:
    sheet = book.add_sheet(name)
    sheet.hide_gridlines(2)
    for column, width in enumerate(_ABOUT_WIDTHS):
        sheet.set_column(column, column, width)
    label_style = book.style(**PROSE, bold=True)
    value_style = book.style(**PROSE, align="left", num_format="#,##0.0")
    title_row = 0
    for title, lines in about_blocks(results, tables, say):
        put(sheet, title_row, 0, title, book.style(**TITLE))
        for row, (label, value) in enumerate(lines, start=title_row + 1):
            fit_row(sheet, row, (label, value), _ABOUT_WIDTHS)
            put(sheet, row, 0, label, label_style)
            put(sheet, row, 1, value, value_style)
        title_row += len(lines) + 2


def _add_reporting(book: Book, name: str, results: Results, say: Words) -> None:
    lines = reporting_lines(results)
    times = {time for line in lines for time in line.values.index.tolist()}
    # By length first, so that years come before names, and period 9 before period 10.
    years = sorted(times, key=lambda time: (len(str(time)), str(time)))

    sheet = book.add_sheet(name)
    category_width = max([48, *(len(line.category) + 2 for line in lines)])
    for column, width in enumerate((22, category_width, 18, 8)):
        sheet.set_column(column, column, width)
    sheet.set_column(_FIRST_YEAR_COLUMN, _FIRST_YEAR_COLUMN + len(years), 14)
    sheet.freeze_panes(_HEADING_ROW + 1, _FIRST_YEAR_COLUMN)
    sheet.repeat_rows(_HEADING_ROW)
    put(sheet, 0, 0, results.settings.inventory.name, book.style(**TITLE))
    note = say(
        "Emissions are positive and removals negative. Each year of land use has the yearly mean "
        "of its period. An empty cell was not estimated, and adds nothing to that year's total."
    )
    put(sheet, 1, 0, note, book.style(italic=True))
    if results.has_land and (limits := " ".join(_limits_of_years(results, say))):
        put(sheet, 2, 0, limits, book.style(italic=True))
    headings = [say("Source"), say("Category"), say("Gas or quantity"), say("Unit")]
    for column, heading in enumerate(headings):
        put(sheet, _HEADING_ROW, column, heading, book.style(**HEADER, align="left"))
    for column, year in enumerate(years, start=_FIRST_YEAR_COLUMN):
        put(sheet, _HEADING_ROW, column, year, book.style(**HEADER, align="right"))

    for row, line in enumerate(lines, start=_HEADING_ROW + 1):
        look = {"bold": line.is_total, "top": int(line.is_total), "italic": line.is_part}
        put(sheet, row, 0, line.source, book.style(**look))
        put(sheet, row, 1, line.category, book.style(**look, indent=int(line.is_part)))
        put(sheet, row, 2, line.quantity, book.style(**look))
        put(sheet, row, 3, line.unit, book.style(**look))
        style = book.style(**look, num_format=number_format(line.values))
        values = line.values.reindex(years).tolist()
        for column, value in enumerate(values, start=_FIRST_YEAR_COLUMN):
            put(sheet, row, column, value, style)


def _limits_of_years(results: Results, say: Words) -> Iterator[str]:
    if REMOVAL in results.not_estimated:
        yield say(NO_REMOVALS)
    total = results.total.dropna(subset="end")
    long = total[total["period"].isin(periods_of_several_years(results))]
    if len(long):
        yield f"{say.listing(labels_of_periods(long))}: {say(SHARED_OUT)}"
    if trend := note_on_trend(results):
        yield say(trend)


def _start_view(book: Book, sheet: Any, view: View, say: Words) -> Body | None:
    """Write all but the rows, and give those back. If they do not fit, say where they are."""
    put(sheet, 0, 0, say.text(view.title), book.style(**TITLE))
    for row, note in enumerate(view.notes, start=1):
        put(sheet, row, 0, say.text(note), book.style(italic=True))
    heading_row = len(view.notes) + 2
    columns = [view.rows[column.key] for column in view.columns]
    count = len(view.rows)
    if view.file and heading_row + count >= SHEET_ROWS:
        note = say(
            "This table has {count:,} rows, more than a sheet can hold. Its figures are in "
            "{name}, which the output `tables` writes.",
            count=count,
            name=view.file,
        )
        put(sheet, heading_row, 0, note)
        return None
    headings = [column.heading(say).replace(" (", "\n(") for column in view.columns]
    widths = list(map(_readable_width, headings, columns))
    fit_row(sheet, heading_row, headings, widths)
    styles = []
    total_styles = []
    for column, cells in enumerate(columns):
        look: dict[str, Any] = {**PROSE, "align": "left", "indent": int(column > 0)}
        if cells.dtype.kind == "f":
            look = {"valign": "top", "align": "right", "num_format": number_format(cells)}
        sheet.set_column(column, column, widths[column])
        heading_style = book.style(**(look | HEADER | {"text_wrap": True}))
        put(sheet, heading_row, column, headings[column], heading_style)
        styles.append(book.style(**look))
        total_styles.append(book.style(**look, bold=True))
    if view.chart:
        _add_chart(book, sheet, view, heading_row, say)
    sheet.freeze_panes(heading_row + 1, 1)
    sheet.repeat_rows(heading_row)
    sheet.ignore_errors({"number_stored_as_text": f"A1:XFD{SHEET_ROWS}"})
    return Body(
        first_row=heading_row + 1,
        columns=columns,
        looks=[styles, total_styles],
        look_of_row=np.isin(np.arange(count), view.totals).astype(int),
        is_hidden=np.zeros(count, bool),
        height_points=row_heights(columns, widths),
    )


def _add_chart(book: Book, sheet: Any, view: View, heading_row: int, say: Words) -> None:
    """Beneath the table, with the cells of its first column along the axis."""
    assert view.chart
    rows = (heading_row + 1, heading_row + len(view.rows))

    def series_of(key: str) -> dict[str, Any]:
        column = [shown.key for shown in view.columns].index(key)
        return {
            "name": view.columns[column].heading(say),
            "categories": [sheet.name, rows[0], 0, rows[1], 0],
            "values": [sheet.name, rows[0], column, rows[1], column],
        }

    chart = book.file.add_chart({"type": "column"})
    chart.add_series(series_of(view.chart[0]) | {"fill": {"color": "#8d9996"}, "gap": 60})
    line = book.file.add_chart({"type": "line"})
    # A marker shows the level of a single period, which has no line.
    dash = {"type": "long_dash", "size": 12, "fill": {"color": "#1d2628"}, "border": {"none": True}}
    line.add_series(series_of(view.chart[1]) | {"line": {"color": "#1d2628"}, "marker": dash})
    chart.combine(line)
    chart.set_legend({"position": "top"})
    chart.set_y_axis({"num_format": "#,##0", "major_gridlines": {"visible": False}})
    sheet.fit_to_pages(1, 1)
    chart.set_size({"width": 820, "height": 360})
    sheet.insert_chart(rows[1] + 2, 0, chart)


def _readable_width(heading: str, cells: pd.Series) -> int:
    """Wide enough for the cells, and for each word of the heading, which wraps."""
    longest_word = max(map(len, heading.split()), default=0)
    if cells.dtype.kind == "f":
        return max(_NARROWEST_NUMBERS, len(f"{cells.abs().max():,.2f}") + 1, longest_word + 3)
    longest_cell = int(cells.astype("str").fillna("").str.len().to_numpy().max(initial=0))
    return min(max(longest_cell, longest_word) + 4, _WIDEST_TEXT)


def _rows_to_hide(sheet: Any, table: pd.DataFrame) -> np.ndarray:
    """Set the filter that hides the zones beyond the maps, and tell which rows it hides."""
    if "unmapped_ha" in table:
        column = "area_ha"
        rule = "x > 0"
        is_hidden = table[column] == 0
    elif NET_TONNES in table:
        column = NET_TONNES
        rule = "x == NonBlanks"
        is_hidden = table[column].isna()
    else:
        return np.zeros(len(table), bool)
    if is_hidden.any():
        sheet.filter_column(table.columns.get_loc(column), rule)
    return is_hidden.to_numpy(bool)


def _start_table(book: Book, sheet: Any, table: pd.DataFrame) -> Body:
    """Write the headings of a sheet that repeats a CSV file, and give back its rows."""
    styles = []
    for column, (title, values) in enumerate(table.items()):
        if values.dtype.kind == "f":
            styles.append(book.style(num_format=number_format(values)))
            texts = [f"{values.abs().max():,.2f}"]
        else:
            styles.append(book.style())
            texts = [str(value) for value in values.head(2000).dropna().unique()]
        width = max(len(title) + 4, max(map(len, texts), default=0) + 2)
        sheet.set_column(column, column, min(width, 60))
        put(sheet, 0, column, title, book.style(**HEADER))
    sheet.freeze_panes(1, 1)
    sheet.repeat_rows(0)
    sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
    return Body(
        first_row=1,
        columns=[cells for _, cells in table.items()],
        looks=[styles],
        look_of_row=np.zeros(len(table), int),
        is_hidden=_rows_to_hide(sheet, table),
        height_points=np.zeros(len(table), int),
    )
