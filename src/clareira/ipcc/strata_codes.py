"""What the numbers in a layer of climates or ecological zones stand for."""

from collections.abc import Callable, Mapping

import pandas as pd

from clareira.errors import InputError
from clareira.ipcc.strata_names import CLIMATES_OF_IPCC, CLIMATES_OF_JRC, choice_named
from clareira.messages import Message, listing
from clareira.model.ranges import Range, range_of, usual_range_of
from clareira.notices import notify

# 0 is no data, and 90 is FAO's code for water.
CODES_OF_NO_ZONE = (0, 90)
_MOST_UNKNOWN_SHARE = 0.25
# World maps fill the sea with the climate of the nearest land, so a few pixels prove nothing.
_TELLING_SHARE = 0.02


def refuse_unknown_numbering(key: str, codes: set[int], file: str) -> None:
    """A file in another numbering may hold, on the land, only codes that happen to be known."""
    codes = {code for code in codes if 0 < code < 255} - set(CODES_OF_NO_ZONE)
    unknown = sorted(code for code in codes if not choice_named(key, code))
    if len(unknown) > len(codes) * _MOST_UNKNOWN_SHARE:
        raise InputError(
            "unknown-numbering",
            "{file} holds the codes {codes}, which are not those of the IPCC or FAO for {key}. Its "
            "other codes may then differ too. Give the name of each code from its legend, as in "
            'names = {{ {example} = "..." }} beside the path.',
            file=file,
            codes=listing(unknown),
            key=key,
            example=unknown[0],
        )


def climate_numbering(points: pd.DataFrame) -> Mapping[int, str] | None:
    """The numbering under which the codes lie where their climates can be; None if that is open.

    `points` has a `code`, a `longitude` and a `latitude` for places all over the file.

    >>> manaus = pd.DataFrame({"code": [10], "longitude": -60, "latitude": -3})
    >>> climate_numbering(manaus)[10]
    'tropical wet'
    """
    of_ipcc, of_jrc = _shares_within(points, lambda climate: range_of("climate", climate))
    if abs(of_ipcc - of_jrc) <= _TELLING_SHARE:
        return None
    return CLIMATES_OF_IPCC if of_ipcc > of_jrc else CLIMATES_OF_JRC


def read_climate_codes(points: pd.DataFrame, file: str) -> Mapping[int, str]:
    """The `climate_numbering`, with a notice. If that is open, the IPCC's where only it is usual.

    Raises `InputError` if both numberings are likely.
    """
    codes = sorted(set(points["code"]) & CLIMATES_OF_IPCC.keys())
    if not codes:
        return CLIMATES_OF_IPCC
    by_ipcc, by_jrc = (
        "{ " + ", ".join(f'{code} = "{numbering[code]}"' for code in codes) + " }"
        for numbering in (CLIMATES_OF_IPCC, CLIMATES_OF_JRC)
    )
    numbering = climate_numbering(points)
    if numbering is CLIMATES_OF_JRC:
        notify(
            "climate-numbering",
            "{file} is read in the numbering of the Joint Research Centre, in which 1 is warm "
            "temperate moist and 9 is tropical montane. Only that fits where its codes lie.",
            file=file,
        )
    if numbering is not None:
        return numbering
    choice = Message(
        "In the IPCC’s order they are {by_ipcc}. In the map of the Joint Research Centre they are "
        "{by_jrc}. Look at the file’s legend, and give one of these as `names` beside the path. "
        "For polygons, give a field that holds the names.",
        by_ipcc=by_ipcc,
        by_jrc=by_jrc,
    )
    usual_by_ipcc, usual_by_jrc = _shares_within(points, usual_range_of)
    if not usual_by_ipcc > 0.5 > usual_by_jrc:
        raise InputError(
            "climate-numbering-unknown",
            "Climate zones are numbered in two ways, and the codes of {file} do not show which "
            "one it has. {choice}",
            file=file,
            choice=choice,
        )
    notify(
        "climate-numbering-assumed",
        "The codes of {file} are read in the IPCC’s order, which is the likelier one at this "
        "latitude. {choice}",
        file=file,
        choice=choice,
    )
    return CLIMATES_OF_IPCC


def _shares_within(points: pd.DataFrame, range_of_climate: Callable[[str], Range]) -> list[float]:
    """For the IPCC's numbering and then the other: the share of the points in their own range."""
    points = points[points["code"].isin(list(CLIMATES_OF_IPCC))]
    shares = []
    for numbering in (CLIMATES_OF_IPCC, CLIMATES_OF_JRC):
        inside = 0
        for code, of_code in points.groupby("code"):
            places = of_code["longitude"].to_numpy(), of_code["latitude"].to_numpy()
            inside += range_of_climate(numbering[int(code)]).holds(*places).sum()
        shares.append(inside / max(len(points), 1))
    return shares
