"""An xarray array as a raster; one backed by Dask is computed a block at a time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from rasterio.windows import Window

from clareira.errors import InputError, listing
from clareira.inputs.rasters.tile import Pixels, Tile, checked_grid
from clareira.inventory.maps import Layer
from clareira.inventory.section import describe

_X_NAMES, _Y_NAMES = ("x", "lon", "longitude"), ("y", "lat", "latitude")


class ArrayTile(Tile):
    def __init__(self, array: Any, layer: Layer) -> None:
        import rioxarray  # noqa: F401 (adds the `rio` accessor)
        import xarray as xr

        self.name = describe(array)
        if not isinstance(array, xr.DataArray):
            raise InputError(
                f"{self.name} is not a raster. Give a DataArray, or a GeoDataFrame with `field`."
            )
        self.name = f'the DataArray "{array.name}"' if array.name else self.name
        array = self._as_bands_rows_columns(array)
        transform = array.rio.transform(recalc=array.rio.transform().is_rectilinear)
        self.grid = checked_grid(self.name, array.rio.crs, layer.crs, transform, array.shape[1:])
        self.dtype = np.dtype("uint8") if array.dtype == bool else array.dtype
        labels = array[array.dims[0]].to_numpy()
        labels = labels.astype("datetime64[D]") if labels.dtype.kind == "M" else labels
        described = array.attrs.get("long_name")
        if isinstance(described, tuple) and len(described) == len(labels):
            labels = described
        self.band_names = [str(label) for label in labels]
        self.nodata = [array.rio.nodata] * len(labels)
        self.scales = [array.attrs.get("scale_factor", 1.0)] * len(labels)
        self.offsets = [array.attrs.get("add_offset", 0.0)] * len(labels)
        chunks = array.chunks
        self.block_shape = (chunks[1][0], chunks[2][0]) if chunks else (1, array.shape[2])
        self._array = array.variable

    def _as_bands_rows_columns(self, array: Any) -> Any:
        x = next((name for name in array.dims if str(name).lower() in _X_NAMES), None)
        y = next((name for name in array.dims if str(name).lower() in _Y_NAMES), None)
        if x is None or y is None or array.ndim > 3:
            raise InputError(
                f"{self.name} has the dimensions {listing(array.dims)}. It needs x and y (or lon "
                "and lat), and at most one more; rename or select them."
            )
        array = array.rename({x: "x", y: "y"})
        for axis in {"x", "y"} & set(array.coords):
            steps = np.diff(array[axis].to_numpy().astype(float))
            if steps.size and np.ptp(steps) > 0.05 * abs(steps.mean()):
                raise InputError(
                    f"{self.name} has uneven steps along {axis}, from {steps.min():g} to "
                    f"{steps.max():g}. Put it on a regular grid first."
                )
        return (array.expand_dims("layer") if array.ndim == 2 else array).transpose(..., "y", "x")

    def read(self, window: Window, bands: Sequence[int]) -> Pixels:
        part = self._array[(slice(None), *window.toslices())][[band - 1 for band in bands]]
        if part.chunks:
            # The overlay's own threads or workers are the parallelism.
            part = part.compute(scheduler="synchronous")
        return Pixels(np.ascontiguousarray(part.to_numpy(), dtype=self.dtype))
