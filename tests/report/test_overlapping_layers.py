"""The workbook, the layers and the figures of a layer whose zones overlap.

`inner` lies within `outer`. Of four 1 ha pixels at 550 tCO2, the first is cleared in 2001 and the
second in 2003. `inner` is the second, and `outer` is all four.
"""

import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import geopandas as gpd
import matplotlib.pyplot as plt
import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest
from builders import EQUAL_AREA, pixel_box, series_inventory
from python_calamine import CalamineWorkbook

import clareira
from clareira.report.files import sheet_rows, workbook
from clareira.report.files.book import number_format
from clareira.report.files.qgis_style import Colouring, layer_style
from clareira.report.wording import Words

MAPS = [[3, 3, 3, 3]], [[15, 3, 3, 3]], [[15, 3, 3, 3]], [[15, 15, 3, 3]]


def run(folder, shapes):
    farms = gpd.GeoDataFrame({"name": list(shapes)}, geometry=list(shapes.values()), crs=EQUAL_AREA)
    zones = {"farm": {"path": farms, "field": "name", "overlap": "each"}}
    footprint = {"cutoff": "2001-12-31", "discount": "equal"}
    return clareira.run(series_inventory(folder, *MAPS, zones=zones, footprint=footprint))


@pytest.fixture(scope="module")
def nested(tmp_path_factory):
    shapes = {"inner": pixel_box(1, 0, 2, 1), "outer": pixel_box(0, 0, 4, 1)}
    return run(tmp_path_factory.mktemp("nested"), shapes)


def sheets_of(results, folder):
    results.write(folder, "workbook")
    book = openpyxl.load_workbook(folder / "results.xlsx", read_only=True)
    sheets = {sheet.title: list(sheet.values) for sheet in book}
    book.close()
    return sheets


def test_no_sheet_of_the_layer_has_a_total(nested, tmp_path):
    sheets = sheets_of(nested, tmp_path)
    for name in ("Totals - farm", "By year - farm", "Footprint - farm"):
        firsts = [row[0] or "" for row in sheets[name]]
        assert "Total" not in firsts
        assert any("do not add up to the total" in text for text in firsts)
    rows = {row[0]: row[2:] for row in sheets["Footprint - farm"][-2:]}
    assert rows["inner"] == pytest.approx((1, 0, 0, 0, 27.5, 550, 0))
    assert rows["outer"] == pytest.approx((1, 0, 0, 0, 55, 550, 0))
    about = dict(sheets["About"])
    assert about["Cleared after the cut-off (ha)"] == pytest.approx(1)
    assert "legal" in about["What it does not say"] and "do not add up" in about["farm"]


def test_a_readable_sheet_that_is_too_long_points_to_its_file(nested, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 9)
    note = sheets_of(nested, tmp_path)["By year - farm"][-1][0]
    assert "4 rows" in note and "by_farm.csv" in note


def test_any_text_survives_in_a_sheet_that_is_written_in_parts(tmp_path, monkeypatch):
    monkeypatch.setattr(sheet_rows, "ROWS_AT_ONCE", 2)
    names = ["a & <b>", "_x0041_", "bell\x07here", "ação 🌳", "long " * 30 + "name"]
    table = pd.DataFrame({"farm": names, "from": "forest", "to": "cleared", "area_ha": 1 / 3})
    inventory = {"transitions": {"table": table.assign(start=2000, end=2001)}}
    clareira.run(inventory | {"carbon": {"density_tc_ha": 150}}).write(tmp_path, "workbook")
    with CalamineWorkbook.from_path(tmp_path / "results.xlsx") as book:
        header, *rows = book.get_sheet_by_name("by_farm").to_python()
    assert {row[0]: row[header.index("area_ha")] for row in rows} == dict.fromkeys(names, 1 / 3)
    totals = openpyxl.load_workbook(tmp_path / "results.xlsx")["Totals - farm"]
    cells = {cell.value: cell for cell in totals["A"]}
    assert cells["Total"].font.bold and not cells[names[0]].font.bold
    assert totals.row_dimensions[cells[names[-1]].row].height == 4 * 15 + 2


def test_the_layer_has_the_footprint_and_draws_small_farms_last(nested, tmp_path):
    nested.write(tmp_path, "layers")
    file = tmp_path / "results.gpkg"
    layer = gpd.read_file(file, layer="farm").dropna(subset="geometry")
    assert layer["farm"].tolist() == ["outer", "inner"]
    assert layer["discounted_tco2"].tolist() == pytest.approx([55, 27.5])
    description = pyogrio.read_info(file, "farm")["layer_metadata"]["DESCRIPTION"]
    assert "do not add up to the total" in description and "legal" in description
    with closing(sqlite3.connect(file)) as database:
        styles = dict(database.execute("SELECT styleName, styleQML FROM layer_styles"))
    renderer = ElementTree.fromstring(styles["cleared_after_cutoff_ha"]).find("renderer-v2")
    assert renderer.get("enableorderby") == "1"
    assert renderer.find("orderby/orderByClause").get("asc") == "0"


def test_figures_neither_stack_nor_sum_the_zones(nested, tmp_path):
    many = run(tmp_path, {f"farm {number}": pixel_box(0, 0, 4, 1) for number in range(9)})
    ax = many.plot_series("farm")
    assert {bar.get_y() for bar in ax.patches} == {0}
    assert max(bar.get_height() for bar in ax.patches) == pytest.approx(550)
    assert ax.get_legend().get_texts()[-1].get_text() == "3 more are not drawn"
    drawn = nested.plot_map("farm")
    widths = [np.ptp(path.vertices[:, 0]) for path in drawn.collections[0].get_paths()]
    assert widths[0] > widths[1]
    for axes in (ax, drawn, nested.plot_fluxes("farm")):
        assert "do not add up" in axes.get_title("left")
    plt.close("all")


def test_long_transitions_with_joint_names_stay_in_their_file(nested, tmp_path, monkeypatch):
    assert len(sheets_of(nested, tmp_path)["transitions"]) > 3
    monkeypatch.setattr(workbook, "MOST_JOINT_ROWS", 2)
    ((note,),) = sheets_of(nested, tmp_path)["transitions"]
    assert "transitions.csv" in note


def test_a_small_clearing_beside_a_vast_one_has_a_colour_and_its_decimals():
    cleared_ha = pd.Series([0, 0.3, 0.4, 50_000])
    features = pd.DataFrame({"geometry": "shape", "cleared_after_cutoff_ha": cleared_ha})
    colouring = Colouring("cleared_after_cutoff_ha", "", sets_zero_apart=True)
    style = ElementTree.fromstring(layer_style(features, colouring, (), Words("en")))
    labels = []
    with closing(sqlite3.connect(":memory:")) as database:
        features.to_sql("farm", database)
        for rule in style.iterfind(".//rule[@filter]"):
            found = database.execute(f"SELECT 1 FROM farm WHERE {rule.get('filter')}")
            labels += [rule.get("label") for _ in found]
    assert labels == ["10,000 to 100,000", "0 to 100", "0 to 100", "0"]
    assert number_format(cleared_ha) == "#,##0.00"
