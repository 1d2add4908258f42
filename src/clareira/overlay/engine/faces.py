"""The exact faces into which all layers' outlines cut a block, and their shares of each pixel."""

import numpy as np
import shapely
from rasterio.windows import Window

from clareira.overlay.engine.groups import ranges
from clareira.overlay.engine.scanline import LabelSets, Spans, label_sets_at
from clareira.overlay.engine.shapes import Chains

# Below this share of a pixel, a face is rounding between outlines that were meant to coincide.
SMALLEST_SHARE = 1e-9


def cut_faces(layers: list[Chains], window: Window) -> tuple[np.ndarray, LabelSets]:
    """Polygons in pixel coordinates that tile the block, each with its label in every layer."""
    left, top = window.col_off, window.row_off
    right, bottom = left + window.width, top + window.height
    lines = [np.array([shapely.box(left, top, right, bottom).exterior])]
    for chains in layers:
        if len(chains.sizes):
            owner = np.repeat(np.arange(len(chains.sizes)), chains.sizes)
            whole = shapely.linestrings(chains.x, chains.y, indices=owner)
            lines.append(shapely.clip_by_rect(whole, left - 1, top - 1, right + 1, bottom + 1))
    network = shapely.union_all(np.concatenate(lines))
    faces = shapely.get_parts(shapely.polygonize([network]))
    faces = faces[shapely.area(faces) > SMALLEST_SHARE]
    x, y = shapely.get_coordinates(shapely.point_on_surface(faces)).T
    inside = (x > left) & (x < right) & (y > top) & (y < bottom)
    lost_pixels = window.width * window.height - shapely.area(faces[inside]).sum()
    if abs(lost_pixels) > 1e-3:
        raise RuntimeError(f"the faces of {window} miss its area by {lost_pixels} pixels")
    return faces[inside], label_sets_at(layers, x[inside], y[inside])


def exact_spans(layers: list[Chains], window: Window) -> Spans:
    """Each face's share of each pixel, as spans of equal share.

    A segment of outline inside one pixel covers part of that pixel, and its full height of every
    pixel to its right. Summed with signs along a row, those give the share.
    """
    faces, label_sets = cut_faces(layers, window)
    face, row, column, height, own_share = _segments(faces, window)
    stride = window.width + 1
    places, segment_place = np.unique(
        (face * window.height + row) * stride + column, return_inverse=True
    )
    heights = np.bincount(segment_place, height)
    face_row, column = np.divmod(places, stride)
    opens_row = np.append(True, np.diff(face_row) > 0)
    before = np.cumsum(heights) - heights
    before -= before[opens_row][np.cumsum(opens_row) - 1]
    face, row = np.divmod(face_row, window.height)
    position = row * window.width + column
    between = np.flatnonzero(~opens_row)
    starts = np.concatenate([position, position[between - 1] + 1])
    stops = np.concatenate([position + 1, position[between]])
    shares = np.concatenate([before + np.bincount(segment_place, own_share), before[between]])
    whole = np.round(shares)
    shares = np.where(np.abs(shares - whole) < SMALLEST_SHARE, whole, shares)
    kept = (shares > 0) & (stops > starts)
    label_set = np.concatenate([face, face[between]])
    return Spans(starts[kept], label_set[kept], label_sets, stops[kept], shares[kept])


def _segments(faces: np.ndarray, window: Window) -> tuple[np.ndarray, ...]:
    """Outlines split at pixel edges: face, row, column, signed height and share of own pixel."""
    rings, ring_face = shapely.get_rings(
        shapely.orient_polygons(faces, exterior_cw=True), return_index=True
    )
    points, ring = shapely.get_coordinates(rings, return_index=True)
    points -= (window.col_off, window.row_off)
    points = points.clip(0, (window.width, window.height))
    edges = np.flatnonzero((ring[1:] == ring[:-1]) & (points[1:, 1] != points[:-1, 1]))
    (x0, y0), (x1, y1) = points[edges].T, points[edges + 1].T
    edge, row, y0, y1, x0, x1 = _split(y0, y1, x0, x1)
    part, column, x0, x1, y0, y1 = _split(x0, x1, y0, y1)
    column = np.minimum(column, window.width - 1)
    height = y1 - y0
    own_share = height * (column + 1 - (x0 + x1) / 2)
    return ring_face[ring[edges]][edge[part]], row[part], column, height, own_share


def _split(
    a0: np.ndarray, a1: np.ndarray, b0: np.ndarray, b1: np.ndarray
) -> tuple[np.ndarray, ...]:
    """Segments cut at whole values of `a`: source segment, pixel index along `a`, and ends."""
    first = np.floor(np.minimum(a0, a1)).astype(np.intp)
    counts = np.maximum(np.ceil(np.maximum(a0, a1)).astype(np.intp) - first, 1)
    source, index = np.repeat(np.arange(len(a0)), counts), ranges(first, counts)
    a0, a1, b0, b1 = a0[source], a1[source], b0[source], b1[source]
    start, end = a0.clip(index, index + 1), a1.clip(index, index + 1)
    slope = np.divide(b1 - b0, a1 - a0, out=np.zeros(len(a0)), where=a1 != a0)
    low, high = np.minimum(b0, b1), np.maximum(b0, b1)
    b_start, b_end = (b0 + (start - a0) * slope), (b1 + (end - a1) * slope)
    return source, index, start, end, b_start.clip(low, high), b_end.clip(low, high)
