"""The languages that have a catalogue, and how each writes a number."""

import gettext
from functools import cache
from pathlib import Path

ENGLISH = "en"
CATALOGUES = Path(__file__).parent / "catalogues"


@cache
def _locales() -> dict[str, str]:
    """The locale of each language. A catalogue is named for its locale, as in pt_BR.mo."""
    names = sorted(file.stem for file in CATALOGUES.glob("*.mo"))
    return {ENGLISH: "en_GB", **{name.partition("_")[0]: name for name in names}}


def languages() -> list[str]:
    """The values that `language` may have in an inventory."""
    return list(_locales())


def locale_of(language: str) -> str:
    """The locale by which Babel writes a language's numbers and dates.

    >>> locale_of("pt")
    'pt_BR'
    """
    return _locales()[language]


@cache
def catalogue_of(language: str) -> gettext.NullTranslations:
    if language == ENGLISH:
        return gettext.NullTranslations()
    with (CATALOGUES / f"{locale_of(language)}.mo").open("rb") as file:
        return gettext.GNUTranslations(file)


def format_number(value: float, spec: str, language: str) -> str:
    """A number by one of Python's format specs, with the language's own marks.

    >>> format_number(1234.56, ",.1f", "pt"), format_number(0.125, ".1%", "pt")
    ('1.234,6', '12,5%')
    """
    text = format(value, spec)
    return text if language == ENGLISH else text.translate(_marks(language))


@cache
def _marks(language: str) -> dict[int, str]:
    from babel.numbers import get_decimal_symbol, get_group_symbol

    locale = locale_of(language)
    return {ord(","): get_group_symbol(locale), ord("."): get_decimal_symbol(locale)}
