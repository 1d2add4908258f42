"""The categories of livestock, and the names that herds come under."""

from clareira.inputs.tables.factor_table import snake_case

_GRAZING_BEEF = ("beef_bulls", "beef_males", "beef_females", "beef_under_1y", "beef_1_2y")
_OTHER_GRAZERS = ("buffalo", "goats", "horses", "mules", "asses")
SWINE_STAGES = ("breeding", "nursery", "finishing")

# The categories that results are given for, each with the group whose manure systems it shares.
SHARE_GROUP = {
    **dict.fromkeys((*_GRAZING_BEEF, "sheep", *_OTHER_GRAZERS), "grazing"),
    "beef_confined": "beef_confined",
    "dairy_high": "dairy_high",
    "dairy_low": "dairy_low",
    "swine_breeding_industrial": "swine_industrial",
    "swine_breeding_subsistence": "swine_subsistence",
    "swine_nursery_industrial": "swine_industrial",
    "swine_nursery_subsistence": "swine_subsistence",
    "swine_finishing_industrial": "swine_industrial",
    "swine_finishing_subsistence": "swine_subsistence",
    "hens": "poultry_caged",
    "quail": "poultry_caged",
    "broilers": "poultry_litter",
}
# Each wider category, with those directly inside it.
_PARTS = {
    "total": ("cattle", "sheep", "swine", "other_animals"),
    "cattle": ("beef_cattle", "dairy_cattle"),
    "beef_cattle": (*_GRAZING_BEEF, "beef_confined"),
    "dairy_cattle": ("dairy_high", "dairy_low"),
    "swine": ("swine_breeding", "swine_nursery", "swine_finishing"),
    "swine_breeding": ("swine_breeding_industrial", "swine_breeding_subsistence"),
    "swine_nursery": ("swine_nursery_industrial", "swine_nursery_subsistence"),
    "swine_finishing": ("swine_finishing_industrial", "swine_finishing_subsistence"),
    "other_animals": (*_OTHER_GRAZERS, "poultry"),
    "poultry": ("chickens", "quail"),
    "chickens": ("hens", "broilers"),
}
# Figures that are not herds of their own, but help to split one.
AUXILIARY_FIGURES = ("sows", "milk_thousand_l", "beef_confined_remainder")

_IBGE_NAMES = {
    "bovino": "cattle",
    "bubalino": "buffalo",
    "equino": "horses",
    "asinino": "asses",
    "muar": "mules",
    "caprino": "goats",
    "ovino": "sheep",
    "suino": "swine",
    "suino_total": "swine",
    "suino_matrizes_de_suino": "sows",
    "galinaceos_total": "chickens",
    "galinaceos_galinha": "hens",
    "galinha": "hens",
    "galos,_frangas,_frangos_e_pinto": "broilers",
    "codorna": "quail",
    "vacas_ordenhada": "dairy_cattle",
    "leite": "milk_thousand_l",
    "leite_(mil_litros)": "milk_thousand_l",
}


def _members(name: str) -> list[str]:
    members = [name]
    for part in _PARTS.get(name, ()):
        members += _members(part)
    return members


# Each category, with itself first and then all that lie within it.
MEMBERS = {name: _members(name) for name in _members("total")}


def animal_name(text: str) -> str:
    """An animal as results spell it.

    >>> [animal_name(text) for text in ("Bovino", "Suíno - matrizes de suínos", "Dairy high")]
    ['cattle', 'sows', 'dairy_high']
    """
    name = snake_case(text.replace("-", " "))
    return _IBGE_NAMES.get(name) or _IBGE_NAMES.get(name.removesuffix("s"), name)


def swine_stage(category: str) -> str:
    """The stage of life of a category of swine.

    >>> swine_stage("swine_nursery_industrial")
    'nursery'
    """
    return category.split("_")[1]
