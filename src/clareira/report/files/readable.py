"""The workbook's views for people: periods, zones, zones by year and factors.

In each the total comes first, where a long table does not hide it. The zones of an overlapping
layer do not add up, so its views have no total.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from clareira.messages import Message
from clareira.model.columns import (
    CUMULATIVE_INTERVAL,
    FLUXES,
    NET,
    NET_HIGH,
    NET_LOW,
    NO_ZONE,
    REMOVAL,
    TONNES_OF_FLUX,
    working,
)
from clareira.report.analysis import analyses_of
from clareira.report.files.about import authorship
from clareira.report.headline import note_on_trend
from clareira.report.overview import (
    NET_TONNES,
    NO_REMOVALS,
    NOT_ESTIMATED,
    factors_in_words,
    file_of_layer,
    is_series,
    labels_of_periods,
    loss_column,
    note_on_overlap,
    note_on_zones_left_out,
    shown_zones,
    span_label,
    words_of,
)
from clareira.report.view import Shown, View, leading_first
from clareira.report.wording import Words
from clareira.results import Results

_LOSS = "forest_loss_ha"
_TONNES = [_LOSS, *TONNES_OF_FLUX.values(), *CUMULATIVE_INTERVAL[1:]]
_YEARLY = [_LOSS, *FLUXES, NET_LOW, NET_HIGH]
_QUANTITY = working("quantity")


def readable_views(results: Results, say: Words) -> list[View]:
    if not results.has_land:
        return []
    views = [_periods(results, say)] if is_series(results) else []
    for layer in results.zones:
        views += _of_layer(results, layer, say)
    for analysis in analyses_of(results):
        views += analysis.views()
    if results.factors is not None and len(results.factors):
        views.append(_factors(results, results.factors, say))
    return leading_first(views)


def zones_beneath_total(
    results: Results, layer: str, zones: pd.DataFrame, amounts: pd.DataFrame, total: pd.DataFrame
) -> View:
    """A view, as yet untitled, of these zones in their order. `total` is the one row of their sum.

    `zones` has their kept fields and mapped share, and `amounts` the figures. The index of both is
    the zone.
    """
    say = words_of(results)
    kept = results.kept_fields(layer)
    rows = zones.filter([*kept, "mapped_pct"]).join(amounts)
    rows = say.zones(rows.assign(**{layer: rows.index.astype("str")}), [layer])
    adds_up = layer not in results.overlapping_layers
    if adds_up:
        first = total.filter(amounts.columns).assign(**{layer: say("Total")})
        rows = pd.concat([first, rows], ignore_index=True)
    return View(
        title="",
        rows=rows,
        names=[layer, *(Shown(field, field) for field in kept)],
        figures=["mapped_pct", *amounts.columns],
        notes=[] if adds_up else [note_on_overlap(layer, say)],
        totals=[0] if adds_up else [],
    )


def _periods(results: Results, say: Words) -> View:
    total = results.total
    rows = results.tonnes_by([]).merge(
        total.filter(["period", NET, NET_LOW, NET_HIGH]), on="period"
    )
    rows = pd.concat([results.cumulative, rows], ignore_index=True)
    rows["period"] = [say.text(span_label(results)), *labels_of_periods(total)]
    amounts = [_LOSS, *TONNES_OF_FLUX.values(), NET, NET_LOW, NET_HIGH]
    amounts += results.method.further_areas
    view = View(say("The whole series, and each period"), rows, ["period"], amounts, totals=[0])
    return _with_limits(replace(view, name=say("Periods")), results, amounts, say).with_notes(
        *filter(None, [results.calendar, note_on_trend(results)])
    )


def _of_layer(results: Results, layer: str, say: Words) -> Iterator[View]:
    """The zones with the largest net flux first, and the land outside the layer last."""
    zones, left_out = shown_zones(results, layer)
    sums, whole, net, amounts = zones, results.total, NET, _YEARLY
    if is_series(results):
        sums = results.cumulative_by([layer]).set_index(layer)
        whole, net, amounts = results.cumulative, NET_TONNES, _TONNES
    amounts = [*amounts, *results.method.further_areas]
    size = sums[net].abs().reindex(zones.index).fillna(-1).mask(zones.index == NO_ZONE, -2)
    # Rounded, so that the order of equal zones does not hang on how they were summed.
    zones = zones.loc[size.round(6).sort_values(ascending=False, kind="stable").index]
    view = zones_beneath_total(results, layer, zones, sums.filter(amounts), whole)
    if "mapped_pct" in zones:
        view = view.with_notes(say("A zone’s figures are of the part that is mapped."))
    if left_out:
        view = view.with_notes(note_on_zones_left_out(left_out))

    heading = say.heading(layer)
    title = say("{layer}: totals", layer=heading)
    if results.total["end"].notna().all():
        title = f"{title}, {say.text(span_label(results))}"
    yield replace(
        _with_limits(view, results, amounts, say),
        name=say("Totals - {layer}", layer=heading),
        title=title,
        file=f"cumulative_{file_of_layer(results, layer)}",
    )
    if is_series(results):
        yield _by_year(results, layer, zones, say).with_notes(*view.notes)


def _by_year(results: Results, layer: str, zones: pd.DataFrame, say: Words) -> View:
    """A block of rows for the net flux, and one for each area lost."""
    tonnes = results.tonnes_by([layer])
    keys = {period: working(f"period {period}") for period in results.total["period"]}
    whole = working("all periods")
    blocks = []
    for amount in dict.fromkeys([NET_TONNES, _LOSS, loss_column(results)]):
        if amount != NET_TONNES and tonnes[amount].isna().all():
            continue
        by_period = tonnes.pivot(index=layer, columns="period", values=amount)
        by_period = by_period.loc[zones.index].rename(columns=keys)
        by_period[whole] = by_period.sum(axis=1, min_count=1)
        total = by_period.sum(min_count=1).to_frame().T
        block = zones_beneath_total(results, layer, zones, by_period, total)
        blocks.append(block.rows.assign(**{_QUANTITY: say.heading_with_unit(amount)}))
    rows = pd.concat(blocks, ignore_index=True)
    notes = [
        Message(
            "Each column has the amount over its whole period, so the periods add up to the series."
        )
    ]
    heading = say.heading(layer)
    return View(
        name=say("By year - {layer}", layer=heading),
        title=say("{layer}: year by year", layer=heading),
        rows=rows,
        names=block.names,
        figures=[
            "mapped_pct",
            Shown(_QUANTITY, Message("Quantity")),
            Shown(whole, span_label(results)),
            *map(Shown, keys.values(), labels_of_periods(results.total)),
        ],
        notes=[*notes, NO_REMOVALS] if REMOVAL in results.not_estimated else notes,
        totals=range(0, len(rows), len(block.rows)) if block.totals else (),
        file=file_of_layer(results, layer),
    )


def _with_limits(view: View, results: Results, amounts: Sequence[str], say: Words) -> View:
    """Say what is not estimated or only indicative, and leave out the amounts with no figure."""
    not_estimated = results.not_estimated.intersection(amounts)
    rows = view.rows.assign(**dict.fromkeys(not_estimated, say(NOT_ESTIMATED)))
    rows = rows.drop(columns=[name for name in rows.filter(amounts) if rows[name].isna().all()])
    notes = [NO_REMOVALS] if REMOVAL in results.not_estimated else []
    if results.indicative:
        notes.append(Message("The intervals are indicative only."))
    return replace(view, rows=rows, notes=[*notes, *view.notes])


def _factors(results: Results, factors: pd.DataFrame, say: Words) -> View:
    rows = factors_in_words(factors, say)
    columns = [Shown(name, say("Reference")) if name == "source" else name for name in rows.columns]
    notes = [
        *(f"{label}: {value}" for label, value in authorship(results, say)),
        say("The area is the land that a factor was applied to, summed over the periods."),
    ]
    return View(say("Factors used"), rows, [], columns, notes, name=say("Factors"))
