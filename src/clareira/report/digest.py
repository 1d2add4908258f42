"""A run in a few short tables, for the terminal and for notebooks."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from html import escape
from typing import TYPE_CHECKING

import pandas as pd

from clareira.messages import Message, joined
from clareira.model.columns import (
    CUMULATIVE_INTERVAL,
    FLUXES,
    GROSS,
    INTERVAL,
    NET,
    NET_HIGH,
    NET_LOW,
    NO_ZONE,
    REMOVAL,
    TONNES_OF_FLUX,
)
from clareira.model.result_columns import ASSESSED
from clareira.notices import ranked
from clareira.report.analysis import analyses_of
from clareira.report.headline import (
    breakdown_view,
    note_on_coverage,
    note_on_trend,
    notes_on_own_errors,
)
from clareira.report.overview import (
    NO_REMOVALS,
    is_partly_mapped,
    is_series,
    labels_of_periods,
    land_of_last_period,
    leading_layer,
    loss_column,
    mapped_share,
    note_on_zones_left_out,
    shown_zones,
    span_label,
    whole_span,
    words_of,
)
from clareira.report.short_views import (
    MOST_ROWS,
    dated,
    heading_of_layer,
    key_or_label,
    label_of_source,
    largest,
    masses,
    short_view,
)
from clareira.report.view import Shown, TextTable, View, as_text, cells_as_text, leading_first
from clareira.report.wording import Words, readable_scale
from clareira.results import Results

if TYPE_CHECKING:
    from clareira.sources import SourceResults

_YEARLY_NAMES = {tonnes: flux for flux, tonnes in TONNES_OF_FLUX.items()}
_YEARLY_NAMES |= dict(zip(CUMULATIVE_INTERVAL, INTERVAL, strict=True))
_FLUX_LABELS = {GROSS: Message("Gross"), REMOVAL: Message("Removal"), NET: Message("Net")}
_PERIOD = Message("Period")
_INTERVAL = Message("95% interval")
_EMISSION = Message("Emission")


def digest(results: Results, most_rows: int = MOST_ROWS) -> list[TextTable]:
    """The closing tables of a run, in its language. The job's own answer comes first.

    A reader with little room can leave out the last tables. `most_rows` limits the rows of
    all tables but that answer and the arithmetic.
    """
    say = words_of(results)
    views: list[View] = []
    details: list[View] = []
    if results.has_land:
        headline, *details = _land(results, say, most_rows)
        views += filter(None, [headline, breakdown_view(results, say)])
    sources = results.source_results
    if sources:
        is_historical = sources.emissions["source"] == "historical"
        if not is_historical.all():
            views.append(_sources(sources, say))
        if is_historical.any():
            views.append(_historical(sources, say, most_rows))
    for analysis in analyses_of(results):
        own = leading_first([_first_rows(view, most_rows) for view in analysis.short_views()])
        # What follows from the job's own answer stays beside it.
        views = [*own, *views] if own and own[0].leads else [*views, *own]
    return [as_text(view, say) for view in leading_first([*views, *details])]


def digest_html(results: Results) -> str:
    """The closing tables and the notices, for a notebook."""

    def row(tag: str, texts: Iterable[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"

    parts = [f"<h3>{escape(results.settings.inventory.name)}</h3>"]
    for table in digest(results):
        head = row("th", table.header)
        body = "".join(row("td", cells) for cells in table.rows)
        if table.total:
            body += row("th", table.total)
        parts.append(f"<p><b>{escape(table.title)}</b></p>")
        parts.append(f"<table><thead>{head}</thead><tbody>{body}</tbody></table>")
        parts += [f"<p>{escape(note)}</p>" for note in table.notes]
    first, further, notes = ranked(results.notices)
    for heading, notices in ((Message("Warnings"), first + further), (Message("Notes"), notes)):
        texts = [notice.with_remedy(results.language) for notice in notices]
        if items := "".join(f"<li>{escape(text)}</li>" for text in texts):
            parts.append(f"<p><b>{heading.in_language(results.language)}</b></p><ul>{items}</ul>")
    # The classes keep Jupyter from reading text between dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _first_rows(view: View, most_rows: int) -> View:
    """An analysis's view without its later rows, but for a total."""
    last = len(view.rows) - 1
    total = [last] if last in view.totals else []
    left_out = len(view.rows) - len(total) - most_rows
    if view.leads or left_out < 2:
        return view
    rows = view.rows.iloc[[*range(most_rows), *total]]
    note = Message("{count:,} more rows are in the results.", count=left_out)
    return replace(view, rows=rows, totals=[most_rows] if total else []).with_notes(note)


def _land(results: Results, say: Words, most_rows: int) -> list[View]:
    """For a series, its whole span and its last periods. Then the last period by zone."""
    total = results.total
    layer = leading_layer(results)
    views = list(_whole_span(results, layer, say, most_rows)) if is_series(results) else []
    if is_series(results) or layer is None:
        views.append(_periods(results, say, most_rows))
    if layer is not None:
        zones, left_out = shown_zones(results, layer)
        rows = _with_total(results, zones, total.tail(1), say, most_rows)
        view = dated(_fluxes(results, rows, layer), total, say)
        views.append(view.with_notes(note_on_zones_left_out(left_out)) if left_out else view)
    views[0] = views[0].with_notes(*_limits(results, say))
    views[-1] = views[-1].with_notes(*_land_notes(results, say))
    return views


def _periods(results: Results, say: Words, most_rows: int) -> View:
    total = results.total
    view = _fluxes(results, total.set_axis(labels_of_periods(total)).tail(most_rows))
    if not is_series(results):
        return view
    if NET_LOW in total and ASSESSED in total and note_on_coverage(total[ASSESSED].min(), say):
        view = replace(view, figures=[*view.figures, Shown(ASSESSED, decimals=0)])
    if len(total) > most_rows:
        view = view.with_notes(Message("The earlier periods are in total.csv."))
    return view.with_notes(*filter(None, [note_on_trend(results)]))


def _whole_span(results: Results, layer: str | None, say: Words, most_rows: int) -> Iterator[View]:
    """One view, or none if the results cannot give it. Its tonnes take the fluxes' names."""
    whole = whole_span(results)
    if whole is None:
        return
    whole = whole.rename(columns=_YEARLY_NAMES)
    span = say.text(span_label(results))
    sums = whole_span(results, [layer]) if layer else None
    if layer is None or sums is None:
        yield _fluxes(results, whole.set_axis([span]), span=span)
        return
    zones, _ = shown_zones(results, layer)
    sums = sums.set_index(layer).rename(columns=_YEARLY_NAMES)
    zones = zones.filter(["mapped_pct", "extrapolated_ha"]).join(sums)
    yield _fluxes(results, _with_total(results, zones, whole, say, most_rows), layer, span)


def _with_total(
    results: Results, zones: pd.DataFrame, whole: pd.DataFrame, say: Words, most_rows: int
) -> pd.DataFrame:
    """The largest zones, and the one row of `whole` as their total."""
    zones = zones.rename(index={NO_ZONE: say.zone(NO_ZONE)})
    shown = largest(zones, NET, [loss_column(results), *FLUXES], say, most_rows)
    return pd.concat([shown, whole.set_axis([say("Total")])])


def _fluxes(results: Results, rows: pd.DataFrame, layer: str | None = None, span: str = "") -> View:
    """The yearly fluxes of periods, or of a layer's zones. With a `span`, the tonnes over it."""
    scale = readable_scale(rows[list(FLUXES)].abs().max())
    figures = []
    if is_partly_mapped(rows).any():
        rows = rows.assign(mapped_pct=rows["mapped_pct"].map(mapped_share, na_action="ignore"))
        figures.append(Shown("mapped_pct", unit=""))
    lost_ha = rows[loss_column(results)]
    if lost_ha.sum() > 0:
        decimals = 0 if lost_ha.max() >= 1000 else 1
        figures.append(Shown(loss_column(results), decimals=decimals))
    for flux, label in _FLUX_LABELS.items():
        if flux not in results.not_estimated:
            figures.append(masses(flux, label, scale))
    if NET_LOW in rows:
        rows = rows.assign(**{NET_LOW: rows[NET_LOW].where(rows[NET_LOW] < rows[NET_HIGH])})
        label = joined([_INTERVAL, "*" if results.indicative else ""], "")
        figures.append(masses(NET_LOW, label, scale, NET_HIGH))
    title = Message("Land use, {unit} CO2 a year", unit=scale.unit)
    if span:
        title = Message("Land use, {unit} CO2 in all, {span}", unit=scale.unit, span=span)
    if layer is None:
        return short_view(title, _PERIOD, rows, figures)
    return short_view(title, heading_of_layer(layer), rows, figures, ends_in_total=True)


def _land_notes(results: Results, say: Words) -> Iterator[str]:
    land = land_of_last_period(results)
    decimals = 0 if sum(land.values()) >= 1000 else 2
    area = {name: say.number(area_ha, decimals) for name, area_ha in land.items()}
    parts = [Message("{area} ha observed", area=area["observed_ha"])]
    if land["extrapolated_ha"] > 0:
        parts.append(Message("{area} ha extrapolated", area=area["extrapolated_ha"]))
    if land["unobserved_ha"] > 0:
        parts.append(Message("{area} ha unobserved", area=area["unobserved_ha"]))
    if land["no_data_ha"] > 0:
        parts.append(Message("{area} ha with no data in any map", area=area["no_data_ha"]))
    if is_series(results):
        yield Message("In the last period: {areas}.", areas=joined(parts, ", "))
    else:
        yield Message("Land: {areas}.", areas=joined(parts, ", "))
    if results.history_note:
        yield results.history_note
    yield results.calendar


def _limits(results: Results, say: Words) -> Iterator[str]:
    """What the headline and its interval leave out."""
    if NET_LOW not in results.total:
        yield Message("No interval: there is no sample, and no error is declared.")
    elif results.indicative:
        yield Message("* The interval is indicative only.")
    whole = whole_span(results)
    if NET_LOW in results.total and whole is not None:
        coverage = note_on_coverage(whole.iloc[0].get(ASSESSED), say)
        if limits := joined([coverage, *notes_on_own_errors(results, say)]):
            yield Message("On the interval: {limits}", limits=limits)
    if REMOVAL in results.not_estimated:
        yield NO_REMOVALS


def _sources(sources: "SourceResults", say: Words) -> View:
    """Each source in its latest year, as sources need not cover the same years."""
    sums = sources.totals(["source", "year"])
    rows = sums.sort_values("year", kind="stable").groupby("source").tail(1).sort_index()
    rows = rows.set_axis([say.text(label_of_source(source)) for source in rows["source"]])
    has_total = len(rows) > 1 and rows["year"].nunique(dropna=False) == 1
    if has_total:
        total = sources.totals(["year"]).merge(rows[["year"]].head(1))
        rows = pd.concat([rows, total.set_axis([say("Total")])])

    scale = readable_scale(rows["co2e_t"])
    figures = [Shown("year", Message("Latest year")), masses("co2e_t", _EMISSION, scale)]
    notes = []
    if "co2e_low_t" in rows:
        cells = cells_as_text(rows, masses("co2e_low_t", _INTERVAL, scale, "co2e_high_t"), say)
        intervals = pd.Series(cells, rows.index)
        is_partial = rows["co2e_low_t"].notna() & ~rows["fully_assessed"]
        rows = rows.assign(interval=intervals.mask(is_partial, intervals + " †"))
        figures.append(Shown("interval", _INTERVAL))
        if is_partial.any():
            notes.append(Message("† Part of this sum has no declared error."))
    title = Message(
        "Sources, {unit} CO2e ({gwp} warming potentials)", unit=scale.unit, gwp=sources.gwp
    )
    return short_view(title, Message("Source"), rows, figures, has_total).with_notes(*notes)


def _historical(sources: "SourceResults", say: Words, most_rows: int) -> View:
    """The largest contributors, summed over all years."""
    rows = sources.totals(["source", "category", "region"]).query("source == 'historical'")
    names = [
        f"{region}, {key_or_label(category.replace('_', ' '), label_of_source(category), say)}"
        for region, category in zip(rows["region"], rows["category"], strict=True)
    ]
    rows = rows[["co2e_t"]].set_axis(names).dropna()
    rows = pd.concat(
        [largest(rows, "co2e_t", ["co2e_t"], say, most_rows), rows.sum().to_frame(say("Total")).T]
    )
    scale = readable_scale(rows["co2e_t"])
    years = sources.emissions.query("source == 'historical'")["year"]
    title = Message(
        "Historical contributions, {unit} CO2e over {first}–{last}",
        unit=scale.unit,
        first=years.min(),
        last=years.max(),
    )
    figures = [masses("co2e_t", _EMISSION, scale)]
    return short_view(title, Message("Region and category"), rows, figures, ends_in_total=True)
