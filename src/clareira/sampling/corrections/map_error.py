"""Transitions corrected by a reference sample."""

import re
from collections.abc import Mapping

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.sheets.layout import header_key
from clareira.inventory.section import describe
from clareira.messages import Message, did_you_mean, listing
from clareira.model.columns import NET, working
from clareira.model.rows import ABSENT, positions, sum_at
from clareira.model.states import OBSERVED_STATES, Basis, State
from clareira.model.transitions import Transitions
from clareira.notices import notify
from clareira.sampling.corrections.error_matrix import CELL, STRATUM, matrix_cells
from clareira.sampling.corrections.restating import restate
from clareira.sampling.rows import SHARE, STATE_PAIR
from clareira.study import Study

# The transitions of the classes that need no [uncertainty.classes]. Land that moves to a class
# which the maps do not show at all takes its first transition.
_USUAL_CLASSES = {
    "deforestation": [
        (State.FOREST, State.CLEARED),
        (State.FOREST, State.REGROWTH),
        (State.REGROWTH, State.CLEARED),
        (State.FOREST, State.OTHER),
        (State.REGROWTH, State.OTHER),
    ],
    "forest_gain": [
        (State.CLEARED, State.REGROWTH),
        (State.CLEARED, State.FOREST),
        (State.OTHER, State.REGROWTH),
        (State.OTHER, State.FOREST),
    ],
    "stable_forest": [
        (State.FOREST, State.FOREST),
        (State.REGROWTH, State.REGROWTH),
        (State.REGROWTH, State.FOREST),
    ],
    "stable_non_forest": [
        (State.CLEARED, State.CLEARED),
        (State.OTHER, State.OTHER),
        (State.CLEARED, State.OTHER),
        (State.OTHER, State.CLEARED),
    ],
}
_TRANSITION = ["period", *STATE_PAIR]
_TRUE_STATE = {"from": working("true from"), "to": working("true to")}
# A class whose share of the map differs by more than this from the sample's own gets a notice.
_SIZE_TOLERANCE = 0.05


def adjust_transitions(transitions: Transitions, study: Study) -> Transitions:
    """Each row's hectares shared among the classes that its map class truly is.

    Of a row in map class i, the share q of that class's sample units that are truly j goes to
    class j. Over all rows, that gives the areas of `adjust_areas` (Olofsson et al., 2014).
    """
    section = study.settings.uncertainty
    file = describe(section.reference)
    if transitions.has_basis(Basis.ADJUSTED).any():
        notify_already_adjusted(unused_sample=file)
        return transitions
    cells = matrix_cells(study.reference_sample, transitions["period"].unique().tolist(), file)

    # A row for each period that was checked and each transition of a class, with its mapped area.
    mapped = _transitions_of_classes(cells, section.classes, file)
    mapped = mapped.merge(cells[["period"]].drop_duplicates(), how="cross")
    mapped_row = positions(transitions.rows, mapped, _TRANSITION)
    mapped["area_ha"] = sum_at(mapped_row, transitions.area_ha, len(mapped))
    is_checked = mapped_row != ABSENT
    _check_strata(cells, mapped, file)
    _notify_unchecked(transitions.only(~is_checked & transitions.is_seen), file)

    # A row for each of those and each class that some of its land truly is.
    shares = cells.reset_index(names=CELL).rename(columns={"share": SHARE})
    shares = mapped.drop(columns="area_ha").merge(shares, on=STRATUM)
    is_right = shares["map_class"] == shares["reference_class"]
    checked = transitions.rows[is_checked]
    right = _divide(checked, shares[is_right])
    wrong = _divide(checked, _among_true_transitions(shares[~is_right], mapped))
    wrong["basis"] = wrong["basis"].replace(Basis.OBSERVED.value, Basis.ADJUSTED.value)

    unchecked = transitions.rows[~is_checked].assign(**{CELL: ABSENT})
    kept = transitions.with_rows(pd.concat([right, unchecked], ignore_index=True))
    return restate(kept, _with_true_states(wrong, transitions.rows), study)


def notify_already_adjusted(unused_sample: str | None) -> None:
    consequence = ""
    if unused_sample:
        consequence = Message(", so {file} was not used", file=unused_sample)
    notify(
        "already-adjusted",
        "The transitions were already adjusted for map error{consequence}. The interval leaves "
        "out the map error, and is too narrow. To keep it, run from the maps or the unadjusted "
        "areas.",
        consequence=consequence,
    )


def _transitions_of_classes(
    cells: pd.DataFrame, own_classes: Mapping[str, list[str]], file: str
) -> pd.DataFrame:
    """A row with `map_class`, `from` and `to` for each transition of each class of the sample."""
    names = pd.unique(cells[["map_class", "reference_class"]].to_numpy().ravel())
    unused = [name for name in own_classes if header_key(name) not in map(header_key, names)]
    if unused:
        raise InputError(
            "unknown-reference-class",
            "[uncertainty.classes] has {unused}, but the classes of {file} are {classes}. Correct "
            "the name or remove it.",
            unused=listing(unused),
            file=file,
            classes=listing(names),
        )
    own = {header_key(name): texts for name, texts in own_classes.items()}
    usual = {header_key(name): pairs for name, pairs in _USUAL_CLASSES.items()}
    found = []
    for name in names:
        key = header_key(name)
        if key in usual and key not in own:
            pairs = usual[key]
        else:
            pairs = [_read_transition(text, name, file) for text in own.get(key) or [name]]
        found += [(name, before.value, after.value) for before, after in pairs]
    table = pd.DataFrame(found, columns=["map_class", *STATE_PAIR]).drop_duplicates()

    shared = table[table.duplicated(STATE_PAIR, keep=False)]
    if len(shared):
        raise InputError(
            "reference-classes-overlap",
            "{file}: the classes {classes} share the transition {before}>{after}. Part them in "
            "[uncertainty.classes].",
            file=file,
            classes=listing(shared["map_class"].unique()),
            before=shared["from"].iloc[0],
            after=shared["to"].iloc[0],
        )
    return table


def _read_transition(text: str, class_name: str, file: str) -> tuple[State, State]:
    """The two states of a text such as "forest>cleared" or "Forest to cleared"."""
    words = [word for word in re.findall("[a-z]+", text.lower()) if word != "to"]
    if len(words) != 2 or not set(words) <= set(OBSERVED_STATES):
        raise InputError(
            "unknown-reference-class",
            '{file}: "{text}" names no transition.{hint} Say what the class holds in '
            '[uncertainty.classes], like "{name}" = ["forest>cleared"].',
            file=file,
            text=text,
            hint=did_you_mean(text, _USUAL_CLASSES),
            name=class_name,
        )
    return State(words[0]), State(words[1])  # type: ignore[call-arg]


def _check_strata(cells: pd.DataFrame, mapped: pd.DataFrame, file: str) -> None:
    """Each class of the maps needs sample units, and should be as large as the sample says."""
    strata = mapped.groupby(STRATUM)[["area_ha"]].sum()
    strata = strata.join(cells.groupby(STRATUM)[["units", "mapped_size"]].first()).reset_index()
    has_units = strata["units"].notna()
    unsampled = strata[~has_units & (strata["area_ha"] > 0)]
    if len(unsampled):
        raise InputError(
            "stratum-not-sampled",
            "{file} has no unit mapped as {classes}, although the maps have that class. Add its "
            "units.",
            file=file,
            classes=listing(unsampled["map_class"].unique()),
        )
    sizes = strata[["area_ha", "mapped_size"]].astype(float)
    shares = sizes / sizes.groupby(strata["period"]).transform("sum")
    share_differs = (shares["area_ha"] / shares["mapped_size"] - 1).abs() > _SIZE_TOLERANCE
    mismatched = strata[share_differs | (has_units & (strata["area_ha"] == 0))]
    if len(mismatched):
        notify(
            "reference-other-map",
            "{file} does not match these maps in the share of {classes}. The maps' own areas were "
            "used. Check that the sample was drawn from these maps.",
            file=file,
            classes=listing(mismatched["map_class"].unique()),
        )


def _notify_unchecked(unchecked: Transitions, file: str) -> None:
    has_flux = unchecked.numbers(NET, 0) != 0
    if has_flux.any():
        notify(
            "transitions-not-checked",
            "{area_ha:,.1f} ha with a flux are in no class or period of {file}; they stay as is.",
            area_ha=unchecked.hectares(has_flux),
            file=file,
        )


def _among_true_transitions(shares: pd.DataFrame, mapped: pd.DataFrame) -> pd.DataFrame:
    """Divides each share among the transitions of its true class, by their mapped areas.

    Transitions that keep the state at the start come first. If the maps show none of those, all of
    the class's transitions serve; if the maps show none at all, its first one does.
    """
    true_transitions = mapped.rename(columns={"map_class": "reference_class", **_TRUE_STATE})
    shares = shares.reset_index(names="undivided")
    shares = shares.merge(true_transitions, on=["period", "reference_class"])
    undivided = shares["undivided"]

    def total(weight: pd.Series) -> pd.Series:
        return weight.groupby(undivided).transform("sum")

    keeps_start = shares["from"] == shares[_TRUE_STATE["from"]]
    is_first = ~undivided.duplicated()
    weight = shares["area_ha"].where(keeps_start, 0)
    weight = weight.where(total(weight) > 0, shares["area_ha"])
    weight = weight.where(total(weight) > 0, is_first.astype(float))
    shares[SHARE] *= weight / total(weight)
    return shares[shares[SHARE] > 0]


def _divide(rows: pd.DataFrame, shares: pd.DataFrame) -> pd.DataFrame:
    """Each row once for each share of its transition, with that share of its area."""
    shares = shares.filter([*_TRANSITION, CELL, SHARE, *_TRUE_STATE.values()])
    divided = rows.merge(shares, on=_TRANSITION)
    divided["area_ha"] *= divided.pop(SHARE)
    return divided


def _with_true_states(rows: pd.DataFrame, all_mapped: pd.DataFrame) -> pd.DataFrame:
    """A state that changes takes the commonest map code that it has at that date."""
    for state_column in STATE_PAIR:
        true_state = rows.pop(_TRUE_STATE[state_column])
        code_column = f"{state_column}_class"
        if code_column in rows:
            area_ha = all_mapped.groupby([state_column, code_column])["area_ha"].sum()
            smallest_first = area_ha.sort_values().reset_index()
            commonest = smallest_first.groupby(state_column)[code_column].last()
            true_code = true_state.map(commonest).astype("Int64")
            rows[code_column] = rows[code_column].where(true_state == rows[state_column], true_code)
        rows[state_column] = true_state
    return rows
