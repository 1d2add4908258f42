"""`Column`, which says once what a column holds, and the columns of the transitions."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal

from clareira.messages import Message
from clareira.model.states import Pool

# The zone of land that lies outside a layer.
NO_ZONE = "(none)"
# The standard error of a row's area, and the number that the pieces of one such row share.
AREA_SE = "area_se_ha"
AREA_ID = "area_estimate_id"
# The means of the carbon raster and of its error layer, in their own unit.
MAPPED_DENSITY = "mapped_density"
MAPPED_ERROR = "mapped_density_se"
# The map code of the cleared land on which a row's regrowth began.
UNDER_REGROWTH = "regrowth_on_class"
_WORKING = "working: "


class Role(Enum):
    """What a column is for. Stages choose columns by role, never by their spelling."""

    VEGETATION = auto()
    PERIOD = auto()
    INTERVAL = auto()
    MAP_CODE = auto()
    STATE = auto()
    AREA = auto()
    HISTORY = auto()
    LAND_USE = auto()
    USE_HISTORY = auto()
    MAPPED_CARBON = auto()
    CARBON = auto()
    CARBON_ERROR = auto()
    ESTIMATE_ID = auto()
    ORIGIN = auto()
    FLUX = auto()
    DETAIL = auto()
    BASIS = auto()
    INTERNAL = auto()


Kind = Literal["text", "integer", "count", "number", "flag", "moment"]


@dataclass(frozen=True)
class Column:
    """One column of a table. A name means the same in every table.

    Attributes
    ----------
    name
        Its header in the CSV files.
    role
        What the stages use it for; None if the transitions do not have it.
    kind
        The type of its cells. A `count` is an integer that is never missing. A `moment` is a year
        or an ISO date.
    unit
        The unit of its numbers, if they have one.
    description
        What it holds, for readers of the results; None if they need not know.
    error, estimate_id
        For a density or rate: the column of its standard error, and the column that is equal for
        rows whose value is one and the same estimate.
    label
        A short heading, if the description is too long for one or there is none.
    """

    name: str
    role: Role | None = None
    kind: Kind = "number"
    unit: str = ""
    description: Message | None = None
    error: str | None = None
    estimate_id: str | None = None
    label: Message | None = None


# All the declared columns, and those of them that the transitions may have.
COLUMNS: dict[str, Column] = {}
SCHEMA: dict[str, Column] = {}


def declare(column: Column) -> Column:
    """Make a column known, with those of its error. Methods and analyses declare their own."""
    COLUMNS[column.name] = column
    if column.role:
        SCHEMA[column.name] = column
    if column.error and column.estimate_id:
        declare(Column(column.error, Role.CARBON_ERROR, unit=column.unit))
        declare(Column(column.estimate_id, Role.ESTIMATE_ID, "integer"))
    return column


def declare_amount(
    name: str, unit: str, description: Message | None = None, label: Message | None = None
) -> Column:
    """Declare a column of numbers that only result tables have."""
    return declare(Column(name, unit=unit, description=description, label=label))


def declare_flux(name: str, description: Message) -> str:
    """Declare a column of tonnes of CO2 a year, which every sum of the results then has."""
    return declare(Column(name, Role.FLUX, unit="tCO2/yr", description=description)).name


def with_role(names: Iterable[str], *roles: Role) -> list[str]:
    """Those of the names, such as a table's columns, that are declared with one of the roles.

    >>> with_role(["farm", "from", "to", "area_ha"], Role.STATE)
    ['from', 'to']
    """
    return [name for name in names if name in SCHEMA and SCHEMA[name].role in roles]


def flux_columns(names: Iterable[str]) -> list[str]:
    """The fluxes among the names: gross, removal and net first."""
    found = with_role(names, Role.FLUX)
    leading = [name for name in FLUXES if name in found]
    return leading + [name for name in found if name not in FLUXES]


def amount_columns(names: Iterable[str]) -> list[str]:
    """The columns that add up: the area, the fluxes, and the details that only some sums show."""
    names = list(names)
    return ["area_ha", *flux_columns(names), *with_role(names, Role.DETAIL)]


def declare_detail(name: str) -> str:
    """Declare an amount that sums of rows keep, and that no table of the transitions shows."""
    return declare(Column(working(name), Role.DETAIL)).name


def is_working(name: str) -> bool:
    return name.startswith(_WORKING)


def working(name: str) -> str:
    """The name for a stage's own column beside the zones, which no zone can have."""
    return _WORKING + name


def origin_of(column: Column) -> str:
    """The name of the column that tells where each value of a carbon column comes from."""
    return working(f"origin of {column.name}")


def is_reserved(name: str) -> bool:
    """Whether a zone layer cannot have this name. `class` is a key of carbon tables."""
    # Only a method that follows land use has those columns, and it refuses such layers itself.
    if with_role([name], Role.LAND_USE, Role.USE_HISTORY):
        return False
    return name in SCHEMA or name == "class" or is_working(name)


def _stock(name: str, description: Message | None = None, **errors: str) -> Column:
    return declare(Column(name, Role.CARBON, unit="tC/ha", description=description, **errors))  # type: ignore[arg-type]


for _column in (
    Column("vegetation", Role.VEGETATION, "text", label=Message("Vegetation")),
    Column(
        "period",
        Role.PERIOD,
        "integer",
        description=Message("Number of the period"),
        label=Message("Period"),
    ),
    Column("start", Role.PERIOD, "moment", description=Message("First date or year")),
    Column("end", Role.PERIOD, "moment", description=Message("Last date or year")),
    Column(
        "from_class",
        Role.MAP_CODE,
        "integer",
        description=Message("Map code at the start"),
        label=Message("From class"),
    ),
    Column(
        "to_class",
        Role.MAP_CODE,
        "integer",
        description=Message("Map code at the end"),
        label=Message("To class"),
    ),
    Column("other_class", Role.MAP_CODE, "integer"),
    Column("to_cover_class", Role.MAP_CODE, "integer"),
    Column(UNDER_REGROWTH, Role.MAP_CODE, "integer"),
    Column("from", Role.STATE, "text", description=Message("From")),
    Column("to", Role.STATE, "text", description=Message("To")),
    Column("area_ha", Role.AREA, unit="ha", description=Message("Area")),
    Column(
        AREA_SE,
        Role.AREA,
        unit="ha",
        description=Message("Standard error of the area"),
    ),
    Column("regrowth_is_new", Role.HISTORY, "flag"),
    Column("regrowth_age_yr", Role.HISTORY, unit="yr"),
    Column("unseen_yr", Role.HISTORY, unit="yr"),
    Column("regrowth_delay_yr", Role.HISTORY, unit="yr"),
    Column("interval_years", Role.INTERVAL, description=Message("Length of the period, in years")),
    Column(
        "basis",
        Role.BASIS,
        "text",
        description=Message("Whether observed or estimated"),
        label=Message("Basis"),
    ),
    Column("overlay_row", Role.INTERNAL, "integer"),
    Column("error_matrix_cell", Role.INTERNAL, "integer"),
    Column(AREA_ID, Role.INTERNAL, "integer"),
    *(Column(f"mapped_{name}", Role.MAPPED_CARBON) for name in ("density", "density_se", *Pool)),
):
    declare(_column)

DENSITY = _stock(
    "density_tc_ha", Message("Carbon density"), error="density_se_tc_ha", estimate_id="density_id"
)
REGROWTH_RATE = declare(
    Column(
        "regrowth_tc_ha_yr",
        Role.CARBON,
        unit="tC/ha/yr",
        description=Message("Rate of regrowth"),
        error="regrowth_se_tc_ha_yr",
        estimate_id="regrowth_id",
    )
)
REGROWTH_STOCK = _stock("regrowth_stock_tc_ha", Message("Carbon of regrowth at first"))
CLEARED_STOCK = _stock("cleared_tc_ha", Message("Carbon of cleared land"))
POOL_STOCKS = {pool: _stock(f"{pool}_tc_ha") for pool in Pool}
SOIL_LOSS = _stock("soil_loss_tc_ha")
# Where stocks go by class, these are those of `to_class`, and the ones above those of `from_class`.
END_DENSITY = _stock(
    "end_density_tc_ha", error="end_density_se_tc_ha", estimate_id="end_density_id"
)
END_POOL_STOCKS = {pool: _stock(f"end_{pool}_tc_ha") for pool in Pool}

for _name in with_role(list(SCHEMA), Role.CARBON):
    declare(Column(origin_of(SCHEMA[_name]), Role.ORIGIN))

# The amounts that a carbon table may give, and all of its columns that are no keys.
TABLED_CARBON = (DENSITY, REGROWTH_RATE, REGROWTH_STOCK, CLEARED_STOCK, *POOL_STOCKS.values())
CARBON_TABLE_COLUMNS = tuple(
    name for column in TABLED_CARBON for name in (column.name, column.error) if name
)

GROSS = declare_flux("gross_tco2_yr", Message("Gross emission"))
REMOVAL = declare_flux("removal_tco2_yr", Message("Removal"))
NET = declare_flux("net_tco2_yr", Message("Net emission"))
POOL_FLUXES = {
    Pool.ROOTS: declare_flux("roots_tco2_yr", Message("Net emission from roots")),
    Pool.DEAD_WOOD: declare_flux("dead_wood_tco2_yr", Message("Net emission from dead wood")),
    Pool.LITTER: declare_flux("litter_tco2_yr", Message("Net emission from litter")),
    Pool.SOIL: declare_flux("soil_tco2_yr", Message("Net emission from soil")),
}
FLUXES = (GROSS, REMOVAL, NET)
PERIOD = tuple(with_role(SCHEMA, Role.PERIOD))
HISTORY = tuple(with_role(SCHEMA, Role.HISTORY))
# The units that code chooses columns by.
HECTARES = "ha"
TONNES = "t"
CO2 = "tCO2"
CO2_A_HECTARE = "tCO2/ha"
CO2_A_YEAR = "tCO2/yr"
CO2_A_HECTARE_AND_YEAR = "tCO2/ha/yr"
CO2_EQUIVALENT = "tCO2e"
# Only sums have these: the standard error and the 95% interval of their net flux.
INTERVAL = ("net_se_tco2_yr", "net_low_tco2_yr", "net_high_tco2_yr")
NET_ERROR, NET_LOW, NET_HIGH = INTERVAL
NET_PER_HECTARE = "net_tco2_ha_yr"
# The columns of cumulative tables, in tonnes over all their years.
TONNES_OF_FLUX = {flux: flux.removesuffix("_yr") for flux in FLUXES}
CUMULATIVE_INTERVAL = tuple(name.removesuffix("_yr") for name in INTERVAL)

# The part of gross plus removal that goes with values whose error is known, in tCO2/yr.
ASSESSED_FLUX = declare_detail("flux with a known error")
