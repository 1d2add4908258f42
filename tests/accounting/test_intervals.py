import datetime

import pandas as pd
import pytest
from areas import carbon, notice, run_areas
from builders import series_inventory
from pytest import approx

import clareira
from clareira.errors import InputError

CARBON = {"density_tc_ha": 100}


def intervals(rows, **sections):
    return run_areas(rows, carbon=CARBON, **sections).transitions["interval_years"].tolist()


def test_dates_and_years():
    assert intervals({"start": "2019-03-01", "end": "2020-03-01"}) == [366 / 365.25]
    assert intervals({"start": 2016, "end": 2020}) == [4]


def test_a_scene_s_interval_wins_over_its_dates_and_those_over_the_maps():
    scenes = pd.DataFrame(
        {
            "scene": ["a", "b", "c"],
            "date_start": ["2016-01-01", "2016-01-01", None],
            "date_end": ["2018-01-01", "2018-01-01", None],
            "interval_years": [3, None, None],
        }
    )
    rows = {"scene": ["a", "b", "c"], "start": 2015, "end": 2020}
    table = run_areas(rows, carbon=CARBON, scenes={"table": scenes}).transitions
    assert table["interval_years"].tolist() == [3, 731 / 365.25, 5]
    assert table["start"].tolist() == ["2016-01-01", "2016-01-01", "2015"]


def test_one_scene_has_other_dates_in_each_biome():
    scenes = pd.DataFrame(
        {"biome": ["AMAZONIA", "Cerrado"], "scene": "a", "interval_years": [2, 3]}
    )
    rows = {"biome": ["Cerrado", "Amazônia"], "scene": "a"}
    assert intervals(rows, scenes={"table": scenes}) == [3, 2]


def test_one_interval_cannot_serve_a_series():
    scenes = pd.DataFrame({"scene": ["a"], "interval_years": 3})
    with pytest.raises(InputError, match="2 periods"):
        intervals(
            {"scene": "a", "start": [2000, 2001], "end": [2001, 2002]}, scenes={"table": scenes}
        )


def test_seasons_by_biome_and_by_scene():
    # 15 July is day 196: half of the usual season, and all of one that ends on day 120.
    rows = {"biome": ["Amazônia", "Amazônia", "Cerrado"], "scene": list("abc")}
    rows |= {"start": "1989-01-10", "end": "1991-07-15"}
    seasons = {"season_start_day": [None, 31, None], "season_end_day": [None, 120, None]}
    scenes = {"table": pd.DataFrame({"scene": list("abc"), **seasons})}
    found = intervals(rows, season={"biomes": ["amazonia"]}, scenes=scenes)
    assert found == approx([2.5, 3, 916 / 365.25])


def test_a_season_may_run_into_the_next_year():
    season = {"start_day": 335, "length_days": 100}
    assert intervals({"start": "1989-07-01", "end": "1991-01-20"}, season=season) == approx([1.5])


def test_two_images_with_no_season_between_them():
    with pytest.raises(InputError, match="clearing season"):
        intervals({"start": "1989-10-01", "end": "1990-04-01"}, season={})


def test_a_season_without_dates_gets_a_notice():
    assert notice(
        run_areas({"start": 2000, "end": 2004}, carbon=CARBON, season={}), "season-unused"
    )


def test_seasons_conserve_the_carbon_of_regrowth(tmp_path):
    inventory = series_inventory(tmp_path, [15], [4], [27], [4], [15], season={})
    days = ["2000-06-10", "2001-08-20", "2002-07-01", "2003-12-01", "2004-07-15"]
    for entry, day in zip(inventory["maps"], days, strict=True):
        entry |= {"year": None, "date": datetime.date.fromisoformat(day)}
    table = clareira.run(inventory).transitions
    booked = table["interval_years"] * carbon(table)
    assert booked.iloc[-1] == approx(4.5 * (4 - 12 / 92))
    assert booked.sum() == approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        ({"start": "2020-08-01", "end": "2020-08-05"}, "interval-short"),
        ({"interval_years": 1461}, "interval-long"),
    ],
)
def test_intervals_that_look_like_slips(rows, code):
    assert "days" in notice(run_areas(rows, carbon=CARBON), code)
