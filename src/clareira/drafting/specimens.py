"""What can be seen of one raster or polygon layer without being told anything about it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyproj import CRS

from clareira.drafting.draft import Setting
from clareira.errors import InputError
from clareira.inputs.geography.projection import DEGREES, transformer
from clareira.inputs.polygons.files import pyogrio_path, vector_files
from clareira.inputs.polygons.layers import gdal_errors
from clareira.inputs.polygons.read import PolygonInfo, iter_polygons, polygon_info
from clareira.inputs.products.years import years_in
from clareira.inputs.rasters import Raster, open_raster, sample_codes
from clareira.inputs.values.text import cell_text
from clareira.inventory.maps import Layer
from clareira.model.names import fold, map_distinct

# A file with no CRS is opened as one of these, only to see its codes and fields.
_STAND_IN_CRS = ("EPSG:4326", "EPSG:3857")
_MOST_CLASSES = 800
_MOST_CODES_OF_A_LEGEND = 100
Opened = TypeVar("Opened")


@dataclass
class Specimen:
    source: Layer

    @property
    def path(self) -> Path:
        return self.source.path

    @property
    def title(self) -> str:
        return self.path.name + (f" ({self.source.layer})" if self.source.layer else "")

    @property
    def words(self) -> str:
        """Its name in lower case with no accents, for hints."""
        return fold(self.source.layer or self.path.stem).replace(" ", "_")

    def crs_name(self, crs: CRS) -> str:
        return "no CRS" if self.source.crs else crs.name.replace("unknown", "an unnamed CRS")

    def how_to_open(self) -> list[Setting]:
        settings = [Setting("layer", self.source.layer)] if self.source.layer else []
        if self.source.crs:
            comment = f"{self.title} does not say what its CRS is; this one is only an example"
            settings.append(Setting("crs", "EPSG:4674", comment, "to do"))
        return settings


@dataclass
class RasterSpecimen(Specimen):
    raster: Raster
    most_pixels: int

    @property
    def bands(self) -> list[str]:
        return [name or "" for name in self.raster.band_names]

    @property
    def band_years(self) -> list[int]:
        """The year of each band, if it is a stack whose band names each hold another."""
        years = [found[0] for found in map(years_in, self.bands) if len(found) == 1]
        return years if len(set(years)) == len(self.bands) > 1 else []

    @property
    def footprint(self) -> shapely.Geometry | None:
        return None if self.source.crs else self.raster.grid.footprint

    @property
    def grid_text(self) -> str:
        size = "" if self.source.crs else f", pixels of {self.raster.grid.pixel_size_m:,.0f} m"
        return self.crs_name(self.raster.grid.crs) + size

    @property
    def is_sampled(self) -> bool:
        grid = self.raster.grid
        return grid.height * grid.width * len(self.bands) > self.most_pixels

    @property
    def is_picture(self) -> bool:
        """Maps of three years share most of their codes; red, green and blue do not."""
        if not self.raster.is_tagged_rgb:
            return False
        bands = [self.codes_of(band) for band in (1, 2, 3)]
        codes = set.union(*bands)
        return (
            len(codes) > _MOST_CODES_OF_A_LEGEND or len(set.intersection(*bands)) < len(codes) / 3
        )

    def codes_of(self, band: int | str) -> set[int]:
        return sample_codes(self.source.model_copy(update={"band": band}), self.most_pixels)

    @cached_property
    def codes(self) -> set[int] | None:
        """The codes of all its bands; None if it holds amounts and not classes."""
        try:
            codes = sample_codes(self.source, self.most_pixels, every_band=True)
        except InputError as error:
            if error.__cause__ is not None:
                raise
            return None
        return codes if len(codes) <= _MOST_CLASSES else None


@dataclass
class PolygonSpecimen(Specimen):
    """`table` has the fields of every feature, and `envelopes` their bounds."""

    info: PolygonInfo
    table: pd.DataFrame
    envelopes: np.ndarray
    _names: dict[str, pd.Series] = field(default_factory=dict)

    @property
    def footprint(self) -> shapely.Geometry | None:
        if self.source.crs:
            return None
        return shapely.box(*transformer(self.info.crs, DEGREES).transform_bounds(*self.info.bounds))

    def values(self, name: str) -> pd.Series:
        """A field as names, without its empty cells."""
        if name not in self._names:
            self._names[name] = map_distinct(self.table[name].dropna(), cell_text)
        return self._names[name]


def look_at_raster(path: Path, most_pixels: int) -> RasterSpecimen:
    return RasterSpecimen(*_opened(Layer(path=path), open_raster), most_pixels)


def polygon_layers(path: Path) -> list[Layer]:
    """Each layer of polygons in a file or archive."""
    if path.suffix.lower() in (".parquet", ".geoparquet", ".kml", ".kmz"):
        return [Layer(path=path)]
    with gdal_errors(str(path)):
        names = [
            name
            for file in vector_files(path)
            if not (file.member and file.suffix == ".json")
            for name, kind in pyogrio.list_layers(pyogrio_path(file))
            if kind is not None and "Point" not in kind and "Line" not in kind
        ]
    return [Layer(path=path, layer=name) for name in names] if names[1:] else [Layer(path=path)]


def look_at_polygons(layer: Layer) -> PolygonSpecimen:
    source, info = _opened(layer, polygon_info)
    fields = [name for name in info.fields if name.lower() not in ("fid", "ogc_fid", "geometry")]
    tables, envelopes = [], []
    for batch in iter_polygons(source, fields):
        tables.append(pd.DataFrame(batch.fields, batch.index))
        envelopes.append(shapely.bounds(batch.shapes))
    return PolygonSpecimen(source, info, pd.concat(tables), np.vstack(envelopes))


def _opened(layer: Layer, opener: Callable[[Layer], Opened]) -> tuple[Layer, Opened]:
    errors = []
    for crs in (None, *_STAND_IN_CRS):
        source = layer.model_copy(update={"crs": crs})
        try:
            return source, opener(source)
        except InputError as error:
            errors.append(error)
    raise errors[0]
