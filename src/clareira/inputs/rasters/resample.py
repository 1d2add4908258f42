"""Nearest-neighbour reading of a tile on a grid that is not its own."""

from collections.abc import Sequence

import numpy as np
from rasterio.windows import Window

from clareira.inputs.geography.grid import Grid, apply
from clareira.inputs.geography.projection import same_coordinates, transformer
from clareira.inputs.rasters.tile import Pixels, Tile

# Between exact points this far apart, interpolated coordinates are right to a centimetre.
_LATTICE_STEP_M = 500
_MOST_TARGET_PIXELS = 1 << 20
_MOST_SOURCE_PIXELS = 1 << 24
# A centre that lies on a source pixel's edge always goes to the same side, whatever the rounding.
_NUDGE_PIXELS = 1e-6


def read_nearest(tile: Tile, target: Grid, bands: Sequence[int]) -> Pixels:
    """For each pixel of `target`, the tile's pixel that holds its centre."""
    shape = (target.height, target.width)
    if target.height * target.width > _MOST_TARGET_PIXELS:
        return _read_halves(tile, target, bands)
    columns, rows = _source_positions(tile.grid, target)
    columns, beside = _indices(columns, tile.grid.width)
    rows, above_or_below = _indices(rows, tile.grid.height)
    hidden = np.broadcast_to(beside | above_or_below, shape)
    if hidden.all():
        return Pixels(np.zeros((len(bands), *shape), tile.dtype), np.ones(shape, bool))
    (left, right), (top, bottom) = (
        (int(index[seen].min()), int(index[seen].max()))
        for index, seen in (
            (columns, ~hidden if columns.shape == shape else ~beside),
            (rows, ~hidden if rows.shape == shape else ~above_or_below),
        )
    )
    window = Window(left, top, right - left + 1, bottom - top + 1)
    if window.width * window.height * len(bands) > _MOST_SOURCE_PIXELS and max(shape) > 1:
        return _read_halves(tile, target, bands)
    source = tile.read(window, bands)
    flat = (rows - top) * window.width + (columns - left)
    values = source.values.reshape(len(bands), -1).take(flat, axis=1, mode="clip")
    if source.hidden is not None:
        hidden = hidden | source.hidden.take(flat, mode="clip")
    return Pixels(values, np.array(hidden) if hidden.any() else None)


def _read_halves(tile: Tile, target: Grid, bands: Sequence[int]) -> Pixels:
    height, width = target.height, target.width
    if height >= width:
        axis, cut = -2, height // 2
        windows = Window(0, 0, width, cut), Window(0, cut, width, height - cut)
    else:
        axis, cut = -1, width // 2
        windows = Window(0, 0, cut, height), Window(cut, 0, width - cut, height)
    halves = [read_nearest(tile, target.crop(window), bands) for window in windows]
    values = np.concatenate([half.values for half in halves], axis)
    if all(half.hidden is None for half in halves):
        return Pixels(values)
    masks = [np.zeros(h.values.shape[1:], bool) if h.hidden is None else h.hidden for h in halves]
    return Pixels(values, np.concatenate(masks, axis))


def _indices(positions: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    positions = positions + _NUDGE_PIXELS
    outside = ~((positions >= 0) & (positions < count))
    positions[outside] = 0
    return positions.astype(np.intp), outside


def _source_positions(source: Grid, target: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Target centres in source pixels; a row and a column of them where the axes are parallel."""
    columns, rows = np.arange(target.width)[None] + 0.5, np.arange(target.height)[:, None] + 0.5
    if same_coordinates(source.crs, target.crs):
        x, y = apply(target.transform, columns, rows)
    else:
        step = int(np.clip(_LATTICE_STEP_M / target.pixel_size_m, 1, 64))
        knots = [np.arange(0, size + step, step) + 0.5 for size in (target.width, target.height)]
        lattice = apply(target.transform, *np.meshgrid(*knots))
        moved = transformer(target.crs, source.crs).transform(*lattice)
        x, y = (_interpolate(axis, step)[: target.height, : target.width] for axis in moved)
    if source.crs.is_geographic:
        west = source.corners[0].min()
        with np.errstate(invalid="ignore"):
            if not west <= x.min() <= x.max() < west + 360:
                x = (x - west) % 360 + west
    with np.errstate(invalid="ignore"):
        return apply(~source.transform, x, y)


def _interpolate(lattice: np.ndarray, step: int) -> np.ndarray:
    if step == 1:
        return lattice
    shares = np.arange(step) / step
    with np.errstate(invalid="ignore"):
        wide = lattice[:, :-1, None] + np.diff(lattice, axis=1)[:, :, None] * shares
        wide = wide.reshape(len(lattice), -1)
        full = wide[:-1, None] + np.diff(wide, axis=0)[:, None] * shares[:, None]
    return full.reshape(-1, wide.shape[1])
