"""Draws points block by block, so that every hectare of a stratum has the same chance.

Points fall on a stratum at random, at a rate of one for each hectare and unit of time: a Poisson
process. The sample is the first n to fall. Each block works out its own first points from its own
seed, and only the earliest of all blocks are kept. So memory does not grow with the maps, and a
larger n keeps the points of a smaller one.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from rasterio.windows import Window

from clareira.inputs.geography.grid import apply
from clareira.inputs.geography.projection import DEGREES, transformer
from clareira.inputs.tables.collect_earth import MOST_PLOTS
from clareira.messages import Message
from clareira.model.columns import working
from clareira.model.rows import sum_at
from clareira.overlay import Execution
from clareira.overlay.counting_rules import CountingRules
from clareira.overlay.engine.blocks import gdal_cache_bytes, lay_out, with_outlines
from clareira.overlay.engine.faces import cut_faces
from clareira.overlay.engine.shapes import Chains
from clareira.overlay.execution import start_workers
from clareira.overlay.plan import CountingJob, Plan
from clareira.progress import tracked
from clareira.sampling.points.blocks import BlockStrata, Stratification, stratify_block
from clareira.sampling.points.buffer import with_surroundings

# The columns of candidates, beside their zones.
STRATUM = working("stratum")
_TIME = working("time")
_JOB = working("job")
_ROW = working("row")
_COLUMN = working("column")
_SHARE = working("share of pixel")
_LABELS = working("labels")
_SEED = working("seed")


def draw_candidates(
    strata: Stratification, seed: int, execution: Execution
) -> tuple[pd.DataFrame, np.ndarray]:
    """The first `MOST_PLOTS` points of each stratum in their order, and the strata's hectares."""
    jobs = strata.plan.jobs
    blocks_of_jobs = [lay_out(_by_pixel(job).query, job.shapes) for job in jobs]

    def calls() -> Iterator[tuple[Any, ...]]:
        for number, (job, blocks) in enumerate(zip(jobs, blocks_of_jobs, strict=True)):
            rules = _by_pixel(job)
            windows = blocks
            if strata.buffer_m is not None:
                windows = [with_surroundings(job.maps.grid, at, strata.buffer_m) for at in blocks]
            for block, outlined in zip(blocks, with_outlines(windows, job.shapes), strict=True):
                yield (rules, seed, number, block, *outlined)

    earliest = pd.DataFrame()
    area_ha = np.zeros(2 * len(strata.classes.table))
    cache_bytes = max(gdal_cache_bytes(job.rules.query) for job in jobs)
    stage = Message("Drawing points")
    with start_workers(execution, cache_bytes) as workers:
        drawn = workers.map(_draw_in_block, strata, calls())
        for candidates, block_ha in tracked(drawn, stage, sum(map(len, blocks_of_jobs))):
            area_ha += block_ha
            if candidates:
                together = pd.concat([earliest, *candidates], ignore_index=True)
                earliest = together.sort_values(_TIME).groupby(STRATUM).head(MOST_PLOTS)
    return earliest, area_ha


def _by_pixel(job: CountingJob) -> CountingRules:
    """Polygon maps are measured without pixels, but points need the place of each hectare."""
    if job.rules.query.coverage != "faces":
        return job.rules
    return replace(job.rules, query=replace(job.rules.query, coverage="exact"))


def _draw_in_block(
    strata: Stratification,
    rules: CountingRules,
    seed: int,
    job: int,
    block: Window,
    window: Window,
    layers: list[Chains],
) -> tuple[list[pd.DataFrame], np.ndarray]:
    """The first points of each stratum that a block has, and its hectares of every stratum."""
    stratum_count = 2 * len(strata.classes.table)
    land = stratify_block(strata, rules, block, window, layers)
    if land is None:
        return [], np.zeros(stratum_count)
    area_ha = sum_at(land.runs["stratum"].to_numpy(), land.runs["area_ha"], stratum_count)
    candidates = []
    for stratum in np.flatnonzero(area_ha > 0).tolist():
        random = np.random.default_rng(
            [seed, strata.classes.period, job, block.row_off, block.col_off, stratum]
        )
        candidates.append(_first_points(land, stratum, window, random).assign(**{_JOB: job}))
    return candidates, area_ha


def _first_points(
    land: BlockStrata, stratum: int, window: Window, random: np.random.Generator
) -> pd.DataFrame:
    """Each point takes a run with a chance that follows its hectares, and any pixel of that run."""
    runs = land.runs[land.runs["stratum"] == stratum]
    area_ha = runs["area_ha"].to_numpy()
    hit = runs.take(random.choice(len(runs), MOST_PLOTS, p=area_ha / area_ha.sum()))
    pixels = hit["start"].to_numpy() + random.integers(hit["length"].to_numpy())
    rows, columns = np.divmod(pixels, window.width)
    pieces = hit["piece"].to_numpy()
    points = {
        STRATUM: stratum,
        _TIME: random.exponential(1 / area_ha.sum(), MOST_PLOTS).cumsum(),
        _ROW: window.row_off + rows,
        _COLUMN: window.col_off + columns,
        _SHARE: hit["share"].to_numpy(),
        _LABELS: land.labels[pieces].tolist(),
        _SEED: random.integers(2**63, size=MOST_PLOTS),
    }
    return land.zones.take(pieces).reset_index(drop=True).assign(**points)


def locate(points: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """The `LAT` and `LON` of candidates, in WGS 84.

    A point lies at the centre of its pixel. Where the overlay shares pixels out among polygons,
    it lies anywhere in its own part of the pixel.
    """
    located = []
    for number, job in enumerate(plan.jobs):
        own = points[points[_JOB] == number]
        if own.empty:
            continue
        if job.rules.query.coverage == "centre":
            places = own[[_COLUMN, _ROW]].to_numpy() + 0.5
        else:
            places = np.array([_within_pixel(point, job) for point in own.to_dict("records")])
        x, y = apply(job.maps.grid.transform, *places.T)
        longitude, latitude = transformer(job.maps.grid.crs, DEGREES).transform(x, y)
        # A grid may count its longitudes from 0 to 360.
        longitude = (longitude + 180) % 360 - 180
        located.append(pd.DataFrame({"LAT": latitude, "LON": longitude}, own.index))
    return pd.concat(located).reindex(points.index)


def _within_pixel(point: dict[Any, Any], job: CountingJob) -> np.ndarray:
    """A random place, as column and row, in the part of a pixel that has the point's polygons."""
    random = np.random.default_rng(point[_SEED])
    if point[_SHARE] == 1:
        return np.array([point[_COLUMN], point[_ROW]]) + random.random(2)
    pixel = Window(point[_COLUMN], point[_ROW], 1, 1)
    _, layers = next(with_outlines([pixel], job.shapes))
    faces, label_sets = cut_faces(layers, pixel)
    own_faces = faces[(point[_LABELS] == label_sets.labels.T).all(axis=1)]
    place = gpd.GeoSeries([shapely.union_all(own_faces)]).sample_points(1, rng=random)
    return shapely.get_coordinates(place.iloc[0])[0]
