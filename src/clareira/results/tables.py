"""`ResultTables`: what a run found, and its sums."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from clareira.errors import InputError
from clareira.inventory import Inventory
from clareira.messages import did_you_mean, listing
from clareira.model.columns import INTERVAL, PERIOD, flux_columns
from clareira.notices import Notice, collect_notices
from clareira.results.record import calendar
from clareira.results.summaries import Summaries

if TYPE_CHECKING:
    import geopandas as gpd

    from clareira.overlay.result import Land
    from clareira.sampling import Uncertainty
    from clareira.sources.results import SourceResults

_LEADING = ("vegetation", *PERIOD, "from_class", "to_class", "from", "to", "area_ha")
_INTERNAL = ("overlay_row", "error_matrix_cell")


class ResultTables:
    """The results of `clareira.run`. Areas are in hectares and fluxes in tonnes of CO2 a year.

    Attributes
    ----------
    settings
        The validated inventory.
    zones
        The names of the zone layers.
    notices
        Everything that was assumed or repaired.
    uncertainty
        What each cause adds to the uncertainty of each period; None without land.
    indicative
        Whether the interval is only a rough guide.
    fingerprints
        A fingerprint of each input file.
    """

    def __init__(
        self,
        settings: Inventory,
        land: "Land | None",
        scenes: pd.DataFrame | None,
        transitions: pd.DataFrame | None,
        uncertainty: "Uncertainty | None",
        sources: "SourceResults | None",
        notices: Iterable[Notice],
        fingerprints: dict[str, str],
    ) -> None:
        self.settings, self.land, self.scenes = settings, land, scenes
        self.source_results, self.notices, self.fingerprints = sources, list(notices), fingerprints
        self.has_land = transitions is not None
        self.zones = list(land.zones) if land else []
        self.uncertainty = uncertainty.causes if uncertainty else None
        self.indicative = bool(uncertainty and uncertainty.indicative)
        self.interval_kind = uncertainty.interval if uncertainty else None
        self._accounted, self._assessment = transitions, uncertainty
        self._sums: dict[tuple[str, ...], pd.DataFrame] = {}

    @cached_property
    def transitions(self) -> pd.DataFrame:
        """A row for each zone, vegetation, period and transition, with its densities and fluxes."""
        rows = self.rows
        first = [name for name in (*self.zones, *_LEADING) if name in rows]
        last = [*flux_columns(rows), "basis"]
        between = [name for name in rows if name not in (*first, *last, *_INTERNAL)]
        return rows[[*first, *between, *last]].reset_index(drop=True)

    @property
    def total(self) -> pd.DataFrame:
        """A row for each period, with the 95% interval if anything was assessed."""
        return self.sum_by([])

    @property
    def sources(self) -> pd.DataFrame | None:
        """Tonnes of each gas by source, category, region and year; None without `[sources]`."""
        return self.source_results.table if self.source_results else None

    @property
    def calendar(self) -> str:
        """What the periods' years or dates mean."""
        return calendar(self)

    def by(self, name: str | Sequence[str]) -> pd.DataFrame:
        """A row for each zone and period. `name` is a zone layer, `vegetation`, or a list.

        `by("scene")` has a row for each biome and scene. Fluxes are missing where nothing was
        observed or extrapolated. Raises `InputError` for a name that the transitions do not have.
        """
        if name == "scene" and "biome" in self.zones:
            return self.sum_by(["biome", "scene"])
        return self.sum_by([name] if isinstance(name, str) else list(dict.fromkeys(name)))

    def by_zone(self, layer: str) -> pd.DataFrame:
        """One row for each polygon of `outlines` and period, to be mapped.

        `net_tco2_ha_yr` is the net flux over the land that was observed or extrapolated.
        """
        table = self.sum_by([layer])
        known_ha = table["observed_ha"] + table["extrapolated_ha"]
        return table.assign(net_tco2_ha_yr=table["net_tco2_yr"] / known_ha.where(known_ha > 0))

    def outlines(self, layer: str) -> "gpd.GeoDataFrame | None":
        """A zone layer's polygons in degrees, one row a zone; None if it has no geometry."""
        from clareira.overlay import zone_outlines

        # Polygons that the run did not need are read only now, and may need repair.
        with collect_notices() as notices:
            shapes = self.land.outlines(layer) if self.land else zone_outlines(self.settings, layer)
        self.notices += [notice for notice in notices if notice not in self.notices]
        return shapes

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table that is written as CSV, by its file's name without `.csv`."""
        tables = {}
        if self.has_land:
            names = [*self.zones, *(["vegetation"] if "vegetation" in self.rows else [])]
            tables = {"total": self.total}
            for name in names:
                # A column of a user's table may hold signs that a file's name cannot.
                stem = re.sub(r"[^\w -]", "_", f"by_{name}")[:100]
                while stem.lower() in map(str.lower, tables):
                    stem += "_"
                tables[stem] = self.by(name)
            tables["transitions"] = self.transitions
        if self._assessment:
            tables |= {"uncertainty": self._assessment.causes, **self._assessment.tables}
        if self.source_results:
            tables |= {"sources": self.source_results.table, **self.source_results.tables}
        return tables

    @property
    def main_layer(self) -> str | None:
        """The layer that summaries lead with: `biome`, or else the first."""
        return "biome" if "biome" in self.zones else next(iter(self.zones), None)

    def __repr__(self) -> str:
        return f"<Results of {self.settings.inventory.name!r}: {listing(self.tables())}>"

    @property
    def rows(self) -> pd.DataFrame:
        if self._accounted is None:
            raise InputError(
                "This inventory has no [[maps]] or [transitions], so it has no results for land. "
                "Its emissions are in `.sources`."
            )
        return self._accounted

    @cached_property
    def _summaries(self) -> Summaries:
        return Summaries(self.rows)

    def sum_by(self, keys: list[str]) -> pd.DataFrame:
        keys = [key for key in keys if key not in PERIOD]
        known = [*self.zones, "vegetation", "from", "to", "from_class", "to_class", "basis"]
        known = [name for name in known if name in self.rows]
        if unknown := [key for key in keys if key not in known]:
            raise InputError(
                f'The results have no layer "{unknown[0]}".{did_you_mean(unknown[0], known)} '
                f"They can be summed by {listing(known)}."
            )
        if tuple(keys) not in self._sums:
            beyond = self.land.unmapped.get(keys[-1]) if self.land and keys else None
            fits = beyond is not None and set(keys) <= set(beyond)
            table = self._summaries.by(keys, beyond if fits else None)
            if self._assessment and (intervals := self._assessment.intervals(keys)) is not None:
                index = [*keys, "period"]
                table = table.merge(intervals[[*index, *INTERVAL]], "left", index, validate="1:1")
                table.loc[table["net_tco2_yr"].isna(), list(INTERVAL)] = float("nan")
            self._sums[tuple(keys)] = table
        return self._sums[tuple(keys)].copy()

    def require_maps(self) -> "Land":
        if self.land is None or not self.land.canvases:
            raise InputError(
                "A flux raster needs [[maps]], and this inventory has none. Leave raster out of "
                "the outputs."
            )
        return self.land
