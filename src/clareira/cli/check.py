"""`clareira check`: all problems of the inputs at once."""

from pathlib import Path
from typing import Annotated

import typer

from clareira.cli.terminal import say


def check(
    inventory: Annotated[Path, typer.Argument(help="The inventory file (TOML).", metavar="FILE")],
) -> None:
    """List every problem of an inventory's inputs at once, without the overlay."""
    from clareira.checks import check_inventory

    checked = check_inventory(inventory)
    for notice in checked.notices:
        say(f"Notice: {notice}")
    for problem in checked.problems:
        say(f"Error: {problem}", is_error=True)
    if checked.problems:
        say("Mend the above and check again: one problem can hide another.", is_error=True)
        raise typer.Exit(2)
    say(f"No problems found in {inventory}.")
