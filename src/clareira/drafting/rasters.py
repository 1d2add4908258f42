"""Drafts the `[[maps]]` of land-cover rasters: their product, their dates and their tiles."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Any, TypeVar

from clareira.drafting.dates import (
    FROM_THE_NAME,
    clearing_year_settings,
    date_of,
    date_setting,
    years_setting,
)
from clareira.drafting.draft import MAPS, DraftSection, Setting, Status
from clareira.drafting.found import FoundRaster
from clareira.drafting.legends import OWN_RASTERS, legend_section, product_to_ask
from clareira.drafting.recognition import proved_preset
from clareira.inputs.patterns import SCENE
from clareira.inputs.products.families import product_of
from clareira.inputs.products.labels import coding_from_labels
from clareira.inputs.products.mapbiomas import collection_of
from clareira.inputs.products.prodes import (
    CODING_WITH_OLD_CLOUD,
    OLD_CLOUD,
    OLD_CLOUD_EDITION,
    PRODES,
    is_prodes_legend,
)
from clareira.inputs.products.years import YEAR
from clareira.inventory.maps import Code
from clareira.messages import Message, listing
from clareira.model.states import State
from clareira.presets import Preset
from clareira.presets.coding import USUAL_NODATA, Coding

# The labels of each legend file.
LegendFiles = Mapping[Path, Mapping[Code, str]]
# A Landsat path and row, as in 232_066.
_SCENE_ID = re.compile(r"(?<!\d)(?:[01]\d\d|2[0-3]\d)_(?:0\d\d|1[01]\d)(?!\d)")
Item = TypeVar("Item")


@dataclass(frozen=True)
class _Reading:
    """How the codes of a series are to be read.

    Attributes
    ----------
    description
        What the user is told that the map is.
    settings
        The keys that say so.
    kind_of_maps
        As in `DraftSection`.
    coding
        The meaning of its codes; None if the user must write a legend.
    preset
        The preset that the coding comes from; None if it comes from a legend file.
    is_proved
        False if the user must confirm the preset, or write a legend.
    """

    description: Message
    settings: list[Setting]
    kind_of_maps: str
    coding: Coding | None = None
    preset: Preset | None = None
    is_proved: bool = True


def raster_sections(
    files: list[FoundRaster], legends: LegendFiles, has_other_maps: bool
) -> list[DraftSection]:
    """The `[[maps]]` of class rasters, with a `[legend]` to fill in for those of no product.

    Beside maps that make a series, a lone raster of no product is asked about: it may be zones.
    """
    readings = [(series, _reading(series, legends)) for series in _each_series(files)]
    lone = {series[0].path for series, reading in readings if _is_lone(series, reading)}
    if len(lone) == len(files) and not has_other_maps:
        dated = {path for path in lone if date_of(path)}
        lone = lone - dated if len(dated) > 1 else set()
    dates = {date_of(file.path) for file in files if file.path not in lone}
    sections = []
    unexplained: set[int] = set()
    legend_status = Status.OPTION
    for series, reading in readings:
        is_doubtful = series[0].path in lone
        if is_doubtful and date_of(series[0].path) in {None, *dates}:
            sections.append(_zones_to_confirm(series[0]))
            continue
        sections += _sections_of(series, reading)
        if is_doubtful:
            _ask_if_land_cover(sections[-1])
        if not reading.is_proved:
            unexplained |= _codes(series)
        if reading.coding is None:
            legend_status = Status.TO_DO
    if unexplained:
        sections.append(legend_section(sorted(unexplained), OWN_RASTERS, legend_status))
    return sections


def _is_lone(series: list[FoundRaster], reading: _Reading) -> bool:
    return len(series) == 1 and not series[0].is_stack and reading.coding is None


def _zones_to_confirm(file: FoundRaster) -> DraftSection:
    comment = Message(
        "{file} is not named like the maps, and adds no date, so it may hold zones. If it is land "
        "cover, move it to [[maps]]; if it is neither, delete this section",
        file=file.title,
    )
    settings = [Setting("path", file.path, comment, Status.TO_DO), *file.settings_to_open()]
    # The ending keeps it apart from the results' columns, and from polygons of the same name.
    name = "_".join([*re.findall("[a-z0-9]+", file.plain_name), "raster"])
    return DraftSection(f"[zones.{name}]", settings)


def _ask_if_land_cover(section: DraftSection) -> None:
    comment = Message(
        "it is not named like the other maps. If it holds zones, move it to [zones.NAME]; if it "
        "is no map of this series, delete this section"
    )
    section.settings = [
        replace(one, comment=comment, status=Status.TO_DO) if one.key == "path" else one
        for one in section.settings
    ]


def _each_series(files: list[FoundRaster]) -> list[list[FoundRaster]]:
    """The years and tiles of each product: files that are named alike, or in one known coding."""

    def form(file: FoundRaster) -> Hashable:
        return tuple(file.band_years), len(file.bands), file.source.crs

    def by_name(file: FoundRaster) -> Hashable:
        return form(file), file.name_of_series

    def by_product(named_alike: list[FoundRaster]) -> Hashable:
        first = named_alike[0]
        preset = proved_preset(first.clues(_codes(named_alike)))
        return (form(first), preset.name) if preset else by_name(first)

    groups = _grouped(_grouped(files, by_name).values(), by_product).values()
    return [[file for named_alike in group for file in named_alike] for group in groups]


def _grouped(items: Iterable[Item], key: Callable[[Item], Hashable]) -> dict[Any, list[Item]]:
    groups: dict[Any, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def _codes(files: list[FoundRaster]) -> set[int]:
    return {code for file in files for code in file.codes or ()}


def _reading(series: list[FoundRaster], legends: LegendFiles) -> _Reading:
    clues = series[0].clues(_codes(series))
    preset = proved_preset(clues)
    legend_file = _legend_file(series, legends)
    if legend_file and (preset is None or "qml" in preset.keys):
        return _by_legend_file(legend_file, coding_from_labels(legends[legend_file]), preset)
    if preset:
        return _by_preset(series, preset)
    likely, offers = product_to_ask(clues)
    description = Message("A map of no known product")
    coding = likely.coding if likely else None
    return _Reading(description, offers, OWN_RASTERS, coding, likely, is_proved=False)


def _legend_file(series: list[FoundRaster], legends: LegendFiles) -> Path | None:
    """Of the legends that list all of a map's codes: the one named like it, or the only one."""
    codes = _codes(series) - USUAL_NODATA
    fitting = [path for path, labels in legends.items() if codes <= labels.keys()]
    for path in fitting:
        if any(path.stem == file.path.stem for file in series):
            return path
    return fitting[0] if len(fitting) == 1 else None


def _by_legend_file(path: Path, coding: Coding, preset: Preset | None) -> _Reading:
    settings = [Setting("qml", path)]
    if preset and is_prodes_legend(coding):
        settings.insert(0, Setting("product", preset.name))
    description = Message("A map with the legend {file}", file=path.name)
    return _Reading(description, settings, preset.name if preset else OWN_RASTERS, coding)


def _by_preset(series: list[FoundRaster], preset: Preset) -> _Reading:
    settings = [Setting("product", preset.name)]
    collection = collection_of(preset, series[0].path.name, _codes(series))
    if collection:
        comment = Message("from the file's name or codes")
        settings.append(Setting("collection", collection, comment))
    labelled = product_of(preset).states_by_labels(series[0].source)
    coding = replace(preset.coding, states={**preset.coding.states, **labelled})
    description = Message('A map in the coding of "{product}"', product=preset.name)
    return _Reading(description, settings, preset.name, coding, preset)


def _sections_of(series: list[FoundRaster], reading: _Reading) -> list[DraftSection]:
    coding = reading.coding
    settings = list(reading.settings)
    if coding is not None:
        settings += _legend_for_unlisted(_codes(series), coding)
    if coding is not None and coding.cleared_in:
        entries = [[_path_setting(series), *_clearing_years(series, reading.preset, coding)]]
    else:
        entries = _paths_and_dates(series, reading.preset)
    to_open = series[0].settings_to_open()
    sections = [
        DraftSection(MAPS, [*settings, *entry, *to_open], kind_of_maps=reading.kind_of_maps)
        for entry in entries
    ]
    for section in sections:
        section.codes = _codes(series)
    sections[0].finding = _finding(series, reading.description)
    return sections


def _legend_for_unlisted(codes: set[int], coding: Coding) -> list[Setting]:
    unlisted = sorted(codes - coding.codes)
    if not unlisted:
        return []
    labels = [f"{code} {coding.labels.get(code, '')}".strip() for code in unlisted]
    comment = Message(
        "the state of {codes}; move each code to where it belongs",
        codes=listing(labels, 60),
    )
    return [Setting("legend", {State.OTHER: unlisted}, comment, Status.TO_DO)]


def _finding(series: list[FoundRaster], description: Message) -> Message:
    values = {"map": description, "grid": series[0].grid_text}
    values["codes"] = listing(sorted(_codes(series)), 45)
    if any(file.is_sampled for file in series):
        return Message("{map}; {grid}; codes in a sample: {codes}.", **values)
    return Message("{map}; {grid}; codes {codes}.", **values)


def _clearing_years(
    series: list[FoundRaster], preset: Preset | None, coding: Coding
) -> list[Setting]:
    codes = _codes(series)
    # If the code were a year of clearing, that of the year before would be there too.
    if preset is PRODES and OLD_CLOUD in codes and OLD_CLOUD - 1 not in codes:
        comment = Message("the edition in which {code} is cloud", code=OLD_CLOUD)
        settings = clearing_year_settings(preset, CODING_WITH_OLD_CLOUD, codes)
        return [*settings, Setting("last_year", OLD_CLOUD_EDITION, comment)]
    return clearing_year_settings(preset, coding, codes)


def _years_of_unnamed_bands(file: FoundRaster, preset: Preset | None) -> list[Setting]:
    """The years of a product's stack, if its name and the number of its bands agree on them."""
    spans = preset.recognition.band_years if preset else {}
    for word, span in spans.items():
        years = list(range(span["first"], span["last"] + 1, span["step"]))
        if word in file.plain_name and len(years) == len(file.bands):
            if span["step"] == 1:
                return [years_setting(years), Setting("first_year", years[0], FROM_THE_NAME)]
            return [years_setting(years)]
    return []


def _paths_and_dates(series: list[FoundRaster], preset: Preset | None) -> list[list[Setting]]:
    """The path and date of each `[[maps]]` entry of a series with a map for each date."""
    first = series[0]
    if first.band_years:
        return [[_path_setting(series), years_setting(sorted(first.band_years))]]
    of_product = _years_of_unnamed_bands(first, preset)
    if of_product:
        return [[_path_setting(series), *of_product]]
    if first.is_stack:
        comment = Message(
            "a year for each of its {count} bands, in order",
            count=len(first.bands),
        )
        examples = list(range(2000, 2000 + len(first.bands)))
        return [[_path_setting(series), Setting("years", examples, comment, Status.TO_DO)]]

    files_by_date = _grouped(series, lambda file: date_of(file.path, preset))
    undated = files_by_date.pop(None, [])
    paths = {when: _path_setting(files_by_date[when]) for when in sorted(files_by_date, key=str)}
    pattern = _one_pattern_for_all_years(paths)
    if pattern is not None:
        entries = [[Setting("path", pattern), years_setting(list(paths))]]
    else:
        entries = [[path, date_setting(when, first.title)] for when, path in paths.items()]
    undated_maps = [[file] for file in undated]
    if undated and _are_tiles(undated):
        undated_maps = [undated]
    for files in undated_maps:
        entries.append([_path_setting(files), date_setting(None, files[0].title)])
    return entries


def _one_pattern_for_all_years(paths: Mapping[Any, Setting]) -> Any:
    """A path with `{year}` that stands for that of each year, or else None."""
    patterns = []
    for when, path in paths.items():
        if not isinstance(when, int) or path.status != Status.SET:
            return None
        patterns.append(_with_year_as_pattern(path.value, when))
    if len(patterns) > 1 and all(pattern == patterns[0] for pattern in patterns):
        return patterns[0]
    return None


def _with_year_as_pattern(paths: Any, year: int) -> Any:
    if isinstance(paths, list):
        return [_with_year_as_pattern(path, year) for path in paths]
    folder = paths.parent
    if folder.name == str(year):
        folder = folder.with_name(YEAR)
    return folder / re.sub(rf"(?<!\d){year}(?!\d)", YEAR, paths.name)


def _path_setting(files: list[FoundRaster]) -> Setting:
    """The path of one map, which may come in several files."""
    if len(files) == 1:
        return Setting("path", files[0].path)
    by_scene = {file.path.with_name(_SCENE_ID.sub(SCENE, file.path.name)) for file in files}
    if len(by_scene) == 1:
        comment = Message("each file counts inside its own scene")
        return Setting("path", by_scene.pop(), comment)
    if not _are_tiles(files):
        comment = Message(
            "{files} cover the same land; choose one",
            files=listing(file.title for file in files),
        )
        return Setting("path", files[-1].path, comment, Status.TO_DO)
    if all(files[0].raster.grid.place_of(file.raster.grid) for file in files):
        comment = Message("tiles of one map")
    else:
        comment = Message("tiles of one map, resampled to the grid of the first")
    return Setting("path", path_or_paths(files), comment)


def _are_tiles(files: list[FoundRaster]) -> bool:
    """Whether no two overlap by more than half."""
    shapes = [file.raster.grid.footprint for file in files]
    return not any(
        first.intersection(second).area > min(first.area, second.area) / 2
        for first, second in combinations(shapes, 2)
    )


def path_or_paths(files: list[FoundRaster]) -> Path | list[Path]:
    return files[0].path if len(files) == 1 else [file.path for file in files]
