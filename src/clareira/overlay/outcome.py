"""The finished overlay of a plan: computed once, then taken from the cache."""

import io
import json
from dataclasses import dataclass

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.rasters.files import close_idle_files
from clareira.inventory.section import describe
from clareira.notices import Notice, collect_notices, repeat_notice
from clareira.overlay.cache import BlockCache, cache_key
from clareira.overlay.count import count_jobs
from clareira.overlay.engine.blocks import block_calls
from clareira.overlay.execution import Execution
from clareira.overlay.findings import (
    LOST_TO_OTHER_NOTICE,
    announce_findings,
    announce_gaps,
    check_found_codes,
)
from clareira.overlay.plan import Plan
from clareira.overlay.table import transitions_table
from clareira.overlay.tally import Sums, tally_block

_NAME = "whole"


@dataclass(frozen=True)
class Outcome:
    """`sums` is what the table was made from, and `pictures` has a thumbnail for each site."""

    transitions: pd.DataFrame
    sums: Sums
    pictures: list[np.ndarray]
    notices: list[Notice]


def overlay_outcome(plan: Plan, execution: Execution) -> Outcome:
    """When the cache has it, neither a pixel nor a vegetation polygon is read."""
    key = cache_key(plan.settings, plan.series.entries) if execution.cache else None
    cache = BlockCache(execution.cache, key)
    if (stored := cache.load(_NAME)) is not None:
        outcome = _unpacked(stored, len(plan.sites))
    else:
        outcome = _compute(plan, execution, cache)
        if key:
            cache.replace_all(_NAME, _packed(outcome))
    counts_other = plan.settings.inventory.method == "stock-difference"
    for notice in outcome.notices:
        if not (counts_other and notice.code == LOST_TO_OTHER_NOTICE):
            repeat_notice(notice)
    return outcome


def _compute(plan: Plan, execution: Execution, cache: BlockCache) -> Outcome:
    with collect_notices() as notices:
        count = count_jobs(plan.jobs, execution, cache)
        if count is None:
            raise _no_land(plan)
        check_found_codes(plan, count.findings)
        transitions = transitions_table(plan, count.transitions)
        announce_findings(plan, count.findings)
        announce_gaps(plan, transitions)
    return Outcome(transitions, count.transitions, count.pictures, notices)


def _packed(outcome: Outcome) -> dict[str, np.ndarray]:
    table = io.BytesIO()
    outcome.transitions.to_feather(table)
    return {
        "table": np.frombuffer(table.getbuffer(), np.uint8),
        "keys": outcome.sums.keys,
        "amounts": outcome.sums.amounts,
        "notices": np.array(json.dumps([notice.as_record() for notice in outcome.notices])),
        **{f"picture_{number}": picture for number, picture in enumerate(outcome.pictures)},
    }


def _unpacked(stored: dict[str, np.ndarray], sites: int) -> Outcome:
    return Outcome(
        pd.read_feather(io.BytesIO(stored["table"].tobytes())),
        Sums(stored["keys"], stored["amounts"]),
        [stored[f"picture_{number}"] for number in range(sites)],
        [Notice.from_record(record) for record in json.loads(stored["notices"].item())],
    )


def sampled_transitions(plan: Plan, most_pixels: int) -> pd.DataFrame:
    """The transitions of scattered blocks that hold observed land, about `most_pixels` in all."""
    blocks = [(job, window) for job in plan.jobs for window in job.windows]
    tallies, pixels = [], 0
    try:
        for number in np.random.default_rng(0).permutation(len(blocks)):
            job, window = blocks[number]
            (call,) = block_calls([window], job.layers)
            if tally := tally_block(job.recipe, *call):
                tallies.append(tally)
                # A block of sea or margin is read in no time, and tells nothing.
                is_blank = tally.transitions.keys.shape[1] <= len(plan.series.dates)
                pixels += window.width * window.height // (10 if is_blank else 1)
            if pixels >= most_pixels:
                break
    finally:
        close_idle_files()
    if not tallies:
        raise _no_land(plan)
    check_found_codes(plan, Sums.merged([tally.findings for tally in tallies]), is_whole=False)
    return transitions_table(plan, Sums.merged([tally.transitions for tally in tallies]))


def _no_land(plan: Plan) -> InputError:
    return InputError(
        f"No pixel centre of {describe(plan.series.entries[0].path)} lies in [area]. "
        'Check its polygons; if they are tiny, set coverage = "exact" in [overlay].'
    )
