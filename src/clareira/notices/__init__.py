"""Things that a user should know about a run, but that do not stop it."""

import math
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from textwrap import shorten
from typing import Any, NamedTuple, Self

from clareira.errors import ClareiraError, as_message
from clareira.messages import ENGLISH, Message, languages
from clareira.messages.phrases import Joined, joined
from clareira.notices.advice import divided, gives_remedy, in_readers_words
from clareira.notices.kinds import Stake, kind_of

WARNING = "warning"
NOTE = "note"
# Under this share of the answer, a warning is only a note.
LEAST_STAKE_PCT = 1
MOST_FIRST_WARNINGS = 3


class ClareiraWarning(UserWarning):
    """A notice raised by a stage that was called on its own, outside a run."""


@dataclass(frozen=True)
class Notice:
    """One thing that was assumed or repaired.

    Attributes
    ----------
    code
        A stable name for its kind, for scripts.
    message, message_pt
        Its text in English and in Portuguese.
    file
        The file that it is about, if any.
    translations
        Its text in any further language, by language.
    values
        The numbers and names in its text, unrounded. Folders of earlier releases have none.
    gives_hectares
        Whether its text gives an area. This is not stored.
    at_stake_pct
        `at_stake_tco2` as a share of the reduction, or `at_stake_ha` as a share of the forest that
        was lost or of the land. It is None where it is not known. It errs on the high side where
        the hectares include periods that are not reported.
    """

    code: str
    message: str
    message_pt: str
    file: str | None = None
    translations: Mapping[str, str] = field(default_factory=dict, compare=False)
    values: Mapping[str, Any] = field(default_factory=dict, compare=False)
    gives_hectares: bool = field(default=False, compare=False)
    at_stake_pct: float | None = field(default=None, compare=False)

    def __str__(self) -> str:
        return self.message

    @property
    def rank(self) -> str:
        """`warning` if it may change the answer notably, and otherwise `note`."""
        is_tiny = self.at_stake_pct is not None and self.at_stake_pct < LEAST_STAKE_PCT
        return WARNING if kind_of(self.code) and not is_tiny else NOTE

    @property
    def at_stake_tco2(self) -> float | None:
        """The tonnes by which it may change the answer, where they are known."""
        return self._at_stake("tco2")

    @property
    def at_stake_ha(self) -> float | None:
        """The hectares that it puts in doubt, where they are known."""
        return self._at_stake("area_ha")

    def _at_stake(self, name: str) -> float | None:
        kind = kind_of(self.code)
        value = self.values.get(name)
        return abs(value) if kind and kind.stake and value is not None else None

    def with_share(self, at_stake_pct: float | None) -> Self:
        return replace(self, at_stake_pct=at_stake_pct)

    def in_language(self, language: str) -> str:
        return {"pt": self.message_pt, **self.translations}.get(language, self.message)

    def meaning(self, language: str = ENGLISH) -> str:
        """Its text for the readers of a report, who cannot act on advice about the inventory."""
        kind = kind_of(self.code)
        if not (kind and kind.meaning):
            meaning = divided(self.message, self.in_language(language)).meaning
            return in_readers_words(meaning, language)
        stake: str = ""
        if self.at_stake_tco2:
            stake = Message("Up to {tco2:,.0f} t CO₂ are at stake.", tco2=self.at_stake_tco2)
        elif self.at_stake_ha:
            stake = Message("This concerns up to {area_ha:ha}.", area_ha=self.at_stake_ha)
        return joined([kind.meaning, stake]).in_language(language)

    def with_remedy(self, language: str = ENGLISH, most_signs: int | None = None) -> str:
        """Its text for the inventory's author. That of a warning always says what to do.

        A text of more than `most_signs` is cut short before its advice.
        """
        text = self.in_language(language)
        meaning, advice = divided(self.message, text)
        kind = kind_of(self.code)
        if kind and kind.remedy and self.rank == WARNING and not gives_remedy(self.message):
            advice = kind.remedy.in_language(language)
            text = f"{text} {advice}"
        if most_signs is None or len(text) <= most_signs:
            return text
        advice = shorten(advice, most_signs // 2, placeholder=" ...")
        return f"{shorten(meaning, most_signs - len(advice) - 1, placeholder=' ...')} {advice}"

    def followed_by(self, sentence: Message) -> Self:
        """The notice with one more sentence, in each language."""
        return replace(
            self,
            message=f"{self.message} {sentence}",
            message_pt=f"{self.message_pt} {sentence.in_language('pt')}",
            translations={
                language: f"{text} {sentence.in_language(language)}"
                for language, text in self.translations.items()
            },
        )

    def as_record(self) -> dict[str, Any]:
        """The notice as run.json has it."""
        record: dict[str, Any] = {"code": self.code, "message": self.message}
        record["message_pt"] = self.message_pt
        record |= {f"message_{language}": text for language, text in self.translations.items()}
        if self.file is not None:
            record["file"] = self.file
        stakes = {
            "at_stake_tco2": self.at_stake_tco2,
            "at_stake_ha": self.at_stake_ha,
            "at_stake_pct": self.at_stake_pct,
        }
        record |= {name: amount for name, amount in stakes.items() if amount is not None}
        return {**record, "rank": self.rank, "values": dict(self.values)}

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> Self:
        texts = {
            key.removeprefix("message_"): text
            for key, text in record.items()
            if key.startswith("message_")
        }
        portuguese = texts.pop("pt", record["message"])
        values = record.get("values", {})
        notice = cls(
            record["code"], record["message"], portuguese, record.get("file"), texts, values
        )
        return notice.with_share(record.get("at_stake_pct", _own_share_pct(notice)))


def _own_share_pct(notice: Notice) -> float | None:
    """The share at stake, for the kinds of notice that give it themselves."""
    kind = kind_of(notice.code)
    share = notice.values.get("share")
    return 100 * share if kind and kind.stake is Stake.SHARE and share is not None else None


class Ranked(NamedTuple):
    """The warnings to show beside the answer, the further warnings, and the notes."""

    first: list[Notice]
    further: list[Notice]
    notes: list[Notice]

    def in_order(self) -> list[Notice]:
        return [*self.first, *self.further, *self.notes]


def ranked(notices: Iterable[Notice]) -> Ranked:
    """Warnings go by what is at stake, and no two of the first have one code."""
    notices = list(notices)
    first: list[Notice] = []
    further: list[Notice] = []
    for notice in sorted(
        (one for one in notices if one.rank == WARNING), key=_weight, reverse=True
    ):
        is_new = all(notice.code != other.code for other in first)
        (first if is_new and len(first) < MOST_FIRST_WARNINGS else further).append(notice)
    return Ranked(first, further, [notice for notice in notices if notice.rank == NOTE])


def _weight(warning: Notice) -> tuple[float, float]:
    """A warning whose share is not known may be about all of the answer."""
    kind = kind_of(warning.code)
    assert kind
    share_pct = 100 if warning.at_stake_pct is None else min(warning.at_stake_pct, 100)
    return kind.effect * share_pct, warning.at_stake_pct or 0


_collected: ContextVar[list[Notice] | None] = ContextVar("notices", default=None)
_language: ContextVar[str] = ContextVar("language", default=ENGLISH)


def notify(code: str, template: str, /, **values: Any) -> None:
    """Give a notice, from the template and values of a `Message`."""
    message = as_message(template, values)
    texts = {name: message.in_language(name) for name in languages() if name != ENGLISH}
    portuguese = texts.pop("pt")
    data = {name: _as_data(value) for name, value in message.values.items()}
    notice = Notice(
        code, str(message), portuguese, message.file, texts, data, message.gives_hectares
    )
    repeat_notice(notice.with_share(_own_share_pct(notice)))


def _as_data(value: object) -> Any:
    """A value as JSON can hold it. A message within a message gives its own values."""
    if isinstance(value, Joined):
        return [_as_data(part) for part in value.values.values()]
    if isinstance(value, Message) and value.values:
        return {name: _as_data(inner) for name, inner in value.values.items()}
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else None
    return str(value)


def repeat_notice(notice: Notice) -> None:
    """Add a notice to the current run, once; outside a run, raise it as a warning."""
    notices = _collected.get()
    if notices is None:
        warnings.warn(notice.in_language(_language.get()), ClareiraWarning, stacklevel=3)
    elif notice not in notices:
        notices.append(notice)


@contextmanager
def collect_notices() -> Iterator[list[Notice]]:
    """Gather the notices that this thread gives inside the block."""
    notices: list[Notice] = []
    token = _collected.set(notices)
    try:
        yield notices
    finally:
        _collected.reset(token)


@contextmanager
def without_notices() -> Iterator[None]:
    """Discard the notices of the block: another step gives them, or they are about a trial."""
    with collect_notices():
        yield


@contextmanager
def speaking(language: str) -> Iterator[None]:
    """Errors and warnings that leave the block are in this language."""
    token = _language.set(language)
    try:
        yield
    except ClareiraError as error:
        error.language = language
        raise
    finally:
        _language.reset(token)
