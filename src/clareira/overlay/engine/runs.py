"""Runs: stretches of a row in which no band and no layer changes."""

import numpy as np
from rasterio.windows import Window

from clareira.overlay.engine.groups import as_bits, ranges
from clareira.overlay.engine.scanline import Spans

# Bands are compared in chunks that stay in the processor's cache.
_CHUNK_PIXELS = 1 << 20


def cut_runs(
    bands: list[np.ndarray], spans: Spans, window: Window
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The start, length and span of each run, given every band as one flat array."""
    size = window.height * window.width
    bits = _changes(bands, size)
    if spans.stops is None:
        edges, first_runs = _edges(bits, np.append(spans.starts, size))
        span = np.zeros(len(edges) - 1, np.intp)
        span[first_runs[1:-1]] = 1
        return edges[:-1], np.diff(edges), np.cumsum(span, out=span)
    cuts, cut = np.unique(np.concatenate([spans.starts, spans.stops]), return_inverse=True)
    edges, places = _edges(bits, cuts)
    first_runs, ends = places[cut].reshape(2, -1)
    per_span = ends - first_runs
    runs = ranges(first_runs, per_span)
    return edges[runs], edges[runs + 1] - edges[runs], np.repeat(np.arange(len(per_span)), per_span)


def runs_among(
    pixels: np.ndarray, columns: list[np.ndarray], window: Window
) -> tuple[np.ndarray, np.ndarray]:
    """Some ascending pixels as runs in which no column changes: each one's first item, and length.

    In rows of four pixels, pixel 4 begins a row, 6 follows a gap, and 7 has another value:

    >>> runs_among(np.array([2, 3, 4, 6, 7]), [np.array([5, 5, 5, 5, 9])], Window(0, 0, 4, 2))
    (array([0, 2, 3, 4]), array([2, 1, 1, 1]))
    """
    is_edge = np.ones(len(pixels) + 1, bool)
    is_edge[1:-1] = np.diff(pixels) != 1
    for column in columns:
        is_edge[1:-1] |= column[1:] != column[:-1]
    is_edge[np.searchsorted(pixels, np.arange(window.height) * window.width)] = True
    edges = np.flatnonzero(is_edge)
    return edges[:-1], np.diff(edges)


def estimate_runs(bands: list[np.ndarray], window: Window) -> float:
    """About how many runs the bands make, judged from every 64th row."""
    changes = np.zeros((len(range(0, window.height, 64)), window.width - 1), bool)
    for band in bands:
        rows = as_bits(band).reshape(window.height, window.width)[::64]
        changes |= rows[:, 1:] != rows[:, :-1]
    return np.count_nonzero(changes) * window.height / len(changes)


def _changes(bands: list[np.ndarray], size: int) -> np.ndarray:
    """A bit for each pixel, set where any band differs from the pixel before; in whole words."""
    bits = np.zeros(size // 64 * 8 + 8, np.uint8)
    changed, differs = np.zeros((2, min(size, _CHUNK_PIXELS)), bool)
    bands = [as_bits(band) for band in bands]
    for first in range(0, size, _CHUNK_PIXELS) if bands else ():
        start, stop = max(first, 1), min(first + _CHUNK_PIXELS, size)
        chunk = changed[start - first : stop - first]
        np.not_equal(bands[0][start:stop], bands[0][start - 1 : stop - 1], out=chunk)
        for band in bands[1:]:
            before = band[start - 1 : stop - 1]
            chunk |= np.not_equal(band[start:stop], before, out=differs[: stop - start])
        packed = np.packbits(changed[: stop - first], bitorder="little")
        bits[first // 8 :][: len(packed)] = packed
    return bits


def _edges(bits: np.ndarray, cuts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The positions of the set bits and of distinct `cuts`, and each cut's place among them."""
    words, word = bits.view("<u8"), cuts >> 6
    own_bit = np.uint64(1) << (cuts & 63).view(np.uint64)
    cut_words = np.zeros_like(words)
    np.add.at(cut_words, word, own_bit)
    words |= cut_words
    through_word = np.cumsum(np.bitwise_count(words).astype(np.intp))
    places = through_word.take(word) - np.bitwise_count(words.take(word) & -own_bit)
    # Dropping the empty bytes first makes the search twice as fast.
    occupied = np.flatnonzero(bits != 0)
    edges = np.flatnonzero(np.unpackbits(bits.take(occupied), bitorder="little").view(bool))
    occupied -= np.arange(len(occupied))
    occupied <<= 3
    edges += occupied.take(edges >> 3)
    return edges, places
