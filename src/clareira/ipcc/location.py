"""Reads the codes of layers of strata, and checks the strata against where the land lies."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import pandas as pd
import shapely

from clareira.errors import InputError
from clareira.inputs.geography.projection import describe_extent, to_degrees
from clareira.inputs.polygons.raster_zones import is_raster
from clareira.inputs.rasters.codes import sample_points
from clareira.inventory import Inventory
from clareira.inventory.maps import Zones, as_code
from clareira.inventory.section import describe
from clareira.ipcc.choices import layers_of_choices
from clareira.ipcc.ranges import KEYS_WITH_RANGES, range_of, usual_range_of
from clareira.ipcc.strata_names import (
    CHOICES,
    CLIMATES_OF_IPCC,
    CLIMATES_OF_JRC,
    CODES_OF_NO_ZONE,
    choice_named,
)
from clareira.messages import Message, listing, quoted
from clareira.model.ranges import Range
from clareira.notices import notify
from clareira.overlay.layers import HeldLayer

# World maps of climate fill the sea from far away.
_TELLING_SHARE_OF_RASTER_ZONE = 0.1
_MOST_UNKNOWN_SHARE = 0.25
# World maps fill the sea with the climate of the nearest land, so a few pixels prove nothing.
_TELLING_SHARE = 0.02


def checked_strata(
    zones: Mapping[str, HeldLayer], land: shapely.Geometry, settings: Inventory
) -> dict[str, HeldLayer]:
    """The zone layers with their codes read. Refuses a stratum that cannot be of this land."""
    zones = _with_codes_read(zones, settings)
    layers = layers_of_choices(settings, zones)
    for key in KEYS_WITH_RANGES:
        if key in layers:
            _refuse_misplaced_zones(key, zones[layers[key]], land)
        elif choice := getattr(settings.ipcc_or_defaults, key):
            _refuse_misplaced_choice("[ipcc]", key, choice, land)
    return zones


def _with_codes_read(zones: Mapping[str, HeldLayer], settings: Inventory) -> dict[str, HeldLayer]:
    """The zone layers, with names for climates that are not numbered in the IPCC's order."""
    zones = dict(zones)
    for key, name in layers_of_choices(settings, zones).items():
        source = settings.zones[name]
        if key not in ("climate", "ecological_zone") or source.names or source.grid:
            continue
        file = describe(source.path)
        points = sample_points(source) if is_raster(source) else _points_of_codes(zones[name])
        if is_raster(source):
            _refuse_unknown_numbering(key, set(points["code"]), file)
        if key != "climate":
            continue
        numbering: Mapping = _read_climate_codes(points, file)
        if numbering is not CLIMATES_OF_IPCC:
            names = [numbering.get(as_code(zone), zone) for zone in zones[name].names]
            zones[name] = replace(zones[name], names=names)
    return zones


def _points_of_codes(layer: HeldLayer) -> pd.DataFrame:
    """A point in each polygon whose name is a number."""
    parts, feature = shapely.get_parts(to_degrees(layer.features, layer.crs), return_index=True)
    inside = shapely.point_on_surface(parts)
    codes = [as_code(layer.names[number]) for number in feature]
    points = pd.DataFrame(
        {"code": codes, "longitude": shapely.get_x(inside), "latitude": shapely.get_y(inside)}
    )
    return points.loc[[isinstance(code, int) for code in codes]]


def _refuse_misplaced_zones(key: str, layer: HeldLayer, land: shapely.Geometry) -> None:
    least_area = 0.0
    if isinstance(layer.source, Zones) and is_raster(layer.source):
        least_area = _TELLING_SHARE_OF_RASTER_ZONE * land.area
    for name, shape in layer.in_degrees.items():
        choice = choice_named(key, name)
        if choice and (part := shape.intersection(land)).area > least_area:
            _refuse_misplaced_choice(layer.title, key, choice, part)


def _refuse_misplaced_choice(source: str, key: str, choice: str, land: shapely.Geometry) -> None:
    if range_of(key, choice).meets(land):
        return
    possible = [other for other in CHOICES[key] if range_of(key, other).meets(land)]
    raise InputError(
        "stratum-out-of-place",
        '{source} gives the {key} "{choice}", which cannot be where the land lies ({extent}). '
        "There it can be {possible}. Give one of those by name; for a raster, give each code its "
        "name in `names`. If the place is wrong, set `crs` beside the map’s path.",
        source=source,
        key=key,
        choice=choice,
        extent=describe_extent(land.bounds),
        possible=quoted(possible, len(possible)),
    )


def _refuse_unknown_numbering(key: str, codes: set[int], file: str) -> None:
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


def _read_climate_codes(points: pd.DataFrame, file: str) -> Mapping[int, str]:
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
