"""Holds the codes met in a file against the product that it is said to be."""

import datetime
import re
from collections.abc import Mapping

from clareira.errors import InputError
from clareira.inputs.products import presets
from clareira.inputs.products.coding import Coding
from clareira.inputs.products.expand import amendments_of, coding_of, follows_prodes_calendar
from clareira.inputs.products.gfc import gfc_layers
from clareira.inputs.products.labels import coding_from_labels
from clareira.inputs.products.mapbiomas import notify_unset_collection
from clareira.inputs.products.own_labels import own_labels
from clareira.inputs.products.prodes_calendar import check_mapped_years, is_prodes_coding
from clareira.inputs.products.terraclass import notify_assumed_edition
from clareira.inputs.products.years import entry_for, filled, yearly_maps, years_in
from clareira.inputs.rasters import sample_codes
from clareira.inventory import Inventory
from clareira.inventory.maps import Code
from clareira.inventory.products import PRODES, MapSection
from clareira.inventory.section import describe
from clareira.messages import listing
from clareira.notices import notify

_MARCO = 200


def check_codes(
    settings: Inventory,
    found: Mapping[str, set[Code]],
    found_by_biome: Mapping[str, Mapping[str, set[Code]]] | None = None,
    is_whole: bool = True,
) -> None:
    """Raise an `InputError` for a file in another coding, or a year that it cannot answer for.

    `found` has the codes met in each file, under `describe(path)`, and `found_by_biome` the same
    for each of Brazil's biomes. Unless all the land was read, an absent code proves nothing.
    """
    for section in settings.maps:
        coding = coding_of(section)
        codes = _codes_of(section, found) if coding else set()
        if coding is None or not codes:
            continue
        codes -= amendments_of(section, settings).keys()
        if section.qml is not None:
            _check_labels(section, coding, codes)
        elif section.field is None and (problem := _other_coding(section, codes)):
            raise InputError(
                f'{describe(section.path)} is not in the coding of product = "{section.product}": '
                f"{problem}"
            )
        if section.product == "mapbiomas":
            notify_unset_collection(section, codes)
        if section.product == "terraclass":
            for entry in yearly_maps(section):
                notify_assumed_edition(entry, found.get(describe(entry.path), set()) & codes)
        if section.product in PRODES and section.qml is None and section.field is None:
            _check_against_own_legend(section, coding, codes)
        if coding.cleared_in and is_whole:
            _check_years(section, coding, codes | _codes_of_download(section, settings, found))
            if follows_prodes_calendar(section, coding):
                _check_calendar(section, coding, settings, found, found_by_biome or {})


def _codes_of_download(
    section: MapSection, settings: Inventory, found: Mapping[str, set[Code]]
) -> set[Code]:
    """The layers of one download of polygons each hold a part of the years."""
    layers = [
        m for m in settings.maps if section.field and m.field and m.product == section.product
    ]
    return set().union(*(_codes_of(layer, found) for layer in layers))


def _check_calendar(
    section: MapSection,
    coding: Coding,
    settings: Inventory,
    found: Mapping[str, set[Code]],
    found_by_biome: Mapping[str, Mapping[str, set[Code]]],
) -> None:
    def years_held(among: Mapping[str, set[Code]]) -> set[int]:
        codes = _codes_of(section, among) | _codes_of_download(section, settings, among)
        codes -= amendments_of(section, settings).keys()
        return {year for code, year in coding.cleared_in.items() if code in codes}

    by_biome = {biome: years_held(among) for biome, among in found_by_biome.items()}
    check_mapped_years(describe(section.path), section.calendar_years, years_held(found), by_biome)


def _check_against_own_legend(section: MapSection, coding: Coding, codes: set[Code]) -> None:
    own = coding_from_labels(own_labels(entry_for(section, section.calendar_years[0])))
    for code in codes & own.codes:
        if own.cleared_in and own.cleared_in.get(code) != coding.cleared_in.get(code):
            raise InputError(
                f'{describe(section.path)} is not in the coding of product = "{section.product}": '
                f'the legend beside it says that {code} is "{own.labels[code]}". Give that legend '
                "as `qml`."
            )


def _codes_of(section: MapSection, found: Mapping[str, set[Code]]) -> set[Code]:
    names = {describe(filled(section.path, year)) for year in section.calendar_years}
    codes = set().union(*(found.get(name, ()) for name in names))
    if section.product == "gfc" and codes:
        loss, *others = gfc_layers(section).values()
        if any(describe(layer["path"]) in names for layer in others):
            return {*sample_codes(section.model_copy(update=loss))}
    return codes


def _held(codes: set[Code]) -> str:
    return f"it holds the code{'s' * (len(codes) > 1)} {listing(sorted(codes))}"


def _other_coding(section: MapSection, codes: set[Code]) -> str | None:
    """Why the codes cannot be this product's, and what to do; None if they can."""
    numbers = {code for code in codes if isinstance(code, int)}
    if section.product == "prodes":
        return _not_todays_prodes(section, codes)
    if section.product == "prodes-2021":
        if newer := (codes - presets.PRODES_2021.codes - {0}) & presets.PRODES.codes:
            return (
                f"{_held(newer)}, which that edition lacks. For today's coding, set product = "
                '"prodes"; for another, give the legend file of the download as `qml`.'
            )
    elif section.product == "mapbiomas":
        odd = codes & {2, *range(100, 800)} - {255}
        # 1 is a heading that no land-cover map holds, so beside it 7 is no flooded savanna.
        if odd := odd or (codes & {7} if 1 in codes else set()):
            return (
                f"{_held(odd)}. For the deforestation and secondary vegetation maps, set product "
                '= "mapbiomas-deforestation"; for a map of transitions, write a legend for each '
                "date. If a code is a class of yours, add it to `legend`."
            )
    elif section.product == "mapbiomas-deforestation":
        composite = any(100 <= code < 800 for code in numbers)
        if composite and (bare := codes & presets.BARE_DEFORESTATION.keys()):
            return (
                f"{_held(bare)} beside codes of 100 or more, so it mixes the two encodings. Give "
                "each encoding a [[maps]] entry, or list the small codes in `legend`."
            )
        if not composite and (classes := codes & {*range(8, 100)}):
            return f'{_held(classes)}. For land-cover maps, set product = "mapbiomas".'
    elif section.product == "gfc" and (
        late := _to_come(presets.GFC_LOSS, codes) | codes & {*range(50, 101)}
    ):
        return f"{_held(late)}. Give the lossyear file as `path`, and the tree cover as `cover`."
    return None


def _not_todays_prodes(section: MapSection, codes: set[Code]) -> str | None:
    if _MARCO in codes:
        return (
            f"{_held({_MARCO})}, which marks all clearing up to 2020 and has no years. Download "
            "the yearly raster."
        )
    odd = codes & {year - 2000 for year in presets.UNMAPPED_YEARS}
    cloud: set[Code] = {presets.CLOUD_OF_2021}
    if not odd and 100 in codes and cloud <= codes and not codes & {*range(22, 32)}:
        if section.last_year is None:
            return (
                f"{_held(cloud)}, which would be clearing in 2032. In the 2021 edition it is "
                "cloud: set last_year = 2021."
            )
        codes = codes - cloud
    if odd := odd | _to_come(presets.PRODES, codes):
        return (
            f"{_held(odd)}, for years that PRODES has not mapped. For the 2021 edition in which "
            'forest is 1, set product = "prodes-2021"; for another, give the legend file of the '
            "download as `qml`."
        )
    return None


def _to_come(coding: Coding, codes: set[Code]) -> set[Code]:
    this_year = datetime.date.today().year
    return {code for code in codes if coding.cleared_in.get(code, 0) > this_year}


def _check_labels(section: MapSection, coding: Coding, codes: set[Code]) -> None:
    name, present = describe(section.path), sorted(codes, key=lambda code: f"{code:>9}")
    if unknown := [code for code in present if code in coding.labels.keys() - coding.codes]:
        labels = listing((f'{code} "{coding.labels[code]}"' for code in unknown), 60)
        raise InputError(
            f"{section.qml} has labels that do not say whether the land is forest, regrowth, "
            f"cleared, other or unobserved: {labels}. Give those codes a state beside the path, "
            f"as in legend = {{ cleared = [{unknown[0]!r}] }}."
        )
    if coding.cleared_in and (absent := codes - coding.codes - {0, 255}):
        raise InputError(
            f"{section.qml} does not describe {name}, which holds the codes "
            f"{listing(code for code in present if code in absent)}. It may be of another "
            "edition: give the legend file that came with the map."
        )
    read = listing(
        (f'"{coding.labels[c]}" = {coding.states[c]}' for c in present if c in coding.states), 60
    )
    notify(
        "legend-from-labels",
        f"The labels of {section.qml.name} were read as: {read or 'years of clearing'}.",
        f"Os rótulos de {section.qml.name} foram lidos como: {read or 'anos de desmatamento'}.",
    )


def _check_years(section: MapSection, coding: Coding, codes: set[Code]) -> None:
    name, years = describe(section.path), section.calendar_years
    held = {year for code, year in coding.cleared_in.items() if code in codes}
    residual = {year for code, year in coding.residual_in.items() if code in codes}
    latest = max(held | residual, default=None)
    if coding.last_year is None and (latest is None or max(years) > latest):
        shows = "no clearing" if latest is None else f"no clearing after {latest}"
        raise InputError(
            f"{name} shows {shows} in the land counted, so it may not reach {max(years)}. Remove "
            "the later years or, if the edition does reach them and nothing was cleared here, "
            f"state its last year beside the path: last_year = {max(years)}."
        )
    if coding.last_year is not None and latest is not None and latest > coding.last_year:
        raise InputError(
            f"{name} holds clearing of {latest}, so its last year is not {coding.last_year}. "
            "Correct last_year."
        )
    if section.product in PRODES or is_prodes_coding(coding):
        _check_prodes_years(section, held)
    if section.last_year and latest and max(years) > latest:
        _check_last_year(section, latest)
    if coding.last_year is None and codes & coding.cloud and latest and latest > max(years):
        notify(
            "prodes-cloud-year",
            f"The cloud of {name} is taken as that of {max(years)}, but the edition goes on to "
            f"{latest} or later. Set last_year, and that land is forest until then.",
            f"As nuvens de {name} foram atribuídas a {max(years)}, mas a edição vai até {latest} "
            "ou depois. Defina last_year, e essa área será floresta até lá.",
        )
    if residual and section.residual is None:
        notify(
            "prodes-residual",
            "Residual clearing counts as cleared before the first date, as in the official "
            'increments. With residual = "detected" it counts in the year of its detection.',
            "O resíduo conta como desmatado antes da primeira data, como nos incrementos "
            'oficiais. Com residual = "detected", conta no ano da detecção.',
        )


def _check_prodes_years(section: MapSection, held: set[int]) -> None:
    name, years, base = describe(section.path), section.calendar_years, presets.AMAZON_BASE_YEAR
    # The Amazon's yearly polygons come without the accumulated class, and so show no trace of it.
    starts_later = section.field is not None and min(held, default=base) > base
    if min(years) < base and (base in held or starts_later):
        raise InputError(
            f"{name} does not tell apart the years up to {base}, and cannot answer for "
            f"{min(years)}. Start the years at {base} or later."
        )
    if never := sorted(set(years).intersection(presets.UNMAPPED_YEARS) - held):
        raise InputError(
            f"PRODES made no map in {listing(never)}, so {name} cannot answer for that. Before "
            f"{base}, use even years."
        )


def _check_last_year(section: MapSection, latest: int) -> None:
    """Years after the latest clearing rest on `last_year` alone, and dilute the rate if wrong."""
    name, last = describe(section.path), max(section.calendar_years)
    file_name = re.split(r"[/\\]", name)[-1]
    named = max(years_in(file_name), default=0)
    if re.search("(?i)prodes|pdigital", file_name) and latest <= named < last:
        raise InputError(
            f"{name} is named for {named} and shows no later clearing, so it cannot answer for "
            f"{last}. Correct last_year and `years`, or use a newer edition."
        )
    if named < last:
        notify(
            "years-without-clearing",
            f"{name} shows no clearing after {latest}. The years up to {last} count as years "
            "without any, as last_year says. Check that the edition reaches them.",
            f"{name} não mostra desmatamento após {latest}. Os anos até {last} contam como anos "
            "sem nenhum, como diz last_year. Confira se a edição chega até eles.",
        )
