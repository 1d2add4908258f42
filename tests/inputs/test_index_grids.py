import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import Geod

from clareira.inputs.geography.index_grids import grid_polygons
from clareira.inputs.geography.wrs2 import scene_centre

GEOD = Geod(ellps="WGS84")
PLACES = {
    "Rondônia": (-64, -10, -61, -7),
    "equator": (10, -2, 14, 2),
    "Siberia": (100, 60, 106, 64),
    "180 degrees": (178, -19, 182, -15),
    "north pole": (-3, 78, 3, 90),
    "south pole": (175, -90, 185, -79),
}


def cells_of(bounds):
    west, south, east, north = bounds
    return grid_polygons("wrs2", (west, south, (east + 180) % 360 - 180, north))


def test_centres_agree_with_usgs_footprints(data):
    scenes = gpd.read_file(data / "wrs2/southAmerica.geojson", columns=["id"])
    centroids = shapely.get_coordinates(shapely.centroid(scenes.geometry.to_numpy()))
    centres = scene_centre(scenes["id"].str[:3].astype(int), scenes["id"].str[3:].astype(int))
    assert GEOD.inv(*centres, *centroids.T)[2].max() < 1300
    cells = grid_polygons("wrs2", names=scenes["id"]).geometry.to_numpy()
    footprints = scenes.sort_values("id").geometry.to_numpy()
    covered = shapely.area(shapely.intersection(cells, footprints)) / shapely.area(cells)
    assert covered.min() > 0.9


@pytest.mark.parametrize("bounds", PLACES.values(), ids=PLACES)
def test_land_belongs_to_the_nearest_centre_on_the_ground(bounds):
    cells = cells_of(bounds)
    random = np.random.default_rng(1).uniform(bounds[:2], bounds[2:], (100, 2))
    # Corners and edges are where an error would show.
    on_edges = shapely.get_coordinates(cells.geometry.to_numpy())
    on_edges = on_edges[(on_edges[:, 1] > bounds[1]) & (on_edges[:, 1] < bounds[3])]
    points = np.vstack([random, on_edges[:: len(on_edges) // 60]])
    points[:, 0] = (points[:, 0] + 180) % 360 - 180
    path, row = (part.ravel() for part in np.mgrid[1:234, 1:123])
    longitude, latitude = scene_centre(path, row)
    names = np.array([f"{p:03}/{r:03}" for p, r in zip(path, row, strict=True)])
    found, holders = cells.sindex.query(shapely.points(points), "dwithin", distance=1e-9)
    assert set(found) == set(range(len(points)))
    for (x, y), name in zip(points[found], cells["name"].to_numpy()[holders], strict=True):
        near = np.abs(latitude - np.clip(y, -81, 80)) < 2.5
        metres = GEOD.inv(*np.broadcast_arrays(x, y, longitude[near], latitude[near]))[2]
        assert metres[names[near] == name][0] < metres.min() + 0.5


@pytest.mark.parametrize("bounds", PLACES.values(), ids=PLACES)
def test_cells_leave_no_gap_and_do_not_overlap(bounds):
    cells = cells_of(bounds).geometry.to_numpy()
    assert shapely.coverage_is_valid(cells)
    west, south, east, north = bounds
    boxes = [shapely.box(west + turn, south, east + turn, north) for turn in (0, -360)]
    land = shapely.union_all(boxes).intersection(shapely.box(-180, -90, 180, 90))
    assert shapely.union_all(cells).covers(land)


def test_only_the_cells_asked_for():
    rondonia = grid_polygons("wrs2", (-63.348, -9.529, -62.395, -8.606), ["1/57", "north", "1/200"])
    assert rondonia["name"].tolist() == ["001/057", "231/066", "231/067", "232/066", "232/067"]
    assert grid_polygons("wrs2").empty


@pytest.mark.parametrize(
    ("place", "sheet"),
    [
        ((-60.02, -3.1), "SA.20"),  # Manaus
        ((-47.9, -15.8), "SD.23"),  # Brasília
        ((-60.7, 2.8), "NA.20"),  # Boa Vista
        ((2.35, 48.85), "NM.31"),  # Paris
        ((0, -89), "SZ"),
    ],
)
def test_sheets(place, sheet):
    assert grid_polygons("imw", place * 2)["name"].tolist() == [sheet]


def test_sheets_cover_the_earth_once():
    sheets = grid_polygons("imw", (-180, -90, 180, 90)).geometry.to_numpy()
    assert shapely.area(sheets).sum() == shapely.union_all(sheets).area == 360 * 180
    assert grid_polygons("imw", (179, 1, -179, 2), ["sb-20"])["name"].tolist() == [
        "NA.01",
        "NA.60",
        "SB.20",
    ]
