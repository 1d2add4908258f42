"""True area on the ellipsoid, of stretches of pixels in any CRS and of polygons."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import shapely
from numpy.polynomial import polynomial
from pyproj import CRS, Transformer
from rasterio.windows import Window

from clareira.inputs.geography.grid import Grid, apply
from clareira.inputs.geography.projection import (
    DEGREES,
    densified,
    metres_per_unit,
    place_on_globe,
    reproject,
)

M2_PER_HA = 10_000
_TOLERANCE = 1e-8
_FIT_NODES = np.cos(np.pi * (np.arange(9) + 0.5) / 9)
_HIGHEST_DEGREE = 6
_DIFFERENCE_STEP_M = 200
# Area is taken from straight lines on an equal-area plane; this close together, they stay true.
_AREA_EDGE_DEGREES = 0.005


class PixelAreas:
    """Hectares of stretches of one block's rows.

    In degrees, and in equal-area projections, area is one number a row. In other projections it
    is a polynomial along each row, fitted to the block and integrated over each stretch. Where no
    polynomial fits (continental pixels, the rim of a world map), each pixel is measured, and
    `is_smooth` is false.
    """

    def __init__(self, grid: Grid, window: Window) -> None:
        block = grid.crop(window)
        self._width = block.width
        self.is_smooth = True
        self._per_row: np.ndarray | None = None
        self._running: Callable[[np.ndarray, np.ndarray], np.ndarray]
        if block.crs.is_geographic and block.transform.d == 0:
            self._per_row = _row_areas_in_degrees(block)
            self.is_smooth = bool(self._per_row.min() > 0)
            return
        u, v = np.meshgrid(_FIT_NODES, _FIT_NODES)
        measured = _area_density(block, (u + 1) / 2 * block.width, (v + 1) / 2 * block.height)
        nominal = block.pixel_size_m**2 / M2_PER_HA
        if np.abs(measured / nominal - 1).max() < _TOLERANCE:
            self._per_row = np.full(block.height, float(f"{nominal:.14g}"))
        elif (coefficients := _fit(u, v, measured)) is not None:
            self._running = _integral_along_rows(coefficients, block)
        else:
            self.is_smooth = False
            running = np.pad(np.cumsum(_each_pixel(block), axis=1), ((0, 0), (1, 0)))
            self._running = lambda rows, columns: running[rows, columns]

    def of_runs(
        self,
        span_rows: np.ndarray,
        span: np.ndarray,
        starts: np.ndarray,
        lengths: np.ndarray,
    ) -> np.ndarray:
        """Hectares of runs, given each span's row, and each run's span, first pixel and length."""
        if self._per_row is not None:
            areas = self._per_row[span_rows].take(span)
            areas *= lengths
            return areas
        rows = span_rows.take(span)
        columns = starts - rows * self._width
        return self._running(rows, columns + lengths) - self._running(rows, columns)

    def of_stretches(self, starts: np.ndarray, lengths: np.ndarray | int = 1) -> np.ndarray:
        """Hectares of stretches of a row, or of single pixels, given their first pixels."""
        rows = starts // self._width
        if self._per_row is not None:
            return self._per_row.take(rows) * lengths
        columns = starts - rows * self._width
        return self._running(rows, columns + lengths) - self._running(rows, columns)


def smallest_pixel_ha(grid: Grid) -> float:
    """The least area among pixels all over a grid, its edges too, that lie on the Earth."""
    areas_ha = [
        PixelAreas(grid, Window(int(column), int(row), 1, 1)).of_stretches(np.array([0]))[0]
        for row in np.linspace(0, grid.height - 1, 7)
        for column in np.linspace(0, grid.width - 1, 7)
    ]
    return float(
        min((area for area in areas_ha if area > 0), default=grid.pixel_size_m**2 / M2_PER_HA)
    )


def polygon_areas_ha(shapes: np.ndarray, crs: CRS = DEGREES) -> np.ndarray:
    """Hectares on the WGS 84 ellipsoid, of polygons whose edges are straight in their `crs`."""
    dense = densified(reproject(shapes, crs, DEGREES), _AREA_EDGE_DEGREES)
    flat = shapely.transform(dense, _to_equal_area().transform, interleaved=False)
    return shapely.area(flat) / M2_PER_HA


@lru_cache
def _to_equal_area() -> Transformer:
    return Transformer.from_pipeline("+proj=cea +ellps=WGS84 +over")


@lru_cache(maxsize=64)
def _earth(crs: CRS) -> tuple[CRS, float, float]:
    """The CRS's own latitudes and longitudes, semi-major axis and squared eccentricity.

    Products on a sphere (MODIS, for one) use it only to project, so WGS 84 stands in for it.
    """
    geodetic, ellipsoid = crs.geodetic_crs, crs.ellipsoid
    if ellipsoid is None or ellipsoid.semi_major_metre == ellipsoid.semi_minor_metre:
        ellipsoid = DEGREES.ellipsoid
    assert geodetic is not None and ellipsoid is not None
    major, minor = ellipsoid.semi_major_metre, ellipsoid.semi_minor_metre
    return geodetic, major, 1 - (minor / major) ** 2


def _row_areas_in_degrees(block: Grid) -> np.ndarray:
    """Hectares of one pixel in each row: the difference of S between its two edges.

        S = a² (1 - e²) / 2 × (sin φ / (1 - e² sin² φ) + artanh(e sin φ) / e)

    S is the ellipsoid's area from the equator to the latitude φ, for one radian of longitude. a is
    the semi-major axis, and e the eccentricity.
    """
    _, major, e2 = _earth(block.crs)
    radians = block.crs.axis_info[0].unit_conversion_factor
    edges = (block.transform.f + block.transform.e * np.arange(block.height + 1)) * radians
    sine = np.sin(edges.clip(-np.pi / 2, np.pi / 2))
    e = np.sqrt(e2)
    from_equator = major**2 * (1 - e2) / 2 * (sine / (1 - e2 * sine**2) + np.arctanh(e * sine) / e)
    return np.abs(np.diff(from_equator) * block.transform.a) * radians / M2_PER_HA


def _area_density(block: Grid, columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Hectares a pixel at these positions, from the Jacobian of their place in space."""
    geodetic, major, e2 = _earth(block.crs)
    radians = geodetic.axis_info[0].unit_conversion_factor
    step = _DIFFERENCE_STEP_M / metres_per_unit(block.crs)
    x, y = apply(block.transform, columns, rows)
    around = np.stack([x + step, x - step, x, x]), np.stack([y, y, y + step, y - step])
    longitude, latitude = np.multiply(place_on_globe(*around, block.crs, geodetic), radians)
    with np.errstate(invalid="ignore"):
        normal = major / np.sqrt(1 - e2 * np.sin(latitude) ** 2)
        ring = normal * np.cos(latitude)
        space = np.stack(
            [
                ring * np.cos(longitude),
                ring * np.sin(longitude),
                normal * (1 - e2) * np.sin(latitude),
            ],
            axis=-1,
        )
        spanned = np.linalg.norm(np.cross(space[0] - space[1], space[2] - space[3]), axis=-1)
    return spanned / (2 * step) ** 2 * abs(block.transform.determinant) / M2_PER_HA


def _fit(u: np.ndarray, v: np.ndarray, measured: np.ndarray) -> np.ndarray | None:
    """Coefficients [power of u, power of v] of the lowest degree that meets the tolerance."""
    if not np.isfinite(measured).all():
        return None
    for degree in range(1, _HIGHEST_DEGREE + 1):
        terms = polynomial.polyvander2d(u.ravel(), v.ravel(), [degree, _HIGHEST_DEGREE])
        coefficients = np.linalg.lstsq(terms, measured.ravel())[0]
        if np.abs(terms @ coefficients / measured.ravel() - 1).max() < _TOLERANCE:
            return coefficients.reshape(degree + 1, -1)
    return None


def _integral_along_rows(
    coefficients: np.ndarray, block: Grid
) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
    """A function of rows and columns, whose difference along a row is the hectares between."""
    row_edges = np.linspace(-1, 1, block.height + 1)
    down = polynomial.polyval(row_edges, polynomial.polyint(coefficients.T))
    per_row = polynomial.polyint(np.diff(down) * block.height / 2) * block.width / 2

    def running(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        u = columns * (2 / block.width) - 1
        total = np.zeros(len(u))
        for coefficient in per_row[:0:-1]:
            total += coefficient.take(rows)
            total *= u
        return total

    return running


def _each_pixel(block: Grid) -> np.ndarray:
    """Gauss quadrature over every pixel; what lies off the Earth has no area."""
    if block.pixel_size_m < 2_000:
        node_count = 1
    elif block.pixel_size_m < 50_000:
        node_count = 2
    else:
        node_count = 4
    nodes, weights = np.polynomial.legendre.leggauss(node_count)
    nodes, weights = (nodes + 1) / 2, weights / 2
    columns, rows = np.meshgrid((np.arange(block.width)[:, None] + nodes).ravel(), nodes)
    areas = np.empty((block.height, block.width))
    for row in range(block.height):
        density = np.nan_to_num(_area_density(block, columns, rows + row), posinf=0)
        areas[row] = (weights @ density).reshape(block.width, -1) @ weights
    return areas
