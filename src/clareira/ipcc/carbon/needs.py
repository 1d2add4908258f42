"""Which rows need which value of the IPCC's, and for which use and map code."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from clareira.errors import InputError
from clareira.inventory import Inventory
from clareira.inventory.categories import KINDS, Categories
from clareira.inventory.section import describe
from clareira.ipcc import columns
from clareira.ipcc.carbon.defaults import Default, Tier1
from clareira.ipcc.carbon.strata import USES, Strata, use_numbers
from clareira.ipcc.year import YearOfLand
from clareira.methods import method_of
from clareira.model.columns import (
    DENSITY,
    END_DENSITY,
    END_POOL_STOCKS,
    POOL_STOCKS,
    REGROWTH_RATE,
    Column,
)
from clareira.model.land_uses import FROM_USE, NATURAL_FOREST, TO_USE, USES_OF, Use
from clareira.model.states import Pool, State
from clareira.model.transitions import Transitions
from clareira.notices import without_notices
from clareira.study import Study

DEAD_WOOD_STOCK = POOL_STOCKS[Pool.DEAD_WOOD]
LITTER_STOCK = POOL_STOCKS[Pool.LITTER]
SOIL_STOCK = POOL_STOCKS[Pool.SOIL]
_DEFAULT_OF_TABLED: dict[str, Callable[[Tier1], Default]] = {
    DENSITY.name: Tier1.biomass,
    REGROWTH_RATE.name: Tier1.young_growth,
    DEAD_WOOD_STOCK.name: Tier1.dead_wood,
    LITTER_STOCK.name: Tier1.litter,
    SOIL_STOCK.name: Tier1.soil_reference,
}


@dataclass(frozen=True)
class Need:
    """One column of the transitions, and the land that must have a value in it.

    Attributes
    ----------
    column, tabled
        The column, and the name of the same value in a carbon table.
    default
        The method of `Tier1` that gives it.
    rows
        The rows that need it.
    use, code
        For each row: the use that the value is of, as from `use_numbers`, and its map code.
    area_ha
        For each row, the hectares that messages give.
    years_ago
        How long before each row's own year the value must hold.
    may_be_mapped
        The rows that a raster or field may serve.
    """

    column: Column
    tabled: str
    default: Callable[[Tier1], Default]
    rows: np.ndarray
    use: np.ndarray
    code: np.ndarray
    area_ha: np.ndarray
    years_ago: np.ndarray | int = 0
    may_be_mapped: np.ndarray | bool = True

    def is_of(self, *chosen: Use) -> np.ndarray:
        return np.isin(self.use, [USES.index(use) for use in chosen])


def needs_of_years(
    transitions: Transitions, year: YearOfLand, strata: Strata
) -> dict[Column, Need]:
    """The need of each column of `ipcc.columns`. Any managed land may be drained."""
    rows = year.needs(strata.is_managed_forest) | {columns.ORGANIC_LOSS: year.is_managed}
    from_use = use_numbers(transitions[FROM_USE])
    to_use = use_numbers(transitions[TO_USE])
    from_code = transitions.numbers(columns.YEAR_FROM_CLASS)
    to_code = transitions.numbers(columns.YEAR_TO_CLASS)
    start = (from_use, from_code)
    end = (to_use, to_code)
    of_forest = (
        np.where(year.leaves_forest, from_use, to_use),
        np.where(year.leaves_forest, from_code, to_code),
    )
    soil_origin = (
        use_numbers(transitions[columns.SOIL_FROM_USE]),
        transitions.numbers(columns.SOIL_FROM_CLASS),
    )
    earlier = (
        use_numbers(transitions.rows.reindex(columns=[columns.EARLIER_USE])[columns.EARLIER_USE]),
        transitions.numbers(columns.EARLIER_CLASS),
    )
    # Natural forest that began within the series is secondary, whatever the map calls it.
    has_regrown = year.has_age & transitions.holds(FROM_USE, *NATURAL_FOREST)
    standing = (np.where(has_regrown, USES.index(Use.SECONDARY_FOREST), from_use), from_code)
    # A row has a share of its period's area, and what happens once happens in each of its years.
    once_ha = year.area_ha * transitions.numbers(columns.YEARS_IN_PERIOD, 1)
    stock_ha = np.where(year.is_replaced | year.passes, once_ha, year.area_ha)
    dead_matter_ha = np.where(year.leaves_forest, once_ha, year.area_ha)
    plan = (
        (DENSITY, DENSITY, Tier1.biomass, start, stock_ha),
        (END_DENSITY, DENSITY, Tier1.biomass, end, once_ha),
        (columns.EARLIER_DENSITY, DENSITY, Tier1.biomass, earlier, stock_ha),
        (REGROWTH_RATE, REGROWTH_RATE, Tier1.young_growth, start, year.area_ha),
        (columns.END_GROWTH, REGROWTH_RATE, Tier1.young_growth, end, once_ha),
        (columns.OLD_GROWTH, columns.OLD_GROWTH, Tier1.old_growth, standing, year.area_ha),
        (DEAD_WOOD_STOCK, DEAD_WOOD_STOCK, Tier1.dead_wood, of_forest, dead_matter_ha),
        (LITTER_STOCK, LITTER_STOCK, Tier1.litter, of_forest, dead_matter_ha),
        (columns.SOIL_FROM, SOIL_STOCK, Tier1.soil_factor, soil_origin, year.soil_ha),
        (columns.SOIL_TO, SOIL_STOCK, Tier1.soil_factor, end, year.soil_ha),
        (columns.ORGANIC_LOSS, columns.ORGANIC_LOSS, Tier1.drained_loss, end, year.area_ha),
    )
    needs = {
        column: Need(column, tabled.name, default, rows[column], use, code, area_ha)
        for column, tabled, default, (use, code), area_ha in plan
    }
    # A map shows the forest before any change, and a difference is between the table's stocks.
    needs[DENSITY] = replace(needs[DENSITY], may_be_mapped=~(year.passes | year.has_passed))
    needs[columns.EARLIER_DENSITY] = replace(
        needs[columns.EARLIER_DENSITY],
        years_ago=year.in_class_yr + year.age_yr,
        may_be_mapped=False,
    )
    return needs


def takes_default_roots(transitions: Transitions, study: Study) -> bool:
    """Whether densities and rates include roots. Otherwise they are above ground only."""
    has_own_roots = POOL_STOCKS[Pool.ROOTS].name in transitions
    has_own_roots |= Pool.ROOTS in study.settings.carbon.pool_fields
    return study.method.takes_pools and not has_own_roots


def needs_of_changes(transitions: Transitions, moves: np.ndarray, study: Study) -> list[Need]:
    """The values of another method. They are of natural forest, unless stocks go by class."""

    def need(column: Column, rows: np.ndarray, use: np.ndarray, code: np.ndarray) -> Need:
        tabled = column.name.removeprefix("end_")
        default = _DEFAULT_OF_TABLED[tabled]
        return Need(column, tabled, default, rows, use, code, transitions.area_ha)

    method = study.method
    from_code = transitions.numbers("from_class")
    if method.stocks_by_class:
        to_code = transitions.numbers("to_class")
        use_of_code = uses_of_codes(study.settings)
        before = _uses_of_rows(transitions, "from_class", moves, use_of_code, study)
        after = _uses_of_rows(transitions, "to_class", moves, use_of_code, study)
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


def _uses_of_rows(
    transitions: Transitions,
    column: str,
    moves: np.ndarray,
    use_of_code: dict[int, Use],
    study: Study,
) -> np.ndarray:
    codes = transitions.numbers(column)
    use = np.full(len(codes), -1)
    for code, mapped in use_of_code.items():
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


def uses_of_codes(settings: Inventory) -> dict[int, Use]:
    """The IPCC's use of each map code, from `[categories]` and from the maps' products."""
    if not settings.maps:
        categories = settings.categories or Categories()
        uses = {code: USES_OF[kind][0] for code, kind in categories.category_of_code().items()}
        uses |= {code: KINDS[key] for code, key in categories.kind_of_code().items()}
        return {code: use for code, use in uses.items() if isinstance(code, int)}
    header = settings.inventory.model_copy(update={"method": "ipcc"})
    with without_notices():
        entries = method_of(settings.model_copy(update={"inventory": header})).maps()
    found: dict[int, Use] = {}
    for entry in entries:
        for code, mapped in entry.uses.items():
            if isinstance(code, int) and found.setdefault(code, mapped.use) != mapped.use:
                raise InputError(
                    "loss-keeps-its-code",
                    "In {file}, code {code} stands for different land at different dates, as "
                    "in a year-of-clearing raster, so it has no stock of its own. Use method = "
                    '"gain-loss".',
                    file=describe(entry.path),
                    code=code,
                )
    return found
