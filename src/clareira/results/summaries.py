"""Sums of the transitions by period and by any of their columns."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from clareira.model.columns import END_DENSITY, PERIOD, flux_columns, working
from clareira.model.periods import have_own_dates
from clareira.model.states import (
    ESTIMATED,
    FOREST_LOSS,
    LAND_USES,
    REGROWTH_GAIN,
    REGROWTH_LOSS,
    Basis,
)
from clareira.model.transitions import Transitions

# The first is the sum of the others.
COVER = ("area_ha", "observed_ha", "unobserved_ha", "extrapolated_ha")
CHANGES = {
    "forest_loss_ha": FOREST_LOSS,
    "regrowth_loss_ha": REGROWTH_LOSS,
    "regrowth_gain_ha": REGROWTH_GAIN,
}
# Rows are counted as well as hectares, since a row of no area also shows that a zone is known.
_OBSERVED_ROWS = working("observed rows")
_ESTIMATED_ROWS = working("estimated rows")


class Summaries:
    """The tables of one run, all summed from the same rows.

    Areas are hectares over the whole period, and fluxes are tonnes of CO2 a year. Fluxes and
    changes are missing, not zero, where no land was observed or extrapolated.

    It only adds rows up, so rows that differ in nothing but their densities may be given as one.

    Examples
    --------
    >>> rows = pd.DataFrame({"farm": ["a", "a", "b"], "to": ["cleared", "forest", "unobserved"]})
    >>> rows = rows.assign(period=1, start=2020, end=2021, basis="observed", **{"from": "forest"})
    >>> rows = rows.assign(area_ha=[1.0, 2.0, 4.0], net_tco2_yr=[550.0, 0.0, 0.0])
    >>> Summaries(rows).by(["farm"])[["farm", "observed_ha", "forest_loss_ha", "net_tco2_yr"]]
      farm  observed_ha  forest_loss_ha  net_tco2_yr
    0    a          3.0             1.0        550.0
    1    b          0.0             NaN          NaN
    """

    def __init__(self, rows: pd.DataFrame) -> None:
        self.rows = rows
        self._fluxes = flux_columns(rows)

    @cached_property
    def periods(self) -> pd.DataFrame:
        """Each `period` with its earliest `start` and its latest `end`."""
        return self._spans(["period"])

    @cached_property
    def has_own_dates(self) -> bool:
        """Whether the dates differ within a period, as those of scenes do."""
        return have_own_dates(self.rows)

    def by(self, keys: Sequence[str], unmapped: pd.DataFrame | None = None) -> pd.DataFrame:
        """A row for each period and combination of `keys`.

        `unmapped` has the keys and `unmapped_ha`. Its zones get a row even if they have no land.
        """
        index = [*keys, "period"]
        groups = self._amounts.groupby([self.rows[key] for key in index], dropna=False)
        table = groups.sum(min_count=1).reset_index()
        areas = list(COVER)
        if unmapped is not None:
            areas.append("unmapped_ha")
            zones = unmapped.groupby(list(keys), as_index=False)["unmapped_ha"].sum()
            in_each_period = zones.merge(self.periods[["period"]], how="cross")
            table = table.merge(in_each_period, how="outer", on=index)
            table = table.fillna(dict.fromkeys(areas, 0.0))

        is_observed = table[_OBSERVED_ROWS] > 0
        is_estimated = table[_ESTIMATED_ROWS] > 0
        # Slash goes on decaying under cloud, so unseen land can have a flux.
        has_flux = (table[self._fluxes].fillna(0) != 0).any(axis=1)
        table.loc[~(is_observed | is_estimated | has_flux), [*CHANGES, *self._fluxes]] = np.nan

        table[["start", "end"]] = self._dates(table[index])
        labels = [*keys, *PERIOD]
        if "scene" in keys:
            basis = pd.Series(Basis.OBSERVED.value, table.index, "str")
            basis = basis.where(is_observed, Basis.EXTRAPOLATED.value)
            table["basis"] = basis.where(is_observed | is_estimated)
            labels.append("basis")
        return table[[*dict.fromkeys(labels), *areas, *CHANGES, *self._fluxes]]

    @cached_property
    def _amounts(self) -> pd.DataFrame:
        """What each row adds to each column of a sum."""
        transitions = Transitions(self.rows, zones=())
        area_ha = transitions.numbers("area_ha")
        is_estimated = transitions.has_basis(*ESTIMATED)
        is_observed = transitions.is_seen & ~is_estimated
        amounts = {
            "area_ha": area_ha,
            "observed_ha": np.where(is_observed, area_ha, 0),
            "unobserved_ha": np.where(~is_observed & ~is_estimated, area_ha, 0),
            "extrapolated_ha": np.where(is_estimated, area_ha, 0),
            _OBSERVED_ROWS: is_observed.astype(float),
            _ESTIMATED_ROWS: is_estimated.astype(float),
        }
        has_only_classes = _has_only_classes(transitions)
        for name, change in CHANGES.items():
            if has_only_classes:
                amounts[name] = np.full(len(transitions), np.nan)
            else:
                amounts[name] = np.where(transitions.undergoes(change), area_ha, 0)
        for name in self._fluxes:
            amounts[name] = self.rows[name].to_numpy(float)
        return pd.DataFrame(amounts, self.rows.index, copy=False)

    def _dates(self, groups: pd.DataFrame) -> pd.DataFrame:
        """The start and end of each row of a sum: those of its scene, or else of its period."""
        if "scene" in groups and self.has_own_dates:
            dated = groups.merge(self._spans(list(groups)), how="left", on=list(groups))
        else:
            dated = groups.merge(self.periods, how="left", on="period")
        return dated[["start", "end"]]

    def _spans(self, keys: list[str]) -> pd.DataFrame:
        """The earliest start and latest end of each group."""
        dates = self.rows[[*keys, "start", "end"]].drop_duplicates()
        starts = dates.sort_values("start").groupby(keys, dropna=False)["start"].first()
        ends = dates.sort_values("end").groupby(keys, dropna=False)["end"].last()
        return pd.concat([starts, ends], axis=1).reset_index()


def _has_only_classes(transitions: Transitions) -> bool:
    """Stocks by class need no legend, and then nothing says which class is forest."""
    if END_DENSITY.name not in transitions:
        return False
    has_land_use = transitions.starts_as(*LAND_USES) | transitions.ends_as(*LAND_USES)
    return not (has_land_use & (transitions.area_ha > 0)).any()
