"""Tables 4.A to 4.F: the areas of one category, and the changes of its carbon stocks."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from clareira.ipcc import columns as ipcc
from clareira.ipcc.accounts import names as accounts
from clareira.ipcc.report.reporting_tables.cells import (
    CLOSED,
    IE,
    NA,
    NO,
    Cell,
    Line,
    Table,
    add,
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
from clareira.model.columns import NO_ZONE
from clareira.model.land_uses import IS_MANAGED, Category
from clareira.model.units import CO2_PER_CARBON

# A row's cells by these names, before its implied factors and further sums are added.
Stocks = dict[str, Cell]
_AREAS = {
    "area": "Total area",
    "mineral area": "Area of mineral soil",
    "organic area": "Area of organic soil",
}
_CHANGES = {
    "gains": "Living biomass: gains",
    "losses": "Living biomass: losses",
    "biomass": "Living biomass: net",
    "dead wood": "Dead wood: net",
    "litter": "Litter: net",
    "dead matter": "Dead organic matter: net",
    "mineral": "Mineral soils: net",
    "organic": "Organic soils: net",
}
_AREA_OF_SOIL = {"mineral": "mineral area", "organic": "organic area"}
_POOLS = ("gains", "losses", "dead wood", "litter", "mineral", "organic")
# The kinds of wetland that the maps do not tell from other wetlands.
_WETLANDS_REMAINING = (
    "Peat extraction remaining peat extraction",
    "Flooded land remaining flooded land",
    "Other wetlands remaining other wetlands",
)
_WETLANDS_CONVERTED = (
    "Lands converted to peat extraction",
    "Land converted to flooded land",
    "Land converted to other wetlands",
)


def stock_changes(land: Land, category: Category, is_remaining: bool) -> Stocks:
    """The areas in kha, and each pool's change in kt C, in which a gain is positive.

        change (kt C) = - net emission (t CO2) x 12/44 / 1000

    A pool of managed land that the method takes to be constant is NE. One that it computes, and
    that does not change, is NO.
    """

    def change(column: str, has_gap: bool, if_nothing: Cell, sign: int = -1) -> Cell:
        return land.cell(column, sign / CO2_PER_CARBON / THOUSAND, if_nothing, has_gap)

    def lacks(pool: str) -> bool:
        return land.has(accounts.not_estimated_column(pool))

    def of_soil(area_ha: float, managed_ha: float, if_managed: Cell) -> Cell:
        if managed_ha > LEAST_HA:
            return if_managed
        return NA if area_ha > LEAST_HA else NO

    managed = land.managed
    organic_ha = land[accounts.ORGANIC_AREA]
    mineral_ha = land["area_ha"] - organic_ha
    managed_organic_ha = managed[accounts.ORGANIC_AREA]
    is_undrained = managed_organic_ha - managed[accounts.DRAINED_AREA] > LEAST_HA
    # No map shows the harvest, fuelwood and disturbances of forest that stands.
    lacks_losses = category == Category.FOREST_LAND and is_remaining and managed.has()
    if (land.has_harvests and land[accounts.BIOMASS_LOSS] > 0) or land.is_own(
        accounts.BIOMASS_LOSS
    ):
        lacks_losses = False
    constant = land.without_flux if is_remaining else land.with_zero_flux
    has_forest = category == Category.FOREST_LAND
    has_forest |= land.where(former_category=Category.FOREST_LAND).has()
    dead_matter = constant if has_forest else land.without_flux
    mineral = of_soil(mineral_ha, managed["area_ha"] - managed_organic_ha, constant)
    # The method has no growth for wetlands, settlements and other land.
    gains = (
        constant if category in (Category.FOREST_LAND, *accounts.FARMLAND) else land.without_flux
    )
    return {
        "area": area_cell(land["area_ha"]),
        "mineral area": area_cell(mineral_ha),
        "organic area": area_cell(organic_ha),
        "gains": change(accounts.BIOMASS_GAIN, lacks(ipcc.BIOMASS), gains, sign=1),
        "losses": change(accounts.BIOMASS_LOSS, lacks_losses, constant),
        "dead wood": change(ipcc.DEAD_WOOD, lacks(ipcc.DEAD_WOOD), dead_matter),
        "litter": change(ipcc.LITTER, lacks(ipcc.LITTER), dead_matter),
        "mineral": change(ipcc.SOIL, lacks(ipcc.SOIL), mineral),
        "organic": change(
            ipcc.ORGANIC_SOIL,
            is_undrained and not land.is_own(ipcc.ORGANIC_SOIL),
            of_soil(organic_ha, managed_organic_ha, NO),
        ),
    }


def net_co2(stocks: Stocks) -> Cell:
    """Kilotonnes of CO2, in which an emission is positive: -44/12 x the sum of the changes.

    >>> gains = dict.fromkeys(_POOLS, NA) | {"gains": Cell(15.0), "losses": Cell(-3.0)}
    >>> net_co2(gains).value
    -44.0
    """
    return add(stocks[pool] for pool in _POOLS).times(-CO2_PER_CARBON)


def remaining_stocks(land: Land, category: Category) -> Stocks:
    """Row 1 of a category. That of other land has an area only."""
    stocks = stock_changes(land.remaining(category), category, is_remaining=True)
    if category == Category.OTHER_LAND and net_co2(stocks).number is None:
        return stocks | dict.fromkeys(_POOLS, CLOSED)
    return stocks


def converted_stocks(land: Land, category: Category) -> Stocks:
    """Row 2 of a category. It also has the own estimates that name no origin."""
    parts = [land.converted_from(origin, category) for origin in _origins(category)]
    if (unnamed := land.converted_from(NO_ZONE, category)).rows:
        parts.append(unnamed)
    return add_rows([stock_changes(part, category, is_remaining=False) for part in parts])


def _origins(category: Category) -> list[Category]:
    return [origin for origin in Category if origin != category]


def stocks_table(
    land: Land,
    category: Category,
    with_unmanaged: Collection[str],
    zones: Mapping[str, Land] | None = None,
    kinds_of_wetland: Mapping[str, Land] | None = None,
) -> Table:
    """The table of a category.

    Parameters
    ----------
    with_unmanaged
        The categories whose remaining land is subdivided into managed and unmanaged land.
    zones
        The land of each subdivision. A row has those in which it has land or a flux.
    kinds_of_wetland
        By code: the own estimates of peat extraction and flooded land, which `land` includes.
    """
    code = f"4.{LETTERS[category]}"
    is_forest = category == Category.FOREST_LAND
    left_out = ["dead matter"] if is_forest else ["dead wood", "litter"]
    changes = [name for name in _CHANGES if name not in left_out]

    def line(suffix: str, label: str, stocks: Stocks) -> Line:
        return Line(code + suffix, label, _cells(stocks, changes), depth=suffix.count("."))

    def subdivision(name: str, stocks: Stocks) -> Line:
        return replace(line("", "", stocks), code="", depth=3, subdivision=name)

    def subdivisions(origin: Category) -> Iterator[Line]:
        is_remaining = origin == category
        prefix = f"From {name_of(origin).lower()}" if is_wetland and not is_remaining else ""
        managements: dict[str, dict[str, bool]] = {"": {}}
        if is_remaining and category in with_unmanaged:
            managements = {"Managed": {IS_MANAGED: True}, "Unmanaged": {IS_MANAGED: False}}
        for zone, of_zone in (zones or {"": land}).items():
            for management, keys in managements.items():
                name = ", ".join(filter(None, [prefix, zone, management]))
                part = of_zone.converted_from(origin, category).where(**keys)
                if name and (part.rows or not zones):
                    yield subdivision(name, stocks_of(part, origin))

    def stocks_of(part: Land, origin: Category) -> Stocks:
        if origin == category:
            return remaining_stocks(part, category)
        return stock_changes(part.converted_from(origin, category), category, is_remaining=False)

    def wetlands(suffix: str, labels: tuple[str, ...], stocks: Stocks) -> Iterator[Line]:
        """Maps do not tell the kinds apart, so all of the area is that of other wetlands."""
        keys = {name: cell if cell.number is None else IE for name, cell in stocks.items()}
        for letter, label in zip("ab", labels, strict=False):
            given = (kinds_of_wetland or {}).get(f"{code}{suffix}.{letter}", Land([]))
            of_kind = stock_changes(given, category, is_remaining=False)
            own = {name: cell for name, cell in of_kind.items() if cell.number is not None}
            stocks = stocks | {name: less(stocks[name], cell) for name, cell in own.items()}
            yield line(f"{suffix}.{letter}", label, keys | own)
        yield line(f"{suffix}.c", labels[-1], stocks)

    is_wetland = category == Category.WETLANDS
    remaining = remaining_stocks(land, category)
    converted = converted_stocks(land, category)
    lines = [
        line("", f"Total {name_of(category).lower()}", add_rows([remaining, converted])),
        line(".1", remaining_name(category), remaining),
        *(wetlands(".1", _WETLANDS_REMAINING, remaining) if is_wetland else ()),
        *subdivisions(category),
        line(".2", converted_name(category), converted),
        *(wetlands(".2", _WETLANDS_CONVERTED, converted) if is_wetland else ()),
    ]
    for letter, origin in zip("abcde", _origins(category), strict=True):
        if not is_wetland:
            label = converted_name(category, name_of(origin))
            lines.append(line(f".2.{letter}", label, stocks_of(land, origin)))
        lines += subdivisions(origin)

    columns = [
        *(("Activity data", heading, "kha") for heading in _AREAS.values()),
        *(("Implied carbon stock change factors", _CHANGES[name], "t C/ha") for name in changes),
        *(("Changes in carbon stock", _CHANGES[name], "kt C") for name in changes),
        ("", "Net CO2 emissions/ removals", "kt CO2"),
    ]
    return Table(code, name_of(category), CORNER, columns, lines, has_subdivisions=True)


def _cells(stocks: Stocks, changes: list[str]) -> list[Cell]:
    """A row from column D on. Kilotonnes over kilohectares are tonnes a hectare."""
    cells = stocks | {
        "biomass": add([stocks["gains"], stocks["losses"]]),
        "dead matter": add([stocks["dead wood"], stocks["litter"]]),
    }
    factors = [cells[name].per(cells[_AREA_OF_SOIL.get(name, "area")]) for name in changes]
    areas = [cells[name] for name in _AREAS]
    return [*areas, *factors, *(cells[name] for name in changes), net_co2(stocks)]
