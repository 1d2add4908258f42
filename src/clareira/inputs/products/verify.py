"""Checks the codes met in a file against the product that it is said to be."""

import re
from collections.abc import Collection, Mapping, Sequence

import shapely

from clareira.errors import InputError
from clareira.inputs.products.coding import PlainMap
from clareira.inputs.products.expand import amendments_of
from clareira.inputs.products.families import coding_of, product_of, product_of_maps
from clareira.inputs.products.prodes import PRODES
from clareira.inputs.products.product import CodesByFile, Product, codes_in_files
from clareira.inputs.products.years import file_name, first_file, yearly_maps, years_in
from clareira.inventory import Inventory
from clareira.inventory.maps import Code
from clareira.inventory.products import MapSection
from clareira.inventory.section import describe
from clareira.messages import Message, joined, listing
from clareira.model.ranges import RANGES
from clareira.model.states import State
from clareira.notices import notify
from clareira.presets import Preset, load_preset
from clareira.presets.coding import USUAL_NODATA, Coding


def check_codes(
    settings: Inventory,
    found: CodesByFile,
    found_by_biome: Mapping[str, CodesByFile] | None = None,
    is_whole: bool = True,
) -> None:
    """Raise an `InputError` for a file in another coding, or a year that it cannot answer for.

    `found` has the codes met in each file, under `describe(path)`, and `found_by_biome` the same
    for each of Brazil's biomes. Unless all the land was read, an absent code proves nothing.
    """
    for section in settings.maps:
        coding = coding_of(section)
        if coding is None:
            continue
        in_files = _codes_of(section, found)
        if not in_files:
            continue
        amended = set(amendments_of(section, settings))
        codes = in_files - amended
        if settings.categories:
            codes -= settings.categories.category_of_code().keys() - coding.codes
        product = product_of_maps(section.preset, coding)
        if section.qml is not None:
            _check_labels(section, coding, codes)
        elif product:
            _check_product(section, product, codes, found)
        if not (coding.cleared_in and is_whole):
            continue
        of_download = _codes_of_download(section, settings, found)
        _check_years_held(section, product, coding, codes | of_download)
        if product:
            held_by_biome = {}
            for biome, in_biome in (found_by_biome or {}).items():
                met = _codes_of(section, in_biome) | _codes_of_download(section, settings, in_biome)
                held_by_biome[biome] = coding.years_of_clearing(met - amended)
            held = coding.years_of_clearing((in_files | of_download) - amended)
            product.check_calendar(section, held, held_by_biome)


def _codes_of(section: MapSection, found: CodesByFile) -> set[Code]:
    if section.preset is None:
        return codes_in_files(section, found)
    return product_of(section.preset).codes_found(section, found)


def _codes_of_download(section: MapSection, settings: Inventory, found: CodesByFile) -> set[Code]:
    """The codes of all polygon layers of one product. Each layer holds only some of the years."""
    codes: set[Code] = set()
    for layer in settings.maps:
        if section.field and layer.field and layer.product == section.product:
            codes |= _codes_of(layer, found)
    return codes


def _check_product(
    section: MapSection, product: Product, codes: set[Code], found: CodesByFile
) -> None:
    is_raster = section.field is None
    if is_raster and (reason := product.why_other_coding(section, codes)):
        raise InputError(
            "wrong-product",
            '{file} is not in the coding of product = "{product}": {reason}',
            file=describe(section.path),
            product=section.product,
            reason=reason,
        )
    if is_raster and product.preset.shows_cover_only:
        _announce_class_that_may_be_nodata(section, product.preset, codes)
    product.announce_codes(section, codes, found)


def _announce_class_that_may_be_nodata(
    section: MapSection, preset: Preset, codes: set[Code]
) -> None:
    """Exports often write 0 for no data, with a tag or without. In Dynamic World it is water."""
    entry = yearly_maps(section)[0]
    nodata = first_file(entry).nodata
    for code in codes:
        map_class = preset.classes.get(code)
        if map_class is None or map_class.state == State.UNOBSERVED:
            continue
        if code == nodata:
            notify(
                "nodata-is-a-class",
                '{file} marks {code} as no data, but in {product} it is "{name}", and it was read '
                "so. If it is only the margin of the file, set nodata = {code} beside the path.",
                file=describe(entry.path),
                code=code,
                product=preset.title,
                name=map_class.name,
            )
        elif code == 0 and nodata is None and section.nodata is None:
            notify(
                "zero-may-be-masked",
                'In {product}, 0 is "{name}", and it was read so in {file}. But Earth Engine also '
                "exports masked pixels, such as cloud, as 0. Forest under cloud then seems to be "
                "lost. Export the maps again with unmask(255), and set nodata = 255 beside the "
                "path. Or set nodata = 0, which leaves out all of that class.",
                product=preset.title,
                name=map_class.name,
                file=describe(entry.path),
            )


def _check_labels(section: MapSection, coding: Coding, codes: set[Code]) -> None:
    # Padding puts numbers in their order, beside codes that are text.
    present = sorted(codes, key=lambda code: f"{code:>9}")
    known = coding.codes
    not_understood = [code for code in present if code in coding.labels and code not in known]
    if not_understood:
        raise InputError(
            "labels-not-understood",
            "{file} has labels that do not say whether the land is forest, regrowth, cleared, "
            "other or unobserved: {labels}. Give those codes a state beside the path, as in "
            "legend = {{ cleared = [{example}] }}.",
            file=section.qml,
            labels=listing((f'{code} "{coding.labels[code]}"' for code in not_understood), 60),
            example=repr(not_understood[0]),
        )
    unlisted = [code for code in present if code not in known and code not in USUAL_NODATA]
    if coding.cleared_in and unlisted:
        raise InputError(
            "wrong-legend-file",
            "{file} does not describe {map}, which holds the codes {codes}. It may be of another "
            "edition: give the legend file that came with the map.",
            file=section.qml,
            map=describe(section.path),
            codes=listing(unlisted),
        )
    undated = [code for code in present if code in coding.states]
    read_as = listing((f'"{coding.labels[code]}" = {coding.states[code]}' for code in undated), 60)
    notify(
        "legend-from-labels",
        "The labels of {file} were read as: {states}.",
        file=section.qml.name,
        states=read_as or Message("years of clearing"),
    )


def _check_years_held(
    section: MapSection, product: Product | None, coding: Coding, codes: set[Code]
) -> None:
    """Check the years that are asked for against the codes met in all the land counted."""
    file = describe(section.path)
    last_asked = max(section.calendar_years)
    held = coding.years_of_clearing(codes)
    residual = {year for code, year in coding.residual_in.items() if code in codes}
    latest_held = max(held | residual, default=None)
    _check_end_of_edition(file, coding.last_year, latest_held, last_asked)
    if product:
        product.check_first_years(section, held)
    if section.last_year and latest_held and latest_held < last_asked:
        _check_years_without_clearing(section, latest_held)
    has_undated_cloud = coding.last_year is None and not codes.isdisjoint(coding.cloud)
    if has_undated_cloud and latest_held and latest_held > last_asked:
        notify(
            "prodes-cloud-year",
            "The cloud of {file} is taken as that of {year}, but the edition goes on to {latest} "
            "or later. Set last_year, and that land is forest until then.",
            file=file,
            year=last_asked,
            latest=latest_held,
        )
    if residual and section.residual is None:
        notify(
            "prodes-residual",
            "Residual clearing counts as cleared before the first date, as in the official "
            'increments. With residual = "detected" it counts in the year of its detection.',
        )


def _check_end_of_edition(
    file: str, last_year: int | None, latest_held: int | None, last_asked: int
) -> None:
    """An edition with no known last year is taken to end with its latest clearing."""
    if last_year is not None:
        if latest_held is not None and latest_held > last_year:
            raise InputError(
                "wrong-last-year",
                "{file} holds clearing of {latest}, so its last year is not {last_year}. Correct "
                "last_year.",
                file=file,
                latest=latest_held,
                last_year=last_year,
            )
    elif latest_held is None:
        raise InputError(
            "year-not-mapped",
            "{file} shows no clearing in the land counted, so it may not reach {year}. Remove the "
            "later years or, if the edition does reach them and nothing was cleared here, state "
            "its last year beside the path: last_year = {year}.",
            file=file,
            year=last_asked,
        )
    elif latest_held < last_asked:
        raise InputError(
            "year-not-mapped",
            "{file} shows no clearing after {latest} in the land counted, so it may not reach "
            "{year}. Remove the later years or, if the edition does reach them and nothing was "
            "cleared here, state its last year beside the path: last_year = {year}.",
            file=file,
            latest=latest_held,
            year=last_asked,
        )


def _check_years_without_clearing(section: MapSection, latest_held: int) -> None:
    """Years after the latest clearing rest on `last_year` alone, and dilute the rate if wrong."""
    last_asked = max(section.calendar_years)
    name = file_name(section.path)
    year_in_name = max(years_in(name), default=0)
    if year_in_name >= last_asked:
        return
    is_named_for_prodes = re.search(str(PRODES.recognition.name), name, re.IGNORECASE)
    if is_named_for_prodes and latest_held <= year_in_name:
        raise InputError(
            "wrong-last-year",
            "{file} is named for {year_in_name} and shows no later clearing, so it cannot answer "
            "for {year}. Correct last_year and `years`, or use a newer edition.",
            file=describe(section.path),
            year_in_name=year_in_name,
            year=last_asked,
        )
    notify(
        "years-without-clearing",
        "{file} shows no clearing after {latest}. The years up to {year} count as years without "
        "any, as last_year says. Check that the edition reaches them.",
        file=describe(section.path),
        latest=latest_held,
        year=last_asked,
    )


def check_numbering(
    entries: Sequence[PlainMap], found: Sequence[Collection[Code]], land: shapely.Geometry
) -> None:
    """Refuse, or tell of, maps whose codes would all fit a renumbered copy of their product.

    They are refused if a class could not be on the `land`, which is in degrees, as it is read.
    """
    for product in dict.fromkeys(entry.product for entry in entries if entry.product):
        preset = load_preset(product)
        if preset.renumbered_as is None:
            continue
        copy = load_preset(preset.renumbered_as)
        maps = [pair for pair in zip(entries, found, strict=True) if pair[0].product == product]
        codes = {code for entry, held in maps for code in held if code not in entry.amended}
        if not codes <= preset.classes.keys() & copy.classes.keys():
            continue
        differing = sorted(code for code in codes if preset.classes[code] != copy.classes[code])
        if not differing:
            continue
        doubt = Message(
            "{file} may be a copy of {title} whose classes are renumbered from 1 to {last}, as it "
            "holds no higher code. In such a copy, {meanings}. If it is one, set "
            'product = "{copy}".',
            file=describe(maps[0][0].path),
            title=preset.title,
            last=max(copy.classes),
            meanings=joined((_both_meanings(code, preset, copy) for code in differing), "; "),
            copy=copy.name,
        )
        for code in differing:
            kind = preset.classes[code]
            if kind.range and not RANGES[kind.range].meets(land):
                raise InputError(
                    "renumbered-product",
                    '"{name}" cannot be where the land lies. {doubt} If it is not, write '
                    "legend = {{ unobserved = [{code}] }} beside the path.",
                    name=kind.name,
                    doubt=doubt,
                    code=code,
                )
        notify("product-may-be-renumbered", "{doubt}", doubt=doubt)


def _both_meanings(code: Code, preset: Preset, copy: Preset) -> Message:
    return Message(
        '{code} is "{name}" and not "{other_name}"',
        code=code,
        name=copy.classes[code].name,
        other_name=preset.classes[code].name,
    )
