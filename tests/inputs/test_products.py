import csv
import datetime
import pickle
import re

import numpy as np
import pytest
import rasterio
import rioxarray
from builders import LEGEND, pixel_box, write_polygons, write_raster

import clareira
from clareira import InputError
from clareira.inputs.inventory_file import load_inventory
from clareira.inputs.products import expand_maps
from clareira.inputs.products.labels import coding_from_labels
from clareira.inputs.products.mapbiomas import MAPBIOMAS, non_forest_classes
from clareira.inputs.products.own_labels import read_qml
from clareira.notices import collect_notices
from clareira.overlay import measure_land
from clareira.presets import load_preset


def measure(*maps, **sections):
    return measure_land(load_inventory({"maps": list(maps), **sections})).transitions


def hectares(transitions):
    """Area by the year that ends the period, and the states."""
    sums = transitions.groupby(["end", "from", "to"])["area_ha"].sum()
    return {key: round(area_ha, 6) for key, area_ha in sums.items()}


def clearing(transitions):
    found = hectares(transitions).items()
    return {end: area for (end, *states), area in found if states == ["forest", "cleared"]}


def history(transitions):
    """The states of a map of one pixel."""
    rows = transitions.sort_values("period")
    return [rows["from"].iloc[0], *rows["to"]]


def write_stack(path, bands, names):
    write_raster(path, [[band] for band in bands])
    with rasterio.open(path, "r+") as raster:
        raster.descriptions = names
    return path


def write_qml(path, labels):
    entries = "".join(f'<paletteEntry value="{c}" label="{text}"/>' for c, text in labels.items())
    path.write_text(f"<qgis><colorPalette>{entries}</colorPalette></qgis>", encoding="utf-8")
    return path


@pytest.fixture
def product(tmp_path):
    def entry(name, codes, years, tag=None, **keys):
        path = write_raster(tmp_path / "map.tif", [codes], "uint16", nodata=tag)
        return {"product": name, "path": path, "years": years, **keys}

    return entry


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "has no date"),
        ({"year": 2020, "years": [2020, 2021]}, "both year and years"),
        ({"years": [2020, 2021, 2020]}, "2020 twice"),
        ({"year": 2020, "product": "prodez"}, 'Did you mean "prodes"'),
        ({"year": 2020, "product": "mapbiomas", "residual": "detected"}, "only for PRODES"),
        ({"year": 2020, "product": "prodes", "min_cover_pct": 10}, 'only for product = "gfc"'),
        ({"year": 2020, "legend": "a.qml"}, 'qml = "a.qml"'),
        ({"year": 2020, "last_year": 2020}, "only for PRODES and Global Forest Change maps"),
        ({"year": 2020, "product": "prodes", "first_year": 2000}, "only for a stack"),
        ({"year": 2020, "product": "terraclass", "qml": "a.qml"}, "and maps with no product"),
        ({"year": 2020, "collection": "bolivia"}, 'only for product = "mapbiomas"'),
        ({"year": 2020, "product": "mapbiomas", "collection": 0}, "is unknown; give a number"),
    ],
)
def test_an_entry_that_cannot_be_meant_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        expand_maps(load_inventory({"maps": [{"path": "a.tif", **keys}]}))


def test_a_run_refuses_a_map_with_no_legend():
    with pytest.raises(InputError, match="has no legend"):
        measure({"path": "a_{year}.tif", "years": [2001, 2005]})


@pytest.mark.parametrize("method", ["gain-loss", "stock-difference"])
def test_a_map_with_no_legend_is_expanded_whatever_the_method(method):
    maps = [{"path": "{year}/a_{year}_{scene}.tif", "years": [2001, 2005]}]
    entries = expand_maps(load_inventory({"maps": maps, "inventory": {"method": method}}))
    assert [(e.when, e.path.parts[-2:], e.legend) for e in entries] == [
        (2001, ("2001", "a_2001_{scene}.tif"), None),
        (2005, ("2005", "a_2005_{scene}.tif"), None),
    ]


def test_an_error_has_its_code_and_file_and_the_language_of_the_inventory(product):
    entry = product("prodes", [100, 200], [2019, 2020])
    inventory = {"inventory": {"language": "pt"}, "maps": [entry], "carbon": {"density_tc_ha": 1}}
    with pytest.raises(
        InputError, match=r"não está na codificação.*contém o código 200"
    ) as refused:
        clareira.run(inventory)
    assert (refused.value.code, refused.value.file) == ("wrong-product", str(entry["path"]))


def test_a_class_has_its_official_name_in_each_language(product):
    settings = load_inventory({"maps": [product("mapbiomas", [12], [2020])]})
    name = pickle.loads(pickle.dumps(non_forest_classes(settings)[12].name))
    assert (name, name.in_language("pt")) == ("Grassland", "Formação Campestre")


class TestStacks:
    bands = ([3, 3, 3], [3, 3, 15], [15, 15, 15])

    def test_bands_are_found_by_name_in_any_order(self, tmp_path):
        names = [f"classification_{year}" for year in (2021, 2020, 2019)]
        path = write_stack(tmp_path / "a.tif", self.bands[::-1], names)
        entry = {"product": "mapbiomas", "path": path}
        assert clearing(measure(entry | {"years": [2019, 2020]})) == {2020: 1}
        with pytest.raises(InputError, match=r"no band for 2022.*2019 to 2021"):
            measure(entry | {"years": [2020, 2021, 2022]})
        with pytest.raises(InputError, match="Remove first_year"):
            measure(entry | {"years": [2019, 2020], "first_year": 2019})

    def test_unnamed_bands_need_a_year_each_or_a_first_year(self, tmp_path):
        entry = {"path": write_stack(tmp_path / "a.tif", self.bands, [None] * 3), "legend": LEGEND}
        assert clearing(measure(entry | {"years": [2000, 2005, 2010]})) == {2005: 1, 2010: 2}
        assert clearing(measure(entry | {"years": [2001, 2002], "first_year": 2000})) == {2002: 2}
        with pytest.raises(InputError, match="first_year"):
            measure(entry | {"years": [2001, 2002]})

    @pytest.mark.parametrize("keys", [{}, {"band": 1}])
    def test_one_map_cannot_stand_for_two_years(self, product, keys):
        with pytest.raises(InputError, match=re.escape("{year}")):
            measure(product("mapbiomas", [3], [2019, 2020], **keys))


class TestProdes:
    codes = (0, 7, 20, 21, 21, 61, 91, 99, 100, 101)

    @pytest.mark.parametrize("tag", [None, 0, 255])
    def test_zero_is_a_class_and_cloud_hides_only_the_last_year(self, product, tag):
        found = hectares(measure(product("prodes", self.codes, [2019, 2020, 2021], tag)))
        assert found == {
            (2020, "cleared", "cleared"): 3,
            (2020, "forest", "cleared"): 1,
            (2020, "forest", "forest"): 4,
            (2020, "other", "other"): 2,
            (2021, "cleared", "cleared"): 4,
            (2021, "forest", "cleared"): 2,
            (2021, "forest", "forest"): 1,
            (2021, "forest", "unobserved"): 1,
            (2021, "other", "other"): 2,
        }

    def test_the_users_nodata_outranks_the_preset(self, product):
        found = hectares(measure(product("prodes", [0, 20], [2019, 2020], nodata=0)))
        assert found[2020, "unobserved", "unobserved"] == 1

    def test_residual_may_count_in_its_year_of_detection(self, product):
        entry = product("prodes", self.codes, [2019, 2020, 2021], residual="detected")
        assert clearing(measure(entry)) == {2020: 1, 2021: 3}

    def test_cloud_of_a_later_edition_is_forest_once_that_is_stated(self, product):
        entry = product("prodes", [99, 21], [2018, 2019])
        with collect_notices() as notices:
            measure(entry)
        assert {"prodes-cloud-year", "prodes-calendar"} <= {notice.code for notice in notices}
        assert hectares(measure(entry | {"last_year": 2021})) == {(2019, "forest", "forest"): 2}

    def test_a_clip_with_no_recent_clearing_runs_once_its_last_year_is_stated(self, product):
        entry = product("prodes", [100, 20], [2019, 2020, 2023])
        with pytest.raises(InputError, match=r"no clearing after 2020.*last_year = 2023"):
            measure(entry)
        assert clearing(measure(entry | {"last_year": 2023})) == {2020: 1}

    def test_32_is_cloud_in_the_late_2021_edition(self, product):
        entry = product("prodes", [100, 21, 32], [2020, 2021])
        with pytest.raises(InputError, match="cloud: set last_year = 2021"):
            measure(entry)
        assert hectares(measure(entry | {"last_year": 2021}))[2021, "forest", "unobserved"] == 1

    @pytest.mark.parametrize(
        ("name", "codes", "years", "keys", "message"),
        [
            ("prodes", [7, 20], [2006, 2020], {}, "years up to 2007"),
            ("prodes", [0, 20], [1999, 2020], {}, "Start the years at 2000"),
            ("prodes", [0, 4, 20], [2003, 2020], {}, "no map in 2003"),
            ("prodes", [22, 20], [2019, 2020], {"last_year": 2020}, "clearing of 2022"),
            ("prodes", [20], [2019, 2021], {"last_year": 2020}, "ends in 2020"),
            ("prodes", [100, 200], [2019, 2020], {}, "has no years"),
            ("prodes-2021", [100, 7, 20], [2019, 2020], {}, 'set product = "prodes"'),
            ("prodes-2021", [1], [2020, 2022], {}, "ends in 2021"),
            ("prodes-2021", [1], [2005, 2020], {}, "Start the years at 2007"),
        ],
    )
    def test_what_a_file_cannot_answer_is_an_error(
        self, product, name, codes, years, keys, message
    ):
        with pytest.raises(InputError, match=message):
            measure(product(name, codes, years, **keys))

    def test_a_year_that_was_skipped_is_pointed_out(self, product):
        with collect_notices() as notices:
            measure(product("prodes", [0, 8, 10], [2008, 2009, 2010]))
        assert any(n.code == "prodes-year-empty" and "2009" in n.message for n in notices)

    def test_a_date_is_no_prodes_year(self, product):
        entry = product("prodes", [20], None, date=datetime.date(2020, 1, 1))
        with pytest.raises(InputError, match="`years` in place of `date`"):
            measure(entry)

    def test_seven_is_2008_in_one_edition_and_before_it_in_the_other(self, product):
        assert clearing(measure(product("prodes-2021", [7, 6, 1], [2007, 2008]))) == {2008: 1}
        assert clearing(measure(product("prodes", [7, 9, 100], [2007, 2008]))) == {}

    def test_a_real_raster_of_2021_is_refused_under_todays_codes(self, data):
        entry = {"path": data / "prodes/rondonia_small.tif", "years": [2020, 2021]}
        with pytest.raises(InputError, match='set product = "prodes-2021"'):
            measure(entry | {"product": "prodes"})
        with pytest.raises(InputError, match="does not describe"):
            measure(entry | {"qml": data / "prodes/prodes_brasil_2023.qml"})


class TestProdesPolygons:
    @pytest.fixture
    def entry(self, tmp_path):
        path = write_polygons(
            tmp_path / "yearly.gpkg",
            [pixel_box(0, 0, 1, 1), pixel_box(1, 0, 3, 1)],
            class_name=["d2020", "D2021"],
            year=[2020.0, 2021.0],
            view_date=["2020-07-31", "2020-10-15"],
        )
        return {"product": "prodes", "path": path, "years": [2019, 2020, 2021]}

    @pytest.mark.parametrize("field", ["class_name", "year", "view_date"])
    def test_any_field_gives_the_prodes_year(self, entry, field):
        assert clearing(measure(entry | {"field": field})) == {2020: 1, 2021: 2}

    def test_layers_stack_over_the_state_of_the_land_outside(self, entry, tmp_path):
        old = write_polygons(
            tmp_path / "old.gpkg",
            [pixel_box(3, 0, 4, 1), pixel_box(4, 0, 5, 1), pixel_box(5, 0, 6, 1)],
            class_name=["d2007", "r2021", "HIDROGRAFIA"],
        )
        area = {"path": write_polygons(tmp_path / "area.gpkg", [pixel_box(0, 0, 10, 1)])}
        entry |= {"field": "class_name", "years": [2020, 2021]}
        assert hectares(measure(entry | {"path": old, "outside": "forest"}, entry, area=area)) == {
            (2021, "cleared", "cleared"): 3,
            (2021, "forest", "cleared"): 2,
            (2021, "forest", "forest"): 4,
            (2021, "other", "other"): 1,
        }

    def test_yearly_polygons_say_nothing_of_the_years_before_them(self, entry):
        with pytest.raises(InputError, match="years up to 2007"):
            measure(entry | {"field": "year", "years": [2004, 2020]})

    def test_real_polygons_that_repeat_count_once(self, data):
        entry = {
            "product": "prodes",
            "path": data / "prodes/rio_acre_polygons.zip",
            "layer": "1km-rio-acre-desmatamento",
            "field": "class_name",
            "years": [2007, 2023],
        }
        # Dissolved, they cover 91.13 km2 of the UTM plane, which is within 0.1% of the ground.
        assert clearing(measure(entry))[2023] == pytest.approx(9113, rel=1e-3)


class TestYearlyProducts:
    @pytest.fixture
    def series(self, tmp_path):
        def entry(name, *maps, **keys):
            for year, codes in enumerate(maps, start=2018):
                write_raster(tmp_path / f"{year}.tif", [codes], "uint16")
            years = list(range(2018, 2018 + len(maps)))
            return {"product": name, "path": tmp_path / "{year}.tif", "years": years, **keys}

        return entry

    @pytest.mark.parametrize("codes", [(2, 4, 1, 5, 3, 6), (203, 415, 115, 503, 303, 615)])
    def test_both_encodings_of_deforestation_agree(self, series, codes):
        found = measure(series("mapbiomas-deforestation", *([code] for code in codes)))
        assert history(found) == ["forest", "cleared", "cleared", "regrowth", "regrowth", "cleared"]

    @pytest.mark.parametrize(
        ("name", "codes", "message"),
        [
            ("mapbiomas", [2, 4], 'product = "mapbiomas-deforestation"'),
            ("mapbiomas", [203, 415], 'product = "mapbiomas-deforestation"'),
            ("mapbiomas-deforestation", [3, 15], 'product = "mapbiomas"'),
            ("mapbiomas-deforestation", [3, 415], "two encodings"),
            ("mapbiomas", [3, 99], r"99 \(1.0 ha\)"),
        ],
    )
    def test_a_file_of_another_product_is_an_error(self, series, name, codes, message):
        with pytest.raises(InputError, match=message):
            measure(series(name, codes, codes))

    def test_terraclass(self, series):
        assert hectares(measure(series("terraclass", [1, 2, 11, 50, 1], [22, 15, 2, 51, 25]))) == {
            (2019, "forest", "cleared"): 1,
            (2019, "regrowth", "cleared"): 1,
            (2019, "cleared", "regrowth"): 1,
            (2019, "other", "other"): 1,
            (2019, "forest", "unobserved"): 1,
        }

    def test_a_legend_amends_a_preset_and_leaves_the_rest(self, series):
        entry, legend = series("mapbiomas", [3, 3], [25, 15]), {"cleared": [25]}
        assert clearing(measure(entry)) == {2019: 1}
        assert clearing(measure(entry | {"legend": legend})) == {2019: 2}
        assert clearing(measure(entry, legend=legend)) == {2019: 2}

    def test_the_legend_of_a_plain_map_leaves_a_preset_alone(self, series, tmp_path):
        own = {"path": write_raster(tmp_path / "own.tif", [[3]]), "year": 2019}
        assert clearing(measure(series("mapbiomas", [3]), own, legend={"cleared": [3]})) == {
            2019: 1
        }

    def test_the_preset_has_every_class_of_collection_8_and_its_names_agree(self, data):
        with (data / "mapbiomas/legend_collection8.csv").open(encoding="utf-8-sig") as file:
            rows = list(csv.DictReader(file, delimiter=";"))
        expected = {int(row["Class_ID"]): MAPBIOMAS.states[int(row["Class_ID"])] for row in rows}
        assert len(expected) == 38
        for language in ("Description", "Descricao"):
            labels = {int(row["Class_ID"]): row[language] for row in rows}
            assert coding_from_labels(labels).states == expected


class TestGfc:
    @pytest.fixture
    def gfc(self, tmp_path):
        def entry(years, tag=None, **layers):
            paths = {
                key: write_raster(tmp_path / f"{key}.tif", [codes], nodata=tag)
                for key, codes in layers.items()
            }
            return {"product": "gfc", "years": years, "last_year": 2023, **paths}

        return entry

    @pytest.mark.parametrize("tag", [None, 0, 255])
    def test_zero_is_data_in_every_layer(self, gfc, tag):
        entry = gfc([2004, 2005], tag, path=[0, 0, 0, 5], mask=[0, 1, 1, 1], cover=[0, 0, 90, 90])
        assert hectares(measure(entry)) == {
            (2005, "unobserved", "unobserved"): 1,
            (2005, "other", "other"): 1,
            (2005, "forest", "forest"): 1,
            (2005, "forest", "cleared"): 1,
        }

    def test_loss_below_the_threshold_is_not_deforestation(self, gfc):
        entry = gfc([2000, 2005], path=[5, 5, 5], cover=[10, 29, 30])
        assert clearing(measure(entry)) == {2005: 1}
        assert clearing(measure(entry | {"min_cover_pct": 10})) == {2005: 3}

    @pytest.mark.parametrize(
        ("cover", "loss", "gain", "states"),
        [
            (90, 0, 1, "forest forest forest forest"),
            (90, 5, 1, "forest cleared regrowth regrowth"),
            (90, 5, 0, "forest cleared cleared cleared"),
            (90, 15, 1, "forest forest forest cleared"),
            (0, 0, 1, "cleared cleared regrowth regrowth"),
            (0, 15, 1, "cleared cleared regrowth cleared"),
            (0, 15, 0, "other other other other"),
        ],
    )
    def test_gain_is_regrowth_from_2012(self, gfc, cover, loss, gain, states):
        entry = gfc([2000, 2011, 2012, 2020], path=[loss], cover=[cover], gain=[gain])
        assert history(measure(entry)) == states.split()

    def test_one_file_may_hold_the_layers_as_bands(self, tmp_path):
        bands = {"treecover2000": [90, 90, 5], "datamask": [1, 2, 1], "lossyear": [5, 5, 5]}
        path = write_stack(tmp_path / "gfc.tif", bands.values(), list(bands))
        assert clearing(measure({"product": "gfc", "path": path, "years": [2000, 2005]})) == {
            2005: 1
        }
        with pytest.raises(InputError, match="no clearing after 2005"):
            measure({"product": "gfc", "path": path, "years": [2000, 2006]})

    def test_arrays_may_stand_for_the_files(self, gfc):
        entry = gfc([2000, 2005], path=[5, 5, 0], cover=[90, 10, 90])
        entry |= {key: rioxarray.open_rasterio(entry[key]).load() for key in ("path", "cover")}
        assert clearing(measure(entry)) == {2005: 1}

    def test_missing_or_swapped_layers_are_errors(self, gfc):
        with pytest.raises(InputError, match="cover = "):
            measure(gfc([2000, 2005], path=[5]))
        with pytest.raises(InputError, match="lossyear file as `path`"):
            measure(gfc([2000, 2005], path=[90, 0], cover=[5, 0]))

    def test_dominican_forest_meets_the_published_area(self, data):
        folder = data / "hansen/dominican"
        loss, cover = (next(folder.glob(f"*{name}*")) for name in ("lossyear", "treecover"))
        found = measure(
            {
                "product": "gfc",
                "path": loss,
                "cover": cover,
                "min_cover_pct": 10,
                "years": [2000, 2001],
            },
            area={"path": folder / "gfw_sample.gpkg"},
            overlay={"coverage": "exact"},
        )
        forest_ha = found.loc[found["from"] == "forest", "area_ha"].sum()
        assert forest_ha == pytest.approx(2054.045, abs=0.001)


class TestQml:
    def test_inpes_legend_agrees_with_the_preset(self, data):
        coding = coding_from_labels(read_qml(data / "prodes/prodes_brasil_2023.qml"))
        assert len(coding.codes) == 39
        preset = load_preset("prodes").coding
        for year in range(2000, 2024):
            states = coding.states_in(year, 2023, residual_detected=True)
            assert states.items() <= preset.states_in(year, 2023, residual_detected=True).items()

    def test_its_years_date_the_clearing_and_end_the_series(self, product, tmp_path):
        labels = {1: "Floresta", 5: "d2019 (máscara)", 6: "d2020", 8: "Nuvem_2021", 9: "d2021"}
        entry = product(None, [1, 5, 6, 8], [2019, 2020, 2021])
        entry["qml"] = write_qml(tmp_path / "a.qml", labels)
        found = measure(entry)
        assert clearing(found) == {2020: 1}
        assert hectares(found)[2021, "forest", "unobserved"] == 1
        with pytest.raises(InputError, match="ends in 2021"):
            measure(entry | {"years": [2020, 2022]})
        with pytest.raises(InputError, match="Start the years at 2019"):
            measure(entry | {"years": [2018, 2020]})

    def test_a_label_that_is_not_understood_is_asked_for(self, tmp_path):
        labels = {1: "1 - Vegetação Nativa", 2: "Floresta plantada", 3: "Floresta queimada"}
        for year, codes in ((2000, [1, 1]), (2001, [2, 3])):
            write_raster(tmp_path / f"{year}.tif", np.array([codes]))
        entry = {"path": tmp_path / "{year}.tif", "years": [2000, 2001]}
        entry["qml"] = write_qml(tmp_path / "a.qml", labels)
        with pytest.raises(InputError, match='3 "Floresta queimada"'):
            measure(entry)
        assert clearing(measure(entry | {"legend": {"forest": [3]}})) == {2001: 1}

    @pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
    def test_polygon_styles_are_read_in_any_encoding(self, tmp_path, encoding):
        categories = '<category value="a" label="Água"/><category value="2.0"/><category value=""/>'
        text = f"<qgis><renderer-v2><categories>{categories}</categories></renderer-v2></qgis>"
        (tmp_path / "a.qml").write_text(text, encoding=encoding)
        assert read_qml(tmp_path / "a.qml") == {"a": "Água", 2: "2.0"}

    @pytest.mark.parametrize(
        ("text", "message"), [("<qgis>", "not a QGIS"), ("<qgis/>", "no classes")]
    )
    def test_other_files_are_refused(self, tmp_path, text, message):
        (tmp_path / "a.qml").write_text(text)
        with pytest.raises(InputError, match=message):
            read_qml(tmp_path / "a.qml")
