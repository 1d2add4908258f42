"""The main job on real PRODES and MapBiomas files."""

import re

import geopandas as gpd
import pytest
import shapely
from areas import notice
from oracles import hectares, rasterise_and_count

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


def by_product(path, product, years, **sections):
    entry = {"product": product, "path": path, "years": years}
    carbon = {"density_tc_ha": 150, "regrowth_tc_ha_yr": 4.5}
    return clareira.run({"maps": [entry], "carbon": carbon, **sections})


def test_prodes_mato_grosso_do_sul(data):
    path = data / "prodes/mato_grosso_do_sul.tif"
    lost = by_product(path, "prodes", [2000, 2002, 2020, 2021, 2022, 2023]).total["forest_loss_ha"]
    assert lost[[0, 2, 4]].tolist() == pytest.approx([6_383.240, 52.052, 155.201], abs=0.001)
    assert lost.sum() == pytest.approx(19_143.509, abs=0.001)
    zones = {"biome": {"path": data / "boundaries/Brazil_biomes.zip", "field": "name"}}
    with pytest.raises(clareira.InputError, match="no map of 2009 in Cerrado"):
        by_product(path, "prodes", [2009, 2010], zones=zones)


def test_mapbiomas_campinas_with_its_margin_of_zeros(data):
    path = data / "mapbiomas/campinas/mapbiomas-brazil-collection-80-campinas-{year}.tif"
    total = by_product(path, "mapbiomas", [2019, 2020]).total
    assert total["forest_loss_ha"].item() == pytest.approx(57.356, abs=0.001)


def test_mapbiomas_paraguay_loses_mostly_grassland(data):
    path = data / "mapbiomas/paraguay/mapbiomas_{year}_aoi_50km.tif"
    results = by_product(path, "mapbiomas", [2013, 2022])
    assert results.total["forest_loss_ha"].item() == pytest.approx(34_171.898, abs=0.001)
    told = notice(results, "non-forest-with-forest-density")
    areas = [float(area.replace(",", "")) for area in re.findall(r"\(([\d,.]+) ha", told)]
    assert told.startswith("83%") and areas == pytest.approx([24_247, 4_180], abs=0.5)


@pytest.mark.parametrize(
    ("pattern", "years", "legend", "lost_ha"),
    [
        (
            "worldcover/ESA_WorldCover_10m_{year}_*.tif",
            [2020, 2021],
            {"forest": [10, 20, 90, 95], "cleared": [30, 40, 50, 60], "other": [80]},
            1_517.678,
        ),
        (
            "new_guinea/landcover{year}s.tif",
            [2001, 2015],
            {"forest": [2, 3, 6], "cleared": [1, 5], "other": [7, 9]},
            9_720.000,
        ),
    ],
)
def test_global_maps(data, pattern, years, legend, lost_ha):
    results = by_product(data / "global" / pattern, None, years, legend=legend)
    assert results.total["forest_loss_ha"].item() == pytest.approx(lost_ha, abs=0.001)


def test_the_farms_of_a_registry_count_their_shared_land_once(data):
    path = data / "farms/car_municipality.gpkg"
    farms = gpd.read_file(path)
    entry = {"path": farms.assign(cover=3), "field": "cover"}
    maps = [entry | {"year": year} for year in (2020, 2021)]
    assert hectares({"maps": maps, "legend": {"forest": [3]}}) == pytest.approx(154_147, abs=1)
