"""From the `[[maps]]` of an inventory to plain maps, each with one date and its final legend."""

from collections.abc import Mapping

from clareira.errors import InputError
from clareira.inputs.products.coding import PlainMap, as_legend
from clareira.inputs.products.families import coding_of, product_of_maps
from clareira.inputs.products.land_uses import SectionMaps, with_uses
from clareira.inputs.products.product import Expansion
from clareira.inputs.products.years import entry_for, yearly_maps
from clareira.inventory import Inventory
from clareira.inventory.maps import Code
from clareira.inventory.products import MapSection
from clareira.inventory.section import describe
from clareira.messages import listing
from clareira.notices import notify
from clareira.presets.coding import Coding


def expand_maps(settings: Inventory, needs_uses: bool = False) -> list[PlainMap]:
    """A plain entry for each date and layer, in the inventory's order.

    The legend is None for a map that has none, and no preset or legend file either. With
    `needs_uses`, each code also gets its land use, and degraded forest counts. Raises `InputError`
    for a year that a file is known not to hold.
    """
    maps: list[SectionMaps] = []
    for section in settings.maps:
        coding = coding_of(section)
        if coding is None:
            legend = section.legend or settings.legend
            entries = [one.model_copy(update={"legend": legend}) for one in yearly_maps(section)]
        else:
            amendments = amendments_of(section, settings)
            dates_below = {entry.when for _, _, below in maps for entry in below}
            entries = _coded_maps(Expansion(section, coding, amendments, dates_below, needs_uses))
        maps.append((section, coding, entries))
    _announce_new_methods(settings)
    if settings.legend is not None and all(section.legend for section in settings.maps):
        notify("legend-unused", "[legend] is not used, because every map has a legend of its own.")
    if needs_uses or settings.categories:
        return with_uses(maps, settings, needs_uses)
    return [entry for _, _, entries in maps for entry in entries]


def amendments_of(section: MapSection, settings: Inventory) -> Mapping[Code, str]:
    """The user's changes to a preset: its own legend, or a `[legend]` that no plain map takes."""
    if section.legend is not None:
        return section.legend.state_of_code()
    without_legend = [entry for entry in settings.maps if entry.legend is None]
    has_plain_map = any(entry.product is None and entry.qml is None for entry in without_legend)
    if settings.legend is None or has_plain_map:
        return {}
    codings = {(entry.product, str(entry.qml)) for entry in without_legend}
    if len(codings) > 1:
        raise InputError(
            "legend-for-several-products",
            "[legend] would amend maps of different products, whose codes differ. Move it into "
            "the [[maps]] entry that it is for, as in legend = {{ cleared = [25] }}.",
        )
    return settings.legend.state_of_code()


def _coded_maps(expansion: Expansion) -> list[PlainMap]:
    section, coding, amendments = expansion.section, expansion.coding, expansion.amendments
    product = product_of_maps(section.preset, coding)
    years = section.calendar_years
    if coding.cleared_in:
        _check_years_asked(section, coding)
        entries = [entry_for(section, year) for year in years]
    else:
        entries = yearly_maps(section)
    if product:
        product.announce()
    if amendments:
        notify(
            "preset-amended",
            "The legend of {source} is amended, for every year: {changes}.",
            source=section.qml.name if section.qml else section.product,
            changes=listing((f"{code} = {state}" for code, state in amendments.items()), 30),
        )
    keys = {
        "product": section.product,
        "amended": list(amendments),
        "shows_cover_only": product is not None and product.preset.shows_cover_only,
    }
    last_year = coding.last_year or max(years)

    maps = []
    for entry, year in zip(entries, years, strict=True):
        states = coding.states_in(year, last_year, section.residual == "detected")
        if product:
            states |= product.states_by_labels(entry)
        # A legend outranks a file's nodata tag, but a preset must not outrank the user's.
        states = {code: state for code, state in states.items() if code != section.nodata}
        legend = as_legend({**states, **amendments})
        maps.append(entry.model_copy(update={"legend": legend, **keys}))
    return product.stack(maps, expansion) if product else maps


def _check_years_asked(section: MapSection, coding: Coding) -> None:
    """Refuse the dates that the coding alone rules out, before the map is read."""
    file = describe(section.path)
    years = section.calendar_years
    if section.date is not None:
        raise InputError(
            "date-in-place-of-years",
            "{file} records clearing by year, so it cannot show the land on {date}. Give `years` "
            "in place of `date`.",
            file=file,
            date=section.date,
        )
    if coding.last_year is not None and max(years) > coding.last_year:
        raise InputError(
            "year-not-mapped",
            "{file} ends in {last_year} and cannot answer for {year}. Remove the later years, or "
            "use a newer edition.",
            file=file,
            last_year=coding.last_year,
            year=max(years),
        )
    if min(years) < coding.first_year:
        raise InputError(
            "year-not-mapped",
            "{file} starts from the land as it was in {first_year}, and cannot answer for {year}. "
            "Start the years at {first_year} or later.",
            file=file,
            first_year=coding.first_year,
            year=min(years),
        )


def _announce_new_methods(settings: Inventory) -> None:
    for section in settings.maps:
        preset = section.preset
        if preset is None or preset.new_method_in is None:
            continue
        alike = [other for other in settings.maps if other.product == preset.name]
        years = [year for other in alike for year in other.calendar_years]
        if min(years) < preset.new_method_in <= max(years):
            notify(
                "product-method-changed",
                "{product} was mapped by a new method in {year}. Part of the change between its "
                "maps comes from that, and is not change on the land.",
                product=preset.title,
                year=preset.new_method_in,
            )
