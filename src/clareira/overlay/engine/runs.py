"""Runs: stretches of a row in which no band and no layer changes."""

import numpy as np
from rasterio.windows import Window

from clareira.overlay.engine.groups import as_bits, ranges
from clareira.overlay.engine.scanline import Spans

# Bands are compared in pieces that stay in the processor's cache.
_PIECE_PIXELS = 1 << 17


def cut_runs(
    bands: list[np.ndarray], spans: Spans, window: Window
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The start, length and span of each run, given every band as one flat array."""
    size = window.height * window.width
    opens_run = (np.empty if bands else np.zeros)(size // 8 * 8 + 8, bool)
    opens_run[size:] = False
    differs = np.empty(min(size, _PIECE_PIXELS), bool)
    for first in range(1, size, _PIECE_PIXELS):
        last = min(first + _PIECE_PIXELS, size)
        piece = opens_run[first:last]
        for number, band in enumerate(map(as_bits, bands)):
            here, before = band[first:last], band[first - 1 : last - 1]
            if number == 0:
                np.not_equal(here, before, out=piece)
            else:
                piece |= np.not_equal(here, before, out=differs[: last - first])
    opens_run[spans.starts] = opens_run[size] = True
    if spans.stops is None:
        edges = _true_positions(opens_run)
        # The marks that are now missing show which runs open a span, sooner than a search would.
        opens_run[spans.starts[1:]] = False
        opens_span = np.logical_not(opens_run.take(edges[:-1]))
        return edges[:-1], np.diff(edges), np.cumsum(opens_span.astype(np.intp))
    opens_run[spans.stops] = True
    edges = _true_positions(opens_run)
    first_runs = np.searchsorted(edges, spans.starts)
    per_span = np.searchsorted(edges, spans.stops) - first_runs
    runs = ranges(first_runs, per_span)
    return edges[runs], edges[runs + 1] - edges[runs], np.repeat(np.arange(len(per_span)), per_span)


def estimate_runs(bands: list[np.ndarray], window: Window) -> float:
    """From every 64th row."""
    changes = np.zeros((len(range(0, window.height, 64)), window.width - 1), bool)
    for band in bands:
        rows = as_bits(band).reshape(window.height, window.width)[::64]
        changes |= rows[:, 1:] != rows[:, :-1]
    return np.count_nonzero(changes) * window.height / len(changes)


def _true_positions(marks: np.ndarray) -> np.ndarray:
    """`flatnonzero`, twice as fast on sparse marks: empty words of eight are dropped first."""
    words = marks.view(np.uint64)
    occupied = np.flatnonzero(words != 0)
    if 2 * len(occupied) > len(words):
        return np.flatnonzero(marks)
    packed = np.flatnonzero(words.take(occupied).view(bool))
    occupied -= np.arange(len(occupied))
    occupied <<= 3
    packed += occupied.take(packed >> 3)
    return packed
