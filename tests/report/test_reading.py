"""What people read in the workbook and in the closing tables. A hectare cleared is 550 tCO2."""

import openpyxl
import pandas as pd
import pytest
from builders import series_inventory

import clareira
from clareira.report.digest import digest
from clareira.report.files.book import sheet_names


def book_of(results, folder):
    results.write(folder, "workbook")
    return openpyxl.load_workbook(folder / "results.xlsx")


def table_in(sheet):
    """The rows from the headings on, which follow the first empty row."""
    rows = [
        [round(cell, 3) if isinstance(cell, float) else cell for cell in row]
        for row in sheet.values
    ]
    first = next(place for place, row in enumerate(rows) if not any(row)) + 1
    return rows[first:]


def test_about_leads_with_the_whole_series(farms, tmp_path):
    rows = list(book_of(farms, tmp_path)["About"].values)
    labels = [label for label, _ in rows]
    last = labels.index("The last period")
    series = dict(rows[labels.index("The whole series") : last])
    assert series["Span"] == "2001–2002"
    assert series["Native vegetation lost (ha)"] == pytest.approx(4)
    assert series["Net emission (t CO2)"] == pytest.approx(4 * 550 - 16.5)
    assert dict(rows[last:])["Net emission (t CO2/yr)"] == pytest.approx(533.5)
    assert "Committed emission" in labels


def test_zones_by_year_leave_out_the_zones_beyond_the_maps(farms, tmp_path):
    book = book_of(farms, tmp_path)
    net = "Net emission (t CO2)"
    lost = "Native vegetation lost (ha)"
    assert table_in(book["By year - farm"]) == [
        ["farm", "Mapped\n(%)", "Quantity", "2001–2002", "2001", "2002"],
        ["Total", None, net, 2183.5, 1650, 533.5],
        ["=1+1", 100, net, 1650, 1100, 550],
        ["</script>", 50, net, 533.5, 550, -16.5],
        ["[red]cloud", 0, net, None, None, None],
        ["Total", None, lost, 4, 3, 1],
        ["=1+1", 100, lost, 3, 2, 1],
        ["</script>", 50, lost, 1, 1, 0],
        ["[red]cloud", 0, lost, None, None, None],
    ]
    assert table_in(book["Totals - farm"])[3] == ["</script>", 50, 1, 550, 16.5, 533.5]
    sheet = book["by_farm"]
    hidden = [sheet.cell(row, 1).value for row, look in sheet.row_dimensions.items() if look.hidden]
    assert hidden == ["$far$", "$far$"]


def test_a_period_of_several_years_has_its_tonnes_and_its_yearly_mean(tmp_path):
    table = pd.DataFrame(
        {"farm": "a", "start": [2000, 2002], "end": [2002, 2007], "area_ha": [2.0, 1.0]}
    )
    table = table.assign(to="cleared", **{"from": "forest"})
    results = clareira.run({"transitions": {"table": table}, "carbon": {"density_tc_ha": 150}})
    book = book_of(results, tmp_path)
    assert table_in(book["Periods"])[1:] == [
        ["2001–2007", 3, 1650, 0, 1650, None],
        ["2001–2002", 2, 1100, 0, 1100, 550],
        ["2003–2007", 1, 550, 0, 550, 110],
    ]
    assert table_in(book["By year - farm"])[2][2:] == [1650, 1100, 550]


def test_classes_and_factors_are_in_words(named_classes, tmp_path):
    book = book_of(named_classes, tmp_path)
    assert book["Relato"]["B5"].value == "Conversão de Mata em Prédios"
    assert {row[-2:] for row in book["transitions"].values} == {
        ("from_class_name", "to_class_name"),
        ("Mata", "Mata"),
        ("Mata", "Prédios"),
    }
    assert book["Fatores"]["A2"].value == "Autoria: SEMA"
    assert [row[2:5] for row in table_in(book["Fatores"])[1:]] == [
        ["Mata (1)", 100, "t C/ha"],
        ["Prédios (2)", 10, "t C/ha"],
    ]


def test_portuguese_agrees_with_a_plural(tmp_path):
    table = pd.DataFrame({"from": ["other", "forest"], "to": "cleared", "area_ha": 1.0})
    inventory = {"inventory": {"language": "pt"}, "carbon": {"density_tc_ha": 150}}
    results = clareira.run(
        inventory | {"transitions": {"table": table.assign(start=2000, end=2001)}}
    )
    names = [row[1] for row in book_of(results, tmp_path)["Relato"].values]
    assert "Outras áreas convertidas em área desmatada" in names


def test_what_the_maps_cannot_show_is_not_estimated(prodes, tmp_path):
    book = book_of(prodes, tmp_path)
    about = dict(book["About"].values)
    assert about["Removal (t CO2)"] == about["Removal (t CO2/yr)"] == "not estimated"
    assert {row[3] for row in table_in(book["Periods"])[1:]} == {"not estimated"}
    tables = digest(prodes)
    assert not any("Removal" in table.header for table in tables)
    assert any("Removals are not estimated" in note for table in tables for note in table.notes)


def test_notices_have_room_and_no_folders(small_plot, tmp_path):
    sheet = book_of(small_plot, tmp_path)["About"]
    (cell,) = [cell for cell in sheet["B"] if "[mostly-outside-zones]" in str(cell.value)]
    assert "(plots.gpkg)" in cell.value
    assert sheet.row_dimensions[cell.row].height >= 15 * len(cell.value) / 100


def test_vegetation_has_a_sheet_if_it_is_mapped(samples, tmp_path):
    results = clareira.run(samples / "frontier" / "inventory.toml")
    assert "by_vegetation" in book_of(results, tmp_path)


def test_sheet_names_stay_distinct():
    long = "x" * 27
    assert sheet_names([f"{long}~3", f"{long}abcd1", f"{long}ABCD2"]) == [
        f"{long}~3",
        f"{long}abcd",
        f"{long}~4",
    ]


def test_the_closing_tables_lead_with_the_whole_series(farms):
    span, _, periods, last = digest(farms)
    assert span.title == "Land use, t CO2 in all, 2001–2002"
    assert span.rows == [
        ["=1+1", "100%", "3.0", "1,650.0", "0.0", "1,650.0"],
        ["</script>", "50%", "1.0", "550.0", "16.5", "533.5"],
        ["[red]cloud", "0%", "–", "–", "–", "–"],
    ]
    assert span.total[2:] == ["4.0", "2,200.0", "16.5", "2,183.5"]
    assert (len(periods.rows), len(last.rows)) == (2, 3)
    assert "1 zone beyond the maps is left out." in last.notes


def test_a_margin_is_told_from_cloud(tmp_path):
    results = clareira.run(series_inventory(tmp_path, [[3, 3, 27, 27]], [[15, 27, 27, 27]]))
    land = "Land: 1.00 ha observed, 1.00 ha unobserved, 2.00 ha with no data in any map."
    assert land in digest(results)[0].notes


def test_undated_periods_are_reported_by_their_numbers(tmp_path):
    areas = pd.DataFrame({"period": [1, 2], "area_ha": [1, 4], "interval_years": [1, 2]})
    areas[["from", "to"]] = ["forest", "cleared"]
    results = clareira.run({"transitions": {"table": areas}, "carbon": {"density_tc_ha": 150}})
    *_, headings, _, _, total = book_of(results, tmp_path)["Reporting"].values
    assert headings[4:] == ("Period 1", "Period 2")
    assert total[4:] == pytest.approx((550, 4 * 550 / 2))
