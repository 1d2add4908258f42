"""The categories of livestock, and the names that herds come under."""

from clareira.inputs.tables.factors import snake_case

_GRAZING_BEEF = ("beef_bulls", "beef_males", "beef_females", "beef_under_1y", "beef_1_2y")
_OTHER_GRAZERS = ("buffalo", "goats", "horses", "mules", "asses")
STAGES = ("breeding", "nursery", "finishing")
REGIMES = ("industrial", "subsistence")

# The categories that results are given for, each with the group whose manure systems it shares.
SHARE_GROUP = {
    **dict.fromkeys((*_GRAZING_BEEF, "sheep", *_OTHER_GRAZERS), "grazing"),
    **{name: name for name in ("beef_confined", "dairy_high", "dairy_low")},
    **{f"swine_{stage}_{regime}": f"swine_{regime}" for stage in STAGES for regime in REGIMES},
    "hens": "poultry_caged",
    "quail": "poultry_caged",
    "broilers": "poultry_litter",
}
_PARTS = {
    "total": ("cattle", "sheep", "swine", "other_animals"),
    "cattle": ("beef_cattle", "dairy_cattle"),
    "beef_cattle": (*_GRAZING_BEEF, "beef_confined"),
    "dairy_cattle": ("dairy_high", "dairy_low"),
    "swine": tuple(f"swine_{stage}" for stage in STAGES),
    **{f"swine_{s}": tuple(f"swine_{s}_{regime}" for regime in REGIMES) for s in STAGES},
    "other_animals": (*_OTHER_GRAZERS, "poultry"),
    "poultry": ("chickens", "quail"),
    "chickens": ("hens", "broilers"),
}
# Figures that are not herds of their own, but help to split one.
AIDS = ("sows", "milk_thousand_l", "beef_confined_remainder")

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
    return [name, *(member for part in _PARTS.get(name, ()) for member in _members(part))]


# Each category, with itself and all that lie within it.
MEMBERS = {name: _members(name) for name in _members("total")}


def animal_name(text: str) -> str:
    """An animal as results spell it.

    >>> [animal_name(text) for text in ("Bovino", "Suíno - matrizes de suínos", "Dairy high")]
    ['cattle', 'sows', 'dairy_high']
    """
    name = snake_case(text.replace("-", " "))
    return _IBGE_NAMES.get(name) or _IBGE_NAMES.get(name.removesuffix("s"), name)


def final_category(text: str) -> str | None:
    """The category in its proper spelling, if it is one that is split no further."""
    return animal_name(text) if animal_name(text) in SHARE_GROUP else None
