"""A small picture of where land changed, sampled from the blocks as they are counted."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from affine import Affine
from rasterio.transform import from_bounds
from rasterio.windows import Window

from clareira.inputs.geography.grid import Grid
from clareira.inputs.geography.projection import DEGREES
from clareira.model.rows import take
from clareira.model.states import ABANDONMENT, State
from clareira.overlay.engine.block_areas import Runs
from clareira.overlay.histories import VEGETATION_LOSSES, PeriodStates
from clareira.overlay.result import PICTURE_CLASSES, ChangePicture
from clareira.overlay.state_numbers import STATE_NAMES, is_any, undergoes

PICTURE_PIXELS = 1000
_OUTSIDE = PICTURE_CLASSES.index("outside")
_GAIN = PICTURE_CLASSES.index("gain")
_LOSS = PICTURE_CLASSES.index("loss")
_CLASS_OF_STATE = np.array([PICTURE_CLASSES.index(name) for name in STATE_NAMES], np.uint8)


def picture_spacing(grid: Grid) -> int:
    """Pixels from one sample point to the next. The first point is half of that from the edge."""
    return math.ceil(max(grid.height, grid.width) / PICTURE_PIXELS)


def sampled_part(window: Window, spacing: int) -> tuple[slice, slice]:
    """The rows and columns of the thumbnail whose sample points lie in a block.

    Here those are the points at pixels 15 and 25 across, and at pixel 5 down:

    >>> sampled_part(Window(10, 0, 20, 10), spacing=10)
    (slice(0, 1, None), slice(1, 3, None))
    """

    def points_before(pixel: int) -> int:
        return math.ceil((pixel - spacing // 2) / spacing)

    (top, bottom), (left, right) = window.toranges()
    rows = slice(points_before(top), points_before(bottom))
    columns = slice(points_before(left), points_before(right))
    return rows, columns


def blank_thumbnail(grid: Grid) -> np.ndarray:
    """An array with an item for each sample point of a grid."""
    rows, columns = sampled_part(grid.window, picture_spacing(grid))
    return np.full((max(rows.stop, 1), max(columns.stop, 1)), _OUTSIDE, np.uint8)


class BlockPicture:
    """One block's part of the thumbnail. `classes` is filled as the block's parts are measured."""

    def __init__(self, window: Window, spacing: int) -> None:
        rows, columns = sampled_part(window, spacing)
        self._rows = np.arange(rows.start, rows.stop) * spacing + spacing // 2
        self._columns = np.arange(columns.start, columns.stop) * spacing + spacing // 2
        self.classes = np.full((len(self._rows), len(self._columns)), _OUTSIDE, np.uint8)

    def sample(self, part: Window, runs: Runs, periods: Sequence[PeriodStates]) -> None:
        is_in_part, pixels = self.points_in(part)
        pieces = runs.pieces(runs.at(pixels))
        changes = np.maximum.reduce([change_shown(period) for period in periods])
        classes = picture_classes(periods[-1].before, periods[-1].after, changes)
        self.classes[is_in_part] = take(classes, pieces, _OUTSIDE)

    def points_in(self, part: Window) -> tuple[np.ndarray, np.ndarray]:
        """Which rows of `classes` lie in a part of the block, and their pixels within that part."""
        rows = self._rows - part.row_off
        is_in_part = (rows >= 0) & (rows < part.height)
        pixels = rows[is_in_part, None] * part.width + self._columns - part.col_off
        return is_in_part, pixels


def change_shown(period: PeriodStates) -> np.ndarray:
    """For each piece: 2 for a loss, 1 for a gain, else 0. The highest of all periods is drawn."""
    changes = undergoes(period.before, period.after, ABANDONMENT).astype(np.uint8)
    changes[undergoes(period.before, period.after, *VEGETATION_LOSSES)] = 2
    return changes


def picture_classes(before: np.ndarray, after: np.ndarray, changes: np.ndarray) -> np.ndarray:
    """The highest `change_shown`, or else the last observed state, given the last period."""
    classes = _CLASS_OF_STATE[np.where(is_any(after, State.UNOBSERVED), before, after)]
    classes[changes == 1] = _GAIN
    classes[changes == 2] = _LOSS
    return classes


def draw_picture(grids: Sequence[Grid], thumbnails: Sequence[np.ndarray]) -> ChangePicture:
    """The thumbnails of all grids on one north-up grid in degrees."""
    from rasterio.warp import reproject

    west, south, east, north = shapely.total_bounds([grid.footprint for grid in grids])
    degrees_per_pixel = max(east - west, north - south) / PICTURE_PIXELS
    height = max(1, round((north - south) / degrees_per_pixel))
    width = max(1, round((east - west) / degrees_per_pixel))
    classes = np.full((height, width), _OUTSIDE, np.uint8)
    for grid, thumbnail in zip(grids, thumbnails, strict=True):
        reproject(
            thumbnail,
            classes,
            src_transform=grid.transform @ Affine.scale(picture_spacing(grid)),
            src_crs=grid.crs.to_wkt(),
            src_nodata=_OUTSIDE,
            dst_transform=from_bounds(west, south, east, north, width, height),
            dst_crs=DEGREES.to_wkt(),
            init_dest_nodata=False,
        )
    return ChangePicture(classes, (float(west), float(south), float(east), float(north)))
