"""Gases and particles from burning vegetation (IPCC 2006, volume 4, equation 2.27)."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import pandas as pd

from clareira.inputs.geography.regions import Atlas
from clareira.inputs.tables.factor_table import UNBOUNDED, FactorColumns, snake_case
from clareira.inventory.sources import Fire
from clareira.model.transitions import Transitions
from clareira.model.units import CO2_PER_CARBON
from clareira.notices import notify
from clareira.sources.activity import ACTIVITY_KEYS
from clareira.sources.factor_lookup import Factors
from clareira.sources.fuel import fuel_of_clearing, fuel_of_table
from clareira.sources.gases import gas_name
from clareira.sources.laboratory import laboratory_factors, mean_factors
from clareira.sources.land_use import LandUseLayout
from clareira.sources.results import SourceResults, collect
from clareira.study import Study

# `LandGases.of_fire`, for a method that keeps fire apart by its own keys.
OfLand = Callable[[pd.DataFrame, Fire], SourceResults]

_FACTORS = FactorColumns(
    "factors",
    keys={"category": snake_case, "gas": gas_name},
    numbers={"ef_g_per_kg": UNBOUNDED},
    aliases={"pollutant": "gas"},
)
_TABLE_OF_FACTOR_SET = {"mato-grosso": "fire_factors", "inpe-em": "fire_factors_inpe_em"}
# By molar mass. Hydrocarbons other than methane are weighed as units of CH2.
_CARBON_T_PER_T = {"CH4": 12 / 16, "CO": 12 / 28, "NMHC": 12 / 14}


def gas_emitted_t(dry_matter_t: pd.Series, ef_g_per_kg: pd.Series) -> pd.Series:
    """Tonnes of a gas, by IPCC 2006, volume 4, equation 2.27.

        gas (t) = dry matter burnt (t) x factor (g/kg) / 1000

    >>> gas_emitted_t(pd.Series([500.0]), pd.Series([9.2])).tolist()
    [4.6]
    """
    return dry_matter_t * ef_g_per_kg / 1000


def carbon_as_co2_t(gas: pd.Series, emission_t: pd.Series) -> pd.Series:
    """Tonnes of CO2 that hold as much carbon as CH4, CO or NMHC does; missing for other gases.

        CO2 (t) = gas (t) x 12 / molar mass of the gas x 44/12

    >>> carbon_as_co2_t(pd.Series(["CH4", "N2O"]), pd.Series([16.0, 1.0])).tolist()
    [44.0, nan]
    """
    return emission_t * gas.map(_CARBON_T_PER_T) * CO2_PER_CARBON


def estimate_fire_of_table(
    section: Fire, atlas: Atlas, gwp: str, is_beside_land_use: bool, of_land: OfLand | None
) -> SourceResults:
    """The emissions of the section's burnt areas. Beside land use, CO2 counts only if asked for."""
    fuel = fuel_of_table(section, atlas)
    factors = _load_factors(section, atlas)
    counts_co2 = _counts_co2(section, is_beside_land_use)
    return _burn(fuel, factors, counts_co2, section, gwp, of_land)


def estimate_fire_of_clearing(
    section: Fire, transitions: Transitions, layout: LandUseLayout, atlas: Atlas, study: Study
) -> SourceResults:
    """The emissions of burning what the run clears. Its CO2 is in land use, and is not repeated."""
    gases = study.method.gases(study)
    gwp = study.settings.inventory.gwp
    fuel = fuel_of_clearing(transitions, layout, section, study.method, gases)
    if study.named_table and len(fuel):
        study.named_table.notify_fuel()
    factors = _load_factors(section, atlas)
    of_land = partial(gases.of_fire, layout=layout) if gases else None
    return _burn(fuel, factors, counts_co2=False, section=section, gwp=gwp, of_land=of_land)


def _load_factors(section: Fire, atlas: Atlas) -> Factors:
    built_in = _TABLE_OF_FACTOR_SET[section.factor_set or "mato-grosso"]
    return Factors.load(_FACTORS, section.factors, atlas, built_in)


def _counts_co2(section: Fire, is_beside_land_use: bool) -> bool:
    if section.count_co2 is not None:
        return section.count_co2
    if is_beside_land_use:
        notify(
            "fire-co2-in-land-use",
            "The CO2 of the burnt areas is left out, because land use already counts the carbon of "
            "cleared land. If these fires are on other land, set count_co2 = true.",
        )
    return not is_beside_land_use


def _burn(
    fuel: pd.DataFrame,
    factors: Factors,
    counts_co2: bool,
    section: Fire,
    gwp: str,
    of_land: OfLand | None,
) -> SourceResults:
    """Each gas that has a factor, with the fuel and any laboratory burns as further tables."""
    gases = [gas for gas in factors.names("gas") if counts_co2 or gas != "CO2"]
    rows = fuel.assign(fuel_row=range(len(fuel))).merge(pd.DataFrame({"gas": gases}), how="cross")
    rows["ef_g_per_kg"] = factors.lookup(rows, optional=["ef_g_per_kg"])["ef_g_per_kg"]
    rows = rows.dropna(subset="ef_g_per_kg")
    rows["emission_t"] = gas_emitted_t(rows["dry_matter_t"], rows["ef_g_per_kg"])
    if section.subtract_carbon:
        # Land use has booked all of the carbon as CO2, so what leaves as other gases is taken off.
        co2_t = carbon_as_co2_t(rows["gas"], rows["emission_t"])
        credits = rows.assign(gas="CO2", emission_t=-co2_t)
        rows = pd.concat([rows, credits[co2_t.notna()]], ignore_index=True)

    fuel_sums = fuel.groupby(ACTIVITY_KEYS, dropna=False)["dry_matter_t"].sum().reset_index()
    tables = {"fire_fuel": fuel_sums}
    if section.burns is not None:
        tables["fire_burns"] = laboratory_factors(section.burns)
        tables["fire_burn_means"] = mean_factors(tables["fire_burns"])
    results = of_land(rows, section) if of_land else collect("fire", rows, gwp, section)
    return replace(results, tables=tables)
