"""`clareira example`: the samples that ship with the package."""

from pathlib import Path
from typing import Annotated

import typer

from clareira.cli.terminal import run_command, say
from clareira.messages import Message


def example(
    name: Annotated[
        str | None, typer.Argument(help=Message("The sample; leave out to list them."))
    ] = None,
    folder: Annotated[
        Path | None, typer.Argument(help=Message("Where to put it; default: NAME."))
    ] = None,
) -> None:
    """Copy a sample inventory and its files, ready to run."""
    from clareira.samples import copy_sample, list_samples

    if name is None:
        samples = list_samples()
        width = max(map(len, samples))
        for sample, description in samples.items():
            say(f"{sample:{width}}  {description}")
        return
    inventory = copy_sample(name, folder or Path(name))
    say(Message("Copied. Now run:\n  {command}", command=run_command(inventory)))
