"""The section on the IPCC's land categories: their matrix, and their fluxes by pool."""

from typing import Any

import pandas as pd

from clareira.ipcc.accounts.names import LAND_ACCOUNTS, PREVIOUS_CATEGORY
from clareira.ipcc.accounts.table import means_of_periods
from clareira.ipcc.columns import CATEGORIES, LAND_CATEGORY, YEARS_IN_PERIOD
from clareira.ipcc.report.categories import (
    GAPS,
    PARTLY_ESTIMATED,
    POOL_LABELS,
    WOOD_PRODUCTS_LABEL,
    fluxes_by_category,
    label_of_land,
    notes_on_land_without_category,
    notes_on_own_fluxes,
)
from clareira.messages import Message
from clareira.model.columns import GROSS, NET, NO_ZONE, REMOVAL, TONNES_OF_FLUX
from clareira.model.land_uses import IS_MANAGED, Category
from clareira.report.analysis import Section
from clareira.report.wording import Words
from clareira.results import Results, calendars
from clareira.sources.land_use import years_of_land_use

_PLACES = {category.value: place for place, category in enumerate(Category)}


def section_of_categories(results: Results, say: Words) -> Section:
    """categories.js draws both tables from the words and the figures of each period."""
    accounts = results.table(LAND_ACCOUNTS)
    fluxes = fluxes_by_category(means_of_periods(accounts))
    repeats_means = years_of_land_use(results.periods, results.settings).repeats_means
    lengths_yr = _lengths_yr(results)
    periods = []
    notes = {}
    for period, years in accounts.groupby("period"):
        number = int(str(period))
        first = _one_year(accounts, years["year"].min())
        last = _one_year(accounts, years["year"].max())
        periods.append(
            {
                "number": number,
                "years": lengths_yr[number],
                "initial": _hectares(first, [PREVIOUS_CATEGORY]),
                "final": _hectares(last, list(CATEGORIES)),
                "changes": _changes(years, repeats_means),
                "fluxes": _fluxes(fluxes[fluxes["period"] == period]),
            }
        )
        notes[number] = [*_notes(last, say), *notes_on_own_fluxes(results.total.columns)]
    data = {
        "periods": periods,
        "names": [say(category.label) for category in Category],
        "remaining": [say(label_of_land(category, True)) for category in Category],
        "converted": [say(label_of_land(category, False)) for category in Category],
        "origins": [say("from: {category}", category=category.label) for category in Category],
        "pools": [*map(say, POOL_LABELS.values()), say.heading(NET)],
        "words": {
            "category": say("Category"),
            "products": say(WOOD_PRODUCTS_LABEL),
            "area": say("Final area"),
            "initial": say("Initial area"),
            "change": say("Net change"),
            "yearly": say.unit(NET),
            "whole": say.unit(TONNES_OF_FLUX[NET]),
        },
    }
    values = {
        "data": data,
        "notes": notes,
        "key": PARTLY_ESTIMATED,
        "dates_vary": results.calendar == calendars.DATES_OF_SCENES,
    }
    return Section(
        "categories",
        say("Land categories"),
        before="series",
        template="ipcc/report/categories.html",
        values=values,
        script="ipcc/report/categories.js",
    )


def _lengths_yr(results: Results) -> dict[int, float]:
    """The years by which each period's yearly fluxes become its tonnes."""
    yearly = results.total.set_index("period")[[GROSS, REMOVAL]].sum(axis=1)
    tonnes = results.tonnes_by([]).set_index("period")
    whole = tonnes[[TONNES_OF_FLUX[GROSS], TONNES_OF_FLUX[REMOVAL]]].sum(axis=1)
    return (whole / yearly.where(yearly > 0)).fillna(0).to_dict()


def _one_year(accounts: pd.DataFrame, year: Any) -> pd.DataFrame:
    return accounts if pd.isna(year) else accounts[accounts["year"] == year]


def _hectares(rows: pd.DataFrame, keys: list[str]) -> list[list[float]]:
    """For each combination of these categories: their places in order, and then its hectares."""
    rows = rows[rows[LAND_CATEGORY] != NO_ZONE]
    sums = rows.groupby([rows[key].map(_PLACES) for key in keys])["area_ha"].sum()
    return sums.reset_index().to_numpy(float).tolist()


def _changes(years: pd.DataFrame, repeats_means: bool) -> list[list[float]]:
    """The hectares that changed their category in one period."""
    changed = years[years[PREVIOUS_CATEGORY] != years[LAND_CATEGORY]]
    over_period_ha = changed["area_ha"]
    if repeats_means:
        year_count = years["year"].nunique(dropna=False)
        over_period_ha = over_period_ha * changed[YEARS_IN_PERIOD].astype(float) / year_count
    return _hectares(changed.assign(area_ha=over_period_ha), [PREVIOUS_CATEGORY, LAND_CATEGORY])


def _fluxes(rows: pd.DataFrame) -> list[dict[str, Any]]:
    """Wood products have no category, and an own estimate of converted land has no former one."""
    return [
        {
            "category": _PLACES.get(row[CATEGORIES[0]]),
            "former": _PLACES.get(row[CATEGORIES[1]]),
            "values": [row[flux] for flux in GAPS],
            "gaps": [int(row[gap] > 0) for gap in GAPS.values()],
        }
        for row in rows.to_dict("records")
    ]


def _notes(rows: pd.DataFrame, say: Words) -> list[Message]:
    has_category = rows[LAND_CATEGORY] != NO_ZONE
    rest_ha = rows.loc[~has_category, "extrapolated_ha"].sum()
    unseen_ha = rows.loc[~has_category, "area_ha"].sum() - rest_ha
    notes = notes_on_land_without_category(unseen_ha, rest_ha, say)
    unmanaged_ha = rows.loc[has_category & ~rows[IS_MANAGED], "area_ha"].sum()
    if rows["period"].nunique() > 1:
        notes.append(
            Message(
                "Several periods fall in one year. The initial and final areas are those of the "
                "whole year."
            )
        )
    if unmanaged_ha > 0:
        unmanaged = Message(
            "The final areas include {area} ha of unmanaged land, which has no flux.",
            area=say.number(unmanaged_ha),
        )
        notes.insert(0, unmanaged)
    return notes
