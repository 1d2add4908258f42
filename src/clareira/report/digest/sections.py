"""The closing tables that only some runs have."""

import pandas as pd

from clareira.analyses.footprint.measure import CLEARED, DISCOUNTED, UNDECIDED, UNSEEN
from clareira.analyses.reference_level import names as reductions
from clareira.ipcc.accounts.names import LAND_ACCOUNTS
from clareira.ipcc.accounts.table import means_of_periods
from clareira.ipcc.report.categories import (
    GAPS,
    PARTLY_ESTIMATED,
    POOL_LABELS,
    fluxes_by_category,
    label_of_land,
)
from clareira.messages import Message
from clareira.model.columns import (
    NET,
    NO_ZONE,
)
from clareira.model.land_uses import FORMER_CATEGORY, LAND_CATEGORY, Category
from clareira.model.periods import period_labels
from clareira.report import reference_level as level
from clareira.report.digest.text import (
    FLUX_HEADINGS,
    MISSING,
    MOST_ROWS,
    TOTAL,
    RunWriter,
    TextTable,
    dated,
    heading_of_layer,
)
from clareira.report.wording import Words, readable_scale


class SectionWriter(RunWriter):
    def categories(self) -> TextTable:
        """The last period's net flux by land category and pool. A pool without any is left out."""
        total = self._results.total
        rows = fluxes_by_category(means_of_periods(self._results.table(LAND_ACCOUNTS)))
        rows = rows[rows["period"] == total["period"].iloc[-1]]
        amounts = [*GAPS, *GAPS.values()]
        sums = {}
        for category in Category:
            own = rows[rows[LAND_CATEGORY] == category]
            for is_remaining in (True, False):
                part = own[(own[FORMER_CATEGORY] == category) == is_remaining]
                if part[amounts].any(axis=None):
                    sums[self._text(label_of_land(category, is_remaining))] = part[amounts].sum()
        sums[self._text(TOTAL)] = rows[amounts].sum()
        lines = pd.DataFrame(sums).T

        scale = readable_scale(lines[list(GAPS)].abs().max())
        columns: list[tuple[str, list[str]]] = [(Message("Category"), list(lines.index))]
        for flux, heading in (*POOL_LABELS.items(), (NET, FLUX_HEADINGS[NET])):
            has_gap = lines[GAPS[flux]] > 0
            if flux == NET or lines[flux].any() or has_gap.any():
                cells = pd.Series(self._masses(lines[flux], scale), lines.index)
                cells = cells.mask(has_gap, "†" + cells)
                cells = cells.mask(lines[flux] == 0, has_gap.map({True: "NE", False: MISSING}))
                columns.append((heading, cells.tolist()))
        title = Message("Land categories and pools, {unit} CO2 a year", unit=scale.unit)
        table = dated(self._table(title, columns, ends_in_total=True), total)
        if lines[GAPS[NET]].any():
            table.notes.append(self._text(PARTLY_ESTIMATED))
        return table

    def footprint(self) -> TextTable:
        """The zones that cleared most after the cut-off, of the layer that has most zones."""
        results = self._results
        whole = results.table("footprint")
        rows = whole.set_axis([Message("All the land")])
        heading: str = Message("Zone")
        notes: list[str] = []
        names = [name for name in results.table_names() if name.startswith("footprint_by_")]
        zones = max(map(results.table, names), key=len, default=None)
        if zones is not None:
            layer = zones.columns[zones.columns.get_loc("area_ha") - 1]
            heading = heading_of_layer(layer)
            zones = zones[zones[layer] != NO_ZONE].set_index(layer)
            largest = zones.sort_values([CLEARED, UNDECIDED], ascending=False).head(MOST_ROWS)
            rows = pd.concat([largest, rows])
            notes.append(
                Message(
                    "Zones: {count:,} in all, {cleared:,} with clearing after the cut-off, "
                    "{undecided:,} with only undecided clearing, {unknown:,} not seen in full.",
                    count=len(zones),
                    cleared=int((zones[CLEARED] > 0).sum()),
                    undecided=int(((zones[CLEARED] == 0) & (zones[UNDECIDED] > 0)).sum()),
                    unknown=int(zones[CLEARED].isna().sum()),
                )
            )
        notes.append(Message("This is what the maps show. It does not say what is legal."))
        amounts = {
            CLEARED: Message("Cleared after (ha)"),
            UNDECIDED: Message("Undecided (ha)"),
            UNSEEN: Message("Not seen (ha)"),
            DISCOUNTED: Message("Discounted (t CO2)"),
        }
        columns = [(heading, list(rows.index))]
        for name, label in amounts.items():
            columns.append((label, [self._number(amount, ",.1f") for amount in rows[name]]))
        title = Message(
            "Footprint: cut-off {cutoff}, reporting year {year}",
            cutoff=whole["cutoff"].iloc[0],
            year=int(whole["reporting_year"].iloc[0]),
        )
        table = self._table(title, columns, ends_in_total=zones is not None)
        table.notes.extend(map(self._text, notes))
        return table

    def reference_level(self) -> list[TextTable]:
        """The reductions of the last periods, and a standard's lines for all monitored years."""
        results = self._results
        say = Words(self._language)
        rows = results.table(reductions.REDUCTIONS).tail(MOST_ROWS)
        scale = readable_scale(rows[[reductions.REFERENCE, reductions.EMISSION]].abs().max())
        columns = [(say("Period"), period_labels(rows))]
        for name in reductions.ESTIMATES:
            columns.append((say.heading(name), self._masses(rows[name], scale)))
        if rows[reductions.REDUCTION_SE].notna().any():
            ends = rows[reductions.REDUCTION_LOW], rows[reductions.REDUCTION_HIGH]
            columns.append((say("90% interval"), self._ranges(*ends, scale)))
        title = Message("Emission reductions, {unit} CO2 a year", unit=scale.unit)
        tables = [self._table(title, columns)]
        tables[0].notes.extend(level.describe_level(results, say))
        if rows[reductions.IS_ABOVE].any():
            tables[0].notes.append(say("A negative reduction is an emission above the level."))
        lines = level.lines_by_span(results, say)
        if lines is not None:
            tonnes = [self._number(amount, ",.0f") for amount in lines.iloc[:, -1]]
            columns = [(say("Line"), list(lines.index)), (lines.columns[-1], tonnes)]
            caption = level.title_of_deductions(results, say).replace("₂", "2")
            tables.append(self._table(caption, columns, ends_in_total=True))
        tables[-1].notes.append(say(reductions.NOT_CREDITS))
        return tables
