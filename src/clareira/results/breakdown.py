"""breakdown.csv: the cumulative net emission as a sum of hectares times tonnes a hectare."""

import numpy as np
import pandas as pd

from clareira.inputs.products.traits import traits_of_maps
from clareira.messages import Message, translate
from clareira.model.columns import NET
from clareira.model.rows import first_rows, group_numbers
from clareira.model.states import State
from clareira.model.transitions import Transitions, mean_interval_yr
from clareira.results.results import Results

BREAKDOWN = "breakdown"
_ROUNDING = 1e-14


def breakdown_of(results: Results) -> pd.DataFrame:
    """A row for each kind of change that has a flux, with the largest emission first.

        tco2 = area_ha × tco2_ha,  over all reported periods

    The area of a change is all the land that underwent it. Land that stays as it is has its mean
    area over the years, and the tonnes that one such hectare gives in all of them.
    """
    method = results.method
    keys = [key for key in method.keys_of_items if key in results.origin.column_names()]
    land = Transitions(results.rows_by(keys), ())
    interval_yr = land.numbers("interval_years", 0)
    span_yr = mean_interval_yr(land.rows, ["period"]).sum()

    # The words are made once for each distinct kind of row.
    kinds = land.rows.filter(["from", "to", *keys]).assign(has_area=land.area_ha != 0)
    kind = group_numbers(kinds, list(kinds))
    examples = land.with_rows(land.rows.iloc[first_rows(kind)])
    items = method.items(examples, _names(results))
    names = np.array([translate(item.name, results.language) for item in items], object)
    is_change = np.array([item.is_change for item in items], bool)

    mean_ha = method.cover_ha(land.rows, keys).fillna(0) * interval_yr / (span_yr or 1)
    apart = {name: land.numbers(detail, 0) for detail, name in method.items_without_area.items()}
    rows = pd.DataFrame(
        {
            "item": names[kind],
            "area_ha": np.where(is_change[kind], method.converted_ha(land), mean_ha),
            "tco2": (land.numbers(NET, 0) - sum(apart.values())) * interval_yr,
        }
    )
    sums = rows.groupby("item", as_index=False).sum()
    for name, tco2_yr in apart.items():
        sums.loc[len(sums)] = [translate(name, results.language), np.nan, tco2_yr @ interval_yr]
    sums = sums[sums["tco2"].abs() > _ROUNDING * sums["tco2"].abs().max()]
    sums = sums.sort_values("tco2", ascending=False, ignore_index=True)
    sums["area_ha"] = sums["area_ha"].where(sums["area_ha"] > 0)
    sums.insert(2, "tco2_ha", sums["tco2"] / sums["area_ha"])
    return sums.astype({"item": "str"})


def _names(results: Results) -> dict[int | State, str]:
    """The names of the states, and those of the map codes unless these are years of clearing."""
    names: dict[int | State, str] = {state: state.label for state in State}
    traits = traits_of_maps(results.settings)
    if traits.has_tree_cover:
        names[State.FOREST] = Message("Tree cover")
    if not traits.has_year_codes:
        names.update(results.class_names.items())
    return names
