import datetime
import zipfile

import openpyxl
import pandas as pd
import pytest

from clareira.errors import InputError
from clareira.inputs.sheets import cells
from clareira.inputs.sheets.table import read_cells, read_table
from clareira.notices import collect_notices

KINDS = {"biome": "text", "id": "text", "area_ha": "number"}
CLEAN = "biome,id,area_ha\nAmazônia,007,1234.5\nMata Atlântica,010,132.861\n"
ROWS = [["Amazônia", "007", 1234.5], ["Mata Atlântica", "010", 132.861]]


@pytest.fixture
def read(tmp_path):
    def write_and_read(text, kinds=KINDS, encoding="utf-8", **options):
        (tmp_path / "table.csv").write_bytes(text.encode(encoding))
        return read_table(tmp_path / "table.csv", kinds, **options)

    return write_and_read


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le"])
def test_encodings(read, encoding):
    table = read(CLEAN, encoding=encoding)
    assert list(table) == list(KINDS)
    assert table.to_numpy().tolist() == ROWS


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",,\r\n,,,,\r\n"),
        CLEAN.encode().decode("cp1252"),
        CLEAN.replace("ô", "o\u0302").replace("007", "\u00a0007\u200b"),
        CLEAN.replace("Mata", "biome,id,area_ha\nMata"),
        "sep=,\n" + CLEAN,
        "Table 1, areas by biome\nbiome\n\n" + CLEAN,
        "biome;id;area_ha\nAmazônia;007;1.234,5\nMata Atlântica;010;132,861\n",
        '" BIOME " ,"Id","Área (ha)"\nAmazônia,007,"1,234.5"\nMata Atlântica,010,132.861',
        ",biome,id,area_ha\n0,Amazônia,007,1234.5\n1,Mata Atlântica,010,132.861\n",
    ],
)
def test_ordinary_files_read_like_a_clean_one(read, text):
    table = read(text)
    assert list(table) == list(KINDS)
    assert table.to_numpy().tolist() == ROWS


@pytest.mark.parametrize(
    "footer",
    [
        "Total,,1367.361\n",
        "\nFonte: IBGE, 2020\nvalores preliminares\n",
        "TOTAL GERAL,,1367.361\n,,\nNotes,,\n(1) Estimated.,,\n",
        "\nPrepared by the state office\n",
    ],
)
def test_footers_are_dropped_with_a_notice(read, footer):
    with collect_notices() as notices:
        assert read(CLEAN + footer).to_numpy().tolist() == ROWS
    assert [notice.code for notice in notices] == ["table-footer"]


@pytest.mark.parametrize(
    "row", ["Pampa,,", "\nPampa", "Fonte Boa,011,5", "Fonte Boa,,", "Fonte Boa,x,"]
)
def test_a_sparse_last_row_is_data(read, row):
    assert len(read(CLEAN + row)) == 3


def test_a_file_cut_inside_its_last_row_gets_a_notice(read):
    with collect_notices() as notices:
        read(CLEAN + "Pampa,01")
    assert [notice.code for notice in notices] == ["table-short-rows"]


def test_rows_keep_their_numbers_for_messages(read):
    with pytest.raises(InputError, match=r'table.csv, column "area_ha", row 6: "many"'):
        read("Title\n\n" + CLEAN + "Pampa,1,many\nCerrado,2,3\n")


@pytest.mark.parametrize(
    ("text", "value", "noticed"),
    [
        ("class;carbon\n3;164,71", 164.71, False),
        ("class;carbon\n3;1.234,5", 1234.5, False),
        ("carbon\n164,71", 164.71, False),
        ("class,carbon\n3,132.861", 132.861, False),
        ('codes,carbon\n"3,4",132.861', 132.861, False),
        ("class;carbon\n3;132,861", 132.861, True),
        ("class;carbon\n3;1.234\n4;2,5", 1234, False),
        ("carbon;rate\n132.861;4.5", 132.861, False),
        ("carbon;rate\n1.234;4,5", 1234, True),
        ("class,carbon\n3,2.450\n4,350", 2.45, True),
    ],
)
def test_the_decimal_mark_follows_the_evidence(read, text, value, noticed):
    with collect_notices() as notices:
        assert read(text, {"carbon": "number"})["carbon"].iloc[0] == value
    assert bool(notices) == noticed


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("biome;area_ha\nPampa;1.234", "may be 1234"),
        ('biome,area_ha\nPampa,"1,234"', "may be 1234"),
        ("biome,area_ha\nPampa,164,71", "row 2 has 3 cells"),
        ("biome,area_ha,note\nCerrado,1,\nPampa,164,71,", "row 3 has 4 cells"),
        ('area_ha,biome\n1,"Pampa\n2,Cerrado\n', "line 2: a cell opens a quote"),
        ('area_ha,biome\n1,"Pampa\n2,"Cerrado\n', "line 2: a cell opens a quote"),
        ("biome,area_ha,Area ha\nPampa,1,2", "two columns for area_ha"),
        ("biome,aera_ha\nPampa,1", 'no column area_ha. Did you mean "aera_ha"'),
        ("", "is empty"),
        ("II*\0" + "x" * 50, "not a text file"),
        ("PK\x03\x04 and no more", "cannot be opened as a workbook"),
        ("area_ha" + ",x" * 2000, "more than 2,000 columns"),
    ],
)
def test_doubtful_files_are_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, required=["area_ha"])


def test_the_size_limit(read, monkeypatch):
    monkeypatch.setattr(cells, "MAX_TABLE_BYTES", 10)
    with pytest.raises(InputError, match="the limit is"):
        read(CLEAN)


def test_other_columns_are_inferred_and_formula_guards_stripped(read):
    table = read("code,count,share,name,country\n01,1,NA,'=A1,NA\n02,2,0.5,'s-Gravenhage,BR\n", {})
    assert table["code"].tolist() == ["01", "02"]
    assert table["count"].tolist() == [1, 2]
    assert table["share"].isna().tolist() == [True, False]
    assert table["name"].tolist() == ["=A1", "'s-Gravenhage"]
    assert table["country"].tolist() == ["NA", "BR"]


def test_a_misspelt_optional_column_gets_a_notice(read):
    with collect_notices() as notices:
        read("biome,interval_year\nPampa,2", {"biome": "text", "interval_years": "number"})
    assert "was not read as interval_years" in notices[0].message


def test_excel_cells_keep_their_types(tmp_path):
    rows = [["Areas"], [], [*KINDS, "date"], ["Pampa", 7, 132.861, datetime.date(2020, 2, 1), "x"]]
    rows.append(["Cerrado", "010", "1.234,5", "31/07/2020"])
    path = workbook(tmp_path / "a.xlsx", Notes=[["About the biome table"]], Data=rows)
    book = openpyxl.load_workbook(path)
    book["Data"]["B4"].number_format = "000"
    book.save(path)
    table = read_table(path, {**KINDS, "date": "date"})
    assert table["area_ha"].to_dict() == {4: 132.861, 5: 1234.5}
    assert table["id"].tolist() == ["007", "010"]
    assert table["date"].dt.month.tolist() == [2, 7]


def test_a_merged_cell_counts_in_each_of_its_rows(tmp_path):
    rows = [["biome", "area_ha"], ["Pampa", 1], [None, 2], [None, 3]]
    book = openpyxl.load_workbook(workbook(tmp_path / "a.xlsx", Data=rows))
    book["Data"].merge_cells("A2:A3")
    book.save(tmp_path / "a.xlsx")
    biomes = read_table(tmp_path / "a.xlsx", KINDS)["biome"]
    assert biomes.fillna("").tolist() == ["Pampa", "Pampa", ""]


def test_percentages_are_read_as_they_are_shown(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Data=[["burned_pct", "share"], [0.4, 0.4], ["12,5%", 1]])
    book = openpyxl.load_workbook(path)
    book["Data"]["A2"].number_format = book["Data"]["B2"].number_format = "0%"
    book.save(path)
    assert read_table(path, {"burned_pct": "number"}).to_numpy().tolist() == [[40, 0.4], [12.5, 1]]


def test_only_one_formula_guard_is_stripped(read):
    assert read("biome,other\n''=A,''=B").to_numpy().tolist() == [["'=A", "'=B"]]


def test_rows_pasted_in_another_encoding(tmp_path):
    (tmp_path / "a.csv").write_bytes("biome\nAmazônia\n".encode() + "Pará\n".encode("cp1252"))
    assert read_table(tmp_path / "a.csv", KINDS)["biome"].tolist() == ["Amazônia", "Pará"]


def test_the_sheet_must_be_clear(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Old=[["area_ha"], [1]], New=[["area_ha"], [2]])
    assert read_table(path, KINDS, sheet="new")["area_ha"].tolist() == [2]
    with pytest.raises(InputError, match="Several sheets"):
        read_table(path, KINDS)
    with pytest.raises(InputError, match="Its sheets are Old, New"):
        read_table(path, KINDS, sheet="2020")


@pytest.mark.parametrize("cell", ["#DIV/0!", "=2*3"])
def test_a_formula_without_a_value_is_not_an_empty_cell(tmp_path, cell):
    path = workbook(tmp_path / "a.xlsx", Data=[["biome", "area_ha"], ["Pampa", cell]])
    with pytest.raises(InputError, match="is not a number"):
        read_table(path, KINDS)


def test_opendocument(tmp_path):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    rows = "".join(
        f"<table:table-row>{''.join(map(cell.format, row))}</table:table-row>"
        for row in (KINDS, *ROWS)
    )
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr("content.xml", f'<table:table table:name="a">{rows}</table:table>')
    assert read_table(tmp_path / "a.ods", KINDS).to_numpy().tolist() == ROWS


def test_a_dataframe_is_read_like_a_file_and_left_alone():
    frame = pd.DataFrame(ROWS, columns=["Biome", "ID", "area ha"]).set_index("Biome")
    assert read_table(frame, KINDS).to_numpy().tolist() == ROWS
    assert list(frame) == ["ID", "area ha"]


def test_real_tables(data):
    stocks = read_table(data / "carbon/estoques_biomas_QCN.csv", {"bioma": "text"})
    assert stocks.set_index("bioma").loc["AMAZONIA", "3"] == 164.71
    assert stocks.set_index("bioma")["3"].isna()["CERRADO"]
    assert read_table(data / "carbon/prodesam_uf.csv", {"uf": "text"})["uf"].notna().all()
    legend = read_table(data / "mapbiomas/legend_collection8.csv", {"class_id": "integer"})
    assert legend["class_id"].count() == 38
    assert len(read_table(data / "trees/rondonia_Censo_UPA04.csv", {"dap": "number"})) == 20_108
    assert read_table(data / "mapbiomas/maroaga/Analysis_CavernaMaroaga.txt", {}).shape == (
        2210,
        30,
    )
    rows = read_cells(data / "statistics/tabela3939.csv")
    assert sum(row[:1] == ["MU"] for row in rows) == 5567


def test_a_real_workbook_with_side_tables(data):
    path = data / "carbon/seeg_stocks_by_vegetation_QCN.xlsx"
    table = read_table(path, {"sigla": "text"}, sheet="Amz").dropna(subset="sigla")
    assert len(table) == 44
    assert table.set_index("sigla").loc["Db"].iloc[3] == pytest.approx(185.3)
