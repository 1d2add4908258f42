"""Faults while writing. Kills, limits and lost rights are real, in processes of their own."""

import itertools
import json
import multiprocessing
import os
import signal
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
import pytest

from clareira import ClareiraWarning, OutputError
from clareira.inputs.sheets.table import read_table
from clareira.report.files.folder import check_folder, write_csv, write_folder, write_text

OLD = {"total.csv": "old total", "by_state.csv": "old states"}
NEW = {"total.csv": "new total", "by_biome.csv": "new biomes"}
posix = pytest.mark.skipif(os.name != "posix", reason="forks and signals")
pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


def write(folder, files, inputs=(), pause_s=0):
    def fill(draft):
        for name, text in files.items():
            (draft / name).write_text(text)
            time.sleep(pause_s)
        return {"package": "clareira"}

    return write_folder(folder, fill, inputs)


def contents(folder):
    return {file.name: file.read_text() for file in folder.iterdir() if file.is_file()}


def results_in(folder):
    """What the folder shows, having checked that its record lists just that."""
    files = contents(folder)
    assert set(json.loads(files.pop("run.json"))["files"]) == set(files)
    return files


def start(function):
    process = multiprocessing.get_context("fork").Process(target=function)
    process.start()
    return process


def exit_code(function):
    process = start(function)
    process.join()
    return process.exitcode


def signalled_at(step, number, action):
    """Sends the signal just before the given step of those that touch the disk."""
    steps = itertools.count()
    events = ("open", "os.rename", "os.link", "os.symlink", "os.remove", "os.mkdir", "os.rmdir")

    def child():
        sys.stderr = None
        # A job that a shell starts in the background inherits an ignored SIGINT.
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.addaudithook(
            lambda event, _: event in events and next(steps) == step and signal.raise_signal(number)
        )
        action()

    return exit_code(child) != 0


@pytest.fixture
def without_links(monkeypatch):
    def refuse(*_):
        raise OSError("this file system has no links")

    monkeypatch.setattr(Path, "symlink_to", refuse)


def test_stale_results_go_and_other_files_stay(tmp_path):
    (tmp_path / ".cache").mkdir()
    (tmp_path / ".cache" / "block").write_text("kept")
    (tmp_path / "by_hand.csv").write_text("mine")
    write(tmp_path, OLD)
    written = write(tmp_path, NEW)
    assert {path.name for path in written} == {*NEW, "run.json"}
    assert (tmp_path / ".cache" / "block").read_text() == "kept"
    (tmp_path / "by_hand.csv").unlink()
    assert results_in(tmp_path) == NEW
    assert not any(path.is_symlink() for path in written)


@pytest.mark.parametrize("name", ["total.csv", "run.json"])
def test_a_users_file_is_never_overwritten(tmp_path, name):
    (tmp_path / name).write_text("{}")
    with pytest.raises(OutputError, match=f"overwrite {name}") as caught:
        write(tmp_path, NEW)
    assert (caught.value.code, caught.value.file) == ("file-in-the-way", str(tmp_path))
    assert contents(tmp_path) == {name: "{}"}


def test_an_earlier_result_that_is_now_an_input_stays(tmp_path):
    write(tmp_path, OLD)
    with pytest.raises(OutputError, match="is an input of this run"):
        write(tmp_path, NEW, [str(tmp_path / "total.csv")])
    write(tmp_path, NEW, [str(tmp_path / "by_state.csv")])
    assert (tmp_path / "by_state.csv").read_text() == "old states"


def test_edits_to_results_are_kept(tmp_path):
    write(tmp_path, OLD)
    for name in OLD:
        (tmp_path / name).write_text("annotated")
    with pytest.warns(ClareiraWarning, match="kept as total.edited-1.csv"):
        write(tmp_path, NEW)
    found = contents(tmp_path)
    assert found["total.edited-1.csv"] == found["by_state.csv"] == "annotated"
    assert found["total.csv"] == "new total"


def test_a_record_cannot_name_files_outside_its_folder(tmp_path):
    write(tmp_path, OLD)
    record = json.loads((tmp_path / "run.json").read_text())
    record["files"] = {f"../{name}": digest for name, digest in record["files"].items()}
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner" / "run.json").write_text(json.dumps(record))
    write(tmp_path / "inner", NEW)
    assert results_in(tmp_path) == OLD


def test_a_geopackage_under_edit_is_not_replaced(tmp_path):
    write(tmp_path, {"results.gpkg": "old"})
    (tmp_path / "results.gpkg-wal").write_text("unsaved")
    with pytest.raises(OutputError, match="being edited"):
        write(tmp_path, {"results.gpkg": "new"})


@posix
@pytest.mark.parametrize(
    ("number", "has_earlier"), [("SIGKILL", True), ("SIGKILL", False), ("SIGINT", True)]
)
def test_a_kill_at_any_step_leaves_one_whole_set(tmp_path, number, has_earlier):
    write(tmp_path / "warm-up", OLD)
    seen = []
    for step in itertools.count(step=1 if number == "SIGKILL" else 4):
        folder = tmp_path / str(step)
        write(folder, OLD) if has_earlier else folder.mkdir()
        if not signalled_at(step, signal.Signals[number], lambda: write(folder, NEW)):  # noqa: B023
            break
        seen.append(results_in(folder) if contents(folder) else {})
        write(folder, OLD)
        assert results_in(folder) == OLD
        assert {path.name for path in folder.iterdir()} == {*OLD, "run.json", ".clareira"}
    before = OLD if has_earlier else {}
    assert [files for files, _ in itertools.groupby(seen)] == [before, NEW]


@posix
def test_without_links_a_kill_never_mixes_runs_and_is_undone(tmp_path, without_links):
    write(tmp_path / "warm-up", OLD)
    undone = 0
    for step in itertools.count():
        write(folder := tmp_path / str(step), OLD)
        if not signalled_at(step, signal.SIGKILL, lambda: write(folder, NEW)):
            break
        if "run.json" in (files := contents(folder)):
            assert results_in(folder) in (OLD, NEW)
            continue
        assert files.items() <= OLD.items() or files.items() <= NEW.items()
        # The recovery is killed too, later each time, until it gets through.
        again = 0
        while signalled_at(again, signal.SIGKILL, lambda: check_folder(folder)):
            again += 4
        assert results_in(folder) == OLD
        undone += 1
    assert undone >= 5


def test_a_file_open_in_excel_leaves_earlier_results(tmp_path, without_links, monkeypatch):
    write(tmp_path, OLD)
    replace = Path.replace

    def as_on_windows(source, target):
        if tmp_path / "total.csv" in (source, target):
            raise PermissionError(13, "The file is being used by another process", str(source))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    with pytest.raises(OutputError, match=r"total\.csv is open in Excel"):
        write(tmp_path, NEW)
    assert results_in(tmp_path) == OLD


@posix
def test_a_read_only_folder_is_refused_at_once():
    with tempfile.TemporaryDirectory() as name:
        write(folder := Path(name), OLD)
        folder.chmod(0o555)

        def attempt():
            if os.getuid() == 0:
                os.setuid(65534)
            for action in (check_folder, lambda place: write(place, NEW)):
                with pytest.raises(OutputError, match="where you may write"):
                    action(folder)

        assert exit_code(attempt) == 0
        assert results_in(folder) == OLD


@posix
def test_two_runs_into_one_folder_take_turns(tmp_path):
    runs = [start(lambda files=files: write(tmp_path, files, pause_s=0.05)) for files in (OLD, NEW)]
    for run in runs:
        run.join()
    assert [run.exitcode for run in runs] == [0, 0]
    assert results_in(tmp_path) in (OLD, NEW)


def test_checking_a_folder_creates_nothing(tmp_path):
    check_folder(tmp_path / "new" / "results")
    assert not list(tmp_path.iterdir())
    write_text("á", tmp_path / "file")
    assert (tmp_path / "file").read_bytes() == "á".encode()
    with pytest.raises(OutputError, match="is a file"):
        check_folder(tmp_path / "file" / "results")


def test_csv_keeps_text_as_text_and_numbers_whole(tmp_path):
    names = ["=1+1", "'=quoted", "-5", "@x", 'a "b", c', "two\nlines", "d'Oeste", "São João"]
    numbers = [-0.1 - 0.2, 1e-30, 1e22, -0.0, None, 1 / 3, 2.0, 123456789.12345679]
    codes = pd.array([-1, None, 2**40, 3, 4, 5, 6, 7], "Int64")
    table = pd.DataFrame({"zone": names, "flux": numbers, "code": codes})
    write_csv(table, path := tmp_path / "table.csv")
    assert path.read_text(encoding="utf-8").startswith(
        "zone,flux,code\n'=1+1,-0.30000000000000004,-1\n''=quoted,1e-30,\n'-5,"
    )
    back = read_table(path, {"zone": "text", "flux": "number", "code": "integer"})
    assert back["zone"].str.split().tolist()[2:] == [name.split() for name in names[2:]]
    pd.testing.assert_frame_equal(
        back.iloc[:, 1:].reset_index(drop=True), table.iloc[:, 1:], check_exact=True
    )
