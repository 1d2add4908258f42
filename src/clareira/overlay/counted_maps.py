"""The maps of a plan, counted once and from then on taken from the cache."""

import json
from dataclasses import dataclass

import numpy as np

from clareira.errors import InputError
from clareira.inventory.section import describe
from clareira.notices import Notice, collect_notices
from clareira.overlay.add_blocks import add_all_blocks, count_scattered_blocks
from clareira.overlay.block_transitions import (
    KeyedAreas,
    findings_as_arrays,
    findings_from_arrays,
)
from clareira.overlay.cache import BlockCache, cache_key
from clareira.overlay.counted_table import CountedTable
from clareira.overlay.execution import Execution, release_freed_memory
from clareira.overlay.found_codes import check_found_codes
from clareira.overlay.plan import Plan
from clareira.overlay.spill import SpillFiles

_NAME_IN_CACHE = "whole"


@dataclass(frozen=True)
class CountedMaps:
    """All that comes from reading the pixels. Only a method with a memory changes it.

    Attributes
    ----------
    table
        The hectares.
    thumbnails
        A small picture of change for each set of maps.
    findings
        The hectares of each kind of finding in each source, without codes or biomes.
    notices
        The notices of reading the files. They have not been given yet.
    """

    table: CountedTable
    thumbnails: list[np.ndarray]
    findings: KeyedAreas
    notices: list[Notice]


def count_maps(plan: Plan, execution: Execution) -> CountedMaps:
    """When the cache has the result, neither a pixel nor a vegetation polygon is read."""
    key = None
    if execution.cache:
        # The study may have renamed zones.
        zones = [layer.labels.values for layer in plan.zones.values()]
        rules = (plan.memory, zones, plan.detail)
        key = cache_key(plan.settings, plan.series.entries, rules)
    cache = BlockCache(execution.cache, key)
    counted = _from_cache(cache, len(plan.map_sets))
    if counted is None:
        counted = _count_anew(plan, execution, cache)
        if key:
            cache.replace_all(_NAME_IN_CACHE, _as_arrays(counted))
    return counted


def count_sample(plan: Plan, most_pixels: int) -> CountedTable:
    """The table of scattered blocks that hold observed land, about `most_pixels` in all."""
    blocks = count_scattered_blocks(plan.jobs, most_pixels)
    if not blocks:
        raise _no_land(plan)
    findings = KeyedAreas.added([block.findings for block in blocks])
    check_found_codes(plan, findings, is_whole=False)
    return CountedTable.of_blocks(plan, [block.transitions for block in blocks], findings)


def _count_anew(plan: Plan, execution: Execution, cache: BlockCache) -> CountedMaps:
    with collect_notices() as notices:
        total = add_all_blocks(plan, execution, cache)
        if not total.spill.row_count:
            raise _no_land(plan)
        findings = total.findings()
        check_found_codes(plan, findings)
        table = CountedTable.of(plan, total.spill, findings)
    if table.files.held is None:
        plan.forget_jobs()
        release_freed_memory()
    kind, source, *others = findings.keys
    by_source = KeyedAreas.summed([kind, source, *np.zeros_like(others)], [findings.area_ha])
    return CountedMaps(table, total.thumbnails, by_source, notices)


def _no_land(plan: Plan) -> InputError:
    return InputError(
        "no-land",
        "No pixel centre of {file} lies in [area]. Check its polygons; if they are tiny, set "
        'coverage = "exact" in [overlay].',
        file=describe(plan.series.entries[0].path),
    )


def _as_arrays(counted: CountedMaps) -> dict[str, np.ndarray]:
    arrays = counted.table.as_arrays() | findings_as_arrays(counted.findings)
    arrays["notices"] = np.array(json.dumps([notice.as_record() for notice in counted.notices]))
    for number, thumbnail in enumerate(counted.thumbnails):
        arrays[f"thumbnail_{number}"] = thumbnail
    return arrays


def _from_cache(cache: BlockCache, thumbnail_count: int) -> CountedMaps | None:
    stored = cache.load(_NAME_IN_CACHE)
    if stored is None:
        return None
    thumbnails = [stored[f"thumbnail_{number}"] for number in range(thumbnail_count)]
    notices = [Notice.from_record(record) for record in json.loads(stored["notices"].item())]
    table = CountedTable.from_arrays(stored, SpillFiles(cache.prefix_of_files))
    if not table.files.are_whole(table.sizes_bytes):
        return None
    return CountedMaps(table, thumbnails, findings_from_arrays(stored), notices)
