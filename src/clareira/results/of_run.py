"""The results of a run that has just been made."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import pandas as pd

import clareira
from clareira.carbon.factors_used import list_factors
from clareira.estimates import Estimates
from clareira.model.history import without_periods
from clareira.model.periods import year_of
from clareira.notices import Notice, collect_notices, without_notices
from clareira.overlay import Land, zone_outlines
from clareira.results import calendars
from clareira.results.breakdown import BREAKDOWN, breakdown_of
from clareira.results.declared import Declared
from clareira.results.kept_fields import kept_columns, notify_unused_keep, read_kept_values
from clareira.results.record import Record
from clareira.results.results import Results
from clareira.study import Study

if TYPE_CHECKING:
    import geopandas as gpd

    from clareira.sources import SourceResults


@dataclass(eq=False)
class Run:
    """The `Origin` of a run's results. `tables` are all but the sums of the land."""

    record: Record
    land: Land | None
    land_estimates: Estimates | None
    source_results: "SourceResults | None" = None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    kept: dict[str, pd.DataFrame] = field(default_factory=dict)

    def estimates(self) -> Estimates:
        assert self.land_estimates
        return self.land_estimates

    def rows_by(self, keys: Sequence[str]) -> pd.DataFrame:
        return self.estimates().sum_by(keys).transitions.rows

    def parts(self) -> Iterator[pd.DataFrame]:
        return self.estimates().parts()

    def row_count(self) -> int:
        return self.estimates().row_count

    def column_names(self) -> list[str]:
        return self.estimates().column_names

    def table_names(self) -> list[str]:
        return list(self.tables)

    def table(self, name: str, declared: Declared | None) -> pd.DataFrame:
        """With the index and the types that the table has when it is read back from its file."""
        table = self.tables[name]
        texts = [column for column, dtype in table.dtypes.items() if dtype.name == "object"]
        return table.astype(dict.fromkeys(texts, "str")).reset_index(drop=True)

    def sources(self) -> "SourceResults | None":
        return self.source_results

    def unmapped(self, layer: str) -> pd.DataFrame | None:
        return self.land.unmapped.get(layer) if self.land else None

    def kept_values(self, layer: str) -> pd.DataFrame:
        return self.kept[layer]

    def outlines(self, layer: str) -> "gpd.GeoDataFrame | None":
        # Polygons that the run did not need are read only now, and may need repair.
        record = self.record
        with collect_notices() as notices:
            shapes = (
                self.land.outlines(layer) if self.land else zone_outlines(record.settings, layer)
            )
        record.notices += [notice for notice in notices if notice not in record.notices]
        return shapes


def results_of_run(
    study: Study,
    land: Land | None,
    estimates: Estimates | None,
    sources: "SourceResults | None",
    notices: list[Notice],
    fingerprints: dict[str, str],
) -> Results:
    """`notices` is the list that the run's further notices go to."""
    settings = study.settings
    record = Record(
        settings=settings,
        package_version=clareira.__version__,
        fingerprints=fingerprints,
        notices=notices,
        calendar=calendars.YEARS_OF_ACTIVITY,
        has_land=land is not None,
        overlapping_layers=settings.overlapping_layers,
    )
    tables = {}
    if land and estimates:
        record = _with_facts_of_land(record, study, land, estimates)
        factors = list_factors(estimates.reported_stands(), study)
        tables["factors_used"] = sources.added_to_factors(factors) if sources else factors
        tables |= _tables_of_errors(estimates)
    if sources:
        tables |= {"sources": sources.table, **sources.tables}
    run = Run(record, land, estimates, sources, tables, _read_kept_values(record, land))
    scenes = study.scenes.table if land and study.scenes else None
    results = Results(**vars(record), origin=run, land=land, scenes=scenes)
    if land:
        run.tables = {BREAKDOWN: breakdown_of(results), **tables}
    return results


def add_tables(
    results: Results, declared: dict[str, Declared], rows: dict[str, pd.DataFrame]
) -> None:
    """Within a run: take the tables of an analysis among those of the results."""
    assert isinstance(results.origin, Run)
    results.declared |= declared
    results.origin.tables |= {name: rows[name] for name in declared}


def with_other_estimates(results: Results, estimate: Callable[[], Estimates]) -> Results:
    """Within a run: the same land with other estimates, such as those that a level counts."""
    assert isinstance(results.origin, Run)
    with without_notices():
        estimates = estimate()
    tables = _tables_of_errors(estimates)
    return replace(results, origin=replace(results.origin, land_estimates=estimates, tables=tables))


def _with_facts_of_land(record: Record, study: Study, land: Land, estimates: Estimates) -> Record:
    rows = estimates.sum_by([]).transitions.rows
    start_years = filter(None, map(year_of, rows["start"].unique()))
    return replace(
        record,
        calendar=calendars.calendar_of(without_periods(rows, estimates.history), study.settings),
        zones=land.zones,
        layers_with_overlap=list(land.layers_with_overlap),
        class_names=study.class_names,
        history_from=min(start_years) if estimates.history else None,
        indicative=estimates.uncertainty.indicative,
        interval_kind=estimates.uncertainty.interval,
    )


def _tables_of_errors(estimates: Estimates) -> dict[str, pd.DataFrame]:
    tables = {"uncertainty": estimates.uncertainty.causes, **estimates.uncertainty.tables}
    return {name: without_periods(table, estimates.history) for name, table in tables.items()}


def _read_kept_values(record: Record, land: Land | None) -> dict[str, pd.DataFrame]:
    """They are read within the run, while the files are as it found them."""
    settings, zones = record.settings, record.zones
    notify_unused_keep(settings, zones)
    kept = {}
    for layer in zones:
        if kept_columns(settings, layer, zones):
            names = land.hectares.cells[layer].unique() if land and settings.transitions else []
            kept[layer] = read_kept_values(settings, layer, zones, list(names))
    return kept
