"""The pieces that many messages share."""

from collections.abc import Iterable
from difflib import get_close_matches

from clareira.messages.message import Message


class Joined(Message):
    """A message whose values are its parts, in their order."""


def joined(parts: Iterable[object], separator: str = " ") -> Message:
    """Messages and other values in a row, as one message. Empty parts are left out.

    >>> joined([Message("One."), "", Message("Two.")])
    'One. Two.'
    """
    values = {f"part_{number}": part for number, part in enumerate(parts) if str(part)}
    template = separator.join("{" + name + "}" for name in values)
    return Joined(template, **values)


def listing(items: Iterable[object], most: int = 12) -> Message:
    """Items joined by commas, with a count in place of those beyond `most`.

    >>> listing("abcd", most=2)
    'a, b and 2 more'
    """
    items = list(items)
    shown = joined(items[:most], ", ")
    if len(items) <= most:
        return shown
    return Message("{shown} and {count:,} more", shown=shown, count=len(items) - most)


def quoted(texts: Iterable[object], most: int = 12) -> Message:
    """A `listing` of the user's own words.

    >>> quoted(["Sp", "SP"])
    '"Sp", "SP"'
    """
    return listing((f'"{text}"' for text in texts), most)


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A space and a sentence that offers the nearest choice, or nothing if none is near.

    >>> did_you_mean("feild", ["path", "field"])
    ' Did you mean "field"?'
    """
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(word.lower(), by_lower_case, n=1)
    if not nearest:
        return ""
    return Message(' Did you mean "{choice}"?', choice=by_lower_case[nearest[0]])


def in_column(file: str, column: object) -> Message:
    """Where a bad value stands."""
    return Message('{file}, column "{column}"', file=file, column=column)
