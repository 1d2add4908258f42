"""Things that a user should know about a run, but that do not stop it."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Self

from clareira.errors import ClareiraError, as_message
from clareira.messages import ENGLISH, languages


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
    """

    code: str
    message: str
    message_pt: str
    file: str | None = None
    translations: Mapping[str, str] = field(default_factory=dict, compare=False)

    def __str__(self) -> str:
        return self.message

    def in_language(self, language: str) -> str:
        return self.as_record().get(f"message_{language}", self.message)

    def as_record(self) -> dict[str, str]:
        """The notice as run.json has it."""
        record = {"code": self.code, "message": self.message, "message_pt": self.message_pt}
        record |= {f"message_{language}": text for language, text in self.translations.items()}
        return record if self.file is None else {**record, "file": self.file}

    @classmethod
    def from_record(cls, record: Mapping[str, str]) -> Self:
        texts = {
            key.removeprefix("message_"): text
            for key, text in record.items()
            if key.startswith("message_")
        }
        portuguese = texts.pop("pt", record["message"])
        return cls(record["code"], record["message"], portuguese, record.get("file"), texts)


_collected: ContextVar[list[Notice] | None] = ContextVar("notices", default=None)
_language: ContextVar[str] = ContextVar("language", default=ENGLISH)


def notify(code: str, template: str, /, **values: Any) -> None:
    """Give a notice, from the template and values of a `Message`."""
    message = as_message(template, values)
    texts = {name: message.in_language(name) for name in languages() if name != ENGLISH}
    portuguese = texts.pop("pt")
    repeat_notice(Notice(code, str(message), portuguese, message.file, texts))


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
