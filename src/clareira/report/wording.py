"""Sentences, quantities and dates as people read them, in the inventory's language."""

import datetime
import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from clareira.errors import as_message
from clareira.messages import Message, format_number, locale_of, translate
from clareira.model.columns import NO_ZONE
from clareira.model.periods import read_moment
from clareira.report.columns import heading_of, written_unit

MISSING = "–"
# Each multiple of the tonne, its size, and the least mass that is shown in it.
_MULTIPLES = (("Gt", 1e9, 1e10), ("Mt", 1e6, 1e6), ("kt", 1e3, 1e4), ("t", 1, 0))
# In any multiple, less than this is written as 0.
_LEAST_MASS_SHOWN = 1e-7


class Scale(NamedTuple):
    """A multiple of the tonne.

    Attributes
    ----------
    unit
        Its symbol, such as Mt.
    tonnes
        The tonnes in one of it.
    decimals
        The decimals that show about four figures in it.
    """

    unit: str
    tonnes: float
    decimals: int


def readable_scale(tonnes: Iterable[float]) -> Scale:
    """The unit in which the largest of these masses is easy to read.

    >>> readable_scale([722_520_000, 27_370_000])
    Scale(unit='Mt', tonnes=1000000.0, decimals=1)
    """
    largest = max((abs(mass) for mass in tonnes if pd.notna(mass)), default=0)
    unit, size = next((unit, size) for unit, size, least in _MULTIPLES if largest >= least)
    return Scale(unit, size, 1 if largest >= 100 * size else 2)


def decimals_for(size: float) -> int:
    """Enough decimals to tell apart the values up to `size`."""
    if not 0 < size < 1000:
        return 0
    if size >= 100:
        return 1
    if size >= 1:
        return 2
    return 4


def decimals_in(value: float, most: int) -> int:
    """The decimals that a number has, up to `most`.

    >>> decimals_in(0.47, 6), decimals_in(150, 6)
    (2, 0)
    """
    fraction = f"{value:.{most}f}".partition(".")[2]
    return len(fraction.rstrip("0"))


def decimals_of_mass(tonnes: float, scale: Scale) -> int:
    """The decimals that show three figures or more of a mass, in a given multiple."""
    size = abs(tonnes) / scale.tonnes
    if not size > _LEAST_MASS_SHOWN:
        return 2
    return 1 if size >= 100 else max(2, 2 - math.floor(math.log10(size)))


class Words:
    """Writes plain text in one language. `instead` has labels that a run puts in place of others.

    An instance is always named `say`, by which the catalogues find the templates it is called with.

    >>> say = Words("pt")
    >>> say("Class {code}", code=3), say.number(-1234.56, 1), say.moment("2020-08-01")
    ('Classe 3', '−1.234,6', '1 ago. 2020')
    """

    def __init__(self, language: str, instead: Mapping[str, Message] | None = None) -> None:
        self.language = language
        self._instead = instead or {}
        self.locale = locale_of(language)

    def __call__(self, template: str, /, **values: object) -> str:
        """A `Message`, or the template and values of one."""
        return self.text(as_message(template, values))

    def text(self, text: str) -> str:
        """What may be either a `Message` or the user's own text."""
        if isinstance(text, Message):
            text = self._instead.get(text, text)
        return translate(text, self.language)

    def heading(self, column: str) -> str:
        return self.text(heading_of(column))

    def unit(self, column: str, co2: str = "CO₂") -> str:
        """A column's unit, with the gas written as `co2`."""
        return self.text(written_unit(column)).replace("CO2", co2)

    def heading_with_unit(self, column: str) -> str:
        return self(
            Message("{name} ({unit})", name=self.heading(column), unit=written_unit(column))
        )

    def zone(self, name: str) -> str:
        if name == NO_ZONE:
            return self.text(Message("(outside the layer)"))
        return name

    def zones(self, rows: pd.DataFrame, layers: Iterable[str]) -> pd.DataFrame:
        """The rows, with words for the land outside each layer."""
        return rows.replace({layer: {NO_ZONE: self.zone(NO_ZONE)} for layer in layers})

    def number(self, value: Any, decimals: int | None = None) -> str:
        """A number with a true minus sign; by default with the decimals that suit its size."""
        if pd.isna(value):
            return MISSING
        if decimals is None:
            decimals = decimals_for(abs(value))
        return format_number(value, f"z,.{decimals}f", self.language).replace("-", "−")

    def exact(self, value: float) -> str:
        """A setting, with the decimals that it was given."""
        return self.number(value, decimals_in(value, most=6))

    def percent(self, share: float) -> str:
        if pd.isna(share):
            return MISSING
        if 0 < share < 0.0005:
            return "< " + format_number(0.001, ".1%", self.language)
        return format_number(share, "z,.1%", self.language)

    def tonnes(self, value: float, like: float | None = None) -> tuple[str, str]:
        """A mass and its unit, in the multiple that suits `like` (by default the mass itself).

        >>> Words("en").tonnes(722_512_000)
        ('722.5', 'Mt')
        """
        scale = readable_scale([value if like is None else like])
        decimals = scale.decimals if value else 0
        return self.number(value / scale.tonnes, decimals), scale.unit

    def mass(self, tonnes: float, scale: Scale, like: float | None = None) -> str:
        """A mass in a given multiple, with the decimals that show three figures of `like` or more.

        By default `like` is the mass itself.

        >>> megatonnes = readable_scale([89e6])
        >>> Words("en").mass(18_653_000, megatonnes), Words("en").mass(76_550, megatonnes)
        ('18.65', '0.0766')
        """
        if like is None and not abs(tonnes) / scale.tonnes > _LEAST_MASS_SHOWN:
            return self.number(tonnes / scale.tonnes, 0)
        decimals = decimals_of_mass(tonnes if like is None else like, scale)
        return self.number(tonnes / scale.tonnes, decimals)

    def moment(self, when: object) -> str:
        """A year, or a date with the name of its month."""
        from babel.dates import format_date

        moment = read_moment(when)
        if isinstance(moment, datetime.date):
            return format_date(moment, "d MMM y", self.locale)
        return str(moment)

    def span(self, start: object, end: object) -> str:
        dash = "–" if isinstance(read_moment(end), int) else " – "
        return self.moment(start) + dash + self.moment(end)

    def listing(self, items: Iterable[str]) -> str:
        """
        >>> Words("en").listing("abc"), Words("pt").listing("abc")
        ('a, b and c', 'a, b e c')
        """
        from babel.lists import format_list

        return format_list([self.text(item) for item in items], locale=self.locale)

    def in_sentence(self, names: Iterable[str]) -> str:
        """A listing of names without their capitals."""
        return self.listing(self.text(name).lower() for name in names)
