"""An xarray array as a raster; one backed by Dask is computed a block at a time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from rasterio.windows import Window

from clareira.errors import InputError
from clareira.inputs.rasters.georeference import checked_grid
from clareira.inputs.rasters.tile import Pixels, Tile
from clareira.inventory.maps import Layer
from clareira.inventory.section import describe
from clareira.messages import Message, listing

# What marks an axis: its name, or its CF attribute `axis`, `standard_name` or `units`.
_X_MARKS = {"x", "lon", "long", "longitude", "easting", "projection_x_coordinate", "degrees_east"}
_Y_MARKS = {"y", "lat", "latitude", "northing", "projection_y_coordinate", "degrees_north"}
# The steps along an axis may differ by this share of their mean.
_MOST_UNEVENNESS = 0.05


def horizontal_axes(array: Any) -> tuple[Any, Any]:
    """The dimensions that run east and north; None for one that nothing marks."""
    x = y = None
    for name in array.dims:
        attributes = array[name].attrs
        marks = [name, *(attributes.get(key) for key in ("axis", "standard_name", "units"))]
        marks = [str(mark).lower() for mark in marks]
        if _X_MARKS.intersection(marks):
            x = name
        elif _Y_MARKS.intersection(marks):
            y = name
    return x, y


class ArrayTile(Tile):
    """A DataArray with an x and a y axis, and at most one more for its bands."""

    def __init__(self, array: Any, layer: Layer, name: str | None = None) -> None:
        import rioxarray  # noqa: F401 (adds the `rio` accessor)
        import xarray as xr

        if not isinstance(array, xr.DataArray):
            raise InputError(
                "not-a-raster",
                "{file} is not a raster. Give a DataArray, or a GeoDataFrame with `field`.",
                file=describe(array),
            )
        self.name = name or _name_of(array)
        array = self._as_bands_rows_columns(array)
        transform = array.rio.transform(recalc=array.rio.transform().is_rectilinear)
        self.grid = checked_grid(self.name, array.rio.crs, layer.crs, transform, array.shape[1:])
        self.dtype = _true_type(array)
        self.band_names = self._names_of_bands(array)
        self.nodata = [_nodata(array, self.dtype)] * len(self.band_names)
        self.scales = self._for_each_band(array, "scale_factor", "scales", 1.0)
        self.offsets = self._for_each_band(array, "add_offset", "offsets", 0.0)
        self.block_shape = (1, self.grid.width)
        if array.chunks:
            _, heights, widths = array.chunks
            self.block_shape = (heights[0], widths[0])
        self._array = array.variable

    def _as_bands_rows_columns(self, array: Any) -> Any:
        x, y = horizontal_axes(array)
        if x is None or y is None or array.ndim > 3:
            raise InputError(
                "bad-axes",
                "{file} has the dimensions {dimensions}. It needs x and y (or lon and lat), and at "
                "most one more; rename or select them.",
                file=self.name,
                dimensions=listing(map(str, array.dims)),
            )
        array = array.rename({x: "x", y: "y"})
        for axis in {"x", "y"} & set(array.coords):
            array = array.assign_coords({axis: self._even_steps(array[axis].to_numpy(), axis)})
        if array.ndim == 2:
            array = array.expand_dims("layer")
        return array.transpose(..., "y", "x")

    def _even_steps(self, stored: np.ndarray, axis: str) -> np.ndarray:
        """The centres of the pixels along an axis, without the rounding of their stored type."""
        if stored.dtype == np.float32:
            # By way of text, the float32 nearest to -60.0005 becomes that number again.
            centres = stored.astype(str).astype(float)
        else:
            centres = stored.astype(float)
        steps = np.diff(centres)
        rounding = 2 * np.spacing(np.abs(stored).max()) if stored.dtype.kind == "f" else 0
        if steps.size and np.ptp(steps) > _MOST_UNEVENNESS * abs(steps.mean()) + rounding:
            raise InputError(
                "bad-axes",
                "{file} has uneven steps along {axis}, from {least:g} to {most:g}. Put it on a "
                "regular grid first.",
                file=self.name,
                axis=axis,
                least=float(steps.min()),
                most=float(steps.max()),
            )
        return np.linspace(centres[0], centres[-1], len(centres))

    def _names_of_bands(self, array: Any) -> list[str | None]:
        labels = array[array.dims[0]].to_numpy()
        if labels.dtype.kind == "M":
            labels = labels.astype("datetime64[D]")
        described = array.attrs.get("long_name")
        if isinstance(described, tuple):
            labels = _of_present_bands(array, described) or labels
        return [str(label) for label in labels]

    def _for_each_band(self, array: Any, key: str, key_by_band: str, default: float) -> list[float]:
        """An attribute that rioxarray sets under one key if bands agree, and another if not."""
        if key_by_band not in array.attrs:
            return [float(array.attrs.get(key, default))] * len(self.band_names)
        values = _of_present_bands(array, array.attrs[key_by_band])
        if values is None:
            raise InputError(
                "band-unclear",
                "{file} has the {attribute} {values}, and no coordinate `band` to say which are "
                "its own. Open it with mask_and_scale=True.",
                file=self.name,
                attribute=key_by_band,
                values=listing(map(str, array.attrs[key_by_band])),
            )
        return [float(value) for value in values]

    def read(self, window: Window, bands: Sequence[int]) -> Pixels:
        rows, columns = window.toslices()
        part = self._array[:, rows, columns][[band - 1 for band in bands]]
        if part.chunks:
            # The overlay's own threads or workers are the parallelism.
            part = part.compute(scheduler="synchronous")
        return Pixels(np.ascontiguousarray(part.to_numpy(), dtype=self.dtype))


def _name_of(array: Any) -> str:
    if not array.name:
        return describe(array)
    return Message('the DataArray "{name}"', name=str(array.name))


def _of_present_bands(array: Any, values: Sequence[Any]) -> list[Any] | None:
    """From a value for each band of the file, those of the bands that were selected from it."""
    count = array.shape[0]
    if "band" in array.coords:
        numbers = np.atleast_1d(array["band"].to_numpy())
        if len(numbers) == count and set(numbers.tolist()) <= set(range(1, len(values) + 1)):
            return [values[int(number) - 1] for number in numbers]
    if len(values) == count:
        return list(values)
    return None


def _true_type(array: Any) -> np.dtype:
    """NetCDF keeps unsigned numbers in signed types, with the attribute `_Unsigned`."""
    if array.dtype == bool:
        return np.dtype("uint8")
    if array.dtype.kind == "i" and str(array.attrs.get("_Unsigned")).lower() == "true":
        return np.dtype(f"u{array.dtype.itemsize}")
    return array.dtype.newbyteorder("=")


def _nodata(array: Any, dtype: np.dtype) -> float | None:
    """The nodata value in the true type: as an unsigned byte, a stored -1 is 255."""
    nodata = array.rio.nodata
    if nodata is not None and dtype.kind == "u" and nodata < 0:
        return int(nodata) + 2 ** (8 * dtype.itemsize)
    return nodata
