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
from clareira.inventory.section import Location, Section

NAMED_TABLES = ("brazil-qcn", "brazil-1994")
CARBON_FRACTION = 0.47

Pool = Literal["roots", "dead_wood", "litter", "soil"]


class Carbon(Section):
    """Where densities come from: a map of them first, then the table, then the plain numbers."""

    table: Location = None
    sheet: str | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    density_tc_ha: NonNegativeFloat | None = None
    regrowth_tc_ha_yr: NonNegativeFloat | None = None
    regrowth_stock_tc_ha: NonNegativeFloat | None = None
    cleared_tc_ha: NonNegativeFloat | None = None
    density_se_tc_ha: NonNegativeFloat | None = None
    regrowth_se_tc_ha_yr: NonNegativeFloat | None = None
    density_se_pct: NonNegativeFloat | None = None
    regrowth_se_pct: NonNegativeFloat | None = None
    raster: Layer | None = None
    field: str | None = None
    pool_fields: dict[Pool, str] = Field(default_factory=dict)
    unit: Literal["carbon", "biomass"] | None = None
    carbon_fraction: Annotated[float, Field(gt=0, le=1)] | None = None
    soil_loss_pct: Annotated[float, Field(ge=0, le=100)] | None = None

    @property
    def is_mapped(self) -> bool:
        """Whether any values come from a raster, or from fields of the vegetation polygons."""
        return bool(self.raster or self.field or self.pool_fields)

    @property
    def named_table(self) -> str | None:
        return self.table if isinstance(self.table, str) and self.table in NAMED_TABLES else None

    @field_validator("table", mode="wrap")
    @classmethod
    def _name_or_path(cls, table: object, as_location: ValidatorFunctionWrapHandler) -> object:
        if isinstance(table, list):
            raise ValueError("it takes one table; put all rows in one file")
        name = table.lower().replace("_", "-") if isinstance(table, str) else None
        return name if name in NAMED_TABLES else as_location(table)

    @field_validator("raster", mode="before")
    @classmethod
    def _bare_path(cls, raster: object) -> object:
        is_location = isinstance(raster, str | os.PathLike | list) or hasattr(raster, "shape")
        return {"path": raster} if is_location else raster

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        is_mapped = self.is_mapped
        if self.raster and self.field:
            raise ValueError("it has both raster and field; keep one")
        if self.raster and self.raster.field:
            raise ValueError("for polygons, list them as [vegetation] and set `field` in [carbon]")
        if is_mapped and self.unit is None:
            raise ValueError(
                'say what the mapped densities are: unit = "carbon" (tC/ha) or unit = "biomass" '
                "(tonnes of dry matter a hectare)"
            )
        has_file = self.table is not None and not self.named_table
        purposes = {
            "unit": (is_mapped, "raster, field and pool_fields (tables are always in tC/ha)"),
            "carbon_fraction": (self.unit == "biomass", 'unit = "biomass"'),
            "sheet": (has_file, "a table of your own"),
            "columns": (has_file, "a table of your own"),
            "density_se_tc_ha": (
                self.density_tc_ha is not None,
                "the density_tc_ha beside it (density_se_pct serves tables and maps)",
            ),
            "regrowth_se_tc_ha_yr": (
                self.regrowth_tc_ha_yr is not None,
                "the regrowth_tc_ha_yr beside it (regrowth_se_pct serves tables)",
            ),
        }
        for key, (fits, purpose) in purposes.items():
            if not fits and getattr(self, key) not in (None, {}):
                raise ValueError(f"{key} is only for {purpose}; remove it")
        return self
