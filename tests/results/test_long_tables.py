"""Transitions that come in parts: their files, their sums and their comparison."""

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from builders import part_count, pixel_box, series_inventory, write_polygons
from pandas.testing import assert_frame_equal

import clareira
from clareira import InputError
from clareira.analyses.compare import buckets, comparison
from clareira.inputs import results_folder
from clareira.inputs.sheets import parquet
from clareira.overlay import counted_table
from clareira.progress import watching
from clareira.report.digest import digest
from clareira.report.files import workbook
from clareira.report.files.transitions import save_csv_parts, save_parquet_parts
from clareira.results import parts, stored

FARMS = ["007", "=Sul", 'Alto, "o"\nrio', "Pará"]


def farms(folder, seed=1, names=FARMS, density=150, form="csv", **header):
    """Six years of random change on four farms."""
    folder.mkdir(exist_ok=True)
    maps = np.random.default_rng(seed).choice([3, 3, 3, 15, 15, 27], (6, 6, 8))
    strips = [pixel_box(2 * number, 0, 2 * number + 2, 6) for number in range(4)]
    halves = [pixel_box(0, 0, 8, 3), pixel_box(0, 3, 8, 6)]
    return series_inventory(
        folder,
        *maps,
        inventory=header,
        zones={"farm": {"path": write_polygons(folder / "f.gpkg", strips, n=names), "field": "n"}},
        vegetation={"path": write_polygons(folder / "v.gpkg", halves, n=["D", "A"]), "field": "n"},
        carbon={"density_tc_ha": density, "regrowth_tc_ha_yr": 4.5, "density_se_pct": 10},
        results={"transitions": form},
    )


@pytest.fixture
def hold_few_rows(monkeypatch):
    """Once called, a table of over 20 rows counts as too long to hold."""

    def shrink():
        for module in (comparison, parts, stored):
            monkeypatch.setattr(module, "MOST_ROWS_HELD", 20)
        monkeypatch.setattr(buckets, "ROWS_IN_A_BUCKET", 15)
        monkeypatch.setattr(results_folder, "_ROWS_IN_A_PART", 70)
        monkeypatch.setattr(results_folder, "_BYTES_IN_A_PART", 5000)
        monkeypatch.setattr(stored.Stored, "_all_rows", no_whole_table)

    return shrink


def no_whole_table(results):
    raise AssertionError("all rows were asked for")


def cells_of(file):
    book = openpyxl.load_workbook(file)
    return {sheet.title: [cell for row in sheet.values for cell in row] for sheet in book}


@pytest.mark.parametrize(
    "header", [{}, {"report_from": 2003}, {"method": "bookkeeping", "language": "pt"}]
)
def test_every_output_is_the_same_without_all_rows(tmp_path, monkeypatch, header):
    inventory = farms(tmp_path, **header)
    whole = clareira.run(inventory)
    whole.write(tmp_path / "whole", "tables,workbook")
    monkeypatch.setattr(counted_table, "ROWS_IN_A_PART", 60)
    monkeypatch.setattr(clareira.Results, "transitions", property(no_whole_table))
    in_parts = clareira.run(inventory)
    assert part_count(in_parts) > 2
    in_parts.write(tmp_path / "parts")
    written = (tmp_path / "parts/transitions.csv").read_bytes()
    assert written == (tmp_path / "whole/transitions.csv").read_bytes()
    for name in ("total", "by_farm", "by_vegetation", "uncertainty"):
        assert_frame_equal(in_parts.table(name), whole.table(name), rtol=1e-12)
    found = cells_of(tmp_path / "parts/results.xlsx")
    for name, cells in cells_of(tmp_path / "whole/results.xlsx").items():
        assert found[name] == pytest.approx(cells)
    assert digest(in_parts) == digest(whole)
    lost_ha = (
        in_parts.table("breakdown")
        .set_index("item")["area_ha"]
        .filter(regex="^(Native|Vegeta)")
        .sum()
    )
    assert lost_ha == pytest.approx(whole.total["forest_loss_ha"].sum())
    for plot in ("plot_map", "plot_fluxes", "plot_series", "plot_transitions"):
        getattr(in_parts, plot)()


def test_a_last_part_may_have_plain_text_and_empty_cells(tmp_path):
    first = pd.DataFrame(
        {
            "farm": pd.Categorical(["=b"], ["a", "=b"]),
            "from_class": [3],
            "regrowth_is_new": [True],
            "net_tco2_yr": [-0.0],
        }
    )
    last = pd.DataFrame(
        {
            "farm": ["c", None],
            "from_class": [4, None],
            "regrowth_is_new": [False, None],
            "net_tco2_yr": [0.1, None],
        }
    )
    save_csv_parts(iter([first, last]), tmp_path / "t.csv")
    lines = (tmp_path / "t.csv").read_text().splitlines()
    assert lines[1:] == ["'=b,3,true,0", "c,4,false,0.1", ",,,"]
    save_parquet_parts(iter([first, last]), tmp_path / "t.parquet")
    table = pq.read_table(tmp_path / "t.parquet")
    assert table.schema.types == [pa.string(), pa.int64(), pa.bool_(), pa.float64()]
    columns = [["=b", "c", None], [3, 4, None], [True, False, None], [0, 0.1, None]]
    assert list(table.to_pydict().values()) == columns


@pytest.mark.parametrize("sample", ["frontier", "brazil_1994", "land_sector"])
def test_parquet_reopens_and_runs_again_as_csv_does(tmp_path, samples, sample):
    settings = clareira.load_inventory(samples / sample / "inventory.toml")
    results = clareira.run(settings)
    results.write(tmp_path / "csv", "tables")
    section = clareira.inventory.ResultsSection(transitions="parquet")
    results.settings = settings.model_copy(update={"results": section})
    results.write(tmp_path / "parquet", "tables")
    assert not (tmp_path / "parquet/transitions.csv").exists()
    assert_frame_equal(
        clareira.open_results(tmp_path / "parquet").transitions,
        clareira.open_results(tmp_path / "csv").transitions,
        check_exact=True,
    )
    again = {}
    for form in ("csv", "parquet"):
        inventory = {key: getattr(settings, key) for key in ("inventory", "scenes", "carbon")}
        table = tmp_path / form / f"transitions.{form}"
        again[form] = clareira.run({**inventory, "transitions": {"table": table}})
    assert_frame_equal(again["parquet"].transitions, again["csv"].transitions)


def test_a_series_in_parquet_gives_its_own_results_again(tmp_path):
    first = clareira.run(farms(tmp_path, names=["007", "=Sul", "1.10", "1.1"], form="parquet"))
    first.write(tmp_path / "out", "tables")
    again = clareira.run({"transitions": {"table": tmp_path / "out/transitions.parquet"}})
    assert_frame_equal(again.by("farm"), first.by("farm")[list(again.by("farm"))], rtol=1e-12)


def test_a_bad_parquet_table_is_explained(tmp_path, monkeypatch):
    file = tmp_path / "areas.parquet"
    areas = pd.DataFrame({"de": ["forest"], "para": "cleared", "hectares": 3, "interval_years": 1})
    areas.set_axis([7]).astype({"de": "category"}).to_parquet(file)
    inventory = {"transitions": {"table": file}, "carbon": {"density_tc_ha": 100}}
    assert clareira.run(inventory).total["net_tco2_yr"].item() == pytest.approx(1100)
    with pytest.raises(InputError, match="has no sheet"):
        clareira.run({**inventory, "transitions": {"table": file, "sheet": "a"}})
    monkeypatch.setattr(parquet, "MAX_PARQUET_CELLS", 2)
    with pytest.raises(InputError, match="the limit for its columns"):
        clareira.run(inventory)
    file.write_bytes(file.read_bytes()[:-20])
    with pytest.raises(InputError, match=r"areas\.parquet is a damaged Parquet file"):
        clareira.run(inventory)


def test_without_transitions_a_folder_has_its_sums_and_says_what_it_lacks(tmp_path):
    results = clareira.run(farms(tmp_path, form="none"))
    files = results.write(tmp_path / "out")
    assert not [file for file in files if "transitions" in file.name]
    assert "transitions" not in cells_of(tmp_path / "out/results.xlsx")
    assert "In full in transitions" not in (tmp_path / "out/report.html").read_text("utf-8")
    reopened = clareira.open_results(tmp_path / "out")
    assert_frame_equal(reopened.by("farm"), results.by("farm"))
    assert_frame_equal(reopened.periods, results.periods)
    assert digest(reopened) == digest(results)
    reopened.write(tmp_path / "copy", "tables,layers")
    for need in (
        lambda: reopened.transitions,
        lambda: reopened.by("from"),
        lambda: reopened.write(tmp_path / "copy"),
        lambda: clareira.compare(results, tmp_path / "out"),
    ):
        with pytest.raises(InputError, match='transitions = "none"'):
            need()


def test_a_sheet_that_is_too_long_points_to_the_parquet_file(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 50)
    clareira.run(farms(tmp_path, form="parquet")).write(tmp_path / "out", "workbook")
    (note,) = cells_of(tmp_path / "out/results.xlsx")["transitions"]
    assert "whole in transitions.parquet" in note


@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_a_long_folder_is_read_in_parts(tmp_path, hold_few_rows, form):
    results = clareira.run(farms(tmp_path, form=form))
    results.write(tmp_path / "out", "tables,layers")
    whole = clareira.open_results(tmp_path / "out")
    rows = whole.transitions
    keys = ["farm", "vegetation", "to_class"]
    sums = whole.by(keys)
    hold_few_rows()
    reopened = clareira.open_results(tmp_path / "out")
    pieces = list(map(parts.with_plain_text, reopened.parts()))
    assert len(pieces) > 2
    assert_frame_equal(pd.concat(pieces, ignore_index=True), rows, check_exact=True)
    assert_frame_equal(reopened.by(keys), sums, rtol=1e-12)
    reopened.write(tmp_path / "copy")

    clareira.run(farms(tmp_path, seed=2, form=form)).write(tmp_path / "out", "tables")
    with pytest.raises(InputError, match="Another run has replaced"):
        list(reopened.parts())


def test_a_damaged_parquet_result_is_an_error(tmp_path):
    clareira.run(farms(tmp_path, form="parquet")).write(tmp_path / "out", "tables")
    (tmp_path / "out/transitions.parquet").write_bytes(b"PAR1")
    with pytest.raises(InputError, match="can no longer be read"):
        clareira.open_results(tmp_path / "out").table("transitions")


class Progress:
    def __init__(self):
        self.shares = {}

    def advance(self, stage, done, total):
        self.shares[stage] = done / total


@pytest.mark.parametrize(
    ("method", "names"),
    [
        ("gain-loss", FARMS),
        ("bookkeeping", [*FARMS[:3], "PARA"]),
        ("bookkeeping", ["a", "b", "c", "d"]),
    ],
)
def test_long_runs_compare_as_short_ones_do(tmp_path, hold_few_rows, method, names):
    a = clareira.run(farms(tmp_path / "a", method=method))
    b = clareira.run(farms(tmp_path / "b", 2, names, 170, "parquet", method=method))
    a.write(tmp_path / "a/out", "tables")
    b.write(tmp_path / "b/out", "tables")
    short = clareira.compare(a, b)
    hold_few_rows()
    progress = Progress()
    with watching(progress):
        of_folders = clareira.compare(tmp_path / "a/out", tmp_path / "b/out")
    assert list(progress.shares.values()) == [1] * 5
    for long in (of_folders, clareira.compare(a, b)):
        assert "from_class" not in long.cells
        assert (long.layers, long.notes) == (short.layers, short.notes)
        for keys in ([], ["vegetation"], [*short.layers, "from", "to"]):
            assert_frame_equal(long.by(*keys), short.by(*keys), rtol=1e-10, atol=1e-9)
