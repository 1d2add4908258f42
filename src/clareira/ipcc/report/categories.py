"""What the page, the summary and the reporting tables all say of the IPCC's land categories."""

from collections.abc import Collection

import pandas as pd

from clareira.ipcc import columns as ipcc
from clareira.ipcc.accounts import names as accounts
from clareira.ipcc.columns import CATEGORIES, LAND_CATEGORY
from clareira.ipcc.own_estimates.columns import FLUX_OF_ACTIVITY
from clareira.messages import Message, Term
from clareira.model.columns import NET, NO_ZONE
from clareira.model.land_uses import IS_MANAGED, Category
from clareira.model.states import Pool
from clareira.report.wording import Words

POOL_LABELS = {
    ipcc.BIOMASS: Term("pool", "Biomass"),
    ipcc.DEAD_WOOD: Pool.DEAD_WOOD.label,
    ipcc.LITTER: Pool.LITTER.label,
    ipcc.SOIL: Term("pool", "Mineral soil"),
    ipcc.ORGANIC_SOIL: Term("pool", "Organic soil"),
}
# For each flux, the column of the hectares on which all or part of it is not estimated.
GAPS = {flux: accounts.not_estimated_column(flux) for flux in (*ipcc.POOLS, NET)}
WOOD_PRODUCTS_LABEL = Message("Harvested wood products")
PARTLY_ESTIMATED = Message("NE: not estimated. † A part of this sum is not estimated.")


def fluxes_by_category(means: pd.DataFrame) -> pd.DataFrame:
    """By period, category and former category: the area, each flux, and each of the `GAPS`.

    `means` is the table of `means_of_periods`. Land that has no category is left out.
    """
    rows = means[means[LAND_CATEGORY] != NO_ZONE].copy()
    undrained_ha = rows[accounts.ORGANIC_AREA] - rows[accounts.DRAINED_AREA]
    rows[GAPS[ipcc.ORGANIC_SOIL]] = undrained_ha.where(rows[IS_MANAGED], 0).round(6)
    rows[GAPS[NET]] = rows[[GAPS[pool] for pool in ipcc.POOLS]].max(axis=1)
    amounts = ["area_ha", *GAPS, *GAPS.values()]
    return rows.groupby(["period", *CATEGORIES], sort=False)[amounts].sum().reset_index()


def notes_on_own_fluxes(columns: Collection[str]) -> list[Message]:
    """For a table by pool, whose net may hold more than its pools."""
    if set(FLUX_OF_ACTIVITY.values()).isdisjoint(columns):
        return []
    return [
        Message("The net includes own estimates of fire, drainage or wood products, in no pool.")
    ]


def label_of_land(category: Category, is_remaining: bool) -> Message:
    """A category's name may have any gender and number, so no word may have to agree with it."""
    if is_remaining:
        return Message("{category}, remaining", category=category.label)
    return Message("{category}, converted", category=category.label)


def notes_on_land_without_category(unseen_ha: float, rest_ha: float, say: Words) -> list[Message]:
    """Sentences on the land that was never observed, and on the rest of extrapolated scenes."""
    notes = []
    if round(unseen_ha, 4) > 0:
        notes.append(
            Message(
                "{area} ha have not been observed up to this year. They have no category, and are "
                "in no row.",
                area=say.number(unseen_ha),
            )
        )
    if round(rest_ha, 4) > 0:
        notes.append(
            Message(
                "In extrapolated scenes, only the land that changes or has a flux is estimated. "
                "Their other {area} ha have no category, and are in no row.",
                area=say.number(rest_ha),
            )
        )
    return notes
