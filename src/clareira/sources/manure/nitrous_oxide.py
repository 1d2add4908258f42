"""Direct and indirect N2O by manure system (equations 10.25 to 10.30)."""

import pandas as pd

from clareira.sources.manure.parameters import Parameters

N2O_PER_NITROGEN = 44 / 28


def nitrous_oxide(herds: pd.DataFrame, parameters: Parameters) -> pd.DataFrame:
    """`nitrogen_t`, `direct_n2o_t` and `indirect_n2o_t` for each herd and managed `system`.

    Manure on pasture belongs to managed soils, and has no row.

        nitrogen = head x excretion rate x mass x share of the system
        direct   = nitrogen x EF3 x 44/28
        indirect = nitrogen x (volatilised x EF4 + leached x EF5) x 44/28
    """
    rows = parameters.systems(herds)
    rows = rows[rows["system"] != "pasture"]
    animal = parameters["nitrogen_excretion"].lookup(rows)
    excreted_kg = animal["n_rate_kg_per_t_mass_year"] * animal["typical_mass_kg"] / 1000
    nitrogen_t = rows["population_head"] * excreted_kg * rows["share"] / 1000
    direct = parameters["n2o_direct_factors"].lookup(rows)["ef3_kg_n2o_n_per_kg_n"]
    lost = parameters["n_volatilisation_fractions"].lookup(rows, optional=("leached_fraction",))
    indirect = (
        lost["volatilised_fraction"] * parameters.constants["ef4"]
        + lost["leached_fraction"].fillna(0) * parameters.constants["ef5"]
    )
    return rows[["category", "region", "year", "system"]].assign(
        nitrogen_t=nitrogen_t,
        direct_n2o_t=nitrogen_t * direct * N2O_PER_NITROGEN,
        indirect_n2o_t=nitrogen_t * indirect * N2O_PER_NITROGEN,
    )
