"""`Results`: what a run found, and its sums."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

import clareira
from clareira.errors import InputError
from clareira.inputs.products.traits import traits_of_maps
from clareira.inputs.results_folder import ResultsFolder
from clareira.inventory import Inventory
from clareira.ipcc.accounts.names import KEYS_OF_ROWS, LAND_ACCOUNTS
from clareira.ipcc.accounts.table import land_accounts
from clareira.messages import Message, did_you_mean, listing
from clareira.methods import Method, method_of
from clareira.model.columns import (
    DENSITY,
    INTERVAL,
    NET,
    PERIOD,
    REMOVAL,
    TONNES_OF_FLUX,
    Role,
    flux_columns,
    is_working,
    with_role,
)
from clareira.model.history import history_periods, without_periods
from clareira.model.land_uses import CATEGORIES, LAND_CATEGORY
from clareira.model.periods import year_of
from clareira.model.rows import with_plain_text
from clareira.notices import Notice, collect_notices, speaking
from clareira.progress import tracked
from clareira.results import calendars, years
from clareira.results.declared import Declared
from clareira.results.kept_fields import kept_columns, notify_unused_keep, read_kept_values
from clareira.results.parts import MOST_ROWS_HELD, lost_forest
from clareira.results.summaries import Summaries
from clareira.sampling.margins import CONFIDENCE

if TYPE_CHECKING:
    import geopandas as gpd

    from clareira.estimates import Estimates
    from clareira.overlay import Land
    from clareira.sampling import Uncertainty
    from clareira.sources import SourceResults

_LEADING = ("vegetation", *PERIOD, "from_class", "to_class", "from", "to", "area_ha")
# What a sum may go by, beside the zone layers.
_FURTHER_KEYS = ("vegetation", "from", "to", "from_class", "to_class", "basis")
_OF_REGROWTH = frozenset(
    [REMOVAL, TONNES_OF_FLUX[REMOVAL], "regrowth_gain_ha", "regrowth_loss_ha", "regrowth_ha"]
)
_LONGEST_TABLE_NAME = 100


class Results:
    """The tables of a run. `clareira.Results` explains the attributes, and draws and writes them.

    A country's rows do not fit in memory. Only `transitions` and `rows` hold them all, and `parts`
    gives them a few at a time. Everything else is made from `rows_by`.

    Public members leave out the periods that `report_from` makes history. The private ones at the
    end, which a reopened folder overrides, give all periods.
    """

    def __init__(
        self,
        settings: Inventory,
        land: "Land | None",
        scenes: pd.DataFrame | None,
        estimates: "Estimates | None",
        sources: "SourceResults | None",
        notices: Iterable[Notice],
        fingerprints: dict[str, str],
    ) -> None:
        uncertainty = estimates.uncertainty if estimates else None
        self.settings = settings
        self.folder: ResultsFolder | None = None
        self.land = land
        self.scenes = scenes
        self.notices = list(notices)
        self.fingerprints = fingerprints
        self.has_land = estimates is not None
        self.zones = list(land.zones) if land else []
        self.overlapping_layers = settings.overlapping_layers
        self.indicative = bool(uncertainty and uncertainty.indicative)
        self.interval_kind: str | None = uncertainty.interval if uncertainty else None
        self.factors: pd.DataFrame | None = None
        self.class_names: dict[int, str] = {}
        self._declared: dict[str, Declared] = {}
        self._added: dict[str, pd.DataFrame] = {}
        self._land_estimates = estimates
        self._assessment = uncertainty
        self._source_results = sources
        self._sums: dict[tuple[str, ...], pd.DataFrame] = {}
        self._cumulative_sums: dict[tuple[str, ...], pd.DataFrame] = {}
        self._made_summaries: list[tuple[pd.DataFrame, Summaries]] = []
        self._kept_values: dict[str, pd.DataFrame] = {}
        if land or sources:
            self._read_kept_values()

    def __repr__(self) -> str:
        return f"<Results of {self.settings.inventory.name!r}: {listing(self.table_names())}>"

    @property
    def total(self) -> pd.DataFrame:
        """A row for each period, with the 95% interval if anything was assessed."""
        return self.sum_by([])

    def by(self, name: str | Sequence[str]) -> pd.DataFrame:
        """A row for each zone and period. `name` is a zone layer, `vegetation`, `year`, or a list.

        `by("scene")` has a row for each biome and scene. With `year`, a period has a row for each
        of its years, which share its tonnes and its hectares of change evenly. Fluxes are missing
        where nothing was observed or extrapolated. The table of one layer ends with its
        `kept_fields`. Raises `InputError` for a name that the results do not have.
        """
        keys = self._keys_of(name) if isinstance(name, str) else list(dict.fromkeys(name))
        if "year" not in keys or "year" in self.zones:
            return self._with_kept_fields(self.sum_by(keys), keys)
        keys.remove("year")
        with speaking(self.language):
            if self.calendar == calendars.DATES_OF_SCENES:
                raise InputError(
                    "years-without-dates",
                    "The scenes have dates of their own, so a period has no definite years. Its "
                    "mean yearly flux is in `total`.",
                )
            table = self.sum_by(keys)
            by_year = years.share_among_years(table, keys, self._fluxes_in_tonnes(keys, table))
            return self._with_kept_fields(by_year, keys)

    def kept_fields(self, layer: str) -> list[str]:
        """The text columns that `keep` adds to a layer's `by`, `cumulative_by` and `by_zone`.

        They come last. Each has the name of its field, with `_kept` added if that could be taken
        for a column of the results. Any name that is no layer with `keep` has none.
        """
        return list(kept_columns(self.settings, layer, self.zones).values())

    @property
    def cumulative(self) -> pd.DataFrame:
        """One row for all reported periods together: the forest lost, and tonnes of CO2.

        In its interval, a density is one draw for all years.
        """
        return self.cumulative_by([])

    def cumulative_by(self, name: str | Sequence[str]) -> pd.DataFrame:
        """`cumulative` with a row for each zone. `name` is a zone layer, `vegetation` or a list."""
        keys = self._keys_of(name) if isinstance(name, str) else list(dict.fromkeys(name))
        if tuple(keys) not in self._cumulative_sums:
            with speaking(self.language):
                self._cumulative_sums[tuple(keys)] = self._cumulate(keys)
        return self._with_kept_fields(self._cumulative_sums[tuple(keys)].copy(), keys)

    def cumulative_ranges(self) -> pd.DataFrame:
        """The amounts of `cumulative`, from each period `first` to each `last`, both included."""
        tonnes = self.tonnes_by([])
        weights = years.weights_of_ranges(tonnes["period"].tolist())
        amounts = tonnes.set_index("period")[list(years.AMOUNTS)]
        table = (weights @ amounts.fillna(0)).where(weights @ amounts.notna().astype(float) > 0)
        margins = self.margins_of_tonnes([], weights)
        table = table.reset_index()
        return table if margins is None else years.with_interval(table, margins)

    def tonnes_by(self, keys: Sequence[str]) -> pd.DataFrame:
        """The rows of `sum_by`, with the amounts of `cumulative` over each period alone."""
        keys = list(keys)
        self._refuse_unknown(keys)
        return self._summaries(keys).tonnes(keys, self._unmapped(keys))

    def cover_by(self, keys: Sequence[str]) -> pd.DataFrame:
        """The rows and areas of `sum_by`, and `no_data_ha`: unobserved land that no map shows."""
        keys = list(keys)
        self._refuse_unknown(keys)
        return self._summaries(keys).cover(keys, self._unmapped(keys))

    @property
    def not_estimated(self) -> frozenset[str]:
        """The columns that are 0 only because the maps cannot see regrowth, as with PRODES."""
        if not self.has_land or traits_of_maps(self.settings).can_show_regrowth:
            return frozenset()
        total = self.total
        # A method may model the regrowth that the maps do not show.
        found = [name for name in _OF_REGROWTH & set(total) if total[name].fillna(0).any()]
        if REMOVAL in found:
            found.append(TONNES_OF_FLUX[REMOVAL])
        return _OF_REGROWTH - set(found)

    def by_zone(self, layer: str) -> pd.DataFrame:
        """One row for each polygon of `outlines` and period, to be mapped.

        `net_tco2_ha_yr` is the net flux over the land that was observed or extrapolated.
        """
        table = self.sum_by([layer])
        known_ha = table["observed_ha"] + table["extrapolated_ha"]
        table = table.assign(net_tco2_ha_yr=table[NET] / known_ha.where(known_ha > 0))
        return self._with_kept_fields(table, [layer])

    def sum_by(self, keys: list[str]) -> pd.DataFrame:
        """A row for each period and combination of exactly these columns."""
        keys = [key for key in keys if key not in PERIOD]
        if tuple(keys) not in self._sums:
            with speaking(self.language):
                self._sums[tuple(keys)] = self._sum(keys)
        return self._sums[tuple(keys)].copy()

    @cached_property
    def transitions(self) -> pd.DataFrame:
        """A row for each zone, vegetation, period and transition, with its densities and fluxes."""
        return self._in_order(self.rows)

    def parts(self) -> Iterator[pd.DataFrame]:
        """`transitions` in consecutive parts, with the same columns. Text may be categorical."""
        return self._reported_parts(self._load_parts())

    def tracked_parts(self, stage: Message) -> Iterator[pd.DataFrame]:
        """`parts`, whose progress shows under the name of this stage if the table is long."""
        return self._reported_parts(self._tracked_parts(stage))

    @property
    def row_count(self) -> int:
        """The length of `transitions`; only roughly, for a table that is held in parts."""
        count = self._row_count()
        return sum(map(len, self.parts())) if count <= MOST_ROWS_HELD else count

    def rows_by(self, keys: Sequence[str]) -> pd.DataFrame:
        """The transitions, or sums of them that keep these columns apart.

        They also have `period`, `start`, `end`, `interval_years`, `from`, `to`, `basis`, `area_ha`
        and the fluxes, and `end_density_tc_ha` (which may be empty) if the transitions have it.
        Other columns may be absent, and rows may have equal keys.

        With one of the `overlapping_layers` among the keys, each of its zones has rows for all of
        its own land, so the rows add up to more than the total.
        """
        return self._summaries(list(keys)).rows

    def rows_with_history(self, keys: Sequence[str]) -> pd.DataFrame:
        """`rows_by`, with the periods that `report_from` leaves out."""
        return self._rows_by(keys)

    def densities_of_lost_forest(self) -> pd.DataFrame:
        """`area_ha` by `density_tc_ha`, for the forest that was lost. Densities may repeat."""
        return self._lost_forest()[[DENSITY.name, "area_ha"]]

    @property
    def has_samples(self) -> bool:
        """Whether a sample of points or of scenes has changed the transitions.

        The overlapping layers then have what the maps show, which the transitions do not tell.
        """
        return not {"map_error", "strata"}.isdisjoint(self.table_names())

    @property
    def transitions_file(self) -> str | None:
        """The name of the file in which the transitions are written; None if they are not."""
        suffix = self.settings.transitions_format
        return None if suffix == "none" else f"transitions.{suffix}"

    @property
    def history_from(self) -> int | None:
        """The year in which the first period starts, if `report_from` leaves any period out."""
        if not self._history:
            return None
        years = map(year_of, self._rows_by([])["start"].unique())
        return min(year for year in years if year is not None)

    @property
    def history_note(self) -> Message | None:
        """Sentences that say which years were read and not reported; None if all are reported."""
        if self.history_from is None:
            return None
        if self.settings.maps:
            return Message(
                "The maps were read from {first} on. Periods that end before {year} serve only as "
                "history, and are not reported.",
                first=self.history_from,
                year=self.settings.inventory.report_from,
            )
        return Message(
            "The areas were read from {first} on. Periods that end before {year} serve only as "
            "history, and are not reported.",
            first=self.history_from,
            year=self.settings.inventory.report_from,
        )

    @cached_property
    def _history(self) -> list[int]:
        """The periods that were computed and are not reported."""
        report_from = self.settings.inventory.report_from
        if report_from is None or not self.has_land:
            return []
        with speaking(self.language):
            return history_periods(self._rows_by([]), report_from)

    def _reported_parts(self, parts: Iterable[pd.DataFrame]) -> Iterator[pd.DataFrame]:
        for part in parts:
            reported = without_periods(part, self._history)
            if len(reported) or not self._history:
                yield self._in_order(reported)

    def _tracked_parts(self, stage: Message) -> Iterator[pd.DataFrame]:
        """The parts of all periods. Their number is not known, so a step is 1% of the rows."""
        row_count = self._row_count()
        if row_count <= MOST_ROWS_HELD:
            yield from self._load_parts()
            return
        steps = tracked(range(100), stage, 100)
        done_pct = next(steps)
        done_rows = 0
        for part in self._load_parts():
            yield part
            done_rows += len(part)
            while done_pct < min(99, 100 * done_rows // row_count):
                done_pct = next(steps)
        for _ in steps:
            pass

    def _in_order(self, rows: pd.DataFrame) -> pd.DataFrame:
        first = [name for name in dict.fromkeys([*self.zones, *_LEADING]) if name in rows]
        last = [*flux_columns(rows), "basis"]
        placed = {*first, *last, *with_role(rows, Role.INTERNAL), *filter(is_working, rows)}
        between = [name for name in rows if name not in placed]
        return rows[[*first, *between, *last]].reset_index(drop=True)

    @property
    def rows(self) -> pd.DataFrame:
        """The transitions as the last stage left them, with its internal columns."""
        return without_periods(self._load_rows(), self._history)

    @property
    def estimates(self) -> "Estimates":
        """What the run knows of its land. A folder does not keep it."""
        self._require_land()
        assert self._land_estimates
        return self._land_estimates

    def _require_land(self) -> None:
        with speaking(self.language):
            if not self.has_land:
                raise InputError(
                    "no-land",
                    "This inventory has no [[maps]] or [transitions], so it has no results for "
                    "land. Its emissions are in `.sources`.",
                )

    @property
    def periods(self) -> pd.DataFrame:
        """Each `period` with its earliest `start` and its latest `end`."""
        return self._summaries([]).periods.copy()

    @property
    def uncertainty(self) -> pd.DataFrame | None:
        """What each cause adds to the uncertainty of each period; None without land."""
        if self._assessment is None:
            return None
        return without_periods(self._assessment.causes, self._history)

    @property
    def sources(self) -> pd.DataFrame | None:
        """Tonnes of each gas by source, category, region and year; None without `[sources]`."""
        return self.source_results.table if self.source_results else None

    @property
    def source_results(self) -> "SourceResults | None":
        """The sources with the means to sum them; None without `[sources]`."""
        return self._source_results

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table that is written, by its file's name without the suffix."""
        return {name: self.table(name) for name in self.table_names()}

    def table_names(self) -> list[str]:
        """The keys of `tables()`."""
        if not self.has_land:
            return list(self._further_tables())
        names = [*self._keys_of_tables(), *self._keys_of_cumulative_tables()]
        names += self._declared
        if self.transitions_file:
            names.append("transitions")
        return [*names, *self._further_tables()]

    def table(self, name: str) -> pd.DataFrame:
        """One of `tables()`, without the work of the others. Any other name is a `KeyError`."""
        if self.has_land and name == "transitions":
            return self.transitions
        if self.has_land and name in self._keys_of_tables():
            keys = self._keys_of_tables()[name]
            return self._with_kept_fields(self.sum_by(keys), keys)
        if self.has_land and name in self._keys_of_cumulative_tables():
            return self.cumulative_by(self._keys_of_cumulative_tables()[name])
        if name in self._declared:
            return self._added_table(name).copy()
        table = self._further_tables()[name]
        # The index and the types that the table has when it is read back from its file.
        texts = [column for column, dtype in table.dtypes.items() if dtype.name == "object"]
        return table.astype(dict.fromkeys(texts, "str")).reset_index(drop=True)

    def add_tables(self, declared: dict[str, Declared], rows: dict[str, pd.DataFrame]) -> None:
        """Within the run: take the tables of an analysis among `tables()`."""
        self._declared |= declared
        for name, table in declared.items():
            self._added[name] = self._with_kept_fields(rows[name], table.keys)

    def tables_of_zones(self, stem: str) -> dict[str, list[str]]:
        """For each zone layer, a name such as `STEM_by_farm`, and the columns that it goes by."""
        return {
            f"{stem}_{name}": keys
            for name, keys in self._keys_of_tables().items()
            if keys and set(keys) <= set(self.zones)
        }

    def beside(self, estimate: Callable[[], "Estimates"]) -> "Results":
        """Within the run: the tables of other estimates of the same land, without their notices."""
        with collect_notices():
            return Results(self.settings, self.land, self.scenes, estimate(), None, [], {})

    def table_of_layer(self, layer: str) -> str:
        """The name of a zone layer's table among `tables()`, such as `by_farm`."""
        tables = self._keys_of_tables()
        return next(name for name, keys in tables.items() if keys == self._keys_of(layer))

    def outlines(self, layer: str) -> "gpd.GeoDataFrame | None":
        """A zone layer's polygons in degrees, one row a zone; None if it has no geometry."""
        from clareira.overlay import zone_outlines

        # Polygons that the run did not need are read only now, and may need repair.
        with speaking(self.language), collect_notices() as notices:
            shapes = self.land.outlines(layer) if self.land else zone_outlines(self.settings, layer)
        self.notices += [notice for notice in notices if notice not in self.notices]
        return shapes

    @property
    def calendar(self) -> str:
        """A sentence that says what the periods' years or dates mean."""
        if not self.has_land:
            return calendars.YEARS_OF_ACTIVITY
        ends = self.periods["end"]
        if ends.isna().all():
            return calendars.UNDATED
        if pd.api.types.is_integer_dtype(ends):
            if any(notice.code == "prodes-calendar" for notice in self.notices):
                return calendars.PRODES_YEARS
            return calendars.YEARS_OF_INPUTS
        if self._summaries([]).has_own_dates:
            return calendars.DATES_OF_SCENES
        return calendars.DATES

    @property
    def language(self) -> str:
        """The language of its errors, figures and closing tables: that of the inventory."""
        return self.settings.inventory.language

    @property
    def method(self) -> Method:
        """The accounting method, with its settings."""
        return method_of(self.settings)

    @property
    def package_version(self) -> str:
        """The release of clareira that computed the numbers."""
        return clareira.__version__

    @property
    def recorded_settings(self) -> dict[str, Any]:
        """The settings as run.json has them, with the defaults filled in."""
        return self.settings.model_dump(mode="json", exclude_none=True, by_alias=True)

    def require_maps(self) -> "Land":
        """The land with the grids of its maps. Raises `InputError` if there are none."""
        with speaking(self.language):
            if self.land is None or not self.land.canvases:
                raise InputError(
                    "raster-without-maps",
                    "A flux raster needs [[maps]], and this inventory has none. Leave raster out "
                    "of the outputs.",
                )
        return self.land

    def stored_layers(self) -> Path | None:
        """A results.gpkg that holds these very results already, if there is one."""
        return None

    def _keys_of(self, layer: str) -> list[str]:
        """The columns that the table of a layer goes by."""
        if layer == "scene" and "biome" in self.zones:
            return ["biome", "scene"]
        if layer == LAND_CATEGORY and self.method.follows_land_use:
            return list(CATEGORIES)
        return [layer]

    def _read_kept_values(self) -> None:
        """Read the kept fields within the run, while the files are as it found them."""
        notify_unused_keep(self.settings, self.zones)
        for layer in filter(self.kept_fields, self.zones):
            names = []
            if self.land and self.settings.transitions:
                names = self.land.hectares.cells[layer].unique().tolist()
            self._kept_values[layer] = read_kept_values(self.settings, layer, self.zones, names)

    def _kept_fields_of_sum(self, keys: list[str]) -> list[str]:
        """Only the table of one layer has any: two layers may keep fields of the same name."""
        if keys and keys in ([keys[-1]], self._keys_of(keys[-1])):
            return self.kept_fields(keys[-1])
        return []

    def _with_kept_fields(self, table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
        if not self._kept_fields_of_sum(keys):
            return table
        layer = keys[-1]
        values = self._kept_values_of(layer).reindex(table[layer].tolist())
        return pd.concat([table, values.set_axis(table.index)], axis=1)

    def _keys_of_tables(self) -> dict[str, list[str]]:
        """The sums that are written, by the names of their tables."""
        tables: dict[str, list[str]] = {"total": []}
        categories = [LAND_CATEGORY] if self.method.follows_land_use else []
        for layer in [*self._summed_layers(), *categories]:
            # A column of a user's table may hold signs that a file's name cannot.
            name = re.sub(r"[^\w -]", "_", f"by_{layer}")[:_LONGEST_TABLE_NAME]
            while name.lower() in map(str.lower, tables):
                name += "_"
            tables[name] = self._keys_of(layer)
        return tables

    def _keys_of_cumulative_tables(self) -> dict[str, list[str]]:
        """The cumulative sums that are written: of the whole, and by each zone layer."""
        return {
            f"cumulative_{name}" if keys else "cumulative": keys
            for name, keys in self._keys_of_tables().items()
            if keys != ["vegetation"]
        }

    def margins_of_tonnes(
        self, keys: list[str], weights: pd.DataFrame, confidence: float = CONFIDENCE
    ) -> pd.DataFrame | None:
        """The errors of weighted sums of the periods' net tonnes; see `margins_of_sums`."""
        assessment = self._assessment_by(keys)
        if assessment is None:
            return None
        return assessment.margins_of_sums(keys, weights, confidence=confidence)

    def _cumulate(self, keys: list[str]) -> pd.DataFrame:
        tonnes = self.tonnes_by(keys)
        weights = pd.DataFrame(1.0, [0], tonnes["period"].unique())
        return years.cumulate(tonnes, keys, self.margins_of_tonnes(keys, weights))

    def _summaries(self, keys: list[str]) -> Summaries:
        rows = self._rows_by(keys)
        for summed_rows, summaries in self._made_summaries:
            if summed_rows is rows:
                return summaries
        summaries = Summaries(without_periods(rows, self._history))
        self._made_summaries.append((rows, summaries))
        return summaries

    def _sum(self, keys: list[str]) -> pd.DataFrame:
        self._refuse_unknown(keys)
        table = self._summaries(keys).by(keys, self._unmapped(keys))
        intervals = self._intervals(keys)
        if intervals is None:
            return table
        index = [*keys, "period"]
        table = table.merge(intervals[[*index, *INTERVAL]], how="left", on=index, validate="1:1")
        table.loc[table[NET].isna(), list(INTERVAL)] = float("nan")
        return table

    def _refuse_unknown(self, keys: list[str]) -> None:
        columns = self._column_names()
        further = [*_FURTHER_KEYS, *with_role(columns, Role.LAND_USE)]
        known = [name for name in dict.fromkeys([*self.zones, *further]) if name in columns]
        for key in keys:
            if key not in known:
                raise InputError(
                    "unknown-layer",
                    'The results have no layer "{name}".{hint} They can be summed by {known}.',
                    name=key,
                    hint=did_you_mean(key, known),
                    known=listing(known),
                )

    def _unmapped(self, keys: list[str]) -> pd.DataFrame | None:
        """The hectares beyond the maps, if they are known by all of these keys."""
        table = self._unmapped_of_layer(keys[-1]) if keys else None
        if table is None or not set(keys) <= set(table):
            return None
        return table

    # A reopened folder takes the following from its files.

    def _added_table(self, name: str) -> pd.DataFrame:
        return self._added[name]

    def _fluxes_in_tonnes(self, keys: list[str], table: pd.DataFrame) -> pd.DataFrame:
        return self._summaries(keys).fluxes_in_tonnes(keys, table)

    def _load_rows(self) -> pd.DataFrame:
        return pd.concat(map(with_plain_text, self._load_parts()), ignore_index=True)

    def _load_parts(self) -> Iterator[pd.DataFrame]:
        return self.estimates.parts()

    def _row_count(self) -> int:
        return self.estimates.row_count

    def _rows_by(self, keys: Sequence[str]) -> pd.DataFrame:
        return self.estimates.sum_by(keys).transitions.rows

    def _lost_forest(self) -> pd.DataFrame:
        return lost_forest(self.estimates.reported_pools(self._history).rows)

    def _column_names(self) -> list[str]:
        return self.estimates.column_names

    def _summed_layers(self) -> list[str]:
        return [*self.zones, *with_role(self._column_names(), Role.VEGETATION)]

    def _kept_values_of(self, layer: str) -> pd.DataFrame:
        return self._kept_values[layer]

    def _unmapped_of_layer(self, layer: str) -> pd.DataFrame | None:
        return self.land.unmapped.get(layer) if self.land else None

    def _intervals(self, keys: list[str]) -> pd.DataFrame | None:
        assessment = self._assessment_by(keys)
        return assessment.intervals(keys) if assessment else None

    def _assessment_by(self, keys: list[str]) -> "Uncertainty | None":
        return self.estimates.sum_by(keys).uncertainty

    @cached_property
    def _land_accounts(self) -> pd.DataFrame:
        return land_accounts(self.rows_by(KEYS_OF_ROWS), self.source_results, self.settings)

    def _further_tables(self) -> dict[str, pd.DataFrame]:
        """The tables of factors, of uncertainty and of the sources."""
        tables = {} if self.factors is None else {"factors_used": self.factors}
        if self.has_land and self.method.follows_land_use:
            tables[LAND_ACCOUNTS] = self._land_accounts
        if self._assessment:
            of_all_periods = {"uncertainty": self._assessment.causes, **self._assessment.tables}
            for name, table in of_all_periods.items():
                tables[name] = without_periods(table, self._history)
        if self.source_results:
            tables["sources"] = self.source_results.table
            tables |= self.source_results.tables
        return tables
