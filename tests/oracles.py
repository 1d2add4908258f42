"""Answers by plain, slow methods that share no code with the overlay."""

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from pyproj import CRS, Geod, Transformer
from rasterio.features import rasterize

from clareira.inputs.inventory_file import load_inventory
from clareira.notices import collect_notices
from clareira.overlay import Execution, measure_land

GRS80 = Geod(ellps="GRS80")


def overlay(inventory, **execution):
    """The land of an inventory, and its notices by code."""
    with collect_notices() as notices:
        land = measure_land(load_inventory(inventory), execution=Execution(**execution))
    return land, {notice.code: notice.message for notice in notices}


def hectares(inventory, *columns, **execution):
    transitions = overlay(inventory, **execution)[0].transitions
    if not columns:
        return transitions["area_ha"].sum()
    keys = columns[0] if len(columns) == 1 else list(columns)
    return transitions.groupby(keys)["area_ha"].sum().to_dict()


def geodesic_ha(shape, crs=4326, edges=400):
    """Area on GRS80 by Karney's method, with the edges kept straight in their own CRS."""
    crs = CRS.from_user_input(crs)
    to_degrees = Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True).transform
    dense = shapely.segmentize(shape, shape.length / edges)
    degrees = shapely.orient_polygons(shapely.transform(dense, to_degrees, interleaved=False))
    return GRS80.geometry_area_perimeter(degrees)[0] / 1e4


def pixel_ha(raster):
    """Each pixel's geodesic area; in degrees, one pixel a row is measured."""
    columns = 1 if raster.crs.is_geographic else raster.width
    areas = [
        [
            geodesic_ha(
                shapely.Polygon(
                    [
                        raster.transform @ (column + x, row + y)
                        for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))
                    ]
                ),
                raster.crs,
                edges=8,
            )
            for column in range(columns)
        ]
        for row in range(raster.height)
    ]
    return np.broadcast_to(areas, raster.shape)


def rasterise_and_count(maps, layers, areas=None):
    """Hectares by each layer's names, `from_class` and `to_class`; the first feature wins."""
    columns = {}
    with rasterio.open(maps[0]) as first:
        areas = pixel_ha(first) if areas is None else np.broadcast_to(areas, first.shape)
        for name, (source, field) in layers.items():
            frame = source if isinstance(source, gpd.GeoDataFrame) else gpd.read_file(source)
            shapes = [(shape, n + 1) for n, shape in enumerate(frame.to_crs(first.crs).geometry)]
            burnt = rasterize(shapes[::-1], first.shape, transform=first.transform, dtype="int32")
            columns[name] = pd.Categorical(["(none)", *frame[field]])[burnt.ravel()]
    for name, path in zip(("from_class", "to_class"), maps, strict=True):
        with rasterio.open(path) as raster:
            columns[name] = raster.read(1, masked=True).filled(0).astype("int16").ravel()
    table = pd.DataFrame({**columns, "area_ha": areas.ravel()})
    return table.groupby(list(columns), observed=True)["area_ha"].sum().to_dict()
