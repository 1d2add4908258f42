"""The UNFCCC's workbooks and gaps between surveys, and what Italy and Fiji have submitted."""

import openpyxl
import pandas as pd
import pytest
from ipcc_tables import RAINFOREST, areas, codes_of, run_table

import clareira
from clareira.errors import InputError

ITALY = {"climate": "warm temperate moist", "soil": "HAC", "continent": "Europe"}
ITALY |= {"ecological_zone": "temperate mountain system", "biomass_before_forest": "kept"}
# The columns of Italy's published tables, by the pool of own estimates.
POOLS = {"gain_ktc": "biomass_gain", "loss_ktc": "biomass_loss", "dead_wood_ktc": "dead_wood"}
POOLS |= {"dom_ktc": "dead_wood", "litter_ktc": "litter", "mineral_ktc": "soil"}
POOLS |= {"organic_ktc": "organic_soil"}
TYPED_IN = {
    "4.A.1": ["loss_ktc", "dead_wood_ktc", "litter_ktc"],
    "4.A.2.b": ["loss_ktc", "dead_wood_ktc", "litter_ktc"],
    "4.B.1": ["gain_ktc", "loss_ktc", "mineral_ktc", "organic_ktc"],
    "4.B.2.b": ["mineral_ktc"],
    "4.C.1": ["gain_ktc", "loss_ktc", "dom_ktc", "mineral_ktc", "organic_ktc"],
    "4.C.2.b": ["gain_ktc", "loss_ktc"],
    "4.D.2": ["loss_ktc", "mineral_ktc"],
    "4.E.2.a": ["mineral_ktc"],
    "4.E.2.b": ["mineral_ktc"],
    "4.E.2.c": ["mineral_ktc"],
    "4.E.2.e": ["mineral_ktc"],
}
GASES = ["CO2", "CH4", "N2O", "NOx", "CO", "NMVOC"]


def write_matrix(file, year, cleared, unit="(kha)", party="Synthetic"):
    book = openpyxl.Workbook()
    book.active.title = "Table4.1"
    for row in [
        ["Table 4.1  LAND TRANSITION MATRIX", None, None, year],
        [None, None, None, "SYN-CRT-2025"],
        [None, None, None, party],
        ["TO:", "Forest land (managed)", "Cropland ", "Total \nunmanaged \nland", "Initial area"],
        ["FROM:", unit],
        ["Forest land (managed) (2)", 5, cleared, "NO", "NE"],
        ["Cropland (2)", "NE,NO", 1, "NO", 1],
        ["Total unmanaged land (3)", "NO", "NO", 4, 4],
        ["Final area", "NE", "NE", "NE", "NE"],
        ["Net change (4)", -1, 1],
    ]:
        book.active.append(row)
    book.save(file)


def test_workbooks_of_several_years_and_units(tmp_path):
    write_matrix(tmp_path / "crt_b.xlsx", 2020, 2)
    write_matrix(tmp_path / "crt_a.xlsx", "Inventory 2021", 3, "(km²)")
    results = run_table(tmp_path / "crt_*.xlsx")
    assert results.total["end"].tolist() == [2020, 2021]
    assert results.total["deforestation_ha"].tolist() == pytest.approx([2000, 300])
    assert results.total["area_ha"].tolist() == pytest.approx([12_000, 1300])
    assert {"notation-keys-as-zero", "unmanaged-as-other-land"} <= codes_of(results)

    for year, cleared, party, message in [
        (2021, 1, "Synthetic", "one workbook for each year"),
        (2022, 1, "Another", "of one Party"),
        (2022, "some", "Synthetic", 'row 6: "some" is no area'),
    ]:
        write_matrix(tmp_path / "crt_c.xlsx", year, cleared, party=party)
        with pytest.raises(InputError, match=message):
            run_table(tmp_path / "crt_*.xlsx")


def test_italys_workbook_gives_its_areas(reference):
    listed = pd.read_csv(reference / "submission/italy_areas.csv").query("year == 2023")
    results = run_table(reference / "submission/italy_2023_tables.xlsx")
    found = results.table("land_accounts").groupby(["previous_category", "land_category"])
    expected = listed.set_index(["from", "to"])["area_ha"].to_dict()
    assert found["area_ha"].sum().to_dict() == pytest.approx(expected, abs=0.01)


def test_a_gap_takes_the_line_between_its_neighbours():
    table = areas(
        (2000, 2002, "forest", "cropland", 20),
        (2000, 2002, "forest", "forest", 980),
        (2004, 2005, "forest", "cropland", 40),
        (2004, 2005, "forest", "forest", 890),
    )
    with pytest.raises(InputError, match='gaps = "interpolate"'):
        run_table(table)
    results = run_table(table, transitions={"table": table, "gaps": "interpolate"})
    assert results.total["deforestation_ha"].tolist() == pytest.approx([20, 20, 30, 40])
    assert results.total["extrapolated_ha"].tolist() == pytest.approx([0, 980, 960, 0])
    assert "areas-do-not-carry-over" not in codes_of(results)


def test_fijis_level_across_its_gap(reference, tmp_path):
    folder = reference / "submission"
    published = pd.read_csv(folder / "fiji_published.csv", index_col="quantity")["value"]
    results = clareira.run(
        {
            "inventory": {"method": "ipcc"},
            "transitions": {"table": folder / "fiji_areas.csv", "gaps": "interpolate"},
            "categories": {"forest_land": [1], "grassland": [3]},
            "carbon": {"table": folder / "fiji_carbon.csv"},
            "ipcc": RAINFOREST,
            "reference_level": {"years": [2007, 2016]},
        }
    )
    assert results.total["end"].tolist() == [2016, 2017, 2018, 2020]
    (reduction,) = results.table("reductions").itertuples()
    assert (reduction.start, reduction.end) == (2018, 2020)
    found = [reduction.reference_tco2_yr, reduction.emission_tco2_yr]
    expected = published[["deforestation_level", "deforestation_monitored"]]
    assert found == pytest.approx(expected.tolist(), rel=1e-5)
    results.write(tmp_path / "out")


def italys_factors(published, listed):
    """The factors that its tables imply, by year: a change of stock over its area."""

    def per_ha(code, column):
        return published.loc[code, column] / published.loc[code, "area_kha"]

    def cleared(code, column, origin):
        rows = listed[(listed["from"] == origin) & (listed["to"] == "settlements")]
        return -1000 * published.loc[code, column] / rows.set_index("year")["area_ha"]

    years = published.loc["4.A"].index
    grass_tc_ha, grass_soil_tc_ha = 2.867, 78.092
    # Cropland gives way to settlements until 2015, and takes grassland from 2016.
    crop_tc_ha = cleared("4.E.2.b", "loss_ktc", "cropland").reindex(years).fillna(2.1)
    factors = {
        "forest_land": {
            "density_tc_ha": cleared("4.E.2.a", "loss_ktc", "forest_land"),
            "dead_wood_tc_ha": cleared("4.E.2.a", "dom_ktc", "forest_land"),
            "litter_tc_ha": 0.0,
            "regrowth_tc_ha_yr": per_ha("4.A.2", "gain_ktc"),
            "old_growth_tc_ha_yr": per_ha("4.A.1", "gain_ktc"),
            "soil_tc_ha": grass_soil_tc_ha + 20 * per_ha("4.A.2", "mineral_ktc"),
        },
        "cropland": {
            "density_tc_ha": crop_tc_ha,
            "soil_tc_ha": grass_soil_tc_ha - 20 * per_ha("4.C.2", "mineral_ktc"),
        },
        "grassland": {"density_tc_ha": grass_tc_ha, "soil_tc_ha": grass_soil_tc_ha},
    }
    tables = {name: pd.DataFrame(values, years) for name, values in factors.items()}
    return pd.concat(tables, names=["class", "year"]).reset_index()


def rows_of(sheet):
    """By code, the cells of each row from column C on. A notation key is 0."""
    return {
        label.split(". ")[0]: [cell if isinstance(cell, int | float) else 0 for cell in cells]
        for _, label, *cells in sheet.iter_rows(values_only=True)
        if str(label).startswith("4.")
    }


def italys_own_estimates(published, table_4, nitrogen):
    rows = [
        {"year": year, "category": code, "pool": POOLS[column], "change_tc": 1000 * change}
        for code, columns in TYPED_IN.items()
        for column in columns
        for year, change in published.loc[code, column].fillna(0).items()
    ]

    def add_gas(code, gas, activity, emission_kt):
        row = {"year": 2023, "category": code, "gas": gas, "activity": activity}
        rows.append(row | {"emission_t": 1000 * emission_kt})

    soil_n2o_kt = nitrogen[["direct_kt", "indirect_kt"]].sum(axis=1)
    for code in ("4.A.1", "4.A.2", "4.B.1", "4.B.2", "4.C.1", "4.E.2"):
        of_soil = soil_n2o_kt.get(f"4(III){code[1:]}.", 0)
        add_gas(code, "N2O", "mineralisation", of_soil)
        not_of_fire = {"CO2": round(published.loc[(code, 2023), "net_ktco2"], 3), "N2O": of_soil}
        for gas, emission_kt in zip(GASES, table_4[code], strict=False):
            if (of_fire := emission_kt - not_of_fire.get(gas, 0)) > 1e-3:
                add_gas(code, gas, "fire", of_fire)
    add_gas("4.G", "CO2", "wood_products", table_4["4.G"][0])
    return pd.DataFrame(rows)


def test_italys_tables(reference, tmp_path):
    folder = reference / "submission"
    published = pd.read_csv(folder / "italy_published_4A_4F.csv").query("year >= 2009")
    published = published.assign(code=published["code"].str.rstrip(".")).set_index(["code", "year"])
    published = published.apply(pd.to_numeric, errors="coerce").sort_index()
    nitrogen = pd.read_csv(folder / "italy_published_4III.csv", na_values="NO")
    table_4 = rows_of(openpyxl.load_workbook(folder / "italy_2023_tables.xlsx")["Table4"])
    own = italys_own_estimates(published, table_4, nitrogen.query("year == 2023").set_index("code"))
    names = ["forest_land", "cropland", "grassland", "wetlands", "settlements", "other_land"]
    results = run_table(
        folder / "italy_tier2_areas.csv",
        ITALY | {"managed_forest": True, "own_estimates": own},
        report_from=2009,
        categories={name: [code] for code, name in enumerate(names, start=1)},
        carbon={"table": italys_factors(published, pd.read_csv(folder / "italy_areas.csv"))},
    )
    results.write(tmp_path / "out", outputs="tables,workbook")
    book = openpyxl.load_workbook(tmp_path / "out/reporting_tables.xlsx", read_only=True)

    found = rows_of(book["Table4 2023"])
    for code, cells in table_4.items():
        assert found[code][:7] == pytest.approx(cells[:7], rel=0.005, abs=1e-3), code

    # Italy's wetlands are flooded land, which a run lists among other wetlands.
    published = published.drop(["4.D.1.b", "4.D.2.b"]).fillna(0)
    for (letter, year), rows in published.groupby([lambda key: key[0][2], "year"]):
        found = rows_of(book[f"Table4.{letter} {year}"])
        for (code, _), row in rows.iterrows():
            cells = found[code]
            dead_matter = [row["dead_wood_ktc"], row["litter_ktc"]]
            expected = [
                row["gain_ktc"] + row["loss_ktc"],
                *(dead_matter if letter == "A" else [row["dom_ktc"]]),
                *row[["mineral_ktc", "organic_ktc", "net_ktco2"]],
            ]
            last = 19 if letter == "A" else 17
            changes = cells[last - len(expected) : last]
            assert changes == pytest.approx(expected, rel=0.005, abs=1e-3), (code, year)
            assert cells[1] == pytest.approx(row["area_kha"], rel=0.005), (code, year)
