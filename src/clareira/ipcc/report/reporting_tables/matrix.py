"""Table 4.1: the land that passed from each class to each other in one year."""

from collections import defaultdict

from clareira.ipcc.report.reporting_tables.cells import IE, NO, Cell, Line, Table, add
from clareira.ipcc.report.reporting_tables.land import LEAST_HA, THOUSAND, Land, area_cell, name_of
from clareira.model.land_uses import Category

_MAY_BE_UNMANAGED = (Category.FOREST_LAND, Category.GRASSLAND, Category.WETLANDS)
_ALL_UNMANAGED = "Total unmanaged land"


def _class_of(category: Category, is_managed: bool) -> str:
    if category not in _MAY_BE_UNMANAGED:
        return name_of(category)
    return f"{name_of(category)} ({'managed' if is_managed else 'unmanaged'})"


_CLASS_OF_LAND = {
    (category.value, is_managed): _class_of(category, is_managed)
    for category in Category
    for is_managed in (True, False)
}
_CLASSES = list(dict.fromkeys(_CLASS_OF_LAND.values()))


def matrix_table(land: Land) -> Table:
    """Rows are the classes at the start of the year, and columns those at its end, in kha."""
    moved_ha: dict[tuple[str, str], float] = defaultdict(float)
    for before, after, area_ha in land.moves():
        if after in _CLASS_OF_LAND:
            moved_ha[_CLASS_OF_LAND[before], _CLASS_OF_LAND[after]] += area_ha
    cells = {
        (start, end): area_cell(moved_ha[start, end]) for start in _CLASSES for end in _CLASSES
    }
    initial = {start: add(cells[start, end] for end in _CLASSES) for start in _CLASSES}
    final = {end: add(cells[start, end] for start in _CLASSES) for end in _CLASSES}
    whole = add(initial.values())

    lines = [
        Line("", start, [*(cells[start, end] for end in _CLASSES), IE, initial[start]])
        for start in _CLASSES
    ]
    net_changes = [_change(initial[name], final[name]) for name in _CLASSES]
    lines += [
        Line("", _ALL_UNMANAGED, [IE] * (len(_CLASSES) + 2)),
        Line("", "Final area", [*final.values(), IE, whole], depth=0),
        Line("", "Net change", [*net_changes, IE, _change(whole, whole)], depth=0),
    ]
    columns = [("To", name, "kha") for name in (*_CLASSES, _ALL_UNMANAGED)]
    columns.append(("", "Initial area", "kha"))
    return Table("4.1", "Land transition matrix", "From", columns, lines)


def _change(initial: Cell, final: Cell) -> Cell:
    if initial.number is None and final.number is None:
        return NO
    change_kha = (final.number or 0) - (initial.number or 0)
    return Cell(change_kha if abs(change_kha) * THOUSAND > LEAST_HA else 0.0)
