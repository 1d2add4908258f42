"""land_accounts.csv: the areas, fluxes and other gases of each land category, year by year."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from clareira.inventory import Inventory
from clareira.ipcc import columns as ipcc
from clareira.ipcc.accounts import names as names
from clareira.ipcc.accounts.names import LAND_KEYS, TYPES_OF_KEYS, YEAR_SHARE, land_keys
from clareira.ipcc.columns import (
    CATEGORIES,
    FORMER_CATEGORY,
    LAND_CATEGORY,
    YEAR_OF_PERIOD,
    YEARS_IN_PERIOD,
)
from clareira.messages import Message
from clareira.model.columns import (
    CO2_A_YEAR,
    FLUXES,
    GROSS,
    HECTARES,
    NO_ZONE,
    SCHEMA,
    TONNES,
    Column,
    declare,
    declare_amount,
    flux_columns,
)
from clareira.model.land_uses import IS_MANAGED, WAS_MANAGED, Category
from clareira.model.states import ESTIMATED, State
from clareira.model.transitions import Transitions, mean_interval_yr

if TYPE_CHECKING:
    from clareira.sources import SourceResults
    from clareira.sources.land_use import LandUseYears

COLUMNS = (
    declare(
        Column(names.PREVIOUS_CATEGORY, kind="text", description=Message("Category a year before"))
    ),
    declare_amount(YEAR_SHARE, "", Message("Years of the period that count in this year")),
    declare_amount(names.ORGANIC_AREA, HECTARES, Message("Area of organic soil")),
    declare_amount(names.DRAINED_AREA, HECTARES, Message("Drained organic soil")),
    declare_amount(names.BIOMASS_GAIN, CO2_A_YEAR, Message("Gain of living biomass")),
    declare_amount(names.BIOMASS_LOSS, CO2_A_YEAR, Message("Loss of living biomass")),
    declare_amount(names.SOIL_LOSS, CO2_A_YEAR, Message("Loss from mineral soil")),
    declare_amount(
        names.SOIL_LOSS_WITHOUT_N2O,
        CO2_A_YEAR,
        Message("Loss from mineral soil whose N2O is not fully estimated"),
    ),
    declare_amount(names.MINERALISED_N, TONNES, Message("Mineralised nitrogen")),
    declare_amount(names.LEACHED_N, TONNES, Message("Leached nitrogen")),
    *(
        declare_amount(
            names.not_estimated_column(pool),
            HECTARES,
            Message("{flux}: land where it is not estimated", flux=SCHEMA[pool].description),
        )
        for pool in ipcc.NOT_ESTIMATED_HA
    ),
    *(
        declare_amount(name, TONNES, Message("{gas} from drained organic soil", gas=gas))
        for gas, name in names.DRAINAGE.items()
    ),
    *(
        declare_amount(
            name, HECTARES, Message("Drained soil whose {gas} is not fully estimated", gas=gas)
        )
        for gas, name in names.DRAINED_WITHOUT.items()
    ),
    *(
        declare_amount(name, TONNES, Message("{gas} from the fire of clearing", gas=gas))
        for gas, name in names.FIRE.items()
        if gas in names.GASES
    ),
    *(
        declare_amount(name, TONNES, Message("{gas} from the table of burnt areas", gas=gas))
        for gas, name in names.WILDFIRE.items()
        if gas in names.GASES
    ),
    *(
        declare_amount(fire[names.DRY_MATTER], TONNES, Message("Dry matter burnt"))
        for fire in (names.FIRE, names.WILDFIRE)
    ),
    *(
        declare_amount(name, TONNES, Message("{gas} by your own estimate", gas=gas))
        for (_, gas), name in names.OWN_GASES.items()
    ),
)
_KEYS = list(TYPES_OF_KEYS)
# Less than this share of a row's gross emission is the rounding of a difference.
_ROUNDING = 1e-12


def land_accounts(
    rows: pd.DataFrame,
    sources: "SourceResults | None",
    settings: Inventory,
    layer: str | None = None,
) -> pd.DataFrame:
    """A row for each year, category, former category, category a year before, and management.

    `rows` are the reported transitions, or a sum of them that keeps `KEYS_OF_ROWS` apart. Areas are
    hectares at the end of the year, and masses are tonnes in that year. A pool counts as 0 on the
    hectares where it is not estimated. Land that has no category has the category `(none)`. With a
    zone `layer`, its zones are kept apart as the `subdivision`.
    """
    from clareira.ipcc.whole_years import years_of_rows
    from clareira.sources.land_use import years_of_land_use

    years = years_of_rows(rows, years_of_land_use(rows, settings))
    amounts = _amounts(Transitions(rows, zones=()))
    areas = amounts.filter(regex="_ha$")
    keys = pd.concat([rows[["period", YEAR_OF_PERIOD, "interval_years"]], land_keys(rows)], axis=1)
    zones = {names.SUBDIVISION: rows[layer].astype("str")} if layer else {}
    keys = keys.assign(**zones)
    by = [*LAND_KEYS, *zones]
    fluxes = years.spread(keys.join(amounts.drop(columns=list(areas))), by)
    of_land = (fluxes, _areas(keys, areas, years, by))
    parts = [part.filter([*_KEYS, *zones, *amounts]) for part in of_land]
    if sources is not None and not sources.by_land.empty:
        parts.append(_in_reported_years(sources.by_land, fluxes))
    table = pd.concat([part.astype(TYPES_OF_KEYS) for part in parts], ignore_index=True)
    table = table[list(dict.fromkeys([*amounts, *table]))]
    table = table.groupby([*_KEYS, *zones], dropna=False).sum()
    table = table[table.ne(0).any(axis=1)].reset_index()
    table.insert(2, YEAR_SHARE, table["period"].map(_years_in_a_year(rows, years)))
    return table.sort_values(["year", "period", *by[1:]], key=_rank, ignore_index=True)


def _in_reported_years(gases: pd.DataFrame, fluxes: pd.DataFrame) -> pd.DataFrame:
    """The gases of users' tables have only a year and categories. They join its last period."""
    is_placed = gases["period"].notna()
    times = fluxes[["year", "period", YEARS_IN_PERIOD]].sort_values(["period", YEARS_IN_PERIOD])
    times = times.dropna().drop_duplicates("year", keep="last")
    others = gases[~is_placed].drop(columns=["period", YEARS_IN_PERIOD]).merge(times, on="year")
    others[names.PREVIOUS_CATEGORY] = others[LAND_CATEGORY]
    others[WAS_MANAGED] = others[IS_MANAGED] = others[LAND_CATEGORY] != NO_ZONE
    return pd.concat([gases[is_placed], others])


def _years_in_a_year(rows: pd.DataFrame, years: "LandUseYears") -> pd.Series:
    """By period: how much of its interval each of its calendar years takes."""
    year_count = years.shares.groupby("period")["year"].nunique(dropna=False)
    if years.repeats_means:
        return pd.Series(1.0, year_count.index)
    return mean_interval_yr(rows, ["period"]) / year_count


def _areas(
    keys: pd.DataFrame, areas: pd.DataFrame, years: "LandUseYears", by: list[str]
) -> pd.DataFrame:
    """The land at the end of each year, with the category that it had at the start of that year.

    A row is one whole year of its period. If that is no calendar year, its conversions are shared
    among the calendar years, so that each hectare is converted in one of them.
    """
    if years.repeats_means:
        return years.spread(keys.join(areas), by)
    columns_of_areas = list(areas)
    # A row has 1/n of the area of its year.
    whole = keys.join(areas.mul(keys[YEARS_IN_PERIOD].astype(float).fillna(1), axis=0))
    land = whole.merge(years.shares, on=years.keys)
    last_period = land.groupby("year")["period"].transform("max")
    of_last = land[YEAR_OF_PERIOD].astype(float).where(land["period"] == last_period)
    last_year = of_last.groupby([land["year"], land[YEARS_IN_PERIOD]], dropna=False).transform(
        "max"
    )
    ends_the_year = (land["period"] == last_period) & ~(of_last < last_year)
    changes = land[names.PREVIOUS_CATEGORY] != land[LAND_CATEGORY]
    changes |= land[WAS_MANAGED] != land[IS_MANAGED]

    def part(shares: np.ndarray | pd.Series, **columns: pd.Series) -> pd.DataFrame:
        return land.assign(**land[columns_of_areas].mul(shares, axis=0), **columns)[shares != 0]

    share = land["share"]
    share_after = (1 - share - land["share_before"]).round(12)
    before = land[names.PREVIOUS_CATEGORY]
    as_listed = part(share.where(changes, ends_the_year.astype(float)))
    # What changed earlier in the year is in the rows of its end as well, and must count once.
    changed_earlier = part(
        land["share_before"].where(ends_the_year, -share) * changes,
        period=last_period,
        **{names.PREVIOUS_CATEGORY: land[LAND_CATEGORY], WAS_MANAGED: land[IS_MANAGED]},
    )
    changes_later = part(
        share_after * (changes & ends_the_year),
        **{LAND_CATEGORY: before, FORMER_CATEGORY: before, IS_MANAGED: land[WAS_MANAGED]},
    )
    return pd.concat([as_listed, changed_earlier, changes_later])


def _amounts(transitions: Transitions) -> pd.DataFrame:
    def detail(column: str) -> np.ndarray:
        return transitions.numbers(column, 0)

    has_no_category = land_keys(transitions.rows)[LAND_CATEGORY].eq(NO_ZONE).to_numpy()
    area_ha = np.where(has_no_category, transitions.area_ha, detail(ipcc.LAND_HA))
    is_estimated = transitions.has_basis(*ESTIMATED)
    biomass_loss = detail(ipcc.BIOMASS) + detail(ipcc.BIOMASS_GAIN)
    is_rounding = np.abs(biomass_loss) <= _ROUNDING * (detail(ipcc.BIOMASS_GAIN) + detail(GROSS))
    amounts = {
        "area_ha": area_ha,
        "unobserved_ha": np.where(
            transitions.ends_as(State.UNOBSERVED) & ~is_estimated, area_ha, 0
        ),
        "extrapolated_ha": np.where(is_estimated, area_ha, 0),
        names.ORGANIC_AREA: detail(ipcc.ORGANIC_HA),
        names.DRAINED_AREA: detail(ipcc.DRAINED_HA),
        **{flux: detail(flux) for flux in (*FLUXES, *ipcc.POOLS, *flux_columns(transitions.rows))},
        names.BIOMASS_GAIN: detail(ipcc.BIOMASS_GAIN),
        names.BIOMASS_LOSS: np.where(is_rounding, 0, biomass_loss),
        names.SOIL_LOSS: detail(ipcc.SOIL_LOSS),
    }
    for pool, column in ipcc.NOT_ESTIMATED_HA.items():
        amounts[names.not_estimated_column(pool)] = detail(column)
    return pd.DataFrame(amounts, transitions.rows.index)


def _rank(column: pd.Series) -> pd.Series:
    """Categories sort in the order of the reporting tables."""
    if column.name not in (*CATEGORIES, names.PREVIOUS_CATEGORY):
        return column
    return column.map({category.value: place for place, category in enumerate(Category)})


def means_of_periods(accounts: pd.DataFrame) -> pd.DataFrame:
    """The accounts with each amount as the mean of its period's years, as total.csv has them."""
    shares = accounts.drop_duplicates(["year", "period"]).groupby("period")[YEAR_SHARE]
    amounts = accounts.drop(columns=["year", YEAR_SHARE])
    sums = amounts.groupby(["period", *LAND_KEYS], dropna=False, sort=False).sum()
    sums = sums[sums.filter(regex="_(ha|yr)$").ne(0).any(axis=1)]
    means = sums.div(shares.sum(), axis=0, level="period")
    areas = sums.filter(regex="_ha$").div(shares.size(), axis=0, level="period")
    return means.assign(**areas).reset_index()
