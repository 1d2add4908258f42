"""`open_results` gives back what the run had, or says what it cannot."""

import json
import pickle
import shutil
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from builders import pixel_box, series_inventory, write_polygons
from pandas.testing import assert_frame_equal

import clareira
from clareira import ClareiraWarning, InputError, OutputError
from clareira.inputs.results_folder import ARCHIVE
from clareira.model.columns import INTERVAL

STORED = Path(__file__).parents[1] / "stored" / "results_format_1"
NAMES = ["007", "1.10", "1.1", "NA", "=1+1", "'s-Hertogenbosch", 'a "b", c', "true"]


def cleared(names=NAMES, layer="farm", **sections):
    """A hectare of each zone is cleared in one year, which emits 550 t."""
    rows = pd.DataFrame({layer: names, "from": "forest", "to": "cleared", "area_ha": 1.0})
    table = rows.assign(interval_years=1.0)
    carbon = {"density_tc_ha": 150, "density_se_pct": 10}
    return clareira.run({"transitions": {"table": table}, "carbon": carbon, **sections})


def reopened(results, folder, outputs="tables"):
    results.write(folder, outputs)
    return clareira.open_results(folder)


def assert_same_tables(found, expected):
    assert list(found.tables()) == list(expected.tables())
    for name, table in expected.tables().items():
        assert_frame_equal(found.table(name), table, check_exact=True, obj=name)


def assert_same_outlines(found, expected, layer):
    ours = found.outlines(layer).set_index(layer).geometry.sort_index()
    theirs = expected.outlines(layer).set_index(layer).geometry.sort_index()
    assert ours.index.equals(theirs.index) and ours.crs.equals(theirs.crs, ignore_axis_order=True)
    apart = shapely.symmetric_difference(ours.to_numpy(), theirs.to_numpy())
    assert (shapely.area(apart) <= 1e-9 * shapely.area(theirs.to_numpy())).all()


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(STORED, tmp_path / "stored")


@pytest.mark.parametrize(
    "sample",
    [
        "brazil_1994/inventory",
        "frontier/inventory",
        "land_sector/inventory",
        "fire/inventory",
        "historical/synthetic",
    ],
)
def test_a_sample_comes_back_as_it_was(samples, tmp_path, sample):
    results = clareira.run(samples / f"{sample}.toml")
    again = reopened(results, tmp_path / "a", "tables,layers")
    assert isinstance(again, clareira.Results)
    assert_same_tables(again, results)
    for name in ("settings", "notices", "zones", "calendar", "indicative", "fingerprints"):
        assert getattr(again, name) == getattr(results, name), name
    assert again.interval_kind == results.interval_kind
    without_layers = reopened(results, tmp_path / "b")
    for layer in results.zones:
        assert_frame_equal(again.by_zone(layer), results.by_zone(layer))
        if results.outlines(layer) is not None:
            assert_same_outlines(again, results, layer)
            assert_same_outlines(without_layers, results, layer)
    assert_same_tables(reopened(again, tmp_path / "c", "tables,layers"), results)


@pytest.mark.parametrize("layer", ["farm", "../a:b", "year_of_title"])
def test_names_stay_text(tmp_path, layer):
    results = cleared(layer=layer)
    again = reopened(results, tmp_path)
    assert sorted(again.by(layer)[layer]) == sorted(again.transitions[layer]) == sorted(NAMES)
    assert again.total["net_se_tco2_yr"].item() == pytest.approx(8 * 55)
    assert_same_tables(again, results)


def test_areas_adjusted_by_a_reference_sample_come_back(tmp_path):
    areas = pd.DataFrame({"from": "forest", "to": ["cleared", "forest"], "area_ha": [10.0, 90.0]})
    mapped = ["forest>cleared"] * 4 + ["forest>forest"] * 4
    reference = pd.DataFrame({"map_class": mapped, "reference_class": [*mapped[1:], mapped[0]]})
    inventory = {
        "transitions": {"table": areas.assign(start="2020-08-01", end="2021-08-01")},
        "carbon": {"density_tc_ha": 150},
        "uncertainty": {"reference": reference, "fill_clouds": True},
    }
    results = clareira.run(inventory)
    assert {"map_error", "clouds"} <= set(results.tables())
    assert_same_tables(reopened(results, tmp_path), results)


def test_a_folder_of_release_0_1_opens_without_its_inputs(farms):
    results = clareira.open_results(STORED)
    assert results.total["net_tco2_yr"].tolist() == [1650, 533.5]
    of_today = farms.by("farm").drop(columns=["mapped_pct", "regrowth_ha"])
    assert results.by("farm").dtypes.equals(of_today.dtypes)
    assert results.cumulative["net_tco2"].item() == pytest.approx(1650 + 533.5)
    assert results.factors is None
    assert results.transitions.dtypes.equals(farms.transitions.dtypes)
    assert results.by(["from", "to"]).set_index(["from", "to", "period"])["area_ha"][
        "forest", "cleared"
    ].tolist() == [3, 1]
    assert results.to_xarray("farm")["net_tco2_yr"].sel(farm="=1+1").values.tolist() == [1100, 550]
    assert "533.5" in results._repr_html_() and results.plot_series() is not None
    with pytest.warns(ClareiraWarning, match='"farm" is not drawn'):
        assert results.outlines("farm") is None


def test_the_workbook_and_report_are_written_again(tmp_path):
    written = clareira.open_results(STORED).write(tmp_path)
    assert {"results.xlsx", "report.html"} <= {file.name for file in written}
    for file in STORED.glob("*.csv"):
        assert (tmp_path / file.name).read_bytes() == file.read_bytes()
    assert clareira.compare(STORED, tmp_path).differences == []


def without_archive(results, folder):
    """The folder as releases before 0.3 wrote it."""
    results.write(folder, "tables")
    record = json.loads((folder / "run.json").read_text("utf-8"))
    del record["files"][ARCHIVE]
    (folder / "run.json").write_text(json.dumps(record))
    return clareira.open_results(folder)


def test_sums_of_sources_have_their_intervals_or_a_notice(samples, tmp_path):
    results = clareira.run(samples / "land_sector" / "inventory.toml")
    expected = results.source_results.totals(["gas", "year"])
    found = reopened(results, tmp_path / "new").source_results.totals(["gas", "year"])
    assert expected["co2e_se_t"].gt(0).any()
    assert_frame_equal(found, expected)
    with pytest.warns(ClareiraWarning, match="their sums have no intervals"):
        without_archive(results, tmp_path / "old").write(tmp_path / "report", "report")


def test_a_sum_that_was_not_written_has_its_interval_from_the_archive(tmp_path):
    results = cleared()
    # It goes with the results into a further folder.
    copied = reopened(reopened(results, tmp_path / "a"), tmp_path / "b")
    assert copied.by(["farm", "to"])["net_se_tco2_yr"].tolist() == pytest.approx([55] * 8)
    table = without_archive(results, tmp_path / "old").by(["farm", "to"])
    assert table["net_tco2_yr"].tolist() == pytest.approx([550] * 8)
    assert not set(INTERVAL) & set(table)


def test_a_changed_archive_is_not_used(tmp_path):
    cleared().write(tmp_path, "tables")
    (tmp_path / ARCHIVE).write_bytes(b"PK")
    with pytest.warns(ClareiraWarning, match=r"rates\.zip was changed"):
        table = clareira.open_results(tmp_path).by(["farm", "to"])
    assert table["net_tco2_yr"].tolist() == pytest.approx([550] * 8)
    assert not set(INTERVAL) & set(table)


def test_errors_of_areas_are_reopened(tmp_path):
    rows = pd.DataFrame({"farm": ["a", "a", "b"], "town": ["x", "y", "y"], "area_se_ha": [3, 4, 1]})
    rows = rows.assign(area_ha=[10, 0, 5], interval_years=1, to="cleared", **{"from": "forest"})
    results = clareira.run({"transitions": {"table": rows}, "carbon": {"density_tc_ha": 150}})
    table = reopened(results, tmp_path).by(["farm", "from"])
    assert table["net_se_tco2_yr"].tolist() == pytest.approx([5 * 550, 550])


def test_scenes_in_two_biomes_have_intervals_only_from_the_archive(brazil, tmp_path):
    expected = brazil.by_zone("scene")
    assert_frame_equal(reopened(brazil, tmp_path / "new").by_zone("scene"), expected)
    found = without_archive(brazil, tmp_path / "old").by_zone("scene")
    biomes = brazil.by("scene").groupby("scene").size().to_numpy()
    assert_frame_equal(found[biomes == 1], expected[biomes == 1])
    assert found.loc[biomes > 1, "net_se_tco2_yr"].isna().all() and (biomes > 1).any()


def test_transitions_are_read_only_when_asked(stored):
    (stored / "transitions.csv").unlink()
    results = clareira.open_results(stored)
    assert len(results.by_zone("farm")) == 8 and "transitions" in repr(results)
    assert "533.5" in results._repr_html_()
    with pytest.raises(InputError, match=r"Cannot read .*transitions\.csv"):
        results.by("to")


def test_a_later_run_in_the_folder_is_not_taken_for_this_one(stored):
    results = clareira.open_results(stored)
    cleared().write(stored, "tables")
    assert results.total["net_tco2_yr"].tolist() == [1650, 533.5]
    with pytest.raises(InputError, match="Another run has replaced"):
        results.tables()


def test_an_edited_table_gets_a_notice_or_an_error(stored):
    total = stored / "total.csv"
    total.write_text(total.read_text().replace("533.5", "500"))
    with pytest.warns(ClareiraWarning, match=r"total\.csv was changed"):
        notices = clareira.open_results(stored).notices
    assert [(notice.code, notice.file) for notice in notices] == [("result-edited", str(total))]
    total.write_text(total.read_text().replace(",", ";").replace(".", ","))
    assert clareira.open_results(stored).total["removal_tco2_yr"].tolist() == [0, 16.5]
    total.write_text("period\n1\n")
    with pytest.raises(InputError) as caught:
        clareira.open_results(stored)
    assert (caught.value.code, caught.value.file) == ("result-damaged", str(total))


def test_a_folder_without_tables_is_refused_in_its_language(tmp_path):
    cleared(inventory={"language": "pt"}).write(tmp_path, "layers")
    with pytest.raises(InputError, match="não tem tabelas") as caught:
        clareira.open_results(tmp_path)
    assert (caught.value.code, caught.value.file) == ("no-tables", str(tmp_path))


def test_there_is_no_raster_and_no_writing_over_itself(stored, tmp_path):
    results = clareira.open_results(stored)
    with pytest.raises(InputError, match="needs the maps"):
        results.flux_map()
    with pytest.raises(InputError, match="needs the maps"):
        results.write(tmp_path / "other", "raster")
    with pytest.raises(OutputError, match="Choose another folder"):
        results.write(stored, "workbook")


def test_what_is_no_path_does_not_become_one(stored, tmp_path):
    described = reopened(cleared(), tmp_path / "a")
    assert described.settings.transitions.table == "the DataFrame given from Python"
    assert reopened(described, tmp_path / "b").settings == described.settings

    record = json.loads((stored / "run.json").read_text())
    foreign = r"C:\maps\farms.gpkg" if Path("/").is_absolute() else "/maps/farms.gpkg"
    record["settings"]["zones"]["farm"]["path"] = foreign
    (stored / "run.json").write_text(json.dumps(record))
    assert clareira.open_results(stored).settings.zones["farm"].path == foreign


def test_outlines_come_from_the_inputs_only_while_they_are_unchanged(tmp_path):
    farms = write_polygons(tmp_path / "farms.gpkg", [pixel_box(0, 0, 4, 1)], name=["007"])
    area = write_polygons(tmp_path / "area.gpkg", [pixel_box(0, 0, 2, 1)])
    zones = {"farm": {"path": farms, "field": "name"}}
    maps = [[3] * 4], [[15] * 4]
    results = clareira.run(series_inventory(tmp_path, *maps, zones=zones, area={"path": area}))
    plain = reopened(results, tmp_path / "plain")
    with_layers = reopened(results, tmp_path / "with!layers", "tables,layers")
    assert_same_outlines(plain, results, "farm")
    plain.write(tmp_path / "again", "layers")
    assert gpd.read_file(tmp_path / "again/results.gpkg", layer="farm")["farm"].tolist() == ["007"]

    write_polygons(farms, [pixel_box(0, 0, 1, 1)], name=["007"])
    assert_same_outlines(with_layers, results, "farm")
    assert with_layers.plot_map() is not None
    assert plain.outlines("farm") is None
    assert plain.notices[-1].code == "outlines-unavailable"


def test_reopened_results_pickle(farms, tmp_path):
    copy = pickle.loads(pickle.dumps(reopened(farms, tmp_path, "tables,layers")))
    assert_same_tables(copy, farms)
    assert_same_outlines(copy, farms, "farm")


def test_fresh_results_pickle(farms, brazil):
    for results in (farms, brazil):
        copy = pickle.loads(pickle.dumps(results))
        assert_same_tables(copy, results)
        assert_frame_equal(copy.by(["from", "to"]), results.by(["from", "to"]))
        assert_same_outlines(copy, results, results.zones[-1])


def test_the_public_names_are_listed():
    assert {"open_results", "run", "Results", "compare"} <= set(dir(clareira))
    assert all(hasattr(clareira, name) for name in dir(clareira))


def test_a_folder_of_release_0_2_0_opens_whole(tmp_path):
    """Synthetic farms under the IPCC's method, with a footprint and a reference level."""
    folder = Path(__file__).parents[1] / "stored" / "results_of_0_2_0"
    results = clareira.open_results(folder)
    assert set(results.table_names()) == {file.stem for file in folder.glob("*.csv")}
    assert results.by("farm")["farm"].unique().tolist() == ["007", "São João"]
    credits = results.table("deductions").query("line == 'estimated_credits'")
    assert credits["tco2"].tolist() == [6185, 7417]
    assert results.by("year")["net_tco2_yr"].sum() == pytest.approx(82_658.351633)
    results.write(tmp_path)
    for file in folder.glob("*.csv"):
        assert (tmp_path / file.name).read_bytes() == file.read_bytes(), file.name
    assert (tmp_path / "report.html").exists() and (tmp_path / "reporting_tables.xlsx").exists()


def test_a_folder_of_release_0_3_0_gives_sums_that_it_did_not_write(tmp_path):
    """Synthetic farms that overlap, under bookkeeping, with samples of points and of scenes."""
    folder = Path(__file__).parents[1] / "stored" / "results_of_0_3_0"
    results = clareira.open_results(folder)
    for layer in ("farm", "biome"):
        # The land has one vegetation, so this is the written sum, made anew from the archive.
        anew = results.by([layer, "vegetation"]).drop(columns="vegetation")
        assert_frame_equal(anew, results.by(layer)[list(anew)], rtol=1e-6)
    assert results.by(["biome", "to"])["net_se_tco2_yr"].gt(0).any()
    results.write(tmp_path)
    assert (tmp_path / ARCHIVE).read_bytes() == (folder / ARCHIVE).read_bytes()
