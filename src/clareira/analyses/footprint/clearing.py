"""Which rows are clearing for `[footprint]`. The state `other` holds bare ground beside water."""

from collections import defaultdict
from enum import Enum, auto

import numpy as np

from clareira.inputs.rasters import NO_CODE
from clareira.inventory import Inventory
from clareira.inventory.categories import Categories
from clareira.methods import Method, method_of
from clareira.model.land_uses import TO_USE, USES_OF, Category, Use
from clareira.model.states import FOREST_LOSS, LOSS_TO_OTHER, REGROWTH_LOSS, State
from clareira.model.transitions import Transitions
from clareira.notices import without_notices

_USES_OF_CLEARED_LAND = (*USES_OF[Category.CROPLAND], Use.SETTLEMENTS, Use.OTHER_LAND)


class Ground(Enum):
    """What a class of the state `other` is known to be. Snow and ice go with water."""

    BARE = auto()
    WATER = auto()


class Clearings:
    """Tells clearing from other losses of vegetation, by the states and by the maps' classes.

    Attributes
    ----------
    keys
        The columns, beside the states, that rows must keep apart for this.
    """

    def __init__(self, method: Method, land: Transitions, columns: list[str]) -> None:
        settings = method.settings
        self._method = method
        self.keys: list[str] = []
        self._ground_of_code: dict[int, Ground] = {}
        if land.undergoes(LOSS_TO_OTHER).any():
            self._ground_of_code = _ground_of_codes(settings)
            names = ["to_class", "other_class"] if settings.maps else ["to_class", TO_USE]
            self.keys = [name for name in names if name in columns]

    def by_conversion(self, land: Transitions) -> Transitions:
        """The land, with all hectares of a loss to `other` in the rows that name its new use.

        A table of land uses has a row for each year, and only that of the change has both uses.
        """
        if TO_USE not in self.keys:
            return land
        converted_ha = self._method.converted_ha(land)
        is_loss = land.undergoes(LOSS_TO_OTHER)
        return land.with_columns(area_ha=np.where(is_loss, converted_ha, land.area_ha))

    def emits(self, land: Transitions) -> np.ndarray:
        """The rows whose emission is that of a clearing."""
        return land.undergoes(FOREST_LOSS, REGROWTH_LOSS) | self.to_bare_ground(land)

    def clears(self, land: Transitions) -> np.ndarray:
        """The rows whose hectares are cleared. Land that lay bare first was cleared then."""
        return self.emits(land) & ~self._has(land, "other_class", Ground.BARE)

    def ends_bare(self, land: Transitions) -> np.ndarray:
        return land.ends_as(State.OTHER) & self._ends_as(land, Ground.BARE)

    def to_bare_ground(self, land: Transitions) -> np.ndarray:
        return land.undergoes(LOSS_TO_OTHER) & self.ends_bare(land)

    def to_water(self, land: Transitions) -> np.ndarray:
        return land.undergoes(LOSS_TO_OTHER) & self._ends_as(land, Ground.WATER)

    def to_unknown_ground(self, land: Transitions) -> np.ndarray:
        """Vegetation that becomes `other` land, of which nothing says whether it is water."""
        return land.undergoes(LOSS_TO_OTHER) & ~self.ends_bare(land) & ~self.to_water(land)

    def from_unknown_ground(self, land: Transitions) -> np.ndarray:
        """Vegetation that is seen cleared after a time as such land."""
        code = land.numbers("other_class")
        return ~np.isnan(code) & ~np.isin(code, list(self._ground_of_code))

    def _ends_as(self, land: Transitions, ground: Ground) -> np.ndarray:
        if TO_USE in self.keys:
            return land.holds(TO_USE, *(use for use in Use if _ground_of(use) is ground))
        has_no_code = np.isnan(land.numbers("to_class"))
        is_usual = self._ground_of_code.get(NO_CODE) is ground
        return self._has(land, "to_class", ground) | (has_no_code & is_usual)

    def _has(self, land: Transitions, column: str, ground: Ground) -> np.ndarray:
        codes = [code for code, found in self._ground_of_code.items() if found is ground]
        return np.isin(land.numbers(column), codes)


def _ground_of(use: Use | None) -> Ground | None:
    """Grassland or forest that a map calls `other` is natural land that it does not follow."""
    if use in _USES_OF_CLEARED_LAND:
        return Ground.BARE
    return Ground.WATER if use == Use.WETLANDS else None


def _ground_of_codes(settings: Inventory) -> dict[int, Ground]:
    """The codes of `other` land on which `[categories]` and the products of all maps agree."""
    categories = settings.categories or Categories()
    found: dict[int, set[Ground | None]] = defaultdict(set)
    for code, category in categories.category_of_code().items():
        if isinstance(code, int) or code == State.OTHER:
            found[_as_number(code)].add(_ground_of(USES_OF[category][0]))
    with without_notices():
        with_categories = settings.model_copy(update={"categories": categories})
        entries = method_of(with_categories).maps() if settings.maps else []
    for entry in entries:
        for code in entry.legend.other if entry.legend else ():
            use = entry.uses[code].use if code in entry.uses else None
            found[_as_number(code)].add(_ground_of(use))
    for section in settings.maps:
        for code, kind in (section.preset.classes if section.preset else {}).items():
            if kind.range == "snow" and code not in categories.category_of_code():
                found[_as_number(code)] = {Ground.WATER}
    agreed = {code: grounds.pop() for code, grounds in found.items() if len(grounds) == 1}
    return {code: ground for code, ground in agreed.items() if ground}


def _as_number(code: int | str) -> int:
    """The rows of a table of states have no code, and nor have classes that are words."""
    return code if isinstance(code, int) else NO_CODE
