"""Where the map of each year is: in a file of its own, or in a band of a stack."""

import re
from pathlib import Path
from typing import Any

from clareira.errors import InputError
from clareira.inputs.patterns import files_of
from clareira.inputs.products.coding import PlainMap
from clareira.inputs.rasters import Raster, open_raster
from clareira.inputs.rasters.tile import picture_error
from clareira.inventory.maps import Layer, MapEntry
from clareira.inventory.products import MapSection
from clareira.inventory.section import describe
from clareira.messages import listing

YEAR = "{year}"
_PLACES = ("path", "band", "field", "layer", "variable")


def years_in(name: str) -> list[int]:
    """The years that a name holds.

    >>> years_in("classification_2019"), years_in("v20220915_30m")
    ([2019], [])
    """
    return [int(year) for year in re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", name)]


def year_span(years: list[int]) -> str:
    """Years as a message shows them.

    >>> year_span([2001, 2002, 2003]), year_span([2001, 2005])
    ('2001 to 2003', '2001, 2005')
    """
    if len(years) > 2 and years == list(range(years[0], years[-1] + 1)):
        return f"{years[0]} to {years[-1]}"
    return listing(years)


def filled(value: Any, year: int) -> Any:
    """A path or name with `{year}` filled in."""
    if isinstance(value, list):
        return [filled(item, year) for item in value]
    if isinstance(value, str | Path):
        return type(value)(str(value).replace(YEAR, str(year)))
    return value


def entry_for(section: MapSection, year: int) -> PlainMap:
    """The section as a plain entry of one of its dates."""
    keys: dict[str, Any] = {key: getattr(section, key) for key in MapEntry.model_fields}
    keys |= {key: filled(keys[key], year) for key in _PLACES}
    keys["year"] = None if section.date else year
    return PlainMap.model_construct(**keys)


def first_file(layer: Layer) -> Raster:
    return open_raster(layer.model_copy(update={"path": files_of(layer.path)[0]}))


def band_names(layer: Layer) -> list[str]:
    """The names of the bands of a layer's first file; empty text where a band has none."""
    return [name or "" for name in first_file(layer).band_names]


def yearly_maps(section: MapSection) -> list[PlainMap]:
    """An entry for each date of a section whose codes carry no year."""
    years, name = section.calendar_years, describe(section.path)
    entries = [entry_for(section, year) for year in years]
    varies = any(YEAR in str(place) for place in _places(section))
    if section.band is not None or section.field is not None:
        if len(years) > 1 and not varies:
            key = "band" if section.band is not None else "field"
            raise InputError(
                f"{name} has several `years` but one `{key}`, so every year would be the same "
                f"map. Put {YEAR} in the path or the {key}, or write an entry for each year."
            )
        return entries
    if varies and section.first_year is None:
        return entries
    if not (section.years or section.product or section.first_year):
        return entries
    raster = first_file(entries[0])
    if raster.is_tagged_rgb and len(years) != 3 and section.first_year is None:
        raise picture_error(raster.name)
    bands = _bands_of_years([name or "" for name in raster.band_names], section)
    return [
        entry.model_copy(update={"band": band}) for entry, band in zip(entries, bands, strict=True)
    ]


def _places(section: MapSection) -> list[Any]:
    paths = section.path if isinstance(section.path, list) else [section.path]
    places = [*paths, *(getattr(section, key) for key in _PLACES[1:])]
    return [place for place in places if isinstance(place, str | Path)]


def _bands_of_years(names: list[str], section: MapSection) -> list[int]:
    years, file = section.calendar_years, describe(section.path)
    if len(names) == 1 and len(years) > 1:
        raise InputError(
            f"{file} has one band, which cannot be the map of {len(years)} years. For a file a "
            f"year, put {YEAR} in the path; for a year-of-clearing raster, set `product` or `qml`."
        )
    held = [years_in(name) for name in names]
    if section.first_year is not None:
        counted = [[section.first_year + number] for number in range(len(names))]
        for name, own, (year,) in zip(names, held, counted, strict=True):
            if own and year not in own:
                raise InputError(
                    f'{file}: first_year = {section.first_year} makes the band "{name}" the map '
                    f"of {year}. Remove first_year, and the bands are found by name."
                )
        held = counted
    elif not any(held):
        if len(names) != len(years) or years != sorted(years):
            raise InputError(
                f"{file} has {len(names)} bands whose names hold no year, for the years "
                f"{year_span(years)}. Set first_year to the year of band 1, or list one year for "
                "each band, in rising order."
            )
        held = [[year] for year in years]
    bands = []
    for year in years:
        found = [number for number, own in enumerate(held, start=1) if own == [year]]
        if len(found) != 1:
            known = sorted({own[0] for own in held if len(own) == 1})
            problem = "has several bands" if found else "has no band"
            has = (
                f"Its bands are for {year_span(known)}" if known else f"It has {listing(names, 3)}"
            )
            raise InputError(
                f"{file} {problem} for {year}. {has}. Change the years, or name the band, as in "
                f'band = "classification_{YEAR}".'
            )
        bands += found
    return bands
