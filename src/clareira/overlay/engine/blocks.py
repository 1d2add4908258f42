"""How a grid is cut into blocks, so that each stored block of a file is decoded about once."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from rasterio.windows import Window

from clareira.inputs.rasters import RasterView
from clareira.overlay.engine.block_areas import AreaQuery
from clareira.overlay.engine.shapes import Chains, Shapes

MOST_BLOCK_PIXELS = 1 << 23
_MOST_BLOCK_BYTES = 48 << 20
# With more blocks than this, no thread waits for want of one, so they may be twice as large.
_BLOCKS_OF_A_VAST_GRID = 48
# Counting by changes needs little memory beside the pixels, and larger blocks repeat fewer rows.
_MOST_LONG_SERIES_BYTES = 160 << 20
_FEWEST_LONG_SERIES_PIXELS = 1 << 22
_FEWEST_LONG_SERIES_BLOCKS = 8
_VERTICES_PER_EXACT_BLOCK = 50_000
_LEAST_GDAL_CACHE_BYTES = 8 << 20
_MOST_GDAL_CACHE_BYTES = 256 << 20


def lay_out(
    query: AreaQuery, layers: Sequence[Shapes], files_held: int | None = None, halo: int = 0
) -> list[Window]:
    """Blocks in reading order. They depend on the inputs alone, never on the number of workers.

    `files_held` is for a long series: how many of its files are in memory at once. Blocks that are
    read with a `halo` of pixels around them are shifted, so that the halo reaches into further
    stored blocks on two sides only.
    """
    grid = query.grid
    views = [*query.classes, *query.quantities]
    pixel_bytes = max(1, sum(map(_pixel_bytes, views)))
    most_pixels = MOST_BLOCK_PIXELS
    if grid.height * grid.width > _BLOCKS_OF_A_VAST_GRID * most_pixels and not query.quantities:
        most_pixels *= 2
    pixels = min(most_pixels, _MOST_BLOCK_BYTES // pixel_bytes)
    # A density raster can make a run of every pixel, so its blocks stay small.
    if files_held and not query.quantities:
        pixels = _pixels_of_long_series(query, files_held)
    if query.coverage != "centre":
        parts = 1 + sum(layer.vertex_count for layer in layers) // _VERTICES_PER_EXACT_BLOCK
        shared_out = max(grid.height * grid.width // parts, 4096)
        pixels = shared_out if query.coverage == "faces" else min(pixels, shared_out)
    (stored_rows, stored_columns), origin = _ruling_storage(views)
    if stored_rows * min(stored_columns, grid.width) > 2 * MOST_BLOCK_PIXELS:
        stored_rows = stored_columns = 1
    # Near-square blocks cross the fewest polygons for their size.
    side = math.isqrt(pixels) if halo or files_held else math.isqrt(pixels) // 2
    height = stored_rows * max(1, side // stored_rows)
    width = stored_columns * max(1, pixels // min(height, grid.height) // stored_columns)
    height = stored_rows * max(1, pixels // min(width, grid.width) // stored_rows)
    return [
        Window(left, top, right - left, bottom - top)
        for top, bottom in _stretches(grid.height, height, origin.row_off, halo)
        for left, right in _stretches(grid.width, width, origin.col_off, halo)
    ]


def with_outlines(
    windows: Sequence[Window], layers: Sequence[Shapes]
) -> Iterator[tuple[Window, list[Chains]]]:
    """Each block, with the outlines that it needs of every layer."""
    for window, *chains in zip(windows, *(layer.cut(windows) for layer in layers), strict=True):
        yield window, chains


def gdal_cache_bytes(query: AreaQuery) -> int:
    """Room for one stored block, and for a row of those that several of our blocks will need."""
    views = [*query.classes, *query.quantities]
    (ruling_rows, _), _ = _ruling_storage(views)
    needed = _LEAST_GDAL_CACHE_BYTES
    for view in views:
        tile = view.raster.tiles[0]
        rows, columns = tile.block_shape
        if view.resampled or rows > ruling_rows or len(view.raster.tiles) > 1:
            columns = max(columns, min(tile.grid.width, query.grid.width + columns))
        needed += 2 * rows * columns * tile.dtype.itemsize * len(tile.band_names)
    return min(needed, _MOST_GDAL_CACHE_BYTES)


def _pixels_of_long_series(query: AreaQuery, files_held: int) -> int:
    """As many as memory allows, while a job of middling size still has a block for each thread."""
    held_bytes = sum(sorted(map(_pixel_bytes, query.classes))[-files_held:])
    shared_out = query.grid.height * query.grid.width // _FEWEST_LONG_SERIES_BLOCKS
    return min(
        MOST_BLOCK_PIXELS * 3 // 2,
        _MOST_LONG_SERIES_BYTES // held_bytes,
        max(shared_out, _FEWEST_LONG_SERIES_PIXELS),
    )


def _pixel_bytes(view: RasterView) -> int:
    return view.raster.dtype.itemsize * len(view.bands)


def _ruling_storage(views: Sequence[RasterView]) -> tuple[tuple[int, int], Window]:
    """The widest stored blocks, since strips cannot be decoded in part, and where they begin."""
    stored = [
        (view.raster.tiles[0].block_shape, view.places[0]) for view in views if view.places[0]
    ]
    return max(stored, key=lambda item: item[0][1], default=((1, 1), Window(0, 0, 1, 1)))


def _stretches(length: int, step: int, origin: int, halo: int) -> list[tuple[int, int]]:
    """The starts and stops that cut a length at every `step` from `origin`, less the `halo`."""
    cuts = [0, *range((origin - halo) % step or step, length - halo, step), length]
    return list(pairwise(cuts))
