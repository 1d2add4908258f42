"""The dry matter that burns: on a table's burnt areas, or on the land that the run clears.

Fuel is a table of `category`, `region`, `year` and `dry_matter_t`.
"""

from collections.abc import Collection

import pandas as pd

from clareira.inputs.geography.regions import Atlas
from clareira.inputs.tables.activity import Quantity, read_activity
from clareira.inputs.tables.factor_table import PERCENT, UNBOUNDED, snake_case
from clareira.inputs.tables.row_errors import refuse_rows
from clareira.inventory.sources import Fire
from clareira.messages import Message
from clareira.methods import Method
from clareira.methods.method import LandGases
from clareira.model.columns import (
    CLEARED_STOCK,
    DENSITY,
    GROSS,
    NET,
    POOL_FLUXES,
    POOL_STOCKS,
    SOIL_LOSS,
)
from clareira.model.names import map_distinct
from clareira.model.states import FOREST_LOSS, LAND_USES, REGROWTH_LOSS, Pool, State
from clareira.model.transitions import Transitions
from clareira.model.units import CO2_PER_CARBON
from clareira.notices import notify
from clareira.sources.activity import ACTIVITY_KEYS, check_left_out, count_once, leave_out
from clareira.sources.factor_lookup import load_constants
from clareira.sources.land_use import LandUseLayout

_BURNT_AREAS = Quantity(
    "area_ha",
    aliases=("burnt_area_ha", "burned_area_ha", "área queimada (ha)"),
    units=("Hectares",),
    extras={DENSITY.name: UNBOUNDED, "burnt_pct": PERCENT},
    labels=("land_category",),
)
# The category of fuel, by the state that its land had at first.
_CATEGORY_OF_STATE = {State.FOREST: "forest_clearing", State.REGROWTH: "regrowth_clearing"}

_FLUXES_BELOW_GROUND = [POOL_FLUXES[Pool.ROOTS], POOL_FLUXES[Pool.SOIL]]
_STOCKS_BELOW_GROUND = [POOL_STOCKS[Pool.ROOTS].name, SOIL_LOSS.name]
_STOCKS_ABOVE_GROUND = [
    DENSITY.name,
    POOL_STOCKS[Pool.DEAD_WOOD].name,
    POOL_STOCKS[Pool.LITTER].name,
]
# A net flux below this share of the gross is only rounding.
_ROUNDING = 1e-9


def dry_matter_burnt_t(
    carbon_t: pd.Series, burnt_pct: pd.Series | float, carbon_pct: float
) -> pd.Series:
    """Tonnes of dry matter that burn: the fuel of IPCC 2006, volume 4, equation 2.27.

        dry matter burnt = carbon x burnt_pct / carbon_pct

    `carbon_t` is the tonnes of carbon in the vegetation, `carbon_pct` the share of carbon in its
    dry matter, and `burnt_pct` the share of that which burns. 120 t of carbon at 48% are 250 t of
    dry matter, of which 20% is 50 t:

    >>> dry_matter_burnt_t(pd.Series([120.0]), burnt_pct=20, carbon_pct=48).tolist()
    [50.0]
    """
    return carbon_t * burnt_pct / carbon_pct


def fuel_of_table(section: Fire, atlas: Atlas) -> pd.DataFrame:
    """The fuel of the section's burnt areas. A row's own density and share win over the section's.

    A row that is left with no density is an InputError.
    """
    areas = read_activity(section.table, _BURNT_AREAS)
    areas["category"] = map_distinct(areas["category"].fillna("burnt_area"), snake_case)
    areas = _without_left_out(areas, section, areas["category"].unique().tolist())
    areas = count_once(areas, atlas, section.level, may_repeat=True)

    density_tc_ha = areas[DENSITY.name]
    if section.density_tc_ha is not None:
        density_tc_ha = density_tc_ha.fillna(section.density_tc_ha)
    refuse_rows(
        areas,
        density_tc_ha.isna(),
        "empty-cell",
        Message("it has no density_tc_ha. Add it here or in [sources.fire]."),
    )
    burnt_pct = areas["burnt_pct"]
    _notify_if_fraction(burnt_pct.max())
    if burnt_pct.isna().any():
        burnt_pct = burnt_pct.fillna(_burnt_pct(section))
    carbon_t = areas["amount"] * density_tc_ha
    burnt_t = dry_matter_burnt_t(carbon_t, burnt_pct, _carbon_pct(section))
    return areas[[*ACTIVITY_KEYS, *_BURNT_AREAS.labels, "where"]].assign(dry_matter_t=burnt_t)


def fuel_of_clearing(
    transitions: Transitions,
    layout: LandUseLayout,
    section: Fire,
    method: Method,
    gases: LandGases | None,
) -> pd.DataFrame:
    """The fuel of the run's own clearing, by category, region, year and the keys of `gases`."""
    rows = transitions.rows
    carbon_t, further_keys = gases.fuel(rows) if gases else (_cleared_tc(transitions), rows[[]])
    burnt_t = method.burnt_dry_matter_t(rows, section)
    # Land that was no vegetation at first burns its old slash, or is of a run without a legend.
    other_category = "later_burning"
    if burnt_t is None:
        burnt_t = dry_matter_burnt_t(carbon_t, _burnt_pct(section), _carbon_pct(section))
        other_category = "stock_loss"
    by_row = rows[layout.time_keys].assign(
        category=rows["from"].map(_CATEGORY_OF_STATE).fillna(other_category),
        region=layout.regions(rows),
        dry_matter_t=burnt_t,
        **further_keys,
    )
    fuel = layout.yearly(by_row[burnt_t > 0], ["category", *further_keys])
    return _without_left_out(fuel, section, [*_CATEGORY_OF_STATE.values(), other_category])


def _cleared_tc(transitions: Transitions) -> pd.Series:
    """The tonnes of carbon above ground that each row clears in a year.

        carbon above ground = gross_tco2_yr x (1 - share of roots and soil) x 12/44

    With a legend, only cleared vegetation burns. Without one there are no states, and every loss
    of stock does. Of 550 tCO2 a year, 110 are from roots, which leaves 120 t of carbon:

    >>> rows = pd.DataFrame({"period": [1], "from": "forest", "to": "cleared", "area_ha": 1.0})
    >>> rows = rows.assign(gross_tco2_yr=550.0, net_tco2_yr=550.0, roots_tco2_yr=110.0)
    >>> _cleared_tc(Transitions(rows, [])).round(6).tolist()
    [120.0]
    """
    rows = transitions.rows
    carbon_t = rows[GROSS] * (1 - _share_below_ground(rows)) / CO2_PER_CARBON
    if not transitions.starts_as(*LAND_USES).any():
        return carbon_t
    return carbon_t.where(transitions.undergoes(FOREST_LOSS, REGROWTH_LOSS), 0)


def _share_below_ground(rows: pd.DataFrame) -> pd.Series:
    """The share of roots and soil in each row's gross emission.

    The pools' columns are net fluxes, but pools regrow in step, so gross and net have one share.
    Where regrowth makes up for the whole loss there is no net flux, and the stocks give the share.
    """

    def sum_of(columns: list[str]) -> pd.Series:
        return rows.filter(columns).sum(axis=1)

    share_of_flux = sum_of(_FLUXES_BELOW_GROUND) / rows[NET]
    below_tc_ha = sum_of(_STOCKS_BELOW_GROUND)
    above_tc_ha = sum_of(_STOCKS_ABOVE_GROUND) - sum_of([CLEARED_STOCK.name])
    share_of_stock = below_tc_ha / (below_tc_ha + above_tc_ha)
    has_net_flux = rows[NET].abs() > _ROUNDING * rows[GROSS]
    return share_of_flux.where(has_net_flux, share_of_stock).fillna(0)


def _carbon_pct(section: Fire) -> float:
    return section.carbon_pct or load_constants("fire_site")["carbon_pct"]


def _burnt_pct(section: Fire) -> float:
    """The section's share of the biomass that burns or, with a notice, the built-in one."""
    if section.burnt_pct is not None:
        _notify_if_fraction(section.burnt_pct)
        return section.burnt_pct
    burnt_pct = load_constants("fire_site")["burnt_pct"]
    notify(
        "fire-burnt-share",
        "Fire: {burnt_pct:g}% of the biomass is taken to burn, as in one clearing fire in Mato "
        "Grosso. Emissions are proportional to it; set burnt_pct in [sources.fire].",
        burnt_pct=burnt_pct,
    )
    return burnt_pct


def _notify_if_fraction(highest_pct: float) -> None:
    if 0 < highest_pct <= 1:
        notify(
            "fire-share-small",
            "Fire: burnt_pct is at most {highest:g}%. It runs from 0 to 100, not from 0 to 1.",
            highest=highest_pct,
        )


def _without_left_out(
    rows: pd.DataFrame, section: Fire, categories: Collection[str]
) -> pd.DataFrame:
    names = [snake_case(name) for name in section.leave_out]
    check_left_out(names, categories, "fire")
    return leave_out(rows, names, "fire")
