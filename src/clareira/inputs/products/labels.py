"""What the name of a class says about its state, in Portuguese or English."""

import re
from collections.abc import Mapping
from functools import cache
from string import digits

from clareira.inputs.products.classes import LISTED_PRODUCTS, classes_of
from clareira.inputs.products.coding import Coding
from clareira.inventory.maps import Code
from clareira.model.names import fold

# Common names, beside the official ones of each product. Whole names only: keywords would take
# "forest plantation" and "burnt forest" for forest.
_NAMES = {
    "forest": """vegetacao nativa, native vegetation, vegetacao natural, natural vegetation,
        floresta primaria, primary forest, vegetacao nativa florestal, savana, savanna""",
    "regrowth": "regrowth, regeneracao, rebrota, capoeira, floresta secundaria, secondary forest",
    "cleared": """cleared, desmatamento, desmatado, area desmatada, desflorestamento,
        deforestation, deforested, corte raso, clear cut, pasto, cropland,
        other non vegetated anthropic area, other anthropic non vegetated area""",
    "other": """agua, hidrografia, hydrography, non forest, no forest, rocha, rock,
        vegetacao nativa nao florestal""",
    "unobserved": "unobserved",
    "cloud": "nuvem, nuvens, cloud, clouds, sombra de nuvem, cloud shadow",
}
_DATED = re.compile(
    r"(?:\d+ )?(?:(?P<residual>r|residuo|residual)|d|desmatamento|desmatado|deforestation|cleared"
    r"|loss|perda) ?(?:em |in |ate |up to )?(?P<year>(?:19|20)\d\d)(?: mascara| mask| acumulado)?"
)


def name_key(label: str) -> str:
    """Equal for the ways in which one name is written; empty for a mere number.

    >>> name_key("5. Corpo D'água (beta)") == name_key("CORPO_DAGUA")
    True
    """
    words = re.findall(r"[a-z0-9]+", fold(label).replace("(beta)", ""))
    return "".join(word for word in words if word not in ("de", "of", "e", "and")).strip(digits)


@cache
def _state_of_name() -> dict[str, str]:
    states = {name_key(name): state for state, text in _NAMES.items() for name in text.split(",")}
    for product in LISTED_PRODUCTS:
        for listed in classes_of(product).values():
            states |= dict.fromkeys(map(name_key, listed.names), listed.state)
    return states


def coding_from_labels(labels: Mapping[Code, str]) -> Coding:
    """The meaning of each code whose label is understood; the others are left out.

    >>> coding = coding_from_labels({7: "7 d2007", 91: "91 Hidrografia", 5: "Queimada"})
    >>> coding.cleared_in, coding.states
    ({7: 2007}, {91: 'other'})
    """
    states: dict[Code, str] = {}
    cleared_in: dict[Code, int] = {}
    residual_in: dict[Code, int] = {}
    for code, label in labels.items():
        words = " ".join(re.findall(r"[a-z0-9]+", fold(label).replace("(beta)", "")))
        if dated := _DATED.fullmatch(words):
            (residual_in if dated["residual"] else cleared_in)[code] = int(dated["year"])
        elif state := _state_of_name().get(name_key(label)):
            states[code] = state
    cloud = frozenset(code for code, state in states.items() if state == "cloud")
    states = {code: state for code, state in states.items() if code not in cloud}
    if not cleared_in:
        unseen = dict.fromkeys(cloud, "unobserved")
        return Coding(states | unseen, labels=labels)
    # The first class of a clearing map holds all earlier clearing too, but that of a loss map not.
    first = min(cleared_in, key=cleared_in.__getitem__)
    first_year = cleared_in[first] - bool(re.search("loss|perda", fold(labels[first])))
    return Coding(states, cleared_in, residual_in, cloud, first_year, labels=labels)
