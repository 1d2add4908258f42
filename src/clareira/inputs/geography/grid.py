"""A raster's grid: its CRS, transform and shape, which travel together."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from affine import Affine
from pyproj import CRS
from rasterio.windows import Window

from clareira.inputs.geography.projection import (
    DEGREES,
    LONGEST_EDGE_M,
    metres_per_unit,
    outline_in_degrees,
    same_coordinates,
    to_degrees,
)

ALIGNMENT_TOLERANCE_PIXELS = 0.01


def apply(transform: Affine, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    a, b, c, d, e, f = transform[:6]
    if b == d == 0:
        return x * a + c, y * e + f
    return x * a + y * b + c, x * d + y * e + f


@dataclass(frozen=True)
class Grid:
    crs: CRS
    transform: Affine
    height: int
    width: int

    @property
    def window(self) -> Window:
        return Window(0, 0, self.width, self.height)

    @property
    def pixel_size_m(self) -> float:
        return math.sqrt(abs(self.transform.determinant)) * metres_per_unit(self.crs)

    @property
    def corners(self) -> tuple[np.ndarray, np.ndarray]:
        """The outline's corners as a closed ring, in the CRS."""
        columns, rows = np.array([[0, 1, 1, 0, 0], [0, 0, 1, 1, 0]])
        return apply(self.transform, columns * self.width, rows * self.height)

    @cached_property
    def footprint(self) -> shapely.Geometry:
        """The land that the grid covers, in degrees."""
        outline = shapely.Polygon(np.column_stack(self.corners))
        if same_coordinates(self.crs, DEGREES):
            return to_degrees(np.array([outline]), DEGREES)[0]
        step = max(LONGEST_EDGE_M / metres_per_unit(self.crs), outline.length / 20_000)
        x, y = shapely.get_coordinates(outline.segmentize(step)).T
        return outline_in_degrees(x, y, self.crs)

    def crop(self, window: Window) -> "Grid":
        """The same pixels over another extent, which may reach beyond this one."""
        moved = self.transform @ Affine.translation(window.col_off, window.row_off)
        return Grid(self.crs, moved, window.height, window.width)

    def window_around(self, x: np.ndarray, y: np.ndarray, slack: float = 0) -> Window:
        """The smallest window that holds these points of the CRS, less `slack` pixels."""
        columns, rows = apply(~self.transform, x, y)
        left, top = math.floor(columns.min() + slack), math.floor(rows.min() + slack)
        right, bottom = math.ceil(columns.max() - slack), math.ceil(rows.max() - slack)
        return Window(left, top, max(right - left, 1), max(bottom - top, 1))

    def place_of(self, other: "Grid") -> Window | None:
        """Where another grid's pixels lie on this one, or None if they do not line up."""
        if not same_coordinates(self.crs, other.crs):
            return None
        x, y = other.corners
        if self.crs.is_geographic and np.ptp([*x, *self.corners[0]]) > 360.001:
            return None
        columns, rows = apply(~self.transform, x, y)
        place = Window(round(columns[0]), round(rows[0]), other.width, other.height)
        expected = apply(~self.transform, *self.crop(place).corners)
        drift = np.abs(np.subtract((columns, rows), expected)).max()
        return place if drift < ALIGNMENT_TOLERANCE_PIXELS else None


def common_window(first: Window, second: Window) -> Window | None:
    left, top = max(first.col_off, second.col_off), max(first.row_off, second.row_off)
    right = min(first.col_off + first.width, second.col_off + second.width)
    bottom = min(first.row_off + first.height, second.row_off + second.height)
    return Window(left, top, right - left, bottom - top) if right > left and bottom > top else None


def relative_to(window: Window, frame: Window) -> Window:
    left, top = window.col_off - frame.col_off, window.row_off - frame.row_off
    return Window(left, top, window.width, window.height)
