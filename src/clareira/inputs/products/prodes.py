"""PRODES: its two codings, and the years in which it made no map.

The clearing of such a year carries the code of the next mapped year. Throughout, `held` is the
years of clearing that occur in a file.
"""

import datetime
import re
from collections.abc import Collection, Mapping, Set
from dataclasses import replace

from clareira.errors import InputError
from clareira.inputs.products.coding import PlainMap
from clareira.inputs.products.labels import classes_by_labels, coding_from_labels
from clareira.inputs.products.own_labels import own_labels
from clareira.inputs.products.prodes_polygons import polygon_coding, stack_polygons
from clareira.inputs.products.product import (
    Clues,
    Expansion,
    Names,
    Product,
    it_holds,
    names_of_years,
)
from clareira.inputs.products.years import entry_for
from clareira.inventory.maps import Code
from clareira.inventory.products import MapSection
from clareira.inventory.section import describe
from clareira.messages import Message, joined, listing
from clareira.model.biomes import AMAZON
from clareira.model.states import State
from clareira.notices import notify
from clareira.presets import load_preset
from clareira.presets.coding import Coding
from clareira.presets.preset import MapClass

PRODES = load_preset("prodes")
# The later releases of the 2021 edition have today's codes, but kept the old one for cloud.
OLD_CLOUD = 32
OLD_CLOUD_EDITION = 2021
CODING_WITH_OLD_CLOUD = replace(
    PRODES.coding,
    cleared_in={code: year for code, year in PRODES.cleared_in.items() if code != OLD_CLOUD},
    cloud=PRODES.coding.cloud | {OLD_CLOUD},
)
_VEGETATION = 100
# The one code of clearing in the rasters that INPE makes for the European Union's cut-off date.
_CLEARED_BY_2020 = 200

# The Amazon forest's first class holds all clearing up to this year. It has no later gaps.
_AMAZON_BASE_YEAR = 2007
# The years with no map, from the table `period` of INPE's TerraBrasilis data model.
_GAPS = {
    "Cerrado": {2001, 2003, 2005, 2007, 2009, 2011},
    "Caatinga": {2001, 2002, 2003, 2005, 2007, 2009, 2012, 2015},
    "Mata Atlântica": {2001, 2002, 2003, 2005, 2007, 2009, 2012, 2015},
    "Pampa": {2001, 2002, 2003, 2005, 2007, 2009, 2012, 2015},
    "Pantanal": {2001, 2002, 2003, 2005, 2007, 2009, 2012, 2015},
    # These are of its non-forest.
    AMAZON: {2001, 2003, 2005, 2007, 2009, 2011, 2012, 2015, 2017},
}
_GAPS_OF_ANY_SERIES = set.union(*_GAPS.values())
_GAPS_OF_EVERY_BIOME = set.intersection(*_GAPS.values())
_GAPS_OF_AMAZON_ALONE = _GAPS[AMAZON].difference(
    *(gaps for biome, gaps in _GAPS.items() if biome != AMAZON)
)
# 2001, 2003 and 2005.
_NEVER_MAPPED = {year for year in _GAPS_OF_EVERY_BIOME if year < _AMAZON_BASE_YEAR}
# 2007 and 2009.
_MAPPED_IN_AMAZON_FOREST_ALONE = _GAPS_OF_EVERY_BIOME - _NEVER_MAPPED


class AnyProdes(Product):
    """What both codings share: PRODES years, and with `field`, PRODES and DETER polygons."""

    def coding(self, section: MapSection) -> Coding:
        return super().coding(section) if section.field is None else polygon_coding(section)

    def announce(self) -> None:
        notify(
            "prodes-calendar",
            "Years are PRODES years: 2021 runs from 1 August 2020 to 31 July 2021. Areas are "
            "mapped increments, not the official annual rate.",
        )

    def stack(self, maps: list[PlainMap], expansion: Expansion) -> list[PlainMap]:
        section = expansion.section
        # With a legend file and no `product`, the polygons may have other fields than INPE's.
        if section.field is None or section.product is None:
            return maps
        return stack_polygons(maps, expansion)

    def classes(self, entry: PlainMap, section: MapSection, coding: Coding) -> dict[Code, MapClass]:
        if section.field is None:
            return super().classes(entry, section, coding)
        return classes_by_labels({code: str(code) for code in coding.states}, self.preset)

    def names(self, section: MapSection) -> Names:
        if section.field is None:
            return super().names(section)
        # Of the fields of polygons, only one of years gives codes that are numbers.
        years = range(self.preset.first_year, datetime.date.today().year + 1)
        cleared_in: dict[Code, int] = {year: year for year in years}
        return self.names_of_years(Coding({}, cleared_in, last_year=section.last_year))

    def names_of_years(self, coding: Coding) -> Names:
        # No other biome has a map of the Amazon forest's base year.
        return names_of_years(coding, {PRODES.first_year, _AMAZON_BASE_YEAR})

    def check_first_years(self, section: MapSection, held: Collection[int]) -> None:
        """Refuse a year within the Amazon forest's first class, or one that no series mapped."""
        file, years = describe(section.path), section.calendar_years
        # The Amazon's yearly polygons come without the accumulated class.
        starts_later = section.field is not None and min(held, default=0) > _AMAZON_BASE_YEAR
        if min(years) < _AMAZON_BASE_YEAR and (_AMAZON_BASE_YEAR in held or starts_later):
            raise InputError(
                "year-not-mapped",
                "{file} does not tell apart the years up to {base_year}, and cannot answer for "
                "{year}. Start the years at {base_year} or later.",
                file=file,
                base_year=_AMAZON_BASE_YEAR,
                year=min(years),
            )
        unmapped = _NEVER_MAPPED.intersection(years).difference(held)
        if unmapped:
            raise InputError(
                "year-not-mapped",
                "PRODES made no map in {years}, so {file} cannot answer for that. Before "
                "{base_year}, use even years.",
                years=listing(sorted(unmapped)),
                file=file,
                base_year=_AMAZON_BASE_YEAR,
            )

    def _why_legend_differs(self, section: MapSection, codes: set[Code]) -> Message | None:
        """The legend that lies beside the map must give each code the preset's year."""
        own = coding_from_labels(own_labels(entry_for(section, section.calendar_years[0])))
        cleared_in = self.coding(section).cleared_in
        for code in codes & own.codes:
            if own.cleared_in and own.cleared_in.get(code) != cleared_in.get(code):
                return Message(
                    'the legend beside it says that {code} is "{label}". Give that legend as '
                    "`qml`.",
                    code=code,
                    label=own.labels[code],
                )
        return None


class Prodes(AnyProdes):
    """Today's coding, which covers all biomes."""

    def coding(self, section: MapSection) -> Coding:
        if section.field is None and section.last_year == OLD_CLOUD_EDITION:
            return CODING_WITH_OLD_CLOUD
        return super().coding(section)

    def stack(self, maps: list[PlainMap], expansion: Expansion) -> list[PlainMap]:
        by_biome = [entry.model_copy(update={"has_years_by_biome": True}) for entry in maps]
        return super().stack(by_biome, expansion)

    def why_other_coding(self, section: MapSection, codes: set[Code]) -> Message | None:
        reason = _why_not_todays_coding(codes, section.last_year)
        return reason or self._why_legend_differs(section, codes)

    def check_calendar(
        self,
        section: MapSection,
        held: Collection[int],
        held_by_biome: Mapping[str, Collection[int]],
    ) -> None:
        """Without a layer of Brazil's biomes, `held_by_biome` is empty, and a notice must do."""
        file, years = describe(section.path), section.calendar_years
        if _is_amazon_forest(held):
            return
        if not held_by_biome:
            _notify_without_biomes(file, years, held)
        for biome, held_in_biome in held_by_biome.items():
            _check_biome(file, years, biome, held_in_biome)

    def confirms_name(self, codes: Set[int], clues: Clues) -> bool:
        return codes <= self.preset.coding.codes

    def possible_codes(self) -> set[Code]:
        return super().possible_codes() | {OLD_CLOUD}


class Prodes2021(AnyProdes):
    """The edition in which forest is 1. It shows only the Amazon forest, which has no gaps."""

    def why_other_coding(self, section: MapSection, codes: set[Code]) -> Message | None:
        # 0 may be no data.
        only_of_today = (codes & PRODES.coding.codes) - self.preset.coding.codes - {0}
        if not only_of_today:
            return self._why_legend_differs(section, codes)
        return Message(
            '{it_holds}, which that edition lacks. For today\'s coding, set product = "{product}"; '
            "for another, give the legend file of the download as `qml`.",
            it_holds=it_holds(only_of_today),
            product=PRODES.name,
        )

    def confirms_name(self, codes: Set[int], clues: Clues) -> bool:
        coding = self.preset.coding
        has_forest = any(coding.states.get(code) == State.FOREST for code in codes)
        all_fit = codes - {0} <= coding.codes
        return has_forest and all_fit and bool(coding.years_of_clearing(codes))


def is_prodes_legend(coding: Coding) -> bool:
    """Whether it has residual classes, or labels such as d2004 that skip PRODES's odd years."""
    years = {
        year
        for code, year in coding.cleared_in.items()
        if re.search(rf"(?i)(?<![a-z])d{year}", coding.labels.get(code, ""))
    }
    skips_odd_years = {2000, 2004, 2006} <= years and years.isdisjoint(_NEVER_MAPPED)
    return bool(coding.residual_in) or skips_odd_years


def _why_not_todays_coding(codes: set[Code], last_year: int | None) -> Message | None:
    if _CLEARED_BY_2020 in codes:
        return Message(
            "{it_holds}, which marks all clearing up to 2020 and has no years. Download the "
            "yearly raster.",
            it_holds=it_holds({_CLEARED_BY_2020}),
        )
    unmapped = codes & {year - PRODES.first_year for year in _NEVER_MAPPED}
    if not unmapped and _holds_old_cloud(codes):
        if last_year is None:
            return Message(
                "{it_holds}, which would be clearing in {year}. In the {edition} edition it is "
                "cloud: set last_year = {edition}.",
                it_holds=it_holds({OLD_CLOUD}),
                year=PRODES.cleared_in[OLD_CLOUD],
                edition=OLD_CLOUD_EDITION,
            )
        codes = codes - {OLD_CLOUD}
    unmapped |= codes & PRODES.coding.codes_to_come()
    if not unmapped:
        return None
    return Message(
        "{it_holds}, for years that PRODES has not mapped. For the 2021 edition in which forest "
        'is 1, set product = "prodes-2021"; for another, give the legend file of the download as '
        "`qml`.",
        it_holds=it_holds(unmapped),
    )


def _holds_old_cloud(codes: set[Code]) -> bool:
    """Whether the code is there, with no clearing in the years that would lead up to it."""
    years_between = range(OLD_CLOUD_EDITION + 1, PRODES.cleared_in[OLD_CLOUD])
    has_later_clearing = PRODES.coding.years_of_clearing(codes).intersection(years_between)
    return {_VEGETATION, OLD_CLOUD} <= codes and not has_later_clearing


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
