"""Which land of a run is in which stratum of its reference sample."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.sheets.layout import header_key
from clareira.messages import listing
from clareira.model.columns import PERIOD
from clareira.model.periods import period_label, year_of
from clareira.model.rows import ABSENT, positions, sum_at, take
from clareira.model.transitions import Transitions
from clareira.notices import notify, without_notices
from clareira.overlay import Land
from clareira.sampling.corrections.map_error import USUAL_CLASSES as USUAL_CLASSES
from clareira.sampling.corrections.map_error import read_transition as read_transition
from clareira.sampling.frame import Frame, build_frame
from clareira.sampling.rows import STATE_PAIR
from clareira.study import Study


@dataclass(frozen=True)
class MapClasses:
    """The classes of the maps in one period.

    Attributes
    ----------
    period, period_label
        The period's number, and its years or dates.
    table
        A row for each class that has land: `map_class`, its `area_ha`, and whether it `is_loss`,
        `is_change` or `is_stable_forest`.
    transitions
        A row for each of their transitions: `from`, `to`, and the class's `position` in `table`.
    frame
        The scenes, if some of them are not sampled.
    """

    period: int
    period_label: str
    table: pd.DataFrame
    transitions: pd.DataFrame
    frame: Frame | None

    def of_rows(self, rows: pd.DataFrame) -> np.ndarray:
        """The position of the class of each row of the period; `ABSENT` for land in none."""
        found = positions(rows, self.transitions, STATE_PAIR)
        classes = take(self.transitions["position"], found, ABSENT)
        if self.frame is None:
            return classes
        return np.where(self.frame.is_mapped_in(rows), classes, ABSENT)


def find_classes(land: Land, study: Study, period: int | None) -> MapClasses:
    """The classes of a period, without the land that is unobserved or in unsampled scenes."""
    transitions = _by_scene(land)
    period, label = _choose_period(transitions.rows, period)
    with without_notices():
        # Its notices are about the extrapolation, which is the run's to tell.
        frame = build_frame(transitions, study, land)
    is_counted = transitions.is_seen & (transitions["period"] == period).to_numpy()
    if frame:
        is_counted &= frame.is_mapped
    counted = transitions.only(is_counted)

    pairs = _transitions_of_classes(study.settings.uncertainty.classes)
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
    return MapClasses(period, label, table, pairs[[*STATE_PAIR, "position"]], frame)


def _by_scene(land: Land) -> Transitions:
    """The land by its biomes, scenes, periods and states."""
    return land.hectares.summed(["biome", "scene", *PERIOD, *STATE_PAIR]).transitions


def _choose_period(rows: pd.DataFrame, asked: int | None) -> tuple[int, str]:
    """The number and label of the last period, or of that with this number or year of its end."""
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
            "The maps have no period {period}. Give the number of one of these: {periods}.",
            period=str(asked),
            periods=listing((f"{number} ({label})" for number, label in labels.items()), most=60),
        )
    return int(asked), labels[asked]


def _transitions_of_classes(own_classes: Mapping[str, list[str]]) -> pd.DataFrame:
    """A row for each transition of the inventory's own classes, and of the usual ones beside them.

    A usual class gives way to an own class that has its name or any of its transitions.
    """
    section = "[uncertainty.classes]"
    pairs_of_class = {
        name: [read_transition(text, name, section) for text in texts or [name]]
        for name, texts in own_classes.items()
    }
    own_pairs = {pair for pairs in pairs_of_class.values() for pair in pairs}
    for name, pairs in USUAL_CLASSES.items():
        if header_key(name) not in map(header_key, own_classes) and own_pairs.isdisjoint(pairs):
            pairs_of_class[name] = pairs

    changes = [*USUAL_CLASSES["deforestation"], *USUAL_CLASSES["forest_gain"]]
    rows = []
    for name, pairs in pairs_of_class.items():
        for before, after in dict.fromkeys(pairs):
            rows.append(
                {
                    "map_class": name,
                    "from": before.value,
                    "to": after.value,
                    "is_loss": (before, after) in USUAL_CLASSES["deforestation"],
                    "is_change": (before, after) in changes,
                    "is_stable_forest": (before, after) in USUAL_CLASSES["stable_forest"],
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
