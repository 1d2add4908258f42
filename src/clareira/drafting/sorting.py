"""Opens each of a user's files, and sorts them by what they are."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import shapely

from clareira.drafting.biomass import is_biomass_map
from clareira.drafting.dates import date_of
from clareira.drafting.draft import Draft
from clareira.drafting.found import (
    FoundLayer,
    FoundPolygons,
    FoundRaster,
    look_at_polygons,
    look_at_raster,
    speaks_of_vegetation,
)
from clareira.drafting.recognition import proved_preset, why_another_product
from clareira.drafting.tables import FoundTable, TableRole, look_at_table
from clareira.drafting.tree_cover import is_tree_cover_layer
from clareira.errors import InputError
from clareira.inputs.archives import members
from clareira.inputs.files import missing_file
from clareira.inputs.patterns import matching_files
from clareira.inputs.polygons.files import VECTOR_SUFFIXES
from clareira.inputs.polygons.sheets import holds_shapes
from clareira.inputs.products.own_labels import read_qml
from clareira.inventory.maps import Code
from clareira.messages import Message, translate

_RASTERS = re.compile(r"\.(tiff?|vrt|img|asc|nc4?|jp2)$", re.I)
_TABLES = re.compile(r"\.([ct]sv|txt|xlsx?|ods)$", re.I)
_POLYGONS = re.compile(r"\.(shp|gpkg|(geo)?(json|parquet)|zip|km[lz]|fgb|gml|gdb|tab)$", re.I)
_SIDE_FILES = re.compile(r"\.(dbf|shx|prj|cpg|qix|sb[nx]|qmd|xml|ovr|tfw|msk|toml)$", re.I)
# The name MapBiomas with an s after it is no map of biomass.
_AMOUNTS = re.compile("carbon|(?<!map)biomass|agb|emission|stock|estoque")
# Shared among the rasters, so that a long national series is looked at in seconds.
_MOST_PIXELS = 200_000_000
_FEWEST_SHARES = 4


@dataclass
class SortedFiles:
    """A user's files by what they are.

    Attributes
    ----------
    stratum_of
        Gives the name of the method's zone layer that a file is named for, if any.
    class_rasters
        The rasters of land cover, of years of clearing, or of tree cover.
    vegetation_raster
        The first undated raster that is named for vegetation.
    strata
        The first raster of each such layer, such as climate or soil, by the layer's name.
    biomass
        The rasters of ESA CCI Biomass, and of its standard deviation.
    amounts
        The rasters that hold no classes.
    polygons
        Every layer of polygons.
    tables
        The first table of each role.
    other_tables
        The tables whose columns show no role.
    legends
        The labels of each legend file.
    """

    stratum_of: Callable[[FoundLayer], str | None]
    class_rasters: list[FoundRaster] = field(default_factory=list)
    vegetation_raster: FoundRaster | None = None
    strata: dict[str, FoundRaster] = field(default_factory=dict)
    biomass: list[FoundRaster] = field(default_factory=list)
    amounts: list[FoundRaster] = field(default_factory=list)
    polygons: list[FoundPolygons] = field(default_factory=list)
    tables: dict[TableRole, FoundTable] = field(default_factory=dict)
    other_tables: list[FoundTable] = field(default_factory=list)
    legends: dict[Path, dict[Code, str]] = field(default_factory=dict)

    @property
    def mapped_land(self) -> shapely.Geometry | None:
        """The outline of all class rasters, in degrees; None if that is not known."""
        footprints = [file.footprint for file in self.class_rasters]
        return shapely.union_all(footprints) if footprints and all(footprints) else None


def sort_files(
    arguments: Sequence[Path], draft: Draft, stratum_of: Callable[[FoundLayer], str | None]
) -> SortedFiles:
    """Look at files, folders and patterns. The draft is told of each file that is of no use."""
    paths = _each_file(arguments)
    raster_count = sum(bool(_RASTERS.search(path.name)) for path in paths)
    pixels_each = _MOST_PIXELS // max(raster_count, _FEWEST_SHARES)
    files = SortedFiles(stratum_of)
    for path in paths:
        _add_file(path, pixels_each, files, draft)
    return files


def _each_file(arguments: Sequence[Path]) -> list[Path]:
    paths = []
    for argument in arguments:
        found = matching_files(Path(os.path.normpath(argument.expanduser().absolute())))
        if not (found and found[0].exists()):
            raise missing_file(argument)
        for path in found:
            is_folder = path.is_dir() and path.suffix.lower() != ".gdb"
            for file in sorted(path.glob("[!.]*.*")) if is_folder else [path]:
                paths += _with_rasters_inside(file)
    return [path for path in dict.fromkeys(paths) if not _SIDE_FILES.search(path.name)]


def _with_rasters_inside(path: Path) -> list[Path]:
    """A zip as the paths of its rasters and their legends, and as itself if it has polygons too."""
    if path.suffix.lower() != ".zip":
        return [path]
    try:
        held = members(path)
    except InputError:
        return [path]
    if not any(_RASTERS.search(file.name) for file in held):
        return [path]
    inside = [
        Path(str(file)) for file in held if _RASTERS.search(file.name) or file.suffix == ".qml"
    ]
    has_polygons = any(file.suffix in VECTOR_SUFFIXES and file.suffix != ".json" for file in held)
    return [*inside, path] if has_polygons else inside


def _add_file(path: Path, most_pixels: int, files: SortedFiles, draft: Draft) -> None:
    suffix = path.suffix.lower()
    try:
        if _RASTERS.search(suffix):
            _add_raster(look_at_raster(path, most_pixels), files, draft)
        elif _POLYGONS.search(suffix) or holds_shapes(path):
            files.polygons += look_at_polygons(path)
        elif suffix == ".qml":
            files.legends[path] = read_qml(path)
        elif _TABLES.search(suffix):
            _add_table(look_at_table(path), files, draft)
        else:
            reason = Message("not a raster, polygons, a table or a .qml legend.")
            draft.leave_out(path.name, reason)
    except InputError as error:
        # The inventory may be passed on, so it names files without their folders.
        text = translate(error.message, draft.language)
        reason = Message("{reason}", reason=text.replace(f"{path.parent}{os.sep}", ""))
        if reason not in draft.unused:
            draft.unused.append(reason)


def _add_raster(file: FoundRaster, files: SortedFiles, draft: Draft) -> None:
    if is_biomass_map(file):
        files.biomass.append(file)
        return
    if file.is_picture:
        colours = Message("its red, green and blue bands are colours, not classes.")
        draft.leave_out(file.title, colours)
        return
    if not (is_tree_cover_layer(file) or _AMOUNTS.search(file.plain_name)):
        file = file.band_of_classes()
    another_product = why_another_product(file.clues(file.codes or set()))
    if another_product:
        draft.leave_out(file.title, another_product)
        return
    holds_amounts = file.codes is None or _AMOUNTS.search(file.plain_name)
    if holds_amounts and not is_tree_cover_layer(file):
        files.amounts.append(file)
        amounts = Message("it holds amounts, not classes; see `raster` in [carbon].")
        draft.leave_out(file.title, amounts)
        return
    key = files.stratum_of(file)
    if key and not file.is_stack and proved_preset(file.clues(file.codes or set())) is None:
        first = files.strata.setdefault(key, file)
        if first is not file:
            reason = Message("{file} is the layer of {key}.", file=first.title, key=key)
            draft.leave_out(file.title, reason)
        return
    is_dated = file.is_stack or date_of(file.path) is not None
    if files.vegetation_raster is None and speaks_of_vegetation(file.plain_name) and not is_dated:
        files.vegetation_raster = file
    else:
        files.class_rasters.append(file)
    style = file.path.with_suffix(".qml")
    if style.is_file() and style not in files.legends:
        _add_file(style, file.most_pixels, files, draft)


def _add_table(table: FoundTable, files: SortedFiles, draft: Draft) -> None:
    if table.role is None:
        files.other_tables.append(table)
        reason = Message("it has no column density_tc_ha, scene, or from and to.")
        draft.leave_out(table.path.name, reason)
    elif table.role in files.tables:
        reason = Message(
            "{file} is the {role} table.",
            file=files.tables[table.role].path.name,
            role=table.role.label,
        )
        draft.leave_out(table.path.name, reason)
    else:
        files.tables[table.role] = table
