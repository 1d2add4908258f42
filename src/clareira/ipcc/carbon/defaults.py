"""The Tier 1 value of each pool for one stratum and one use, made of the IPCC's figures."""

from dataclasses import dataclass, replace
from math import hypot, isnan, nan, prod

from clareira.inventory import Inventory
from clareira.inventory.carbon import CARBON_FRACTION
from clareira.ipcc.carbon.figures import Figure, find_figure
from clareira.ipcc.carbon.strata import Stratum
from clareira.ipcc.columns import YOUNG_FOREST_YR
from clareira.model.land_uses import FORESTS, USES_OF, Category, Use

_CROPS = USES_OF[Category.CROPLAND]
_FARMLAND = (*_CROPS, Use.GRASSLAND, Use.PLANTED_FOREST, Use.SETTLEMENTS)
DRAINED_USES = {
    "none": (),
    "cropland": _CROPS,
    "farmland": _FARMLAND,
    "all": (*_FARMLAND, *FORESTS),
}
# The bounds of the classes of biomass in table 4.4, in tonnes of dry matter a hectare.
BIOMASS_CLASSES_T_HA = (20, 50, 75, 125, 150)


class Gap(Exception):
    """The IPCC has no `factor` for the land. `keys` are those that the factor goes by."""

    def __init__(self, factor: str, keys: tuple[str, ...]) -> None:
        self.factor = factor
        self.keys = keys


class MissingChoice(Exception):
    """A default goes by a `key` that the user has not given for the land."""

    def __init__(self, key: str) -> None:
        self.key = key


@dataclass(frozen=True)
class Default:
    """A `value`, its standard error `se`, and the `figures` that it is made of."""

    value: float
    se: float
    figures: tuple[Figure, ...]

    @property
    def number(self) -> int:
        """That of its first uncertain figure. Values with one number are one draw."""
        return next((figure.number for figure in self.figures if figure.se > 0), 0)


def product_of(*figures: Figure) -> Default:
    """The product of figures, in which a root ratio R counts as 1 + R.

    Their relative errors add in quadrature. If the first is a stock or a rate with no published
    error, the product has none.

    >>> biomass = Figure("above_ground_biomass", 100, "t/ha", se=30)
    >>> roots = Figure("root_ratio", 0.25, "t/t", se=0.5)
    >>> found = product_of(biomass, roots)
    >>> found.value, found.se
    (125.0, 62.5)
    """
    terms = [figure.value + (figure.factor == "root_ratio") for figure in figures]
    relative_errors = [
        figure.se / term for figure, term in zip(figures, terms, strict=True) if figure.se > 0
    ]
    value = prod(terms)
    is_unknown = isnan(figures[0].se) and figures[0].unit.endswith(("/ha", "/ha/yr"))
    return Default(value, nan if is_unknown else value * hypot(*relative_errors), figures)


class Tier1:
    """The defaults of one stratum and one use, in tC/ha and tC/ha/yr.

    Each method raises `Gap` where the IPCC has no figure, and `MissingChoice` where the stratum
    lacks a key. Without `has_roots`, forest is given above ground only.
    """

    def __init__(
        self, stratum: Stratum, use: Use, settings: Inventory, has_roots: bool = True
    ) -> None:
        self._settings = settings
        self._has_roots = has_roots
        if use != Use.PERENNIAL_CROP:
            stratum = stratum | {"perennial_crop": "none"}
        elif stratum["perennial_crop"] == "none":
            use = Use.ANNUAL_CROP
        self._use = use
        is_planted = use == Use.PLANTED_FOREST
        climate = (stratum["climate"] or "").removeprefix("warm ").removeprefix("cool ")
        self._choices = stratum | {
            "use": use.value if is_planted else use.soil.value,
            "origin": "planted" if is_planted else "natural",
            "climate_domain": climate.partition(" ")[0],
            "forest_domain": (stratum["ecological_zone"] or "").partition(" ")[0],
        }

    def figure(
        self, factor: str, *keys: str, biomass_t_ha: float = 0, **choices: str | None
    ) -> Figure:
        """The figure of a factor that needs these `keys`. Further `choices` amend the stratum."""
        if factor == "cn_ratio" and (own_ratio := self._settings.ipcc_or_defaults.cn_ratio):
            return Figure(factor, own_ratio, "kg C/kg N")
        for key in keys:
            if self._choices[key] is None:
                has_no_zone = key == "ecological_zone" and self._choices["climate"] is None
                raise MissingChoice("climate" if has_no_zone else key)
        found = find_figure(factor, self._choices | choices, biomass_t_ha)
        if found is None:
            raise Gap(factor, keys)
        return found

    def biomass(self) -> Default:
        """The living biomass of the mature use. For forest, above ground × (1 + R) × CF."""
        if self._use in FORESTS:
            above_ground = self._of_forest("above_ground_biomass", self._status())
            return self._as_carbon(above_ground, above_ground.value)
        if self._use == Use.GRASSLAND:
            grass = self.figure("grass_biomass", "climate")
            return product_of(grass, self.figure("grass_carbon_fraction"))
        if self._use in _CROPS:
            return self._of_crop("crop_stock")
        return Default(0, 0, ())

    def young_growth(self) -> Default:
        """The yearly growth of a stand of up to 20 years. Annual crops reach their stock in one."""
        if self._use == Use.PERENNIAL_CROP:
            return self._of_crop("crop_growth")
        if self._use not in FORESTS:
            return self.biomass()
        return self._growth("planted" if self._use == Use.PLANTED_FOREST else "young secondary")

    def old_growth(self) -> Default:
        """The yearly growth of standing forest."""
        return self._growth(self._status())

    def _status(self) -> str:
        of_use = {Use.PLANTED_FOREST: "planted", Use.SECONDARY_FOREST: "secondary"}
        return of_use.get(self._use, str(self._choices["forest_status"]))

    def _of_forest(self, factor: str, status: str) -> Figure:
        return self.figure(factor, "ecological_zone", "continent", forest_status=status)

    def _of_crop(self, factor: str) -> Default:
        keys = ("perennial_crop", "climate") if self._use == Use.PERENNIAL_CROP else ()
        return product_of(self.figure(factor, *keys))

    def _growth(self, status: str) -> Default:
        growth = self._of_forest("above_ground_growth", status)
        if growth.value < 0:
            return Default(0, 0, (growth,))
        try:
            biomass_t_ha = self._of_forest("above_ground_biomass", status).value
        except Gap:
            biomass_t_ha = growth.value * YOUNG_FOREST_YR
        return self._as_carbon(growth, biomass_t_ha)

    def _as_carbon(self, above_ground: Figure, biomass_t_ha: float) -> Default:
        fraction = self.figure("carbon_fraction")
        if self._settings.carbon_fraction != CARBON_FRACTION:
            fraction = Figure(fraction.factor, self._settings.carbon_fraction, fraction.unit)
        if not self._has_roots:
            return product_of(above_ground, fraction)
        return product_of(above_ground, self.root_ratio(biomass_t_ha), fraction)

    def root_ratio(self, biomass_t_ha: float) -> Figure:
        """R of a forest with this much dry matter above ground.

        Table 4.4 has temperate forest only by type. For all types, it is the mean of the two.
        """
        own = self._settings.ipcc_or_defaults.root_ratio
        if own is not None:
            return Figure("root_ratio", own, "t/t")

        def of_type(forest_type: str | None) -> Figure:
            keys = ("ecological_zone", "continent")
            return self.figure(
                "root_ratio", *keys, biomass_t_ha=biomass_t_ha, forest_type=forest_type
            )

        if self._choices["forest_type"] != "all" or self._choices["forest_domain"] != "temperate":
            return of_type(self._choices["forest_type"])
        broadleaf = of_type("broadleaf")
        conifer = of_type("conifer")
        return replace(
            broadleaf,
            value=(broadleaf.value + conifer.value) / 2,
            se=(broadleaf.se + conifer.se) / 2,
            table=";".join(dict.fromkeys([broadleaf.table, conifer.table])),
            stratum=(*broadleaf.stratum, ("forest_type", "all")),
        )

    def dead_wood(self) -> Default:
        return product_of(self.figure("dead_wood_tc_ha", "ecological_zone"))

    def litter(self) -> Default:
        return product_of(self.figure("litter_tc_ha", "ecological_zone"))

    def soil_reference(self) -> Default:
        """The stock of mineral soil under native vegetation."""
        return product_of(self.figure("soil_reference", "climate", "soil"))

    def soil_factor(self) -> Default:
        """FLU × FMG × FI of equation 2.25: the use's soil stock over the reference stock."""
        is_tilled = self._use in (Use.ANNUAL_CROP, Use.PERENNIAL_CROP)
        is_improved = str(self._choices["grassland"]).startswith("improved")
        needs_climate = is_tilled or (self._use == Use.GRASSLAND and is_improved)
        keys = ("climate",) if needs_climate else ()
        figures = [self.figure("soil_use_factor", *keys, use=self._use.soil.value)]
        for factor in ("soil_management_factor", "soil_input_factor"):
            if is_tilled:
                figures.append(self.figure(factor, *keys, grassland=None))
            elif self._use == Use.GRASSLAND:
                figures.append(self.figure(factor, *keys, tillage=None, input=None))
        return product_of(*figures)

    def soil_stock(self) -> Default:
        """The stock of mineral soil at equilibrium under the use."""
        factor = self.soil_factor()
        if factor.value == 0:
            return factor
        return product_of(*self.soil_reference().figures, *factor.figures)

    @property
    def is_drained(self) -> bool:
        """Whether the soil is organic, and the use is one that drains it."""
        is_organic = self._choices["soil"] == "organic"
        return is_organic and self._use in DRAINED_USES[str(self._choices["drained"])]

    def drained_loss(self) -> Default:
        """The carbon that drained soil loses in a year, on site and dissolved in its water."""
        keys = ["climate"]
        kind = (self._choices["climate_domain"], self._use.soil)
        if kind in (("boreal", Use.FOREST), ("temperate", Use.GRASSLAND)):
            keys.append("organic_subtype")
        on_site = self.figure("drained_on_site", *keys)
        off_site = self.figure("drained_off_site", "climate")
        # Some losses on site have no published error.
        se = hypot(*(figure.se for figure in (on_site, off_site) if figure.se > 0))
        return Default(on_site.value + off_site.value, se, (on_site, off_site))
