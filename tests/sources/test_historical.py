import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
from builders import pixel_box, write_polygons, write_raster
from exactextract import exact_extract
from pytest import approx

from clareira.errors import InputError
from clareira.inputs.inventory_file import load_inventory
from clareira.notices import collect_notices
from clareira.sources import estimate_sources
from clareira.sources.historical import estimate_historical

CO2 = 44 / 12
CROP, GRAZING, SAVANNA, FOREST = 1, 2, 16, 18


def estimate(**section):
    settings = load_inventory({"sources": {"historical": section}})
    with collect_notices() as notices:
        results = estimate_historical(settings.sources.historical, settings)
    return results, {notice.code for notice in notices}


def by_country(results):
    return results.table.groupby("region")["emission_t"].sum().to_dict()


def cement(*rows, value="emission_t_co2", **keys):
    return {"table": pd.DataFrame(rows, columns=["country", "year", value]), **keys}


@pytest.fixture
def borders(tmp_path):
    """Brazil holds two and a half pixels; Monaco a 25th of the next, and not its centre."""
    shapes = [pixel_box(0, 0, 2.5, 1), pixel_box(3, 0, 3.2, 0.2)]
    return {
        "path": write_polygons(tmp_path / "b.gpkg", shapes, name=["BRA", "Monaco"]),
        "field": "name",
    }


def grids(folder, rows, cover=None, **profile):
    return [
        {
            "year": year,
            "cover": cover,
            "path": write_raster(folder / f"{cover}{year}.tif", [row], **profile),
        }
        for year, row in rows.items()
    ]


def test_the_sample_meets_the_published_figures(samples, reference):
    tables = estimate_sources(load_inventory(samples / "historical/inventory.toml")).tables
    land = tables["historical_land_use"].set_index("land_cover")
    assert land["gross_tc"].sum() / 1e9 == approx(176.47, abs=0.005)
    assert land["net_tc"].sum() / 1e9 == approx(171.57, abs=0.005)
    printed = pd.read_csv(
        reference / "historical/published_land_cover_emissions.csv", index_col="land_cover"
    )
    differs = (land["gross_tc"] - printed["emission_t_c"]).abs() > 1
    assert differs.index[differs].tolist() == ["tropical_forest"]

    printed = pd.read_csv(reference / "historical/published_cement_rankings.csv")
    periods = tables["historical_periods"].query("category == 'cement'")
    expected = printed.query("report_table != 14")
    for column in ("start_year", "end_year", "rank"):
        assert periods[column].tolist() == expected[column].tolist()
    assert (periods["emission_t"] / CO2 / 1000).tolist() == approx(
        expected["emission_kt_c"].tolist()
    )
    whole = tables["historical_cumulative"].query("category == 'cement'").set_index("country")
    for country, kt_c in {
        "Soviet Union (former)": 506932,
        "Japan": 387322,
        "Germany": 57599,
    }.items():
        assert whole.loc[country, "emission_t"] / CO2 / 1000 == approx(kt_c, abs=1.01)


def test_the_synthetic_sample_sums_alike_in_every_table(samples):
    sources = estimate_sources(load_inventory(samples / "historical/synthetic.toml"))
    total = sources.table["co2e_t"].sum()
    assert set(sources.table["category"]) == {"land_use", "coal", "herds"}
    for name in ("historical_periods", "historical_cumulative"):
        sums = sources.tables[name].groupby("category")["co2e_t"].sum()
        assert sums["all"] == approx(total) == sums.drop("all").sum()


@pytest.mark.parametrize(("balance", "per_ha"), [("gross", 147), ("net", 145)])
def test_class_maps_split_border_pixels_and_keep_signs(tmp_path, borders, balance, per_ha):
    maps = grids(tmp_path, {1900: [FOREST] * 4, 1950: [CROP] * 4, 1970: [FOREST, CROP, CROP, CROP]})
    results, codes = estimate(land_use={"maps": maps, "borders": borders, "balance": balance})
    lost_ha = {"Brazil": 1.5, "Monaco": 0.04, "(none)": 1.46}
    assert by_country(results) == approx({name: ha * per_ha * CO2 for name, ha in lost_ha.items()})
    assert "land-outside-borders" in codes
    brazil = results.tables["historical_periods"].query("country == 'Brazil'")
    assert brazil["rank"].tolist() == [1, 2]
    assert (brazil["cumulative_co2e_t"] / per_ha / CO2).tolist() == approx([2.5, 1.5])
    assert results.tables["historical_cumulative"]["rank"].count() == 2


def test_a_period_ends_at_the_date_of_its_map(tmp_path, borders):
    maps = grids(tmp_path, {1900: [FOREST] * 4, 1950: [FOREST] * 4, 1970: [CROP] * 4})
    results, codes = estimate(land_use={"maps": maps, "borders": borders}, periods=[1900, 1950])
    assert results.tables["historical_periods"]["co2e_t"].abs().sum() == 0
    assert "years-outside-periods" in codes


def test_a_gap_in_a_map_is_no_clearing(tmp_path, borders):
    rows = {1900: [FOREST] * 4, 1950: [0, 0, FOREST, FOREST], 1970: [CROP, *[FOREST] * 3]}
    results, codes = estimate(
        land_use={"maps": grids(tmp_path, rows, nodata=0), "borders": borders}
    )
    brazil = results.tables["historical_periods"].query("country == 'Brazil'")
    assert brazil["emission_t"].tolist() == approx([0, 147 * CO2])
    assert "land-cover-gaps" in codes
    with pytest.raises(InputError, match=r"0 \(2 ha\).*nodata"):
        estimate(land_use={"maps": grids(tmp_path, rows), "borders": borders})


def test_area_grids_clear_the_original_cover(tmp_path, borders):
    maps = grids(
        tmp_path, {0: [0.1, 0, 0, 0], 100: [0.6, 0.2, 0.4, 1]}, "cropland", dtype="float32"
    )
    original = {"path": write_raster(tmp_path / "o.tif", [[FOREST, SAVANNA, FOREST, GRAZING]])}
    section = {"maps": maps, "borders": borders, "unit": "ha", "original_map": original}
    with pytest.raises(InputError, match="no natural cover on 1 ha"):
        estimate(land_use=section)
    section["original_cover"] = "scrubland"
    found = by_country(estimate(land_use=section)[0])
    assert found["Brazil"] == approx((0.5 * 147 + 0.2 * 29 + 0.2 * 147) * CO2)
    assert found["Monaco"] == approx(0.04 * 18 * CO2)
    with pytest.raises(InputError, match="values are km2"):
        estimate(land_use=section | {"unit": "km2"})


def test_hyde_by_natural_earth_agrees_with_exactextract(data):
    files = {
        cover: data / f"history/hyde32_{name}_east_mediterranean.tif"
        for cover, name in {"cropland": "crops", "grazing_land": "grazing"}.items()
    }
    path = data / "history/ne_110m_admin_0_countries.zip"
    maps = [
        {"path": file, "cover": cover, "year": year, "band": band}
        for cover, file in files.items()
        for year, band in {-1000: "1000BC", 2000: "2000AD"}.items()
    ]
    section = {"maps": maps, "unit": "km2", "original_cover": "scrubland"}
    results, _ = estimate(land_use=section | {"borders": {"path": path, "field": "ADMIN"}})
    found = pd.Series(by_country(results)) / (100 * 18 * CO2)
    names = {
        "Turkey": "Türkiye",
        "Cyprus": "Cyprus",
        "Northern Cyprus": "Northern Cyprus",
        "Lebanon": "Lebanon",
    }
    shapes = gpd.read_file(path).set_index("ADMIN").loc[list(names), ["geometry"]]
    gain_km2, whole_km2 = 0, 0
    for file in files.values():
        sums = exact_extract(str(file), shapes, "sum", output="pandas").to_numpy()
        gain_km2 += sums[:, 5] - sums[:, 2]
        with rasterio.open(file) as raster:
            whole_km2 += np.nansum(raster.read(6), dtype=float) - np.nansum(
                raster.read(3), dtype=float
            )
    assert found[list(names.values())].tolist() == approx(gain_km2.tolist(), rel=1e-4)
    assert found.sum() == approx(whole_km2)
    with pytest.raises(InputError, match=r"-99.*ADMIN"):
        estimate(land_use=section | {"borders": {"path": path, "field": "ISO_A3"}})


def test_a_bounding_year_goes_to_the_later_period():
    series = pd.DataFrame(
        {"Nation": ["USSR", "Russia"], "1989": [1, None], "1990": [2, None], "1998": [None, 4]}
    )
    results, _ = estimate(cement={"table": series, "unit": "kt_co2"}, periods=[1970, 1990, 1998])
    rows = results.tables["historical_periods"][["start_year", "rank", "country", "emission_t"]]
    assert rows.to_numpy().tolist() == [
        [1970, 1, "Soviet Union (former)", 1000],
        [1990, 1, "Russia", 4000],
        [1990, 2, "Soviet Union (former)", 2000],
    ]


def test_coal_by_the_default_and_a_national_factor():
    table = pd.DataFrame(
        {"country": ["India", "Poland"], "year": 1990, "underground_production_mt": 1}
    )
    results, _ = estimate(coal={"table": table, "national_ch4_m3_per_t": {"POL": 10}})
    assert by_country(results) == approx({"India": 11_725, "Poland": 6_700})
    assert results.table["co2e_t"].sum() == approx(28 * 18_425)
    with pytest.raises(InputError, match='names "Peru"'):
        estimate(coal={"table": table, "national_ch4_m3_per_t": {"Peru": 10}})


def test_herds_follow_the_population_back():
    herd = {"country": ["USA"], "region": "North America", "animal": "beef_cattle", "year": 1990}
    people = pd.DataFrame(
        {"country": "United States of America", "year": [1890, 1990], "population": [50, 250]}
    )
    herds = {"table": pd.DataFrame(herd | {"heads": 99e6}), "population": people}
    gg_n = estimate(herds=herds)[0].table.set_index("year")["emission_t"] * 28 / 44 / 1000
    assert len(gg_n) == 101
    assert gg_n[[1990, 1940, 1890]].tolist() == approx([135.9, 135.9 * 0.6, 135.9 * 0.2], rel=1e-4)
    with pytest.raises(InputError, match="no people in 1990"):
        estimate(herds=herds | {"population": people[:1]})
    with pytest.raises(InputError, match="no row for United States"):
        estimate(herds=herds | {"population": people.assign(country="Canada")})


def test_unmatched_names_are_listed_and_counted():
    table = cement(("Atlantis", 1990, 1), ("Pindorama", 1990, 2), ("World", 1990, 3))
    results, codes = estimate(cement=table, aliases={"Pindorama": "BRA"}, leave_out=["World"])
    assert by_country(results) == {"Atlantis": 1, "Brazil": 2}
    assert results.tables["historical_countries"]["status"].tolist() == [
        "unmatched",
        "alias",
        "left out",
    ]
    assert codes == {"countries-unmatched", "source-left-out"}


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"cement": cement(("Zaire", 1990, 1), ("DR Congo", 1990, 1))}, "row 3.*Zaire.*row 2"),
        ({"cement": cement(("Peru", 1990, 1), ("Global", 1990, 1))}, "twice"),
        ({"cement": cement(("Peru", 1990, -1))}, "row 2: -1 is negative"),
        ({"cement": cement(("Peru", None, 1))}, "no year"),
        ({"cement": cement(("Peru", 1990, 1), value="Cement", column="cement")}, "its unit"),
        ({"cement": cement(("Peru", 1990, 1), value="Cement")}, "emission_kt_c"),
        ({"cement": cement(("Peru", 1990, 1), unit="kt_c")}, "Remove `unit`"),
        ({"cement": cement(("Peru", 1990, 1)), "periods": [1700, 1800]}, "Change `periods`"),
        ({"cement": cement(("Peru", 1990, 1)), "periods": [1990, 1950]}, "rising"),
        ({"cement": cement(("Peru", 1990, 1)), "aliases": {"Perou": "Peru"}}, "no input has"),
        ({"land_use": {"maps": [{"path": "a.tif", "year": 1900}]}}, "go together"),
    ],
)
def test_bad_inputs(section, message):
    with pytest.raises(InputError, match=message):
        estimate(**section)
