"""Adding up blocks, each of which is counted by a worker or taken from the cache."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from clareira.inputs.rasters.files import close_idle_files
from clareira.overlay.block_transitions import BlockTransitions, KeyedAreas
from clareira.overlay.cache import BlockCache
from clareira.overlay.count_block import count_block
from clareira.overlay.engine.blocks import gdal_cache_bytes, with_outlines
from clareira.overlay.execution import Execution, Workers, start_workers
from clareira.overlay.found_codes import refuse_too_many_codes
from clareira.overlay.picture import blank_thumbnail, picture_spacing, sampled_part
from clareira.overlay.plan import CountingJob

_FEWEST_ROWS_TO_ADD = 100_000
# A block of sea or margin is read in a fraction of the time of one with land.
_BLANK_BLOCKS_FOR_ONE = 10


@dataclass(frozen=True)
class TotalTransitions:
    """The sum of many `BlockTransitions`, with a thumbnail for each job in place of a picture."""

    transitions: KeyedAreas
    findings: KeyedAreas
    thumbnails: list[np.ndarray]


def add_all_blocks(
    jobs: Sequence[CountingJob], execution: Execution, cache: BlockCache
) -> TotalTransitions | None:
    """The sum of every block, in a fixed order; None if no land counts at all."""
    transitions = _RunningTotal()
    findings = _RunningTotal()
    thumbnails = []
    block_count = sum(len(job.windows) for job in jobs)
    done = 0
    execution.report(done, block_count)
    cache_bytes = max(gdal_cache_bytes(job.rules.query) for job in jobs)
    with start_workers(execution, cache_bytes) as workers:
        for job_number, job in enumerate(jobs):
            thumbnail = blank_thumbnail(job.maps.grid)
            spacing = picture_spacing(job.maps.grid)
            blocks = _blocks_of(job, job_number, workers, cache)
            for window, block in zip(job.windows, blocks, strict=True):
                if block is not None:
                    refuse_too_many_codes(block.findings, job.maps.entries)
                    transitions.add(block.transitions)
                    findings.add(block.findings)
                    thumbnail[sampled_part(window, spacing)] = block.picture
                done += 1
                execution.report(done, block_count)
            thumbnails.append(thumbnail)
    if transitions.is_empty:
        return None
    total = TotalTransitions(transitions.total(), findings.total(), thumbnails)
    refuse_too_many_codes(total.findings, jobs[0].maps.entries)
    return total


def add_scattered_blocks(jobs: Sequence[CountingJob], most_pixels: int) -> TotalTransitions | None:
    """The sum of blocks drawn at random, with about `most_pixels` of observed land in all.

    It has no thumbnails, and is None if no land counts at all.
    """
    candidates = [(job, window) for job in jobs for window in job.windows]
    blocks = []
    pixels = 0
    try:
        for number in np.random.default_rng(0).permutation(len(candidates)):
            job, window = candidates[number]
            block = count_block(job.rules, *next(with_outlines([window], job.shapes)))
            if block is not None:
                blocks.append(block)
                block_pixels = window.width * window.height
                is_blank = len(block.transitions) <= len(job.rules.legends)
                if is_blank:
                    block_pixels //= _BLANK_BLOCKS_FOR_ONE
                pixels += block_pixels
            if pixels >= most_pixels:
                break
    finally:
        close_idle_files()
    if not blocks:
        return None
    transitions = KeyedAreas.added([block.transitions for block in blocks])
    findings = KeyedAreas.added([block.findings for block in blocks])
    return TotalTransitions(transitions, findings, [])


class _RunningTotal:
    """Adds up when the new rows outnumber the old, so that time stays linear and memory bounded."""

    def __init__(self) -> None:
        self._parts: list[KeyedAreas] = []
        self._rows = 0
        self._rows_at_last_total = 0

    @property
    def is_empty(self) -> bool:
        return not self._parts

    def add(self, part: KeyedAreas) -> None:
        self._parts.append(part)
        self._rows += len(part)
        if self._rows > 2 * self._rows_at_last_total + _FEWEST_ROWS_TO_ADD:
            self.total()

    def total(self) -> KeyedAreas:
        total = KeyedAreas.added(self._parts)
        self._parts = [total]
        self._rows = len(total)
        self._rows_at_last_total = len(total)
        return total


def _blocks_of(
    job: CountingJob, job_number: int, workers: Workers, cache: BlockCache
) -> Iterator[BlockTransitions | None]:
    """Each block of a job in turn. Those that the cache lacks are counted, and saved there."""
    windows = {f"{job_number}-{number}": window for number, window in enumerate(job.windows)}
    uncounted = [window for name, window in windows.items() if not cache.has(name)]
    counted = workers.map(count_block, job.rules, with_outlines(uncounted, job.shapes))
    for name, window in windows.items():
        stored = cache.load(name)
        if stored is not None:
            yield _from_arrays(stored)
            continue
        if cache.has(name):
            # Another run has cleared the cache meanwhile.
            block = next(workers.map(count_block, job.rules, with_outlines([window], job.shapes)))
        else:
            block = next(counted)
        if block is not None:
            cache.save(name, _as_arrays(block))
        yield block


def _as_arrays(block: BlockTransitions) -> dict[str, np.ndarray]:
    return {
        "keys": block.transitions.keys,
        "amounts": block.transitions.amounts,
        "finding_keys": block.findings.keys,
        "finding_amounts": block.findings.amounts,
        "picture": block.picture,
    }


def _from_arrays(stored: dict[str, np.ndarray]) -> BlockTransitions:
    transitions = KeyedAreas(stored["keys"], stored["amounts"])
    findings = KeyedAreas(stored["finding_keys"], stored["finding_amounts"])
    return BlockTransitions(transitions, findings, stored["picture"])
