"""A zone layer may have any name that the inventory accepts."""

import pandas as pd
import pytest
from areas import run_areas

import clareira

NAMES = [
    *("unit", "share", "pool", "origin", "stratum", "sampled", "index", "x", "new_from"),
    *("region", "category", "weight", "gas", "source", "dry_matter_t", "se_t", "zone"),
    *("cover_class", "map_class", "emitted", "net", "size", "value", "as", "id", "name"),
]


def results_with(name, method="gain-loss", cleared_ha=4.0):
    """Cloud, map error, extrapolation, density errors and fire, all in one run."""
    rows = {
        "biome": "Cerrado",
        "scene": list("aaabbbc"),
        name: ["north", "south", "north", "south", "south", "north", "north"],
        "to": ["cleared", "forest", "unobserved", "cleared", "forest", "forest", "unobserved"],
        "area_ha": [cleared_ha, 50.0, 5.0, 6.0, 40.0, 20.0, 60.0],
        "start": 2020,
        "end": 2021,
    }
    scenes = pd.DataFrame({"scene": list("abc"), "sampled": [True, True, False]})
    classes = ["deforestation", "stable_forest"]
    reference = pd.DataFrame(
        {
            "map_class": classes * 2,
            "reference_class": classes + classes[::-1],
            "count": [9, 9, 1, 1],
        }
    )
    return run_areas(
        rows,
        method,
        carbon={"density_tc_ha": 100, "density_se_pct": 10},
        scenes={"table": scenes},
        uncertainty={"fill_clouds": True, "reference": reference},
        sources={"fire": {}, "land_use": {"region": name}},
    )


@pytest.fixture(scope="module")
def plain():
    return results_with("district")


@pytest.mark.parametrize("name", NAMES)
def test_results_do_not_depend_on_the_name_of_a_zone_layer(name, plain, tmp_path):
    results = results_with(name)
    expected = plain.by("district").rename(columns={"district": name})
    pd.testing.assert_frame_equal(results.by(name), expected)
    pd.testing.assert_frame_equal(results.sources, plain.sources)
    results.write(tmp_path, "tables")
    change = clareira.compare(results_with(name, cleared_ha=8.0), tmp_path).by(name)
    assert change["net_b_tco2_yr"].tolist() == pytest.approx(expected["net_tco2_yr"].tolist())
