"""`[carbon] table = "ipcc"`: the Tier 1 defaults, for the methods that do not follow land use."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from clareira.carbon.lookup import Offer, Source
from clareira.errors import InputError
from clareira.ipcc.carbon.defaults import Default, Tier1
from clareira.ipcc.carbon.lookup import DefaultLookup, notify_default_roots
from clareira.ipcc.carbon.needs import DEAD_WOOD_STOCK, LITTER_STOCK, SOIL_STOCK, Need
from clareira.ipcc.carbon.strata import USES
from clareira.ipcc.carbon.values import MAPPED_BIOMASS, TIER_1, Values
from clareira.methods.method import DEAD_MATTER_WITH_ERRORS
from clareira.model.columns import (
    DENSITY,
    END_DENSITY,
    END_POOL_STOCKS,
    POOL_STOCKS,
    REGROWTH_RATE,
    Column,
)
from clareira.model.land_uses import FORESTS, Use
from clareira.model.states import Pool, State
from clareira.model.transitions import Transitions
from clareira.study import Study

_DEFAULT_OF_TABLED: dict[str, Callable[[Tier1], Default]] = {
    DENSITY.name: Tier1.biomass,
    REGROWTH_RATE.name: Tier1.young_growth,
    DEAD_WOOD_STOCK.name: Tier1.dead_wood,
    LITTER_STOCK.name: Tier1.litter,
    SOIL_STOCK.name: Tier1.soil_reference,
}
_DEAD_MATTER = (DEAD_WOOD_STOCK.name, LITTER_STOCK.name)


def takes_default_roots(transitions: Transitions, study: Study) -> bool:
    """Whether densities and rates include roots. Otherwise they are above ground only."""
    has_own_roots = POOL_STOCKS[Pool.ROOTS].name in transitions
    has_own_roots |= Pool.ROOTS in study.settings.carbon.pool_fields
    return study.method.takes_pools and not has_own_roots


def needs_of_changes(transitions: Transitions, moves: np.ndarray, study: Study) -> list[Need]:
    """The values that the method takes. Vegetation is natural forest, unless stocks go by class."""

    def need(column: Column, rows: np.ndarray, use: np.ndarray, code: np.ndarray) -> Need:
        tabled = column.name.removeprefix("end_")
        default = _DEFAULT_OF_TABLED[tabled]
        return Need(column, tabled, default, rows, use, code, transitions.area_ha)

    method = study.method
    from_code = transitions.numbers("from_class")
    if method.stocks_by_class:
        to_code = transitions.numbers("to_class")
        before = _uses_of_codes(transitions, "from_class", moves, study)
        after = _uses_of_codes(transitions, "to_class", moves, study)
        at_end = (END_DENSITY, END_POOL_STOCKS[Pool.DEAD_WOOD], END_POOL_STOCKS[Pool.LITTER])
        needs = [
            need(column, moves, before, from_code)
            for column in (DENSITY, DEAD_WOOD_STOCK, LITTER_STOCK)
        ]
        return needs + [need(column, moves, after, to_code) for column in at_end]

    forest = np.full(len(transitions), USES.index(Use.FOREST))
    stocks = [DENSITY]
    if method.takes_pools:
        stocks += [DEAD_WOOD_STOCK, LITTER_STOCK]
        if study.settings.carbon.soil_loss_pct is not None:
            stocks.append(SOIL_STOCK)
    needs = [need(column, moves, forest, from_code) for column in stocks]
    if REGROWTH_RATE.name not in method.unused_carbon_keys:
        grows = transitions.ends_as(State.REGROWTH) | (transitions.numbers("regrowth_age_yr") > 0)
        grows &= moves & method.rules.regrows_by_rate(transitions.rows)
        needs.append(need(REGROWTH_RATE, grows, forest, from_code))
    return needs


def _uses_of_codes(
    transitions: Transitions, column: str, moves: np.ndarray, study: Study
) -> np.ndarray:
    codes = transitions.numbers(column)
    use = np.full(len(codes), -1)
    for code, mapped in study.use_of_class.items():
        use[codes == code] = USES.index(mapped)
    is_unknown = moves & (use < 0)
    if is_unknown.any():
        raise InputError(
            "class-without-category",
            '{method} with table = "ipcc" needs the land category of each map code, and these '
            "have none: {land}. List them in [categories].",
            method=study.method.name,
            land=transitions.describe(is_unknown, [column], class_names=study.class_names),
        )
    return use


def look_up_defaults(
    transitions: Transitions, moves: np.ndarray, others: dict[Source, Offer], study: Study
) -> Offer:
    """The defaults of the rows that move carbon and have no value from the `others`.

    A mapped biomass among those gains its roots here. Dead wood and litter count as 0 outside
    forest and, with a notice, where they have no default.
    """
    defaults = DefaultLookup(transitions, study)
    has_roots = takes_default_roots(transitions, study)
    offer = Offer(is_by_vegetation=study.method.stocks_by_class, keys=[])
    for need in needs_of_changes(transitions, moves, study):
        column = need.column
        if column is DENSITY and has_roots and study.settings.carbon.unit == "biomass":
            offer.values |= _add_roots(others[Source.MAP], need, defaults, study)
        lacking = need.rows
        for other in others.values():
            lacking = lacking & np.isnan(other.values.get(column.name, np.nan))
        values = Values(len(transitions))
        if need.tabled in _DEAD_MATTER:
            _fill_unchanged(values, need, transitions.numbers(column.name), defaults)
            of_forest = replace(need, rows=lacking & need.is_of(*FORESTS))
            defaults.notify_not_estimated(defaults.fill(values, of_forest), of_forest)
            values.value[lacking & ~values.is_known] = 0
        else:
            defaults.refuse(defaults.fill(values, replace(need, rows=lacking), has_roots), need)
        if not values.is_known.any():
            continue
        column = DEAD_MATTER_WITH_ERRORS.get(column, column)
        offer.values[column.name] = values.value
        if column.error and column.estimate_id:
            offer.values[column.error] = values.se
            offer.values[column.estimate_id] = values.estimate_id
    defaults.notify_choices()
    return offer


def _fill_unchanged(
    values: Values, need: Need, given_tc_ha: np.ndarray, defaults: DefaultLookup
) -> None:
    """A run's table has dead matter without its errors. Where it is the default, they come back."""
    is_given = need.rows & need.is_of(*FORESTS) & ~np.isnan(given_tc_ha)
    for case, found in defaults.find(replace(need, rows=is_given)):
        if isinstance(found, Default):
            rows = case.rows[np.isclose(given_tc_ha[case.rows], found.value, rtol=1e-9)]
            values.fill(rows, found.value, TIER_1, found.se, found.number)


def _add_roots(
    mapped: Offer, need: Need, defaults: DefaultLookup, study: Study
) -> dict[str, np.ndarray]:
    if DENSITY.name not in mapped.values:
        return {}
    density = mapped.values[DENSITY.name]
    biomass_t_ha = np.where(need.rows, density / study.settings.carbon_fraction, np.nan)
    se = mapped.values.setdefault(str(DENSITY.error), np.full(len(density), np.nan))
    percent = study.settings.carbon.density_se_pct
    if percent is not None:
        np.copyto(se, density * percent / 100, where=np.isnan(se))
    defaults.add_roots(density, se, need, biomass_t_ha)
    if not np.isnan(biomass_t_ha).all():
        notify_default_roots(need.area_ha[~np.isnan(biomass_t_ha)].sum())
    return {MAPPED_BIOMASS: biomass_t_ha}
