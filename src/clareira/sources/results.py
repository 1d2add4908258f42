"""The one table that all sources share, and its sums."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inventory.declared_errors import DeclaredErrors
from clareira.messages import listing
from clareira.sources.gases import warming_potentials
from clareira.sources.propagation import KEYS, SIZES, Members, combine, declare_errors

if TYPE_CHECKING:
    import geopandas as gpd

# A key that is the same in every row, so that a sum by no keys still has one group.
_WHOLE = "whole"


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
        What `clareira.sources.propagation` describes. Where a source's total has an error of its
        own, beside those of its regions, that row has no region.
    tables
        Further results, by the name of their file without its suffix.
    zones
        For each zone layer that some region matches, the zone of each such region.
    shapes
        In a run without maps, the polygons of those layers, with their names in `zone`.
    by_land
        Where the method has `LandGases`: their tonnes by `year`, `period` and the method's keys.
    land_errors
        Their `errors` with those keys, and with `assessed_t`: the tonnes that have an error,
        shared among its causes.
    factors
        The lines of factors_used.csv for those gases.
    """

    emissions: pd.DataFrame
    gwp: str
    errors: pd.DataFrame = field(default_factory=pd.DataFrame)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    zones: dict[str, dict[str, str]] = field(default_factory=dict)
    shapes: dict[str, "gpd.GeoDataFrame"] = field(default_factory=dict)
    by_land: pd.DataFrame = field(default_factory=pd.DataFrame)
    land_errors: pd.DataFrame = field(default_factory=pd.DataFrame)
    factors: pd.DataFrame = field(default_factory=pd.DataFrame)

    @cached_property
    def table(self) -> pd.DataFrame:
        """sources.csv: the emissions with `co2e_t` and, if errors are declared, 95% intervals."""
        return self.totals(KEYS).drop(columns="fully_assessed", errors="ignore")

    def totals(self, keys: Sequence[str] = ("year",)) -> pd.DataFrame:
        """Sums in tonnes by any of source, category, region, year and gas, with their intervals.

            co2e_t = Σ emission_t x the warming potential of its gas

        `emission_t` is given only by gas. `co2e_t` is missing where no gas of a sum has a warming
        potential. `fully_assessed` is false where part of a sum has no declared error. Any other
        key is an InputError.

        >>> rows = pd.DataFrame({"year": 2020, "gas": ["CO2", "CH4", "CO"], "emission_t": 2.0})
        >>> SourceResults(rows, "AR5").totals()["co2e_t"].tolist()  # 2 + 2 x 28
        [58.0]
        """
        unknown = [key for key in keys if key not in KEYS]
        if unknown:
            raise InputError(
                "unknown-key",
                "Sources have no {unknown}. Sum them by {keys}.",
                unknown=listing(unknown),
                keys=listing(KEYS),
            )
        by = [_WHOLE, *keys]
        rows = self.emissions.assign(**{_WHOLE: 0})
        rows["co2e_t"] = rows["emission_t"] * self._potentials_of(rows)
        amounts = ["emission_t", "co2e_t"] if "gas" in keys else ["co2e_t"]
        sums = rows.groupby(by, dropna=False, sort=False)[amounts].sum(min_count=1).reset_index()
        if not self.errors.empty:
            sums = self._with_intervals(sums, by)
            adds_nothing = rows[amounts[0]].fillna(0) == 0
            rows["is_assessed"] = self._has_error(rows) | adds_nothing
            is_assessed = rows.groupby(by, dropna=False, sort=False)["is_assessed"].all()
            sums["fully_assessed"] = is_assessed.to_numpy()
        return sums.drop(columns=_WHOLE)

    def by_zone(self, layer: str, keys: Sequence[str] = ("year",)) -> pd.DataFrame:
        """`totals` for each `zone` of a layer. Regions that match no zone of it are left out.

        A layer that no region matches is an InputError.
        """
        if layer not in self.zones:
            raise InputError(
                "unknown-layer",
                'No region of the sources matches a zone of the layer "{layer}".',
                layer=layer,
            )

        def in_zones(rows: pd.DataFrame) -> pd.DataFrame:
            if rows.empty:
                return rows
            return rows.assign(region=rows["region"].map(self.zones[layer])).dropna(subset="region")

        zoned = replace(self, emissions=in_zones(self.emissions), errors=in_zones(self.errors))
        return zoned.totals(["region", *keys]).rename(columns={"region": "zone"})

    def added_to_factors(self, of_carbon: pd.DataFrame) -> pd.DataFrame:
        """factors_used.csv: the factors of carbon, and then any of the sources."""
        if self.factors.empty:
            return of_carbon
        table = pd.concat([of_carbon, self.factors], ignore_index=True)
        columns = of_carbon.columns.tolist()
        first_amount = columns.index("value")
        columns[first_amount:first_amount] = self.factors.columns.difference(columns, sort=False)
        return table[columns]

    def _potentials_of(self, rows: pd.DataFrame) -> pd.Series:
        return rows["gas"].map(warming_potentials(self.gwp)).astype(float)

    def _has_error(self, rows: pd.DataFrame) -> np.ndarray:
        with_error = pd.MultiIndex.from_frame(self.errors[KEYS])
        return pd.MultiIndex.from_frame(rows[KEYS]).isin(with_error)

    def _with_intervals(self, sums: pd.DataFrame, by: list[str]) -> pd.DataFrame:
        errors = self._errors_for_sums(by).assign(**{_WHOLE: 0})
        if "gas" in by:
            of_gas = sums[by].merge(combine(errors, by), how="left", on=by)
            sums = sums.assign(
                emission_low_t=sums["emission_t"] - of_gas["below_t"],
                emission_high_t=sums["emission_t"] + of_gas["above_t"],
            )
        errors[SIZES] = errors[SIZES].mul(self._potentials_of(errors), axis=0)
        of_co2e = sums[by].merge(combine(errors.dropna(subset="se_t"), by), how="left", on=by)
        return sums.assign(
            co2e_se_t=of_co2e["se_t"],
            co2e_low_t=sums["co2e_t"] - of_co2e["below_t"],
            co2e_high_t=sums["co2e_t"] + of_co2e["above_t"],
        )

    def _errors_for_sums(self, by: list[str]) -> pd.DataFrame:
        """A sum over regions takes the error of a source's total, if it has one, and not theirs."""
        is_of_total = self.errors["region"].isna()
        if "region" in by:
            return self.errors[~is_of_total]
        has_total = self.errors["source"].isin(self.errors.loc[is_of_total, "source"])
        return self.errors[is_of_total | ~has_total]


def collect(
    source: str,
    rows: pd.DataFrame,
    gwp: str,
    declared: DeclaredErrors | None = None,
    tables: Mapping[str, pd.DataFrame] | None = None,
    members: Members | None = None,
) -> SourceResults:
    """The results of one source, from rows with `category`, `region`, `year`, `gas`, `emission_t`.

    Rows with the same keys are summed. `members` lists the categories inside wider ones, for which
    errors may also be declared.
    """
    rows = rows.assign(source=source).astype(dict.fromkeys(KEYS, "str") | {"year": "Int64"})
    emissions = rows.groupby(KEYS, dropna=False)["emission_t"].sum(min_count=1).reset_index()
    errors = declare_errors(emissions, declared, members or {}) if declared else pd.DataFrame()
    return SourceResults(emissions, gwp, errors, dict(tables or {}))
