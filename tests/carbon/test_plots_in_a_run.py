import pandas as pd
import pytest
import shapely
from builders import LEGEND, write_polygons, write_raster
from pytest import approx
from rasterio.transform import from_origin

import clareira
from clareira.carbon.plots import tabulate_densities
from clareira.report.files.folder import write_csv


@pytest.fixture
def clearing(tmp_path):
    """Two pixels of alluvial forest are cleared, one on each side of 60 W: SB.20 and SB.21."""
    grid = {"crs": "EPSG:4326", "transform": from_origin(-60.01, -6, 0.01, 0.01)}
    maps = [
        {"year": year, "path": write_raster(tmp_path / f"{year}.tif", [[code] * 2], **grid)}
        for year, code in {1988: 3, 1994: 15}.items()
    ]
    box = [shapely.box(-61, -7, -59, -5)]
    path = write_polygons(
        tmp_path / "land.gpkg", box, "EPSG:4326", symbol=["Fdp"], name=["Amazonia"]
    )
    return {
        "maps": maps,
        "legend": LEGEND,
        "vegetation": {"path": path, "field": "symbol"},
        "zones": {"sheet": {"grid": "imw"}, "biome": {"path": path, "field": "name"}},
    }


def test_the_named_table_serves_the_sheets_of_the_grid(clearing):
    rows = clareira.run(clearing | {"carbon": {"table": "brazil-1994"}}).transitions
    assert dict(zip(rows["sheet"], rows["density_tc_ha"], strict=True)) == {
        "SB.20": 132.33,
        "SB.21": 129.77,
    }


@pytest.mark.parametrize("sheet", ["SB.20", None])
def test_a_table_from_plots_gives_a_flux_and_its_error(clearing, tmp_path, sheet):
    plots = pd.DataFrame({"sheet": sheet, "vegetation": "Fdp", "density_tc_ha": [100, 120]})
    write_csv(tabulate_densities(plots, sheets=["SB.21"] if sheet else []), tmp_path / "d.csv")
    if sheet is None:
        del clearing["zones"]
    results = clareira.run(clearing | {"carbon": {"table": tmp_path / "d.csv"}})
    per_density = results.transitions["area_ha"].sum() * 44 / 12 / 6
    assert results.total["net_tco2_yr"].item() == approx(110 * per_density)
    # Both sheets rest on the same two plots, so their errors do not average out.
    assert results.total["net_se_tco2_yr"].item() == approx(10 * per_density)
