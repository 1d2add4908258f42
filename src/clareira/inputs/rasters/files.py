"""A raster file or URL, read through GDAL from any thread or process."""

import threading
import uuid
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path

import numpy as np
import rasterio
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader
from rasterio.windows import Window

from clareira.errors import InputError, listing
from clareira.inputs.files import missing_file
from clareira.inputs.rasters.tile import Pixels, Tile, checked_grid
from clareira.inventory.maps import Layer
from clareira.inventory.section import describe, is_url

# GDAL would otherwise list the server's folder, and keep old bytes of a file that has changed.
_URL_OPTIONS = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "CPL_VSIL_CURL_NON_CACHED": "/vsicurl/",
    "GDAL_HTTP_CONNECTTIMEOUT": "30",
    "GDAL_HTTP_MAX_RETRY": "3",
    "GDAL_HTTP_RETRY_DELAY": "1",
}
_MOST_IDLE_HANDLES = 128

# A GDAL handle serves one thread at a time, and opening one for each block is slow.
_idle: list[tuple[str, DatasetReader]] = []
_idle_lock = threading.Lock()


def close_idle_files() -> None:
    with _idle_lock:
        while _idle:
            _idle.pop()[1].close()


class FileTile(Tile):
    def __init__(self, location: Path | str, layer: Layer) -> None:
        self.name, self._address = describe(location), str(location)
        self._token = uuid.uuid4().hex
        self._options = dict(_URL_OPTIONS) if is_url(location) else {}
        if self.name.lower().endswith((".nc", ".nc4")):
            # xarray writes x and y without the attributes that GDAL looks for.
            self._options["GDAL_NETCDF_IGNORE_XY_AXIS_NAME_CHECKS"] = "YES"
        if isinstance(location, Path) and not location.exists():
            raise missing_file(location)
        with warnings.catch_warnings(), rasterio.Env(**self._options):
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            with self._open() as dataset:
                self._address = self._choose_variable(dataset, layer.variable)
                if self._address == str(location):
                    self._describe(dataset, layer)
                    return
            with self._open() as dataset:
                self._describe(dataset, layer)

    def _open(self) -> DatasetReader:
        try:
            return rasterio.open(self._address)
        except RasterioError as error:
            raise InputError(
                f"{self.name} cannot be opened as a raster ({error}). If it is a download, fetch "
                "it again and unzip it; if it holds polygons, name their column with `field`."
            ) from error

    def _choose_variable(self, dataset: DatasetReader, variable: str | None) -> str:
        choices = {address.rsplit(":", 1)[-1]: address for address in dataset.subdatasets}
        if dataset.count:
            choices[dataset.tags(1).get("NETCDF_VARNAME", "")] = self._address
            if variable is None:
                return self._address
        if variable not in choices:
            problem = f'has no variable "{variable}"' if variable else "holds several variables"
            raise InputError(
                f"{self.name} {problem}. Set `variable` to one of: "
                f"{listing(filter(None, choices)) or 'none; remove the key'}."
            )
        return choices[variable]

    def _describe(self, dataset: DatasetReader, layer: Layer) -> None:
        self.grid = checked_grid(
            self.name, dataset.crs, layer.crs, dataset.transform, dataset.shape
        )
        count = dataset.count - (dataset.count > 1 and dataset.colorinterp[-1] == ColorInterp.alpha)
        if "complex" in dataset.dtypes[0]:
            raise InputError(f"{self.name} holds complex numbers. Give a classified map.")
        self.dtype = np.result_type(*dataset.dtypes)
        self.band_names = [_band_name(dataset, band) for band in range(1, count + 1)]
        self.nodata = list(dataset.nodatavals)
        self.scales, self.offsets = list(dataset.scales), list(dataset.offsets)
        self.block_shape = dataset.block_shapes[0]
        self._masked = MaskFlags.per_dataset in dataset.mask_flag_enums[0]

    @contextmanager
    def _borrowed(self) -> Iterator[DatasetReader]:
        with _idle_lock:
            place = next((i for i, (token, _) in enumerate(_idle) if token == self._token), None)
            dataset = None if place is None else _idle.pop(place)[1]
        dataset = dataset or self._open()
        try:
            yield dataset
        finally:
            with _idle_lock:
                _idle.append((self._token, dataset))
                if len(_idle) > _MOST_IDLE_HANDLES:
                    _idle.pop(0)[1].close()

    def read(self, window: Window, bands: Sequence[int]) -> Pixels:
        environment = rasterio.Env(**self._options) if self._options else nullcontext()
        with environment, self._borrowed() as dataset:
            try:
                # One call for all bands, so that an interleaved block is decoded once.
                values = dataset.read(list(bands), window=window, out_dtype=self.dtype)
                hidden = dataset.read_masks(1, window=window) == 0 if self._masked else None
            except RasterioError as error:
                raise InputError(
                    f"{self.name} cannot be read from row {window.row_off:,} on "
                    f"({error.__cause__ or error}). It is probably damaged or cut short; "
                    "download or export it again."
                ) from error
        return Pixels(values, hidden)


def _band_name(dataset: DatasetReader, band: int) -> str | None:
    """A band's description or, in NetCDF, its value along the third dimension."""
    for key, value in dataset.tags(band).items():
        if key.startswith("NETCDF_DIM_"):
            axis, tags = key.removeprefix("NETCDF_DIM_"), dataset.tags()
            units, calendar = (
                tags.get(f"{axis}#units", ""),
                tags.get(f"{axis}#calendar", "standard"),
            )
            if " since " not in units:
                return value
            import cftime

            try:
                return cftime.num2date(float(value), units, calendar).strftime("%Y-%m-%d")
            except ValueError:
                return value
    return dataset.descriptions[band - 1]
