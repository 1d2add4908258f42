"""The codes of each product, as its producer publishes them."""

from dataclasses import replace

from clareira.inputs.products.classes import classes_of
from clareira.inputs.products.coding import Coding, by_code
from clareira.inventory.maps import Code

# The first PRODES class of the Amazon forest holds all clearing up to this year.
AMAZON_BASE_YEAR = 2007
BASE_YEAR = 2000
# No PRODES series has a map of these years.
UNMAPPED_YEARS = (2001, 2003, 2005)
CLOUD_OF_2021 = 32

PRODES = Coding(
    by_code(forest=[100], other=[91, 101], unobserved=[255]),
    cleared_in={year - 2000: year for year in range(2000, 2050) if year not in UNMAPPED_YEARS},
    residual_in={year - 1960: year for year in range(2010, 2051)},
    cloud=frozenset({99}),
)
# The later releases of the 2021 edition have today's codes, but kept the old one for cloud.
PRODES_LATE_2021 = replace(
    PRODES,
    cleared_in={code: year for code, year in PRODES.cleared_in.items() if code != CLOUD_OF_2021},
    cloud=PRODES.cloud | {CLOUD_OF_2021},
)
PRODES_2021 = Coding(
    by_code(forest=[1], other=[2, 3, 4], unobserved=[255]),
    cleared_in={**{code: code + 2001 for code in range(6, 18)}, 27: 2019, 29: 2020, 33: 2021},
    residual_in={**{code: code + 1992 for code in range(18, 27)}, 28: 2019, 31: 2020, 34: 2021},
    cloud=frozenset({CLOUD_OF_2021}),
    first_year=AMAZON_BASE_YEAR,
    last_year=2021,
)


def _states_of(product: str) -> dict[Code, str]:
    return {code: listed.state for code, listed in classes_of(product).items()}


MAPBIOMAS = Coding(_states_of("mapbiomas"))

BARE_DEFORESTATION = {
    code: state for code, state in _states_of("mapbiomas-deforestation").items() if code
}
# Both encodings at once: the bare code, and code x 100 + the land-cover class of the year before.
MAPBIOMAS_DEFORESTATION = Coding(
    {
        **by_code(other=range(8, 100)),
        **by_code(unobserved=[0, 27]),
        **BARE_DEFORESTATION,
        **{value: BARE_DEFORESTATION[value // 100] for value in range(100, 800)},
    }
)

TERRACLASS = Coding(_states_of("terraclass"))

GFC_LOSS = Coding({0: "forest"}, cleared_in={code: BASE_YEAR + code for code in range(1, 50)})

CODINGS = {
    "prodes": PRODES,
    "prodes-2021": PRODES_2021,
    "mapbiomas": MAPBIOMAS,
    "mapbiomas-deforestation": MAPBIOMAS_DEFORESTATION,
    "gfc": GFC_LOSS,
    "terraclass": TERRACLASS,
}
