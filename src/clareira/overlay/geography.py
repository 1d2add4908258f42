"""What the zone layers alone can tell: their outlines and fields, and the hectares they share."""

from collections.abc import Collection, Mapping

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from clareira.inputs.geography.projection import DEGREES, polygonal, to_degrees
from clareira.inputs.polygons.zones import read_zone_features
from clareira.inputs.values.keys import scene_ids
from clareira.inputs.values.text import cell_text
from clareira.inventory import Inventory
from clareira.inventory.maps import Zones
from clareira.model.names import match_keys
from clareira.model.units import SLIVER_HA
from clareira.overlay.engine.block_areas import AreaQuery, Within, measure_block
from clareira.overlay.engine.blocks import lay_out, with_outlines
from clareira.overlay.engine.scanline import centre_spans
from clareira.overlay.engine.shapes import Shapes
from clareira.overlay.grids import nominal_grid
from clareira.overlay.layers import (
    HeldLayer,
    hold_area,
    hold_shapes,
    hold_zones,
    section_title,
    zone_names,
)
from clareira.overlay.table import NamedLabels


class Geography:
    """Zone layers in degrees, cut to `[area]`.

    Parameters
    ----------
    sources
        The section of each zone layer.
    held
        The layers that are in memory already. The others are read when first needed.
    area
        The polygons of `[area]`, if any.
    grid_zones
        For each built-in grid that is not held, the names of the zones to draw.
    """

    def __init__(
        self,
        sources: Mapping[str, Zones],
        held: Mapping[str, HeldLayer],
        area: HeldLayer | None = None,
        grid_zones: Mapping[str, Collection[str]] | None = None,
    ) -> None:
        self.sources = sources
        self._held = dict(held)
        self._area = area
        self._grid_zones = grid_zones or {}
        self._shapes: dict[str, gpd.GeoSeries] = {}

    @property
    def area_shape(self) -> shapely.Geometry | None:
        return None if self._area is None else self._area.in_degrees.iloc[0]

    def layer(self, name: str) -> HeldLayer:
        if name not in self._held:
            names = self._grid_zones.get(name, ())
            self._held[name] = hold_zones(name, self.sources[name], None, names)
        return self._held[name]

    def shapes(self, name: str) -> gpd.GeoSeries:
        """A shape for each zone of a layer. No two overlap, unless it has `overlap = "each"`."""
        if name not in self._shapes:
            every_zone = np.ones(len(self.layer(name).in_degrees), bool)
            self._shapes[name] = self.some_shapes(name, every_zone)
        return self._shapes[name]

    def some_shapes(self, name: str, is_chosen: np.ndarray) -> gpd.GeoSeries:
        """`shapes` for a mask over the layer's zones, without the work of cutting the others."""
        layer = self.layer(name)
        if name == "scene" or self.sources[name].grid or layer.is_shared:
            shapes = layer.in_degrees[is_chosen]
        else:
            shapes = _without_overlaps(layer.in_degrees, is_chosen)
        return shapes if self._area is None else _cut_to(shapes, self.area_shape)

    def outlines(self, name: str, spelt_as: Collection[str] = ()) -> gpd.GeoDataFrame | None:
        """See `Land.outlines`. Zones take the spelling that `spelt_as` has for them."""
        if name not in self.sources:
            return None
        shapes = self.shapes(name)
        shapes = shapes[~shapes.is_empty]
        names = pd.Series(shapes.index, dtype="str")
        if len(spelt_as):
            names = match_keys(names, spelt_as, self.layer(name).title)
        return gpd.GeoDataFrame({name: names}, geometry=shapes.to_numpy(), crs=DEGREES)

    def scene_areas(self, scenes: Collection[str]) -> pd.DataFrame:
        """See `Land.scene_areas`. It has no rows if no layer gives the scenes."""
        if "scene" not in self.sources:
            no_names = {name: pd.Series(dtype="str") for name in (*self.sources, "scene")}
            return pd.DataFrame({**no_names, "area_ha": pd.Series(dtype=float)})
        chosen = self.layer("scene").only(scenes)
        # Without the whole footprints, as a neighbour's land must not fall to a chosen scene.
        layers = {"scene": hold_shapes(chosen.in_degrees)}
        for name, source in self.sources.items():
            if name == "scene" or source.overlap == "each":
                continue
            if source.grid and chosen.names:
                layers[name] = hold_zones(name, source, tuple(chosen.in_degrees.total_bounds))
            else:
                layers[name] = self.layer(name)
        pieces = self.shared_areas(layers).filter([*self.sources, "area_ha"])
        return pieces[pieces["area_ha"] >= SLIVER_HA].reset_index(drop=True)

    def shared_areas(self, layers: Mapping[str, HeldLayer]) -> pd.DataFrame:
        """The exact `area_ha` of the first layer, inside `[area]`, by the names of every layer."""
        held = list(layers.values())
        within = [Within((0,))]
        if self._area:
            within.append(Within((len(held),)))
            held.append(self._area)
        labels = [np.empty((len(held), 0), np.intp)]
        areas_ha = [np.empty(0)]
        if held[0].names:
            grid = nominal_grid(DEGREES, shapely.total_bounds(held[0].features))
            query = AreaQuery(grid, "faces", within=within)
            shapes = [layer.on(grid) for layer in held]
            for window, outlines in with_outlines(lay_out(query, shapes), shapes):
                if not len(outlines[0].sizes):
                    continue
                for _, areas in measure_block(query, window, outlines):
                    labels.append(areas.label_sets.labels)
                    areas_ha.append(areas.area_ha)
        labels_by_layer = np.hstack(labels)
        columns = {
            name: NamedLabels(layer.labels.values, labels_by_layer[number]).as_text()
            for number, (name, layer) in enumerate(layers.items())
        }
        table = pd.DataFrame({**columns, "area_ha": np.concatenate(areas_ha)})
        return table.groupby(list(layers), as_index=False)["area_ha"].sum()


def fields_of_features(settings: Inventory, name: str) -> pd.DataFrame:
    """The kept fields of a layer as text, for each feature that reaches into `[area]`.

    The index has each feature's zone. An empty field is missing.
    """
    source = settings.zones[name]
    fields = source.keep or []
    if settings.area is None:
        frame = read_zone_features(source, fields)
    else:
        area = hold_area(settings.area).in_degrees.iloc[0]
        frame = read_zone_features(source, fields, (area.bounds, DEGREES))
        shapely.prepare(area)
        frame = frame[shapely.intersects(area, to_degrees(frame.geometry.to_numpy(), frame.crs))]
    title = section_title(f"zones.{name}", source)
    zones = pd.Series(zone_names(frame, source, title), dtype="str")
    if name == "scene":
        zones = scene_ids(zones, title)
    texts = {field: [cell_text(cell) or None for cell in frame[field].tolist()] for field in fields}
    return pd.DataFrame(texts, zones.tolist(), dtype="str")


def _cut_to(zones: gpd.GeoSeries, area: shapely.Geometry) -> gpd.GeoSeries:
    shapely.prepare(area)
    zones = zones.copy()
    reaches_out = ~shapely.covers(area, zones.to_numpy())
    zones[reaches_out] = polygonal(shapely.intersection(zones[reaches_out].to_numpy(), area))
    return zones[~zones.is_empty]


def _without_overlaps(zones: gpd.GeoSeries, is_chosen: np.ndarray) -> gpd.GeoSeries:
    """The chosen zones, each less the land of those before it."""
    if len(zones) < 2 or not is_chosen.any():
        return zones[is_chosen]
    whole = zones.to_numpy()
    chosen = np.flatnonzero(is_chosen)
    found, earlier = shapely.STRtree(whole).query(whole[chosen])
    pairs = pd.DataFrame({"zone": chosen[found], "earlier": earlier})
    pairs = pairs[pairs["earlier"] < pairs["zone"]]
    pairs = pairs[pairs["earlier"].isin(_taking_land(zones, np.unique(pairs)))]

    # The largest neighbour goes first, as it often leaves nothing for the others to cut.
    pairs = pairs.iloc[np.argsort(-shapely.area(whole[pairs["earlier"]]), kind="stable")]
    shapes = whole.copy()
    for _, turn in pairs.groupby(pairs.groupby("zone").cumcount()):
        zone = turn["zone"].to_numpy()
        shapes[zone] = _less(shapes[zone], whole[turn["earlier"]])
    return gpd.GeoSeries(shapes[chosen], zones.index[chosen], DEGREES)


def _taking_land(zones: gpd.GeoSeries, among: np.ndarray) -> np.ndarray:
    """Those of some zones that take land from a later one, and do not merely touch it."""
    if not len(among):
        return among
    grid = nominal_grid(DEGREES, zones.total_bounds)
    outlines = [Shapes([(zones.to_numpy()[among], among)], ~grid.transform)]
    takers = []
    for window, chains in with_outlines(lay_out(AreaQuery(grid, "centre"), outlines), outlines):
        found = centre_spans(chains, window).label_sets
        takers.append(found.labels[found.overlapped])
    return np.concatenate(takers)


def _less(shapes: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Each shape less the other. Prepared tests cost a fraction of a cut, so they come first."""
    shapely.prepare(others)
    touched = np.flatnonzero(shapely.intersects(others, shapes))
    is_covered = shapely.contains_properly(others[touched], shapes[touched])
    shapely.destroy_prepared(others)
    shapes[touched[is_covered]] = shapely.Polygon()
    cut = touched[~is_covered]
    shapes[cut] = polygonal(shapely.difference(shapes[cut], others[cut]))
    return shapes
