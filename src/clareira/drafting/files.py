"""Sorts a user's files by what they are, and puts their sections together."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import shapely

from clareira.drafting.draft import Block, Draft, Setting
from clareira.drafting.polygons import VEGETATION, cover_blocks, layer_blocks
from clareira.drafting.products import other_mapbiomas_product
from clareira.drafting.rasters import Legends, date_of, gfc_block, gfc_key, map_blocks
from clareira.drafting.specimens import (
    PolygonSpecimen,
    RasterSpecimen,
    look_at_polygons,
    look_at_raster,
    polygon_layers,
)
from clareira.drafting.tables import carbon_block, look_at_table, scenes_block
from clareira.errors import InputError
from clareira.inputs.archives import members
from clareira.inputs.files import missing_file
from clareira.inputs.patterns import has_scene, matching_files
from clareira.inputs.polygons.files import VECTOR_SUFFIXES
from clareira.inputs.products.qml import read_qml
from clareira.notices import collect_notices

_RASTERS = re.compile(r"\.(tiff?|vrt|img|asc|nc4?|jp2)$", re.I)
_TABLES = re.compile(r"\.([ct]sv|txt|xlsx?|ods)$", re.I)
_POLYGONS = re.compile(r"\.(shp|gpkg|(geo)?(json|parquet)|zip|km[lz]|fgb|gml|gdb|tab)$", re.I)
_SIDE_FILES = re.compile(r"\.(dbf|shx|prj|cpg|qix|sb[nx]|qmd|xml|ovr|tfw|msk|toml)$", re.I)
_AMOUNTS = "carbon|biomass|agb|emission|stock|estoque"
# Shared among the rasters, so that a long national series is surveyed in seconds.
_MOST_PIXELS = 200_000_000


def survey_files(files: Sequence[Path], folder: Path) -> Draft:
    """An inventory for files, folders or patterns, to be saved in `folder`.

    A file that is unreadable or has no clear role is listed as unused. Raises `InputError` if a
    path does not exist, or nothing is a land-cover map or a table of transitions.
    """
    survey = _Survey(Draft(folder))
    paths = _each_file(files)
    pixels = _MOST_PIXELS // max(4, sum(bool(_RASTERS.search(path.name)) for path in paths))
    # What these files need repaired is for the run to say.
    with collect_notices():
        for path in paths:
            survey.look_at(path, pixels)
        return survey.finished()


def _each_file(arguments: Sequence[Path]) -> list[Path]:
    files = []
    for argument in arguments:
        path = Path(os.path.normpath(argument.expanduser().absolute()))
        found = matching_files(path)
        if not (found and found[0].exists()):
            raise missing_file(argument)
        for file in found:
            is_folder = file.is_dir() and file.suffix.lower() != ".gdb"
            for one in sorted(file.glob("[!.]*.*")) if is_folder else [file]:
                files += _with_rasters_inside(one)
    return [file for file in dict.fromkeys(files) if not _SIDE_FILES.search(file.name)]


def _with_rasters_inside(path: Path) -> list[Path]:
    """A zip as the paths of its rasters and their legends, and as itself if it has polygons too."""
    try:
        held = members(path) if path.suffix.lower() == ".zip" else []
    except InputError:
        return [path]
    if not any(_RASTERS.search(file.name) for file in held):
        return [path]
    inside = [Path(str(f)) for f in held if _RASTERS.search(f.name) or f.suffix == ".qml"]
    has_polygons = any(file.suffix in VECTOR_SUFFIXES and file.suffix != ".json" for file in held)
    return [*inside, path] if has_polygons else inside


class _Survey:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.rasters: list[RasterSpecimen] = []
        self.amounts: list[RasterSpecimen] = []
        self.layers: list[PolygonSpecimen] = []
        self.tables: dict[str, tuple[Path, pd.DataFrame]] = {}
        self.legends: Legends = {}

    def leave_out(self, title: str, reason: str) -> None:
        self.draft.unused.append(f"{title}: {reason}")

    def look_at(self, path: Path, most_pixels: int) -> None:
        suffix = path.suffix.lower()
        try:
            if _RASTERS.search(suffix):
                self._add_raster(look_at_raster(path, most_pixels))
            elif _POLYGONS.search(suffix):
                self.layers += [look_at_polygons(layer) for layer in polygon_layers(path)]
            elif suffix == ".qml":
                self.legends[path] = read_qml(path)
            elif _TABLES.search(suffix):
                self._add_table(path)
            else:
                self.leave_out(path.name, "not a raster, polygons, a table or a .qml legend.")
        except InputError as error:
            self.draft.unused.append(str(error).replace(f"{path.parent}{os.sep}", ""))

    def _add_raster(self, file: RasterSpecimen) -> None:
        if file.is_picture:
            self.leave_out(file.title, "its red, green and blue bands are colours, not classes.")
            return
        if reason := other_mapbiomas_product(file):
            self.leave_out(file.title, f"{reason}, and not land cover.")
            return
        named_for_amounts = re.search(_AMOUNTS, file.words.replace("mapbiomas", ""))
        if not gfc_key(file) and (named_for_amounts or file.codes is None):
            self.amounts.append(file)
            self.leave_out(file.title, "it holds amounts, not classes; see `raster` in [carbon].")
            return
        self.rasters.append(file)
        if (style := file.path.with_suffix(".qml")).is_file() and style not in self.legends:
            self.look_at(style, 0)

    def _add_table(self, path: Path) -> None:
        role, table = look_at_table(path)
        if role is None:
            self.leave_out(path.name, "it has no column density_tc_ha, scene, or from and to.")
        elif self.tables.setdefault(role, (path, table))[0] != path:
            self.leave_out(path.name, f"{self.tables[role][0].name} is the {role} table.")

    def finished(self) -> Draft:
        draft = self.draft
        vegetation = [
            file
            for file in self.rasters
            if re.search(VEGETATION, file.words) and not (date_of(file.path) or file.bands[1:])
        ][:1]
        self.rasters = [file for file in self.rasters if not any(file is v for v in vegetation)]
        maps = self._maps()
        header = [Setting("name", draft.folder.name or "Inventory")]
        header += [Setting("method", "gain-loss", "or stock-difference, bookkeeping, brazil-1994")]
        draft.blocks = [Block("[inventory]", "", header), *maps]
        draft.blocks += self._layers()
        for file in vegetation if not draft.has("[vegetation]") else ():
            settings = [Setting("path", file.path), *file.how_to_open()]
            draft.blocks.append(Block("[vegetation]", f"Vegetation: {file.title}.", settings))
        by_scene = any(has_scene(setting.value) for block in maps for setting in block.settings)
        if draft.has("[[maps]]") and not draft.has("[zones.scene]"):
            grid = [Setting("grid", "wrs2", "results by Landsat scene; needs no file")]
            idle = not (by_scene or "scenes" in self.tables)
            draft.blocks.append(Block("[zones.scene]", "", grid, idle))
        draft.blocks.append(carbon_block(draft, self.tables, self.amounts))
        if "scenes" in self.tables:
            draft.blocks.append(scenes_block(*self.tables["scenes"]))
        return draft

    def _maps(self) -> list[Block]:
        blocks = map_blocks([file for file in self.rasters if not gfc_key(file)], self.legends)
        gfc = [file for file in self.rasters if gfc_key(file)]
        if "path" in map(gfc_key, gfc):
            blocks.append(gfc_block(gfc))
        else:
            for file in gfc:
                self.leave_out(file.title, "a Global Forest Change layer needs its lossyear file.")
        from_polygons, self.layers = cover_blocks(self.layers)
        blocks += from_polygons
        for path in self.legends:
            self.leave_out(path.name, "no map needs it, or it lacks some of the map's codes.")
        if table := self.tables.get("transitions"):
            if not blocks:
                finding = f"Areas in place of maps: {table[0].name}."
                return [Block("[transitions]", finding, [Setting("table", table[0])])]
            self.leave_out(table[0].name, "the areas come from the maps.")
            del self.tables["transitions"]
        if not blocks:
            reasons = "".join(f"\n  {line}" for line in self.draft.unused)
            raise InputError(
                "None of the files is a land-cover map or a table of transitions. Add rasters of "
                f"classes, PRODES polygons, or polygons with a year in their name.{reasons}"
            )
        return _with_second_date(self._of_one_kind(blocks))

    def _of_one_kind(self, blocks: list[Block]) -> list[Block]:
        """Products disagree on what forest is, so their differences would pass for change."""
        chosen = min((block.kind for block in blocks), key=lambda kind: kind.startswith("own"))
        for block in blocks:
            if block.kind != chosen and block.header == "[[maps]]":
                paths = next(setting.value for setting in block.settings if setting.key == "path")
                name = (paths[0] if isinstance(paths, list) else paths).name
                self.leave_out(name, f"an inventory takes maps of one kind, here {chosen}.")
        return [block for block in blocks if block.kind == chosen]

    def _layers(self) -> list[Block]:
        footprints = [file.footprint for file in self.rasters]
        reach = shapely.union_all(footprints) if footprints and all(footprints) else None
        layers = []
        for layer in self.layers:
            if self.draft.has("[transitions]"):
                self.leave_out(layer.title, "polygons cannot cut a table of transitions.")
            elif reach and layer.footprint and not reach.intersects(layer.footprint):
                self.leave_out(layer.title, "it lies outside the maps.")
            else:
                layers.append(layer)
        carbon = self.tables["carbon"][1] if "carbon" in self.tables else {}
        return layer_blocks(layers, set(carbon.get("vegetation", ())))


def _with_second_date(maps: list[Block]) -> list[Block]:
    dates = [s for block in maps for s in block.settings if s.key in ("date", "year", "years")]
    if any(s.key == "years" or s.status != "set" or s.value != dates[0].value for s in dates):
        return maps
    comment = f"a change needs a second date besides {dates[0].value}; add its map"
    later = getattr(dates[0].value, "year", dates[0].value) + 1
    settings = [Setting("path", "another.tif", comment, "to do"), Setting("year", later)]
    return [*maps, Block("[[maps]]", "", settings, idle=True)]
