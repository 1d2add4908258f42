"""All blocks of all jobs to one sum, by way of the cache."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from clareira.errors import InputError
from clareira.inputs.limits import MAX_CLASSES
from clareira.inventory.section import describe
from clareira.overlay.cache import BlockCache
from clareira.overlay.engine.blocks import block_calls, gdal_cache_bytes
from clareira.overlay.execution import Execution, Pool, open_pool
from clareira.overlay.picture import picture_step, sampled_part
from clareira.overlay.plan import Job
from clareira.overlay.tally import CODE, Sums, Tally, tally_block


@dataclass(frozen=True)
class Count:
    transitions: Sums
    findings: Sums
    pictures: list[np.ndarray]


class _RunningSum:
    """Merges when the new rows outnumber the old, so that time stays linear and memory bounded."""

    def __init__(self) -> None:
        self._parts: list[Sums] = []
        self._merged_rows = self._rows = 0

    def add(self, part: Sums) -> None:
        self._parts.append(part)
        self._rows += part.keys.shape[1]
        if self._rows > 2 * self._merged_rows + 100_000:
            self.total()

    def total(self) -> Sums:
        self._parts = [Sums.merged(self._parts)]
        self._merged_rows = self._rows = self._parts[0].keys.shape[1]
        return self._parts[0]

    def __bool__(self) -> bool:
        return bool(self._parts)


def count_jobs(jobs: Sequence[Job], execution: Execution, cache: BlockCache) -> Count | None:
    """None if no land counts at all."""
    report = execution.progress or (lambda done, total: None)
    total = sum(len(job.windows) for job in jobs)
    transitions, findings, pictures, done = _RunningSum(), _RunningSum(), [], 0
    report(0, total)
    with open_pool(execution, max(gdal_cache_bytes(job.recipe.survey) for job in jobs)) as pool:
        for number, job in enumerate(jobs):
            step = picture_step(job.site.grid)
            shape = [part.stop for part in sampled_part(job.site.grid.window, step)]
            pictures.append(np.zeros(np.maximum(shape, 1), np.uint8))
            for window, tally in zip(job.windows, _tallies(job, number, pool, cache), strict=True):
                if tally is not None:
                    _check_class_count(tally.findings, job)
                    transitions.add(tally.transitions)
                    findings.add(tally.findings)
                    pictures[-1][sampled_part(window, step)] = tally.picture
                done += 1
                report(done, total)
    if not transitions:
        return None
    count = Count(transitions.total(), findings.total(), pictures)
    _check_class_count(count.findings, jobs[0])
    return count


def _tallies(job: Job, number: int, pool: Pool, cache: BlockCache) -> Iterator[Tally | None]:
    names = [f"{number}-{block}" for block in range(len(job.windows))]
    left = [window for window, name in zip(job.windows, names, strict=True) if not cache.has(name)]
    computed = pool.map(tally_block, job.recipe, block_calls(left, job.layers))
    for window, name in zip(job.windows, names, strict=True):
        if (stored := cache.load(name)) is not None:
            yield _unpacked(stored)
            continue
        if cache.has(name):
            # Another run has cleared the cache meanwhile.
            (tally,) = pool.map(tally_block, job.recipe, block_calls([window], job.layers))
        else:
            tally = next(computed)
        if tally is not None:
            cache.save(name, _packed(tally))
        yield tally


def _check_class_count(findings: Sums, job: Job) -> None:
    what, number, _, _ = findings.keys
    codes_of_map = np.bincount(number[what == CODE], minlength=1)
    if codes_of_map.max() > MAX_CLASSES:
        raise InputError(
            f"{describe(job.site.entries[codes_of_map.argmax()].path)} holds more than "
            f"{MAX_CLASSES:,} different codes, which is the limit. Give a classified map, not "
            "imagery, measurements or ids."
        )


def _packed(tally: Tally) -> dict[str, np.ndarray]:
    return {
        "keys": tally.transitions.keys,
        "amounts": tally.transitions.amounts,
        "finding_keys": tally.findings.keys,
        "finding_amounts": tally.findings.amounts,
        "picture": tally.picture,
    }


def _unpacked(stored: dict[str, np.ndarray]) -> Tally:
    findings = Sums(stored["finding_keys"], stored["finding_amounts"])
    return Tally(Sums(stored["keys"], stored["amounts"]), findings, stored["picture"])
