"""The built-in zone grids: Landsat WRS-2 scenes and International Map of the World sheets."""

import re
from collections.abc import Iterable
from string import ascii_uppercase

import geopandas as gpd
import pandas as pd
import shapely

from clareira.errors import InputError
from clareira.inputs.geography.projection import DEGREES, Bounds
from clareira.inputs.geography.wrs2 import DAYTIME_ROWS, scene_cell, scenes_near
from clareira.inputs.values.keys import scene_id

_SHEET_WIDTH, _SHEET_HEIGHT, _POLAR_CAP_LATITUDE = 6, 4, 88


def grid_polygons(
    grid: str, bounds_degrees: Bounds | None = None, names: Iterable[str] = ()
) -> gpd.GeoDataFrame:
    """The cells that touch the bounds, and those named, sorted by `name`, in EPSG:4326.

    `grid` is "wrs2" or "imw". West may exceed east, for bounds that cross 180 degrees. Names
    that are not cells of the grid are passed over.

    >>> grid_polygons("imw", (-63, -7, -62, -6))["name"].tolist()
    ['SB.20']
    """
    box = None
    if bounds_degrees is not None:
        west, south, east, north = bounds_degrees
        box = (west, south, east + 360 * (west > east), north)
    if grid == "wrs2":
        named = {scene_id(name) for name in names}
        cells = _scenes(box, named)
    elif grid == "imw":
        named = {re.sub(r"([NS][A-V])\W?(\d\d?)$", _sheet_name, name.upper()) for name in names}
        cells = _sheets()
    else:
        raise InputError(f'There is no built-in grid "{grid}". Choose "wrs2" or "imw".')
    cells = dict(sorted(cells.items()))
    frame = gpd.GeoDataFrame(
        {"name": pd.array(list(cells), "str")}, geometry=list(cells.values()), crs=DEGREES
    )
    keep = frame["name"].isin(named)
    if box is not None:
        for turn in (-360, 0, 360):
            turned = shapely.box(box[0] + turn, box[1], box[2] + turn, box[3])
            keep |= frame.intersects(shapely.make_valid(turned))
    return frame[keep].reset_index(drop=True)


def _scenes(box: Bounds | None, named: set[str]) -> dict[str, shapely.Geometry]:
    scenes = set(scenes_near(*box) if box else ())
    for name in named:
        if re.fullmatch(r"\d{3}/\d{3}", name) and scene_id(name.replace("/", "")) == name:
            scenes.add((int(name[:3]), int(name[4:])))
    return {
        f"{path:03}/{row:03}": scene_cell(path, row) for path, row in scenes if row <= DAYTIME_ROWS
    }


def _sheet_name(match: re.Match[str]) -> str:
    return f"{match[1]}.{int(match[2]):02}"


def _sheets() -> dict[str, shapely.Geometry]:
    sheets = {}
    for hemisphere, sign in (("N", 1), ("S", -1)):
        bands = range(0, _POLAR_CAP_LATITUDE, _SHEET_HEIGHT)
        for letter, low in zip(ascii_uppercase, bands, strict=False):
            south, north = sorted((sign * low, sign * (low + _SHEET_HEIGHT)))
            for column, west in enumerate(range(-180, 180, _SHEET_WIDTH), start=1):
                sheets[f"{hemisphere}{letter}.{column:02}"] = (
                    west,
                    south,
                    west + _SHEET_WIDTH,
                    north,
                )
        south, north = sorted((sign * _POLAR_CAP_LATITUDE, sign * 90))
        sheets[f"{hemisphere}Z"] = (-180, south, 180, north)
    return dict(zip(sheets, shapely.box(*zip(*sheets.values(), strict=True)), strict=True))
