"""The uncertainty table, against hand arithmetic. All areas are synthetic."""

import numpy as np
import pandas as pd
import pytest
from ipcc_tables import areas, run_table

Z = 1.959964
# A cleared hectare emits 120 t C, which is 440 t CO2, with a standard error of 10%.
CARBON = {
    "table": pd.DataFrame(
        {"density_tc_ha": [120], "density_se_tc_ha": 12, "dead_wood_tc_ha": 0, "litter_tc_ha": 0}
    )
}
ONLY_BIOMASS = {"soil": "organic", "drained": "none", "root_ratio": 0}
CLEARINGS = areas(
    (2000, 2001, "forest_land", "settlements", 100),
    (2001, 2002, "forest_land", "settlements", 50),
    (2001, 2002, "forest_land", "other_land", 150),
)
TOWNS, ROCK, TOTAL = ("4.E.2", "CO2"), ("4.F.2", "CO2"), ("4", "all")


def table_of(rows, **sections):
    results = run_table(rows, ONLY_BIOMASS, **{"carbon": CARBON} | sections)
    return results.table("uncertainty_table").set_index(["category", "gas"])


def test_one_density_is_one_draw_for_all_categories_and_both_years():
    table = table_of(CLEARINGS)
    assert table.index.tolist() == [TOWNS, ROCK, TOTAL]
    assert table["first_co2e_t"].tolist() == pytest.approx([44_000, 0, 44_000])
    assert table["co2e_t"].tolist() == pytest.approx([22_000, 66_000, 88_000])
    assert table["co2e_se_t"].tolist() == pytest.approx([2200, 6600, 8800])
    assert table["variance_share"].tolist() == pytest.approx([0.25, 0.75, 1], abs=1e-5)
    assert table["assessed_pct"].tolist() == pytest.approx([100] * 3)
    change_t = np.array([-22_000, 66_000, 44_000])
    assert table["change_low_t"].tolist() == pytest.approx(change_t - Z * abs(change_t) / 10)
    # Whatever the density is, the emission has doubled.
    trend = table[["trend_low_pct", "trend_pct", "trend_high_pct"]]
    assert trend.loc[TOTAL].tolist() == pytest.approx([100] * 3)
    assert trend.loc[TOWNS].tolist() == pytest.approx([-50] * 3)
    assert trend.loc[ROCK].isna().all()


@pytest.mark.parametrize(("method", "tolerance"), [("propagation", 1e-5), ("monte-carlo", 0.05)])
def test_areas_err_apart_and_alone_make_the_trend_uncertain(method, tolerance):
    """The areas' errors are 2,200, 4,400 and 0 t. The density gives 2,200 and 6,600 t in 2002."""
    table = table_of(CLEARINGS.assign(area_se_ha=[5, 10, 0]), uncertainty={"method": method})
    covariances = np.array([2200 * 8800 + 4400**2, 6600 * 8800])
    total = table.loc[TOTAL]
    assert total["co2e_se_t"] == pytest.approx(np.hypot(8800, 4400), rel=tolerance)
    shares = table["variance_share"].iloc[:2]
    assert shares.tolist() == pytest.approx(covariances / covariances.sum(), rel=tolerance)
    assert shares.sum() == pytest.approx(1)
    margin_t = (total["change_high_t"] - total["change_low_t"]) / 2
    assert margin_t == pytest.approx(Z * np.sqrt(4400**2 + 4400**2 + 2200**2), rel=tolerance)
    margin_pct = (total["trend_high_pct"] - total["trend_low_pct"]) / 2
    assert margin_pct == pytest.approx(100 * Z * np.hypot(4400, 2 * 2200) / 44_000, rel=tolerance)


def test_both_years_may_lie_in_one_period():
    """Each of four years clears 25 ha, so they are equal whatever the density is."""
    total = table_of(areas((2000, 2004, "forest_land", "settlements", 100))).loc[TOTAL]
    assert total[["first_year", "year"]].tolist() == [2001, 2004]
    assert total[["co2e_t", "co2e_se_t"]].tolist() == pytest.approx([11_000, 1100])
    assert total[["change_low_t", "change_high_t"]].tolist() == pytest.approx([0, 0], abs=1e-6)


def test_fire_has_its_declared_errors_and_the_rest_has_none():
    """A hectare burns 120 t of dry matter, at 9.2 kg of CH4. The activity errs anew each year."""
    fire = {"burnt_pct": 50, "carbon_pct": 50}
    fire |= {"activity_uncertainty_pct": 30, "factor_uncertainty_pct": 40}
    certain = {"table": CARBON["table"].drop(columns="density_se_tc_ha")}
    table = table_of(CLEARINGS, carbon=certain, sources={"fire": fire})
    towns = table.loc["4.E.2", "CH4"]
    last_t = 50 * 120 * 9.2 / 1000 * 28
    assert towns[["co2e_t", "co2e_high_t"]].tolist() == pytest.approx([last_t, 1.5 * last_t])
    assert towns["trend_high_pct"] == pytest.approx(-50 + 50 * np.hypot(0.3, 0.3))
    assert towns["assessed_pct"] == pytest.approx(100)
    assert table.loc[TOWNS, ["co2e_low_t", "variance_share", "trend_low_pct"]].isna().all()
    assert table.loc[TOWNS, "assessed_pct"] == 0
