"""What the polygons alone can tell: land beyond the maps, outlines, and scenes' shares of zones."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from clareira.inputs.geography.projection import DEGREES, polygonal
from clareira.inventory.maps import Polygons, Zones
from clareira.model.columns import NO_ZONE
from clareira.model.names import match_keys
from clareira.overlay.engine.areas import polygon_areas_ha
from clareira.overlay.engine.blocks import block_calls, lay_out
from clareira.overlay.engine.census import Survey, Within, take_censuses
from clareira.overlay.engine.scanline import centre_spans
from clareira.overlay.engine.shapes import Shapes
from clareira.overlay.findings import SLIVER_HA, announce_lost_zones, announce_unmapped_area
from clareira.overlay.frame import nominal_grid
from clareira.overlay.layers import HeldLayer, hold_zones
from clareira.overlay.plan import Plan
from clareira.overlay.table import named_column


class Geography:
    """Zone layers in degrees, cut to `[area]`. Files are read when first needed, if not held."""

    def __init__(
        self,
        sources: Mapping[str, Zones],
        held: Mapping[str, HeldLayer],
        area: HeldLayer | None = None,
        cells: Mapping[str, Collection[str]] | None = None,
    ) -> None:
        """`cells` names the cells to draw of each built-in grid that is not held."""
        self._cells = cells or {}
        self._sources, self._held, self._area = sources, dict(held), area
        self._shapes: dict[str, gpd.GeoSeries] = {}

    @cached_property
    def _area_shape(self) -> shapely.Geometry | None:
        return None if self._area is None else self._area.in_degrees.iloc[0]

    def layer(self, name: str) -> HeldLayer:
        if name not in self._held:
            self._held[name] = hold_zones(
                name, self._sources[name], None, self._cells.get(name, ())
            )
        return self._held[name]

    def shapes(self, name: str) -> gpd.GeoSeries:
        if name not in self._shapes:
            shapes = self.layer(name).in_degrees
            if name != "scene" and not self._sources[name].grid:
                shapes = _without_overlaps(shapes)
            if (area := self._area_shape) is not None:
                shapely.prepare(area)
                shapes = shapes.copy()
                crossing = ~shapely.covers(area, shapes.to_numpy())
                shapes[crossing] = polygonal(
                    shapely.intersection(shapes[crossing].to_numpy(), area)
                )
                shapes = shapes[~shapes.is_empty]
            self._shapes[name] = shapes
        return self._shapes[name]

    def outlines(self, name: str, spelt_as: Collection[str] = ()) -> gpd.GeoDataFrame | None:
        if name not in self._sources:
            return None
        shapes = self.shapes(name)
        shapes = shapes[~shapes.is_empty]
        names = pd.Series(shapes.index, dtype="str")
        if len(spelt_as):
            names = match_keys(names, spelt_as, self.layer(name).title)
        return gpd.GeoDataFrame({name: names}, geometry=shapes.to_numpy(), crs=DEGREES)

    def scene_areas(self, scenes: Collection[str]) -> pd.DataFrame:
        if "scene" not in self._sources:
            return pd.DataFrame({name: pd.Series(dtype="str") for name in self._sources}).assign(
                scene=pd.Series(dtype="str"), area_ha=pd.Series(dtype=float)
            )
        chosen = self.layer("scene").only(scenes)
        bounds = tuple(chosen.in_degrees.total_bounds) if chosen.names else None
        layers = {
            name: hold_zones(name, source, bounds) if source.grid and bounds else self.layer(name)
            for name, source in self._sources.items()
            if name != "scene"
        }
        # Without the footprints, as a neighbour's land must not fall to a chosen scene.
        zones = _plain(chosen.in_degrees)
        pieces = self._areas({"scene": zones, **layers})[[*self._sources, "area_ha"]]
        return pieces[pieces["area_ha"] >= SLIVER_HA].reset_index(drop=True)

    def unmapped(self, plan: Plan, transitions: pd.DataFrame) -> dict[str, pd.DataFrame]:
        """Each zone's land beyond the maps. Zones that the pixels miss get a notice."""
        counted = transitions[transitions["period"] == 1]
        mapped = self._mapped(plan)
        if self._area_shape is not None:
            area = gpd.GeoSeries([self._area_shape])
            beyond_ha = _beyond_ha(area, mapped, pd.Series([counted["area_ha"].sum()]))[0]
            if beyond_ha > max(SLIVER_HA, 1e-5 * counted["area_ha"].sum()):
                announce_unmapped_area(beyond_ha)
        tables = {}
        for name in self._sources:
            shapes, counted_ha = self.shapes(name), counted.groupby(name)["area_ha"].sum()
            beyond = _beyond_ha(shapes, mapped, counted_ha)
            tables[name] = pd.DataFrame(
                {name: pd.array(shapes.index, "str"), "unmapped_ha": beyond}
            )
            if mapped is not None and not self._sources[name].grid:
                missed = shapes[~shapes.index.isin(counted_ha.index)]
                missed = missed[shapely.intersects(mapped, missed.to_numpy())]
                on_map = polygonal(shapely.intersection(missed.to_numpy(), mapped))
                if lost := list(missed.index[polygon_areas_ha(on_map) > SLIVER_HA]):
                    announce_lost_zones(self.layer(name).title, lost)
        if "scene" in tables and "biome" in tables:
            tables["scene"] = self._unmapped_by_biome(tables["scene"], mapped, counted)
        return tables

    def _mapped(self, plan: Plan) -> shapely.Geometry | None:
        """The maps' extent; None for polygon maps, where what was counted is exact."""
        if any(site.all_polygons for site in plan.sites):
            return None
        scenes = self.layer("scene").in_degrees if plan.sites[0].scene else None
        extents = [
            site.whole_grid.footprint
            if scenes is None
            else site.whole_grid.footprint.intersection(scenes[site.scene])
            for site in plan.sites
        ]
        mapped = shapely.union_all(polygonal(np.array(extents)))
        shapely.prepare(mapped)
        return mapped

    def _unmapped_by_biome(
        self, scenes: pd.DataFrame, mapped: shapely.Geometry | None, counted: pd.DataFrame
    ) -> pd.DataFrame:
        keys, beyond = ["biome", "scene"], scenes["scene"][scenes["unmapped_ha"] > 0]
        layers = {"scene": _plain(self.shapes("scene")[list(beyond)]), "biome": self.layer("biome")}
        if mapped is not None:
            layers["mapped"] = _plain(gpd.GeoSeries([mapped], ["mapped"]))
        pieces = self._areas(layers)
        counted_ha = counted.groupby(keys)["area_ha"].sum()
        if mapped is None:
            area_ha = pieces.groupby(keys)["area_ha"].sum().sub(counted_ha, fill_value=0)
        else:
            area_ha = pieces[pieces["mapped"] == NO_ZONE].groupby(keys)["area_ha"].sum()
        area_ha = area_ha[area_ha > SLIVER_HA].add(0 * counted_ha, fill_value=0)
        return area_ha.rename("unmapped_ha").reset_index()

    def _areas(self, layers: Mapping[str, HeldLayer]) -> pd.DataFrame:
        """Exact hectares of the first layer, inside `[area]`, by the names of every layer."""
        held = [*layers.values(), *([self._area] if self._area else [])]
        labels, areas = [np.empty((len(held), 0), np.intp)], [np.empty(0)]
        if held[0].names:
            grid = nominal_grid(DEGREES, shapely.total_bounds(held[0].features))
            within = [Within((0,)), Within((len(held) - 1 if self._area else 0,))]
            survey, shapes = (
                Survey(grid, "faces", within=within),
                [layer.on(grid) for layer in held],
            )
            for window, chains in block_calls(lay_out(survey, shapes), shapes):
                for _, census in (
                    take_censuses(survey, window, chains) if len(chains[0].sizes) else ()
                ):
                    labels.append(census.cells.labels)
                    areas.append(census.area_ha)
        columns = {
            name: named_column(layer.labels.values, found)
            for (name, layer), found in zip(layers.items(), np.hstack(labels), strict=False)
        }
        table = pd.DataFrame({**columns, "area_ha": np.concatenate(areas)})
        return table.groupby(list(layers), as_index=False)["area_ha"].sum()


def _plain(shapes: gpd.GeoSeries) -> HeldLayer:
    names: Sequence[str] = shapes.index.tolist()
    return HeldLayer(
        "", Polygons.model_construct(path=None), DEGREES, shapes.to_numpy(), list(names)
    )


def _without_overlaps(zones: gpd.GeoSeries) -> gpd.GeoSeries:
    """Shared land goes to the first zone. A scanline finds the few that need cutting."""
    if len(zones) < 2:
        return zones
    grid, shapes = nominal_grid(DEGREES, zones.total_bounds), zones.to_numpy().copy()
    outlines = Shapes([(shapes, np.arange(len(shapes)))], ~grid.transform)
    cells = centre_spans(list(outlines.cut([grid.window])), grid.window).cells
    winners = np.unique(cells.labels[cells.overlapped])
    found, losers = shapely.STRtree(shapes).query(shapes[winners], predicate="intersects")
    for winner, loser in zip(winners[found], losers, strict=True):
        if winner < loser:
            shapes[loser] = polygonal(np.array([shapes[loser].difference(shapes[winner])]))[0]
    return gpd.GeoSeries(shapes, zones.index, DEGREES)


def _beyond_ha(
    shapes: gpd.GeoSeries, mapped: shapely.Geometry | None, counted_ha: pd.Series
) -> np.ndarray:
    outside = shapes.to_numpy().copy()
    if mapped is None:
        whole_ha = polygon_areas_ha(outside)
        beyond_ha = whole_ha - counted_ha.reindex(shapes.index, fill_value=0).to_numpy()
        return np.where(beyond_ha > np.maximum(SLIVER_HA, 1e-6 * whole_ha), beyond_ha, 0)
    outside[shapely.covers(mapped, outside)] = shapely.Polygon()
    crossing = shapely.intersects(mapped, outside)
    outside[crossing] = polygonal(shapely.difference(outside[crossing], mapped))
    beyond_ha = polygon_areas_ha(outside)
    return np.where(crossing & (beyond_ha < SLIVER_HA), 0, beyond_ha)
