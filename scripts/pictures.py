"""Make every picture of the manual from runs of the samples. It needs Chromium on the PATH.

python3 tasks.py pictures

Real maps belong to their producers. So the pictures of PRODES, MapBiomas and Global Forest Change
are of yearly maps that are invented here from the synthetic sample `frontier`, in those codings.
"""

import io
import re
import shutil
import sys
import tempfile
import tomllib
import warnings
from contextlib import chdir
from pathlib import Path

import geopandas as gpd
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import rasterio
import shapely
from matplotlib.font_manager import findfont
from PIL import Image, ImageDraw, ImageFont, ImageOps
from playwright.sync_api import sync_playwright
from scipy import ndimage

import clareira
from clareira.carbon.plots import measure_plots, tabulate_densities

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
WIDTH = 900
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]

# The codes of `frontier`, and a part of it that has data everywhere and lies in Amazônia.
FOREST, REGROWTH, PASTURE, CLOUD, WATER = 3, 4, 15, 27, 33
MAPPED_BOUNDS = (-55.3, -11.9, -53.9, -10.0)
FARM = shapely.Polygon([(-55.02, -10.99), (-54.80, -11.03), (-54.77, -10.91), (-54.99, -10.86)])
YEARS = list(range(2014, 2024))
BIOMES = {"path": "frontier/biomes.geojson", "field": "name"}
DISTRICTS = {"path": "frontier/districts.geojson", "field": "name"}


class InventedSeries:
    """Yearly maps in which the clearing of `frontier` moves outwards from the roads."""

    def __init__(self):
        with rasterio.open("frontier/cover_2020.tif") as raster:
            window = raster.window(*MAPPED_BOUNDS).round_offsets().round_lengths()
            self.last_cover = raster.read(1, window=window)
            self.transform = raster.window_transform(window)
        self.is_water = self.last_cover == WATER
        self.is_cleared = ~np.isin(self.last_cover, [FOREST, CLOUD, WATER])
        noise = np.random.default_rng(1).normal(size=self.last_cover.shape)
        noise = ndimage.gaussian_filter(noise, 4)
        depth = ndimage.distance_transform_edt(self.is_cleared) + noise / noise.std()
        # Half of the clearing is older than the first map. The rest has an uneven share a year.
        shares = np.cumsum([40, 3, 4, 3, 4, 5, 7, 8, 6])
        bounds = np.quantile(-depth[self.is_cleared], shares / (shares[-1] + 4))
        self.year_cleared = YEARS[0] + np.digitize(-depth, bounds)

    def save(self, name, codes):
        height, width = codes.shape
        grid = {"width": width, "height": height, "crs": "EPSG:4326", "transform": self.transform}
        with rasterio.open(name, "w", "GTiff", count=1, dtype="uint8", **grid) as raster:
            raster.write(codes.astype("uint8"), 1)
        return name

    def as_prodes(self):
        codes = np.where(self.is_cleared, self.year_cleared - 2000, 100)
        codes[self.is_water] = 91
        return {"product": "prodes", "path": self.save("prodes.tif", codes), "years": YEARS}

    def as_gfc(self):
        loss = self.save("lossyear.tif", np.where(self.is_cleared, self.year_cleared - 2000, 0))
        cover = self.save("treecover.tif", np.where(self.is_water, 0, 90))
        return {"product": "gfc", "path": loss, "cover": cover, "years": YEARS}

    def as_mapbiomas(self):
        for year in YEARS:
            has_regrown = (self.last_cover == REGROWTH) & (year > self.year_cleared + 1)
            is_pasture = self.is_cleared & (year >= self.year_cleared) & ~has_regrown
            codes = np.where(is_pasture, PASTURE, FOREST)
            codes[self.is_water] = WATER
            self.save(f"coverage_{year}.tif", codes)
        return {"product": "mapbiomas", "path": "coverage_{year}.tif", "years": YEARS}


def run(name, **sections):
    sections.setdefault("carbon", {"table": "brazil-qcn"})
    return clareira.run({"inventory": {"name": f"{name} (synthetic)"}, **sections})


def run_in_portuguese(inventory):
    settings = tomllib.loads(inventory.read_text(encoding="utf-8"))
    settings["inventory"] |= {"name": "Fronteira (dados sintéticos)", "language": "pt"}
    with chdir(inventory.parent):
        return clareira.run(settings)


def run_from_plots():
    """The areas of the tutorial, with densities from five invented plots in each vegetation."""
    random = np.random.default_rng(1)
    plots = []
    for vegetation, mean_trees in {"Ds": 85, "As": 60, "Fs": 45}.items():
        for number in range(5):
            count = round(mean_trees * random.uniform(0.7, 1.3))
            trees = pd.DataFrame({"dbh_cm": 32 + random.exponential(18, count)})
            plots.append(trees.assign(plot=f"{vegetation}{number}", vegetation=vegetation))
    densities = tabulate_densities(measure_plots(pd.concat(plots), plot_area_ha=1))
    areas = pd.DataFrame({"vegetation": ["Ds", "As", "Fs"], "area_ha": [100, 80, 60]})
    areas = areas.assign(**{"from": "forest", "to": "cleared", "year": 2023})
    return run("Field plots", transitions={"table": areas}, carbon={"table": densities})


def run_against_level():
    """The example of docs/reference-level.md, read from that page."""
    page = (IMAGES.parent / "reference-level.md").read_text(encoding="utf-8")
    for name, text in re.findall(r'title="(.+?)"\n(.*?)```', page, re.DOTALL):
        Path(name).write_text(text, encoding="utf-8")
    return clareira.run("inventory.toml")


def many_farms(prodes):
    """Invented farms, some of which overlap, by what they cleared after the cut-off."""
    random = np.random.default_rng(3)
    west, south = np.meshgrid(np.arange(-55.2, -54.4, 0.08), np.arange(-11.2, -10.7, 0.08))
    west = west.ravel() + random.uniform(0, 0.02, west.size)
    south = south.ravel() + random.uniform(0, 0.02, south.size)
    width, height = random.uniform(0.04, 0.1, (2, west.size))
    boxes = shapely.box(west, south, west + width, south + height)
    farms = gpd.GeoDataFrame({"id": range(len(boxes))}, geometry=boxes, crs=4326)
    results = run(
        "Many farms",
        maps=[prodes],
        zones={"biome": BIOMES, "farm": {"path": farms, "field": "id", "overlap": "each"}},
        footprint={"cutoff": "2019-07-31"},
    )
    farms = results.outlines("farm").merge(results.table("footprint_by_farm"), on="farm")
    axes = farms.sort_values("area_ha", ascending=False).plot(
        "cleared_after_cutoff_ha",
        cmap="Oranges",
        edgecolor="#555555",
        linewidth=0.6,
        figsize=(8, 4.6),
        legend=True,
        legend_kwds={"label": "Cleared after 31 July 2019 (ha)", "shrink": 0.8},
    )
    axes.set_axis_off()
    return axes


def save(name, png, label="Synthetic data"):
    """Save a picture with few colours, so that it is small, and with its label in a strip below."""
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    if label:
        picture = ImageOps.expand(picture, (0, 0, 0, 28), "white")
        font = ImageFont.truetype(findfont("DejaVu Sans"), 13)
        corner = (picture.width - 10, picture.height - 14)
        ImageDraw.Draw(picture).text(corner, label, "#555555", font, anchor="rm")
    picture = picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    picture.save(IMAGES / f"{name}.png", optimize=True)


def figure(axes):
    png = io.BytesIO()
    axes.figure.savefig(png, format="png", dpi=110, bbox_inches="tight")
    plt.close(axes.figure)
    return png.getvalue()


def screenshot(browser, results, section, from_top=False, most_height=1700):
    """The part of a run's report that has this id and, `from_top`, all that comes before it."""
    results.write("report", outputs=["report"])
    page = browser.new_page(viewport={"width": WIDTH, "height": most_height}, offline=True)
    page.goto(Path("report/report.html").resolve().as_uri())
    element = page.locator(f"#{section}")
    element.scroll_into_view_if_needed()
    wait_until_still(page)
    page.evaluate("window.scrollTo(0, 0)")
    box = element.bounding_box()
    top = 0 if from_top else box["y"]
    height = min(box["y"] + box["height"] - top, most_height)
    png = page.screenshot(clip={"x": 0, "y": top, "width": WIDTH, "height": height}, full_page=True)
    page.close()
    return png


def wait_until_still(page):
    """Charts are drawn after the page has loaded."""
    before = None
    for _ in range(30):
        page.wait_for_timeout(1000)
        now = page.screenshot()
        if now == before:
            return
        before = now


def make_pictures(browser):
    brazil = clareira.run(clareira.copy_sample("brazil_1994", "brazil"))
    save("report", screenshot(browser, brazil, "map", from_top=True), label=None)

    inventory = clareira.copy_sample("frontier", "frontier")
    frontier = clareira.run(inventory)
    save("first-run", screenshot(browser, frontier, "map", from_top=True))
    in_portuguese = screenshot(browser, run_in_portuguese(inventory), "map", from_top=True)
    save("primeiros-passos", in_portuguese, label="Dados sintéticos")
    save("own-maps", figure(frontier.plot_transitions()))
    save("scenes", figure(frontier.plot_map("scene")))

    series = InventedSeries()
    prodes = series.as_prodes()
    municipalities = run(
        "PRODES",
        maps=[prodes],
        zones={"biome": BIOMES, "municipality": DISTRICTS},
    )
    save("prodes", figure(municipalities.plot_fluxes("municipality")))
    reserve = run("MapBiomas", maps=[series.as_mapbiomas()], zones={"biome": BIOMES})
    save("mapbiomas", figure(reserve.plot_series()))
    carbon = {"density_tc_ha": 100, "density_se_pct": 20}
    region = run("Global Forest Change", maps=[series.as_gfc()], carbon=carbon)
    save("gfc", figure(region.plot_series()))
    outline = {"path": gpd.GeoDataFrame(geometry=[FARM], crs=4326)}
    farm = run("One farm", maps=[prodes], area=outline, zones={"biome": BIOMES})
    save("farm", screenshot(browser, farm, "change"))
    save("many-farms", figure(many_farms(prodes)))

    save("reference-level", screenshot(browser, run_against_level(), "answer-1", from_top=True))
    save("field-plots", figure(run_from_plots().plot_fluxes("vegetation")))
    sector = clareira.run(clareira.copy_sample("land_sector", "sector"))
    save("other-sources", screenshot(browser, sector, "sources", most_height=800))
    district = clareira.run(clareira.copy_sample("ipcc", "ipcc"))
    save("ipcc", screenshot(browser, district, "answer-1", from_top=True))


def main():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        sys.exit("The pictures need Chromium. Install it, so that `chromium` is on the PATH.")
    plt.switch_backend("agg")
    warnings.simplefilter("ignore", clareira.ClareiraWarning)
    with tempfile.TemporaryDirectory() as folder, chdir(folder), sync_playwright() as playwright:
        make_pictures(playwright.chromium.launch(executable_path=chromium, args=QUIET))


if __name__ == "__main__":
    main()
