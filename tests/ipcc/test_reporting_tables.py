"""The other gases, the land accounts and the reporting tables. All maps are synthetic."""

import datetime
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from builders import part_count, pixel_box, write_polygons, write_raster

import clareira
from clareira.ipcc.report.reporting_tables.cells import Cell
from clareira.ipcc.report.reporting_tables.land import Land
from clareira.ipcc.report.reporting_tables.nitrogen import nitrogen_table
from clareira.ipcc.report.reporting_tables.sector import co2_equivalent, sector_table
from clareira.ipcc.report.reporting_tables.stocks import stocks_table
from clareira.ipcc.report.reporting_tables.year import land_of_year
from clareira.model.land_uses import Category
from clareira.overlay import counted_table, spill
from clareira.report.digest import digest

FOREST, RESERVE, CROP, GRASS, RIVER, LAKE, TOWN, ROCK, CLOUD = range(1, 10)
CATEGORIES = {
    "forest_land": [FOREST, RESERVE],
    "cropland": [CROP],
    "grassland": [GRASS],
    "wetlands": [RIVER, LAKE],
    "settlements": [TOWN],
    "other_land": [ROCK],
    "unmanaged": [RESERVE, RIVER],
}
RAINFOREST = {
    "climate": "tropical wet",
    "soil": "LAC",
    "ecological_zone": "tropical rainforest",
    "continent": "Americas",
}
SHEETS = ["Table4", "Table4.1", *(f"Table4.{letter}" for letter in "ABCDEF")]
SHEETS += ["Table4(II)", "Table4(III)", "Table4(IV)"]
# The columns of table 4.1 that hold each category.
FINAL_AREAS = dict(zip("ABCDEF", ["CD", "E", "FG", "HI", "J", "K"], strict=True))


def inventory(folder, maps, **sections):
    """`maps` has the pixels of each year. A pixel is a hectare."""
    entries = [
        {"path": write_raster(folder / f"{year}.tif", values), "year": year}
        for year, values in maps.items()
    ]
    return {
        "inventory": {"method": "ipcc"},
        "maps": entries,
        "categories": CATEGORIES,
        "legend": {"unobserved": [CLOUD]},
        "ipcc": RAINFOREST,
        **sections,
    }


def cleared(folder, to=CROP, years=(2000, 2001), **sections):
    """1,000 ha of forest are converted in the first period."""
    maps = {year: np.full((10, 100), to) for year in years} | {years[0]: np.full((10, 100), FOREST)}
    return clareira.run(inventory(folder, maps, **sections))


def written(results, folder):
    results.write(folder / "out", outputs="tables,workbook")
    return openpyxl.load_workbook(folder / "out/reporting_tables.xlsx")


def row_of(sheet, code):
    (row,) = [row for row in sheet.iter_rows() if str(row[1].value).startswith(f"{code}. ")]
    return {cell.column_letter: cell.value for cell in row}


def number(value):
    return 0 if isinstance(value, str | None) else value


def text_of(sheet):
    return " ".join(str(cell.value) for cell in sheet["B"])


def emitted_t(results, source="soil"):
    rows = results.sources.query("source == @source")
    return rows.groupby(["category", "gas", "year"])["emission_t"].sum(min_count=1)


def codes(results):
    return {notice.code for notice in results.notices}


def test_cleared_rainforest_gives_n2o_for_20_years(tmp_path):
    """442 t C a year / 15 x 0.01 x 44/28, and 0.24 x 0.011 in place of 0.01."""
    results = cleared(tmp_path, years=(2000, 2001, 2020, 2021))
    gases = emitted_t(results)
    direct_kg = 1000 * gases["mineralisation_direct", "N2O"]
    assert direct_kg.tolist() == pytest.approx([463.05] * 20 + [0], abs=0.005)
    indirect_kg = 1000 * gases["mineralisation_indirect", "N2O"]
    assert indirect_kg.tolist() == pytest.approx([122.24] * 20 + [0], abs=0.005)

    first = results.sources.query("category == 'mineralisation_direct' and year == 2001").iloc[0]
    # EF1 runs from 0.002 to 0.018 around 0.01, and the C:N ratio from 10 to 30 around 15.
    relative_se = np.hypot(0.016 / 0.01, 20 / 15) / (2 * 1.96)
    assert first["co2e_se_t"] == pytest.approx(relative_se * 0.46305 * 265, rel=0.01)
    assert (results.sources.query("source == 'soil'")["emission_low_t"].dropna() >= 0).all()

    used = results.factors.query("applied_to == 'soil_loss'").set_index("factor")["value"]
    assert used.to_dict() == {"cn_ratio": 15, "ef1": 0.01, "leached_share": 0.24, "ef5": 0.011}

    book = written(results, tmp_path)
    assert row_of(book["Table4 2001"], "4.B.2")["C"] == pytest.approx(702.451, abs=0.001)
    assert row_of(book["Table4 2020"], "4")["C"] == pytest.approx(1.62067, abs=1e-5)
    assert row_of(book["Table4 2020"], "4")["E"] == pytest.approx(585.29e-6, abs=1e-8)
    assert row_of(book["Table4.B 2020"], "4.B.2.a")["D"] == pytest.approx(1)
    assert row_of(book["Table4.B 2021"], "4.B.2.a")["D"] == "NO"
    cropland = row_of(book["Table4.B 2001"], "4.B.2.a")
    expected = {"G": 4.7, "H": -176.235, "J": -19.6, "K": -0.442, "M": 4.7, "N": -176.235}
    assert {key: cropland[key] for key in expected} == pytest.approx(expected, abs=0.001)


def test_each_year_of_a_long_period_has_its_own_figures(tmp_path):
    """250 ha are cleared each year, so the soil's loss grows by a quarter of 1,620.67 t a year."""
    results = cleared(tmp_path, years=(2000, 2004))
    clearing_t = (702_451 - 1620.67) / 4
    expected_t = [clearing_t + 1620.67 * year / 4 for year in (1, 2, 3, 4)]
    assert emitted_t(results, "land_use").tolist() == pytest.approx(expected_t, abs=1)
    assert "land-use-years" not in codes(results)
    book = written(results, tmp_path)
    for year, tonnes in enumerate(expected_t, start=2001):
        assert row_of(book[f"Table4 {year}"], "4")["C"] == pytest.approx(tonnes / 1000, abs=0.001)
        assert book[f"Table4.1 {year}"]["E10"].value == pytest.approx(0.25)
        assert row_of(book[f"Table4.B {year}"], "4.B.2")["D"] == pytest.approx((year - 2000) / 4)


def test_a_change_without_a_default_is_not_estimated(tmp_path):
    results = cleared(tmp_path, to=ROCK)
    assert emitted_t(results).isna().tolist() == [True, True]
    assert "mineralisation-not-estimated" in codes(results)
    book = written(results, tmp_path)
    assert row_of(book["Table4(III)"], "4(III).F.2")["I"] == "NE"
    assert row_of(book["Table4"], "4.F.2")["E"] == "NE,NO"


def test_drained_cropland_has_its_n2o_under_agriculture(tmp_path):
    """CH4: 0.98 x 7 + 0.02 x 2,259 kg a hectare. N2O: 5 x 44/28 kg."""
    results = cleared(tmp_path, ipcc=RAINFOREST | {"soil": "organic"})
    assert emitted_t(results).to_dict() == pytest.approx(
        {
            ("agriculture_drained_soil", "N2O", 2001): 5 * 44 / 28,
            ("drained_soil", "CH4", 2001): 52.04,
        }
    )
    book = written(results, tmp_path)
    cropland = row_of(book["Table4"], "4.B.2")
    assert cropland["D"] == pytest.approx(0.05204)
    assert cropland["E"] == "IE,NE,NO"
    drained = [cell.value for cell in book["Table4(II)"][35]][1:]
    assert drained[:6] == ["Total organic soils", None, 1, "IE,NE", "IE,NE", pytest.approx(52.04)]
    assert row_of(book["Table4(II)"], "4(II)")["J"] == pytest.approx(0.05204)
    assert "7.86 t of N2O" in text_of(book["Table4"])
    assert [row_of(book["Table4.B"], "4.B")[key] for key in "EFQ"] == ["NO", pytest.approx(1), "NO"]


def test_fire_burns_biomass_and_dead_matter_but_no_soil(tmp_path):
    fire = {"burnt_pct": 50, "carbon_pct": 50}
    results = cleared(tmp_path, sources={"fire": fire})
    dry_matter_t = 1000 * (176.235 + 14.8 + 4.8)
    book = written(results, tmp_path)
    burnt = row_of(book["Table4(IV)"], "4(IV).B.2.a")
    assert burnt["G"] == burnt["J"] == "IE"
    expected = [dry_matter_t * 1000, 9.2e-6, 0.2e-6, dry_matter_t * 9.2e-6]
    assert [burnt[key] for key in "FHIK"] == pytest.approx(expected, rel=1e-5)
    cropland = row_of(book["Table4"], "4.B.2")
    expected_kt = [dry_matter_t * g_per_kg / 1e6 for g_per_kg in (9.2, 0.2, 2.78, 111.3)]
    expected_kt[1] += 585.29e-6
    assert [cropland[key] for key in "DEFG"] == pytest.approx(expected_kt, rel=1e-5)
    assert cropland["C"] == pytest.approx(702.451, abs=0.001)


def test_burnt_areas_go_to_their_land_category(tmp_path):
    """A hectare burns 50 t of dry matter. Only the row that names no category is in 4.H."""
    burnt = pd.DataFrame(
        {
            "year": 2001,
            "category": ["Forest land", "stubble", "scrub"],
            "land_category": [None, "4.B.2", None],
            "area_ha": [100, 20, 4],
        }
    )
    fire = {"table": burnt, "density_tc_ha": 50, "burnt_pct": 50, "carbon_pct": 50}
    results = cleared(tmp_path, sources={"fire": fire})
    book = written(results, tmp_path)
    for code, area_ha in {".A.1": 100, ".B.2": 20, ".H": 4, "": 124}.items():
        assert row_of(book["Table4"], f"4{code}")["D"] == pytest.approx(area_ha * 50 * 9.2e-6)
        assert row_of(book["Table4(IV)"], f"4(IV){code}")["F"] == pytest.approx(area_ha * 50_000)
    assert row_of(book["Table4(IV)"], "4(IV).A.1.b")["K"] == pytest.approx(5000 * 9.2e-6)
    assert "fire-without-category" in codes(results)
    results.write(tmp_path / "page", outputs="report")

    # The accounts of earlier releases lack the burnt areas, which only sources.csv has.
    earlier = results.table("land_accounts").filter(regex="^(?!wildfire)")
    other = sector_table(land_of_year(results, earlier, 2001)).lines[-2]
    assert (other.code, other.cells[1].value) == ("4.H", pytest.approx(124 * 50 * 9.2e-6))

    fire["table"] = burnt.assign(land_category="woods")
    with pytest.raises(clareira.InputError, match='land_category "woods" is not known'):
        cleared(tmp_path, sources={"fire": fire})


def test_own_estimates_replace_their_cells_and_are_marked(tmp_path):
    own = pd.DataFrame(
        [
            {"category": "4.B.2", "pool": "soil", "change_tc": -300, "source": "Soil survey"},
            {"category": "4.B.2.a", "pool": "biomass_gain", "change_tc_ha": 0},
            {"category": "4.D.1.a", "pool": "organic_soil", "change_tc": -60},
            {"category": "4.G", "change_tc": 1200},
            {"category": "4.B.2", "gas": "CH4", "activity": "fire", "emission_t": 50, "se_pct": 10},
            {"category": "4.A.1", "gas": "CO2", "activity": "fire", "emission_t": 700},
            {"category": "4.B.2", "gas": "N2O", "activity": "mineralisation", "emission_t": 3},
            {"category": "4.D.1.a", "gas": "N2O", "activity": "drainage", "emission_t": 2},
            {"category": "4.A.1", "gas": "N2O", "activity": "fertiliser", "emission_t": 5},
        ]
    )
    fire = {"burnt_pct": 50, "carbon_pct": 50}
    results = cleared(tmp_path, ipcc=RAINFOREST | {"own_estimates": own}, sources={"fire": fire})
    book = written(results, tmp_path)
    cropland = book["Table4.B"]
    assert [row_of(cropland, code)["Q"] for code in ("4.B.2", "4.B.2.a")] == [-0.3, "IE"]
    assert row_of(cropland, "4.B.2.a")["M"] == 0
    assert cropland["Q12"].font.color.rgb == "FF0B4FC4" != cropland["N12"].font.color.rgb
    assert "Source of your estimate for 4.B.2: Soil survey" in text_of(cropland)
    wetlands = [row_of(book["Table4.D"], f"4.D.1{kind}")["S"] for kind in ("", ".a")]
    assert wetlands == pytest.approx([0.22, 0.22])
    burnt = [row_of(book["Table4(IV)"], f"4(IV).B.2.{kind}")["K"] for kind in "ab"]
    assert burnt == ["IE", pytest.approx(0.05)]
    assert row_of(book["Table4(III)"], "4(III)")["I"] == pytest.approx(0.003)
    assert row_of(book["Table4(II)"], "4(II).D.1.a")["I"] == pytest.approx(0.002)

    sector = book["Table4"]
    assert row_of(sector, "4.G")["C"] == pytest.approx(-4.4)
    assert [row_of(sector, "4.A.1")[key] for key in "CE"] == pytest.approx([0.7, 0.005])
    co2_kt = (195.835 + 0.3 + 0.06 - 1.2) * 44 / 12 + 0.7
    expected_kt = [co2_kt, 0.05, 195.835 * 0.2 / 1000 + 0.01]
    assert [row_of(sector, "4")[key] for key in "CDE"] == pytest.approx(expected_kt, rel=1e-5)
    sums_kt = results.sources.groupby("gas")["emission_t"].sum() / 1000
    assert sums_kt[["CO2", "CH4", "N2O"]].tolist() == pytest.approx(expected_kt, rel=1e-5)
    errors = results.table("uncertainty_table").set_index(["category", "gas"])
    assert errors.loc[("4.B.2", "CH4"), "co2e_se_t"] == pytest.approx(5 * 28)
    assert errors.loc[("4.G", "CO2"), "co2e_t"] == pytest.approx(-4400)


@pytest.fixture(scope="module")
def table_3_6(tmp_path_factory):
    """The IPCC's table 3.6, with a hectare for each million."""
    folder = tmp_path_factory.mktemp("matrix")
    moves = [(FOREST, FOREST, 15), (FOREST, GRASS, 2), (FOREST, TOWN, 1), (GRASS, FOREST, 3)]
    moves += [(GRASS, GRASS, 80), (GRASS, TOWN, 1), (CROP, FOREST, 1), (CROP, CROP, 29)]
    moves += [(CROP, TOWN, 1), (TOWN, TOWN, 5), (ROCK, ROCK, 2), (CLOUD, CLOUD, 7)]
    before, after, count = np.array(moves).T
    maps = {2000: [before.repeat(count)], 2001: [after.repeat(count)]}
    results = clareira.run(inventory(folder, maps))
    return results, written(results, folder)


def test_the_matrix_is_that_of_table_3_6(table_3_6):
    sheet = table_3_6[1]["Table4.1"]
    hectares = [[round(1000 * number(cell.value), 6) for cell in row] for row in sheet["C10:M21"]]
    assert hectares[0] == [15, 0, 0, 2, 0, 0, 0, 1, 0, 0, 18]
    assert hectares[2] == [1, 0, 29, 0, 0, 0, 0, 1, 0, 0, 31]
    assert hectares[3] == [3, 0, 0, 80, 0, 0, 0, 1, 0, 0, 84]
    assert hectares[10] == [19, 0, 29, 82, 0, 0, 0, 8, 2, 0, 140]
    assert hectares[11] == [1, 0, -2, -2, 0, 0, 0, 3, 0, 0, 0]
    assert [sheet[cell].value for cell in ("E10", "L10", "C19")] == ["NO", "IE", "IE"]
    assert "7.00 ha have not been observed" in text_of(sheet)


def test_what_was_not_computed_is_a_key(table_3_6):
    results, book = table_3_6
    remaining = row_of(book["Table4.A"], "4.A.1")
    assert [remaining[key] for key in "NOPQSTU"] == ["NE", "NE", "NE", "NE", "NE", "NO", "NE,NO"]
    assert "only partly estimated, as a part of each is NE: N10" in text_of(book["Table4.A"])
    assert "Biomass: the change is not estimated on 15.00 ha" in text_of(book["Table4.A"])
    assert [row_of(book["Table4"], "4.F.1")[key] for key in "CDEI"] == [None] * 4
    for name in SHEETS:
        if name != "Table4.1":
            cells = [cell for row in book[name].values for cell in row[2:]]
            assert 0 not in cells
            assert not any("NA" in str(cell).split(",") for cell in cells)
    (summary,) = [table for table in digest(results) if table.title.startswith("Land categories")]
    assert summary.rows[0][:2] == ["Forest land, remaining", "NE"]


def test_one_year_has_the_official_sheets_rows_and_units(table_3_6, reference):
    book = table_3_6[1]
    assert book.sheetnames == [*SHEETS, "Uncertainty"]
    layout = pd.read_csv(reference / "ipcc/crt_layout.csv", dtype=str, keep_default_na=False)
    for table, axis, position, label, unit in layout.to_numpy():
        sheet = book[f"Table{table}"]
        if axis == "column":
            assert sheet[f"{position}9"].value == (f"({unit})" if unit else None)
        elif table == "4.1":
            assert sheet[f"B{position}"].value == label
        elif position != "memo":
            found = row_of(sheet, position)["B"].lower()
            assert found == f"{position}. {label}".lower().replace("grasslands", "grassland")
    assert [book[name]["B10"].value.split(". ")[0] for name in SHEETS[2:]] == [
        name.removeprefix("Table") for name in SHEETS[2:]
    ]


@pytest.mark.parametrize(("name", "last_row"), [("Table4(II)", 92), ("Table4(IV)", 50)])
def test_headings_and_rows_are_those_of_italys_workbook(table_3_6, reference, name, last_row):
    file = reference / "submission/italy_2023_tables.xlsx"
    official = openpyxl.load_workbook(file, read_only=True)[name]
    theirs = list(official.iter_rows(max_row=last_row, values_only=True))
    ours = list(table_3_6[1][name].values)

    def words(text):
        """Without footnotes, stops and plurals, which the official labels do not keep to."""
        text = re.sub(r"\([\d,]+\)", "", text or "").lower().replace("subdivsion", "subdivision")
        return [word.rstrip(".s") for word in text.split()]

    assert words(ours[1][1]) == words(theirs[1][1])
    assert [words(row[1]) for row in ours[9:last_row]] == [words(row[1]) for row in theirs[9:]]
    for row in (6, 7, 8):
        for column, heading in enumerate(theirs[row][3:], start=3):
            assert not heading or words(ours[row][column]) == words(heading)
    assert words(ours[6][2]) == words(theirs[7][2] or theirs[8][2])


def test_italys_reporting_arithmetic():
    """The figures of its submission for 2023, whose inputs are rounded."""

    def cells(table, code):
        (line,) = [line for line in table.lines if line.code == code]
        return [cell.value for cell in line.cells]

    def land(category, former, **amounts):
        keys = {"land_category": category, "former_category": former, "is_managed": True}
        return Land([keys | {"area_ha": 9e6} | amounts])

    tco2 = 1000 * 44 / 12
    forest = land(
        *["forest_land"] * 2,
        biomass_gain_tco2_yr=21_061.871 * tco2,
        biomass_loss_tco2_yr=10_439.151 * tco2,
        dead_wood_tco2_yr=-251.524 * tco2,
        litter_tco2_yr=-434.700 * tco2,
    )
    row = cells(stocks_table(forest, Category.FOREST_LAND, ()), "4.A.1")
    assert row[10:15] == pytest.approx([21_061.871, -10_439.151, 10_622.72, 251.524, 434.7])
    assert row[-1] == pytest.approx(-41_466.126, abs=0.05)

    crops = land(
        *["cropland"] * 2,
        biomass_gain_tco2_yr=546.924 * tco2,
        biomass_loss_tco2_yr=1045.597 * tco2,
        soil_tco2_yr=-565.058 * tco2,
        organic_soil_tco2_yr=232.064 * tco2,
        organic_soil_ha=23_206,
        drained_ha=23_206,
    )
    row = cells(stocks_table(crops, Category.CROPLAND, ()), "4.B.1")
    assert row[-1] == pytest.approx(607.488, abs=0.05)
    assert row[8] == pytest.approx(-10, abs=0.001)

    nitrogen = {"mineralised_n_t": 31_993, "leached_n_t": 31_993 * 0.3}
    n2o = {"direct_n2o_t": 503, "indirect_n2o_t": 113}
    row = cells(nitrogen_table(land("cropland", "grassland", **nitrogen, **n2o)), "4(III).B.2")
    assert row[3:] == pytest.approx([0.0075, 0.503, 0.113, 0.616], abs=1e-5)

    gases = {"CO2": Cell(-54_391.088), "CH4": Cell(6.905), "N2O": Cell(2.298)}
    assert co2_equivalent(gases).value == pytest.approx(-53_588.83, abs=0.2)


def varied(folder):
    """Every code changes into every other, on mineral and organic soil, in two farms."""
    rng = np.random.default_rng(3)
    maps = {1995: rng.integers(1, 10, (12, 16))}
    for year in (1998, 1999, 2003, 2004):
        changes = rng.random((12, 16)) < 0.3
        maps[year] = np.where(changes, rng.integers(1, 10, (12, 16)), maps[max(maps)])
    halves = [pixel_box(0, 0, 8, 12), pixel_box(8, 0, 16, 12)]
    bands = [pixel_box(0, 0, 16, 9), pixel_box(0, 9, 16, 12)]
    zones = {
        "farm": {"path": write_polygons(folder / "f.gpkg", halves, name=["a", "b"])},
        "soil": {"path": write_polygons(folder / "s.gpkg", bands, name=["LAC", "organic"])},
    }
    return inventory(
        folder,
        maps,
        inventory={"method": "ipcc", "report_from": 1999},
        zones={name: layer | {"field": "name"} for name, layer in zones.items()},
        ipcc={key: RAINFOREST[key] for key in RAINFOREST if key != "soil"}
        | {"transition_yr": 5, "subdivisions": "farm"},
        sources={"fire": {"burnt_pct": 30}},
    )


def test_the_tables_agree_with_each_other(tmp_path):
    results = clareira.run(varied(tmp_path))
    book = written(results, tmp_path)
    years = range(1999, 2005)
    of_years = [f"{name} {year}" for year in years for name in SHEETS]
    assert book.sheetnames == ["Years", *of_years, "Uncertainty"]
    in_table_4 = results.sources[~results.sources["category"].str.startswith("agriculture_")]
    sums_t = in_table_4.groupby(["year", "gas"])["emission_t"].sum()
    co2_t = []
    for year in years:
        sector = book[f"Table4 {year}"]
        matrix = book[f"Table4.1 {year}"]
        for letter, columns in FINAL_AREAS.items():
            total = row_of(book[f"Table4.{letter} {year}"], f"4.{letter}")
            final_kha = sum(number(matrix[f"{column}20"].value) for column in columns)
            assert total["D"] == pytest.approx(final_kha)
            assert total["D"] == pytest.approx(number(total["E"]) + number(total["F"]))
            net_kt = total["U" if letter == "A" else "S"]
            assert net_kt == pytest.approx(row_of(sector, f"4.{letter}")["C"])
            parts = [row for row in book[f"Table4.{letter} {year}"].values if row[2]][1:]
            for column, key in ((3, "D"), (-1, "U" if letter == "A" else "S")):
                of_farms = sum(number(row[column]) for row in parts)
                assert of_farms == pytest.approx(number(total[key]))
            assert {row[2].split(", ")[letter == "D" and "From" in row[2]] for row in parts} == {
                "a",
                "b",
            }
            background = {
                table: row_of(book[f"Table4({table}) {year}"], f"4({table}).{letter}")
                for table in ("II", "III", "IV")
            }
            for key, cells in (
                ("D", {"II": "J", "IV": "K"}),
                ("E", {"II": "I", "III": "I", "IV": "L"}),
            ):
                gas_kt = sum(number(background[table][cell]) for table, cell in cells.items())
                assert gas_kt == pytest.approx(number(row_of(sector, f"4.{letter}")[key]))
        whole = row_of(sector, "4")
        for column, gas in zip("CDEFG", ("CO2", "CH4", "N2O", "NOx", "CO"), strict=True):
            assert whole[column] * 1000 == pytest.approx(sums_t[year, gas])
        assert whole["I"] == pytest.approx(whole["C"] + 28 * whole["D"] + 265 * whole["E"])
        mineralised = in_table_4.query("year == @year and category.str.startswith('mineral')")
        n2o_kt = row_of(book[f"Table4(III) {year}"], "4(III)")["I"]
        assert n2o_kt * 1000 == pytest.approx(mineralised["emission_t"].sum())
        co2_t.append(whole["C"] * 1000)
    means_t = [co2_t[0], np.mean(co2_t[1:5]), co2_t[5]]
    assert means_t == pytest.approx(results.total["net_tco2_yr"].tolist())
    hectares = results.table("land_accounts").groupby("year")["area_ha"].sum()
    assert hectares.tolist() == pytest.approx([12 * 16] * 6)
    errors = results.table("uncertainty_table")
    assert errors["co2e_t"].iloc[-1] == pytest.approx(whole["I"] * 1000)
    assert errors["variance_share"].iloc[:-1].sum() == pytest.approx(1)


def test_subdivisions_must_be_a_layer(tmp_path):
    with pytest.raises(clareira.InputError, match='subdivisions = "farm" is not a zone layer'):
        cleared(tmp_path, ipcc=RAINFOREST | {"subdivisions": "farm"})


def test_a_long_table_and_a_reopened_folder_give_the_same(tmp_path, monkeypatch):
    whole = clareira.run(varied(tmp_path))
    book = written(whole, tmp_path)
    reopened = clareira.open_results(tmp_path / "out")
    for name in ("land_accounts", "land_subdivisions", "uncertainty_table"):
        pd.testing.assert_frame_equal(reopened.table(name), whole.table(name))
    again = written(reopened, tmp_path / "again")
    assert [list(sheet.values) for sheet in again] == [list(sheet.values) for sheet in book]
    reopened.write(tmp_path / "page", outputs="report")

    monkeypatch.setattr(spill, "ROWS_IN_A_FILE", 100)
    monkeypatch.setattr(counted_table, "ROWS_IN_A_PART", 700)
    in_parts = clareira.run(varied(tmp_path))
    assert part_count(in_parts) > 1
    for name in ("land_accounts", "sources"):
        pd.testing.assert_frame_equal(in_parts.table(name), whole.table(name), rtol=1e-6)


def test_the_rest_of_an_extrapolated_scene_is_said(tmp_path):
    """Two scenes of 40 ha each clear 4 ha in two years, and so does a third that is not seen."""
    before = np.full((3, 40), FOREST)
    after = before.copy()
    after[:, :4] = CROP
    names = ["a", "b", "c"]
    boxes = [pixel_box(0, row, 40, row + 1) for row in range(3)]
    layer = {"path": write_polygons(tmp_path / "s.gpkg", boxes, name=names), "field": "name"}
    scenes = pd.DataFrame({"scene": names, "sampled": [True, True, False]})
    sections = {"zones": {"scene": layer}, "scenes": {"table": scenes, "estimator": "mean"}}
    results = clareira.run(inventory(tmp_path, {2000: before, 2002: after}, **sections))
    book = written(results, tmp_path)
    for year in (2001, 2002):
        assert book[f"Table4.1 {year}"]["E10"].value == pytest.approx(0.006)
        assert "In extrapolated scenes" in text_of(book[f"Table4.1 {year}"])
    hectares = results.table("land_accounts").groupby("year")["area_ha"].sum()
    assert hectares.tolist() == pytest.approx([120, 120])


def test_a_table_of_areas_reports_the_land_that_it_no_longer_lists(tmp_path):
    """The 1,000 ha of 2001 stay converted in 2002, and 1,000 m3 of wood are 672.99 t C."""
    areas = pd.DataFrame(
        {
            "start": [2000, 2001],
            "end": [2001, 2002],
            "from": "forest_land",
            "to": ["cropland", "forest_land"],
            "area_ha": [1000, 5000],
        }
    )
    harvest = pd.DataFrame({"year": [2002], "wood_m3": 1000, "bcef": 1.11, "root_ratio": 0.29})
    settings = {
        "inventory": {"method": "ipcc"},
        "transitions": {"table": areas},
        "ipcc": RAINFOREST | {"harvest": harvest},
    }
    results = clareira.run(settings)
    book = written(results, tmp_path)
    cropland = row_of(book["Table4.B 2002"], "4.B.2.a")
    assert [cropland[key] for key in "DQS"] == pytest.approx([1, -0.442, 1.62067], abs=1e-5)
    assert book["Table4.1 2002"]["E12"].value == pytest.approx(1)
    assert row_of(book["Table4(III) 2002"], "4(III)")["G"] == pytest.approx(463.05e-6, abs=1e-8)
    assert row_of(book["Table4.A 2002"], "4.A.1")["O"] == pytest.approx(-0.67299, abs=1e-5)
    assert "Losses by harvest" not in text_of(book["Table4.A 2002"])
    results.write(tmp_path / "page", outputs="report")


def test_dates_that_do_not_fit_calendar_years_share_the_conversion_and_say_so(tmp_path):
    """Sixteen months hold two first days of July, and count as one year of conversion."""
    settings = inventory(tmp_path, {2016: [[FOREST]], 2017: [[CROP]]})
    for entry, date in zip(settings["maps"], ("2016-05-01", "2017-09-01"), strict=True):
        del entry["year"]
        entry["date"] = datetime.date.fromisoformat(date)
    book = written(clareira.run(settings), tmp_path)
    for year in (2016, 2017):
        sheet = book[f"Table4 {year}"]
        assert row_of(sheet, "4")["C"] == pytest.approx(0.702451 / 2, abs=1e-6)
        assert "do not fit whole calendar years" in text_of(sheet)
    accounts = clareira.run(settings).table("land_accounts")
    moves = accounts.groupby(["year", "previous_category", "land_category"])["area_ha"].sum()
    assert moves.to_dict() == pytest.approx(
        {
            (2016, "forest_land", "forest_land"): 0.5,
            (2016, "forest_land", "cropland"): 0.5,
            (2017, "forest_land", "cropland"): 0.5,
            (2017, "cropland", "cropland"): 0.5,
        }
    )


def test_the_carbon_of_other_gases_can_be_taken_off_table_4(tmp_path):
    """A tonne of dry matter gives 9.2 kg of CH4, 111.3 of CO and 5.57 of NMHC."""
    fire = {"burnt_pct": 50, "carbon_pct": 50, "subtract_carbon": True}
    book = written(cleared(tmp_path, sources={"fire": fire}), tmp_path)
    carbon_kt = 195.835 * (9.2 * 12 / 16 + 111.3 * 12 / 28 + 5.57 * 12 / 14) / 1000
    expected_kt = 702.451 - carbon_kt * 44 / 12
    assert row_of(book["Table4"], "4.B.2")["C"] == pytest.approx(expected_kt, abs=0.001)
    assert row_of(book["Table4.B"], "4.B.2")["S"] == pytest.approx(702.451, abs=0.001)
