"""What the page says of the land: its periods, zones, transitions, gaps and uncertainty."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from clareira.messages import Message, Term
from clareira.model.columns import FLUXES, NET, NET_ERROR, NET_LOW, NO_ZONE, flux_columns
from clareira.model.periods import have_own_dates
from clareira.model.states import Basis
from clareira.report.headline import note_on_trend
from clareira.report.overview import CAUSE_LABELS, has_states, loss_column, yearly_ticks
from clareira.report.page.change_picture import ChangeFigure, describe_change
from clareira.report.page.drawing import MapLayer
from clareira.report.page.factors import add_factors, describe_scope
from clareira.report.page.land_maps import LandMaps
from clareira.report.page.opening import Opening, describe_opening, span_in_words
from clareira.report.page.sheets import Sheets
from clareira.report.page.transitions import add_transitions
from clareira.report.page.zones import BALANCE, ZoneTables
from clareira.report.view import View
from clareira.results import Results

CHANGES = ["forest_loss_ha", "regrowth_gain_ha"]

_ESTIMATORS = {
    "separate-ratio": Message("Separate ratio"),
    "combined-ratio": Message("Combined ratio"),
    "ratio-by-transition": Message("Ratio by transition"),
    "census": Message("Census"),
    "mean": Term("estimator", "Mean"),
}


@dataclass(frozen=True)
class PeriodSummary:
    """One period of the page.

    Attributes
    ----------
    label
        Its dates in words.
    sums
        Its row of total.csv, with `no_data_ha`.
    causes
        Its rows of uncertainty.csv, each with the `name` of its cause.
    is_interpolated
        Whether it lies between surveys, and has no data of its own.
    """

    label: str
    sums: dict[Any, Any]
    causes: list[dict[Any, Any]]
    is_interpolated: bool

    @property
    def number(self) -> int:
        return self.sums["period"]

    @property
    def has_flux(self) -> bool:
        return pd.notna(self.sums[NET])

    @property
    def has_interval(self) -> bool:
        return pd.notna(self.sums.get(NET_LOW))

    @property
    def assessed(self) -> list[str]:
        """The names of the causes of error that its interval allows for."""
        return [cause["name"] for cause in self.causes if cause["assessed"]]

    @property
    def further_fluxes(self) -> list[str]:
        """The fluxes of pools, and those that the method declares."""
        return [name for name in flux_columns(self.sums) if name not in FLUXES]

    @property
    def hidden_ha(self) -> float:
        """Land that was not observed in this period, though some map has shown it."""
        return round(self.sums["unobserved_ha"] - self.sums["no_data_ha"], 6)


@dataclass(frozen=True)
class LandSections:
    """What land.html shows, beside what it reads from the results.

    Attributes
    ----------
    periods
        The periods in order.
    ticks
        The year that marks each period, if all are one year long.
    span, calendar
        The dates of the whole inventory, and a sentence on what they mean.
    has_states
        False for maps without a legend.
    opening, zones
        The values of those parts of the page.
    scope
        Sentences on the gases and pools that are counted.
    factors
        The heading and the text of what is the same for all factors, and so is said once.
    layers
        The maps of net emission by zone.
    picture
        Where land changed, if the maps are at hand.
    """

    periods: list[PeriodSummary]
    ticks: list[str] | None
    span: str
    calendar: str
    has_states: bool
    opening: Opening
    zones: ZoneTables
    scope: str
    factors: dict[str, str]
    layers: list[MapLayer]
    picture: ChangeFigure | None

    @property
    def is_series(self) -> bool:
        return len(self.periods) > 1

    @property
    def has_interval(self) -> bool:
        return any(period.has_interval for period in self.periods)

    @property
    def extrapolates(self) -> bool:
        return any(
            period.sums["extrapolated_ha"] > 0 and not period.is_interpolated
            for period in self.periods
        )


def describe_land(results: Results, sheets: Sheets) -> LandSections:
    """The values of the land's template. Its tables are added to `sheets`."""
    say = sheets.say
    total = results.total
    dates_vary = have_own_dates(results.rows_by([]))
    periods = _summarise_periods(results, sheets, dates_vary)
    labels = {period.number: period.label for period in periods}
    assessed = {period.number: period.assessed for period in periods}
    ticks = yearly_ticks(total)
    knows_states = has_states(results)
    unknown = [] if knows_states else CHANGES

    add_transitions(results, sheets)
    zones = ZoneTables(results, sheets, unknown)
    maps = LandMaps(results, sheets, zones.sheet_of_layer)
    # Shapes are matched to rows by name, so they are drawn before any name is put in words.
    layers = maps.layers()
    zones.name_land_outside()
    picture = None
    if knows_states:
        marks = dict(zip(labels, ticks or labels.values(), strict=True))
        picture = describe_change(results, maps.outlines, zones.estimated, marks, say)
    if picture and max(map(len, zones.estimated.values()), default=0) < 2:
        # A map of one zone in one colour says nothing.
        layers = []

    _add_series(results, sheets, total.drop(columns=unknown), periods, ticks)
    if "strata" in results.table_names():
        _add_strata(sheets, results.table("strata"))

    span = span_in_words(total["start"].iloc[0], total["end"].iloc[-1], dates_vary, say)
    span = span or say("undated")
    meaning_of_dates = say.text(results.calendar)
    if dates_vary:
        meaning_of_dates = say(
            "Each scene is measured between its own dates, and the yearly rates are added."
        )
    return LandSections(
        periods=periods,
        ticks=ticks,
        span=span,
        calendar=meaning_of_dates,
        has_states=knows_states,
        opening=describe_opening(results, assessed, dates_vary, say),
        zones=zones,
        scope=describe_scope(results, say),
        factors=add_factors(results, sheets, span),
        layers=layers,
        picture=picture,
    )


def _summarise_periods(results: Results, sheets: Sheets, dates_vary: bool) -> list[PeriodSummary]:
    say = sheets.say
    causes = [] if results.uncertainty is None else results.uncertainty.to_dict("records")
    for cause in causes:
        cause["name"] = CAUSE_LABELS.get(cause["cause"], cause["cause"])
    total = results.total.merge(results.cover_by([])[["period", "no_data_ha"]], on="period")
    rows = results.rows_by([])
    interpolated = set(rows.loc[rows["basis"] == Basis.INTERPOLATED, "period"])
    periods = []
    for sums in total.to_dict("records"):
        number = sums["period"]
        span = span_in_words(sums["start"], sums["end"], dates_vary, say)
        periods.append(
            PeriodSummary(
                label=span or say("period {number}", number=number),
                sums=sums,
                causes=[cause for cause in causes if cause["period"] == number],
                is_interpolated=number in interpolated,
            )
        )
    return periods


def _add_series(
    results: Results,
    sheets: Sheets,
    total: pd.DataFrame,
    periods: list[PeriodSummary],
    ticks: list[str] | None,
) -> None:
    rows = total.assign(period=[period.label + " *" * period.is_interpolated for period in periods])
    columns = [*BALANCE, "committed_tco2_yr", *dict.fromkeys([loss_column(results), *CHANGES])]
    notes = list(filter(None, [note_on_trend(results)]))
    extras: dict[str, Any] = {
        "ticks": ticks,
        "period_of_row": [period.number for period in periods],
    }
    if any(period.is_interpolated for period in periods):
        extras["is_hatched"] = [period.is_interpolated for period in periods]
        notes.append(Message("* Years with no data are interpolated, and hatched in the chart."))
    title = Message("Areas and fluxes by period")
    sheets.add(
        View(
            title, rows, ["period"], columns, notes, name="series", file="total.csv", extras=extras
        )
    )


def _add_strata(sheets: Sheets, strata: pd.DataFrame) -> None:
    names = [name for name in ("biome", "stratum") if name in strata]
    rows = strata.replace({name: {NO_ZONE: None} for name in names})
    labels = {code: sheets.say(label) for code, label in _ESTIMATORS.items()}
    rows["estimator"] = rows["estimator"].replace(labels)
    columns = ["estimator", "scenes", "sampled", NET, NET_ERROR]
    title = Message("The sample by stratum")
    sheets.add(View(title, rows, names, columns, name="strata", file="strata.csv", when="period"))
