"""The whole pipeline against the published inventory of 1988-1994."""

import pandas as pd
import pytest

import clareira

PUBLISHED_TG_CO2_YR = {
    "Amazônia": 428.6,
    "Cerrado": 188.7,
    "Mata Atlântica": 41.3,
    "Caatinga": 36.5,
    "Pantanal": 27.4,
}
TCO2_PER_GGC = 1000 * 44 / 12


def run_tables(transitions, scenes, **sections):
    tables = {"transitions": {"table": transitions}, "scenes": {"table": scenes}}
    return clareira.run({"inventory": {"method": "brazil-1994"}, **tables, **sections})


@pytest.fixture(scope="module")
def sample(samples):
    return clareira.run(samples / "brazil_1994" / "inventory.toml")


def test_the_total_is_the_published_one(sample):
    total = sample.total[["gross_tco2_yr", "removal_tco2_yr", "net_tco2_yr"]] / 1e6
    assert total.round(1).to_numpy().tolist() == [[919.9, 197.4, 722.5]]


def test_each_biome_is_the_published_one(sample):
    net = sample.by("biome").set_index("biome")["net_tco2_yr"] / 1e6
    assert net.round(1).to_dict() == PUBLISHED_TG_CO2_YR


def test_the_reference_tables_give_every_published_scene(reference):
    folder = reference / "land_use_1994"
    scenes = run_tables(folder / "transitions.csv", folder / "scenes.csv").by("scene")
    published = pd.read_csv(folder / "published_scenes.csv")
    published = published.fillna({"removal_ggc_yr": 0, "net_ggc_yr": published["gross_ggc_yr"]})
    both = published.merge(scenes, "outer", ["biome", "scene"], validate="1:1")
    assert len(both) == 433
    tolerance = 1 + 0.003 * (both["gross_ggc_yr"] + both["removal_ggc_yr"])
    for flux in ("gross", "removal", "net"):
        difference = both[f"{flux}_tco2_yr"] / TCO2_PER_GGC - both[f"{flux}_ggc_yr"]
        assert (difference.abs() <= tolerance).all()


def test_its_own_transitions_give_the_same_total(sample, samples, tmp_path):
    sample.write(tmp_path, outputs=["tables"])
    again = run_tables(tmp_path / "transitions.csv", samples / "brazil_1994" / "scenes.csv")
    assert again.total["net_tco2_yr"].item() == pytest.approx(sample.total["net_tco2_yr"].item())


def test_dates_give_the_printed_intervals(samples):
    folder = samples / "brazil_1994"
    scenes = pd.read_csv(folder / "scenes.csv")
    printed = scenes[scenes["sampled"]].set_index(["biome", "scene"])["interval_years"]
    scenes["interval_years"] = scenes["interval_years"].mask(scenes["sampled"])
    rows = run_tables(
        folder / "transitions.csv", scenes, season={"biomes": ["amazonia"]}
    ).transitions
    counted = rows.groupby(["biome", "scene"])["interval_years"].first()
    miss = (counted - printed).dropna().abs()
    assert (miss.drop("Amazônia") <= 0.005).sum() == 123
    assert (miss["Amazônia"] <= 0.015).sum() == 31
