"""`clareira run`: the main job."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Self

import typer

from clareira.cli.summary import print_summary, print_text
from clareira.cli.terminal import current_language, use_language_of
from clareira.messages import Message
from clareira.notices import collect_notices

if TYPE_CHECKING:
    from rich.console import Console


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
    with _ProgressBar(Console(stderr=True)) as bar:
        bar.begin(Message("Reading inputs"))
        results = pipeline.run(
            inventory, workers=workers, scheduler=scheduler, cache=output, progress=bar.count_blocks
        )
        bar.begin(Message("Writing results"))
        with collect_notices() as notices_of_writing:
            results.write(output, outputs=chosen)
    console = Console()
    print_summary(results, console)
    for notice in notices_of_writing:
        print_text(notice.in_language(current_language()), console)
    print_text(Message("Results are in {file}", file=output), console)


class _ProgressBar:
    """The step that a run is at. Nothing is shown unless the console is a terminal."""

    def __init__(self, console: "Console") -> None:
        self._language = current_language()
        self._bar = None
        if console.is_terminal:
            from rich.progress import Progress

            self._bar = Progress(console=console, transient=True)

    def __enter__(self) -> Self:
        if self._bar is not None:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.stop()

    def begin(self, step: Message, total: int | None = None) -> None:
        """Show a new step; without `total`, one of unknown length."""
        if self._bar is not None:
            for task in self._bar.task_ids:
                self._bar.remove_task(task)
            self._bar.add_task(step.in_language(self._language), total=total)

    def count_blocks(self, done: int, total: int) -> None:
        if done == total:
            self.begin(Message("Accounting"))
        elif done == 0:
            self.begin(Message("Overlaying maps"), total)
        elif self._bar is not None:
            self._bar.update(self._bar.task_ids[0], completed=done)
