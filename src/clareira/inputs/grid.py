"""A raster's grid: its CRS, transform and shape, which travel together."""

from dataclasses import dataclass

from affine import Affine
from pyproj import CRS


@dataclass(frozen=True)
class Grid:
    crs: CRS
    transform: Affine
    height: int
    width: int
