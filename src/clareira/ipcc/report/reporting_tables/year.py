"""The tables of each reported year, each with the notes that it needs."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from clareira.ipcc import columns as ipcc
from clareira.ipcc.accounts import names as accounts
from clareira.ipcc.columns import LAND_CATEGORY, YEARS_IN_PERIOD
from clareira.ipcc.report.categories import POOL_LABELS, notes_on_land_without_category
from clareira.ipcc.report.reporting_tables.burning import burning_table
from clareira.ipcc.report.reporting_tables.cells import Table
from clareira.ipcc.report.reporting_tables.drainage import drainage_table
from clareira.ipcc.report.reporting_tables.land import Land
from clareira.ipcc.report.reporting_tables.matrix import matrix_table
from clareira.ipcc.report.reporting_tables.nitrogen import nitrogen_table
from clareira.ipcc.report.reporting_tables.own import OwnCells
from clareira.ipcc.report.reporting_tables.sector import GWP, sector_table
from clareira.ipcc.report.reporting_tables.stocks import stocks_table
from clareira.messages import Message
from clareira.model.columns import NO_ZONE
from clareira.model.land_uses import IS_MANAGED, WAS_MANAGED, Category
from clareira.model.periods import year_of
from clareira.report.headline import SHARED_OUT
from clareira.report.wording import Words
from clareira.results import Results

_CALENDAR_YEARS = "calendar_years"
_OF_DRAINAGE = Message(
    "The CO2 of drained organic soil is in tables 4.A to 4.F, and the N2O of drained cropland and "
    "grassland belongs to agriculture (table 3.D). Rewetting is not estimated."
)
_OF_BURNING = Message(
    "Controlled burning is the fire of clearing. Wildfires are a table of burnt areas, and your "
    "own estimates. The CO2 of cleared land is in tables 4.A to 4.F."
)


def tables_by_year(results: Results, say: Words) -> dict[int | None, list[Table]]:
    """The tables of each year in their official order. Undated land has the year None."""
    rows = results.table(accounts.LAND_ACCOUNTS)
    own = OwnCells(results)
    by_zone = rows.head(0).assign(**{accounts.SUBDIVISION: ""})
    if accounts.LAND_SUBDIVISIONS in results.table_names():
        by_zone = results.table(accounts.LAND_SUBDIVISIONS)
    with_unmanaged = set(rows.loc[~rows[IS_MANAGED], LAND_CATEGORY])
    first_year = results.history_from or year_of(results.periods["start"].iloc[0])
    rows = rows.assign(**{_CALENDAR_YEARS: rows.groupby("period")["year"].transform("nunique")})
    tables = {}
    for label, of_year in rows.groupby("year", dropna=False):
        year = None if pd.isna(label) else int(str(label))
        zones = by_zone[by_zone["year"].fillna(0) == (year or 0)]
        writer = _YearWriter(results, of_year, year, first_year, say)
        tables[year] = list(writer.tables(with_unmanaged, zones, own))
    return tables


def land_of_year(results: Results, rows: pd.DataFrame, year: int | None) -> Land:
    """One year's rows of the accounts, without the marks of own estimates."""
    records = rows.to_dict("records")
    fire = results.settings.sources and results.settings.sources.fire
    emissions = results.sources
    is_of_earlier_release = accounts.WILDFIRE[accounts.DRY_MATTER] not in rows
    if fire and fire.table is not None and emissions is not None and is_of_earlier_release:
        # Only sources.csv has its burnt areas, and they have no category.
        burnt = emissions[(emissions["source"] == "fire") & emissions["year"].isin([year])]
        gases_t = burnt.groupby("gas")["emission_t"].sum().rename(accounts.WILDFIRE).to_dict()
        keys = dict.fromkeys([*ipcc.CATEGORIES, accounts.PREVIOUS_CATEGORY], NO_ZONE)
        records.append(keys | {WAS_MANAGED: False, IS_MANAGED: False, "area_ha": 0} | gases_t)
    return Land(records, results.settings.ipcc_or_defaults.harvest is not None)


class _YearWriter:
    def __init__(
        self,
        results: Results,
        rows: pd.DataFrame,
        year: int | None,
        first_year: int | None,
        say: Words,
    ) -> None:
        self._settings = results.settings
        self._rows = rows
        self._section = results.settings.ipcc_or_defaults
        self._land = land_of_year(results, rows, year)
        self._year = year
        self._first_year = first_year
        self._say = say

    def tables(
        self, with_unmanaged: set[str], by_zone: pd.DataFrame, own: OwnCells
    ) -> Iterator[Table]:
        year = self._year
        land = self._land = replace(self._land, marks=own.marks(year))
        zones = {
            str(zone): Land(rows.to_dict("records"), land.has_harvests, own.marks(year, str(zone)))
            for zone, rows in by_zone.groupby(accounts.SUBDIVISION)
        }
        wetlands = own.kinds_of_wetland(year)
        left_out = self._land_left_out()
        of_years = list(self._of_years())

        def with_notes(table: Table, *notes: Message) -> Table:
            return replace(table, notes=[*notes, *own.sources(year, table.number), *of_years])

        yield with_notes(sector_table(land), *self._of_sector(), *left_out)
        yield with_notes(matrix_table(land), *self._of_matrix(), *left_out)
        for category in Category:
            table = stocks_table(land, category, with_unmanaged, zones, wetlands)
            yield with_notes(table, *self._of_stocks(category), *left_out)
        yield with_notes(drainage_table(land, wetlands), _OF_DRAINAGE)
        yield with_notes(nitrogen_table(land), *self._of_nitrogen())
        yield with_notes(burning_table(land), _OF_BURNING, *self._of_row_h())

    def _of_row_h(self) -> Iterator[Message]:
        without = self._land.where(land_category=NO_ZONE)
        if any(without[column] for column in accounts.WILDFIRE.values()):
            yield Message(
                "4.H has the burnt areas that name no land category. Give their table a column "
                "land_category, and run again."
            )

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
            yield SHARED_OUT
        areas = self._settings.transitions
        if areas and areas.gaps == "interpolate" and self._land.has("extrapolated_ha"):
            yield Message("This year has no data of its own. Its areas are interpolated.")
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
            "This table adds up tables 4.A to 4.F, 4(II), 4(III) and 4(IV). Fertiliser (4(I)), "
            "flooded land and harvested wood products count only where you estimate them."
        )
        yield from self._of_row_h()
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
        if land.is_own(ipcc.ORGANIC_SOIL):
            del gaps_ha[ipcc.ORGANIC_SOIL]
        for pool, area_ha in gaps_ha.items():
            if round(area_ha, 4) > 0:
                yield Message(
                    "{pool}: the change is not estimated on {area} ha.",
                    pool=POOL_LABELS[pool],
                    area=self._say.number(area_ha),
                )
        has_losses = land.has_harvests or land.is_own(accounts.BIOMASS_LOSS)
        if category == Category.FOREST_LAND and managed.has() and not has_losses:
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
