"""Coordinates and shapes from one CRS to another, by way of degrees."""

import re
from functools import lru_cache

import numpy as np
import shapely
from pyproj import CRS, Transformer

from clareira.messages import Message

DEGREES = CRS.from_epsg(4326)
WORLD = shapely.box(-180, -90, 180, 90)
METRES_PER_DEGREE = 111_320
# A longitude plus any of these is the same meridian.
TURNS_DEGREES = (-360, 0, 360)
# An edge this long bends by a few centimetres from one projection to another.
LONGEST_EDGE_M = 1_000
# Some inverse projections are this rough. A point off the globe comes back much further away.
_ROUND_TRIP_M = 10_000

# West, south, east and north.
Bounds = tuple[float, float, float, float]


@lru_cache(maxsize=256)
def transformer(source: CRS, target: CRS) -> Transformer:
    """Easting first. Longitudes run on past 180 degrees, so that no shape is torn there."""
    wrap = source.is_geographic and target.is_projected
    return Transformer.from_crs(source, target, always_xy=True, force_over=not wrap)


@lru_cache(maxsize=256)
def same_coordinates(first: CRS, second: CRS) -> bool:
    """Whether a point has the same numbers in both, as in SIRGAS 2000 and WGS 84."""
    if first.equals(second, ignore_axis_order=True):
        return True
    return transformer(first, second).definition.startswith("proj=noop")


def metres_per_unit(crs: CRS) -> float:
    """The length of one unit of a CRS; for an angle, its length along the equator."""
    metres_or_radians = crs.axis_info[0].unit_conversion_factor
    if crs.is_geographic:
        return float(np.degrees(metres_or_radians)) * METRES_PER_DEGREE
    return metres_or_radians


def reproject(shapes: np.ndarray, source: CRS, target: CRS) -> np.ndarray:
    """Shapes in another CRS, their long edges densified first so that they keep their course."""
    if same_coordinates(source, target):
        return shapes
    dense = densified(shapes, LONGEST_EDGE_M / metres_per_unit(source))
    return shapely.transform(dense, transformer(source, target).transform, interleaved=False)


def densified(shapes: np.ndarray, longest: float) -> np.ndarray:
    """Polygons with no edge longer than this; two that share an edge get the very same points.

    `shapely.segmentize` will not do: where rounding makes rings touch, it drops or fills them.
    """
    shapes = np.array(shapes, dtype=object)
    points, shape_of_point = shapely.get_coordinates(shapes, return_index=True)
    is_long = (_edge_lengths(points) > longest) & (np.diff(shape_of_point) == 0)
    with_long_edge = np.unique(shape_of_point[1:][is_long])
    if not len(with_long_edge):
        return shapes
    kind, points, (ring_starts, *part_starts) = shapely.to_ragged_array(shapes[with_long_edge])
    # The edge from each point is cut into pieces. No edge leaves the last point of a ring.
    pieces = np.ones(len(points), np.intp)
    pieces[:-1] = np.ceil(_edge_lengths(points) / longest).clip(1)
    pieces[ring_starts[1:] - 1] = 1
    dense_points, new_position = _cut_edges(points, pieces)
    starts = (new_position[ring_starts], *part_starts)
    shapes[with_long_edge] = shapely.from_ragged_array(kind, dense_points, starts)
    return shapes


def _edge_lengths(points: np.ndarray) -> np.ndarray:
    """The distance from each point to the next."""
    return np.hypot(*np.diff(points, axis=0).T)


def _cut_edges(points: np.ndarray, pieces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points with each edge cut into equal pieces, and where the old points are among them.

    >>> dense, new_position = _cut_edges(np.array([[0.0, 0.0], [6.0, 0.0]]), np.array([3, 1]))
    >>> dense[:, 0].tolist(), new_position.tolist()
    ([0.0, 2.0, 4.0, 6.0], [0, 3, 4])
    """
    new_position = np.append(0, np.cumsum(pieces))
    dense = np.repeat(points, pieces, axis=0)
    # From here on, each array has an item for each added point.
    edge = np.repeat(np.arange(len(points)), pieces - 1)
    position = edge + 1 + np.arange(len(edge))
    start = points[edge]
    end = points[edge + 1]
    step = (position - new_position[edge])[:, None]
    steps = pieces[edge, None]
    # In this form, an edge gives the same numbers from either of its ends.
    between = (start * (steps - step) + end * step) / steps
    dense[position] = np.where(start == end, start, between)
    return dense, new_position


def polygonal(shapes: np.ndarray) -> np.ndarray:
    """Shapes without the lines and points that clipping leaves where two shapes only touch."""
    shapes = np.array(shapes, dtype=object)
    kinds = shapely.get_type_id(shapes)
    areal = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)
    for index in np.flatnonzero(~np.isin(kinds, areal)):
        parts = shapely.get_parts(shapely.get_parts(shapes[index]))
        shapes[index] = shapely.MultiPolygon(list(parts[shapely.get_dimensions(parts) == 2]))
    return shapes


def valid(shapes: np.ndarray) -> np.ndarray:
    """Shapes mended where rounding in a reprojection made rings touch."""
    broken = ~shapely.is_valid(shapes)
    if broken.any():
        shapes = shapes.copy()
        shapes[broken] = shapely.make_valid(
            shapes[broken], method="structure", keep_collapsed=False
        )
    return shapes


def shift_east(shapes: np.ndarray, degrees: float) -> np.ndarray:
    return shapely.transform(shapes, lambda xy: xy + np.array([degrees, 0]))


def to_degrees(shapes: np.ndarray, crs: CRS) -> np.ndarray:
    """Valid shapes between 180 W and 180 E, split where they cross that meridian."""
    moved = shapes
    if not same_coordinates(crs, DEGREES):
        moved = valid(reproject(shapes, crs, DEGREES))
    west, _, east, _ = shapely.bounds(moved).T
    beyond = np.flatnonzero((west < -180.000001) | (east > 180.000001))
    if beyond.size:
        moved = moved.copy()
    for index in beyond:
        copies = valid(np.array([shift_east(moved[index], turn) for turn in TURNS_DEGREES]))
        moved[index] = shapely.union_all(polygonal(shapely.intersection(copies, WORLD)))
    return moved


def place_on_globe(
    x: np.ndarray, y: np.ndarray, crs: CRS, geographic: CRS
) -> tuple[np.ndarray, np.ndarray]:
    """Longitudes and latitudes; NaN for points off the globe, as in a world map's corners."""
    longitude, latitude = transformer(crs, geographic).transform(x, y)
    on_globe = np.isfinite(longitude) & np.isfinite(latitude)
    # A cylinder goes on past 180 degrees. Other projections give such points a false place.
    method = crs.coordinate_operation.method_name if crs.coordinate_operation else ""
    if crs.is_projected and not re.search("Mercator|Cylindrical", method):
        x_again, _ = transformer(geographic, crs).transform(longitude, latitude)
        on_globe &= np.abs(x_again - x) * metres_per_unit(crs) < _ROUND_TRIP_M
    return np.where(on_globe, longitude, np.nan), np.where(on_globe, latitude, np.nan)


def _is_on_globe(x: np.ndarray, y: np.ndarray, crs: CRS) -> np.ndarray:
    longitude, _ = place_on_globe(x, y, crs, DEGREES)
    return ~np.isnan(longitude)


def _outline_at_the_rim(x: np.ndarray, y: np.ndarray, crs: CRS) -> shapely.Geometry:
    """A ring that leaves the globe, drawn in to the rim; the whole world if that fails."""
    lattice_x, lattice_y = np.meshgrid(
        np.linspace(x.min(), x.max(), 65), np.linspace(y.min(), y.max(), 65)
    )
    on_globe = _is_on_globe(lattice_x, lattice_y, crs)
    if not on_globe.any():
        return WORLD
    centre = np.array([[lattice_x[on_globe].mean()], [lattice_y[on_globe].mean()]])
    # The rim is found by halving the way from the centre to each point of the ring.
    inner = np.broadcast_to(centre, (2, len(x)))
    outer = np.array([x, y])
    for _ in range(40):
        middle = (inner + outer) / 2
        on_globe = _is_on_globe(middle[0], middle[1], crs)
        inner = np.where(on_globe, middle, inner)
        outer = np.where(on_globe, outer, middle)
    ring = np.column_stack(place_on_globe(inner[0], inner[1], crs, DEGREES))
    if np.isnan(ring).any():
        return WORLD
    outline = valid(np.array([shapely.Polygon(ring)]))
    centre_in_degrees = shapely.Point(*transformer(crs, DEGREES).transform(*centre[:, 0]))
    if not outline[0].contains(centre_in_degrees):
        return WORLD
    return to_degrees(outline, DEGREES)[0]


def outline_in_degrees(x: np.ndarray, y: np.ndarray, crs: CRS) -> shapely.Geometry:
    """The land inside a dense ring of points, which may circle a pole or leave the Earth."""
    longitude, latitude = place_on_globe(x, y, crs, DEGREES)
    if np.isnan(longitude).any():
        return _outline_at_the_rim(x, y, crs)
    ring = np.column_stack([np.unwrap(longitude, period=360), latitude])
    circles_a_pole = abs(ring[-1, 0] - ring[0, 0]) > 180
    if circles_a_pole:
        pole = np.copysign(90, latitude.mean())
        ring = np.vstack([ring, [ring[-1, 0], pole], [ring[0, 0], pole]])
    return to_degrees(valid(np.array([shapely.Polygon(ring)])), DEGREES)[0]


def describe_extent(bounds: Bounds) -> str:
    """Bounds in degrees, for a message."""
    west, south, east, north = map(float, bounds)
    return Message(
        "longitude {west:.3f} to {east:.3f}, latitude {south:.3f} to {north:.3f}",
        west=west,
        east=east,
        south=south,
        north=north,
    )
