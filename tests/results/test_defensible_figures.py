"""Figures that multiply and add, and intervals that say what they cover. 150 tC are 550 tCO2."""

import math

import levels
import numpy as np
import pandas as pd
import pytest
from areas import CO2, run_areas
from builders import pixel_box, series_inventory, write_polygons
from ipcc_tables import areas, run_table
from pytest import approx

import clareira

FOREST = {"density_tc_ha": 150}
CLEARING_AND_REGROWTH = {
    "from": ["forest", "regrowth"],
    "to": ["cleared", "regrowth"],
    "area_ha": [1.0, 10.0],
}


def lines_of(results):
    return results.table("breakdown").set_index("item")


def test_the_breakdown_multiplies_and_adds_up_to_the_cumulative_net(tmp_path):
    # Two pixels are cleared. A third regrows from 2001 on, so it stands in two of three years.
    maps = [[3, 3, 15]], [[15, 3, 4]], [[15, 15, 4]], [[15, 15, 4]]
    results = clareira.run(series_inventory(tmp_path, *maps))
    expected = {
        "Native vegetation to Cleared": [2, 550, 1100],
        "Cleared to Regrowth": [1, -16.5, -16.5],
        "Regrowth that stays so (mean area)": [2 / 3, -49.5, -33],
    }
    assert lines_of(results).T.to_dict("list") == {k: approx(v) for k, v in expected.items()}
    assert results.cumulative["net_tco2"].item() == approx(1100 - 16.5 - 33)


def test_the_breakdown_names_classes_and_leaves_out_history(tmp_path):
    inventory = series_inventory(tmp_path, [[3, 3]], [[15, 3]], [[15, 39]])
    del inventory["legend"]
    for entry in inventory["maps"]:
        entry["product"] = "mapbiomas"
    results = clareira.run(inventory | {"inventory": {"report_from": 2002, "language": "pt"}})
    (item,) = results.table("breakdown").itertuples()
    assert "Florestal" in item.item and "Soja" in item.item
    assert (item.area_ha, item.tco2) == approx((1, 550))


def test_the_ipcc_method_gives_deforestation_and_a_harvest_without_area():
    table = areas(
        (2000, 2004, "forest_land", "cropland", 8.0),
        (2000, 2004, "forest_land", "wetlands", 4.0),
        (2000, 2004, "grassland", "cropland", 5.0),
        (2000, 2004, "forest_land", "forest_land", 100.0),
    )
    harvest = pd.DataFrame({"year": [2001, 2002, 2003, 2004], "fuelwood_parts_m3": 10.0})
    harvest["wood_density_t_m3"] = 0.5
    results = run_table(table, {"harvest": harvest})
    assert results.total["deforestation_ha"].item() == approx(12)
    assert results.cumulative["deforestation_ha"].item() == approx(12)
    assert results.by("year")["deforestation_ha"].tolist() == approx([3] * 4)
    lines = lines_of(results)
    assert lines.loc["Natural forest to Annual crops", "area_ha"] == approx(8)
    assert lines.loc["Harvest and disturbance"].tolist() == approx(
        [np.nan, np.nan, 4 * 5 * 0.47 * CO2], nan_ok=True
    )
    assert lines["tco2"].sum() == approx(results.cumulative["net_tco2"].item())


@pytest.mark.parametrize(
    ("errors", "percent"),
    [
        ({}, 0),
        ({"density_se_pct": 10}, 75),
        ({"regrowth_se_pct": 10}, 25),
        ({"density_se_pct": 10, "regrowth_se_pct": 10}, 100),
    ],
)
def test_the_assessed_share_is_that_of_the_fluxes_whose_factors_have_errors(errors, percent):
    """150 tC are emitted, and 50 removed."""
    results = run_areas(CLEARING_AND_REGROWTH, carbon=FOREST | {"regrowth_tc_ha_yr": 5} | errors)
    assert results.total["assessed_pct"].item() == approx(percent)
    assert results.cumulative["assessed_pct"].item() == approx(percent)


def test_the_assessed_share_of_all_years_goes_by_their_tonnes():
    rows = {"start": [2000, 2001], "end": [2001, 2004], "area_ha": [1.0, 9.0]}
    results = run_areas(rows | {"density_tc_ha": 150, "density_se_tc_ha": [15, None]})
    assert results.total["assessed_pct"].tolist() == approx([100, 0])
    assert results.cumulative["assessed_pct"].item() == approx(10)


def limits(table):
    return table.filter(regex="net_(se|low|high)_").iloc[0].tolist()


def test_a_wide_error_of_a_positive_quantity_is_lognormal():
    """The IPCC's example: a half-range of 100%, or two errors, gives -65% and +126%."""
    results = run_areas({}, carbon=FOREST | {"density_se_pct": 50})
    sigma = math.sqrt(math.log(1.25))
    low, high = (550 / math.sqrt(1.25) * math.exp(side * 1.959964 * sigma) for side in (-1, 1))
    assert (round(100 * low / 550 - 100), round(100 * high / 550 - 100)) == (-65, 126)
    assert limits(results.total) == approx([275, low, high])
    assert limits(results.cumulative) == approx([275, low, high])

    growth = {"from": "regrowth", "to": "regrowth"}
    sink = run_areas(growth, carbon=FOREST | {"regrowth_tc_ha_yr": 3, "regrowth_se_pct": 50})
    assert limits(sink.total) == approx([5.5, -high / 50, -low / 50])


@pytest.mark.parametrize(
    ("rows", "percent", "section"),
    [({}, 30, {}), ({}, 50, {"interval": "student"}), (CLEARING_AND_REGROWTH, 50, {})],
)
def test_other_intervals_are_symmetric(rows, percent, section):
    carbon = FOREST | {"regrowth_tc_ha_yr": 10, "density_se_pct": percent}
    total = run_areas(rows, carbon=carbon, uncertainty=section).total
    net, se = total["net_tco2_yr"].item(), 5.5 * percent
    assert limits(total) == approx([se, net - 1.959964 * se, net + 1.959964 * se])


def test_a_typed_error_is_not_credited_to_the_source_of_the_value():
    table = pd.DataFrame(
        {"vegetation": ["a", "b"], "density_tc_ha": 100, "density_se_tc_ha": [7, None]}
    )
    carbon = {"table": table.assign(source="A survey"), "density_se_pct": 10}
    factors = run_areas({"vegetation": ["a", "b"]}, carbon=carbon).factors.set_index("se")
    assert "density_se_pct" in factors.loc[10, "source"]
    assert "density_se_pct" not in factors.loc[7, "source"]


@pytest.mark.parametrize(
    "standard",
    [
        levels.TREES | {"leakage_pct": 10},
        levels.TREES | {"other_tco2_yr": 1e6, "credited_pct": 80},
        {"standard": "fcpf", "reversal_risk_pct": 25, "sold_tco2": 1000},
        {"standard": "fcpf", "reversal_risk_pct": 25, "monitored_years": [2013, 2013]},
    ],
)
def test_the_steps_of_a_period_add_up_to_its_credits(standard):
    """2012 is below the level, and 2013 above it."""
    section = standard | {"years": [2011, 2011]}
    table = levels.run(levels.clearing([100, 33, 120]), section, levels.TENTH).table("deductions")
    for _, lines in table.groupby("end"):
        *steps, credits = lines["step_tco2"]
        assert lines["line"].iloc[-1] == "estimated_credits"
        assert sum(steps) == approx(credits, abs=1e-6)
        assert lines["step_tco2"].abs().tolist() == approx(lines["tco2"].abs().tolist(), abs=0.5)
        assert steps[0] == lines["tco2"].iloc[0]


def test_a_farm_has_the_whole_emission_of_its_clearing_after_the_cutoff(tmp_path):
    """One pixel each is cleared in 2001, 2002 and twice in 2003. The cut-off lies in 2002."""
    maps = [[3, 3, 3, 3]], [[15, 3, 3, 3]], [[15, 15, 3, 3]], [[15, 15, 15, 15]]
    inventory = series_inventory(tmp_path, *maps, footprint={"cutoff": "2002-06-30"})
    for entry in inventory["maps"]:
        entry["date"] = f"{entry.pop('year')}-12-31"
    farms = write_polygons(tmp_path / "f.gpkg", [pixel_box(0, 0, 4, 1)], name=["a"])
    results = clareira.run(inventory | {"zones": {"farm": {"path": farms, "field": "name"}}})
    for name in ("footprint", "footprint_by_farm"):
        tonnes = results.table(name)[["after_cutoff_tco2", "undecided_tco2"]]
        assert tonnes.values.tolist() == [approx([1100, 550])]
