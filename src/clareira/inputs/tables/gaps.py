"""Fills the years between the periods of a table of areas (IPCC 2006, volume 1, chapter 5)."""

from itertools import pairwise

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.tables.periods import advice_on_counted_years
from clareira.messages import listing
from clareira.model.columns import AREA_SE, PERIOD, Role, with_role
from clareira.model.land_uses import PERIOD_USES
from clareira.model.periods import decimal_years
from clareira.model.rows import group_numbers
from clareira.model.states import Basis
from clareira.notices import notify

_OF_START = ["from", "from_class", "from_use", "was_managed"]
_OF_END = ["to", "to_class", "to_use", "is_managed"]
_NOT_KEYS = [*PERIOD, "interval_years", "area_ha", AREA_SE, "basis"]
# A shorter break between two dated periods is that between the dates of images.
_SHORTEST_GAP_YR = 0.5


def with_gaps_filled(rows: pd.DataFrame, zones: list[str], file: str) -> pd.DataFrame:
    """The rows, with a period of the basis `interpolated` for each year between two periods.

    Each change takes the straight line from its yearly area in the period before to that in the
    period after. Land that stays is what the year before ended with, less what leaves.

    Raises
    ------
    InputError
        If there is a gap, and the rows follow their land through time or are not of whole years.
    """
    spans = rows[list(PERIOD)].dropna().drop_duplicates()
    first_yr = pd.Series(decimal_years(spans["start"])).groupby(spans["period"].to_numpy()).min()
    last_yr = pd.Series(decimal_years(spans["end"])).groupby(spans["period"].to_numpy()).max()
    gaps = [
        (before, after)
        for before, after in pairwise(first_yr.sort_values().index)
        if first_yr[after] - last_yr[before] > _SHORTEST_GAP_YR
    ]
    if not gaps:
        return rows
    _refuse_unsuited(rows, spans, file)
    rows = rows.assign(basis=rows.get("basis", Basis.OBSERVED.value))
    filled = pd.concat(
        _years_between(rows[rows["period"] == before], rows[rows["period"] == after], zones)
        for before, after in gaps
    )
    notify(
        "years-interpolated",
        "{file} has no areas for {years}. Each change there takes the straight line between its "
        "yearly areas before and after. Those hectares have the basis interpolated, count as "
        "extrapolated_ha, and have no error of their own. {advice}",
        file=file,
        years=listing(map(str, filled["end"].unique()), most=12),
        advice=advice_on_counted_years(rows) or "",
    )
    whole = pd.concat([rows, filled], ignore_index=True).astype(rows.dtypes)
    whole["period"] = whole["start"].rank(method="dense").astype("int64")
    return whole.sort_values("period", kind="stable")


def _refuse_unsuited(rows: pd.DataFrame, spans: pd.DataFrame, file: str) -> None:
    if not pd.api.types.is_integer_dtype(spans["start"]) or (
        spans["period"].duplicated().any() or rows["start"].isna().any()
    ):
        raise InputError(
            "gaps-need-years",
            '{file} has a gap between its periods, and gaps = "interpolate" fills whole years. '
            "Write start and end as years, the same in all rows of a period.",
            file=file,
        )
    histories = with_role(rows, Role.HISTORY, Role.USE_HISTORY, Role.LAND_USE)
    if followed := [name for name in histories if name not in PERIOD_USES]:
        raise InputError(
            "gaps-need-areas",
            "{file} has the ages or the past of its land ({columns}), which cannot be "
            'interpolated. Remove those columns, or gaps = "interpolate".',
            file=file,
            columns=listing(followed, most=3),
        )


def _years_between(before: pd.DataFrame, after: pd.DataFrame, zones: list[str]) -> pd.DataFrame:
    both = pd.concat([before, after], ignore_index=True)
    is_before = both.index < len(before)
    kind = group_numbers(both, list(both.columns.difference(_NOT_KEYS)))
    kinds = both.groupby(kind).head(1).reset_index(drop=True)
    yearly_ha = both["area_ha"] / (both["end"] - both["start"]).astype(float)
    first_ha, last_ha = (
        yearly_ha.where(side, 0).groupby(kind).sum() for side in (is_before, ~is_before)
    )

    # A class is one kind of land in one place, whether it starts or ends a year.
    places = [*zones, "vegetation"]
    ends = [kinds.filter([*places, *names]) for names in (_OF_START, _OF_END)]
    classes = pd.concat(end.set_axis(list(ends[0]), axis=1) for end in ends)
    number = group_numbers(classes, list(classes))
    old, new = pd.Series(number[: len(kinds)]), pd.Series(number[len(kinds) :])
    stays = old == new
    area_ha = both["area_ha"].where(is_before, 0).groupby(kind).sum()
    stay_share = (area_ha / area_ha[stays].groupby(old).sum().reindex(old).to_numpy()).fillna(0)

    last_year, next_year = int(before["end"].iloc[0]), int(after["start"].iloc[0]) + 1
    years = []
    for year in range(last_year + 1, next_year):
        change_ha = first_ha + (last_ha - first_ha) * (year - last_year) / (next_year - last_year)
        leaving_ha = change_ha.where(~stays, 0).groupby(old).sum()
        left_ha = area_ha.groupby(new).sum().sub(leaving_ha, fill_value=0).clip(lower=0)
        area_ha = change_ha.mask(stays, stay_share * old.map(left_ha))
        of_year = kinds.assign(start=year - 1, end=year, area_ha=area_ha)
        years.append(of_year[~stays | (stay_share > 0)])
    filled = pd.concat(years).drop(columns=[AREA_SE, "interval_years"], errors="ignore")
    return filled.assign(basis=Basis.INTERPOLATED.value)
