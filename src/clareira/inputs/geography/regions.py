"""Brazil's regions under any of their names, and the zones that stand for them."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from clareira.errors import InputError
from clareira.messages import did_you_mean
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
_BIOMES = ("Amazônia", "Caatinga", "Cerrado", "Mata Atlântica", "Pampa", "Pantanal")
_LEVEL_OF_DIGITS = {4: "mesoregion", 5: "microregion", 7: "municipality"}
_NAME_AND_STATE = re.compile(r"(.+?)(?: ?\((\w\w)\)| - (\w\w)|/(\w\w))")


class Region(NamedTuple):
    """A region under the name that results give it. `within` lists its parents, nearest first."""

    name: str
    level: str
    within: tuple[str, ...] = ()
    spellings: tuple[str, ...] = ()

    @property
    def state(self) -> str | None:
        if self.level == "state":
            return self.name
        return self.within[0] if self.level in LEVELS_IN_STATE else None


def _key(text: str) -> str:
    return fold(text.replace("-", " "))


def _fixed_regions() -> list[Region]:
    return [
        Region(BRAZIL, "country", (), ("Brasil", "BR")),
        *(Region(name, "macroregion", (BRAZIL,), (pt,)) for name, pt in _MACROREGIONS.values()),
        *(
            Region(short, "state", (_MACROREGIONS[code[0]][0], BRAZIL), (name, code))
            for code, (short, name) in STATES.items()
        ),
        *(Region(name, "other", (BRAZIL,)) for name in _BIOMES),
    ]


_FIXED = {_key(text): r for r in _fixed_regions() for text in (r.name, *r.spellings)}


def state_of(text: str) -> Region | None:
    """The state that a name, an abbreviation or an IBGE code stands for.

    >>> [state_of(text).name for text in ("RONDONIA", "ro", "11")]
    ['RO', 'RO', 'RO']
    """
    region = _FIXED.get(_key(text))
    return region if region and region.level == "state" else None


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
    products = [
        int(digit) * weight for digit, weight in zip(code, (1, 2, 1, 2, 1, 2), strict=False)
    ]
    return -sum(product // 10 + product % 10 for product in products) % 10 == int(code[6])


class Atlas:
    """The regions that a run knows: Brazil's own, and `others` such as the names of its zones."""

    def __init__(self, others: Iterable[str] = ()) -> None:
        self._others = {_key(name): Region(name, "other") for name in others}
        self._met: dict[str, Region] = {}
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
                f'{where}: "{text}" is not a known region.{did_you_mean(text, names)} Write a '
                'state, a municipality as "Ariquemes (RO)" or its IBGE code, or the name of a '
                "zone; or list it under `regions` in [sources]."
            )
        return self._met.setdefault(region.name, region)

    def _find(self, text: str, code: str = "", level: str = "") -> Region | None:
        code = code or (text if text.isdigit() else "")
        written = _NAME_AND_STATE.fullmatch(text)
        state = state_of(written[2] or written[3] or written[4]) if written else None
        bare = written[1] if written and state else text
        if len(code) in _LEVEL_OF_DIGITS and code[:2] in STATES:
            state, level = state_of(code[:2]), level or _LEVEL_OF_DIGITS[len(code)]
        if state is None:
            return _FIXED.get(_key(text)) or self._others.get(_key(text))
        level = level if level in LEVELS_IN_STATE else "municipality"
        name = bare if bare == code else f"{bare} ({state.name})"
        spellings = tuple(filter(None, (name, code, bare)))
        label = name if level == "municipality" else f"{name}, {level}"
        region = Region(label, level, (state.name, *state.within), spellings)
        # A town may come by name in one table and by code in the next. Codes tell namesakes apart.
        known = self._parts.get((level, code)) or self._parts.get((level, _key(name)))
        if known and (not code or code in known.spellings or len(known.spellings) < 3):
            region = known
        for spelling in filter(None, (code, _key(name))):
            self._parts.setdefault((level, spelling), region)
        return region


def match_zones(regions: Iterable[Region], zones: Iterable[str]) -> dict[str, str]:
    """The zone of one layer that each region is, or lies in; regions without one are left out.

    >>> atlas = Atlas()
    >>> match_zones([atlas["SP"], atlas["Cacoal (RO)"], atlas["AC"]], ["SAO PAULO", "Rondônia"])
    {'SP': 'SAO PAULO', 'Cacoal (RO)': 'Rondônia'}
    """
    regions, zones = list(regions), [zone for zone in zones if zone != NO_ZONE]
    of_states = names_states(zones)
    mostly_fixed = sum(_key(z) in _FIXED and not z.isdigit() for z in zones) > len(zones) / 2
    zone_of_key = _without_namesakes((_key(zone), zone) for zone in zones)
    zone_of_fixed = _without_namesakes(
        (_FIXED[_key(zone)].name, zone)
        for zone in zones
        if _key(zone) in _FIXED and (mostly_fixed or of_states or _FIXED[_key(zone)].name == BRAZIL)
    )
    parts = [region for region in regions if region.level in LEVELS_IN_STATE and not of_states]
    own_zone = _match_parts(parts, zone_of_key)
    # Namesakes are settled by the states in which the layer's other zones lie.
    states = {region.state for region in parts if region.name in own_zone}
    own_zone |= _match_parts([region for region in parts if region.state in states], zone_of_key)
    matches = {}
    for region in regions:
        found = [own_zone.get(region.name), *map(zone_of_fixed.get, (region.name, *region.within))]
        if region.level == "other":
            found = [region.name if region.name in zones else zone_of_key.get(_key(region.name))]
        if zone := next(filter(None, found), None):
            matches[region.name] = zone
    return matches


def _match_parts(parts: list[Region], zone_of_key: Mapping[str, str]) -> dict[str, str]:
    """The zone of each part of a state, by a spelling that no other part has."""
    owners = _without_namesakes(
        (key, part.name) for part in parts for key in set(map(_key, part.spellings))
    )
    return {name: zone_of_key[key] for key, name in owners.items() if key in zone_of_key}


def _without_namesakes(pairs: Iterable[tuple[str, str]]) -> Mapping[str, str]:
    pairs = list(pairs)
    counts = Counter(key for key, _ in pairs)
    return {key: zone for key, zone in pairs if counts[key] == 1}
