"""Rows for the biomass that `[ipcc] harvest` takes from forest that stays forest."""

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.values.text import refuse_cells
from clareira.inventory.section import describe
from clareira.ipcc.harvest import losses as equations
from clareira.ipcc.harvest.table import read_harvest
from clareira.ipcc.refusals import harvest_without_dates
from clareira.messages import Message, in_column, listing
from clareira.model import land_uses as uses
from clareira.model.calendar_years import CalendarYears
from clareira.model.columns import NO_ZONE, Role
from clareira.model.history import history_periods
from clareira.model.land_uses import Category, Use
from clareira.model.names import match_keys
from clareira.model.periods import have_own_dates
from clareira.model.states import Basis, State
from clareira.model.transitions import Transitions
from clareira.notices import notify
from clareira.study import Study

_STANDING_FOREST = {
    "from": State.FOREST.value,
    "to": State.FOREST.value,
    "area_ha": 0.0,
    "basis": Basis.OBSERVED.value,
    uses.LAND_CATEGORY: Category.FOREST_LAND.value,
    uses.FROM_USE: Use.FOREST.value,
    uses.TO_USE: Use.FOREST.value,
    uses.WAS_MANAGED: True,
    uses.IS_MANAGED: True,
    uses.IS_REPLACED: False,
    uses.FOLLOWED_HA: 0.0,
    uses.SOIL_HA: 0.0,
}


def with_harvests(transitions: Transitions, study: Study) -> Transitions:
    """The yearly rows, and a row of no area with the `harvest_tc` of each year and zone.

    These replace the harvests of an earlier run. Without `[ipcc] harvest`, nothing changes.

    Raises
    ------
    InputError
        If the table is faulty or names an unknown zone, or the periods have no definite years.
    """
    section = study.settings.ipcc
    if section is None or section.harvest is None or uses.YEAR_OF_PERIOD not in transitions:
        return transitions
    file = describe(section.harvest)
    transitions = transitions.only(transitions.numbers(uses.HARVEST, 0) == 0)
    table = read_harvest(section.harvest, transitions.zones)
    for zone in transitions.zones:
        table[zone] = _zones(table, zone, transitions, file)
    if study.scenes and "scene" in transitions and (table["scene"] != NO_ZONE).any():
        raise InputError(
            "harvest-by-scene",
            "{file} gives harvests by scene, so they would be extrapolated as a sample. Remove its "
            "column scene.",
            file=file,
        )
    calendar = _years_of_periods(transitions, study, file)
    _notify_missing_years(calendar, table, study, file)
    _notify_without_growth(transitions, study, file)

    table = table.merge(calendar, on="year")
    # Like its area, a row has 1/n of what is lost in its year.
    table[uses.HARVEST] = (
        _loss_tc(table, study.settings.carbon_fraction) / table[uses.YEARS_IN_PERIOD]
    )
    place = dict.fromkeys(transitions.columns(Role.VEGETATION), NO_ZONE)
    listed = transitions.rows.assign(**{uses.HARVEST: 0.0})
    added = table[table[uses.HARVEST] > 0].assign(**_STANDING_FOREST, **place)
    added = added[[name for name in listed if name in added]]
    added = added.astype(listed.dtypes[added.columns])
    return transitions.with_rows(pd.concat([listed, added], ignore_index=True))


def _loss_tc(table: pd.DataFrame, carbon_fraction: float) -> pd.Series:
    """Equation 2.11."""
    shared = {"root_ratio": table["root_ratio"], "carbon_fraction": carbon_fraction}
    wood = equations.wood_removal_loss(
        table["wood_m3"], table["bcef"], bark_fraction=table["bark_pct"] / 100, **shared
    )
    fuelwood = equations.fuelwood_loss(
        table["fuelwood_m3"],
        table["bcef"],
        parts_m3=table["fuelwood_parts_m3"],
        wood_density_t_m3=table["wood_density_t_m3"],
        **shared,
    )
    disturbance = equations.disturbance_loss(
        table["disturbed_ha"],
        table["biomass_t_ha"],
        fraction_lost=table["lost_pct"] / 100,
        **shared,
    )
    return wood + fuelwood + disturbance


def _zones(table: pd.DataFrame, zone: str, transitions: Transitions, file: str) -> pd.Series | str:
    """The table's zones in one layer, as the land spells them. Without any, they are `(none)`."""
    if zone not in table:
        return NO_ZONE
    known = transitions[zone].unique().tolist()
    names = match_keys(table[zone], known, in_column(file, zone)).fillna(NO_ZONE)
    refuse_cells(
        names[~names.isin([*known, NO_ZONE])],
        in_column(file, zone),
        Message("is not a zone of the land"),
        Message(
            "Correct it or remove its row. The zones are {zones}.",
            zones=listing(known),
        ),
    )
    return names


def _years_of_periods(transitions: Transitions, study: Study, file: str) -> pd.DataFrame:
    """A row for each calendar `year`, with the times of its period."""
    times = ["period", "start", "end", "interval_years", uses.YEARS_IN_PERIOD]
    periods = transitions.rows[times].dropna().drop_duplicates("period")
    if have_own_dates(transitions.rows) or len(periods) < transitions["period"].nunique():
        raise InputError("years-without-dates", harvest_without_dates(file))
    shares = CalendarYears(periods, study.settings.inventory.report_from).shares
    calendar = shares[["period", "year"]].merge(periods, on="period")
    # Two periods of a few months may have the same year, whose harvest must count once.
    calendar = calendar.drop_duplicates("year", keep="last")
    position = calendar.groupby("period").cumcount() + 1
    return calendar.assign(
        **{uses.YEAR_OF_PERIOD: np.minimum(position, calendar[uses.YEARS_IN_PERIOD])}
    )


def _notify_missing_years(
    calendar: pd.DataFrame, table: pd.DataFrame, study: Study, file: str
) -> None:
    history = history_periods(calendar, study.settings.inventory.report_from)
    reported = calendar["year"][~calendar["period"].isin(history)]
    missing = reported[~reported.isin(table["year"])]
    if len(missing):
        notify(
            "harvest-years-missing",
            "{file} has no row for {years}, so no wood or disturbance is counted then.",
            file=file,
            years=listing(map(str, missing)),
        )
    outside = table["year"][~table["year"].isin(calendar["year"])]
    if len(outside):
        notify(
            "harvest-years-unused",
            "{file} has rows for {years}, which are in no period and were not used.",
            file=file,
            years=listing(map(str, sorted(outside.unique()))),
        )


def _notify_without_growth(transitions: Transitions, study: Study, file: str) -> None:
    assert study.settings.ipcc is not None
    if not (study.settings.ipcc.managed_forest or "managed_forest" in transitions.zones):
        notify(
            "harvest-without-growth",
            "The losses of {file} are counted, but the growth of standing forest is not, so the "
            "net emission is too high. Set managed_forest in [ipcc].",
            file=file,
        )
