"""CH4 and N2O from the management of manure (IPCC 2006, volume 4, chapter 10)."""

import pandas as pd

from clareira.inputs.geography.regions import Atlas
from clareira.inventory.sources import Manure
from clareira.sources.activity import leave_out
from clareira.sources.manure.categories import MEMBERS
from clareira.sources.manure.herds import left_out, read_herds, refuse_overlaps, split_herds
from clareira.sources.manure.ipcc_1996 import nitrous_oxide_1996
from clareira.sources.manure.methane import methane_factors
from clareira.sources.manure.nitrous_oxide import nitrous_oxide
from clareira.sources.manure.parameters import Parameters
from clareira.sources.results import SourceResults, collect

_KEYS = ["category", "region", "year"]


def estimate_manure(section: Manure, atlas: Atlas, gwp: str) -> SourceResults:
    """Emissions by category, region and year, with the herds and the N2O by system as tables."""
    parameters = Parameters(section, atlas)
    by_1996 = section.n2o_method == "ipcc-1996"
    herds = read_herds(section, atlas)
    if "CH4" in section.gases or not by_1996:
        herds = split_herds(herds, parameters)
    else:
        refuse_overlaps(herds, atlas)
    herds = leave_out(herds, left_out(section), "manure")
    herds = herds.sort_values(_KEYS, ignore_index=True)
    # An empty herd emits nothing, whatever is known of its factors.
    kept = herds[herds["population_head"] > 0]

    emissions, tables = [], {}
    if "CH4" in section.gases:
        herds = herds.join(methane_factors(kept, parameters))
        methane_t = herds["population_head"] * herds["ef_kg_ch4_per_head_year"].fillna(0) / 1000
        emissions.append(herds[_KEYS].assign(gas="CH4", emission_t=methane_t))
    tables["manure_herds"] = herds.drop(columns="where")
    if "N2O" in section.gases and by_1996:
        emissions.append(nitrous_oxide_1996(herds, section))
    elif "N2O" in section.gases:
        tables["manure_n2o"] = systems = nitrous_oxide(kept, parameters)
        if "CH4" not in section.gases:
            # Grazing herds have no managed system, and would otherwise have no row at all.
            emissions.append(herds[_KEYS].assign(gas="N2O", emission_t=0.0))
        n2o_t = systems["direct_n2o_t"] + systems["indirect_n2o_t"]
        emissions.append(systems[_KEYS].assign(gas="N2O", emission_t=n2o_t))
    return collect("manure", pd.concat(emissions), gwp, section, tables, MEMBERS)
