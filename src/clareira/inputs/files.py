"""Finds a user's file and decodes its text, whichever program saved it."""

import codecs
import re
from pathlib import Path

from clareira.errors import InputError
from clareira.inputs.limits import check_size
from clareira.messages import did_you_mean

_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A UTF-8 lead byte and a continuation byte, as they show when taken for Windows-1252 or Latin-1.
ENCODED_TWICE = "[ÂÃ][\x80-\xbf€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ]"
_WINDOWS_1252 = {code: bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(256)}
_FROM_STRAY_BYTES = {0xDC00 + code: _WINDOWS_1252[code] for code in range(128, 256)}
_AS_LATIN_1 = {ord(letter): code for code, letter in _WINDOWS_1252.items()}


def missing_file(path: Path) -> InputError:
    """The error for a path that leads nowhere, with the nearest name in its folder."""
    try:
        hint = did_you_mean(path.name, [neighbour.name for neighbour in path.parent.iterdir()])
    except OSError:
        hint = ""
    return InputError(
        f"{path} does not exist.{hint} Correct the path or put the file there; paths in an "
        "inventory are relative to the inventory file."
    )


def read_bytes(path: Path, limit_bytes: int, remedy: str) -> bytes:
    """The whole file, or an InputError if it is missing, unreadable or beyond the limit."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the path of the file in it.")
    try:
        check_size(path.stat().st_size, limit_bytes, str(path), remedy)
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        raise missing_file(path) from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be read ({error.strerror}). Close it in other programs and check "
            "its permissions."
        ) from None


def decode(content: bytes, name: str) -> str:
    """Text in UTF-8, UTF-16, UTF-32 or Windows-1252, without its byte-order mark.

    >>> decode("Pará".encode("cp1252"), "a.csv"), decode("Pará".encode("utf-16"), "a.csv")
    ('Pará', 'Pará')
    """
    encoding = next((found for mark, found in _MARKED_ENCODINGS if content.startswith(mark)), None)
    head = content[:2000]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding) if encoding else decode_loosely(content)
    except UnicodeDecodeError:
        text = None
    if text is None or "\0" in text:
        raise InputError(f"{name} is not a text file, or is damaged. Save it again as UTF-8 text.")
    return text.replace("\ufeff", "").rstrip("\x1a")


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
