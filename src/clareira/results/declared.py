"""`Declared`: a result table, described once for the files, the workbook and the page."""

from collections.abc import Sequence
from dataclasses import dataclass

from clareira.model.columns import Column
from clareira.model.result_columns import COLUMNS

_TYPE_OF_KIND = {
    "text": "str",
    "integer": "Int64",
    "count": "int64",
    "number": "float64",
    "flag": "bool",
}


@dataclass(frozen=True)
class Declared:
    """One table. Its name is its key in `Results.declared`.

    Attributes
    ----------
    keys
        The zone layers that it goes by. The table of one layer ends with its kept fields.
    columns
        Its own columns, each given to `declare`. It may also have any other declared column.
    title
        With a title, the terminal, the workbook and the page all show its keys and `columns`.
    """

    keys: list[str]
    columns: Sequence[Column] = ()
    title: str | None = None


def column_types(has_dates: bool, own: Sequence[Column] = ()) -> dict[str, str]:
    """The pandas type of every declared column, which a CSV file cannot tell.

    `has_dates` says that periods are bounded by dates, and not by years. `own` are the columns of
    one table.

    >>> types = column_types(has_dates=True)
    >>> types["end"], types["year"], types["net_tco2"]
    ('str', 'Int64', 'float64')
    """
    type_of_kind = _TYPE_OF_KIND | {"moment": "str" if has_dates else "Int64"}
    columns = (*COLUMNS.values(), *own)
    return {column.name: type_of_kind[column.kind] for column in columns} | {"period": "int64"}
