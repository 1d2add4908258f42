"""The names by which the IPCC's defaults are chosen, and the ways in which people spell them."""

import re
from functools import cache

from clareira.model.names import fold

# Each name has its further spellings. A number is its place in the IPCC's list of climate zones, or
# its code in FAO's ecological zones of 2010.
_CLIMATES = {
    "tropical montane": "1, tropical mountain, tropical montano",
    "tropical wet": "2, tropical chuvoso",
    "tropical moist": "3, tropical umido",
    "tropical dry": "4, tropical seco",
    "warm temperate moist": "5, temperado quente umido",
    "warm temperate dry": "6, temperado quente seco",
    "cool temperate moist": "7, cold temperate moist, temperado frio umido",
    "cool temperate dry": "8, cold temperate dry, temperado frio seco",
    "boreal moist": "9, boreal umido",
    "boreal dry": "10, boreal seco",
    "polar moist": "11, polar umido",
    "polar dry": "12, polar seco",
}
CLIMATES_OF_IPCC = dict(enumerate(_CLIMATES, start=1))
# The published copies of the Joint Research Centre's map have the same zones in another order.
CLIMATES_OF_JRC = {
    code: CLIMATES_OF_IPCC[code_of_ipcc]
    for code, code_of_ipcc in enumerate((5, 6, 7, 8, 11, 12, 9, 10, 1, 2, 3, 4), start=1)
}
# The groups of the World Reference Base are those of the notes to table 2.3.
_SOILS = {
    "HAC": "high activity clay, argila de alta atividade, leptosol, vertisol, kastanozem, "
    "chernozem, phaeozem, luvisol, alisol, albeluvisol, solonetz, calcisol, gypsisol, umbrisol, "
    "cambisol, regosol",
    "LAC": "low activity clay, argila de baixa atividade, acrisol, lixisol, nitisol, ferralsol, "
    "durisol",
    "SAN": "sandy, sand, arenoso, arenosol",
    "POD": "spodic, espodico, podzol",
    "VOL": "volcanic, vulcanico, andosol",
    "WET": "wetland, gleysol",
    "organic": "org, peat, organico, histosol",
}
_ECOLOGICAL_ZONES = {
    "tropical rainforest": "11, tropical rain forest",
    "tropical moist forest": "12, tropical moist deciduous forest",
    "tropical dry forest": "13",
    "tropical shrubland": "14",
    "tropical desert": "15",
    "tropical mountain": "16",
    "subtropical humid forest": "21",
    "subtropical dry forest": "22",
    "subtropical steppe": "23",
    "subtropical desert": "24",
    "subtropical mountain": "25",
    "temperate oceanic forest": "31",
    "temperate continental forest": "32",
    "temperate steppe": "33",
    "temperate desert": "34",
    "temperate mountain": "35",
    "boreal coniferous forest": "41",
    "boreal tundra woodland": "42",
    "boreal mountain": "43",
    "polar": "50",
}
_CONTINENTS = {
    "Africa": "",
    "Americas": "north and south america",
    "North America": "central america, america do norte",
    "South America": "america do sul",
    "Asia": "",
    "continental Asia": "mainland asia",
    "insular Asia": "",
    "Europe": "europa",
    "Oceania": "australia",
    "New Zealand": "nova zelandia",
}
_PERENNIAL_CROPS = {
    "none": "annual",
    "oil palm": "dende",
    "rubber": "seringueira",
    "tea": "cha",
    "olive": "oliveira",
    "orchard": "pomar",
    "vine": "vineyard, videira",
    "short rotation coppice": "",
    "shaded perennial": "",
    "multistrata": "",
    "alley cropping": "",
    "fallow": "pousio",
    "parkland": "",
    "silvoarable": "",
    "silvopasture": "",
}
_SPELLINGS = {
    "climate": _CLIMATES,
    "soil": _SOILS,
    "ecological_zone": _ECOLOGICAL_ZONES,
    "continent": _CONTINENTS,
    "forest_type": {
        "all": "mixed",
        "broadleaf": "broadleaved, broadleaf deciduous",
        "conifer": "coniferous, needleleaf, needleleaf evergreen",
    },
    "forest_status": {
        "primary": "primaria",
        "secondary": "secondary over 20, secundaria",
        "young secondary": "secondary to 20",
    },
    "perennial_crop": _PERENNIAL_CROPS,
    "tillage": {
        "full tillage": "full, conventional, convencional",
        "reduced tillage": "reduced, reduzido",
        "no tillage": "none, no till, plantio direto",
    },
    "input": {
        "low": "baixo",
        "medium": "medio",
        "high without manure": "high, alto",
        "high with manure": "",
    },
    "grassland": {
        "nominal": "nominally managed, non degraded",
        "high-intensity grazing": "",
        "severely degraded": "",
        "improved": "",
        "improved with high input": "",
    },
    "drained": {"farmland": "", "cropland": "", "all": "", "none": "undrained"},
    "organic_subtype": {
        "nutrient-poor": "poor",
        "nutrient-rich": "rich, nutrient rich deep drained",
        "nutrient-rich shallow-drained": "",
        "short rotation": "",
        "sago palm": "",
    },
}
CHOICES = {key: list(names) for key, names in _SPELLINGS.items()}
# What holds where the user says nothing. The other keys have no default.
USUAL_CHOICES = {
    "forest_type": "all",
    "forest_status": "primary",
    "perennial_crop": "none",
    "tillage": "full tillage",
    "input": "medium",
    "grassland": "nominal",
    "drained": "farmland",
}
# The ecological zones of each climate (IPCC 2006, volume 4, table 4.1).
ZONES_OF_CLIMATE = {
    "tropical montane": ("tropical mountain",),
    "tropical wet": ("tropical rainforest",),
    "tropical moist": ("tropical moist forest",),
    "tropical dry": ("tropical dry forest", "tropical shrubland", "tropical desert"),
    "warm temperate moist": ("subtropical humid forest", "subtropical mountain"),
    "warm temperate dry": (
        "subtropical dry forest",
        "subtropical steppe",
        "subtropical desert",
        "subtropical mountain",
    ),
    "cool temperate moist": (
        "temperate oceanic forest",
        "temperate continental forest",
        "temperate mountain",
    ),
    "cool temperate dry": ("temperate steppe", "temperate desert", "temperate mountain"),
    "boreal moist": ("boreal coniferous forest", "boreal mountain"),
    "boreal dry": ("boreal tundra woodland", "boreal mountain"),
    "polar moist": ("polar",),
    "polar dry": ("polar",),
}
# 0 is no data, and 90 is FAO's code for water.
CODES_OF_NO_ZONE = (0, 90)
_IDLE_WORDS = {"soil", "solo", "system", "zone"}


def choice_named(key: str, text: object) -> str | None:
    """The choice of a key that a name or a code stands for; None if there is none.

    Case, accents, punctuation, plurals and the order of the words do not matter.

    >>> choice_named("climate", "Tropical, Wet"), choice_named("ecological_zone", 16)
    ('tropical wet', 'tropical mountain')
    >>> choice_named("soil", "Low-activity clay soils"), choice_named("soil", "clay")
    ('LAC', None)
    """
    return _choice_by_words(key).get(_words(text))


def zone_fixed_by(climate: str | None) -> str | None:
    """The ecological zone of a climate that has only one."""
    zones = ZONES_OF_CLIMATE.get(climate or "", ())
    return zones[0] if len(zones) == 1 else None


@cache
def _choice_by_words(key: str) -> dict[tuple[str, ...], str]:
    return {
        _words(spelling): name
        for name, others in _SPELLINGS[key].items()
        for spelling in (name, *filter(None, others.split(", ")))
    }


def _words(text: object) -> tuple[str, ...]:
    words = re.findall(r"\w+", fold(text).removesuffix(".0"))
    singulars = (word.removesuffix("s") for word in words)
    return tuple(sorted(word for word in singulars if word not in _IDLE_WORDS))
