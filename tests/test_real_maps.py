"""The main job on real PRODES and MapBiomas files."""

import geopandas as gpd
import pytest
import shapely
from oracles import rasterise_and_count

import clareira


def test_prodes_rondonia_2021_by_municipality_and_scene(data):
    path, earlier = data / "prodes/rondonia_100km.tif", [*range(6, 30), 31, 34]
    results = clareira.run(
        {
            "maps": [
                {
                    "path": path,
                    "year": 2020,
                    "legend": {"forest": [1, 32, 33], "cleared": earlier, "other": [2, 3, 4]},
                },
                {
                    "path": path,
                    "year": 2021,
                    "legend": {
                        "forest": [1],
                        "cleared": [*earlier, 33],
                        "other": [2, 3, 4],
                        "unobserved": [32],
                    },
                },
            ],
            "zones": {
                "municipality": {
                    "path": data / "boundaries/municipalities_ro.geojson",
                    "field": "name",
                },
                "scene": {"grid": "wrs2"},
            },
            "carbon": {"density_tc_ha": 150},
        }
    )
    rows = results.transitions
    cleared = rows[(rows["from"] == "forest") & (rows["to"] == "cleared")]
    assert rows["area_ha"].sum() == pytest.approx(1_069_549.6, abs=0.05)
    assert cleared["area_ha"].sum() == pytest.approx(32_881.6, abs=0.05)
    assert set(rows["scene"]) == {"231/066", "231/067", "232/066", "232/067"}
    assert len(set(rows["municipality"]) - {"(none)"}) == 7
    for table in (results.total, results.by("municipality"), results.by("scene")):
        assert table["net_tco2_yr"].sum() == pytest.approx(32_881.6 * 150 * 44 / 12, abs=30)


def test_mapbiomas_maroaga_equals_an_independent_count(data):
    years, towns = (2013, 2022), data / "boundaries/municipalities_am.geojson"
    maps = [data / f"mapbiomas/maroaga/MapBiomas_8_{year}.tif" for year in years]
    results = clareira.run(
        {
            "maps": [{"path": path, "year": year} for path, year in zip(maps, years, strict=True)],
            "legend": {"forest": [3, 4, 6, 11, 12], "cleared": [15, 24, 30, 41], "other": [33]},
            "zones": {"municipality": {"path": towns, "field": "name"}},
            "carbon": {"density_tc_ha": 150, "regrowth_tc_ha_yr": 4.5},
        }
    )
    frame = gpd.read_file(towns)
    # Presidente Figueiredo's body is stored as a hole in a tiny ring, so take every ring as land.
    rings = [shapely.get_rings(shapely.get_parts(shape)) for shape in frame.geometry]
    frame.geometry = [shapely.union_all(shapely.make_valid(shapely.polygons(r))) for r in rings]
    expected = rasterise_and_count(maps, {"municipality": (frame, "name")})
    rows = results.transitions.fillna({"from_class": 0, "to_class": 0})
    found = rows.groupby(["municipality", "from_class", "to_class"])["area_ha"].sum()
    assert found.to_dict() == pytest.approx(expected, rel=1e-6)
    assert found["Presidente Figueiredo", 3, 3] > 0.99 * found[:, 3, 3].sum()
