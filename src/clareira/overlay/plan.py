"""From an inventory to jobs: for each ruling grid, what to read and how to interpret it."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from rasterio.windows import Window

from clareira.errors import InputError
from clareira.inputs.geography.grid import Grid
from clareira.inputs.geography.projection import Bounds, reproject
from clareira.inputs.polygons.read import Batch, as_names, polygon_info
from clareira.inputs.products.coding import PlainMap
from clareira.inputs.rasters import NO_CODE
from clareira.inputs.values.keys import parse_numbers
from clareira.inventory import Inventory
from clareira.inventory.maps import Layer, Polygons, Vegetation, as_code
from clareira.inventory.section import describe
from clareira.messages import did_you_mean
from clareira.overlay.engine.blocks import lay_out
from clareira.overlay.engine.census import Survey, Within
from clareira.overlay.engine.shapes import Shapes
from clareira.overlay.frame import (
    OpenRasters,
    announce_larger_map,
    announce_misnamed_file,
    announce_resampling,
    around,
    cropped_to,
    identity,
    no_overlap,
    nominal_grid,
)
from clareira.overlay.histories import KEEP, STATE_NUMBERS, UNOBSERVED, Reading
from clareira.overlay.layers import (
    HeldLayer,
    Labels,
    StreamedLayer,
    extent_in_degrees,
    hold_area,
    hold_zones,
    onto_grid,
)
from clareira.overlay.series import read_series
from clareira.overlay.tally import Recipe


@dataclass(frozen=True)
class Site:
    """One ruling grid, cropped to the land that counts, and the maps read on it."""

    scene: str | None
    entries: list[PlainMap]
    whole_grid: Grid
    grid: Grid

    @property
    def all_polygons(self) -> bool:
        return all(entry.field is not None for entry in self.entries)


@dataclass(frozen=True)
class Job:
    """Layers are the zones, the vegetation if it is polygons, the area, then the polygon maps."""

    site: Site
    recipe: Recipe
    layers: list[Shapes]
    sources: list[HeldLayer | StreamedLayer]
    windows: list[Window]


class Plan:
    """Opens and checks everything but the large layers, which `jobs` reads."""

    def __init__(self, settings: Inventory) -> None:
        self.settings, self.series = settings, read_series(settings)
        self._rasters = OpenRasters()
        self.area = hold_area(settings.area) if settings.area else None
        self.area_bounds = None if self.area is None else _bounds(self.area.in_degrees)
        self.vegetation = _vegetation_layer(settings)
        shared: dict[tuple, Labels] = {}
        self.map_labels = [shared.setdefault(identity(e), Labels()) for e in self.series.entries]
        maps = {
            scene: (entries, self._ruling_grid(entries))
            for scene, entries in self.series.by_scene().items()
        }
        grids = [grid for _, grid in maps.values() if grid is not None]
        self.maps_bounds = _bounds([grid.footprint for grid in grids])
        self.zones = {
            name: hold_zones(
                name, source, self.area_bounds or (self.maps_bounds if source.grid else None)
            )
            for name, source in (settings.zones if grids else {}).items()
        }
        sites = (self._site(scene, *found) for scene, found in maps.items())
        self.sites = [site for site in sites if site is not None]
        self._check_overlaps([entry for entries, _ in maps.values() for entry in entries], grids)

    @property
    def other_rasters(self) -> list[Layer]:
        vegetation = None if self.vegetation else self.settings.vegetation
        return [layer for layer in (vegetation, self.settings.carbon.raster) if layer]

    @cached_property
    def biome_layer(self) -> str | None:
        """The layer of Brazil's biomes, if the maps' years must be checked in each."""
        if not any(entry.has_years_by_biome for entry in self.series.entries):
            return None
        zones = {name: layer.labels.values for name, layer in self.zones.items()}
        return self.settings.biomes.layer_among(zones)

    @cached_property
    def jobs(self) -> list[Job]:
        jobs = [self._job(site) for site in self.sites]
        for number, layer in enumerate(jobs[0].sources):
            if layer.source.path is not None and not any(
                j.layers[number].vertex_count for j in jobs
            ):
                self.check_extent(layer.title, layer.source)
        return jobs

    def _job(self, site: Site) -> Job:
        settings, grid = self.settings, site.grid
        sources: list[HeldLayer | StreamedLayer] = [*self.zones.values()]
        sources += [self.vegetation] if self.vegetation else []
        reported, within = len(sources), []
        if self.area:
            within.append(Within((len(sources),)))
            sources.append(self.area)
        if site.scene is not None:
            label = self.zones["scene"].labels.values.index(site.scene)
            within.append(Within((list(self.zones).index("scene"),), label))

        rasters: list[Layer] = [entry for entry in site.entries if entry.field is None]
        rasters += [settings.vegetation] if settings.vegetation and not self.vegetation else []
        views, bands = self._rasters.views(rasters, grid)
        densities = [settings.carbon.raster] if settings.carbon.raster else []
        quantities = self._rasters.views(densities, grid)[0]
        announce_resampling([*views, *quantities])
        places, layer_of_file, next_band = [], {}, iter(bands)
        for entry, labels in zip(site.entries, self.map_labels, strict=True):
            if entry.field is not None and identity(entry) not in layer_of_file:
                layer_of_file[identity(entry)] = len(sources)
                sources.append(map_layer(entry, labels))
            places.append(
                next(next_band) if entry.field is None else layer_of_file[identity(entry)]
            )

        layers = [source.on(grid) for source in sources]
        coverage = settings.overlay.coverage
        if site.all_polygons and not self._covers_everywhere(site.entries):
            within.append(Within(tuple(layer_of_file.values())))
        survey = Survey(
            grid,
            ("exact" if views or quantities else "faces") if site.all_polygons else coverage,
            views,
            quantities,
            within,
        )
        dates = [
            [_reading(site.entries[n], places[n], self.map_labels[n], n != stack[0]) for n in stack]
            for stack in self.series.stacks
        ]
        recipe = Recipe(
            survey,
            dates,
            self.series.interval_ticks,
            settings.overlay.persistence,
            reported,
            next(next_band, None),
            list(self.zones).index(self.biome_layer) if self.biome_layer else None,
            self.series.dates_told_by_next,
        )
        return Job(site, recipe, layers, sources, lay_out(survey, layers))

    def _covers_everywhere(self, entries: list[PlainMap]) -> bool:
        return any(entry.outside not in (None, "keep", "unobserved") for entry in entries)

    def _ruling_grid(self, entries: list[PlainMap]) -> Grid | None:
        """The first map's extent, on the pixels of the first raster if there is one."""
        rasters = [entry for entry in entries if entry.field is None]
        pixels = next(
            (self._rasters[layer].grid for layer in [*rasters, *self.other_rasters]), None
        )
        outlined = [entries[number] for number in self.series.stacks[0]] if rasters else entries
        everywhere = self._covers_everywhere(outlined)
        if any(entry.field is None for entry in outlined) or (rasters and everywhere):
            return pixels
        crs = pixels.crs if pixels else polygon_info(entries[0]).crs
        if not everywhere:
            layers = {identity(entry): entry for entry in outlined}
            extents = [
                map_layer(e, Labels()).bounds_in(crs, self.area_bounds) for e in layers.values()
            ]
            bounds = shapely.total_bounds(shapely.box(*np.transpose(extents)))
        elif self.area:
            bounds = shapely.total_bounds(reproject(self.area.features, self.area.crs, crs))
        else:
            raise InputError(
                f"{describe(entries[0].path)} gives a state to the land outside its polygons, but "
                "nothing says how far that land reaches. Add [area] with the outline of the region."
            )
        if np.isnan(bounds).any():
            return None
        return around(pixels, bounds) if pixels else nominal_grid(crs, bounds)

    def _site(self, scene: str | None, entries: list[PlainMap], whole: Grid | None) -> Site | None:
        grid = whole
        if grid and self.area:
            grid = cropped_to(grid, onto_grid(self.area.features, self.area.crs, grid)[0])
        if whole and grid and scene is not None:
            scenes = self.zones["scene"]
            grid = cropped_to(grid, onto_grid(scenes.only([scene]).features, scenes.crs, grid)[0])
            if grid is None and self.area is None:
                raise InputError(
                    f"{describe(entries[0].path)} is named for scene {scene}, but {scenes.title} "
                    "has no such scene where that file lies. Correct the file's name or its CRS."
                    f"{'' if scene in scenes.names else did_you_mean(scene, scenes.names)}"
                )
        return Site(scene, entries, whole, grid) if whole and grid else None

    def _check_overlaps(self, entries: list[PlainMap], grids: list[Grid]) -> None:
        if not self.sites:
            assert self.area and self.area_bounds
            extent = self.maps_bounds if grids else extent_in_degrees(entries[0])
            raise no_overlap(self.area.title, self.area_bounds, extent)
        reaches = [
            (entry, site.whole_grid.footprint)
            for site in self.sites
            for entry in site.entries
            if entry.field is None
        ]
        others = [(layer, shapely.box(*self.maps_bounds)) for layer in self.other_rasters]
        for layer, reach in [*reaches, *others]:
            raster = self._rasters[layer]
            raster.band_number(layer.band)
            if not raster.grid.footprint.intersects(reach):
                raise no_overlap(raster.name, raster.grid.footprint.bounds, reach.bounds)
        if self.sites[0].scene is not None:
            scenes = self.zones["scene"].in_degrees
            for site in self.sites:
                file = describe(site.entries[0].path)
                announce_misnamed_file(file, site.whole_grid, str(site.scene), scenes)
        elif self.area is None:
            for entry, reach in reaches:
                if announce_larger_map(self._rasters[entry], reach):
                    break

    def check_extent(self, title: str, source: Polygons) -> None:
        extent = extent_in_degrees(source)
        if not shapely.box(*extent).intersects(shapely.box(*self.maps_bounds)):
            raise no_overlap(title, extent, self.maps_bounds)


def _bounds(shapes: Iterable[shapely.Geometry]) -> Bounds:
    west, south, east, north = shapely.total_bounds([*shapes, None]).tolist()
    return west, south, east, north


def map_layer(entry: PlainMap, labels: Labels) -> StreamedLayer:
    def codes(batch: Batch) -> Iterable[Hashable]:
        names = as_names(batch.fields[str(entry.field)])
        if entry.class_field:
            classes = as_names(batch.fields[entry.class_field])
            names = names.mask(classes.isin(entry.coded_by_class), classes)
        return map(as_code, names.tolist())

    def counts(batch: Batch) -> np.ndarray:
        return ~as_names(batch.fields[str(entry.class_field)]).isin(entry.left_out).to_numpy()

    return StreamedLayer(
        describe(entry.path),
        entry,
        codes,
        (entry.class_field,) if entry.class_field else (),
        labels,
        may_be_empty=True,
        counts=counts if entry.left_out else None,
    )


def mapped_fields(settings: Inventory) -> dict[str, str]:
    """The columns of the transitions that come from fields of the vegetation polygons."""
    density = {"mapped_density": settings.carbon.field} if settings.carbon.field else {}
    return density | {f"mapped_{pool}": name for pool, name in settings.carbon.pool_fields.items()}


def _vegetation_layer(settings: Inventory) -> StreamedLayer | None:
    source: Vegetation | None = settings.vegetation
    fields = tuple(mapped_fields(settings).values())
    if source is None and fields:
        raise InputError(
            f'[carbon] reads the field "{fields[0]}" of the vegetation polygons, but there are '
            "none. Add [vegetation] with their path."
        )
    if source is None or (source.field is None and not fields):
        return None

    def values(batch: Batch) -> Iterable[Hashable]:
        names = batch.fields[source.field] if source.field else pd.Series(None, batch.index)
        where = describe(source.path)
        numbers = (parse_numbers(batch.fields[f], f'{where}, field "{f}"') for f in fields)
        # NaN differs from itself, so it would get a new label each time.
        columns = (column.astype(object).where(column.notna(), None) for column in numbers)
        return zip(as_names(names).tolist(), *columns, strict=True)

    return StreamedLayer(f"[vegetation] ({describe(source.path)})", source, values, fields)


def _reading(entry: PlainMap, source: int, labels: Labels, on_top: bool) -> Reading:
    states = None
    if entry.legend is not None:
        listed = entry.legend.state_of_code().items()
        states = {code: STATE_NUMBERS[state] for code, state in listed}
    polygons = entry.field is not None
    default = KEEP if polygons and on_top else UNOBSERVED
    without_value = STATE_NUMBERS[entry.outside] if entry.outside else default
    over = None if entry.over is None else [STATE_NUMBERS[state] for state in entry.over]
    if not polygons:
        numbered = states and {code: s for code, s in states.items() if isinstance(code, int)}
        return Reading(source, numbered, without_value, over)  # type: ignore[arg-type]
    codes = labels.values
    by_label = (
        None if states is None else {n: states[c] for n, c in enumerate(codes) if c in states}
    )
    classes = np.array([code if isinstance(code, int) else NO_CODE for code in codes], np.int64)
    return Reading(source, by_label, without_value, over, classes)
