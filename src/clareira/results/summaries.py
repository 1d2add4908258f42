"""Sums of the transitions by period and by any of their columns."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from clareira.methods import Method
from clareira.model.columns import (
    ASSESSED_FLUX,
    END_DENSITY,
    GROSS,
    NET,
    NO_ZONE,
    PERIOD,
    REMOVAL,
    TONNES_OF_FLUX,
    flux_columns,
    working,
)
from clareira.model.periods import have_own_dates
from clareira.model.rows import sum_of_known
from clareira.model.states import (
    ESTIMATED,
    FOREST_LOSS,
    LAND_USES,
    OBSERVED_STATES,
    REGROWTH_GAIN,
    REGROWTH_LOSS,
    Basis,
    Change,
    State,
)
from clareira.model.transitions import Transitions, mean_interval_yr

# The first is the sum of the others.
COVER = ("area_ha", "observed_ha", "unobserved_ha", "extrapolated_ha")
CHANGES = {
    "forest_loss_ha": FOREST_LOSS,
    "regrowth_loss_ha": REGROWTH_LOSS,
    "regrowth_gain_ha": REGROWTH_GAIN,
}
# The regrowth that stands at the end of a period, new and old.
STANDING_REGROWTH = "regrowth_ha"
_OF_STATES = {**CHANGES, STANDING_REGROWTH: Change(OBSERVED_STATES, (State.REGROWTH,))}
# Rows are counted as well as hectares, since a row of no area also shows that a zone is known.
_OBSERVED_ROWS = working("observed rows")
_ESTIMATED_ROWS = working("estimated rows")
_MAPPED = working("mapped")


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

    def __init__(self, rows: pd.DataFrame, method: Method | None = None) -> None:
        self.rows = rows
        self._method = method
        self._further_areas = dict(method.further_areas) if method else {}
        self._fluxes = flux_columns(rows)
        self._sums: dict[tuple[tuple[str, ...], bool], pd.DataFrame] = {}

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

        `unmapped` is a table of `Land.unmapped`. Its zones get a row even if they have no land.
        """
        table = self._sum(keys, unmapped)
        labels = [*keys, *PERIOD]
        if "scene" in keys:
            labels.append("basis")
        areas = list(COVER)
        if unmapped is not None:
            areas += ["unmapped_ha", "mapped_pct"]
        return table[
            [*dict.fromkeys(labels), *areas, *_OF_STATES, *self._fluxes, *self._added(table)]
        ]

    def tonnes(self, keys: Sequence[str], unmapped: pd.DataFrame | None = None) -> pd.DataFrame:
        """The rows of `by`, with the forest lost and the tonnes of CO2 over the whole period."""
        names = [*keys, *PERIOD, "forest_loss_ha", *TONNES_OF_FLUX.values()]
        table = self._sum(keys, unmapped)
        return table[[*names, *self._added(table)]]

    def assessed_pct(self, over_all_periods: bool) -> np.ndarray:
        """The share of gross plus removal whose factors have a known error, by period or in all."""
        land = Transitions(self.rows, ())
        whole = land.numbers(GROSS, 0) + land.numbers(REMOVAL, 0)
        amounts = pd.DataFrame({"whole": whole, "known": land.numbers(ASSESSED_FLUX, 0)})
        if over_all_periods:
            sums = amounts.mul(land.numbers("interval_years", 0), axis=0).sum().to_frame().T
        else:
            sums = amounts.groupby(land["period"].to_numpy()).sum()
        # Rounded, as it comes from a difference of two bookings.
        return (100 * sums["known"] / sums["whole"].where(sums["whole"] > 0)).round(6).to_numpy()

    def _added(self, table: pd.DataFrame) -> list[str]:
        """The method's own areas. The transitions of a folder cannot tell them."""
        return [name for name in self._further_areas if name in table]

    def fluxes_in_tonnes(self, keys: Sequence[str], rows: pd.DataFrame) -> pd.DataFrame:
        """For `rows` of `by`: each flux over its whole period, and the mean `interval_years`."""
        index = [*keys, "period"]
        # Only land that moves no carbon may lack an interval.
        tonnes = self.rows[self._fluxes].mul(self.rows["interval_years"].fillna(0), axis=0)
        sums = tonnes.groupby([self.rows[key] for key in index], dropna=False).sum()
        sums["interval_years"] = mean_interval_yr(self.rows, index)
        found = rows[index].merge(sums.reset_index(), how="left", on=index).set_axis(rows.index)
        return found.drop(columns=index).mask(rows[NET].isna(), axis=0)

    def cover(self, keys: Sequence[str], unmapped: pd.DataFrame | None = None) -> pd.DataFrame:
        """The rows of `by`, with their areas.

        `no_data_ha` is the part of `unobserved_ha` that no map has shown so far, such as a margin.
        """
        names = [*keys, *PERIOD, *COVER, "no_data_ha", "unmapped_ha", "mapped_pct"]
        return self._sum(keys, unmapped).filter(names)

    def _sum(self, keys: Sequence[str], unmapped: pd.DataFrame | None) -> pd.DataFrame:
        case = (tuple(keys), unmapped is None)
        if case not in self._sums:
            self._sums[case] = self._add_up(keys, unmapped)
        return self._sums[case]

    def _add_up(self, keys: Sequence[str], unmapped: pd.DataFrame | None) -> pd.DataFrame:
        index = [*keys, "period"]
        groups = self.rows.groupby(index, dropna=False)
        labels = groups.size().index.to_frame(index=False)
        group = groups.ngroup().to_numpy()
        sums = {
            name: sum_of_known(group, amount, len(labels))
            for name, amount in self._amounts_for(keys)
        }
        table = pd.concat([labels, pd.DataFrame(sums)], axis=1)
        if unmapped is not None:
            table = self._with_unmapped(table, list(keys), unmapped)

        is_observed = table[_OBSERVED_ROWS] > 0
        is_estimated = table[_ESTIMATED_ROWS] > 0
        # Slash goes on decaying under cloud, so unseen land can have a flux.
        has_flux = (table[self._fluxes].fillna(0) != 0).any(axis=1)
        table.loc[
            ~(is_observed | is_estimated | has_flux),
            [*_OF_STATES, *self._fluxes, *self._added(table)],
        ] = np.nan
        table.loc[table[NET].isna(), list(TONNES_OF_FLUX.values())] = np.nan

        table[["start", "end"]] = self._dates(table[index])
        if "scene" in keys:
            basis = pd.Series(Basis.OBSERVED.value, table.index, "str")
            basis = basis.where(is_observed, Basis.EXTRAPOLATED.value)
            table["basis"] = basis.where(is_observed | is_estimated)
        return table

    def _with_unmapped(
        self, table: pd.DataFrame, keys: list[str], unmapped: pd.DataFrame
    ) -> pd.DataFrame:
        """The sums with `unmapped_ha`, and the share of each zone that the maps have shown."""
        areas = unmapped.filter(["unmapped_ha", "within_maps_ha"]).columns.tolist()
        zones = unmapped.groupby(keys, as_index=False)[areas].sum()
        in_each_period = zones.merge(self.periods[["period"]], how="cross")
        table = table.merge(in_each_period, how="outer", on=[*keys, "period"])
        table = table.fillna(dict.fromkeys([*COVER, *areas, "no_data_ha", _MAPPED], 0.0))
        whole_ha = table.get("within_maps_ha", table["area_ha"]) + table["unmapped_ha"]
        has_size = (whole_ha > 0) & (table[keys[-1]] != NO_ZONE)
        # Rounded, so that a zone that is mapped in full has exactly 100.
        table["mapped_pct"] = (100 * table[_MAPPED] / whole_ha.where(has_size)).round(6)
        return table

    def _amounts_for(self, keys: Sequence[str]) -> Iterator[tuple[str, np.ndarray]]:
        """The cover may count more land than the rows list; see `Method.cover_ha`."""
        yield from self._amounts_with(self.rows["area_ha"])
        if self._method and self._method.implied_areas(self.rows.columns):
            covered = self._amounts_with(self._method.cover_ha(self.rows, keys))
            yield from ((name, amount) for name, amount in covered if name in COVER)

    def _amounts_with(self, areas: pd.Series) -> Iterator[tuple[str, np.ndarray]]:
        """What each row adds to each column of a sum, a column at a time to spare memory."""
        transitions = Transitions(self.rows, zones=())
        area_ha = areas.to_numpy(float, na_value=np.nan)
        is_estimated = transitions.has_basis(*ESTIMATED)
        is_observed = transitions.is_seen & ~is_estimated
        has_no_data = transitions.starts_as(State.UNOBSERVED) & transitions.ends_as(
            State.UNOBSERVED
        )
        is_mapped = ~has_no_data & ~transitions.has_basis(Basis.EXTRAPOLATED)
        yield "no_data_ha", np.where(has_no_data & ~is_estimated, area_ha, 0)
        yield _MAPPED, np.where(is_mapped, area_ha, 0)
        yield "area_ha", area_ha
        yield "observed_ha", np.where(is_observed, area_ha, 0)
        yield "unobserved_ha", np.where(~is_observed & ~is_estimated, area_ha, 0)
        yield "extrapolated_ha", np.where(is_estimated, area_ha, 0)
        yield _OBSERVED_ROWS, is_observed.astype(float)
        yield _ESTIMATED_ROWS, is_estimated.astype(float)
        has_only_classes = _has_only_classes(transitions)
        for name, change in _OF_STATES.items():
            if has_only_classes:
                yield name, np.full(len(transitions), np.nan)
            else:
                yield name, np.where(transitions.undergoes(change), area_ha, 0)
        for name, detail in self._further_areas.items():
            if detail in transitions:
                yield name, transitions.numbers(detail, 0)
        for name in self._fluxes:
            yield name, self.rows[name].to_numpy(float)
        # Only land that moves no carbon may lack an interval.
        interval_yr = transitions.numbers("interval_years", 0)
        for flux, name in TONNES_OF_FLUX.items():
            yield name, transitions.numbers(flux) * interval_yr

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
