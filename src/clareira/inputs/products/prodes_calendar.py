"""The years in which PRODES made no map. Their clearing carries the code of the next mapped year.

The years are those of the table `period` in INPE's TerraBrasilis data model.
"""

import re
from collections.abc import Collection, Mapping

from clareira.errors import InputError
from clareira.inputs.products.coding import Coding
from clareira.inputs.products.presets import AMAZON_BASE_YEAR, BASE_YEAR, UNMAPPED_YEARS
from clareira.messages import listing
from clareira.notices import notify

_GAPS_OF_FOUR_BIOMES = frozenset({2001, 2002, 2003, 2005, 2007, 2009, 2012, 2015})
_GAPS = {
    "Cerrado": frozenset({2001, 2003, 2005, 2007, 2009, 2011}),
    **dict.fromkeys(("Caatinga", "Mata Atlântica", "Pampa", "Pantanal"), _GAPS_OF_FOUR_BIOMES),
}
_GAPS_OF_AMAZON_NON_FOREST = frozenset({2001, 2003, 2005, 2007, 2009, 2011, 2012, 2015, 2017})
_GAPS_OF_ANY_SERIES = _GAPS_OF_AMAZON_NON_FOREST.union(*_GAPS.values())
# Only the Amazon's non-forest lacks this year.
_LAST_GAP = 2017


def is_prodes_coding(coding: Coding) -> bool:
    """Whether it has residual classes, or labels such as d2004 that skip PRODES's odd years."""
    years = {
        year
        for code, year in coding.cleared_in.items()
        if re.search(rf"(?i)(?<![a-z])d{year}", coding.labels.get(code, ""))
    }
    skips_odd_years = {2000, 2004, 2006} <= years and years.isdisjoint(UNMAPPED_YEARS)
    return bool(coding.residual_in) or skips_odd_years


def is_amazon_forest(held: Collection[int]) -> bool:
    """Whether these years of clearing prove the Amazon forest's series, which has no gaps."""
    return (2007 in held or 2009 in held) and min(held) >= AMAZON_BASE_YEAR


def safe_years(held: Collection[int], last_year: int) -> list[int]:
    """The years that a file can answer for, given the years of clearing that occur in it.

    >>> safe_years({2007, 2010}, 2011), safe_years({2000, 2004, 2011}, 2013)
    ([2007, 2008, 2009, 2010, 2011], [2000, 2004, 2006, 2008, 2010, 2011, 2013])
    """
    first = min(held)
    if is_amazon_forest(held):
        return list(range(max(first - 1, AMAZON_BASE_YEAR), last_year + 1))
    gaps = set(_GAPS_OF_ANY_SERIES)
    # Clearing of 2007 or 2009 beside earlier years shows a mosaic of several series.
    if not {2007, 2009}.intersection(held):
        gaps.difference_update(held)
    mapped = [year for year in range(BASE_YEAR, last_year + 1) if year not in gaps]
    start = max((year for year in mapped if year < first), default=BASE_YEAR)
    if AMAZON_BASE_YEAR in held:
        start = AMAZON_BASE_YEAR
    return [year for year in mapped if year >= start]


def check_mapped_years(
    name: str,
    years: Collection[int],
    held: Collection[int],
    held_by_biome: Mapping[str, Collection[int]],
) -> None:
    """Refuse a year that a biome has no map of; give notice where that cannot be known.

    `held` has the years of clearing that occur in the file, and `held_by_biome` the same for each
    of Brazil's biomes, if the inventory has a layer of them.
    """
    if is_amazon_forest(held):
        return
    if not held_by_biome:
        _notify_without_biomes(name, years, held)
    for biome, in_biome in held_by_biome.items():
        is_amazon = biome == "Amazônia"
        if is_amazon and min(in_biome, default=AMAZON_BASE_YEAR) >= AMAZON_BASE_YEAR:
            continue
        gaps = _GAPS_OF_AMAZON_NON_FOREST if is_amazon else _GAPS[biome]
        misdated = [y for y in sorted(gaps.intersection(years)) if _next_map(y, gaps) in in_biome]
        if not misdated:
            continue
        if is_amazon or gaps.intersection(in_biome):
            _notify_mixed_series(name, biome, misdated)
            continue
        mapped = [year for year in range(BASE_YEAR, max(gaps) + 2) if year not in gaps]
        raise InputError(
            f"PRODES has no map of {listing(misdated)} in {biome}, so {name} cannot answer for "
            f"that: its clearing is coded with the next mapped year. {biome} was mapped in "
            f"{listing(mapped)} and every year since. Choose `years` among those, or leave that "
            "biome out with [area]."
        )


def _next_map(year: int, gaps: Collection[int]) -> int:
    while year in gaps:
        year += 1
    return year


def _notify_without_biomes(name: str, years: Collection[int], held: Collection[int]) -> None:
    biomes_by_gaps: dict[str, list[str]] = {}
    for biome, gaps in _GAPS.items():
        if asked := sorted(gaps.intersection(years)):
            biomes_by_gaps.setdefault(listing(asked), []).append(biome)
    if _LAST_GAP in years and _LAST_GAP not in held and _LAST_GAP + 1 in held:
        biomes_by_gaps[str(_LAST_GAP)] = ["Amazônia, non-forest"]
    if biomes_by_gaps:
        where = "; ".join(f"{gaps} ({listing(biomes)})" for gaps, biomes in biomes_by_gaps.items())
        notify(
            "prodes-year-empty",
            f"PRODES has no map of some of the years asked of {name}: {where}. There, their "
            "clearing is coded with the next mapped year, so the periods around them are wrong. "
            "Add [zones.biome] to have this checked, or leave those years out.",
            f"O PRODES não tem mapa de alguns dos anos pedidos de {name}: {where}. Ali, o "
            "desmatamento leva o código do ano mapeado seguinte, e os períodos vizinhos ficam "
            "errados. Acrescente [zones.biome] para verificar, ou retire esses anos.",
        )


def _notify_mixed_series(name: str, biome: str, years: list[int]) -> None:
    notify(
        "prodes-series-mixed",
        f"In {biome}, {name} mixes PRODES series, and not all have a map of {listing(years)}. Part "
        "of that clearing is coded with a later year, so the periods around those years are "
        "wrong. Leave those years out.",
        f"Em {biome}, {name} mistura séries do PRODES, e nem todas têm mapa de {listing(years)}. "
        "Parte desse desmatamento leva o código de um ano posterior, e os períodos vizinhos ficam "
        "errados. Retire esses anos.",
    )
