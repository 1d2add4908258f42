"""The years in which PRODES made no map. Their clearing carries the code of the next mapped year.

Throughout, `held` is the years of clearing that occur in a file.
"""

import re
from collections.abc import Collection, Mapping

from clareira.errors import InputError
from clareira.messages import Message, joined, listing
from clareira.model.biomes import AMAZON
from clareira.notices import notify
from clareira.presets import Preset, load_preset
from clareira.presets.coding import Coding

# Its calendar also serves a map that has no `product`, but a PRODES legend.
PRODES = load_preset("prodes")
assert PRODES.calendar is not None
_AMAZON_BASE_YEAR = PRODES.calendar.amazon_forest_base_year
_GAPS = {biome: set(years) for biome, years in PRODES.calendar.gaps.items()}
_GAPS_OF_ANY_SERIES = set.union(*_GAPS.values())
_GAPS_OF_EVERY_BIOME = set.intersection(*_GAPS.values())
_GAPS_OF_AMAZON_ALONE = _GAPS[AMAZON].difference(
    *(gaps for biome, gaps in _GAPS.items() if biome != AMAZON)
)
# 2001, 2003 and 2005.
NEVER_MAPPED = {year for year in _GAPS_OF_EVERY_BIOME if year < _AMAZON_BASE_YEAR}
# 2007 and 2009.
_MAPPED_IN_AMAZON_FOREST_ALONE = _GAPS_OF_EVERY_BIOME - NEVER_MAPPED


def has_prodes_years(preset: Preset | None, coding: Coding) -> bool:
    """Whether a map's years are PRODES years, by its preset or else by its legend file."""
    return is_prodes_legend(coding) if preset is None else preset.has_prodes_years


def has_years_by_biome(preset: Preset | None, coding: Coding) -> bool:
    """Whether a map has PRODES's gaps, by its preset or else by its legend file."""
    return is_prodes_legend(coding) if preset is None else preset.calendar is not None


def is_prodes_legend(coding: Coding) -> bool:
    """Whether it has residual classes, or labels such as d2004 that skip PRODES's odd years."""
    years = {
        year
        for code, year in coding.cleared_in.items()
        if re.search(rf"(?i)(?<![a-z])d{year}", coding.labels.get(code, ""))
    }
    skips_odd_years = {2000, 2004, 2006} <= years and years.isdisjoint(NEVER_MAPPED)
    return bool(coding.residual_in) or skips_odd_years


def _is_amazon_forest(held: Collection[int]) -> bool:
    """Whether these years prove the Amazon forest's series, which has no gaps."""
    return not _MAPPED_IN_AMAZON_FOREST_ALONE.isdisjoint(held) and min(held) >= _AMAZON_BASE_YEAR


def safe_years(held: Collection[int], last_year: int) -> list[int]:
    """The years that a file can answer for, whichever biome it shows.

    >>> safe_years({2007, 2010}, 2011), safe_years({2000, 2004, 2011}, 2013)
    ([2007, 2008, 2009, 2010, 2011], [2000, 2004, 2006, 2008, 2010, 2011, 2013])
    """
    first_held = min(held)
    if _is_amazon_forest(held):
        return list(range(max(first_held - 1, _AMAZON_BASE_YEAR), last_year + 1))
    # In a mosaic of several series, a year that one has mapped may be a gap of another.
    is_mosaic = not _MAPPED_IN_AMAZON_FOREST_ALONE.isdisjoint(held)
    gaps = _GAPS_OF_ANY_SERIES if is_mosaic else _GAPS_OF_ANY_SERIES.difference(held)
    mapped = [year for year in range(PRODES.first_year, last_year + 1) if year not in gaps]
    start = max((year for year in mapped if year < first_held), default=PRODES.first_year)
    if _AMAZON_BASE_YEAR in held:
        start = _AMAZON_BASE_YEAR
    return [year for year in mapped if year >= start]


def check_earliest_years(
    file: str, years: Collection[int], held: Collection[int], is_polygons: bool
) -> None:
    """Refuse a year within the Amazon forest's first class, or one that no series has mapped."""
    # The Amazon's yearly polygons come without the accumulated class, and so show no trace of it.
    starts_later = is_polygons and min(held, default=0) > _AMAZON_BASE_YEAR
    if min(years) < _AMAZON_BASE_YEAR and (_AMAZON_BASE_YEAR in held or starts_later):
        raise InputError(
            "year-not-mapped",
            "{file} does not tell apart the years up to {base_year}, and cannot answer for "
            "{year}. Start the years at {base_year} or later.",
            file=file,
            base_year=_AMAZON_BASE_YEAR,
            year=min(years),
        )
    unmapped = NEVER_MAPPED.intersection(years).difference(held)
    if unmapped:
        raise InputError(
            "year-not-mapped",
            "PRODES made no map in {years}, so {file} cannot answer for that. Before {base_year}, "
            "use even years.",
            years=listing(sorted(unmapped)),
            file=file,
            base_year=_AMAZON_BASE_YEAR,
        )


def check_mapped_years(
    file: str,
    years: Collection[int],
    held: Collection[int],
    held_by_biome: Mapping[str, Collection[int]],
) -> None:
    """Refuse a year that a biome has no map of; give notice where that cannot be known.

    `held_by_biome` is empty unless the inventory has a layer of Brazil's biomes.
    """
    if _is_amazon_forest(held):
        return
    if not held_by_biome:
        _notify_without_biomes(file, years, held)
    for biome, held_in_biome in held_by_biome.items():
        _check_biome(file, years, biome, held_in_biome)


def _check_biome(file: str, years: Collection[int], biome: str, held: Collection[int]) -> None:
    if biome == AMAZON and all(year >= _AMAZON_BASE_YEAR for year in held):
        return
    gaps = _GAPS[biome]
    misdated = [year for year in sorted(gaps.intersection(years)) if _next_map(year, gaps) in held]
    if not misdated:
        return
    if biome == AMAZON or gaps.intersection(held):
        notify(
            "prodes-series-mixed",
            "In {biome}, {file} mixes PRODES series, and not all have a map of {years}. Part of "
            "that clearing is coded with a later year, so the periods around those years are "
            "wrong. Leave those years out.",
            biome=biome,
            file=file,
            years=listing(misdated),
        )
        return
    first_year_after_gaps = max(gaps) + 1
    mapped = sorted(set(range(PRODES.first_year, first_year_after_gaps + 1)) - gaps)
    raise InputError(
        "year-not-mapped",
        "PRODES has no map of {years} in {biome}, so {file} cannot answer for that: its clearing "
        "is coded with the next mapped year. {biome} was mapped in {mapped} and every year since. "
        "Choose `years` among those, or leave that biome out with [area].",
        years=listing(misdated),
        biome=biome,
        file=file,
        mapped=listing(mapped),
    )


def _next_map(year: int, gaps: Collection[int]) -> int:
    while year in gaps:
        year += 1
    return year


def _notify_without_biomes(file: str, years: Collection[int], held: Collection[int]) -> None:
    biomes_by_gaps: dict[tuple[int, ...], list[str]] = {}
    for biome, gaps in _GAPS.items():
        asked = tuple(sorted(gaps.intersection(years)))
        if asked and biome != AMAZON:
            biomes_by_gaps.setdefault(asked, []).append(biome)
    # Few maps show the Amazon's non-forest, so it is named only if the file looks like one.
    for year in sorted(_GAPS_OF_AMAZON_ALONE.intersection(years)):
        if year not in held and year + 1 in held:
            biomes_by_gaps[(year,)] = [Message("Amazônia, non-forest")]
    if not biomes_by_gaps:
        return
    places = [
        Message("{years} ({biomes})", years=listing(asked), biomes=listing(biomes))
        for asked, biomes in biomes_by_gaps.items()
    ]
    notify(
        "prodes-year-empty",
        "PRODES has no map of some of the years asked of {file}: {places}. There, their clearing "
        "is coded with the next mapped year, so the periods around them are wrong. Add "
        "[zones.biome] to have this checked, or leave those years out.",
        file=file,
        places=joined(places, "; "),
    )
