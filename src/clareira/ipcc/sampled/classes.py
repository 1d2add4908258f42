"""The classes of a reference sample, in land categories."""

import re
from itertools import product

from clareira.errors import InputError
from clareira.messages import did_you_mean, listing
from clareira.model.land_uses import Category
from clareira.model.names import fold
from clareira.sampling.corrections.followed import ClassWords

_FOREST = Category.FOREST_LAND.value
_OTHERS = [category.value for category in Category if category != _FOREST]
_USUAL_CLASSES = {
    "deforestation": [(_FOREST, other) for other in _OTHERS],
    "forest_gain": [(other, _FOREST) for other in _OTHERS],
    "stable_forest": [(_FOREST, _FOREST)],
    "stable_non_forest": list(product(_OTHERS, _OTHERS)),
}
_CATEGORY_OF_WORD = {"forest": _FOREST} | {
    fold(word): category.value
    for category in Category
    for word in (category.value, *category.spellings)
}


def _read_transition(text: str, class_name: str, file: str) -> tuple[str, str]:
    """The two categories of a text.

    >>> _read_transition("Forest land to cropland", "loss", "points.csv")
    ('forest_land', 'cropland')
    """
    words = [fold(word) for word in re.split(r">|→|[ _]to[ _]", text.lower())]
    if len(words) != 2 or not set(words) <= set(_CATEGORY_OF_WORD):
        raise InputError(
            "unknown-reference-class",
            '{file}: "{text}" names no transition between land categories.{hint} Say what the '
            'class holds in [uncertainty.classes], like "{name}" = ["forest_land>cropland"]. The '
            "categories are {categories}.",
            file=file,
            text=text,
            hint=did_you_mean(text, _USUAL_CLASSES),
            name=class_name,
            categories=listing(Category),
        )
    return _CATEGORY_OF_WORD[words[0]], _CATEGORY_OF_WORD[words[1]]


CATEGORY_WORDS = ClassWords(_USUAL_CLASSES, _read_transition)
