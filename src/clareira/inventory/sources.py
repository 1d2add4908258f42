"""The `[sources.NAME]` sections."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, model_validator

from clareira.inventory.declared_errors import DeclaredErrors
from clareira.inventory.historical import Historical
from clareira.inventory.section import Location, Section

Level = Literal["country", "macroregion", "state", "mesoregion", "microregion", "municipality"]
Percent = Annotated[float, Field(ge=0, le=100)]


class LandUse(Section):
    """How the run's own CO2 is laid out among the sources."""

    region: str | None = None
    years: Annotated[list[int], Field(min_length=1)] | None = None


class ActivitySource(DeclaredErrors):
    """A source that reads activity tables."""

    level: Level | None = None
    leave_out: tuple[str, ...] = ()


class Fire(ActivitySource):
    table: Location = None
    density_tc_ha: NonNegativeFloat | None = None
    burnt_pct: Percent | None = None
    carbon_pct: Annotated[float, Field(gt=1, le=100)] | None = None
    factor_set: Literal["mato-grosso", "inpe-em"] | None = None
    factors: Location = None
    count_co2: bool | None = None
    subtract_carbon: bool = False
    burns: Location = None

    @model_validator(mode="after")
    def _keys_fit_the_areas(self) -> Self:
        if self.table is not None:
            if self.subtract_carbon:
                raise ValueError("subtract_carbon is for fire from the transitions; remove it")
            return self
        if self.count_co2:
            raise ValueError("the CO2 of cleared land is in the land-use figure; remove count_co2")
        for key in ("density_tc_ha", "level"):
            if getattr(self, key) is not None:
                raise ValueError(f"{key} is for a table of burnt areas; add `table` or remove it")
        return self


class CropBurning(ActivitySource):
    production: Location
    burned: Location
    crop_parameters: Location = None
    gas_factors: Location = None


class Manure(ActivitySource):
    herds: Location
    gases: Annotated[tuple[Literal["CH4", "N2O"], ...], Field(min_length=1)] = ("CH4", "N2O")
    n2o_method: Literal["ipcc-2006", "ipcc-1996"] = "ipcc-2006"
    ipcc_region: str | None = None
    constants: Location = None
    cattle_herd_fractions: Location = None
    swine_breeding_fractions: Location = None
    swine_industrial_fractions: Location = None
    system_shares: Location = None
    climate: Location = None
    ch4_factors: Location = None
    cattle_parameters: Location = None
    swine_parameters: Location = None
    mcf: Location = None
    nitrogen_excretion: Location = None
    n2o_direct_factors: Location = None
    n_volatilisation_fractions: Location = None
    animal_waste_1996: Location = None
    animal_waste_factors: Location = None

    @model_validator(mode="after")
    def _keys_fit_the_method(self) -> Self:
        n2o = self.n2o_method if "N2O" in self.gases else None
        used_by = {
            'gases with "CH4"': (
                "CH4" in self.gases,
                ("climate", "ch4_factors", "cattle_parameters", "swine_parameters", "mcf"),
            ),
            'N2O with n2o_method = "ipcc-2006"': (
                n2o == "ipcc-2006",
                ("nitrogen_excretion", "n2o_direct_factors", "n_volatilisation_fractions"),
            ),
            'N2O with n2o_method = "ipcc-1996"': (
                n2o == "ipcc-1996",
                ("ipcc_region", "animal_waste_1996", "animal_waste_factors"),
            ),
        }
        for purpose, (in_use, keys) in used_by.items():
            for key in keys:
                if not in_use and getattr(self, key) is not None:
                    raise ValueError(f"{key} would be ignored: it is only for {purpose}")
        return self


class Sources(Section):
    """The other sources of the land sector."""

    regions: tuple[str, ...] = ()
    land_use: LandUse | None = None
    fire: Fire | None = None
    crop_burning: CropBurning | None = None
    manure: Manure | None = None
    historical: Historical | None = None

    @model_validator(mode="after")
    def _names_a_source(self) -> Self:
        if not (self.land_use or self.fire or self.crop_burning or self.manure or self.historical):
            raise ValueError("it names no source; add a section such as [sources.fire]")
        return self
