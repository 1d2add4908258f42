"""`run`: the stages in order."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from clareira.accounting import account, add_intervals
from clareira.carbon import attach_densities, load_densities
from clareira.inputs.fingerprints import fingerprint_inputs
from clareira.inputs.inventory_file import load_inventory
from clareira.inputs.tables.scenes import read_scenes
from clareira.inventory import Inventory
from clareira.notices import collect_notices
from clareira.overlay import Execution, measure_land
from clareira.report.results import Results
from clareira.sampling import assess_uncertainty, estimate


def run(
    inventory: str | os.PathLike[str] | Mapping[str, Any] | Inventory,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    cache: str | os.PathLike[str] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Results:
    """Take an inventory from its inputs to its results. Nothing is saved until `.write(folder)`.

    Parameters
    ----------
    inventory
        The inventory file, or a dictionary of the same shape. In a dictionary, a DataArray,
        GeoDataFrame or DataFrame may stand in place of a path.
    workers
        Threads for the overlay; by default one for each core, up to eight.
    scheduler
        Address of a Dask scheduler to run the overlay on, in place of threads.
    cache
        A results folder in which to keep the overlay's finished blocks for later runs.
    progress
        Called with the number of finished blocks and the number of all blocks.

    Raises
    ------
    InputError
        If a file or setting is wrong. The message names the file, the value and the remedy.
    """
    with collect_notices() as notices:
        settings = load_inventory(inventory)
        fingerprints = fingerprint_inputs(settings)
        land = scenes = transitions = uncertainty = sources = None
        if settings.maps or settings.transitions:
            # Small tables are read first, so that a slip in one does not cost an overlay.
            scenes = read_scenes(settings)
            densities = load_densities(settings)
            execution = Execution(workers, scheduler, Path(cache) if cache else None, progress)
            land = measure_land(settings, scenes, execution)
            transitions = add_intervals(land.transitions, scenes, settings)
            transitions = attach_densities(transitions, densities, settings)
            transitions = account(transitions, settings)
            transitions = estimate(transitions, scenes, settings, land)
            uncertainty = assess_uncertainty(transitions, scenes, settings, land)
        if settings.sources:
            from clareira.sources import estimate_sources

            sources = estimate_sources(settings, transitions, uncertainty)
    return Results(settings, land, scenes, transitions, uncertainty, sources, notices, fingerprints)
