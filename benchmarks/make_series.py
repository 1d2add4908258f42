"""Write a synthetic yearly series that is shaped like MapBiomas. A seed fixes the result.

    python benchmarks/make_series.py FOLDER [--size 10240] [--years 40] [--repeat 1] [--farms 0]

The folder gets cover_YEAR.tif (30 m, 15 classes, in LZW tiles), biomes, municipalities, vegetation,
densities.csv and inventory.toml. With `--repeat N`, each year is a VRT of N × N copies under
polygons that do not repeat. So `--repeat 10` is larger than Brazil, and takes little disk.

The polygons are as dense as Brazil's 5,570 municipalities and 200,000 polygons of vegetation. On
the frontier about 2% of the pixels change class each year, as in the busiest part of MapBiomas's
maps of the Maroaga reserve. The other rates are assumptions.
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from scipy.ndimage import distance_transform_edt, zoom
from synthetic import (
    CRS,
    NORTH,
    PIXEL_DEGREES,
    VEGETATION,
    WEST,
    create_map,
    partition,
    random_points,
    write_densities,
    write_layer,
    write_tile,
)


class Landscape(NamedTuple):
    share_of_land: float
    share_farmed_at_first: float
    parcels_a_tile: int
    cleared_a_year: float


# Nearly intact land, the frontier, and farmland.
LANDSCAPES = (
    Landscape(0.40, 0.0, 60, 0.0005),
    Landscape(0.25, 0.1, 900, 0.012),
    Landscape(0.35, 0.6, 2500, 0.012),
)
ABANDONED_A_YEAR, CROP_CHANGED_A_YEAR, EDGE_FLICKER_A_YEAR = 0.012, 0.025, 0.04
# MapBiomas's codes, with their shares.
NATIVE = {3: 0.62, 4: 0.2, 6: 0.06, 11: 0.04, 12: 0.08}
FARMED = {15: 0.5, 21: 0.18, 39: 0.14, 41: 0.06, 20: 0.03, 9: 0.04, 46: 0.02, 24: 0.01, 25: 0.02}
WATER = 33
TILE, TILES_A_LANDSCAPE = 512, 8
FIRST_YEAR = 1985
PIXELS_PER_MUNICIPALITY, PIXELS_PER_VEGETATION = 1_700_000, 47_500

INVENTORY = """\
[inventory]
name = "Synthetic series"

[[maps]]
product = "mapbiomas"
path = "cover_{{year}}.{suffix}"
years = {years}

[zones.biome]
path = "biomes.gpkg"
field = "name"

[zones.municipality]
path = "municipalities.gpkg"
field = "name"

[vegetation]
path = "vegetation.gpkg"
field = "name"

[carbon]
table = "densities.csv"
"""


def draw_codes(shares: dict[int, float], count: int, rng: np.random.Generator) -> np.ndarray:
    return rng.choice(list(shares), count, p=list(shares.values()))


def parcels(count: int, rng: np.random.Generator) -> np.ndarray:
    """Each pixel's parcel: the nearest of some random points, with ragged borders."""
    number = np.zeros((TILE, TILE), "int32")
    number.flat[rng.choice(TILE * TILE, count, replace=False)] = np.arange(1, count + 1)
    nearest = number[tuple(distance_transform_edt(number == 0, return_indices=True)[1])] - 1
    bends = [3 * zoom(rng.standard_normal((64, 64)), TILE // 64, order=1) for _ in range(2)]
    return nearest[tuple((np.indices(nearest.shape) + bends).astype(int).clip(0, TILE - 1))]


def tile_series(landscape: Landscape, years: int, rng: np.random.Generator) -> np.ndarray:
    """One tile in each year."""
    count = landscape.parcels_a_tile
    parcel = parcels(count, rng)
    native = draw_codes(NATIVE, count, rng)
    dominant = draw_codes(NATIVE, 1, rng)
    native[rng.random(count) < 0.6] = dominant
    native[rng.random(count) < 0.02] = WATER
    is_farmed = rng.random(count) < landscape.share_farmed_at_first
    cover = np.where(is_farmed, draw_codes(FARMED, count, rng), native)
    series, seen_as = np.empty((years, TILE, TILE), "uint8"), parcel.copy()
    for year in range(years):
        is_farmed, draw = cover != native, rng.random(count)
        use = draw_codes(FARMED, count, rng)
        is_cleared = ~is_farmed & (native != WATER) & (draw < landscape.cleared_a_year)
        cover = np.where(is_cleared, use, cover)
        cover = np.where(is_farmed & (draw < ABANDONED_A_YEAR), native, cover)
        cover = np.where(is_farmed & (draw > 1 - CROP_CHANGED_A_YEAR), use, cover)
        # A pixel on a border is now and then classed with a neighbour, for a few years.
        neighbour = np.roll(parcel, rng.choice([-1, 1]), axis=year % 2)
        chance = rng.random(parcel.shape)
        seen_as = np.where(chance > 0.75, parcel, seen_as)
        seen_as = np.where(chance < EDGE_FLICKER_A_YEAR, neighbour, seen_as)
        series[year] = cover[seen_as]
    return series


def write_maps(folder: Path, size: int, years: list[int], rng: np.random.Generator) -> None:
    """Each square of four by four tiles has one landscape."""
    tiles = [
        [tile_series(landscape, len(years), rng) for _ in range(TILES_A_LANDSCAPE)]
        for landscape in LANDSCAPES
    ]
    across = -(-size // TILE)
    shares = [landscape.share_of_land for landscape in LANDSCAPES]
    landscapes = rng.choice(len(LANDSCAPES), (across // 4 + 1,) * 2, p=shares)
    picks = rng.integers(TILES_A_LANDSCAPE, size=(across, across))
    turns = rng.integers(4, size=(across, across))
    for index, year in enumerate(years):
        with create_map(folder / f"cover_{year}.tif", size) as target:
            for row, column in np.ndindex(across, across):
                tile = tiles[landscapes[row // 4, column // 4]][picks[row, column]][index]
                write_tile(target, np.rot90(tile, turns[row, column]), row, column)


def write_mosaic(path: Path, size: int, repeat: int) -> None:
    """A VRT that repeats the GeoTIFF of the same name."""
    sides = f'xSize="{size}" ySize="{size}"'
    copies = "".join(
        f'<SimpleSource><SourceFilename relativeToVRT="1">{path.stem}.tif</SourceFilename>'
        f'<SourceBand>1</SourceBand><SrcRect xOff="0" yOff="0" {sides}/>'
        f'<DstRect xOff="{column * size}" yOff="{row * size}" {sides}/></SimpleSource>'
        for row, column in np.ndindex(repeat, repeat)
    )
    path.write_text(
        f'<VRTDataset rasterXSize="{size * repeat}" rasterYSize="{size * repeat}"><SRS>{CRS}</SRS>'
        f"<GeoTransform>{WEST}, {PIXEL_DEGREES}, 0, {NORTH}, 0, {-PIXEL_DEGREES}</GeoTransform>"
        f'<VRTRasterBand dataType="Byte" band="1" blockXSize="{TILE}" blockYSize="{TILE}">'
        f"<NoDataValue>0</NoDataValue>{copies}</VRTRasterBand></VRTDataset>",
        encoding="utf-8",
    )


def write_polygons(folder: Path, side: int, rng: np.random.Generator) -> None:
    span_degrees = side * PIXEL_DEGREES
    write_layer(folder / "biomes.gpkg", ["Amazônia", "Cerrado"], partition(2, span_degrees, rng))
    cells = partition(max(2, side**2 // PIXELS_PER_MUNICIPALITY), span_degrees, rng)
    write_layer(folder / "municipalities.gpkg", (f"M{n:04d}" for n in range(len(cells))), cells)
    cells = partition(max(2, side**2 // PIXELS_PER_VEGETATION), span_degrees, rng)
    # Neighbours share a handful of classes, so a municipality has about eight.
    x, y = shapely.get_coordinates(shapely.centroid(cells)).T
    classes = (x // 1 * 7 + y // 1 * 13).astype(int) + rng.integers(6, size=len(cells))
    write_layer(folder / "vegetation.gpkg", np.take(VEGETATION, classes, mode="wrap"), cells)


def farms(count: int, span_degrees: float, rng: np.random.Generator) -> np.ndarray:
    """Lots of very unequal size. They add up to about 70% of the land, and may overlap."""
    sides = np.sqrt(rng.lognormal(0, 1.5, count))
    sides *= span_degrees * np.sqrt(0.7 / np.square(sides).sum())
    centres = random_points(count, span_degrees, rng)
    angles = np.sort(rng.uniform(0, 0.45, (count, 12)) + np.linspace(0, 5.76, 12), axis=1)
    radii = 0.58 * sides[:, None] * rng.uniform(0.75, 1.25, angles.shape)
    corners = np.stack([radii * np.cos(angles), radii * np.sin(angles)], -1)
    return shapely.polygons(centres[:, None] + corners)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--size", type=int, default=10240, help="pixels on a side of one copy")
    parser.add_argument("--years", type=int, default=40)
    parser.add_argument("--repeat", type=int, default=1, help="copies on a side")
    parser.add_argument("--farms", type=int, default=0, help="farms to write to farms.gpkg")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    folder, rng = options.folder, np.random.default_rng(options.seed)
    folder.mkdir(parents=True, exist_ok=True)
    side = options.size * options.repeat
    years = list(range(FIRST_YEAR, FIRST_YEAR + options.years))

    write_maps(folder, options.size, years, rng)
    if options.repeat > 1:
        for year in years:
            write_mosaic(folder / f"cover_{year}.vrt", options.size, options.repeat)
    write_polygons(folder, side, rng)
    write_densities(folder / "densities.csv", rng)
    inventory = INVENTORY.format(years=years, suffix="vrt" if options.repeat > 1 else "tif")
    (folder / "inventory.toml").write_text(inventory, encoding="utf-8")
    if options.farms:
        names = (f"F{number:07d}" for number in range(options.farms))
        write_layer(folder / "farms.gpkg", names, farms(options.farms, side * PIXEL_DEGREES, rng))


if __name__ == "__main__":
    main()
