"""The tables by zone: their results over any range of periods, and their land not observed."""

from functools import cached_property

import pandas as pd

from clareira.model.columns import (
    GROSS,
    NET,
    NET_HIGH,
    NET_LOW,
    NET_PER_HECTARE,
    NO_ZONE,
    REMOVAL,
    TONNES_OF_FLUX,
)
from clareira.model.states import Basis
from clareira.report.overview import layers_in_lead_order, loss_column
from clareira.report.page.sheets import RangeColumn, Sheets
from clareira.report.view import Shown, View
from clareira.results import Results
from clareira.results.limits import FULLY_MAPPED_PCT

BALANCE = [NET, NET_LOW, NET_HIGH, GROSS, REMOVAL]
SMALLEST_GAP_HA = 0.01
_NET_TONNES = TONNES_OF_FLUX[NET]


def _range_columns(loss: str) -> list[RangeColumn]:
    return [
        RangeColumn("mapped_pct", "mapped_pct", "last"),
        RangeColumn(_NET_TONNES, NET, "sum"),
        RangeColumn("net_low_tco2", NET_LOW, "whole"),
        RangeColumn("net_high_tco2", NET_HIGH, "whole"),
        RangeColumn(TONNES_OF_FLUX[GROSS], GROSS, "sum"),
        RangeColumn(TONNES_OF_FLUX[REMOVAL], REMOVAL, "sum"),
        RangeColumn(loss, loss, "sum"),
        RangeColumn("accounted_ha", "accounted_ha", "fixed"),
        RangeColumn("net_tco2_ha", NET_PER_HECTARE, "per_hectare"),
        RangeColumn("basis", "basis", "largest"),
    ]


class ZoneTables:
    """Adds the sheets of every layer. `unknown` are the columns that the run cannot give.

    Attributes
    ----------
    sheet_of_layer, gaps
        The name of each layer's sheet of results, and those of the sheets of land not observed.
    estimated
        The zones with an estimate, for each layer that has any.
    beyond_maps
        The number of zones that the maps do not reach, for each layer that has any.
    partly_mapped
        The layers with a zone of which the maps show only a part.
    with_land_outside
        For each layer outside whose zones some carbon moved, the share of all that moved.
    """

    def __init__(self, results: Results, sheets: Sheets, unknown: list[str]) -> None:
        self._results = results
        self._sheets = sheets
        self._loss = loss_column(results)
        self.sheet_of_layer: dict[str, str] = {}
        self.gaps: list[str] = []
        self.estimated: dict[str, list[str]] = {}
        self.beyond_maps: dict[str, int] = {}
        self.partly_mapped: list[str] = []
        self.with_land_outside: dict[str, float] = {}
        for layer in _layers_shown(results):
            rows = results.by(layer).drop(columns=unknown)
            names = [layer]
            if layer == "scene" and "biome" in results.zones:
                names.append("biome")
            is_reached = rows["area_ha"].gt(0) | rows[NET].notna()
            self._count_zones(layer, rows, is_reached)
            self._add_results(layer, names, rows[is_reached])
            if layer != "vegetation":
                self._add_gaps(layer, names, rows[is_reached])

    @cached_property
    def main_layer(self) -> str | None:
        return next(iter(layers_in_lead_order(self._results, self.estimated)), None)

    @property
    def layers_by_year(self) -> list[str]:
        """The layers whose table by year would say more than that of the total."""
        return [
            layer
            for layer, zones in self.estimated.items()
            if layer != "vegetation" and (len(zones) > 1 or layer in self.with_land_outside)
        ]

    def name_land_outside(self) -> None:
        """Put words in place of `NO_ZONE` in the sheet of each layer."""
        say = self._sheets.say
        for layer, name in self.sheet_of_layer.items():
            outside = say.zone(NO_ZONE)
            if layer == "vegetation":
                outside = say("(no type, or extrapolated)")
            sheet = self._sheets[name]
            sheet.extras["outside"] = sheet.rows.index[sheet.rows[layer] == NO_ZONE].tolist()
            for column in sheet.names:
                sheet.rows[column] = sheet.rows[column].replace(NO_ZONE, outside)

    def _count_zones(self, layer: str, rows: pd.DataFrame, is_reached: pd.Series) -> None:
        is_zone = rows[layer] != NO_ZONE
        estimated = rows.loc[is_zone & rows[NET].notna(), layer].unique().tolist()
        if estimated:
            self.estimated[layer] = estimated
        beyond = (
            rows.loc[is_zone, layer].nunique() - rows.loc[is_zone & is_reached, layer].nunique()
        )
        if beyond:
            self.beyond_maps[layer] = beyond
        if (
            "mapped_pct" in rows
            and (rows[NET].notna() & (rows["mapped_pct"] < FULLY_MAPPED_PCT)).any()
        ):
            self.partly_mapped.append(layer)
        moved = rows[GROSS].abs() + rows[REMOVAL].abs()
        if moved[~is_zone].sum() > 0:
            total = self._results.total
            all_moved = (total[GROSS].abs() + total[REMOVAL].abs()).sum()
            self.with_land_outside[layer] = moved[~is_zone].sum() / all_moved

    def _add_results(self, layer: str, names: list[str], rows: pd.DataFrame) -> None:
        results = self._results
        # Outside the layer, land without an estimate is only the margin of the maps.
        rows = rows[rows[layer].ne(NO_ZONE) | rows[NET].notna()]
        accounted_ha = rows["observed_ha"] + rows["extrapolated_ha"]
        rows = rows.assign(accounted_ha=accounted_ha)
        if layer != "vegetation":
            rows[NET_PER_HECTARE] = rows[NET] / accounted_ha.where(accounted_ha > 0)
        if "basis" in rows:
            basis = rows.pop("basis")
            if (basis == Basis.EXTRAPOLATED).any():
                rows["basis"] = basis.map({Basis.OBSERVED.value: 0, Basis.EXTRAPOLATED.value: 1})

        kept = results.kept_fields(layer)
        whole = rows.drop_duplicates(names, keep="last").filter([*names, *kept, "mapped_pct"])
        if len(self._sheets.periods) > 1:
            index = [*names, "period"]
            tonnes = results.tonnes_by(names[::-1])[[*index, *TONNES_OF_FLUX.values()]]
            rows = rows.merge(tonnes, how="left", on=index, validate="1:1")
            whole = whole.merge(self._over_all_periods(layer, names, rows), on=names)
        ranges = _range_columns(self._loss)
        columns = [column.yearly for column in ranges]
        self.sheet_of_layer[layer] = f"by {layer}"
        self._sheets.add_series(
            f"by {layer}", rows, whole, names, columns, ranges, order=NET, texts=kept
        )

    def _over_all_periods(self, layer: str, names: list[str], rows: pd.DataFrame) -> pd.DataFrame:
        amounts = [*TONNES_OF_FLUX.values(), "net_low_tco2", "net_high_tco2"]
        if self._loss in rows:
            amounts.append(self._loss)
        whole = self._results.cumulative_by(layer).filter([*names, *amounts])
        largest = ["basis"]
        # A table of areas may list other land in each period, so it has no one area to divide by.
        if self._results.settings.maps:
            largest.append("accounted_ha")
        of_zones = rows.filter([*names, *largest]).groupby(names, as_index=False).max()
        whole = whole.merge(of_zones, on=names)
        if "accounted_ha" in whole and NET_PER_HECTARE in rows:
            accounted_ha = whole["accounted_ha"]
            whole["net_tco2_ha"] = whole[_NET_TONNES] / accounted_ha.where(accounted_ha > 0)
        return whole

    def _add_gaps(self, layer: str, names: list[str], rows: pd.DataFrame) -> None:
        """A table of the zones that are partly under cloud, without data or beyond the maps."""
        say = self._sheets.say
        index = [*names, "period"]
        rows = rows.assign(no_data_ha=0.0)
        if rows["unobserved_ha"].any():
            cover = self._results.cover_by(names[::-1])[[*index, "no_data_ha"]]
            rows = rows.drop(columns="no_data_ha").merge(cover, on=index, validate="1:1")
        rows["unobserved_ha"] -= rows["no_data_ha"]
        areas = ["unobserved_ha", "no_data_ha", "unmapped_ha", "extrapolated_ha"]
        has_kind = rows.filter(areas) >= SMALLEST_GAP_HA
        is_partly_mapped = has_kind.filter(["no_data_ha", "unmapped_ha"]).any(axis=1) & rows[
            layer
        ].ne(NO_ZONE)
        if "mapped_pct" in rows:
            is_partly_mapped &= rows["mapped_pct"] < FULLY_MAPPED_PCT
        has_gap = has_kind["unobserved_ha"] | is_partly_mapped
        if not has_gap.any():
            return
        kinds = [kind for kind in has_kind if has_kind.loc[has_gap, kind].any()]
        labels = {
            "unobserved_ha": say("Hidden in this period"),
            "no_data_ha": say("Never shown by the maps"),
        }
        view = View(
            say("Land not observed by {layer}", layer=say.heading(layer).lower()),
            say.zones(rows[has_gap], names),
            names,
            ["mapped_pct", "observed_ha", *(Shown(kind, labels.get(kind, "")) for kind in kinds)],
            name=f"gaps {layer}",
            layer=layer,
            when="period",
            order=kinds[0],
        )
        self.gaps.append(self._sheets.add(view))


def _layers_shown(results: Results) -> list[str]:
    """The zone layers, and the vegetation if a map or a table of areas gives its types."""
    settings = results.settings
    may_have_types = settings.vegetation or settings.transitions
    if may_have_types and (results.by("vegetation")["vegetation"] != NO_ZONE).any():
        return [*results.zones, "vegetation"]
    return list(results.zones)
