"""Brazil's regions under any of their names, and the zones that stand for them."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from clareira.errors import InputError
from clareira.messages import did_you_mean
from clareira.model.biomes import BIOMES
from clareira.model.columns import NO_ZONE
from clareira.model.names import fold

BRAZIL = "Brazil"
LEVELS_IN_STATE = ("municipality", "microregion", "mesoregion")

# IBGE's codes. The first digit of a code is the macroregion, and the first two are the state.
STATES = {
    "11": ("RO", "Rondônia"),
    "12": ("AC", "Acre"),
    "13": ("AM", "Amazonas"),
    "14": ("RR", "Roraima"),
    "15": ("PA", "Pará"),
    "16": ("AP", "Amapá"),
    "17": ("TO", "Tocantins"),
    "21": ("MA", "Maranhão"),
    "22": ("PI", "Piauí"),
    "23": ("CE", "Ceará"),
    "24": ("RN", "Rio Grande do Norte"),
    "25": ("PB", "Paraíba"),
    "26": ("PE", "Pernambuco"),
    "27": ("AL", "Alagoas"),
    "28": ("SE", "Sergipe"),
    "29": ("BA", "Bahia"),
    "31": ("MG", "Minas Gerais"),
    "32": ("ES", "Espírito Santo"),
    "33": ("RJ", "Rio de Janeiro"),
    "35": ("SP", "São Paulo"),
    "41": ("PR", "Paraná"),
    "42": ("SC", "Santa Catarina"),
    "43": ("RS", "Rio Grande do Sul"),
    "50": ("MS", "Mato Grosso do Sul"),
    "51": ("MT", "Mato Grosso"),
    "52": ("GO", "Goiás"),
    "53": ("DF", "Distrito Federal"),
}
_MACROREGIONS = {
    "1": ("north", "Norte"),
    "2": ("northeast", "Nordeste"),
    "3": ("southeast", "Sudeste"),
    "4": ("south", "Sul"),
    "5": ("centre_west", "Centro-Oeste"),
}
_LEVEL_OF_DIGITS = {4: "mesoregion", 5: "microregion", 7: "municipality"}
# "Cacoal (RO)", "Cacoal - RO" or "Cacoal/RO".
_NAME_AND_STATE = re.compile(r"(.+?)(?: ?\((\w\w)\)| - (\w\w)|/(\w\w))")
_CHECK_DIGIT_WEIGHTS = (1, 2, 1, 2, 1, 2)


class Region(NamedTuple):
    """A part of Brazil, or a zone of the user's own.

    Attributes
    ----------
    name
        Its name in results; for a state, the abbreviation.
    level
        `country`, `macroregion`, `state`, one of `LEVELS_IN_STATE`, or `other`.
    within
        The names of the regions that hold it, nearest first.
    spellings
        Further names and codes that stand for it.
    """

    name: str
    level: str
    within: tuple[str, ...] = ()
    spellings: tuple[str, ...] = ()

    @property
    def state(self) -> str | None:
        """The state that the region is or lies in, if there is one."""
        if self.level == "state":
            return self.name
        if self.level in LEVELS_IN_STATE:
            return self.within[0]
        return None


def _key(text: str) -> str:
    """A text that is equal for names that differ only in case, accents, spaces or hyphens."""
    return fold(text.replace("-", " "))


def _fixed_regions() -> dict[str, Region]:
    """The regions that every run knows, under the key of each of their spellings."""
    regions = [Region(BRAZIL, "country", (), ("Brasil", "BR"))]
    for name, portuguese_name in _MACROREGIONS.values():
        regions.append(Region(name, "macroregion", (BRAZIL,), (portuguese_name,)))
    for code, (abbreviation, name) in STATES.items():
        macroregion, _ = _MACROREGIONS[code[0]]
        regions.append(Region(abbreviation, "state", (macroregion, BRAZIL), (name, code)))
    regions += [Region(name, "other", (BRAZIL,)) for name in BIOMES]
    return {_key(text): region for region in regions for text in (region.name, *region.spellings)}


_FIXED = _fixed_regions()


def state_of(text: str) -> Region | None:
    """The state that a name, an abbreviation or an IBGE code stands for.

    >>> [state_of(text).name for text in ("RONDONIA", "ro", "11")]
    ['RO', 'RO', 'RO']
    """
    region = _FIXED.get(_key(text))
    if region and region.level == "state":
        return region
    return None


def names_states(zones: Iterable[str]) -> bool:
    """Whether a layer is one of states, and not of towns or ids of which a few look like states."""
    names = [zone for zone in zones if zone != NO_ZONE]
    states = [name for name in names if state_of(name)]
    if any(name.isdigit() for name in states):
        return len(states) == len(names)
    return len(states) > len(names) / 2


def are_municipality_codes(names: Collection[str], check_digits: bool) -> bool:
    """Whether all names have the form of IBGE's codes and, if asked, nearly all its check digit.

    >>> are_municipality_codes(["5208707"], True), are_municipality_codes(["5100001"], True)
    (True, False)
    """
    if not names or not all(re.fullmatch(r"\d{7}", name) and name[:2] in STATES for name in names):
        return False
    # A few real codes have a wrong check digit.
    return not check_digits or sum(map(_has_check_digit, names)) > 0.9 * len(names)


def _has_check_digit(code: str) -> bool:
    """Whether the last digit brings the sum of the digits of the weighted others to a full ten."""
    digits = [int(digit) for digit in code]
    digit_sum = 0
    for digit, weight in zip(digits[:-1], _CHECK_DIGIT_WEIGHTS, strict=True):
        tens, units = divmod(digit * weight, 10)
        digit_sum += tens + units
    return (digit_sum + digits[-1]) % 10 == 0


class Atlas:
    """The regions that a run knows: Brazil's own, and `others` such as the names of its zones."""

    def __init__(self, others: Iterable[str] = ()) -> None:
        self._others = {_key(name): Region(name, "other") for name in others}
        # The regions that tables have named so far, by their names in results.
        self._met: dict[str, Region] = {}
        # Parts of states, by their level and a code or the key of a name.
        self._parts: dict[tuple[str, str], Region] = {}

    def __getitem__(self, name: str) -> Region:
        """The region with this name in results."""
        return self._met.get(name) or self._find(name) or Region(name, "other")

    def identify(self, text: str, where: str, code: str = "", level: str = "") -> Region:
        """The region that a table's cell stands for; an unknown one is an InputError.

        >>> Atlas().identify("Ariquemes (RO)", "herds.csv").within
        ('RO', 'north', 'Brazil')
        """
        region = self._find(text, code, level)
        if region is None:
            names = [
                name
                for known in (*_FIXED.values(), *self._others.values())
                for name in (known.name, *known.spellings)
            ]
            raise InputError(
                "unknown-region",
                '{file}: "{name}" is not a known region.{hint} Write a state, a municipality as '
                '"Ariquemes (RO)" or its IBGE code, or the name of a zone; or list it under '
                "`regions` in [sources].",
                file=where,
                name=text,
                hint=did_you_mean(text, names),
            )
        return self._met.setdefault(region.name, region)

    def _find(self, text: str, code: str = "", level: str = "") -> Region | None:
        if not code and text.isdigit():
            code = text
        bare_name, state = _split_off_state(text)
        if len(code) in _LEVEL_OF_DIGITS and code[:2] in STATES:
            state = state_of(code[:2])
            level = level or _LEVEL_OF_DIGITS[len(code)]
        if state is None:
            return _FIXED.get(_key(text)) or self._others.get(_key(text))
        if level not in LEVELS_IN_STATE:
            level = "municipality"
        return self._part_of_state(state, level, bare_name, code)

    def _part_of_state(self, state: Region, level: str, bare_name: str, code: str) -> Region:
        """A town may come by name in one table and by code in the next; it is one region."""
        name = bare_name if bare_name == code else f"{bare_name} ({state.name})"
        label = name if level == "municipality" else f"{name}, {level}"
        spellings = tuple(filter(None, (name, code, bare_name)))
        region = Region(label, level, (state.name, *state.within), spellings)
        known = self._parts.get((level, code)) or self._parts.get((level, _key(name)))
        if known and not _is_namesake(known, code):
            region = known
        for spelling in filter(None, (code, _key(name))):
            self._parts.setdefault((level, spelling), region)
        return region


def _split_off_state(text: str) -> tuple[str, Region | None]:
    """A name without the state that is written after it, and that state if there is one."""
    written = _NAME_AND_STATE.fullmatch(text)
    if written:
        state = state_of(written[2] or written[3] or written[4])
        if state:
            return written[1], state
    return text, None


def _is_namesake(known: Region, code: str) -> bool:
    """Whether a code shows that a known part of a state is another one of the same name."""
    # The spellings of a part are its full name, its code if that was given, and its bare name.
    has_a_code = len(known.spellings) == 3
    return bool(code) and has_a_code and code not in known.spellings


def match_zones(regions: Iterable[Region], zones: Iterable[str]) -> dict[str, str]:
    """The zone of one layer that each region is, or lies in; regions without one are left out.

    >>> atlas = Atlas()
    >>> match_zones([atlas["SP"], atlas["Cacoal (RO)"], atlas["AC"]], ["SAO PAULO", "Rondônia"])
    {'SP': 'SAO PAULO', 'Cacoal (RO)': 'Rondônia'}

    A town that fits two zones takes the one with its full name, or else with its code.

    >>> match_zones([atlas["Bonito (MS)"]], ["Bonito", "Bonito (MS)"])
    {'Bonito (MS)': 'Bonito (MS)'}
    """
    regions = list(regions)
    zones = [zone for zone in zones if zone != NO_ZONE]
    zone_of_key = _without_namesakes((_key(zone), zone) for zone in zones)
    zone_of_fixed = _zones_of_fixed_regions(zones)
    zone_of_part = {} if names_states(zones) else _zones_of_parts(regions, zone_of_key)
    matches = {}
    for region in regions:
        if region.level != "other":
            nearest_first = (region.name, *region.within)
            candidates = [zone_of_part.get(region.name), *map(zone_of_fixed.get, nearest_first)]
            zone = next(filter(None, candidates), None)
        elif region.name in zones:
            zone = region.name
        else:
            zone = zone_of_key.get(_key(region.name))
        if zone:
            matches[region.name] = zone
    return matches


def _zones_of_fixed_regions(zones: list[str]) -> dict[str, str]:
    """The zone that is each state, macroregion or biome, if the layer is one of those.

    In any other layer, a zone named Goiás is a town and not the state. Brazil is always Brazil.
    """
    fixed = [(_FIXED[_key(zone)].name, zone) for zone in zones if _key(zone) in _FIXED]
    is_mostly_fixed = sum(not zone.isdigit() for _, zone in fixed) > len(zones) / 2
    if not is_mostly_fixed and not names_states(zones):
        fixed = [(name, zone) for name, zone in fixed if name == BRAZIL]
    return _without_namesakes(fixed)


def _zones_of_parts(regions: list[Region], zone_of_key: Mapping[str, str]) -> dict[str, str]:
    """The zone that is each part of a state."""
    parts = [region for region in regions if region.level in LEVELS_IN_STATE]
    zone_of_part = _match_by_own_spelling(parts, zone_of_key)
    # Namesakes are settled by the states in which the layer's other zones lie.
    states = {part.state for part in parts if part.name in zone_of_part}
    parts_in_states = [part for part in parts if part.state in states]
    return zone_of_part | _match_by_own_spelling(parts_in_states, zone_of_key)


def _match_by_own_spelling(parts: list[Region], zone_of_key: Mapping[str, str]) -> dict[str, str]:
    """The zone of each part of a state, by the first of its spellings that no other part has."""
    part_of_key = _without_namesakes(
        (key, part.name) for part in parts for key in dict.fromkeys(map(_key, part.spellings))
    )
    zone_of_part: dict[str, str] = {}
    for key, name in part_of_key.items():
        if key in zone_of_key:
            zone_of_part.setdefault(name, zone_of_key[key])
    return zone_of_part


def _without_namesakes(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Pairs of key and value as a dictionary, without the keys that come more than once."""
    pairs = list(pairs)
    counts = Counter(key for key, _ in pairs)
    return {key: value for key, value in pairs if counts[key] == 1}
