"""Reads the table from which the PRODES annual rate is computed."""

from typing import Any

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.sheets.table import Kind, read_table, refuse_repeats
from clareira.inputs.values.keys import unify_spellings
from clareira.inputs.values.text import refuse_rows
from clareira.inventory.section import describe
from clareira.messages import Message, in_column

_DAYS = ("season_start_day", "season_end_day", "image_day", "last_year_day", "two_years_ago_day")
_AREAS = ("increment_km2", "corrected_km2", "last_year_corrected_km2")
_COLUMNS: dict[str, Kind] = {
    "scene": "scene",
    "state": "text",
    "year": "integer",
    "image_date": "date",
    **dict.fromkeys(_DAYS, "integer"),
    **dict.fromkeys(_AREAS, "number"),
}
# The headers of INPE's own tables by scene, and the Portuguese for the others.
_ALIASES = {
    "PathRow": "scene",
    "Sta": "state",
    "StClim": "season_start_day",
    "EndClim": "season_end_day",
    "Jul2": "image_day",
    "Jul1": "last_year_day",
    "Jul0": "two_years_ago_day",
    "Increm": "increment_km2",
    "CorrInc": "corrected_km2",
    "CorrLstY": "last_year_corrected_km2",
    "julian_day": "image_day",
    "cena": "scene",
    "uf": "state",
    "ano": "year",
}
_REQUIRED = ("scene", "year", "season_start_day", "season_end_day", "increment_km2")


def read_increments(location: Any) -> pd.DataFrame:
    """A row for each scene, state and year, with every column of days and areas as a float.

    `corrected_km2` falls back on the increment. Earlier years' columns are missing unless given.

    Raises
    ------
    InputError
        For an empty or repeated key, a day outside the year, or a negative area.
    """
    file = describe(location)
    table = read_table(location, _COLUMNS, required=_REQUIRED, aliases=_ALIASES, others="drop")
    if table.empty:
        raise InputError(
            "empty-table", "{file} has no rows. Add one for each scene and year.", file=file
        )
    keys = [key for key in ("scene", "state", "year") if key in table]
    for column in dict.fromkeys([*keys, *_REQUIRED]):
        problem = Message("{column} is empty. Fill it in.", column=column)
        refuse_rows(table[column].isna(), file, problem)

    numbers = table.reindex(columns=[*_DAYS, *_AREAS]).astype(float)
    if "image_date" in table:
        numbers["image_day"] = _days_of_images(table, numbers["image_day"], file)
    numbers["corrected_km2"] = numbers["corrected_km2"].fillna(numbers["increment_km2"])
    _check_days(numbers, file)
    _check_areas(numbers, file)
    if "state" in table:
        table["state"] = unify_spellings(table["state"], in_column(file, "state"))
    refuse_repeats(table, keys, file)
    return pd.concat([table[keys], numbers], axis=1)


def _days_of_images(table: pd.DataFrame, given_days: pd.Series, file: str) -> pd.Series:
    """Each image's day of the year, from `image_day` or else `image_date`."""
    dates = table["image_date"].dt
    refuse_rows(
        dates.year.notna() & (dates.year != table["year"]),
        file,
        Message("image_date is not in the row's year. Correct one of them."),
    )
    refuse_rows(
        (given_days - dates.dayofyear).abs() > 0,
        file,
        Message("image_day and image_date disagree. Keep one."),
    )
    return given_days.fillna(dates.dayofyear)


def _check_days(numbers: pd.DataFrame, file: str) -> None:
    refuse_rows(
        numbers["image_day"].isna(),
        file,
        Message("the image has no date. Give image_date or image_day."),
    )
    for column in _DAYS:
        out_of_range = (numbers[column] < 1) | (numbers[column] > 366)
        problem = Message("{column} is not a day of the year. Give 1 to 366.", column=column)
        refuse_rows(out_of_range, file, problem)
    refuse_rows(
        numbers["season_start_day"] > numbers["season_end_day"],
        file,
        Message("the season ends before it starts. Give a season within one calendar year."),
    )


def _check_areas(numbers: pd.DataFrame, file: str) -> None:
    for column in _AREAS:
        problem = Message("{column} is negative. Correct it.", column=column)
        refuse_rows(numbers[column] < 0, file, problem)
    refuse_rows(
        numbers["corrected_km2"] < numbers["increment_km2"],
        file,
        Message(
            "corrected_km2 is below increment_km2. Give the increment plus the clearing under "
            "cloud."
        ),
    )
