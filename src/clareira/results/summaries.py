"""Sums of the transitions table by period and by any of its columns."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from clareira.model.columns import PERIOD, flux_columns
from clareira.model.periods import have_own_dates
from clareira.model.states import ESTIMATED

COVER = ("area_ha", "observed_ha", "unobserved_ha", "extrapolated_ha")
CHANGES = ("forest_loss_ha", "regrowth_loss_ha", "regrowth_gain_ha")


def _has_only_classes(transitions: pd.DataFrame) -> bool:
    """Stocks by class need no legend, and then nothing says which class is forest."""
    has_states = transitions[["from", "to"]].isin(["forest", "regrowth", "cleared"])
    return "end_density_tc_ha" in transitions and not has_states[transitions["area_ha"] > 0].any(
        axis=None
    )


class Summaries:
    """Tables of one run, all summed from the same rows.

    Areas are over the whole period. Fluxes and changes are missing, not zero, where no land was
    observed or extrapolated.
    """

    def __init__(self, transitions: pd.DataFrame) -> None:
        self._rows, self._fluxes = transitions, flux_columns(transitions)
        before, after = transitions["from"], transitions["to"]
        estimated = transitions["basis"].isin(ESTIMATED)
        hidden = ~estimated & ((before == "unobserved") | (after == "unobserved"))
        seen = ~estimated & ~hidden
        is_cleared, is_regrowth = after == "cleared", after == "regrowth"
        was_forest = before == "forest"
        chosen = {
            "area_ha": True,
            "observed_ha": seen,
            "unobserved_ha": hidden,
            "extrapolated_ha": estimated,
            "forest_loss_ha": was_forest & (is_cleared | is_regrowth),
            "regrowth_loss_ha": (before == "regrowth") & is_cleared,
            "regrowth_gain_ha": (was_forest | (before == "cleared")) & is_regrowth,
        }
        area_ha = transitions["area_ha"].to_numpy(float)
        amounts = {name: np.where(rows, area_ha, 0) for name, rows in chosen.items()}
        if _has_only_classes(transitions):
            amounts |= dict.fromkeys(CHANGES, np.full(len(area_ha), np.nan))
        amounts |= {name: transitions[name].to_numpy(float) for name in self._fluxes}
        amounts |= {"#seen": seen.to_numpy(float), "#estimated": estimated.to_numpy(float)}
        self._amounts = pd.DataFrame(amounts, transitions.index, copy=False)
        self._periods = self._spans(["period"])

    def by(self, keys: Sequence[str], unmapped: pd.DataFrame | None = None) -> pd.DataFrame:
        """A row for each period and combination of `keys`, and for each zone of `unmapped`."""
        index = [*keys, "period"]
        groups = self._amounts.groupby([self._rows[key] for key in index], dropna=False)
        table = groups.sum(min_count=1).reset_index()
        if unmapped is not None:
            zones = unmapped.groupby(list(keys), as_index=False)["unmapped_ha"].sum()
            table = table.merge(zones.merge(self._periods[["period"]], "cross"), "outer", index)
            table = table.fillna(dict.fromkeys([*COVER, "unmapped_ha"], 0.0))
        seen, estimated = table["#seen"] > 0, table["#estimated"] > 0
        # Slash goes on decaying under cloud, so unseen land can have a flux.
        unknown = ~seen & ~estimated & (table[self._fluxes].fillna(0) == 0).all(axis=1)
        table.loc[unknown, [*CHANGES, *self._fluxes]] = np.nan

        dates = table[index].merge(self._periods, "left", "period")
        labels = list(PERIOD)
        if "scene" in keys:
            # Where scenes' dates differ, the period's are not those of a scene that has none.
            if have_own_dates(self._rows):
                dates = table[index].merge(self._spans(index), "left", index)
            basis = pd.Series("observed", table.index, "str").where(seen, "extrapolated")
            table["basis"] = basis.where(seen | estimated)
            labels.append("basis")
        table[["start", "end"]] = dates[["start", "end"]]
        beyond = [] if unmapped is None else ["unmapped_ha"]
        return table[
            list(dict.fromkeys([*keys, *labels, *COVER, *beyond, *CHANGES, *self._fluxes]))
        ]

    def _spans(self, keys: list[str]) -> pd.DataFrame:
        """The earliest start and latest end of each group."""
        dates = self._rows[list(dict.fromkeys([*keys, "start", "end"]))].drop_duplicates()
        starts = dates.sort_values("start").groupby(keys, dropna=False)["start"].first()
        ends = dates.sort_values("end").groupby(keys, dropna=False)["end"].last()
        return pd.concat([starts, ends], axis=1).reset_index()
