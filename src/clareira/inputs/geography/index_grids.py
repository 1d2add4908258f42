"""The built-in zone grids: Landsat WRS-2 scenes and International Map of the World sheets."""

import re
from collections.abc import Iterable
from string import ascii_uppercase

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from clareira.errors import InputError
from clareira.inputs.geography.projection import DEGREES, TURNS_DEGREES, Bounds
from clareira.inputs.geography.wrs2 import DAYTIME_ROWS, scene_cell, scenes_near
from clareira.inputs.values.keys import scene_id

_SHEET_WIDTH_DEGREES = 6
_SHEET_HEIGHT_DEGREES = 4
_POLAR_CAP_LATITUDE = 88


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
        if west > east:
            east += 360
        box = (west, south, east, north)
    if grid == "wrs2":
        named = {scene_id(name) for name in names}
        cells = _scenes(box, named)
    elif grid == "imw":
        named = {_sheet_id(name) for name in names}
        cells = _sheets()
    else:
        raise InputError(
            "unknown-grid", 'There is no built-in grid "{grid}". Choose "wrs2" or "imw".', grid=grid
        )
    cells = dict(sorted(cells.items()))
    frame = gpd.GeoDataFrame(
        {"name": pd.array(list(cells), "str")}, geometry=list(cells.values()), crs=DEGREES
    )
    keep = frame["name"].isin(named)
    if box is not None:
        west, south, east, north = box
        for turn in TURNS_DEGREES:
            turned = shapely.box(west + turn, south, east + turn, north)
            keep |= frame.intersects(shapely.make_valid(turned))
    return frame[keep].reset_index(drop=True)


def _scenes(box: Bounds | None, named: set[str]) -> dict[str, shapely.Geometry]:
    """The cells of the scenes near a box and of those named, by their names."""
    scenes = set(scenes_near(*box)) if box else set()
    for name in named:
        path_and_row = re.fullmatch(r"(\d{3})/(\d{3})", name)
        # `scene_id` puts the slash back only into a path and row that the grid has.
        if path_and_row and scene_id(name.replace("/", "")) == name:
            scenes.add((int(path_and_row[1]), int(path_and_row[2])))
    return {
        f"{path:03}/{row:03}": scene_cell(path, row) for path, row in scenes if row <= DAYTIME_ROWS
    }


def _sheet_id(name: str) -> str:
    """A sheet's name as the grid spells it.

    >>> _sheet_id("sb-2")
    'SB.02'
    """
    return re.sub(
        r"(?P<band>[NS][A-V])\W?(?P<column>\d\d?)$",
        lambda sheet: f"{sheet['band']}.{int(sheet['column']):02}",
        name.upper(),
    )


def _sheets() -> dict[str, shapely.Geometry]:
    """All sheets by name. Letters count bands from the equator, and numbers run east from 180."""
    bounds = {}
    for hemisphere, sign in (("N", 1), ("S", -1)):
        band_starts = range(0, _POLAR_CAP_LATITUDE, _SHEET_HEIGHT_DEGREES)
        for letter, start in zip(ascii_uppercase, band_starts, strict=False):
            south, north = sorted((sign * start, sign * (start + _SHEET_HEIGHT_DEGREES)))
            for column, west in enumerate(range(-180, 180, _SHEET_WIDTH_DEGREES), start=1):
                east = west + _SHEET_WIDTH_DEGREES
                bounds[f"{hemisphere}{letter}.{column:02}"] = (west, south, east, north)
        south, north = sorted((sign * _POLAR_CAP_LATITUDE, sign * 90))
        bounds[f"{hemisphere}Z"] = (-180, south, 180, north)
    boxes = shapely.box(*np.array(list(bounds.values())).T)
    return dict(zip(bounds, boxes, strict=True))
