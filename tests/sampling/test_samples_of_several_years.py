"""One synthetic sample for several periods."""

import pandas as pd
import pytest

import clareira
from clareira.errors import InputError

TCO2_HA = 150 * 44 / 12


def run(*spans, **sections):
    """Of 10,400 ha of forest, the maps show 100 ha cleared in each of four years."""
    rows = []
    for number, year in enumerate(range(2013, 2017), start=1):
        rows += [
            (year, "forest", "cleared", 100),
            (year, "forest", "forest", 10_400 - 100 * number),
        ]
    counts = {"deforestation": [80, 2], "stable_forest": [20, 98]}
    matrix = pd.DataFrame({"map_class": list(counts), **counts})
    return clareira.run(
        {
            "transitions": {"table": pd.DataFrame(rows, columns=["year", "from", "to", "area_ha"])},
            "carbon": {"density_tc_ha": 150},
            "uncertainty": {"reference": pd.concat(matrix.assign(period=span) for span in spans)},
            **sections,
        }
    )


def test_the_years_of_one_sample_share_its_areas_and_its_error():
    results = run("2013-2016")
    se_ha = ((400**2 * 0.8 * 0.2 + 10_000**2 * 0.02 * 0.98) / 99) ** 0.5
    loss = results.table("map_error").iloc[0]
    assert (loss["adjusted_ha"], loss["se_ha"]) == pytest.approx((320 + 200, se_ha))
    assert results.total["area_ha"].tolist() == pytest.approx([10_400, 10_300, 10_200, 10_100])
    whole = results.cumulative.iloc[0]
    assert whole["net_tco2"] == pytest.approx(520 * TCO2_HA)
    assert whole["net_se_tco2"] == pytest.approx(se_ha * TCO2_HA)
    assert results.total["net_se_tco2_yr"].sum() == pytest.approx(se_ha * TCO2_HA)


def test_a_reference_level_takes_two_samples():
    level = {"reference_level": {"years": [2013, 2014]}}
    results = run("2013-2014", "2015-2016", **level)
    assert results.total["forest_loss_ha"].sum() == pytest.approx(320 + 0.02 * (10_200 + 10_000))
    with pytest.raises(InputError, match="would pass for a reduction"):
        run("2013-2014", **level)


@pytest.mark.parametrize(
    ("spans", "words"),
    [(["2013-2015", "2015-2016"], "two samples that cover"), (["2013-2020"], "not whole periods")],
)
def test_years_that_do_not_fit_are_refused(spans, words):
    with pytest.raises(InputError, match=words):
        run(*spans)
