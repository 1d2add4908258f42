"""Shows in the terminal how far a command is, and how long each stage has left."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING

from clareira.cli.summary import print_text
from clareira.cli.terminal import say, translated
from clareira.messages import Message
from clareira.progress import watching

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

# The time left follows from the pace of this long, in which even a slow stage makes several steps.
_PACE_SECONDS = 600


class ProgressBars:
    """A `Watcher` with a bar for each stage under way. Between stages it names the command's step.

    `display` is None where the output is no terminal. Then only news is printed.
    """

    def __init__(self, display: "Progress | None") -> None:
        self._display = display
        self._step_bar: TaskID | None = None
        self._bar_of_stage: dict[str, TaskID] = {}

    def begin(self, step: Message) -> None:
        """Go on to a step of unknown length. Any stages of the last one are over."""
        if self._display is None:
            return
        for bar in self._display.task_ids:
            self._display.remove_task(bar)
        self._bar_of_stage.clear()
        self._step_bar = self._display.add_task(translated(step), total=None, left="")

    def advance(self, stage: Message, done: int, total: int) -> None:
        if self._display is None or self._step_bar is None:
            return
        is_over = done >= total
        if stage in self._bar_of_stage and (is_over or done == 0):
            self._display.remove_task(self._bar_of_stage.pop(stage))
        self._display.update(self._step_bar, visible=is_over and not self._bar_of_stage)
        if is_over:
            return
        if stage not in self._bar_of_stage:
            left = translated(Message("left"))
            bar = self._display.add_task(translated(stage), total=total, left=left)
            self._bar_of_stage[stage] = bar
        self._display.update(self._bar_of_stage[stage], completed=done, total=total)

    def tell(self, news: Message) -> None:
        if self._display is None:
            say(news, is_error=True)
        else:
            print_text(news, self._display.console)

    def count_blocks(self, done: int, total: int) -> None:
        """The `progress` of a run, which counts the blocks of the overlay."""
        if done == total:
            self.begin(Message("Accounting"))
        else:
            self.advance(Message("Overlaying maps"), done, total)


@contextmanager
def showing_progress(first_step: Message) -> Iterator[ProgressBars]:
    """Show the stages that run inside the block on standard error, and clear them after it."""
    display = _display()
    bars = ProgressBars(display)
    with display or nullcontext(), watching(bars):
        bars.begin(first_step)
        yield bars


def _display() -> "Progress | None":
    from rich.console import Console

    console = Console(stderr=True)
    if not console.is_terminal:
        return None

    from rich import progress

    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("{task.fields[left]}", markup=False),
        console=console,
        transient=True,
        speed_estimate_period=_PACE_SECONDS,
    )
