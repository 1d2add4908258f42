"""Coordinate reference systems however they are spelt, and whether coordinates can be in them."""

import re

import numpy as np
from pyproj import CRS
from pyproj.exceptions import ProjError

from clareira.errors import InputError
from clareira.inputs.geography.projection import DEGREES, Bounds, transformer

_WORLD_MARGIN_DEGREES = 1
_AREA_MARGIN_DEGREES = 1
# Maps of a whole state are often kept in one UTM zone, some degrees beyond its edges.
_FAR_DEGREES = 15


def parse_crs(value: object, where: str) -> CRS:
    """A 2-D CRS from a code (4674, "epsg 4674"), a name, WKT, a PROJ string or a CRS object.

    Raises an InputError that begins with `where` if it is none of these or is not on the Earth.

    >>> parse_crs("epsg 4674", "map.tif").name
    'SIRGAS 2000'
    """
    if isinstance(value, str):
        value = value.strip().removeprefix("+init=")
        # QGIS shows a CRS as "EPSG:4674 - SIRGAS 2000".
        if code := re.fullmatch(r"(EPSG|ESRI|SRID)?[\s:=_-]*(\d{4,6})( - .*)?", value, re.I):
            value = f"{'ESRI' if (code[1] or '').upper() == 'ESRI' else 'EPSG'}:{code[2]}"
    try:
        crs = CRS.from_user_input(value)
    except ProjError:
        crs = None
    if crs is None or (isinstance(value, str) and _is_guess(value, crs)):
        raise InputError(
            f'{where}: "{str(value)[:80]}" is not a known coordinate system. Give its code as QGIS '
            'shows it, for example crs = "EPSG:4674".'
        )
    if not is_on_earth(crs):
        raise InputError(
            f'{where}: "{crs.name}" has no place on the Earth. Give a geographic or projected '
            'system, for example crs = "EPSG:4674".'
        )
    return crs.to_2d() if len(crs.axis_info) > 2 else crs


def _is_guess(text: str, crs: CRS) -> bool:
    """PROJ answers a part of a name, such as "UTM" or "Albers", with any CRS that has it."""

    def letters(name: str) -> str:
        return re.sub(r"[\W_]|zone|19(?=\d\d)", "", name.lower())

    return not re.search(r"[:\[{=]", text) and letters(text) != letters(crs.name)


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
    left, bottom, right, top = np.add(
        crs.area_of_use.bounds, np.array([-1, -1, 1, 1]) * _AREA_MARGIN_DEGREES
    )
    return bool(bottom <= latitude <= top and (left > right or left <= longitude <= right))


def place_if_far_astray(x: float, y: float, crs: CRS) -> tuple[float, float] | None:
    """A point's longitude and latitude, if that is far from where its projection is meant for."""
    # A file's own definition has the code of its CRS, but not the area that goes with it.
    code = crs.to_json_dict().get("id") if crs.is_projected else None
    try:
        area = CRS.from_authority(code["authority"], code["code"]).area_of_use if code else None
    except ProjError:
        return None
    if area is None:
        return None
    longitude, latitude = transformer(crs, DEGREES).transform(x, y)
    width = (area.east - area.west) % 360 or 360
    is_near = area.south - _FAR_DEGREES <= latitude <= area.north + _FAR_DEGREES
    is_near &= (longitude - area.west + _FAR_DEGREES) % 360 <= width + 2 * _FAR_DEGREES
    return None if is_near or not np.isfinite(longitude) else (longitude, latitude)


def boxes_in(crs: CRS, bounds: Bounds, bounds_crs: CRS) -> np.ndarray | None:
    """Boxes of `crs` that hold all of `bounds`, or None where the projection cannot show them.

    In degrees, west may exceed east for bounds that cross 180 degrees.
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
    east += 360 * (west > east)
    # The margin takes in datum shifts and the bend of edges between the points tried.
    margin = 0.005 + 0.005 * max(east - west, north - south)
    west, south, east, north = west - margin, south - margin, east + margin, north + margin
    turns = np.array([[west + turn, south, east + turn, north] for turn in (-360, 0, 360)])
    if crs.is_geographic:
        return None if crs.prime_meridian and crs.prime_meridian.longitude else turns
    clipped = np.clip(turns, [-180, -90] * 2, [180, 90] * 2)
    boxes = [_projected_box(box, crs) for box in clipped if box[2] > box[0]]
    return None if any(box is None for box in boxes) else np.array(boxes)


def _projected_box(box: np.ndarray, crs: CRS) -> list[float] | None:
    longitude, latitude = np.meshgrid(*np.linspace(box[:2], box[2:], 41).T)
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
