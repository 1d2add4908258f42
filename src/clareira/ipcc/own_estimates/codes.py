"""The codes of the reporting tables, such as 4.E.2.a, and the land that each stands for."""

import re
from typing import NamedTuple

import pandas as pd

from clareira.ipcc.columns import FORMER_CATEGORY, LAND_CATEGORY
from clareira.model.land_uses import Category

WOOD_PRODUCTS_CODE = "4.G"
# The `land_category` of the rows of wood products, which lie on no land.
WOOD_PRODUCTS = "wood_products"
# The letters of wetlands are kinds, not origins. The land of a run is all "other wetlands", or c.
KINDS_WITHOUT_AREA = ("4.D.1.a", "4.D.1.b", "4.D.2.a", "4.D.2.b")
_WRITTEN = re.compile(r"4\.?([a-g])(?:\.?([12])(?:\.?([a-e]))?)?\.?(?:\s+[^\W\d]{2}.*)?")


class Coded(NamedTuple):
    """The land of a code. `former_category` is None if the code has land of several origins."""

    land_category: str
    former_category: str | None


def _codes() -> dict[str, Coded]:
    codes = {}
    for letter, category in zip("ABCDEF", [kind.value for kind in Category], strict=True):
        code = f"4.{letter}"
        codes[code] = codes[f"{code}.2"] = Coded(category, None)
        codes[f"{code}.1"] = Coded(category, category)
        if category == Category.WETLANDS:
            codes |= {f"{code}.{row}.{to}": codes[f"{code}.{row}"] for row in "12" for to in "abc"}
            continue
        origins = [origin.value for origin in Category if origin != category]
        for suffix, origin in zip("abcde", origins, strict=True):
            codes[f"{code}.2.{suffix}"] = Coded(category, origin)
    return dict(sorted(codes.items())) | {WOOD_PRODUCTS_CODE: Coded(WOOD_PRODUCTS, WOOD_PRODUCTS)}


CODES = _codes()


def code_named(text: str) -> str | None:
    """A code as `CODES` spells it; None if it is none. Its name may follow it.

    >>> [code_named(text) for text in ("4A1", "4.E.2.a. Forest land converted", "4.A.1.a")]
    ['4.A.1', '4.E.2.a', None]
    """
    match = _WRITTEN.fullmatch(text.lower())
    if match is None:
        return None
    code = ".".join(filter(None, ["4", match[1].upper(), match[2], match[3]]))
    return code if code in CODES else None


def finest_codes(code: str) -> list[str]:
    """The codes under a code that have none under them.

    >>> finest_codes("4.D.1"), finest_codes("4.A.1")
    (['4.D.1.a', '4.D.1.b', '4.D.1.c'], ['4.A.1'])
    """
    below = [other for other in CODES if other.startswith(code) and other.count(".") == 3]
    if code.count(".") == 1 and code not in ("4.D", WOOD_PRODUCTS_CODE):
        below.insert(0, f"{code}.1")
    return below or [code]


def codes_of_land(rows: pd.DataFrame) -> pd.Series:
    """The finest code of each row's land; missing for land that has no category."""
    code_of = {coded: code for code, coded in CODES.items() if finest_codes(code) == [code]}
    code_of |= {
        Coded(Category.WETLANDS.value, origin.value): "4.D.2.c"
        for origin in Category
        if origin != Category.WETLANDS
    }
    pairs = zip(rows[LAND_CATEGORY], rows[FORMER_CATEGORY], strict=True)
    return pd.Series([code_of.get(Coded(*pair)) for pair in pairs], rows.index, "str")
