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
_MOST_OUTLINE_POINTS = 20_000


def apply(transform: Affine, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Points moved by a transform. Without rotation, `x` and `y` each keep their own shape."""
    a, b, c, d, e, f = transform[:6]
    is_unrotated = b == d == 0
    if is_unrotated:
        return x * a + c, y * e + f
    return x * a + y * b + c, x * d + y * e + f


@dataclass(frozen=True)
class Grid:
    """Where the pixels of a raster lie.

    Attributes
    ----------
    crs
        The coordinate system of x and y.
    transform
        From column and row to x and y. Column 0, row 0 is the outer corner of the first pixel.
    height, width
        The numbers of rows and of columns.
    """

    crs: CRS
    transform: Affine
    height: int
    width: int

    @property
    def window(self) -> Window:
        return Window(0, 0, self.width, self.height)

    @property
    def pixel_size_m(self) -> float:
        """The side of a square as large as a pixel; for degrees, as at the equator."""
        return math.sqrt(abs(self.transform.determinant)) * metres_per_unit(self.crs)

    @property
    def corners(self) -> tuple[np.ndarray, np.ndarray]:
        """The outline's corners as a closed ring, in the CRS."""
        columns = np.array([0, self.width, self.width, 0, 0])
        rows = np.array([0, 0, self.height, self.height, 0])
        return apply(self.transform, columns, rows)

    @cached_property
    def footprint(self) -> shapely.Geometry:
        """The land that the grid covers, in degrees."""
        outline = shapely.Polygon(np.column_stack(self.corners))
        if same_coordinates(self.crs, DEGREES):
            return to_degrees(np.array([outline]), DEGREES)[0]
        step = max(
            LONGEST_EDGE_M / metres_per_unit(self.crs), outline.length / _MOST_OUTLINE_POINTS
        )
        x, y = shapely.get_coordinates(outline.segmentize(step)).T
        return outline_in_degrees(x, y, self.crs)

    def crop(self, window: Window) -> "Grid":
        """The same pixels over another extent, which may reach beyond this one."""
        moved = self.transform @ Affine.translation(window.col_off, window.row_off)
        return Grid(self.crs, moved, window.height, window.width)

    def window_around(self, x: np.ndarray, y: np.ndarray, slack: float = 0) -> Window:
        """The smallest window that holds these points of the CRS, less `slack` pixels."""
        columns, rows = apply(~self.transform, x, y)
        left = math.floor(columns.min() + slack)
        top = math.floor(rows.min() + slack)
        right = math.ceil(columns.max() - slack)
        bottom = math.ceil(rows.max() - slack)
        return Window(left, top, max(right - left, 1), max(bottom - top, 1))

    def place_of(self, other: "Grid") -> Window | None:
        """Where another grid's pixels lie on this one, or None if they do not line up."""
        if not same_coordinates(self.crs, other.crs):
            return None
        x, y = other.corners
        # One grid may count longitudes from 0 to 360, and the other from -180 to 180.
        if self.crs.is_geographic and np.ptp([*x, *self.corners[0]]) > 360.001:
            return None
        columns, rows = apply(~self.transform, x, y)
        place = Window(round(columns[0]), round(rows[0]), other.width, other.height)
        expected = apply(~self.transform, *self.crop(place).corners)
        drift_pixels = np.abs(np.subtract((columns, rows), expected)).max()
        if drift_pixels < ALIGNMENT_TOLERANCE_PIXELS:
            return place
        return None


def common_window(first: Window, second: Window) -> Window | None:
    """The pixels that two windows share, or None if they share none."""
    left = max(first.col_off, second.col_off)
    top = max(first.row_off, second.row_off)
    right = min(first.col_off + first.width, second.col_off + second.width)
    bottom = min(first.row_off + first.height, second.row_off + second.height)
    if right <= left or bottom <= top:
        return None
    return Window(left, top, right - left, bottom - top)


def relative_to(window: Window, frame: Window) -> Window:
    """The same window, counted from the corner of `frame`."""
    left = window.col_off - frame.col_off
    top = window.row_off - frame.row_off
    return Window(left, top, window.width, window.height)
