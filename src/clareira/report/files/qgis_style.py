"""The style that QGIS gives a layer of results when it opens it."""

from itertools import pairwise
from xml.etree.ElementTree import Element, SubElement, tostring

import pandas as pd

from clareira.report.colours import DIVERGING, INK, NO_DATA, class_edges
from clareira.report.labels import localise, say


def style_xml(features: pd.DataFrame, column: str, unit: str, language: str) -> str:
    """A rule for each class of `column`, one for zones without a value, and one that hatches."""
    edges = class_edges(features[column].to_numpy(float))
    decimals = len(f"{min(map(abs, edges)):.12f}".rstrip("0").partition(".")[2])

    def number(value: float) -> str:
        return localise(f"{value:,.{decimals}f}", language)

    rules = [
        (
            f'"{column}" {">=" if low == edges[0] else ">"} {low!r} AND "{column}" <= {high!r}',
            say("range", language).format(number(low), f"{number(high)} {unit}"),
            colour,
            "solid",
        )
        for (low, high), colour in zip(pairwise(edges), DIVERGING, strict=True)
    ][::-1]
    rules.append((f'"{column}" IS NULL', say("not observed", language), NO_DATA, "solid"))
    if "extrapolated_ha" in features and features["extrapolated_ha"].any():
        label = say("extrapolated", language)
        rules.append(('"extrapolated_ha" > "observed_ha"', label, INK, "b_diagonal"))

    root = Element("qgis", version="3.22.0", styleCategories="Symbology")
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer", symbollevels="0")
    listed, symbols = SubElement(renderer, "rules", key="root"), SubElement(renderer, "symbols")
    for place, (condition, label, colour, pattern) in enumerate(rules):
        name = str(place)
        SubElement(listed, "rule", key=f"rule{name}", symbol=name, filter=condition, label=label)
        symbol = SubElement(symbols, "symbol", type="fill", name=name, alpha="1")
        fill = SubElement(symbol, "layer", {"class": "SimpleFill", "enabled": "1", "pass": "0"})
        options = SubElement(fill, "Option", type="Map")
        for key, value in {
            "color": _rgba(colour),
            "style": pattern,
            "outline_color": _rgba(INK),
            "outline_style": "solid",
            "outline_width": "0.1",
            "outline_width_unit": "MM",
        }.items():
            SubElement(options, "Option", name=key, value=value, type="QString")
    SubElement(root, "layerGeometryType").text = "2"
    return tostring(root, encoding="unicode")


def _rgba(colour: str) -> str:
    return ",".join(map(str, (*bytes.fromhex(colour[1:]), 255)))
