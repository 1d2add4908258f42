"""Coordinate reference systems however they are spelt, and whether coordinates can be in them."""

import re

import numpy as np
from pyproj import CRS
from pyproj.exceptions import ProjError

from clareira.errors import InputError
from clareira.inputs.geography.projection import DEGREES, TURNS_DEGREES, Bounds, transformer

_WORLD_MARGIN_DEGREES = 1
_AREA_MARGIN_DEGREES = 1
# Maps of a whole state are often kept in one UTM zone, some degrees beyond its edges.
_FAR_DEGREES = 15
# QGIS shows a CRS as "EPSG:4674 - SIRGAS 2000".
_CODE = re.compile(r"(?P<authority>EPSG|ESRI|SRID)?[\s:=_-]*(?P<number>\d{4,6})( - .*)?", re.I)


def parse_crs(value: object, where: str) -> CRS:
    """A 2-D CRS from a code (4674, "epsg 4674"), a name, WKT, a PROJ string or a CRS object.

    Raises an InputError that begins with `where` if it is none of these or is not on the Earth.

    >>> parse_crs("epsg 4674", "map.tif").name
    'SIRGAS 2000'
    """
    if isinstance(value, str):
        value = _as_proj_spells_it(value)
    try:
        crs = CRS.from_user_input(value)
    except ProjError:
        crs = None
    if crs is None or (isinstance(value, str) and _is_guess(value, crs)):
        raise InputError(
            "bad-crs",
            '{file}: "{crs}" is not a known coordinate system. Give its code as QGIS shows it, '
            'for example crs = "EPSG:4674".',
            file=where,
            crs=str(value)[:80],
        )
    if not is_on_earth(crs):
        raise InputError(
            "bad-crs",
            '{file}: "{crs}" has no place on the Earth. Give a geographic or projected system, '
            'for example crs = "EPSG:4674".',
            file=where,
            crs=crs.name,
        )
    if len(crs.axis_info) > 2:
        return crs.to_2d()
    return crs


def _as_proj_spells_it(text: str) -> str:
    """A code as AUTHORITY:NUMBER. Any other text is only trimmed."""
    text = text.strip().removeprefix("+init=")
    code = _CODE.fullmatch(text)
    if code is None:
        return text
    if (code["authority"] or "").upper() == "ESRI":
        return f"ESRI:{code['number']}"
    return f"EPSG:{code['number']}"


def _is_guess(text: str, crs: CRS) -> bool:
    """PROJ answers a part of a name, such as "UTM" or "Albers", with any CRS that has it."""

    def letters(name: str) -> str:
        return re.sub(r"[\W_]|zone|19(?=\d\d)", "", name.lower())

    is_code_or_definition = re.search(r"[:\[{=]", text)
    return not is_code_or_definition and letters(text) != letters(crs.name)


def is_on_earth(crs: CRS) -> bool:
    # GeoPackage has a geographic CRS that stands for having none.
    undefined = crs.name.lower().replace("_", " ").startswith(("undefined", "gcs undefined"))
    return (crs.is_geographic or crs.is_projected) and not undefined


def fits(bounds: Bounds, crs: CRS) -> bool:
    """False for metres labelled as degrees, and for degrees labelled as metres."""
    west, south, east, north = bounds
    could_be_degrees = (
        max(-west, east) <= 360 + _WORLD_MARGIN_DEGREES
        and max(-south, north) <= 90 + _WORLD_MARGIN_DEGREES
    )
    if crs.is_geographic:
        return could_be_degrees
    if not could_be_degrees or all(float(edge).is_integer() for edge in bounds):
        return True
    if crs.area_of_use is None:
        return True
    # Small numbers are metres only where the projection has its origin in its area of use.
    longitude, latitude = transformer(crs, DEGREES).transform(west, south)
    area = crs.area_of_use
    margin = _AREA_MARGIN_DEGREES
    if not area.south - margin <= latitude <= area.north + margin:
        return False
    crosses_180_degrees = area.west - margin > area.east + margin
    return crosses_180_degrees or area.west - margin <= longitude <= area.east + margin


def place_if_far_astray(x: float, y: float, crs: CRS) -> tuple[float, float] | None:
    """A point's longitude and latitude, if that is far from where its projection is meant for."""
    area = _registered_area_of_use(crs)
    if area is None:
        return None
    longitude, latitude = transformer(crs, DEGREES).transform(x, y)
    if not np.isfinite(longitude):
        return None
    west, south, east, north = area
    area_width = (east - west) % 360 or 360
    degrees_east_of_margin = (longitude - west + _FAR_DEGREES) % 360
    is_near_in_longitude = degrees_east_of_margin <= area_width + 2 * _FAR_DEGREES
    is_near_in_latitude = south - _FAR_DEGREES <= latitude <= north + _FAR_DEGREES
    if is_near_in_longitude and is_near_in_latitude:
        return None
    return longitude, latitude


def _registered_area_of_use(crs: CRS) -> Bounds | None:
    """Where a projection is meant for. A file's own definition has only the code for that."""
    if not crs.is_projected:
        return None
    code = crs.to_json_dict().get("id")
    if not code:
        return None
    try:
        area = CRS.from_authority(code["authority"], code["code"]).area_of_use
    except ProjError:
        return None
    return area.bounds if area else None


def boxes_in(crs: CRS, bounds: Bounds, bounds_crs: CRS) -> np.ndarray | None:
    """Boxes of `crs` that hold all of `bounds`, or None where the projection cannot show them.

    Each row is west, south, east and north. In degrees, the west of `bounds` may exceed its east,
    for bounds that cross 180 degrees.
    """
    if bounds_crs.is_projected:
        if crs.equals(bounds_crs):
            return np.array([bounds])
        try:
            to_degrees = transformer(bounds_crs, DEGREES)
            bounds = to_degrees.transform_bounds(*bounds, densify_pts=101, errcheck=True)
        except ProjError:
            return None
    if not np.isfinite(bounds).all():
        return None
    west, south, east, north = bounds
    if west > east:
        east += 360
    # The margin takes in datum shifts and the bend of edges between the points tried.
    margin = 0.005 + 0.005 * max(east - west, north - south)
    box = np.array([west - margin, south - margin, east + margin, north + margin])
    turned_boxes = np.array([box + np.array([turn, 0, turn, 0]) for turn in TURNS_DEGREES])
    if crs.is_geographic:
        if crs.prime_meridian and crs.prime_meridian.longitude:
            return None
        return turned_boxes
    on_globe = np.clip(turned_boxes, [-180, -90, -180, -90], [180, 90, 180, 90])
    projected = [_projected_box(part, crs) for part in on_globe if part[2] > part[0]]
    if None in projected:
        return None
    return np.array(projected)


def _projected_box(box: np.ndarray, crs: CRS) -> list[float] | None:
    """The envelope in `crs` of a box in degrees; None if the projection distorts or loses it."""
    west, south, east, north = box
    longitude, latitude = np.meshgrid(np.linspace(west, east, 41), np.linspace(south, north, 41))
    x, y = transformer(DEGREES, crs).transform(longitude, latitude)
    if not np.isfinite([x, y]).all():
        return None
    _, latitude_again = transformer(crs, DEGREES).transform(x, y)
    if not np.allclose(latitude_again, latitude, atol=0.001):
        return None
    return [x.min(), y.min(), x.max(), y.max()]


def touch_boxes(envelopes: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    """Which envelopes (west, south, east, north) touch a box. Empty ones, all NaN, count."""
    west, south, east, north = envelopes.T
    near = np.isnan(west)
    for left, bottom, right, top in boxes:
        near |= (west <= right) & (east >= left) & (south <= top) & (north >= bottom)
    return near
