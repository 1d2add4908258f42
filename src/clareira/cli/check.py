"""`clareira check`: how the inputs are read, and all their problems at once."""

from pathlib import Path
from typing import Annotated

import typer

from clareira.cli.terminal import as_line, say, say_error, use_language_of
from clareira.messages import Message
from clareira.notices import ranked


def check(
    inventory: Annotated[
        Path, typer.Argument(help=Message("The inventory file (TOML)."), metavar="FILE")
    ],
) -> None:
    """Show how an inventory's inputs are read, and list all their problems at once."""
    from rich.console import Console

    from clareira.checks import check_inventory
    from clareira.cli.understood import print_understood

    use_language_of(inventory)
    checked = check_inventory(inventory)
    print_understood(checked.understood, Console())
    for notice in ranked(checked.notices).in_order():
        say(as_line(notice))
    for problem in checked.problems:
        say_error(problem)
    if checked.problems:
        say(Message("Mend the above and check again: one problem can hide another."), is_error=True)
        raise typer.Exit(2)
    say(Message("No problems found in {file}.", file=inventory))
