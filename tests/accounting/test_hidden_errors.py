"""Histories, settings and tables in which carbon or its error could go missing without a word."""

import numpy as np
import pandas as pd
import pytest
from areas import CO2, carbon, notice, run_areas
from builders import LEGEND, one_zone, series_inventory, write_raster

import clareira
from clareira import InputError
from clareira.accounting import account, add_intervals
from clareira.carbon import attach_densities
from clareira.sampling import assess_uncertainty, estimate

WITH_BARE_LAND = LEGEND | {"cleared": [15, 39], "other": [25, 33]}
AMAZON = {"zones": {"biome": one_zone("Amazônia")}, "carbon": {"table": "brazil-qcn"}}


def history(tmp_path, codes, method="gain-loss", **sections):
    """A run on pixels whose codes are listed year by year."""
    maps = [np.atleast_2d(year) for year in codes]
    sections = {"legend": WITH_BARE_LAND, "inventory": {"method": method}, **sections}
    return clareira.run(series_inventory(tmp_path, *maps, **sections))


def by_class(**densities):
    classes = [int(name[1:]) for name in densities]
    return pd.DataFrame({"class": classes, "density_tc_ha": list(densities.values())})


@pytest.mark.parametrize(
    ("codes", "method", "expected"),
    [
        ([3, 25, 39], "gain-loss", [0, 158.53]),
        ([3, 25, 27, 33, 39], "gain-loss", [0, np.nan, 0, 158.53]),
        ([3, 25, 39], "stock-difference", [164.71, -6.18]),
        ([15, 3, 3, 25, 15], "gain-loss", [-4.97, -4.97, 0, 9.94]),
        ([3, 15, 25, 15], "gain-loss", [154.71, 0, 0]),
    ],
)
def test_other_hides_no_loss(tmp_path, codes, method, expected):
    results = history(tmp_path, codes, method, **AMAZON)
    assert carbon(results.total) == pytest.approx(expected, nan_ok=True)
    assert not notice(results, "lost-to-other")
    results.write(tmp_path / "out", "tables")
    table = {"table": tmp_path / "out/transitions.csv"}
    again = clareira.run({"inventory": {"method": method}, "transitions": table})
    assert carbon(again.total) == pytest.approx(expected, nan_ok=True)


def test_land_that_floods_twice_is_lost_once(tmp_path):
    assert notice(history(tmp_path, [3, 33, 3, 33, 33]), "lost-to-other").startswith("1.0 ha")


@pytest.mark.parametrize("rate", [60, 200])
def test_regrowth_regains_what_was_lost_by_class(tmp_path, rate):
    section = {"table": by_class(c3=160, c15=10, c39=5), "regrowth_tc_ha_yr": rate}
    total = history(tmp_path, [3, 15, 3, 3, 3, 3], carbon=section).total
    assert (sum(carbon(total, "gross")), sum(carbon(total, "removal"))) == pytest.approx((150, 150))
    total = history(
        tmp_path, [[3, 3], [15, 39], *[[3, 3]] * 4], carbon=section | {"regrowth_tc_ha_yr": 60}
    ).total
    assert (sum(carbon(total, "gross")), sum(carbon(total, "removal"))) == pytest.approx((305, 305))


def test_regrowth_on_soy_regains_what_was_lost_under_qcn(tmp_path):
    total = history(tmp_path, [3, 39, *[3] * 34], **AMAZON).total
    assert (sum(carbon(total, "gross")), sum(carbon(total, "removal"))) == pytest.approx(
        (158.53,) * 2
    )


@pytest.mark.parametrize(
    ("zones", "density", "layer"),
    [
        ({"farm": "5100001", "state": "Goiás"}, 64.72, None),
        ({"farm": "5100001"}, 76.3, None),
        ({"farm": "5103403", "region": "GO"}, 64.72, "region"),
        ({"town": "5103403"}, 97.46, "town"),
    ],
)
def test_the_state_comes_from_the_layer_of_states(zones, density, layer):
    rows = {"biome": "Cerrado", **zones, "from_class": 3, "to_class": 15}
    results = run_areas(rows, carbon={"table": "brazil-qcn"})
    assert results.transitions["density_tc_ha"].item() == density
    told = notice(results, "state-layer-inferred")
    assert f'zones of "{layer}"' in told if layer else not told


def test_a_layer_taken_for_biomes_is_named():
    results = run_areas({"farm": "Pantanal"}, carbon={"table": "brazil-qcn"})
    assert 'zones of "farm"' in notice(results, "biome-layer-inferred")


def standard_error_tc(results):
    return results.total["net_se_tco2_yr"].item() / CO2


def test_two_stocks_of_a_row_have_errors_of_their_own():
    rows = {"from_class": 1, "to_class": 2, "density_tc_ha": 100, "end_density_tc_ha": 90}
    results = run_areas(rows, "stock-difference", carbon={"density_se_pct": 10})
    assert standard_error_tc(results) == pytest.approx(np.hypot(10, 9))
    # The 90 that one row gains is the 90 that the next loses.
    rows = {"from_class": [1, 2], "to_class": [2, 3]}
    rows |= {"density_tc_ha": [100, 90], "end_density_tc_ha": [90, 20]}
    results = run_areas(rows, "stock-difference", carbon={"density_se_pct": 10})
    assert standard_error_tc(results) == pytest.approx(np.hypot(10, 2))


def test_equal_values_are_one_estimate():
    towns = [f"Town {number}" for number in range(100)]
    table = pd.DataFrame({"town": towns, "density_tc_ha": 150, "regrowth_tc_ha_yr": 4})
    results = run_areas({"town": towns}, carbon={"table": table, "density_se_pct": 15})
    assert standard_error_tc(results) == pytest.approx(0.15 * 150 * 100)
    section = {"table": table, "regrowth_se_pct": 25}
    results = run_areas({"town": towns, "from": "cleared", "to": "regrowth"}, carbon=section)
    assert standard_error_tc(results) == pytest.approx(100)


@pytest.mark.parametrize(("in_carbon", "in_model"), [(0.5, None), (None, 0.5), (0.5, 0.45)])
def test_biomass_is_the_same_whatever_the_carbon_fraction(tmp_path, in_carbon, in_model):
    raster = write_raster(tmp_path / "biomass.tif", [[233]])
    results = history(
        tmp_path,
        [3, 15],
        "bookkeeping",
        carbon={"raster": raster, "unit": "biomass", "carbon_fraction": in_carbon},
        bookkeeping={"carbon_fraction": in_model} if in_model else {},
    )
    assert results.total["committed_tco2_yr"].item() == pytest.approx(488.67, abs=0.005)
    assert bool(notice(results, "carbon-fractions-differ")) == bool(in_carbon and in_model)


def test_bookkeeping_says_which_regrowth_it_counts(tmp_path):
    assert notice(history(tmp_path, [3, 15], "bookkeeping"), "regrowth-modelled")
    results = history(tmp_path, [[3, 15], [15, 4]], "bookkeeping")
    assert 'regrowth = "modelled"' in notice(results, "regrowth-mapped")


def test_regrowth_of_the_first_date_has_an_age_under_bookkeeping(tmp_path):
    # 0.44 x 233 t/ha above ground, a fifth more in roots, and 1.601 t of CO2 for each tonne.
    total = history(tmp_path, [4, 15], "bookkeeping", carbon={}).total
    assert total["gross_tco2_yr"].item() == pytest.approx(0.44 * 233 * 1.2 * 1.601)


def test_brazil_1994_takes_off_the_cleared_stock():
    results = run_areas({}, "brazil-1994", carbon={"density_tc_ha": 100, "cleared_tc_ha": 10})
    assert results.total["net_tco2_yr"].item() == pytest.approx(330)


def test_forest_that_becomes_regrowth_is_forest_lost(tmp_path):
    assert history(tmp_path, [3, 4]).total["forest_loss_ha"].item() == pytest.approx(1)


def test_the_skewed_interval_holds_the_error_of_densities():
    cleared_ha = [5, 6, 7, 8, 9, 10, 11, 14]
    scenes = pd.DataFrame({"scene": [f"S{n}" for n in range(16)], "sampled": [1] * 8 + [0] * 8})
    rows = {"scene": scenes["scene"][:8].tolist(), "area_ha": cleared_ha}
    alone, both = (
        run_areas(
            rows,
            scenes={"table": scenes},
            carbon={"density_tc_ha": 100, "density_se_pct": percent},
            uncertainty={"interval": "skewed"},
        ).total.iloc[0]
        for percent in (None, 30)
    )
    total = 140 * 100 * CO2
    for bound in ("net_low_tco2_yr", "net_high_tco2_yr"):
        expected = np.hypot(alone[bound] - total, 1.959964 * 0.3 * total)
        assert abs(both[bound] - total) == pytest.approx(expected, rel=1e-6)


def clearing_series(tmp_path, name, pixels, density=100, regrows=False, **sections):
    """Each of `pixels` is cleared in the first period; one more in the second."""
    (tmp_path / name).mkdir()
    years = [
        [3] * 9,
        [15] * pixels + [3] * (9 - pixels),
        *[[15] * (pixels + 1) + [3] * (8 - pixels)] * 3,
    ]
    if regrows:
        years[2:] = [[3, *year[1:]] for year in years[2:]]
        years[3:] = [[3] * pixels + year[pixels:] for year in years[3:]]
        years[4] = [15] * (pixels + 1) + [3] * (8 - pixels)
    section = {"density_tc_ha": density, "regrowth_tc_ha_yr": 4}
    results = history(
        tmp_path / name, years, carbon=section, **{"method": "bookkeeping", **sections}
    )
    results.write(tmp_path / name / "out", "tables")
    return tmp_path / name / "out"


@pytest.mark.parametrize("keys", [{}, {"regrows": True}, {"regrows": True, "method": "gain-loss"}])
def test_compare_calls_a_change_of_area_an_area_effect(tmp_path, keys):
    total = clareira.compare(*(clearing_series(tmp_path, f"{n}", n, **keys) for n in (2, 6))).total
    assert (total["change_tco2_yr"].abs() > 1).sum() >= 3
    assert total["density_effect_tco2_yr"].tolist() == pytest.approx([0] * 4, abs=1e-6)


@pytest.mark.parametrize("keys", [{"density": 130}, {"bookkeeping": {"slash_decay_per_yr": 0.2}}])
def test_compare_calls_a_change_of_density_or_decay_a_density_effect(tmp_path, keys):
    runs = clearing_series(tmp_path, "a", 2), clearing_series(tmp_path, "b", 2, **keys)
    total = clareira.compare(*runs).total
    assert total["change_tco2_yr"].abs().sum() > 1
    assert total["area_effect_tco2_yr"].tolist() == pytest.approx([0] * 4, abs=1e-6)


@pytest.mark.parametrize(
    ("change", "named"),
    [({"soil_loss_pct": 50}, "soil_loss_pct"), ({"density_se_pct": 20}, "density_se_tc_ha")],
)
def test_a_table_fed_back_says_which_settings_it_overrules(change, named):
    section = {"soil_loss_pct": 10, "density_se_pct": 10}
    first = run_areas({"density_tc_ha": 100, "soil_tc_ha": 50}, carbon=section)
    same, changed = (
        clareira.run({"transitions": {"table": first.transitions}, "carbon": section | keys})
        for keys in ({}, change)
    )
    assert named in notice(changed, "carbon-overruled") and not notice(same, "carbon-overruled")


@pytest.mark.parametrize("has_sample", [True, False])
def test_a_table_fed_back_says_that_its_map_error_is_lost(has_sample):
    classes = ["deforestation", "stable_forest"]
    sample = pd.DataFrame({"map_class": classes, classes[0]: [9, 1], classes[1]: [1, 99]})
    sections = {"carbon": {"density_tc_ha": 100}, "uncertainty": {"reference": sample}}
    first = run_areas({"to": ["cleared", "forest"], "area_ha": [10, 1000]}, **sections)
    again = clareira.run(
        {"transitions": {"table": first.transitions}, **(sections if has_sample else {})}
    )
    assert carbon(again.total) == pytest.approx([1900])
    assert "leaves out the map error" in notice(again, "already-adjusted")
    assert "earlier run" in again.uncertainty.set_index("cause")["note"]["map_error"]


@pytest.mark.parametrize("legend", [None, LEGEND])
def test_stock_difference_without_a_legend_and_with_a_gain(tmp_path, legend):
    section = {"table": by_class(c3=150, c15=10)}
    codes = [[3, 15, 15], [15, 3, 3]]
    results = history(tmp_path, codes, "stock-difference", carbon=section, legend=legend)
    assert results.total["forest_loss_ha"].item() == pytest.approx(
        1 if legend else np.nan, nan_ok=True
    )
    assert notice(results, "stock-gained-at-once").startswith("2.0 ha")
    assert results.write(tmp_path / "out")


def test_a_scenes_table_with_periods():
    rows = {
        "scene": list("ABAC"),
        "start": [2000, 2000, 2001, 2001],
        "end": [2001, 2001, 2002, 2002],
    }
    scenes = pd.DataFrame({"scene": list("ABC") * 2, "period": [1] * 3 + [2] * 3})
    scenes = scenes.assign(sampled=[1, 1, 0, 1, 0, 1], interval_years=[1, 1, 1, 2, 2, 2])
    sections = {"carbon": {"density_tc_ha": 100}}
    results = run_areas(rows | {"area_ha": [1, 3, 4, 8]}, scenes={"table": scenes}, **sections)
    assert carbon(results.total) == pytest.approx([600, 900])
    with pytest.raises(InputError, match="period 2001, 2002, but the periods are numbered 1, 2"):
        run_areas(rows, scenes={"table": scenes.assign(period=scenes["period"] + 2000)}, **sections)


def by_stages(areas, **sections):
    section = {"density_tc_ha": 120, "density_se_pct": 10}
    settings = clareira.load_inventory(
        {"transitions": {"table": areas}, "carbon": section, **sections}
    )
    return account(attach_densities(areas, None, settings), settings), settings


AREAS = pd.DataFrame(
    {
        "biome": ["Cerrado"],
        "from": "forest",
        "to": "cleared",
        "area_ha": 10.0,
        "interval_years": 1.0,
    }
)


@pytest.mark.parametrize("word", ["Forest", "floresta"])
def test_stages_give_what_a_run_gives(word):
    areas = AREAS.assign(**{"from": word})
    fluxes, settings = by_stages(areas)
    expected = clareira.run(settings).total.iloc[0]
    assert fluxes["net_tco2_yr"].sum() == expected["net_tco2_yr"] == pytest.approx(4400)
    for table in (fluxes, estimate(fluxes, None, settings)):
        interval = assess_uncertainty(table, None, settings).intervals([])
        assert interval["net_se_tco2_yr"].item() == pytest.approx(440)


def test_stages_refuse_what_a_run_refuses():
    with pytest.raises(InputError, match='Did you mean "Cerrado"'):
        by_stages(AREAS, rules={"Cerado": {"regrowth": "none"}})
    with pytest.raises(InputError, match="is not a state"):
        by_stages(AREAS.assign(to="pasture"))
    with pytest.raises(InputError, match="is negative"):
        by_stages(AREAS.assign(area_ha=-1))


def test_stages_find_the_periods_and_the_carbon_table():
    areas = pd.DataFrame(
        {
            "from": "forest",
            "to": "cleared",
            "area_ha": 1.0,
            "start": [2000, 2002],
            "end": [2002, 2003],
        }
    )
    section = {"table": pd.DataFrame({"density_tc_ha": [90]}), "density_tc_ha": 1}
    settings = clareira.load_inventory({"transitions": {"table": areas}, "carbon": section})
    fluxes = account(
        attach_densities(add_intervals(areas, None, settings), None, settings), settings
    )
    assert fluxes["period"].tolist() == [1, 2] and carbon(fluxes) == pytest.approx([45, 90])
