"""Things that a user should know about a run, but that do not stop it."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


class ClareiraWarning(UserWarning):
    """A notice raised by a stage that was called on its own, outside a run."""


@dataclass(frozen=True)
class Notice:
    """One notice: a stable `code` for scripts, and its text in English and Portuguese."""

    code: str
    message: str
    message_pt: str

    def __str__(self) -> str:
        return self.message


_collected: ContextVar[list[Notice] | None] = ContextVar("notices", default=None)


def notify(code: str, message: str, message_pt: str) -> None:
    """Add a notice to the current run, once; outside a run, raise it as a warning."""
    notice, notices = Notice(code, message, message_pt), _collected.get()
    if notices is None:
        warnings.warn(message, ClareiraWarning, stacklevel=2)
    elif notice not in notices:
        notices.append(notice)


@contextmanager
def collect_notices() -> Iterator[list[Notice]]:
    """Gather the notices that this thread raises inside the block."""
    notices: list[Notice] = []
    token = _collected.set(notices)
    try:
        yield notices
    finally:
        _collected.reset(token)


def area_texts(area_ha: float) -> tuple[str, str]:
    """An area in English and in Portuguese.

    >>> area_texts(1234.56), area_texts(0.04)
    (('1,234.6 ha', '1.234,6 ha'), ('0.04 ha', '0,04 ha'))
    """
    decimals = 4 if 0 < area_ha < 0.01 else 2 if 0 < area_ha < 1 else 1
    return f"{area_ha:,.{decimals}f} ha", f"{number_pt(area_ha, decimals)} ha"


def number_pt(value: float, decimals: int = 1) -> str:
    """A number as Brazilians write it.

    >>> number_pt(1234.5)
    '1.234,5'
    """
    return f"{value:,.{decimals}f}".translate(str.maketrans(",.", ".,"))
