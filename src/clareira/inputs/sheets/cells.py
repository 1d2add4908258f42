"""The rows of a CSV file or a workbook, before any meaning is given to them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow import csv as arrow_csv

from clareira.errors import InputError
from clareira.inputs.files import decode, read_bytes
from clareira.inputs.limits import MAX_TABLE_BYTES, TABLE_TOO_LARGE
from clareira.inputs.sheets.workbooks import open_workbook
from clareira.inventory.section import describe

HEAD_ROWS = 200

# In order of preference: a comma may be a decimal mark, the others hardly anything but delimiters.
_DELIMITERS = ";\t|,"
_HEAD_BYTES = 1 << 18
# How a zip (.xlsx, .ods) and an old Excel file (.xls) begin.
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# Excel's way to name the delimiter, in a first line of its own.
_DECLARED_DELIMITER = re.compile(rb'"?sep=([,;|\t])"?(?=[\r\n])', re.IGNORECASE)


@dataclass(frozen=True)
class Sheet:
    """One way to see a file as rows: a sheet of a workbook, or text split at one delimiter.

    Attributes
    ----------
    name
        How messages name it.
    head
        Its first `HEAD_ROWS` rows, among which the header is sought.
    rows
        All of its rows, which can be read once.
    delimiter, content
        For a text file: the sign between cells, and the text as UTF-8.
    """

    name: str
    head: list[Sequence[Any]]
    rows: Iterator[Sequence[Any]]
    delimiter: str = ""
    content: bytes = b""

    @property
    def is_text(self) -> bool:
        return bool(self.delimiter)


def open_sheets(location: Any, sheet: str | None = None) -> list[Sheet]:
    """A workbook's sheets, or a text file under each delimiter, the likeliest first."""
    if not isinstance(location, str | Path) or "://" in str(location):
        raise InputError(
            "not-one-file",
            "{file} is not one table on disk. Give one file's path.",
            file=describe(location),
        )
    path = Path(location)
    content = read_bytes(path, MAX_TABLE_BYTES, TABLE_TOO_LARGE)
    if content.startswith(_WORKBOOK_MARKS):
        sheets = open_workbook(content, path, sheet).items()
        return [Sheet(name, list(islice(rows(), HEAD_ROWS)), rows()) for name, rows in sheets]
    if sheet is not None:
        raise InputError(
            "missing-sheet",
            '{file} is a text file and has no sheet "{sheet}". Remove `sheet`.',
            file=str(path),
            sheet=sheet,
        )
    return _text_sheets(decode(content, str(path)).encode(), str(path))


def _text_sheets(content: bytes, name: str) -> list[Sheet]:
    delimiters = _DELIMITERS
    declared = _DECLARED_DELIMITER.match(content)
    if declared:
        delimiters = declared[1].decode()
        content = content[declared.end() :]
    sheets = []
    for delimiter in delimiters:
        head = _first_text_rows(content, delimiter)
        rows = _text_rows(content, name, delimiter)
        sheets.append(Sheet(name, head, rows, delimiter, content))
    return sorted(sheets, key=_rows_of_equal_width, reverse=True)


def _first_text_rows(content: bytes, delimiter: str) -> list[Sequence[Any]]:
    """The first rows under a delimiter that may be the wrong one; none if they cannot be read."""
    lines = io.StringIO(content[:_HEAD_BYTES].decode(errors="ignore"), newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        return list(islice(reader, HEAD_ROWS))
    except csv.Error:
        return []


def _rows_of_equal_width(sheet: Sheet) -> int:
    rows_by_width = Counter(len(row) for row in sheet.head if len(row) > 1)
    return max(rows_by_width.values(), default=0)


def _text_rows(content: bytes, name: str, delimiter: str) -> Iterator[list[str]]:
    if b'" ' in content:
        # The strict reader would refuse spaces after a closing quote.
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
            "unreadable-file",
            "{file}, line {line}: a cell opens a quote that does not close at its end, or is far "
            "too long. Remove the stray quote, or get the file again if it was cut short.",
            file=name,
            line=finished_lines + 1,
        ) from None


def read_rectangle(sheet: Sheet, first_row: int, width: int) -> pa.Table | None:
    """A text file's rows from `first_row` (from 0) on, several times as fast as `sheet.rows`.

    Gives None unless each of them is one line with `width` cells and plain quoting.
    """
    content = sheet.content
    has_odd_quotes = content.count(b'"') % 2 == 1 or b' "' in content or b'" ' in content
    if not content or has_odd_quotes:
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
    line_count = content.count(b"\n")
    if not content.endswith(b"\n"):
        line_count += 1
    if first_row + len(table) != line_count:
        return None
    return table
