import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import clareira
from clareira import InputError
from clareira.analyses.compare.comparison import EFFECTS, compare
from clareira.cli import app

STORED = Path(__file__).parents[1] / "stored" / "results_format_1"


def clearing(areas, density=150, start=2000, end=2001, **columns):
    rows = {
        "state": list(areas),
        "from": "forest",
        "to": "cleared",
        "area_ha": list(areas.values()),
    }
    table = pd.DataFrame(rows).assign(start=start, end=end, **columns)
    return clareira.run({"transitions": {"table": table}, "carbon": {"density_tc_ha": density}})


def effects(comparison):
    return comparison.total[list(EFFECTS[2:])].iloc[0].tolist()


def test_area_and_density_effects_by_hand():
    found = compare(clearing({"AC": 10, "RO": 2}), clearing({"AC": 20, "RO": 2, "AM": 1}, 180))
    states = found.by("state").set_index("state")[list(EFFECTS[3:])].T.to_dict("list")
    assert states["AC"] == pytest.approx([10 * (550 + 660) / 2, 110 * 15])
    assert states["RO"] == pytest.approx([0, 220])
    assert states["AM"] == pytest.approx([660, 0])
    assert effects(found) == pytest.approx([23 * 660 - 12 * 550, 6710, 1870])
    assert "carbon.density_tc_ha: 150.0 -> 180.0" in found.differences


def test_renamed_zones_do_not_pass_for_a_change_of_area():
    found = compare(clearing({"AC": 10}), clearing({"Acre": 10}, 180))
    assert effects(found) == pytest.approx([1100, 0, 1100])
    assert "state differently" in found.notes[0]


def test_a_longer_interval_is_less_area_a_year():
    found = compare(clearing({"AC": 10}), clearing({"AC": 10}, end=2002))
    assert effects(found) == pytest.approx([-2750, -2750, 0])
    assert "periods differ" in found.notes[0]


def test_periods_are_matched_by_their_dates(farms, farms_inventory):
    later = clareira.run({**farms_inventory, "maps": farms_inventory["maps"][1:]})
    found = compare(farms, later)
    assert found.total[list(EFFECTS)].iloc[0].tolist() == pytest.approx([533.5, 533.5, 0, 0, 0])
    assert found.notes == ["Left out, as only A has them: 2000–2001."]
    with pytest.raises(InputError, match="no period in common"):
        compare(farms, clearing({"AC": 1}, start=1990))


def test_a_stored_folder_of_format_1_still_opens_and_can_be_replaced(farms, tmp_path):
    total = compare(STORED, farms).total
    assert total["net_a_tco2_yr"].tolist() == pytest.approx([1650, 533.5])
    assert total["change_tco2_yr"].tolist() == pytest.approx([0, 0], abs=1e-9)
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    clearing({"AC": 1}).write(tmp_path, "tables")
    assert not (tmp_path / "by_farm.csv").exists()


def test_an_edited_table_is_pointed_out(tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    table = tmp_path / "transitions.csv"
    table.write_text(table.read_text().replace("1100", "1000"))
    assert compare(STORED, tmp_path).notes == [f"{table} was changed after its run wrote it."]


def test_the_command(farms_inventory, tmp_path):
    carbon = {"density_tc_ha": 150, "regrowth_tc_ha_yr": 9}
    clareira.run({**farms_inventory, "carbon": carbon}).write(tmp_path / "b", "tables")
    arguments = [STORED, tmp_path / "b", "--by", "farm", "-o", tmp_path / "change.csv"]
    done = CliRunner().invoke(app, ["compare", *map(str, arguments)], catch_exceptions=False)
    assert "carbon.regrowth_tc_ha_yr: 4.5 -> 9.0" in done.output and "</script>" in done.output
    sums = pd.read_csv(tmp_path / "change.csv")[list(EFFECTS[2:])].sum()
    assert sums.tolist() == pytest.approx([-16.5, 0, -16.5])


def test_sources_are_compared(manure, tmp_path):
    manure.write(tmp_path, "tables")
    sources = compare(manure, tmp_path).sources
    assert sources["co2e_b_t"].sum() == pytest.approx(manure.sources["co2e_t"].sum())
    assert sources["change_co2e_t"].abs().max() < 1e-6
    done = CliRunner().invoke(
        app, ["compare", str(tmp_path), str(tmp_path)], catch_exceptions=False
    )
    assert "manure" in done.output and "are the same" in done.output


@pytest.mark.parametrize(
    ("record", "message"),
    [(None, "Cannot read"), ([], "not the record"), ({"format_version": 2}, "Upgrade")],
)
def test_other_folders_are_refused(tmp_path, record, message):
    if record is not None:
        (tmp_path / "run.json").write_text(json.dumps(record))
    with pytest.raises(InputError, match=message):
        compare(tmp_path, STORED)


def test_a_folder_and_its_run_have_the_same_model(tmp_path):
    """With more land cleared and the same parameters, nothing comes from density."""
    rows = pd.DataFrame({"from": ["forest", "cleared"], "to": "cleared", "start": [2000, 2001]})

    def run(area_ha):
        table = rows.assign(end=rows["start"] + 1, area_ha=area_ha, density_tc_ha=150)
        return clareira.run(
            {"inventory": {"method": "bookkeeping"}, "transitions": {"table": table}}
        )

    run(1.0).write(tmp_path, "tables")
    total = compare(clareira.open_results(tmp_path), run(2.0)).total
    assert total["change_tco2_yr"].tolist() == pytest.approx(total["net_a_tco2_yr"].tolist())
    assert total["density_effect_tco2_yr"].tolist() == pytest.approx([0, 0], abs=1e-9)
    folder, fresh = clareira.open_results(tmp_path), run(1.0)
    assert folder.method.parameters == fresh.method.parameters


def test_the_command_speaks_the_language_of_b(farms_inventory, tmp_path):
    carbon = {"density_tc_ha": 300, "regrowth_tc_ha_yr": 4.5}
    inventory = {**farms_inventory, "inventory": {"language": "pt"}, "carbon": carbon}
    clareira.run(inventory).write(tmp_path, "tables")

    def shown(a, b):
        return CliRunner().invoke(app, ["compare", str(a), str(b)], catch_exceptions=False).output

    portuguese = shown(STORED, tmp_path)
    assert all(text in portuguese for text in ("Pela densidade", "+1.650,0", "O que difere"))
    assert "-1,650.0" in shown(tmp_path, STORED)
    with pytest.raises(InputError, match="não têm em comum") as caught:
        compare(STORED, tmp_path).by("town")
    assert caught.value.code == "unknown-layer"
