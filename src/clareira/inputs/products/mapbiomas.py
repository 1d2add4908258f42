"""What the codes of a MapBiomas map tell of its collection and its vegetation."""

import re
from collections.abc import Collection

from clareira.errors import InputError
from clareira.inputs.products.classes import MapClass, classes_of, regrouped_classes
from clareira.inputs.products.labels import name_key
from clareira.inputs.products.qml import read_qml
from clareira.inventory import Inventory
from clareira.inventory.maps import Code
from clareira.inventory.products import MapSection
from clareira.inventory.section import describe
from clareira.messages import listing
from clareira.model.names import fold
from clareira.notices import notify

_NEW_IN_COLLECTION_11 = {7, 77, 84, 91}
_ONLY_IN_COUNTRY = {"bolivia": {34, 61, 66, 68, 72, 81, 82}, "ecuador": {74}}
_COLLECTION = re.compile(r"(?<![a-z])col(?:lection|ecao)?[ _-]?(\d{1,3})(?!\d)")
_COUNTRY = re.compile(
    "bra[sz]il|bolivia|ecuador|argentina|chile|colombia|indonesia|paraguay|peru|uruguay|venezuela"
)
# The toolkit writes 2.0 as 20, and 11.0 as 110.
_LEAST_WITHOUT_POINT = 20


def collection_of(file_name: str, codes: Collection[Code]) -> int | str | None:
    """The `collection` that a file's name or codes show, where that changes any state.

    >>> collection_of("brazil_coverage-col11_2025.tif", [3]), collection_of("collection-80", [3])
    (11, None)
    """
    words = fold(file_name)
    country = _COUNTRY.search(words)
    if country and country[0] in _ONLY_IN_COUNTRY:
        return country[0]
    if named := _COLLECTION.search(words):
        number = int(named[1])
        number = number // 10 if number >= _LEAST_WITHOUT_POINT else number
        if number >= 11:
            return number
    if _NEW_IN_COLLECTION_11.intersection(codes):
        return 11
    for name, own_codes in reversed(_ONLY_IN_COUNTRY.items()):
        if own_codes.intersection(codes) and not country:
            return name
    return None


def check_collection(section: MapSection) -> None:
    number = section.collection
    if isinstance(number, int | float) and number >= _LEAST_WITHOUT_POINT:
        raise InputError(
            f"{describe(section.path)} has collection = {number:g}, which MapBiomas has not "
            f"published. File names leave out the point: write collection = {number / 10:g}."
        )


def notify_unset_collection(section: MapSection, codes: Collection[Code]) -> None:
    name = describe(section.path)
    collection = collection_of(re.split(r"[/\\]", name)[-1], codes)
    moved = [code for code in regrouped_classes(collection) if code in codes]
    if section.collection is None and moved:
        setting = f'"{collection}"' if isinstance(collection, str) else collection
        notify(
            "mapbiomas-collection",
            f"The classes {listing(moved)} of {name} are grouped as in Brazil's Collection 10. Its "
            f"name or codes point to a legend that groups them otherwise: set collection = "
            f"{setting}.",
            f"As classes {listing(moved)} de {name} estão agrupadas como na Coleção 10 do Brasil. "
            f"Seu nome ou seus códigos indicam uma legenda que as agrupa de outro modo: defina "
            f"collection = {setting}.",
        )


def non_forest_classes(settings: Inventory) -> dict[Code, MapClass]:
    """The map codes that stand for grassland, wetland and the like."""
    known = {code: kind for code, kind in classes_of("mapbiomas").items() if kind.is_non_forest}
    by_name = {name_key(name): kind for kind in known.values() for name in kind.names}
    found: dict[Code, MapClass] = {}
    for section in settings.maps:
        if section.qml is not None:
            for code, label in read_qml(section.qml).items():
                if name_key(label) in by_name:
                    found[code] = by_name[name_key(label)]
        elif section.product == "mapbiomas":
            found.update(known.items())
        elif section.product == "mapbiomas-deforestation":
            for code, kind in known.items():
                found |= dict.fromkeys([200 + code, 300 + code], kind)
    return found
