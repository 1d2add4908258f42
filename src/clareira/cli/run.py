"""`clareira run`: the main job."""

from pathlib import Path
from typing import Annotated

import typer

from clareira.cli.progress_bars import showing_progress
from clareira.cli.summary import print_summary
from clareira.cli.terminal import current_language, use_language_of
from clareira.messages import Message
from clareira.notices import collect_notices


def run(
    inventory: Annotated[
        Path, typer.Argument(help=Message("The inventory file (TOML)."), metavar="FILE")
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", help=Message("The results folder."), metavar="DIR")
    ] = Path("results"),
    outputs: Annotated[
        str,
        typer.Option(
            help=Message("Any of tables, workbook, layers, raster and report, with commas.")
        ),
    ] = "tables,workbook,layers,report",
    workers: Annotated[
        int | None,
        typer.Option(help=Message("Threads for the overlay; default: one a core."), metavar="N"),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(help=Message("Run the overlay on this Dask cluster."), metavar="ADDRESS"),
    ] = None,
) -> None:
    """Take an inventory's maps or areas to net CO2, and write the results."""
    from rich.console import Console

    from clareira import pipeline
    from clareira.inventory.section import as_on_disk
    from clareira.report.files.folder import check_folder
    from clareira.report.files.outputs import choose_outputs

    use_language_of(inventory)
    chosen = choose_outputs(outputs)
    output = as_on_disk(output)
    check_folder(output)
    with showing_progress(Message("Reading inputs")) as bars:
        results = pipeline.run(
            inventory,
            workers=workers,
            scheduler=scheduler,
            cache=output,
            progress=bars.count_blocks,
        )
        bars.begin(Message("Writing results"))
        with collect_notices() as notices_of_writing:
            results.write(output, outputs=chosen)
    closing = [notice.in_language(current_language()) for notice in notices_of_writing]
    closing.append(Message("Results are in {file}", file=output))
    print_summary(results, Console(), closing, has_report="report" in chosen)
