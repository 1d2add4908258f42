"""The herds as statistics count them, with no animal counted twice."""

from collections.abc import Collection, Mapping

import pandas as pd

from clareira.inputs.geography.regions import Atlas
from clareira.inputs.tables.activity import Quantity, read_activity
from clareira.inputs.tables.row_errors import refuse_rows
from clareira.inventory.sources import Manure
from clareira.messages import Message
from clareira.sources.activity import (
    ACTIVITY_KEYS,
    check_left_out,
    count_once,
    leave_out,
    name_categories,
)
from clareira.sources.manure.categories import AUXILIARY_FIGURES, MEMBERS, animal_name

# SIDRA gives the unit of milk with the product, not with the variable.
_HEAD = Quantity(
    "population_head",
    aliases=("head", "heads", "population", "cabeças", "efetivo"),
    units=("Cabeças", "Mil litros", ""),
)


def left_out(section: Manure) -> list[str]:
    """The categories of `leave_out`, with all that lie within them."""
    categories = []
    for name in map(animal_name, section.leave_out):
        categories += MEMBERS.get(name, [name])
    return categories


def read_herds(section: Manure, atlas: Atlas) -> pd.DataFrame:
    """`category`, `region`, `year`, `population_head` and `where`, with no level counted twice."""
    unwanted = left_out(section)
    animals = [name for name in MEMBERS if name != "total"]
    remedy = Message("Correct it, or list it under `leave_out`.")
    rows = read_activity(section.herds, _HEAD)
    rows = name_categories(rows, animal_name, [*animals, *AUXILIARY_FIGURES, *unwanted], remedy)
    check_left_out(unwanted, [*MEMBERS, *rows["category"].unique()], "manure")
    # A herd that is left out must still be taken from the herd that holds it, so it goes later.
    rows = leave_out(rows, [name for name in unwanted if name not in MEMBERS], "manure")
    rows = count_once(rows, atlas, section.level).rename(columns={"amount": "population_head"})
    return rows[[*ACTIVITY_KEYS, "population_head", "where"]]


def refuse_overlaps(
    herds: pd.DataFrame, atlas: Atlas, taken_from: Mapping[str, Collection[str]] | None = None
) -> None:
    """Raise an InputError where a herd would be counted both alone and within a wider herd.

    `taken_from` gives, for a wider herd, the parts that may stand beside it in the same region.
    """
    present = set(herds["category"])
    for wider in MEMBERS:
        if wider in present:
            _refuse_parts_of(wider, herds, atlas, allowed=(taken_from or {}).get(wider, ()))


def _refuse_parts_of(
    wider: str, herds: pd.DataFrame, atlas: Atlas, allowed: Collection[str]
) -> None:
    parts = herds[herds["category"].isin(MEMBERS[wider][1:])]
    if parts.empty:
        return
    wholes = herds[herds["category"] == wider]
    has_whole = set(zip(wholes["region"], wholes["year"], strict=True))
    holds_whole = {(parent, year) for region, year in has_whole for parent in atlas[region].within}

    def is_above_or_below_whole(region: str, year: int) -> bool:
        lies_in_whole = any((parent, year) in has_whole for parent in atlas[region].within)
        return lies_in_whole or (region, year) in holds_whole

    cases = list(zip(parts["region"], parts["year"], strict=True))
    is_beside_whole = pd.Series([case in has_whole for case in cases], parts.index)
    is_nested = pd.Series([is_above_or_below_whole(*case) for case in cases], parts.index)
    refuse_rows(
        parts,
        is_beside_whole & ~parts["category"].isin(allowed),
        "counted-twice",
        lambda row: Message(
            "{category} in {region} in {year} is already counted within {wider}. Keep one of the "
            "two.",
            wider=wider,
            **row,
        ),
    )
    refuse_rows(
        parts,
        is_nested & ~is_beside_whole,
        "counted-twice",
        lambda row: Message(
            "{category} in {region} in {year} is already counted within {wider}. Give both for the "
            "same regions.",
            wider=wider,
            **row,
        ),
    )
