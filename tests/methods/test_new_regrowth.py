"""`new_regrowth = "spread"`, and the notices of what a series cannot tell."""

import datetime
import itertools

import numpy as np
import pandas as pd
import pytest
from builders import LEGEND, write_raster

import clareira
from clareira import InputError
from clareira.accounting import account
from clareira.inventory import Inventory
from clareira.methods import method_of

CODES = {"F": 3, "R": 4, "C": 15, "O": 33, "?": 27}
CARBON = {"density_tc_ha": 150, "regrowth_tc_ha_yr": 3}
SPREAD = {**CARBON, "new_regrowth": "spread"}
INFERRING = {"forest": [3], "cleared": [15]}
LIMITS = {"short-history", "series-unfiltered", "regrowth-whole-period"}


def series(folder, moments, *histories, **sections):
    """An inventory with a hectare for each history, such as "CFFC"."""
    maps = []
    for moment, states in zip(moments, zip(*histories, strict=True), strict=True):
        path = write_raster(folder / f"{moment}.tif", [[CODES[state] for state in states]])
        maps.append({"path": path, "year" if isinstance(moment, int) else "date": moment})
    return {"maps": maps, "legend": LEGEND, "carbon": SPREAD, **sections}


def net_tc(results):
    rows = results.transitions
    tonnes = rows["net_tco2_yr"] * rows["interval_years"] * 12 / 44
    return tonnes.groupby(rows["period"]).sum().tolist()


def limits(inventory):
    notices = clareira.run(inventory).notices
    return {notice.code: notice.message for notice in notices if notice.code in LIMITS}


@pytest.mark.parametrize(
    ("history", "years_of_growth"),
    [
        ("CFFFC", [5, 3, 5, -13]),
        ("CCFFC", [0, 2, 5, -7]),
        ("CF?FC", [5, 0, 8, -13]),
        ("CF??C", [5, 0, 0, -5]),
        ("C?FFC", [0, 2, 5, -7]),
        ("CFOFC", [5, 0, 0, -5]),
        ("CFOOC", [5, 0, 0, -5]),
        ("COFFC", [0, 0, 3, -3]),
        ("CFCFC", [5, -5, 3, -3]),
        ("RRRRR", [9, 3, 5, 2]),
    ],
)
def test_periods_of_9_3_5_and_2_years(tmp_path, history, years_of_growth):
    results = clareira.run(series(tmp_path, [2000, 2009, 2012, 2017, 2019], history))
    assert net_tc(results) == pytest.approx([-3 * years for years in years_of_growth])


def test_two_dates_give_what_yearly_maps_give(tmp_path):
    histories = ["C" * first + "F" * (10 - first) for first in range(1, 10)]
    yearly = series(tmp_path, range(2000, 2010), *histories, carbon=CARBON)
    ends = {**yearly, "maps": yearly["maps"][::9], "carbon": SPREAD}
    assert sum(net_tc(clareira.run(yearly))) == pytest.approx(-3 * 45)
    assert net_tc(clareira.run(ends)) == pytest.approx([-3 * 45])


def test_maroaga_between_2013_and_2022(data):
    """2,594.5 ha regrow, at 4.97 tC/ha a year for 9 years or for 5."""
    path = data / "mapbiomas/maroaga/MapBiomas_8_{year}.tif"
    maps = [{"product": "mapbiomas", "path": path, "years": [2013, 2022]}]
    for choice, years in {"whole-period": 9, "spread": 5}.items():
        carbon = {**CARBON, "regrowth_tc_ha_yr": 4.97, "new_regrowth": choice}
        removal = clareira.run({"maps": maps, "carbon": carbon}).total["removal_tco2_yr"].item()
        assert removal * 9 == pytest.approx(425_518 * years / 9, abs=1)


def test_growth_is_never_longer_than_the_period(tmp_path):
    dates = [datetime.date(2000, 1, 1), datetime.date(2000, 4, 10)]
    assert net_tc(clareira.run(series(tmp_path, dates, "CF"))) == pytest.approx([-300 / 365.25])


DATES = [datetime.date(2000 + year, 6 + year % 3, 9) for year in (0, 7, 11, 12, 20, 24)]


@pytest.mark.parametrize(
    ("moments", "states", "sections"),
    [
        (range(2000, 2030, 5), "CF?O", {}),
        ([2000, 2010, 2015, 2020, 2021, 2025], "CF?", {}),
        (DATES, "CF?", {}),
        (DATES, "CF?", {"season": {}}),
    ],
)
def test_every_history_from_cleared_to_cleared_balances(tmp_path, moments, states, sections):
    histories = ["C" + "".join(middle) + "C" for middle in itertools.product(states, repeat=4)]
    by_period = net_tc(clareira.run(series(tmp_path, moments, *histories, **sections)))
    assert by_period[0] < 0
    assert sum(by_period) == pytest.approx(0, abs=1e-7)


def test_regrowth_that_cannot_be_told_apart_gets_a_notice(tmp_path):
    years = [2000, 2010, 2015, 2020, 2025]
    results = clareira.run(series(tmp_path, years, "CFOFC", "CCFFC"))
    assert "regrowth-start-assumed" in [notice.code for notice in results.notices]


def test_bookkeeping_burns_what_grew(tmp_path):
    """100 t of biomass regrow by 2.8% a year, with a fifth more in roots."""
    carbon = {"density_tc_ha": 47, "new_regrowth": "spread"}
    header = {"method": "bookkeeping"}
    inventory = series(tmp_path, [2000, 2009, 2012, 2013], "CFFC", carbon=carbon, inventory=header)
    total = clareira.run(inventory).total
    tonnes_a_year = 100 * 0.028 * 1.2
    removed = total["removal_tco2_yr"] * [9, 3, 1] / 1.7249
    assert removed.tolist() == pytest.approx([5 * tonnes_a_year, 3 * tonnes_a_year, 0])
    assert total["gross_tco2_yr"].iloc[-1] == pytest.approx(8 * tonnes_a_year * 1.601)


def test_a_table_fed_back_is_corrected_once(tmp_path):
    inventory = series(tmp_path, [2000, 2009, 2012, 2017], "CFFC")
    spread = [-15, -9, 24]
    for name, carbon in {"spread": SPREAD, "whole": CARBON}.items():
        clareira.run({**inventory, "carbon": carbon}).write(tmp_path / name, outputs=["tables"])
        fed_back = {"transitions": {"table": tmp_path / name / "transitions.csv"}}
        assert net_tc(clareira.run({**fed_back, "carbon": SPREAD})) == pytest.approx(spread)
        assert net_tc(clareira.run({**fed_back, "carbon": CARBON})) == pytest.approx([-27, -9, 36])
    last_periods = pd.read_csv(tmp_path / "spread" / "transitions.csv").query("period > 1")
    results = clareira.run({"transitions": {"table": last_periods}, "carbon": SPREAD})
    assert net_tc(results) == pytest.approx(spread[1:])


def test_account_follows_each_scenes_own_intervals():
    land = pd.DataFrame(
        {
            "scene": ["a", "b", "a", "b"],
            "period": [1, 1, 2, 2],
            "from": ["cleared", "cleared", "regrowth", "regrowth"],
            "to": ["regrowth", "regrowth", "cleared", "cleared"],
            "interval_years": [9.0, 7.0, 1.0, 1.0],
            "regrowth_is_new": [False, False, True, True],
            "regrowth_age_yr": [0, 0, 8.5, 7.5],
        }
    ).assign(area_ha=1.0, **CARBON)
    rows = account(land, Inventory(transitions={"table": land}, carbon=SPREAD))
    tonnes = rows["net_tco2_yr"] * rows["interval_years"] * 12 / 44
    np.testing.assert_allclose(tonnes, [-3 * 5, -3 * 4, 3 * (8.5 - 4), 3 * (7.5 - 3)])


@pytest.mark.parametrize("method", ["brazil-1994", "stock-difference"])
def test_methods_with_their_own_rule_refuse_it(method):
    land = pd.DataFrame({"from": ["cleared"], "to": "regrowth", "area_ha": 1.0})
    settings = Inventory(inventory={"method": method}, transitions={"table": land}, carbon=SPREAD)
    with pytest.raises(InputError, match=f"has no meaning in {method}"):
        account(land, settings)


@pytest.mark.parametrize("method", ["gain-loss", "bookkeeping"])
@pytest.mark.parametrize("carbon", [CARBON, SPREAD])
def test_the_method_describes_it(method, carbon):
    settings = Inventory(inventory={"method": method}, transitions={"table": "a"}, carbon=carbon)
    assert ("(Δt + 1) / 2" in " ".join(method_of(settings).describe())) == (carbon is SPREAD)


@pytest.mark.parametrize(("report_from", "years"), [(None, 0), (2020, 19), (2021, None)])
def test_short_history(tmp_path, report_from, years):
    header = {"report_from": report_from}
    moments = [2000, 2019, 2020, 2021]
    found = limits(series(tmp_path, moments, "CFFF", legend=INFERRING, inventory=header))
    if years is None:
        assert "short-history" not in found
    else:
        length = f"has only {years}.0 years" if years else "no map comes before"
        assert length in found["short-history"]
        assert "net emission is too high" in found["short-history"]


@pytest.mark.parametrize(
    ("product", "values", "expected"),
    [
        ("mapbiomas", [[3, 15], [15, 3], [15, 3]], {"short-history", "series-unfiltered"}),
        ("mapbiomas-deforestation", [[2, 1], [4, 5], [1, 3]], set()),
        ("terraclass", [[1, 11], [11, 1], [11, 1]], {"series-unfiltered"}),
        ("prodes", [[100, 19, 20, 21]], set()),
    ],
)
def test_notices_go_by_what_the_product_tells(tmp_path, product, values, expected):
    path = write_raster(tmp_path / "map.tif", [[row] for row in values])
    entry = {"product": product, "path": path, "years": [2019, 2020, 2021]}
    assert set(limits({"maps": [entry], "carbon": CARBON})) == expected


@pytest.mark.parametrize(
    ("years", "overlay", "is_noticed"),
    [
        ([2000, 2001, 2002], {}, True),
        ([2000, 2001, 2002], {"persistence": 2}, False),
        ([2000, 2001, 2002], {"min_patch_ha": 0.5}, False),
        ([2000, 2002, 2004], {}, False),
    ],
)
def test_unfiltered_series(tmp_path, years, overlay, is_noticed):
    found = limits(series(tmp_path, years, "FCC", overlay=overlay))
    assert ("series-unfiltered" in found) == is_noticed


@pytest.mark.parametrize(
    ("end", "history", "sections", "is_noticed"),
    [
        (2003, "CF", {}, True),
        (2002, "CF", {}, False),
        (2003, "RR", {}, False),
        (2003, "CF", {"carbon": SPREAD}, False),
        (2003, "CF", {"carbon": {**CARBON, "new_regrowth": "whole-period"}}, False),
        (2003, "CF", {"inventory": {"method": "brazil-1994"}}, False),
    ],
)
def test_new_regrowth_in_a_long_period(tmp_path, end, history, sections, is_noticed):
    found = limits(series(tmp_path, [2000, end], history, **{"carbon": CARBON, **sections}))
    assert ("regrowth-whole-period" in found) == is_noticed
