"""`check`: the problems of an inventory's inputs, found without a long overlay."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import pandas as pd

from clareira.accounting.fluxes import book_fluxes
from clareira.accounting.intervals import time_periods
from clareira.carbon.attach import join_carbon
from clareira.errors import InputError
from clareira.inputs.inventory_file import load_inventory, refuse_draft
from clareira.messages import ENGLISH
from clareira.model.transitions import Transitions
from clareira.notices import Notice, collect_notices, notify, without_notices
from clareira.overlay import Land
from clareira.overlay.checks import check_files, land_to_check
from clareira.overlay.plan import Plan
from clareira.pipeline import InventorySource, results_of
from clareira.report.analysis import check_analyses
from clareira.study import Study
from clareira.understood import Understood, understand


@dataclass
class Checked:
    """What `check` found.

    Attributes
    ----------
    problems
        The messages that would stop a run, in `language`.
    notices
        The notices, which would not.
    language
        That of the inventory.
    understood
        How the inputs were read, as far as the problems let that be known.
    """

    problems: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    language: str = ENGLISH
    understood: Understood = field(default_factory=Understood)

    def add(self, *errors: InputError) -> None:
        for error in errors:
            error.language = self.language
            if str(error) not in self.problems:
                self.problems.append(str(error))

    @contextmanager
    def noting(self) -> Iterator[None]:
        """Note the problem that ends the block, if any, and go on after it."""
        try:
            yield
        except InputError as error:
            self.add(error)


def check_inventory(inventory: InventorySource) -> Checked:
    """Take the steps of a run, and go on after a failure.

    Small maps go through every stage. Of large maps, scattered blocks go as far as the accounting.
    """
    with collect_notices() as notices:
        try:
            study = Study(load_inventory(inventory))
        except InputError as error:
            return Checked([str(error)], notices, error.language)
        checked = Checked([], notices, study.settings.inventory.language)
        if study.has_land:
            _check_land(study, checked)
        if study.settings.sources:
            from clareira.sources import check_sources

            checked.add(*check_sources(study.settings))
    try:
        refuse_draft(inventory)
    except InputError as error:
        # Most other problems of a draft follow from its open lines.
        checked.problems.clear()
        checked.add(error)
    return checked


def _check_land(study: Study, checked: Checked) -> None:
    for check in study.early_checks():
        with checked.noting():
            check()
    tables_are_sound = not checked.problems
    if not tables_are_sound:
        study.use_scenes(None)
    problems_of_files = check_files(study)
    checked.add(*problems_of_files)
    plan = land = accounted = None
    if not (problems_of_files and study.settings.maps):
        with checked.noting():
            plan = Plan(study) if study.settings.maps else None
            land, is_whole = land_to_check(study, plan)
            if tables_are_sound:
                with checked.noting():
                    check_analyses(study)
            if tables_are_sound and is_whole:
                accounted = _check_whole_land(land, study, checked)
            elif tables_are_sound:
                accounted = _check_sampled_blocks(land, study)
                check_analyses(study, accounted)
    checked.understood = understand(study, plan, land, accounted)


def _check_whole_land(land: Land, study: Study, checked: Checked) -> Transitions | None:
    """Try every stage, and return rows that have their densities."""
    with checked.noting():
        results = results_of(study, land, checked.notices, {})
    if checked.problems:
        # Any interval will do to find the missing densities that a bad interval hides.
        return _accounted(land.table.with_columns(interval_years=1.0), study)
    return results.estimates.reported_stands()


def _accounted(timed: Transitions, study: Study) -> Transitions:
    return book_fluxes(join_carbon(timed, study), study)


def _check_sampled_blocks(land: Land, study: Study) -> Transitions:
    notify(
        "maps-sampled",
        "The maps are large, so only scattered blocks were checked. Hectares in the messages are "
        "those of the blocks, and a rare code may first show in the run.",
    )
    # The notices of a part of the land would give wrong hectares, so only errors are kept.
    with without_notices():
        timed = time_periods(_with_every_biome(land), study)
        accounted = _accounted(study.method.with_further_rows(timed, study), study)
    section = study.settings.carbon
    sources = (section.table, section.raster, section.field, section.density_tc_ha)
    has_density = study.named_table or any(source is not None for source in sources)
    if not (has_density or study.method.default_density_tc_ha()):
        raise InputError(
            "missing-carbon-value",
            "[carbon] gives no density, and any land that changed will need one. Set "
            'density_tc_ha, or give a table ("brazil-qcn" is built in, for Brazil).',
        )
    return accounted


def _with_every_biome(land: Land) -> Transitions:
    """A biome that the blocks happen to miss is no misspelt name, so it gets a row of no area."""
    outlines = land.outlines("biome")
    if outlines is None:
        return land.table
    rows = land.transitions
    absent = outlines["biome"][~outlines["biome"].isin(rows["biome"])].tolist()
    empty = rows.iloc[[0] * len(absent)].assign(area_ha=0.0, biome=pd.array(absent, "str"))
    return land.table.with_rows(pd.concat([rows, empty], ignore_index=True))
