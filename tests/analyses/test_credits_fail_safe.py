"""The two sides of a reduction differ only by the land, or the run says what is at stake.

A cleared hectare is 550 tCO2, unless a test gives other densities.
"""

import pandas as pd
import pytest
from builders import series_inventory, write_raster
from levels import TENTH, TREES, clearing, inventory, lines, notice, run

import clareira
from clareira.checks import check_inventory
from clareira.errors import InputError

EXACT_TREES = TREES | {"years": [2011, 2015], "uncertainty_pct": 0}
HIGH_FOREST = EXACT_TREES | {
    "forest_cover_pct": 85,
    "deforestation_pct": 0.05,
    "live_trees_tco2": 3e10,
    "least_score": 0.5,
}
IPCC = {
    "inventory": {"method": "ipcc"},
    "ipcc": {"climate": "tropical wet", "soil": "LAC", "continent": "Americas"},
}
F, C, R, WATER, CLOUD = 3, 15, 4, 33, 27
FIRST_YEAR = {"years": [2011, 2011]}


def on_maps(folder, maps, level=None, **sections):
    level = level or {"years": [2001, 2001]}
    return clareira.run(series_inventory(folder, *maps, reference_level=level, **sections))


@pytest.mark.parametrize(
    ("monitored_ha", "credits"),
    [
        # The level is 5,500,000 + 0.8 × 0.0005 × 3e10 = 17,500,000, and the buffer takes 5%.
        (11_500, (17_500_000 - 6_325_000) * 0.95),
        (13_000, 8_357_625),
        (14_000, (17_500_000 - 7_700_000) * 0.75 * 0.95),
        (16_000, (17_500_000 - 8_800_000) * 0.65 * 0.95),
        (20_000, 0),
    ],
)
def test_high_forest_loses_credits_above_its_plain_mean(monitored_ha, credits):
    found = lines(run(clearing([10_000] * 5 + [monitored_ha]), HIGH_FOREST))
    assert found.pop("estimated_credits") == pytest.approx(credits, abs=0.5)
    assert found.pop("reduction") - sum(found.values()) == pytest.approx(credits, abs=0.5)


def test_one_low_score_takes_the_adjustment_away():
    by_year = dict.fromkeys(range(2011, 2016), 0.05) | {2013: 0.4}
    results = run(clearing([10_000] * 6), HIGH_FOREST | {"deforestation_pct": by_year})
    assert lines(results)["estimated_credits"] == 0
    assert "0.450 in 2013" in notice(results, "high-forest-score-too-low")


@pytest.mark.parametrize(
    "standard", [TREES, {"standard": "fcpf", "reversal_risk_pct": 10}], ids=["trees", "fcpf"]
)
def test_a_standard_counts_only_land_that_is_or_was_forest(standard):
    forest = clearing([1000] * 6, **{"from": "forest_land", "to": "grassland"})
    grass = clearing([20_000] * 5 + [0], **{"from": "grassland", "to": "cropland"})
    level = standard | {"years": [2011, 2015], "uncertainty_pct": 0}
    table = pd.concat([forest, grass])
    results = clareira.run(IPCC | {"transitions": {"table": table}, "reference_level": level})
    alone = clareira.run(IPCC | {"transitions": {"table": forest}, "reference_level": level})
    assert lines(results)["estimated_credits"] == 0
    assert results.table("counted_emissions")["emission_tco2_yr"].tolist() == pytest.approx(
        alone.table("counted_emissions")["emission_tco2_yr"].tolist()
    )


def test_stock_difference_counts_only_forest_under_a_standard(tmp_path):
    """Pasture of 10 tC/ha becomes cropland of 4 in the reference year only."""
    stocks = pd.DataFrame({"class": [F, C, 39], "density_tc_ha": [160, 10, 4]})
    results = on_maps(
        tmp_path,
        [[[F, F, C]], [[C, F, 39]], [[C, C, 39]]],
        EXACT_TREES | {"years": [2001, 2001]},
        inventory={"method": "stock-difference"},
        legend={"forest": [F], "cleared": [C, 39]},
        carbon={"table": stocks},
    )
    assert results.total["gross_tco2_yr"].tolist() == pytest.approx([572, 550])
    assert lines(results)["reduction"] == pytest.approx(0)


def test_a_gross_clearing_emits_its_stock_less_what_replaces_it():
    table = clearing([1000, 500], from_class=F, to_class=C).drop(columns=["from", "to"])
    stocks = pd.DataFrame({"class": [F, C], "density_tc_ha": [87.86, 17.11]})
    results = run(
        table,
        FIRST_YEAR | {"emissions": "gross"},
        {"table": stocks.assign(dead_wood_tc_ha=0.0, litter_tc_ha=0.0)},
        categories={"forest_land": [F], "grassland": [C]},
        **IPCC,
    )
    assert results.table("reductions")["reduction_tco2_yr"].item() == pytest.approx(129_708, abs=1)


def test_a_sample_must_correct_both_sides_or_neither():
    table = pd.concat([clearing([1000] * 3), clearing([9000] * 3, to="forest")])
    points = pd.DataFrame(
        {
            "map_class": ["deforestation", "stable_forest", "stable_forest"],
            "reference_class": ["deforestation", "stable_forest", "deforestation"],
            "count": [50, 90, 10],
        }
    )
    sample = pd.concat([points.assign(period=1), points.assign(period=2)])
    found = inventory(table, TREES | {"years": [2011, 2012]}, uncertainty={"reference": sample})
    with pytest.raises(InputError, match="not those of 2012–2013"):
        clareira.run(found)
    assert "not those of 2012–2013" in check_inventory(found).problems[0]


def test_areas_that_were_corrected_on_one_side_are_told():
    table = pd.concat([clearing([100, 100], basis="observed"), clearing([40], basis="adjusted")])
    told = notice(run(table, FIRST_YEAR), "reduction-estimated-on-one-side")
    assert "corrected for map error in 2010–2011" in told and "22,000 t" in told


def test_a_zone_without_rows_in_a_monitored_year_has_no_reduction():
    table = pd.concat([clearing([10, 4], farm="a"), clearing([6], farm="b")])
    table = pd.concat([table, clearing([5, 0], farm="c")])
    results = run(table, FIRST_YEAR, TENTH)
    zones = results.table("reductions_by_farm").set_index("farm")
    assert zones["reduction_tco2_yr"].dropna().to_dict() == pytest.approx({"a": 3300, "c": 2750})
    assert zones["reduction_se_tco2_yr"].dropna().to_dict() == pytest.approx({"a": 330, "c": 275})
    told = notice(results, "reduction-from-missing-rows")
    assert 'farm "b"' in told and "3,300 t" in told and '"c"' not in told


def test_a_kind_of_change_without_rows_in_a_monitored_year_is_told():
    table = pd.concat([clearing([10, 10]), clearing([20], **{"from": "regrowth"})])
    results = run(table, FIRST_YEAR, {"density_tc_ha": 150, "regrowth_stock_tc_ha": 30})
    told = notice(results, "reduction-from-missing-rows")
    assert 'from "regrowth"' in told and "2,200 t" in told


def test_years_of_no_area_are_told():
    results = run(clearing([100, 0, 0, 60]), FIRST_YEAR)
    told = notice(results, "reduction-without-change")
    assert "2011–2012" in told and "110,000 t" in told and "monitored_years" in told
    chosen = run(clearing([100, 0, 0, 60]), FIRST_YEAR | {"monitored_years": [2014, 2014]})
    assert not notice(chosen, "reduction-without-change")


def test_the_error_about_a_gap_names_the_way_that_earns_no_credits():
    table = clearing([100, 0, 60], **{"from": "forest_land", "to": "cropland"}).drop(index=1)
    with pytest.raises(InputError, match=r'gaps = "interpolate".*earn no credits'):
        run(table, FIRST_YEAR, **IPCC)


def test_periods_that_overlap_are_refused():
    table = clearing([100, 60, 60], start=[2010, 2011, 2012], end=[2011, 2013, 2014])
    with pytest.raises(InputError, match=r"2011–2013.*2012–2014 overlap"):
        run(table.drop(columns="year"), FIRST_YEAR)


def test_a_scenes_own_interval_keeps_its_tonnes():
    scenes = pd.DataFrame({"scene": "a", "period": [1, 2], "interval_years": [1, 1.25]})
    results = run(clearing([200, 100], scene="a"), FIRST_YEAR, TENTH, scenes={"table": scenes})
    (whole,) = results.table("cumulative_reductions").itertuples()
    assert (whole.emission_tco2, whole.reduction_se_tco2) == pytest.approx((55_000, 5500))
    assert "11,000 t" in notice(results, "reduction-of-other-intervals")


def test_lower_densities_after_the_reference_years_are_told():
    results = run(clearing([100, 100], density_tc_ha=[150, 120]), FIRST_YEAR)
    assert "11,000 t" in notice(results, "reduction-of-other-densities")


def test_a_missing_harvest_is_told():
    table = clearing([10, 10], **{"from": "forest_land", "to": "cropland"})
    harvest = pd.DataFrame({"year": [2011], "wood_m3": 600, "bcef": 1, "root_ratio": 0})
    sections = IPCC | {"ipcc": IPCC["ipcc"] | {"harvest": harvest}}
    # 600 × 0.47 × 44/12
    assert "1,034 t" in notice(run(table, FIRST_YEAR, **sections), "reduction-from-missing-rows")


def test_persistence_cannot_filter_the_last_year(tmp_path):
    maps = [[F] * 6], [[F] * 6], [[C, C, F, F, F, F]], [[C, F, C, C, F, F]], [[C, F, C, F, C, C]]
    results = on_maps(tmp_path, maps, {"years": [2002, 2003]}, overlay={"persistence": 2})
    assert results.table("reductions")["reduction_tco2_yr"].tolist() == pytest.approx([-550])
    told = notice(results, "reduction-filtered-on-one-side")
    assert "persistence = 2 cannot filter 2003–2004" in told and "1,100 t" in told


def test_a_least_patch_is_told(tmp_path):
    maps = [[F, F, F, F, F]], [[C, C, F, F, F]], [[C, C, F, F, C]]
    results = on_maps(tmp_path, maps, overlay={"min_patch_ha": 2})
    assert "1,100 t" in notice(results, "reduction-filtered-on-one-side")


def test_cloud_is_told_with_its_tonnes(tmp_path):
    """A quarter of the forest is hidden, and the level is 550."""
    results = on_maps(tmp_path, [[[F] * 5], [[C, F, F, F, F]], [[C, CLOUD, C, F, F]]])
    assert "138 t" in notice(results, "reduction-from-unseen-land")


def test_cloud_before_the_reference_years_is_told(tmp_path):
    maps = [[F] * 4], [[CLOUD, CLOUD, F, F]], [[C, F, C, F]], [[C, C, C, F]]
    results = on_maps(tmp_path, maps, {"years": [2002, 2002]}, inventory={"report_from": 2002})
    assert "2.0 ha" in notice(results, "level-from-earlier-cloud")


def test_filled_cloud_on_one_side_is_told(tmp_path):
    maps = [[F] * 5], [[C, F, F, F, F]], [[C, CLOUD, CLOUD, C, F]]
    results = on_maps(tmp_path, maps, uncertainty={"fill_clouds": True})
    assert "550 t" in notice(results, "reduction-estimated-on-one-side")


def test_loss_to_other_land_is_told(tmp_path):
    results = on_maps(tmp_path, [[[F] * 5], [[C, C, F, F, F]], [[C, C, WATER, C, F]]])
    assert "550 t" in notice(results, "reduction-from-uncounted-loss")


def test_a_short_history_is_told_with_the_uptake_that_it_finds(tmp_path):
    """Two hectares regrow at 4.5 tC/ha, which is 33 tCO2."""
    maps = [[F, F, C, C]], [[C, F, C, C]], [[C, C, F, F]]
    results = on_maps(tmp_path, maps, legend={"forest": [F], "cleared": [C]})
    assert results.table("reductions")["reduction_tco2_yr"].tolist() == pytest.approx([33])
    assert "33 t" in notice(results, "reduction-from-short-history")


def test_another_product_is_told(tmp_path):
    found = series_inventory(
        tmp_path, [[F, F, F]], [[C, C, F]], reference_level={"years": [2001] * 2}
    )
    other = {"path": write_raster(tmp_path / "other.tif", [[2, 2, 2]]), "year": 2002}
    found["maps"].append(other | {"legend": {"forest": [1], "cleared": [2]}})
    told = notice(clareira.run(found), "reduction-of-other-product")
    assert "2001–2002" in told and "550 t" in told


def test_native_grassland_under_a_standard_is_told(tmp_path):
    found = series_inventory(tmp_path, [[F, F, 12]], [[C, F, C]], [[C, C, C]])
    maps = [entry | {"product": "mapbiomas"} for entry in found["maps"]]
    level = EXACT_TREES | {"years": [2001, 2001]}
    results = clareira.run({"maps": maps, "carbon": found["carbon"], "reference_level": level})
    told = notice(results, "reduction-of-other-land")
    assert "550 t" in told and "12" in told


def test_like_sides_get_no_such_notice():
    results = run(clearing([90, 110, 60], farm="a", area_se_ha=5), {"years": [2011, 2012]}, TENTH)
    assert [found.code for found in results.notices] == [
        "year-column",
        "not-issued-credits",
    ]


@pytest.mark.parametrize("layer", ["sum", "se", "mean", "below", "line", "years", "share"])
def test_a_layer_may_have_the_name_of_a_working_column(layer):
    table = pd.concat([clearing([10, 4], **{layer: "a"}), clearing([6, 1], **{layer: "b"})])
    results = run(table, FIRST_YEAR, TENTH)
    zones = results.table(f"reductions_by_{layer}")
    assert zones["reduction_se_tco2_yr"].tolist() == pytest.approx([330, 275])
    assert results.cumulative_by(layer)["net_se_tco2"].tolist() == pytest.approx([770, 385])
    assert results.by([layer, "year"])["net_tco2_yr"].sum() == pytest.approx(21 * 550)


def test_check_says_what_run_will_say_of_an_unknown_uncertainty():
    found = inventory(clearing([3, 2]), TREES | FIRST_YEAR)
    with pytest.raises(InputError) as raised:
        clareira.run(found)
    assert check_inventory(found).problems == [str(raised.value)]
