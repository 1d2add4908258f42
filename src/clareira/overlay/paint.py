"""A second pass that spreads one value for each row of the transitions over that row's pixels."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from rasterio.windows import Window

from clareira.errors import InputError
from clareira.inputs.rasters.files import close_idle_files
from clareira.inventory.section import describe
from clareira.model.rows import ABSENT, take
from clareira.notices import without_notices
from clareira.overlay.count_block import measure_pieces, rows_of_periods, trace_periods
from clareira.overlay.counted_table import CountedTable, OverlayRows
from clareira.overlay.engine.block_areas import Runs
from clareira.overlay.engine.blocks import lay_out, with_outlines
from clareira.overlay.plan import Plan

_SPECK = 1e-3


def paint(
    plan: Plan, job_number: int, table: CountedTable, values_per_ha: np.ndarray
) -> Iterator[tuple[Window, np.ndarray]]:
    """See `Canvas.paint`. Each block is counted again, to find the row of each of its pixels."""
    # The run has already given whatever notices reading the layers gives.
    with without_notices():
        job = plan.jobs[job_number]
    rules = job.rules
    windows = job.windows
    if rules.is_long_series:
        # Its own blocks are too large to hold a value for every pixel and period.
        windows = lay_out(rules.query, job.shapes)
    if rules.query.coverage == "faces":
        rules = replace(rules, query=replace(rules.query, coverage="exact"))
    finder = OverlayRows(table)
    try:
        for window, layers in with_outlines(windows, job.shapes):
            shape = (len(rules.interval_ticks), window.height, window.width)
            bands = np.full(shape, np.nan, np.float32)
            for part, areas in measure_pieces(rules, window, layers):
                assert areas.runs is not None
                piece_of_run = areas.runs.pieces()
                top = part.row_off - window.row_off
                periods, _ = trace_periods(rules, areas)
                for period, found in enumerate(rows_of_periods(rules, areas, periods)):
                    rows = finder.positions(found.keys)
                    is_lost = rows == ABSENT
                    if found.share is not None:
                        # The two ways of counting may round a memory's smallest rows differently.
                        is_lost &= found.share > _SPECK
                    if is_lost.any():
                        raise _maps_changed(describe(job.maps.entries[0].path))
                    value_of_piece = found.mean_by_piece(
                        np.where(rows == ABSENT, 0, values_per_ha[rows])
                    )
                    values = take(value_of_piece, piece_of_run, np.nan)
                    if found.piece is None:
                        _scale_by_density(
                            values, areas.runs, finder.mean_density, rows[piece_of_run]
                        )
                    pixels = areas.runs.spread(values, part.height * part.width)
                    bands[period, top : top + part.height] = pixels.reshape(-1, part.width)
            yield window, bands
    finally:
        close_idle_files()


def _scale_by_density(
    values: np.ndarray, runs: Runs, density_of_row: np.ndarray, rows: np.ndarray
) -> None:
    """With a density raster, multiply each run's value by its density over its row's mean."""
    for density in runs.quantities[:1]:
        mean_density = density_of_row[rows]
        has_carbon = mean_density > 0
        values[has_carbon] *= density[has_carbon] / mean_density[has_carbon]


def _maps_changed(file: str) -> InputError:
    return InputError(
        "maps-changed",
        "{file} or another map has changed since it was counted. Run the inventory again.",
        file=file,
    )
