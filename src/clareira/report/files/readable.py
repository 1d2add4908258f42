"""The workbook's tables for people: periods, zones, zones by year and factors, all in words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import pandas as pd

from clareira.analyses.reference_level.names import EMISSION, NOT_CREDITS, REFERENCE, UNCERTAINTY
from clareira.model.columns import (
    CUMULATIVE_INTERVAL,
    FLUXES,
    NET,
    NET_HIGH,
    NET_LOW,
    NO_ZONE,
    REMOVAL,
    TONNES_OF_FLUX,
)
from clareira.model.periods import period_labels
from clareira.report import reference_level as level
from clareira.report.columns import FACTOR_LABELS, written_unit
from clareira.report.files.about import authorship
from clareira.report.overview import (
    FOOTPRINT_AMOUNTS,
    FOOTPRINT_INTERVAL,
    NET_TONNES,
    NO_REMOVALS,
    NOT_ESTIMATED,
    ONLY_WHAT_MAPS_SHOW,
    file_of_layer,
    footprint_of_zones,
    footprint_terms,
    is_series,
    note_on_overlap,
    note_on_zones_left_out,
    shown_zones,
    span_label,
)
from clareira.report.wording import Words
from clareira.results import Results

_LOSS = "forest_loss_ha"
_TONNES = [_LOSS, *TONNES_OF_FLUX.values(), *CUMULATIVE_INTERVAL[1:]]
_YEARLY = [_LOSS, *FLUXES, NET_LOW, NET_HIGH]
_UNITS_OF_FACTORS = {
    "tC/ha": written_unit("density_tc_ha"),
    "tC/ha/yr": written_unit("regrowth_tc_ha_yr"),
    "1": "",
}

# A heading, and the cells beneath it.
Column = tuple[str, pd.Series]


@dataclass(frozen=True)
class ReadableTable:
    """One sheet, in the reader's language.

    Attributes
    ----------
    name, title
        What its tab and its first line say.
    columns
        Its columns, all of one length.
    notes
        Sentences between the title and the table.
    total_rows
        The positions of the rows that are sums of others.
    file
        The CSV file that has its figures, for a table that may be too long for a sheet.
    chart
        The positions of a column to draw as bars, and of one to draw as a line over them.
    """

    name: str
    title: str
    columns: list[Column]
    notes: list[str] = field(default_factory=list)
    total_rows: Sequence[int] = ()
    file: str | None = None
    chart: tuple[int, int] | None = None


def readable_tables(results: Results, say: Words) -> Iterator[ReadableTable]:
    if not results.has_land:
        return
    writer = _Writer(results, say)
    if results.settings.reference_level:
        yield from writer.reference_level()
    if is_series(results):
        yield writer.periods()
    for layer in results.zones:
        yield from writer.of_layer(layer)
    for layer in results.zones:
        footprint = footprint_of_zones(results, layer)
        if footprint is not None:
            yield writer.footprint(layer, footprint)
    if results.factors is not None and len(results.factors):
        yield writer.factors(results.factors)


class _Writer:
    """In each table the total comes first, where a long table does not hide it.

    The zones of an overlapping layer do not add up, so its tables have no total.
    """

    def __init__(self, results: Results, say: Words) -> None:
        self._results = results
        self._say = say
        self._span = say.text(span_label(results))
        self._not_estimated = results.not_estimated
        self._removal_notes = []
        if REMOVAL in self._not_estimated:
            self._removal_notes.append(say(NO_REMOVALS))
        self._notes = list(self._removal_notes)
        if results.indicative:
            self._notes.append(say("The intervals are indicative only."))

    def reference_level(self) -> Iterator[ReadableTable]:
        say = self._say
        results = self._results
        series = level.series_against_level(results)
        amounts = [*level.SHOWN_AMOUNTS, UNCERTAINTY]
        yield ReadableTable(
            say("Reference level"),
            say("Yearly emission against the reference level"),
            [
                (say("Period"), series["label"]),
                (say("Status"), level.in_words(series["standing"], say)),
                *self._amounts(series, amounts),
            ],
            [*level.describe_level(results, say), say(NOT_CREDITS)],
            chart=(2 + amounts.index(EMISSION), 2 + amounts.index(REFERENCE)),
        )
        lines = level.lines_by_span(results, say)
        if lines is None:
            return
        labels = pd.Series(lines.index)
        spans = lines.reset_index(drop=True).items()
        yield ReadableTable(
            say("Credits, estimated"),
            level.title_of_deductions(results, say),
            [(say("Line"), labels), *((str(span), tonnes) for span, tonnes in spans)],
            [*level.describe_deductions(results, say), say(NOT_CREDITS)],
            total_rows=[0, len(lines) - 1],
        )

    def periods(self) -> ReadableTable:
        say = self._say
        total = self._results.total
        tonnes = self._results.tonnes_by([])
        rows = tonnes.merge(total.filter(["period", NET, NET_LOW, NET_HIGH]), on="period")
        rows = pd.concat([self._results.cumulative, rows], ignore_index=True)
        labels = pd.Series([self._span, *period_labels(total)])
        amounts = [_LOSS, *TONNES_OF_FLUX.values(), NET, NET_LOW, NET_HIGH]
        return ReadableTable(
            say("Periods"),
            say("The whole series, and each period"),
            [(say("Period"), labels), *self._amounts(rows, amounts)],
            [*self._notes, say.text(self._results.calendar)],
            total_rows=[0],
        )

    def of_layer(self, layer: str) -> Iterator[ReadableTable]:
        """The zones with the largest net flux first, and the land outside the layer last."""
        say = self._say
        results = self._results
        zones, left_out = shown_zones(results, layer)
        if is_series(results):
            sums = results.cumulative_by([layer]).set_index(layer)
            whole = results.cumulative
            net = NET_TONNES
            amounts = _TONNES
        else:
            sums = zones
            whole = results.total
            net = NET
            amounts = _YEARLY
        size = sums[net].abs().reindex(zones.index).fillna(-1).mask(zones.index == NO_ZONE, -2)
        # Rounded, so that the order of equal zones does not hang on how they were summed.
        zones = zones.loc[size.round(6).sort_values(ascending=False, kind="stable").index]
        names = self._names(zones, layer)
        notes = self._overlap_notes(layer)
        if "mapped_pct" in zones:
            notes.append(say("A zone’s figures are of the part that is mapped."))
        if left_out:
            notes.append(say(note_on_zones_left_out(left_out)))

        rows = self._beneath_total(layer, whole, sums.loc[zones.index])
        heading = say.heading(layer)
        title = say("{layer}: totals", layer=heading)
        if results.total["end"].notna().all():
            title = f"{title}, {self._span}"
        yield ReadableTable(
            say("Totals - {layer}", layer=heading),
            title,
            [*names, *self._amounts(rows, amounts)],
            [*self._notes, *notes],
            total_rows=self._total_rows(layer, len(zones)),
            file=f"cumulative_{file_of_layer(results, layer)}",
        )
        if is_series(results):
            yield self._by_year(layer, zones.index, names, notes)

    def footprint(self, layer: str, zones: pd.DataFrame) -> ReadableTable:
        """Every zone, with those that cleared most after the cut-off first."""
        say = self._say
        results = self._results
        order = zones.round(6).sort_values(FOOTPRINT_AMOUNTS, ascending=False, kind="stable").index
        zones = zones.loc[order]
        last = results.by_zone(layer).drop_duplicates(layer, keep="last").set_index(layer)
        rows = self._beneath_total(layer, results.table("footprint"), zones)
        shown = rows.filter([*FOOTPRINT_AMOUNTS, *FOOTPRINT_INTERVAL]).columns
        terms = footprint_terms(results, say)
        heading = say.heading(layer)
        return ReadableTable(
            say("Footprint - {layer}", layer=heading),
            say("Footprint by {layer}", layer=heading.lower()),
            [
                *self._names(last.reindex(zones.index), layer),
                *((self._heading(name), rows[name]) for name in shown),
            ],
            [
                say(ONLY_WHAT_MAPS_SHOW),
                *self._overlap_notes(layer),
                *(f"{say.heading(name)}: {meaning}" for name, meaning in terms.items()),
                say(
                    "A zone’s figures are of the part that is mapped. An empty cell has no "
                    "estimate, which is not zero."
                ),
            ],
            total_rows=self._total_rows(layer, len(zones)),
            file=f"footprint_{file_of_layer(results, layer)}",
        )

    def _adds_up(self, layer: str) -> bool:
        return layer not in self._results.overlapping_layers

    def _overlap_notes(self, layer: str) -> list[str]:
        return [] if self._adds_up(layer) else [note_on_overlap(layer, self._say)]

    def _beneath_total(self, layer: str, total: pd.DataFrame, zones: pd.DataFrame) -> pd.DataFrame:
        parts = [total, zones] if self._adds_up(layer) else [zones]
        return pd.concat(parts, ignore_index=True)

    def _total_rows(self, layer: str, zone_count: int, block_count: int = 1) -> Sequence[int]:
        if not self._adds_up(layer):
            return ()
        return range(0, block_count * (zone_count + 1), zone_count + 1)

    def _names(self, zones: pd.DataFrame, layer: str) -> list[Column]:
        """The columns that tell which zone a row is, beneath the total's row if there is one."""
        say = self._say
        kept = self._results.kept_fields(layer)
        names = zones.filter([*kept, "mapped_pct"])
        names[layer] = zones.index.astype("str").where(zones.index != NO_ZONE, say.zone(NO_ZONE))
        rows = self._beneath_total(layer, pd.DataFrame({layer: [say("Total")]}), names)
        columns = [(say.heading(layer), rows[layer])]
        columns += [(name, rows[name].astype("str")) for name in kept]
        if "mapped_pct" in zones:
            columns.append((self._heading("mapped_pct"), rows["mapped_pct"]))
        return columns

    def _by_year(
        self, layer: str, zones: pd.Index, names: list[Column], notes: list[str]
    ) -> ReadableTable:
        """A block of rows for the net flux, and one for the forest lost."""
        say = self._say
        tonnes = self._results.tonnes_by([layer])
        blocks = {}
        for amount in (NET_TONNES, _LOSS):
            if amount == _LOSS and tonnes[amount].isna().all():
                continue
            by_period = tonnes.pivot(index=layer, columns="period", values=amount).loc[zones]
            total = by_period.sum(min_count=1).to_frame().T
            blocks[self._heading(amount)] = self._beneath_total(layer, total, by_period)
        rows = pd.concat(blocks)
        quantities = pd.Series(rows.index.get_level_values(0))
        columns = [(heading, pd.concat([cells] * len(blocks))) for heading, cells in names]
        columns.append((say("Quantity"), quantities))
        columns.append((self._span, rows.sum(axis=1, min_count=1)))
        total = self._results.total
        for period, label in zip(total["period"], period_labels(total), strict=True):
            columns.append((label, rows[period]))
        heading = say.heading(layer)
        sums = say(
            "Each column has the amount over its whole period, so the periods add up to the series."
        )
        return ReadableTable(
            say("By year - {layer}", layer=heading),
            say("{layer}: year by year", layer=heading),
            columns,
            [sums, *self._removal_notes, *notes],
            total_rows=self._total_rows(layer, len(zones), len(blocks)),
            file=file_of_layer(self._results, layer),
        )

    def factors(self, factors: pd.DataFrame) -> ReadableTable:
        say = self._say
        table = factors.dropna(axis="columns", how="all")
        for name in ("factor", "applied_to"):
            table[name] = [say.text(FACTOR_LABELS.get(key, key)) for key in table[name]]
        table["unit"] = [say.text(_UNITS_OF_FACTORS.get(unit, unit)) for unit in table["unit"]]
        if "class" in table:
            codes = table["class"].astype("str")
            if "class_name" in table:
                codes = (table.pop("class_name") + " (" + codes + ")").fillna(codes)
            table["class"] = codes
        headings = {"source": say("Reference")}
        return ReadableTable(
            say("Factors"),
            say("Factors used"),
            [(headings.get(name) or self._heading(name), table[name]) for name in table],
            [
                *(f"{label}: {value}" for label, value in authorship(self._results, say)),
                say("The area is the land that a factor was applied to, summed over the periods."),
            ],
        )

    def _amounts(self, rows: pd.DataFrame, names: Sequence[str]) -> Iterator[Column]:
        """Those of the columns that have any figure."""
        for name in names:
            if name in self._not_estimated:
                yield self._heading(name), pd.Series(self._say(NOT_ESTIMATED), rows.index)
            elif name in rows and rows[name].notna().any():
                yield self._heading(name), rows[name]

    def _heading(self, column: str) -> str:
        say = self._say
        unit = written_unit(column)
        if not unit:
            return say.heading(column)
        return say("{name} ({unit})", name=say.heading(column), unit=unit)
