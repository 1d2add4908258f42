"""Names as people type them, and how the names of two files are matched."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd

from clareira.errors import InputError
from clareira.messages import quoted
from clareira.notices import notify

INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))
# Case carries meaning in short codes: to IBGE, Sp is parkland savanna and SP a contact zone.
LONGEST_CODE = 3


def fold(text: object) -> str:
    """Text without letter case, accents or extra spaces; an underscore counts as a space.

    >>> fold(" MATA_ATLÂNTICA ")
    'mata atlantica'
    """
    bare = str(text).casefold()
    if not bare.isascii():
        letters = unicodedata.normalize("NFKD", bare.translate(INVISIBLE))
        bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(bare.replace("_", " ").split())


def map_distinct(cells: pd.Series, convert: Callable[[Any], Any], dtype: str = "str") -> pd.Series:
    """Convert each distinct value once, which is quick for keys; missing cells stay missing."""
    codes, distinct = pd.factorize(cells)
    converted = pd.array([convert(value) for value in distinct.tolist()], dtype=dtype)
    return pd.Series(converted.take(codes, allow_fill=True), cells.index, name=cells.name)


def match_keys(values: pd.Series, known: Iterable[str], where: str) -> pd.Series:
    """Each value in the spelling that `known` has for it; unmatched values stay as they are.

    An exact match wins; otherwise case, accents and spacing are ignored. Codes of up to three
    letters that differ among the values themselves (Sp and SP) are never merged, and longer
    names are merged with a notice. A value that fits two known keys is an InputError.

    >>> match_keys(pd.Series(["AMAZONIA", "Pampa"]), ["Amazônia"], "biome").tolist()
    ['Amazônia', 'Pampa']
    """
    known_spellings = _by_folded_name(known)
    renamed: dict[str, str] = {}
    for folded, spellings in _by_folded_name(values.dropna().unique()).items():
        candidates = known_spellings.get(folded, [])
        inexact = [value for value in spellings if value not in candidates]
        if not candidates or not inexact:
            continue
        are_distinct_codes = len(spellings) > 1 and len(folded) <= LONGEST_CODE
        if are_distinct_codes and set(candidates) <= set(spellings):
            continue
        if len(candidates) > 1 or are_distinct_codes:
            raise InputError(
                "names-ambiguous",
                "{where}: {names} and {known} differ only in case, accents or spacing, and it is "
                "not clear which is meant. Spell each key the same way in all files.",
                where=where,
                names=quoted(inexact),
                known=quoted(candidates),
            )
        if len(spellings) > 1:
            notify(
                "spellings-merged",
                '{where}: {names} were all taken as "{known}".',
                where=where,
                names=quoted(spellings),
                known=candidates[0],
            )
        renamed |= dict.fromkeys(inexact, candidates[0])
    if not renamed:
        return values
    return map_distinct(values, lambda value: renamed.get(value, value))


def _by_folded_name(names: Iterable[str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for name in dict.fromkeys(names):
        groups[fold(name)].append(name)
    return groups
