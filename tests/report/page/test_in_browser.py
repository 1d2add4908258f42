"""The report in real Chromium: no error, no request, working controls, and the CSVs' figures."""

import re
import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from browsing import choose, settled
from builders import EQUAL_AREA, pixel_box, series_inventory, write_raster

import clareira
from clareira.report.page import sheets

NAMES = ["</script><b>x</b>", "=1+1", '<a href="y">%{y} &amp;</a>', "Água"]
REMOVAL_COLOURS = {"#053061", "#2166ac", "#4393c3", "#92c5de", "#d1e5f0"}


def write(inventory, folder):
    clareira.run(inventory).write(folder, outputs=["tables", "report"])
    return folder


@pytest.fixture(scope="module")
def brazil(samples, tmp_path_factory):
    return write(samples / "brazil_1994/inventory.toml", tmp_path_factory.mktemp("brazil"))


@pytest.fixture(scope="module")
def strips(tmp_path_factory):
    """Four zones of 4 ha. 2001 clears 3 + 1 ha; 2002 clears 1, regrows 1 and hides 4."""
    folder = tmp_path_factory.mktemp("strips")
    zones = gpd.GeoDataFrame(
        {"name": NAMES},
        geometry=[pixel_box(0, row, 4, row + 1) for row in range(4)],
        crs=EQUAL_AREA,
    )
    inventory = series_inventory(
        folder,
        [[3, 3, 3, 3]] * 4,
        [[15, 15, 15, 3], [15, 3, 3, 3], [3, 3, 3, 3], [3, 3, 3, 3]],
        [[15, 15, 15, 3], [4, 3, 3, 3], [15, 3, 3, 3], [27, 27, 27, 27]],
        inventory={"name": NAMES[0], "language": "pt"},
        zones={"farm": {"path": zones, "field": "name"}},
    )
    return write(inventory, folder / "results")


@pytest.fixture(scope="module")
def years_inventory(tmp_path_factory):
    """In 2001 to 2004, north clears 1, 2, 0 and 1 ha, and south 0, 1, 2 and 0.

    A hectare is 550 tCO2, with one error of 10% for all. Half of south lies beyond the maps.
    """
    year_of_loss = np.array([[2001, 2002, 2002, 2004], [2002, 2003, 2003, 9999]])
    zones = gpd.GeoDataFrame(
        {"name": ["north", "south"]},
        geometry=[pixel_box(0, 0, 4, 1), pixel_box(0, 1, 8, 2)],
        crs=EQUAL_AREA,
    )
    return series_inventory(
        tmp_path_factory.mktemp("maps"),
        *(np.where(year_of_loss <= year, 15, 3) for year in range(2000, 2005)),
        zones={"farm": {"path": zones, "field": "name"}},
        carbon={"density_tc_ha": 150, "density_se_pct": 10},
    )


@pytest.fixture(scope="module")
def years(years_inventory, tmp_path_factory):
    return write(years_inventory, tmp_path_factory.mktemp("years"))


def shown_table(page, name, kind="table"):
    table = page.locator(f'[data-{kind}="{name}"]')
    keys = table.locator("th").evaluate_all("heads => heads.map(head => head.dataset.key)")
    cells = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return pd.DataFrame(table.locator("tbody tr").evaluate_all(cells), columns=keys)


def numbers(texts):
    return pd.to_numeric(texts.str.replace(",", "").str.replace("−", "-").replace("–", None))


def traces(page, kind):
    return page.locator(f"[data-chart={kind}]").evaluate("chart => chart.data")


def fills(page, name="land"):
    paths = page.locator(f"#{name}-map .zones path")
    return paths.evaluate_all("paths => paths.map(path => path.getAttribute('fill'))")


def test_the_headline_tables_and_chart_equal_the_csv_files(visit, brazil):
    page, total = visit(brazil), pd.read_csv(brazil / "total.csv").iloc[0]
    assert page.inner_text(".headline") == "722.5 Mt CO₂ a year"
    low, high = (f"{total[f'net_{end}_tco2_yr'] / 1e6:.1f}" for end in ("low", "high"))
    assert f"Indicative 95% interval: {low} to {high} Mt." in page.inner_text("#summary")

    page.click('[data-table="by scene"] [data-action=all]')
    for layer, keys in {"biome": ["biome"], "scene": ["biome", "scene"]}.items():
        expected = pd.read_csv(brazil / f"by_{layer}.csv").set_index(keys).sort_index()
        shown = shown_table(page, f"by {layer}").set_index(keys).sort_index()
        assert shown.index.equals(expected.index)
        for column in ("forest_loss_ha", "gross_tco2_yr", "net_tco2_yr", "net_high_tco2_yr"):
            close = pytest.approx(expected[column].tolist(), abs=0.5001, nan_ok=True)
            assert numbers(shown[column]).tolist() == close

    biomes = pd.read_csv(brazil / "by_biome.csv").sort_values("net_tco2_yr")
    megatonnes = biomes.filter(like="_tco2_yr") / 1e6
    gross, removal, net = traces(page, "zones")
    assert gross["x"] == pytest.approx(megatonnes["gross_tco2_yr"].tolist())
    assert removal["x"] == pytest.approx((-megatonnes["removal_tco2_yr"]).tolist())
    reach = megatonnes["net_high_tco2_yr"] - megatonnes["net_tco2_yr"]
    assert net["error_x"]["array"] == pytest.approx(reach.tolist(), abs=1e-5)


def test_brazil_has_433_biome_scenes_and_a_biome_view_without_a_boundary_file(visit, brazil):
    page = visit(brazil)
    assert len(fills(page)) == 433
    assert page.locator("#land-map .ticks span").all_inner_texts()[4:6] == ["−0.1", "0.1"]
    sinks = (pd.read_csv(brazil / "by_scene.csv")["net_tco2_yr"] < -0.1e6).sum()
    assert sum(fill in REMOVAL_COLOURS for fill in fills(page)) == sinks > 0
    assert page.get_attribute("#land-map .hatching", "d").count("M") == 433 - 168
    page.select_option("#land-map [name=layer]", label="Biome")
    assert len(fills(page)) == 5
    assert not page.is_visible("#land-map .key-extrapolated")

    before = page.get_attribute("#land-map .world", "transform")
    page.click('#land-map [data-zoom="2"]')
    scale = r"scale\(([\d.]+)\)"
    after = page.get_attribute("#land-map .world", "transform")
    assert float(re.match(scale, after)[1]) == pytest.approx(2 * float(re.match(scale, before)[1]))


def test_a_long_table_pages_sorts_and_filters(visit, brazil):
    page, scenes = visit(brazil), pd.read_csv(brazil / "by_scene.csv")
    table, ranked = page.locator('[data-table="by scene"]'), scenes.nlargest(30, "net_tco2_yr")
    table.locator("[data-action=next]").click()
    assert shown_table(page, "by scene")["scene"].tolist() == ranked["scene"].tolist()[15:]
    table.locator("[data-key=net_tco2_yr] button").click()
    assert numbers(shown_table(page, "by scene")["net_tco2_yr"])[0] == round(
        scenes["net_tco2_yr"].min()
    )
    table.locator("input").fill("mata atlantica")
    assert table.locator("output").inner_text() == "Rows 1–15 of 67"


def test_the_period_picker_moves_every_figure(visit, strips):
    page = choose(visit(strips), "2002")
    # A hectare of forest is 150 tC = 550 tCO2, and a year's regrowth 4.5 tC = 16.5 tCO2.
    assert page.inner_text(".headline:visible") == "533,5 t CO₂ por ano"
    assert shown_table(page, "by farm")["net_tco2_yr"].tolist() == ["550", "0", "−17", "–"]
    # The classes end at 50, 100, 200, 500 and 1,000 t, in both periods.
    assert sorted(fills(page)) == ["#b2182b", "#c9cdcb", "#f7f7f7", "#f7f7f7"]
    assert page.is_visible("#land-map .key-no-value")
    assert traces(page, "flow")[0]["link"]["value"] == pytest.approx([1, 1])
    assert "4,00 ha (25,0% da área)" in page.inner_text("#gaps")

    choose(page, "2001")
    assert page.inner_text(".headline:visible") == "2.200,0 t CO₂ por ano"
    assert shown_table(page, "by farm")["net_tco2_yr"].tolist() == ["1.650", "550", "0", "0"]
    assert sorted(fills(page)) == ["#67001f", "#b2182b", "#f7f7f7", "#f7f7f7"]
    assert page.locator("#matrix tbody tr:visible td").all_inner_texts()[:2] == ["12,00", "4,00"]
    assert not page.is_visible("[data-chart=flow]")
    assert traces(page, "series")[2]["y"] == pytest.approx([2.2, 0.5335], abs=0.001)
    assert "2001" in page.inner_text("#land-map figcaption")


def test_a_series_opens_on_its_whole_span_and_then_its_last_year(visit, years):
    page = visit(years)
    # 7 ha are 3,850 t, and one error for all years gives 1.96 x 385 = 754.6 t.
    headlines = page.locator(".headline:visible").all_inner_texts()
    assert headlines == ["3,850.0 t CO₂ in all", "550.0 t CO₂ a year"]
    assert "95% interval: 3,095.4 to 4,604.6 t." in page.inner_text("#range")
    assert page.inner_text("[data-slot=forest_loss]") == "7.00"
    shown = shown_table(page, "by farm")
    assert shown["net_tco2"].tolist() == ["2,200", "1,650"]
    assert shown["net_low_tco2"].tolist() == ["1,769", "1,327"]
    assert shown["mapped_pct"].tolist() == ["100.0", "50.0"]
    assert "50% mapped" in page.locator("#land-map .remark").all_text_contents()
    assert page.get_attribute("#land-map .dots.partial", "d").count("M") == 1
    by_year = shown_table(page, "by farm", "years").iloc[:, 2:]
    assert by_year.to_numpy().tolist() == [
        ["2,200", "550", "1,100", "0", "550"],
        ["1,650", "0", "550", "1,100", "0"],
    ]


def test_a_range_of_years_moves_every_figure_that_can_follow(visit, years):
    page = visit(years)
    whole_picture = page.get_attribute("#change-picture image", "href")
    choose(page, "2002", "2003")
    # North clears 2 ha and south 3: 2,750 t, give or take 1.96 x 275 = 539 t.
    headlines = page.locator(".headline:visible").all_inner_texts()
    assert headlines == ["2,750.0 t CO₂ in all", "1,100.0 t CO₂ a year"]
    assert "95% interval: 2,211.0 to 3,289.0 t." in page.inner_text("#range")
    shown = shown_table(page, "by farm").set_index("farm")
    assert shown.loc["south", ["net_tco2", "forest_loss_ha", "net_tco2_ha"]].tolist() == [
        "1,650",
        "3.00",
        "412.5",
    ]
    assert shown.loc["north", "net_tco2"] == "1,100"
    assert "net_low_tco2" not in shown
    assert "Zones have no interval for these years" in page.inner_text("#balance")
    assert traces(page, "zones")[0]["x"] == pytest.approx([1100, 1650])
    assert traces(page, "series")[0]["marker"]["opacity"] == [0.3, 1, 1, 0.3]
    assert shown_table(page, "series")["period"].tolist() == ["2002", "2003"]
    assert shown_table(page, "transitions")[["area_ha", "net_tco2"]].to_numpy().tolist() == [
        ["5.00", "2,750"]
    ]
    assert "2002–2003" in page.inner_text("#land-map figcaption")
    page.select_option("[data-years] select", "forest_loss_ha")
    by_year = shown_table(page, "by farm", "years").iloc[:, 2:]
    assert by_year.to_numpy().tolist() == [["3.00", "1.00", "2.00"], ["2.00", "2.00", "0.00"]]
    assert page.locator("#change-picture .ticks span").all_inner_texts() == ["2002", "2003"]
    assert "Lost in other periods" in page.inner_text("#change-picture .keys")
    assert page.get_attribute("#change-picture image", "href") != whole_picture

    page.select_option("#first", label="2004")
    assert settled(page).inner_text(".headline:visible") == "550.0 t CO₂ a year"
    assert "in all" not in page.inner_text("#summary")
    page.click("[data-choose=whole]")
    assert settled(page).inner_text("#range .headline") == "3,850.0 t CO₂ in all"


def test_the_matrix_of_a_range_adds_only_the_changes(visit, strips):
    page = visit(strips)
    cells = page.locator("#matrix tbody td").all_inner_texts()
    assert cells == ["–", "5,00", "5,00", "1,00", "–", "1,00", "1,00", "5,00", "6,00"]


def test_periods_of_several_years_add_up_in_tonnes(visit, tmp_path):
    areas = pd.DataFrame({"start": [2000, 2002, 2007], "end": [2002, 2007, 2008]})
    areas = areas.assign(farm="a", area_ha=[2.0, 10.0, 1.0], **{"from": "forest", "to": "cleared"})
    inventory = {"transitions": {"table": areas}, "carbon": {"density_tc_ha": 150}}
    page = choose(visit(write(inventory, tmp_path)), "2001–2002", "2003–2007")
    headlines = page.locator(".headline:visible").all_inner_texts()
    assert headlines == ["6,600.0 t CO₂ in all", "1,100.0 t CO₂ a year"]
    assert shown_table(page, "by farm")["net_tco2"].tolist() == ["6,600"]
    assert page.locator("[data-chart=zones]").count() == 0


def test_a_table_that_lost_periods_gives_no_sum_that_lacks_them(
    visit, years_inventory, tmp_path, monkeypatch
):
    monkeypatch.setattr(sheets, "MOST_CELLS", 1)
    page = visit(write(years_inventory, tmp_path))
    assert shown_table(page, "by farm")["net_tco2"].tolist() == ["2,200", "1,650"]
    choose(page, "2002", "2004")
    assert shown_table(page, "by farm").empty
    assert "the earliest periods" in page.inner_text("#balance")


def test_a_zone_is_found_by_a_field_that_was_kept(visit, years_inventory, tmp_path):
    codes = {"north": "1100205", "south": "1100940"}
    layer = years_inventory["zones"]["farm"]
    farms = layer["path"].assign(CD_MUN=layer["path"]["name"].map(codes))
    write(
        years_inventory | {"zones": {"farm": layer | {"path": farms, "keep": ["CD_MUN"]}}}, tmp_path
    )
    page = visit(tmp_path)
    assert shown_table(page, "by farm", "years")["CD_MUN"].tolist() == list(codes.values())
    page.locator('[data-table="by farm"] input').evaluate(
        "box => { box.value = '0940'; box.dispatchEvent(new Event('input')) }"
    )
    assert shown_table(page, "by farm")["farm"].tolist() == ["south"]


@pytest.mark.parametrize("code", [3, 27])
def test_land_that_never_changes_or_is_never_seen_has_a_page(visit, tmp_path, code):
    farm = gpd.GeoDataFrame({"name": ["a"]}, geometry=[pixel_box(0, 0, 1, 1)], crs=EQUAL_AREA)
    maps = [[[code, 3]]] * 3
    inventory = series_inventory(tmp_path, *maps, zones={"farm": {"path": farm, "field": "name"}})
    page = visit(write(inventory, tmp_path / "results"))
    assert page.inner_text("#range .headline") == "0 t CO₂ in all"
    assert shown_table(page, "transitions").empty


def test_a_reopened_folder_has_the_interval_of_any_range(visit, years, tmp_path):
    clareira.open_results(years).write(tmp_path, "report")
    page = choose(visit(tmp_path), "2002", "2003")
    # 2,750 t, with one error of 10%.
    assert "95% interval: 2,211.0 to 3,289.0 t." in page.inner_text("#range")


def test_a_folder_without_its_rates_says_which_ranges_have_no_interval(visit, years, tmp_path):
    folder = shutil.copytree(years, tmp_path / "earlier")
    (folder / "hectares_and_rates.zip").unlink()
    clareira.open_results(folder).write(tmp_path / "out", "report")
    page = visit(tmp_path / "out")
    assert "95% interval: 3,095.4 to 4,604.6 t." in page.inner_text("#range")
    choose(page, "2002", "2003")
    assert "This range has no interval" in page.inner_text("#range")


def test_land_outside_the_zones_does_not_set_the_scale(visit, tmp_path):
    zones = gpd.GeoDataFrame(
        {"name": ["a", "b"]},
        geometry=[pixel_box(0, 0, 1, 1), pixel_box(1, 0, 3, 1)],
        crs=EQUAL_AREA,
    )
    maps = [np.full((30, 30), code) for code in (3, 15)]
    inventory = series_inventory(tmp_path, *maps, zones={"farm": {"path": zones, "field": "name"}})
    # 550 and 1,100 t, in classes that end at 500; the other 897 ha are not drawn.
    page = visit(write(inventory, tmp_path / "results"))
    assert "also that outside the zones" in page.inner_text(".caution")
    assert page.locator("#land-map .ticks span").last.inner_text() == "500"
    assert traces(page, "zones")[0]["x"] == pytest.approx([550, 1100])


def test_prodes_rows_have_names_and_removals_are_not_estimated(visit, data, tmp_path):
    maps = [{"path": data / "prodes/rondonia_small.tif", "product": "prodes-2021"}]
    maps[0]["years"] = [2020, 2021]
    page = visit(write({"maps": maps, "carbon": {"density_tc_ha": 150}}, tmp_path))
    shown = shown_table(page, "transitions")[["from", "to", "removal_tco2_yr"]]
    assert shown.to_numpy().tolist() == [["Native vegetation", "Cleared in 2021", "not estimated"]]
    assert page.locator("#summary dd.absent").all_inner_texts() == ["not estimated"] * 2


def test_the_map_shows_values_per_hectare_and_on_hover(visit, strips):
    page = visit(strips)
    choose(page, "2001")
    page.select_option("#land-map [name=measure]", "net_tco2_ha_yr")
    assert page.inner_text("#land-map .scale-unit") == "t CO₂/ha/ano"
    hovers = {}
    for zone in page.locator("#land-map .zones path").all():
        zone.hover()
        name, _, facts = page.inner_text("#land-map .tip").partition("\n")
        hovers[name] = facts
    assert set(hovers) == set(NAMES)
    assert "412,5 t CO₂/ha/ano" in hovers[NAMES[0]]


def test_users_text_stays_text_in_headings_tables_and_charts(visit, strips):
    page = visit(strips)
    choose(page, "2001")
    assert settled(page).title() == page.inner_text("h1") == NAMES[0]
    assert set(shown_table(page, "by farm")["farm"]) == set(NAMES)
    assert set(page.locator("[data-chart=zones] .ytick text").all_text_contents()) == set(NAMES)
    hovers = set()
    for point in page.locator("[data-chart=zones] .scatterlayer .point").all():
        page.mouse.move(0, 0)
        page.wait_for_selector(".hovertext", state="detached")
        point.hover(force=True)
        hovers.add(page.locator(".hovertext tspan.line").first.text_content())
    assert hovers == set(NAMES)
    assert page.locator("[data-chart] .cartesianlayer a").count() == 0


def test_it_fits_a_phone_and_prints_without_controls(visit, brazil):
    page = visit(brazil, width=360)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 673, "height": 1000})
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.evaluate("document.documentElement.scrollWidth") == 673
    assert page.locator("select:visible, input:visible, .pager button:visible").count() == 0
    assert page.inner_text('[data-table="by scene"] output') == "Rows 1–40 of 433"


def test_sources_without_land_are_mapped_and_equal_their_csv(visit, samples, tmp_path):
    states = gpd.GeoDataFrame(
        {"name": ["São Paulo", "Pernambuco"]},
        geometry=[pixel_box(0, 0, 4, 4), pixel_box(4, 0, 8, 4)],
        crs=EQUAL_AREA,
    )
    inventory = clareira.load_inventory(samples / "crop_burning/inventory.toml")
    zones = {"state": {"path": states, "field": "name"}}
    page = visit(write(inventory.model_dump(exclude_unset=True) | {"zones": zones}, tmp_path))
    page.select_option("#year", "1990")
    rows = pd.read_csv(tmp_path / "sources.csv").query("year == 1990")
    assert (
        settled(page).inner_text(".headline:visible") == f"{rows['co2e_t'].sum() / 1e6:.2f} Mt CO₂e"
    )
    shown = shown_table(page, "gases").replace({"gas": {"CH₄": "CH4", "N₂O": "N2O"}})
    masses = dict(zip(shown["gas"], numbers(shown["emission_t"]), strict=True))
    assert masses == pytest.approx(rows.groupby("gas")["emission_t"].sum().to_dict(), abs=0.5)
    page.locator("#sources-map .zones path").last.hover()
    name, _, facts = page.inner_text("#sources-map .tip").partition("\n")
    region = {"São Paulo": "SP", "Pernambuco": "PE"}[name]
    assert f"{rows.loc[rows['region'] == region, 'co2e_t'].sum():,.0f} t CO₂e" in facts


@pytest.mark.parametrize("name", ["frontier", "land_sector", "historical"])
def test_every_chart_and_table_of_a_sample_is_drawn(visit, samples, tmp_path, name):
    page = visit(write(samples / name / "inventory.toml", tmp_path))
    for holder, content in {"[data-chart]": ".main-svg", "[data-table]": "th"}.items():
        assert page.locator(f"{holder}:has({content})").count() == page.locator(holder).count() > 1
    assert not re.search(r"\b(nan|NaN|undefined|None|null)\b|<NA>", page.inner_text("main"))


def test_land_categories_follow_the_chosen_years(visit, tmp_path):
    """2 ha of forest become cropland in 2000-2002, and 1 ha in 2003.

    A hectare emits 700.83 t when it is cleared, and 1.62 t from its soil in that year and after.
    """
    maps = {2000: [[3, 3, 3, 3]], 2002: [[9, 9, 3, 3]], 2003: [[9, 9, 9, 3]]}
    rainforest = {"climate": "tropical wet", "soil": "LAC", "continent": "Americas"}
    inventory = {
        "inventory": {"method": "ipcc"},
        "maps": [
            {"path": write_raster(tmp_path / f"{year}.tif", values), "year": year}
            for year, values in maps.items()
        ],
        "categories": {"forest_land": [3], "cropland": [9]},
        "ipcc": rainforest | {"ecological_zone": "tropical rainforest"},
    }
    page = visit(write(inventory, tmp_path / "results"))

    def lines(table):
        rows = page.locator(f"#category-{table} tbody tr").all_inner_texts()
        return {row.split("\t")[0]: row.split("\t")[1:] for row in rows}

    assert lines("fluxes")["Forest land, remaining"][:2] == ["1.00", "NE"]
    assert lines("fluxes")["Cropland, converted"][-3:] == ["10", "–", "2,112"]
    assert lines("matrix")["Forest land"] == ["–", "3.00", "4.00"]
    assert lines("matrix")["Net change"] == ["−3.00", "3.00", "0.00"]
    choose(page, "2001–2002")
    assert lines("fluxes")["Total"][-1] == "† 703.3"
    assert lines("matrix")["Forest land"] == ["2.00", "2.00", "4.00"]
    assert "mineral soil" in page.inner_text("#scope")
