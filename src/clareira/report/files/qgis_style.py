"""The styles that QGIS gives the layers and the flux raster when it opens them."""

from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import pandas as pd

from clareira.messages import format_number
from clareira.model.columns import NET_PER_HECTARE
from clareira.report.colours import BLUES, DIVERGING, INK, NO_DATA, REDS, class_edges
from clareira.report.overview import NOT_ESTIMATED, is_partly_mapped
from clareira.report.wording import Words, decimals_in
from clareira.results.limits import FULLY_MAPPED_PCT

# As `is_partly_mapped`.
_PARTLY_MAPPED = f'"mapped_pct" > 0 AND "mapped_pct" < {FULLY_MAPPED_PCT} AND "extrapolated_ha" = 0'
# Darker than the white canvas, which shows where a raster has no data.
_NO_FLUX = "#e6e6e6"
# The shares of the largest flux at which a raster takes each darker colour. They rise steeply,
# since from afar a pixel is the mean of a clearing and the land around it.
_SHARES_OF_LARGEST = (0.02, 0.2, 0.5, 1.0)
# More labels than this would hide the farms that they are about.
_MOST_LABELS = 20


class Colouring(NamedTuple):
    """The `field` that colours a layer, its legend's `title`, and whether 0 has its own fill."""

    field: str
    title: str
    sets_zero_apart: bool = False


class _Rule(NamedTuple):
    """Features that meet the SQL `condition` are drawn under this `label`.

    `kind` is QGIS's name for a layer of a symbol, and `options` are those of that layer.
    """

    condition: str
    label: str
    kind: str
    options: dict[str, str]


def _filled(condition: str, label: str, colour: str | None) -> _Rule:
    """An outline, with this colour inside it if there is one."""
    options = {"style": "no", "outline_color": _rgba(INK), "outline_width": "0.1"}
    if colour:
        options |= {"style": "solid", "color": _rgba(colour)}
    return _Rule(condition, label, "SimpleFill", options)


def _hatched(condition: str, label: str, spacing_mm: float) -> _Rule:
    options = {"angle": "45", "distance": str(spacing_mm), "line_width": "0.2"}
    return _Rule(condition, label, "LinePatternFill", options | {"color": _rgba(INK)})


def _striped(condition: str, label: str, width_mm: float) -> _Rule:
    """Level stripes, 2.5 mm apart, in the colour of land without an estimate."""
    options = {"angle": "0", "distance": "2.5", "line_width": str(width_mm)}
    return _Rule(condition, label, "LinePatternFill", options | {"color": _rgba(NO_DATA)})


def layer_style(
    features: pd.DataFrame,
    colouring: Colouring,
    not_estimated: Collection[str],
    say: Words,
    overlaps: bool = False,
) -> str:
    """One fill for each zone, and over it a pattern if it is extrapolated or partly mapped.

    If the layer `overlaps`, its legend says so, and small zones are drawn over large ones.
    """
    drawn = features[features["geometry"].notna()]
    root = Element("qgis", version="3.22.0", styleCategories="Symbology|Labeling|Fields")
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer", symbollevels="0")
    rules = SubElement(renderer, "rules", key="root")
    title = colouring.title
    if overlaps:
        title = say("{title}; zones overlap and do not add up", title=title)
        renderer.set("enableorderby", "1")
        order = SubElement(
            SubElement(renderer, "orderby"), "orderByClause", asc="0", nullsFirst="0"
        )
        order.text = "area($geometry)"
    titled = SubElement(rules, "rule", key="title", label=title)
    symbols = SubElement(renderer, "symbols")
    if overlaps or colouring.sets_zero_apart:
        fills = _fills_apart_from_zero(drawn, colouring.field, say)
        # Left hollow, a zone beyond the maps would look like one that cleared nothing.
        beyond_maps = NO_DATA
    else:
        fills = _fills(drawn, colouring.field, say)
        beyond_maps = None
    unknown = _without_estimate(drawn, colouring.field, beyond_maps, say)
    for place, rule in enumerate([*fills, *unknown, *_patterns(drawn, say)]):
        name = str(place)
        SubElement(
            titled, "rule", key=f"rule{name}", symbol=name, filter=rule.condition, label=rule.label
        )
        symbol = SubElement(symbols, "symbol", type="fill", name=name, alpha="1")
        fill = SubElement(symbol, "layer", {"class": rule.kind, "enabled": "1", "pass": "0"})
        options = SubElement(fill, "Option", type="Map")
        for key, value in rule.options.items():
            SubElement(options, "Option", name=key, value=value, type="QString")
    partly_mapped_count = is_partly_mapped(drawn).sum()
    if partly_mapped_count and not (overlaps and partly_mapped_count > _MOST_LABELS):
        _label_mapped_shares(root, say)
    aliases = SubElement(root, "aliases")
    for name in features:
        if name in not_estimated:
            SubElement(aliases, "alias", field=name, name=f"{name} ({say(NOT_ESTIMATED)})")
    SubElement(root, "layerGeometryType").text = "2"
    return tostring(root, encoding="unicode")


def _fills(drawn: pd.DataFrame, field: str, say: Words) -> Iterator[_Rule]:
    """The classes from the top down, less those of a sign that no zone has."""
    values = drawn[field].to_numpy(float)
    edges = class_edges(values)
    spec = f",.{decimals_in(min(map(abs, edges)), most=12)}f"
    lowest = edges[0] if (values < 0).any() else 0.0
    for (low, high), colour in reversed(list(zip(pairwise(edges), DIVERGING, strict=True))):
        if high < lowest:
            break
        low = max(low, lowest)
        above = ">=" if low == lowest else ">"
        label = say(
            "{low} to {high}",
            low=format_number(low, spec, say.language),
            high=format_number(high, spec, say.language),
        )
        yield _filled(f'"{field}" {above} {low!r} AND "{field}" <= {high!r}', label, colour)


def _fills_apart_from_zero(drawn: pd.DataFrame, field: str, say: Words) -> Iterator[_Rule]:
    """Classes by powers of ten, in which only zero is white.

    On a scale that suits the largest farm, a small one that cleared would look untouched.
    """
    values = drawn[field].to_numpy(float)
    sizes = np.abs(values[np.abs(values) > 0])
    power = int(np.floor(np.log10(np.quantile(sizes, 0.99)))) if len(sizes) else 0
    edges = [0.0, *(10.0**exponent for exponent in range(power - 2, power + 1))]
    edges.append(10.0 ** (np.floor(np.log10(sizes.max(initial=1))) + 1))

    def label(low: float, high: float) -> str:
        return say("{low} to {high}", low=say.exact(low), high=say.exact(high))

    if (values > 0).any():
        for (low, high), colour in reversed(list(zip(pairwise(edges), REDS[1:], strict=True))):
            yield _filled(
                f'"{field}" > {low:g} AND "{field}" <= {high:g}', label(low, high), colour
            )
    yield _filled(f'"{field}" = 0', "0", "#ffffff")
    if (values < 0).any():
        for (low, high), colour in zip(pairwise(edges), BLUES[1:], strict=True):
            condition = f'"{field}" < {-low:g} AND "{field}" >= {-high:g}'
            yield _filled(condition, label(-high, -low), colour)


def _without_estimate(
    drawn: pd.DataFrame, field: str, beyond_maps: str | None, say: Words
) -> Iterator[_Rule]:
    """`beyond_maps` is the colour of zones that the maps do not reach, if they have one."""
    no_estimate = f'"{field}" IS NULL'
    if "unmapped_ha" in drawn and (drawn["area_ha"] == 0).any():
        yield _filled(f'{no_estimate} AND "area_ha" = 0', say.heading("unmapped_ha"), beyond_maps)
        no_estimate += ' AND coalesce("area_ha", 1) > 0'
    yield _filled(no_estimate, say("No estimate"), NO_DATA)


def _patterns(drawn: pd.DataFrame, say: Words) -> Iterator[_Rule]:
    if "extrapolated_ha" not in drawn:
        return
    mostly = '"extrapolated_ha" > "observed_ha"'
    has_extrapolation = drawn["extrapolated_ha"].any()
    if "basis" in drawn:
        # A scene in which no change was extrapolated has no hectares to compare.
        mostly += " OR \"basis\" = 'extrapolated'"
        has_extrapolation |= (drawn["basis"] == "extrapolated").any()
    if has_extrapolation:
        yield _hatched(mostly, say("Mostly extrapolated"), spacing_mm=1.4)
        # Such as a scene that was sampled in one of its biomes, and not in another.
        partly = '"extrapolated_ha" > 0 AND "extrapolated_ha" <= "observed_ha"'
        yield _hatched(partly, say("Partly extrapolated"), spacing_mm=3.5)
    if is_partly_mapped(drawn).any():
        over_half = f'{_PARTLY_MAPPED} AND round("mapped_pct") >= 50'
        yield _striped(over_half, say("Only partly mapped"), width_mm=0.4)
        under_half = f'{_PARTLY_MAPPED} AND round("mapped_pct") < 50'
        yield _striped(under_half, say("Less than half mapped"), width_mm=1.6)


def _label_mapped_shares(root: Element, say: Words) -> None:
    """Write on each partly mapped zone how much of it the maps show."""
    words = say("{share} mapped", share="{share}").replace("'", "''")
    share = "if(\"mapped_pct\" < 1, '<1', to_string(round(\"mapped_pct\"))) || '%'"
    text = f"if({_PARTLY_MAPPED}, replace('{words}', '{{share}}', {share}), NULL)"
    root.set("labelsEnabled", "1")
    settings = SubElement(SubElement(root, "labeling", type="simple"), "settings")
    look = {"fontSize": "9", "fontWeight": "75", "textColor": _rgba("#000000"), "textOpacity": "1"}
    style = SubElement(settings, "text-style", look, fieldName=text, isExpression="1")
    halo = {"bufferSize": "1", "bufferSizeUnits": "MM", "bufferColor": _rgba("#ffffff")}
    SubElement(style, "text-buffer", halo, bufferDraw="1", bufferOpacity="1")
    SubElement(settings, "placement", placement="0", centroidInside="1")
    SubElement(settings, "rendering", drawLabels="1", obstacle="0")


def raster_style(values: np.ndarray, band: int, say: Words) -> str:
    """Colours for a band whose pixels take these values, in tCO2/ha/yr.

    Each sign has a scale of its own, or regrowth would be too faint to see beside clearing.
    """
    lowest, highest = np.fmin.reduce(values, initial=0), np.fmax.reduce(values, initial=0)
    stops = {0.0: _NO_FLUX}
    for largest, colours in ((lowest, BLUES), (highest or 1, REDS)):
        if largest:
            for share, colour in zip(_SHARES_OF_LARGEST, colours[1:], strict=True):
                stops[float(share * largest)] = colour
    root = Element("qgis", version="3.22.0", styleCategories="Symbology")
    renderer = SubElement(
        SubElement(root, "pipe"),
        "rasterrenderer",
        type="singlebandpseudocolor",
        band=str(band),
        opacity="1",
        alphaBand="-1",
        classificationMin=repr(min(stops)),
        classificationMax=repr(max(stops)),
    )
    shader = SubElement(renderer, "rastershader")
    ramp = SubElement(shader, "colorrampshader", colorRampType="INTERPOLATED", clip="0")
    for value, colour in sorted(stops.items()):
        label = f"{say.number(value)} {say.unit(NET_PER_HECTARE)}"
        SubElement(ramp, "item", value=repr(value), color=colour, alpha="255", label=label)
    SubElement(ramp, "rampLegendSettings", useContinuousLegend="0")
    return tostring(root, encoding="unicode")


def _rgba(colour: str) -> str:
    return ",".join(map(str, (*bytes.fromhex(colour[1:]), 255)))
