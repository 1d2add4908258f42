"""`measure_land`: the overlay from start to end, or the table of areas that stands in for it."""

import re
from collections.abc import Collection
from dataclasses import replace
from functools import partial

import geopandas as gpd
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.tables.transitions import read_transitions
from clareira.inventory import Inventory
from clareira.inventory.maps import Zones
from clareira.inventory.section import describe
from clareira.messages import listing
from clareira.model.columns import NO_ZONE
from clareira.model.names import match_keys
from clareira.notices import notify
from clareira.overlay.execution import Execution
from clareira.overlay.geography import Geography
from clareira.overlay.layers import hold_zones
from clareira.overlay.outcome import overlay_outcome, sampled_transitions
from clareira.overlay.paint import paint
from clareira.overlay.picture import draw_picture
from clareira.overlay.plan import Plan
from clareira.overlay.result import Canvas, Land
from clareira.study import Study, studying


def measure_land(
    settings: Inventory, scenes: pd.DataFrame | None = None, execution: Execution | None = None
) -> Land:
    """Hectares on the ellipsoid by zone, vegetation, period and transition.

    `scenes` is the scenes table, whose scenes are drawn and measured even beyond the maps. Land
    with no data is `unobserved`, and land outside a layer is its zone `(none)`. Raises
    `InputError` for a file that cannot be used, or a code that no legend lists.
    """
    with studying(settings) as study:
        if scenes is not None:
            study.use_scenes(scenes)
        return overlay_land(study, execution or Execution())


def overlay_land(study: Study, execution: Execution) -> Land:
    """`measure_land` within a run."""
    settings, scenes = study.settings, study.scenes.table if study.scenes else None
    if settings.transitions:
        land = _from_table(study, _listed(scenes))
    else:
        land = _land_of(Plan(settings), _listed(scenes), execution)
    return _completed(land, scenes, settings)


def sample_land(
    settings: Inventory, scenes: pd.DataFrame | None, most_pixels: int
) -> tuple[Land, bool]:
    """The land of the maps, and whether that is all of it: of large maps, scattered blocks."""
    plan = Plan(settings)
    pixels = sum(site.grid.height * site.grid.width for site in plan.sites if not site.all_polygons)
    if pixels * len(plan.series.dates) <= most_pixels:
        land = _land_of(plan, _listed(scenes), Execution())
        return _completed(land, scenes, settings), True
    transitions = sampled_transitions(plan, most_pixels // len(plan.series.dates))
    geography = Geography(settings.zones, plan.zones, plan.area)
    land = Land(transitions, list(settings.zones), {}, geography.outlines, geography.scene_areas)
    return _completed(land, scenes, settings), False


def _listed(scenes: pd.DataFrame | None) -> list[str]:
    return [] if scenes is None else scenes["scene"].dropna().tolist()


def _completed(land: Land, scenes: pd.DataFrame | None, settings: Inventory) -> Land:
    if settings.inventory.method == "stock-difference" and "other_class" in land.transitions:
        land = replace(land, transitions=_from_other(land.transitions))
    return land if scenes is None else _with_biomes_of_scenes(land, scenes)


def _from_other(transitions: pd.DataFrame) -> pd.DataFrame:
    """Stocks by class have booked the loss when the land became `other`, so it starts there."""
    other_class = transitions["other_class"]
    transitions = transitions.drop(columns="other_class")
    transitions.loc[other_class.notna(), "from"] = "other"
    return transitions.assign(from_class=other_class.fillna(transitions["from_class"]))


def _land_of(plan: Plan, listed: list[str], execution: Execution) -> Land:
    settings = plan.settings
    outcome = overlay_outcome(plan, execution)
    transitions = outcome.transitions
    if plan.sites[0].scene is not None and not listed:
        notify(
            "scenes-not-extrapolated",
            "Only the scenes that have files are counted. To extrapolate to others, list them all "
            "in a [scenes] table.",
            "Só as cenas que têm arquivos são contadas. Para extrapolar às demais, liste todas em "
            "uma tabela [scenes].",
        )

    held = dict(plan.zones)
    for name, source in settings.zones.items():
        if source.grid:
            # Of a built-in grid, only the cells that matter: the rest of the Earth is not listed.
            cells = held[name].names if plan.area else transitions[name].unique().tolist()
            cells = _on_grid(source, [*cells, *(listed if name == "scene" else ())])
            if set(cells) != set(held[name].names):
                held[name] = hold_zones(name, source, None, cells)
    geography = Geography(settings.zones, held, plan.area)
    return Land(
        transitions,
        list(settings.zones),
        geography.unmapped(plan, transitions),
        geography.outlines,
        geography.scene_areas,
        partial(draw_picture, [site.grid for site in plan.sites], outcome.pictures),
        tuple(
            Canvas(site.scene or "", site.grid, partial(paint, plan, number, outcome.sums))
            for number, site in enumerate(plan.sites)
        ),
    )


def _with_biomes_of_scenes(land: Land, scenes: pd.DataFrame) -> Land:
    """Where nothing else gives biomes, a scenes table with one for each scene does."""
    named = scenes.reindex(columns=["scene", "biome"]).dropna().drop_duplicates()
    if "biome" in land.zones or "scene" not in land.zones or named.empty:
        return land
    if named["scene"].duplicated().any():
        return land
    known = land.unmapped.get("scene", land.transitions)["scene"].unique()
    biome_of = named["biome"].set_axis(match_keys(named["scene"], known, "[scenes]"))

    def with_biome(table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(biome=table["scene"].map(biome_of).fillna(NO_ZONE).astype("str"))

    unmapped = dict(land.unmapped)
    if "scene" in unmapped:
        unmapped["scene"] = with_biome(unmapped["scene"])
        unmapped["biome"] = unmapped["scene"].groupby("biome", as_index=False)["unmapped_ha"].sum()
    return replace(
        land,
        transitions=with_biome(land.transitions),
        zones=["biome", *land.zones],
        unmapped=unmapped,
        scene_areas=lambda names: with_biome(land.scene_areas(names)),
    )


def zone_outlines(settings: Inventory, name: str) -> gpd.GeoDataFrame | None:
    """The polygons of a zone layer from a file, in degrees, for a run that has no land."""
    files = {layer: source for layer, source in settings.zones.items() if not source.grid}
    return Geography(files, {}).outlines(name)


def _on_grid(source: Zones, names: Collection[str]) -> list[str]:
    form = r"\d{3}/\d{3}" if source.grid == "wrs2" else r"[NS][A-Z]\.\d\d"
    return sorted({name for name in names if re.fullmatch(form, name)})


def _from_table(study: Study, listed: list[str]) -> Land:
    settings = study.settings
    table = read_transitions(settings, study.scenes, study.method.stocks_by_class)
    transitions, zones = table.rows, list(table.zones)
    names = {zone: transitions[zone].unique().tolist() for zone in zones}
    sources = dict(settings.zones)
    if "scene" in zones:
        names["scene"] += listed
        wrs2 = Zones(grid="wrs2")
        if "scene" not in sources and _on_grid(wrs2, names["scene"]):
            sources["scene"] = wrs2
    if not settings.sources and (unused := [name for name in settings.zones if name not in zones]):
        assert settings.transitions
        raise InputError(
            f"[zones.{unused[0]}] names no column of {describe(settings.transitions.table)}, whose "
            f"zone columns are: {listing(zones) or 'none'}. Rename the layer or remove it."
        )
    cells = {name: _on_grid(source, names.get(name, ())) for name, source in sources.items()}
    geography = Geography(sources, {}, cells=cells)

    def scene_areas(scenes: Collection[str]) -> pd.DataFrame:
        table = geography.scene_areas(scenes)
        layers = [zone for zone in zones if zone in table]
        for zone in layers:
            table[zone] = match_keys(table[zone], names[zone], f"[zones.{zone}]")
        return table.groupby(layers, as_index=False)["area_ha"].sum() if layers else table

    return Land(
        transitions,
        zones,
        {},
        lambda name: geography.outlines(name, names.get(name, ())),
        scene_areas,
    )
