"""The classes of the products that have a data file: codes, states and official names."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

_DATA = Path(__file__).parent / "data"
LISTED_PRODUCTS = ("mapbiomas", "mapbiomas-deforestation", "terraclass")


@dataclass(frozen=True)
class MapClass:
    """One class of a product.

    Attributes
    ----------
    state
        The state of its land.
    en, pt
        Its name in English and in Portuguese.
    also
        Its names in other editions.
    is_non_forest
        Whether it is native vegetation with few or no trees, such as grassland.
    """

    state: str
    en: str
    pt: str
    also: Sequence[str] = ()
    is_non_forest: bool = False

    @property
    def name(self) -> str:
        return self.en

    @property
    def names(self) -> list[str]:
        return [self.en, self.pt, *self.also]


@cache
def _read(product: str) -> dict[str, Any]:
    return tomllib.loads((_DATA / f"{product}.toml").read_text(encoding="utf-8"))


def classes_of(product: str) -> dict[int, MapClass]:
    return {int(code): MapClass(**keys) for code, keys in _read(product)["classes"].items()}


def regrouped_classes(collection: float | str | None) -> Mapping[int, str]:
    """The MapBiomas classes to which a collection gives another state.

    >>> regrouped_classes("bolivia"), regrouped_classes(10.1), regrouped_classes(11)[29]
    ({25: 'cleared'}, {}, 'other')
    """
    if isinstance(collection, int | float):
        collection = "11" if collection >= 11 else None
    states = _read("mapbiomas")["collections"].get(collection, {})
    return {int(code): state for code, state in states.items()}
