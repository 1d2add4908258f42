"""Table 4: every gas of every category."""

from collections.abc import Mapping

from clareira.ipcc.accounts import names as accounts
from clareira.ipcc.report.reporting_tables.cells import (
    CLOSED,
    IE,
    NE,
    NO,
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
    converted_name,
    name_of,
    remaining_name,
)
from clareira.ipcc.report.reporting_tables.nitrogen import mineralisation
from clareira.ipcc.report.reporting_tables.stocks import (
    converted_stocks,
    net_co2,
    remaining_stocks,
)
from clareira.model.land_uses import Category
from clareira.sources.gases import warming_potentials

# The tables have these warming potentials, whichever the inventory has.
GWP = "AR5"
GASES = ("CO2", "CH4", "N2O", "NOx", "CO", "NMVOC")
_MEMO = "Memo item: natural disturbances on managed land, emissions and later removals"


def sector_table(land: Land, burnt_areas_t: Mapping[str, float] | None) -> Table:
    """`burnt_areas_t` has the year's gases from the table of burnt areas, if there is one."""
    lines = []
    totals = []
    for category in Category:
        code = f"4.{LETTERS[category]}"
        remaining = _gases(land, category, is_remaining=True)
        converted = _gases(land, category, is_remaining=False)
        totals.append(add_rows([remaining, converted]))
        lines += [
            Line(code, name_of(category), _cells(totals[-1])),
            Line(f"{code}.1", remaining_name(category), _cells(remaining), depth=2),
            Line(f"{code}.2", converted_name(category), _cells(converted), depth=2),
        ]
    wood_products = dict.fromkeys(GASES, CLOSED) | {"CO2": NE}
    other = dict.fromkeys(GASES, NO)
    if burnt_areas_t is not None:
        other = {gas: estimate(burnt_areas_t.get(gas, 0) / THOUSAND, False, NE) for gas in GASES}
        if burnt_areas_t and "CO2" not in burnt_areas_t:
            other["CO2"] = IE
    lines = [
        Line("4", "Total LULUCF", _cells(add_rows([*totals, wood_products, other])), depth=0),
        *lines,
        Line("4.G", "Harvested wood products", _cells(wood_products)),
        Line("4.H", "Other (please specify)", _cells(other)),
        Line("", _MEMO, _cells(dict.fromkeys(GASES, NE))),
    ]
    columns = [("", gas, "kt") for gas in ("Net CO2 emissions/ removals", *GASES[1:])]
    columns.append(("", "Total greenhouse gases", "kt CO2 eq"))
    title = "Sectoral report for land use, land-use change and forestry"
    return Table("4", title, CORNER, columns, lines)


def _gases(land: Land, category: Category, is_remaining: bool) -> dict[str, Cell]:
    """Kilotonnes of each gas, from stock changes, mineralisation, drainage and fire."""
    if is_remaining:
        part = land.remaining(category)
        co2 = net_co2(remaining_stocks(land, category))
    else:
        part = land.converted(category)
        co2 = net_co2(add_rows(list(converted_stocks(land, category).values())))
    if co2 == CLOSED:
        return dict.fromkeys(GASES, CLOSED)

    def burnt(gas: str) -> Cell:
        # Only the fire of clearing is known, so land that has none may still have burnt.
        burnt_kt = part[accounts.FIRE.get(gas, "")] / THOUSAND
        return estimate(burnt_kt, False, NE if part.managed.has() else part.without_flux)

    def drained(gas: str) -> Cell:
        if gas == "N2O" and category in accounts.FARMLAND and part.has(accounts.DRAINED_AREA):
            return IE
        has_gap = part.has(accounts.DRAINED_WITHOUT[gas])
        return estimate(part[accounts.DRAINAGE[gas]] / THOUSAND, has_gap, CLOSED)

    soil = mineralisation(land, category, is_remaining)
    gases = {gas: burnt(gas) for gas in GASES}
    gases["CO2"] = add([co2, estimate(part[accounts.FIRE["CO2"]] / THOUSAND, False, CLOSED)])
    gases["CH4"] = add([gases["CH4"], drained("CH4")])
    gases["N2O"] = add([gases["N2O"], drained("N2O"), soil["direct"], soil["indirect"]])
    return gases


def co2_equivalent(gases: Mapping[str, Cell]) -> Cell:
    """Kilotonnes of CO2 equivalent: CO2 + 28 x CH4 + 265 x N2O.

    >>> co2_equivalent({"CO2": Cell(100.0), "CH4": Cell(1.0), "N2O": NO}).value
    128.0
    """
    potentials = warming_potentials(GWP)
    return add(gases[gas].times(potentials[gas]) for gas in ("CO2", "CH4", "N2O"))


def _cells(gases: dict[str, Cell]) -> list[Cell]:
    return [*(gases[gas] for gas in GASES), co2_equivalent(gases)]
