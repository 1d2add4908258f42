"""`clareira run` and `clareira example`, as typed."""

import signal
import subprocess
import sys
import time

import pandas as pd
import pytest
from builders import pixel_box, write_polygons, write_raster, write_vast_raster
from rasterio.transform import from_origin

INVENTORY = """
[[maps]]
path = "start.tif"
year = 2016
[[maps]]
path = "end.tif"
year = 2020
[legend]
forest = [3]
cleared = [15]
[zones.biome]
path = "biomes.gpkg"
field = "name"
[carbon]
table = "densities.csv"
"""


@pytest.fixture
def project(tmp_path):
    write_raster(tmp_path / "start.tif", [3, 3, 3])
    write_raster(tmp_path / "end.tif", [15, 3, 15])
    write_raster(tmp_path / "bare.tif", [15, 3, 15], crs=None)
    shapes = [pixel_box(0, 0, 2, 1), pixel_box(2, 0, 3, 1)]
    write_polygons(tmp_path / "biomes.gpkg", shapes, name=["Amazônia", "Cerrado"])
    (tmp_path / "densities.csv").write_text("biome,density_tc_ha\nAmazonia,120\nCerrado,24\n")
    (tmp_path / "partial.csv").write_text("biome,density_tc_ha\nAmazonia,120\n")
    (tmp_path / "inventory.toml").write_text(INVENTORY)
    return tmp_path


def test_bad_input_exits_with_2_and_leaves_earlier_results(cli, project):
    def results():
        return {file.name: file.read_bytes() for file in project.glob("out/*") if file.is_file()}

    first = cli("run", "inventory.toml", "-o", "out", "--outputs", "tables", cwd=project)
    assert first.returncode == 0 and "Amazônia" in first.stdout
    assert pd.read_csv(project / "out/total.csv")["net_tco2_yr"].item() == pytest.approx(132)
    earlier = results()
    for right, wrong, expected in [
        ('"end.tif"', '"ends.tif"', ["ends.tif", "end.tif"]),
        ('"end.tif"', '"bare.tif"', ["bare.tif", "crs = "]),
        ('"name"', '"nome"', ["biomes.gpkg", "nome", "name"]),
        ("[15]", "[39]", ["end.tif", "15 (2.0 ha)", "legend"]),
        ("densities.csv", "partial.csv", ["partial.csv", "Cerrado", "density_tc_ha"]),
    ]:
        (project / "inventory.toml").write_text(INVENTORY.replace(right, wrong))
        failed = cli("run", "inventory.toml", "-o", "out", cwd=project)
        assert failed.returncode == 2 and "Traceback" not in failed.stderr
        assert all(text in failed.stderr for text in expected), failed.stderr
        assert results() == earlier


def test_the_terminal_speaks_the_language_of_the_inventory(cli, project):
    (project / "inventory.toml").write_text(INVENTORY + '[inventory]\nlanguage = "pt"\n')
    done = cli("run", "inventory.toml", "-o", "out", "--outputs", "tables", cwd=project)
    expected = ("Uso da terra, t CO2 por ano", "132,0", "3,00 ha observados", "estão em out")
    assert all(text in done.stdout for text in expected), done.stdout
    assert "Nenhum problema" in cli("check", "inventory.toml", cwd=project).stdout
    refused = cli("run", "inventory.toml", "-o", "start.tif", cwd=project)
    assert refused.stderr.startswith("Erro: ") and "não uma pasta" in refused.stderr


@pytest.mark.parametrize("size", [30, 10])
def test_pixel_size_does_not_change_the_carbon(tmp_path, size):
    import clareira

    side, transform = 60 // size, from_origin(0, 0, size, size)
    maps = [
        {
            "path": write_raster(
                tmp_path / f"{code}.tif", [[code] * side] * side, transform=transform
            ),
            "year": year,
        }
        for year, code in ((2000, 3), (2001, 15))
    ]
    inventory = {
        "maps": maps,
        "legend": {"forest": [3], "cleared": [15]},
        "carbon": {"density_tc_ha": 100},
    }
    assert clareira.run(inventory).total["net_tco2_yr"].item() == pytest.approx(132)


def test_ctrl_c_stops_a_long_overlay_and_leaves_only_its_blocks(tmp_path):
    write_vast_raster(tmp_path / "vast.vrt", 300_000)
    maps = '[[maps]]\npath = "vast.vrt"\nyear = {}\n'
    (tmp_path / "a.toml").write_text(
        maps.format(2000) + maps.format(2001) + "[legend]\nforest = [0]"
    )
    command = [sys.executable, "-m", "clareira", "run", "a.toml", "-o", "out"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        # A test run in the background inherits an order to ignore the signal.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not any(tmp_path.glob("out/.cache/*")):
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == 130
    assert [file.name for file in (tmp_path / "out").iterdir()] == [".cache"]


def test_samples_are_listed_and_never_overwrite(cli, tmp_path):
    assert {"brazil_1994", "frontier"} <= {
        line.split()[0] for line in cli("example").stdout.splitlines()
    }
    (tmp_path / "inventory.toml").write_text("mine")
    refused = cli("example", "frontier", tmp_path)
    assert refused.returncode == 2 and [file.name for file in tmp_path.iterdir()] == [
        "inventory.toml"
    ]
    assert 'Did you mean "frontier"' in cli("example", "fronteir", tmp_path).stderr


def loaded_modules(code, cwd):
    script = f"import sys\n{code}\nprint(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", script], cwd=cwd, text=True).split())


def test_heavy_libraries_load_only_when_needed(project):
    assert not {"pandas", "numpy", "rasterio"} & loaded_modules("import clareira.cli", project)
    tables = "import clareira; clareira.run('inventory.toml').write('out', outputs=['tables'])"
    assert not {"matplotlib", "scipy", "xarray", "jinja2", "openpyxl"} & loaded_modules(
        tables, project
    )
