"""Cement, coal mines and herds: a national series times a factor, year by year."""

from typing import Any

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.tables.activity import refuse_rows
from clareira.inputs.tables.factors import snake_case
from clareira.inputs.tables.national_series import read_series
from clareira.inventory.historical import Cement, Coal, Herds
from clareira.inventory.section import describe
from clareira.messages import listing
from clareira.model.units import CO2_PER_CARBON
from clareira.sources.activity import apply_factors
from clareira.sources.historical.countries import Countries, refuse_overlaps
from clareira.sources.manure.ipcc_1996 import n2o_factors_1996

_TONNES = {"t": 1.0, "kt": 1e3, "mt": 1e6}
_TONNES_CO2 = {
    f"{mass}_{substance}": tonnes * ratio
    for substance, ratio in (("c", CO2_PER_CARBON), ("co2", 1))
    for mass, tonnes in _TONNES.items()
}
_METHANE_T_PER_M3 = 0.67e-3
_HERD = ("ipcc_region", "animal")


def by_year(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each `year` from `start_year` to before `end_year`, with an even share of `amount`.

    >>> rows = pd.DataFrame({"start_year": [1990], "end_year": [1992], "amount": [10.0]})
    >>> by_year(rows)[["year", "amount"]].to_numpy().tolist()
    [[1990.0, 5.0], [1991.0, 5.0]]
    """
    rows = rows.reset_index(drop=True)
    length = rows["end_year"] - rows["start_year"]
    years = rows.assign(amount=rows["amount"] / length).loc[rows.index.repeat(length)]
    years["year"] = years["start_year"] + years.groupby(level=0).cumcount()
    return years.reset_index(drop=True)


def cement_emissions(section: Cement, countries: Countries) -> pd.DataFrame:
    rows = read_series(
        section.table, "emission", _TONNES_CO2, unit=section.unit, column=section.column
    )
    rows = countries.reconcile(rows, "cement")
    refuse_overlaps(rows)
    return apply_factors(
        by_year(rows), pd.DataFrame({"gas": ["CO2"], "emission_t_per_unit": 1}), []
    )


def coal_emissions(section: Coal, countries: Countries) -> pd.DataFrame:
    """CH4 = underground production x m3 of CH4 a tonne x 0.67 kg/m3."""
    stem = "underground_production"
    rows = read_series(section.table, stem, _TONNES, unit=section.unit, column=section.column)
    rows = countries.reconcile(rows, "coal")
    refuse_overlaps(rows)
    m3_per_t = pd.Series(section.ch4_m3_per_t, rows["region"].unique(), float)
    for name, national in section.national_ch4_m3_per_t.items():
        if countries.country(name) not in m3_per_t:
            raise InputError(
                f'national_ch4_m3_per_t names "{name}", but {describe(section.table)} has only '
                f"{listing(m3_per_t.index)}. Correct or remove it."
            )
        m3_per_t[countries.country(name)] = national
    factors = (
        (m3_per_t * _METHANE_T_PER_M3).rename_axis("region").reset_index(name="emission_t_per_unit")
    )
    return apply_factors(by_year(rows), factors.assign(gas="CH4"), ["region"])


def herd_emissions(section: Herds, countries: Countries) -> pd.DataFrame:
    """N2O from manure by the 1996 method, for herds as given or scaled back by population."""
    herds = _counts(section.table, "heads", _HERD)
    for key in _HERD:
        herds[key] = herds[key].map(snake_case)
    herds = countries.reconcile(herds, "herds")
    refuse_overlaps(herds, ("animal",))
    first_region = herds.groupby("region")["ipcc_region"].transform("first")
    problem = "{region} is in two IPCC regions. Keep it in one."
    refuse_rows(herds, herds["ipcc_region"] != first_region, problem)
    if section.population is not None:
        people = countries.reconcile(_counts(section.population, "population"), "population")
        refuse_overlaps(people)
        people_of = dict(list(people.sort_values("year").groupby("region")))
        absent = ~herds["region"].isin(people_of)
        refuse_rows(herds, absent, "`population` has no row for {region}. Add it, or an alias.")
        counted = herds.sort_values("year").groupby(["region", "animal"])
        herds = pd.concat([_scale_back(rows, people_of[name]) for (name, _), rows in counted])
    factors = n2o_factors_1996(section.animal_waste_1996, section.animal_waste_factors)
    return apply_factors(herds, factors, _HERD)


def _counts(location: Any, header: str, keys: tuple[str, ...] = ()) -> pd.DataFrame:
    rows = read_series(location, header, {"": 1}, keys=keys)
    is_span = rows["end_year"] - rows["start_year"] > 1
    refuse_rows(rows, is_span, f"a count of {header} belongs to one year. Give it a `year`.")
    return rows.assign(year=rows["start_year"])


def _scale_back(counts: pd.DataFrame, people: pd.DataFrame) -> pd.DataFrame:
    """One herd in every year from the first of the population to its own last count.

    Population is linear between its years, and so are animals for each person between counts.
    """
    then = np.interp(counts["year"], people["year"], people["amount"], left=0, right=0)
    problem = "`population` gives {region} no people in {year}. Extend it to that year."
    refuse_rows(counts, pd.Series(then == 0, counts.index), problem)
    years = np.arange(people["year"].min(), counts["year"].max() + 1)
    per_person = np.interp(years, counts["year"], counts["amount"] / then)
    heads = per_person * np.interp(years, people["year"], people["amount"])
    return pd.DataFrame(
        {"year": years, "amount": heads, **counts.iloc[0][["region", *_HERD, "where"]]}
    )
