"""A plain preset is one data file."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from builders import write_raster

import clareira
from clareira import presets
from clareira.inputs.products import prodes
from clareira.inventory.products import MapSection
from clareira.model.biomes import BIOMES

LAND_COVER = """
title = "Atlas"

[recognition]
name = 'atlas'
telling_codes = [[201]]

[classes]
201 = { state = "forest", en = "Tall Jungle", pt = "Selva alta" }
202-203 = { state = "cleared", en = "Tilled Field", pt = "Campo arado" }
204 = { state = "cleared", en = "Grassland" }
"""
CLEARING = """
title = "Vigia"
first_year = 2010
recognition = { name = 'vigia' }
classes = { 1 = { state = "forest" } }
cleared_in = { 111-150 = 2011 }
"""
USE_THEM = """
import json, tomllib
from pathlib import Path
import clareira
from clareira.drafting import survey_files
from clareira.inputs.products.labels import coding_from_labels

def drafted(pattern):
    return survey_files([Path(pattern)], Path.cwd()).text()

found = {"suggestion": drafted("unnamed_*.tif")}
for name in ("atlas", "vigia"):
    (entry,) = tomllib.loads(drafted(f"{name}*.tif"))["maps"]
    results = clareira.run({"maps": [entry], "carbon": {"density_tc_ha": 120}})
    found[name] = {"entry": entry, "net": results.total["net_tco2_yr"].tolist()}
found["labels"] = coding_from_labels({1: "SELVA_ALTA", 2: "Tilled field", 3: "Grassland"}).states
print(json.dumps(found))
"""


@pytest.fixture(scope="module")
def with_new_presets(tmp_path_factory):
    """What a copy of the package does, once two files are dropped into its presets."""
    folder = tmp_path_factory.mktemp("new_presets")
    package = shutil.copytree(Path(clareira.__file__).parent, folder / "source" / "clareira")
    (package / "presets" / "atlas.toml").write_text(LAND_COVER, encoding="utf-8")
    (package / "presets" / "vigia.toml").write_text(CLEARING, encoding="utf-8")
    for name in ("atlas", "unnamed"):
        write_raster(folder / f"{name}_2020.tif", [[201, 201, 201]])
        write_raster(folder / f"{name}_2021.tif", [[201, 202, 203]])
    write_raster(folder / "vigia.tif", [[1, 111, 112, 112]])
    done = subprocess.run(
        [sys.executable, "-c", USE_THEM],
        cwd=folder,
        env={**os.environ, "PYTHONPATH": str(package.parent)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_a_new_preset_is_recognised_and_runs(with_new_presets):
    found = with_new_presets["atlas"]
    assert found["entry"] == {"product": "atlas", "path": "atlas_{year}.tif", "years": [2020, 2021]}
    # 2 ha of 120 tC/ha, times 44/12.
    assert found["net"] == pytest.approx([880])


def test_a_new_preset_may_have_years_as_codes(with_new_presets):
    found = with_new_presets["vigia"]
    assert found["entry"] == {"product": "vigia", "path": "vigia.tif", "years": [2010, 2011, 2012]}
    assert found["net"] == pytest.approx([440, 880])


def test_its_codes_without_its_name_give_only_a_suggestion(with_new_presets):
    assert '\n# product = "atlas"' in with_new_presets["suggestion"]


def test_its_labels_are_understood_unless_another_preset_disagrees(with_new_presets):
    assert with_new_presets["labels"] == {"1": "forest", "2": "cleared"}


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ('[classes]\n1 = { state = "degraded" }', "'degraded' is not a valid State"),
        (
            '[classes]\n1-3 = { state = "forest" }\n[cleared_in]\n3 = 2020',
            "code 3 has two meanings",
        ),
        ("clouds = [9]\n[classes]", "clouds"),
    ],
)
def test_a_mistake_in_a_preset_names_its_file(tmp_path, monkeypatch, mistake, message):
    (tmp_path / "wrong.toml").write_text(f'title = "Wrong"\n{mistake}')
    monkeypatch.setattr(presets, "_FOLDER", tmp_path)
    with pytest.raises(ValueError, match=rf"wrong\.toml is no valid preset.*{message}"):
        presets.load_preset("wrong")


def test_presets_name_only_keys_and_biomes_that_exist():
    for preset in presets.all_presets():
        assert set(preset.keys) <= MapSection.model_fields.keys()
        assert ("collection" in preset.keys) == bool(preset.collections)
    assert prodes._GAPS.keys() == set(BIOMES)
