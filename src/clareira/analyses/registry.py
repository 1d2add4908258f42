"""The analyses that an inventory can ask for, each by a section of its own."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from clareira.analyses.footprint.tables import declare_footprints, measure_footprints
from clareira.analyses.reference_level.tables import declare_reductions, measure_reductions
from clareira.estimates import Stages
from clareira.results import Results
from clareira.results.declared import Declared


class Analysis(NamedTuple):
    """One analysis. Its tables are written, put in the workbook and read back as they are declared.

    Attributes
    ----------
    declare
        Gives its tables by name, or none if the inventory does not ask for it.
    measure
        Within a run, gives the rows of those tables, and its notices.
    """

    declare: Callable[[Results], dict[str, Declared]]
    measure: Callable[[Results, Stages], dict[str, pd.DataFrame]]


ANALYSES = [
    Analysis(declare_footprints, measure_footprints),
    Analysis(declare_reductions, measure_reductions),
]


def declare_analyses(results: Results) -> dict[str, Declared]:
    """The tables of all the analyses that the inventory of these results asks for."""
    return {name: table for one in ANALYSES for name, table in one.declare(results).items()}


def add_analyses(results: Results, stages: Stages) -> None:
    """Within a run: measure those tables, and add them to the results."""
    for analysis in ANALYSES:
        if declared := analysis.declare(results):
            results.add_tables(declared, analysis.measure(results, stages))
