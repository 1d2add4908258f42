"""What the terminal, the workbook, the page and results.gpkg say of `[footprint]`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from clareira.analyses.footprint.measure import (
    CLEARED,
    DISCOUNTED,
    DISCOUNTED_INTERVAL,
    REGROWTH_CLEARED,
    UNDECIDED,
    UNSEEN,
)
from clareira.analyses.footprint.tables import FOOTPRINT, declare_footprints, measure_footprints
from clareira.estimates import Stages
from clareira.messages import Message
from clareira.model.columns import HECTARES, NO_ZONE
from clareira.report.analysis import Analysis, Section, ZoneFigures
from clareira.report.columns import unit_of
from clareira.report.files.readable import zones_beneath_total
from clareira.report.overview import NOT_ESTIMATED, ONLY_WHAT_MAPS_SHOW
from clareira.report.short_views import MOST_ROWS, heading_of_layer, short_view
from clareira.report.view import Shown, View
from clareira.results import Results
from clareira.results.declared import Declared

_AMOUNTS = [CLEARED, UNDECIDED, REGROWTH_CLEARED, UNSEEN, DISCOUNTED]
_INTERVAL = list(DISCOUNTED_INTERVAL[1:])
_SHORT_FIGURES = [
    Shown(CLEARED, Message("Cleared after (ha)"), "", 1),
    Shown(UNDECIDED, Message("Undecided (ha)"), "", 1),
    Shown(UNSEEN, Message("Not seen (ha)"), "", 1),
    Shown(DISCOUNTED, Message("Discounted (t CO2)"), "", 1),
]


class Footprint(Analysis):
    """Clearing after the cut-off, and the discounted emission, of all land and of each zone."""

    def __init__(self, results: Results) -> None:
        super().__init__(results)
        assert results.settings.footprint is not None
        self.section = results.settings.footprint

    def declare(self) -> dict[str, Declared]:
        return declare_footprints(self.results)

    def measure(self, stages: Stages) -> dict[str, pd.DataFrame]:
        return measure_footprints(self.results, stages)

    def short_views(self) -> Iterator[View]:
        """The zones that cleared most after the cut-off, of the layer that has most zones."""
        say = self.say
        whole = self.results.table(FOOTPRINT).set_axis([say("All the land")])
        title = Message(
            "Footprint: cut-off {cutoff}, reporting year {year}",
            cutoff=whole["cutoff"].iloc[0],
            year=self._year,
        )
        caution = Message("This is what the maps show. It does not say what is legal.")
        tables = {layer: self.results.table(name) for layer, name in self._tables.items()}
        if not tables:
            yield short_view(title, Message("Zone"), whole, _SHORT_FIGURES).with_notes(caution)
            return
        layer = max(tables, key=lambda layer: len(tables[layer]))
        zones = tables[layer].set_index(layer).drop(NO_ZONE, errors="ignore")
        largest = zones.sort_values([CLEARED, UNDECIDED], ascending=False).head(MOST_ROWS)
        counts = Message(
            "Zones: {count:,} in all, {cleared:,} with clearing after the cut-off, "
            "{undecided:,} with only undecided clearing, {unknown:,} not seen in full.",
            count=len(zones),
            cleared=int((zones[CLEARED] > 0).sum()),
            undecided=int(((zones[CLEARED] == 0) & (zones[UNDECIDED] > 0)).sum()),
            unknown=int(zones[CLEARED].isna().sum()),
        )
        rows = pd.concat([largest, whole])
        view = short_view(title, heading_of_layer(layer), rows, _SHORT_FIGURES, ends_in_total=True)
        yield view.with_notes(counts, caution)

    def views(self) -> Iterator[View]:
        """Every zone of each layer, with those that cleared most after the cut-off first."""
        say = self.say
        results = self.results
        terms = [f"{say.heading(name)}: {meaning}" for name, meaning in self._terms().items()]
        of_part = say(
            "A zone’s figures are of the part that is mapped. An empty cell has no estimate, which "
            "is not zero."
        )
        for layer, name in self._tables.items():
            amounts = self._of_zones(layer).filter([*_AMOUNTS, *_INTERVAL])
            order = amounts.round(6).sort_values(_AMOUNTS, ascending=False, kind="stable").index
            zones = results.by_zone(layer).drop_duplicates(layer, keep="last").set_index(layer)
            view = zones_beneath_total(
                results, layer, zones.reindex(order), amounts, results.table(FOOTPRINT)
            )
            yield replace(
                view,
                name=say("Footprint - {layer}", layer=say.heading(layer)),
                title=self._title(layer),
                notes=[ONLY_WHAT_MAPS_SHOW, *view.notes, *terms, of_part],
                file=f"{name}.csv",
            )

    def facts(self) -> dict[str, list[tuple[str, Any]]]:
        say = self.say
        lines: list[tuple[str, Any]] = [
            (say("Cut-off"), self._cutoff),
            (say("Reporting year"), self._year),
        ]
        whole = self.results.table(FOOTPRINT)
        for column in whole.filter([*_AMOUNTS, *_INTERVAL]).columns:
            label = say.heading_with_unit(column)
            amount = whole[column].iloc[0]
            lines.append((label, say(NOT_ESTIMATED) if pd.isna(amount) else amount))
        lines += [(say.heading(column), meaning) for column, meaning in self._terms().items()]
        lines.append((say("What it does not say"), say(ONLY_WHAT_MAPS_SHOW)))
        return {say("Footprint"): lines}

    def sections(self) -> Iterator[Section]:
        say = self.say
        whole = self.results.table(FOOTPRINT)
        values = {
            "whole": dict.fromkeys(_AMOUNTS) | whole[_AMOUNTS].iloc[0].dropna().to_dict(),
            "interval": whole.filter(_INTERVAL).iloc[0].dropna().tolist(),
            "dates": say(
                "cut-off {date}; reporting year {year}", date=self._cutoff, year=self._year
            ),
            "terms": self._terms(),
        }
        yield Section(
            FOOTPRINT,
            say("Footprint"),
            [self._view_on_page(layer, name) for layer, name in self._tables.items()],
            before="map",
            template="analyses/footprint/section.html",
            values=values,
            card="analyses/footprint/card.html",
        )

    def figures_of_zones(self, layer: str) -> ZoneFigures | None:
        if layer not in self._tables:
            return None
        terms = [f"{column}: {meaning}" for column, meaning in self._terms().items()]
        return ZoneFigures(
            self._of_zones(layer),
            _AMOUNTS,
            _INTERVAL,
            urgent=[CLEARED, UNDECIDED],
            mapped=[CLEARED, UNDECIDED, DISCOUNTED],
            file=f"{self._tables[layer]}.csv",
            description=[*terms, self.say(ONLY_WHAT_MAPS_SHOW)],
        )

    @property
    def _tables(self) -> dict[str, str]:
        """The name of each zone layer's table."""
        held = self.results.table_names()
        tables = self.declare().items()
        return {table.keys[-1]: name for name, table in tables if table.keys and name in held}

    @property
    def _cutoff(self) -> str:
        return self.say.moment(self.section.cutoff.isoformat())

    @property
    def _year(self) -> str:
        """The reporting year of the discounted emission."""
        return str(self.results.table(FOOTPRINT)["reporting_year"].iloc[0])

    def _title(self, layer: str) -> Message:
        return Message("Footprint by {layer}", layer=self.say.heading(layer).lower())

    def _of_zones(self, layer: str) -> pd.DataFrame:
        """The amounts and their interval, with the zones for the index.

        The rows of a scene in several biomes are added, and so have no interval.
        """
        zones = self.results.table(self._tables[layer]).set_index(layer)
        if zones.index.is_unique:
            return zones.filter([*_AMOUNTS, *DISCOUNTED_INTERVAL])
        sums = zones[_AMOUNTS].groupby(layer).sum()
        lacks_a_part = zones[_AMOUNTS].isna().groupby(layer).any()
        return sums.mask(lacks_a_part & (sums == 0))

    def _view_on_page(self, layer: str, table: str) -> View:
        rows = self.results.table(table)
        names = [name for name in dict.fromkeys(["biome", layer]) if name in rows]
        rows = rows[rows[layer].ne(NO_ZONE) | rows["area_ha"].gt(0)]
        amounts = [Shown(key, decimals=2 if unit_of(key) == HECTARES else None) for key in _AMOUNTS]
        return View(
            self._title(layer),
            self.say.zones(rows, names),
            names,
            [*self.results.kept_fields(layer), "mapped_pct", *amounts, *_INTERVAL],
            [Message("A dash means no estimate.")],
            name=f"footprint {layer}",
            file=f"{table}.csv",
            layer=layer,
            # Where the maps can decide nothing, the undecided land is what there is to see.
            order=UNDECIDED if rows[UNDECIDED].any() and not rows[CLEARED].any() else CLEARED,
        )

    def _terms(self) -> dict[str, str]:
        """The meaning of each amount, with the run's dates."""
        say, cutoff, year = self.say, self._cutoff, self._year
        if self.section.discount == "linear":
            discounted = say(
                "The part of the emissions of 20 years of clearing that falls to {year}. The share "
                "falls from 9.75% in the year of a clearing to 0.25% in its twentieth. It does not "
                "depend on the cut-off, and is never added to the net emission.",
                year=year,
            )
        else:
            discounted = say(
                "The part of the emissions of 20 years of clearing that falls to {year}. Each of "
                "those years takes 5%. It does not depend on the cut-off, and is never added to "
                "the net emission.",
                year=year,
            )
        return {
            CLEARED: say("Land that the maps show as cleared after {cutoff}.", cutoff=cutoff),
            UNDECIDED: say(
                "Land that lost its vegetation, where the maps cannot tell whether it was cleared "
                "after {cutoff}. The period of the loss may hold that date, cloud hid the land, or "
                "its new class may be water. It is no part of the land cleared after the cut-off.",
                cutoff=cutoff,
            ),
            REGROWTH_CLEARED: say(
                "The part of the cleared and the undecided land that was regrowth."
            ),
            UNSEEN: say(
                "Land on which the maps could not have shown clearing after the cut-off. A zone "
                "with such land and no clearing has no estimate, and not 0."
            ),
            DISCOUNTED: discounted,
        }
