"""N2O from animal waste by the Revised 1996 IPCC Guidelines, pasture included."""

from typing import Any

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.geography.regions import Atlas
from clareira.inputs.tables.factor_table import (
    PERCENT,
    UNBOUNDED,
    FactorColumns,
    one_of,
    snake_case,
)
from clareira.inputs.tables.row_errors import refuse_empty_cells, refuse_rows
from clareira.inventory.sources import Manure
from clareira.messages import Message, did_you_mean, listing
from clareira.sources.activity import apply_factors
from clareira.sources.factor_lookup import Factors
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
_ROUNDING_PCT = 0.001
_WASTE = FactorColumns(
    "animal_waste_1996",
    keys={"ipcc_region": snake_case, "animal": snake_case},
    numbers={_EXCRETION: UNBOUNDED, **dict.fromkeys(_SHARES, PERCENT)},
    regional=False,
    aliases={"region": "ipcc_region"},
)
_SYSTEM_FACTORS = FactorColumns(
    "animal_waste_factors",
    keys={"system": one_of(_SYSTEMS)},
    numbers={"ef_n2o_n_pct_of_n": PERCENT},
    regional=False,
)
# The animal of the 1996 table for each of our categories. A later entry replaces an earlier one,
# so poultry is not among the other animals. A whole herd of cattle counts as beef cattle.
_ANIMAL_OF_CATEGORY = {"cattle": "beef_cattle"} | {
    category: animal
    for animal in ("other_animals", "poultry", "sheep", "swine", "beef_cattle", "dairy_cattle")
    for category in MEMBERS[animal]
}


def n2o_factors_1996(animal_waste: Any = None, system_factors: Any = None) -> pd.DataFrame:
    """Tonnes of N2O for a head and year, by the Revised 1996 IPCC Guidelines.

        factor = nitrogen excreted (kg) x Σ over systems of (share x emission factor) x 44/28 / 1000

    The result has `ipcc_region`, `animal`, `gas` and `emission_t_per_unit`. Shares under 100% are
    not rescaled, and over 100% are an InputError. Rows of the user's two tables replace the
    built-in rows with the same keys.

    A sheep of Oceania excretes 20 kg of nitrogen, all on pasture, where 2% of it becomes N2O:

    >>> factors = n2o_factors_1996().set_index(["ipcc_region", "animal"])["emission_t_per_unit"]
    >>> round(float(factors["oceania", "sheep"]) * 1000 * 28 / 44, 6)  # kg of nitrogen
    0.4
    """
    waste = _read_waste(animal_waste)
    systems = pd.DataFrame({"system": _SYSTEMS})
    of_system = Factors.load(_SYSTEM_FACTORS, system_factors, Atlas()).lookup(systems)
    emitted_by_system = waste[_SHARES] / 100 * of_system["ef_n2o_n_pct_of_n"].to_numpy() / 100
    n2o_t = waste[_EXCRETION] * emitted_by_system.sum(axis=1) * N2O_PER_NITROGEN / 1000
    return waste[list(_WASTE.keys)].assign(gas="N2O", emission_t_per_unit=n2o_t)


def _read_waste(location: Any) -> pd.DataFrame:
    """One row for each region and animal: the user's if there is one. An empty share is 0."""
    keys = list(_WASTE.keys)
    waste = Factors.load(_WASTE, location, Atlas()).table
    refuse_empty_cells(waste, *keys, _EXCRETION)
    refuse_rows(
        waste,
        waste.duplicated([*keys, "built_in"]),
        "repeated-row",
        lambda row: Message("it repeats {animal} in {ipcc_region}. Keep one.", **row),
    )
    waste = waste.drop_duplicates(keys).reset_index(drop=True).fillna(dict.fromkeys(_SHARES, 0))
    total_pct = waste[_SHARES].sum(axis=1)
    refuse_rows(
        waste.assign(total_pct=total_pct),
        total_pct > 100 + _ROUNDING_PCT,
        "bad-shares",
        lambda row: Message("its shares add up to {total_pct:g}%. Make it 100%.", **row),
    )
    return waste


def nitrous_oxide_1996(herds: pd.DataFrame, section: Manure) -> pd.DataFrame:
    """The herds with `gas` and `emission_t`: their head times `n2o_factors_1996`.

    The factors are those of the section's `ipcc_region`, by default Latin America. An animal that
    has no row there is an InputError.
    """
    factors = n2o_factors_1996(section.animal_waste_1996, section.animal_waste_factors)
    ipcc_region = snake_case(section.ipcc_region or "latin_america")
    known_regions = factors["ipcc_region"].unique().tolist()
    if ipcc_region not in known_regions:
        raise InputError(
            "unknown-name",
            '[sources.manure] ipcc_region = "{name}" is not known.{hint} The regions are {known}.',
            name=section.ipcc_region,
            hint=did_you_mean(ipcc_region, known_regions),
            known=listing(known_regions),
        )
    factors = factors[factors["ipcc_region"] == ipcc_region]
    herds = herds.assign(
        animal=herds["category"].map(_ANIMAL_OF_CATEGORY), amount=herds["population_head"]
    )
    refuse_rows(
        herds,
        ~herds["animal"].isin(factors["animal"]),
        "missing-factor",
        lambda row: Message(
            "the 1996 table has no row for {category} in {ipcc_region}. Add one under "
            "`animal_waste_1996`, or list the animal under `leave_out`.",
            category=row["category"],
            ipcc_region=ipcc_region,
        ),
    )
    return apply_factors(herds, factors, ["animal"])
