"""`tabulate`: any class rasters against any zone layers, with no dates or legends."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
import pandas as pd
from rasterio.windows import Window

from clareira.errors import InputError
from clareira.inventory.maps import Layer, Zones
from clareira.overlay.engine.blocks import block_calls, gdal_cache_bytes, lay_out
from clareira.overlay.engine.census import Survey, take_censuses
from clareira.overlay.engine.shapes import Chains
from clareira.overlay.execution import Execution, open_pool
from clareira.overlay.findings import SLIVER_HA, announce_overlap
from clareira.overlay.frame import OpenRasters, announce_resampling, no_overlap
from clareira.overlay.layers import extent_in_degrees, hold_zones
from clareira.overlay.table import code_column, named_column
from clareira.overlay.tally import Sums


def tabulate(
    classes: Mapping[str, Layer],
    zones: Mapping[str, Zones],
    sums: Mapping[str, Layer] | None = None,
    coverage: Literal["centre", "exact"] = "centre",
) -> pd.DataFrame:
    """Hectares for each combination of zones and class codes, over the first raster's extent.

    Codes are missing for nodata. Each raster of `sums` holds an amount for each pixel, such as
    km2 of cropland, and gives a column with the sum of amount times share of the pixel. Those
    rasters rule the grid, since an amount for each pixel cannot be resampled.
    """
    sums, rasters = sums or {}, OpenRasters()
    grid = rasters[[*sums.values(), *classes.values()][0]].grid
    views, bands = rasters.views(list(classes.values()), grid)
    amounts = [rasters.views([layer], grid)[0][0] for layer in sums.values()]
    if odd := next((view for view in amounts if view.resampled), None):
        raise InputError(
            f"{odd.raster.name} holds an amount for each pixel, but its pixels do not line up with "
            f"those of {amounts[0].raster.name}. Put both on one grid."
        )
    announce_resampling(views)
    bounds = grid.footprint.bounds
    for view in views:
        if not view.raster.grid.footprint.intersects(grid.footprint):
            raise no_overlap(view.raster.name, view.raster.grid.footprint.bounds, bounds)
    held = [
        hold_zones(name, source, bounds if source.grid else None) for name, source in zones.items()
    ]
    layers = [layer.on(grid) for layer in held]
    for layer, shapes in zip(held, layers, strict=True):
        if not shapes.vertex_count:
            raise no_overlap(layer.title, extent_in_degrees(layer.source), bounds)
    survey = Survey(grid, coverage, views, amounts, per_pixel=True)
    with open_pool(Execution(), gdal_cache_bytes(survey)) as pool:
        parts = pool.map(_block_sums, survey, block_calls(lay_out(survey, layers), layers))
        total = Sums.merged([part for block in parts for part in block])

    area_ha, amount, overlapped_ha = np.split(total.amounts, [1, 1 + len(sums)])
    for name, layer, overlap_ha in zip(zones, held, overlapped_ha.sum(axis=1), strict=True):
        if overlap_ha >= SLIVER_HA:
            announce_overlap(layer.title, overlap_ha, by_centre=name == "scene")
    labels, codes = total.keys[: len(zones)], total.keys[len(zones) :]
    return pd.DataFrame(
        {
            **{
                name: named_column(layer.labels.values, found)
                for name, layer, found in zip(zones, held, labels, strict=True)
            },
            **{name: code_column(codes[band]) for name, band in zip(classes, bands, strict=True)},
            "area_ha": area_ha[0],
            **dict(zip(sums, amount, strict=True)),
        }
    )


def _block_sums(survey: Survey, window: Window, layers: list[Chains]) -> list[Sums]:
    parts = []
    for _, census in take_censuses(survey, window, layers):
        codes = [census.codes(survey, band) for band in range(len(census.values))]
        keys = [*census.cells.labels, *codes, np.zeros(len(census.area_ha), np.int64)]
        overlapped_ha = census.cells.overlapped * census.area_ha
        parts.append(Sums.of(keys, [census.area_ha, *census.sums, *overlapped_ha]))
    return parts
