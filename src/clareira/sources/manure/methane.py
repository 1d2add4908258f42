"""Methane of manure (IPCC 2006, volume 4, chapter 10): Tier 1 by climate, Tier 2 from feed."""

from collections.abc import Mapping

import pandas as pd

from clareira.inputs.tables.factor_table import snake_case
from clareira.inputs.tables.row_errors import refuse_rows
from clareira.messages import Message
from clareira.model.names import map_distinct
from clareira.notices import notify
from clareira.sources.manure.categories import MEMBERS, swine_stage
from clareira.sources.manure.parameters import Parameters

CH4_FACTOR = "ef_kg_ch4_per_head_year"
# The IPCC's factor for laying hens in developed countries.
_BUILT_IN_FACTOR_OF_HENS = 0.03


def methane_t(head: pd.Series, ef_kg_per_head: pd.Series) -> pd.Series:
    """Tonnes of CH4 from a herd's manure in a year, under either tier (IPCC 2006, chapter 10).

        CH4 (t) = head x factor (kg a head and year) / 1000

    >>> methane_t(pd.Series([100_000]), pd.Series([0.03])).tolist()
    [3.0]
    """
    return head * ef_kg_per_head / 1000


def volatile_solids_kg_per_day(feed: pd.DataFrame) -> pd.Series:
    """The organic matter in one animal's manure (equation 10.24, with gross energy as dry matter).

        VS = dry matter intake (kg a day) x (1 - digestibility + urinary energy) x (1 - ash)

    Here that is 2 x (1 - 0.77 + 0.02) x 0.96:

    >>> feed = dict(dry_matter_intake_kg_per_day=2, digestibility_pct=77, ash_fraction=0.04)
    >>> feed = pd.DataFrame([feed]).assign(urinary_energy_fraction=0.02)
    >>> volatile_solids_kg_per_day(feed).round(6).tolist()
    [0.48]
    """
    excreted_fraction = 1 - feed["digestibility_pct"] / 100 + feed["urinary_energy_fraction"]
    return feed["dry_matter_intake_kg_per_day"] * excreted_fraction * (1 - feed["ash_fraction"])


def tier_2_factor(
    solids_kg_per_day: pd.Series,
    b0_m3_per_kg: pd.Series,
    mean_mcf: pd.Series,
    constants: Mapping[str, float],
) -> pd.Series:
    """Kilograms of CH4 for a head and year (equation 10.23).

        factor = VS x 365 days x B0 x 0.67 kg/m³ x Σ over manure systems of (share x MCF)

    VS is the volatile solids, and B0 the most methane that a kilogram of them can give. MCF is the
    fraction of that which a system does give, and `mean_mcf` is the sum. Here the factor is
    2 x 365 x 0.1 x 0.67 x 0.5:

    >>> constants = {"days_per_year": 365, "ch4_density": 0.67}
    >>> factor = tier_2_factor(pd.Series([2.0]), pd.Series([0.1]), pd.Series([0.5]), constants)
    >>> factor.round(6).tolist()
    [24.455]
    """
    solids_kg_per_year = solids_kg_per_day * constants["days_per_year"]
    most_methane_kg = solids_kg_per_year * b0_m3_per_kg * constants["ch4_density"]
    return most_methane_kg * mean_mcf


def methane_factors(herds: pd.DataFrame, parameters: Parameters) -> pd.DataFrame:
    """`ef_kg_ch4_per_head_year` for each herd, and its `ch4_tier`.

    A factor in `ch4_factors` is used as it is (Tier 1). Other cattle and swine get Tier 2, and any
    other herd without a factor is an InputError.
    """
    climate = parameters["climate"].lookup(herds, optional=["climate"])["climate"]
    herds = herds.assign(climate=map_distinct(climate, snake_case))
    factor = parameters["ch4_factors"].lookup(herds, optional=[CH4_FACTOR])[CH4_FACTOR]
    is_tier_2 = factor.isna() & herds["category"].isin([*MEMBERS["cattle"], *MEMBERS["swine"]])
    refuse_rows(
        herds,
        factor.isna() & ~is_tier_2,
        "missing-factor",
        lambda row: Message(
            "there is no CH4 factor for {category} in {region} in {year}. Give the herd by state, "
            "or add tables under `climate` or `ch4_factors`.",
            **row,
        ),
    )
    if ((herds["category"] == "hens") & (factor == _BUILT_IN_FACTOR_OF_HENS)).any():
        notify(
            "manure-hens-factor",
            "Hens give 0.03 kg of CH4 a year, the IPCC's figure for layers in developed countries, "
            "since that reproduces Brazil's published inventory. For developing countries it has "
            "0.02: to use that, give `ch4_factors` a table with the columns category and "
            "ef_kg_ch4_per_head_year, and the row hens, 0.02.",
        )
    if is_tier_2.any():
        factor = factor.fillna(_tier_2_factors(herds[is_tier_2], parameters))
    tier = pd.Series(1, herds.index, "Int64").mask(is_tier_2, 2)
    return pd.DataFrame({CH4_FACTOR: factor, "ch4_tier": tier})


def _tier_2_factors(herds: pd.DataFrame, parameters: Parameters) -> pd.Series:
    feed = _feed(herds, parameters)
    systems = parameters.systems(herds)
    weighted_mcf = systems["share"] * parameters["mcf"].lookup(systems)["mcf_pct"] / 100
    mean_mcf = weighted_mcf.groupby(systems["herd"]).sum()
    solids_kg_per_day = volatile_solids_kg_per_day(feed)
    return tier_2_factor(solids_kg_per_day, feed["b0_m3_per_kg_vs"], mean_mcf, parameters.constants)


def _feed(herds: pd.DataFrame, parameters: Parameters) -> pd.DataFrame:
    """The intake and digestion of each herd of swine or cattle."""
    feeds = []
    is_swine = herds["category"].isin(MEMBERS["swine"])
    if is_swine.any():
        swine = herds[is_swine]
        swine = swine.assign(stage=map_distinct(swine["category"], swine_stage))
        feeds.append(parameters["swine_parameters"].lookup(swine))
    if not is_swine.all():
        cattle = parameters["cattle_parameters"].lookup(herds[~is_swine])
        mj_per_kg = parameters.constants["feed_energy_density"]
        intake_kg = cattle["gross_energy_mj_per_day"] / mj_per_kg
        feeds.append(cattle.assign(dry_matter_intake_kg_per_day=intake_kg))
    return pd.concat(feeds)
