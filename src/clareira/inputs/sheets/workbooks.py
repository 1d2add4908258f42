"""The rows of Excel and OpenDocument sheets, as a person sees them."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from clareira.errors import InputError
from clareira.inputs.limits import MAX_TABLE_BYTES, TABLE_TOO_LARGE, check_size
from clareira.messages import Message, did_you_mean, listing
from clareira.model.names import fold
from clareira.notices import notify

Rows = Callable[[], Iterator[list[Any]]]


class _Merge(NamedTuple):
    """Cells of one column that are merged downwards. Rows and columns count from 0."""

    first_row: int
    last_row: int
    column: int


_Reader = Callable[[], tuple[Iterable[list[Any]], list[_Merge]]]


class Percentage(float):
    """A number that a sheet stores as 0.4 and shows as 40%."""


def open_workbook(content: bytes, path: Path, wanted: str | None) -> dict[str, Rows]:
    """For every sheet or the one wanted: its name in messages, and what yields its rows."""
    with _as_damage(str(path)):
        readers = _open(content, path)
    titles = list(readers)
    if wanted is not None:
        titles = _titles_like(wanted, titles, path)
    sheets: dict[str, Rows] = {}
    for title in titles:
        name = str(path)
        if len(readers) > 1:
            name = Message('{file} (sheet "{title}")', file=name, title=title)
        sheets[name] = partial(_rows, readers[title], name)
    return sheets


def _titles_like(wanted: str, titles: list[str], path: Path) -> list[str]:
    """The wanted title, or else those that differ from it only in case, accents or spacing."""
    if wanted in titles:
        return [wanted]
    alike = [title for title in titles if fold(title) == fold(wanted)]
    if not alike:
        raise InputError(
            "missing-sheet",
            '{file} has no sheet "{sheet}".{hint} Its sheets are {sheets}.',
            file=str(path),
            sheet=wanted,
            hint=did_you_mean(wanted, titles),
            sheets=listing(titles, most=30),
        )
    return alike


@contextmanager
def _as_damage(name: str) -> Iterator[None]:
    """Report a library's failure inside the block as a damaged file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # The libraries raise whatever their XML and zip parsers do.
        raise InputError(
            "unreadable-file",
            "{file} cannot be opened as a workbook ({reason}). It may be cut short, locked with a "
            "password or an archive; save the table again as .xlsx or CSV.",
            file=name,
            reason=str(error),
        ) from None


def _rows(reader: _Reader, name: str) -> Iterator[list[Any]]:
    """A cell that is merged over several rows counts in each of them."""
    rows_with_one_number = []
    with _as_damage(name):
        rows, merges = reader()
        waiting = sorted(merges, reverse=True)
        # For each column: the latest merge that has begun, and the value of its top cell.
        begun: dict[int, tuple[_Merge, Any]] = {}
        for position, row in enumerate(rows):
            for merge, value in begun.values():
                if position <= merge.last_row:
                    row.extend([None] * (merge.column + 1 - len(row)))
                    row[merge.column] = value
            while waiting and waiting[-1].first_row == position:
                merge = waiting.pop()
                value = row[merge.column] if merge.column < len(row) else None
                begun[merge.column] = (merge, value)
                if isinstance(value, int | float):
                    rows_with_one_number.append(f"{merge.first_row + 1}-{merge.last_row + 1}")
            yield row
    if rows_with_one_number:
        notify(
            "table-merged-cells",
            "{file}: a number in merged cells counts in each of their rows: {rows}.",
            file=name,
            rows=listing(dict.fromkeys(rows_with_one_number), most=5),
        )


def _open(content: bytes, path: Path) -> dict[str, _Reader]:
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        unpacked_bytes = sum(member.file_size for member in archive.infolist())
        what = Message("Unpacked, {file}", file=str(path))
        check_size(unpacked_bytes, MAX_TABLE_BYTES, what, TABLE_TOO_LARGE)
        if "xl/workbook.xml" in archive.namelist():
            return _open_xlsx(content)
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_path(path)
    return {title: partial(_read_with_calamine, book, title) for title in book.sheet_names}


def _read_with_calamine(book: Any, title: str) -> tuple[list[list[Any]], list[_Merge]]:
    sheet = book.get_sheet_by_name(title)
    ranges = sheet.merged_cell_ranges or ()
    merges = [_Merge(top, bottom, left) for (top, left), (bottom, _) in ranges if bottom > top]
    return sheet.to_python(skip_empty_area=False), merges


def _open_xlsx(content: bytes) -> dict[str, _Reader]:
    # Slower than calamine, but it shows errors like #DIV/0! and formats like 00000.
    from openpyxl import load_workbook

    with warnings.catch_warnings(action="ignore"):
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        formulas = load_workbook(io.BytesIO(content), read_only=True)
    return {
        sheet.title: partial(_read_xlsx, sheet, formulas[sheet.title]) for sheet in book.worksheets
    }


def _read_xlsx(sheet: Any, formulas: Any) -> tuple[Iterator[list[Any]], list[_Merge]]:
    from openpyxl.utils import range_boundaries

    # openpyxl lists merged cells only when it holds a whole sheet as objects.
    with sheet._get_source() as source:
        references = re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', source.read())
    ranges = [range_boundaries(reference.decode()) for reference in references]
    merges = [
        _Merge(top - 1, bottom - 1, left - 1) for left, top, _, bottom in ranges if bottom > top
    ]
    return _xlsx_rows(sheet, formulas), merges


def _xlsx_rows(sheet: Any, formulas: Any) -> Iterator[list[Any]]:
    from openpyxl.cell.read_only import EMPTY_CELL

    # The size that a sheet declares is often wrong, and would cut it short.
    sheet.reset_dimensions()
    formulas.reset_dimensions()
    # Formulas are read only as far down as they are needed, which for most sheets is not at all.
    formula_rows = formulas.iter_rows(values_only=True)
    formula_rows_read = 0
    formula_row: Any = ()
    for number, row in enumerate(sheet.iter_rows(), start=1):
        values = [_xlsx_value(cell) for cell in row]
        for column, cell in enumerate(row):
            # A formula saved by a script has no value yet, and must not pass for an empty cell.
            if cell.value is None and cell is not EMPTY_CELL and cell.data_type == "n":
                while formula_rows_read < number:
                    formula_row = next(formula_rows)
                    formula_rows_read += 1
                values[column] = formula_row[column]
        yield values


def _xlsx_value(cell: Any) -> Any:
    """A cell's value, with the leading zeros or the percent sign that its format shows."""
    value = cell.value
    if type(value) is int and value >= 0 and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    if type(value) in (int, float) and re.search(r"[0#] ?%", cell.number_format):
        return Percentage(value)
    return value
