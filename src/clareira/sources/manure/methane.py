"""Methane for each head: Tier 1 by climate, Tier 2 from feed and manure systems."""

import pandas as pd

from clareira.inputs.tables.activity import refuse_rows
from clareira.inputs.tables.factors import snake_case
from clareira.model.names import map_distinct
from clareira.notices import notify
from clareira.sources.manure.categories import MEMBERS
from clareira.sources.manure.parameters import Parameters

_FACTOR = "ef_kg_ch4_per_head_year"
_DRY_LAYERS_KG = 0.03


def methane_factors(herds: pd.DataFrame, parameters: Parameters) -> pd.DataFrame:
    """`ef_kg_ch4_per_head_year` for each herd, and its `ch4_tier`.

    A factor in `ch4_factors` is used as it is (Tier 1). Other cattle and swine get Tier 2.
    """
    climate = parameters["climate"].lookup(herds, optional=("climate",))["climate"]
    herds = herds.assign(climate=map_distinct(climate, snake_case))
    factor = parameters["ch4_factors"].lookup(herds, optional=(_FACTOR,))[_FACTOR]
    computed = factor.isna() & herds["category"].isin([*MEMBERS["cattle"], *MEMBERS["swine"]])
    refuse_rows(
        herds,
        factor.isna() & ~computed,
        "there is no CH4 factor for {category} in {region} in {year}. Give the herd by state, or "
        "add tables under `climate` or `ch4_factors`.",
    )
    if ((herds["category"] == "hens") & (factor == _DRY_LAYERS_KG)).any():
        notify(
            "manure-hens-factor",
            "Hens give 0.03 kg of CH4 a year, the IPCC's figure for layers in developed countries, "
            "since that reproduces Brazil's published inventory. For developing countries it has "
            "0.02: to use that, give `ch4_factors` a table with the columns category and "
            f"{_FACTOR}, and the row hens, 0.02.",
            "Galinhas dão 0,03 kg de CH4 por ano, o valor do IPCC para poedeiras de países "
            "desenvolvidos, pois ele reproduz o inventário publicado do Brasil. Para países em "
            "desenvolvimento, o IPCC dá 0,02: para usá-lo, dê a `ch4_factors` uma tabela com as "
            f"colunas category e {_FACTOR} e a linha hens, 0.02.",
        )
    if computed.any():
        factor = factor.fillna(_tier_2(herds[computed], parameters))
    return pd.DataFrame({_FACTOR: factor, "ch4_tier": (computed + 1).astype("Int64")})


def volatile_solids_kg_per_day(feed: pd.DataFrame) -> pd.Series:
    """Equation 10.24, with gross energy as dry matter: intake x (1 - DE + UE) x (1 - ash).

    >>> feed = dict(dry_matter_intake_kg_per_day=2, digestibility_pct=77, ash_fraction=0.04)
    >>> feed = pd.DataFrame([feed]).assign(urinary_energy_fraction=0.02)
    >>> volatile_solids_kg_per_day(feed).round(6).tolist()
    [0.48]
    """
    excreted = 1 - feed["digestibility_pct"] / 100 + feed["urinary_energy_fraction"]
    return feed["dry_matter_intake_kg_per_day"] * excreted * (1 - feed["ash_fraction"])


def _tier_2(herds: pd.DataFrame, parameters: Parameters) -> pd.Series:
    """Equation 10.23: VS x 365 x B0 x 0.67 x the mean MCF of the herd's manure systems."""
    constants, feeds = parameters.constants, []
    is_swine = herds["category"].isin(MEMBERS["swine"])
    if is_swine.any():
        swine = herds[is_swine]
        stage = map_distinct(swine["category"], lambda name: name.split("_")[1])
        feeds.append(parameters["swine_parameters"].lookup(swine.assign(stage=stage)))
    if not is_swine.all():
        cattle = parameters["cattle_parameters"].lookup(herds[~is_swine])
        intake = cattle["gross_energy_mj_per_day"] / constants["feed_energy_density"]
        feeds.append(cattle.assign(dry_matter_intake_kg_per_day=intake))
    feed = pd.concat(feeds)
    systems = parameters.systems(herds)
    converted = systems["share"] * parameters["mcf"].lookup(systems)["mcf_pct"] / 100
    solids_kg = volatile_solids_kg_per_day(feed) * constants["days_per_year"]
    most_kg = solids_kg * feed["b0_m3_per_kg_vs"] * constants["ch4_density"]
    return most_kg * converted.groupby(systems["herd"]).sum()
