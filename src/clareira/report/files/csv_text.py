"""A table as UTF-8 CSV at full precision, in which no text is a spreadsheet's formula."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

_ROWS_AT_ONCE = 200_000
# Text that already has apostrophes before the sign gets one more, as readers take one off.
_FORMULA = re.compile(r"'*\s*[-=+@＝＋－＠]")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def save_csv(table: pd.DataFrame, path: Path) -> None:
    """Missing values are empty, flags are `true` and `false`, and the index is left out."""
    with path.open("wb") as stream:
        stream.write(",".join(_cell(str(name)) for name in table.columns).encode() + b"\n")
        for first in range(0, len(table), _ROWS_AT_ONCE):
            rows = table.iloc[first : first + _ROWS_AT_ONCE]
            cells = [_cells(column) for _, column in rows.items()]
            lines = pc.binary_join_element_wise(*cells, ",", null_handling="replace")
            whole = pa.ListArray.from_arrays([0, len(lines)], lines)
            stream.write(pc.binary_join(whole, "\n")[0].as_buffer())
            stream.write(b"\n")


def _cells(column: pd.Series) -> pa.Array:
    if column.dtype.kind == "f":
        # Adding zero turns -0 into 0.
        column = column + 0.0
    if column.dtype.kind in "fiub":
        values = pa.array(column, from_pandas=True).cast(pa.string())
        return values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values
    codes, distinct = pd.factorize(column)
    if column.dtype.kind == "M":
        distinct = distinct.astype(str)
    texts = pa.array([*map(_cell, distinct.tolist()), ""], pa.string())
    return texts.take(np.where(codes < 0, len(distinct), codes))


def _cell(value: object) -> str:
    text = str(value)
    if isinstance(value, str) and _FORMULA.match(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
