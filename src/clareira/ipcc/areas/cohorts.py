"""Which land each row of a table of areas is made of: land that has long been so, or converted.

A table says how much land changed, and not which. A *cohort* is the land of one place that came to
its class in the same year and in the same way. A *class* is one use, managed or not, with one map
code. All functions work on all places at once.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from clareira.model.rows import ABSENT

# Two areas agree if they differ by less than this share of the larger, as rounded figures do.
_SAME_AREA_SHARE = 1e-3
# Less than this is the rounding of a sum.
LEAST_HA = 1e-7
_CLASS_IN_PERIOD = ["place", "class", "period"]


def compare_periods(changes: pd.DataFrame) -> pd.DataFrame:
    """For each `place`, `class` and `period`: what the table lists, and whether that is all.

    `changes` has those of `place`, `period`, `before`, `after`, `ha` and `is_seen`. The result has:

    is_whole
        Whether the period lists all the land of the class. It does if it has a row of land that
        stays in the class. It also does if the place has such rows for any class, and the class
        starts with the area with which it ended before.
    mismatch_ha
        The hectares that appear or vanish between the period before and this one.
    """
    stays = (changes["before"] == changes["after"]) & changes["is_seen"]
    changes = changes.assign(stays=stays)
    starts = changes.rename(columns={"before": "class"}).groupby(_CLASS_IN_PERIOD)
    ends = changes.assign(period=changes["period"] + 1).rename(columns={"after": "class"})
    ends = ends[ends["period"] <= changes["period"].max()].groupby(_CLASS_IN_PERIOD)
    sums = {
        "start_ha": starts["ha"].sum(),
        "stays": starts["stays"].sum(),
        "end_ha": ends["ha"].sum(),
        "stayed": ends["stays"].sum(),
    }
    table = pd.concat(sums, axis=1).fillna(0).reset_index()

    gained_ha = table["start_ha"] - table["end_ha"]
    agrees = gained_ha.abs() <= _SAME_AREA_SHARE * table[["start_ha", "end_ha"]].max(axis=1)
    place_lists_stays = table["place"].isin(changes["place"][stays])
    table["is_whole"] = (table["stays"] > 0) | (place_lists_stays & agrees)
    # A table may list only changes in its early periods, and all land from some period on.
    should_agree = (table["stayed"] > 0) | ((table["stays"] > 0) & (gained_ha < 0))
    table["mismatch_ha"] = gained_ha.abs().where(should_agree & ~agrees, 0)
    return table[[*_CLASS_IN_PERIOD, "is_whole", "mismatch_ha"]]


@dataclass(frozen=True)
class Division:
    """The land of one period in pieces.

    Attributes
    ----------
    pieces
        The `ha` of each `row` of the table and `cohort`. The cohort is `ABSENT` for land that has
        long been as it is, and the row is `ABSENT` for converted land that the table leaves out.
    assumed_ha
        Land that leaves a class which has cohorts, and is taken not to come from them only
        because the table does not list the land that stays.
    excess_ha
        Cohorts beyond all the land that the table lists for their class.
    """

    pieces: pd.DataFrame
    assumed_ha: float
    excess_ha: float


def divide_rows(changes: pd.DataFrame, cohorts: pd.DataFrame) -> Division:
    """Share out the cohorts among the rows of one period.

    Land that leaves a class is first the land that has long been so, and then the oldest cohort.
    If the table does not list all the land of the class, there is always enough of the former.
    A row from regrowth takes the cohorts of new forest with its map code first. The land that
    stays has the rest.

    Parameters
    ----------
    changes
        By row: `place`, the classes `before` and `after`, the map `code` before, `ha`, `is_whole`
        and `was_regrowth`.
    cohorts
        By cohort: `place`, `class`, `code`, `ha`, `age_yr` and `is_new_forest`.

    Examples
    --------
    Of 100 ha of cropland, 70 are a cohort. If 50 ha leave, 20 of them come from that cohort.

    >>> changes = pd.DataFrame({"place": 0, "before": 1, "after": [2, 1], "ha": 50.0})
    >>> changes = changes.assign(code=39, is_whole=True, was_regrowth=False)
    >>> cohorts = pd.DataFrame({"place": [0], "class": 1, "ha": 70.0, "age_yr": 3})
    >>> divide_rows(changes, cohorts.assign(code=39, is_new_forest=False)).pieces.values.tolist()
    [[0.0, 0.0, 20.0], [1.0, 0.0, 50.0], [0.0, -1.0, 30.0]]
    """
    rows = changes.rename(columns={"before": "class"})
    cohorts = cohorts.copy()
    leaves = rows["class"] != rows["after"]
    pieces = []

    def take(
        takers: pd.Series, given: pd.Series, keys: list[str], spared_ha: float | pd.Series
    ) -> None:
        if not (takers.any() and given.any()):
            return
        taken = _take_oldest(rows.assign(spared_ha=spared_ha)[takers], cohorts[given], keys)
        rows["ha"] -= taken.groupby("row")["ha"].sum().reindex(rows.index, fill_value=0)
        cohorts["ha"] -= taken.groupby("cohort")["ha"].sum().reindex(cohorts.index, fill_value=0)
        pieces.append(taken)

    of_class = ["place", "class"]
    # New forest that the table called plain forest comes after that of the row's own class.
    for keys in (of_class, ["place", "code"]):
        for takers in (leaves, ~leaves):
            take(takers & rows["was_regrowth"], cohorts["is_new_forest"], keys, 0)

    every_cohort = pd.Series(True, cohorts.index)
    in_cohorts_ha = _sum_for(rows, cohorts, "ha", of_class)
    remaining_ha = (_sum_for(rows, rows, "ha", of_class) - in_cohorts_ha).clip(lower=0)
    is_assumed = leaves & ~rows["is_whole"] & (in_cohorts_ha > LEAST_HA)
    assumed_ha = rows["ha"][is_assumed].sum()
    take(leaves, every_cohort, of_class, remaining_ha.where(rows["is_whole"], np.inf))
    take(~leaves, every_cohort, of_class, 0)

    listed_ha = _sum_for(cohorts, changes.rename(columns={"before": "class"}), "ha", of_class)
    is_of_whole_class = _sum_for(cohorts, rows, "is_whole", of_class) > 0
    is_excess = _sum_for(cohorts, cohorts, "ha", of_class) > _SAME_AREA_SHARE * listed_ha
    # A row of no area stays, since it shows that its zone and period are known.
    own_ha = rows["ha"][(rows["ha"] > LEAST_HA) | (changes["ha"] <= LEAST_HA)]
    left_ha = cohorts["ha"][cohorts["ha"] > LEAST_HA]
    pieces.append(pd.DataFrame({"row": own_ha.index, "cohort": ABSENT, "ha": own_ha.to_numpy()}))
    pieces.append(pd.DataFrame({"row": ABSENT, "cohort": left_ha.index, "ha": left_ha.to_numpy()}))
    return Division(
        pd.concat(pieces, ignore_index=True),
        float(assumed_ha),
        float(cohorts["ha"][is_of_whole_class & is_excess].sum()),
    )


def _take_oldest(rows: pd.DataFrame, cohorts: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The `ha` that each `row` takes of each `cohort` that has the same keys.

    The rows together take their area less `spared_ha`, oldest cohort first. Cohorts of one age
    give the same share, and all rows get the same mix, so the order of the table does not matter.
    """
    rows = rows[rows["ha"] > LEAST_HA]
    cohorts = cohorts[cohorts["ha"] > LEAST_HA]
    wanted = rows.groupby(keys, as_index=False).agg({"ha": "sum", "spared_ha": "first"})
    wanted["wanted_ha"] = (wanted["ha"] - wanted["spared_ha"]).clip(lower=0)

    ages = cohorts.groupby([*keys, "age_yr"], as_index=False)["ha"].sum()
    ages = ages.sort_values("age_yr", ascending=False)
    older_ha = ages.groupby(keys)["ha"].cumsum() - ages["ha"]
    still_wanted_ha = _sum_for(ages, wanted, "wanted_ha", keys) - older_ha
    ages["share"] = (still_wanted_ha / ages["ha"]).clip(0, 1)
    given_ha = cohorts["ha"] * _sum_for(cohorts, ages, "share", [*keys, "age_yr"])

    givers = cohorts[keys].assign(cohort=cohorts.index, given_ha=given_ha)[given_ha > LEAST_HA]
    takers = rows[keys].assign(row=rows.index, share=rows["ha"] / _sum_for(rows, rows, "ha", keys))
    pairs = takers.merge(givers, on=keys)
    return pairs[["row", "cohort"]].assign(ha=pairs["share"] * pairs["given_ha"])


def _sum_for(rows: pd.DataFrame, table: pd.DataFrame, column: str, keys: list[str]) -> pd.Series:
    """For each of `rows`, the sum of a column over the rows of `table` that have its keys."""
    sums = table.groupby(keys, as_index=False)[column].sum()
    found = rows[keys].merge(sums, how="left", on=keys)[column]
    return pd.Series(found.to_numpy(float, na_value=0), rows.index)
