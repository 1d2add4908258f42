"""`check`: every problem of an inventory's inputs that shows without the overlay."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import pandas as pd

from clareira.accounting import account, add_intervals
from clareira.carbon import attach_densities, load_densities
from clareira.errors import InputError
from clareira.inputs.inventory_file import load_inventory
from clareira.inputs.tables.scenes import read_scenes
from clareira.inventory import Inventory
from clareira.notices import Notice, collect_notices
from clareira.overlay import check_maps, measure_land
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

    With maps, what depends on the counted land (a missing density, say) shows only in a run.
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
            checked.add(*check_maps(settings))
            if settings.transitions:
                _check_areas(checked, settings, scenes, densities, tables_are_sound)
        if settings.sources:
            from clareira.sources import check_sources

            checked.add(*check_sources(settings))
    return checked


def _check_areas(
    checked: Checked,
    settings: Inventory,
    scenes: pd.DataFrame | None,
    densities: pd.DataFrame | None,
    tables_are_sound: bool,
) -> None:
    """A table of areas needs no overlay, so the later stages can be tried on it as well."""
    land = checked.attempt(measure_land, settings, scenes)
    if land is None or not tables_are_sound:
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
        checked.attempt(assess_uncertainty, estimated, scenes, settings, land)
