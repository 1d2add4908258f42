"""The maps of the land: net CO2 by zone, and the picture of where land changed."""

import base64
import io
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from clareira.messages import Message, joined
from clareira.model.columns import NET
from clareira.model.states import State
from clareira.overlay.result import PICTURE_CLASSES
from clareira.report.columns import NET_PER_HECTARE
from clareira.report.page.drawing import MOST_VERTICES, SHAPE, Frame, MapLayer
from clareira.report.page.shared_scenes import cut_by_biomes, cut_in_strips, join_by_biome
from clareira.report.page.sheets import MOST_ROWS_AT_ONCE, Sheets
from clareira.results.tables import ResultTables

# The two kinds of change are dark and the rest is pale, so that they differ in grey too.
_STATE_COLOURS = {
    State.FOREST: "#a9c7a4",
    State.REGROWTH: "#d4e6c3",
    State.CLEARED: "#f5e9cf",
    State.OTHER: "#cfe0ec",
    State.UNOBSERVED: "#a3a3a3",
}
_SPARE_COLOUR = "#dccbe3"
# The label and the colour of each class of the picture.
_LEGEND = {
    "loss": (Message("Vegetation lost"), "#b2182b"),
    "gain": (Message("Regrowth begun"), "#2166ac"),
    **{state.value: (state.label, _STATE_COLOURS.get(state, _SPARE_COLOUR)) for state in State},
}


def outlines_by_zone(results: ResultTables, layer: str) -> gpd.GeoSeries | None:
    """A layer's polygons by name; None if it has none, or more than a page can show."""
    outlines = results.outlines(layer)
    if outlines is None or not 0 < len(outlines) <= MOST_ROWS_AT_ONCE:
        return None
    return outlines.set_index(layer).geometry


class LandMaps:
    """Draws each zone layer that has outlines, or can borrow them from the scenes."""

    def __init__(
        self, results: ResultTables, sheets: Sheets, sheet_of_layer: dict[str, str]
    ) -> None:
        self._sheets = sheets
        self._sheet_of_layer = sheet_of_layer
        self._picture = results.land.picture if results.land else None
        self._extrapolates = results.total["extrapolated_ha"].sum() > 0
        found = {layer: outlines_by_zone(results, layer) for layer in results.zones}
        self._outlines = {layer: shapes for layer, shapes in found.items() if shapes is not None}
        self._most_vertices = MOST_VERTICES // max(1, len(self._outlines))

    @cached_property
    def _scene_pieces(self) -> gpd.GeoSeries | None:
        """Shapes by scene and biome, if the run has both."""
        if "scene" not in self._outlines or "biome" not in self._sheet_of_layer:
            return None
        scenes = self._outlines["scene"]
        rows = self._sheets[self._sheet_of_layer["scene"]].rows
        pairs = rows.loc[rows["scene"].isin(scenes.index), ["biome", "scene"]].drop_duplicates()
        if pairs.empty:
            return None
        if "biome" in self._outlines:
            pieces = cut_by_biomes(pairs, scenes, self._outlines["biome"])
        else:
            pieces = cut_in_strips(pairs, scenes)
        shapes = gpd.GeoSeries(pieces, pd.MultiIndex.from_frame(pairs[["scene", "biome"]]))
        return shapes[shapely.area(pieces) > 0]

    @cached_property
    def _biomes(self) -> gpd.GeoSeries | None:
        if "biome" in self._outlines:
            return self._outlines["biome"]
        pieces = self._scene_pieces
        if pieces is None:
            return None
        return join_by_biome(pieces.index.to_frame(index=False), pieces.to_numpy())

    def layers(self) -> list[MapLayer]:
        """The layer with the most zones comes first, as it has the most to show."""
        shapes = {**self._outlines, "biome": self._biomes}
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
        with_flux = outlines[outlines.index.isin(zones[rows[NET].notna()])]
        frame, extent = self._view(outlines, with_flux)
        view = shapely.box(0, 0, frame.width, frame.height)
        outlines = outlines[shapely.intersects(view, frame.project(outlines.envelope.to_numpy()))]
        rows[SHAPE] = outlines.index.get_indexer(zones)
        is_undrawn = rows[SHAPE].lt(0) & rows[NET].fillna(0).ne(0)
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
        if is_by_scene_and_biome and self._biomes is not None:
            biomes = self._biomes.to_numpy()
            if "biome" in self._outlines:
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
        frame = Frame.around(np.array([box]), margin=0.08)
        if box.buffer(box.length / 400).covers(shapely.box(*with_flux.total_bounds)):
            return frame, ""
        beyond = box.buffer(box.length) - box
        return frame, frame.paths(np.array([beyond]))[0]

    def _note(self, name: str, is_by_scene_and_biome: bool, undrawn_count: int) -> Message:
        sentences = []
        if "biome" not in self._outlines:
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

    def change_picture(self) -> dict[str, Any] | None:
        """The picture of changes as the scripts draw it; None if the maps are not at hand."""
        if self._picture is None:
            return None
        say = self._sheets.say
        box = np.array([shapely.box(*self._picture.bounds)])
        frame = Frame.around(box, margin=0.02)
        left, top, right, bottom = shapely.total_bounds(frame.project(box)).tolist()
        present = {PICTURE_CLASSES[index] for index in np.unique(self._picture.classes)}
        return {
            "frame": vars(frame),
            "box": [left, top, right - left, bottom - top],
            "image": _as_data_url(self._picture.classes),
            "legend": [
                (say(label), colour) for name, (label, colour) in _LEGEND.items() if name in present
            ],
            "borders": "",
            "extent": "",
            "labels": [],
        }


def _as_data_url(classes: np.ndarray) -> str:
    """A PNG in the colours of the legend, which is clear outside the maps."""
    from PIL import Image

    colours = {"outside": "#ffffff"} | {name: colour for name, (_, colour) in _LEGEND.items()}
    image = Image.fromarray(classes.astype(np.uint8))
    image.putpalette(b"".join(bytes.fromhex(colours[name][1:]) for name in PICTURE_CLASSES))
    file = io.BytesIO()
    image.save(file, "PNG", transparency=PICTURE_CLASSES.index("outside"))
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()
