"""`clareira init`: an inventory to start from."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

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
    from clareira.inputs.survey import survey_files
    from clareira.report.files.folder import write_text

    if output.is_dir():
        output /= "inventory.toml"
    if output.suffix.lower() != ".toml":
        raise InputError(f"{output} is no name for an inventory. Give -o a name ending in .toml.")
    if output.exists() and not force:
        raise InputError(f"{output} exists. Give another name with -o, or replace it with --force.")
    draft = survey_files(files, output.absolute().parent)
    write_text(draft.text(), output)
    typer.echo(f"Wrote {output}")
    sections = {"Found": draft.found(), "Not used": draft.unused, "Left to fill in": draft.to_do()}
    for title, lines in sections.items():
        if lines:
            typer.echo("\n  ".join([f"\n{title}:", *lines]))
    paths = (shlex.quote(path.as_posix()) for path in (output, output.parent / "results"))
    first = "Edit the lines marked FILL IN" if draft.to_do() else "Read it through"
    typer.echo("\n{}, then run:\n  clareira run {} -o {}".format(first, *paths))
