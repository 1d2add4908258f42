"""Cells of any type as clean text, and the error that points at bad ones."""

import datetime
import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.files import ENCODED_TWICE, undo_double_encoding
from clareira.messages import listing
from clareira.model.names import INVISIBLE, map_distinct

_MISSING = ("na", "n/a", "#n/a", "#n/d", "nan", "<na>", "nat", "null", "none", "nd", "n/d", "n.d.")
_DASHES = ("-", "--", "–", "—", "..", "...", "…")
_NOT_PLAIN = f"^[ ']| $|[^ -~¡-¬®-ÿ]|{ENCODED_TWICE}"


def cell_text(cell: Any) -> str:
    """One cell as trimmed text, without the quote that guards it from being run as a formula.

    >>> [cell_text(cell) for cell in (12.0, None, " '=A ", datetime.datetime(2020, 8, 1))]
    ['12', '', '=A', '2020-08-01']
    """
    if isinstance(cell, str):
        if not cell.isascii():
            cell = unicodedata.normalize("NFC", undo_double_encoding(cell).translate(INVISIBLE))
        text = cell.replace("\u00a0", " ").strip()
        guarded = text[:1] == "'" and text.lstrip("'").lstrip().startswith(tuple("=+-@＝＋－＠"))
        return text[1:].strip() if guarded else text
    if pd.isna(cell) is True:
        return ""
    if isinstance(cell, float | np.floating) and float(cell).is_integer():
        return str(int(cell))
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return str(cell)


def as_text(cells: pd.Series) -> pd.Series:
    """`cell_text` of a whole column, with empty cells missing."""
    if cells.dtype == object:
        texts = pd.Series(list(map(cell_text, cells)), cells.index, "str", cells.name)
    elif cells.dtype == "str" and not cells.str.contains(_NOT_PLAIN).any():
        texts = cells
    else:
        texts = map_distinct(cells, cell_text)
    return texts.mask(texts == "")


def blank_out_missing(texts: pd.Series) -> pd.Series:
    """Texts with NA, a dash and their like made missing. Not for names: NA is also Namibia."""
    return texts.mask(texts.str.lower().isin(_MISSING + _DASHES))


def refuse_cells(cells: pd.Series, where: str, fault: str, remedy: str) -> None:
    """Raise an InputError for these cells, if there are any. Their index is the row number."""
    if cells.empty:
        return
    first = cell_text(cells.iloc[0])[:80]
    subject = f'"{first}"' if first else "the cell"
    others = f" (also in row {listing(cells.index[1:], most=5)})" if len(cells) > 1 else ""
    raise InputError(f"{where}, row {cells.index[0]}: {subject} {fault}{others}. {remedy}")
