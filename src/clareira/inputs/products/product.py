"""`Product`: the steps that read the maps of a preset. A family of products overrides some."""

import datetime
import re
from collections.abc import Collection, Mapping, Set
from dataclasses import dataclass, replace

from clareira.errors import InputError
from clareira.inputs.products.coding import PlainMap
from clareira.inputs.products.labels import classes_by_labels, coding_from_labels
from clareira.inputs.products.years import filled
from clareira.inventory.maps import Code, Layer
from clareira.inventory.products import MapSection
from clareira.inventory.section import describe
from clareira.messages import Counted, Message, listing
from clareira.model.states import State
from clareira.notices import notify
from clareira.presets import Preset, load_preset
from clareira.presets.coding import Coding
from clareira.presets.preset import ClassName, MapClass

# The codes met in each file, under `describe(path)`.
CodesByFile = Mapping[str, set[Code]]
# A name is a `Message` where it is known in several languages, and otherwise the user's own text.
Names = dict[Code, str]


@dataclass(frozen=True)
class Clues:
    """What can be seen of a map.

    Attributes
    ----------
    names
        The names of its file, variable and bands, folded into one text.
    codes
        The codes met in it, and in its other tiles and years.
    folder
        The folded name of its folder.
    may_be_in_brazil
        False only if it is known to lie elsewhere.
    """

    names: str
    codes: Set[int]
    folder: str
    may_be_in_brazil: bool

    def mention(self, pattern: str | None) -> bool:
        return pattern is not None and re.search(pattern, self.names) is not None


@dataclass(frozen=True)
class Expansion:
    """One entry of `[[maps]]`, while it is turned into plain maps.

    Attributes
    ----------
    section, coding
        The entry, and what its preset or legend file says of its codes.
    amendments
        The states that the user gives to some of those codes.
    dates_below
        The dates for which earlier entries give a map.
    counts_degradation
        Whether the method accounts for degraded forest.
    """

    section: MapSection
    coding: Coding
    amendments: Mapping[Code, str]
    dates_below: Collection[object]
    counts_degradation: bool


class Product:
    """A product of which its preset says everything."""

    def __init__(self, preset: Preset) -> None:
        self.preset = preset

    def coding(self, section: MapSection) -> Coding:
        """The meaning of the codes of an entry that has no legend file."""
        usual = self.preset.coding
        regrouped = self.preset.regrouped_classes(section.collection)
        return replace(usual, states={**usual.states, **regrouped})

    def labels(self, layer: Layer) -> dict[Code, str]:
        """The labels of a file that outrank the preset. Most products have none."""
        return {}

    def states_by_labels(self, layer: Layer) -> dict[Code, State]:
        coding = coding_from_labels(self.labels(layer))
        return {**coding.states, **dict.fromkeys(coding.cleared_in, State.CLEARED)}

    def announce(self) -> None:
        """Give the notices that hold for any map of the product."""
        if self.preset.is_unfit_for_change:
            notify(
                "product-unfit-for-change",
                "The producer of {product} advises against comparing its maps to find change, "
                "because many pixels change class from year to year with no change on the land. "
                "Use a product that is made for change, or correct the areas with a reference "
                "sample.",
                product=self.preset.title,
            )

    def stack(self, maps: list[PlainMap], expansion: Expansion) -> list[PlainMap]:
        """The map of each date, with any further layers and keys that the overlay needs."""
        return maps

    def classes(self, entry: PlainMap, section: MapSection, coding: Coding) -> dict[Code, MapClass]:
        """The class of each code that has one state in every year. Its `use` may be None."""
        labels = self.labels(entry)
        cleared = dict.fromkeys(coding_from_labels(labels).cleared_in, MapClass(State.CLEARED))
        classes = self.preset.classes_in(section.collection)
        return classes | classes_by_labels(labels, self.preset) | cleared

    def names(self, section: MapSection) -> Names:
        """The name of each code, for readers of the results."""
        coding = with_last_year(self.coding(section), section)
        return names_of_classes(self.preset, section.collection) | self.names_of_years(coding)

    def names_of_years(self, coding: Coding) -> Names:
        return names_of_years(coding, {coding.first_year})

    def codes_found(self, section: MapSection, found: CodesByFile) -> set[Code]:
        """The product's codes among those that were met in an entry's files."""
        return codes_in_files(section, found)

    def why_other_coding(self, section: MapSection, codes: set[Code]) -> Message | None:
        """Why the preset would misread a raster. The overlay refuses the codes that it lacks."""
        of_other_edition = codes.intersection(self.preset.codes_of_other_editions)
        if not (self.preset.renumbered_as and of_other_edition):
            return None
        return Message(
            "{it_holds}, so it is another edition or a renumbered copy. If its classes are "
            'renumbered from 1 to {last}, set product = "{product}". Otherwise remove `product`, '
            "and list every code in [legend] or [categories].",
            it_holds=it_holds(of_other_edition),
            last=max(load_preset(self.preset.renumbered_as).classes),
            product=self.preset.renumbered_as,
        )

    def announce_codes(self, section: MapSection, codes: set[Code], found: CodesByFile) -> None:
        """Tell of the codes that may have been misread."""

    def check_first_years(self, section: MapSection, held: Collection[int]) -> None:
        """Refuse the early years that a map cannot answer for. `held` is its years of clearing."""

    def check_calendar(
        self,
        section: MapSection,
        held: Collection[int],
        held_by_biome: Mapping[str, Collection[int]],
    ) -> None:
        """Refuse the years in which the producer made no map of some of the land."""

    def confirms_name(self, codes: Set[int], clues: Clues) -> bool:
        """Whether these codes prove that a file which is named for the product holds it."""
        return most_fit(codes, self.preset.coding.codes)

    def possible_codes(self) -> set[Code]:
        """The codes that a map can hold today, which are none of a year to come."""
        return up_to_year(self.preset.coding, datetime.date.today().year).codes


def with_last_year(coding: Coding, section: MapSection) -> Coding:
    """The coding with the entry's `last_year`. Raises `InputError` if that cannot be right."""
    if not section.last_year:
        return coding
    if coding.last_year and section.last_year > coding.last_year:
        raise InputError(
            "wrong-last-year",
            "{file} has last_year = {last_year}, but by its name or legend it ends in {year}. "
            "Remove last_year, or use a newer edition.",
            file=describe(section.path),
            last_year=section.last_year,
            year=coding.last_year,
        )
    if section.last_year > datetime.date.today().year:
        raise InputError(
            "wrong-last-year",
            "{file} has last_year = {last_year}, which is yet to come. Give the last year of its "
            "edition.",
            file=describe(section.path),
            last_year=section.last_year,
        )
    return replace(coding, last_year=section.last_year)


def up_to_year(coding: Coding, last_year: int) -> Coding:
    """A coding without the codes of later clearing."""

    def until_then(years: Mapping[Code, int]) -> dict[Code, int]:
        return {code: year for code, year in years.items() if year <= last_year}

    return replace(
        coding, cleared_in=until_then(coding.cleared_in), residual_in=until_then(coding.residual_in)
    )


def codes_in_files(section: MapSection, found: CodesByFile) -> set[Code]:
    """The codes met in the files of an entry's `path`."""
    files = {describe(filled(section.path, year)) for year in section.calendar_years}
    return {code for file in files for code in found.get(file, ())}


def names_of_classes(preset: Preset, collection: float | str | None = None) -> Names:
    """The preset's names, as a collection has them. Without one, any of its codes may occur."""
    names: Names = {code: kind.name for code, kind in preset.classes.items() if kind.en}
    for name, regrouping in preset.collections.items():
        if name == collection:
            for code, (english, portuguese) in regrouping.names.items():
                names[code] = ClassName(english, portuguese)
        is_of_brazil = isinstance(collection, int | float)
        if is_of_brazil and (name in preset.countries or int(name) > float(collection or 0)):
            for code in regrouping.own_codes:
                del names[code]
    return names


def names_of_years(coding: Coding, base_years: Collection[int]) -> Names:
    """The codes of clearing, and cloud. The code of a base year holds all earlier clearing."""
    coding = up_to_year(coding, coding.last_year or datetime.date.today().year)
    names: Names = dict.fromkeys(coding.cloud, Message("Cloud"))
    for code, year in coding.cleared_in.items():
        if year in base_years:
            names[code] = Message("Cleared up to {year}", year=year)
        else:
            names[code] = Message("Cleared in {year}", year=year)
    for code, year in coding.residual_in.items():
        names[code] = Message("Residual clearing, found in {year}", year=year)
    return names


def it_holds(codes: set[Code]) -> Message:
    return Counted(
        "it holds the code {codes}",
        "it holds the codes {codes}",
        count=len(codes),
        codes=listing(sorted(codes)),
    )


def most_fit(codes: Set[int], known: Collection[object]) -> bool:
    return sum(code in known for code in codes) > len(codes) / 2
