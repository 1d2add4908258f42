"""A second pass that spreads one value for each row of the transitions over that row's pixels."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from rasterio.windows import Window

from clareira.errors import InputError
from clareira.inputs.rasters.files import close_idle_files
from clareira.inventory.section import describe
from clareira.notices import collect_notices
from clareira.overlay.engine.blocks import block_calls
from clareira.overlay.engine.census import Runs, take_censuses
from clareira.overlay.engine.groups import ranges
from clareira.overlay.plan import Plan
from clareira.overlay.tally import Sums, interpret, transition_keys


def paint(
    plan: Plan, site: int, sums: Sums, values: np.ndarray
) -> Iterator[tuple[Window, np.ndarray]]:
    """See `Canvas`. With a density raster, a row's value follows each pixel's density."""
    # The run has already raised whatever notices reading the layers gives.
    with collect_notices():
        job = plan.jobs[site]
    recipe, survey = job.recipe, job.recipe.survey
    survey = replace(survey, coverage="exact") if survey.coverage == "faces" else survey
    known = _as_bytes(sums.keys)
    order = np.argsort(known)
    known = known[order]
    values = np.pad(
        np.asarray(values, float), (0, len(known) - len(values)), constant_values=np.nan
    )
    mean_density = sums.amounts[-1] / sums.amounts[0]
    try:
        for window, layers in block_calls(job.windows, job.layers):
            shape = (len(recipe.interval_ticks), window.height, window.width)
            bands = np.full(shape, np.nan, np.float32)
            for part, census in take_censuses(survey, window, layers):
                runs = census.runs
                assert runs is not None
                combination, top = runs.combinations(), part.row_off - window.row_off
                keys = transition_keys(recipe, census, interpret(recipe, census)[0])
                for band, columns in zip(bands[:, top : top + part.height], keys, strict=True):
                    wanted = _as_bytes(np.array(columns, np.int64))
                    place = np.searchsorted(known, wanted).clip(max=len(known) - 1)
                    if (known[place] != wanted).any():
                        raise InputError(
                            f"{describe(job.site.entries[0].path)} or another map has changed "
                            "since it was counted. Run the inventory again."
                        )
                    rows = order[place][combination]
                    value = np.where(combination < 0, np.nan, values[rows])
                    for density in runs.quantities:
                        dense = mean_density[rows] > 0
                        value[dense] *= density[dense] / mean_density[rows[dense]]
                    band[:] = _spread(value, runs, band.size).reshape(band.shape)
            yield window, bands
    finally:
        close_idle_files()


def _as_bytes(keys: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(keys.T).view(f"V{8 * len(keys)}").ravel()


def _spread(value: np.ndarray, runs: Runs, size: int) -> np.ndarray:
    if runs.shares is None:
        return np.repeat(value, runs.lengths)
    known = ~np.isnan(value)
    pixels = ranges(runs.starts[known], runs.lengths[known])
    total = np.bincount(pixels, np.repeat((value * runs.shares)[known], runs.lengths[known]), size)
    return np.where(np.bincount(pixels, minlength=size) > 0, total, np.nan)
