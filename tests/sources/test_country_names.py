import geopandas as gpd
import pandas as pd
import pytest

from clareira.sources.historical.countries import match_country

# The report's rows that hold a former state, or a part, beside the present one.
ROWS_OF_SEVERAL_STATES = {57, 88, 130, 131, 147, 173, 185, 187, 229, 262, 270, 271}


def test_every_name_of_the_five_databases_finds_its_row(reference):
    table = pd.read_csv(reference / "historical/country_names.csv", index_col="row")
    joined = table.pop("same_as_row").fillna(table.index.to_series())
    table["oak_ridge"] = table["oak_ridge"].str.replace("), Vietnam", ")/Vietnam").str.split("/")
    names = table.stack().explode().dropna().str.strip()
    names = names[names != ""]
    countries = names.map(match_country)
    assert names[countries.isna()].tolist() == []
    rows = joined[countries.index.get_level_values(0)].to_numpy()
    counts = countries.groupby(rows).nunique()
    assert set(counts.index[counts > 1]) == ROWS_OF_SEVERAL_STATES
    in_rows = pd.Series(rows).groupby(countries.to_numpy()).nunique()
    shared = ["Palestine", "South Korea", "Svalbard and Jan Mayen Islands"]
    assert in_rows.index[in_rows > 1].tolist() == shared


@pytest.mark.parametrize("name", ["cement", "land_use"])
def test_the_countries_of_the_rankings_stay_distinct(reference, name):
    names = pd.read_csv(reference / f"historical/published_{name}_rankings.csv")["country"].unique()
    assert len(set(map(match_country, names)) - {None}) == len(names)


@pytest.mark.parametrize("field", ["NAME", "ADMIN"])
def test_natural_earth_has_177_countries(data, field):
    names = gpd.read_file(data / "history/ne_110m_admin_0_countries.zip")[field]
    assert [name for name in names if not match_country(name)] == []
    assert names.map(match_country).nunique() == 177


def test_former_states_stay_apart_from_their_successors():
    names = ["USSR", "Russia", "Czechoslovakia", "Czech Republic", "Yugoslavia", "Serbia"]
    names += ["Germany, West", "East Germany", "Germany", "French Indo-China", "China"]
    assert len(set(map(match_country, names)) - {None}) == len(names)


@pytest.mark.parametrize(
    "name", ["Asia (excl. China)", "Belgium-Luxembourg", "Former Ethiopia", "Africa"]
)
def test_parts_and_unions_match_no_country(name):
    assert match_country(name) is None
