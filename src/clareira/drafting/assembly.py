"""Puts the sections of a user's files together, as one inventory."""

from collections.abc import Sequence
from pathlib import Path

from clareira.drafting.biomass import add_biomass
from clareira.drafting.draft import HEADER, MAPS, Draft, DraftSection, Setting, Status
from clareira.drafting.found import FoundPolygons, FoundRaster
from clareira.drafting.legends import OWN_POLYGONS, OWN_RASTERS
from clareira.drafting.polygon_maps import polygon_map_sections
from clareira.drafting.rasters import raster_sections
from clareira.drafting.series import add_settings_of_series
from clareira.drafting.sorting import SortedFiles, sort_files
from clareira.drafting.tables import (
    TableRole,
    carbon_section,
    scenes_section,
    transitions_section,
)
from clareira.drafting.tree_cover import is_tree_cover_layer, tree_cover_sections
from clareira.drafting.zones import AREA, SCENES, VEGETATION, add_exact_coverage, zone_sections
from clareira.errors import InputError
from clareira.inputs.patterns import has_scene
from clareira.inventory.section import wrong_choice
from clareira.ipcc.drafting import sections as ipcc_sections
from clareira.ipcc.drafting import strata as ipcc_strata
from clareira.messages import ENGLISH, Message, listing
from clareira.methods import METHODS
from clareira.notices import speaking, without_notices


def survey_files(
    files: Sequence[Path], folder: Path, *, language: str = ENGLISH, method: str | None = None
) -> Draft:
    """An inventory for files, folders or patterns, to be saved in `folder`.

    A file that is unreadable or has no clear role is listed as unused. `language` is that of the
    inventory, of its comments and of errors. Without a `method`, it is `ipcc` for a product of
    global land cover that comes with no carbon table, and otherwise `gain-loss`.

    Raises `InputError` if the method is unknown, or a path does not exist.
    """
    draft = Draft(folder, language)
    # What these files need repaired is for the run to say.
    with speaking(language), without_notices():
        if method is not None and method not in METHODS:
            raise InputError(
                "unknown-method",
                "--method {problem}",
                problem=wrong_choice(method, list(METHODS)),
            )
        _add_sections(draft, sort_files(files, draft, ipcc_strata.stratum_of), method)
    return draft


def _add_sections(draft: Draft, files: SortedFiles, method: str | None) -> None:
    has_other_land = bool(files.class_rasters) or TableRole.TRANSITIONS in files.tables
    from_polygons, other_polygons = polygon_map_sections(files.polygons, has_other_land)
    from_rasters = _raster_maps(files, draft, bool(from_polygons))
    maps = [section for section in from_rasters if section.kind_of_maps] + from_polygons
    land = _land_sections(maps, files, draft)
    if method is None:
        suits_ipcc = ipcc_sections.suits(land, TableRole.CARBON in files.tables)
        method = ipcc_sections.METHOD if suits_ipcc else "gain-loss"
    draft.sections += [_header_section(draft, method), *land]
    draft.sections += [section for section in from_rasters if not section.kind_of_maps]

    carbon_table = files.tables.get(TableRole.CARBON)
    vegetation_names = set(carbon_table.rows.get("vegetation", ())) if carbon_table else set()
    zone_layers = ipcc_strata.add_strata(draft, files.strata, _usable(other_polygons, files, draft))
    draft.sections += zone_sections(zone_layers, vegetation_names)
    if not draft.has(AREA):
        _ask_for_area(draft)
    if files.vegetation_raster and not draft.has(VEGETATION):
        draft.sections.append(_vegetation_section(files.vegetation_raster))
    if draft.has(MAPS) and not draft.has(SCENES):
        draft.sections.append(_scene_grid_section(draft, files))

    _add_carbon(draft, files, method)
    if TableRole.SCENES in files.tables:
        draft.sections.append(scenes_section(files.tables[TableRole.SCENES]))
    add_settings_of_series(draft, files)
    add_exact_coverage(draft, zone_layers, files.class_rasters)


def _add_carbon(draft: Draft, files: SortedFiles, method: str) -> None:
    """`[carbon]`, and `[ipcc]` where the IPCC's defaults are used or on offer."""
    is_abroad = bool(files.class_rasters) and not any(
        file.may_be_in_brazil for file in files.class_rasters
    )
    carbon = carbon_section(draft, files.tables, files.other_tables, files.amounts, is_abroad)
    if method == ipcc_sections.METHOD:
        ipcc_sections.adapt_to_method(draft, carbon, TableRole.CARBON in files.tables)
    add_biomass(carbon, files.biomass, draft)
    if carbon.settings or carbon.finding:
        draft.sections.append(carbon)
    ipcc_sections.offer_defaults(draft, carbon)


def _header_section(draft: Draft, method: str) -> DraftSection:
    others = listing(name for name in METHODS if name != method)
    other_methods = Message("or {methods}", methods=others)
    title = Message("Emissions from land use").in_language(draft.language)
    settings = [
        Setting("name", title, Message("the title of the report: add the place")),
        Setting("method", method, other_methods),
    ]
    if draft.language != ENGLISH:
        settings.append(Setting("language", draft.language))
    return DraftSection(HEADER, settings)


def _raster_maps(files: SortedFiles, draft: Draft, has_polygons: bool) -> list[DraftSection]:
    land_cover = [file for file in files.class_rasters if not is_tree_cover_layer(file)]
    of_tree_cover = tree_cover_sections(files.class_rasters, draft)
    has_other_maps = has_polygons or bool(of_tree_cover)
    sections = raster_sections(land_cover, files.legends, has_other_maps) + of_tree_cover
    used_legends = {section.value_of("qml") for section in sections}
    for path in files.legends:
        if path not in used_legends:
            reason = Message("no map needs it, or it lacks some of the map's codes.")
            draft.leave_out(path.name, reason)
    return sections


def _land_sections(
    maps: list[DraftSection], files: SortedFiles, draft: Draft
) -> list[DraftSection]:
    """The maps that make one series, or else the table of transitions, or a map to fill in."""
    if maps:
        transitions = files.tables.pop(TableRole.TRANSITIONS, None)
        if transitions:
            reason = Message("the areas come from the maps.")
            draft.leave_out(transitions.path.name, reason)
        return _with_second_date(_of_one_kind(maps, draft))
    if TableRole.TRANSITIONS in files.tables:
        return [transitions_section(files.tables[TableRole.TRANSITIONS])]
    comment = Message(
        "no file was recognised as a land-cover map or a table of transitions. Give a raster of "
        "classes, or polygons with their `field`, and repeat [[maps]] for each date"
    )
    return [_map_to_fill_in(comment, 2020)]


def _map_to_fill_in(comment: Message, year: int) -> DraftSection:
    path = Setting("path", "another.tif", comment, Status.TO_DO)
    when = Setting("year", year, Message("the year of that map"), Status.TO_DO, ("date",))
    return DraftSection(MAPS, [path, when])


def _of_one_kind(maps: list[DraftSection], draft: Draft) -> list[DraftSection]:
    """The maps of one product. Products differ on what forest is, which would look like change."""
    kinds = [section.kind_of_maps for section in maps]
    of_products = [kind for kind in kinds if kind not in (OWN_RASTERS, OWN_POLYGONS)]
    chosen = (of_products or kinds)[0]
    reason = Message("an inventory takes maps of one kind, here {kind}.", kind=chosen)
    for section in maps:
        if section.kind_of_maps != chosen and section.header == MAPS:
            paths = next(setting.value for setting in section.settings if setting.key == "path")
            first_path = paths[0] if isinstance(paths, list) else paths
            draft.leave_out(first_path.name, reason)
    return [section for section in maps if section.kind_of_maps == chosen]


def _with_second_date(maps: list[DraftSection]) -> list[DraftSection]:
    """If all maps are of one date, add an entry for another, to be filled in."""
    settings = [setting for section in maps for setting in section.settings]
    dates = [setting for setting in settings if setting.key in ("date", "year", "years")]
    when = dates[0].value
    for date in dates:
        if date.key == "years" or date.status != Status.SET or date.value != when:
            return maps
    comment = Message("a change needs a second date besides {date}; add its map", date=when)
    year = when if isinstance(when, int) else when.year
    last = max(at for at, section in enumerate(maps) if section.header == MAPS)
    second = _map_to_fill_in(comment, year + 1)
    second.settings[:0] = [one for one in maps[last].settings if one.key == "product"]
    return [*maps[: last + 1], second, *maps[last + 1 :]]


def _usable(layers: list[FoundPolygons], files: SortedFiles, draft: Draft) -> list[FoundPolygons]:
    """The layers that can cut the land. The draft is told of the others."""
    mapped = files.mapped_land
    usable = []
    for layer in layers:
        if not draft.has(MAPS):
            reason = Message("polygons cannot cut a table of transitions.")
            draft.leave_out(layer.title, reason)
        elif mapped and layer.footprint and not mapped.intersects(layer.footprint):
            reason = Message("it lies outside the maps.")
            draft.leave_out(layer.title, reason)
        else:
            usable.append(layer)
    return usable


def _ask_for_area(draft: Draft) -> None:
    """Ask for `[area]` if a map needs `outside`, which counts land only within an outline."""
    paths = [
        section.value_of("path")
        for section in draft.maps
        if any(one.key == "outside" and one.status == Status.TO_DO for one in section.settings)
    ]
    if paths:
        comment = Message(
            "the outline of your region, which `outside` needs. With the maps themselves, the land "
            "that has a polygon at any date is counted"
        )
        draft.sections.append(DraftSection(AREA, [Setting("path", paths, comment, Status.TO_DO)]))


def _vegetation_section(file: FoundRaster) -> DraftSection:
    finding = Message("Vegetation: {file}.", file=file.title)
    return DraftSection(VEGETATION, [Setting("path", file.path), *file.settings_to_open()], finding)


def _scene_grid_section(draft: Draft, files: SortedFiles) -> DraftSection:
    """Landsat's grid, which is only a suggestion unless the files go by scene."""
    paths = [section.value_of("path") for section in draft.sections if section.header == MAPS]
    is_needed = TableRole.SCENES in files.tables or any(map(has_scene, filter(None, paths)))
    comment = Message("results by Landsat scene; needs no file")
    return DraftSection(SCENES, [Setting("grid", "wrs2", comment)], is_commented_out=not is_needed)
