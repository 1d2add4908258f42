"""The grid that rules an overlay, and how other rasters are seen on it."""

from collections.abc import Iterable, Sequence

import geopandas as gpd
import numpy as np
import shapely
from affine import Affine
from pyproj import CRS

from clareira.errors import InputError
from clareira.inputs.geography.grid import Grid, common_window
from clareira.inputs.geography.projection import Bounds, describe_extent, metres_per_unit
from clareira.inputs.rasters import Raster, RasterView, open_raster
from clareira.inventory.maps import Layer, MapEntry
from clareira.inventory.section import describe
from clareira.notices import notify, number_pt

_NOMINAL_PIXEL_M, _MOST_NOMINAL_PIXELS = 10, 16_384
_NOTABLE_SHARE = 0.05


def identity(layer: Layer) -> tuple:
    """Equal for entries that name the same file in the same way, whatever their band or legend."""
    paths = layer.path if isinstance(layer.path, list) else [layer.path]
    places = tuple(id(path) if hasattr(path, "shape") else describe(path) for path in paths)
    return places, layer.field, layer.layer, layer.variable, layer.crs, str(layer.nodata)


class OpenRasters:
    """Each file is opened once, however many dates and bands it serves."""

    def __init__(self) -> None:
        self._open: dict[tuple, Raster] = {}

    def __getitem__(self, layer: Layer) -> Raster:
        key = identity(layer)
        if key not in self._open:
            self._open[key] = open_raster(layer)
        return self._open[key]

    def views(self, layers: Sequence[Layer], grid: Grid) -> tuple[list[RasterView], list[int]]:
        """A view for each file, and each layer's place among the bands of all views."""
        wanted = [(self[layer], self[layer].band_number(layer.band)) for layer in layers]
        views = [
            raster.on(
                grid,
                sorted({band for other, band in wanted if other is raster}),
                _unobserved_codes(layer for layer in layers if self[layer] is raster),
            )
            for raster in dict.fromkeys(raster for raster, _ in wanted)
        ]
        bands = [(view.raster, band) for view in views for band in view.bands]
        return views, [bands.index(item) for item in wanted]


def _unobserved_codes(layers: Iterable[Layer]) -> set[int]:
    legends = [layer.legend for layer in layers if isinstance(layer, MapEntry) and layer.legend]
    return {code for legend in legends for code in legend.unobserved if isinstance(code, int)}


def nominal_grid(crs: CRS, bounds: Iterable[float]) -> Grid:
    """A grid around polygons, to share out the work on them and to draw their results."""
    west, south, east, north = bounds
    finest = _NOMINAL_PIXEL_M / metres_per_unit(crs)
    size = max(finest, max(east - west, north - south) / _MOST_NOMINAL_PIXELS)
    return around(
        Grid(crs, Affine(size, 0, west, 0, -size, north), 1, 1), (west, south, east, north)
    )


def around(grid: Grid, bounds: Iterable[float]) -> Grid:
    """The same pixels over these bounds of the CRS."""
    return grid.crop(grid.window_around(*shapely.get_coordinates(shapely.box(*bounds)).T))


def cropped_to(grid: Grid, shapes: np.ndarray) -> Grid | None:
    """The part of a grid around shapes in its CRS; None if they lie beside it."""
    if not len(shapes):
        return None
    corners = shapely.get_coordinates(shapely.box(*shapely.total_bounds(shapes)))
    window = common_window(grid.window_around(*corners.T), grid.window)
    return window and grid.crop(window)


def no_overlap(title: str, extent: Bounds, maps_extent: Bounds) -> InputError:
    return InputError(
        f"{title} does not overlap the maps. It spans {describe_extent(extent)}; the maps span "
        f"{describe_extent(maps_extent)}. Check that it is the right file, that its CRS is right "
        "(set `crs` beside the path), and that latitude and longitude are not swapped."
    )


def announce_larger_map(raster: Raster, counted: shapely.Geometry) -> bool:
    """Whether much of a map lies beyond the first one, and so is not counted."""
    share = raster.grid.footprint.difference(counted).area / raster.grid.footprint.area
    if share > _NOTABLE_SHARE:
        notify(
            "beyond-first-map",
            f"{share:.0%} of {raster.name} lies beyond the first map, whose extent is all that "
            "is counted.",
            f"{share:.0%} de {raster.name} fica além do primeiro mapa, cuja extensão é a única "
            "contada.",
        )
    return share > _NOTABLE_SHARE


def announce_misnamed_file(file: str, grid: Grid, scene: str, scenes: gpd.GeoSeries) -> None:
    """Neighbouring scenes overlap, so a file under the wrong name still counts for a strip."""
    near = scenes.iloc[scenes.sindex.query(grid.footprint)]
    shared = shapely.area(shapely.intersection(near.to_numpy(), grid.footprint))
    own = shared[near.index == scene].sum()
    if 2 * own < shared.max(initial=0):
        other, share = near.index[shared.argmax()], own / grid.footprint.area
        notify(
            "file-in-another-scene",
            f"{file} is named for scene {scene}, but lies more in scene {other}. Only the "
            f"{share:.0%} of it that is in {scene} counts. Check the file's name.",
            f"{file} tem o nome da cena {scene}, mas fica mais na cena {other}. Só contam os "
            f"{share:.0%} que estão em {scene}. Confira o nome do arquivo.",
        )


def announce_resampling(views: Iterable[RasterView]) -> None:
    for view in views:
        if view.resampled:
            name, own, ruling = view.resampled[0].name, view.resampled[0].grid, view.grid
            more = len(view.resampled) - 1
            notify(
                "resampled",
                f"{name}{f' and {more} more tiles' if more else ''} ({own.crs.name}, "
                f"{own.pixel_size_m:,.1f} m) did not line up with the ruling grid "
                f"({ruling.crs.name}, {ruling.pixel_size_m:,.1f} m), and was resampled by nearest "
                "neighbour.",
                f"{name}{f' e mais {more} blocos' if more else ''} ({own.crs.name}, "
                f"{number_pt(own.pixel_size_m)} m) não coincidia com a grade de referência "
                f"({ruling.crs.name}, {number_pt(ruling.pixel_size_m)} m): reamostrado pelo "
                "vizinho mais próximo.",
            )
