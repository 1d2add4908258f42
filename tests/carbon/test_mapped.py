import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from areas import carbon, notice
from builders import pixel_box, series_inventory, write_polygons, write_raster
from pytest import approx
from rasterio.transform import from_bounds

import clareira
from clareira.errors import InputError


def clear_all(folder, count, section, **sections):
    return clareira.run(
        series_inventory(folder, [3] * count, [15] * count, carbon=section, **sections)
    )


def test_a_raster_with_holes(tmp_path):
    path = write_raster(tmp_path / "c.tif", [100, np.nan, 100, -9999], "float32", nodata=-9999)
    section = {"raster": path, "unit": "carbon"}
    with pytest.raises(InputError, match=r"2.0 ha that changed lack .* in .*c.tif"):
        clear_all(tmp_path, 4, section)
    results = clear_all(tmp_path, 4, section | {"density_tc_ha": 0})
    assert carbon(results.total) == approx([200])
    assert "2.0 ha" in notice(results, "carbon-default")
    results = clear_all(tmp_path, 4, section | {"table": pd.DataFrame({"density_tc_ha": [30]})})
    assert carbon(results.total) == approx([260])
    assert "2.0 ha" in notice(results, "carbon-map-gaps")


def test_the_unit_must_be_declared(tmp_path):
    section = {"raster": {"path": write_raster(tmp_path / "c.tif", [100, 200])}}
    with pytest.raises(InputError, match='unit = "biomass"'):
        clear_all(tmp_path, 2, section)
    assert carbon(clear_all(tmp_path, 2, section | {"unit": "biomass"}).total) == approx([141])
    results = clear_all(tmp_path, 2, section | {"unit": "biomass", "carbon_fraction": 0.5})
    assert carbon(results.total) == approx([150])


def test_a_map_errs_as_a_whole(tmp_path):
    section = {"raster": write_raster(tmp_path / "c.tif", [50, 200]), "unit": "carbon"}
    total = clear_all(tmp_path, 2, section | {"density_se_pct": 10}).total
    assert carbon(total, "net_se") == approx([25])


def test_zeros_in_a_raster_get_a_notice(tmp_path):
    section = {"raster": write_raster(tmp_path / "c.tif", [0]), "unit": "carbon"}
    assert "1.0 ha" in notice(clear_all(tmp_path, 1, section), "density-near-zero")


def test_soil_is_carbon_even_beside_biomass(tmp_path):
    path = write_polygons(tmp_path / "v.gpkg", [pixel_box(0, 0, 1, 1)], agb=[200], soc=[50])
    section = {
        "field": "agb",
        "pool_fields": {"soil": "soc"},
        "unit": "biomass",
        "soil_loss_pct": 20,
    }
    assert carbon(clear_all(tmp_path, 1, section, vegetation={"path": path}).total) == approx([104])


def test_the_pools_of_the_goias_vegetation_map(data, tmp_path):
    path = data / "vegetation/goias_past_vegetation.shp"
    shapes = gpd.read_file(path)
    pools = {"roots": "BGB", "dead_wood": "DW", "litter": "LITTER"}
    section = {"field": "ABG", "pool_fields": pools, "unit": "biomass"}
    sections = {"carbon": section, "vegetation": {"path": path, "field": "c_pret"}}
    inventory = series_inventory(tmp_path, [3], [15], area={"path": path}, **sections)
    grid = {"crs": shapes.crs, "transform": from_bounds(*shapes.total_bounds, 1500, 1500)}
    for entry, code in zip(inventory["maps"], (3, 15), strict=True):
        write_raster(entry["path"], np.full((1500, 1500), code), **grid)
    total = clareira.run(inventory).total
    tonnes = shapes[["ABG", *pools.values()]].mul(shapes["area51116"] / 1e4 * 0.47, axis=0).sum()
    assert carbon(total) == approx([tonnes.sum()], rel=0.005)
    assert carbon(total, "roots") == approx([tonnes["BGB"]], rel=0.005)


def test_a_national_raster_in_another_projection(data):
    maps = [
        {
            "path": data / "prodes/rondonia_small.tif",
            "product": "prodes-2021",
            "years": [2020, 2021],
        }
    ]
    section = {"raster": data / "carbon/brazil_Cref_Forest.tif", "unit": "carbon"}
    total = clareira.run({"maps": maps, "carbon": section}).total
    assert 161.4 < carbon(total)[0] / total["forest_loss_ha"].item() < 192.2
