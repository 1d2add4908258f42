"""Which polygon holds each pixel centre, from where outlines cross each row's centre line.

A centre on an outline belongs to the polygon on its right, or below it, so that neighbours never
share a pixel and never leave one out. Positions count pixels row after row within a block.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from rasterio.windows import Window

from clareira.overlay.engine.groups import Groups, ranges
from clareira.overlay.engine.shapes import NO_LABEL, Chains

# A running sum holds the number of features entered from this bit up, and their marks below it.
_ONE_FEATURE = 1 << 32
_MOST_NARROW_POSITION_BITS = 26
FIRST_JOINT_LABEL = 1 << 62


@dataclass(frozen=True)
class LabelSets:
    """The labels that some land has in every layer, as arrays of (layers, label sets).

    Attributes
    ----------
    labels
        The label of the polygon that holds it, or `NO_LABEL`. Of several, the first one wins, or
        in a shared layer they have a joint label.
    overlapped
        Whether several polygons hold it.
    members
        For each layer, an array of (2, pairs): a joint label, and one of the labels behind it.
    """

    labels: np.ndarray
    overlapped: np.ndarray
    members: list[np.ndarray]

    def taken(self, label_sets: np.ndarray) -> "LabelSets":
        return LabelSets(self.labels[:, label_sets], self.overlapped[:, label_sets], self.members)


class _Marks(NamedTuple):
    """One layer along the stretches of a sweep.

    Attributes
    ----------
    of_stretches
        Twice the position of the label in `labels`, counted from 1, plus 1 where features overlap.
    labels
        The labels of the block.
    members
        As in `LabelSets`.
    """

    of_stretches: np.ndarray
    labels: np.ndarray
    members: np.ndarray = np.empty((2, 0), np.int64)


@dataclass(frozen=True)
class Spans:
    """Stretches of one row that have one label set.

    Attributes
    ----------
    starts
        The position of each span's first pixel.
    label_set, label_sets
        The number of each span's label set, and the label sets.
    stops, shares
        With exact coverage: the position after each span's last pixel, and its share of its
        pixels. Without these, the spans tile the block in order.
    """

    starts: np.ndarray
    label_set: np.ndarray
    label_sets: LabelSets
    stops: np.ndarray | None = None
    shares: np.ndarray | None = None


def centre_spans(layers: list[Chains], window: Window) -> Spans:
    """Cut a block's rows wherever an outline crosses them."""
    size = window.height * window.width
    crossings = [_crossings_of_rows(chains, window) for chains in layers]
    starts, marks = _sweep(layers, crossings, np.arange(0, size, window.width), size)
    groups = Groups([layer.of_stretches for layer in marks], np.ones(len(starts)))
    return Spans(starts, groups.numbers(), _label_sets(marks, groups.columns, len(groups)))


def label_sets_at(layers: list[Chains], x: np.ndarray, y: np.ndarray) -> LabelSets:
    """The labels at any points. Each point is taken as a row of its own, one pixel wide."""
    order = np.argsort(y)
    x, y = x[order], y[order]
    crossings = []
    for chains in layers:
        rows, features, crossing_x = _crossings(chains, np.searchsorted(y, chains.y), y)
        crossings.append((rows + (crossing_x > x[rows]), features))
    _, marks = _sweep(layers, crossings, np.arange(len(y)), len(y))
    places = np.argsort(order)
    return _label_sets(marks, [layer.of_stretches[places] for layer in marks], len(y))


def label_hashes(labels: np.ndarray) -> np.ndarray:
    """64 well mixed bits for each label, as the generator SplitMix64 makes them."""
    bits = (labels.astype(np.uint64) + 1) * 0x9E3779B97F4A7C15
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB
    return bits ^ bits >> 31


def joint_labels(summed_hashes: np.ndarray) -> np.ndarray:
    """The joint label of some labels follows from them alone, so all blocks agree on it."""
    return (summed_hashes >> 2).astype(np.int64) | FIRST_JOINT_LABEL


def _label_sets(layers: list[_Marks], marks: list[np.ndarray], count: int) -> LabelSets:
    """The label sets that the marks of `_sweep` stand for."""
    shape = (len(layers), count)
    labels, overlapped = np.empty(shape, np.intp), np.empty(shape, bool)
    for index, (layer, mark) in enumerate(zip(layers, marks, strict=True)):
        labels[index] = np.append(NO_LABEL, layer.labels)[mark >> 1]
        overlapped[index] = mark & 1
    return LabelSets(labels, overlapped, [layer.members for layer in layers])


def _crossings_of_rows(chains: Chains, window: Window) -> tuple[np.ndarray, np.ndarray]:
    """The position of the first pixel after each crossing of a row, and the crossing's feature."""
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
    return rows, features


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


def _sweep(
    layers: list[Chains], crossings: list[tuple[np.ndarray, np.ndarray]], cuts: np.ndarray, end: int
) -> tuple[np.ndarray, list[_Marks]]:
    """The stretches between `cuts` and all crossings: where each starts, and its mark by layer."""
    # An event is entering or leaving one label of one layer; event 0 is a mere cut.
    first_events = np.cumsum([1, *(2 * len(chains.labels) for chains in layers)]).tolist()
    event_bits = (first_events[-1] - 1).bit_length()
    narrow = np.uint32 if end << event_bits < 1 << 32 else np.uint64
    paired = [_in_pairs(positions, features, end) for positions, features in crossings]
    for index, chains in enumerate(layers):
        if chains.is_shared and len(chains.labels) < len(chains.ranks):
            paired[index] = _joined_by_label(chains, *paired[index], end)
    parts = [np.append(cuts, end).astype(narrow) << event_bits]
    for (positions, owners), chains, first in zip(paired, layers, first_events, strict=False):
        entering = (2 * chains.ranks + first).astype(narrow).take(owners)
        part = positions.astype(narrow) << event_bits
        part[0::2] += entering
        part[1::2] += entering + 1
        parts.append(part)
    merged = np.concatenate(parts)
    merged.sort()
    events = (merged & (1 << event_bits) - 1).astype(np.intp)
    merged >>= event_bits
    lasts = np.flatnonzero(merged[1:] != merged[:-1])
    starts = merged.take(lasts).astype(np.intp)
    marks = []
    for index, (first, last) in enumerate(pairwise(first_events)):
        steps = np.zeros(first_events[-1], np.int64)
        steps[first:last:2] = np.arange(2, last - first + 2, 2) + _ONE_FEATURE
        steps[first + 1 : last : 2] = -steps[first:last:2]
        running = np.cumsum(steps.take(events)).take(lasts)
        chains = layers[index]
        if running.max(initial=0) < 2 * _ONE_FEATURE:
            marks.append(_Marks(running.astype(np.int32), chains.labels))
        elif chains.is_shared:
            steps[first:last:2] = label_hashes(chains.labels).view(np.int64)
            steps[first + 1 : last : 2] = -steps[first:last:2]
            hashes = np.cumsum(steps.take(events).view(np.uint64)).take(lasts)
            marks.append(_shared(chains, starts, running, hashes, *paired[index]))
        else:
            marks.append(_Marks(_settled(chains, starts, *paired[index]), chains.labels))
    return starts, marks


def _in_pairs(
    positions: np.ndarray, features: np.ndarray, end: int
) -> tuple[np.ndarray, np.ndarray]:
    """Positions that enter and leave a feature by turns, and the feature of each pair.

    Crossings come feature by feature. Sorted within one, they alternate whichever way its rings
    turn. Sorting is twice as fast in 32 bits, so it takes as many features at a time as fit.
    """
    bits = end.bit_length()
    width = 32 if bits <= _MOST_NARROW_POSITION_BITS else 64
    keys = (features << bits | positions).astype(f"u{width // 8}")
    batch = 1 << (width - bits)
    firsts = range(batch, features[-1] + 1 if len(features) else 0, batch)
    for part in np.split(keys, np.searchsorted(features, firsts)):
        part.sort()
    keys &= (1 << bits) - 1
    return keys, features[::2]


def _joined_by_label(
    chains: Chains, positions: np.ndarray, owners: np.ndarray, end: int
) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of `_in_pairs`, with those of one label joined where they overlap."""
    if not len(owners):
        return positions, owners
    offsets = chains.ranks[owners] * (end + 1)
    entering, leaving = positions.astype(np.int64).reshape(-1, 2).T + offsets
    order = np.argsort(entering)
    entering = entering[order]
    reach = np.maximum.accumulate(leaving[order])
    firsts = np.flatnonzero(np.append(True, entering[1:] > reach[:-1]))
    lasts = np.append(firsts[1:], len(order)) - 1
    joined = np.column_stack([entering[firsts], reach[lasts]]).ravel() % (end + 1)
    return joined, owners[order[firsts]]


def _shared(
    chains: Chains,
    starts: np.ndarray,
    running: np.ndarray,
    hashes: np.ndarray,
    positions: np.ndarray,
    owners: np.ndarray,
) -> _Marks:
    """The marks of a layer whose features share land, given each stretch's sum of hashes."""
    overlapped = np.flatnonzero(running >= 2 * _ONE_FEATURE)
    number, joint = pd.factorize(joint_labels(hashes[overlapped]))
    marks = running.astype(np.int32)
    marks[overlapped] = 2 * (len(chains.labels) + 1 + number) + 1
    # The features that hold the first stretch of a joint label are its members.
    is_first = np.diff(np.maximum.accumulate(number), prepend=-1) > 0
    examples = starts[overlapped[is_first]]
    entering, leaving = np.searchsorted(examples, positions.astype(np.intp)).reshape(-1, 2).T
    holding = np.flatnonzero(leaving > entering)
    counts = leaving[holding] - entering[holding]
    labels = np.repeat(chains.labels[chains.ranks[owners[holding]]], counts)
    members = np.array([joint[ranges(entering[holding], counts)], labels])
    return _Marks(marks, np.append(chains.labels, joint), members)


def _settled(
    chains: Chains, starts: np.ndarray, positions: np.ndarray, owners: np.ndarray
) -> np.ndarray:
    """The marks of a layer whose features overlap: the first feature wins."""
    entering, leaving = np.searchsorted(starts, positions.astype(np.intp)).reshape(-1, 2).T
    covered = ranges(entering, leaving - entering)
    covering = np.repeat(owners, leaving - entering)
    winner = np.full(len(starts), len(chains.ranks))
    np.minimum.at(winner, covered, covering)
    depth = np.bincount(covered[~chains.derived[covering]], minlength=len(starts))
    return np.append(2 * chains.ranks + 2, 0)[winner] + (depth > 1)
