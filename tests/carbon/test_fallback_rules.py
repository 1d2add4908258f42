import math
from importlib.resources import files

import pandas as pd
import pytest
from pytest import approx

from clareira.carbon.plots import tabulate_densities
from clareira.errors import InputError
from clareira.notices import collect_notices

KEYS = ["sheet", "vegetation"]


def plots(*rows):
    return pd.DataFrame(rows, columns=[*KEYS, "density_tc_ha"])


def test_each_rule_by_hand():
    measured = plots(
        ("SB.20", "Da", 90), ("SB.20", "Db", 110), ("SB.20", "As", 60), ("SD.22", "Da", 200)
    )
    classes = pd.DataFrame(
        [
            {"vegetation": "Da", "group": "dense"},
            {"vegetation": "Db", "group": "dense"},
            {"vegetation": "Fs", "similar": "As"},
            {"vegetation": "Pa", "non_forest": True},
            {"vegetation": "Sd", "density_tc_ha": 28.67},
        ]
    )
    with collect_notices() as notices:
        table = tabulate_densities(measured, classes, ["SA.19", "NB.22"]).set_index(KEYS)
    found = table[["density_tc_ha", "plots", "rule"]].apply(tuple, axis=1)
    assert found["SB.20", "Da"] == found["SB.20", "Db"] == (100, 2, 1)
    assert found["SA.19", "Da"] == (100, 2, 2)
    assert found["NB.22", "Da"] == (150, 3, 3)
    assert found["SB.20", "Fs"] == (60, 1, 4)
    assert found["SB.20", "Pa"] == (80, 3, 5)
    assert found["SB.20", "Sd"] == (28.67, 0, 6)
    assert ("SA.19", "Pa") not in found
    assert any("Pa NB.22, Pa SA.19" in notice.message for notice in notices)

    errors = table["density_se_tc_ha"]
    assert errors["SB.20", "Da"] == approx(10)
    assert errors["SB.20", "As"] == approx(60 * math.sqrt(200) / 100)
    between_sheets = math.sqrt(5000) / 150
    assert errors["SA.19", "Da"] == approx(math.hypot(10, 100 * between_sheets))
    assert math.isnan(errors["SB.20", "Sd"])


def test_equal_plots_do_not_give_an_error_of_zero():
    table = tabulate_densities(plots(*[(None, "Da", 100.1)] * 3))
    assert table[["sheet", "density_se_tc_ha"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("classes", "message"),
    [
        ({"vegetation": ["Fs"], "similar": "Daa"}, 'Did you mean "Da"'),
        ({"vegetation": ["Fs", "Fs"]}, "Keep one"),
        ({"vegetation": ["Fs"], "similar": "Da", "density_tc_ha": 3}, "only one of"),
        ({"vegetation": ["Fs"], "sheet": "SB.20"}, "no sheet"),
    ],
)
def test_bad_classes(classes, message):
    with pytest.raises(InputError, match=message):
        tabulate_densities(plots((None, "Da", 100)), pd.DataFrame(classes))


@pytest.fixture(scope="module")
def printed(reference):
    rows = pd.read_csv(reference / "land_use_1994/densities_amazon.csv")
    repeated = rows.duplicated(["volume", "symbols"])
    rows.loc[repeated, "symbols"] = rows["symbols"].replace({"Abc": "Asc", "Abp": "Asp"})
    return rows.assign(vegetation=rows["symbols"].str.split(";").str[0], repeated=repeated)


@pytest.fixture(scope="module")
def recomputed(printed):
    measured = printed[printed["rule"] == 1]
    # The two rows of doubtful symbol count towards their sheet's mean, but lend to no other sheet.
    measured = measured.assign(
        vegetation=measured["vegetation"] + measured["repeated"].map({True: "?", False: ""})
    )
    table = tabulate_densities(measured, "brazil-1994", printed["sheet"].unique())
    rows = printed.dropna(subset="density_tc_ha").assign(sheet=printed["sheet"].str[:5])
    rows = rows.merge(table, on=KEYS, suffixes=("", "_found"))
    return rows.assign(agrees=(rows["density_tc_ha"] - rows["density_tc_ha_found"]).abs() < 0.0101)


def test_rules_2_and_3_meet_30_of_the_34_printed_rows(recomputed):
    rows = recomputed[recomputed["rule"].isin([2, 3])]
    assert len(rows) == 34
    misses = rows.loc[~rows["agrees"], ["volume", "vegetation"]].to_numpy().tolist()
    assert misses == [[6, "Fdp"], [12, "Fds"], [14, "Fdm"], [26, "Dae"]]
    assert rows["rule_found"].tolist() == rows["rule"].tolist()


def test_rule_5_meets_all_66_printed_rows(recomputed):
    rows = recomputed[recomputed["rule"] == 5]
    assert (len(rows), rows["agrees"].sum()) == (66, 66)


def test_rules_4_and_6_meet_the_printed_rows_but_one_erratum(printed, recomputed):
    rows = recomputed[recomputed["rule"].isin([4, 6])]
    assert len(rows) == printed["rule"].isin([4, 6]).sum()
    assert rows.loc[~rows["agrees"], "density_tc_ha"].tolist() == [9.75]


def test_the_named_table_holds_the_printed_densities(printed, reference):
    expected = {}
    for row in printed.fillna(
        {"density_tc_ha": printed["volume"].map({2: 96.98, 26: 70.31})}
    ).itertuples():
        rate = 4.5 if row.density_tc_ha > 93 else 3.7
        for sheet in row.sheet.split(";"):
            for symbol in row.symbols.split(";"):
                expected["Amazônia", sheet, symbol] = (row.density_tc_ha, rate, row.rule)
    means = pd.read_csv(reference / "land_use_1994/densities_sheet_means.csv")
    means.loc[(means["biome"] == "Cerrado") & (means["volume"] == 28), "sheet"] += ";SF.22"
    others = pd.read_csv(reference / "land_use_1994/densities_other_biomes.csv")
    for row in others.fillna({"regrowth_tc_ha_yr": 0}).itertuples():
        if row.basis == "fixed":
            expected[row.biome, "", row.symbol] = (row.density_tc_ha, row.regrowth_tc_ha_yr, 0)
            continue
        for mean in means[means["biome"] == row.biome].itertuples():
            for sheet in mean.sheet.split(";"):
                expected[row.biome, sheet, row.symbol] = (mean.density_tc_ha, 0, 5)
    table = pd.read_csv(files("clareira.inputs.tables") / "data/brazil_1994.csv")
    table = table.fillna({"sheet": "", "regrowth_tc_ha_yr": 0, "rule": 0})
    assert len(table) == len(expected)
    assert {row[:3]: row[3:] for row in table.itertuples(index=False, name=None)} == expected
