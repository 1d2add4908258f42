"""The errors that a user can mend, and the wording that their messages share."""

from collections.abc import Iterable
from difflib import get_close_matches


class ClareiraError(Exception):
    """Base of every error that is reported as a message, without a traceback."""


class InputError(ClareiraError):
    """A file or setting is wrong. The message names the file, the value and the remedy."""


class OutputError(ClareiraError):
    """Results could not be written. Earlier results are as they were."""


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
