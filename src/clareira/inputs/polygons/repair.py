"""Turns shapes as they are stored into valid two-dimensional polygons."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely import GeometryType

from clareira.inputs.geography.crs import touch_boxes

# An edge that spans more longitude than this, in a shape of modest height, goes the short way.
LONGEST_EDGE_DEGREES = 300
_TALLEST_TORN_DEGREES = 45


@dataclass(frozen=True)
class Repaired:
    """The shapes, and masks over them: those to keep, and what was wrong with which."""

    shapes: np.ndarray
    keep: np.ndarray
    faults: dict[str, np.ndarray]


def repair_shapes(shapes: np.ndarray, boxes: np.ndarray | None, in_degrees: bool) -> Repaired:
    """Mends, in place, the shapes whose envelope touches `boxes`; the others are not kept."""
    envelopes = shapely.bounds(shapes)
    kinds = shapely.get_type_id(shapes)
    torn = np.zeros(len(shapes), bool)
    if in_degrees:
        west, south, east, north = envelopes.T
        wide = (east - west > LONGEST_EDGE_DEGREES) & (north - south < _TALLEST_TORN_DEGREES)
        for index in np.flatnonzero(wide):
            if _is_torn(shapes[index]):
                torn[index] = True
                shapes[index] = shapely.transform(shapes[index], _east_of_greenwich)
                envelopes[index] = shapes[index].bounds
    near = np.ones(len(shapes), bool)
    if boxes is not None:
        near = touch_boxes(envelopes, boxes)
        # A polygon's envelope is its shell's, and an inside-out one has its body in a hole.
        holed = (kinds == GeometryType.MULTIPOLYGON) | (shapely.get_num_interior_rings(shapes) > 0)
        doubted = ~near & holed
        near[doubted] = touch_boxes(shapely.bounds(shapely.boundary(shapes[doubted])), boxes)
    empty = near & np.isnan(envelopes[:, 0])
    present = near & ~empty
    raised = present & (shapely.get_coordinate_dimension(shapes) > 2)
    shapes[raised] = shapely.force_2d(shapes[raised])
    areal = present & (shapely.get_dimensions(shapes) == 2)
    invalid = np.zeros(len(shapes), bool)
    invalid[areal] = ~shapely.is_valid(shapes[areal])
    mend = invalid | (areal & (kinds == GeometryType.GEOMETRYCOLLECTION))
    shapes[mend] = _mended(shapes[mend])
    collapsed = mend & shapely.is_empty(shapes)
    faults = {
        "empty": empty | collapsed,
        "not-polygons": present & ~areal,
        "repaired": invalid & ~collapsed,
        "unwrapped": torn & near,
    }
    return Repaired(shapes, areal & ~collapsed, faults)


def _is_torn(shape: shapely.Geometry) -> bool:
    points, ring = shapely.get_coordinates(shapely.get_rings(_polygons(shape)), return_index=True)
    longitude = points[:, 0]
    jump = np.abs(np.diff(longitude)) * (np.diff(ring) == 0)
    return bool(
        ((jump > LONGEST_EDGE_DEGREES) & (jump < 359.9999)).any() and (np.abs(longitude) > 90).all()
    )


def _east_of_greenwich(points: np.ndarray) -> np.ndarray:
    return np.column_stack([points[:, 0] % 360, points[:, 1]])


def _polygons(shape: shapely.Geometry) -> np.ndarray:
    parts = shapely.get_parts(shape)
    while (shapely.get_type_id(parts) > GeometryType.POLYGON).any():
        parts = shapely.get_parts(parts)
    return parts[(shapely.get_type_id(parts) == GeometryType.POLYGON) & ~shapely.is_empty(parts)]


def _mended(shapes: np.ndarray) -> np.ndarray:
    mended = np.empty(len(shapes), object)
    for index, shape in enumerate(shapes):
        parts = _polygons(shape)
        for broken in np.flatnonzero(~shapely.is_valid(parts)):
            parts[broken] = _mended_polygon(parts[broken])
        # Land that two parts share is land once; the even-odd rule would make it a hole.
        mended[index] = parts[0] if len(parts) == 1 else shapely.union_all(parts)
    return mended


def _mended_polygon(polygon: shapely.Polygon) -> shapely.Geometry:
    """The largest ring is the shell, wherever it was stored; rings outside it are islands."""
    rings = shapely.polygons(shapely.get_rings(polygon))
    filled = shapely.make_valid(rings, method="structure", keep_collapsed=False)
    largest = int(np.argmax(shapely.area(filled)))
    body, others = filled[largest], np.delete(filled, largest)
    if not len(others):
        return body
    shapely.prepare(body)
    is_hole = shapely.intersects(body, others) & ~shapely.touches(body, others)
    holed = shapely.difference(body, shapely.union_all(others[is_hole]))
    return shapely.union_all([holed, *others[~is_hole]])
