"""Keys, flags and scene ids as people type them, with the other parsers of cells."""

import re
from collections import defaultdict
from collections.abc import Iterable

import pandas as pd

from clareira.errors import InputError, listing
from clareira.inputs.values.dates import parse_dates
from clareira.inputs.values.numbers import parse_numbers
from clareira.inputs.values.text import (
    as_text,
    blank_out_missing,
    cell_text,
    fold,
    map_distinct,
    refuse_cells,
)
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
# Case carries meaning in short codes: to IBGE, Sp is parkland savanna and SP a contact zone.
_LONGEST_CODE = 3


def match_keys(values: pd.Series, known: Iterable[str], where: str) -> pd.Series:
    """Each value in the spelling that `known` has for it; unmatched values stay as they are.

    An exact match wins; otherwise case, accents and spacing are ignored. Codes of up to three
    letters that differ among the values themselves (Sp and SP) are never merged, and longer
    names are merged with a notice. A value that fits two known keys is an InputError.

    >>> match_keys(pd.Series(["AMAZONIA", "Pampa"]), ["Amazônia"], "biome").tolist()
    ['Amazônia', 'Pampa']
    """
    keys, spellings = _by_fold(known), _by_fold(values.dropna().unique())
    renamed: dict[str, str] = {}
    for folded, found in spellings.items():
        candidates = keys.get(folded, [])
        inexact = [value for value in found if value not in candidates]
        distinct_codes = len(found) > 1 and len(folded) <= _LONGEST_CODE
        if not (candidates and inexact) or (distinct_codes and set(candidates) <= set(found)):
            continue
        if len(candidates) > 1 or distinct_codes:
            raise InputError(
                f"{where}: {_quoted(inexact)} and {_quoted(candidates)} differ only in case, "
                "accents or spacing, and it is not clear which is meant. Spell each key the same "
                "way in all files."
            )
        if len(found) > 1:
            notify(
                "spellings-merged",
                f'{where}: {_quoted(found)} were all taken as "{candidates[0]}".',
                f'{where}: {_quoted(found)} foram todos lidos como "{candidates[0]}".',
            )
        renamed |= dict.fromkeys(inexact, candidates[0])
    return map_distinct(values, lambda value: renamed.get(value, value)) if renamed else values


def unify_spellings(values: pd.Series, where: str) -> pd.Series:
    """One spelling, the first, for names of a column that differ only in case or spacing.

    Accents tell names apart (Ipira and Ipirá are two towns), and so does case in short codes.
    """
    first: dict[str, str] = {}
    renamed = {}
    for value in values.dropna().unique().tolist():
        kept = first.setdefault(" ".join(value.replace("_", " ").casefold().split()), value)
        if kept != value and len(value) > _LONGEST_CODE:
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


def _by_fold(keys: Iterable[str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for key in dict.fromkeys(keys):
        groups[fold(key)].append(key)
    return groups


def _quoted(texts: list[str]) -> str:
    return listing(f'"{text}"' for text in texts)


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
