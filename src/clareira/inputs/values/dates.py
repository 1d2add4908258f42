"""Dates in ISO, day-first or Excel form."""

import datetime
import re
from collections.abc import Iterable

import pandas as pd

from clareira.inputs.values.text import as_place, as_text, blank_out_missing, refuse_cells
from clareira.messages import Message
from clareira.model.names import fold, map_distinct
from clareira.notices import notify

_TIME = re.compile(r"[ t]\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|[+-]\d\d(:?\d\d)?)?$")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|((?:19|20)\d\d)(\d\d)(\d\d)")
# 16-08-01 is left out: with hyphens, a short year may as well come first.
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|(?<!-)\d\d)")
_NAMED_MONTH = re.compile(r"(?:(\d\d?) ([a-z]{3,})|([a-z]{3,}) (\d\d?)) (\d{4}|\d\d)")
_EXCEL_SERIAL = re.compile(r"([1-7]\d{4})([.,]\d+)?")
_EXCEL_EPOCH = datetime.date(1899, 12, 30)
# A year of two digits lies in the century from this one.
_FIRST_SHORT_YEAR = 1950
_MONTHS = (
    ("january", "janeiro"),
    ("february", "fevereiro"),
    ("march", "marco"),
    ("april", "abril"),
    ("may", "maio"),
    ("june", "junho"),
    ("july", "julho"),
    ("august", "agosto"),
    ("september", "setembro"),
    ("october", "outubro"),
    ("november", "novembro"),
    ("december", "dezembro"),
)


def parse_dates(cells: pd.Series, where: str, nearby: Iterable[pd.Series] = ()) -> pd.Series:
    """Dates as datetime64, NaT where missing. A time of day is dropped.

    01/02/2024 is 1 February, unless this column or those `nearby` hold dates that can only be
    month-first and none that can only be day-first. Either way a notice says so, if the dates
    do not prove day-first. Anything that is not a date is an InputError.

    >>> parse_dates(pd.Series(["2020-08-01", "31/7/2020", "44044"]), "a.csv").dt.day.tolist()
    [1, 31, 1]
    """
    texts = blank_out_missing(as_text(cells))
    own_pairs = _days_and_months(texts)
    pairs = own_pairs + [pair for column in nearby for pair in _days_and_months(as_text(column))]
    is_proven_day_first = any(first > 12 for first, _ in pairs)
    is_month_first = not is_proven_day_first and any(second > 12 for _, second in pairs)
    dates = map_distinct(texts, lambda text: _parse(text, is_month_first), "datetime64[s]")
    refuse_cells(
        texts[texts.notna() & dates.isna()],
        where,
        Message("is not a date"),
        Message("Write all dates as 2020-07-31 or 31/07/2020."),
    )
    order_matters = any(first != second for first, second in own_pairs)
    if order_matters and not is_proven_day_first:
        _notify_order(where, is_month_first)
    return dates


def _notify_order(where: str, is_month_first: bool) -> None:
    order = Message("month/day/year") if is_month_first else Message("day/month/year")
    notify(
        "date-order",
        "{where}: dates were read as {order}. If that is wrong, write 2020-07-31.",
        where=as_place(where),
        order=order,
    )


def _without_time(text: str) -> str:
    return _TIME.sub("", fold(text))


def _days_and_months(texts: pd.Series) -> list[tuple[int, int]]:
    """The first two numbers of each date like 01/02/2024, in the order in which they stand."""
    matches = (_YEAR_LAST.fullmatch(_without_time(text)) for text in texts.dropna().unique())
    return [(int(match[1]), int(match[2])) for match in matches if match]


def _parse(text: str, is_month_first: bool) -> datetime.date | None:
    """One date, or None if the text is in no known form."""
    text = _without_time(text)
    serial = _EXCEL_SERIAL.fullmatch(text)
    if serial:
        return _EXCEL_EPOCH + datetime.timedelta(days=int(serial[1]))

    year_first = _YEAR_FIRST.fullmatch(text)
    if year_first:
        year, month, day = [part for part in year_first.groups() if part]
        return _date(year, int(month), int(day))

    year_last = _YEAR_LAST.fullmatch(text)
    if year_last:
        first, second, year = year_last.groups()
        if is_month_first:
            return _date(year, month=int(first), day=int(second))
        return _date(year, month=int(second), day=int(first))

    words = [word for word in re.split(r"[-/., ]+", text) if word != "de"]
    named = _NAMED_MONTH.fullmatch(" ".join(words))
    if named:
        day = named[1] or named[4]
        month_name = named[2] or named[3]
        return _date(named[5], _month_number(month_name), int(day))
    return None


def _month_number(word: str) -> int:
    """The month whose English or Portuguese name starts with the word; 0 if there is none."""
    for number, names in enumerate(_MONTHS, start=1):
        if any(name.startswith(word) for name in names):
            return number
    return 0


def _date(written_year: str, month: int, day: int) -> datetime.date | None:
    year = int(written_year)
    if len(written_year) == 2:
        year = _FIRST_SHORT_YEAR + (year - _FIRST_SHORT_YEAR) % 100
    try:
        return datetime.date(year, month, day)
    except ValueError:
        return None
