"""Where on the Earth each climate, ecological zone and continent can be; see `model.ranges`."""

from clareira.model.ranges import SNOWY_MOUNTAINS, Range, belt, in_boxes

# The mountains near the equator that are high enough for a mean temperature under 10 degrees.
_COLD_MOUNTAINS = SNOWY_MOUNTAINS | in_boxes(
    (-109, 16, -96, 32),  # Mexico
    (-93, 14, -90, 16),  # Guatemala
    (-84.5, 8, -82, 10.5),  # Costa Rica
    (-71.5, 18.3, -70.3, 19.5),  # Hispaniola
    (-18, 27.5, -15, 29),  # The Canary Islands
    (28.5, -4, 38, 2),  # East Africa
    (36, 5.5, 40.5, 14),  # Ethiopia
    (26.5, -32, 30.5, -28),  # The Drakensberg
    (50, 27, 70, 32),  # Iran and Pakistan
    (93, 23.5, 106, 32),  # Yunnan
    (120.4, 22.5, 122, 25),  # Taiwan
    (116, 5.5, 117, 6.5),  # Kinabalu
    (135, -10.5, 150, -3),  # New Guinea
)
# The hot highlands that lie over 30 degrees from the equator.
_HOT_HIGHLANDS = in_boxes(
    (-119, 30, -99, 38), (-10, 30, 85, 38), (-71, -36, -62, -30), (15, -36, 32, -30)
)
_NORTH_AMERICA = in_boxes((-180, 5, -10, 90), (170, 50, 180, 60))
_SOUTH_AMERICA = in_boxes((-112, -60, -25, 20))
_ASIA = in_boxes((24, -13, 180, 90), (-180, 60, -168, 75))
_OCEANIA = in_boxes((95, -60, 180, 25), (-180, -60, -105, 30))
# By key of `[ipcc]`, the range of the choices whose names begin so. The first that fits holds.
# A continent reaches over its neighbours' coasts and islands, which may borrow its defaults.
_RANGES_OF_CHOICES = {
    "climate": {
        "tropical montane": belt(0, 30) | _HOT_HIGHLANDS,
        "tropical dry": belt(0, 42),
        "tropical": belt(0, 37),
        "warm temperate": belt(0, 58),
        "cool temperate": belt(30, 78) | _COLD_MOUNTAINS,
        "boreal": belt(40, 90) | in_boxes((60, 26.5, 115, 40), (-125, 35, -103, 40)),
        "polar": belt(31, 90) | SNOWY_MOUNTAINS,
    },
    "ecological_zone": {
        "tropical": belt(0, 36),
        "subtropical": belt(10, 50),
        "temperate": belt(25, 72),
        "boreal": belt(42, 90),
        "polar": belt(45, 90),
    },
    "continent": {
        "Africa": in_boxes((-32, -56, 65, 46)),
        "Americas": _NORTH_AMERICA | _SOUTH_AMERICA,
        "North America": _NORTH_AMERICA,
        "South America": _SOUTH_AMERICA,
        "Asia": _ASIA | _OCEANIA,
        "continental Asia": _ASIA,
        "insular Asia": in_boxes((70, -13, 150, 56)) | _OCEANIA,
        "Europe": in_boxes((-75, 58, -32, 90), (-32, 26, 70, 90)),
        "Oceania": _OCEANIA,
        "New Zealand": in_boxes((110, -56, 180, -25), (-180, -50, -170, -25)),
    },
}
KEYS_WITH_RANGES = tuple(_RANGES_OF_CHOICES)
# Where each group of climates is the rule, and not the exception of a mountain or a coast.
_USUAL_RANGES_OF_CLIMATES = {
    "tropical": belt(0, 24),
    "warm temperate": belt(20, 48),
    "cool temperate": belt(36, 66),
    "boreal": belt(52, 75),
    "polar": belt(60, 90),
}


def range_of(key: str, choice: str) -> Range:
    """Where a choice of one of `KEYS_WITH_RANGES` can be."""
    return _first_that_fits(_RANGES_OF_CHOICES[key], choice)


def usual_range_of(climate: str) -> Range:
    return _first_that_fits(_USUAL_RANGES_OF_CLIMATES, climate)


def _first_that_fits(ranges: dict[str, Range], name: str) -> Range:
    return next(found for beginning, found in ranges.items() if name.startswith(beginning))
