"""What no run of a series can avoid: import, read the polygons, decode every map on two threads.

python benchmarks/series_floor.py INVENTORY
"""

import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import geopandas as gpd
import rasterio
from rasterio.windows import Window

# Whole tiles, and so few of them that a mosaic of any width takes little memory.
ROWS = 512
COLUMNS = 20 * 512


def decode(path):
    with rasterio.open(path) as raster:
        for left in range(0, raster.width, COLUMNS):
            for top in range(0, raster.height, ROWS):
                width = min(COLUMNS, raster.width - left)
                height = min(ROWS, raster.height - top)
                raster.read(1, window=Window(left, top, width, height))


def main():
    inventory = Path(sys.argv[1])
    settings = tomllib.loads(inventory.read_text(encoding="utf-8"))
    for layer in [*settings.get("zones", {}).values(), settings.get("vegetation", {})]:
        if "path" in layer:
            gpd.read_file(inventory.parent / layer["path"])
    maps = [
        inventory.parent / entry["path"].format(year=year)
        for entry in settings["maps"]
        for year in entry["years"]
    ]
    with rasterio.Env(GDAL_CACHEMAX=32 << 20), ThreadPoolExecutor(2) as threads:
        list(threads.map(decode, maps))


if __name__ == "__main__":
    main()
