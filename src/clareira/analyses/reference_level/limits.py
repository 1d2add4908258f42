"""Notices of what makes a reduction, or its interval, less sure than it looks."""

from clareira.analyses.reference_level.schedule import Schedule
from clareira.inventory.reference_level import ReferenceLevel
from clareira.messages import Message, listing
from clareira.notices import notify
from clareira.results import Results
from clareira.sampling.uncertainty.causes import Cause

_REFERENCE_YEARS_OF_TREES = 5


def notify_limits(results: Results, section: ReferenceLevel, schedule: Schedule) -> None:
    notify(
        "not-issued-credits",
        "Emission reductions and deductions are estimates. They are not verified, and are not "
        "issued credits.",
    )
    if section.uncertainty_pct is None:
        _notify_errors_left_out(results, section, schedule)
    year_count = section.years[1] - section.years[0] + 1 if section.years else None
    if section.standard == "trees" and year_count not in (None, _REFERENCE_YEARS_OF_TREES):
        notify(
            "not-five-reference-years",
            "TREES takes the mean of five reference years, and [reference_level] has {count}.",
            count=year_count,
        )


def _notify_errors_left_out(results: Results, section: ReferenceLevel, schedule: Schedule) -> None:
    """Densities err alike in both periods, so the errors of areas decide a reduction's interval."""
    causes = results.uncertainty
    assert causes is not None
    assessed = causes[causes["assessed"]]
    if assessed.empty and section.se_pct is None:
        return
    used = schedule.used

    def is_lacking(*among: Cause) -> bool:
        return not used.isin(assessed.loc[assessed["cause"].isin(among), "period"]).all()

    left_out = []
    if is_lacking(Cause.MAP_ERROR, Cause.AREAS):
        left_out.append(Message("the areas of some or all periods"))
    if is_lacking(Cause.DENSITIES):
        left_out.append(Message("the carbon densities"))
    if section.tco2_yr is not None and section.se_pct is None:
        left_out.append(Message("the given level"))
    if section.live_trees_tco2 is not None:
        left_out.append(Message("the stock of live trees"))
    if left_out:
        notify(
            "reduction-interval-partial",
            "The interval of the reductions leaves out the errors of {causes}. It is too narrow, "
            "and any deduction for uncertainty is too small.",
            causes=listing(left_out),
        )
