"""Reads a CSV file, a workbook or a DataFrame as a table with known columns and types."""

from collections.abc import Callable, Collection, Mapping
from difflib import get_close_matches
from typing import Any, Literal

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.sheets.cells import open_sheets
from clareira.inputs.sheets.layout import Header, find_header, header_key, read_body
from clareira.inputs.sheets.workbooks import Percentage
from clareira.inputs.values.dates import parse_dates
from clareira.inputs.values.keys import parse_flags, scene_ids
from clareira.inputs.values.numbers import NumberColumn, whole_numbers
from clareira.inputs.values.text import as_text, cell_text
from clareira.inventory.section import describe
from clareira.messages import did_you_mean, listing
from clareira.notices import notify

Kind = Literal["text", "number", "integer", "date", "flag", "scene"]


def read_table(
    location: Any,
    columns: Mapping[str, Kind],
    *,
    required: Collection[str] = (),
    aliases: Mapping[str, str] | None = None,
    others: Kind | Literal["infer", "drop"] = "infer",
    sheet: str | None = None,
    texts: Callable[[list[str]], Collection[str]] = lambda names: (),
) -> pd.DataFrame:
    """A table as its author meant it, whichever program and locale saved it.

    Parameters
    ----------
    location
        A CSV, TSV, Excel or OpenDocument file, or a DataFrame.
    columns
        The kind of each known column. Headers match these names without case, accents, spacing or
        punctuation. Text and scenes come as `str`, numbers as float, integers as `Int64`, dates as
        datetime64 and flags as `boolean`. Empty cells are missing, and so are NA and a dash in
        any kind but text.
    required
        Columns that must be there; the others of `columns` are simply absent.
    aliases
        Other headers for known columns, as header to name. The name itself wins over an alias.
    others
        The kind of the remaining columns. "infer" gives numbers where every cell is one and none
        has a leading zero, and text otherwise.
    sheet
        A workbook's sheet; by default the one that has most of the known columns.
    texts
        Picks, from the names of all columns, those of `others` that are text whatever they hold.

    Returns
    -------
    The columns in file order. The index is the row number that a spreadsheet shows.

    Raises
    ------
    InputError
        If the file cannot be read, a required column is absent, or cells do not fit their kind.
    """
    name_of_key = {header_key(header): name for header, name in (aliases or {}).items()}
    name_of_key |= {header_key(name): name for name in (*columns, *required)}
    if isinstance(location, pd.DataFrame):
        file, delimiter, body = describe(location), ",", _frame_body(location)
        names = _name_columns(list(map(cell_text, body.columns)), name_of_key, required, file)
        body = body.set_axis(range(len(body.columns)), axis=1)
        for position in body.columns[body.dtypes == "str"]:
            body[position] = as_text(body[position])
    else:
        header = _best_header(location, sheet, name_of_key)
        file, delimiter = header.sheet.name, header.sheet.delimiter
        names = _name_columns(header.names, name_of_key, required, file)
        body = read_body(header)
    cells = {name: body[position] for position, name in names.items()}
    picked = texts(list(cells))
    kinds = {name: columns.get(name, "text" if name in picked else others) for name in cells}
    return pd.DataFrame(_convert(cells, kinds, file, delimiter), body.index, copy=False)


def read_cells(location: Any, sheet: str | None = None) -> list[list[str]]:
    """Every row of a file (of a workbook's first sheet) as trimmed text, titles and all."""
    if isinstance(location, pd.DataFrame):
        rows: Any = [location.columns, *location.to_numpy(object)]
    else:
        rows = open_sheets(location, sheet)[0].rows
    return [[cell_text(cell) for cell in row] for row in rows]


def refuse_repeats(table: pd.DataFrame, keys: list[str], file: str) -> None:
    """Raise an InputError that names the rows of `read_table` that have the same keys."""
    repeated = table.loc[table.duplicated(keys, keep=False), keys]
    if repeated.empty:
        return
    groups = repeated.groupby(keys, dropna=False, sort=False).ngroup()
    values = ", ".join(f'{key} "{cell_text(repeated[key].iloc[0])}"' for key in keys)
    more = f" {groups.max():,} more keys repeat further down." if groups.max() else ""
    raise InputError(
        f"{file}: rows {listing(repeated.index[groups == 0])} all have {values}. Keep one.{more}"
    )


def _frame_body(frame: pd.DataFrame) -> pd.DataFrame:
    levels = [name for name in frame.index.names if name is not None and name not in frame]
    body = pd.DataFrame(frame.reset_index(levels) if levels else frame)
    return body.set_axis(pd.RangeIndex(2, len(body) + 2)).dropna(how="all")


def _best_header(location: Any, sheet: str | None, expected_keys: Collection[str]) -> Header:
    headers = [find_header(candidate, expected_keys) for candidate in open_sheets(location, sheet)]
    headers = [header for header in headers if any(header.names)]
    if not headers:
        raise InputError(f"{location} is empty or is not a table. Give it a header and its rows.")
    most = max(header.matches for header in headers)
    best, *rivals = [header for header in headers if header.matches == most]
    if rivals and most and not best.sheet.delimiter:
        sheets = listing(header.sheet.name for header in (best, *rivals))
        raise InputError(
            f'Several sheets could hold the table: {sheets}. Choose one with sheet = "NAME", or '
            "save it as a file of its own."
        )
    # A table of one column may have decimal commas, which are not its delimiter.
    if len(best.names) == 1:
        return next((header for header in rivals if header.sheet.delimiter == ";"), best)
    return best


def _name_columns(
    headers: list[str], name_of_key: Mapping[str, str], required: Collection[str], file: str
) -> dict[int, str]:
    """The name of each column that has a header, by position."""
    names = {position: header for position, header in enumerate(headers) if header}
    claims: dict[str, list[tuple[int, int]]] = {}
    for position, header in names.items():
        if name := name_of_key.get(header_key(header)):
            distance = (header != name) + (header_key(header) != header_key(name))
            claims.setdefault(name, []).append((distance, position))
    for name, claimants in claims.items():
        (distance, position), *rest = sorted(claimants)
        if rest and (rest[0][0] == distance or rest[0][0] < 2):
            raise InputError(
                f'{file} has two columns for {name}: "{headers[position]}" and '
                f'"{headers[rest[0][1]]}". Remove or rename one.'
            )
        names[position] = name
    seen: set[str] = set()
    for position, name in names.items():
        names[position] = f"{name} (column {position + 1})" if name in seen else name
        seen.add(name)
    unknown = [name for name in names.values() if name not in claims]
    if absent := [name for name in required if name not in claims]:
        raise InputError(
            f"{file} has no column {listing(absent)}.{did_you_mean(absent[0], unknown)} Its "
            f"columns are {listing(filter(None, headers), most=30)}. Rename or add the column."
        )
    _notify_near_misses(unknown, set(name_of_key.values()) - set(claims), file)
    return names


def _notify_near_misses(headers: list[str], absent: set[str], file: str) -> None:
    for header in headers:
        for name in get_close_matches(header.lower(), sorted(absent), n=1, cutoff=0.88):
            notify(
                "column-near-miss",
                f'{file}: the column "{header}" was not read as {name}. Rename it if it is that.',
                f'{file}: a coluna "{header}" não foi lida como {name}. Se for o caso, renomeie-a.',
            )


def _convert(
    cells: dict[str, pd.Series], kinds: Mapping[str, str], file: str, delimiter: str
) -> dict[str, pd.Series]:
    """Each column in its kind. All columns are tried, so that one error lists every problem."""
    numbers = {
        name: NumberColumn(_in_percent(cells[name]) if name.endswith("_pct") else cells[name])
        for name, kind in kinds.items()
        if kind in ("number", "integer") or (kind == "infer" and _starts_numeric(cells[name]))
    }
    # Between commas, a "1,2" in a column that nobody asked for is more likely a list.
    witnesses = [numbers[name] for name in numbers if kinds[name] != "infer" or delimiter != ","]
    marks = {mark for column in witnesses if column.is_numeric for mark in column.marks}
    dates = [cells[name] for name, kind in kinds.items() if kind == "date"]
    converted, problems = {}, []
    for name, kind in kinds.items():
        column, where = cells[name], f'{file}, column "{name}"'
        try:
            if kind in ("number", "integer"):
                column = numbers[name].parse(where, marks, delimiter)
                converted[name] = whole_numbers(column, where) if kind == "integer" else column
            elif kind == "infer" and name in numbers:
                converted[name] = _infer(column, numbers[name], where, marks, delimiter)
            elif kind == "date":
                converted[name] = parse_dates(column, where, dates)
            elif kind == "flag":
                converted[name] = parse_flags(column, where)
            elif kind == "scene":
                converted[name] = scene_ids(column, where)
            elif kind != "drop":
                converted[name] = _text(column)
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise InputError("\n".join(problems))
    return converted


def _in_percent(cells: pd.Series) -> pd.Series:
    def shown(cell: Any) -> Any:
        if isinstance(cell, Percentage):
            return cell * 100
        return cell.removesuffix("%") if isinstance(cell, str) else cell

    return pd.Series(list(map(shown, cells)), cells.index, object)


def _text(cells: pd.Series) -> pd.Series:
    """Columns of `str` were cleaned when they were read."""
    return cells if cells.dtype == "str" else as_text(cells)


def _starts_numeric(cells: pd.Series) -> bool:
    return NumberColumn(cells.iloc[:100]).is_numeric


def _infer(
    cells: pd.Series, column: NumberColumn, where: str, marks: set[str], delimiter: str
) -> pd.Series:
    is_id = column.texts.str.fullmatch("0[0-9]+|[0-9]{16,}").any()
    if is_id or not column.is_numeric:
        return _text(cells)
    try:
        numbers = column.parse(where, marks, delimiter)
    except InputError:
        # Nothing may need this column. As text it cannot be taken for a wrong number.
        return _text(cells)
    return (
        numbers.astype("int64") if ((numbers % 1 == 0) & (numbers.abs() < 2**53)).all() else numbers
    )
