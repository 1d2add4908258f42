"""`report_from`: all periods are computed, and the last ones are reported."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
from builders import one_zone, series_inventory
from pandas.testing import assert_frame_equal
from shapely import box

import clareira
from clareira import InputError, pipeline


def regrown_and_cleared(folder, **header):
    """One hectare is cleared, regrows for two years and is cleared again in 2004, with another."""
    maps = [[3, 3]], [[15, 3]], [[3, 3]], [[3, 3]], [[15, 15]]
    return series_inventory(
        folder,
        *maps,
        inventory=header,
        zones={"farm": one_zone("a")},
        carbon={"density_tc_ha": 150, "regrowth_tc_ha_yr": 4.5, "density_se_pct": 10},
        uncertainty={"fill_clouds": True},
        sources={"fire": {"burnt_pct": 40}},
    )


@pytest.mark.parametrize("method", ["gain-loss", "bookkeeping"])
def test_every_table_is_that_of_the_whole_series_less_its_history(tmp_path, method):
    inventories = [
        regrown_and_cleared(tmp_path, method=method, **header)
        for header in ({}, {"report_from": 2003})
    ]
    if method == "bookkeeping":
        for inventory in inventories:
            inventory["sources"] = {"fire": {}}
    whole, last = map(clareira.run, inventories)
    assert last.total["period"].tolist() == [3, 4]
    assert last.row_count == len(last.transitions)
    last.write(tmp_path / "out", "tables")
    reopened = clareira.open_results(tmp_path / "out")
    for name, table in whole.tables().items():
        if name.startswith("cumulative") or name in ("breakdown", "factors_used"):
            continue
        is_reported = table["period"] >= 3 if "period" in table else table["year"] >= 2003
        expected = table[is_reported].reset_index(drop=True)
        assert_frame_equal(last.table(name), expected)
        assert len(reopened.table(name)) == len(expected)
    assert reopened.history_from == 2000

    change = clareira.compare(whole, reopened)
    assert change.total["period"].tolist() == [3, 4]
    assert change.total["change_tco2_yr"].tolist() == pytest.approx([0, 0])
    assert ("its split" in " ".join(change.notes)) == (method == "bookkeeping")


def test_the_raster_and_the_report_have_only_the_reported_periods(tmp_path):
    results = clareira.run(regrown_and_cleared(tmp_path, report_from=2003))
    results.write(tmp_path / "out", "raster,report")
    # The regrowth gains 4.5 tC in 2003, and loses 9 in 2004 beside the forest's 150.
    expected = np.array([[[-4.5, 0]], [[9, 150]]]) * 44 / 12
    assert results.flux_map().to_numpy() == pytest.approx(expected)
    with rasterio.open(tmp_path / "out/flux.tif") as raster:
        assert raster.descriptions == ("2002–2003", "2003–2004")
        assert raster.read() == pytest.approx(expected)
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "The maps were read from 2000 on. Periods that end before 2003" in page
    assert "It includes the years that are only history." in page
    with pytest.raises(InputError, match="a number from 3 to 4"):
        results.plot_fluxes(period=1)


def test_a_year_after_the_last_map_is_refused_before_the_overlay(tmp_path, monkeypatch):
    monkeypatch.delattr(pipeline, "overlay_land")
    with pytest.raises(InputError, match="the last period ends in 2004"):
        clareira.run(regrown_and_cleared(tmp_path, report_from=2005))


def test_a_table_needs_dates_that_reach_the_year():
    areas = pd.DataFrame({"from": "forest", "to": "cleared", "area_ha": [3.0, 6.0]})

    def run(year, **columns):
        return clareira.run(
            {
                "inventory": {"report_from": year},
                "transitions": {"table": areas.assign(interval_years=1, **columns)},
                "carbon": {"density_tc_ha": 100},
            }
        )

    dates = {"start": ["2018-08-01", "2019-08-01"], "end": ["2019-08-01", "2020-08-01"]}
    assert run(2020, **dates).total["net_tco2_yr"].tolist() == pytest.approx([2200])
    assert run(1990, **dates).history_note is None
    with pytest.raises(InputError, match="the last period ends in 2020"):
        run(2021, **dates)
    with pytest.raises(InputError, match="needs the dates of every period"):
        run(2020)


def test_vila_nova_in_2022_depends_on_the_years_that_were_read(data):
    amazon = gpd.GeoDataFrame({"name": ["Amazônia"]}, geometry=[box(-55, -2, -49, 5)], crs=4326)

    def net_tco2(first_year):
        maps = {
            "path": data / "mapbiomas/amapa/vilanova_85a22.tif",
            "product": "mapbiomas",
            "years": list(range(first_year, 2023)),
        }
        results = clareira.run(
            {
                "inventory": {"report_from": 2022},
                "maps": [maps],
                "zones": {"biome": {"path": amazon, "field": "name"}},
                "carbon": {"table": "brazil-qcn"},
            }
        )
        assert results.total["end"].tolist() == [2022]
        # The reference figures leave out a few pixels of wetland that became a mine.
        by_class = results.by("from_class")
        return by_class.loc[by_class["from_class"] != 11, "net_tco2_yr"].sum()

    assert net_tco2(1985) == pytest.approx(25_087, abs=0.5)
    assert net_tco2(2020) == pytest.approx(52_143, abs=0.5)
