"""The errors that a user can mend, and the wording that their messages share."""

import errno
import re
from collections.abc import Iterable
from difflib import get_close_matches

# As GDAL, GEOS, Arrow, threads and the loader of libraries put it.
_NO_MEMORY = re.compile(
    "out ?of ?memory|bad_alloc|cannot allocate|can't start new thread|failed to map segment"
    "|failed to launch worker thread",
    re.IGNORECASE,
)


class ClareiraError(Exception):
    """Base of every error that is reported as a message, without a traceback."""


class InputError(ClareiraError):
    """A file or setting is wrong. The message names the file, the value and the remedy."""


class OutputError(ClareiraError):
    """Results could not be written. Earlier results are as they were."""


def is_out_of_memory(error: BaseException | None) -> bool:
    """Whether an error, or one that led to it, is a library's way to say that memory ran out."""
    while error is not None:
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        if not isinstance(error, ClareiraError) and _NO_MEMORY.search(repr(error)):
            return True
        error = error.__cause__ or error.__context__
    return False


def listing(items: Iterable[object], most: int = 12) -> str:
    """Items joined by commas, with a count in place of those beyond `most`.

    >>> listing("abcd", most=2)
    'a, b and 2 more'
    """
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or nothing if none is near.

    >>> did_you_mean("feild", ["path", "field"])
    ' Did you mean "field"?'
    """
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(word.lower(), by_lower_case, n=1)
    return f' Did you mean "{by_lower_case[nearest[0]]}"?' if nearest else ""
