"""Table 4(II): the gases of drained soil."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from clareira.ipcc.accounts import names as accounts
from clareira.ipcc.own_estimates.columns import FLUX_OF_ACTIVITY
from clareira.ipcc.report.reporting_tables.cells import (
    CLOSED,
    IE,
    NE,
    NO,
    Cell,
    Line,
    Table,
    add,
    add_numbers,
    add_rows,
    less,
)
from clareira.ipcc.report.reporting_tables.land import (
    CORNER,
    LEAST_HA,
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
    ("Implied emission factors", "CO2 per area", "kg CO2/ha"),
    ("Implied emission factors", "N2O–N per area", "kg N2O–N/ha"),
    ("Implied emission factors", "CH4 per area", "kg CH4/ha"),
    *(("Emissions", gas, "kt") for gas in ("CO2", "N2O", "CH4")),
]
_OTHER = "Other (please specify)"
_KINDS_OF_WETLAND = {
    True: (
        "Peat extraction remaining peat extraction",
        "Flooded land remaining flooded land",
        "Other wetlands remaining other wetlands",
    ),
    False: (
        "Lands converted to peat extraction",
        "Lands converted to flooded land",
        "Lands converted to other wetlands",
    ),
}
Row = dict[str, Cell]
# The label of a kind of soil, its depth among the rows, and its cells.
Soil = tuple[str, int, Row]


def drainage(part: Land, category: Category) -> Row:
    """The drained organic soil in kha, and its gases in kilotonnes."""
    managed = part.managed
    is_drained = part.has(accounts.DRAINED_AREA)
    # Managed organic soil that is not taken as drained may still be so.
    is_unknown = managed[accounts.ORGANIC_AREA] - managed[accounts.DRAINED_AREA] > LEAST_HA
    if_nothing = NE if is_unknown else NO
    row = {
        "area": area_cell(part[accounts.DRAINED_AREA]) if is_drained else if_nothing,
        "CO2": part.kilotonnes(FLUX_OF_ACTIVITY["drainage"], IE if is_drained else if_nothing),
    }
    for gas, column in accounts.DRAINAGE.items():
        given = part.kilotonnes(accounts.OWN_GASES["drainage", gas], CLOSED)
        has_gap = part.has(accounts.DRAINED_WITHOUT[gas]) or (is_unknown and given == CLOSED)
        computed = part.kilotonnes(column, NO, has_gap)
        if gas == "N2O" and category in accounts.FARMLAND and is_drained:
            computed = IE
        row[gas] = add([computed, given])
    if any(cell.is_own for cell in row.values()):
        # An own estimate does not say its area.
        row["area"] = replace(row["area"], is_partial=True) if is_drained else NE
    return row


def drainage_table(land: Land, kinds_of_wetland: Mapping[str, Land]) -> Table:
    """`kinds_of_wetland` is that of `stocks_table`."""
    lines = []
    totals = []
    for category in Category:
        code = f"4(II).{LETTERS[category]}"
        sums = []
        of_parts: list[Line] = []
        for number, is_remaining in ((1, True), (2, False)):
            part = land.part(category, is_remaining)
            drained = drainage(part, category)
            if category == Category.OTHER_LAND and is_remaining:
                sums.append({name: add_numbers([cell]) for name, cell in drained.items()})
                continue
            soils = list(_soils(part, category, drained))
            if is_remaining and category in accounts.FARMLAND and drained["N2O"].number is None:
                soils = [(label, depth, row | {"N2O": CLOSED}) for label, depth, row in soils]
            sums.append(_total(soils))
            name = remaining_name(category) if is_remaining else converted_name(category)
            of_parts += _part(f"{code}.{number}", name, soils)
            if category == Category.WETLANDS:
                of_parts += _wetlands(f"{code}.{number}", is_remaining, soils, kinds_of_wetland)
        totals.append(add_rows(sums))
        lines += [_sum_line(code, name_of(category), totals[-1], depth=1), *of_parts]
    lines = [
        _sum_line("4(II)", "Total for all land use categories", add_rows(totals), depth=0),
        *lines,
        Line("4(II).H", _OTHER, [CLOSED] * len(_COLUMNS)),
    ]
    title = (
        "Emissions and removals from drainage and rewetting and other management of organic and "
        "mineral soils"
    )
    return Table("4(II)", title, CORNER, _COLUMNS, lines, has_subdivisions=True)


def _soils(part: Land, category: Category, drained: Row) -> Iterator[Soil]:
    """Each kind of soil that the official table has a row for."""
    managed = part.managed
    mineral_ha = managed["area_ha"] - managed[accounts.ORGANIC_AREA]
    organic = dict.fromkeys(drained, NE if managed.has(accounts.ORGANIC_AREA) else NO)
    mineral = dict.fromkeys(drained, NE if mineral_ha > LEAST_HA else NO)
    yield "Total organic soils", 3, add_rows([drained, organic])
    if category in (Category.FOREST_LAND, Category.GRASSLAND):
        yield "Drained organic soils", 4, drained
        yield "Rewetted organic soils", 4, organic
        yield _OTHER, 4, organic
    yield "Total mineral soils", 3, mineral
    if category in (Category.FOREST_LAND, *accounts.FARMLAND):
        yield "Rewetted mineral soils", 4, mineral
        yield _OTHER, 4, mineral


def _total(soils: list[Soil]) -> Row:
    return add_rows([row for _, depth, row in soils if depth == 3])


def _part(code: str, label: str, soils: list[Soil], depth: int = 2) -> Iterator[Line]:
    yield _sum_line(code, label, _total(soils), depth)
    for soil, depth_of_soil, row in soils:
        yield Line("", soil, _cells(row), depth_of_soil + depth - 2)


def _wetlands(
    code: str, is_remaining: bool, soils: list[Soil], kinds: Mapping[str, Land]
) -> Iterator[Line]:
    """Peat extraction and flooded land have only own estimates. The rest is in other wetlands."""
    (label, depth, organic), mineral = soils
    elsewhere = {name: cell if cell.number is None else IE for name, cell in organic.items()}
    *apart, other = _KINDS_OF_WETLAND[is_remaining]
    for letter, kind in zip("ab", apart, strict=True):
        land = kinds.get(f"{code}.{letter}".replace("(II)", ""), Land([]))
        given = drainage(land, Category.WETLANDS)
        own = {gas: cell for gas, cell in given.items() if cell.is_own}
        organic = organic | {gas: less(organic[gas], cell) for gas, cell in own.items()}
        yield from _part(f"{code}.{letter}", kind, [(label, depth, elsewhere | own), mineral], 3)
    yield from _part(f"{code}.c", other, [(label, depth, organic), mineral], 3)


def _sum_line(code: str, label: str, row: Row, depth: int) -> Line:
    """A row with a code has only emissions."""
    return Line(code, label, [*[CLOSED] * 4, *_cells(row)[4:]], depth)


def _cells(row: Row) -> list[Cell]:
    """A row from column D on. Kilotonnes over kilohectares are 1,000 kg a hectare."""
    gases = [row["CO2"], row["N2O"], row["CH4"]]
    factors = [
        NE if gas.is_own else gas.times(THOUSAND / weight).per(row["area"])
        for gas, weight in zip(gases, (1, N2O_PER_NITROGEN, 1), strict=True)
    ]
    return [row["area"], *factors, *gases]
