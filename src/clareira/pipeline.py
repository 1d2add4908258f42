"""`run`: the stages in order."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from clareira.errors import InputError
from clareira.estimates import Estimates, Stages
from clareira.inputs.fingerprints import fingerprint_inputs
from clareira.inputs.inventory_file import load_inventory, refuse_draft
from clareira.inventory import Inventory
from clareira.notices import Notice, collect_notices
from clareira.overlay import Execution, Land
from clareira.overlay.land import overlay_land
from clareira.overlay.overlapping import notify_borrowed_values
from clareira.report.analysis import add_analyses, check_analyses
from clareira.results import Results
from clareira.results.limits import notify_limits
from clareira.results.of_run import results_of_run
from clareira.results.stakes import weigh_notices
from clareira.study import Study, studying

if TYPE_CHECKING:
    from clareira.sources import SourceResults

InventorySource = str | os.PathLike[str] | Mapping[str, Any] | Inventory


def run(
    inventory: InventorySource,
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
    with (
        _blaming(inventory),
        collect_notices() as notices,
        studying(load_inventory(inventory)) as study,
    ):
        refuse_draft(inventory)
        fingerprints = fingerprint_inputs(study.settings)
        for check in study.early_checks():
            check()
        check_analyses(study)
        land = None
        if study.has_land:
            execution = Execution(workers, scheduler, Path(cache) if cache else None, progress)
            land = overlay_land(study, execution)
        return results_of(study, land, notices, fingerprints)


def results_of(
    study: Study, land: Land | None, notices: list[Notice], fingerprints: dict[str, str]
) -> Results:
    """Everything after the overlay. `notices` is the list that the run's notices go to."""
    stages = Stages(land, study) if land else None
    estimates = stages.of_all_land() if stages else None
    sources = _estimate_sources(study, estimates)
    results = results_of_run(study, land, estimates, sources, notices, fingerprints)
    if stages and estimates:
        notify_borrowed_values(study, estimates.sum_by([]).transitions)
        notify_limits(results)
        add_analyses(results, stages)
        weigh_notices(results)
    return results


def _estimate_sources(study: Study, estimates: Estimates | None) -> "SourceResults | None":
    if not (study.settings.sources or (estimates and study.method.gases(study))):
        return None
    from clareira.sources.estimate import estimate_all_sources

    if estimates is None:
        return estimate_all_sources(study, None, None)
    by_zones = estimates.by_zones
    return estimate_all_sources(study, by_zones.transitions, by_zones.uncertainty, estimates.sum_by)


@contextmanager
def _blaming(inventory: InventorySource) -> Iterator[None]:
    """An error that names no file of its own is mended in the inventory's."""
    try:
        yield
    except InputError as error:
        if error.file is None and isinstance(inventory, str | os.PathLike):
            error.file = os.fspath(inventory)
        raise
