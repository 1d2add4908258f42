"""The land use of each code, from products and `[categories]`. Each pixel is a hectare."""

import geopandas as gpd
import pyogrio
import pytest
from builders import pixel_box, write_polygons, write_raster

import clareira
from clareira import InputError
from clareira.checks import check_inventory
from clareira.inputs.inventory_file import load_inventory
from clareira.inputs.products.labels import coding_from_labels
from clareira.inputs.products.land_uses import state_of_use
from clareira.methods import method_of
from clareira.notices import collect_notices
from clareira.presets import all_presets, load_preset

IPCC = {"climate": "tropical wet", "soil": "LAC", "continent": "South America"}
DEGRADATION = {"degradation_loss_pct": 30, "degradation_recovery_yr": 10}
# Tables 4.7 and 4.4 for primary rainforest of the Americas, and the carbon fraction, in tCO2/ha.
FOREST = 307.1 * 1.221 * 0.47 * 44 / 12


def inventory(folder, product, *maps, keys=None, ipcc=None, **sections):
    for year, values in enumerate(maps, start=2019):
        write_raster(folder / f"{year}.tif", [values], dtype="uint16")
    years = list(range(2019, 2019 + len(maps)))
    entry = {"path": folder / "{year}.tif", "years": years, "product": product, **(keys or {})}
    return of_maps([entry], ipcc, **sections)


def of_maps(maps, ipcc=None, **sections):
    return {"inventory": {"method": "ipcc"}, "maps": maps, "ipcc": IPCC | (ipcc or {}), **sections}


def changes(results, period=1):
    """The hectares that go from each use to each other."""
    rows = results.transitions.query("period == @period and to_use != '(none)'")
    return rows.groupby(["from_use", "to_use"])["area_ha"].sum().round(6).to_dict()


def notices(results, code):
    return [notice.message for notice in results.notices if notice.code == code]


def meanings(settings, number=0):
    """The state and use of each code of one of the plain maps."""
    with collect_notices():
        entry = method_of(load_inventory(settings)).maps()[number]
    states = entry.legend.state_of_code()
    return {code: (states[code], mapped.use.value) for code, mapped in entry.uses.items()}


def problem(settings):
    with pytest.raises(InputError) as caught:
        clareira.run(settings)
    return str(caught.value)


@pytest.mark.parametrize(
    ("product", "forest", "crops", "grass", "water", "town", "bare"),
    [
        ("esa-cci", 50, 10, 130, 210, 190, 200),
        ("worldcover", 10, 40, 30, 80, 50, 60),
        ("esri", 2, 5, 11, 1, 7, 8),
        ("dynamic-world", 1, 4, 2, 0, 6, 7),
        ("modis-igbp", 2, 12, 10, 17, 13, 16),
        ("corine", 311, 211, 231, 512, 112, 332),
        ("corine", 23, 12, 18, 41, 2, 31),
        ("nlcd", 41, 82, 71, 11, 23, 31),
        ("glc-fcs30d", 52, 10, 130, 210, 190, 200),
        ("mapbiomas", 3, 39, 15, 33, 24, 23),
    ],
)
def test_a_product_serves_every_method(tmp_path, product, forest, crops, grass, water, town, bare):
    after = [forest, crops, grass, water, town, bare]
    settings = inventory(tmp_path, product, [forest] * 6, after)
    uses = ["forest", "annual_crop", "grassland", "wetlands", "settlements", "other_land"]
    assert changes(clareira.run(settings)) == {("forest", use): 1 for use in uses}
    plain = clareira.run({"maps": settings["maps"], "carbon": {"density_tc_ha": 120}})
    # Bare ground after forest is clearing, unless the product knows it for a beach.
    cleared_ha = 3 if product == "mapbiomas" else 4
    assert plain.total["net_tco2_yr"].item() == pytest.approx(cleared_ha * 440)


def test_the_data_files_are_complete():
    without_use = {}
    for preset in all_presets():
        for code, kind in preset.classes.items():
            if kind.or_else:
                assert kind.use.value != kind.or_else.value
            if preset.shows_cover_only:
                assert kind.en
                assert kind.pt
                if kind.range == "snow":
                    assert kind.state == "other"
                elif kind.use:
                    assert kind.state == state_of_use(kind.use)
            is_needed = (
                kind.state in ("cleared", "other") and preset.name != "mapbiomas-deforestation"
            )
            if kind.use is None and is_needed:
                without_use.setdefault(preset.name, []).append(code)
    assert without_use == {"terraclass": [20, 22], "mapbiomas": [14, 22], "jrc-tmf": [3, 6]}


def test_corine_has_the_codes_of_its_own_attribute_table(data):
    table = pyogrio.read_dataframe(data / "peers/sao_miguel/clc2018_v2020_20u1.tif.vat.dbf")
    classes = load_preset("corine").classes
    assert len(table) >= 44
    for row in table.itertuples():
        assert classes[int(row.Value)] is classes[int(row.CODE_18)]
        if row.Value <= 44:
            words = classes[int(row.Value)].en.lower().split()
            assert words[0].strip(",") in row.LABEL3.lower()


def test_global_products_do_not_change_what_labels_mean():
    labels = ["Grassland", "Shrubland", "Tree Cover", "Built-up", "Savannas", "Pastagens"]
    assert coding_from_labels(dict(enumerate(labels))).states == {0: "forest", 1: "forest"}


@pytest.mark.parametrize(
    ("product", "swamp", "crops"), [("glc-fcs30d", 181, 10), ("esa-cci", 160, 10), ("nlcd", 90, 82)]
)
def test_a_forested_swamp_is_forest(tmp_path, product, swamp, crops):
    results = clareira.run(inventory(tmp_path, product, [swamp], [crops]))
    assert changes(results) == {("forest", "annual_crop"): 1}
    crop = 4.7 * 44 / 12
    assert results.total["biomass_tco2_yr"].item() == pytest.approx(FOREST - crop)


def test_forest_that_becomes_other_land_is_cleared(tmp_path):
    maps = inventory(tmp_path, None, [2002], [2014])["maps"]
    categories = {"forest_land": [2002], "other_land": [2014]}
    settings = {"maps": maps, "categories": categories, "carbon": {"table": "ipcc"}, "ipcc": IPCC}
    total = clareira.run(settings).total
    assert total["forest_loss_ha"].item() == pytest.approx(1)
    dead_matter = (14.8 + 4.8) * 44 / 12
    assert total["net_tco2_yr"].item() == pytest.approx(FOREST + dead_matter)


def test_modis_is_not_made_for_change(tmp_path):
    results = clareira.run(inventory(tmp_path, "modis-igbp", [2], [12]))
    assert "advises against" in notices(results, "product-unfit-for-change")[0]


def test_zero_in_dynamic_world_may_be_a_mask(tmp_path):
    settings = inventory(tmp_path, "dynamic-world", [1, 1], [1, 0])
    assert "masked pixels" in notices(clareira.run(settings), "zero-may-be-masked")[0]
    settings["maps"][0]["nodata"] = 0
    results = clareira.run(settings)
    assert results.total["net_tco2_yr"].item() == 0
    assert not notices(results, "zero-may-be-masked")


def test_the_sea_is_no_land(tmp_path):
    results = clareira.run(inventory(tmp_path, "corine", [23, 44, 523], [23, 44, 523]))
    assert changes(results) == {("forest", "forest"): 1}


def test_zero_is_water_in_dynamic_world_unless_declared(tmp_path):
    settings = inventory(tmp_path, "dynamic-world", [1, 0], [1, 0])
    for year in (2019, 2020):
        write_raster(tmp_path / f"{year}.tif", [[1, 0]], nodata=0)
    results = clareira.run(settings)
    assert changes(results)["wetlands", "wetlands"] == 1
    assert "set nodata = 0" in notices(results, "nodata-is-a-class")[0]
    settings["maps"][0]["nodata"] = 0
    assert changes(clareira.run(settings)) == {("forest", "forest"): 1}


def test_a_renumbered_copy_of_esri_is_refused(tmp_path):
    assert "renumbered" in problem(inventory(tmp_path, "esri", [2, 2, 2], [4, 6, 9]))


def test_worldcover_changed_its_method_in_2021(tmp_path):
    results = clareira.run(inventory(tmp_path, "worldcover", [10], [10], [10]))
    assert len(notices(results, "product-method-changed")) == 1


@pytest.mark.parametrize(
    ("product", "codes", "named"),
    [
        ("mapbiomas", [3, 10, 10], "10 Non Forest Natural Formation (up to 2.0 ha)"),
        ("mapbiomas", [14, 22, 22], "22 Non Vegetated Area (up to 2.0 ha), 14 Farming"),
        ("jrc-tmf", [3, 3, 6], "3 Deforested Land (up to 2.0 ha), 6 Other Land Cover"),
    ],
)
def test_a_code_that_occurs_needs_a_use(tmp_path, product, codes, named):
    settings = inventory(tmp_path, product, codes, codes)
    assert named in problem(settings)
    assert "grassland = [" in problem(settings)
    assert check_inventory(settings).problems == [problem(settings)]
    clareira.run(settings | {"categories": {"grassland": list(set(codes))}})


def test_a_doubtful_class_is_named_until_it_is_placed_in_a_cached_run_too(tmp_path):
    settings = inventory(tmp_path, "worldcover", [10, 20, 20], [20, 20, 20])

    def run(**sections):
        return clareira.run(settings | sections, cache=tmp_path / "results")

    for _ in range(2):
        (notice,) = notices(run(), "doubtful-class")
        assert "20 Shrubland (up to 3.0 ha)" in notice
        assert "forest_land = [20]" in notice
    assert not notices(run(categories={"grassland": [20]}), "doubtful-class")
    moved = run(categories={"forest_land": [20]})
    assert changes(moved) == {("forest", "forest"): 3}
    assert moved.total["forest_loss_ha"].item() == 0
    assert "20 (Natural forest)" in notices(moved, "categories-amended")[0]


def test_a_long_series_gives_the_largest_area_of_a_doubtful_class(tmp_path):
    maps = [[120, 10, 10]] * 10 + [[120, 120, 10]] * 10 + [[30, 120, 10]] * 10
    results = clareira.run(inventory(tmp_path, "esa-cci", *maps))
    assert "120 Shrubland (up to 2.0 ha)" in notices(results, "doubtful-class")[0]


def test_perennial_crops_are_annual_until_their_system_is_named(tmp_path):
    settings = inventory(tmp_path, "mapbiomas", [3, 3], [46, 46])
    results = clareira.run(settings)
    assert changes(results) == {("forest", "annual_crop"): 2}
    assert "46 (up to 2.0 ha)" in notices(results, "perennial-as-annual")[0]
    for system, use in (("oil palm", "perennial_crop"), ("none", "annual_crop")):
        results = clareira.run(settings | {"ipcc": IPCC | {"perennial_crop": system}})
        assert changes(results) == {("forest", use): 2}
        assert not notices(results, "perennial-as-annual")
    zones = {"perennial_crop": {"path": tmp_path / "2019.tif"}}
    assert meanings(settings | {"zones": zones})[46] == ("cleared", "perennial_crop")


@pytest.mark.parametrize(
    ("product", "categories", "code", "expected"),
    [
        ("mapbiomas", {"grassland": [4]}, 4, ("forest", "grassland")),
        ("mapbiomas", {"grassland": [21]}, 21, ("cleared", "grassland")),
        ("mapbiomas", {"settlements": [25]}, 25, ("cleared", "settlements")),
        ("mapbiomas", {"cropland": [11]}, 11, ("cleared", "annual_crop")),
        ("mapbiomas", {"cropland": ["cleared"]}, 15, ("cleared", "grassland")),
        ("mapbiomas", {"cropland": ["cleared"]}, 14, ("cleared", "annual_crop")),
        ("mapbiomas", {"secondary": [6]}, 6, ("regrowth", "secondary_forest")),
        ("worldcover", {"wetlands": [95]}, 95, ("other", "wetlands")),
        ("worldcover", {"planted": [10]}, 10, ("cleared", "planted_forest")),
        ("worldcover", {"rice": [40]}, 40, ("cleared", "paddy_rice")),
        ("worldcover", {"cropland": [41]}, 41, ("cleared", "annual_crop")),
        ("corine", {"wetlands": [44]}, 44, ("other", "wetlands")),
    ],
)
def test_a_moved_code_keeps_a_sensible_state(tmp_path, product, categories, code, expected):
    settings = inventory(tmp_path, product, [code], [code], categories=categories)
    assert meanings(settings)[code] == expected


@pytest.mark.parametrize(
    ("product", "sections", "words"),
    [
        (None, {"categories": {"cropland": [1], "grassland": [1]}}, "both cropland and grassland"),
        (None, {"categories": {"planted": [1], "secondary": [1]}}, "both secondary and planted"),
        (None, {"categories": {"cropland": [1], "planted": [1]}}, "it is not forest_land"),
        (None, {"categories": {"cropland": [1], "rice": [2]}}, "it is not cropland"),
        (None, {"categories": {"cropland": [1], "unmanaged": [2]}}, "it has no category"),
        (None, {"categories": {"cropland": ["unobserved"]}}, "has no category; remove it"),
        (None, {"categories": {"cropland": [1, "claered"]}}, "no map shows land with that code"),
        (None, {"categories": {"cropland": [2]}}, "in [categories], or to unobserved"),
        (None, {"categories": {"cropland": [1]}, "legend": {"unobserved": [1]}}, "no effect"),
        (None, {"categories": {"cropland": [1]}, "legend": {"forest": [1]}}, "is forest in the"),
        (None, {"legend": {"cleared": [1]}}, "no IPCC category: 1 (up to 1.0 ha)"),
        ("mapbiomas", {"categories": {"planted": [15]}}, "it is not forest_land"),
        ("esri", {"categories": {"grassland": ["forest"]}}, "List its codes instead"),
        ("esri", {"categories": {}, "inventory": {}, "ipcc": None}, 'Set method = "ipcc"'),
    ],
)
def test_mistakes_in_categories(tmp_path, product, sections, words):
    assert words in problem(inventory(tmp_path, product, [1], [1]) | sections)


def test_a_code_of_two_products_is_ambiguous(tmp_path):
    settings = inventory(tmp_path, "mapbiomas", [3], [3], categories={"cropland": [3]})
    settings["maps"].append({"path": tmp_path / "2020.tif", "year": 2021})
    assert "their products differ" in problem(settings)


def test_plain_maps_need_only_categories_or_a_legend_with_its_states_placed(tmp_path):
    settings = inventory(tmp_path, None, [1, 1, 1, 3], [1, 2, 9, 3])
    by_codes = {"forest_land": [1], "cropland": [2], "wetlands": [3]}
    by_states = {"cropland": ["cleared"], "wetlands": ["other"]}
    legend = {"forest": [1], "cleared": [2], "other": [3], "unobserved": [9]}
    first = clareira.run(settings | {"categories": by_codes, "legend": {"unobserved": [9]}})
    second = clareira.run(settings | {"categories": by_states, "legend": legend})
    assert changes(first)["forest", "annual_crop"] == 1
    assert first.total.equals(second.total)


def test_a_mask_on_top_keeps_its_own_codes(tmp_path):
    settings = inventory(tmp_path, None, [1, 1], [2, 2])
    mask = {"path": write_raster(tmp_path / "mask.tif", [[2, 1]]), "year": 2020}
    settings["maps"].append(mask | {"legend": {"keep": [2], "unobserved": [1]}})
    results = clareira.run(settings | {"categories": {"forest_land": [1], "cropland": [2]}})
    assert changes(results)["forest", "annual_crop"] == 1


def test_prodes_is_forest_until_its_year(tmp_path):
    path = write_raster(tmp_path / "map.tif", [[100, 7, 20, 21, 21, 91, 101]])
    settings = of_maps([{"product": "prodes", "path": path, "years": [2019, 2020, 2021]}])
    assert 'the state "cleared" (up to 4.0 ha)' in problem(settings)
    categories = {"grassland": ["cleared"], "cropland": [21]}
    results = clareira.run(settings | {"categories": categories})
    unchanged = {("wetlands", "wetlands"): 1, ("grassland", "grassland"): 2}
    assert changes(results) == unchanged | {("forest", "forest"): 3, ("forest", "grassland"): 1}
    assert changes(results, 2)["forest", "annual_crop"] == 2
    # Where the native vegetation is grassland, so was the land that is cleared later.
    for name in (100, "forest"):
        pampa = settings | {"categories": {"grassland": [name], "cropland": ["cleared"]}}
        assert meanings(pampa)[21] == ("forest", "grassland")


def test_the_layers_of_global_forest_change(tmp_path):
    layers = {
        "path": [0, 12, 12, 0, 0, 5, 13],
        "cover": [90, 90, 12, 0, 0, 90, 0],
        "gain": [0, 0, 0, 0, 1, 1, 1],
        "mask": [1, 1, 1, 2, 1, 1, 1],
    }
    entry = {key: write_raster(tmp_path / f"{key}.tif", [row]) for key, row in layers.items()}
    settings = of_maps([entry | {"product": "gfc", "years": [2011, 2012, 2013]}])
    assert 'the state "other"' in problem(settings)
    settings["categories"] = {"cropland": ["cleared"], "grassland": ["other"]}
    results = clareira.run(settings)
    assert changes(results) == {
        ("forest", "forest"): 1,
        ("forest", "annual_crop"): 1,
        ("grassland", "grassland"): 1,
        ("wetlands", "wetlands"): 1,
        ("grassland", "secondary_forest"): 2,
        ("annual_crop", "secondary_forest"): 1,
    }
    assert changes(results, 2)["secondary_forest", "annual_crop"] == 1
    settings["categories"]["planted"] = [0]
    assert meanings(settings)[0] == meanings(settings)[12] == ("forest", "planted_forest")


def test_mapbiomas_collections_and_deforestation(tmp_path):
    bolivia = inventory(tmp_path, "mapbiomas", [25], [25], keys={"collection": "bolivia"})
    assert meanings(bolivia)[25] == ("cleared", "settlements")
    eleven = inventory(tmp_path, "mapbiomas", [29], [29], keys={"collection": 11})
    assert meanings(eleven)[29] == ("other", "other_land")
    uses = meanings(inventory(tmp_path, "mapbiomas-deforestation", [2], [2]))
    expected = {2: "forest", 5: "secondary_forest", 203: "forest", 212: "grassland", 33: "wetlands"}
    expected |= {303: "secondary_forest", 515: "secondary_forest", 139: "annual_crop"}
    assert {code: uses[code][1] for code in expected} == expected
    assert uses.keys().isdisjoint({1, 4, 6, 7, 403, 603})


def test_terraclass_goes_by_its_own_labels(data):
    (path,) = (data / "terraclass").glob("*.shp")
    entry = {"product": "terraclass", "path": path, "field": "VALUE"}
    uses = meanings(of_maps([entry | {"year": year} for year in (2020, 2021)]))
    frame = gpd.read_file(path, ignore_geometry=True).drop_duplicates("VALUE")
    use_of_label = {row.CLASSE: uses.get(row.VALUE, [None])[-1] for row in frame.itertuples()}
    assert use_of_label["CORPO_DAGUA"] == "wetlands"
    assert use_of_label["PASTAGEM"] == "grassland"
    assert use_of_label["SILVICULTURA"] == "planted_forest"
    assert use_of_label["VEGETACAO_NATURAL_SECUNDARIA"] == "secondary_forest"
    assert use_of_label["DESFLORESTAMENTO_NO_ANO"] is None


def test_degraded_moist_forest_loses_a_share_and_regains_it(tmp_path):
    settings = inventory(tmp_path, "jrc-tmf", [1, 1, 1], [2, 2, 1], [2, 2, 1])
    assert "degradation_loss_pct" in problem(settings)
    results = clareira.run(settings | {"ipcc": IPCC | DEGRADATION})
    lost = 2 * 0.3 * FOREST
    assert results.total["net_tco2_yr"].tolist() == pytest.approx([lost, -lost / 10])
    remote = settings | {"ipcc": IPCC | DEGRADATION, "categories": {"unmanaged": ["forest"]}}
    assert clareira.run(remote).total["net_tco2_yr"][0] == pytest.approx(lost)


@pytest.fixture
def deter(tmp_path):
    """A scar of 2021 on pixels 0-3, listed before logging of 2020 on 0-1. Pixel 0 is cleared."""
    path = write_polygons(
        tmp_path / "deter.gpkg",
        [pixel_box(0, 0, 4, 1), pixel_box(0, 0, 2, 1), pixel_box(0, 0, 1, 1)],
        classname=["CICATRIZ_DE_QUEIMADA", "CS_DESORDENADO", "DESMATAMENTO_CR"],
        view_date=["2020-09-01", "2020-07-01", "2022-03-01"],
    )
    entry = {"product": "prodes", "path": path, "field": "view_date"}
    return entry | {"years": [2019, 2020, 2021, 2022]}


def test_deter_degrades_forest_from_the_first_alert_on(deter):
    settings = of_maps([deter], DEGRADATION, categories={"other_land": ["cleared"]})
    results = clareira.run(settings)
    # Each hectare regains 3% a year. That which is cleared had one such year: 73% was left.
    expected = [2 * 0.3, 2 * 0.3 - 2 * 0.03, 0.73 - 3 * 0.03]
    assert (results.total["biomass_tco2_yr"] / FOREST).tolist() == pytest.approx(expected)
    assert "CS_DESORDENADO (2.0 ha)" in notices(results, "polygons-degradation")[0]
    assert not notices(results, "polygons-not-clearing")

    settings["maps"] = [deter | {"legend": {"keep": ["CICATRIZ_DE_QUEIMADA"]}}]
    biomass = clareira.run(settings).total["biomass_tco2_yr"]
    assert (biomass / FOREST).tolist() == pytest.approx([0.6, -0.06, 0.73 - 0.03])


def test_deter_degrades_only_the_forest_of_the_map_below(tmp_path, deter):
    # Natural grassland is native vegetation too.
    settings = inventory(tmp_path, "mapbiomas", *[[3, 12, 15, 3, 3]] * 4, ipcc=DEGRADATION)
    settings["maps"].append(deter)
    results = clareira.run(settings | {"categories": {"other_land": ["cleared"]}})
    expected = [0.3, 0.3 - 0.03, 0.73 - 0.03]
    assert (results.total["biomass_tco2_yr"] / FOREST).tolist() == pytest.approx(expected)
