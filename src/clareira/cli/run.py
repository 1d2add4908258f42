"""`clareira run`: the main job."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from rich.console import Console


def run(
    inventory: Annotated[Path, typer.Argument(help="The inventory file (TOML).", metavar="FILE")],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The results folder.", metavar="DIR")
    ] = Path("results"),
    outputs: Annotated[
        str, typer.Option(help="Any of tables, workbook, layers, raster and report, with commas.")
    ] = "tables,workbook,layers,report",
    workers: Annotated[
        int | None, typer.Option(help="Threads for the overlay; default: one a core.", metavar="N")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(help="Run the overlay on this Dask cluster.", metavar="ADDRESS")
    ] = None,
) -> None:
    """Take an inventory's maps or areas to net CO2, and write the results."""
    from rich.console import Console

    from clareira import pipeline
    from clareira.cli.summary import print_summary, print_text
    from clareira.inventory.section import as_on_disk
    from clareira.notices import collect_notices
    from clareira.report.files.folder import check_folder
    from clareira.report.files.outputs import choose_outputs

    chosen, output = choose_outputs(outputs), as_on_disk(output)
    check_folder(output)
    with _progress_bar(Console(stderr=True)) as (count_blocks, begin):
        results = pipeline.run(
            inventory, workers=workers, scheduler=scheduler, cache=output, progress=count_blocks
        )
        begin("Writing results")
        with collect_notices() as notices:
            results.write(output, outputs=chosen)
    console = Console()
    print_summary(results, console)
    for line in (*map(str, notices), f"Results are in {output}"):
        print_text(line, console)


@contextmanager
def _progress_bar(
    console: "Console",
) -> Iterator[tuple[Callable[[int, int], None], Callable[[str], None]]]:
    """Gives one function that counts blocks and one that names a step of unknown length."""
    if not console.is_terminal:
        yield (lambda done, total: None), (lambda step: None)
        return
    from rich.progress import Progress

    with Progress(console=console, transient=True) as progress:

        def begin(step: str, total: int | None = None) -> None:
            for task in progress.task_ids:
                progress.remove_task(task)
            progress.add_task(step, total=total)

        def count_blocks(done: int, total: int) -> None:
            if done == total:
                begin("Accounting")
            elif done == 0:
                begin("Overlaying maps", total)
            else:
                progress.update(progress.task_ids[0], completed=done)

        begin("Reading inputs")
        yield count_blocks, begin
