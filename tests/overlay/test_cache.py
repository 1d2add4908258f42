"""Resuming, reusing, and never meeting a stale cache."""

import os
import re

import numpy as np
import pytest
import rasterio.shutil
from builders import LEGEND, pixel_box, series_inventory, write_polygons, write_raster
from oracles import hectares, overlay

from clareira.overlay import add_blocks
from clareira.overlay.cache import code_digest

MAPS = np.random.default_rng(1).choice([3, 4, 15], (2, 60, 60))


@pytest.fixture
def computed(monkeypatch):
    windows = []
    count_block = add_blocks.count_block
    monkeypatch.setattr(
        add_blocks, "count_block", lambda *call: windows.append(call[1]) or count_block(*call)
    )
    return windows


@pytest.fixture
def inventory(tmp_path, small_blocks):
    zones = write_polygons(tmp_path / "farms.shp", [pixel_box(0, 0, 30, 60)], name=["a"])
    return series_inventory(tmp_path, *MAPS, zones={"farm": {"path": zones, "field": "name"}})


def interrupt(inventory, cache, after):
    def progress(done, total):
        if done == after:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        overlay(inventory, cache=cache, progress=progress)


def test_an_interrupted_run_resumes(tmp_path, inventory, computed):
    whole, blocks = overlay(inventory)[0].transitions, len(computed)
    interrupt(inventory, tmp_path / "out", after=3)
    computed.clear()
    assert overlay(inventory, cache=tmp_path / "out")[0].transitions.equals(whole)
    assert len(computed) == blocks - 3 > 0
    assert len(list((tmp_path / "out/.cache").iterdir())) == 1


@pytest.mark.parametrize("end", [None, -9, 0])
def test_a_damaged_block_is_computed_again(tmp_path, inventory, end):
    interrupt(inventory, tmp_path / "out", after=3)
    file = min((tmp_path / "out/.cache").iterdir())
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content[:end])
    resumed = overlay(inventory, cache=tmp_path / "out")[0]
    assert resumed.transitions.equals(overlay(inventory)[0].transitions)


def test_other_carbon_or_method_reuses_the_overlay(tmp_path, inventory, computed):
    first, notices = overlay(inventory, cache=tmp_path / "out")
    computed.clear()
    inventory |= {"carbon": {"density_tc_ha": 99}, "inventory": {"method": "brazil-1994"}}
    second, notices_again = overlay(inventory, cache=tmp_path / "out")
    assert (
        not computed and second.transitions.equals(first.transitions) and notices_again == notices
    )
    assert (second.picture.classes == first.picture.classes).all()
    assert (second.picture.periods == first.picture.periods).all()


def test_a_map_rewritten_with_the_same_size_and_time(tmp_path, inventory):
    path = tmp_path / "2001.tif"
    rasterio.shutil.copy(path, tmp_path / "end.vrt", driver="VRT")
    inventory["maps"][1]["path"] = tmp_path / "end.vrt"
    overlay(inventory, cache=tmp_path / "out")
    before = path.stat()
    write_raster(path, MAPS[1] * 0 + 15)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert hectares(inventory, "to", cache=tmp_path / "out") == {"cleared": 3600}


def test_changed_polygons_legend_or_coverage(tmp_path, inventory):
    cache = tmp_path / "out"
    overlay(inventory, cache=cache)
    write_polygons(tmp_path / "farms.shp", [pixel_box(0, 0, 10.25, 60)], name=["b"])
    assert hectares(inventory, "farm", cache=cache)["b"] == 600
    inventory["overlay"] = {"coverage": "exact"}
    assert hectares(inventory, "farm", cache=cache)["b"] == pytest.approx(615)
    inventory["legend"] = LEGEND | {"regrowth": [], "other": [4]}
    assert hectares(inventory, "to", cache=cache)["other"] == pytest.approx((MAPS[1] == 4).sum())


def test_a_cache_that_cannot_be_written_costs_only_time(tmp_path, inventory):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/.cache").write_text("the user's own file")
    assert hectares(inventory, cache=tmp_path / "out") == 3600
    assert (tmp_path / "out/.cache").read_text() == "the user's own file"


def test_pixels_that_lie_in_a_side_file(tmp_path, inventory):
    path = inventory["maps"][1]["path"] = tmp_path / "end.grd"
    for code in (3, 15):
        write_raster(path, MAPS[1] * 0 + code, driver="RRASTER")
        path.write_text(re.sub(r"(min|max)value=.*\n", "", path.read_text()))
        found = hectares(inventory, "to_class", cache=tmp_path / "out")
        assert found == {code: 3600}


@pytest.mark.parametrize(
    "name",
    [
        "overlay/engine/runs.py",
        "inputs/products/data/codes.toml",
        "model/states.py",
        "presets/preset.py",
        "presets/data/codes.toml",
        "messages/catalogues/pt_BR.mo",
    ],
)
def test_another_release_has_another_key(tmp_path, name):
    for release, content in {"old": "1", "same": "1", "new": "2"}.items():
        file = tmp_path / release / name
        file.parent.mkdir(parents=True)
        file.write_text(content)
    assert code_digest(tmp_path / "old") == code_digest(tmp_path / "same")
    assert code_digest(tmp_path / "old") != code_digest(tmp_path / "new")
