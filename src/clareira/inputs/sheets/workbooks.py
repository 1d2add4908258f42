"""The rows of Excel and OpenDocument sheets, as a person sees them."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from clareira.errors import InputError
from clareira.inputs.limits import MAX_TABLE_BYTES, TABLE_TOO_LARGE, check_size
from clareira.messages import did_you_mean, listing
from clareira.model.names import fold
from clareira.notices import notify

Rows = Callable[[], Iterator[list[Any]]]
# The first and last row of cells merged downwards, and their column, all counted from 0.
_Merge = tuple[int, int, int]
_Reader = Callable[[], tuple[Iterable[list[Any]], list[_Merge]]]


class Percentage(float):
    """A number that a sheet stores as 0.4 and shows as 40%."""


def open_workbook(content: bytes, path: Path, wanted: str | None) -> dict[str, Rows]:
    """For every sheet or the one wanted: its name in messages, and what yields its rows."""
    with _as_damage(str(path)):
        readers = _open(content, path)
    titles = list(readers)
    if wanted is not None:
        titles = [wanted] if wanted in titles else [t for t in titles if fold(t) == fold(wanted)]
        if not titles:
            raise InputError(
                f'{path} has no sheet "{wanted}".{did_you_mean(wanted, readers)} Its sheets are '
                f"{listing(readers, most=30)}."
            )
    names = [f'{path} (sheet "{title}")' if len(readers) > 1 else str(path) for title in titles]
    return {
        name: partial(_rows, readers[title], name)
        for name, title in zip(names, titles, strict=True)
    }


@contextmanager
def _as_damage(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # The libraries raise whatever their XML and zip parsers do.
        raise InputError(
            f"{name} cannot be opened as a workbook ({error}). It may be cut short, locked with a "
            "password or an archive; save the table again as .xlsx or CSV."
        ) from None


def _rows(reader: _Reader, name: str) -> Iterator[list[Any]]:
    """A cell that is merged over several rows counts in each of them."""
    repeated_numbers = []
    with _as_damage(name):
        rows, merges = reader()
        waiting = sorted(merges, reverse=True)
        running: dict[int, tuple[int, Any]] = {}
        for number, row in enumerate(rows):
            for column, (last, value) in running.items():
                if number <= last:
                    row.extend([None] * (column + 1 - len(row)))
                    row[column] = value
            while waiting and waiting[-1][0] == number:
                _, last, column = waiting.pop()
                running[column] = last, row[column] if column < len(row) else None
                if isinstance(running[column][1], int | float):
                    repeated_numbers.append(f"{number + 1}-{last + 1}")
            yield row
    if spans := listing(dict.fromkeys(repeated_numbers), most=5):
        notify(
            "table-merged-cells",
            f"{name}: a number in merged cells counts in each of their rows: {spans}.",
            f"{name}: um número em células mescladas vale em cada uma de suas linhas: {spans}.",
        )


def _open(content: bytes, path: Path) -> dict[str, _Reader]:
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        unpacked = sum(member.file_size for member in archive.infolist())
        check_size(unpacked, MAX_TABLE_BYTES, f"Unpacked, {path}", TABLE_TOO_LARGE)
        if "xl/workbook.xml" in archive.namelist():
            return _open_xlsx(content)
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_path(path)
    return {title: partial(_read_with_calamine, book, title) for title in book.sheet_names}


def _read_with_calamine(book: Any, title: str) -> tuple[list[list[Any]], list[_Merge]]:
    sheet = book.get_sheet_by_name(title)
    ranges = sheet.merged_cell_ranges or ()
    merges = [(top, bottom, left) for (top, left), (bottom, _) in ranges if bottom > top]
    return sheet.to_python(skip_empty_area=False), merges


def _open_xlsx(content: bytes) -> dict[str, _Reader]:
    # Slower than calamine, but it shows errors like #DIV/0! and formats like 00000.
    from openpyxl import load_workbook

    with warnings.catch_warnings(action="ignore"):
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        formulas = load_workbook(io.BytesIO(content), read_only=True)
    return {s.title: partial(_read_xlsx, s, formulas[s.title]) for s in book.worksheets}


def _read_xlsx(sheet: Any, formulas: Any) -> tuple[Iterator[list[Any]], list[_Merge]]:
    from openpyxl.utils import range_boundaries

    # openpyxl lists merged cells only when it holds a whole sheet as objects.
    with sheet._get_source() as source:
        references = re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', source.read())
    ranges = [range_boundaries(reference.decode()) for reference in references]
    merges = [(top - 1, bottom - 1, left - 1) for left, top, _, bottom in ranges if bottom > top]
    return _xlsx_rows(sheet, formulas), merges


def _xlsx_rows(sheet: Any, formulas: Any) -> Iterator[list[Any]]:
    from openpyxl.cell.read_only import EMPTY_CELL

    # The size that a sheet declares is often wrong, and would cut it short.
    sheet.reset_dimensions()
    formulas.reset_dimensions()
    written, position = formulas.iter_rows(values_only=True), 0
    typed: Any = ()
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
    if type(value) in (int, float) and re.search(r"[0#] ?%", cell.number_format):
        return Percentage(value)
    return value
