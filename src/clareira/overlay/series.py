"""The maps of an inventory in order of date, and their files scene by scene."""

import datetime
from dataclasses import dataclass
from itertools import groupby, pairwise

from clareira.errors import InputError
from clareira.inputs.limits import MAX_DATES
from clareira.inputs.patterns import files_by_scene, has_scene
from clareira.inputs.products import expand_maps
from clareira.inputs.products.coding import PlainMap
from clareira.inventory import Inventory
from clareira.inventory.section import describe
from clareira.messages import listing
from clareira.overlay.histories import TICKS_PER_DAY, TICKS_PER_YEAR


@dataclass(frozen=True)
class Series:
    """`entries` are in order of date and, within a date, from the bottom of the stack up."""

    entries: list[PlainMap]
    dates: list[datetime.date | int]
    stacks: list[list[int]]

    @property
    def interval_ticks(self) -> list[int]:
        ticks = [
            date * TICKS_PER_YEAR if isinstance(date, int) else date.toordinal() * TICKS_PER_DAY
            for date in self.dates
        ]
        return [end - start for start, end in pairwise(ticks)]

    @property
    def dates_told_by_next(self) -> list[int]:
        """The later dates whose land-cover class stands in the map of the year after."""
        return [
            number
            for number in range(1, len(self.dates) - 1)
            if self.entries[self.stacks[number + 1][0]].has_last_years_class
            and abs(self.interval_ticks[number] - TICKS_PER_YEAR) <= TICKS_PER_DAY
        ]

    def by_scene(self) -> dict[str | None, list[PlainMap]]:
        """The entries of each scene that has files of its own, or else all under None."""
        files = [files_by_scene(e.path) if has_scene(e.path) else None for e in self.entries]
        scenes = sorted({scene for found in files for scene in found or ()})
        for entry, found in zip(self.entries, files, strict=True):
            if found is not None and (lacking := [s for s in scenes if s not in found]):
                raise InputError(
                    f"{describe(entry.path)} matches no file for scene {listing(lacking)}, which "
                    "has a file for another date. Add the missing files or, to have such a scene "
                    "extrapolated, move its other files away."
                )
        if not scenes:
            return {None: self.entries}
        return {
            scene: [
                entry if found is None else entry.model_copy(update={"path": _one(found[scene])})
                for entry, found in zip(self.entries, files, strict=True)
            ]
            for scene in scenes
        }


def _one(files: list) -> object:
    return files[0] if len(files) == 1 else files


def read_series(settings: Inventory) -> Series:
    entries = expand_maps(settings)
    by_year = [entry for entry in entries if isinstance(entry.when, int)]
    if by_year and (dated := [entry for entry in entries if not isinstance(entry.when, int)]):
        raise InputError(
            f"{describe(by_year[0].path)} has the year {by_year[0].when} and "
            f"{describe(dated[0].path)} the date {dated[0].when}, so the time between them is "
            "unknown. Give every map a `date`, or every map a `year`."
        )
    entries = sorted(entries, key=lambda entry: entry.when)
    stacks = [list(group) for _, group in groupby(range(len(entries)), lambda i: entries[i].when)]
    dates = [entries[stack[0]].when for stack in stacks]
    if len(dates) < 2:
        raise InputError(
            f"The maps have a single date, {dates[0]}, and a change needs two. Add a [[maps]] "
            "entry for another date; a year-of-clearing raster is listed once for each."
        )
    if len(dates) > MAX_DATES:
        raise InputError(
            f"The maps have {len(dates):,} dates, and the limit is {MAX_DATES:,}. Use fewer dates."
        )
    if any(has_scene(entry.path) for entry in entries) and "scene" not in settings.zones:
        raise InputError(
            "A map's path holds {scene}, but nothing says where the scenes lie. Add "
            '[zones.scene] with grid = "wrs2", or with a path and field.'
        )
    return Series(entries, dates, stacks)
