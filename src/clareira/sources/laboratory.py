"""Emission factors from burns under a hood (Oliveira and Soares Neto, INPE)."""

from typing import Any

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.sheets.table import Kind, read_table
from clareira.inputs.tables.activity import refuse_out_of_range, refuse_rows
from clareira.inputs.tables.factors import UNBOUNDED
from clareira.inventory.section import describe

_LITRES_PER_MOL = 22.414
_WATER_G_PER_MOL = 18.016
# NOx is weighed as NO2, and unburnt hydrocarbons as units of CH2.
_G_PER_MOL = {"CO2": 44, "CO": 28, "NOx": 46, "UHC": 14, "CH4": 16, "N2O": 44}
_REQUIRED = ("initial_mass_kg", "final_mass_kg", "moisture_pct", "gas_volume_m3")
_WATER = ("air_water_mg_per_m3", "compound_water_mg_per_m3")


def laboratory_factors(burns: Any) -> pd.DataFrame:
    """Grams of each gas for a kilogram of dry biomass burnt: `burn`, `gas` and `ef_g_per_kg`.

    `burns` is a file or DataFrame with a row for each burn: `initial_mass_kg`, `final_mass_kg`,
    `moisture_pct` (wet basis), `gas_volume_m3` (at 0 °C and 1 atm), `water_ppmv` or its two parts
    in mg/m³, and `<gas>_mean_ppmv` and `<gas>_background_ppmv` in dried gas.

        EF = (mean - background) / (1 + water / 1e6) x M / 22.414 x volume / 1000 / dry mass burnt

    A missing or impossible value is an InputError naming the row.

    >>> burn = dict(initial_mass_kg=2.5, final_mass_kg=0.5, moisture_pct=50, gas_volume_m3=224.14)
    >>> burn |= dict(water_ppmv=0, co_mean_ppmv=101, co_background_ppmv=1)
    >>> laboratory_factors(pd.DataFrame([burn]))["ef_g_per_kg"].round(6).tolist()
    [28.0]
    """
    file = describe(burns)
    pairs = {g: [f"{g.lower()}_{part}_ppmv" for part in ("mean", "background")] for g in _G_PER_MOL}
    numbers = [*_REQUIRED, *_WATER, "water_ppmv", *(name for p in pairs.values() for name in p)]
    columns: dict[str, Kind] = {"burn": "text", "species": "text"}
    columns |= dict.fromkeys(numbers, "number")
    table = read_table(burns, columns, required=_REQUIRED, others="drop")
    table["where"] = [f"{file}, row {row}" for row in table.index]
    if "water_ppmv" not in table and set(_WATER) <= set(table):
        water_mg_per_m3 = table[list(_WATER)].sum(axis=1, skipna=False)
        table["water_ppmv"] = water_mg_per_m3 * _LITRES_PER_MOL / _WATER_G_PER_MOL
    pairs = {gas: pair for gas, pair in pairs.items() if set(pair) & set(table)}
    if table.empty or not pairs:
        raise InputError(f"{file} has no burn with a concentration. Add, say, co2_mean_ppmv.")
    for column in (*_REQUIRED, "water_ppmv", *(name for p in pairs.values() for name in p)):
        table[column] = table.get(column, float("nan"))
        refuse_rows(table, table[column].isna(), f"it has no {column}. Add it.")
        refuse_out_of_range(table, column, 100 if column == "moisture_pct" else UNBOUNDED)

    burnt_kg = table["initial_mass_kg"] - table["final_mass_kg"]
    dry_kg = burnt_kg * (1 - table["moisture_pct"] / 100)
    refuse_rows(table, dry_kg <= 0, "no dry mass burnt. Check its masses and moisture.")
    names = table.filter(["burn", "species"])
    if "burn" not in names:
        names.insert(0, "burn", [str(number + 1) for number in range(len(table))])
    factors = []
    for gas, (mean, background) in pairs.items():
        excess_ppmv = (table[mean] - table[background]) / (1 + table["water_ppmv"] * 1e-6)
        refuse_rows(table, excess_ppmv < 0, f"{mean} is below its background. Correct it.")
        emitted_g = excess_ppmv * _G_PER_MOL[gas] / _LITRES_PER_MOL * table["gas_volume_m3"] / 1000
        factors.append(names.assign(gas=gas, ef_g_per_kg=emitted_g / dry_kg))
    return pd.concat(factors).sort_index(kind="stable").reset_index(drop=True)


def mean_factors(factors: pd.DataFrame) -> pd.DataFrame:
    """The plain mean and sample standard deviation by gas, fit to be given as fire's `factors`."""
    by_gas = factors.groupby("gas", sort=False)["ef_g_per_kg"]
    return by_gas.agg(ef_g_per_kg="mean", sd_g_per_kg="std", burns="count").reset_index()
