"""`StoredTables`: the tables of a run, read back from its folder."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.products.class_names import names_in_presets
from clareira.inputs.results_folder import LAYERS, RECORD, ResultsFolder
from clareira.ipcc.accounts.names import LAND_ACCOUNTS, TYPES_OF_KEYS
from clareira.ipcc.strata_names import CHOICES
from clareira.messages import Message
from clareira.model.columns import (
    CUMULATIVE_INTERVAL,
    FLUXES,
    INTERVAL,
    NET,
    PERIOD,
    SCHEMA,
    TONNES_OF_FLUX,
    flux_columns,
)
from clareira.model.periods import years_by_dates
from clareira.model.rows import with_plain_text
from clareira.model.shared_land import to_each_zone
from clareira.notices import Notice, collect_notices, notify, repeat_notice, speaking
from clareira.results import Results, calendars
from clareira.results.declared import Declared
from clareira.results.parts import MOST_ROWS_HELD, add_up, lost_forest

if TYPE_CHECKING:
    import geopandas as gpd

    from clareira.overlay import Land
    from clareira.sources import SourceResults


def _texts(*names: str) -> dict[str, str]:
    return dict.fromkeys(names, "str")


_TYPE_OF_KIND = {"text": "str", "integer": "Int64", "number": "float64", "flag": "bool"}
_ACTIVITY = _texts("category", "region") | {"year": "Int64"}
_SPAN = {"start_year": "int64", "end_year": "int64"}
_RANKING = _texts("category", "country", "gas") | _SPAN | {"rank": "Int64"}
_MAP_CODES = frozenset(["from_class", "to_class"])
_SOURCE_KEYS = ["source", "category", "region", "year", "gas"]

# The further tables in the order of a run, each with its columns that hold no amounts.
_TABLES_OF_LAND = {
    "factors_used": _texts("factor", "applied_to", "class_name", "unit", "pools", "source")
    | _texts("biome", "state", "sheet", "vegetation", "use", *CHOICES)
    | {"class": "Int64"},
    LAND_ACCOUNTS: TYPES_OF_KEYS,
    "uncertainty": _texts("cause", "note") | {"period": "int64", "assessed": "bool"},
    "strata": _texts("biome", "stratum", "estimator")
    | dict.fromkeys(["period", "scenes", "sampled"], "int64"),
    "map_error": _texts("class") | dict.fromkeys(["period", "sample_units"], "int64"),
    "clouds": _texts("biome", "scene") | {"period": "int64"},
}
_FURTHER_TABLES = {
    **_TABLES_OF_LAND,
    "sources": _ACTIVITY | _texts("source", "gas") | {"co2e_t": "float64", "emission_t": "float64"},
    "fire_fuel": _ACTIVITY,
    "fire_burns": _texts("burn", "species", "gas"),
    "fire_burn_means": _texts("gas") | {"burns": "int64"},
    "manure_herds": _ACTIVITY | {"ch4_tier": "Int64"},
    "manure_n2o": _ACTIVITY | _texts("system"),
    "historical_land_use": _texts("country", "land_cover", "kind") | _SPAN,
    "historical_countries": _texts("input", "name", "country", "status"),
    "historical_periods": _RANKING,
    "historical_cumulative": _RANKING,
}


class StoredTables(Results):
    """The results in a folder; see `clareira.open_results`. Each file is read when first needed.

    Attributes
    ----------
    folder
        Where they lie, with their record.
    edits
        A sentence for each file that has been read and is not as its run wrote it.
    """

    def __init__(
        self,
        folder: str | os.PathLike[str],
        declare: Callable[[Results], dict[str, Declared]],
    ) -> None:
        """`declare` gives the tables of the analyses. Earlier releases wrote fewer of them."""
        opened = ResultsFolder(folder)
        record = opened.record
        settings = opened.read_settings()
        notices = map(Notice.from_record, record["notices"])
        super().__init__(settings, None, None, None, None, notices, record["fingerprints"])
        self.folder: ResultsFolder = opened
        self.has_land = self.folder.has("total.csv")
        self.zones = list(record["zones"])
        self.overlapping_layers = list(record.get("overlapping_layers", []))
        self.indicative = record["interval_is_indicative"]
        # Earlier releases recorded no names.
        names = record.get("class_names") or names_in_presets(settings)
        self.class_names = {int(code): name for code, name in names.items()}
        self.edits: list[str] = []
        self._read: dict[str, pd.DataFrame] = {}
        self._streamed_sums: dict[frozenset[str], pd.DataFrame] = {}
        self._sums_of_each_zone: dict[frozenset[str], pd.DataFrame] = {}
        self._counted: tuple[object, int] | None = None
        # The folder holds only the periods that were reported.
        self._history = []
        if self.has_land:
            self.interval_kind = record.get("interval_kind", settings.uncertainty.interval)
            for name, table in declare(self).items():
                if self.folder.has(f"{name}.csv"):
                    self._declared[name] = table
        elif not self.folder.has("sources.csv"):
            with speaking(self.language):
                raise InputError(
                    "no-tables",
                    "{file} has no tables. Run it again with tables among --outputs.",
                    file=self.folder.path,
                )

    def read_small_tables(self) -> None:
        """Read all but the transitions now, so that a fault shows now and a pickle holds them."""
        for name in self.table_names():
            if name != "transitions":
                self.table(name)
        if self.folder.has("factors_used.csv"):
            self.factors = self.table("factors_used")

    @property
    def uncertainty(self) -> pd.DataFrame | None:
        return self.stored_table("uncertainty") if self.has_land else None

    @property
    def sources(self) -> pd.DataFrame | None:
        return self.stored_table("sources") if self.folder.has("sources.csv") else None

    @cached_property
    def source_results(self) -> "SourceResults | None":
        """Its sums have no intervals: the folder does not say which rows share an error."""
        if self.sources is None:
            return None
        from clareira.sources import SourceResults

        tables = {
            name: table
            for name, table in self._further_tables().items()
            if name not in ("sources", *_TABLES_OF_LAND)
        }
        return SourceResults(
            self.sources[[*_SOURCE_KEYS, "emission_t"]],
            self.settings.inventory.gwp,
            tables=tables,
            zones=self.folder.record.get("source_zones", {}),
        )

    @property
    def calendar(self) -> str:
        return calendars.recorded_calendar(self.folder.record["calendar"])

    @property
    def periods(self) -> pd.DataFrame:
        return self.total[list(PERIOD)]

    @property
    def history_from(self) -> int | None:
        return self.folder.record.get("history_from")

    @property
    def package_version(self) -> str:
        return self.folder.record["package_version"]

    @property
    def recorded_settings(self) -> dict[str, Any]:
        return self.folder.record["settings"]

    def outlines(self, layer: str) -> "gpd.GeoDataFrame | None":
        """A zone layer's polygons in degrees, one row a zone; None if it has no geometry.

        They come from results.gpkg, or else from the run's own files if those are unchanged. If
        neither is at hand, the answer is None, with a notice.
        """
        from clareira.results.stored_outlines import outlines_from_inputs, read_layer

        with speaking(self.language):
            features = read_layer(self.stored_layers(), layer)
            if features is not None:
                is_drawn = features.geometry.notna()
                return features.loc[is_drawn, [layer, "geometry"]].reset_index(drop=True)
            names = self.by(layer)[layer].unique().tolist() if layer in self.zones else None
            with collect_notices() as notices:
                shapes = outlines_from_inputs(self.settings, self.fingerprints, layer, names)
            self.add_notices(notices)
        return shapes

    def stored_table(self, name: str) -> pd.DataFrame:
        """A table of the folder, which is read once."""
        if name not in self._read:
            with speaking(self.language):
                if not self.folder.has(f"{name}.csv"):
                    raise InputError(
                        "no-tables",
                        "{file} does not list {table}. Run the inventory again.",
                        file=self.folder.path / RECORD,
                        table=f"{name}.csv",
                    )
                try:
                    table = self.folder.read_table(name, self._types(name), self._required(name))
                finally:
                    # Afterwards, so that a run that replaces the file meanwhile is seen.
                    is_as_written = self.folder.is_as_written(f"{name}.csv")
                if not is_as_written:
                    self._note_edit(f"{name}.csv")
                if name == "strata":
                    # Land without strata is one stratum, whose name is empty.
                    table = table.fillna({"stratum": ""})
                self._read[name] = table
        return self._read[name]

    def check_transitions(self) -> None:
        """Note any edit of the transitions. Raises `InputError` if they cannot be read."""
        self._row_count()

    def stored_layers(self) -> Path | None:
        file = self.folder.path / LAYERS
        if not (self.folder.has(LAYERS) and file.exists()):
            return None
        if self.folder.is_as_written(LAYERS):
            return file
        self._note_edit(LAYERS)
        return None

    def require_maps(self) -> "Land":
        with speaking(self.language):
            if self.settings.maps:
                raise InputError(
                    "raster-not-stored",
                    "A flux raster needs the maps, which the results in {file} do not hold. Run "
                    "the inventory again with raster among the outputs.",
                    file=self.folder.path,
                )
        return super().require_maps()

    def add_notices(self, notices: Iterable[Notice]) -> None:
        """Keep the notices that are new, and warn of them, as no run is there to show them."""
        with speaking(self.language):
            for notice in notices:
                if notice not in self.notices:
                    self.notices.append(notice)
                    repeat_notice(notice)

    def _sum(self, keys: list[str]) -> pd.DataFrame:
        for name, stored_keys in self._keys_of_tables().items():
            if keys == stored_keys and self.folder.has(f"{name}.csv"):
                return self._without_kept_fields(name, keys)
        return super()._sum(keys)

    def _without_kept_fields(self, name: str, keys: list[str]) -> pd.DataFrame:
        return self.stored_table(name).drop(columns=self._kept_fields_of_sum(keys), errors="ignore")

    def _kept_values_of(self, layer: str) -> pd.DataFrame:
        name_of_keys = {tuple(keys): name for name, keys in self._keys_of_tables().items()}
        table = self.stored_table(name_of_keys[tuple(self._keys_of(layer))])
        zones = table.drop_duplicates(layer).set_index(layer)
        return zones.reindex(columns=self.kept_fields(layer)).astype("str")

    def _keys_of_cumulative_tables(self) -> dict[str, list[str]]:
        """Earlier releases wrote none."""
        tables = super()._keys_of_cumulative_tables()
        return {name: keys for name, keys in tables.items() if self.folder.has(f"{name}.csv")}

    def _added_table(self, name: str) -> pd.DataFrame:
        return self.stored_table(name)

    def _cumulate(self, keys: list[str]) -> pd.DataFrame:
        for name, stored_keys in self._keys_of_cumulative_tables().items():
            if keys == stored_keys:
                return self._without_kept_fields(name, keys)
        return super()._cumulate(keys)

    def _fluxes_in_tonnes(self, keys: list[str], table: pd.DataFrame) -> pd.DataFrame:
        """Without the transitions, the dates give the intervals, if cumulative.csv agrees."""
        if self.transitions_file is None and self.folder.has("cumulative.csv"):
            total = self.total.set_index("period")
            interval_yr = pd.Series(years_by_dates(total["start"], total["end"]), total.index)
            tonnes = total[list(FLUXES)].fillna(0).T @ interval_yr
            if np.allclose(tonnes, self.cumulative[list(TONNES_OF_FLUX.values())].iloc[0]):
                of_rows = table["period"].map(interval_yr)
                return (
                    table[flux_columns(table)].mul(of_rows, axis=0).assign(interval_years=of_rows)
                )
        return super()._fluxes_in_tonnes(keys, table)

    def _load_rows(self) -> pd.DataFrame:
        self._require_land()
        name = self._stored_transitions()
        if name.endswith(".csv"):
            return self.stored_table("transitions")
        if "transitions" not in self._read:
            parts = map(with_plain_text, self._read_parts())
            self._read["transitions"] = pd.concat(parts, ignore_index=True)
        return self._read["transitions"]

    def _load_parts(self) -> Iterator[pd.DataFrame]:
        if self._is_streamed():
            return self._read_parts()
        rows = self._load_rows()
        firsts = range(0, max(len(rows), 1), MOST_ROWS_HELD)
        return (rows.iloc[first : first + MOST_ROWS_HELD] for first in firsts)

    def _row_count(self) -> int:
        return self._count_rows() if self._is_streamed() else len(self._load_rows())

    @property
    def row_count(self) -> int:
        return self._row_count()

    def _lost_forest(self) -> pd.DataFrame:
        return pd.concat(map(lost_forest, self._tracked_parts(Message("Averaging the densities"))))

    def _assessment_by(self, keys: list[str]) -> None:
        return None

    def _column_names(self) -> list[str]:
        if self.transitions_file is None:
            return [*self._summed_layers(), *SCHEMA]
        return list(next(self._load_parts()))

    def _rows_by(self, keys: Sequence[str]) -> pd.DataFrame:
        layers = [layer for layer in self.overlapping_layers if layer in keys]
        if not layers:
            return self._rows_with_joint_names(keys)
        if frozenset(keys) not in self._sums_of_each_zone:
            self._refuse_sampled_zones(layers[0])
            rows = self._rows_with_joint_names(keys)
            self._sums_of_each_zone[frozenset(keys)], _ = to_each_zone(rows, layers)
        return self._sums_of_each_zone[frozenset(keys)]

    def _refuse_sampled_zones(self, layer: str) -> None:
        if self.has_samples:
            with speaking(self.language):
                raise InputError(
                    "transitions-not-stored",
                    "This needs what the maps show of each zone of {layer}, and {file} has only "
                    "the transitions that a sample has corrected. Run the inventory again.",
                    layer=f"[zones.{layer}]",
                    file=self.folder.path,
                )

    def _rows_with_joint_names(self, keys: Sequence[str]) -> pd.DataFrame:
        wanted = frozenset(keys) - {"from", "to", "basis"}
        for kept, sums in self._streamed_sums.items():
            if wanted <= kept:
                return sums
        if not self._is_streamed():
            return self._load_rows()
        if wanted <= _MAP_CODES:
            # One pass then serves all that the report and the workbook ask for.
            wanted = _MAP_CODES
        stage = Message("Adding up the transitions")
        self._streamed_sums[wanted] = add_up(self._tracked_parts(stage), sorted(wanted))
        return self._streamed_sums[wanted]

    def _stored_transitions(self) -> str:
        """The name of the file of transitions. Raises `InputError` if the run wrote none."""
        if self.transitions_file is None:
            with speaking(self.language):
                raise InputError(
                    "transitions-not-stored",
                    "This needs the transitions, and {file} has only their sums: its run had "
                    'transitions = "none" in [results]. Run the inventory again with "parquet" or '
                    '"csv".',
                    file=self.folder.path,
                )
        return self.transitions_file

    def _is_streamed(self) -> bool:
        """Whether the transitions are too many to be read whole."""
        if "transitions" in self._read or not self.has_land:
            return False
        name = self._stored_transitions()
        if not self.folder.has(name) or self._count_rows() <= MOST_ROWS_HELD:
            return False
        # A spreadsheet may have saved it in its own way, which only the whole file shows.
        return not (name.endswith(".csv") and self._edit_of(name) in self.edits)

    def _count_rows(self) -> int:
        """Also checks the file against the record, which is done again only if it changes."""
        name = self._stored_transitions()
        stamp = self.folder.stamp(name)
        if self._counted is None or self._counted[0] != stamp:
            with speaking(self.language):
                is_as_written = self.folder.has(name) and self.folder.is_as_written(name)
                self._counted = (stamp, self.folder.count_rows(name))
                if not is_as_written:
                    self._note_edit(name)
        return self._counted[1]

    def _read_parts(self) -> Iterator[pd.DataFrame]:
        self._count_rows()
        types = self._types("transitions")
        required = self._required("transitions")
        try:
            yield from self.folder.read_parts(self._stored_transitions(), types, required)
        except InputError as error:
            error.language = self.language
            raise
        # Afterwards too, so that a run that replaces the file meanwhile is seen.
        self._count_rows()

    def _summed_layers(self) -> list[str]:
        return [*self.zones, "vegetation"]

    def _unmapped_of_layer(self, layer: str) -> pd.DataFrame | None:
        if layer not in self.zones:
            return None
        table = self.by(layer)
        if "unmapped_ha" not in table:
            return None
        keys = self._keys_of(layer)
        return table.drop_duplicates(keys)[[*keys, "unmapped_ha"]]

    def _intervals(self, keys: list[str]) -> pd.DataFrame | None:
        """Intervals do not add up, so a sum has only those that the folder holds for its land.

        by_scene.csv divides scenes by biome, and so has the interval of each scene that lies in
        one biome. results.gpkg has that of every scene, for the last period.
        """
        from clareira.results.stored_outlines import read_layer

        if keys != ["scene"] or not set(INTERVAL) <= set(self.total):
            return None
        index = ["scene", "period"]
        parts = self.by("scene").dropna(subset=NET)
        known = [parts.drop_duplicates(index, keep=False)]
        features = read_layer(self.stored_layers(), "scene")
        if features is not None and set(INTERVAL) <= set(features):
            known.append(features.dropna(subset="period").astype({"period": "int64"}))
        return pd.concat([table[[*index, *INTERVAL]] for table in known]).drop_duplicates(index)

    def _further_tables(self) -> dict[str, pd.DataFrame]:
        written = self.folder.table_names()
        of_land = ["transitions", *self._keys_of_tables(), *self._keys_of_cumulative_tables()]
        of_land += self._declared
        in_order = dict.fromkeys([*_FURTHER_TABLES, *written])
        names = [name for name in in_order if name in written and name not in of_land]
        return {name: self.stored_table(name) for name in names}

    def _types(self, table: str) -> dict[str, str]:
        """The type of each column, which a CSV file cannot tell: a zone 007 is not the number 7."""
        zones = _texts(*self.zones)
        if table in ("clouds", "factors_used"):
            return zones | _FURTHER_TABLES[table]
        if table in _FURTHER_TABLES:
            return _FURTHER_TABLES[table]
        has_dates = self.calendar in (calendars.DATES, calendars.DATES_OF_SCENES)
        type_of_kind = _TYPE_OF_KIND | {"moment": "str" if has_dates else "Int64"}
        types = {name: type_of_kind[column.kind] for name, column in SCHEMA.items()}
        amounts: Mapping[str, str] = dict.fromkeys([*INTERVAL, *CUMULATIVE_INTERVAL], "float64")
        keys = (self._keys_of_tables() | self._keys_of_cumulative_tables()).get(table, [])
        if table in self._declared:
            keys, amounts = self._declared[table]
        kept = _texts(*self._kept_fields_of_sum(keys))
        return types | dict(amounts) | {"period": "int64"} | zones | kept

    def _required(self, table: str) -> list[str]:
        amounts = [*PERIOD, "area_ha", *FLUXES]
        if table == "transitions":
            return [*self.zones, "from", "to", "interval_years", "basis", *amounts]
        if table in self._keys_of_tables():
            return [*self._keys_of_tables()[table], *amounts]
        if table in self._keys_of_cumulative_tables():
            return [*self._keys_of_cumulative_tables()[table], *TONNES_OF_FLUX.values()]
        if table == "sources":
            return list(_FURTHER_TABLES[table])
        return []

    def _edit_of(self, name: str) -> Message:
        return Message("{file} was changed after its run wrote it.", file=self.folder.path / name)

    def _note_edit(self, name: str) -> None:
        file = self.folder.path / name
        edit = self._edit_of(name)
        if edit not in self.edits:
            self.edits.append(edit)
        with collect_notices() as notices:
            notify("result-edited", "{file} was changed after its run wrote it.", file=file)
        self.add_notices(notices)
