"""The grid, polygons and densities that make_workload.py and make_series.py share."""

from collections.abc import Iterable
from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from rasterio.io import DatasetWriter
from rasterio.transform import from_origin
from rasterio.windows import Window

CRS = "EPSG:4674"
WEST, NORTH = -66.0, -4.0
PIXEL_DEGREES = 0.000269494585236  # 30 m, as in MapBiomas
VEGETATION = [f"V{number:02d}" for number in range(40)]


def create_map(path: Path, size: int) -> DatasetWriter:
    return rasterio.open(
        path,
        "w",
        driver="GTiff",
        width=size,
        height=size,
        count=1,
        dtype="uint8",
        nodata=0,
        crs=CRS,
        transform=from_origin(WEST, NORTH, PIXEL_DEGREES, PIXEL_DEGREES),
        tiled=True,
        blockxsize=512,
        blockysize=512,
        compress="lzw",
        bigtiff="if_safer",
    )


def write_tile(target: DatasetWriter, tile: np.ndarray, row: int, column: int) -> None:
    """Put a square tile in this row and column of tiles, cut at the edge of the map."""
    top, left = row * len(tile), column * len(tile)
    tile = tile[: target.height - top, : target.width - left]
    target.write(tile, 1, window=Window(left, top, *tile.shape[::-1]))


def random_points(count: int, span_degrees: float, rng: np.random.Generator) -> np.ndarray:
    return rng.uniform((WEST, NORTH - span_degrees), (WEST + span_degrees, NORTH), (count, 2))


def partition(count: int, span_degrees: float, rng: np.random.Generator) -> np.ndarray:
    """Voronoi cells that cover the maps, with their shared edges bent into waves."""
    margin = 0.02 * span_degrees
    east, south = WEST + span_degrees, NORTH - span_degrees
    frame = shapely.box(WEST - margin, south - margin, east + margin, NORTH + margin)
    seeds = shapely.multipoints(random_points(count, span_degrees, rng))
    cells = shapely.get_parts(shapely.voronoi_polygons(seeds, extend_to=frame))
    cells = shapely.segmentize(shapely.intersection(cells, frame), 0.001)
    return shapely.transform(cells, lambda xy: xy + 0.0015 * np.sin(xy[:, ::-1] * 300))


def write_layer(path: Path, names: Iterable[str], shapes: np.ndarray, field: str = "name") -> None:
    gpd.GeoDataFrame({field: list(names)}, geometry=shapes, crs=CRS).to_file(path)


def write_densities(path: Path, rng: np.random.Generator) -> None:
    rows = [f"{name},{rng.uniform(40, 190):.1f},{rng.choice([3.7, 4.5])}\n" for name in VEGETATION]
    path.write_text("vegetation,density_tc_ha,regrowth_tc_ha_yr\n" + "".join(rows), "utf-8")
