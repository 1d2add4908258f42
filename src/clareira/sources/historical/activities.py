"""Cement, coal mines and herds: a national series times a factor, year by year.

The methods are those of Rosa, Muylaert and others (IVIG/COPPE/UFRJ).
"""

from typing import Any

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.tables.factor_table import snake_case
from clareira.inputs.tables.national_series import read_series
from clareira.inputs.tables.row_errors import refuse_rows
from clareira.inventory.historical import Cement, Coal, Herds
from clareira.inventory.section import describe
from clareira.messages import Message, listing
from clareira.model.units import CO2_PER_CARBON
from clareira.sources.activity import apply_factors
from clareira.sources.historical.countries import Countries, refuse_overlapping_years
from clareira.sources.manure.ipcc_1996 import n2o_factors_1996

_TONNES_PER_UNIT = {"t": 1.0, "kt": 1e3, "mt": 1e6}
_TONNES_CO2_PER_UNIT = {
    "t_c": CO2_PER_CARBON,
    "kt_c": 1e3 * CO2_PER_CARBON,
    "mt_c": 1e6 * CO2_PER_CARBON,
    "t_co2": 1.0,
    "kt_co2": 1e3,
    "mt_co2": 1e6,
}
_METHANE_T_PER_M3 = 0.67e-3
_HERD_KEYS = ("ipcc_region", "animal")


def by_year(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each `year` from `start_year` to before `end_year`, with an even share of `amount`.

    >>> rows = pd.DataFrame({"start_year": [1990], "end_year": [1992], "amount": [10.0]})
    >>> by_year(rows)[["year", "amount"]].to_numpy().tolist()
    [[1990.0, 5.0], [1991.0, 5.0]]
    """
    rows = rows.reset_index(drop=True)
    length_yr = rows["end_year"] - rows["start_year"]
    years = rows.assign(amount=rows["amount"] / length_yr).loc[rows.index.repeat(length_yr)]
    years["year"] = years["start_year"] + years.groupby(level=0).cumcount()
    return years.reset_index(drop=True)


def cement_emissions(section: Cement, countries: Countries) -> pd.DataFrame:
    """Tonnes of CO2 by country and year. The table gives the emissions themselves.

        CO2 (t) = carbon (t) x 44/12, if the table is in carbon

    >>> table = pd.DataFrame({"country": ["Brazil"], "year": 1990, "emission_kt_c": 3})
    >>> cement_emissions(Cement(table=table), Countries({}, []))["emission_t"].round().tolist()
    [11000.0]
    """
    rows = read_series(
        section.table, "emission", _TONNES_CO2_PER_UNIT, unit=section.unit, column=section.column
    )
    rows = countries.reconcile(rows, "cement")
    refuse_overlapping_years(rows)
    yearly = by_year(rows)
    return yearly.assign(gas="CO2", emission_t=yearly["amount"])


def coal_emissions(section: Coal, countries: Countries) -> pd.DataFrame:
    """Tonnes of CH4 from underground mines, by country and year (Rosa and others).

        CH4 (t) = coal (t) x methane for a tonne of coal (m³) x 0.67 kg/m³ / 1000

    A national factor for a country that the table lacks is an InputError.

    >>> table = pd.DataFrame({"country": ["Poland"], "year": 1990, "underground_production_kt": 1})
    >>> coal = Coal(table=table, ch4_m3_per_t=10)
    >>> coal_emissions(coal, Countries({}, []))["emission_t"].round(6).tolist()
    [6.7]
    """
    rows = read_series(
        section.table,
        "underground_production",
        _TONNES_PER_UNIT,
        unit=section.unit,
        column=section.column,
    )
    rows = countries.reconcile(rows, "coal")
    refuse_overlapping_years(rows)
    ch4_m3_per_t = pd.Series(section.ch4_m3_per_t, rows["region"].unique(), float)
    for name, national in section.national_ch4_m3_per_t.items():
        country = countries.country(name)
        if country not in ch4_m3_per_t:
            raise InputError(
                "unknown-name",
                'national_ch4_m3_per_t names "{name}", but {table} has only {countries}. Correct '
                "or remove it.",
                name=name,
                table=describe(section.table),
                countries=listing(ch4_m3_per_t.index),
            )
        ch4_m3_per_t[country] = national
    ch4_t_per_t = ch4_m3_per_t * _METHANE_T_PER_M3
    factors = ch4_t_per_t.rename_axis("region").reset_index(name="emission_t_per_unit")
    return apply_factors(by_year(rows), factors.assign(gas="CH4"), ["region"])


def herd_emissions(section: Herds, countries: Countries) -> pd.DataFrame:
    """Tonnes of N2O from manure, by country and year: the head times `n2o_factors_1996`.

    Herds count in their own years or, with `population`, in every year; see `scale_back`.
    """
    herds = _read_counts(section.table, "heads", _HERD_KEYS)
    for key in _HERD_KEYS:
        herds[key] = herds[key].map(snake_case)
    herds = countries.reconcile(herds, "herds")
    refuse_overlapping_years(herds, ["animal"])
    refuse_rows(
        herds,
        herds["ipcc_region"] != herds.groupby("region")["ipcc_region"].transform("first"),
        "bad-cell",
        lambda row: Message("{region} is in two IPCC regions. Keep it in one.", **row),
    )
    if section.population is not None:
        herds = _scale_all_back(herds, section.population, countries)
    factors = n2o_factors_1996(section.animal_waste_1996, section.animal_waste_factors)
    return apply_factors(herds, factors, _HERD_KEYS)


def _read_counts(location: Any, header: str, keys: tuple[str, ...] = ()) -> pd.DataFrame:
    """A series of animals or people, which have no unit and belong to one `year` each."""
    rows = read_series(location, header, {"": 1}, keys=keys)
    refuse_rows(
        rows,
        rows["end_year"] - rows["start_year"] > 1,
        "bad-years",
        Message("a count of {header} belongs to one year. Give it a `year`.", header=header),
    )
    return rows.assign(year=rows["start_year"])


def _scale_all_back(herds: pd.DataFrame, population: Any, countries: Countries) -> pd.DataFrame:
    people = countries.reconcile(_read_counts(population, "population"), "population")
    refuse_overlapping_years(people)
    people_of_country = dict(iter(people.sort_values("year").groupby("region")))
    refuse_rows(
        herds,
        ~herds["region"].isin(people_of_country),
        "missing-population",
        lambda row: Message("`population` has no row for {region}. Add it, or an alias.", **row),
    )
    scaled = []
    for (country, _), counts in herds.sort_values("year").groupby(["region", "animal"]):
        labels = counts.iloc[0][["region", *_HERD_KEYS, "where"]]
        scaled.append(scale_back(counts, people_of_country[country]).assign(**labels))
    return pd.concat(scaled)


def scale_back(counts: pd.DataFrame, people: pd.DataFrame) -> pd.DataFrame:
    """One herd in every year from the first of the population to its own last count.

        head in a year = head counted x people in that year / people when counted

    Population is linear between its years, and so are animals for each person between counts.
    All three tables have `year`, in rising order, and `amount`.

    >>> counts = pd.DataFrame({"year": [1992], "amount": [60.0]})
    >>> people = pd.DataFrame({"year": [1990, 1992], "amount": [10.0, 30.0]})
    >>> scale_back(counts, people)["amount"].tolist()
    [20.0, 40.0, 60.0]
    """
    people_at_counts = np.interp(counts["year"], people["year"], people["amount"], left=0, right=0)
    refuse_rows(
        counts,
        pd.Series(people_at_counts == 0, counts.index),
        "missing-population",
        lambda row: Message(
            "`population` gives {region} no people in {year}. Extend it to that year.", **row
        ),
    )
    years = np.arange(people["year"].min(), counts["year"].max() + 1)
    head_per_person = np.interp(years, counts["year"], counts["amount"] / people_at_counts)
    people_in_years = np.interp(years, people["year"], people["amount"])
    return pd.DataFrame({"year": years, "amount": head_per_person * people_in_years})
