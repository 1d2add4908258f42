"""The length of each row's period."""

from dataclasses import replace

import numpy as np
import pandas as pd

from clareira.accounting.regrowth_delay import with_regrowth_delay
from clareira.accounting.seasons import count_in_seasons
from clareira.accounting.series_limits import notify_limits_of_series
from clareira.errors import InputError
from clareira.inputs.tables.transitions import as_transitions
from clareira.inventory import Inventory
from clareira.messages import Message, listing
from clareira.model.biomes import biomes_in
from clareira.model.names import map_distinct
from clareira.model.periods import read_moments, years_between
from clareira.model.rows import ABSENT, take
from clareira.model.scenes import Scenes
from clareira.model.transitions import Transitions, numbers
from clareira.model.units import DAYS_PER_YEAR
from clareira.notices import notify
from clareira.study import Study, studying

_SHORTEST_USUAL_YR = 0.25
_LONGEST_USUAL_YR = 100
# Counting in clearing seasons moves an interval by less than this.
_NOTABLE_DIFFERENCE_YR = 0.95
_TELLING_KEYS = ("biome", "scene", "start", "end")
_TIMES_OF_SCENES = (
    "date_start",
    "date_end",
    "interval_years",
    "season_start_day",
    "season_end_day",
)


def add_intervals(
    transitions: pd.DataFrame, scenes: pd.DataFrame | None, settings: Inventory
) -> pd.DataFrame:
    """The transitions with `interval_years`, and with scenes' own dates as `start` and `end`.

    The first of these gives the interval: the scene's `interval_years`, the scene's dates, the
    row's `interval_years`, the row's `start` and `end`. Dates give days / 365.25, or clearing
    seasons under `[season]`; years give their difference. It stays missing if there is none.

    Under `new_regrowth = "spread"`, a series also gains `regrowth_delay_yr`. A method may divide
    the periods into years, and add rows of no area, as for harvests.

    Raises
    ------
    InputError
        If an interval is not positive, or if a scene has one pair of dates for several periods.
    """
    with studying(settings) as study:
        study.use_scenes(scenes)
        timed = time_periods(as_transitions(transitions, study.method), study)
        return study.method.with_further_rows(timed, study).rows


def time_periods(transitions: Transitions, study: Study) -> Transitions:
    """`add_intervals` within a run, but for the method's further rows."""
    _check_names(transitions, study)
    moves = study.method.moves_carbon(transitions)
    scene_of_row = _times_of_scenes(transitions, moves, study)
    transitions, has_scene_dates = _with_dates_of_scenes(transitions, scene_of_row)

    of_scene = numbers(scene_of_row, "interval_years")
    of_row = np.where(has_scene_dates, np.nan, transitions.numbers("interval_years"))
    given = np.where(np.isnan(of_scene), of_row, of_scene)
    if study.scenes and (has_scene_dates | ~np.isnan(of_scene)).any():
        _check_series(transitions, study.scenes)

    start_year, start_date = read_moments(transitions["start"])
    end_year, end_date = read_moments(transitions["end"])
    by_dates = years_between(start_date, end_date)
    counted = np.where(np.isnan(by_dates), end_year - start_year, by_dates)
    _notify_disagreement(transitions, abs(given - counted) >= _NOTABLE_DIFFERENCE_YR)
    transitions = transitions.with_columns(interval_years=np.where(np.isnan(given), counted, given))

    is_from_dates = np.isnan(given) & ~np.isnan(by_dates)
    transitions = _follow_seasons(transitions, is_from_dates, scene_of_row, study)
    _check_lengths(transitions, moves, in_seasons=study.settings.season is not None)
    transitions = with_regrowth_delay(transitions, study)
    transitions = study.method.divide_periods(transitions, study)
    notify_limits_of_series(transitions, study)
    return transitions


def _check_names(transitions: Transitions, study: Study) -> None:
    """The biomes and periods that the settings and the scenes table name must occur."""
    scenes = study.scenes
    study.method.rules.check_names(transitions.rows, biomes_in(scenes.table) if scenes else [])
    for biome in study.settings.season.biomes if study.settings.season else ():
        study.settings.biomes.check_present(biome, biomes_in(transitions.rows), "[season]")
    if scenes and "period" in scenes.table:
        periods = sorted(transitions["period"].unique().tolist())
        if unknown := sorted(set(scenes.table["period"]) - set(periods)):
            raise InputError(
                "unknown-period",
                "{file} has the period {unknown}, but the periods are numbered {periods}. Write "
                "those numbers in its column period.",
                file=scenes.file,
                unknown=listing(unknown),
                periods=listing(periods),
            )


def _times_of_scenes(transitions: Transitions, moves: np.ndarray, study: Study) -> pd.DataFrame:
    """For each row, the dates, interval and season that the scenes table gives its scene."""
    scenes = study.scenes
    if scenes is None:
        return pd.DataFrame(index=transitions.rows.index)
    table = scenes.table.reset_index(drop=True)
    at = scenes.positions_of(transitions.rows)
    is_timed = table.filter(["date_start", "interval_years"]).notna().any(axis=1).to_numpy()
    if is_timed.any() and "scene" in transitions:
        # A scene's images serve all of it, even a biome under which it is not listed.
        timed = table[is_timed].drop(columns="biome", errors="ignore")
        timed = timed.drop_duplicates(timed.columns.intersection(["scene", "period"]))
        in_any_biome = replace(scenes, table=timed).positions_of(transitions.rows)
        at = np.where(at == ABSENT, take(timed.index, in_any_biome, ABSENT), at)
        untimed = moves & ~take(is_timed, at, False)
        if study.settings.maps and untimed.any():
            notify(
                "scenes-without-dates",
                "The scenes table dates some scenes; these keep the dates of the maps: {land}.",
                land=transitions.describe(untimed, ["scene"]),
            )
    return table.filter(_TIMES_OF_SCENES).reindex(at).set_axis(transitions.rows.index)


def _with_dates_of_scenes(
    transitions: Transitions, scene_of_row: pd.DataFrame
) -> tuple[Transitions, np.ndarray]:
    """The table with `start` and `end`, and the rows that took them from their scene."""
    has_scene_dates = np.zeros(len(transitions), bool)
    bounds = {}
    for bound in ("start", "end"):
        if bound in transitions:
            bounds[bound] = transitions[bound]
        else:
            bounds[bound] = pd.Series(index=transitions.rows.index, dtype="str")
        dates = scene_of_row.get(f"date_{bound}")
        if dates is not None and dates.notna().any():
            texts = map_distinct(pd.to_datetime(dates), lambda day: day.date().isoformat())
            bounds[bound] = texts.fillna(map_distinct(bounds[bound], str))
            has_scene_dates |= dates.notna().to_numpy()
    return transitions.with_columns(**bounds), has_scene_dates


def _check_series(transitions: Transitions, scenes: Scenes) -> None:
    """For scenes that have times of their own."""
    periods = transitions["period"].nunique()
    if "period" not in scenes.table and periods > 1:
        raise InputError(
            "scene-dates-for-series",
            "{file} gives scenes one pair of dates or one interval, but there are {periods} "
            "periods. Give it a column period, and a row for each scene and period; or remove "
            "date_start, date_end and interval_years from it.",
            file=scenes.file,
            periods=periods,
        )
    if transitions.numbers("regrowth_age_yr", 0).any():
        notify(
            "ages-by-map-dates",
            "Scenes have dates of their own, but the age of regrowth is counted by the dates of "
            "the maps. Cleared regrowth may so emit a little more or less than it took up.",
        )


def _follow_seasons(
    transitions: Transitions, is_from_dates: np.ndarray, scene_of_row: pd.DataFrame, study: Study
) -> Transitions:
    """Recount in seasons if `[season]` says so, or give notice where that might be expected."""
    season = study.settings.season
    biomes = study.settings.biomes
    if season is None:
        is_seasonal = ~np.isnan(numbers(scene_of_row, "season_start_day"))
        is_seasonal |= biomes.holds(transitions.rows, study.method.seasonal_biomes)
        if (is_seasonal & is_from_dates).any():
            notify(
                "calendar-intervals",
                "Intervals are days / 365.25. To count clearing seasons, as the 1994 inventory did "
                'in Amazônia, add [season] with biomes = ["Amazônia"].',
            )
        return transitions
    chosen = is_from_dates
    if season.biomes:
        chosen = chosen & biomes.holds(transitions.rows, season.biomes)
    if not chosen.any():
        notify(
            "season-unused",
            "[season] changed nothing: it acts only on intervals that are counted from full dates.",
        )
        return transitions
    return count_in_seasons(transitions, chosen, season, scene_of_row)


def _notify_disagreement(transitions: Transitions, disagrees: np.ndarray) -> None:
    if disagrees.any():
        notify(
            "interval-overrules-dates",
            "interval_years, which is used, differs from the dates by a year or more: {land}.",
            land=transitions.describe(disagrees, _TELLING_KEYS),
        )


def _check_lengths(transitions: Transitions, moves: np.ndarray, in_seasons: bool) -> None:
    years = transitions.numbers("interval_years")
    is_impossible = (years < 0) | (moves & (years == 0))
    if is_impossible.any():
        seasons = Message(", and some of a clearing season must lie between them")
        raise InputError(
            "bad-interval",
            "The interval is {years:g} years for {land}. The end must come after the "
            "start{seasons}. Mend the dates or interval_years.",
            years=years[is_impossible].min(),
            land=transitions.describe(is_impossible, _TELLING_KEYS),
            seasons=seasons if in_seasons else "",
        )
    is_short = moves & (years < _SHORTEST_USUAL_YR)
    if is_short.any():
        notify(
            "interval-short",
            "An interval is as short as {days:.0f} days, so its yearly flux is many times the "
            "change that was seen. Check the dates: {land}.",
            days=years[is_short].min() * DAYS_PER_YEAR,
            land=transitions.describe(is_short, _TELLING_KEYS),
        )
    is_long = moves & (years > _LONGEST_USUAL_YR)
    if is_long.any():
        notify(
            "interval-long",
            "An interval is {years:,.0f} years. Check that it is not in days: {land}.",
            years=years[is_long].max(),
            land=transitions.describe(is_long, _TELLING_KEYS),
        )
