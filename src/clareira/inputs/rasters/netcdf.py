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
    def __init__(self, path: Path, layer: Layer) -> None:
        self.name = str(path)
        dataset = self._open(path)
        try:
            array = self._with_axes(self._chosen(dataset, layer.variable))
            super().__init__(self._with_crs(array, dataset, path), layer, str(path))
        finally:
            # It opens again when it is read.
            dataset.close()
        stored = array.encoding.get("preferred_chunks", {})
        x, y = horizontal_axes(array)
        self.block_shape = (stored.get(y, 1), stored.get(x, self.grid.width))
        self._valid_range = _valid_range(array, self.dtype)
        if self.nodata[0] is None and self.dtype.itemsize > 1:
            from netCDF4 import default_fillvals

            self.nodata = [float(default_fillvals[self.dtype.str[1:]])] * len(self.nodata)

    def _open(self, path: Path) -> Any:
        import xarray as xr

        if not path.exists():
            raise missing_file(path)
        try:
            return xr.open_dataset(path, engine="netcdf4", decode_cf=False, cache=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"{path} cannot be opened as NetCDF ({error}). If it is a download, fetch it again."
            ) from error

    def _chosen(self, dataset: Any, variable: str | None) -> Any:
        edges = {array.attrs.get("bounds") for array in dataset.variables.values()}
        names = [
            str(name)
            for name, array in dataset.data_vars.items()
            if array.ndim > 1 and array.dtype.kind in "iuf" and name not in edges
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
            others = [name for name in array.dims if name not in (x, y)]
            x = others.pop() if x is None else x
            y = others.pop() if y is None else y
            notify(
                "netcdf-axes-assumed",
                f'{self.name} does not mark its axes. "{x}" was taken to run east, and "{y}" '
                "north. If that is wrong, rename them x and y.",
                f'{self.name} não identifica seus eixos. "{x}" foi tomado como leste, e "{y}" '
                "como norte. Se estiver errado, renomeie-os x e y.",
            )
            array = array.rename({x: "x", y: "y"})
            x, y = "x", "y"
        if y in array.coords and array[y][0] < array[y][-1]:
            array = array.isel({y: slice(None, None, -1)})
        single = [name for name in array.dims if name not in (x, y) and array.sizes[name] == 1]
        return array.squeeze(single[-(array.ndim - 3) :], drop=True) if array.ndim > 3 else array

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
        return array.rio.write_crs(crs) if crs and not array.rio.crs else array

    def _names_of_bands(self, array: Any) -> list[str | None]:
        """The values along the third dimension; as dates, where they are times."""
        axis = array[array.dims[0]]
        if axis.name not in array.coords:
            return [None] * len(axis)
        units = axis.attrs.get("units", "")
        if " since " in units:
            import cftime

            try:
                times = cftime.num2date(axis.values, units, axis.attrs.get("calendar", "standard"))
                return [time.strftime("%Y-%m-%d") for time in times]
            except ValueError:
                pass
        return [cell_text(value) for value in axis.to_numpy().tolist()]

    def read(self, window: Window, bands: Sequence[int]) -> Pixels:
        try:
            values = super().read(window, bands).values
        except (OSError, RuntimeError) as error:
            raise InputError(
                f"{self.name} cannot be read in the bands {listing(bands)} ({error}). It is "
                "probably damaged or cut short; download it again."
            ) from error
        if self._valid_range and self.nodata[0] is not None:
            lowest, highest = self._valid_range
            values = np.where((values < lowest) | (values > highest), self.nodata[0], values)
        return Pixels(values.astype(self.dtype, copy=False))


def _valid_range(array: Any, dtype: np.dtype) -> tuple[float, float] | None:
    """By the CF conventions, a value outside this range is missing."""
    if "valid_range" not in array.attrs:
        return None
    limits = np.asarray(array.attrs["valid_range"])
    if limits.dtype == array.dtype:
        limits = limits.astype(dtype)
    return limits[0], limits[-1]
