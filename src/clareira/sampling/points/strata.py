"""Which land of a run is in which stratum of its reference sample."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.sheets.layout import header_key
from clareira.inputs.tables.reference_sample import read_years
from clareira.messages import listing
from clareira.model.columns import PERIOD
from clareira.model.periods import period_label, year_of
from clareira.model.rows import ABSENT, positions, sum_at, take
from clareira.model.transitions import Transitions
from clareira.notices import notify, without_notices
from clareira.overlay import Land
from clareira.sampling.corrections.followed import ClassWords
from clareira.sampling.corrections.map_error import class_words
from clareira.sampling.corrections.spans import periods_within, years_of_periods
from clareira.sampling.frame import Frame, build_frame
from clareira.sampling.rows import STATE_PAIR
from clareira.study import Study


@dataclass(frozen=True)
class MapClasses:
    """The classes of the maps in one period, or in several that one sample covers.

    Attributes
    ----------
    periods, period_label
        The numbers of the periods, and their years or dates.
    years
        For several periods: their first and last year of change, like 2013-2017.
    table
        A row for each class that has land: `map_class`, its `area_ha`, and whether it `is_loss`,
        `is_change` or `is_stable_forest`. The area is a sum over the periods.
    transitions
        A row for each of their transitions: `from`, `to`, and the class's `position` in `table`.
    frame
        The scenes, if some of them are not sampled.
    words
        `FollowedSample.words_of_codes`, if the classes are not of states.
    """

    periods: list[int]
    period_label: str
    years: str | None
    table: pd.DataFrame
    transitions: pd.DataFrame
    frame: Frame | None
    words: pd.DataFrame | None

    @property
    def period(self) -> int:
        return self.periods[-1]

    def over_periods(self, of_periods: list[np.ndarray]) -> np.ndarray:
        """Land is in the class of its last loss, or else of its last change, or else its last."""
        classes = np.array(of_periods[::-1])
        weight = 1 + self.table["is_change"].to_numpy(int) + self.table["is_loss"].to_numpy(int)
        chosen = np.append(weight, 0)[classes].argmax(axis=0)
        return classes[chosen, np.arange(classes.shape[1])]

    def of_rows(self, rows: pd.DataFrame) -> np.ndarray:
        """The position of the class of each row of the period; `ABSENT` for land in none."""
        found = positions(_in_words(rows, self.words), self.transitions, STATE_PAIR)
        classes = take(self.transitions["position"], found, ABSENT)
        if self.frame is None:
            return classes
        return np.where(self.frame.is_mapped_in(rows), classes, ABSENT)


def _in_words(rows: pd.DataFrame, words: pd.DataFrame | None) -> pd.DataFrame:
    if words is None:
        return rows
    at = positions(rows, words, ["period", *STATE_PAIR, "from_class", "to_class"])
    pair = {"from": take(words["before"], at, ""), "to": take(words["after"], at, "")}
    return rows.assign(**{name: pd.array(cells, "str") for name, cells in pair.items()})


def find_classes(land: Land, study: Study, period: int | str | None) -> MapClasses:
    """The classes of the period, or of the years, that a user asks for."""
    rows = land.hectares.kinds
    if isinstance(period, str) and (years := read_years(period)):
        return classes_of_periods(land, study, periods_within(years_of_periods(rows), *years))
    return classes_of_periods(land, study, [_choose_period(rows, period)])


def classes_of_periods(land: Land, study: Study, periods: list[int]) -> MapClasses:
    """Their classes, without the land that is unobserved or in unsampled scenes."""
    transitions = _by_scene(land)
    of_periods = years_of_periods(transitions.rows).loc[periods]
    label, years = of_periods["label"].iloc[0], None
    if len(periods) > 1:
        label = years = f"{of_periods['first'].min():.0f}-{of_periods['last'].max():.0f}"
    followed = study.method.followed_sample()
    words = followed.words_of_codes(land.hectares) if followed else None
    with without_notices():
        # Its notices are about the extrapolation, which is the run's to tell.
        frame = build_frame(transitions, study, land)
    is_counted = transitions.is_seen & transitions["period"].isin(periods).to_numpy()
    if frame:
        is_counted &= frame.is_mapped
    counted = transitions.with_rows(_in_words(transitions.rows[is_counted], words))

    pairs = _transitions_of_classes(study.settings.uncertainty.classes, class_words(study))
    pair_of_row = positions(counted.rows, pairs, STATE_PAIR)
    pairs["area_ha"] = sum_at(pair_of_row, counted.area_ha, len(pairs))
    table = pairs.groupby("map_class", sort=False, as_index=False).agg(
        {"area_ha": "sum", "is_loss": "all", "is_change": "any", "is_stable_forest": "all"}
    )
    table = table[table["area_ha"] > 0].reset_index(drop=True)
    if table.empty:
        raise InputError(
            "no-land",
            "In the period {period}, no land of any class was seen at both dates. Choose another "
            "period.",
            period=label,
        )
    _notify_unclassed(counted.only(pair_of_row == ABSENT))
    pairs["position"] = positions(pairs, table, ["map_class"])
    return MapClasses(periods, label, years, table, pairs[[*STATE_PAIR, "position"]], frame, words)


def _by_scene(land: Land) -> Transitions:
    """The land by its biomes, scenes, periods, states and map codes."""
    keys = ["biome", "scene", *PERIOD, *STATE_PAIR, "from_class", "to_class"]
    return land.hectares.summed(keys).transitions


def _choose_period(rows: pd.DataFrame, asked: int | str | None) -> int:
    """The number of the last period, or of that with this number or year of its end."""
    if isinstance(asked, str) and asked.strip().isdecimal():
        asked = int(asked)
    periods = rows[["period", "start", "end"]].drop_duplicates("period").sort_values("period")
    labels = {}
    ending_in_year = []
    for number, start, end in periods.itertuples(index=False):
        labels[number] = period_label(start, end, number)
        if year_of(end) == asked:
            ending_in_year.append(number)
    if asked is None:
        asked = max(labels)
    elif asked not in labels and len(ending_in_year) == 1:
        asked = ending_in_year[0]
    if asked not in labels:
        raise InputError(
            "unknown-period",
            "The maps have no period {period}. Give years like 2013-2017, or the number of one of "
            "these: {periods}.",
            period=str(asked),
            periods=listing((f"{number} ({label})" for number, label in labels.items()), most=60),
        )
    return int(asked)


def _transitions_of_classes(
    own_classes: Mapping[str, list[str]], words: ClassWords
) -> pd.DataFrame:
    """A row for each transition of the inventory's own classes, and of the usual ones beside them.

    A usual class gives way to an own class that has its name or any of its transitions.
    """
    section = "[uncertainty.classes]"
    usual = words.usual
    pairs_of_class: dict[str, Sequence[tuple[str, str]]] = {
        name: [words.read(text, name, section) for text in texts or [name]]
        for name, texts in own_classes.items()
    }
    own_pairs = {pair for pairs in pairs_of_class.values() for pair in pairs}
    for name, pairs in usual.items():
        if header_key(name) not in map(header_key, own_classes) and own_pairs.isdisjoint(pairs):
            pairs_of_class[name] = pairs

    changes = [*usual["deforestation"], *usual["forest_gain"]]
    rows = []
    for name, pairs in pairs_of_class.items():
        for before, after in dict.fromkeys(pairs):
            rows.append(
                {
                    "map_class": name,
                    "from": str(before),
                    "to": str(after),
                    "is_loss": (before, after) in usual["deforestation"],
                    "is_change": (before, after) in changes
                    or all(old != new for old, new in pairs),
                    "is_stable_forest": (before, after) in usual["stable_forest"],
                }
            )
    table = pd.DataFrame(rows)
    shared = table[table.duplicated(STATE_PAIR, keep=False)]
    if len(shared):
        raise InputError(
            "reference-classes-overlap",
            "The classes {classes} share the transition {before}>{after}. Part them in "
            "[uncertainty.classes].",
            classes=listing(shared["map_class"].unique()),
            before=shared["from"].iloc[0],
            after=shared["to"].iloc[0],
        )
    return table


def _notify_unclassed(land: Transitions) -> None:
    if len(land):
        pairs = land.rows[STATE_PAIR].drop_duplicates().to_numpy()
        notify(
            "land-in-no-stratum",
            "{area_ha:,.1f} ha are in no class and get no points: {transitions}. To check that "
            "land too, add those transitions to [uncertainty.classes].",
            area_ha=land.area_ha.sum(),
            transitions=listing(f"{before}>{after}" for before, after in pairs),
        )
