import pytest

from clareira.errors import InputError

HERDS = "category,state,year,population_head"
SHARES = "share_group,state,system,share_pct"


@pytest.fixture
def manure(estimate, csv):
    def run(*rows, **keys):
        return estimate(manure={"herds": csv("herds.csv", HERDS, *rows), **keys})

    return run


def heads(results):
    return results.tables["manure_herds"].groupby("category")["population_head"].sum().to_dict()


def tonnes(results):
    return results.totals(["gas"]).set_index("gas")["emission_t"].to_dict()


def test_dairy_and_feedlots_come_out_of_the_adult_males(manure, heard):
    results = manure("cattle,MG,2010,1000", "dairy_low,MG,2010,200", "beef_confined,MG,2010,30")
    assert heads(results) == pytest.approx(
        {
            "beef_under_1y": 240,
            "beef_1_2y": 290,
            "beef_bulls": 20,
            "beef_females": 450 * 0.376,
            "beef_males": 450 * 0.624 - 230,
            "dairy_low": 200,
            "beef_confined": 30,
        }
    )
    assert set(heard()) == {"factors-assumed"}


@pytest.mark.parametrize("cows", [300, 450, 900, 1000])
def test_a_dairy_district_keeps_its_herd_whole(manure, heard, cows):
    found = heads(manure("cattle,MG,2010,1000", f"dairy_low,MG,2010,{cows}"))
    assert sum(found.values()) == pytest.approx(1000)
    assert min(found.values()) >= 0
    assert "manure-herd-crowded" in heard()


def test_cattle_without_dairy_is_said_to_be_too_low(manure, heard):
    assert sum(heads(manure("cattle,MG,2010,1000")).values()) == pytest.approx(1000)
    assert "too low" in heard()["manure-no-dairy"]


def test_a_part_that_is_left_out_is_still_taken_from_the_herd(manure):
    found = heads(
        manure("cattle,MG,2010,1000", "dairy_low,MG,2010,200", leave_out=["dairy_cattle"])
    )
    assert sum(found.values()) == pytest.approx(800)


def test_a_misspelt_name_in_leave_out_is_an_error(manure):
    with pytest.raises(InputError, match='Did you mean "sheep"'):
        manure("sheep,MG,2010,1", leave_out=["shep"])


def test_grazing_animals_have_no_nitrous_oxide_here(manure):
    assert tonnes(manure("sheep,MG,2010,1000", gases=["N2O"])) == {"N2O": 0}


def test_a_table_without_regions_beside_others_is_national(estimate, csv, heard):
    files = [csv("a.csv", HERDS, "sheep,MG,2010,1"), csv("b.csv", "animal,2010", "hens,5")]
    assert set(estimate(manure={"herds": files}).table["region"]) == {"MG", "Brazil"}
    assert "activity-national" in heard()


def test_milk_classes_the_cows_of_each_municipality(manure):
    results = manure(
        "Vacas ordenhadas,Castro (PR),2010,100",
        "Leite,Castro (PR),2010,201",
        "Vacas ordenhadas,Tibagi (PR),2010,50",
        "Leite,Tibagi (PR),2010,100",
    )
    assert heads(results) == {"dairy_high": 100, "dairy_low": 50}


def test_sows_hens_and_the_feedlot_remainder(manure):
    found = heads(
        manure(
            "Suíno - total,SC,2016,1000",
            "Suíno - matrizes de suínos,SC,2016,100",
            "Galináceos - total,SC,2016,500",
            "Galináceos - galinhas,SC,2016,120",
            "beef_confined_remainder,Brasil,2016,1000",
        )
    )
    assert found["swine_breeding_industrial"] == pytest.approx(111.77 * 0.345)
    assert found["swine_nursery_industrial"] == pytest.approx(888.23 * 0.37 * 0.9628)
    assert sum(head for name, head in found.items() if "swine" in name) == pytest.approx(1000)
    assert (found["hens"], found["broilers"]) == (120, 380)
    assert found["beef_confined"] == pytest.approx(1000)


def test_own_systems_replace_the_whole_set_and_follow_the_equations(manure, csv):
    lost = "system,volatilised_fraction,leached_fraction"
    results = manure(
        "swine_finishing_industrial,SC,2010,1000",
        system_shares=csv(
            "s.csv", SHARES, "swine_industrial,SC,dry_lot,60", "swine_industrial,SC,pasture,40"
        ),
        n_volatilisation_fractions=csv("v.csv", lost, "dry_lot,0.3,0.1"),
    )
    solids_kg = 2.67 * (1 - 0.87 + 0.02) * 0.97 * 365
    nitrogen_t = 189.8 * 63 / 1000 * 0.6
    assert tonnes(results) == pytest.approx(
        {
            "CH4": solids_kg * 0.29 * 0.67 * 0.015,
            "N2O": nitrogen_t * (0.02 + 0.3 * 0.01 + 0.1 * 0.0075) * 44 / 28,
        }
    )


def test_a_given_factor_wins_over_tier_2(manure, csv):
    factors = csv("f.csv", "category,ef_kg_ch4_per_head_year", "dairy_low,3")
    assert tonnes(manure("dairy_low,MG,2010,1000", ch4_factors=factors))["CH4"] == pytest.approx(3)


def test_later_years_take_the_last_built_in_year_with_a_notice(manure, heard):
    assert tonnes(manure("swine,SC,2023,1000")) == tonnes(manure("swine,SC,2016,1000"))
    assert "2023" in heard()["factors-nearest-year"]


def test_the_1996_method_meets_north_american_beef(estimate, csv):
    herds = csv("h.csv", "animal,country,year,head", "beef_cattle,North America,1990,99000000")
    keys = {"gases": ["N2O"], "n2o_method": "ipcc-1996", "ipcc_region": "North America"}
    results = estimate(manure={"herds": herds, **keys}, regions=["North America"])
    nitrogen_gg = tonnes(results)["N2O"] * 28 / 44 / 1000
    assert nitrogen_gg == pytest.approx(99 * 70 * (0.01 * 0.001 + 0.98 * 0.02))
    assert nitrogen_gg == pytest.approx(137, rel=0.01)


def test_the_1996_method_changes_only_nitrous_oxide(manure):
    old = tonnes(manure("cattle,MG,2010,1000", n2o_method="ipcc-1996"))
    assert old["CH4"] == pytest.approx(tonnes(manure("cattle,MG,2010,1000"))["CH4"])
    assert old["N2O"] == pytest.approx(40 * 0.99 * 0.02 * 44 / 28)
    with pytest.raises(InputError, match="row 2: the 1996 table has no row for sheep"):
        manure("sheep,MG,2010,1", n2o_method="ipcc-1996")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["goats,BA,2010,1", "llamas,BA,2010,1"], 'row 3: "llamas" is not known'),
        (["goats,BA,2010,-1"], "row 2: -1 is negative"),
        (["goats,ZZ,2010,1"], 'row 2: "ZZ" is not a known region'),
        (["goats,Brazil,2010,1"], "row 2: there is no CH4 factor for goats in Brazil"),
        (["cattle,BA,2010,9", "beef_bulls,BA,2010,1"], "row 3: .* already counted within cattle"),
        (["cattle,BA,2010,9", "dairy_low,Una (BA),2010,1"], "row 3: .* for the same regions"),
        (["cattle,Una (BA),2010,9", "dairy_low,BA,2010,1"], "row 3: .* for the same regions"),
        (["cattle,BA,2010,9", "dairy_low,BA,2010,10"], "row 2: BA has more dairy"),
        (["dairy_cattle,BA,2010,9"], "row 2: .* no milk_thousand_l"),
        (["poultry,BA,2010,9"], "row 2: poultry cannot be split"),
        (["chickens,BA,2010,9"], "row 2: .* without their hens"),
        (["sows,BA,2010,9"], "row 2: sows only helps to split swine"),
        (["dairy_high,AC,2010,9"], "row 2: there are no manure systems for dairy_high in AC"),
    ],
)
def test_bad_herds_are_named(manure, rows, message):
    with pytest.raises(InputError, match=message):
        manure(*rows)


@pytest.mark.parametrize(
    ("key", "lines", "message"),
    [
        (
            "system_shares",
            [SHARES, "grazing,MG,pasture,70", "grazing,MG,dry_lot,40"],
            "row 2.*110%",
        ),
        ("system_shares", [SHARES, "grazing,MG,pasture,1"], "row 2: share_pct runs to 100"),
        ("system_shares", [SHARES, "grazing,MG,pond,100"], 'no mcf_pct for system "pond"'),
        ("cattle_herd_fractions", ["state,bulls_fraction", "MG,0.3"], "add up to 128%"),
        ("constants", ["name,value", "ef9,1"], 'row 2: "ef9" is none of'),
        ("mcf", ["system,mcf", "pasture,1"], "gives no value"),
        ("animal_waste_factors", ["system,ef_n2o_n_pct_of_n", "fuel,1"], "would be ignored"),
    ],
)
def test_bad_parameters_are_named(manure, csv, key, lines, message):
    with pytest.raises(InputError, match=message):
        manure("cattle,MG,2010,1000", **{key: csv("own.csv", *lines)})


def test_sidra_cattle_count_once_at_any_level(estimate, data, heard):
    """The file stacks six levels. Each gives the emissions of the national herd, once."""
    section = {"herds": data / "statistics/tabela3939.csv", "gases": ["CH4"]}
    states = estimate(manure=section)
    towns = estimate(manure=section | {"level": "municipality"})
    assert states.table["region"].nunique() == 27
    assert towns.table["region"].nunique() > 5500
    herds = towns.tables["manure_herds"].query("year == 2016")
    assert herds["population_head"].sum() == pytest.approx(218_199_581, rel=0.005)
    assert herds.query("region == 'Cabixi (RO)'")["population_head"].sum() == pytest.approx(129_593)
    assert towns.totals()["co2e_t"].tolist() == pytest.approx(states.totals()["co2e_t"], rel=1e-9)
    assert {"activity-levels", "activity-not-available", "manure-no-dairy"} <= set(heard())
