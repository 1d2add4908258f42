"""The `[sources.NAME]` sections."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, model_validator

from clareira.inventory.declared_errors import DeclaredErrors
from clareira.inventory.historical import Historical
from clareira.inventory.section import Location, Section
from clareira.messages import Message

Level = Literal["country", "macroregion", "state", "mesoregion", "microregion", "municipality"]
Percent = Annotated[float, Field(ge=0, le=100)]


class LandUse(Section):
    """How the run's own CO2 is laid out among the sources.

    Attributes
    ----------
    region
        The zone layer that gives the regions.
    years
        The years that a single period stands for; by default those of its dates.
    """

    region: str | None = None
    years: Annotated[list[int], Field(min_length=1)] | None = None


class ActivitySource(DeclaredErrors):
    """A source that reads activity tables.

    Attributes
    ----------
    level
        The one territorial level whose rows are used.
    leave_out
        The categories that are dropped, with a notice.
    """

    level: Level | None = None
    leave_out: tuple[str, ...] = ()


class Fire(ActivitySource):
    """Gases from burning vegetation.

    Attributes
    ----------
    table, density_tc_ha
        Burnt areas, and the carbon of those that give none; by default the run's cleared land.
    burnt_pct, carbon_pct
        The share of the biomass that burns, and the carbon in dry biomass.
    factor_set, factors, burns
        The built-in emission factors, a table of the user's own, and one of laboratory burns.
    count_co2
        Whether the table's CO2 is reported; by default only in a run without land use.
    subtract_carbon
        Whether the carbon of CH4, CO and NMHC is taken off the CO2 of clearing.
    """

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
                raise ValueError(
                    Message("subtract_carbon is for fire from the transitions; remove it")
                )
            return self
        if self.count_co2:
            raise ValueError(
                Message("the CO2 of cleared land is in the land-use figure; remove count_co2")
            )
        for key in ("density_tc_ha", "level"):
            if getattr(self, key) is not None:
                raise ValueError(
                    Message(
                        "{key} is for a table of burnt areas; add `table` or remove it", key=key
                    )
                )
        return self


class CropBurning(ActivitySource):
    """Gases from burning crop residues.

    Attributes
    ----------
    production, burned
        Tables of the harvest in tonnes, and of the fraction of it whose residues are burnt.
    crop_parameters, gas_factors
        Tables that add to the built-in ones of the same names, or replace their values.
    """

    production: Location
    burned: Location
    crop_parameters: Location = None
    gas_factors: Location = None


class Manure(ActivitySource):
    """CH4 and N2O from manure.

    Each key from `constants` on is a table that replaces values of the built-in one of its name.

    Attributes
    ----------
    herds
        One or more tables of the heads of each animal.
    gases
        The gases to estimate.
    n2o_method, ipcc_region
        The IPCC's guidelines for N2O and, for those of 1996, the region of their table.
    """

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
        if "CH4" not in self.gases:
            self._refuse_keys(
                ["climate", "ch4_factors", "cattle_parameters", "swine_parameters", "mcf"],
                Message('gases with "CH4"'),
            )
        keys_of_method = {
            "ipcc-2006": ["nitrogen_excretion", "n2o_direct_factors", "n_volatilisation_fractions"],
            "ipcc-1996": ["ipcc_region", "animal_waste_1996", "animal_waste_factors"],
        }
        for method, keys in keys_of_method.items():
            if "N2O" not in self.gases or method != self.n2o_method:
                self._refuse_keys(keys, Message('N2O with n2o_method = "{method}"', method=method))
        return self

    def _refuse_keys(self, keys: list[str], purpose: str) -> None:
        for key in keys:
            if getattr(self, key) is not None:
                raise ValueError(
                    Message(
                        "{key} would be ignored: it is only for {purpose}", key=key, purpose=purpose
                    )
                )


class Sources(Section):
    """The other sources of the land sector, a section each.

    Attributes
    ----------
    regions
        Names of the user's own regions, which are accepted beside those of Brazil.
    """

    regions: tuple[str, ...] = ()
    land_use: LandUse | None = None
    fire: Fire | None = None
    crop_burning: CropBurning | None = None
    manure: Manure | None = None
    historical: Historical | None = None

    @model_validator(mode="after")
    def _names_a_source(self) -> Self:
        if not (self.land_use or self.fire or self.crop_burning or self.manure or self.historical):
            raise ValueError(Message("it names no source; add a section such as [sources.fire]"))
        return self
