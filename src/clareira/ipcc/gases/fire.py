"""The gases of fire, by the land category that burns."""

from dataclasses import replace

import pandas as pd

from clareira.inputs.tables.row_errors import file_of, refuse_rows
from clareira.inventory.sources import Fire
from clareira.ipcc.accounts import names as accounts
from clareira.ipcc.accounts.names import LAND_KEYS
from clareira.ipcc.columns import CATEGORIES, FORMER_CATEGORY, LAND_CATEGORY
from clareira.ipcc.gases.own import OwnGases
from clareira.messages import Message, listing
from clareira.model.columns import NO_ZONE
from clareira.model.land_uses import Category
from clareira.model.names import fold, map_distinct
from clareira.notices import notify
from clareira.sources.propagation import KEYS, declare_errors
from clareira.sources.results import SourceResults, collect

# The categories now and before, by each name and code. Other land that remains has no row.
_LAND_OF_NAME = {
    fold(name): (category.value, former)
    for category, letter in zip(Category, "ABCDEF", strict=True)
    for former, names in (
        (category.value, (category.value, *category.spellings, f"4.{letter}.1")),
        (NO_ZONE, (f"4.{letter}.2",)),
    )
    for name in names
    if former != Category.OTHER_LAND
}


def fire_by_land(
    rows: pd.DataFrame, section: Fire, own: OwnGases, reported_years: pd.Series, gwp: str
) -> SourceResults:
    """The source `fire` from its rows by gas, less those that an own estimate replaces."""
    columns = accounts.FIRE
    if section.table is not None:
        columns = accounts.WILDFIRE
        rows = _with_categories(rows)
    is_replaced = pd.Series(False, rows.index)
    for gas in rows["gas"].unique():
        is_replaced |= (rows["gas"] == gas) & own.replaces(rows, gas, "fire")
    rows = rows[~(is_replaced & rows["year"].isin(reported_years))].assign(source="fire")

    amounts_t = {
        columns[gas]: rows["emission_t"].where(rows["gas"] == gas, 0)
        for gas in accounts.GASES
        if (rows["gas"] == gas).any()
    }
    is_first_gas = ~rows["fuel_row"].duplicated()
    amounts_t[columns[accounts.DRY_MATTER]] = rows["dry_matter_t"].where(is_first_gas, 0)
    by_land = rows.filter(["year", "period", *LAND_KEYS]).assign(**amounts_t)

    keys = [*KEYS, *CATEGORIES]
    sums = rows.groupby(keys, dropna=False)[["emission_t"]].sum().reset_index()
    errors = declare_errors(sums.assign(assessed_t=sums["emission_t"].abs()), section, {})
    errors["assessed_t"] /= errors.groupby(keys, dropna=False)["cause"].transform("size")
    return replace(collect("fire", rows, gwp, section), by_land=by_land, land_errors=errors)


def _with_categories(rows: pd.DataFrame) -> pd.DataFrame:
    """Burnt areas lie in their `land_category`, or else in the one that their `category` names."""
    typed = rows[LAND_CATEGORY].astype("str")
    names = map_distinct(typed.fillna(rows["category"]), fold)
    is_known = names.isin(list(_LAND_OF_NAME))
    refuse_rows(
        rows,
        typed.notna() & ~is_known,
        "unknown-name",
        lambda row: Message(
            'land_category "{name}" is not known. Write a code of table 4, such as 4.A.1 or '
            "4.B.2, or the name of land that remains in its category: {names}.",
            name=row[LAND_CATEGORY],
            names=listing(kind.value for kind in Category if kind != Category.OTHER_LAND),
        ),
    )
    if not is_known.all():
        notify(
            "fire-without-category",
            "{file} does not say the land category of some burnt areas, so their gases are in row "
            "4.H of the reporting tables. Add a column land_category, with a name such as "
            "forest_land or a code such as 4.B.2.",
            file=file_of(rows[~is_known]),
        )
    lands = [_LAND_OF_NAME.get(name, (NO_ZONE, NO_ZONE)) for name in names]
    return rows.assign(
        **pd.DataFrame(lands, rows.index, [LAND_CATEGORY, FORMER_CATEGORY], dtype="str")
    )
