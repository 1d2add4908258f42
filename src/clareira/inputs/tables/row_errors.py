"""Errors that name a row of a user's table.

Tables of activity and of factors are joined, melted and filtered long after they are read. Each
row therefore carries a `FileRow` in its column `where`.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from clareira.errors import InputError
from clareira.messages import Message, listing


@dataclass(frozen=True)
class FileRow:
    """Where a value was read.

    Attributes
    ----------
    file
        The file, as messages name it.
    row
        The number that a spreadsheet shows for the row; None for a file that is no table.
    """

    file: str
    row: int | None = None

    @property
    def message(self) -> Message:
        if self.row is None:
            return Message("{file}", file=self.file)
        return Message("{file}, row {row}", file=self.file, row=self.row)


def file_rows(file: str, row_numbers: pd.Series | pd.Index) -> list[FileRow]:
    """The column `where` for these rows of a file."""
    by_number = {number: FileRow(file, number) for number in row_numbers.unique().tolist()}
    return [by_number[number] for number in row_numbers.tolist()]


def where_is(rows: pd.DataFrame, position: int = 0) -> Message:
    """The file and row of the first of some rows, or of another."""
    if "where" not in rows:
        return Message("row {row}", row=rows.index[position])
    return rows["where"].iloc[position].message


def file_of(rows: pd.DataFrame) -> str:
    """The file that the first of some rows comes from."""
    return rows["where"].iloc[0].file


def describe_keys(row: Mapping[str, Any], keys: Iterable[str]) -> Message:
    """A row by its keys.

    >>> describe_keys({"crop": "cotton", "gas": "CH4"}, ["crop", "gas"])
    'crop "cotton", gas "CH4"'
    """
    return listing(f'{key} "{row[key]}"' for key in keys) or Message("this row")


def refuse_rows(
    table: pd.DataFrame,
    is_bad: pd.Series,
    code: str,
    problem: Message | Callable[[dict[str, Any]], Message],
) -> None:
    """Raise an InputError that names the first bad row and counts the others, if any is bad.

    `problem` is a message, or a function that makes one from the cells of that row. Cells are only
    ever the values of a message, so braces in them are plain text.

    >>> herds = pd.DataFrame({"animal": ["{ox}"], "where": [FileRow("herds.csv", 2)]})
    >>> is_bad = herds["animal"] != "sheep"
    >>> refuse_rows(herds, is_bad, "bad-cell", lambda row: Message('"{animal}"?', **row))
    Traceback (most recent call last):
    clareira.errors.InputError: herds.csv, row 2: "{ox}"?
    """
    if not is_bad.any():
        return
    bad = table[is_bad]
    if callable(problem):
        problem = problem(bad.iloc[0].to_dict())
    # A row of a file may have become several, one for each year or gas.
    count = bad["where"].nunique() if "where" in bad else len(bad)
    others = ""
    if count > 1:
        others = Message(" {count:,} more row(s) likewise.", count=count - 1)
    raise InputError(
        code, "{where}: {problem}{others}", where=where_is(bad), problem=problem, others=others
    )


def refuse_empty_cells(table: pd.DataFrame, *columns: str) -> None:
    for column in columns:
        problem = Message("it has no {column}. Add one.", column=column)
        refuse_rows(table, table[column].isna(), "empty-cell", problem)


def refuse_negative_amounts(table: pd.DataFrame) -> None:
    """For the column `amount`, whose header in the user's file is another."""
    refuse_rows(
        table,
        table["amount"] < 0,
        "bad-cell",
        lambda row: Message("{amount:.15g} is negative. Correct it.", **row),
    )


def refuse_out_of_range(table: pd.DataFrame, column: str, most: float) -> None:
    """Raise an InputError for a value below 0 or above `most`."""
    refuse_rows(
        table,
        table[column] < 0,
        "bad-cell",
        lambda row: Message(
            "{column} is {value:.15g}, which is negative. Correct it.",
            column=column,
            value=row[column],
        ),
    )
    limit = "1 (100%)" if most == 1 else Message("{most:g}", most=most)
    refuse_rows(
        table,
        table[column] > most,
        "bad-cell",
        lambda row: Message(
            "{column} is {value:.15g}, more than {limit}. Correct it.",
            column=column,
            value=row[column],
            limit=limit,
        ),
    )
