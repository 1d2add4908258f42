"""Tables as IBGE's SIDRA exports them: titles, a header of several rows, data and a footer."""

import re
from collections.abc import Iterator
from itertools import pairwise

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.values.numbers import parse_numbers
from clareira.model.names import fold

Row = tuple[int, list[str]]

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
_AGAIN = "Download the table from SIDRA again"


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
        raise InputError(f"{file} has SIDRA's titles but no data. {_AGAIN}.")
    return pd.concat(blocks, ignore_index=True)


def _blocks(cells: list[list[str]]) -> Iterator[tuple[list[str], list[Row]]]:
    """The titles and the rows of each table in the file; every variable has a table of its own."""
    titles: list[str] = []
    rows: list[Row] = []
    in_footer = False
    for number, row in enumerate(cells, start=1):
        if not any(row):
            continue
        alone = bool(row[0]) and not any(row[1:])
        opens = alone and bool(_TITLE.match(fold(row[0])))
        closes = alone and fold(row[0]).startswith(("fonte", "notas", "legenda"))
        if (opens or closes) and rows:
            yield titles, rows
            titles, rows = [], []
        in_footer = closes or (in_footer and not opens)
        if alone and not (in_footer or rows):
            titles.append(row[0])
        elif not in_footer:
            rows.append((number, row))
    if rows:
        yield titles, rows


def _parse_block(titles: list[str], rows: list[Row], file: str) -> pd.DataFrame:
    first_number, first = rows[0]
    # The first header row names the leading columns, and then the dimensions that run across.
    stubs = next(
        position
        for position, (cell, following) in enumerate(pairwise([*first, ""]))
        if cell and following in ("", cell)
    )
    across = first[stubs].split(" x ")
    headers, body = rows[1 : 1 + len(across)], rows[1 + len(across) :]
    if not (stubs and body) or any(row[0] not in ("", first[0]) for _, row in headers):
        raise InputError(
            f"{file}, row {first_number}: this is not the header of a SIDRA table. {_AGAIN}, or "
            "remove the title rows and give it the columns category, region, year and value."
        )
    width = max(max(n for n, cell in enumerate(row) if cell) for _, row in headers) + 1
    for number, row in body:
        if len(row) < width or any(row[width:]):
            raise InputError(
                f"{file}, row {number} has {len(row)} cells where the header has {width}. {_AGAIN}."
            )
    grid = pd.DataFrame(
        [row[:width] for _, row in body], [number for number, _ in body], dtype="str"
    )
    values = grid.iloc[:, stubs:].stack()
    numbers, positions = (values.index.get_level_values(n) for n in (0, 1))

    # A workbook merges the cells of a label that repeats, which leaves all but the first empty.
    leading = grid.iloc[:, :stubs].replace("", None).ffill().fillna("")
    dimensions = [(first[n], leading[n].loc[numbers].to_numpy()) for n in range(stubs)]
    for name, (_, row) in zip(across, headers, strict=True):
        labels = pd.Series([*row, *[""] * width][:width]).replace("", None).ffill().fillna("")
        dimensions.append((name, labels.loc[positions].to_numpy()))
    dimensions += [title.partition(" - ")[::2] for title in titles if " - " in title]
    table = _name_dimensions(dimensions, len(values), file)

    texts = pd.Series(values.to_numpy(), numbers, "str")
    texts = texts.mask(texts.isin(_NOT_AVAILABLE)).replace(["-", "–"], "0")
    return table.assign(row=numbers, amount=parse_numbers(texts, file, ";").to_numpy())


def _name_dimensions(dimensions: list[tuple], length: int, file: str) -> pd.DataFrame:
    columns: dict[str, object] = {}
    levels: list[str] = []
    code = None
    for name, labels in dimensions:
        word = fold(name)
        if word.startswith("tabela "):
            continue
        if word.startswith("cod"):
            code = labels
            continue
        named = [level for key, level in _LEVEL_OF_WORD.items() if key in word]
        roles = {"nivel": "level", "ano": "year", "variavel": "variable"}
        role = "region" if named else roles.get(word, "category")
        if role in columns:
            raise InputError(
                f'{file}: "{name}" is one dimension too many. {_AGAIN} by year, by state or '
                "municipality, and by one kind of crop or animal."
            )
        columns[role] = labels
        if named:
            levels = named
            columns |= {} if code is None else {"code": code}
        code = None
    if "year" not in columns or "region" not in columns:
        raise InputError(f'{file} lacks the year ("Ano") or the territory. {_AGAIN} with both.')
    local = [level for level in levels if level in ("mesoregion", "microregion", "municipality")]
    if len(local) > 1 and not {"level", "code"} & set(columns):
        raise InputError(
            f"{file} stacks {' and '.join(local)} rows that cannot be told apart. {_AGAIN} with "
            "the codes of its territories, or with one level only."
        )
    table = pd.DataFrame(columns, pd.RangeIndex(length), dtype="str")
    if "level" in table:
        table["level"] = table["level"].map(_LEVEL_OF_CODE)
        if table["level"].isna().any():
            raise InputError(
                f"{file} has territorial levels other than {', '.join(_LEVEL_OF_CODE)}, which "
                f"would be counted twice. {_AGAIN} without them."
            )
    else:
        # This only tells the kind of "Name (UF)" rows; states and larger units go by their names.
        table["level"] = local[0] if len(local) == 1 else ""
    return table.reindex(
        columns=["level", "code", "region", "year", "category", "variable"], fill_value=""
    )
