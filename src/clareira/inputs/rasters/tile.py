"""What every single source of pixels offers, be it a file or an array."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from affine import Affine
from pyproj import CRS
from rasterio.windows import Window

from clareira.errors import InputError
from clareira.inputs.geography.crs import parse_crs, place_if_far_astray
from clareira.inputs.geography.grid import Grid
from clareira.inputs.geography.projection import metres_per_unit, same_coordinates
from clareira.messages import listing
from clareira.notices import notify

# Files round the lowest float32 in several ways when they declare it as nodata.
_HUGE = 1e38
_MODIS_CRS = "+proj=sinu +R=6371007.181"
# The "250 m" pixel. Those of 500 m and 1 km are two and four times as wide.
_MODIS_PIXEL_M = 231.65635826


@dataclass
class Pixels:
    """Values as stored, as (bands, rows, columns), and where a mask or an edge hides them."""

    values: np.ndarray
    hidden: np.ndarray | None = None


class Tile(ABC):
    """Bands are numbered from 1; `nodata`, `scales` and `offsets` have an item for each.

    `is_tagged_rgb` marks three unnamed bands that the file calls red, green and blue. GDAL gives
    that tag to any three byte bands, so they may also be maps of three years.
    """

    is_tagged_rgb = False

    name: str
    grid: Grid
    dtype: np.dtype
    band_names: list[str | None]
    nodata: list[float | None]
    scales: list[float]
    offsets: list[float]
    block_shape: tuple[int, int]

    @abstractmethod
    def read(self, window: Window, bands: Sequence[int]) -> Pixels: ...


def is_nodata(values: np.ndarray, *nodata: float | None) -> np.ndarray:
    floating = values.dtype.kind == "f"
    found = np.isnan(values) if floating else np.zeros(values.shape, bool)
    for value in nodata:
        if value is None:
            continue
        if floating and abs(value) > _HUGE:
            found |= values * np.sign(value) > _HUGE
        else:
            found |= values == (values.dtype.type(value) if floating else value)
    return found


def checked_grid(
    name: str, own_crs: Any, declared_crs: str | int | None, transform: Affine, shape: Sequence[int]
) -> Grid:
    """The grid of a raster, with a `crs` from the inventory in place of its own."""
    if transform.is_identity or transform.is_degenerate:
        raise InputError(
            f"{name} does not say where its pixels lie (it has no geotransform). Keep its world "
            "file (.tfw) beside it, or export it again as a GeoTIFF from QGIS."
        )
    crs = CRS.from_user_input(own_crs).to_2d() if own_crs else None
    if crs is not None and not (crs.is_geographic or crs.is_projected):
        crs = None
    if declared_crs is not None:
        declared = parse_crs(declared_crs, name)
        if crs is not None and not same_coordinates(crs, declared):
            notify(
                "crs-overridden",
                f"{name} says that it is in {crs.name}; it is read as {declared.name}, as set.",
                f"{name} declara {crs.name}; foi lido como {declared.name}, conforme configurado.",
            )
        crs = declared
    if crs is None:
        raise InputError(
            f"{name} has no CRS, and none is guessed. Declare it beside the path, such as "
            'crs = "EPSG:4674".'
        )
    grid = Grid(crs, transform, shape[0], shape[1])
    farthest = np.abs(grid.corners[1]).max()
    if crs.is_geographic and farthest * metres_per_unit(crs) - grid.pixel_size_m > 10_030_000:
        raise InputError(
            f"{name} is said to be in degrees ({crs.name}) but reaches a latitude of "
            f'{farthest:,.0f}. Declare its true CRS beside the path, such as crs = "EPSG:31980".'
        )
    if declared_crs is None and is_modis_on_ellipsoid(grid):
        notify(
            "modis-grid-on-ellipsoid",
            f"{name} has the pixels of the MODIS sinusoidal grid, but its CRS is on an ellipsoid. "
            "That grid belongs on a sphere, so the land is misplaced by up to 21 km. If it is a "
            f'MODIS product, set crs = "{_MODIS_CRS}" beside the path.',
            f"{name} tem os pixels da grade sinusoidal do MODIS, mas seu SRC está num elipsoide. "
            "Essa grade pertence a uma esfera, e a área fica deslocada em até 21 km. Se é um "
            f'produto MODIS, defina crs = "{_MODIS_CRS}" junto ao caminho.',
        )
    x, y = grid.corners
    if place := place_if_far_astray(x[:4].mean(), y[:4].mean(), crs):
        longitude, latitude = map(round, place)
        notify(
            "crs-far-astray",
            f"In {crs.name}, {name} lies at latitude {latitude}, longitude {longitude}, far from "
            "the region of that CRS. If that is not its place, its areas are wrong too: declare "
            "its true `crs` beside the path.",
            f"Em {crs.name}, {name} fica na latitude {latitude}, longitude {longitude}, longe da "
            "região desse SRC. Se não é o seu lugar, as áreas também estão erradas: declare o "
            "`crs` verdadeiro junto ao caminho.",
        )
    return grid


def is_modis_on_ellipsoid(grid: Grid) -> bool:
    """Earth Engine, among others, exports the MODIS grid with WGS 84 in place of its sphere."""
    projection, earth = grid.crs.coordinate_operation, grid.crs.ellipsoid
    if projection is None or earth is None or projection.method_name != "Sinusoidal":
        return False
    is_modis = any(abs(grid.pixel_size_m - n * _MODIS_PIXEL_M) < 0.01 for n in (1, 2, 4))
    return is_modis and earth.semi_major_metre != earth.semi_minor_metre


def unknown_variable(name: str, variable: str | None, choices: Iterable[str]) -> InputError:
    problem = f'has no variable "{variable}"' if variable else "holds several variables"
    return InputError(
        f"{name} {problem}. Set `variable` to one of: {listing(choices) or 'none; remove the key'}."
    )


def picture_error(name: str) -> InputError:
    return InputError(
        f"{name} has a red, a green and a blue band: these are colours, not classes. Export the "
        'map again with its codes; in QGIS, choose "Raw data" and not "Rendered image". If the '
        "bands are in fact maps of three years, list them as `years`, or give `first_year`."
    )
