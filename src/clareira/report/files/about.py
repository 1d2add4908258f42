"""The workbook's first sheet: the main figures, the notices, and what its words mean."""

import datetime
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

import clareira
from clareira.messages import Message, Term, joined
from clareira.model.columns import CO2, CO2_A_YEAR, CUMULATIVE_INTERVAL, INTERVAL, NO_ZONE
from clareira.model.result_columns import ASSESSED
from clareira.model.states import Basis
from clareira.notices import Notice, ranked
from clareira.report.analysis import analyses_of, answers_of
from clareira.report.columns import (
    FACTOR_LABELS,
    STATE_LABELS,
    description_of,
    heading_of,
    with_unit,
    written_unit,
)
from clareira.report.headline import breakdown_view, note_on_coverage, notes_on_own_errors
from clareira.report.overview import (
    CAUSE_LABELS,
    NOT_ESTIMATED,
    is_series,
    labels_of_periods,
    land_of_last_period,
    loss_column,
    note_on_overlap,
    span_label,
    whole_span,
)
from clareira.report.reading import explain_terms
from clareira.report.settings_text import SettingsText
from clareira.report.view import View, as_text
from clareira.report.wording import Words
from clareira.results import Results

# A label, and a number or a text.
Fact = tuple[str, Any]

_METHODS = {
    "gain-loss": Term("method", "gain-loss"),
    "stock-difference": Term("method", "stock-difference"),
    "bookkeeping": Term("method", "bookkeeping"),
}
_UNDER_CLOUD = Message("Land under cloud or in other gaps")
# The columns whose cells are keys, and the words for those.
_KEYS = {
    "from": STATE_LABELS,
    "to": STATE_LABELS,
    "basis": {basis.value: basis.label for basis in Basis},
    "cause": CAUSE_LABELS,
    "factor": FACTOR_LABELS,
    "applied_to": FACTOR_LABELS,
}


def about_blocks(
    results: Results, tables: Sequence[pd.DataFrame], say: Words
) -> list[tuple[str, list[Fact]]]:
    """Each title with its lines. `tables` are those of the sheets that repeat the CSV files."""
    blocks = [(results.settings.inventory.name, list(authorship(results, say)))]
    first, further, notes = ranked(results.notices)
    figures = [*_answers(results, say), *_net_emission(results, say)]
    warnings = (say("Warnings"), list(_notices(first, results, say)))
    blocks += [*figures[:1], warnings, *figures[1:]]
    if results.has_land:
        blocks.append((say("Its uncertainty"), list(_causes(results, say))))
        for analysis in analyses_of(results):
            blocks += analysis.facts().items()
        title = say("Layers that do not add up")
        blocks.append((title, list(_overlaps(results, say))))
    blocks += [
        (say("How it was made"), list(_making(results, say))),
        (say("Further warnings"), list(_notices(further, results, say))),
        (say("Notes"), list(_notices(notes, results, say))),
        (say("Terms"), list(_terms(results, say))),
        (say("Columns"), list(_columns(tables, say))),
        (say("Keys in the cells"), list(_keys(results, tables, say))),
    ]
    return [(title, lines) for title, lines in blocks if lines]


def authorship(results: Results, say: Words) -> Iterator[Fact]:
    """The author, if the inventory names one, and today's date."""
    if results.settings.inventory.author:
        yield say("Author"), results.settings.inventory.author
    today = datetime.datetime.now().astimezone().date()
    yield say("Date"), say.moment(today.isoformat())


def _answers(results: Results, say: Words) -> Iterator[tuple[str, list[Fact]]]:
    for answer in answers_of(results):
        lines: list[Fact] = [(say("Result"), f"{answer.number} {answer.unit}".strip())]
        lines += [(label, f"{number} {unit}".strip()) for label, number, unit in answer.figures]
        if answer.sentences:
            lines.append((say("Remark"), " ".join(answer.sentences)))
        yield answer.subject, [*lines, *_as_facts(answer.view, say)]


def _net_emission(results: Results, say: Words) -> Iterator[tuple[str, list[Fact]]]:
    if not results.has_land:
        return
    view = breakdown_view(results, say)
    arithmetic = list(_as_facts(view, say)) if view else []
    if is_series(results):
        yield say("The whole series"), [*_span(results, say), *arithmetic]
        yield say("The last period"), list(_last_period(results, say))
    else:
        yield say("Land use"), [*_last_period(results, say), *arithmetic]


def _as_facts(view: View, say: Words) -> Iterator[Fact]:
    """A line for each row of a short view, as it is printed. The sheet has only two columns."""
    text = as_text(view, say, "−")
    yield text.title, " | ".join(text.header[1:])
    for name, *cells in filter(None, [*text.rows, text.total]):
        yield name, " | ".join(cells)
    if text.notes:
        yield say("Remark"), " ".join(text.notes)


def _span(results: Results, say: Words) -> Iterator[Fact]:
    sums = whole_span(results)
    if sums is not None:
        yield say("Span"), say.text(span_label(results))
        yield from _amounts(results, sums, CO2, say)


def _last_period(results: Results, say: Words) -> Iterator[Fact]:
    last = results.total.tail(1)
    yield say("Period"), labels_of_periods(last)[0]
    yield from _amounts(results, last, CO2_A_YEAR, say)
    for column, area_ha in land_of_last_period(results).items():
        if area_ha > 0:
            name = _UNDER_CLOUD if column == "unobserved_ha" else description_of(column)
            yield say("{name} ({unit})", name=name, unit="ha"), area_ha


def _amounts(results: Results, row: pd.DataFrame, unit: str, say: Words) -> Iterator[Fact]:
    """The areas lost, and the columns in this unit, of a table of one row."""
    areas = row.filter(dict.fromkeys([loss_column(results), "forest_loss_ha"])).dropna(axis=1)
    for column in areas:
        yield say.heading_with_unit(column), areas[column].iloc[0]
    columns = with_unit(row, unit)
    not_estimated = results.not_estimated
    for column in columns:
        label = say("{name} ({unit})", name=description_of(column), unit=written_unit(column))
        if results.indicative and column in (*INTERVAL, *CUMULATIVE_INTERVAL):
            label = say("{name}, indicative", name=label)
        value = row[column].iloc[0]
        if column in not_estimated or pd.isna(value):
            value = say(NOT_ESTIMATED)
        yield label, value
    has_interval = row.filter([*INTERVAL, *CUMULATIVE_INTERVAL]).notna().any(axis=None)
    note = note_on_coverage(row.iloc[0].get(ASSESSED), say)
    if has_interval and note:
        yield say("95% interval"), note


def _overlaps(results: Results, say: Words) -> Iterator[Fact]:
    for layer in results.overlapping_layers:
        yield say.heading(layer), note_on_overlap(layer, say)
    if results.overlapping_layers and results.transitions_file:
        yield (
            "A | B",
            say(
                "In {file}, land that the zones A and B share is listed once, under this joint "
                "name. Those rows do add up to the total.",
                file=results.transitions_file,
            ),
        )


def _causes(results: Results, say: Words) -> Iterator[Fact]:
    """What the last period's interval does and does not take in."""
    causes = results.uncertainty
    if causes is None:
        return
    last = causes[causes["period"] == causes["period"].max()]
    for cause, note in zip(last["cause"], last["note"], strict=True):
        yield say.text(CAUSE_LABELS.get(cause, cause)), note
    if own := " ".join(notes_on_own_errors(results, say)):
        yield say("The author’s own errors"), own


def _making(results: Results, say: Words) -> Iterator[Fact]:
    if results.has_land:
        method = results.settings.inventory.method
        yield say("Method"), say.text(_METHODS.get(method, method))
    if results.source_results:
        yield say("Warming potentials"), results.source_results.gwp
    yield say("Calendar"), say.text(results.calendar)
    if results.history_note:
        yield say(Message("History")), say(results.history_note)
    yield say("Written by"), f"clareira {clareira.__version__}"
    yield (
        say("Sheets with a grey tab"),
        say(
            "They repeat the CSV files, for formulas. Their columns and keys are the same in every "
            "language, and are explained below. A filter hides the zones that have no land on the "
            "maps."
        ),
    )


def _notices(notices: Sequence[Notice], results: Results, say: Words) -> Iterator[Fact]:
    for number, notice in enumerate(notices, start=1):
        text = _without_folders(notice.meaning(say.language), results)
        yield say("Notice {number}", number=number), f"{text} [{notice.code}]"


def _without_folders(text: str, results: Results) -> str:
    """Paths as in the report. Files that share no folder are left with their names alone."""
    text = SettingsText(results.settings).shorten(text)
    folders = {Path(file).parent for file in results.fingerprints}
    if results.folder:
        folders.add(results.folder.path)
    prefixes = [f"{folder}{os.sep}" for folder in folders if folder.is_absolute() and folder.name]
    for prefix in sorted(prefixes, key=len, reverse=True):
        text = re.sub(rf"(?<![\w/\\]){re.escape(prefix)}", "", text)
    return text


def _terms(results: Results, say: Words) -> Iterator[Fact]:
    """Only the terms that this run's figures use."""
    for term, meaning in explain_terms(results).items():
        yield say.text(term), say(meaning)
    if results.not_estimated:
        yield say("Columns that are not estimated"), say.listing(sorted(results.not_estimated))


def _columns(tables: Sequence[pd.DataFrame], say: Words) -> Iterator[Fact]:
    """Each column of the tables that has words or a unit, once."""
    for column in dict.fromkeys(column for table in tables for column in table):
        words = description_of(column) or heading_of(column)
        meaning = joined([words if words != column else "", written_unit(column)], "; ")
        if meaning:
            yield column, say(meaning)


def _keys(results: Results, tables: Sequence[pd.DataFrame], say: Words) -> Iterator[Fact]:
    """Each key that the cells of the tables hold, once."""
    labels: dict[str, str] = {}
    for table in tables:
        for column, known in _KEYS.items():
            if column in table:
                labels |= {key: known[key] for key in table[column].unique() if key in known}
        if any((table[layer] == NO_ZONE).any() for layer in results.zones if layer in table):
            labels[NO_ZONE] = say.zone(NO_ZONE)
    for key, label in labels.items():
        yield key, say.text(label)
