"""The codes of PRODES polygons: class names, years, or dates of detection."""

import datetime
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd
import shapely
from pyproj import CRS

from clareira.inputs.geography.projection import reproject
from clareira.inputs.patterns import files_of
from clareira.inputs.polygons.read import as_names, iter_polygons, polygon_info
from clareira.inputs.products.coding import Coding
from clareira.inputs.products.labels import coding_from_labels
from clareira.inputs.values.dates import parse_dates
from clareira.inventory.maps import Code, Layer, as_code
from clareira.inventory.section import describe
from clareira.messages import listing
from clareira.model.columns import NO_ZONE
from clareira.model.names import fold
from clareira.notices import area_texts, notify

_YEARS = range(2000, 2050)
_CLASS_FIELDS = ("classname", "class name")
_CLEARING_OF_DETER = ("desmatamento cr", "desmatamento veg", "mineracao")
_DEGRADATION_OF_DETER = (
    "degradacao",
    "cicatriz de queimada",
    "cs desordenado",
    "cs geometrico",
    "corte seletivo",
)
_EQUAL_AREA = CRS.from_epsg(6933)
_UNDATED = ("floresta", "hidrografia", "nao_floresta", "nao_floresta2", "nuvem")


def prodes_year(date: datetime.date) -> int:
    """The PRODES year of a day: it runs from 1 August to 31 July, and is named for its end.

    >>> prodes_year(datetime.date(2020, 7, 31)), prodes_year(datetime.date(2020, 10, 15))
    (2020, 2021)
    """
    return date.year + (date.month >= 8)


def polygon_coding(layer: Layer) -> Coding:
    """The meaning of class names, and of the years or dates that the layer's field may hold."""
    assert layer.field is not None
    names = [f"{kind}{year}" for kind in ("d", "r", "nuvem_") for year in _YEARS] + [*_UNDATED]
    named = coding_from_labels({form: form for name in names for form in (name, name.upper())})
    years: dict[Code, int] = {year: year for year in _YEARS}
    if _is_date(layer.field):
        years = _years_of_dates(layer)
    return replace(named, cleared_in={**named.cleared_in, **years}, labels={})


def _is_date(field: str) -> bool:
    return any(word in fold(field) for word in ("date", "data"))


def sort_by_class(layer: Layer, coding: Coding, amendments: Mapping[Code, str]) -> dict[str, Any]:
    """The keys of a `PlainMap` that keep polygons of other classes from passing for clearing.

    A date or a year does not say what a polygon shows. Where a field of classes does, water,
    cloud and residual polygons go by their class, and DETER's degradation is left out.
    """
    if fold(layer.field) in _CLASS_FIELDS or not polygon_info(layer).count:
        return {}
    field, area_ha = _class_field(layer), Counter[str]()
    if field is None:
        return {}
    for batch in iter_polygons(layer, [field]):
        sizes_ha = shapely.area(reproject(batch.shapes, batch.crs, _EQUAL_AREA)) / 10_000
        area_ha.update(
            pd.Series(sizes_ha, batch.index).groupby(as_names(batch.fields[field])).sum().to_dict()
        )
    by_label = coding_from_labels({name: name for name in area_ha})
    clearing = {
        name for name, state in {**by_label.states, **amendments}.items() if state == "cleared"
    }
    clearing |= {*by_label.cleared_in, NO_ZONE}
    others = [n for n in area_ha if n not in clearing and fold(n) not in _CLEARING_OF_DETER]
    left_out = [name for name in others if name not in coding.codes]
    if left_out:
        english, portuguese = (
            listing(f"{name} ({area_texts(area_ha[name])[language]})" for name in left_out)
            for language in (0, 1)
        )
        name, example = describe(layer.path), f'legend = {{ cleared = ["{left_out[0]}"] }}'
        notify(
            "polygons-not-clearing",
            f'Some polygons of {name} are not clearing by their "{field}", and were left out: '
            f"{english} in the whole file. To count a class as clearing, set {example}.",
            f'Alguns polígonos de {name} não são desmatamento segundo "{field}" e ficaram de '
            f"fora: {portuguese} no arquivo todo. Para contar uma classe, defina {example}.",
        )
    coded = [name for name in others if name not in left_out]
    return {"class_field": field, "coded_by_class": coded, "left_out": left_out}


def _class_field(layer: Layer) -> str | None:
    """The field with INPE's name or, if it was renamed, with DETER's classes of degradation."""
    fields = polygon_info(layer).fields
    for known in (_CLASS_FIELDS, ("main class", "classe")):
        if named := [name for name in fields if fold(name) in known and name != layer.field]:
            return named[0]
    others = [name for name in fields if fold(name) not in (fold(layer.field), "geometry")]
    for batch in iter_polygons(layer, others) if others else ():
        for name in others:
            column = batch.fields[name]
            texts = column.dropna().astype(str).unique() if column.dtype.kind == "O" else ()
            if any(fold(text) in _DEGRADATION_OF_DETER for text in texts):
                return name
    return None


def _years_of_dates(layer: Layer) -> dict[Code, int]:
    found: set[str] = set()
    for file in files_of(layer.path):
        for batch in iter_polygons(layer.model_copy(update={"path": file})):
            found.update(as_names(batch.fields[str(layer.field)].dropna()))
    texts, name = pd.Series(sorted(found), dtype="str"), describe(layer.path)
    dates = parse_dates(texts, f'{name}, field "{layer.field}"')
    notify(
        "prodes-year-from-date",
        f'The PRODES year of each polygon of {name} comes from "{layer.field}". INPE\'s own year '
        'can differ for an image taken after July; field = "class_name" gives that.',
        f'O ano PRODES de cada polígono de {name} vem de "{layer.field}". O ano do INPE pode '
        'diferir para imagens posteriores a julho; field = "class_name" usa o do INPE.',
    )
    return {
        as_code(text): prodes_year(date)
        for text, date in zip(texts, dates, strict=True)
        if pd.notna(date)
    }
