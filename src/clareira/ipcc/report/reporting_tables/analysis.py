"""The result tables that only the reporting tables need: the subdivisions, and the uncertainty."""

from collections.abc import Collection

import pandas as pd

from clareira.errors import InputError
from clareira.estimates import Stages
from clareira.inventory import Inventory
from clareira.ipcc.accounts import table as accounts
from clareira.ipcc.accounts.names import KEYS_OF_ROWS, LAND_SUBDIVISIONS, SUBDIVISION
from clareira.ipcc.report.reporting_tables import uncertainty
from clareira.messages import Message, Term, did_you_mean, listing
from clareira.model.columns import Column, declare
from clareira.model.transitions import Transitions
from clareira.report.analysis import Analysis
from clareira.report.columns import CATEGORY_LABELS
from clareira.results.declared import Declared
from clareira.study import Study

# The categories of the source `own_estimates` in sources.csv, in words.
CATEGORY_LABELS |= {
    "fire": Message("Fire"),
    "drainage": Message("Drainage"),
    "fertiliser": Message("Fertiliser"),
    "mineralisation": Message("Mineralisation"),
}
_SUBDIVISION = declare(Column(SUBDIVISION, kind="text", description=Message("Subdivision")))


class ReportingTables(Analysis):
    """uncertainty_table.csv and land_subdivisions.csv. It follows the land accounts."""

    @classmethod
    def check(cls, study: Study, some_land: Transitions | None) -> None:
        # The layers of a table of areas are among its columns.
        if some_land is not None and not study.settings.maps:
            _refuse_unfit_layer(study.settings, some_land.zones)
        elif study.settings.maps and not study.settings.scenes:
            _refuse_unfit_layer(study.settings, study.settings.zones)

    def declare(self) -> dict[str, Declared]:
        tables = {uncertainty.UNCERTAINTY_TABLE: Declared([], uncertainty.COLUMNS)}
        if self.results.settings.ipcc_or_defaults.subdivisions:
            tables[LAND_SUBDIVISIONS] = Declared([], [_SUBDIVISION, *accounts.COLUMNS])
        return tables

    def measure(self, stages: Stages) -> dict[str, pd.DataFrame]:
        results = self.results
        _refuse_unfit_layer(results.settings, results.zones)
        tables = {uncertainty.UNCERTAINTY_TABLE: uncertainty.uncertainty_table(results)}
        if layer := results.settings.ipcc_or_defaults.subdivisions:
            rows = results.rows_by([layer, *KEYS_OF_ROWS])
            tables[LAND_SUBDIVISIONS] = accounts.land_accounts(rows, None, results.settings, layer)
        return tables


def _refuse_unfit_layer(settings: Inventory, layers: Collection[str]) -> None:
    layer = settings.ipcc_or_defaults.subdivisions
    if layer is not None and layer not in layers:
        raise InputError(
            "unknown-layer",
            '[ipcc] subdivisions = "{name}" is not a zone layer.{hint} The layers are: {layers}.',
            name=layer,
            hint=did_you_mean(layer, list(layers)),
            layers=listing(layers) or Term("layers", "none"),
        )
    if layer in settings.overlapping_layers:
        raise InputError(
            "subdivisions-overlap",
            '[ipcc] subdivisions = "{name}" has overlap = "each", so its zones would not add up to '
            "their row. Choose a layer whose zones do not share land.",
            name=layer,
        )
