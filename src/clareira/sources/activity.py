"""Activity that counts once, and activity times a factor."""

from collections.abc import Callable, Collection, Sequence

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.geography.regions import BRAZIL, LEVELS_IN_STATE, Atlas
from clareira.inputs.tables.activity import refuse_rows
from clareira.messages import did_you_mean, listing
from clareira.model.names import map_distinct
from clareira.notices import notify, number_pt

EVERYWHERE = "(all)"
_PREFERRED_IN_STATE = {level: rank for rank, level in enumerate(("state", *LEVELS_IN_STATE))}


def apply_factors(activity: pd.DataFrame, factors: pd.DataFrame, on: Sequence[str]) -> pd.DataFrame:
    """A row for each row of activity and each gas, with emission_t = amount x emission_t_per_unit.

    `factors` has the `on` columns, `gas` and `emission_t_per_unit`. Activity without a factor, and
    two factors for one gas, are an InputError.

    >>> coal = pd.DataFrame({"category": ["coal"], "amount": [1000.0]})
    >>> factors = pd.DataFrame({"category": ["coal"], "gas": "CH4", "emission_t_per_unit": 0.0125})
    >>> apply_factors(coal, factors, ["category"])["emission_t"].tolist()
    [12.5]
    """
    on = list(on)
    case = ", ".join(f'{key} "{{{key}}}"' for key in on) or "this"
    refuse_rows(factors, factors.duplicated([*on, "gas"]), f"{case} has two factors. Keep one.")
    factors = factors[[*on, "gas", "emission_t_per_unit"]]
    rows = activity.merge(factors, "left", on) if on else activity.merge(factors, "cross")
    per_unit = rows.pop("emission_t_per_unit")
    refuse_rows(rows, per_unit.isna(), f"there is no factor for {case}. Add one.")
    return rows.assign(emission_t=rows["amount"] * per_unit)


def name_categories(
    activity: pd.DataFrame, spell: Callable[[str], str], known: Collection[str], remedy: str
) -> pd.DataFrame:
    """The activity with `category` in its proper spelling; one not `known` is an InputError."""
    refuse_rows(activity, activity["category"].isna(), "it names no crop or animal. Add one.")
    spelt = map_distinct(activity["category"], spell)
    unknown = ~spelt.isin(known)
    if unknown.any():
        hint = did_you_mean(spelt[unknown].iloc[0], known).replace("{", "{{").replace("}", "}}")
        refuse_rows(activity, unknown, f'"{{category}}" is not known.{hint} {remedy}')
    return activity.assign(category=spelt)


def check_left_out(names: Collection[str], known: Collection[str], source: str) -> None:
    """Raise an InputError for a name in `leave_out` that would leave nothing out."""
    for name in names:
        if name not in known:
            raise InputError(
                f'[sources.{source}] leave_out has "{name}", which is not among its categories.'
                f"{did_you_mean(name, known)} Correct or remove it."
            )


def leave_out(rows: pd.DataFrame, categories: Collection[str], source: str) -> pd.DataFrame:
    """The rows without these categories, with a notice."""
    dropped = rows["category"].isin(categories)
    if dropped.any() and dropped.all():
        raise InputError(f"[sources.{source}] leave_out leaves nothing to estimate. Shorten it.")
    if dropped.any():
        names = listing(rows.loc[dropped, "category"].unique())
        notify(
            "source-left-out",
            f"{source}: {names} left out, as `leave_out` asks. The totals do not include them.",
            f"{source}: {names} fora do cálculo, como pede `leave_out`. Os totais não os incluem.",
        )
    return rows[~dropped]


def count_once(
    activity: pd.DataFrame, atlas: Atlas, level: str | None = None, repeats: bool = False
) -> pd.DataFrame:
    """The activity with its regions named, and with no row that another row already holds.

    Where levels are stacked, `level` picks one. By default each state is taken whole if it has a
    row and otherwise by its smallest parts, and a macroregion or the country only if nothing in it
    has a row. Values that are not available are dropped with a notice. Unless `repeats` are
    allowed, two rows for one category, region and year are an InputError.
    """
    activity = _fill_regions(activity)
    rows = _identify(activity[activity["amount"].notna()], atlas)
    if rows.empty:
        raise InputError(f"{_file(activity)} has no values. Fill it in.")
    keys = ["category", "region", "year"]
    if not repeats and (twice := rows.duplicated(keys, keep=False)).any():
        same = rows[twice].merge(rows.loc[twice, keys].iloc[:1])
        case = ", ".join(map(str, same[keys].iloc[0]))
        raise InputError(f"{' and '.join(same['where'].iloc[:2])} both give {case}. Keep one.")

    if level is not None and level not in set(rows["level"]):
        raise InputError(
            f'{_file(rows)} has no rows at level = "{level}", only '
            f"{listing(rows['level'].unique())}."
            " Change or remove `level`."
        )
    kept = rows["level"] == level if level else _unstacked(rows, atlas)
    if not kept.all():
        _notify_levels(rows, kept)
    gaps = activity[activity["amount"].isna()]
    gaps = gaps[gaps["level"].isin({"", *rows.loc[kept, "level"]})]
    if not gaps.empty:
        first, count, regions = (
            gaps["where"].iloc[0],
            len(gaps),
            listing(gaps["region"].unique(), 5),
        )
        notify(
            "activity-not-available",
            f"{first}: {count:,} value(s) are empty or not available and add nothing: {regions}.",
            f"{first}: {count} valor(es) vazios ou não disponíveis ficaram de fora: {regions}.",
        )
    return rows[kept].drop(columns=["code", "level"]).reset_index(drop=True)


def _file(rows: pd.DataFrame) -> str:
    return rows["where"].iloc[0].rpartition(", row ")[0]


def _fill_regions(activity: pd.DataFrame) -> pd.DataFrame:
    unnamed = activity["region"].isna()
    if unnamed.all() or not unnamed.any():
        return activity.fillna({"region": EVERYWHERE})
    files = activity["where"].str.replace(r", row \d+$", "", regex=True)
    refuse_rows(activity, unnamed & files.isin(files[~unnamed]), "it names no region. Add one.")
    national = listing(files[unnamed].unique())
    notify(
        "activity-national",
        f"{national} has no regions, unlike the other tables, and was taken as Brazil's.",
        f"{national} não tem regiões, ao contrário das outras tabelas, e foi lida como do Brasil.",
    )
    return activity.fillna({"region": BRAZIL})


def _identify(rows: pd.DataFrame, atlas: Atlas) -> pd.DataFrame:
    keys = ["region", "code", "level"]
    spellings = rows.drop_duplicates(keys)[[*keys, "where"]]
    regions = [
        atlas[text] if text == EVERYWHERE else atlas.identify(text, where, code, level)
        for text, code, level, where in spellings.to_numpy(object)
    ]
    found = pd.DataFrame([region[:2] for region in regions], columns=["region", "level"])
    found = found.iloc[rows.groupby(keys, sort=False).ngroup()]
    return rows.assign(region=found["region"].array, level=found["level"].array)


def _unstacked(rows: pd.DataFrame, atlas: Atlas) -> pd.Series:
    state = map_distinct(rows["region"], lambda name: atlas[name].state)
    rank = rows["level"].map(_PREFERRED_IN_STATE)
    best = rank.groupby([rows["category"], rows["year"], state], dropna=False).transform("min")
    kept = rank.isna() | (rank == best)
    large = rows["level"].isin(["country", "macroregion"])
    if not large.any():
        return kept
    keys = ["category", "year", "region"]
    parts = rows.assign(region=state.fillna(rows["region"]))[keys].drop_duplicates()
    parts = parts[parts["region"] != BRAZIL]
    parents = [atlas[name].within or (BRAZIL,) for name in parts["region"]]
    holders = pd.MultiIndex.from_frame(parts.assign(region=parents).explode("region"))
    return kept & ~(large & pd.MultiIndex.from_frame(rows[keys]).isin(holders))


def _notify_levels(rows: pd.DataFrame, kept: pd.Series) -> None:
    used = listing(rows.loc[kept, "level"].unique())
    dropped = rows[~kept]
    others, file = listing(dropped["level"].unique()), _file(dropped)
    english = f"{file} stacks levels. Rows by {used} were used, and not those by {others}."
    portuguese = f"{file} empilha níveis. Usaram-se as linhas por {used}, e não as por {others}."
    keys = ["category", "year"]
    largest = rows.groupby([*keys, "level"])["amount"].sum().groupby(keys).max()
    counted = rows[kept].groupby(keys)["amount"].sum().reindex(largest.index, fill_value=0)
    short = largest[counted < largest * (1 - 1e-6)].index
    if len(short):
        case, part, whole = short[0], counted[short[0]], largest[short[0]]
        english += (
            f" They hold less than another level does: {part:,.0f} against {whole:,.0f} for "
            f"{case[0]} in {case[1]}. Choose with `level`."
        )
        portuguese += (
            f" Elas somam menos que outro nível: {number_pt(part, 0)} contra {number_pt(whole, 0)} "
            f"para {case[0]} em {case[1]}. Escolha com `level`."
        )
    notify("activity-levels", english, portuguese)
