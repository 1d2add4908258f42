"""Runs on a few typed rows of areas, and readings of their results."""

import pandas as pd

import clareira

CO2 = 44 / 12


def run_areas(rows, method="gain-loss", **sections):
    """`rows` holds columns. By default a row is 1 ha of forest, cleared in one year."""
    columns = {"from": "forest", "to": "cleared", "area_ha": 1.0}
    columns |= {} if {"start", "interval_years"} & set(rows) else {"interval_years": 1.0}
    count = max((len(value) for value in rows.values() if isinstance(value, list)), default=1)
    zones_first = dict.fromkeys(rows) | columns | rows
    table = pd.DataFrame(zones_first, index=range(count))
    return clareira.run(
        {"inventory": {"method": method}, "transitions": {"table": table}, **sections}
    )


def carbon(table, flux="net"):
    """A flux column in tC a year."""
    return (table[f"{flux}_tco2_yr"] / CO2).tolist()


def notice(results, code):
    """The text of all notices with this code."""
    return " ".join(found.message for found in results.notices if found.code == code)
