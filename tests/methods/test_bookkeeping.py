from math import exp

import numpy as np
import pytest
from areas import notice, run_areas
from builders import series_inventory
from pytest import approx

import clareira
from clareira.accounting import account
from clareira.errors import InputError
from clareira.inventory.accounting import Bookkeeping
from clareira.methods.response_curves import release_curves

BIOMASS, FIRE, DECAY = 233, 1.601, 1.7249
METHOD, MAPPED = {"method": "bookkeeping"}, {"regrowth": "mapped"}


def run_series(folder, *maps, **model):
    return clareira.run(
        series_inventory(folder, *maps, inventory=METHOD, carbon={}, bookkeeping=model)
    )


def one_clearing(years, **model):
    """A hectare cleared in the first of these periods, which then has no row of its own."""
    later = len(years) - 2
    rows = {"start": years[:-1], "end": years[1:], "to": ["cleared"] + ["forest"] * later}
    return run_areas(rows, "bookkeeping", bookkeeping=model)


def pools_by_hand(years):
    """The CO2 of each year from one hectare, with the pools stepped one year at a time."""
    slash, products, roots, charcoal = 0.46 * 0.98, 0.15 * 0.98, 0.2 * 0.98, 0.81 * 0.02
    yield BIOMASS * 0.5 * FIRE
    for year in range(1, years):
        before = slash + products + roots + charcoal
        slash, products = slash * exp(-0.4), products * exp(-0.1)
        roots, charcoal = roots * exp(-0.7), charcoal * exp(-0.001)
        decayed, burnt = before - slash - products - roots - charcoal, slash / 2 * (year % 3 == 0)
        slash -= burnt
        yield BIOMASS * (burnt * FIRE + decayed * DECAY)


def test_the_committed_figure_of_inpe_em():
    results = run_areas({}, "bookkeeping")
    assert results.total["committed_tco2_yr"].item() == approx(488.67, abs=0.005)
    assert notice(results, "default-biomass")


def test_emissions_go_on_after_the_clearing(tmp_path):
    total = run_series(tmp_path, [3], *[[15]] * 8, **MAPPED).total
    assert total["gross_tco2_yr"].tolist() == approx(list(pools_by_hand(8)))
    assert (total["burnt_tco2_yr"] > 0).tolist() == [year % 3 == 0 for year in range(8)]
    assert total["committed_tco2_yr"].tolist()[1:] == [0] * 7


def test_emissions_go_on_where_the_land_has_no_row():
    results = one_clearing(list(range(2000, 2006)), **MAPPED)
    assert results.total["gross_tco2_yr"].tolist() == approx(list(pools_by_hand(5)))
    assert results.total["area_ha"].tolist() == [1] * 5
    with pytest.warns(UserWarning, match="still to be released"):
        again = account(results.transitions, results.settings)
    assert again["net_tco2_yr"].tolist() == approx(results.transitions["net_tco2_yr"].tolist())


def test_a_long_period_is_a_clearing_in_each_of_its_years():
    yearly = np.convolve(list(pools_by_hand(10)), [0.25] * 4)
    total = one_clearing([2000, 2004, 2010], **MAPPED).total
    assert total["gross_tco2_yr"].tolist() == approx([yearly[:4].mean(), yearly[4:10].mean()])


def test_years_between_two_periods_pass_too():
    rows = {"start": [2000, 2004], "end": [2001, 2005], "to": ["cleared", "forest"]}
    total = run_areas(rows, "bookkeeping", bookkeeping=MAPPED).total
    assert total["gross_tco2_yr"].tolist() == approx(list(pools_by_hand(5))[::4])


@pytest.mark.parametrize("seed", range(5))
def test_the_pools_conserve_mass(seed):
    random = np.random.default_rng(seed)
    names = [name for name in Bookkeeping.model_fields if name.endswith(("_share", "_ratio"))]
    shares = dict(zip(names, random.uniform(0, 0.5, len(names)), strict=True))
    model = Bookkeeping(**shares, charcoal_decay_per_yr=0.1, reburn_every_yr=seed + 1)
    mass = 1 + shares["root_ratio"] + shares["dead_wood_ratio"] + shares["litter_ratio"]
    assert np.sum(release_curves(model, 400)) == approx(mass)


@pytest.mark.parametrize("years", [[2000, 2001], [2000, 2003, 2004, 2020]])
def test_what_is_released_and_what_is_pending_make_the_whole(years):
    results = one_clearing(years, **MAPPED)
    released, pending = np.diff(years) @ results.total[["gross_tco2_yr", "pending_tco2_yr"]]
    assert released + pending == approx(sum(pools_by_hand(30_000)))
    assert f"{pending:,.0f} t" in notice(results, "bookkeeping-horizon")


def test_modelled_cohorts_grow_after_farming_and_are_cleared_again():
    years = list(range(2000, 2009))
    results, without = one_clearing(years), one_clearing(years, **MAPPED).total
    growth, left = 0.21 * BIOMASS * 1.2 * 0.028, 0.5 ** (1 / 5)
    removed = [0, 0, 0, 1, 1, 1, left, left**2]
    assert (results.total["removal_tco2_yr"] / growth / DECAY).tolist() == approx(removed)
    extra = (results.total["gross_tco2_yr"] - without["gross_tco2_yr"]) / growth / FIRE
    assert extra.tolist() == approx([0] * 6 + [3 * (1 - left), 4 * (left - left**2)])
    assert "21%" in notice(results, "regrowth-modelled")


def test_mapped_regrowth_burns_the_biomass_that_it_grew(tmp_path):
    total = run_series(tmp_path, [15], [4], [27], [4], [15]).total.fillna(0)
    growth = BIOMASS * 1.2 * 0.028
    assert (total["removal_tco2_yr"] / DECAY / growth).tolist() == approx([1, 0, 2, 0])
    assert (total["gross_tco2_yr"] / FIRE / growth).tolist() == approx([0, 0, 0, 3])


def test_its_own_transitions_give_the_same_totals(tmp_path):
    maps = np.random.default_rng(1).choice([3, 3, 4, 15, 33, 27], (7, 40))
    results = run_series(tmp_path, *maps)
    results.write(tmp_path / "results", outputs=["tables"])
    table = {"table": tmp_path / "results" / "transitions.csv"}
    again = clareira.run({"inventory": METHOD, "transitions": table})
    first, second = (run.total.filter(like="_tco2_yr").to_numpy() for run in (results, again))
    assert second == approx(first)


def test_parameters_without_the_method_are_refused():
    with pytest.raises(InputError, match="has no effect"):
        run_areas({"density_tc_ha": 100}, bookkeeping={"root_ratio": 0.3})


def test_overlapping_periods_are_named_as_they_were_typed():
    rows = {"start": [1995, 2000], "end": [2005, 2010]}
    with pytest.raises(InputError, match="from 2000 to 2010 begins before"):
        run_areas(rows, "bookkeeping")
