"""The polygons of a reopened folder: those of results.gpkg, or those that the run was given."""

import shutil
import tempfile
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio
import shapely

from clareira.inputs.fingerprints import UNKNOWN, fingerprint_inputs
from clareira.inputs.geography.index_grids import grid_polygons
from clareira.inputs.geography.projection import polygonal
from clareira.inputs.polygons.raster_zones import is_raster
from clareira.inputs.polygons.read import read_polygons
from clareira.inputs.results_folder import LAYERS, ResultsFolder
from clareira.inventory import Inventory
from clareira.inventory.maps import Polygons, Zones
from clareira.model.columns import INTERVAL, NET
from clareira.model.names import match_keys
from clareira.notices import notify, without_notices
from clareira.overlay import zone_outlines
from clareira.overlay.geography import Geography
from clareira.overlay.layers import hold_zones
from clareira.overlay.plan import Plan
from clareira.results.differences import contents_of
from clareira.study import studying


def read_layer(file: Path | None, layer: str) -> gpd.GeoDataFrame | None:
    """The features of a zone layer in results.gpkg; None without the file or the layer."""
    if file is None:
        return None
    if "!" in str(file):
        # pyogrio would take what precedes the mark for an archive.
        with tempfile.TemporaryDirectory() as scratch:
            return _read_features(shutil.copyfile(file, Path(scratch) / file.name), layer)
    return _read_features(file, layer)


def _read_features(file: Path, layer: str) -> gpd.GeoDataFrame | None:
    present = [name for name, _ in pyogrio.list_layers(file)]
    # A name that GeoPackage keeps for itself is written after an underscore.
    for name in (layer, f"_{layer}"):
        if name in present:
            features = pyogrio.read_dataframe(file, layer=name)
            if layer in features:
                return features.astype({layer: "str"})
    return None


def outlines_from_inputs(
    settings: Inventory, fingerprints: dict[str, str], layer: str, names: list[str] | None
) -> gpd.GeoDataFrame | None:
    """A layer's polygons as the run had them; None, with a notice, if its files have changed.

    `names` are the layer's zones in the results for land, or None if it serves only the sources.
    """
    source = settings.zones.get(layer)
    if source is None and layer == "scene" and settings.transitions:
        source = Zones(grid="wrs2")
    if source is None:
        return None
    files: list[Polygons] = [] if source.grid else [source]
    is_cut_to_maps = is_raster(source) and bool(settings.maps)
    if is_cut_to_maps and settings.area is None:
        files += settings.maps
    if not all(_is_unchanged(file, fingerprints) for file in [*files, settings.area] if file):
        notify(
            "outlines-unavailable",
            'The layer "{layer}" is not drawn. The folder has no results.gpkg with its polygons, '
            "and the files that the run read them from are gone or have changed.",
            layer=layer,
        )
        return None
    if source.grid:
        cells = grid_polygons(source.grid, None, names or ())
        shapes = cells[cells["name"].isin(names or ())].rename(columns={"name": layer})
    elif is_cut_to_maps:
        shapes = _raster_outlines(settings, layer)
    else:
        shapes = zone_outlines(settings, layer)
    if shapes is None or shapes.empty:
        return None
    if settings.transitions and names:
        shapes[layer] = match_keys(shapes[layer], names, f"[zones.{layer}]")
    if settings.area:
        cut = shapely.intersection(shapes.geometry.to_numpy(), _study_area(settings, settings.area))
        shapes = shapes.set_geometry(gpd.GeoSeries(polygonal(cut), shapes.index, shapes.crs))
    return shapes[~shapes.is_empty].reset_index(drop=True)


def _raster_outlines(settings: Inventory, layer: str) -> gpd.GeoDataFrame | None:
    """The zones of a raster, on the part of it that the run read."""
    source = settings.zones[layer]
    if settings.area:
        held = hold_zones(layer, source, _study_area(settings, settings.area).bounds)
    else:
        needed = {name: settings.zones[name] for name in ("scene", layer) if name in settings.zones}
        with without_notices(), studying(settings.model_copy(update={"zones": needed})) as study:
            held = Plan(study).zones[layer]
    return Geography({layer: source}, {layer: held}).outlines(layer)


def _is_unchanged(source: Polygons, fingerprints: dict[str, str]) -> bool:
    """Whether these are files on this computer that hold what they held for the run."""
    locations = source.path if isinstance(source.path, list) else [source.path]
    if not all(isinstance(location, Path) for location in locations):
        return False
    found = fingerprint_inputs(source)
    return bool(found) and all(
        mark != UNKNOWN and contents_of(mark) == contents_of(fingerprints.get(file, UNKNOWN))
        for file, mark in found.items()
    )


def _study_area(settings: Inventory, area: Polygons) -> shapely.Geometry:
    """`[area]` in degrees. Read as a layer of one zone, it is projected as the zones are."""
    polygons = read_polygons(area).geometry.to_frame().assign(name="area")
    as_layer = {"area": Zones(path=polygons, field="name")}
    outlines = zone_outlines(settings.model_copy(update={"zones": as_layer}), "area")
    assert outlines is not None
    return outlines.geometry.iloc[0]


def intervals_of_scenes(by_scene: pd.DataFrame, folder: ResultsFolder) -> pd.DataFrame:
    """The intervals of whole scenes that a folder without estimates holds.

    by_scene.csv divides scenes by biome, and so has the interval of each scene that lies in one
    biome. results.gpkg has that of every scene, for the last period.
    """
    index = ["scene", "period"]
    known = [by_scene.dropna(subset=NET).drop_duplicates(index, keep=False)]
    features = read_layer(folder.file_as_written(LAYERS), "scene")
    if features is not None and set(INTERVAL) <= set(features):
        known.append(features.dropna(subset="period").astype({"period": "int64"}))
    return pd.concat([table[[*index, *INTERVAL]] for table in known]).drop_duplicates(index)
