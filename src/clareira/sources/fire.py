"""Gases and particles from burning vegetation (IPCC 2006, volume 4, equation 2.27)."""

import pandas as pd

from clareira.columns import CO2_PER_CARBON
from clareira.errors import InputError, did_you_mean, listing
from clareira.inputs.activity import Quantity, read_activity, refuse_rows
from clareira.inputs.factor_tables import PERCENT, UNBOUNDED, Layout, snake_case
from clareira.inputs.regions import Atlas
from clareira.inputs.text import map_distinct
from clareira.inventory.sources import Fire
from clareira.notices import notify, number_pt
from clareira.sources.activity import count_once, leave_out
from clareira.sources.factors import Factors, load_constants
from clareira.sources.gases import gas_name
from clareira.sources.laboratory import laboratory_factors, mean_factors
from clareira.sources.land_use import LandUseLayout
from clareira.sources.results import SourceResults, collect

_AREAS = Quantity(
    "area_ha",
    aliases=("burnt_area_ha", "burned_area_ha", "área queimada (ha)"),
    units=("Hectares",),
    extras={"density_tc_ha": UNBOUNDED, "burnt_pct": PERCENT},
)
_FACTORS = Layout(
    "factors",
    {"category": snake_case, "gas": gas_name},
    {"ef_g_per_kg": UNBOUNDED},
    aliases={"pollutant": "gas"},
)
_CARBON_IN_GAS = {"CH4": 12 / 16, "CO": 12 / 28, "NMHC": 12 / 14}
_BELOW_GROUND = ("roots_tco2_yr", "soil_tco2_yr")


def dry_matter_burnt_t(
    carbon_t: pd.Series, burnt_pct: pd.Series | float, carbon_pct: float
) -> pd.Series:
    """Tonnes of dry matter burnt: carbon / its share of dry matter x the share that burns.

    >>> dry_matter_burnt_t(pd.Series([147.0]), 23.9, 48).round(2).tolist()
    [73.19]
    """
    return carbon_t * burnt_pct / carbon_pct


def estimate_fire(
    section: Fire, atlas: Atlas, gwp: str, land_use: LandUseLayout | None
) -> SourceResults:
    """Emissions from the section's table of burnt areas or, without one, from cleared land."""
    if section.table is None:
        assert land_use is not None
        fuel = _fuel_of_clearing(section, land_use)
    else:
        fuel = _fuel_of_table(section, atlas)
    factors = Factors.load(_FACTORS, section.factors, atlas, built_in="fire_factors")
    gases = [gas for gas in factors.names("gas") if gas != "CO2" or _counts_co2(section, land_use)]
    rows = fuel.merge(pd.DataFrame({"gas": gases}), "cross")
    rows["ef_g_per_kg"] = factors.lookup(rows, optional=("ef_g_per_kg",))["ef_g_per_kg"]
    rows = rows.dropna(subset="ef_g_per_kg")
    rows["emission_t"] = rows["dry_matter_t"] * rows["ef_g_per_kg"] / 1000
    if section.subtract_carbon:
        carbon_t = rows["emission_t"] * rows["gas"].map(_CARBON_IN_GAS)
        credit = rows.assign(gas="CO2", emission_t=-carbon_t * CO2_PER_CARBON)
        rows = pd.concat([rows, credit[carbon_t.notna()]])

    keys = ["category", "region", "year"]
    tables = {"fire_fuel": fuel.groupby(keys, dropna=False)["dry_matter_t"].sum().reset_index()}
    if section.burns is not None:
        measured = laboratory_factors(section.burns)
        tables |= {"fire_burns": measured, "fire_burn_means": mean_factors(measured)}
    return collect("fire", rows, gwp, section, tables)


def _counts_co2(section: Fire, land_use: LandUseLayout | None) -> bool:
    if section.count_co2 is not None:
        return section.count_co2
    if land_use is not None and section.table is not None:
        notify(
            "fire-co2-in-land-use",
            "The CO2 of the burnt areas is left out, because land use already counts the carbon of "
            "cleared land. If these fires are on other land, set count_co2 = true.",
            "O CO2 das áreas queimadas ficou de fora, pois o uso da terra já conta o carbono da área "
            "desmatada. Se o fogo foi em outras áreas, use count_co2 = true.",
        )
    return land_use is None


def _carbon_pct(section: Fire) -> float:
    return section.carbon_pct or load_constants("fire_site")["carbon_pct"]


def _burnt_pct(section: Fire) -> float:
    if section.burnt_pct is not None:
        return section.burnt_pct
    share = load_constants("fire_site")["burnt_pct"]
    notify(
        "fire-burnt-share",
        f"Fire: {share}% of the biomass is taken to burn, as in one clearing fire in Mato Grosso. "
        "Emissions are proportional to it; set burnt_pct in [sources.fire].",
        f"Fogo: adotou-se a queima de {number_pt(share)}% da biomassa, como em uma queimada em Mato "
        "Grosso. As emissões são proporcionais a ela; defina burnt_pct em [sources.fire].",
    )
    return share


def _without_left_out(rows: pd.DataFrame, section: Fire, known: list[str]) -> pd.DataFrame:
    for name in section.leave_out:
        if snake_case(name) not in known:
            raise InputError(
                f'[sources.fire] leave_out has "{name}", but the categories are {listing(known)}.'
                f"{did_you_mean(name, known)}"
            )
    return leave_out(rows, [snake_case(name) for name in section.leave_out], "fire")


def _fuel_of_table(section: Fire, atlas: Atlas) -> pd.DataFrame:
    areas = read_activity(section.table, _AREAS)
    areas["category"] = map_distinct(areas["category"].fillna("burnt_area"), snake_case)
    areas = _without_left_out(areas, section, areas["category"].unique().tolist())
    areas = count_once(areas, atlas, section.level, repeats=True)
    density, share = areas["density_tc_ha"], areas["burnt_pct"]
    if section.density_tc_ha is not None:
        density = density.fillna(section.density_tc_ha)
    refuse_rows(areas, density.isna(), "it has no density_tc_ha. Add it here or in [sources.fire].")
    if share.isna().any():
        share = share.fillna(_burnt_pct(section))
    burnt = dry_matter_burnt_t(areas["amount"] * density, share, _carbon_pct(section))
    return areas[["category", "region", "year"]].assign(dry_matter_t=burnt)


def _fuel_of_clearing(section: Fire, land_use: LandUseLayout) -> pd.DataFrame:
    rows = land_use.transitions
    lost_tco2 = rows["gross_tco2_yr"] - rows.filter(_BELOW_GROUND).sum(axis=1)
    burnt = dry_matter_burnt_t(
        lost_tco2.clip(lower=0) / CO2_PER_CARBON, _burnt_pct(section), _carbon_pct(section)
    )
    categories = {"forest": "forest_clearing", "regrowth": "regrowth_clearing"}
    cleared = rows["from"].isin(categories) & rows["to"].isin(["cleared", "regrowth"])
    # Maps without a legend have no states, and there every loss of stock is taken as clearing.
    if not rows["from"].isin(["forest", "regrowth", "cleared"]).any():
        cleared = burnt > 0
    rows = rows.filter(["period", land_use.layer, "from"]).assign(dry_matter_t=burnt)
    rows = rows[cleared & (burnt > 0)]
    rows["category"] = rows["from"].map(categories).fillna("stock_loss")
    fuel = land_use.yearly(rows, ["dry_matter_t"], ["category"])
    return _without_left_out(fuel, section, [*categories.values(), "stock_loss"])
