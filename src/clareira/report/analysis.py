"""`Analysis`: what is added to the core's results and outputs, and the list of those there are."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import pandas as pd

from clareira.estimates import Stages
from clareira.inventory import Inventory
from clareira.messages import Message
from clareira.model.transitions import Transitions
from clareira.report.overview import words_of
from clareira.report.short_views import MOST_ROWS
from clareira.report.view import View
from clareira.results import Results
from clareira.results.declared import Declared
from clareira.results.of_run import add_tables
from clareira.study import Study

# Where the class of each analysis is, and whether an inventory asks for it. Only then is it loaded.
ANALYSES: dict[str, Callable[[Inventory], object]] = {
    "clareira.ipcc.report.views:LandCategories": lambda it: it.inventory.method == "ipcc",
    "clareira.ipcc.report.reporting_tables.analysis:ReportingTables": lambda it: (
        it.inventory.method == "ipcc"
    ),
    "clareira.ipcc.own_estimates.views:OwnCells": lambda it: (
        it.ipcc is not None and it.ipcc.own_estimates is not None
    ),
    "clareira.ipcc.report.defaults:Defaults": lambda it: (
        it.carbon.named_table == "ipcc" and it.inventory.method != "ipcc"
    ),
    "clareira.analyses.footprint.views:Footprint": lambda it: it.footprint,
    "clareira.analyses.reference_level.views:Level": lambda it: it.reference_level,
}


class Topic(Enum):
    """The places on the page where a method may have sentences of its own."""

    # At the top: what the figures count.
    SCOPE = auto()
    # In the methods: how land is followed, its carbon, and how it enters the sources.
    HISTORY_OF_LAND = auto()
    CARBON = auto()
    LAND_AS_SOURCE = auto()
    REFERENCES = auto()


@dataclass(frozen=True)
class Answer:
    """What a job was run to find. It opens the page and the workbook. Its texts are translated.

    Attributes
    ----------
    subject, number, unit
        The headline: what it is of, its figure, and the words that follow.
    sentences
        What to read with it, such as its interval.
    figures
        A few more, each as a label, a number and a unit.
    view
        The short table from which a reader can redo the headline.
    """

    subject: str
    number: str
    unit: str
    sentences: Sequence[str]
    figures: Sequence[tuple[str, str, str]]
    view: View


@dataclass(frozen=True)
class Section:
    """A section that an analysis adds to the page. Paths start from the package's folder.

    Attributes
    ----------
    name, title
        Its id, and its heading.
    views
        Its tables that can be sorted and searched, or that its charts draw.
    before
        The id of the usual section that it precedes. With None, it comes first.
    template, values
        Its template, which gets the values as `own`. Without one, the views are shown in turn.
    card, script
        A template to include in each zone's card, and a script that draws its charts.
    """

    name: str
    title: str
    views: Sequence[View] = ()
    before: str | None = "transitions"
    template: str | None = None
    values: Mapping[str, Any] = field(default_factory=dict)
    card: str | None = None
    script: str | None = None


@dataclass(frozen=True)
class ZoneFigures:
    """What an analysis adds to each zone of a layer, on its card and in results.gpkg.

    Attributes
    ----------
    rows
        The figures, with the zones for the index.
    amounts, interval
        The columns that every card has, and those that it has if there is room.
    urgent
        The columns whose sum says which zones keep their card if there is no room for all.
    mapped
        The columns that QGIS can colour the layer by.
    file, description
        The CSV file that has them, and sentences that explain them.
    """

    rows: pd.DataFrame
    amounts: list[str]
    interval: list[str]
    urgent: list[str]
    mapped: list[str]
    file: str
    description: list[str]


class Analysis:
    """A subclass writes `declare` and `measure`, and is listed in `ANALYSES`.

    Its tables are then written and read back. Those with a title are also shown in the terminal,
    the workbook and the page. It overrides the other methods only to say more.
    """

    def __init__(self, results: Results) -> None:
        self.results = results
        self.say = words_of(results)

    @classmethod
    def check(cls, study: Study, some_land: Transitions | None) -> None:
        """Before the overlay: raise `InputError` for what it could not measure.

        `clareira check` calls it again with the booked land of a few blocks.
        """

    def declare(self) -> dict[str, Declared]:
        """Its tables by name."""
        return {}

    def measure(self, stages: Stages) -> dict[str, pd.DataFrame]:
        """Within a run: the rows of those tables. It may give notices."""
        return {}

    def answer(self) -> Answer | None:
        return None

    def views(self) -> Iterator[View]:
        """The sheets for people in the workbook."""
        yield from self._declared_views().values()

    def short_views(self) -> Iterator[View]:
        """The tables of the terminal and of notebooks."""
        for view in self._declared_views().values():
            if len(view.rows) > MOST_ROWS:
                note = Message("In full in {file}.", file=view.file)
                view = replace(view, rows=view.rows.head(MOST_ROWS), notes=[note])
            yield view

    def sections(self) -> Iterator[Section]:
        """The sections of the page."""
        for name, view in self._declared_views().items():
            yield Section(name, view.title, [replace(view, name=name)])

    def facts(self) -> dict[str, list[tuple[str, Any]]]:
        """For the workbook's first sheet: by title, lines of a label and a number or text."""
        return {}

    def figures_of_zones(self, layer: str) -> ZoneFigures | None:
        return None

    def save_workbooks(self, folder: Path) -> None:
        """Write any workbook of its own."""

    def sentences(self, topic: Topic, usual: list[Message]) -> list[Message]:
        """What the page says on a topic, in place of the usual sentences."""
        return usual

    def terms(self, usual: dict[str, Message]) -> dict[str, Message]:
        """The page's terms for the ways to count an emission, in place of the usual ones."""
        return usual

    def factors_in_words(self, factors: pd.DataFrame) -> pd.DataFrame:
        """The page's table of factors, with any columns that only it can put in words."""
        return factors

    def _declared_views(self) -> dict[str, View]:
        views = {}
        for name, table in self.declare().items():
            if table.title is None or name not in self.results.table_names():
                continue
            rows = self.say.zones(self.results.table(name), table.keys)
            figures = [column.name for column in table.columns]
            layer = table.keys[-1] if table.keys else None
            views[name] = View(
                table.title, rows, table.keys, figures, file=f"{name}.csv", layer=layer
            )
        return views


def analyses_of(results: Results) -> list[Analysis]:
    """The analyses that the inventory of these results asks for."""
    return [analysis(results) for analysis in _asked(results.settings)] if results.has_land else []


def answers_of(results: Results) -> list[Answer]:
    """The answer of the narrowest job comes first, and `ANALYSES` lists that last."""
    return list(filter(None, (one.answer() for one in reversed(analyses_of(results)))))


def check_analyses(study: Study, some_land: Transitions | None = None) -> None:
    """Before the overlay: the refusals of the analyses that the inventory asks for."""
    if study.has_land:
        for analysis in _asked(study.settings):
            analysis.check(study, some_land)


def declare_analyses(results: Results) -> dict[str, Declared]:
    """The tables of the analyses that the inventory of these results asks for."""
    return {name: table for one in analyses_of(results) for name, table in one.declare().items()}


def add_analyses(results: Results, stages: Stages) -> None:
    """Within a run: measure those tables, and add them to the results."""
    for analysis in analyses_of(results):
        add_tables(results, analysis.declare(), analysis.measure(stages))


def sentences_on(topic: Topic, results: Results, usual: Iterable[Message] = ()) -> list[Message]:
    """The usual sentences, as the analyses leave them."""
    sentences = list(usual)
    for analysis in analyses_of(results):
        sentences = analysis.sentences(topic, sentences)
    return sentences


def figures_of_zones(results: Results, layer: str) -> list[ZoneFigures]:
    """All that the analyses add to the zones of a layer."""
    return list(filter(None, (one.figures_of_zones(layer) for one in analyses_of(results))))


def _asked(settings: Inventory) -> list[type[Analysis]]:
    return [resolve_name(where) for where, is_asked in ANALYSES.items() if is_asked(settings)]
