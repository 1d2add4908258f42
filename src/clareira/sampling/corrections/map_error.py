"""Transitions corrected by a reference sample."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.sheets.layout import header_key
from clareira.inventory.section import describe
from clareira.messages import Message, did_you_mean, listing
from clareira.model.columns import NET, working
from clareira.model.rows import ABSENT, group_numbers, positions, sum_at, take
from clareira.model.states import FOREST_CLEARING, OBSERVED_STATES, Basis, State
from clareira.model.transitions import Transitions
from clareira.notices import notify, without_notices
from clareira.sampling.corrections.checked_land import CheckedLand, Patches, lay_sample
from clareira.sampling.corrections.error_matrix import refuse_thin_classes
from clareira.sampling.corrections.followed import CHECKED_HA, STANDS_ALONE, ClassWords, as_checked
from clareira.sampling.corrections.restating import (
    MOVED,
    UNSEEN_CLASS,
    number_areas,
    share_of_rows,
    with_moved,
)
from clareira.sampling.corrections.spans import shares_of_span, with_spans
from clareira.sampling.rows import SHARE, STATE_PAIR
from clareira.study import Study

# The column with each row's cell of the error matrix, or `ABSENT`. With the positions of its
# classes among all n, that is map class × n + true class.
CELL = "error_matrix_cell"
# The transitions of the classes that need no [uncertainty.classes]. Land that moves to a class
# which the maps do not show at all takes its first transition.
USUAL_CLASSES = {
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
_TRUE_CLASS = working("true class")


@dataclass(frozen=True)
class SampleClasses:
    """A run's reference sample, and what its classes are on the maps.

    Attributes
    ----------
    file, table
        The sample's name, and its rows that hold any units. Each has its span as `period`.
    spans
        The span of each period that the sample checks; see `spans`.
    names
        The classes, in the order of the alphabet.
    transitions
        A row for each checked `period` and each `from` and `to` of a class, with the position of
        that `class` among the names and the `area_ha` that the land has of it.
    """

    file: str
    table: pd.DataFrame
    spans: pd.Series
    names: list[str]
    transitions: pd.DataFrame

    @cached_property
    def feeds(self) -> np.ndarray:
        """By two classes: whether the first is stable, and the second starts from its land."""
        pairs = self.transitions
        stable = pairs.loc[pairs["from"] == pairs["to"], ["from", "class"]].drop_duplicates()
        fed = stable.merge(pairs[["from", "class"]].drop_duplicates(), on="from")
        feeds = np.zeros((len(self.names), len(self.names)), bool)
        feeds[fed["class_x"].to_numpy(int), fed["class_y"].to_numpy(int)] = True
        return feeds

    def lay_over(self, land: Transitions, mapped: np.ndarray) -> tuple[CheckedLand, np.ndarray]:
        """The sample on these rows, and their `shares_of_span`. `mapped` has their map classes."""
        span = land["period"].map(self.spans).to_numpy(int)
        strata = self.table.dropna(subset=["map_class", "stratum_ha"])
        strata = strata.drop_duplicates(["period", "map_class", "stratum"])
        strata = strata[~strata.duplicated(["period", "stratum", "stratum_ha"], keep=False)]
        position = pd.Index(self.names).get_indexer(strata["map_class"])
        strata_ha = strata.groupby([strata["period"], position])["stratum_ha"].sum()
        shares = shares_of_span(land, span, mapped, self.feeds, strata_ha)
        land = land.with_columns(period=span, area_ha=land.area_ha * shares)
        may_repeat = ~self.feeds.diagonal() & self.spans.duplicated().any()
        return lay_sample(self.table, self.names, land, mapped, may_repeat, self.file), shares

    def divide_wrong(
        self, rows: pd.DataFrame, shares_of_span: np.ndarray, all_mapped: pd.DataFrame
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Rows that are truly the other class of their `CELL`: the land that moves, and the rest.

        A change that the maps missed happened in only one period of its span.
        """
        mapped, true = np.divmod(rows[CELL].to_numpy(int), len(self.names))
        is_stable = self.feeds.diagonal()
        share = np.where(is_stable[mapped] & ~is_stable[true], shares_of_span, 1)
        moved = move_land(share_of_rows(rows, share), true, self, all_mapped)
        return moved, share_of_rows(rows[share < 1], 1 - share[share < 1])


def adjust_transitions(transitions: Transitions, study: Study) -> Transitions:
    """Each row's hectares shared among the classes that its map class truly is.

    Over all rows, that gives each class the area of `estimate_areas` (Stehman, 2014).
    `CheckedLand.true_shares` says where those hectares lie.
    """
    if transitions.has_basis(Basis.ADJUSTED).any():
        notify_already_adjusted(unused_sample=describe(study.settings.uncertainty.reference))
        return transitions
    transitions = number_areas(transitions)
    classes = read_classes(transitions, study)
    at = positions(transitions.rows, classes.transitions, _TRANSITION)
    mapped = take(classes.transitions["class"], at, ABSENT)
    is_checked = (mapped != ABSENT) & (transitions.area_ha > 0)
    unchecked = transitions.rows[~is_checked].assign(**{CELL: ABSENT})
    land = transitions.only(is_checked)
    checked, of_span = classes.lay_over(land, mapped[is_checked])
    patches = checked.patches(checked.layers)
    shares = checked.true_shares(patches)[patches.of_row]

    row, true = np.nonzero(shares)
    divided = share_of_rows(land.rows.iloc[row], shares[row, true])
    divided[CELL] = checked.mapped[row] * len(classes.names) + true
    is_right = checked.mapped[row] == true
    wrong, rest = classes.divide_wrong(
        divided[~is_right], of_span[row[~is_right]], transitions.rows
    )
    wrong["basis"] = wrong["basis"].replace(Basis.OBSERVED.value, Basis.ADJUSTED.value)

    kept = transitions.with_rows(pd.concat([divided[is_right], rest, unchecked], ignore_index=True))
    return with_moved(kept, wrong)


@dataclass(frozen=True)
class AdjustedLand:
    """The land that `adjust_transitions` has corrected, with the sample laid over it again.

    Attributes
    ----------
    classes, checked
        The sample, and the land that it checks.
    row
        The position of each checked row in the transitions.
    true
        The position of its true class.
    of_span
        Its `shares_of_span`.
    patches, shares
        The patches by all layers of the sample and, by patch and class, the share of that class.
    """

    classes: SampleClasses
    checked: CheckedLand
    row: np.ndarray
    true: np.ndarray
    of_span: np.ndarray
    patches: Patches
    shares: np.ndarray

    @classmethod
    def of(cls, adjusted: Transitions, study: Study) -> Self:
        cell = adjusted[CELL].to_numpy(int, na_value=ABSENT)
        is_checked = (cell != ABSENT) & ((adjusted.area_ha > 0) | (CHECKED_HA in adjusted))
        # `adjust_transitions` has given the notices of the sample.
        with without_notices():
            classes = read_classes(adjusted, study)
            mapped, true = np.divmod(cell[is_checked], len(classes.names))
            checked, of_span = classes.lay_over(as_checked(adjusted.only(is_checked))[0], mapped)
        patches = checked.patches(checked.layers)
        shares = np.zeros((len(patches), len(classes.names)))
        np.add.at(shares, (patches.of_row, true), checked.area_ha / patches.area_ha[patches.of_row])
        return cls(classes, checked, np.flatnonzero(is_checked), true, of_span, patches, shares)

    @property
    def share_of_rows(self) -> np.ndarray:
        """For each checked row, the share of its patch that has its true class."""
        return self.shares[self.patches.of_row, self.true]


def unseen_flows(adjusted: Transitions, study: Study) -> pd.DataFrame:
    """For each class that the sample does not show in a patch: that patch, all moved to the class.

    The rows have their `CELL`, and the name of that class as `UNSEEN_CLASS`.
    """
    land = AdjustedLand.of(adjusted, study)
    patches, shares, names = land.patches, land.shares, land.classes.names
    # One flow of each patch shows what its land is like: that of its own class, or the largest.
    has_own_class = shares[np.arange(len(patches)), patches.mapped] > 0
    model_class = np.where(has_own_class, patches.mapped, shares.argmax(axis=1))
    is_model = land.true == model_class[patches.of_row]
    row, true = np.nonzero((shares == 0)[patches.of_row] & is_model[:, np.newaxis])
    rows = share_of_rows(adjusted.rows.iloc[land.row[row]], 1 / land.share_of_rows[row])
    rows[CELL] = land.checked.mapped[row] * len(names) + true
    rows[UNSEEN_CLASS] = pd.array(names, "str").take(true)
    rows = rows.assign(basis=Basis.ADJUSTED.value, **{MOVED: True})
    return pd.concat(
        land.classes.divide_wrong(rows, land.of_span[row], adjusted.rows), ignore_index=True
    )


def notify_of_adjustment(
    adjusted: Transitions,
    before: Mapping[str, Transitions],
    after: Mapping[str, Transitions],
    study: Study,
) -> None:
    """Tell of the fluxes that the sample did not check, and of the zones that it cannot place.

    `before` and `after` have, for each layer, the accounted land or a sum of it by that layer.
    """
    land = AdjustedLand.of(adjusted, study)
    is_unchecked = adjusted.is_seen & ~adjusted.has_basis(Basis.EXTRAPOLATED)
    is_unchecked[land.row] = False
    if CHECKED_HA in adjusted:
        # In a checked period, land that was converted earlier keeps the cell of its conversion.
        is_unchecked &= (
            ~adjusted["period"].isin(land.classes.spans.index).to_numpy()
            | (adjusted["from"] != adjusted["to"]).to_numpy()
        )
    _notify_unchecked(adjusted.only(is_unchecked & (adjusted.area_ha > 0)), land.classes.file)
    zones = land.checked.zones_of_rows
    layers = [
        layer
        for layer, rows in after.items()
        if rows[layer][(rows.numbers(CELL, ABSENT) != ABSENT) & (rows.area_ha > 0)].nunique() > 1
        and not (layer in zones and (zones[layer] != ABSENT).all())
    ]
    if layers:
        _notify_even_rates(layers, before, after, land.classes.file)


def read_classes(transitions: Transitions, study: Study) -> SampleClasses:
    """The classes of the study's reference sample, with their areas among these rows."""
    section = study.settings.uncertainty
    file = describe(section.reference)
    words = class_words(study)
    sample = study.reference_sample
    assert sample is not None
    if STANDS_ALONE in sample:
        periods = transitions["period"].unique()
        table = sample.assign(period=periods.max())
        names = sorted(table["reference_class"].unique())
        no_transitions = pd.DataFrame(columns=[*STATE_PAIR, "class"])
        return SampleClasses(file, table, pd.Series(periods.max(), periods), names, no_transitions)
    table, spans = with_spans(sample, transitions.rows, file)
    units = table.groupby(["period", "map_class"])["count"].transform("sum")
    is_empty = (units == 0) & table["stratum"].isna()
    refuse_thin_classes(table["map_class"][is_empty].unique().tolist(), file)
    table = _with_classes_of_strata(table[table["count"] > 0], section.classes)

    of_classes = _transitions_of_classes(table, section.classes, words, file)
    of_classes = _with_clearing(of_classes, transitions)
    names = sorted(of_classes["map_class"].unique())
    of_classes["class"] = pd.Index(names).get_indexer(of_classes.pop("map_class"))
    of_classes = of_classes.merge(pd.DataFrame({"period": spans.index}), how="cross")
    at = positions(transitions.rows, of_classes, _TRANSITION)
    of_classes["area_ha"] = sum_at(at, transitions.area_ha, len(of_classes))
    if not (of_classes["area_ha"].any() or CHECKED_HA in transitions):
        raise InputError(
            "reference-without-land",
            "No land of this inventory is in a class of {file}: {classes}. Check the sample, and "
            "[uncertainty.classes].",
            file=file,
            classes=listing(names),
        )
    return SampleClasses(file, table.reset_index(drop=True), spans, names, of_classes)


def class_words(study: Study) -> ClassWords:
    """The words of the study's classes: states, unless its method has its own."""
    followed = study.method.followed_sample()
    return followed.words if followed else ClassWords(USUAL_CLASSES, read_transition)


def _with_classes_of_strata(
    table: pd.DataFrame, own_classes: Mapping[str, list[str]]
) -> pd.DataFrame:
    """In a sample with no map classes, a stratum that is named like a class is mapped so."""
    known = [*USUAL_CLASSES, *own_classes, *table["reference_class"].unique()]
    class_of_key = {header_key(name): name for name in known}
    strata = table["stratum"].dropna().unique()
    class_of_stratum = {name: class_of_key.get(header_key(name)) for name in strata}
    named = table["stratum"].map(class_of_stratum).astype("str")
    return table.assign(map_class=table["map_class"].fillna(named))


def _with_clearing(of_classes: pd.DataFrame, transitions: Transitions) -> pd.DataFrame:
    """Forest may hide clearing even if neither the maps nor the sample show any."""
    clearing = pd.DataFrame(
        {"map_class": ["deforestation"], "from": State.FOREST.value, "to": State.CLEARED.value}
    )
    is_known = (
        (positions(of_classes, clearing, STATE_PAIR) != ABSENT).any()
        or transitions.hectares(transitions.undergoes(FOREST_CLEARING)) > 0
        or "deforestation" in map(header_key, of_classes["map_class"])
    )
    if is_known or not (of_classes["from"] == State.FOREST).any():
        return of_classes
    return pd.concat([of_classes, clearing], ignore_index=True)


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
    cells: pd.DataFrame, own_classes: Mapping[str, list[str]], words: ClassWords, file: str
) -> pd.DataFrame:
    """A row with `map_class`, `from` and `to` for each transition of each class of the sample."""
    names = pd.Series(cells[["map_class", "reference_class"]].to_numpy().ravel()).dropna().unique()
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
    usual = {header_key(name): pairs for name, pairs in words.usual.items()}
    found = []
    for name in names:
        key = header_key(name)
        if key in usual and key not in own:
            pairs = usual[key]
        else:
            pairs = [words.read(text, name, file) for text in own.get(key) or [name]]
        found += [(name, str(before), str(after)) for before, after in pairs]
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


def read_transition(text: str, class_name: str, file: str) -> tuple[State, State]:
    """The two states of a text such as "forest>cleared" or "Forest to cleared"."""
    words = [word for word in re.findall("[a-z]+", text.lower()) if word != "to"]
    if len(words) != 2 or not set(words) <= set(OBSERVED_STATES):
        raise InputError(
            "unknown-reference-class",
            '{file}: "{text}" names no transition.{hint} Say what the class holds in '
            '[uncertainty.classes], like "{name}" = ["forest>cleared"].',
            file=file,
            text=text,
            hint=did_you_mean(text, USUAL_CLASSES),
            name=class_name,
        )
    return State(words[0]), State(words[1])  # type: ignore[call-arg]


def _notify_unchecked(unchecked: Transitions, file: str) -> None:
    has_flux = unchecked.numbers(NET, 0) != 0
    if has_flux.any():
        notify(
            "transitions-not-checked",
            "{area_ha:,.1f} ha with a flux are in no class or period of {file}; they stay as is.",
            area_ha=unchecked.hectares(has_flux),
            file=file,
        )


def _notify_even_rates(
    layers: list[str],
    before: Mapping[str, Transitions],
    after: Mapping[str, Transitions],
    file: str,
) -> None:
    """Names the layers that the sample does not tell apart, and the zone that this changes most."""

    def net_by_zone(sums: Mapping[str, Transitions]) -> pd.Series:
        found = []
        for layer in layers:
            land = sums[layer].only(~sums[layer].has_basis(Basis.EXTRAPOLATED))
            rows = land.rows.assign(**{NET: land.numbers(NET, 0)})
            found.append(rows.groupby([layer, "period"])[NET].sum())
        return pd.concat(found, keys=layers).rename_axis(["layer", "zone", "period"])

    net = pd.DataFrame({"mapped": net_by_zone(before), "adjusted": net_by_zone(after)})
    # This puts a large change of a small flux first, but not a change of next to nothing.
    change = (net["adjusted"] - net["mapped"]) ** 2 / net.abs().sum(axis=1)
    worst = net.iloc[change.fillna(0).argmax()]
    notify(
        "reference-without-zones",
        "{file} does not give every unit a known zone in {layers}, so map errors were spread "
        'evenly. The estimate of a zone may be far off: that of "{zone}" went from {mapped:,.0f} '
        "to {adjusted:,.0f} tCO2 a year. The interval of a zone allows the errors to lie anywhere, "
        "and is wide. To place them, give the sample a column for each of those layers.",
        file=file,
        layers=listing(layers),
        zone=worst.name[1],
        mapped=worst["mapped"],
        adjusted=worst["adjusted"],
    )


def move_land(
    rows: pd.DataFrame, true: np.ndarray, classes: SampleClasses, all_mapped: pd.DataFrame
) -> pd.DataFrame:
    """Each row divided among the transitions of its `true` class, by their mapped areas.

    Transitions that keep the state at the start come first. If the maps show none of those, all of
    the class's transitions serve; if the maps show none at all, its first one does. No land becomes
    `other`, such as water, unless its class has no further transition.
    """
    rows = rows.assign(**{_TRUE_CLASS: true})
    keys = [*_TRANSITION, _TRUE_CLASS]
    true_transitions = classes.transitions.rename(columns={"class": _TRUE_CLASS, **_TRUE_STATE})
    shares = rows[keys].drop_duplicates().merge(true_transitions, on=["period", _TRUE_CLASS])
    undivided = pd.Series(group_numbers(shares, keys))

    def total(weight: pd.Series) -> pd.Series:
        return weight.groupby(undivided).transform("sum")

    true_start = shares[_TRUE_STATE["from"]]
    becomes_other = (shares[_TRUE_STATE["to"]] == State.OTHER) & (true_start != State.OTHER)
    may_serve = ~becomes_other | (total(~becomes_other) == 0)
    is_first = may_serve & (may_serve.groupby(undivided).cumsum() == 1)
    area_ha = shares.pop("area_ha").where(may_serve, 0)
    weight = area_ha.where(shares["from"] == true_start, 0)
    weight = weight.where(total(weight) > 0, area_ha)
    weight = weight.where(total(weight) > 0, is_first.astype(float))
    shares[SHARE] = weight / total(weight)

    moved = rows.merge(shares[shares[SHARE] > 0], on=keys).drop(columns=_TRUE_CLASS)
    share = moved.pop(SHARE)
    return _with_true_states(share_of_rows(moved, share.to_numpy()), all_mapped)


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
