"""The closing tables of a run, on the terminal."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from clareira.cli.terminal import as_line, encodable, translated

if TYPE_CHECKING:
    from rich.console import Console

    from clareira.report.view import TextTable
    from clareira.results import Results


def print_summary(results: "Results", console: "Console") -> None:
    """The notices, and then the figures, so that the figures stay on the screen."""
    from clareira.report.digest import digest

    for notice in results.notices:
        print_text(as_line(notice, results.language), console, "yellow")
    if results.notices:
        console.print()
    print_text(results.settings.inventory.name, console, "bold")
    for table in digest(results):
        print_table(table, console)
    console.print()


def print_table(table: "TextTable", console: "Console") -> None:
    """The names are set to the left, and the figures after them to the right."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    def cells(texts: Sequence[str]) -> list[Text]:
        return [Text(_printable(text, console)) for text in texts]

    grid = Table(box=box.HORIZONTALS, pad_edge=False, collapse_padding=True)
    for place, header in enumerate(cells(table.header)):
        grid.add_column(
            header, justify="left" if place < table.name_count else "right", overflow="fold"
        )
    for row in table.rows:
        grid.add_row(*cells(row))
    if table.total:
        grid.add_section()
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
        text = text.replace("–", "-").replace("†", "+")
    return encodable(text, console.encoding)
