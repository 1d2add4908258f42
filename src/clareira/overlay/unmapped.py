"""The land of each zone that lies beyond the maps, and zones that whole pixels measure badly.

`counted` is the land of the first period, and `extent` is that of `extent_of_rasters`.
"""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from clareira.inputs.geography.projection import polygonal
from clareira.inputs.polygons.raster_zones import is_raster
from clareira.messages import listing
from clareira.model.columns import NO_ZONE
from clareira.model.rows import ABSENT
from clareira.model.shared_land import to_each_zone
from clareira.model.units import SLIVER_HA
from clareira.notices import notify
from clareira.overlay.engine.areas import M2_PER_HA, polygon_areas_ha
from clareira.overlay.geography import Geography
from clareira.overlay.layers import hold_shapes
from clareira.overlay.plan import MapSet

# Two ways to measure one outline differ by less than these shares of its area.
_ROUNDING_OF_A_ZONE = 1e-6
_ROUNDING_OF_THE_AREA = 1e-5
# A zone of fewer pixels than this is small: counting whole pixels often misses its area by 1%.
SMALL_ZONE_PIXELS = 400
_NOTABLE_AREA_ERROR = 0.01


def unmapped_areas(
    geography: Geography, extent: shapely.Geometry | None, counted: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """See `Land.unmapped`. Notices name the zones that the pixels miss."""
    tables = {}
    for name, source in geography.sources.items():
        layer = geography.layer(name)
        counted_ha = _counted_ha(counted, name, layer.is_shared)
        whole = layer.in_degrees
        table = pd.DataFrame(
            {"unmapped_ha": 0.0, "within_maps_ha": counted_ha.reindex(whole.index)}
        )
        # A zone that lies within the maps and has land there needs no closer look.
        is_plain = table["within_maps_ha"].notna().to_numpy() & shapely.covers(
            extent, whole.to_numpy()
        )
        zones = geography.some_shapes(name, ~is_plain)
        table.loc[zones.index, "unmapped_ha"] = _unmapped_ha(zones, extent, counted_ha)
        table = table[is_plain | _are_among(whole.index, zones.index)].fillna(0.0)
        tables[name] = table.set_axis(pd.Index(table.index, dtype="str", name=name)).reset_index()
        if extent is not None and not source.grid:
            uncounted = zones[~_are_among(zones.index, counted_ha.index)]
            _announce_zones_without_pixels(uncounted, extent, layer.title)
            _announce_swapped_zones(uncounted, extent, layer.title)
    if "scene" in tables and "biome" in tables:
        by_biome = _scenes_by_biome(geography, tables["scene"], extent, counted)
        tables["scene"] = _with_counted_area(by_biome, counted)
    return tables


def _counted_ha(counted: pd.DataFrame, layer: str, is_shared: bool) -> pd.Series:
    rows = counted[[layer, "area_ha"]]
    if is_shared:
        rows, _ = to_each_zone(rows, [layer])
    return rows.groupby(layer, sort=False)["area_ha"].sum()


def _are_among(names: pd.Index, distinct: pd.Index) -> np.ndarray:
    """`isin`, which is slow for many names."""
    return distinct.get_indexer(names) != ABSENT


def _with_counted_area(zones: pd.DataFrame, counted: pd.DataFrame) -> pd.DataFrame:
    keys = zones.columns.drop("unmapped_ha").tolist()
    within_ha = counted.groupby(keys)["area_ha"].sum().rename("within_maps_ha")
    return zones.join(within_ha, on=keys).fillna({"within_maps_ha": 0.0})


def extent_of_rasters(geography: Geography, map_sets: list[MapSet]) -> shapely.Geometry | None:
    """The land that the maps cover, in degrees; None if the maps are polygons."""
    if not all(maps.rasters for maps in map_sets):
        return None
    footprints = []
    for maps in map_sets:
        footprint = maps.whole_grid.footprint
        if maps.scene:
            footprint = footprint.intersection(geography.layer("scene").in_degrees[maps.scene])
        footprints.append(footprint)
    extent = shapely.union_all(polygonal(np.array(footprints)))
    shapely.prepare(extent)
    return extent


def _unmapped_ha(
    zones: gpd.GeoSeries, extent: shapely.Geometry | None, counted_ha: pd.Series
) -> np.ndarray:
    """Each zone's land outside the extent of the rasters.

    Polygon maps have no such extent. They are measured exactly, so for them it is the zone's
    whole area less what was counted in it.
    """
    if extent is None:
        whole_ha = polygon_areas_ha(zones.to_numpy().copy())
        unmapped_ha = whole_ha - counted_ha.reindex(zones.index, fill_value=0).to_numpy()
        rounding_ha = np.maximum(SLIVER_HA, _ROUNDING_OF_A_ZONE * whole_ha)
        return np.where(unmapped_ha > rounding_ha, unmapped_ha, 0)
    outside = zones.to_numpy().copy()
    outside[shapely.covers(extent, outside)] = shapely.Polygon()
    is_partly_mapped = shapely.intersects(extent, outside)
    outside[is_partly_mapped] = polygonal(shapely.difference(outside[is_partly_mapped], extent))
    unmapped_ha = polygon_areas_ha(outside)
    return np.where(is_partly_mapped & (unmapped_ha < SLIVER_HA), 0, unmapped_ha)


def _scenes_by_biome(
    geography: Geography,
    scenes: pd.DataFrame,
    extent: shapely.Geometry | None,
    counted: pd.DataFrame,
) -> pd.DataFrame:
    """The table of the scenes' `unmapped_ha`, with a row for each biome in a scene."""
    keys = ["biome", "scene"]
    incomplete = scenes["scene"][scenes["unmapped_ha"] > 0].tolist()
    layers = {
        "scene": hold_shapes(geography.shapes("scene")[incomplete]),
        "biome": geography.layer("biome"),
    }
    counted_ha = counted.groupby(keys)["area_ha"].sum()
    if extent is None:
        whole_ha = geography.shared_areas(layers).groupby(keys)["area_ha"].sum()
        unmapped_ha = whole_ha.sub(counted_ha, fill_value=0)
    else:
        layers["extent"] = hold_shapes(gpd.GeoSeries([extent], ["extent"]))
        pieces = geography.shared_areas(layers)
        unmapped_ha = pieces[pieces["extent"] == NO_ZONE].groupby(keys)["area_ha"].sum()
    # Land that is mapped in full keeps a row, of no area.
    zeros = pd.Series(0.0, counted_ha.index)
    unmapped_ha = unmapped_ha[unmapped_ha > SLIVER_HA].add(zeros, fill_value=0)
    return unmapped_ha.rename("unmapped_ha").reset_index()


def announce_unmapped_area(
    area: shapely.Geometry, extent: shapely.Geometry | None, counted_ha: float
) -> bool:
    """Tell of any part of `[area]` that lies beyond the maps. Gives whether there is one."""
    unmapped_ha = _unmapped_ha(gpd.GeoSeries([area]), extent, pd.Series([counted_ha]))[0]
    is_notable = bool(unmapped_ha > max(SLIVER_HA, _ROUNDING_OF_THE_AREA * counted_ha))
    if is_notable:
        notify(
            "area-beyond-maps",
            "{area_ha:ha} of [area] lie beyond the maps, and nothing was measured there.",
            area_ha=unmapped_ha,
        )
    return is_notable


def _announce_swapped_zones(uncounted: gpd.GeoSeries, extent: shapely.Geometry, title: str) -> None:
    beyond = uncounted[~shapely.intersects(extent, uncounted.to_numpy())]
    swapped = shapely.transform(beyond.to_numpy(), np.fliplr)
    names = beyond.index[shapely.intersects(extent, swapped)]
    if len(names):
        notify(
            "zones-swapped",
            "Zones of {layer} lie beyond the maps, and would lie on them if their latitude and "
            "longitude were swapped: {names}. Check their coordinates.",
            layer=title,
            names=listing(names),
        )


def announce_small_zones(
    geography: Geography, extent: shapely.Geometry, counted: pd.DataFrame, pixel_m: float
) -> None:
    """Name the small zones, and a small `[area]`, whose whole pixels miss their true area."""
    small_ha = SMALL_ZONE_PIXELS * pixel_m**2 / M2_PER_HA
    whole_ha = counted["area_ha"].sum()
    if geography.area_shape is not None and whole_ha < small_ha:
        area = gpd.GeoSeries([geography.area_shape], ["[area]"])
        _announce_area_errors(area, pd.Series({"[area]": whole_ha}), extent, "[area]")
    for name, source in geography.sources.items():
        if source.grid or is_raster(source):
            continue
        layer = geography.layer(name)
        counted_ha = _counted_ha(counted, name, layer.is_shared).reindex(layer.in_degrees.index)
        is_small = (counted_ha < small_ha).to_numpy(copy=True)
        # The corner of a large zone may be all that lies on the maps, or in `[area]`.
        is_small[is_small] = (
            polygon_areas_ha(layer.in_degrees[is_small].to_numpy().copy()) < small_ha
        )
        zones = geography.some_shapes(name, is_small)
        _announce_area_errors(zones, counted_ha, extent, layer.title)


def _announce_area_errors(
    zones: gpd.GeoSeries, counted_ha: pd.Series, extent: shapely.Geometry, title: str
) -> None:
    true_ha = polygon_areas_ha(zones.to_numpy().copy()) - _unmapped_ha(zones, extent, counted_ha)
    errors = (counted_ha[zones.index] / true_ha - 1).abs()[true_ha > SLIVER_HA]
    errors = errors[errors > _NOTABLE_AREA_ERROR].sort_values(ascending=False)
    if len(errors):
        notify(
            "zones-of-few-pixels",
            "{layer}: counting whole pixels gets the area of small zones wrong by up to "
            "{share:.0%} ({count:,}): {names}. A zone can then miss its own clearing, or get a "
            'neighbour’s. Set coverage = "exact" in [overlay].',
            layer=title,
            share=float(errors.iloc[0]),
            count=len(errors),
            names=listing(errors.index),
        )


def _announce_zones_without_pixels(
    uncounted: gpd.GeoSeries, extent: shapely.Geometry, title: str
) -> None:
    touching = uncounted[shapely.intersects(extent, uncounted.to_numpy())]
    mapped_ha = polygon_areas_ha(polygonal(shapely.intersection(touching.to_numpy(), extent)))
    names = touching.index[mapped_ha > SLIVER_HA]
    if len(names):
        notify(
            "zones-without-pixels",
            "Zones of {layer} lie on the maps but hold no pixel centre of their own, so they have "
            'no area: {names}. Set coverage = "exact" in [overlay] for small zones.',
            layer=title,
            names=listing(names),
        )
