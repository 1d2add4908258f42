"""own_estimates.csv: which cells of each reported year are the user's, and their sources."""

from collections.abc import Iterator

import pandas as pd

from clareira.estimates import Stages
from clareira.ipcc.own_estimates.columns import OWN_FLUX
from clareira.ipcc.own_estimates.table import read_own_estimates
from clareira.messages import Message
from clareira.model.calendar_years import CalendarYears
from clareira.model.columns import Column
from clareira.model.transitions import Transitions
from clareira.notices import notify
from clareira.report.analysis import Analysis, Section
from clareira.report.view import Shown, View
from clareira.results.declared import Declared
from clareira.study import Study

OWN_ESTIMATES = "own_estimates"
_NAMES = (
    Column("year", kind="integer", description=Message("Year")),
    Column("category", kind="text", description=Message("Category")),
    Column("pool", kind="text", description=Message("Pool")),
    Column("gas", kind="text", description=Message("Gas")),
    Column("activity", kind="text", description=Message("Activity")),
    Column("source", kind="text", description=Message("Source of the estimate")),
)
_FIGURES = (
    Column("change_tc_ha", unit="tC/ha", description=Message("Gain of carbon on a hectare")),
    Column("change_tc", unit="tC", description=Message("Gain of carbon")),
    Column("emission_t", unit="t", description=Message("Mass of gas")),
    Column("se_pct", unit="%", description=Message("Standard error")),
)
_COLUMNS = (*_NAMES, *_FIGURES)


class OwnCells(Analysis):
    """The list of own estimates in the files, the workbook and the page."""

    @classmethod
    def check(cls, study: Study, some_land: Transitions | None) -> None:
        read_own_estimates(study)

    def declare(self) -> dict[str, Declared]:
        return {OWN_ESTIMATES: Declared([], _COLUMNS)}

    def measure(self, stages: Stages) -> dict[str, pd.DataFrame]:
        results = self.results
        own = read_own_estimates(stages.study)
        assert own is not None
        rows = own.of_years(CalendarYears(results.periods).shares["year"])
        tco2_yr = results.total.reindex(columns=[OWN_FLUX])[OWN_FLUX].fillna(0)
        notify(
            "own-estimates",
            "The rows of {file} replace what the run computes for their cells. They give "
            "{tco2:,.0f} t CO₂ a year of the last period’s net emission. own_estimates.csv lists "
            "them with their sources.",
            file=own.file,
            tco2=tco2_yr.iloc[-1],
        )
        return {OWN_ESTIMATES: rows[[*(column.name for column in _COLUMNS), *own.layers]]}

    def views(self) -> Iterator[View]:
        rows = self.results.table(OWN_ESTIMATES).dropna(axis=1, how="all")
        if rows.empty:
            return
        layers = list(rows.columns.difference([column.name for column in _COLUMNS]))
        rows = rows.astype(dict.fromkeys(["year", *layers], "str"))
        names = [Shown(one.name, one.description or "", "") for one in _NAMES]
        names[2:2] = [Shown(layer, layer, "") for layer in layers]
        yield View(
            Message("Your own estimates"),
            rows,
            [name for name in names if name.key in rows],
            [Shown(one.name, one.description or "", one.unit) for one in _FIGURES],
            [Message("Each row replaces what the run computes for its cell in that year.")],
            name=OWN_ESTIMATES,
            file=f"{OWN_ESTIMATES}.csv",
        )

    def sections(self) -> Iterator[Section]:
        for view in self.views():
            yield Section(OWN_ESTIMATES, view.title, [view])
