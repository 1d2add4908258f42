"""The maps of the land: net CO2 by zone, and the picture of where land changed."""

import base64
import io
from functools import cached_property
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from clareira.overlay.result import PICTURE_CLASSES
from clareira.report.page.drawing import MOST_VERTICES, Frame, MapLayer
from clareira.report.page.shared_scenes import cut_by_biomes, cut_in_strips, join_by_biome
from clareira.report.page.sheets import MOST_ROWS_AT_ONCE, Sheets

if TYPE_CHECKING:
    from clareira.results.tables import ResultTables

# The two kinds of change are dark and the rest is pale, so that they differ in grey too.
COLOURS = {
    "loss": "#b2182b",
    "gain": "#2166ac",
    "forest": "#a9c7a4",
    "regrowth": "#d4e6c3",
    "cleared": "#f5e9cf",
    "other": "#cfe0ec",
    "unobserved": "#a3a3a3",
}
MEASURES = ["net_tco2_yr", "net_tco2_ha_yr"]


def outlines_by_zone(results: "ResultTables", layer: str) -> gpd.GeoSeries | None:
    """A layer's polygons by name; None if it has none, or more than a page can show."""
    outlines = results.outlines(layer)
    if outlines is None or not 0 < len(outlines) <= MOST_ROWS_AT_ONCE:
        return None
    return outlines.set_index(layer).geometry


class LandMaps:
    """Draws each zone layer that has outlines, or can borrow them from the scenes."""

    def __init__(
        self, results: "ResultTables", sheets: Sheets, sheet_of_layer: dict[str, str]
    ) -> None:
        self._sheets, self._say, self._sheet_of_layer = sheets, sheets.say, sheet_of_layer
        assert results.land is not None
        self._picture = results.land.picture
        self._extrapolates = results.total["extrapolated_ha"].sum() > 0
        found = {layer: outlines_by_zone(results, layer) for layer in results.zones}
        self._outlines = {layer: shapes for layer, shapes in found.items() if shapes is not None}
        self._allowance = MOST_VERTICES // max(1, len(self._outlines))

    @cached_property
    def _scene_pieces(self) -> gpd.GeoSeries | None:
        """Shapes by biome and scene, if the run has both."""
        if "scene" not in self._outlines or "biome" not in self._sheet_of_layer:
            return None
        scenes, rows = self._outlines["scene"], self._sheets[self._sheet_of_layer["scene"]].rows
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
        if "biome" in self._outlines or (pieces := self._scene_pieces) is None:
            return self._outlines.get("biome")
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
        say, rows = self._say, self._sheets[self._sheet_of_layer[name]].rows
        by_pair = outlines.index.nlevels == 2
        keys = pd.MultiIndex.from_frame(rows[["scene", "biome"]]) if by_pair else rows[name]
        has_flux = rows["net_tco2_yr"].notna()
        framed = outlines[outlines.index.isin(keys[has_flux])]
        if self._picture is None or self._extrapolates:
            frame, extent = Frame.around((outlines if framed.empty else framed).to_numpy()), ""
        else:
            box = shapely.box(*self._picture.bounds)
            frame = Frame.around(np.array([box]), margin=0.08)
            is_inside = box.buffer(box.length / 400).covers(shapely.box(*framed.total_bounds))
            extent = "" if is_inside else frame.paths(np.array([box.buffer(box.length) - box]))[0]
        view = shapely.box(0, 0, frame.width, frame.height)
        outlines = outlines[shapely.intersects(view, frame.project(outlines.envelope.to_numpy()))]
        rows["shape"] = outlines.index.get_indexer(keys)
        names = [f"{key[0]} · {say.zone(key[1])}" if by_pair else key for key in outlines.index]
        layer = MapLayer(
            say.term(name),
            self._sheet_of_layer[name],
            MEASURES,
            frame,
            names,
            frame.paths(outlines.to_numpy(), self._allowance),
            extent=extent,
            labels=frame.labels(outlines.to_numpy(), names),
        )
        notes = []
        if by_pair and (biomes := self._biomes) is not None:
            if "biome" in self._outlines:
                layer.borders = "".join(frame.paths(biomes.to_numpy(), self._allowance // 4))
            if not layer.labels:
                layer.labels = frame.labels(biomes.to_numpy(), list(map(say.zone, biomes.index)))
        if "biome" not in self._outlines and (by_pair or name == "biome"):
            notes.append(say("scenes_in_strips" if by_pair else "biomes_from_scenes"))
        if (undrawn := rows["shape"].lt(0) & rows["net_tco2_yr"].fillna(0).ne(0)).any():
            notes.append(say("zones_not_drawn", count=say.number(keys[undrawn].nunique(), 0)))
        layer.note = " ".join(notes)
        return layer

    def change_picture(self) -> dict[str, Any] | None:
        from PIL import Image

        if self._picture is None:
            return None
        image, file = Image.fromarray(self._picture.classes.astype(np.uint8)), io.BytesIO()
        colours = (COLOURS.get(name, "#ffffff") for name in PICTURE_CLASSES)
        image.putpalette(bytes.fromhex("".join(colours).replace("#", "")))
        image.save(file, "PNG", transparency=PICTURE_CLASSES.index("outside"))
        box = np.array([shapely.box(*self._picture.bounds)])
        frame = Frame.around(box, margin=0.02)
        left, top, right, bottom = shapely.total_bounds(frame.project(box)).tolist()
        present = {PICTURE_CLASSES[index] for index in np.unique(self._picture.classes)}
        return {
            "frame": vars(frame),
            "box": [left, top, right - left, bottom - top],
            "image": "data:image/png;base64," + base64.b64encode(file.getvalue()).decode(),
            "legend": {name: colour for name, colour in COLOURS.items() if name in present},
            "borders": "",
            "extent": "",
            "labels": [],
        }
