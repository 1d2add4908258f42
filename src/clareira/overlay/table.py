"""From the summed blocks, whose keys are numbers, to the table of transitions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from clareira.errors import InputError
from clareira.inputs.rasters import NO_CODE
from clareira.inventory.maps import Layer
from clareira.inventory.section import describe
from clareira.model.columns import NO_ZONE
from clareira.model.periods import Moment
from clareira.model.rows import take
from clareira.overlay.block_transitions import KeyedAreas, TransitionKeys
from clareira.overlay.engine.block_areas import NEGATIVE_LEVEL, NO_LEVEL
from clareira.overlay.layers import mapped_fields
from clareira.overlay.plan import Plan
from clareira.overlay.series import TICKS_PER_YEAR
from clareira.overlay.state_numbers import STATE_NAMES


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


def transitions_table(plan: Plan, transitions: KeyedAreas) -> pd.DataFrame:
    """Rows in order of zones, vegetation, period and classes.

    The column `overlay_row` is each row's position in `transitions`.
    """
    keys = TransitionKeys.of(transitions)
    places = {
        name: NamedLabels(layer.labels.values, transitions.keys[number])
        for number, (name, layer) in enumerate(plan.zones.items())
    }
    places["vegetation"] = _vegetation(plan, transitions)
    moments = _moment_column(plan.series.dates)
    table = pd.DataFrame(
        {
            **{name: column.as_text() for name, column in places.items()},
            "period": keys.period,
            "start": moments.take(keys.period - 1),
            "end": moments.take(keys.period),
            "from_class": code_column(keys.before_class),
            "to_class": code_column(keys.after_class),
            "from": NamedLabels(STATE_NAMES, keys.before).as_text(),
            "to": NamedLabels(STATE_NAMES, keys.after).as_text(),
            "area_ha": transitions.area_ha,
            **_mapped_carbon(plan, transitions),
        }
    )
    if len(moments) > 2:
        table["regrowth_is_new"] = keys.regrowth_is_new.astype(bool)
        table["regrowth_age_yr"] = keys.age_ticks / TICKS_PER_YEAR
        table["unseen_yr"] = keys.unseen_ticks / TICKS_PER_YEAR
    if (keys.other_class != NO_CODE).any():
        table["other_class"] = code_column(keys.other_class)
    if (keys.cover_class != NO_CODE).any():
        table["to_cover_class"] = code_column(keys.cover_class)
    table["overlay_row"] = np.arange(len(table))

    sort_keys = [column.alphabetical_ranks() for column in places.values()]
    sort_keys += [keys.period, keys.before_class, keys.after_class]
    # lexsort takes its leading key last.
    order = np.lexsort(sort_keys[::-1])
    return table.take(order).reset_index(drop=True)


def _moment_column(dates: Sequence[Moment]) -> ExtensionArray:
    if isinstance(dates[0], int):
        return pd.array(dates, dtype="Int64")
    return pd.array([str(date) for date in dates], dtype="str")


def _vegetation(plan: Plan, transitions: KeyedAreas) -> NamedLabels:
    if plan.vegetation:
        return NamedLabels(plan.vegetation.names, transitions.keys[len(plan.zones)])
    name_of_code = {NO_CODE: NO_ZONE}
    if plan.settings.vegetation:
        name_of_code |= plan.settings.vegetation.names
    codes, labels = np.unique(TransitionKeys.of(transitions).vegetation_code, return_inverse=True)
    return NamedLabels([name_of_code.get(code, str(code)) for code in codes], labels)


def _mapped_carbon(plan: Plan, transitions: KeyedAreas) -> dict[str, np.ndarray]:
    """The columns from the vegetation's fields and the density raster, in the files' own units."""
    columns = {}
    if plan.vegetation:
        labels = transitions.keys[len(plan.zones)]
        for position, column in enumerate(mapped_fields(plan.settings)):
            columns[column] = take(plan.vegetation.amounts(position), labels, np.nan)
    if plan.settings.carbon.raster:
        columns["mapped_density"] = _mean_density(plan.settings.carbon.raster, transitions)
    return columns


def _mean_density(raster: Layer, transitions: KeyedAreas) -> np.ndarray:
    """Each row's sum of hectares times density, over its hectares. NaN for land with no data."""
    keys = TransitionKeys.of(transitions)
    mean_density = transitions.amounts[1] / transitions.area_ha
    is_negative = (keys.density_level == NEGATIVE_LEVEL) & (keys.period == 1)
    if is_negative.any():
        raise InputError(
            "negative-density",
            "{file} has negative densities, such as {lowest:g}, on {area_ha:,.1f} ha. If that "
            "value means no data, declare it with `nodata` beside the path.",
            file=describe(raster.path),
            lowest=mean_density.min(),
            area_ha=transitions.area_ha[is_negative].sum(),
        )
    return np.where(keys.density_level == NO_LEVEL, np.nan, mean_density)
