"""The `[carbon]` section."""

from typing import Literal

from clareira.inventory.maps import Layer
from clareira.inventory.section import Location, Section


class Carbon(Section):
    table: Location = None
    density_tc_ha: float | None = None
    regrowth_tc_ha_yr: float | None = None
    raster: Layer | None = None
    field: str | None = None
    pool_fields: dict[Literal["roots", "dead_wood", "litter", "soil"], str] = {}
