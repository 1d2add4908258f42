"""Finds the table in a sheet: its header below any titles, and its rows above any footer."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from clareira.errors import InputError
from clareira.inputs.limits import MAX_TABLE_COLUMNS
from clareira.inputs.sheets.cells import HEAD_ROWS, Sheet, read_rectangle
from clareira.inputs.values.text import as_text, cell_text
from clareira.messages import listing
from clareira.model.names import fold
from clareira.notices import notify

_CHUNK_ROWS = 2_000
_NOTE = re.compile(
    r"[#*†]|\(\d+( rows?| linhas?)?.*\)|(fontes?|sources?|not[ae]s?|obs|observac\w+|legenda?|"
    r"elaboracao|generated|exported|gerado|exportado|end of|fim d[eoa])"
    r"( ?[:(]|\W*$| (\d|by|on|at|from|em|por|de|report|file|table)\b)"
)
_PUNCTUATION = re.compile(r"[\W_]+")
_TOTAL = re.compile(r"((grand|sub) ?)?(total|totals|totais|soma|sum)( geral| general)?:?")
_NUMBER = re.compile(r"[+-]?[\d.,]*\d([eE][+-]?\d+)?")


@dataclass(frozen=True)
class Header:
    """The likeliest header of a sheet, and how many of the expected names it has."""

    sheet: Sheet
    position: int
    names: list[str]
    matches: int


def header_key(text: str) -> str:
    """What is left of a header when case, accents, spacing and punctuation are ignored.

    >>> header_key("Área (ha)")
    'areaha'
    """
    return _PUNCTUATION.sub("", fold(text)) or text


def is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(fold(text)))


def find_header(sheet: Sheet, expected_keys: Collection[str]) -> Header:
    """The row with most of the expected names; without any, the first as wide as the rows below."""
    rows = [[cell_text(cell) for cell in row[: MAX_TABLE_COLUMNS + 1]] for row in sheet.head] or [
        []
    ]
    filled = [sum(map(bool, row)) for row in rows]
    expected = set(expected_keys)
    matches = [len(expected.intersection(map(header_key, row))) for row in rows]
    if any(matches):
        position = max(range(len(rows)), key=lambda row: (matches[row], filled[row] > 1))
    else:
        widths = Counter(count for count in filled if count > 1).most_common(1)
        usual = widths[0][0] if widths else 1
        position = next((row for row, count in enumerate(filled) if count >= usual * 0.7), 0)
    return Header(sheet, position, rows[position], matches[position])


def read_body(header: Header) -> pd.DataFrame:
    """The data rows under the columns that have a name, indexed by their number in the file.

    Columns are labelled by position. Empty rows and repeats of the header are dropped; so are a
    closing row of totals and the notes below the table, with a notice.
    """
    sheet, width = header.sheet, len(header.names)
    if width > MAX_TABLE_COLUMNS:
        raise InputError(
            f"{sheet.name} has more than {MAX_TABLE_COLUMNS:,} columns, which is the limit. Give "
            "each record a row, not a column."
        )
    named = [column for column, name in enumerate(header.names) if name]
    ragged: dict[int, Sequence[Any]] = {}
    if (rectangle := read_rectangle(sheet, header.position + 1, width)) is not None:
        cells, count = {column: rectangle.column(column) for column in named}, len(rectangle)
    else:
        cells, count = _gather_columns(header, named, ragged)
    index = pd.RangeIndex(header.position + 2, header.position + 2 + count)
    dtype = "str" if sheet.delimiter else object
    body = pd.DataFrame({n: pd.Series(cells[n], index, dtype) for n in named}, index, copy=False)
    texts = pd.DataFrame({column: as_text(body[column]) for column in named}, index, copy=False)
    kept = _data_rows(texts, header)
    _check_ragged(
        {number: ragged[number] for number in kept.intersection(list(ragged))}, kept, header
    )
    table = texts if sheet.delimiter else body
    return table if len(kept) == len(table) else table.loc[kept]


def _gather_columns(
    header: Header, named: list[int], ragged: dict[int, Sequence[Any]]
) -> tuple[dict[int, Any], int]:
    """The cells of each column and their number. Lines of another width are added to `ragged`."""
    is_text, width, count = bool(header.sheet.delimiter), len(header.names), 0
    rows = islice(header.sheet.rows, header.position + 1, None)
    parts: dict[int, list[Any]] = {column: [] for column in named}
    while chunk := list(islice(rows, _CHUNK_ROWS)):
        if is_text:
            numbered = enumerate(chunk, start=header.position + 2 + count)
            ragged |= {number: row for number, row in numbered if row and len(row) != width}
        columns = list(islice(zip_longest(*chunk), width))
        for column, part in parts.items():
            cells = columns[column] if column < len(columns) else [None] * len(chunk)
            part.extend([pa.array(cells, pa.large_string())] if is_text else cells)
        count += len(chunk)
    if is_text:
        return {n: pa.chunked_array(part, pa.large_string()) for n, part in parts.items()}, count
    return parts, count


def _data_rows(texts: pd.DataFrame, header: Header) -> pd.Index:
    repeats = np.ones(len(texts), bool)
    for column in texts:
        repeats &= (texts[column] == header.names[column]).to_numpy(bool)
    rows = texts.index[texts.notna().any(axis=1) & ~repeats]
    tail = texts.loc[rows[-HEAD_ROWS:]]
    lines = [[cell for cell in row if isinstance(cell, str)] for row in tail.to_numpy(object)]
    end = _start_of_notes(lines, tail.index, len(texts.columns))
    # Where other rows are labelled Total too, it is one of the table's categories.
    if end > 1 and is_total(label := lines[end - 1][0]):
        labels = texts[tail.iloc[end - 1].first_valid_index()]
        end -= int((labels == label).sum() == 1)
    if end < len(lines):
        skipped = listing(
            (f'{tail.index[n]} ("{lines[n][0][:40]}")' for n in range(end, len(lines))), most=5
        )
        notify(
            "table-footer",
            f"{header.sheet.name}: these rows were left out as totals or notes: {skipped}.",
            f"{header.sheet.name}: estas linhas foram lidas como totais ou notas e ignoradas: "
            f"{skipped}.",
        )
    return rows[: len(rows) - len(lines) + end]


def _start_of_notes(lines: list[list[str]], numbers: pd.Index, width: int) -> int:
    """The first of the closing lines that are prose, or the number of lines if none is."""
    start = len(lines)
    for position in range(len(lines) - 1, 0, -1):
        cells = lines[position]
        has_numbers = any(map(_NUMBER.fullmatch, cells))
        announced = bool(_NOTE.match(fold(cells[0])))
        # A comma or semicolon in a note splits it into cells.
        split_note = announced and (":" in cells[0] or cells[0].startswith("#"))
        if not split_note and (has_numbers or len(cells) >= max(width, 2)):
            break
        after_gap = numbers[position] - numbers[position - 1] > 1
        words = len(cells[0].split())
        if announced or (len(cells) == 1 and width > 1 and words >= (2 if after_gap else 5)):
            start = position
    return start


def _check_ragged(rows: dict[int, Sequence[Any]], kept: pd.Index, header: Header) -> None:
    """A row too long may hold a bare decimal comma, and one too short may have been cut."""
    sheet, width = header.sheet, len(header.names)
    for number, row in rows.items():
        spills = any(cell.strip() for cell in row[width:])
        # A decimal comma can push an empty last cell beyond the header and leave no trace there.
        may_hide = len(row) > width and len(rows) < len(kept) and sheet.delimiter == ","
        if spills or (may_hide and re.search(r"(^|,)-?[\d.]+,\d+(,|$)", ",".join(row))):
            raise InputError(
                f"{sheet.name}, row {number} has {len(row)} cells, but the header has {width}: "
                f"{sheet.delimiter.join(row)[:120]}. Put quotes around any cell that holds "
                f'"{sheet.delimiter}", or name the extra column.'
            )
    if short := listing((n for n, row in rows.items() if any(header.names[len(row) :])), most=5):
        notify(
            "table-short-rows",
            f"{sheet.name}: these rows have fewer cells than the header, and their last columns "
            f"were taken as empty: {short}.",
            f"{sheet.name}: estas linhas têm menos células que o cabeçalho, e suas últimas colunas "
            f"foram lidas como vazias: {short}.",
        )
