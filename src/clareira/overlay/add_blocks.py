"""Adding up blocks, each of which is counted by a worker or taken from the cache."""

from collections.abc import Iterator, Sequence

import numpy as np
from rasterio.windows import Window

from clareira.inputs.rasters.files import close_idle_files
from clareira.messages import Message
from clareira.overlay.block_transitions import (
    NO_FINDINGS,
    BlockTransitions,
    KeyedAreas,
    findings_as_arrays,
    findings_from_arrays,
)
from clareira.overlay.cache import BlockCache
from clareira.overlay.count_block import count_block
from clareira.overlay.engine.blocks import gdal_cache_bytes, with_outlines
from clareira.overlay.execution import Execution, Workers, start_workers
from clareira.overlay.found_codes import refuse_too_many_codes
from clareira.overlay.picture import blank_thumbnail, picture_spacing, sampled_part
from clareira.overlay.plan import CountingJob, Plan
from clareira.overlay.spill import Spill, SpillFiles
from clareira.progress import tell

# A longer block would take many times the room of its share of a file.
_MOST_ROWS_OF_CACHED_BLOCK = 20_000
_PROGRESS_IN_CACHE = "spilled"
# As CSV, this many rows take about 2 GB.
_HUGE_TABLE_ROWS = 15_000_000
_CSV_BYTES_IN_A_ROW = 135
# A block of sea or margin is read in a fraction of the time of one with land.
_BLANK_BLOCKS_FOR_ONE = 10


def add_all_blocks(plan: Plan, execution: Execution, cache: BlockCache) -> "BlockSum":
    """The sum of every block, in a fixed order."""
    jobs = plan.jobs
    block_count = sum(len(job.windows) for job in jobs)
    total = BlockSum(plan, cache, block_count)
    execution.report(0, block_count)
    cache_bytes = max(gdal_cache_bytes(job.rules.query) for job in jobs)
    first_block = 0
    with start_workers(execution, cache_bytes) as workers:
        for job_number, job in enumerate(jobs):
            spacing = picture_spacing(job.maps.grid)
            added_before = max(total.blocks_added - first_block, 0)
            windows = {
                f"{job_number}-{number}": window
                for number, window in enumerate(job.windows)
                if number >= added_before
            }
            for name, block, is_new in _blocks_of(job, windows, workers, cache):
                if block is not None:
                    refuse_too_many_codes(block.findings, job.maps.entries)
                    total.thumbnails[job_number][sampled_part(windows[name], spacing)] = (
                        block.picture
                    )
                    if is_new and len(block.transitions) <= _MOST_ROWS_OF_CACHED_BLOCK:
                        cache.save(name, block.as_arrays())
                total.add(block)
                execution.report(total.blocks_added, block_count)
            first_block += len(job.windows)
    total.finish()
    refuse_too_many_codes(total.findings(), jobs[0].maps.entries)
    return total


class BlockSum:
    """The sum so far. A stopped run resumes from its last file, and from short blocks after it.

    Attributes
    ----------
    spill
        The transitions.
    thumbnails
        A small picture of change for each job.
    """

    def __init__(self, plan: Plan, cache: BlockCache, block_count: int) -> None:
        self._plan = plan
        self._cache = cache
        self._block_count = block_count
        self._findings = [NO_FINDINGS]
        self._has_told_of_size = False
        self.spill = Spill(plan, SpillFiles(cache.prefix_of_files), None)
        self.blocks_added = 0
        self.thumbnails = [
            blank_thumbnail(job.maps.grid, len(job.rules.interval_ticks)) for job in plan.jobs
        ]
        if saved := cache.load(_PROGRESS_IN_CACHE):
            self._resume(saved)

    def add(self, block: BlockTransitions | None) -> None:
        self.blocks_added += 1
        if block is None:
            return
        self._findings.append(block.findings)
        self.spill.add(block.transitions)
        if self.spill.is_due:
            self.spill.write()
            self._save_progress()
            self._tell_if_huge()

    def finish(self) -> None:
        self.spill.write(is_last=True)
        if self.spill.row_count:
            self._tell_if_huge()

    def findings(self) -> KeyedAreas:
        if len(self._findings) > 1:
            self._findings = [KeyedAreas.added(self._findings)]
        return self._findings[0]

    def _save_progress(self) -> None:
        arrays = self.spill.as_arrays() | findings_as_arrays(self.findings())
        arrays["blocks_added"] = np.array(self.blocks_added)
        arrays |= {f"thumbnail_{number}": image for number, image in enumerate(self.thumbnails)}
        self._cache.replace_all(_PROGRESS_IN_CACHE, arrays)

    def _resume(self, saved: dict[str, np.ndarray]) -> None:
        files = SpillFiles(self._cache.prefix_of_files)
        if not files.are_whole(saved["sizes_bytes"]):
            return
        self.spill = Spill(self._plan, files, saved)
        self.blocks_added = int(saved["blocks_added"])
        self._findings = [findings_from_arrays(saved)]
        for number, thumbnail in enumerate(self.thumbnails):
            thumbnail[:] = saved[f"thumbnail_{number}"]

    def _tell_if_huge(self) -> None:
        rows = self.spill.row_count * self._block_count / self.blocks_added
        is_huge = rows > _HUGE_TABLE_ROWS and self._plan.settings.transitions_format == "csv"
        if is_huge and not self._has_told_of_size:
            self._has_told_of_size = True
            tell(
                Message(
                    "At this rate transitions.csv will have about {millions:,.0f} million rows, "
                    'and take {gigabytes:,.0f} GB. Under [results], transitions = "parquet" makes '
                    'it a tenth of that, and "none" leaves it out. You may stop the run to change '
                    "this: the overlay goes on from where it was.",
                    millions=rows / 1e6,
                    gigabytes=rows * _CSV_BYTES_IN_A_ROW / 1e9,
                )
            )


def count_scattered_blocks(jobs: Sequence[CountingJob], most_pixels: int) -> list[BlockTransitions]:
    """Blocks drawn at random, with about `most_pixels` of land; none if no land counts at all."""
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
    return blocks


def _blocks_of(
    job: CountingJob, windows: dict[str, Window], workers: Workers, cache: BlockCache
) -> Iterator[tuple[str, BlockTransitions | None, bool]]:
    """Each block's name, its transitions, and whether it was counted now or found in the cache."""
    cached = cache.names()
    uncounted = [window for name, window in windows.items() if name not in cached]
    counted = workers.map(count_block, job.rules, with_outlines(uncounted, job.shapes))
    for name, window in windows.items():
        if name not in cached:
            yield name, next(counted), True
        elif stored := cache.load(name):
            yield name, BlockTransitions.from_arrays(stored), False
        else:
            # The record is damaged, or the cache has been cleared meanwhile.
            alone = with_outlines([window], job.shapes)
            yield name, next(workers.map(count_block, job.rules, alone)), True
