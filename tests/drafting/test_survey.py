import datetime
import re
import tomllib

import numpy as np
import pytest
import rasterio
from builders import pixel_box, write_polygons, write_raster
from rasterio.transform import from_origin

import clareira
from clareira import InputError
from clareira.drafting import survey_files
from clareira.inputs.inventory_file import load_inventory

CO2_PER_HA = 150 * 44 / 12


def drafted(folder, *files):
    draft = survey_files(files or [folder], folder)
    return tomllib.loads(draft.text()), draft


def confirm(text, folder):
    """As a new user does: only the # of the lines of carbon and of the edition is taken away."""
    text = re.sub(r"(?m)^# (?=(density_tc_ha|regrowth_tc_ha_yr|last_year) =)", "", text)
    (folder / "inventory.toml").write_text(text, encoding="utf-8")
    return folder / "inventory.toml"


def init_and_run(folder, *files):
    return clareira.run(confirm(survey_files(files, folder).text(), folder))


def cleared_ha(results):
    rows = results.transitions
    rows = rows[(rows["from"] == "forest") & (rows["to"] == "cleared")]
    return rows.groupby("end")["area_ha"].sum()


def test_rondonia(data, tmp_path):
    files = "prodes/rondonia_100km.tif", "boundaries/municipalities_ro.geojson"
    results = init_and_run(tmp_path, *(data / file for file in files))
    total = results.total.set_index("end")
    assert list(total.index) == list(range(2008, 2022))
    assert cleared_ha(results)[2021] == pytest.approx(32_881.6, abs=0.05)
    assert total.loc[2021, "net_tco2_yr"] == pytest.approx(32_881.6 * CO2_PER_HA, rel=2e-6)
    assert "Porto Velho" in set(results.by("municipality")["municipality"])


@pytest.mark.parametrize("biomes", ["Brazil_biomes.zip", "Biomas_5000mil.zip"])
def test_maroaga_and_a_biome_layer_need_no_edit(data, tmp_path, biomes):
    maps = sorted((data / "mapbiomas/maroaga").glob("*.tif"))
    maps = maps if biomes == "Brazil_biomes.zip" else maps[-2:]
    files = [*maps, data / "boundaries" / biomes]
    assert not survey_files(files[-3:], tmp_path).to_do()
    results = init_and_run(tmp_path, *files)
    assert list(results.total["end"]) == list(range(2024 - len(maps), 2023))
    assert (results.total["gross_tco2_yr"] > 0).all()


def test_amapa(data, tmp_path):
    path = data / "mapbiomas/amapa/lorenco_85a22.tif"
    results = init_and_run(tmp_path, path)
    assert list(results.total["end"]) == list(range(1986, 2023))
    with rasterio.open(path) as raster:
        first, second = raster.read([1, 2])
        pixel_ha = raster.res[0] * raster.res[1] / 1e4
    lost = np.isin(first, [3, 6, 11, 12]) & np.isin(second, [15, 24, 30, 41])
    # The UTM plane is within 0.1% of the ground.
    assert cleared_ha(results)[1986] == pytest.approx(lost.sum() * pixel_ha, rel=1e-3)


def test_dominican(data, tmp_path):
    results = init_and_run(tmp_path, data / "hansen/dominican")
    assert list(results.total["end"]) == list(range(2001, 2024))
    assert results.total["net_tco2_yr"].sum() == pytest.approx(
        cleared_ha(results).sum() * CO2_PER_HA
    )
    assert results.settings.area.path.name == "gfw_sample.gpkg"


def test_vietnam(data, tmp_path):
    folder = data / "hansen/vietnam"
    results = init_and_run(tmp_path, *folder.iterdir())
    with rasterio.open(folder / "pkgTest_lossyear.tif") as loss:
        years, latitude = loss.read(1), np.radians(loss.lnglat()[1])
    with rasterio.open(folder / "pkgTest_treecover2000.tif") as cover:
        counts = np.bincount(years[cover.read(1) >= 30])[1:]
    pixel_ha = 0.00025**2 * 110_640 * 111_340 * np.cos(latitude) / 1e4
    assert cleared_ha(results).to_numpy() == pytest.approx(counts * pixel_ha, rel=1e-3)


def test_no_density_is_made_up(tmp_path):
    write_raster(tmp_path / "prodes.tif", [[100, 20, 21]])
    settings, draft = drafted(tmp_path)
    assert settings["maps"] == [
        {"product": "prodes", "path": "prodes.tif", "years": [2019, 2020, 2021]}
    ]
    assert [line.split(":")[0] for line in draft.to_do()] == ["[carbon] density_tc_ha"]
    (tmp_path / "inventory.toml").write_text(draft.text(), encoding="utf-8")
    with pytest.raises(InputError, match="density_tc_ha"):
        clareira.run(tmp_path / "inventory.toml")


def test_codes_that_merely_fit_a_product_are_left_to_the_user(samples, tmp_path):
    settings, draft = drafted(tmp_path, samples / "frontier")
    assert "product" not in settings["maps"][0]
    assert "3, 4, 15, 27, 33, 39" in draft.to_do()[0]
    assert settings["zones"].keys() == {"biome", "scene", "districts"}
    assert settings["vegetation"]["field"] == "symbol"
    assert settings["scenes"]["auxiliary"] == "increment_ha"
    assert settings["carbon"]["table"].endswith("densities.csv")


@pytest.mark.parametrize(
    ("name", "codes", "product"),
    [
        ("brasil_coverage", [3, 15], "mapbiomas"),
        ("mapbiomas_sec", [2, 4], "mapbiomas-deforestation"),
        ("mapbiomas_sec", [203, 415], "mapbiomas-deforestation"),
        ("TerraClass", [1, 11], "terraclass"),
    ],
)
def test_tiles_of_each_year_become_one_entry(tmp_path, name, codes, product):
    for year in (2020, 2021):
        for tile, west in (("north", 0), ("south", 200)):
            place = from_origin(west, 0, 100, 100)
            write_raster(tmp_path / f"{name}_{tile}_{year}.tif", [codes], "uint16", transform=place)
    paths = [f"{name}_{tile}_{{year}}.tif" for tile in ("north", "south")]
    assert drafted(tmp_path)[0]["maps"] == [
        {"product": product, "path": paths, "years": [2020, 2021]}
    ]


def test_files_by_scene_and_dates_in_names(tmp_path):
    for name in (
        "232_066_2016-08-01",
        "232_067_2016-08-01",
        "232_066_20200715",
        "232_067_20200715",
    ):
        write_raster(tmp_path / f"c_{name}.tif", [[1]])
    settings = drafted(tmp_path)[0]
    assert settings["maps"] == [
        {"path": "c_{scene}_2016-08-01.tif", "date": datetime.date(2016, 8, 1)},
        {"path": "c_{scene}_20200715.tif", "date": datetime.date(2020, 7, 15)},
    ]
    assert settings["zones"] == {"scene": {"grid": "wrs2"}}


def test_what_the_files_leave_open_is_marked_and_not_set(tmp_path):
    write_raster(tmp_path / "before.tif", [[1, 2]], crs=None)
    (tmp_path / "broken.tif").write_text("cut short")
    settings, draft = drafted(tmp_path)
    assert settings["maps"] == [{"path": "before.tif"}]
    keys = [line.split(":")[0].split()[1] for line in draft.to_do()]
    assert keys == ["year", "crs", "forest", "density_tc_ha", "regrowth_tc_ha_yr"]
    assert "broken.tif cannot be opened" in draft.unused[0]


def test_rival_maps_are_never_stacked(tmp_path):
    for name in ("mapbiomas_c8_2020", "mapbiomas_c9_2020", "mapbiomas_c9_2021"):
        write_raster(tmp_path / f"{name}.tif", [[3, 15]])
    write_raster(tmp_path / "prodes.tif", [[100, 20, 21]])
    settings, draft = drafted(tmp_path)
    assert {entry["product"] for entry in settings["maps"]} == {"mapbiomas"}
    assert "cover the same land" in draft.to_do()[0]
    assert draft.unused[0].startswith("prodes.tif")


def test_odd_names_stay_text(tmp_path):
    field, name = 'nome "x"\\t\n[area]', "Sítio d'Água #1 [a].gpkg"
    write_raster(tmp_path / "prodes.tif", [[100, 20, 21]])
    shapes = [pixel_box(0, 0, 1, 1), pixel_box(1, 0, 3, 1)]
    write_polygons(tmp_path / name, shapes, **{field: ["a\n[transitions]", 'b"']})
    settings = load_inventory(confirm(drafted(tmp_path)[1].text(), tmp_path))
    (zones,) = settings.zones.values()
    assert (zones.path.name, settings.area, settings.transitions) == (name, None, None)
    assert zones.field.split() == field.split()


def test_zones_that_share_a_name_are_told_apart_by_their_code(tmp_path):
    write_raster(tmp_path / "prodes.tif", [[100, 20, 21]])
    shapes = [pixel_box(0, 0, 1, 1), pixel_box(1, 0, 3, 1)]
    write_polygons(tmp_path / "municipios.shp", shapes, NM_MUN=["Bonito"] * 2, CD_MUN=["15", "50"])
    assert drafted(tmp_path)[0]["zones"]["municipality"]["field"] == "CD_MUN"


def test_real_layers_get_their_roles(data, tmp_path):
    files = (
        "prodes/rio_acre_polygons.zip",
        "wrs2/inpe_grid_legal_amazon.shp",
        "boundaries/br_states.shp",
    )
    settings = drafted(tmp_path, *(data / file for file in files))[0]
    assert settings["maps"][0]["years"] == list(range(2007, 2024))
    fields = {name: zones["field"] for name, zones in settings["zones"].items()}
    assert fields.items() >= {"municipality": "NM_MUN", "state": "NOMEUF2", "scene": "Name"}.items()


def test_the_command_replaces_nothing_unasked(cli, tmp_path):
    write_raster(tmp_path / "prodes.tif", [[100, 20, 21]])
    (tmp_path / "inventory.toml").write_text("mine")
    refused = cli("init", "prodes.tif", cwd=tmp_path)
    assert (refused.returncode, (tmp_path / "inventory.toml").read_text()) == (2, "mine")
    done = cli("init", "prodes.tif", "--force", cwd=tmp_path)
    assert "density_tc_ha" in done.stdout
    assert load_inventory(tmp_path).maps[0].product == "prodes"


def test_a_missing_file_is_an_error_but_a_missing_map_is_asked_for(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        drafted(tmp_path, tmp_path / "a.tif")
    settings, draft = drafted(
        tmp_path, write_polygons(tmp_path / "a.gpkg", [pixel_box(0, 0, 1, 1)])
    )
    assert draft.to_do()[0].startswith("[[maps]] path: no file was recognised")
    assert settings["area"] == {"path": "a.gpkg"}


def test_the_command_in_portuguese(cli, tmp_path):
    write_raster(tmp_path / "prodes.tif", [[100, 20, 21]])
    (tmp_path / "notas.pdf").write_text("")
    done = cli("init", ".", "--language", "pt", cwd=tmp_path)
    text = (tmp_path / "inventory.toml").read_text(encoding="utf-8")
    for written in (done.stdout, text):
        assert 'Um mapa na codificação de "prodes"' in written
        assert "notas.pdf: não é raster" in written
        assert "PREENCHA" in written
    assert load_inventory(tmp_path).inventory.language == "pt"
    assert "inventory.toml já existe" in cli("init", ".", "--language", "pt", cwd=tmp_path).stderr


def test_a_language_changes_no_other_setting(samples, tmp_path):
    english = drafted(tmp_path, samples / "frontier")[0]
    assert "language" not in english["inventory"]
    english["inventory"] |= {"language": "pt", "name": "Emissões do uso da terra"}
    draft = survey_files([samples / "frontier"], tmp_path, language="pt")
    assert tomllib.loads(draft.text()) == english


def test_a_draft_with_no_map_gives_its_reasons_in_the_language(tmp_path):
    (tmp_path / "a.qml").write_text("<qgis/>")
    assert "# a.qml não lista" in survey_files([tmp_path], tmp_path, language="pt").text()
