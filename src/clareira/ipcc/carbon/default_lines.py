"""The lines of factors_used.csv for Tier 1 defaults: each value, and the figures behind it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from clareira.carbon.factors_used import (
    ABOVE_GROUND,
    POOL_OF_COLUMN,
    POOLS_AS_GIVEN,
    Application,
    FactorList,
)
from clareira.carbon.values import Source
from clareira.ipcc import columns
from clareira.ipcc.carbon.default_lookup import OWN_REFERENCE, PAVED, TIER_1, DefaultLookup
from clareira.ipcc.carbon.defaults import Default, Tier1
from clareira.ipcc.carbon.figures import Figure
from clareira.ipcc.carbon.needs import Need, needs_of_changes, needs_of_years, takes_default_roots
from clareira.ipcc.carbon.past_growth import past_years
from clareira.ipcc.carbon.strata import Case
from clareira.ipcc.columns import ADDED_ROOTS, MAPPED_BIOMASS, YEARS_IN_PERIOD
from clareira.ipcc.strata_names import CHOICES
from clareira.ipcc.year import YearOfLand
from clareira.messages import Message, joined
from clareira.model.columns import (
    DENSITY,
    END_DENSITY,
    POOL_STOCKS,
    REGROWTH_RATE,
    Column,
    origin_of,
)
from clareira.model.land_uses import FORESTS, USES_OF, Category
from clareira.model.states import Basis, Pool
from clareira.model.transitions import Transitions
from clareira.study import Study

_LIVING_BIOMASS = Message("Biomass above and below ground")
_POOLS_OF_TABLED = {column.name: pool.label for pool, column in POOL_STOCKS.items()}
_POOLS_OF_TABLED[columns.ORGANIC_LOSS.name] = Message("Organic soil")
# Under the IPCC's method, the `applied_to` of each column.
_APPLIED_TO = {
    DENSITY: "use_before",
    END_DENSITY: "use_after",
    columns.EARLIER_DENSITY: "earlier_use",
    REGROWTH_RATE: "young_stand",
    columns.END_GROWTH: "new_stand",
    columns.OLD_GROWTH: "standing_forest",
    POOL_STOCKS[Pool.DEAD_WOOD]: "forest_gained_or_lost",
    POOL_STOCKS[Pool.LITTER]: "forest_gained_or_lost",
    columns.SOIL_FROM: "soil_before",
    columns.SOIL_TO: "soil_after",
    columns.ORGANIC_LOSS: "drained_soil",
}
_KEY_OF_DOMAIN = {"climate_domain": "climate", "forest_domain": "ecological_zone"}
_POOLS_OF_FIGURE = {
    "above_ground_biomass": ABOVE_GROUND,
    "above_ground_growth": ABOVE_GROUND,
    "root_ratio": Pool.ROOTS.label,
}
_Line = dict[str, Any]


class _Tier1Factors(FactorList):
    """A default has a line for its value, and one for each figure behind that."""

    first_keys = ("use", *CHOICES)

    def __init__(self, moving: Transitions, study: Study) -> None:
        super().__init__(moving, study)
        self._defaults = DefaultLookup(moving, study)

    def _of_values(self, need: Need, has_roots: bool) -> Iterator[_Line]:
        for case, found in self._defaults.find(need, has_roots):
            if not isinstance(found, Default) or not found.figures:
                continue
            is_above_ground = case.use in USES_OF[Category.CROPLAND]
            is_above_ground |= case.use in FORESTS and not has_roots
            pools = ABOVE_GROUND if is_above_ground else _LIVING_BIOMASS
            yield from _lines(need, case, found, _POOLS_OF_TABLED.get(need.tabled, pools))

    def _of_mapped_roots(self, need: Need) -> Iterator[_Line]:
        if need.column is DENSITY and MAPPED_BIOMASS in self._moving:
            for case, ratio in self._defaults.root_ratios(
                need, self._moving.numbers(MAPPED_BIOMASS)
            ):
                yield _line(need, case, ratio, (ratio,), Pool.ROOTS.label)


class FactorsOfChanges(_Tier1Factors):
    """Under a method other than the IPCC's."""

    def _lines_of(self, applied: Application) -> Iterator[pd.DataFrame]:
        land = self._moving
        is_mapped = ~land.has_basis(Basis.EXTRAPOLATED)
        is_default = is_mapped & (land.numbers(origin_of(applied.column)) == Source.TABLE)
        yield from super()._lines_of(replace(applied, rows=applied.rows & ~is_default))
        if applied.column not in self._needs:
            return
        need = replace(self._needs[applied.column], rows=applied.rows & is_mapped)
        if need.tabled in _POOLS_OF_TABLED:
            is_default &= need.is_of(*FORESTS)
        has_roots = takes_default_roots(land, self._study)
        lines = [
            *self._of_values(replace(need, rows=need.rows & is_default), has_roots),
            *self._of_mapped_roots(need),
        ]
        yield _summed(lines).assign(applied_to=applied.applied_to)

    @cached_property
    def _needs(self) -> dict[Column, Need]:
        land = self._moving
        has_origin = ~np.isnan(land.numbers(origin_of(DENSITY)))
        has_origin &= ~land.has_basis(Basis.EXTRAPOLATED)
        return {need.column: need for need in needs_of_changes(land, has_origin, self._study)}

    def _pools(self, column: Column, origin: int) -> str:
        if column.name in POOL_OF_COLUMN:
            return super()._pools(column, origin)
        has_roots = origin == Source.MAP and MAPPED_BIOMASS in self._moving
        return _LIVING_BIOMASS if has_roots else POOLS_AS_GIVEN


class FactorsOfYears(_Tier1Factors):
    """Under the IPCC's method, where land counts once for each year in which it takes a value."""

    def __init__(self, moving: Transitions, study: Study) -> None:
        super().__init__(moving.only(~moving.has_basis(Basis.EXTRAPOLATED)), study)

    def lines(self) -> Iterator[pd.DataFrame]:
        land = self._moving
        year = YearOfLand(land, self._study.settings.ipcc_or_defaults)
        years = land.numbers(YEARS_IN_PERIOD, 1)
        calendar_year = land.numbers(columns.YEAR_OF_VALUES)
        past_yr = past_years(land, year)
        for column, need in needs_of_years(land, year, self._defaults.strata).items():
            is_of_soil = column in (columns.SOIL_FROM, columns.SOIL_TO)
            area_ha = years * (year.soil_ha if is_of_soil else year.area_ha)
            applied_to = _APPLIED_TO[column]
            origin = land.numbers(origin_of(column))
            of_defaults = self._of_soil if is_of_soil else self._of_other_pools
            lines = of_defaults(replace(need, area_ha=area_ha), origin)
            yield _summed(list(lines)).assign(applied_to=applied_to)
            is_own = need.rows & ~np.isnan(origin) & (origin != TIER_1)
            pools = _POOLS_OF_TABLED.get(need.tabled, _LIVING_BIOMASS)
            is_past = (past_yr.get(column, 0) > 0) & ~np.isnan(calendar_year)
            for applied in (
                Application(column, applied_to, is_own & ~is_past, area_ha, calendar_year),
                Application(column, "past_years", is_own & is_past, area_ha, calendar_year),
            ):
                for own in self._lines_of(applied):
                    yield own.assign(
                        factor=need.tabled, pools=pd.Series([pools] * len(own), dtype=object)
                    )

    def _source(self, column: Column, origin: int) -> str:
        if origin == OWN_REFERENCE:
            return Message("The soil stock of forest in [carbon], times the IPCC’s factors")
        if origin == PAVED:
            return Message("The soil stock before, times the IPCC’s factor")
        return super()._source(column, origin)

    def _of_other_pools(self, need: Need, origin: np.ndarray) -> Iterator[_Line]:
        is_default = need.rows & (origin == TIER_1)
        has_own_roots = ~np.isnan(self._moving.numbers(ADDED_ROOTS)) & (need.column is DENSITY)
        yield from self._of_values(replace(need, rows=is_default & ~has_own_roots), has_roots=True)
        yield from self._of_values(replace(need, rows=is_default & has_own_roots), has_roots=False)
        yield from self._of_mapped_roots(need)

    def _of_soil(self, need: Need, origin: np.ndarray) -> Iterator[_Line]:
        pools = Pool.SOIL.label
        is_estimated = ~np.isnan(self._moving.numbers(columns.SOIL_FROM.name))
        is_estimated &= need.rows & ~np.isnan(self._moving.numbers(columns.SOIL_TO.name))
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
