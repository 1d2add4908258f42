"""A workbook that is written row by row, and the looks that its sheets share."""

import math
import re
import textwrap
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

HEADER = {"bold": True, "font_color": "white", "bg_color": "#1f4e3d", "valign": "vcenter"}
TITLE = {"bold": True, "font_size": 14}
PROSE = {"text_wrap": True, "valign": "top"}
_LONGEST_SHEET_NAME = 31
_A4 = 9
_LINE_POINTS = 15
_TALLEST_ROW_POINTS = 409


class Book:
    """A workbook that streams its rows to disk, so each sheet is written from the top down."""

    def __init__(self, path: Path, scratch: str) -> None:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        self.file = xlsxwriter.Workbook(path, options)
        self.style = cache(lambda **properties: self.file.add_format(properties))

    def add_sheet(self, name: str) -> Any:
        sheet = self.file.add_worksheet(name)
        sheet.set_landscape()
        sheet.set_paper(_A4)
        sheet.fit_to_pages(1, 0)
        sheet.set_footer("&L&A&R&P")
        return sheet

    def close(self) -> None:
        """Finish the file. A failure is the system's own `OSError`."""
        try:
            self.file.close()
        except FileCreateError as error:
            raise error.args[0] from None


def sheet_names(wishes: Iterable[str]) -> list[str]:
    """Names that Excel takes. Of two that would be equal, the later one ends in its place.

    >>> sheet_names(["a/b", "A_B"])
    ['a_b', 'A_B~2']
    """
    names: list[str] = []
    for place, wish in enumerate(wishes, start=1):
        cleaned = re.sub(r"[\[\]:*?/\\']", "_", wish)
        name = cleaned[:_LONGEST_SHEET_NAME]
        number = place
        while name.lower() in map(str.lower, names):
            name = f"{cleaned[: _LONGEST_SHEET_NAME - 4]}~{number}"
            number += 1
        names.append(name)
    return names


def put(sheet: Any, row: int, column: int, value: Any, style: Any = None) -> None:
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


def fit_row(sheet: Any, row: int, cells: Iterable[Any], widths: Iterable[int]) -> None:
    """Make a row tall enough for its wrapped text, which not every spreadsheet does by itself."""
    height = max(map(_height_points, cells, widths), default=0)
    if height:
        sheet.set_row(row, height)


def row_heights(columns: Sequence[pd.Series], widths: Iterable[int]) -> np.ndarray:
    """The height that `fit_row` would give each row of a table, in points; 0 for the usual one."""
    heights = np.zeros(len(columns[0]), int)
    for cells, width in zip(columns, widths, strict=True):
        if pd.api.types.is_numeric_dtype(cells):
            continue
        texts = cells.astype("str")
        may_wrap = ((texts.str.len() > width - 2) | texts.str.contains("\n")).to_numpy()
        needed = {text: _height_points(text, width) for text in texts[may_wrap].unique()}
        heights[may_wrap] = np.maximum(heights[may_wrap], texts[may_wrap].map(needed))
    return heights


def _height_points(cell: Any, width: int) -> int:
    """The height of a cell that takes several lines; 0 for any other."""
    if not isinstance(cell, str):
        return 0
    line_count = sum(len(textwrap.wrap(paragraph, width - 2)) for paragraph in cell.splitlines())
    if line_count < 2:
        return 0
    return min(line_count * _LINE_POINTS + 2, _TALLEST_ROW_POINTS)


def number_format(values: pd.Series) -> str:
    """Whole numbers if the values are large, unless most are small beside a few large ones."""
    sizes = values.abs()
    largest = sizes.max()
    if pd.notna(largest) and largest >= 10_000 and sizes[sizes > 0].median() < 100:
        return "#,##0.00"
    if pd.isna(largest) or largest >= 10_000 or largest == 0:
        return "#,##0"
    return "#,##0.00" if largest >= 1 else "0.0000"
