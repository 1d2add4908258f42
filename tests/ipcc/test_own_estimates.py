"""Own estimates replace their cells, on tables and on maps. All land is synthetic."""

import numpy as np
import pandas as pd
import pytest
from builders import pixel_box, write_polygons, write_raster
from ipcc_tables import CO2_PER_C, RAINFOREST, areas, codes_of, gain_tc_yr, run_table

import clareira
from clareira.errors import InputError

STOCKS = pd.DataFrame({"class": [1, 3], "density_tc_ha": [100.0, 0.0], "soil_tc_ha": 50.0})
CARBON = {"table": STOCKS.assign(dead_wood_tc_ha=0.0, litter_tc_ha=0.0)}
CATEGORIES = {"forest_land": [1], "grassland": [3]}


def own(*rows):
    return {"own_estimates": pd.DataFrame(list(rows))}


def stock(category, pool, **more):
    return {"category": category, "pool": pool, **more}


def run_forest(ipcc, **sections):
    """Of 100 ha of forest, 10 are cleared in 2001, and 10 in each of 2002 and 2003."""
    table = areas(
        (2000, 2001, 1, 1, 90),
        (2000, 2001, 1, 3, 10),
        (2001, 2003, 1, 1, 70),
        (2001, 2003, 1, 3, 20),
        (2001, 2003, 3, 3, 10),
    )
    return run_table(table, ipcc, categories=CATEGORIES, carbon=CARBON, **sections)


def test_rates_tonnes_and_wood_products_reach_every_table(tmp_path):
    results = run_forest(
        own(
            stock("4.A.1", "litter", change_tc_ha=0.5, source="Forest inventory"),
            stock("4.A.1", "litter", change_tc_ha=-1, year=2003),
            stock("4.C.2.a", "biomass_loss", change_tc=-600),
            {"category": "4.G", "change_tc": 30},
            {"category": "4.A.1", "gas": "CO2", "activity": "fire", "emission_t": 11},
        )
    )
    assert gain_tc_yr(results, "litter") == pytest.approx([45, (40 - 70) / 2])
    assert gain_tc_yr(results, "biomass") == pytest.approx([-600, -600])
    net_tc = np.array([600 - 45 - 30 + 3, 600 - 40 - 30 + 3, 600 + 70 - 30 + 3])
    assert results.by("year")["net_tco2_yr"].sum() == pytest.approx(net_tc.sum() * CO2_PER_C)
    results.write(tmp_path / "out")

    reopened = clareira.open_results(tmp_path / "out")
    accounts = reopened.table("land_accounts")
    by_year = accounts.groupby("year")["net_tco2_yr"].sum()
    assert by_year.tolist() == pytest.approx(net_tc * CO2_PER_C)
    assert reopened.total["own_tco2_yr"].tolist() == pytest.approx(reopened.total["net_tco2_yr"])
    items = reopened.table("breakdown").set_index("item")["tco2"]
    assert items["Wood products (own estimate)"] == pytest.approx(-90 * CO2_PER_C)
    assert items.sum() == pytest.approx(by_year.sum())
    listed = reopened.table("own_estimates")
    assert listed["year"][listed["source"] == "Forest inventory"].tolist() == [2001, 2002]

    table = pd.read_csv(tmp_path / "out/transitions.csv")
    again = run_table(table, own({"category": "4.G", "change_tc": 30}), carbon=CARBON)
    assert again.total["net_tco2_yr"].tolist() == pytest.approx([970 * CO2_PER_C] * 2)


@pytest.mark.parametrize("uncertainty", [{}, {"method": "monte-carlo"}])
def test_errors_of_own_estimates_make_the_interval(uncertainty):
    results = run_forest(
        own(
            stock("4.A.1", "biomass", change_tc_ha=-2, se_pct=10),
            stock("4.C.2", "soil", change_tc=240, se_pct=10),
        ),
        uncertainty=uncertainty,
    )
    first = results.total.iloc[0]
    assert first["net_tco2_yr"] == pytest.approx((1000 + 180 - 240) * CO2_PER_C)
    assert first["net_se_tco2_yr"] == pytest.approx(np.hypot(18, 24) * CO2_PER_C, rel=0.03)
    assert first["assessed_pct"] == pytest.approx(100 * 420 / 1420, rel=1e-3)


def test_a_rate_follows_sampled_areas_and_their_error():
    points = pd.DataFrame({"use_2000": "forest", "use_2001": ["forest", "grassland"], "count": 50})
    ipcc = RAINFOREST | own(
        stock("4.A.1", "litter", change_tc_ha=2),
        *(stock("4.C.2", pool, change_tc=0) for pool in ("biomass", "dead_wood", "litter")),
        {"category": "4.G", "change_tc": 30},
    )
    sample = {"reference": points, "total_ha": 1000}
    results = clareira.run({"inventory": {"method": "ipcc"}, "ipcc": ipcc, "uncertainty": sample})
    assert results.total["own_tco2_yr"].tolist() == pytest.approx([-1030 * CO2_PER_C])
    se_tco2_yr = results.table("uncertainty").set_index("cause")["net_se_tco2_yr"]
    assert se_tco2_yr["map_error"] == pytest.approx(2000 * (0.25 / 99) ** 0.5 * CO2_PER_C)


def run_maps(folder, ipcc, **sections):
    """The west and the east have 10 ha of forest each. The east loses 1 ha in 2002."""
    forest = np.full((2, 10), 1)
    later = forest.copy()
    later[0, -1] = 3
    maps = {2000: forest, 2001: forest, 2002: later, 2003: later}
    halves = [pixel_box(0, 0, 5, 2), pixel_box(5, 0, 10, 2)]
    zones = write_polygons(folder / "zones.gpkg", halves, name=["West", "East"])
    return clareira.run(
        {
            "inventory": {"method": "ipcc", "report_from": 2002},
            "maps": [
                {"path": write_raster(folder / f"{year}.tif", values), "year": year}
                for year, values in maps.items()
            ],
            "zones": {"region": {"path": zones, "field": "name"}},
            "categories": CATEGORIES,
            "carbon": CARBON,
            "ipcc": RAINFOREST | ipcc,
            **sections,
        }
    )


def test_rows_keep_to_their_zones_and_years_on_maps(tmp_path):
    results = run_maps(
        tmp_path,
        own(
            stock("4.A.1", "litter", change_tc_ha=1, region="west", se_pct=50),
            stock("4.A.1", "litter", change_tc_ha=2, region="west", year=2003, se_pct=50),
            stock("4.A.1", "soil", change_tc=7, region="East", year=2003),
            stock("4.A.1", "dead_wood", change_tc=5),
        ),
    )
    net_tc = results.by("region").set_index(["region", "end"])["net_tco2_yr"] / CO2_PER_C
    expected = {("West", 2002): -10, ("West", 2003): -20, ("East", 2002): 100, ("East", 2003): -7}
    expected |= {("(none)", 2002): -5, ("(none)", 2003): -5}
    assert net_tc.to_dict() == pytest.approx(expected, rel=2e-3)
    se_tc = results.total["net_se_tco2_yr"] / CO2_PER_C
    assert se_tc.tolist() == pytest.approx([5, 10], rel=2e-3)
    assert {"own-years-missing", "own-tonnes-without-zone"} <= codes_of(results)
    results.write(tmp_path / "out")


def test_a_footprint_keeps_the_emission_of_its_own_clearing(tmp_path):
    ipcc = own(stock("4.C.2.a", "biomass_loss", change_tc=-5000))
    results = run_maps(tmp_path, ipcc, footprint={"cutoff": "2000-12-31"})
    cleared_tco2 = results.table("footprint")["after_cutoff_tco2"].sum()
    assert cleared_tco2 == pytest.approx(100 * CO2_PER_C, rel=2e-3)


def test_a_level_counts_own_estimates_only_on_both_sides():
    level = {"reference_level": {"years": [2001, 2001]}}
    losses = stock("4.A.1", "biomass_loss", change_tc=-50, year=2001)
    with pytest.raises(InputError, match="not given for 2002, 2003"):
        run_forest(own(losses), **level)
    results = run_forest(own(losses, losses | {"year": None, "change_tc": -20}), **level)
    reduction_tco2_yr = results.table("reductions")["reduction_tco2_yr"]
    assert reduction_tco2_yr.tolist() == pytest.approx([30 * CO2_PER_C])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([stock("4.A.3", "soil", change_tc=1)], "is no code"),
        ([stock("4.A.1", "roots", change_tc=1)], "is unknown"),
        ([stock("4.A.1", "biomass_loss", change_tc=1)], "wrong sign"),
        ([stock("4.A.1", "soil", change_tc=1, change_tc_ha=1)], "exactly one amount"),
        ([stock("4.A", "soil", change_tc=1)], "remaining and converted"),
        ([stock("4.A.1", "soil", change_tc=1, state="Acre")], "has the column state"),
        ([{"category": "4.A.1", "gas": "CH4", "emission_t": 1}], "does not fit"),
        (
            [stock("4.A.2", "biomass", change_tc=1), stock("4.A.2.b", "biomass_gain", change_tc=1)],
            "rows 2, 3 both give",
        ),
    ],
)
def test_bad_rows_are_refused(rows, message):
    with pytest.raises(InputError, match=message):
        run_forest(own(*rows))
