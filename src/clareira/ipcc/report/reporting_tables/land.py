"""One year of the land accounts, and the official codes and names of its categories.

The tables are in English, as the UNFCCC's are. Only their notes are translated.
"""

from typing import Any

from clareira.ipcc import columns
from clareira.ipcc.accounts.names import PREVIOUS_CATEGORY
from clareira.ipcc.report.reporting_tables.cells import NA, NO, Cell
from clareira.model.land_uses import IS_MANAGED, WAS_MANAGED, Category

LETTERS = dict(zip(Category, "ABCDEF", strict=True))
CORNER = "Greenhouse gas source and sink categories"
# Tonnes in a kilotonne, and hectares in a kilohectare.
THOUSAND = 1000
# A smaller area is the rounding of a difference.
LEAST_HA = 1e-6


class Land:
    """Some rows of one year's accounts. `land[column]` is their sum, or 0 without that column.

    Attributes
    ----------
    has_harvests
        Whether the inventory has a table of the harvests of standing forest.
    """

    def __init__(self, rows: list[dict[Any, Any]], has_harvests: bool = False) -> None:
        self.has_harvests = has_harvests
        self._rows = rows

    def __getitem__(self, column: str) -> float:
        return sum(row.get(column, 0) for row in self._rows)

    def where(self, **keys: object) -> "Land":
        return Land([row for row in self._rows if keys.items() <= row.items()], self.has_harvests)

    def remaining(self, category: Category) -> "Land":
        return self.converted_from(category, category)

    def converted_from(self, origin: Category, category: Category) -> "Land":
        return self.where(former_category=origin.value, land_category=category.value)

    def converted(self, category: Category) -> "Land":
        rows = self.where(land_category=category.value)._rows
        return Land(
            [row for row in rows if row[columns.FORMER_CATEGORY] != category], self.has_harvests
        )

    def moves(self) -> list[tuple[tuple[str, bool], tuple[str, bool], float]]:
        """Each row's category and management a year before, those of now, and its hectares."""
        return [
            (
                (row[PREVIOUS_CATEGORY], row[WAS_MANAGED]),
                (row[columns.LAND_CATEGORY], row[IS_MANAGED]),
                row["area_ha"],
            )
            for row in self._rows
        ]

    @property
    def managed(self) -> "Land":
        return self.where(is_managed=True)

    def has(self, column: str = "area_ha") -> bool:
        """Whether it has any of the hectares in a column."""
        return self[column] > LEAST_HA

    @property
    def without_flux(self) -> Cell:
        """The key of a flux that it does not have."""
        return NA if self.has() else NO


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
