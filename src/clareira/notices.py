"""Things that a user should know about a run, but that do not stop it."""

import math
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any, Self

from clareira.errors import ClareiraError, as_message
from clareira.messages import ENGLISH, Message, languages
from clareira.messages.phrases import Joined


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
    """

    code: str
    message: str
    message_pt: str
    file: str | None = None
    translations: Mapping[str, str] = field(default_factory=dict, compare=False)
    values: Mapping[str, Any] = field(default_factory=dict, compare=False)
    gives_hectares: bool = field(default=False, compare=False)

    def __str__(self) -> str:
        return self.message

    def in_language(self, language: str) -> str:
        return {"pt": self.message_pt, **self.translations}.get(language, self.message)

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
        record = {"code": self.code, "message": self.message, "message_pt": self.message_pt}
        record |= {f"message_{language}": text for language, text in self.translations.items()}
        if self.file is not None:
            record["file"] = self.file
        return {**record, "values": dict(self.values)}

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> Self:
        texts = {
            key.removeprefix("message_"): text
            for key, text in record.items()
            if key.startswith("message_")
        }
        portuguese = texts.pop("pt", record["message"])
        values = record.get("values", {})
        return cls(record["code"], record["message"], portuguese, record.get("file"), texts, values)


_collected: ContextVar[list[Notice] | None] = ContextVar("notices", default=None)
_language: ContextVar[str] = ContextVar("language", default=ENGLISH)


def notify(code: str, template: str, /, **values: Any) -> None:
    """Give a notice, from the template and values of a `Message`."""
    message = as_message(template, values)
    texts = {name: message.in_language(name) for name in languages() if name != ENGLISH}
    portuguese = texts.pop("pt")
    data = {name: _as_data(value) for name, value in message.values.items()}
    repeat_notice(
        Notice(code, str(message), portuguese, message.file, texts, data, message.gives_hectares)
    )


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
