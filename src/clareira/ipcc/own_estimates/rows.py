"""Own estimates in tonnes, as rows of no area, and the checks of the table against the land."""

import pandas as pd

from clareira.errors import InputError
from clareira.ipcc import columns
from clareira.ipcc.further_rows import (
    reported_years,
    with_rows_of_no_area,
    years_of_periods,
    zones_of_rows,
)
from clareira.ipcc.own_estimates.codes import CODES
from clareira.ipcc.own_estimates.columns import OWN_ROW
from clareira.ipcc.own_estimates.table import (
    ROW,
    SERIES,
    OwnEstimates,
    read_own_estimates,
    with_categories,
)
from clareira.messages import listing
from clareira.model.land_uses import Category
from clareira.model.transitions import Transitions
from clareira.notices import notify
from clareira.study import Study


def with_own_tonnes(transitions: Transitions, study: Study) -> Transitions:
    """The yearly rows, and a row of no area for each year of each own estimate of tonnes of CO2.

    Raises
    ------
    InputError
        If the table is faulty or names an unknown zone, or the periods have no definite years.
    """
    own = read_own_estimates(study, transitions)
    if own is None or columns.YEAR_OF_PERIOD not in transitions:
        return transitions
    transitions = transitions.only(transitions.numbers(OWN_ROW, 0) == 0)
    _refuse_unknown_layers(own, transitions, study)
    zones = zones_of_rows(own.rows, transitions, study, own.file)
    calendar = years_of_periods(transitions, study, own.file)
    _check_years(own, calendar, study)

    rows = own.of_years(calendar["year"])
    rows = rows[rows["change_tc"].notna() | (rows["gas"] == "CO2")]
    _refuse_tonnes_of_no_origin(rows, own, study)
    _notify_tonnes_without_zone(rows, own, transitions)
    added = with_categories(rows[["year", "category", ROW]]).merge(calendar, on="year")
    added = added.drop(columns="category").join(zones, on=ROW)
    return with_rows_of_no_area(transitions, added.assign(**{OWN_ROW: added[ROW]}), OWN_ROW)


def _refuse_unknown_layers(own: OwnEstimates, transitions: Transitions, study: Study) -> None:
    known = study.settings.layers_that_add_up(transitions.zones)
    if unknown := [layer for layer in own.layers if layer not in known]:
        raise InputError(
            "unknown-column",
            "{file} has the column {unknown}, which is no column of own estimates, and no layer of "
            "zones that do not overlap. Rename or remove it. The columns may be: {known}.",
            file=own.file,
            unknown=listing(unknown),
            known=listing([*own.rows.columns.drop([ROW, SERIES, *own.layers]), *known], most=30),
        )


def _check_years(own: OwnEstimates, calendar: pd.DataFrame, study: Study) -> None:
    """A cell that is the user's in some years and computed in others would show a false trend."""
    dated = own.rows["year"].dropna()
    if unused := sorted(set(dated) - set(calendar["year"])):
        notify(
            "own-years-unused",
            "{file} has rows for {years}, which are in no period and were not used.",
            file=own.file,
            years=listing(map(str, unused)),
        )
    reported = set(reported_years(calendar, study))
    level = study.settings.reference_level
    for _, series in own.of_years(reported).groupby(SERIES):
        missing = reported - set(series["year"])
        if not missing:
            continue
        words = {"file": own.file, "row": series[ROW].min(), "code": series["category"].iloc[0]}
        compared = level.years and _compared_years(reported, study) if level else None
        if compared and compared & missing and compared - missing:
            raise InputError(
                "reduction-estimated-on-one-side",
                "{file}, row {row}: this estimate for {code} is not given for {years}. The "
                "difference would pass for a reduction under [reference_level]. Give it for those "
                "years too, or add a row without a year.",
                years=listing(map(str, sorted(compared & missing))),
                **words,
            )
        notify(
            "own-years-missing",
            "{file}, row {row}: this estimate for {code} is not given for {years}. Those years "
            "have what the run computes, which may be nothing, so the trend may be false. Give it "
            "for those years too, or add a row without a year.",
            years=listing(map(str, sorted(missing))),
            **words,
        )


def _compared_years(reported: set[int], study: Study) -> set[int]:
    level = study.settings.reference_level
    assert level is not None
    assert level.years is not None
    monitored = level.monitored_years or [level.years[-1] + 1, max(reported)]
    spans = (level.years, monitored)
    return {year for year in reported if any(span[0] <= year <= span[-1] for span in spans)}


def _refuse_tonnes_of_no_origin(rows: pd.DataFrame, own: OwnEstimates, study: Study) -> None:
    level = study.settings.reference_level
    if not (level and level.standard):
        return
    for row, code in rows[[ROW, "category"]].itertuples(index=False):
        if CODES[code].former_category is None and CODES[code][0] != Category.FOREST_LAND:
            raise InputError(
                "own-tonnes-without-origin",
                "{file}, row {row}: the standard of [reference_level] counts only land that is or "
                "was forest, and the tonnes of {code} are of several origins. Give them by origin, "
                "as in 4.B.2.a, or give change_tc_ha.",
                file=own.file,
                row=row,
                code=code,
            )


def _notify_tonnes_without_zone(
    rows: pd.DataFrame, own: OwnEstimates, transitions: Transitions
) -> None:
    lacks_zone = rows.reindex(columns=list(transitions.zones)).isna().any()
    if lacks_zone.any():
        notify(
            "own-tonnes-without-zone",
            "Some tonnes of {file} name no zone of {layers}. They replace what the run computes "
            'in all of those zones, and are listed under "(none)". So a zone’s own figure lacks '
            "them. To share them out, give them by zone, or give change_tc_ha.",
            file=own.file,
            layers=listing(lacks_zone.index[lacks_zone]),
        )
