"""Figures on matplotlib axes, for papers. Words and numbers follow the inventory's language."""

import textwrap
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import CenteredNorm, LinearSegmentedColormap, Normalize
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import ScaledTranslation

from clareira.errors import InputError
from clareira.messages import Counted, Term, did_you_mean, format_number, listing
from clareira.model.columns import (
    CO2_A_YEAR,
    FLUXES,
    GROSS,
    HECTARES,
    INTERVAL,
    NET,
    NET_HIGH,
    NET_LOW,
    NET_PER_HECTARE,
    NO_ZONE,
    REMOVAL,
)
from clareira.model.periods import period_labels, year_of
from clareira.model.states import State
from clareira.notices import speaking
from clareira.report.colours import BLUES, DIVERGING, EMISSION_RED, INK, NO_DATA, REDS, REMOVAL_BLUE
from clareira.report.columns import STATE_LABELS, description_of, unit_of, with_unit
from clareira.report.overview import (
    NOT_ESTIMATED,
    class_label,
    is_partly_mapped,
    labels_of_periods,
    largest_first,
    mapped_share,
    words_of,
)
from clareira.report.wording import Scale, Words, readable_scale
from clareira.results import Results

_MOST_BARS = 20
_MOST_LEVEL_LABELS = 6
_CO2 = "CO$_2$"
_PATTERN: dict[str, Any] = {"facecolor": "none", "edgecolor": "#33333380", "linewidth": 0}
# Okabe and Ito's colours, which colour-blind eyes tell apart. Further zones share one grey bar.
_ZONE_COLOURS = ("#d55e00", "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9")


def plot_map(
    results: Results,
    layer: str | None,
    column: str,
    per_hectare: bool,
    period: int | None,
    ax: Axes | None,
) -> Axes:
    """One column of a layer's sums on its polygons; see `Results.plot_map`."""
    say = words_of(results)
    with speaking(say.language):
        period, when = _choose_period(results, period)
        layer, zones = _zones_to_map(results, layer, column, period)
    if column in results.not_estimated:
        zones[column] = np.nan
    values, unit = _values_to_map(zones, column, per_hectare, say)
    if per_hectare and results.settings.transitions:
        unit = say("{unit}, of the land in the table", unit=unit)
    colours = _colour_scale(values, column)

    ax = _titled_axes(ax, results, _with_overlap(when, results, layer, say), (6.5, 5.5))
    fills = colours.to_rgba(np.ma.masked_invalid(values.to_numpy()))
    zones.plot(ax=ax, color=fills, edgecolor=INK, linewidth=0.4 if len(zones) < 1000 else 0.05)
    keys = []
    if values.hasnans:
        keys.append(Patch(color=NO_DATA, label=say("No estimate")))
        if values.notna().any():
            west, south, east, north = zones[values.notna()].total_bounds
            margin = 0.1 * max(east - west, north - south)
            ax.set(xlim=(west - margin, east + margin), ylim=(south - margin, north + margin))
    is_mostly_extrapolated = zones["extrapolated_ha"] > zones["observed_ha"]
    is_partly_extrapolated = (zones["extrapolated_ha"] > 0) & ~is_mostly_extrapolated
    for is_marked, hatch, label in (
        (is_mostly_extrapolated, "////", say("Mostly extrapolated")),
        (is_partly_extrapolated, "//", say("Partly extrapolated")),
        (is_partly_mapped(zones), "..", say("Only partly mapped")),
    ):
        if is_marked.any():
            zones[is_marked].plot(ax=ax, hatch=hatch, **_PATTERN)
            keys.append(Patch(label=label, hatch=hatch, **_PATTERN))
    if keys:
        _legend_below(ax, keys, gap_points=18)

    name = _literal(say.text(description_of(column) or column))
    if column in results.not_estimated:
        ax.set_title(
            f"{ax.get_title('left')}\n{name}: {say(NOT_ESTIMATED)}", loc="left", fontsize="medium"
        )
    else:
        bar = ax.figure.colorbar(colours, ax=ax, shrink=0.7)
        bar.set_label(f"{name} ({unit})")
        bar.ax.yaxis.set_major_formatter(_tick_numbers(say))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(_tick_numbers(say, "°"))
        axis.set_major_locator(MaxNLocator(5))
        axis.set_label_text("")
    return ax


def _zones_to_map(results: Results, layer: str | None, column: str, period: int) -> tuple[str, Any]:
    """A layer, by default the one with most polygons, and those with their sums in the period."""
    drawable = {}
    for name in results.zones:
        outlines = results.outlines(name) if layer in (None, name) else None
        if outlines is not None and len(outlines):
            drawable[name] = outlines
    if not drawable:
        raise _no_polygons(layer, results.zones)
    layer = max(drawable, key=lambda name: len(drawable[name]))
    table = results.by_zone(layer)
    choices = with_unit(table, HECTARES, CO2_A_YEAR)
    if column not in choices:
        raise InputError(
            "unknown-column",
            'There is no column "{column}" to map.{hint} Choose from {choices}.',
            column=column,
            hint=did_you_mean(column, choices),
            choices=listing(choices, 30),
        )
    zones = drawable[layer].merge(table[table["period"] == period], "left", layer)
    if layer in results.overlapping_layers:
        zones = largest_first(zones)
    return layer, zones


def _with_overlap(title: str, results: Results, layer: str | None, say: Words) -> str:
    """A title, with one more line if the layer overlaps."""
    if layer not in results.overlapping_layers:
        return title
    remark = say("Zones overlap, and do not add up to the total")
    return f"{title}\n{remark}".strip()


def _no_polygons(layer: str | None, layers: list[str]) -> InputError:
    known = listing(layers) or Term("layers", "none")
    if layer is None:
        return InputError(
            "no-polygons",
            "There is no zone layer with polygons to draw; the layers are: {layers}. Give "
            "[zones.NAME] a path or grid.",
            layers=known,
        )
    return InputError(
        "no-polygons",
        'There is no zone layer "{layer}" with polygons to draw; the layers are: {layers}. Give '
        "[zones.{layer}] a path or grid.",
        layer=layer,
        layers=known,
    )


def _values_to_map(
    zones: pd.DataFrame, column: str, per_hectare: bool, say: Words
) -> tuple[pd.Series, str]:
    """The value of each zone, and its unit. Hectares are those observed or extrapolated."""
    values = zones[column]
    is_flux = unit_of(column) == CO2_A_YEAR
    if per_hectare:
        accounted_ha = zones["observed_ha"] + zones["extrapolated_ha"]
        unit = say.unit(NET_PER_HECTARE, _CO2) if is_flux else "ha/ha"
        return values / accounted_ha.where(accounted_ha > 0), unit
    if is_flux:
        scale = readable_scale(values)
        return values / scale.tonnes, _flux_unit(scale, say)
    return values, HECTARES


def _colour_scale(values: pd.Series, column: str) -> ScalarMappable:
    """Centred on zero for what can have either sign; else blue for removals and red for others."""
    largest = values.abs().max()
    if not largest > 0:
        largest = 1
    norm: Normalize
    if column in (NET, *INTERVAL) or values.min() < 0:
        norm = CenteredNorm(0, largest)
        colours = DIVERGING
    else:
        norm = Normalize(0, largest)
        colours = BLUES if column == REMOVAL else REDS
    colour_map = LinearSegmentedColormap.from_list("flux", colours)
    return ScalarMappable(norm, colour_map.with_extremes(bad=NO_DATA))


def plot_fluxes(results: Results, by: str | None, period: int | None, ax: Axes | None) -> Axes:
    """Bars for the zones with the largest fluxes; see `Results.plot_fluxes`."""
    say = words_of(results)
    with speaking(say.language):
        period, when = _choose_period(results, period)
        table = results.by([by] if by else [])
    table = table[table["period"] == period].dropna(subset=NET)
    remark = ""
    if by:
        table, remark = _within_layer(table, by, say)
    largest = (table[GROSS] + table[REMOVAL]).nlargest(_MOST_BARS)
    if len(largest) < len(table):
        when = say(
            "{when} ({shown} largest of {count})", when=when, shown=len(largest), count=len(table)
        )
    table = table.loc[largest.index].sort_values(NET)
    title = _with_overlap(f"{when}\n{remark}".strip(), results, by, say)
    ax = _titled_axes(ax, results, title, (6.5, 1.8 + 0.3 * len(table)))
    keys = _draw_fluxes(ax, results, table, np.arange(len(table)), 0.65, is_horizontal=True)
    _legend_below(ax, keys, gap_points=32)
    names = _labels(results, table, by, say) if by else [say("Total")] * len(table)
    ax.set_yticks(range(len(table)), names)
    return ax


def _within_layer(table: pd.DataFrame, by: str, say: Words) -> tuple[pd.DataFrame, str]:
    """The rows less the land outside the layer, which may dwarf them, and a remark on that."""
    is_outside = table[by].isin([NO_ZONE])
    if is_outside.all():
        return table, ""
    remark = ""
    if table.loc[is_outside, list(FLUXES)].fillna(0).any(axis=None):
        remark = say("Without the land outside the layer")
    return table[~is_outside], remark


def _labels(results: Results, table: pd.DataFrame, by: str, say: Words) -> list[str]:
    """The zone, class or state of each row in words. A partly mapped zone has its share."""
    if by in ("from_class", "to_class"):
        return [_literal(say.text(class_label(results.class_names, code))) for code in table[by]]
    if by in ("from", "to"):
        return [say(STATE_LABELS[state]) for state in table[by]]
    labels = []
    for position, is_part in enumerate(is_partly_mapped(table)):
        label = say.zone(table[by].iloc[position])
        if is_part:
            share = mapped_share(table["mapped_pct"].iloc[position])
            label = say("{zone} ({share} mapped)", zone=label, share=share)
        labels.append(_literal(label))
    return labels


def plot_series(results: Results, by: str | None, ax: Axes | None) -> Axes:
    """Bars for each period; see `Results.plot_series`."""
    say = words_of(results)
    total = results.total
    remark = ""
    if by:
        table, remark = _within_layer(results.sum_by([by]), by, say)
    ax = _titled_axes(ax, results, _with_overlap(remark, results, by, say), (7, 4.5 if by else 4))
    has_years = total["end"].dtype.kind == "i"
    is_crowded = len(total) > _MOST_LEVEL_LABELS
    if has_years and total[["start", "end"]].notna().all(axis=None):
        # A bar covers the years after its start up to its end, so its area is the period's CO2.
        start = total["start"].to_numpy(float)
        end = total["end"].to_numpy(float)
        places = (start + 1 + end) / 2
        widths = end - start - 0.2
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        ax.xaxis.set_major_formatter("{x:.0f}")
        ax.set_xlim(start.min() + 0.4, end.max() + 0.6)
    else:
        places = np.arange(len(total))
        widths = np.full(len(total), 0.8)
        labels = [label.replace(" – ", " –\n") for label in labels_of_periods(total)]
        ax.set_xticks(range(len(total)), labels, rotation=90 if is_crowded else 0)
        ax.set_xlim(-1, len(total))
    if by:
        nets = _nets_by_zone(results, table, by, widths, say)
        if by in results.overlapping_layers:
            keys = _draw_side_by_side(ax, nets, places, widths, say)
        else:
            keys = _draw_stacks(ax, nets, places, widths, say)
    else:
        keys = _draw_fluxes(ax, results, total, places, widths)
    _legend_below(ax, keys, gap_points=70 if is_crowded and not has_years else 32)
    return ax


def _nets_by_zone(
    results: Results, table: pd.DataFrame, by: str, widths: np.ndarray, say: Words
) -> pd.DataFrame:
    """Net fluxes, with a row for each of the largest zones and for the rest, and periods across.

    The rest of an overlapping layer cannot be summed, so its row is empty.
    """
    zone_numbers = table.groupby(by, dropna=False).ngroup()
    nets = table.assign(**{by: zone_numbers}).pivot(index=by, columns="period", values=NET)
    nets = nets.reindex(columns=results.total["period"]).dropna(how="all").fillna(0)
    nets = nets.loc[(nets.abs() @ widths).sort_values(ascending=False, kind="stable").index]
    nets = nets[nets.any(axis=1)]
    has_rest = len(nets) > len(_ZONE_COLOURS) + 1
    largest = nets.head(len(_ZONE_COLOURS)) if has_rest else nets
    last_rows = table.set_axis(zone_numbers).groupby(level=0).tail(1).loc[largest.index]
    rest = nets.iloc[len(largest) :]
    largest = largest.set_axis(_labels(results, last_rows, by, say))
    if rest.empty:
        return largest
    if by in results.overlapping_layers:
        name = say("{count:,} more are not drawn", count=len(rest))
        return pd.concat([largest, pd.DataFrame(np.nan, [name], largest.columns)])
    name = say(Counted("{count:,} other", "{count:,} others", count=len(rest)))
    return pd.concat([largest, rest.sum().to_frame(name).T])


def _draw_stacks(
    ax: Axes, nets: pd.DataFrame, places: np.ndarray, widths: np.ndarray, say: Words
) -> list[Any]:
    """Stack emissions upwards from zero, and removals downwards. Gives the keys of the legend."""
    scale = readable_scale(nets.abs().sum())
    ax.use_sticky_edges = False
    above = np.zeros(len(places))
    below = np.zeros(len(places))
    keys = []
    for (label, row), colour in zip(nets.iterrows(), (*_ZONE_COLOURS, NO_DATA), strict=False):
        net = row.to_numpy(float) / scale.tonnes
        bottoms = np.where(net < 0, below, above)
        keys.append(ax.bar(places, net, widths, bottom=bottoms, color=colour, label=label))
        above += net.clip(min=0)
        below += net.clip(max=0)
    _finish_net_axis(ax, scale, say)
    return keys


def _draw_side_by_side(
    ax: Axes, nets: pd.DataFrame, places: np.ndarray, widths: np.ndarray, say: Words
) -> list[Any]:
    """A bar from zero for each zone and period. Gives the keys of the legend."""
    scale = readable_scale(nets.abs().max())
    ax.use_sticky_edges = False
    drawn = nets.dropna()
    bar_widths = widths / max(1, len(drawn))
    keys: list[Any] = []
    for position, (label, row) in enumerate(drawn.iterrows()):
        middles = places - widths / 2 + (position + 0.5) * bar_widths
        colour = (*_ZONE_COLOURS, NO_DATA)[position]
        net = row.to_numpy(float) / scale.tonnes
        keys.append(ax.bar(middles, net, bar_widths, color=colour, label=label))
    keys += [Patch(color="none", label=label) for label in nets.index[len(drawn) :]]
    _finish_net_axis(ax, scale, say)
    return keys


def _finish_net_axis(ax: Axes, scale: Scale, say: Words) -> None:
    ax.axhline(0, color=INK, linewidth=0.6)
    ax.set_ylabel(f"{say.heading(NET)} ({_flux_unit(scale, say)})")
    ax.yaxis.set_major_formatter(_tick_numbers(say))
    ax.spines[["top", "right"]].set_visible(False)


def _draw_fluxes(
    ax: Axes,
    results: Results,
    table: pd.DataFrame,
    places: np.ndarray,
    widths: float | np.ndarray,
    is_horizontal: bool = False,
) -> list[Any]:
    """Draw bars of gross and removal, and a point for the net. Gives the keys of the legend."""
    say = words_of(results)
    scale = readable_scale(table[list(FLUXES)].max())
    gross = table[GROSS].to_numpy() / scale.tonnes
    removal = table[REMOVAL].to_numpy() / scale.tonnes
    net = table[NET].to_numpy() / scale.tonnes
    label = say.heading(NET)
    margins = None
    if NET_LOW in table:
        margins = np.abs(table[[NET_LOW, NET_HIGH]].to_numpy().T / scale.tonnes - net)
        label = say("Net emission, 95% interval")
        if results.indicative:
            label = say("Net emission, indicative 95% interval")

    draw_bars = ax.barh if is_horizontal else ax.bar
    keys: list[Any] = [
        draw_bars(places, gross, widths, color=EMISSION_RED, label=say.heading(GROSS))
    ]
    if REMOVAL in results.not_estimated:
        keys.append(Patch(color="none", label=say("Removal: not estimated")))
    else:
        keys.append(
            draw_bars(places, -removal, widths, color=REMOVAL_BLUE, label=say.heading(REMOVAL))
        )
    point: dict[str, Any] = {"fmt": "o", "color": "black", "markersize": 4, "capsize": 3}
    if is_horizontal:
        keys.append(ax.errorbar(net, places, xerr=margins, label=label, **point))
        ax.axvline(0, color=INK, linewidth=0.6)
    else:
        keys.append(ax.errorbar(places, net, yerr=margins, label=label, **point))
        ax.axhline(0, color=INK, linewidth=0.6)
    value_axis = ax.xaxis if is_horizontal else ax.yaxis
    value_axis.set_label_text(_flux_unit(scale, say))
    value_axis.set_major_formatter(_tick_numbers(say))
    ax.use_sticky_edges = False
    ax.spines[["top", "right"]].set_visible(False)
    return keys


def plot_transitions(results: Results, period: int | None, ax: Axes | None) -> Axes:
    """The matrix of hectares; see `Results.plot_transitions`."""
    say = words_of(results)
    with speaking(say.language):
        period, when = _choose_period(results, period)
    areas = _transition_matrix(results, period)
    matrix = areas.to_numpy(float)
    size = len(matrix)
    # Land that stays as it was would drown the changes, so it has its figure but no colour.
    changes = np.where(np.eye(size, dtype=bool), 0, np.nan_to_num(matrix))
    shade = changes / (changes.max() or 1)
    ax = _titled_axes(ax, results, f"{when} (ha)".strip(), (2.5 + 0.8 * size, 1.8 + 0.5 * size))
    ax.imshow(shade, cmap="Purples", vmin=0, vmax=1, aspect="auto")
    for row, column in np.argwhere(matrix > 0):
        area_ha = matrix[row, column]
        text = say.number(area_ha, 0 if area_ha >= 100 else 1)
        colour = "white" if shade[row, column] > 0.6 else INK
        ax.text(column, row, text, ha="center", va="center", color=colour, size="small")
    names = []
    for key in areas.index:
        name = say.text(STATE_LABELS.get(key) or class_label(results.class_names, key))
        names.append(_literal(textwrap.fill(name, 12, break_long_words=False)))
    ax.set_xticks(range(size), names, size="small")
    ax.set_yticks(range(size), names, size="small")
    ax.set(xlabel=say.heading("to"), ylabel=say.heading("from"))
    return ax


def _transition_matrix(results: Results, period: int) -> pd.DataFrame:
    """Hectares between the states of any period, or between map codes if there is no legend."""
    sides = ["from", "to"]
    table = results.by(sides)
    states = {*table["from"], *table["to"]}
    order: list[Any] = [state.value for state in State if state in states]
    classes = ["from_class", "to_class"]
    if states <= {State.OTHER, State.UNOBSERVED} and "from_class" in results.rows_by(classes):
        sides = classes
        table = results.by(sides)
        order = sorted(set(table[sides].stack().dropna()))
        if table[sides].isna().any(axis=None):
            order.append(State.UNOBSERVED.value)
        table[sides] = table[sides].astype(object).fillna(State.UNOBSERVED.value)
    areas = table[table["period"] == period].set_index(sides)["area_ha"].unstack(sort=False)
    return areas.reindex(index=order, columns=order)


def _choose_period(results: Results, period: int | None) -> tuple[int, str]:
    """The period of this number or last year, by default the last; and its dates if it has any."""
    total = results.total
    chosen = total.tail(1) if period is None else total[total["period"] == period]
    if chosen.empty:
        chosen = total[[str(year_of(end)) == str(period) for end in total["end"]]]
    if len(chosen) != 1:
        raise InputError(
            "unknown-period",
            "No single period has the number or last year {period}. Give a number from {first} to "
            "{last}; the periods are {periods}.",
            period=period,
            first=total["period"].min(),
            last=total["period"].max(),
            periods=listing(period_labels(total)),
        )
    when = labels_of_periods(chosen)[0] if chosen["end"].notna().all() else ""
    return chosen["period"].item(), when


def _titled_axes(ax: Axes | None, results: Results, when: str, inches: tuple[float, float]) -> Axes:
    """The given axes, or those of a new figure, under the inventory's name and the period."""
    if ax is None:
        _, ax = plt.subplots(figsize=inches, layout="constrained")
    lines = [line for line in (results.settings.inventory.name, when) if line]
    ax.set_title(_literal("\n".join(lines)), loc="left", fontsize="medium")
    return ax


def _legend_below(ax: Axes, keys: list[Any], gap_points: float) -> None:
    below = ax.transAxes + ScaledTranslation(0, -gap_points / 72, ax.figure.dpi_scale_trans)
    ax.legend(
        handles=keys,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=below,
        ncols=3 if max((len(key.get_label()) for key in keys), default=0) < 30 else 2,
        frameon=False,
        fontsize="small",
        columnspacing=1,
    )


def _flux_unit(scale: Scale, say: Words) -> str:
    return say("{tonnes} CO₂/yr", tonnes=scale.unit).replace("CO₂", _CO2)


def _tick_numbers(say: Words, suffix: str = "") -> FuncFormatter:
    def write(value: float, _position: int) -> str:
        return format_number(round(value, 10), "z,.10g", say.language).replace("-", "−") + suffix

    return FuncFormatter(write)


def _literal(text: object) -> str:
    """Matplotlib reads text between dollar signs as mathematics."""
    return str(text).replace("$", r"\$")
