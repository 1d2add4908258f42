"""The page's sentences and number formats, in English or Portuguese."""

import datetime
import tomllib
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from typing import Any

import pandas as pd

from clareira.model.columns import NO_ZONE
from clareira.notices import number_pt
from clareira.report.wording import readable_scale

LOCALES = {"en": "en-GB", "pt": "pt-BR"}
MISSING = "–"


@cache
def phrase_book() -> dict[str, dict[str, list[str]]]:
    """By group and key, each phrase in the languages of `LOCALES`."""
    return tomllib.loads((files(__package__) / "assets" / "words.toml").read_text("utf-8"))


def decimals_for(size: float) -> int:
    """Enough decimals to tell apart the values up to `size`."""
    return 0 if not 0 < size < 1000 else 1 if size >= 100 else 2 if size >= 1 else 4


class Words:
    """Called with a key and its values, gives that phrase as plain text."""

    def __init__(self, language: str) -> None:
        self.language, self.locale = language, LOCALES[language]
        index = list(LOCALES).index(language)
        self.groups = {
            group: {key: texts[index] for key, texts in phrases.items()}
            for group, phrases in phrase_book().items()
        }
        self._phrases = self.groups["page"] | self.groups["methods"] | self.groups["script"]

    def __call__(self, key: str, **values: object) -> str:
        return self._phrases[key].format(**values)

    def term(self, name: str) -> str:
        """A column, state, source or layer in words. A name of the user's own stays as typed."""
        return self.groups["terms"].get(name, name)

    def category(self, name: str) -> str:
        return self.groups["categories"].get(name, name)

    def zone(self, name: str) -> str:
        return self("no_zone") if name == NO_ZONE else name

    def number(self, value: Any, decimals: int | None = None) -> str:
        """
        >>> Words("pt").number(-1234.56, 1), Words("en").number(1234.56)
        ('−1.234,6', '1,235')
        """
        if pd.isna(value):
            return MISSING
        decimals = decimals_for(abs(value)) if decimals is None else decimals
        size = abs(value)
        text = number_pt(size, decimals) if self.language == "pt" else f"{size:,.{decimals}f}"
        return "−" + text if round(value, decimals) < 0 else text

    def exact(self, value: float) -> str:
        """A setting, with the decimals that it was given."""
        return self.number(value, len(f"{value:.6f}".rstrip("0").partition(".")[2]))

    def percent(self, share: float) -> str:
        if 0 < share < 0.0005:
            return f"< {self.number(0.1, 1)}%"
        return MISSING if pd.isna(share) else f"{self.number(100 * share, 1)}%"

    def tonnes(self, value: float, like: float | None = None) -> tuple[str, str]:
        """A mass and its unit, in the multiple that suits `like` (by default the mass itself).

        >>> Words("en").tonnes(722_512_000)
        ('722.5', 'Mt')
        """
        scale = readable_scale([value if like is None else like])
        return self.number(value / scale.tonnes, scale.decimals if value else 0), scale.unit

    def moment(self, when: object) -> str:
        """A year, or a date as the language writes it."""
        text = str(when)
        if len(text) != len("2020-08-01"):
            return text
        day = datetime.date.fromisoformat(text)
        return self("date", day=day, month=self("months").split()[day.month - 1])

    def span(self, start: object, end: object) -> str:
        first, last = self.moment(start), self.moment(end)
        return f"{first}–{last}" if last.isdigit() else f"{first} – {last}"

    def listing(self, items: Iterable[object]) -> str:
        texts = list(map(str, items))
        return f" {self('and')} ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))

    def terms(self, names: Iterable[str]) -> str:
        """Terms as they stand inside a sentence."""
        return self.listing(self.term(name).lower() for name in names)
