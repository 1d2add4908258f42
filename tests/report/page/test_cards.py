"""The search and the card of one farm, in real Chromium.

Two rows of 1 ha pixels, at 550 tCO2/ha with one error of 10%. In the upper row, column 0 is cleared
in 2001, columns 1 and 2 in 2002, and column 3 in 2003. The lower row keeps its forest, and its last
column is under cloud in 2003.
"""

from urllib.parse import quote

import geopandas as gpd
import numpy as np
import pytest
from browsing import choose
from builders import EQUAL_AREA, pixel_box, series_inventory

import clareira
from clareira.report.page import document, sheets

ODD = '</script><b>#a=1&b</b> 100% "Água"'
FARMS = {
    ODD: pixel_box(1, 0, 2, 1),
    "AC-120-AB12": pixel_box(0, 0, 4, 2),
    "AC-120-AB123": pixel_box(0, 1, 2, 2),
    "half": pixel_box(3, 0, 7, 1),
    "cloudy": pixel_box(4, 1, 5, 2),
    "far": pixel_box(20, 0, 22, 1),
}


def inventory_of(folder, overlap="each"):
    year_of_loss = np.array([[2001, 2002, 2002, 2003, 9999], [9999] * 5])
    maps = [np.where(year_of_loss <= year, 15, 3) for year in range(2000, 2004)]
    maps[-1][1, 4] = 27
    fields = {"name": list(FARMS), "owner": ["João", "Ana", "Ana", None, "Rui", "Eva"]}
    farms = gpd.GeoDataFrame(fields, geometry=list(FARMS.values()), crs=EQUAL_AREA)
    return series_inventory(
        folder,
        *maps,
        zones={"property": {"path": farms, "field": "name", "keep": ["owner"], "overlap": overlap}},
        carbon={"density_tc_ha": 150, "density_se_pct": 10},
        footprint={"cutoff": "2001-12-31"},
    )


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return clareira.run(inventory_of(tmp_path_factory.mktemp("maps")))


@pytest.fixture(scope="module")
def folder(results, tmp_path_factory):
    folder = tmp_path_factory.mktemp("cards")
    results.write(folder)
    return folder


def search(page, text):
    page.fill("#finder input", text)
    page.wait_for_selector("#finder[aria-busy=false]")
    return page.locator(".matches a").all_text_contents()


def figures(page):
    pairs = "nodes => nodes.map(node => [node.dataset.key, node.lastChild.textContent])"
    return dict(page.locator(".card .figures > div").evaluate_all(pairs))


def cautions(page):
    return " ".join(page.locator("#finder .caution:visible").all_text_contents())


def follow(page, fragment):
    """Opens the page afresh at this fragment."""
    address = page.url.partition("#")[0]
    page.goto("about:blank")
    page.goto(f"{address}#{fragment}")
    page.wait_for_selector("#finder[aria-busy=false]")


def test_a_card_has_the_farms_own_figures_for_any_range(visit, folder):
    page = visit(folder)
    assert search(page, "ac.120.ab12") == ["AC-120-AB12", "AC-120-AB123"]
    assert page.inner_text(".card h3") == "AC-120-AB12"
    # The map of 2001 may show any day of that year, so the 2 ha of 2002 are undecided.
    # Discounted: 550 * (1 * 0.0875 + 2 * 0.0925 + 1 * 0.0975) = 203.5.
    assert figures(page) == {
        "area_ha": "8.00 ha",
        "mapped_pct": "100.0 %",
        "forest_loss_ha": "4.00 ha",
        "regrowth_loss_ha": "0.00 ha",
        "gross_tco2": "2,200.0 t CO₂",
        "removal_tco2": "0.0 t CO₂",
        "net_tco2": "2,200.0 t CO₂",
        "cleared_after_cutoff_ha": "1.00 ha",
        "undecided_ha": "2.00 ha",
        "regrowth_cleared_ha": "0.00 ha",
        "unseen_after_cutoff_ha": "0.00 ha",
        "discounted_tco2": "203.5 t CO₂",
        "after_cutoff_tco2": "550.0 t CO₂",
        "undecided_tco2": "1,100.0 t CO₂",
    }
    low, high = (2200 + sign * 1.959964 * 220 for sign in (-1, 1))
    assert f"{low:,.1f} to {high:,.1f} t CO₂" in page.inner_text("[data-part=interval]")
    lost = page.locator(".card tbody td:nth-child(3)").all_text_contents()
    assert lost == ["1.00", "2.00", "1.00"]
    assert cautions(page) == ""
    assert page.locator(".card path.outline").get_attribute("d").count("L") == 3
    assert "12.0009°S 53.998" in page.inner_text("[data-part=place]")
    assert "do not add up" in page.inner_text(".card") and "legal" in page.inner_text(".card")

    choose(page, "2002", "2003")
    assert figures(page)["net_tco2"] == "1,650.0 t CO₂"
    assert "no interval for these years" in page.inner_text("[data-part=interval]")
    choose(page, "2001")
    assert "442.2 to 657.8 t CO₂/yr" in page.inner_text("[data-part=interval]")


def test_only_a_whole_name_or_field_opens_a_card(visit, folder):
    page = visit(folder)
    for text, found in {"clou": ["cloudy"], "ana": ["AC-120-AB12", "AC-120-AB123"]}.items():
        assert search(page, text) == found
        assert page.is_hidden(".card")
    search(page, "joao")
    assert page.text_content(".card h3") == ODD
    assert page.locator(".card h3 b").count() == 0
    assert figures(page)["forest_loss_ha"] == "1.00 ha"


def test_what_is_not_known_never_reads_as_nothing_cleared(visit, folder):
    page = visit(folder)
    search(page, "half")
    assert "only a part of this zone" in cautions(page)
    assert figures(page)["area_ha"] == "4.00 ha"
    search(page, "cloudy")
    assert "Up to 1.00 ha were not observed" in cautions(page)
    assert figures(page)["cleared_after_cutoff_ha"] == "No estimate"
    search(page, "far")
    assert "does not mean that nothing was cleared" in cautions(page)
    assert figures(page)["forest_loss_ha"] == "No estimate"
    search(page, "nowhere")
    assert "Not found: nowhere" in cautions(page)
    assert "does not mean that nothing was cleared" in cautions(page)
    assert page.is_hidden(".card")


def test_a_link_opens_the_farm_of_exactly_its_id(browser, folder):
    page = browser.new_page(offline=True)
    page.goto((folder / "report.html").as_uri())
    for layer in ("property", "farm"):
        follow(page, f"{layer}={quote(ODD, safe='')}")
        assert page.text_content(".card h3") == ODD
    for name in ("AC-120-AB1", "%", ""):
        follow(page, f"farm={name}")
        assert page.is_hidden(".card") and "Not found" in cautions(page)
    page.click('[data-table="by property"] a:text-is("half")')
    page.wait_for_selector(".card h3:text-is('half')")
    page.close()


def test_small_farms_are_drawn_over_large_ones(visit, folder):
    page = visit(folder)
    areas = page.locator("#land-map .zones path:not(.own)").evaluate_all(
        "paths => paths.map(path => path.getBBox()).map(box => box.width * box.height)"
    )
    assert [round(area / min(areas)) for area in areas] == [8, 4, 2, 1, 1]
    for section in ("map", "balance", "years", "footprint"):
        assert "do not add up to the total" in page.inner_text(f"#{section}")


def test_the_footprint_counts_each_hectare_once(visit, folder):
    page = visit(folder)
    amounts = page.locator("#footprint .figures dd").all_text_contents()
    assert amounts == [
        "1.00 ha",
        "2.00 ha",
        "0 ha",
        "1.00 ha",
        "203.5 t CO₂",
        "550.0 t CO₂",
        "1,100 t CO₂",
    ]
    text = page.inner_text("#footprint")
    assert "cut-off 31 Dec 2001; reporting year 2003" in text and "legal" in text


def test_a_card_warns_where_the_first_farm_took_shared_land(visit, tmp_path):
    clareira.run(inventory_of(tmp_path, "first")).write(tmp_path / "out", "report")
    page = visit(tmp_path / "out")
    search(page, "AC-120-AB123")
    assert "counts only for the first" in cautions(page)
    assert figures(page)["forest_loss_ha"] == "No estimate"


def test_a_reopened_folder_has_the_same_card(visit, folder, tmp_path):
    clareira.open_results(folder).write(tmp_path, "report")
    cards = []
    for place in (folder, tmp_path):
        page = visit(place)
        search(page, "half")
        # A folder has no maps, and so no picture of the clearing.
        parts = ".card .sides > :first-child, .card .caution:visible, [data-part=periods]"
        outline = page.get_attribute(".card .outline", "d")
        cards.append([*page.locator(parts).all_inner_texts(), outline])
    assert cards[0] == cards[1]


def test_a_farm_that_a_long_table_leaves_out_has_its_card(
    visit,
    results,
    tmp_path,
    monkeypatch,
):
    monkeypatch.setattr(sheets, "MOST_ROWS_AT_ONCE", 2)
    results.write(tmp_path, "report")
    page = visit(tmp_path)
    page.locator('[data-table="by property"] input').evaluate(
        "input => { input.value = 'cloudy'; input.dispatchEvent(new Event('input')) }"
    )
    assert "this table is not whole" in page.inner_text('[data-table="by property"] output')
    search(page, "cloudy")
    assert page.inner_text(".card h3") == "cloudy"


def test_a_page_without_room_says_what_it_lacks(visit, results, tmp_path, monkeypatch):
    monkeypatch.setattr(document, "MOST_BYTES", 0)
    monkeypatch.setattr(document, "_LEAST_BYTES_OF_CARDS", 100)
    results.write(tmp_path, "report")
    page = visit(tmp_path)
    search(page, "half")
    assert "only 1 of the 6 zones" in cautions(page) and "by_property.csv" in cautions(page)
    search(page, "AC-120-AB12")
    choose(page, "2001")
    assert "Those below are of the whole span" in cautions(page)
    assert figures(page)["net_tco2"] == "2,200.0 t CO₂"
    for file in ("cumulative_by_property.csv", "results.gpkg", '"owner" cannot be searched'):
        assert file in page.inner_text(".card")


def test_the_page_opens_on_the_farms_that_cleared(visit, folder):
    page = visit(folder)
    assert page.inner_text(".result") == "2 of 6 zones of the layer “property” have clearing"
    rows = [row.split("\t")[:4] for row in page.locator("#findings tbody tr").all_inner_texts()]
    # The two farms share the hectare of 2003. The clearing of 2002 is undecided.
    assert rows[0] == ["With clearing", "2", "2.00", "1,100"]
    assert [row[1] for row in rows[1:4]] == ["1", "2", "1"]
    assert rows[4] == ["All the land", "6", "1.00", "550"]


def test_a_card_shows_where_and_when_its_land_was_cleared(visit, folder):
    page = visit(folder)
    search(page, "AC-120-AB12")
    assert page.locator(".card .map image").count() == 1
    keys = page.locator(".card [data-part=keys] span").all_inner_texts()
    assert [key for key in keys if key.isdigit()] == ["2001", "2002", "2003"]
