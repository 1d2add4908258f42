"""One raster made of one or more tiles, and reading it on any grid."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from rasterio.windows import Window

from clareira.errors import InputError
from clareira.inputs.archives import is_archive
from clareira.inputs.geography.grid import (
    ALIGNMENT_TOLERANCE_PIXELS,
    Grid,
    common_window,
    relative_to,
)
from clareira.inputs.geography.projection import same_coordinates, transformer
from clareira.inputs.patterns import files_of
from clareira.inputs.rasters.arrays import ArrayTile
from clareira.inputs.rasters.files import FileTile
from clareira.inputs.rasters.netcdf import NETCDF_SUFFIXES, NetcdfTile
from clareira.inputs.rasters.resample import read_nearest
from clareira.inputs.rasters.tile import Pixels, Tile, is_nodata, picture_error
from clareira.inventory.maps import Layer
from clareira.inventory.section import describe
from clareira.messages import did_you_mean, listing
from clareira.notices import notify

_THIN_MARGIN = 0.05
# Where tiles overlap, the pixel that tells most shows. A 0 may be a class, but is often a margin.
_NOTHING, _NODATA, _UNOBSERVED, _ZERO, _DATA = range(5)


class Raster:
    """Tiles that share their bands. The first tile's pixels rule, over the extent of them all."""

    def __init__(self, name: str, tiles: Sequence[Tile], declared_nodata: float | None) -> None:
        first = tiles[0]
        self.name, self.tiles, self.declared_nodata = name, tiles, declared_nodata
        self.dtype = np.result_type(*(tile.dtype for tile in tiles))
        self.band_names, self.nodata = first.band_names, first.nodata[0]
        self.is_tagged_rgb = first.is_tagged_rgb
        self.grid = first.grid if len(tiles) == 1 else _grid_around(tiles)
        for tile in tiles:
            names = list(zip(tile.band_names, first.band_names, strict=False))
            renamed = len(names) > 1 and any(own and other and own != other for own, other in names)
            if renamed or (tile.scales, tile.offsets) != (first.scales, first.offsets):
                raise InputError(
                    f"{tile.name} and {first.name} are tiles of one map, but their bands differ "
                    f"({listing(tile.band_names, 3)} against {listing(first.band_names, 3)}) in "
                    "number, name or scale. Narrow the pattern to the tiles of one map."
                )

    def band_number(self, band: int | str | None) -> int:
        """The number, from 1, of a band given by number or name."""
        names = [name or "" for name in self.band_names]
        if band is None and len(names) == 1:
            return 1
        if isinstance(band, int) and 1 <= band <= len(names):
            return band
        if band is not None and names.count(str(band)) == 1:
            return names.index(str(band)) + 1
        if band is None and self.is_tagged_rgb:
            raise picture_error(self.name)
        problem = f"has {len(names)} bands" if band is None else f'has no single band "{band}"'
        named = f", or one of {listing(filter(None, names), 4)}" if any(names) else ""
        raise InputError(
            f"{self.name} {problem}. Set `band` to a number from 1 to {len(names)}{named}."
            f"{did_you_mean(str(band), names) if band else ''}"
        )

    def is_nodata(self, values: np.ndarray, band: int) -> np.ndarray:
        return is_nodata(values, self.tiles[0].nodata[band - 1], self.declared_nodata)

    def quantities(self, values: np.ndarray, band: int) -> np.ndarray:
        """Stored values as the numbers that they stand for; NaN for nodata."""
        scale, offset = self.tiles[0].scales[band - 1], self.tiles[0].offsets[band - 1]
        return np.where(self.is_nodata(values, band), np.nan, values.astype(float) * scale + offset)

    def on(
        self, grid: Grid, bands: Sequence[int], unobserved: Collection[int] = ()
    ) -> "RasterView":
        """The view on a grid. Under the `unobserved` codes of a tile, its neighbours show."""
        places = [grid.place_of(tile.grid) for tile in self.tiles]
        return RasterView(self, grid, tuple(bands), places, tuple(unobserved))


@dataclass(frozen=True)
class RasterView:
    """Some bands of a raster as seen on a grid; a tile with no place on it is resampled."""

    raster: Raster
    grid: Grid
    bands: tuple[int, ...]
    places: list[Window | None]
    unobserved: tuple[int, ...] = ()

    @property
    def resampled(self) -> list[Tile]:
        return [tile for tile, at in zip(self.raster.tiles, self.places, strict=True) if at is None]

    def read(self, window: Window) -> Pixels:
        """Land that no tile covers is hidden. Where tiles overlap, the first with data shows."""
        parts = self._parts(window)
        if len(parts) == 1 and parts[0][1] == window and self._stores_alike(parts[0][0]):
            return parts[0][2]
        values = np.zeros((len(self.bands), window.height, window.width), self.raster.dtype)
        best = np.full(values.shape, _NOTHING, np.uint8)
        for tile, part, pixels in parts:
            place = relative_to(part, window).toslices()
            for index, band in enumerate(self.bands):
                stored, at = pixels.values[index], (index, *place)
                worth = self._worth(stored, tile, band)
                if pixels.hidden is not None:
                    worth[pixels.hidden] = _NOTHING
                np.copyto(values[at], stored, where=worth > best[at])
                np.maximum(best[at], worth, out=best[at])
        hidden = best == _NOTHING
        return Pixels(values, hidden if hidden.any() else None)

    def _worth(self, stored: np.ndarray, tile: Tile, band: int) -> np.ndarray:
        worth = np.where(stored == 0, np.uint8(_ZERO), np.uint8(_DATA))
        for code in self.unobserved:
            worth[stored == code] = _UNOBSERVED
        # A legend may list the nodata value, so it is kept where it means the same.
        missing = is_nodata(stored, tile.nodata[band - 1], self.raster.declared_nodata)
        worth[missing] = _NODATA if self._stores_alike(tile) else _NOTHING
        return worth

    def _stores_alike(self, tile: Tile) -> bool:
        first = self.raster.tiles[0]
        return tile.dtype == self.raster.dtype and str(tile.nodata) == str(first.nodata)

    def _parts(self, window: Window) -> list[tuple[Tile, Window, Pixels]]:
        target, parts = self.grid.crop(window), []
        for tile, place in zip(self.raster.tiles, self.places, strict=True):
            if place is None:
                if len(self.places) == 1 or tile.grid.footprint.intersects(target.footprint):
                    parts.append((tile, window, read_nearest(tile, target, self.bands)))
            elif part := common_window(window, place):
                parts.append((tile, part, tile.read(relative_to(part, place), self.bands)))
        return parts


def open_raster(layer: Layer) -> Raster:
    """Inspect a raster without loading it."""
    tiles = [_open_tile(file, layer) for file in files_of(layer.path)]
    _announce_overlaps(tiles)
    return Raster(tiles[0].name if len(tiles) == 1 else describe(layer.path), tiles, layer.nodata)


def _open_tile(file: Any, layer: Layer) -> Tile:
    if isinstance(file, Path) and file.suffix.lower() in NETCDF_SUFFIXES and not is_archive(file):
        return NetcdfTile(file, layer)
    return FileTile(file, layer) if isinstance(file, str | Path) else ArrayTile(file, layer)


def _announce_overlaps(tiles: Sequence[Tile]) -> None:
    """Tiles often share a thin margin; more may be two dates that one pattern has caught."""
    if len(tiles) < 2:
        return
    extents = np.array([tile.grid.footprint for tile in tiles])
    pairs = shapely.STRtree(extents).query(extents, predicate="intersects")
    first, second = pairs[:, pairs[0] < pairs[1]]
    shared = shapely.area(shapely.intersection(extents[first], extents[second]))
    shares = shared / shapely.area([extents[first], extents[second]]).min(axis=0)
    if shares.max(initial=0) > _THIN_MARGIN:
        worst = shares.argmax()
        one, other = tiles[first[worst]].name, tiles[second[worst]].name
        notify(
            "tiles-overlap",
            f"{one} and {other} are tiles of one map and overlap by {shares[worst]:.0%}. Where "
            "both have a class other than 0, the first is used. If they are different dates, "
            "narrow the path.",
            f"{one} e {other} são partes de um mapa e se sobrepõem em {shares[worst]:.0%}. Onde "
            "ambos têm uma classe diferente de 0, vale o primeiro. Se são datas diferentes, "
            "restrinja o caminho.",
        )


def _grid_around(tiles: Sequence[Tile]) -> Grid:
    first, corners = tiles[0].grid, []
    for tile in tiles:
        x, y = tile.grid.corners
        if not same_coordinates(tile.grid.crs, first.crs):
            along = np.linspace(0, 4, 129)
            x, y = (np.interp(along, np.arange(5), axis) for axis in (x, y))
            x, y = transformer(tile.grid.crs, first.crs).transform(x, y)
        corners.append((x, y))
    x, y = np.concatenate(corners, axis=1)
    return first.crop(first.window_around(x, y, ALIGNMENT_TOLERANCE_PIXELS))
