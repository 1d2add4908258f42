"""Which polygon holds each pixel centre, from where outlines cross each row's centre line.

A centre on an outline belongs to the polygon on its right, or below it, so that neighbours never
share a pixel and never leave one out. Positions count pixels row after row within a block.
"""

from dataclasses import dataclass

import numpy as np
from rasterio.windows import Window

from clareira.overlay.engine.groups import Groups, distinct, ranges
from clareira.overlay.engine.shapes import NO_LABEL, Chains


@dataclass(frozen=True)
class Cells:
    """Pieces of land that are alike in every layer: arrays of (layers, cells)."""

    labels: np.ndarray
    overlapped: np.ndarray


@dataclass(frozen=True)
class Spans:
    """Stretches of one row that lie in one cell.

    Without `stops` and `shares`, they tile the block in order. With them, they may share pixels.
    """

    starts: np.ndarray
    cell: np.ndarray
    cells: Cells
    stops: np.ndarray | None = None
    shares: np.ndarray | None = None


def centre_spans(layers: list[Chains], window: Window) -> Spans:
    """Cut a block's rows wherever any layer changes."""
    steps = [_steps_along_rows(chains, window) for chains in layers]
    size = window.height * window.width
    # One sort merges all steps, each tagged with its layer; the rows' own starts come last.
    tag_bits = len(layers).bit_length()
    stepping = [*(positions for positions, _ in steps), np.arange(0, size, window.width)]
    merged = np.concatenate([at << tag_bits | tag for tag, at in enumerate(stepping)])
    merged = np.sort(merged.astype(np.uint32) if size << tag_bits < 1 << 31 else merged)
    positions, tags = merged >> tag_bits, merged & ((1 << tag_bits) - 1)
    lasts = np.flatnonzero(np.append(positions[1:] != positions[:-1], positions[-1] < size))
    starts = positions.take(lasts).astype(np.intp)
    marks = [
        values.take(np.cumsum((tags == tag).astype(np.intp)).take(lasts) - 1)
        for tag, (_, values) in enumerate(steps)
    ]
    groups = Groups(marks, len(starts))
    return Spans(starts, groups.numbers(), _cells(layers, marks, groups.examples))


def cells_at(layers: list[Chains], x: np.ndarray, y: np.ndarray) -> Cells:
    """The labels at any points. Each point is taken as a row of its own, one pixel wide."""
    order = np.argsort(y)
    x, y = x[order], y[order]
    marks = []
    for chains in layers:
        vertex_rows = np.searchsorted(y, chains.y)
        rows, features, crossing_x = _crossings(chains, vertex_rows, y)
        positions, values = _steps(chains, rows + (crossing_x > x[rows]), features)
        marks.append(values[np.searchsorted(positions, np.arange(len(y)), "right") - 1])
    return _cells(layers, marks, np.argsort(order))


def _cells(layers: list[Chains], marks: list[np.ndarray], chosen: np.ndarray) -> Cells:
    shape = (len(layers), len(chosen))
    labels, overlapped = np.empty(shape, np.intp), np.empty(shape, bool)
    for index, (chains, mark) in enumerate(zip(layers, marks, strict=True)):
        labels[index] = np.append(NO_LABEL, chains.label_of_feature)[mark[chosen] >> 1]
        overlapped[index] = mark[chosen] & 1
    return Cells(labels, overlapped)


def _steps_along_rows(chains: Chains, window: Window) -> tuple[np.ndarray, np.ndarray]:
    top, left = window.row_off, window.col_off
    below = chains.y - 0.5
    vertex_rows = (
        np.ceil(below, out=below).clip(top, top + window.height, out=below).astype(np.intp)
    )
    vertex_rows -= top
    centres = np.arange(top, top + window.height) + 0.5
    rows, features, x = _crossings(chains, vertex_rows, centres)
    x -= 0.5
    columns = np.ceil(x, out=x).clip(left, left + window.width, out=x).astype(np.intp)
    rows *= window.width
    rows += columns
    rows -= left
    return _steps(chains, rows, features)


def _crossings(
    chains: Chains, vertex_rows: np.ndarray, row_y: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Row, feature and x of each crossing; `vertex_rows` is the first row at or below a vertex."""
    descent = np.diff(vertex_rows)
    descent[np.cumsum(chains.sizes)[:-1] - 1] = 0
    edges = np.flatnonzero(descent != 0)
    descent = descent[edges]
    # Working from the upper end gives two neighbours the very same x on the edge that they share.
    upper, lower = edges + (descent < 0), edges + (descent > 0)
    x, y, counts = chains.x[upper], chains.y[upper], np.abs(descent)
    slope = (chains.x[lower] - x) / (chains.y[lower] - y)
    edge = np.repeat(np.arange(len(edges)), counts)
    rows = (vertex_rows[upper] - (np.cumsum(counts) - counts)).take(edge)
    rows += np.arange(len(rows))
    crossing_x = row_y.take(rows)
    crossing_x -= y.take(edge)
    crossing_x *= slope.take(edge)
    crossing_x += x.take(edge)
    return rows, np.repeat(chains.features, chains.sizes)[edges].take(edge), crossing_x


def _steps(
    chains: Chains, positions: np.ndarray, features: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A step function of position. Its value is 2 (feature + 1), plus 1 where features overlap.

    Sorted within a feature, crossings alternate between entering and leaving it, whichever way
    its rings turn.
    """
    position_bits, feature_bits = (
        int(positions.max(initial=0)).bit_length(),
        len(chains.derived).bit_length(),
    )
    features <<= position_bits
    features |= positions
    # Sorting is twice as fast in 32 bits, which most blocks fit.
    crossings = features.astype(np.uint32) if position_bits + feature_bits <= 32 else features
    crossings.sort()
    wide = crossings[0::2] != crossings[1::2]
    entering, leaving = crossings[0::2][wide], crossings[1::2][wide]
    starts, stops = entering & (1 << position_bits) - 1, leaving & (1 << position_bits) - 1
    owners = entering >> position_bits
    by_start, ordered_stops = np.sort(starts << feature_bits | owners), np.sort(stops)
    if (by_start[1:] >> feature_bits < ordered_stops[:-1]).any():
        return _overlapping_steps(starts, stops, owners.astype(np.intp), chains.derived)
    starts, stops, owners = (
        by_start >> feature_bits,
        ordered_stops,
        by_start & (1 << feature_bits) - 1,
    )
    steps, values = np.zeros((2, 2 * len(starts) + 1), np.intp)
    steps[1::2], steps[2::2], values[1::2] = starts, stops, 2 * owners + 2
    lasting = np.flatnonzero(np.append(steps[1:] != steps[:-1], True))
    return steps[lasting], values[lasting]


def _overlapping_steps(
    starts: np.ndarray, stops: np.ndarray, owners: np.ndarray, derived: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    steps = distinct(np.concatenate([[0], starts, stops], dtype=np.intp))
    first = np.searchsorted(steps, starts)
    counts = np.searchsorted(steps, stops) - first
    covered, by = ranges(first, counts), np.repeat(owners, counts)
    nobody = len(derived)
    winner = np.full(len(steps), nobody)
    np.minimum.at(winner, covered, by)
    depth = np.bincount(covered[~derived[by]], minlength=len(steps))
    return steps, np.where(winner == nobody, 0, 2 * winner + 2) + (depth > 1)
