"""The codes of PRODES polygons: class names, years, or dates of detection."""

import datetime
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd
import shapely
from pyproj import CRS

from clareira.inputs.geography.projection import reproject
from clareira.inputs.patterns import files_of
from clareira.inputs.polygons.read import as_names, iter_polygons, polygon_info
from clareira.inputs.products.coding import PlainMap, as_legend
from clareira.inputs.products.labels import coding_from_labels
from clareira.inputs.products.product import Expansion
from clareira.inputs.values.dates import parse_dates
from clareira.inventory.maps import KEEP, Code, Layer, as_code
from clareira.inventory.section import describe
from clareira.messages import Message, listing
from clareira.model.columns import NO_ZONE
from clareira.model.names import fold
from clareira.model.periods import year_of
from clareira.model.states import State
from clareira.notices import notify
from clareira.presets.coding import Coding

_YEARS = range(2000, 2050)
_AUGUST = 8
_CLASS_FIELDS = ("classname", "class name")
_BROAD_CLASS_FIELDS = ("main class", "classe")
# Clearing, residual clearing and cloud; the year follows, as in d2020.
_DATED_CLASSES = ("d", "r", "nuvem_")
_UNDATED_CLASSES = ("floresta", "hidrografia", "nao_floresta", "nao_floresta2", "nuvem")
_CLEARING_OF_DETER = ("desmatamento cr", "desmatamento veg", "mineracao")
_DEGRADATION_OF_DETER = (
    "degradacao",
    "cicatriz de queimada",
    "cs desordenado",
    "cs geometrico",
    "corte seletivo",
)
_EQUAL_AREA = CRS.from_epsg(6933)
_M2_PER_HA = 10_000


def prodes_year(date: datetime.date) -> int:
    """The PRODES year of a day: it runs from 1 August to 31 July, and is named for its end.

    >>> prodes_year(datetime.date(2020, 7, 31)), prodes_year(datetime.date(2020, 10, 15))
    (2020, 2021)
    """
    return date.year + 1 if date.month >= _AUGUST else date.year


def polygon_coding(layer: Layer) -> Coding:
    """The meaning of class names, and of the years or dates that the layer's field may hold."""
    names = [f"{kind}{year}" for kind in _DATED_CLASSES for year in _YEARS]
    names += _UNDATED_CLASSES
    by_name = coding_from_labels({form: form for name in names for form in (name, name.upper())})
    years: dict[Code, int] = {year: year for year in _YEARS}
    if any(word in fold(layer.field) for word in ("date", "data")):
        years = _years_of_dates(layer)
    return replace(by_name, cleared_in={**by_name.cleared_in, **years}, labels={})


def _years_of_dates(layer: Layer) -> dict[Code, int]:
    found: set[str] = set()
    for path in files_of(layer.path):
        for batch in iter_polygons(layer.model_copy(update={"path": path})):
            found.update(as_names(batch.fields[str(layer.field)].dropna()))
    texts = pd.Series(sorted(found), dtype="str")
    file = describe(layer.path)
    where = Message('{file}, field "{field}"', file=file, field=layer.field)
    dates = parse_dates(texts, where)
    notify(
        "prodes-year-from-date",
        'The PRODES year of each polygon of {file} comes from "{field}". INPE\'s own year can '
        'differ for an image taken after July; field = "class_name" gives that.',
        file=file,
        field=layer.field,
    )
    return {
        as_code(text): prodes_year(date)
        for text, date in zip(texts, dates, strict=True)
        if pd.notna(date)
    }


def stack_polygons(maps: list[PlainMap], expansion: Expansion) -> list[PlainMap]:
    """Each date's clearing polygons, with the file's polygons of degradation on top.

    Where degradation does not count, they only give some land to a file that has no other.
    """
    field = _class_field(maps[0])
    if field is None:
        return maps
    area_ha = _area_by_class_ha(maps[0], field)
    keys = _sort_by_class(maps[0], field, area_ha, expansion)
    has_no_land = set(area_ha) <= set(keys["left_out"])
    stacked = []
    for entry in maps:
        clearing = entry.model_copy(update=keys)
        layers = _degradation_layers(clearing, list(area_ha), expansion) if keys["left_out"] else []
        if not expansion.counts_degradation:
            layers = [layer for layer in layers if has_no_land and layer.role == "alerts"]
        stacked += [clearing, *layers]
    return stacked


def _sort_by_class(
    layer: Layer, field: str, area_ha: Mapping[str, float], expansion: Expansion
) -> dict[str, Any]:
    """The keys of a `PlainMap` that keep polygons of other classes from passing for clearing.

    A date or a year does not say what a polygon shows. Where a field of classes does, water,
    cloud and residual polygons go by their class, and DETER's degradation is left out. If it
    counts, it has layers of its own.
    """
    coding, amendments = expansion.coding, expansion.amendments
    by_label = coding_from_labels({name: name for name in area_ha})
    states = {**by_label.states, **amendments}

    def is_clearing(name: str) -> bool:
        is_named_so = name in by_label.cleared_in or fold(name) in _CLEARING_OF_DETER
        has_no_class = name == NO_ZONE
        return is_named_so or has_no_class or states.get(name) == State.CLEARED

    not_clearing = [name for name in area_ha if not is_clearing(name)]
    known = coding.codes
    coded_by_class = [name for name in not_clearing if name in known]
    left_out = [name for name in not_clearing if name not in known]
    degraded = _degraded(left_out, amendments) if expansion.counts_degradation else []
    not_counted = [name for name in left_out if name not in degraded]

    def with_areas(names: list[str]) -> Message:
        return listing(
            Message("{name} ({area_ha:ha})", name=name, area_ha=area_ha[name]) for name in names
        )

    if degraded:
        notify(
            "polygons-degradation",
            "Some polygons of {file} make natural forest degraded from their date on: {classes} in "
            'the whole file. To leave a class out, set legend = {{ keep = ["{example}"] }}.',
            file=describe(layer.path),
            classes=with_areas(degraded),
            example=degraded[0],
        )
    if not_counted:
        notify(
            "polygons-not-clearing",
            'Some polygons of {file} are not clearing by their "{field}", and were left out: '
            "{classes} in the whole file. To count a class as clearing, set "
            'legend = {{ cleared = ["{example}"] }}.',
            file=describe(layer.path),
            field=field,
            classes=with_areas(not_counted),
            example=not_counted[0],
        )
    return {"class_field": field, "coded_by_class": coded_by_class, "left_out": left_out}


def _degraded(classes: Collection[str], amendments: Mapping[Code, str]) -> list[str]:
    """The classes of degradation, logging and fire to which no legend gives another meaning."""
    return [
        name for name in classes if fold(name) in _DEGRADATION_OF_DETER and name not in amendments
    ]


def _degradation_layers(
    clearing: PlainMap, classes: Collection[str], expansion: Expansion
) -> list[PlainMap]:
    """The layers that lie on one date's clearing polygons, to show degraded forest.

    Later alerts are left out, as they would hide the earlier ones that they overlap. If no other
    map shows where the forest is, it is wherever there is an alert, of any date.
    """
    coding = expansion.coding
    degraded = _degraded(classes, expansion.amendments)
    if not degraded:
        return []
    year = year_of(clearing.when) or 0
    later = [code for code, seen_in in coding.cleared_in.items() if seen_in > year]
    keys = {
        "legend": as_legend(dict.fromkeys(coding.cleared_in, State.FOREST)),
        "left_out": [name for name in classes if name not in degraded],
        "coded_by_class": [],
        "outside": KEEP,
    }
    of_alerts = {"role": "alerts", "over": [State.UNOBSERVED.value]}
    of_degradation = {"role": "degradation", "over": [State.FOREST.value], "later_codes": later}
    layers: list[dict[str, Any]] = [of_degradation]
    if clearing.when not in expansion.dates_below and clearing.outside is None:
        layers.insert(0, of_alerts)
    return [clearing.model_copy(update=keys | layer) for layer in layers]


def _area_by_class_ha(layer: Layer, field: str) -> Mapping[str, float]:
    area_ha: Counter[str] = Counter()
    for batch in iter_polygons(layer, [field]):
        sizes_m2 = shapely.area(reproject(batch.shapes, batch.crs, _EQUAL_AREA))
        sizes_ha = pd.Series(sizes_m2 / _M2_PER_HA, batch.index)
        area_ha.update(sizes_ha.groupby(as_names(batch.fields[field])).sum().to_dict())
    return area_ha


def _class_field(layer: Layer) -> str | None:
    """The field that says what each polygon shows, if the layer's own `field` does not.

    It has INPE's name or, if it was renamed, DETER's classes of degradation.
    """
    if fold(layer.field) in _CLASS_FIELDS:
        return None
    info = polygon_info(layer)
    if not info.count:
        return None
    fields = info.fields
    for known in (_CLASS_FIELDS, _BROAD_CLASS_FIELDS):
        for name in fields:
            if fold(name) in known and name != layer.field:
                return name
    others = [name for name in fields if fold(name) not in (fold(layer.field), "geometry")]
    if not others:
        return None
    for batch in iter_polygons(layer, others):
        for name in others:
            if _has_degradation(batch.fields[name]):
                return name
    return None


def _has_degradation(column: pd.Series) -> bool:
    if column.dtype.kind != "O":
        return False
    texts = column.dropna().astype(str).unique()
    return any(fold(text) in _DEGRADATION_OF_DETER for text in texts)
