"""What cannot be true where the land lies. All maps but those of `data` are synthetic."""

import numpy as np
import pytest
import rasterio
from builders import pixel_box, write_polygons, write_raster
from oracles import hectares, overlay
from places import crs_at

import clareira
from clareira import InputError
from clareira.ipcc.ranges import range_of
from clareira.ipcc.strata_names import CLIMATES_OF_IPCC
from clareira.model.ranges import RANGES
from clareira.presets import all_presets

GEORGIA, MANAUS, SWEDEN, BORNEO = (-83.5, 33.5), (-60, -3), (15, 59), (113, -2)
KILIMANJARO, CORDILLERA_BLANCA, ALPS = (37.35, -3.07), (-77.6, -9.1), (8, 46.5)


@pytest.fixture
def maps(tmp_path):
    def make(place, before=(3,), after=(15,), **keys):
        for year, codes in ((2020, before), (2021, after)):
            write_raster(tmp_path / f"{year}.tif", [codes], crs=crs_at(*place))
        return {"maps": [{"path": tmp_path / "{year}.tif", "years": [2020, 2021], **keys}]}

    return make


@pytest.fixture
def by_ipcc(maps):
    def make(place, zones=None, **ipcc):
        categories = {"forest_land": [3], "grassland": [15]}
        sections = {"categories": categories, "ipcc": ipcc, "zones": zones or {}}
        return maps(place) | {"inventory": {"method": "ipcc"}, **sections}

    return make


@pytest.fixture
def crop(tmp_path):
    def make(place, *codes):
        return {"path": write_raster(tmp_path / "crop.tif", [codes], crs=crs_at(*place))}

    return make


def refusal(inventory):
    with pytest.raises(InputError) as caught:
        overlay(inventory)
    return caught.value.code, str(caught.value)


def test_every_world_map_gives_georgia_the_same_tonnes(data, by_ipcc, tmp_path):
    keys = {"soil": "LAC", "continent": "North America", "ecological_zone": 21}
    named = clareira.run(by_ipcc(GEORGIA, climate="warm temperate moist", **keys))
    for file, zone in [
        ("ipcc_climate_zones.tif", "warm temperate moist"),
        ("climate_zones_2006_5min.tif", "5"),
    ]:
        inventory = by_ipcc(GEORGIA, {"climate": {"path": data / "climate" / file}}, **keys)
        # A run that takes no defaults leaves the codes as they are in the cache.
        plain = {key: inventory[key] for key in ("maps", "zones")}
        plain["legend"] = {"forest": [3], "cleared": [15]}
        clareira.run(plain | {"carbon": {"density_tc_ha": 1}}, cache=tmp_path)
        with_defaults = plain | {"carbon": {"table": "ipcc"}, "ipcc": keys}
        assert clareira.run(with_defaults, cache=tmp_path).by("climate")["climate"].item() == zone
        results = clareira.run(inventory)
        assert results.total["net_tco2_yr"].item() == pytest.approx(named.total["net_tco2_yr"][0])


@pytest.mark.parametrize("file", ["climate_zones_2006_5min.tif", "climate_zones_2019_30min.tif"])
def test_no_land_of_a_published_map_is_refused(data, file):
    with rasterio.open(data / "climate/climate_zones_2019_30min.tif") as coarse:
        is_land = coarse.read(1) > 0
    with rasterio.open(data / "climate" / file) as world:
        codes, transform = world.read(1), world.transform
    finer = len(codes) // len(is_land)
    is_land = is_land.repeat(finer, 0).repeat(finer, 1)
    for code, climate in CLIMATES_OF_IPCC.items():
        rows, columns = np.nonzero(is_land & (codes == code))
        assert range_of("climate", climate).holds(*transform @ (columns + 0.5, rows + 0.5)).all()


@pytest.mark.parametrize(
    ("place", "code", "zone", "notice"),
    [
        (GEORGIA, 1, "warm temperate moist", "climate-numbering"),
        (MANAUS, 10, "tropical wet", "climate-numbering"),
        (MANAUS, 11, "tropical moist", "climate-numbering"),
        (SWEDEN, 3, "cool temperate moist", "climate-numbering"),
        (MANAUS, 3, "3", None),
        (MANAUS, 2, "2", "climate-numbering-assumed"),
    ],
)
def test_the_numbering_of_a_crop(by_ipcc, crop, place, code, zone, notice):
    land, notices = overlay(by_ipcc(place, {"climate": crop(place, code)}))
    assert set(land.transitions["climate"]) == {zone}
    assert [code for code in notices if "climate" in code] == ([notice] if notice else [])


def test_numbered_polygons(by_ipcc, tmp_path):
    path = write_polygons(tmp_path / "a.gpkg", [pixel_box(0, 0, 1, 1)], crs_at(*MANAUS), dn=[10])
    inventory = by_ipcc(MANAUS, {"climate": {"path": path, "field": "dn"}})
    assert hectares(inventory, "climate") == pytest.approx({"tropical wet": 1})


def test_a_crop_that_fits_both_numberings_is_a_question(by_ipcc, crop):
    layer = crop(SWEDEN, 7)
    code, text = refusal(by_ipcc(SWEDEN, {"climate": layer}))
    assert code == "climate-numbering-unknown"
    assert '{ 7 = "cool temperate moist" }' in text
    assert '{ 7 = "boreal moist" }' in text
    answered = by_ipcc(SWEDEN, {"climate": layer | {"names": {7: "boreal moist"}}})
    assert hectares(answered, "climate") == pytest.approx({"boreal moist": 1})


@pytest.mark.parametrize(
    ("key", "codes"), [("ecological_zone", (11, 1, 2, 3)), ("climate", (3, 14, 15, 26))]
)
def test_another_numbering_shows_beyond_the_land(by_ipcc, crop, key, codes):
    assert refusal(by_ipcc(MANAUS, {key: crop(MANAUS, *codes)}))[0] == "unknown-numbering"


@pytest.mark.parametrize(
    ("place", "key", "choice"),
    [
        (GEORGIA, "climate", "tropical montane"),
        (MANAUS, "climate", "boreal dry"),
        (SWEDEN, "ecological_zone", "tropical rainforest"),
        (BORNEO, "continent", "Africa"),
    ],
)
def test_a_stratum_that_cannot_be_there(by_ipcc, crop, place, key, choice):
    layer = crop(place, 1) | {"names": {1: choice}}
    for inventory in (by_ipcc(place, **{key: choice}), by_ipcc(place, {key: layer})):
        code, text = refusal(inventory)
        assert (code, choice in text) == ("stratum-out-of-place", True)


@pytest.mark.parametrize(
    ("place", "keys"),
    [
        (CORDILLERA_BLANCA, {"climate": "polar moist", "continent": "South America"}),
        (KILIMANJARO, {"climate": "cool temperate moist", "continent": "Africa"}),
        ((179.999, -16.8), {"climate": "tropical wet", "continent": "Oceania"}),
        ((-155.5, 19.6), {"climate": "tropical wet", "continent": "North America"}),
    ],
)
def test_rare_but_true_strata(by_ipcc, place, keys):
    assert hectares(by_ipcc(place, **keys)) == pytest.approx(1)


@pytest.mark.parametrize(
    ("place", "product", "codes"),
    [
        (MANAUS, "worldcover", (10, 70)),
        (SWEDEN, "worldcover", (10, 95)),
        (BORNEO, "esri-1-9", (2, 7)),
    ],
)
def test_a_class_that_cannot_be_there(maps, place, product, codes):
    assert refusal(maps(place, codes, codes, product=product))[0] == "class-out-of-place"
    amended = maps(place, codes, codes, product=product, legend={"unobserved": [codes[1]]})
    assert hectares(amended, "to") == pytest.approx({"forest": 1, "unobserved": 1})


@pytest.mark.parametrize(
    ("place", "snow_ha"), [(KILIMANJARO, 50), (CORDILLERA_BLANCA, 50), (ALPS, 50), (MANAUS, 1)]
)
def test_glaciers_and_a_little_cloud_pass(maps, place, snow_ha):
    codes = [1] * 50 + [8] * snow_ha
    inventory = maps(place, codes, codes, product="dynamic-world")
    assert hectares(inventory, "to") == pytest.approx({"forest": 50, "other": snow_ha})


def test_esri_renumbered(maps):
    before, after = [2] * 100, [2] * 99 + [9]
    code, text = refusal(maps(MANAUS, before, after, product="esri"))
    assert (code, 'product = "esri-1-9"' in text) == ("renumbered-product", True)
    carbon = {"carbon": {"density_tc_ha": 150}}
    results = clareira.run(maps(MANAUS, before, after, product="esri-1-9") | carbon)
    assert results.total["net_tco2_yr"].item() == pytest.approx(550)


@pytest.mark.parametrize(
    ("place", "after", "is_told"),
    [(ALPS, (2, 9), True), (MANAUS, (2, 4), True), (ALPS, (11, 9), False)],
)
def test_esri_that_may_be_renumbered(maps, place, after, is_told):
    _, notices = overlay(maps(place, (2, 2), after, product="esri"))
    assert ("product-may-be-renumbered" in notices) == is_told


def test_what_is_of_brazil_stays_near_it(maps):
    assert refusal(maps(BORNEO, [100], [21], product="terraclass"))[0] == "product-out-of-place"
    of_brazil = {"carbon": {"table": "brazil-qcn"}}
    assert refusal(maps(BORNEO, product="mapbiomas") | of_brazil)[0] == "table-out-of-place"
    assert hectares(maps(BORNEO, product="mapbiomas")) == pytest.approx(1)
    assert hectares(maps((-65, -14), product="mapbiomas") | of_brazil) == pytest.approx(1)


def test_presets_name_known_ranges():
    named = {kind.range for preset in all_presets() for kind in (preset, *preset.classes.values())}
    assert named == {None, *RANGES}
