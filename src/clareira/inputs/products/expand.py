"""From the `[[maps]]` of an inventory to plain maps, each with one date and its final legend."""

import datetime
from dataclasses import replace
from typing import Any

from clareira.errors import InputError
from clareira.inputs.products import presets
from clareira.inputs.products.classes import regrouped_classes
from clareira.inputs.products.coding import Coding, PlainMap, as_legend
from clareira.inputs.products.gfc import edition_year, gfc_stacks
from clareira.inputs.products.labels import coding_from_labels
from clareira.inputs.products.mapbiomas import check_collection
from clareira.inputs.products.prodes_calendar import is_prodes_coding
from clareira.inputs.products.prodes_polygons import polygon_coding, sort_by_class
from clareira.inputs.products.qml import read_qml
from clareira.inputs.products.terraclass import states_by_own_labels
from clareira.inputs.products.years import entry_for, yearly_maps
from clareira.inventory import Inventory
from clareira.inventory.maps import Code
from clareira.inventory.products import PRODES, MapSection
from clareira.inventory.section import describe
from clareira.messages import listing
from clareira.notices import notify


def expand_maps(settings: Inventory) -> list[PlainMap]:
    """A plain entry for each date and layer, in the inventory's order.

    The legend is None only under `stock-difference`, which needs none. Raises `InputError` for a
    map with no legend, or a year that its file is known not to hold.
    """
    entries = []
    for section in settings.maps:
        coding = coding_of(section)
        if coding is None:
            entries += _plain_maps(section, settings)
        else:
            entries += _coded_maps(section, coding, amendments_of(section, settings))
    if settings.legend is not None and all(section.legend for section in settings.maps):
        notify(
            "legend-unused",
            "[legend] is not used, because every map has a legend of its own.",
            "[legend] não é usada, pois cada mapa tem a sua própria legenda.",
        )
    return entries


def coding_of(section: MapSection) -> Coding | None:
    """What a section's preset or legend file says, before the user's amendments."""
    if section.qml is not None:
        coding = coding_from_labels(read_qml(section.qml))
        if not coding.cleared_in and (section.product or section.residual or section.last_year):
            raise InputError(
                f"{section.qml} has no class such as d2020, so it is not a PRODES legend. Give "
                "the file that came with the map, or remove product, residual and last_year."
            )
        coding = replace(coding, last_year=max(coding.cleared_in.values(), default=None))
    elif section.product is None:
        return None
    elif section.product in PRODES and section.field is not None:
        coding = polygon_coding(section)
    elif section.product == "prodes" and section.last_year == 2021:
        coding = presets.PRODES_LATE_2021
    elif section.product == "mapbiomas":
        check_collection(section)
        states = dict(presets.MAPBIOMAS.states)
        states.update(regrouped_classes(section.collection).items())
        coding = Coding(states)
    elif section.product == "gfc":
        coding = replace(presets.GFC_LOSS, last_year=edition_year(section.path))
    else:
        coding = presets.CODINGS[section.product]
    if section.last_year and coding.last_year and section.last_year > coding.last_year:
        raise InputError(
            f"{describe(section.path)} has last_year = {section.last_year}, but by its name or "
            f"legend it ends in {coding.last_year}. Remove last_year, or use a newer edition."
        )
    if section.last_year and section.last_year > datetime.date.today().year:
        raise InputError(
            f"{describe(section.path)} has last_year = {section.last_year}, which is yet to come. "
            "Give the last year of its edition."
        )
    return replace(coding, last_year=section.last_year or coding.last_year)


def amendments_of(section: MapSection, settings: Inventory) -> dict[Code, str]:
    """The user's changes to a preset: its own legend, or a `[legend]` that no plain map takes."""
    if section.legend is not None:
        return section.legend.state_of_code()
    takers = {(m.product, str(m.qml or "")) for m in settings.maps if m.legend is None}
    if settings.legend is None or (None, "") in takers:
        return {}
    if len(takers) > 1:
        raise InputError(
            "[legend] would amend maps of different products, whose codes differ. Move it into "
            "the [[maps]] entry that it is for, as in legend = { cleared = [25] }."
        )
    return settings.legend.state_of_code()


def _plain_maps(section: MapSection, settings: Inventory) -> list[PlainMap]:
    legend = section.legend or settings.legend
    if legend is None and settings.inventory.method != "stock-difference":
        raise InputError(
            f"{describe(section.path)} has no legend, so its codes mean nothing yet. Add a "
            "[legend] with forest = [...] and cleared = [...], or set `product` or `qml` beside "
            "the path."
        )
    return [entry.model_copy(update={"legend": legend}) for entry in yearly_maps(section)]


def _coded_maps(section: MapSection, coding: Coding, amendments: dict[Code, str]) -> list[PlainMap]:
    years = section.calendar_years
    if coding.cleared_in:
        _check_years(section, coding)
        entries = [entry_for(section, year) for year in years]
    else:
        entries = yearly_maps(section)
    _announce(section, coding, amendments)
    keys = _keys_for_the_overlay(section, entries[0], coding, amendments)
    for number, year in enumerate(years):
        states = coding.states_in(
            year, coding.last_year or max(years), section.residual == "detected"
        )
        if section.product == "terraclass":
            states |= states_by_own_labels(entries[number])
        # A legend outranks a file's nodata tag, but a preset must not outrank the user's.
        states = {code: state for code, state in states.items() if code != section.nodata}
        legend = as_legend(states | amendments)
        entries[number] = entries[number].model_copy(update={"legend": legend, **keys})
    return gfc_stacks(section, entries, amendments) if section.product == "gfc" else entries


def _keys_for_the_overlay(
    section: MapSection, first: PlainMap, coding: Coding, amendments: dict[Code, str]
) -> dict[str, Any]:
    keys: dict[str, Any] = {
        "has_last_years_class": section.product == "mapbiomas-deforestation",
        "has_years_by_biome": follows_prodes_calendar(section, coding),
    }
    if section.product in PRODES and section.field is not None:
        keys |= sort_by_class(first, coding, amendments)
    return keys


def follows_prodes_calendar(section: MapSection, coding: Coding) -> bool:
    """The 2021 coding is that of the Amazon forest alone, where every year was mapped."""
    return section.product == "prodes" or (not section.product and is_prodes_coding(coding))


def _check_years(section: MapSection, coding: Coding) -> None:
    name, years = describe(section.path), section.calendar_years
    if section.date is not None:
        raise InputError(
            f"{name} records clearing by year, so it cannot show the land on {section.date}. "
            "Give `years` in place of `date`."
        )
    if coding.last_year is not None and max(years) > coding.last_year:
        raise InputError(
            f"{name} ends in {coding.last_year} and cannot answer for {max(years)}. Remove the "
            "later years, or use a newer edition."
        )
    if min(years) < (first := coding.first_year):
        raise InputError(
            f"{name} starts from the land as it was in {first}, and cannot answer for "
            f"{min(years)}. Start the years at {first} or later."
        )


def _announce(section: MapSection, coding: Coding, amendments: dict[Code, str]) -> None:
    if section.product in PRODES or is_prodes_coding(coding):
        notify(
            "prodes-calendar",
            "Years are PRODES years: 2021 runs from 1 August 2020 to 31 July 2021. Areas are "
            "mapped increments, not the official annual rate.",
            "Os anos são anos PRODES: 2021 vai de 1º de agosto de 2020 a 31 de julho de 2021. As "
            "áreas são incrementos mapeados, não a taxa anual oficial.",
        )
    if amendments:
        source = section.qml.name if section.qml else section.product
        changes = listing((f"{code} = {state}" for code, state in amendments.items()), 30)
        notify(
            "preset-amended",
            f"The legend of {source} is amended, for every year: {changes}.",
            f"A legenda de {source} foi alterada, para todos os anos: {changes}.",
        )
