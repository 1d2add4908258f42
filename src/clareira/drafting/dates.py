"""The dates of a map, from its file's name or from its codes of clearing."""

import datetime
import re
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from clareira.drafting.draft import Setting, Status
from clareira.inputs.products.families import product_of_maps
from clareira.inputs.products.prodes import OLD_CLOUD_EDITION, PRODES, AnyProdes, safe_years
from clareira.inputs.products.years import years_in
from clareira.inventory.maps import Code
from clareira.messages import Message
from clareira.model.names import fold
from clareira.model.periods import Moment
from clareira.presets import Preset
from clareira.presets.coding import Coding

FROM_THE_NAME = Message("from the file's name")
# Year, separator, month and day. After a v, it is a version.
_DATE = re.compile(r"(?<![\dv])((?:19|20)\d\d)([-_]?)(\d\d)\2(\d\d)(?!\d)")


def date_of(path: Path, preset: Preset | None = None) -> Moment | None:
    """The one date or year in a file's name or, failing that, its folder's.

    A later date beside a year is that of the file's release. A preset may say where in the name
    the year is. The yearly maps of a product are often stamped 1 January, which means that year.

    >>> date_of(Path("nlcd_2016_land_cover_l48_20210604.tif")), date_of(Path("a_2020-08-01.tif"))
    (2016, datetime.date(2020, 8, 1))
    """
    pattern = preset.recognition.year if preset else None
    named = re.search(pattern, fold(path.stem)) if pattern else None
    if named:
        return int(named[1])
    dates = _DATE.findall(path.stem)
    years_of_dates = {int(year) for year, *_ in dates}
    other_years = set(years_in(_DATE.sub(" ", path.stem))) or _year_of_folder(path)
    if dates and other_years - years_of_dates:
        is_released_later = len(other_years) == 1 and min(years_of_dates) > min(other_years)
        return min(other_years) if is_released_later else None
    if len(dates) == 1:
        year, _, month, day = dates[0]
        with suppress(ValueError):
            date = datetime.date(int(year), int(month), int(day))
            return date.year if preset and _is_new_year(date) else date
    years = set(years_in(path.stem)) or _year_of_folder(path)
    return years.pop() if len(years) == 1 else None


def _is_new_year(when: Moment) -> bool:
    return isinstance(when, datetime.date) and (when.month, when.day) == (1, 1)


def _likely_year(file: str) -> int:
    """The first year in a name, even one of two digits; else an example.

    >>> _likely_year("g100_clc06_V18.tif"), _likely_year("LC95.tif"), _likely_year("after.tif")
    (2006, 1995, 2020)
    """
    short = re.findall(r"(?<!\d)[0-27-9]\d(?!\d)", file)
    years = years_in(file) or [datetime.datetime.strptime(year, "%y").year for year in short]
    return years[0] if years else 2020


def _year_of_folder(path: Path) -> set[int]:
    return set(map(int, re.findall(r"^(?:19|20)\d\d$", path.parent.name)))


def date_setting(when: Moment | None, file: str) -> Setting:
    """The `year` or `date` of one map, to be filled in if it is unknown."""
    if when is None:
        comment = Message("the year of {file}, or date = 2020-08-01", file=file)
        return Setting("year", _likely_year(file), comment, Status.TO_DO, ("date",))
    if isinstance(when, datetime.date) and _is_new_year(when):
        comment = Message(
            "1 January in a name often stands for the whole year; if the map shows that day, "
            "write date = {date}",
            date=when.isoformat(),
        )
        return Setting("year", when.year, comment, Status.TO_DO, ("date",))
    return Setting("year" if isinstance(when, int) else "date", when, FROM_THE_NAME)


def years_setting(years: list[int]) -> Setting:
    """The `years` of a series, to be filled in if they make no period."""
    if len(years) < 2:
        comment = Message("the file shows too little clearing to tell; add last_year too")
        return Setting("years", [2019, 2020], comment, Status.TO_DO)
    comment = Message("each pair of consecutive years is a period")
    return Setting("years", years, comment)


def clearing_year_settings(
    preset: Preset | None, coding: Coding, codes: Collection[Code]
) -> list[Setting]:
    """The `years` of a map whose codes are years of clearing, and the choice of `residual`.

    `preset` is None where the coding is that of a legend file.
    """
    held = coding.years_of_clearing(codes)
    coded_years = sorted({coding.first_year, *coding.cleared_in.values()})
    if coding.last_year:
        years = coded_years
    elif isinstance(product_of_maps(preset, coding), AnyProdes):
        years = safe_years(held, max(held)) if held else []
    elif preset is None:
        years = coded_years
    else:
        # A preset with no last year has codes for years to come.
        years = [year for year in coded_years if year <= max(held, default=0)]
    settings = [years_setting([year for year in years if year >= coding.first_year])]
    first_edition = OLD_CLOUD_EDITION if preset is PRODES else 0
    if not coding.last_year and len(years) > 1 and years[-1] < first_edition:
        comment = Message(
            "the last year of your edition. The last clearing found is of {year}, so add the later "
            "years to `years` too",
            year=years[-1],
        )
        settings.append(Setting("last_year", first_edition, comment, Status.TO_DO))
    if any(code in codes for code in coding.residual_in):
        comment = Message("counts residual clearing in its year of detection")
        settings.append(Setting("residual", "detected", comment, Status.OPTION))
    return settings
