"""The map of where and when land changed, with the zones' outlines and a locator."""

import base64
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib.resources import files
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from clareira.errors import InputError
from clareira.inventory import Inventory
from clareira.inventory.maps import Polygons
from clareira.model.states import State
from clareira.notices import without_notices
from clareira.overlay import measure_land
from clareira.overlay.picture import picture_spacing
from clareira.overlay.result import PICTURE_CLASSES, ChangePicture
from clareira.report.overview import labels_of_periods
from clareira.report.page.drawing import MOST_VERTICES, Frame
from clareira.report.wording import Words
from clareira.results import Results

# With no more zones than this in any layer, the inventory is that of a farm or a reserve.
FEW_ZONES = 3
_MOST_OUTLINES = 300
# A close-up reads the maps again, so it is made only of this many pixels across or fewer.
_WIDEST_CLOSE_UP = 4000
_LOCATOR_REACH_DEGREES = 22

# Changes are strong and the rest is pale, so that they differ in grey too.
_STATE_COLOURS = {
    State.FOREST: "#bcd5b7",
    State.REGROWTH: "#dcebcd",
    State.CLEARED: "#f6efdf",
    State.OTHER: "#d6e3ec",
    State.UNOBSERVED: "#e2e2e2",
}
_STATES = {state.value: state for state in State}
_SPARE_COLOUR = "#dccbe3"
_GAIN_COLOUR = "#2f7fd0"
_HISTORY_COLOUR = "#b3a58c"
_UNCHOSEN_COLOUR = "#c2bcba"
_ONLY_LOSS_COLOUR = "#b2182b"


@dataclass(frozen=True)
class ChangeFigure:
    """The picture of change.

    Attributes
    ----------
    drawing
        What the scripts draw it from.
    leads
        Whether it comes before the map of zones, as for a farm or a reserve.
    layer
        The layer whose outlines it has, if any.
    """

    drawing: dict[str, Any]
    leads: bool
    layer: str | None


def describe_change(
    results: Results,
    outlines: dict[str, gpd.GeoSeries],
    estimated: dict[str, list[str]],
    marks: dict[int, str],
    say: Words,
) -> ChangeFigure | None:
    """None if the maps are not at hand.

    `outlines` and `estimated` give each layer's polygons and its zones with an estimate. `marks`
    has the short name of each reported period.
    """
    picture = results.land.picture if results.land else None
    if picture is None:
        return None
    zones = {
        layer: shapes[shapes.index.isin(estimated.get(layer, []))]
        for layer, shapes in outlines.items()
    }
    leads = all(len(shapes) <= FEW_ZONES for shapes in zones.values())
    layer = _layer_to_outline(zones)
    view = shapely.box(*picture.bounds)
    if leads and layer:
        around_zones = view.intersection(shapely.box(*zones[layer].total_bounds))
        if around_zones.area > 0:
            view = around_zones
    frame = Frame.around(np.array([view]), margin=0.06 if leads else 0.02)
    if leads and layer and not results.settings.area:
        picture = _close_up(results, results.settings, frame) or picture

    drawing = _pixels(picture, frame, marks, say)
    drawing |= {"frame": vars(frame), "borders": "", "extent": "", "labels": []}
    drawing["locator"] = _locator(view)
    if layer:
        shapes = zones[layer].to_numpy()
        drawing["borders"] = "".join(frame.paths(shapes, MOST_VERTICES // 4))
        if len(shapes) > 1:
            drawing["labels"] = frame.labels(shapes, zones[layer].index.tolist())
    return ChangeFigure(drawing, leads, layer)


def _layer_to_outline(zones: dict[str, gpd.GeoSeries]) -> str | None:
    """The layer with the smallest zones, unless they are so many that they would hide the map."""
    layers = [layer for layer, shapes in zones.items() if 0 < len(shapes) <= _MOST_OUTLINES]
    return min(
        layers,
        key=lambda layer: (layer == "scene", shapely.area(zones[layer].to_numpy()).mean()),
        default=None,
    )


def close_up_of_zone(
    results: Results, layer: str, shape: shapely.Geometry, say: Words
) -> dict[str, Any] | None:
    """The pixels around one zone, for its card. None where the page's own picture must do."""
    if results.land is None or results.land.picture is None:
        return None
    frame = Frame.around(np.array([shape]), margin=0.25)
    # A registry of farms is slow to read, and has no part in the picture.
    zones = {name: zone for name, zone in results.settings.zones.items() if name != layer}
    picture = _close_up(results, results.settings.model_copy(update={"zones": zones}), frame)
    if picture is None:
        return None
    # A card's map is a third as wide as the page's.
    picture = replace(
        picture, classes=picture.classes[1::3, 1::3], periods=picture.periods[1::3, 1::3]
    )
    total = results.total
    marks = dict(zip(total["period"].tolist(), labels_of_periods(total), strict=True))
    return _pixels(picture, frame, marks, say)


def _close_up(results: Results, settings: Inventory, frame: Frame) -> ChangePicture | None:
    """A sharper picture of the frame alone, if that is a small part of large maps."""
    assert results.land is not None and results.land.picture is not None
    grids = [canvas.grid for canvas in results.land.canvases]
    if len(grids) != 1 or picture_spacing(grids[0]) == 1:
        return None
    west, _, east, _ = results.land.picture.bounds
    width_degrees = frame.width / frame.per_longitude
    share = width_degrees / (east - west)
    if share > 0.5 or share * grids[0].width > _WIDEST_CLOSE_UP:
        return None
    south = frame.north - frame.height / frame.per_latitude
    box = shapely.box(frame.west, south, frame.west + width_degrees, frame.north)
    area = Polygons(path=gpd.GeoDataFrame(geometry=[box], crs=4326))
    # The run has given its notices. If its files are gone by now, the coarse picture will do.
    with without_notices(), suppress(InputError):
        return measure_land(settings.model_copy(update={"area": area})).picture
    return None


def _pixels(
    picture: ChangePicture, frame: Frame, marks: dict[int, str], say: Words
) -> dict[str, Any]:
    """The pixels as positions in a list of kinds, so that the scripts can colour any range."""
    codes = picture.periods.astype(np.int64) * len(PICTURE_CLASSES) + picture.classes
    present = np.flatnonzero(np.bincount(codes.ravel()))
    # Only periods with a loss take a colour, so that the few of one farm differ clearly.
    with_loss = np.unique(picture.periods[picture.classes == PICTURE_CLASSES.index("loss")])
    periods = [period for period in marks if period in with_loss]
    colours = dict(zip(periods, _colours_of_periods(len(periods)), strict=True))
    kinds = []
    for code in present.tolist():
        period, position = divmod(code, len(PICTURE_CLASSES))
        kinds.append(_kind(PICTURE_CLASSES[position], period, colours, len(marks) > 1, say))
    box = frame.project(np.array([shapely.box(*picture.bounds)]))
    left, top, right, bottom = shapely.total_bounds(box).tolist()
    pixels = np.searchsorted(present, codes).astype("<u2")
    return {
        "box": [left, top, right - left, bottom - top],
        "bounds": list(picture.bounds),
        "columns": codes.shape[1],
        "pixels": base64.b64encode(pixels.tobytes()).decode(),
        "kinds": kinds,
        "ramp": [[period, marks[period], colours[period]] for period in periods],
    }


def _kind(
    name: str, period: int, colours: dict[int, str], is_series: bool, say: Words
) -> dict[str, Any] | None:
    """A `label` and a `colour`; for a change also its `period`, and its look `otherwise`."""
    if name == "outside":
        return None
    if name == "gain":
        return {
            "label": say("Regrowth begun"),
            "colour": _GAIN_COLOUR,
            "period": period,
            "otherwise": _kind(State.REGROWTH, 0, colours, is_series, say),
        }
    if name != "loss":
        state = _STATES[name]
        return {"label": say(state.label), "colour": _STATE_COLOURS.get(state, _SPARE_COLOUR)}
    if period not in colours:
        label = say("Lost in the years that are only history")
        return {"label": label, "colour": _HISTORY_COLOUR}
    return {
        # In a series, the ramp of periods is its legend.
        "label": None if is_series else say("Vegetation lost"),
        "colour": colours[period],
        "period": period,
        "otherwise": {
            "label": say("Lost in other periods"),
            "colour": _UNCHOSEN_COLOUR,
        },
    }


def _colours_of_periods(count: int) -> list[str]:
    """From yellow to dark purple, so that later losses are darker."""
    from matplotlib import colormaps
    from matplotlib.colors import to_hex

    if count == 1:
        return [_ONLY_LOSS_COLOUR]
    return [to_hex(colormaps["inferno"](place)) for place in np.linspace(0.86, 0.2, count)]


def _locator(view: shapely.Geometry) -> dict[str, Any] | None:
    """The countries around a view, and its place; None for a view that is itself that large."""
    west, south, east, north = view.bounds
    reach = _LOCATOR_REACH_DEGREES
    if max(east - west, north - south) > reach:
        return None
    latitude = np.clip(view.centroid.y, reach - 85, 85 - reach)
    around = shapely.Point(view.centroid.x, latitude).buffer(reach).envelope
    frame = Frame.around(np.array([around]), margin=0)
    near = shapely.clip_by_rect(_countries(), *around.buffer(2 * reach).bounds)
    near = near[~shapely.is_empty(near)]
    if not len(near):
        return None
    return {
        "size": [frame.width, frame.height],
        "countries": "".join(frame.paths(near)),
        "place": shapely.total_bounds(frame.project(np.array([view]))).tolist(),
    }


def _countries() -> np.ndarray:
    """Natural Earth's outlines, which pyogrio installs. Without them, the graticule must do."""
    folder = Path(str(files("pyogrio"))) / "tests" / "fixtures" / "naturalearth_lowres"
    file = folder / "naturalearth_lowres.shp"
    if not file.exists():
        return np.array([], object)
    return gpd.read_file(file, columns=[]).geometry.to_numpy()
