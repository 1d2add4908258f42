import pytest

import clareira


@pytest.fixture(scope="module")
def results(samples):
    return clareira.run(samples / "frontier" / "inventory.toml")


def test_the_sample_shows_every_kind_of_land_and_scene(results):
    rows = results.transitions
    assert set(rows["biome"]) == {"Amazônia", "Cerrado"}
    assert set(rows["to"]) == {"forest", "regrowth", "cleared", "other", "unobserved"}
    extrapolated = rows.loc[rows["basis"] == "extrapolated", "scene"]
    assert set(extrapolated) == {"224/067", "225/069", "227/068"}
    assert rows["scene"].nunique() == 12


def test_it_has_removals_and_an_interval_clear_of_zero(results):
    total = results.total.iloc[0]
    assert 0 < total["removal_tco2_yr"] < total["gross_tco2_yr"]
    assert 0 < total["net_low_tco2_yr"] < total["net_tco2_yr"] < total["net_high_tco2_yr"]
