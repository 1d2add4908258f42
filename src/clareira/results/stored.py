"""`open_results`: the results in a folder. Each file is read when it is first needed."""

import os
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from clareira.errors import InputError
from clareira.estimates import Estimates
from clareira.estimates.archive import SOURCE_ERRORS, StoredEstimates
from clareira.inputs.results_folder import ARCHIVE, LAYERS, RECORD, ResultsFolder
from clareira.messages import Message
from clareira.model.columns import FLUXES, PERIOD, SCHEMA, TONNES_OF_FLUX
from clareira.model.rows import with_plain_text
from clareira.model.shared_land import to_each_zone
from clareira.notices import Notice, collect_notices, repeat_notice, speaking
from clareira.results import calendars
from clareira.results.declared import Declared, column_types
from clareira.results.layout import Layout, name_among
from clareira.results.parts import MOST_ROWS_HELD, add_up, tracked_rows
from clareira.results.record import Record, read_record
from clareira.results.results import Results
from clareira.results.stakes import weigh_notices

if TYPE_CHECKING:
    import geopandas as gpd

    from clareira.sources import SourceResults

_MAP_CODES = frozenset(["from_class", "to_class"])
_SOURCE_KEYS = ["source", "category", "region", "year", "gas"]
# The tables beside the sums and the analyses, in the order of a run.
_OF_LAND = ("breakdown", "factors_used", "uncertainty", "strata", "map_error", "clouds")
_OF_SOURCES = (
    *("fire_fuel", "fire_burns", "fire_burn_means", "manure_herds", "manure_n2o"),
    *("historical_land_use", "historical_countries", "historical_periods", "historical_cumulative"),
)


def open_results(folder: str | os.PathLike[str]) -> Results:
    """The results that a run wrote in a folder. None of its input files is needed.

    The tables, settings and notices are those of the run. The transitions are read only when they
    are needed, and so is results.gpkg; a pickle holds all else, and reads those from the folder.
    A file that was edited gives a notice and a `ClareiraWarning` when it is read.

    Any sum, with its interval, is that of the run. But a folder does not hold everything:

    - `outlines` come from results.gpkg, or else from the run's own files if they are unchanged.
    - There is no flux raster, and the report has no picture of where land changed.
    - After `transitions = "none"`, there are only the sums that were written. The transitions,
      other sums, the workbook, the report and `compare` raise `InputError`.
    - Without hectares_and_rates.zip, which releases before 0.3 did not write, only the sums that
      were written have intervals.
    - In `settings`, a Python object is the text that described it.

    Raises
    ------
    InputError
        If the folder has no run.json or no tables, or is of a later format.
    """
    results = open_unread(folder)
    # So a fault shows now, and a pickle holds these tables.
    for name in results.table_names():
        if name != "transitions":
            results.table(name)
    weigh_notices(results)
    return results


def open_unread(path: str | os.PathLike[str]) -> Results:
    """`open_results`, which reads no table yet."""
    from clareira.report.analysis import declare_analyses

    folder = ResultsFolder(path)
    record = read_record(folder)
    if not (record.has_land or folder.has("sources.csv")):
        with speaking(record.settings.inventory.language):
            raise InputError(
                "no-tables",
                "{file} has no tables. Run it again with tables among --outputs.",
                file=folder.path,
            )
    results = Results(**vars(record), origin=Stored(folder, record), folder=folder)
    # Earlier releases wrote fewer of these.
    declared = declare_analyses(results).items()
    results.declared = {name: table for name, table in declared if folder.has(f"{name}.csv")}
    return results


class Stored:
    """The `Origin` of reopened results."""

    def __init__(self, folder: ResultsFolder, record: Record) -> None:
        self._folder = folder
        self._record = record
        self._layout = Layout(record.settings, record.zones)
        self._language = record.settings.inventory.language
        self._tables: dict[str, pd.DataFrame] = {}
        self._sums: dict[frozenset[str], pd.DataFrame] = {}
        self._sums_of_each_zone: dict[frozenset[str], pd.DataFrame] = {}
        folder.tell = self._add_notices

    def estimates(self) -> Estimates | None:
        return self._estimates

    def rows_by(self, keys: Sequence[str]) -> pd.DataFrame:
        if self._estimates:
            with speaking(self._language):
                return self._estimates.sum_by(keys).transitions.rows
        layers = [layer for layer in self._record.overlapping_layers if layer in keys]
        if not layers:
            return self._rows_with_joint_names(keys)
        if frozenset(keys) not in self._sums_of_each_zone:
            self._refuse_sampled_zones(layers[0])
            rows = self._rows_with_joint_names(keys)
            self._sums_of_each_zone[frozenset(keys)], _ = to_each_zone(rows, layers)
        return self._sums_of_each_zone[frozenset(keys)]

    def parts(self) -> Iterator[pd.DataFrame]:
        if self._is_streamed():
            return self._read_parts()
        rows = self._all_rows()
        firsts = range(0, max(len(rows), 1), MOST_ROWS_HELD)
        return (rows.iloc[first : first + MOST_ROWS_HELD] for first in firsts)

    def row_count(self) -> int:
        return self._rows_in_file if self._is_streamed() else len(self._all_rows())

    def column_names(self) -> list[str]:
        if self._estimates:
            return self._estimates.column_names
        if self._record.settings.transitions_format == "none":
            return [*self._record.zones, "vegetation", *SCHEMA]
        return list(next(self.parts()))

    def table_names(self) -> list[str]:
        written = [name for name in self._folder.table_names() if name != "transitions"]
        in_order = dict.fromkeys([*_OF_LAND, "sources", *_OF_SOURCES, *written])
        return [name for name in in_order if name in written]

    def table(self, name: str, declared: Declared | None = None) -> pd.DataFrame:
        if name not in self._tables:
            with speaking(self._language):
                self._tables[name] = self._read_table(name, declared)
        return self._tables[name].copy()

    def sources(self) -> "SourceResults | None":
        from clareira.sources import SourceResults

        names = self.table_names()
        if "sources" not in names:
            return None
        errors = self._archive.table_if_any(SOURCE_ERRORS) if self._archive else None
        return SourceResults(
            self.table("sources")[[*_SOURCE_KEYS, "emission_t"]],
            self._record.settings.inventory.gwp,
            pd.DataFrame() if errors is None else errors,
            tables={name: self.table(name) for name in _OF_SOURCES if name in names},
            zones=self._folder.record.get("source_zones", {}),
        )

    def unmapped(self, layer: str) -> pd.DataFrame | None:
        if layer not in self._record.zones or "unmapped_ha" not in self._table_of(layer):
            return None
        keys = self._layout.keys_of(layer)
        return self._table_of(layer).drop_duplicates(keys)[[*keys, "unmapped_ha"]]

    def kept_values(self, layer: str) -> pd.DataFrame:
        zones = self._table_of(layer).drop_duplicates(layer).set_index(layer)
        return zones.reindex(columns=self._layout.kept_fields([layer])).astype("str")

    def outlines(self, layer: str) -> "gpd.GeoDataFrame | None":
        from clareira.results.stored_outlines import outlines_from_inputs, read_layer

        features = read_layer(self._folder.file_as_written(LAYERS), layer)
        if features is not None:
            is_drawn = features.geometry.notna()
            return features.loc[is_drawn, [layer, "geometry"]].reset_index(drop=True)
        record = self._record
        names = self._table_of(layer)[layer].unique().tolist() if layer in record.zones else None
        with collect_notices() as notices:
            shapes = outlines_from_inputs(record.settings, record.fingerprints, layer, names)
        self._add_notices(notices)
        return shapes

    def _add_notices(self, notices: Iterable[Notice]) -> None:
        """Keep the notices that are new, and warn of them, as no run is there to show them."""
        with speaking(self._language):
            for notice in notices:
                if notice not in self._record.notices:
                    self._record.notices.append(notice)
                    repeat_notice(notice)

    @cached_property
    def _archive(self) -> StoredEstimates | None:
        with speaking(self._language):
            if self._folder.has(ARCHIVE) and self._folder.is_as_written(ARCHIVE):
                return StoredEstimates(self._folder, self._record.settings)
        return None

    @cached_property
    def _estimates(self) -> Estimates | None:
        return self._archive.estimates() if self._archive else None

    def _table_of(self, layer: str) -> pd.DataFrame:
        keys = self._layout.keys_of(layer)
        return self.table(str(name_among(self._layout.by_period, keys)), Declared(keys))

    def _read_table(self, name: str, declared: Declared | None) -> pd.DataFrame:
        if not self._folder.has(f"{name}.csv"):
            raise InputError(
                "no-tables",
                "{file} does not list {table}. Run the inventory again.",
                file=self._folder.path / RECORD,
                table=f"{name}.csv",
            )
        try:
            table = self._folder.read_table(name, self._types(name, declared), self._required(name))
        finally:
            # Afterwards, so that a run that replaces the file meanwhile is seen.
            self._folder.is_as_written(f"{name}.csv")
        # Land without strata is one stratum, whose name is empty.
        return table.fillna({"stratum": ""}) if name == "strata" else table

    def _types(self, name: str, declared: Declared | None = None) -> dict[str, str]:
        """The type of each column, which a CSV file cannot tell: a zone 007 is not the number 7."""
        has_dates = self._record.calendar in (calendars.DATES, calendars.DATES_OF_SCENES)
        texts = ["class"] if name == "map_error" else []
        if declared or name in ("transitions", "clouds", "factors_used"):
            texts = [
                *self._record.zones,
                *self._layout.kept_fields(declared.keys if declared else []),
            ]
        types = column_types(has_dates, declared.columns if declared else ())
        return types | dict.fromkeys(texts, "str")

    def _required(self, name: str) -> list[str]:
        amounts = [*PERIOD, "area_ha", *FLUXES]
        if name == "transitions":
            return [*self._record.zones, "from", "to", "interval_years", "basis", *amounts]
        if name in self._layout.by_period:
            return [*self._layout.by_period[name], *amounts]
        if name in self._layout.cumulative:
            return [*self._layout.cumulative[name], *TONNES_OF_FLUX.values()]
        return [*_SOURCE_KEYS, "emission_t", "co2e_t"] if name == "sources" else []

    def _refuse_sampled_zones(self, layer: str) -> None:
        if self._folder.has("map_error.csv") or self._folder.has("strata.csv"):
            with speaking(self._language):
                raise InputError(
                    "transitions-not-stored",
                    "This needs what the maps show of each zone of {layer}, and {file} has only "
                    "the transitions that a sample has corrected. Run the inventory again.",
                    layer=f"[zones.{layer}]",
                    file=self._folder.path,
                )

    def _rows_with_joint_names(self, keys: Sequence[str]) -> pd.DataFrame:
        wanted = frozenset(keys) - {"from", "to", "basis"}
        for kept, sums in self._sums.items():
            if wanted <= kept:
                return sums
        if not self._is_streamed():
            return self._all_rows()
        if wanted <= _MAP_CODES:
            # One pass then serves all that the report and the workbook ask for.
            wanted = _MAP_CODES
        parts = tracked_rows(self.parts(), self.row_count(), Message("Adding up the transitions"))
        self._sums[wanted] = add_up(parts, sorted(wanted))
        return self._sums[wanted]

    @property
    def _transitions_file(self) -> str:
        """Raises `InputError` if the run wrote no transitions."""
        suffix = self._record.settings.transitions_format
        if suffix == "none":
            with speaking(self._language):
                raise InputError(
                    "transitions-not-stored",
                    "This needs the transitions, and {file} has only their sums: its run had "
                    'transitions = "none" in [results]. Run the inventory again with "parquet" or '
                    '"csv".',
                    file=self._folder.path,
                )
        return f"transitions.{suffix}"

    def _all_rows(self) -> pd.DataFrame:
        if "transitions" not in self._tables:
            if self._transitions_file.endswith(".csv"):
                self.table("transitions")
            else:
                parts = map(with_plain_text, self._read_parts())
                self._tables["transitions"] = pd.concat(parts, ignore_index=True)
        return self._tables["transitions"]

    def _is_streamed(self) -> bool:
        """Whether the transitions are too many to be read whole."""
        name = self._transitions_file
        if "transitions" in self._tables or not self._folder.has(name):
            return False
        is_as_written = self._check_transitions()
        # A spreadsheet may have saved it in its own way, which only the whole file shows.
        return self._rows_in_file > MOST_ROWS_HELD and (is_as_written or not name.endswith(".csv"))

    def _check_transitions(self) -> bool:
        name = self._transitions_file
        with speaking(self._language):
            return self._folder.has(name) and self._folder.is_as_written(name)

    @cached_property
    def _rows_in_file(self) -> int:
        with speaking(self._language):
            return self._folder.count_rows(self._transitions_file)

    def _read_parts(self) -> Iterator[pd.DataFrame]:
        self._check_transitions()
        types, required = self._types("transitions"), self._required("transitions")
        try:
            yield from self._folder.read_parts(self._transitions_file, types, required)
        except InputError as error:
            error.language = self._language
            raise
        # Afterwards too, so that a run that replaces the file meanwhile is seen.
        self._check_transitions()
