"""The first screen can be redone from its printed figures. All land is synthetic."""

import html
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from builders import series_inventory, write_raster

import clareira
from clareira.report.analysis import answers_of
from clareira.report.headline import breakdown_view
from clareira.report.overview import span_label, words_of
from clareira.report.page import render_page
from clareira.report.view import as_text
from clareira.report.wording import Words

say = Words("en")


def number(text):
    return float(text.replace(",", "").replace("†", "").replace("−", "-"))


def before_contents(results):
    """The text of the page, down to its list of sections."""
    head = render_page(results).partition("<main>")[2].partition("<nav")[0]
    return " ".join(html.unescape(re.sub("<.*?>", " ", head)).split())


def run_areas(carbon, areas, **sections):
    table = pd.DataFrame({"from": "forest", "to": "cleared", **areas})
    return clareira.run({"transitions": {"table": table}, "carbon": carbon, **sections})


@pytest.mark.parametrize("seed", range(4))
def test_the_printed_items_multiply_and_add_to_the_headline(seed):
    random = np.random.default_rng(seed)
    stocks = pd.DataFrame({"class": range(1, 10), "density_tc_ha": random.uniform(5, 200, 9)})
    areas = {"from": "other", "to": "other", "from_class": range(1, 9), "to_class": 9}
    areas |= {"start": 2000, "end": 2007, "area_ha": random.uniform(1, 10 ** (2 + seed), 8)}
    results = run_areas({"table": stocks}, areas, inventory={"method": "stock-difference"})
    table = as_text(breakdown_view(results, say), say)
    tonnes = {"t": 1, "kt": 1e3, "Mt": 1e6}[table.header[-1].split()[1]]
    decimals = len(table.total[-1].partition(".")[2])
    for _, area, rate, product in table.rows[:5]:
        assert round(number(area) * number(rate) / tonnes, decimals) == number(product)
    assert table.rows[5][0] == "3 smaller items"
    assert sum(number(row[-1]) for row in table.rows) == pytest.approx(number(table.total[-1]))
    yearly = re.search(r"([−\d,.]+) \w+ CO₂ a year", before_contents(results))[1]
    assert f"÷ 7 years = {yearly} " in table.notes[0]
    assert round(number(table.total[-1]) / 7, len(yearly.partition(".")[2])) == number(yearly)


def test_an_interval_says_how_little_it_covers_and_whose_error_it_has():
    densities = {"vegetation": ["a", "b"], "density_tc_ha": 150, "density_se_tc_ha": [15, None]}
    carbon = {"table": pd.DataFrame(densities)}
    areas = {"vegetation": list("abab"), "year": [2001, 2001, 2002, 2002], "area_ha": [1, 9, 1, 29]}
    text = before_contents(run_areas(carbon, areas))
    # 2 of all 40 ha have an error, and 1 of the last year's 30 ha.
    assert text.index("only 5.0% of gross") < text.index("only 3.3% of gross")
    assert "the author set" not in text
    text = before_contents(run_areas(carbon | {"density_se_pct": 20}, areas))
    assert "the author set one of 20%" in text and "% of gross" not in text


def test_the_reduction_and_its_credits_come_first_and_add_up(tmp_path):
    level = {"years": [2011, 2012], "standard": "trees", "leakage_pct": 10, "buffer_pct": 5}
    areas = {"year": [2011, 2012, 2013, 2014], "area_ha": [90, 110, 60, 120]}
    results = run_areas({"density_tc_ha": 150, "density_se_pct": 10}, areas, reference_level=level)
    # 2 × 100 ha against 180 ha, at 550 t.
    assert before_contents(results).startswith("Reduction, 2013–2014 11,000 t CO₂")
    table = as_text(answers_of(results)[0].view, say)
    assert [row[1] for row in table.rows[:3]] == ["110,000", "-99,000", "11,000"]
    assert sum(number(row[1]) for row in table.rows[2:]) == number(table.total[1]) > 0
    results.write(tmp_path, "workbook")
    about = list(openpyxl.load_workbook(tmp_path / "results.xlsx")["About"].values)
    assert about[3:5] == [("Reduction, 2013–2014", None), ("Result", "11,000 t CO₂ in all")]


def test_loss_of_tree_cover_is_called_that_and_named_by_its_years(tmp_path):
    maps = {"product": "gfc", "last_year": 2003}
    maps["path"] = write_raster(tmp_path / "lossyear.tif", [[1, 3, 0]])
    maps["cover"] = write_raster(tmp_path / "cover.tif", [[90, 90, 90]])
    results = clareira.run({"maps": [maps], "carbon": {"density_tc_ha": 150}})
    assert span_label(results) == "2001–2003"
    assert words_of(results).heading("forest_loss_ha") == "Tree cover lost"
    text = before_contents(results)
    assert "Tree cover lost 2.00 ha" in text and "Native vegetation" not in text


def test_the_ipcc_method_opens_on_its_categories_and_marks_shared_years(tmp_path):
    """2 ha of forest become cropland and 1 ha a lake, between two maps that are 4 years apart."""
    inventory = series_inventory(tmp_path, [[3, 3, 3, 3]], [[9, 9, 33, 3]])
    inventory["maps"][1]["year"] = 2004
    inventory = {"maps": inventory["maps"], "inventory": {"method": "ipcc"}}
    inventory["categories"] = {"forest_land": [3], "cropland": [9], "wetlands": [33]}
    inventory["ipcc"] = {"climate": "tropical wet", "soil": "LAC", "continent": "Americas"}
    inventory["ipcc"]["own_estimates"] = pd.DataFrame({"category": ["4.G"], "change_tc": 30})
    results = clareira.run(inventory)
    (answer,) = answers_of(results)
    assert answer.figures[0] == ("Deforestation, 2001–2004", "3.00", "ha")
    table = as_text(answer.view, say)
    nets = {row[0]: number(row[-1]) for row in table.rows if row[-1] not in ("NE", "–")}
    assert nets["Harvested wood products"] == -110
    assert sum(nets.values()) == pytest.approx(number(answer.number))
    page = render_page(results)
    assert "shared out among its years" in page and "from that short history" in page
