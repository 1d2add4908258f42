import numpy as np
import pandas as pd
import pytest
from areas import CO2, carbon, notice, run_areas
from builders import series_inventory, write_raster
from pytest import approx
from rasterio.transform import from_origin

import clareira
from clareira.accounting import account, rules_for
from clareira.errors import InputError
from clareira.inventory import Inventory

FOREST, REGROWTH, CLEARED, WATER, CLOUD = 3, 4, 15, 33, 27
CARBON = {"density_tc_ha": 100, "regrowth_tc_ha_yr": 4}
PAIRS = {
    "from": ["forest", "forest", "cleared", "regrowth", "regrowth"],
    "to": ["cleared", "regrowth", "regrowth", "regrowth", "cleared"],
}


def amounts(years, method="gain-loss", biome="Cerrado", carbon_keys=None, **sections):
    """What each of the five pairs emits, and then what each removes, in tC over the period."""
    rows = {"biome": biome, **PAIRS, "interval_years": years}
    table = run_areas(rows, method, carbon=CARBON | (carbon_keys or {}), **sections).transitions
    return [
        approx(np.multiply(carbon(table, flux), years).tolist()) for flux in ("gross", "removal")
    ]


def test_the_five_pairs():
    found = amounts(5, carbon_keys={"cleared_tc_ha": 10})
    assert found == [[90, 90, 0, 0, 34], [0, 20, 20, 20, 0]]


def test_regrowth_stops_at_the_density():
    assert amounts(50, carbon_keys={"cleared_tc_ha": 10})[1] == [0, 90, 90, 56, 0]


@pytest.mark.parametrize(("stock", "emitted"), [(30, 20), (5, 0)])
def test_a_given_stock_of_regrowth_is_never_below_cleared_land(stock, emitted):
    keys = {"cleared_tc_ha": 10, "regrowth_stock_tc_ha": stock}
    assert amounts(1, carbon_keys=keys)[0] == [90, 90, 0, 0, emitted]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("full-stock", [[100, 100, 0, 0, 100], [0, 100, 100, 0, 0]]),
        ("none", [[100, 100, 0, 0, 44], [0, 0, 0, 0, 0]]),
    ],
)
def test_rules_by_biome(rule, expected):
    assert amounts(5, rules={"CERRADO": {"regrowth": rule}}) == expected


@pytest.mark.parametrize(
    ("biome", "removed"),
    [
        ("AMAZONIA", [0, 200, 200, 200, 0]),
        ("CER", [0, 100, 100, 0, 0]),
        ("caatinga", [0, 0, 0, 0, 0]),
    ],
)
def test_brazil_1994_has_no_cap_and_no_clearing_of_regrowth(biome, removed):
    assert amounts(50, "brazil-1994", biome) == [[100, 100, 0, 0, 0], removed]


def test_amazon_regrowth_of_1994_takes_its_rate_from_the_density():
    rows = {"biome": "Amazônia", "from": "cleared", "to": "regrowth", "density_tc_ha": [93, 93.1]}
    assert carbon(run_areas(rows, "brazil-1994").transitions) == approx([-3.7, -4.5])


def test_own_rules_amend_those_of_1994():
    settings = Inventory(
        inventory={"method": "brazil-1994"},
        transitions={"table": "areas.csv"},
        rules={"caatinga": {"regrowth": "rate"}},
    )
    found = rules_for("Caatinga", settings)
    assert (found.regrowth, found.auxiliary) == ("rate", "original_area_index")
    assert rules_for("PANTANAL", settings).regrowth == "full-stock"


def test_rules_for_a_biome_that_does_not_occur():
    rows, rule = {"biome": "Cerrado"}, {"regrowth": "none"}
    with pytest.raises(InputError, match='Did you mean "Cerrado"'):
        run_areas(rows, carbon=CARBON, rules={"Cerado": rule})
    with pytest.raises(InputError, match="no biomes"):
        run_areas({}, carbon=CARBON, rules={"Cerrado": rule})
    assert "Pampa" in notice(run_areas(rows, carbon=CARBON, rules={"Pampa": rule}), "biome-absent")


def test_vegetation_poorer_than_what_replaces_it_is_a_removal():
    results = run_areas(PAIRS, carbon=CARBON | {"cleared_tc_ha": 130})
    assert carbon(results.transitions, "gross") == [0] * 5
    assert carbon(results.transitions, "removal") == approx([30, 30, 0, 0, 0])
    assert notice(results, "cleared-holds-more")


def test_other_pairs_have_no_flux_and_need_no_values():
    rows = {
        "from": ["forest", "forest", "cleared", "forest", "other"],
        "to": ["forest", "other", "forest", "unobserved", "regrowth"],
        "area_ha": [1, 7, 3, 1, 1],
        "interval_years": np.nan,
    }
    results = run_areas(rows)
    assert carbon(results.transitions) == [0] * 5
    assert "7.0 ha" in notice(results, "lost-to-other")
    assert "3.0 ha" in notice(results, "back-to-forest")


def test_only_sampled_scenes_need_values():
    scenes = pd.DataFrame({"scene": list("abc"), "sampled": [True, True, False]})
    rows = {"scene": list("abc"), "density_tc_ha": [10, 20, None], "interval_years": [1, 1, None]}
    assert carbon(run_areas(rows, scenes={"table": scenes}).total) == approx([45])
    with pytest.raises(InputError, match=r'no interval: scene "c" \(1.0 ha\)'):
        run_areas(rows, scenes={"table": scenes.assign(sampled=True)})


def test_account_can_be_repeated_with_other_densities():
    results = run_areas(PAIRS, carbon=CARBON)
    again = account(results.transitions.assign(density_tc_ha=200.0), results.settings)
    assert carbon(again, "gross") == approx([200, 200, 0, 0, 88])


@pytest.mark.parametrize("metres", [30, 10])
def test_four_landsat_pixels_at_any_resolution(tmp_path, metres):
    side, transform = 60 // metres, from_origin(0, 0, metres, metres)
    inventory = series_inventory(tmp_path, [FOREST], [CLEARED], carbon={"density_tc_ha": 100})
    for entry, code in zip(inventory["maps"], (FOREST, CLEARED), strict=True):
        write_raster(entry["path"], np.full((side, side), code), transform=transform)
    assert clareira.run(inventory).total["net_tco2_yr"].item() == approx(132)


def test_regrowth_gives_back_what_it_took_up(tmp_path):
    history = [FOREST, CLEARED, CLEARED, FOREST, REGROWTH, FOREST, CLEARED]
    results = clareira.run(series_inventory(tmp_path, *([code] for code in history)))
    assert carbon(results.total) == approx([150, 0, -4.5, -4.5, -4.5, 13.5])


def test_a_series_of_areas_without_ages_gets_a_notice():
    rows = {"from": ["cleared", "regrowth"], "to": ["regrowth", "cleared"]}
    results = run_areas(rows | {"start": [2000, 2001], "end": [2001, 2002]}, carbon=CARBON)
    assert "1.0 ha" in notice(results, "regrowth-without-age")


def stock_change(history, years, density, rate, cleared):
    """One hectare, followed date by date: its stock when first seen, less that when last seen."""
    seen = [(date, code) for date, code in enumerate(history) if code != CLOUD]
    if not seen:
        return 0
    last_date, state = seen[0]
    first = stock = {FOREST: density, REGROWTH: 0.44 * density, CLEARED: cleared}[state]
    for date, code in seen[1:]:
        if code == CLEARED:
            state, stock = CLEARED, cleared
        elif state == REGROWTH:
            stock = min(density, stock + rate * (years[date] - years[last_date]))
        elif state != FOREST or code == REGROWTH:
            state, stock = REGROWTH, min(density, cleared + rate * (years[date] - years[date - 1]))
        last_date = date
    return first - stock


@pytest.mark.parametrize("seed", range(4))
def test_carbon_is_conserved_over_any_history(tmp_path, seed):
    random = np.random.default_rng(seed)
    maps = random.choice([FOREST, REGROWTH, CLEARED, CLOUD], (9, 600), p=[0.35, 0.25, 0.2, 0.2])
    years = (2000 + random.integers(1, 6, len(maps)).cumsum()).tolist()
    density, rate, cleared = random.uniform([40, 2, 0], [150, 11, 15])
    table = pd.DataFrame({"density_tc_ha": [density], "roots_tc_ha": 0.25 * (density - cleared)})
    keys = {"table": table, "regrowth_tc_ha_yr": rate, "cleared_tc_ha": cleared}
    inventory = series_inventory(tmp_path, *maps, carbon=keys)
    for entry, year in zip(inventory["maps"], years, strict=True):
        entry["year"] = year
    results = clareira.run(inventory)
    expected = sum(stock_change(history, years, density, rate, cleared) for history in maps.T)
    assert np.diff(years) @ carbon(results.total, "roots") == approx(0.25 * expected)
    assert np.diff(years) @ carbon(results.total) == approx(1.25 * expected)

    results.write(tmp_path / "results", outputs=["tables"])
    again = clareira.run({"transitions": {"table": tmp_path / "results" / "transitions.csv"}})
    assert carbon(again.total) == approx(carbon(results.total))


def test_regrowth_keeps_its_stock_while_it_is_mapped_as_other(tmp_path):
    history = [CLEARED, REGROWTH, WATER, REGROWTH, REGROWTH, CLEARED]
    results = clareira.run(series_inventory(tmp_path, *([code] for code in history)))
    assert carbon(results.total) == approx([-4.5, 0, 0, -4.5, 9])


def test_pools_are_in_the_total_and_in_columns_of_their_own():
    pools = {"roots_tc_ha": [20], "dead_wood_tc_ha": 6, "litter_tc_ha": 4, "soil_tc_ha": 50}
    keys = CARBON | {"table": pd.DataFrame(pools)}
    total = run_areas({}, carbon=keys | {"soil_loss_pct": 10}).total
    fluxes = total[[f"{name}_tco2_yr" for name in ("roots", "dead_wood", "litter", "soil", "net")]]
    assert (fluxes.iloc[0] / CO2).tolist() == approx([20, 6, 4, 5, 135])
    with pytest.raises(InputError, match="soil_loss_pct"):
        run_areas({}, carbon=keys)
    with pytest.raises(InputError, match="above-ground carbon only"):
        run_areas({}, "bookkeeping", carbon=keys)
