"""The maps of net CO2 by zone. A scene has a shape for its part in each biome."""

from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from clareira.messages import Message, joined
from clareira.model.columns import NET, NET_PER_HECTARE, NO_ZONE
from clareira.report.overview import largest_first, note_on_overlap
from clareira.report.page.drawing import MOST_VERTICES, SHAPE, Frame, MapLayer
from clareira.report.page.sheets import MOST_ROWS_AT_ONCE, SIZE, Sheets
from clareira.results import Results


def outlines_by_zone(results: Results, layer: str) -> gpd.GeoSeries | None:
    """A layer's polygons by name; None if it has none, or more than a page can show.

    Of zones that overlap, the largest come first, so that the small ones are drawn over them.
    """
    outlines = results.outlines(layer)
    if outlines is None or not 0 < len(outlines) <= MOST_ROWS_AT_ONCE:
        return None
    if layer in results.overlapping_layers:
        outlines = largest_first(outlines)
    return outlines.set_index(layer).geometry


class LandMaps:
    """Draws each zone layer that has outlines, or can borrow them from the scenes.

    Attributes
    ----------
    outlines
        The polygons by name, for each layer that has its own.
    """

    def __init__(self, results: Results, sheets: Sheets, sheet_of_layer: dict[str, str]) -> None:
        self._sheets = sheets
        self._sheet_of_layer = sheet_of_layer
        self._overlapping = results.overlapping_layers
        self._picture = results.land.picture if results.land else None
        self._extrapolates = results.total["extrapolated_ha"].sum() > 0
        found = {layer: outlines_by_zone(results, layer) for layer in results.zones}
        self.outlines = {layer: shapes for layer, shapes in found.items() if shapes is not None}
        self._most_vertices = MOST_VERTICES // max(1, len(self.outlines))

    @cached_property
    def _scene_pieces(self) -> gpd.GeoSeries | None:
        """Shapes by scene and biome, if the run has both."""
        if "scene" not in self.outlines or "biome" not in self._sheet_of_layer:
            return None
        scenes = self.outlines["scene"]
        rows = self._sheets[self._sheet_of_layer["scene"]].rows
        pairs = rows.loc[rows["scene"].isin(scenes.index), ["biome", "scene"]].drop_duplicates()
        if pairs.empty:
            return None
        if "biome" in self.outlines:
            pieces = _cut_by_biomes(pairs, scenes, self.outlines["biome"])
        else:
            pieces = cut_in_strips(pairs, scenes)
        shapes = gpd.GeoSeries(pieces, pd.MultiIndex.from_frame(pairs[["scene", "biome"]]))
        return shapes[shapely.area(pieces) > 0]

    @cached_property
    def _biomes(self) -> gpd.GeoSeries | None:
        if "biome" in self.outlines:
            return self.outlines["biome"]
        pieces = self._scene_pieces
        if pieces is None:
            return None
        return _join_by_biome(pieces.index.to_frame(index=False), pieces.to_numpy())

    def layers(self) -> list[MapLayer]:
        """The layer with the most zones comes first, as it has the most to show."""
        shapes = {**self.outlines, "biome": self._biomes}
        if self._scene_pieces is not None:
            shapes["scene"] = self._scene_pieces
        drawn = [
            self._layer(name, outlines)
            for name, outlines in shapes.items()
            if outlines is not None and not outlines.empty
        ]
        return sorted(drawn, key=lambda layer: -len(layer.paths))

    def _layer(self, name: str, outlines: gpd.GeoSeries) -> MapLayer:
        say = self._sheets.say
        rows = self._sheets[self._sheet_of_layer[name]].rows
        is_by_scene_and_biome = outlines.index.nlevels == 2
        zones = rows[name]
        if is_by_scene_and_biome:
            zones = pd.MultiIndex.from_frame(rows[["scene", "biome"]])
        with_flux = outlines[outlines.index.isin(zones[rows[SIZE].notna()])]
        frame, extent = self._view(outlines, with_flux)
        view = shapely.box(0, 0, frame.width, frame.height)
        outlines = outlines[shapely.intersects(view, frame.project(outlines.envelope.to_numpy()))]
        rows[SHAPE] = outlines.index.get_indexer(zones)
        is_undrawn = rows[SHAPE].lt(0) & rows[SIZE].gt(0) & rows[name].ne(NO_ZONE)
        names = outlines.index.tolist()
        if is_by_scene_and_biome:
            names = [f"{scene} · {say.zone(biome)}" for scene, biome in names]
        layer = MapLayer(
            label=say.heading(name),
            sheet=self._sheet_of_layer[name],
            measures=[NET, NET_PER_HECTARE],
            frame=frame,
            names=names,
            paths=frame.paths(outlines.to_numpy(), self._most_vertices),
            note=say(self._note(name, is_by_scene_and_biome, zones[is_undrawn].nunique())),
            extent=extent,
            labels=frame.labels(outlines.to_numpy(), names),
        )
        if name in self._overlapping:
            layer.overlaps = True
            layer.note = f"{note_on_overlap(name, say)} {layer.note}"
        if is_by_scene_and_biome and self._biomes is not None:
            biomes = self._biomes.to_numpy()
            if "biome" in self.outlines:
                layer.borders = "".join(frame.paths(biomes, self._most_vertices // 4))
            if not layer.labels:
                layer.labels = frame.labels(biomes, list(map(say.zone, self._biomes.index)))
        return layer

    def _view(self, outlines: gpd.GeoSeries, with_flux: gpd.GeoSeries) -> tuple[Frame, str]:
        """The frame of a map, and the path of the land beyond the maps if zones reach into it."""
        if self._picture is None or self._extrapolates:
            framed = outlines if with_flux.empty else with_flux
            return Frame.around(framed.to_numpy()), ""
        box = shapely.box(*self._picture.bounds)
        framed = box.intersection(shapely.box(*with_flux.total_bounds)) if len(with_flux) else box
        frame = Frame.around(np.array([framed if framed.area > 0 else box]), margin=0.08)
        if with_flux.empty or box.buffer(box.length / 400).covers(
            shapely.box(*with_flux.total_bounds)
        ):
            return frame, ""
        beyond = box.buffer(box.length) - box
        return frame, frame.paths(np.array([beyond]))[0]

    def _note(self, name: str, is_by_scene_and_biome: bool, undrawn_count: int) -> Message:
        sentences = []
        if "biome" not in self.outlines:
            if is_by_scene_and_biome:
                sentences.append(
                    Message(
                        "A scene that lies in several biomes is cut into a schematic strip for "
                        "each."
                    )
                )
            elif name == "biome":
                sentences.append(
                    Message("Biomes are drawn from their scenes, so the outlines are schematic.")
                )
        if undrawn_count:
            sentences.append(
                Message(
                    "Zones with a flux but no outline are in the tables only ({count}).",
                    count=self._sheets.say.number(undrawn_count, 0),
                )
            )
        return joined(sentences)


def _cut_by_biomes(pairs: pd.DataFrame, scenes: gpd.GeoSeries, biomes: gpd.GeoSeries) -> np.ndarray:
    """For each row of `biome` and `scene`, what the two outlines share; empty if nothing."""
    by_name = dict(zip(biomes.index, shapely.make_valid(biomes.to_numpy()), strict=True))
    pieces = []
    for biome, scene in zip(pairs["biome"], scenes[pairs["scene"]], strict=True):
        if biome == NO_ZONE:
            for shape in by_name.values():
                scene = scene.difference(shape)
            pieces.append(scene)
        else:
            shape = by_name.get(biome, shapely.Polygon())
            pieces.append(scene if shape.covers(scene) else scene.intersection(shape))
    return np.array(pieces)


def cut_in_strips(pairs: pd.DataFrame, scenes: gpd.GeoSeries) -> np.ndarray:
    """Without biome outlines, a shared scene is cut in strips that each face their biome."""
    shapes = scenes[pairs["scene"]].to_numpy()
    centres = shapely.get_coordinates(shapely.centroid(shapes))
    biomes = pairs["biome"].to_numpy()
    pieces = shapes.copy()
    for rows in pairs.groupby("scene").indices.values():
        if len(rows) == 1:
            continue
        offsets = centres - centres[rows[0]]
        nearness = 1 / (1 + (offsets**2).sum(axis=1)) ** 2
        # The direction in which each biome lies, judged mostly by its nearest scenes.
        directions = np.array(
            [
                np.average(offsets, axis=0, weights=nearness * (biomes == biome))
                for biome in biomes[rows]
            ]
        )
        axis = np.ptp(directions, axis=0).argmax()
        bounds = shapely.bounds(shapes[rows[0]])
        edges = np.linspace(bounds[axis], bounds[axis + 2], len(rows) + 1)
        for place, row in enumerate(rows[np.argsort(directions[:, axis], stable=True)]):
            bounds[[axis, axis + 2]] = edges[place : place + 2]
            pieces[row] = shapes[row].intersection(shapely.box(*bounds))
    return pieces


def _join_by_biome(pairs: pd.DataFrame, pieces: np.ndarray) -> gpd.GeoSeries:
    """The outline that each biome's pieces make together."""
    # Neighbouring cells do not share their vertices exactly, so hairline gaps are closed.
    gap = 0.01 * np.sqrt(np.median(shapely.area(pieces)))
    grown = shapely.buffer(pieces, gap, join_style="mitre")
    groups = pairs.groupby("biome").indices
    joined = [shapely.union_all(grown[rows]) for rows in groups.values()]
    return gpd.GeoSeries(shapely.buffer(joined, -gap, join_style="mitre"), list(groups))
