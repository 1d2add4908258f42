"""The style that QGIS gives a layer of results when it opens it."""

from itertools import pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

import pandas as pd

from clareira.messages import format_number
from clareira.report.colours import DIVERGING, INK, NO_DATA, class_edges
from clareira.report.wording import Words, decimals_in


class _Rule(NamedTuple):
    """Features that meet the SQL `condition` get a `colour` and `pattern`, under this `label`."""

    condition: str
    label: str
    colour: str
    pattern: str = "solid"


def style_xml(features: pd.DataFrame, column: str, say: Words) -> str:
    """A rule for each class of `column`, one for zones without a value, and one that hatches."""
    root = Element("qgis", version="3.22.0", styleCategories="Symbology")
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer", symbollevels="0")
    listed = SubElement(renderer, "rules", key="root")
    symbols = SubElement(renderer, "symbols")
    for place, rule in enumerate(_rules(features, column, say)):
        name = str(place)
        SubElement(
            listed, "rule", key=f"rule{name}", symbol=name, filter=rule.condition, label=rule.label
        )
        symbol = SubElement(symbols, "symbol", type="fill", name=name, alpha="1")
        fill = SubElement(symbol, "layer", {"class": "SimpleFill", "enabled": "1", "pass": "0"})
        options = SubElement(fill, "Option", type="Map")
        for key, value in {
            "color": _rgba(rule.colour),
            "style": rule.pattern,
            "outline_color": _rgba(INK),
            "outline_style": "solid",
            "outline_width": "0.1",
            "outline_width_unit": "MM",
        }.items():
            SubElement(options, "Option", name=key, value=value, type="QString")
    SubElement(root, "layerGeometryType").text = "2"
    return tostring(root, encoding="unicode")


def _rules(features: pd.DataFrame, column: str, say: Words) -> list[_Rule]:
    edges = class_edges(features[column].to_numpy(float))
    spec = f",.{decimals_in(min(map(abs, edges)), most=12)}f"
    rules = []
    for (low, high), colour in zip(pairwise(edges), DIVERGING, strict=True):
        above = ">=" if low == edges[0] else ">"
        label = say(
            "{low} to {high} {unit}",
            low=format_number(low, spec, say.language),
            high=format_number(high, spec, say.language),
            unit=say.unit(column),
        )
        rules.append(_Rule(f'"{column}" {above} {low!r} AND "{column}" <= {high!r}', label, colour))
    rules.reverse()
    rules.append(_Rule(f'"{column}" IS NULL', say("No estimate"), NO_DATA))
    if "extrapolated_ha" in features and features["extrapolated_ha"].any():
        condition = '"extrapolated_ha" > "observed_ha"'
        rules.append(_Rule(condition, say("Mostly extrapolated"), INK, "b_diagonal"))
    return rules


def _rgba(colour: str) -> str:
    return ",".join(map(str, (*bytes.fromhex(colour[1:]), 255)))
