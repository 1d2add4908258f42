"""Reads a Parquet file as a table that a user gave."""

from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from clareira.errors import InputError
from clareira.inputs.limits import MAX_PARQUET_CELLS, TABLE_TOO_LARGE

_MARK = b"PAR1"
# With these, a column of whole numbers or flags stays one though it has empty cells.
_NULLABLE_TYPES = {pa.int64(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype()}
# Where pandas saves an index that has no name.
_ROW_LABELS = "__index_level_"


def is_parquet(location: Any) -> bool:
    """Whether this is a file on disk that begins as Parquet does."""
    if not isinstance(location, str | Path):
        return False
    try:
        with Path(location).open("rb") as stream:
            return stream.read(len(_MARK)) == _MARK
    except OSError:
        return False


def read_parquet(path: Path, sheet: str | None = None) -> pd.DataFrame:
    """All of the file, with plain types. Raises `InputError` if it is damaged or too large."""
    import pyarrow.parquet as pq

    if sheet is not None:
        raise InputError(
            "missing-sheet",
            '{file} is a Parquet file and has no sheet "{sheet}". Remove `sheet`.',
            file=str(path),
            sheet=sheet,
        )
    try:
        with path.open("rb") as stream:
            file = pq.ParquetFile(stream)
            _check_length(path, file.metadata.num_rows, file.metadata.num_columns)
            table = file.read()
        plain = pa.table(list(map(_as_plain_type, table.columns)), table.column_names)
        frame = plain.to_pandas(types_mapper=_NULLABLE_TYPES.get)
    except (OSError, pa.ArrowException) as error:
        raise InputError(
            "unreadable-file",
            "{file} is a damaged Parquet file, or was cut short. Get it or save it again.",
            file=str(path),
        ) from error
    return frame.loc[:, [not name.startswith(_ROW_LABELS) for name in frame.columns]]


def _check_length(path: Path, row_count: int, column_count: int) -> None:
    """The size of the file says little, as it is compressed."""
    if row_count * column_count > MAX_PARQUET_CELLS:
        raise InputError(
            "file-too-large",
            "{file} has {count:,} rows, and the limit for its columns is {limit:,}. {remedy}",
            file=str(path),
            count=row_count,
            limit=MAX_PARQUET_CELLS // column_count,
            remedy=TABLE_TOO_LARGE,
        )


def _as_plain_type(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    if pa.types.is_dictionary(cells.type):
        cells = cells.cast(cells.type.value_type)
    if pa.types.is_integer(cells.type):
        return cells.cast(pa.int64())
    if pa.types.is_decimal(cells.type):
        return cells.cast(pa.string()).cast(pa.float64())
    return cells
