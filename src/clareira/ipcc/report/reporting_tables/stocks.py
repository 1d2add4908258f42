"""Tables 4.A to 4.F: the areas of one category, and the changes of its carbon stocks."""

from collections.abc import Collection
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
    estimate,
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

    A pool that does not change is NE if it was not computed, and otherwise NA; or NO without land.
    """

    def change(emission_tco2: float, has_gap: bool, if_nothing: Cell = land.without_flux) -> Cell:
        return estimate(-emission_tco2 / CO2_PER_CARBON / THOUSAND, has_gap, if_nothing)

    def lacks(pool: str) -> bool:
        return land.has(accounts.not_estimated_column(pool))

    managed = land.managed
    organic_ha = land[accounts.ORGANIC_AREA]
    mineral_ha = land["area_ha"] - organic_ha
    undrained_ha = managed[accounts.ORGANIC_AREA] - managed[accounts.DRAINED_AREA]
    # No map shows the harvest, fuelwood and disturbances of forest that stands.
    lacks_losses = category == Category.FOREST_LAND and is_remaining and managed.has()
    if land.has_harvests and land[accounts.BIOMASS_LOSS] > 0:
        lacks_losses = False
    return {
        "area": area_cell(land["area_ha"]),
        "mineral area": area_cell(mineral_ha),
        "organic area": area_cell(organic_ha),
        "gains": change(-land[accounts.BIOMASS_GAIN], lacks(ipcc.BIOMASS)),
        "losses": change(land[accounts.BIOMASS_LOSS], lacks_losses),
        "dead wood": change(land[ipcc.DEAD_WOOD], lacks(ipcc.DEAD_WOOD)),
        "litter": change(land[ipcc.LITTER], lacks(ipcc.LITTER)),
        "mineral": change(land[ipcc.SOIL], lacks(ipcc.SOIL), NA if mineral_ha > LEAST_HA else NO),
        "organic": change(
            land[ipcc.ORGANIC_SOIL], undrained_ha > LEAST_HA, NA if organic_ha > LEAST_HA else NO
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
    if category == Category.OTHER_LAND and net_co2(stocks) in (NA, NO, add([NA, NO])):
        return stocks | dict.fromkeys(_POOLS, CLOSED)
    return stocks


def converted_stocks(land: Land, category: Category) -> dict[Category, Stocks]:
    """The parts of row 2 of a category, by their origin."""
    return {
        origin: stock_changes(land.converted_from(origin, category), category, is_remaining=False)
        for origin in Category
        if origin != category
    }


def stocks_table(land: Land, category: Category, with_unmanaged: Collection[str]) -> Table:
    """The table of a category. One that is among `with_unmanaged` has a subdivision for that."""
    code = f"4.{LETTERS[category]}"
    is_forest = category == Category.FOREST_LAND
    left_out = ["dead matter"] if is_forest else ["dead wood", "litter"]
    changes = [name for name in _CHANGES if name not in left_out]

    def line(suffix: str, label: str, stocks: Stocks) -> Line:
        return Line(code + suffix, label, _cells(stocks, changes), depth=suffix.count("."))

    def subdivision(name: str, stocks: Stocks) -> Line:
        return replace(line("", "", stocks), code="", depth=3, subdivision=name)

    def kinds_of_wetland(suffix: str, labels: tuple[str, ...], stocks: Stocks) -> list[Line]:
        elsewhere = dict.fromkeys(stocks, NO if stocks["area"] == NO else IE)
        kinds = zip("abc", labels, (elsewhere, elsewhere, stocks), strict=True)
        return [line(f"{suffix}.{letter}", label, of_kind) for letter, label, of_kind in kinds]

    remaining = remaining_stocks(land, category)
    by_origin = converted_stocks(land, category)
    converted = add_rows(list(by_origin.values()))
    lines = [
        line("", f"Total {name_of(category).lower()}", add_rows([remaining, converted])),
        line(".1", remaining_name(category), remaining),
    ]
    if category == Category.WETLANDS:
        lines += kinds_of_wetland(".1", _WETLANDS_REMAINING, remaining)
    if category in with_unmanaged:
        for name, is_managed in (("Managed", True), ("Unmanaged", False)):
            part = remaining_stocks(land.where(is_managed=is_managed), category)
            lines.append(subdivision(name, part))
    lines.append(line(".2", converted_name(category), converted))
    if category == Category.WETLANDS:
        lines += kinds_of_wetland(".2", _WETLANDS_CONVERTED, converted)
        for origin, stocks in by_origin.items():
            lines.append(subdivision(f"From {name_of(origin).lower()}", stocks))
    else:
        for letter, (origin, stocks) in zip("abcde", by_origin.items(), strict=True):
            lines.append(line(f".2.{letter}", converted_name(category, name_of(origin)), stocks))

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
