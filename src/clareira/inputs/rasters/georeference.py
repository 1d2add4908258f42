"""Where a raster lies: its grid, checked against the common mistakes in a CRS."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from affine import Affine
from pyproj import CRS

from clareira.errors import InputError
from clareira.inputs.geography.crs import parse_crs, place_if_far_astray
from clareira.inputs.geography.grid import Grid
from clareira.inputs.geography.projection import metres_per_unit, same_coordinates
from clareira.notices import notify

# A little more than 90 degrees, at the length that a degree has on the equator.
_EQUATOR_TO_POLE_M = 10_030_000
_MODIS_CRS = "+proj=sinu +R=6371007.181"
# The "250 m" pixel. Those of 500 m and 1 km are two and four times as wide.
_MODIS_PIXEL_M = 231.65635826


def checked_grid(
    name: str, own_crs: Any, declared_crs: str | int | None, transform: Affine, shape: Sequence[int]
) -> Grid:
    """The grid of a raster, with a `crs` from the inventory in place of its own.

    `shape` is its rows and columns. A raster with no place or an impossible one is an InputError,
    and an unlikely place gives a notice.
    """
    if transform.is_identity or transform.is_degenerate:
        raise InputError(
            "not-georeferenced",
            "{file} does not say where its pixels lie (it has no geotransform). Keep its world "
            "file (.tfw) beside it, or export it again as a GeoTIFF from QGIS.",
            file=name,
        )
    height, width = shape
    grid = Grid(_settle_crs(name, own_crs, declared_crs), transform, height, width)
    _refuse_latitudes_beyond_a_pole(name, grid)
    if declared_crs is None:
        _notify_modis_on_ellipsoid(name, grid)
    _notify_far_astray(name, grid)
    return grid


def _settle_crs(name: str, own_crs: Any, declared_crs: str | int | None) -> CRS:
    stored = CRS.from_user_input(own_crs).to_2d() if own_crs else None
    if stored is not None and not (stored.is_geographic or stored.is_projected):
        stored = None
    if declared_crs is None:
        if stored is None:
            raise InputError(
                "no-crs",
                "{file} has no CRS, and none is guessed. Declare it beside the path, such as "
                'crs = "EPSG:4674".',
                file=name,
            )
        return stored
    declared = parse_crs(declared_crs, name)
    if stored is not None and not same_coordinates(stored, declared):
        notify(
            "crs-overridden",
            "{file} says that it is in {stored}; it is read as {declared}, as set.",
            file=name,
            stored=stored.name,
            declared=declared.name,
        )
    return declared


def _refuse_latitudes_beyond_a_pole(name: str, grid: Grid) -> None:
    """Such a raster is in metres, whatever it says. The last pixel may reach over the pole."""
    if not grid.crs.is_geographic:
        return
    _, latitudes = grid.corners
    farthest = float(np.abs(latitudes).max())
    if farthest * metres_per_unit(grid.crs) - grid.pixel_size_m > _EQUATOR_TO_POLE_M:
        raise InputError(
            "crs-does-not-fit",
            "{file} is said to be in degrees ({crs}) but reaches a latitude of {latitude:,.0f}. "
            'Declare its true CRS beside the path, such as crs = "EPSG:31980".',
            file=name,
            crs=grid.crs.name,
            latitude=farthest,
        )


def _notify_modis_on_ellipsoid(name: str, grid: Grid) -> None:
    """Earth Engine, among others, exports the MODIS grid with WGS 84 in place of its sphere."""
    projection = grid.crs.coordinate_operation
    earth = grid.crs.ellipsoid
    if projection is None or earth is None or projection.method_name != "Sinusoidal":
        return
    has_modis_pixels = any(
        abs(grid.pixel_size_m - multiple * _MODIS_PIXEL_M) < 0.01 for multiple in (1, 2, 4)
    )
    if has_modis_pixels and earth.semi_major_metre != earth.semi_minor_metre:
        notify(
            "modis-grid-on-ellipsoid",
            "{file} has the pixels of the MODIS sinusoidal grid, but its CRS is on an ellipsoid. "
            "That grid belongs on a sphere, so the land is misplaced by up to 21 km. If it is a "
            'MODIS product, set crs = "{crs}" beside the path.',
            file=name,
            crs=_MODIS_CRS,
        )


def _notify_far_astray(name: str, grid: Grid) -> None:
    x, y = grid.corners
    # The ring of corners ends with its first point again.
    centre = place_if_far_astray(x[:4].mean(), y[:4].mean(), grid.crs)
    if centre is None:
        return
    longitude, latitude = centre
    notify(
        "crs-far-astray",
        "In {crs}, {file} lies at latitude {latitude}, longitude {longitude}, far from the region "
        "of that CRS. If that is not its place, its areas are wrong too: declare its true `crs` "
        "beside the path.",
        crs=grid.crs.name,
        file=name,
        latitude=round(latitude),
        longitude=round(longitude),
    )
