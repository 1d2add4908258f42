"""The table for inventory reporting: categories and gases down, years across.

People's formulas look up its cells by their text. So it has words of its own, which stay as they
are when the page's words change.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd
from pandas.api.typing import SeriesGroupBy

from clareira.errors import InputError
from clareira.inputs.products.traits import traits_of_maps
from clareira.messages import Message, Term
from clareira.model.columns import NET, NET_HIGH, NET_LOW
from clareira.model.states import State
from clareira.model.transitions import mean_interval_yr
from clareira.report.overview import class_label
from clareira.report.wording import Words
from clareira.results import Results
from clareira.sources.land_use import LandUseYears, years_of_land_use
from clareira.sources.results import SourceResults

_MOST_CLASSES = 30
_LAND = {
    State.FOREST: Term("reporting", "Forest"),
    State.REGROWTH: Term("reporting", "Regrowth"),
    State.CLEARED: Term("reporting", "Cleared land"),
    State.OTHER: Term("reporting, plural", "Other land"),
    State.UNOBSERVED: Term("reporting", "Unobserved"),
}
_SOURCES = {
    "land_use": Term("reporting", "Land use"),
    "soil": Term("reporting", "Soil"),
    "own_estimates": Message("Your own estimates"),
    "fire": Term("reporting", "Fire"),
    "crop_burning": Term("reporting", "Crop burning"),
    "manure": Term("reporting", "Manure"),
    "historical": Term("reporting", "Historical"),
}
_ENDS_OF_INTERVAL = {
    NET_LOW: Term("reporting", "Low end of the 95% interval"),
    NET_HIGH: Term("reporting", "High end of the 95% interval"),
}


class Line(NamedTuple):
    """One row of the table.

    Attributes
    ----------
    source, category, quantity, unit
        Its first four cells.
    values
        Its amounts by year, or by a name for an undated period. Missing means not estimated.
    is_total
        Whether it is the sum of a source, or of all.
    is_part
        Whether it only details a line above it, and so adds nothing to a sum.
    """

    source: str
    category: str
    quantity: str
    unit: str
    values: pd.Series
    is_total: bool = False
    is_part: bool = False


def reporting_lines(results: Results) -> list[Line]:
    """Land use, then each other source, then the sum of their totals."""
    say = Words(results.language)
    lines: list[Line] = []
    if results.has_land:
        lines += _LandUse(results, say).lines()
    if results.source_results:
        lines += _source_lines(results.source_results, results.has_land, say)
    totals = [line.values for line in lines if line.is_total]
    if len(totals) > 1:
        co2e_t = pd.concat(totals, axis=1).sum(axis=1, min_count=1)
        lines.append(Line(say("All sources above"), "", "CO2e", say("t/yr"), co2e_t, is_total=True))
    return lines


class _LandUse:
    """The lines of land use. Each year has its share of its period."""

    def __init__(self, results: Results, say: Words) -> None:
        self.results = results
        self.say = say
        self.source = say(_SOURCES["land_use"])
        self.years = _reporting_years(results, say)
        total = results.total
        self.total = total.join(
            mean_interval_yr(results.rows_by([]), ["period"]).rename("interval_years"), "period"
        )
        self.estimated_periods = total.loc[total[NET].notna(), "period"]

    def lines(self) -> Iterator[Line]:
        pairs = self._sums().groupby(["from", "to"])
        for before in State:
            for after in State:
                if (before, after) in pairs.groups:
                    rows = pairs.get_group((before.value, after.value))
                    yield from self._pair_of_states(before, after, rows)
        yield from self._total()

    def _sums(self) -> pd.DataFrame:
        """The transitions by period, interval, states and map codes, with the hectares a year."""
        rows = self.results.rows_by(["from_class", "to_class"])
        keys = [key for key in ("from", "to", "from_class", "to_class") if key in rows]
        rows = rows.assign(area_ha_yr=rows["area_ha"] / rows["interval_years"])
        groups = rows.groupby([*keys, "period", "interval_years"], dropna=False)
        return groups[["area_ha", "area_ha_yr", NET]].sum().reset_index()

    def _pair_of_states(self, before: State, after: State, rows: pd.DataFrame) -> Iterator[Line]:
        has_flux = rows[NET].any()
        is_change = before != after
        is_seen = State.UNOBSERVED not in (before, after)
        if before == after == State.OTHER and has_flux and "from_class" in rows:
            yield from self._pairs_of_classes(rows)
        elif has_flux or (is_change and is_seen):
            name = self._name_of_states(before, after)
            yield from self._category(name, rows, is_change)
            if is_change and after == State.CLEARED:
                yield from self._uses_of_cleared_land(rows)

    def _pairs_of_classes(self, rows: pd.DataFrame) -> Iterator[Line]:
        for (from_code, to_code), part in rows.groupby(["from_class", "to_class"], dropna=False):
            is_change = str(from_code) != str(to_code)
            if is_change or part[NET].any():
                yield from self._category(
                    self._name_of_classes(from_code, to_code), part, is_change
                )

    def _uses_of_cleared_land(self, rows: pd.DataFrame) -> Iterator[Line]:
        say = self.say
        if "to_class" not in rows or traits_of_maps(self.results.settings).has_year_codes:
            return
        if not 1 < rows["to_class"].nunique() <= _MOST_CLASSES:
            return
        class_names = self.results.class_names
        for code, part in rows.groupby("to_class", dropna=False):
            if pd.isna(code):
                name = say("of which estimated, with no class")
            elif code in class_names:
                name = say("of which to {name}", name=class_label(class_names, code))
            else:
                name = say("of which to class {code}", code=code)
            yield from self._category(name, part, is_change=True, is_part=True)

    def _name_of_states(self, before: State, after: State) -> str:
        """Other languages make the verb agree with its subject, and other land may be a plural."""
        say = self.say
        first = _LAND.get(before, before.label)
        second = say(_LAND.get(after, after.label)).lower()
        if before == after == State.OTHER:
            return say(Term("other land", "{before} remaining {after}", before=first, after=second))
        if before == after:
            return say("{before} remaining {after}", before=first, after=second)
        if before == State.OTHER:
            return say(
                Term("other land", "{before} converted to {after}", before=first, after=second)
            )
        return say("{before} converted to {after}", before=first, after=second)

    def _name_of_classes(self, from_code: Any, to_code: Any) -> str:
        """A class's name may have any gender and number, so no word may have to agree with it."""
        say = self.say
        class_names = self.results.class_names
        first = class_label(class_names, from_code)
        second = class_label(class_names, to_code)
        is_same = first == second
        if to_code not in class_names:
            second = say.text(second).lower()
        if from_code not in class_names and is_same:
            return say("{before} remaining {after}", before=first, after=second)
        if from_code not in class_names:
            return say("{before} converted to {after}", before=first, after=second)
        if is_same:
            return say(
                Term("named class", "{before} remaining {after}", before=first, after=second)
            )
        return say(Term("named class", "{before} converted to {after}", before=first, after=second))

    def _category(
        self, name: str, rows: pd.DataFrame, is_change: bool, is_part: bool = False
    ) -> Iterator[Line]:
        """The area and the CO2 of a category. Land that is converted counts in hectares a year."""
        say = self.say
        if is_change:
            unit = say("ha/yr")
            area = self._yearly(rows, "area_ha_yr")
        else:
            unit = "ha"
            area = self._standing_ha(rows)
        yield Line(self.source, name, say(Term("reporting", "Area")), unit, area, is_part=is_part)
        yield Line(self.source, name, "CO2", say("t/yr"), self._yearly(rows, NET), is_part=is_part)

    def _total(self) -> Iterator[Line]:
        say = self.say
        total = self.total
        unit = say("t/yr")
        net = self._yearly(self.results.rows_by([]), NET)
        yield Line(self.source, say("All categories"), "CO2", unit, net, is_total=True)
        has_intervals = NET_LOW in total and total[NET_LOW].notna().all()
        # The ends of intervals cannot be added over periods that share a year.
        if not has_intervals or not self.years.shares["year"].is_unique:
            return
        for column, end in _ENDS_OF_INTERVAL.items():
            name = say("{name} (indicative)", name=end) if self.results.indicative else say(end)
            margin = self._yearly(total.assign(margin=total[column] - total[NET]), "margin")
            yield Line(self.source, name, "CO2", unit, net + margin, is_part=True)

    def _yearly(self, rows: pd.DataFrame, column: str) -> pd.Series:
        """What falls in each year of a yearly amount."""
        sums = self.years.spread(rows[["period", "interval_years", column]], [])
        table = self.years.shares.merge(sums, how="left", on=["period", "year"])
        return self._by_year(table, column).sum(min_count=1)

    def _standing_ha(self, rows: pd.DataFrame) -> pd.Series:
        """Land that stays as it is. Where periods share a year, the last of them gives its area."""
        areas = rows.groupby("period")["area_ha"].sum()
        return self._by_year(self.years.shares.join(areas, "period"), "area_ha").last()

    def _by_year(self, table: pd.DataFrame, column: str) -> SeriesGroupBy:
        """A category that a period does not have is zero there, unless the period was not seen."""
        amounts = table[column].fillna(0).where(table["period"].isin(self.estimated_periods))
        return amounts.groupby(table["year"], sort=False)


def _reporting_years(results: Results, say: Words) -> LandUseYears:
    """The years of sources.csv. Periods that have none get a name in their place."""
    try:
        years = years_of_land_use(results.rows_by([]), results.settings)
    except InputError:
        periods = results.total[["period"]]
        names = [say("Period {number}", number=period) for period in periods["period"]]
        return LandUseYears(
            periods.assign(year=names, share=1.0), repeats_means=True, keys=["period"]
        )
    names = years.shares["year"].astype(object).fillna(say("Undated"))
    return replace(years, shares=years.shares.assign(year=names))


def _source_lines(sources: SourceResults, has_land: bool, say: Words) -> Iterator[Line]:
    unit = say("t/yr")
    sums = sources.totals(["source", "category", "gas", "year"])
    sums["year"] = sums["year"].astype(object).fillna(say("Undated"))
    for source, rows in sums.groupby("source", sort=False):
        if source == "land_use" and has_land:
            continue
        name = say.text(_SOURCES.get(source, source))
        for (category, gas), part in rows.groupby(["category", "gas"]):
            yield Line(name, category, gas, unit, part.set_index("year")["emission_t"])
        co2e_t = rows.groupby("year", sort=False)["co2e_t"].sum(min_count=1)
        yield Line(name, say("All categories"), "CO2e", unit, co2e_t, is_total=True)
