"""What the codes of a MapBiomas map tell of its collection and its vegetation."""

import re
from collections.abc import Collection

from clareira.errors import InputError
from clareira.inputs.products.labels import name_key
from clareira.inputs.products.qml import read_qml
from clareira.inputs.products.years import file_name
from clareira.inventory import Inventory
from clareira.inventory.maps import Code
from clareira.inventory.products import MapSection
from clareira.inventory.section import describe
from clareira.messages import listing
from clareira.model.names import fold
from clareira.notices import notify
from clareira.presets import Preset, load_preset
from clareira.presets.preset import MapClass

_LAND_COVER = load_preset("mapbiomas")
# The land-cover classes, as Brazil's Collection 10 groups them.
MAPBIOMAS = _LAND_COVER.coding

# The maps of deforestation hold a code of change alone, or that code x 100 + a land-cover class.
BARE_CHANGE_CODES = range(1, 8)
CODES_WITH_CLASS = range(100, 800)
PRIMARY_VEGETATION = 200
_SECONDARY_VEGETATION = 300

_COLLECTION = re.compile(r"(?<![a-z])col(?:lection|ecao)?[ _-]?(\d{1,3})(?!\d)")
_COUNTRY = re.compile(
    "bra[sz]il|bolivia|ecuador|argentina|chile|colombia|indonesia|paraguay|peru|uruguay|venezuela"
)
# MapBiomas's toolkit writes 2.0 as 20, and 11.0 as 110.
_LEAST_WITHOUT_POINT = 20


def collection_of(preset: Preset, name: str, codes: Collection[Code]) -> int | str | None:
    """The `collection` that a file's name or codes show, where that changes any state.

    >>> collection_of(_LAND_COVER, "brazil_coverage-col11_2025.tif", [3])
    11
    >>> collection_of(_LAND_COVER, "collection-80.tif", [3]) is None
    True
    """
    words = fold(name)
    country = _COUNTRY.search(words)
    if country and country[0] in preset.countries:
        return country[0]
    numbered = _COLLECTION.search(words)
    if numbered:
        number = int(numbered[1])
        if number >= _LEAST_WITHOUT_POINT:
            number //= 10
        if preset.regrouped_classes(number):
            return number
    for collection, regrouping in preset.collections.items():
        if not any(code in codes for code in regrouping.own_codes):
            continue
        if collection not in preset.countries:
            return int(collection)
        if not country:
            return collection
    return None


def check_collection(section: MapSection) -> None:
    """Refuse a number that was copied from a file's name, without its point."""
    number = section.collection
    if isinstance(number, int | float) and number >= _LEAST_WITHOUT_POINT:
        raise InputError(
            "unknown-collection",
            "{file} has collection = {given}, which MapBiomas has not published. File names leave "
            "out the point: write collection = {meant}.",
            file=describe(section.path),
            given=f"{number:g}",
            meant=f"{number / 10:g}",
        )


def notify_unset_collection(section: MapSection, preset: Preset, codes: Collection[Code]) -> None:
    """Tell of the classes whose state would differ in the collection that the file seems to be."""
    collection = collection_of(preset, file_name(section.path), codes)
    regrouped = [code for code in preset.regrouped_classes(collection) if code in codes]
    if section.collection is None and regrouped:
        notify(
            "mapbiomas-collection",
            "The classes {codes} of {file} are grouped as in Brazil's Collection 10. Its name or "
            "codes point to a legend that groups them otherwise: set collection = {collection}.",
            codes=listing(regrouped),
            file=describe(section.path),
            collection=f'"{collection}"' if isinstance(collection, str) else collection,
        )


def non_forest_classes(settings: Inventory) -> dict[Code, MapClass]:
    """The map codes that stand for grassland, wetland and the like."""
    of_mapbiomas = _non_forest_of(_LAND_COVER)
    by_name = {name_key(name): kind for kind in of_mapbiomas.values() for name in kind.names}
    found: dict[Code, MapClass] = {}
    for section in settings.maps:
        if section.qml is not None:
            for code, label in read_qml(section.qml).items():
                if name_key(label) in by_name:
                    found[code] = by_name[name_key(label)]
        elif section.preset and section.preset.ends_in_last_years_class:
            for code, kind in of_mapbiomas.items():
                found[PRIMARY_VEGETATION + int(code)] = kind
                found[_SECONDARY_VEGETATION + int(code)] = kind
        elif section.preset:
            found |= _non_forest_of(section.preset)
    return found


def _non_forest_of(preset: Preset) -> dict[Code, MapClass]:
    return {code: kind for code, kind in preset.classes.items() if kind.is_non_forest}
