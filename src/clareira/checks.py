"""`check`: the problems of an inventory's inputs, found without a long overlay."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import pandas as pd

from clareira.accounting import account, add_intervals
from clareira.carbon import attach_densities, load_densities
from clareira.carbon.load import require_some_density
from clareira.errors import InputError
from clareira.inputs.inventory_file import load_inventory
from clareira.inputs.tables.scenes import read_scenes
from clareira.inventory import Inventory
from clareira.notices import Notice, collect_notices, notify
from clareira.overlay import Land, measure_land
from clareira.overlay.checks import check_files, check_land
from clareira.sampling import assess_uncertainty, estimate

T = TypeVar("T")


@dataclass
class Checked:
    """The messages that would stop a run, and the notices that would not."""

    problems: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)

    def add(self, *errors: InputError) -> None:
        self.problems = list(dict.fromkeys([*self.problems, *map(str, errors)]))

    def attempt(self, step: Callable[..., T], *arguments: Any) -> T | None:
        """The step's result, or None once its problem has been noted."""
        try:
            return step(*arguments)
        except InputError as error:
            self.add(error)
            return None


def check_inventory(inventory: str | os.PathLike[str] | Mapping[str, Any] | Inventory) -> Checked:
    """Tries each input with the reader that a run uses, and goes on after a failure.

    Small maps go through every stage. Of large maps, scattered blocks go as far as the accounting.
    """
    with collect_notices() as notices:
        checked = Checked(notices=notices)
        settings = checked.attempt(load_inventory, inventory)
        if settings is None:
            return checked
        if settings.maps or settings.transitions:
            scenes = checked.attempt(read_scenes, settings)
            densities = checked.attempt(load_densities, settings)
            tables_are_sound = not checked.problems
            sample = _sample(checked, settings, scenes)
            if sample is not None and tables_are_sound:
                _check_stages(checked, settings, scenes, densities, *sample)
            if sample is not None and not sample[1] and not checked.problems:
                checked.attempt(require_some_density, settings)
        if settings.sources:
            from clareira.sources import check_sources

            checked.add(*check_sources(settings))
    return checked


def _sample(
    checked: Checked, settings: Inventory, scenes: pd.DataFrame | None
) -> tuple[Land, bool] | None:
    """The land, and whether that is all of it."""
    problems = check_files(settings)
    checked.add(*problems)
    if settings.transitions:
        land = checked.attempt(measure_land, settings, scenes)
        return None if land is None else (land, True)
    if problems:
        return None
    sample, problems = check_land(settings, scenes)
    checked.add(*problems)
    return sample


def _check_stages(
    checked: Checked,
    settings: Inventory,
    scenes: pd.DataFrame | None,
    densities: pd.DataFrame | None,
    land: Land,
    is_whole: bool,
) -> None:
    if not is_whole:
        _check_sampled_blocks(checked, settings, scenes, densities, land)
        return
    timed = checked.attempt(add_intervals, land.transitions, scenes, settings)
    table = land.transitions.assign(interval_years=1.0) if timed is None else timed
    table = checked.attempt(attach_densities, table, densities, settings)
    if table is None:
        return
    accounted = None if timed is None else checked.attempt(account, table, settings)
    if accounted is None:
        # Any interval will do to find the missing densities that a missing interval hides.
        checked.attempt(account, table.assign(interval_years=1.0), settings)
    elif (estimated := checked.attempt(estimate, accounted, scenes, settings, land)) is not None:
        uncertainty = checked.attempt(assess_uncertainty, estimated, scenes, settings, land)
        if settings.sources:
            from clareira.sources import estimate_sources

            checked.attempt(estimate_sources, settings, estimated, uncertainty)


def _check_sampled_blocks(
    checked: Checked,
    settings: Inventory,
    scenes: pd.DataFrame | None,
    densities: pd.DataFrame | None,
    land: Land,
) -> None:
    """The notices of a part of the land would give wrong hectares, so only errors are kept."""
    notify(
        "maps-sampled",
        "The maps are large, so only scattered blocks were checked. Hectares in the messages are "
        "those of the blocks, and a rare code may first show in the run.",
        "Os mapas são grandes, e só alguns blocos foram verificados. Os hectares das mensagens "
        "são os dos blocos, e um código raro pode aparecer só na execução.",
    )
    # A biome that the blocks happen to miss is no misspelt name.
    zones = land.outlines("biome")
    present = land.transitions.get("biome", pd.Series()).unique()
    absent = [] if zones is None else [name for name in zones["biome"] if name not in present]
    blank = land.transitions.iloc[[0] * len(absent)].assign(area_ha=0.0)
    table = (
        pd.concat([land.transitions, blank.assign(biome=absent)]) if absent else land.transitions
    )
    with collect_notices():
        timed = checked.attempt(add_intervals, table.reset_index(drop=True), scenes, settings)
        if timed is not None:
            dense = checked.attempt(attach_densities, timed, densities, settings)
            if dense is not None:
                checked.attempt(account, dense, settings)
