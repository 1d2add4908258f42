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
from clareira.methods.bookkeeping import COMMITTED, PENDING
from clareira.model.columns import CO2, CO2_A_YEAR, CUMULATIVE_INTERVAL, INTERVAL, NET_LOW, NO_ZONE
from clareira.model.periods import period_labels
from clareira.model.states import Basis
from clareira.report.analysis import analyses_of
from clareira.report.columns import (
    FACTOR_LABELS,
    STATE_LABELS,
    description_of,
    heading_of,
    with_unit,
    written_unit,
)
from clareira.report.overview import (
    CAUSE_LABELS,
    NOT_ESTIMATED,
    is_series,
    land_of_last_period,
    note_on_overlap,
    span_label,
    whole_span,
)
from clareira.report.settings_text import SettingsText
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
    if results.has_land:
        if is_series(results):
            blocks.append((say("The whole series"), list(_span(results, say))))
            title = say("The last period")
        else:
            title = say("Land use")
        blocks.append((title, list(_last_period(results, say))))
        blocks.append((say("Its uncertainty"), list(_causes(results, say))))
        for analysis in analyses_of(results):
            blocks += analysis.facts().items()
        title = say("Layers that do not add up")
        blocks.append((title, list(_overlaps(results, say))))
    blocks += [
        (say("How it was made"), list(_making(results, say))),
        (say("Notices"), list(_notices(results, say))),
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


def _span(results: Results, say: Words) -> Iterator[Fact]:
    sums = whole_span(results)
    if sums is not None:
        yield say("Span"), say.text(span_label(results))
        yield from _amounts(results, sums, CO2, say)


def _last_period(results: Results, say: Words) -> Iterator[Fact]:
    last = results.total.tail(1)
    yield say("Period"), period_labels(last)[0]
    yield from _amounts(results, last, CO2_A_YEAR, say)
    for column, area_ha in land_of_last_period(results).items():
        if area_ha > 0:
            name = _UNDER_CLOUD if column == "unobserved_ha" else description_of(column)
            yield say("{name} ({unit})", name=name, unit="ha"), area_ha


def _amounts(results: Results, row: pd.DataFrame, unit: str, say: Words) -> Iterator[Fact]:
    """The forest lost, and the columns in this unit, of a table of one row."""
    columns = with_unit(row, unit)
    if row["forest_loss_ha"].notna().all():
        columns.insert(0, "forest_loss_ha")
    not_estimated = results.not_estimated
    for column in columns:
        label = say("{name} ({unit})", name=description_of(column), unit=written_unit(column))
        if results.indicative and column in (*INTERVAL, *CUMULATIVE_INTERVAL):
            label = say("{name}, indicative", name=label)
        value = row[column].iloc[0]
        if column in not_estimated or pd.isna(value):
            value = say(NOT_ESTIMATED)
        yield label, value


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


def _notices(results: Results, say: Words) -> Iterator[Fact]:
    for number, notice in enumerate(results.notices, start=1):
        text = _without_folders(notice.in_language(say.language), results)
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
    if not results.has_land:
        return
    total = results.total
    yield (
        say("Net emission"),
        say(
            "The gross emission, which is the CO2 that the land releases, less the removal, which "
            "is the CO2 that it takes up. It is negative where the land gains carbon."
        ),
    )
    if COMMITTED in total:
        yield (
            say.heading(COMMITTED),
            say(
                "All the biomass that was cleared in the period, as if it burnt at once. The gross "
                "emission counts it only as it burns or decays, so do not add the two."
            ),
        )
        yield (
            say.heading(PENDING),
            say("What the period’s clearing will release after the last date of the series."),
        )
    else:
        yield (
            say.heading(COMMITTED),
            say(
                "The carbon of cleared vegetation counts in full in the period of the clearing, "
                "although part of it reaches the air years later. The gross emission here is of "
                "this kind."
            ),
        )
    if NET_LOW in total:
        yield (
            say("95% interval"),
            say(
                "The range that the assessed errors give. Errors that were not assessed are not "
                "in it, and the intervals of zones or of periods do not add up."
            ),
        )
    if total["extrapolated_ha"].any():
        yield (
            say.heading("extrapolated_ha"),
            say("Land that no map shows. Its change is estimated from the land that was observed."),
        )
    if results.not_estimated:
        yield (
            say(NOT_ESTIMATED).capitalize(),
            say(
                "These maps cannot show regrowth. The sheets with a grey tab have 0 in {columns}, "
                "which does not mean that there was none.",
                columns=say.listing(sorted(results.not_estimated)),
            ),
        )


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
