"""What the maps' products tell the carbon join about their codes."""

from dataclasses import dataclass
from enum import Enum, auto

from clareira.inventory import Inventory


class ClassCodes(Enum):
    """What a map's codes say of MapBiomas's land-cover classes."""

    MAPBIOMAS = auto()
    END_IN_LAST_YEARS_CLASS = auto()
    UNDECLARED = auto()
    OTHER = auto()


@dataclass(frozen=True)
class MapTraits:
    """The maps of an inventory, taken together.

    Attributes
    ----------
    class_codes
        The kinds of codes among them. A table of areas has undeclared codes.
    has_tree_cover
        Whether any maps trees, and not native vegetation of every kind.
    is_outside_brazil
        Whether any is declared to be of another country.
    has_year_codes
        Whether the codes of any are years of clearing, and not classes of land use.
    """

    class_codes: frozenset[ClassCodes]
    has_tree_cover: bool
    is_outside_brazil: bool
    has_year_codes: bool


def traits_of_maps(settings: Inventory) -> MapTraits:
    known = {
        "mapbiomas": ClassCodes.MAPBIOMAS,
        "mapbiomas-deforestation": ClassCodes.END_IN_LAST_YEARS_CLASS,
        None: ClassCodes.UNDECLARED,
    }
    codes = {
        ClassCodes.OTHER if m.qml else known.get(m.product, ClassCodes.OTHER) for m in settings.maps
    }
    return MapTraits(
        frozenset(codes or {ClassCodes.UNDECLARED}),
        any(entry.product == "gfc" for entry in settings.maps),
        any(isinstance(entry.collection, str) for entry in settings.maps),
        any((entry.product or "").startswith(("prodes", "gfc")) for entry in settings.maps),
    )
