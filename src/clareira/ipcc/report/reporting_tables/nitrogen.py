"""Table 4(III): the N2O from nitrogen that is mineralised where mineral soil loses carbon."""

from clareira.ipcc import columns as ipcc
from clareira.ipcc.accounts import names as accounts
from clareira.ipcc.report.reporting_tables.cells import (
    CLOSED,
    IE,
    Cell,
    Line,
    Table,
    add,
    add_rows,
    estimate,
)
from clareira.ipcc.report.reporting_tables.land import (
    CORNER,
    LETTERS,
    THOUSAND,
    Land,
    area_cell,
    converted_name,
    name_of,
    remaining_name,
)
from clareira.model.land_uses import Category
from clareira.model.units import N2O_PER_NITROGEN

_COLUMNS = [
    ("Activity data", "Area", "kha"),
    ("Activity data", "N mineralised", "t N/yr"),
    ("Implied emission factors", "N2O-N per area", "kg N2O-N/ha"),
    ("Implied emission factors", "N2O-N per N leached", "kg N2O-N/kg N"),
    ("N2O emissions", "Direct", "kt"),
    ("N2O emissions", "Indirect", "kt"),
    ("N2O emissions", "Total", "kt"),
]
_HAS_NO_ROW_1 = (Category.CROPLAND, Category.OTHER_LAND)


def mineralisation(land: Land, category: Category, is_remaining: bool) -> dict[str, Cell]:
    """The managed mineral soil in kha, its nitrogen in tonnes, and its N2O in kilotonnes."""
    managed = land.part(category, is_remaining).managed
    has_gap = managed[accounts.SOIL_LOSS_WITHOUT_N2O] > 0
    has_gap |= managed.has(accounts.not_estimated_column(ipcc.SOIL))
    area = area_cell(managed["area_ha"] - managed[accounts.ORGANIC_AREA])
    if_nothing = managed.without_flux if is_remaining else managed.with_zero_flux
    if area.number is None:
        if_nothing = area
    amounts = {
        "nitrogen": managed[accounts.MINERALISED_N],
        "leached": managed[accounts.LEACHED_N],
        "direct": managed[accounts.DIRECT_N2O] / THOUSAND,
        "indirect": managed[accounts.INDIRECT_N2O] / THOUSAND,
    }
    cells = {name: estimate(amount, has_gap, if_nothing) for name, amount in amounts.items()}
    cells["area"] = area
    if is_remaining and category in accounts.FARMLAND and managed.has():
        cells = dict.fromkeys(cells, IE)
    own = managed.kilotonnes(accounts.OWN_GASES["mineralisation", "N2O"], CLOSED)
    if own != CLOSED:
        # The user gives the direct and the indirect N2O as one.
        for name in ("direct", "indirect"):
            cells[name] = cells[name] if cells[name].number or has_gap else IE
        cells["direct"] = add([cells["direct"], own])
    return cells


def nitrogen_table(land: Land) -> Table:
    lines = []
    totals = []
    for category in Category:
        code = f"4(III).{LETTERS[category]}"
        remaining = mineralisation(land, category, is_remaining=True)
        converted = mineralisation(land, category, is_remaining=False)
        parts = [remaining, converted]
        if category in _HAS_NO_ROW_1 and remaining["direct"].number is None:
            parts = [converted]
        totals.append(add_rows(parts))
        lines.append(Line(code, name_of(category), _cells(totals[-1])))
        if category not in _HAS_NO_ROW_1:
            lines.append(Line(f"{code}.1", remaining_name(category), _cells(remaining), depth=2))
        label = converted_name(category, "Lands")
        lines.append(Line(f"{code}.2", label, _cells(converted), depth=2))
    total = Line("4(III)", "Total for all land-use categories", _cells(add_rows(totals)), depth=0)
    title = "Direct and indirect N2O emissions from nitrogen mineralisation in mineral soils"
    return Table("4(III)", title, CORNER, _COLUMNS, [total, *lines])


def _cells(row: dict[str, Cell]) -> list[Cell]:
    """A row from column C on. Tonnes over kilohectares are kilograms a hectare."""
    direct_n_t = row["direct"].times(THOUSAND / N2O_PER_NITROGEN)
    indirect_n_t = row["indirect"].times(THOUSAND / N2O_PER_NITROGEN)
    return [
        row["area"],
        row["nitrogen"],
        direct_n_t.per(row["area"]),
        indirect_n_t.per(row["leached"]),
        row["direct"],
        row["indirect"],
        add([row["direct"], row["indirect"]]),
    ]
