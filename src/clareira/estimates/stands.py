"""A *stand* is all the land on which a hectare has the same carbon and the same fluxes.

Stands are few, since they know nothing of the zones that are only reported. Carbon is joined to
them once. So its errors and notices give the hectares of the whole, and no further layer of zones
can change a total.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from clareira.accounting.fluxes import book_fluxes
from clareira.carbon.attach import join_carbon
from clareira.carbon.regions import regions_of_places
from clareira.messages import Message
from clareira.model.columns import (
    MAPPED_DENSITY,
    MAPPED_ERROR,
    NO_ZONE,
    PERIOD,
    Role,
    with_role,
    working,
)
from clareira.model.history import history_periods
from clareira.model.names import fold
from clareira.model.rows import first_rows, group_numbers
from clareira.model.states import State
from clareira.model.transitions import Transitions
from clareira.notices import without_notices
from clareira.overlay.hectares import LEVEL, SEEN_HA, UNSEEN_HA, Hectares, Summed
from clareira.sampling.corrections.map_error import CELL
from clareira.sampling.corrections.restating import CARBON_ROLES
from clareira.study import Study

# The share by which a raster's mean is moved, to see how the fluxes follow it.
RASTER_STEP = 0.01
_STEPS = (
    (MAPPED_DENSITY, RASTER_STEP),
    (MAPPED_DENSITY, -RASTER_STEP),
    (MAPPED_ERROR, RASTER_STEP),
)
_OBSERVED_KIND = working("observed kind")


@dataclass(frozen=True)
class StandsWithCarbon:
    """Some hectares as stands, with their carbon.

    Attributes
    ----------
    summed
        The stands, as a sum of the hectares.
    cases
        The stands with their carbon. With a carbon raster, further cases follow in which its means
        are `RASTER_STEP` higher, then as much lower, and then those of its error layer are higher.
    raster_means
        An array of (rasters, stands): the means that the first case was given.
    """

    summed: Summed
    cases: list[Transitions]
    raster_means: np.ndarray


class Stands:
    """The stands of the observed land. Making them gives the notices of carbon and accounting.

    Attributes
    ----------
    hectares
        The observed land. Land that is moved from it remembers its stand.
    """

    def __init__(self, hectares: Hectares, study: Study) -> None:
        self._study = study
        self._sites = hectares.cells if hectares.is_listed else _sites(hectares, study)
        summed = self._summed(hectares)
        kinds = hectares.kinds.assign(**{_OBSERVED_KIND: summed.group_of_kind})
        self.hectares = replace(hectares, kinds=kinds)

        rows = summed.transitions
        cases = [join_carbon(rows, study)]
        booked = book_fluxes(cases[0], study)
        cases = [rows.with_rows(booked.rows.iloc[: len(rows)]).without(Role.FLUX, Role.DETAIL)]
        del booked
        carbon = study.settings.carbon
        layers = {MAPPED_DENSITY: carbon.raster, MAPPED_ERROR: carbon.raster_se}
        rasters = [name for name, layer in layers.items() if layer]
        ids = {name: cases[0][name] for name in cases[0].columns(Role.ESTIMATE_ID)}
        with without_notices():
            for name, step in _STEPS:
                if name in rasters:
                    stepped = rows.with_columns(**{name: rows[name] * (1 + step)})
                    cases.append(join_carbon(stepped, study).with_columns(**ids))
        self._observed = StandsWithCarbon(summed, cases, rows.rows[rasters].to_numpy(float).T)

    def of(self, hectares: Hectares) -> StandsWithCarbon:
        """The stands of the observed land, or of land that corrections have made from it.

        Land that was moved still has the carbon of the stand that it came from.
        """
        observed = self._observed
        if hectares is self.hectares:
            return observed
        summed = self._summed(hectares)
        own = summed.transitions.without(Role.MAPPED_CARBON, *CARBON_ROLES).rows
        source = observed.summed.finder()(summed.cell_group, own[_OBSERVED_KIND].to_numpy(int))
        cases = [
            case.with_rows(case.rows.take(source).reset_index(drop=True).assign(**own))
            for case in observed.cases
        ]
        return StandsWithCarbon(summed, cases, observed.raster_means[:, source])

    def _summed(self, hectares: Hectares) -> Summed:
        if hectares.is_listed:
            return hectares.summed([])
        kinds = _with_first_like_period(
            hectares.kinds.drop(columns=CELL, errors="ignore"), self._study
        )
        zones = tuple(zone for zone in hectares.zones if zone in self._sites)
        stands = replace(hectares, cells=self._sites, kinds=kinds, zones=zones)
        return stands.summed([*self._sites, *kinds], Message("Joining carbon"))


def _sites(hectares: Hectares, study: Study) -> pd.DataFrame:
    """The columns of the cells that can choose their carbon or their rules."""
    settings = study.settings
    keys = {"biome", *map(fold, [*study.layers_of_defaults, *study.method.layers_of_rates(study)])}
    if study.scenes is not None:
        keys.add("scene")
    table = study.carbon_table
    if table is not None and not settings.carbon.named_table:
        keys |= set(map(fold, table.columns))
    if settings.carbon.named_table == "brazil-1994":
        keys |= {
            "sheet",
            *(fold(name) for name, one in settings.zones.items() if one.grid == "imw"),
        }

    cells = hectares.cells
    zones = [zone for zone in hectares.zones if fold(zone) in keys]
    sites = cells[[*zones, "vegetation", *with_role(cells, Role.MAPPED_CARBON), LEVEL]]
    if table is None or not settings.carbon.named_table:
        return sites
    if settings.carbon.named_table == "brazil-qcn" and not settings.carbon.field:
        sites = sites.assign(vegetation=NO_ZONE)
    of_no_change = {"period": 1, "from": "other", "to": "other"}
    places = cells.assign(**of_no_change, area_ha=cells[SEEN_HA] + cells[UNSEEN_HA])
    return sites.assign(**regions_of_places(Transitions(places, hectares.zones), settings))


def _with_first_like_period(kinds: pd.DataFrame, study: Study) -> pd.DataFrame:
    """The kinds, with each period replaced by the first period that is as long.

    A hectare does the same in both, so they can share a stand. That is not so where scenes have
    dates of their own, where values go by year, or where clearing goes on emitting in later
    periods.
    """
    named = study.named_table
    if study.scenes is not None or (named and named.changes_over_time(study)):
        return kinds
    history = history_periods(kinds, study.settings.inventory.report_from)
    periods = kinds[[*PERIOD, "interval_years"]].assign(is_history=kinds["period"].isin(history))
    in_order = periods.sort_values("period", kind="stable")
    alike = group_numbers(in_order, ["interval_years", "is_history"])
    firsts = in_order[list(PERIOD)].take(first_rows(alike)[alike]).set_axis(in_order.index)
    if study.method.has_lagged_fluxes:
        # What cleared forest does later goes by its own period, and the method needs every period.
        keeps_period = (kinds["from"] == State.FOREST) | ~kinds["period"].duplicated()
        firsts = pd.concat(
            [firsts[~keeps_period[firsts.index]], kinds.loc[keeps_period, list(PERIOD)]]
        )
    return study.method.kinds_for_rates(kinds.assign(**firsts))
