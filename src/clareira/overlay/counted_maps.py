"""The maps of a plan, counted once and from then on taken from the cache."""

import io
import json
from dataclasses import dataclass

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inventory.section import describe
from clareira.notices import Notice, collect_notices
from clareira.overlay.add_blocks import add_all_blocks, add_scattered_blocks
from clareira.overlay.block_transitions import KeyedAreas
from clareira.overlay.cache import BlockCache, cache_key
from clareira.overlay.execution import Execution
from clareira.overlay.findings import announce_findings, announce_gaps
from clareira.overlay.found_codes import check_found_codes
from clareira.overlay.plan import Plan
from clareira.overlay.table import transitions_table

_NAME_IN_CACHE = "whole"


@dataclass(frozen=True)
class CountedMaps:
    """All that comes from reading the pixels. It is the same under every method.

    Attributes
    ----------
    transitions
        The table.
    keyed_areas
        What the table was made from. Its column `overlay_row` is the position of a row here.
    thumbnails
        A small picture of change for each set of maps.
    notices
        The notices of the counting. They have not been given yet.
    """

    transitions: pd.DataFrame
    keyed_areas: KeyedAreas
    thumbnails: list[np.ndarray]
    notices: list[Notice]


def count_maps(plan: Plan, execution: Execution) -> CountedMaps:
    """When the cache has the result, neither a pixel nor a vegetation polygon is read."""
    key = cache_key(plan.settings, plan.series.entries) if execution.cache else None
    cache = BlockCache(execution.cache, key)
    stored = cache.load(_NAME_IN_CACHE)
    if stored is not None:
        return _from_arrays(stored, len(plan.map_sets))
    counted = _count_anew(plan, execution, cache)
    if key:
        cache.replace_all(_NAME_IN_CACHE, _as_arrays(counted))
    return counted


def sample_transitions(plan: Plan, most_pixels: int) -> pd.DataFrame:
    """The transitions of scattered blocks that hold observed land, about `most_pixels` in all."""
    total = add_scattered_blocks(plan.jobs, most_pixels)
    if total is None:
        raise _no_land(plan)
    check_found_codes(plan, total.findings, is_whole=False)
    return transitions_table(plan, total.transitions)


def _count_anew(plan: Plan, execution: Execution, cache: BlockCache) -> CountedMaps:
    with collect_notices() as notices:
        total = add_all_blocks(plan.jobs, execution, cache)
        if total is None:
            raise _no_land(plan)
        check_found_codes(plan, total.findings)
        transitions = transitions_table(plan, total.transitions)
        announce_findings(plan, total.findings)
        announce_gaps(plan, transitions)
    return CountedMaps(transitions, total.transitions, total.thumbnails, notices)


def _no_land(plan: Plan) -> InputError:
    return InputError(
        "no-land",
        "No pixel centre of {file} lies in [area]. Check its polygons; if they are tiny, set "
        'coverage = "exact" in [overlay].',
        file=describe(plan.series.entries[0].path),
    )


def _as_arrays(counted: CountedMaps) -> dict[str, np.ndarray]:
    table = io.BytesIO()
    counted.transitions.to_feather(table)
    arrays = {
        "table": np.frombuffer(table.getbuffer(), np.uint8),
        "keys": counted.keyed_areas.keys,
        "amounts": counted.keyed_areas.amounts,
        "notices": np.array(json.dumps([notice.as_record() for notice in counted.notices])),
    }
    for number, thumbnail in enumerate(counted.thumbnails):
        arrays[f"thumbnail_{number}"] = thumbnail
    return arrays


def _from_arrays(stored: dict[str, np.ndarray], thumbnail_count: int) -> CountedMaps:
    return CountedMaps(
        pd.read_feather(io.BytesIO(stored["table"].tobytes())),
        KeyedAreas(stored["keys"], stored["amounts"]),
        [stored[f"thumbnail_{number}"] for number in range(thumbnail_count)],
        [Notice.from_record(record) for record in json.loads(stored["notices"].item())],
    )
