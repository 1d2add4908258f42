"""The nine tables of each reported year, each with the notes that it needs."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from clareira.ipcc import columns as ipcc
from clareira.ipcc.accounts import names as accounts
from clareira.ipcc.columns import LAND_CATEGORY, YEARS_IN_PERIOD
from clareira.ipcc.report.categories import POOL_LABELS, notes_on_land_without_category
from clareira.ipcc.report.reporting_tables.cells import Table
from clareira.ipcc.report.reporting_tables.land import Land
from clareira.ipcc.report.reporting_tables.matrix import matrix_table
from clareira.ipcc.report.reporting_tables.nitrogen import nitrogen_table
from clareira.ipcc.report.reporting_tables.sector import GWP, sector_table
from clareira.ipcc.report.reporting_tables.stocks import stocks_table
from clareira.messages import Message
from clareira.model.columns import NO_ZONE
from clareira.model.land_uses import IS_MANAGED, Category
from clareira.model.periods import year_of
from clareira.report.wording import Words
from clareira.results import Results

_CALENDAR_YEARS = "calendar_years"


def tables_by_year(results: Results, say: Words) -> dict[int | None, list[Table]]:
    """The tables of each year in their official order. Undated land has the year None."""
    rows = results.table(accounts.LAND_ACCOUNTS)
    with_unmanaged = set(rows.loc[~rows[IS_MANAGED], LAND_CATEGORY])
    first_year = results.history_from or year_of(results.periods["start"].iloc[0])
    rows = rows.assign(**{_CALENDAR_YEARS: rows.groupby("period")["year"].transform("nunique")})
    tables = {}
    for label, of_year in rows.groupby("year", dropna=False):
        year = None if pd.isna(label) else int(str(label))
        writer = _YearWriter(results, of_year, year, first_year, say)
        tables[year] = list(writer.tables(with_unmanaged))
    return tables


class _YearWriter:
    def __init__(
        self,
        results: Results,
        rows: pd.DataFrame,
        year: int | None,
        first_year: int | None,
        say: Words,
    ) -> None:
        self._results = results
        self._settings = results.settings
        self._rows = rows
        self._section = results.settings.ipcc_or_defaults
        self._land = Land(rows.to_dict("records"), self._section.harvest is not None)
        self._year = year
        self._first_year = first_year
        self._say = say

    def tables(self, with_unmanaged: set[str]) -> Iterator[Table]:
        land = self._land
        left_out = self._land_left_out()
        sector = sector_table(land, self._burnt_areas_t())
        yield replace(sector, notes=[*self._of_sector(), *left_out, *self._of_years()])
        yield replace(matrix_table(land), notes=[*self._of_matrix(), *left_out, *self._of_years()])
        for category in Category:
            table = stocks_table(land, category, with_unmanaged)
            yield replace(table, notes=[*self._of_stocks(category), *left_out])
        yield replace(nitrogen_table(land), notes=list(self._of_nitrogen()))

    def _burnt_areas_t(self) -> dict[str, float] | None:
        """A table of burnt areas does not say their land category, so they go in row 4.H."""
        fire = self._settings.sources and self._settings.sources.fire
        emissions = self._results.sources
        if not fire or fire.table is None or emissions is None:
            return None
        is_of_year = emissions["year"].fillna(0) == (self._year or 0)
        rows = emissions[is_of_year & (emissions["source"] == "fire")]
        return rows.groupby("gas")["emission_t"].sum().to_dict()

    def _land_left_out(self) -> list[Message]:
        without = self._land.where(land_category=NO_ZONE)
        rest_ha = without["extrapolated_ha"]
        return notes_on_land_without_category(without["area_ha"] - rest_ha, rest_ha, self._say)

    def _of_years(self) -> Iterator[Message]:
        counted_yr = self._rows[YEARS_IN_PERIOD]
        if counted_yr.ne(self._rows[_CALENDAR_YEARS]).any():
            yield Message(
                "The period’s dates do not fit whole calendar years, so its conversions and fluxes "
                "are spread evenly over the years that it has."
            )
        elif counted_yr.gt(1).any():
            yield Message(
                "This year lies in a period of several years, whose conversions are spread evenly "
                "over them. total.csv has the mean of those years."
            )
        if self._rows["period"].nunique() > 1:
            yield Message(
                "Several periods fall in this year. Its conversions and fluxes are their sum, and "
                "its areas are those at the end of the last one."
            )

    def _of_sector(self) -> Iterator[Message]:
        land = self._land
        yield Message(
            "Emissions are positive and removals negative. CO2 equivalents are by AR5: 28 for CH4 "
            "and 265 for N2O."
        )
        if self._settings.inventory.gwp != GWP:
            yield Message(
                "sources.csv has the potentials of {gwp}, so its CO2 equivalents differ.",
                gwp=self._settings.inventory.gwp,
            )
        yield Message(
            "CH4 and N2O include drained organic soil (table 4(II)), mineralisation (4(III)) and "
            "any fire of [sources.fire] (4(IV)). Other fires, fertiliser (4(I)), flooded land and "
            "harvested wood products are not estimated."
        )
        if self._burnt_areas_t() is not None:
            yield Message(
                "4.H has the fire of the table of burnt areas, which does not say their land "
                "category. Move it to the category where it belongs."
            )
        if land[accounts.FIRE["CO2"]]:
            yield Message(
                "The carbon that fire emits as other gases is taken off the CO2, which is thus "
                "less than in tables 4.A to 4.F."
            )
        agriculture_t = 0.0
        for category in accounts.FARMLAND:
            remaining = land.remaining(category)
            agriculture_t += remaining[accounts.DIRECT_N2O] + remaining[accounts.INDIRECT_N2O]
            agriculture_t += land.where(land_category=category.value)[accounts.DRAINAGE["N2O"]]
        if agriculture_t:
            yield Message(
                "{tonnes} t of N2O from the soil of cropland and grassland belong to agriculture "
                "(table 3.D), and are not in this table. sources.csv has them.",
                tonnes=self._say.number(agriculture_t),
            )

    def _of_matrix(self) -> Iterator[Message]:
        yield Message(
            "Rows are the classes at the start of the year, and columns those at its end. "
            "Unmanaged land is given by category, so its total is IE."
        )
        hidden_ha = self._land["unobserved_ha"]
        hidden_ha -= self._land.where(land_category=NO_ZONE)["unobserved_ha"]
        if round(hidden_ha, 4) > 0:
            yield Message(
                "{area} ha were not observed at the end of the period, and keep their last "
                "category.",
                area=self._say.number(hidden_ha),
            )
        if not self._settings.maps:
            yield Message(
                "The areas are those of the table of areas, and of the conversions that it listed "
                "in earlier years. Other land is not known."
            )

    def _of_stocks(self, category: Category) -> Iterator[Message]:
        land = self._land.where(land_category=category.value)
        transition_yr = self._section.transition_yr
        yield Message(
            "A gain of carbon is positive and a loss negative. An emission of CO2 is positive and "
            "a removal negative. Land counts as converted for {years} years.",
            years=transition_yr,
        )
        if self._year and self._first_year and self._year - self._first_year < transition_yr:
            yield Message(
                "Conversions up to {year} are not known, so the converted area is too low and the "
                "remaining area too high.",
                year=self._first_year,
            )
        gaps_ha = {pool: land[accounts.not_estimated_column(pool)] for pool in ipcc.POOLS}
        managed = land.managed
        gaps_ha[ipcc.ORGANIC_SOIL] = managed[accounts.ORGANIC_AREA] - managed[accounts.DRAINED_AREA]
        for pool, area_ha in gaps_ha.items():
            if round(area_ha, 4) > 0:
                yield Message(
                    "{pool}: the change is not estimated on {area} ha.",
                    pool=POOL_LABELS[pool],
                    area=self._say.number(area_ha),
                )
        if category == Category.FOREST_LAND and managed.has() and not land.has_harvests:
            yield Message(
                "Losses by harvest, fuelwood and disturbance are not estimated, beyond the "
                "clearing and degradation that the inputs show."
            )
        if category == Category.WETLANDS and land.has():
            yield Message(
                "Peat extraction and flooded land are not told apart, and are included in other "
                "wetlands."
            )

    def _of_nitrogen(self) -> Iterator[Message]:
        yield Message(
            "The area is the managed mineral soil of each category. Only losses of soil carbon "
            "count. Cropland and grassland that remain so belong to agriculture (table 3.D)."
        )
        if self._land[accounts.SOIL_LOSS_WITHOUT_N2O]:
            yield Message(
                "The IPCC has no default factors for some changes. The N2O of their loss of "
                "soil carbon ({tonnes} t CO2) is not estimated, or only its direct part is.",
                tonnes=self._say.number(self._land[accounts.SOIL_LOSS_WITHOUT_N2O]),
            )
