"""A reference sample under the IPCC's method, alone and on maps. All samples are synthetic."""

import numpy as np
import pandas as pd
import pytest
from builders import write_raster
from ipcc_tables import RAINFOREST, areas, codes_of, run_table

import clareira
from clareira.errors import InputError
from clareira.sampling import draw_points

F, C, G = "forest_land", "cropland", "grassland"
POINTS = pd.DataFrame(
    [
        ("edge", 1000, F, C, C, 20),
        ("edge", 1000, F, F, G, 10),
        ("edge", 1000, F, F, F, 70),
        ("core", 9000, F, C, C, 2),
        ("core", 9000, F, F, F, 98),
    ],
    columns=["stratum", "stratum_ha", "use_2000", "use_2010", "use_2015", "count"],
)


def run_alone(points, **keys):
    uncertainty = {"reference": points, **keys}
    return clareira.run(
        {"inventory": {"method": "ipcc"}, "ipcc": RAINFOREST, "uncertainty": uncertainty}
    )


def map_se(results):
    return results.table("uncertainty").query("cause == 'map_error'")["net_se_tco2_yr"].tolist()


def net(*rows):
    return run_table(areas(*rows)).total["net_tco2_yr"].to_numpy()


def test_a_sample_alone_equals_its_table_and_has_the_error_of_its_points(tmp_path):
    results = run_alone(POINTS)
    to_crop = net((2000, 2010, F, C, 1), (2010, 2015, C, C, 1))
    to_grass = net((2000, 2010, F, F, 1), (2010, 2015, F, G, 1))
    assert results.total["net_tco2_yr"].tolist() == pytest.approx(380 * to_crop + 100 * to_grass)
    assert results.total["area_ha"].tolist() == pytest.approx([10_000, 10_000])

    def se(crop, grass):
        edge = np.repeat([crop, grass, 0], [20, 10, 70]).var(ddof=1) / 100
        core = np.repeat([crop, 0], [2, 98]).var(ddof=1) / 100
        return (1000**2 * edge + 9000**2 * core) ** 0.5

    assert map_se(results) == pytest.approx(list(map(se, to_crop, to_grass)))
    results.write(tmp_path / "results")
    reopened = clareira.open_results(tmp_path / "results")
    pd.testing.assert_frame_equal(reopened.by("land_category"), results.by("land_category"))


def test_a_simple_sample_takes_one_total_area_and_zones():
    points = POINTS.drop(columns=["stratum", "stratum_ha"]).assign(state=list("AAABB"))
    results = run_alone(points, total_ha=2000, zones=["state"], method="monte-carlo", draws=200)
    assert results.by("state").query("period == 1")["deforestation_ha"].tolist() == pytest.approx(
        [200, 20]
    )
    with pytest.raises(InputError, match="set total_ha"):
        run_alone(points)


def test_histories_in_map_codes_are_kept_apart():
    points = pd.DataFrame({"2000": [1, 11, 1], "2001": [12, 2, 1]})
    categories = {"forest_land": [1, 2], "cropland": [11, 12]}
    sections = {"inventory": {"method": "ipcc"}, "ipcc": RAINFOREST, "categories": categories}
    results = clareira.run({**sections, "uncertainty": {"reference": points, "total_ha": 300}})
    assert results.total["deforestation_ha"].item() == pytest.approx(100)


def test_land_under_cloud_is_followed_once(tmp_path):
    covers = {2000: [1, 1, 1, 1, 2], 2001: [2, 2, 1, 1, 2], 2002: [0, 2, 0, 1, 2]}
    covers |= {2003: [0, 2, 2, 1, 2], 2004: [2, 2, 2, 1, 2]}
    maps = [
        {"path": write_raster(tmp_path / f"{year}.tif", [codes], nodata=0), "year": year}
        for year, codes in covers.items()
    ]
    categories = {"forest_land": [1], "cropland": [2]}
    settings = {"inventory": {"method": "ipcc"}, "ipcc": RAINFOREST, "categories": categories}
    names = ["deforestation", "stable_forest", "stable_non_forest"]
    sample = pd.DataFrame({"map_class": names, "reference_class": names, "count": 9, "period": 1})
    mapped = clareira.run({**settings, "maps": maps})
    checked = clareira.run({**settings, "maps": maps, "uncertainty": {"reference": sample}})
    for column in ("area_ha", "net_tco2_yr", "deforestation_ha"):
        assert checked.total[column].tolist() == pytest.approx(mapped.total[column].tolist())
    assert checked.by("land_category")["area_ha"].tolist() == pytest.approx(
        mapped.by("land_category")["area_ha"].tolist()
    )
    assert codes_of(checked).isdisjoint({"areas-do-not-carry-over", "converted-exceeds-listed"})


def test_olofssons_areas_are_followed_with_their_error():
    """Olofsson et al. (2014), tables 8 and 9: 21,158 ± 6,158 ha of deforestation."""
    names = ["deforestation", "forest_gain", "stable_forest", "stable_non_forest"]
    counts = [[66, 0, 5, 4], [0, 55, 8, 12], [1, 0, 153, 11], [2, 1, 9, 313]]
    sample = pd.DataFrame(counts, columns=names).assign(map_class=names, period=1)
    pairs = [(F, G), (G, F), (F, F), (G, G)]

    def table(loss, gain, forest, grass):
        hectares = (loss, gain, forest, grass)
        first = [(2000, 2010, *pair, ha) for pair, ha in zip(pairs, hectares, strict=True)]
        return areas(*first, (2010, 2015, F, F, forest + gain), (2010, 2015, G, G, grass + loss))

    mapped_ha = np.array([18_000, 13_500, 288_000, 580_500])
    results = run_table(table(*mapped_ha), uncertainty={"reference": sample})
    loss = results.table("map_error").iloc[0]
    assert (loss["adjusted_ha"], loss["margin_ha"]) == pytest.approx((21_158, 6_158), abs=1)
    shares = counts / np.sum(counts, axis=1, keepdims=True)
    by_hand = run_table(table(*(mapped_ha @ shares)))
    columns = ["area_ha", "net_tco2_yr"]
    assert results.by("land_category")[columns].to_numpy() == pytest.approx(
        by_hand.by("land_category")[columns].to_numpy()
    )
    assert "areas-do-not-carry-over" not in codes_of(results)
    per_ha = np.array([run_table(table(*one)).total["net_tco2_yr"] for one in np.eye(4)[:2]])
    mean, square = shares[:, :2] @ per_ha, shares[:, :2] @ per_ha**2
    variance = (mapped_ha**2 / (np.sum(counts, axis=1) - 1)) @ (square - mean**2)
    assert map_se(results) == pytest.approx(variance**0.5)


def test_points_that_agree_with_the_maps_change_nothing(samples, tmp_path):
    settings = clareira.load_inventory(samples / "ipcc" / "inventory.toml")
    farms = settings.zones["soil"].model_copy(update={"overlap": "each"})
    settings = settings.model_copy(update={"zones": {**settings.zones, "farm": farms}})
    points = draw_points(settings, period="2021-2023", minimum=20, total=120).points
    assert set(points["period"]) == {"2021-2023"}
    answers = points[["LAT", "LON", "period"]].assign(reference_class=points["map_class"])
    section = settings.uncertainty.model_copy(update={"reference": answers})
    results = clareira.run(settings.model_copy(update={"uncertainty": section}))
    mapped = clareira.run(settings)
    assert results.table("map_error")["overall_accuracy"].tolist() == pytest.approx([1] * 4)
    for column in ("area_ha", "deforestation_ha", "biomass_tco2_yr"):
        assert results.total[column].tolist() == pytest.approx(mapped.total[column].tolist(), 1e-2)
    assert (results.total["net_high_tco2_yr"] > mapped.total["net_high_tco2_yr"]).all()
    pd.testing.assert_frame_equal(results.by("farm"), mapped.by("farm"))
    results.write(tmp_path / "results", outputs=["raster"])
    assert (tmp_path / "results" / "flux.tif").exists()
