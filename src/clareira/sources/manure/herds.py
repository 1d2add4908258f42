"""From the herds that statistics count to the categories that the method needs."""

import numpy as np
import pandas as pd

from clareira.inputs.geography.regions import BRAZIL, Atlas
from clareira.inputs.tables.activity import Quantity, read_activity, refuse_rows
from clareira.inventory.sources import Manure
from clareira.notices import notify, number_pt
from clareira.sources.activity import check_left_out, count_once, leave_out, name_categories
from clareira.sources.manure.categories import AIDS, MEMBERS, SHARE_GROUP, animal_name
from clareira.sources.manure.parameters import AGE_FRACTIONS, Parameters

# SIDRA gives the unit of milk with the product, not with the variable.
_HEAD = Quantity(
    "population_head",
    aliases=("head", "heads", "population", "cabeças", "efetivo"),
    units=("Cabeças", "Mil litros", ""),
)
_PLACE = ["region", "year"]
_COLUMNS = ["category", *_PLACE, "population_head", "where"]
# Herds that may be given beside the herd that holds them, and are then taken out of it.
_TAKEN_FROM = {"cattle": ("dairy_high", "dairy_low", "beef_confined"), "chickens": ("hens",)}
# Four fractions with two decimals each can pass 1 by rounding alone, and the published ones do.
_MOST_OF_HERD = 1.015


def left_out(section: Manure) -> list[str]:
    names = map(animal_name, section.leave_out)
    return [member for name in names for member in MEMBERS.get(name, [name])]


def read_herds(section: Manure, atlas: Atlas) -> pd.DataFrame:
    """`category`, `region`, `year`, `population_head` and `where`, with no level counted twice."""
    rows = read_activity(section.herds, _HEAD)
    known = [*(name for name in MEMBERS if name != "total"), *AIDS, *left_out(section)]
    rows = name_categories(rows, animal_name, known, "Correct it, or list it under `leave_out`.")
    check_left_out(left_out(section), [*MEMBERS, *rows["category"].unique()], "manure")
    # A herd that is left out must still be taken from the herd that holds it, so it goes later.
    rows = leave_out(rows, [name for name in left_out(section) if name not in MEMBERS], "manure")
    rows = count_once(rows, atlas, section.level)
    return rows.rename(columns={"amount": "population_head"})[_COLUMNS]


def split_herds(herds: pd.DataFrame, parameters: Parameters) -> pd.DataFrame:
    """The herds in the categories of `SHARE_GROUP`."""
    herds = _share_out_feedlots(herds, parameters)
    herds = _split_dairy(herds, parameters)
    refuse_overlaps(herds, parameters.atlas, _TAKEN_FROM)
    parts = [herds[herds["category"].isin(SHARE_GROUP)]]
    splitters = {"cattle": _split_cattle, "swine": _split_swine, "chickens": _split_chickens}
    for category, split in splitters.items():
        whole = herds[herds["category"] == category]
        if not whole.empty:
            heads = split(whole, herds, parameters)
            parts += [whole.assign(category=c, population_head=n) for c, n in heads.items()]
    unsplit = ~herds["category"].isin(
        [*SHARE_GROUP, *splitters, *AIDS, *left_out(parameters.section)]
    )
    refuse_rows(
        herds,
        unsplit,
        "{category} cannot be split into the method's categories. Give its parts, or the whole of "
        "cattle, swine or chickens.",
    )
    _refuse_stray(herds, "sows", "swine")
    return pd.concat(parts, ignore_index=True)


def refuse_overlaps(
    herds: pd.DataFrame, atlas: Atlas, taken_from: dict[str, tuple[str, ...]] | None = None
) -> None:
    """Raise an InputError where a herd would be counted both alone and within a wider herd."""
    present = set(herds["category"])
    for name in (name for name in MEMBERS if name in present):
        parts = herds[herds["category"].isin(MEMBERS[name][1:])]
        if parts.empty:
            continue
        whole = herds[herds["category"] == name]
        places = set(zip(whole["region"], whole["year"], strict=True))
        around = {(parent, year) for region, year in places for parent in atlas[region].within}
        cases = list(zip(parts["region"], parts["year"], strict=True))
        same = pd.Series([case in places for case in cases], parts.index)
        nested = [
            (region, year) in around or any((up, year) in places for up in atlas[region].within)
            for region, year in cases
        ]
        allowed = parts["category"].isin((taken_from or {}).get(name, ()))
        problem = f"{{category}} in {{region}} in {{year}} is already counted within {name}."
        refuse_rows(parts, same & ~allowed, f"{problem} Keep one of the two.")
        refuse_rows(parts, ~same & np.array(nested), f"{problem} Give both for the same regions.")


def _beside(whole: pd.DataFrame, herds: pd.DataFrame, *categories: str) -> pd.Series:
    """The head of these categories in each region and year of `whole`; NaN where none is given."""
    given = herds[herds["category"].isin(categories)].groupby(_PLACE)["population_head"].sum()
    return given.reindex(pd.MultiIndex.from_frame(whole[_PLACE])).set_axis(whole.index)


def _refuse_stray(herds: pd.DataFrame, aid: str, herd: str) -> None:
    rows = herds[(herds["category"] == aid) & (herds["population_head"] > 0)]
    problem = f"{aid} only helps to split {herd}, and {{region}} has none in {{year}}. Add it."
    refuse_rows(rows, _beside(rows, herds, herd).isna(), problem)


def _share_out_feedlots(herds: pd.DataFrame, parameters: Parameters) -> pd.DataFrame:
    """Gives to their states the feedlot cattle that yearbooks list as one figure."""
    rest = herds[herds["category"] == "beef_confined_remainder"]
    if rest.empty:
        return herds
    refuse_rows(rest, rest["region"] != BRAZIL, "{category} is for Brazil. Write that as region.")
    fractions, column = parameters["cattle_herd_fractions"], "confined_remainder_fraction"
    states = fractions.table.dropna(subset=["region", column])[["region"]].drop_duplicates()
    rows = rest.drop(columns="region").merge(states, "cross").assign(category="beef_confined")
    share = fractions.lookup(rows, optional=tuple(fractions.layout.values))[column].fillna(0)
    rows["population_head"] *= share / share.groupby(rows["year"]).transform("sum")
    herds = pd.concat([herds.drop(rest.index), rows])
    sums = {"population_head": "sum", "where": "first"}
    return herds.groupby(["category", *_PLACE], as_index=False).agg(sums)


def _split_dairy(herds: pd.DataFrame, parameters: Parameters) -> pd.DataFrame:
    _refuse_stray(herds, "milk_thousand_l", "dairy_cattle")
    cows = herds[herds["category"] == "dairy_cattle"]
    if cows.empty:
        return herds
    twice = _beside(cows, herds, "dairy_high", "dairy_low").notna()
    refuse_rows(cows, twice, "{region} also has dairy_high or dairy_low in {year}. Keep one kind.")
    milk_l = _beside(cows, herds, "milk_thousand_l") * 1000
    refuse_rows(
        cows,
        milk_l.isna() & (cows["population_head"] > 0),
        "dairy cows are classed by their yield, and {region} has no milk_thousand_l in {year}. Add "
        "it, or give dairy_high and dairy_low.",
    )
    limit_l = parameters.constants["high_yield_l_per_cow"] * cows["population_head"]
    herds = herds.copy()
    herds.loc[cows.index, "category"] = np.where(milk_l > limit_l, "dairy_high", "dairy_low")
    return herds


def _split_cattle(
    cattle: pd.DataFrame, herds: pd.DataFrame, parameters: Parameters
) -> dict[str, pd.Series]:
    shares = parameters["cattle_herd_fractions"].lookup(cattle, ("confined_remainder_fraction",))
    total = shares[[*AGE_FRACTIONS.values(), "other_over_2y_fraction"]].sum(axis=1)
    refuse_rows(
        cattle.assign(total=total),
        (total - 1).abs() > _MOST_OF_HERD - 1,
        "the age classes of {region} in `cattle_herd_fractions` add up to {total:.0%}. Make it "
        "100%.",
    )
    head = cattle["population_head"]
    given = _beside(cattle, herds, *_TAKEN_FROM["cattle"]).fillna(0)
    problem = "{region} has more dairy and feedlot cattle than cattle in {year}. Correct it."
    refuse_rows(cattle, given > head, problem)
    adults = head * shares["other_over_2y_fraction"]
    grazing_adults = (adults - given).clip(lower=0)
    females = adults * shares["beef_female_fraction"]
    young = {name: head * shares[column] for name, column in AGE_FRACTIONS.items()}
    young_left = (1 - (given - adults).clip(lower=0) / sum(young.values())).fillna(1).clip(lower=0)
    males = (grazing_adults - females).clip(lower=0)

    if "beef_males" not in left_out(parameters.section):
        _notify_no_dairy(males[_beside(cattle, herds, "dairy_high", "dairy_low").isna()])
    if (crowded := females > grazing_adults).any():
        region, count = cattle.loc[crowded, "region"].iloc[0], crowded.sum()
        notify(
            "manure-herd-crowded",
            f"In {count:,} case(s), such as {region}, dairy and feedlot cattle outnumber the "
            "adults left for them. The excess was taken from beef females, and then from young "
            "stock.",
            f"Em {count} caso(s), como {region}, o gado leiteiro e o confinado superam os adultos "
            "restantes. O excesso saiu das fêmeas de corte e, depois, dos animais jovens.",
        )
    if (rounded := (total - 1).abs() > 1e-9).any():
        region = cattle.loc[rounded, "region"].iloc[0]
        notify(
            "manure-herd-rounding",
            f"The age classes of cattle in {region} and elsewhere add up to 99% or 101% by "
            "rounding. They were used as given, so the categories differ from the herd by as much.",
            f"As classes de idade dos bovinos em {region} e outros locais somam 99% ou 101%, por "
            "arredondamento. Foram usadas assim, e as categorias diferem do rebanho nessa medida.",
        )
    heads = {name: count * young_left for name, count in young.items()}
    return heads | {"beef_females": females.clip(upper=grazing_adults), "beef_males": males}


def _notify_no_dairy(males: pd.Series) -> None:
    if males.sum() > 0:
        notify(
            "manure-no-dairy",
            f"{len(males):,} cattle herd(s) come without their dairy cows, so those are counted as "
            "grazing beef_males. Managed manure emits far more: CH4 and N2O of cattle are too low. "
            "Add dairy_high, dairy_low and beef_confined to `herds`.",
            f"{number_pt(len(males), 0)} rebanho(s) bovino(s) vêm sem as vacas leiteiras, contadas "
            "então como beef_males a pasto. Dejetos manejados emitem muito mais: CH4 e N2O dos "
            "bovinos ficam subestimados. Inclua dairy_high, dairy_low e beef_confined em `herds`.",
        )


def _split_swine(
    swine: pd.DataFrame, herds: pd.DataFrame, parameters: Parameters
) -> dict[str, pd.Series]:
    head, sows = swine["population_head"], _beside(swine, herds, "sows")
    refuse_rows(swine, sows > head, "{region} has more sows than swine in {year}. Correct it.")
    optional = ("breeding_head_per_sow",) if sows.isna().all() else ()
    shares = parameters["swine_breeding_fractions"].lookup(swine, optional)
    from_sows = (sows * shares["breeding_head_per_sow"]).clip(upper=head)
    breeding = from_sows.fillna(head * shares["breeding_fraction"])
    nursery = (head - breeding) * parameters.constants["nursery_fraction"]
    stages = {"breeding": breeding, "nursery": nursery, "finishing": head - breeding - nursery}
    industrial = parameters["swine_industrial_fractions"].lookup(swine)
    heads = {}
    for stage, count in stages.items():
        share = industrial[
            f"{'breeding' if stage == 'breeding' else 'growing'}_industrial_fraction"
        ]
        heads[f"swine_{stage}_industrial"] = count * share
        heads[f"swine_{stage}_subsistence"] = count * (1 - share)
    return heads


def _split_chickens(
    chickens: pd.DataFrame, herds: pd.DataFrame, parameters: Parameters
) -> dict[str, pd.Series]:
    head, hens = chickens["population_head"], _beside(chickens, herds, "hens")
    problem = "the chickens of {region} in {year} come without their hens. Add those."
    refuse_rows(chickens, hens.isna() & (head > 0), problem)
    refuse_rows(
        chickens, hens > head, "{region} has more hens than chickens in {year}. Correct it."
    )
    return {"broilers": head - hens.fillna(0)}
