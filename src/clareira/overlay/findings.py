"""The errors and notices that only show once the land is counted."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.products import check_codes
from clareira.inputs.products.own_labels import check_own_labels
from clareira.inputs.products.years import first_file
from clareira.inventory import Inventory
from clareira.inventory.maps import MapEntry
from clareira.inventory.section import describe
from clareira.messages import listing
from clareira.model.columns import NO_ZONE
from clareira.notices import area_texts, notify, number_pt
from clareira.overlay.plan import Plan
from clareira.overlay.tally import CODE, FLICKER, LOST_TO_OTHER, NODATA_ON_TOP, OVERLAP, Sums

# Less than this prints as nothing, and is rounding between outlines.
SLIVER_HA = 0.005
LOST_TO_OTHER_NOTICE = "lost-to-other"
_NOTABLE_LAPSE = 0.1
_LIKELY_NODATA = (0, 255, -1, -128, -9999, -32768, 65535)


def _found(findings: Sums, what: int) -> Iterator[tuple[int, int, int, float]]:
    """The number of a map or layer, a code, a biome's label and their hectares."""
    chosen = findings.keys[0] == what
    _, numbers, codes, biomes = findings.keys[:, chosen].tolist()
    return zip(numbers, codes, biomes, findings.amounts[0, chosen].tolist(), strict=True)


def check_found_codes(plan: Plan, findings: Sums, is_whole: bool = True) -> None:
    entries, labels = plan.series.entries, [labels.values for labels in plan.map_labels]
    areas_ha: list[dict[int | str, float]] = [{} for _ in entries]
    by_biome: dict[str, dict[str, set[int | str]]] = {}
    biomes = _biome_of_labels(plan)
    for number, found, biome, area_ha in _found(findings, CODE):
        code = found if entries[number].field is None else labels[number][found]
        areas_ha[number][code] = areas_ha[number].get(code, 0) + area_ha
        if biome in biomes:
            of_biome = by_biome.setdefault(biomes[biome], {})
            of_biome.setdefault(describe(entries[number].path), set()).add(code)
    codes = areas_ha if is_whole else [dict.fromkeys(found) for found in areas_ha]
    check_legends(plan.settings, entries, codes, by_biome, is_whole)


def _biome_of_labels(plan: Plan) -> dict[int, str]:
    if plan.biome_layer is None:
        return {}
    names = plan.zones[plan.biome_layer].labels.values
    biomes = (plan.settings.biomes.brazilian(name, plan.biome_layer) for name in names)
    return {label: biome for label, biome in enumerate(biomes) if biome}


def check_legends(
    settings: Inventory,
    entries: Sequence[MapEntry],
    areas_ha: Sequence[Mapping[int | str, float | None]],
    by_biome: Mapping[str, Mapping[str, set[int | str]]] | None = None,
    is_whole: bool = True,
) -> None:
    """One error for all codes that no legend lists, given each map's codes and their areas."""
    by_file: dict[str, set] = {}
    unlisted: dict[str, dict[int | str, float | None]] = {}
    for entry, found in zip(entries, areas_ha, strict=True):
        by_file.setdefault(describe(entry.path), set()).update(found)
        if entry.legend is not None:
            for code in found.keys() - entry.legend.state_of_code().keys():
                unlisted.setdefault(_title(entry), {}).setdefault(code, found[code])
    check_codes(settings, by_file, by_biome, is_whole)
    check_own_labels(entries, areas_ha)
    if not unlisted:
        return
    lines = [
        f"  {title}: "
        + listing(
            (
                f"{code}" if (area := found[code]) is None else f"{code} ({area_texts(area)[0]})"
                for code in sorted(found, key=lambda code: (isinstance(code, str), code))
            ),
            most=300,
        )
        for title, found in unlisted.items()
    ]
    for entry in entries:
        if entry.field is None and _title(entry) in unlisted and first_file(entry).is_tagged_rgb:
            lines.append(
                f"  The bands of {describe(entry.path)} are tagged red, green and blue. If it is a "
                "picture, these are colours, not classes: export the map's raw data."
            )
            break
    codes = {code for found in unlisted.values() for code in found}
    example = next((code for code in _LIKELY_NODATA if code in codes), "CODE")
    raise InputError(
        "The maps hold codes that their legend does not list:\n"
        + "\n".join(lines)
        + "\nAdd each to forest, regrowth, cleared, other or unobserved in the legend. If one "
        f"means no data, set nodata = {example} beside the map's path."
        + (NO_ZONE in codes)
        * f' Polygons with an empty field are listed as "{NO_ZONE}".'
    )


def _title(entry: MapEntry) -> str:
    return describe(entry.path) + ("" if entry.band is None else f", band {entry.band}")


def announce_findings(plan: Plan, findings: Sums) -> None:
    for layer, _, _, area_ha in _found(findings, OVERLAP):
        source = plan.jobs[0].sources[layer]
        if source is not plan.area and area_ha >= SLIVER_HA:
            by_centre = source is plan.zones.get("scene")
            announce_overlap(source.title, area_ha, by_centre)
    for *_, area_ha in _found(findings, LOST_TO_OTHER):
        announce_lost_to_other(area_ha)
    for *_, area_ha in _found(findings, FLICKER):
        (english, portuguese), dates = area_texts(area_ha), plan.settings.overlay.persistence
        notify(
            "flicker-removed",
            f"On {english}, a change that did not last {dates} observed dates was undone.",
            f"Em {portuguese}, uma mudança que não durou {dates} datas observadas foi desfeita.",
        )
    hidden_ha: dict[str, float] = {}
    for number, _, _, area_ha in _found(findings, NODATA_ON_TOP):
        hidden_ha.setdefault(describe(plan.series.entries[number].path), area_ha)
    for name, area_ha in hidden_ha.items():
        english, portuguese = area_texts(area_ha)
        notify(
            "nodata-on-top",
            f"{name} has no data on {english} that the map below it shows, so that land is "
            'unobserved. To let the lower map show, set outside = "keep" beside its path.',
            f"{name} não tem dados em {portuguese} que o mapa de baixo mostra; essa área fica "
            'como não observada. Para usar o mapa de baixo, defina outside = "keep".',
        )


def announce_lost_to_other(area_ha: float) -> None:
    english, portuguese = area_texts(area_ha)
    notify(
        LOST_TO_OTHER_NOTICE,
        f"{english} of forest or regrowth became `other` (such as water), for which no emission "
        "is counted. To count a class as a loss, list it under cleared in the legend.",
        f"{portuguese} de floresta ou regeneração viraram `other` (como água), sem emissão "
        "contada. Para contar uma classe como perda, liste-a em cleared na legenda.",
    )


def announce_overlap(title: str, area_ha: float, by_centre: bool) -> None:
    english, portuguese = area_texts(area_ha)
    notify(
        "overlapping-polygons",
        f"Polygons of {title} overlap on {english}. That land counts once, for the "
        f"{'scene whose centre is nearest' if by_centre else 'first feature in the file'}.",
        f"Polígonos de {title} se sobrepõem em {portuguese}. Essa área conta uma vez, para a "
        f"{'cena de centro mais próximo' if by_centre else 'primeira feição do arquivo'}.",
    )


def announce_gaps(plan: Plan, transitions: pd.DataFrame) -> None:
    """Land that has data but no zone, and land that has no data."""
    unseen = (transitions["from"] == "unobserved") | (transitions["to"] == "unobserved")
    first = transitions[(transitions["period"] == 1) & ~unseen]
    if unseen.all():
        raise InputError(
            f"No land is observed at two dates in {describe(plan.series.entries[0].path)} and the "
            "other maps. Check their `nodata`, the legend's `unobserved` codes and [area]."
        )
    _announce_lapses(transitions, unseen)
    titles = {name: layer.title for name, layer in plan.zones.items()}
    if plan.settings.vegetation and (plan.vegetation is None or plan.settings.vegetation.field):
        titles["vegetation"] = f"[vegetation] ({describe(plan.settings.vegetation.path)})"
    for name, title in titles.items():
        outside_ha = first["area_ha"][first[name] == NO_ZONE].sum()
        if outside_ha >= SLIVER_HA:
            share, (english, portuguese) = (
                outside_ha / first["area_ha"].sum(),
                area_texts(outside_ha),
            )
            most = bool(share > 0.5)
            notify(
                "mostly-outside-zones" if most else "outside-zones",
                f"{english} ({share:.1%} of the observed land) lie outside {title} and are "
                f"reported as {NO_ZONE}."
                + most
                * " That is most of the land: check the layer, or count less with [area].",
                f"{portuguese} ({number_pt(100 * share)}% da área observada) ficam fora de {title} "
                f"e constam como {NO_ZONE}."
                + most
                * " É a maior parte da área: confira a camada ou restrinja com [area].",
            )


def _announce_lapses(transitions: pd.DataFrame, unseen: pd.Series) -> None:
    """Land with data at neither date is a margin; with data at one, it may be a missing tile."""
    lapsed = unseen & (transitions["from"] != transitions["to"])
    lapsed_ha, known_ha = (
        (transitions["area_ha"] * rows).groupby(transitions["end"]).sum()
        for rows in (lapsed, lapsed | ~unseen)
    )
    shares = (lapsed_ha / known_ha).fillna(0)
    if shares.max() > _NOTABLE_LAPSE:
        end, share = shares.idxmax(), shares.max()
        english, portuguese = area_texts(lapsed_ha[end])
        notify(
            "seen-at-one-date",
            f"In the period to {end}, {english} ({share:.0%} of the land with data) were observed "
            "at only one date, so no change was measured there. If that is not cloud, look for a "
            "missing tile or a map that was cut differently.",
            f"No período até {end}, {portuguese} ({share:.0%} da área com dados) foram observados "
            "em uma só data, e ali nenhuma mudança foi medida. Se não é nuvem, procure uma parte "
            "que falta ou um mapa com outro recorte.",
        )


def announce_lost_zones(title: str, names: list[str]) -> None:
    notify(
        "zones-without-pixels",
        f"Zones of {title} lie on the maps but hold no pixel centre of their own, so they have no "
        f'area: {listing(names)}. Set coverage = "exact" in [overlay] for small zones.',
        f"Zonas de {title} estão sobre os mapas, mas não contêm nenhum centro de pixel e ficam sem "
        f'área: {listing(names)}. Defina coverage = "exact" em [overlay] para zonas pequenas.',
    )


def announce_unmapped_area(area_ha: float) -> None:
    english, portuguese = area_texts(area_ha)
    notify(
        "area-beyond-maps",
        f"{english} of [area] lie beyond the maps, and nothing was measured there.",
        f"{portuguese} de [area] ficam além dos mapas, e nada foi medido ali.",
    )
