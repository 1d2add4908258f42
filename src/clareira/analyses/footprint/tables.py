"""The tables of `[footprint]`: of the whole, and by each zone layer."""

from functools import partial

import pandas as pd

from clareira.analyses.footprint.measure import FOOTPRINT_TYPES, Footprints, only_conversions
from clareira.analyses.footprint.notices import announce_footprint
from clareira.estimates import Stages
from clareira.notices import notify
from clareira.results import Results
from clareira.results.declared import Declared

FOOTPRINT = "footprint"


def declare_footprints(results: Results) -> dict[str, Declared]:
    if results.settings.footprint is None:
        return {}
    names = {FOOTPRINT: [], **results.tables_of_zones(FOOTPRINT)}
    return {name: Declared(keys, FOOTPRINT_TYPES) for name, keys in names.items()}


def measure_footprints(results: Results, stages: Stages) -> dict[str, pd.DataFrame]:
    """A footprint has what the maps show, with the errors of the emission of its clearing."""
    observed = results
    if stages.is_corrected:
        notify(
            "footprint-as-mapped",
            "The footprint has what the maps show. The other tables also have what fill_clouds or "
            "the reference sample adds, which cannot tell what happened in one zone.",
        )
        observed = results.beside(stages.of_observed_land)
    conversions = None
    if observed.estimates.uncertainty.intervals([]) is not None:
        conversions = results.beside(partial(stages.of_observed_land, only_conversions)).estimates

    codes = [notice.code for notice in results.notices]
    columns = observed.estimates.column_names
    footprints = Footprints(results.settings, observed.rows_with_history([]), codes, columns)
    tables = {}
    for name, (keys, _) in declare_footprints(results).items():
        apart = [*keys, *footprints.clearings.keys]
        errors = conversions.sum_by(apart).uncertainty if conversions else None
        rows = observed.rows_with_history(apart)
        tables[name] = footprints.table(keys, rows, observed.cover_by(keys), errors)
    rows = observed.rows_with_history(footprints.clearings.keys)
    announce_footprint(footprints, rows, tables[FOOTPRINT])
    return tables
