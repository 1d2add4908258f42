"""`tabulate`: any class rasters against any zone layers, with no dates or legends."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd
from rasterio.windows import Window

from clareira.errors import InputError
from clareira.inputs.polygons.raster_zones import is_raster
from clareira.inputs.rasters import RasterView
from clareira.inventory.maps import Layer, Zones
from clareira.messages import Message
from clareira.model.units import SLIVER_HA
from clareira.overlay.block_transitions import KeyedAreas
from clareira.overlay.engine.block_areas import AreaQuery, measure_block
from clareira.overlay.engine.blocks import gdal_cache_bytes, lay_out, with_outlines
from clareira.overlay.engine.shapes import Chains
from clareira.overlay.execution import Execution, start_workers
from clareira.overlay.extents import (
    announce_resampling,
    extent_in_degrees,
    no_overlap,
    require_overlap,
)
from clareira.overlay.findings import announce_overlap
from clareira.overlay.grids import OpenRasters
from clareira.overlay.layers import hold_zones
from clareira.overlay.table import NamedLabels, code_column
from clareira.refusals import each_refused


def tabulate(
    classes: Mapping[str, Layer],
    zones: Mapping[str, Zones],
    sums: Mapping[str, Layer] | None = None,
    coverage: Literal["centre", "exact"] = "centre",
) -> pd.DataFrame:
    """The `area_ha` of each combination of zones and class codes, over the first raster's extent.

    The keys of the three mappings name the columns.

    Parameters
    ----------
    classes
        Rasters of codes. A code is missing where its raster has no data.
    zones
        Zone layers. Land outside a layer is in its zone `(none)`.
    sums
        Rasters that hold an amount for each pixel, such as km2 of cropland. Each gives the sum of
        amount times share of the pixel. They rule the grid, since they cannot be resampled.
    coverage
        Whether a pixel goes to the zone that holds its centre, or is shared out exactly.

    Raises
    ------
    InputError
        For a file that cannot be used, or that lies beside the first raster.
    """
    for name, source in zones.items():
        if source.overlap == "each":
            reason = Message("This table lists each hectare once.")
            raise InputError("overlap-each-refused", each_refused(name, reason))
    sums = sums or {}
    rasters = OpenRasters()
    first_raster = [*sums.values(), *classes.values()][0]
    grid = rasters[first_raster].grid
    views, bands = rasters.views(list(classes.values()), grid)
    summed_views = [rasters.view(layer, grid) for layer in sums.values()]
    _refuse_resampling(summed_views)
    announce_resampling(views)
    for view in views:
        require_overlap(view.raster, grid.footprint)

    bounds = grid.footprint.bounds
    layers = {
        name: hold_zones(name, source, bounds if source.grid or is_raster(source) else None)
        for name, source in zones.items()
    }
    shapes = [layer.on(grid) for layer in layers.values()]
    for layer, outlines in zip(layers.values(), shapes, strict=True):
        if not outlines.vertex_count:
            raise no_overlap(layer.title, extent_in_degrees(layer.source), bounds)

    query = AreaQuery(grid, coverage, views, summed_views, per_pixel=True)
    with start_workers(Execution(), gdal_cache_bytes(query)) as workers:
        blocks = workers.map(_tabulate_block, query, with_outlines(lay_out(query, shapes), shapes))
        total = KeyedAreas.added([part for block in blocks for part in block])

    overlaps_ha = total.amounts[1 + len(sums) :].sum(axis=1)
    columns: dict[str, Any] = {}
    for number, (name, layer) in enumerate(layers.items()):
        if overlaps_ha[number] >= SLIVER_HA:
            announce_overlap(layer.title, overlaps_ha[number], is_scenes=name == "scene")
        columns[name] = NamedLabels(layer.labels.values, total.keys[number]).as_text()
    for name, band in zip(classes, bands, strict=True):
        columns[name] = code_column(total.keys[len(layers) + band])
    columns["area_ha"] = total.area_ha
    for number, name in enumerate(sums, start=1):
        columns[name] = total.amounts[number]
    return pd.DataFrame(columns)


def _refuse_resampling(summed_views: list[RasterView]) -> None:
    for view in summed_views:
        if view.resampled:
            raise InputError(
                "pixels-not-aligned",
                "{file} holds an amount for each pixel, but its pixels do not line up with those "
                "of {first}. Put both on one grid.",
                file=view.raster.name,
                first=summed_views[0].raster.name,
            )


def _tabulate_block(query: AreaQuery, window: Window, layers: list[Chains]) -> list[KeyedAreas]:
    """Keys are labels, then codes. Amounts are hectares, sums, then each layer's overlap in ha."""
    parts = []
    for _, areas in measure_block(query, window, layers):
        codes = [areas.codes(query, band) for band in range(len(areas.values))]
        # A last key of zeros, as there may be neither zones nor classes.
        keys = [*areas.label_sets.labels, *codes, np.zeros(len(areas.area_ha), np.int64)]
        overlaps_ha = np.where(areas.label_sets.overlapped, areas.area_ha, 0)
        parts.append(KeyedAreas.summed(keys, [areas.area_ha, *areas.sums, *overlaps_ha]))
    return parts
