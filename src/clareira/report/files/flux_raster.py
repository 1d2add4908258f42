"""flux.tif: net tCO2/ha/yr as a cloud-optimised GeoTIFF, with a band for each period."""

import errno
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
import rasterio.shutil
from rasterio._err import CPLE_BaseError
from rasterio.windows import Window

from clareira.messages import Message
from clareira.model.columns import CO2_A_HECTARE_AND_YEAR, FLUXES
from clareira.model.periods import period_labels
from clareira.overlay.result import Canvas, Land
from clareira.report.files.mosaic import save_mosaic
from clareira.report.files.qgis_style import raster_style
from clareira.report.wording import Words

_CACHE_BYTES = 256 << 20


def paint_periods(
    canvas: Canvas, values: np.ndarray, total: pd.DataFrame
) -> Iterator[tuple[Window, np.ndarray]]:
    """`Canvas.paint`, with a band only for each period that is reported."""
    bands = total["period"].to_numpy(int) - 1
    for window, block in canvas.paint(values):
        yield window, block if len(block) == len(bands) else block[bands]


def save_flux_raster(
    land: Land, values: np.ndarray, total: pd.DataFrame, folder: Path, say: Words
) -> None:
    """Scenes with grids of their own each get `flux_SCENE.tif`, and `flux.vrt` joins them.

    Each has a `.qml` beside it, the style that QGIS loads. All bands and scenes share one scale.
    `values` has the flux per hectare of each `overlay_row`.
    """
    paths = [folder / name for name in _file_names(land.canvases)]
    try:
        with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES, GDAL_PAM_ENABLED=False):
            for canvas, path in zip(land.canvases, paths, strict=True):
                _save_canvas(canvas, values, total, path)
            if len(paths) > 1:
                save_mosaic(paths, folder / "flux.vrt")
    except (CPLE_BaseError, SystemError) as error:
        raise OSError(f"flux.tif: {error}") from error
    style = raster_style(values, _opening_band(total), say)
    for path in {*paths, folder / "flux.tif"}:
        path.with_suffix(".qml").write_text(style, encoding="utf-8")


def _opening_band(total: pd.DataFrame) -> int:
    """The last period that has any flux, counted from 1, so that the map does not open blank."""
    has_flux = total[list(FLUXES)].fillna(0).any(axis=1)
    return int(max(np.flatnonzero(has_flux), default=len(total) - 1)) + 1


def _file_names(canvases: tuple[Canvas, ...]) -> list[str]:
    if len(canvases) == 1:
        return ["flux.tif"]
    stems = [re.sub(r"\W", "_", canvas.name) for canvas in canvases]
    if len({stem.lower() for stem in stems}) < len(stems):
        stems = [f"{stem}_{number}" for number, stem in enumerate(stems, start=1)]
    return [f"flux_{stem}.tif" for stem in stems]


def _save_canvas(canvas: Canvas, values: np.ndarray, total: pd.DataFrame, path: Path) -> None:
    bands = period_labels(total)
    # GDAL makes a COG only by copying, so the blocks go to a plain tiled file first.
    draft = path.with_suffix(".part")
    grid = canvas.grid
    pixels_painted = 0
    with rasterio.open(
        draft,
        "w",
        "GTiff",
        grid.width,
        grid.height,
        len(bands),
        grid.crs.to_wkt(),
        grid.transform,
        "float32",
        nodata=np.nan,
        tiled=True,
        interleave="band",
        compress="zstd",
        zstd_level=1,
        sparse_ok=True,
        bigtiff="yes",
    ) as raster:
        raster.descriptions = bands
        raster.units = [CO2_A_HECTARE_AND_YEAR] * len(bands)
        for window, block in paint_periods(canvas, values, total):
            raster.write(block, window=window)
            pixels_painted += int(np.count_nonzero(~np.isnan(block)))
    rasterio.shutil.copy(
        draft,
        path,
        driver="COG",
        compress="deflate",
        level=3,
        overview_resampling="average",
        bigtiff="if_safer",
        num_threads="all_cpus",
    )
    draft.unlink()
    # A full disk can cost GDAL some tiles without an error, and they would read as nodata.
    with rasterio.open(path) as raster:
        blocks = (raster.read(window=window) for _, window in raster.block_windows(1))
        pixels_saved = sum(np.count_nonzero(~np.isnan(block)) for block in blocks)
    if pixels_saved != pixels_painted:
        raise OSError(errno.EIO, Message("{name} came out incomplete", name=path.name))
