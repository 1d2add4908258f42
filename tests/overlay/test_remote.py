"""Maps on a server that fails give the right count, or an error that says what it did."""

import pickle

import numpy as np
import pytest
import shapely
from builders import LEGEND, write_polygons, write_raster
from oracles import hectares

from clareira import InputError
from clareira.inputs.polygons.read import read_polygons
from clareira.inputs.rasters import open_raster
from clareira.inventory.maps import Layer, Polygons
from clareira.notices import speaking

MAPS = np.random.default_rng(3).choice([3, 15], (2, 512, 512))
FOREST_HA = int((MAPS[1] == 3).sum())


@pytest.fixture
def inventory(tmp_path, server, monkeypatch):
    monkeypatch.setenv("GDAL_HTTP_LOW_SPEED_TIME", "1")
    write_raster(tmp_path / "a.tif", MAPS, tiled=True)
    maps = [{"path": f"{server.url}/a.tif", "band": n, "year": 2000 + n} for n in (1, 2)]
    return {"maps": maps, "legend": LEGEND}


@pytest.mark.parametrize("fault", ["cut", "stall", 503])
@pytest.mark.parametrize("from_byte", [0, 10_000])
def test_a_passing_fault_is_tried_again(server, inventory, fault, from_byte):
    faults = [fault]

    def once(path, first):
        is_due = faults and path == "/a.tif" and first >= from_byte
        return faults.pop() if is_due else None

    server.fault = once
    assert hectares(inventory, "to")["forest"] + hectares(inventory, "to")["regrowth"] == FOREST_HA
    assert not faults


@pytest.mark.parametrize(
    ("fault", "words"),
    [(403, "status 403.*public"), (503, "status 503.*later"), ("stall", "timed")],
)
def test_a_lasting_fault_is_an_error_with_the_status(server, inventory, fault, words):
    server.fault = lambda *_: fault
    with pytest.raises(InputError, match=f"a.tif cannot be opened after 3 tries.*{words}"):
        hectares(inventory)


def test_a_server_that_fails_part_way_is_not_called_a_damaged_file(server, inventory):
    server.fault = lambda path, first: 503 if first > 10_000 else None
    with pytest.raises(InputError, match=r"a.tif cannot be opened.*status 503"):
        hectares(inventory)
    server.fault = lambda path, first: "cut" if first > 10_000 else None
    with pytest.raises(InputError, match=r"a.tif cannot be read.*server broke off"):
        hectares(inventory)


def test_polygons_on_a_failing_server(server, inventory):
    inventory["area"] = {"path": f"{server.url}/area.gpkg"}
    server.fault = lambda path, first: 403 if "area" in path else None
    with pytest.raises(InputError, match=r"area.gpkg cannot be opened.*status 403"):
        hectares(inventory)


def test_nodata_in_a_side_file_counts_and_is_never_lost(tmp_path, server):
    write_raster(tmp_path / "b.tif", [[[3, 3]], [[15, 3]]])
    inventory = {
        "maps": [{"path": f"{server.url}/b.tif", "band": n, "year": 2000 + n} for n in (1, 2)],
        "legend": LEGEND,
    }
    assert hectares(inventory, "to", cache=tmp_path / "out") == {"cleared": 1, "forest": 1}
    (tmp_path / "b.tif.aux.xml").write_text(
        '<PAMDataset><PAMRasterBand band="2"><NoDataValue>15</NoDataValue></PAMRasterBand>'
        "</PAMDataset>"
    )
    inventory["legend"] = {"forest": [3]}
    assert hectares(inventory, "to", cache=tmp_path / "out") == {"unobserved": 1, "forest": 1}
    server.fault = lambda path, first: 503 if "aux.xml" in path else None
    with pytest.raises(InputError, match=r"b.tif.aux.xml cannot be opened.*503"):
        hectares(inventory)


def test_the_error_of_a_server_is_translated_and_holds_no_token(server):
    server.fault = lambda *_: 403
    with pytest.raises(InputError) as caught, speaking("pt"):
        open_raster(Layer(path=f"{server.url}/a.tif?token=secret"))
    error = caught.value
    assert pickle.loads(pickle.dumps(error.message)).in_language("pt") == str(error)
    assert error.code == "server-failed"
    assert error.file.startswith(f"{server.url}/a.tif?")
    assert "o servidor respondeu com o status 403" in str(error)
    assert "secret" not in str(error) + error.file


@pytest.mark.parametrize(
    ("name", "code"), [("a.gpkg", "missing-field"), ("broken.gpkg", "unreadable-file")]
)
def test_errors_about_remote_polygons_hold_no_token(tmp_path, server, name, code):
    write_polygons(tmp_path / "a.gpkg", [shapely.box(0, 0, 1, 1)], 4326)
    (tmp_path / "broken.gpkg").write_text("not a GeoPackage")
    with pytest.raises(InputError) as caught:
        read_polygons(Polygons(path=f"{server.url}/{name}?token=secret", field="uf"))
    assert caught.value.code == code
    assert "secret" not in str(caught.value) + caught.value.file
