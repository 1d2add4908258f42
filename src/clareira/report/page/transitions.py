"""The transition matrix, the flow diagram and the table of transitions."""

from itertools import cycle
from typing import TYPE_CHECKING

import pandas as pd

from clareira.columns import STATES
from clareira.model.columns import FLUXES
from clareira.report.page.sheets import Sheets
from clareira.report.page.words import Words

if TYPE_CHECKING:
    from clareira.results.tables import ResultTables

SIDES = ["from", "to"]
CLASSES = ["from_class", "to_class"]
AMOUNTS = ["area_ha", *FLUXES]
# In the order of the states, and then for classes.
COLOURS = ("#1b6b4a", "#56b4e9", "#e69f00", "#7a6fa5", "#8c8c8c", "#d55e00", "#0072b2", "#cc79a7")
MOST_CLASSES = 8


def has_states(results: "ResultTables") -> bool:
    """False for maps without a legend, on which all that is observed is `other`."""
    rows = results.transitions
    is_bare = rows[SIDES].isin(["other", "unobserved"]).all(axis=None)
    return not (is_bare and rows["from_class"].notna().any())


def add_transitions(results: "ResultTables", sheets: Sheets) -> dict[int, pd.DataFrame]:
    """Add the sheets of transitions, and give each period's matrix of hectares, labelled."""
    say = sheets.say
    keys = SIDES + CLASSES if results.transitions["from_class"].notna().any() else SIDES
    rows = results.by(keys).sort_values(["net_tco2_yr", "area_ha"], ascending=False, key=abs)
    if has_states(results):
        order = [say.term(state) for state in STATES]
        ends = {side: rows[side].map(say.term) for side in SIDES}
    else:
        order, ends = _by_class(rows, say)
        keys = CLASSES
    rows = rows.assign(**ends)
    sheets.add("transitions", rows, keys, AMOUNTS, "period")

    pairs = rows.groupby(["period", *SIDES], as_index=False)[AMOUNTS].sum(min_count=1)
    is_seen = (pairs[SIDES] != say.term("unobserved")).all(axis=1)
    changes = pairs[is_seen & (pairs["from"] != pairs["to"]) & (pairs["area_ha"] > 0)]
    colours = dict(zip(order, cycle(COLOURS)))
    sheets.add("changes", changes, SIDES, AMOUNTS, "period", colours=colours)
    # The diagram adds these up, so they are not rounded.
    sheets["changes"].extras["exact_ha"] = sheets["changes"].rows["area_ha"].tolist()

    matrices = {}
    for period, own in pairs.groupby("period"):
        areas = own.pivot(index="from", columns="to", values="area_ha")
        starts, finishes = ([name for name in order if name in axis] for axis in areas.axes)
        matrices[period] = areas.loc[starts, finishes]
    return matrices


def _by_class(rows: pd.DataFrame, say: Words) -> tuple[list[str], dict[str, pd.Series]]:
    """Labels for the classes that change most; the others go together."""
    moved_ha = rows["area_ha"].where(rows["from_class"].ne(rows["to_class"]).fillna(False), 0)
    sizes = pd.concat([moved_ha.groupby(rows[side]).sum() for side in CLASSES])
    largest = sizes.groupby(level=0).sum().nlargest(MOST_CLASSES).index
    labels = {code: say("class", code=code) for code in sorted(largest)}
    rest, unseen = say("other_classes"), say.term("unobserved")
    ends = {side: rows[f"{side}_class"].map(labels).astype("str").fillna(rest) for side in SIDES}
    ends = {side: names.mask(rows[side] == "unobserved", unseen) for side, names in ends.items()}
    return [*labels.values(), rest, unseen], ends
