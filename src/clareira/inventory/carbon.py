"""The `[carbon]` section."""

import os
from typing import Annotated, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from clareira.inventory.maps import Layer
from clareira.inventory.section import Location, Section, one_of
from clareira.messages import Message
from clareira.model.states import Pool

# Where the class of each `NamedTable` is. It is loaded when an inventory names it.
NAMED_TABLES = {
    "brazil-qcn": "clareira.carbon.brazil_qcn:QcnTable",
    "brazil-1994": "clareira.carbon.brazil_1994:Table1994",
    "ipcc": "clareira.ipcc.carbon.named_table:Tier1Table",
}
# The columns of a carbon table that only one method reads, each with that method's name.
COLUMNS_OF_METHODS: dict[str, str] = {}
# Those of them that may be negative, and the keys of a carbon table that only one method follows.
SIGNED_COLUMNS: set[str] = set()
KEYS_OF_METHODS: dict[str, str] = {}
# Carbon in a tonne of dry biomass, unless the inventory says otherwise.
CARBON_FRACTION = 0.47
# What fills the mosaics of ESA CCI Biomass, whose files declare no value for no data.
_FILL_OF_BIOMASS = 65535

PoolName = Annotated[str, one_of(*Pool)]


class Carbon(Section):
    """Where densities come from: a map of them first, then the table, then the plain numbers.

    Attributes
    ----------
    table
        A CSV file or workbook of densities, or a built-in table: `brazil-qcn`, `brazil-1994`, or
        `ipcc` for the Tier 1 defaults that `[ipcc]` chooses. Under the method `ipcc`, your table
        may go by `year`, and its `class` may be the name of a category or use.
    sheet
        The sheet of the workbook; by default the one with the known columns.
    columns
        Your table's header for a column, as in `{ density_tc_ha = "AGB", vegetation = "Sigla" }`.
    density_tc_ha
        The carbon of native vegetation.
    regrowth_tc_ha_yr
        The carbon that regrowth takes up in a year.
    regrowth_stock_tc_ha
        The carbon of regrowth that is there at the first date; by default 0.44 times the density.
    cleared_tc_ha
        The carbon of cleared land; by default 0.
    new_regrowth
        When new regrowth begins. By default it grows for the `whole-period` in which it is first
        seen. With `spread`, an equal area begins in each year of that period.
    density_se_tc_ha
        The standard error of the `density_tc_ha` of this section.
    regrowth_se_tc_ha_yr
        The standard error of the `regrowth_tc_ha_yr` of this section.
    density_se_pct
        The standard error, in percent, of every density that has none of its own.
    regrowth_se_pct
        The standard error, in percent, of every rate that has none of its own.
    raster
        A raster of densities. Its path alone is enough.
    raster_se
        A raster of the standard errors of `raster`, in its unit, such as the `AGB_SD` layer of ESA
        CCI Biomass. With it, 65535 means no data in both rasters, unless `nodata` is given.
    field
        The field of the `[vegetation]` polygons that holds densities.
    pool_fields
        The fields of those polygons for `roots`, `dead_wood`, `litter` and `soil`.
    unit
        Whether `raster`, `field` and `pool_fields` hold carbon or dry biomass, in t/ha. It is
        required with them.
    carbon_fraction
        Carbon in a tonne of dry biomass, for the whole run; by default that of `[bookkeeping]`,
        which is 0.47.
    soil_loss_pct
        The part of the soil's carbon that clearing releases. It is required with a soil pool.
    """

    table: Location = None
    sheet: str | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    density_tc_ha: NonNegativeFloat | None = None
    regrowth_tc_ha_yr: NonNegativeFloat | None = None
    regrowth_stock_tc_ha: NonNegativeFloat | None = None
    cleared_tc_ha: NonNegativeFloat | None = None
    new_regrowth: Literal["whole-period", "spread"] | None = None
    density_se_tc_ha: NonNegativeFloat | None = None
    regrowth_se_tc_ha_yr: NonNegativeFloat | None = None
    density_se_pct: NonNegativeFloat | None = None
    regrowth_se_pct: NonNegativeFloat | None = None
    raster: Layer | None = None
    raster_se: Layer | None = None
    field: str | None = None
    pool_fields: dict[PoolName, str] = Field(default_factory=dict)
    unit: Literal["carbon", "biomass"] | None = None
    carbon_fraction: Annotated[float, Field(gt=0, le=1)] | None = None
    soil_loss_pct: Annotated[float, Field(ge=0, le=100)] | None = None

    @property
    def is_mapped(self) -> bool:
        """Whether any values come from a raster, or from fields of the vegetation polygons."""
        return bool(self.raster or self.field or self.pool_fields)

    @property
    def spreads_new_regrowth(self) -> bool:
        return self.new_regrowth == "spread"

    @property
    def named_table(self) -> str | None:
        """The name of the built-in table, if `table` is one."""
        if isinstance(self.table, str) and self.table in NAMED_TABLES:
            return self.table
        return None

    @field_validator("table", mode="wrap")
    @classmethod
    def _name_or_path(cls, table: object, as_location: ValidatorFunctionWrapHandler) -> object:
        if isinstance(table, list):
            raise ValueError(Message("it takes one table; put all rows in one file"))
        if isinstance(table, str):
            name = table.lower().replace("_", "-")
            if name in NAMED_TABLES:
                return name
        return as_location(table)

    @model_validator(mode="before")
    @classmethod
    def _rasters_as_layers(cls, keys: object) -> object:
        if not isinstance(keys, dict):
            return keys
        keys = dict(keys)
        for key in ("raster", "raster_se"):
            raster = keys.get(key)
            if isinstance(raster, str | os.PathLike | list) or hasattr(raster, "shape"):
                keys[key] = {"path": raster}
            if keys.get("raster_se") is not None and isinstance(keys.get(key), dict):
                keys[key] = {"nodata": _FILL_OF_BIOMASS} | keys[key]
        return keys

    @model_validator(mode="after")
    def _one_map_with_its_unit(self) -> Self:
        if self.raster and self.field:
            raise ValueError(Message("it has both raster and field; keep one"))
        if self.raster and self.raster.field:
            raise ValueError(
                Message("for polygons, list them as [vegetation] and set `field` in [carbon]")
            )
        if self.is_mapped and self.unit is None:
            raise ValueError(
                Message(
                    'say what the mapped densities are: unit = "carbon" (tC/ha) or '
                    'unit = "biomass" (tonnes of dry matter a hectare)'
                )
            )
        return self

    @model_validator(mode="after")
    def _no_idle_keys(self) -> Self:
        if not self.is_mapped:
            purpose = Message("raster, field and pool_fields (tables are always in tC/ha)")
            self._refuse_keys(["unit"], purpose)
        if self.raster is None or (self.raster_se and self.raster_se.field):
            self._refuse_keys(["raster_se"], Message("the errors of `raster`, as a raster"))
        if self.unit != "biomass":
            self._refuse_keys(["carbon_fraction"], 'unit = "biomass"')
        if self.table is None or self.named_table:
            self._refuse_keys(["sheet", "columns"], Message("a table of your own"))
        if self.density_tc_ha is None:
            purpose = Message("the density_tc_ha beside it (density_se_pct serves tables and maps)")
            self._refuse_keys(["density_se_tc_ha"], purpose)
        if self.regrowth_tc_ha_yr is None:
            purpose = Message("the regrowth_tc_ha_yr beside it (regrowth_se_pct serves tables)")
            self._refuse_keys(["regrowth_se_tc_ha_yr"], purpose)
        return self

    def _refuse_keys(self, keys: list[str], purpose: str) -> None:
        for key in keys:
            if getattr(self, key) not in (None, {}):
                raise ValueError(
                    Message("{key} is only for {purpose}; remove it", key=key, purpose=purpose)
                )
