"""transitions.csv or transitions.parquet, written part by part."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa

from clareira.messages import Message
from clareira.model.columns import SCHEMA, Role, with_role
from clareira.report.files.csv_text import write_header, write_rows
from clareira.results import Results

Part = TypeVar("Part")

_TEXT = pa.dictionary(pa.int32(), pa.string())
# The file repeats the names for each part, so a short part keeps only those that it uses.
_ROWS_FOR_EACH_NAME = 20
_TYPE_OF_KIND = {"integer": pa.int64(), "moment": pa.int64(), "flag": pa.bool_()}


def save_transitions(results: Results, folder: Path) -> None:
    """Write the file that `[results] transitions` asks for, if any."""
    name = results.transitions_file
    if name is None:
        return
    parts = results.tracked_parts(Message("Writing the transitions"))
    if results.settings.transitions_format == "parquet":
        save_parquet_parts(parts, folder / name)
    else:
        save_csv_parts(parts, folder / name)


def save_csv_parts(parts: Iterator[pd.DataFrame], path: Path) -> None:
    """One or more tables with the same columns, as one CSV file."""
    with path.open("wb") as stream:

        def write(part: pd.DataFrame) -> None:
            if stream.tell() == 0:
                write_header(part, stream)
            # A flag with empty cells would otherwise be written as the text "True".
            flags = [name for name in part if _type_of(name, part[name]) == pa.bool_()]
            write_rows(part.astype(dict.fromkeys(flags, "boolean")), stream)

        _write_while_making(parts, write)


def save_parquet_parts(parts: Iterator[pd.DataFrame], path: Path) -> None:
    """One or more tables with the same columns, as one Parquet file."""
    import pyarrow.parquet as pq

    first = next(parts)
    schema = pa.schema([(name, _type_of(name, first[name])) for name in first])
    parts = chain(iter([first]), parts)
    del first
    many_valued = with_role(schema.names, Role.AREA, Role.FLUX)
    with (
        path.open("wb") as stream,
        pq.ParquetWriter(
            stream,
            schema,
            compression="zstd",
            # A negative level takes half the time on areas and fluxes, which hardly shrink anyway.
            compression_level={name: -3 if name in many_valued else 1 for name in schema.names},
            use_dictionary=[name for name in schema.names if name not in many_valued],
            write_statistics=False,
            write_batch_size=16_384,
            # Without Arrow's own schema, other tools read a dictionary of names as plain text.
            store_schema=False,
        ) as writer,
    ):
        _write_while_making((_as_table(part, schema) for part in parts), writer.write_table)


def _as_table(part: pd.DataFrame, schema: pa.Schema) -> pa.Table:
    return pa.table([_as_array(part[field.name], field.type) for field in schema], schema=schema)


def _write_while_making(parts: Iterable[Part], write: Callable[[Part], None]) -> None:
    """A second thread writes each part while this one makes the next."""
    with ThreadPoolExecutor(1) as writer:
        writing: Future[None] | None = None
        for part in parts:
            if writing:
                writing.result()
            writing = writer.submit(write, part)
        if writing:
            writing.result()


def _type_of(name: str, column: pd.Series) -> pa.DataType:
    """A type that also fits the later parts, which may have empty cells where this has none."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return _type_of(name, column.cat.categories.to_series())
    if isinstance(column.dtype, pd.StringDtype) or pd.api.types.infer_dtype(column) == "string":
        return _TEXT
    if name not in SCHEMA:
        return pa.float64() if pd.api.types.is_numeric_dtype(column) else _TEXT
    if SCHEMA[name].kind == "text":
        return _TEXT
    return _TYPE_OF_KIND.get(SCHEMA[name].kind, pa.float64())


def _as_array(column: pd.Series, kind: pa.DataType) -> pa.Array | pa.ChunkedArray:
    if kind == _TEXT:
        texts = column.astype("category").array
        if len(texts.categories) * _ROWS_FOR_EACH_NAME > len(texts):
            texts = texts.remove_unused_categories()
        positions = _with_empty_cells(texts.codes.astype(np.int32), texts.codes < 0)
        names = pa.array(list(map(str, texts.categories.tolist())), pa.string())
        return pa.DictionaryArray.from_arrays(positions, names)
    if pd.api.types.is_float_dtype(column):
        values = column.to_numpy(float)
        # Adding zero turns -0 into 0.
        return _with_empty_cells(values + 0.0, np.isnan(values)).cast(kind)
    return pa.array(column, from_pandas=True).cast(kind)


def _with_empty_cells(values: np.ndarray, is_empty: np.ndarray) -> pa.Array:
    """`pa.array` with a mask does the same, but is several times slower."""
    has_value = pa.py_buffer(np.packbits(~is_empty, bitorder="little")) if is_empty.any() else None
    buffers = [has_value, pa.py_buffer(np.ascontiguousarray(values))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)
