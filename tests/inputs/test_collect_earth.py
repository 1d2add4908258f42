"""The exports of Collect Earth Online, read as they come."""

import traceback

import pandas as pd
import pytest
from builders import one_zone, series_inventory, write_raster
from collect_earth_exports import (
    FIRST,
    SECOND,
    plot_row,
    sample_row,
    write_by_plot,
    write_by_sample,
)
from rasterio.transform import from_origin

import clareira
from clareira import InputError, load_inventory
from clareira.inputs.tables.collect_earth import read_collect_earth
from clareira.notices import collect_notices


@pytest.fixture
def read(tmp_path):
    def read_export(file, **uncertainty):
        inventory = series_inventory(
            tmp_path,
            [[3]],
            [[3]],
            zones={"município": one_zone("Apuí")},
            uncertainty={"reference": file, **uncertainty},
        )
        with collect_notices() as notices:
            table = read_collect_earth(file, load_inventory(inventory))
        return table, {notice.code: notice.message for notice in notices}

    return read_export


@pytest.fixture
def file(tmp_path):
    return tmp_path / "export.csv"


def shares(table):
    return table.groupby(["unit", "reference_class"])["count"].sum().to_dict()


def test_other_tables_are_no_export(read, file):
    file.write_text("PLOTID,LAT,LON,map_class,reference_class\n1,-2,-60,loss,loss\n")
    assert read(file) == (None, {})


def test_the_export_by_sample_keeps_the_design_and_the_zones_and_no_address(read, file):
    columns = "pl_stratum,pl_stratum_ha,pl_map_class,pl_period,pl_municipio,pl_user,What happened?"
    write_by_sample(file, columns, [sample_row(7, f"edge,1.234,kept,2,Apuí,{FIRST},lost")])
    table, notices = read(file)
    design = {"period": "2", "stratum": "edge", "stratum_ha": 1.234, "map_class": "kept"}
    assert table.to_dict("records") == [
        {"unit": "7", **design, "município": "Apuí", "reference_class": "lost", "count": 1}
    ]
    assert not notices


def test_each_interpreter_of_a_plot_weighs_the_same(read, file):
    rows = [
        sample_row(1, "kept,lost", sample=1),
        sample_row(1, "kept,kept", sample=2),
        sample_row(1, "kept,kept", sample=1, email=SECOND),
        sample_row(1, "kept,", sample=2, email=SECOND),
    ]
    table, notices = read(write_by_sample(file, "pl_map_class,Class", rows))
    assert shares(table) == {("1", "lost"): 0.25, ("1", "kept"): 0.75}
    assert "(1)" in notices["interpreters-averaged"]


def test_percentages_become_shares_of_one_plot(read, file):
    rows = [
        plot_row(1, "kept,33.33,33.33,33.33"),
        plot_row(2, "kept,100.00,0,0"),
        plot_row(2, "kept,0,100.00,0", email=SECOND),
    ]
    table, _ = read(write_by_plot(file, "pl_map_class,Class:lost,Class:kept,Class:gain", rows))
    thirds = {("1", answer): 1 / 3 for answer in ("lost", "kept", "gain")}
    assert shares(table) == pytest.approx(thirds | {("2", "lost"): 0.5, ("2", "kept"): 0.5})


def test_flagged_and_unanswered_plots_are_counted_by_stratum(read, file):
    rows = [
        plot_row(1, "kept,0,100.00"),
        plot_row(2, "kept,100.00,0", flagged="true"),
        plot_row(3, "lost,0,0", email="", flagged=""),
        plot_row(4, "lost,0,100.00", flagged="true"),
        plot_row(4, "lost,100.00,0", email=SECOND),
        plot_row(5, "kept,0,0", email="", flagged=""),
    ]
    table, notices = read(write_by_plot(file, "pl_map_class,Class:lost,Class:kept", rows))
    assert shares(table) == {("1", "kept"): 1, ("4", "lost"): 1}
    assert list(notices) == ["plots-left-out"]
    assert "flagged (1) or unanswered (2)" in notices["plots-left-out"]
    assert "2 of 3 in kept, 1 of 2 in lost" in notices["plots-left-out"]


def test_a_point_may_have_its_own_map_class(read, file):
    rows = [sample_row(1, "edge,kept,kept"), sample_row(1, "edge,lost,kept", sample=2)]
    table, _ = read(write_by_sample(file, "pl_stratum,smpl_map_class,Class", rows))
    assert table[["map_class", "count"]].to_numpy().tolist() == [["kept", 0.5], ["lost", 0.5]]


def test_plots_of_two_periods_may_share_a_number(read, file):
    rows = [sample_row(1, "1,kept,kept"), sample_row(1, "2,kept,lost")]
    table, notices = read(write_by_sample(file, "pl_period,pl_map_class,Class", rows))
    assert table["unit"].nunique() == 2
    assert not notices


def test_one_of_several_questions_must_be_named(read, file):
    columns = "pl_map_class,Class::lost,Class::kept,Remarks:text"
    write_by_plot(file, columns, [plot_row(1, "kept,100.00,0,hazy;burnt")])
    with pytest.raises(InputError, match='several questions: "Class:", "Remarks"'):
        read(file)
    with pytest.raises(InputError, match='Did you mean "Class:"'):
        read(file, question="Clas")
    assert shares(read(file, question="class")[0]) == {("1", "lost"): 1}


def test_an_export_saved_as_a_workbook_reads_the_same(read, file):
    write_by_plot(file, "pl_map_class,Class:lost,Class:kept", [plot_row(1, "kept,25.00,75.00")])
    pd.read_csv(file).to_excel(file.with_suffix(".xlsx"), index=False)
    assert shares(read(file.with_suffix(".xlsx"))[0]) == {("1", "lost"): 0.25, ("1", "kept"): 0.75}


@pytest.mark.parametrize(
    ("columns", "rows", "problem"),
    [
        ("Q:a", [plot_row(1, "100").replace("-60.25", "812000")], "is not a coordinate"),
        ("pl_map_class", [plot_row(1, "a")], "no column of answers"),
        ("pl_map_class,Q:a", [plot_row(1, "a,0")], "no answered plot"),
        ("pl_map_class,Q:a", [plot_row(1, "a,100"), plot_row(2, "b,0")], "every plot of b"),
        ("pl_map_class,Q:a", [plot_row(1, "a,100"), plot_row(1, "b,100")], "several strata"),
        ("pl_map_class,Q:a,Q:b", [plot_row(1, "a,100,50")], "more than 100"),
        ("pl_map_class,Q:a", [plot_row(1, ",100")], "is empty"),
        ("pl_map_class,Q:a", [plot_row(1, "a,100"), plot_row(2, "a,b,100")], "under their headers"),
        ("pl_map_class,Q:a", [plot_row(1, "a,100", flagged=SECOND)], "under their headers"),
        ("pl_map_class,Q:a", [plot_row(1, f"{SECOND},100")], "under their headers"),
    ],
)
def test_errors_name_the_file_and_no_interpreter(read, file, columns, rows, problem):
    with pytest.raises(InputError, match=problem) as raised:
        read(write_by_plot(file, columns, rows))
    assert raised.value.file == str(file)
    assert "example.org" not in "".join(traceback.format_exception(raised.value))


def test_a_real_export_takes_its_classes_from_the_maps(data, tmp_path):
    """The maps are synthetic: whole degrees of Kenya, with forest north of the equator."""
    export = data / "peers" / "collect_earth_kenya.csv"
    codes = [[1] * 10] * 4 + [[2] * 10] * 6
    file = write_raster(tmp_path / "map.tif", codes, crs=4326, transform=from_origin(33, 4, 1, 1))
    classes = {"Crop": ["cleared>cleared"], "Non-crop": ["forest>forest"]}
    results = clareira.run(
        {
            "maps": [{"path": file, "year": year} for year in (2019, 2020)],
            "legend": {"forest": [1], "cleared": [2]},
            "carbon": {"density_tc_ha": 50},
            "uncertainty": {"reference": export, "classes": classes},
        }
    )
    points = pd.read_csv(export).query("not flagged and lat < 4")
    is_north, is_crop = points["lat"] > 0, points.iloc[:, -1] == "Crop"
    table = results.table("map_error").head(2)
    assert table["sample_units"].tolist() == [(~is_north).sum(), is_north.sum()]
    crop_ha = table["mapped_ha"] @ is_crop.groupby(is_north).mean().to_numpy()
    assert table["adjusted_ha"][0] == pytest.approx(crop_ha)
    assert {"strata-assumed", "points-off-the-maps"} <= {notice.code for notice in results.notices}
