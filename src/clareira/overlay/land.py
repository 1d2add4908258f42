"""`measure_land`: the overlay from start to end, or the table of areas that stands in for it."""

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from functools import partial

import geopandas as gpd
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.tables.transitions import read_transitions
from clareira.inventory import Inventory
from clareira.inventory.maps import Zones
from clareira.inventory.section import describe
from clareira.messages import Term, listing
from clareira.model.columns import NO_ZONE
from clareira.model.names import match_keys
from clareira.model.rows import take
from clareira.model.scenes import Scenes
from clareira.model.states import State
from clareira.notices import notify, repeat_notice, speaking
from clareira.overlay.counted_maps import count_maps, count_sample
from clareira.overlay.execution import Execution
from clareira.overlay.findings import announce_gaps, announce_overlaps, announce_uncounted_changes
from clareira.overlay.geography import Geography
from clareira.overlay.hectares import Hectares
from clareira.overlay.layers import hold_zones
from clareira.overlay.paint import paint
from clareira.overlay.picture import draw_picture
from clareira.overlay.plan import Plan
from clareira.overlay.result import Canvas, Land, first_period
from clareira.overlay.unmapped import (
    announce_small_zones,
    announce_unmapped_area,
    extent_of_rasters,
    unmapped_areas,
)
from clareira.study import Study, studying

_NAMES_IN_GRID = {"wrs2": re.compile(r"\d{3}/\d{3}"), "imw": re.compile(r"[NS][A-Z]\.\d\d")}


def measure_land(
    settings: Inventory, scenes: pd.DataFrame | None = None, execution: Execution | None = None
) -> Land:
    """Hectares on the ellipsoid by zone, vegetation, period and transition.

    Land with no data is `unobserved`, and land outside a layer is in its zone `(none)`.

    Parameters
    ----------
    settings
        The inventory.
    scenes
        The scenes table. Its scenes are drawn and measured even beyond the maps, and it gives
        their biomes if no layer does. By default there is none, even with `[scenes]`.
    execution
        Where the overlay runs; by default on threads, with no cache.

    Raises
    ------
    InputError
        For a file that cannot be used, or a code that no legend lists.
    """
    with studying(settings) as study:
        if scenes is None:
            return _measure(study, None, execution or Execution())
        study.use_scenes(scenes)
        return overlay_land(study, execution or Execution())


def overlay_land(study: Study, execution: Execution) -> Land:
    """`measure_land` within a run."""
    return _measure(study, study.scenes, execution)


def sample_land(study: Study, plan: Plan, most_pixels: int) -> tuple[Land, bool]:
    """The land of the maps, and whether that is all of it: of large maps, scattered blocks.

    `most_pixels` counts those of all dates together.
    """
    date_count = len(plan.series.dates)
    pixels = sum(maps.grid.height * maps.grid.width for maps in plan.map_sets if maps.rasters)
    is_whole = pixels * date_count <= most_pixels
    if is_whole:
        land = _land_of_maps(plan, study.scenes, Execution(), study.method.counts_other_land)
    else:
        hectares = count_sample(plan, most_pixels // date_count).hectares(list(plan.zones))
        geography = Geography(study.settings.zones, plan.zones, plan.area)
        land = Land(hectares, {}, geography.outlines, geography.scene_areas)
    return complete_land(land, study.scenes, study.method.counts_other_land), is_whole


def zone_outlines(settings: Inventory, name: str) -> gpd.GeoDataFrame | None:
    """The polygons of a zone layer in degrees, for a run that has no land.

    It is None for a built-in grid, and for a name that is no layer. Raises `InputError` for a file
    that cannot be read.
    """
    files = {layer: source for layer, source in settings.zones.items() if not source.grid}
    with speaking(settings.inventory.language):
        return Geography(files, {}).outlines(name)


def _measure(study: Study, scenes: Scenes | None, execution: Execution) -> Land:
    if study.settings.transitions:
        land = _land_of_table(study, scenes)
    else:
        land = _land_of_maps(Plan(study), scenes, execution, study.method.counts_other_land)
    return complete_land(land, scenes, study.method.counts_other_land)


def _land_of_maps(
    plan: Plan, scenes: Scenes | None, execution: Execution, counts_other_land: bool
) -> Land:
    counted = count_maps(plan, execution)
    for notice in counted.notices:
        repeat_notice(notice)
    places = first_period(counted.table.cells)
    layers_with_overlap = announce_overlaps(plan, counted.findings)
    announce_uncounted_changes(plan, counted.findings, counts_other_land)
    announce_gaps(plan, places, counted.table.kinds)
    listed_scenes = scenes.names if scenes else []
    if plan.has_files_by_scene and not listed_scenes:
        notify(
            "scenes-not-extrapolated",
            "Only the scenes that have files are counted. To extrapolate to others, list them all "
            "in a [scenes] table.",
        )
    geography = _geography_of_maps(plan, places, listed_scenes)
    extent = extent_of_rasters(geography, plan.map_sets)
    grids = [maps.grid for maps in plan.map_sets]
    if extent is not None and plan.settings.overlay.coverage == "centre":
        announce_small_zones(geography, extent, places, grids[0].pixel_size_m)
    has_area_beyond_maps = geography.area_shape is not None and announce_unmapped_area(
        geography.area_shape, extent, places["area_ha"].sum()
    )
    return Land(
        hectares=counted.table.hectares(list(plan.zones), execution.threads),
        unmapped=unmapped_areas(geography, extent, places),
        outlines=geography.outlines,
        scene_areas=geography.scene_areas,
        draw_picture=partial(draw_picture, grids, counted.thumbnails),
        canvases=tuple(
            Canvas(maps.scene or "", maps.grid, partial(paint, plan, number, counted.table))
            for number, maps in enumerate(plan.map_sets)
        ),
        layers_with_overlap=layers_with_overlap,
        has_area_beyond_maps=has_area_beyond_maps,
    )


def _geography_of_maps(plan: Plan, places: pd.DataFrame, listed_scenes: list[str]) -> Geography:
    """Of a built-in grid, it has the zones in `[area]` or with land, and the listed scenes."""
    held = dict(plan.zones)
    for name, source in plan.settings.zones.items():
        if not source.grid:
            continue
        names = list(held[name].names if plan.area else places[name].unique())
        if name == "scene":
            names += listed_scenes
        names = _zones_of_grid(names, source.grid)
        if set(names) != set(held[name].names):
            held[name] = hold_zones(name, source, None, names)
    return Geography(plan.settings.zones, held, plan.area)


def _zones_of_grid(names: Iterable[str], grid: str) -> list[str]:
    """Those of the names that have the form of a zone of a built-in grid."""
    return sorted({name for name in names if _NAMES_IN_GRID[grid].fullmatch(name)})


def _land_of_table(study: Study, scenes: Scenes | None) -> Land:
    settings = study.settings
    assert settings.transitions
    study.refuse_misplaced_each()
    if settings.has_sample_alone and (followed := study.method.followed_sample()):
        table = followed.areas_alone(study)
    else:
        table = read_transitions(study.method, study.scenes)
    unused = [name for name in settings.zones if name not in table.zones]
    if unused and not settings.sources:
        raise InputError(
            "zone-layer-unused",
            "[zones.{name}] names no column of {file}, whose zone columns are: {columns}. Rename "
            "the layer or remove it.",
            name=unused[0],
            file=describe(settings.transitions.table),
            columns=listing(table.zones) or Term("columns", "none"),
        )
    names = {zone: table[zone].unique().tolist() for zone in table.zones}
    sources = dict(settings.zones)
    if "scene" in names:
        if scenes:
            names["scene"] += scenes.names
        if "scene" not in sources and _zones_of_grid(names["scene"], "wrs2"):
            sources["scene"] = Zones(grid="wrs2")
    grid_zones = {
        name: _zones_of_grid(names.get(name, ()), source.grid)
        for name, source in sources.items()
        if source.grid
    }
    geography = _TableGeography(Geography(sources, {}, grid_zones=grid_zones), names)
    return Land(Hectares.of_table(table), {}, geography.outlines, geography.scene_areas)


@dataclass(frozen=True)
class _TableGeography:
    """Zone layers, spelt as in a table of areas. `names` has the zones of each of its columns."""

    geography: Geography
    names: dict[str, list[str]]

    def outlines(self, layer: str) -> gpd.GeoDataFrame | None:
        return self.geography.outlines(layer, self.names.get(layer, ()))

    def scene_areas(self, scenes: Collection[str]) -> pd.DataFrame:
        areas = self.geography.scene_areas(scenes)
        layers = [layer for layer in self.names if layer in areas]
        if not layers:
            return areas
        for layer in layers:
            areas[layer] = match_keys(areas[layer], self.names[layer], f"[zones.{layer}]")
        return areas.groupby(layers, as_index=False)["area_ha"].sum()


def complete_land(land: Land, scenes: Scenes | None, counts_other_land: bool) -> Land:
    """The land as the method and the scenes table need it. None of this is kept in the cache."""
    hectares = land.hectares
    if counts_other_land and "other_class" in hectares.kinds:
        land = replace(land, hectares=replace(hectares, kinds=_starting_from_other(hectares.kinds)))
    if scenes is not None and "scene" in land.zones and "biome" not in land.zones:
        land = _with_biomes_of_scenes(land, scenes)
    return land


def _starting_from_other(transitions: pd.DataFrame) -> pd.DataFrame:
    """Undo rule 3 of `histories.follow`: some methods book a loss when land becomes `other`."""
    other_class = transitions["other_class"]
    transitions = transitions.drop(columns="other_class")
    transitions.loc[other_class.notna(), "from"] = State.OTHER.value
    return transitions.assign(from_class=other_class.fillna(transitions["from_class"]))


def _with_biomes_of_scenes(land: Land, scenes: Scenes) -> Land:
    """The land with a zone layer `biome`, if the scenes table gives no scene more than one."""
    pairs = scenes.table.reindex(columns=["scene", "biome"]).dropna().drop_duplicates()
    if pairs.empty or pairs["scene"].duplicated().any():
        return land
    known_scenes = land.unmapped.get("scene", land.hectares.cells)["scene"].unique()
    scenes = replace(scenes, table=pairs).spelt_as({"scene": known_scenes})
    unmapped = dict(land.unmapped)
    if "scene" in unmapped:
        unmapped["scene"] = _with_biome(unmapped["scene"], scenes)
        areas = unmapped["scene"].drop(columns="scene")
        unmapped["biome"] = areas.groupby("biome", as_index=False).sum()
    cells = _with_biome(land.hectares.cells, scenes)
    return replace(
        land,
        hectares=replace(land.hectares, cells=cells, zones=("biome", *land.zones)),
        unmapped=unmapped,
        scene_areas=partial(_scene_areas_with_biome, land.scene_areas, scenes),
    )


def _with_biome(table: pd.DataFrame, scenes: Scenes) -> pd.DataFrame:
    positions = scenes.positions_of(table[["scene"]])
    biomes = take(scenes.table["biome"].to_numpy(object), positions, NO_ZONE)
    return table.assign(biome=pd.array(biomes, "str"))


def _scene_areas_with_biome(
    scene_areas: Callable[[Collection[str]], pd.DataFrame], scenes: Scenes, names: Collection[str]
) -> pd.DataFrame:
    return _with_biome(scene_areas(names), scenes)
