"""Landsat's WRS-2 grid as the land nearest each scene's centre.

Nearness is the straight distance between points of the ellipsoid, which ranks centres as the
distance on the ground does to within centimetres, and makes each boundary lie in a plane. All
paths have the same cells, turned about the Earth's axis. Longitudes are kept as whole numbers of
a unit that divides the step between paths, so that neighbours share their edges exactly.
"""

import itertools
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
# The distance between the points of an edge.
_STEP_KM = 4
# This many of the nearest centres are tried as the neighbours of a cell.
_RIVALS = 32

# A centre as (row, paths to the east of some path).
_Centre = tuple[int, int]
# A corner as (longitude in whole units, latitude in degrees), and a line as two arrays of those.
_Corner = tuple[int, float]
_Line = tuple[np.ndarray, np.ndarray]


def scene_centre(path: np.ndarray | int, row: np.ndarray | int) -> tuple[np.ndarray, np.ndarray]:
    """Longitude and geodetic latitude of scene centres, in degrees.

    >>> [round(float(degrees), 1) for degrees in scene_centre(1, 60)]
    [-64.6, 0.0]
    """
    # Angles are in radians. This one is measured along the orbit, northwards from the equator.
    orbit_angle = 2 * np.pi * (_EQUATOR_ROW - np.asarray(row)) / WRS2_ROWS
    geocentric_latitude = np.arcsin(np.sin(orbit_angle) * np.sin(_INCLINATION))
    latitude = np.degrees(np.arctan(np.tan(geocentric_latitude) / _SQUARED_AXIS_RATIO))
    # Descending, the track leans west: by the orbit's tilt, and as the Earth turns beneath it.
    by_tilt = np.arctan2(np.cos(_INCLINATION) * np.sin(-orbit_angle), np.cos(orbit_angle))
    by_rotation = _CYCLE_DAYS * orbit_angle / WRS2_PATHS
    longitude_at_equator = _FIRST_PATH_LONGITUDE - (np.asarray(path) - 1) * 360 / WRS2_PATHS
    longitude = longitude_at_equator + np.degrees(by_tilt + by_rotation)
    return (longitude + 180) % 360 - 180, latitude


def scenes_near(west: float, south: float, east: float, north: float) -> list[tuple[int, int]]:
    """Path and row of every cell whose envelope touches a box; `east` may pass 180."""
    paths = np.arange(1, WRS2_PATHS + 1)
    rows = np.arange(1, DAYTIME_ROWS + 1)
    _, centre_latitudes = scene_centre(1, rows)
    # A cell reaches at most a little beyond the centres of the rows above and below it.
    northern_limits = np.append(90, centre_latitudes[:-1]) + 1
    southern_limits = np.append(centre_latitudes[1:], -90) - 1
    found = []
    for row in rows[(northern_limits >= south) & (southern_limits <= north)].tolist():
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
    """Points of the ellipsoid as x, y and z, in km from the centre of the Earth."""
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
    """The points in space of an array of `_Centre`, counted from path 1."""
    rows = centres[..., 0]
    paths = 1 - centres[..., 1]
    return _to_space(*scene_centre(paths, rows))


def _onto_surface(start: np.ndarray, direction: np.ndarray, near: np.ndarray) -> np.ndarray:
    """Where lines meet the ellipsoid, on the side of `near`; NaN for those that miss it."""
    # Divided by its axes, the ellipsoid is the unit sphere. A line start + t * direction meets
    # that where a t^2 + 2 b t + c = 0.
    scaled_start = start / _AXES_KM
    scaled_direction = direction / _AXES_KM
    a = (scaled_direction * scaled_direction).sum(-1)
    b = (scaled_start * scaled_direction).sum(-1)
    c = (scaled_start * scaled_start).sum(-1) - 1
    side = np.sign((direction * near).sum(-1))
    with np.errstate(invalid="ignore", divide="ignore"):
        t = (side * np.sqrt(b * b - a * c) - b) / a
        return start + direction * t[..., None]


def _squared_length(vectors: np.ndarray) -> np.ndarray:
    return (vectors * vectors).sum(-1, keepdims=True)


def _equidistant(own: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Points of the ellipsoid as far from three centres: above the circle through the three."""
    to_first = first - own
    to_second = second - own
    normal = np.cross(to_first, to_second)
    weighted = _squared_length(to_first) * to_second - _squared_length(to_second) * to_first
    circumcentre = own + np.cross(weighted, normal) / (2 * _squared_length(normal))
    return _onto_surface(circumcentre, normal, own)


@cache
def _corner(centres: tuple[_Centre, ...]) -> _Corner:
    units, latitude = _to_grid(_equidistant(*_positions(np.array(centres))), centres[0])
    return int(units), float(latitude)


def _shared_corner(*centres: _Centre) -> _Corner:
    """The corner of three cells, worked out in one way whichever of them asks."""
    ordered = sorted(centres)
    _, shift_paths = ordered[0]
    units, latitude = _corner(tuple((row, east - shift_paths) for row, east in ordered))
    return units + shift_paths * _UNITS_PER_PATH, latitude


def _shared_edge(own: _Centre, other: _Centre, start: _Corner, end: _Corner) -> _Line:
    """The points from `start` up to `end`, the same whichever of the two cells asks."""
    if own < other:
        units, latitude = _points_between(own, other, start, end)
    else:
        units, latitude = _points_between(other, own, end, start)
        units = units[::-1]
        latitude = latitude[::-1]
    return np.append(start[0], units), np.append(start[1], latitude)


def _points_between(first: _Centre, second: _Centre, start: _Corner, end: _Corner) -> _Line:
    """The points of the boundary of two cells that lie between its corners."""
    first_row, first_east = first
    second_row, second_east = second
    shift_units = first_east * _UNITS_PER_PATH
    corners = np.array([start, end])
    from_point, to_point = _to_space(_degrees(corners[:, 0] - shift_units), corners[:, 1])
    steps = int(np.linalg.norm(to_point - from_point) // _STEP_KM) + 1
    chord = from_point + (to_point - from_point) * np.arange(1, steps)[:, None] / steps
    # The chord is lifted to the surface within the plane that is as far from both centres.
    centres = _positions(np.array([(first_row, 0), (second_row, second_east - first_east)]))
    normal = centres[1] - centres[0]
    up = chord - normal * (chord * normal).sum(-1, keepdims=True) / (normal @ normal)
    units, latitude = _to_grid(_onto_surface(chord, up, chord), first)
    return units + shift_units, latitude


def _neighbours(row: int) -> list[_Centre]:
    """The centres of the cells that border path 1's cell in a row, in order around it."""
    own = (row, 0)
    centre = _positions(np.array(own))
    near_rows = range(max(row - 4, 1), min(row + 4, DAYTIME_ROWS) + 1)
    around = itertools.product(near_rows, range(-40, 41))
    others = np.array([other for other in around if other != own])
    distances_km = np.linalg.norm(_positions(others) - centre, axis=1)
    rivals = others[np.argsort(distances_km)[:_RIVALS]]
    rival_points = _positions(rivals)

    # Two rivals make a corner with the cell if no other rival is nearer to that corner.
    pairs = np.column_stack(np.triu_indices(_RIVALS, 1))
    # Three centres of one row are as far only from a pole.
    pairs = pairs[(rivals[pairs, 0] != row).any(axis=1)]
    corners = _equidistant(centre, rival_points[pairs[:, 0]], rival_points[pairs[:, 1]])
    nearest_km = np.linalg.norm(corners[:, None] - rival_points, axis=2).min(axis=1)
    is_corner = np.linalg.norm(corners - centre, axis=1) < nearest_km + 1e-7
    bordering = np.unique(pairs[is_corner])

    # A cell is convex, so its sides face its neighbours in the order of their bearings.
    eastward = np.cross([0, 0, 1], centre)
    northward = np.cross(centre / np.linalg.norm(centre), eastward)
    offsets = rival_points[bordering] - centre
    bearings = np.arctan2(offsets @ northward, offsets @ eastward)
    in_order = rivals[bordering[np.argsort(bearings)]]
    return [(other_row, east) for other_row, east in in_order.tolist()]


@cache
def _outline(row: int) -> _Line:
    """The ring of path 1's cell in a row."""
    own = (row, 0)
    ring = _neighbours(row)
    # Only in the first and the last row do two sides meet that both face the cell's own row.
    pole = 90.0 if row == 1 else -90.0
    sides = []
    for position, other in enumerate(ring):
        before = ring[position - 1]
        after = ring[(position + 1) % len(ring)]
        leaves_pole = row == before[0] == other[0]
        reaches_pole = row == other[0] == after[0]
        if leaves_pole:
            units, _ = _shared_corner(own, other, after)
            sides.append((np.array([units]), np.array([pole])))
        elif reaches_pole:
            units, latitude = _shared_corner(own, before, other)
            sides.append((np.array([units, units]), np.array([latitude, pole])))
        else:
            start = _shared_corner(own, before, other)
            end = _shared_corner(own, other, after)
            sides.append(_shared_edge(own, other, start, end))
    longitudes, latitudes = zip(*sides, strict=True)
    return np.concatenate(longitudes), np.concatenate(latitudes)
