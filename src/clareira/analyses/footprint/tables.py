"""The tables of `[footprint]`: of the whole, and by each zone layer."""

from functools import partial

import pandas as pd

from clareira.analyses.footprint.measure import (
    CLEARED,
    CLEARED_TONNES,
    DISCOUNTED,
    DISCOUNTED_INTERVAL,
    REGROWTH_CLEARED,
    UNDECIDED,
    UNDECIDED_TONNES,
    UNSEEN,
    Footprints,
    only_conversions,
)
from clareira.analyses.footprint.notices import announce_footprint
from clareira.estimates import Stages
from clareira.messages import Message, Term
from clareira.model.columns import CO2, HECTARES, Column, declare, declare_amount
from clareira.model.result_columns import LOWER, STANDARD_ERROR, UPPER
from clareira.notices import notify
from clareira.results import Results
from clareira.results.declared import Declared
from clareira.results.of_run import with_other_estimates

FOOTPRINT = "footprint"
_ERROR, _LOW, _HIGH = DISCOUNTED_INTERVAL
_COLUMNS = (
    declare(Column("cutoff", kind="text")),
    declare(Column("reporting_year", kind="count")),
    declare_amount(CLEARED, HECTARES, Message("Cleared after the cut-off")),
    declare_amount(UNDECIDED, HECTARES, Term("area", "Undecided")),
    declare_amount(REGROWTH_CLEARED, HECTARES, Message("Regrowth among those")),
    declare_amount(UNSEEN, HECTARES, Message("Not seen after the cut-off")),
    declare_amount(DISCOUNTED, CO2, Message("Discounted emission")),
    declare_amount(_ERROR, CO2, STANDARD_ERROR),
    declare_amount(_LOW, CO2, LOWER),
    declare_amount(_HIGH, CO2, UPPER),
    declare_amount(CLEARED_TONNES, CO2, Message("Emission of the land cleared after the cut-off")),
    declare_amount(UNDECIDED_TONNES, CO2, Message("Emission of the undecided land")),
)


def declare_footprints(results: Results) -> dict[str, Declared]:
    names = {FOOTPRINT: [], **results.tables_of_zones(FOOTPRINT)}
    return {name: Declared(keys, _COLUMNS) for name, keys in names.items()}


def measure_footprints(results: Results, stages: Stages) -> dict[str, pd.DataFrame]:
    """A footprint has what the maps show, with the errors of the emission of its clearing."""
    observed = results
    if stages.is_corrected:
        notify(
            "footprint-as-mapped",
            "The footprint has what the maps show. The other tables also have what fill_clouds or "
            "the reference sample adds, which cannot tell what happened in one zone.",
        )
        observed = with_other_estimates(results, stages.of_observed_land)
    conversions = None
    if observed.estimates.uncertainty.intervals([]) is not None:
        conversions = with_other_estimates(
            results, partial(stages.of_observed_land, only_conversions)
        ).estimates

    is_beyond = bool(results.land and results.land.has_area_beyond_maps)
    columns = observed.estimates.column_names
    footprints = Footprints(results.settings, observed.rows_with_history([]), is_beyond, columns)
    tables = {}
    for name, table in declare_footprints(results).items():
        keys = table.keys
        apart = [*keys, *footprints.clearings.keys]
        errors = conversions.sum_by(apart).uncertainty if conversions else None
        rows = observed.rows_with_history(apart)
        tables[name] = footprints.table(keys, rows, observed.cover_by(keys), errors)
    rows = observed.rows_with_history(footprints.clearings.keys)
    announce_footprint(footprints, rows, tables[FOOTPRINT])
    return tables
