"""`[reference_level]`: published cases, and hand arithmetic at 150 tC/ha, or 550 tCO2/ha."""

from math import hypot

import numpy as np
import openpyxl
import pandas as pd
import pytest
from builders import pixel_box, series_inventory, write_polygons
from levels import TENTH, TREES, clearing, inventory, lines, notice, run

import clareira
from clareira.checks import check_inventory
from clareira.errors import InputError
from clareira.overlay import counted_table, spill

CO2 = 44 / 12
Z90 = 1.644854


def run_emissions(tco2, first_year, level):
    """One hectare for each tonne of CO2."""
    return run(clearing(list(tco2), first_year), level, {"density_tc_ha": 1 / CO2})


@pytest.fixture
def guyana(reference):
    return pd.read_csv(reference / "redd" / "guyana_trees.csv", index_col="year")


@pytest.mark.parametrize(("last", "level"), [(2015, 22_567_317), (2020, 21_037_534)])
def test_guyanas_crediting_levels(guyana, last, level):
    years = guyana.loc[last - 4 : last]
    section = TREES | {
        "years": [last - 4, last],
        "uncertainty_pct": 40,
        "forest_cover_pct": years["forest_cover_pct"].to_dict(),
        "deforestation_pct": years["deforestation_pct"].to_dict(),
        "live_trees_tco2": years["forest_ha"][last] * 931.93994,
        "least_score": 0.5,
    }
    reductions = run_emissions(guyana["emissions_tco2"], 2011, section).table("reductions")
    assert reductions["reference_tco2_yr"].round().unique().tolist() == [level]
    mean = reductions["reference_tco2_yr"] - reductions["hfld_tco2_yr"]
    assert mean.tolist() == pytest.approx([years["emissions_tco2"].mean()] * len(mean))


def test_guyanas_credits(guyana):
    """Guyana credits the mean of its draws, so the level is set to give that reduction."""
    years = guyana.dropna()
    level = (years["emissions_tco2"] + years["simulated_reduction_tco2"]).to_dict()

    def credits(uncertainty_pct):
        section = TREES | {"tco2_yr": level, "uncertainty_pct": uncertainty_pct}
        table = run_emissions(guyana["emissions_tco2"], 2011, section).table("deductions")
        return table.pivot(index="end", columns="line", values="tco2")

    own = credits((100 * years["half_width_90"]).to_dict())
    assert own["estimated_credits"].to_dict() == years["credits"].to_dict()
    # The published sum was rounded once, and we round each year.
    five = credits(100 * 0.1323 * 1.645006 / 0.524417).loc[2016:2020].sum()
    assert round(five["reduction"] - five["uncertainty"] - five["buffer"]) == 33_470_598
    assert five["estimated_credits"] == pytest.approx(33_470_598, abs=1)


def test_fijis_credits(reference):
    fiji = pd.read_csv(reference / "redd" / "fiji_fcpf.csv", index_col="year")
    section = {
        "tco2_yr": fiji["reference_tco2"].to_dict(),
        "standard": "fcpf",
        "uncertainty_pct": 20.03,
        "reversal_risk_pct": 21,
        "credited_pct": 100 * 539 / 730,
        "proxy_tco2_yr": (fiji["proxy_reference_tco2"] - fiji["proxy_monitored_tco2"]).to_dict(),
    }
    found = lines(run_emissions(fiji["monitored_tco2"], 2019, section))
    assert round(found["reduction"] - found["not_credited"]) == 1_236_531
    names = ["uncertainty", "reversal_buffer", "pooled_buffer", "estimated_credits"]
    assert [round(found[name]) for name in names] == [68_395, 186_902, 58_407, 922_827]


def test_mocaredds_arithmetic_reduction(reference):
    areas = pd.read_csv(reference / "redd" / "mocaredd_areas.csv")
    carbon = pd.read_csv(reference / "redd" / "mocaredd_carbon.csv")
    value = carbon.set_index(["land_class", "quantity"])["value"]
    stock = {"Crop": 0}
    for forest in ("EV", "M"):
        dry_t_ha = value[forest, "above_ground_t_dm_ha"] * (1 + value[forest, "root_ratio"])
        stock[forest] = dry_t_ha * value["all", "carbon_fraction"]
        stock[f"{forest}_deg"] = stock[forest] * value[f"{forest}_deg", "share_of_intact_stock"]
    code = {name: number for number, name in enumerate(stock, start=1)}
    table = areas[["area_ha", "area_se_ha"]].assign(
        start=areas["first_year"] - 1,
        end=areas["last_year"],
        from_class=areas["from_class"].map(code),
        to_class=areas["to_class"].map(code),
    )
    stocks = pd.DataFrame({"class": code.values(), "density_tc_ha": stock.values()})
    method = {"method": "stock-difference"}
    results = run(table, {"years": [2016, 2020]}, {"table": stocks}, inventory=method)
    (found,) = results.table("reductions").itertuples()
    assert found.reduction_tco2_yr == pytest.approx(13_949_096, abs=10)

    lost_tco2_ha = CO2 * (areas["from_class"].map(stock) - areas["to_class"].map(stock))
    errors = lost_tco2_ha * areas["area_se_ha"] / (table["end"] - table["start"])
    assert found.reduction_se_tco2_yr == pytest.approx(hypot(*errors))


def test_the_amazon_funds_year_2013(reference):
    rates = pd.read_csv(reference / "redd" / "brazil_amazon.csv")
    table = clearing(100.0 * rates["prodes_rate_km2"], 1996)
    section = {"years": [2001, 2010], "monitored_years": [2013, 2013]}
    (found,) = run(table, section, {"density_tc_ha": 132.3}).table("reductions").itertuples()
    assert round(found.reduction_tco2_yr / 1e6, 2) == 516.14


@pytest.mark.parametrize(("method", "tolerance"), [("propagation", 1e-6), ("monte-carlo", 0.03)])
def test_a_density_is_one_draw_on_both_sides(method, tolerance):
    """Drawn apart, the error would be 55 × √(100² + 60²) = 6,414."""
    results = run(
        clearing([90, 110, 60]), {"years": [2011, 2012]}, TENTH, uncertainty={"method": method}
    )
    (found,) = results.table("reductions").itertuples()
    assert (found.reference_tco2_yr, found.emission_tco2_yr) == pytest.approx((55_000, 33_000))
    assert found.reduction_se_tco2_yr == pytest.approx(2200, rel=tolerance)
    assert 22_000 - found.reduction_low90_tco2_yr == pytest.approx(Z90 * 2200, rel=tolerance)
    assert found.reduction_high90_tco2_yr - 22_000 == pytest.approx(Z90 * 2200, rel=tolerance)
    assert found.uncertainty_pct == pytest.approx(10 * Z90, rel=tolerance)
    assert "the areas" in notice(results, "reduction-interval-partial")
    assert notice(results, "not-issued-credits")


def test_areas_err_apart_and_the_level_is_one_draw_for_all_years():
    table = clearing([90, 110, 60, 70], area_se_ha=[9, 12, 6, 8])
    results = run(table, {"years": [2011, 2012]}, TENTH)
    of_level_ha = hypot(9, 12) / 2
    expected_ha = [hypot(of_level_ha, 6, 4), hypot(of_level_ha, 8, 3)]
    assert (results.table("reductions")["reduction_se_tco2_yr"] / 550).tolist() == pytest.approx(
        expected_ha
    )
    (whole,) = results.table("cumulative_reductions").itertuples()
    assert (whole.start, whole.end, whole.reduction_tco2) == (2012, 2014, pytest.approx(70 * 550))
    assert whole.reduction_se_tco2 == pytest.approx(550 * hypot(2 * of_level_ha, 6, 8, 7))
    assert not notice(results, "reduction-interval-partial")


@pytest.mark.parametrize(("standard", "is_of_median"), [("fcpf", True), ("trees", False)])
def test_the_uncertainty_is_over_the_median_or_the_mean_of_the_draws(standard, is_of_median):
    """A lognormal density with an error of 100% has σ² = ln 2, and its median is 1/√2 of it."""
    section = {"years": [2011, 2011]} | (
        {"standard": "fcpf", "reversal_risk_pct": 10} if standard == "fcpf" else TREES
    )
    drawn = {"method": "monte-carlo", "distribution": "lognormal", "draws": 200_000}
    results = run(clearing([100, 60]), section, TENTH | {"density_se_pct": 100}, uncertainty=drawn)
    of_median_pct = 100 * np.sinh(Z90 * np.sqrt(np.log(2)))
    expected_pct = of_median_pct if is_of_median else of_median_pct / np.sqrt(2)
    assert results.table("reductions")["uncertainty_pct"][0] == pytest.approx(
        expected_pct, rel=0.02
    )


def test_the_error_of_a_sample_of_scenes():
    """2 of 4 scenes: the total has the variance 16 (1 - 2/4) s² / 2, with s² = 200 and 50."""
    scenes = pd.DataFrame({"scene": list("abcd"), "sampled": [True, True, False, False]})
    table = pd.concat([clearing([40, 15], scene="a"), clearing([60, 25], scene="b")])
    sections = {"scenes": {"table": scenes}, "uncertainty": {"interval": "student"}}
    results = run(table, {"years": [2011, 2011]}, **sections)
    (found,) = results.table("reductions").itertuples()
    assert found.reduction_tco2_yr == pytest.approx(550 * (200 - 80))
    # The same scenes are sampled twice, so the error is that of their differences, 25 and 35.
    assert found.reduction_se_tco2_yr == pytest.approx(550 * np.sqrt(4 * 50))


@pytest.mark.parametrize("method", ["propagation", "monte-carlo"])
def test_the_error_of_the_maps(method):
    """Each year has ten points in each class. The share p of a class has the variance pq / 9."""
    table = pd.concat([clearing([100, 50]), clearing([900, 850], to="forest")])
    points = pd.DataFrame({"map_class": ["lost", "lost", "kept"], "count": [8, 2, 10]})
    points["reference_class"] = ["lost", "kept", "kept"]
    errors = {
        "reference": pd.concat([points.assign(period=1), points.assign(period=2)]),
        "classes": {"lost": ["forest>cleared"], "kept": ["forest>forest"]},
        "method": method,
    }
    (found,) = (
        run(table, {"years": [2011, 2011]}, uncertainty=errors).table("reductions").itertuples()
    )
    assert found.reduction_tco2_yr == pytest.approx(550 * (80 - 40))
    assert found.reduction_se_tco2_yr == pytest.approx(550 * hypot(100, 50) * np.sqrt(0.16 / 9))
    # Clearing that no point shows may hide in either year.
    assert found.reduction_low90_tco2_yr < 550 * 40 - Z90 * found.reduction_se_tco2_yr


def test_a_year_above_the_level_is_a_reversal():
    section = TREES | {"years": [2011, 2011], "uncertainty_pct": 50, "leakage_pct": 10}
    results = run(clearing([100, 120, 60]), section | {"other_tco2_yr": {2012: 0, 2013: 2000}})
    assert results.table("reductions")["is_above_level"].tolist() == [True, False]
    factor = 0.5 * 0.524417 / 1.645006
    assert lines(results, 2012) == pytest.approx(
        {
            "reduction": -11_000,
            "uncertainty": 11_000 * factor,
            "reversal": 11_000 * (1 + factor),
            "estimated_credits": 0,
        }
    )
    assert lines(results, 2013) == pytest.approx(
        {
            "reduction": 22_000,
            "uncertainty": 22_000 * factor,
            "leakage": 2200,
            "buffer": 1000,
            "other_programmes": 2000,
            "estimated_credits": 13_293,
        }
    )
    assert "has 1" in notice(results, "not-five-reference-years")


def test_the_fcpf_nets_its_years_and_takes_their_joint_uncertainty():
    """The reduction is 20 ± 11.3 ha, so U = 93% and 12% is set aside."""
    table = clearing([100, 120, 60], area_se_ha=[4, 8, 0])
    section = {"years": [2011, 2011], "standard": "fcpf", "reversal_risk_pct": 25}
    found = lines(run(table, section | {"clear_title_pct": 90, "sold_tco2": 900}))
    left = (11_000 * 0.9 - 900) * 0.88
    assert list(found.values()) == pytest.approx(
        [11_000, 1100, 900, 1080, left * 0.2, left * 0.05, left * 0.75]
    )
    assert lines(run(clearing([100, 120], area_se_ha=1), section)) == pytest.approx(
        {"reduction": -11_000, "not_below_zero": 11_000, "estimated_credits": 0}
    )


def test_a_low_score_gives_no_adjustment():
    section = TREES | {"years": [2011, 2011], "uncertainty_pct": 0, "least_score": 0.5}
    section |= {"forest_cover_pct": 60, "deforestation_pct": 0.2, "live_trees_tco2": 1e9}
    results = run(clearing([100, 60]), section)
    assert results.table("reductions")["reference_tco2_yr"].tolist() == pytest.approx([55_000])
    assert "0.400" in notice(results, "high-forest-score-too-low")


def test_a_given_level_with_its_error():
    results = run(clearing([60, 70]), {"tco2_yr": 50_000, "se_pct": 8}, TENTH)
    table = results.table("reductions")
    assert table["reduction_tco2_yr"].tolist() == pytest.approx([17_000, 11_500])
    assert table["reduction_se_tco2_yr"].tolist() == pytest.approx(
        [hypot(4000, 3300), hypot(4000, 3850)]
    )
    whole = results.table("cumulative_reductions")
    assert whole["reduction_se_tco2"].tolist() == pytest.approx([hypot(8000, 7150)])
    exact = run(clearing([60, 70]), {"tco2_yr": 50_000}, TENTH)
    assert "the given level" in notice(exact, "reduction-interval-partial")


def test_periods_of_several_years_weigh_by_their_reference_years():
    spans = {"start": [2008, 2012, 2013, 2017], "end": [2012, 2013, 2017, 2019]}
    table = clearing([400, 40, 280, 20], **spans).drop(columns="year")
    results = run(table, {"years": [2011, 2015]})
    (found,) = results.table("reductions").itertuples()
    assert (found.start, found.end) == (2017, 2019)
    assert found.reference_tco2_yr == pytest.approx(550 * (2 * 100 + 40 + 2 * 70) / 5)
    assert results.table("cumulative_reductions")["reduction_tco2"][0] == pytest.approx(550 * 132)
    assert "2013–2017" in notice(results, "period-across-years")


F, C, R, CLOUD = 3, 15, 4, 27
LEGEND = {"forest": [F], "cleared": [C], "regrowth": [R], "unobserved": [CLOUD]}


@pytest.fixture
def mapped(tmp_path):
    """Six hectares. West, the first three, clears 2 and then 0; east clears 0 and then 1."""
    maps = [[F, F, F, F, F, C]], [[C, C, F, F, F, C]], [[C, R, F, C, F, R]]
    boxes = [pixel_box(0, 0, 3, 1), pixel_box(3, 0, 6, 1), pixel_box(1, 0, 4, 1)]
    sides = write_polygons(tmp_path / "sides.gpkg", boxes[:2], name=["west", "east"])
    farms = write_polygons(tmp_path / "farms.gpkg", boxes[::2], name=["a", "b"])
    zones = {"side": {"path": sides, "field": "name"}}
    zones["farm"] = {"path": farms, "field": "name", "overlap": "each"}
    carbon = TENTH | {"regrowth_tc_ha_yr": 3, "regrowth_se_pct": 50}
    return series_inventory(tmp_path, *maps) | {"legend": LEGEND, "zones": zones, "carbon": carbon}


@pytest.mark.parametrize("is_long", [False, True])
@pytest.mark.parametrize(("emissions", "removal"), [("gross", 0), ("net", 11)])
def test_gross_or_net_by_zone(mapped, monkeypatch, is_long, emissions, removal):
    if is_long:
        monkeypatch.setattr(spill, "ROWS_IN_A_FILE", 1)
        monkeypatch.setattr(counted_table, "ROWS_IN_A_PART", 1)
    level = {"years": [2001, 2001], "emissions": emissions}
    results = clareira.run(mapped | {"reference_level": level})
    assert results.total["removal_tco2_yr"].tolist() == pytest.approx([0, 22])

    def found(table, key, name):
        row = results.table(table).set_index(key).loc[name]
        return row["reduction_tco2_yr"], row["reduction_se_tco2_yr"]

    assert found("reductions", "period", 2) == pytest.approx(
        (550 + 2 * removal, hypot(55, removal))
    )
    assert found("reductions_by_side", "side", "west") == pytest.approx(
        (1100 + removal, hypot(110, removal / 2))
    )
    assert found("reductions_by_side", "side", "east") == pytest.approx(
        (-550 + removal, hypot(55, removal / 2))
    )
    assert found("reductions_by_farm", "farm", "b") == pytest.approx(
        (removal, removal / 2), abs=1e-6
    )


@pytest.mark.parametrize("method", ["gain-loss", "bookkeeping", "stock-difference", "ipcc"])
@pytest.mark.parametrize("is_long", [False, True])
def test_the_gross_is_that_of_the_results_with_extrapolation(
    tmp_path, monkeypatch, method, is_long
):
    if is_long:
        monkeypatch.setattr(spill, "ROWS_IN_A_FILE", 1)
        monkeypatch.setattr(counted_table, "ROWS_IN_A_PART", 1)
    maps = np.random.default_rng(2).choice([F, C], (4, 6, 12))
    boxes = [pixel_box(left, 0, left + 3, 6) for left in range(0, 12, 3)]
    scenes = write_polygons(tmp_path / "scenes.gpkg", boxes, name=list("abcd"))
    stocks = pd.DataFrame({"class": [F, C], "density_tc_ha": [150, 5]})
    found = series_inventory(tmp_path, *maps) | {
        "inventory": {"method": method},
        "legend": {"forest": [F], "cleared": [C]},
        "zones": {"scene": {"path": scenes, "field": "name"}},
        "scenes": {"table": pd.DataFrame({"scene": list("abcd"), "sampled": [1, 1, 1, 0]})},
        "carbon": {"table": stocks, "regrowth_tc_ha_yr": 4},
        "reference_level": {"years": [2001, 2002], "emissions": "gross"},
    }
    if method == "ipcc":
        # Grass that held carbon would be taken off the level's gross.
        stocks.loc[1, "density_tc_ha"] = 0
        found["categories"] = {"grassland": [C]}
        found["ipcc"] = {"climate": "tropical wet", "soil": "LAC", "continent": "Americas"}
    results = clareira.run(found)
    total = results.total
    assert total["removal_tco2_yr"].any() and total["extrapolated_ha"].all()
    gross = total["gross_tco2_yr"]
    (measured,) = results.table("reductions").itertuples()
    assert measured.reference_tco2_yr == pytest.approx(gross[:2].mean())
    assert measured.emission_tco2_yr == pytest.approx(gross[2])
    assert measured.reduction_se_tco2_yr > 0


def test_cloud_must_not_pass_for_a_reduction(tmp_path):
    maps = [[F, F, F]], [[C, F, F]], [[C, CLOUD, F]]
    found = series_inventory(tmp_path, *maps) | {"legend": LEGEND}
    results = clareira.run(found | {"reference_level": {"years": [2001, 2001]}})
    assert "1.0 ha" in notice(results, "reduction-from-unseen-land")


def test_a_folder_opens_with_its_reductions_and_the_workbook_shows_them(mapped, tmp_path):
    results = clareira.run(mapped | {"reference_level": TREES | {"years": [2001, 2001]}})
    results.write(tmp_path / "out")
    reopened = clareira.open_results(tmp_path / "out")
    for name in ("reductions", "reductions_by_farm", "cumulative_reductions", "deductions"):
        pd.testing.assert_frame_equal(reopened.table(name), results.table(name))
    reopened.write(tmp_path / "again")
    book = openpyxl.load_workbook(tmp_path / "again" / "results.xlsx")
    rows = list(book["Reference level"].values)
    assert rows[-1][:5] == pytest.approx(("2002", "Below the level", 1100, 550, 550))
    assert any("not issued credits" in str(row[0]) for row in rows)
    assert len(book["Reference level"]._charts) == 1
    # 550 less 5.24% for uncertainty and 5% for the buffer.
    assert list(book["Credits, estimated"].values)[-1] == ("Estimated credits, not issued", 494)


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({}, "either the reference years or tco2_yr"),
        ({"years": [2011, 2012], "tco2_yr": 5}, "either the reference years or tco2_yr"),
        ({"years": [2011, 2012, 2013]}, "first and the last year"),
        ({"years": [2009, 2011]}, "includes 2009.*2010"),
        ({"years": [2011, 2013]}, "No period lies wholly"),
        ({"years": [2011, 2012], "monitored_years": [2012, 2013]}, "must begin after"),
        ({"tco2_yr": {2011: 1, 2013: 1}}, "no value for 2012"),
        ({"tco2_yr": 5, "standard": "trees"}, "needs leakage_pct.*buffer_pct"),
        ({"tco2_yr": 5, "standard": "fcpf"}, "needs reversal_risk_pct"),
        ({"tco2_yr": True}, "tco2_yr: must be a number"),
        ({"tco2_yr": 5, "buffer_pct": 5}, 'is for standard = "trees"'),
        ({"years": [2011, 2012], "live_trees_tco2": 5} | TREES, "also needs.*least_score"),
        ({"tco2_yr": 5, "credited_pct": 150} | TREES, "from 0 to 100"),
    ],
)
def test_wrong_settings_are_refused_by_the_run_and_by_check(section, message):
    found = inventory(clearing([3, 2, 1]), section)
    with pytest.raises(InputError, match=message):
        clareira.run(found)
    assert check_inventory(found).problems


def test_an_unknown_uncertainty_is_not_taken_for_none():
    with pytest.raises(InputError, match="has no interval"):
        run(clearing([3, 2]), TREES | {"years": [2011, 2011]})
    table = run(clearing([3, 2]), {"years": [2011, 2011]}).table("reductions")
    assert table["reduction_se_tco2_yr"].isna().all()
