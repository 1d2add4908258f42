"""`clareira compare`: what changed between two results folders."""

from pathlib import Path
from typing import Annotated

import typer

from clareira.cli.summary import print_table, print_text
from clareira.errors import InputError


def compare(
    a: Annotated[Path, typer.Argument(help="The earlier results folder.", metavar="A")],
    b: Annotated[Path, typer.Argument(help="The later results folder.", metavar="B")],
    by: Annotated[
        str | None,
        typer.Option(
            help="A zone layer or vegetation; default: biome or the first.", metavar="NAME"
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Save every row as CSV.", metavar="CSV")
    ] = None,
) -> None:
    """Show what changed between two runs, and how much comes from area and from density."""
    from rich.console import Console

    from clareira.report.digest import digest_comparison
    from clareira.report.files.folder import write_csv
    from clareira.results import comparison

    found, console = comparison.compare(a, b), Console()
    tables = digest_comparison(found, by)
    if output:
        if output.exists() and output.resolve().parent in (a.resolve(), b.resolve()):
            raise InputError(f"{output} is a file of one of the runs. Choose another name.")
        write_csv(found.sources if found.cells is None else found.by(*filter(None, [by])), output)
    print_text(f"A: {a}\nB: {b}", console, "bold")
    for table in tables:
        print_table(table, console)
    console.print()
    heading = "What differs:" if found.differences else "The settings and input files are the same."
    print_text("\n  ".join([heading, *found.differences]), console)
    for note in found.notes:
        print_text(f"Notice: {note}", console, "yellow")
