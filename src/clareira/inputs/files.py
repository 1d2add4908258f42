"""Finds a user's file and decodes its text, whichever program saved it."""

import codecs
import re
from pathlib import Path

from clareira.errors import InputError
from clareira.inputs.limits import check_size
from clareira.messages import did_you_mean

# The mark of little-endian UTF-32 begins with that of UTF-16, so it comes first.
_ENCODING_OF_MARK = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BYTE_ORDER_MARK = "\ufeff"
_DOS_END_OF_FILE = "\x1a"
# A UTF-8 lead byte and a continuation byte, as they show when taken for Windows-1252 or Latin-1.
ENCODED_TWICE = "[ÂÃ][\x80-\xbf€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ]"
_WINDOWS_1252 = {code: bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(256)}
# Python's `surrogateescape` keeps a byte that is not UTF-8 as the code point 0xDC00 + byte.
_FROM_STRAY_BYTES = {0xDC00 + code: _WINDOWS_1252[code] for code in range(128, 256)}
_AS_LATIN_1 = {ord(letter): code for code, letter in _WINDOWS_1252.items()}


def missing_file(path: Path) -> InputError:
    """The error for a path that leads nowhere, with the nearest name in its folder."""
    try:
        hint = did_you_mean(path.name, [neighbour.name for neighbour in path.parent.iterdir()])
    except OSError:
        hint = ""
    return InputError(
        "file-not-found",
        "{file} does not exist.{hint} Correct the path or put the file there; paths in an "
        "inventory are relative to the inventory file.",
        file=str(path),
        hint=hint,
    )


def read_bytes(path: Path, limit_bytes: int, remedy: str) -> bytes:
    """The whole file, or an InputError if it is missing, unreadable or beyond the limit."""
    if path.is_dir():
        raise InputError(
            "not-a-file", "{file} is a folder. Give the path of the file in it.", file=str(path)
        )
    try:
        check_size(path.stat().st_size, limit_bytes, str(path), remedy)
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        raise missing_file(path) from None
    except OSError as error:
        raise InputError(
            "unreadable-file",
            "{file} cannot be read ({reason}). Close it in other programs and check its "
            "permissions.",
            file=str(path),
            reason=error.strerror,
        ) from None


def decode(content: bytes, name: str) -> str:
    """Text in UTF-8, UTF-16, UTF-32 or Windows-1252, without its byte-order mark.

    >>> decode("Pará".encode("cp1252"), "a.csv"), decode("Pará".encode("utf-16"), "a.csv")
    ('Pará', 'Pará')
    """
    encoding = _wide_encoding(content)
    try:
        text = content.decode(encoding) if encoding else decode_loosely(content)
    except UnicodeDecodeError:
        text = None
    if text is None or "\0" in text:
        raise InputError(
            "unreadable-file",
            "{file} is not a text file, or is damaged. Save it again as UTF-8 text.",
            file=name,
        )
    return text.replace(_BYTE_ORDER_MARK, "").rstrip(_DOS_END_OF_FILE)


def _wide_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32, if a mark or many zero bytes show that the text is in one of them."""
    for mark, encoding in _ENCODING_OF_MARK.items():
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    if head.count(0) <= len(head) / 4:
        return None
    if head[1::2].count(0) > head[::2].count(0):
        return "utf-16-le"
    return "utf-16-be"


def decode_loosely(content: bytes) -> str:
    """UTF-8, with any bytes that are not that taken as Windows-1252: pasted rows may differ."""
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode(errors="surrogateescape").translate(_FROM_STRAY_BYTES)


def undo_double_encoding(text: str) -> str:
    """Text that was UTF-8, read as Windows-1252 and saved again, as it was at first.

    >>> undo_double_encoding("Ã¡gua"), undo_double_encoding("SÃO")
    ('água', 'SÃO')
    """
    while re.search(ENCODED_TWICE, text):
        try:
            text = text.translate(_AS_LATIN_1).encode("latin-1").decode()
        except UnicodeError:
            break
    return text
