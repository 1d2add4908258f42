import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

from clareira.carbon.plots import dry_mass_2014_kg, measure_plots, tabulate_densities
from clareira.cli import app
from clareira.errors import InputError
from clareira.notices import collect_notices

PANTROPICAL = {"equation": "pantropical-2014"}
HECTARES = {"plot_area_ha": 1, "vegetation": "Db"}


def census(**columns):
    return pd.DataFrame({"plot": "A", "plot_area_ha": 0.1, "vegetation": "Db", **columns})


def by_hand_t(dbh):
    a, b = (-1.754, 2.665) if dbh < 20 else (-0.151, 2.170)
    return 0.2859 * math.exp(a + b * math.log(dbh)) / 1000


def measure(trees, **options):
    with collect_notices() as notices:
        plots = measure_plots(trees, **options)
    return plots["density_tc_ha"].tolist(), {notice.code for notice in notices}


@pytest.mark.parametrize(
    "sizes",
    [
        {"dbh_cm": [31.8, 60]},
        {"girth_cm": [31.8 * math.pi, 60 * math.pi]},
        {"dbh_cm": [31.8, None], "girth_cm": [100, 60 * math.pi]},
    ],
)
def test_the_1994_density_from_diameters_or_girths(sizes):
    expected = 1.35 * (by_hand_t(31.8) + by_hand_t(60)) / 0.1
    assert measure(census(**sizes)) == ([approx(expected)], set())


def test_small_trees_and_the_expansion_exclude_each_other():
    trees = census(dbh_cm=[10, 33, 20], plot=["A", "A", "B"])
    for expansion in (None, 1.35, 1.315698):
        with pytest.raises(InputError, match=r"2 of 3 trees.*--min-girth-cm 100.*--expansion 1"):
            measure_plots(trees, expansion=expansion)
    assert measure(trees, min_girth_cm=100)[0] == approx([13.5 * by_hand_t(33), 0])
    whole = [10 * (by_hand_t(10) + by_hand_t(33)), 10 * by_hand_t(20)]
    assert measure(trees, expansion=1)[0] == approx(whole)


def test_the_2014_equation_with_roots_and_a_carbon_fraction():
    trees = census(dbh_cm=[20, 20], height_m=25, wood_density_g_cm3=[0.5, None])
    options = {"root_ratio": 0.2, "carbon_fraction": 0.5, "wood_density": 0.5}
    expected = 2 * 0.0673 * 5000**0.976 * 0.5 * 1.2 / 1000 / 0.1
    assert measure(trees, **options, **PANTROPICAL) == ([approx(expected)], {"wood-density-filled"})


def test_a_plot_without_trees_counts_as_zero():
    densities, codes = measure(census(dbh_cm=[33, 0], plot=["A", "B"]))
    assert densities == approx([13.5 * by_hand_t(33), 0])
    assert codes == {"plots-empty"}


def test_a_mapped_header_wins_over_a_column_of_the_usual_name():
    trees = census(dbh_cm=[33, 33], girth_cm=1, Parcela=["x", "y"], DAP=[34, 35])
    densities, _ = measure(trees, columns={"plot": "parcela", "dbh_cm": "dap"})
    assert densities == approx([13.5 * by_hand_t(34), 13.5 * by_hand_t(35)])


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"dbh_cm": [40, None]}, {}, "row 3: dbh_cm is empty"),
        ({"dbh_cm": [40, -999]}, {}, "row 3: dbh_cm is -999"),
        ({"dbh_cm": [40, 0]}, {}, "row 3: the size is 0"),
        ({"dbh_cm": [0.4, 0.9]}, {}, "metres"),
        ({"dbh_cm": [330, 450]}, {}, "millimetres"),
        ({"dbh_cm": [40], "girth_cm": [40]}, {}, "not pi times"),
        ({"dbh_cm": [40], "plot_area_ha": 10000}, {}, "hectares"),
        ({"dbh_cm": [40, 50], "plot_area_ha": [1, 0.5]}, {}, "plot A has another plot_area_ha"),
        ({"dbh_cm": [40, 50], "vegetation": ["Db", "Ds"]}, {}, "another vegetation"),
        ({"dbh_cm": [40, 50], "sheet": ["SB.20", None]}, {}, "sheet is empty"),
        ({"DAP": [40]}, {}, "DAP.*--column dbh_cm=HEADER"),
        ({"DAP": [40]}, {"columns": {"dbh": "DAP"}}, 'Did you mean "dbh_cm"'),
        ({"dbh_cm": [40]}, {"columns": {"sheet": "folha"}}, "no column folha"),
        ({"dbh_cm": [40]}, {"vegetation": "Ds"}, "its own vegetation"),
        ({"dbh_cm": [40]}, {"carbon_fraction": 0.47}, "diameter alone"),
        ({"dbh_cm": [40]}, {"root_ratio": 21}, "--root-ratio is 21"),
        ({"dbh_cm": [40]}, PANTROPICAL, "no height_m"),
        ({"dbh_cm": [40], "height_m": 30}, PANTROPICAL, "no wood_density"),
        ({"dbh_cm": [40], "height_m": 30, "wood_density_g_cm3": 640}, PANTROPICAL, "g/cm3"),
    ],
)
def test_bad_censuses(columns, options, message):
    with pytest.raises(InputError, match=message):
        measure_plots(census(**columns), **options)


def test_the_command_writes_a_carbon_table_and_spares_its_input(tmp_path):
    trees, output = tmp_path / "árvores.csv", tmp_path / "densities.csv"
    trees.write_text("parcela;DAP;sheet\n1;33,5;sb-20\n2;50,0;SB.20\n", encoding="cp1252")
    options = "--column plot=parcela --column dbh_cm=DAP --plot-area-ha 0.1 --vegetation Db"
    command = ["densities", str(trees), *options.split(), "-o"]
    assert CliRunner().invoke(app, [*command, str(output)]).exit_code == 0
    low, high = 13.5 * by_hand_t(33.5), 13.5 * by_hand_t(50)
    assert pd.read_csv(output).to_dict("records") == [
        {
            "sheet": "SB.20",
            "vegetation": "Db",
            "density_tc_ha": approx((low + high) / 2),
            "density_se_tc_ha": approx((high - low) / 2),
            "plots": 2,
            "rule": 1,
        }
    ]
    assert "one of the inputs" in str(CliRunner().invoke(app, [*command, str(trees)]).exception)


def test_the_2014_equation_meets_the_weighed_trees(data):
    felled = pd.read_csv(data / "trees/harvest_allometry_2012.csv", encoding="latin-1")
    dbh, height, mass, wood = felled.iloc[:, [5, 6, 10, 11]].dropna().to_numpy().T
    predicted = dry_mass_2014_kg(dbh, height, wood)
    assert len(mass) == 4016
    assert predicted.sum() == approx(mass.sum(), rel=0.005)
    assert np.log(predicted / mass).std() == approx(0.358, abs=0.001)


def test_the_logging_census_starts_late_and_has_bole_heights(data):
    path, columns = data / "trees/rondonia_Censo_UPA04.csv", {"plot": "codUT", "dbh_cm": "dap"}
    units = {"plot_area_ha": 100, "vegetation": "As"}
    densities, codes = measure(path, columns=columns, **units)
    trees = pd.read_csv(path, encoding="latin-1")
    assert (len(densities), codes) == (10, {"census-starts-late"})
    assert sum(densities) == approx(1.35 * trees["dap"].map(by_hand_t).sum() / 100)
    columns["height_m"] = "altura"
    _, codes = measure(path, columns=columns, wood_density=0.65, **units, **PANTROPICAL)
    assert codes == {"census-starts-late", "heights-low", "wood-density-filled"}


def test_a_single_complete_plot_has_no_standard_error(data):
    path = data / "trees/NouraguesPlot.csv"
    with pytest.raises(InputError, match="count twice"):
        measure_plots(path, columns={"dbh_cm": "D"}, **HECTARES)
    columns = {"dbh_cm": "D", "height_m": "H", "wood_density_g_cm3": "WD"}
    table = tabulate_densities(measure_plots(path, columns=columns, **HECTARES, **PANTROPICAL))
    expected = pd.read_csv(path).eval("0.0673 * (WD * D**2 * H) ** 0.976").sum() * 0.47 / 1000
    assert table["density_tc_ha"].tolist() == approx([expected])
    assert table["density_se_tc_ha"].isna().all()


def test_missing_heights_need_a_curve(data):
    path = data / "trees/NouraguesHD.csv"
    options = {"columns": {"plot": "plotId", "dbh_cm": "D", "height_m": "H"}, "wood_density": 0.64}
    options |= HECTARES | PANTROPICAL
    with pytest.raises(InputError, match="163 trees have no height_m"):
        measure_plots(path, **options)
    assert "heights-filled" in measure(path, heights_from=path, **options)[1]
    known = pd.read_csv(path).dropna(subset="H")
    measured, _ = measure(known, **options)
    filled, _ = measure(known.drop(columns="H"), heights_from=path, **options)
    assert sum(filled) == approx(sum(measured), rel=0.03)


def test_a_census_without_heights_borrows_the_curve_of_another(data):
    options = {"columns": {"dbh_cm": "D", "height_m": "H"}, "wood_density": 0.64}
    options |= {"heights_from": data / "trees/NouraguesHD.csv", **HECTARES, **PANTROPICAL}
    path = data / "trees/NouraguesTrees.csv"
    pantropical, _ = measure(path, **options)
    local, _ = measure(path, columns={"dbh_cm": "D"}, expansion=1, **HECTARES)
    assert len(pantropical) == 4
    assert sum(pantropical) == approx(sum(local), rel=0.2)
