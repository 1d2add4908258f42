"""The codes that the maps hold, checked against their legends and products."""

from collections.abc import Mapping, Sequence

import numpy as np

from clareira.errors import InputError
from clareira.inputs.limits import MAX_CLASSES
from clareira.inputs.products import check_codes
from clareira.inputs.products.coding import PlainMap
from clareira.inputs.products.own_labels import check_own_labels
from clareira.inputs.products.verify import check_numbering
from clareira.inputs.products.verify_uses import CodeAreas
from clareira.inputs.products.years import first_file
from clareira.inventory import Inventory
from clareira.inventory.maps import Code, MapEntry
from clareira.inventory.section import describe
from clareira.messages import Message, Term, joined, listing
from clareira.methods import method_of
from clareira.model.columns import NO_ZONE
from clareira.overlay.block_transitions import FindingKind, KeyedAreas, findings_of
from clareira.overlay.location import refuse_misplaced_classes
from clareira.overlay.plan import Plan

_LIKELY_NODATA = (0, 255, -1, -128, -9999, -32768, 65535)
_MOST_CODES_LISTED = 300


def refuse_too_many_codes(findings: KeyedAreas, entries: Sequence[MapEntry]) -> None:
    """A raster that is no classified map would fill the memory, so it is stopped early."""
    kinds, sources = findings.keys[:2]
    codes_in_map = np.bincount(sources[kinds == FindingKind.HAS_CODE], minlength=1)
    if codes_in_map.max() > MAX_CLASSES:
        raise InputError(
            "too-many-codes",
            "{file} holds more than {limit:,} different codes, which is the limit. Give a "
            "classified map, not imagery, measurements or ids.",
            file=describe(entries[int(codes_in_map.argmax())].path),
            limit=MAX_CLASSES,
        )


def check_found_codes(plan: Plan, findings: KeyedAreas, is_whole: bool = True) -> None:
    """`check_legends` for counted blocks. `is_whole` says whether they are all of the land."""
    entries = plan.series.entries
    code_of_label = [labels.values for labels in plan.map_labels]
    biome_of_label = _brazilian_biomes(plan)
    areas_ha: list[dict[Code, float]] = [{} for _ in entries]
    by_biome: dict[str, dict[str, set[Code]]] = {}
    for finding in findings_of(findings, FindingKind.HAS_CODE):
        entry = entries[finding.source]
        code: Code = finding.code
        if entry.field is not None:
            code = code_of_label[finding.source][finding.code]
        areas_of_map = areas_ha[finding.source]
        areas_of_map[code] = areas_of_map.get(code, 0) + finding.area_ha
        if finding.biome in biome_of_label:
            by_file = by_biome.setdefault(biome_of_label[finding.biome], {})
            by_file.setdefault(describe(entry.path), set()).add(code)
    plan.code_areas_ha = areas_ha
    found = areas_ha if is_whole else [dict.fromkeys(codes) for codes in areas_ha]
    check_legends(plan.settings, entries, found, by_biome, is_whole)
    check_numbering(entries, areas_ha, plan.extent)
    refuse_misplaced_classes(entries, areas_ha, plan.extent)


def check_legends(
    settings: Inventory,
    entries: Sequence[PlainMap],
    found: Sequence[CodeAreas],
    by_biome: Mapping[str, Mapping[str, set[Code]]] | None = None,
    is_whole: bool = True,
) -> None:
    """Check the codes `found` in each entry. Those that no legend lists give one error for all."""
    by_file: dict[str, set[Code]] = {}
    unlisted: dict[str, dict[Code, float | None]] = {}
    for entry, areas_ha in zip(entries, found, strict=True):
        by_file.setdefault(describe(entry.path), set()).update(areas_ha)
        if entry.legend is not None:
            for code in areas_ha.keys() - entry.legend.state_of_code().keys():
                unlisted.setdefault(_title(entry), {}).setdefault(code, areas_ha[code])
    check_codes(settings, by_file, by_biome, is_whole)
    check_own_labels(entries, found)
    if unlisted:
        has_categories = bool(settings.categories) or any(entry.uses for entry in entries)
        raise _unlisted_codes(entries, unlisted, has_categories)
    method_of(settings).check_codes(entries, found)


def _brazilian_biomes(plan: Plan) -> dict[int, str]:
    """The biome of Brazil that each label of the plan's biome layer stands for, if any."""
    if plan.biome_layer is None:
        return {}
    biomes = {}
    for label, name in enumerate(plan.zones[plan.biome_layer].labels.values):
        biome = plan.settings.biomes.brazilian(name, plan.biome_layer)
        if biome:
            biomes[label] = biome
    return biomes


def _title(entry: MapEntry) -> str:
    if entry.band is None:
        return describe(entry.path)
    return Message("{file}, band {band}", file=describe(entry.path), band=entry.band)


def _unlisted_codes(
    entries: Sequence[MapEntry], unlisted: Mapping[str, CodeAreas], has_categories: bool
) -> InputError:
    """The error, given the unlisted codes under the title of each map that has any."""
    lines = [
        Message("{file}: {codes}", file=title, codes=_codes_in_words(areas_ha))
        for title, areas_ha in unlisted.items()
    ]
    for entry in entries:
        if entry.field is None and _title(entry) in unlisted and first_file(entry).is_tagged_rgb:
            lines.append(
                Message(
                    "The bands of {file} are tagged red, green and blue. If it is a picture, "
                    "these are colours, not classes: export the map's raw data.",
                    file=describe(entry.path),
                )
            )
            break
    codes = {code for areas_ha in unlisted.values() for code in areas_ha}
    likely_nodata = [code for code in _LIKELY_NODATA if code in codes]
    example = likely_nodata[0] if likely_nodata else Term("placeholder", "CODE")
    if has_categories:
        remedy = Message(
            "Add each to forest_land, cropland, grassland, wetlands, settlements or other_land in "
            "[categories], or to unobserved in [legend]. If one means no data, set "
            "nodata = {code} beside the map's path.",
            code=example,
        )
    else:
        remedy = Message(
            "Add each to forest, regrowth, cleared, other or unobserved in the legend. If one "
            "means no data, set nodata = {code} beside the map's path.",
            code=example,
        )
    advice = [remedy]
    if NO_ZONE in codes:
        advice.append(Message('Polygons with an empty field are listed as "{name}".', name=NO_ZONE))
    return InputError(
        "unlisted-codes",
        "The maps hold codes that their legend does not list:\n  {lines}\n{advice}",
        lines=joined(lines, "\n  "),
        advice=joined(advice),
    )


def _codes_in_words(areas_ha: CodeAreas) -> Message:
    """Numbers before names, each with its area if that is known."""
    parts: list[object] = []
    for code in sorted(areas_ha, key=lambda code: (isinstance(code, str), code)):
        if areas_ha[code] is None:
            parts.append(code)
        else:
            parts.append(Message("{code} ({area_ha:ha})", code=code, area_ha=areas_ha[code]))
    return listing(parts, _MOST_CODES_LISTED)
