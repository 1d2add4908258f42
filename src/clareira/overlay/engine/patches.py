"""The area of the 8-connected patches that stretches of rows form."""

import numpy as np

from clareira.overlay.engine.groups import ranges


def patch_areas(
    starts: np.ndarray, lengths: np.ndarray | int, width: int, area_ha: np.ndarray
) -> np.ndarray:
    """For each stretch of a row, the hectares of its whole patch. `starts` must ascend.

    In rows of four pixels, 0 and 5 touch by a corner. Pixel 3 is alone, at the end of its row:

    >>> patch_areas(np.array([0, 3, 5]), 1, 4, np.array([1.0, 2.0, 4.0])).tolist()
    [5.0, 2.0, 5.0]
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    if not len(starts):
        return area_ha
    # An empty column after each row keeps its end from touching the start of the next.
    stride = width + 1
    starts = starts + starts // width
    stops = starts + lengths
    opens_run = np.append(True, starts[1:] != stops[:-1])
    run_starts = starts.compress(opens_run)
    run_stops = stops.compress(np.append(opens_run[1:], True))

    first_below = np.searchsorted(run_stops, run_starts + stride)
    counts_below = np.searchsorted(run_starts, run_stops + stride, "right") - first_below
    below = ranges(first_below, counts_below).astype(np.int32)
    offsets = np.append(0, np.cumsum(counts_below)).astype(np.int32)
    touching = csr_array((np.ones(len(below)), below, offsets), (len(run_starts),) * 2)
    _, patch_of_run = connected_components(touching, directed=False)
    patches = patch_of_run.astype(np.intp).take(np.cumsum(opens_run) - 1)
    return np.bincount(patches, area_ha).take(patches)
