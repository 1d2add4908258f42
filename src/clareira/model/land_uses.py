"""The IPCC's land categories, the uses within them, and the columns that follow land by year."""

from collections.abc import Collection, Container
from dataclasses import dataclass

from clareira.messages import Message, Term
from clareira.model.columns import Column, Role, declare
from clareira.model.states import Named

# Up to this age, forest grows at the rate of young forest (IPCC 2019, volume 4, table 4.9).
YOUNG_FOREST_YR = 20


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
_PLANTATIONS = {Use.PLANTED_FOREST, Use.PERENNIAL_CROP}


@dataclass(frozen=True)
class MappedUse:
    """What a map's code says of the land: its `use`, and whether that `is_managed`."""

    use: Use
    is_managed: bool = True


def _key(name: str, kind: str, description: Message) -> str:
    return declare(Column(name, Role.LAND_USE, kind, description=description)).name  # type: ignore[arg-type]


def _history(name: str, kind: str, description: Message) -> str:
    return declare(Column(name, Role.USE_HISTORY, kind, description=description)).name  # type: ignore[arg-type]


# Under a method that follows land use, a row is of one year. In a period of n years, each hectare
# has n rows, and each of them has 1/n of its area. So rows still add up to the period's area, and
# their fluxes to its yearly mean.
YEAR_OF_PERIOD = _key("year_of_period", "integer", Message("Year within the period, from 1"))
YEARS_IN_PERIOD = _key("years_in_period", "integer", Message("Whole years in the period"))
LAND_CATEGORY = _key("land_category", "text", Message("Land category"))
FORMER_CATEGORY = _key("former_category", "text", Message("Former category"))
FROM_USE = _key("from_use", "text", Message("Use at the start of the year"))
TO_USE = _key("to_use", "text", Message("Use at the end of the year"))
WAS_MANAGED = _key("was_managed", "flag", Message("Managed at the start of the year"))
IS_MANAGED = _key("is_managed", "flag", Message("Managed at the end of the year"))
CATEGORIES = (LAND_CATEGORY, FORMER_CATEGORY)

YEAR_FROM_CLASS = _history(
    "year_from_class", "integer", Message("Map code at the start of the year")
)
YEAR_TO_CLASS = _history("year_to_class", "integer", Message("Map code at the end of the year"))
IS_REPLACED = _history("is_replaced", "flag", Message("Whether the plants are cleared this year"))
# Empty for a stand of the first map. Standing forest has only the lower bound of its age class.
STAND_AGE = _history("stand_age_yr", "number", Message("Age of the trees at the start of the year"))
# Only where forest that was still "converted" is lost: how long it gathered dead wood and litter.
FOREST_AGE = _history("forest_age_yr", "number", Message("Years since the land became forest"))
UNRECOVERED_BEFORE = _history(
    "unrecovered_before",
    "number",
    Message("Share of a degradation still missing at the start of the year"),
)
UNRECOVERED_AFTER = _history(
    "unrecovered_after",
    "number",
    Message("Share of a degradation still missing at the end of the year"),
)
# Empty where the soil is at equilibrium. A parcel whose soil began to change from a stock between
# several equilibria has a row for each, with the shares of its area that give that stock.
SOIL_FROM_USE = _history("soil_from_use", "text", Message("Use whose soil stock is being left"))
SOIL_FROM_CLASS = _history("soil_from_class", "integer", Message("Map code of that soil stock"))
# A table of areas does not list all the land that it implies. These then stand in for `area_ha`.
FOLLOWED_HA = _history("followed_ha", "number", Message("Land that is followed"))
SOIL_HA = _history("soil_ha", "number", Message("Land whose soil is changing"))
# Equal for the rows whose hectares, and so whose `area_se_ha`, come from one row of such a table.
AREA_ROW = _history("area_row", "integer", Message("Row of the areas that has this error"))
# Only rows of no area have it. Like an area, it is 1/n of that of the row's year.
HARVEST = _history("harvest_tc", "number", Message("Carbon lost to harvest and disturbance"))


def followed_columns(names: Collection[str]) -> list[str]:
    """Those of the names that stand in for `area_ha`. Under another method they are a user's."""
    return [name for name in (FOLLOWED_HA, SOIL_HA) if name in names and YEAR_OF_PERIOD in names]


# The uses at both ends of a row.
PERIOD_USES = (FROM_USE, TO_USE, WAS_MANAGED, IS_MANAGED)


def has_uses(names: Container[str]) -> bool:
    """Whether a table has those columns, and not only a zone that happens to have such a name."""
    return all(name in names for name in PERIOD_USES)
