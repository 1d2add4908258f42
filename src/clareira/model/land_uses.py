"""The IPCC's land categories, and the uses within them, which any method's maps may have."""

from collections.abc import Container
from dataclasses import dataclass

from clareira.messages import Message, Term
from clareira.model.columns import Column, Role, declare
from clareira.model.names import fold
from clareira.model.states import Named


class Category(Named):
    """The six land categories, in the order of the reporting tables."""

    FOREST_LAND = "forest_land", Term("category", "Forest land"), "floresta"
    CROPLAND = "cropland", Term("category", "Cropland"), "agricultura"
    GRASSLAND = "grassland", Term("category", "Grassland"), "campo, pastagem"
    WETLANDS = "wetlands", Term("category", "Wetlands"), "area alagada"
    SETTLEMENTS = "settlements", Term("category", "Settlements"), "assentamento"
    OTHER_LAND = "other_land", Term("category", "Other land"), "outras terras"


class Use(Named):
    """The kinds of land whose stocks differ. Secondary forest is mapped so; its age is unknown."""

    FOREST = "forest", Term("use", "Natural forest")
    SECONDARY_FOREST = "secondary_forest", Term("use", "Secondary forest")
    DEGRADED_FOREST = "degraded_forest", Term("use", "Degraded forest")
    PLANTED_FOREST = "planted_forest", Term("use", "Planted forest")
    ANNUAL_CROP = "annual_crop", Term("use", "Annual crops")
    PERENNIAL_CROP = "perennial_crop", Term("use", "Perennial crops")
    PADDY_RICE = "paddy_rice", Term("use", "Paddy rice")
    GRASSLAND = "grassland", Category.GRASSLAND.label
    WETLANDS = "wetlands", Category.WETLANDS.label
    SETTLEMENTS = "settlements", Category.SETTLEMENTS.label
    OTHER_LAND = "other_land", Category.OTHER_LAND.label

    @property
    def category(self) -> Category:
        return next(category for category, uses in USES_OF.items() if self in uses)

    @property
    def soil(self) -> "Use":
        """The use whose soil it has. That of all forest is alike."""
        return Use.FOREST if self in FORESTS else self

    def replaces(self, before: "Use") -> bool:
        """Whether land that comes to this use loses the plants of the one before.

        >>> Use.PLANTED_FOREST.replaces(Use.FOREST), Use.DEGRADED_FOREST.replaces(Use.FOREST)
        (True, False)
        """
        if self == before:
            return False
        if self.category != before.category or {self, before} & _PLANTATIONS:
            return True
        # Forest that is mapped as secondary next was cleared in between.
        return self == Use.SECONDARY_FOREST


FORESTS = (Use.FOREST, Use.SECONDARY_FOREST, Use.DEGRADED_FOREST, Use.PLANTED_FOREST)
# The first use of a category is that of its land where nothing else is known.
USES_OF = {
    Category.FOREST_LAND: FORESTS,
    Category.CROPLAND: (Use.ANNUAL_CROP, Use.PERENNIAL_CROP, Use.PADDY_RICE),
    Category.GRASSLAND: (Use.GRASSLAND,),
    Category.WETLANDS: (Use.WETLANDS,),
    Category.SETTLEMENTS: (Use.SETTLEMENTS,),
    Category.OTHER_LAND: (Use.OTHER_LAND,),
}
# Their stock grows with their age. Any other use gains all of its stock in its first year.
WOODY = (*FORESTS, Use.PERENNIAL_CROP)
HERBACEOUS = (Use.ANNUAL_CROP, Use.PADDY_RICE, Use.GRASSLAND)
_PLANTATIONS = {Use.PLANTED_FOREST, Use.PERENNIAL_CROP}
NATURAL_FOREST = (Use.FOREST, Use.SECONDARY_FOREST, Use.DEGRADED_FOREST)

_FURTHER_SPELLINGS = {
    Use.FOREST: "natural forest, primary forest, floresta natural, floresta primaria",
    Use.SECONDARY_FOREST: "floresta secundaria",
    Use.DEGRADED_FOREST: "floresta degradada",
    Use.PLANTED_FOREST: "floresta plantada, reflorestamento, silvicultura",
    Use.ANNUAL_CROP: "annual crops, cultura anual, culturas anuais, lavoura temporaria",
    Use.PERENNIAL_CROP: "perennial crops, cultura perene, culturas perenes, lavoura permanente",
    Use.PADDY_RICE: "rice, arroz, arroz irrigado",
    Use.GRASSLAND: "pasture, campo e pastagem",
    Use.WETLANDS: "wetland, areas alagadas, area umida, areas umidas",
    Use.SETTLEMENTS: "settlement, assentamentos",
}
# What users' tables call a category or a use, without case or accents.
LAND_OF_WORD: dict[str, Category | Use] = {
    **{fold(word): kind for kind in Category for word in (kind.value, *kind.spellings)},
    **{fold(use.value): use for use in Use},
    **{word: use for use, words in _FURTHER_SPELLINGS.items() for word in words.split(", ")},
}
USE_OF_WORD = {
    word: USES_OF[land][0] if isinstance(land, Category) else land
    for word, land in LAND_OF_WORD.items()
}


@dataclass(frozen=True)
class MappedUse:
    """What a map's code says of the land: its `use`, and whether that `is_managed`."""

    use: Use
    is_managed: bool = True


def declare_key(name: str, kind: str, description: Message) -> str:
    """Declare a column by which the sums of land with uses may go."""
    return declare(Column(name, Role.LAND_USE, kind, description=description)).name  # type: ignore[arg-type]


FROM_USE = declare_key("from_use", "text", Message("Use at the start of the year"))
TO_USE = declare_key("to_use", "text", Message("Use at the end of the year"))
WAS_MANAGED = declare_key("was_managed", "flag", Message("Managed at the start of the year"))
IS_MANAGED = declare_key("is_managed", "flag", Message("Managed at the end of the year"))
# The uses at both ends of a row.
PERIOD_USES = (FROM_USE, TO_USE, WAS_MANAGED, IS_MANAGED)


def has_uses(names: Container[str]) -> bool:
    """Whether a table has those columns, and not only a zone that happens to have such a name."""
    return all(name in names for name in PERIOD_USES)
