"""The carbon table of an inventory, read and checked before the overlay."""

from pathlib import Path

import pandas as pd

from clareira.carbon.lookup import keyed_table
from clareira.errors import InputError
from clareira.inputs.tables.carbon import POOL_STOCKS, read_carbon_table
from clareira.inventory import Inventory
from clareira.inventory.section import describe

_DATA = Path(__file__).parent / "data"


def load_densities(settings: Inventory) -> pd.DataFrame | None:
    """The table that `[carbon] table` names, in tC/ha and tC/ha/yr; None if there is none.

    Raises
    ------
    InputError
        If the table cannot be read, has a negative value or two rows for the same land, or if
        `[carbon]` does not suit the method.
    """
    section, table = settings.carbon, None
    if section.named_table:
        table = pd.read_csv(_DATA / f"{section.named_table.replace('-', '_')}.csv", comment="#")
    elif section.table is not None:
        table = read_carbon_table(settings)
        if settings.maps:
            table = keyed_table(table, list(settings.zones), describe(section.table))
    _refuse_misfits([] if table is None else list(table), settings)
    return table


def _refuse_misfits(columns: list[str], settings: Inventory) -> None:
    section, method = settings.carbon, settings.inventory.method
    if settings.transitions and (section.raster or section.field or section.pool_fields):
        raise InputError(
            "[carbon] raster, field and pool_fields are laid over maps, and [transitions] has only "
            "areas. Give the densities as a table."
        )
    if method == "stock-difference":
        if section.raster or section.field or section.pool_fields:
            raise InputError(
                "stock-difference needs the stock of each class, and a map of densities has one "
                'value for each place. Use a table with a column `class`, or method = "gain-loss".'
            )
        if (settings.maps or columns) and "class" not in columns:
            raise InputError(
                "stock-difference needs the stock of each map code. Give [carbon] a table with the "
                'columns class and density_tc_ha, or table = "brazil-qcn" for MapBiomas.'
            )
    has_pools = section.pool_fields or set(POOL_STOCKS) & set(columns)
    if has_pools and method in ("brazil-1994", "bookkeeping"):
        raise InputError(
            f"{method} takes above-ground carbon only, so it cannot use the roots, dead wood, "
            'litter or soil of [carbon]. Remove those, or use method = "gain-loss".'
        )
    if section.named_table == "brazil-qcn" and set(section.pool_fields) - {"soil"}:
        raise InputError(
            "The stocks of brazil-qcn include roots, dead wood and litter already. Remove those "
            "from pool_fields in [carbon]."
        )


def require_some_density(settings: Inventory) -> None:
    """For maps that have not been counted: any change on them will need a density."""
    section = settings.carbon
    sources = (section.table, section.raster, section.field, section.density_tc_ha)
    if all(source is None for source in sources) and settings.inventory.method != "bookkeeping":
        raise InputError(
            "[carbon] gives no density, and any land that changed will need one. Set "
            'density_tc_ha, or give a table ("brazil-qcn" is built in, for Brazil).'
        )
