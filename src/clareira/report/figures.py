"""Figures on matplotlib axes, for papers. Words and numbers follow the inventory's language."""

from typing import TYPE_CHECKING

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import CenteredNorm, LinearSegmentedColormap, Normalize
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import ScaledTranslation

from clareira.columns import STATES
from clareira.errors import InputError
from clareira.messages import did_you_mean, listing
from clareira.model.columns import FLUXES
from clareira.model.periods import period_labels
from clareira.report.colours import DIVERGING, EMISSION, INK, NO_DATA, REMOVAL
from clareira.report.labels import localise, say
from clareira.report.wording import readable_scale

if TYPE_CHECKING:
    from clareira.results.tables import ResultTables

_MOST_BARS = 20


def plot_map(
    results: "ResultTables",
    layer: str | None,
    column: str,
    per_hectare: bool,
    period: int | None,
    ax: Axes | None,
) -> Axes:
    language, (period, when) = results.settings.inventory.language, _choose_period(results, period)
    outlines = {name: results.outlines(name) for name in results.zones if layer in (None, name)}
    drawn = {
        name: shapes for name, shapes in outlines.items() if shapes is not None and len(shapes)
    }
    if not drawn:
        named = "zone layer" if layer is None else f'zone layer "{layer}"'
        raise InputError(
            f"There is no {named} with polygons to draw; the layers are: "
            f"{listing(results.zones) or 'none'}. Give [zones.{layer or 'NAME'}] a path or grid."
        )
    layer = max(drawn, key=lambda name: len(drawn[name]))
    table = results.by_zone(layer)
    choices = [name for name in table if name.endswith(("_ha", "_tco2_yr"))]
    if column not in choices:
        raise InputError(
            f'There is no column "{column}" to map.{did_you_mean(column, choices)} '
            f"Choose from {listing(choices, 30)}."
        )
    zones = drawn[layer].merge(table[table["period"] == period], "left", layer)
    values, is_flux = zones[column], column.endswith("_tco2_yr")
    if per_hectare:
        known_ha = zones["observed_ha"] + zones["extrapolated_ha"]
        values = values / known_ha.where(known_ha > 0)
        unit = f"t CO$_2$/ha/{say('yr', language)}" if is_flux else "ha/ha"
        if results.settings.transitions:
            unit += ", " + say("of listed land", language)
    elif is_flux:
        scale = readable_scale(values)
        values, unit = values / scale.tonnes, f"{scale.unit} CO$_2$/{say('yr', language)}"
    else:
        unit = "ha"
    largest = values.abs().max() if values.abs().max() > 0 else 1
    norm, colours = (
        Normalize(0, largest),
        DIVERGING[4::-1] if "removal" in column else DIVERGING[4:],
    )
    if "net" in column.split("_") or values.min() < 0:
        norm, colours = CenteredNorm(0, largest), DIVERGING
    colour_map = LinearSegmentedColormap.from_list("flux", colours)

    ax = _axes(ax, results, when, (6.5, 5.5))
    fills = colour_map.with_extremes(bad=NO_DATA)(norm(np.ma.masked_invalid(values.to_numpy())))
    zones.plot(ax=ax, color=fills, edgecolor=INK, linewidth=0.4 if len(zones) < 1000 else 0.05)
    if values.hasnans and values.notna().any():
        west, south, east, north = zones[values.notna()].total_bounds
        margin = 0.1 * max(east - west, north - south)
        ax.set(xlim=(west - margin, east + margin), ylim=(south - margin, north + margin))
    keys = [Patch(color=NO_DATA, label=say("not observed", language))] if values.hasnans else []
    if (estimated := zones["extrapolated_ha"] > zones["observed_ha"]).any():
        hatch = {"facecolor": "none", "edgecolor": "#33333380", "hatch": "////", "linewidth": 0}
        zones[estimated].plot(ax=ax, **hatch)
        keys.append(Patch(label=say("extrapolated", language), **hatch))  # type: ignore[arg-type]
    if keys:
        _legend_below(ax, keys, 18)
    bar = ax.figure.colorbar(ScalarMappable(norm, colour_map), ax=ax, shrink=0.7)
    bar.set_label(f"{_literal(say(column, language))} ({unit})")
    bar.ax.yaxis.set_major_formatter(_numbers(language))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set(
            major_formatter=_numbers(language, "°"), major_locator=MaxNLocator(5), label_text=""
        )
    return ax


def plot_fluxes(
    results: "ResultTables", by: str | None, period: int | None, ax: Axes | None
) -> Axes:
    period, when = _choose_period(results, period)
    table = results.by([by] if by else [])
    table = table[table["period"] == period].dropna(subset="net_tco2_yr")
    largest = (table["gross_tco2_yr"] + table["removal_tco2_yr"]).nlargest(_MOST_BARS)
    if len(largest) < len(table):
        largest_of = say("largest of", results.settings.inventory.language)
        when += f" ({len(largest)} {largest_of} {len(table)})"
    table = table.loc[largest.index].sort_values("net_tco2_yr")
    ax = _axes(ax, results, when, (6.5, 1.8 + 0.3 * len(table)))
    _draw_fluxes(ax, results, table, np.arange(len(table)), 0.65, is_horizontal=True)
    ax.set_yticks(
        range(len(table)), list(map(_literal, table[by])) if by else ["Total"] * len(table)
    )
    return ax


def plot_series(results: "ResultTables", ax: Axes | None) -> Axes:
    total, ax = results.total, _axes(ax, results, "", (7, 4))
    if total["end"].dtype.kind == "i" and not total[["start", "end"]].isna().any(axis=None):
        # A bar covers the years after its start up to its end, so its area is the period's CO2.
        start, end = total["start"].to_numpy(float), total["end"].to_numpy(float)
        _draw_fluxes(ax, results, total, (start + 1 + end) / 2, end - start - 0.2, False)
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        ax.xaxis.set_major_formatter("{x:.0f}")
        ax.set_xlim(start.min() + 0.4, end.max() + 0.6)
    else:
        _draw_fluxes(ax, results, total, np.arange(len(total)), 0.8, False)
        labels = [label.replace(" – ", " –\n") for label in period_labels(total)]
        ax.set_xticks(range(len(total)), labels, rotation=90 if len(total) > 6 else 0)
        ax.set_xlim(-1, len(total))
    return ax


def plot_transitions(results: "ResultTables", period: int | None, ax: Axes | None) -> Axes:
    language, (period, when) = results.settings.inventory.language, _choose_period(results, period)
    table, keys = results.by(["from", "to"]), ["from", "to"]
    present = set(table["from"]) | set(table["to"])
    order = [state for state in STATES if state in present]
    if present <= {"other", "unobserved"} and "from_class" in results.transitions:
        table = results.by(keys := ["from_class", "to_class"])
        order = [*sorted(set(table[keys].stack().dropna())), "unobserved"]
        table[keys] = table[keys].astype(object).fillna("unobserved")
        order = [name for name in order if table[keys].eq(name).any(axis=None)]
    areas = table[table["period"] == period].set_index(keys)["area_ha"].unstack(sort=False)
    matrix = areas.reindex(index=order, columns=order).to_numpy(float)
    # Land that stays as it was would drown the changes, so it has its figure but no colour.
    changes = np.where(np.eye(len(order), dtype=bool), 0, np.nan_to_num(matrix))
    shade = changes / (changes.max() or 1)
    ax = _axes(
        ax, results, f"{when} (ha)".strip(), (2.5 + 0.8 * len(order), 1.8 + 0.5 * len(order))
    )
    ax.imshow(shade, cmap="Purples", vmin=0, vmax=1, aspect="auto")
    for row, column in np.argwhere(matrix > 0):
        area_ha, colour = matrix[row, column], "white" if shade[row, column] > 0.6 else INK
        text = localise(f"{area_ha:,.{0 if area_ha >= 100 else 1}f}", language)
        ax.text(column, row, text, ha="center", va="center", color=colour, size="small")
    names = [say(str(name), language).replace(" ", "\n") for name in order]
    ax.set_xticks(range(len(order)), names, size="small")
    ax.set_yticks(range(len(order)), names, size="small")
    ax.set(xlabel=say("to", language), ylabel=say("from", language))
    return ax


def _draw_fluxes(
    ax: Axes,
    results: "ResultTables",
    table: pd.DataFrame,
    places: np.ndarray,
    widths: float | np.ndarray,
    is_horizontal: bool,
) -> None:
    language, scale = results.settings.inventory.language, readable_scale(table[list(FLUXES)].max())
    gross, removal, net = (table[name].to_numpy() / scale.tonnes for name in FLUXES)
    bars = ax.barh if is_horizontal else ax.bar
    keys: list = [
        bars(places, gross, widths, color=EMISSION, label=say("gross_tco2_yr", language)),
        bars(places, -removal, widths, color=REMOVAL, label=say("removal_tco2_yr", language)),
    ]
    label, errors = say("net_tco2_yr", language), None
    if "net_low_tco2_yr" in table:
        ends = table[["net_low_tco2_yr", "net_high_tco2_yr"]].to_numpy().T / scale.tonnes
        errors = np.abs(ends - net)
        label += ", " + say("indicative interval" if results.indicative else "interval", language)
    x, y = (net, places) if is_horizontal else (places, net)
    look: dict = {"xerr" if is_horizontal else "yerr": errors, "markersize": 4, "capsize": 3}
    keys.append(ax.errorbar(x, y, fmt="o", color="black", label=label, **look))
    (ax.axvline if is_horizontal else ax.axhline)(0, color=INK, linewidth=0.6)
    axis = ax.xaxis if is_horizontal else ax.yaxis
    axis.set_label_text(f"{scale.unit} CO$_2$/{say('yr', language)}")
    axis.set_major_formatter(_numbers(language))
    ax.use_sticky_edges = False
    ax.spines[["top", "right"]].set_visible(False)
    _legend_below(
        ax, keys, 32 if is_horizontal or len(table) <= 6 or table["end"].dtype.kind == "i" else 70
    )


def _choose_period(results: "ResultTables", period: int | None) -> tuple[int, str]:
    """The period's number, and its dates if it has any."""
    total = results.total
    chosen = total.tail(1) if period is None else total[total["period"] == period]
    if chosen.empty:
        chosen = total[total["end"].astype("str").str[:4] == str(period)]
    if len(chosen) != 1:
        raise InputError(
            f"No single period has the number or last year {period}. Give a number from 1 to "
            f"{len(total)}; the periods are {listing(period_labels(total))}."
        )
    return chosen["period"].item(), period_labels(chosen)[0] if chosen["end"].notna().all() else ""


def _axes(ax: Axes | None, results: "ResultTables", when: str, size: tuple[float, float]) -> Axes:
    ax = ax or plt.subplots(figsize=size, layout="constrained")[1]
    title = _literal("\n".join(filter(None, [results.settings.inventory.name, when])))
    ax.set_title(title, loc="left", fontsize="medium")
    return ax


def _legend_below(ax: Axes, keys: list, gap_points: float) -> None:
    below = ax.transAxes + ScaledTranslation(0, -gap_points / 72, ax.figure.dpi_scale_trans)
    place: dict = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
    ax.legend(handles=keys, ncols=3, frameon=False, fontsize="small", columnspacing=1, **place)


def _numbers(language: str, suffix: str = "") -> FuncFormatter:
    return FuncFormatter(
        lambda value, _: localise(f"{round(value, 10):z,.10g}", language).replace("-", "−") + suffix
    )


def _literal(text: object) -> str:
    """Matplotlib reads text between dollar signs as mathematics."""
    return str(text).replace("$", r"\$")
