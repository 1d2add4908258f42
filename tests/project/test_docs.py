"""The manual's commands and examples run, and its reference pages follow the source."""

import re
import shlex
import shutil
import tomllib
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import reference as reference_pages
import shapely
import tomlkit

import clareira
from clareira.inventory.section import Section

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
PAGES = {
    page.relative_to(DOCS).as_posix(): page.read_text(encoding="utf-8")
    for page in sorted(DOCS.rglob("*.md"))
}
BLOCK = re.compile(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', re.DOTALL | re.MULTILINE)
# Each of these has a test of its own below, with the files that its reader would download.
NEED_DOWNLOADS = [
    f"tutorials/{name}.md"
    for name in (
        "farm",
        "field-plots",
        "global-forest-change",
        "many-farms",
        "mapbiomas",
        "other-sources",
        "own-maps",
        "primeiros-passos",
        "prodes",
    )
]
CO2_PER_C = 44 / 12
# Amazon forest that becomes pasture, in SEEG's table.
AMAZON_LOSS_TC_HA = 164.71 - 10


def blocks(text, language):
    return [body for kind, _, body in BLOCK.findall(text) if kind == language]


def merge_into(inventory, lines):
    """Edit an inventory as a reader does: each key goes into its section, new or not."""
    settings = tomllib.loads(inventory.read_text(encoding="utf-8")) if inventory.exists() else {}
    for section, keys in tomllib.loads(lines).items():
        settings.setdefault(section, {}).update(keys)
    inventory.write_text(tomlkit.dumps(settings), encoding="utf-8")


@pytest.fixture
def follow(cli, tmp_path):
    """Does what a page says, in order: saves each block that has a title, and runs each command."""

    def run_line(line):
        program, *words = shlex.split(line, comments=True)
        assert program == "clareira"
        arguments = []
        for word in words:
            if "*" in word:
                arguments += sorted(path.name for path in tmp_path.glob(word))
            else:
                arguments.append(word)
        done = cli(*arguments, cwd=tmp_path)
        assert done.returncode == 0, f"{line}: {done.stderr}"

    def follow_page(page):
        for language, title, body in BLOCK.findall(PAGES[page]):
            if title and language == "toml":
                merge_into(tmp_path / title, body)
            elif title:
                (tmp_path / title).write_text(body, encoding="utf-8")
            elif language == "console":
                for line in re.findall(r"^\$ (.*)", body.replace("\\\n", " "), re.MULTILINE):
                    run_line(line)

    return follow_page


@pytest.fixture
def download(data, tmp_path):
    """Puts a real file in the reader's folder, under the name that a tutorial gives it."""
    return lambda file, name: shutil.copy(data / file, tmp_path / name)


@pytest.fixture
def prodes_files(data, download, tmp_path):
    download("prodes/rondonia_100km.tif", "prodes.tif")
    download("boundaries/Brazil_biomes.zip", "Biomas_250mil.zip")
    towns = gpd.read_file(data / "boundaries/municipalities_ro.geojson")
    towns = towns.rename(columns={"id": "CD_MUN", "name": "NM_MUN"}).drop(columns="description")
    towns.to_file(tmp_path / "RO_Municipios_2022.shp.zip", driver="ESRI Shapefile")
    (tmp_path / "RO_Municipios_2022.shp.zip").rename(tmp_path / "RO_Municipios_2022.zip")


def only_row(file):
    table = pd.read_csv(file)
    assert len(table) == 1
    return table.iloc[0]


@pytest.mark.parametrize(
    "page",
    [name for name in PAGES if blocks(PAGES[name], "console") and name not in NEED_DOWNLOADS],
)
def test_commands_run(follow, page):
    follow(page)


def test_the_first_run_quotes_its_result(samples):
    net = clareira.run(samples / "frontier" / "inventory.toml").total["net_tco2_yr"].item()
    assert f"{net / 1e6:.2f} million tonnes" in PAGES["tutorials/first-run.md"]


@pytest.mark.parametrize(
    ("page", "folder"), [("prodes", "results"), ("primeiros-passos", "resultados")]
)
def test_prodes_by_municipality(prodes_files, follow, tmp_path, page, folder):
    follow(f"tutorials/{page}.md")
    last_year = pd.read_csv(tmp_path / folder / "total.csv").iloc[-1]
    assert last_year["forest_loss_ha"] == pytest.approx(32_881.6, abs=0.1)
    assert last_year["net_tco2_yr"] == pytest.approx(32_881.6 * AMAZON_LOSS_TC_HA * CO2_PER_C, 1e-5)
    all_years = only_row(tmp_path / folder / "cumulative.csv")
    assert "net_se_tco2" not in all_years
    per_hectare = only_row(tmp_path / folder / "breakdown.csv")["tco2_ha"]
    assert f"= {per_hectare:.2f} tCO2" in PAGES["tutorials/prodes.md"]
    towns = pd.read_csv(tmp_path / folder / "by_municipality.csv", index_col="municipality")
    assert towns.loc["Porto Velho", "mapped_pct"].max() < 5


def test_the_table_of_credits_is_that_of_the_run_and_adds_up(follow, tmp_path):
    follow("reference-level.md")
    rows = re.findall(r"^\| `(\w+)` \| (−?[\d,]+) \|$", PAGES["reference-level.md"], re.MULTILINE)
    shown = {line: int(tonnes.replace("−", "-").replace(",", "")) for line, tonnes in rows}
    lines = pd.read_csv(tmp_path / "results" / "deductions.csv", index_col="line")
    steps = lines.query("end == 2022 and step_tco2 != 0")["step_tco2"]
    assert shown == steps.round().to_dict()
    assert shown.pop("estimated_credits") == sum(shown.values())


def test_one_farm(prodes_files, follow, tmp_path):
    farm = gpd.GeoSeries([shapely.box(-62.65, -8.80, -62.60, -8.75)], crs=4674)
    farm.to_file(tmp_path / "farm.gpkg")
    follow("tutorials/farm.md")
    equal_area_ha = farm.to_crs(6933).area.item() / 10_000
    total = pd.read_csv(tmp_path / "results" / "total.csv")
    assert total["area_ha"].to_numpy() == pytest.approx(equal_area_ha)
    all_years = only_row(tmp_path / "results" / "cumulative.csv")
    assert all_years["forest_loss_ha"] > 0
    assert all_years["net_tco2"] == pytest.approx(
        all_years["forest_loss_ha"] * AMAZON_LOSS_TC_HA * CO2_PER_C
    )
    since_2020_ha = total.loc[total["end"] >= 2020, "forest_loss_ha"].sum()
    footprint = only_row(tmp_path / "results" / "footprint.csv")
    assert footprint["cleared_after_cutoff_ha"] == pytest.approx(since_2020_ha)


def test_many_farms(prodes_files, reference, follow, tmp_path):
    plots = gpd.read_file(reference / "redd/plots_example.geojson").head(3)
    ids = [f"RO-1100205-{digit * 32}" for digit in "ABC"]
    fields = {"cod_imovel": ids, "ind_status": ["AT", "CA", "PE"]}
    gpd.GeoDataFrame(fields, geometry=plots.geometry).to_file(tmp_path / "farms.gpkg")
    follow("tutorials/many-farms.md")
    farms = pd.read_csv(tmp_path / "results" / "footprint_by_farm.csv", index_col="farm").loc[ids]
    expected = pd.read_csv(reference / "redd/plots_expected.csv").head(3)
    since_2020_ha = expected["cleared_2020_ha"] + expected["cleared_2021_ha"]
    # The answers count whole pixels, and the tutorial splits them.
    assert farms["cleared_after_cutoff_ha"].tolist() == pytest.approx(since_2020_ha, rel=0.03)
    assert farms["ind_status"].tolist() == fields["ind_status"]


def test_mapbiomas_for_a_reserve(download, follow, tmp_path):
    for year in range(2013, 2023):
        download(f"mapbiomas/maroaga/MapBiomas_8_{year}.tif", f"brasil_coverage_{year}.tif")
    download("boundaries/Brazil_biomes.zip", "Biomas_250mil.zip")
    download("mapbiomas/maroaga/CavernaMaroaga.gpkg", "reserve.gpkg")
    follow("tutorials/mapbiomas.md")
    total = pd.read_csv(tmp_path / "results" / "total.csv")
    assert total["end"].tolist() == [2018, 2019, 2020, 2021, 2022]
    # The reserve's outline holds 3,918.8 km².
    assert total["area_ha"].to_numpy() == pytest.approx(391_880, rel=1e-3)
    assert (total["removal_tco2_yr"] > 0).all()


def test_global_forest_change(download, follow, tmp_path):
    for layer in ("treecover2000", "lossyear"):
        name = f"Hansen_GFC-2023-v1.11_{layer}_20N_080W.tif"
        download(f"hansen/dominican/{name}", name)
    download("hansen/dominican/gfw_sample.gpkg", "region.gpkg")
    follow("tutorials/global-forest-change.md")
    all_years = only_row(tmp_path / "results" / "cumulative.csv")
    assert [all_years["start"], all_years["end"]] == [2000, 2023]
    assert all_years["forest_loss_ha"] > 0
    # Moist forest of the Americas with its roots, dead wood and litter: tables 4.7, 4.4 and 2.2.
    lost_tc = all_years["forest_loss_ha"] * (187.3 * 1.284 * 0.47 + 8.0 + 5.9)
    assert all_years["net_tco2"] == pytest.approx(lost_tc * CO2_PER_C)
    assert 0 < all_years["net_low_tco2"] < all_years["net_tco2"]


def test_your_own_maps(download, follow, tmp_path):
    for year in (1985, 1991):
        download(f"peers/plum_island/lu_{year}.tif", f"cover_{year}.tif")
    follow("tutorials/own-maps.md")
    with rasterio.open(tmp_path / "cover_1985.tif") as raster:
        pixel_ha = np.prod(raster.res) / 10_000
    # In the published matrix, 1,926 pixels of forest became built land and 415 other use.
    lost_tc = pixel_ha * (1926 * (110 - 15) + 415 * (110 - 30))
    all_years = only_row(tmp_path / "results" / "cumulative.csv")
    assert all_years["gross_tco2"] == pytest.approx(lost_tc * CO2_PER_C, rel=1e-3)


def test_field_plots(download, follow, tmp_path):
    trees = pd.read_csv(download("trees/NouraguesTrees.csv", "trees.csv"))
    follow("tutorials/field-plots.md")
    # A girth of 100 cm is written as a diameter of 31.8.
    large = trees[trees["D"] >= 31.8]
    carbon_kg = 0.2859 * np.exp(-0.151 + 2.170 * np.log(large["D"]))
    plots_tc_ha = 1.35 * carbon_kg.groupby(large["Plot"]).sum() / 1000
    total = only_row(tmp_path / "results" / "total.csv")
    assert total["net_tco2_yr"] == pytest.approx(100 * plots_tc_ha.mean() * CO2_PER_C)
    assert total["net_se_tco2_yr"] == pytest.approx(100 * plots_tc_ha.sem() * CO2_PER_C)


def test_other_sources(download, follow, tmp_path):
    download("statistics/tabela3939.csv", "tabela3939.csv")
    follow("tutorials/other-sources.md")
    sources = pd.read_csv(tmp_path / "results" / "sources.csv")
    assert set(sources["year"]) == set(range(2011, 2018))
    assert sources["region"].nunique() == 27


def test_fire_is_added_to_an_inventory(tmp_path):
    inventory = clareira.copy_sample("frontier", tmp_path / "frontier")
    merge_into(inventory, blocks(PAGES["tutorials/other-sources.md"], "toml")[0])
    sources = clareira.run(inventory).sources
    gases_of_fire = set(sources.loc[sources["source"] == "fire", "gas"])
    assert {"CH4", "N2O"} <= gases_of_fire
    assert "CO2" not in gases_of_fire


@pytest.mark.parametrize("page", PAGES)
def test_toml_examples_parse(page):
    for example in blocks(PAGES[page], "toml"):
        tomllib.loads(example)


def test_the_api_page_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("".join(blocks(PAGES["api.md"], "python")), names)
    assert names["results"].total["net_tco2_yr"].item() > 0


def test_the_api_page_has_every_name_of_the_package():
    listed = re.findall(r"^::: clareira\.(\w+)$", PAGES["api.md"], re.MULTILINE)
    assert sorted(listed) == sorted(clareira.__all__)


def test_every_inventory_key_has_a_description():
    assert reference_pages.undescribed_keys() == []


def test_a_key_without_a_description_is_found():
    class Inner(Section):
        """A section.

        Attributes
        ----------
        first, second
            Two keys.
        """

        first: int
        second: int
        forgotten: int

    class Outer(Section):
        """The file."""

        inner: dict[str, Inner] | None = None

    found = reference_pages.undescribed_keys(Outer)
    assert {"Inner.forgotten", "Outer.inner"} <= set(found)
    assert not {"Inner.first", "Inner.second"} & set(found)


@pytest.mark.parametrize("page", reference_pages.PAGES)
def test_reference_pages_are_up_to_date(page):
    assert PAGES[page] == reference_pages.PAGES[page](), "run: python3 tasks.py reference"


@pytest.mark.parametrize(
    "start",
    [
        "| `draws` | whole number ≥ 100, ≤ 1000000 | `10000` |",
        '| `coverage` | `"centre"` or `"exact"` | `"centre"` |',
        "| `production` | path | required |",
        "| `soil_loss_pct` | number ≥ 0, ≤ 100 |  |",
        "## `[[sources.historical.land_use.maps]]`",
    ],
)
def test_the_page_of_keys_gives_types_and_defaults(start):
    assert f"\n{start}" in reference_pages.inventory_page()


def test_every_picture_is_used():
    used = re.findall(r"images/([\w-]+\.png)", " ".join(PAGES.values()))
    assert set(used) == {picture.name for picture in (DOCS / "images").iterdir()}


def test_the_links_of_the_readme_lead_somewhere():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", readme)
    assert [target for target in targets if not (ROOT / target).exists()] == []
