"""Takes the herds through the methods that `[sources.manure]` chooses."""

import pandas as pd

from clareira.inputs.geography.regions import Atlas
from clareira.inventory.sources import Manure
from clareira.sources.activity import ACTIVITY_KEYS, leave_out
from clareira.sources.manure.categories import MEMBERS
from clareira.sources.manure.herds import left_out, read_herds, refuse_overlaps
from clareira.sources.manure.ipcc_1996 import nitrous_oxide_1996
from clareira.sources.manure.methane import CH4_FACTOR, methane_factors, methane_t
from clareira.sources.manure.nitrous_oxide import nitrous_oxide_by_system
from clareira.sources.manure.parameters import Parameters
from clareira.sources.manure.splitting import split_herds
from clareira.sources.results import SourceResults, collect


def estimate_manure(section: Manure, atlas: Atlas, gwp: str) -> SourceResults:
    """Tonnes of CH4 and N2O by category, region and year.

    Its further tables are the herds, and the N2O by manure system. A herd that is counted twice,
    cannot be split or lacks a factor is an InputError.
    """
    parameters = Parameters(section, atlas)
    wants_ch4 = "CH4" in section.gases
    wants_n2o_1996 = "N2O" in section.gases and section.n2o_method == "ipcc-1996"
    wants_n2o_2006 = "N2O" in section.gases and section.n2o_method == "ipcc-2006"

    herds = read_herds(section, atlas)
    if wants_ch4 or wants_n2o_2006:
        herds = split_herds(herds, parameters)
    else:
        refuse_overlaps(herds, atlas)
    herds = leave_out(herds, left_out(section), "manure")
    herds = herds.sort_values(ACTIVITY_KEYS, ignore_index=True)
    # An empty herd emits nothing, whatever is known of its factors.
    with_animals = herds[herds["population_head"] > 0]

    emissions = []
    if wants_ch4:
        herds = herds.join(methane_factors(with_animals, parameters))
        ch4_t = methane_t(herds["population_head"], herds[CH4_FACTOR].fillna(0))
        emissions.append(herds[ACTIVITY_KEYS].assign(gas="CH4", emission_t=ch4_t))
    tables = {"manure_herds": herds.drop(columns="where")}
    if wants_n2o_1996:
        emissions.append(nitrous_oxide_1996(herds, section))
    if wants_n2o_2006:
        by_system = nitrous_oxide_by_system(with_animals, parameters)
        tables["manure_n2o"] = by_system
        if not wants_ch4:
            # Grazing herds have no managed system, and would otherwise have no row at all.
            emissions.append(herds[ACTIVITY_KEYS].assign(gas="N2O", emission_t=0.0))
        n2o_t = by_system["direct_n2o_t"] + by_system["indirect_n2o_t"]
        emissions.append(by_system[ACTIVITY_KEYS].assign(gas="N2O", emission_t=n2o_t))
    return collect("manure", pd.concat(emissions), gwp, section, tables, MEMBERS)
