"""What `check` shows of its reading. Each pixel is a hectare."""

import numpy as np
import pandas as pd
import pytest
from builders import pixel_box, series_inventory, write_polygons, write_raster
from rich.console import Console

from clareira.checks import check_inventory
from clareira.cli.understood import print_understood
from clareira.overlay import checks, counted_table, spill
from clareira.overlay.engine import blocks


def classes(checked):
    (legend,) = checked.understood.legends
    return {
        kind.code: (kind.name, kind.meanings, round(kind.first_share, 6), round(kind.last_share, 6))
        for kind in legend.classes
    }


def printed(checked):
    console = Console(width=80)
    with console.capture() as captured:
        print_understood(checked.understood, console)
    return captured.get()


@pytest.mark.parametrize("is_long", [False, True])
def test_maps_classes_zones_climate_and_density(tmp_path, monkeypatch, is_long):
    if is_long:
        monkeypatch.setattr(spill, "ROWS_IN_A_FILE", 1)
        monkeypatch.setattr(counted_table, "ROWS_IN_A_PART", 1)
    write_raster(tmp_path / "2020.tif", [[10, 10, 10, 80]])
    write_raster(tmp_path / "2021.tif", [[10, 40, 40, 80]])
    boxes = [pixel_box(0, 0, 1, 1), pixel_box(1, 0, 6, 1)]
    climates = write_polygons(tmp_path / "c.gpkg", boxes, name=["tropical moist", "tropical wet"])
    checked = check_inventory(
        {
            "inventory": {"method": "ipcc"},
            "maps": [
                {"path": tmp_path / "{year}.tif", "years": [2020, 2021], "product": "worldcover"}
            ],
            "zones": {"climate": {"path": climates, "field": "name"}},
            "ipcc": {"soil": "LAC", "continent": "Americas"},
        }
    )
    found = checked.understood
    assert [(one.when, one.file) for one in found.maps] == [(2020, "2020.tif"), (2021, "2021.tif")]
    assert classes(checked) == {
        10: ("Tree Cover", ["Natural forest"], 0.75, 0.25),
        40: ("Cropland", ["Annual crops"], 0, 0.5),
        80: ("Permanent Water Bodies", ["Wetlands"], 0.25, 0.25),
    }
    (layer,) = found.zones
    assert layer.zone_ha == pytest.approx({"tropical wet": 5, "tropical moist": 1})
    assert layer.mapped_ha == pytest.approx(4)
    assert found.strata["climate"] == pytest.approx({"tropical wet": 0.75, "tropical moist": 0.25})
    # Tables 4.7 and 4.4 for the rainforest of the Americas.
    assert found.densities[0].mean_tc_ha == pytest.approx(307.1 * 1.221 * 0.47)
    assert all(text in printed(checked) for text in ("Tree Cover", "75.0%", "6.0 ha", "176.2"))


def test_a_code_whose_meaning_changes_with_the_year(tmp_path):
    path = write_raster(tmp_path / "a.tif", [[100, 21]])
    maps = [{"path": path, "years": [2020, 2021], "product": "prodes"}]
    checked = check_inventory({"maps": maps, "carbon": {"density_tc_ha": 150}})
    assert classes(checked)[21] == ("Cleared in 2021", ["Native vegetation", "Cleared"], 0.5, 0.5)


@pytest.mark.parametrize(
    "sections", [{}, {"zones": {"farm": {"path": "absent.gpkg", "field": "name"}}}]
)
def test_problems_do_not_hide_the_classes(tmp_path, sections):
    checked = check_inventory(series_inventory(tmp_path, [[3, 3]], [[3, 39]], **sections))
    assert checked.problems
    assert classes(checked) == {3: (None, ["Native vegetation"], 1, 0.5), 39: (None, [], 0, 0.5)}
    assert "No meaning given" in printed(checked)


def test_large_maps_give_shares_from_some_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(blocks, "MOST_BLOCK_PIXELS", 512)
    monkeypatch.setattr(checks, "_MOST_PIXELS_SAMPLED", 100)
    maps = np.full((256, 128), 3), np.tile([3, 15], (256, 64))
    checked = check_inventory(series_inventory(tmp_path, *maps))
    assert classes(checked)[15] == (None, ["Cleared"], 0, 0.5)
    assert checked.understood.densities[0].mean_tc_ha == pytest.approx(150)


def test_a_table_of_areas():
    rows = {"state": ["A", "B"], "from": "forest", "to": ["cleared", "regrowth"]}
    rows |= {"area_ha": [30, 10], "density_tc_ha": [100, 200], "start": 2010, "end": 2012}
    carbon = {"regrowth_tc_ha_yr": 1}
    checked = check_inventory({"transitions": {"table": pd.DataFrame(rows)}, "carbon": carbon})
    found = checked.understood
    assert found.period_ha == {"2010–2012": 40}
    assert classes(checked)["cleared"] == (None, ["Cleared"], 0, 0.75)
    assert found.zones[0].zone_ha == {"A": 30, "B": 10}
    assert [(kind.land, kind.mean_tc_ha) for kind in found.densities] == [
        ("Native vegetation, state A", 100),
        ("Native vegetation, state B", 200),
    ]


def test_many_maps_classes_and_farms_fit_a_terminal(tmp_path):
    codes = [list(range(100, 250))]
    boxes = [pixel_box(number, 0, number + 1, 1) for number in range(150)]
    farms = write_polygons(tmp_path / "farms.gpkg", boxes, name=[f"farm {n}" for n in range(150)])
    sections = {"legend": {"forest": codes[0]}, "zones": {"farm": {"path": farms, "field": "name"}}}
    text = printed(check_inventory(series_inventory(tmp_path, *[codes] * 40, **sections)))
    assert all(f"{year}.tif" in text for year in range(2000, 2040))
    assert "150 classes" in text
    assert len(text.splitlines()) < 40 + 35


def test_regrowth_is_listed_under_the_class_that_grows(tmp_path):
    inventory = series_inventory(
        tmp_path, [[3, 15, 15]], [[15, 4, 3]], legend={"forest": [3, 4], "cleared": [15]}
    )
    stocks = pd.DataFrame({"class": [3, 4, 15], "density_tc_ha": [160, 60, 5]})
    checked = check_inventory(inventory | {"carbon": {"table": stocks, "regrowth_tc_ha_yr": 3}})
    assert {kind.land: kind.mean_tc_ha for kind in checked.understood.densities} == pytest.approx(
        {"Native vegetation, class 3": 160, "Native vegetation, class 4": 60}
    )
