"""Stored pixel values as whole-number class codes."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from rasterio.windows import Window

from clareira.errors import InputError
from clareira.inputs.rasters.files import close_idle_files
from clareira.inputs.rasters.mosaic import Raster, open_raster
from clareira.inventory.maps import Layer
from clareira.messages import listing

NO_CODE = np.iinfo(np.int64).min
_LARGEST_CODE = 2**53
_SAMPLE_BLOCK_PIXELS = 1 << 20


def as_codes(
    values: np.ndarray, raster: Raster, band: int, listed: Collection[int] = ()
) -> np.ndarray:
    """Values as int64, with `NO_CODE` for nodata unless a legend has `listed` that value."""
    missing = raster.is_nodata(values, band)
    if listed and missing.any():
        missing &= ~np.isin(values, list(listed))
    values = np.where(missing, 0, values)
    if values.dtype.kind == "f" or values.dtype.itemsize == 8:
        odd = (values != np.round(values)) | (np.abs(values) > _LARGEST_CODE)
        if odd.any():
            raise InputError(
                f"{raster.name} holds {listing(np.unique(values[odd]), 3)}, but a class code is a "
                "whole number. If that value means no data, declare it with `nodata` beside the "
                "path; if the map was resampled, export it again by nearest neighbour."
            )
    return np.where(missing, NO_CODE, values.astype(np.int64))


def sample_codes(layer: Layer, most_pixels: int = 64_000_000, every_band: bool = False) -> set[int]:
    """The codes of a map, without nodata. Beyond `most_pixels`, those of scattered blocks."""
    raster = open_raster(layer)
    grid, count = raster.grid, len(raster.band_names)
    bands = list(range(1, count + 1)) if every_band else [raster.band_number(layer.band)]
    most_pixels //= len(bands)
    width = min(grid.width, max(1024, raster.tiles[0].block_shape[1]))
    height = max(1, _SAMPLE_BLOCK_PIXELS // width)
    rows, columns = -(-grid.height // height), -(-grid.width // width)
    chosen = np.arange(rows * columns)
    if grid.height * grid.width > most_pixels:
        chosen = np.random.default_rng(0).permutation(chosen)[
            : 1 + most_pixels // _SAMPLE_BLOCK_PIXELS
        ]
    view = raster.on(grid, bands)
    found: set[int] = set()
    try:
        for row, column in (divmod(int(number), columns) for number in chosen):
            window = Window(column * width, row * height, width, height).intersection(grid.window)
            pixels = view.read(window)
            hidden = np.broadcast_to(
                False if pixels.hidden is None else pixels.hidden, pixels.values.shape
            )
            for band, stored, is_hidden in zip(bands, pixels.values, hidden, strict=True):
                values = stored.ravel() if pixels.hidden is None else stored[~is_hidden]
                changes = np.append(values[:1], values[1:][values[1:] != values[:-1]])
                found.update(as_codes(pd.unique(changes), raster, band).tolist())
    finally:
        close_idle_files()
    return found - {NO_CODE}
