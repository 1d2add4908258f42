import pandas as pd
import pytest
from areas import carbon, notice, run_areas
from builders import pixel_box, series_inventory, write_polygons, write_raster
from pytest import approx

import clareira
from clareira.carbon import load_densities
from clareira.errors import InputError
from clareira.inputs.products.mapbiomas import MAPBIOMAS
from clareira.inventory import Inventory
from clareira.model.biomes import BIOMES

QCN, OF_1994 = {"table": "brazil-qcn"}, {"table": "brazil-1994"}
CLEARING = {"from_class": 3, "to_class": 15}


def run_product(folder, product, *maps, biome="Amazônia", method="gain-loss", **sections):
    layer = write_polygons(folder / "biomes.gpkg", [pixel_box(0, 0, 9, 9)], name=[biome])
    sections |= {"carbon": QCN, "zones": {"biome": {"path": layer, "field": "name"}}}
    inventory = series_inventory(
        folder, *[[0]] * len(maps), inventory={"method": method}, **sections
    )
    if product:
        del inventory["legend"]
    for entry, codes in zip(inventory["maps"], maps, strict=True):
        write_raster(entry["path"], codes, "uint16")
        entry |= {"product": product, "year": entry["year"] + 19}
    return clareira.run(inventory)


def test_the_stocks_are_those_of_seeg(data):
    seeg = pd.read_csv(data / "carbon/estoques_biomas_QCN.csv", sep=";")
    seeg["Bioma"] = ["Amazônia", "Cerrado", "Caatinga", "Mata Atlântica", "Pampa", "Pantanal"]
    expected = {(b, int(c)): v for b, c, v in seeg.melt("Bioma").dropna().to_numpy()}
    ours = load_densities(Inventory(transitions={"table": "areas.csv"}, carbon=QCN))
    general = ours[ours["state"].isna()].set_index(["biome", "class"])["density_tc_ha"]
    by_state = pd.read_csv(data / "carbon/estoques-floresta-cer-uf_QCN.txt", sep="\t", index_col=0)
    by_state = by_state["estoq"].to_dict()
    assert general.to_dict() == expected | {("Cerrado", 3): by_state.pop("OUTROS")}
    assert ours.dropna(subset="state").set_index("state")["density_tc_ha"].to_dict() == by_state


def test_seeg_s_amazon_figures():
    rows = {"biome": "AMZ", "from": ["forest", "regrowth", "regrowth"], "from_class": 3}
    rows |= {"to": ["cleared", "cleared", "regrowth"], "to_class": [15, 15, 3]}
    net = run_areas(rows, carbon=QCN).transitions["net_tco2_yr"]
    assert net.round(2).tolist() == [567.27, 229.07, -18.22]


@pytest.mark.parametrize("method", ["gain-loss", "stock-difference"])
def test_every_native_class_has_a_stock_in_every_biome(method):
    heading, rock, andean = [1], [29], [66, 81, 82]
    native = {c for c, state in MAPBIOMAS.states.items() if state == "forest"}
    native = sorted(native.difference(heading, rock, andean))
    farmed = [c for c, state in MAPBIOMAS.states.items() if state == "cleared"]
    pairs = pd.MultiIndex.from_product([BIOMES, native, farmed], names=["biome", *CLEARING])
    results = run_areas(pairs.to_frame().to_dict("list"), method, carbon=QCN)
    assert (results.transitions["density_tc_ha"] > 10).all()
    assert results.transitions["net_tco2_yr"].notna().all()


@pytest.mark.parametrize("method", ["gain-loss", "stock-difference"])
def test_floodable_forest_takes_the_stock_of_forest(tmp_path, method):
    results = run_product(tmp_path, "mapbiomas", [6], [39], method=method)
    assert carbon(results.total) == approx([164.71 - 6.18])
    stand_in = 'class 6 "Floodable Forest", taken as 3 "Forest Formation" (1.0 ha)'
    assert f'biome "Amazônia", {stand_in}' in notice(results, "qcn-stand-in")


@pytest.mark.parametrize("zone", [{"uf": "MATO GROSSO"}, {"town": "5103403"}, {}])
def test_cerrado_forest_goes_by_state(zone):
    results = run_areas({"biome": "Cerrado", **zone, **CLEARING}, carbon=QCN)
    assert results.transitions["density_tc_ha"].item() == (97.46 if zone else 76.3)
    assert bool(notice(results, "qcn-cerrado-forest")) == (not zone)


def test_regrowth_on_cleared_land_gives_back_only_what_it_took(tmp_path):
    results = run_product(tmp_path, "mapbiomas", [3], [15], [3], [3], [39])
    assert carbon(results.total) == approx([154.71, -4.97, -4.97, 9.94])


def test_regrowth_that_changes_class_gets_a_notice(tmp_path):
    results = run_product(tmp_path, "mapbiomas", [15], [12], [3], [15])
    assert carbon(results.total) == approx([-1.7, -4.97, 9.94])
    assert "1.0 ha" in notice(results, "changes-of-class")


@pytest.mark.parametrize(("biome", "lost"), [("Amazônia", 154.71), ("Cerrado", 41.32 - 7.57)])
def test_prodes_codes_are_not_read_as_classes(tmp_path, biome, lost):
    # Code 20 is clearing in 2020 to PRODES, and sugar cane to MapBiomas.
    results = run_product(tmp_path, "prodes", [20, 100], [20, 100], biome=biome)
    assert carbon(results.total) == approx([lost])
    assert notice(results, "qcn-class-assumed")


def test_nor_are_the_codes_of_a_legend_that_contradicts_mapbiomas(tmp_path):
    results = run_product(tmp_path, None, [12], [33], legend={"forest": [12], "cleared": [33]})
    assert carbon(results.total) == approx([154.71])


def test_the_class_inside_a_deforestation_code(tmp_path):
    results = run_product(tmp_path, "mapbiomas-deforestation", [211], [439])
    assert carbon(results.total) == approx([58.2 - 6.18])


def test_bookkeeping_does_not_add_roots_to_stocks_that_have_them(tmp_path):
    total = run_product(tmp_path, "mapbiomas", [3], [15], method="bookkeeping").total
    assert total["committed_tco2_yr"].item() == approx(154.71 / 0.47 * 1.601)


@pytest.mark.parametrize("towns", [{}, {"town": list("abb")}])
def test_land_outside_the_biomes_takes_the_largest_whatever_is_reported(towns):
    rows = {"biome": ["AMZ", "MAT", "000Magua"], "area_ha": [90, 5, 2]} | towns
    results = run_areas(rows | CLEARING, carbon=QCN)
    assert results.transitions["density_tc_ha"].tolist() == [164.71, 121.78, 164.71]
    assert "000Magua" in notice(results, "biome-assumed")


@pytest.mark.parametrize("has_towns", [False, True])
def test_no_reporting_layer_chooses_the_biome_of_a_river(tmp_path, has_towns):
    """Two pixels of the Amazon stand. The river, which is cleared, shares a town with Cerrado."""
    boxes = [pixel_box(0, 0, 2, 1), pixel_box(2, 0, 3, 1)]
    layers = {"biome": write_polygons(tmp_path / "biomes.gpkg", boxes, name=["AMZ", "CER"])}
    if has_towns:
        boxes = [pixel_box(0, 0, 2, 1), pixel_box(2, 0, 4, 1)]
        layers["town"] = write_polygons(tmp_path / "towns.gpkg", boxes, name=["a", "b"])
    zones = {name: {"path": path, "field": "name"} for name, path in layers.items()}
    inventory = series_inventory(tmp_path, [3, 3, 3, 3], [3, 3, 3, 15], carbon=QCN, zones=zones)
    del inventory["legend"]
    for entry in inventory["maps"]:
        entry["product"] = "mapbiomas"
    # One hectare of the Amazon's forest, less the 10 tC of its pasture.
    assert carbon(clareira.run(inventory).total) == approx([164.71 - 10])


def test_a_named_table_needs_biomes_and_its_right_name():
    with pytest.raises(InputError, match=r"\[zones.biome\]"):
        run_areas(CLEARING, carbon=QCN)
    with pytest.raises(InputError, match='Did you mean "brazil-qcn"'):
        run_areas(CLEARING, carbon={"table": "brasil-qcn"})


@pytest.mark.parametrize(
    "layer",
    [
        {"path": "Biomas_5000mil.zip", "field": "COD_BIOMA", "crs": 4674},
        {"path": "Biomas_5000mil.zip", "field": "NOM_BIOMA", "crs": 4674},
        {"path": "Brazil_biomes.zip", "field": "name"},
        {"path": "br_biomes.shp", "field": "name"},
    ],
)
def test_the_biome_layers_that_people_have(data, layer):
    maps = [
        {
            "path": data / "prodes/rondonia_small.tif",
            "product": "prodes-2021",
            "years": [2020, 2021],
        }
    ]
    zones = {"bioma": layer | {"path": data / "boundaries" / layer["path"]}}
    total = clareira.run({"maps": maps, "zones": zones, "carbon": QCN}).total
    assert carbon(total)[0] / total["forest_loss_ha"].item() == approx(154.71)


def test_the_1994_densities_by_sheet_and_symbol(tmp_path):
    # The test grid lies at 12 S, 54 W, in the corner of sheet SD.22.
    boxes = [pixel_box(0, 0, 1, 1), pixel_box(1, 0, 2, 1)]
    path = write_polygons(tmp_path / "v.gpkg", boxes, symbol=["Fa", "Ap"], biome=["Cerrado"] * 2)
    zones = {"biome": {"path": path, "field": "biome"}, "folha": {"grid": "imw"}}
    sections = {"zones": zones, "vegetation": {"path": path, "field": "symbol"}, "carbon": OF_1994}
    results = clareira.run(series_inventory(tmp_path, [3, 3], [15, 15], **sections))
    found = results.transitions.set_index("vegetation")["density_tc_ha"].to_dict()
    assert found == {"Fa": 152.93, "Ap": 92.59}
    assert 'sheet "SD.22", vegetation "Ap"' in notice(results, "sheet-mean")


def test_mata_grows_at_its_rate_and_mangrove_returns_in_full():
    rows = {"biome": "Mata Atlântica", "vegetation": ["mata", "mangue"], "interval_years": 5}
    rows |= {"from": "cleared", "to": "regrowth"}
    results = run_areas(rows, "brazil-1994", carbon=OF_1994)
    assert carbon(results.transitions) == approx([-2.4, -31.39 / 5])
    rates = results.table("factors_used").query("factor == 'regrowth_tc_ha_yr'")
    assert ["FUNCATE" in source for source in rates["source"]] == [True, True]


def test_the_1994_method_says_that_qcn_stocks_hold_more_pools():
    rows = {"biome": "Amazônia", **CLEARING}
    assert "roots" in notice(run_areas(rows, "brazil-1994", carbon=QCN), "qcn-includes-pools")
    assert not notice(run_areas(rows, carbon=QCN), "qcn-includes-pools")


def test_land_outside_the_biomes_takes_the_largest_biome_of_its_state():
    rows = {"biome": ["Amazônia", "Mata Atlântica", "Oceano"], "state": ["PA", "RJ", "RJ"]}
    results = run_areas(rows | {"area_ha": [90, 5, 2]} | CLEARING, carbon=QCN)
    amazon, atlantic, coast = results.transitions["density_tc_ha"]
    assert coast == atlantic != amazon
