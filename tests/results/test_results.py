import io
import json

import numpy as np
import pandas as pd
import pytest
import shapely
from builders import write_polygons, write_raster
from rich.console import Console

import clareira
from clareira import InputError
from clareira.cli.summary import print_summary
from clareira.model.columns import FLUXES
from clareira.results.summaries import Summaries


def printed(results, encoding="utf-8"):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    print_summary(results, Console(file=stream, width=80))
    stream.seek(0)
    return stream.read()


def test_total_has_a_row_for_each_period(farms):
    total = farms.total
    assert total[["start", "end"]].to_numpy().tolist() == [[2000, 2001], [2001, 2002]]
    assert total["net_tco2_yr"].tolist() == pytest.approx([1650, 550 - 16.5])
    areas = ["area_ha", "observed_ha", "unobserved_ha", "forest_loss_ha", "regrowth_gain_ha"]
    assert total[areas].to_numpy() == pytest.approx(np.array([[10, 6, 4, 3, 0], [10, 6, 4, 1, 1]]))
    assert "net_se_tco2_yr" not in total


def test_every_zone_is_listed_and_unseen_ones_have_no_flux(farms):
    zones = farms.by("farm").query("period == 1").set_index("farm")
    zones = zones.loc[["=1+1", "</script>", "[red]cloud", "$far$"]]
    assert zones["observed_ha"].tolist() == pytest.approx([4, 2, 0, 0])
    assert zones["unmapped_ha"].tolist() == pytest.approx([0, 2, 0, 4], abs=1e-3)
    assert zones["net_tco2_yr"].tolist() == pytest.approx([1100, 550, np.nan, np.nan], nan_ok=True)
    assert zones["end"].tolist() == [2001] * 4


def test_further_fluxes_are_summed_and_a_flux_under_cloud_is_kept():
    rows = pd.DataFrame({"zone": ["a", "a", "b"], "to": ["cleared", "cleared", "unobserved"]})
    rows = rows.assign(
        period=1, start=1, end=2, area_ha=1.0, basis="observed", **{"from": "cleared"}
    )
    rows = rows.assign(**dict.fromkeys(FLUXES, 5.0), soil_tco2_yr=[1.0, 2.0, 0.0])
    table = Summaries(rows).by(["zone"])
    assert table[["net_tco2_yr", "soil_tco2_yr"]].to_numpy().tolist() == [[10, 3], [5, 0]]


def test_the_files_sum_to_the_total(brazil, tmp_path):
    brazil.write(tmp_path, "tables")
    total = pd.read_csv(tmp_path / "total.csv")
    assert total["net_low_tco2_yr"].item() < 722.5e6 < total["net_high_tco2_yr"].item()
    for name in ("transitions", "by_biome", "by_scene"):
        table = pd.read_csv(tmp_path / f"{name}.csv")
        assert table[list(FLUXES)].sum().tolist() == pytest.approx(
            total[list(FLUXES)].iloc[0].tolist(), rel=1e-12
        )
    assert len(table) == len(table.groupby(["biome", "scene"])) == 433
    assert table.set_index(["biome", "scene"])["start"]["Amazônia", "001/060"] == "1989-09-24"
    assert table.query("basis == 'extrapolated'")["start"].isna().any()
    assert table["basis"].value_counts().to_dict() == {"extrapolated": 265, "observed": 168}
    assert "sampling" in pd.read_csv(tmp_path / "uncertainty.csv")["cause"].tolist()


def test_written_transitions_give_the_same_results_again(farms, tmp_path):
    farms.write(tmp_path, ["tables"])
    again = clareira.run({"transitions": {"table": tmp_path / "transitions.csv"}})
    assert again.zones == ["farm"]
    assert "=1+1" in again.by("farm")["farm"].tolist()
    pd.testing.assert_frame_equal(again.total, farms.total)


def test_any_column_can_name_a_file(tmp_path):
    rows = {"town/state": ["a"], "town:state": ["b"], "from": "forest", "to": "cleared"}
    table = pd.DataFrame(rows).assign(area_ha=1, interval_years=1, density_tc_ha=150)
    written = clareira.run({"transitions": {"table": table}}).write(tmp_path, "tables")
    assert {"by_town_state.csv", "by_town_state_.csv"} <= {path.name for path in written}


def test_the_record_tells_how_the_run_was_made(farms, tmp_path):
    written = farms.write(tmp_path)
    record = json.loads((tmp_path / "run.json").read_text(encoding="utf-8"))
    assert {"results.xlsx", "results.gpkg", "report.html", "by_farm.csv"} <= set(record["files"])
    assert {path.name for path in written} == {*record["files"], "run.json"}
    assert "flux.tif" not in record["files"]
    assert (record["format_version"], record["seed"]) == (1, 1)
    assert record["settings"]["carbon"]["density_tc_ha"] == 150
    assert record["fingerprints"][record["settings"]["maps"][0]["path"]].startswith("sha256:")
    assert [notice["code"] for notice in record["notices"]] == [n.code for n in farms.notices]


def test_prodes_years_are_named_as_such(tmp_path):
    path = write_raster(tmp_path / "prodes.tif", [[100, 21, 7, 22]])
    maps = [{"path": path, "product": "prodes", "years": [2020, 2021]}]
    results = clareira.run({"maps": maps, "carbon": {"density_tc_ha": 150}})
    assert "1 August" in results.calendar


def test_a_run_with_only_sources_has_no_land(manure, tmp_path):
    names = {path.name for path in manure.write(tmp_path, "tables,workbook,layers")}
    assert "sources.csv" in names and "total.csv" not in names
    assert "Manure" in printed(manure)
    with pytest.raises(InputError, match=r"in `\.sources`"):
        manure.by("biome")


def test_historical_shares_close_with_the_sum_of_all_years(samples):
    results = clareira.run(samples / "historical" / "inventory.toml")
    assert f"{results.sources['co2e_t'].sum() / 1e9:.1f}" in printed(results)


def test_a_repair_made_only_for_drawing_is_recorded(tmp_path):
    bow_tie = shapely.Polygon([(0, 0), (100, 100), (100, 0), (0, 100)])
    path = write_polygons(tmp_path / "states.gpkg", [bow_tie], name=["AC"])
    rows = {"state": ["AC"], "from": "forest", "to": "cleared", "area_ha": 1, "interval_years": 1}
    table = pd.DataFrame(rows).assign(density_tc_ha=150)
    zones = {"state": {"path": path, "field": "name"}}
    clareira.run({"transitions": {"table": table}, "zones": zones}).write(tmp_path, "layers")
    assert (tmp_path / "run.json").read_text(encoding="utf-8").count("were repaired") == 1


def test_slips_are_named(farms, brazil, tmp_path):
    with pytest.raises(InputError, match='Did you mean "farm"'):
        farms.by("farms")
    with pytest.raises(InputError, match='Did you mean "tables"'):
        farms.write(tmp_path, "table")
    with pytest.raises(InputError, match=r"needs \[\[maps\]\]"):
        brazil.write(tmp_path, "raster")
    assert not list(tmp_path.iterdir())


def test_the_closing_table_is_readable(brazil):
    text = printed(brazil)
    assert "Mt CO2 a year" in text and "indicative" in text
    assert any("Amazônia" in line and "428.6" in line for line in text.splitlines())
    assert "722.5" in printed(brazil, "ascii")


def test_users_text_is_not_markup(farms):
    assert "[red]cloud" in printed(farms)
    assert "&lt;/script&gt;" in farms._repr_html_() and "</script>" not in farms._repr_html_()
