"""Properties of the scanline on outlines whose vertices sit on pixel centres and edges."""

import numpy as np
import pytest
import shapely
from affine import Affine
from hypothesis import assume, given
from hypothesis import strategies as st
from rasterio.windows import Window

from clareira.overlay.engine.faces import exact_spans
from clareira.overlay.engine.scanline import centre_spans
from clareira.overlay.engine.shapes import Shapes

SIDE = 8
WHOLE = Window(0, 0, SIDE, SIDE)
halves = st.integers(-2, 2 * SIDE + 2).map(lambda number: number / 2)
points = st.lists(st.tuples(halves, halves), min_size=3, max_size=9, unique=True)


def polygon_of(ring):
    shape = shapely.make_valid(shapely.Polygon(ring), method="structure", keep_collapsed=False)
    assume(shape.area > 0)
    return shape


def chains_of(polygons, window):
    shapes = Shapes([(np.array(polygons), np.arange(len(polygons)))], Affine.identity())
    return list(shapes.cut([window]))


def burn(polygons, window=WHOLE):
    spans = centre_spans(chains_of(polygons, window), window)
    label_sets = np.repeat(
        spans.label_set, np.diff(spans.starts, append=window.width * window.height)
    )
    shape = window.height, window.width
    return spans.label_sets.labels[0, label_sets].reshape(shape), spans.label_sets.overlapped[
        0, label_sets
    ].reshape(shape)


@given(points, points)
def test_a_centre_clear_of_the_outline_is_inside_or_outside(shell, hole):
    shape = polygon_of(shell).difference(polygon_of(hole))
    assume(shape.area > 0)
    centres = shapely.points(*np.meshgrid(np.arange(SIDE) + 0.5, np.arange(SIDE) + 0.5))
    clear = shapely.distance(shape.boundary, centres) > 1e-9
    assert ((burn([shape])[0] == 0) == shapely.contains(shape, centres))[clear].all()


@given(points)
def test_neighbours_share_no_pixel_and_leave_none_out(inner):
    frame = [(-2, -2), (-2, 12), (12, 12), (12, -2)]
    triangles = shapely.get_parts(shapely.delaunay_triangles(shapely.MultiPoint(inner + frame)))
    labels, overlapped = burn(triangles)
    assert (labels >= 0).all() and not overlapped.any()


@given(points, points, st.integers(0, 6), st.integers(0, 6))
def test_a_block_sees_what_the_whole_map_sees(first, second, left, top):
    polygons, window = [polygon_of(first), polygon_of(second)], Window(left, top, 2, 2)
    assert (burn(polygons, window)[0] == burn(polygons)[0][window.toslices()]).all()


@given(points)
def test_exact_shares_are_the_areas_of_intersection(ring):
    shape = polygon_of(ring)
    spans, shares = exact_spans(chains_of([shape], WHOLE), WHOLE), np.zeros((2, SIDE * SIDE))
    for start, stop, label_set, share in zip(
        spans.starts, spans.stops, spans.label_set, spans.shares, strict=True
    ):
        shares[spans.label_sets.labels[0, label_set], start:stop] += share
    rows, columns = np.divmod(np.arange(SIDE * SIDE), SIDE)
    inside = shapely.area(
        shapely.intersection(shape, shapely.box(columns, rows, columns + 1, rows + 1))
    )
    np.testing.assert_allclose(shares, [inside, 1 - inside], atol=1e-8)


def test_a_sliver_gets_only_the_centres_that_it_holds():
    between, over = shapely.box(0, 1.1, 8, 1.1 + 1e-9), shapely.box(0, 2.5 - 1e-9, 8, 2.5 + 1e-9)
    assert np.bincount(burn([between, over])[0].ravel() + 1).tolist() == [56, 0, 8]


def test_an_outline_through_centres_keeps_the_rectangle_s_size():
    assert (burn([shapely.box(0.5, 0.5, 3.5, 2.5)])[0] == 0).sum() == 6


@pytest.mark.parametrize("width", [4_000, 60_000, 2_000_000, 40_000_000])
@pytest.mark.parametrize("reach", [3, 7])
def test_many_polygons_in_blocks_whose_positions_outgrow_32_bits(width, reach):
    # Staggered columns, five pixels apart: at a reach of 7, each covers two of the next one's.
    window, count = Window(0, 0, width, 200), 700
    lefts, tops = width - 5 * np.arange(count) - reach, np.arange(count) % 9
    boxes = shapely.box(lefts, tops, lefts + reach, 200)
    expected = np.full((200, 3_600), -1)
    depth = np.zeros(expected.shape, int)
    for label in reversed(range(count)):
        place = np.s_[tops[label] :, lefts[label] - width + 3_600 :]
        expected[place][:, :reach] = label
        depth[place][:, :reach] += 1

    spans = centre_spans(chains_of(boxes, window), window)
    pixels = np.arange(200)[:, None] * width + np.arange(width - 3_600, width)
    label_sets = spans.label_set[np.searchsorted(spans.starts, pixels, "right") - 1]
    assert (spans.label_sets.labels[0, label_sets] == expected).all()
    assert (spans.label_sets.overlapped[0, label_sets] == (depth > 1)).all()
