"""What the name of a class says about its state, in Portuguese or English."""

import re
from collections.abc import Mapping
from functools import cache
from string import digits

from clareira.inventory.maps import Code
from clareira.model.names import fold
from clareira.model.states import State
from clareira.presets import Preset, all_presets
from clareira.presets.coding import Coding
from clareira.presets.preset import MapClass

# Common names, beside the official ones of each preset. Whole names only: keywords would take
# "forest plantation" and "burnt forest" for forest.
_COMMON_NAMES = {
    State.FOREST: """vegetacao nativa, native vegetation, vegetacao natural, natural vegetation,
        floresta primaria, primary forest, vegetacao nativa florestal, savana, savanna""",
    State.REGROWTH: """regrowth, regeneracao, rebrota, capoeira, floresta secundaria,
        secondary forest""",
    State.CLEARED: """cleared, desmatamento, desmatado, area desmatada, desflorestamento,
        deforestation, deforested, corte raso, clear cut, pasto, cropland,
        other non vegetated anthropic area, other anthropic non vegetated area""",
    State.OTHER: """agua, hidrografia, hydrography, non forest, no forest, rocha, rock,
        vegetacao nativa nao florestal""",
    State.UNOBSERVED: "unobserved",
}
_NAMES_OF_CLOUD = ("nuvem", "nuvens", "cloud", "clouds", "sombra de nuvem", "cloud shadow")
# As in "7 d2007", "r2021" or "Desmatamento até 2007 (máscara)".
_DATED = re.compile(
    r"(?:\d+ )?(?:(?P<residual>r|residuo|residual)|d|desmatamento|desmatado|deforestation|cleared"
    r"|loss|perda) ?(?:em |in |ate |up to )?(?P<year>(?:19|20)\d\d)(?: mascara| mask| acumulado)?"
)


def _words(label: str) -> list[str]:
    return re.findall(r"[a-z0-9]+", fold(label).replace("(beta)", ""))


def name_key(label: str) -> str:
    """Equal for the ways in which one name is written; empty for a mere number.

    >>> name_key("5. Corpo D'água (beta)") == name_key("CORPO_DAGUA")
    True
    """
    words = [word for word in _words(label) if word not in ("de", "of", "e", "and")]
    return "".join(words).strip(digits)


def presets_of_labels() -> list[Preset]:
    """The presets by whose names labels are read.

    "Grassland" is native vegetation in MapBiomas, but may be pasture where only cover is mapped.
    """
    return [preset for preset in all_presets() if not preset.shows_cover_only]


@cache
def _classes_of_name() -> dict[str, dict[str, MapClass]]:
    """For the key of each official name, its class in each preset that has it."""
    classes: dict[str, dict[str, MapClass]] = {}
    for preset in presets_of_labels():
        for map_class in preset.classes.values():
            for name in map_class.names:
                classes.setdefault(name_key(name), {})[preset.name] = map_class
    return classes


def class_of_label(label: str, preset: Preset | None) -> MapClass | None:
    """The class of that name in this preset, or else in the others if they agree on its use."""
    of_preset = _classes_of_name().get(name_key(label), {})
    if preset and preset.name in of_preset:
        return of_preset[preset.name]
    with_use = [map_class for map_class in of_preset.values() if map_class.use]
    classes = with_use or list(of_preset.values())
    if len({map_class.use for map_class in classes}) == 1:
        return classes[0]
    return None


def classes_by_labels(labels: Mapping[Code, str], preset: Preset | None) -> dict[Code, MapClass]:
    """The class of each code whose label names a state."""
    classes = {}
    for code, state in coding_from_labels(labels).states.items():
        classes[code] = class_of_label(labels[code], preset) or MapClass(state, labels[code])
    return classes


@cache
def _state_of_name() -> dict[str, State]:
    """The state of each known name. One that presets give different states says nothing."""
    states: dict[str, set[State]] = {}
    for state, names in _COMMON_NAMES.items():
        for name in names.split(","):
            states.setdefault(name_key(name), set()).add(state)
    for preset in presets_of_labels():
        for map_class in preset.classes.values():
            for name in map_class.names:
                states.setdefault(name_key(name), set()).add(map_class.state)
    return {key: found.pop() for key, found in states.items() if key and len(found) == 1}


def coding_from_labels(labels: Mapping[Code, str]) -> Coding:
    """The meaning of each code whose label is understood; the others are left out.

    >>> coding = coding_from_labels({7: "7 d2007", 91: "91 Hidrografia", 5: "Queimada"})
    >>> coding.cleared_in, coding.states == {91: State.OTHER}
    ({7: 2007}, True)
    """
    states: dict[Code, State] = {}
    cleared_in: dict[Code, int] = {}
    residual_in: dict[Code, int] = {}
    cloud: list[Code] = []
    keys_of_cloud = {name_key(name) for name in _NAMES_OF_CLOUD}
    for code, label in labels.items():
        dated = _DATED.fullmatch(" ".join(_words(label)))
        key = name_key(label)
        if dated and dated["residual"]:
            residual_in[code] = int(dated["year"])
        elif dated:
            cleared_in[code] = int(dated["year"])
        elif key in keys_of_cloud:
            cloud.append(code)
        elif key in _state_of_name():
            states[code] = _state_of_name()[key]
    if not cleared_in:
        return Coding(states | dict.fromkeys(cloud, State.UNOBSERVED), labels=labels)

    # The first class of a clearing map holds all earlier clearing too, but that of a loss map not.
    first_code = min(cleared_in, key=lambda code: cleared_in[code])
    first_year = cleared_in[first_code]
    if re.search("loss|perda", fold(labels[first_code])):
        first_year -= 1
    return Coding(states, cleared_in, residual_in, frozenset(cloud), first_year, labels=labels)
