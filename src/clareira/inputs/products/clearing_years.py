"""Which years a map can answer for, if its codes are years of clearing."""

import re

from clareira.errors import InputError
from clareira.inputs.products.prodes_calendar import (
    PRODES,
    check_earliest_years,
    has_prodes_years,
)
from clareira.inputs.products.years import file_name, years_in
from clareira.inventory.maps import Code
from clareira.inventory.products import MapSection
from clareira.inventory.section import describe
from clareira.notices import notify
from clareira.presets.coding import Coding


def check_years_asked(section: MapSection, coding: Coding) -> None:
    """Refuse the dates that the coding alone rules out, before the map is read."""
    file = describe(section.path)
    years = section.calendar_years
    if section.date is not None:
        raise InputError(
            "date-in-place-of-years",
            "{file} records clearing by year, so it cannot show the land on {date}. Give `years` "
            "in place of `date`.",
            file=file,
            date=section.date,
        )
    if coding.last_year is not None and max(years) > coding.last_year:
        raise InputError(
            "year-not-mapped",
            "{file} ends in {last_year} and cannot answer for {year}. Remove the later years, or "
            "use a newer edition.",
            file=file,
            last_year=coding.last_year,
            year=max(years),
        )
    if min(years) < coding.first_year:
        raise InputError(
            "year-not-mapped",
            "{file} starts from the land as it was in {first_year}, and cannot answer for {year}. "
            "Start the years at {first_year} or later.",
            file=file,
            first_year=coding.first_year,
            year=min(years),
        )


def check_years_held(section: MapSection, coding: Coding, codes: set[Code]) -> None:
    """Hold the years against the codes that were met in all of the land counted."""
    file = describe(section.path)
    last_asked = max(section.calendar_years)
    held = coding.years_of_clearing(codes)
    residual = {year for code, year in coding.residual_in.items() if code in codes}
    latest_held = max(held | residual, default=None)
    _check_end_of_edition(file, coding.last_year, latest_held, last_asked)
    if has_prodes_years(section.preset, coding):
        check_earliest_years(file, section.calendar_years, held, section.field is not None)
    if section.last_year and latest_held and latest_held < last_asked:
        _check_years_without_clearing(section, latest_held)
    has_undated_cloud = coding.last_year is None and not codes.isdisjoint(coding.cloud)
    if has_undated_cloud and latest_held and latest_held > last_asked:
        notify(
            "prodes-cloud-year",
            "The cloud of {file} is taken as that of {year}, but the edition goes on to {latest} "
            "or later. Set last_year, and that land is forest until then.",
            file=file,
            year=last_asked,
            latest=latest_held,
        )
    if residual and section.residual is None:
        notify(
            "prodes-residual",
            "Residual clearing counts as cleared before the first date, as in the official "
            'increments. With residual = "detected" it counts in the year of its detection.',
        )


def _check_end_of_edition(
    file: str, last_year: int | None, latest_held: int | None, last_asked: int
) -> None:
    """An edition with no known last year is taken to end with its latest clearing."""
    if last_year is not None:
        if latest_held is not None and latest_held > last_year:
            raise InputError(
                "wrong-last-year",
                "{file} holds clearing of {latest}, so its last year is not {last_year}. Correct "
                "last_year.",
                file=file,
                latest=latest_held,
                last_year=last_year,
            )
    elif latest_held is None:
        raise InputError(
            "year-not-mapped",
            "{file} shows no clearing in the land counted, so it may not reach {year}. Remove the "
            "later years or, if the edition does reach them and nothing was cleared here, state "
            "its last year beside the path: last_year = {year}.",
            file=file,
            year=last_asked,
        )
    elif latest_held < last_asked:
        raise InputError(
            "year-not-mapped",
            "{file} shows no clearing after {latest} in the land counted, so it may not reach "
            "{year}. Remove the later years or, if the edition does reach them and nothing was "
            "cleared here, state its last year beside the path: last_year = {year}.",
            file=file,
            latest=latest_held,
            year=last_asked,
        )


def _check_years_without_clearing(section: MapSection, latest_held: int) -> None:
    """Years after the latest clearing rest on `last_year` alone, and dilute the rate if wrong."""
    last_asked = max(section.calendar_years)
    name = file_name(section.path)
    year_in_name = max(years_in(name), default=0)
    if year_in_name >= last_asked:
        return
    is_named_for_prodes = re.search(str(PRODES.recognition.name), name, re.IGNORECASE)
    if is_named_for_prodes and latest_held <= year_in_name:
        raise InputError(
            "wrong-last-year",
            "{file} is named for {year_in_name} and shows no later clearing, so it cannot answer "
            "for {year}. Correct last_year and `years`, or use a newer edition.",
            file=describe(section.path),
            year_in_name=year_in_name,
            year=last_asked,
        )
    notify(
        "years-without-clearing",
        "{file} shows no clearing after {latest}. The years up to {year} count as years without "
        "any, as last_year says. Check that the edition reaches them.",
        file=describe(section.path),
        latest=latest_held,
        year=last_asked,
    )
