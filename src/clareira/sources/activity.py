"""Activity that counts once, and activity times a factor."""

from collections.abc import Callable, Collection, Sequence

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.geography.regions import BRAZIL, LEVELS_IN_STATE, Atlas
from clareira.inputs.tables.row_errors import describe_keys, file_of, refuse_rows, where_is
from clareira.messages import Message, did_you_mean, listing
from clareira.model.names import map_distinct
from clareira.model.rows import group_numbers
from clareira.notices import notify

# The region of activity whose table names none.
EVERYWHERE = "(all)"
# What one amount of activity is given for.
ACTIVITY_KEYS = ["category", "region", "year"]

# Within a state, the level with the lowest rank is used.
_RANK_OF_LEVEL = {level: rank for rank, level in enumerate(("state", *LEVELS_IN_STATE))}
_LEVELS_ABOVE_STATES = ["country", "macroregion"]
# Sums of two levels that differ by less than this share are equal.
_ROUNDING = 1e-6


def apply_factors(activity: pd.DataFrame, factors: pd.DataFrame, on: Sequence[str]) -> pd.DataFrame:
    """A row for each row of activity and each gas, with its emission in tonnes.

        emission_t = amount x emission_t_per_unit

    `factors` has the `on` columns, `gas` and `emission_t_per_unit`, and one row for each gas of a
    case. Activity without a factor is an InputError.

    >>> coal = pd.DataFrame({"category": ["coal"], "amount": [1000.0]})
    >>> factors = pd.DataFrame({"category": ["coal"], "gas": "CH4", "emission_t_per_unit": 0.0125})
    >>> apply_factors(coal, factors, ["category"])["emission_t"].tolist()
    [12.5]
    """
    refuse_rows(
        factors,
        factors.duplicated([*on, "gas"]),
        "repeated-row",
        lambda row: Message("{case} has two factors. Keep one.", case=describe_keys(row, on)),
    )
    rows = activity.merge(factors[[*on, "gas", "emission_t_per_unit"]], how="left", on=list(on))
    emission_t_per_unit = rows.pop("emission_t_per_unit")
    refuse_rows(
        rows,
        emission_t_per_unit.isna(),
        "missing-factor",
        lambda row: Message("there is no factor for {case}. Add one.", case=describe_keys(row, on)),
    )
    return rows.assign(emission_t=rows["amount"] * emission_t_per_unit)


def name_categories(
    activity: pd.DataFrame, spell: Callable[[str], str], known: Collection[str], remedy: str
) -> pd.DataFrame:
    """The activity with `category` in its proper spelling; one not `known` is an InputError."""
    refuse_rows(
        activity,
        activity["category"].isna(),
        "empty-cell",
        Message("it names no crop or animal. Add one."),
    )
    spelt = map_distinct(activity["category"], spell)
    refuse_rows(
        activity,
        ~spelt.isin(known),
        "unknown-name",
        lambda row: Message(
            '"{category}" is not known.{hint} {remedy}',
            category=row["category"],
            hint=did_you_mean(spell(row["category"]), known),
            remedy=remedy,
        ),
    )
    return activity.assign(category=spelt)


def check_left_out(names: Collection[str], known: Collection[str], source: str) -> None:
    """Raise an InputError for a name in `leave_out` that would leave nothing out."""
    for name in names:
        if name not in known:
            raise InputError(
                "unknown-name",
                '[sources.{source}] leave_out has "{name}", which is not among its categories.'
                "{hint} Correct or remove it.",
                source=source,
                name=name,
                hint=did_you_mean(name, known),
            )


def leave_out(rows: pd.DataFrame, categories: Collection[str], source: str) -> pd.DataFrame:
    """The rows without these categories, with a notice."""
    is_left_out = rows["category"].isin(categories)
    if not is_left_out.any():
        return rows
    if is_left_out.all():
        raise InputError(
            "all-left-out",
            "[sources.{source}] leave_out leaves nothing to estimate. Shorten it.",
            source=source,
        )
    notify(
        "source-left-out",
        "{source}: {names} left out, as `leave_out` asks. The totals do not include them.",
        source=source,
        names=listing(rows.loc[is_left_out, "category"].unique()),
    )
    return rows[~is_left_out]


def count_once(
    activity: pd.DataFrame, atlas: Atlas, level: str | None = None, may_repeat: bool = False
) -> pd.DataFrame:
    """The activity with its regions named, and with no row that another row already holds.

    Where levels are stacked, `level` picks one. By default each state is taken whole if it has a
    row and otherwise by its smallest parts, and a macroregion or the country only if nothing in it
    has a row. Values that are not available are dropped with a notice.

    Raises
    ------
    InputError
        For an unknown region, and, unless rows `may_repeat`, for two rows with one category,
        region and year.
    """
    activity = _fill_regions(activity)
    is_available = activity["amount"].notna()
    if not is_available.any():
        raise InputError("empty-table", "{file} has no values. Fill it in.", file=file_of(activity))
    rows = _identify_regions(activity[is_available], atlas)
    if not may_repeat:
        _refuse_repeats(rows)

    is_used = _is_at_level(rows, level) if level else _is_counted_by_default(rows, atlas)
    if not is_used.all():
        _notify_stacked_levels(rows, is_used)
    used = rows[is_used]
    _notify_gaps(activity[~is_available], levels_used=used["level"].unique())
    return used.drop(columns=["code", "level"]).reset_index(drop=True)


def _fill_regions(activity: pd.DataFrame) -> pd.DataFrame:
    """A table without regions is for everywhere or, beside tables that have them, for Brazil."""
    has_no_region = activity["region"].isna()
    if has_no_region.all() or not has_no_region.any():
        return activity.fillna({"region": EVERYWHERE})
    files = activity["where"].map(lambda where: where.file)
    refuse_rows(
        activity,
        has_no_region & files.isin(files[~has_no_region]),
        "empty-cell",
        Message("it names no region. Add one."),
    )
    notify(
        "activity-national",
        "{files} has no regions, unlike the other tables, and was taken as Brazil's.",
        files=listing(dict.fromkeys(where.file for where in activity.loc[has_no_region, "where"])),
    )
    return activity.fillna({"region": BRAZIL})


def _identify_regions(rows: pd.DataFrame, atlas: Atlas) -> pd.DataFrame:
    """The rows with `region` and `level` as the atlas has them. Each spelling is looked up once."""
    keys = ["region", "code", "level"]
    spellings = rows.drop_duplicates(keys)[[*keys, "where"]]
    names_and_levels = []
    for text, code, level, where in spellings.to_numpy(object):
        if text == EVERYWHERE:
            region = atlas[text]
        else:
            region = atlas.identify(text, where.message, code, level)
        names_and_levels.append((region.name, region.level))
    of_spelling = pd.DataFrame(names_and_levels, columns=["region", "level"])
    of_row = of_spelling.iloc[group_numbers(rows, keys)]
    return rows.assign(region=of_row["region"].array, level=of_row["level"].array)


def _refuse_repeats(rows: pd.DataFrame) -> None:
    repeated = rows[rows.duplicated(ACTIVITY_KEYS, keep=False)]
    if repeated.empty:
        return
    alike = repeated[group_numbers(repeated, ACTIVITY_KEYS) == 0]
    raise InputError(
        "repeated-row",
        "{first} and {second} both give {case}. Keep one.",
        first=where_is(alike, 0),
        second=where_is(alike, 1),
        case=listing(alike[ACTIVITY_KEYS].iloc[0]),
    )


def _is_at_level(rows: pd.DataFrame, level: str) -> pd.Series:
    is_at_level = rows["level"] == level
    if not is_at_level.any():
        raise InputError(
            "level-absent",
            '{file} has no rows at level = "{level}", only {levels}. Change or remove `level`.',
            file=file_of(rows),
            level=level,
            levels=listing(rows["level"].unique()),
        )
    return is_at_level


def _is_counted_by_default(rows: pd.DataFrame, atlas: Atlas) -> pd.Series:
    """The best level within each state, and wider regions only where they hold no other row."""
    state = map_distinct(rows["region"], lambda name: atlas[name].state)
    rank = rows["level"].map(_RANK_OF_LEVEL)
    best_rank = rank.groupby([rows["category"], rows["year"], state], dropna=False).transform("min")
    is_counted = rank.isna() | (rank == best_rank)

    is_above_states = rows["level"].isin(_LEVELS_ABOVE_STATES)
    if not is_above_states.any():
        return is_counted
    # The parts of a state lie within the same wider regions as the state does.
    parts = rows[ACTIVITY_KEYS].assign(region=state.fillna(rows["region"])).drop_duplicates()
    parts = parts[parts["region"] != BRAZIL]
    parents = [atlas[name].within or (BRAZIL,) for name in parts["region"]]
    holders = pd.MultiIndex.from_frame(parts.assign(region=parents).explode("region"))
    holds_another_row = pd.MultiIndex.from_frame(rows[ACTIVITY_KEYS]).isin(holders)
    return is_counted & ~(is_above_states & holds_another_row)


def _notify_stacked_levels(rows: pd.DataFrame, is_used: pd.Series) -> None:
    notify(
        "activity-levels",
        "{file} stacks levels. Rows by {used} were used, and not those by {others}.{shortfall}",
        file=file_of(rows[~is_used]),
        used=listing(rows.loc[is_used, "level"].unique()),
        others=listing(rows.loc[~is_used, "level"].unique()),
        shortfall=_describe_shortfall(rows, is_used),
    )


def _describe_shortfall(rows: pd.DataFrame, is_used: pd.Series) -> str:
    """A sentence if the rows that are used sum to less than some level does; else nothing."""
    keys = ["category", "year"]
    largest = rows.groupby([*keys, "level"])["amount"].sum().groupby(keys).max()
    counted = rows[is_used].groupby(keys)["amount"].sum().reindex(largest.index, fill_value=0)
    short = largest.index[counted < largest * (1 - _ROUNDING)]
    if short.empty:
        return ""
    category, year = short[0]
    return Message(
        " They hold less than another level does: {counted:,.0f} against {largest:,.0f} for "
        "{category} in {year}. Choose with `level`.",
        counted=counted[category, year],
        largest=largest[category, year],
        category=category,
        year=year,
    )


def _notify_gaps(gaps: pd.DataFrame, levels_used: Collection[str]) -> None:
    """A gap at a level that is not used takes nothing away. Plain tables state no level."""
    gaps = gaps[gaps["level"].isin(["", *levels_used])]
    if not gaps.empty:
        notify(
            "activity-not-available",
            "{where}: {count:,} value(s) are empty or not available and add nothing: {regions}.",
            where=where_is(gaps),
            count=len(gaps),
            regions=listing(gaps["region"].unique(), 5),
        )
