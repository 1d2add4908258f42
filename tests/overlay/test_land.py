"""What `measure_land` hands on, and how it refuses."""

import pickle

import numpy as np
import pandas as pd
import pytest
import rioxarray
from builders import pixel_box, series_inventory, write_polygons
from oracles import overlay

from clareira import InputError
from clareira.inputs.inventory_file import load_inventory
from clareira.overlay import check_maps, measure_land

SCENES = pd.DataFrame({"scene": ["a", "b"], "biome": ["Cerrado", "Pampa"]})


@pytest.fixture
def zones(tmp_path):
    """Scene a is the first pixel, and scene b the next two."""
    shapes = [pixel_box(0, 0, 1, 1), pixel_box(1, 0, 3, 1)]
    path = write_polygons(tmp_path / "scenes.gpkg", shapes, name=["a", "b"])
    return {"scene": {"path": path, "field": "name"}}


def pickled(land):
    return pickle.loads(pickle.dumps(land))


def check_geography(land):
    assert land.outlines("scene")["scene"].tolist() == ["a", "b"]
    areas = land.scene_areas(["b"])
    assert areas[["scene", "biome"]].to_numpy().tolist() == [["b", "Pampa"]]
    assert areas["area_ha"].item() == pytest.approx(2)


@pytest.mark.parametrize("end_map", ["file", "array", "polygons"])
def test_the_land_of_maps_pickles(tmp_path, zones, end_map):
    savanna = write_polygons(tmp_path / "vegetation.gpkg", [pixel_box(0, 0, 2, 1)], name=["Sa"])
    inventory = series_inventory(
        tmp_path, [[3, 3]], [[3, 15]], zones=zones, vegetation={"path": savanna, "field": "name"}
    )
    if end_map == "array":
        inventory["maps"][1]["path"] = rioxarray.open_rasterio(tmp_path / "2001.tif").load()
    if end_map == "polygons":
        pixels = [pixel_box(0, 0, 1, 1), pixel_box(1, 0, 2, 1)]
        path = write_polygons(tmp_path / "end.gpkg", pixels, code=[3, 15])
        inventory["maps"][1] |= {"path": path, "field": "code"}
    original = measure_land(load_inventory(inventory), SCENES)

    land = pickled(original)
    assert land.transitions.equals(original.transitions)
    check_geography(land)
    assert (land.picture.classes == original.picture.classes).all()
    by_row = land.transitions.sort_values("overlay_row")
    ((_, bands),) = land.canvases[0].paint(np.where(by_row["to"] == "cleared", 7.0, 0.0))
    assert bands.tolist() == [[[0, 7]]]


def test_the_land_of_a_table_pickles(zones):
    table = pd.DataFrame({"scene": ["a"], "from": "forest", "to": "cleared", "area_ha": 1.0})
    settings = load_inventory({"transitions": {"table": table}, "zones": zones})
    land = pickled(measure_land(settings, SCENES))
    assert land.transitions["biome"].tolist() == ["Cerrado"]
    check_geography(land)
    assert land.picture is None and land.canvases == ()


def test_only_a_scenes_table_that_is_passed_gives_biomes(tmp_path, zones):
    inventory = series_inventory(
        tmp_path, [[3, 3]], [[3, 15]], zones=zones, scenes={"table": SCENES}
    )
    settings = load_inventory(inventory)
    assert measure_land(settings).zones == ["scene"]
    assert measure_land(settings, SCENES).transitions["biome"].tolist() == ["Cerrado", "Pampa"]


def test_only_stocks_by_class_need_no_legend(tmp_path):
    inventory = series_inventory(tmp_path, 3, 15)
    del inventory["legend"]
    with pytest.raises(InputError, match=r"2000\.tif has no legend"):
        overlay(inventory)
    land, _ = overlay(inventory | {"inventory": {"method": "stock-difference"}})
    assert land.transitions[["from", "to_class"]].to_numpy().tolist() == [["other", 15]]


def test_an_error_has_its_code_file_and_language(tmp_path):
    inventory = series_inventory(tmp_path, [3, 3], [3, 99], inventory={"language": "pt"})
    with pytest.raises(InputError, match=r"(?s)^Os mapas têm códigos.*99 \(1,0 ha\)") as raised:
        overlay(inventory)
    assert (raised.value.code, raised.value.file) == ("unlisted-codes", str(tmp_path / "2001.tif"))
    (problem,) = check_maps(load_inventory(inventory))
    assert str(problem) == str(raised.value)


def test_an_error_about_a_layer_has_the_layer_s_file(tmp_path):
    path = write_polygons(tmp_path / "far.gpkg", [pixel_box(900, 900, 901, 901)], name=["a"])
    zones = {"farm": {"path": path, "field": "name"}}
    with pytest.raises(InputError, match=r"^\[zones\.farm\]") as raised:
        overlay(series_inventory(tmp_path, 3, 15, zones=zones))
    assert (raised.value.code, raised.value.file) == ("no-overlap", str(path))
