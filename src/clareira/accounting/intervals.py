"""The length of each row's period, in years or in clearing seasons."""

import numpy as np
import pandas as pd

from clareira.accounting.rules import biomes_of, check_biome_names, check_rules, in_biomes
from clareira.carbon.land import column, moves_carbon, name_land
from clareira.columns import DAYS_PER_YEAR
from clareira.errors import InputError, listing
from clareira.inputs.geography.biomes import biome_key
from clareira.inputs.tables.transitions import as_transitions
from clareira.inputs.values.text import map_distinct
from clareira.inventory import Inventory
from clareira.notices import notify, number_pt

_SHORTEST_USUAL_YR, _LONGEST_USUAL_YR = 0.25, 100
# Counting in clearing seasons moves an interval by less than this.
_NOTABLE_DIFFERENCE_YR = 0.95
_LAND = ("biome", "scene", "start", "end")


def add_intervals(
    transitions: pd.DataFrame, scenes: pd.DataFrame | None, settings: Inventory
) -> pd.DataFrame:
    """The transitions with `interval_years`, and with scenes' own dates as `start` and `end`.

    The first of these gives the interval: the scene's `interval_years`, the scene's dates, the
    row's `interval_years`, the row's `start` and `end`. Dates give days / 365.25, or clearing
    seasons under `[season]`; years give their difference. It stays missing if there is none.

    Raises
    ------
    InputError
        If an interval is not positive, or if a scene has one pair of dates for several periods.
    """
    transitions = as_transitions(transitions)
    check_rules(transitions, scenes, settings)
    if settings.season:
        check_biome_names(settings.season.biomes, biomes_of(transitions), "[season]", settings)
    _check_periods_of_scenes(transitions, scenes)
    scene = _scene_of_rows(transitions, scenes, settings)
    transitions = transitions.copy(deep=False)
    has_dates = np.zeros(len(transitions), bool)
    for end in ("start", "end"):
        if end not in transitions:
            transitions[end] = pd.Series(index=transitions.index, dtype="str")
        if (own := scene.get(f"date_{end}")) is not None and own.notna().any():
            texts = map_distinct(pd.to_datetime(own), lambda day: day.date().isoformat())
            transitions[end] = texts.fillna(map_distinct(transitions[end], str))
            has_dates |= own.notna().to_numpy()
    given = np.where(has_dates, np.nan, column(transitions, "interval_years"))
    given = np.where(np.isnan(own := column(scene, "interval_years")), given, own)
    if (has_dates | ~np.isnan(own)).any():
        _refuse_series(transitions, scene)

    (start_year, start), (end_year, end_day) = (
        read_dates(transitions[e]) for e in ("start", "end")
    )
    counted = (end_day - start) / np.timedelta64(1, "D") / DAYS_PER_YEAR
    from_dates = np.isnan(given) & ~np.isnan(counted)
    counted = np.where(np.isnan(counted), end_year - start_year, counted)
    _notify_disagreement(transitions, abs(given - counted) >= _NOTABLE_DIFFERENCE_YR)
    if settings.season:
        counted = _in_seasons(transitions, scene, (start, end_day), counted, from_dates, settings)
    else:
        _notify_calendar(transitions, scene, from_dates, settings)
    transitions["interval_years"] = np.where(np.isnan(given), counted, given)
    _check_lengths(transitions, settings)
    return transitions


def read_dates(cells: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """The cells that are years, as floats, and those that are dates, as datetime64."""
    codes, distinct = pd.factorize(cells)
    texts = pd.Series([*map(str, distinct), None], dtype="str")
    years = pd.to_numeric(texts, errors="coerce")
    dates = pd.to_datetime(texts.where(years.isna()), format="ISO8601").astype("datetime64[s]")
    return years.to_numpy(float)[codes], dates.to_numpy()[codes]


def season_time(
    dates: np.ndarray, start_day: np.ndarray | float, length_days: np.ndarray | float
) -> np.ndarray:
    """A date's year, plus the share of that year's clearing already done.

    t = year + min(1, max(0, (day of year - start) / length)). A season that runs past 31 December
    goes on in the next year.

    >>> season_time(np.array(["1990-01-10", "1990-07-15", "1990-12-01"], "datetime64[s]"), 150, 92)
    array([1990. , 1990.5, 1991. ])
    """
    days = pd.DatetimeIndex(dates)
    year, day = days.year.to_numpy(float), days.day_of_year.to_numpy(float)
    day_of_last_year = day + np.where(year % 4 == 1, 366, 365)
    this, last = (np.clip((d - start_day) / length_days, 0, 1) for d in (day, day_of_last_year))
    return year + this + (last - 1)


def scene_rows(transitions: pd.DataFrame, scenes: pd.DataFrame, settings: Inventory) -> np.ndarray:
    """For each row, its position in the scenes table, or -1. An empty biome there fits any."""
    found = np.full(len(transitions), -1)
    if "scene" not in transitions:
        return found
    keys = [key for key in ("scene", "period", "biome") if key in scenes and key in transitions]
    land, listed = transitions[keys], scenes[keys].reset_index(drop=True)
    attempts = [(keys, listed)]
    if "biome" in keys:
        land, listed = (
            table.assign(biome=map_distinct(table["biome"], lambda b: biome_key(b, settings)))
            for table in (land, listed)
        )
        anywhere = listed["biome"].fillna("") == ""
        attempts = [(keys[:-1], listed[anywhere]), (keys, listed[~anywhere])]
    for used, rows in attempts:
        if rows.duplicated(used).any():
            raise InputError(
                f"The scenes table has several rows for scene "
                f"{rows['scene'][rows.duplicated(used)].iloc[0]}, and the land has no biomes to "
                "tell them apart. Add [zones.biome], or keep one row for each scene."
            )
        if len(rows):
            at = pd.MultiIndex.from_frame(rows[used]).get_indexer(
                pd.MultiIndex.from_frame(land[used])
            )
            found = np.where(at < 0, found, rows.index.to_numpy()[at])
    return found


def _scene_of_rows(
    transitions: pd.DataFrame, scenes: pd.DataFrame | None, settings: Inventory
) -> pd.DataFrame:
    if scenes is None:
        return pd.DataFrame(index=transitions.index)
    wanted = [
        "period",
        "date_start",
        "date_end",
        "interval_years",
        "season_start_day",
        "season_end_day",
    ]
    columns = scenes.filter(wanted).reset_index(drop=True)
    rows = scene_rows(transitions, scenes, settings)
    timed = columns.filter(["date_start", "interval_years"]).notna().any(axis=1).to_numpy()
    if timed.any() and "scene" in transitions:
        # A scene's images serve all of it, even a biome under which it is not listed.
        first = scenes.reset_index(drop=True)[timed].drop_duplicates(
            scenes.filter(["scene", "period"]).columns
        )
        found = scene_rows(transitions, first.drop(columns="biome", errors="ignore"), settings)
        rows = np.where(rows < 0, np.append(first.index, -1)[found], rows)
        if (
            settings.maps
            and (left := ~np.append(timed, False)[rows] & moves_carbon(transitions, settings)).any()
        ):
            english, portuguese = name_land(transitions, left, ["scene"])
            notify(
                "scenes-without-dates",
                f"The scenes table dates some scenes; these keep the dates of the maps: {english}.",
                f"A tabela data algumas cenas; estas ficam com as datas dos mapas: {portuguese}.",
            )
    return columns.reindex(rows).set_axis(transitions.index)


def _check_periods_of_scenes(transitions: pd.DataFrame, scenes: pd.DataFrame | None) -> None:
    if scenes is None or "period" not in scenes:
        return
    periods = sorted(transitions["period"].unique().tolist())
    if unknown := sorted(set(scenes["period"]) - set(periods)):
        raise InputError(
            f"The scenes table has the period {listing(unknown)}, but the periods are numbered "
            f"{listing(periods)}. Write those numbers in its column period."
        )


def _refuse_series(transitions: pd.DataFrame, scene: pd.DataFrame) -> None:
    if "period" not in scene and len(periods := np.unique(column(transitions, "period", 1))) > 1:
        raise InputError(
            f"The scenes table gives scenes one pair of dates or one interval, but there are "
            f"{len(periods)} periods. Give it a column period, and a row for each scene and "
            "period; or remove date_start, date_end and interval_years from it."
        )
    if column(transitions, "regrowth_age_yr", 0).any():
        notify(
            "ages-by-map-dates",
            "Scenes have dates of their own, but the age of regrowth is counted by the dates of "
            "the maps. Cleared regrowth may so emit a little more or less than it took up.",
            "As cenas têm datas próprias, mas a idade da regeneração é contada pelas datas dos "
            "mapas. A regeneração desmatada pode emitir um pouco mais ou menos do que absorveu.",
        )


def _in_seasons(
    transitions: pd.DataFrame,
    scene: pd.DataFrame,
    dates: tuple[np.ndarray, np.ndarray],
    counted: np.ndarray,
    rows: np.ndarray,
    settings: Inventory,
) -> np.ndarray:
    """The intervals in seasons; the ages of regrowth are recounted alike, in place."""
    season = settings.season
    assert season is not None
    if season.biomes:
        rows = rows & in_biomes(transitions, season.biomes, settings)
    if not rows.any():
        notify(
            "season-unused",
            "[season] changed nothing: it acts only on intervals that are counted from full dates.",
            "[season] nada mudou: só atua em intervalos contados a partir de datas completas.",
        )
        return counted
    first, last = column(scene, "season_start_day"), column(scene, "season_end_day")
    if (
        bad := (np.isnan(first) != np.isnan(last))
        | (abs(np.stack([first, last]) - 183.5) > 183).any(0)
    ).any():
        raise InputError(
            "The scenes table needs both season_start_day and season_end_day, as days of the "
            f"year from 1 to 366, or neither: {name_land(transitions, bad, ['scene'])[0]}."
        )
    length = np.where(np.isnan(first), season.length_days, (last - first) % 365 + 1)
    first = np.where(np.isnan(first), season.start_day, first)

    def years_before_start(years: np.ndarray | float) -> np.ndarray:
        earlier = dates[0] - np.round(np.multiply(years, DAYS_PER_YEAR)).astype("timedelta64[D]")
        return season_time(earlier, first, length)

    start = years_before_start(0.0)
    if "regrowth_age_yr" in transitions:
        age, unseen = (column(transitions, name, 0) for name in ("regrowth_age_yr", "unseen_yr"))
        last_seen, begun = years_before_start(unseen), years_before_start(unseen + age)
        transitions["regrowth_age_yr"] = np.where(rows, last_seen - begun, age)
        transitions["unseen_yr"] = np.where(rows, start - last_seen, unseen)
    return np.where(rows, season_time(dates[1], first, length) - start, counted)


def _notify_calendar(
    transitions: pd.DataFrame, scene: pd.DataFrame, from_dates: np.ndarray, settings: Inventory
) -> None:
    expected = ~np.isnan(column(scene, "season_start_day"))
    if settings.inventory.method == "brazil-1994":
        expected |= in_biomes(transitions, ["Amazônia"], settings)
    if (expected & from_dates).any():
        notify(
            "calendar-intervals",
            "Intervals are days / 365.25. To count clearing seasons, as the 1994 inventory did in "
            'Amazônia, add [season] with biomes = ["Amazônia"].',
            "Os intervalos são dias / 365,25. Para contar estações de desmatamento, como fez o "
            'inventário de 1994 na Amazônia, acrescente [season] com biomes = ["Amazônia"].',
        )


def _notify_disagreement(transitions: pd.DataFrame, rows: np.ndarray) -> None:
    if rows.any():
        english, portuguese = name_land(transitions, rows, _LAND)
        notify(
            "interval-overrules-dates",
            f"interval_years, which is used, differs from the dates by a year or more: {english}.",
            f"interval_years, que é usado, difere das datas em um ano ou mais: {portuguese}.",
        )


def _check_lengths(transitions: pd.DataFrame, settings: Inventory) -> None:
    years = transitions["interval_years"].to_numpy()
    moves = moves_carbon(transitions, settings)
    if (rows := (years < 0) | (moves & (years == 0))).any():
        seasonal = (
            ", and some of a clearing season must lie between them" if settings.season else ""
        )
        raise InputError(
            f"The interval is {years[rows].min():g} years for "
            f"{name_land(transitions, rows, _LAND)[0]}. The end must come after the "
            f"start{seasonal}. Mend the dates or interval_years."
        )
    if (rows := moves & (years < _SHORTEST_USUAL_YR)).any():
        days, land = years[rows].min() * DAYS_PER_YEAR, name_land(transitions, rows, _LAND)
        notify(
            "interval-short",
            f"An interval is as short as {days:.0f} days, so its yearly flux is many times the "
            f"change that was seen. Check the dates: {land[0]}.",
            f"Há intervalo de apenas {days:.0f} dias, e seu fluxo anual é muitas vezes a mudança "
            f"observada. Confira as datas: {land[1]}.",
        )
    if (rows := moves & (years > _LONGEST_USUAL_YR)).any():
        longest, land = years[rows].max(), name_land(transitions, rows, _LAND)
        notify(
            "interval-long",
            f"An interval is {longest:,.0f} years. Check that it is not in days: {land[0]}.",
            f"Há intervalo de {number_pt(longest, 0)} anos. Confira se não está em dias: "
            f"{land[1]}.",
        )
