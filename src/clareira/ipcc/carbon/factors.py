"""The lines of factors_used.csv for Tier 1 defaults: each value, and the figures behind it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from clareira.ipcc import columns
from clareira.ipcc.carbon.defaults import Default, Tier1
from clareira.ipcc.carbon.lookup import DefaultLookup
from clareira.ipcc.carbon.needs import Need
from clareira.ipcc.carbon.strata import Case
from clareira.ipcc.carbon.tables import Figure
from clareira.ipcc.carbon.values import ADDED_ROOTS, MAPPED_BIOMASS, OWN_REFERENCE, PAVED, TIER_1
from clareira.ipcc.strata_names import CHOICES
from clareira.messages import Message, joined
from clareira.model.columns import DENSITY, POOL_STOCKS, origin_of
from clareira.model.land_uses import FORESTS, USES_OF, Category
from clareira.model.states import Pool
from clareira.model.transitions import Transitions
from clareira.study import Study

LIVING_BIOMASS = Message("Biomass above and below ground")
ABOVE_GROUND = Message("Above-ground biomass")
ORGANIC_SOIL = Message("Organic soil")
POOLS_OF_TABLED = {column.name: pool.label for pool, column in POOL_STOCKS.items()}
POOLS_OF_TABLED[columns.ORGANIC_LOSS.name] = ORGANIC_SOIL
# The columns that tell the land of a default, in their order.
STRATUM_COLUMNS = ("use", *CHOICES)
_KEY_OF_DOMAIN = {"climate_domain": "climate", "forest_domain": "ecological_zone"}
_POOLS_OF_FIGURE = {
    "above_ground_biomass": ABOVE_GROUND,
    "above_ground_growth": ABOVE_GROUND,
    "root_ratio": Pool.ROOTS.label,
}
_Line = dict[str, Any]


class DefaultLines:
    """Makes the lines of the defaults that some accounted rows took."""

    def __init__(self, land: Transitions, study: Study) -> None:
        self._land = land
        self._defaults = DefaultLookup(land, study)
        self.strata = self._defaults.strata

    def of_years(self, need: Need) -> pd.DataFrame:
        """Under the IPCC's method."""
        origin = self._land.numbers(origin_of(need.column))
        if need.default is Tier1.soil_factor:
            return _summed(list(self._of_soil(need, origin)))
        is_default = need.rows & (origin == TIER_1)
        has_own_roots = np.zeros(len(origin), bool)
        if need.column is DENSITY:
            has_own_roots = ~np.isnan(self._land.numbers(ADDED_ROOTS))
        lines = [
            *self._of_values(replace(need, rows=is_default & ~has_own_roots), has_roots=True),
            *self._of_values(replace(need, rows=is_default & has_own_roots), has_roots=False),
            *self._of_mapped_roots(need),
        ]
        return _summed(lines)

    def of_changes(self, need: Need, is_default: np.ndarray, has_roots: bool) -> pd.DataFrame:
        """Under another method."""
        rows = need.rows & is_default
        if need.tabled in POOLS_OF_TABLED:
            rows &= need.is_of(*FORESTS)
        lines = [
            *self._of_values(replace(need, rows=rows), has_roots),
            *self._of_mapped_roots(need),
        ]
        return _summed(lines)

    def _of_values(self, need: Need, has_roots: bool) -> Iterator[_Line]:
        for case, found in self._defaults.find(need, has_roots):
            if not isinstance(found, Default) or not found.figures:
                continue
            is_above_ground = case.use in USES_OF[Category.CROPLAND]
            is_above_ground |= case.use in FORESTS and not has_roots
            pools = ABOVE_GROUND if is_above_ground else LIVING_BIOMASS
            yield from _lines(need, case, found, POOLS_OF_TABLED.get(need.tabled, pools))

    def _of_mapped_roots(self, need: Need) -> Iterator[_Line]:
        if need.column is DENSITY and MAPPED_BIOMASS in self._land:
            for case, ratio in self._defaults.root_ratios(need, self._land.numbers(MAPPED_BIOMASS)):
                yield _line(need, case, ratio, (ratio,), Pool.ROOTS.label)

    def _of_soil(self, need: Need, origin: np.ndarray) -> Iterator[_Line]:
        pools = Pool.SOIL.label
        is_estimated = ~np.isnan(self._land.numbers(columns.SOIL_FROM.name))
        is_estimated &= need.rows & ~np.isnan(self._land.numbers(columns.SOIL_TO.name))
        whole = replace(need, rows=is_estimated & (origin == TIER_1), default=Tier1.soil_stock)
        for case, found in self._defaults.find(whole):
            if isinstance(found, Default):
                yield from _lines(need, case, found, pools)
        by_factor = replace(need, rows=is_estimated & np.isin(origin, [OWN_REFERENCE, PAVED]))
        for case, found in self._defaults.find(by_factor):
            for figure in getattr(found, "figures", ()):
                yield _line(need, case, figure, (figure,), pools)


def _lines(need: Need, case: Case, found: Default, pools: str) -> Iterator[_Line]:
    """The value that was applied and then, if it is not one figure as printed, its figures."""
    applied = Figure(need.tabled, found.value, need.column.unit, found.se)
    yield _line(need, case, applied, found.figures, pools)
    if [figure.value for figure in found.figures] != [found.value]:
        for figure in found.figures:
            yield _line(need, case, figure, (figure,), _POOLS_OF_FIGURE.get(figure.factor, pools))


def _line(need: Need, case: Case, shown: Figure, figures: tuple[Figure, ...], pools: str) -> _Line:
    line: _Line = {"factor": shown.factor}
    for figure in figures:
        for key, name in figure.stratum:
            if key in _KEY_OF_DOMAIN:
                line[_KEY_OF_DOMAIN[key]] = case.stratum[_KEY_OF_DOMAIN[key]]
            elif key in CHOICES and (key, name) != ("perennial_crop", "none"):
                line[key] = name
    return line | {
        "use": case.use.value,
        "value": shown.value,
        "unit": shown.unit,
        "se": shown.se,
        "pools": pools,
        "source": joined(dict.fromkeys(figure.source for figure in figures), "; "),
        "area_ha": need.area_ha[case.rows].sum(),
    }


def _summed(lines: list[_Line]) -> pd.DataFrame:
    """Lines that differ only in their hectares become one."""
    summed: dict[str, _Line] = {}
    for line in lines:
        empty = line | {"area_ha": 0.0}
        summed.setdefault(repr(empty), empty)["area_ha"] += line["area_ha"]
    return pd.DataFrame(list(summed.values()), dtype=object)
