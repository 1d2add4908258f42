"""MapBiomas: its maps of land cover with their collections, and its maps of deforestation."""

import re
from collections.abc import Collection, Set
from dataclasses import replace

from clareira.errors import InputError
from clareira.inputs.products.coding import PlainMap
from clareira.inputs.products.labels import name_key
from clareira.inputs.products.own_labels import read_qml
from clareira.inputs.products.product import (
    Clues,
    CodesByFile,
    Expansion,
    Names,
    Product,
    it_holds,
    most_fit,
    names_of_classes,
)
from clareira.inputs.products.years import file_name
from clareira.inventory import Inventory
from clareira.inventory.maps import Code
from clareira.inventory.products import MapSection
from clareira.inventory.section import describe
from clareira.messages import Message, joined, listing
from clareira.model.land_uses import Use
from clareira.model.names import fold
from clareira.model.states import VEGETATION, State
from clareira.notices import notify
from clareira.presets import Preset, load_preset
from clareira.presets.coding import Coding
from clareira.presets.preset import MapClass

_LAND_COVER = load_preset("mapbiomas")
_DEFORESTATION = load_preset("mapbiomas-deforestation")
# The land-cover classes, as Brazil's Collection 10 groups them.
MAPBIOMAS = _LAND_COVER.coding

# The maps of deforestation hold a code of change alone, or that code x 100 + a land-cover class.
_BARE_CHANGE_CODES = range(1, 8)
_CODES_WITH_CLASS = range(100, 800)
_PRIMARY_VEGETATION = 200
_SECONDARY_VEGETATION = 300

_COLLECTION = re.compile(r"(?<![a-z])col(?:lection|ecao)?[ _-]?(\d{1,3})(?!\d)")
_COUNTRY = re.compile(
    "bra[sz]il|bolivia|ecuador|argentina|chile|colombia|indonesia|paraguay|peru|uruguay|venezuela"
)
# MapBiomas's toolkit writes 2.0 as 20, and 11.0 as 110.
_LEAST_WITHOUT_POINT = 20


class MapBiomas(Product):
    """The maps of land cover, by whose classes Brazil's stocks are given."""

    def coding(self, section: MapSection) -> Coding:
        number = section.collection
        if isinstance(number, int | float) and number >= _LEAST_WITHOUT_POINT:
            raise InputError(
                "unknown-collection",
                "{file} has collection = {given}, which MapBiomas has not published. File names "
                "leave out the point: write collection = {meant}.",
                file=describe(section.path),
                given=f"{number:g}",
                meant=f"{number / 10:g}",
            )
        return super().coding(section)

    def why_other_coding(self, section: MapSection, codes: set[Code]) -> Message | None:
        # 255 may be no data.
        of_change = (codes & {2, *_CODES_WITH_CLASS}) - {255}
        # 1 is a heading that no land-cover map holds, so beside it 7 is no flooded savanna.
        if not of_change and {1, 7} <= codes:
            of_change = {7}
        if not of_change:
            return None
        return Message(
            "{it_holds}. For the deforestation and secondary vegetation maps, set product = "
            '"mapbiomas-deforestation"; for a map of transitions, write a legend for each date. If '
            "a code is a class of yours, add it to `legend`.",
            it_holds=it_holds(of_change),
        )

    def announce_codes(self, section: MapSection, codes: set[Code], found: CodesByFile) -> None:
        """Tell of the classes whose state differs in the collection that the file seems to be."""
        collection = collection_of(self.preset, file_name(section.path), codes)
        regrouped = [code for code in self.preset.regrouped_classes(collection) if code in codes]
        if section.collection is None and regrouped:
            notify(
                "mapbiomas-collection",
                "The classes {codes} of {file} are grouped as in Brazil's Collection 10. Its name "
                "or codes point to a legend that groups them otherwise: set collection = "
                "{collection}.",
                codes=listing(regrouped),
                file=describe(section.path),
                collection=f'"{collection}"' if isinstance(collection, str) else collection,
            )

    def confirms_name(self, codes: Set[int], clues: Clues) -> bool:
        return not _may_be_deforestation_map(codes, clues) and super().confirms_name(codes, clues)


class MapBiomasDeforestation(Product):
    """The maps of deforestation and secondary vegetation.

    A code of 100 or more ends in the land-cover class of the year before.
    """

    def stack(self, maps: list[PlainMap], expansion: Expansion) -> list[PlainMap]:
        return [entry.model_copy(update={"has_last_years_class": True}) for entry in maps]

    def classes(self, entry: PlainMap, section: MapSection, coding: Coding) -> dict[Code, MapClass]:
        """The class of the year before says nothing of land that has just changed."""
        classes = dict(self.preset.classes)
        for cover_code, cover in _LAND_COVER.classes.items():
            for hundreds in range(0, _CODES_WITH_CLASS.stop, 100):
                code = hundreds + int(cover_code)
                change = self.preset.classes[code]
                is_bare_code = bool(change.en)
                is_just_cleared = change.state == State.CLEARED and cover.state == State.FOREST
                is_just_abandoned = change.state in VEGETATION and cover.state == State.CLEARED
                if is_bare_code or is_just_cleared or is_just_abandoned:
                    continue
                classes[code] = replace(cover, state=change.state)
                if change.state == State.REGROWTH and cover.use == Use.FOREST:
                    classes[code] = replace(classes[code], use=Use.SECONDARY_FOREST)
        return classes

    def names(self, section: MapSection) -> Names:
        changes = super().names(section)
        land_cover = names_of_classes(_LAND_COVER)
        names = {
            code: name for code, name in land_cover.items() if int(code) > max(_BARE_CHANGE_CODES)
        }
        for change in _BARE_CHANGE_CODES:
            for code, name in land_cover.items():
                names[change * 100 + int(code)] = joined([changes[change], name], ": ")
            names[change * 100] = changes[change]
        return changes | names

    def why_other_coding(self, section: MapSection, codes: set[Code]) -> Message | None:
        has_codes_with_class = not codes.isdisjoint(_CODES_WITH_CLASS)
        bare = codes.intersection(_BARE_CHANGE_CODES)
        if has_codes_with_class and bare:
            return Message(
                "{it_holds} beside codes of 100 or more, so it mixes the two encodings. Give each "
                "encoding a [[maps]] entry, or list the small codes in `legend`.",
                it_holds=it_holds(bare),
            )
        of_land_cover = codes.intersection(range(_BARE_CHANGE_CODES.stop, _CODES_WITH_CLASS.start))
        if of_land_cover and not has_codes_with_class:
            return Message(
                '{it_holds}. For land-cover maps, set product = "mapbiomas".',
                it_holds=it_holds(of_land_cover),
            )
        return None

    def confirms_name(self, codes: Set[int], clues: Clues) -> bool:
        if not _has_codes_with_class(codes):
            return _may_be_deforestation_map(codes, clues) and not codes.isdisjoint({1, 2})
        end_in_classes = most_fit({code % 100 for code in codes}, MAPBIOMAS.codes)
        # The maps of mined substances have such codes too, but none that is 200 + a natural class.
        has_primary = any(
            MAPBIOMAS.states.get(code - _PRIMARY_VEGETATION) == State.FOREST for code in codes
        )
        return end_in_classes and (has_primary or clues.mention(self.preset.recognition.topic))


def _has_codes_with_class(codes: Set[int]) -> bool:
    """Nearly any such map has anthropic land, 1xx, or primary vegetation, 2xx."""
    return any(100 <= code < 300 for code in codes) and max(codes) < _CODES_WITH_CLASS.stop


def _may_be_deforestation_map(codes: Set[int], clues: Clues) -> bool:
    if _has_codes_with_class(codes):
        return True
    return codes <= set(_BARE_CHANGE_CODES) and clues.mention(_DEFORESTATION.recognition.topic)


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
        elif section.preset is _DEFORESTATION:
            for code, kind in of_mapbiomas.items():
                found[_PRIMARY_VEGETATION + int(code)] = kind
                found[_SECONDARY_VEGETATION + int(code)] = kind
        elif section.preset:
            found |= _non_forest_of(section.preset)
    return found


def _non_forest_of(preset: Preset) -> dict[Code, MapClass]:
    return {code: kind for code, kind in preset.classes.items() if kind.is_non_forest}
