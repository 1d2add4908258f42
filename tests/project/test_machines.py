"""What differs from one computer to the next: memory, shells, encodings and folders."""

import os
import subprocess
import sys
import unicodedata

import cf_units
import pytest
from builders import series_inventory, write_raster

import clareira
from clareira import OutputError
from clareira.errors import InputError, is_out_of_memory

_RUN_IN_LITTLE_MEMORY = """
import resource, sys
import clareira.pipeline, clareira.report.digest
from clareira.cli import main
pages = int(open("/proc/self/statm").read().split()[0])
resource.setrlimit(resource.RLIMIT_AS, (pages * resource.getpagesize() + (150 << 20),) * 2)
sys.argv[1:] = ["run", "inventory.toml", "--outputs", "tables"]
main()
"""


def test_memory_that_runs_out_is_one_message(cli, tmp_path):
    (tmp_path / "inventory.toml").write_text(
        '[transitions]\ntable = "areas.csv"\n[carbon]\ndensity_tc_ha = 100\n'
    )
    header, row = "from,to,area_ha,interval_years\n", "forest,cleared,1,1\n"
    (tmp_path / "areas.csv").write_text(header + row)
    assert cli("run", "inventory.toml", "--outputs", "tables", cwd=tmp_path).returncode == 0
    earlier = (tmp_path / "results/total.csv").read_bytes()
    (tmp_path / "areas.csv").write_text(header + row * 5_000_000)
    done = subprocess.run(
        [sys.executable, "-c", _RUN_IN_LITTLE_MEMORY], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 2
    assert done.stderr.startswith("Error: Memory ran out") and done.stderr.count("\n") == 1
    assert (tmp_path / "results/total.csv").read_bytes() == earlier


def test_memory_runs_out_in_the_language_of_the_inventory(tmp_path):
    (tmp_path / "a.toml").write_text('[inventory]\nlanguage = "pt"\n[transitions]\ntable = "a.csv"')
    script = (
        "import clareira.cli, clareira.pipeline\n"
        "clareira.pipeline.run = lambda *_, **__: bytearray(1 << 62)\n"
        "clareira.cli.main()"
    )
    command = [sys.executable, "-X", "utf8", "-c", script, "run", "a.toml"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert done.returncode == 2 and done.stderr.startswith("Erro: A memória acabou")


def test_a_library_that_runs_out_of_memory_does_not_blame_the_file():
    error = InputError("out of memory.tif is damaged")
    assert not is_out_of_memory(error)
    error.__cause__ = OSError("gdalrasterblock.cpp, 1062: cannot allocate 65536 bytes")
    assert is_out_of_memory(error)


def test_a_folder_that_refuses_files_as_on_windows(tmp_path, monkeypatch):
    results = clareira.run(series_inventory(tmp_path, [[3]], [[15]]))
    (folder := tmp_path / "locked").mkdir()
    attempts, real_open = [], os.open

    def refusing(path, *arguments, **keys):
        if str(path).startswith(str(folder)):
            attempts.append(path)
            raise PermissionError(13, "Permission denied", str(path))
        return real_open(path, *arguments, **keys)

    # There, `os.access` says yes all the same, and `tempfile` would try one name after another.
    monkeypatch.setattr(os, "open", refusing)
    with pytest.raises(OutputError, match="Could not write"):
        results.write(folder)
    assert [os.path.splitext(path)[1] for path in attempts] == [".part"]  # noqa: PTH122


def test_the_printed_command_runs_with_spaces_and_split_accents(tmp_path):
    folder = tmp_path / unicodedata.normalize("NFD", "São Félix")
    folder.mkdir()
    for year, code in ((2020, 3), (2021, 15)):
        write_raster(folder / f"mapbiomas_{year}.tif", [[3, code]])
    scripts = os.path.dirname(sys.executable)  # noqa: PTH120
    environment = os.environ | {"PYTHONIOENCODING": "cp1252", "PATH": f"{scripts}:{os.defpath}"}

    def shell(command):
        return subprocess.run(
            command, shell=True, cwd=tmp_path, env=environment, capture_output=True, check=True
        ).stdout.decode("cp1252")

    command = shell(f'clareira init "{folder.name}" -o "{folder.name}"').splitlines()[-1].strip()
    assert command == 'clareira run "São Félix/inventory.toml" -o "São Félix/results"'
    inventory = folder / "inventory.toml"
    inventory.write_text(inventory.read_text().replace("# density_tc_ha", "density_tc_ha"))
    assert "São Félix" in shell(f"{command} --outputs tables")
    assert (folder / "results/total.csv").exists()


def test_units_that_cf_tools_read(tmp_path):
    results = clareira.run(series_inventory(tmp_path, [[3]], [[15]]))
    dataset = results.to_xarray()
    assert cf_units.Unit(dataset["area_ha"].units).convert(1, "m2") == pytest.approx(10_000)
    assert cf_units.Unit(dataset["net_tco2_yr"].units).convert(1, "kg/year") == pytest.approx(1000)
    assert cf_units.Unit(results.flux_map().units).convert(1, "kg/m2/year") == pytest.approx(0.1)
