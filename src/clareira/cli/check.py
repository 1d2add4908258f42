"""`clareira check`: all problems of the inputs at once."""

from pathlib import Path
from typing import Annotated

import typer

from clareira.cli.terminal import as_line, say, say_error, use_language_of
from clareira.messages import Message


def check(
    inventory: Annotated[
        Path, typer.Argument(help=Message("The inventory file (TOML)."), metavar="FILE")
    ],
) -> None:
    """List every problem of an inventory's inputs at once, without the overlay."""
    from clareira.checks import check_inventory

    use_language_of(inventory)
    checked = check_inventory(inventory)
    for notice in checked.notices:
        say(as_line(notice))
    for problem in checked.problems:
        say_error(problem)
    if checked.problems:
        say(Message("Mend the above and check again: one problem can hide another."), is_error=True)
        raise typer.Exit(2)
    say(Message("No problems found in {file}.", file=inventory))
