"""The refusals of a level that need no count of the land, so that a slip costs no overlay."""

import pandas as pd

from clareira.analyses.reference_level.deductions import uncertainty_unknown
from clareira.analyses.reference_level.schedule import Schedule
from clareira.errors import InputError
from clareira.inputs.tables.reference_sample import FIRST_YEAR
from clareira.inventory.section import describe
from clareira.model.columns import NET
from clareira.model.history import history_periods, without_periods
from clareira.model.transitions import Transitions
from clareira.notices import without_notices
from clareira.overlay.series import read_series
from clareira.sampling.corrections.spans import years_of_periods
from clareira.sampling.uncertainty.carbon_error import declared_columns
from clareira.study import Study


def check_level(study: Study, some_land: Transitions | None) -> None:
    """`some_land` is the booked land of a few blocks, if those have been counted."""
    section = study.settings.reference_level
    assert section is not None
    schedule = _schedule_of_maps(study)
    if schedule is None:
        return
    schedule.of_monitored("tco2_yr", section.tco2_yr)
    refuse_one_sided_sample(study, schedule)
    if some_land is None or not section.standard or section.uncertainty_pct is not None:
        return
    has_errors = (
        declared_columns(some_land, study.method)
        or study.settings.carbon.raster_se is not None
        or study.reference_sample is not None
        or study.scenes is not None
    )
    if not has_errors and some_land.numbers(NET, 0).any():
        raise uncertainty_unknown(section, schedule.labels(schedule.monitored.index[:1]))


def _schedule_of_maps(study: Study) -> Schedule | None:
    """None without maps, and where scenes have dates of their own, which go by their land."""
    settings = study.settings
    assert settings.reference_level is not None
    if not settings.maps or (study.scenes is not None and "date_end" in study.scenes.table):
        return None
    with without_notices():
        dates = read_series(study).dates
    moments = [date if isinstance(date, int) else date.isoformat() for date in dates]
    numbers = range(1, len(moments))
    periods = pd.DataFrame({"period": numbers, "start": moments[:-1], "end": moments[1:]})
    history = history_periods(periods, settings.inventory.report_from)
    return Schedule(without_periods(periods, history), settings.reference_level)


def _checked_periods(sample: pd.DataFrame, schedule: Schedule) -> list[int]:
    """A schedule lacks the periods of history, so the run itself checks the sample's years."""
    sample = sample[sample["count"] > 0].reindex(columns=[FIRST_YEAR, "period"]).drop_duplicates()
    years = years_of_periods(schedule.periods.rename_axis("period").reset_index())
    checked = sample.loc[sample[FIRST_YEAR].isna(), "period"].tolist()
    for first, last in sample.dropna().itertuples(index=False):
        checked += years.index[(years["first"] >= first) & (years["last"] <= last)].tolist()
    return checked


def refuse_one_sided_sample(study: Study, schedule: Schedule) -> None:
    """A map that misses clearing would pass for a reduction, if only the level were corrected."""
    sample = study.reference_sample
    if sample is None or schedule.reference.empty or sample["period"].isna().all():
        return
    file = describe(study.settings.uncertainty.reference)
    is_checked = schedule.used.isin(_checked_periods(sample, schedule))
    if is_checked.any() and not is_checked.all():
        raise InputError(
            "reduction-corrected-on-one-side",
            "{file} corrects the areas of {checked}, but not those of {unchecked}. The difference "
            "would pass for a reduction. Add points for those periods, leave their years out of "
            "[reference_level], or remove reference from [uncertainty].",
            file=file,
            checked=schedule.labels(schedule.used[is_checked]),
            unchecked=schedule.labels(schedule.used[~is_checked]),
        )
