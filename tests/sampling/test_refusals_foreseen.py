"""Samples that a run must take, and those that it is known to refuse. All land is synthetic."""

import geopandas as gpd
import pandas as pd
import pytest
from builders import write_raster

import clareira


def test_a_scene_may_be_unsampled_in_the_second_period_only():
    land = pd.DataFrame({"biome": "Amazônia", "scene": ["a", "b", "a"], "period": [1, 1, 2]})
    land = land.assign(start=[2000, 2000, 2001], end=[2001, 2001, 2002])
    land = land.assign(**{"from": "forest", "to": "cleared", "area_ha": [100, 40, 80]})
    scenes = pd.DataFrame({"scene": ["a", "b", "a", "b"], "period": [1, 1, 2, 2]}).assign(
        biome="Amazônia",
        sampled=[True, True, True, False],
        increment_ha=[100, 40, 100, 50],
        cleared_at_start_ha=10,
        mean_density_tc_ha=150,
    )
    results = clareira.run(
        {
            "inventory": {"method": "brazil-1994"},
            "transitions": {"table": land},
            "scenes": {"table": scenes},
            "carbon": {"density_tc_ha": 150},
        }
    )
    assert results.total["gross_tco2_yr"].tolist() == pytest.approx([140 * 550, (80 + 40) * 550])


def test_points_are_not_drawn_for_an_inventory_that_refuses_them(tmp_path, cli):
    settings = '[inventory]\nmethod = "ipcc"\n[categories]\nforest_land = [1]\ngrassland = [2]\n'
    for year, codes in ((2000, [1, 1, 2]), (2001, [1, 2, 2])):
        write_raster(tmp_path / f"{year}.tif", [codes])
        settings += f'[[maps]]\npath = "{year}.tif"\nyear = {year}\n'
    write_raster(tmp_path / "carbon.tif", [[150, 150, 5]])
    settings += '[carbon]\nraster = "carbon.tif"\nunit = "carbon"\n'
    (tmp_path / "inventory.toml").write_text(settings, encoding="utf-8")
    arguments = ("points", "inventory.toml", "-o", "points.csv")

    refused = cli(*arguments, cwd=tmp_path)
    assert "No points were drawn" in refused.stderr
    assert "method ipcc" in " ".join(refused.stderr.split())
    assert not (tmp_path / "points.csv").exists()
    assert "will refuse the answered points" in cli(*arguments, "--anyway", cwd=tmp_path).stdout
    layer = gpd.read_file(tmp_path / "points.gpkg")
    assert layer.geometry.x.tolist() == pytest.approx(
        pd.read_csv(tmp_path / "points.csv")["LON"].tolist()
    )
    layer.assign(reference_class="deforestation").to_file(tmp_path / "points.gpkg", layer="points")
    assert "holds answers" in cli(*arguments, "--anyway", cwd=tmp_path).stderr
