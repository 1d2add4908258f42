"""The sections that steer the accounting."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, model_validator

from clareira.inventory.carbon import CARBON_FRACTION
from clareira.inventory.section import Section
from clareira.messages import Message

Share = Annotated[float, Field(ge=0, le=1)]


class Rules(Section):
    """What holds in one biome.

    Attributes
    ----------
    regrowth
        Whether regrowth takes up carbon at its rate, holds the full stock as soon as it is seen,
        or takes up none.
    auxiliary
        The biome's own column of the scenes table, for extrapolation.
    """

    regrowth: Literal["rate", "full-stock", "none"] | None = None
    auxiliary: str | None = None


class Season(Section):
    """The clearing season, for intervals counted in seasons.

    Attributes
    ----------
    start_day, length_days
        Its first day, where 1 January is day 1, and its length. It may run into the next year.
    biomes
        Where seasons are counted; by default everywhere.
    """

    start_day: float = Field(default=150, ge=1, le=366)
    length_days: float = Field(default=92, gt=0, le=366)
    biomes: list[str] = Field(default_factory=list)


class Bookkeeping(Section):
    """The parameters of the `bookkeeping` method; the defaults are those of INPE-EM.

    Attributes
    ----------
    carbon_fraction
        Carbon in a tonne of dry biomass, unless `[carbon]` gives it.
    co2_by_fire, co2_by_decay
        Tonnes of CO2 for a tonne of dry biomass that burns, and for one that decays or grows.
    root_ratio, dead_wood_ratio, litter_ratio
        Each pool as a ratio to above-ground biomass.
    burnt_share, product_share
        The shares of above-ground biomass that burn at once, and that become wood products. The
        rest is slash.
    dead_wood_burnt_share, litter_burnt_share
        The share of each pool that burns at once. The rest is slash.
    charcoal_share
        The share that becomes charcoal, of all that is left to decay.
    slash_decay_per_yr, product_decay_per_yr, root_decay_per_yr, charcoal_decay_per_yr
        The rate of decay of each.
    reburn_every_yr, reburn_share
        How often the remaining slash burns again, and how much of it.
    regrowth
        Whether regrowth is taken from the maps or modelled; by default mapped, if the land has any.
    fast_growth_share, fast_growth_yr, slow_growth_yr
        Regrowth regains this share of the stock in its fast years, and the rest in its slow ones.
    abandoned_share
        For modelled regrowth: the share of clearing that regrows.
    farming_yr, fallow_yr, half_life_yr
        For modelled regrowth: the years before it grows, the years until it can be cleared again,
        and its half-life from then on.
    """

    carbon_fraction: float = Field(default=CARBON_FRACTION, gt=0, le=1)
    co2_by_fire: PositiveFloat = 1.601
    co2_by_decay: PositiveFloat = 1.7249

    root_ratio: NonNegativeFloat = 0.20
    dead_wood_ratio: NonNegativeFloat = 0.07
    litter_ratio: NonNegativeFloat = 0.04
    burnt_share: Share = 0.425
    product_share: Share = 0.15
    dead_wood_burnt_share: Share = 0.5
    litter_burnt_share: Share = 1.0
    charcoal_share: Share = 0.02

    slash_decay_per_yr: PositiveFloat = 0.4
    product_decay_per_yr: PositiveFloat = 0.1
    root_decay_per_yr: PositiveFloat = 0.7
    charcoal_decay_per_yr: PositiveFloat = 0.001
    reburn_every_yr: int = Field(default=3, ge=1)
    reburn_share: Share = 0.5

    regrowth: Literal["mapped", "modelled"] | None = None
    fast_growth_share: float = Field(default=0.7, gt=0, lt=1)
    fast_growth_yr: PositiveFloat = 25
    slow_growth_yr: PositiveFloat = 50
    abandoned_share: Share = 0.21
    farming_yr: NonNegativeInt = 2
    fallow_yr: NonNegativeInt = 3
    half_life_yr: PositiveFloat = 5

    @property
    def total_ratio(self) -> float:
        """All biomass for each tonne above ground."""
        return 1 + self.root_ratio + self.dead_wood_ratio + self.litter_ratio

    @model_validator(mode="after")
    def _shares_fit(self) -> Self:
        if self.burnt_share + self.product_share > 1:
            raise ValueError(
                Message("burnt_share and product_share add up to more than 1; lower one")
            )
        return self
