"""Overlapping scene footprints made into zones: shared land goes to the nearest centre."""

import numpy as np
import shapely
from pyproj import CRS, Geod

from clareira.inputs.geography.projection import DEGREES, polygonal, reproject, transformer, valid

_EARTH = Geod(ellps="WGS84")
_BISECTOR_POINTS = 65
_ARC_POINTS = 7
_RADIUS_MARGIN = 1.2


def nearest_centre_zones(footprints: np.ndarray, crs: CRS) -> np.ndarray | None:
    """Each footprint less the land that it shares with one whose centroid is nearer.

    It is None if no two footprints overlap.
    """
    first, second, shared = _overlapping_pairs(footprints)
    if not len(shared):
        return None
    to_degrees = transformer(crs, DEGREES).transform
    centres = np.array(to_degrees(*shapely.get_coordinates(shapely.centroid(footprints)).T))
    west, south, east, north = shapely.bounds(shared).T
    corners = to_degrees(np.array([west, west, east, east]), np.array([south, north, south, north]))
    sides = _sides_of_bisectors(centres[:, first], centres[:, second], np.array(corners))
    sides = valid(reproject(sides, DEGREES, crs))

    winners = np.concatenate([first, second])
    losers = np.concatenate([second, first])
    # The winner's whole footprint is used, as its outline may run along the loser's.
    losses = polygonal(shapely.intersection(sides, footprints[winners]))
    zones = footprints.copy()
    # Each round takes one loss from every footprint that has any left.
    while len(losers):
        cut, taken = np.unique(losers, return_index=True)
        zones[cut] = polygonal(shapely.difference(zones[cut], losses[taken]))
        losers = np.delete(losers, taken)
        losses = np.delete(losses, taken)
    return zones


def _overlapping_pairs(footprints: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The positions of the first and second footprint of each pair, and the land they share."""
    pairs = shapely.STRtree(footprints).query(footprints, predicate="intersects")
    first, second = pairs[:, pairs[0] < pairs[1]]
    shared = polygonal(shapely.intersection(footprints[first], footprints[second]))
    has_area = shapely.area(shared) > 0
    return first[has_area], second[has_area], shared[has_area]


def _sides_of_bisectors(first: np.ndarray, second: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """The ground nearer to the first centre of each pair, then that nearer to the second.

    Each is half of a disc around the midpoint, wide enough to hold the corners of the shared land.
    The arrays have longitudes, then latitudes.
    """
    azimuth, _, distance_m = _EARTH.inv(*first, *second)
    *middle, towards_first = _EARTH.fwd(first[0], first[1], azimuth, distance_m / 2)
    corner_distances_m = [_EARTH.inv(*middle, *corner)[2] for corner in corners.swapaxes(0, 1)]
    radius_m = _RADIUS_MARGIN * np.max(corner_distances_m, axis=0)[:, None]
    towards_first = towards_first[:, None]

    def from_middle(azimuths: np.ndarray, distances_m: np.ndarray) -> np.ndarray:
        legs = np.broadcast_arrays(middle[0][:, None], middle[1][:, None], azimuths, distances_m)
        longitude, latitude, _ = _EARTH.fwd(legs[0], legs[1], legs[2], legs[3])
        # Longitudes stay next to the centres', even across 180 degrees.
        near = first[0][:, None]
        return np.stack([(longitude - near + 180) % 360 - 180 + near, latitude], axis=-1)

    bisector = from_middle(towards_first + 90, radius_m * np.linspace(-1, 1, _BISECTOR_POINTS))
    turns = np.linspace(90, -90, _ARC_POINTS + 2)[1:-1]
    first_arc = from_middle(towards_first + turns, radius_m)
    second_arc = from_middle(towards_first + 180 - turns, radius_m)
    first_side = shapely.polygons(np.hstack([bisector, first_arc]))
    second_side = shapely.polygons(np.hstack([bisector, second_arc]))
    return np.concatenate([first_side, second_side])
