"""The rows of a CSV file or a workbook, before any meaning is given to them."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow import csv as arrow_csv

from clareira.errors import InputError, did_you_mean, listing
from clareira.inputs.files import decode, read_bytes
from clareira.inputs.limits import MAX_TABLE_BYTES, check_size
from clareira.inputs.text import fold
from clareira.inventory.section import describe

HEAD_ROWS = 200

# In order of preference: a comma may be a decimal mark, the others hardly anything but delimiters.
_DELIMITERS = ";\t|,"
_HEAD_BYTES = 1 << 18
_SPLIT = "Split the table, or sum its rows first."
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Sheet:
    """One way to see a file as rows: a sheet of a workbook, or text split at one delimiter."""

    name: str
    head: list[Sequence[Any]]
    rows: Iterator[Sequence[Any]]
    delimiter: str = ""
    content: bytes = b""


def open_sheets(location: Any, sheet: str | None = None) -> list[Sheet]:
    """A workbook's sheets, or a text file under each delimiter, the likeliest first."""
    if not isinstance(location, str | Path) or "://" in str(location):
        raise InputError(f"{describe(location)} is not one table on disk. Give one file's path.")
    path = Path(location)
    content = read_bytes(path, MAX_TABLE_BYTES, _SPLIT)
    if content.startswith(_WORKBOOK_MARKS):
        return _workbook_sheets(content, path, sheet)
    if sheet is not None:
        raise InputError(f'{path} is a text file and has no sheet "{sheet}". Remove `sheet`.')
    return _text_sheets(decode(content, str(path)).encode(), str(path))


def _text_sheets(content: bytes, name: str) -> list[Sheet]:
    delimiters = _DELIMITERS
    if declared := re.match(rb'"?sep=([,;|\t])"?(?=[\r\n])', content, re.IGNORECASE):
        delimiters, content = declared[1].decode(), content[declared.end() :]
    sheets = []
    for delimiter in delimiters:
        head = io.StringIO(content[:_HEAD_BYTES].decode(errors="ignore"), newline="")
        try:
            rows = list(
                islice(csv.reader(head, delimiter=delimiter, skipinitialspace=True), HEAD_ROWS)
            )
        except csv.Error:
            rows = []
        every_row = _text_rows(content, name, delimiter)
        sheets.append(Sheet(name, list(rows), every_row, delimiter, content))
    return sorted(sheets, key=_rows_of_equal_width, reverse=True)


def _rows_of_equal_width(sheet: Sheet) -> int:
    return max(Counter(len(row) for row in sheet.head if len(row) > 1).values(), default=0)


def _text_rows(content: bytes, name: str, delimiter: str) -> Iterator[list[str]]:
    if b'" ' in content:
        content = re.sub(rb'" +(?=[%b\r\n]|\Z)' % re.escape(delimiter.encode()), b'"', content)
    lines = io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="")
    # Strict, because a quote that is never closed would swallow the rows below it.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    finished_lines = 0
    try:
        for row in reader:
            yield row
            finished_lines = reader.line_num
    except csv.Error:
        raise InputError(
            f"{name}, line {finished_lines + 1}: a cell opens a quote that does not close at its "
            "end, or is far too long. Remove the stray quote, or get the file again if it was "
            "cut short."
        ) from None


def read_rectangle(sheet: Sheet, first_row: int, width: int) -> pa.Table | None:
    """A text file's rows from `first_row` (from 0) on, ten times as fast as `sheet.rows`.

    Gives None unless each of them is one line with `width` cells and plain quoting.
    """
    content = sheet.content
    if not content or content.count(b'"') % 2 or b' "' in content or b'" ' in content:
        return None
    if any("\n" in cell or "\r" in cell for row in sheet.head[:first_row] for cell in row):
        return None
    names = list(map(str, range(width)))
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(content),
            arrow_csv.ReadOptions(skip_rows=first_row, column_names=names),
            arrow_csv.ParseOptions(delimiter=sheet.delimiter, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    lines = content.count(b"\n") + (not content.endswith(b"\n"))
    return table if first_row + len(table) == lines else None


def _workbook_sheets(content: bytes, path: Path, wanted: str | None) -> list[Sheet]:
    try:
        rows_by_sheet = _open_workbook(content, path)
    except InputError:
        raise
    except Exception as error:  # The libraries raise whatever their XML and zip parsers do.
        raise _damaged(str(path), error) from None
    titles = list(rows_by_sheet)
    if wanted is not None:
        titles = [wanted] if wanted in titles else [t for t in titles if fold(t) == fold(wanted)]
        if not titles:
            raise InputError(
                f'{path} has no sheet "{wanted}".{did_you_mean(wanted, rows_by_sheet)} Its sheets '
                f"are {listing(rows_by_sheet, most=30)}."
            )
    sheets = []
    for title in titles:
        name = f'{path} (sheet "{title}")' if len(rows_by_sheet) > 1 else str(path)
        head = list(islice(_guarded(rows_by_sheet[title], name), HEAD_ROWS))
        sheets.append(Sheet(name, head, _guarded(rows_by_sheet[title], name)))
    return sheets


def _open_workbook(content: bytes, path: Path) -> dict[str, Any]:
    """For each sheet, a function that yields its rows."""
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        unpacked = sum(member.file_size for member in archive.infolist())
        check_size(unpacked, MAX_TABLE_BYTES, f"Unpacked, {path}", _SPLIT)
        if "xl/workbook.xml" in archive.namelist():
            return _open_xlsx(content)
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_path(path)
    return {
        title: lambda title=title: book.get_sheet_by_name(title).to_python(skip_empty_area=False)
        for title in book.sheet_names
    }


def _open_xlsx(content: bytes) -> dict[str, Any]:
    # Slower than calamine, but it shows errors like #DIV/0! and formats like 00000.
    from openpyxl import load_workbook

    with warnings.catch_warnings(action="ignore"):
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        formulas = load_workbook(io.BytesIO(content), read_only=True)
    return {
        sheet.title: lambda sheet=sheet: _xlsx_rows(sheet, formulas[sheet.title])
        for sheet in book.worksheets
    }


def _xlsx_rows(sheet: Any, formulas: Any) -> Iterator[list[Any]]:
    from openpyxl.cell.read_only import EMPTY_CELL

    # The size that a sheet declares is often wrong, and would cut it short.
    sheet.reset_dimensions()
    formulas.reset_dimensions()
    written, position, typed = formulas.iter_rows(values_only=True), 0, ()
    for number, row in enumerate(sheet.iter_rows(), start=1):
        values = [_xlsx_value(cell) for cell in row]
        for column, cell in enumerate(row):
            # A formula saved by a script has no value yet, and must not pass for an empty cell.
            if cell.value is None and cell is not EMPTY_CELL and cell.data_type == "n":
                if position < number:
                    typed, position = next(islice(written, number - position - 1, None)), number
                values[column] = typed[column]
        yield values


def _xlsx_value(cell: Any) -> Any:
    value = cell.value
    if type(value) is int and value >= 0 and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    return value


def _guarded(rows: Any, name: str) -> Iterator[Sequence[Any]]:
    try:
        yield from rows()
    except Exception as error:
        raise _damaged(name, error) from None


def _damaged(name: str, error: Exception) -> InputError:
    return InputError(
        f"{name} cannot be opened as a workbook ({error}). It may be cut short, locked with a "
        "password or an archive; save the table again as .xlsx or CSV."
    )
