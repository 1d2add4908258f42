"""The transition matrix, the flow diagram and the table of transitions."""

from itertools import cycle

import pandas as pd

from clareira.model.columns import FLUXES, NET
from clareira.model.states import State
from clareira.report.page.sheets import Sheets
from clareira.report.wording import Words
from clareira.results.tables import ResultTables

SIDES = ["from", "to"]
CLASSES = ["from_class", "to_class"]
AMOUNTS = ["area_ha", *FLUXES]
# In the order of the states, and then for classes.
COLOURS = ("#1b6b4a", "#56b4e9", "#e69f00", "#7a6fa5", "#8c8c8c", "#d55e00", "#0072b2", "#cc79a7")
MOST_CLASSES = 8


def has_states(results: ResultTables) -> bool:
    """False for maps without a legend, on which all that is observed is `other`."""
    rows = results.rows_by(CLASSES)
    is_bare = rows[SIDES].isin([State.OTHER, State.UNOBSERVED]).all(axis=None)
    return not (is_bare and rows["from_class"].notna().any())


def add_transitions(results: ResultTables, sheets: Sheets) -> dict[int, pd.DataFrame]:
    """Add the sheets of transitions, and give each period's matrix of hectares, labelled."""
    say = sheets.say
    keys = SIDES + CLASSES if results.rows_by(CLASSES)["from_class"].notna().any() else SIDES
    rows = results.by(keys).sort_values([NET, "area_ha"], ascending=False, key=abs)
    if has_states(results):
        rows, labels = _labelled_by_state(rows, say)
    else:
        rows, labels = _labelled_by_class(rows, say)
        keys = CLASSES
    sheets.add("transitions", rows, keys, AMOUNTS, when="period")

    pairs = rows.groupby(["period", *SIDES], as_index=False)[AMOUNTS].sum(min_count=1)
    is_seen = (pairs[SIDES] != say(State.UNOBSERVED.label)).all(axis=1)
    changes = pairs[is_seen & (pairs["from"] != pairs["to"]) & (pairs["area_ha"] > 0)]
    sheets.add(
        "changes",
        changes,
        SIDES,
        AMOUNTS,
        when="period",
        colours=dict(zip(labels, cycle(COLOURS))),
        # The diagram adds these up, so they are not rounded.
        exact_ha=changes["area_ha"].tolist(),
    )

    matrices = {}
    for period, of_period in pairs.groupby("period"):
        areas = of_period.pivot(index="from", columns="to", values="area_ha")
        before = [label for label in labels if label in areas.index]
        after = [label for label in labels if label in areas.columns]
        matrices[period] = areas.loc[before, after]
    return matrices


def _labelled_by_state(rows: pd.DataFrame, say: Words) -> tuple[pd.DataFrame, list[str]]:
    """The rows with labels in `from` and `to`, and all labels in order."""
    labels = {state.value: say(state.label) for state in State}
    return rows.assign(**{side: rows[side].map(labels) for side in SIDES}), list(labels.values())


def _labelled_by_class(rows: pd.DataFrame, say: Words) -> tuple[pd.DataFrame, list[str]]:
    """As by state, with a label for each of the classes that change most, and one for the rest."""
    changes_class = rows["from_class"].ne(rows["to_class"]).fillna(False)
    changed_ha = rows["area_ha"].where(changes_class, 0)
    lost_and_gained_ha = pd.concat([changed_ha.groupby(rows[side]).sum() for side in CLASSES])
    largest = lost_and_gained_ha.groupby(level=0).sum().nlargest(MOST_CLASSES).index
    labels = {code: say("Class {code}", code=code) for code in sorted(largest)}
    rest = say("Other classes")
    unseen = say(State.UNOBSERVED.label)
    labelled = {}
    for side, codes in zip(SIDES, CLASSES, strict=True):
        names = rows[codes].map(labels).astype("str").fillna(rest)
        labelled[side] = names.mask(rows[side] == State.UNOBSERVED, unseen)
    return rows.assign(**labelled), [*labels.values(), rest, unseen]
