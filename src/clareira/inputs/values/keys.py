"""Keys, flags and scene ids as people type them, with the other parsers of cells."""

import re

import pandas as pd

from clareira.inputs.values.dates import parse_dates
from clareira.inputs.values.numbers import parse_numbers
from clareira.inputs.values.text import (
    as_place,
    as_text,
    blank_out_missing,
    cell_text,
    refuse_cells,
)
from clareira.messages import Message, listing
from clareira.model.names import LONGEST_CODE, fold, map_distinct, match_keys
from clareira.notices import notify

__all__ = [
    "fold",
    "match_keys",
    "parse_dates",
    "parse_flags",
    "parse_numbers",
    "scene_id",
    "scene_ids",
    "unify_spellings",
]

# The size of Landsat's grid of scenes.
WRS2_PATHS = 233
WRS2_ROWS = 248

_YES = ("true", "t", "yes", "y", "1", "1.0", "x", "sim", "s", "verdadeiro", "v")
_NO = ("false", "f", "no", "n", "0", "0.0", "nao", "falso")
_FLAGS = dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)
_PATH_AND_ROW = re.compile(
    r"(\d{1,3}) ?[/_ -] ?(\d{2,3})"  # 232/66, 232_066
    r"|(\d{1,3})/(\d)"  # 232/6
    r"|(\d{3})(\d{2,3})(?:\.0)?"  # 23266, 232066
    r"|p(\d{1,3})_?r(\d{1,3})",  # p232r066
    re.IGNORECASE | re.ASCII,
)


def unify_spellings(values: pd.Series, where: str) -> pd.Series:
    """One spelling, the first, for names of a column that differ only in case or spacing.

    Accents tell names apart (Ipira and Ipirá are two towns), and so does case in short codes.
    """
    first_spellings: dict[str, str] = {}
    renamed = {}
    for value in values.dropna().unique().tolist():
        plain = " ".join(value.replace("_", " ").casefold().split())
        kept = first_spellings.setdefault(plain, value)
        if kept != value and len(value) > LONGEST_CODE:
            renamed[value] = kept
    if not renamed:
        return values
    notify(
        "spellings-merged",
        "{where}: these were taken as the same name: {pairs}.",
        where=as_place(where),
        pairs=listing(f'"{old}" = "{new}"' for old, new in renamed.items()),
    )
    return map_distinct(values, lambda value: renamed.get(value, value))


def parse_flags(cells: pd.Series, where: str) -> pd.Series:
    """Yes and no, in English or Portuguese, as `boolean`; anything else is an InputError."""
    texts = blank_out_missing(as_text(cells))
    flags = map_distinct(texts, lambda text: _FLAGS.get(fold(text)), "boolean")
    refuse_cells(
        texts[texts.notna() & flags.isna()],
        where,
        Message("is neither yes nor no"),
        Message("Write true or false, or sim or não."),
    )
    return flags


def scene_id(text: object) -> str:
    """A Landsat path and row as PPP/RRR. Any other id stays as typed.

    >>> [scene_id(text) for text in ("232/66", "00358", "232066", "232_066", "SB.20")]
    ['232/066', '003/058', '232/066', '232/066', 'SB.20']
    """
    typed = cell_text(text)
    match = _PATH_AND_ROW.fullmatch(typed)
    if match:
        path, row = [int(number) for number in match.groups() if number]
        if 1 <= path <= WRS2_PATHS and 1 <= row <= WRS2_ROWS:
            return f"{path:03}/{row:03}"
    return typed


def scene_ids(cells: pd.Series, where: str) -> pd.Series:
    """`scene_id` of a column. Where its longer ids show that zeros were lost, they are put back.

    >>> scene_ids(pd.Series([23266, 358]), "scenes.xlsx").tolist()
    ['232/066', '003/058']
    """
    texts = as_text(cells)
    ids = texts.dropna().unique().tolist()
    if _have_lost_zeros(ids):
        width = max(map(len, ids))
        shortest = min(ids, key=len)
        notify(
            "scene-zeros",
            "{where}: some ids have lost their leading zeros, so {typed} was read as {scene}.",
            where=as_place(where),
            typed=shortest,
            scene=scene_id(shortest.zfill(width)),
        )
        texts = texts.str.zfill(width)
    return map_distinct(texts, scene_id)


def _have_lost_zeros(ids: list[str]) -> bool:
    """Whether some ids are too short for a path and row, and all are one once they are padded."""
    if not ids:
        return False
    shortest = min(map(len, ids))
    longest = max(map(len, ids))
    # A path and row take five digits or six, of which only the first two can be zeros.
    if shortest >= 5 or longest < 5 or longest - shortest > 2:
        return False
    return all(text.isdigit() and "/" in scene_id(text.zfill(longest)) for text in ids)
