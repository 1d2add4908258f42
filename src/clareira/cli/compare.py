"""`clareira compare`: what changed between two results folders."""

from pathlib import Path
from typing import Annotated

import typer

from clareira.cli.progress_bars import showing_progress
from clareira.cli.summary import print_table, print_text
from clareira.cli.terminal import use_language
from clareira.errors import InputError
from clareira.messages import Message, joined


def compare(
    a: Annotated[Path, typer.Argument(help=Message("The earlier results folder."), metavar="A")],
    b: Annotated[Path, typer.Argument(help=Message("The later results folder."), metavar="B")],
    by: Annotated[
        str | None,
        typer.Option(
            help=Message("A zone layer or vegetation; default: biome or the first."), metavar="NAME"
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help=Message("Save every row as CSV."), metavar="CSV"),
    ] = None,
) -> None:
    """Show what changed between two runs, and how much comes from area and from density."""
    from rich.console import Console

    from clareira.analyses.compare import comparison
    from clareira.analyses.compare.views import digest_comparison
    from clareira.report.files.folder import write_csv
    from clareira.results.stored import open_unread

    run_b = open_unread(b)
    use_language(run_b.language)
    with showing_progress(Message("Comparing the runs")):
        found = comparison.compare(a, run_b)
        tables = digest_comparison(found, by)
    if output:
        if output.exists() and output.resolve().parent in (a.resolve(), b.resolve()):
            raise InputError(
                "output-is-input",
                "{file} is a file of one of the runs. Choose another name.",
                file=output,
            )
        if found.cells is None:
            write_csv(found.sources, output)
        else:
            write_csv(found.by(by) if by else found.total, output)

    console = Console()
    print_text(f"A: {a}\nB: {b}", console, "bold")
    for table in tables:
        print_table(table, console)
    console.print()
    if found.differences:
        print_text(joined([Message("What differs:"), *found.differences], "\n  "), console)
    else:
        print_text(Message("The settings and input files are the same."), console)
    for note in found.notes:
        print_text(Message("Notice: {notice}", notice=note), console, "yellow")
