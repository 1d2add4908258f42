"""Text for the terminal: commands to paste, and letters that its encoding may lack."""

import os
import re
import shlex
import sys
import unicodedata
from pathlib import Path

import typer


def say(text: str, is_error: bool = False) -> None:
    stream = sys.stderr if is_error else sys.stdout
    typer.echo(encodable(text, stream.encoding or "utf-8"), err=is_error)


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
