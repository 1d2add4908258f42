"""The cells of a reporting table, each a number or notation keys, and the tables that hold them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Cell:
    """One cell. With neither a number nor keys, it is one that the official table leaves closed.

    Attributes
    ----------
    number
        Its amount, if it has one.
    keys
        The notation keys that stand in place of a number.
    is_partial
        Whether a part of the number is not estimated.
    is_own
        Whether the number is the user's own estimate, or has one in it.
    text
        The words of a cell that is neither a number nor a key.
    """

    number: float | None = None
    keys: frozenset[str] = frozenset()
    is_partial: bool = False
    is_own: bool = False
    text: str | None = None

    @property
    def value(self) -> float | str | None:
        """What the sheet shows."""
        if self.number is not None:
            return self.number
        return ",".join(sorted(self.keys)) or self.text

    def times(self, factor: float) -> "Cell":
        if self.number is None:
            return self
        return replace(self, number=self.number * factor)

    def per(self, divisor: "Cell") -> "Cell":
        """An implied factor. It has the keys of whichever of the two has no number."""
        if self.number is None:
            return self
        if not divisor.number:
            return Cell(keys=divisor.keys or NE.keys)
        return Cell(self.number / divisor.number, is_own=self.is_own)


CLOSED = Cell()
NO = Cell(keys=frozenset(["NO"]))
NE = Cell(keys=frozenset(["NE"]))
NA = Cell(keys=frozenset(["NA"]))
IE = Cell(keys=frozenset(["IE"]))


def estimate(amount: float, has_gap: bool, if_nothing: Cell) -> Cell:
    """The cell of an amount, of which a part is not estimated if it `has_gap`. It is never 0.

    >>> estimate(0, True, NA).value, estimate(0, False, NA).value, estimate(2, True, NA).is_partial
    ('NE', 'NA', True)
    """
    if amount != 0:
        return Cell(float(amount), is_partial=bool(has_gap))
    return NE if has_gap else if_nothing


def add(cells: Iterable[Cell]) -> Cell:
    """The sum of the numbers; or, if there is none, all the keys.

    >>> add([NO, NE, NA, NO]).value, add([Cell(2.0), NO, Cell(1.0)]).value
    ('NA,NE,NO', 3.0)
    """
    cells = list(cells)
    numbers = [cell.number for cell in cells if cell.number is not None]
    if not numbers:
        return Cell(keys=frozenset(key for cell in cells for key in cell.keys))
    is_partial = any(cell.is_partial or NE.keys <= cell.keys for cell in cells)
    return Cell(sum(numbers), is_partial=is_partial, is_own=any(cell.is_own for cell in cells))


def add_numbers(cells: Iterable[Cell]) -> Cell:
    """The sum of the cells that have numbers. It is closed if none has one."""
    return add(cell for cell in cells if cell.number is not None)


def less(whole: Cell, part: Cell) -> Cell:
    """What is left of a sum without one of its parts."""
    if math.isclose(whole.number or 0, part.number or 0):
        return NE
    return replace(whole, number=(whole.number or 0) - (part.number or 0))


def add_rows(rows: Sequence[dict[str, Cell]]) -> dict[str, Cell]:
    """The sum of each column."""
    return {column: add(row[column] for row in rows) for column in rows[0]}


@dataclass(frozen=True)
class Line:
    """One row of a table.

    Attributes
    ----------
    code, label
        Its official code, if it has one, and its name. Column B shows both.
    cells
        Its cells from column C on, or from D in a table that has subdivisions.
    depth
        0 for a total, and 1 more for each step down.
    subdivision
        For a row that only details the one above it: its text in column C.
    """

    code: str
    label: str
    cells: list[Cell]
    depth: int = 1
    subdivision: str = ""


@dataclass(frozen=True)
class Table:
    """One table of one year.

    Attributes
    ----------
    number, title
        Such as `4.A`, and what it holds.
    corner
        The heading of column B.
    columns
        For each column of cells: the heading of its group, its own heading and any unit.
    lines
        Its rows, from row 10 on.
    notes
        Sentences to show beneath it.
    has_subdivisions
        Whether column C is that of subdivisions.
    """

    number: str
    title: str
    corner: str
    columns: Sequence[tuple[str, str, str]]
    lines: list[Line]
    notes: list[str] = field(default_factory=list)
    has_subdivisions: bool = False
