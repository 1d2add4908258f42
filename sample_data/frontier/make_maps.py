"""Makes the synthetic maps, polygons and scenes table of this sample: `python make_maps.py [DIR]`.

Settlers clear narrow lots along the side roads of a few highways, which gives the fishbone.
Farms in the savanna are large blocks. Everything is drawn from one seed.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from rasterio import features
from rasterio.transform import from_origin
from scipy import ndimage

from clareira.inputs.geography.index_grids import grid_polygons

WEST, SOUTH, EAST, NORTH = BOUNDS = (-56.3, -13.55, -51.6, -9.6)
PIXEL, COARSE_PIXEL, KM = 0.002, 0.01, 1 / 110  # in degrees
FOREST, REGROWTH, PASTURE, CLOUD, WATER, CROPS, NO_DATA = 3, 4, 15, 27, 33, 39, 255
UNSAMPLED = ("224/067", "227/068", "225/069")

# Each highway's bends, and how far its side roads reach, in km.
HIGHWAYS = (
    ([(-55.55, -13.6), (-55.45, -12.2), (-55.05, -11.0), (-54.95, -9.55)], 42),
    ([(-54.55, -10.75), (-53.6, -10.6), (-52.75, -10.85)], 30),
    ([(-52.05, -12.1), (-52.1, -11.0), (-52.25, -9.9)], 28),
    ([(-54.85, -12.25), (-54.1, -11.85), (-53.65, -11.75)], 22),
    ([(-56.05, -11.75), (-56.0, -11.2), (-55.9, -10.85)], 14),
    ([(-53.95, -10.1), (-53.6, -9.85), (-53.0, -9.8)], 13),
)
RIVERS = (
    [(-53.0, -13.6), (-53.35, -12.3), (-53.2, -11.3), (-52.6, -10.3), (-52.7, -9.55)],
    [(-54.4, -13.3), (-53.85, -12.5), (-53.33, -12.2)],
    [(-55.7, -11.0), (-55.75, -10.3), (-56.35, -9.8)],
)
DISTRICTS = {
    "Alto Buriti": (-55.6, -10.2),
    "Espinha de Peixe": (-54.7, -11.0),
    "Castanhal Velho": (-53.6, -10.1),
    "Três Igarapés": (-52.2, -10.6),
    "Porto Sumaúma": (-55.6, -12.5),
    "Vereda Funda": (-53.9, -12.5),
    "Chapada do Pequi": (-52.3, -12.7),
}

random = np.random.default_rng(1994)


def grid(pixel: float) -> tuple[tuple[int, int], rasterio.Affine]:
    shape = round((NORTH - SOUTH) / pixel), round((EAST - WEST) / pixel)
    return shape, from_origin(WEST, NORTH, pixel, pixel)


def noise(pixel: float, size_km: float) -> np.ndarray:
    """A smooth random field with a mean of 0 and a standard deviation of 1."""
    shape, field = grid(pixel)[0], 0
    for scale in (1, 1 / 3, 1 / 9):
        knots = random.normal(
            size=np.ceil(np.array(shape) * pixel / KM / size_km / scale).astype(int) + 2
        )
        field = field + scale * ndimage.zoom(knots, np.divide(shape, knots.shape), mode="nearest")
    return (field - field.mean()) / field.std()


def winding(bends: list[tuple[float, float]], swing_km: float, step_km: float) -> np.ndarray:
    points = shapely.get_coordinates(shapely.LineString(bends).segmentize(step_km * KM))
    wander = ndimage.gaussian_filter1d(random.normal(size=points.shape), 4, axis=0)
    points = ndimage.gaussian_filter1d(points, 6, axis=0, mode="nearest")
    return points + wander / wander.std() * swing_km * KM


def block(corner: np.ndarray, along: np.ndarray, across: np.ndarray) -> shapely.Polygon:
    return shapely.Polygon([corner, corner + along, corner + along + across, corner + across])


def side_roads() -> Iterator[tuple[np.ndarray, np.ndarray, float]]:
    """The start, direction and length in km of each side road."""
    for bends, reach_km in HIGHWAYS:
        road = shapely.LineString(winding(bends, 0.5, 3))
        for distance in np.arange(0, road.length, 7.5 * KM):
            behind, start, ahead = shapely.get_coordinates(
                road.interpolate(np.clip(distance + np.array([-0.3, 0, 0.3]), 0, road.length))
            )
            heading = (ahead - behind) / np.linalg.norm(ahead - behind)
            taper = np.sin(np.pi * (0.1 + 0.8 * distance / road.length)) ** 0.6
            yield start, heading, 7.5
            for side in (1, -1):
                yield (
                    start,
                    side * heading[::-1] * (1, -1),
                    reach_km * taper * random.uniform(0.3, 1.3),
                )


def lots() -> Iterator[tuple[shapely.Polygon, int, int]]:
    """Each part of each lot, with its class at the start and at the end."""
    for start, direction, length_km in side_roads():
        for distance_km in np.arange(0, length_km, 0.7):
            age = 1 - distance_km / length_km if length_km != 7.5 else 1
            for side in (1, -1):
                corner, front = start + direction * distance_km * KM, direction * 0.7 * KM
                inward = side * direction[::-1] * (1, -1) * KM
                old_km = max(0, age - 0.15) ** 0.6 * random.uniform(0.4, 3.0)
                new_km = random.exponential(0.55) * (random.random() < 0.75 - 0.4 * age) + 0.1 * (
                    age < 0.2
                )
                yield block(corner, front, inward * (old_km + new_km + 0.01)), FOREST, PASTURE
                if old_km:
                    yield block(corner, front, inward * old_km), PASTURE, PASTURE
                if old_km > 0.8 and random.random() < 0.3:
                    fallows = [(REGROWTH, REGROWTH), (PASTURE, REGROWTH), (REGROWTH, PASTURE)]
                    fate = fallows[random.choice(3, p=[0.5, 0.3, 0.2])]
                    yield block(corner + inward * old_km, front, -inward * old_km * 0.45), *fate


def farms(savanna: shapely.Geometry) -> Iterator[tuple[shapely.Polygon, int, int]]:
    fates = [
        (FOREST, CROPS),
        (PASTURE, CROPS),
        (CROPS, CROPS),
        (PASTURE, PASTURE),
        (PASTURE, REGROWTH),
    ]
    for centre in random.uniform(BOUNDS[:2], BOUNDS[2:], (330, 2)):
        angle = random.uniform(0, np.pi / 2)
        along = np.array([np.cos(angle), np.sin(angle)]) * KM * random.uniform(2, 4)
        across = along[::-1] * (-1, 1) * random.uniform(0.6, 1)
        count = 45 if savanna.contains(shapely.Point(centre)) else random.choice([0, 0, 0, 3])
        for column, row in np.round(random.normal(0, 0.35 * count**0.5, (count, 2))):
            fate = fates[random.choice(5, p=[0.12, 0.1, 0.4, 0.34, 0.04])]
            yield block(centre + column * along + row * across, along, across), *fate


def homesteads() -> Iterator[tuple[shapely.Polygon, int, int]]:
    """Small clearings, in loose groups far from any road."""
    for centre in random.uniform(BOUNDS[:2], BOUNDS[2:], (160, 2)):
        for corner in random.normal(centre, 6 * KM, (14, 2)):
            along = random.normal(0, 0.7 * KM, 2)
            before = FOREST if random.random() < 0.3 else PASTURE
            yield block(corner, along, along[::-1] * (-0.7, 0.7)), before, PASTURE


def burn(shapes: list[tuple[shapely.Geometry, int]], fill: int = 0) -> np.ndarray:
    shape, transform = grid(PIXEL)
    return features.rasterize(shapes, shape, fill=fill, transform=transform, dtype="uint8")


def polygons(labels: np.ndarray, names: list[str], field: str) -> gpd.GeoDataFrame:
    """Smooth polygons, with no gap or overlap, from labels on the coarse grid."""
    labels = features.sieve(labels.astype("uint8"), 60)
    shapes, numbers = zip(*features.shapes(labels), strict=True)
    outlines = shapely.segmentize([shapely.geometry.shape(shape) for shape in shapes], 1)
    outlines = shapely.coverage_simplify(outlines, 2)
    outlines = shapely.transform(
        outlines, lambda xy: xy * (COARSE_PIXEL, -COARSE_PIXEL) + (WEST, NORTH)
    )
    return gpd.GeoDataFrame({field: [names[int(n)] for n in numbers]}, geometry=outlines, crs=4326)


def make_layers() -> dict[str, gpd.GeoDataFrame]:
    rows, columns = np.indices(grid(COARSE_PIXEL)[0]) + 0.5
    x, y = WEST + columns * COARSE_PIXEL, NORTH - rows * COARSE_PIXEL
    border = np.interp(x, [-56.3, -54.6, -53.0, -51.6], [-13.0, -12.85, -12.0, -11.3])
    in_savanna = y + 0.08 * noise(COARSE_PIXEL, 60) < border
    kinds = np.digitize(noise(COARSE_PIXEL, 110) - (y + 11) * 0.6, [-0.5, 0.6])
    kinds = np.where(in_savanna, 3 + np.digitize(noise(COARSE_PIXEL, 70), [-0.6, 0.7]), kinds)
    vegetation = polygons(kinds, ["Ds", "As", "Fs", "Sd", "Sa", "Sp"], "symbol")
    biome = np.where(vegetation["symbol"].str.startswith("S"), "Cerrado", "Amazônia")
    x, y = x + 0.09 * noise(COARSE_PIXEL, 70), y + 0.09 * noise(COARSE_PIXEL, 70)
    nearest = np.argmin([np.hypot(x - east, y - north) for east, north in DISTRICTS.values()], 0)
    return {
        "vegetation": vegetation,
        "biomes": vegetation.assign(name=biome).dissolve("name", as_index=False)[
            ["name", "geometry"]
        ],
        "districts": polygons(nearest, list(DISTRICTS), "name"),
        "study_area": gpd.GeoDataFrame(geometry=[shapely.box(*BOUNDS)], crs=4326),
    }


def make_cover(savanna: shapely.Geometry) -> list[np.ndarray]:
    """The true cover at both dates, with no cloud."""
    # Older clearing is drawn last, so that a new lot never puts forest back on it.
    parts = sorted([*farms(savanna), *lots(), *homesteads()], key=lambda part: part[1] != FOREST)
    rivers = shapely.MultiLineString([winding(bends, 2.2, 1.5) for bends in RIVERS])
    banks = [(rivers.buffer(2.5 * KM), FOREST), (rivers.buffer(0.55 * KM), WATER)]
    return [burn([*((part[0], part[date]) for part in parts), *banks], FOREST) for date in (1, 2)]


def make_scenes(
    cells: gpd.GeoDataFrame, biomes: gpd.GeoDataFrame, cleared: np.ndarray
) -> pd.DataFrame:
    """A row for each scene and biome. The auxiliary is like a coarser survey's yearly increment."""
    pieces = cells.rename(columns={"name": "scene"}).overlay(
        biomes.rename(columns={"name": "biome"})
    )
    numbers = burn([(shape, number + 1) for number, shape in enumerate(pieces.geometry)])
    pixel_ha = (PIXEL / KM) ** 2 * 100
    yearly_ha = np.bincount(numbers[cleared], minlength=len(pieces) + 1)[1:] * pixel_ha / 4
    scenes = pd.DataFrame(pieces[["scene", "biome"]])
    scenes["increment_ha"] = np.round(
        yearly_ha * random.normal(0.85, 0.12, len(pieces)), -1
    ).astype(int)
    forest = scenes["biome"] == "Amazônia"
    active = scenes["increment_ha"] > scenes.loc[forest, "increment_ha"].median()
    scenes.insert(
        2, "stratum", np.where(forest, np.where(active, "frontier", "interior"), "savanna")
    )
    scenes.insert(3, "sampled", np.where(scenes["scene"].isin(UNSAMPLED), "false", "true"))
    for column, year in (("date_start", 2016), ("date_end", 2020)):
        days = pd.to_timedelta(random.integers(-35, 35, len(cells)), "D")
        dates = pd.Series(pd.Timestamp(year, 8, 1) + days, cells["name"])
        scenes[column] = scenes["scene"].map(dates.drop(list(UNSAMPLED)))
    return scenes.sort_values(["biome", "stratum", "scene"])


def main(folder: Path) -> None:
    layers = make_layers()
    for name, layer in layers.items():
        layer.to_file(folder / f"{name}.geojson", COORDINATE_PRECISION=2)
    start, end = make_cover(layers["biomes"].set_index("name").geometry["Cerrado"])
    cells = grid_polygons("wrs2", BOUNDS)
    scenes = make_scenes(cells, layers["biomes"], (start == FOREST) & (end != FOREST))
    scenes.to_csv(folder / "scenes.csv", index=False, lineterminator="\n")

    unsampled = burn([(cell, 1) for cell in cells.geometry[cells["name"].isin(UNSAMPLED)]]) == 1
    (height, width), transform = grid(PIXEL)
    for year, cover in ((2016, start), (2020, end)):
        cover[noise(PIXEL, 14) + 0.8 * noise(PIXEL, 150) > 3.0] = CLOUD
        cover[unsampled] = NO_DATA
        path, options = (
            folder / f"cover_{year}.tif",
            {"compress": "deflate", "zlevel": 9, "tiled": True},
        )
        with rasterio.open(
            path,
            "w",
            "GTiff",
            width,
            height,
            1,
            "EPSG:4326",
            transform,
            "uint8",
            NO_DATA,
            **options,
        ) as raster:
            raster.write(cover, 1)
            raster.write_colormap(1, {
                FOREST: (31, 110, 60), REGROWTH: (140, 200, 100), PASTURE: (237, 215, 150),
                CLOUD: (235, 235, 240), WATER: (60, 120, 200), CROPS: (225, 160, 90),
            })  # fmt: skip


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
