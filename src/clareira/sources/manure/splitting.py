"""From the herds that statistics count to the categories that the method needs.

The rules and fractions are those of Brazil's Fourth National Inventory (MCTI 2020).
"""

import numpy as np
import pandas as pd

from clareira.inputs.geography.regions import BRAZIL
from clareira.inputs.tables.row_errors import refuse_rows
from clareira.messages import Message
from clareira.notices import notify
from clareira.sources.activity import ACTIVITY_KEYS
from clareira.sources.manure.categories import AUXILIARY_FIGURES, SHARE_GROUP
from clareira.sources.manure.herds import left_out, refuse_overlaps
from clareira.sources.manure.parameters import Parameters

_DAIRY = ("dairy_high", "dairy_low")
# Herds that may be given beside the herd that holds them, and are then taken out of it.
_TAKEN_FROM = {"cattle": (*_DAIRY, "beef_confined"), "chickens": ("hens",)}
# The cattle that are a plain fraction of the whole herd, each with the column that gives it.
_YOUNG_STOCK_AND_BULLS = {
    "beef_under_1y": "under_1y_fraction",
    "beef_1_2y": "age_1_2y_fraction",
    "beef_bulls": "bulls_fraction",
}
# Four fractions with two decimals each can pass 1 by rounding alone, and the published ones do.
_MOST_OF_HERD = 1.015


def split_herds(herds: pd.DataFrame, parameters: Parameters) -> pd.DataFrame:
    """The herds in the categories of `SHARE_GROUP`. One that cannot be split is an InputError."""
    herds = _share_out_feedlots(herds, parameters)
    herds = _class_dairy_by_yield(herds, parameters)
    refuse_overlaps(herds, parameters.atlas, _TAKEN_FROM)

    parts = [herds[herds["category"].isin(SHARE_GROUP)]]
    splitters = {"cattle": _split_cattle, "swine": _split_swine, "chickens": _split_chickens}
    for wider, split in splitters.items():
        wholes = herds[herds["category"] == wider]
        if wholes.empty:
            continue
        for category, head in split(wholes, herds, parameters).items():
            parts.append(wholes.assign(category=category, population_head=head))

    handled = [*SHARE_GROUP, *splitters, *AUXILIARY_FIGURES, *left_out(parameters.section)]
    refuse_rows(
        herds,
        ~herds["category"].isin(handled),
        "herd-not-split",
        lambda row: Message(
            "{category} cannot be split into the method's categories. Give its parts, or the whole "
            "of cattle, swine or chickens.",
            **row,
        ),
    )
    _refuse_figure_without_herd(herds, "sows", "swine")
    return pd.concat(parts, ignore_index=True)


def _head_beside(rows: pd.DataFrame, herds: pd.DataFrame, *categories: str) -> pd.Series:
    """The head of these categories in the region and year of each row; NaN where none is given."""
    keys = ["region", "year"]
    given = herds[herds["category"].isin(categories)].groupby(keys)["population_head"].sum()
    return given.reindex(pd.MultiIndex.from_frame(rows[keys])).set_axis(rows.index)


def _refuse_figure_without_herd(herds: pd.DataFrame, figure: str, herd: str) -> None:
    rows = herds[(herds["category"] == figure) & (herds["population_head"] > 0)]
    refuse_rows(
        rows,
        _head_beside(rows, herds, herd).isna(),
        "missing-herd",
        lambda row: Message(
            "{category} only helps to split {herd}, and {region} has none in {year}. Add it.",
            herd=herd,
            **row,
        ),
    )


def _share_out_feedlots(herds: pd.DataFrame, parameters: Parameters) -> pd.DataFrame:
    """Gives to their states the feedlot cattle that yearbooks list as one figure."""
    remainder = herds[herds["category"] == "beef_confined_remainder"]
    if remainder.empty:
        return herds
    refuse_rows(
        remainder,
        remainder["region"] != BRAZIL,
        "bad-cell",
        lambda row: Message("{category} is for Brazil. Write that as region.", **row),
    )
    fractions = parameters["cattle_herd_fractions"]
    column = "confined_remainder_fraction"
    states = fractions.table.dropna(subset=["region", column])[["region"]].drop_duplicates()
    feedlots = remainder.drop(columns="region").merge(states, how="cross")
    feedlots["category"] = "beef_confined"
    fraction = fractions.lookup(feedlots, optional=fractions.columns.values)[column].fillna(0)
    # The fractions are rescaled to 1, so that the states hold exactly the remainder.
    feedlots["population_head"] *= fraction / fraction.groupby(feedlots["year"]).transform("sum")
    herds = pd.concat([herds.drop(remainder.index), feedlots])
    return herds.groupby(ACTIVITY_KEYS, as_index=False).agg(
        {"population_head": "sum", "where": "first"}
    )


def _class_dairy_by_yield(herds: pd.DataFrame, parameters: Parameters) -> pd.DataFrame:
    """A region's `dairy_cattle` become `dairy_high` or `dairy_low`, by their milk for each cow."""
    _refuse_figure_without_herd(herds, "milk_thousand_l", "dairy_cattle")
    cows = herds[herds["category"] == "dairy_cattle"]
    if cows.empty:
        return herds
    refuse_rows(
        cows,
        _head_beside(cows, herds, *_DAIRY).notna(),
        "counted-twice",
        lambda row: Message(
            "{region} also has dairy_high or dairy_low in {year}. Keep one kind.", **row
        ),
    )
    milk_l = _head_beside(cows, herds, "milk_thousand_l") * 1000
    refuse_rows(
        cows,
        milk_l.isna() & (cows["population_head"] > 0),
        "missing-herd",
        lambda row: Message(
            "dairy cows are classed by their yield, and {region} has no milk_thousand_l in {year}. "
            "Add it, or give dairy_high and dairy_low.",
            **row,
        ),
    )
    is_high = milk_l > parameters.constants["high_yield_l_per_cow"] * cows["population_head"]
    herds = herds.copy()
    herds.loc[cows.index, "category"] = np.where(is_high, "dairy_high", "dairy_low")
    return herds


def _split_cattle(
    cattle: pd.DataFrame, herds: pd.DataFrame, parameters: Parameters
) -> dict[str, pd.Series]:
    """The head of each category of grazing beef cattle.

        young stock, bulls = herd x the fraction of each
        adults             = herd x other_over_2y_fraction
        beef females       = adults x beef_female_fraction
        beef males         = adults - beef females - dairy and feedlot cattle

    Dairy and feedlot cattle beyond the males are taken from the females, and then in proportion
    from the young stock and bulls.
    """
    fractions = parameters["cattle_herd_fractions"].lookup(
        cattle, optional=["confined_remainder_fraction"]
    )
    age_total = fractions[[*_YOUNG_STOCK_AND_BULLS.values(), "other_over_2y_fraction"]].sum(axis=1)
    refuse_rows(
        cattle.assign(total=age_total),
        (age_total - 1).abs() > _MOST_OF_HERD - 1,
        "bad-shares",
        lambda row: Message(
            "the age classes of {region} in `cattle_herd_fractions` add up to {total:.0%}. Make it "
            "100%.",
            **row,
        ),
    )
    head = cattle["population_head"]
    dairy_and_feedlot = _head_beside(cattle, herds, *_TAKEN_FROM["cattle"]).fillna(0)
    refuse_rows(
        cattle,
        dairy_and_feedlot > head,
        "part-exceeds-herd",
        lambda row: Message(
            "{region} has more dairy and feedlot cattle than cattle in {year}. Correct it.", **row
        ),
    )

    adults = head * fractions["other_over_2y_fraction"]
    grazing_adults = (adults - dairy_and_feedlot).clip(lower=0)
    females = adults * fractions["beef_female_fraction"]
    males = (grazing_adults - females).clip(lower=0)
    others = {name: head * fractions[column] for name, column in _YOUNG_STOCK_AND_BULLS.items()}
    beyond_adults = (dairy_and_feedlot - adults).clip(lower=0)
    share_left = (1 - beyond_adults / sum(others.values())).fillna(1).clip(lower=0)

    if "beef_males" not in left_out(parameters.section):
        _notify_no_dairy(males[_head_beside(cattle, herds, *_DAIRY).isna()])
    _notify_too_few_adults(cattle[females > grazing_adults])
    _notify_rounded_age_classes(cattle[(age_total - 1).abs() > 1e-9])

    heads = {name: count * share_left for name, count in others.items()}
    heads["beef_females"] = females.clip(upper=grazing_adults)
    heads["beef_males"] = males
    return heads


def _notify_no_dairy(males: pd.Series) -> None:
    if males.sum() > 0:
        notify(
            "manure-no-dairy",
            "{count:,} cattle herd(s) come without their dairy cows, so those are counted as "
            "grazing beef_males. Managed manure emits far more: CH4 and N2O of cattle are too low. "
            "Add dairy_high, dairy_low and beef_confined to `herds`.",
            count=len(males),
        )


def _notify_too_few_adults(cattle: pd.DataFrame) -> None:
    if not cattle.empty:
        notify(
            "manure-herd-crowded",
            "In {count:,} case(s), such as {region}, dairy and feedlot cattle outnumber the adults "
            "left for them. The excess was taken from beef females, and then from young stock.",
            count=len(cattle),
            region=cattle["region"].iloc[0],
        )


def _notify_rounded_age_classes(cattle: pd.DataFrame) -> None:
    if not cattle.empty:
        notify(
            "manure-herd-rounding",
            "The age classes of cattle in {region} and elsewhere add up to 99% or 101% by "
            "rounding. They were used as given, so the categories differ from the herd by as much.",
            region=cattle["region"].iloc[0],
        )


def _split_swine(
    swine: pd.DataFrame, herds: pd.DataFrame, parameters: Parameters
) -> dict[str, pd.Series]:
    """The head of each stage of swine, in industrial and in subsistence herds.

    breeding  = sows x breeding_head_per_sow; without sows, herd x breeding_fraction
    nursery   = (herd - breeding) x nursery_fraction
    finishing = herd - breeding - nursery
    """
    head = swine["population_head"]
    sows = _head_beside(swine, herds, "sows")
    refuse_rows(
        swine,
        sows > head,
        "part-exceeds-herd",
        lambda row: Message("{region} has more sows than swine in {year}. Correct it.", **row),
    )
    optional = ["breeding_head_per_sow"] if sows.isna().all() else []
    fractions = parameters["swine_breeding_fractions"].lookup(swine, optional)
    breeding_by_sows = (sows * fractions["breeding_head_per_sow"]).clip(upper=head)
    breeding = breeding_by_sows.fillna(head * fractions["breeding_fraction"])
    nursery = (head - breeding) * parameters.constants["nursery_fraction"]
    finishing = head - breeding - nursery

    industrial = parameters["swine_industrial_fractions"].lookup(swine)
    heads = {}
    for stage, count, industrial_fraction in (
        ("breeding", breeding, industrial["breeding_industrial_fraction"]),
        ("nursery", nursery, industrial["growing_industrial_fraction"]),
        ("finishing", finishing, industrial["growing_industrial_fraction"]),
    ):
        heads[f"swine_{stage}_industrial"] = count * industrial_fraction
        heads[f"swine_{stage}_subsistence"] = count * (1 - industrial_fraction)
    return heads


def _split_chickens(
    chickens: pd.DataFrame, herds: pd.DataFrame, parameters: Parameters
) -> dict[str, pd.Series]:
    """The broilers are the chickens that are not hens."""
    head = chickens["population_head"]
    hens = _head_beside(chickens, herds, "hens")
    refuse_rows(
        chickens,
        hens.isna() & (head > 0),
        "missing-herd",
        lambda row: Message(
            "the chickens of {region} in {year} come without their hens. Add those.", **row
        ),
    )
    refuse_rows(
        chickens,
        hens > head,
        "part-exceeds-herd",
        lambda row: Message("{region} has more hens than chickens in {year}. Correct it.", **row),
    )
    return {"broilers": head - hens.fillna(0)}
