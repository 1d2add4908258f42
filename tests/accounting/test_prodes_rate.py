import numpy as np
import pandas as pd
import pytest

from clareira import InputError
from clareira.accounting.prodes_rate import prodes_rate, yearly_rates
from clareira.notices import collect_notices


def increments(days=(220, 220, 200), areas=(80, 93, 146), season=(151, 242), **columns):
    table = pd.DataFrame({"year": [2019, 2020, 2021], "image_day": days, "increment_km2": areas})
    keys = {"scene": "232/66", "season_start_day": season[0], "season_end_day": season[1]}
    return table.assign(**keys | columns)


def last(table):
    row = prodes_rate(table).iloc[-1]
    return pytest.approx(row["rate_km2_yr"]), row["basis"]


@pytest.mark.parametrize(
    ("days", "areas", "season", "rate_km2"),
    [
        # 93 days at 1 km2, then 73 at 2: 1 x 10 + 2 x (23 + 61).
        ((220, 220, 200), (0, 93, 146), (151, 242), 178),
        # Last year's image is before day 211: 43 + 60 days at 1 km2, of which 32 + 61 count.
        ((220, 200, 210), (0, 93, 103), (151, 242), 93),
        # The season starts after day 211: 11 days at 1 km2 and 41 at 2.
        ((260, 260, 260), (0, 52, 104), (250, 300), 93),
        # The season ends before day 211: 21 + 31 days at 1 km2; one season has 51.
        ((130, 130, 130), (0, 52, 52), (100, 150), 51),
    ],
)
def test_rates_by_hand(days, areas, season, rate_km2):
    assert last(increments(days, areas, season)) == (rate_km2, "rate")


def test_steady_clearing_gives_one_rate_whatever_the_image_dates():
    def cleared_km2(since, until):
        return 2 * (len(range(since, 243)) + len(range(151, until + 1)))

    dates = np.random.default_rng(1).integers(190, 241, (60, 3))
    table = pd.concat(
        increments(days, [0, cleared_km2(*days[:2]), cleared_km2(*days[1:])], scene=f"s{number:02}")
        for number, days in enumerate(dates)
    )
    rates = prodes_rate(table).query("year == 2021")["rate_km2_yr"]
    # Counts include both ends: day 211 counts twice, and so does an image day after it.
    assert rates.to_numpy() == pytest.approx(2 * (93 + (dates[:, 1] > 211)))


def test_the_raw_increment_replaces_a_doubtful_rate():
    assert last(increments(corrected_km2=[80, 93, 292])) == (346, "rate")
    assert last(increments(corrected_km2=[80, 93, 293])) == (146, "increment (cloud)")
    assert last(increments(corrected_km2=[80, 187, 146])) == (146, "increment (cloud)")
    assert last(increments(areas=(80, 93, 36.5), corrected_km2=[80, 93, 146])) == (178, "rate")
    assert last(increments(days=(220, 240, 160))) == (146, "increment (dates)")


def test_a_year_with_a_scene_that_has_no_rate_has_no_total():
    table = pd.concat([increments(), increments(scene="232/67").iloc[2:]])
    totals = yearly_rates(prodes_rate(table)).set_index("year")
    assert totals.loc[2021, "increment_km2"] == 292
    assert totals["rate_km2_yr"].isna().all()


def test_states_of_one_scene_keep_their_own_history():
    table = pd.concat([increments(state="RO"), increments(areas=(0, 0, 73), state="AM")])
    assert yearly_rates(prodes_rate(table))["rate_km2_yr"].iloc[-1] == pytest.approx(178 + 84)


def test_an_increment_outside_every_season_is_announced():
    with collect_notices() as notices:
        assert last(increments(days=(250, 250, 100), areas=(0, 0, 10))) == (0, "rate")
    assert [notice.code for notice in notices] == ["rate-without-season"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (increments(season=(242, 151)), "season ends before"),
        (increments(days=(220, 220, 400)), "row 4: image_day"),
        (increments(areas=(1, None, 1)), "row 3: increment_km2 is empty"),
        (increments(corrected_km2=5), "below increment_km2"),
        (increments(year=2020), "Keep one"),
        (increments().iloc[2:], "gives no rate"),
        (increments(image_date="2020-08-07"), "not in the row's year"),
    ],
)
def test_a_faulty_table_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        prodes_rate(table)


def test_the_command_reads_inpes_headers_and_writes_each_scene(cli, tmp_path):
    (tmp_path / "in.csv").write_text(
        "PathRow;Sta;ano;Jul0;Jul1;Jul2;StClim;EndClim;Increm;CorrInc;CorrLstY\n"
        "23266;RO;2021;220;220;200;151;242;140,5;146;93\n"
    )
    done = cli("rate", "in.csv", "-o", "rates.csv", cwd=tmp_path)
    assert "178.0" in done.stdout, done.stderr
    written = pd.read_csv(tmp_path / "rates.csv").iloc[0]
    assert (written["scene"], written["rate_km2_yr"]) == ("232/066", 178)
