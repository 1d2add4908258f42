"""What can be seen of one raster or polygon layer without being told anything about it."""

import re
import warnings
from collections.abc import Callable, Set
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd
import pyogrio
import rasterio
import shapely
from pyproj import CRS
from rasterio.errors import RasterioError

from clareira.drafting.draft import DraftSection, Setting, Status
from clareira.drafting.plots import layer_or_plots
from clareira.drafting.recognition import named_presets
from clareira.errors import InputError
from clareira.inputs.geography.projection import DEGREES, transformer
from clareira.inputs.polygons.files import pyogrio_path, vector_files
from clareira.inputs.polygons.layers import gdal_errors
from clareira.inputs.polygons.read import PolygonInfo, iter_polygons, polygon_info
from clareira.inputs.polygons.sheets import is_sheet
from clareira.inputs.products.product import Clues
from clareira.inputs.products.years import years_in
from clareira.inputs.rasters import Raster, open_raster, sample_codes
from clareira.inputs.rasters.netcdf import NETCDF_SUFFIXES
from clareira.inputs.values.text import cell_text
from clareira.inventory.maps import Layer
from clareira.messages import Counted, Message, joined, listing
from clareira.model.names import fold, map_distinct

# A file with no CRS is opened as one of these, only to see its codes and fields.
_STAND_IN_CRS = ("EPSG:4326", "EPSG:3857")
_MOST_CLASSES = 800
_MOST_CODES_OF_A_LEGEND = 100
_BRAZIL = shapely.box(-74.1, -33.9, -34.7, 5.4)
_VEGETATION = re.compile("veget|fito|phyto")
Opened = TypeVar("Opened")


def speaks_of_vegetation(name: str) -> bool:
    return _VEGETATION.search(fold(name)) is not None


@dataclass
class FoundLayer:
    """A raster or a layer of polygons among the user's files.

    Attributes
    ----------
    source
        How it was opened. It has a `crs` only as a stand-in, where the file has none.
    """

    source: Layer

    @property
    def path(self) -> Path:
        return self.source.path

    @property
    def lacks_crs(self) -> bool:
        return self.source.crs is not None

    @property
    def title(self) -> str:
        """What the user is told that it is called."""
        return f"{self.path.name} ({self.source.layer})" if self.source.layer else self.path.name

    @property
    def plain_name(self) -> str:
        """Its name in lower case, with no accents and with underscores for spaces."""
        return fold(self.source.layer or self.path.stem).replace(" ", "_")

    @property
    def name_of_series(self) -> str:
        """What it shares with its other years and tiles: its name less numbers like 10n and 5a."""
        return re.sub(r"\d+([nsew]|[a-z](?![a-z]))?", "#", self.plain_name)

    @property
    def footprint(self) -> shapely.Geometry | None:
        """Where it lies in degrees, if it has a CRS."""
        raise NotImplementedError

    @property
    def may_be_in_brazil(self) -> bool:
        return self.footprint is None or self.footprint.intersects(_BRAZIL)

    @property
    def names(self) -> list[str]:
        """The names that may tell its product."""
        return [self.plain_name, self.path.stem]

    def clues(self, codes: Set[int]) -> Clues:
        """What tells its product, given the codes of all files that belong with it."""
        folder = fold(self.path.parent.name)
        return Clues(fold(" ".join(self.names)), codes, folder, self.may_be_in_brazil)

    def settings_to_open(self) -> list[Setting]:
        """The keys that it needs beside its path."""
        settings = []
        if self.source.layer:
            settings.append(Setting("layer", self.source.layer))
        if self.lacks_crs:
            comment = Message(
                "{file} does not say what its CRS is; this one is only an example",
                file=self.title,
            )
            settings.append(Setting("crs", "EPSG:4674", comment, Status.TO_DO))
        return settings

    def _crs_name(self, crs: CRS) -> str:
        if self.lacks_crs:
            return Message("no CRS")
        before, unknown, after = crs.name.partition("unknown")
        if not unknown:
            return crs.name
        return joined([before, Message("an unnamed CRS"), after], "")


@dataclass
class FoundRaster(FoundLayer):
    """A raster among the user's files.

    Attributes
    ----------
    raster
        The opened file.
    most_pixels
        How many pixels are read for its codes. A larger file is sampled.
    parts
        The keys that choose its variable or band, if only one of several holds the map.
    """

    raster: Raster
    most_pixels: int
    parts: tuple[Setting, ...] = ()

    @property
    def names(self) -> list[str]:
        return [self.plain_name, self.source.variable or "", *self.bands]

    @property
    def bands(self) -> list[str]:
        return [name or "" for name in self.raster.band_names]

    @property
    def is_stack(self) -> bool:
        return len(self.bands) > 1 and self.source.band is None

    @property
    def band_years(self) -> list[int]:
        """The year of each band, if it is a stack whose band names each hold another."""
        years = [found[0] for found in map(years_in, self.bands) if len(found) == 1]
        return years if self.is_stack and len(set(years)) == len(self.bands) else []

    @property
    def footprint(self) -> shapely.Geometry | None:
        """Its outline in degrees, if it has a CRS."""
        return None if self.lacks_crs else self.raster.grid.footprint

    @property
    def grid_text(self) -> str:
        crs = self._crs_name(self.raster.grid.crs)
        if self.lacks_crs:
            return crs
        return Message(
            "{crs}, pixels of {size_m:,.0f} m",
            crs=crs,
            size_m=self.raster.grid.pixel_size_m,
        )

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
        in_any = set.union(*bands)
        in_all = set.intersection(*bands)
        return len(in_any) > _MOST_CODES_OF_A_LEGEND or len(in_all) < len(in_any) / 3

    def codes_of(self, band: int | str) -> set[int]:
        return sample_codes(self.source.model_copy(update={"band": band}), self.most_pixels)

    @cached_property
    def codes(self) -> set[int] | None:
        """The codes of all its bands; None if it holds amounts and not classes."""
        try:
            codes = sample_codes(self.source, self.most_pixels, every_band=self.is_stack)
        except InputError as error:
            # An error with a cause is GDAL's, of a file that cannot be read.
            if error.__cause__ is not None:
                raise
            return None
        return codes if len(codes) <= _MOST_CLASSES else None

    def settings_to_open(self) -> list[Setting]:
        return [*self.parts, *super().settings_to_open()]

    def band_of_classes(self) -> "FoundRaster":
        """Its likeliest band, to be confirmed, if its bands are not the dates of one map."""
        if not self.is_stack or self.band_years:
            return self
        named_alike = len({re.sub(r"\d+", "#", name) for name in self.bands}) == 1
        if named_alike and self.codes is not None:
            return self
        are_named = all(self.bands) and len(set(self.bands)) == len(self.bands)
        bands: list[int | str] = [*(self.bands if are_named else range(1, len(self.bands) + 1))]
        comment = Message(
            "the band that holds the classes, of: {bands}. If the bands are dates, give their "
            "`years` in place of `band` and `year`",
            bands=listing(bands, 12),
        )
        of_classes = []
        for band in bands:
            asked = Setting("band", band, comment, Status.TO_DO)
            source = self.source.model_copy(update={"band": band})
            one = replace(self, source=source, parts=(*self.parts, asked))
            if one.codes:
                of_classes.append(one)
        # A band of one value is no map, and one of many values is likelier to hold amounts.
        varied = [one for one in of_classes if len(one.codes or ()) > 1] or of_classes
        return min(varied, key=lambda one: len(one.codes or ()), default=self)


@dataclass
class FoundPolygons(FoundLayer):
    """A layer of polygons among the user's files.

    Attributes
    ----------
    info
        What the file says of the layer.
    table
        The fields of every feature.
    envelopes
        The bounds of every feature, in the layer's CRS.
    """

    info: PolygonInfo
    table: pd.DataFrame
    envelopes: np.ndarray
    _values_of_field: dict[str, pd.Series] = field(default_factory=dict)

    @property
    def footprint(self) -> shapely.Geometry | None:
        """Its bounds in degrees, if it has a CRS."""
        if self.lacks_crs:
            return None
        return shapely.box(*transformer(self.info.crs, DEGREES).transform_bounds(*self.info.bounds))

    def fields(self, pattern: str = "") -> list[str]:
        """The fields that have values, and whose folded name fits the pattern."""
        names = [name for name in self.info.fields if name in self.table and name != "geometry"]
        fitting = [name for name in names if re.search(pattern, fold(name))]
        return [name for name in fitting if self.table[name].notna().any()]

    def values(self, name: str) -> pd.Series:
        """A field as text, without its empty cells."""
        if name not in self._values_of_field:
            self._values_of_field[name] = map_distinct(self.table[name].dropna(), cell_text)
        return self._values_of_field[name]

    def as_section(self, header: str, role: str, field: str | None) -> DraftSection:
        """A section that reads the layer by a field. `role` tells the user what it is taken for."""
        finding = Counted(
            "{role}: {file}, {count:,} polygon, {crs}.",
            "{role}: {file}, {count:,} polygons, {crs}.",
            count=self.info.count,
            role=role,
            file=self.title,
            crs=self._crs_name(self.info.crs),
        )
        settings = [Setting("path", self.path), *self.settings_to_open()]
        if field is not None:
            settings.append(Setting("field", field, self._comment_on(field)))
        return DraftSection(header, settings, finding)

    def _comment_on(self, field: str) -> str:
        parts = []
        examples = listing(self.values(field).unique()[:3]) if field in self.table else ""
        if examples:
            parts.append(Message("such as {examples}", examples=examples))
        others = listing((name for name in self.fields() if name != field), 6)
        if others:
            parts.append(Message("other fields: {fields}", fields=others))
        return joined(parts, "; ")


def look_at_raster(path: Path, most_pixels: int) -> FoundRaster:
    """Of several variables, it takes that of a product, or else asks about the first."""
    variables = []
    for name in _names_of_variables(path):
        with suppress(InputError):
            opened = _opened(Layer(path=path, variable=name), open_raster)
            variables.append(FoundRaster(*opened, most_pixels))
    if not variables:
        return FoundRaster(*_opened(Layer(path=path), open_raster), most_pixels)
    names = [file.source.variable for file in variables]
    of_products = [file for file in variables if _is_variable_of_product(file)]
    if len(of_products) == 1 or len(variables) == 1:
        chosen = (of_products or variables)[0]
        return replace(chosen, parts=(Setting("variable", chosen.source.variable),))
    likely = next((file for file in [*of_products, *variables] if file.codes), variables[0])
    comment = Message("the variable that holds the classes, of: {names}", names=listing(names, 20))
    asked = Setting("variable", likely.source.variable, comment, Status.TO_DO)
    return replace(likely, parts=(asked,))


def _names_of_variables(path: Path) -> list[str]:
    """Empty unless it is a NetCDF file with several."""
    if path.suffix.lower() not in NETCDF_SUFFIXES:
        return []
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(path) as file:
            return [address.rpartition(":")[2] for address in file.subdatasets]
    except RasterioError:
        return []


def _is_variable_of_product(file: FoundRaster) -> bool:
    variable = str(file.source.variable)
    clues = file.clues(set())
    if named_presets(replace(clues, names=fold(variable))):
        return True
    return any(preset.recognition.variable == variable for preset in named_presets(clues))


def look_at_polygons(path: Path) -> list[FoundPolygons]:
    """Each layer of polygons in a file or archive."""
    names = _names_of_polygon_layers(path)
    if len(names) > 1:
        return [_look_at_layer(Layer(path=path, layer=name)) for name in names]
    return [_look_at_layer(layer_or_plots(path))]


def _names_of_polygon_layers(path: Path) -> list[str]:
    """Empty for the formats that are read as one layer."""
    if path.suffix.lower() in (".parquet", ".geoparquet", ".kml", ".kmz") or is_sheet(path):
        return []
    names = []
    with gdal_errors(str(path)):
        for file in vector_files(path):
            if file.member and file.suffix == ".json":
                continue
            for name, shape in pyogrio.list_layers(pyogrio_path(file)):
                if shape is not None and "Point" not in shape and "Line" not in shape:
                    names.append(name)
    return names


def _look_at_layer(layer: Layer) -> FoundPolygons:
    source, info = _opened(layer, polygon_info)
    fields = [name for name in info.fields if name.lower() not in ("fid", "ogc_fid", "geometry")]
    tables = []
    envelopes = []
    for batch in iter_polygons(source, fields):
        tables.append(pd.DataFrame(batch.fields, batch.index))
        envelopes.append(shapely.bounds(batch.shapes))
    return FoundPolygons(source, info, pd.concat(tables), np.vstack(envelopes))


def _opened(layer: Layer, opener: Callable[[Layer], Opened]) -> tuple[Layer, Opened]:
    """The layer as it could be opened: with its own CRS, or else with a stand-in."""
    errors = []
    for crs in (None, *_STAND_IN_CRS):
        source = layer.model_copy(update={"crs": crs})
        try:
            return source, opener(source)
        except InputError as error:
            errors.append(error)
    raise errors[0]
