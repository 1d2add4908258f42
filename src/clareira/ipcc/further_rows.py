"""Rows of no area, which carry the tonnes that a user's table gives by year and zone."""

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.products.land_uses import state_of_use
from clareira.inputs.values.text import refuse_cells
from clareira.ipcc import columns
from clareira.ipcc.refusals import harvest_without_dates
from clareira.messages import Message, in_column, listing
from clareira.model.calendar_years import CalendarYears
from clareira.model.columns import NO_ZONE, Role
from clareira.model.history import history_periods
from clareira.model.land_uses import FROM_USE, IS_MANAGED, TO_USE, USES_OF, WAS_MANAGED
from clareira.model.names import match_keys
from clareira.model.periods import have_own_dates
from clareira.model.states import Basis, State
from clareira.model.transitions import Transitions
from clareira.study import Study

_NO_LAND = {
    "area_ha": 0.0,
    "basis": Basis.OBSERVED.value,
    WAS_MANAGED: True,
    IS_MANAGED: True,
    columns.IS_REPLACED: False,
    columns.FOLLOWED_HA: 0.0,
    columns.SOIL_HA: 0.0,
    columns.HARVEST: 0.0,
}


def with_rows_of_no_area(transitions: Transitions, added: pd.DataFrame, mark: str) -> Transitions:
    """The rows, and then those `added`, which have their zones, categories and times.

    The column `mark` is 0 on all rows but those.
    """
    uses = {category.value: first for category, (first, *_) in USES_OF.items()}
    category = added[columns.LAND_CATEGORY]
    use = category.map({name: use.value for name, use in uses.items()}).fillna(NO_ZONE)
    state = category.map({name: state_of_use(use).value for name, use in uses.items()})
    state = state.fillna(State.OTHER.value)
    given = _NO_LAND | dict.fromkeys(transitions.columns(Role.VEGETATION), NO_ZONE)
    given |= {"from": state, "to": state, FROM_USE: use, TO_USE: use}
    added = added.assign(**{name: given[name] for name in given if name != mark})
    listed = transitions.rows.assign(**{mark: 0.0})
    added = added[[name for name in listed if name in added]]
    added = added.astype(listed.dtypes[added.columns])
    return transitions.with_rows(pd.concat([listed, added], ignore_index=True))


def zones_of_rows(
    table: pd.DataFrame, transitions: Transitions, study: Study, file: str
) -> pd.DataFrame:
    """The table's zones in each layer, as the land spells them. Without any, they are `(none)`.

    Raises
    ------
    InputError
        For a zone that the land lacks, or a scene of a sample.
    """
    zones = pd.DataFrame(NO_ZONE, table.index, list(transitions.zones), "str")
    for layer in table.columns.intersection(list(transitions.zones)):
        known = transitions[layer].unique().tolist()
        names = match_keys(table[layer], known, in_column(file, layer)).fillna(NO_ZONE)
        refuse_cells(
            names[~names.isin([*known, NO_ZONE])],
            in_column(file, layer),
            Message("is not a zone of the land"),
            Message("Correct it or remove its row. The zones are {zones}.", zones=listing(known)),
        )
        zones[layer] = names
    if study.scenes and "scene" in zones and (zones["scene"] != NO_ZONE).any():
        raise InputError(
            "harvest-by-scene",
            "{file} gives amounts by scene, so they would be extrapolated as a sample. Remove its "
            "column scene.",
            file=file,
        )
    return zones


def years_of_periods(transitions: Transitions, study: Study, file: str) -> pd.DataFrame:
    """A row for each calendar `year`, with the times of its period."""
    times = ["period", "start", "end", "interval_years", columns.YEARS_IN_PERIOD]
    periods = transitions.rows[times].dropna().drop_duplicates("period")
    if have_own_dates(transitions.rows) or len(periods) < transitions["period"].nunique():
        raise InputError("years-without-dates", harvest_without_dates(file))
    shares = CalendarYears(periods, study.settings.inventory.report_from).shares
    calendar = shares[["period", "year"]].merge(periods, on="period")
    # Two periods of a few months may have the same year, whose tonnes must count once.
    calendar = calendar.drop_duplicates("year", keep="last")
    position = calendar.groupby("period").cumcount() + 1
    return calendar.assign(
        **{columns.YEAR_OF_PERIOD: np.minimum(position, calendar[columns.YEARS_IN_PERIOD])}
    )


def reported_years(calendar: pd.DataFrame, study: Study) -> pd.Series:
    """Those of `years_of_periods` that are not history."""
    history = history_periods(calendar, study.settings.inventory.report_from)
    return calendar["year"][~calendar["period"].isin(history)]
