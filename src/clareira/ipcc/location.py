"""Checking the climates, soils and other strata of `[ipcc]` against where the land lies."""

from collections.abc import Mapping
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
from clareira.ipcc.strata_codes import read_climate_codes, refuse_unknown_numbering
from clareira.ipcc.strata_names import CHOICES, CLIMATES_OF_IPCC, choice_named
from clareira.messages import quoted
from clareira.model.ranges import KEYS_WITH_RANGES, range_of
from clareira.overlay.layers import HeldLayer

# World maps of climate fill the sea from far away.
_TELLING_SHARE_OF_RASTER_ZONE = 0.1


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
            refuse_unknown_numbering(key, set(points["code"]), file)
        if key != "climate":
            continue
        numbering: Mapping = read_climate_codes(points, file)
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
