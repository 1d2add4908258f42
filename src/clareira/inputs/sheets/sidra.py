"""Tables as IBGE's SIDRA exports them: titles, a header of several rows, data and a footer."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.values.numbers import parse_numbers
from clareira.messages import listing
from clareira.model.names import fold

_TITLE = re.compile(r"tabela \d+ - |variavel - ")
_NOT_AVAILABLE = ("...", "…", "..", "X", "x", "")
_LEVEL_OF_CODE = {
    "BR": "country",
    "GR": "macroregion",
    "UF": "state",
    "ME": "mesoregion",
    "MI": "microregion",
    "MU": "municipality",
}
_LEVEL_OF_WORD = {
    "brasil": "country",
    "grande regiao": "macroregion",
    "unidade da federacao": "state",
    "mesorregiao": "mesoregion",
    "microrregiao": "microregion",
    "municipio": "municipality",
}
_LEVELS_BELOW_STATE = ("mesoregion", "microregion", "municipality")
_COLUMN_OF_WORD = {"nivel": "level", "ano": "year", "variavel": "variable"}
_FOOTER_WORDS = ("fonte", "notas", "legenda")


class _Row(NamedTuple):
    """A row of the file, with the number that a spreadsheet shows beside it."""

    number: int
    cells: list[str]


class _Dimension(NamedTuple):
    """SIDRA's name for a dimension, and the label of each value in it (or one label for all)."""

    name: str
    labels: Any


def is_sidra(cells: list[list[str]]) -> bool:
    """Whether the first rows of a file carry SIDRA's titles."""
    return any(row and _TITLE.match(fold(row[0])) for row in cells[:6])


def parse_sidra(cells: list[list[str]], file: str) -> pd.DataFrame:
    """One row for each value of an export, whichever way its dimensions were laid out.

    Columns are `row`, `level`, `code`, `region`, `year`, `category`, `variable` (all text, empty
    where the export has none) and `amount`. A dash is 0. Values that are not available (`...`),
    do not apply (`..`) or are withheld (`X`) are NaN. All territorial levels are returned.
    """
    blocks = [_parse_block(titles, rows, file) for titles, rows in _blocks(cells)]
    if not blocks:
        raise InputError(
            "empty-table",
            "{file} has SIDRA's titles but no data. Download the table from SIDRA again.",
            file=file,
        )
    return pd.concat(blocks, ignore_index=True)


def _blocks(cells: list[list[str]]) -> Iterator[tuple[list[str], list[_Row]]]:
    """The titles and the rows of each table in the file; every variable has a table of its own."""
    titles: list[str] = []
    rows: list[_Row] = []
    in_footer = False
    for number, row in enumerate(cells, start=1):
        if not any(row):
            continue
        is_one_cell = bool(row[0]) and not any(row[1:])
        opens_table = is_one_cell and bool(_TITLE.match(fold(row[0])))
        opens_footer = is_one_cell and fold(row[0]).startswith(_FOOTER_WORDS)
        if opens_table or opens_footer:
            in_footer = opens_footer
            if rows:
                yield titles, rows
                titles = []
                rows = []
        if in_footer:
            continue
        if is_one_cell and not rows:
            titles.append(row[0])
        else:
            rows.append(_Row(number, row))
    if rows:
        yield titles, rows


def _parse_block(titles: list[str], rows: list[_Row], file: str) -> pd.DataFrame:
    """One table of an export.

    Its first row names the columns of labels, and then the dimensions that run across, as in
    "Ano x Produto". Each of those has a header row of its own, and the values follow.
    """
    first = rows[0]
    label_count = _count_label_columns(first.cells)
    names_across = first.cells[label_count].split(" x ")
    headers = rows[1 : 1 + len(names_across)]
    body = rows[1 + len(names_across) :]
    headers_hold_data = any(header.cells[0] not in ("", first.cells[0]) for header in headers)
    if label_count == 0 or not body or headers_hold_data:
        raise InputError(
            "sidra-layout",
            "{file}, row {row}: this is not the header of a SIDRA table. Download the table from "
            "SIDRA again, or remove the title rows and give it the columns category, region, "
            "year and value.",
            file=file,
            row=first.number,
        )
    width = max(_filled_width(header.cells) for header in headers)
    grid = _as_grid(body, width, file)
    values = grid.iloc[:, label_count:].stack()
    row_numbers = values.index.get_level_values(0)
    columns = values.index.get_level_values(1)

    dimensions = []
    for column in range(label_count):
        labels = _with_repeats(grid[column])
        dimensions.append(_Dimension(first.cells[column], labels.loc[row_numbers].to_numpy()))
    for name, header in zip(names_across, headers, strict=True):
        labels = _with_repeats(pd.Series(header.cells).reindex(range(width)))
        dimensions.append(_Dimension(name, labels.loc[columns].to_numpy()))
    for title in titles:
        name, dash, label = title.partition(" - ")
        if dash:
            dimensions.append(_Dimension(name, label))
    table = _label_table(dimensions, len(values), file)

    texts = pd.Series(values.to_numpy(), row_numbers, dtype="str")
    texts = texts.mask(texts.isin(_NOT_AVAILABLE)).replace(["-", "–"], "0")
    return table.assign(row=row_numbers, amount=parse_numbers(texts, file, ";").to_numpy())


def _count_label_columns(first_row: list[str]) -> int:
    """They end at the cell that spans the values, so that the next is empty or the same."""
    return next(
        position
        for position, (cell, following) in enumerate(pairwise([*first_row, ""]))
        if cell and following in ("", cell)
    )


def _filled_width(cells: list[str]) -> int:
    return max(number for number, cell in enumerate(cells, start=1) if cell)


def _as_grid(body: list[_Row], width: int, file: str) -> pd.DataFrame:
    for row in body:
        if len(row.cells) < width or any(row.cells[width:]):
            raise InputError(
                "ragged-row",
                "{file}, row {row} has {count} cells where the header has {width}. Download the "
                "table from SIDRA again.",
                file=file,
                row=row.number,
                count=len(row.cells),
                width=width,
            )
    cells = [row.cells[:width] for row in body]
    return pd.DataFrame(cells, index=[row.number for row in body], dtype="str")


def _with_repeats(labels: pd.Series) -> pd.Series:
    """A workbook merges the cells of a label that repeats, which leaves all but the first empty."""
    return labels.replace("", None).ffill().fillna("")


def _label_table(dimensions: list[_Dimension], length: int, file: str) -> pd.DataFrame:
    """The labels of each value, under our names for SIDRA's dimensions."""
    columns: dict[str, Any] = {}
    region_levels: list[str] = []
    # A column of codes stands just before the names that it belongs to.
    codes = None
    for dimension in dimensions:
        name = fold(dimension.name)
        if name.startswith("tabela "):
            continue
        if name.startswith("cod"):
            codes = dimension.labels
            continue
        levels = [level for word, level in _LEVEL_OF_WORD.items() if word in name]
        column = "region" if levels else _COLUMN_OF_WORD.get(name, "category")
        if column in columns:
            raise InputError(
                "sidra-layout",
                '{file}: "{name}" is one dimension too many. Download the table from SIDRA again '
                "by year, by state or municipality, and by one kind of crop or animal.",
                file=file,
                name=dimension.name,
            )
        columns[column] = dimension.labels
        if levels:
            region_levels = levels
            if codes is not None:
                columns["code"] = codes
        codes = None
    if "year" not in columns or "region" not in columns:
        raise InputError(
            "sidra-layout",
            '{file} lacks the year ("Ano") or the territory. Download the table from SIDRA again '
            "with both.",
            file=file,
        )
    table = pd.DataFrame(columns, pd.RangeIndex(length), dtype="str")
    if "level" in table:
        table["level"] = _levels_from_codes(table["level"], file)
    else:
        table["level"] = _level_below_state(region_levels, "code" in table, file)
    return table.reindex(
        columns=["level", "code", "region", "year", "category", "variable"], fill_value=""
    )


def _levels_from_codes(codes: pd.Series, file: str) -> pd.Series:
    levels = codes.map(_LEVEL_OF_CODE)
    if levels.isna().any():
        raise InputError(
            "sidra-levels",
            "{file} has territorial levels other than {levels}, which would be counted twice. "
            "Download the table from SIDRA again without them.",
            file=file,
            levels=listing(_LEVEL_OF_CODE),
        )
    return levels


def _level_below_state(levels: list[str], has_codes: bool, file: str) -> str:
    """The level of rows like "Name (UF)", if the header tells it. Larger units go by name."""
    below_state = [level for level in levels if level in _LEVELS_BELOW_STATE]
    if len(below_state) == 1:
        return below_state[0]
    if below_state and not has_codes:
        raise InputError(
            "sidra-levels",
            "{file} stacks {levels} and {last} rows that cannot be told apart. Download the table "
            "from SIDRA again with the codes of its territories, or with one level only.",
            file=file,
            levels=listing(below_state[:-1]),
            last=below_state[-1],
        )
    return ""
