import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
from oracles import pixel_ha
from rasterio.features import rasterize

import clareira
from clareira.inputs.geography.index_grids import grid_polygons


@pytest.fixture(scope="module")
def results(samples):
    return clareira.run(samples / "frontier" / "inventory.toml")


def test_the_sample_shows_every_kind_of_land_and_scene(results):
    rows = results.transitions
    assert set(rows["biome"]) == {"Amazônia", "Cerrado"}
    assert set(rows["to"]) == {"forest", "regrowth", "cleared", "other", "unobserved"}
    extrapolated = rows.loc[rows["basis"] == "extrapolated", "scene"]
    assert set(extrapolated) == {"224/067", "225/069", "227/068"}
    assert rows["scene"].nunique() == 12


def test_it_has_removals_and_an_interval_clear_of_zero(results):
    total = results.total.iloc[0]
    assert 0 < total["removal_tco2_yr"] < total["gross_tco2_yr"]
    assert 0 < total["net_low_tco2_yr"] < total["net_tco2_yr"] < total["net_high_tco2_yr"]


def test_its_fluxes_equal_an_independent_count(samples, results):
    """Pixel by pixel: rasterised polygons, the method's table by hand, and the separate ratio."""
    folder = samples / "frontier"
    with rasterio.open(folder / "cover_2016.tif") as first:
        crs, transform, size = first.crs, first.transform, first.shape
        pixels = pd.DataFrame({"ha": pixel_ha(first).ravel(), "before": first.read(1).ravel()})
    with rasterio.open(folder / "cover_2020.tif") as second:
        pixels["after"] = second.read(1).ravel()
    layers = {
        "area": gpd.read_file(folder / "study_area.geojson").assign(area="in"),
        "biome": gpd.read_file(folder / "biomes.geojson").rename(columns={"name": "biome"}),
        "vegetation": gpd.read_file(folder / "vegetation.geojson").rename(
            columns={"symbol": "vegetation"}
        ),
        "scene": grid_polygons("wrs2", names=pd.read_csv(folder / "scenes.csv")["scene"]).rename(
            columns={"name": "scene"}
        ),
    }
    for name, frame in layers.items():
        shapes = [(shape, n + 1) for n, shape in enumerate(frame.to_crs(crs).geometry)]
        burnt = rasterize(shapes[::-1], size, transform=transform, dtype="int32")
        pixels[name] = pd.Categorical([None, *frame[name]])[burnt.ravel()]
    cells = pixels.groupby([*layers, "before", "after"], as_index=False, observed=True)["ha"].sum()
    scenes = pd.read_csv(folder / "scenes.csv", parse_dates=["date_start", "date_end"])
    cells = cells.merge(scenes[scenes["sampled"]]).merge(pd.read_csv(folder / "densities.csv"))

    years = (cells["date_end"] - cells["date_start"]).dt.days / 365.25
    mature = cells["density_tc_ha"] - cells["cleared_tc_ha"]
    young = (0.44 * cells["density_tc_ha"] - cells["cleared_tc_ha"]).clip(lower=0)
    was_forest, was_regrowth = cells["before"] == 3, cells["before"] == 4
    was_cleared, is_cleared = (cells[end].isin([15, 39]) for end in ("before", "after"))
    regrows = (was_forest & (cells["after"] == 4)) | (
        (was_regrowth | was_cleared) & cells["after"].isin([3, 4])
    )
    lost = mature * (was_forest & (is_cleared | regrows)) + young * (was_regrowth & is_cleared)
    gained = np.minimum(cells["regrowth_tc_ha_yr"] * years, mature - young * was_regrowth) * regrows

    strata = ["biome", "stratum"]
    sampled_ha = scenes[scenes["sampled"]].groupby(strata)["increment_ha"].sum()
    expansion = scenes.groupby(strata)["increment_ha"].sum() / sampled_ha
    for name, carbon_tc_ha in (("gross_tco2_yr", lost), ("removal_tco2_yr", gained)):
        flux = carbon_tc_ha * cells["ha"] / years * 44 / 12
        by_stratum = flux.groupby([cells[key].astype(str) for key in strata]).sum() * expansion
        found = results.by("biome").set_index("biome")[name]
        assert found.to_dict() == pytest.approx(
            by_stratum.groupby("biome").sum().to_dict(), rel=1e-6
        )
