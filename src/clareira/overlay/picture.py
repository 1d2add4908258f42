"""A small picture of where land changed, sampled from the blocks as they are counted."""

from collections.abc import Sequence

import numpy as np
import shapely
from affine import Affine
from rasterio.transform import from_bounds
from rasterio.windows import Window

from clareira.inputs.geography.grid import Grid
from clareira.inputs.geography.projection import DEGREES
from clareira.overlay.engine.census import Runs
from clareira.overlay.histories import CLEARED, FOREST, REGROWTH, UNOBSERVED, Step
from clareira.overlay.result import PICTURE_CLASSES, ChangePicture

PICTURE_PIXELS = 1000
_CLASS_OF_STATE = np.array(
    [PICTURE_CLASSES.index(s) for s in ("forest", "regrowth", "cleared", "other", "unobserved")],
    np.uint8,
)


def _classify(steps: Sequence[Step]) -> np.ndarray:
    last = steps[-1]
    classes = _CLASS_OF_STATE[np.where(last.after == UNOBSERVED, last.before, last.after)]
    for step in steps:
        classes[(step.before == CLEARED) & (step.after == REGROWTH)] = PICTURE_CLASSES.index("gain")
    for step in steps:
        lost = (step.before == FOREST) & (step.after == REGROWTH)
        lost |= (step.before <= REGROWTH) & (step.after == CLEARED)
        classes[lost] = PICTURE_CLASSES.index("loss")
    return classes


def picture_step(grid: Grid) -> int:
    """Pixels from one sample point to the next."""
    return -(-max(grid.height, grid.width) // PICTURE_PIXELS)


def sampled_part(window: Window, step: int) -> tuple[slice, slice]:
    """The rows and columns of the picture whose sample points lie in a block."""
    rows, columns = (
        slice(-((step // 2 - start) // step), -((step // 2 - stop) // step))
        for start, stop in window.toranges()
    )
    return rows, columns


class BlockPicture:
    """One block's part of the picture, filled as its censuses come."""

    def __init__(self, window: Window, step: int) -> None:
        self._step = step
        self._rows, self._columns = (
            np.arange(part.start, part.stop) * step + step // 2
            for part in sampled_part(window, step)
        )
        self.classes = np.zeros((len(self._rows), len(self._columns)), np.uint8)

    def sample(self, part: Window, runs: Runs, steps: Sequence[Step]) -> None:
        rows = self._rows - part.row_off
        inside = (rows >= 0) & (rows < part.height)
        positions = rows[inside, None] * part.width + self._columns - part.col_off
        if runs.shares is None:
            found = np.searchsorted(runs.starts, positions, "right") - 1
        else:
            order = np.lexsort((runs.shares, runs.starts))
            found = order[np.searchsorted(runs.starts[order], positions, "right") - 1]
        self.classes[inside] = np.append(_classify(steps), 0)[runs.combinations(found)]


def draw_picture(grids: Sequence[Grid], thumbnails: Sequence[np.ndarray]) -> ChangePicture:
    """The thumbnails of all grids on one north-up grid in degrees."""
    from rasterio.warp import reproject

    west, south, east, north = shapely.total_bounds([grid.footprint for grid in grids])
    degrees_per_pixel = max(east - west, north - south) / PICTURE_PIXELS
    height, width = (
        max(1, round(span / degrees_per_pixel)) for span in (north - south, east - west)
    )
    classes = np.zeros((height, width), np.uint8)
    for grid, thumbnail in zip(grids, thumbnails, strict=True):
        reproject(
            thumbnail,
            classes,
            src_transform=grid.transform @ Affine.scale(picture_step(grid)),
            src_crs=grid.crs.to_wkt(),
            src_nodata=0,
            dst_transform=from_bounds(west, south, east, north, width, height),
            dst_crs=DEGREES.to_wkt(),
            init_dest_nodata=False,
        )
    return ChangePicture(classes, (float(west), float(south), float(east), float(north)))
