"""Dates in ISO, day-first or Excel form."""

import datetime
import re
from collections.abc import Iterable

import pandas as pd

from clareira.inputs.values.text import as_text, blank_out_missing, refuse_cells
from clareira.model.names import fold, map_distinct
from clareira.notices import notify

_TIME = re.compile(r"[ t]\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|[+-]\d\d(:?\d\d)?)?$")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|((?:19|20)\d\d)(\d\d)(\d\d)")
# 16-08-01 is left out: with hyphens, a short year may as well come first.
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|(?<!-)\d\d)")
_NAMED_MONTH = re.compile(r"(?:(\d\d?) ([a-z]{3,})|([a-z]{3,}) (\d\d?)) (\d{4}|\d\d)")
_EXCEL_SERIAL = re.compile(r"([1-7]\d{4})([.,]\d+)?")
_EXCEL_EPOCH = datetime.date(1899, 12, 30)
_FIRST_SHORT_YEAR = 1950
_MONTHS = (
    "january janeiro",
    "february fevereiro",
    "march marco",
    "april abril",
    "may maio",
    "june junho",
    "july julho",
    "august agosto",
    "september setembro",
    "october outubro",
    "november novembro",
    "december dezembro",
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
    pairs = [pair for column in (texts, *nearby) for pair in _leading_pairs(as_text(column))]
    day_first_proven = any(first > 12 for first, _ in pairs)
    month_first = not day_first_proven and any(second > 12 for _, second in pairs)
    dates = map_distinct(texts, lambda text: _parse(text, month_first), "datetime64[s]")
    refuse_cells(
        texts[texts.notna() & dates.isna()],
        where,
        "is not a date",
        "Write all dates as 2020-07-31 or 31/07/2020.",
    )
    if not day_first_proven and any(first != second for first, second in _leading_pairs(texts)):
        order, order_pt = ("month/day", "mês/dia") if month_first else ("day/month", "dia/mês")
        notify(
            "date-order",
            f"{where}: dates were read as {order}/year. If that is wrong, write 2020-07-31.",
            f"{where}: as datas foram lidas como {order_pt}/ano. Se não for isso, escreva-as como "
            "2020-07-31.",
        )
    return dates


def _without_time(text: str) -> str:
    return _TIME.sub("", fold(text))


def _leading_pairs(texts: pd.Series) -> list[tuple[int, int]]:
    matches = (_YEAR_LAST.fullmatch(_without_time(text)) for text in texts.dropna().unique())
    return [(int(match[1]), int(match[2])) for match in matches if match]


def _parse(text: str, month_first: bool) -> datetime.date | None:
    text = _without_time(text)
    words = " ".join(word for word in re.split(r"[-/., ]+", text) if word != "de")
    if match := _EXCEL_SERIAL.fullmatch(text):
        return _EXCEL_EPOCH + datetime.timedelta(int(match[1]))
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = filter(None, match.groups())
    elif match := _YEAR_LAST.fullmatch(text):
        day, month, year = match.group(2, 1, 3) if month_first else match.groups()
    elif match := _NAMED_MONTH.fullmatch(words):
        day, name, year = match[1] or match[4], match[2] or match[3], match[5]
        month = next((n for n, names in enumerate(_MONTHS, 1) if f" {name}" in f" {names}"), 0)
    else:
        return None
    if len(year) == 2:
        year = _FIRST_SHORT_YEAR + (int(year) - _FIRST_SHORT_YEAR) % 100
    try:
        return datetime.date(int(year), int(month), int(day))
    except ValueError:
        return None
