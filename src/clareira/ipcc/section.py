"""The `[ipcc]` section."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeFloat, StrictBool, ValidationInfo, field_validator

from clareira.inventory.section import Location, Section, wrong_choice
from clareira.ipcc.strata_names import CHOICES, USUAL_CHOICES, choice_named


class Ipcc(Section):
    """What the IPCC's method and its defaults need to know of the land.

    Each key from `climate` to `organic_subtype` is one name for all the land. Where the land
    differs, leave the key out, and give a zone layer of the same name, or such a column in a table
    of areas.

    Attributes
    ----------
    climate
        The IPCC's climate zone, such as `tropical wet` or `cool temperate moist`.
    soil
        The soil class: `HAC`, `LAC`, `SAN`, `POD`, `VOL`, `WET` or `organic`.
    ecological_zone
        FAO's ecological zone, such as `tropical dry forest`. A tropical wet, moist or montane
        climate has only one, which is then the default.
    continent
        `Africa`, `Americas`, `Asia`, `Europe` or `Oceania`. Some defaults need a part of one:
        `North America`, `South America`, `continental Asia`, `insular Asia` or `New Zealand`.
    managed_forest
        Whether the growth of standing forest counts. By default it is not estimated. With a layer,
        it counts inside the layer's zones.
    forest_type
        `all` (the default), `broadleaf` or `conifer`.
    forest_status
        The natural forest of the first map: `primary` (the default), `secondary` (over 20 years
        old) or `young secondary`.
    perennial_crop
        The system of perennial crops, such as `oil palm` or `orchard`. Without it, they count as
        annual crops.
    tillage
        `full tillage` (the default), `reduced tillage` or `no tillage`.
    input
        The carbon that crops return to the soil: `low`, `medium` (the default),
        `high without manure` or `high with manure`.
    grassland
        `nominal` (the default), `high-intensity grazing`, `severely degraded`, `improved` or
        `improved with high input`.
    drained
        The uses under which organic soil is drained: `cropland`; `farmland` (the default), which
        adds grassland, planted forest and settlements; `all`, which adds natural forest; or `none`.
    organic_subtype
        For drained boreal forest and temperate grassland: `nutrient-poor`, `nutrient-rich` or
        `nutrient-rich shallow-drained`. For tropical plantations: `short rotation` or `sago palm`.
    root_ratio
        Tonnes of roots for each tonne of forest above ground, in place of the defaults.
    cn_ratio
        The ratio of carbon to nitrogen in all soil, for its N2O. The IPCC has defaults only for
        land that is or becomes cropland.
    transition_yr
        The years for which land counts as converted, and in which its soil reaches a new stock.
    degradation_loss_pct
        The share of a forest's biomass that degradation takes.
    degradation_recovery_yr
        The years in which a degraded forest regains that biomass.
    harvest
        A table of the wood, fuelwood and disturbance that standing forest loses, by year.
    own_estimates
        A table of the changes of stock and the gases that no map shows, by the categories of the
        reporting tables. A row replaces what the run computes for its cell.
    between_classes
        With `difference`, land that passes between two classes of one category books the
        difference of their stocks in the carbon table: a loss in that year, or a gain at the new
        class's rate. With `none` (the default), the rules for its use apply.
    biomass_before_forest
        Whether land that becomes forest has `lost` its earlier plants (the default, as in equation
        2.16), or has `kept` them.
    subdivisions
        A zone layer whose zones are the subdivisions of the reporting tables 4.A to 4.F.
    """

    climate: str | None = None
    soil: str | None = None
    ecological_zone: str | None = None
    continent: str | None = None
    managed_forest: StrictBool | None = None
    forest_type: str | None = None
    forest_status: str | None = None
    perennial_crop: str | None = None
    tillage: str | None = None
    input: str | None = None
    grassland: str | None = None
    drained: str | None = None
    organic_subtype: str | None = None
    root_ratio: NonNegativeFloat | None = None
    cn_ratio: Annotated[float, Field(gt=0)] | None = None
    transition_yr: Annotated[int, Field(ge=1, le=100, strict=True)] = 20
    degradation_loss_pct: Annotated[float, Field(ge=0, le=100)] | None = None
    degradation_recovery_yr: Annotated[int, Field(ge=1, le=120, strict=True)] | None = None
    harvest: Location = None
    own_estimates: Location = None
    between_classes: Literal["none", "difference"] = "none"
    biomass_before_forest: Literal["lost", "kept"] = "lost"
    subdivisions: str | None = None

    @property
    def has_perennial_system(self) -> bool:
        """Whether perennial crops have a system, and so do not count as annual crops."""
        return self.perennial_crop not in (None, USUAL_CHOICES["perennial_crop"])

    @field_validator(*CHOICES, mode="before")
    @classmethod
    def _known_choice(cls, name: object, info: ValidationInfo) -> str | None:
        if name is None:
            return None
        key = str(info.field_name)
        choice = choice_named(key, name) if isinstance(name, str | int) else None
        if choice is None:
            raise ValueError(wrong_choice(name, CHOICES[key]))
        return choice
