"""Write two synthetic maps with their zones, vegetation and inventory. A seed fixes the result.

    python benchmarks/make_workload.py FOLDER [--size 7000] [--polygons 2000]

The folder gets start.tif and end.tif (30 m, in LZW tiles), nine zones, a vegetation map with wavy
borders, densities.csv and inventory.toml. A side of 7,000 pixels is about one Landsat scene.
"""

import argparse
from pathlib import Path

import numpy as np
from scipy.ndimage import zoom
from synthetic import (
    PIXEL_DEGREES,
    VEGETATION,
    create_map,
    partition,
    write_densities,
    write_layer,
    write_tile,
)

TILE = 1024
DISTINCT_TILES = 24
FOREST, REGROWTH, PASTURE, WATER = 3, 4, 15, 33

INVENTORY = """\
[inventory]
name = "Synthetic workload"

[[maps]]
path = "start.tif"
date = 2016-08-01

[[maps]]
path = "end.tif"
date = 2020-08-01

[legend]
forest = [3]
regrowth = [4]
cleared = [15]
other = [33]

[zones.zone]
path = "zones.gpkg"
field = "zone"

[vegetation]
path = "vegetation.gpkg"
field = "veg"

[carbon]
table = "densities.csv"
"""


def patches(rng: np.random.Generator) -> np.ndarray:
    """One tile of noise, with patches from 100 m to 8 km across."""
    noise = np.zeros((TILE, TILE), "float32")
    for cells, weight in ((4, 1.0), (32, 0.7), (256, 0.25)):
        coarse = rng.standard_normal((cells, cells), dtype="float32")
        noise += weight * zoom(coarse, TILE // cells, order=1)
    return noise


def tile_pair(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """One tile at the start and at the end."""
    pressure, change = patches(rng), patches(rng)
    start = np.full((TILE, TILE), FOREST, "uint8")
    start[pressure > 0.45] = PASTURE
    start[(pressure > 0.45) & (change > 0.9)] = REGROWTH
    start[pressure < -1.8] = WATER
    end = start.copy()
    end[(start == FOREST) & (pressure > 0.3) & (change < 0.3)] = PASTURE
    end[(start == FOREST) & (pressure > 0.4) & (change > 1.0)] = REGROWTH
    end[(start == PASTURE) & (change > 0.7)] = REGROWTH
    end[(start == REGROWTH) & (change > 1.6)] = PASTURE
    return start, end


def write_maps(folder: Path, size: int, rng: np.random.Generator) -> None:
    pairs = [tile_pair(rng) for _ in range(DISTINCT_TILES)]
    across = -(-size // TILE)
    with (
        create_map(folder / "start.tif", size) as start,
        create_map(folder / "end.tif", size) as end,
    ):
        for row, column in np.ndindex(across, across):
            pair, turns = pairs[rng.integers(len(pairs))], rng.integers(4)
            for target, tile in zip((start, end), pair, strict=True):
                write_tile(target, np.rot90(tile, turns), row, column)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--size", type=int, default=7000, help="pixels on a side")
    parser.add_argument("--polygons", type=int, default=2000, help="polygons of vegetation")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    folder, rng = options.folder, np.random.default_rng(options.seed)
    folder.mkdir(parents=True, exist_ok=True)
    span_degrees = options.size * PIXEL_DEGREES

    write_maps(folder, options.size, rng)
    cells = partition(options.polygons, span_degrees, rng)
    write_layer(folder / "vegetation.gpkg", rng.choice(VEGETATION, len(cells)), cells, "veg")
    names = [f"Z{number}" for number in range(9)]
    write_layer(folder / "zones.gpkg", names, partition(9, span_degrees, rng), "zone")
    write_densities(folder / "densities.csv", rng)
    (folder / "inventory.toml").write_text(INVENTORY, encoding="utf-8")


if __name__ == "__main__":
    main()
