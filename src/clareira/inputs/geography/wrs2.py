"""Landsat's WRS-2 grid as the land nearest each scene's centre.

Nearness is the straight distance between points of the ellipsoid, which ranks centres as the
distance on the ground does to within centimetres, and makes each boundary lie in a plane. All
paths have the same cells, turned about the Earth's axis. Longitudes are kept as whole numbers of
a unit that divides the step between paths, so that neighbours share their edges exactly.
"""

from functools import cache

import numpy as np
import shapely

from clareira.inputs.geography.projection import WORLD, polygonal
from clareira.inputs.values.keys import WRS2_PATHS, WRS2_ROWS

DAYTIME_ROWS = 122

_INCLINATION = np.radians(98.2)
_FIRST_PATH_LONGITUDE = -64.6
_EQUATOR_ROW = 60
_CYCLE_DAYS = 16
_AXES_KM = np.array([6378.137, 6378.137, 6356.752314245])
_SQUARED_AXIS_RATIO = (_AXES_KM[2] / _AXES_KM[0]) ** 2
_UNITS_PER_PATH = 1 << 30
_UNITS_PER_TURN = WRS2_PATHS * _UNITS_PER_PATH
_STEP_KM = 4
_RIVALS = 32

# A centre as (row, paths to the east of some path).
_Centre = tuple[int, int]


def scene_centre(path: np.ndarray | int, row: np.ndarray | int) -> tuple[np.ndarray, np.ndarray]:
    """Longitude and geodetic latitude of scene centres, in degrees.

    >>> [round(float(degrees), 1) for degrees in scene_centre(1, 60)]
    [-64.6, 0.0]
    """
    u = 2 * np.pi * (_EQUATOR_ROW - np.asarray(row)) / WRS2_ROWS
    geocentric = np.arcsin(np.sin(u) * np.sin(_INCLINATION))
    along_orbit = np.arctan2(np.cos(_INCLINATION) * np.sin(-u), np.cos(u))
    longitude = _FIRST_PATH_LONGITUDE - (np.asarray(path) - 1) * 360 / WRS2_PATHS
    # Descending, the track leans west: by the orbit's tilt, and as the Earth turns beneath it.
    longitude = longitude + np.degrees(along_orbit + _CYCLE_DAYS * u / WRS2_PATHS)
    return (longitude + 180) % 360 - 180, np.degrees(
        np.arctan(np.tan(geocentric) / _SQUARED_AXIS_RATIO)
    )


def scenes_near(west: float, south: float, east: float, north: float) -> list[tuple[int, int]]:
    """Path and row of every cell whose envelope touches a box; `east` may pass 180."""
    rows = np.arange(1, DAYTIME_ROWS + 1)
    latitudes = scene_centre(1, rows)[1]
    above, below = np.r_[90, latitudes[:-1]], np.r_[latitudes[1:], -90]
    paths, found = np.arange(1, WRS2_PATHS + 1), []
    for row in rows[(above + 1 >= south) & (below - 1 <= north)].tolist():
        units, latitude = _outline(row)
        if latitude.max() >= south and latitude.min() <= north:
            left = _degrees(units.min() - (paths - 1) * _UNITS_PER_PATH)
            width = np.ptp(units) * 360 / _UNITS_PER_TURN
            touches = (left + width - west) % 360 <= east - west + width
            found += [(path, row) for path in paths[touches].tolist()]
    return found


def scene_cell(path: int, row: int) -> shapely.Geometry:
    """One cell in degrees, split in two if it crosses 180 degrees."""
    units, latitude = _outline(row)
    units = units - (path - 1) * _UNITS_PER_PATH
    units = units - _UNITS_PER_TURN * int((_degrees(units.min()) + 180) // 360)
    cell = shapely.polygons(np.column_stack([_degrees(units), latitude]))
    if _degrees(units.max()) <= 180:
        return cell
    turned = shapely.polygons(np.column_stack([_degrees(units - _UNITS_PER_TURN), latitude]))
    return shapely.union_all(polygonal(shapely.intersection([cell, turned], WORLD)))


def _degrees(units: np.ndarray) -> np.ndarray:
    return units * (360 / _UNITS_PER_TURN)


def _to_space(longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    east, north = np.broadcast_arrays(np.radians(longitude), np.radians(latitude))
    across = np.cos(north)
    points = np.stack(
        [across * np.cos(east), across * np.sin(east), np.sin(north) * _SQUARED_AXIS_RATIO], axis=-1
    )
    return points / np.linalg.norm(points / _AXES_KM, axis=-1, keepdims=True)


def _to_grid(points: np.ndarray, centre: _Centre) -> tuple[np.ndarray, np.ndarray]:
    """Longitude in whole units, on the same turn as the centre, and latitude in degrees."""
    x, y, z = points.T
    reference = scene_centre(1, centre[0])[0]
    longitude = (np.degrees(np.arctan2(y, x)) - reference + 180) % 360 - 180 + reference
    latitude = np.degrees(np.arctan2(z, np.hypot(x, y) * _SQUARED_AXIS_RATIO))
    return np.rint(longitude / 360 * _UNITS_PER_TURN).astype(np.int64), latitude


def _positions(centres: np.ndarray) -> np.ndarray:
    return _to_space(*scene_centre(1 - centres[..., 1], centres[..., 0]))


def _onto_surface(start: np.ndarray, direction: np.ndarray, near: np.ndarray) -> np.ndarray:
    """Where lines meet the ellipsoid, on the side of `near`; NaN for those that miss it."""
    p, d = start / _AXES_KM, direction / _AXES_KM
    a, b, c = (d * d).sum(-1), (p * d).sum(-1), (p * p).sum(-1) - 1
    side = np.sign((direction * near).sum(-1))
    with np.errstate(invalid="ignore", divide="ignore"):
        return start + direction * ((side * np.sqrt(b * b - a * c) - b) / a)[..., None]


def _equidistant(own: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Points of the ellipsoid as far from three centres."""
    u, v = first - own, second - own
    normal = np.cross(u, v)
    uu, vv, nn = ((w * w).sum(-1, keepdims=True) for w in (u, v, normal))
    circumcentre = own + np.cross(uu * v - vv * u, normal) / (2 * nn)
    return _onto_surface(circumcentre, normal, own)


@cache
def _corner(centres: tuple[_Centre, ...]) -> tuple[int, float]:
    units, latitude = _to_grid(_equidistant(*_positions(np.array(centres))), centres[0])
    return int(units), float(latitude)


def _shared_corner(*centres: _Centre) -> tuple[int, float]:
    """The corner of three cells, worked out in one way whichever of them asks."""
    ordered = sorted(centres)
    shift = ordered[0][1]
    units, latitude = _corner(tuple((row, east - shift) for row, east in ordered))
    return units + shift * _UNITS_PER_PATH, latitude


def _shared_edge(
    own: _Centre, other: _Centre, start: tuple[int, float], end: tuple[int, float]
) -> tuple[np.ndarray, np.ndarray]:
    """The points from `start` up to `end`, the same whichever of the two cells asks."""
    first, second = sorted([own, other])
    shift = first[1] * _UNITS_PER_PATH
    ends = np.array([start, end] if first == own else [end, start])
    a, b = _to_space(_degrees(ends[:, 0] - shift), ends[:, 1])
    steps = int(np.linalg.norm(b - a) // _STEP_KM) + 1
    chord = a + (b - a) * np.arange(1, steps)[:, None] / steps
    centres = _positions(np.array([(first[0], 0), (second[0], second[1] - first[1])]))
    normal = centres[1] - centres[0]
    up = chord - normal * (chord * normal).sum(-1, keepdims=True) / (normal @ normal)
    units, latitude = _to_grid(_onto_surface(chord, up, chord), first)
    order = slice(None, None, 1 if first == own else -1)
    return np.r_[start[0], units[order] + shift], np.r_[start[1], latitude[order]]


@cache
def _outline(row: int) -> tuple[np.ndarray, np.ndarray]:
    """The ring of path 1's cell in a row: longitudes in whole units, and latitudes."""
    own = (row, 0)
    rows = range(max(row - 4, 1), min(row + 4, DAYTIME_ROWS) + 1)
    others = np.array([(r, east) for r in rows for east in range(-40, 41) if (r, east) != own])
    centre = _positions(np.array(own))
    others = others[np.argsort(np.linalg.norm(_positions(others) - centre, axis=1))[:_RIVALS]]
    rivals = _positions(others)
    pairs = np.column_stack(np.triu_indices(_RIVALS, 1))
    # Three centres of one row are as far only from a pole.
    pairs = pairs[(others[pairs, 0] != row).any(axis=1)]
    corners = _equidistant(centre, rivals[pairs[:, 0]], rivals[pairs[:, 1]])
    nearest_km = np.linalg.norm(corners[:, None] - rivals, axis=2).min(axis=1)
    real = np.linalg.norm(corners - centre, axis=1) < nearest_km + 1e-7
    # A cell is convex, so its sides face its neighbours in the order of their bearings.
    neighbours = np.unique(pairs[real])
    eastward = np.cross([0, 0, 1], centre)
    northward = np.cross(centre / np.linalg.norm(centre), eastward)
    offsets = rivals[neighbours] - centre
    bearings = np.arctan2(offsets @ northward, offsets @ eastward)
    ring = [(r, east) for r, east in others[neighbours[np.argsort(bearings)]].tolist()]
    pieces = []
    for before, other, after in zip(ring[-1:] + ring[:-1], ring, ring[1:] + ring[:1], strict=True):
        if row == before[0] == other[0]:
            units, _ = _shared_corner(own, other, after)
            pieces.append((np.array([units]), np.array([90.0 if row == 1 else -90.0])))
        elif row == other[0] == after[0]:
            units, latitude = _shared_corner(own, before, other)
            pieces.append(
                (np.array([units] * 2), np.array([latitude, 90.0 if row == 1 else -90.0]))
            )
        else:
            start, end = _shared_corner(own, before, other), _shared_corner(own, other, after)
            pieces.append(_shared_edge(own, other, start, end))
    longitudes, latitudes = zip(*pieces, strict=True)
    return np.concatenate(longitudes), np.concatenate(latitudes)
