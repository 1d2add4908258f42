"""The overlay's sums as the transitions table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from clareira.columns import STATES
from clareira.errors import InputError
from clareira.inputs.rasters import NO_CODE
from clareira.inventory.section import describe
from clareira.model.columns import NO_ZONE
from clareira.overlay.engine.census import NEGATIVE_LEVEL, NO_LEVEL
from clareira.overlay.histories import TICKS_PER_YEAR
from clareira.overlay.plan import Plan, mapped_fields
from clareira.overlay.tally import KEY_NAMES, Sums


def transitions_table(plan: Plan, sums: Sums) -> pd.DataFrame:
    """Rows in order of zones, vegetation, period and classes; `overlay_row` indexes `sums`."""
    key = dict(zip(KEY_NAMES, sums.keys[-len(KEY_NAMES) :], strict=True))
    area_ha = sums.amounts[0]
    named = {
        name: (layer.labels.values, sums.keys[number])
        for number, (name, layer) in enumerate(plan.zones.items())
    }
    mapped = {}
    if plan.vegetation:
        labels = sums.keys[len(plan.zones)]
        values = plan.vegetation.labels.values
        named["vegetation"] = [value[0] for value in values], labels
        for place, column in enumerate(mapped_fields(plan.settings), start=1):
            mapped[column] = np.array([*(value[place] for value in values), None], float)[labels]
    else:
        names = plan.settings.vegetation.names if plan.settings.vegetation else {}
        codes, labels = np.unique(key["vegetation_code"], return_inverse=True)
        texts = [NO_ZONE if code == NO_CODE else names.get(code, str(code)) for code in codes]
        named["vegetation"] = texts, labels
    if raster := plan.settings.carbon.raster:
        if negative_ha := area_ha[(key["level"] == NEGATIVE_LEVEL) & (key["period"] == 1)].sum():
            lowest = (sums.amounts[1] / area_ha).min()
            raise InputError(
                f"{describe(raster.path)} has negative densities, such as {lowest:g}, on "
                f"{negative_ha:,.1f} ha. If that value means no data, declare it with `nodata` "
                "beside the path."
            )
        known = key["level"] != NO_LEVEL
        mapped["mapped_density"] = np.where(known, sums.amounts[1] / area_ha, np.nan)

    dates = plan.series.dates
    if isinstance(dates[0], int):
        when = pd.array(dates, dtype="Int64")
    else:
        when = pd.array([str(date) for date in dates], dtype="str")
    table = pd.DataFrame(
        {
            **{name: named_column(*found) for name, found in named.items()},
            "period": key["period"],
            "start": when.take(key["period"] - 1),
            "end": when.take(key["period"]),
            "from_class": code_column(key["from_class"]),
            "to_class": code_column(key["to_class"]),
            "from": named_column(STATES, key["from"]),
            "to": named_column(STATES, key["to"]),
            "area_ha": area_ha,
            **mapped,
        }
    )
    if len(dates) > 2:
        table["regrowth_is_new"] = key["is_new"].astype(bool)
        table["regrowth_age_yr"] = key["age_ticks"] / TICKS_PER_YEAR
        table["unseen_yr"] = key["unseen_ticks"] / TICKS_PER_YEAR
    for name, codes in (
        ("other_class", key["other_class"]),
        ("to_cover_class", key["cover_class"]),
    ):
        if (codes != NO_CODE).any():
            table[name] = code_column(codes)
    table["overlay_row"] = np.arange(len(table))
    ranks = [
        pd.factorize(pd.Index([*names, NO_ZONE]), sort=True)[0][at] for names, at in named.values()
    ]
    order = np.lexsort([key["to_class"], key["from_class"], key["period"], *ranks[::-1]])
    return table.take(order).reset_index(drop=True)


def named_column(names: Sequence[str], labels: np.ndarray) -> pd.api.extensions.ExtensionArray:
    """The label -1 is the zone of land outside the layer."""
    return pd.array([*names, NO_ZONE], dtype="str").take(labels)


def code_column(codes: np.ndarray) -> pd.arrays.IntegerArray:
    return pd.arrays.IntegerArray(codes.astype(np.int64), codes == NO_CODE)
