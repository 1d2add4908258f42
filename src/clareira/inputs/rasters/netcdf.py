"""A variable of a NetCDF file. GDAL takes its axes by their order; this takes them by meaning."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.errors import RasterioError
from rasterio.windows import Window

from clareira.errors import InputError
from clareira.inputs.files import missing_file
from clareira.inputs.rasters.arrays import ArrayTile, horizontal_axes
from clareira.inputs.rasters.tile import Pixels, unknown_variable
from clareira.inputs.values.text import cell_text
from clareira.inventory.maps import Layer
from clareira.messages import listing
from clareira.notices import notify

NETCDF_SUFFIXES = (".nc", ".nc4")


class NetcdfTile(ArrayTile):
    """One variable of a NetCDF file on disk, with its values as they are stored."""

    def __init__(self, path: Path, layer: Layer) -> None:
        self.name = str(path)
        dataset = self._open(path)
        try:
            array = self._with_axes(self._chosen_variable(dataset, layer.variable))
            super().__init__(self._with_crs(array, dataset, path), layer, str(path))
        finally:
            # It opens again when it is read.
            dataset.close()
        chunk_sizes = array.encoding.get("preferred_chunks", {})
        x, y = horizontal_axes(array)
        self.block_shape = (chunk_sizes.get(y, 1), chunk_sizes.get(x, self.grid.width))
        self._valid_range = _valid_range(array, self.dtype)
        if self.nodata[0] is None and self.dtype.itemsize > 1:
            from netCDF4 import default_fillvals

            # Cells that were never written hold the default of their type, such as "f4".
            fill_value = default_fillvals[f"{self.dtype.kind}{self.dtype.itemsize}"]
            self.nodata = [float(fill_value)] * len(self.nodata)

    def _open(self, path: Path) -> Any:
        import xarray as xr

        if not path.exists():
            raise missing_file(path)
        try:
            return xr.open_dataset(path, engine="netcdf4", decode_cf=False, cache=False)
        except (OSError, ValueError) as error:
            raise InputError(
                "unreadable-file",
                "{file} cannot be opened as NetCDF ({reason}). If it is a download, fetch it "
                "again.",
                file=str(path),
                reason=str(error),
            ) from error

    def _chosen_variable(self, dataset: Any, variable: str | None) -> Any:
        """The variable so named, or the only one that can be a map."""
        cell_edges = {array.attrs.get("bounds") for array in dataset.variables.values()}
        names = [
            str(name)
            for name, array in dataset.data_vars.items()
            if array.ndim > 1 and array.dtype.kind in "iuf" and name not in cell_edges
        ]
        if variable is None and len(names) == 1:
            return dataset[names[0]]
        if variable not in names:
            raise unknown_variable(self.name, variable, names)
        return dataset[variable]

    def _with_axes(self, array: Any) -> Any:
        """The array with north at the top, and at most one dimension beside x and y."""
        x, y = horizontal_axes(array)
        if x is None or y is None:
            unmarked = [name for name in array.dims if name not in (x, y)]
            if x is None:
                x = unmarked.pop()
            if y is None:
                y = unmarked.pop()
            notify(
                "netcdf-axes-assumed",
                '{file} does not mark its axes. "{x}" was taken to run east, and "{y}" north. If '
                "that is wrong, rename them x and y.",
                file=self.name,
                x=str(x),
                y=str(y),
            )
            array = array.rename({x: "x", y: "y"})
            x = "x"
            y = "y"
        if y in array.coords and array[y][0] < array[y][-1]:
            array = array.isel({y: slice(None, None, -1)})
        surplus = array.ndim - 3
        if surplus <= 0:
            return array
        of_length_one = [
            name for name in array.dims if name not in (x, y) and array.sizes[name] == 1
        ]
        return array.squeeze(of_length_one[-surplus:], drop=True)

    def _with_crs(self, array: Any, dataset: Any, path: Path) -> Any:
        import rioxarray  # noqa: F401 (adds the `rio` accessor)

        mapping = array.attrs.get("grid_mapping", "spatial_ref")
        if mapping in dataset.variables:
            array = array.assign_coords({mapping: dataset[mapping].variable})
        # GDAL knows further ways in which producers have stored a CRS.
        try:
            address = f'NETCDF:"{path}":{array.name}'
            with warnings.catch_warnings(action="ignore"), rasterio.open(address) as raster:
                crs = raster.crs
        except RasterioError:
            crs = None
        if crs and not array.rio.crs:
            return array.rio.write_crs(crs)
        return array

    def _names_of_bands(self, array: Any) -> list[str | None]:
        """The values along the third dimension; as dates, where they are times."""
        axis = array[array.dims[0]]
        if axis.name not in array.coords:
            return [None] * len(axis)
        units = axis.attrs.get("units", "")
        dates = as_dates(axis.to_numpy(), units, axis.attrs.get("calendar", "standard"))
        return list(dates or map(cell_text, axis.to_numpy().tolist()))

    def read(self, window: Window, bands: Sequence[int]) -> Pixels:
        try:
            values = super().read(window, bands).values
        except (OSError, RuntimeError) as error:
            raise InputError(
                "unreadable-file",
                "{file} cannot be read in the bands {bands} ({reason}). It is probably damaged or "
                "cut short; download it again.",
                file=self.name,
                bands=listing(bands),
                reason=str(error),
            ) from error
        if self._valid_range and self.nodata[0] is not None:
            lowest, highest = self._valid_range
            values = np.where((values < lowest) | (values > highest), self.nodata[0], values)
        return Pixels(values.astype(self.dtype, copy=False))


def as_dates(times: Any, units: str, calendar: str) -> list[str] | None:
    """The values of an axis as ISO dates; None unless its units are those of a time.

    >>> as_dates([0, 366], "days since 2000-01-01", "standard")
    ['2000-01-01', '2001-01-01']
    """
    if " since " not in units:
        return None
    import cftime

    try:
        return [time.strftime("%Y-%m-%d") for time in cftime.num2date(times, units, calendar)]
    except ValueError:
        return None


def _valid_range(array: Any, dtype: np.dtype) -> tuple[float, float] | None:
    """By the CF conventions, a value outside this range is missing."""
    if "valid_range" not in array.attrs:
        return None
    limits = np.asarray(array.attrs["valid_range"])
    if limits.dtype == array.dtype:
        limits = limits.astype(dtype)
    return limits[0], limits[-1]
