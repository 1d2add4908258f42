"""The overlay against rasterise-and-count, on landscapes with every awkward kind of polygon."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from affine import Affine
from builders import EQUAL_AREA, LEGEND, write_raster
from oracles import geodesic_ha, hectares, overlay, rasterise_and_count

GRIDS = {
    "degrees": ("EPSG:4674", Affine(0.0003, 0, -63, 0, -0.00027, -9)),
    "utm": ("EPSG:31980", Affine(30, 0, 790_000, 0, -30, 9_000_000)),
    "south up": (EQUAL_AREA, Affine(100, 0, 0, 0, 100, 0)),
    "rotated": (EQUAL_AREA, Affine.rotation(25) @ Affine.scale(50, -50)),
}
SHAPE = (37, 53)


def blobs(rng, count):
    """Overlapping stars, some with holes, some in two parts, some beyond the map."""

    def star():
        angles = np.linspace(0, 2 * np.pi, rng.integers(5, 300), endpoint=False)
        radii = rng.uniform(3, 16) * rng.uniform(0.5, 1, len(angles))
        centre = rng.uniform(-5, 55, 2)
        return shapely.Polygon(
            centre + np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])
        )

    shapes = [star() for _ in range(count)]
    shapes[0] = shapes[0].difference(shapes[0].centroid.buffer(1.3))
    shapes[1] = shapes[1].union(star())
    return shapes


def landscape(folder, seed, grid):
    rng, (crs, transform) = np.random.default_rng(seed), GRIDS[grid]
    maps = []
    for name in ("start", "end"):
        patches = np.kron(rng.choice([3, 4, 15, 33], (8, 11)), np.ones((5, 5)))[
            : SHAPE[0], : SHAPE[1]
        ]
        values = np.where(rng.random(SHAPE) < 0.1, 15, patches)
        profile = {"tiled": True, "blockxsize": 16, "blockysize": 16} if seed % 2 else {}
        maps.append(
            write_raster(folder / f"{name}.tif", values, crs=crs, transform=transform, **profile)
        )
    seeds = shapely.multipoints(rng.uniform(0, 50, (12, 2)))
    cells = shapely.get_parts(shapely.voronoi_polygons(seeds))
    layers = {}
    for name, shapes in (("farm", blobs(rng, 9)), ("vegetation", cells)):
        placed = [
            shapely.affinity.affine_transform(shape, transform.to_shapely()) for shape in shapes
        ]
        names = [f"{name} {number % 7}" for number in range(len(placed))]
        layers[name] = gpd.GeoDataFrame({"name": names}, geometry=placed, crs=crs), "name"
    inventory = {
        "maps": [{"path": path, "year": year} for year, path in enumerate(maps, start=2000)],
        "legend": LEGEND,
        "zones": {"farm": {"path": layers["farm"][0], "field": "name"}},
        "vegetation": {"path": layers["vegetation"][0], "field": "name"},
    }
    return inventory, maps, layers


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("seed", range(2))
def test_equals_rasterise_and_count(tmp_path, small_blocks, seed, grid):
    inventory, maps, layers = landscape(tmp_path, seed, grid)
    found = hectares(inventory, "farm", "vegetation", "from_class", "to_class")
    areas = {"south up": 1, "rotated": 0.25}.get(grid)
    assert found == pytest.approx(rasterise_and_count(maps, layers, areas), rel=1e-6)


@pytest.mark.parametrize("coverage", ["centre", "exact"])
@pytest.mark.parametrize("grid", GRIDS)
def test_every_hectare_counts_once(tmp_path, small_blocks, grid, coverage):
    inventory = landscape(tmp_path, 7, grid)[0] | {"overlay": {"coverage": coverage}}
    crs, transform = GRIDS[grid]
    extent = shapely.affinity.affine_transform(
        shapely.box(0, 0, *SHAPE[::-1]), transform.to_shapely()
    )
    assert hectares(inventory) == pytest.approx(geodesic_ha(extent, crs), rel=1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_exact_coverage_equals_intersected_polygons(tmp_path, small_blocks, seed):
    inventory, _, layers = landscape(tmp_path, seed, "south up")
    free, expected = shapely.box(0, 0, 100 * SHAPE[1], 100 * SHAPE[0]), {}
    farms = layers["farm"][0]
    for farm, outline in [*zip(farms["name"], farms.geometry, strict=True), ("(none)", free)]:
        for vegetation, cell in layers["vegetation"][0].itertuples(index=False):
            if area := outline.intersection(free).intersection(cell).area:
                expected[farm, vegetation] = expected.get((farm, vegetation), 0) + area / 1e4
        free = free.difference(outline)
    found = hectares(inventory | {"overlay": {"coverage": "exact"}}, "farm", "vegetation")
    assert {key: found[key] for key in found if key[1] != "(none)"} == pytest.approx(
        expected, abs=1e-6
    )


def test_the_number_of_threads_changes_no_digit(tmp_path, small_blocks):
    inventory = landscape(tmp_path, 3, "utm")[0]
    one, many = (overlay(inventory, workers=workers)[0].transitions for workers in (1, 5))
    assert one.equals(many)


@pytest.mark.parametrize("coverage", ["centre", "exact"])
def test_painted_values_sum_to_the_rows(tmp_path, small_blocks, coverage):
    inventory, _, layers = landscape(tmp_path, 5, "south up")
    inventory |= {"overlay": {"coverage": coverage}, "area": {"path": layers["farm"][0]}}
    land = overlay(inventory)[0]
    rows = land.transitions.sort_values("overlay_row")
    values = np.random.default_rng(0).uniform(1, 9, len(rows))
    painted = sum(np.nansum(bands, dtype=float) for _, bands in land.canvases[0].paint(values))
    assert painted == pytest.approx(values @ rows["area_ha"], rel=1e-6)
