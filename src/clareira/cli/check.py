"""`clareira check`: all problems of the inputs at once."""

from pathlib import Path
from typing import Annotated

import typer


def check(
    inventory: Annotated[Path, typer.Argument(help="The inventory file (TOML).", metavar="FILE")],
) -> None:
    """List every problem of an inventory's inputs at once, without the overlay."""
    from clareira.checks import check_inventory

    checked = check_inventory(inventory)
    for notice in checked.notices:
        typer.echo(f"Notice: {notice}")
    for problem in checked.problems:
        typer.echo(f"Error: {problem}", err=True)
    if checked.problems:
        typer.echo("Mend the above and check again: one problem can hide another.", err=True)
        raise typer.Exit(2)
    typer.echo(f"No problems found in {inventory}.")
