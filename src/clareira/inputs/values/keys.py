"""Keys, flags and scene ids as people type them, with the other parsers of cells."""

import re

import pandas as pd

from clareira.inputs.values.dates import parse_dates
from clareira.inputs.values.numbers import parse_numbers
from clareira.inputs.values.text import as_text, blank_out_missing, cell_text, refuse_cells
from clareira.messages import listing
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

WRS2_PATHS, WRS2_ROWS = 233, 248

_YES = ("true", "t", "yes", "y", "1", "1.0", "x", "sim", "s", "verdadeiro", "v")
_NO = ("false", "f", "no", "n", "0", "0.0", "nao", "falso")
_FLAGS = dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)
_PATH_AND_ROW = re.compile(
    r"(\d{1,3}) ?[/_ -] ?(\d{2,3})|(\d{1,3})/(\d)|(\d{3})(\d{2,3})(?:\.0)?|p(\d{1,3})_?r(\d{1,3})",
    re.IGNORECASE | re.ASCII,
)


def unify_spellings(values: pd.Series, where: str) -> pd.Series:
    """One spelling, the first, for names of a column that differ only in case or spacing.

    Accents tell names apart (Ipira and Ipirá are two towns), and so does case in short codes.
    """
    first: dict[str, str] = {}
    renamed = {}
    for value in values.dropna().unique().tolist():
        kept = first.setdefault(" ".join(value.replace("_", " ").casefold().split()), value)
        if kept != value and len(value) > LONGEST_CODE:
            renamed[value] = kept
    if not renamed:
        return values
    changes = listing(f'"{old}" = "{new}"' for old, new in renamed.items())
    notify(
        "spellings-merged",
        f"{where}: these were taken as the same name: {changes}.",
        f"{where}: estes foram lidos como o mesmo nome: {changes}.",
    )
    return map_distinct(values, lambda value: renamed.get(value, value))


def parse_flags(cells: pd.Series, where: str) -> pd.Series:
    """Yes and no, in English or Portuguese, as `boolean`; anything else is an InputError."""
    texts = blank_out_missing(as_text(cells))
    flags = map_distinct(texts, lambda text: _FLAGS.get(fold(text)), "boolean")
    unknown = texts[texts.notna() & flags.isna()]
    refuse_cells(unknown, where, "is neither yes nor no", "Write true or false, or sim or não.")
    return flags


def scene_id(text: object) -> str:
    """A Landsat path and row as PPP/RRR. Any other id stays as typed.

    >>> [scene_id(text) for text in ("232/66", "00358", "232066", "232_066", "SB.20")]
    ['232/066', '003/058', '232/066', '232/066', 'SB.20']
    """
    typed = cell_text(text)
    if match := _PATH_AND_ROW.fullmatch(typed):
        path, row = map(int, filter(None, match.groups()))
        if 1 <= path <= WRS2_PATHS and 1 <= row <= WRS2_ROWS:
            return f"{path:03}/{row:03}"
    return typed


def scene_ids(cells: pd.Series, where: str) -> pd.Series:
    """`scene_id` of a column. Where its longer ids show that zeros were lost, they are put back.

    >>> scene_ids(pd.Series([23266, 358]), "scenes.xlsx").tolist()
    ['232/066', '003/058']
    """
    texts = as_text(cells)
    distinct = texts.dropna().unique().tolist()
    shortest, width = min(map(len, distinct), default=0), max(map(len, distinct), default=0)
    if width - 2 <= shortest <= 4 < width and all(
        text.isdigit() and "/" in scene_id(text.zfill(width)) for text in distinct
    ):
        short = min(distinct, key=len)
        full = scene_id(short.zfill(width))
        notify(
            "scene-zeros",
            f"{where}: some ids have lost their leading zeros, so {short} was read as {full}.",
            f"{where}: alguns códigos perderam os zeros à esquerda; {short} foi lido como {full}.",
        )
        texts = texts.str.zfill(width)
    return map_distinct(texts, scene_id)
