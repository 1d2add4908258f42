"""A method, a state and a language are each added as docs/architecture.md says."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import messages as script
import numpy as np
import pandas as pd
import pytest
from areas import CO2, run_areas
from babel.messages import Catalog
from builders import write_raster

import clareira
from clareira.messages import Message
from clareira.methods import METHODS, Method
from clareira.model.columns import DENSITY, GROSS, REMOVAL, SCHEMA, declare_flux


def test_a_method_is_a_class_and_its_registration(monkeypatch, tmp_path):
    # Set first, so that the column is taken out of the schema again afterwards.
    monkeypatch.setitem(SCHEMA, "kept_tco2_yr", None)
    kept = declare_flux("kept_tco2_yr", Message("Kept in timber"))

    class Half(Method):
        name = "half"

        def fluxes(self, ledger):
            density = ledger.require(DENSITY.name, ledger.was_forest)
            half = ledger.yearly(np.where(ledger.was_forest, density / 2, 0))
            return ledger.transitions.rows.assign(**{GROSS: half, REMOVAL: 0.0, kept: half})

        def describe(self):
            return [Message("Half of the carbon is emitted.")]

    monkeypatch.setattr("areas.Half", Half, raising=False)
    monkeypatch.setitem(METHODS, "half", "areas:Half")
    scenes = pd.DataFrame({"scene": list("abc"), "sampled": [True, True, False]})
    results = run_areas(
        {"scene": ["a", "b"], "area_ha": [2.0, 4.0]},
        "half",
        carbon={"density_tc_ha": 100, "density_se_pct": 10},
        scenes={"table": scenes},
    )
    expected = (2 + 4 + 3) * 50 * CO2
    assert results.total[["net_tco2_yr", kept]].values.tolist() == [pytest.approx([expected] * 2)]
    results.write(tmp_path)
    assert "Half of the carbon is emitted." in (tmp_path / "report.html").read_text("utf-8")
    assert clareira.compare(tmp_path, results).total["change_tco2_yr"].item() == pytest.approx(0)


@pytest.fixture
def package(tmp_path):
    """A copy of the package to edit, with two maps and an inventory beside it."""
    source = Path(clareira.__file__).parent
    # Compiled files are copied too, except those that another process is just writing.
    shutil.copytree(source, tmp_path / "clareira", ignore=shutil.ignore_patterns("*.pyc.*"))
    write_raster(tmp_path / "2020.tif", [[3, 3, 3]])
    write_raster(tmp_path / "2021.tif", [[3, 5, 15]])
    return tmp_path / "clareira"


def run_copy(package, settings):
    maps = '[[maps]]\npath = "{year}.tif"\nyears = [2020, 2021]\n[carbon]\ndensity_tc_ha = 100\n'
    (package.parent / "inventory.toml").write_text(maps + settings)
    command = [sys.executable, "-m", "clareira", "run", "inventory.toml"]
    environment = {**os.environ, "PYTHONUTF8": "1"}
    return subprocess.run(
        command, cwd=package.parent, env=environment, capture_output=True, encoding="utf-8"
    )


def test_a_new_state_is_refused_until_a_method_knows_it(package):
    states = package / "model" / "states.py"
    member = '    DEGRADED = "degraded", Message("Degraded")\n'
    states.write_text(
        states.read_text("utf-8").replace("    OTHER = ", member + "    OTHER = "), "utf-8"
    )
    legend = package / "inventory" / "maps.py"
    key = "    degraded: list[Code] = []\n"
    legend.write_text(
        legend.read_text("utf-8").replace("    other: ", key + "    other: "), "utf-8"
    )
    done = run_copy(package, "[legend]\nforest = [3]\ndegraded = [5]\ncleared = [15]\n")
    assert done.returncode == 2
    assert 'cannot account for degraded land: from "forest", to "degraded" (1.0 ha)' in done.stderr


def test_a_language_is_one_catalogue(package):
    catalogue = Catalog("es_BO", fuzzy=False)
    (template,) = (m.id for m in script.templates_in_source() if "regrowth became `other`" in m.id)
    catalogue.add(template, "{area_ha:ha} de bosque pasaron a `other`.")
    (package / "messages" / "catalogues" / "es_BO.mo").write_bytes(script.compiled(catalogue))
    legend = "[legend]\nforest = [3]\nother = [5]\ncleared = [15]\n"
    done = run_copy(package, legend + '[inventory]\nlanguage = "es"\n')
    assert "1,0 ha de bosque pasaron" in done.stdout, done.stderr
    results = package.parent / "results"
    assert "1,0 ha de bosque pasaron" in (results / "report.html").read_text("utf-8")
    (notice,) = json.loads((results / "run.json").read_text("utf-8"))["notices"]
    assert {"message", "message_pt", "message_es"} <= set(notice)
