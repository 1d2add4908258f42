"""Tables and the flux map as xarray objects."""

import numpy as np
import pandas as pd
import rioxarray  # noqa: F401 (adds the `rio` accessor)
import xarray as xr

from clareira.errors import InputError
from clareira.messages import listing
from clareira.model.columns import CO2_A_YEAR, HECTARES, NET_PER_HECTARE
from clareira.overlay.result import Canvas, Land
from clareira.report.columns import unit_of, with_unit
from clareira.report.files.flux_raster import paint_periods

# CF tools read units with UDUNITS, which has no word for the substance.
_ATTRIBUTES = {
    HECTARES: {"units": "hectare"},
    CO2_A_YEAR: {"units": "t yr-1", "comment": "tonnes of CO2 a year"},
}
_FLUX_PER_HECTARE = {"units": "t hectare-1 yr-1", "comment": "tonnes of CO2 a hectare and year"}


def table_dataset(table: pd.DataFrame, keys: list[str], total: pd.DataFrame) -> xr.Dataset:
    """Areas and fluxes by `keys` and period. Combinations that do not occur are NaN."""
    amounts = with_unit(table.drop(columns=keys), *_ATTRIBUTES)
    plain = table.assign(**{key: _plain(table[key]) for key in keys})
    dataset = plain.set_index([*keys, "period"])[amounts].to_xarray()
    for name in amounts:
        dataset[name].attrs = _ATTRIBUTES[unit_of(name)]
    dataset = dataset.assign_coords({key: dataset[key].to_numpy() for key in keys})
    return dataset.assign_coords(_dates(total))


def flux_array(
    land: Land, per_ha: np.ndarray, total: pd.DataFrame, scene: str | None
) -> xr.DataArray:
    """Net tCO2/ha/yr by period and pixel; NaN where nothing was observed."""
    canvas = _canvas_of(land, scene)
    grid = canvas.grid
    values = np.full((len(total), grid.height, grid.width), np.nan, np.float32)
    for window, block in paint_periods(canvas, per_ha, total):
        values[(slice(None), *window.toslices())] = block
    coordinates = {"period": total["period"].to_numpy(), **_dates(total)}
    to_crs = grid.transform
    is_rotated = to_crs.b != 0 or to_crs.d != 0
    if not is_rotated:
        coordinates["x"] = to_crs.c + to_crs.a * (np.arange(grid.width) + 0.5)
        coordinates["y"] = to_crs.f + to_crs.e * (np.arange(grid.height) + 0.5)
    array = xr.DataArray(
        values, coordinates, ("period", "y", "x"), NET_PER_HECTARE, _FLUX_PER_HECTARE
    )
    array.rio.write_crs(grid.crs, inplace=True).rio.write_transform(to_crs, inplace=True)
    return array.rio.write_nodata(np.nan, inplace=True)


def _canvas_of(land: Land, scene: str | None) -> Canvas:
    chosen = [canvas for canvas in land.canvases if scene in (None, canvas.name)]
    if len(chosen) == 1:
        return chosen[0]
    names = listing(canvas.name for canvas in land.canvases)
    if not names:
        raise InputError("unknown-scene", "All scenes share one grid. Leave out `scene`.")
    raise InputError(
        "unknown-scene",
        "Each scene has a grid of its own. Give one of {names} as `scene`.",
        names=names,
    )


def _dates(total: pd.DataFrame) -> dict[str, tuple[str, np.ndarray]]:
    return {name: ("period", _plain(total[name])) for name in ("start", "end")}


def _plain(column: pd.Series) -> np.ndarray:
    """As a NumPy type, which NetCDF can hold."""
    if column.dtype.kind != "i":
        return column.to_numpy(object, na_value="")
    if column.hasnans:
        return column.to_numpy(float, na_value=np.nan)
    return column.to_numpy(int)
