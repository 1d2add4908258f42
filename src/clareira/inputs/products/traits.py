"""What the maps' products tell later stages about their codes."""

from dataclasses import dataclass
from enum import Enum, auto

from clareira.inputs.products.families import coding_of, product_of, product_of_maps
from clareira.inputs.products.gfc import GFC
from clareira.inputs.products.mapbiomas import MapBiomas, MapBiomasDeforestation
from clareira.inputs.products.prodes import AnyProdes
from clareira.inputs.products.product import Product
from clareira.inventory import Inventory
from clareira.inventory.products import MapSection
from clareira.model.states import State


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
        Whether any is of a product whose codes are years of clearing, and not classes.
    has_regrowth_class
        Whether a product or a `legend` gives secondary vegetation a code of its own.
    can_show_regrowth
        False if all show only the clearing of vegetation, as PRODES does.
    are_filtered
        Whether all are of products from which brief or small changes are already removed.
    """

    class_codes: frozenset[ClassCodes]
    has_tree_cover: bool
    is_outside_brazil: bool
    has_year_codes: bool
    has_regrowth_class: bool
    can_show_regrowth: bool
    are_filtered: bool


def traits_of_maps(settings: Inventory) -> MapTraits:
    presets = [section.preset for section in settings.maps if section.preset]
    class_codes = {_class_codes(section) for section in settings.maps}
    return MapTraits(
        class_codes=frozenset(class_codes or {ClassCodes.UNDECLARED}),
        has_tree_cover=GFC in presets,
        is_outside_brazil=any(isinstance(section.collection, str) for section in settings.maps),
        has_year_codes=any(preset.has_year_codes for preset in presets),
        has_regrowth_class=_has_regrowth_class(settings),
        can_show_regrowth=not settings.maps or not all(map(_shows_only_clearing, settings.maps)),
        are_filtered=all(
            section.preset is not None and section.preset.is_filtered for section in settings.maps
        ),
    )


def _shows_only_clearing(section: MapSection) -> bool:
    has_year_codes = section.preset is not None and section.preset.has_year_codes
    return has_year_codes and section.gain is None


def _has_regrowth_class(settings: Inventory) -> bool:
    legends = [settings.legend, *(section.legend for section in settings.maps)]
    if any(legend.regrowth for legend in legends if legend):
        return True
    if settings.categories and settings.categories.secondary:
        return True
    presets = [section.preset for section in settings.maps if section.preset]
    return any(State.REGROWTH in preset.coding.states.values() for preset in presets)


def _class_codes(section: MapSection) -> ClassCodes:
    if section.qml is not None:
        return ClassCodes.OTHER
    if section.preset is None:
        return ClassCodes.UNDECLARED
    product = product_of(section.preset)
    if isinstance(product, MapBiomas):
        return ClassCodes.MAPBIOMAS
    if isinstance(product, MapBiomasDeforestation):
        return ClassCodes.END_IN_LAST_YEARS_CLASS
    return ClassCodes.OTHER


def maps_in_prodes_years(settings: Inventory) -> list[bool]:
    """Whether the years of each `[[maps]]` entry are PRODES years. A legend file is read for it."""
    return [isinstance(_product_of_section(section), AnyProdes) for section in settings.maps]


def _product_of_section(section: MapSection) -> Product | None:
    if section.preset is not None:
        return product_of(section.preset)
    coding = coding_of(section)
    return None if coding is None else product_of_maps(None, coding)
