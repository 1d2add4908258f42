"""Table 4: every gas of every category."""

from collections.abc import Mapping

from clareira.ipcc.accounts import names as accounts
from clareira.ipcc.accounts.names import GASES
from clareira.ipcc.own_estimates.columns import FLUX_OF_ACTIVITY
from clareira.ipcc.report.reporting_tables.burning import burning, burning_of_no_category
from clareira.ipcc.report.reporting_tables.cells import (
    CLOSED,
    NE,
    Cell,
    Line,
    Table,
    add,
    add_numbers,
    add_rows,
)
from clareira.ipcc.report.reporting_tables.drainage import drainage
from clareira.ipcc.report.reporting_tables.land import (
    CORNER,
    LETTERS,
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
_WOOD_PRODUCTS = FLUX_OF_ACTIVITY["wood_products"]
_MEMO = "Memo item: natural disturbances on managed land, emissions and later removals"


def sector_table(land: Land) -> Table:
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
    wood_products = dict.fromkeys(GASES, CLOSED) | {"CO2": land.kilotonnes(_WOOD_PRODUCTS, NE)}
    other = burning_of_no_category(land)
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
    """Kilotonnes of each gas, from stock changes, drainage, mineralisation, fire and fertiliser."""
    part = land.part(category, is_remaining)
    stocks = remaining_stocks if is_remaining else converted_stocks
    burnt = add_rows(burning(part))
    drained = drainage(part, category)
    soil = mineralisation(land, category, is_remaining)
    gases = {gas: burnt[gas] for gas in GASES}
    gases["CO2"] = add(
        [net_co2(stocks(land, category)), add_numbers([burnt["CO2"], drained["CO2"]])]
    )
    gases["CH4"] = add([gases["CH4"], drained["CH4"]])
    gases["N2O"] = add([gases["N2O"], drained["N2O"], soil["direct"], soil["indirect"]])
    fertiliser = part.kilotonnes(accounts.OWN_GASES["fertiliser", "N2O"], CLOSED)
    gases["N2O"] = add([gases["N2O"], fertiliser])
    if category == Category.OTHER_LAND and is_remaining and add_numbers(gases.values()) == CLOSED:
        return dict.fromkeys(GASES, CLOSED)
    return gases


def co2_equivalent(gases: Mapping[str, Cell]) -> Cell:
    """Kilotonnes of CO2 equivalent: CO2 + 28 x CH4 + 265 x N2O.

    >>> co2_equivalent({"CO2": Cell(100.0), "CH4": Cell(1.0), "N2O": NE}).value
    128.0
    """
    potentials = warming_potentials(GWP)
    return add(gases[gas].times(potentials[gas]) for gas in ("CO2", "CH4", "N2O"))


def _cells(gases: dict[str, Cell]) -> list[Cell]:
    return [*(gases[gas] for gas in GASES), co2_equivalent(gases)]
