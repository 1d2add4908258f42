"""`clareira init`: an inventory to start from."""

from pathlib import Path
from typing import Annotated

import typer

from clareira.cli.terminal import run_command, say
from clareira.errors import InputError


def init(
    files: Annotated[
        list[Path],
        typer.Argument(help="Maps, polygons, tables and .qml legends, or their folders."),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The inventory file to write.")
    ] = Path("inventory.toml"),
    force: Annotated[bool, typer.Option("--force", help="Replace it if it exists.")] = False,
) -> None:
    """Look at your files and write a commented inventory to start from."""
    from clareira.drafting import survey_files
    from clareira.report.files.folder import write_text

    if output.is_dir():
        output /= "inventory.toml"
    if output.suffix.lower() != ".toml":
        raise InputError(f"{output} is no name for an inventory. Give -o a name ending in .toml.")
    if output.exists() and not force:
        raise InputError(f"{output} exists. Give another name with -o, or replace it with --force.")
    draft = survey_files(files, output.absolute().parent)
    write_text(draft.text(), output)
    say(f"Wrote {output}")
    sections = {"Found": draft.found(), "Not used": draft.unused, "Left to fill in": draft.to_do()}
    for title, lines in sections.items():
        if lines:
            say("\n  ".join([f"\n{title}:", *lines]))
    first = "Edit the lines marked FILL IN" if draft.to_do() else "Read it through"
    say(f"\n{first}, then run:\n  {run_command(output)}")
