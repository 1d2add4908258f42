"""The periods of a table of areas, from its `period`, `start` and `end` columns."""

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.values.dates import parse_dates
from clareira.inputs.values.text import blank_out_missing, refuse_cells
from clareira.messages import listing
from clareira.model.names import map_distinct
from clareira.notices import notify

_YEAR = r"-?\d{1,4}(?:\.0)?"
_SPAN = r"^(\d{4}) ?(?:[-–/_]|to|a) ?(\d{4})$"


def read_periods(table: pd.DataFrame, zones: list[str], file: str) -> pd.DataFrame:
    """`period` (1 to n), and `start` and `end` as years or ISO dates, from columns of text.

    Without a `period` column, each span of time is a period, except that zones with dates of
    their own share one.
    """
    absent = pd.Series(index=table.index, dtype="str")
    labels, start, end = (
        blank_out_missing(table.get(name, absent)) for name in ("period", "start", "end")
    )
    if start.isna().all() and end.isna().all() and labels.str.match(_SPAN).all():
        start, end = (labels.str.replace(_SPAN, rf"\{n}", regex=True) for n in (1, 2))
    refuse_cells(
        start.fillna(end)[start.isna() != end.isna()],
        file,
        "is a start without an end, or an end without a start",
        "Give both or neither.",
    )
    if all(column.dropna().str.fullmatch(_YEAR).all() for column in (start, end)):
        start, end = (map_distinct(c, lambda year: int(float(year)), "Int64") for c in (start, end))
    else:
        # Scenes without dates of their own keep the years of the maps.
        in_years = start.str.fullmatch(r"\d{4}", na=False) & end.str.fullmatch(r"\d{4}", na=False)
        start, end = (
            map_distinct(
                parse_dates(column.mask(in_years), f'{file}, column "{name}"', [other]),
                lambda date: date.date().isoformat(),
            ).mask(in_years, column)
            for name, column, other in (("start", start, end), ("end", end, start))
        )
    backwards = (end <= start).fillna(False)
    refuse_cells(end[backwards], f'{file}, column "end"', "is not after start", "Correct it.")
    times = pd.DataFrame({"start": start, "end": end})
    if labels.notna().any():
        refuse_cells(labels[labels.isna()], f'{file}, column "period"', "is empty", "Fill it in.")
        period = _from_labels(labels, start, file)
    else:
        period = _from_times(times, table[zones], file)
    return times.assign(period=period.astype("int64"))[["period", "start", "end"]]


def spans_from_years(table: pd.DataFrame, file: str) -> pd.DataFrame:
    """The table without `year`, which ends each row's period unless other columns date it."""
    years, table = blank_out_missing(table["year"]), table.drop(columns="year")
    if years.isna().all() or {"start", "end"} & set(table):
        return table
    if "period" in table or years.str.match(_SPAN).all():
        return table if "period" in table else table.assign(period=years)
    odd = years[~years.str.fullmatch(_YEAR, na=False)]
    refuse_cells(odd, f'{file}, column "year"', "is not a year", "Write it as 2020.")
    end = years.astype(float)
    length = table.reindex(columns=["interval_years"])["interval_years"]
    if length.isna().any():
        notify(
            "year-column",
            f"{file} has a year and no start, so each row is taken as the change of that one year.",
            f"{file} tem um ano e nenhum início; cada linha é lida como a mudança daquele ano.",
        )
    start = end - np.ceil(length.fillna(1))
    return table.assign(period=years, start=start.astype(int).astype("str"), end=years)


def _from_labels(labels: pd.Series, start: pd.Series, file: str) -> pd.Series:
    order = labels.unique().tolist()
    if labels.str.fullmatch(_YEAR).all():
        return map_distinct(labels, float, "float64").rank(method="dense")
    if start.notna().all():
        order = start.groupby(labels).min().sort_values(kind="stable").index.tolist()
    elif len(order) > 1:
        notify(
            "periods-in-row-order",
            f"{file} does not date its periods, so they are numbered in the order of their first "
            f"rows: {listing(order)}. If that is wrong, number them.",
            f"{file} não data os períodos, que foram numerados na ordem das suas primeiras "
            f"linhas: {listing(order)}. Se não for essa a ordem, numere-os.",
        )
    return labels.map({label: number for number, label in enumerate(order, start=1)})


def _from_times(times: pd.DataFrame, zones: pd.DataFrame, file: str) -> pd.Series:
    span = times.groupby(["start", "end"], dropna=False).ngroup() + 1
    if span.max() == 1:
        return span
    # Dates differ by scene and biome, if by anything.
    keys = [name for name in ("biome", "scene") if name in zones] or list(zones)
    place = [zones[name] for name in keys] or np.zeros(len(span))
    spans_of_place = span.groupby(place).transform("nunique")
    spans = times.drop_duplicates().sort_values(["start", "end"])
    in_sequence = times.notna().all(axis=None) and bool(
        (spans["start"].to_numpy()[1:] >= spans["end"].to_numpy()[:-1]).all()
    )
    if spans_of_place.max() == 1 and ("scene" in zones or not in_sequence):
        return spans_of_place
    if in_sequence:
        return span
    if spans_of_place.nunique() > 1 or times.isna().any(axis=None):
        raise InputError(
            f"{file}: the rows' start and end do not fall into the same periods everywhere. Add a "
            "column period that numbers them 1, 2, 3."
        )
    return span.groupby(place).rank(method="dense")
