"""`Results`: what a run found, whether it has just run or its folder was opened again."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.products.traits import traits_of_maps
from clareira.inputs.results_folder import ResultsFolder
from clareira.messages import Message, did_you_mean, listing
from clareira.methods import Method, method_of
from clareira.model.columns import (
    FLUXES,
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
from clareira.model.history import without_periods
from clareira.model.periods import years_by_dates
from clareira.model.result_columns import ASSESSED
from clareira.model.rows import with_plain_text
from clareira.notices import speaking
from clareira.results import calendars, years
from clareira.results.declared import Declared
from clareira.results.layout import Layout, name_among
from clareira.results.origin import Origin
from clareira.results.parts import MOST_ROWS_HELD, tracked_rows
from clareira.results.record import Record
from clareira.results.summaries import Summaries
from clareira.sampling.margins import CONFIDENCE

if TYPE_CHECKING:
    import geopandas as gpd
    import xarray as xr
    from matplotlib.axes import Axes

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


@dataclass(eq=False, repr=False, kw_only=True)
class Results(Record):
    """What `clareira.run` found, or what `clareira.open_results` read back. It can be pickled.

    Areas are in hectares and fluxes in tonnes of CO2 a year. Tables are pandas DataFrames; `by`
    gives the sums by zone, and `tables` gives all that `write` saves. With `report_from`, all of
    them leave out the periods that end before that year.

    A country's rows do not fit in memory. Only `transitions` holds them all, and `parts` gives
    them a few at a time. No sum or output needs them all at once.

    Attributes
    ----------
    total
        A row for each period, with the 95% interval if anything was assessed.
    cumulative
        One row for all periods together, in tonnes of CO2; `cumulative_by` gives it by zone.
    factors
        Each density and rate that moved carbon, with its pools, source and hectares.
    class_names
        The name of each map code that has one, in the inventory's language.
    transitions
        The rows behind the sums: zone, vegetation, period, transition, densities and fluxes.
        They are loaded when first asked for; `parts()` gives them without holding them all.
    uncertainty
        What each cause adds to the uncertainty of each period; None without land.
    sources
        Tonnes of each gas by source, category, region and year; None without `[sources]`.
    notices
        Everything that was assumed or repaired, each with a `code`, a `message` and a `rank`:
        `warning` if it may change the answer notably, and otherwise `note`.
    settings
        The validated inventory.
    zones
        The names of the zone layers.
    overlapping_layers
        Those with `overlap = "each"`. Every zone has all of its own land, so they do not add up to
        the total. `transitions` lists land in several zones once, under a name such as `A | B`.
    calendar
        A sentence that says what the periods' years or dates mean.
    indicative
        Whether the interval is only a rough guide.
    interval_kind
        The kind of interval for the sampling error, as `interval` in `[uncertainty]` names it.
    fingerprints
        A fingerprint of each input file, by its path.
    has_land
        False for an inventory with only `[sources]`. `total`, `by` and `transitions` then raise
        `InputError`.
    land, scenes
        What the overlay gave, and the scenes table. A folder keeps neither.
    folder
        The folder that reopened results come from.
    declared
        The tables that analyses have added, by name.
    """

    origin: Origin
    land: "Land | None" = None
    scenes: pd.DataFrame | None = None
    folder: ResultsFolder | None = None
    declared: dict[str, Declared] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.layout = Layout(self.settings, self.zones)
        self._sums: dict[tuple[tuple[str, ...], bool], pd.DataFrame] = {}
        self._made_summaries: list[tuple[pd.DataFrame, Summaries]] = []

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
        keys = self.layout.keys_of(name)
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
            by_year = years.share_among_years(
                table, keys, self._fluxes_in_tonnes(keys, table), self.method.further_areas
            )
            return self._with_kept_fields(by_year, keys)

    def kept_fields(self, layer: str) -> list[str]:
        """The text columns that `keep` adds to a layer's `by`, `cumulative_by` and `by_zone`.

        They come last. Each has the name of its field, with `_kept` added if that could be taken
        for a column of the results. Any name that is no layer with `keep` has none.
        """
        return self.layout.kept_fields([layer])

    @property
    def cumulative(self) -> pd.DataFrame:
        """One row for all reported periods together: the forest lost, and tonnes of CO2.

        In its interval, a density is one draw for all years.
        """
        return self.cumulative_by([])

    def cumulative_by(self, name: str | Sequence[str]) -> pd.DataFrame:
        """`cumulative` with a row for each zone. `name` is a zone layer, `vegetation` or a list."""
        keys = self.layout.keys_of(name)
        return self._with_kept_fields(self._sum_once(keys, is_cumulative=True), keys)

    def cumulative_ranges(self) -> pd.DataFrame:
        """The amounts of `cumulative`, from each period `first` to each `last`, both included."""
        tonnes = self.tonnes_by([])
        weights = years.weights_of_ranges(tonnes["period"].tolist())
        amounts = tonnes.set_index("period")[years.amounts_of(tonnes)]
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
        return self._sum_once([key for key in keys if key not in PERIOD], is_cumulative=False)

    @cached_property
    def transitions(self) -> pd.DataFrame:
        """A row for each zone, vegetation, period and transition, with its densities and fluxes."""
        return pd.concat(map(with_plain_text, self.parts()), ignore_index=True)

    def parts(self) -> Iterator[pd.DataFrame]:
        """`transitions` in consecutive parts, with the same columns. Text may be categorical."""
        self._require_land()
        return self._reported(self.origin.parts())

    def tracked_parts(self, stage: Message) -> Iterator[pd.DataFrame]:
        """`parts`, whose progress shows under the name of this stage if the table is long."""
        self._require_land()
        return self._reported(tracked_rows(self.origin.parts(), self.origin.row_count(), stage))

    @property
    def row_count(self) -> int:
        """The length of `transitions`; only roughly, for a run's table that is held in parts."""
        self._require_land()
        count = self.origin.row_count()
        return count if self.folder or count > MOST_ROWS_HELD else sum(map(len, self.parts()))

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
        """`rows_by`, with the periods that `report_from` leaves out, where they are known."""
        self._require_land()
        return self.origin.rows_by(keys)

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

    @property
    def estimates(self) -> "Estimates":
        """Within a run: what it knows of its land."""
        self._require_land()
        estimates = self.origin.estimates()
        assert estimates
        return estimates

    @property
    def periods(self) -> pd.DataFrame:
        """Each `period` with its earliest `start` and its latest `end`."""
        return self.total[list(PERIOD)]

    @property
    def factors(self) -> pd.DataFrame | None:
        """Each density and rate that moved carbon; None without land, and for release 0.1."""
        return self._table_if_any("factors_used")

    @property
    def uncertainty(self) -> pd.DataFrame | None:
        """What each cause adds to the uncertainty of each period; None without land."""
        return self._table_if_any("uncertainty")

    @property
    def sources(self) -> pd.DataFrame | None:
        """Tonnes of each gas by source, category, region and year; None without `[sources]`."""
        return self._table_if_any("sources")

    @cached_property
    def source_results(self) -> "SourceResults | None":
        """The sources with the means to sum them; None without `[sources]`."""
        return self.origin.sources()

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table that is written, by its file's name without the suffix."""
        return {name: self.table(name) for name in self.table_names()}

    def table_names(self) -> list[str]:
        """The keys of `tables()`."""
        ready = self.origin.table_names()
        if not self.has_land:
            return ready
        # Release 0.1 wrote no cumulative tables.
        cumulative = [name for name in self.layout.cumulative if name in ready or not self.folder]
        names = [*self.layout.by_period, *cumulative, *self.declared]
        if self.transitions_file:
            names.append("transitions")
        return list(dict.fromkeys([*names, *ready]))

    def table(self, name: str) -> pd.DataFrame:
        """One of `tables()`, without the work of the others. Any other name is a `KeyError`."""
        if name not in self.table_names():
            raise KeyError(name)
        if name == "transitions":
            return self.transitions
        if name in self.layout.by_period:
            keys = self.layout.by_period[name]
            return self._with_kept_fields(self.sum_by(keys), keys)
        if name in self.layout.cumulative:
            return self.cumulative_by(self.layout.cumulative[name])
        declared = self.declared.get(name)
        table = self.origin.table(name, declared)
        return self._with_kept_fields(table, declared.keys) if declared else table

    def tables_of_zones(self, stem: str) -> dict[str, list[str]]:
        """For each zone layer, a name such as `STEM_by_farm`, and the columns that it goes by."""
        return {
            f"{stem}_{name}": keys
            for name, keys in self.layout.by_period.items()
            if keys and set(keys) <= set(self.zones)
        }

    def table_of_layer(self, layer: str) -> str:
        """The name of a zone layer's table among `tables()`, such as `by_farm`."""
        name = name_among(self.layout.by_period, self.layout.keys_of(layer))
        assert name
        return name

    def outlines(self, layer: str) -> "gpd.GeoDataFrame | None":
        """A zone layer's polygons in degrees, one row a zone; None if it has no geometry.

        Those of a reopened folder come from results.gpkg, or else from the run's own files if those
        are unchanged. If neither is at hand, the answer is None, with a notice.
        """
        with speaking(self.language):
            return self.origin.outlines(layer)

    def margins_of_tonnes(
        self, keys: list[str], weights: pd.DataFrame, confidence: float = CONFIDENCE
    ) -> pd.DataFrame | None:
        """The errors of weighted sums of the periods' net tonnes; see `margins_of_sums`."""
        errors = self._errors_by(keys)
        return errors.margins_of_sums(keys, weights, confidence=confidence) if errors else None

    @property
    def language(self) -> str:
        """The language of its errors, figures and closing tables: that of the inventory."""
        return self.settings.inventory.language

    @property
    def method(self) -> Method:
        """The accounting method, with its settings."""
        return method_of(self.settings)

    def require_maps(self) -> "Land":
        """The land with the grids of its maps. Raises `InputError` if there are none."""
        with speaking(self.language):
            if self.folder and self.settings.maps:
                raise InputError(
                    "raster-not-stored",
                    "A flux raster needs the maps, which the results in {file} do not hold. Run "
                    "the inventory again with raster among the outputs.",
                    file=self.folder.path,
                )
            if self.land is None or not self.land.canvases:
                raise InputError(
                    "raster-without-maps",
                    "A flux raster needs [[maps]], and this inventory has none. Leave raster out "
                    "of the outputs.",
                )
        return self.land

    @property
    def main_layer(self) -> str | None:
        """The layer that summaries lead with, among those that add up."""
        from clareira.report.overview import leading_layer

        return leading_layer(self) if self.has_land else None

    def write(
        self, folder: str | os.PathLike[str], outputs: str | Iterable[str] | None = None
    ) -> list[Path]:
        """Save the results in place of any earlier ones, and return the files' paths.

        `outputs` lists any of tables, workbook, layers, raster and report; by default all but
        raster. Raises `OutputError`, with earlier results as they were, if the folder cannot be
        written or a file that is not a result is in the way. Reopened results need another
        folder than their own, and have no raster.
        """
        from clareira.report.files.writing import write_results

        return write_results(self, Path(folder).expanduser(), outputs)

    def plot_map(
        self,
        layer: str | None = None,
        column: str = "net_tco2_yr",
        *,
        per_hectare: bool = False,
        period: int | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Map a column of `by(layer)`, with extrapolated zones hatched and unobserved ones grey.

        Zones that the maps show only in part are dotted.
        By default the layer is the one with most zones, and the period is the last. `period` is a
        period's number or the year in which it ends. Save with `ax.figure.savefig("map.pdf")`.
        """
        from clareira.report.figures import plot_map

        with speaking(self.language):
            return plot_map(self, layer, column, per_hectare, period, ax)

    def plot_fluxes(
        self, by: str | None = None, *, period: int | None = None, ax: "Axes | None" = None
    ) -> "Axes":
        """Gross, removal and net with its interval, for the 20 zones with the largest fluxes.

        By default the layer is the one that the terminal and the report lead with, and the period
        is the last. Land outside the layer is left out.
        """
        from clareira.report.figures import plot_fluxes

        with speaking(self.language):
            return plot_fluxes(self, by or self.main_layer, period, ax)

    def plot_series(self, by: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Gross, removal and net with its interval, period by period.

        With `by`, a zone layer, `vegetation`, `from_class` or `to_class`, the bars are the net
        flux of the six largest zones and of the rest together. Land outside the layer is left out.
        """
        from clareira.report.figures import plot_series

        with speaking(self.language):
            return plot_series(self, by, ax)

    def plot_transitions(self, *, period: int | None = None, ax: "Axes | None" = None) -> "Axes":
        """Hectares from each state to each other (without a legend, from class to class)."""
        from clareira.report.figures import plot_transitions

        with speaking(self.language):
            return plot_transitions(self, period, ax)

    def to_xarray(self, by: str | Sequence[str] | None = None) -> "xr.Dataset":
        """`total`, or the sums by these columns, with a dimension for each and one for `period`."""
        from clareira.report.arrays import table_dataset

        keys = [by] if isinstance(by, str) else list(by or ())
        return table_dataset(self.sum_by(keys), keys, self.total)

    def flux_map(self, scene: str | None = None) -> "xr.DataArray":
        """Net tCO2/ha/yr by period on the first map's grid; NaN where nothing was observed.

        It is held in memory; for a national map, write the `raster` output. `scene` chooses among
        scenes that have files of their own. Raises `InputError` for a run without maps.
        """
        from clareira.report.arrays import flux_array

        with speaking(self.language):
            land = self.require_maps()
            return flux_array(
                land,
                self.estimates.observed_flux_per_ha(land.hectares.row_count),
                self.total,
                scene,
            )

    def _repr_html_(self) -> str:
        from clareira.report.digest import digest_html

        return digest_html(self)

    def _require_land(self) -> None:
        with speaking(self.language):
            if not self.has_land:
                raise InputError(
                    "no-land",
                    "This inventory has no [[maps]] or [transitions], so it has no results for "
                    "land. Its emissions are in `.sources`.",
                )

    @cached_property
    def _history(self) -> list[int]:
        """The periods that were computed and are not reported."""
        estimates = self.origin.estimates() if self.history_from else None
        return estimates.history if estimates else []

    def _reported(self, parts: Iterable[pd.DataFrame]) -> Iterator[pd.DataFrame]:
        # A folder's transitions have no history.
        history = [] if self.folder else self._history
        for part in parts:
            reported = without_periods(part, history)
            if len(reported) or not history:
                yield self._in_order(reported)

    def _in_order(self, rows: pd.DataFrame) -> pd.DataFrame:
        first = [name for name in dict.fromkeys([*self.zones, *_LEADING]) if name in rows]
        last = [*flux_columns(rows), "basis"]
        placed = {*first, *last, *with_role(rows, Role.INTERNAL), *filter(is_working, rows)}
        between = [name for name in rows if name not in placed]
        return rows[[*first, *between, *last]].reset_index(drop=True)

    def _table_if_any(self, name: str) -> pd.DataFrame | None:
        return self.table(name) if name in self.origin.table_names() else None

    def _with_kept_fields(self, table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
        fields = self.layout.kept_fields(keys)
        if not fields or set(fields) <= set(table):
            return table
        layer = keys[-1]
        values = self.origin.kept_values(layer).reindex(table[layer].tolist())
        return pd.concat([table, values.set_axis(table.index)], axis=1)

    def _sum_once(self, keys: list[str], is_cumulative: bool) -> pd.DataFrame:
        """A sum as its folder has it, or else as it is made now. It has no kept fields."""
        case = (tuple(keys), is_cumulative)
        if case not in self._sums:
            tables = self.layout.cumulative if is_cumulative else self.layout.by_period
            name = name_among(tables, keys)
            with speaking(self.language):
                if name and name in self.origin.table_names():
                    written = self.origin.table(name, Declared(keys))
                    table = written.drop(columns=self.layout.kept_fields(keys), errors="ignore")
                else:
                    table = self._cumulate(keys) if is_cumulative else self._sum(keys)
                    # The method's areas come last, so that earlier columns keep their places.
                    added = table.columns.intersection(list(self.method.further_areas))
                    table = table[[*table.columns.drop(added), *added]]
                    if not keys and self.folder is None:
                        table[ASSESSED] = self._summaries([]).assessed_pct(is_cumulative)
            self._sums[case] = table
        return self._sums[case].copy()

    def _cumulate(self, keys: list[str]) -> pd.DataFrame:
        tonnes = self.tonnes_by(keys)
        weights = pd.DataFrame(1.0, [0], tonnes["period"].unique())
        return years.cumulate(tonnes, keys, self.margins_of_tonnes(keys, weights))

    def _summaries(self, keys: list[str]) -> Summaries:
        rows = self.rows_with_history(keys)
        for summed_rows, summaries in self._made_summaries:
            if summed_rows is rows:
                return summaries
        summaries = Summaries(without_periods(rows, self._history), self.method)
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
        self._require_land()
        columns = self.origin.column_names()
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
        table = self.origin.unmapped(keys[-1]) if keys else None
        if table is None or not set(keys) <= set(table):
            return None
        return table

    def _errors_by(self, keys: list[str]) -> "Uncertainty | None":
        estimates = self.origin.estimates()
        return estimates.sum_by(keys).uncertainty if estimates else None

    def _intervals(self, keys: list[str]) -> pd.DataFrame | None:
        if errors := self._errors_by(keys):
            return errors.intervals(keys)
        if keys == ["scene"] and self.folder and set(INTERVAL) <= set(self.total):
            from clareira.results.stored_outlines import intervals_of_scenes

            return intervals_of_scenes(self.by("scene"), self.folder)
        return None

    def _fluxes_in_tonnes(self, keys: list[str], table: pd.DataFrame) -> pd.DataFrame:
        """Without the transitions, the dates give the intervals, if cumulative.csv agrees."""
        if self.transitions_file is None and "cumulative" in self.origin.table_names():
            total = self.total.set_index("period")
            interval_yr = pd.Series(years_by_dates(total["start"], total["end"]), total.index)
            tonnes = total[list(FLUXES)].fillna(0).T @ interval_yr
            if np.allclose(tonnes, self.cumulative[list(TONNES_OF_FLUX.values())].iloc[0]):
                of_rows = table["period"].map(interval_yr)
                return (
                    table[flux_columns(table)].mul(of_rows, axis=0).assign(interval_years=of_rows)
                )
        return self._summaries(keys).fluxes_in_tonnes(keys, table)
