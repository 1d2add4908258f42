"""The errors that a user can mend."""

import errno
import re
from typing import Any

from clareira.messages import ENGLISH, Message, translate

# As GDAL, GEOS, Arrow, threads and the loader of libraries put it.
_NO_MEMORY = re.compile(
    "out ?of ?memory|bad_alloc|cannot allocate|can't start new thread|failed to map segment"
    "|failed to launch worker thread",
    re.IGNORECASE,
)


class ClareiraError(Exception):
    """Base of every error that is reported as a message, without a traceback.

    It is raised with a code, a template and its values, as a notice is, or with a text alone.

    Attributes
    ----------
    code
        A name for the kind of problem, for scripts; None if it was raised with a text alone.
    file
        The file to mend, if one is known.
    language
        The language of `str(error)`: that of the inventory, once it is read.

    Examples
    --------
    >>> error = InputError("empty-table", "{file} has no rows.", file="areas.csv")
    >>> error.code, error.file, str(error)
    ('empty-table', 'areas.csv', 'areas.csv has no rows.')
    """

    def __init__(self, code_or_text: Any = "", template: str | None = None, /, **values: Any):
        self.code: str | None = None if template is None else code_or_text
        self.message: str = code_or_text if template is None else as_message(template, values)
        self.file: str | None = getattr(self.message, "file", None)
        self.language = ENGLISH
        super().__init__(self.message)

    def __str__(self) -> str:
        return str(translate(self.message, self.language))


class InputError(ClareiraError):
    """A file or setting is wrong. The message names the file, the value and the remedy."""


class OutputError(ClareiraError):
    """Results could not be written. Earlier results are as they were."""


def as_message(template: str, values: dict[str, Any]) -> Message:
    """A template with its values. One that is a message already stays as it is."""
    return template if isinstance(template, Message) else Message(template, **values)


def is_out_of_memory(error: BaseException | None) -> bool:
    """Whether an error, or one that led to it, is a library's way to say that memory ran out."""
    while error is not None:
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        if not isinstance(error, ClareiraError) and _NO_MEMORY.search(repr(error)):
            return True
        error = error.__cause__ or error.__context__
    return False
