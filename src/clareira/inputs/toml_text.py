"""TOML as people type it: Windows paths are understood, and a slip gets a remedy."""

import re
import tomllib
from typing import Any

from clareira.errors import InputError
from clareira.messages import Message

_COMMENT_OR_STRING = re.compile(
    r"""\#[^\n]*|'''.*?'''|\"\"\".*?\"\"\"|'[^'\n]*'"""
    # A quote after a backslash ends the string if it stands where a folder's name would end.
    r"""|"(?:[^"\n]|(?<=\\)"(?![ ]*(?:[,\]}\#][^"\n]*(?:"[^"\n]*"[^"\n]*){0,9})?$))*\"""",
    re.DOTALL | re.MULTILINE,
)
# The remedy for a line that cannot be read is that of the first pattern that it has.
_REMEDIES = {
    r"\xa0": Message(
        "It has a no-break space, as text copied from a page does; type the line again."
    ),
    r"[“”‘’]": Message('Use straight quotes ("), not curly ones.'),
    r"=\s*\d{1,2}[/.-]\d{1,2}[/.-]\d{2,4}": Message("Write a date as year-month-day: 2020-08-01."),
    r"=\s*[\d.]+,\d+\s*(#|$)": Message(
        "Write a number with a decimal point and no thousands mark."
    ),
    r"=\s*(True|False|TRUE|FALSE)\b": Message("Write true and false in lower case."),
    r"=\s*[^\s\d\"'\[{+-]": Message('Put text in quotes: key = "text".'),
    r"^\s*\[maps\]": Message("Head each map with [[maps]], in double brackets."),
}
# What tomllib says most often, so that it can be translated. Anything else stays in English.
_COMMON_FAULTS = (
    Message("Invalid value"),
    Message("Invalid statement"),
    Message("Invalid date or datetime"),
    Message("Unclosed array"),
    Message("Unclosed inline table"),
    Message("Cannot overwrite a value"),
    Message("Expected newline or end of document after a statement"),
    Message("Expected '=' after a key in a key/value pair"),
    Message("Expected ']' at the end of a table declaration"),
)
_FAULT_AND_PLACE = re.compile(r"(.*) \(at line (\d+), column (\d+)\)", re.DOTALL)


def parse_toml(text: str, file: str) -> dict[str, Any]:
    """The content of a TOML text, or an InputError that shows the bad line."""
    text = re.sub(r"\r\n?", "\n", text)
    try:
        return tomllib.loads(_COMMENT_OR_STRING.sub(_keep_backslashes, text))
    except RecursionError:
        raise InputError(
            "invalid-toml",
            "{file} nests its brackets too deeply. Check that they close.",
            file=file,
        ) from None
    except ValueError as error:
        raise _syntax_error(str(error), text, file) from None


def _keep_backslashes(match: re.Match[str]) -> str:
    r"""Doubles the single backslashes of a Windows path, where TOML would take \t for a tab."""
    token = match[0]
    if not token.startswith('"') or token.startswith('"""'):
        return token
    body = token[1:-1]
    # No value has a use for a control character, so only these escapes can have been meant.
    if "\\" not in re.sub(r'\\\\|\\"|\\u0[0-3][0-9a-fA-F]{2}', "", body):
        return token
    return '"' + re.sub(r'\\(?!")', r"\\\\", body) + '"'


def _syntax_error(reason: str, text: str, file: str) -> InputError:
    line = ""
    match = _FAULT_AND_PLACE.fullmatch(reason)
    if match:
        fault, line_number, column = match.groups()
        line = text.split("\n")[int(line_number) - 1].strip(" \t")[:200]
        reason = Message(
            "{fault} (at line {line}, column {column})",
            fault=next((known for known in _COMMON_FAULTS if known == fault), fault),
            line=line_number,
            column=column,
        )
    return InputError(
        "invalid-toml",
        "{file} is not valid TOML: {reason}.{line}{remedy}",
        file=file,
        reason=reason,
        line=f"\n    {line}\n" if line else " ",
        remedy=_remedy_for(line),
    )


def _remedy_for(line: str) -> Message:
    for pattern, remedy in _REMEDIES.items():
        if re.search(pattern, line):
            return remedy
    return Message(
        "Each line must be a [section] or key = value, with no key or section given twice."
    )
