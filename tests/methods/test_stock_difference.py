import pandas as pd
import pytest
import rasterio
from areas import CO2, carbon, run_areas
from builders import series_inventory
from pytest import approx

import clareira
from clareira.errors import InputError

STOCKS = pd.DataFrame({"class": [1, 2, 3], "density_tc_ha": [100, 5, 30]})
METHOD = {"method": "stock-difference"}


def run_maps(folder, before, after, **carbon_keys):
    sections = {"inventory": METHOD, "legend": None, "carbon": carbon_keys}
    return clareira.run(series_inventory(folder, before, after, **sections))


def test_losses_are_gross_and_gains_are_removals(tmp_path):
    table = STOCKS.assign(soil_tc_ha=[60, 20, 50])
    total = run_maps(tmp_path, [1, 1, 2, 9], [2, 1, 3, 9], table=table).total
    found = [carbon(total, flux)[0] for flux in ("gross", "removal", "soil")]
    assert found == approx([95 + 40, 25 + 30, 40 - 30])


def test_a_class_that_changes_needs_a_stock(tmp_path):
    with pytest.raises(InputError, match=r"to class 9 \(2.0 ha\)"):
        run_maps(tmp_path, [1, 1], [9, 9], table=STOCKS)
    assert carbon(run_maps(tmp_path, [1], [9], table=STOCKS, density_tc_ha=8).total) == approx([92])


def test_the_table_needs_classes(tmp_path):
    with pytest.raises(InputError, match="stock of each map code"):
        run_maps(tmp_path, [1], [2], density_tc_ha=100)


def test_a_year_of_clearing_code_cannot_show_a_change():
    with pytest.raises(InputError, match="keeps its map code"):
        run_areas({"from_class": 1, "to_class": 1}, "stock-difference", carbon={"table": STOCKS})


def test_a_class_has_one_id_at_both_ends(tmp_path):
    rows = run_maps(tmp_path, [1, 2], [2, 1], table=STOCKS, density_se_pct=10).transitions
    assert rows["density_id"].tolist() == rows["end_density_id"].tolist()[::-1]
    assert rows["density_id"].is_unique
    assert rows["end_density_se_tc_ha"].tolist() == approx([0.5, 10])


def test_the_published_plum_island_matrix(data, tmp_path):
    maps = [{"path": data / f"peers/plum_island/lu_{y}.tif", "year": y} for y in (1985, 1991)]
    results = clareira.run({"inventory": METHOD, "maps": maps, "carbon": {"table": STOCKS}})
    with rasterio.open(maps[0]["path"]) as raster:
        pixel_ha = raster.res[0] * raster.res[1] / 1e4
    matrix = results.transitions.pivot_table("area_ha", "from_class", "to_class", "sum", 0)
    published = [46672, 1926, 415, 0, 37085, 37, 359, 1339, 25730]
    # True areas differ from the nominal pixel by the scale of the projection.
    assert (matrix / pixel_ha).to_numpy().ravel().tolist() == approx(published, rel=2e-4)
    lost_tc = (1926 * 95 + 415 * 70 - 37 * 25 - 359 * 70 + 1339 * 25) * pixel_ha
    assert results.total["net_tco2_yr"].item() == approx(lost_tc * CO2 / 6, rel=2e-4)

    results.write(tmp_path, outputs=["tables"])
    again = clareira.run(
        {"inventory": METHOD, "transitions": {"table": tmp_path / "transitions.csv"}}
    )
    assert carbon(again.total) == approx(carbon(results.total))
