"""One year of the land accounts, and the official codes and names of its categories.

The tables are in English, as the UNFCCC's are. Only their notes are translated.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from clareira.ipcc import columns
from clareira.ipcc.accounts.names import PREVIOUS_CATEGORY
from clareira.ipcc.report.reporting_tables.cells import IE, NA, NE, NO, Cell, estimate
from clareira.model.land_uses import IS_MANAGED, WAS_MANAGED, Category

LETTERS = dict(zip(Category, "ABCDEF", strict=True))
CORNER = "Greenhouse gas source and sink categories"
# Tonnes in a kilotonne, and hectares in a kilohectare.
THOUSAND = 1000
# A smaller area is the rounding of a difference.
LEAST_HA = 1e-6


Row = dict[Any, Any]


@dataclass(frozen=True)
class Land:
    """Some rows of one year's accounts. `land[column]` is their sum, or 0 without that column.

    Attributes
    ----------
    has_harvests
        Whether the inventory has a table of the harvests of standing forest.
    marks
        The user's own estimates on this land: the keys of the rows, a `column`, whether the
        estimate `replaces` that column or only adds to it, and whether its amount `is_elsewhere`,
        since it was given for wider land.
    """

    rows: Sequence[Row]
    has_harvests: bool = False
    marks: Sequence[Row] = ()

    def __getitem__(self, column: str) -> float:
        return sum(row.get(column, 0) for row in self.rows)

    def where(self, **keys: object) -> "Land":
        rows, marks = (
            [row for row in found if keys.items() <= row.items()]
            for found in (self.rows, self.marks)
        )
        return Land(rows, self.has_harvests, marks)

    def part(self, category: Category, is_remaining: bool) -> "Land":
        return self.remaining(category) if is_remaining else self.converted(category)

    def remaining(self, category: Category) -> "Land":
        return self.converted_from(category, category)

    def converted_from(self, origin: str, category: Category) -> "Land":
        return self.where(former_category=origin, land_category=category)

    def converted(self, category: Category) -> "Land":
        land = self.where(land_category=category)
        rows, marks = (
            [row for row in found if row[columns.FORMER_CATEGORY] != category]
            for found in (land.rows, land.marks)
        )
        return Land(rows, self.has_harvests, marks)

    def moves(self) -> list[tuple[tuple[str, bool], tuple[str, bool], float]]:
        """Each row's category and management a year before, those of now, and its hectares."""
        return [
            (
                (row[PREVIOUS_CATEGORY], row[WAS_MANAGED]),
                (row[columns.LAND_CATEGORY], row[IS_MANAGED]),
                row["area_ha"],
            )
            for row in self.rows
        ]

    @property
    def managed(self) -> "Land":
        return self.where(is_managed=True)

    def has(self, column: str = "area_ha") -> bool:
        """Whether it has any of the hectares in a column."""
        return self[column] > LEAST_HA

    @property
    def without_flux(self) -> Cell:
        """The key of a flux that is not computed. Only unmanaged land is known to have none."""
        if self.managed.has():
            return NE
        return NA if self.has() else NO

    @property
    def with_zero_flux(self) -> Cell:
        """The key of a flux that was computed, and is 0."""
        return NO if self.managed.has() else self.without_flux

    def is_own(self, column: str) -> bool:
        """Whether the user has estimated a column, for this land or for wider land."""
        return any(mark["column"] == column and mark["replaces"] for mark in self.marks)

    def cell(self, column: str, factor: float, if_nothing: Cell, has_gap: bool = False) -> Cell:
        """A column's sum times a factor. Only an own estimate can be the number 0."""
        amount = self[column] * factor
        are_elsewhere = [mark["is_elsewhere"] for mark in self.marks if mark["column"] == column]
        if not are_elsewhere or not (amount or self.has()):
            return estimate(amount, has_gap, if_nothing)
        if all(are_elsewhere):
            return estimate(amount, has_gap, IE)
        return Cell(amount + 0.0, is_partial=has_gap, is_own=True)

    def kilotonnes(self, column: str, if_nothing: Cell, has_gap: bool = False) -> Cell:
        return self.cell(column, 1 / THOUSAND, if_nothing, has_gap)


def area_cell(area_ha: float) -> Cell:
    """An area in kha; NO if there is none."""
    return Cell(area_ha / THOUSAND) if abs(area_ha) > LEAST_HA else NO


def name_of(category: Category) -> str:
    return str(category.label)


def remaining_name(category: Category) -> str:
    """
    >>> remaining_name(Category.OTHER_LAND)
    'Other land remaining other land'
    """
    return f"{name_of(category)} remaining {name_of(category).lower()}"


def converted_name(category: Category, origin: str = "Land") -> str:
    return f"{origin} converted to {name_of(category).lower()}"
