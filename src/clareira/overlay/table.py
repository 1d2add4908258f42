"""The names and columns of cells and kinds, from the numbers that the engine knows them by."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from clareira.errors import InputError
from clareira.inputs.rasters import NO_CODE
from clareira.inventory.maps import Layer
from clareira.inventory.section import describe
from clareira.model.columns import NO_ZONE, UNDER_REGROWTH
from clareira.model.periods import Moment
from clareira.model.rows import take
from clareira.overlay.block_transitions import KeyedAreas, TransitionKeys
from clareira.overlay.layers import mapped_fields
from clareira.overlay.overlapping import names_of_labels
from clareira.overlay.plan import Plan
from clareira.overlay.series import TICKS_PER_YEAR
from clareira.overlay.state_numbers import STATE_NAMES

_VEGETATION_CODE, DENSITY_LEVEL = -2, -1


@dataclass(frozen=True)
class NamedLabels:
    """A column of names, held as numbers.

    Attributes
    ----------
    names
        The name of each label.
    labels
        The label of each row. `NO_LABEL`, which is -1, stands for the zone `(none)`.
    """

    names: Sequence[str]
    labels: np.ndarray

    def as_text(self) -> ExtensionArray:
        return pd.array([*self.names, NO_ZONE], dtype="str").take(self.labels)

    def alphabetical_ranks(self) -> np.ndarray:
        rank_of_label, _ = pd.factorize(pd.Index([*self.names, NO_ZONE]), sort=True)
        return rank_of_label[self.labels]


def code_column(codes: np.ndarray) -> pd.arrays.IntegerArray:
    """Map codes, with an empty cell for `NO_CODE`."""
    return pd.arrays.IntegerArray(codes.astype(np.int64), codes == NO_CODE)


def place_names(plan: Plan, cells: np.ndarray, findings: KeyedAreas) -> dict[str, ExtensionArray]:
    """The zones and the vegetation, given the keys of some cells."""
    names = {}
    for number, (name, column) in enumerate(_place_labels(plan, cells).items()):
        if name in plan.settings.overlapping_layers:
            names[name] = names_of_labels(plan.zones[name], number, column.labels, findings)
        else:
            names[name] = column.as_text()
    return names


def place_ranks(plan: Plan, cells: np.ndarray) -> list[np.ndarray]:
    """Numbers that sort cells by the names of their places. Land that zones share comes last."""
    ranks = []
    for name, column in _place_labels(plan, cells).items():
        if name in plan.settings.overlapping_layers:
            # Such a layer has its labels in alphabetical order already.
            ranks.append(column.labels)
        else:
            ranks.append(column.alphabetical_ranks())
    return ranks


def _place_labels(plan: Plan, cells: np.ndarray) -> dict[str, NamedLabels]:
    places = {
        name: NamedLabels(layer.labels.values, cells[number])
        for number, (name, layer) in enumerate(plan.zones.items())
    }
    if plan.vegetation:
        return places | {"vegetation": NamedLabels(plan.vegetation.names, cells[len(plan.zones)])}
    name_of_code = {NO_CODE: NO_ZONE}
    if plan.settings.vegetation:
        name_of_code |= plan.settings.vegetation.names
    codes, labels = np.unique(cells[_VEGETATION_CODE], return_inverse=True)
    names = [name_of_code.get(code, str(code)) for code in codes]
    return places | {"vegetation": NamedLabels(names, labels)}


def field_columns(plan: Plan, cells: np.ndarray) -> dict[str, np.ndarray]:
    """The carbon from the fields of the vegetation's polygons, in the file's own units."""
    if not plan.vegetation:
        return {}
    return {
        column: take(plan.vegetation.amounts(position), cells[len(plan.zones)], np.nan)
        for position, column in enumerate(mapped_fields(plan.settings))
    }


def kind_table(plan: Plan, kinds: np.ndarray, area_ha: np.ndarray) -> pd.DataFrame:
    """The columns that follow the places, given the keys of some kinds."""
    keys = TransitionKeys.of_kinds(kinds)
    moments = _moment_column(plan.series.dates)
    table = pd.DataFrame(
        {
            "period": keys.period.astype(np.int64, copy=False),
            "start": moments.take(keys.period - 1),
            "end": moments.take(keys.period),
            "from_class": code_column(keys.before_class),
            "to_class": code_column(keys.after_class),
            "from": NamedLabels(STATE_NAMES, keys.before).as_text(),
            "to": NamedLabels(STATE_NAMES, keys.after).as_text(),
            "area_ha": area_ha,
        }
    )
    if plan.memory:
        # A memory sees every date, so its rows start from the class last seen, even if `other`.
        last_seen = np.where(keys.other_class == NO_CODE, keys.before_class, keys.other_class)
        rows = table.assign(from_class=code_column(last_seen))
        table = table.assign(**plan.memory.columns(keys.remembered, rows))
    elif len(moments) > 2:
        table["regrowth_is_new"] = keys.regrowth_is_new.astype(bool)
        table["regrowth_age_yr"] = keys.age_ticks / TICKS_PER_YEAR
        table["unseen_yr"] = keys.unseen_ticks / TICKS_PER_YEAR
    if (keys.other_class != NO_CODE).any():
        table["other_class"] = code_column(keys.other_class)
    if (keys.under_class != NO_CODE).any():
        table[UNDER_REGROWTH] = code_column(keys.under_class)
    if (keys.cover_class != NO_CODE).any():
        table["to_cover_class"] = code_column(keys.cover_class)
    return table


def _moment_column(dates: Sequence[Moment]) -> ExtensionArray:
    if isinstance(dates[0], int):
        return pd.array(dates, dtype="Int64")
    return pd.array([str(date) for date in dates], dtype="str")


def negative_densities(raster: Layer, lowest: float, area_ha: float) -> InputError:
    return InputError(
        "negative-density",
        "{file} has negative densities, such as {lowest:g}, on {area_ha:,.1f} ha. If that "
        "value means no data, declare it with `nodata` beside the path.",
        file=describe(raster.path),
        lowest=lowest,
        area_ha=area_ha,
    )
