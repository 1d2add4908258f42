"""The closing tables of a comparison of two runs."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from clareira.analyses.compare.comparison import Comparison
from clareira.analyses.compare.effects import (
    AREA_EFFECT,
    CHANGE,
    DENSITY_EFFECT,
    EFFECTS,
    NET_A,
    NET_B,
)
from clareira.messages import Message
from clareira.model.periods import period_labels
from clareira.report.columns import STATE_LABELS
from clareira.report.short_views import (
    dated,
    heading_of_layer,
    key_or_label,
    label_of_source,
    largest,
    masses,
    short_view,
)
from clareira.report.view import Shown, TextTable, View, as_text
from clareira.report.wording import Scale, Words, readable_scale

_CHANGE = Message("Change")


def digest_comparison(comparison: Comparison, layer: str | None) -> list[TextTable]:
    """The change by period, and the last period's largest changes by zone and by transition."""
    say = Words(comparison.language)
    views: list[View] = []
    if comparison.cells is not None or layer:
        views += _land(comparison, layer or _main_layer(comparison), say)
    if comparison.sources is not None:
        views.append(_sources(comparison.sources, say))
    return [as_text(view, say) for view in views]


def _main_layer(comparison: Comparison) -> str | None:
    """Of the layers that divide the land: `biome`, or else the first."""
    for name in sorted(comparison.layers, key=lambda name: name != "biome"):
        if name not in comparison.overlapping_layers and comparison.by(name)[name].nunique() > 1:
            return name
    return None


def _land(comparison: Comparison, layer: str | None, say: Words) -> Iterator[View]:
    total = comparison.total
    if len(total) > 1:
        yield _changes(Message("Period"), total.set_axis(period_labels(total)))
    if layer:
        zones = comparison.by(layer).set_index(layer)
        yield _largest_changes(heading_of_layer(layer), zones, total, say)
    rows = comparison.by("from", "to")
    states = {state: key_or_label(state, label, say) for state, label in STATE_LABELS.items()}
    names = [
        say("{before} to {after}", before=states[before], after=states[after])
        for before, after in zip(rows["from"], rows["to"], strict=True)
    ]
    yield _largest_changes(Message("Transition"), rows.set_axis(names), total, say)


def _largest_changes(heading: str, rows: pd.DataFrame, total: pd.DataFrame, say: Words) -> View:
    """The largest rows of the last period, and then its total."""
    last = total.tail(1).set_axis([say("Total")])
    rows = rows[rows[list(EFFECTS)].any(axis=1) & (rows["period"] == last["period"].item())]
    shown = pd.concat([largest(rows, CHANGE, EFFECTS, say), last])
    return dated(_changes(heading, shown, ends_in_total=True), total, say)


def _changes(heading: str, rows: pd.DataFrame, ends_in_total: bool = False) -> View:
    scale = readable_scale(rows[list(EFFECTS)].abs().max())
    figures = [
        masses(NET_A, "A", scale),
        masses(NET_B, "B", scale),
        _signed(CHANGE, _CHANGE, scale),
        _signed(AREA_EFFECT, Message("From area"), scale),
        _signed(DENSITY_EFFECT, Message("From density"), scale),
    ]
    title = Message("Net, {unit} CO2 a year", unit=scale.unit)
    return short_view(title, heading, rows, figures, ends_in_total)


def _sources(sources: pd.DataFrame, say: Words) -> View:
    rows = sources.sort_values("change_co2e_t", key=abs, ascending=False)
    rows = rows.groupby("source").head(1).sort_index()
    scale = readable_scale(rows[["co2e_a_t", "co2e_b_t", "change_co2e_t"]].abs().max())
    names = [key_or_label(source, label_of_source(source), say) for source in rows["source"]]
    figures = [
        Shown("year"),
        masses("co2e_a_t", "A", scale),
        masses("co2e_b_t", "B", scale),
        _signed("change_co2e_t", _CHANGE, scale),
    ]
    title = Message("Sources, each in the year that changed most, {unit} CO2e", unit=scale.unit)
    return short_view(title, Message("Source"), rows.set_axis(names), figures)


def _signed(key: str, label: str, scale: Scale) -> Shown:
    return replace(masses(key, label, scale), is_signed=True)
