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
from clareira.messages import Message, listing

YEAR = "{year}"
# The keys that say where a map is, and so may hold `YEAR`.
_PLACE_KEYS = ("path", "band", "field", "layer", "variable")


def years_in(name: str) -> list[int]:
    """The years that a name holds.

    >>> years_in("classification_2019"), years_in("v20220915_30m")
    ([2019], [])
    """
    return [int(year) for year in re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", name)]


def file_name(location: Any) -> str:
    """The name of a path or URL without its folders, whose years and words prove nothing."""
    return re.split(r"[/\\]", describe(location))[-1]


def year_span(years: list[int]) -> Message:
    """Years as a message shows them.

    >>> year_span([2001, 2002, 2003]), year_span([2001, 2005])
    ('2001 to 2003', '2001, 2005')
    """
    if len(years) > 2 and years == list(range(years[0], years[-1] + 1)):
        return Message("{first_year} to {last_year}", first_year=years[0], last_year=years[-1])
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
    keys |= {key: filled(keys[key], year) for key in _PLACE_KEYS}
    keys["year"] = None if section.date else year
    return PlainMap.model_construct(**keys)


def first_file(layer: Layer) -> Raster:
    return open_raster(layer.model_copy(update={"path": files_of(layer.path)[0]}))


def band_names(layer: Layer) -> list[str]:
    """The names of the bands of a layer's first file; empty text where a band has none."""
    return [name or "" for name in first_file(layer).band_names]


def yearly_maps(section: MapSection) -> list[PlainMap]:
    """An entry for each date of a section whose codes carry no year.

    Raises `InputError` if two years would be the same map, or a year's band is not certain.
    """
    years = section.calendar_years
    entries = [entry_for(section, year) for year in years]
    varies_by_year = any(_holds_year(getattr(section, key)) for key in _PLACE_KEYS)
    if section.band is not None or section.field is not None:
        if len(years) > 1 and not varies_by_year:
            raise InputError(
                "one-map-for-several-years",
                "{file} has several `years` but one `{key}`, so every year would be the same map. "
                "Put {{year}} in the path or the {key}, or write an entry for each year.",
                file=describe(section.path),
                key="band" if section.band is not None else "field",
            )
        return entries
    if varies_by_year and section.first_year is None:
        return entries
    may_be_a_stack = section.years or section.product or section.first_year
    if not may_be_a_stack:
        return entries
    raster = first_file(entries[0])
    if raster.is_tagged_rgb and len(years) != 3 and section.first_year is None:
        raise picture_error(raster.name)
    bands = _band_of_each_year([name or "" for name in raster.band_names], section)
    return [
        entry.model_copy(update={"band": band}) for entry, band in zip(entries, bands, strict=True)
    ]


def _holds_year(place: Any) -> bool:
    if isinstance(place, list):
        return any(map(_holds_year, place))
    return isinstance(place, str | Path) and YEAR in str(place)


def _band_of_each_year(names: list[str], section: MapSection) -> list[int]:
    """Bands count from 1."""
    file = describe(section.path)
    years = section.calendar_years
    if len(names) == 1 and len(years) > 1:
        raise InputError(
            "one-map-for-several-years",
            "{file} has one band, which cannot be the map of {count} years. For a file a year, "
            "put {{year}} in the path; for a year-of-clearing raster, set `product` or `qml`.",
            file=file,
            count=len(years),
        )
    if section.first_year is not None:
        band_years = _years_by_count(file, names, section.first_year)
    elif any(years_in(name) for name in names):
        band_years = _years_by_name(names)
    elif len(names) == len(years) and years == sorted(years):
        band_years = dict(enumerate(years, start=1))
    else:
        raise InputError(
            "band-of-year-unknown",
            "{file} has {count} bands whose names hold no year, for the years {years}. Set "
            "first_year to the year of band 1, or list one year for each band, in rising order.",
            file=file,
            count=len(names),
            years=year_span(years),
        )
    return [_only_band_of(year, band_years, file, names) for year in years]


def _years_by_name(names: list[str]) -> dict[int, int]:
    """The year of each band whose name holds exactly one."""
    named = enumerate(map(years_in, names), start=1)
    return {band: years[0] for band, years in named if len(years) == 1}


def _years_by_count(file: str, names: list[str], first_year: int) -> dict[int, int]:
    band_years = {}
    for band, name in enumerate(names, start=1):
        year = first_year + band - 1
        if years_in(name) and year not in years_in(name):
            raise InputError(
                "band-of-year-unknown",
                '{file}: first_year = {first_year} makes the band "{band}" the map of {year}. '
                "Remove first_year, and the bands are found by name.",
                file=file,
                first_year=first_year,
                band=name,
                year=year,
            )
        band_years[band] = year
    return band_years


def _only_band_of(year: int, band_years: dict[int, int], file: str, names: list[str]) -> int:
    bands = [band for band, band_year in band_years.items() if band_year == year]
    if len(bands) == 1:
        return bands[0]
    if band_years:
        known = year_span(sorted(set(band_years.values())))
        contents = Message("Its bands are for {years}.", years=known)
    else:
        contents = Message("It has {bands}.", bands=listing(names, 3))
    if bands:
        raise InputError(
            "band-of-year-unknown",
            "{file} has several bands for {year}. {contents} Change the years, or name the band, "
            'as in band = "classification_{{year}}".',
            file=file,
            year=year,
            contents=contents,
        )
    raise InputError(
        "band-of-year-unknown",
        "{file} has no band for {year}. {contents} Change the years, or name the band, as in "
        'band = "classification_{{year}}".',
        file=file,
        year=year,
        contents=contents,
    )
