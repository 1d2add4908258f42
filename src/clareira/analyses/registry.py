"""`Analysis`: what is added to the core's results and outputs, and the list of those there are."""

from collections.abc import Callable
from pkgutil import resolve_name

import pandas as pd

from clareira.estimates import Stages
from clareira.inventory import Inventory
from clareira.results import Results
from clareira.results.declared import Declared
from clareira.results.of_run import add_tables

# Where the class of each analysis is, and whether an inventory asks for it. Only then is it loaded.
ANALYSES: dict[str, Callable[[Inventory], object]] = {
    "clareira.ipcc.report.categories:LandCategories": lambda it: it.inventory.method == "ipcc",
    "clareira.ipcc.report.defaults:Defaults": lambda it: (
        it.carbon.takes_ipcc_defaults and it.inventory.method != "ipcc"
    ),
    "clareira.analyses.footprint.views:Footprint": lambda it: it.footprint,
    "clareira.analyses.reference_level.views:Level": lambda it: it.reference_level,
}


class Analysis:
    def __init__(self, results: Results) -> None:
        self.results = results

    def declare(self) -> dict[str, Declared]:
        """Its tables by name."""
        return {}

    def measure(self, stages: Stages) -> dict[str, pd.DataFrame]:
        """Within a run: the rows of those tables. It may give notices."""
        return {}


def analyses_of(results: Results) -> list[Analysis]:
    """The analyses that the inventory of these results asks for."""
    if not results.has_land:
        return []
    asked = [where for where, is_asked in ANALYSES.items() if is_asked(results.settings)]
    return [resolve_name(where)(results) for where in asked]


def declare_analyses(results: Results) -> dict[str, Declared]:
    """The tables of those analyses."""
    return {name: table for one in analyses_of(results) for name, table in one.declare().items()}


def add_analyses(results: Results, stages: Stages) -> None:
    """Within a run: measure those tables, and add them to the results."""
    for analysis in analyses_of(results):
        add_tables(results, analysis.declare(), analysis.measure(stages))
