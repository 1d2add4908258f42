"""The codes of PRODES polygons: class names, years, or dates of detection."""

import datetime
from dataclasses import replace

import pandas as pd

from clareira.inputs.patterns import files_of
from clareira.inputs.polygons.read import as_names, iter_polygons
from clareira.inputs.products.coding import Coding
from clareira.inputs.products.labels import coding_from_labels
from clareira.inputs.values.dates import parse_dates
from clareira.inputs.values.keys import fold
from clareira.inventory.maps import Code, Layer
from clareira.inventory.section import describe
from clareira.notices import notify

_YEARS = range(2000, 2050)
_UNDATED = ("floresta", "hidrografia", "nao_floresta", "nao_floresta2", "nuvem")


def prodes_year(date: datetime.date) -> int:
    """The PRODES year of a day: it runs from 1 August to 31 July, and is named for its end.

    >>> prodes_year(datetime.date(2020, 7, 31)), prodes_year(datetime.date(2020, 10, 15))
    (2020, 2021)
    """
    return date.year + (date.month >= 8)


def polygon_coding(layer: Layer) -> Coding:
    assert layer.field is not None
    if any(word in fold(layer.field) for word in ("date", "data")):
        return _from_dates(layer)
    names = [f"{kind}{year}" for kind in ("d", "r", "nuvem_") for year in _YEARS] + [*_UNDATED]
    named = coding_from_labels({form: form for name in names for form in (name, name.upper())})
    years: dict[Code, int] = {year: year for year in _YEARS}
    return replace(named, cleared_in={**named.cleared_in, **years}, labels={})


def _from_dates(layer: Layer) -> Coding:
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
    return Coding(
        {},
        {
            int(text) if text.isdecimal() else text: prodes_year(date)
            for text, date in zip(texts, dates, strict=True)
            if pd.notna(date)
        },
    )
