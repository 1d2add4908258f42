"""The transition matrix, the flow diagram and the table of transitions."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from clareira.inputs.products.traits import traits_of_maps
from clareira.model.columns import FLUXES, NET, TONNES_OF_FLUX
from clareira.model.states import State
from clareira.report.columns import STATE_LABELS
from clareira.report.overview import has_states
from clareira.report.page.sheets import RangeColumn, SeriesSheet, Sheets
from clareira.report.wording import Words
from clareira.results import Results

SIDES = ["from", "to"]
CLASSES = ["from_class", "to_class"]
AMOUNTS = ["area_ha", *FLUXES]
RANGE_COLUMNS = [
    RangeColumn("area_ha", "area_ha", "sum"),
    *(RangeColumn(tonnes, flux, "sum") for flux, tonnes in TONNES_OF_FLUX.items()),
]
# In the order of the states, and then for classes.
COLOURS = ("#1b6b4a", "#56b4e9", "#e69f00", "#7a6fa5", "#8c8c8c", "#d55e00", "#0072b2", "#cc79a7")
MOST_CLASSES = 8


def add_transitions(results: Results, sheets: Sheets) -> None:
    """Add `transitions`, of the classes that move carbon, and `changes`, of all land by state."""
    say = sheets.say
    keys = SIDES + CLASSES if results.rows_by(CLASSES)["from_class"].notna().any() else SIDES
    tonnes = results.tonnes_by(keys)[[*keys, "period", *TONNES_OF_FLUX.values()]]
    rows = results.by(keys).merge(tonnes, how="left", on=[*keys, "period"], validate="1:1")
    knows_states = has_states(results)

    moving = rows[rows[list(FLUXES)].fillna(0).ne(0).any(axis=1)]
    namer = _Namer(results, knows_states, say)
    names = [namer.sides(*row) for row in moving.reindex(columns=SIDES + CLASSES).to_numpy(object)]
    named = pd.DataFrame(names, moving.index, SIDES, dtype="str")
    # The rows stay in order of size, so that large removals come before small emissions.
    _add_pairs(sheets, "transitions", moving.assign(**named)).order = None

    if knows_states:
        rows, labels = _labelled_by_state(rows, say)
    else:
        rows, labels = _labelled_by_class(rows, results.class_names, say)
    changes = _add_pairs(sheets, "changes", rows)
    changes.extras |= {
        "labels": list(dict.fromkeys(labels)),
        "colours": dict(zip(labels, cycle(COLOURS))),
        "unobserved": say(State.UNOBSERVED.label),
        # The matrix and the diagram add these up, so they are not rounded.
        "exact_ha": np.nan_to_num(changes.values["area_ha"]).ravel().tolist(),
        "exact_periods": changes.periods,
    }


def _add_pairs(sheets: Sheets, name: str, rows: pd.DataFrame) -> SeriesSheet:
    summed = [*AMOUNTS, *TONNES_OF_FLUX.values()]
    pairs = rows.groupby(["period", *SIDES], as_index=False)[summed].sum(min_count=1)
    whole = pairs.groupby(SIDES, as_index=False)[summed].sum(min_count=1)
    whole = whole.sort_values(TONNES_OF_FLUX[NET], ascending=False, key=abs)
    return sheets.add_series(name, pairs, whole, SIDES, AMOUNTS, RANGE_COLUMNS, order=NET)


class _Namer:
    """Puts the two sides of a transition in words."""

    def __init__(self, results: Results, knows_states: bool, say: Words) -> None:
        self._names = results.class_names
        self._has_year_codes = traits_of_maps(results.settings).has_year_codes
        self._knows_states = knows_states
        self._say = say

    def sides(self, before: str, after: str, from_class: Any, to_class: Any) -> list[str]:
        keeps_code = pd.notna(from_class) and pd.notna(to_class) and from_class == to_class
        if not (self._has_year_codes and keeps_code):
            return [self._side(before, from_class), self._side(after, to_class)]
        # The code tells when the land was cleared, and not what covered it.
        sides = [self._say(STATE_LABELS[before]), self._say(STATE_LABELS[after])]
        if before != after and after == State.CLEARED:
            sides[1] = self._names.get(to_class, sides[1])
        return sides

    def _side(self, state: str, code: Any) -> str:
        label = self._say(STATE_LABELS[state])
        if pd.isna(code) or state == State.UNOBSERVED:
            return label
        name = _class_name(int(code), self._names, self._say)
        if not self._knows_states or name.lower() == label.lower():
            return name
        return f"{label}: {name}"


def _class_name(code: int, names: dict[int, str], say: Words) -> str:
    return names.get(code) or say("Class {code}", code=code)


def _labelled_by_state(rows: pd.DataFrame, say: Words) -> tuple[pd.DataFrame, list[str]]:
    """The rows with labels in `from` and `to`, and all labels in order."""
    labels = {state.value: say(state.label) for state in State}
    return rows.assign(**{side: rows[side].map(labels) for side in SIDES}), list(labels.values())


def _labelled_by_class(
    rows: pd.DataFrame, class_names: dict[int, str], say: Words
) -> tuple[pd.DataFrame, list[str]]:
    """As by state, with a label for each of the classes that change most, and one for the rest."""
    changes_class = rows["from_class"].ne(rows["to_class"]).fillna(False)
    changed_ha = rows["area_ha"].where(changes_class, 0)
    lost_and_gained_ha = pd.concat([changed_ha.groupby(rows[side]).sum() for side in CLASSES])
    largest = lost_and_gained_ha.groupby(level=0).sum().nlargest(MOST_CLASSES).index
    labels = {code: _class_name(code, class_names, say) for code in sorted(largest)}
    rest = say("Other classes")
    unseen = say(State.UNOBSERVED.label)
    labelled = {}
    for side, codes in zip(SIDES, CLASSES, strict=True):
        names = rows[codes].map(labels).astype("str").fillna(rest)
        labelled[side] = names.mask(rows[side] == State.UNOBSERVED, unseen)
    return rows.assign(**labelled), [*labels.values(), rest, unseen]
