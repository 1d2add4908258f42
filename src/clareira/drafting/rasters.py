"""Recognises land-cover rasters: their product, their dates, and which are tiles of one map."""

import datetime
import re
from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

from clareira.drafting.draft import Block, Setting
from clareira.drafting.products import possible_products, proved_product
from clareira.drafting.specimens import RasterSpecimen
from clareira.inputs.products import presets
from clareira.inputs.products.coding import Coding
from clareira.inputs.products.gfc import BAND_OF_KEY, DEFAULT_MIN_COVER_PCT, GAIN_YEAR, edition_year
from clareira.inputs.products.labels import coding_from_labels
from clareira.inputs.products.mapbiomas import collection_of
from clareira.inputs.products.prodes_calendar import is_prodes_coding, safe_years
from clareira.inputs.products.terraclass import states_by_own_labels
from clareira.inputs.products.years import YEAR, year_span, years_in
from clareira.inventory.maps import Code
from clareira.messages import listing

Legends = dict[Path, dict[Code, str]]
_DATE = re.compile(r"(?<![\dv])((?:19|20)\d\d)([-_]?)(\d\d)\2(\d\d)(?!\d)")
_SCENE = re.compile(r"(?<!\d)(?:[01]\d\d|2[0-3]\d)_(?:0\d\d|1[01]\d)(?!\d)")
_GFC_WORDS = {
    "path": "loss_?year",
    "cover": "tree_?cover",
    "gain": "(?<![a-z])gain",
    "mask": "data_?mask",
}


def grouped(items: Iterable[Any], key: Callable[[Any], Hashable]) -> dict[Any, list[Any]]:
    groups: dict[Any, list[Any]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def gfc_key(file: RasterSpecimen) -> str | None:
    """The key of a `gfc` entry that a file's name or bands mark it for."""
    if BAND_OF_KEY["path"] in file.bands:
        return "path"
    named = (key for key, word in _GFC_WORDS.items() if re.search(f"{word}(?![a-z])", file.words))
    return next(named, None)


def gfc_block(files: list[RasterSpecimen]) -> Block:
    layers = grouped(files, gfc_key)
    losses = layers["path"]
    codes = set().union(*(f.codes_of("lossyear" if f.bands[1:] else 1) for f in losses))
    latest = presets.BASE_YEAR + max(codes & presets.GFC_LOSS.codes, default=0)
    edition = edition_year([file.path for file in losses])
    years = list(range(presets.BASE_YEAR, (edition or latest) + 1))
    settings = [Setting("product", "gfc")]
    settings += [Setting(key, _paths(layers[key])) for key in BAND_OF_KEY if key in layers]
    if "cover" not in layers and BAND_OF_KEY["cover"] not in losses[0].bands:
        settings.append(Setting("cover", "treecover2000.tif", "the tree cover of 2000", "to do"))
    if "gain" not in layers and "gain" in losses[0].bands:
        comment = f"counts gain as regrowth from {GAIN_YEAR}"
        settings.append(Setting("gain", _paths(losses), comment, "option"))
    comment = "forest is this much tree cover or more; use your country's definition"
    settings += [Setting("min_cover_pct", DEFAULT_MIN_COVER_PCT, comment), _years(years)]
    if edition:
        settings.append(Setting("last_year", years[-1], "from the file's name"))
    finding = f"Global Forest Change, {year_span(years)}; {losses[0].grid_text}."
    return Block("[[maps]]", finding, [*settings, *losses[0].how_to_open()], kind="gfc")


def map_blocks(files: list[RasterSpecimen], legends: Legends) -> list[Block]:
    """The `[[maps]]` of class rasters, and a `[legend]` to fill in for those of no known product.

    A legend file that is used is taken out of `legends`.
    """
    blocks, unknown, unused = [], set(), dict(legends)
    for family in _families(files):
        codes = _codes(family)
        product, qml = proved_product(family[0], codes), _legend_file(family, codes, legends)
        if qml and product in (None, "prodes", "prodes-2021"):
            coding, reading = coding_from_labels(legends[qml]), [Setting("qml", qml)]
            if product and is_prodes_coding(coding):
                reading.insert(0, Setting("product", product))
            what, kind = f"A map with the legend {qml.name}", product or "own rasters"
            unused.pop(qml, None)
        elif product:
            coding, reading = presets.CODINGS[product], [Setting("product", product)]
            what, kind = f'A map in the coding of "{product}"', product
            if product == "mapbiomas" and (collection := collection_of(family[0].path.name, codes)):
                reading.append(Setting("collection", collection, "from the file's name or codes"))
            if product == "terraclass":
                coding = replace(
                    coding, states={**coding.states, **states_by_own_labels(family[0].source)}
                )
        else:
            coding, reading = None, _possible_product(family[0], codes)
            what, kind = "A map of no known product", "own rasters"
            unknown |= codes
        if coding and (unlisted := sorted(codes - coding.codes)):
            labels = [f"{code} {coding.labels.get(code, '')}".strip() for code in unlisted]
            comment = f"the state of {listing(labels, 60)}; move each code to where it belongs"
            reading.append(Setting("legend", {"other": unlisted}, comment, "to do"))
        met = "codes in a sample:" if any(file.is_sampled for file in family) else "codes"
        finding = f"{what}; {family[0].grid_text}; {met} {listing(sorted(codes), 45)}."
        places = (
            _by_clearing_year(family, coding, codes)
            if coding and coding.cleared_in
            else _by_date(family)
        )
        for place in places:
            blocks.append(
                Block("[[maps]]", finding, [*reading, *place, *family[0].how_to_open()], kind=kind)
            )
            finding = ""
    legends.clear()
    legends.update(unused)
    return [*blocks, legend_block(sorted(unknown), "own rasters")] if unknown else blocks


def legend_block(codes: list[Any], kind: str) -> Block:
    comment = f"share out the codes {listing(codes, 100)}; forest is any native vegetation"
    others = {"regrowth": "", "cleared": "", "other": "water, rock", "unobserved": "cloud"}
    settings = [Setting("forest", [], comment, "to do")]
    settings += [Setting(state, [], remark, "option") for state, remark in others.items()]
    return Block("[legend]", "", settings, kind=kind)


def date_of(path: Path) -> datetime.date | int | None:
    """The one date or year in a file's name or, failing that, its folder's.

    A later date beside a year is that of the file's release.

    >>> date_of(Path("nlcd_2016_land_cover_l48_20210604.tif")), date_of(Path("a_2020-08-01.tif"))
    (2016, datetime.date(2020, 8, 1))
    """
    dates, others = _DATE.findall(path.stem), set(years_in(_DATE.sub(" ", path.stem)))
    others = others or _year_of_folder(path)
    if dates and others - {int(date[0]) for date in dates}:
        is_released_later = len(others) == 1 and all(int(date[0]) > min(others) for date in dates)
        return min(others) if is_released_later else None
    if len(dates) == 1:
        year, _, month, day = dates[0]
        try:
            return datetime.date(int(year), int(month), int(day))
        except ValueError:
            pass
    years = set(years_in(path.stem)) or _year_of_folder(path)
    return years.pop() if len(years) == 1 else None


def _year_of_folder(path: Path) -> set[int]:
    return set(map(int, re.findall(r"^(?:19|20)\d\d$", path.parent.name)))


def date_setting(when: datetime.date | int | None, title: str) -> Setting:
    if when is None:
        return Setting("year", 2020, f"the year of {title}, or date = 2020-08-01", "to do")
    return Setting("year" if isinstance(when, int) else "date", when, "from the file's name")


def _families(files: list[RasterSpecimen]) -> list[list[RasterSpecimen]]:
    """The years and tiles of each product: files that are named alike, or in one known coding."""

    def form(file: RasterSpecimen) -> Hashable:
        return str(file.band_years), len(file.bands), file.source.crs

    def by_name(file: RasterSpecimen) -> Hashable:
        return form(file), re.sub(r"\d+[nsew]?", "#", file.words)

    def by_product(alike: list[RasterSpecimen]) -> Hashable:
        return form(alike[0]), proved_product(alike[0], _codes(alike)) or by_name(alike[0])

    groups = grouped(grouped(files, by_name).values(), by_product).values()
    return [[file for alike in group for file in alike] for group in groups]


def _codes(files: list[RasterSpecimen]) -> set[int]:
    return {code for file in files for code in file.codes or ()}


def _possible_product(file: RasterSpecimen, codes: set[int]) -> list[Setting]:
    comment = "its codes would fit; if it is that, no legend is needed"
    return [Setting("product", name, comment, "option") for name in possible_products(file, codes)]


def _legend_file(family: list[RasterSpecimen], codes: set[int], legends: Legends) -> Path | None:
    """The legend named like a map, or else the only one that lists all its codes."""
    fitting = [path for path, labels in legends.items() if codes - {0, 255} <= labels.keys()]
    named = [path for path in fitting if path.stem in {file.path.stem for file in family}]
    return named[0] if named else fitting[0] if len(fitting) == 1 else None


def year_settings(coding: Coding, codes: Collection[Code]) -> list[Setting]:
    held = {year for code, year in coding.cleared_in.items() if code in codes}
    legend_years = set(coding.cleared_in.values())
    last_year = coding.last_year or max(held, default=0)
    if coding.last_year or not is_prodes_coding(coding):
        years = sorted({coding.first_year, *legend_years})
    else:
        years = safe_years(held, last_year) if held else []
    settings = [_years([year for year in years if year >= coding.first_year])]
    if coding.residual_in.keys() & codes:
        comment = "counts residual clearing in its year of detection"
        settings.append(Setting("residual", "detected", comment, "option"))
    return settings


def _by_clearing_year(
    family: list[RasterSpecimen], coding: Coding, codes: set[int]
) -> list[list[Setting]]:
    late_2021 = coding is presets.PRODES and presets.CLOUD_OF_2021 in codes and 31 not in codes
    coding = presets.PRODES_LATE_2021 if late_2021 else coding
    settings = year_settings(coding, codes)
    if late_2021:
        settings.append(Setting("last_year", 2021, "the edition in which 32 is cloud"))
    return [[_path_setting(family), *settings]]


def _by_date(family: list[RasterSpecimen]) -> list[list[Setting]]:
    first = family[0]
    if first.band_years:
        return [[_path_setting(family), _years(sorted(first.band_years))]]
    if first.bands[1:]:
        comment = f"a year for each of its {len(first.bands)} bands, in order"
        years = list(range(2000, 2000 + len(first.bands)))
        return [[_path_setting(family), Setting("years", years, comment, "to do")]]
    by_date = grouped(family, lambda file: date_of(file.path))
    undated = by_date.pop(None, [])
    places = {when: _path_setting(by_date[when]) for when in sorted(by_date, key=str)}
    patterns = {repr(_with_year(place.value, when)) for when, place in places.items()}
    plain = all(isinstance(when, int) and place.status == "set" for when, place in places.items())
    if plain and len(places) > 1 and len(patterns) == 1:
        when, place = next(iter(places.items()))
        entries = [[Setting("path", _with_year(place.value, when)), _years(list(places))]]
    else:
        entries = [[place, date_setting(when, "")] for when, place in places.items()]
    tiles = [undated] if undated and _are_tiles(undated) else [[file] for file in undated]
    return entries + [[_path_setting(files), date_setting(None, files[0].title)] for files in tiles]


def _with_year(paths: Any, when: object) -> Any:
    if isinstance(paths, list):
        return [_with_year(path, when) for path in paths]
    name = re.sub(rf"(?<!\d){when}(?!\d)", YEAR, paths.name)
    folder = paths.parent.with_name(YEAR) if paths.parent.name == str(when) else paths.parent
    return folder / name


def _path_setting(files: list[RasterSpecimen]) -> Setting:
    """The path of one map, which may come in several files."""
    by_scene = {file.path.with_name(_SCENE.sub("{scene}", file.path.name)) for file in files}
    if len(files) > 1 and len(by_scene) == 1:
        return Setting("path", by_scene.pop(), "each file counts inside its own scene")
    if _are_tiles(files):
        aligned = all(files[0].raster.grid.place_of(file.raster.grid) for file in files)
        comment = "tiles of one map" + ("" if aligned else ", resampled to the grid of the first")
        return Setting("path", _paths(files), comment if files[1:] else "")
    comment = f"{listing(file.title for file in files)} cover the same land; choose one"
    return Setting("path", files[-1].path, comment, "to do")


def _are_tiles(files: list[RasterSpecimen]) -> bool:
    shapes = [file.raster.grid.footprint for file in files]
    return not any(
        first.intersection(second).area > min(first.area, second.area) / 2
        for first, second in combinations(shapes, 2)
    )


def _paths(files: list[RasterSpecimen]) -> Path | list[Path]:
    return [file.path for file in files] if files[1:] else files[0].path


def _years(years: list[int]) -> Setting:
    if len(years) < 2:
        comment = "the file shows too little clearing to tell; add last_year too"
        return Setting("years", [2019, 2020], comment, "to do")
    return Setting("years", years, "each pair of consecutive years is a period")
