"""The maps of an inventory in order of date, and their files scene by scene."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from clareira.errors import InputError
from clareira.inputs.limits import MAX_DATES
from clareira.inputs.patterns import files_by_scene, has_scene
from clareira.inputs.products.coding import PlainMap
from clareira.inventory.section import describe
from clareira.messages import listing
from clareira.model.periods import Moment
from clareira.model.units import DAYS_PER_YEAR
from clareira.study import Study

# The overlay counts time in ticks of a quarter of a day, so that days and years are whole numbers.
TICKS_PER_DAY = 4
TICKS_PER_YEAR = round(TICKS_PER_DAY * DAYS_PER_YEAR)


@dataclass(frozen=True)
class Series:
    """The maps of a run.

    Attributes
    ----------
    entries
        The maps in order of date and, within a date, from the bottom of the stack up.
    dates
        The distinct years or dates, in order.
    stacks
        For each date, the positions of its maps in `entries`.
    """

    entries: list[PlainMap]
    dates: list[Moment]
    stacks: list[list[int]]

    @property
    def interval_ticks(self) -> list[int]:
        """The length of each period."""
        return [_ticks(end) - _ticks(start) for start, end in pairwise(self.dates)]

    @property
    def dates_told_by_next(self) -> list[int]:
        """The positions of the later dates whose land-cover class is in the next year's map."""
        interval_ticks = self.interval_ticks
        told = []
        for date in range(1, len(self.dates) - 1):
            next_map = self.entries[self.stacks[date + 1][0]]
            is_a_year_later = abs(interval_ticks[date] - TICKS_PER_YEAR) <= TICKS_PER_DAY
            if next_map.has_last_years_class and is_a_year_later:
                told.append(date)
        return told

    def by_scene(self) -> dict[str | None, list[PlainMap]]:
        """The entries of each scene that has files of its own, or else all under None."""
        files_of_entry = {
            number: files_by_scene(entry.path)
            for number, entry in enumerate(self.entries)
            if has_scene(entry.path)
        }
        scenes = sorted({scene for files in files_of_entry.values() for scene in files})
        if not scenes:
            return {None: self.entries}
        entries_of_scene: dict[str | None, list[PlainMap]] = {
            scene: list(self.entries) for scene in scenes
        }
        for number, files in files_of_entry.items():
            entry = self.entries[number]
            lacking = [scene for scene in scenes if scene not in files]
            if lacking:
                raise InputError(
                    "scene-file-missing",
                    "{file} matches no file for scene {scenes}, which has a file for another "
                    "date. Add the missing files or, to have such a scene extrapolated, move its "
                    "other files away.",
                    file=describe(entry.path),
                    scenes=listing(lacking),
                )
            for scene in scenes:
                entries_of_scene[scene][number] = _with_files(entry, files[scene])
        return entries_of_scene


def read_series(study: Study) -> Series:
    """The series of `[[maps]]`.

    Raises
    ------
    InputError
        If a map lacks a legend that the method needs, years are mixed with dates, there are too
        few or too many dates, or files are named for scenes that no layer has.
    """
    entries = study.method.maps()
    if not study.method.stocks_by_class:
        _refuse_missing_legends(entries)
    _refuse_years_beside_dates(entries)
    entries = sorted(entries, key=lambda entry: entry.when)
    stack_of_date: dict[Moment, list[int]] = {}
    for number, entry in enumerate(entries):
        stack_of_date.setdefault(entry.when, []).append(number)
    dates = list(stack_of_date)
    _check_date_count(dates)
    if any(has_scene(entry.path) for entry in entries) and "scene" not in study.settings.zones:
        raise InputError(
            "no-scene-layer",
            "A map's path holds {{scene}}, but nothing says where the scenes lie. Add "
            '[zones.scene] with grid = "wrs2", or with a path and field.',
        )
    return Series(entries, dates, list(stack_of_date.values()))


def _ticks(moment: Moment) -> int:
    if isinstance(moment, int):
        return moment * TICKS_PER_YEAR
    return moment.toordinal() * TICKS_PER_DAY


def _with_files(entry: PlainMap, files: list[Any]) -> PlainMap:
    path = files[0] if len(files) == 1 else files
    return entry.model_copy(update={"path": path})


def _refuse_missing_legends(entries: list[PlainMap]) -> None:
    for entry in entries:
        if entry.legend is None:
            raise InputError(
                "no-legend",
                "{file} has no legend, so its codes mean nothing yet. Add a [legend] with "
                "forest = [...] and cleared = [...], or set `product` or `qml` beside the path.",
                file=describe(entry.path),
            )


def _refuse_years_beside_dates(entries: list[PlainMap]) -> None:
    with_year = [entry for entry in entries if isinstance(entry.when, int)]
    with_date = [entry for entry in entries if not isinstance(entry.when, int)]
    if with_year and with_date:
        raise InputError(
            "years-beside-dates",
            "{file} has the year {year} and {other_file} the date {date}, so the time between "
            "them is unknown. Give every map a `date`, or every map a `year`.",
            file=describe(with_year[0].path),
            year=with_year[0].when,
            other_file=describe(with_date[0].path),
            date=with_date[0].when,
        )


def _check_date_count(dates: list[Moment]) -> None:
    if len(dates) < 2:
        raise InputError(
            "single-date",
            "The maps have a single date, {date}, and a change needs two. Add a [[maps]] entry "
            "for another date; a year-of-clearing raster is listed once for each.",
            date=dates[0],
        )
    if len(dates) > MAX_DATES:
        raise InputError(
            "too-many-dates",
            "The maps have {count:,} dates, and the limit is {limit:,}. Use fewer dates.",
            count=len(dates),
            limit=MAX_DATES,
        )
