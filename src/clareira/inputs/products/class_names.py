"""The names of the maps' codes, for readers of the results."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping

from clareira.inputs.products.expand import amendments_of
from clareira.inputs.products.families import coding_of, product_of, product_of_maps
from clareira.inputs.products.labels import coding_from_labels, name_key, presets_of_labels
from clareira.inputs.products.own_labels import own_labels
from clareira.inputs.products.product import Names, names_of_classes, names_of_years
from clareira.inputs.products.terraclass import TerraClass
from clareira.inputs.products.years import entry_for
from clareira.inventory import Inventory
from clareira.inventory.maps import Code, Layer
from clareira.inventory.products import MapSection
from clareira.inventory.section import describe
from clareira.messages import translate
from clareira.presets import Preset
from clareira.presets.preset import ClassName


def names_of_maps(settings: Inventory) -> dict[int, str]:
    """The name of each code that the maps can hold, in the inventory's language.

    A legend file outranks a preset, and labels beside a map name the codes that neither does. A
    code that maps name differently has all its names. Codes that are text need none.
    """
    found = []
    for section in settings.maps:
        found += _names_of_section(section, settings)
    return _in_language(found, settings.inventory.language)


def names_in_presets(settings: Inventory) -> dict[int, str]:
    """The names of the codes that are known without reading any of the user's files."""
    found = []
    for section in settings.maps:
        if section.preset and section.qml is None:
            product = product_of(section.preset)
            # TerraClass's codes mean what the labels of its files say.
            if not isinstance(product, TerraClass):
                found.append(product.names(section))
    return _in_language(found, settings.inventory.language)


def names_in_preset(preset: Preset, language: str) -> dict[int, str]:
    """The names of a preset's classes, of every collection."""
    return _in_language([names_of_classes(preset)], language)


def _in_language(found: Iterable[Names], language: str) -> dict[int, str]:
    names: dict[int, list[str]] = defaultdict(list)
    for of_map in found:
        for code, name in of_map.items():
            if isinstance(code, int):
                names[code].append(str(translate(name, language)))
    return {code: " / ".join(dict.fromkeys(of_code)) for code, of_code in sorted(names.items())}


def _names_of_section(section: MapSection, settings: Inventory) -> list[Names]:
    """The names of each of its files, or one set for all of them."""
    preset = section.preset
    if section.qml is not None:
        coding = coding_of(section)
        assert coding is not None
        return [_names_of_labels(coding.labels, preset)]
    if preset is None:
        legend = section.legend or settings.legend
        listed = set(legend.state_of_code()) if legend else None
        if settings.categories:
            listed = {*(listed or ()), *settings.categories.category_of_code()}
        return [_names_beside(file, listed) for file in _files_of(section)]
    product = product_of(preset)
    of_product = product.names(section)
    labels = [product.labels(file) for file in _files_of(section)]
    if any(labels):
        return [_names_of_labels(of_file, preset) or of_product for of_file in labels]
    added = amendments_of(section, settings).keys() - preset.coding.codes
    if not added:
        return [of_product]
    return [of_product, *(_names_beside(file, added) for file in _files_of(section))]


def _files_of(section: MapSection) -> list[Layer]:
    """An entry for each file. Only its names are wanted, so the bands of a stack are one."""
    entries = [entry_for(section, year) for year in section.calendar_years]
    return list({(describe(entry.path), entry.layer): entry for entry in entries}.values())


def _names_beside(file: Layer, listed: Iterable[Code] | None) -> Names:
    """The labels beside a file, as the user wrote them; of the `listed` codes alone, if given."""
    labels = own_labels(file)
    codes = labels.keys() if listed is None else labels.keys() & set(listed)
    return {code: _without_code(code, labels[code]) for code in codes}


def _without_code(code: Code, label: str) -> str:
    """A label less the code that it repeats.

    >>> _without_code(91, "91 Hidrografia"), _without_code(3, "3 - Pasto"), _without_code(3, "3.1")
    ('Hidrografia', 'Pasto', '3.1')
    """
    return re.sub(rf"^{re.escape(str(code))}( *[-–:.)])? +", "", label)


def _names_of_labels(labels: Mapping[Code, str], preset: Preset | None) -> Names:
    """Labels in words: d2020 as a year of clearing, and a product's classes as it spells them."""
    coding = coding_from_labels(labels)
    product = product_of_maps(preset, coding)
    official = _official_names(product.preset) if product else {}
    names = {
        code: official.get(name_key(label)) or _without_code(code, label)
        for code, label in labels.items()
        if name_key(label)
    }
    if product:
        return names | product.names_of_years(coding)
    return names | names_of_years(coding, {coding.first_year})


def _official_names(preset: Preset) -> dict[str, str]:
    """Names by their `name_key`: those of this preset, or else of another."""
    names: dict[str, str] = {}
    for source in (*presets_of_labels(), preset):
        for map_class in source.classes.values():
            for other_name in map_class.also:
                names[name_key(other_name)] = ClassName(map_class.en, other_name)
        for map_class in source.classes.values():
            names[name_key(map_class.en)] = map_class.name
            names[name_key(map_class.pt)] = map_class.name
    return names
