"""Emission factors from burns under a hood (Oliveira and Soares Neto, INPE)."""

from typing import Any

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.sheets.table import Kind, read_table
from clareira.inputs.tables.factor_table import PERCENT, UNBOUNDED
from clareira.inputs.tables.row_errors import (
    file_rows,
    refuse_empty_cells,
    refuse_out_of_range,
    refuse_rows,
)
from clareira.inventory.section import describe
from clareira.messages import Message

# Of any gas at 0 °C and 1 atm.
_LITRES_PER_MOL = 22.414
_WATER_G_PER_MOL = 18.016
# NOx is weighed as NO2, and unburnt hydrocarbons as units of CH2.
_G_PER_MOL = {"CO2": 44, "CO": 28, "NOx": 46, "UHC": 14, "CH4": 16, "N2O": 44}
_REQUIRED = ("initial_mass_kg", "final_mass_kg", "moisture_pct", "gas_volume_m3")
_PARTS_OF_WATER = ("air_water_mg_per_m3", "compound_water_mg_per_m3")


def laboratory_factors(burns: Any) -> pd.DataFrame:
    """Grams of each gas for a kilogram of dry biomass burnt, by Oliveira and Soares Neto (INPE).

        dry mass burnt (kg) = (initial mass - final mass) x (1 - moisture_pct / 100)
        excess (ppmv)       = (mean - background) / (1 + water_ppmv / 1,000,000)
        gas (g)             = excess x molar mass (g/mol) / 22.414 (l/mol) x volume (m³) / 1000
        factor (g/kg)       = gas / dry mass burnt

    Parameters
    ----------
    burns
        A file or DataFrame with a row for each burn: `initial_mass_kg`, `final_mass_kg`,
        `moisture_pct` (wet basis), `gas_volume_m3` (at 0 °C and 1 atm), `water_ppmv` or its two
        parts in mg/m³, and `<gas>_mean_ppmv` and `<gas>_background_ppmv` in dried gas.

    Returns
    -------
    `burn` (its name or number), `species` if it is given, `gas` and `ef_g_per_kg`.

    Raises
    ------
    InputError
        For a missing or impossible value. It names the row.

    Examples
    --------
    One kilogram of dry mass burns. The 224.14 m³ of gas are 10,000 mol, so 100 ppmv of CO are one
    mol, or 28 g.

    >>> burn = dict(initial_mass_kg=2.5, final_mass_kg=0.5, moisture_pct=50, gas_volume_m3=224.14)
    >>> burn |= dict(water_ppmv=0, co_mean_ppmv=101, co_background_ppmv=1)
    >>> laboratory_factors(pd.DataFrame([burn]))["ef_g_per_kg"].round(6).tolist()
    [28.0]
    """
    table = _read_burns(burns)
    burnt_kg = table["initial_mass_kg"] - table["final_mass_kg"]
    dry_kg = burnt_kg * (1 - table["moisture_pct"] / 100)
    refuse_rows(
        table,
        dry_kg <= 0,
        "bad-cell",
        Message("no dry mass burnt. Check its masses and moisture."),
    )
    names = table.filter(["burn", "species"])
    if "burn" not in names:
        names.insert(0, "burn", [str(number + 1) for number in range(len(table))])

    factors = []
    for gas in _measured_gases(table):
        mean, background = _concentration_columns(gas)
        excess_ppmv = (table[mean] - table[background]) / (1 + table["water_ppmv"] * 1e-6)
        refuse_rows(
            table,
            excess_ppmv < 0,
            "bad-cell",
            Message("{column} is below its background. Correct it.", column=mean),
        )
        emitted_g = excess_ppmv * _G_PER_MOL[gas] / _LITRES_PER_MOL * table["gas_volume_m3"] / 1000
        factors.append(names.assign(gas=gas, ef_g_per_kg=emitted_g / dry_kg))
    return pd.concat(factors).sort_index(kind="stable").reset_index(drop=True)


def _concentration_columns(gas: str) -> tuple[str, str]:
    return f"{gas.lower()}_mean_ppmv", f"{gas.lower()}_background_ppmv"


def _measured_gases(table: pd.DataFrame) -> list[str]:
    return [gas for gas in _G_PER_MOL if set(_concentration_columns(gas)) & set(table)]


def _read_burns(burns: Any) -> pd.DataFrame:
    """The burns with `water_ppmv`, and with both concentrations of each gas that was measured."""
    file = describe(burns)
    kinds: dict[str, Kind] = {"burn": "text", "species": "text"}
    kinds |= dict.fromkeys((*_REQUIRED, *_PARTS_OF_WATER, "water_ppmv"), "number")
    for gas in _G_PER_MOL:
        kinds |= dict.fromkeys(_concentration_columns(gas), "number")
    table = read_table(burns, kinds, required=_REQUIRED, others="drop")
    table["where"] = file_rows(file, table.index)
    if table.empty or not _measured_gases(table):
        raise InputError(
            "empty-table",
            "{file} has no burn with a concentration. Add, say, co2_mean_ppmv.",
            file=file,
        )
    if "water_ppmv" not in table and set(_PARTS_OF_WATER) <= set(table):
        water_mg_per_m3 = table[list(_PARTS_OF_WATER)].sum(axis=1, skipna=False)
        table["water_ppmv"] = water_mg_per_m3 * _LITRES_PER_MOL / _WATER_G_PER_MOL

    needed = [*_REQUIRED, "water_ppmv"]
    for gas in _measured_gases(table):
        needed += _concentration_columns(gas)
    for column in needed:
        if column not in table:
            table[column] = float("nan")
        refuse_empty_cells(table, column)
        refuse_out_of_range(table, column, PERCENT if column == "moisture_pct" else UNBOUNDED)
    return table


def mean_factors(factors: pd.DataFrame) -> pd.DataFrame:
    """The plain mean and sample standard deviation by gas, fit to be given as fire's `factors`."""
    by_gas = factors.groupby("gas", sort=False)["ef_g_per_kg"]
    return by_gas.agg(ef_g_per_kg="mean", sd_g_per_kg="std", burns="count").reset_index()
