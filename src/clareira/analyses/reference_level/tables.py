"""The tables of `[reference_level]`."""

from functools import partial

import pandas as pd

from clareira.analyses.reference_level.comparability import Sides
from clareira.analyses.reference_level.deductions import deductions
from clareira.analyses.reference_level.early import refuse_one_sided_sample
from clareira.analyses.reference_level.limits import notify_limits
from clareira.analyses.reference_level.names import (
    COLUMNS,
    COUNTED_EMISSIONS,
    CUMULATIVE_REDUCTIONS,
    DEDUCTIONS,
    REDUCTIONS,
)
from clareira.analyses.reference_level.reductions import Reductions
from clareira.analyses.reference_level.schedule import Schedule
from clareira.estimates import Stages
from clareira.methods import Method
from clareira.model.calendar_years import CalendarYears
from clareira.model.columns import REMOVAL
from clareira.model.states import Basis
from clareira.results import Results, calendars
from clareira.results.declared import Declared
from clareira.results.of_run import with_other_estimates


def declare_reductions(results: Results) -> dict[str, Declared]:
    """A given level is that of the whole, so zones then have no reductions."""
    section = results.settings.reference_level
    assert section is not None
    tables: dict[str, list[str]] = {REDUCTIONS: [], CUMULATIVE_REDUCTIONS: []}
    if section.standard:
        tables[DEDUCTIONS] = []
    tables[COUNTED_EMISSIONS] = []
    if section.years:
        tables |= results.tables_of_zones(REDUCTIONS)
    return {name: Declared(keys, COLUMNS) for name, keys in tables.items()}


def measure_reductions(results: Results, stages: Stages) -> dict[str, pd.DataFrame]:
    """The tables by name.

    Raises
    ------
    InputError
        If the periods do not have the years that the section names.
    """
    section = results.settings.reference_level
    assert section is not None
    study = stages.study
    leaves_out_removals = section.is_gross and results.total[REMOVAL].fillna(0).any()
    if leaves_out_removals or (section.standard and study.method.counts_other_land):
        # From here on, the net flux is the emission that the level counts.
        results = with_other_estimates(results, partial(stages.of_all_land, Method.as_level_counts))
    land = results.rows_by([])
    interpolated = land["period"][land["basis"] == Basis.INTERPOLATED]
    schedule = Schedule(_periods_of_most_land(results), section, interpolated)
    refuse_one_sided_sample(study, schedule)
    listed = results.land.transitions if results.land and study.settings.transitions else None
    reductions = Reductions(results, section, schedule, listed)
    tables = {
        name: reductions.by_period(table.keys)
        for name, table in declare_reductions(results).items()
        if name.startswith(REDUCTIONS)
    }
    tables[CUMULATIVE_REDUCTIONS] = reductions.cumulative()
    if section.standard:
        tables[DEDUCTIONS] = deductions(
            tables[REDUCTIONS], tables[CUMULATIVE_REDUCTIONS], section, schedule
        )
    tables[COUNTED_EMISSIONS] = reductions.emissions()
    notify_limits(results, section, schedule)
    Sides(results, study, schedule, tables[REDUCTIONS], listed).notify_differences()
    return tables


def _periods_of_most_land(results: Results) -> pd.DataFrame:
    """The periods. Where scenes have dates of their own, each has their median dates."""
    periods = results.periods
    if results.calendar != calendars.DATES_OF_SCENES:
        return periods
    spans = CalendarYears(results.rows_by([])).spans
    dates = {period: [day.isoformat() for day in span] for period, span in spans.items()}
    medians = pd.DataFrame.from_dict(dates, "index", "str", ["start", "end"])
    return periods[["period"]].join(medians, on="period")
