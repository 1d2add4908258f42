import pandas as pd
import pytest

import clareira
from clareira.errors import InputError
from clareira.inputs.inventory_file import load_inventory
from clareira.inputs.tables.scenes import read_scenes
from clareira.notices import collect_notices
from clareira.overlay import measure_land


def read_transitions(settings):
    land = measure_land(settings)
    return land.transitions, land.zones


@pytest.fixture
def settings_for(tmp_path):
    def write(text, section="transitions"):
        path = tmp_path / "table.csv"
        path.write_text(text, "utf-8")
        return load_inventory({name: {"table": path} for name in {"transitions", section}})

    return write


def test_the_reference_tables_read_as_they_are(reference):
    tables = {
        name: {"table": reference / f"land_use_1994/{name}.csv"}
        for name in ("scenes", "transitions")
    }
    settings = load_inventory(tables)
    scenes, (table, zones) = read_scenes(settings), read_transitions(settings)
    assert (len(scenes), scenes["sampled"].sum(), scenes["scene"].nunique()) == (433, 168, 348)
    assert (len(table), zones, set(table["period"])) == (386, ["biome", "scene"], {1})
    assert table["density_tc_ha"][0] == 132.861
    assert table["start"].isna().all()


def test_scenes_in_portuguese(settings_for):
    text = "Cena;Amostrada;Data inicial;Data final\n23266;Sim;01/08/2016;31/07/2020\n3/58;não;;\n"
    scenes = read_scenes(settings_for(text, "scenes"))
    assert scenes["scene"].tolist() == ["232/066", "003/058"]
    assert scenes["sampled"].tolist() == [True, False]
    assert (scenes["date_end"] - scenes["date_start"])[2].days == 1460


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scene,biome\n232/066,Pampa\n1/1,Pampa\n23266,PAMPA", 'rows 2, 4 all have biome "Pampa"'),
        ("scene,stratum\n,low\n1/1,low", "row 2: the cell has no scene"),
        ("scene,date_start,date_end\n1/1,2020-01-01,2019-01-01", "not after date_start"),
        ("scene,interval_years\n1/1,0", "not above zero"),
        ("scene\n", "no rows"),
    ],
)
def test_bad_scenes(settings_for, text, message):
    with pytest.raises(InputError, match=message):
        read_scenes(settings_for(text, "scenes"))


def test_zones_states_and_earlier_results(settings_for):
    text = (
        "state,scene,code,vegetation,period,start,end,from,to,"
        "area_ha,density_tc_ha,net_tco2_yr,basis,n\n"
        "Pará,1,1500107,Ds,1,2000,2005,Floresta,DESMATADO,10,150,1100,observed,3\n"
        ",2,1500206,,2,2005,2010,forest,cleared,20,150,2200,extrapolated,4\n"
    )
    settings = settings_for(text, "scenes")
    scenes = settings.scenes.model_copy(update={"table": pd.DataFrame({"scene": ["1", "2"]})})
    table, zones = read_transitions(settings.model_copy(update={"scenes": scenes}))
    assert zones == ["state", "scene", "code"]
    assert table[[*zones, "vegetation", "period", "start", "from", "to"]].to_numpy().tolist() == [
        ["Pará", "1", "1500107", "Ds", 1, 2000, "forest", "cleared"],
        ["(none)", "2", "1500206", "(none)", 2, 2005, "unobserved", "unobserved"],
    ]
    assert table["density_tc_ha"].isna().tolist() == [False, True]
    assert not {"net_tco2_yr", "n"} & set(table)


@pytest.mark.parametrize(
    ("header", "rows", "periods"),
    [
        ("start,end", ["2005,2010", "2000,2005"], [2, 1]),
        ("biome,start,end", ["A,2000,2005", "A,2005,2010", "B,2005,2010"], [1, 2, 2]),
        ("scene,start,end", ["1/1,2000-07-01,2004-08-01", "1/2,15/06/2000,15/06/2005"], [1, 1]),
        (
            "scene,start,end",
            ["a,2000,2005", "a,2005,2009", "b,2001,2006", "b,2006,2009"],
            [1, 2] * 2,
        ),
        ("period", ["2010-2016", "2002-2010"], [2, 1]),
        ("period", ["10", "9"], [2, 1]),
    ],
)
def test_periods(settings_for, header, rows, periods):
    text = "\n".join([f"{header},from,to,area_ha", *(f"{row},forest,cleared,1" for row in rows)])
    assert read_transitions(settings_for(text))[0]["period"].tolist() == periods


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,forrest,cleared,1,2000,2005", 'Did you mean "forest"'),
        ("A,forest,cleared,,2000,2005", "is empty"),
        ("A,forest,cleared,-1,2000,2005", "is negative"),
        ("A,forest,cleared,1,2005,2000", "not after start"),
        ("A,forest,cleared,1,2005,", "start without an end"),
        ("Total,forest,cleared,1,2000,2005", "count twice"),
    ],
)
def test_bad_transitions(settings_for, row, message):
    text = f"biome,from,to,area_ha,start,end\n{row}\nB,forest,cleared,1,2000,2005\n"
    with pytest.raises(InputError, match=f"row 2.*{message}"):
        read_transitions(settings_for(text))


def test_columns_are_read_by_their_roles(settings_for):
    text = (
        "from,to,area_ha,end_density_tc_ha,mean_density_tc_ha,overlay_row,fire_tco2_yr\n"
        "forest,cleared,1,20,30,7,5\n"
    )
    with collect_notices() as notices:
        table, zones = read_transitions(settings_for(text))
    assert table.loc[0, "area_ha":].to_dict() == {
        "area_ha": 1,
        "end_density_tc_ha": 20,
        "mean_density_tc_ha": 30,
    }
    assert (zones, notices) == ([], [])
    with pytest.raises(InputError, match='"end_density_tc_ha", row 2: "high" is not a number'):
        read_transitions(settings_for(text.replace(",20,", ",high,")))


def test_a_bad_cell_is_told_in_portuguese(tmp_path):
    path = tmp_path / "areas.csv"
    path.write_text("from,to,area_ha\nforest,cleared,dez\n", "utf-8")
    with pytest.raises(InputError) as error:
        clareira.run({"inventory": {"language": "pt"}, "transitions": {"table": path}})
    assert (error.value.code, error.value.file) == ("bad-cell", str(path))
    assert 'coluna "area_ha", linha 2: "dez" não é um número.' in str(error.value)
