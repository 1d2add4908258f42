"""The summary of a run, which fits on one screen of the terminal."""

import io
from collections.abc import Iterator, Sequence
from textwrap import shorten
from typing import TYPE_CHECKING

from clareira.cli.terminal import as_line, encodable, translated
from clareira.messages import Counted, Message, translate
from clareira.notices import ranked

if TYPE_CHECKING:
    from rich.console import Console

    from clareira.report.view import TextTable
    from clareira.results import Results

SCREEN_LINES = 40
SCREEN_COLUMNS = 100
_MOST_SIGNS_OF_WARNING = 490
# The lengths to which tables are cut, before a table is left out.
_FEWER_ROWS = (8, 6, 4)


def print_summary(
    results: "Results", console: "Console", closing: Sequence[str] = (), has_report: bool = True
) -> None:
    """As many of the closing tables as fit, and then the first warnings, which so stay in sight."""
    name = shorten(results.settings.inventory.name, SCREEN_COLUMNS, placeholder=" ...")
    first = ranked(results.notices).first
    warnings = [as_line(notice, results.language, _MOST_SIGNS_OF_WARNING) for notice in first]
    closing = [*_on_further_notices(results, has_report), *closing]

    def draw(tables: Sequence["TextTable"], console: "Console") -> None:
        print_text(name, console, "bold")
        for table in tables:
            print_table(table, console)
        console.print()
        for warning in warnings:
            print_text(warning, console, "yellow")
        for line in closing:
            print_text(translate(line, results.language), console)

    for tables in _ever_shorter(results):
        screen = _screen()
        with screen.capture() as drawn:
            draw(tables, screen)
        if _height(drawn.get()) <= SCREEN_LINES:
            break
    draw(tables, console)


def _on_further_notices(results: "Results", has_report: bool) -> Iterator[Message]:
    _, further, notes = ranked(results.notices)
    counts = []
    if further:
        counts.append(
            Counted("{count} further warning", "{count:,} further warnings", count=len(further))
        )
    if notes:
        counts.append(Counted("{count} note", "{count:,} notes", count=len(notes)))
    if counts and has_report:
        yield Message("See report.html or run.json for {counts}.", counts=_both(counts))
    elif counts:
        yield Message("See run.json for {counts}.", counts=_both(counts))


def _both(counts: Sequence[Message]) -> Message:
    if len(counts) == 1:
        return counts[0]
    return Message("{first} and {second}", first=counts[0], second=counts[1])


def _ever_shorter(results: "Results") -> Iterator[list["TextTable"]]:
    """The tables with fewer rows, then without the last, and so on down to a part of the first."""
    from clareira.report.digest import digest

    longest = digest(results)
    yield longest
    choices = [longest, *(digest(results, most_rows) for most_rows in _FEWER_ROWS)]
    for count in range(len(longest), 0, -1):
        for tables in choices:
            yield tables[:count]
    for table in choices[-1][:1]:
        for count in reversed(range(len(table.rows))):
            yield [table._replace(rows=[*table.rows[:count], ["..."]])]


def _screen() -> "Console":
    from rich.console import Console

    return Console(file=io.StringIO(), width=SCREEN_COLUMNS, color_system=None)


def _height(text: str) -> int:
    """The lines that a text takes, when the terminal breaks those that are too long."""
    from rich.cells import cell_len

    return sum(max(1, -(-cell_len(line) // SCREEN_COLUMNS)) for line in text.splitlines())


def print_table(table: "TextTable", console: "Console") -> None:
    """The names are set to the left, and the figures after them to the right."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    def cells(texts: Sequence[str]) -> list[Text]:
        return [Text(_printable(text, console)) for text in texts]

    grid = Table(box=box.HORIZONTALS, show_edge=False, pad_edge=False, collapse_padding=True)
    for place, header in enumerate(cells(table.header)):
        grid.add_column(
            header, justify="left" if place < table.name_count else "right", overflow="fold"
        )
    for row in table.rows:
        grid.add_row(*cells(row))
    if table.total:
        grid.add_row(*cells(table.total), style="bold")
    console.print()
    print_text(table.title, console)
    console.print(grid)
    for note in table.notes:
        print_text(note, console)


def print_text(text: str, console: "Console", style: str = "") -> None:
    """Print text, or a `Message` translated. Brackets and colons in it are not markup."""
    from rich.text import Text

    console.print(Text(_printable(translated(text), console), style), soft_wrap=True)


def _printable(text: str, console: "Console") -> str:
    """Without control characters, or signs that the terminal's encoding lacks."""
    text = "".join(sign if sign.isprintable() or sign == "\n" else " " for sign in text)
    if not console.encoding.startswith("utf"):
        text = text.translate(str.maketrans("–−†₂×÷", "--+2x/"))
    return encodable(text, console.encoding)
