"""N2O from animal waste by the Revised 1996 IPCC Guidelines, pasture included."""

from typing import Any

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.geography.regions import Atlas
from clareira.inputs.tables.activity import refuse_rows
from clareira.inputs.tables.factors import PERCENT, UNBOUNDED, Layout, snake_case
from clareira.inventory.sources import Manure
from clareira.messages import did_you_mean, listing
from clareira.sources.activity import apply_factors
from clareira.sources.factors import Factors
from clareira.sources.manure.categories import MEMBERS
from clareira.sources.manure.nitrous_oxide import N2O_PER_NITROGEN

_SYSTEMS = (
    "anaerobic_lagoon",
    "liquid_system",
    "daily_spread",
    "solid_storage",
    "pasture",
    "fuel",
    "other",
)
_EXCRETION = "n_excretion_kg_n_per_head_per_year"
_SHARES = [f"{system}_pct" for system in _SYSTEMS]
_WASTE = Layout(
    "animal_waste_1996",
    {"ipcc_region": snake_case, "animal": snake_case},
    {_EXCRETION: UNBOUNDED, **dict.fromkeys(_SHARES, PERCENT)},
    regional=False,
    aliases={"region": "ipcc_region"},
)
_FACTORS = Layout(
    "animal_waste_factors",
    {"system": lambda text: snake_case(text) if snake_case(text) in _SYSTEMS else None},
    {"ef_n2o_n_pct_of_n": PERCENT},
    regional=False,
)
# From the widest to the narrowest, so that the narrowest that holds a category names it.
_ANIMALS = ("other_animals", "poultry", "sheep", "swine", "beef_cattle", "dairy_cattle")


def n2o_factors_1996(excretion: Any = None, systems: Any = None) -> pd.DataFrame:
    """Tonnes of N2O for a head and year: `ipcc_region`, `animal`, `gas`, `emission_t_per_unit`.

    The factor is nitrogen excreted x the sum over systems of share x emission factor, x 44/28.
    Shares under 100% are not rescaled. Rows of the user's `excretion` and `systems` tables replace
    the built-in rows with the same keys.

    >>> factors = n2o_factors_1996().set_index(["ipcc_region", "animal"])["emission_t_per_unit"]
    >>> round(float(factors["oceania", "sheep"]) * 1000 * 28 / 44, 6)  # 20 kg N x 100% x 2%
    0.4
    """
    keys = list(_WASTE.keys)
    waste = Factors.load(_WASTE, excretion, Atlas()).table
    for column in (*keys, _EXCRETION):
        refuse_rows(waste, waste[column].isna(), f"it has no {column}. Add one.")
    twice = waste.duplicated([*keys, "built_in"])
    refuse_rows(waste, twice, "it repeats {animal} in {ipcc_region}. Keep one.")
    waste = waste.drop_duplicates(keys).reset_index(drop=True)
    shares = waste[_SHARES].fillna(0)
    waste["total"] = shares.sum(axis=1)
    refuse_rows(waste, waste["total"] > 100.001, "its shares add up to {total:g}%. Make it 100%.")
    percent = Factors.load(_FACTORS, systems, Atlas()).lookup(pd.DataFrame({"system": _SYSTEMS}))
    emitted = shares.to_numpy() @ percent["ef_n2o_n_pct_of_n"].to_numpy() / 100**2
    tonnes = waste[_EXCRETION] * emitted * N2O_PER_NITROGEN / 1000
    return waste[keys].assign(gas="N2O", emission_t_per_unit=tonnes)


def nitrous_oxide_1996(herds: pd.DataFrame, section: Manure) -> pd.DataFrame:
    """The herds with `gas` and `emission_t`, by the row of the section's `ipcc_region`."""
    factors = n2o_factors_1996(section.animal_waste_1996, section.animal_waste_factors)
    region = snake_case(section.ipcc_region or "latin_america")
    regions = factors["ipcc_region"].unique().tolist()
    if region not in regions:
        raise InputError(
            f'[sources.manure] ipcc_region = "{section.ipcc_region}" is not known.'
            f"{did_you_mean(region, regions)} The regions are {listing(regions)}."
        )
    factors = factors[factors["ipcc_region"] == region]
    animal_of = {"cattle": "beef_cattle"} | {m: name for name in _ANIMALS for m in MEMBERS[name]}
    herds = herds.assign(animal=herds["category"].map(animal_of), amount=herds["population_head"])
    refuse_rows(
        herds,
        ~herds["animal"].isin(factors["animal"]),
        f"the 1996 table has no row for {{category}} in {region}. Add one under "
        "`animal_waste_1996`, or list the animal under `leave_out`.",
    )
    return apply_factors(herds, factors, ["animal"])
