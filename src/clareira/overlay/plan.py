"""From an inventory to jobs: for each ruling grid, what to read and how to count it."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from pyproj import CRS
from rasterio.windows import Window

from clareira.errors import InputError
from clareira.inputs.geography.grid import Grid
from clareira.inputs.geography.projection import Bounds, reproject
from clareira.inputs.polygons.raster_zones import is_raster
from clareira.inputs.polygons.read import polygon_info
from clareira.inputs.products.coding import PlainMap
from clareira.inputs.products.traits import ClassCodes, traits_of_maps
from clareira.inventory.maps import Code, Layer
from clareira.inventory.section import describe
from clareira.messages import did_you_mean
from clareira.model.states import OBSERVED_STATES
from clareira.overlay.counting_rules import CarbonDetail, CountingRules
from clareira.overlay.engine.block_areas import AreaQuery, Coverage, Within
from clareira.overlay.engine.blocks import lay_out
from clareira.overlay.engine.shapes import Shapes
from clareira.overlay.extents import (
    announce_larger_map,
    announce_misnamed_file,
    announce_resampling,
    extent_in_degrees,
    no_overlap,
    require_overlap,
)
from clareira.overlay.filters import patch_rule
from clareira.overlay.grids import OpenRasters, around, cropped_to, file_key, nominal_grid
from clareira.overlay.layers import (
    HeldLayer,
    Labels,
    MapPolygons,
    StreamedLayer,
    hold_area,
    hold_zones,
    vegetation_polygons,
)
from clareira.overlay.legends import MapLegend, polygon_legend, raster_legend
from clareira.overlay.location import refuse_misplaced_settings
from clareira.overlay.overlapping import refuse_each_of_regions
from clareira.overlay.series import read_series
from clareira.study import Study

PolygonLayer = HeldLayer | StreamedLayer


@dataclass(frozen=True)
class MapSet:
    """The maps that are read on one grid: those of the whole run, or of one scene.

    Attributes
    ----------
    scene
        The scene that the files are named for, if any.
    entries
        The maps, in the order of the series.
    whole_grid
        The ruling grid, over the extent of the first map.
    grid
        That grid, cropped to `[area]` and to the scene.
    """

    scene: str | None
    entries: list[PlainMap]
    whole_grid: Grid
    grid: Grid

    @property
    def rasters(self) -> list[PlainMap]:
        return [entry for entry in self.entries if entry.field is None]


@dataclass(frozen=True)
class CountingJob:
    """All that is needed to count one set of maps.

    Attributes
    ----------
    maps
        The maps and their grid.
    rules
        How each block is counted.
    shapes
        The outlines of each of the `Plan.polygon_layers` on the grid.
    windows
        The blocks.
    """

    maps: MapSet
    rules: CountingRules
    shapes: list[Shapes]
    windows: list[Window]


class Plan:
    """The inputs of an overlay, opened and checked. Large layers are only read by `jobs`.

    Attributes
    ----------
    settings, series
        The inventory, and its maps in order of date.
    area, zones, vegetation
        The polygons of those sections. `vegetation` is None if it is a raster.
    detail
        What the carbon stage needs the overlay to keep apart.
    memory
        What the method remembers of each pixel; None for most methods.
    map_labels
        For each entry of the series, the labels of its polygons' codes.
    map_sets
        One for the whole run, or one for each scene that has files and land that counts.
    extent
        The outline, in degrees, of the grids that are counted.
    code_areas_ha
        Once blocks are counted: the hectares of each code, for each entry of the series.
    """

    def __init__(self, study: Study) -> None:
        study.refuse_misplaced_each()
        self.settings = study.settings
        self.series = read_series(study)
        self.memory = study.method.memory(study, self.series)
        self.detail = _carbon_detail(study, len(self.series.dates))
        self._rasters = OpenRasters()
        self.area = hold_area(self.settings.area) if self.settings.area else None
        self._area_bounds = None if self.area is None else _bounds(self.area.in_degrees)
        self.vegetation = vegetation_polygons(self.settings)
        labels_of_file = {file_key(entry): Labels() for entry in self.series.entries}
        self.map_labels = [labels_of_file[file_key(entry)] for entry in self.series.entries]

        entries_of_scene = self.series.by_scene()
        grid_of_scene = {}
        for scene, entries in entries_of_scene.items():
            grid = self._ruling_grid(entries)
            if grid is not None:
                grid_of_scene[scene] = grid
        if not grid_of_scene:
            first_map = next(iter(entries_of_scene.values()))[0]
            raise self._no_polygon_counts(first_map)
        self._maps_bounds = _bounds(grid.footprint for grid in grid_of_scene.values())
        self.zones = self._hold_zones()
        refuse_each_of_regions(study, self.zones)

        self.map_sets: list[MapSet] = []
        for scene, whole_grid in grid_of_scene.items():
            entries = entries_of_scene[scene]
            grid = self._counted_part(whole_grid, scene, entries[0])
            if grid is not None:
                self.map_sets.append(MapSet(scene, entries, whole_grid, grid))
        if not self.map_sets:
            raise self._area_beside(self._maps_bounds)
        self._check_rasters()
        self.extent = shapely.union_all([maps.grid.footprint for maps in self.map_sets])
        refuse_misplaced_settings(self.settings, self.extent)
        if study.named_table:
            self.zones = dict(study.named_table.checked_zones(self.zones, self.extent))
        self.code_areas_ha: list[dict[Code, float]] = []
        least_ha = self.settings.overlay.min_patch_ha
        self._patches = {
            maps.scene: patch_rule(least_ha, maps.entries, maps.whole_grid, maps.grid)
            for maps in self.map_sets
        }

    @property
    def has_files_by_scene(self) -> bool:
        return self.map_sets[0].scene is not None

    @cached_property
    def biome_layer(self) -> str | None:
        """The layer of Brazil's biomes, if the maps' years must be checked in each."""
        if not any(entry.has_years_by_biome for entry in self.series.entries):
            return None
        zones = {name: layer.labels.values for name, layer in self.zones.items()}
        return self.settings.biomes.layer_among(zones)

    @cached_property
    def jobs(self) -> list[CountingJob]:
        """A job for each set of maps."""
        jobs = [self._job(maps) for maps in self.map_sets]
        for number, layer in enumerate(self.polygon_layers(self.map_sets[0])):
            if not any(job.shapes[number].vertex_count for job in jobs):
                self.check_extent(layer)
        return jobs

    def forget_jobs(self) -> None:
        """Free the memory of the outlines. They are read again if `jobs` is needed."""
        vars(self).pop("jobs", None)

    def check_extent(self, layer: PolygonLayer) -> None:
        """Refuse a file of polygons that lies beside the maps."""
        if layer.source.path is None:
            return
        extent = extent_in_degrees(layer.source)
        if not shapely.box(*extent).intersects(shapely.box(*self._maps_bounds)):
            raise no_overlap(layer.title, extent, self._maps_bounds)

    @property
    def _vegetation_raster(self) -> Layer | None:
        return None if self.vegetation else self.settings.vegetation

    @property
    def _rasters_beside_maps(self) -> list[Layer]:
        return [layer for layer in (self._vegetation_raster, *self.carbon_rasters) if layer]

    @property
    def carbon_rasters(self) -> list[Layer]:
        """The raster of `[carbon]` and its error layer, as far as they are given."""
        carbon = self.settings.carbon
        return [layer for layer in (carbon.raster, carbon.raster_se) if layer]

    def _ruling_grid(self, entries: list[PlainMap]) -> Grid | None:
        """The extent that is counted, on the pixels of the first raster if there is one.

        The maps of the first date set the extent, or all of them if all are polygons. It is None
        if those have no polygon in `[area]`.
        """
        raster_maps = [entry for entry in entries if entry.field is None]
        rasters = [*raster_maps, *self._rasters_beside_maps]
        pixels = self._rasters[rasters[0]].grid if rasters else None
        leading = entries
        if raster_maps:
            leading = [entries[number] for number in self.series.stacks[0]]
            if any(entry.field is None for entry in leading) or _covers_everywhere(leading):
                return pixels
        crs = pixels.crs if pixels else polygon_info(entries[0]).crs
        bounds = self._bounds_of_polygon_maps(leading, crs)
        if np.isnan(bounds).any():
            return None
        return around(pixels, bounds) if pixels else nominal_grid(crs, bounds)

    def _bounds_of_polygon_maps(self, entries: list[PlainMap], crs: CRS) -> np.ndarray:
        if not _covers_everywhere(entries):
            entry_of_file = {file_key(entry): entry for entry in entries}
            extents = [
                MapPolygons(entry, Labels()).bounds_in(crs, self._area_bounds)
                for entry in entry_of_file.values()
            ]
            return shapely.total_bounds(shapely.box(*np.transpose(extents)))
        if self.area is None:
            raise InputError(
                "no-area",
                "{file} gives a state to the land outside its polygons, but nothing says how far "
                "that land reaches. Add [area] with the outline of the region.",
                file=describe(entries[0].path),
            )
        return shapely.total_bounds(reproject(self.area.features, self.area.crs, crs))

    def _hold_zones(self) -> dict[str, HeldLayer]:
        """The zones in `[area]`. Without one: all of a file, and a built-in grid over the maps."""
        zones = {}
        for name, source in self.settings.zones.items():
            bounds = self._area_bounds
            if bounds is None and (source.grid or is_raster(source)):
                bounds = self._maps_bounds
            zones[name] = hold_zones(name, source, bounds)
        return zones

    def _counted_part(self, whole: Grid, scene: str | None, first_map: PlainMap) -> Grid | None:
        """The part of a grid around `[area]` and its own scene; None if it has no such part."""
        grid: Grid | None = whole
        if self.area:
            grid = cropped_to(whole, self.area.features, self.area.crs)
        if grid is None or scene is None:
            return grid
        scenes = self.zones["scene"]
        grid = cropped_to(grid, scenes.only([scene]).features, scenes.crs)
        if grid is None and self.area is None:
            raise InputError(
                "file-beside-its-scene",
                "{file} is named for scene {scene}, but {layer} has no such scene where that file "
                "lies. Correct the file's name or its CRS.{hint}",
                file=describe(first_map.path),
                scene=scene,
                layer=scenes.title,
                hint="" if scene in scenes.names else did_you_mean(scene, scenes.names),
            )
        return grid

    def _no_polygon_counts(self, first_map: PlainMap) -> InputError:
        extent = extent_in_degrees(first_map)
        if self.area and not shapely.box(*extent).intersects(self.area.in_degrees.iloc[0]):
            return self._area_beside(extent)
        return InputError(
            "no-polygon-counts",
            "{file} has no polygon that counts on this land, so it shows nothing. If the land is "
            'forest and none was cleared, give its outline as [area], and set outside = "forest" '
            "beside the map’s path.",
            file=describe(first_map.path),
        )

    def _area_beside(self, maps_extent: Bounds) -> InputError:
        assert self.area and self._area_bounds
        return no_overlap(self.area.title, self._area_bounds, maps_extent)

    def _check_rasters(self) -> None:
        """Each raster must have its band, and lie on the land that is counted."""
        for maps in self.map_sets:
            for entry in maps.rasters:
                self._check_raster(entry, maps.whole_grid.footprint)
        for layer in self._rasters_beside_maps:
            self._check_raster(layer, shapely.box(*self._maps_bounds))
        for maps in self.map_sets:
            if maps.scene is not None:
                file = describe(maps.entries[0].path)
                scenes = self.zones["scene"].in_degrees
                announce_misnamed_file(file, maps.whole_grid, maps.scene, scenes)
            elif self.area is None and maps.rasters:
                rasters = [self._rasters[entry] for entry in maps.rasters]
                announce_larger_map(rasters, maps.whole_grid.footprint)

    def _check_raster(self, layer: Layer, counted: shapely.Geometry) -> None:
        raster = self._rasters[layer]
        raster.band_number(layer.band)
        require_overlap(raster, counted)

    def polygon_layers(self, maps: MapSet) -> list[PolygonLayer]:
        """The zones, any polygons of vegetation, `[area]`, and then the maps that are polygons."""
        of_files: dict[tuple, MapPolygons] = {}
        for entry, labels in zip(maps.entries, self.map_labels, strict=True):
            if entry.field is not None:
                of_files.setdefault(file_key(entry), MapPolygons(entry, labels))
        others = [layer for layer in (self.vegetation, self.area) if layer]
        return [*self.zones.values(), *others, *of_files.values()]

    def _job(self, maps: MapSet) -> CountingJob:
        class_rasters: list[Layer] = [*maps.rasters]
        if self._vegetation_raster:
            class_rasters.append(self._vegetation_raster)
        views, bands = self._rasters.views(class_rasters, maps.grid)
        densities = [self._rasters.view(layer, maps.grid) for layer in self.carbon_rasters]
        announce_resampling([*views, *densities])

        layers = self.polygon_layers(maps)
        reported_layers = len(self.zones) + (self.vegetation is not None)
        within = [Within((reported_layers,))] if self.area else []
        if maps.scene is not None:
            scene_label = self.zones["scene"].labels.values.index(maps.scene)
            within.append(Within((list(self.zones).index("scene"),), scene_label))
        layer_of_file = {
            file_key(layer.entry): number
            for number, layer in enumerate(layers)
            if isinstance(layer, MapPolygons)
        }
        # This reads the polygons, and so gives the labels that the legends need.
        shapes = [layer.on(maps.grid) for layer in layers]

        coverage: Coverage = self.settings.overlay.coverage
        if not maps.rasters:
            coverage = "exact" if views or densities else "faces"
            if not _covers_everywhere(maps.entries):
                within.append(Within(tuple(layer_of_file.values())))
        query = AreaQuery(maps.grid, coverage, views, densities, within)
        rules = CountingRules(
            query=query,
            legends=self._legends(maps, bands, layer_of_file),
            interval_ticks=self.series.interval_ticks,
            persistence=self.settings.overlay.persistence,
            reported_layers=reported_layers,
            vegetation_band=bands[-1] if self._vegetation_raster else None,
            biome_layer=list(self.zones).index(self.biome_layer) if self.biome_layer else None,
            dates_told_by_next=self.series.dates_told_by_next,
            patches=self._patches[maps.scene],
            memory=self.memory,
            detail=self.detail,
        )
        halo = rules.patches.halo if rules.patches else 0
        windows = lay_out(query, shapes, rules.files_held, halo)
        return CountingJob(maps, rules, shapes, windows)

    def _legends(
        self, maps: MapSet, bands: list[int], layer_of_file: dict[tuple, int]
    ) -> list[list[MapLegend]]:
        """The legends of each date, given the band of each raster map in turn."""
        unused_bands = iter(bands)
        legends = []
        for stack in self.series.stacks:
            of_date = []
            for number in stack:
                entry = maps.entries[number]
                if entry.field is None:
                    of_date.append(raster_legend(entry, next(unused_bands), self.memory))
                else:
                    layer = layer_of_file[file_key(entry)]
                    codes = self.map_labels[number].values
                    is_on_top = number != stack[0]
                    of_date.append(polygon_legend(entry, layer, codes, is_on_top, self.memory))
            legends.append(of_date)
        return legends


def _covers_everywhere(entries: list[PlainMap]) -> bool:
    """Whether a map gives a state to the land outside its polygons too."""
    return any(entry.outside in OBSERVED_STATES for entry in entries)


def _bounds(shapes: Iterable[shapely.Geometry]) -> Bounds:
    west, south, east, north = shapely.total_bounds([*shapes, None]).tolist()
    return west, south, east, north


def _carbon_detail(study: Study, date_count: int) -> CarbonDetail:
    carbon = study.settings.carbon
    goes_by_class = False
    # The carbon stage reports a faulty table.
    with suppress(InputError):
        goes_by_class = study.has_cleared_stock_by_class
    maps = traits_of_maps(study.settings)
    # In such codes, the class of cleared land is not that of the map's own date.
    has_plain_codes = not (
        maps.has_year_codes or ClassCodes.END_IN_LAST_YEARS_CLASS in maps.class_codes
    )
    # The stock of cleared land, and a root ratio that goes by biomass, bend the fluxes.
    is_bent = carbon.table is not None or bool(carbon.cleared_tc_ha or study.named_table)
    return CarbonDetail(
        class_under_regrowth=goes_by_class and has_plain_codes and date_count > 2,
        levels_of_change=carbon.raster is not None and is_bent,
    )
