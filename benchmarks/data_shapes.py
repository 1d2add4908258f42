"""Time clareira on a folder of `make_workload.py`, rewritten in each awkward shape of real data."""

import argparse
import multiprocessing
import tempfile
from pathlib import Path

from timing import measure_clareira, median


def rewrite_maps(source, target, change=lambda values: values, **profile):
    import rasterio

    for name in ("start.tif", "end.tif"):
        with rasterio.open(source / name) as raster:
            values, settings = change(raster.read()), raster.profile | profile
        (target / name).unlink()
        with rasterio.open(target / name, "w", **settings) as raster:
            raster.write(values)


def rewrite_zones(target, shapes):
    import geopandas as gpd

    (target / "zones.gpkg").unlink()
    names = [f"Z{number}" for number in range(len(shapes))]
    gpd.GeoDataFrame({"zone": names}, geometry=list(shapes), crs=4674).to_file(
        target / "zones.gpkg"
    )


def extent(source):
    import rasterio
    import shapely

    with rasterio.open(source / "start.tif") as raster:
        return shapely.box(*raster.bounds)


def add_to_inventory(target, text):
    with (target / "inventory.toml").open("a") as inventory:
        inventory.write(text)


def as_made(source, target):
    """As made"""


def strips(source, target):
    """Strips of one row"""
    rewrite_maps(source, target, tiled=False, blockysize=1)


def floats(source, target):
    """Codes as float32"""
    rewrite_maps(source, target, lambda values: values.astype("float32"), dtype="float32")


def noise(source, target):
    """Salt and pepper: every pixel drawn at random"""
    import numpy as np

    rng, codes = np.random.default_rng(1), np.array([3, 4, 15, 33], "uint8")
    rewrite_maps(source, target, lambda values: codes[rng.integers(0, 4, values.shape, "uint8")])


def projected(source, target):
    """UTM maps, polygons in degrees"""
    from rasterio.transform import from_origin

    rewrite_maps(source, target, crs=31980, transform=from_origin(167_000, 9_557_000, 29.5, 29.5))


def stack(source, target):
    """38 years in one pixel-interleaved file (19 times the pixels)"""
    import numpy as np
    import rasterio

    with rasterio.open(source / "start.tif") as start, rasterio.open(source / "end.tif") as end:
        profile = start.profile | {"count": 38, "interleave": "pixel"}
        rng = np.random.default_rng(1)
        with rasterio.open(target / "stack.tif", "w", **profile) as raster:
            for _, window in start.block_windows():
                before, after = start.read(1, window=window), end.read(1, window=window)
                year = np.kron(rng.integers(1, 38, (64, 64)), np.ones((8, 8), "uint8"))
                changed = year[: window.height, : window.width] <= np.arange(38)[:, None, None]
                raster.write(np.where(changed, after, before), window=window)
    text = (target / "inventory.toml").read_text()
    maps = (f'[[maps]]\npath = "stack.tif"\nband = {n + 1}\nyear = {1985 + n}\n' for n in range(38))
    (target / "inventory.toml").write_text("".join(maps) + text[text.index("[legend]") :])


def million_vertices(source, target):
    """One zone of a million vertices"""
    import numpy as np
    import shapely

    box, angles = extent(source), np.linspace(0, 2 * np.pi, 1_000_000, endpoint=False)
    radii = box.length / 8 * (1 + 0.1 * np.sin(40 * angles) + 0.002 * np.sin(9_000 * angles))
    x, y = box.centroid.x + radii * np.cos(angles), box.centroid.y + radii * np.sin(angles)
    rewrite_zones(target, [shapely.Polygon(np.column_stack([x, y]))])


def many_zones(source, target):
    """5,570 zones"""
    import numpy as np
    import shapely

    box = extent(source)
    seeds = np.random.default_rng(1).uniform(box.bounds[:2], box.bounds[2:], (5570, 2))
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(seeds)))
    rewrite_zones(target, shapely.segmentize(shapely.intersection(cells, box.buffer(0.02)), 0.001))


def exact(source, target):
    """Exact coverage"""
    add_to_inventory(target, '[overlay]\ncoverage = "exact"\n')


def small_area(source, target):
    """An `[area]` of 10 km across"""
    import geopandas as gpd

    gpd.GeoSeries([extent(source).centroid.buffer(0.045)], crs=4674).to_file(target / "area.gpkg")
    add_to_inventory(target, '[area]\npath = "area.gpkg"\n')


SHAPES = (
    as_made,
    strips,
    floats,
    noise,
    projected,
    stack,
    million_vertices,
    many_zones,
    exact,
    small_area,
)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="*", choices=[shape.__name__ for shape in SHAPES])
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    source = options.folder.resolve()
    print("| Shape of the data | Seconds | GB |\n|---|--:|--:|")
    for shape in SHAPES:
        if options.only and shape.__name__ not in options.only:
            continue
        with tempfile.TemporaryDirectory() as scratch:
            target = Path(scratch)
            for name in ("start.tif", "end.tif", "zones.gpkg", "vegetation.gpkg", "densities.csv"):
                (target / name).symlink_to(source / name)
            (target / "inventory.toml").write_text((source / "inventory.toml").read_text())
            # Written by another process, whose memory then does not count as the run's.
            writer = multiprocessing.Process(target=shape, args=(source, target))
            writer.start()
            writer.join()
            if writer.exitcode:
                raise SystemExit(f"{shape.__name__} could not be written")
            run = median(
                [measure_clareira(target / "inventory.toml") for _ in range(options.repeats)]
            )
        print(f"| {shape.__doc__} | {run.seconds:.2f} | {run.gigabytes:.2f} |", flush=True)


if __name__ == "__main__":
    main()
