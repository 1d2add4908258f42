import pytest

from clareira.errors import InputError

DECLARED = "category,year,activity_uncertainty_pct,factor_uncertainty_pct"


@pytest.fixture
def herds(csv):
    """Each of the three herds emits 3 t of CH4."""
    rows = ["hens,SP,2010,100000", "hens,MG,2010,100000", "quail,SP,2010,150000"]
    return csv("herds.csv", "category,state,year,population_head", *rows)


def percent(table):
    return ((table["co2e_high_t"] / table["co2e_t"] - 1) * 100).tolist()


def test_an_error_that_regions_share_does_not_shrink_in_their_sum(estimate, herds):
    errors = {"activity_uncertainty_pct": 10, "factor_uncertainty_pct": 20}
    results = estimate(manure={"herds": herds, "gases": ["CH4"], **errors})
    assert percent(results.table) + percent(results.totals()) == pytest.approx([22.3607] * 4, 1e-5)
    first = results.table.iloc[0]
    assert first["emission_low_t"] == pytest.approx(3 * (1 - 0.223607), 1e-5)
    assert first["co2e_se_t"] == pytest.approx(84 * 0.223607 / 1.96, 1e-4)


def test_categories_declared_apart_follow_the_sum_rule(estimate, herds, csv):
    declared = csv("u.csv", DECLARED, "hens,,10,", "quail,,,90", "quail,2010,,20")
    total = estimate(manure={"herds": herds, "gases": ["CH4"], "uncertainty": declared}).totals()
    assert percent(total) == pytest.approx([(60**2 + 60**2) ** 0.5 / 9])
    assert total["fully_assessed"].tolist() == [True]


def test_gases_share_the_activity_error_but_not_the_factor_error(estimate, herds):
    shared = estimate(manure={"herds": herds, "activity_uncertainty_pct": 10})
    assert percent(shared.totals()) == pytest.approx([10])
    apart = estimate(manure={"herds": herds, "factor_uncertainty_pct": 10})
    gases = apart.totals(["gas"])["co2e_t"]
    assert percent(apart.totals()) == pytest.approx([10 * (gases**2).sum() ** 0.5 / gases.sum()])


def test_a_sum_says_when_part_of_it_has_no_error(estimate, herds, csv):
    results = estimate(manure={"herds": herds, "uncertainty": csv("u.csv", DECLARED, "hens,,10,")})
    assert results.totals(["category"])["fully_assessed"].tolist() == [True, False]
    assert results.table.query("category == 'quail'")["co2e_se_t"].isna().all()


def test_an_error_for_an_unknown_category_is_named(estimate, herds, csv):
    with pytest.raises(InputError, match='row 2: "hems" is not a known category'):
        estimate(manure={"herds": herds, "uncertainty": csv("u.csv", DECLARED, "hems,,10,")})
