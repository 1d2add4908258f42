"""A shape for each biome's part of each scene."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from clareira.model.columns import NO_ZONE


def cut_by_biomes(pairs: pd.DataFrame, scenes: gpd.GeoSeries, biomes: gpd.GeoSeries) -> np.ndarray:
    """For each row of `biome` and `scene`, what the two outlines share; empty if nothing."""
    by_name = dict(zip(biomes.index, shapely.make_valid(biomes.to_numpy()), strict=True))
    pieces = []
    for biome, scene in zip(pairs["biome"], scenes[pairs["scene"]], strict=True):
        if biome == NO_ZONE:
            for shape in by_name.values():
                scene = scene.difference(shape)
            pieces.append(scene)
        else:
            shape = by_name.get(biome, shapely.Polygon())
            pieces.append(scene if shape.covers(scene) else scene.intersection(shape))
    return np.array(pieces)


def cut_in_strips(pairs: pd.DataFrame, scenes: gpd.GeoSeries) -> np.ndarray:
    """Without biome outlines, a shared scene is cut in strips that each face their biome."""
    shapes = scenes[pairs["scene"]].to_numpy()
    centres = shapely.get_coordinates(shapely.centroid(shapes))
    biomes = pairs["biome"].to_numpy()
    pieces = shapes.copy()
    for rows in pairs.groupby("scene").indices.values():
        if len(rows) == 1:
            continue
        offsets = centres - centres[rows[0]]
        nearness = 1 / (1 + (offsets**2).sum(axis=1)) ** 2
        # The direction in which each biome lies, judged mostly by its nearest scenes.
        directions = np.array(
            [
                np.average(offsets, axis=0, weights=nearness * (biomes == biome))
                for biome in biomes[rows]
            ]
        )
        axis = np.ptp(directions, axis=0).argmax()
        bounds = shapely.bounds(shapes[rows[0]])
        edges = np.linspace(bounds[axis], bounds[axis + 2], len(rows) + 1)
        for place, row in enumerate(rows[np.argsort(directions[:, axis], stable=True)]):
            bounds[[axis, axis + 2]] = edges[place : place + 2]
            pieces[row] = shapes[row].intersection(shapely.box(*bounds))
    return pieces


def join_by_biome(pairs: pd.DataFrame, pieces: np.ndarray) -> gpd.GeoSeries:
    """The outline that each biome's pieces make together."""
    # Neighbouring cells do not share their vertices exactly, so hairline gaps are closed.
    gap = 0.01 * np.sqrt(np.median(shapely.area(pieces)))
    grown = shapely.buffer(pieces, gap, join_style="mitre")
    groups = pairs.groupby("biome").indices
    joined = [shapely.union_all(grown[rows]) for rows in groups.values()]
    return gpd.GeoSeries(shapely.buffer(joined, -gap, join_style="mitre"), list(groups))
