"""Overlapping scene footprints made into zones: shared land goes to the nearest centre."""

import numpy as np
import shapely
from pyproj import CRS, Geod

from clareira.inputs.geography.projection import DEGREES, polygonal, reproject, transformer, valid

_EARTH = Geod(ellps="WGS84")
_BISECTOR_POINTS = 65


def nearest_centre_zones(footprints: np.ndarray, crs: CRS) -> np.ndarray:
    """Each footprint less the land that it shares with one whose centroid is nearer."""
    tree = shapely.STRtree(footprints)
    first, second = tree.query(footprints, predicate="intersects")
    first, second = first[first < second], second[first < second]
    shared = polygonal(shapely.intersection(footprints[first], footprints[second]))
    overlap = shapely.area(shared) > 0
    first, second, shared = first[overlap], second[overlap], shared[overlap]
    if not len(first):
        return footprints
    to_degrees = transformer(crs, DEGREES).transform
    centres = np.array(to_degrees(*shapely.get_coordinates(shapely.centroid(footprints)).T))
    bounds = shapely.bounds(shared).T
    corners = np.array(to_degrees(bounds[[0, 0, 2, 2]], bounds[[1, 3, 1, 3]]))
    sides = _sides(centres[:, first], centres[:, second], corners)
    losers = np.concatenate([second, first])
    sides = valid(reproject(sides, DEGREES, crs))
    # The winner's whole footprint is used, as its outline may run along the loser's.
    lost = polygonal(shapely.intersection(sides, footprints[np.concatenate([first, second])]))
    zones = footprints.copy()
    while len(losers):
        zone, once = np.unique(losers, return_index=True)
        zones[zone] = polygonal(shapely.difference(zones[zone], lost[once]))
        losers, lost = np.delete(losers, once), np.delete(lost, once)
    return zones


def _sides(first: np.ndarray, second: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """The ground on the first centres' side of each bisector, then that on the second's."""
    azimuth, _, distance = _EARTH.inv(*first, *second)
    *middle, backwards = _EARTH.fwd(first[0], first[1], azimuth, distance / 2)
    reach_m = 1.2 * np.max(
        [_EARTH.inv(*middle, *corner)[2] for corner in corners.swapaxes(0, 1)], 0
    )

    def walk(azimuths: np.ndarray, distances_m: np.ndarray) -> np.ndarray:
        legs = np.broadcast_arrays(middle[0][:, None], middle[1][:, None], azimuths, distances_m)
        longitude, latitude, _ = _EARTH.fwd(legs[0], legs[1], legs[2], legs[3])
        # Longitudes stay next to the centres', even across 180 degrees.
        near = first[0][:, None]
        return np.stack([(longitude - near + 180) % 360 - 180 + near, latitude], axis=-1)

    bisector = walk(
        backwards[:, None] + 90, reach_m[:, None] * np.linspace(-1, 1, _BISECTOR_POINTS)
    )
    turns = np.linspace(90, -90, 9)[1:-1]
    radius_m = np.broadcast_to(reach_m[:, None], (len(reach_m), len(turns)))
    arcs = (
        walk(backwards[:, None] + turns, radius_m),
        walk(backwards[:, None] + 180 - turns, radius_m),
    )
    return np.concatenate([shapely.polygons(np.hstack([bisector, arc])) for arc in arcs])
