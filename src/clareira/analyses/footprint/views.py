"""What the terminal, the workbook, the page and results.gpkg say of `[footprint]`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from clareira.analyses.footprint.measure import (
    CLEARED,
    CLEARED_TONNES,
    DISCOUNTED,
    DISCOUNTED_INTERVAL,
    REGROWTH_CLEARED,
    UNDECIDED,
    UNDECIDED_TONNES,
    UNSEEN,
)
from clareira.analyses.footprint.tables import FOOTPRINT, declare_footprints, measure_footprints
from clareira.estimates import Stages
from clareira.messages import Message
from clareira.model.columns import HECTARES, NO_ZONE, working
from clareira.report.analysis import Analysis, Answer, Section, ZoneFigures
from clareira.report.arithmetic import products_view
from clareira.report.columns import unit_of
from clareira.report.files.readable import zones_beneath_total
from clareira.report.overview import NOT_ESTIMATED, ONLY_WHAT_MAPS_SHOW
from clareira.report.short_views import MOST_ROWS, heading_of_layer, short_view
from clareira.report.view import Shown, View
from clareira.report.wording import Scale
from clareira.results import Results
from clareira.results.declared import Declared

_AMOUNTS = [CLEARED, UNDECIDED, REGROWTH_CLEARED, UNSEEN, DISCOUNTED]
_INTERVAL = list(DISCOUNTED_INTERVAL[1:])
_TONNES = {CLEARED: CLEARED_TONNES, UNDECIDED: UNDECIDED_TONNES}
_SHORT_LABELS = {
    CLEARED: Message("Cleared after (ha)"),
    CLEARED_TONNES: Message("Cleared after (t CO2)"),
    UNDECIDED: Message("Undecided (ha)"),
    UNDECIDED_TONNES: Message("Undecided (t CO2)"),
    UNSEEN: Message("Not seen (ha)"),
}
_COUNT = working("count")
_FINDINGS = (
    Message("With clearing"),
    Message("Only undecided"),
    Message("Not seen in full"),
    Message("No clearing"),
)
_ONLY_MAPS = Message("This is what the maps show. It does not say what is legal.")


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

    def answer(self) -> Answer:
        """How many zones cleared. For a single farm, how many hectares it cleared."""
        say = self.say
        subject = say("Clearing after {cutoff}", cutoff=self._cutoff)
        layer, zones = self._farms()
        if len(zones) > 1:
            view = self._findings(layer, zones)
            number = say.number(view.rows[_COUNT].iloc[0], 0)
            unit = say(
                "of {count:,} zones of the layer “{layer}” have clearing",
                count=len(zones),
                layer=say.heading(layer),
            )
            view = replace(view, title=say("Zones by what the maps show"))
            return Answer(subject, number, unit, [say(_ONLY_MAPS)], [], view)
        farm = zones.iloc[0]
        if layer:
            subject = f"{subject}: {farm.name}"
        rows = pd.DataFrame(
            [[farm[area], farm.get(tonnes)] for area, tonnes in _TONNES.items()],
            map(say.heading, _TONNES),
            ["area_ha", "tco2"],
            float,
        )
        rows["tco2_ha"] = rows["tco2"] / rows["area_ha"].where(rows["area_ha"] > 0)
        view = products_view(say("Hectares and their emission"), rows, Scale("t", 1, 0), False)
        figures = [
            (say.heading(key), say.number(farm[key]), say.unit(key))
            for key in (UNDECIDED, UNSEEN, DISCOUNTED)
        ]
        number, unit = say.number(farm[CLEARED], 2), say("ha cleared")
        if pd.isna(farm[CLEARED]):
            number, unit = say("No estimate"), say("as not all of the land was seen")
        view = replace(view, name="findings")
        return Answer(subject, number, unit, [say(_ONLY_MAPS)], figures, view)

    def short_views(self) -> Iterator[View]:
        """The zones by what was found in them, and then those that cleared most."""
        layer, zones = self._farms()
        heading = heading_of_layer(layer) if layer else Message("Zone")
        largest = zones.sort_values([CLEARED, UNDECIDED], ascending=False).head(MOST_ROWS)
        title = Message("Clearing after {cutoff}", cutoff=self._cutoff)
        if len(zones) > 1:
            yield self._findings(layer, zones).with_notes(_ONLY_MAPS)
            title = Message("The zones that cleared most after the cut-off")
        view = short_view(title, heading, largest, _short_figures())
        yield view if len(zones) > 1 else replace(view, notes=[_ONLY_MAPS], leads=True)

    def views(self) -> Iterator[View]:
        say = self.say
        terms = [f"{say.heading(name)}: {meaning}" for name, meaning in self._terms().items()]
        for layer in self._tables:
            view = self._view(layer)
            yield replace(
                view,
                name=say("Footprint - {layer}", layer=say.heading(layer)),
                notes=[ONLY_WHAT_MAPS_SHOW, *view.notes, *terms],
                leads=True,
            )

    def facts(self) -> dict[str, list[tuple[str, Any]]]:
        say = self.say
        lines: list[tuple[str, Any]] = [
            (say("Cut-off"), self._cutoff),
            (say("Reporting year"), self._year),
        ]
        whole = self.results.table(FOOTPRINT)
        for column in whole.filter([*self._amounts, *_INTERVAL]).columns:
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
            "whole": dict.fromkeys(self._amounts) | whole[self._amounts].iloc[0].dropna().to_dict(),
            "interval": whole.filter(_INTERVAL).iloc[0].dropna().tolist(),
            "dates": say(
                "cut-off {date}; reporting year {year}", date=self._cutoff, year=self._year
            ),
            "terms": self._terms(),
        }
        yield Section(
            FOOTPRINT,
            say("Footprint"),
            list(map(self._view_on_page, self._tables)),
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
            self._amounts,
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
    def _amounts(self) -> list[str]:
        """The folders of earlier releases lack the tonnes."""
        return list(self.results.table(FOOTPRINT).filter([*_AMOUNTS, *_TONNES.values()]))

    @property
    def _cutoff(self) -> str:
        return self.say.moment(self.section.cutoff.isoformat())

    @property
    def _year(self) -> str:
        """The reporting year of the discounted emission."""
        return str(self.results.table(FOOTPRINT)["reporting_year"].iloc[0])

    def _farms(self) -> tuple[str, pd.DataFrame]:
        """The user's layer that has most zones, and their amounts. Without one, all the land."""
        layers = [layer for layer in self._tables if layer not in ("biome", "scene")]
        zones = {layer: self._of_zones(layer).drop(NO_ZONE, errors="ignore") for layer in layers}
        if not any(map(len, zones.values())):
            return "", self.results.table(FOOTPRINT).set_axis([self.say("All the land")])
        return max(zones.items(), key=lambda pair: len(pair[1]))

    def _findings(self, layer: str, zones: pd.DataFrame) -> View:
        """Each zone counts once, under the first finding that is true of it."""
        say = self.say
        tests = [zones[CLEARED] > 0, zones[UNDECIDED] > 0, zones[CLEARED].isna()]
        groups = zones.groupby(np.select(tests, [0, 1, 2], 3))
        rows = groups[self._amounts].sum(min_count=1).assign(**{_COUNT: groups.size()})
        rows = rows.reindex(range(len(_FINDINGS)), fill_value=0)
        whole = self.results.table(FOOTPRINT).assign(**{_COUNT: len(zones)})
        rows = pd.concat([rows, whole]).set_axis([*map(say, _FINDINGS), say("All the land")])
        figures = [Shown(_COUNT, Message("Zones"), "", 0), *_short_figures()]
        title = Message("Clearing after {cutoff}", cutoff=self._cutoff)
        view = short_view(title, heading_of_layer(layer), rows, figures, ends_in_total=True)
        amounts = rows[[CLEARED, UNDECIDED, UNSEEN]].fillna(0)
        if not np.allclose(amounts.iloc[:-1].sum(), amounts.iloc[-1], atol=0.05):
            note = Message(
                "The last row counts each hectare once, also where zones overlap or no zone lies."
            )
            view = view.with_notes(note)
        return replace(view, name="findings", file=f"{self._tables[layer]}.csv", leads=True)

    def _of_zones(self, layer: str) -> pd.DataFrame:
        """The amounts and their interval, with the zones for the index.

        The rows of a scene in several biomes are added, and so have no interval.
        """
        zones = self.results.table(self._tables[layer]).set_index(layer)
        if zones.index.is_unique:
            return zones.filter([*self._amounts, *DISCOUNTED_INTERVAL])
        sums = zones[self._amounts].groupby(layer).sum()
        lacks_a_part = zones[self._amounts].isna().groupby(layer).any()
        return sums.mask(lacks_a_part & (sums == 0))

    def _view(self, layer: str) -> View:
        """Every zone of a layer, with those that cleared most after the cut-off first."""
        say, results = self.say, self.results
        amounts = self._of_zones(layer).filter([*_AMOUNTS, *_INTERVAL, *_TONNES.values()])
        order = amounts.round(6).sort_values(_AMOUNTS, ascending=False, kind="stable").index
        zones = results.by_zone(layer).drop_duplicates(layer, keep="last").set_index(layer)
        view = zones_beneath_total(
            results, layer, zones.reindex(order), amounts, results.table(FOOTPRINT)
        )
        hectares = {key: Shown(key, decimals=2) for key in amounts if unit_of(key) == HECTARES}
        of_part = Message(
            "A zone’s figures are of the part that is mapped. A cell with no figure has no "
            "estimate, which is not zero."
        )
        return replace(
            view.with_notes(of_part),
            title=Message("Footprint by {layer}", layer=say.heading(layer).lower()),
            figures=["mapped_pct", *(hectares.get(key, key) for key in amounts)],
            file=f"{self._tables[layer]}.csv",
        )

    def _view_on_page(self, layer: str) -> View:
        """The reader sorts it, so it has no total. The page itself warns of overlap."""
        view = self._view(layer)
        rows = view.rows.iloc[len(view.totals) :]
        rows = rows[rows[layer].ne(self.say.zone(NO_ZONE)) | rows[_AMOUNTS].any(axis=1)]
        # Where the maps can decide nothing, the undecided land is what there is to see.
        order = UNDECIDED if rows[UNDECIDED].any() and not rows[CLEARED].any() else CLEARED
        return replace(
            view,
            rows=rows,
            notes=view.notes[-1:],
            totals=(),
            name=f"footprint {layer}",
            layer=layer,
            order=order,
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


def _short_figures() -> list[Shown]:
    return [
        Shown(key, label, "", 2 if unit_of(key) == HECTARES else 0)
        for key, label in _SHORT_LABELS.items()
    ]
