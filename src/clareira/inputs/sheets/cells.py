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
    content = read_bytes(path, MAX_TABLE_BYTES, TABLE_TOO_LARGE)
    if content.startswith(_WORKBOOK_MARKS):
        sheets = open_workbook(content, path, sheet).items()
        return [Sheet(name, list(islice(rows(), HEAD_ROWS)), rows()) for name, rows in sheets]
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
    """A text file's rows from `first_row` (from 0) on, several times as fast as `sheet.rows`.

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
