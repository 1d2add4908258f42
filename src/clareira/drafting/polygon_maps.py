"""Drafts the `[[maps]]` of polygons that show land cover or clearing."""

import re
from collections import Counter
from dataclasses import replace

from clareira.drafting.dates import clearing_year_settings, date_of, date_setting
from clareira.drafting.draft import MAPS, DraftSection, Setting, Status
from clareira.drafting.found import FoundPolygons, speaks_of_vegetation
from clareira.drafting.legends import OWN_POLYGONS, legend_section, product_to_ask
from clareira.drafting.recognition import proved_preset
from clareira.inputs.products.families import product_of
from clareira.inputs.products.prodes import PRODES
from clareira.inputs.products.prodes_polygons import polygon_coding
from clareira.inputs.products.product import Clues
from clareira.inventory.maps import Code, as_code
from clareira.messages import Message, joined
from clareira.model.names import fold
from clareira.model.states import State
from clareira.presets import Preset, all_presets
from clareira.presets.coding import Coding

_COVER_FIELDS = "^(class|classe|class.?name|cover|cobertura|uso|land.?use|lulc|dn|gridcode)$"
_MOST_CLASSES = 100
_PRODES_POLYGONS = Message("PRODES polygons")
_DETER_POLYGONS = Message("DETER polygons")


def polygon_map_sections(
    layers: list[FoundPolygons], has_other_land: bool
) -> tuple[list[DraftSection], list[FoundPolygons]]:
    """The `[[maps]]` of the layers that show land cover, and the other layers.

    Where nothing else gives the land, the layers that are likeliest to be maps are asked about.
    """
    of_prodes = []
    of_other_products = []
    of_no_product = []
    not_maps = []
    for layer in layers:
        field = _prodes_field(layer)
        if field:
            of_prodes.append((layer, field))
            continue
        section = _deter_section(layer) or _preset_section(layer) or _cover_section(layer)
        if section:
            of_other_products.append(section)
        elif _is_dated_cover(layer):
            of_no_product.append(layer)
        else:
            not_maps.append(layer)
    if not (has_other_land or of_prodes or of_other_products or of_no_product):
        of_no_product = _likely_maps(not_maps)
        not_maps = [layer for layer in not_maps if all(layer is not one for one in of_no_product)]
    sections = _prodes_sections(of_prodes) + of_other_products + _own_sections(of_no_product)
    return sections, not_maps


def _map_section(
    layer: FoundPolygons, role: str, field: str, settings: list[Setting], kind_of_maps: str
) -> DraftSection:
    section = layer.as_section(MAPS, role, field)
    section.settings += settings
    section.kind_of_maps = kind_of_maps
    return section


def _clearing_coding(layer: FoundPolygons, field: str) -> Coding:
    return polygon_coding(layer.source.model_copy(update={"field": field}))


def _prodes_field(layer: FoundPolygons) -> str | None:
    for field in layer.fields("^class.name$"):
        values = layer.values(field)
        is_prodes = layer.fields("^main.class$") or values.str.fullmatch(r"[dr]20\d\d").any()
        if is_prodes and values.isin(_clearing_coding(layer, field).codes).any():
            return field
    return None


def _prodes_sections(layers: list[tuple[FoundPolygons, str]]) -> list[DraftSection]:
    """A stack of the layers of one download, each given with its field of classes."""
    if not layers:
        return []
    coding = _clearing_coding(*layers[0])
    with_classes = [(layer, field, set(layer.values(field).unique())) for layer, field in layers]
    all_classes = {name for _, _, classes in with_classes for name in classes}
    years = clearing_year_settings(PRODES, coding, all_classes)
    # In INPE's own raster too, clearing lies over the undated layers.
    with_classes.sort(key=lambda entry: bool(coding.years_of_clearing(entry[2])))
    sections = []
    for layer, field, classes in with_classes:
        settings = [Setting("product", PRODES.name), *years]
        unlisted = sorted(classes - coding.codes)
        if unlisted:
            comment = Message("move each of these classes to its state")
            settings.append(Setting("legend", {State.OTHER: unlisted}, comment, Status.TO_DO))
        sections.append(_map_section(layer, _PRODES_POLYGONS, field, settings, _PRODES_POLYGONS))
    comment = Message("the state of land that no polygon covers; needs [area]")
    sections[0].settings.append(Setting("outside", State.FOREST, comment, Status.OPTION))
    return sections


def _deter_section(layer: FoundPolygons) -> DraftSection | None:
    date_fields = layer.fields("^view.date$")
    if not (date_fields and layer.fields("^classname$")):
        return None
    field = date_fields[0]
    coding = _clearing_coding(layer, field)
    held = {coding.cleared_in[as_code(date)] for date in layer.values(field).unique()}
    comment = Message("PRODES years; the first and last may be incomplete")
    settings = [
        Setting("product", PRODES.name),
        Setting("years", list(range(min(held) - 1, max(held) + 1)), comment),
    ]
    role = Message("DETER alerts, of which only clearing counts")
    return _map_section(layer, role, field, settings, _DETER_POLYGONS)


def _preset_section(layer: FoundPolygons) -> DraftSection | None:
    """The section of a layer that is named for a preset, and most of whose codes fit it."""
    fields = layer.fields(_COVER_FIELDS)
    for preset in all_presets():
        pattern = preset.recognition.name if preset.recognition.has_polygons else None
        is_named = pattern and re.search(pattern, fold(layer.plain_name))
        if fields and is_named and _most_codes_fit(layer, fields[0], preset):
            when = date_setting(date_of(layer.path), layer.title)
            settings = [Setting("product", preset.name), when]
            section = _map_section(layer, preset.title, fields[0], settings, preset.name)
            section.codes = set(map(as_code, layer.values(fields[0]).unique()))
            return section
    return None


def _cover_section(layer: FoundPolygons) -> DraftSection | None:
    """The section of a layer whose name and codes prove it a product of global land cover."""
    field = _likely_field(layer)
    preset = proved_preset(_clues(layer, field))
    if preset is None or not preset.shows_cover_only:
        return None
    when = date_setting(date_of(layer.path, preset), layer.title)
    settings = [Setting("product", preset.name), when]
    section = _map_section(layer, preset.title, field, settings, preset.name)
    section.codes = _codes(layer, field)
    if preset is not _likely_product(layer, field):
        _ask_for_field(section, layer)
    return section


def _codes(layer: FoundPolygons, field: str) -> set[Code]:
    return set(map(as_code, layer.values(field).unique())) if field else set()


def _clues(layer: FoundPolygons, field: str) -> Clues:
    """A field with any text in it holds no product's codes."""
    codes = _codes(layer, field)
    numbers = {code for code in codes if isinstance(code, int)}
    return layer.clues(numbers if numbers == codes else set())


def _likely_product(layer: FoundPolygons, field: str) -> Preset | None:
    return product_to_ask(_clues(layer, field))[0]


def _likely_field(layer: FoundPolygons) -> str:
    """The field that is named for classes, or has a product's codes, or has the fewest values."""
    fields = sorted(layer.fields(), key=lambda field: layer.values(field).nunique())
    few = [field for field in fields if layer.values(field).nunique() <= _MOST_CLASSES]
    of_products = [field for field in few if _likely_product(layer, field)]
    return next(iter([*layer.fields(_COVER_FIELDS), *of_products, *fields]), "")


def _ask_for_field(section: DraftSection, layer: FoundPolygons) -> None:
    """Leave the field to confirm, unless it is named for classes."""
    for position, setting in enumerate(section.settings):
        if setting.key == "field" and setting.value not in layer.fields(_COVER_FIELDS):
            asked = Message("the field that holds the classes")
            comment = joined(filter(None, [asked, setting.comment]), "; ")
            section.settings[position] = replace(setting, comment=comment, status=Status.TO_DO)


def _most_codes_fit(layer: FoundPolygons, field: str, preset: Preset) -> bool:
    labelled = product_of(preset).states_by_labels(layer.source.model_copy(update={"field": field}))
    known = preset.coding.codes | labelled.keys()
    codes = layer.values(field).drop_duplicates().map(as_code)
    return codes.isin(known).mean() > 0.5


def _is_dated_cover(layer: FoundPolygons) -> bool:
    if speaks_of_vegetation(layer.plain_name):
        return False
    return bool(date_of(layer.path) and layer.fields(_COVER_FIELDS))


def _likely_maps(layers: list[FoundPolygons]) -> list[FoundPolygons]:
    """Those that are named alike but for their numbers, or else those with a field of classes."""
    counts = Counter(layer.name_of_series for layer in layers)
    alike = [layer for layer in layers if counts[layer.name_of_series] > 1]
    return alike or [
        layer
        for layer in layers
        if layer.fields(_COVER_FIELDS) or _likely_product(layer, _likely_field(layer))
    ]


def _own_sections(layers: list[FoundPolygons]) -> list[DraftSection]:
    if not layers:
        return []
    sections = []
    codes: set[Code] = set()
    legend_status = Status.OPTION
    role = Message("Land cover")
    for layer in sorted(layers, key=lambda layer: str(date_of(layer.path))):
        field = _likely_field(layer)
        likely, settings = product_to_ask(_clues(layer, field))
        if likely is None:
            legend_status = Status.TO_DO
        settings.append(date_setting(date_of(layer.path, likely), layer.title))
        sections.append(_map_section(layer, role, field, settings, OWN_POLYGONS))
        sections[-1].codes = _codes(layer, field)
        _ask_for_field(sections[-1], layer)
        codes |= _codes(layer, field)
    comment = Message("the state of land that no polygon covers; without it, that is not counted")
    # Maps of one class show their change only as land that the polygons of one date leave bare.
    status = Status.TO_DO if len(codes) <= 1 else Status.OPTION
    for section in sections:
        section.settings.append(Setting("outside", State.CLEARED, comment, status))
    in_order = sorted(codes, key=lambda code: (isinstance(code, str), code))
    return [*sections, legend_section(in_order, OWN_POLYGONS, legend_status)]
