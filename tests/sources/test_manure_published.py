"""The manure sample against the figures of Brazil's Fourth National Inventory."""

import pandas as pd
import pytest

from clareira.inputs.inventory_file import load_inventory
from clareira.sources import estimate_sources
from clareira.sources.manure.categories import MEMBERS, SHARE_GROUP

GRAZERS = ["sheep", "goats", "buffalo", "horses", "mules", "asses"]


@pytest.fixture(scope="module")
def results(samples):
    return estimate_sources(load_inventory(samples / "manure/inventory.toml"))


@pytest.fixture(scope="module")
def published(reference):
    def read(name):
        table = pd.read_csv(reference / f"manure/published_{name}.csv")
        return table.rename(columns={"state": "region"})

    return read


def beside(found, column, published, categories, keys=("year",)):
    """The published rows of these categories, with `ours` in Gg."""
    sums = pd.concat(
        found[found["category"].isin(MEMBERS[name])]
        .groupby(list(keys), as_index=False)[column]
        .sum()
        .assign(category=name)
        for name in categories
    )
    return published.merge(sums.assign(ours=sums.pop(column) / 1000))


@pytest.fixture(scope="module")
def methane(results, published):
    def compare(categories, by_state=False):
        table = published("ch4_by_state" if by_state else "ch4_national")
        keys = ["year", "region"] if by_state else ["year"]
        rows = beside(results.table.query("gas == 'CH4'"), "emission_t", table, categories, keys)
        gap = rows["ours"] - rows["ch4_gg"]
        return rows.assign(gap=gap.abs() - 1e-9, pct=gap / rows["ch4_gg"] * 100)

    return compare


@pytest.fixture(scope="module")
def factors(results, published):
    ours = results.tables["manure_herds"].rename(columns={"ef_kg_ch4_per_head_year": "ours"})
    rows = published("ch4_emission_factors").merge(ours)
    gap = (rows["ours"] - rows["ef_kg_ch4_per_head_year"]).abs() - 1e-9
    return rows.assign(gap=gap, close=gap <= 0.05 + 0.02 * rows["ef_kg_ch4_per_head_year"])


@pytest.fixture(scope="module")
def nitrous(results, published):
    def compare(categories, pathway):
        table = published("n2o_national").query("pathway == @pathway and flag != 'erratum'")
        rows = beside(results.tables["manure_n2o"], f"{pathway}_n2o_t", table, categories)
        return rows.assign(pct=(rows["ours"] / rows["n2o_gg"] - 1) * 100)

    return compare


def count(is_met):
    return int(is_met.sum()), len(is_met)


def test_categories_are_those_of_the_report(reference, results):
    report = pd.read_csv(reference / "manure/categories.csv").set_index("category")
    assert report["share_group"].dropna().to_dict() == SHARE_GROUP
    assert all(name in MEMBERS[parent] for name, parent in report["parent"].dropna().items())
    herds = results.tables["manure_herds"].dropna()
    assert (herds["ch4_tier"] == herds["category"].map(report["ch4_tier"])).all()
    absent = set(SHARE_GROUP) - set(results.table["category"])
    assert absent == {"dairy_high", "dairy_low", "beef_confined", "beef_males"}


def test_herds_sum_to_the_national_table(results, published):
    table = published("population_national").rename(columns={"species": "category"})
    table = table.rename(columns={"population_head": "printed"})
    herds = results.tables["manure_herds"]
    rows = beside(herds, "population_head", table, table["category"].unique())
    assert len(rows) == 162
    assert (rows["ours"] * 1000).tolist() == pytest.approx(rows["printed"], rel=1e-12)


def test_tier_1(methane):
    assert count(methane(GRAZERS)["gap"] <= 0.05) == (36, 36)
    poultry = methane(["hens", "broilers", "quail"])
    assert len(poultry) == 18
    assert poultry.query("gap > 0.05")[["category", "year"]].to_numpy().tolist() == [["hens", 1990]]
    states = methane(GRAZERS, by_state=True)
    assert count(states["gap"] <= 0.005) == (3995, 4023)
    assert states["gap"].max() <= 0.025


def test_swine_methane(methane, factors):
    assert count(factors.query("category.str.endswith('industrial')")["close"]) == (2151, 2151)
    assert count(factors.query("category.str.endswith('subsistence')")["close"]) == (2130, 2185)
    assert count(methane(["swine"])["pct"].round(1).between(-0.5, -0.2)) == (6, 6)
    states = methane(["swine"], by_state=True).query("year <= 2012")
    missed = states.query("gap > 0.05 + 0.02 * ch4_gg")
    assert (len(states), len(missed), set(missed["region"])) == (575, 10, {"MT"})


def test_beef_methane(methane, factors):
    assert count(factors.query("category == 'beef_1_2y'")["gap"] <= 0.05) == (729, 729)
    assert count(methane(["beef_1_2y"])["gap"] <= 0.1) == (6, 6)
    bulls = factors.query("category == 'beef_bulls'")["gap"]
    assert count(bulls <= 0.05) == (620, 729)
    assert bulls.max() <= 0.11


def test_nitrous_oxide(nitrous):
    subsistence = nitrous([name for name in SHARE_GROUP if "subsistence" in name], "direct")
    assert count((subsistence["ours"] - subsistence["n2o_gg"]).abs() <= 0.005) == (18, 18)
    assert count(nitrous(["swine"], "indirect")["pct"].abs() <= 5.5) == (6, 6)
    for pathway in ("direct", "indirect"):
        poultry = nitrous(["other_animals"], pathway).query("year > 1990")
        assert count(poultry["pct"].abs() <= 6.5) == (5, 5)


def test_the_figures_that_the_manual_calls_unmet_miss_by_what_it_says(methane, nitrous):
    def span(rows):
        return round(rows["pct"].min()), round(rows["pct"].max())

    assert span(methane(["beef_bulls"])) == (3, 7)
    assert span(methane(["beef_under_1y"])) == (-35, -20)
    assert span(nitrous(["swine"], "direct")) == (-26, -8)
    assert span(methane(["beef_females"])) == (-5, 3)


def test_combined_uncertainty(estimate, reference, published):
    table = published("uncertainty")
    years = table["year"].unique()
    counts = {"cattle": 1e6, "dairy_high": 1e4, "dairy_low": 1e4, "beef_confined": 1e4}
    herds = pd.DataFrame(
        [(name, "SP", year, head) for name, head in counts.items() for year in years],
        columns=["category", "state", "year", "population_head"],
    )
    cases = [(table.query("category != 'cattle'"), ["category", "year"], 0.01, 40)]
    cases.append((table.query("category == 'cattle'"), ["year"], 0.05, 5))
    for declared, keys, tolerance, rows in cases:
        section = {"herds": herds, "gases": ["CH4"], "uncertainty": declared}
        found = estimate(manure=section).totals(keys).merge(declared)
        percent = (found["co2e_high_t"] / found["co2e_t"] - 1) * 100
        assert len(found) == rows
        assert percent.tolist() == pytest.approx(found["combined_uncertainty_pct"], abs=tolerance)
