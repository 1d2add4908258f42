"""Text for the terminal: its language, letters that its encoding may lack, commands to paste."""

import os
import re
import shlex
import sys
import unicodedata
from contextvars import ContextVar
from pathlib import Path

import typer

from clareira.errors import InputError
from clareira.messages import ENGLISH, Message, translate
from clareira.notices import WARNING, Notice, without_notices

# It outlasts the command, so that the error that ends one is in its language too.
_language: ContextVar[str] = ContextVar("language of the terminal", default=ENGLISH)


def use_language(language: str) -> None:
    """Show every later message in this language."""
    _language.set(language)


def use_language_of(inventory: Path) -> None:
    """Take an inventory's language. Its problems and notices are left to the command's own read."""
    from clareira.inputs.inventory_file import load_inventory

    try:
        with without_notices():
            use_language(load_inventory(inventory).inventory.language)
    except InputError as error:
        use_language(error.language)


def current_language() -> str:
    return _language.get()


def translated(text: str) -> str:
    """A `Message` in the terminal's language. Other text stays as it is."""
    return translate(text, current_language())


def as_line(notice: Notice, language: str | None = None, most_signs: int | None = None) -> str:
    """A notice as the terminal shows it; by default in the terminal's language."""
    language = language or current_language()
    text = notice.with_remedy(language, most_signs)
    if notice.rank == WARNING:
        return Message("Warning: {notice}", notice=text).in_language(language)
    return Message("Note: {notice}", notice=text).in_language(language)


def say(text: str, is_error: bool = False) -> None:
    """Print a line. A `Message` is translated."""
    stream = sys.stderr if is_error else sys.stdout
    typer.echo(encodable(translated(text), stream.encoding or "utf-8"), err=is_error)


def say_error(problem: str) -> None:
    say(Message("Error: {problem}", problem=problem), is_error=True)


def encodable(text: str, encoding: str) -> str:
    """The text with its accents joined to their letters, or else with ? for what is lacking.

    >>> encodable("Sa\\u0303o → Lui\\u0301s", "cp1252")
    'São ? Luís'
    """
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return unicodedata.normalize("NFC", text).encode(encoding, "replace").decode(encoding)
    return text


def run_command(inventory: Path) -> str:
    """The command that runs an inventory, quoted so that cmd, PowerShell and sh all take it.

    >>> run_command(Path("My maps/inventory.toml"))
    'clareira run "My maps/inventory.toml" -o "My maps/results"'
    """
    return f"clareira run {_quoted(inventory)} -o {_quoted(inventory.parent / 'results')}"


def _quoted(path: Path) -> str:
    text = path.as_posix()
    if re.fullmatch(r"[\w/.:+-]+", text, re.ASCII):
        return text
    # Within double quotes, sh still acts on these signs. cmd knows no other quotes.
    if os.name != "nt" and re.search(r'["$`\\!]', text):
        return shlex.quote(text)
    return f'"{text}"'
