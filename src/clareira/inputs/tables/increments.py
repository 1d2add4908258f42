"""Reads the table from which the PRODES annual rate is computed."""

from typing import Any

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.sheets.table import Kind, read_table, refuse_repeats
from clareira.inputs.values.keys import unify_spellings
from clareira.inventory.section import describe
from clareira.messages import listing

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
_ALWAYS = ("scene", "year", "season_start_day", "season_end_day", "increment_km2")


def read_increments(location: Any) -> pd.DataFrame:
    """A row for each scene, state and year, with every column of days and areas as a float.

    `corrected_km2` falls back on the increment. Earlier years' columns are missing unless given.
    """
    name = describe(location)
    table = read_table(location, _COLUMNS, required=_ALWAYS, aliases=_ALIASES, others="drop")
    if table.empty:
        raise InputError(f"{name} has no rows. Add one for each scene and year.")
    keys = [key for key in ("scene", "state", "year") if key in table]
    numbers = table.reindex(columns=[*_DAYS, *_AREAS]).astype(float)

    def refuse(rows: pd.Series, problem: str) -> None:
        if (rows := rows.fillna(False).astype(bool)).any():
            place = f"row{'s' * int(rows.sum() > 1)} {listing(table.index[rows])}"
            raise InputError(f"{name}, {place}: {problem}")

    for column in dict.fromkeys([*keys, *_ALWAYS]):
        refuse(table[column].isna(), f"{column} is empty. Fill it in.")
    if "image_date" in table:
        dates, days = table["image_date"].dt, numbers["image_day"]
        refuse(
            dates.year.notna() & (dates.year != table["year"]),
            "image_date is not in the row's year. Correct one of them.",
        )
        refuse((days - dates.dayofyear).abs() > 0, "image_day and image_date disagree. Keep one.")
        numbers["image_day"] = days.fillna(dates.dayofyear)
    refuse(numbers["image_day"].isna(), "the image has no date. Give image_date or image_day.")
    for column in _DAYS:
        days = numbers[column]
        refuse((days < 1) | (days > 366), f"{column} is not a day of the year. Give 1 to 366.")
    refuse(
        numbers["season_start_day"] > numbers["season_end_day"],
        "the season ends before it starts. Give a season within one calendar year.",
    )
    for column in _AREAS:
        refuse(numbers[column] < 0, f"{column} is negative. Correct it.")
    numbers["corrected_km2"] = numbers["corrected_km2"].fillna(numbers["increment_km2"])
    refuse(
        numbers["corrected_km2"] < numbers["increment_km2"],
        "corrected_km2 is below increment_km2. Give the increment plus the clearing under cloud.",
    )
    if "state" in table:
        table["state"] = unify_spellings(table["state"], f"{name}, state")
    refuse_repeats(table, keys, name)
    return pd.concat([table[keys], numbers], axis=1)
