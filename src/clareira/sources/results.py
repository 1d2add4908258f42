"""The one table that all sources share, and its sums."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from clareira.errors import InputError
from clareira.inventory.declared_errors import DeclaredErrors
from clareira.messages import listing
from clareira.sources.gases import warming_potentials
from clareira.sources.intervals import KEYS, SIZES, combine, declare_errors

if TYPE_CHECKING:
    import geopandas as gpd


@dataclass(frozen=True)
class SourceResults:
    """The emissions of one source or of several.

    Attributes
    ----------
    emissions
        `source`, `category`, `region`, `year`, `gas` and `emission_t`.
    gwp
        The IPCC report whose warming potentials are used.
    errors
        What `clareira.sources.intervals` describes. Where a source's total has an error of its own,
        beside those of its regions, that row has no region.
    tables
        Further results, by the name of their file without its suffix.
    zones
        For each zone layer that some region matches, the zone of each such region.
    shapes
        In a run without maps, the polygons of those layers, with their names in `zone`.
    """

    emissions: pd.DataFrame
    gwp: str
    errors: pd.DataFrame = field(default_factory=pd.DataFrame)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    zones: dict[str, dict[str, str]] = field(default_factory=dict)
    shapes: dict[str, "gpd.GeoDataFrame"] = field(default_factory=dict)

    @cached_property
    def table(self) -> pd.DataFrame:
        """sources.csv: the emissions with `co2e_t` and, if errors are declared, 95% intervals."""
        return self.totals(KEYS).drop(columns="fully_assessed", errors="ignore")

    def totals(self, keys: Sequence[str] = ("year",)) -> pd.DataFrame:
        """Sums by any of source, category, region, year and gas, with their intervals.

        `emission_t` is given only by gas. `co2e_t` is missing where no gas of a sum has a warming
        potential. `fully_assessed` is false where part of a sum has no declared error.
        """
        if unknown := [key for key in keys if key not in KEYS]:
            raise InputError(f"Sources have no {listing(unknown)}. Sum them by {listing(KEYS)}.")
        by, potentials = ["whole", *keys], warming_potentials(self.gwp)
        rows = self.emissions.assign(whole=0)
        rows["co2e_t"] = rows["emission_t"] * rows["gas"].map(potentials).astype(float)
        amounts = ["emission_t", "co2e_t"] if "gas" in keys else ["co2e_t"]
        sums = rows.groupby(by, dropna=False, sort=False)[amounts].sum(min_count=1).reset_index()
        if self.errors.empty:
            return sums.drop(columns="whole")

        errors = self.errors.assign(whole=0)
        regional = errors["region"].notna()
        assessed = pd.MultiIndex.from_frame(rows[KEYS]).isin(pd.MultiIndex.from_frame(errors[KEYS]))
        has_total = errors["source"].isin(errors.loc[~regional, "source"])
        errors = errors[regional if "region" in keys else ~(regional & has_total)]
        if "gas" in keys:
            sizes = sums[by].merge(combine(errors, by), "left", by)
            sums["emission_low_t"] = sums["emission_t"] - sizes["below_t"]
            sums["emission_high_t"] = sums["emission_t"] + sizes["above_t"]
        errors[SIZES] = errors[SIZES].mul(errors["gas"].map(potentials), axis=0)
        sizes = sums[by].merge(combine(errors.dropna(subset="se_t"), by), "left", by)
        sums["co2e_se_t"] = sizes["se_t"]
        sums["co2e_low_t"] = sums["co2e_t"] - sizes["below_t"]
        sums["co2e_high_t"] = sums["co2e_t"] + sizes["above_t"]
        adds_nothing = rows["emission_t" if "gas" in keys else "co2e_t"].fillna(0) == 0
        rows["assessed"] = assessed | adds_nothing
        complete = rows.groupby(by, dropna=False, sort=False)["assessed"].all()
        return sums.assign(fully_assessed=complete.to_numpy()).drop(columns="whole")

    def by_zone(self, layer: str, keys: Sequence[str] = ("year",)) -> pd.DataFrame:
        """`totals` for each `zone` of a layer. Regions that match no zone of it are left out."""
        if layer not in self.zones:
            raise InputError(f'No region of the sources matches a zone of the layer "{layer}".')

        def zoned(rows: pd.DataFrame) -> pd.DataFrame:
            if rows.empty:
                return rows
            return rows.assign(region=rows["region"].map(self.zones[layer])).dropna(subset="region")

        moved = replace(self, emissions=zoned(self.emissions), errors=zoned(self.errors))
        return moved.totals(["region", *keys]).rename(columns={"region": "zone"})


def collect(
    source: str,
    rows: pd.DataFrame,
    gwp: str,
    declared: DeclaredErrors | None = None,
    tables: Mapping[str, pd.DataFrame] | None = None,
    members: Mapping[str, Sequence[str]] | None = None,
) -> SourceResults:
    """The results of one source, from rows with `category`, `region`, `year`, `gas`, `emission_t`.

    Rows with the same keys are summed. `members` lists the categories inside wider ones, for which
    errors may also be declared.
    """
    rows = rows.assign(source=source).astype(dict.fromkeys(KEYS, "str") | {"year": "Int64"})
    emissions = rows.groupby(KEYS, dropna=False)["emission_t"].sum(min_count=1).reset_index()
    errors = declare_errors(emissions, declared, members or {}) if declared else pd.DataFrame()
    return SourceResults(emissions, gwp, errors, dict(tables or {}))
