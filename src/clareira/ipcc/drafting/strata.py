"""Recognises maps of climate, soil and ecological zones, and drafts them as zone layers."""

import re
from collections.abc import Mapping

from clareira.drafting.draft import MAPS, Draft, DraftSection, Setting, Status
from clareira.drafting.found import FoundLayer, FoundPolygons, FoundRaster
from clareira.ipcc.strata_names import CHOICES, choice_named
from clareira.messages import Message, listing

_FILE_NAMES = {
    "climate": r"(^|ipcc.)(climate?|clima)(?![a-z])|climat[a-z]*.(zon|reg)|zonas?.climatica",
    "soil": r"(^|ipcc.)(soils?|solos?)(?![a-z])|soil.(class|type)|(classes?|tipos?).de.solo",
    "ecological_zone": r"(?<![a-z])gez(?![a-z])|ecological.zone|eco.?zone|zonas?.ecologica",
}
# As in "solo_uso_2020", which is land cover.
_LAND_COVER = r"(?<![a-z])(uso|use|cover|cobertura|lulc)(?![a-z])"
# Its numbers overlap those of the IPCC's climates.
_KOEPPEN = "ko?e?ppen"


def stratum_of(layer: FoundLayer) -> str | None:
    """The key of `[ipcc]` that a layer is named for, if any."""
    if re.search(_LAND_COVER, layer.plain_name):
        return None
    for key, pattern in _FILE_NAMES.items():
        if re.search(pattern, layer.plain_name):
            return key
    return None


def add_strata(
    draft: Draft, rasters: Mapping[str, FoundRaster], layers: list[FoundPolygons]
) -> list[FoundPolygons]:
    """Add the layers of climate, soil and ecological zones. Gives the other layers."""
    for key, file in rasters.items():
        if draft.has(MAPS):
            draft.sections.append(_raster_section(key, file))
        else:
            reason = Message("a raster cannot cut a table of transitions.")
            draft.leave_out(file.title, reason)
    others = []
    for layer in layers:
        named_for = stratum_of(layer)
        section = _polygon_section(named_for, layer) if named_for else None
        if section is None or draft.has(section.header):
            others.append(layer)
        else:
            draft.sections.append(section)
    return others


def _raster_section(key: str, file: FoundRaster) -> DraftSection:
    """Codes that are not those of the IPCC or FAO get `names` to fill in."""
    settings = [Setting("path", file.path), *file.settings_to_open()]
    codes = sorted(file.codes or ())
    known = [code for code in codes if choice_named(key, code)]
    if len(known) > len(codes) * 0.75 and not re.search(_KOEPPEN, file.plain_name):
        finding = Message(
            "{file}. Its codes are taken for those of the IPCC or FAO, and `clareira check` shows "
            "how they are read. If its legend differs, give `names`.",
            file=file.title,
        )
        return DraftSection(f"[zones.{key}]", settings, finding)
    comment = Message(
        "the name of each code, from the legend of {file}: {choices}",
        file=file.title,
        choices=listing(CHOICES[key], 30),
    )
    settings.append(Setting("names", dict.fromkeys(codes, ""), comment, Status.TO_DO))
    return DraftSection(f"[zones.{key}]", settings, f"{file.title}.")


def _polygon_section(key: str, layer: FoundPolygons) -> DraftSection | None:
    """By the field with most of the IPCC's names; None if no field has mostly such values."""
    share_known = {}
    for field in layer.fields():
        values = layer.values(field).drop_duplicates()
        # A field of numbers may only count the features, so its name must say what it is.
        is_named = re.search(_FILE_NAMES[key], field.lower())
        if is_named or not values.str.fullmatch(r"[\d.]+").all():
            share_known[field] = values.map(lambda name: bool(choice_named(key, name))).mean()
    best = max(share_known, key=lambda field: share_known[field], default=None)
    if best is None or share_known[best] <= 0.5:
        return None
    role = Message("Zones of the IPCC's defaults")
    return layer.as_section(f"[zones.{key}]", role, best)
