import numpy as np
import pandas as pd
import pytest
from builders import one_zone, pixel_box, series_inventory, write_polygons
from typer.testing import CliRunner

from clareira.checks import check_inventory
from clareira.cli import app
from clareira.overlay import checks
from clareira.overlay.engine import blocks


def test_problems_of_all_inputs_come_at_once(tmp_path):
    (tmp_path / "scenes.csv").write_text("scene\n232/066\n23266\n")
    zones = write_polygons(tmp_path / "zones.gpkg", [pixel_box(0, 0, 2, 1)], name=["A"])
    inventory = series_inventory(
        tmp_path,
        [[3, 3]],
        [[3, 39]],
        zones={"state": {"path": zones, "field": "nome"}, "scene": {"grid": "wrs2"}},
        scenes={"table": tmp_path / "scenes.csv"},
        carbon={"table": tmp_path / "absent.csv"},
    )
    problems = check_inventory(inventory).problems
    expected = ["rows 2, 3", "absent.csv does not exist", 'no field "nome"', "39"]
    assert [part in problem for part, problem in zip(expected, problems, strict=True)] == [True] * 4


def test_sound_maps_have_no_problems(tmp_path):
    assert check_inventory(series_inventory(tmp_path, [[3, 3]], [[3, 15]])).problems == []


def test_the_command_prints_notices_and_exits_with_2_on_problems(tmp_path):
    inventory = tmp_path / "inventory.toml"
    inventory.write_text('[transitions]\ntable = "areas.csv"\n')
    (tmp_path / "areas.csv").write_text("from,to,area_ha\nforest,cleared,10\nTotal,,10\n")
    failed = CliRunner().invoke(app, ["check", str(inventory)])
    assert failed.exit_code == 2
    assert failed.output.count("Error: ") == 2
    assert "density" in failed.output and "interval" in failed.output
    assert "Note: " in failed.output
    (tmp_path / "areas.csv").write_text(
        "from,to,area_ha,density_tc_ha,interval_years\nforest,cleared,10,150,2\n"
    )
    passed = CliRunner().invoke(app, ["check", str(inventory)])
    assert (passed.exit_code, "No problems" in passed.output) == (0, True)


def test_a_missing_density_for_a_class_of_the_maps(tmp_path):
    table = pd.DataFrame({"class": [3], "density_tc_ha": 150})
    legend = {"forest": [3, 12], "cleared": [15]}
    inventory = series_inventory(
        tmp_path, [[3, 12]], [[15, 15]], carbon={"table": table}, legend=legend
    )
    (problem,) = check_inventory(inventory).problems
    assert "lack a value of density_tc_ha" in problem and "from class 12" in problem


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"bookkeeping": {}}, "[bookkeeping] has no effect"),
        ({"rules": {"Cerado": {"regrowth": "none"}}}, 'Did you mean "Cerrado"'),
        ({"carbon": {"density_tc_ha": 150, "soil_loss_pct": 10}}, "no soil stock"),
        ({"carbon": {}}, "density"),
        ({"legend": {"forest": [3]}}, "does not list"),
        ({}, None),
    ],
)
@pytest.mark.parametrize("most_pixels", [100, 10**6])
def test_maps_whether_sampled_or_whole(tmp_path, monkeypatch, sections, words, most_pixels):
    monkeypatch.setattr(blocks, "MOST_BLOCK_PIXELS", 512)
    monkeypatch.setattr(checks, "_MOST_PIXELS_SAMPLED", most_pixels)
    maps = np.full((256, 128), 3), np.full((256, 128), 15)
    checked = check_inventory(
        series_inventory(tmp_path, *maps, zones={"biome": one_zone("Cerrado")}, **sections)
    )
    assert [words in problem for problem in checked.problems] == ([True] if words else [])
    if not words:
        assert ("maps-sampled" in [n.code for n in checked.notices]) == (most_pixels == 100)
