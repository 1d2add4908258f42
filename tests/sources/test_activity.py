"""Activity tables, SIDRA exports, stacked levels and the names of regions."""

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest

from clareira.errors import InputError
from clareira.inputs.geography.regions import STATES, Atlas, match_zones
from clareira.inputs.tables.activity import Quantity, read_activity
from clareira.sources.activity import count_once

HEAD = Quantity("population_head", units=("Cabeças",))
TITLES = ['"Tabela 3939 - Efetivo"', '"Variável - Efetivo dos rebanhos (Cabeças)"']
FOOTER = ['"Fonte: IBGE"', "", '"Notas"', '"-";"Zero', 'absoluto"']
ACROSS = [
    "Cód.;Unidade da Federação;Ano x Tipo de rebanho",
    "Cód.;Unidade da Federação;2015;;2016;",
    "Cód.;Unidade da Federação;Ovino;Caprino;Ovino;Caprino",
    "11;Rondônia;1;-;3;X",
]


def values(table):
    return table.dropna(subset="amount")[["category", "year", "amount"]].to_numpy().tolist()


def test_the_real_herd_table(data):
    table = read_activity(data / "statistics/tabela3939.csv", HEAD)
    assert len(table) == 6296 * 7
    assert table.query("region == 'Guanabara'")["amount"].isna().all()
    national = table.query("level == 'country'")["amount"].tolist()
    assert national[0] == 212_815_311
    for level in (None, "macroregion", "mesoregion", "microregion", "municipality"):
        once = count_once(table, Atlas(), level)
        assert once.groupby("year")["amount"].sum().tolist() == national


def test_the_real_crop_table(data):
    file = data / "statistics/tabela1612.csv"
    table = read_activity(file, Quantity("area_ha"))
    assert (len(table), set(table["year"]), set(table["unit"])) == (497 * 3, {2020}, {"hectares"})
    assert table.query("code == '4300059'")["amount"].tolist() == [0, 1300, 14800]
    assert table["where"].iloc[3].message.endswith("tabela1612.csv, row 7")
    with pytest.raises(
        InputError, match=r"Área plantada \(Hectares\).*needs a variable in Cabeças"
    ):
        read_activity(file, HEAD)


def test_sidra_as_text_and_as_a_workbook_with_merged_cells(csv, tmp_path):
    expected = [["Ovino", 2015, 1], ["Caprino", 2015, 0], ["Ovino", 2016, 3]]
    assert values(read_activity(csv("t.csv", *TITLES, *ACROSS, *FOOTER), HEAD)) == expected
    book = openpyxl.Workbook()
    merged = [ACROSS[0], ";;2015;;2016", ";;Ovino;Caprino;Ovino;Caprino", ACROSS[3]]
    for line in [*TITLES, *merged, FOOTER[0]]:
        book.active.append([cell or None for cell in line.strip('"').split(";")])
    book.save(tmp_path / "t.xlsx")
    assert values(read_activity(tmp_path / "t.xlsx", HEAD)) == expected


def test_sidra_with_years_down_and_a_table_for_each_variable(csv):
    def block(variable, value):
        header = ["Município;Ano;Produto", "Município;Ano;Cana-de-açúcar"]
        titles = ["Tabela 1612 - Lavouras", f"Variável - {variable}"]
        return [*titles, *header, f"Jaú (SP);2020;{value}", "Fonte: IBGE", ""]

    file = csv("t.csv", *block("Área (Hectares)", 10), *block("Quantidade (Toneladas)", 800))
    table = read_activity(file, Quantity("production_t", units=("Toneladas", "Hectares")))
    assert values(table) == [["Cana-de-açúcar", 2020, 800]]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([*ACROSS, "12;Acre;1;2"], "row 7 has 4 cells"),
        ([*ACROSS, "12;Acre;1;2;-3;4"], "row 7: -3 is negative"),
        ([*ACROSS, "12;Acre;1;2;B;4"], 'row 7: "B" is not a number'),
        (ACROSS[:3], "not the header of a SIDRA table"),
        ([], "no data"),
        (["Município e Microrregião;Ano", "Município e Microrregião;2020", "Jaú (SP);1"], "apart"),
    ],
)
def test_a_damaged_export_is_refused(csv, lines, message):
    with pytest.raises(InputError, match=message):
        read_activity(csv("t.csv", *TITLES, *lines, *FOOTER), HEAD)


def test_plain_tables_long_or_wide_read_dashes_as_sidra_does(csv):
    long = csv(
        "l.csv", "animal,uf,ano,valor", "ovino,RO,2015,-", "ovino,RO,2016,7", "ovino,RO,2017,..."
    )
    wide = csv("w.csv", "animal,uf,2015,2016,2017", "ovino,RO,-,7,...")
    for file in (long, wide):
        assert values(read_activity(file, HEAD)) == [["ovino", 2015, 0], ["ovino", 2016, 7]]


def test_levels_are_unstacked_state_by_state(heard):
    head = {"Brasil": 100, "Norte": 30, "Sul": 20, "RO": 30, "Cacoal (RO)": 5, "Sinop (MT)": 7}
    table = pd.DataFrame({"region": head.keys(), "value": head.values()})
    once = count_once(read_activity(table.assign(animal="goats", year=2020), HEAD), Atlas())
    assert once.set_index("region")["amount"].to_dict() == {"south": 20, "RO": 30, "Sinop (MT)": 7}
    assert "57 against 100" in heard()["activity-levels"]


def test_every_town_of_a_real_layer_finds_its_herd_despite_namesakes(data):
    towns = gpd.read_file(data / "boundaries/municipalities_ro.geojson")
    atlas = Atlas()
    herds = count_once(
        read_activity(data / "statistics/tabela3939.csv", HEAD), atlas, "municipality"
    )
    regions = [atlas[name] for name in herds["region"].unique()]
    by_code, by_name = (match_zones(regions, towns[field]) for field in ("id", "name"))
    assert len(by_code) == 52
    assert by_name == {region: towns.set_index("id")["name"][id] for region, id in by_code.items()}


def test_states_are_those_of_the_reports(reference):
    atlas = Atlas()
    report = pd.read_csv(reference / "manure/states.csv").to_numpy().tolist()
    assert (
        sorted([short, name, atlas[short].within[0]] for short, name in STATES.values()) == report
    )


@pytest.mark.parametrize(
    ("zones", "expected"),
    [
        (["SAO PAULO", "rondonia"], {"SP": "SAO PAULO", "Jaú (SP)": "SAO PAULO"}),
        (["35", "41"], {"SP": "35", "Jaú (SP)": "35"}),
        (["3525300", "3550308"], {"Jaú (SP)": "3525300"}),
        (["JAU", "São Paulo", "Bom Jesus"], {"Jaú (SP)": "JAU"}),
        (["33", "34", "35", "36"], {}),
    ],
    ids=["names", "state codes", "town codes", "towns and namesakes", "mere ids"],
)
def test_regions_match_zones(zones, expected):
    atlas = Atlas()
    written = [("SP", ""), ("Jaú (SP)", "3525300"), ("Bom Jesus (RS)", ""), ("Bom Jesus (PI)", "")]
    regions = [atlas.identify(text, "", code) for text, code in written]
    assert match_zones(regions, zones) == expected
