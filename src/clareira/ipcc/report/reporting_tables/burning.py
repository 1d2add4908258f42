"""Table 4(IV): the gases of fire."""

from clareira.ipcc.accounts import names as accounts
from clareira.ipcc.accounts.names import DRY_MATTER, GASES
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
)
from clareira.ipcc.report.reporting_tables.land import (
    CORNER,
    LETTERS,
    THOUSAND,
    Land,
    converted_name,
    name_of,
    remaining_name,
)
from clareira.model.columns import NO_ZONE
from clareira.model.land_uses import Category

_GREENHOUSE_GASES = GASES[:3]
_COLUMNS = [
    ("Activity data", "Description", ""),
    ("Activity data", "Unit", "ha or kg dm"),
    ("Activity data", "Values", ""),
    *(("Implied emission factor", gas, "t/activity data unit") for gas in _GREENHOUSE_GASES),
    *(("Emissions", gas, "kt") for gas in _GREENHOUSE_GASES),
]
_OWN = {"CO2": FLUX_OF_ACTIVITY["fire"]} | {
    gas: accounts.OWN_GASES["fire", gas] for gas in GASES[1:]
}
Row = dict[str, Cell]


def burning(land: Land) -> tuple[Row, Row]:
    """Controlled burning and wildfires: kilograms of dry matter, and kilotonnes of each gas."""
    controlled = _computed(land, accounts.FIRE)
    wild = _computed(land, accounts.WILDFIRE)
    for gas, column in _OWN.items():
        given = land.kilotonnes(column, CLOSED)
        if given.number is not None:
            # It stands for all fire, of either kind.
            wild[gas] = add_numbers([wild[gas], given])
            controlled[gas] = IE if controlled[gas].number is None else controlled[gas]
            wild[DRY_MATTER] = add([wild[DRY_MATTER], NE])
    return controlled, wild


def burning_of_no_category(land: Land) -> Row:
    """Row H: the burnt areas that do not say their category."""
    without = land.where(land_category=NO_ZONE)
    return _computed(without, accounts.WILDFIRE, NO)


def _computed(land: Land, columns: dict[str, str], if_no_fire: Cell | None = None) -> Row:
    if not any(land[column] for column in columns.values()):
        return dict.fromkeys(columns, if_no_fire or land.without_flux)
    row = {gas: land.kilotonnes(columns[gas], IE if gas == "CO2" else NE) for gas in GASES}
    return row | {DRY_MATTER: land.cell(columns[DRY_MATTER], THOUSAND, NE)}


def burning_table(land: Land) -> Table:
    lines = []
    totals = []
    for category in Category:
        code = f"4(IV).{LETTERS[category]}"
        sums = []
        of_parts = []
        for number, is_remaining in ((1, True), (2, False)):
            controlled, wild = burning(land.part(category, is_remaining))
            both = add_rows([controlled, wild])
            if category == Category.OTHER_LAND and is_remaining:
                sums.append({name: add_numbers([cell]) for name, cell in both.items()})
                continue
            sums.append(both)
            name = remaining_name(category) if is_remaining else converted_name(category)
            of_parts += [
                Line(f"{code}.{number}", name, _cells(both), depth=2),
                Line(f"{code}.{number}.a", "Controlled burning", _cells(controlled), depth=3),
                Line(f"{code}.{number}.b", "Wildfires", _cells(wild), depth=3),
            ]
        totals.append(add_rows(sums))
        lines += [Line(code, name_of(category), _cells(totals[-1])), *of_parts]
    other = burning_of_no_category(land)
    total = _cells(add_rows([*totals, other]))
    lines = [
        Line("4(IV)", "Total for all land-use categories", total, depth=0),
        *lines,
        Line("4(IV).H", "Other (please specify)", _cells(other)),
    ]
    return Table("4(IV)", "Biomass burning", CORNER, _COLUMNS, lines, has_subdivisions=True)


def _cells(row: Row) -> list[Cell]:
    """A row from column D on. An own estimate does not say what burnt, so it implies no factor."""
    gases = [row[gas] for gas in _GREENHOUSE_GASES]
    factors = [NE if gas.is_own else gas.times(THOUSAND).per(row[DRY_MATTER]) for gas in gases]
    return [Cell(text="Biomass burned"), Cell(text="kg dm"), row[DRY_MATTER], *factors, *gases]
