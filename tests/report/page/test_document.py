"""What the report says, and how large it gets, without a browser."""

import base64
import dataclasses
import gzip
import html
import json
import re
import shutil
from typing import get_args

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from builders import EQUAL_AREA, pixel_box, series_inventory

import clareira
from clareira.inventory import Inventory
from clareira.inventory.accounting import Rules
from clareira.inventory.carbon import NAMED_TABLES, Carbon
from clareira.inventory.maps import OverlaySettings, Zones
from clareira.inventory.sampling import ScenesSection, UncertaintySettings
from clareira.inventory.sources import Manure
from clareira.report.page import methods, render_page, sheets
from clareira.report.page.drawing import Frame
from clareira.report.page.land_maps import cut_in_strips
from clareira.report.settings_text import SettingsText
from clareira.report.view import View
from clareira.report.wording import Words


def element(page, name):
    return html.unescape(re.search(f'id="{name}">(.*?)</(pre|script|section)>', page, re.S)[1])


def stored_data(page):
    return json.loads(gzip.decompress(base64.b64decode(element(page, "data"))))


@pytest.mark.parametrize(
    ("sentences", "section", "key"),
    [
        (methods.COVERAGES, OverlaySettings, "coverage"),
        (methods.interval_methods(UncertaintySettings()), UncertaintySettings, "method"),
        (methods.SAMPLING_INTERVALS, UncertaintySettings, "interval"),
        (methods.ESTIMATORS, ScenesSection, "estimator"),
        (methods.regrowth_rules("Pampa"), Rules, "regrowth"),
        (methods.GRIDS, Zones, "grid"),
        (methods.N2O_METHODS, Manure, "n2o_method"),
    ],
)
def test_every_choice_of_a_setting_has_its_sentence(sentences, section, key):
    kind = section.model_fields[key].annotation
    choices = get_args(get_args(kind)[0]) or get_args(kind)
    assert choices and set(choices) <= set(sentences)


def test_every_named_table_and_plain_number_of_carbon_has_its_sentence():
    assert set(methods.CARBON_TABLES) == set(NAMED_TABLES)
    numbers = {key for key in Carbon.model_fields if key.endswith(("_ha", "_yr", "_pct"))}
    assert set(methods.carbon_numbers("1")) == numbers


def test_the_page_is_whole_without_the_picture_of_the_maps(farms_inventory):
    results = clareira.run(farms_inventory)
    results.land = dataclasses.replace(results.land, draw_picture=None, canvases=())
    page = render_page(results)
    assert 'id="change"' not in page
    assert stored_data(page)["maps"]["land"][0]["label"] == "farm"


def test_the_settings_in_the_methods_repeat_the_run_elsewhere(tmp_path):
    inventory = clareira.copy_sample("frontier", tmp_path / "author")
    results = clareira.run(inventory)
    page = render_page(results)
    assert str(tmp_path) not in page
    assert all(notice.code in element(page, "notices") for notice in results.notices)

    reviewer = shutil.move(inventory.parent, tmp_path / "reviewer")
    (reviewer / "inventory.toml").write_text(element(page, "inventory"), encoding="utf-8")
    pd.testing.assert_frame_equal(clareira.run(reviewer / "inventory.toml").total, results.total)


def test_inputs_that_share_only_the_root_do_not_show_their_folders():
    maps = [{"path": "/data/ana/maps/{year}.tif", "years": [2020, 2021], "product": "mapbiomas"}]
    settings = Inventory(maps=maps, area={"path": "/home/ana/farm.gpkg"})
    assert "ana" not in SettingsText(settings).toml()


def test_the_methods_follow_the_settings(tmp_path):
    inventory = series_inventory(tmp_path, [[3, 3]], [[3, 15]], [[3, 15]])
    plain = render_page(clareira.run(inventory))
    overlay = {"coverage": "exact", "persistence": 2}
    other = render_page(clareira.run(inventory | {"overlay": overlay}))
    for sentence in ("split by the share", "lasts 2 observed dates"):
        assert sentence in other
        assert sentence not in plain
    assert "holds 150 t C/ha" in plain
    assert "No interval is given" in plain


def test_prodes_years_are_said_to_run_from_august(data):
    maps = [{"path": data / "prodes/rondonia_small.tif", "product": "prodes-2021"}]
    maps[0]["years"] = [2020, 2021]
    page = render_page(clareira.run({"maps": maps, "carbon": {"density_tc_ha": 150}}))
    assert "from 1 August of the year before to 31 July" in page


def test_a_period_with_nothing_observed_has_no_headline(tmp_path):
    page = render_page(clareira.run(series_inventory(tmp_path, [[3]], [[15]], [[27]])))
    assert page.count("Nothing was observed in this period") == 1
    assert page.count("CO₂ a year</p>") == 1
    assert "add nothing to this sum" in page


def test_without_a_legend_the_transitions_are_between_classes(tmp_path):
    maps = series_inventory(tmp_path, [[3, 3, 3, 15]], [[3, 15, 15, 15]])["maps"]
    stocks = pd.DataFrame({"class": [3, 15], "density_tc_ha": [150, 10]})
    method = {"method": "stock-difference"}
    page = render_page(
        clareira.run({"inventory": method, "maps": maps, "carbon": {"table": stocks}})
    )
    moved = stored_data(page)["sheets"]["transitions"]
    assert [column["values"] for column in moved["columns"]] == [["Class 3"], ["Class 15"]]
    assert moved["series"]["area_ha"] == [2]
    assert "Native vegetation lost" not in page


def test_the_page_names_its_author_its_factors_and_their_pools(tmp_path):
    inventory = series_inventory(tmp_path, [[3, 3]], [[3, 15]], inventory={"author": "A & B"})
    page = render_page(clareira.run(inventory))
    assert '<span id="author">A &amp; B</span>' in page
    assert "(150 t C before − 0 t C after) × 44/12" in page
    assert "pools that their source includes. No soil carbon is added" in page

    biome = gpd.GeoDataFrame(
        {"name": ["Amazônia"]}, geometry=[pixel_box(0, 0, 2, 1)], crs=EQUAL_AREA
    )
    inventory["zones"] = {"biome": {"path": biome, "field": "name"}}
    page = render_page(clareira.run(inventory | {"carbon": {"table": "brazil-qcn"}}))
    assert "above-ground biomass, roots, dead wood and litter. Soil carbon is not counted." in page
    sheets = stored_data(page)["sheets"]
    factors = {column["key"]: column["values"] for column in sheets["factors"]["columns"]}
    assert (factors["value"], factors["area_ha"]) == ([164.71, 10], [1, 1])
    assert "by vegetation" not in sheets


def test_a_margin_without_data_is_not_cloud(tmp_path):
    page = render_page(clareira.run(series_inventory(tmp_path, [[3, 3, 27]], [[3, 27, 27]])))
    assert "1.00 ha (50.0% of the land) were under cloud" in page
    assert "For 1.00 ha the inputs have no data" in page


def test_the_picture_tells_history_from_reported_losses(tmp_path):
    maps = [[[3, 3]], [[15, 3]], [[15, 15]]]
    page = render_page(
        clareira.run(series_inventory(tmp_path, *maps, inventory={"report_from": 2002}))
    )
    kinds = [kind for kind in stored_data(page)["picture"]["kinds"] if kind]
    assert [(kind["label"], kind.get("period")) for kind in kinds] == [
        ("Lost in the years that are only history", None),
        ("Vegetation lost", 2),
    ]


def test_a_farm_on_a_large_map_leads_with_a_picture_of_its_every_pixel(tmp_path):
    before = np.full((30, 3000), 3)
    after = before.copy()
    # The picture of the whole map samples the pixels 1, 4, 7 and so on.
    after[15, 1500] = 15
    farm = gpd.GeoDataFrame(
        {"name": ["a"]}, geometry=[pixel_box(1495, 10, 1505, 20)], crs=EQUAL_AREA
    )
    zones = {"farm": {"path": farm, "field": "name"}}
    results = clareira.run(series_inventory(tmp_path, before, after, zones=zones))
    assert not results.land.picture.periods.any()
    page = render_page(results)
    picture = stored_data(page)["picture"]
    assert "Vegetation lost" in [kind["label"] for kind in picture["kinds"] if kind]
    assert picture["borders"] and picture["locator"]["countries"]
    assert re.search('<section id="(.*?)"', page)[1] == "change"
    assert 'id="land-map"' not in page


def test_5570_detailed_zones_stay_under_15_mb():
    random, count = np.random.default_rng(1), 5570
    centres = np.column_stack(np.divmod(np.arange(count), 75)) * 0.5 + [-72, -33]
    angles = np.linspace(0, 2 * np.pi, 100, endpoint=False)
    radii = random.uniform(0.17, 0.25, (count, 100, 1))
    rings = centres[:, None] + radii * np.column_stack([np.cos(angles), np.sin(angles)])
    names = [f"Município {number}" for number in range(count)]
    towns = gpd.GeoDataFrame({"name": names}, geometry=shapely.polygons(rings), crs=4326)
    areas = pd.DataFrame({"town": names}).merge(pd.DataFrame({"start": range(2016, 2020)}), "cross")
    areas = areas.assign(end=areas["start"] + 1, area_ha=random.lognormal(6, 2, len(areas)))
    results = clareira.run(
        {
            "transitions": {"table": areas.assign(**{"from": "forest", "to": "cleared"})},
            "zones": {"town": {"path": towns, "field": "name"}},
            "carbon": {"density_tc_ha": 150},
        }
    )
    page = render_page(results)
    data = stored_data(page)
    assert len(page.encode()) < 15e6
    assert sum(map(bool, data["maps"]["land"][0]["paths"])) == count
    assert len(data["sheets"]["by town"]["series"]["net_tco2_yr"]) == 4 * count


def test_too_many_cells_cost_the_earliest_periods_and_the_smallest_rows(monkeypatch):
    monkeypatch.setattr(sheets, "MOST_CELLS", 8)
    monkeypatch.setattr(sheets, "MOST_ROWS_AT_ONCE", 2)
    rows = pd.DataFrame({"zone": list("abc") * 3, "period": np.repeat([1, 2, 3], 3)})
    tables = sheets.Sheets(Words("en"))
    rows["net"] = [5, 1, -9] * 3
    tables.add(View("Zones", rows, ["zone"], ["net"], name="t", when="period", order="net"))
    tables.fit_to_page()
    kept = tables["t"].rows[["zone", "period"]].to_numpy().tolist()
    assert kept == [["a", 2], ["a", 3], ["c", 2], ["c", 3]]
    assert tables["t"].is_cut


def test_a_shared_scene_gives_each_biome_the_strip_that_faces_it():
    scenes = gpd.GeoSeries(shapely.box(0, [0, 1, 2], 1, [1, 2, 3]), ["low", "shared", "high"])
    pairs = pd.DataFrame(
        {
            "biome": ["north", "north", "south", "south"],
            "scene": ["high", "shared", "shared", "low"],
        }
    )
    spans = shapely.bounds(cut_in_strips(pairs, scenes))[:, 1::2]
    assert spans.tolist() == [[2, 3], [1.5, 2], [1, 1.5], [0, 1]]


def test_land_across_the_180th_meridian_is_drawn_in_one_piece():
    halves = shapely.box([179, -180], -17, [180, -179], -16)
    west, east = shapely.bounds(Frame.around(halves).project(halves))
    assert west[2] == pytest.approx(east[0])
    assert 0 < west[0] < east[2] < 24_000
